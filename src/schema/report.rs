//! The reader's general tools: typed access to JSON, and problems tied to their place.

use super::{
    json::{Json, Type, offset_in_string},
    source::{Origin, Source},
};
use crate::value::{
    Fault, Problem, Problems,
    name::{Name, did_you_mean, likely, printable, same, trim},
};
use std::{borrow::Cow, rc::Rc};

/// Looking for a likely word compares it with every name, so only the first few problems get one.
pub const MAX_SUGGESTIONS: usize = 50;

/// A role or resource, by name where it has one, else by its number.
#[derive(Clone)]
pub enum Label {
    Named(Name),
    Numbered(usize),
}

pub struct Report {
    pub source: Rc<Source>,
    pub errors: Problems,
    pub warnings: Problems,
    pub role: Option<Label>,
    pub resource: Option<Label>,
    pub policy: Option<usize>,
}

/// A value that is there and not null.
pub fn given(value: Option<Json<'_>>) -> Option<Json<'_>> {
    value.filter(|value| value.kind() != Type::Null)
}

impl Report {
    pub fn new(source: &Rc<Source>) -> Self {
        let (errors, warnings) = Default::default();
        Self { source: source.clone(), errors, warnings, role: None, resource: None, policy: None }
    }

    pub fn origin(&self, at: Json<'_>) -> Origin {
        Origin { source: self.source.clone(), offset: at.offset() }
    }

    fn add(&mut self, is_error: bool, offset: usize, key: &str, problem: impl FnOnce() -> Problem) {
        let Self { source, errors, warnings, role, resource, policy } = self;
        (if is_error { errors } else { warnings }).add(|| {
            let label = |kind: &str, label: &Label| match label {
                Label::Named(name) => format!("{kind} `{}`", printable(name.text())),
                Label::Numbered(number) => format!("{kind} {number}"),
            };
            let parts = [
                role.as_ref().map(|role| label("role", role)),
                resource.as_ref().map(|resource| label("resource", resource)),
                policy.map(|number| format!("policy {number}")),
                (!key.is_empty()).then(|| key.into()),
            ];
            let place = parts.into_iter().flatten().collect::<Vec<_>>().join(", ");
            Problem { position: source.position(offset), place, ..problem() }
        });
    }

    pub fn error(&mut self, at: Json<'_>, key: &str, cause: impl Into<String>, help: Option<&str>) {
        self.add(true, at.offset(), key, || Problem::new(cause).help(help.map(Into::into)));
    }

    pub fn warn(&mut self, at: Json<'_>, key: &str, cause: impl Into<String>, help: &str) {
        self.add(false, at.offset(), key, || Problem::new(cause).help(Some(help.into())));
    }

    /// Reports a fault inside the string `at`, whose text is `text`.
    pub fn fault(&mut self, is_error: bool, at: Json<'_>, key: &str, text: &str, fault: &Fault) {
        let escaped = at.raw().len() != text.len() + 2;
        let inside = fault.span.start;
        let offset = match escaped {
            true if inside < 4096 => offset_in_string(&self.source.text, at.offset(), inside),
            true => at.offset(),
            false => at.offset() + 1 + inside,
        };
        self.add(is_error, offset, key, || Problem::of(fault, text));
    }

    pub fn wrong_type(&mut self, at: Json<'_>, key: &str, wanted: &str) {
        let found = match at.kind() {
            Type::Text if at.text().is_none() => "text with a broken \\u escape".into(),
            Type::Text => format!("the text {}", printable(at.raw())),
            Type::List => "a list".into(),
            Type::Object => "an object".into(),
            Type::Null | Type::Bool | Type::Number => format!("`{}`", printable(at.raw())),
        };
        self.error(at, key, format!("expected {wanted}, found {found}"), None);
    }

    pub fn text<'d>(&mut self, at: Json<'d>, key: &str) -> Option<Cow<'d, str>> {
        at.text().or_else(|| {
            self.wrong_type(at, key, "text");
            None
        })
    }

    pub fn list<'d>(&mut self, at: Json<'d>, key: &str) -> impl Iterator<Item = Json<'d>> + use<'d> {
        let is_list = at.kind() == Type::List;
        if !is_list {
            self.wrong_type(at, key, "a list");
        }
        is_list.then(|| at.items()).into_iter().flatten()
    }

    /// The strings of a value that is one string or a list of them.
    pub fn texts<'d>(&mut self, at: Json<'d>, key: &str) -> Vec<Json<'d>> {
        match at.kind() {
            Type::List => at.items().filter(|item| self.text(*item, key).is_some()).collect(),
            _ if at.text().is_some() => vec![at],
            _ => {
                self.wrong_type(at, key, "text or a list");
                Vec::new()
            }
        }
    }

    /// The members of an object whose keys are names: each name, where it stands, and its value.
    pub fn map<'d>(&mut self, at: Json<'d>, key: &str, wanted: &str) -> Vec<(Name, Json<'d>, Json<'d>)> {
        // PHP encodes an empty map as `[]`.
        if at.kind() != Type::Object && (at.kind() != Type::List || at.items().next().is_some()) {
            self.wrong_type(at, key, wanted);
            return Vec::new();
        }
        let (mut found, mut seen) = (Vec::new(), foldhash::HashSet::default());
        for (name_at, value) in at.members() {
            let Some(text) = self.text(name_at, key) else { continue };
            match trim(&text) {
                "" => self.error(name_at, key, "the name is empty", None),
                name if seen.insert(name.to_string()) => found.push((Name::new(name), name_at, value)),
                name => self.error(name_at, key, format!("the key `{}` is repeated", printable(name)), None),
            }
        }
        found
    }

    /// The values of `keys` in an object, of which the first `required` must be there. Any other key is an
    /// error, but for the notes that every object except a limit may carry.
    pub fn object<'d, const N: usize>(
        &mut self,
        at: Json<'d>,
        key: &str,
        keys: [&'static str; N],
        required: usize,
    ) -> [Option<Json<'d>>; N] {
        let mut found = [None; N];
        if at.kind() != Type::Object {
            self.wrong_type(at, key, &format!("an object with `{}`", keys.first().unwrap_or(&"")));
            return found;
        }
        let notes: &[&str] = if key == "limit" { &[] } else { &["description", "$schema"] };
        let (mut noted, mut misspelt) = ([None; 2], Vec::new());
        for (name, value) in at.members() {
            let text = name.text().unwrap_or_default();
            let trimmed = trim(&text).as_bytes();
            let mut slots = keys.iter().zip(&mut found).chain(notes.iter().zip(&mut noted));
            match slots.find(|(known, _)| same(known.as_bytes(), trimmed)) {
                Some((known, Some(_))) => self.error(name, key, format!("the key `{known}` is repeated"), None),
                Some((_, slot)) => *slot = Some(value),
                None => self.add(true, name.offset(), key, || {
                    let known = || keys.iter().chain(notes).copied();
                    misspelt.extend(likely(&text, known()));
                    let help =
                        did_you_mean(&text, known()).unwrap_or_else(|| format!("the keys are `{}`", keys.join("`, `")));
                    Problem::new(format!("unknown key `{}`", printable(&*text))).help(Some(help))
                }),
            }
        }
        for (name, _) in keys.iter().zip(&found).take(required).filter(|(n, v)| v.is_none() && !misspelt.contains(*n)) {
            self.error(at, key, format!("`{name}` is missing"), None);
        }
        found
    }
}
