//! Sub-objects of a holder that serializes itself: what it shows of them, and which real object each one is.

use crate::{
    Result,
    value::{Kind, Value, name::Name},
};
use foldhash::{HashMap, HashSet};

/// What a shown item is decided on.
pub enum Pairing<V> {
    Itself,
    Real(V),
    /// It stands for one of the real items, but there is no telling which.
    Unknown,
}

/// An array of all that a value shows.
pub fn everything<V: Value>(value: &V) -> Result<V> {
    match value.serialized()? {
        Some(shown) => Ok(shown),
        None if value.kind() == Kind::Array => Ok(value.clone()),
        None => value.properties(&mut |_| true),
    }
}

/// What both the record and its holder show of it; `None` if neither chooses.
pub fn shown_of<V: Value>(record: &V, by_holder: Option<&V>) -> Result<Option<V>> {
    let (own, by_holder) = match (record.serialized()?, by_holder) {
        (own, None) => return Ok(own),
        (None, Some(by_holder)) => return everything(by_holder).map(Some),
        (Some(own), Some(by_holder)) => (own, everything(by_holder)?),
    };
    let mut both = V::builder(by_holder.count());
    for (key, value) in by_holder.entries().filter(|(key, _)| own.at(key).is_some()) {
        V::insert(&mut both, key, value);
    }
    Ok(Some(V::array(both)))
}

/// For each shown item, the real one that it was made from. The holder may have sorted, thinned or masked its list,
/// and deciding on one item while showing another would be a wrong grant. So an item is paired by an `id` that is
/// unique, or else by its place if all its plain values are the real item's.
pub fn pair<V: Value>(shown: &V, real: &V) -> Result<Vec<Pairing<V>>> {
    let identities: HashSet<usize> = real.entries().filter_map(|(_, item)| item.identity()).collect();
    let classes: HashSet<String> =
        real.entries().filter(|(_, item)| !item.is_bag()).map(|(_, item)| item.type_name()).collect();
    let is_itself = |item: &V| {
        item.identity().is_none_or(|identity| identities.contains(&identity))
            || (!item.is_bag() && classes.contains(&item.type_name()))
    };
    if identities.is_empty() || shown.entries().all(|(_, item)| is_itself(&item)) {
        return Ok(Vec::new());
    }
    let real = real.entries().filter(|(_, item)| item.is_container()).map(|(_, item)| Ok((everything(&item)?, item)));
    let (real, id) = (real.collect::<Result<Vec<_>>>()?, Name::new("id"));
    let id_of = |fields: &V| {
        fields.field(&id).ok()?.filter(|id| id.kind() == Kind::Scalar).map(|id| format!("{:?}", id.scalar().ok()))
    };
    let mut by_id: HashMap<String, Option<&V>> = HashMap::default();
    for (id, item) in real.iter().filter_map(|(fields, item)| Some((id_of(fields)?, item))) {
        by_id.entry(id).and_modify(|known| *known = None).or_insert(Some(item));
    }
    let views = shown.entries().map(|(_, item)| (!is_itself(&item)).then(|| everything(&item)).transpose());
    let views = views.collect::<Result<Vec<_>>>()?;
    let mut lookalikes: HashMap<String, usize> = HashMap::default();
    views.iter().flatten().for_each(|fields| *lookalikes.entry(plain_text(fields)).or_default() += 1);
    let paired = views.iter().enumerate().map(|(place, fields)| {
        let Some(fields) = fields else { return Pairing::Itself };
        // Items alike in their plain values could have changed places unseen, and would differ in the rest.
        let is_telling =
            || fields.entries().all(|(_, value)| is_plain(&value)) || lookalikes.get(&plain_text(fields)) == Some(&1);
        let in_place =
            || real.get(place).filter(|(own, _)| views.len() == real.len() && is_copy_of(fields, own) && is_telling());
        let found = id_of(fields).and_then(|id| *by_id.get(&id)?).or_else(|| in_place().map(|(_, real)| real));
        found.cloned().map_or(Pairing::Unknown, Pairing::Real)
    });
    Ok(paired.collect())
}

fn is_plain<V: Value>(value: &V) -> bool {
    matches!(value.kind(), Kind::Scalar | Kind::Null)
}

fn plain_text<V: Value>(fields: &V) -> String {
    fields
        .entries()
        .filter(|(_, value)| is_plain(value))
        .map(|(_, value)| format!("{:?}", value.scalar().ok()))
        .collect()
}

/// Whether every plain value that is shown is the real item's own.
fn is_copy_of<V: Value>(shown: &V, own: &V) -> bool {
    let is_same = |(key, value): (V, V)| {
        own.at(&key).is_some_and(|own| is_plain(&own) && own.scalar().ok() == value.scalar().ok())
    };
    shown.entries().filter(|(_, value)| is_plain(value)).all(is_same)
}
