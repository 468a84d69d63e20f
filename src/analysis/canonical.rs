//! Which tests are the same, however they are spelt.

use crate::condition::{Check, Literal, Node, Operand, Quantifier, sql::Flag};

/// Text that two tests share only if they mean the same; `None` for one that is always unknown.
pub fn canonical(check: &Check) -> Option<String> {
    Some(match check {
        Check::Compare(left, op, right) => match (operand(left), operand(right)) {
            (left, right) if left > right => format!("{right} {} {left}", op.mirrored().symbol()),
            (left, right) => format!("{left} {} {right}", op.symbol()),
        },
        Check::Null(reference, is_null) => format!("{reference} {} null", if *is_null { "=" } else { "!=" }),
        Check::In(item, list) => format!("{} in {list}", operand(item)),
        Check::Count(reference) => reference.to_string(),
        Check::Sql(statement) => statement.slots.iter().fold(statement.sql.to_string(), |text, slot| {
            format!("{text}; {}{}", operand(&slot.operand), slot.flag.map_or("", Flag::suffix))
        }),
        Check::Has(reference) => format!("has({reference})"),
        Check::Quantified(quantifier) => {
            let Quantifier { is_every, variable, list, body } = &**quantifier;
            format!("{}({variable} in {list}, {})", if *is_every { "every" } else { "some" }, node(body))
        }
        Check::Can(delegation) => {
            let target = delegation.target.as_ref().map_or("$resource".into(), ToString::to_string);
            format!("can({}, {target})", delegation.action.as_deref().unwrap_or("$action"))
        }
        Check::Unknown => return None,
    })
}

fn node(whole: &Node) -> String {
    let joined = |parts: &[Node], sign| format!("({})", parts.iter().map(node).collect::<Vec<_>>().join(sign));
    match whole {
        Node::Test(test) => canonical(&test.check).unwrap_or_else(|| "unknown".into()),
        Node::Fixed(value) => value.to_string(),
        Node::All(parts) => joined(parts, " & "),
        Node::Any(parts) => joined(parts, " | "),
        Node::Not(inner) => format!("!({})", node(inner)),
    }
}

fn operand(operand: &Operand) -> String {
    match operand {
        Operand::Reference(reference) => reference.to_string(),
        Operand::Now(0) => "$now".into(),
        Operand::Now(seconds) => format!("$now {seconds:+}s"),
        Operand::Action => "$action".into(),
        Operand::Literal(Literal::Text(text)) => format!("{text:?}"),
        Operand::Literal(other) => format!("{other:?}"),
    }
}

#[cfg(test)]
mod tests {
    use super::{super::examples::condition, canonical};

    fn text(written: &str) -> Option<String> {
        canonical(&condition(written).tests()[0].check)
    }

    #[test]
    fn spelling_and_the_order_of_sides_do_not_count() {
        assert_eq!(text("$resource.a < $user.b"), text("user.b   >   resource.a"));
    }

    #[test]
    fn a_number_differs_from_its_digits_and_a_reference_from_its_name() {
        assert_ne!(text("$user.a = 1"), text("$user.a = 1/i"));
        assert_ne!(text("$user.a = $user.b"), text("$user.a = '$user.b'"));
    }

    #[test]
    fn statements_differ_by_what_they_bind() {
        assert_ne!(text("SELECT 1 FROM t WHERE a = $user.a"), text("SELECT 1 FROM t WHERE a = $user.b"));
        assert_ne!(text("SELECT 1 FROM t WHERE a = $user.a"), text("SELECT 1 FROM t WHERE a = $user.a/i"));
    }
}
