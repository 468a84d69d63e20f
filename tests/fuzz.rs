//! The parsers on generated and mutated text, and decisions, lists and analysis on what loads. Nothing may panic, and
//! every statement must be safe.
//!
//! It runs a fixed number of seeded rounds, or with `GRANT_FUZZ_SECONDS`, fresh ones for that long.
#![cfg(test)]

mod fuzzing;

use fuzzing::{
    flat, related,
    server::{Server, TAINT, check_query, check_statement},
};
use grant::{
    analysis::{Diff, check_resources, check_statements},
    condition::{Definition, Definitions, Parser},
    database::NoDatabase,
    decide::{Decider, Explanation, Permission, Trace, changes::authorize_changes},
    fields::Viewer,
    lists::{Lister, Target},
    schema::{Schema, warnings},
};
use proptest::{
    prelude::*,
    test_runner::{RngSeed, TestRunner},
};
use serde_json::{Value, json};
use std::{
    cell::Cell,
    rc::Rc,
    time::{Duration, Instant},
};

/// The cases of one round. A file with relations takes far longer than the others.
const FLAT_CASES: u32 = 5000;
const RELATED_CASES: u32 = 300;

fn check_condition(text: &str) {
    let mut definitions = Definitions::default();
    for (signature, text) in flat::DEFINITIONS {
        definitions.add(Definition::new(signature, text).expect("a valid signature"));
    }
    match Parser::new(&definitions).rule(text) {
        Err(fault) => assert!(text.get(fault.span.clone()).is_some() && !fault.cause.is_empty(), "{fault:?}"),
        Ok(condition) => {
            assert!(condition.tests().iter().all(|test| !condition.test_text(test).is_empty()));
            for (_, statement) in condition.statements() {
                check_statement(&statement.sql, statement.slots.len());
                check_statement(&statement.probe().sql, 0);
            }
        }
    }
}

fn load(bytes: Vec<u8>) -> Option<Rc<Schema>> {
    let loaded = Schema::load(Some("policy.json"), bytes);
    let schema =
        loaded.inspect_err(|failure| assert!(failure.to_string().starts_with("policy.json"), "{failure}")).ok()?;
    assert!(warnings(&schema).listed.iter().all(|warning| warning.to_string().starts_with("policy.json:")));
    Some(schema)
}

fn check_explanation(explanation: Explanation) -> grant::Result<()> {
    assert!(explanation.to_string().starts_with(if explanation.allowed { "allowed" } else { "denied" }));
    Ok(())
}

fn check_flat(schema: &Rc<Schema>) {
    let user = json!({"id": 7, "roles": ["r"], "downloads": 1, "teams": [{"id": 1, "tags": ["read"]}, null]});
    let record = json!({"authorId": "7", "a": {"b": 1.5}, "at": "2019-07-14", "sub": [{"status": "draft"}]});
    let trace = Trace::new(Some(&check_explanation), true);
    let decider = Decider::new(&user, &Value::Null, &NoDatabase).traced(Some(&trace));
    drop(Viewer { decider: &decider }.access(&Permission::new(schema, &[b"r"], b"read", b"A"), &record));
}

/// The rows are arbitrary, so any answer or failure will do.
fn check_related(schema: &Rc<Schema>, seed: u64) {
    let server = Server { state: Cell::new(seed), queries: Cell::new(0) };
    let user = json!({"id": TAINT, "roles": ["member"], "teams": [{"a": TAINT}, 1], "held": {"1": "viewer", TAINT: ["viewer"]}});
    let record =
        json!({"id": 1, "up_id": 2, "folder_id": 1, "doc_id": TAINT, "kind": "doc", "a": TAINT, "up": {"id": 2}});
    for (action, resource) in
        [("read", "Folder"), ("read", "Doc"), ("update", "Doc"), ("create", "Note"), ("read", "Other")]
    {
        let permission = Permission::new(schema, &[b"member"], action.as_bytes(), resource.as_bytes());
        let trace = Trace::new(Some(&check_explanation), true);
        let decider = || Decider::new(&user, &Value::Null, &server);
        drop(Viewer { decider: &decider().traced(Some(&trace)) }.access(&permission, &record));
        drop(authorize_changes(&decider(), &permission, &record, &json!({"folder_id": 2})));
        let target = Target::new(&permission, Some("t".into()), None, Vec::new()).expect("a table");
        drop(Lister { decider: &decider() }.where_clause(&permission, target, &[]).inspect(check_query));
    }
    drop((check_statements(schema, &server), check_resources(schema, &server)));
}

fn check_diff(old: &Schema, new: &Schema) {
    assert!(Diff::new(new, new).changes.is_empty());
    assert_eq!(Diff::new(old, new).changes.is_empty(), Diff::new(new, old).changes.is_empty());
}

fn run<S: Strategy>(cases: u32, rng_seed: RngSeed, inputs: &S, check: impl Fn(S::Value)) {
    let config = ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() };
    let outcome = TestRunner::new(config).run(inputs, |input| {
        check(input);
        Ok(())
    });
    outcome.expect("every case passes");
}

#[test]
fn no_text_makes_the_engine_panic_or_send_an_unsafe_statement() {
    let seconds = std::env::var("GRANT_FUZZ_SECONDS").ok().map(|seconds| seconds.parse().expect("a number of seconds"));
    let rng_seed = if seconds.is_some() { RngSeed::Random } else { RngSeed::Fixed(1) };
    let (start, mut rounds, loaded, last) = (Instant::now(), 0, Cell::new(0), Cell::new(None::<Rc<Schema>>));
    while rounds == 0 || start.elapsed() < Duration::from_secs(seconds.unwrap_or(0)) {
        run(FLAT_CASES, rng_seed, &(flat::condition(), flat::schema()), |(condition, file)| {
            check_condition(&condition);
            load(file).inspect(check_flat);
        });
        run(RELATED_CASES, rng_seed, &(related::schema(), any::<u64>()), |(file, seed)| {
            let Some(schema) = load(file.into_bytes()) else { return };
            loaded.update(|count| count + 1);
            check_related(&schema, seed);
            last.replace(Some(schema.clone())).inspect(|old| check_diff(old, &schema));
        });
        rounds += 1;
    }
    let (flat, related, loaded) = (rounds * FLAT_CASES, rounds * RELATED_CASES, loaded.get());
    assert!(loaded > related / 10, "only {loaded} of {related} files with relations loaded");
    println!("{flat} conditions, {flat} files without relations, and {related} with them, of which {loaded} loaded");
}
