//! A condition's text as a tree, SQL included, and the rules for comparing values.
//!
//! It uses `value`, and runs nothing. Every mistake in the text is found here, so that walking the tree cannot fail on
//! it. A test is true, false or unknown, and whatever the rules do not cover is unknown.

pub mod compare;
pub mod date;
pub mod decimal;
pub mod formula;
mod limits;
mod literal;
mod parse;
mod reference;
pub mod sql;
mod tree;

pub use compare::{Op, Truth};
pub use limits::{MAX_BYTES, MAX_DEPTH};
pub use literal::Literal;
pub use reference::{Operand, Reference, Root, is_name_char};
pub use tree::{Check, Condition, Node, Test};
