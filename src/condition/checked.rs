//! A condition that is known to have no mistake.

use super::{
    equation,
    reference::{Reference, Root},
    sql::Statement,
    tree::{Check, Node, Test},
};
use crate::value::Fault;
use std::cell::OnceCell;

pub struct Condition {
    /// Only a run of equations may still lack it. A worker decides by few of a large file's conditions.
    pub(super) root: OnceCell<Node>,
    pub has_sql: bool,
    /// Whether it has a `can()`, or a variable.
    pub has_functions: bool,
    pub text: Box<str>,
    /// Doubts that do not refuse the load.
    pub warnings: Box<[Fault]>,
}

impl Condition {
    /// One that has no SQL, function or warning.
    pub(super) fn plain(text: &str, root: OnceCell<Node>) -> Self {
        Self { root, has_sql: false, has_functions: false, text: text.into(), warnings: Box::default() }
    }

    #[inline(always)]
    pub fn root(&self) -> &Node {
        self.root.get_or_init(|| equation::tree_of_run(&self.text))
    }

    pub fn test_text<'t>(&'t self, test: &'t Test) -> &'t str {
        let written = test.written_in.as_deref().map(|(definition, span)| (&definition.text, span));
        let (text, span) = written.unwrap_or((&self.text, &test.span));
        text.get(span.clone()).unwrap_or_default()
    }

    /// Its tests, in the order of the text, with those inside `some()` and `every()`.
    pub fn tests(&self) -> Vec<&Test> {
        let (mut found, mut open) = (Vec::new(), vec![self.root()]);
        while let Some(node) = open.pop() {
            match node {
                Node::Test(test) => {
                    found.push(&**test);
                    if let Check::Quantified(quantifier) = &test.check {
                        open.push(&quantifier.body);
                    }
                }
                Node::All(parts) | Node::Any(parts) => open.extend(parts.iter().rev()),
                Node::Not(inner) => open.push(inner),
                Node::Fixed(_) => {}
            }
        }
        found
    }

    pub fn statements(&self) -> Vec<(&Test, &Statement)> {
        let statement =
            |test| if let &Test { check: Check::Sql(ref sql), .. } = test { Some((test, &**sql)) } else { None };
        self.tests().into_iter().filter_map(statement).collect()
    }

    /// Its references to the record.
    pub fn record_paths(&self) -> impl Iterator<Item = &Reference> {
        self.tests().into_iter().flat_map(Test::references).filter(|reference| reference.root == Root::Resource)
    }
}
