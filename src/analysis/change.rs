//! How two schemas differ for one role, action and resource.

use super::{
    excess::excess,
    fields,
    finding::Finding,
    holding::Holding,
    outcomes::Outcomes,
    reading::Reading,
    rights::Rights,
    sets::Worked,
    situations::Situations,
    trends::{Trend, Trends},
};
use crate::{
    condition::Condition,
    schema::{Policy, is_creation},
};

/// What one role may have gained and lost, for one action and resource.
pub struct Change<'s> {
    pub old: Rights<'s>,
    pub new: Rights<'s>,
    pub gains: Vec<Finding>,
    pub losses: Vec<Finding>,
}

impl<'s> Change<'s> {
    pub(super) fn between(old: Rights<'s>, new: Rights<'s>, trends: &Trends<'_>) -> Option<Self> {
        let (gains, losses) = gains_and_losses(&old, &new, trends)
            .unwrap_or_else(|_| (vec![Finding::TooIntricate], vec![Finding::TooIntricate]));
        (!gains.is_empty() || !losses.is_empty()).then_some(Self { old, new, gains, losses })
    }

    pub(super) fn trend(&self) -> Trend {
        let decides = |findings: &[Finding]| findings.iter().any(|finding| finding.decides(self.new.action));
        Trend { may_widen: decides(&self.gains), may_narrow: decides(&self.losses) }
    }
}

fn gains_and_losses(old: &Rights<'_>, new: &Rights<'_>, trends: &Trends<'_>) -> Worked<(Vec<Finding>, Vec<Finding>)> {
    let situations = Situations::new(old.policies().iter().chain(new.policies()).map(|policy| policy.amount()));
    let mut readings = Reading::pair([old.schema, new.schema], new.action, new.resource, &situations, trends);
    if is_creation(new.action.as_bytes()) {
        readings = readings.map(|reading| reading.of_draft());
    }
    let (mut gains, mut losses) = (Vec::new(), Vec::new());
    if !is_only_respelt(old, new, &readings.each_ref().map(Reading::of_draft)) {
        let [was, is] = &readings;
        let (old, new) = (Outcomes::new(old, was)?, Outcomes::new(new, is)?);
        (gains, losses) = (excess(&new, &old, &situations.sets)?, excess(&old, &new, &situations.sets)?);
    }
    for (found, more, less, is_more_new) in [(&mut gains, new, old, true), (&mut losses, old, new, false)] {
        let holding = Holding { more, less, is_more_new, trends };
        found.extend(holding.excess()?);
        // Inheriting a policy nearly always brings other findings along.
        if found.is_empty() && more.schema.has_roles_on_records() {
            *found = holding.shared_policies();
        }
    }
    Ok((gains, losses))
}

/// Rules that are the same need no comparing, however intricate they are.
fn is_only_respelt(old: &Rights<'_>, new: &Rights<'_>, [was, is]: &[Reading<'_>; 2]) -> bool {
    let is_same = |a: &Condition, b: &Condition| was.is_same(a, is, b);
    let is_same_policy = |a: &Policy, b: &Policy| {
        a.amount() == b.amount()
            && fields::is_same(&a.fields, &b.fields)
            && are_alike(a.conditions(), b.conditions(), |a, b| a.0 == b.0 && is_same(a.1, b.1))
    };
    are_alike(old.policies(), new.policies(), |a, b| is_same_policy(a, b))
        && (old.policies().is_empty() || are_alike(old.required(), new.required(), is_same))
}

fn are_alike<T>(
    a: impl IntoIterator<Item = T>,
    b: impl IntoIterator<Item = T>,
    is_like: impl Fn(T, T) -> bool,
) -> bool {
    let mut b = b.into_iter();
    a.into_iter().all(|a| b.next().is_some_and(|b| is_like(a, b))) && b.next().is_none()
}
