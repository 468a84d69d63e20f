//! Condition text to a tree. Every mistake is found here, so that evaluating cannot fail on the text.

use super::{
    compare::Op,
    limits::{MAX_BYTES, MAX_DEPTH},
    literal::Literal,
    reference::{Operand, Reference, is_name_char},
    sql::Statement,
    tree::{Check, Condition, Node, Test},
};
use crate::value::{
    Fault,
    name::{did_you_mean, is_space, printable, trim, trim_start},
};
use smallvec::{SmallVec, smallvec};
use std::ops::Range;

type Parsed<T> = Result<T, Fault>;
type Parts = SmallVec<[Node; 4]>;

impl Condition {
    /// Parses `records`, `after` or a `require` entry.
    pub fn parse(text: &str) -> Parsed<Self> {
        Self::parse_as(text, false)
    }

    /// Parses a limit's `rule`, which may also be a lone reference.
    pub fn parse_rule(text: &str) -> Parsed<Self> {
        Self::parse_as(text, true)
    }

    fn parse_as(text: &str, rule: bool) -> Parsed<Self> {
        if text.len() > MAX_BYTES {
            return Err(Fault::new(0..0, "the condition is longer than the limit of 64 KiB"));
        }
        let mut parser = Parser { text, at: 0, has_sql: false, warnings: Vec::new() };
        let root = match rule.then(|| parser.lone_reference()).flatten() {
            Some(count) => count,
            None if trim(text).is_empty() => Node::Fixed(false),
            None => parser.whole()?,
        };
        Ok(Self { root, has_sql: parser.has_sql, text: text.into(), warnings: parser.warnings.into() })
    }
}

struct Parser<'t> {
    text: &'t str,
    at: usize,
    has_sql: bool,
    warnings: Vec<Fault>,
}

/// Where an operand stands, which decides where unquoted text ends.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    Left,
    Right,
    Item,
}

#[derive(Clone)]
struct Side {
    operand: Operand,
    span: Range<usize>,
    /// Unquoted text that looks like a name.
    bare_name: bool,
}

/// The rest of `text` after `word`, in any letter case, if it starts with that whole word.
#[inline(always)]
fn after_word<'t>(text: &'t str, word: &str) -> Option<&'t str> {
    if !text.as_bytes().first()?.eq_ignore_ascii_case(word.as_bytes().first()?) {
        return None;
    }
    let (head, rest) = text.split_at_checked(word.len())?;
    (head.eq_ignore_ascii_case(word) && !rest.starts_with(is_name_char)).then_some(rest)
}

fn starts_membership(text: &str) -> bool {
    let text = after_word(text, "not").map_or(text, trim_start);
    after_word(text, "in").is_some_and(|rest| rest.starts_with(|c| is_space(c) || c == '(' || c == '$'))
}

fn ends_part(text: &str) -> bool {
    trim_start(text).chars().next().is_none_or(|c| matches!(c, '&' | '|' | ')'))
}

impl<'t> Parser<'t> {
    /// Skips white space and returns what follows.
    #[inline]
    fn rest(&mut self) -> &'t str {
        let rest = trim_start(self.text.get(self.at..).unwrap_or_default());
        self.at = self.text.len() - rest.len();
        rest
    }

    #[inline]
    fn eat(&mut self, symbol: &str) -> bool {
        let found = self.rest().starts_with(symbol);
        self.at += if found { symbol.len() } else { 0 };
        found
    }

    /// Eats a symbol that may be doubled.
    #[inline]
    fn eat_joint(&mut self, symbol: u8) -> bool {
        let length = self.rest().bytes().take(2).take_while(|byte| *byte == symbol).count();
        self.at += length;
        length > 0
    }

    fn eat_word(&mut self, word: &str) -> bool {
        let found = after_word(self.rest(), word).is_some();
        self.at += if found { word.len() } else { 0 };
        found
    }

    fn expected(&mut self, what: &str) -> Fault {
        let word = self.rest().split(is_space).next().unwrap_or_default();
        let found = if word.is_empty() { "the end".into() } else { format!("`{}`", printable(word)) };
        let help = match word.to_ascii_lowercase().as_str() {
            "and" => Some("write `&`"),
            "or" => Some("write `|`"),
            "is" => Some("write `= null` or `!= null`"),
            "/i" | "/f" | "/b" | "/d" => Some("a reference takes a flag only inside SQL"),
            _ => None,
        };
        Fault::new(self.at..self.at + word.len(), format!("expected {what}, found {found}"))
            .or_help(help.map(Into::into))
    }

    fn lone_reference(&self) -> Option<Node> {
        let start = self.text.len() - trim_start(self.text).len();
        match Reference::parse(self.text, start).ok()? {
            (Operand::Reference(count), end) if trim(self.text.get(end..)?).is_empty() => {
                Some(test(Check::Count(count), start..end))
            }
            _ => None,
        }
    }

    fn whole(&mut self) -> Parsed<Node> {
        let root = self.either(0)?;
        if self.rest().is_empty() { Ok(root) } else { Err(self.expected("`&`, `|` or the end")) }
    }

    fn either(&mut self, depth: usize) -> Parsed<Node> {
        let mut parts: Parts = smallvec![self.both(depth)?];
        while self.eat_joint(b'|') {
            parts.push(self.both(depth)?);
        }
        Ok(joined(parts, Node::Any))
    }

    fn both(&mut self, depth: usize) -> Parsed<Node> {
        let mut parts: Parts = smallvec![self.part(depth)?];
        while self.eat_joint(b'&') {
            parts.push(self.part(depth)?);
        }
        Ok(joined(parts, Node::All))
    }

    fn part(&mut self, depth: usize) -> Parsed<Node> {
        let rest = self.rest();
        let start = self.at;
        if self.eat("!") {
            if !self.eat("(") {
                return Err(self.expected("`(` after `!`").help("negate with `!( … )`"));
            }
            return Ok(Node::Not(Box::new(self.group(depth + 1)?)));
        }
        if self.eat("(") {
            return self.group(depth + 1);
        }
        if after_word(rest, "select").or(after_word(rest, "with")).is_some() {
            let (statement, end, doubts) = Statement::parse(self.text, start, depth)?;
            self.warnings.extend(doubts);
            (self.at, self.has_sql) = (end, true);
            let length = trim(self.text.get(start..end).unwrap_or_default()).len();
            return Ok(test(Check::Sql(statement.into()), start..start + length));
        }
        for (word, value) in [("any", true), ("none", false)] {
            if after_word(rest, word).is_some_and(ends_part) {
                self.at += word.len();
                return Ok(Node::Fixed(value));
            }
        }
        self.comparison()
    }

    fn group(&mut self, depth: usize) -> Parsed<Node> {
        let opening = self.at - 1..self.at;
        if depth > MAX_DEPTH {
            return Err(Fault::new(opening, "the condition is nested deeper than the limit of 64"));
        }
        let inner = self.either(depth)?;
        if self.rest().is_empty() {
            return Err(Fault::new(opening, "this `(` is never closed"));
        }
        if self.eat(")") { Ok(inner) } else { Err(self.expected("`&`, `|` or `)`")) }
    }

    fn comparison(&mut self) -> Parsed<Node> {
        let left = self.side(Position::Left)?;
        if starts_membership(self.rest()) {
            let negated = self.eat_word("not");
            self.eat_word("in");
            let member = self.membership(left)?;
            return Ok(if negated { not_in(member) } else { member });
        }
        let (op, length) = match self.rest().as_bytes() {
            [b'=', b'=', ..] => (Op::Eq, 2),
            [b'!', b'=', ..] => (Op::Ne, 2),
            [b'<', b'=', ..] => (Op::Le, 2),
            [b'>', b'=', ..] => (Op::Ge, 2),
            [b'<', b'>', ..] => {
                return Err(Fault::new(self.at..self.at + 2, "`<>` is SQL's spelling").help("write `!=`"));
            }
            [b'=', ..] => (Op::Eq, 1),
            [b'<', ..] => (Op::Lt, 1),
            [b'>', ..] => (Op::Gt, 1),
            _ => return Err(self.not_a_comparison(&left)),
        };
        self.at += length;
        let right = self.side(Position::Right)?;
        let span = left.span.start..right.span.end;
        if left.bare_name && !self.is_early_spelling(&left) {
            let fault = self.text_on_the_left(&left);
            if matches!(right.operand, Operand::Literal(_)) {
                return Err(fault);
            }
            self.warnings.push(fault);
        }
        Ok(test(self.check(&left, op, right.operand, &span), span))
    }

    fn membership(&mut self, left: Side) -> Parsed<Node> {
        if !self.eat("(") {
            let list = self.side(Position::Right)?;
            let span = left.span.start..list.span.end;
            let Operand::Reference(list) = list.operand else {
                return Err(Fault::new(list.span, "`in` needs a list").help("as in `in (a, b)` or `in $user.teamIds`"));
            };
            let unknown = self.always_unknown(&left, Op::Eq, &Operand::Reference(list.clone()), &span);
            return Ok(test(if unknown { Check::Unknown } else { Check::In(left.operand, list) }, span));
        }
        let mut items = Vec::new();
        while !self.eat(")") {
            if !items.is_empty() && !self.eat(",") {
                return Err(self.expected("`,` or `)`"));
            }
            if after_word(self.rest(), "select").is_some_and(|rest| rest.starts_with(is_space)) {
                return Err(self.expected("a value").help("make the whole part one SELECT, or quote the text"));
            }
            items.push(self.side(Position::Item)?.operand);
        }
        let span = left.span.start..self.at;
        if left.bare_name && !self.is_early_spelling(&left) && items.iter().all(|i| matches!(i, Operand::Literal(_))) {
            return Err(self.text_on_the_left(&left));
        }
        let parts: Parts = items.into_iter().map(|i| test(self.check(&left, Op::Eq, i, &span), span.clone())).collect();
        Ok(if parts.is_empty() { Node::Fixed(false) } else { joined(parts, Node::Any) })
    }

    fn check(&mut self, left: &Side, op: Op, right: Operand, span: &Range<usize>) -> Check {
        if self.always_unknown(left, op, &right, span) {
            return Check::Unknown;
        }
        match (left.operand.clone(), right) {
            (Operand::Reference(field), Operand::Literal(Literal::Null))
            | (Operand::Literal(Literal::Null), Operand::Reference(field)) => Check::Null(field, op == Op::Eq),
            (left, right) => Check::Compare(left, op, right),
        }
    }

    /// Warns of a comparison that no values can settle.
    fn always_unknown(&mut self, left: &Side, op: Op, right: &Operand, span: &Range<usize>) -> bool {
        if op.is_equality() && matches!(left.operand, Operand::Reference(_)) {
            return false;
        }
        let sample = |operand: &Operand| match operand {
            Operand::Reference(_) => None,
            Operand::Now => Some(Literal::Date(super::date::Stamp { clock: 0, offset: None })),
            Operand::Literal(literal) => Some(literal.clone()),
        };
        let help = match (sample(&left.operand), sample(right)) {
            _ if self.is_early_spelling(left) => {
                let (root, path) = self.written(left).split_once('.').unwrap_or_default();
                format!("did you mean `${}.{path}`?", if root == "context" { root } else { "resource" })
            }
            (Some(Literal::Null | Literal::Bool(_)), _) | (_, Some(Literal::Null | Literal::Bool(_)))
                if !op.is_equality() =>
            {
                "null and booleans compare only with `=` and `!=`".into()
            }
            (Some(a), Some(b)) if super::compare::compare(a.scalar(|_| 0), op, b.scalar(|_| 0), |_| 0).is_none() => {
                "these two values cannot be compared".into()
            }
            _ => return false,
        };
        if self.warnings.last().is_none_or(|last| last.span != *span) {
            self.warnings.push(Fault::new(span.clone(), "this comparison is always unknown").help(help));
        }
        true
    }

    fn written(&self, side: &Side) -> &'t str {
        self.text.get(side.span.clone()).unwrap_or_default()
    }

    /// `comment.authorId` on the left, as early policy files wrote it.
    fn is_early_spelling(&self, left: &Side) -> bool {
        left.bare_name && self.written(left).contains('.')
    }

    fn text_on_the_left(&self, left: &Side) -> Fault {
        let name = printable(self.written(left));
        Fault::new(left.span.clone(), format!("`{name}` is text here, not a field"))
            .help(format!("write `$resource.{name}`, or quote the text"))
    }

    fn not_a_comparison(&mut self, left: &Side) -> Fault {
        let written = self.written(left);
        if !matches!(left.operand, Operand::Literal(_)) {
            let lone = ends_part(self.rest()).then(|| format!("compare it, as in `{} = true`", printable(written)));
            return self.expected("`=`, `!=`, `<`, `<=`, `>`, `>=`, `in` or `not in`").or_help(lone);
        }
        Fault::new(left.span.clone(), format!("`{}` is not a condition", printable(written)))
            .help("write `any`, `none`, a comparison or a SELECT")
            .or_help(did_you_mean(written.split(is_space).next().unwrap_or_default(), ["any", "none", "SELECT"]))
    }

    fn side(&mut self, position: Position) -> Parsed<Side> {
        let rest = self.rest();
        let start = self.at;
        let mut bare_name = false;
        let operand = if ["$", "user.", "resource."].iter().any(|prefix| rest.starts_with(prefix)) {
            let (operand, end) = Reference::parse(self.text, start)?;
            self.at = end;
            operand
        } else if let Some(quote) = rest.chars().next().filter(|c| matches!(c, '\'' | '"')) {
            let (text, _) = (rest.get(1..).and_then(|inside| inside.split_once(quote)))
                .ok_or_else(|| Fault::new(start..start + 1, "this quote is never closed"))?;
            self.at += text.len() + 2;
            Operand::Literal(Literal::Text(text.into()))
        } else {
            let text = unquoted(rest, position);
            if text.is_empty() {
                return Err(self.expected(if position == Position::Left { "a condition" } else { "a value" }));
            }
            self.at += text.len();
            let name_like = text.starts_with(|c: char| c.is_alphabetic() || c == '_');
            let early = position == Position::Left && text.starts_with("context.") && text.chars().all(is_path_char);
            let literal = if early { Literal::Text(text.into()) } else { Literal::unquoted(text, start..self.at)? };
            bare_name = name_like && matches!(literal, Literal::Text(_));
            Operand::Literal(literal)
        };
        Ok(Side { operand, span: start..self.at, bare_name })
    }
}

fn is_path_char(c: char) -> bool {
    is_name_char(c) || c == '.'
}

/// The unquoted text at the start of `rest`.
fn unquoted(rest: &str, position: Position) -> &str {
    if position == Position::Right {
        let end = memchr::memchr3(b'&', b'|', b')', rest.as_bytes()).unwrap_or(rest.len());
        return trim(rest.get(..end).unwrap_or_default());
    }
    let ends = |&(at, c): &(usize, char)| match c {
        '&' | '|' | ')' => true,
        ',' => position == Position::Item,
        _ if position != Position::Left => false,
        '=' | '<' | '>' | '!' => true,
        _ => is_space(c) && rest.get(at + c.len_utf8()..).is_some_and(starts_membership),
    };
    let end = rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at);
    trim(rest.get(..end).unwrap_or_default())
}

fn test(check: Check, span: Range<usize>) -> Node {
    Node::Test(Box::new(Test { check, span, is_spelled_negated: false }))
}

fn not_in(mut member: Node) -> Node {
    let tests = if let Node::Any(parts) = &mut member { parts } else { std::slice::from_mut(&mut member) };
    for test in tests {
        if let Node::Test(test) = test {
            test.is_spelled_negated = true;
        }
    }
    Node::Not(Box::new(member))
}

fn joined(mut parts: Parts, join: fn(Box<[Node]>) -> Node) -> Node {
    if parts.len() == 1 { parts.swap_remove(0) } else { join(parts.into_boxed_slice()) }
}
