//! The decision as a WHERE clause, which selects exactly the rows that a decision on each fetched row would grant.
//!
//! It uses `decide` and what that uses. A clause has no `NOT` (see `Formula`), so SQL's NULL is a plain no wherever it
//! appears. Every parameter is text, cast by the clause where it must be a number. What cannot be exact is refused.

mod clause;
mod compare;
mod dates;
mod equality;
#[cfg(test)]
mod examples;
mod json;
mod outline;
mod plan;
mod side;
mod stand_in;
mod subquery;
mod table;

pub use plan::Lister;
pub use table::Target;
