//! `$resource.a = $user.b` and `$resource.a != word`, which most comparisons are, read in one pass.

use super::{
    compare::Op,
    cursor::Cursor,
    literal::Literal,
    reference::{Operand, Reference, Root},
    tree::{Check, Node, Parts, Test},
};
use crate::value::name::Name;
use std::ops::Range;

struct Equation<'t> {
    left: (Root, &'t str),
    op: Op,
    /// A field, or without a root, a word.
    right: (Option<Root>, &'t str),
    span: Range<usize>,
}

impl<'t> Equation<'t> {
    #[inline(always)]
    fn at(text: &'t str, start: usize) -> Option<Self> {
        let (root, field, rest) = reference(text.get(start..)?)?;
        let (op, rest) = match rest.strip_prefix(" = ") {
            Some(rest) => (Op::Eq, rest),
            None => (Op::Ne, rest.strip_prefix(" != ")?),
        };
        let (right, rest) = match reference(rest) {
            Some((root, field, rest)) => ((Some(root), field), rest),
            None => word(rest).map(|(word, rest)| ((None, word), rest))?,
        };
        Some(Self { left: (root, field), op, right, span: start..text.len() - rest.len() })
    }

    fn node(self) -> Node {
        let right = match self.right {
            (Some(root), field) => operand(root, field),
            (None, word) => Operand::Literal(Literal::Text(word.into())),
        };
        Test::node(Check::Compare(operand(self.left.0, self.left.1), self.op, right), self.span)
    }
}

/// What `comparison` would give. For any other text it is `None`, and the cursor stays.
pub fn equation(cursor: &mut Cursor<'_>) -> Option<Node> {
    let equation = Equation::at(cursor.text, cursor.at)?;
    cursor.at = equation.span.end;
    Some(equation.node())
}

/// Hands over each equation, and whether `&` follows it. `None` unless the text is a run.
#[inline(always)]
fn read_run<'t>(text: &'t str, mut each: impl FnMut(Equation<'t>, bool)) -> Option<()> {
    let mut start = 0;
    loop {
        let equation = Equation::at(text, start)?;
        let rest = text.get(equation.span.end..)?;
        start = equation.span.end + " & ".len();
        each(equation, rest.starts_with(" & "));
        if !rest.starts_with(" & ") && !rest.starts_with(" | ") {
            return rest.is_empty().then_some(());
        }
    }
}

/// Whether the text is nothing but equations, with ` & ` or ` | ` between them.
pub fn is_run(text: &str) -> bool {
    read_run(text, |_, _| ()).is_some()
}

/// What the parser would make of a run. Any other text is unknown.
#[cold]
#[inline(never)]
pub fn tree_of_run(text: &str) -> Node {
    let (mut any, mut all) = (Parts::new(), Parts::new());
    let read = read_run(text, |equation, is_before_and| {
        all.push(equation.node());
        if !is_before_and {
            any.push(Node::joined(std::mem::take(&mut all), Node::All));
        }
    });
    read.map_or_else(|| Test::node(Check::Unknown, 0..text.len()), |()| Node::joined(any, Node::Any))
}

fn operand(root: Root, field: &str) -> Operand {
    Operand::Reference(Reference { root, first: Name::new(field), rest: Box::default() })
}

/// A reference to one field with an ASCII name, and the text after it.
#[inline(always)]
fn reference(text: &str) -> Option<(Root, &str, &str)> {
    let roots = [("$resource.", Root::Resource), ("$user.", Root::User), ("$context.", Root::Context)];
    let (root, path) = roots.into_iter().find_map(|(prefix, root)| Some((root, text.strip_prefix(prefix)?)))?;
    let (field, rest) = split_where(path, |byte| IS_IN_NAME.get(usize::from(byte)) == Some(&true))?;
    (!field.is_empty() && rest.bytes().next().is_none_or(|next| next.is_ascii() && next != b'.'))
        .then_some((root, field, rest))
}

/// Unquoted text that is one word, too long to be `null` or a boolean, and the text after it.
#[inline(always)]
fn word(text: &str) -> Option<(&str, &str)> {
    let (word, rest) = split_where(text, |byte| IS_IN_NAME.get(usize::from(byte)) == Some(&true) || byte == b'-')?;
    let ends = rest.bytes().find(|byte| *byte != b' ').is_none_or(|next| matches!(next, b'&' | b'|' | b')'));
    (word.len() > "false".len() && ends).then_some((word, rest))
}

#[inline(always)]
fn split_where(text: &str, goes_on: impl Fn(u8) -> bool) -> Option<(&str, &str)> {
    text.split_at_checked(text.bytes().position(|byte| !goes_on(byte)).unwrap_or(text.len()))
}

/// By byte.
const IS_IN_NAME: [bool; 256] = {
    let mut table = [false; 256];
    let mut rest: &mut [bool] = &mut table;
    while let [first, others @ ..] = rest {
        let byte = 255 - others.len() as u8;
        (*first, rest) = (byte.is_ascii_alphanumeric() || byte == b'_', others);
    }
    table
};

#[cfg(test)]
mod tests {
    use super::{
        super::{comparison::comparison, names::Names},
        Check, Cursor, Node, Operand, equation,
    };
    use proptest::prelude::*;

    fn described(node: Option<Node>, cursor: &Cursor<'_>) -> Option<String> {
        let Some(Node::Test(test)) = node else { return None };
        let Check::Compare(left, op, right) = &test.check else { return None };
        let [left, right] = [left, right].map(|side| match side {
            Operand::Literal(literal) => format!("{literal:?}"),
            other => other.reference().map(ToString::to_string).unwrap_or_default(),
        });
        Some(format!("{left} {op:?} {right} at {:?} to {} with {}", test.span, cursor.at, cursor.warnings.len()))
    }

    fn both_ways(text: &str) -> [Option<String>; 2] {
        let [mut short, mut long] = [(); 2].map(|()| Cursor::new(text, Names::default()));
        [described(equation(&mut short), &short), described(comparison(&mut long).ok(), &long)]
    }

    #[test]
    fn it_reads_the_usual_comparisons() {
        for text in ["$resource.author_id = $user.id2 & any", "$context.zone != north-1 )"] {
            let [short, long] = both_ways(text);
            assert!(short.is_some() && short == long, "{text}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(2000))]
        #[test]
        fn whatever_it_reads_is_what_the_parser_reads(
            text in r"\$(user|resource|context|now)\.[a_7]{1,2}[.é ]? (=|!=|==) (\$user\.i?d?|null|false|[a7_-]{5,7})[ .é/i&|),\t]{0,3}",
        ) {
            let [short, long] = both_ways(&text);
            prop_assert!(short.is_none() || short == long, "{short:?} {long:?}");
        }
    }
}
