//! SQL text with its parameters, kept together while pieces are joined.

use super::Param;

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
        use $crate::sql::query::Piece as _;
        let mut query = $crate::sql::Query::default();
        $($piece.append_to(&mut query);)+
        query
    }};
}
pub(super) use sql;

impl Query {
    pub fn plain(sql: &str) -> Self {
        Self { sql: sql.into(), params: Vec::new() }
    }

    /// A placeholder bound to text.
    pub fn text(value: impl AsRef<[u8]>) -> Self {
        Self { sql: "?".into(), params: vec![Param::Text(value.as_ref().into())] }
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
    !name.is_empty()
        && !name.contains(['?', ':', '\'', '"', '\\', '\0'])
        && !name.contains("--")
        && !name.contains("/*")
}

pub fn quote(name: &str) -> Option<String> {
    is_quotable(name).then(|| format!("`{}`", name.replace('`', "``")))
}
