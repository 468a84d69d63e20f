//! Putting a record somewhere needs the right there.

use super::{holding::Holder, memo::Holding, related::Lead, roles::DecidingRoles, subject::Subject, trace::Trace};
use crate::{
    Result,
    schema::{Policy, Relation, Rules},
    value::{Value, name::printable},
};

/// A place that a record is put in or stays in, with the roles that the user holds there.
pub(crate) struct Destination {
    /// For a message.
    name: String,
    holdings: Vec<Holding>,
}

impl Destination {
    pub fn the_record<V: Value>(holder: &Holder<'_, '_, V>, on: &Subject<'_, V>) -> Result<Self> {
        let _unheard = holder.evaluator.reader.trace.map(Trace::pause);
        Ok(Self { name: "the changed record".into(), holdings: holder.held_on(on)? })
    }

    /// The parents that a draft, or a change of the `earlier` record, sets. `mentions` says whether the input has a
    /// field, since a value that is unusable may still be stored as some key.
    pub fn new_parents<V: Value>(
        holder: &Holder<'_, '_, V>,
        on: &Subject<'_, V>,
        earlier: &dyn Fn(&Relation) -> Result<Lead>,
        mentions: &dyn Fn(&Relation) -> Result<bool>,
    ) -> Result<Vec<Self>> {
        let Some((place, resource)) = on.place().and_then(|place| Some((place, place.resource?))) else {
            return Ok(Vec::new());
        };
        let (reader, mut found) = (&holder.evaluator.reader, Vec::new());
        let _unheard = reader.trace.map(Trace::pause);
        for relation in &resource.within {
            let holdings = match reader.follow(on, place, |follower| follower.lead(place.row, resource, relation))? {
                Lead::Nowhere => continue,
                Lead::Unknown if !mentions(relation)? && !matches!(earlier(relation)?, Lead::Key(_)) => continue,
                Lead::Unknown => Vec::new(),
                key if key == earlier(relation)? => continue,
                Lead::Key(_) => match reader.follow(on, place, |follower| follower.parent(relation))? {
                    Some(parent) => holder.passed_down(&parent, on, place)?,
                    None => Vec::new(),
                },
            };
            found.push(Self { name: format!("the new `{}`", printable(relation.name.text())), holdings });
        }
        Ok(found)
    }

    /// Why a policy does not reach one of these places; `None` if it belongs to a role that is held in each.
    pub fn out_of_reach(all: &[Self], policy: &Policy, roles: &DecidingRoles<'_>) -> Option<String> {
        let is_held = |holdings: &[Holding], rules: &Rules| holdings.iter().any(|it| Some(it.rank) == rules.rank);
        let is_reached =
            |place: &&Self| roles.on_records().iter().any(|it| it.has(policy) && is_held(&place.holdings, it));
        let lacking = all.iter().find(|place| !is_reached(place)).filter(|_| !is_own(policy, roles))?;
        Some(format!("the user holds no role with this policy on {}", lacking.name))
    }
}

/// Whether it belongs to a role that the user has everywhere.
pub(crate) fn is_own(policy: &Policy, roles: &DecidingRoles<'_>) -> bool {
    roles.granting.iter().any(|rules| rules.has(policy))
}
