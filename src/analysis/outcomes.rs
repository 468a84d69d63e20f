//! For one role, action and resource in one schema: the situations that each policy decides.

use super::{
    reading::Reading,
    rights::Rights,
    sets::{Set, Worked},
};
use crate::schema::{Policy, Trial, try_in_order};
use std::rc::Rc;

pub struct Outcomes<'r> {
    pub rights: &'r Rights<'r>,
    /// Where `require` is true.
    pub required: Set,
    pub required_after: Set,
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
    pub fn new(rights: &'r Rights<'r>, reading: &Reading<'_>) -> Worked<Self> {
        let (sets, required) = (&reading.situations.sets, reading.meeting(rights.required())?);
        let changed = reading.of_draft();
        let required_after = changed.meeting(rights.required())?;
        let mut outcomes = Self {
            rights,
            required,
            required_after,
            granted: Set::NONE,
            banned: Set::NONE,
            grants: Vec::new(),
            bans: Vec::new(),
        };
        for (policy, decides) in decided_by_each(rights.policies(), reading)? {
            if policy.is_ban() {
                outcomes.banned = sets.either(outcomes.banned, decides)?;
                outcomes.bans.push((policy, decides));
                continue;
            }
            let decides = sets.both(required, decides)?;
            let after = changed.having(required_after, policy.after_changes(), true)?;
            outcomes.granted = sets.either(outcomes.granted, decides)?;
            outcomes.grants.push(Granting { policy, decides, after });
        }
        Ok(outcomes)
    }
}

/// Each policy that is reached, with the situations that it decides.
pub fn decided_by_each<'p>(policies: &'p [Rc<Policy>], reading: &Reading<'_>) -> Worked<Vec<(&'p Rc<Policy>, Set)>> {
    let mut decided = Vec::new();
    try_in_order(policies, reading, |policy, applied| decided.push((policy, applied.decided)))?;
    Ok(decided)
}
