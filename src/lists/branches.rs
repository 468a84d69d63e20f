//! When to write `a OR b` as `key IN (a UNION b)`.
//!
//! MySQL reads the whole table for an OR that has a subquery in it, though an index may find the rows of each branch.
//! A UNION costs as much as it finds rows, so it pays unless a branch that is the same for every user finds very many:
//! then the first page of a scan is soon full. The choice never changes which rows are selected.

use super::{
    tables::Tables,
    wanted::{Frame, OpenTest, Step, Wanted, related},
};
use crate::{
    Result,
    condition::{
        Check, Op, Reference, Root,
        formula::Formula,
        sql::{Query, query::sql},
    },
    database::Database,
};
use foldhash::HashMap;
use std::{
    cell::RefCell,
    time::{Duration, Instant},
};

/// Near this many matches in a million rows, a scan for one page costs what a UNION does.
const MANY_ROWS: usize = 5000;
const COUNT_FRESH_FOR: Duration = Duration::from_secs(300);
const MAX_COUNTS: usize = 256;

thread_local! {
    static HAS_MANY: RefCell<HashMap<Query, (Instant, bool)>> = RefCell::default();
}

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

/// Whether `SELECT … FROM` this finds very many rows. A worker keeps the answer for a while.
pub fn finds_many(database: &dyn Database, source: &Query) -> Result<bool> {
    let query = sql!("SELECT 1 FROM ", source, format!(" LIMIT 1 OFFSET {MANY_ROWS}"));
    let known = HAS_MANY.with_borrow(|all| all.get(&query).copied());
    if let Some((_, has_many)) = known.filter(|(since, _)| since.elapsed() < COUNT_FRESH_FOR) {
        return Ok(has_many);
    }
    let mut has_many = false;
    database.rows(&query, &mut |_| std::mem::replace(&mut has_many, true))?;
    HAS_MANY.with_borrow_mut(|all| {
        if all.len() >= MAX_COUNTS {
            all.clear();
        }
        all.insert(query, (Instant::now(), has_many));
    });
    Ok(has_many)
}
