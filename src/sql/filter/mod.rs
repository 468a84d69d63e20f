//! Conditions as WHERE clauses that select exactly the rows which a decision on each fetched row would.
//!
//! A clause has no `NOT` (see [`Formula`]), so SQL's NULL is a plain no wherever it appears. Every parameter is text,
//! cast by the clause where it must be a number.

mod compare;
mod dates;
mod equality;
mod outline;
mod side;
mod stand_in;
mod subquery;
mod table;

pub use compare::Term;
pub use table::{Table, Target};

use super::{Query, query::sql};
use crate::{Failure, condition::formula::Formula};

pub type Clause = Formula<Query>;

/// SQLite refuses an expression 1,000 operators deep, so long runs are grouped.
const MAX_RUN: usize = 100;

pub fn inexact(why: impl std::fmt::Display) -> Box<Failure> {
    Failure::input(format!("where() cannot be exact: {why}"))
}

/// The clause as SQL, in parentheses.
pub fn render(clause: Clause) -> Query {
    let (parts, separator) = match clause {
        Formula::Fixed(value) => return Query::plain(if value { "(1 = 1)" } else { "(1 = 0)" }),
        Formula::Leaf(test) => return sql!("(", test, ")"),
        Formula::All(parts) => (parts, " AND "),
        Formula::Any(parts) => (parts, " OR "),
    };
    let mut parts: Vec<Query> =
        parts.into_iter().map(|part| if let Formula::Leaf(test) = part { test } else { render(part) }).collect();
    let group = |parts: &[Query]| sql!("(", Query::join(parts.iter().cloned(), separator), ")");
    while parts.len() > MAX_RUN {
        parts = parts.chunks(MAX_RUN).map(group).collect();
    }
    group(&parts)
}
