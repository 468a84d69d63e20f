//! What a statement's tokens say about its safety and its references.

use super::lex::{Kind, Token};
use crate::{
    condition::{Operand, is_name_char},
    value::{Fault, name::printable},
};
use std::ops::Range;

pub const COMPARISONS: &str = "= == != <> < <= > >= <=>";
const ARITHMETIC: &str = "+ - * / % & | ^ << >> div mod";
const WRITES: &str = "into update delete insert replace merge procedure";
const FUNCTIONS_WITH_EFFECTS: &str = "get_lock release_lock release_all_locks nextval setval";
pub const AGGREGATES: &str = "count sum avg min max total bit_and bit_or bit_xor group_concat string_agg std stddev \
    stddev_pop stddev_samp variance var_pop var_samp json_arrayagg json_objectagg json_group_array json_group_object \
    bool_and bool_or every array_agg";
pub const SET_OPERATIONS: &str = "union except intersect minus";

pub struct Tokens<'a> {
    pub tokens: &'a [Token<'a>],
    /// Where each token stands in the text that is sent.
    pub places: &'a [Range<usize>],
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

    /// A backslash in quoted text, which starts an escape on MySQL, unless its `sql_mode` says otherwise, and is
    /// itself on SQLite. `\'` is left alone, since it is sent as `''`.
    pub fn backslash(&self, condition: &str) -> Option<Fault> {
        let token = self.tokens.iter().find(|token| matches!(token.kind, Kind::Text) && token.text.contains('\\'))?;
        let written = printable(condition.get(token.span.clone())?);
        let cause = format!("the backslash in {written} is an escape to MySQL, and an ordinary character to SQLite");
        Some(Fault::new(token.span.clone(), cause).help("pass the text in the context, as in `$context.userClass`"))
    }

    /// An empty list makes the whole statement unknown, which denies what the other side of an OR would grant.
    pub fn list_beside_or(&self) -> Option<Fault> {
        // For each open parenthesis, whether an OR stands directly in it, and a list anywhere in it.
        let mut levels = vec![(false, None)];
        for (index, token) in self.tokens.iter().enumerate() {
            if token.is("(") {
                levels.push((false, None));
                continue;
            }
            let inner = if token.is(")") { levels.pop()?.1 } else { None };
            let (has_or, list) = levels.last_mut()?;
            *has_or |= self.keyword(index, "or");
            *list = list.or(inner).or((token.is_slot() && self.is_alone_in_list(index)).then_some(index));
            if let (true, Some(list)) = (*has_or, *list) {
                let cause = "when this list is empty the whole statement is unknown, whatever stands beside it with OR";
                return Some(self.fault(list..list + 1, cause).help("join two statements with `|`, or use `some()`"));
            }
        }
        None
    }

    pub fn offset_from_now(&self) -> Option<Fault> {
        let is_span =
            |token: &Token<'_>| matches!(token.kind, Kind::Number) && token.text.ends_with(['s', 'm', 'h', 'd']);
        let index = self.tokens.windows(3).position(|three| {
            matches!(three, [now, sign, span]
                if matches!(now.kind, Kind::Slot(Operand::Now(_), _)) && sign.is_any("+ -") && is_span(span))
        })?;
        let help = "write SQL's own, as in `$now - INTERVAL 15 MINUTE`";
        Some(self.fault(index..index + 3, "a span of time is not read inside SQL").help(help))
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

    /// The token that is all of a range of the text that is sent.
    pub fn sole_token(&self, place: &Range<usize>) -> Option<&Token<'_>> {
        let index = self.places.binary_search_by_key(&place.start, |known| known.start).ok()?;
        self.get(index, 0).filter(|_| self.places.get(index) == Some(place))
    }

    /// A selected item's value.
    pub fn without_alias(&self, item: Range<usize>) -> Range<usize> {
        let last_is_name = self.get(item.end, -1).is_some_and(Token::is_name) && !self.near(item.end, -1, "end");
        let value = item.start..item.end.saturating_sub(1);
        let follows_value = self.near(item.end, -2, ") end")
            || self.column(item.start, 1) == Some(value.clone())
            || (item.len() == 2 && self.get(item.start, 0).is_some_and(|first| matches!(first.kind, Kind::Number)))
            || (self.get(item.end, -2).is_some_and(Token::is_slot) && !self.near(item.end, -3, "interval"));
        match item.len() {
            3.. if self.near(item.end, -2, "as") => item.start..item.end - 2,
            2.. if last_is_name && follows_value => value,
            _ => item,
        }
    }
}

/// `&&` or `||` before a bare name, as in `a = 1 && owner = $user.id`. It ends the statement, so `owner` is only a word.
pub fn cut_short(condition: &str, end: usize) -> Option<Fault> {
    let rest = condition.get(end..)?.trim_start();
    let (joint, word) = [("&&", "AND"), ("||", "OR")].into_iter().find(|(joint, _)| rest.starts_with(joint))?;
    let name = rest.strip_prefix(joint)?.trim_start().split(|c| !is_name_char(c)).next()?.to_lowercase();
    let (start, is_name) = (condition.len() - rest.len(), name.starts_with(char::is_alphabetic));
    (is_name && !["select", "with"].contains(&&*name)).then(|| {
        Fault::new(start..start + joint.len(), format!("`{joint}` ends the statement, so what follows it is no column"))
            .help(format!("inside SQL, write `{word}`"))
    })
}
