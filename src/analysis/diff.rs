//! Every difference in access between two schemas.

use super::{
    change::Change,
    names::Names,
    rights::Rights,
    subclasses::{self, SubclassRisk},
    trends::Trends,
};
use crate::schema::Schema;

pub struct Diff<'s> {
    /// By role, then resource, then action.
    pub changes: Vec<Change<'s>>,
    /// What only a subclass would gain. It is looked for when no resource gains in itself.
    pub subclasses: Vec<SubclassRisk<'s>>,
}

impl<'s> Diff<'s> {
    /// A decision that differs makes those differ whose `can()` asks for it, so it compares until no more do.
    pub fn new(old: &'s Schema, new: &'s Schema) -> Self {
        let mut trends = Trends::new(Names::of(&[old, new]));
        let changes = loop {
            let (changes, mut is_outdated) = (changes(old, new, &trends), false);
            for change in &changes {
                is_outdated |= trends.add(change.new.resource, change.new.action, change.trend());
            }
            if !is_outdated {
                break changes;
            }
        };
        let mut diff = Self { changes, subclasses: Vec::new() };
        if !diff.may_widen() {
            diff.subclasses = subclasses::risks(old, new, &trends);
        }
        diff
    }

    pub fn may_widen(&self) -> bool {
        self.changes.iter().any(|change| !change.gains.is_empty()) || self.subclasses.iter().any(SubclassRisk::is_gain)
    }
}

fn changes<'s>(old: &'s Schema, new: &'s Schema, trends: &Trends<'s>) -> Vec<Change<'s>> {
    let names = &trends.names;
    let resources: Vec<_> = names.resources().into_iter().map(|name| (name, names.actions(name))).collect();
    let mut changes = Vec::new();
    for role in names.roles() {
        for (resource, actions) in &resources {
            for action in actions {
                let [old, new] = [old, new].map(|schema| Rights::new(schema, role, action, resource));
                changes.extend(Change::between(old, new, trends));
            }
        }
    }
    changes
}

#[cfg(test)]
mod tests {
    use super::{
        super::examples::{A, B, allow, ban, member},
        Diff,
    };
    use serde_json::Value;

    fn kinds(old: &[Value], new: &[Value]) -> Vec<String> {
        let (old, new) = (member(old), member(new));
        let mut kinds = Vec::new();
        for change in Diff::new(&old, &new).changes {
            kinds.extend(change.gains.iter().map(|gain| format!("+{}", gain.kind())));
            kinds.extend(change.losses.iter().map(|loss| format!("-{}", loss.kind())));
        }
        kinds
    }

    #[test]
    fn an_added_conjunct_is_only_a_loss() {
        assert_eq!(kinds(&[allow(A, "*")], &[allow(&format!("{A} & {B}"), "*")]), ["-records"]);
    }

    #[test]
    fn records_that_fall_through_gain_the_later_policys_fields() {
        assert_eq!(kinds(&[allow(A, "id"), allow("any", "*")], &[allow("any", "*")]), ["+fields"]);
    }

    #[test]
    fn a_ban_that_moves_below_a_grant_is_lifted() {
        assert_eq!(kinds(&[ban(A), allow(B, "*")], &[allow(B, "*"), ban(A)]), ["+records", "+ban"]);
    }

    #[test]
    fn what_is_too_intricate_is_a_gain_unless_it_is_unchanged() {
        let any_of =
            |pattern: &str| (0..30).map(|n| pattern.replace('N', &n.to_string())).collect::<Vec<_>>().join(" | ");
        let [simple, intricate] = ["$user.aN = 1", "$user.aN = 1 & $user.bN = 1"].map(|each| allow(&any_of(each), "*"));
        let both = [simple, intricate];
        assert_eq!(kinds(&both[..1], &both[1..]), ["+unknown", "-unknown"]);
        assert!(kinds(&both, &both).is_empty());
    }
}
