//! What a model's `toArray()` gives, without working out the fields that nobody will see.
//!
//! Plain columns are copied and usual dates are formatted here. Every other attribute goes through Eloquent's own steps.

use super::{
    asking::as_model,
    layout::{Layout, lists},
    relations::models_in,
};
use crate::{
    Failure, Result,
    condition::date::{SECOND, Stamp, clock_text},
    php::zend::{ArrayBuilder, Object, Val},
    value::Value,
};

/// The length of `2031-06-01 12:00:00`.
const DATE_LENGTH: usize = 19;

fn call_protected(model: Object<'_>, method: &str, arguments: &[Val]) -> Result<Val> {
    let missing = || Failure::input(format!("{} has no method {method}()", model.class().name().escape_ascii()));
    model.class().any_method(method.as_bytes()).ok_or_else(missing)?.call(Some(model), arguments)
}

/// An array with at least the `wanted` attributes of the model's output; `None` if only the model can tell.
pub fn shown(model: Object<'_>, wanted: &dyn Fn(&[u8]) -> bool) -> Result<Option<Val>> {
    let layout = Layout::of(model.class());
    let appends_wanted = layout.appends.of(model).entries().any(|(_, name)| name.with_key(wanted));
    let is_usual = layout.shows_as_usual && !model.is_lazy();
    if !is_usual || appends_wanted || layout.has_cast_objects(model) || may_lead_back(&layout, model)? {
        return Ok(None);
    }
    let (attributes, hidden, visible) = (layout.attributes(model), layout.hidden.of(model), layout.visible.of(model));
    let mutated = layout.mutated(model)?;
    let (mut shown, mut others) = (ArrayBuilder::new(attributes.count()), None);
    for (column, raw) in attributes.entries() {
        if column.as_bytes().is_none() {
            return Ok(None);
        }
        if !column.with_key(wanted) || lists(&hidden, &column) || (visible.count() > 0 && !lists(&visible, &column)) {
            continue;
        }
        let has_accessor = lists(mutated, &column);
        if !has_accessor && layout.gives_as_it_is(model, &column, &raw)? {
            shown.insert(column, raw);
        } else if !has_accessor && let Some(date) = usual_date(&layout, model, &column, &raw)? {
            shown.insert(column, date);
        } else {
            others.get_or_insert_with(|| ArrayBuilder::new(0)).insert(column.clone(), raw);
            shown.insert(column, Val::NULL);
        }
    }
    let worked_out = others.map(|others| through_eloquent(model, others.finish(), mutated)).transpose()?;
    let related = (layout.relations(model).count() > 0).then(|| model.ask("relationstoarray")).transpose()?;
    for values in [worked_out, related].iter().flatten() {
        values.entries().for_each(|(key, value)| _ = shown.set(&key, &value));
    }
    Ok(Some(shown.finish()))
}

fn through_eloquent(model: Object<'_>, attributes: Val, mutated: &Val) -> Result<Val> {
    let attributes = call_protected(model, "adddateattributestoarray", &[attributes])?;
    let attributes = call_protected(model, "addmutatedattributestoarray", &[attributes, mutated.clone()])?;
    call_protected(model, "addcastattributestoarray", &[attributes, mutated.clone()])
}

/// Whether a related model has relations of its own. `toArray()` alone knows where to end a circle.
fn may_lead_back(layout: &Layout, model: Object<'_>) -> Result<bool> {
    let has_relations = |related: Object<'_>| Layout::of(related.class()).relations(related).count() > 0;
    for (_, related) in layout.relations(model).entries() {
        if models_in(&related)?.iter().filter_map(as_model).any(has_relations) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A timestamp or a `datetime` as Eloquent shows it by default.
fn usual_date(layout: &Layout, model: Object<'_>, column: &Val, raw: &Val) -> Result<Option<Val>> {
    if !layout.formats_dates_as_usual || layout.date_format.of(model).is_true() {
        return Ok(None);
    }
    let is_date = match (layout.casts.of(model).at(column), layout.is_timestamp(model, column)?) {
        (None, true) if !layout.is_key(model, column) => model.ask("usestimestamps")?.is_true(),
        (Some(cast), false) => matches!(cast.as_bytes(), Some(b"datetime" | b"immutable_datetime")),
        _ => false,
    };
    let Some(text) = raw.as_bytes().filter(|_| is_date).and_then(in_utc).map(Val::text) else { return Ok(None) };
    if layout.is_date_format_confirmed.get().is_none() {
        // The application may have replaced Laravel's class of dates.
        let date = call_protected(model, "asdatetime", std::slice::from_ref(raw))?;
        let is_same = call_protected(model, "serializedate", &[date])?.as_bytes() == text.as_bytes();
        layout.is_date_format_confirmed.get_or_init(|| is_same);
    }
    Ok((layout.is_date_format_confirmed.get() == Some(&true)).then_some(text))
}

/// `2031-06-01T03:00:00.000000Z` for `2031-06-01 12:00:00` in Tokyo.
fn in_utc(local: &[u8]) -> Option<String> {
    let stamp = Stamp::parse(local).filter(|stamp| local.len() == DATE_LENGTH && stamp.offset.is_none())?;
    let instant = Some(stamp.instant(Val::ZONE)).filter(|instant| instant % SECOND == 0)?;
    Some(clock_text(instant)?.replacen(' ', "T", 1) + ".000000Z")
}
