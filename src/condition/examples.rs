//! Conditions parsed and written out again, for this folder's tests.

use super::{
    checked::Condition,
    definitions::{Definition, Definitions},
    parse::Parser,
    reference::{Operand, Reference, Root},
    tree::{Check, Node},
};
use crate::value::Fault;

pub fn parse(definitions: &[(&str, &str)], text: &str) -> Result<Condition, Fault> {
    let mut all = Definitions::default();
    for (signature, text) in definitions {
        all.add(Definition::new(signature, text)?);
    }
    Parser::new(&all).condition(text)
}

/// The tree, with brackets round each `&` and `|`, and each variable as its slot.
pub fn shape_with(definitions: &[(&str, &str)], text: &str) -> String {
    node(parse(definitions, text).unwrap().root())
}

pub fn shape(text: &str) -> String {
    shape_with(&[], text)
}

/// The text that a refusal points to, its cause and its help.
pub fn refusal_with(definitions: &[(&str, &str)], text: &str) -> String {
    let fault = parse(definitions, text).err().expect(text);
    format!("[{}] {}; {}", text.get(fault.span).unwrap(), fault.cause, fault.help.unwrap_or_default())
}

#[track_caller]
pub fn assert_refused(cases: &[(&str, &str)]) {
    for (text, words) in cases {
        let refusal = refusal_with(&[], text);
        assert!(refusal.contains(words), "{text}: {refusal}");
    }
}

fn node(tree: &Node) -> String {
    let joined = |parts: &[Node], joint| format!("[{}]", parts.iter().map(node).collect::<Vec<_>>().join(joint));
    match tree {
        Node::Fixed(value) => value.to_string(),
        Node::All(parts) => joined(parts, " & "),
        Node::Any(parts) => joined(parts, " | "),
        Node::Not(inner) => format!("not {}", node(inner)),
        Node::Test(test) => check(&test.check),
    }
}

fn check(test: &Check) -> String {
    match test {
        Check::Compare(left, op, right) => format!("{} {} {}", operand(left), op.symbol(), operand(right)),
        Check::Null(field, is_null) => format!("{} is {}", path(field), if *is_null { "null" } else { "set" }),
        Check::In(item, list) => format!("{} in {}", operand(item), path(list)),
        Check::Sql(it) => it.slots.iter().fold(it.sql.to_string(), |text, slot| text + "; " + &operand(&slot.operand)),
        Check::Count(field) => path(field),
        Check::Has(field) => format!("has({})", path(field)),
        Check::Quantified(it) => {
            format!("{}({}: {})", if it.is_every { "every" } else { "some" }, path(&it.list), node(&it.body))
        }
        Check::Can(it) => format!("can({:?}, {:?})", it.action, it.target.as_ref().map(path)),
        Check::Unknown => "unknown".into(),
    }
}

fn operand(operand: &Operand) -> String {
    match operand {
        Operand::Reference(reference) => path(reference),
        Operand::Now(seconds) => format!("now{seconds:+}"),
        Operand::Action => "action".into(),
        Operand::Literal(literal) => format!("{literal:?}"),
    }
}

fn path(reference: &Reference) -> String {
    match reference.root {
        Root::Variable { slot, .. } => {
            reference.names().fold(format!("${slot}"), |text, name| text + "." + name.text())
        }
        _ => reference.to_string(),
    }
}
