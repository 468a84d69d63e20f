//! The two questions about all of a resource's records: which are granted, and whether any may be.

use super::{
    clause::render,
    frames::Frames,
    nesting::Nesting,
    plan::{Planner, Shows},
    recalled::Recalled,
    table::{Table, Target},
    tables::Tables,
    write::Writer,
};
use crate::{
    Failure, Result,
    condition::{formula::Formula, is_name_char, sql::Query},
    decide::{Decider, DecidingRoles, Permission, RoleRules},
    schema::{Policy, Resource, Schema, Treatment},
    value::{
        Value,
        name::{Hashed, fold, printable},
    },
};
use std::{cell::Cell, rc::Rc};
use typed_arena::Arena;

/// Works out which rows the user that a `Decider` is for is granted.
pub struct Lister<'d, 'a, V: Value> {
    pub decider: &'d Decider<'a, V>,
}

impl<'d, 'a, V: Value> Lister<'d, 'a, V> {
    /// It keeps to the rows on which all the `visible` fields are shown.
    pub fn where_clause(&self, permission: &Permission, target: Target, visible: &[&[u8]]) -> Result<Query> {
        let declared = permission.declared();
        let names =
            visible.iter().map(|name| field_names(name, &target, declared.as_deref())).collect::<Result<Vec<_>>>()?;
        let table = Table::new(target, self.decider.reader().lookups.database, V::ZONE)?;
        let Some(roles) = self.decider.roles_of(permission)? else { return Ok(render(Formula::Fixed(false))) };
        let asker = Rc::as_ptr(&permission.schema).addr();
        let columns = table.recalled_columns(asker)?;
        let recalled = columns.as_deref().map(|columns| Recalled { decider: self.decider, table: &table, columns });
        if let Some(clause) = recalled.as_ref().filter(|_| visible.is_empty()).and_then(|it| it.owned(&roles)) {
            return Ok(render(clause));
        }
        let tests: Vec<_> = names.iter().map(|names| |policy: &Policy| is_shown(policy, names)).collect();
        let mut shows: Vec<Shows<'_>> = Vec::new();
        for test in &tests {
            let is_same =
                |known: &Shows<'_>| roles.all().flat_map(|rules| &rules.policies).all(|it| known(it) == test(it));
            shows.extend((!shows.iter().any(is_same)).then_some(test as Shows<'_>));
        }
        let is_stored = declared.is_some_and(|resource| table.is_as_declared(&resource, &permission.schema));
        let kept = Arena::new();
        let (frame, wanted) = Planner { is_stored, ..self.planner(&roles, &kept) }.plan(&shows)?;
        // Only now is SQL written, so a test that the user's own values have made idle needs no column.
        if let Some(clause) = recalled.map(|recalled| recalled.rows(&wanted)).transpose()?.flatten() {
            return Ok(render(clause));
        }
        let is_unread = table.known_columns().is_none();
        let writer = Writer { decider: self.decider, tables: Tables::new(table), nesting: Nesting::default() };
        let clause = writer.list(&frame, &wanted)?;
        if is_unread {
            writer.tables.outer.note_columns(asker);
        }
        Ok(render(clause))
    }

    /// Whether some record may be granted, once all that depends only on the user and the context is settled.
    pub fn can_some(&self, schema: &Rc<Schema>, action: Hashed<'_>, resource: Hashed<'_>) -> Result<bool> {
        let held = self.decider.rules(schema, action, resource)?;
        let (roles, kept) = (DecidingRoles::whole(schema, &held), Arena::new());
        Ok(!Planner { looks_up_roles: true, ..self.planner(&roles, &kept) }.plan(&[])?.1.is(false))
    }

    fn planner<'r>(&self, roles: &'r DecidingRoles<'r>, kept: &'r Arena<RoleRules>) -> Planner<'d, 'a, 'r, V> {
        let frames = Frames::new(roles.schema);
        Planner {
            decider: self.decider,
            roles,
            kept,
            frames,
            is_stored: true,
            looks_up_roles: false,
            depth: Cell::new(0),
        }
    }
}

/// `names` has the field as it was asked for, and then any others that are kept in a column of that name.
fn is_shown(policy: &Policy, names: &[String]) -> bool {
    let is_plain = |name: &String| matches!(policy.fields.treat(name.as_bytes()), Treatment::Plain);
    names.iter().any(is_plain) && names.iter().all(|name| policy.fields.caught(name.as_bytes()).is_empty())
}

/// The field that a name such as `title`, `tasks.title` or `options->theme` reads, by each name that a policy may
/// have for it.
fn field_names(given: &[u8], target: &Target, declared: Option<&Resource>) -> Result<Vec<String>> {
    let whole = str::from_utf8(given).unwrap_or_default();
    let own = [target.alias.as_deref(), Some(&target.table)].into_iter().flatten();
    let name = own.filter_map(|table| whole.strip_prefix(table)?.strip_prefix('.')).next().unwrap_or(whole);
    let name = name.split("->").next().unwrap_or_default();
    if name.is_empty() || !name.chars().all(is_name_char) {
        return Err(Failure::input(format!("`{}` in $visible is no field of this table", printable(given))));
    }
    let mapped = target.columns.iter().chain(declared.into_iter().flat_map(|resource| &resource.columns));
    let is_its_column = |column: &str| {
        let column = column.trim_end_matches(|c| !is_name_char(c));
        fold(column.rsplit('.').next().unwrap_or(column).as_bytes()) == fold(name.as_bytes())
    };
    let fields = mapped.filter(|(_, column)| is_its_column(column)).filter_map(|(path, _)| path.split('.').next());
    Ok([name].into_iter().chain(fields).map(Into::into).collect())
}
