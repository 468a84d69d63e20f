//! What a role may be allowed under one schema and not under another, for one action and resource.
//!
//! A user is allowed more only if one of their roles grants more or bans less, so roles can be compared one by one. A
//! sub-object is decided as its own resource, which is compared in its turn.

use super::{
    fields,
    finding::Finding,
    outcomes::{Granting, Outcomes},
    sets::{Sets, Worked},
};

pub fn excess(more: &Outcomes<'_>, less: &Outcomes<'_>, sets: &Sets) -> Worked<Vec<Finding>> {
    let mut search = Search { more, less, sets, is_read: more.rights.action == "read", found: Vec::new() };
    search.records()?;
    search.bans()?;
    search.overlaps(false)?;
    // Nearly every other finding brings these along, so they are worth a line only alone.
    if search.found.is_empty() {
        search.overlaps(true)?;
    }
    if search.found.is_empty() {
        search.unchecked()?;
    }
    Ok(search.found)
}

struct Search<'a> {
    more: &'a Outcomes<'a>,
    less: &'a Outcomes<'a>,
    sets: &'a Sets,
    is_read: bool,
    found: Vec<Finding>,
}

impl Search<'_> {
    fn records(&mut self) -> Worked<()> {
        let Self { more, less, sets, .. } = *self;
        let less_has_grant = less.rights.policies().iter().any(|policy| !policy.is_ban());
        for &Granting { policy, mut decides, .. } in &more.grants {
            if less_has_grant && sets.exceeds(decides, less.required)? {
                self.found.push(Finding::Require);
                decides = sets.both(decides, less.required)?;
            }
            if sets.exceeds(decides, less.granted)? {
                let is_partly = sets.overlap(decides, less.granted)?;
                self.found.push(Finding::Records { policy: policy.clone(), is_partly });
            }
        }
        Ok(())
    }

    fn bans(&mut self) -> Worked<()> {
        let Self { more, less, sets, .. } = *self;
        for &(policy, decides) in &less.bans {
            if sets.exceeds(sets.both(decides, more.required)?, more.banned)? {
                let is_partly = sets.overlap(decides, more.banned)?;
                self.found.push(Finding::Ban { policy: policy.clone(), is_partly });
            }
        }
        Ok(())
    }

    /// Compares each two policies that grant the same record, one in each schema.
    fn overlaps(&mut self, with_implied_after: bool) -> Worked<()> {
        for more in &self.more.grants {
            for less in &self.less.grants {
                if self.sets.overlap(more.decides, less.decides)? {
                    self.overlap(more, less, with_implied_after)?;
                }
            }
        }
        Ok(())
    }

    fn overlap(&mut self, more: &Granting<'_>, less: &Granting<'_>, with_implied_after: bool) -> Worked<()> {
        let policy = more.policy;
        let fields = fields::beyond(&policy.fields, &less.policy.fields, !self.is_read);
        if !fields.is_empty() {
            self.found.push(Finding::Fields { policy: policy.clone(), fields });
        }
        let may_change = !self.is_read && !policy.fields.entries.is_empty();
        let after_counts = policy.after.is_some() || less.policy.after.is_some() || (with_implied_after && may_change);
        if after_counts && self.sets.exceeds(more.after, less.after)? {
            let or_require = self.sets.exceeds(more.after, self.less.required_after)?;
            self.found.push(Finding::After { condition: less.policy.after_changes().clone(), or_require });
        }
        Ok(())
    }

    /// `mayAccess()` and `filter()` look at no `records`: only at the first policy that could grant, and outright bans.
    fn unchecked(&mut self) -> Worked<()> {
        let Self { more, less, sets, .. } = *self;
        if less.rights.bans_outright() && !more.rights.bans_outright() {
            self.found.push(Finding::UncheckedBan);
        }
        let Some(candidate) = more.rights.candidate() else { return Ok(()) };
        match less.rights.candidate() {
            Some(other) if !sets.exceeds(more.required, less.required)? => {
                let fields = fields::beyond(&candidate.fields, &other.fields, false);
                // `filter()` leaves out the roles that are held on records.
                self.found
                    .extend((more.rights.is_own() && !fields.is_empty()).then_some(Finding::UncheckedFields(fields)));
            }
            _ => self.found.push(Finding::UncheckedGrant),
        }
        Ok(())
    }
}
