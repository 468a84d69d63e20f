//! Which tests are the same, however they are spelt.
//!
//! A variable is known by its slot, so renaming it changes nothing. A declared relation is known by what it joins.

use crate::{
    condition::{
        Check, Literal, Node, Operand, Quantifier, Reference, Root,
        sql::{Flag, Statement},
    },
    schema::{FieldValue, Relation, RelationKind, Resource, Resources},
};

/// What a condition's paths start from.
#[derive(Clone)]
pub struct Scope<'s> {
    resources: &'s Resources,
    record: Option<&'s Resource>,
    /// For each variable in force, the resource of its rows.
    variables: Vec<Option<&'s Resource>>,
    /// Whether the record is yet to be stored, so that its values must suit its table.
    is_draft: bool,
}

/// Text that two things share only if they mean the same, given that both meet the same provisos.
#[derive(Default, PartialEq, Debug)]
pub struct Meaning {
    pub text: String,
    /// What a row on the way must meet, such as an entry of `only`. Each can only turn an answer into unknown.
    pub provisos: Vec<String>,
}

/// The list of a `some()` or `every()`.
pub struct List<'s> {
    pub meaning: Meaning,
    /// What a row must meet to be an item.
    pub filters: Vec<String>,
    /// The scope of the body.
    pub inner: Scope<'s>,
}

/// Where a path ends.
#[derive(Default)]
struct End<'s> {
    text: String,
    /// Of the row or rows; `None` for a value.
    resource: Option<&'s Resource>,
    filters: Vec<String>,
}

/// Text that two tests on one resource share only if they mean the same; `None` for one that is always unknown.
pub fn canonical(check: &Check) -> Option<String> {
    Some(Scope::new(&Resources::default(), None).test(check)?.text)
}

impl<'s> Scope<'s> {
    pub fn new(resources: &'s Resources, record: Option<&'s Resource>) -> Self {
        Self { resources, record, variables: Vec::new(), is_draft: false }
    }

    pub fn of_draft(&self) -> Self {
        Self { is_draft: true, ..self.clone() }
    }

    /// `None` for a test that is always unknown.
    pub fn test(&self, check: &Check) -> Option<Meaning> {
        let mut provisos = Vec::new();
        let mut path = |reference| self.path(reference, &mut provisos).text;
        let text = match check {
            Check::Compare(left, op, right) => match [left, right].map(|side| self.operand(side, &mut provisos)) {
                [left, right] if left > right => format!("{right} {} {left}", op.mirrored().symbol()),
                [left, right] => format!("{left} {} {right}", op.symbol()),
            },
            Check::Null(reference, is_null) => {
                format!("{} {} null", path(reference), if *is_null { "=" } else { "!=" })
            }
            Check::In(item, list) => format!("{1} in {0}", path(list), self.operand(item, &mut provisos)),
            Check::Count(reference) => path(reference),
            Check::Has(reference) => format!("has({})", path(reference)),
            Check::Sql(statement) => return Some(self.statement(statement)),
            Check::Quantified(quantifier) => return Some(self.quantifier(quantifier)),
            Check::Can(delegation) => {
                let (mut target, resource) = self.target(delegation.target.as_ref());
                let (action, resource) = (delegation.action.as_deref(), resource.map(|it| it.name.text()));
                target.text = format!("can({}, {} {resource:?})", action.unwrap_or("$action"), target.text);
                return Some(target);
            }
            Check::Unknown => return None,
        };
        Some(Meaning { text, provisos })
    }

    /// A whole tree, with its provisos written in.
    pub fn tree(&self, node: &Node) -> String {
        let each = |parts: &[Node]| parts.iter().map(|part| self.tree(part)).collect::<Vec<_>>().join(", ");
        match node {
            Node::Fixed(value) => value.to_string(),
            Node::Test(test) => self
                .test(&test.check)
                .map_or("unknown".into(), |it| format!("{}:{} {:?}", it.text.len(), it.text, it.provisos)),
            Node::Not(inner) => format!("not({})", self.tree(inner)),
            Node::All(parts) => format!("all({})", each(parts)),
            Node::Any(parts) => format!("any({})", each(parts)),
        }
    }

    pub fn statement(&self, statement: &Statement) -> Meaning {
        let mut provisos = Vec::new();
        let text = statement.slots.iter().fold(statement.sql.to_string(), |text, slot| {
            format!("{text}; {}{}", self.operand(&slot.operand, &mut provisos), slot.flag.map_or("", Flag::suffix))
        });
        Meaning { text, provisos }
    }

    pub fn list(&self, reference: &Reference) -> List<'s> {
        let (mut provisos, mut inner) = (Vec::new(), self.clone());
        let End { text, resource, filters } = self.path(reference, &mut provisos);
        inner.variables.push(resource);
        List { meaning: Meaning { text: format!("${} in {text}", self.variables.len()), provisos }, filters, inner }
    }

    /// What a `can()` asks about, and its resource if that is declared.
    pub fn target(&self, path: Option<&Reference>) -> (Meaning, Option<&'s Resource>) {
        let mut provisos = Vec::new();
        let end = match path {
            Some(path) => self.path(path, &mut provisos),
            None => End { text: self.own_record(&mut provisos), resource: self.record, filters: Vec::new() },
        };
        (Meaning { text: end.text, provisos }, end.resource)
    }

    fn quantifier(&self, quantifier: &Quantifier) -> Meaning {
        let List { meaning, filters, inner } = self.list(&quantifier.list);
        let word = if quantifier.is_every { "every" } else { "some" };
        Meaning { text: format!("{word}({} {filters:?}, {})", meaning.text, inner.tree(&quantifier.body)), ..meaning }
    }

    fn operand(&self, operand: &Operand, provisos: &mut Vec<String>) -> String {
        match operand {
            Operand::Reference(reference) => self.path(reference, provisos).text,
            Operand::Now(0) => "$now".into(),
            Operand::Now(seconds) => format!("$now{seconds:+}"),
            Operand::Action => "$action".into(),
            Operand::Literal(value) => literal(value),
        }
    }

    fn own_record(&self, provisos: &mut Vec<String>) -> String {
        let table = self.record.and_then(|record| record.table.as_ref()).filter(|_| self.is_draft);
        provisos.extend(table.map(|table| format!("suits {table:?}")));
        "$resource".into()
    }

    fn path(&self, reference: &Reference, provisos: &mut Vec<String>) -> End<'s> {
        let (text, resource) = match reference.root {
            Root::Resource => (self.own_record(provisos), self.record),
            Root::Variable { slot, .. } => {
                (format!("${slot}"), self.variables.get(usize::from(slot)).copied().flatten())
            }
            Root::User | Root::Context => return End { text: reference.to_string(), ..End::default() },
        };
        let (mut end, mut names) = (End { text, resource, filters: Vec::new() }, reference.names().peekable());
        while let Some((owner, relation)) = end.resource.and_then(|it| Some((it, it.relation(names.peek()?)?))) {
            let step = join(self.resources, owner, relation);
            end.text = format!("{}.{}", end.text, step.text);
            end.resource = Some(self.resources.target(relation));
            if relation.is_one() {
                provisos.extend(step.provisos.iter().map(|proviso| format!("{} has {proviso}", end.text)));
            } else {
                end.filters = step.provisos;
            }
            names.next();
        }
        let rest: Vec<&str> = names.map(|name| name.text()).collect();
        if rest.is_empty() {
            return end;
        }
        End { text: format!("{}.{}", end.text, field(end.resource, &rest.join("."))), ..End::default() }
    }
}

/// Which rows a relation leads to. The provisos are what each must meet.
pub fn join(resources: &Resources, owner: &Resource, relation: &Relation) -> Meaning {
    let target = resources.target(relation);
    let (by, mut provisos) = (relation.by.first.text(), values(Some(target), &target.only));
    let how = match &relation.kind {
        // An entity's association is found by the relation's name, and a draft's own key leads nowhere.
        RelationKind::One => {
            let (when, is_key) = (values(Some(owner), &relation.when), by == owner.key.first.text());
            format!("one {} {:?} {is_key} {when:?} {:?}", relation.name, field(Some(owner), by), key(target))
        }
        RelationKind::Many => {
            provisos.extend(values(Some(target), &relation.when));
            format!("many {:?} {:?}", key(owner), field(Some(target), by))
        }
        RelationKind::Through { table, to } => {
            provisos.extend(values(None, &relation.when).iter().map(|value| format!("link {value}")));
            format!("through {:?} {table:?} {by:?} {:?} {:?}", key(owner), to.text(), key(target))
        }
    };
    Meaning { text: format!("({how} {:?})", target.table), provisos }
}

pub fn key(resource: &Resource) -> String {
    field(Some(resource), resource.key.first.text())
}

/// A field, with its column if that has another name.
fn field(resource: Option<&Resource>, name: &str) -> String {
    match resource.map(|resource| resource.column(name)) {
        Some(column) if column != name => format!("{name}@{column:?}"),
        _ => name.into(),
    }
}

fn values(resource: Option<&Resource>, entries: &[FieldValue]) -> Vec<String> {
    let spell =
        |entry: &FieldValue| format!("{:?} = {}", field(resource, entry.field.first.text()), literal(&entry.value));
    let mut values: Vec<String> = entries.iter().map(spell).collect();
    values.sort_unstable();
    values
}

fn literal(value: &Literal) -> String {
    if let Literal::Text(text) = value { format!("{text:?}") } else { format!("{value:?}") }
}

#[cfg(test)]
mod tests {
    use super::{super::examples::condition, canonical};

    fn text(written: &str) -> Option<String> {
        canonical(&condition(written).tests()[0].check)
    }

    #[test]
    fn spelling_and_the_order_of_sides_do_not_count() {
        assert_eq!(text("$resource.a < $user.b"), text("user.b   >   resource.a"));
        assert_eq!(text("$resource.a > $now - 1h"), text("$now - 60m < $resource.a"));
    }

    #[test]
    fn a_number_differs_from_its_digits_and_a_reference_from_its_name() {
        assert_ne!(text("$user.a = 1"), text("$user.a = 1/i"));
        assert_ne!(text("$user.a = $user.b"), text("$user.a = '$user.b'"));
        assert_ne!(text("$user.a = $action"), text("$user.a = '$action'"));
    }

    #[test]
    fn statements_differ_by_what_they_bind() {
        assert_ne!(text("SELECT 1 FROM t WHERE a = $user.a"), text("SELECT 1 FROM t WHERE a = $user.b"));
        assert_ne!(text("SELECT 1 FROM t WHERE a = $user.a"), text("SELECT 1 FROM t WHERE a = $user.a/i"));
    }

    #[test]
    fn an_offset_from_now_counts_with_its_sign() {
        assert_ne!(text("$resource.a > $now - 1h"), text("$resource.a > $now + 1h"));
        assert_ne!(text("$resource.a > $now - 1h"), text("$resource.a > $now"));
    }

    #[test]
    fn a_variable_is_known_by_its_list_and_not_by_its_name() {
        let nested = |outer, inner| text(&format!("some({outer} in $user.a, some({inner} in $user.b, $x < $y))"));
        assert_ne!(nested("$x", "$y"), nested("$y", "$x"));
        assert_eq!(text("some($x in $user.a, $x.n = 1)"), text("some($y in $user.a, $y.n = 1)"));
        assert_ne!(text("some($x in $user.a, $x.n = 1)"), text("every($x in $user.a, $x.n = 1)"));
    }
}
