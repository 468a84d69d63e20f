//! JSON with comments and trailing commas, as a flat list of positions in the text.
//!
//! One pass notes where each value starts and blanks what strict JSON would refuse; `serde_json` then judges
//! the rest, unless the `Grammar` has vouched for it. Nothing is copied, and repeated keys stay visible.

use super::{grammar::Grammar, source::Source};
use crate::value::{Fault, Problem, name::is_space};
use std::borrow::Cow;

pub const MAX_DEPTH: usize = 32;
pub const TOO_DEEP: &str = "the JSON is nested deeper than the limit of 32";

#[derive(Clone, Copy, Default)]
struct Token {
    start: u32,
    /// For a list or object, the index of the token after it; otherwise the offset of its end.
    end: u32,
}

pub struct Document<'t> {
    text: &'t str,
    tokens: Vec<Token>,
    has_escapes: bool,
}

#[derive(Clone, Copy)]
pub struct Json<'d> {
    document: &'d Document<'d>,
    index: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Null,
    Bool,
    Number,
    Text,
    List,
    Object,
}

impl<'t> Document<'t> {
    pub fn parse(source: &'t Source) -> crate::Result<Self> {
        let text = source.text.as_str();
        Self::scan(text).map_err(|fault| {
            let line_start = text.get(..fault.span.start).and_then(|t| t.rfind(['\n', '\r'])).map_or(0, |at| at + 1);
            let line = text.get(line_start..).and_then(|rest| rest.split(['\n', '\r']).next()).unwrap_or_default();
            let at = fault.span.start - line_start;
            let mut problem = Problem::of(&Fault { span: at..at, ..fault }, line);
            problem.excerpt = problem.excerpt.filter(|_| !line.trim().is_empty());
            Problem { position: source.position(fault.span.start), ..problem }.into()
        })
    }

    fn scan(text: &'t str) -> Result<Self, Fault> {
        let bytes = text.as_bytes();
        let mut strict = Cow::Borrowed(bytes);
        let mut blank = |from: usize, to: usize| strict.to_mut().get_mut(from..to).unwrap_or_default().fill(b' ');
        let (mut tokens, mut open) = (Vec::<Token>::new(), Vec::new());
        let (mut at, mut after_value, mut comma, mut grammar) = (0, false, None, Grammar::new());
        while let Some(rest @ [byte, ..]) = bytes.get(at..) {
            let start = at;
            at += 1;
            match byte {
                b' ' | b'\t' | b'\n' | b'\r' => continue,
                b'/' if let Some(length) = comment(rest, start)? => {
                    at = start + length;
                    blank(start, at);
                    continue;
                }
                0x80.. if let Some(c) = text.get(start..).and_then(|t| t.chars().next()).filter(|c| is_space(*c)) => {
                    at = start + c.len_utf8();
                    blank(start, at);
                    continue;
                }
                b',' => grammar.comma(),
                b':' => grammar.colon(),
                b'[' | b'{' if open.len() == MAX_DEPTH => return Err(Fault::new(start..at, TOO_DEEP)),
                b'[' | b'{' => {
                    grammar.open(*byte == b'{');
                    open.push(tokens.len());
                    tokens.push(Token { start: start as u32, end: 0 });
                }
                b']' | b'}' => {
                    grammar.close(*byte == b'}');
                    if let Some(trailing) = comma {
                        blank(trailing, trailing + 1);
                    }
                    let next = tokens.len() as u32;
                    if let Some(token) = open.pop().and_then(|index| tokens.get_mut(index)) {
                        token.end = next;
                    }
                }
                _ => {
                    at = start + if *byte == b'"' { grammar.string(rest) } else { grammar.word(rest) };
                    tokens.push(Token { start: start as u32, end: at as u32 });
                }
            }
            comma = (*byte == b',' && after_value).then_some(start);
            after_value = !matches!(byte, b',' | b':' | b'[' | b'{');
        }
        if tokens.is_empty() && !after_value {
            return Err(Fault::new(0..0, "the policy is empty").help(r#"the least it can be is {"accesscontrol": []}"#));
        }
        if !grammar.is_whole() {
            serde_json::from_slice::<serde::de::IgnoredAny>(&strict).map_err(|error| explain(&error, &strict, text))?;
        }
        Ok(Self { text, tokens, has_escapes: memchr::memchr(b'\\', bytes).is_some() })
    }

    pub fn root(&self) -> Json<'_> {
        Json { document: self, index: 0 }
    }
}

fn comment(rest: &[u8], start: usize) -> Result<Option<usize>, Fault> {
    match rest {
        [_, b'/', ..] => Ok(Some(memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()))),
        [_, b'*', inside @ ..] => match memchr::memmem::find(inside, b"*/") {
            Some(length) => Ok(Some(length + 4)),
            None => Err(Fault::new(start..start, "bad JSON: this comment is never closed")),
        },
        _ => Ok(None),
    }
}

fn explain(error: &serde_json::Error, strict: &[u8], text: &str) -> Fault {
    let lines = strict.split_inclusive(|byte| *byte == b'\n').take(error.line().saturating_sub(1));
    let at = text.floor_char_boundary((lines.map(<[u8]>::len).sum::<usize>() + error.column()).saturating_sub(1));
    let message = error.to_string();
    let cause = message.split(" at line ").next().unwrap_or_default();
    let (cause, help) = match text.get(at..).and_then(|rest| rest.chars().next()) {
        _ if error.is_eof() => ("the text ends too early", Some("a bracket or quote is missing, or it is cut short")),
        _ if cause.starts_with("control") => ("a line break or tab in a string", Some("close it, or write \\n or \\t")),
        _ if cause.contains("escape") => (cause, Some("write a backslash as \\\\")),
        _ if text.len() < 4096 && text.ends_with(".json") => ("this is a path", Some("load a file with fromFile()")),
        Some('`') => ("a Markdown code fence", Some("remove the ``` lines")),
        Some('“' | '”' | '‘' | '’' | '„') => ("a curly quote", Some("use straight double quotes")),
        Some('\'') => ("a single quote", Some("use double quotes")),
        Some('#') => ("a `#` comment", Some("start comments with //")),
        Some('\0'..='\x1f') => ("a stray control character", Some("remove it")),
        _ if cause.starts_with("trailing char") => ("more text after the closing bracket", None),
        _ => (cause, None),
    };
    Fault::new(at..at, format!("bad JSON: {cause}")).or_help(help.map(Into::into))
}

impl<'d> Json<'d> {
    fn token(self) -> Token {
        self.document.tokens.get(self.index).copied().unwrap_or_default()
    }

    pub fn offset(self) -> usize {
        self.token().start as usize
    }

    pub fn kind(self) -> Type {
        match self.document.text.as_bytes().get(self.offset()) {
            Some(b'"') => Type::Text,
            Some(b'[') => Type::List,
            Some(b'{') => Type::Object,
            Some(b't' | b'f') => Type::Bool,
            Some(b'n') | None => Type::Null,
            Some(_) => Type::Number,
        }
    }

    fn next_index(self) -> usize {
        if matches!(self.kind(), Type::List | Type::Object) { self.token().end as usize } else { self.index + 1 }
    }

    /// The value as written. For a list or object, some punctuation may follow.
    #[inline(always)]
    pub fn raw(self) -> &'d str {
        let Document { text, tokens, .. } = self.document;
        let end = match self.kind() {
            Type::List | Type::Object => tokens.get(self.next_index()).map_or(text.len(), |next| next.start as usize),
            _ => self.token().end as usize,
        };
        text.get(self.offset()..end).unwrap_or_default()
    }

    /// A string's text; `None` for any other value, and for a string with half a surrogate pair.
    #[inline(always)]
    pub fn text(self) -> Option<Cow<'d, str>> {
        let (Token { start, end }, text) = (self.token(), self.document.text);
        (text.as_bytes().get(start as usize) == Some(&b'"')).then_some(())?;
        let inside = text.get(start as usize + 1..(end as usize).checked_sub(1)?)?;
        if self.document.has_escapes { self.unescaped(inside) } else { Some(inside.into()) }
    }

    #[inline(never)]
    fn unescaped(self, inside: &'d str) -> Option<Cow<'d, str>> {
        if inside.contains('\\') { serde_json::from_str(self.raw()).ok().map(Cow::Owned) } else { Some(inside.into()) }
    }

    /// A list's items, or an object's keys and values in turn.
    pub fn items(self) -> impl Iterator<Item = Json<'d>> {
        let (first, end) = (Json { index: self.index + 1, ..self }, self.next_index());
        std::iter::successors(Some(first), |item| Some(Json { index: item.next_index(), ..*item }))
            .take_while(move |item| item.index < end)
    }

    pub fn members(self) -> impl Iterator<Item = (Json<'d>, Json<'d>)> {
        let mut items = self.items();
        std::iter::from_fn(move || Some((items.next()?, items.next()?)))
    }
}

/// Where in the file byte `inside` of the string that starts at `start` is written, given its escapes.
pub fn offset_in_string(text: &str, start: usize, inside: usize) -> usize {
    let (mut at, mut decoded) = (start + 1, 0);
    while decoded < inside {
        let (written, length) = match text.as_bytes().get(at..) {
            Some([b'\\', b'u', ..]) => match text.get(at + 2..at + 6).and_then(|hex| u32::from_str_radix(hex, 16).ok())
            {
                Some(unit) => (6, char::from_u32(unit).map_or(2, char::len_utf8)),
                None => break,
            },
            Some([b'\\', ..]) => (2, 1),
            Some([_, ..]) => (1, 1),
            _ => break,
        };
        at += written;
        decoded += length;
    }
    at
}

#[cfg(test)]
mod tests {
    use super::{Document, MAX_DEPTH, Source, offset_in_string};

    /// The members of an object, or why it is refused.
    fn members(text: &str) -> Result<Vec<String>, String> {
        let source = Source::decode(None, text.into()).unwrap();
        let document = Document::parse(&source).map_err(|failure| failure.to_string())?;
        let members = document.root().members();
        Ok(members
            .map(|(key, value)| format!("{}={}", key.text().unwrap(), value.text().unwrap_or_default()))
            .collect())
    }

    #[test]
    fn comments_and_trailing_commas_are_skipped_outside_strings_only() {
        let text = "// a\n{\"a\": \"/* x */\", /* \"b\": 1, */ \"c\": [{}, [2,],], \"d\": \"\\\"//,]\",\u{a0}}";
        assert_eq!(members(text).unwrap(), ["a=/* x */", "c=", "d=\"//,]"]);
    }

    #[test]
    fn a_repeated_key_stays_visible() {
        assert_eq!(members(r#"{"a": "1", "\u0061": "2"}"#).unwrap(), ["a=1", "a=2"]);
    }

    #[test]
    fn a_mistake_is_named_with_its_place() {
        let cases = [
            ("{,}", "1:2: bad JSON"),
            ("[1,,]", "1:4: bad JSON"),
            ("{\n'a': 1}", "2:1: bad JSON: a single quote"),
            ("{} /* a", "1:4: bad JSON: this comment is never closed"),
            ("{\"a\": [1", "ends too early"),
            ("{} {}", "more text after"),
            (" // a", "the policy is empty"),
        ];
        for (text, message) in cases {
            assert!(members(text).is_err_and(|refusal| refusal.contains(message)), "{text}: {:?}", members(text));
        }
    }

    #[test]
    fn nesting_ends_at_the_limit() {
        let nested = |depth: usize| members(&format!("{{\"a\": {}{}}}", "[".repeat(depth - 1), "]".repeat(depth - 1)));
        assert!(nested(MAX_DEPTH).is_ok() && nested(MAX_DEPTH + 1).is_err());
    }

    #[test]
    fn a_place_in_a_string_is_found_behind_its_escapes() {
        let written = r#""\n\u00e9\ud83d\ude00é!""#;
        assert_eq!(offset_in_string(written, 0, "\né😀é".len()), written.find('!').unwrap());
    }

    proptest::proptest! {
        #![proptest_config(proptest::prelude::ProptestConfig::with_cases(3000))]
        #[test]
        fn text_is_accepted_just_if_it_is_json_without_its_trailing_commas(
            text in r#"[\[{]?(\[|\]|\{|\}|,|:|"a":|"long é enough( |\t|\\n|\\u00e9|\\q|\\")"|"|-?[01]{1,2}|1.5|null|nul){0,6}[\]}]?"#,
        ) {
            let mut strict = text.clone();
            for (at, _) in text.match_indices(",]").chain(text.match_indices(",}")) {
                if !text.split_at(at).0.ends_with([',', ':', '[', '{']) {
                    strict.replace_range(at..=at, " ");
                }
            }
            let is_json = serde_json::from_str::<serde::de::IgnoredAny>(&strict).is_ok();
            proptest::prop_assert_eq!(Document::scan(&text).is_ok(), is_json);
        }
    }
}
