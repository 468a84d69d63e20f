//! The outline of a statement's main query: what it selects, and whether it can be rewritten.

use super::{
    analyse::{AGGREGATES, SET_OPERATIONS, Tokens},
    lex::{Kind, Token},
};
use crate::value::Fault;
use std::ops::Range;

const MODIFIERS: &str = "all distinct distinctrow high_priority straight_join sql_small_result sql_big_result \
    sql_buffer_result sql_cache sql_no_cache sql_calc_found_rows";
const CLAUSES: &str = "from where group having order limit union except intersect";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Selected {
    /// Several columns, or the constant 1: each row counts 1.
    Rows,
    /// A lone `*`, which is one column or several.
    Star,
    /// `count(…)` and nothing more.
    Count,
    Aggregate,
    Column,
    Expression,
}

/// Ranges are in the text that is sent.
pub struct Shape {
    pub selected: Selected,
    /// The number of selected items; `None` if one is a `*`.
    pub width: Option<usize>,
    /// The WITH clause.
    pub head: Range<usize>,
    /// The first selected item, without its alias.
    pub item: Range<usize>,
    /// From FROM up to ORDER BY or LIMIT.
    pub tail: Range<usize>,
    /// The end of `tail`, after the word WHERE.
    pub filter: Option<Range<usize>>,
    /// What `count(…)` counts, unless that is every row.
    pub counted: Option<Range<usize>>,
    pub before_limit: usize,
    /// Whether it reads one table, and its WHERE is joined by AND alone.
    pub has_sole_table: bool,
    /// Whether it has no FROM, or one that names DUAL alone.
    pub is_tableless: bool,
    /// Whether it selects one `EXISTS (…)`, perhaps with NOT, and nothing more.
    pub selects_existence: bool,
    /// One SELECT, with no grouping and no window.
    pub is_simple: bool,
    pub is_distinct: bool,
    /// Whether an item that is added before `tail` leaves the rows as they are, and keeps its own type.
    pub takes_more_items: bool,
    /// Whether it may have a WITH or a derived table, at any depth.
    pub may_derive_tables: bool,
    pub has_limit: bool,
    /// Whether it has a LIMIT that might leave no row of some.
    pub may_skip_rows: bool,
}

impl Shape {
    pub fn of(tokens: &Tokens<'_>) -> Result<Self, Fault> {
        let all = 0..tokens.tokens.len();
        let mut lists =
            all.clone().filter(|index| is_main_select(tokens, *index)).map(|index| select_list(tokens, index));
        let (select, list, mut selected) =
            lists.next().ok_or_else(|| tokens.fault(all.clone(), "the SELECT is missing"))??;
        for branch in lists {
            let is_aggregate = |selected| matches!(selected, Selected::Count | Selected::Aggregate);
            selected = match branch?.2 {
                other if is_aggregate(other) && is_aggregate(selected) => Selected::Aggregate,
                Selected::Rows if selected == Selected::Rows => Selected::Rows,
                _ => Selected::Expression,
            };
        }
        let after = list.end..all.end;
        let find = |words: &str| after.clone().find(|index| tokens.outermost(*index, words));
        let is_limit = |index: &usize| {
            let counts = tokens.get(*index, 1).is_some_and(|next| next.is_slot() || matches!(next.kind, Kind::Number));
            tokens.outermost(*index, "limit fetch") || (counts && tokens.outermost(*index, "offset"))
        };
        let limit = after.clone().find(is_limit).unwrap_or(all.end);
        let is_positive = |count: &Token<'_>| count.text.parse::<u64>().is_ok_and(|count| count > 0);
        let tail = list.end..find("order").unwrap_or(limit).min(limit);
        let is_simple = find("group having").or(find(SET_OPERATIONS)).is_none()
            && tokens.outermost(select, "select")
            && !all.clone().any(|index| tokens.outermost(index, "over"));
        let (item, filter) = (tokens.without_alias(list.clone()), find("where").filter(|at| *at < tail.end));
        let from = tail.start..filter.unwrap_or(tail.end);
        let counted = item.start + 2 + usize::from(tokens.near(item.start, 2, "distinct"))..item.end.saturating_sub(1);
        let exists = item.start + usize::from(tokens.near(item.start, 0, "not"));
        let counts_rows =
            counted.len() == 1 && tokens.get(counted.start, 0).is_some_and(|one| one.is("*") || one.text == "1");
        let depth = tokens.get(select, 0).map_or(0, |token| token.depth);
        let is_comma = |index: &usize| tokens.get(*index, 0).is_some_and(|it| it.depth == depth && it.is(","));
        let item_ends: Vec<usize> = list.clone().filter(is_comma).chain([list.end]).collect();
        Ok(Self {
            selected,
            width: item_ends.iter().all(|end| !tokens.near(*end, -1, "*")).then_some(item_ends.len()),
            head: 0..tokens.place(select..select + 1).start,
            selects_existence: selected == Selected::Expression
                && tokens.near(exists, 0, "exists")
                && after_closing(tokens, exists + 1) == item.end,
            item: tokens.place(item),
            filter: filter.map(|word| tokens.place(word + 1..tail.end)),
            counted: (selected == Selected::Count && !counts_rows).then(|| tokens.place(counted)),
            has_sole_table: is_simple && select == 0 && has_sole_table(tokens, from.clone(), tail.end),
            is_tableless: from.is_empty() || (from.len() == 2 && tokens.near(from.start, 1, "dual")),
            tail: tokens.place(tail),
            before_limit: tokens.place(0..limit).end,
            is_simple,
            is_distinct: (select..list.start).any(|index| tokens.near(index, 0, "distinct distinctrow")),
            takes_more_items: is_simple && list.start == select + 1 && !from.is_empty() && find("order").is_none(),
            may_derive_tables: all.clone().any(|index| tokens.keyword(index, "with") || opens_table(tokens, index)),
            has_limit: limit < all.end,
            may_skip_rows: limit < all.end
                && !(limit + 2 == all.end
                    && tokens.near(limit, 0, "limit")
                    && tokens.get(limit, 1).is_some_and(is_positive)),
        })
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self.selected, Selected::Count | Selected::Aggregate)
    }
}

/// The last token of each selected item that holds a slot and surely has no alias.
pub fn unnamed_items_with_slots(tokens: &Tokens<'_>) -> Vec<usize> {
    let select = (0..tokens.tokens.len()).find(|index| is_main_select(tokens, *index));
    let Some((select, list, _)) = select.and_then(|select| select_list(tokens, select).ok()) else { return Vec::new() };
    let depth = tokens.get(select, 0).map_or(0, |token| token.depth);
    let (mut found, mut has_slot) = (Vec::new(), false);
    for (index, token) in tokens.tokens.iter().enumerate().take(list.end).skip(list.start) {
        has_slot |= token.is_slot();
        if index + 1 == list.end || tokens.get(index, 1).is_some_and(|next| next.is(",") && next.depth == depth) {
            let ends_value =
                token.is_slot() || token.is(")") || matches!(token.kind, Kind::Number) || token.is_any("end null");
            found.extend((std::mem::take(&mut has_slot) && ends_value).then_some(index));
        }
    }
    found
}

/// Whether the token is a parenthesis that may open a derived table.
fn opens_table(tokens: &Tokens<'_>, index: usize) -> bool {
    tokens.near(index, 0, "(") && tokens.near(index, -1, "from join straight_join lateral ,")
}

/// Whether the token is a SELECT whose rows are rows of the result.
fn is_main_select(tokens: &Tokens<'_>, index: usize) -> bool {
    let Some(select) = tokens.get(index, 0).filter(|_| tokens.keyword(index, "select")) else { return false };
    let Some(opening) = index.checked_sub(select.depth) else { return false };
    let joined = tokens.near(opening, -1, SET_OPERATIONS)
        || (tokens.near(opening, -1, "all distinct") && tokens.near(opening, -2, SET_OPERATIONS));
    select.depth == 0
        || ((opening..index).all(|at| tokens.near(at, 0, "(")) && (joined || tokens.near(opening, -1, ")")))
}

fn select_list(tokens: &Tokens<'_>, select: usize) -> Result<(usize, Range<usize>, Selected), Fault> {
    let depth = tokens.get(select, 0).map_or(0, |token| token.depth);
    let level = |index: usize| tokens.get(index, 0).map(|token| token.depth);
    let start = (select + 1..).find(|index| !tokens.near(*index, 0, MODIFIERS)).unwrap_or(select + 1);
    let ends =
        |index: &usize| level(*index).is_none_or(|at| at < depth || (at == depth && tokens.keyword(*index, CLAUSES)));
    let list = start..(start..).find(ends).unwrap_or(start);
    if list.is_empty() {
        return Err(tokens.fault(select..select + 1, "the SELECT selects nothing"));
    }
    let several = list.clone().any(|index| level(index) == Some(depth) && tokens.near(index, 0, ","));
    let item = tokens.without_alias(list.clone());
    let selected = match aggregate(tokens, list.clone()) {
        Some(call) if several => {
            return Err(tokens
                .fault(
                    call,
                    "an aggregate beside other columns gives a row even when nothing matches, and that row counts",
                )
                .help("select the aggregate alone"));
        }
        Some(call) if call == item && tokens.near(call.start, 0, "count") => Selected::Count,
        Some(_) => Selected::Aggregate,
        None if several || (item.len() == 1 && tokens.get(start, 0).is_some_and(|one| one.text == "1")) => {
            Selected::Rows
        }
        None if tokens.near(list.end, -1, "*") => Selected::Star,
        None if tokens.column(start, 1) == Some(item) => Selected::Column,
        None => Selected::Expression,
    };
    Ok((select, list, selected))
}

/// The index after the parenthesis that closes the one at `opening`.
fn after_closing(tokens: &Tokens<'_>, opening: usize) -> usize {
    let depth = tokens.get(opening, 0).map_or(0, |token| token.depth);
    (opening + 1..).find(|index| tokens.get(*index, 0).is_none_or(|token| token.depth <= depth)).unwrap_or(opening) + 1
}

/// The first aggregate call of a select list, leaving out subqueries and window functions.
fn aggregate(tokens: &Tokens<'_>, list: Range<usize>) -> Option<Range<usize>> {
    let mut index = list.start;
    while index < list.end {
        if tokens.near(index, 0, "(") && tokens.near(index, 1, "select with") {
            index = after_closing(tokens, index);
            continue;
        }
        if tokens.near(index, 1, "(") && tokens.keyword(index, AGGREGATES) {
            let end = after_closing(tokens, index + 1);
            if !tokens.near(end, 0, "over") {
                return Some(index..end);
            }
        }
        index += 1;
    }
    None
}

fn has_sole_table(tokens: &Tokens<'_>, from: Range<usize>, end: usize) -> bool {
    let table = tokens.column(from.start + 1, 1).filter(|_| tokens.near(from.start, 0, "from"));
    table.is_some_and(|table| !(table.end..from.end).any(|index| tokens.near(index, 0, ", join straight_join")))
        && !(from.end..end).any(|index| tokens.outermost(index, "or xor case"))
}
