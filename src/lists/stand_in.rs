//! A column of the outer table in the place of a `$resource` reference.
//!
//! Each step here mirrors one that a single check takes with the fetched value: first the flag, then the fit.

use super::{
    clause::inexact,
    dates::{is_real_date, local_reading},
    table::{Column, Table},
};
use crate::{
    Result,
    condition::sql::{Dialect, Flag, Query, query::sql},
    database::{
        collation::Collation,
        columns::ColumnType,
        expected::{DIGITS, Expected},
        fit::Cast,
        numeric_text::{ANY_NUMBER, Characters, as_bytes, exact_number, is_decimal_in_sqlite, number_in_sqlite},
        types::Address,
    },
};

const UUID: &str = "[0-9a-fA-F]{32}|[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}";

/// An expression with the value that a single check would bind, in the rows that pass `guards`. In any other row the
/// value would not fit.
#[derive(Clone)]
pub struct StandIn {
    pub guards: Vec<Query>,
    pub value: Query,
    pub kind: ColumnType,
    /// Whether it is a date that a flag has taken, whose text is then that of a date with a time.
    is_instant: bool,
}

/// `None` if no row's value fits.
type Found = Result<Option<StandIn>>;

/// Gives the rows whose text is a date, and that date.
type Dates<'a> = &'a dyn Fn() -> Result<(Query, Query)>;

const INTEGER: ColumnType = ColumnType::Integer { wide: true };

impl StandIn {
    fn guarded(mut self, guard: Query) -> Self {
        self.guards.push(guard);
        self
    }

    fn of_type(self, value: Query, kind: ColumnType) -> Self {
        Self { value, kind, ..self }
    }

    fn cast(self, cast: &Cast) -> Self {
        Self { value: cast.around(&self.value), ..self }
    }

    fn characters(&self) -> Characters {
        Characters { sql: self.value.clone(), is_bytes: self.kind == ColumnType::Binary }
    }

    fn is_text(&self) -> bool {
        matches!(self.kind, ColumnType::Text(_) | ColumnType::Enum(..) | ColumnType::Encoded | ColumnType::Binary)
    }

    fn unsuited(&self, other: &str) -> Found {
        let help = "compare it outside the statement, map it to a generated column, or use accessAll()";
        Err(inexact(format!("a statement takes {} for {other}; {help}", self.value.sql)))
    }

    fn number_from_text(self, pattern: &str, places: usize) -> Self {
        let text = self.characters();
        self.guarded(text.matches(pattern))
            .of_type(text.number_or(pattern, places, "NULL"), ColumnType::Decimal(places))
    }

    fn number(self, places: usize) -> Option<Self> {
        let value = self.value.clone();
        match self.kind {
            ColumnType::Integer { .. } => Some(self),
            // To JSON, a BIT is bytes.
            ColumnType::Bit => Some(self.of_type(sql!("(", value, " + 0)"), INTEGER)),
            ColumnType::Decimal(own) if own <= places => Some(self),
            ColumnType::Decimal(_) => Some(self.guarded(sql!(value, " = TRUNCATE(", value, format!(", {places})")))),
            // The cast gives a double's shortest digits, and is exact if it leads back to the double.
            ColumnType::Double => {
                let exact = sql!("IF(ABS(", value, ") < 1E35, ", Cast::Decimal(places).around(&value), ", NULL)");
                Some(self.guarded(sql!(exact, " = ", value)).of_type(exact, ColumnType::Decimal(places)))
            }
            _ => self.is_text().then(|| self.number_from_text(&exact_number(places), places)),
        }
    }

    fn date(self, dates: Dates<'_>) -> Found {
        Ok(match self.kind {
            ColumnType::Date if self.is_instant => Some(self),
            ColumnType::Date => Some(self.clone().guarded(is_real_date(&self.value))),
            _ if self.is_text() => {
                let (is_date, clock) = dates()?;
                Some(self.guarded(is_date).of_type(clock, ColumnType::Date))
            }
            _ => None,
        })
    }

    fn flagged(self, flag: Flag, dates: Dates<'_>) -> Found {
        let value = self.value.clone();
        Ok(match (flag, &self.kind) {
            (Flag::Date, _) => self.date(dates)?.map(|date| Self { is_instant: true, ..date }),
            (Flag::Number, _) => self.number(DIGITS.1),
            (Flag::Integer, ColumnType::Integer { .. } | ColumnType::Bit | ColumnType::Decimal(0)) => Some(self),
            (Flag::Integer, _) => self.is_text().then(|| self.number_from_text("-?0*[0-9]{1,35}", 0)),
            (Flag::Boolean, ColumnType::Integer { .. } | ColumnType::Bit | ColumnType::Decimal(0)) => {
                Some(self.guarded(sql!(value, " IN (0, 1)")))
            }
            (Flag::Boolean, _) => self.is_text().then(|| {
                let text = self.characters();
                self.guarded(text.matches("0|1|false|true")).of_type(text.matches("1|true"), INTEGER)
            }),
        })
    }

    /// The text that PHP fetches, or makes of what it fetches, in any character set.
    fn spelled(&self) -> Option<Query> {
        let value = &self.value;
        Some(match self.kind {
            ColumnType::Double => return None,
            ColumnType::Date if self.is_instant => {
                let date = Cast::DateTime.around(value);
                sql!("LEFT(", date, ", IF(MICROSECOND(", value, "), 26, 19))")
            }
            ColumnType::Bit => sql!(value, " + 0"),
            _ => value.clone(),
        })
    }

    fn text(self, wanted: Option<&Collation>, connection: &Collation, is_compared: bool) -> Found {
        let Some(mut text) = self.spelled() else { return self.unsuited("text") };
        let (mut this, target) = (self.clone(), wanted.unwrap_or(connection));
        let own = match &self.kind {
            ColumnType::Text(own) if Some(own) == wanted && is_compared => return Ok(Some(self)),
            ColumnType::Text(own) | ColumnType::Enum(own, _) => Some(own.charset()),
            ColumnType::Encoded => Some(""),
            ColumnType::Binary => {
                let is_valid = is_valid_text(&text, connection);
                text = connection.convert(&sql!("IF(", is_valid, ", ", text, ", NULL)"));
                this = this.guarded(is_valid);
                Some(connection.charset())
            }
            _ => None,
        };
        // A character that the other set lacks would become `?`.
        if own.is_some_and(|own| own != target.charset()) && !target.has_every_character() {
            let whole = |text: &Query| sql!("CONVERT(", text, " USING utf8mb4)");
            let bytes = |text: &Query| as_bytes(&whole(text), Dialect::MySql);
            let survives = match target.foreign_character() {
                // Trying the conversion would warn, which is an error in a strict UPDATE.
                Some(pattern) => sql!(whole(&text), " NOT REGEXP ", Query::text(pattern)),
                None => sql!(bytes(&target.convert(&text)), " = ", bytes(&text)),
            };
            text = sql!("IF(", survives, ", ", text, ", NULL)");
            this = this.guarded(survives);
        }
        let value = if wanted.is_some() { target.impose(&text) } else { target.convert(&text) };
        Ok(Some(this.of_type(value, ColumnType::Encoded)))
    }

    fn fitted(self, expected: &Expected, connection: &Collation, is_compared: bool, dates: Dates<'_>) -> Found {
        let value = self.value.clone();
        Ok(match (expected, &self.kind) {
            (Expected::Number(places), _) => self.number(*places),
            (Expected::Operand, _) => self.number(DIGITS.1).map(|number| match number.kind {
                ColumnType::Decimal(_) => number,
                _ => number.cast(&Cast::Decimal(0)),
            }),
            (Expected::Float, ColumnType::Double) => Some(self),
            (Expected::Float, ColumnType::Integer { .. } | ColumnType::Bit | ColumnType::Decimal(_)) => {
                Some(self.of_type(sql!("(", value, " + 0E0)"), ColumnType::Double))
            }
            (Expected::Float, _) => self.is_text().then(|| {
                let (text, is_number) = (self.characters().readable(), self.characters().matches(ANY_NUMBER));
                let number = sql!("IF(", is_number, ", ", text, " + 0E0, NULL)");
                self.guarded(is_number).of_type(number, ColumnType::Double)
            }),
            (Expected::Year(first, last), _) => self
                .number(0)
                .map(|year| year.clone().guarded(sql!(year.value, format!(" BETWEEN {first} AND {last}")))),
            (Expected::Date, _) => self.date(dates)?,
            (Expected::Time, ColumnType::Time) => Some(self),
            (Expected::Time, _) if self.is_text() => return self.unsuited("a time"),
            (Expected::Time, _) => self.date(dates)?.map(|date| date.cast(&Cast::DateTime).cast(&Cast::Time)),
            (Expected::Address(address), ColumnType::Address(own)) if address == own => Some(self),
            (Expected::Address(Address::Uuid), _) => self.is_text().then(|| {
                let (text, is_uuid) = (self.characters().readable(), self.characters().matches(UUID));
                let uuid = Cast::Address(Address::Uuid).around(&sql!("IF(", is_uuid, ", ", text, ", NULL)"));
                self.guarded(is_uuid).of_type(uuid, ColumnType::Address(Address::Uuid))
            }),
            (Expected::Address(_), _) => return self.unsuited("an IP address"),
            (Expected::Bytes(most), _) => {
                let Some(text) = self.spelled() else { return self.unsuited("bytes") };
                let is_binary = self.kind == ColumnType::Binary;
                let bytes = if is_binary { text } else { as_bytes(&connection.convert(&text), Dialect::MySql) };
                let fits = most.map(|most| sql!("LENGTH(", bytes, format!(") <= {most}")));
                Some(fits.into_iter().fold(self, Self::guarded).of_type(bytes, ColumnType::Binary))
            }
            (Expected::Json(_), ColumnType::Integer { .. } | ColumnType::Bit | ColumnType::Double) => {
                self.number(DIGITS.1)
            }
            (Expected::Text(wanted) | Expected::Json(wanted), _) => {
                return self.text(Some(wanted), connection, is_compared);
            }
            (Expected::AnyText, _) => return self.text(None, connection, is_compared),
            (Expected::RowCount, _) => return self.unsuited("a number of rows"),
        })
    }
}

/// Whether bytes are text in the connection's character set. Converting them to see would raise a warning.
fn is_valid_text(bytes: &Query, connection: &Collation) -> Query {
    if !connection.is_utf8() {
        return sql!(as_bytes(&connection.convert(bytes), Dialect::MySql), " = ", bytes);
    }
    let short = "[0-7].|(C[2-9A-F]|D.|E0[AB].|ED[89].|E[1-9ABCEF][89AB].)[89AB].";
    let long = if connection.has_every_character() { "|(F0[9AB].|F[123][89AB].|F48.)([89AB].){2}" } else { "" };
    Characters { sql: sql!("HEX(", bytes, ")"), is_bytes: false }.matches(&format!("({short}{long})*+"))
}

impl Column {
    fn as_it_is(&self) -> StandIn {
        let value = Query::plain(&self.sql);
        let guards = self.may_be_null.then(|| sql!(value, " IS NOT NULL")).into_iter().collect();
        StandIn { guards, value, kind: self.kind.clone(), is_instant: false }
    }

    /// `is_compared` says that the reference is a whole side of a comparison, where a column of the expected collation
    /// can stand bare.
    pub(super) fn in_mysql(
        &self,
        table: &Table<'_>,
        flag: Option<Flag>,
        expected: &Expected,
        connection: &Collation,
        is_compared: bool,
    ) -> Found {
        let dates = &|| local_reading(table, self);
        let flagged = flag.map_or_else(|| Ok(Some(self.as_it_is())), |flag| self.as_it_is().flagged(flag, dates))?;
        let expected = match (expected, self.most_bytes) {
            (Expected::Bytes(Some(most)), Some(own)) if own <= *most && flag.is_none() => &Expected::Bytes(None),
            _ => expected,
        };
        let is_spelled = matches!(expected, Expected::Text(_) | Expected::Bytes(_));
        match flagged {
            Some(number) if flag == Some(Flag::Number) && is_spelled && number.kind != self.kind => {
                number.unsuited("text")
            }
            // The flag drops the zeros that end a fraction.
            Some(number @ StandIn { kind: ColumnType::Decimal(1..), .. })
                if flag == Some(Flag::Number) && is_spelled =>
            {
                let value = sql!("TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM ", number.value, "))");
                StandIn { value, ..number }.fitted(expected, connection, is_compared, dates)
            }
            Some(flagged) => flagged.fitted(expected, connection, is_compared, dates),
            None => Ok(None),
        }
    }

    /// Each form sheds the column's affinity and collation, of which a parameter has none.
    pub(super) fn in_sqlite(&self, table: &Table<'_>, flag: Option<Flag>) -> Result<StandIn> {
        let (this, value) = (self.as_it_is(), Query::plain(&self.sql));
        let is_digits = |most: &str| sql!(is_decimal_in_sqlite(&value), " AND length(", value, ") ", most);
        let (guard, value) = match flag {
            None => return Ok(this.of_type(sql!("(CASE WHEN 1 THEN ", value, " END)"), ColumnType::Dynamic)),
            Some(Flag::Integer) => (
                sql!("(typeof(", value, ") = 'integer' OR ", is_digits("< 19"), " AND NOT instr(", value, ", '.'))"),
                sql!("(CAST(", value, " AS INTEGER) + 0)"),
            ),
            Some(Flag::Number) => {
                let is_number = sql!("typeof(", value, ") IN ('integer', 'real')");
                let number =
                    sql!("(CASE WHEN ", is_number, " THEN ", value, " ELSE ", number_in_sqlite(&value), " END)");
                (sql!("(", is_number, " OR ", is_digits("< 19"), ")"), number)
            }
            Some(Flag::Boolean) => {
                let text = sql!("CAST(", value, " AS TEXT) COLLATE BINARY");
                (sql!(text, " IN ('0', '1', 'false', 'true')"), sql!("(", text, " IN ('1', 'true'))"))
            }
            Some(Flag::Date) => {
                let (is_date, clock) = local_reading(table, self)?;
                (is_date, sql!("replace(", clock, ", '.000000', '')"))
            }
        };
        Ok(this.guarded(guard).of_type(value, ColumnType::Dynamic))
    }
}

#[cfg(test)]
mod tests {
    use super::{
        super::examples::{COLLATION, spelt, with_column},
        *,
    };

    /// The guards and then the value; nothing if no row fits.
    fn stand_in(declared: &str, flag: Option<Flag>, expected: &Expected) -> Result<Vec<String>> {
        let connection = Collation::parse(COLLATION).unwrap();
        let found = with_column(declared, |_| 0, |table, it| it.in_mysql(table, flag, expected, &connection, true))?;
        Ok(found.iter().flat_map(|found| found.guards.iter().chain([&found.value])).map(spelt).collect())
    }

    fn text(collation: &str) -> Expected {
        Expected::Text(Collation::parse(collation).unwrap())
    }

    #[test]
    fn a_column_of_the_expected_type_stands_bare_so_that_its_index_serves() {
        let cases =
            [("bigint", Expected::Number(0)), ("char(36)", text(COLLATION)), ("binary(16)", Expected::Bytes(Some(16)))];
        for (declared, expected) in cases {
            assert_eq!(stand_in(declared, None, &expected).unwrap(), ["c"], "{declared}");
        }
    }

    #[test]
    fn other_text_takes_the_expected_collation_if_it_survives_the_conversion() {
        let same_set = stand_in("varchar(9)", None, &text("utf8mb4_bin")).unwrap();
        assert_eq!(same_set, ["CONVERT(c USING utf8mb4) COLLATE utf8mb4_bin"]);
        let smaller_set = stand_in("varchar(9)", None, &text("latin1_bin")).unwrap();
        assert!(matches!(&smaller_set[..], [guard, _] if guard.contains("NOT REGEXP")));
        let rare_set = stand_in("varchar(9)", None, &text("greek_bin")).unwrap();
        assert!(matches!(&rare_set[..], [guard, _] if guard.contains("CONVERT(CONVERT(c USING greek)")));
    }

    #[test]
    fn a_value_that_would_be_rounded_or_cut_is_guarded() {
        assert_eq!(stand_in("decimal(8,2)", None, &Expected::Number(0)).unwrap(), ["c = TRUNCATE(c, 0)", "c"]);
        assert_eq!(stand_in("varbinary(20)", None, &Expected::Bytes(Some(16))).unwrap(), ["LENGTH(c) <= 16", "c"]);
        assert_eq!(stand_in("int", Some(Flag::Boolean), &Expected::Number(0)).unwrap(), ["c IN (0, 1)", "c"]);
        let digits = stand_in("varchar(9)", None, &Expected::Number(0)).unwrap();
        assert!(matches!(&digits[..], [guard, _] if guard.contains("REGEXP")));
    }

    #[test]
    fn no_row_fits_where_a_single_check_would_be_unknown() {
        assert!(stand_in("datetime", None, &Expected::Number(0)).unwrap().is_empty());
        assert!(stand_in("int", None, &Expected::Date).unwrap().is_empty());
        assert!(stand_in("decimal(8,2)", Some(Flag::Integer), &Expected::Number(2)).unwrap().is_empty());
    }

    #[test]
    fn what_the_server_cannot_spell_as_php_does_is_refused() {
        for (declared, expected) in [("double", text(COLLATION)), ("int", Expected::RowCount), ("text", Expected::Time)]
        {
            assert!(stand_in(declared, None, &expected).unwrap_err().to_string().contains("accessAll()"), "{declared}");
        }
    }
}
