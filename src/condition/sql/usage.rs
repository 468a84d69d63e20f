//! What a statement does with each of its references: above all, which expression it is compared with.

use std::{ops::Range, rc::Rc};

#[derive(Clone)]
pub enum Usage {
    Compared(Peer),
    /// An operand of exact arithmetic.
    Number,
    /// An operand of `/`.
    Quotient,
    Date,
    /// The argument of a function that reads bytes, such as `HEX`.
    Bytes,
    /// A value in JSON, where `7` is not `"7"`: the argument of `JSON_ARRAY`, or the left of `MEMBER OF`.
    Json,
    /// After `LIMIT` or `OFFSET`.
    RowCount,
    /// Anything else, with the expression whose collation it comes under.
    Text(Rc<Expression>),
}

/// The other side of a comparison.
#[derive(Clone, Default)]
pub struct Peer {
    pub expression: Rc<Expression>,
    /// Whether the comparison asks for equal or different, and not for an order.
    pub is_equality: bool,
    /// The whole comparison, if it is of this reference, as it stands, with the expression and nothing else.
    pub pair: Option<Range<usize>>,
    /// The whole test for equality that it is part of, if that has an operator, as `CASE a WHEN b` has not.
    pub test: Option<Range<usize>>,
    /// Whether that test asks for different values, by `!=` or `NOT IN`.
    pub is_negated: bool,
    /// Whether the reference is only one of the values that may come to stand there, as in `COALESCE`.
    pub is_chosen: bool,
    /// Whether the reference is selected in a derived table, whose column is what is compared.
    pub fills_column: bool,
    /// Whether every row of the result has the expression equal to the reference.
    pub pins_rows: bool,
}

/// An expression whose type the server can tell. Ranges are in the text that is sent.
#[derive(Default)]
pub struct Expression {
    /// The function that joins `parts`, if there are several.
    pub function: &'static str,
    /// With none, it is the empty text.
    pub parts: Vec<Range<usize>>,
    pub scope: Option<Rc<Scope>>,
    pub is_column: bool,
    pub has_references: bool,
}

/// The tables that one SELECT can see.
pub struct Scope {
    pub with: Range<usize>,
    /// From the word FROM on.
    pub from: Range<usize>,
    pub outer: Option<Rc<Scope>>,
}

impl Usage {
    pub fn peer(&self) -> Option<&Peer> {
        if let Self::Compared(peer) = self { Some(peer) } else { None }
    }
}

impl Peer {
    /// The expression's place, if it can be rewritten without touching any other comparison or reference.
    pub fn lone_place(&self) -> Option<Range<usize>> {
        let is_alone = self.pair.is_some() && !self.expression.has_references;
        self.expression.parts.first().filter(|_| is_alone).cloned()
    }
}
