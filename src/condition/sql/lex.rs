//! Splits a statement out of a condition, into tokens.
//!
//! Comments are dropped and strings normalised, so that MySQL in any mode, SQLite and PDO's own parser all agree
//! on where the placeholders are.

use super::{flag::Flag, query::is_quotable};
use crate::{
    condition::{MAX_DEPTH, Names, Operand, is_name_char},
    value::{
        Fault,
        name::{is_space, likely},
    },
};
use std::{borrow::Cow, ops::Range};

pub enum Kind {
    Word,
    /// A name in backticks.
    Quoted,
    Text,
    Number,
    Symbol,
    Slot(Operand, Option<Flag>),
}

pub struct Token<'t> {
    pub kind: Kind,
    /// As it is sent to the database.
    pub text: Cow<'t, str>,
    pub span: Range<usize>,
    pub spaced: bool,
    /// The number of parentheses around it. A parenthesis is outside its own pair.
    pub depth: usize,
}

impl Token<'_> {
    pub fn is(&self, word: &str) -> bool {
        matches!(self.kind, Kind::Word | Kind::Symbol) && self.text.eq_ignore_ascii_case(word)
    }

    /// `words` are separated by spaces.
    pub fn is_any(&self, words: &str) -> bool {
        words.split(' ').any(|word| self.is(word))
    }

    pub fn is_name(&self) -> bool {
        matches!(self.kind, Kind::Word | Kind::Quoted)
    }

    pub fn is_slot(&self) -> bool {
        matches!(self.kind, Kind::Slot(..))
    }

    /// A name in lower case, without its quotes.
    pub fn bare(&self) -> String {
        self.text.trim_matches(['`', '"', '\'']).replace("``", "`").to_lowercase()
    }
}

/// The tokens of the statement at `start`, and where it ends. `nesting` is the condition's depth there.
pub fn lex<'t>(text: &'t str, start: usize, nesting: usize, names: &Names) -> Result<(Vec<Token<'t>>, usize), Fault> {
    let (mut tokens, mut open) = (Vec::<Token>::new(), Vec::new());
    let (mut at, mut spaced, mut closed) = (start, false, false);
    while let Some((rest, first)) = text.get(at..).and_then(|rest| Some((rest, rest.chars().next()?))) {
        if let Some(length) = gap(rest, at)? {
            (at, spaced) = (at + length, true);
            continue;
        }
        if open.is_empty() && matches!(first, '&' | '|' | ')') {
            break;
        }
        if closed || (first == ';' && !open.is_empty()) {
            return Err(Fault::new(at..text.len(), "only one statement is allowed, and nothing may follow its `;`"));
        }
        if first == ';' {
            (at, closed) = (at + 1, true);
            continue;
        }
        let (kind, sent, length) = token(text, at, rest, first, names)?;
        if first == ')' {
            open.pop();
        }
        // `--1` is minus minus one to MySQL, and a comment to the others.
        spaced |= first == '-' && tokens.last().is_some_and(|last| last.is("-"));
        tokens.push(Token { kind, text: sent, span: at..at + length, spaced, depth: open.len() });
        if first == '(' {
            open.push(at);
            if nesting + open.len() > MAX_DEPTH {
                return Err(Fault::new(at..at + 1, "the condition is nested deeper than the limit of 64"));
            }
        }
        (at, spaced) = (at + length, false);
    }
    match open.pop() {
        Some(opening) => Err(Fault::new(opening..opening + 1, "this `(` is never closed")),
        None => Ok((tokens, at)),
    }
}

/// The length of the white space or comment that `rest` starts with.
fn gap(rest: &str, at: usize) -> Result<Option<usize>, Fault> {
    if rest.starts_with("/*!") || rest.starts_with("/*M!") {
        return Err(Fault::new(at..at + 3, "MySQL would run this comment").help("write its text as plain SQL"));
    }
    if let Some(inside) = rest.strip_prefix("/*") {
        let length = inside.find("*/").ok_or_else(|| Fault::new(at..at + 2, "this comment is never closed"))?;
        return Ok(Some(length + 4));
    }
    if rest.starts_with('#') || rest.strip_prefix("--").is_some_and(|after| after.chars().next().is_none_or(is_space)) {
        return Ok(Some(rest.find(['\n', '\r']).unwrap_or(rest.len())));
    }
    Ok(rest.chars().next().filter(|c| is_space(*c)).map(char::len_utf8))
}

type Lexed<'t> = Result<(Kind, Cow<'t, str>, usize), Fault>;

fn token<'t>(text: &'t str, at: usize, rest: &'t str, first: char, names: &Names) -> Lexed<'t> {
    let taken = |kind, length: usize| Ok((kind, rest.get(..length).unwrap_or_default().into(), length));
    let run = |inside: fn(char) -> bool| rest.find(|c| !inside(c)).unwrap_or(rest.len());
    let placeholder =
        || Fault::new(at..at + 1, "a placeholder has no value here").help("write a reference, like `$user.id`");
    match first {
        '\'' | '"' | '`' => quoted(text, at, rest, first, names),
        '$' => slot(text, at, names).map(|(kind, end)| (kind, "?".into(), end - at)),
        '?' => Err(placeholder()),
        ':' if rest.starts_with("::") => taken(Kind::Symbol, 2),
        ':' if rest.starts_with(":=") => Err(Fault::new(at..at + 2, "`:=` is not read-only")),
        ':' => Err(placeholder()),
        '‘' | '’' | '“' | '”' => {
            Err(Fault::new(at..at + first.len_utf8(), "a curly quote").help("use straight quotes"))
        }
        _ if first == '\\' || first.is_control() => {
            Err(Fault::new(at..at + first.len_utf8(), "a stray character in SQL"))
        }
        '0'..='9' => taken(Kind::Number, run(|c| is_name_char(c) || c == '.')),
        _ if is_name_char(first) => {
            let length = run(|c| is_name_char(c) || c == '$');
            match rest
                .get(..length)
                .and_then(|word| word.find('$'))
                .filter(|dollar| holds_reference(text, at + dollar, names))
            {
                Some(dollar) => taken(Kind::Word, dollar),
                None => taken(Kind::Word, length),
            }
        }
        _ => {
            let long = ["<=>", "->>", "<=", ">=", "<>", "!=", "==", "<<", ">>", "->", "||", "&&"];
            taken(Kind::Symbol, long.iter().find(|op| rest.starts_with(**op)).map_or(first.len_utf8(), |op| op.len()))
        }
    }
}

/// The reference at `at` with its flag, and where they end.
fn slot(text: &str, at: usize, names: &Names) -> Result<(Kind, usize), Fault> {
    let (operand, end) = names.operand(text, at)?;
    let suffix = text.get(end..).and_then(|rest| rest.strip_prefix('/'));
    let flag = suffix.and_then(|rest| Flag::parse(rest.split(|c| !is_name_char(c) && c != '.').next()?));
    Ok((Kind::Slot(operand, flag), end + if flag.is_some() { 2 } else { 0 }))
}

/// Whether the `$` at `at` starts a reference, or a misspelling of one.
fn holds_reference(text: &str, at: usize, names: &Names) -> bool {
    let rest = text.get(at + 1..).unwrap_or_default().trim_start_matches('{');
    let word = rest.split(|c| !is_name_char(c)).next().unwrap_or_default();
    let roots = ["user", "resource", "context"];
    let dotted = rest.get(word.len()..).is_some_and(|after| after.starts_with('.'));
    word == "now" || (dotted && (roots.contains(&word) || (!names.has(word) && likely(word, roots).is_some())))
}

fn quoted<'t>(text: &'t str, at: usize, rest: &'t str, quote: char, names: &Names) -> Lexed<'t> {
    let (mut sent, mut chars) = (String::from(quote), rest.char_indices().skip(1).peekable());
    let length = loop {
        match chars.next() {
            None => return Err(Fault::new(at..at + 1, "this quote is never closed")),
            Some((index, '\0')) => return Err(Fault::new(at + index..at + index + 1, "a stray character in SQL")),
            Some((_, '\\')) if quote != '`' => {
                let escaped = chars.next_if(|(_, c)| *c != '\0').map_or('\\', |(_, c)| c);
                sent.extend([if escaped == quote { quote } else { '\\' }, escaped]);
            }
            Some((_, c)) if c != quote => sent.push(c),
            Some(_) if chars.next_if(|(_, c)| *c == quote).is_some() => sent.extend([quote, quote]),
            Some((index, _)) => break index + 1,
        }
    };
    sent.push(quote);
    let span = at..at + length;
    let mut dollars = rest.get(..length).unwrap_or_default().match_indices('$').map(|(index, _)| at + index);
    match dollars.find(|dollar| holds_reference(text, *dollar, names)) {
        Some(_) if quote == '`' => Err(Fault::new(span, "a reference is a value, and cannot name a table or column")),
        Some(dollar) => match slot(text, dollar, names)? {
            (kind, end) if dollar == at + 1 && end == span.end - 1 => Ok((kind, "?".into(), length)),
            (_, end) => Err(Fault::new(dollar..end, "a reference inside a longer string cannot be bound")
                .help("use CONCAT, as in `CONCAT('%', $user.name, '%')`")),
        },
        None if quote != '`' => Ok((Kind::Text, sent.into(), length)),
        None if is_quotable(&sent) => Ok((Kind::Quoted, sent.into(), length)),
        None => Err(Fault::new(span, "PDO would misread a name that holds `?`, `:`, a quote or a comment mark")),
    }
}
