//! A reference that is selected in a derived table or a WITH clause, and the places that read it by its column's name.

use super::{
    analyse::{SET_OPERATIONS, Tokens},
    lex::Token,
    tables::AFTER_TABLE,
};
use std::ops::Range;

/// How many places of one name are looked at, which keeps the work in step with the statement's size.
const MAX_READERS: usize = 32;

impl Tokens<'_> {
    /// Whether the slot stands alone in a list inside parentheses, as a selected item does.
    pub fn may_fill_column(&self, slot: usize) -> bool {
        let is_last = |by| self.near(slot, by, ", ) from") || self.near(slot, by, SET_OPERATIONS);
        let is_named = self.near(slot, 1, "as") || (self.get(slot, 1).is_some_and(Token::is_name) && is_last(2));
        self.depth(slot) > 0 && self.near(slot, -1, "select distinct all ,") && (is_last(1) || is_named)
    }

    /// The last token of each column name that reads the slot's value. Those with a table's name come first.
    pub fn readers(&self, slot: usize) -> Option<Vec<usize>> {
        let (body, position) = self.selected_at(slot)?;
        let (table, columns) = self.declaration(&body)?;
        let column = match columns {
            Some(list) => self.items(list).nth(position)?,
            None => self.items(body.start + 1..self.end_of_list(body.start)).nth(position)?,
        };
        let name = self.get(column.end, -1).filter(|last| last.is_name())?.bare();
        let tables = self.with_aliases(table)?;
        let is_table = |index: usize| self.get(index, 0).is_some_and(|it| it.is_name() && tables.contains(&it.bare()));
        let is_column = |index: &usize| {
            self.get(*index, 0).is_some_and(|token| token.is_name() && token.bare() == name)
                && !self.near(*index, 1, ". (")
                && !self.near(*index, -1, "as")
        };
        let named = (0..self.tokens.len()).filter(is_column).take(MAX_READERS);
        let (mut qualified, mut bare): (Vec<_>, Vec<_>) = named.partition(|index| self.near(*index, -1, "."));
        qualified.retain(|index| index.checked_sub(2).is_some_and(is_table));
        bare.retain(|index| self.select_around(*index).is_some_and(|mut select| select.any(is_table)));
        Some([qualified, bare].concat())
    }

    fn depth(&self, index: usize) -> usize {
        self.get(index, 0).map_or(0, |token| token.depth)
    }

    /// The tokens of the innermost SELECT that has this one, without those of its subqueries.
    fn select_around(&self, index: usize) -> Option<impl Iterator<Item = usize>> {
        let mut least = self.depth(index);
        let start = (0..index).rev().find(|at| {
            least = least.min(self.depth(*at));
            self.depth(*at) == least && self.keyword(*at, "select")
        })?;
        let goes_on = move |at: &usize| {
            self.depth(*at) > least || (self.depth(*at) == least && !self.keyword(*at, SET_OPERATIONS))
        };
        Some((start..self.tokens.len()).take_while(goes_on).filter(move |at| self.depth(*at) == least))
    }

    /// The query in parentheses whose select list has the slot, and its place in that list.
    fn selected_at(&self, slot: usize) -> Option<(Range<usize>, usize)> {
        let is_outside = |index: &usize| self.depth(*index) < self.depth(slot);
        let body = (0..slot).rev().find(is_outside)? + 1..(slot..self.tokens.len()).find(is_outside)?;
        let select = self.select_around(slot)?.next().filter(|_| self.keyword(body.start, "select"))?;
        let position = self.items(select + 1..self.end_of_list(select)).position(|item| item.contains(&slot))?;
        Some((body, position))
    }

    fn end_of_list(&self, select: usize) -> usize {
        let ends = |index: &usize| {
            let is_word = self.keyword(*index, "from where") || self.keyword(*index, SET_OPERATIONS);
            self.depth(*index) < self.depth(select) || (self.depth(*index) == self.depth(select) && is_word)
        };
        (select..self.tokens.len()).find(ends).unwrap_or(self.tokens.len())
    }

    /// The pieces of a list that its own commas separate.
    fn items(&self, list: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let (depth, mut start) = (self.depth(list.start), list.start);
        let commas = list.clone().filter(move |index| self.depth(*index) == depth && self.near(*index, 0, ","));
        commas.chain([list.end]).map(move |end| std::mem::replace(&mut start, end + 1)..end)
    }

    /// The token that names a query in parentheses, and the list of its columns if it has one.
    fn declaration(&self, body: &Range<usize>) -> Option<(usize, Option<Range<usize>>)> {
        if !self.near(body.start, -2, "as") {
            let alias = body.end + 1 + usize::from(self.near(body.end, 1, "as"));
            let list = || Some(alias + 2..(alias + 2..self.tokens.len()).find(|index| self.near(*index, 0, ")"))?);
            let columns = self.near(alias, 1, "(").then(list).flatten();
            return self.near(body.start, -2, "from join straight_join lateral ,").then_some((alias, columns));
        }
        let last = body.start.checked_sub(3)?;
        if !self.near(last, 0, ")") {
            return Some((last, None));
        }
        let opening = (0..last).rev().find(|index| self.near(*index, 0, "("))?;
        Some((opening.checked_sub(1)?, Some(opening + 1..last)))
    }

    /// A table's name, and its alias in each FROM clause.
    fn with_aliases(&self, table: usize) -> Option<Vec<String>> {
        let name = self.get(table, 0).filter(|token| token.is_name())?.bare();
        let is_listed = |index: &usize| {
            self.near(*index, -1, "from join straight_join ,")
                && self.get(*index, 0).is_some_and(|it| it.bare() == name)
        };
        let alias = |index: usize| self.get(index, 1 + isize::from(self.near(index, 1, "as")));
        let aliases = (0..self.tokens.len()).filter(is_listed).take(MAX_READERS).filter_map(alias);
        let aliases = aliases.filter(|token| token.is_name() && !token.is_any(AFTER_TABLE)).map(Token::bare);
        Some(aliases.chain([name.clone()]).collect())
    }
}
