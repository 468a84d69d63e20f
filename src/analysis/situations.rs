//! Tests as the sets of situations in which they are true or false.
//!
//! Each distinct test may be true, false or unknown whatever the others are. That admits situations that no record can
//! bring about, and so only ever errs towards finding a difference.

use super::{
    canonical::Meaning,
    sets::{Set, Sets, Worked},
};
use foldhash::HashMap;
use std::cell::RefCell;

pub struct Situations {
    pub sets: Sets,
    /// The number of each test, by its text and what it is asked.
    numbers: RefCell<HashMap<(String, Asked), usize>>,
    /// In rising order.
    amounts: Vec<i64>,
    /// For each list, the kinds of item that were asked for, and where it has one.
    searches: RefCell<HashMap<String, Vec<(Set, Set)>>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Asked {
    Truth,
    /// In a limit's rule.
    Count,
    YesOrNo,
}

impl Situations {
    /// `amounts` has every amount that a rule will be asked about.
    pub fn new(amounts: impl Iterator<Item = i64>) -> Self {
        let mut amounts: Vec<i64> = amounts.filter(|amount| *amount > 0).collect();
        amounts.sort_unstable();
        amounts.dedup();
        Self { sets: Sets::default(), numbers: RefCell::default(), amounts, searches: RefCell::default() }
    }

    /// The highest of a test's facts.
    fn number(&self, text: String, asked: Asked) -> usize {
        let mut numbers = self.numbers.borrow_mut();
        let next = numbers.len() + 1;
        *numbers.entry((text, asked)).or_insert(next) * (self.amounts.len() + 2)
    }

    /// Where something holds that is never unknown.
    pub fn fact(&self, text: String) -> Set {
        self.sets.fact(self.number(text, Asked::YesOrNo))
    }

    /// Those of `among` in which a test's provisos leave its answer alone.
    pub fn provided(&self, meaning: &Meaning, among: Set) -> Worked<Set> {
        let mut facts = meaning.provisos.iter().map(|proviso| self.fact(format!("{}\0{proviso}", meaning.text)));
        facts.try_fold(among, |set, fact| self.sets.both(fact, set))
    }

    /// Where a test has the truth `want`; where it is unknown, it has neither. With an amount, it is in a limit's rule,
    /// and what is below one amount is below every greater one.
    pub fn of_test(&self, test: &Meaning, want: bool, amount: Option<i64>) -> Worked<Set> {
        let known = self.number(test.text.clone(), if amount.is_some() { Asked::Count } else { Asked::Truth });
        let steps = amount.map_or(1, |amount| self.amounts.partition_point(|each| *each <= amount));
        let holds =
            (known - steps..known).try_fold(Set::NONE, |set, fact| self.sets.either(self.sets.fact(fact), set))?;
        let known = self.sets.fact(known);
        self.provided(test, if want { self.sets.both(known, holds)? } else { self.sets.without(known, holds)? })
    }

    /// Where a list has an item among `items`. A list that has one of a narrower kind has one of a wider.
    pub fn having_item(&self, list: &str, items: Set) -> Worked<Set> {
        if items == Set::NONE {
            return Ok(Set::NONE);
        }
        let mut searches = self.searches.borrow_mut();
        let earlier = searches.entry(list.into()).or_default();
        if let Some((_, found)) = earlier.iter().find(|(kind, _)| *kind == items) {
            return Ok(*found);
        }
        let mut found = self.fact(format!("{list}\0{items:?}"));
        for &(kind, other) in earlier.iter() {
            if !self.sets.exceeds(kind, items)? {
                found = self.sets.either(found, other)?;
            } else if !self.sets.exceeds(items, kind)? {
                found = self.sets.both(found, other)?;
            }
        }
        earlier.push((items, found));
        Ok(found)
    }
}

#[cfg(test)]
mod tests {
    use super::{Meaning, Set, Situations};

    fn test(provisos: &[&str]) -> Meaning {
        Meaning { text: "a".into(), provisos: provisos.iter().map(|text| text.to_string()).collect() }
    }

    fn is_narrower(situations: &Situations, less: Set, more: Set) -> bool {
        less != more && !situations.sets.exceeds(less, more).unwrap()
    }

    #[test]
    fn a_test_may_be_neither_true_nor_false() {
        let situations = Situations::new([].into_iter());
        let [yes, no] = [true, false].map(|want| situations.of_test(&test(&[]), want, None).unwrap());
        assert_ne!(situations.sets.either(yes, no).unwrap(), Set::ALL);
    }

    #[test]
    fn a_proviso_makes_a_test_less_often_true_and_less_often_false() {
        let situations = Situations::new([].into_iter());
        for want in [true, false] {
            let [with, without] = [test(&["b"]), test(&[])].map(|test| situations.of_test(&test, want, None).unwrap());
            assert!(is_narrower(&situations, with, without));
        }
    }

    #[test]
    fn room_under_one_amount_is_room_under_a_greater() {
        let situations = Situations::new([9, 5].into_iter());
        let [low, high] = [5, 9].map(|amount| situations.of_test(&test(&[]), true, Some(amount)).unwrap());
        assert!(is_narrower(&situations, low, high));
    }

    #[test]
    fn a_list_with_an_item_of_a_narrower_kind_has_one_of_a_wider_in_whatever_order_they_are_asked() {
        for order in [[0, 1, 2], [2, 1, 0], [0, 2, 1], [1, 2, 0]] {
            let situations = Situations::new([].into_iter());
            let [a, b] = ["a", "b"].map(|text| situations.fact(text.into()));
            let kinds = [situations.sets.both(a, b).unwrap(), a, situations.sets.either(a, b).unwrap()];
            let mut found = [Set::NONE; 3];
            order.into_iter().for_each(|at: usize| found[at] = situations.having_item("list", kinds[at]).unwrap());
            assert!(is_narrower(&situations, found[0], found[1]) && is_narrower(&situations, found[1], found[2]));
        }
    }
}
