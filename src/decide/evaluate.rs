//! Conditions on real values.

use super::{
    events::Reason,
    reader::{Reader, Resolved},
    subject::Subject,
};
use crate::{
    Result,
    condition::{
        Check, Condition, Node, Op, Operand, Reference, Test, Truth, compare::compare, formula::Formula, sql::Statement,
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
            && self.reader.trace.is_none()
            && on.changes.is_none()
            && let Some(left) = self.reader.peek(left, on.record)
            && let Some(right) = self.reader.peek(right, on.record)
        {
            return Ok(compare(left, *op, right, V::ZONE));
        }
        self.slow_truth(test, on, amount)
    }

    #[inline(never)]
    pub fn slow_truth(&self, test: &Test, on: &Subject<'_, V>, amount: Option<i64>) -> Result<Truth> {
        let truth = match &test.check {
            Check::Compare(left, op, right) => {
                let (left, right) = (self.reader.resolve(left, on)?, self.reader.resolve(right, on)?);
                self.compare_values((&left, left.scalar()?), *op, &right)?
            }
            Check::Null(reference, is_null) => {
                self.reader.read(reference, on)?.map(|v| (v.kind() == Kind::Null) == *is_null)
            }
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
        let Some(bindings) = self.reader.bind(statement, on, |_| true)? else { return Ok(None) };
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
                        Some(_) => "`$now` does not fit the type that it meets in the SQL".into(),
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
