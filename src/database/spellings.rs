//! UUID and ULID objects in a statement. A column's type does not tell how it spells them, so a test for equality is
//! made once for each spelling: `(who = ? OR who = ? OR who = ?)`, which its index can answer.

use super::{bind::Argument, expected::Expected, numeric_text::as_bytes, types::Type};
use crate::{
    condition::sql::{
        Dialect, Param, Query, Slot, Statement,
        query::sql,
        statement::{Edit, sort},
        usage::Peer,
    },
    value::Spelling,
};
use std::{ops::Range, rc::Rc};

/// Tests inside tests multiply. A statement that would grow past this many bytes is unknown.
const MAX_REPEATED: usize = 1 << 20;

/// A slot with identifiers, and what stands in its place for each spelling.
pub struct Respelled<'a> {
    pub index: usize,
    pub slot: &'a Slot,
    pub peer: &'a Peer,
    pub fillings: Vec<Query>,
}

/// The other side of the slot's test, if that asks whether some identifiers equal it.
pub fn tested_against<'a>(slot: &'a Slot, values: &[Argument]) -> Option<&'a Peer> {
    slot.usage.peer().filter(|peer| peer.is_equality && values.iter().any(|value| matches!(value, Argument::Uid(_))))
}

/// MySQL: the spellings that an expression may hold. With none, its type has only one.
pub fn held_by(met: Option<&Type>, expected: &Expected) -> Vec<Spelling> {
    match (met, expected) {
        (Some(Type::Bytes(16..26)), _) => vec![Spelling::Bytes],
        (Some(Type::Bytes(most @ 26..)), _) => Spelling::all().filter(|spelling| spelling.length() <= *most).collect(),
        (Some(Type::Bytes(0)), _) => Spelling::all().collect(),
        (_, Expected::Text(collation)) if collation.ignores_case() => Spelling::USUAL.into(),
        (_, Expected::Text(_) | Expected::Json(_) | Expected::AnyText) => Spelling::texts().collect(),
        _ => Vec::new(),
    }
}

/// The values, with each identifier as a string.
pub fn spelled(values: &[Argument], spelling: Spelling) -> Vec<Argument> {
    let one = |value: &Argument| match value {
        Argument::Uid(uid) => Argument::Plain(Param::Text(uid.spelled(spelling))),
        other => other.clone(),
    };
    values.iter().map(one).collect()
}

/// SQLite: the values' bytes and their usual text as BLOBs, which equal no text.
pub fn as_blobs(values: &[Argument]) -> [Query; 2] {
    [&spelled(values, Spelling::Bytes), values].map(|values| {
        let blob = |value: &Argument| as_bytes(&Query::text(value.param().into_bytes()), Dialect::Sqlite);
        Query::join(values.iter().map(blob), ", ")
    })
}

/// Adds an edit for each test that has such slots. The error is the index of one whose test cannot be repeated.
pub fn repeat_tests(statement: &Statement, edits: &mut Vec<Edit>, mut slots: Vec<Respelled<'_>>) -> Result<(), usize> {
    // Inner tests first, so that the copies of an outer one include theirs.
    slots.sort_by_key(|slot| slot.peer.test.as_ref().map(|test| (test.len(), test.start)));
    for together in slots.chunk_by(|a, b| a.peer.test == b.peer.test) {
        let Some(first) = together.first() else { continue };
        let test = first.peer.test.clone().ok_or(first.index)?;
        let copies = copies(statement, &test, edits, together).ok_or(first.index)?;
        let joined = Query::join(copies, if first.peer.is_negated { " AND " } else { " OR " });
        edits.push((test, sql!("(", joined, ")")));
        sort(edits);
    }
    Ok(())
}

/// Slots beside one expression share a spelling. Those beside different ones, as in a row, take every combination.
fn copies(statement: &Statement, test: &Range<usize>, edits: &[Edit], slots: &[Respelled<'_>]) -> Option<Vec<Query>> {
    let inside = edits.iter().filter(|(place, _)| test.start <= place.start && place.end <= test.end);
    let (mut combinations, mut rest): (Vec<Vec<Edit>>, Vec<_>) =
        (vec![inside.cloned().collect()], slots.iter().collect());
    while let Some(first) = rest.first().copied() {
        let (alike, others): (Vec<_>, Vec<_>) =
            rest.into_iter().partition(|slot| Rc::ptr_eq(&slot.peer.expression, &first.peer.expression));
        let size = test.len() + combinations.first()?.iter().map(|(_, text)| text.sql.len()).sum::<usize>();
        (size * combinations.len() * first.fillings.len() <= MAX_REPEATED).then_some(())?;
        let with = |earlier: &[Edit], spelling: usize| {
            let added = alike.iter().map(|slot| Some((slot.slot.place(), slot.fillings.get(spelling)?.clone())));
            earlier.iter().cloned().map(Some).chain(added).collect::<Option<Vec<Edit>>>()
        };
        let each = combinations.iter().flat_map(|earlier| (0..first.fillings.len()).map(|it| with(earlier, it)));
        (combinations, rest) = (each.collect::<Option<_>>()?, others);
    }
    let copy = |mut edits: Vec<Edit>| {
        sort(&mut edits);
        statement.edited(test, &edits)
    };
    Some(combinations.into_iter().map(copy).collect())
}
