//! Many records in one call, with their statements batched.
//!
//! A record that needs an answer from the database is set aside. When enough are waiting, their statements run
//! together and those records are decided again, until none needs more.

use super::viewer::Viewer;
use crate::{
    Failure, Result,
    decide::{DecidingRoles, Permission},
    value::{Kind, Value},
};

/// How many records wait before their statements run.
const MAX_WAITING: usize = 1000;
/// A getter that answers differently each time would ask for ever. Past this many rounds, statements run singly.
const MAX_ROUNDS: usize = 200;

enum State<V> {
    Waiting(V),
    Done(Option<V>),
}

/// The survivors: a list for as long as the keys run 0, 1, 2, and under their own keys once they do not.
struct Output<V: Value> {
    result: V::Builder,
    /// While it is a list, the key of each survivor.
    places: Option<Vec<V>>,
    seen: i64,
    /// Records in order, from the first that waits.
    queue: Vec<(V, State<V>)>,
    waiting: usize,
}

impl<V: Value> Output<V> {
    /// Under a key that is taken, a record is appended rather than lost.
    fn keep(&mut self, key: V, visible: V) -> Result<()> {
        if !V::has(&self.result, &key) {
            return V::set(&mut self.result, key, visible);
        }
        V::push(&mut self.result, visible);
        Ok(())
    }

    #[inline(always)]
    fn add(&mut self, key: V, visible: Option<V>) -> Result<()> {
        // A generator that yields from several lists starts its keys again, and is still a list.
        if let Some(places) = self.places.take_if(|_| !key.integer().is_some_and(|key| (0..=self.seen).contains(&key)))
        {
            let so_far = V::array(std::mem::replace(&mut self.result, V::builder(places.len())));
            places.into_iter().zip(so_far.entries()).try_for_each(|(key, (_, value))| self.keep(key, value))?;
        }
        self.seen += 1;
        match (visible, &mut self.places) {
            (None, _) => {}
            (Some(visible), None) => self.keep(key, visible)?,
            (Some(visible), Some(places)) => {
                places.push(key);
                V::push(&mut self.result, visible);
            }
        }
        Ok(())
    }
}

/// `access` for each record, with the denied ones left out.
pub fn access_all<V: Value>(viewer: &Viewer<'_, '_, V>, permission: &Permission, records: &V) -> Result<V> {
    let roles = viewer.decider.roles_of(permission)?;
    let Some(roles) = roles else {
        viewer.decider.conclude(false)?;
        return Ok(V::array(V::builder(0)));
    };
    viewer.decider.reader().lookups.gather();
    let is_array = records.kind() == Kind::Array;
    if !is_array || records.count() > 1 {
        viewer.decider.reader().models.expect_several();
    }
    let result = V::builder(if is_array { records.count() } else { 0 });
    let mut output = Output { result, places: Some(Vec::new()), seen: 0, queue: Vec::new(), waiting: 0 };
    // An iterator may refill one object for every row, as `PDO::FETCH_INTO` does. Such a row cannot wait.
    let mut first_object = None;
    let mut each = |key: V, record: V| {
        let may_be_refilled = !is_array
            && record.kind() == Kind::Object
            && first_object.get_or_insert_with(|| record.clone()).identity() == record.identity();
        match attempt(viewer, permission, &roles, record)? {
            State::Done(visible) if output.queue.is_empty() => {
                viewer.decider.reader().forget_records();
                output.add(key, visible)?;
            }
            state => {
                output.waiting += usize::from(matches!(state, State::Waiting(_)));
                output.queue.push((key, state));
                if output.waiting == MAX_WAITING || may_be_refilled {
                    settle(viewer, permission, &roles, &mut output)?;
                }
            }
        }
        Ok(true)
    };
    if is_array {
        records.entries().try_for_each(|(key, record)| each(key, record).map(drop))?;
    } else {
        records.iterate(&mut each)?;
    }
    settle(viewer, permission, &roles, &mut output)?;
    Ok(V::array(output.result))
}

#[inline(always)]
fn attempt<V: Value>(
    viewer: &Viewer<'_, '_, V>,
    permission: &Permission,
    roles: &DecidingRoles<'_>,
    record: V,
) -> Result<State<V>> {
    if !matches!(record.kind(), Kind::Array | Kind::Object) {
        let given = record.type_name();
        return Err(Failure::input(format!("accessAll() takes arrays and objects, but one of the records is {given}")));
    }
    match viewer.visible(permission, roles, &record) {
        Ok(visible) => viewer.decider.conclude(visible.is_some()).map(|()| State::Done(visible)),
        Err(failure) if matches!(*failure, Failure::Deferred) => {
            viewer.decider.reader().trace.inspect(|trace| trace.restart());
            Ok(State::Waiting(record))
        }
        Err(failure) => Err(failure),
    }
}

#[inline(never)]
fn settle<V: Value>(
    viewer: &Viewer<'_, '_, V>,
    permission: &Permission,
    roles: &DecidingRoles<'_>,
    output: &mut Output<V>,
) -> Result<()> {
    let mut rounds = 0;
    while output.waiting > 0 {
        rounds += 1;
        viewer.decider.reader().lookups.run_waiting(rounds < MAX_ROUNDS)?;
        output.waiting = 0;
        for (_, state) in &mut output.queue {
            if let State::Waiting(record) = state {
                *state = attempt(viewer, permission, roles, record.clone())?;
                output.waiting += usize::from(matches!(state, State::Waiting(_)));
            }
        }
    }
    viewer.decider.reader().forget_records();
    for (key, state) in std::mem::take(&mut output.queue) {
        output.add(key, if let State::Done(visible) = state { visible } else { None })?;
    }
    Ok(())
}
