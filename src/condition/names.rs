//! What each `$name` stands for at one place in a condition: the roots, and the variables and parameters around it.

use super::reference::{Operand, Reference, Root, is_name_char};
use crate::value::{
    Fault,
    name::{Name, did_you_mean},
};
use std::ops::Range;

const BUILT_IN: [&str; 5] = ["user", "resource", "context", "now", "action"];

/// What a `$name` and its path come to. A whole record is an argument or a target, and no operand.
#[derive(Clone)]
pub enum Term {
    Operand(Operand),
    Whole(Root),
}

#[derive(Default)]
pub struct Names(Vec<(Box<str>, Term)>);

pub fn is_built_in(name: &str) -> bool {
    BUILT_IN.contains(&name)
}

impl Names {
    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|(known, _)| **known == *name)
    }

    pub fn bind(&mut self, name: &str, term: Term) {
        self.0.push((name.into(), term));
    }

    pub fn unbind_last(&mut self) {
        self.0.pop();
    }

    /// Reads the reference that starts at `start`, with or without its `$`, and returns where it ends.
    #[inline]
    pub fn operand(&self, text: &str, start: usize) -> Result<(Operand, usize), Fault> {
        match self.term(text, start)? {
            (Term::Operand(operand), end) => Ok((operand, end)),
            (Term::Whole(_), end) => Err(lacks_field(text, start..end)),
        }
    }

    #[inline]
    pub fn term(&self, text: &str, start: usize) -> Result<(Term, usize), Fault> {
        let rest = text.get(start..).unwrap_or_default();
        let bare = rest.strip_prefix('$').unwrap_or(rest);
        let dotted = dotted_name(bare);
        let offset = start + rest.len() - bare.len();
        let whole = start..offset + dotted.len();
        let (head, path) = first_name(dotted);
        let term = match head {
            "user" => Term::Whole(Root::User),
            "resource" => Term::Whole(Root::Resource),
            "context" => Term::Whole(Root::Context),
            "now" => Term::Operand(Operand::Now(0)),
            "action" => Term::Operand(Operand::Action),
            _ => self.bound(head, start..offset + head.len())?,
        };
        let Some(path) = path else { return Ok((term, whole.end)) };
        let (first, more) = first_name(path);
        let reference = match term {
            Term::Operand(Operand::Now(_) | Operand::Action | Operand::Literal(_)) => {
                let cause = if is_built_in(head) { "has no fields" } else { "is given a value, which has no fields" };
                return Err(Fault::new(whole, format!("`${head}` {cause}")));
            }
            _ if first.is_empty() || more.is_some_and(|more| more.split('.').any(str::is_empty)) => {
                return Err(lacks_field(text, whole));
            }
            Term::Whole(root) => {
                let rest = more.map(|more| more.split('.').map(Name::new).collect()).unwrap_or_default();
                Reference { root, first: Name::new(first), rest }
            }
            Term::Operand(Operand::Reference(base)) => {
                Reference { rest: base.rest.iter().cloned().chain(path.split('.').map(Name::new)).collect(), ..base }
            }
        };
        Ok((Term::Operand(Operand::Reference(reference)), whole.end))
    }

    #[cold]
    fn bound(&self, name: &str, span: Range<usize>) -> Result<Term, Fault> {
        if let Some((_, term)) = self.0.iter().find(|(known, _)| **known == *name) {
            return Ok(term.clone());
        }
        let known: Vec<String> =
            BUILT_IN.into_iter().chain(self.0.iter().map(|(name, _)| &**name)).map(|name| format!("${name}")).collect();
        let written = format!("${name}");
        Err(Fault::new(span, format!("unknown name `{written}`"))
            .help(format!("the names here are `{}`", known.join("`, `")))
            .or_help(did_you_mean(&written, known.iter().map(String::as_str))))
    }
}

#[cold]
fn lacks_field(text: &str, span: Range<usize>) -> Fault {
    let dotted = text.get(span.clone()).unwrap_or_default().trim_start_matches('$');
    Fault::new(span, format!("`${dotted}` lacks a field name")).help(format!("as in `${}.id`", first_name(dotted).0))
}

/// The names and dots that `text` starts with.
fn dotted_name(text: &str) -> &str {
    let is_ascii_part = |byte: &u8| byte.is_ascii_alphabetic() || matches!(byte, b'.' | b'_' | b'0'..=b'9');
    let (ascii, rest) =
        text.split_at(text.as_bytes().iter().position(|byte| !is_ascii_part(byte)).unwrap_or(text.len()));
    if rest.as_bytes().first().is_none_or(u8::is_ascii) {
        return ascii;
    }
    text.split(|c| !is_name_char(c) && c != '.').next().unwrap_or_default()
}

/// The text before the first dot, and after it.
#[inline]
fn first_name(dotted: &str) -> (&str, Option<&str>) {
    match dotted.as_bytes().iter().position(|byte| *byte == b'.') {
        Some(dot) => (dotted.get(..dot).unwrap_or_default(), dotted.get(dot + 1..)),
        None => (dotted, None),
    }
}
