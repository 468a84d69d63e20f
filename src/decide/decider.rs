//! The decision on one record: several roles, their bans, and a model's two states.

use super::{
    evaluate::Evaluator,
    events::Outcome,
    lookups::Guard,
    memo::RolesUsed,
    permission::Permission,
    reader::Reader,
    relational::RelationalDecider,
    roles::{DecidingRoles, RoleRules, UserRoles},
    subject::Subject,
    trace::Trace,
    verdict::{Grants, OneRecord, Verdict},
};
use crate::{
    Result,
    database::Database,
    schema::{Policy, Rules, Schema},
    value::{Value, name::Hashed},
};
use std::rc::Rc;

/// Decides for one user, during one call.
pub struct Decider<'a, V: Value> {
    pub(crate) evaluator: Evaluator<'a, V>,
    roles: UserRoles<V>,
}

impl<'a, V: Value> Decider<'a, V> {
    /// `context` is null if there is none.
    #[inline(always)]
    pub fn new(user: &'a V, context: &'a V, database: &'a dyn Database) -> Self {
        Self { evaluator: Evaluator { reader: Reader::new(user, context, database) }, roles: UserRoles::unread() }
    }

    #[must_use]
    pub fn traced(mut self, trace: Option<&'a Trace<'a>>) -> Self {
        self.evaluator.reader.trace = trace;
        self
    }

    #[must_use]
    pub fn guarded(mut self, guard: &'a dyn Guard) -> Self {
        self.evaluator.reader.lookups.guard = Some(guard);
        self
    }

    /// Takes these for the user's roles, in place of reading them.
    #[inline]
    pub fn take_roles(&self, names: &[V]) {
        self.roles.take(names);
    }

    #[inline(always)]
    pub(crate) fn reader(&self) -> &Reader<'a, V> {
        &self.evaluator.reader
    }

    #[inline(always)]
    pub(crate) fn trying<'t, 'o>(&'t self, on: &'t Subject<'o, V>) -> OneRecord<'t, 'a, 'o, V> {
        OneRecord { evaluator: &self.evaluator, on }
    }

    /// The rules of each of the user's roles.
    pub(crate) fn rules(&self, schema: &Schema, action: Hashed<'_>, resource: Hashed<'_>) -> Result<RoleRules> {
        self.roles.rules(self.reader().user, schema, action, resource)
    }

    /// The policy that grants, for a user with just this role, whose rules are not relational.
    #[inline(always)]
    pub fn sole_grant<'r>(&self, rules: &'r Rules, record: &V) -> Result<Option<&'r Policy>> {
        match self.grant_of(rules, record)? {
            Some(_) if self.reader().models.has_read_unsaved() => self.stored_grant_of(rules, record),
            grant => Ok(grant),
        }
    }

    #[cold]
    pub(crate) fn stored_grant_of<'r>(&self, rules: &'r Rules, record: &V) -> Result<Option<&'r Policy>> {
        self.reader().again_as_stored(|| self.grant_of(rules, record))
    }

    /// `sole_grant` for one state of the record.
    #[inline(always)]
    pub(crate) fn grant_of<'r>(&self, rules: &'r Rules, record: &V) -> Result<Option<&'r Policy>> {
        let on = &Subject::under(rules, record);
        if rules.policies.is_empty() || !self.trying(on).meets_require(rules)? {
            return Ok(None);
        }
        Ok(if let Verdict::Granted(policy) = self.trying(on).verdict(rules)? { Some(policy) } else { None })
    }

    /// The policies that grant one state of the record, unless a role bans. With `one_is_enough`, roles that cannot ban
    /// are skipped once another has granted.
    pub(crate) fn decide<'r>(&self, roles: &DecidingRoles<'r>, record: &V, one_is_enough: bool) -> Result<Grants<'r>> {
        let Some(any) = roles.granting.first() else { return Ok(Grants::new()) };
        let on = &Subject::under(any, record);
        if roles.is_relational() {
            return self.decide_relational(roles, on, one_is_enough);
        }
        match self.trying(on).own_grants(roles, one_is_enough)? {
            Some(grants) if !grants.is_empty() && !self.trying(on).is_banned_by_others(roles)? => Ok(grants),
            _ => Ok(Grants::new()),
        }
    }

    #[inline(never)]
    fn decide_relational<'r>(
        &self,
        roles: &DecidingRoles<'r>,
        on: &Subject<'_, V>,
        one_is_enough: bool,
    ) -> Result<Grants<'r>> {
        let decider = self.relational(roles);
        decider.in_place(on, |on| decider.grants(roles, on, one_is_enough))
    }

    /// Runs a test on a given record, with the relations that it may follow.
    pub(crate) fn in_place(
        &self,
        roles: &DecidingRoles<'_>,
        on: &Subject<'_, V>,
        test: &dyn Fn(&Subject<'_, V>) -> Result<bool>,
    ) -> Result<bool> {
        if roles.is_relational() { self.relational(roles).in_place(on, test) } else { test(on) }
    }

    pub(crate) fn relational<'d>(&'d self, roles: &'d DecidingRoles<'d>) -> RelationalDecider<'d, 'a, V> {
        RelationalDecider::new(&self.evaluator, &self.roles, roles)
    }

    /// The rules of the same roles as `like` has, for another question: those that may grant, and those that may ban.
    pub(crate) fn rules_like(
        &self,
        like: &DecidingRoles<'_>,
        action: &[u8],
        resource: Hashed<'_>,
    ) -> Result<(RoleRules, RoleRules)> {
        self.roles.rules_like(self.reader().user, like, Hashed::new(action), resource)
    }

    /// After `decide` has granted: the policies that grant the record as it is stored, if that is another state.
    #[inline(always)]
    pub(crate) fn decide_stored<'r>(&self, roles: &DecidingRoles<'r>, record: &V) -> Result<Option<Grants<'r>>> {
        self.reader()
            .models
            .has_read_unsaved()
            .then(|| self.reader().again_as_stored(|| self.decide(roles, record, false)))
            .transpose()
    }

    /// `None` if the permission is not granted, or is for a role that the user does not hold.
    pub(crate) fn roles_of<'p>(&self, permission: &'p Permission) -> Result<Option<DecidingRoles<'p>>> {
        let (action, resource) = match permission.rules.first() {
            Some(rules) => (rules.action(), rules.resource()),
            None => (Hashed::new(&permission.action), Hashed::new(&permission.resource)),
        };
        let mut held = self.rules(&permission.schema, action, resource)?;
        let is_among = |rules: &Rules, sorted: &[Rc<Rules>]| {
            sorted
                .binary_search_by(|other| other.rank.cmp(&rules.rank).then_with(|| other.role.cmp(&rules.role)))
                .is_ok()
        };
        let lacking = permission.rules.iter().find(|rules| !is_among(rules, &held));
        if let Some(trace) = self.reader().trace {
            trace.asked(permission, lacking.map(|rules| &*rules.role));
        }
        let used = if held.len() == permission.rules.len() { RolesUsed::All } else { RolesUsed::Some };
        held.retain(|rules| rules.has_ban && !is_among(rules, &permission.rules));
        Ok((permission.granted && lacking.is_none()).then_some(DecidingRoles {
            granting: &permission.rules,
            banning: held,
            schema: &permission.schema,
            used,
        }))
    }

    /// The decision for the user's own roles.
    pub fn can(&self, schema: &Rc<Schema>, action: Hashed<'_>, resource: Hashed<'_>, record: &V) -> Result<bool> {
        let held = self.rules(schema, action, resource)?;
        if let Some(trace) = self.reader().trace {
            trace.held(schema, &held, action.bytes, resource.bytes);
        }
        let roles = DecidingRoles::whole(schema, &held);
        let mut allowed = !self.decide(&roles, record, self.reader().trace.is_none())?.is_empty();
        if allowed {
            allowed = self.decide_stored(&roles, record)?.is_none_or(|grants| !grants.is_empty());
        } else if let Some(trace) =
            self.reader().trace.filter(|trace| !trace.has_seen_ban() && self.reader().models.has_read_unsaved())
        {
            // The adapters tell a ban from the lack of a grant by the explanation, and a change must not hide one.
            let unheard = trace.pause();
            let is_denied = self.reader().models.as_stored(|| self.decide(&roles, record, false))?.is_empty();
            drop(unheard);
            is_denied.then(|| self.reader().again_as_stored(|| self.decide(&roles, record, false))).transpose()?;
        }
        self.conclude(allowed)?;
        Ok(allowed)
    }

    /// Whether one policy from outside the schema grants.
    pub fn check_policy(&self, policy: &Rc<Policy>, record: &V) -> Result<bool> {
        let mut outcome = self.trying(&Subject::of(record)).try_policy(policy)?;
        if outcome == Outcome::Granted && self.reader().models.has_read_unsaved() {
            outcome = self.reader().again_as_stored(|| self.trying(&Subject::of(record)).try_policy(policy))?;
        }
        if let Some(trace) = self.reader().trace {
            trace.tried(b"", policy, outcome);
        }
        self.conclude(outcome == Outcome::Granted)?;
        Ok(outcome == Outcome::Granted)
    }

    /// Hands a finished decision to the listener.
    #[inline(always)]
    pub(crate) fn conclude(&self, allowed: bool) -> Result<()> {
        self.reader().trace.map_or(Ok(()), |trace| trace.conclude(allowed))
    }
}
