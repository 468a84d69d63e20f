//! A condition's text as a tree, SQL included, and the rules for comparing values.
//!
//! It uses `value`, and runs nothing. Every mistake in the text is found here, so that walking the tree cannot fail on
//! it. A test is true, false or unknown, and whatever the rules do not cover is unknown.

mod arguments;
mod checked;
pub mod compare;
mod comparison;
mod cursor;
pub mod date;
pub mod decimal;
mod definitions;
mod equation;
#[cfg(test)]
mod examples;
pub mod formula;
mod limits;
mod literal;
mod names;
mod parse;
mod reference;
pub mod sql;
#[cfg(test)]
mod tests;
mod tree;

pub use arguments::is_action_name;
pub use checked::Condition;
pub use compare::{Op, Truth};
pub use definitions::{Definition, Definitions};
pub use limits::{MAX_BYTES, MAX_DEPTH};
pub use literal::Literal;
pub use names::Names;
pub use parse::Parser;
pub use reference::{Operand, Reference, Root, is_name_char};
pub use tree::{Check, Delegation, Node, Quantifier, Test};
