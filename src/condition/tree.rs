//! Conditions: the tree that decisions, WHERE clauses and explanations all walk.

use super::{
    compare::Op,
    definitions::Definition,
    formula::Formula,
    reference::{Operand, Reference},
    sql::Statement,
};
use crate::Result;
use smallvec::SmallVec;
use std::{ops::Range, rc::Rc};

pub enum Node {
    Test(Box<Test>),
    /// `any` or `none`.
    Fixed(bool),
    All(Box<[Node]>),
    Any(Box<[Node]>),
    Not(Box<Node>),
}

pub type Parts = SmallVec<[Node; 4]>;

pub struct Test {
    pub check: Check,
    /// In the condition's text. For a test from a definition, it is where that is used.
    pub span: Range<usize>,
    /// The definition that it is written in, and where in that.
    pub written_in: Option<Box<(Rc<Definition>, Range<usize>)>>,
    /// Whether its text says `not in`, whose `not` is a node above it.
    pub is_spelled_negated: bool,
}

pub enum Check {
    Compare(Operand, Op, Operand),
    /// `= null`, or with `false`, `!= null`.
    Null(Reference, bool),
    In(Operand, Reference),
    Sql(Rc<Statement>),
    /// A limit's rule that is a lone reference.
    Count(Reference),
    Has(Reference),
    Quantified(Box<Quantifier>),
    Can(Box<Delegation>),
    /// A comparison that no values can settle.
    Unknown,
}

/// `some($x in LIST, BODY)` or `every(…)`.
pub struct Quantifier {
    pub is_every: bool,
    /// The bare variable.
    pub variable: Reference,
    pub list: Reference,
    pub body: Node,
}

/// `can(ACTION, TARGET)`.
pub struct Delegation {
    /// In lower case; `None` for `$action`.
    pub action: Option<Box<str>>,
    /// `None` for `$resource`.
    pub target: Option<Reference>,
}

impl Test {
    pub fn node(check: Check, span: Range<usize>) -> Node {
        Node::Test(Box::new(Self { check, span, written_in: None, is_spelled_negated: false }))
    }

    /// Its own references, without those in a quantifier's body.
    pub fn references(&self) -> Vec<&Reference> {
        match &self.check {
            Check::Compare(left, _, right) => [left, right].into_iter().filter_map(Operand::reference).collect(),
            Check::Null(reference, _) | Check::Count(reference) | Check::Has(reference) => vec![reference],
            Check::Quantified(quantifier) => vec![&quantifier.list],
            Check::Can(delegation) => delegation.target.iter().collect(),
            Check::In(item, list) => item.reference().into_iter().chain([list]).collect(),
            Check::Sql(statement) => statement.slots.iter().filter_map(|slot| slot.operand.reference()).collect(),
            Check::Unknown => Vec::new(),
        }
    }
}

impl Node {
    /// The parts joined, or the only one as it is.
    pub fn joined(mut parts: Parts, join: fn(Box<[Node]>) -> Node) -> Node {
        if parts.len() == 1 { parts.swap_remove(0) } else { join(parts.into_boxed_slice()) }
    }

    /// Whether some user and record might give it the truth `want`.
    pub fn can_be(&self, want: bool) -> bool {
        match self {
            Node::Test(test) => !matches!(test.check, Check::Unknown),
            Node::Fixed(value) => *value == want,
            Node::Not(inner) => inner.can_be(!want),
            Node::All(parts) | Node::Any(parts) if self.needs_every_part(want) => parts.iter().all(|p| p.can_be(want)),
            Node::All(parts) | Node::Any(parts) => parts.iter().any(|part| part.can_be(want)),
        }
    }

    /// The formula for "this node has the truth `want`", given that for each test.
    pub fn reduce<'n, L>(
        &'n self,
        want: bool,
        test: &mut impl FnMut(&'n Test, bool) -> Result<Formula<L>>,
    ) -> Result<Formula<L>> {
        match self {
            Node::Test(leaf) => test(leaf, want),
            Node::Fixed(value) => Ok(Formula::Fixed(*value == want)),
            Node::Not(inner) => inner.reduce(!want, test),
            Node::All(parts) | Node::Any(parts) => {
                Formula::join(self.needs_every_part(want), parts.iter().map(|part| part.reduce(want, test)))
            }
        }
    }

    pub fn is_always_true(&self) -> bool {
        matches!(self.reduce(true, &mut |_, _| Ok(Formula::Leaf(()))), Ok(Formula::Fixed(true)))
    }

    /// An `&` is true, and an `|` false, only when every part is.
    #[inline]
    pub fn needs_every_part(&self, want: bool) -> bool {
        matches!(self, Node::All(_)) == want
    }
}
