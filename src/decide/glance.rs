//! The decision at a glance: on values that are read in place, with nothing to ask of the application or the database.
//!
//! It has no effects, so wherever it is unsure a `Decider` starts afresh. Where it is sure, it has read all that a
//! `Decider` would have, and so hides no exception of a getter's.

use crate::{
    condition::{Check, Condition, Node, Op, Operand, Reference, Root, Test, Truth, compare::compare, date},
    schema::{Ownership, Policy, Question, Rules, Trial, try_in_order},
    value::{InPlace, Kind, Scalar, Seen, Unsure},
};
use std::cell::OnceCell;

/// The user and the context of one call.
pub struct Glance<'a, V> {
    user: &'a V,
    /// Null if there is none.
    context: &'a V,
    now: OnceCell<i64>,
}

impl<'a, V: InPlace> Glance<'a, V> {
    #[inline(always)]
    pub fn new(user: &'a V, context: &'a V) -> Self {
        Self { user, context, now: OnceCell::new() }
    }

    /// The policy that grants, for a user with just this role.
    #[inline(always)]
    pub fn sole_grant<'r>(&self, rules: &'r Rules, record: &V) -> Seen<Option<&'r Policy>> {
        match &rules.ownership {
            _ if !rules.is_simple => Err(Unsure),
            Some(ownership) => Ok(self.owns(ownership, record)?.then_some(&*ownership.policy)),
            None => self.first_grant(rules, record),
        }
    }

    #[inline(always)]
    fn owns(&self, ownership: &Ownership, record: &V) -> Seen<bool> {
        let owner = record.field_in_place(&ownership.of_record, true)?.ok_or(Unsure)?;
        let user = self.user.field_in_place(&ownership.of_user, false)?.ok_or(Unsure)?;
        match owner.as_integer().zip(user.as_integer()) {
            Some((owner, user)) => Ok(owner == user),
            None => Ok(compare_values(owner, Op::Eq, user)? == Some(true)),
        }
    }

    #[inline(never)]
    fn first_grant<'r>(&self, rules: &'r Rules, record: &V) -> Seen<Option<&'r Policy>> {
        let on = OnRecord { glance: self, record };
        if rules.policies.is_empty() || !on.meets_require(rules)? {
            return Ok(None);
        }
        Ok(on.deciding(rules)?.filter(|policy| !policy.is_ban()))
    }

    /// Whether a role grants and none bans. The roles may come in any order, and more than once.
    #[inline(never)]
    pub fn is_granted(&self, question: &Question, roles: impl Iterator<Item = Seen<&'a V>>, record: &V) -> Seen<bool> {
        let on = OnRecord { glance: self, record };
        let mut found = Findings { is_required_met: None, first_granting: None, is_banned: false };
        for role in roles {
            let rules = question.rules(role?.name_in_place()?).ok_or(Unsure)?;
            if !rules.is_simple {
                return Err(Unsure);
            } else if !rules.policies.is_empty() {
                on.add_role(&rules, &mut found)?;
            }
        }
        Ok(found.first_granting.is_some() && !found.is_banned)
    }
}

/// What the roles so far have said.
struct Findings {
    is_required_met: Option<bool>,
    /// The lowest rank of a role that grants.
    first_granting: Option<Option<usize>>,
    is_banned: bool,
}

struct OnRecord<'g, V> {
    glance: &'g Glance<'g, V>,
    record: &'g V,
}

impl<V: InPlace> Trial for OnRecord<'_, V> {
    type Cases = bool;
    type Error = Unsure;

    const ALL: bool = true;
    const NONE: bool = false;

    #[inline(always)]
    fn without(&self, cases: bool, others: bool) -> Seen<bool> {
        Ok(cases && !others)
    }

    #[inline(always)]
    fn having(&self, _: bool, condition: &Condition, want: bool) -> Seen<bool> {
        match condition.root() {
            Node::Test(test) => Ok(self.truth(test)? == Some(want)),
            Node::Fixed(value) => Ok(*value == want),
            // Beside SQL, every comparison is settled first.
            _ if condition.has_sql => Err(Unsure),
            root => self.holds(root, want),
        }
    }

    #[inline(always)]
    fn with_room(&self, _: bool, _: &Policy, _: &Condition, _: i64) -> Seen<bool> {
        Err(Unsure)
    }
}

impl<'g, V: InPlace> OnRecord<'g, V> {
    #[inline(never)]
    fn add_role(&self, rules: &Rules, found: &mut Findings) -> Seen<()> {
        let is_outranked = found.first_granting.is_some_and(|first| first <= rules.rank);
        if is_outranked && !rules.has_ban {
            return Ok(());
        }
        if let Some(ownership) = &rules.ownership {
            found.first_granting =
                self.glance.owns(ownership, self.record)?.then_some(rules.rank).or(found.first_granting);
            return Ok(());
        }
        let is_met = found.is_required_met.map_or_else(|| self.meets_require(rules), Ok)?;
        found.is_required_met = Some(is_met);
        match if is_met { self.deciding(rules)? } else { None } {
            Some(policy) if policy.is_ban() => found.is_banned = true,
            Some(_) if !is_outranked => found.first_granting = Some(rules.rank),
            _ => {}
        }
        Ok(())
    }

    /// The policy that grants or bans.
    #[inline(always)]
    fn deciding<'r>(&self, rules: &'r Rules) -> Seen<Option<&'r Policy>> {
        let mut found = None;
        try_in_order(&rules.policies, self, |policy, applied| found = applied.decided.then_some(&**policy))?;
        Ok(found)
    }

    #[inline(always)]
    fn meets_require(&self, rules: &Rules) -> Seen<bool> {
        for condition in &rules.require {
            if condition.has_sql {
                return Err(Unsure);
            } else if !self.holds(condition.root(), true)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline(never)]
    fn holds(&self, node: &Node, want: bool) -> Seen<bool> {
        match node {
            Node::Test(test) => Ok(self.truth(test)? == Some(want)),
            Node::Fixed(value) => Ok(*value == want),
            Node::Not(inner) => self.holds(inner, !want),
            Node::All(parts) | Node::Any(parts) => {
                let every = node.needs_every_part(want);
                for part in parts {
                    if self.holds(part, want)? != every {
                        return Ok(!every);
                    }
                }
                Ok(every)
            }
        }
    }

    #[inline(always)]
    fn truth(&self, test: &Test) -> Seen<Truth> {
        match &test.check {
            Check::Compare(Operand::Reference(left), op, Operand::Reference(right)) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                match left.as_integer().zip(right.as_integer()) {
                    Some((left, right)) => Ok(Some(op.accepts(left.cmp(&right)))),
                    None => compare_values(left, *op, right),
                }
            }
            other => self.other_truth(other),
        }
    }

    #[inline(never)]
    fn other_truth(&self, check: &Check) -> Seen<Truth> {
        match check {
            Check::Compare(Operand::Reference(left), op, Operand::Literal(right)) => {
                Ok(compare(self.value(left)?.scalar_in_place()?, *op, right.scalar(V::ZONE), V::ZONE))
            }
            rare => self.rare_truth(rare),
        }
    }

    #[inline(never)]
    fn rare_truth(&self, check: &Check) -> Seen<Truth> {
        match check {
            Check::Compare(left, op, right) => Ok(compare(self.scalar(left)?, *op, self.scalar(right)?, V::ZONE)),
            Check::Null(reference, is_null) => Ok(Some((self.value(reference)?.kind() == Kind::Null) == *is_null)),
            Check::In(item, list) => {
                let (candidates, item, mut truth) =
                    (self.value(list)?.items_in_place()?, self.scalar(item)?, Some(false));
                for candidate in candidates {
                    match compare(item, Op::Eq, candidate?.scalar_in_place()?, V::ZONE) {
                        Some(true) => return Ok(Some(true)),
                        Some(false) => {}
                        None => truth = None,
                    }
                }
                Ok(truth)
            }
            _ => Err(Unsure),
        }
    }

    fn scalar<'o>(&self, operand: &'o Operand) -> Seen<Scalar<'o>>
    where
        'g: 'o,
    {
        match operand {
            Operand::Reference(reference) => self.value(reference)?.scalar_in_place(),
            Operand::Literal(literal) => Ok(literal.scalar(V::ZONE)),
            Operand::Now(seconds) => Ok(Scalar::Date(date::moved(*self.glance.now.get_or_init(date::now), *seconds))),
            Operand::Action => Err(Unsure),
        }
    }

    #[inline(always)]
    fn value(&self, reference: &Reference) -> Seen<&'g V> {
        let (root, is_judged) = match reference.root {
            Root::Resource => (self.record, true),
            Root::User => (self.glance.user, false),
            Root::Context => (self.glance.context, false),
            Root::Variable { .. } => return Err(Unsure),
        };
        let value = root.field_in_place(&reference.first, is_judged)?.ok_or(Unsure)?;
        if reference.rest.is_empty() { Ok(value) } else { follow(value, reference, is_judged, self.record) }
    }
}

#[inline(never)]
fn compare_values<V: InPlace>(left: &V, op: Op, right: &V) -> Seen<Truth> {
    Ok(compare(left.scalar_in_place()?, op, right.scalar_in_place()?, V::ZONE))
}

#[inline(never)]
fn follow<'v, V: InPlace>(first: &'v V, reference: &Reference, is_judged: bool, record: &V) -> Seen<&'v V> {
    reference.rest.iter().try_fold(first, |holder, name| {
        holder.field_in_place(name, is_judged || holder.identity() == record.identity())?.ok_or(Unsure)
    })
}
