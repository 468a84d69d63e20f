//! The rows that a decision grants: the same roles, policies and order, with a table in place of the record.

use super::{
    clause::inexact,
    conditions::{Conditions, Setting},
    frames::{Frames, Start, refused},
    held::HeldRows,
    order::{Turn, in_order},
    wanted::{Frame, Level, Step, Wanted, merged, others},
};
use crate::{
    Result,
    condition::{Condition, formula::Formula},
    decide::{Decider, DecidingRoles, Holder, RoleRules},
    schema::{Limit, MAX_DELEGATIONS, Policy, Resource, Rules, is_creation},
    value::{Value, name::Name},
};
use std::{cell::Cell, rc::Rc};
use typed_arena::Arena;

/// Whether a policy shows a field.
pub type Shows<'s> = &'s dyn Fn(&Policy) -> bool;

pub struct Planner<'p, 'a, 'r, V: Value> {
    pub decider: &'p Decider<'a, V>,
    /// Those of the outermost decision.
    pub roles: &'r DecidingRoles<'r>,
    /// Keeps the rules that `can()` leads to, whose tests the result borrows.
    pub kept: &'r Arena<RoleRules>,
    pub frames: Frames<'r>,
    /// Whether the caller's table is the resource's own, with the columns that it is declared with.
    pub is_stored: bool,
    /// Whether to look up if the user holds a role on any record at all, which a clause leaves to the server.
    pub looks_up_roles: bool,
    /// The decisions that wait for the present one.
    pub depth: Cell<usize>,
}

impl<'r, V: Value> Planner<'_, '_, 'r, V> {
    /// The caller's frame, and those of its rows that are granted with all these fields shown.
    pub fn plan(&self, visible: &[Shows<'_>]) -> Result<(Rc<Frame>, Wanted<'r, V>)> {
        let first = self.roles.granting.first();
        let frame = self.frames.open(first.and_then(|rules| rules.declared.as_ref()));
        let row = Start { frame: frame.clone(), is_draft: first.is_some_and(|rules| is_creation(&rules.action)) };
        Ok((frame, merged(self.decision(self.roles.granting, &self.roles.banning, &row, visible)?)))
    }

    fn is_stored(&self, row: &Start) -> bool {
        row.frame.number > 0 || self.is_stored
    }

    fn decision(
        &self,
        granting: &'r [Rc<Rules>],
        banning: &'r [Rc<Rules>],
        row: &Start,
        visible: &[Shows<'_>],
    ) -> Result<Wanted<'r, V>> {
        let Some(rules) = granting.iter().find(|rules| rules.could_grant()) else { return Ok(Formula::Fixed(false)) };
        let roles = DecidingRoles { granting, banning: banning.into(), ..*self.roles };
        let at = Setting { record: row.clone(), rules, variables: Vec::new(), assumed: None };
        let is_as_fetched = self.is_stored(row) && row.is_draft == is_creation(&rules.action) && visible.is_empty();
        let Some(upward) = roles.upward().filter(|_| is_as_fetched) else {
            return self.granted(&roles, banning, &at, visible);
        };
        // A row is granted whatever its parent, or else just if that is. So the granted rows grow down from the former.
        let (frame, was_used) = (self.frames.open(Some(self.roles.schema.declared().target(upward))), Cell::new(false));
        let assuming = |is_granted| {
            let record = Start { frame: frame.clone(), is_draft: row.is_draft };
            let at = Setting { record, assumed: Some((upward, is_granted, &was_used)), ..at.clone() };
            self.granted(&roles, banning, &at, &[]).map(merged)
        };
        let roots = assuming(false)?;
        if let Formula::Fixed(_) = roots {
            return Ok(roots);
        } else if !was_used.get() {
            return self.granted(&roles, banning, &at, &[]);
        }
        let level = Level { roots, heirs: assuming(true)?, frame: frame.clone(), parents: vec![(upward.clone(), 0)] };
        Ok(Formula::Leaf(Step::InTree(row.frame.clone(), Rc::new([level]))))
    }

    fn granted(
        &self,
        roles: &DecidingRoles<'r>,
        banning: &'r [Rc<Rules>],
        at: &Setting<'_, 'r, V>,
        visible: &[Shows<'_>],
    ) -> Result<Wanted<'r, V>> {
        let required =
            Formula::join(true, at.rules.require.iter().map(|condition| self.rows(condition, true, None, at)))?;
        if required.is(false) {
            return Ok(required);
        }
        let (mut own, mut unbanned) = (Vec::new(), Vec::new());
        let is_alone = roles.granting.len() == 1 && roles.on_records().is_empty();
        for (rules, may_grant) in roles.granting.iter().map(|it| (it, true)).chain(banning.iter().map(|it| (it, false)))
        {
            for parent in &rules.parents {
                unbanned.push(in_order(&turns(&self.tried(parent, at)?, &|_| true), true)?);
            }
            let tried = self.tried(&rules.policies, at)?;
            if rules.has_ban && !(may_grant && is_alone) {
                unbanned.push(in_order(&turns(&tried, &|_| true), true)?);
            }
            own.extend(may_grant.then_some(tried));
        }
        let any_policy: &[Shows<'_>] = &[&|_| true];
        let showing = |shows: &Shows<'_>| {
            let by_own = Formula::join(false, own.iter().map(|tried| in_order(&turns(tried, shows), false)))?;
            if by_own.is(true) { Ok(by_own) } else { Ok(Formula::any([by_own, self.by_held(roles, at, shows)?])) }
        };
        let granted = Formula::join(true, if visible.is_empty() { any_policy } else { visible }.iter().map(showing))?;
        Ok(Formula::all([required, granted].into_iter().chain(unbanned)))
    }

    /// Roles that grant the same rows share one look-up.
    fn by_held(&self, roles: &DecidingRoles<'r>, at: &Setting<'_, 'r, V>, shows: Shows<'_>) -> Result<Wanted<'r, V>> {
        let mut groups: Vec<(Vec<Name>, Vec<&Policy>, Wanted<'r, V>)> = Vec::new();
        for rules in roles.on_records() {
            let tried = self.tried(&rules.policies, at)?;
            let (rows, name) =
                (in_order(&turns(&tried, shows), false)?, Name::new(&String::from_utf8_lossy(&rules.role)));
            let policies: Vec<&Policy> = tried.iter().map(|(policy, _)| *policy).filter(|_| !rows.is(true)).collect();
            let are_same =
                |known: &[&Policy]| known.len() == policies.len() && known.iter().zip(&policies).all(|(a, b)| a.is(b));
            match groups.iter_mut().find(|(_, known, _)| are_same(known)) {
                _ if rows.is(false) => {}
                Some((names, ..)) => names.push(name),
                None => groups.push((vec![name], policies, rows)),
            }
        }
        let meeting = |gate: &'r Condition, row: &Start| {
            self.rows(
                gate,
                true,
                None,
                &Setting { record: row.clone(), rules: at.rules, variables: Vec::new(), assumed: None },
            )
        };
        let may_hold = |resource: &Resource, names: &[Name]| {
            let holder = Holder { evaluator: &self.decider.evaluator };
            if self.looks_up_roles { holder.holds_somewhere(resource, names) } else { holder.may_hold(resource, names) }
        };
        let each = groups.into_iter().map(|(roles, _, rows)| {
            let held = HeldRows {
                schema: self.roles.schema,
                frames: &self.frames,
                roles,
                meeting: &meeting,
                may_hold: &may_hold,
            };
            Ok(Formula::all([held.on(&at.record, self.is_stored(&at.record))?, rows]))
        });
        let by_held = Formula::join(false, each)?;
        let has_several_parents = at.record.frame.resource.as_ref().is_some_and(|resource| resource.within.len() > 1);
        if has_several_parents && is_creation(&at.rules.action) && !by_held.is(false) {
            return Ok(refused("`create` within several parents is decided for one draft at a time; use can()".into()));
        }
        Ok(by_held)
    }

    /// Each policy that can be reached, with the rows that it grants or leaves unbanned.
    fn tried(&self, policies: &'r [Rc<Policy>], at: &Setting<'_, 'r, V>) -> Result<Vec<(&'r Policy, Wanted<'r, V>)>> {
        let mut tried = Vec::new();
        for policy in policies {
            let mut rows = self.rows(&policy.records, !policy.is_ban(), None, at)?;
            if let (Limit::Amount(amount, rule), false) = (&policy.limit, rows.is(false)) {
                rows = Formula::all([rows, self.rows(rule, true, Some(*amount), at)?]);
            }
            let (is_idle, is_last) = (rows.is(policy.is_ban()), rows.is(!policy.is_ban()));
            tried.extend((!is_idle).then_some((&**policy, rows)));
            if is_last {
                break;
            }
        }
        Ok(tried)
    }

    fn rows(
        &self,
        condition: &'r Condition,
        want: bool,
        amount: Option<i64>,
        at: &Setting<'_, 'r, V>,
    ) -> Result<Wanted<'r, V>> {
        let delegate = &|action: &[u8], row: &Start, asking: &'r Rules| self.delegated(action, row, asking);
        Conditions { decider: self.decider, frames: &self.frames, delegate }.rows(condition.root(), want, amount, at)
    }

    fn delegated(&self, action: &[u8], row: &Start, asking: &Rules) -> Result<Wanted<'r, V>> {
        // A tree's own level comes between two decisions on the caller's row and on its parent.
        if self.depth.get() > 2 * MAX_DELEGATIONS + 2 {
            return Err(inexact("`can()` leads to `can()` more often than the limit of 16"));
        }
        let declared = row.frame.resource.as_ref().filter(|_| row.frame.number > 0);
        let resource = declared.map_or(asking.resource(), |resource| resource.name.hashed());
        let (granting, banning) = self.decider.rules_like(self.roles, action, resource)?;
        // A fetched row is a draft only while `create` is decided on it.
        let row = Start { is_draft: (row.is_draft && declared.is_none()) || is_creation(action), ..row.clone() };
        self.depth.update(|depth| depth + 1);
        let rows = self.decision(self.kept.alloc(granting), self.kept.alloc(banning), &row, &[]);
        self.depth.update(|depth| depth - 1);
        rows
    }
}

/// A grant that does not show the field stands in the way of later ones, as a ban does.
fn turns<'r, V: Clone>(tried: &[(&Policy, Wanted<'r, V>)], shows: Shows<'_>) -> Vec<Turn<Step<'r, V>>> {
    let turn = |(policy, rows): &(&Policy, Wanted<'r, V>)| match policy.is_ban() || shows(policy) {
        true => Turn { is_obstacle: policy.is_ban(), rows: rows.clone() },
        false => Turn { is_obstacle: true, rows: others(rows.clone()) },
    };
    tried.iter().map(turn).collect()
}
