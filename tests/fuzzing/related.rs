//! Files with every key of relations. Their conditions are well formed, so that many load after an edit or none.

use super::{
    flat::DEFINITIONS,
    mutation::{mutated_text, word},
};
use proptest::{
    prelude::*,
    sample::{Index, select},
    strategy::Union,
};
use serde_json::{Value, json};

const ANYWHERE: [&str; 8] = [
    "$resource.a = $user.id",
    "$action in (read, update)",
    "has($user.teams)",
    "$resource.a < $now - 1h",
    "some($t in $user.teams, $t.a = $resource.a)",
    "mine()",
    "any",
    "none",
];

/// For each resource: its tests, those that may stand only where they help to grant, and its lists.
type Vocabulary = (&'static [&'static str], &'static [&'static str], &'static str);

const FOLDER: Vocabulary = (
    &["$resource.up = null", "$resource.up.up.a = $user.id", "near($resource.up, $user.id)"],
    &["can(read, $resource.up)", "can($action, $resource.up)"],
    "$resource.docs",
);
const DOC: Vocabulary = (
    &["$resource.folder.a in $user.teams", "SELECT count(*) FROM t WHERE a = $resource.folder.up.a/i"],
    &["can(read, $resource.folder)", "can($action, $resource.folder.up)", "some($f in $resource.links, can(read, $f))"],
    "$resource.notes",
);
const NOTE: Vocabulary = (
    &["$resource.doc != null", "$resource.doc.folder.a > $resource.a"],
    &["can(update, $resource.doc)", "can(pin, $resource)"],
    "$resource.doc.links",
);

fn condition((tests, delegations, list): Vocabulary) -> impl Strategy<Value = String> {
    let body =
        select(vec!["$x.a = $user.id", "$x.a != $resource.a", "near($x, 1/i)", "some($y in $user.teams, $y = $x.id)"]);
    let quantified =
        (select(vec!["some", "every"]), body).prop_map(move |(word, body)| format!("{word}($x in {list}, {body})"));
    let test = prop_oneof![3 => select([&ANYWHERE, tests].concat()).prop_map(String::from), 1 => quantified];
    let plain = test.prop_recursive(3, 6, 2, |inner| {
        let joined = (inner.clone(), select(vec!["&", "|"]), inner.clone());
        prop_oneof![
            joined.prop_map(|(a, joint, b)| format!("({a}) {joint} ({b})")),
            inner.prop_map(|it| format!("!({it})"))
        ]
    });
    let delegation = (select(vec!["&", "|"]), select(delegations)).prop_map(|(joint, can)| format!(" {joint} {can}"));
    (plain, proptest::option::weighted(0.4, delegation))
        .prop_map(|(plain, can)| format!("({plain}){}", can.unwrap_or_default()))
}

fn grant(resource: &'static str, actions: &'static str, vocabulary: Vocabulary) -> impl Strategy<Value = Value> {
    condition(vocabulary).prop_map(move |records| {
        json!({"resource": resource, "policies": [{"action": actions, "records": records, "fields": "*", "message": "No."}]})
    })
}

fn grants() -> impl Strategy<Value = Vec<Value>> {
    (grant("Folder", "read", FOLDER), grant("Doc", "read, update", DOC), grant("Note", "create", NOTE))
        .prop_map(|(a, b, c)| vec![a, b, c])
}

fn whole() -> impl Strategy<Value = Value> {
    let roles = select(vec!["SELECT folder_id, kind FROM members WHERE a = $user.id", "$user.held"]);
    (grants(), grants(), condition(DOC), select(ANYWHERE.to_vec()), roles).prop_map(|(own, held, banned, required, roles)| {
        let ban = json!({"action": "update", "records": format!("!({banned})"), "limit": {"amount": 0}});
        let own = [vec![json!({"resource": "Doc", "policies": [ban]})], own].concat();
        json!({
            "resources": {
                "Folder": {"table": "folders", "only": {"gone": null}, "roles": roles, "within": "up", "relations": {
                    "up": {"one": "Folder", "by": "up_id"}, "docs": {"many": "Doc", "by": "folder_id"}}},
                "Doc": {"table": "app.docs", "key": "id", "columns": {"b": "a"}, "within": ["folder"], "relations": {
                    "folder": {"one": "Folder", "by": "folder_id"},
                    "notes": {"many": "Note", "by": "doc_id", "if": {"kind": "doc"}},
                    "links": {"many": "Folder", "through": "links", "by": "doc_id", "to": "folder_id", "if": {"a": true}}}},
                "Note": {"table": "notes", "within": "doc", "relations": {"doc": {"one": "Doc", "by": "doc_id", "if": {"kind": "doc"}}}}
            },
            "define": DEFINITIONS.into_iter().collect::<Value>(),
            "require": {"Folder": required, "Doc": {"update, delete": required}},
            "accesscontrol": [{"role": "member", "grant": own}, {"role": "viewer", "on": ["Folder"], "grant": held}]
        })
    })
}

fn pointers(value: &Value, at: &str, found: &mut Vec<String>) {
    found.push(at.into());
    match value {
        Value::Object(members) => {
            members.iter().for_each(|(key, inner)| pointers(inner, &format!("{at}/{key}"), found))
        }
        Value::Array(items) => {
            items.iter().zip(0..).for_each(|(inner, key)| pointers(inner, &format!("{at}/{key}"), found))
        }
        _ => {}
    }
}

/// One value is replaced by another of the file's, by an odd one, or by its own text with a word in it.
fn rearranged() -> impl Strategy<Value = Value> {
    (whole(), any::<[Index; 3]>(), word(), 0..3).prop_map(|(mut file, [from, to, within], word, how)| {
        let mut places = Vec::new();
        pointers(&file, "", &mut places);
        let other = file.pointer(from.get(&places).as_str()).cloned().expect("a place in the file");
        let target = file.pointer_mut(to.get(&places).as_str()).expect("a place in the file");
        match (how, &mut *target) {
            (0, _) => {
                *target = within.get(&[json!(null), json!([]), json!({}), json!(1.5), json!(""), json!("*")]).clone()
            }
            (1, Value::String(text)) => text.insert_str(within.index(text.len() + 1), word),
            _ => *target = other,
        }
        file
    })
}

pub fn schema() -> impl Strategy<Value = String> {
    let text = |file: Value| file.to_string();
    Union::new([mutated_text(whole().prop_map(text), 3).boxed(), rearranged().prop_map(text).boxed()])
}
