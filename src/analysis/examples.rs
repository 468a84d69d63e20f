//! Small schemas for this folder's tests.

use crate::{condition::Condition, schema::Schema};
use serde_json::{Value, json};
use std::rc::Rc;

pub const A: &str = "$resource.a = 1/i";
pub const B: &str = "$resource.b = 1/i";

pub fn schema(file: &Value) -> Rc<Schema> {
    Schema::load(None, file.to_string().into()).unwrap()
}

pub fn allow(records: &str, fields: &str) -> Value {
    json!({"action": "read", "records": records, "fields": fields})
}

pub fn ban(records: &str) -> Value {
    json!({"action": "read", "records": records, "limit": {"amount": 0}})
}

/// A role with one policy in each entry of `grant`.
pub fn role(name: &str, policies: &[(&str, Value)]) -> Value {
    let grant: Vec<Value> =
        policies.iter().map(|(name, policy)| json!({"resource": name, "policies": [policy]})).collect();
    json!({"role": name, "grant": grant})
}

/// The role `member`, with these policies on `Post`.
pub fn member(policies: &[Value]) -> Rc<Schema> {
    schema(&json!({"accesscontrol": [{"role": "member", "grant": [{"resource": "Post", "policies": policies}]}]}))
}

pub fn condition(text: &str) -> Rc<Condition> {
    member(&[allow(text, "*")]).roles()[0].policies[0].records.clone()
}
