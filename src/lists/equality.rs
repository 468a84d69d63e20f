//! A column that equals one of some values, or none of them, in a form that its index can answer.

use super::{
    clause::{Clause, test},
    dates,
    side::{Part, each_part},
    table::{Column, Table},
};
use crate::{
    Result,
    condition::{
        Op,
        date::Stamp,
        decimal::{Decimal, Digits},
        formula::Formula,
        sql::{Dialect, Query, query::sql},
    },
    database::{
        columns::ColumnType,
        expected::DIGITS,
        fit::{address_text, is_time},
        numeric_text::as_bytes,
        types::Address,
    },
    value::{Scalar, Spelling, Uid},
};

/// Past this many numbers, the index on a text column is not worth a range for each spelling.
const MAX_RANGES: usize = 200;
/// Past this many texts, each is bound once and not twice, since a statement can have only 65,535 parameters.
const MAX_DOUBLED: usize = 5000;

/// `left` equals one of `values`, or with `Op::Ne`, none.
fn among(left: &Query, op: Op, values: Vec<Query>) -> Clause {
    match values.as_slice() {
        [] => Formula::Fixed(op == Op::Ne),
        [only] => test(left, op, only),
        _ => {
            Formula::Leaf(sql!(left, if op == Op::Eq { " IN (" } else { " NOT IN (" }, Query::join(values, ", "), ")"))
        }
    }
}

/// The rows that equal one of `values`, or with `Op::Ne`, are known to differ from them all.
pub fn equals(table: &Table<'_>, column: &Column, op: Op, values: &[Scalar<'_>]) -> Result<Clause> {
    let dialect = table.dialect()?;
    if values.is_empty() {
        return Ok(Formula::Fixed(op == Op::Ne));
    } else if column.is_instant {
        return Formula::join(op == Op::Ne, values.iter().map(|value| dates::beside_value(table, column, op, *value)));
    } else if op == Op::Eq && column.kind == (ColumnType::Integer { wide: true }) {
        // The upper half is fetched as text, which equals only text that is spelled the same.
        let is_misspelled = |text: &[u8]| {
            let digits = Decimal::parse(text).map(|number| number.to_string()).unwrap_or_default();
            digits.parse::<i64>().is_err() && digits.as_bytes() != text
        };
        let values = values.iter().filter(|value| !matches!(value, Scalar::Text(text) if is_misspelled(text)));
        let whole = Part { column, dialect, guard: Formula::Fixed(true), is_number: true };
        return part_equals(table, &whole, op, &values.copied().collect::<Vec<_>>());
    }
    each_part(column, dialect, |part| part_equals(table, part, op, values))
}

fn part_equals(table: &Table<'_>, part: &Part<'_>, op: Op, values: &[Scalar<'_>]) -> Result<Clause> {
    let (mut numbers, mut texts, mut others) = (Vec::new(), Vec::new(), Vec::new());
    let mut uids = Vec::new();
    for value in values.iter().copied() {
        match value {
            Scalar::Text(text) if !part.is_number => texts.push(text.to_vec()),
            Scalar::Uid(uid) if !part.is_number => uids.push(uid),
            Scalar::Bool(value) => others.push(boolean(part, value == (op == Op::Eq))),
            Scalar::Date(instant) => others.push(dates::compare(part, op, instant, table.zone)?),
            _ if Decimal::of(value, &mut Digits::new()).is_some() => numbers.push(value),
            _ => others.push(Formula::Fixed(false)),
        }
    }
    others.extend((!numbers.is_empty()).then(|| equals_number(table, part, op, &numbers)).transpose()?);
    if op == Op::Ne {
        let holds_bytes = matches!(part.column.kind, ColumnType::Binary | ColumnType::Dynamic);
        let unknown: Vec<Vec<u8>> = texts.iter().flat_map(|text| Uid::counterparts(text)).collect();
        texts.extend(unknown.into_iter().filter(|text| holds_bytes || text.len() != 16));
    }
    texts.extend(spelled_uids(table, part, op, &uids)?);
    others.extend((!texts.is_empty()).then(|| equals_text(part, op, &texts)));
    Ok(if op == Op::Eq { Formula::any(others) } else { Formula::all(others) })
}

fn equals_number(table: &Table<'_>, part: &Part<'_>, op: Op, values: &[Scalar<'_>]) -> Result<Clause> {
    let (is_number, number) = part.number(true);
    if is_number.is(false) {
        return Ok(is_number);
    }
    let (mut constants, mut spellings) = (Vec::new(), Vec::new());
    for value in values {
        let room = &mut Digits::new();
        let Some(decimal) = Decimal::of(*value, room) else { continue };
        // Through an index, the server would round the value to the column's type and find that row.
        let can_be_stored = match part.column.kind {
            ColumnType::Integer { .. } | ColumnType::Bit => decimal.fraction.is_empty() && decimal.whole.len() <= 20,
            ColumnType::Decimal(places) => decimal.fraction.len() <= places,
            _ => true,
        };
        if can_be_stored {
            constants.extend(part.constant(*value)?);
            spellings.push(decimal.to_string());
        }
    }
    let is_small = |digits: &String| digits.len() <= 15;
    Ok(match (&part.column.kind, op) {
        (_, Op::Ne) if constants.is_empty() => part.is_present(),
        // As text these are exact too, and stay so if the column is altered to text.
        (ColumnType::Integer { .. }, Op::Eq) if spellings.iter().all(is_small) => {
            among(&number, op, spellings.iter().map(Query::text).collect())
        }
        (ColumnType::Enum(_, labels), Op::Eq) => {
            let is_wanted = |label: &&String| {
                Decimal::parse(label.as_bytes()).is_some_and(|number| spellings.contains(&number.to_string()))
            };
            among(&part.plain(), op, labels.iter().filter(is_wanted).map(Query::text).collect())
        }
        (ColumnType::Text(_) | ColumnType::Binary, Op::Eq) if values.len() <= MAX_RANGES => {
            spelled_numbers(table, part, &spellings, among(&number, op, constants))?
        }
        _ => Formula::all([is_number, among(&number, op, constants)]),
    })
}

/// Text that is one of some numbers. `'07'` and `'7.0'` are 7 too, and ranges for those cost the index its order,
/// so they are left out if the table has no such row.
fn spelled_numbers(table: &Table<'_>, part: &Part<'_>, spellings: &[String], is_equal: Clause) -> Result<Clause> {
    let usual = equals_text(part, Op::Eq, &spellings.iter().map(|text| text.clone().into()).collect::<Vec<_>>());
    let mut prefixes: Vec<String> = spellings.iter().flat_map(|digits| unusual_prefixes(digits)).collect();
    prefixes.sort();
    prefixes.dedup();
    let ranges = prefixes.iter().map(|prefix| Formula::Leaf(sql!(part.plain(), " LIKE ", Query::text(prefix))));
    let ranges = Formula::any(ranges);
    let may_have_some = !part.column.starts_an_index || table.has_row(part.column, ranges.clone())?;
    Ok(if may_have_some { Formula::any([usual, Formula::all([ranges, is_equal])]) } else { usual })
}

/// The strings that equal some identifiers. Several notations cost the index its order, so any but an identifier's
/// own are left out if the table has no such row.
fn spelled_uids(table: &Table<'_>, part: &Part<'_>, op: Op, uids: &[Uid]) -> Result<Vec<Vec<u8>>> {
    let column = part.column;
    let holds_bytes = matches!(column.kind, ColumnType::Binary | ColumnType::Dynamic);
    let (mut own, mut others) = (Vec::new(), Vec::new());
    for uid in uids {
        let length = if column.kind == ColumnType::Binary { 16 } else { uid.text().len() };
        for text in Spelling::all().map(|spelling| uid.spelled(spelling)) {
            let fits = column.most_bytes.is_none_or(|most| text.len() <= most);
            if fits && (holds_bytes || str::from_utf8(&text).is_ok()) {
                if text.len() == length { &mut own } else { &mut others }.push(text);
            }
        }
    }
    let can_ask = op == Op::Eq
        && column.starts_an_index
        && matches!(column.kind, ColumnType::Text(_) | ColumnType::Binary)
        && (1..=MAX_RANGES).contains(&others.len());
    if !can_ask || table.has_row(column, equals_text(part, op, &others))? {
        own.append(&mut others);
    }
    Ok(own)
}

/// Patterns for LIKE that together match every other spelling of a number.
fn unusual_prefixes(digits: &str) -> [String; 3] {
    let (sign, size) = digits.strip_prefix('-').map_or(("", digits), |size| ("-", size));
    let longer = if digits.contains('.') { "0" } else { "." };
    [
        format!("{sign}00%"),
        if size == "0" { "-0%".into() } else { format!("{sign}0{size}%") },
        format!("{digits}{longer}%"),
    ]
}

fn boolean(part: &Part<'_>, value: bool) -> Clause {
    let [digit, word] = if value { ["1", "true"] } else { ["0", "false"] };
    match part.column.kind {
        ColumnType::Double | ColumnType::Date => Formula::Fixed(false),
        ColumnType::Integer { .. } if !part.is_number => Formula::Fixed(false),
        ColumnType::Dynamic if part.is_number => {
            Formula::Leaf(sql!(part.plain(), " = ", digit, " AND typeof(", part.plain(), ") = 'integer'"))
        }
        _ if part.is_number => test(&part.plain(), Op::Eq, &Query::plain(digit)),
        _ => equals_text(part, Op::Eq, &[digit.into(), word.into()]),
    }
}

/// The rows that are fetched as exactly one of these texts, or with `Op::Ne`, as none.
fn equals_text(part: &Part<'_>, op: Op, texts: &[Vec<u8>]) -> Clause {
    let each = |form: &dyn Fn(&Vec<u8>) -> Option<Query>| texts.iter().filter_map(form).collect::<Vec<_>>();
    let those = |fits: &dyn Fn(&[u8]) -> bool| each(&|text| fits(text).then(|| Query::text(text)));
    let (column, is_ascii) = (part.plain(), texts.iter().all(|text| text.is_ascii()));
    let bytes = match &part.column.kind {
        // Not by its text: beside `price = 7.5`, MySQL puts that constant in the place of any other `price`.
        ColumnType::Decimal(places) if *places <= DIGITS.1 => {
            let stored = |text: &[u8]| part.constant(Scalar::Text(text)).ok()?;
            let values = each(&|text| stored(text).filter(|_| is_decimal_as_fetched(text, *places)));
            return if op == Op::Ne && values.is_empty() { part.is_present() } else { among(&column, op, values) };
        }
        ColumnType::Text(collation) if is_ascii && collation.keeps_ascii() => {
            if texts.len() > MAX_DOUBLED {
                return among(&column, op, each(&|text| Some(as_bytes(&Query::text(text), Dialect::MySql))));
            }
            as_bytes(&column, Dialect::MySql)
        }
        _ => part.bytes(),
    };
    let exact = among(&bytes, op, each(&|text| Some(part.as_bytes(text))));
    // Every row that is wanted has one of these values, by the column's own rules.
    let candidates = match &part.column.kind {
        _ if op == Op::Ne => return exact,
        ColumnType::Enum(_, labels) if is_ascii => {
            let is_label = |text: &[u8]| text.is_empty() || labels.iter().any(|label| label.as_bytes() == text);
            return among(&column, op, those(&is_label));
        }
        ColumnType::Address(Address::Uuid) => {
            let is_as_fetched = |text: &[u8]| {
                text.len() == 36 && address_text(text, Address::Uuid).is_some_and(|uuid| uuid.as_bytes() == text)
            };
            return among(&column, op, those(&is_as_fetched));
        }
        _ if texts.len() > MAX_DOUBLED => return exact,
        ColumnType::Text(collation) | ColumnType::Enum(collation, _)
            if texts.iter().all(|text| collation.holds(text) == Some(true)) =>
        {
            those(&|_| true)
        }
        ColumnType::Date if texts.iter().all(|text| Stamp::parse(text).is_some_and(|date| date.offset.is_none())) => {
            those(&|_| true)
        }
        ColumnType::Time => those(&is_time),
        ColumnType::Address(address) => those(&|text| address_text(text, *address).is_some()),
        // A value that is no number, or too long for one, is in no row.
        ColumnType::Integer { .. } => each(&|text| part.constant(Scalar::Text(text)).ok()?),
        _ => return exact,
    };
    Formula::all([among(&column, op, candidates), exact])
}

/// Whether a DECIMAL with this many places is written so.
fn is_decimal_as_fetched(text: &[u8], places: usize) -> bool {
    Decimal::parse(text).filter(|number| number.fraction.len() <= places).is_some_and(|number| {
        let point = if number.fraction.is_empty() && places > 0 { "." } else { "" };
        format!("{number}{point}{}", "0".repeat(places - number.fraction.len())).as_bytes() == text
    })
}

#[cfg(test)]
mod tests {
    use super::{
        super::examples::{with_column, written},
        Op, equals, unusual_prefixes,
    };
    use crate::value::Scalar::{self, Bool, Float, Int, Null, Text};

    const NO_ROW: &str = "(1 = 0)";

    fn sql(declared: &str, op: Op, values: &[Scalar<'_>]) -> String {
        with_column(declared, |_| 0, |table, column| written(equals(table, column, op, values).unwrap()))
    }

    #[test]
    fn an_integer_column_stands_bare_and_is_never_asked_for_what_the_server_would_round() {
        assert_eq!(sql("int", Op::Eq, &[Int(7), Text(b"08"), Float(7.5), Text(b"7up"), Null]), "(c IN ({7}, {8}))");
        assert_eq!(sql("int", Op::Eq, &[Text(b"7.45")]), NO_ROW);
        assert_eq!(sql("decimal(8,2)", Op::Eq, &[Float(7.455)]), NO_ROW);
    }

    #[test]
    fn an_id_past_a_doubles_precision_is_not_compared_as_text() {
        assert_eq!(sql("bigint", Op::Eq, &[Int((1 << 53) + 1)]), "(c = CAST({9007199254740993} AS SIGNED))");
    }

    #[test]
    fn a_row_differs_from_a_list_only_if_it_is_known_to_differ_from_each_item() {
        assert_eq!(sql("int", Op::Ne, &[Int(7), Null]), NO_ROW);
        assert_eq!(sql("int", Op::Ne, &[Int(7), Text(b"7up")]), NO_ROW);
        assert_eq!(sql("int", Op::Ne, &[Float(7.5)]), "(c IS NOT NULL)");
        assert_eq!([Op::Eq, Op::Ne].map(|op| sql("int", op, &[])), [NO_ROW, "(1 = 1)"]);
    }

    #[test]
    fn text_is_found_by_the_index_and_then_compared_byte_for_byte() {
        let [equal, different] = [Op::Eq, Op::Ne].map(|op| sql("varchar(9)", op, &[Text(b"Ann")]));
        assert_eq!(equal, "(c = {Ann} AND CAST(c AS BINARY) = {Ann})");
        assert_eq!(different, "(CAST(c AS BINARY) != {Ann})");
    }

    #[test]
    fn an_enum_is_asked_for_its_labels_and_never_for_their_positions() {
        assert_eq!(sql("enum('a','02')", Op::Eq, &[Int(1), Text(b"A"), Text(b"1")]), NO_ROW);
        assert_eq!(sql("enum('a','02')", Op::Eq, &[Int(2)]), "(c = {02})");
    }

    #[test]
    fn a_decimal_equals_only_the_text_that_it_is_fetched_as() {
        assert_eq!(sql("decimal(8,2)", Op::Eq, &[Text(b"7.5")]), NO_ROW);
        assert_eq!(sql("decimal(8,2)", Op::Eq, &[Text(b"7.50")]), "(c = CAST({7.5} AS DECIMAL(65, 1)))");
    }

    #[test]
    fn a_boolean_is_one_or_zero_and_no_other_number() {
        assert_eq!([Op::Eq, Op::Ne].map(|op| sql("tinyint(1)", op, &[Bool(true)])), ["(c = 1)", "(c = 0)"]);
        assert_eq!(sql("double", Op::Eq, &[Bool(true)]), NO_ROW);
    }

    #[test]
    fn the_prefixes_cover_every_other_spelling_of_a_number() {
        let cases =
            [("7", "07 007 7.0 07.00"), ("0", "00 0.0 -0 -00.0"), ("-0.5", "-00.5 -0.50"), ("7.5", "07.5 7.500")];
        for (digits, others) in cases {
            let prefixes = unusual_prefixes(digits);
            let is_covered = |text: &str| prefixes.iter().any(|prefix| text.starts_with(prefix.trim_end_matches('%')));
            assert!(others.split(' ').all(is_covered) && !is_covered(digits), "{digits}");
        }
    }
}
