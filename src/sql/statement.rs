//! One read-only statement from a condition.

use super::{
    Flag, Query, analyse,
    lex::{Kind, lex},
    query::sql,
    shape::{Shape, unnamed_items_with_slots},
};
use crate::condition::{Fault, Operand, Reference, Root};
use std::ops::Range;

pub struct Statement {
    /// The text that is sent, with one `?` for each slot.
    pub sql: Box<str>,
    pub slots: Box<[Slot]>,
    pub(super) shape: Shape,
    /// The names, in lower case, under which its FROM clauses know their tables.
    pub(super) tables: Box<[Box<str>]>,
}

/// A reference in a statement.
pub struct Slot {
    pub operand: Operand,
    pub flag: Option<Flag>,
    /// Whether it stands alone in `IN ( )`.
    pub takes_list: bool,
    at: usize,
    /// Whether a column of an outer query may stand in its place.
    pub(super) correlatable: bool,
    /// The column that it is compared with.
    pub(super) peer: Option<Peer>,
}

pub(super) struct Peer {
    pub text: Range<usize>,
    /// Whether the column is in the main query, not a subquery.
    pub is_outermost: bool,
    /// Whether every row of the result has this column equal to the slot.
    pub pins_rows: bool,
}

impl Slot {
    pub fn on_resource(&self) -> Option<&Reference> {
        match &self.operand {
            Operand::Reference(reference) if reference.root == Root::Resource => Some(reference),
            _ => None,
        }
    }
}

impl Statement {
    /// Parses the statement at `start` of a condition, and returns where it ends, and a warning if it has one.
    pub fn parse(text: &str, start: usize, nesting: usize) -> Result<(Self, usize, Option<Fault>), Fault> {
        let (tokens, end) = lex(text, start, nesting)?;
        // With emulated prepares such an item's name would hold its values, and PHP keeps every column name that it
        // sees until the request ends.
        let unnamed = unnamed_items_with_slots(&analyse::Tokens { tokens: &tokens, places: &[] });
        let (mut sql, mut places) = (String::new(), Vec::new());
        for (index, token) in tokens.iter().enumerate() {
            let beside_slot = token.is_slot()
                && index.checked_sub(1).and_then(|i| tokens.get(i)).is_some_and(|t| t.is_name() || t.is_slot());
            sql.push_str(if token.spaced || beside_slot { " " } else { "" });
            places.push(sql.len()..sql.len() + token.text.len());
            sql.push_str(&token.text);
            if let Ok(number) = unnamed.binary_search(&index) {
                sql.push_str(&format!(" AS grant_{number} "));
            }
        }
        let tokens = analyse::Tokens { tokens: &tokens, places: &places };
        tokens.check_read_only()?;
        tokens.check_comparisons()?;
        let shape = Shape::of(&tokens)?;
        let (correlatable, tables) = tokens.scopes(shape.tail.is_empty());
        let doubt = tokens.forgotten_dollar(&tables);
        let slots = tokens.tokens.iter().zip(&places).enumerate().filter_map(|(index, (token, place))| {
            let Kind::Slot(operand, flag) = &token.kind else { return None };
            Some(Slot {
                operand: operand.clone(),
                flag: *flag,
                takes_list: tokens.is_alone_in_list(index),
                at: place.start,
                correlatable: correlatable.contains(&index),
                peer: tokens.peer(index),
            })
        });
        Ok((Self { sql: sql.into(), slots: slots.collect(), shape, tables: tables.into() }, end, doubt))
    }

    pub(super) fn text(&self, range: Range<usize>) -> &str {
        self.sql.get(range).unwrap_or_default()
    }

    /// A range of the text, with what `fill` gives for each slot's index.
    pub(super) fn part(&self, range: Range<usize>, fill: &dyn Fn(usize) -> Query) -> Query {
        let (mut query, mut from) = (Query::default(), range.start);
        query.sql.reserve(range.len());
        for (index, slot) in self.slots.iter().enumerate().filter(|(_, slot)| range.contains(&slot.at)) {
            query.sql.push_str(self.text(from..slot.at));
            query.push(fill(index));
            from = slot.at + 1;
        }
        query.sql.push_str(self.text(from..range.end));
        query
    }

    /// A query for the type of the column that a slot is compared with, if the main query has one.
    pub(super) fn peer_probe(&self, slot: &Slot) -> Option<Query> {
        let peer = slot.peer.as_ref().filter(|peer| peer.is_outermost && self.shape.is_simple)?;
        let [head, tail] = [&self.shape.head, &self.shape.tail].map(|part| self.without_values(part.clone()));
        Some(sql!(head, "SELECT ", self.text(peer.text.clone()), " ", tail, " LIMIT 0"))
    }

    /// A query that fails if the statement would, has its columns, and reads no row.
    pub fn probe(&self) -> Query {
        sql!(self.without_values(0..self.shape.before_limit), " LIMIT 0")
    }

    fn without_values(&self, range: Range<usize>) -> Query {
        // An integer may stand after LIMIT, where NULL may not.
        let is_integer = |slot: usize| self.slots.get(slot).is_some_and(|slot| slot.flag == Some(Flag::Integer));
        self.part(range, &|slot| Query::plain(if is_integer(slot) { "0" } else { "NULL" }))
    }
}
