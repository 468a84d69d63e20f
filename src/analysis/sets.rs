//! Sets of situations, as a binary decision diagram over numbered yes-or-no facts.

use foldhash::HashMap;
use std::cell::RefCell;

/// A diagram can grow exponentially. This many steps take some megabytes.
const MAX_STEPS: usize = 200_000;

/// Equal sets of one [`Sets`] are equal values.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Set(usize);

impl Set {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(1);
}

/// The diagram has reached its limit.
#[derive(Debug)]
pub struct TooIntricate;

pub type Worked<T> = Result<T, TooIntricate>;

/// A set, split by the highest fact that it depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Split {
    fact: usize,
    yes: Set,
    no: Set,
}

/// The second set inside the first, and the third outside it.
type Choice = [Set; 3];

#[derive(Default)]
struct Diagram {
    splits: Vec<Split>,
    sets: HashMap<Split, Set>,
    chosen: HashMap<Choice, Set>,
}

#[derive(Default)]
pub struct Sets(RefCell<Diagram>);

impl Sets {
    /// The situations in which a fact holds. Joining a set with a higher fact than its own does not rebuild the set.
    pub fn fact(&self, fact: usize) -> Set {
        self.0.borrow_mut().set(Split { fact, yes: Set::ALL, no: Set::NONE })
    }

    pub fn both(&self, a: Set, b: Set) -> Worked<Set> {
        self.0.borrow_mut().choose([a, b, Set::NONE])
    }

    pub fn either(&self, a: Set, b: Set) -> Worked<Set> {
        self.0.borrow_mut().choose([a, Set::ALL, b])
    }

    pub fn without(&self, a: Set, b: Set) -> Worked<Set> {
        self.0.borrow_mut().choose([b, Set::NONE, a])
    }

    pub fn overlap(&self, a: Set, b: Set) -> Worked<bool> {
        Ok(self.both(a, b)? != Set::NONE)
    }

    /// Whether `a` has a situation that `b` lacks.
    pub fn exceeds(&self, a: Set, b: Set) -> Worked<bool> {
        Ok(self.without(a, b)? != Set::NONE)
    }
}

impl Diagram {
    fn split(&self, set: Set) -> Option<&Split> {
        self.splits.get(set.0.checked_sub(2)?)
    }

    fn set(&mut self, split: Split) -> Set {
        if split.yes == split.no {
            return split.yes;
        }
        *self.sets.entry(split).or_insert_with(|| {
            self.splits.push(split);
            Set(self.splits.len() + 1)
        })
    }

    fn known(&self, choice: Choice) -> Option<Set> {
        match choice {
            [test, inside, outside] if test == Set::ALL || inside == outside => Some(inside),
            [Set::NONE, _, outside] => Some(outside),
            _ => self.chosen.get(&choice).copied(),
        }
    }

    /// It keeps its own stack, since a set may depend on more facts than the thread's has room for.
    fn choose(&mut self, wanted: Choice) -> Worked<Set> {
        let (mut choice, mut waiting) = (wanted, Vec::new());
        loop {
            if let Some(set) = self.known(choice) {
                let Some(next) = waiting.pop() else { return Ok(set) };
                choice = next;
                continue;
            }
            if self.chosen.len() > MAX_STEPS {
                return Err(TooIntricate);
            }
            let fact = choice.iter().filter_map(|set| self.split(*set)).map(|split| split.fact).max().unwrap_or(0);
            let halves = choice.map(|set| match self.split(set) {
                Some(split) if split.fact == fact => (split.yes, split.no),
                _ => (set, set),
            });
            let (if_yes, if_no) = (halves.map(|(yes, _)| yes), halves.map(|(_, no)| no));
            match (self.known(if_yes), self.known(if_no)) {
                (Some(yes), Some(no)) => {
                    let set = self.set(Split { fact, yes, no });
                    self.chosen.insert(choice, set);
                }
                (yes, _) => {
                    waiting.push(choice);
                    choice = if yes.is_none() { if_yes } else { if_no };
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Set, Sets};
    use proptest::prelude::*;

    proptest! {
        /// Over four facts, a set is also the sixteen bits of its truth table.
        #[test]
        fn sets_are_equal_exactly_when_their_truth_tables_are(steps in prop::collection::vec((0..3, 0..99usize, 0..99usize), 40)) {
            let sets = Sets::default();
            let mut made = vec![(Set::NONE, 0u16), (Set::ALL, 0xffff)];
            made.extend((0..4).map(|fact| sets.fact(fact)).zip([0xaaaa, 0xcccc, 0xf0f0, 0xff00]));
            for (operation, first, second) in steps {
                let ((a, a_bits), (b, b_bits)) = (made[first % made.len()], made[second % made.len()]);
                let (set, bits) = match operation {
                    0 => (sets.both(a, b).unwrap(), a_bits & b_bits),
                    1 => (sets.either(a, b).unwrap(), a_bits | b_bits),
                    _ => (sets.without(a, b).unwrap(), a_bits & !b_bits),
                };
                prop_assert!(made.iter().all(|(other, other_bits)| (*other == set) == (*other_bits == bits)));
                made.push((set, bits));
            }
        }
    }

    #[test]
    fn a_set_may_depend_on_more_facts_than_a_stack_has_frames() {
        let sets = Sets::default();
        let any_of = |from| (from..50_000).fold(Set::NONE, |set, fact| sets.either(sets.fact(fact), set).unwrap());
        assert!(sets.exceeds(any_of(0), any_of(1)).unwrap());
    }

    #[test]
    fn a_diagram_that_doubles_with_each_fact_is_given_up() {
        let sets = Sets::default();
        let pair = |fact| sets.both(sets.fact(fact), sets.fact(fact + 40));
        assert!((0..40).try_fold(Set::NONE, |set, fact| sets.either(pair(fact)?, set)).is_err());
    }
}
