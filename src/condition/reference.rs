//! References: `$user.id`, `$resource.author.teamId`, `$context.tenant` and `$now`.

use super::{Fault, Operand};
use crate::name::{Name, did_you_mean};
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
        let ascii = bare.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.')).count();
        let more = bare.get(ascii..).unwrap_or_default().chars().take_while(|c| is_name_char(*c) || *c == '.');
        let length = ascii + more.map(char::len_utf8).sum::<usize>();
        let dotted = bare.get(..length).unwrap_or_default();
        let offset = start + rest.len() - bare.len();
        let whole = start..offset + dotted.len();
        let mut names = dotted.split(['.']);
        let head = names.next().unwrap_or_default();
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
        match names.next() {
            Some(first) if !first.is_empty() && !names.clone().any(str::is_empty) => {
                let reference = Self { root, first: Name::new(first), rest: names.map(Name::new).collect() };
                Ok((Operand::Reference(reference), whole.end))
            }
            _ => Err(Fault::new(whole, format!("`${dotted}` lacks a field name")).help(format!("as in `${head}.id`"))),
        }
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
