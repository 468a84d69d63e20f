//! Every difference in access between two schemas.

use super::{
    excess::excess,
    fields,
    finding::Finding,
    names::Names,
    outcomes::Outcomes,
    rights::Rights,
    sets::Worked,
    situations::{Situations, is_same},
    subclasses::{self, SubclassRisk},
};
use crate::schema::{Policy, Schema};

pub struct Diff<'s> {
    /// By role, then resource, then action.
    pub changes: Vec<Change<'s>>,
    /// What only a subclass would gain. It is looked for when no resource gains in itself.
    pub subclasses: Vec<SubclassRisk<'s>>,
}

/// What one role may have gained and lost, for one action and resource.
pub struct Change<'s> {
    pub old: Rights<'s>,
    pub new: Rights<'s>,
    pub gains: Vec<Finding>,
    pub losses: Vec<Finding>,
}

impl<'s> Diff<'s> {
    pub fn new(old: &'s Schema, new: &'s Schema) -> Self {
        let names = Names::of(&[old, new]);
        let resources: Vec<_> = names.resources().into_iter().map(|name| (name, names.actions(name))).collect();
        let mut diff = Self { changes: Vec::new(), subclasses: Vec::new() };
        for role in names.roles() {
            for (resource, actions) in &resources {
                for action in actions {
                    let [old, new] = [old, new].map(|schema| Rights::new(schema, role, action, resource));
                    diff.changes.extend(Change::between(old, new));
                }
            }
        }
        if !diff.may_widen() {
            diff.subclasses = subclasses::risks(old, new, &names);
        }
        diff
    }

    pub fn may_widen(&self) -> bool {
        self.changes.iter().any(|change| !change.gains.is_empty()) || self.subclasses.iter().any(SubclassRisk::is_gain)
    }
}

impl<'s> Change<'s> {
    fn between(old: Rights<'s>, new: Rights<'s>) -> Option<Self> {
        if is_only_respelt(&old, &new) {
            return None;
        }
        let (gains, losses) =
            gains_and_losses(&old, &new).unwrap_or_else(|_| (vec![Finding::TooIntricate], vec![Finding::TooIntricate]));
        (!gains.is_empty() || !losses.is_empty()).then_some(Self { old, new, gains, losses })
    }
}

fn gains_and_losses(old: &Rights<'_>, new: &Rights<'_>) -> Worked<(Vec<Finding>, Vec<Finding>)> {
    let situations = Situations::new(old.policies().iter().chain(new.policies()).map(|policy| policy.amount()));
    let (old, new) = (Outcomes::new(old, &situations)?, Outcomes::new(new, &situations)?);
    Ok((excess(&new, &old, &situations.sets)?, excess(&old, &new, &situations.sets)?))
}

/// Rules that are the same need no comparing, however intricate they are.
fn is_only_respelt(old: &Rights<'_>, new: &Rights<'_>) -> bool {
    let is_same_policy = |a: &Policy, b: &Policy| {
        a.amount() == b.amount()
            && fields::is_same(&a.fields, &b.fields)
            && are_alike(a.conditions(), b.conditions(), |a, b| a.0 == b.0 && is_same(&a.1.root, &b.1.root))
    };
    are_alike(old.policies(), new.policies(), |a, b| is_same_policy(a, b))
        && (old.policies().is_empty() || are_alike(old.required(), new.required(), |a, b| is_same(&a.root, &b.root)))
}

fn are_alike<T>(
    a: impl IntoIterator<Item = T>,
    b: impl IntoIterator<Item = T>,
    is_like: impl Fn(T, T) -> bool,
) -> bool {
    let mut b = b.into_iter();
    a.into_iter().all(|a| b.next().is_some_and(|b| is_like(a, b))) && b.next().is_none()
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
