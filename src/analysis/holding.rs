//! Where a role is held: what `on`, `roles` and `within` let one schema give it that another does not.

use super::{
    canonical::{Meaning, Scope, join, key},
    finding::Finding,
    reading::Reading,
    rights::Rights,
    sets::Worked,
    situations::Situations,
    trends::Trends,
};
use crate::schema::{Relation, Resource, ResourceId, RoleSource, Schema};
use foldhash::HashSet;

/// One role, action and resource in two schemas, of which `more` is searched for what `less` lacks.
pub struct Holding<'a> {
    pub more: &'a Rights<'a>,
    pub less: &'a Rights<'a>,
    pub is_more_new: bool,
    pub trends: &'a Trends<'a>,
}

impl Holding<'_> {
    pub fn excess(&self) -> Worked<Vec<Finding>> {
        let Self { more, less, .. } = *self;
        let mut found = Vec::from_iter((more.admits_roles_on_records() && !less.is_own()).then_some(Finding::Admits));
        // Where only one of them has a grant, the policies' own comparison finds it.
        if more.candidate().is_none() || less.candidate().is_none() || (more.is_own() && less.is_own()) {
            return Ok(found);
        }
        match (more.declared(), less.declared()) {
            _ if more.is_own() => found.push(Finding::HeldEverywhere),
            (Some(own), Some(other)) if !less.is_own() => {
                found.extend(self.held_beyond(own, other)?.map(|resource| Finding::Held { resource }));
                found.extend(self.unguarded_parents(own, other));
            }
            _ => found.push(Finding::Held { resource: more.resource.into() }),
        }
        Ok(found)
    }

    /// A policy puts a record wherever the user holds any role that has it, so it matters which roles inherit it.
    pub fn shared_policies(&self) -> Vec<Finding> {
        let Self { more, less, .. } = *self;
        if more.action == "read" || less.candidate().is_none() {
            return Vec::new();
        }
        let (shared, shared_before) = (more.shared_with_roles_on_records(), less.shared_with_roles_on_records());
        shared.difference(&shared_before).map(|(role, _)| Finding::Sharing { role: role.clone() }).collect()
    }

    /// Walks up both schemas' `within` in step, and gives the resource from which only `more` may hold the role.
    fn held_beyond(&self, own: &Resource, other: &Resource) -> Worked<Option<String>> {
        let Self { more, less, .. } = *self;
        let (mut open, mut seen) = (vec![(own, other)], HashSet::default());
        while let Some((own, other)) = open.pop() {
            let is_held_on = |rights: &Rights<'_>, resource: &Resource| rights.on().contains(&resource.id);
            let is_matched = is_held_on(less, other) && source(more.schema, own) == source(less.schema, other);
            if is_held_on(more, own) && !is_matched {
                return Ok(Some(own.name.to_string()));
            }
            for relation in own.within.iter().filter(|relation| leads_to(more.schema, relation, more.on())) {
                let outer = more.schema.declared().target(relation);
                let Some(twin) = self.counterpart(own, relation, other)? else {
                    return Ok(Some(outer.name.to_string()));
                };
                open.extend(seen.insert((outer.id, twin.id)).then_some((&**outer, twin)));
            }
        }
        Ok(None)
    }

    /// What `other` is within, by a relation that passes roles down wherever `relation` does.
    fn counterpart(&self, own: &Resource, relation: &Relation, other: &Resource) -> Worked<Option<&Resource>> {
        let (resources, others) = (self.more.schema.declared(), self.less.schema.declared());
        let (step, outer) = (join(resources, own, relation), resources.target(relation));
        for candidate in &other.within {
            let (other_step, twin) = (join(others, other, candidate), others.target(candidate));
            if other_step.text == step.text
                && other_step.provisos.iter().all(|proviso| step.provisos.contains(proviso))
                && twin.name.text() == outer.name.text()
                && !self.passes_more(outer, twin)?
            {
                return Ok(Some(twin));
            }
        }
        Ok(None)
    }

    /// Whether `require` lets roles pass down through more of a resource's records.
    fn passes_more(&self, own: &Resource, other: &Resource) -> Worked<bool> {
        let (more, less, situations) = (self.more.schema, self.less.schema, Situations::new([].into_iter()));
        let schemas = if self.is_more_new { [less, more] } else { [more, less] };
        let [old, new] = Reading::pair(schemas, self.more.action, own.name.text(), &situations, self.trends);
        let (reading, other_reading) = if self.is_more_new { (new, old) } else { (old, new) };
        if less.gates(other).all(|was| more.gates(own).any(|is| reading.is_same(is, &other_reading, was))) {
            return Ok(false);
        }
        situations.sets.exceeds(reading.meeting(more.gates(own))?, other_reading.meeting(less.gates(other))?)
    }

    /// A record may be put only where the role is held, so each `within` is also a guard on its key.
    fn unguarded_parents(&self, own: &Resource, other: &Resource) -> Vec<Finding> {
        let (resources, others) = (self.more.schema.declared(), self.less.schema.declared());
        let is_kept = |lost: &Relation| {
            own.within.iter().any(|relation| join(resources, own, relation).text == join(others, other, lost).text)
        };
        let lost = other.within.iter().filter(|relation| self.more.action != "read" && !is_kept(relation));
        lost.map(|relation| Finding::Placing { relation: relation.name.to_string() }).collect()
    }
}

fn leads_to(schema: &Schema, relation: &Relation, holders: &[ResourceId]) -> bool {
    let outer = schema.declared().target(relation);
    schema.declared().around(outer).into_iter().chain([outer]).any(|resource| holders.contains(&resource.id))
}

/// What says who holds roles on a resource's records, and the key that it names them by.
pub fn source(schema: &Schema, resource: &Resource) -> Option<(Meaning, String)> {
    let meaning = match resource.roles.as_ref()? {
        RoleSource::Select(statement) => Scope::new(schema.declared(), None).statement(statement),
        RoleSource::Map(reference) => Meaning { text: reference.to_string(), ..Meaning::default() },
    };
    Some((meaning, key(resource)))
}
