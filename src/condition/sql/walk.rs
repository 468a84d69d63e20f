//! Finds each reference's [`Usage`], through parentheses, functions and subqueries.
//!
//! It knows only as much grammar as tells where an operand ends, so it takes any server's dialect. A reference in a
//! form that it does not know is text.

use super::{
    analyse::{COMPARISONS, SET_OPERATIONS, Tokens},
    lex::Token,
    usage::{Expression, Peer, Scope, Usage},
};
use foldhash::HashMap;
use std::{ops::Range, rc::Rc};

/// A range of tokens.
type Span = Range<usize>;

const AFTER_FROM: &str = "where group having window order limit";
/// Words that end a test or an operand.
const BOUNDARIES: &str = ", ! && || and or xor not select distinct from where on using having window group order by \
    asc desc limit offset when then else as join straight_join inner cross natural escape separator returning";
const PATTERNS: &str = "like rlike regexp glob";
const ARITHMETIC: &str = "+ - * / % & | ^ ~ << >> div mod";
/// Functions whose result is one of their arguments.
const CHOOSING: &str = "coalesce ifnull greatest least if";
const OF_NUMBERS: &str = "abs ceil ceiling floor round truncate mod sum";
const OF_DATES: &str = "date datediff timestampdiff unix_timestamp to_days year month day dayofmonth last_day";
const OF_A_DATE_FIRST: &str = "date_add date_sub adddate subdate date_format";
const OF_BYTES: &str = "bin_to_uuid inet6_ntoa hex md5 sha sha1 sha2 crc32 to_base64 length octet_length";
/// Functions that compare their arguments' text, whatever their own result is compared with.
const SEARCHING: &str = "find_in_set locate instr position strcmp regexp_like regexp_instr";
/// Parentheses are limited when the text is split, but CASE is not.
const MAX_DEPTH: usize = 64;
/// How many references are followed through a derived table's column. Each costs a walk.
const MAX_FOLLOWED: usize = 32;

/// By the index of each reference's token.
pub fn usages(tokens: &Tokens<'_>) -> HashMap<usize, Usage> {
    let slots: Vec<usize> =
        (0..tokens.tokens.len()).filter(|index| tokens.get(*index, 0).is_some_and(Token::is_slot)).collect();
    let mut found = usages_of(tokens, slots.clone());
    let is_selected = |slot: &usize| matches!(found.get(slot), Some(Usage::Text(_))) && tokens.may_fill_column(*slot);
    let selected: Vec<usize> = slots.into_iter().filter(is_selected).take(MAX_FOLLOWED).collect();
    found.extend(selected.into_iter().filter_map(|slot| Some((slot, usage_of_column(tokens, slot)?))));
    found
}

/// `slots` are in order. Each is a reference, or the last token of a column's name.
fn usages_of(tokens: &Tokens<'_>, slots: Vec<usize>) -> HashMap<usize, Usage> {
    let mut walk = Walk { tokens, ends: ends(tokens), slots, found: HashMap::default(), cases: 0 };
    let top = Place { scope: None, usage: Usage::Text(Rc::default()), text: None, is_required: true };
    walk.query(0..tokens.tokens.len(), &top);
    walk.found
}

/// For a reference that a derived table selects: the first use of its column that calls for a type.
fn usage_of_column(tokens: &Tokens<'_>, slot: usize) -> Option<Usage> {
    let readers = tokens.readers(slot).filter(|readers| !readers.is_empty())?;
    let mut in_order = readers.clone();
    in_order.sort_unstable();
    let mut found = usages_of(tokens, in_order);
    readers.iter().find_map(|reader| match found.remove(reader)? {
        Usage::Compared(Peer { expression, is_equality, .. }) if !expression.has_references => {
            Some(Usage::Compared(Peer {
                expression,
                is_equality,
                is_chosen: true,
                fills_column: true,
                ..Peer::default()
            }))
        }
        usage @ (Usage::Number | Usage::Quotient | Usage::Date) => Some(usage),
        _ => None,
    })
}

/// For each token, the index after it, or after the `( … )` or `CASE … END` that it opens.
fn ends(tokens: &Tokens<'_>) -> Vec<usize> {
    let (mut ends, mut open): (Vec<usize>, Vec<usize>) = ((1..=tokens.tokens.len()).collect(), Vec::new());
    for (index, token) in tokens.tokens.iter().enumerate() {
        let opening = if token.is(")") {
            std::iter::from_fn(|| open.pop()).find(|opening| tokens.near(*opening, 0, "("))
        } else if tokens.keyword(index, "end") {
            open.pop_if(|opening| tokens.near(*opening, 0, "case"))
        } else {
            open.extend((token.is("(") || tokens.keyword(index, "case")).then_some(index));
            None
        };
        opening.and_then(|opening| ends.get_mut(opening)).into_iter().for_each(|end| *end = index + 1);
    }
    ends
}

/// What surrounds some tokens.
#[derive(Clone)]
struct Place {
    scope: Option<Rc<Scope>>,
    /// The usage of a reference that stands here alone.
    usage: Usage,
    /// The nearest comparison of text that they are part of.
    text: Option<Rc<Expression>>,
    /// Whether every row of the result passes a test that stands here.
    is_required: bool,
}

impl Place {
    fn with(&self, usage: Usage) -> Self {
        Self { usage, is_required: false, ..self.clone() }
    }

    /// For a piece of what stands here.
    fn inside(&self) -> Self {
        self.with(Usage::Text(self.text.clone().unwrap_or_default()))
    }

    /// For one of several values that may come to stand here.
    fn chosen(&self) -> Self {
        self.with(match self.usage.clone() {
            Usage::Compared(peer) => Usage::Compared(Peer { pair: None, is_chosen: true, pins_rows: false, ..peer }),
            other => other,
        })
    }

    fn under(&self, text: Rc<Expression>) -> Self {
        Self { text: Some(text), ..self.clone() }.inside()
    }
}

struct Walk<'a> {
    tokens: &'a Tokens<'a>,
    ends: Vec<usize>,
    slots: Vec<usize>,
    found: HashMap<usize, Usage>,
    cases: usize,
}

impl Walk<'_> {
    fn after(&self, index: usize) -> usize {
        self.ends.get(index).copied().unwrap_or(index + 1)
    }

    /// The tokens of a span that are in none of its parentheses.
    fn level(&self, span: &Span) -> Vec<usize> {
        std::iter::successors(Some(span.start), |index| Some(self.after(*index)))
            .take_while(|i| *i < span.end)
            .collect()
    }

    fn find(&self, span: &Span, words: &str) -> Option<usize> {
        self.level(span).into_iter().find(|index| self.tokens.keyword(*index, words))
    }

    fn split(&self, span: &Span, words: &str) -> Vec<Span> {
        let marks = self.level(span).into_iter().filter(|index| self.tokens.keyword(*index, words));
        between(span, marks)
    }

    fn has_slots(&self, span: &Span) -> bool {
        self.slots.get(self.slots.partition_point(|slot| *slot < span.start)).is_some_and(|slot| *slot < span.end)
    }

    /// What is inside the parentheses, if the span is one pair of them.
    fn inner(&self, span: &Span) -> Option<Span> {
        (self.tokens.near(span.start, 0, "(") && span.len() > 1 && self.after(span.start) == span.end)
            .then(|| span.start + 1..span.end - 1)
    }

    fn is_query(&self, span: &Span) -> bool {
        self.tokens.near(span.start, 0, "select with")
            || (self.tokens.near(span.start, 0, "(") && self.tokens.near(self.after(span.start), 0, SET_OPERATIONS))
    }

    /// The values of `(a, b)`.
    fn row(&self, span: &Span) -> Option<Vec<Span>> {
        let inner = self.inner(span).filter(|inner| !self.is_query(inner))?;
        Some(self.split(&inner, ",")).filter(|values| values.len() > 1)
    }

    fn expression(&self, function: &'static str, parts: &[Span], place: &Place) -> Rc<Expression> {
        let is_column = matches!(parts, [only] if self.tokens.column(only.start, 1).as_ref() == Some(only));
        Rc::new(Expression {
            function,
            parts: parts.iter().filter(|part| !part.is_empty()).map(|part| self.tokens.place(part.clone())).collect(),
            scope: place.scope.clone(),
            is_column,
            has_references: parts.iter().any(|part| self.has_slots(part)),
        })
    }

    /// Walks a query, and gives the items of its first SELECT with their place.
    fn query(&mut self, span: Span, place: &Place) -> Option<(Vec<Span>, Place)> {
        let level = self.level(&span);
        let starts_body = |index: &usize| {
            self.tokens.keyword(*index, "select")
                || (self.tokens.near(*index, 0, "(") && (*index == span.start || self.tokens.near(*index, -1, ")")))
        };
        let body = level.iter().copied().find(starts_body)?;
        let scope = |with: Span, from: Span| {
            let [with, from] = [with, from].map(|part| if part.is_empty() { 0..0 } else { self.tokens.place(part) });
            Some(Rc::new(Scope { with, from, outer: place.scope.clone() }))
        };
        let (mut tables, mut earlier) = (Vec::new(), span.start..span.start);
        for table in level.iter().filter(|index| **index < body && self.tokens.near(**index, -1, "as materialized")) {
            let visible = if self.tokens.near(span.start, 1, "recursive") { span.start..body } else { earlier };
            tables.push((*table..self.after(*table), scope(visible, 0..0)));
            earlier = span.start..self.after(*table);
        }
        let branches = self.split(&(body..span.end), SET_OPERATIONS);
        let from_clause = |branch: &Span| {
            let start = self.find(branch, "from").unwrap_or(branch.end);
            start..self.find(&(start..branch.end), AFTER_FROM).unwrap_or(branch.end)
        };
        let scopes: Vec<_> = branches.iter().map(|branch| scope(span.start..body, from_clause(branch))).collect();
        for (table, scope) in tables {
            self.operand(table, &Place { scope, text: None, ..place.clone() }.inside());
        }
        let is_required = place.is_required && branches.len() == 1;
        let selects = branches.into_iter().zip(scopes).map(|(branch, scope)| {
            let place = Place { scope, is_required, ..place.clone() };
            (self.select(branch, &place), place)
        });
        selects.collect::<Vec<_>>().into_iter().next()
    }

    fn select(&mut self, span: Span, place: &Place) -> Vec<Span> {
        let start = (span.start..span.end).find(|index| !self.tokens.near(*index, 0, "select all distinct"));
        let start = start.unwrap_or(span.end);
        let clauses: Vec<usize> = (self.level(&(start..span.end)).into_iter())
            .filter(|index| self.tokens.keyword(*index, "from") || self.tokens.keyword(*index, AFTER_FROM))
            .collect();
        let items = self.split(&(start..clauses.first().copied().unwrap_or(span.end)), ",");
        let values: Vec<Span> = items.iter().map(|item| self.tokens.without_alias(item.clone())).collect();
        for value in &values {
            self.tests(value.clone(), &if items.len() == 1 { place.chosen() } else { place.inside() });
        }
        let apart = Place { text: None, ..place.clone() }.inside();
        for (word, clause) in clauses.iter().zip(between(&span, clauses.iter().copied()).into_iter().skip(1)) {
            if self.tokens.near(*word, 0, "limit") {
                self.found.extend(clause.map(|index| (index, Usage::RowCount)));
            } else if self.tokens.near(*word, 0, "having") {
                self.having(clause, &items, &apart);
            } else {
                let is_required = place.is_required && self.tokens.near(*word, 0, "where");
                self.tests(clause, &Place { is_required, ..apart.clone() });
            }
        }
        values
    }

    /// HAVING may call a selected item by its alias, which means nothing in any other query.
    fn having(&mut self, span: Span, items: &[Span], place: &Place) {
        self.tests(span.clone(), place);
        for index in span {
            let Some(Usage::Compared(peer)) = self.found.get(&index) else { continue };
            let is_named = |item: &&Span| {
                let alias = self.tokens.get(item.end, -1).map(Token::bare);
                let at = peer.expression.parts.first().and_then(|part| self.tokens.sole_token(part));
                self.tokens.without_alias((*item).clone()) != **item && at.map(Token::bare) == alias
            };
            if let Some(item) = items.iter().find(is_named) {
                let expression = self.expression("", &[self.tokens.without_alias(item.clone())], place);
                self.found.insert(index, Usage::Compared(Peer { expression, pair: None, ..peer.clone() }));
            }
        }
    }

    /// Tests or values, with the words between them.
    fn tests(&mut self, span: Span, place: &Place) {
        if !self.has_slots(&span) {
            return;
        }
        let (tokens, mut is_between) = (self.tokens, false);
        let is_boundary = |index: &usize| {
            is_between |= tokens.keyword(*index, "between");
            let is_inside_a_test = (tokens.near(*index, 0, "and") && std::mem::take(&mut is_between))
                || (tokens.near(*index, 0, "not")
                    && (tokens.near(*index, 1, "in between") || tokens.near(*index, 1, PATTERNS)))
                || (tokens.near(*index, 0, "offset window escape")
                    && (tokens.near(*index, 1, COMPARISONS) || tokens.near(*index, -1, COMPARISONS)));
            let joins = tokens.keyword(*index, "left right full") && tokens.near(*index, 1, "join outer");
            joins || (tokens.keyword(*index, BOUNDARIES) && !is_inside_a_test)
        };
        let marks: Vec<usize> = self.level(&span).into_iter().filter(is_boundary).collect();
        if marks.is_empty() {
            return self.test(span, place);
        }
        let is_required = place.is_required && !marks.iter().any(|mark| tokens.near(*mark, 0, "or || xor"));
        for test in between(&span, marks.into_iter()) {
            let is_required = is_required && (test.start == span.start || tokens.near(test.start, -1, "and &&"));
            self.test(test, &Place { is_required, ..place.inside() });
        }
    }

    fn test(&mut self, span: Span, place: &Place) {
        if !self.has_slots(&span) {
            return;
        }
        let tokens = self.tokens;
        let is_operator = |index: &usize| {
            let is_one = |words| tokens.keyword(*index, words);
            *index > span.start && (is_one(COMPARISONS) || is_one(PATTERNS) || is_one("in between is member"))
        };
        let operators: Vec<usize> = self.level(&span).into_iter().filter(is_operator).collect();
        let Some(operator) = operators.first().copied() else { return self.operand(span, place) };
        let end = operators.get(1).copied().unwrap_or(span.end);
        let left = span.start..operator - usize::from(tokens.near(operator, -1, "not"));
        let is_quantified = tokens.near(operator, 1, "any some all") && tokens.near(operator, 2, "(");
        let right = operator + 1 + usize::from(is_quantified)..end;
        let is_list = is_quantified || tokens.near(operator, 0, "in");
        let is_equality = tokens.near(operator, 0, "= == != <> <=> in");
        let pins_rows = place.is_required && end == span.end && tokens.near(operator, 0, "= == <=>") && !is_list;
        let is_negated = tokens.near(operator, 0, "!= <>") || tokens.near(operator, -1, "not");
        let pair = Some(tokens.place(span.start..end));
        let test = pair.clone().filter(|_| is_equality);
        let comparison = Peer { is_equality, pins_rows, test, is_negated, ..Peer::default() };
        match self.inner(&right) {
            _ if tokens.near(operator, 0, "is") => self.operands([left, right], &place.inside()),
            _ if tokens.near(operator, 0, "member") => {
                self.operand(left, &place.inside().with(Usage::Json));
                self.operand(right, &place.inside());
            }
            _ if tokens.near(operator, 0, PATTERNS) => {
                let place = place.under(self.expression("CONCAT", &[left.clone(), right.clone()], place));
                self.operands([left, right], &place);
            }
            _ if tokens.near(operator, 0, "between") => {
                self.compare(left, &self.split(&right, "and"), &comparison, place);
            }
            Some(inner) if self.is_query(&inner) && self.row(&left).is_some() => {
                let Some((items, inside)) = self.query(inner, &place.inside()) else { return };
                for (value, item) in self.row(&left).into_iter().flatten().zip(items) {
                    let expression = self.expression("", &[item], &inside);
                    let peer = Peer { expression: expression.clone(), pins_rows: false, ..comparison.clone() };
                    self.tests(value, &place.under(expression).with(Usage::Compared(peer)));
                }
            }
            Some(inner) if is_list && !self.is_query(&inner) => {
                let items = self.split(&inner, ",");
                self.compare(left, &items, &Peer { pair: pair.filter(|_| items.len() == 1), ..comparison }, place);
            }
            _ => self.compare(left, &[right], &Peer { pair: pair.filter(|_| !is_list), ..comparison }, place),
        }
        let rest = between(&(end..span.end), operators.into_iter().skip(1));
        self.operands(rest, &place.inside());
    }

    /// One value against each of `others`; rows go value by value.
    fn compare(&mut self, one: Span, others: &[Span], comparison: &Peer, place: &Place) {
        if let Some(values) = self.row(&one) {
            let rows: Vec<Vec<Span>> = others.iter().filter_map(|other| self.row(other)).collect();
            for (index, value) in values.into_iter().enumerate() {
                let others: Vec<Span> = rows.iter().filter_map(|row| row.get(index).cloned()).collect();
                self.compare(value, &others, &Peer { pair: None, pins_rows: false, ..comparison.clone() }, place);
            }
            return;
        }
        let all: Vec<Span> = others.iter().cloned().chain([one.clone()]).collect();
        let place = place.under(self.expression("CONCAT", &all, place));
        let beside = |expression| place.with(Usage::Compared(Peer { expression, ..comparison.clone() }));
        let beside_one = beside(self.expression("", std::slice::from_ref(&one), &place));
        let beside_others = beside(self.expression("COALESCE", others, &place));
        others.iter().for_each(|other| self.tests(other.clone(), &beside_one));
        self.tests(one, &beside_others);
    }

    fn operands(&mut self, spans: impl IntoIterator<Item = Span>, place: &Place) {
        spans.into_iter().for_each(|span| self.operand(span, place));
    }

    fn operand(&mut self, span: Span, place: &Place) {
        if !self.has_slots(&span) {
            return;
        }
        let (tokens, level) = (self.tokens, self.level(&span));
        let is_sign = |index: &usize| {
            tokens.near(*index, 0, ARITHMETIC) && !(*index == span.start && tokens.near(*index, 0, "mod"))
        };
        let signs: Vec<usize> = level.iter().copied().filter(is_sign).collect();
        match (level.as_slice(), self.inner(&span)) {
            _ if span.len() == 1 || tokens.column(span.start, 1).as_ref() == Some(&span) => {
                self.found.insert(span.end - 1, place.usage.clone());
            }
            (_, Some(inner)) if self.is_query(&inner) => drop(self.query(inner, &place.chosen())),
            (_, Some(inner)) => self.tests(inner, place),
            ([case], None) => self.case(case + 1..span.end - 1, place),
            _ if !signs.is_empty() => {
                let usage = match (self.find(&span, "interval"), self.find(&span, "/")) {
                    (Some(_), _) => Usage::Date,
                    (_, Some(_)) => Usage::Quotient,
                    _ => Usage::Number,
                };
                self.operands(between(&span, signs.into_iter()), &place.with(usage));
            }
            ([name, arguments], None) if tokens.near(*arguments, 0, "(") && *arguments == name + 1 => {
                self.call(*name, *arguments..span.end, place);
            }
            _ => {
                // Joined to nothing that is understood, a call keeps its name.
                let is_call =
                    |index: usize| tokens.get(index, 0).is_some_and(Token::is_name) && tokens.near(index, 1, "(");
                let starts = level.iter().copied().filter(|index| *index == span.start || !is_call(*index - 1));
                let pieces: Vec<Span> =
                    starts.map(|start| start..self.after(start + usize::from(is_call(start)))).collect();
                self.operands(pieces.into_iter().filter(|piece| piece.len() < span.len()), &place.inside());
            }
        }
    }

    fn call(&mut self, name: usize, parentheses: Span, place: &Place) {
        let Some(inner) = self.inner(&parentheses) else { return };
        if self.is_query(&inner) {
            return drop(self.query(inner, &Place { text: None, ..place.clone() }.inside()));
        }
        let tokens = self.tokens;
        let is = |names: &str| tokens.near(name, 0, names);
        let arguments = self.split(&inner, if is("position") { "in" } else { "," });
        if let (true, Some((first, others))) = (is("field nullif"), arguments.split_first()) {
            let comparison = Peer { is_equality: true, ..Peer::default() };
            return self.compare(first.clone(), others, &comparison, place);
        }
        if is("cast convert")
            && let [value, target] = self.split(&inner, "as ,").as_slice()
            && let Some(usage) = cast_to(|types| tokens.near(target.start, 0, types))
        {
            return self.tests(value.clone(), &place.with(usage));
        }
        let whole = name..parentheses.end;
        let place = match &place.text {
            _ if is(SEARCHING) => place.under(self.expression("CONCAT", &arguments, place)),
            None => Place { text: Some(self.expression("", std::slice::from_ref(&whole), place)), ..place.clone() },
            Some(_) => place.clone(),
        };
        let values = arguments.get(usize::from(is("if"))..).filter(|_| is(CHOOSING)).unwrap_or_default();
        let place = self.among(values, &place);
        for (index, argument) in arguments.into_iter().enumerate() {
            let place = match &place.usage {
                Usage::Text(_) if is(CHOOSING) => place.inside(),
                _ if is(CHOOSING) && !(is("if") && index == 0) => place.chosen(),
                _ if is(OF_NUMBERS) => place.with(Usage::Number),
                _ if is(OF_DATES) || (is(OF_A_DATE_FIRST) && index == 0) => place.with(Usage::Date),
                _ if is("json_array") || (is("json_object") && index % 2 == 1) => place.with(Usage::Json),
                _ if is(OF_BYTES) && index == 0 => place.with(Usage::Bytes),
                _ => place.inside(),
            };
            self.tests(argument, &place);
        }
    }

    /// What stands between CASE and END.
    fn case(&mut self, span: Span, place: &Place) {
        if self.cases == MAX_DEPTH {
            return;
        }
        self.cases += 1;
        let mut parts = self.split(&span, "when then else").into_iter();
        let subject = parts.next().filter(|subject| !subject.is_empty());
        let (tests, results): (Vec<Span>, Vec<Span>) = parts.partition(|part| self.tokens.near(part.start, -1, "when"));
        let comparison = Peer { is_equality: true, ..Peer::default() };
        match subject {
            Some(subject) => self.compare(subject, &tests, &comparison, place),
            None => tests.into_iter().for_each(|test| self.tests(test, &place.inside())),
        }
        let place = self.among(&results, place).chosen();
        results.into_iter().for_each(|result| self.tests(result, &place));
        self.cases -= 1;
    }

    /// For values of which one is chosen. A reference on the other side has no type to give, as in
    /// `IFNULL(owner, $user.id) = $user.id`, so they take each other's.
    fn among(&self, values: &[Span], place: &Place) -> Place {
        let is_slot = |part: &Range<usize>| self.tokens.sole_token(part).is_some_and(Token::is_slot);
        match &place.usage {
            Usage::Compared(peer) if !values.is_empty() && peer.expression.parts.iter().all(is_slot) => {
                let expression = self.expression("COALESCE", values, place);
                place.with(Usage::Compared(Peer { expression, ..peer.clone() }))
            }
            _ => place.clone(),
        }
    }
}

/// The usage of what is cast to a type, where the server would make `'7up'` a 7 or `''` a zero date.
fn cast_to(is_one_of: impl Fn(&str) -> bool) -> Option<Usage> {
    let usages = [("signed unsigned int integer decimal", Usage::Number), ("date datetime", Usage::Date)];
    usages.into_iter().find(|(types, _)| is_one_of(types)).map(|(_, usage)| usage)
}

/// The pieces of a span that single tokens separate.
fn between(span: &Span, marks: impl Iterator<Item = usize>) -> Vec<Span> {
    let mut start = span.start;
    marks.chain([span.end]).map(|mark| std::mem::replace(&mut start, mark + 1).min(mark)..mark).collect()
}
