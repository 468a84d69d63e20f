//! The grammar, from text to tree.

use super::{
    examples::{assert_refused, parse, refusal_with, shape, shape_with},
    limits::{MAX_BYTES, MAX_DEPTH},
};

#[test]
fn and_binds_tighter_than_or_and_either_may_be_doubled() {
    assert_eq!(
        shape("any | none && any || !(none | any) & none"),
        "[true | [false & true] | [not [false | true] & false]]"
    );
    assert_eq!(shape(" "), "false");
}

#[test]
fn unquoted_text_ends_at_a_joint_and_at_a_comma_only_in_a_list() {
    assert_eq!(shape("($user.a = x, y z)"), r#"$user.a = Text("x, y z")"#);
    assert_eq!(shape("$user.a not in (x, 'y, &')"), r#"not [$user.a = Text("x") | $user.a = Text("y, &")]"#);
    assert_eq!(shape("$user.a in ()"), "false");
}

#[test]
fn null_is_tested_from_either_side_and_has_no_order() {
    assert_eq!(shape("null != $user.a & $user.b == NULL"), "[$user.a is set & $user.b is null]");
    assert_eq!(
        (shape("$user.a < null").as_str(), parse(&[], "$user.a < null").unwrap().warnings.len()),
        ("unknown", 1)
    );
}

#[test]
fn a_slip_is_refused_at_its_place_with_what_was_meant() {
    assert_refused(&[
        ("$resourse.a = 1", "[$resourse] unknown name `$resourse`; did you mean `$resource`?"),
        ("$user = 1", "lacks a field name"),
        ("$user.a..b = 1", "lacks a field name"),
        ("$user.a <> 1", "[<>]"),
        ("$user.a", "as in `$user.a = true`"),
        ("$user.a is null", "write `= null`"),
        ("status = draft", "write `$resource.status`"),
        ("!$user.a = 1", "negate with"),
        ("any & (none", "[(] this `(` is never closed"),
        ("$user.a = 'x", "['] this quote is never closed"),
        ("$user.a in draft", "needs a list"),
        ("any &", "found the end"),
    ]);
}

#[test]
fn now_moves_by_whole_units() {
    assert_eq!(shape("$now - 15m < $user.a & $user.a < $now+2d"), "[now-900 < $user.a & $user.a < now+172800]");
    let spans =
        ["15", "1.5h", "1w", "-1h", "9999999999999999d", "$user.a"].map(|span| format!("$user.a > $now - {span}"));
    assert_refused(&spans.each_ref().map(|text| (text.as_str(), "a span of time")));
}

#[test]
fn a_variable_has_the_slot_of_its_depth_and_ends_with_its_parenthesis() {
    let nested = "some($x in $user.a, every($y in $x.b, $y = $x.c)) | some($y in $user.d, $y = $action)";
    assert_eq!(shape(nested), "[some($user.a: every($0.b: $1 = $0.c)) | some($user.d: $0 = action)]");
    assert_refused(&[
        ("some($x in $user.a, any) & $x = 1", "[$x] unknown name"),
        ("some($x in $x.a, any)", "[$x] unknown name"),
        ("some($x in $user.a, some($x in $user.b, any))", "is taken"),
        ("some($user in $user.a, any)", "is taken"),
        ("some($x in 5, any)", "a list is needed"),
        ("every($x in $user.a)", "`,` and a condition"),
    ]);
}

#[test]
fn can_takes_an_action_and_a_record_and_has_takes_no_field_of_the_record() {
    assert_eq!(shape("CAN(Read, $resource.a.b)"), r#"can(Some("read"), Some("$resource.a.b"))"#);
    assert_eq!(shape("can($action, $resource) & !has($context.a)"), "[can(None, None) & not has($context.a)]");
    assert_refused(&[
        ("can(read)", "two arguments"),
        ("can($user.a, $resource)", "a name or `$action`"),
        ("can(*, $resource)", "a name or `$action`"),
        ("can(read, $user.a)", "the target"),
        ("has($resource.a)", "`$resource.a != null`"),
        ("some($x in $resource.a, has($x.b))", "cannot ask about the record"),
        ("has($user)", "one field"),
    ]);
}

#[test]
fn a_definition_is_written_out_as_one_part_with_its_arguments() {
    let all = [("either($it, $n)", "$it.a = $n | SELECT 1 FROM t WHERE b = $n"), ("old($at)", "$at - 1h > $user.at")];
    let expected = "[[$resource.a = Int(7) | SELECT 1 FROM t WHERE b = ?; Int(7)] & false]";
    assert_eq!(shape_with(&all, "either($resource, 7/i) & none"), expected);
    assert_eq!(shape_with(&all, "old($now - 1h)"), "now-7200 > $user.at");
}

#[test]
fn a_definition_neither_sees_nor_captures_its_callers_variables() {
    let all = [("among($it)", "some($x in $user.b, $x = $it)"), ("peeks", "$x = 1")];
    assert_eq!(shape_with(&all, "some($x in $user.a, among($x))"), "some($user.a: some($user.b: $1 = $0))");
    assert!(
        refusal_with(&all, "some($x in $user.a, peeks())").starts_with("[peeks()] in `peeks()`: unknown name `$x`")
    );
}

#[test]
fn a_wrong_use_of_a_definition_is_refused_where_it_stands() {
    let all = [("mine", "any"), ("first", "second()"), ("second", "first()"), ("part($it)", "$it.a = 1")];
    let cases = [
        ("mien()", "did you mean `mine`?"),
        ("mine", "write `mine()`"),
        ("mine(1)", "takes 0 arguments, not 1"),
        ("first()", "`first` uses `second` uses `first`"),
        ("part(1)", "has no fields"),
    ];
    assert!(cases.iter().all(|(text, words)| refusal_with(&all, text).contains(words)));
    assert!(
        ["can", "1a", "a(b)", "a($user)", "a($b, $b)", "a($b"]
            .iter()
            .all(|name| parse(&[(name, "any")], "any").is_err())
    );
}

#[test]
fn depth_and_size_end_at_their_limits_also_through_definitions() {
    let nested = |depth| parse(&[], &format!("{}any{}", "(".repeat(depth), ")".repeat(depth))).is_ok();
    assert!(nested(MAX_DEPTH) && !nested(MAX_DEPTH + 1));
    let padded = |length: usize| parse(&[], &format!("any{}", " ".repeat(length - 3))).is_ok();
    assert!(padded(MAX_BYTES) && !padded(MAX_BYTES + 1));
    let doubling: Vec<_> = (0..40).map(|n| (format!("d{n}"), format!("d{0}() | d{0}()", n + 1))).collect();
    let all: Vec<_> = doubling.iter().map(|(name, text)| (name.as_str(), text.as_str())).chain([("d40", "")]).collect();
    assert!(refusal_with(&all, "d0()").contains("64 KiB"));
}

#[test]
fn a_statement_ends_at_a_joint_outside_its_parentheses_strings_and_comments() {
    let text = "SELECT 1 FROM t /* & */ WHERE (a & 4) = '|' -- )\n AND b = '$user.b'; & any";
    assert_eq!(shape(text), "[SELECT 1 FROM t WHERE (a & 4) = '|' AND b = ?; $user.b & true]");
}

#[test]
fn a_statement_is_sent_so_that_every_server_reads_its_strings_alike() {
    assert_eq!(
        shape(r"SELECT 1 FROM t WHERE a = 'it\'s' AND b = 1--1"),
        "SELECT 1 FROM t WHERE a = 'it''s' AND b = 1- -1"
    );
}

#[test]
fn in_a_statement_a_quoted_action_or_variable_stays_text() {
    let text = "some($x in $user.a, SELECT 1 FROM t WHERE a = $x AND b = '$x' AND c = $action AND d = '$action')";
    assert_eq!(
        shape(text),
        "some($user.a: SELECT 1 FROM t WHERE a = ? AND b = '$x' AND c = ? AND d = '$action'; $0; action)"
    );
}

#[test]
fn a_statement_that_could_write_or_take_a_value_as_text_is_refused() {
    assert_refused(&[
        ("SELECT 1; SELECT 2", "only one statement"),
        ("SELECT 1 FROM t FOR UPDATE", "[UPDATE]"),
        ("SELECT a INTO @x FROM t", "[INTO]"),
        ("WITH c AS (SELECT 1) DELETE FROM t", "[DELETE]"),
        ("SELECT get_lock('a', 1)", "[get_lock]"),
        ("SELECT @a := 1", "not read-only"),
        ("SELECT /*! 1 */", "would run this comment"),
        ("SELECT 1 FROM t WHERE a = ?", "a placeholder"),
        ("SELECT 1 FROM `$user.a`", "cannot name a table"),
        ("SELECT 1 FROM t WHERE a LIKE '%$user.a%'", "CONCAT"),
        ("SELECT 1 FROM t WHERE ($user.a) = $resource.a", "two references"),
        ("SELECT a, count(*) FROM t", "[count(*)] an aggregate beside"),
    ]);
}

#[test]
fn a_doubtful_statement_loads_with_a_warning() {
    let warnings = |filter: &str| parse(&[], &format!("SELECT 1 FROM t WHERE {filter}")).unwrap().warnings.len();
    let doubtful = [r"a = 'App\User'", "a = 1 OR b IN ($user.teams)", "a = user.id"];
    assert_eq!((doubtful.map(warnings), warnings("a = 1 AND b IN ($user.teams)")), ([1; 3], 0));
}

proptest::proptest! {
    /// A space at the end makes any text go through the parser.
    #[test]
    fn a_tree_that_is_built_later_is_the_one_that_the_parser_builds(
        text in r"\$user\.a !?= (\$resource\.b|a-word)( [&|] \$(user|context)\.[a7] !?= (\$user\.id|null|[a7-]{5,7})\)?){0,4}",
    ) {
        let described = |text: &str| {
            let condition = parse(&[], text).ok()?;
            let spans: Vec<_> = condition.tests().iter().map(|test| test.span.clone()).collect();
            Some((shape(text), spans, condition.warnings.len()))
        };
        proptest::prop_assert_eq!(described(&text), described(&format!("{text} ")));
    }
}
