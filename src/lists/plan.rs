//! The decision as a WHERE clause: the same policies and order, with columns in place of the record.

use super::{
    clause::{Clause, inexact, render},
    compare::Term,
    json::{Json, Side, compare_sides},
    subquery::subquery,
    table::{Table, Target},
};
use crate::{
    Result,
    condition::{Check, Condition, Op, Operand, Reference, Root, Test, formula::Formula, sql::Query},
    decide::{Decider, DecidingRoles, Permission, RoleRules, Subject},
    schema::{Limit, Policy, Schema},
    value::{Scalar, Value, name::Hashed},
};
use std::rc::Rc;

/// Each change between grants and bans nests the clause deeper.
const MAX_ALTERNATIONS: usize = 64;

fn on_resource(operand: &Operand) -> Option<&Reference> {
    if let Operand::Reference(reference @ Reference { root: Root::Resource, .. }) = operand {
        Some(reference)
    } else {
        None
    }
}

fn reads_record(test: &Test) -> bool {
    match &test.check {
        Check::Compare(left, _, right) => on_resource(left).or(on_resource(right)).is_some(),
        Check::In(item, list) => on_resource(item).is_some() || list.root == Root::Resource,
        Check::Null(reference, _) | Check::Count(reference) => reference.root == Root::Resource,
        Check::Sql(statement) => statement.slots.iter().any(|slot| slot.on_resource().is_some()),
        Check::Unknown => false,
    }
}

/// A test on the record, waiting to be written as SQL.
#[derive(Clone, Copy)]
struct PendingTest<'r> {
    test: &'r Test,
    want: bool,
    amount: Option<i64>,
}

/// Works out which rows the user that a `Decider` is for is granted.
pub struct Lister<'d, 'a, V: Value> {
    pub decider: &'d Decider<'a, V>,
}

impl<V: Value> Lister<'_, '_, V> {
    pub fn where_clause(&self, permission: &Permission, target: &Target) -> Result<Query> {
        let table = Table::new(target, self.decider.reader().lookups.database, V::ZONE)?;
        let roles = self.decider.roles_of(permission)?;
        let rows = roles.as_ref().map_or(Ok(Formula::Fixed(false)), |roles| self.granted_rows(roles))?;
        // Only now is SQL written, so a test that the user's own values have made idle needs no column.
        Ok(render(rows.resolve(&mut |open| self.translate(open, &table))?))
    }

    /// Whether some record may be granted, once all that depends only on the user and the context is settled.
    pub fn can_some(&self, schema: &Schema, action: Hashed<'_>, resource: Hashed<'_>) -> Result<bool> {
        let held = self.decider.rules(schema, action, resource)?;
        Ok(!self.granted_rows(&DecidingRoles { granting: &held, banning: RoleRules::new() })?.is(false))
    }

    fn granted_rows<'r>(&self, roles: &'r DecidingRoles<'_>) -> Result<Formula<PendingTest<'r>>> {
        let Some(any) = roles.granting.iter().find(|rules| rules.candidate.is_some()) else {
            return Ok(Formula::Fixed(false));
        };
        let required = Formula::join(true, any.require.iter().map(|condition| self.open(condition, true, None)))?;
        let mut parts = vec![required];
        let (mut granted, mut not_banned) = (Vec::new(), Vec::new());
        let all = roles.granting.iter().map(|rules| (rules, true)).chain(roles.banning.iter().map(|r| (r, false)));
        for (rules, may_grant) in all.filter(|_| parts.iter().all(|required| !required.is(false))) {
            for parent in &rules.parents {
                not_banned.push(chain(&self.steps(parent)?, true)?);
            }
            let steps = self.steps(&rules.policies)?;
            granted.extend(may_grant.then(|| chain(&steps, false)).transpose()?);
            not_banned.extend(
                (rules.has_ban && (roles.granting.len() > 1 || !may_grant)).then(|| chain(&steps, true)).transpose()?,
            );
        }
        parts.push(Formula::any(granted));
        parts.append(&mut not_banned);
        Ok(Formula::all(parts))
    }

    /// For each policy that can be reached: whether it is a ban, and the rows it grants or leaves unbanned.
    fn steps<'r>(&self, policies: &'r [Rc<Policy>]) -> Result<Vec<(bool, Formula<PendingTest<'r>>)>> {
        let mut steps = Vec::new();
        for policy in policies {
            let mut rows = self.open(&policy.records, !policy.is_ban(), None)?;
            if let (Limit::Amount(amount, rule), false) = (&policy.limit, rows.is(false)) {
                rows = Formula::all([rows, self.open(rule, true, Some(*amount))?]);
            }
            let (is_idle, is_last) = (rows.is(policy.is_ban()), rows.is(!policy.is_ban()));
            steps.extend((!is_idle).then_some((policy.is_ban(), rows)));
            if is_last {
                break;
            }
        }
        Ok(steps)
    }

    /// Settles all that does not depend on the record: comparisons first, then the statements still needed.
    fn open<'r>(&self, condition: &'r Condition, want: bool, amount: Option<i64>) -> Result<Formula<PendingTest<'r>>> {
        let settle = |open: PendingTest<'r>, statements: bool| {
            if self.is_unknown_for_every_record(open.test)? {
                return Ok(Formula::Fixed(false));
            }
            if reads_record(open.test) || (!statements && matches!(open.test.check, Check::Sql(_))) {
                return Ok(Formula::Leaf(open));
            }
            Ok(Formula::Fixed(
                self.decider.evaluator.slow_truth(open.test, &Subject::of(self.decider.reader().user), amount)?
                    == Some(open.want),
            ))
        };
        let rest = condition.root.reduce(want, &mut |test, want| settle(PendingTest { test, want, amount }, false))?;
        rest.resolve(&mut |open| settle(open, true))
    }

    /// Whether the record is compared with a value that is missing or null.
    fn is_unknown_for_every_record(&self, test: &Test) -> Result<bool> {
        let Check::Compare(left, _, right) = &test.check else { return Ok(false) };
        let other = match (on_resource(left), on_resource(right)) {
            (Some(_), None) => right,
            (None, Some(_)) => left,
            _ => return Ok(false),
        };
        Ok(self.decider.reader().resolve(other, &Subject::of(self.decider.reader().user))?.scalar()? == Scalar::Null)
    }

    fn with_side(
        &self,
        operand: &Operand,
        table: &Table<'_>,
        clause: impl FnOnce(&Side<'_>) -> Result<Clause>,
    ) -> Result<Clause> {
        if let Some(field) = on_resource(operand) {
            return clause(&Side::of_field(table, field)?);
        }
        let value = self.decider.reader().resolve(operand, &Subject::of(self.decider.reader().user))?;
        clause(&Side::Plain(Term::Value(value.scalar()?)))
    }

    fn translate(&self, PendingTest { test, want, amount }: PendingTest<'_>, table: &Table<'_>) -> Result<Clause> {
        // Nothing that is read through it is the record.
        let no_record = &Subject::of(self.decider.reader().user);
        let asked = |op: Op| if want { op } else { op.negated() };
        match &test.check {
            Check::Compare(left, op, right) => self.with_side(left, table, |left| {
                self.with_side(right, table, |right| compare_sides(table, left, asked(*op), right))
            }),
            Check::Null(field, is_null) => match Json::of(table, field)? {
                Some(json) => Ok(json.null(*is_null == want)),
                None => table.null(field, *is_null == want),
            },
            Check::Count(field) => {
                let amount = Side::Plain(Term::Value(amount.map_or(Scalar::Null, Scalar::Int)));
                compare_sides(table, &Side::of_field(table, field)?, asked(Op::Lt), &amount)
            }
            Check::In(item, list) => match on_resource(item).filter(|_| list.root != Root::Resource) {
                None => match Json::of(table, list)? {
                    Some(json) => self.with_side(item, table, |item| json.holds(table, asked(Op::Eq), item)),
                    None => Err(inexact(format!(
                        "`{list}` is a list, which no column is; test it with a SELECT, or use accessAll()"
                    ))),
                },
                Some(field) => {
                    let side = Side::of_field(table, field)?;
                    let Some(items) = self.decider.reader().read_list(list, no_record)? else {
                        return Ok(Formula::Fixed(false));
                    };
                    let items = items.entries().map(|(_, item)| item.simplified()).collect::<Result<Vec<_>>>()?;
                    side.among(table, asked(Op::Eq), &items.iter().map(V::scalar).collect::<Result<Vec<_>>>()?)
                }
            },
            Check::Sql(statement) => {
                match self.decider.reader().bind(statement, no_record, |slot| slot.on_resource().is_none())? {
                    Some(bindings) => subquery(table, statement, &bindings, want, amount),
                    None => Ok(Formula::Fixed(false)),
                }
            }
            Check::Unknown => Ok(Formula::Fixed(false)),
        }
    }
}

/// The rows that a role grants; with `otherwise`, also those that no policy decides, which leaves the unbanned.
fn chain<'r>(steps: &[(bool, Formula<PendingTest<'r>>)], otherwise: bool) -> Result<Formula<PendingTest<'r>>> {
    let runs: Vec<_> = steps.chunk_by(|a, b| a.0 == b.0).collect();
    if runs.len() > MAX_ALTERNATIONS {
        return Err(inexact("a role alternates between grants and bans past the limit of 64 times; use accessAll()"));
    }
    Ok(runs.into_iter().rev().fold(Formula::Fixed(otherwise), |later, run| {
        let parts = run.iter().map(|(_, rows)| rows.clone()).chain([later]);
        if run.iter().any(|(is_ban, _)| *is_ban) { Formula::all(parts) } else { Formula::any(parts) }
    }))
}
