//! Condition text to a tree: `&`, `|` and `!`, the functions, and the uses of definitions.

use super::{
    arguments::{ANY_ARGUMENT, arguments, can, close, has},
    checked::Condition,
    comparison::comparison,
    cursor::{Cursor, Parsed, Position, after_word, ends_part},
    definitions::{Definition, Definitions, FUNCTIONS, is_identifier},
    equation::{equation, is_run},
    limits::{MAX_BYTES, MAX_DEPTH, MAX_EXPANDED_BYTES},
    names::{Names, Term, is_built_in},
    reference::{Operand, Reference, Root, is_name_char},
    sql::Statement,
    tree::{Check, Node, Quantifier, Test},
};
use crate::value::{
    Fault,
    name::{Name, did_you_mean, printable, trim, trim_start},
};
use std::{cell::OnceCell, ops::Range, rc::Rc};

/// Parses the conditions of one file, which share its definitions and a bound on writing them out.
pub struct Parser<'d> {
    definitions: &'d Definitions,
    expanded_in_file: usize,
    /// Of the condition being parsed: its size so far, the definitions being written out, and the variables in force.
    bytes: usize,
    inside: Vec<Rc<Definition>>,
    variables: u8,
    has_sql: bool,
    has_functions: bool,
}

impl<'d> Parser<'d> {
    pub fn new(definitions: &'d Definitions) -> Self {
        let (expanded_in_file, bytes, inside, variables, has_sql, has_functions) = Default::default();
        Self { definitions, expanded_in_file, bytes, inside, variables, has_sql, has_functions }
    }

    /// Parses `records`, `after` or an entry of `require`.
    pub fn condition(&mut self, text: &str) -> Parsed<Condition> {
        if text.len() <= MAX_BYTES && is_run(text) {
            return Ok(Condition::plain(text, OnceCell::new()));
        }
        self.inside.clear();
        self.parse(Cursor::new(text, Names::default()))
    }

    /// Parses a limit's `rule`, which may also be a lone reference.
    pub fn rule(&mut self, text: &str) -> Parsed<Condition> {
        let start = text.len() - trim_start(text).len();
        match Names::default().operand(text, start) {
            Ok((Operand::Reference(count), end))
                if text.len() <= MAX_BYTES && text.get(end..).map(trim) == Some("") =>
            {
                Ok(Condition::plain(text, Test::node(Check::Count(count), start..end).into()))
            }
            _ => self.condition(text),
        }
    }

    /// Finds the mistakes that a definition has whatever it is given, and returns its warnings.
    pub fn check(&mut self, definition: &Rc<Definition>) -> Parsed<Box<[Fault]>> {
        let mut names = Names::default();
        for name in &definition.parameters {
            let unknown = Reference { root: ANY_ARGUMENT, first: Name::new(name), rest: Box::default() };
            names.bind(name, Term::Operand(Operand::Reference(unknown)));
        }
        self.inside = vec![definition.clone()];
        Ok(self.parse(Cursor::new(&definition.text, names))?.warnings)
    }

    fn parse(&mut self, mut cursor: Cursor<'_>) -> Parsed<Condition> {
        if cursor.text.len() > MAX_BYTES {
            return Err(Fault::new(0..0, "the condition is longer than the limit of 64 KiB"));
        }
        (self.bytes, self.variables, self.has_sql, self.has_functions) = (cursor.text.len(), 0, false, false);
        let root = self.whole(&mut cursor, 0)?.into();
        let (has_sql, has_functions) = (self.has_sql, self.has_functions);
        Ok(Condition { root, has_sql, has_functions, text: cursor.text.into(), warnings: cursor.warnings.into() })
    }

    fn whole(&mut self, cursor: &mut Cursor<'_>, depth: usize) -> Parsed<Node> {
        if cursor.rest().is_empty() {
            return Ok(Node::Fixed(false));
        }
        let root = self.either(cursor, depth)?;
        if cursor.rest().is_empty() { Ok(root) } else { Err(cursor.expected("`&`, `|` or the end")) }
    }

    fn either(&mut self, cursor: &mut Cursor<'_>, depth: usize) -> Parsed<Node> {
        joined(cursor, b'|', Node::Any, |cursor| self.both(cursor, depth))
    }

    fn both(&mut self, cursor: &mut Cursor<'_>, depth: usize) -> Parsed<Node> {
        joined(cursor, b'&', Node::All, |cursor| {
            cursor.rest();
            equation(cursor).map_or_else(|| self.part(cursor, depth), Ok)
        })
    }

    #[inline(never)]
    fn part(&mut self, cursor: &mut Cursor<'_>, depth: usize) -> Parsed<Node> {
        let rest = cursor.rest();
        let start = cursor.at;
        if rest.starts_with('$') {
            return comparison(cursor);
        }
        if cursor.eat("!") {
            let negated = match function_name(cursor.rest()) {
                Some(name) => self.call(cursor, name, depth + 1)?,
                None if cursor.eat("(") => self.group(cursor, cursor.at - 1, depth + 1)?,
                None => return Err(cursor.expected("`(` after `!`").help("negate with `!( … )`")),
            };
            return Ok(Node::Not(Box::new(negated)));
        }
        if cursor.eat("(") {
            return self.group(cursor, start, depth + 1);
        }
        if after_word(rest, "select").or(after_word(rest, "with")).is_some() {
            let (statement, end, doubts) = Statement::parse(cursor.text, start, depth, &cursor.names)?;
            cursor.warnings.extend(doubts);
            (cursor.at, self.has_sql) = (end, true);
            let length = trim(cursor.text.get(start..end).unwrap_or_default()).len();
            return Ok(Test::node(Check::Sql(statement.into()), start..start + length));
        }
        for (word, value) in [("any", true), ("none", false)] {
            if after_word(rest, word).is_some_and(ends_part) {
                cursor.at += word.len();
                return Ok(Node::Fixed(value));
            }
        }
        match function_name(rest) {
            Some(name) => self.call(cursor, name, depth + 1),
            None => comparison(cursor).map_err(|fault| self.with_missing_parentheses(rest, fault)),
        }
    }

    /// A condition up to the `)` for the `(` at `opening`.
    fn group(&mut self, cursor: &mut Cursor<'_>, opening: usize, depth: usize) -> Parsed<Node> {
        check_depth(depth, opening..opening + 1)?;
        let inner = self.either(cursor, depth)?;
        close(cursor, opening, "`&`, `|` or `)`").map(|()| inner)
    }

    #[inline(never)]
    fn call(&mut self, cursor: &mut Cursor<'_>, name: &str, depth: usize) -> Parsed<Node> {
        let start = cursor.at;
        cursor.at += name.len();
        cursor.eat("(");
        let opening = cursor.at - 1;
        match name.to_ascii_lowercase().as_str() {
            "some" => self.quantifier(cursor, start, false, depth),
            "every" => self.quantifier(cursor, start, true, depth),
            "has" => has(&arguments(cursor, opening)?, start..cursor.at),
            "can" => {
                self.has_functions = true;
                can(&arguments(cursor, opening)?, start..cursor.at)
            }
            _ => {
                let definition = self.definition(name, start..start + name.len())?;
                let arguments = arguments(cursor, opening)?;
                self.expand(definition, arguments, start..cursor.at, depth)
            }
        }
    }

    fn quantifier(&mut self, cursor: &mut Cursor<'_>, start: usize, is_every: bool, depth: usize) -> Parsed<Node> {
        let opening = cursor.at - 1;
        let form = |fault: Fault| fault.help("write it like `some($tag in $resource.tags, $tag.name = urgent)`");
        let name = cursor.rest().strip_prefix('$').and_then(|rest| rest.split(|c| !is_name_char(c)).next());
        let name = name.filter(|name| is_identifier(name)).ok_or_else(|| form(cursor.expected("a variable")))?;
        let place = cursor.at..cursor.at + 1 + name.len();
        if is_built_in(name) || cursor.names.has(name) {
            return Err(form(Fault::new(place, format!("the name `${name}` is taken"))));
        }
        cursor.at = place.end;
        if !cursor.eat_word("in") {
            return Err(form(cursor.expected("`in`")));
        }
        let list = cursor.side(Position::Item).map_err(form)?;
        let Operand::Reference(list) = list.operand else {
            return Err(form(Fault::new(list.span, "a list is needed here, and this is a single value")));
        };
        if !cursor.eat(",") {
            return Err(form(cursor.expected("`,` and a condition")));
        }
        let root = Root::Variable { slot: self.variables, is_of_record: list.root.is_of_record() };
        let variable = Reference { root, first: Name::new(name), rest: Box::default() };
        cursor.names.bind(name, Term::Operand(Operand::Reference(variable.clone())));
        (self.variables, self.has_functions) = (self.variables + 1, true);
        let body = self.group(cursor, opening, depth)?;
        self.variables -= 1;
        cursor.names.unbind_last();
        Ok(Test::node(Check::Quantified(Box::new(Quantifier { is_every, variable, list, body })), start..cursor.at))
    }

    fn definition(&self, name: &str, span: Range<usize>) -> Parsed<&'d Rc<Definition>> {
        self.definitions.named(name).ok_or_else(|| {
            let known = self.definitions.all().iter().take(1000).map(|definition| &*definition.name);
            let help = match name.to_ascii_lowercase().as_str() {
                "not" => "negate with `!( … )`",
                "now" => "write `$now`",
                _ => "add it to `define`; SQL's functions belong in a SELECT",
            };
            Fault::new(span, format!("unknown definition `{}`", printable(name)))
                .help(help)
                .or_help(did_you_mean(name, known.chain(FUNCTIONS)))
        })
    }

    /// Parses a definition's text in place of its use at `span`.
    fn expand(
        &mut self,
        definition: &Rc<Definition>,
        arguments: Vec<Term>,
        span: Range<usize>,
        depth: usize,
    ) -> Parsed<Node> {
        let fault = |cause: String| Fault::new(span.clone(), cause);
        let (wanted, given) = (definition.parameters.len(), arguments.len());
        if wanted != given {
            let cause = format!(
                "`{}` takes {wanted} argument{}, not {given}",
                definition.name,
                if wanted == 1 { "" } else { "s" }
            );
            return Err(fault(cause).help(format!("it is defined as `{}`", definition.signature())));
        }
        if let Some(first) = self.inside.iter().position(|outer| Rc::ptr_eq(outer, definition)) {
            let circle: Vec<&str> = self.inside.iter().skip(first).chain([definition]).map(|it| &*it.name).collect();
            return Err(fault(format!("definitions use each other in a circle: `{}`", circle.join("` uses `")))
                .help("for a tree, use `can(read, $resource.parent)`"));
        }
        check_depth(depth, span.clone())?;
        // Even an empty one costs something to write out.
        let size = definition.text.len().max(1);
        (self.bytes, self.expanded_in_file) = (self.bytes + size, self.expanded_in_file + size);
        if self.bytes > MAX_BYTES {
            return Err(fault(
                "with its definitions written out, the condition is longer than the limit of 64 KiB".into(),
            ));
        } else if self.expanded_in_file > MAX_EXPANDED_BYTES {
            return Err(fault("written out at each use, the definitions are longer than the limit of 16 MiB".into()));
        }
        let mut names = Names::default();
        definition.parameters.iter().zip(arguments).for_each(|(name, argument)| names.bind(name, argument));
        self.inside.push(definition.clone());
        let mut node = self.whole(&mut Cursor::new(&definition.text, names), depth).map_err(|inner| {
            let is_placed =
                inner.cause.starts_with("in `") || inner.cause.contains("limit of") || inner.cause.contains("circle");
            let cause =
                if is_placed { inner.cause } else { format!("in `{}`: {}", definition.signature(), inner.cause) };
            fault(cause).or_help(inner.help)
        })?;
        self.inside.pop();
        move_to_use(&mut node, definition, &span);
        Ok(node)
    }

    #[cold]
    fn with_missing_parentheses(&self, rest: &str, fault: Fault) -> Fault {
        let name = rest.split(|c| !is_name_char(c)).next().unwrap_or_default();
        let is_lone = rest.get(name.len()..).is_some_and(ends_part);
        fault.or_help(self.definitions.named(name).filter(|_| is_lone).map(|it| format!("write `{}`", it.signature())))
    }
}

/// One part as it is, or several with `symbol` between them.
#[inline(always)]
fn joined(
    cursor: &mut Cursor<'_>,
    symbol: u8,
    join: fn(Box<[Node]>) -> Node,
    mut part: impl FnMut(&mut Cursor<'_>) -> Parsed<Node>,
) -> Parsed<Node> {
    let mut parts = Vec::new();
    loop {
        let node = part(cursor)?;
        let goes_on = cursor.eat_joint(symbol);
        if parts.is_empty() {
            if !goes_on {
                return Ok(node);
            }
            parts.reserve_exact(2);
        }
        parts.push(node);
        if !goes_on {
            return Ok(join(parts.into()));
        }
    }
}

/// The name in `name(`.
fn function_name(text: &str) -> Option<&str> {
    let (name, rest) = text.split_at_checked(text.find(|c| !is_name_char(c))?)?;
    (is_identifier(name) && trim_start(rest).starts_with('(')).then_some(name)
}

fn check_depth(depth: usize, span: Range<usize>) -> Parsed<()> {
    if depth > MAX_DEPTH {
        Err(Fault::new(span, "the condition is nested deeper than the limit of 64"))
    } else {
        Ok(())
    }
}

/// Makes a definition's tests remember their own text, and stand at `span` of the text that uses it.
fn move_to_use(node: &mut Node, definition: &Rc<Definition>, span: &Range<usize>) {
    match node {
        Node::Test(test) => {
            let own = std::mem::replace(&mut test.span, span.clone());
            test.written_in.get_or_insert_with(|| Box::new((definition.clone(), own)));
            if let Check::Quantified(quantifier) = &mut test.check {
                move_to_use(&mut quantifier.body, definition, span);
            }
        }
        Node::All(parts) | Node::Any(parts) => parts.iter_mut().for_each(|part| move_to_use(part, definition, span)),
        Node::Not(inner) => move_to_use(inner, definition, span),
        Node::Fixed(_) => {}
    }
}
