//! Many records in one call, with their queries batched.
//!
//! A record that needs an answer from the database is set aside. When enough are waiting, their queries run together
//! and those records are decided again, until none needs more.

use super::{decider::Decider, lookups::Patience};
use crate::{
    Failure, Result,
    value::{Kind, Value},
};

/// How many records of an iterator wait before their queries run. An array's are in memory anyway.
const MAX_WAITING: usize = 1000;

/// What a call does with each of its records.
pub(crate) trait Task<V> {
    /// What is known of one record so far.
    type Progress: Default;
    const METHOD: &str;

    /// It is tried again for as long as it fails with `Failure::Deferred`.
    fn attempt(&self, record: &V, progress: &mut Self::Progress) -> Result<()>;
    /// Called for each record, in their order.
    fn finish(&mut self, key: V, progress: Self::Progress) -> Result<()>;
}

struct Rounds<'r, 'a, V: Value, T: Task<V>> {
    decider: &'r Decider<'a, V>,
    task: &'r mut T,
    /// Keys in order, from the first record that waits, each with its record while that does.
    queue: Vec<(V, Option<V>, T::Progress)>,
    waiting: usize,
}

#[inline(always)]
pub(crate) fn for_each_record<V: Value>(decider: &Decider<'_, V>, records: &V, task: &mut impl Task<V>) -> Result<()> {
    let is_array = records.kind() == Kind::Array;
    decider.reader().lookups.gather();
    if !is_array || records.count() > 1 {
        decider.reader().models.expect_several();
    }
    let mut rounds = Rounds { decider, task, queue: Vec::new(), waiting: 0 };
    if is_array {
        records.entries().try_for_each(|(key, record)| rounds.add(key, record))?;
        return rounds.settle();
    }
    // An iterator may refill one object for every row, as `PDO::FETCH_INTO` does. Such a row cannot wait.
    let mut first_object = None;
    records.iterate(&mut |key, record| {
        let may_be_refilled = record.kind() == Kind::Object
            && first_object.get_or_insert_with(|| record.clone()).identity() == record.identity();
        rounds.add(key, record)?;
        if rounds.waiting == MAX_WAITING || (may_be_refilled && rounds.waiting > 0) {
            rounds.settle()?;
        }
        Ok(true)
    })?;
    rounds.settle()
}

impl<V: Value, T: Task<V>> Rounds<'_, '_, V, T> {
    #[inline(always)]
    fn add(&mut self, key: V, record: V) -> Result<()> {
        if !matches!(record.kind(), Kind::Array | Kind::Object) {
            let (method, given) = (T::METHOD, record.type_name());
            return Err(Failure::input(format!(
                "{method}() takes arrays and objects, but one of the records is {given}"
            )));
        }
        let mut progress = T::Progress::default();
        let is_done = is_done(self.decider, self.task.attempt(&record, &mut progress))?;
        if is_done && self.queue.is_empty() {
            self.decider.reader().forget_records();
            return self.task.finish(key, progress);
        }
        self.waiting += usize::from(!is_done);
        self.queue.push((key, (!is_done).then_some(record), progress));
        Ok(())
    }

    #[inline(never)]
    fn settle(&mut self) -> Result<()> {
        let (reader, mut round) = (self.decider.reader(), 0);
        while self.waiting > 0 {
            round += 1;
            reader.lookups.run_waiting(round)?;
            for (_, waiting, progress) in &mut self.queue {
                if let Some(record) = waiting
                    && is_done(self.decider, self.task.attempt(record, progress))?
                {
                    (*waiting, self.waiting) = (None, self.waiting - 1);
                }
            }
        }
        reader.forget_records();
        self.queue.drain(..).try_for_each(|(key, _, progress)| self.task.finish(key, progress))
    }
}

/// An attempt that has to wait is no part of an explanation.
#[inline(always)]
pub(crate) fn is_done<V: Value>(decider: &Decider<'_, V>, attempt: Result<()>) -> Result<bool> {
    let is_done = Patience::default().take(attempt)?.is_some();
    if !is_done {
        decider.reader().trace.inspect(|trace| trace.restart());
    }
    Ok(is_done)
}
