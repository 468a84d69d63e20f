//! A place in a condition's text, and the words, symbols and operands that can be read there.

use super::{
    literal::Literal,
    names::Names,
    reference::{Operand, is_name_char},
};
use crate::value::{
    Fault,
    name::{is_space, printable, trim, trim_start},
};
use std::ops::Range;

/// Ten thousand years, past which no date can be written.
const MAX_OFFSET_SECONDS: i64 = 10_000 * 366 * 86_400;

pub type Parsed<T> = Result<T, Fault>;

pub struct Cursor<'t> {
    pub text: &'t str,
    pub at: usize,
    pub names: Names,
    pub warnings: Vec<Fault>,
}

/// Where an operand stands, which decides where unquoted text ends.
#[derive(Clone, Copy, PartialEq)]
pub enum Position {
    Left,
    Right,
    Item,
}

#[derive(Clone)]
pub struct Side {
    pub operand: Operand,
    pub span: Range<usize>,
    /// Unquoted text that looks like a name.
    pub bare_name: bool,
}

/// The rest of `text` after `word`, in any letter case, if it starts with that whole word.
#[inline(always)]
pub fn after_word<'t>(text: &'t str, word: &str) -> Option<&'t str> {
    if !text.as_bytes().first()?.eq_ignore_ascii_case(word.as_bytes().first()?) {
        return None;
    }
    let (head, rest) = text.split_at_checked(word.len())?;
    (head.eq_ignore_ascii_case(word) && !rest.starts_with(is_name_char)).then_some(rest)
}

pub fn starts_membership(text: &str) -> bool {
    let text = after_word(text, "not").map_or(text, trim_start);
    after_word(text, "in").is_some_and(|rest| rest.starts_with(|c| is_space(c) || c == '(' || c == '$'))
}

pub fn ends_part(text: &str) -> bool {
    trim_start(text).chars().next().is_none_or(|c| matches!(c, '&' | '|' | ')'))
}

impl<'t> Cursor<'t> {
    pub fn new(text: &'t str, names: Names) -> Self {
        Self { text, at: 0, names, warnings: Vec::new() }
    }

    /// Skips white space and returns what follows.
    #[inline]
    pub fn rest(&mut self) -> &'t str {
        let rest = trim_start(self.text.get(self.at..).unwrap_or_default());
        self.at = self.text.len() - rest.len();
        rest
    }

    #[inline]
    pub fn eat(&mut self, symbol: &str) -> bool {
        let found = self.rest().starts_with(symbol);
        self.at += if found { symbol.len() } else { 0 };
        found
    }

    /// Eats a symbol that may be doubled.
    #[inline]
    pub fn eat_joint(&mut self, symbol: u8) -> bool {
        let length = self.rest().bytes().take(2).take_while(|byte| *byte == symbol).count();
        self.at += length;
        length > 0
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        let found = after_word(self.rest(), word).is_some();
        self.at += if found { word.len() } else { 0 };
        found
    }

    pub fn expected(&mut self, what: &str) -> Fault {
        let word = self.rest().split(is_space).next().unwrap_or_default();
        let found = if word.is_empty() { "the end".into() } else { format!("`{}`", printable(word)) };
        let help = match word.to_ascii_lowercase().as_str() {
            "and" => Some("write `&`"),
            "or" => Some("write `|`"),
            "is" => Some("write `= null` or `!= null`"),
            "/i" | "/f" | "/b" | "/d" => Some("a reference takes a flag only inside SQL"),
            _ => None,
        };
        Fault::new(self.at..self.at + word.len(), format!("expected {what}, found {found}"))
            .or_help(help.map(Into::into))
    }

    pub fn side(&mut self, position: Position) -> Parsed<Side> {
        let rest = self.rest();
        let start = self.at;
        let mut bare_name = false;
        let operand = if ["$", "user.", "resource."].iter().any(|prefix| rest.starts_with(prefix)) {
            let (operand, end) = self.names.operand(self.text, start)?;
            self.at = end;
            if let Operand::Now(offset) = operand { self.moved_now(offset)? } else { operand }
        } else if let Some(quote) = rest.chars().next().filter(|c| matches!(c, '\'' | '"')) {
            let (text, _) = (rest.get(1..).and_then(|inside| inside.split_once(quote)))
                .ok_or_else(|| Fault::new(start..start + 1, "this quote is never closed"))?;
            self.at += text.len() + 2;
            Operand::Literal(Literal::Text(text.into()))
        } else {
            let text = unquoted(rest, position);
            if text.is_empty() {
                return Err(self.expected(if position == Position::Left { "a condition" } else { "a value" }));
            }
            self.at += text.len();
            let name_like = text.starts_with(|c: char| c.is_alphabetic() || c == '_');
            let early = position == Position::Left && text.starts_with("context.") && text.chars().all(is_path_char);
            let literal = if early { Literal::Text(text.into()) } else { Literal::unquoted(text, start..self.at)? };
            bare_name = name_like && matches!(literal, Literal::Text(_));
            Operand::Literal(literal)
        };
        Ok(Side { operand, span: start..self.at, bare_name })
    }

    /// `$now` with the `- 15m` that may follow it.
    fn moved_now(&mut self, offset: i64) -> Parsed<Operand> {
        let sign = match trim_start(self.text.get(self.at..).unwrap_or_default()).as_bytes() {
            [b'-', ..] if self.eat("-") => -1,
            [b'+', ..] if self.eat("+") => 1,
            _ => return Ok(Operand::Now(offset)),
        };
        let span = self.rest().split(|c| !is_name_char(c) && c != '.').next().unwrap_or_default();
        let units = [("s", 1), ("m", 60), ("h", 3600), ("d", 86_400)];
        let seconds = |(unit, size): (&str, i64)| span.strip_suffix(unit)?.parse::<i64>().ok()?.checked_mul(size);
        let moved = units.into_iter().find_map(seconds).and_then(|seconds| offset.checked_add(sign * seconds));
        let Some(moved) = moved.filter(|moved| moved.unsigned_abs() <= MAX_OFFSET_SECONDS.unsigned_abs()) else {
            return Err(self
                .expected("a span of time")
                .help("write a whole number and `s`, `m`, `h` or `d`, as in `15m`"));
        };
        self.at += span.len();
        Ok(Operand::Now(moved))
    }
}

fn is_path_char(c: char) -> bool {
    is_name_char(c) || c == '.'
}

/// The unquoted text at the start of `rest`.
fn unquoted(rest: &str, position: Position) -> &str {
    if position == Position::Right {
        let end = memchr::memchr3(b'&', b'|', b')', rest.as_bytes()).unwrap_or(rest.len());
        return trim(rest.get(..end).unwrap_or_default());
    }
    let ends = |&(at, c): &(usize, char)| match c {
        '&' | '|' | ')' => true,
        ',' => position == Position::Item,
        _ if position != Position::Left => false,
        '=' | '<' | '>' | '!' => true,
        _ => is_space(c) && rest.get(at + c.len_utf8()..).is_some_and(starts_membership),
    };
    let end = rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at);
    trim(rest.get(..end).unwrap_or_default())
}
