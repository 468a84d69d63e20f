//! Which resource a sub-object is. A `^` entry names one, but the field may hold objects of several classes.

use crate::{
    Result,
    decide::ClassResources,
    schema::Schema,
    value::{Link, Value, name::Name},
};
use smallvec::SmallVec;

/// What a sub-object is decided as.
pub(crate) enum Identity {
    /// The resource that the entry names.
    Named,
    /// A subclass or a child of that, as a lineage.
    Lineage(Vec<u8>),
    /// It is of another class, so the entry does not show it.
    Other,
}

pub(crate) struct Classifier<'a> {
    pub schema: &'a Schema,
    pub resources: Option<&'a ClassResources>,
    pub action: &'a [u8],
}

/// A class's namespace, with its last backslash, and its short name.
fn split(class: &[u8]) -> (&[u8], &[u8]) {
    class.split_at(class.iter().rposition(|byte| *byte == b'\\').map_or(0, |last| last + 1))
}

type Names = SmallVec<[SmallVec<[u8; 24]>; 2]>;

impl Classifier<'_> {
    pub fn identify<V: Value>(&self, record: &V, named: &Name, link: &dyn Fn() -> Result<Link>) -> Result<Identity> {
        let (named, names) = (named.text().as_bytes(), self.names(record));
        let is_named = |name: &SmallVec<_>| name.as_slice() == named;
        if let Some(place) = names.iter().position(is_named) {
            let others: Vec<&[u8]> = names.iter().filter(|name| !is_named(name)).map(SmallVec::as_slice).collect();
            if others.is_empty() {
                return Ok(Identity::Named);
            }
            let own = others.iter().take(place).find(|name| self.schema.governs(self.action, name, true));
            let rest = others.iter().chain([&named]).filter(|name| *name != own.unwrap_or(&named));
            let lineage: Vec<&[u8]> = [own.unwrap_or(&named)].into_iter().chain(rest).copied().collect();
            return Ok(Identity::Lineage(lineage.join(&0)));
        }
        // A resource may also be a view of some class, as in `author^PublicProfile`.
        let is_other = match link()? {
            Link::Polymorphic => true,
            Link::Fixed if !names.iter().any(|name| self.schema.governs(self.action, name, true)) => false,
            Link::Fixed | Link::Unknown => self.is_a_class(record, named)?,
        };
        Ok(if is_other { Identity::Other } else { Identity::Named })
    }

    /// The resources of an object's classes, nearest first, as the adapters work them out.
    fn names<V: Value>(&self, record: &V) -> Names {
        let (mut names, mut is_listed, mut is_none) = (Names::new(), false, false);
        record.classes(&mut |class| match self.resources.and_then(|resources| resources.get(class)) {
            Some(entry) => {
                // An entry holds for its class's subclasses, whatever they are called.
                if !std::mem::replace(&mut is_listed, true) {
                    names.clear();
                    is_none = entry.is_none();
                }
                names.extend(entry.as_deref().map(SmallVec::from_slice));
            }
            // Every model that can log in extends Laravel's `User`, without being the policy's `User`.
            None if !names.is_empty() && class.starts_with(b"Illuminate\\") => {}
            None => names.push(SmallVec::from_slice(split(class).1)),
        });
        if is_none { Names::new() } else { names }
    }

    /// Whether the resource is that of some class: a listed one, or one beside the record's own.
    fn is_a_class<V: Value>(&self, record: &V, resource: &[u8]) -> Result<bool> {
        if self.resources.is_some_and(|resources| resources.values().any(|name| name.as_deref() == Some(resource))) {
            return Ok(true);
        }
        let mut neighbours = Vec::new();
        record.classes(&mut |class| {
            neighbours.extend((!class.starts_with(b"Illuminate\\")).then(|| [split(class).0, resource].concat()));
        });
        neighbours.dedup();
        for neighbour in neighbours {
            if V::is_class(&neighbour)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
