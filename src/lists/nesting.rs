//! Keeps subqueries shallow for SQLite, whose parser before 3.46 gives up at about seven inside each other.
//!
//! One that reads no outer row becomes a named table of the outermost, so that a chain of them is a list.

use crate::{
    Result,
    condition::sql::{Dialect, Query, query::sql},
};
use std::cell::{Cell, RefCell};

#[derive(Default)]
pub struct Nesting {
    depth: Cell<usize>,
    named: RefCell<Vec<Query>>,
}

impl Nesting {
    /// Runs what writes the inside of a subquery.
    pub fn inside<T>(&self, write: impl FnOnce() -> Result<T>) -> Result<T> {
        self.depth.update(|depth| depth + 1);
        let written = write();
        self.depth.update(|depth| depth - 1);
        written
    }

    /// A SELECT in parentheses.
    pub fn subquery(&self, select: Query, stands_alone: bool, dialect: Dialect) -> Query {
        let (mut named, is_outermost) = (self.named.borrow_mut(), self.depth.get() == 0);
        let select = match dialect {
            Dialect::Sqlite if stands_alone && !(is_outermost && named.is_empty()) => {
                let name = format!("grant_part_{}", named.len() + 1);
                named.push(sql!(name, " AS (", select, ")"));
                sql!("SELECT * FROM ", name)
            }
            _ => select,
        };
        if is_outermost && !named.is_empty() {
            return sql!("(WITH ", Query::join(named.drain(..), ", "), " ", select, ")");
        }
        sql!("(", select, ")")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chain(dialect: Dialect) -> String {
        let nesting = Nesting::default();
        let inner = nesting.inside(|| Ok(nesting.subquery(Query::plain("SELECT 1"), true, dialect))).unwrap();
        nesting.subquery(sql!("SELECT 2 WHERE 1 IN ", inner), false, dialect).sql
    }

    #[test]
    fn only_sqlite_gets_inner_subqueries_by_name() {
        assert_eq!(chain(Dialect::MySql), "(SELECT 2 WHERE 1 IN (SELECT 1))");
        let named = "(WITH grant_part_1 AS (SELECT 1) SELECT 2 WHERE 1 IN (SELECT * FROM grant_part_1))";
        assert_eq!(chain(Dialect::Sqlite), named);
    }
}
