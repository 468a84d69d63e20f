//! What a statement's tokens say about its safety and its references.

use super::{
    lex::{Kind, Token},
    statement::Peer,
};
use crate::condition::Fault;
use foldhash::HashSet;
use std::ops::Range;

const COMPARISONS: &str = "= == != <> < <= > >= <=>";
const ARITHMETIC: &str = "+ - * / % & | ^ << >> div mod";
const WRITES: &str = "into update delete insert replace merge procedure";
const FUNCTIONS_WITH_EFFECTS: &str = "get_lock release_lock release_all_locks nextval setval";
pub const AGGREGATES: &str = "count sum avg min max total bit_and bit_or bit_xor group_concat string_agg std stddev \
    stddev_pop stddev_samp variance var_pop var_samp json_arrayagg json_objectagg json_group_array json_group_object \
    bool_and bool_or every array_agg";
pub const SET_OPERATIONS: &str = "union except intersect minus";
const AFTER_TABLE: &str = "where join inner left right full cross natural straight_join on using group order limit \
    having window union except intersect minus use force ignore indexed not partition for offset fetch";

pub struct Tokens<'a> {
    pub tokens: &'a [Token<'a>],
    /// Where each token stands in the text that is sent.
    pub places: &'a [Range<usize>],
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
struct Scope {
    clause: Clause,
    /// Whether the clause began inside this pair of parentheses.
    is_own: bool,
    sees_outer_query: bool,
}

impl Tokens<'_> {
    /// Whether the token `by` places from `index` is one of `words`.
    pub fn near(&self, index: usize, by: isize, words: &str) -> bool {
        self.get(index, by).is_some_and(|token| token.is_any(words))
    }

    pub fn get(&self, index: usize, by: isize) -> Option<&Token<'_>> {
        self.tokens.get(index.checked_add_signed(by)?)
    }

    /// Whether the token is one of `words`, and not a column of that name.
    pub fn keyword(&self, index: usize, words: &str) -> bool {
        self.near(index, 0, words) && !self.near(index, -1, ". @") && !self.near(index, 1, ".")
    }

    pub fn outermost(&self, index: usize, words: &str) -> bool {
        self.get(index, 0).is_some_and(|token| token.depth == 0) && self.keyword(index, words)
    }

    /// Where a range of tokens stands in the text that is sent.
    pub fn place(&self, tokens: Range<usize>) -> Range<usize> {
        let end = tokens.end.checked_sub(1).and_then(|last| self.places.get(last)).map_or(0, |place| place.end);
        self.places.get(tokens.start).map_or(end, |place| place.start.min(end))..end
    }

    pub fn fault(&self, tokens: Range<usize>, cause: impl Into<String>) -> Fault {
        let found = self.tokens.get(tokens).filter(|found| !found.is_empty()).unwrap_or(self.tokens);
        Fault::new(found.first().map_or(0, |t| t.span.start)..found.last().map_or(0, |t| t.span.end), cause)
    }

    pub fn check_read_only(&self) -> Result<(), Fault> {
        for (index, token) in self.tokens.iter().enumerate().filter(|(_, token)| matches!(token.kind, Kind::Word)) {
            let is_call = self.near(index, 1, "(");
            let is_column = token.is("merge") && !self.near(index, 1, "into");
            if (self.keyword(index, WRITES) && !is_column && !(is_call && token.is_any("insert replace")))
                || (is_call && token.is_any(FUNCTIONS_WITH_EFFECTS))
                || (is_call && token.is("last_insert_id") && !self.near(index, 2, ")"))
                || (token.is("for") && self.near(index, 1, "share key"))
                || (token.is("lock") && self.near(index, 1, "in") && self.near(index, 2, "share"))
                || (token.is("next") && self.near(index, 1, "value") && self.near(index, 2, "for"))
            {
                let cause = format!("`{}` makes the statement more than a read-only SELECT", token.text);
                return Err(self.fault(index..index + 1, cause).help("if it is a column, put it in backticks"));
            }
        }
        Ok(())
    }

    /// The tokens of a slot with the parentheses that merely wrap it.
    fn wrapped(&self, index: usize) -> Range<usize> {
        let mut range = index..index + 1;
        let is_call = |opening: usize| {
            self.get(opening, -1).is_some_and(Token::is_name)
                && !self.near(opening, -1, "select where on having and or not when between")
        };
        while self.near(range.start, -1, "(") && self.near(range.end, 0, ")") && !is_call(range.start - 1) {
            range = range.start - 1..range.end + 1;
        }
        range
    }

    /// Refuses a reference compared directly with another, since both are bound as text.
    pub fn check_comparisons(&self) -> Result<(), Fault> {
        let slots: Vec<Range<usize>> = (0..self.tokens.len())
            .filter(|i| self.get(*i, 0).is_some_and(Token::is_slot))
            .map(|i| self.wrapped(i))
            .collect();
        let starts_slot = |at: usize| {
            let found = slots.binary_search_by_key(&at, |slot| slot.start).ok().and_then(|index| slots.get(index));
            found.filter(|slot| !self.near(slot.end, 0, ARITHMETIC)).map(|slot| slot.end)
        };
        for left in slots.iter().filter(|slot| !self.near(slot.start, -1, ARITHMETIC)) {
            let at = left.end + usize::from(self.near(left.end, 0, "not"));
            let other = if self.near(at, 0, COMPARISONS) {
                starts_slot(at + 1)
            } else if self.near(at, 0, "between") {
                starts_slot(at + 1).or_else(|| self.near(at, 2, "and").then(|| starts_slot(at + 3)).flatten())
            } else if self.near(at, 0, "in") && self.near(at, 1, "(") && !self.near(at, 2, "select with") {
                let depth = self.get(at, 0).map_or(0, |token| token.depth);
                let inside =
                    (at + 2..self.tokens.len()).take_while(|i| self.get(*i, 0).is_some_and(|t| t.depth > depth));
                let item =
                    |i: &usize| self.near(*i, -1, "( ,") && self.get(*i, 0).is_some_and(|t| t.depth == depth + 1);
                inside.filter(item).find_map(starts_slot)
            } else {
                None
            };
            if let Some(end) = other {
                return Err(self
                    .fault(left.start..end, "two references compared inside SQL would be compared as text")
                    .help("compare them outside the statement, joined to it with `&`"));
            }
        }
        Ok(())
    }

    /// `user.id` or `'user.id'`, where the statement has no table of that name.
    pub fn forgotten_dollar(&self, tables: &[Box<str>]) -> Option<Fault> {
        let is_root = |name: &str| ["user", "resource"].contains(&name) && !tables.iter().any(|table| &**table == name);
        let index = self.tokens.iter().enumerate().position(|(index, token)| match token.kind {
            Kind::Word => is_root(&token.text) && self.near(index, 1, ".") && !self.near(index, -1, "from join ."),
            Kind::Text => token.bare().split_once('.').is_some_and(|(root, field)| is_root(root) && field == "id"),
            _ => false,
        })?;
        Some(
            self.fault(index..index + 1, "inside SQL this is no reference").help("write it with `$`, as in `$user.id`"),
        )
    }

    pub fn is_alone_in_list(&self, index: usize) -> bool {
        self.near(index, -2, "in") && self.near(index, -1, "(") && self.near(index, 1, ")")
    }

    /// The tokens of the dotted column name that has one end at `index` and runs in `direction`.
    pub fn column(&self, index: usize, direction: isize) -> Option<Range<usize>> {
        let is_name = |at: usize| self.get(at, 0).is_some_and(Token::is_name);
        let mut far = index;
        while self.near(far, direction, ".") {
            far = far.checked_add_signed(2 * direction).filter(|at| is_name(*at))?;
        }
        let range = index.min(far)..index.max(far) + 1;
        let is_word =
            self.near(index, 0, "null true false end binary not case interval date current_date current_timestamp");
        (is_name(index) && !self.near(range.end, 0, "(") && !(is_word && range.len() == 1)).then_some(range)
    }

    pub fn peer(&self, slot: usize) -> Option<Peer> {
        let compares = |by| self.near(slot, by, COMPARISONS) || self.near(slot, by, "like");
        let (column, whole, operator) = if self.is_alone_in_list(slot) {
            let column = self.column(slot.checked_sub(3 + usize::from(self.near(slot, -3, "not")))?, -1)?;
            (column.clone(), column.start..slot + 2, slot - 2)
        } else if compares(-1) {
            let column = self.column(slot.checked_sub(2)?, -1)?;
            (column.clone(), column.start..slot + 1, slot - 1)
        } else if compares(1) {
            let column = self.column(slot + 2, 1)?;
            (column.clone(), slot..column.end, slot + 1)
        } else {
            return None;
        };
        let ends = self.get(whole.end, 0).is_none_or(|next| next.is_any("and or && || )") || next.is_any(AFTER_TABLE));
        if !ends || !self.near(whole.start, -1, "where on and or && || ( not") {
            return None;
        }
        let is_outermost = self.get(column.start, 0).is_some_and(|token| token.depth == 0);
        let is_conjunct = self.near(whole.start, -1, "where and") && self.near(operator, 0, "= == <=>");
        Some(Peer { text: self.place(column), is_outermost, pins_rows: is_outermost && is_conjunct })
    }

    /// The slots that an outer query's column may replace, and the names that the statement gives its tables.
    /// `is_bare` says that the main query is a select list and nothing more.
    pub fn scopes(&self, is_bare: bool) -> (HashSet<usize>, Vec<Box<str>>) {
        let (mut slots, mut tables, mut outer) = (HashSet::default(), Vec::new(), Vec::new());
        let mut scope = Scope { clause: Clause::Other, is_own: true, sees_outer_query: true };
        for (index, token) in self.tokens.iter().enumerate() {
            let in_main_list = outer.is_empty() && scope.clause == Clause::Select && !is_bare;
            let open = scope.sees_outer_query && scope.clause != Clause::Other && !in_main_list;
            let joining = matches!(scope.clause, Clause::From | Clause::On);
            if token.is("(") {
                outer.push(scope);
                scope = Scope { is_own: false, sees_outer_query: open && !self.near(index, -1, AGGREGATES), ..scope };
            } else if token.is(")") {
                scope = outer.pop().unwrap_or(scope);
            } else if token.is_slot() {
                slots.extend((open && scope.clause != Clause::From).then_some(index));
            } else if self.keyword(index, "select with") && !self.near(index, 1, "rollup") {
                scope.sees_outer_query &= scope.is_own || scope.clause != Clause::From;
                (scope.clause, scope.is_own) = (if token.is("with") { Clause::Other } else { Clause::Select }, true);
            } else if (scope.is_own && scope.clause == Clause::Select && self.keyword(index, "from"))
                || (joining && self.keyword(index, "join straight_join"))
                || (joining && scope.is_own && token.is(","))
            {
                scope.clause = Clause::From;
            } else if joining && self.keyword(index, "on") {
                scope.clause = Clause::On;
            } else if self.keyword(index, "where") {
                scope.clause = Clause::Where;
            } else if self.keyword(index, "group order having limit") && !self.near(index, -1, "for") {
                scope.clause = Clause::Other;
            } else if scope.clause == Clause::From && (token.is_name() || matches!(token.kind, Kind::Text)) {
                let is_renamed = self.get(index, 1).is_some_and(|next| next.is_name() && !next.is_any(AFTER_TABLE));
                tables.extend((!is_renamed).then(|| token.bare().into()));
            }
        }
        (slots, tables)
    }
}
