//! What a condition compares: references such as `$resource.author.teamId`, `$now`, `$action` and literals.

use super::literal::Literal;
use crate::value::name::Name;
use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Root {
    User,
    Resource,
    Context,
    /// An item of a list. `slot` is the number of `some()` and `every()` around the one that names it.
    Variable {
        slot: u8,
        is_of_record: bool,
    },
}

#[derive(Clone)]
pub struct Reference {
    pub root: Root,
    /// The first field, or a variable's name.
    pub first: Name,
    pub rest: Box<[Name]>,
}

#[derive(Clone)]
pub enum Operand {
    Reference(Reference),
    /// Moved by this many seconds.
    Now(i64),
    Action,
    Literal(Literal),
}

impl Operand {
    pub fn reference(&self) -> Option<&Reference> {
        if let Self::Reference(reference) = self { Some(reference) } else { None }
    }

    /// The reference, if it reads the record or what that leads to.
    pub fn of_record(&self) -> Option<&Reference> {
        self.reference().filter(|reference| reference.root.is_of_record())
    }
}

#[inline]
pub fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || (!c.is_ascii() && c.is_alphanumeric())
}

impl Reference {
    /// A field of the record itself.
    pub fn to_field(name: &Name) -> Self {
        Self { root: Root::Resource, first: name.clone(), rest: Box::default() }
    }

    /// The fields that lead from its root, or from its variable, to the value.
    pub fn names(&self) -> impl Iterator<Item = &Name> + Clone {
        std::iter::once(&self.first).filter(|_| !matches!(self.root, Root::Variable { .. })).chain(&self.rest)
    }

    /// The dotted path, without its root.
    pub fn path(&self) -> String {
        self.names().map(Name::text).collect::<Vec<_>>().join(".")
    }

    /// The reference as far as its first `steps` fields.
    pub fn beginning(&self, steps: usize) -> String {
        let root = match self.root {
            Root::User => "user",
            Root::Resource => "resource",
            Root::Context => "context",
            Root::Variable { .. } => self.first.text(),
        };
        self.names().take(steps).fold(format!("${root}"), |text, name| text + "." + name.text())
    }
}

impl Root {
    #[inline(always)]
    pub fn is_of_record(self) -> bool {
        matches!(self, Root::Resource | Root::Variable { is_of_record: true, .. })
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.beginning(usize::MAX))
    }
}
