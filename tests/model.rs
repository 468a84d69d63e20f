//! The engine against a naive evaluator, on seeded random policies, users and records.
#![cfg(test)]

mod support;

use grant::{
    database::NoDatabase,
    decide::{Decider, Permission, Trace},
    fields::{Viewer, access_all},
    schema::Schema,
    value::name::Hashed,
};
use proptest::{prelude::*, test_runner::RngSeed};
use serde_json::{Value, json};
use std::{cell::Cell, rc::Rc};
use support::{
    generate::{record, user, world},
    naive::World,
};

fn load(world: &World) -> Rc<Schema> {
    Schema::load(None, world.to_json().to_string().into()).expect("a generated schema loads")
}

fn can(schema: &Rc<Schema>, user: &Value, record: &Value, trace: Option<&Trace<'_>>) -> bool {
    let decider = Decider::new(user, &Value::Null, &NoDatabase).traced(trace);
    decider.can(schema, Hashed::new(b"READ"), Hashed::new(b"A"), record).expect("no failure")
}

fn permission(schema: &Rc<Schema>, user: &Value) -> Permission {
    let roles = user["roles"].as_array().into_iter().flatten().filter_map(Value::as_str).map(str::as_bytes);
    Permission::new(schema, &roles.collect::<Vec<_>>(), b"read", b"A")
}

fn access(schema: &Rc<Schema>, user: &Value, record: &Value) -> Option<Value> {
    let decider = &Decider::new(user, &Value::Null, &NoDatabase);
    let visible = Viewer { decider }.access(&permission(schema, user), record);
    visible.expect("no failure")
}

fn is_part_of(part: &Value, whole: &Value) -> bool {
    match (part, whole) {
        (Value::Object(part), _) => {
            part.iter().all(|(key, value)| whole.get(key).is_some_and(|w| is_part_of(value, w)))
        }
        (Value::Array(part), Value::Array(whole)) => part.iter().all(|item| whole.iter().any(|w| is_part_of(item, w))),
        (Value::Array(part), Value::Object(_)) => part.is_empty(),
        _ => part == whole,
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn decisions_and_fields_are_those_of_the_naive_evaluator(world in world(), user in user(), record in record()) {
        let (schema, expected) = (load(&world), world.access(&user, &["A"], &record));
        prop_assert_eq!(can(&schema, &user, &record, None), expected.is_some());
        prop_assert!(permission(&schema, &user).granted || expected.is_none());
        prop_assert_eq!(access(&schema, &user, &record), expected);
    }

    #[test]
    fn a_filtered_record_has_nothing_that_its_input_lacked(world in world(), user in user(), record in record()) {
        prop_assert!(access(&load(&world), &user, &record).is_none_or(|visible| is_part_of(&visible, &record)));
    }

    #[test]
    fn the_order_of_roles_never_matters(world in world(), user in user(), record in record()) {
        let (schema, mut reversed) = (load(&world), user.clone());
        reversed["roles"].as_array_mut().expect("a list").reverse();
        prop_assert_eq!(access(&schema, &user, &record), access(&schema, &reversed, &record));
    }

    #[test]
    fn removing_a_field_never_turns_a_denial_into_a_grant(world in world(), user in user(), record in record()) {
        let schema = load(&world);
        // Where a grant comes before a ban, losing the grant can only add the ban, so this holds for several roles too.
        for key in record.as_object().expect("a record").keys().filter(|_| !can(&schema, &user, &record, None)) {
            let mut smaller = record.clone();
            smaller.as_object_mut().expect("a record").remove(key);
            prop_assert!(!can(&schema, &user, &smaller, None), "without {}", key);
        }
    }

    #[test]
    fn an_explanation_agrees_with_the_decision(world in world(), user in user(), record in record()) {
        let (schema, heard) = (load(&world), Cell::new(None));
        let listener = |explanation: grant::decide::Explanation| {
            heard.set(Some((explanation.allowed, explanation.message.starts_with("allowed"))));
            Ok(())
        };
        let allowed = can(&schema, &user, &record, None);
        prop_assert_eq!(can(&schema, &user, &record, Some(&Trace::new(Some(&listener), true))), allowed);
        prop_assert_eq!(heard.get(), Some((allowed, allowed)));
    }

    #[test]
    fn a_list_is_its_records_one_by_one(world in world(), user in user(), records in prop::collection::vec(record(), 0..4)) {
        let schema = load(&world);
        let singly: Vec<Value> = records.iter().filter_map(|record| access(&schema, &user, record)).collect();
        let decider = &Decider::new(&user, &Value::Null, &NoDatabase);
        let together = access_all(&Viewer { decider }, &permission(&schema, &user), &json!(records));
        prop_assert_eq!(together.expect("no failure"), json!(singly));
    }
}
