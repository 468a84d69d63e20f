//! SQL text with its parameters, kept together while pieces are joined.

use crate::{
    condition::decimal::{Decimal, Digits, small_integer},
    value::Scalar,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    MySql,
    Sqlite,
    Other,
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Param {
    Text(Vec<u8>),
    Int(i64),
    Bool(bool),
    /// A number that travels as its digits, and is cast back by the statement.
    Decimal(String),
}

impl Param {
    /// A number or decimal text, as an integer where it is one.
    pub fn number(value: Scalar<'_>) -> Option<Self> {
        let digits = Decimal::of(value, &mut Digits::new())?.to_string();
        Some(small_integer(digits.as_bytes()).map_or(Self::Decimal(digits), Self::Int))
    }

    pub fn into_bytes(self) -> Vec<u8> {
        match self {
            Self::Text(text) => text,
            Self::Int(number) => number.to_string().into(),
            Self::Bool(value) => vec![b'0' + u8::from(value)],
            Self::Decimal(digits) => digits.into(),
        }
    }

    /// Its placeholder outside MySQL, for a driver that binds each parameter by its type.
    pub fn placeholder(self) -> Query {
        // In SQLite a bare CAST would lend its type to the other side of a comparison, as no parameter does.
        let sql = if let Self::Decimal(_) = self { "(CAST(? AS NUMERIC) + 0)" } else { "?" };
        Query { sql: sql.into(), params: vec![self] }
    }

    /// Its placeholder, for a caller that binds every parameter as text.
    pub fn portable(self, dialect: Dialect) -> Query {
        let sql = match (&self, dialect) {
            (Self::Int(_) | Self::Bool(_), Dialect::MySql) => "CAST(? AS SIGNED)".into(),
            (Self::Decimal(digits), Dialect::MySql) => {
                format!("CAST(? AS DECIMAL(65, {}))", digits.split_once('.').map_or(0, |(_, fraction)| fraction.len()))
            }
            (Self::Int(_) | Self::Bool(_), _) => "(CAST(? AS INTEGER) + 0)".into(),
            _ => self.clone().placeholder().sql,
        };
        Query { sql, params: vec![Self::Text(self.into_bytes())] }
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Query {
    pub sql: String,
    pub params: Vec<Param>,
}

pub trait Piece {
    fn append_to(&self, query: &mut Query);
}

impl Piece for str {
    fn append_to(&self, query: &mut Query) {
        query.sql.push_str(self);
    }
}

impl Piece for String {
    fn append_to(&self, query: &mut Query) {
        query.sql.push_str(self);
    }
}

impl Piece for Query {
    fn append_to(&self, query: &mut Query) {
        query.sql.push_str(&self.sql);
        query.params.extend_from_slice(&self.params);
    }
}

/// Joins SQL text and queries into one query.
macro_rules! sql {
    ($($piece:expr),+ $(,)?) => {{
        use $crate::condition::sql::query::Piece as _;
        let mut query = $crate::condition::sql::Query::roomy();
        $($piece.append_to(&mut query);)+
        query
    }};
}
pub(crate) use sql;

impl Query {
    /// An empty one, with room for the usual test.
    pub fn roomy() -> Self {
        Self { sql: String::with_capacity(56), params: Vec::new() }
    }

    pub fn plain(sql: &str) -> Self {
        Self { sql: sql.into(), params: Vec::new() }
    }

    /// A placeholder bound to text.
    pub fn text(value: impl AsRef<[u8]>) -> Self {
        Self::of(Param::Text(value.as_ref().into()))
    }

    pub fn of(param: Param) -> Self {
        Self { sql: "?".into(), params: vec![param] }
    }

    pub fn append(&mut self, other: &Self) {
        other.append_to(self);
    }

    pub fn push(&mut self, other: Self) {
        self.sql.push_str(&other.sql);
        self.params.extend(other.params);
    }

    pub fn join(parts: impl IntoIterator<Item = Self>, separator: &str) -> Self {
        let mut joined = Self::default();
        for (index, part) in parts.into_iter().enumerate() {
            joined.sql.push_str(if index == 0 { "" } else { separator });
            joined.push(part);
        }
        joined
    }
}

/// Whether a name can stand in backticks. PDO before PHP 8.4 does not know backticks, and would take these
/// characters for a placeholder, a string or a comment.
pub fn is_quotable(name: &str) -> bool {
    let bytes = name.as_bytes();
    !bytes.is_empty()
        && !bytes.iter().any(|byte| matches!(byte, b'?' | b':' | b'\'' | b'"' | b'\\' | 0))
        && !bytes.windows(2).any(|pair| matches!(pair, b"--" | b"/*"))
}

pub fn quote(name: &str) -> Option<String> {
    let in_backticks = |name: &str| ["`", name, "`"].concat();
    is_quotable(name)
        .then(|| if name.contains('`') { in_backticks(&name.replace('`', "``")) } else { in_backticks(name) })
}

#[cfg(test)]
mod tests {
    use super::{Dialect, Param, Query, Scalar, quote};

    #[test]
    fn parameters_keep_the_order_of_their_placeholders() {
        let query =
            sql!(Query::text("a"), " IN (", Query::join([Query::of(Param::Int(1)), Query::text("?")], ", "), ")");
        assert_eq!(query.sql, "? IN (?, ?)");
        assert_eq!(query.params, [Param::Text("a".into()), Param::Int(1), Param::Text("?".into())]);
    }

    #[test]
    fn a_number_that_is_bound_as_text_is_cast_back_with_all_its_places() {
        let portable = |text: &[u8]| Param::number(Scalar::Text(text)).map(|it| it.portable(Dialect::MySql).sql);
        assert_eq!(portable(b"7.0").unwrap(), "CAST(? AS SIGNED)");
        assert_eq!(portable(b"7.450").unwrap(), "CAST(? AS DECIMAL(65, 2))");
        assert_eq!(portable(b"18446744073709551615").unwrap(), "CAST(? AS DECIMAL(65, 0))");
        assert_eq!(portable(b"7up"), None);
    }

    #[test]
    fn a_name_is_quoted_unless_pdo_would_misread_it() {
        assert_eq!(quote("a` b").unwrap(), "`a`` b`");
        assert!(
            ["", "a?", ":a", "a'", "a\"", "a\\", "a--", "a/*", "a\0"].into_iter().all(|name| quote(name).is_none())
        );
    }
}
