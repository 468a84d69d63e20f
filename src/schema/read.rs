//! JSON to checked roles and policies. Equal text is parsed once and shared.

use super::{
    binding::{Helps, bind},
    fields::{Entry, Fields},
    json::{Json, Type},
    policy::{Actions, Limit, Policy, Role},
    report::{Label, Report, given},
    require::Requirement,
    resources::{Resource, ResourceId, Resources},
};
use crate::{
    condition::{Condition, Parser, decimal::small_integer, is_action_name},
    value::{
        Fault,
        name::{Name, did_you_mean, printable, trim},
    },
};
use foldhash::HashMap;
use hashbrown::{HashTable, hash_table::Entry as Slot};
use std::{hash::BuildHasher, rc::Rc};

const USUAL_ACTIONS: [&str; 4] = ["create", "read", "update", "delete"];

/// A resource's name and its policies.
pub type Grant = (Name, Vec<Rc<Policy>>);

pub struct Reader<'d> {
    pub report: Report,
    parser: Parser<'d>,
    resources: &'d Resources,
    /// Whether some condition has a `can()`.
    pub has_delegation: bool,
    names: HashMap<Box<str>, Name>,
    /// With the hash of its text, so that growing reads no text again. The lowest bit is set for a limit's rule.
    conditions: HashTable<(u64, Rc<Condition>)>,
    fields: HashMap<&'d str, Rc<Fields>>,
    last_fields: Option<(&'d str, Rc<Fields>)>,
    actions: HashMap<&'d str, Rc<Actions>>,
}

fn is_blank(value: Json<'_>) -> bool {
    value.text().is_some_and(|text| trim(&text).is_empty())
}

impl<'d> Reader<'d> {
    pub fn new(report: Report, parser: Parser<'d>, resources: &'d Resources) -> Self {
        let (names, conditions, fields, actions) = Default::default();
        Self { report, parser, resources, has_delegation: false, names, conditions, fields, last_fields: None, actions }
    }

    /// The roles, each with where it stands.
    pub fn roles(&mut self, at: Json<'d>) -> Vec<(Role, Json<'d>)> {
        let items = self.report.list(at, "accesscontrol");
        items.zip(1..).filter_map(|(role, number)| Some((self.role(role, number)?, role))).collect()
    }

    pub fn requirements(&mut self, at: Json<'d>) -> Vec<Requirement> {
        let mut found = Vec::new();
        for (resource, key, value) in self.report.map(at, "require", "an object of conditions by resource name") {
            self.check_accents(key, "require", resource.text());
            let place = format!("require, `{}`", printable(resource.text()));
            let mut entries = Vec::new();
            if value.kind() == Type::Object {
                for (names, key, value) in self.report.map(value, &place, "") {
                    let place = format!("{place}, `{}`", printable(names.text()));
                    entries.push((self.actions(key, &place), key, value, place));
                }
            } else {
                entries.push((None, key, value, place));
            }
            for (actions, key, value, place) in entries {
                let Some(condition) = self.condition(value, &place) else { continue };
                self.check_relations(value, &place, &resource, &condition, Helps::WhenTrue);
                found.push(Requirement {
                    resource: resource.clone(),
                    actions,
                    condition,
                    origin: self.report.origin(key),
                });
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
        let [name, inherits, grants, on] = self.report.object(at, "", ["role", "inherits", "grant", "on"], 1);
        let on = on.map(|at| self.held_on(at)).unwrap_or_default();
        let name = name.and_then(|name| self.name(name, "role"));
        let (policies, by_resource) = Default::default();
        let mut role =
            Role { name: name.clone().unwrap_or_else(|| Name::new("")), parents: vec![], on, policies, by_resource };
        for parent in given(inherits).map(|at| self.report.texts(at, "inherits")).unwrap_or_default() {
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

    /// The resources that `on` names. Without any the role would be held everywhere, so `[]` and null are refused.
    fn held_on(&mut self, at: Json<'d>) -> Vec<ResourceId> {
        let (problems, mut found) = (self.report.errors.count(), Vec::new());
        for item in self.report.texts(at, "on") {
            let Some(name) = self.name(item, "on") else { continue };
            let shown = printable(name.text());
            match self.resources.named(name.text()) {
                Some(resource) if resource.roles.is_some() => found.push(resource.id),
                Some(_) => {
                    let help = "give it a `roles` that says who holds which role on which record";
                    self.report.error(item, "on", format!("the resource `{shown}` has no `roles`"), Some(help));
                }
                None => {
                    let help =
                        did_you_mean(name.text(), self.resources.all().iter().take(1000).map(|it| it.name.text()));
                    let help = help.unwrap_or_else(|| "declare it in `resources`, with its `roles`".into());
                    self.report.error(item, "on", format!("unknown resource `{shown}`"), Some(&help));
                }
            }
        }
        if found.is_empty() && problems == self.report.errors.count() {
            self.report.error(
                at,
                "on",
                "no resource is named",
                Some("leave `on` out for a role that is held everywhere"),
            );
        }
        found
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
        let keys = ["records", "action", "fields", "limit", "after", "message"];
        let [records_at, action, fields, limit_at, after_at, message] =
            self.report.object(at, "", keys, 1 + usize::from(needs_action));
        let actions =
            action.map_or_else(|| Some(Rc::new(Actions(["*".into()].into()))), |at| self.actions(at, "action"));
        let records = records_at.and_then(|at| self.condition(at, "records"));
        let fields = fields.map_or_else(|| Some(Rc::default()), |at| self.fields(at));
        let limit = given(limit_at).map_or(Some(Limit::Unlimited), |at| self.limit(at, resource));
        let after = after_at.map_or(Some(None), |at| self.condition(at, "after").map(Some));
        let message = given(message).and_then(|at| self.report.text(at, "message")).map(Into::into);
        let policy = Policy {
            message,
            records: records?,
            limit: limit?,
            fields: fields?,
            after: after?,
            actions: actions?,
            role: role.clone(),
            resource: resource.clone(),
            number: self.report.policy.unwrap_or(1),
            origin: self.report.origin(at),
        };
        for (key, at, condition) in
            [("records", records_at, Some(&policy.records)), ("after", after_at, policy.after.as_ref())]
        {
            if let Some((at, condition)) = at.zip(condition) {
                self.check_relations(at, key, resource, condition, policy.helps(key));
            }
        }
        Some(policy)
    }

    fn limit(&mut self, at: Json<'d>, resource: &Name) -> Option<Limit> {
        let [amount, rule] = self.report.object(at, "limit", ["amount", "rule"], 1);
        let rule_at = given(rule).filter(|rule| !is_blank(*rule));
        let rule = rule_at.and_then(|rule| self.condition(rule, "rule"));
        rule_at
            .zip(rule.as_ref())
            .inspect(|(at, rule)| self.check_relations(*at, "rule", resource, rule, Helps::ByCounting));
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
        let (is_rule, text) = (key == "rule", self.report.text(at, key)?);
        let hash = self.names.hasher().hash_one(text.as_bytes()) & !1 | u64::from(is_rule);
        let is_it = |(known, condition): &(u64, Rc<Condition>)| *known == hash && *condition.text == *text;
        let condition = match self.conditions.entry(hash, is_it, |(hash, _)| *hash) {
            Slot::Occupied(known) => known.get().1.clone(),
            Slot::Vacant(slot) => {
                let parsed = if is_rule { self.parser.rule(&text) } else { self.parser.condition(&text) };
                let condition = parsed.inspect_err(|fault| self.report.fault(true, at, key, &text, fault)).ok()?;
                slot.insert((hash, Rc::new(condition))).get().1.clone()
            }
        };
        for warning in &condition.warnings {
            self.report.fault(false, at, key, &condition.text, warning);
        }
        Some(condition)
    }

    /// Under `*`, a condition must suit every declared resource, and the target of a `can()` at least one.
    #[inline]
    fn check_relations(&mut self, at: Json<'d>, key: &str, resource: &Name, condition: &Condition, helps: Helps) {
        let all = self.resources.all();
        if all.is_empty() && !condition.has_functions {
            return;
        }
        let records: Vec<Option<&Resource>> = match resource.text() {
            "*" | "" => all.iter().map(|resource| Some(&**resource)).chain([None]).collect(),
            name => vec![self.resources.named(name).map(|resource| &**resource)],
        };
        let mut fewest_unknown: Option<Vec<Fault>> = None;
        for record in records {
            let binding = bind(self.resources, record, condition, helps);
            self.has_delegation |= !binding.dependencies.is_empty();
            binding.faults.iter().for_each(|fault| self.report.fault(true, at, key, &condition.text, fault));
            if !binding.faults.is_empty() {
                return;
            }
            binding.warnings.iter().for_each(|fault| self.report.fault(false, at, key, &condition.text, fault));
            fewest_unknown = fewest_unknown.into_iter().chain([binding.unknown_targets]).min_by_key(Vec::len);
        }
        fewest_unknown.iter().flatten().for_each(|fault| self.report.fault(true, at, key, &condition.text, fault));
    }

    fn fields(&mut self, at: Json<'d>) -> Option<Rc<Fields>> {
        // Policies with the same fields mostly follow each other, and comparing costs less than hashing.
        if self.last_fields.as_ref().is_none_or(|(text, _)| *text != at.raw()) {
            self.last_fields = self.fields.get(at.raw()).map(|known| (at.raw(), known.clone()));
        }
        self.last_fields.as_ref().map(|(_, known)| known.clone()).or_else(|| self.new_fields(at))
    }

    #[inline(never)]
    fn new_fields(&mut self, at: Json<'d>) -> Option<Rc<Fields>> {
        let problems = self.problem_count();
        let (in_list, mut entries) = (at.kind() == Type::List, Vec::new());
        for item in self.report.texts(at, "fields") {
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

    fn actions(&mut self, at: Json<'d>, key: &str) -> Option<Rc<Actions>> {
        if let Some(known) = self.actions.get(at.raw()) {
            return Some(known.clone());
        }
        let (problems, mut names) = (self.problem_count(), Vec::new());
        for item in self.report.texts(at, key) {
            for name in item.text().unwrap_or_default().split(',').map(trim).filter(|name| !name.is_empty()) {
                let (lower, shown) = (name.to_ascii_lowercase(), printable(name));
                let near = |usual: &&str| lower.len() < 8 && strsim::osa_distance(usual, &lower) == 1;
                if name != "*" && !is_action_name(name) {
                    let help = "an action is ASCII words joined by `_`, `-`, `:` or `.`; separate several with commas";
                    self.report.error(item, key, format!("`{shown}` is not an action's name"), Some(help));
                } else if let Some(usual) = USUAL_ACTIONS.into_iter().find(near) {
                    self.report.warn(
                        item,
                        key,
                        format!("unusual action `{shown}`"),
                        &format!("did you mean `{usual}`?"),
                    );
                }
                names.push(lower.into());
            }
        }
        if names.is_empty() && problems == self.problem_count() {
            self.report.error(at, key, "no action is named", Some("write `*` for every action"));
        }
        let actions = Rc::new(Actions(names.into()));
        if problems == self.problem_count() {
            self.actions.insert(at.raw(), actions.clone());
        }
        Some(actions)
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
