//! Decisions that need related rows: roles held on records, and `can()`.

use super::{
    evaluate::Evaluator,
    holding::Holder,
    lookups::Patience,
    memo::RolesUsed,
    placement::{Destination, is_own},
    related::Lead,
    roles::{DecidingRoles, RoleRules, UserRoles},
    subject::{Assumption, Delegate, Place, Subject},
    trace::Trace,
    verdict::{Grants, OneRecord, Verdict},
};
use crate::{
    Failure, Result,
    database::related::Row,
    schema::{MAX_DELEGATIONS, Relation, Rules, is_creation},
    value::{Value, name::Hashed},
};
use foldhash::HashSet;
use std::{cell::Cell, rc::Rc};

/// The levels of a tree that `can()` walks up. MySQL follows as many in one query.
const MAX_LEVELS: usize = 1000;

pub(crate) struct RelationalDecider<'d, 'a, V> {
    evaluator: &'d Evaluator<'a, V>,
    user_roles: &'d UserRoles<V>,
    /// Those of the outermost decision.
    roles: &'d DecidingRoles<'d>,
    /// The decisions that wait for the present one.
    depth: Cell<usize>,
}

impl<'d, 'a, V: Value> RelationalDecider<'d, 'a, V> {
    pub fn new(evaluator: &'d Evaluator<'a, V>, user_roles: &'d UserRoles<V>, roles: &'d DecidingRoles<'d>) -> Self {
        Self { evaluator, user_roles, roles, depth: Cell::new(0) }
    }

    pub fn holder(&self) -> Holder<'d, 'a, V> {
        Holder { evaluator: self.evaluator }
    }

    /// Runs work on a given record, in its place among the resources, until it has all its rows.
    pub fn in_place<T>(&self, on: &Subject<'_, V>, work: impl Fn(&Subject<'_, V>) -> Result<T>) -> Result<T> {
        let (reader, is_draft) = (&self.evaluator.reader, on.action().is_some_and(is_creation));
        let resource = on.rules.and_then(|rules| rules.declared.as_deref());
        let scope =
            Place { schema: self.roles.schema, resource, row: None, is_draft, delegate: self, assumed: None }.scope();
        let steps = reader.trace.map(Trace::steps_taken);
        reader.lookups.settle(|| {
            let mut patience = Patience::default();
            let result = patience.take(work(&on.within(&scope)))?;
            if result.is_none() {
                reader.trace.zip(steps).inspect(|(trace, steps)| trace.go_back_to(*steps));
                self.prepare_batch(&on.within(&scope), &mut patience)?;
            }
            result.ok_or_else(|| Box::new(Failure::Deferred))
        })
    }

    /// Adds to the waiting queries what the decision would ask for next, to save a round trip for each.
    fn prepare_batch(&self, on: &Subject<'_, V>, patience: &mut Patience) -> Result<()> {
        let (reader, schema) = (&self.evaluator.reader, self.roles.schema);
        let _unheard = reader.trace.map(Trace::pause);
        let may_ask_for_roles = !self.roles.on_records().is_empty() || self.roles.all().any(|it| it.has_delegation);
        if self.roles.used == RolesUsed::All && schema.has_roles_on_records() && may_ask_for_roles {
            let each = || schema.declared().all().iter().filter_map(|it| self.holder().question(it).transpose());
            reader.lookups.expect_roles(|| each().collect())?;
        }
        if let Some(((upward, place), action)) = self.roles.upward().zip(on.place()).zip(on.action())
            && let Some(parent) = patience.take(reader.follow(on, place, |it| it.parent(upward)))?.flatten()
        {
            patience.take(self.can(action, Some(&parent), on))?;
        }
        Ok(())
    }

    /// The policies that grant a subject that has its place.
    pub fn grants<'r>(
        &self,
        roles: &DecidingRoles<'r>,
        on: &Subject<'_, V>,
        one_is_enough: bool,
    ) -> Result<Grants<'r>> {
        let (trying, on_records) = (OneRecord { evaluator: self.evaluator, on }, roles.on_records());
        let Some(mut grants) = trying.own_grants(roles, one_is_enough)? else { return Ok(Grants::new()) };
        if !on_records.is_empty() && (grants.is_empty() || !one_is_enough) {
            self.add_held(roles, &trying, &mut grants, one_is_enough)?;
        }
        Ok(if grants.is_empty() || trying.is_banned_by_others(roles)? { Grants::new() } else { grants })
    }

    fn add_held<'r>(
        &self,
        roles: &DecidingRoles<'r>,
        trying: &OneRecord<'_, '_, '_, V>,
        grants: &mut Grants<'r>,
        one_is_enough: bool,
    ) -> Result<()> {
        let (trace, holdings) = (self.evaluator.reader.trace, self.holder().held_on(trying.on)?);
        let holding_of = |rules: &Rules| holdings.iter().find(|holding| Some(holding.rank) == rules.rank);
        let unheld = roles.on_records().iter().filter(|rules| holding_of(rules).is_none());
        trace.inspect(|trace| trace.unheld(unheld.map(|rules| &*rules.role), holdings.is_empty()));
        for (rules, holding) in roles.on_records().iter().filter_map(|rules| Some((rules, holding_of(rules)?))) {
            let steps = trace.map(Trace::steps_taken);
            let verdict = trying.verdict(rules)?;
            trace.zip(steps).inspect(|(trace, steps)| trace.held_since(*steps, holding));
            let Verdict::Granted(policy) = verdict else { continue };
            let parents = if is_own(policy, roles) { Vec::new() } else { self.parents_of_draft(trying.on)? };
            match Destination::out_of_reach(&parents, policy, roles) {
                Some(why) => _ = trace.inspect(|trace| trace.misplaced(policy, &why)),
                None if one_is_enough => {
                    grants.push(policy);
                    break;
                }
                None => grants.push(policy),
            }
        }
        Ok(())
    }

    /// With one parent, a role that is held on a draft is held there.
    fn parents_of_draft(&self, on: &Subject<'_, V>) -> Result<Vec<Destination>> {
        let has_several = on.place().and_then(|place| place.resource).is_some_and(|it| it.within.len() > 1);
        if !has_several || !on.action().is_some_and(is_creation) {
            return Ok(Vec::new());
        }
        let is_row = on.place().is_some_and(|place| place.row.is_some());
        let mentions = |relation: &Relation| {
            let is_set = |name| Ok::<_, Box<Failure>>(on.record.field(name)?.is_some());
            Ok(is_row || is_set(&relation.by.first)? || (on.record.is_entity() && is_set(&relation.name)?))
        };
        Destination::new_parents(&self.holder(), on, &|_| Ok(Lead::Nowhere), &mentions)
    }

    /// The rules of the outer decision's roles for another question: those that may grant, and those that may only ban.
    fn rules_for(&self, action: &[u8], resource: Hashed<'_>) -> Result<(RoleRules, RoleRules)> {
        self.user_roles.rules_like(self.evaluator.reader.user, self.roles, Hashed::new(action), resource)
    }

    fn on_row(&self, action: &[u8], start: &Rc<Row>, below: &Subject<'_, V>, place: Place<'_, V>) -> Result<bool> {
        let (memo, key, used) = (&self.evaluator.reader.lookups.memo().is_granted, &action.into(), self.roles.used);
        if let Some(known) = memo.get(start, key, used) {
            return Ok(known);
        }
        let (granting, banning) = self.rules_for(action, start.needs.resource.name.hashed())?;
        let roles = &DecidingRoles { granting: &granting, banning, ..*self.roles };
        let level = Level { decider: self, roles, record: below.record, place };
        // Each row on the way is granted just if the next is, until one is settled by itself.
        let (mut way, mut seen, mut patience, mut row) =
            (Vec::new(), HashSet::default(), Patience::default(), start.clone());
        let answer = loop {
            match memo.get(&row, key, used) {
                Some(known) => break known,
                None if !seen.insert(Rc::as_ptr(&row)) => break false,
                None if way.len() == MAX_LEVELS => return patience.finish(false),
                None => way.push(row.clone()),
            }
            match level.step(&row, &mut patience)? {
                Next::Settled(answer) => break answer,
                Next::AsFor(parent) => row = parent,
            }
        };
        patience.finish(())?;
        way.into_iter().for_each(|row| memo.set(row, key, used, answer));
        Ok(answer)
    }

    fn on_subject(&self, action: &[u8], on: &Subject<'_, V>, place: Place<'_, V>) -> Result<bool> {
        let Some(asked) = on.rules else { return Ok(false) };
        let (granting, banning) = self.rules_for(action, asked.resource())?;
        let scope = Place { is_draft: place.is_draft || is_creation(action), assumed: None, ..place }.scope();
        let on = &Subject { rules: granting.first().map(|rules| &**rules), ..on.within(&scope) };
        Ok(!self.grants(&DecidingRoles { granting: &granting, banning, ..*self.roles }, on, true)?.is_empty())
    }
}

impl<V: Value> Delegate<V> for RelationalDecider<'_, '_, V> {
    fn can(&self, action: &[u8], target: Option<&Rc<Row>>, on: &Subject<'_, V>) -> Result<bool> {
        let Some(place) = on.place() else { return Ok(false) };
        // Loading refuses this, except where a subclass joins the conditions of several resources.
        if self.depth.get() > MAX_DELEGATIONS + 1 {
            return Err(Failure::input("`can()` leads to `can()` more often than the limit of 16"));
        }
        let _unheard = self.evaluator.reader.trace.map(Trace::pause);
        self.depth.update(|depth| depth + 1);
        let answer = match target {
            Some(row) => self.on_row(action, row, on, place),
            None => self.on_subject(action, on, place),
        };
        self.depth.update(|depth| depth - 1);
        answer
    }
}

enum Next {
    Settled(bool),
    AsFor(Rc<Row>),
}

/// One question, for the rows of a tree.
struct Level<'l, 'd, 'a, V> {
    decider: &'l RelationalDecider<'d, 'a, V>,
    roles: &'l DecidingRoles<'l>,
    /// Stands where a subject has the given record, and is not read.
    record: &'l V,
    place: Place<'l, V>,
}

impl<V: Value> Level<'_, '_, '_, V> {
    /// Decides a row for both answers that its parent may give, since `can()` only ever helps to grant.
    fn step(&self, row: &Rc<Row>, patience: &mut Patience) -> Result<Next> {
        let Some(upward) = self.roles.upward() else { return self.decide(row, None).map(Next::Settled) };
        let assuming = |is_granted| Assumption { upward, is_granted, was_used: Cell::new(false) };
        let without_parent = assuming(false);
        match patience.take(self.decide(row, Some(&without_parent)))? {
            Some(answer) if answer || !without_parent.was_used.get() => return Ok(Next::Settled(answer)),
            Some(_) if patience.take(self.decide(row, Some(&assuming(true))))? == Some(false) => {
                return Ok(Next::Settled(false));
            }
            _ => {}
        }
        let (reader, place) = (&self.decider.evaluator.reader, self.place_of(row, None));
        let parent = reader.follow(&Subject::of(self.record), place, |follower| follower.parent(upward))?;
        Ok(parent.map_or(Next::Settled(false), Next::AsFor))
    }

    fn place_of<'p>(&'p self, row: &'p Rc<Row>, assumed: Option<&'p Assumption<'p>>) -> Place<'p, V> {
        let is_draft = self.roles.granting.first().is_some_and(|rules| is_creation(&rules.action));
        Place { is_draft, assumed, ..self.place.at(row) }
    }

    fn decide(&self, row: &Rc<Row>, assumed: Option<&Assumption<'_>>) -> Result<bool> {
        let Some(rules) = self.roles.granting.first() else { return Ok(false) };
        let (scope, on) = (self.place_of(row, assumed).scope(), Subject::under(rules, self.record));
        Ok(!self.decider.grants(self.roles, &on.within(&scope), true)?.is_empty())
    }
}
