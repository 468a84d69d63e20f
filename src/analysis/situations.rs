//! Conditions as the sets of situations in which they are true or false.
//!
//! Each distinct test may be true, false or unknown whatever the others are. That admits situations that no record can
//! bring about, and so only ever errs towards finding a difference.

use super::{
    canonical::canonical,
    sets::{Set, Sets, TooIntricate, Worked},
};
use crate::{
    condition::{Condition, Node},
    schema::{Policy, Trial},
};
use foldhash::HashMap;
use std::cell::RefCell;

pub struct Situations {
    pub sets: Sets,
    /// The number of each test, by its text and whether it stands in a limit's rule.
    tests: RefCell<HashMap<(String, bool), usize>>,
    /// In rising order.
    amounts: Vec<i64>,
}

impl Situations {
    /// `amounts` has every amount that a rule will be asked about.
    pub fn new(amounts: impl Iterator<Item = i64>) -> Self {
        let mut amounts: Vec<i64> = amounts.filter(|amount| *amount > 0).collect();
        amounts.sort_unstable();
        amounts.dedup();
        Self { sets: Sets::default(), tests: RefCell::default(), amounts }
    }

    /// Where every one of the conditions is true.
    pub fn meeting<'c>(&self, conditions: impl IntoIterator<Item = &'c Condition>) -> Worked<Set> {
        conditions.into_iter().try_fold(Set::ALL, |met, condition| self.having(met, condition, true))
    }

    /// Where a node has the truth `want`; where it is unknown, it has neither. With an amount, it is a limit's rule.
    fn of_node(&self, node: &Node, want: bool, amount: Option<i64>) -> Worked<Set> {
        match node {
            Node::Fixed(value) => Ok(if *value == want { Set::ALL } else { Set::NONE }),
            Node::Test(test) => canonical(&test.check).map_or(Ok(Set::NONE), |text| self.of_test(text, want, amount)),
            Node::Not(inner) => self.of_node(inner, !want, amount),
            Node::All(parts) | Node::Any(parts) if node.needs_every_part(want) => {
                parts.iter().try_fold(Set::ALL, |set, part| self.sets.both(self.of_node(part, want, amount)?, set))
            }
            Node::All(parts) | Node::Any(parts) => {
                parts.iter().try_fold(Set::NONE, |set, part| self.sets.either(self.of_node(part, want, amount)?, set))
            }
        }
    }

    /// A test's highest fact is that it is known. In a rule, what is below one amount is below every greater one.
    fn of_test(&self, text: String, want: bool, amount: Option<i64>) -> Worked<Set> {
        let mut tests = self.tests.borrow_mut();
        let next = tests.len() + 1;
        let known = *tests.entry((text, amount.is_some())).or_insert(next) * (self.amounts.len() + 2);
        let steps = amount.map_or(1, |amount| self.amounts.partition_point(|each| *each <= amount));
        let holds =
            (known - steps..known).try_fold(Set::NONE, |set, fact| self.sets.either(self.sets.fact(fact), set))?;
        let known = self.sets.fact(known);
        if want { self.sets.both(known, holds) } else { self.sets.without(known, holds) }
    }
}

impl Trial for Situations {
    type Cases = Set;
    type Error = TooIntricate;

    const ALL: Set = Set::ALL;
    const NONE: Set = Set::NONE;

    fn without(&self, cases: Set, others: Set) -> Worked<Set> {
        self.sets.without(cases, others)
    }

    fn having(&self, among: Set, condition: &Condition, want: bool) -> Worked<Set> {
        self.sets.both(self.of_node(&condition.root, want, None)?, among)
    }

    fn with_room(&self, among: Set, _: &Policy, rule: &Condition, amount: i64) -> Worked<Set> {
        self.sets.both(self.of_node(&rule.root, true, Some(amount))?, among)
    }
}

/// Whether two trees differ at most in spelling.
pub fn is_same(a: &Node, b: &Node) -> bool {
    match (a, b) {
        (Node::Fixed(a), Node::Fixed(b)) => a == b,
        (Node::Test(a), Node::Test(b)) => canonical(&a.check) == canonical(&b.check),
        (Node::Not(a), Node::Not(b)) => is_same(a, b),
        (Node::All(a), Node::All(b)) | (Node::Any(a), Node::Any(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b))
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::{
        super::examples::{A, B, condition},
        *,
    };

    #[test]
    fn negation_follows_de_morgan() {
        let situations = Situations::new([].into_iter());
        let meeting = |text: String| situations.meeting([&*condition(&text)]).unwrap();
        assert_eq!(meeting(format!("!({A} | {B})")), meeting(format!("!({A}) & !({B})")));
    }

    #[test]
    fn a_test_may_be_neither_true_nor_false() {
        let situations = Situations::new([].into_iter());
        assert_ne!(situations.meeting([&*condition(&format!("{A} | !({A})"))]).unwrap(), Set::ALL);
    }

    #[test]
    fn room_under_one_amount_is_room_under_a_greater() {
        let situations = Situations::new([9, 5].into_iter());
        let [low, high] =
            [5, 9].map(|amount| situations.of_node(&condition("SELECT 1").root, true, Some(amount)).unwrap());
        assert!(situations.sets.exceeds(high, low).unwrap());
        assert!(!situations.sets.exceeds(low, high).unwrap());
    }
}
