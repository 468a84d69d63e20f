//! One schema's conditions, for one action and resource, as sets of situations that the other schema's share.

use super::{
    canonical::{List, Meaning, Scope},
    sets::{Set, TooIntricate, Worked},
    situations::Situations,
    trends::{Trend, Trends},
};
use crate::{
    condition::{Check, Condition, Delegation, Node, Quantifier},
    schema::{Policy, Schema, Trial},
};

#[derive(Clone)]
pub struct Reading<'a> {
    pub situations: &'a Situations,
    trends: &'a Trends<'a>,
    scope: Scope<'a>,
    action: &'a str,
    resource: &'a str,
    is_new: bool,
}

impl<'a> Reading<'a> {
    /// Of the old schema and the new.
    pub fn pair(
        [old, new]: [&'a Schema; 2],
        action: &'a str,
        resource: &'a str,
        situations: &'a Situations,
        trends: &'a Trends<'a>,
    ) -> [Self; 2] {
        [(old, false), (new, true)].map(|(schema, is_new)| {
            let scope = Scope::new(schema.declared(), schema.declared().named(resource).map(|record| &**record));
            Self { situations, trends, scope, action, resource, is_new }
        })
    }

    /// For a record that is being created, or as changes leave it.
    pub fn of_draft(&self) -> Self {
        Self { scope: self.scope.of_draft(), ..self.clone() }
    }

    /// Where every one of the conditions is true.
    pub fn meeting<'c>(&self, conditions: impl IntoIterator<Item = &'c Condition>) -> Worked<Set> {
        conditions.into_iter().try_fold(Set::ALL, |met, condition| self.having(met, condition, true))
    }

    /// Whether a condition differs at most in spelling from the other schema's, and so does all that it depends on.
    pub fn is_same(&self, own: &Condition, other_reading: &Self, other: &Condition) -> bool {
        self.scope.tree(own.root()) == other_reading.scope.tree(other.root()) && self.is_steady(own.root())
    }

    fn is_steady(&self, node: &Node) -> bool {
        match node {
            Node::Fixed(_) => true,
            Node::Not(inner) => self.is_steady(inner),
            Node::All(parts) | Node::Any(parts) => parts.iter().all(|part| self.is_steady(part)),
            Node::Test(test) => match &test.check {
                Check::Quantified(it) => self.inside(self.scope.list(&it.list).inner).is_steady(&it.body),
                Check::Can(delegation) => self.asked_by(delegation).1 == Trend::default(),
                _ => true,
            },
        }
    }

    fn inside(&self, scope: Scope<'a>) -> Self {
        Self { scope, ..*self }
    }

    /// Where a node has the truth `want`. With an amount, it is a limit's rule.
    fn of_node(&self, node: &Node, want: bool, amount: Option<i64>) -> Worked<Set> {
        let sets = &self.situations.sets;
        match node {
            Node::Fixed(value) => Ok(if *value == want { Set::ALL } else { Set::NONE }),
            Node::Test(test) => match &test.check {
                Check::Quantified(quantifier) => self.of_quantifier(quantifier, want, amount),
                // A schema loads only if `can()` is asked whether it is true.
                Check::Can(delegation) => self.of_delegation(delegation),
                check => self.scope.test(check).map_or(Ok(Set::NONE), |it| self.situations.of_test(&it, want, amount)),
            },
            Node::Not(inner) => self.of_node(inner, !want, amount),
            Node::All(parts) | Node::Any(parts) if node.needs_every_part(want) => {
                parts.iter().try_fold(Set::ALL, |set, part| sets.both(self.of_node(part, want, amount)?, set))
            }
            Node::All(parts) | Node::Any(parts) => {
                parts.iter().try_fold(Set::NONE, |set, part| sets.either(self.of_node(part, want, amount)?, set))
            }
        }
    }

    /// One item can make `some()` true and `every()` false. For the other truth, no item may lack it.
    fn of_quantifier(&self, quantifier: &Quantifier, want: bool, amount: Option<i64>) -> Worked<Set> {
        let Self { situations, .. } = self;
        let (sets, List { meaning, filters, inner }) = (&situations.sets, self.scope.list(&quantifier.list));
        let mut filters = filters.iter().map(|filter| situations.fact(format!("{}\0\0{filter}", meaning.text)));
        let items = filters.try_fold(Set::ALL, |items, filter| sets.both(filter, items))?;
        let body = self.inside(inner).of_node(&quantifier.body, want, amount)?;
        let known = situations.provided(&meaning, situations.fact(meaning.text.clone()))?;
        if quantifier.is_every == want {
            sets.without(known, situations.having_item(&meaning.text, sets.without(items, body)?)?)
        } else {
            sets.both(known, situations.having_item(&meaning.text, sets.both(items, body)?)?)
        }
    }

    /// The new schema's answer is the old one's, but for where the decision may have widened or narrowed.
    fn of_delegation(&self, delegation: &Delegation) -> Worked<Set> {
        let (situations, (meaning, trend)) = (self.situations, self.asked_by(delegation));
        let fact = |what: &str| situations.fact(format!("{what} {}", meaning.text));
        let mut granted = fact("granted");
        if self.is_new && trend.may_narrow {
            granted = situations.sets.without(granted, fact("lost"))?;
        }
        if self.is_new && trend.may_widen {
            granted = situations.sets.either(granted, fact("gained"))?;
        }
        situations.provided(&meaning, granted)
    }

    fn asked_by(&self, delegation: &Delegation) -> (Meaning, Trend) {
        let (target, declared) = self.scope.target(delegation.target.as_ref());
        let resource = declared.map_or(self.resource, |declared| declared.name.text());
        let action = delegation.action.as_deref().unwrap_or(self.action);
        let text = format!("{action} on {resource:?} {}", target.text);
        (Meaning { text, ..target }, self.trends.of(resource, action, self.resource))
    }
}

impl Trial for Reading<'_> {
    type Cases = Set;
    type Error = TooIntricate;

    const ALL: Set = Set::ALL;
    const NONE: Set = Set::NONE;

    fn without(&self, cases: Set, others: Set) -> Worked<Set> {
        self.situations.sets.without(cases, others)
    }

    fn having(&self, among: Set, condition: &Condition, want: bool) -> Worked<Set> {
        self.situations.sets.both(self.of_node(condition.root(), want, None)?, among)
    }

    fn with_room(&self, among: Set, _: &Policy, rule: &Condition, amount: i64) -> Worked<Set> {
        self.situations.sets.both(self.of_node(rule.root(), true, Some(amount))?, among)
    }
}
