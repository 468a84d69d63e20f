//! Conditions on real values.

use super::{
    binding::bind,
    events::Reason,
    lookups::Patience,
    narrowing::filters,
    reader::{Reader, Resolved},
    related::{Reached, follows_relation},
    subject::{Item, Scope, Subject},
    trace::Trace,
};
use crate::{
    Result,
    condition::{
        Check, Condition, Delegation, Node, Op, Operand, Quantifier, Reference, Root, Test, Truth, compare::compare,
        formula::Formula, sql::Statement,
    },
    database::Purpose,
    value::{Kind, Scalar, Value},
};
use std::rc::Rc;

pub struct Evaluator<'a, V> {
    pub reader: Reader<'a, V>,
}

impl<V: Value> Evaluator<'_, V> {
    /// Whether the condition has the truth `want`; unknown is a no to both. With an `amount`, it is a limit's rule.
    #[inline(always)]
    pub fn holds(&self, condition: &Condition, want: bool, on: &Subject<'_, V>, amount: Option<i64>) -> Result<bool> {
        match condition.root() {
            root if condition.has_sql || on.scope.is_some() => self.holds_with_queries(root, want, on, amount),
            Node::Test(test) => self.passes(test, want, on, amount),
            Node::Fixed(value) => Ok(*value == want),
            root => self.node_holds(root, want, on, amount),
        }
    }

    fn node_holds(&self, node: &Node, want: bool, on: &Subject<'_, V>, amount: Option<i64>) -> Result<bool> {
        match node {
            Node::Test(test) => self.passes(test, want, on, amount),
            Node::Fixed(value) => Ok(*value == want),
            Node::Not(inner) => self.node_holds(inner, !want, on, amount),
            Node::All(parts) | Node::Any(parts) => {
                let every = node.needs_every_part(want);
                for part in parts {
                    if self.node_holds(part, want, on, amount)? != every {
                        return Ok(!every);
                    }
                }
                Ok(every)
            }
        }
    }

    /// Settles what is at hand first, then runs only the queries that can still change the answer.
    #[inline(never)]
    fn holds_with_queries(&self, node: &Node, want: bool, on: &Subject<'_, V>, amount: Option<i64>) -> Result<bool> {
        if let Node::Test(test) = node {
            return self.passes_slowly(test, want, on, amount);
        }
        let settle = |test, want| Ok(Formula::Fixed(self.passes_slowly(test, want, on, amount)?));
        let open = node.reduce(want, &mut |test, want| match may_query(test, on) {
            true => Ok(Formula::Leaf((test, want))),
            false => settle(test, want),
        })?;
        Ok(open.resolve(&mut |(test, want)| settle(test, want))?.is(true))
    }

    /// For a subject without a scope.
    #[inline(always)]
    fn passes(&self, test: &Test, want: bool, on: &Subject<'_, V>, amount: Option<i64>) -> Result<bool> {
        if let Check::Compare(left, op, right) = &test.check
            && self.reader.trace.is_none()
            && on.changes.is_none()
            && let Some(left) = self.reader.peek(left, on.record)
            && let Some(right) = self.reader.peek(right, on.record)
        {
            return Ok(compare(left, *op, right, V::ZONE) == Some(want));
        }
        self.passes_slowly(test, want, on, amount)
    }

    #[inline(never)]
    pub fn passes_slowly(&self, test: &Test, want: bool, on: &Subject<'_, V>, amount: Option<i64>) -> Result<bool> {
        let truth = match &test.check {
            Check::Compare(left, op, right) => {
                let (left, right) = (self.reader.resolve(left, on)?, self.reader.resolve(right, on)?);
                self.compare_values((&left, left.scalar()?), *op, &right)?
            }
            Check::Null(reference, is_null) => match self.reader.reach(reference, on, &[])? {
                Reached::Value(value) => Some((value.kind() == Kind::Null) == *is_null),
                Reached::NoRow => Some(*is_null),
                Reached::Row(_) => Some(!*is_null),
                Reached::Unknown | Reached::Rows(_) => None,
            },
            Check::Has(reference) => {
                let _unheard = self.reader.trace.map(Trace::pause);
                Some(self.reader.read(reference, on)?.is_some_and(|value| value.kind() != Kind::Null))
            }
            Check::Quantified(quantifier) => self.quantified(quantifier, want, on, amount)?,
            Check::Can(delegation) => self.delegated(delegation, on)?,
            Check::In(item, list) => self.is_member(item, list, on)?,
            Check::Count(reference) => {
                let count = self.reader.resolve_reference(reference, on)?;
                let count = count.scalar()?;
                self.reader.note(|| Reason::of_field_count(count, amount));
                self.compare(count, Op::Lt, amount.map_or(Scalar::Null, Scalar::Int))
            }
            Check::Sql(statement) => self.run(statement, on, amount)?,
            Check::Unknown => None,
        };
        if let Some(trace) = self.reader.trace {
            trace.saw(test, truth);
        }
        Ok(truth == Some(want))
    }

    /// It works out only whether the truth is `want`. Otherwise the answer is for an explanation.
    fn quantified(
        &self,
        quantifier: &Quantifier,
        want: bool,
        on: &Subject<'_, V>,
        amount: Option<i64>,
    ) -> Result<Truth> {
        let Quantifier { is_every, list, body, .. } = quantifier;
        let needs_every_item = *is_every == want;
        let is_narrowed = !needs_every_item && on.place().is_some() && list.root.is_of_record();
        let filters = if is_narrowed { filters(&self.reader, quantifier, want, on)? } else { Vec::new() };
        let items: Vec<Item<V>> = match self.reader.reach(list, on, &filters)? {
            Reached::Rows(rows) => rows.into_iter().map(Item::Row).collect(),
            Reached::Value(value) if let Some(items) = self.reader.items_of(Some(value.clone()), list)? => {
                items.entries().map(|(_, item)| Item::Given(item)).collect()
            }
            _ => return Ok(None),
        };
        let mut scope = on.scope.cloned().unwrap_or(Scope { place: None, variables: Vec::new() });
        let (mut patience, seen) = (Patience::default(), self.reader.trace.map(Trace::tests_seen));
        let mut holds = needs_every_item;
        for item in items {
            scope.variables.push(item);
            let passes = patience.take(self.holds_with_queries(body, want, &on.within(&scope), amount))?;
            scope.variables.pop();
            if passes == Some(!needs_every_item) {
                (holds, patience) = (!needs_every_item, Patience::default());
                break;
            }
        }
        let was_unknown = self.reader.trace.zip(seen).is_some_and(|(trace, seen)| trace.fold_tests_since(seen));
        patience.finish(if holds { Some(want) } else { (!was_unknown).then_some(!want) })
    }

    fn delegated(&self, Delegation { action, target }: &Delegation, on: &Subject<'_, V>) -> Result<Truth> {
        let Some((place, action)) = on.place().zip(action.as_deref().map(str::as_bytes).or(on.action())) else {
            return Ok(None);
        };
        let Some(path) = target else { return place.delegate.can(action, place.row, on).map(Some) };
        if let Some(assumed) = place.assumed.filter(|_| Some(action) == on.action())
            && (path.root, path.first.text(), path.rest.len()) == (Root::Resource, assumed.upward.name.text(), 0)
        {
            assumed.was_used.set(true);
            return Ok(Some(assumed.is_granted));
        }
        match self.reader.reach(path, on, &[])? {
            Reached::Row(row) => return place.delegate.can(action, Some(&row), on).map(Some),
            Reached::NoRow => self.reader.note(|| Reason::Unusable(format!("`{path}` is null"))),
            _ => self.reader.note(|| Reason::Unusable(format!("`{path}` is no declared relation"))),
        }
        Ok(None)
    }

    /// The left side comes with its scalar, which a list's items share.
    #[inline(always)]
    fn compare_values(&self, left: (&Resolved<'_, V>, Scalar<'_>), op: Op, right: &Resolved<'_, V>) -> Result<Truth> {
        if let ((Resolved::Read(left), Scalar::Other), Resolved::Read(right)) = (left, right)
            && op.is_equality()
            && let Some(is_same) = left.is_same_record(right)?
        {
            return Ok(Some(is_same == (op == Op::Eq)));
        }
        Ok(self.compare(left.1, op, right.scalar()?))
    }

    #[inline(always)]
    fn compare(&self, left: Scalar<'_>, op: Op, right: Scalar<'_>) -> Truth {
        let truth = compare(left, op, right, V::ZONE);
        if truth.is_none() {
            self.reader.note(|| Reason::incomparable(left, right));
        }
        truth
    }

    fn is_member(&self, item: &Operand, list: &Reference, on: &Subject<'_, V>) -> Result<Truth> {
        let Some(items) = self.reader.read_list(list, on)? else { return Ok(None) };
        let item = self.reader.resolve(item, on)?;
        let (item, mut truth) = ((&item, item.scalar()?), Some(false));
        for (_, candidate) in items.entries() {
            match self.compare_values(item, Op::Eq, &Resolved::Read(candidate.simplified()?))? {
                Some(true) => return Ok(Some(true)),
                Some(false) => {}
                None => truth = None,
            }
        }
        Ok(truth)
    }

    fn run(&self, statement: &Rc<Statement>, on: &Subject<'_, V>, amount: Option<i64>) -> Result<Truth> {
        let Some(bindings) = bind(&self.reader, statement, on, |_| true)? else { return Ok(None) };
        let purpose = if amount.is_some() { Purpose::Sum } else { Purpose::Truth };
        let tally = self.reader.lookups.tally(statement, bindings, purpose)?;
        let truth = amount.map_or(tally.truth(), |amount| tally.is_below(amount));
        match (truth, amount) {
            (None, _) => self.reader.note(|| {
                Reason::Unusable(
                    match tally.misfit.and_then(|slot| statement.slots.get(slot)).map(|slot| &slot.operand) {
                        Some(Operand::Reference(field)) => {
                            format!("`{field}` does not fit the type that it meets in the SQL")
                        }
                        Some(Operand::Now(_)) => "`$now` does not fit the type that it meets in the SQL".into(),
                        Some(_) => "a value does not fit the type that it meets in the SQL".into(),
                        None => "a row of the result is NULL".into(),
                    },
                )
            }),
            (_, Some(amount)) => self.reader.note(|| Reason::Count { used: tally.total(), amount, is_field: false }),
            _ => {}
        }
        Ok(truth)
    }
}

fn may_query<V>(test: &Test, on: &Subject<'_, V>) -> bool {
    match test.check {
        Check::Sql(_) | Check::Can(_) | Check::Quantified(_) => true,
        _ => on.scope.is_some() && test.references().into_iter().any(|reference| follows_relation(reference, on)),
    }
}
