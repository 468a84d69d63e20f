//! Sub-objects: `author^User`.

use super::{
    classes::{Classifier, Identity},
    pairing::{Pairing, pair, shown_of},
    project::{SubObjects, allowed_fields, shown_by_both},
};
use crate::{
    Failure, Result,
    decide::{Decider, DecidingRoles, Grants, Permission, RoleRules, RolesUsed, Trace},
    schema::Special,
    value::{Kind, Link, Value, name::Hashed},
};
use foldhash::HashMap;
use smallvec::SmallVec;
use std::{cell::Cell, rc::Rc};

const MAX_DEPTH: usize = 64;
/// Past this many sub-objects in one record, results are shared between the places that share an input.
const SHARE_AFTER: usize = 1000;
/// Objects that lead back to each other cannot share results, and can be reached by very many paths.
const MAX_REPEATS: usize = 100_000;

thread_local! {
    /// The sub-objects being walked, by all calls on this thread. A getter that calls Grant again adds to them.
    pub static OPEN_LEVELS: Cell<usize> = const { Cell::new(0) };
}

/// The state of one top-level record's walk.
pub(crate) struct Walk<'p, 'a, V: Value> {
    decider: &'p Decider<'a, V>,
    permission: &'p Permission,
    /// The objects that the walk is inside.
    ancestors: SmallVec<[usize; 8]>,
    depth: usize,
    /// The greatest depth reached, for the height of a shared result.
    deepest: usize,
    visits: usize,
    repeats: usize,
    /// How often an object was left out for being inside itself.
    cuts: usize,
    seen: Option<HashMap<Visit, EarlierVisit<V>>>,
}

/// The addresses of a sub-object, and of the rules and view that it was decided with.
type Visit = (usize, SmallVec<[usize; 2]>);

struct EarlierVisit<V> {
    /// What the key's addresses belong to.
    _kept_alive: (V, Option<V>, Vec<RoleRules>),
    result: Shared<V>,
    height: usize,
}

enum Shared<V> {
    Done(Option<V>),
    Waiting,
    /// The result depended on the path that led to it.
    Unsharable,
}

impl<'p, 'a, V: Value> Walk<'p, 'a, V> {
    #[inline]
    pub fn new(decider: &'p Decider<'a, V>, permission: &'p Permission, record: &V) -> Self {
        let mut ancestors = SmallVec::new();
        if let Some(identity) = object_identity(record) {
            ancestors.push(identity);
        }
        Self { decider, permission, ancestors, depth: 0, deepest: 0, visits: 0, repeats: 0, cuts: 0, seen: None }
    }

    fn reach(&mut self, depth: usize) -> Result<()> {
        self.deepest = self.deepest.max(depth);
        (depth <= MAX_DEPTH)
            .then_some(())
            .ok_or_else(|| Failure::input("sub-objects are nested deeper than the limit of 64"))
    }

    fn is_inside(&mut self, value: &V) -> bool {
        let is_inside = object_identity(value).is_some_and(|identity| self.ancestors.contains(&identity));
        self.cuts += usize::from(is_inside);
        is_inside
    }
}

/// The rules for the records in one `^` field.
struct FieldRules<'f> {
    through: &'f [&'f Special],
    link: &'f dyn Fn() -> Result<Link>,
    /// Those of the last record, by the address of its class's name: the next is mostly of the same class.
    last: Option<(usize, SmallVec<[RoleRules; 1]>)>,
}

impl FieldRules<'_> {
    /// For each entry that is about this record's class, the user's rules.
    #[inline(never)]
    fn of<V: Value>(&mut self, decider: &Decider<'_, V>, permission: &Permission, record: &V) -> Result<&[RoleRules]> {
        let mut class = 0;
        if !record.is_bag() {
            record.classes(&mut |name| class = if class == 0 { name.as_ptr().addr() } else { class });
        }
        if self.last.as_ref().is_none_or(|(last, _)| *last != class) {
            let action =
                permission.rules.first().map_or_else(|| Hashed::new(&permission.action), |rules| rules.action());
            let (schema, resources) = (&*permission.schema, permission.resources.as_deref());
            let classifier = Classifier { schema, resources, action: action.bytes };
            let mut held = SmallVec::new();
            for named in self.through.iter().filter_map(|entry| entry.resource.as_ref()) {
                match if class == 0 { Identity::Named } else { classifier.identify(record, named, self.link)? } {
                    Identity::Named => held.push(decider.rules(schema, action, named.hashed())?),
                    Identity::Lineage(lineage) => held.push(decider.rules(schema, action, Hashed::new(&lineage))?),
                    Identity::Other => {}
                }
            }
            self.last = Some((class, held));
        }
        Ok(self.last.as_ref().map_or(&[], |(_, held)| held))
    }
}

fn object_identity<V: Value>(value: &V) -> Option<usize> {
    value.identity().filter(|_| value.kind() == Kind::Object)
}

impl<V: Value> SubObjects<V> for Walk<'_, '_, V> {
    fn show(
        &mut self,
        through: &[&Special],
        link: &dyn Fn() -> Result<Link>,
        shown: V,
        real: Option<V>,
    ) -> Result<Option<V>> {
        if !shown.is_container() {
            let is_key = through.iter().any(|entry| entry.is_own_key);
            return Ok(Some(shown).filter(|value| is_key || value.kind() == Kind::Null));
        }
        let real = real.filter(|real| real.is_container() && real.identity() != shown.identity());
        let items = self
            .decider
            .reader()
            .collections
            .contents(&shown, true)?
            .filter(|contents| contents.only_integer_keys)
            .map(|found| found.items);
        let real_items = match &real {
            Some(real) => self
                .decider
                .reader()
                .collections
                .contents(real, true)?
                .filter(|contents| contents.only_integer_keys)
                .map(|found| found.items),
            None => None,
        };
        // A collection that shows itself as something else, as a paginator does, must not pass for one record.
        let (items, real_items) = match (items, real_items, &real) {
            (None, Some(real_items), Some(real)) if real.serialized()?.is_some() => (Some(real_items), None),
            (None, Some(real_items), _) if real_items.count() > 0 => return Ok(None),
            (items, real_items, _) => (items, real_items),
        };
        let mut rules = FieldRules { through, link, last: None };
        let mut decide = |record: &V, shown: Option<&V>, this: &mut Self| {
            this.sub_object(rules.of(this.decider, this.permission, record)?, record, shown)
        };
        // An object that shows nothing serializes to an empty array, which is not a list.
        let Some(items) = items.filter(|items| items.count() > 0 || real.is_none() || real_items.is_some()) else {
            return match real.filter(|_| real_items.is_none()) {
                Some(real) => decide(&real, Some(&shown), self),
                None => decide(&shown, None, self),
            };
        };
        if self.is_inside(&shown) {
            return Ok(None);
        }
        let mut real_items =
            real_items.map(|real_items| pair(&items, &real_items)).transpose()?.unwrap_or_default().into_iter();
        let (mut list, mut waiting) = (V::builder(items.count()), None);
        for (_, item) in items.entries() {
            let visible = match real_items.next().unwrap_or(Pairing::Itself) {
                _ if !item.is_container() => Ok(None),
                Pairing::Unknown => Ok(None),
                Pairing::Real(real) => decide(&real, Some(&item), self),
                Pairing::Itself => decide(&item, None, self),
            };
            match visible {
                Ok(visible) => visible.into_iter().for_each(|visible| V::push(&mut list, visible)),
                Err(failure) if matches!(*failure, Failure::Deferred) => waiting = Some(failure),
                Err(failure) => return Err(failure),
            }
        }
        waiting.map_or_else(|| Ok(Some(V::array(list))), Err)
    }

    fn items_of(&self, record: &V) -> Result<Option<V>> {
        Ok(self.decider.reader().collections.contents(record, true)?.map(|contents| contents.items))
    }
}

impl<'p, V: Value> Walk<'p, '_, V> {
    /// One record, decided as each resource in `held`. With `shown`, its fields come from there.
    fn sub_object(&mut self, held: &[RoleRules], record: &V, shown: Option<&V>) -> Result<Option<V>> {
        if self.is_inside(record) {
            return Ok(None);
        }
        self.reach(self.depth + 1)?;
        self.visits += 1;
        let Some(identity) = record.identity().filter(|_| self.visits > SHARE_AFTER) else {
            return self.descend(held, record, shown);
        };
        let rules = held.iter().flatten().map(|rules| Rc::as_ptr(rules).addr());
        let key = (identity, rules.chain(shown.and_then(V::identity)).collect());
        match self.seen.get_or_insert_default().get(&key) {
            Some(EarlierVisit { result: Shared::Done(result), height, .. }) => {
                let (result, depth) = (result.clone(), self.depth + height);
                return self.reach(depth).map(|()| result);
            }
            Some(EarlierVisit { result: Shared::Waiting, .. }) => return Err(Box::new(Failure::Deferred)),
            Some(_) if self.repeats == MAX_REPEATS => {
                return Err(Failure::input(
                    "sub-objects that lead back to each other were met again past the limit of 100,000 times",
                ));
            }
            Some(_) => self.repeats += 1,
            None => {}
        }
        let (cuts, deepest) = (self.cuts, std::mem::replace(&mut self.deepest, self.depth + 1));
        let visible = self.descend(held, record, shown);
        let result = match &visible {
            Ok(visible) if cuts == self.cuts => Shared::Done(visible.clone()),
            Ok(_) => Shared::Unsharable,
            Err(_) => Shared::Waiting,
        };
        let height = self.deepest - self.depth;
        self.deepest = self.deepest.max(deepest);
        let _kept_alive = (record.clone(), shown.cloned(), held.to_vec());
        self.seen.get_or_insert_default().insert(key, EarlierVisit { _kept_alive, result, height });
        visible
    }

    /// The policies that grant a sub-object, and those that grant it as it is stored if that is another state.
    /// It is kept apart so that its locals are no part of the recursion's frames.
    #[inline(never)]
    fn decide_as_each<'r>(
        &self,
        held: &'r [RoleRules],
        record: &V,
    ) -> Result<Option<(Grants<'r>, Option<Box<Grants<'r>>>)>>
    where
        'p: 'r,
    {
        let decide = || {
            let mut grants = Grants::new();
            for roles in held {
                let roles = DecidingRoles::whole(&self.permission.schema, roles);
                let used = if !roles.is_relational() { roles.used } else { self.roles_used()? };
                grants.append(&mut self.decider.decide(&DecidingRoles { used, ..roles }, record, false)?);
            }
            Ok(grants)
        };
        let grants = decide()?;
        if grants.is_empty() {
            return Ok(None);
        }
        let stored = self
            .decider
            .reader()
            .models
            .has_read_unsaved()
            .then(|| self.decider.reader().models.as_stored(decide))
            .transpose()?;
        Ok(Some((grants, stored.map(Box::new))))
    }

    /// Roles that are held on records count only under a permission for all of the user's roles.
    fn roles_used(&self) -> Result<RolesUsed> {
        let (action, resource) = (Hashed::new(&self.permission.action), Hashed::new(&self.permission.resource));
        let is_whole =
            self.decider.rules(&self.permission.schema, action, resource)?.len() == self.permission.rules.len();
        Ok(if is_whole { RolesUsed::All } else { RolesUsed::Own })
    }

    fn descend(&mut self, held: &[RoleRules], record: &V, shown: Option<&V>) -> Result<Option<V>> {
        let _unheard = self.decider.reader().trace.map(Trace::pause);
        let Some((grants, stored)) = self.decide_as_each(held, record)? else { return Ok(None) };
        let shown = shown_of(record, shown)?;
        let ancestors = self.ancestors.len();
        self.ancestors.extend(object_identity(record));
        self.depth += 1;
        OPEN_LEVELS.with(|levels| levels.update(|open| open + 1));
        let visible = match stored {
            Some(stored) => {
                shown_by_both(&grants, &stored, |grants| allowed_fields(grants, record, shown.clone(), self))
            }
            None => allowed_fields(&grants, record, shown, self).map(Some),
        };
        OPEN_LEVELS.with(|levels| levels.update(|open| open.saturating_sub(1)));
        self.depth -= 1;
        self.ancestors.truncate(ancestors);
        visible
    }
}
