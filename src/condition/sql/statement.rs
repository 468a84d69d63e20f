//! One read-only statement from a condition.

use super::{
    analyse,
    flag::Flag,
    lex::{Kind, lex},
    query::{Query, sql},
    shape::{Shape, unnamed_items_with_slots},
    tables::Mention,
    usage::{Expression, Usage},
    walk::usages,
};
use crate::{
    condition::{Names, Operand},
    value::Fault,
};
use std::{cell::OnceCell, ops::Range, rc::Rc};

/// A longer list is one of constants, and not worth a question for each.
const MAX_CHOICES: usize = 32;

pub struct Statement {
    /// The text that is sent, with one `?` for each slot.
    pub sql: Box<str>,
    pub slots: Box<[Slot]>,
    identity: OnceCell<Rc<str>>,
    pub(crate) shape: Shape,
    pub(crate) mentions: Box<[Mention]>,
    questions: OnceCell<TypeQuestions>,
    with_text_parameters: OnceCell<String>,
}

/// A reference in a statement.
pub struct Slot {
    pub operand: Operand,
    pub flag: Option<Flag>,
    /// Whether it stands alone in `IN ( )`.
    pub takes_list: bool,
    pub(crate) at: usize,
    /// Whether a column of an outer query may stand in its place.
    pub(crate) correlatable: bool,
    pub(crate) usage: Usage,
}

/// What the server must be asked about a statement before its values can be bound.
pub(crate) struct TypeQuestions {
    /// Expressions that have the types in question, and read no row.
    pub subqueries: Rc<[String]>,
    /// For each slot, the subquery with the type that it meets.
    pub of_slot: Vec<Option<usize>>,
    pub choices: Vec<Choice>,
}

/// One of several expressions that a slot may equal, as in `$user.login IN (id, email)`.
pub(crate) struct Choice {
    pub slot: usize,
    pub place: Range<usize>,
    /// The subquery with its own type.
    pub subquery: usize,
}

/// Text that takes the place of a range of a statement.
pub(crate) type Edit = (Range<usize>, Query);

impl Slot {
    pub(crate) fn place(&self) -> Range<usize> {
        self.at..self.at + 1
    }

    /// The expression whose type decides how it is bound. A parameter takes the right collation by itself, but the
    /// column that stands in for a field of the record has to be told it.
    fn meets(&self) -> Option<&Rc<Expression>> {
        match &self.usage {
            Usage::Compared(peer) => Some(&peer.expression),
            Usage::Text(expression) => self.operand.of_record().map(|_| expression),
            _ => None,
        }
    }

    /// Each expression that it may equal, if there are a few.
    fn choices(&self) -> Vec<Expression> {
        let Some(peer) = self.usage.peer().filter(|peer| peer.is_equality && !peer.is_chosen) else {
            return Vec::new();
        };
        let Expression { parts, scope, has_references, .. } = &*peer.expression;
        let alone = |part: &Range<usize>| Expression {
            parts: vec![part.clone()],
            scope: scope.clone(),
            ..Expression::default()
        };
        parts.iter().filter(|_| (2..=MAX_CHOICES).contains(&parts.len()) && !has_references).map(alone).collect()
    }

    /// A constant that leaves the type of what is around it alone.
    fn blank(&self) -> &'static str {
        match self.usage {
            Usage::Number | Usage::Quotient | Usage::RowCount => "0",
            Usage::Date => "NOW()",
            Usage::Text(_) => "NULLIF('', '')",
            Usage::Compared(_) | Usage::Bytes | Usage::Json => "NULL",
        }
    }
}

impl Statement {
    /// Parses the statement at `start` of a condition, and returns where it ends, and its warnings.
    pub fn parse(text: &str, start: usize, nesting: usize, names: &Names) -> Result<(Self, usize, Vec<Fault>), Fault> {
        let (tokens, end) = lex(text, start, nesting, names)?;
        // With emulated prepares such an item's name would hold its values, and PHP keeps every column name that it
        // sees until the request ends.
        let unnamed = unnamed_items_with_slots(&analyse::Tokens { tokens: &tokens, places: &[] });
        let (mut sql, mut places) = (String::new(), Vec::new());
        for (index, token) in tokens.iter().enumerate() {
            let beside_slot = token.is_slot()
                && index.checked_sub(1).and_then(|i| tokens.get(i)).is_some_and(|t| t.is_name() || t.is_slot());
            sql.push_str(if token.spaced || beside_slot { " " } else { "" });
            places.push(sql.len()..sql.len() + token.text.len());
            sql.push_str(&token.text);
            if let Ok(number) = unnamed.binary_search(&index) {
                sql.push_str(&format!(" AS grant_{number} "));
            }
        }
        let tokens = analyse::Tokens { tokens: &tokens, places: &places };
        tokens.check_read_only()?;
        tokens.check_comparisons()?;
        let shape = Shape::of(&tokens)?;
        let (correlatable, mentions) = tokens.tables(shape.tail.is_empty());
        let doubts = [
            tokens.forgotten_dollar(&mentions),
            tokens.backslash(text),
            analyse::cut_short(text, end),
            tokens.list_beside_or(),
            tokens.offset_from_now(),
        ];
        let doubts = doubts.into_iter().flatten().collect();
        let mut usages = usages(&tokens);
        let slots = tokens.tokens.iter().zip(&places).enumerate().filter_map(|(index, (token, place))| {
            let Kind::Slot(operand, flag) = &token.kind else { return None };
            Some(Slot {
                operand: operand.clone(),
                flag: *flag,
                takes_list: tokens.is_alone_in_list(index),
                at: place.start,
                correlatable: correlatable.contains(&index),
                usage: usages.remove(&index).unwrap_or_else(|| Usage::Text(Rc::default())),
            })
        });
        let (slots, mentions) = (slots.collect(), mentions.into());
        Ok((
            Self {
                sql: sql.into(),
                slots,
                shape,
                mentions,
                identity: OnceCell::new(),
                questions: OnceCell::new(),
                with_text_parameters: OnceCell::new(),
            },
            end,
            doubts,
        ))
    }

    /// The same for two statements that give the same answer to the same values.
    pub fn identity(&self) -> &Rc<str> {
        let flags = || self.slots.iter().map(|slot| slot.flag.map_or("//", Flag::suffix)).collect::<String>();
        self.identity.get_or_init(|| format!("{}\0{}", self.sql, flags()).into())
    }

    pub(crate) fn text(&self, range: Range<usize>) -> &str {
        self.sql.get(range).unwrap_or_default()
    }

    /// A range of the text with the edits that lie in it. They are in the order of `sort`, and one that lies inside
    /// another is left out.
    pub(crate) fn edited(&self, range: &Range<usize>, edits: &[Edit]) -> Query {
        let (mut query, mut from) = (Query::default(), range.start);
        query.sql.reserve(range.len() + 16 * edits.len().min(16));
        let first = edits.partition_point(|(place, _)| place.start < range.start);
        for (place, text) in edits.iter().skip(first).take_while(|(place, _)| place.start < range.end) {
            if place.start >= from && place.end <= range.end {
                query.sql.push_str(self.text(from..place.start));
                query.append(text);
                from = place.end;
            }
        }
        query.sql.push_str(self.text(from..range.end));
        query
    }

    pub(crate) fn whole(&self, edits: &[Edit]) -> Query {
        self.edited(&(0..self.sql.len()), edits)
    }

    /// MySQL: its text with a parameter in each slot, which stays text whatever it meets.
    pub(crate) fn with_text_parameters(&self) -> &str {
        let edit = |slot: &Slot| (slot.place(), Query::plain("CONCAT(?)"));
        self.with_text_parameters.get_or_init(|| self.whole(&self.slots.iter().map(edit).collect::<Vec<_>>()).sql)
    }

    /// A query that fails if the statement would, has its columns, and reads no row.
    pub fn probe(&self) -> Query {
        // NULL may stand neither after LIMIT nor, on MySQL, before COLLATE.
        let blank = |slot: &Slot| {
            let next = self.text(slot.place().end..self.sql.len()).split_whitespace().next().unwrap_or_default();
            Query::plain(match slot.usage {
                Usage::RowCount => "0",
                _ if next.eq_ignore_ascii_case("collate") => "''",
                _ => "NULL",
            })
        };
        let blanks: Vec<Edit> = self.slots.iter().map(|slot| (slot.place(), blank(slot))).collect();
        sql!(self.edited(&(0..self.shape.before_limit), &blanks), " LIMIT 0")
    }

    pub(crate) fn type_questions(&self) -> &TypeQuestions {
        self.questions.get_or_init(|| {
            let blanks: Vec<Edit> = self.slots.iter().map(|slot| (slot.place(), Query::plain(slot.blank()))).collect();
            let mut subqueries = Vec::new();
            let mut number = |expression: &Expression| {
                let subquery = self.rowless(expression, &blanks);
                subqueries.iter().position(|known| *known == subquery).unwrap_or_else(|| {
                    subqueries.push(subquery);
                    subqueries.len() - 1
                })
            };
            let of_slot = self.slots.iter().map(|slot| slot.meets().map(|met| number(met))).collect();
            let mut choices = Vec::new();
            for (slot, expressions) in self.slots.iter().map(Slot::choices).enumerate() {
                for expression in &expressions {
                    let (place, subquery) = (expression.parts.first().cloned().unwrap_or_default(), number(expression));
                    choices.push(Choice { slot, place, subquery });
                }
            }
            TypeQuestions { subqueries: subqueries.into(), of_slot, choices }
        })
    }

    /// The expression inside one empty SELECT for each that surrounds it, so that its names mean what they do there.
    fn rowless(&self, expression: &Expression, blanks: &[Edit]) -> String {
        let text = |range: &Range<usize>| self.edited(range, blanks).sql;
        let mut sql = match expression.parts.as_slice() {
            [] => return "''".into(),
            [only] => text(only),
            parts => format!("{}({})", expression.function, parts.iter().map(text).collect::<Vec<_>>().join(", ")),
        };
        for scope in std::iter::successors(expression.scope.as_deref(), |scope| scope.outer.as_deref()) {
            let from = if scope.from.is_empty() { "FROM DUAL".into() } else { text(&scope.from) };
            sql = format!("({} SELECT {sql} {from} WHERE 0)", text(&scope.with));
        }
        sql
    }
}

/// Puts edits in the order of the text, each before those that lie inside it.
pub(crate) fn sort(edits: &mut [Edit]) {
    edits.sort_by_key(|(place, _)| (place.start, std::cmp::Reverse(place.end)));
}
