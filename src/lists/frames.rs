//! Gives each table of a clause its frame, and follows paths from frame to frame.

use super::{
    clause::inexact,
    wanted::{Frame, Hop, Step, Wanted, related},
};
use crate::{
    Result,
    condition::{Reference, Root, formula::Formula},
    schema::{Relation, RelationKind, Resource, Schema},
    value::name::Name,
};
use foldhash::HashMap;
use std::{
    cell::{Cell, RefCell},
    rc::Rc,
};

/// Of one clause. `can()` and `within` can multiply them, and no server would take more.
const MAX_STEPS: usize = 200_000;

pub struct Frames<'s> {
    schema: &'s Schema,
    count: Cell<usize>,
    steps: Cell<usize>,
    /// A row has one parent by each relation, so all paths to that share a frame.
    parents: RefCell<HashMap<(usize, *const Relation), Hop>>,
}

/// Where a path starts.
#[derive(Clone)]
pub struct Start {
    pub frame: Rc<Frame>,
    /// Whether its own key counts as null.
    pub is_draft: bool,
}

/// A path as far as it goes through `one` relations.
pub struct Route {
    pub hops: Vec<Hop>,
    pub last: Start,
    pub end: End,
}

pub enum End {
    /// In the last frame.
    Field(Reference),
    /// The last frame's row.
    Row,
    /// A relation of the last frame's, which the path ends in.
    Relation(Rc<Relation>),
    Unknown,
}

impl<'s> Frames<'s> {
    pub fn new(schema: &'s Schema) -> Self {
        Self { schema, count: Cell::new(0), steps: Cell::new(0), parents: RefCell::default() }
    }

    pub fn open(&self, resource: Option<&Rc<Resource>>) -> Rc<Frame> {
        Rc::new(Frame { number: self.count.replace(self.count.get() + 1), resource: resource.cloned() })
    }

    pub fn count_step(&self) -> Result<()> {
        self.steps.update(|steps| steps + 1);
        (self.steps.get() <= MAX_STEPS)
            .then_some(())
            .ok_or_else(|| inexact("the clause would have more parts than the limit of 200,000; use accessAll()"))
    }

    /// The hop of a `one` relation; `None` if it is null in every row.
    pub fn parent(&self, from: &Start, relation: &Rc<Relation>) -> Option<Hop> {
        let is_by_key = from.frame.resource.as_ref().is_some_and(|it| it.key.first.text() == relation.by.first.text());
        let mut known = self.parents.borrow_mut();
        let hop =
            known.entry((from.frame.number, Rc::as_ptr(relation))).or_insert_with(|| self.hop(&from.frame, relation));
        (!(from.is_draft && is_by_key)).then(|| hop.clone())
    }

    fn hop(&self, from: &Rc<Frame>, relation: &Rc<Relation>) -> Hop {
        Hop {
            from: from.clone(),
            to: self.open(Some(self.schema.declared().target(relation))),
            relation: relation.clone(),
        }
    }

    /// The hop of a `many` relation, and if that leads to a link table, the one onward from there.
    pub fn children(&self, from: &Rc<Frame>, relation: &Rc<Relation>) -> (Hop, Option<Hop>) {
        let is_linked = matches!(relation.kind, RelationKind::Through { .. });
        let Some(link) = is_linked.then(|| self.schema.row_needs(relation.owner).link(relation)).flatten() else {
            return (self.hop(from, relation), None);
        };
        let to = self.open(Some(&link.resource));
        let onward = link.followed.first().map(|onward| self.hop(&to, onward));
        (Hop { from: from.clone(), to, relation: relation.clone() }, onward)
    }

    pub fn route(&self, start: Start, path: &Reference) -> Route {
        let (names, mut route): (Vec<&Name>, _) =
            (path.names().collect(), Route { hops: Vec::new(), last: start, end: End::Row });
        for (index, name) in names.iter().enumerate() {
            let rest = names.get(index + 1..).unwrap_or_default();
            route.end = match route.last.frame.resource.as_ref().and_then(|resource| resource.relation(name)) {
                None => {
                    let rest = rest.iter().copied().cloned().collect();
                    End::Field(Reference { root: Root::Resource, first: (*name).clone(), rest })
                }
                Some(relation) if rest.is_empty() => End::Relation(relation.clone()),
                Some(relation)
                    if relation.is_one()
                        && let Some(hop) = self.parent(&route.last, relation) =>
                {
                    route.last = Start { frame: hop.to.clone(), is_draft: false };
                    route.hops.push(hop);
                    continue;
                }
                Some(_) => End::Unknown,
            };
            break;
        }
        route
    }
}

/// The rows from which the hops lead to a wanted one.
pub fn through<'r, V>(hops: Vec<Hop>, inner: Wanted<'r, V>) -> Wanted<'r, V> {
    hops.into_iter().rev().fold(inner, |inner, hop| related(hop, inner))
}

pub fn refused<'r, V>(why: String) -> Wanted<'r, V> {
    Formula::Leaf(Step::Inexact(why.into()))
}
