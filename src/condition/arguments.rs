//! A call's arguments, and the two functions that take nothing else: `has()` and `can()`.

use super::{
    cursor::{Cursor, Parsed, Position},
    literal::Literal,
    names::Term,
    reference::{Operand, Reference, Root},
    tree::{Check, Delegation, Node, Test},
};
use crate::value::Fault;
use std::ops::Range;

/// What a parameter stands for while its definition is checked alone.
pub const ANY_ARGUMENT: Root = Root::Variable { slot: u8::MAX, is_of_record: false };

/// Whether text is ASCII words joined by `_`, `-`, `:` or `.`.
pub fn is_action_name(name: &str) -> bool {
    name.split(['_', '-', ':', '.']).all(|word| !word.is_empty() && word.bytes().all(|b| b.is_ascii_alphanumeric()))
}

pub fn close(cursor: &mut Cursor<'_>, opening: usize, expected: &str) -> Parsed<()> {
    if cursor.rest().is_empty() {
        return Err(Fault::new(opening..opening + 1, "this `(` is never closed"));
    }
    if cursor.eat(")") { Ok(()) } else { Err(cursor.expected(expected)) }
}

/// References and values, up to the `)` for the `(` at `opening`.
pub fn arguments(cursor: &mut Cursor<'_>, opening: usize) -> Parsed<Vec<Term>> {
    let mut arguments = Vec::new();
    while if arguments.is_empty() { !cursor.rest().starts_with(')') } else { cursor.eat(",") } {
        let is_reference = cursor.rest().starts_with('$');
        arguments.push(match is_reference.then(|| cursor.names.term(cursor.text, cursor.at)).transpose()? {
            Some((whole @ Term::Whole(_), end)) => {
                cursor.at = end;
                whole
            }
            _ => Term::Operand(cursor.side(Position::Item)?.operand),
        });
    }
    close(cursor, opening, "`,` or `)`").map(|()| arguments)
}

pub fn has(arguments: &[Term], span: Range<usize>) -> Parsed<Node> {
    match arguments {
        [Term::Operand(Operand::Reference(field))] if field.root.is_of_record() => {
            Err(Fault::new(span, "`has()` cannot ask about the record, where a column may only be unselected")
                .help(format!("write `{field} != null`")))
        }
        [Term::Operand(Operand::Reference(field))] => Ok(Test::node(Check::Has(field.clone()), span)),
        _ => {
            Err(Fault::new(span, "`has()` takes one field of the user or the context")
                .help("as in `has($user.teamId)`"))
        }
    }
}

pub fn can(arguments: &[Term], span: Range<usize>) -> Parsed<Node> {
    let fault = |cause: &str| Fault::new(span.clone(), cause).help("write it like `can(read, $resource.task)`");
    let [action, target] = arguments else { return Err(fault("`can()` takes two arguments, an action and a record")) };
    let action = match action {
        Term::Operand(Operand::Literal(Literal::Text(name))) if is_action_name(name) => {
            Some(name.to_ascii_lowercase().into())
        }
        Term::Operand(Operand::Action | Operand::Reference(Reference { root: ANY_ARGUMENT, .. })) => None,
        _ => return Err(fault("the action of `can()` must be a name or `$action`")),
    };
    let target = match target {
        Term::Whole(Root::Resource) => None,
        Term::Operand(Operand::Reference(path)) if path.root.is_of_record() || is_from_argument(path) => {
            Some(path.clone())
        }
        _ => return Err(fault("the target of `can()` must be `$resource`, or a record that a relation leads to")),
    };
    Ok(Test::node(Check::Can(Box::new(Delegation { action, target })), span))
}

/// A variable may range over a parameter, which may turn out to be the record's. The schema checks the use.
fn is_from_argument(path: &Reference) -> bool {
    matches!(path.root, Root::Variable { .. })
}
