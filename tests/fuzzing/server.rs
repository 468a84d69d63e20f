//! A database that checks each statement's form, and answers with arbitrary rows.

use grant::{
    Result,
    condition::sql::{Dialect, Query},
    database::{Database, EachRow, ResultColumn, ResultType},
    value::Scalar,
};
use std::cell::Cell;

/// The values of the user and the record hold this, so it must be in no statement's text.
pub const TAINT: &str = "tainted";
const COLUMNS: [&str; 7] = ["id", "up_id", "folder_id", "doc_id", "kind", "a", "gone"];
const VALUES: [Scalar<'_>; 8] = [
    Scalar::Int(1),
    Scalar::Int(1),
    Scalar::Int(2),
    Scalar::Int(0),
    Scalar::Null,
    Scalar::Null,
    Scalar::Text(b"viewer"),
    Scalar::Text(b"doc"),
];

pub struct Server {
    pub state: Cell<u64>,
    pub queries: Cell<usize>,
}

impl Server {
    fn below(&self, end: usize) -> usize {
        self.state.update(|state| state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
        (self.state.get() >> 33) as usize % end
    }
}

impl Database for Server {
    fn dialect(&self) -> Result<Dialect> {
        Ok(Dialect::Sqlite)
    }

    fn rows(&self, query: &Query, each: EachRow<'_>) -> Result<()> {
        check_query(query);
        self.queries.update(|count| count + 1);
        assert!(self.queries.get() < 10_000, "the queries do not end");
        let rows: Vec<Vec<Scalar<'_>>> = if query.sql.contains("pragma_table_xinfo") {
            COLUMNS.iter().map(|name| vec![Scalar::Text(name.as_bytes()), Scalar::Text(b"int")]).collect()
        } else {
            let width = query.sql.matches(',').count() + 1;
            (0..self.below(3)).map(|_| (0..width).map(|_| VALUES[self.below(VALUES.len())]).collect()).collect()
        };
        rows.iter().all(|row| each(row));
        Ok(())
    }

    fn rows_anew(&self, query: &Query, _: EachRow<'_>) -> Result<Vec<ResultColumn>> {
        check_query(query);
        let column = ResultColumn { name: "a".into(), kind: ResultType::Integer, length: 8, decimals: 0 };
        Ok(vec![column])
    }
}

pub fn check_query(query: &Query) {
    check_statement(&query.sql, query.params.len());
    assert!(!query.sql.contains(TAINT), "{}", query.sql);
}

/// It must be one statement, with no comment, and a placeholder for each parameter.
pub fn check_statement(sql: &str, parameters: usize) {
    let outside = outside_quotes(sql);
    assert_eq!(outside.matches('?').count(), parameters, "{sql}");
    assert_eq!(outside.matches('(').count(), outside.matches(')').count(), "{sql}");
    assert!(![";", "--", "/*", "#", "??"].iter().any(|mark| outside.contains(mark)), "{sql}");
}

/// The statement's text outside its strings and quoted names, as a server that knows no backslashes would see it.
fn outside_quotes(sql: &str) -> String {
    let mut open = None;
    let outside = sql.chars().filter(|c| {
        let was_open = open.is_some();
        open = if was_open { open.filter(|quote| quote != c) } else { Some(*c).filter(|c| "'\"`".contains(*c)) };
        !was_open
    });
    let outside = outside.collect();
    assert_eq!(open, None, "an open quote in {sql}");
    outside
}
