//! A statement together with the types that its references meet: what it takes to fill it with values.

use super::{
    bind::{Argument, Bindings},
    collation::Collation,
    connection::Database,
    expected::{DIGITS, Expected, Rewrite},
    fit::{Cast, Fitted},
    guess::{self, Guesses},
    introspect::read_types,
    numeric_text::{Characters, as_bytes, exact_number},
    spellings::{self, Respelled},
    types::{Type, Types},
};
use crate::{
    Result,
    condition::{
        decimal::small_integer,
        sql::{
            Dialect, Flag, Param, Query, Slot, Statement,
            query::sql,
            statement::{Choice, Edit, sort},
        },
    },
    value::Spelling,
};
use std::rc::Rc;

/// Who will run the text.
#[derive(Clone, Copy, PartialEq)]
pub enum Runner {
    /// Grant, which may keep it prepared.
    Grant,
    /// The application, which binds every parameter as text.
    Application,
}

/// The index of a slot whose value does not fit.
pub struct Misfit(pub usize);

pub struct Plan<'a> {
    pub statement: &'a Statement,
    pub dialect: Dialect,
    /// `None` where nothing had to be asked, or the server is no MySQL.
    pub types: Option<Rc<Types>>,
    /// Whether the types were read before this call, so that a table may have been altered since.
    pub is_from_memory: bool,
}

impl<'a> Plan<'a> {
    /// With the types that the connection remembers, if it does.
    pub fn remembered(statement: &'a Statement, database: &dyn Database) -> Result<Self> {
        Self::remembered_or(statement, database, || None)
    }

    /// The same, or else with the worker's types, which are then added to the `guesses` that the run must show to hold.
    pub(super) fn guessed(
        statement: &'a Statement,
        database: &dyn Database,
        bindings: &Bindings,
        guesses: &mut Guesses,
    ) -> Result<Self> {
        Self::remembered_or(statement, database, || guesses.add(statement, bindings, database))
    }

    fn remembered_or(
        statement: &'a Statement,
        database: &dyn Database,
        otherwise: impl FnOnce() -> Option<Rc<Types>>,
    ) -> Result<Self> {
        let dialect = database.dialect()?;
        let catalog = database.catalog().filter(|_| dialect == Dialect::MySql);
        catalog.inspect(|catalog| catalog.forget_if_old());
        match catalog.and_then(|catalog| catalog.types(&statement.type_questions().subqueries).or_else(otherwise)) {
            None => Self::fresh(statement, database),
            types => Ok(Self { statement, dialect, types, is_from_memory: true }),
        }
    }

    pub fn fresh(statement: &'a Statement, database: &dyn Database) -> Result<Self> {
        let plan = Self { statement, dialect: database.dialect()?, types: None, is_from_memory: false };
        if plan.dialect != Dialect::MySql || statement.type_questions().subqueries.is_empty() {
            return Ok(plan);
        }
        plan.with_types(database)
    }

    /// Asks the server even if no slot needs it, for what it says of itself.
    pub fn with_types(self, database: &dyn Database) -> Result<Self> {
        let subqueries = &self.statement.type_questions().subqueries;
        let types = Rc::new(read_types(database, subqueries)?);
        if types.types.contains(&None) {
            // Most likely the statement itself is wrong, and this says how.
            database.columns(&self.statement.probe())?;
        } else if let Some(catalog) = database.catalog() {
            catalog.forget_if_old();
            catalog.keep_types(subqueries, &types);
            guess::note(subqueries, &types);
        }
        Ok(Self { types: Some(types), is_from_memory: false, ..self })
    }

    pub fn connection(&self) -> Option<&Collation> {
        self.types.as_ref().map(|types| &types.connection)
    }

    /// The subquery for what a slot meets, and its type.
    pub fn met(&self, index: usize) -> Option<(&str, &Type)> {
        let (types, questions) = (self.types.as_ref()?, self.statement.type_questions());
        let number = (*questions.of_slot.get(index)?)?;
        Some((questions.subqueries.get(number)?, types.types.get(number)?.as_ref()?))
    }

    pub fn expected(&self, index: usize) -> (Expected, Option<Rewrite>) {
        let of = |slot| Expected::of(slot, self.met(index).map(|(_, met)| met), self.connection());
        self.statement.slots.get(index).map_or((Expected::AnyText, None), of)
    }

    /// MySQL: a slot's values in the type that it meets.
    pub fn fit(&self, index: usize, values: &[Argument]) -> std::result::Result<Vec<Fitted>, Misfit> {
        let (expected, _) = self.expected(index);
        let one = |value| match (value, self.met(index)) {
            (&Argument::Uid(_), Some((_, Type::Bytes(most)))) => Expected::Bytes(Some(*most)).fit(value, None),
            _ => expected.fit(value, self.connection()),
        };
        values.iter().map(|value| one(value).ok_or(Misfit(index))).collect()
    }

    /// The spellings in which a slot's identifiers are tried, each in a copy of its test.
    fn spellings(&self, index: usize, values: &[Argument]) -> Vec<Spelling> {
        let is_tested = self.statement.slots.get(index).and_then(|slot| spellings::tested_against(slot, values));
        let all = match (is_tested, self.dialect) {
            (None, _) | (_, Dialect::Other) => Vec::new(),
            (_, Dialect::MySql) => spellings::held_by(self.met(index).map(|(_, met)| met), &self.expected(index).0),
            (_, Dialect::Sqlite) => Spelling::all().collect(),
        };
        if all.len() > 1 { all } else { Vec::new() }
    }

    /// Whether a slot lies in a test that `fill` repeats, so that it has no edit of its own.
    pub fn is_repeated(&self, slot: &Slot, bindings: &Bindings) -> bool {
        self.statement.slots.iter().zip(bindings).enumerate().any(|(index, (other, values))| {
            let test = spellings::tested_against(other, values).and_then(|peer| peer.test.as_ref());
            test.is_some_and(|test| test.contains(&slot.at)) && !self.spellings(index, values).is_empty()
        })
    }

    /// The edits that put these values in, in order. A slot that has none is left as it is.
    /// `renames` are further edits, in order, which the other side of a comparison may hold.
    pub fn fill(
        &self,
        bindings: &Bindings,
        runner: Runner,
        renames: &[Edit],
    ) -> std::result::Result<Vec<Edit>, Misfit> {
        let (mut edits, mut respelled) = (renames.to_vec(), Vec::new());
        for (index, (slot, values)) in self.statement.slots.iter().zip(bindings).enumerate() {
            edits.extend(self.rewritten_peer(index, slot, renames));
            edits.extend(self.choices_as_text(index, renames));
            if values.is_empty() {
                continue;
            }
            let filling = |values: &[Argument]| match self.dialect {
                Dialect::MySql => Ok(self.placeholders(index, slot, &self.fit(index, values)?, runner)),
                _ => {
                    let each = values.iter().map(|value| self.as_given(slot, value, runner, renames));
                    Ok(Query::join(each.collect::<Option<Vec<_>>>().ok_or(Misfit(index))?, ", "))
                }
            };
            let all = self.spellings(index, values);
            let Some(peer) = slot.usage.peer().filter(|_| !all.is_empty()) else {
                edits.push((slot.place(), filling(values)?));
                continue;
            };
            let each = all.into_iter().map(|spelling| filling(&spellings::spelled(values, spelling)));
            let mut fillings = each.collect::<std::result::Result<Vec<_>, _>>()?;
            if self.dialect == Dialect::Sqlite {
                fillings.extend(spellings::as_blobs(values));
            }
            respelled.push(Respelled { index, slot, peer, fillings });
        }
        sort(&mut edits);
        spellings::repeat_tests(self.statement, &mut edits, respelled).map_err(Misfit)?;
        Ok(edits)
    }

    /// The query that `fill` leads to in the commonest case: each value is a small integer beside a column of integers.
    pub(crate) fn of_integers(&self, bindings: &Bindings) -> Option<Query> {
        let mut params = Vec::with_capacity(bindings.len());
        for (index, slot) in self.statement.slots.iter().enumerate() {
            let ([Argument::Plain(Param::Int(number @ 0..1_000_000_000_000_000))], (_, Type::Integer)) =
                (bindings.get(index)?.as_slice(), self.met(index)?)
            else {
                return None;
            };
            slot.usage.peer().filter(|peer| peer.pair.is_some() && peer.expression.is_column)?;
            params.push(Param::Text(number.to_string().into()));
        }
        Some(Query { sql: self.statement.with_text_parameters().into(), params })
    }

    fn placeholders(&self, index: usize, slot: &Slot, values: &[Fitted], runner: Runner) -> Query {
        let met = self.met(index);
        let pair = slot.usage.peer().filter(|peer| peer.pair.is_some());
        let is_beside_column = pair.is_some_and(|peer| peer.expression.is_column) && self.expected(index).1.is_none();
        // As text, such a number is right beside an integer column, and still right if that has become text.
        let is_plain_integer =
            is_beside_column && matches!(met, Some((_, Type::Integer))) && values.iter().all(Fitted::is_small_integer);
        // A recursive table's column is only as wide as its first value, and MariaDB goes by that value's digits.
        let must_be_wide = slot.usage.peer().is_some_and(|peer| peer.fills_column);
        let one = |(place, value): (usize, &Fitted)| {
            let text = Query::text(&value.text);
            let is_narrow = must_be_wide && matches!(value.cast, Cast::Signed | Cast::Unsigned);
            match (if is_narrow { &Cast::Decimal(0) } else { &value.cast }, runner) {
                (Cast::Bare, Runner::Grant) => Query::of(Param::Int(small_integer(&value.text).unwrap_or(0))),
                (Cast::Text, Runner::Application) => text,
                (Cast::Collated(_), Runner::Application) if is_beside_column => text,
                (_, Runner::Application) if is_plain_integer => text,
                (_, Runner::Grant) if is_plain_integer => Cast::Text.around(&text),
                // The first of a list sets the collation of all.
                (Cast::Collated(_), _) if place > 0 => text,
                (cast, Runner::Grant) if let (true, 0, Some(met)) = (self.is_from_memory, place, met) => {
                    cast.around(&unless_altered(met, &text))
                }
                (cast, _) => cast.around(&text),
            }
        };
        Query::join(values.iter().enumerate().map(one), ", ")
    }

    fn rewritten_peer(&self, index: usize, slot: &Slot, renames: &[Edit]) -> Option<Edit> {
        let (rewrite, peer) = (self.expected(index).1?, slot.usage.peer()?);
        let place = peer.lone_place()?;
        let sql = self.statement.edited(&place, renames);
        // Text that is no number equals none, and has no place in their order.
        let otherwise = match slot.flag {
            _ if !peer.is_equality => "NULL",
            Some(Flag::Number) => "0.000000000000000000000000000001",
            _ => "0.5",
        };
        let met = self.met(index).map(|(_, met)| met);
        let sql = if met == Some(&Type::Json) { sql!("JSON_UNQUOTE(", sql, ")") } else { sql };
        let text = Characters { sql, is_bytes: matches!(met, Some(Type::Bytes(_))) };
        let number = || text.number_or(&exact_number(DIGITS.1), DIGITS.1, otherwise);
        let text = match rewrite {
            Rewrite::Unquoted => text.sql,
            Rewrite::AsNumber => number(),
            Rewrite::AsBoolean => {
                sql!("IF(", text.matches("true|false"), ", ", text.matches("true"), ", ", number(), ")")
            }
        };
        Some((place, text))
    }

    /// In `$user.login IN (id, email)` the value is text, which the server would take for a number beside `id`.
    fn choices_as_text(&self, index: usize, renames: &[Edit]) -> Vec<Edit> {
        let (Some(types), Some((_, Type::Text(_) | Type::Bytes(_)))) = (&self.types, self.met(index)) else {
            return Vec::new();
        };
        let choices = self.statement.type_questions().choices.iter().filter(|choice| choice.slot == index);
        let as_text = |choice: &Choice| {
            let value = self.statement.edited(&choice.place, renames);
            let text = match types.types.get(choice.subquery)?.as_ref()? {
                Type::Text(_) | Type::Bytes(_) | Type::Json | Type::Null => return None,
                Type::Bit => sql!("CONCAT((", value, ") + 0)"),
                _ => sql!("CONCAT(", value, ")"),
            };
            Some((choice.place.clone(), text))
        };
        choices.filter_map(as_text).collect()
    }

    /// Where columns have no fixed type, or none that Grant knows, a value keeps its own.
    fn as_given(&self, slot: &Slot, value: &Argument, runner: Runner, renames: &[Edit]) -> Option<Query> {
        let placeholder = |param: Param| match runner {
            Runner::Grant => param.placeholder(),
            Runner::Application => param.portable(self.dialect),
        };
        match (value, slot.usage.peer()) {
            // In an order, an identifier takes the form of each row's own value.
            (Argument::Uid(uid), Some(peer)) if self.dialect == Dialect::Sqlite => {
                let other = self.statement.edited(&peer.lone_place()?, renames);
                let (bytes, text) = (Query::text(uid.bytes()), Query::text(uid.text()));
                let value = sql!(
                    "CASE length(",
                    as_bytes(&other, self.dialect),
                    ") WHEN 16 THEN ",
                    bytes,
                    " ELSE ",
                    text,
                    " END"
                );
                Some(sql!(
                    "(CASE typeof(",
                    other,
                    ") WHEN 'blob' THEN ",
                    as_bytes(&value, self.dialect),
                    " ELSE ",
                    value,
                    " END)"
                ))
            }
            _ => Some(placeholder(value.param())),
        }
    }
}

/// The value, or an overflow if its peer no longer has the remembered collation, as when text has become a number.
/// The run is then repeated with fresh types, so that no answer rests on old ones.
fn unless_altered((subquery, met): (&str, &Type), value: &Query) -> Query {
    let collations = match met {
        Type::Text(collation) => collation.name(),
        Type::Json | Type::Address(_) | Type::Null => return value.clone(),
        // The second is MySQL 8's.
        Type::Date | Type::Time => "binary', 'latin1_swedish_ci",
        _ => "binary",
    };
    sql!("IF(COLLATION(", subquery, ") IN ('", collations, "'), ", Cast::Text.around(value), ", ~0 + 1)")
}
