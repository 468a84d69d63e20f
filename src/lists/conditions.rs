//! The rows for which a condition has one truth.

use super::{
    frames::{End, Frames, Route, Start, refused, through},
    wanted::{Field, Frame, Hop, OpenTest, Step, Wanted, others, related},
};
use crate::{
    Result,
    condition::{Check, Delegation, Node, Quantifier, Reference, Root, Test, formula::Formula},
    decide::{Decider, Item, Scope, Subject},
    schema::{Relation, Rules},
    value::{Scalar, Value},
};
use std::{cell::Cell, rc::Rc};

/// What a condition's references stand for.
#[derive(Clone)]
pub struct Setting<'s, 'r, V> {
    pub record: Start,
    pub rules: &'r Rules,
    pub variables: Vec<Variable<V>>,
    /// An answer that is taken for granted where the decision asks for itself through this relation, with whether it did.
    pub assumed: Option<(&'s Relation, bool, &'s Cell<bool>)>,
}

#[derive(Clone)]
pub enum Variable<V> {
    Given(V),
    Row(Rc<Frame>),
}

/// Gives the rows on which `can()` is true, for an action in lower case.
pub type Delegate<'d, 'r, V> = &'d dyn Fn(&[u8], &Start, &'r Rules) -> Result<Wanted<'r, V>>;

pub struct Conditions<'c, 'a, 'r, V: Value> {
    pub decider: &'c Decider<'a, V>,
    pub frames: &'c Frames<'c>,
    pub delegate: Delegate<'c, 'r, V>,
}

/// Runs work with a subject from which all but the record can be read.
pub fn without_record<V: Value, T>(
    decider: &Decider<'_, V>,
    rules: &Rules,
    variables: &[Option<V>],
    work: impl FnOnce(&Subject<'_, V>) -> T,
) -> T {
    // The user stands in the places that nothing reads.
    let user = decider.reader().user;
    let variables = variables.iter().map(|item| Item::Given(item.as_ref().unwrap_or(user).clone())).collect();
    work(&Subject::under(rules, user).within(&Scope { place: None, variables }))
}

impl<V: Value> Setting<'_, '_, V> {
    /// `None` for a reference that starts at no row.
    fn start(&self, reference: &Reference) -> Option<Start> {
        match reference.root {
            Root::Resource => Some(self.record.clone()),
            Root::Variable { slot, .. } if let Some(Variable::Row(frame)) = self.variables.get(usize::from(slot)) => {
                Some(Start { frame: frame.clone(), is_draft: false })
            }
            _ => None,
        }
    }

    fn given(&self) -> Vec<Option<V>> {
        self.variables.iter().map(|it| if let Variable::Given(item) = it { Some(item.clone()) } else { None }).collect()
    }

    fn with(&self, variable: Variable<V>) -> Self {
        let mut inner = self.clone();
        inner.variables.push(variable);
        inner
    }
}

impl<'r, V: Value> Conditions<'_, '_, 'r, V> {
    /// Settles all that does not depend on the record: comparisons first, then the statements still needed.
    pub fn rows(
        &self,
        node: &'r Node,
        want: bool,
        amount: Option<i64>,
        at: &Setting<'_, 'r, V>,
    ) -> Result<Wanted<'r, V>> {
        let settle = |test, want| {
            let passes = |on: &Subject<'_, V>| self.decider.evaluator.passes_slowly(test, want, on, amount);
            without_record(self.decider, at.rules, &at.given(), passes)
        };
        let is_of_record = |test: &Test| test.references().iter().any(|reference| at.start(reference).is_some());
        let open = node.reduce(want, &mut |test, want| match test.check {
            Check::Sql(_) | Check::Can(_) | Check::Quantified(_) => Ok(Formula::Leaf((test, want))),
            _ if !is_of_record(test) => settle(test, want).map(Formula::Fixed),
            _ if self.is_unknown_for_every_row(test, at)? => Ok(Formula::Fixed(false)),
            _ => Ok(Formula::Leaf((test, want))),
        })?;
        open.resolve(&mut |(test, want)| {
            self.frames.count_step()?;
            match &test.check {
                Check::Can(delegation) if want => self.delegated(delegation, at),
                Check::Can(_) => Ok(Formula::Fixed(false)),
                Check::Quantified(quantifier) => self.quantified(quantifier, want, amount, at),
                _ if is_of_record(test) => Ok(self.on_columns(test, want, amount, at)),
                _ => settle(test, want).map(Formula::Fixed),
            }
        })
    }

    /// Whether a row is compared with a value that is missing or null.
    fn is_unknown_for_every_row(&self, test: &Test, at: &Setting<'_, 'r, V>) -> Result<bool> {
        let Check::Compare(left, _, right) = &test.check else { return Ok(false) };
        let Some(value) = [left, right].into_iter().find(|side| side.reference().and_then(|it| at.start(it)).is_none())
        else {
            return Ok(false);
        };
        without_record(self.decider, at.rules, &at.given(), |on| {
            Ok(self.decider.reader().resolve(value, on)?.scalar()? == Scalar::Null)
        })
    }

    fn on_columns(&self, test: &'r Test, want: bool, amount: Option<i64>, at: &Setting<'_, 'r, V>) -> Wanted<'r, V> {
        let (mut hops, mut fields) = (Vec::<Hop>::new(), Vec::new());
        for (written, start) in test.references().into_iter().filter_map(|it| Some((it, at.start(it)?))) {
            let Route { hops: own, last, end } = self.frames.route(start, written);
            match (end, &test.check) {
                (End::Field(path), _) => fields.push(Field { written, frame: last.frame, path }),
                (End::Row, Check::Null(_, is_null)) => return through(own, Formula::Fixed(*is_null != want)),
                (End::Relation(relation), Check::Null(_, is_null)) if relation.is_one() => {
                    return through(own, self.parent_is_null(&last, relation, *is_null == want));
                }
                _ => return Formula::Fixed(false),
            }
            for hop in own {
                hops.extend(hops.iter().all(|known| known.to.number != hop.to.number).then_some(hop));
            }
        }
        let open = OpenTest { test, want, amount, rules: at.rules, variables: at.given(), fields };
        through(hops, Formula::Leaf(Step::Test(Rc::new(open))))
    }

    fn parent_is_null(&self, from: &Start, relation: Rc<Relation>, is_null: bool) -> Wanted<'r, V> {
        match self.frames.parent(from, &relation) {
            None => Formula::Fixed(is_null),
            Some(_) if is_null => Formula::Leaf(Step::NoParent(from.frame.clone(), relation)),
            Some(hop) => related(hop, Formula::Fixed(true)),
        }
    }

    fn quantified(
        &self,
        quantifier: &'r Quantifier,
        want: bool,
        amount: Option<i64>,
        at: &Setting<'_, 'r, V>,
    ) -> Result<Wanted<'r, V>> {
        let Quantifier { is_every, list, body, .. } = quantifier;
        let (needs_every_item, for_item) = (*is_every == want, |item| self.rows(body, want, amount, &at.with(item)));
        let Some(start) = at.start(list) else {
            let items =
                without_record(self.decider, at.rules, &at.given(), |on| self.decider.reader().read_list(list, on))?;
            let Some(items) = items else { return Ok(Formula::Fixed(false)) };
            return Formula::join(needs_every_item, items.entries().map(|(_, item)| for_item(Variable::Given(item))));
        };
        let Route { hops, last, end } = self.frames.route(start, list);
        let inner = match end {
            End::Relation(relation) if relation.is_one() => Formula::Fixed(false),
            End::Relation(_) if last.is_draft => Formula::Fixed(needs_every_item),
            End::Relation(relation) => {
                let (hop, onward) = self.frames.children(&last.frame, &relation);
                let passing = for_item(Variable::Row(onward.as_ref().unwrap_or(&hop).to.clone()))?;
                let onward = onward.into_iter().collect();
                match needs_every_item {
                    true => Formula::Leaf(Step::NoneRelated(hop, Box::new(through(onward, others(passing))))),
                    false => related(hop, through(onward, passing)),
                }
            }
            End::Field(_) if hops.is_empty() && list.root == Root::Resource => refused(format!(
                "`{list}` is a list, which no column is; declare it as a `many` relation, or use accessAll()"
            )),
            End::Field(_) | End::Row | End::Unknown => Formula::Fixed(false),
        };
        Ok(through(hops, inner))
    }

    fn delegated(&self, Delegation { action, target }: &Delegation, at: &Setting<'_, 'r, V>) -> Result<Wanted<'r, V>> {
        let action = action.as_deref().map_or(&*at.rules.action, str::as_bytes);
        let Some(path) = target else { return (self.delegate)(action, &at.record, at.rules) };
        if let Some((upward, is_granted, was_used)) = at.assumed.filter(|_| *action == *at.rules.action)
            && (path.root, path.first.text(), path.rest.len()) == (Root::Resource, upward.name.text(), 0)
        {
            was_used.set(true);
            return Ok(Formula::Fixed(is_granted));
        }
        let Some(Route { mut hops, last, end }) = at.start(path).map(|start| self.frames.route(start, path)) else {
            return Ok(Formula::Fixed(false));
        };
        let frame = match end {
            End::Row => last.frame,
            End::Relation(relation)
                if relation.is_one()
                    && let Some(hop) = self.frames.parent(&last, &relation) =>
            {
                hops.push(hop.clone());
                hop.to
            }
            _ => return Ok(Formula::Fixed(false)),
        };
        Ok(through(hops, (self.delegate)(action, &Start { frame, is_draft: false }, at.rules)?))
    }
}
