//! For one role, action and resource in one schema: the situations that each policy decides.

use super::{
    rights::Rights,
    sets::{Set, Worked},
    situations::Situations,
};
use crate::schema::{Policy, Trial, try_in_order};
use std::rc::Rc;

pub struct Outcomes<'r> {
    pub rights: &'r Rights<'r>,
    /// Where `require` is true.
    pub required: Set,
    pub granted: Set,
    /// Where the role bans, whatever `require` says.
    pub banned: Set,
    pub grants: Vec<Granting<'r>>,
    pub bans: Vec<(&'r Rc<Policy>, Set)>,
}

pub struct Granting<'r> {
    pub policy: &'r Rc<Policy>,
    pub decides: Set,
    /// What a changed record must meet.
    pub after: Set,
}

impl<'r> Outcomes<'r> {
    pub fn new(rights: &'r Rights<'r>, situations: &Situations) -> Worked<Self> {
        let (sets, required) = (&situations.sets, situations.meeting(rights.required())?);
        let mut outcomes =
            Self { rights, required, granted: Set::NONE, banned: Set::NONE, grants: Vec::new(), bans: Vec::new() };
        for (policy, decides) in decided_by_each(rights.policies(), situations)? {
            if policy.is_ban() {
                outcomes.banned = sets.either(outcomes.banned, decides)?;
                outcomes.bans.push((policy, decides));
                continue;
            }
            let decides = sets.both(required, decides)?;
            let after = situations.having(required, policy.after_changes(), true)?;
            outcomes.granted = sets.either(outcomes.granted, decides)?;
            outcomes.grants.push(Granting { policy, decides, after });
        }
        Ok(outcomes)
    }
}

/// Each policy that is reached, with the situations that it decides.
pub fn decided_by_each<'p>(policies: &'p [Rc<Policy>], situations: &Situations) -> Worked<Vec<(&'p Rc<Policy>, Set)>> {
    let mut decided = Vec::new();
    try_in_order(policies, situations, |policy, applied| decided.push((policy, applied.decided)))?;
    Ok(decided)
}
