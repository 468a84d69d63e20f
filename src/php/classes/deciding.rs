//! The methods of `Grant` that decide.

use super::{
    actor,
    glancing::Asker,
    instance::Instance,
    permission::{argument as permission, filter_with},
    results::{decision, where_object},
};
use crate::{
    Failure, Result,
    decide::{self, Explanation, Permission, Trace, changes, role_field, role_names, user_as_stored},
    fields::{self, QuickViewer, Viewer},
    lists::{Lister, Target},
    php::{
        database::{Connection, is_null_or_driver},
        export,
        locks::Locks,
        zend::{ArrayBuilder, Call, Val},
    },
    schema::{Policy, Source},
    value::{Kind, Unsure, Value, name::Hashed},
};
use std::{borrow::Cow, cell::Cell, rc::Rc, time::Duration};

const DEFAULT_LOCK_TIMEOUT: Duration = Duration::from_secs(10);

#[inline(always)]
pub fn can(call: &Call<'_>) -> Result<Val> {
    let this = call.state::<Instance>()?;
    let (user, action, resource, record) = match call.arguments() {
        _ if this.has_listener() => return can_generally(call, false),
        [user, action, resource, record, rest @ ..]
            if matches!(record.kind(), Kind::Array | Kind::Object) && rest.first().is_none_or(is_null_or_driver) =>
        {
            (user, action, resource, record)
        }
        [user, action, resource] => (user, action, resource, Val::null()),
        _ => return can_generally(call, false),
    };
    let Ok(asker) = Asker::of(user, record) else { return can_generally(call, true) };
    asker
        .can(this, action, resource, record)
        .map_or_else(|Unsure| can_generally(call, false), |allowed| Ok(allowed.into()))
}

/// The names of the user's roles. One that is a string, as most are, still takes the short way.
#[inline(always)]
fn with_roles<T>(user: &Val, then: impl FnOnce(&[Val]) -> Result<T>) -> Result<T> {
    if let Some((_, roles)) = actor::unwrap(user) {
        return then(roles);
    }
    let roles = role_field(user)?;
    if roles.as_bytes().is_some() { then(&[roles]) } else { then(&role_names(roles)?) }
}

/// The user of a call that has its record at `index`.
#[inline(always)]
fn user_for<'a>(call: &Call<'a>, index: usize) -> Result<Cow<'a, Val>> {
    let (user, record) = (call.record(0)?, call.argument(index));
    if user.kind() != Kind::Object || actor::user_in(user).address() != record.address() {
        return Ok(Cow::Borrowed(user));
    }
    let stored = user_as_stored(actor::user_in(user), record)?;
    stored.map_or(Ok(Cow::Borrowed(user)), |stored| actor::with_user(user, stored).map(Cow::Owned))
}

/// `may_glance` if only the user's roles were in the way of that.
#[inline(never)]
fn can_generally(call: &Call<'_>, may_glance: bool) -> Result<Val> {
    let (this, user, action, resource) =
        (call.state::<Instance>()?, &*user_for(call, 3)?, call.argument(1), call.argument(2));
    if this.has_listener() || action.as_bytes().is_none() || resource.as_bytes().is_none() {
        return this.traced("can", false, |trace| decide(call, trace)).map(Val::from);
    }
    let (record, connection) = (call.record_or_empty(3)?, Connection::for_call(&this.link, call, 4)?);
    let decider = this.decider(user, &connection);
    let allowed = with_roles(user, |roles| {
        if may_glance
            && let Ok(allowed) = Asker::with_roles(actor::user_in(user), roles).can(this, action, resource, &record)
        {
            return Ok(allowed);
        }
        if let [role] = roles
            && let Some(rules) = this.rules([role, action, resource]).filter(|rules| !rules.is_relational)
        {
            return Ok(decider.sole_grant(&rules, &record)?.is_some());
        }
        decider.take_roles(roles);
        decider.can(&this.schema(), call.text(1)?.hashed(), call.text(2)?.hashed(), &record)
    });
    allowed.map(Val::from)
}

#[inline(never)]
fn decide(call: &Call<'_>, trace: Option<&Trace<'_>>) -> Result<bool> {
    let (this, user, action, resource) =
        (call.state::<Instance>()?, &*user_for(call, 3)?, call.text(1)?, call.text(2)?);
    let (record, connection) = (call.record_or_empty(3)?, Connection::for_call(&this.link, call, 4)?);
    this.decider(user, &connection).traced(trace).can(&this.schema(), action.hashed(), resource.hashed(), &record)
}

pub fn can_some(call: &Call<'_>) -> Result<Val> {
    let (this, user, action, resource) = (call.state::<Instance>()?, call.record(0)?, call.text(1)?, call.text(2)?);
    let connection = Connection::for_call(&this.link, call, 3)?;
    Lister { decider: &this.decider(user, &connection) }
        .can_some(&this.schema(), action.hashed(), resource.hashed())
        .map(Val::from)
}

pub fn explain(call: &Call<'_>) -> Result<Val> {
    let result = Cell::new(Val::NULL);
    let keep = |explanation: Explanation| decision("explain", &explanation).map(|decision| result.set(decision));
    decide(call, Some(&Trace::new(Some(&keep), true)))?;
    Ok(result.take())
}

#[inline(always)]
pub fn access(call: &Call<'_>) -> Result<Val> {
    let (this, user, permission, record) =
        (call.state::<Instance>()?, call.record(0)?, permission(call, 1)?, call.record(2)?);
    if is_null_or_driver(call.argument(3))
        && !this.has_listener()
        && let [rules] = permission.rules.as_slice()
        && let Ok(asker) = Asker::of(user, record)
        && asker.has_only(rules)
        && let glance = asker.glance(this)
        && let Ok(grant) = glance.sole_grant(rules, record)
    {
        let Some(policy) = grant else { return Ok(Val::NULL) };
        if let Ok(shown) = QuickViewer::new(&glance, &permission.schema, rules).allowed_fields(&policy.fields, record) {
            return Ok(shown);
        }
        return project(call, permission, policy);
    }
    access_generally(call, permission)
}

#[inline(never)]
fn project(call: &Call<'_>, permission: &Permission, policy: &Policy) -> Result<Val> {
    let this = call.state::<Instance>()?;
    let connection = Connection::for_call(&this.link, call, 3)?;
    Viewer { decider: &this.decider(call.argument(0), &connection) }.project(permission, &[policy], call.argument(2))
}

#[inline(never)]
fn access_generally(call: &Call<'_>, permission: &Permission) -> Result<Val> {
    let (this, user, record) = (call.state::<Instance>()?, &*user_for(call, 2)?, call.record(2)?);
    let connection = Connection::for_call(&this.link, call, 3)?;
    if this.has_listener() {
        let access = |trace: Option<&Trace<'_>>| {
            Viewer { decider: &this.decider(user, &connection).traced(trace) }.access(permission, record)
        };
        return Ok(this.traced("access", false, access)?.unwrap_or_default());
    }
    let decider = this.decider(user, &connection);
    let visible = with_roles(user, |roles| {
        decider.take_roles(roles);
        match (roles, permission.rules.as_slice()) {
            ([role], [rules]) if role.as_bytes() == Some(&rules.role) && !rules.is_relational => {
                Viewer { decider: &decider }.access_alone(permission, rules, record)
            }
            _ => Viewer { decider: &decider }.access(permission, record),
        }
    });
    Ok(visible?.unwrap_or_default())
}

pub fn filter(call: &Call<'_>) -> Result<Val> {
    filter_with(call.state()?, call.record(0)?, permission(call, 1)?, call, 2)
}

pub fn check_policy(call: &Call<'_>) -> Result<Val> {
    let (this, user, policy, record) =
        (call.state::<Instance>()?, &*user_for(call, 2)?, call.record(1)?, call.record(2)?);
    let policy = Rc::new(this.schema().lone_policy(&Rc::new(Source::from_value(policy)?))?);
    let connection = Connection::for_call(&this.link, call, 3)?;
    let check = |trace: Option<&Trace<'_>>| this.decider(user, &connection).traced(trace).check_policy(&policy, record);
    this.traced("checkPolicy", false, check).map(Val::from)
}

pub fn access_all(call: &Call<'_>) -> Result<Val> {
    let (this, user, permission, records) =
        (call.state::<Instance>()?, call.record(0)?, permission(call, 1)?, call.argument(2));
    if !records.is_iterable() {
        return Err(call.mistyped(2, "iterable"));
    }
    let connection = Connection::for_call(&this.link, call, 3)?;
    this.traced("accessAll", false, |trace| {
        fields::access_all(&Viewer { decider: &this.decider(user, &connection).traced(trace) }, permission, records)
    })
}

pub fn granted_fields(call: &Call<'_>) -> Result<Val> {
    let (this, user, permission) = (call.state::<Instance>()?, call.record(0)?, permission(call, 1)?);
    let (records, connection) = (call.array(2).map(|_| call.argument(2))?, Connection::for_call(&this.link, call, 3)?);
    this.traced("accessAll", false, |trace| {
        fields::granting(&this.decider(user, &connection).traced(trace), permission, records, &export::field_lists)
    })
}

pub fn abilities(call: &Call<'_>) -> Result<Val> {
    let (this, user, resource, records) = (call.state::<Instance>()?, call.record(0)?, call.text(1)?, call.argument(2));
    if !records.is_iterable() {
        return Err(call.mistyped(2, "iterable"));
    }
    let names = names_in(call, 3, "$actions must be a list of actions' names")?;
    let actions: Vec<Hashed<'_>> = names.iter().filter_map(Val::as_hashed).collect();
    let connection = Connection::for_call(&this.link, call, 4)?;
    let found = this.traced("abilities", false, |trace| {
        decide::abilities(
            &this.decider(user, &connection).traced(trace),
            &this.schema(),
            resource.hashed(),
            records,
            &actions,
        )
    })?;
    let mut result = Val::builder(found.len());
    for (key, answers) in found {
        let mut by_action = ArrayBuilder::new(names.len());
        names.iter().zip(answers).for_each(|(name, answer)| _ = by_action.set(name, &answer.into()));
        // Under a key that is taken, as a generator may repeat one, a record is appended rather than lost.
        if Val::has(&result, &key) {
            Val::push(&mut result, by_action.finish())
        } else {
            Val::set(&mut result, key, by_action.finish())?
        }
    }
    Ok(Val::array(result))
}

/// The strings, or enums that stand for them, in an array argument.
fn names_in(call: &Call<'_>, index: usize, otherwise: &str) -> Result<Vec<Val>> {
    let name = |(_, item): (Val, Val)| {
        let name = if item.is_model() { item } else { item.spelled()? };
        if name.as_bytes().is_some() { Ok(name) } else { Err(Failure::input(otherwise)) }
    };
    call.array(index)?.entries().map(name).collect()
}

pub fn where_clause(call: &Call<'_>) -> Result<Val> {
    let (this, user, permission) = (call.state::<Instance>()?, call.record(0)?, permission(call, 1)?);
    let table = (call.argument(2).kind() != Kind::Null).then(|| call.text(2)?.utf8("the table's name")).transpose()?;
    let alias = (call.argument(3).kind() != Kind::Null).then(|| call.text(3)?.utf8("the alias")).transpose()?;
    let mapping = |(path, column): (Val, Val)| {
        let column = column.as_bytes().and_then(|column| str::from_utf8(column).ok());
        let column = column.ok_or_else(|| Failure::input("$columns must map each field's path to a column's name"))?;
        Ok((path.with_key(|path| String::from_utf8_lossy(path).into_owned()), column.to_string()))
    };
    let columns = call.has(4).then(|| call.array(4)?.entries().map(mapping).collect::<Result<_>>()).transpose()?;
    let visible = call.has(6).then(|| names_in(call, 6, "$visible must be a list of fields' names")).transpose()?;
    let visible: Vec<&[u8]> = visible.iter().flatten().filter_map(Val::as_bytes).collect();
    let target = Target::new(permission, table, alias, columns.unwrap_or_default())?;
    let connection = Connection::for_call(&this.link, call, 5)?;
    where_object(Lister { decider: &this.decider(user, &connection) }.where_clause(permission, target, &visible)?)
}

pub fn authorize_changes(call: &Call<'_>) -> Result<Val> {
    let (this, user, permission, stored) =
        (call.state::<Instance>()?, &*user_for(call, 2)?, permission(call, 1)?, call.record(2)?);
    let changes = call.array(3).map(|_| call.argument(3))?;
    let connection = Connection::for_call(&this.link, call, 4)?.forgetful();
    this.traced("authorizeChanges", true, |trace| {
        changes::authorize_changes(&this.decider(user, &connection).traced(trace), permission, stored, changes)
            .map(|()| Val::NULL)
    })
}

pub fn perform(call: &Call<'_>) -> Result<Val> {
    let (this, user, permission, record) =
        (call.state::<Instance>()?, &*user_for(call, 2)?, permission(call, 1)?, call.record(2)?);
    let (work, connection) = (call.callable(3)?, Connection::for_call(&this.link, call, 4)?.exclusive());
    let locks = Locks::new(&connection, this.lock_timeout.get().unwrap_or(DEFAULT_LOCK_TIMEOUT));
    let allowed = this.traced("perform", true, |trace| {
        Viewer { decider: &this.decider(user, &connection).traced(trace).guarded(&locks) }.demand(permission, record)
    })?;
    this.link.forget();
    let result = work.call(&[allowed]);
    this.link.forget();
    let result = result?;
    locks.check_committed().map(|()| result)
}
