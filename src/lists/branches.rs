//! When to write `a OR b` as `key IN (a UNION b)`, and when to keep a subquery from becoming a join.
//!
//! MySQL reads the whole table for an OR that has a subquery in it, though an index may find the rows of each branch.
//! A UNION or a join costs as much as it finds rows, so it pays unless what is the same for every user finds very many:
//! then the first page of a scan is soon full. The choice never changes which rows are selected.

use super::{
    tables::Tables,
    wanted::{Frame, OpenTest, Step, Wanted, related},
};
use crate::condition::{Check, Op, Reference, Root, formula::Formula};

/// Whether an index of the frame's table leads to the wanted rows.
pub fn is_indexed<V>(wanted: &Wanted<'_, V>, frame: &Frame, tables: &Tables<'_>) -> bool {
    let starts_an_index = |of: &Frame, field: &Reference| {
        of.number == frame.number
            && tables.of(of).and_then(|table| table.column(field)).is_ok_and(|it| it.starts_an_index)
    };
    let has_indexed_key = |of: &Frame| of.resource.as_ref().is_some_and(|resource| starts_an_index(of, &resource.key));
    match wanted {
        Formula::Fixed(value) => !value,
        Formula::All(parts) => parts.iter().any(|part| is_indexed(part, frame, tables)),
        Formula::Any(parts) => parts.iter().all(|part| is_indexed(part, frame, tables)),
        Formula::Leaf(Step::Test(open)) => {
            is_search(open) && open.fields.iter().any(|it| starts_an_index(&it.frame, &it.path))
        }
        Formula::Leaf(Step::Related(hop, _)) if hop.relation.is_one() => starts_an_index(&hop.from, &hop.relation.by),
        Formula::Leaf(Step::Related(hop, _)) => has_indexed_key(&hop.from),
        Formula::Leaf(Step::NoParent(of, relation)) => relation.when.is_empty() && starts_an_index(of, &relation.by),
        Formula::Leaf(Step::Holds(of, _) | Step::InTree(of, _)) => has_indexed_key(of),
        Formula::Leaf(Step::NoneRelated(..) | Step::Other(_) | Step::Inexact(_)) => false,
    }
}

/// Whether the test asks for rows with certain values.
fn is_search<V>(open: &OpenTest<'_, V>) -> bool {
    match &open.test.check {
        Check::Compare(_, op, _) => open.fields.len() == 1 && *op == if open.want { Op::Eq } else { Op::Ne },
        Check::Null(_, is_null) => *is_null == open.want,
        Check::In(_, list) => open.want && open.field(list).is_none(),
        Check::Sql(_) => open.want && open.amount.is_none(),
        _ => false,
    }
}

/// Between columns of one table, the server merges indexes by itself.
pub fn has_subquery<V>(wanted: &Wanted<'_, V>) -> bool {
    match wanted {
        Formula::Fixed(_) | Formula::Leaf(Step::NoParent(..)) => false,
        Formula::All(parts) | Formula::Any(parts) => parts.iter().any(has_subquery),
        Formula::Leaf(Step::Test(open)) => matches!(open.test.check, Check::Sql(_)),
        Formula::Leaf(_) => true,
    }
}

/// The part of the wanted rows that is the same for every user.
pub fn for_everyone<'r, V: Clone>(wanted: &Wanted<'r, V>) -> Wanted<'r, V> {
    let is_personal = |open: &OpenTest<'_, V>| {
        let is_given = |it: &&Reference| it.root != Root::Resource && open.field(it).is_none();
        is_search(open) && open.test.references().iter().any(is_given)
    };
    match wanted {
        Formula::All(parts) => Formula::all(parts.iter().map(for_everyone)),
        Formula::Any(parts) => Formula::any(parts.iter().map(for_everyone)),
        Formula::Leaf(Step::Test(open)) if is_personal(open) => Formula::Fixed(false),
        Formula::Leaf(Step::Holds(..)) => Formula::Fixed(false),
        Formula::Leaf(Step::Related(hop, inner)) => related(hop.clone(), for_everyone(inner)),
        Formula::Leaf(Step::InTree(_, levels)) if levels.iter().all(|it| for_everyone(&it.roots).is(false)) => {
            Formula::Fixed(false)
        }
        other => other.clone(),
    }
}

/// Whether the server would make a join of some part of it.
pub fn has_join<V>(wanted: &Wanted<'_, V>) -> bool {
    match wanted {
        Formula::All(parts) => parts.iter().any(has_join),
        other => matches!(other, Formula::Leaf(Step::Related(..))),
    }
}
