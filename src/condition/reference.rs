//! References: `$user.id`, `$resource.author.teamId`, `$context.tenant` and `$now`.

use super::literal::Literal;
use crate::value::{
    Fault,
    name::{Name, did_you_mean},
};
use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Root {
    User,
    Resource,
    Context,
}

#[derive(Clone)]
pub struct Reference {
    pub root: Root,
    pub first: Name,
    pub rest: Box<[Name]>,
}

#[derive(Clone)]
pub enum Operand {
    Reference(Reference),
    Now,
    Literal(Literal),
}

impl Operand {
    pub fn reference(&self) -> Option<&Reference> {
        if let Self::Reference(reference) = self { Some(reference) } else { None }
    }
}

#[inline]
pub fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || (!c.is_ascii() && c.is_alphanumeric())
}

impl Reference {
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        std::iter::once(&self.first).chain(&self.rest)
    }

    /// The dotted path, without its root.
    pub fn path(&self) -> String {
        self.names().map(Name::text).collect::<Vec<_>>().join(".")
    }

    /// Reads the reference that starts at `start`, with or without its `$`, and returns where it ends.
    pub fn parse(text: &str, start: usize) -> Result<(Operand, usize), Fault> {
        let rest = text.get(start..).unwrap_or_default();
        let bare = rest.strip_prefix('$').unwrap_or(rest);
        let dotted = dotted_name(bare);
        let offset = start + rest.len() - bare.len();
        let whole = start..offset + dotted.len();
        let (head, path) = first_name(dotted);
        let root = match head {
            "user" => Root::User,
            "resource" => Root::Resource,
            "context" => Root::Context,
            "now" if dotted == head => return Ok((Operand::Now, whole.end)),
            "now" => return Err(Fault::new(whole, "`$now` has no fields")),
            _ => {
                let written = format!("${head}");
                return Err(Fault::new(start..offset + head.len(), format!("unknown name `{written}`"))
                    .help("the names are `$user`, `$resource`, `$context` and `$now`")
                    .or_help(did_you_mean(&written, ["$user", "$resource", "$context", "$now"])));
            }
        };
        let (first, more) = first_name(path.unwrap_or_default());
        if first.is_empty() || more.is_some_and(|more| more.split('.').any(str::is_empty)) {
            return Err(
                Fault::new(whole, format!("`${dotted}` lacks a field name")).help(format!("as in `${head}.id`"))
            );
        }
        let rest = more.map(|more| more.split('.').map(Name::new).collect()).unwrap_or_default();
        Ok((Operand::Reference(Self { root, first: Name::new(first), rest }), whole.end))
    }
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

impl Root {
    pub fn word(self) -> &'static str {
        match self {
            Root::User => "user",
            Root::Resource => "resource",
            Root::Context => "context",
        }
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "${}.{}", self.root.word(), self.path())
    }
}
