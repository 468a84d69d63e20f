//! Conditions and files without relations, most of them broken.

use super::mutation::{mutated, mutated_text, word};
use proptest::{collection::vec, prelude::*, sample::select};
use serde_json::{Value, json};

pub const DEFINITIONS: [(&str, &str); 2] = [
    ("mine", "near($resource, $user.id)"),
    ("near($it, $x)", "$it.a = $x | SELECT 1 FROM t WHERE a IN ($it.b) AND b = $x"),
];

const CONDITIONS: [&str; 12] = [
    "$resource.authorId = $user.id | !($resource.a.b >= 13.5/f && resource.at < 2019-07-14 09:30:00/d)",
    "$resource.status not in (draft, 'on hold', 7/i) & admin in $user.roles & comment.authorId=user.id",
    "SELECT count(*) FROM t a JOIN u ON u.id = a.id WHERE a.x = '$user.name' AND (flags & 4) > 0; | any",
    "WITH c AS (SELECT 1 x) SELECT `x` y FROM c /* ) */ WHERE x IN ($user.ids) -- &\n ORDER BY 1 LIMIT 1",
    "select * from t where a = 'it\\'s' and b = \"|\" and $resource.id/i between 1 and c # x",
    "(SELECT max(a) AS m FROM t GROUP BY b UNION ALL (SELECT 1)) & $context.mfa = true/b",
    "SELECT EXISTS (SELECT 1 FROM (SELECT $now) d WHERE d.a <=> $resource.a)",
    "some($x in $user.teams, every($y in $x.tags, $y != $action) & SELECT 1 FROM t WHERE a = $x.id/i AND b = '$x')",
    "!has($context.ip) | $resource.at > $now - 15m & $now + 2d >= $resource.at",
    "mine() | !near($user, 'a, b') & near($resource.a, 7/i)",
    "$user.downloads",
    "none",
];

pub fn condition() -> impl Strategy<Value = String> {
    let soup = (select(vec!["", "SELECT ", "$resource.a "]), vec(word(), 0..12))
        .prop_map(|(head, words)| head.to_string() + &words.join(" "));
    let seed = prop_oneof![3 => select(CONDITIONS.to_vec()).prop_map(String::from), 1 => soup];
    mutated_text(seed, 4)
}

pub fn schema() -> impl Strategy<Value = Vec<u8>> {
    let fields = mutated(Just(b"*, !a_b, sub^A, title".to_vec()), 2);
    let seed = (condition(), select(CONDITIONS.to_vec()), fields, 0..4).prop_map(|(records, rule, fields, form)| {
        let fields = String::from_utf8_lossy(&fields);
        let policy = json!({"action": "read, raed", "records": records, "fields": fields, "limit": {"amount": "5", "rule": rule}});
        let roles = json!([{"role": "r", "inherits": ["s"], "grant": [{"resource": "A", "policies": [policy, {"action": ["*"], "records": "any", "fields": ["*", "sub^A"]}]}]}, {"role": "s"}]);
        let define: Value = DEFINITIONS.into_iter().collect();
        let schema = json!({"accesscontrol": roles, "require": {"A": "any"}, "define": define});
        match form {
            0 => format!("\u{feff}{schema:#}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            1 => format!("// note\r{schema:#} /* end */").into(),
            _ => schema.to_string().into(),
        }
    });
    mutated(seed, 3)
}
