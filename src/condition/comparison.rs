//! Comparisons and `in`, and the slips that are made in them.

use super::{
    compare::{Op, compare},
    cursor::{Cursor, Parsed, Position, Side, after_word, ends_part, starts_membership},
    date::Stamp,
    literal::Literal,
    reference::Operand,
    tree::{Check, Node, Parts, Test},
};
use crate::value::{
    Fault,
    name::{did_you_mean, is_space, printable},
};
use std::ops::Range;

pub fn comparison(cursor: &mut Cursor<'_>) -> Parsed<Node> {
    let left = cursor.side(Position::Left)?;
    if starts_membership(cursor.rest()) {
        let negated = cursor.eat_word("not");
        cursor.eat_word("in");
        let member = membership(cursor, left)?;
        return Ok(if negated { not_in(member) } else { member });
    }
    let (op, length) = match cursor.rest().as_bytes() {
        [b'=', b'=', ..] => (Op::Eq, 2),
        [b'!', b'=', ..] => (Op::Ne, 2),
        [b'<', b'=', ..] => (Op::Le, 2),
        [b'>', b'=', ..] => (Op::Ge, 2),
        [b'<', b'>', ..] => {
            return Err(Fault::new(cursor.at..cursor.at + 2, "`<>` is SQL's spelling").help("write `!=`"));
        }
        [b'=', ..] => (Op::Eq, 1),
        [b'<', ..] => (Op::Lt, 1),
        [b'>', ..] => (Op::Gt, 1),
        _ => return Err(not_a_comparison(cursor, &left)),
    };
    cursor.at += length;
    let right = cursor.side(Position::Right)?;
    let span = left.span.start..right.span.end;
    if left.bare_name && !is_early_spelling(cursor, &left) {
        let fault = text_on_the_left(cursor, &left);
        if matches!(right.operand, Operand::Literal(_)) {
            return Err(fault);
        }
        cursor.warnings.push(fault);
    }
    Ok(Test::node(check(cursor, &left, op, right.operand, &span), span))
}

fn membership(cursor: &mut Cursor<'_>, left: Side) -> Parsed<Node> {
    if !cursor.eat("(") {
        let list = cursor.side(Position::Right)?;
        let span = left.span.start..list.span.end;
        let Operand::Reference(list) = list.operand else {
            return Err(Fault::new(list.span, "`in` needs a list").help("as in `in (a, b)` or `in $user.teamIds`"));
        };
        let unknown = always_unknown(cursor, &left, Op::Eq, &Operand::Reference(list.clone()), &span);
        return Ok(Test::node(if unknown { Check::Unknown } else { Check::In(left.operand, list) }, span));
    }
    let mut items = Vec::new();
    while !cursor.eat(")") {
        if !items.is_empty() && !cursor.eat(",") {
            return Err(cursor.expected("`,` or `)`"));
        }
        if after_word(cursor.rest(), "select").is_some_and(|rest| rest.starts_with(is_space)) {
            return Err(cursor.expected("a value").help("make the whole part one SELECT, or quote the text"));
        }
        items.push(cursor.side(Position::Item)?.operand);
    }
    let span = left.span.start..cursor.at;
    if left.bare_name && !is_early_spelling(cursor, &left) && items.iter().all(|i| matches!(i, Operand::Literal(_))) {
        return Err(text_on_the_left(cursor, &left));
    }
    let parts: Parts =
        items.into_iter().map(|i| Test::node(check(cursor, &left, Op::Eq, i, &span), span.clone())).collect();
    Ok(if parts.is_empty() { Node::Fixed(false) } else { Node::joined(parts, Node::Any) })
}

fn check(cursor: &mut Cursor<'_>, left: &Side, op: Op, right: Operand, span: &Range<usize>) -> Check {
    if always_unknown(cursor, left, op, &right, span) {
        return Check::Unknown;
    }
    match (left.operand.clone(), right) {
        (Operand::Reference(field), Operand::Literal(Literal::Null))
        | (Operand::Literal(Literal::Null), Operand::Reference(field)) => Check::Null(field, op == Op::Eq),
        (left, right) => Check::Compare(left, op, right),
    }
}

/// Warns of a comparison that no values can settle.
fn always_unknown(cursor: &mut Cursor<'_>, left: &Side, op: Op, right: &Operand, span: &Range<usize>) -> bool {
    if op.is_equality() && matches!(left.operand, Operand::Reference(_)) {
        return false;
    }
    let sample = |operand: &Operand| match operand {
        Operand::Reference(_) | Operand::Action => None,
        Operand::Now(_) => Some(Literal::Date(Stamp { clock: 0, offset: None })),
        Operand::Literal(literal) => Some(literal.clone()),
    };
    let help = match (sample(&left.operand), sample(right)) {
        _ if is_early_spelling(cursor, left) => {
            let (root, path) = written(cursor, left).split_once('.').unwrap_or_default();
            format!("did you mean `${}.{path}`?", if root == "context" { root } else { "resource" })
        }
        (Some(Literal::Null | Literal::Bool(_)), _) | (_, Some(Literal::Null | Literal::Bool(_)))
            if !op.is_equality() =>
        {
            "null and booleans compare only with `=` and `!=`".into()
        }
        (Some(a), Some(b)) if compare(a.scalar(|_| 0), op, b.scalar(|_| 0), |_| 0).is_none() => {
            "these two values cannot be compared".into()
        }
        _ => return false,
    };
    if cursor.warnings.last().is_none_or(|last| last.span != *span) {
        cursor.warnings.push(Fault::new(span.clone(), "this comparison is always unknown").help(help));
    }
    true
}

fn written<'t>(cursor: &Cursor<'t>, side: &Side) -> &'t str {
    cursor.text.get(side.span.clone()).unwrap_or_default()
}

/// `comment.authorId` on the left, as early policy files wrote it.
fn is_early_spelling(cursor: &Cursor<'_>, left: &Side) -> bool {
    left.bare_name && written(cursor, left).contains('.')
}

fn text_on_the_left(cursor: &Cursor<'_>, left: &Side) -> Fault {
    let name = printable(written(cursor, left));
    Fault::new(left.span.clone(), format!("`{name}` is text here, not a field"))
        .help(format!("write `$resource.{name}`, or quote the text"))
}

fn not_a_comparison(cursor: &mut Cursor<'_>, left: &Side) -> Fault {
    let written = written(cursor, left);
    if !matches!(left.operand, Operand::Literal(_)) {
        let lone = ends_part(cursor.rest()).then(|| format!("compare it, as in `{} = true`", printable(written)));
        return cursor.expected("`=`, `!=`, `<`, `<=`, `>`, `>=`, `in` or `not in`").or_help(lone);
    }
    Fault::new(left.span.clone(), format!("`{}` is not a condition", printable(written)))
        .help("write `any`, `none`, a comparison or a SELECT")
        .or_help(did_you_mean(written.split(is_space).next().unwrap_or_default(), ["any", "none", "SELECT"]))
}

fn not_in(mut member: Node) -> Node {
    let tests = if let Node::Any(parts) = &mut member { parts } else { std::slice::from_mut(&mut member) };
    for test in tests {
        if let Node::Test(test) = test {
            test.is_spelled_negated = true;
        }
    }
    Node::Not(Box::new(member))
}
