//! Small random worlds, in which names and values collide often.

use super::naive::{Condition, Operand, Policy, World};
use proptest::{collection::vec, option, prelude::*, sample::select};
use serde_json::{Value, json};

const ROLES: usize = 4;

fn scalar() -> impl Strategy<Value = Value> {
    let all = json!([
        0, 1, 1, 7, 7, 1.5, "0", "1", "7", "07", "1.50", "-7", "7abc", "1e0", "x", "X", "", "true", true, false, null
    ]);
    select(all.as_array().cloned().unwrap_or_default())
}

fn path() -> impl Strategy<Value = Operand> {
    let paths =
        ["resource.a", "resource.b", "resource.a", "user.a", "user.list", "resource.sub_item.a", "resource.absent"];
    select(paths.map(|path| Operand::Path(path.split('.').collect())).to_vec())
}

fn condition() -> impl Strategy<Value = Condition> {
    let literals = [
        ("7/i", json!(7)),
        ("1/i", json!(1)),
        ("1.5/f", json!(1.5)),
        ("7", json!("7")),
        ("x", json!("x")),
        ("''", json!("")),
        ("TRUE", json!(true)),
        ("null", json!(null)),
    ];
    let right = prop_oneof![path(), select(literals.map(|(text, value)| Operand::Literal(text, value)).to_vec())];
    let leaf = prop_oneof![
        2 => prop::bool::weighted(0.8).prop_map(Condition::Fixed),
        6 => (path(), select(vec!["=", "!=", "!=", "<", "<=", ">", ">="]), right).prop_map(|(a, op, b)| Condition::Compare(a, op, b)),
        1 => (path(), path()).prop_map(|(item, list)| Condition::In(item, list)),
    ];
    leaf.prop_recursive(2, 6, 2, |inner| {
        prop_oneof![
            inner.clone().prop_map(|inner| Condition::Not(inner.into())),
            (inner.clone(), inner.clone()).prop_map(|(a, b)| Condition::And(a.into(), b.into())),
            (inner.clone(), inner).prop_map(|(a, b)| Condition::Or(a.into(), b.into())),
        ]
    })
}

fn policy() -> impl Strategy<Value = Policy> {
    let entries = vec!["*", "*", "a", "b", "!A", "!b", "sub_item", "subItem^A", "sub_item^B", "list^B", "!SubItem"];
    let (resource, action) =
        (select(vec!["A", "A", "B", "*"]), select(vec!["read", "Read", "*", "update", "update, read"]));
    (resource, action, condition(), vec(select(entries), 0..4), select(vec![-1, -1, -1, -1, -1, -1, 0, 2]))
        .prop_map(|(resource, action, records, fields, amount)| Policy { resource, action, records, fields, amount })
}

pub fn world() -> impl Strategy<Value = World> {
    let roles: Vec<_> = (0..ROLES).map(|role| (vec(role + 1..=ROLES, 0..3), vec(policy(), 0..4))).collect();
    (roles, option::weighted(0.2, condition())).prop_map(|(roles, require)| World { roles, require })
}

pub fn user() -> impl Strategy<Value = Value> {
    (vec((0..=ROLES).prop_map(|role| format!("r{role}")), 1..4), scalar(), vec(scalar(), 0..3))
        .prop_map(|(roles, a, list)| json!({"roles": roles, "a": a, "list": list}))
}

pub fn record() -> impl Strategy<Value = Value> {
    let flat = || (scalar(), scalar()).prop_map(|(a, b)| json!({"id": 1, "a": a, "b": b}));
    (flat(), prop_oneof![3 => flat(), 1 => scalar()], vec(flat(), 0..3)).prop_map(|(mut record, sub_item, list)| {
        record.as_object_mut().into_iter().for_each(|members| {
            members.extend([("sub_item".into(), sub_item.clone()), ("list".into(), json!(list))]);
        });
        record
    })
}
