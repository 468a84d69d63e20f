//! A condition laid against the declared relations: what it follows and reads, and what it gets wrong.

use super::resources::{Form, Relation, Resource, ResourceId, Resources};
use crate::{
    condition::{Check, Condition, Delegation, Node, Reference, Root, Test},
    value::{
        Fault,
        name::{Name, did_you_mean},
    },
};
use std::rc::Rc;

/// The truth that a condition must have to help a grant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Helps {
    WhenTrue,
    /// A ban's `records`.
    WhenFalse,
    /// A limit's `rule`.
    ByCounting,
}

/// Whose field or relation is read.
#[derive(Clone, Copy, PartialEq)]
pub enum Holder {
    Record,
    /// A row that a relation has led to.
    Row(ResourceId),
}

/// A `can()`, with what it asks about.
pub struct Dependency {
    /// `None` for `$action`.
    pub action: Option<Box<str>>,
    /// `None` for the record itself.
    pub target: Option<ResourceId>,
    /// The relation, if the target is one `one` relation away from the record.
    pub parent: Option<Rc<Relation>>,
    pub fault_at: std::ops::Range<usize>,
}

#[derive(Default)]
pub struct Binding {
    pub fields: Vec<(Holder, String)>,
    pub relations: Vec<(Holder, Rc<Relation>)>,
    pub dependencies: Vec<Dependency>,
    pub faults: Vec<Fault>,
    /// A `can()` whose target starts with no relation of this resource. Under `*`, another resource may have it.
    pub unknown_targets: Vec<Fault>,
    pub warnings: Vec<Fault>,
}

/// What a path ends in.
enum End {
    /// A value of the application's, which may be anything.
    Given,
    Column,
    Row(ResourceId),
    Rows(ResourceId),
    Faulty,
}

struct Binder<'s> {
    resources: &'s Resources,
    record: Option<&'s Resource>,
    is_rule: bool,
    /// For each variable in force, the resource of its rows.
    variables: Vec<Option<ResourceId>>,
    found: Binding,
}

pub fn bind(resources: &Resources, record: Option<&Resource>, condition: &Condition, helps: Helps) -> Binding {
    let is_rule = helps == Helps::ByCounting;
    let mut binder = Binder { resources, record, is_rule, variables: Vec::new(), found: Binding::default() };
    binder.node(condition.root(), helps != Helps::WhenFalse);
    binder.found
}

impl Binder<'_> {
    fn node(&mut self, node: &Node, helps_when_true: bool) {
        match node {
            Node::Test(test) => self.test(test, helps_when_true),
            Node::All(parts) | Node::Any(parts) => parts.iter().for_each(|part| self.node(part, helps_when_true)),
            Node::Not(inner) => self.node(inner, !helps_when_true),
            Node::Fixed(_) => {}
        }
    }

    fn fault(&mut self, test: &Test, cause: String, help: String) {
        self.found.faults.push(placed(test, cause, help));
    }

    fn test(&mut self, test: &Test, helps_when_true: bool) {
        match &test.check {
            Check::Quantified(quantifier) => {
                let list = &quantifier.list;
                let rows = match self.path(test, list, true) {
                    End::Rows(id) => Some(id),
                    End::Given => None,
                    End::Faulty => return,
                    End::Row(_) => {
                        return self.fault(
                            test,
                            format!("`{list}` is one record, not a list"),
                            format!("follow it, as in `{list}.id`"),
                        );
                    }
                    End::Column => return self.unknown_relation(test, list),
                };
                self.variables.push(rows);
                self.node(&quantifier.body, helps_when_true);
                self.variables.pop();
            }
            Check::Can(delegation) => self.delegation(test, delegation, helps_when_true),
            _ => test.references().into_iter().for_each(|reference| self.value(test, reference)),
        }
    }

    fn value(&mut self, test: &Test, reference: &Reference) {
        let is_list = matches!(&test.check, Check::In(_, list) if std::ptr::eq(list, reference));
        match self.path(test, reference, is_list) {
            End::Row(_) if matches!(test.check, Check::Null(..)) => {}
            End::Row(id) => {
                let help =
                    format!("compare one of its fields, as in `{reference}.{}`", self.resources.with_id(id).key.first);
                self.fault(test, format!("`{reference}` is a relation, which compares only with null"), help);
            }
            End::Rows(_) => {
                let cause = format!("`{reference}` is a `many` relation, which compares with nothing");
                self.fault(test, cause, format!("test its rows, as in `some($x in {reference}, $x.id = $user.id)`"));
            }
            End::Column if is_list => self.unknown_relation(test, reference),
            End::Given | End::Column | End::Faulty => {}
        }
    }

    fn delegation(&mut self, test: &Test, delegation: &Delegation, helps_when_true: bool) {
        if self.is_rule {
            return self.fault(test, "`can()` may not stand in a limit's `rule`".into(), "move it to `records`".into());
        } else if !helps_when_true {
            let cause = "`can()` may stand only where it helps to grant, or a missing value could lift a ban";
            let help = "put it under an even number of `!` in a grant or `require`, and an odd number in a ban";
            return self.fault(test, cause.into(), help.into());
        }
        let (mut target, mut parent) = (None, None);
        if let Some(path) = &delegation.target {
            match self.path(test, path, false) {
                End::Row(id) => target = Some(id),
                End::Rows(_) => {
                    let help = format!("ask about its rows, as in `some($x in {path}, can(read, $x))`");
                    return self.fault(test, format!("`{path}` is a `many` relation, not one record"), help);
                }
                End::Given => {
                    let known = self.record.iter().flat_map(|record| &record.relations).map(|it| it.name.text());
                    let help = did_you_mean(path.first.text(), known).filter(|_| path.root == Root::Resource);
                    let help =
                        help.unwrap_or_else(|| "declare it in the `relations` of this resource, in `resources`".into());
                    let cause = format!("unknown relation: `can()` needs a declared one, and `{path}` follows none");
                    return self.found.unknown_targets.push(placed(test, cause, help));
                }
                End::Column => return self.unknown_relation(test, path),
                End::Faulty => return,
            }
            let is_one_step = path.root == Root::Resource && path.rest.is_empty();
            parent = self.record.filter(|_| is_one_step).and_then(|record| record.relation(&path.first)).cloned();
        }
        let (action, fault_at) = (delegation.action.clone(), test.span.clone());
        self.found.dependencies.push(Dependency { action, target, parent, fault_at });
    }

    /// For a path that has just been found to end in a column of a row.
    fn unknown_relation(&mut self, test: &Test, reference: &Reference) {
        let Some((Holder::Row(id), field)) = self.found.fields.pop() else { return };
        let (resource, name) = (self.resources.with_id(id), field.split('.').next().unwrap_or_default());
        let help = did_you_mean(name, resource.relations.iter().map(|relation| relation.name.text()));
        let help = help.unwrap_or_else(|| format!("declare it in the `relations` of `{}`", resource.name));
        self.fault(test, format!("unknown relation `{name}` of `{}`, in `{reference}`", resource.name), help);
    }

    fn path(&mut self, test: &Test, reference: &Reference, is_list: bool) -> End {
        let rows = |slot: u8| self.variables.get(usize::from(slot)).copied().flatten();
        let (mut holder, mut resource) = match reference.root {
            Root::Resource => (Holder::Record, self.record),
            Root::Variable { slot, .. } if let Some(id) = rows(slot) => {
                (Holder::Row(id), Some(&**self.resources.with_id(id)))
            }
            _ => return End::Given,
        };
        let names: Vec<&Name> = reference.names().collect();
        for (index, name) in names.iter().enumerate() {
            let Some(relation) = resource.and_then(|resource| resource.relation(name)) else {
                let left = names.iter().skip(index).map(|name| name.text()).collect::<Vec<_>>().join(".");
                return self.field(test, reference, (holder, resource), left, is_list);
            };
            self.found.relations.push((holder, relation.clone()));
            if !relation.is_one() && index + 1 == names.len() {
                return End::Rows(relation.target);
            } else if !relation.is_one() {
                let (list, last) = (reference.beginning(index + 1), names.last().map_or("", |name| name.text()));
                let cause = format!("`{list}` is a `many` relation, which a path cannot pass through");
                self.fault(test, cause, format!("test its rows, as in `some($x in {list}, $x.{last} = …)`"));
                return End::Faulty;
            }
            (holder, resource) = (Holder::Row(relation.target), Some(&**self.resources.target(relation)));
        }
        if let Holder::Row(id) = holder { End::Row(id) } else { End::Given }
    }

    /// `path` is what is left of the reference where it meets no more relations.
    fn field(
        &mut self,
        test: &Test,
        reference: &Reference,
        of: (Holder, Option<&Resource>),
        path: String,
        is_list: bool,
    ) -> End {
        let ((holder, resource), is_deep) = (of, path.contains('.'));
        if resource.is_some_and(|resource| Form::of(&resource.columns, &path) == Form::Json) {
            self.found.fields.push((holder, path.split('.').next().unwrap_or_default().into()));
            return End::Given;
        }
        let is_column = !is_deep || resource.is_some_and(|resource| resource.column(&path) != path);
        self.found.fields.push((holder, path));
        if holder == Holder::Record {
            let known = resource.iter().flat_map(|resource| &resource.relations).map(|relation| relation.name.text());
            if let Some(help) = (is_list || !is_column).then(|| did_you_mean(reference.first.text(), known)).flatten() {
                let cause = format!("`{}` is no declared relation, so it is read from the record", reference.first);
                self.found.warnings.push(placed(test, cause, help));
            }
            return End::Given;
        } else if !is_column {
            self.unknown_relation(test, reference);
            return End::Faulty;
        }
        End::Column
    }
}

fn placed(test: &Test, cause: String, help: String) -> Fault {
    let cause = match test.written_in.as_deref() {
        Some((definition, _)) => format!("in `{}`: {cause}", definition.signature()),
        None => cause,
    };
    Fault::new(test.span.clone(), cause).help(help)
}
