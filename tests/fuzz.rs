//! The schema, condition and SQL parsers on generated and mutated text. Nothing may panic, and what loads must be safe.
//!
//! It runs a fixed number of seeded rounds, or with `GRANT_FUZZ_SECONDS`, fresh ones for that long.

use grant::{
    condition::{Definitions, Parser},
    database::NoDatabase,
    decide::{Decider, Explanation, Permission, Trace},
    fields::Viewer,
    schema::{Schema, warnings},
};
use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
    test_runner::{RngSeed, TestRunner},
};
use serde_json::{Value, json};
use std::time::{Duration, Instant};

const CONDITIONS: [&str; 9] = [
    "$resource.authorId = $user.id | !($resource.a.b >= 13.5/f && resource.at < 2019-07-14 09:30:00/d)",
    "$resource.status not in (draft, 'on hold', 7/i) & admin in $user.roles & comment.authorId=user.id",
    "SELECT count(*) FROM t a JOIN u ON u.id = a.id WHERE a.x = '$user.name' AND (flags & 4) > 0; | any",
    "WITH c AS (SELECT 1 x) SELECT `x` y FROM c /* ) */ WHERE x IN ($user.ids) -- &\n ORDER BY 1 LIMIT 1",
    "select * from t where a = 'it\\'s' and b = \"|\" and $resource.id/i between 1 and c # x",
    "(SELECT max(a) AS m FROM t GROUP BY b UNION ALL (SELECT 1)) & $context.mfa = true/b",
    "SELECT EXISTS (SELECT 1 FROM (SELECT $now) d WHERE d.a <=> $resource.a)",
    "$user.downloads",
    "none",
];
const WORDS: &str = "( ) & | ! = != < >= ' \" ` \\ $ . , ; ? : -- /* */ /*! # /i /f /d * ^ é 😀 \u{a0} \u{feff} \n \r \0 { } [ ] // \\u \\ud83d \
    -1 0 1e999 $user.id $resource.a $now null in not any SELECT WITH FROM WHERE AS UNION LIMIT INTO UPDATE count( JOIN ON OVER BETWEEN AND";

#[derive(Clone, Debug)]
enum Edit {
    Insert(Index, &'static str, bool),
    Delete(Index, usize),
    Copy(Index, Index, usize),
    Byte(Index, u8),
}

fn word() -> impl Strategy<Value = &'static str> {
    select(WORDS.split(' ').collect::<Vec<_>>())
}

fn mutated(seed: impl Strategy<Value = Vec<u8>>, most: usize) -> impl Strategy<Value = Vec<u8>> {
    let edit = prop_oneof![
        4 => (any::<Index>(), word(), any::<bool>()).prop_map(|(at, word, spaced)| Edit::Insert(at, word, spaced)),
        3 => (any::<Index>(), 1..12_usize).prop_map(|(at, length)| Edit::Delete(at, length)),
        2 => (any::<Index>(), any::<Index>(), 1..30_usize).prop_map(|(from, to, length)| Edit::Copy(from, to, length)),
        1 => (any::<Index>(), any::<u8>()).prop_map(|(at, byte)| Edit::Byte(at, byte)),
    ];
    (seed, vec(edit, 0..most)).prop_map(|(mut text, edits)| {
        for edit in edits {
            let place = |at: Index| at.index(text.len() + 1);
            let (at, removed, added): (usize, usize, Vec<u8>) = match edit {
                Edit::Insert(at, word, spaced) => {
                    (place(at), 0, if spaced { format!(" {word} ") } else { word.into() }.into())
                }
                Edit::Delete(at, length) => (place(at), length, Vec::new()),
                Edit::Copy(from, to, length) => {
                    (place(to), 0, text.iter().skip(place(from)).take(length).copied().collect())
                }
                Edit::Byte(at, byte) => (place(at), 1, vec![byte]),
            };
            text.splice(at..text.len().min(at + removed), added);
        }
        text
    })
}

fn condition() -> impl Strategy<Value = String> {
    let soup = (select(vec!["", "SELECT ", "$resource.a "]), vec(word(), 0..12))
        .prop_map(|(head, words)| head.to_string() + &words.join(" "));
    let seed = prop_oneof![3 => select(CONDITIONS.to_vec()).prop_map(String::from), 1 => soup];
    mutated(seed.prop_map(String::into_bytes), 4).prop_map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}

fn schema() -> impl Strategy<Value = Vec<u8>> {
    let fields = mutated(Just(b"*, !a_b, sub^A, title".to_vec()), 2);
    let seed = (condition(), select(CONDITIONS.to_vec()), fields, 0..4).prop_map(|(records, rule, fields, form)| {
        let fields = String::from_utf8_lossy(&fields);
        let policy = json!({"action": "read, raed", "records": records, "fields": fields, "limit": {"amount": "5", "rule": rule}});
        let roles = json!([{"role": "r", "inherits": ["s"], "grant": [{"resource": "A", "policies": [policy, {"action": ["*"], "records": "any", "fields": ["*", "sub^A"]}]}]}, {"role": "s"}]);
        let schema = json!({"accesscontrol": roles, "require": {"A": "any"}});
        match form {
            0 => format!("\u{feff}{schema:#}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            1 => format!("// note\r{schema:#} /* end */").into(),
            _ => schema.to_string().into(),
        }
    });
    mutated(seed, 3)
}

/// The statement's text outside its strings and quoted names, as a server that knows no backslashes would see it.
fn outside_quotes(sql: &str) -> String {
    let mut open = None;
    let outside = sql.chars().filter(|c| {
        let was_open = open.is_some();
        open = if was_open { open.filter(|quote| quote != c) } else { Some(*c).filter(|c| "'\"`".contains(*c)) };
        !was_open
    });
    let outside = outside.collect();
    assert_eq!(open, None, "an open quote in {sql}");
    outside
}

fn check_condition(text: &str) {
    match Parser::new(&Definitions::default()).rule(text) {
        Err(fault) => assert!(text.get(fault.span.clone()).is_some() && !fault.cause.is_empty(), "{fault:?}"),
        Ok(condition) => {
            for (_, statement) in condition.statements() {
                let outside = outside_quotes(&statement.sql);
                assert_eq!(outside.matches('?').count(), statement.slots.len(), "{}", statement.sql);
                assert_eq!(outside.matches('(').count(), outside.matches(')').count(), "{}", statement.sql);
                assert!(![";", "--", "/*", "#", "??"].iter().any(|mark| outside.contains(mark)), "{}", statement.sql);
                assert!(!outside_quotes(&statement.probe().sql).contains('?'));
            }
        }
    }
}

fn check_schema(bytes: Vec<u8>) {
    match Schema::load(Some("policy.json"), bytes) {
        Err(failure) => assert!(failure.to_string().starts_with("policy.json"), "{failure}"),
        Ok(schema) => {
            assert!(warnings(&schema).listed.iter().all(|warning| warning.to_string().starts_with("policy.json:")));
            let user = json!({"id": 7, "roles": ["r"], "downloads": 1});
            let record = json!({"authorId": "7", "a": {"b": 1.5}, "at": "2019-07-14", "sub": [{"status": "draft"}]});
            let listener = |explanation: Explanation| {
                assert!(explanation.to_string().starts_with(if explanation.allowed { "allowed" } else { "denied" }));
                Ok(())
            };
            let trace = Trace::new(Some(&listener), true);
            let decider = Decider::new(&user, &Value::Null, &NoDatabase).traced(Some(&trace));
            drop(Viewer { decider: &decider }.access(&Permission::new(&schema, &[b"r"], b"read", b"A"), &record));
        }
    }
}

#[test]
fn no_text_makes_a_parser_panic_or_pass_an_unsafe_statement() {
    let seconds = std::env::var("GRANT_FUZZ_SECONDS").ok().map(|seconds| seconds.parse().expect("a number of seconds"));
    let (start, mut cases) = (Instant::now(), 0);
    while cases == 0 || start.elapsed() < Duration::from_secs(seconds.unwrap_or(0)) {
        let rng_seed = if seconds.is_some() { RngSeed::Random } else { RngSeed::Fixed(1) };
        let config = ProptestConfig { cases: 5000, rng_seed, failure_persistence: None, ..ProptestConfig::default() };
        let outcome = TestRunner::new(config).run(&(condition(), schema()), |(condition, schema)| {
            check_condition(&condition);
            check_schema(schema);
            Ok(())
        });
        outcome.expect("every case passes");
        cases += 5000;
    }
    println!("{cases} conditions and {cases} schemas");
}
