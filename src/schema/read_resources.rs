//! The JSON of `resources`, checked.

use super::{
    json::{Json, Type},
    report::{MAX_SUGGESTIONS, Report, given},
    resources::{FieldValue, Form, Relation, RelationKind, Resource, ResourceId, Resources, RoleSource},
};
use crate::{
    condition::{
        Check, Literal, Node, Operand, Parser, Reference, Root, decimal::small_integer, is_name_char,
        sql::query::is_quotable,
    },
    value::{
        Fault,
        name::{Name, did_you_mean, printable, trim},
    },
};
use foldhash::HashMap;
use std::rc::Rc;

/// Relations and columns are found by a search from the first, and a table has few.
const MAX_MEMBERS: usize = 1000;

struct ResourceReader<'r, 'p> {
    report: &'r mut Report,
    parser: &'r mut Parser<'p>,
    /// Each declared resource's id, and whether it has a table.
    declared: HashMap<String, (ResourceId, bool)>,
}

pub fn read_resources(at: Json<'_>, report: &mut Report, parser: &mut Parser<'_>) -> Resources {
    let members = report.map(at, "resources", "an object of resources by name");
    let has_table = |at: Json<'_>| {
        at.kind() == Type::Object
            && at
                .members()
                .any(|(key, value)| key.text().is_some_and(|key| trim(&key) == "table") && given(Some(value)).is_some())
    };
    let declared = members.iter().enumerate().map(|(id, (name, _, at))| (name.to_string(), (id, has_table(*at))));
    let mut reader = ResourceReader { declared: declared.collect(), report, parser };
    Resources::new(
        members.into_iter().enumerate().map(|(id, (name, key, at))| reader.resource(id, name, key, at)).collect(),
    )
}

impl ResourceReader<'_, '_> {
    fn resource(&mut self, id: ResourceId, name: Name, name_at: Json<'_>, at: Json<'_>) -> Resource {
        let place = format!("resources, `{}`", printable(name.text()));
        let within_place = |key: &str| format!("{place}, {key}");
        if name.text() == "*" {
            self.report.error(name_at, &place, "`*` is no single resource", Some("declare each by its name"));
        }
        let keys = ["table", "key", "columns", "only", "relations", "roles", "within"];
        let is_empty = at.kind() == Type::List && at.items().next().is_none();
        let found = if is_empty { [None; 7] } else { self.report.object(at, &place, keys, 0) };
        let [table, key, columns, only, relations, roles, within] = found.map(given);
        let key = key.and_then(|at| self.column_name(at, &within_place("key")));
        let mut resource = Resource {
            table: table.and_then(|at| self.table_name(at, &within_place("table"))),
            key: Reference::to_field(&key.unwrap_or_else(|| Name::new("id"))),
            columns: columns.map(|at| self.columns(at, &within_place("columns"))).unwrap_or_default(),
            only: only.map(|at| self.field_values(at, &within_place("only"))).unwrap_or_default(),
            roles: roles.and_then(|at| self.roles(at, &within_place("roles"))),
            roles_text: roles.and_then(Json::text).map(Into::into),
            relations: Vec::new(),
            within: Vec::new(),
            origin: self.report.origin(name_at),
            id,
            name,
        };
        let relations =
            relations.map(|at| self.members(at, &within_place("relations"), "an object of relations by name"));
        let written = relations.unwrap_or_default();
        for (name, name_at, at) in &written {
            let place = within_place(&format!("relation `{}`", printable(name.text())));
            resource.relations.extend(self.relation(id, name, *name_at, *at, &place).map(Rc::new));
        }
        if let Some(at) = within.filter(|_| resource.relations.len() == written.len()) {
            resource.within = self.within(&resource, at, &within_place("within"));
        }
        resource
    }

    fn members<'d>(&mut self, at: Json<'d>, place: &str, wanted: &str) -> Vec<(Name, Json<'d>, Json<'d>)> {
        let mut members = self.report.map(at, place, wanted);
        if members.len() > MAX_MEMBERS {
            self.report.error(at, place, "there are more entries than the limit of 1,000", None);
            members.clear();
        }
        members
    }

    fn relation(
        &mut self,
        owner: ResourceId,
        name: &Name,
        name_at: Json<'_>,
        at: Json<'_>,
        place: &str,
    ) -> Option<Relation> {
        if !name.text().chars().all(is_name_char) {
            self.report.error(name_at, place, "no path can spell this name", Some("use letters, digits and `_`"));
        }
        let [by, one, many, through, to, when] =
            self.report.object(at, place, ["by", "one", "many", "through", "to", "if"], 1);
        let (by, when) =
            (by.and_then(|at| self.column_name(at, place)), given(when).map(|at| self.field_values(at, place)));
        let (target, kind) = match [one, many, through, to].map(given) {
            [Some(target), None, None, None] => (target, RelationKind::One),
            [None, Some(target), None, None] => (target, RelationKind::Many),
            [None, Some(target), Some(table), Some(to)] => (
                target,
                RelationKind::Through { table: self.table_name(table, place)?, to: self.column_name(to, place)? },
            ),
            _ if at.kind() != Type::Object => return None,
            parts => {
                let (cause, help) = match parts {
                    [None, Some(_), ..] => {
                        ("`through` and `to` go together", "`to` is the link's column with the other key")
                    }
                    [Some(_), None, ..] => {
                        ("a link table leads to many rows", "write `many`, or leave out `through` and `to`")
                    }
                    _ => ("a relation needs either `one` or `many`", r#"as in {"one": "Project", "by": "project_id"}"#),
                };
                self.report.error(at, place, cause, Some(help));
                return None;
            }
        };
        let (target, origin) = (self.target(target, place)?, self.report.origin(name_at));
        Some(Relation {
            name: name.clone(),
            owner,
            target,
            kind,
            by: Reference::to_field(&by?),
            when: when.unwrap_or_default(),
            origin,
        })
    }

    fn target(&mut self, at: Json<'_>, place: &str) -> Option<ResourceId> {
        let text = self.report.text(at, place)?;
        let (name, shown) = (trim(&text), printable(trim(&text)));
        match self.declared.get(name) {
            Some((id, true)) => return Some(*id),
            Some(_) => {
                self.report.error(
                    at,
                    place,
                    format!("the resource `{shown}` has no `table`"),
                    Some("name its table in `resources`"),
                );
            }
            None => {
                let names = self.declared.keys().map(String::as_str);
                let help = (self.report.errors.count() < MAX_SUGGESTIONS).then(|| did_you_mean(name, names)).flatten();
                let help = help.unwrap_or_else(|| "declare it in `resources`, with its `table`".into());
                self.report.error(at, place, format!("unknown resource `{shown}`"), Some(&help));
            }
        }
        None
    }

    fn within(&mut self, resource: &Resource, at: Json<'_>, place: &str) -> Vec<Rc<Relation>> {
        let mut found: Vec<Rc<Relation>> = Vec::new();
        for item in self.report.texts(at, place) {
            for name in item.text().unwrap_or_default().split(',').map(trim).filter(|name| !name.is_empty()) {
                match resource.relation(&Name::new(name)) {
                    Some(relation) if found.iter().any(|known| Rc::ptr_eq(known, relation)) => {}
                    Some(relation) if relation.is_one() => found.push(relation.clone()),
                    Some(_) => {
                        let cause = format!("`{name}` is a `many` relation");
                        self.report.error(
                            item,
                            place,
                            cause,
                            Some("a record is within what a `one` relation leads to"),
                        );
                    }
                    None => {
                        let help = did_you_mean(name, resource.relations.iter().map(|relation| relation.name.text()));
                        let help = help.unwrap_or_else(|| "declare it in this resource's `relations`".into());
                        self.report.error(item, place, format!("unknown relation `{}`", printable(name)), Some(&help));
                    }
                }
            }
        }
        found
    }

    fn roles(&mut self, at: Json<'_>, place: &str) -> Option<RoleSource> {
        let text = self.report.text(at, place)?;
        let parsed = self.parser.rule(&text).and_then(|condition| {
            condition.warnings.iter().for_each(|warning| self.report.fault(false, at, place, &text, warning));
            role_source(condition.root(), text.len())
        });
        parsed.inspect_err(|fault| self.report.fault(true, at, place, &text, fault)).ok()
    }

    fn columns(&mut self, at: Json<'_>, place: &str) -> Vec<(String, String)> {
        let members = self.members(at, place, "an object of columns by field");
        let is_valid =
            |column: &str| matches!(Form::split(column), (name, form) if form != Form::Date && is_quotable(name));
        members
            .into_iter()
            .filter_map(|(field, _, at)| Some((field.to_string(), self.sql_name(at, place, is_valid)?.into())))
            .collect()
    }

    fn field_values(&mut self, at: Json<'_>, place: &str) -> Vec<FieldValue> {
        let mut found = Vec::new();
        for (_, field, at) in self.members(at, place, "an object of values by field") {
            let value = match (at.kind(), at.raw()) {
                (Type::Null, _) => Some(Literal::Null),
                (Type::Bool, word) => Some(Literal::Bool(word == "true")),
                (Type::Number, digits) => small_integer(digits.as_bytes()).map(Literal::Int),
                _ => at.text().map(|text| Literal::Text(text.into())),
            };
            if value.is_none() {
                self.report.wrong_type(at, place, "text, an integer, true, false or null");
            }
            let field = self.column_name(field, place).map(|name| Reference::to_field(&name));
            found.extend(field.zip(value).map(|(field, value)| FieldValue { field, value }));
        }
        found
    }

    fn table_name(&mut self, at: Json<'_>, place: &str) -> Option<Box<str>> {
        self.sql_name(at, place, |name| name.splitn(2, '.').all(is_quotable))
    }

    fn column_name(&mut self, at: Json<'_>, place: &str) -> Option<Name> {
        self.sql_name(at, place, is_quotable).map(|name| Name::new(&name))
    }

    fn sql_name(&mut self, at: Json<'_>, place: &str, is_valid: fn(&str) -> bool) -> Option<Box<str>> {
        let text = self.report.text(at, place)?;
        if !is_valid(trim(&text)) {
            let help = "a name must not be empty or hold `?`, `:`, a quote, a backslash or a comment mark";
            self.report.error(at, place, format!("`{}` cannot name a table or column", printable(&*text)), Some(help));
            return None;
        }
        Some(trim(&text).into())
    }
}

fn role_source(root: &Node, length: usize) -> Result<RoleSource, Fault> {
    let fault = |cause: &str| {
        Fault::new(0..length, cause).help("as in `SELECT project_id, role FROM members WHERE user_id = $user.id`")
    };
    let is_allowed = |operand: &Operand| match operand {
        Operand::Reference(reference) => matches!(reference.root, Root::User | Root::Context),
        other => !matches!(other, Operand::Action),
    };
    let check = if let Node::Test(test) = root { Some(&test.check) } else { None };
    match check {
        Some(Check::Count(map)) if map.root != Root::Resource => Ok(RoleSource::Map(map.clone())),
        Some(Check::Sql(statement)) if statement.shape.width.is_some_and(|width| width != 2) => {
            Err(fault("the SELECT must have two columns, the record's key and the role's name"))
        }
        Some(Check::Sql(statement)) if statement.slots.iter().all(|slot| is_allowed(&slot.operand)) => {
            Ok(RoleSource::Select(statement.clone()))
        }
        Some(Check::Sql(_) | Check::Count(_)) => Err(fault("`roles` may read only `$user`, `$context` and `$now`")),
        _ => Err(fault("`roles` must be one SELECT, or one reference such as `$user.projectRoles`")),
    }
}
