//! What is shown of many records.

use super::viewer::Viewer;
use crate::{
    Result,
    decide::{DecidingRoles, Permission, Task, for_each_record},
    value::{Kind, Value},
};

/// The survivors: a list for as long as the keys run 0, 1, 2, and under their own keys once they do not.
struct Output<V: Value> {
    result: V::Builder,
    /// While it is a list, the key of each survivor.
    places: Option<Vec<V>>,
    seen: i64,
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

struct AccessAll<'t, 'd, 'a, V: Value> {
    viewer: &'t Viewer<'d, 'a, V>,
    permission: &'t Permission,
    roles: DecidingRoles<'t>,
    output: Output<V>,
}

impl<V: Value> Task<V> for AccessAll<'_, '_, '_, V> {
    /// What is shown of it.
    type Progress = Option<V>;
    const METHOD: &'static str = "accessAll";

    #[inline(always)]
    fn attempt(&self, record: &V, visible: &mut Option<V>) -> Result<()> {
        *visible = self.viewer.visible(self.permission, &self.roles, record)?;
        self.viewer.decider.conclude(visible.is_some())
    }

    #[inline(always)]
    fn finish(&mut self, key: V, visible: Option<V>) -> Result<()> {
        self.output.add(key, visible)
    }
}

/// `access` for each record, with the denied ones left out.
pub fn access_all<V: Value>(viewer: &Viewer<'_, '_, V>, permission: &Permission, records: &V) -> Result<V> {
    let Some(roles) = viewer.decider.roles_of(permission)? else {
        viewer.decider.conclude(false)?;
        return Ok(V::array(V::builder(0)));
    };
    let result = V::builder(if records.kind() == Kind::Array { records.count() } else { 0 });
    let mut task =
        AccessAll { viewer, permission, roles, output: Output { result, places: Some(Vec::new()), seen: 0 } };
    for_each_record(viewer.decider, records, &mut task)?;
    Ok(V::array(task.output.result))
}
