//! What is left of a condition once everything at hand is settled.
//!
//! Three-valued logic is asked as a yes-or-no question: "is this true?" or "is this false?". Negation
//! swaps the question, so a formula has no `not`, and an unknown leaf is a plain no to both.

use crate::Result;

#[derive(Clone)]
pub enum Formula<L> {
    Fixed(bool),
    Leaf(L),
    All(Vec<Formula<L>>),
    Any(Vec<Formula<L>>),
}

impl<L> Formula<L> {
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(true, parts.into_iter().map(Ok)).unwrap_or(Self::Fixed(false))
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(false, parts.into_iter().map(Ok)).unwrap_or(Self::Fixed(false))
    }

    /// Joins parts with `every` as "and", else as "or". It takes no further part once one settles the answer.
    pub fn join(every: bool, parts: impl Iterator<Item = Result<Self>>) -> Result<Self> {
        let mut open = Vec::new();
        for part in parts {
            match part? {
                Self::Fixed(value) if value == every => {}
                Self::Fixed(value) => return Ok(Self::Fixed(value)),
                Self::All(inner) if every => open.extend(inner),
                Self::Any(inner) if !every => open.extend(inner),
                other => open.push(other),
            }
        }
        Ok(match open.len() {
            0 | 1 => open.pop().unwrap_or(Self::Fixed(every)),
            _ if every => Self::All(open),
            _ => Self::Any(open),
        })
    }

    /// Replaces leaves from left to right, only as many as the answer needs.
    pub fn resolve<M>(self, leaf: &mut impl FnMut(L) -> Result<Formula<M>>) -> Result<Formula<M>> {
        match self {
            Self::Fixed(value) => Ok(Formula::Fixed(value)),
            Self::Leaf(open) => leaf(open),
            Self::All(parts) => Formula::join(true, parts.into_iter().map(|part| part.resolve(leaf))),
            Self::Any(parts) => Formula::join(false, parts.into_iter().map(|part| part.resolve(leaf))),
        }
    }

    pub fn is(&self, value: bool) -> bool {
        matches!(self, Self::Fixed(fixed) if *fixed == value)
    }
}
