//! The policies whose fields are shown of each record, for a serializer that reads the fields itself.

use crate::{
    Result,
    decide::{Decider, DecidingRoles, Permission, Task, for_each_record},
    schema::Policy,
    value::Value,
};

/// Takes the policies that grant a record as it is and, if it has unsaved changes, those that grant it as it is stored.
pub type Describe<'d, V> = &'d dyn Fn(&[&Policy], Option<&[&Policy]>) -> V;

struct Granting<'t, 'a, V: Value> {
    decider: &'t Decider<'a, V>,
    roles: DecidingRoles<'t>,
    describe: Describe<'t, V>,
    found: V::Builder,
}

impl<V: Value> Task<V> for Granting<'_, '_, V> {
    type Progress = Option<V>;
    const METHOD: &'static str = "grantedFields";

    fn attempt(&self, record: &V, described: &mut Option<V>) -> Result<()> {
        let present = self.decider.decide(&self.roles, record, false)?;
        let stored = if present.is_empty() { None } else { self.decider.decide_stored(&self.roles, record)? };
        let is_granted = !present.is_empty() && stored.as_ref().is_none_or(|stored| !stored.is_empty());
        *described = is_granted.then(|| (self.describe)(&present, stored.as_deref()));
        self.decider.conclude(is_granted)
    }

    fn finish(&mut self, key: V, described: Option<V>) -> Result<()> {
        described.map_or(Ok(()), |described| V::set(&mut self.found, key, described))
    }
}

/// What `describe` gives for each granted record of an array, under its key.
pub fn granting<V: Value>(
    decider: &Decider<'_, V>,
    permission: &Permission,
    records: &V,
    describe: Describe<'_, V>,
) -> Result<V> {
    let Some(roles) = decider.roles_of(permission)? else {
        decider.conclude(false)?;
        return Ok(V::array(V::builder(0)));
    };
    let mut task = Granting { decider, roles, describe, found: V::builder(records.count()) };
    for_each_record(decider, records, &mut task)?;
    Ok(V::array(task.found))
}
