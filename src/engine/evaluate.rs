//! Conditions on real values.

use super::{Session, session::Subject, trace::Reason};
use crate::{
    Failure, Result,
    condition::{
        Check, Condition, Node, Op, Operand, Reference, Root, Test, Truth, compare::compare, formula::Formula,
    },
    name::Name,
    sql::{Argument, Bindings, Purpose, Slot, Statement, Tally},
    value::{Kind, Scalar, Value},
};
use smallvec::SmallVec;
use std::rc::Rc;

/// An operand's value, with what keeps it alive.
pub(super) enum Resolved<'a, V> {
    Fixed(Scalar<'a>),
    Read(V),
}

impl<V: Value> Resolved<'_, V> {
    #[inline]
    pub fn scalar(&self) -> Result<Scalar<'_>> {
        match self {
            Self::Fixed(scalar) => Ok(*scalar),
            Self::Read(value) => value.scalar(),
        }
    }
}

impl<V: Value> Session<'_, V> {
    /// Whether the condition has the truth `want`; unknown is a no to both. With an `amount`, it is a limit's rule.
    #[inline(always)]
    pub(super) fn holds(
        &self,
        condition: &Condition,
        want: bool,
        on: &Subject<'_, V>,
        amount: Option<i64>,
    ) -> Result<bool> {
        match &condition.root {
            _ if condition.has_sql => self.holds_with_sql(condition, want, on, amount),
            Node::Test(test) => Ok(self.truth(test, on, amount)? == Some(want)),
            Node::Fixed(value) => Ok(*value == want),
            root => self.node_holds(root, want, on, amount),
        }
    }

    fn node_holds(&self, node: &Node, want: bool, on: &Subject<'_, V>, amount: Option<i64>) -> Result<bool> {
        match node {
            Node::Test(test) => Ok(self.truth(test, on, amount)? == Some(want)),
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

    /// Settles every comparison first, then runs only the statements that can still change the answer.
    #[inline(never)]
    fn holds_with_sql(
        &self,
        condition: &Condition,
        want: bool,
        on: &Subject<'_, V>,
        amount: Option<i64>,
    ) -> Result<bool> {
        let settle = |test, want| Ok(Formula::Fixed(self.slow_truth(test, on, amount)? == Some(want)));
        let open = condition.root.reduce(want, &mut |test, want| match test.check {
            Check::Sql(_) => Ok(Formula::Leaf((test, want))),
            _ => settle(test, want),
        })?;
        Ok(open.resolve(&mut |(test, want)| settle(test, want))?.is(true))
    }

    #[inline(always)]
    fn truth(&self, test: &Test, on: &Subject<'_, V>, amount: Option<i64>) -> Result<Truth> {
        if let Check::Compare(left, op, right) = &test.check
            && self.trace.is_none()
            && on.changes.is_none()
            && let Some(left) = self.peek(left, on.record)
            && let Some(right) = self.peek(right, on.record)
        {
            return Ok(compare(left, *op, right, V::ZONE));
        }
        self.slow_truth(test, on, amount)
    }

    #[inline(always)]
    fn peek<'v>(&'v self, operand: &'v Operand, record: &'v V) -> Option<Scalar<'v>> {
        match operand {
            Operand::Reference(Reference { root, first, rest }) if rest.is_empty() => {
                self.root(*root, record).peek(first)
            }
            Operand::Literal(literal) => Some(literal.scalar(V::ZONE)),
            _ => None,
        }
    }

    #[inline(always)]
    fn root<'v>(&'v self, root: Root, record: &'v V) -> &'v V {
        match root {
            Root::Resource => record,
            Root::User => self.user,
            Root::Context => self.context,
        }
    }

    #[inline(never)]
    pub(super) fn slow_truth(&self, test: &Test, on: &Subject<'_, V>, amount: Option<i64>) -> Result<Truth> {
        let truth = match &test.check {
            Check::Compare(left, op, right) => {
                let (left, right) = (self.resolve(left, on)?, self.resolve(right, on)?);
                self.compare_values((&left, left.scalar()?), *op, &right)?
            }
            Check::Null(reference, is_null) => self.read(reference, on)?.map(|v| (v.kind() == Kind::Null) == *is_null),
            Check::In(item, list) => self.is_member(item, list, on)?,
            Check::Count(reference) => {
                let count = self.resolve_reference(reference, on)?;
                let count = count.scalar()?;
                self.note(|| Reason::of_field_count(count, amount));
                self.compare(count, Op::Lt, amount.map_or(Scalar::Null, Scalar::Int))
            }
            Check::Sql(statement) => self.run(statement, on, amount)?,
            Check::Unknown => None,
        };
        if let Some(trace) = self.trace {
            trace.saw(test, truth);
        }
        Ok(truth)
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
            self.note(|| Reason::incomparable(left, right));
        }
        truth
    }

    #[inline(always)]
    fn note(&self, reason: impl FnOnce() -> Reason) {
        if let Some(trace) = self.trace {
            trace.note(reason());
        }
    }

    fn is_member(&self, item: &Operand, list: &Reference, on: &Subject<'_, V>) -> Result<Truth> {
        let Some(items) = self.read_list(list, on)? else { return Ok(None) };
        let item = self.resolve(item, on)?;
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

    /// The items of a list, as an array; `None` if it is missing or no list.
    pub(super) fn read_list(&self, list: &Reference, on: &Subject<'_, V>) -> Result<Option<V>> {
        let items = match self.read(list, on)? {
            Some(value) if value.kind() == Kind::Array => Some(value),
            Some(value) => self.contents(&value, list.root == Root::Resource)?.map(|contents| contents.items),
            None => None,
        };
        if items.is_none() {
            self.note(|| Reason::Unusable(format!("`{list}` is not a list")));
        }
        Ok(items)
    }

    #[inline(always)]
    pub(super) fn resolve<'o>(&self, operand: &'o Operand, on: &Subject<'_, V>) -> Result<Resolved<'o, V>> {
        match operand {
            Operand::Reference(reference) => self.resolve_reference(reference, on),
            Operand::Now => Ok(Resolved::Fixed(Scalar::Date(self.now()))),
            Operand::Literal(literal) => Ok(Resolved::Fixed(literal.scalar(V::ZONE))),
        }
    }

    #[inline(always)]
    fn resolve_reference<'o>(&self, reference: &Reference, on: &Subject<'_, V>) -> Result<Resolved<'o, V>> {
        match self.read(reference, on)? {
            Some(value) if value.kind() != Kind::Null => Ok(Resolved::Read(value.simplified()?)),
            _ => {
                self.note(|| Reason::Unusable(format!("`{reference}` is null")));
                Ok(Resolved::Fixed(Scalar::Null))
            }
        }
    }

    /// The value at the end of a path, or `None` if it is missing.
    #[inline]
    fn read(&self, reference: &Reference, on: &Subject<'_, V>) -> Result<Option<V>> {
        let changed = on.changes.filter(|_| reference.root == Root::Resource).and_then(|c| c.replacing(reference));
        let (mut value, rest) = match changed {
            Some(changed) => changed,
            None => {
                (self.step(self.root(reference.root, on.record), &reference.first, reference, on)?, &*reference.rest)
            }
        };
        for name in rest {
            let Some(holder) = value else { break };
            value = self.step(&holder, name, reference, on)?;
        }
        Ok(value)
    }

    #[inline(always)]
    fn step(&self, holder: &V, name: &Name, reference: &Reference, on: &Subject<'_, V>) -> Result<Option<V>> {
        let value = match holder.kind() {
            Kind::Object => {
                self.field_of_object(holder, name, Some(on).filter(|_| reference.root == Root::Resource))?
            }
            _ => holder.field(name)?,
        };
        if let (None, Some(trace)) = (&value, self.trace) {
            trace.missing(holder, name, reference)?;
        }
        Ok(value)
    }

    fn run(&self, statement: &Rc<Statement>, on: &Subject<'_, V>, amount: Option<i64>) -> Result<Truth> {
        let Some(bindings) = self.bind(statement, on, |_| true)? else { return Ok(None) };
        let purpose = if amount.is_some() { Purpose::Sum } else { Purpose::Truth };
        if let (Some(guard), Purpose::Sum) = (self.guard(), purpose) {
            guard.lock(statement, &bindings)?;
        }
        let tally = self.tally(statement, bindings, purpose)?;
        let truth = amount.map_or(tally.truth(), |amount| tally.is_below(amount));
        match (truth, amount) {
            (None, _) => self.note(|| {
                Reason::Unusable(
                    match tally.misfit.and_then(|slot| statement.slots.get(slot)).map(|slot| &slot.operand) {
                        Some(Operand::Reference(field)) => {
                            format!("`{field}` does not fit the type that it meets in the SQL")
                        }
                        Some(_) => "`$now` does not fit the type that it meets in the SQL".into(),
                        None => "a row of the result is NULL".into(),
                    },
                )
            }),
            (_, Some(amount)) => self.note(|| Reason::Count { used: tally.total(), amount, is_field: false }),
            _ => {}
        }
        Ok(truth)
    }

    fn tally(&self, statement: &Rc<Statement>, bindings: Bindings, purpose: Purpose) -> Result<Tally> {
        if let Some(batch) =
            self.extras_if_any().map(|extras| extras.batch.borrow_mut()).as_deref_mut().and_then(Option::as_mut)
        {
            return batch.ask(statement, bindings, purpose).ok_or_else(|| Box::new(Failure::Deferred));
        }
        statement.run(self.database, &bindings, purpose)
    }

    /// The values of the `wanted` slots; `None` if one makes the statement unknown.
    pub(super) fn bind(
        &self,
        statement: &Statement,
        on: &Subject<'_, V>,
        wanted: impl Fn(&Slot) -> bool,
    ) -> Result<Option<Bindings>> {
        // Without a connection it is an error, even where a value is missing.
        self.database.dialect()?;
        let mut bindings = Bindings::with_capacity(statement.slots.len());
        for slot in &statement.slots {
            let (mut params, mut is_usable) = (SmallVec::new(), true);
            let mut add = |value: Scalar<'_>| match Argument::of(value, slot.flag, V::ZONE) {
                Some(param) => params.push(param),
                None => is_usable = false,
            };
            match &slot.operand {
                _ if !wanted(slot) => {}
                Operand::Reference(reference) => match self.read(reference, on)? {
                    Some(value) if value.is_iterable() => {
                        let list = if slot.takes_list {
                            self.contents(&value, reference.root == Root::Resource)?
                        } else {
                            None
                        };
                        for (_, item) in list.iter().flat_map(|list| list.items.entries()) {
                            add(if item.is_model() { item } else { item.simplified()? }.scalar()?);
                        }
                    }
                    Some(value) if !value.is_model() => add(value.simplified()?.scalar()?),
                    _ => {}
                },
                other => add(self.resolve(other, on)?.scalar()?),
            }
            if wanted(slot) && (!is_usable || params.is_empty()) {
                if let Operand::Reference(reference) = &slot.operand {
                    self.note(|| Reason::Unusable(format!("`{reference}` is null, empty or of the wrong type")));
                }
                return Ok(None);
            }
            bindings.push(params);
        }
        Ok(Some(bindings))
    }
}
