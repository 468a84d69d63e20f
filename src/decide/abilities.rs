//! Several actions on several records: the buttons of a list page.

use super::{
    decider::Decider,
    rounds::{Task, for_each_record, is_done},
};
use crate::{
    Failure, Result,
    schema::Schema,
    value::{Value, name::Hashed},
};
use std::rc::Rc;

struct Abilities<'t, 'a, V: Value> {
    decider: &'t Decider<'a, V>,
    schema: &'t Rc<Schema>,
    resource: Hashed<'t>,
    actions: &'t [Hashed<'t>],
    found: Vec<(V, Vec<bool>)>,
}

impl<V: Value> Task<V> for Abilities<'_, '_, V> {
    /// For each action, its answer once there is one.
    type Progress = Vec<Option<bool>>;
    const METHOD: &'static str = "abilities";

    fn attempt(&self, record: &V, answers: &mut Self::Progress) -> Result<()> {
        answers.resize(self.actions.len(), None);
        for (action, answer) in self.actions.iter().zip(&mut *answers).filter(|(_, answer)| answer.is_none()) {
            let decision = self.decider.can(self.schema, *action, self.resource, record);
            is_done(self.decider, decision.map(|is_granted| *answer = Some(is_granted)))?;
        }
        if answers.contains(&None) { Err(Box::new(Failure::Deferred)) } else { Ok(()) }
    }

    fn finish(&mut self, key: V, answers: Self::Progress) -> Result<()> {
        self.found.push((key, answers.into_iter().map(|answer| answer == Some(true)).collect()));
        Ok(())
    }
}

/// For each record its key, and for each action whether it is granted.
pub fn abilities<V: Value>(
    decider: &Decider<'_, V>,
    schema: &Rc<Schema>,
    resource: Hashed<'_>,
    records: &V,
    actions: &[Hashed<'_>],
) -> Result<Vec<(V, Vec<bool>)>> {
    let mut task = Abilities { decider, schema, resource, actions, found: Vec::new() };
    for_each_record(decider, records, &mut task)?;
    Ok(task.found)
}
