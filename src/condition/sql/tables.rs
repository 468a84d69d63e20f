//! The tables that a statement names, and the references that an outer query's column could replace.

use super::{
    analyse::{AGGREGATES, Tokens},
    lex::Kind,
};
use crate::value::Fault;
use foldhash::HashSet;
use std::ops::Range;

pub const AFTER_TABLE: &str = "where join inner left right full cross natural straight_join on using group order limit \
    having window union except intersect minus use force ignore indexed not partition for offset fetch";
const BEFORE_TABLE: &str = "from join straight_join , (";

/// A place, in the text that is sent, where a table is named.
pub struct Mention {
    /// In lower case, without its database.
    pub name: Box<str>,
    pub place: Range<usize>,
    pub role: Role,
}

#[derive(PartialEq)]
pub enum Role {
    /// In a FROM clause. `is_plain` is false before an index hint or a partition.
    Table {
        database: Option<Box<str>>,
        has_alias: bool,
        is_plain: bool,
    },
    Alias,
    /// Before a column's name.
    Qualifier,
}

#[derive(Clone, Copy, PartialEq)]
enum Clause {
    Select,
    From,
    On,
    Where,
    Other,
}

#[derive(Clone, Copy)]
struct Level {
    clause: Clause,
    /// Whether the clause began inside this pair of parentheses.
    is_own: bool,
    sees_outer_query: bool,
    /// False inside `USING ( )`, an index hint or a function.
    lists_tables: bool,
}

impl Mention {
    /// Whether the statement knows a table by this name from here on.
    pub fn declares(&self, name: &str) -> bool {
        &*self.name == name && matches!(self.role, Role::Alias | Role::Table { has_alias: false, .. })
    }
}

impl Tokens<'_> {
    /// The slots that an outer query's column may replace, and the mentions of tables, in order.
    /// `is_bare` says that the main query is a select list and nothing more.
    pub fn tables(&self, is_bare: bool) -> (HashSet<usize>, Vec<Mention>) {
        let (mut slots, mut mentions, mut outer) = (HashSet::default(), Vec::new(), Vec::new());
        let mut level = Level { clause: Clause::Other, is_own: true, sees_outer_query: true, lists_tables: true };
        for (index, token) in self.tokens.iter().enumerate() {
            let in_main_list = outer.is_empty() && level.clause == Clause::Select && !is_bare;
            let open = level.sees_outer_query && level.clause != Clause::Other && !in_main_list;
            let joining = matches!(level.clause, Clause::From | Clause::On);
            if token.is("(") {
                outer.push(level);
                level.sees_outer_query = open && !self.near(index, -1, AGGREGATES);
                level.lists_tables &= self.near(index, -1, BEFORE_TABLE);
                level.is_own = false;
            } else if token.is(")") {
                level = outer.pop().unwrap_or(level);
            } else if token.is_slot() {
                slots.extend((open && level.clause != Clause::From).then_some(index));
            } else if self.keyword(index, "select with") && !self.near(index, 1, "rollup") {
                level.sees_outer_query &= level.is_own || level.clause != Clause::From;
                level.clause = if token.is("with") { Clause::Other } else { Clause::Select };
                (level.is_own, level.lists_tables) = (true, true);
            } else if (level.is_own && level.clause == Clause::Select && self.keyword(index, "from"))
                || (joining && self.keyword(index, "join straight_join"))
                || (joining && level.is_own && token.is(","))
            {
                level.clause = Clause::From;
            } else if joining && self.keyword(index, "on") {
                level.clause = Clause::On;
            } else if self.keyword(index, "where") {
                level.clause = Clause::Where;
            } else if self.keyword(index, "group order having limit") && !self.near(index, -1, "for") {
                level.clause = Clause::Other;
            } else if (token.is_name() || matches!(token.kind, Kind::Text)) && !self.near(index, -1, ".") {
                mentions.extend(self.mention(index, level.clause == Clause::From && level.lists_tables));
            }
        }
        (slots, mentions)
    }

    /// `user.id` or `'user.id'`, where the statement has no table of that name.
    pub fn forgotten_dollar(&self, tables: &[Mention]) -> Option<Fault> {
        let is_root =
            |name: &str| ["user", "resource"].contains(&name) && !tables.iter().any(|table| table.declares(name));
        let index = self.tokens.iter().enumerate().position(|(index, token)| match token.kind {
            Kind::Word => is_root(&token.text) && self.near(index, 1, ".") && !self.near(index, -1, "from join ."),
            Kind::Text => token.bare().split_once('.').is_some_and(|(root, field)| is_root(root) && field == "id"),
            _ => false,
        })?;
        Some(
            self.fault(index..index + 1, "inside SQL this is no reference").help("write it with `$`, as in `$user.id`"),
        )
    }

    fn mention(&self, index: usize, is_in_from: bool) -> Option<Mention> {
        let name = |at: usize| self.get(at, 0).map(|token| token.bare().into());
        let last = index + if self.near(index, 1, ".") { 2 } else { 0 };
        let (role, last) = if !is_in_from {
            let has_database = self.near(index, 3, ".");
            (self.near(index, 1, ".").then_some(Role::Qualifier)?, if has_database { last } else { index })
        } else if self.near(index, -1, BEFORE_TABLE) && !self.near(last, 1, "(") {
            let has_alias = self
                .get(last, 1)
                .is_some_and(|next| (next.is_name() || matches!(next.kind, Kind::Text)) && !next.is_any(AFTER_TABLE));
            let end = last + usize::from(has_alias) + usize::from(self.near(last, 1, "as"));
            let is_plain = !self.near(end, 1, "use force ignore partition for");
            (Role::Table { database: name(index).filter(|_| last > index), has_alias, is_plain }, last)
        } else {
            (Role::Alias, index)
        };
        Some(Mention { name: name(last)?, place: self.place(index..last + 1), role })
    }
}
