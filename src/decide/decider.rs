//! The decision on one record: several roles, their bans, and a model's two states.

use super::{
    evaluate::Evaluator,
    events::Outcome,
    lookups::Guard,
    permission::Permission,
    reader::Reader,
    roles::{DecidingRoles, RoleRules, UserRoles},
    subject::Subject,
    trace::Trace,
    verdict::{OneRecord, Verdict},
};
use crate::{
    Result,
    database::Database,
    schema::{Policy, Rules, Schema},
    value::{Value, name::Hashed},
};
use smallvec::SmallVec;
use std::rc::Rc;

/// The policies that grant, at most one for each role. Empty means denied.
pub(crate) type Grants<'r> = SmallVec<[&'r Policy; 4]>;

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

    /// The policy that grants, for a user with just this role.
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
        let mut grants = Grants::new();
        let has_say = |rules: &&Rc<Rules>| !rules.policies.is_empty() || rules.has_ban;
        let Some(any) = roles.granting.iter().find(has_say) else { return Ok(grants) };
        let on = &Subject::under(any, record);
        if !self.trying(on).meets_require(any)? {
            return Ok(grants);
        }
        for rules in roles.granting {
            if one_is_enough && !rules.has_ban && !grants.is_empty() {
                continue;
            }
            match self.trying(on).verdict(rules)? {
                Verdict::Granted(policy) => grants.push(policy),
                Verdict::Banned => return Ok(Grants::new()),
                Verdict::Denied => {}
            }
        }
        for rules in roles.banning.iter().filter(|_| !grants.is_empty()) {
            if let Verdict::Banned = self.trying(on).verdict(rules)? {
                return Ok(Grants::new());
            }
        }
        Ok(grants)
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
        held.retain(|rules| rules.has_ban && !is_among(rules, &permission.rules));
        Ok((permission.granted && lacking.is_none())
            .then_some(DecidingRoles { granting: &permission.rules, banning: held }))
    }

    /// The decision for the user's own roles.
    pub fn can(&self, schema: &Rc<Schema>, action: Hashed<'_>, resource: Hashed<'_>, record: &V) -> Result<bool> {
        let held = self.rules(schema, action, resource)?;
        if let Some(trace) = self.reader().trace {
            trace.held(schema, &held, action.bytes, resource.bytes);
        }
        let roles = DecidingRoles { granting: &held, banning: RoleRules::new() };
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
