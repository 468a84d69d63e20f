//! JSON to checked roles and policies. Equal text is parsed once and shared.

use super::{
    fields::{Entry, Fields},
    json::{Json, Type},
    policy::{Actions, Limit, Policy, Role},
    report::{Label, Report},
    require::Requirement,
    source::Source,
};
use crate::{
    condition::{Condition, decimal::small_integer},
    value::{
        Fault,
        name::{Name, printable, trim},
    },
};
use foldhash::HashMap;
use std::{collections::hash_map::Entry as Slot, rc::Rc};

const USUAL_ACTIONS: [&str; 4] = ["create", "read", "update", "delete"];

/// A resource's name and its policies.
pub type Grant = (Name, Vec<Rc<Policy>>);

pub struct Reader<'d> {
    pub report: Report,
    names: HashMap<Box<str>, Name>,
    conditions: HashMap<(&'d str, bool), Rc<Condition>>,
    fields: HashMap<&'d str, Rc<Fields>>,
    actions: HashMap<&'d str, Rc<Actions>>,
}

fn given(value: Option<Json<'_>>) -> Option<Json<'_>> {
    value.filter(|value| value.kind() != Type::Null)
}

fn is_blank(value: Json<'_>) -> bool {
    value.text().is_some_and(|text| trim(&text).is_empty())
}

impl<'d> Reader<'d> {
    pub fn new(source: &Rc<Source>) -> Self {
        let (names, conditions, fields, actions) = Default::default();
        Self { report: Report::new(source), names, conditions, fields, actions }
    }

    /// The roles, each with where it stands, and `require`.
    pub fn schema(&mut self, at: Json<'d>) -> (Vec<(Role, Json<'d>)>, Vec<Requirement>) {
        let [roles, require] = self.report.object(at, "", ["accesscontrol", "require"], 1);
        let items = roles.map(|roles| self.report.list(roles, "accesscontrol")).into_iter().flatten();
        let roles = items.zip(1..).filter_map(|(role, n)| Some((self.role(role, n)?, role))).collect();
        (roles, require.map(|require| self.requirements(require)).unwrap_or_default())
    }

    fn requirements(&mut self, at: Json<'d>) -> Vec<Requirement> {
        // PHP encodes an empty map as `[]`.
        if at.kind() != Type::Object && (at.kind() != Type::List || at.items().next().is_some()) {
            self.report.wrong_type(at, "require", "an object of conditions by resource name");
            return Vec::new();
        }
        let (mut found, mut seen) = (Vec::new(), foldhash::HashSet::default());
        for (key, value) in at.members() {
            let Some(resource) = self.name(key, "require") else { continue };
            let shown = printable(resource.text());
            if !seen.insert(resource.to_string()) {
                self.report.error(key, "require", format!("the key `{shown}` is repeated"), None);
            }
            if let Some(condition) = self.condition(value, &format!("require, `{shown}`")) {
                found.push(Requirement { resource, condition, origin: self.report.origin(key) });
            }
        }
        found
    }

    /// Finds an object's name first, so that every problem in it can be reported under that name.
    fn label(&mut self, at: Json<'d>, key: &str, number: usize) -> Label {
        let members = (at.kind() == Type::Object).then(|| at.members()).into_iter().flatten();
        let mut names = members.filter(|(name, _)| name.text().is_some_and(|name| name == key));
        let name = names.next().and_then(|(_, name)| name.text()).filter(|name| !trim(name).is_empty());
        name.map_or(Label::Numbered(number), |name| Label::Named(self.intern(trim(&name))))
    }

    pub fn role(&mut self, at: Json<'d>, number: usize) -> Option<Role> {
        self.report.role = Some(self.label(at, "role", number));
        let [name, inherits, grants] = self.report.object(at, "", ["role", "inherits", "grant"], 1);
        let name = name.and_then(|name| self.name(name, "role"));
        let (policies, by_resource) = Default::default();
        let mut role =
            Role { name: name.clone().unwrap_or_else(|| Name::new("")), parents: vec![], policies, by_resource };
        for parent in given(inherits).map(|at| self.texts(at, "inherits")).unwrap_or_default() {
            if let Some(name) = (!is_blank(parent)).then(|| self.name(parent, "inherits")).flatten() {
                role.parents.push((name, self.report.origin(parent)));
            }
        }
        for (grant, number) in grants.map(|at| self.report.list(at, "grant")).into_iter().flatten().zip(1..) {
            if let Some((resource, policies)) = self.grant(grant, &role.name, number) {
                role.grant(&resource, policies);
            }
        }
        self.report.role = None;
        name.map(|_| role)
    }

    pub fn grant(&mut self, at: Json<'d>, role: &Name, number: usize) -> Option<Grant> {
        self.report.resource = Some(self.label(at, "resource", number));
        let [name, policies] = self.report.object(at, "", ["resource", "policies"], 2);
        let name = name.and_then(|name| self.name(name, "resource"));
        let resource = name.clone().unwrap_or_else(|| Name::new(""));
        let items = policies.map(|at| self.report.list(at, "policies")).into_iter().flatten();
        let policies = items.zip(1..).filter_map(|(at, number)| {
            self.report.policy = Some(number);
            self.policy(at, role, &resource, true).map(Rc::new)
        });
        let policies = policies.collect();
        (self.report.resource, self.report.policy) = (None, None);
        Some((name?, policies))
    }

    pub fn policy(&mut self, at: Json<'d>, role: &Name, resource: &Name, needs_action: bool) -> Option<Policy> {
        let keys = ["records", "action", "fields", "limit", "after"];
        let [records, action, fields, limit, after] = self.report.object(at, "", keys, 1 + usize::from(needs_action));
        let actions = action.map_or_else(|| Some(Rc::new(Actions(["*".into()].into()))), |at| self.actions(at));
        let records = records.and_then(|at| self.condition(at, "records"));
        let fields = fields.map_or_else(|| Some(Rc::default()), |at| self.fields(at));
        let limit = given(limit).map_or(Some(Limit::Unlimited), |at| self.limit(at));
        let after = after.map_or(Some(None), |at| self.condition(at, "after").map(Some));
        Some(Policy {
            records: records?,
            limit: limit?,
            fields: fields?,
            after: after?,
            actions: actions?,
            role: role.clone(),
            resource: resource.clone(),
            number: self.report.policy.unwrap_or(1),
            origin: self.report.origin(at),
        })
    }

    fn limit(&mut self, at: Json<'d>) -> Option<Limit> {
        let [amount, rule] = self.report.object(at, "limit", ["amount", "rule"], 1);
        let rule_at = given(rule).filter(|rule| !is_blank(*rule));
        let rule = rule_at.and_then(|rule| self.condition(rule, "rule"));
        let amount_at = amount?;
        let digits = amount_at.text().unwrap_or(amount_at.raw().into());
        match (small_integer(trim(&digits).as_bytes()), rule_at) {
            (None, _) => self.report.wrong_type(amount_at, "amount", "an integer such as 5"),
            (Some(..-1), _) => {
                let help = "-1 is unlimited, 0 is a ban";
                self.report.error(amount_at, "amount", format!("{} is below -1", trim(&digits)), Some(help));
            }
            (Some(-1), _) => return Some(Limit::Unlimited),
            (Some(0), _) => return Some(Limit::Ban),
            (Some(amount), Some(_)) => return Some(Limit::Amount(amount, rule?)),
            (Some(amount), None) => {
                let help = "such as `SELECT count(*) FROM articles WHERE authorId = $user.id`";
                self.report.error(
                    at,
                    "limit",
                    format!("an amount of {amount} needs a `rule` to count with"),
                    Some(help),
                );
            }
        }
        None
    }

    fn condition(&mut self, at: Json<'d>, key: &str) -> Option<Rc<Condition>> {
        let is_rule = key == "rule";
        let condition = match self.conditions.entry((at.raw(), is_rule)) {
            Slot::Occupied(known) => known.get().clone(),
            Slot::Vacant(slot) => {
                let text = self.report.text(at, key)?;
                let parsed = if is_rule { Condition::parse_rule(&text) } else { Condition::parse(&text) };
                let condition =
                    Rc::new(parsed.inspect_err(|fault| self.report.fault(true, at, key, &text, fault)).ok()?);
                slot.insert(condition).clone()
            }
        };
        for warning in &condition.warnings {
            self.report.fault(false, at, key, &condition.text, warning);
        }
        Some(condition)
    }

    fn fields(&mut self, at: Json<'d>) -> Option<Rc<Fields>> {
        if let Some(known) = self.fields.get(at.raw()) {
            return Some(known.clone());
        }
        let problems = self.problem_count();
        let (in_list, mut entries) = (at.kind() == Type::List, Vec::new());
        for item in self.texts(at, "fields") {
            let text = item.text().unwrap_or_default();
            self.check_accents(item, "fields", &text);
            let mut start = 0;
            for piece in text.splitn(if in_list { 1 } else { usize::MAX }, ',') {
                match Entry::parse(piece, in_list, &mut |name| self.intern(name)) {
                    Ok(entry) => entries.extend(entry),
                    Err(fault) => {
                        let span = start + fault.span.start..start + fault.span.end;
                        self.report.fault(true, item, "fields", &text, &Fault { span, ..fault });
                    }
                }
                start += piece.len() + 1;
            }
        }
        let fields = Rc::new(Fields::new(entries, at.text().as_deref()));
        if !fields.star && fields.entries.iter().any(|entry| matches!(entry, Entry::Hidden(_))) {
            self.report.warn(at, "fields", "there are exclusions but no `*`", "add `*` to show the other fields");
        }
        if problems == self.problem_count() {
            self.fields.insert(at.raw(), fields.clone());
        }
        Some(fields)
    }

    fn actions(&mut self, at: Json<'d>) -> Option<Rc<Actions>> {
        if let Some(known) = self.actions.get(at.raw()) {
            return Some(known.clone());
        }
        let (problems, mut names) = (self.problem_count(), Vec::new());
        for item in self.texts(at, "action") {
            for name in item.text().unwrap_or_default().split(',').map(trim).filter(|name| !name.is_empty()) {
                let is_word = |word: &str| !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphanumeric());
                let (lower, shown) = (name.to_ascii_lowercase(), printable(name));
                let near = |usual: &&str| lower.len() < 8 && strsim::osa_distance(usual, &lower) == 1;
                if name != "*" && !name.split(['_', '-', ':', '.']).all(is_word) {
                    let help = "an action is ASCII words joined by `_`, `-`, `:` or `.`; separate several with commas";
                    self.report.error(item, "action", format!("`{shown}` is not an action's name"), Some(help));
                } else if let Some(usual) = USUAL_ACTIONS.into_iter().find(near) {
                    self.report.warn(
                        item,
                        "action",
                        format!("unusual action `{shown}`"),
                        &format!("did you mean `{usual}`?"),
                    );
                }
                names.push(lower.into());
            }
        }
        if names.is_empty() && problems == self.problem_count() {
            self.report.error(at, "action", "no action is named", Some("write `*` for every action"));
        }
        let actions = Rc::new(Actions(names.into()));
        if problems == self.problem_count() {
            self.actions.insert(at.raw(), actions.clone());
        }
        Some(actions)
    }

    /// The strings of a value that is one string or a list of them.
    fn texts(&mut self, at: Json<'d>, key: &str) -> Vec<Json<'d>> {
        match at.kind() {
            Type::List => at.items().filter(|item| self.report.text(*item, key).is_some()).collect(),
            _ if at.text().is_some() => vec![at],
            _ => {
                self.report.wrong_type(at, key, "text or a list");
                Vec::new()
            }
        }
    }

    fn name(&mut self, at: Json<'d>, key: &str) -> Option<Name> {
        let text = self.report.text(at, key)?;
        if trim(&text).is_empty() {
            self.report.error(at, key, "the name is empty", None);
            return None;
        }
        self.check_accents(at, key, &text);
        Some(self.intern(trim(&text)))
    }

    /// Names are matched byte for byte, and applications hold `é` as one character.
    fn check_accents(&mut self, at: Json<'d>, key: &str, text: &str) {
        if !text.is_ascii() && text.contains(|c| ('\u{300}'..='\u{36f}').contains(&c)) {
            let cause = "a letter and its accent are separate characters here, so the name may never match";
            self.report.warn(at, key, cause, "type it again, or save the file in Unicode's composed form (NFC)");
        }
    }

    fn intern(&mut self, text: &str) -> Name {
        match self.names.get(text) {
            Some(name) => name.clone(),
            None => self.names.entry(text.into()).or_insert_with(|| Name::new(text)).clone(),
        }
    }

    fn problem_count(&self) -> usize {
        self.report.errors.count() + self.report.warnings.count()
    }
}
