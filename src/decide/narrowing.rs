//! Which of a relation's rows are worth fetching, where one item is enough to settle `some()` or `every()`.

use super::{reader::Reader, subject::Subject, trace::Trace};
use crate::{
    Result,
    condition::{Check, Node, Op, Operand, Quantifier, Root},
    database::related::Filter,
    value::Value,
};
use std::rc::Rc;

/// The fields that an item must have one value in, for the body to have the truth `want`.
pub(crate) fn filters<V: Value>(
    reader: &Reader<'_, V>,
    quantifier: &Quantifier,
    want: bool,
    on: &Subject<'_, V>,
) -> Result<Vec<(Rc<str>, Filter)>> {
    let _unheard = reader.trace.map(Trace::pause);
    let (mut found, mut open) = (Vec::new(), vec![(&quantifier.body, want)]);
    while let Some((node, want)) = open.pop() {
        match node {
            Node::Not(inner) => open.push((inner, !want)),
            Node::All(parts) | Node::Any(parts) if node.needs_every_part(want) => {
                open.extend(parts.iter().map(|part| (part, want)));
            }
            Node::Test(test) if let Check::Compare(left, op, right) = &test.check => {
                for (item, value) in [(left, right), (right, left)] {
                    let field = field_of_item(item, quantifier).filter(|_| *op == if want { Op::Eq } else { Op::Ne });
                    // A value that differs between records would need a query for each.
                    if let (Some(field), None) = (field, value.of_record()) {
                        found.extend(Filter::of(reader.resolve(value, on)?.scalar()?).map(|it| (field.into(), it)));
                    }
                }
            }
            _ => {}
        }
    }
    Ok(found)
}

fn field_of_item<'o>(operand: &'o Operand, quantifier: &Quantifier) -> Option<&'o str> {
    let is_item = |root: Root| root == quantifier.variable.root;
    let reference = operand.reference().filter(|reference| is_item(reference.root))?;
    if let [field] = &*reference.rest { Some(field.text()) } else { None }
}
