//! The rules written the slow and obvious way, sharing no code with the engine.

use serde_json::{Map, Value, json};
use std::cmp::Ordering;

#[derive(Clone, Debug)]
pub enum Operand {
    /// `user` or `resource`, then field names.
    Path(Vec<&'static str>),
    /// As it is written, and its value.
    Literal(&'static str, Value),
}

#[derive(Clone, Debug)]
pub enum Condition {
    Fixed(bool),
    Compare(Operand, &'static str, Operand),
    In(Operand, Operand),
    Not(Box<Condition>),
    And(Box<Condition>, Box<Condition>),
    Or(Box<Condition>, Box<Condition>),
}

#[derive(Clone, Debug)]
pub struct Policy {
    pub resource: &'static str,
    pub action: &'static str,
    pub records: Condition,
    pub fields: Vec<&'static str>,
    /// Above 0, it limits `$user.a`.
    pub amount: i64,
}

/// Role `n` is called `rn`, and inherits only from later roles.
#[derive(Clone, Debug)]
pub struct World {
    pub roles: Vec<(Vec<usize>, Vec<Policy>)>,
    pub require: Option<Condition>,
}

impl Operand {
    fn text(&self) -> String {
        match self {
            Self::Path(names) => format!("${}", names.join(".")),
            Self::Literal(text, _) => (*text).into(),
        }
    }

    fn value(&self, scope: &Value) -> Option<Value> {
        match self {
            Self::Path(names) => names.iter().try_fold(scope, |value, name| value.get(name)).cloned(),
            Self::Literal(_, value) => Some(value.clone()),
        }
    }
}

fn number(value: &Value) -> Option<f64> {
    let is_digits = |text: &str| !text.is_empty() && text.chars().all(|c| c.is_ascii_digit());
    let is_decimal = |text: &&str| text.strip_prefix('-').unwrap_or(text).splitn(2, '.').all(is_digits);
    value.as_f64().or_else(|| value.as_str().filter(is_decimal)?.parse().ok())
}

fn boolean(value: &Value) -> Option<bool> {
    let spellings = |truth: bool| {
        [json!(truth), json!(u8::from(truth)), json!(u8::from(truth).to_string()), json!(truth.to_string())]
    };
    [false, true].into_iter().find(|truth| spellings(*truth).contains(value))
}

fn compare(a: &Value, op: &str, b: &Value) -> Option<bool> {
    let is_equality = op == "=" || op == "!=";
    let order = match (a, b) {
        (Value::Bool(_), _) | (_, Value::Bool(_)) if is_equality => boolean(a)?.cmp(&boolean(b)?),
        (Value::String(x), Value::String(y)) if is_equality || (number(a).is_none() && number(b).is_none()) => x.cmp(y),
        _ => number(a)?.partial_cmp(&number(b)?)?,
    };
    Some(match order {
        Ordering::Less => ["<", "<=", "!="].contains(&op),
        Ordering::Equal => ["<=", ">=", "="].contains(&op),
        Ordering::Greater => [">", ">=", "!="].contains(&op),
    })
}

fn or(a: Option<bool>, b: Option<bool>) -> Option<bool> {
    if a == Some(true) || b == Some(true) { Some(true) } else { a.and(b) }
}

fn not(truth: Option<bool>) -> Option<bool> {
    truth.map(|truth| !truth)
}

impl Condition {
    fn text(&self) -> String {
        match self {
            Self::Fixed(truth) => if *truth { "any" } else { "none" }.into(),
            Self::Compare(a, op, b) => format!("{} {op} {}", a.text(), b.text()),
            Self::In(item, list) => format!("{} in {}", item.text(), list.text()),
            Self::Not(inner) => format!("!({})", inner.text()),
            Self::And(a, b) => format!("({}) & ({})", a.text(), b.text()),
            Self::Or(a, b) => format!("{} | {}", a.text(), b.text()),
        }
    }

    fn truth(&self, scope: &Value) -> Option<bool> {
        match self {
            Self::Fixed(truth) => Some(*truth),
            Self::Compare(a, op @ ("=" | "!="), Operand::Literal("null", _)) => {
                Some(a.value(scope)?.is_null() == (*op == "="))
            }
            Self::Compare(a, op, b) => compare(&a.value(scope)?, op, &b.value(scope)?),
            Self::In(item, list) => {
                let items = match list.value(scope)? {
                    Value::Object(members) => members.into_values().collect(),
                    other => other.as_array()?.clone(),
                };
                items.iter().map(|other| compare(&item.value(scope)?, "=", other)).fold(Some(false), or)
            }
            Self::Not(inner) => not(inner.truth(scope)),
            Self::And(a, b) => not(or(not(a.truth(scope)), not(b.truth(scope)))),
            Self::Or(a, b) => or(a.truth(scope), b.truth(scope)),
        }
    }
}

fn loose(name: &str) -> String {
    name.replace('_', "").to_lowercase()
}

impl World {
    pub fn to_json(&self) -> Value {
        let grant = |policy: &Policy| {
            let limit = json!({"amount": policy.amount, "rule": "$user.a"});
            let written = json!({"action": policy.action, "records": policy.records.text(), "fields": policy.fields.join(", "), "limit": limit});
            json!({"resource": policy.resource, "policies": [written]})
        };
        let roles = self.roles.iter().enumerate().map(|(index, (parents, policies))| {
            let inherits: Vec<String> = parents.iter().map(|parent| format!("r{parent}")).collect();
            json!({"role": format!("r{index}"), "inherits": inherits, "grant": policies.iter().map(grant).collect::<Vec<_>>()})
        });
        let require: Map<String, Value> = self.require.iter().map(|c| ("*".into(), c.text().into())).collect();
        json!({"accesscontrol": roles.collect::<Vec<_>>(), "require": require})
    }

    /// Every path through the ancestors, keeping each role's last appearance.
    fn lineage(&self, role: usize) -> Vec<usize> {
        let Some((parents, _)) = self.roles.get(role) else { return Vec::new() };
        let all: Vec<usize> =
            [role].into_iter().chain(parents.iter().flat_map(|parent| self.lineage(*parent))).collect();
        all.iter()
            .enumerate()
            .filter(|(at, role)| !all.iter().skip(at + 1).any(|r| r == *role))
            .map(|(_, r)| *r)
            .collect()
    }

    fn grants(&self, user: &Value, resource: &str, record: &Value) -> Vec<&Policy> {
        let scope = json!({"user": user, "resource": record});
        let roles = user["roles"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(|name| name.as_str()?.strip_prefix('r')?.parse().ok());
        let deciding = roles.filter_map(|role| {
            let policies =
                self.lineage(role).into_iter().filter_map(|role| self.roles.get(role)).flat_map(|role| &role.1);
            policies.filter(|p| [resource, "*"].contains(&p.resource) && p.action != "update").find(|p| {
                match p.amount {
                    0 => p.records.truth(&scope) != Some(false),
                    -1 => p.records.truth(&scope) == Some(true),
                    amount => {
                        p.records.truth(&scope) == Some(true)
                            && number(&user["a"]).is_some_and(|used| used < amount as f64)
                    }
                }
            })
        });
        let deciding: Vec<&Policy> = deciding.collect();
        let is_required = self.require.iter().all(|condition| condition.truth(&scope) == Some(true));
        if is_required && deciding.iter().all(|policy| policy.amount != 0) { deciding } else { Vec::new() }
    }

    pub fn access(&self, user: &Value, resources: &[&str], record: &Value) -> Option<Value> {
        let grants: Vec<&Policy> = resources.iter().flat_map(|resource| self.grants(user, resource, record)).collect();
        let members = record.as_object().filter(|_| !grants.is_empty())?;
        let visible: Map<String, Value> = members
            .iter()
            .filter_map(|(key, value)| Some((key.clone(), self.field(user, &grants, key, value)?)))
            .collect();
        Some(if visible.is_empty() { json!([]) } else { visible.into() })
    }

    fn field(&self, user: &Value, grants: &[&Policy], key: &str, value: &Value) -> Option<Value> {
        let mut through = Vec::new();
        for Policy { fields, .. } in grants {
            if fields.iter().any(|entry| loose(entry) == format!("!{}", loose(key))) {
                continue;
            }
            let nested =
                fields.iter().filter_map(|entry| entry.split_once('^')).filter(|(name, _)| loose(name) == loose(key));
            let resources: Vec<&str> = nested.map(|(_, resource)| resource).collect();
            if resources.is_empty() && (fields.contains(&"*") || fields.contains(&key)) {
                return Some(value.clone());
            }
            through.extend(resources);
        }
        match value {
            _ if through.is_empty() => None,
            Value::Null => Some(Value::Null),
            Value::Array(items) => Some(items.iter().filter_map(|item| self.access(user, &through, item)).collect()),
            other => self.access(user, &through, other),
        }
    }
}
