//! Writes: which changes a user may make to a record, and work under a limit.

use super::{Permission, Session, decide::Grants, session::Subject};
use crate::{
    Failure, Result,
    name::{Folded, Name, fold, printable},
    schema::{Policy, Treatment},
    value::{Kind, Value},
};
use foldhash::HashMap;

/// New values, by the folded name of what they replace. `None` is a value that cannot be known.
pub(super) struct Changes<V>(HashMap<Folded, Option<V>>);

fn is_plain_key(key: &[u8]) -> bool {
    !key.is_empty() && key.iter().all(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
}

impl<V: Value> Changes<V> {
    fn new(changes: &V, grants: &[&Policy]) -> Self {
        let mut values = HashMap::<Folded, Option<V>>::default();
        for (key, value) in changes.entries() {
            key.with_key(|key| {
                // Of two spellings with different values, only the database knows which one wins.
                let differs = |known: &V| known.kind() != Kind::Scalar || known.scalar().ok() != value.scalar().ok();
                let earlier = values.entry(fold(key)).and_modify(|known| drop(known.take_if(|known| differs(known))));
                earlier.or_insert_with(|| Some(value.clone()));
                // A named `settings->admin` or `users.role` changes a field in a way that cannot be followed here.
                if !is_plain_key(key) && grants.iter().any(|policy| policy.fields.names(key)) {
                    let column = key.split(|byte| *byte == b'>').next().unwrap_or(key);
                    let column = column.strip_suffix(b"-").unwrap_or(column);
                    for part in column.split(|byte| *byte == b'.').filter(|part| part.len() < key.len()) {
                        values.insert(fold(part), None);
                    }
                }
            });
        }
        Self(values)
    }

    /// The new value of a field, if it changes.
    pub fn replacing(&self, name: &Name) -> Option<Option<V>> {
        self.0.get(&fold(name.text().as_bytes())).cloned()
    }
}

fn may_change(policy: &Policy, key: &[u8], is_repeat: bool) -> bool {
    let fields = &policy.fields;
    matches!(fields.treat(key), Treatment::Plain)
        && (fields.names(key) || (is_plain_key(key) && !(is_repeat && fields.is_guarded())))
}

fn denied(message: String, fields: Vec<Vec<u8>>) -> Box<Failure> {
    Box::new(Failure::Denied { message, fields })
}

impl<V: Value> Session<'_, V> {
    /// Fails with `Failure::Denied` unless the user may make these changes. The session must be traced for the
    /// failure to say why.
    pub fn authorize_changes(&self, permission: &Permission, stored: &V, changes: &V) -> Result<()> {
        let mut grants = Grants::new();
        if let (Some(standing), Some(any)) = (self.standing(permission)?, permission.rules.first()) {
            let before = self.decide(&standing, stored, false)?;
            let changes = Changes::new(changes, &before);
            let changed = &Subject { record: stored, changes: Some(&changes) };
            if !before.is_empty() && self.meets_require(any, changed)? {
                for policy in before {
                    let after = policy.after.as_ref().unwrap_or(&policy.records);
                    let holds = self.holds(after, true, changed, None)?;
                    self.trace.inspect(|trace| trace.checked_after(policy, after, holds));
                    grants.extend(holds.then_some(policy));
                }
            }
        }
        if grants.is_empty() {
            return Err(self.refusal(Vec::new())?);
        }
        let has_key_zero = changes.entries().any(|(key, _)| key.integer() == Some(0));
        let forbidden: Vec<Vec<u8>> = (changes.entries())
            .filter_map(|(key, _)| {
                let is_repeat = has_key_zero && key.integer().is_some();
                key.with_key(|key| {
                    (!grants.iter().any(|policy| may_change(policy, key, is_repeat))).then(|| key.into())
                })
            })
            .collect();
        if forbidden.is_empty() { self.conclude(true) } else { Err(self.refusal(forbidden)?) }
    }

    /// The allowed fields, or `Failure::Denied`.
    pub fn demand(&self, permission: &Permission, record: &V) -> Result<V> {
        let visible = match self.standing(permission)? {
            Some(standing) => self.visible(permission, &standing, record)?,
            None => None,
        };
        match visible {
            Some(visible) => self.conclude(true).map(|()| visible),
            None => Err(self.refusal(Vec::new())?),
        }
    }

    fn refusal(&self, fields: Vec<Vec<u8>>) -> Result<Box<Failure>> {
        let Some(trace) = self.trace else { return Ok(denied("denied".into(), fields)) };
        if !fields.is_empty() {
            let names: Vec<String> = fields.iter().take(20).map(|field| format!("`{}`", printable(field))).collect();
            trace.refuse(format!("these fields may not be changed: {}", names.join(", ")));
        }
        let message = trace.explanation(false).message;
        self.conclude(false)?;
        Ok(denied(message, fields))
    }
}
