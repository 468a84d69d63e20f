//! The rows on which the user holds one of some roles: on the row itself, or on what it is within.

use super::{
    frames::{Frames, Start},
    wanted::{Frame, Level, Step, Wanted, merged, related},
};
use crate::{
    Result,
    condition::{Condition, formula::Formula},
    schema::{Resource, ResourceId, Schema},
    value::name::Name,
};
use foldhash::HashSet;
use std::rc::Rc;

pub struct HeldRows<'h, 'r, V> {
    pub schema: &'r Schema,
    pub frames: &'h Frames<'h>,
    pub roles: Vec<Name>,
    /// Gives the rows of a frame that meet an entry of `require`.
    pub meeting: &'h dyn Fn(&'r Condition, &Start) -> Result<Wanted<'r, V>>,
    /// Whether the user may hold one of these roles on some record of the resource.
    pub may_hold: &'h dyn Fn(&Resource, &[Name]) -> Result<bool>,
}

impl<'r, V> HeldRows<'_, 'r, V> {
    /// For a row that meets its own `require`. `is_stored` says that the frame is its resource's table as that is
    /// declared, so that a row can be looked up there by its key.
    pub fn on(&self, row: &Start, is_stored: bool) -> Result<Wanted<'r, V>> {
        let Some(resource) = &row.frame.resource else { return Ok(Formula::Fixed(false)) };
        match self.circle(resource) {
            circle if is_stored && !row.is_draft && !circle.is_empty() => self.tree(&row.frame, &circle),
            _ => self.directly_or_above(row, &[]),
        }
    }

    /// It leaves out the parents of the `skipped` resources.
    fn directly_or_above(&self, row: &Start, skipped: &[ResourceId]) -> Result<Wanted<'r, V>> {
        self.frames.count_step()?;
        let Some(resource) = &row.frame.resource else { return Ok(Formula::Fixed(false)) };
        let is_on = |name: &&Name| {
            self.schema.role(name.text().as_bytes()).is_some_and(|(_, role)| role.on.contains(&resource.id))
        };
        let roles: Rc<[Name]> = self.roles.iter().filter(is_on).cloned().collect();
        let mut ways = Vec::new();
        if !row.is_draft && !roles.is_empty() && (self.may_hold)(resource, &roles)? {
            ways.push(Formula::Leaf(Step::Holds(row.frame.clone(), roles)));
        }
        let upward = self.schema.row_needs(resource.id).towards_roles.iter().filter(|it| !skipped.contains(&it.target));
        for hop in upward.filter_map(|relation| self.frames.parent(row, relation)) {
            let passing = self.passing_down(&hop.to)?;
            ways.push(related(hop, passing));
        }
        Ok(Formula::any(ways))
    }

    fn passing_down(&self, frame: &Rc<Frame>) -> Result<Wanted<'r, V>> {
        let circle = frame.resource.as_ref().map(|resource| self.circle(resource)).unwrap_or_default();
        if !circle.is_empty() {
            return self.tree(frame, &circle);
        }
        match self.directly_or_above(&Start { frame: frame.clone(), is_draft: false }, &[])? {
            held if held.is(false) => Ok(held),
            held => Ok(Formula::all([self.gates(frame)?, held])),
        }
    }

    fn gates(&self, frame: &Rc<Frame>) -> Result<Wanted<'r, V>> {
        let row = &Start { frame: frame.clone(), is_draft: false };
        Formula::join(
            true,
            frame.resource.iter().flat_map(|it| self.schema.gates(it)).map(|it| (self.meeting)(it, row)),
        )
    }

    /// The resources that it is within and that are within it, with itself first. None unless it is within itself.
    fn circle(&self, resource: &Resource) -> Vec<ResourceId> {
        let around = |id: ResourceId| {
            let declared = self.schema.declared();
            declared.around(declared.with_id(id)).iter().map(|outer| outer.id).collect::<HashSet<_>>()
        };
        let outer = around(resource.id);
        if !outer.contains(&resource.id) {
            return Vec::new();
        }
        let mut others: Vec<_> =
            outer.into_iter().filter(|id| *id != resource.id && around(*id).contains(&resource.id)).collect();
        others.sort_unstable();
        [resource.id].into_iter().chain(others).collect()
    }

    fn tree(&self, frame: &Rc<Frame>, circle: &[ResourceId]) -> Result<Wanted<'r, V>> {
        let mut levels = Vec::new();
        for id in circle {
            let frame = self.frames.open(Some(self.schema.declared().with_id(*id)));
            let held = self.directly_or_above(&Start { frame: frame.clone(), is_draft: false }, circle)?;
            let (heirs, upward) = (self.gates(&frame)?, self.schema.row_needs(*id).towards_roles.iter());
            let parents = upward.filter_map(|it| Some((it.clone(), circle.iter().position(|id| *id == it.target)?)));
            let roots = merged(Formula::all([self.gates(&frame)?, held]));
            levels.push(Level { frame, roots, heirs: merged(heirs), parents: parents.collect() });
        }
        let has_roots = levels.iter().any(|level| !level.roots.is(false));
        Ok(if has_roots { Formula::Leaf(Step::InTree(frame.clone(), levels.into())) } else { Formula::Fixed(false) })
    }
}
