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

#[cfg(test)]
mod tests {
    use super::Formula::{self, All, Fixed, Leaf};

    #[test]
    fn a_settled_part_vanishes_or_settles_the_whole() {
        assert!(matches!(Formula::all([Fixed(true), Leaf(1)]), Leaf(1)));
        assert!(Formula::all([Leaf(1), Fixed(false)]).is(false) && Formula::any([Leaf(1), Fixed(true)]).is(true));
        assert!(Formula::<u8>::all([]).is(true) && Formula::<u8>::any([]).is(false));
    }

    #[test]
    fn only_parts_that_are_joined_alike_are_flattened() {
        let whole = Formula::all([Formula::all([Leaf(1), Leaf(2)]), Formula::any([Leaf(3), Leaf(4)])]);
        assert!(matches!(whole, All(parts) if parts.len() == 3));
    }

    #[test]
    fn no_leaf_is_asked_once_the_answer_is_known() {
        let mut asked = Vec::new();
        let formula = Formula::any([Formula::all([Leaf(1), Leaf(3)]), Leaf(2), Leaf(4)]);
        let answer = formula.resolve(&mut |number| {
            asked.push(number);
            Ok(Formula::<()>::Fixed(number % 2 == 0))
        });
        assert!(answer.unwrap().is(true));
        assert_eq!(asked, [1, 2]);
    }
}
