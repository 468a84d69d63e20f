//! Which rows are wanted, once all that depends only on the user is settled. No table has been looked at yet.

use crate::{
    condition::{Reference, Test, formula::Formula},
    schema::{Relation, Resource, Rules},
    value::name::Name,
};
use std::rc::Rc;

pub type Wanted<'r, V> = Formula<Step<'r, V>>;

/// One table in a query: the caller's, or one that a relation leads to.
pub struct Frame {
    /// The caller's has 0.
    pub number: usize,
    pub resource: Option<Rc<Resource>>,
}

/// From one frame's row to rows of another.
#[derive(Clone)]
pub struct Hop {
    pub from: Rc<Frame>,
    pub to: Rc<Frame>,
    pub relation: Rc<Relation>,
}

#[derive(Clone)]
pub enum Step<'r, V> {
    Test(Rc<OpenTest<'r, V>>),
    /// Some row that the hop leads to is wanted.
    Related(Hop, Box<Wanted<'r, V>>),
    /// The rows that a `many` hop leads to are known, and none is such.
    NoneRelated(Hop, Box<Wanted<'r, V>>),
    /// A `one` relation is null.
    NoParent(Rc<Frame>, Rc<Relation>),
    /// The rows that are not such, for whatever reason.
    Other(Box<Wanted<'r, V>>),
    /// The user holds one of these roles on the row itself.
    Holds(Rc<Frame>, Rc<[Name]>),
    /// The row is among those of the tree's first level.
    InTree(Rc<Frame>, Rc<[Level<'r, V>]>),
    /// Why no SQL can say it.
    Inexact(Rc<str>),
}

/// The rows of one resource in a tree, which grows from its roots downwards.
pub struct Level<'r, V> {
    pub frame: Rc<Frame>,
    pub roots: Wanted<'r, V>,
    /// The rows that join the tree if their parent is in it.
    pub heirs: Wanted<'r, V>,
    /// Each with the place of the level that it leads to.
    pub parents: Vec<(Rc<Relation>, usize)>,
}

/// A test that reads columns.
pub struct OpenTest<'r, V> {
    pub test: &'r Test,
    pub want: bool,
    pub amount: Option<i64>,
    pub rules: &'r Rules,
    /// The variables around it; `None` for one that is a row.
    pub variables: Vec<Option<V>>,
    pub fields: Vec<Field<'r>>,
}

/// Where one of a test's references ends.
pub struct Field<'r> {
    pub written: &'r Reference,
    pub frame: Rc<Frame>,
    /// What is left of it in that frame.
    pub path: Reference,
}

impl<'r, V> OpenTest<'r, V> {
    pub fn field(&self, reference: &Reference) -> Option<&Field<'r>> {
        self.fields.iter().find(|field| std::ptr::eq(field.written, reference))
    }
}

pub fn related<'r, V>(hop: Hop, inner: Wanted<'r, V>) -> Wanted<'r, V> {
    if inner.is(false) { inner } else { Formula::Leaf(Step::Related(hop, Box::new(inner))) }
}

pub fn others<V>(wanted: Wanted<'_, V>) -> Wanted<'_, V> {
    match wanted {
        Formula::Fixed(value) => Formula::Fixed(!value),
        open => Formula::Leaf(Step::Other(Box::new(open))),
    }
}

/// The same rows, with the parts that follow one relation in one subquery.
pub fn merged<V>(wanted: Wanted<'_, V>) -> Wanted<'_, V> {
    let (is_all, parts) = match wanted {
        Formula::All(parts) => (true, parts),
        Formula::Any(parts) => (false, parts),
        Formula::Leaf(Step::Related(hop, inner)) => return related(hop, merged(*inner)),
        Formula::Leaf(Step::NoneRelated(hop, inner)) => {
            return Formula::Leaf(Step::NoneRelated(hop, Box::new(merged(*inner))));
        }
        other => return other,
    };
    let join = |parts: Vec<_>| if is_all { Formula::all(parts) } else { Formula::any(parts) };
    let (mut hops, mut rest): (Vec<(Hop, Vec<_>)>, Vec<_>) = (Vec::new(), Vec::new());
    for part in parts.into_iter().map(merged) {
        match part {
            Formula::Leaf(Step::Related(hop, inner)) if hop.relation.is_one() => {
                match hops.iter_mut().find(|(known, _)| known.to.number == hop.to.number) {
                    Some((_, inners)) => inners.push(*inner),
                    None => hops.push((hop, vec![*inner])),
                }
            }
            other => rest.push(other),
        }
    }
    let as_one = |inners: Vec<_>| if inners.len() > 1 { merged(join(inners)) } else { join(inners) };
    rest.extend(hops.into_iter().map(|(hop, inners)| related(hop, as_one(inners))));
    join(rest)
}

/// The frames whose columns it reads without opening them itself.
pub fn outer_frames<V>(wanted: &Wanted<'_, V>) -> Vec<Rc<Frame>> {
    let mut found: Vec<Rc<Frame>> = match wanted {
        Formula::Fixed(_) | Formula::Leaf(Step::Inexact(_)) => Vec::new(),
        Formula::All(parts) | Formula::Any(parts) => parts.iter().flat_map(outer_frames).collect(),
        Formula::Leaf(Step::Test(test)) => test.fields.iter().map(|field| field.frame.clone()).collect(),
        Formula::Leaf(Step::Related(hop, inner) | Step::NoneRelated(hop, inner)) => {
            let outer = outer_frames(inner).into_iter().filter(|frame| frame.number != hop.to.number);
            outer.chain([hop.from.clone()]).collect()
        }
        Formula::Leaf(Step::Other(inner)) => outer_frames(inner),
        Formula::Leaf(Step::NoParent(frame, _) | Step::Holds(frame, _) | Step::InTree(frame, _)) => vec![frame.clone()],
    };
    found.sort_by_key(|frame| frame.number);
    found.dedup_by_key(|frame| frame.number);
    found
}
