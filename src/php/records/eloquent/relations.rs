//! A model's relations: what defines them, and reading them without leaving any loaded.

use super::asking::{MODEL, affirms, as_model, php, property};
use crate::{
    Result,
    php::zend::{Class, Object, Val, with_exception_aside},
    value::{Kind, Link, Loaded, Value, name::fold},
};
use foldhash::HashSet;

const BELONGS_TO: &str = "illuminate\\database\\eloquent\\relations\\belongsto";
const MORPH_TO: &str = "illuminate\\database\\eloquent\\relations\\morphto";
/// Set under automatic eager loading. It loads a relation for all the models that were fetched together.
const AUTOLOADER: &str = "relationAutoloadCallback";
/// Among the relations of the adapter's own copy of a user: a closure that hears of each model that keeps what it loads.
const KEEPS: &str = "grant:keeps";
/// Likewise: by name, closures that give a field in place of a relation.
const FIELDS: &str = "grant:fields";

fn is_a(value: &Val, class: &str) -> bool {
    value.as_object().is_some_and(|object| object.class().is_named(class))
}

fn ask(value: &Val, method: &str) -> Result<Val> {
    value.as_object().map_or(Ok(Val::NULL), |object| object.ask(method))
}

/// Whether Eloquent would take the name for a relation's.
pub fn is_defined(model: Object<'_>, name: &Val) -> Result<bool> {
    let is_eloquents = Class::loaded(MODEL).map(|base| php("method_exists", &[Val::text(base.name()), name.clone()]));
    Ok(affirms(model, "isrelation", name)? && !is_eloquents.transpose()?.is_some_and(|is| is.is_true()))
}

/// What the relation's method returns; null if there is none that can be called.
pub fn definition(model: Object<'_>, name: &Val) -> Result<Val> {
    match model.class().method(&name.with_key(<[u8]>::to_ascii_lowercase)) {
        _ if !is_defined(model, name)? => Ok(Val::NULL),
        Some(method) if !method.needs_arguments() => method.call(Some(model), &[]),
        None if !php("method_exists", &[model.to_val(), name.clone()])?.is_true() => {
            model.call("__call", &[name.clone(), Val::empty_array()])
        }
        _ => Ok(Val::NULL),
    }
}

/// The model's columns that a relation goes by; `None` for one of an unknown kind.
pub fn keys(definition: &Val) -> Result<Option<Vec<Val>>> {
    let getters: &[&str] = match is_a(definition, BELONGS_TO) {
        true => &["getforeignkeyname", "getmorphtype"],
        false => &["getlocalkeyname", "getparentkeyname"],
    };
    let mut keys = getters.iter().map(|getter| ask(definition, getter)).collect::<Result<Vec<_>>>()?;
    keys.retain(|key| key.as_bytes().is_some());
    Ok((!keys.is_empty()).then_some(keys))
}

/// Whether a loaded parent is the row that the model's raw `attributes` name; `None` if it is no parent.
pub fn is_named_parent(definition: &Val, related: &Val, attributes: &Val) -> Result<Option<bool>> {
    if !is_a(definition, BELONGS_TO) {
        return Ok(None);
    }
    let text = |value: Option<Val>| {
        let value = value.unwrap_or_default().simplified()?;
        Ok::<_, Box<_>>((value.kind() == Kind::Scalar).then(|| value.with_key(<[u8]>::to_vec)))
    };
    let key = text(attributes.at(&ask(definition, "getforeignkeyname")?))?;
    let Some(parent) = as_model(related) else { return Ok(Some(key.is_none())) };
    let owner_key = Some(ask(definition, "getownerkeyname")?).filter(|name| name.as_bytes().is_some());
    let owner_key = owner_key.map_or_else(|| parent.ask("getkeyname"), Ok)?;
    let is_of_type = !is_a(definition, MORPH_TO)
        || text(attributes.at(&ask(definition, "getmorphtype")?))? == text(Some(parent.ask("getmorphclass")?))?;
    Ok(Some(is_of_type && key == text(property(parent, "attributes")?.at(&owner_key))?))
}

pub fn link(model: Object<'_>, key: &[u8]) -> Result<Link> {
    let relations = model.ask("getrelations")?;
    let name = relations.entries().map(|(name, _)| name).find(|name| name.with_key(fold) == fold(key));
    Ok(match name.map(|name| definition(model, &name)).transpose()? {
        Some(definition) if is_a(&definition, MORPH_TO) => Link::Polymorphic,
        Some(definition) if definition.kind() == Kind::Object => Link::Fixed,
        _ => Link::Unknown,
    })
}

fn autoloader(model: Object<'_>) -> Result<Val> {
    model.class().method(b"hasrelationautoloadcallback").map_or(Ok(Val::NULL), |_| property(model, AUTOLOADER))
}

/// Makes a model load its relations for itself alone. The application has not asked for lazy loading, so this is no
/// breach of its ban on that.
pub fn load_alone(model: Object<'_>) -> Result<()> {
    if autoloader(model)?.kind() != Kind::Null {
        model.write(AUTOLOADER, &Val::NULL)?;
        model.write("preventsLazyLoading", &false.into())?;
    }
    Ok(())
}

/// What reading may change in a model.
struct Snapshot {
    model: Val,
    relations: Val,
    autoloader: Val,
    prevents_lazy_loading: Val,
}

impl Snapshot {
    fn of(model: Object<'_>) -> Result<Self> {
        let (relations, autoloader) = (property(model, "relations")?, autoloader(model)?);
        let is_automatic = autoloader.kind() != Kind::Null;
        let prevents = is_automatic.then(|| property(model, "preventsLazyLoading")).transpose()?;
        Ok(Self { model: model.to_val(), relations, autoloader, prevents_lazy_loading: prevents.unwrap_or_default() })
    }

    /// Gives the relations that the model had got meanwhile, if any.
    fn restore(&self) -> Result<Option<Val>> {
        let Some(model) = self.model.as_object() else { return Ok(None) };
        if self.autoloader.kind() != Kind::Null {
            model.write(AUTOLOADER, &self.autoloader)?;
            model.write("preventsLazyLoading", &self.prevents_lazy_loading)?;
        }
        let now = Some(property(model, "relations")?).filter(|now| now.address() != self.relations.address());
        now.map(|now| model.write("relations", &self.relations).map(|()| now)).transpose()
    }
}

/// Runs `read`, and puts the models back as they were even if it throws. `each` hears of those that had changed.
fn undoing(
    snapshots: &[Snapshot],
    read: impl FnOnce() -> Result<Option<Val>>,
    mut each: impl FnMut(&Val, Val),
) -> Result<Option<Val>> {
    let value = read();
    let restored = with_exception_aside(|| {
        snapshots.iter().try_for_each(|snapshot| {
            snapshot.restore().map(|changed| changed.into_iter().for_each(|now| each(&snapshot.model, now)))
        })
    });
    value.and_then(|value| restored.map(|()| value))
}

/// The models in a relation's value.
pub fn models_in(related: &Val) -> Result<Vec<Val>> {
    let all = match related.kind() {
        _ if related.is_model() => return Ok(vec![related.clone()]),
        Kind::Object if is_a(related, "illuminate\\support\\collection") => ask(related, "all")?,
        _ => related.clone(),
    };
    Ok(all.entries().map(|(_, item)| item).filter(Val::is_model).collect())
}

/// The models that automatic eager loading would serve together with this one, itself included.
fn fetched_with(model: Object<'_>) -> Result<Vec<Val>> {
    if autoloader(model)?.kind() == Kind::Null {
        return Ok(Vec::new());
    }
    let all = models_in(&property(model, "relationAutoloadContext")?)?;
    Ok(if all.iter().any(|other| other.address() == model.to_val().address()) { all } else { Vec::new() })
}

/// Reads a relation.
pub fn read(
    model: &Val,
    name: &Val,
    with_siblings: bool,
    read: impl FnOnce() -> Result<Option<Val>>,
) -> Result<Loaded<Val>> {
    let at_hand = |value| Loaded { value, has_loaded: false, siblings: Vec::new() };
    let Some(unloaded) = model.as_object() else { return read().map(at_hand) };
    let relations = property(unloaded, "relations")?;
    if let Some(field) = relations.at(&Val::text(FIELDS)).and_then(|fields| fields.at(name)) {
        return field.call(&[]).map(Some).map(at_hand);
    }
    if relations.at(name).is_some() {
        return read().map(at_hand);
    }
    if let Some(listener) = relations.at(&Val::text(KEEPS)) {
        return read_and_keep(unloaded, &listener, read).map(at_hand);
    }
    let together = if with_siblings { fetched_with(unloaded)? } else { Vec::new() };
    let mut snapshots = together.iter().filter_map(Val::as_object).map(Snapshot::of).collect::<Result<Vec<_>>>()?;
    if snapshots.is_empty() {
        snapshots.push(Snapshot::of(unloaded)?);
        load_alone(unloaded)?;
    }
    let mut siblings = Vec::new();
    // A null is left for the sibling's own read, which can tell it from a missing key.
    let value = undoing(&snapshots, read, |sibling, now| {
        siblings.extend(now.at(name).filter(|value| value.kind() != Kind::Null).map(|value| (sibling.clone(), value)));
    })?;
    Ok(Loaded { value, has_loaded: true, siblings })
}

/// Nobody but Grant sees such a model, nor those that it loads, which therefore keep their relations too.
fn read_and_keep(model: Object<'_>, listener: &Val, read: impl FnOnce() -> Result<Option<Val>>) -> Result<Option<Val>> {
    load_alone(model)?;
    let value = read()?;
    listener.call(&[model.to_val()])?;
    for related in value.as_ref().map(models_in).transpose()?.unwrap_or_default() {
        let mark = |related: Object<'_>| related.call("setrelation", &[Val::text(KEEPS), listener.clone()]);
        related.as_object().map(mark).transpose()?;
    }
    Ok(value)
}

/// Reads an accessor, which may load relations of any model that it can reach.
pub fn compute(model: &Val, read: impl FnOnce() -> Result<Option<Val>>) -> Result<Loaded<Val>> {
    let (mut snapshots, mut seen, mut open) = (Vec::new(), HashSet::default(), vec![model.clone()]);
    while let Some(next) = open.pop() {
        let Some(object) = next.as_object().filter(|_| seen.insert(next.address())) else { continue };
        let snapshot = Snapshot::of(object)?;
        for (_, related) in snapshot.relations.entries() {
            open.append(&mut models_in(&related)?);
        }
        snapshots.push(snapshot);
    }
    let read_alone = || {
        snapshots.iter().filter_map(|snapshot| snapshot.model.as_object()).try_for_each(load_alone)?;
        read()
    };
    let mut has_loaded = false;
    let mut kept = Vec::new();
    let value = undoing(&snapshots, read_alone, |model, now| match now.at(&Val::text(KEEPS)) {
        Some(listener) => kept.push((model.clone(), now, listener)),
        None => has_loaded = true,
    })?;
    for (model, relations, listener) in kept {
        model.as_object().map(|model| model.write("relations", &relations)).transpose()?;
        listener.call(&[model])?;
    }
    Ok(Loaded { value, has_loaded, siblings: Vec::new() })
}

/// The loaded relation that a model's output shows under `key`. Asking the model for any other spelling could call a
/// method of that name, or load a relation.
pub fn loaded_relation(model: Object<'_>, key: &[u8]) -> Result<Option<Val>> {
    let relations = model.ask("getrelations")?;
    Ok(relations.entries().find(|(known, _)| known.with_key(fold) == fold(key)).map(|(_, related)| related))
}
