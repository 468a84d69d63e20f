//! The decision as a WHERE clause, which selects exactly the rows that a decision on each fetched row would grant.
//!
//! It uses `decide` and what that uses. A `Planner` settles all that depends only on the user, which leaves the `Wanted`
//! rows; a `Writer` then reads the tables' types and writes those as SQL. A clause has no bare `NOT` (see `Formula`), so
//! SQL's NULL is a plain no wherever it appears. Every parameter is text, cast by the clause where it must be a number.
//! What cannot be exact is refused.

mod branches;
mod clause;
mod compare;
mod conditions;
mod dates;
mod density;
mod equality;
#[cfg(test)]
mod examples;
mod frames;
mod held;
mod json;
mod keys;
mod leaves;
mod lister;
mod nesting;
mod order;
mod outline;
mod plan;
mod recalled;
mod roles;
mod side;
mod stand_in;
mod subquery;
mod table;
mod tables;
mod wanted;
mod write;

pub use lister::Lister;
pub use table::Target;
