//! A record's allowed fields at a glance: a list of them from any record, and `*` or sub-objects from arrays. Where this
//! is unsure, a `Viewer` starts afresh.

use crate::{
    decide::Glance,
    schema::{Fields, Rules, Schema, Special, Treatment},
    value::{InPlace, Kind, Seen, Unsure},
};

/// Records with more sub-objects, or deeper ones, need the limits and the sharing of a `Walk`.
const MAX_VISITS: usize = 1000;
const MAX_DEPTH: usize = 8;

/// One record, for a user with one role.
pub struct QuickViewer<'g, V> {
    glance: &'g Glance<'g, V>,
    schema: &'g Schema,
    /// The role's rules for the record itself.
    rules: &'g Rules,
    visits: usize,
}

impl<'g, V: InPlace> QuickViewer<'g, V> {
    #[inline(always)]
    pub fn new(glance: &'g Glance<'g, V>, schema: &'g Schema, rules: &'g Rules) -> Self {
        Self { glance, schema, rules, visits: 0 }
    }

    #[inline(always)]
    pub fn allowed_fields(&mut self, fields: &Fields, record: &V) -> Seen<V> {
        self.fields_at(0, fields, record)
    }

    #[inline(always)]
    fn fields_at(&mut self, depth: usize, fields: &Fields, record: &V) -> Seen<V> {
        match (fields.star, fields.has_nested) {
            (false, false) => record.pick_in_place(&fields.plain),
            (true, false) => all_but_hidden(fields, record),
            (_, true) => self.with_sub_objects(depth, fields, record),
        }
    }

    #[inline(never)]
    fn with_sub_objects(&mut self, depth: usize, fields: &Fields, array: &V) -> Seen<V> {
        check_is_one_record(fields, array)?;
        array.copy_with(|key, value| match fields.treat(key) {
            Treatment::Plain => Ok(Some(value.clone())),
            Treatment::Omitted => Ok(None),
            Treatment::Nested(through) => self.nested(depth + 1, through, value),
        })
    }

    #[inline(never)]
    fn nested(&mut self, depth: usize, through: &[Special], value: &V) -> Seen<Option<V>> {
        let resource = match (value.kind(), through) {
            (Kind::Null, _) => return Ok(Some(value.clone())),
            (Kind::Scalar, _) => return Ok(through.iter().any(|entry| entry.is_own_key).then(|| value.clone())),
            (Kind::Array, [Special { resource: Some(resource), .. }]) if depth <= MAX_DEPTH => resource,
            _ => return Err(Unsure),
        };
        let rules = self.schema.rules(self.rules.role(), self.rules.action(), resource.hashed());
        let (is_list, mut list) = (value.is_list(), None);
        if !is_list {
            return self.sub_object(depth, &rules, value);
        }
        for item in value.items_in_place()? {
            let shown = match item?.kind() {
                Kind::Array => self.sub_object(depth, &rules, item?)?,
                Kind::Object => return Err(Unsure),
                Kind::Null | Kind::Scalar => None,
            };
            shown.into_iter().for_each(|shown| V::push(list.get_or_insert_with(|| V::builder(value.count())), shown));
        }
        Ok(Some(V::array(list.unwrap_or_else(|| V::builder(0)))))
    }

    #[inline(never)]
    fn sub_object(&mut self, depth: usize, rules: &Rules, array: &V) -> Seen<Option<V>> {
        self.visits += 1;
        if self.visits > MAX_VISITS {
            return Err(Unsure);
        }
        self.glance.sole_grant(rules, array)?.map(|policy| self.fields_at(depth, &policy.fields, array)).transpose()
    }
}

#[inline(never)]
fn all_but_hidden<V: InPlace>(fields: &Fields, array: &V) -> Seen<V> {
    check_is_one_record(fields, array)?;
    array.copy_with(|key, value| Ok(fields.caught(key).is_empty().then(|| value.clone())))
}

/// An array with a scalar is no collection.
#[inline(always)]
fn check_is_one_record<V: InPlace>(fields: &Fields, array: &V) -> Seen<()> {
    let mut values = array.items_in_place()?;
    (!fields.is_guarded() || values.any(|value| value.is_ok_and(|it| it.kind() == Kind::Scalar)))
        .then_some(())
        .ok_or(Unsure)
}
