//! A schema's roles and their inheritance: the order of a role's ancestors, and cycles.
//! Nothing here recurses, so chains may be any length.

use super::{policy::Role, source::Origin};
use crate::value::{
    Problem, Problems,
    name::{Name, printable},
};
use foldhash::{HashMap, HashSet};
use std::rc::Rc;

#[derive(Clone, Default)]
pub struct Roles {
    pub all: Vec<Rc<Role>>,
    /// The numbers of those that have an `on`.
    pub on_records: Vec<usize>,
    ids: HashMap<Box<str>, usize>,
    /// Every name that some role inherits from.
    parents: HashSet<Box<str>>,
}

impl Roles {
    pub fn insert(&mut self, role: Role) {
        self.parents.extend(role.parents.iter().map(|(parent, _)| parent.text().into()));
        self.ids.insert(role.name.text().into(), self.all.len());
        self.on_records.extend((!role.on.is_empty()).then_some(self.all.len()));
        self.all.push(Rc::new(role));
    }

    pub fn is_inherited(&self, role: &Name) -> bool {
        self.parents.contains(role.text())
    }

    /// A role with its number, which orders a user's roles.
    pub fn named(&self, name: &[u8]) -> Option<(usize, &Role)> {
        let id = *self.ids.get(str::from_utf8(name).ok()?)?;
        Some((id, self.all.get(id)?))
    }

    fn parent(&self, role: &Role, index: usize) -> Option<(usize, &Role)> {
        self.named(role.parents.get(index)?.0.text().as_bytes())
    }

    /// A role and its ancestors: each once, before all that it inherits from, and otherwise in the listed order.
    pub fn lineage<'s>(&'s self, role: &'s Role) -> Vec<&'s Role> {
        let (mut finished, mut seen) = (Vec::new(), HashSet::default());
        let mut path = vec![(role, role.parents.len())];
        while let Some((role, left)) = path.last_mut() {
            if *left == 0 {
                finished.push(*role);
                path.pop();
                continue;
            }
            *left -= 1;
            if let Some((_, parent)) = self.parent(role, *left).filter(|(id, _)| seen.insert(*id)) {
                path.push((parent, parent.parents.len()));
            }
        }
        finished.reverse();
        finished
    }

    /// Up to `most` of a role's nearest ancestors.
    pub(super) fn nearest_ancestors<'s>(&'s self, role: &'s Role, most: usize) -> Vec<&'s Role> {
        let (mut found, mut seen, mut next) = (vec![role], HashSet::default(), 0);
        while let Some(role) = found.get(next).copied().filter(|_| found.len() <= most) {
            let parents = (0..role.parents.len().min(most)).filter_map(|index| self.parent(role, index));
            found.extend(parents.filter(|(id, _)| seen.insert(*id)).map(|(_, parent)| parent));
            next += 1;
        }
        found.into_iter().skip(1).take(most).collect()
    }

    pub(super) fn find_cycles(&self, errors: &mut Problems) {
        // For each role met, its depth while it is on the path being walked.
        let mut depths: HashMap<usize, Option<usize>> = HashMap::default();
        for (id, start) in self.all.iter().enumerate().filter(|(_, role)| !role.parents.is_empty()) {
            if depths.contains_key(&id) {
                continue;
            }
            depths.insert(id, Some(0));
            let mut path = vec![(id, &**start, 0)];
            while let Some((id, role, next)) = path.last_mut() {
                let (role, index) = (*role, *next);
                *next += 1;
                let Some((_, origin)) = role.parents.get(index) else {
                    depths.insert(*id, None);
                    path.pop();
                    continue;
                };
                let Some((parent_id, parent)) = self.parent(role, index) else { continue };
                match depths.get(&parent_id) {
                    Some(Some(depth)) => errors.add(|| {
                        let members = path.get(*depth..).unwrap_or_default();
                        cycle(role, origin, members.iter().map(|(_, role, _)| *role))
                    }),
                    Some(None) => {}
                    None => {
                        depths.insert(parent_id, Some(path.len()));
                        path.push((parent_id, parent, 0));
                    }
                }
            }
        }
    }

    /// A role that is held on records may not ban, so that a failed look-up can only deny.
    pub(super) fn find_bans_on_records(&self, errors: &mut Problems) {
        let mut seen = HashSet::default();
        for held in self.on_records.iter().filter_map(|id| self.all.get(*id)) {
            let mut open = vec![&**held];
            while let Some(role) = open.pop() {
                if !seen.insert(std::ptr::from_ref(role)) {
                    continue;
                }
                for ban in role.policies.iter().filter(|policy| policy.is_ban()) {
                    let cause = format!(
                        "`{}` is held on records, so it may not have or inherit a ban",
                        printable(held.name.text())
                    );
                    errors.add(|| ban.problem(cause, "move the ban to a role without `on`, or into `require`"));
                }
                open.extend((0..role.parents.len()).filter_map(|index| Some(self.parent(role, index)?.1)));
            }
        }
    }

    /// The cycle that adding `role` would close.
    pub(super) fn cycle_through(&self, role: &Role) -> Option<Problem> {
        let inherits_it = |other: &Role| other.parents.iter().any(|(parent, _)| parent.text() == role.name.text());
        let (_, origin) = role.parents.first()?;
        if !inherits_it(role) && !self.parents.contains(role.name.text()) {
            return None;
        }
        let heir = self.lineage(role).into_iter().find(|ancestor| inherits_it(ancestor))?;
        Some(cycle(role, origin, [heir, role].into_iter().skip(usize::from(std::ptr::eq(heir, role)))))
    }
}

/// `members` runs from the role that `role` inherits to `role` itself.
fn cycle<'r>(role: &Role, origin: &Origin, members: impl Iterator<Item = &'r Role>) -> Problem {
    let name = printable(role.name.text());
    let mut chain: Vec<String> = members.take(21).map(|role| format!("`{}`", printable(role.name.text()))).collect();
    if let Some(cut) = chain.get_mut(20) {
        *cut = "…".into();
    }
    let cause = format!("an inheritance cycle: `{name}` inherits {}", chain.join(", which inherits "));
    Problem { position: origin.position(), place: format!("role `{name}`, inherits"), ..Problem::new(cause) }
}
