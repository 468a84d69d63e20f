//! Paths into a column of JSON, compared as the values that `json_decode()` makes of it.
//!
//! Each row has a type of its own there. So a value is split into one term for each type, which is NULL in the rows of
//! any other, and the rules for columns do the rest.

use super::{
    clause::{Clause, inexact, render},
    compare::{Term, compare},
    equality::equals,
    table::{Column, Table},
};
use crate::{
    Result,
    condition::{
        self, Op, Reference,
        formula::Formula,
        sql::{Dialect, Query, query::sql},
    },
    database::columns::ColumnType,
    value::Scalar,
};

/// What `json_decode()` makes an integer of, if it is in range. No `?` or backslash may stand in a clause's text.
const INTEGER: &str = "^(0|-{0,1}[1-9][0-9]{0,18})$";

/// A value inside a document.
pub struct Json {
    column: Column,
    dialect: Dialect,
    /// On MySQL the value as JSON, and on SQLite as an SQL value. It is NULL where the path leads nowhere.
    value: String,
    /// The name of its type.
    kind: String,
    /// Whether it is the whole column, whose NULL is then a null too.
    is_whole: bool,
}

/// One side of a comparison.
pub enum Side<'a> {
    Json(Json),
    Plain(Term<'a>),
}

/// What a side is in some of the rows.
struct Case<'a> {
    rows: Clause,
    term: Term<'a>,
}

fn leaf(sql: String) -> Clause {
    Formula::Leaf(Query::plain(&sql))
}

impl Json {
    /// `None` if the reference starts in no column that is marked as JSON.
    pub fn of(table: &Table<'_>, reference: &Reference) -> Result<Option<Self>> {
        let Some(column) = table.document(reference)? else { return Ok(None) };
        let mut path = String::from("$");
        for name in &reference.rest {
            if name.index().is_some() || !name.text().is_ascii() {
                let why = "a key inside JSON must be an ASCII word";
                return Err(inexact(format!("in `{reference}`, {why}; use accessAll()")));
            }
            path += &format!(".\"{}\"", name.text());
        }
        let (dialect, document) = (table.dialect()?, &column.sql);
        let (value, kind) = if dialect == Dialect::MySql {
            let value = format!("IF(JSON_VALID({document}), JSON_EXTRACT({document}, '{path}'), NULL)");
            (value.clone(), format!("JSON_TYPE({value})"))
        } else {
            // SQLite ends a text at its first zero character.
            let is_readable = format!("json_valid({document}) AND instr({document}, char(92) || 'u0000') = 0");
            let read = |function| format!("(CASE WHEN {is_readable} THEN {function}({document}, '{path}') END)");
            (read("json_extract"), read("json_type"))
        };
        Ok(Some(Self { column, dialect, value, kind, is_whole: reference.rest.is_empty() }))
    }

    fn is(&self, kind: &str) -> String {
        let kind = if self.dialect == Dialect::MySql { kind.to_uppercase() } else { kind.into() };
        format!("{} = '{kind}'", self.kind)
    }

    fn cases(&self) -> Vec<Case<'static>> {
        let Self { value, kind, .. } = self;
        let typed = |rows: String, sql: &str, kind: ColumnType| Case {
            rows: Formula::Fixed(true),
            term: Term::Column(self.column.computed(format!("(CASE WHEN {rows} THEN {sql} END)"), kind)),
        };
        let boolean = |rows: String, value: bool| Case { rows: leaf(rows), term: Term::Value(Scalar::Bool(value)) };
        if self.dialect != Dialect::MySql {
            let scalar = typed(format!("{kind} IN ('text', 'integer', 'real')"), value, ColumnType::Dynamic);
            return vec![scalar, boolean(self.is("true"), true), boolean(self.is("false"), false)];
        }
        let text = format!("CONVERT(JSON_UNQUOTE({value}) USING utf8mb4)");
        let in_range = format!("CAST({text} AS DECIMAL(19)) BETWEEN {} AND {}", i64::MIN, i64::MAX);
        let is_integer = format!("IF({kind} LIKE '%INTEGER' AND {text} REGEXP '{INTEGER}', {in_range}, 0)");
        let is_word = |word: &str| format!("{} AND {text} = '{word}'", self.is("boolean"));
        vec![
            typed(self.is("string"), &format!("CAST({text} AS BINARY)"), ColumnType::Binary),
            typed(is_integer, &format!("CAST({text} AS SIGNED)"), ColumnType::Integer { wide: false }),
            typed(format!("{kind} IN ('DOUBLE', 'DECIMAL')"), &format!("{text} + 0e0"), ColumnType::Double),
            boolean(is_word("true"), true),
            boolean(is_word("false"), false),
        ]
    }

    /// The rows in which it is there and is null, or with `false`, is not.
    pub fn null(&self, is_null: bool) -> Clause {
        match is_null {
            true if self.is_whole => {
                Formula::any([leaf(format!("{} IS NULL", self.column.sql)), leaf(self.is("null"))])
            }
            true => leaf(self.is("null")),
            false => leaf(format!("({}) = 0", self.is("null"))),
        }
    }

    /// The rows in which it is a list that has the `item`, or with `Op::Ne`, is known to lack it.
    pub fn holds(&self, table: &Table<'_>, op: Op, item: &Side<'_>) -> Result<Clause> {
        let list = format!("(CASE WHEN {} THEN {} END)", self.is("array"), self.value);
        let (items, length, value, kind) = match self.dialect {
            Dialect::MySql => (
                format!("JSON_TABLE({list}, '$[*]' COLUMNS (grant_item JSON PATH '$'))"),
                format!("JSON_LENGTH({list})"),
                "grant_items.grant_item",
                "JSON_TYPE(grant_items.grant_item)",
            ),
            _ => (
                format!("json_each({list})"),
                format!("json_array_length({list})"),
                "grant_items.atom",
                "grant_items.type",
            ),
        };
        let (column, dialect) = (self.column.clone(), self.dialect);
        let each = Side::Json(Self { column, dialect, value: value.into(), kind: kind.into(), is_whole: false });
        // MySQL 8 overlooks that JSON_TABLE reads the outer row, and would take the subquery for a constant.
        let is_of_row = leaf(format!("{0} <=> {0}", self.column.sql));
        let is_of_row = if dialect == Dialect::MySql { is_of_row } else { Formula::Fixed(true) };
        let test = render(Formula::all([is_of_row, compare_sides(table, &each, op, item)?]));
        // Not EXISTS, which MySQL may turn into a join that reads one row's list for all.
        let count = sql!("(SELECT count(*) FROM ", items, " AS grant_items WHERE ", test, ")");
        Ok(Formula::Leaf(if op == Op::Eq { sql!(count, " > 0") } else { sql!(count, " = ", length) }))
    }
}

impl Case<'_> {
    /// Keeps a clause to this case's rows. Floats that the server cannot compare exactly are left out.
    fn confine(&self, clause: Result<Clause>) -> Result<Clause> {
        let clause = match (&self.term, clause) {
            (Term::Column(column), Err(_)) if column.kind == ColumnType::Double => Formula::Fixed(false),
            (Term::Column(column), Ok(clause)) if clause.is(true) => leaf(format!("{} IS NOT NULL", column.sql)),
            (_, clause) => clause?,
        };
        Ok(Formula::all([self.rows.clone(), clause]))
    }
}

impl Side<'_> {
    pub fn of_field(table: &Table<'_>, field: &Reference) -> Result<Self> {
        match Json::of(table, field)? {
            Some(json) => Ok(Self::Json(json)),
            None => Ok(Self::Plain(Term::Column(table.column(field)?))),
        }
    }

    /// The rows in which it equals one of `values`, or with `Op::Ne`, is known to differ from them all.
    pub fn among(&self, table: &Table<'_>, op: Op, values: &[Scalar<'_>]) -> Result<Clause> {
        if values.is_empty() {
            return Ok(Formula::Fixed(op == Op::Ne));
        }
        self.each_term(|term| match term {
            Term::Column(column) => equals(table, column, op, values),
            Term::Value(_) => {
                let each = values.iter().map(|value| compare_terms(table, term, op, &Term::Value(*value)));
                Formula::join(op == Op::Ne, each)
            }
        })
    }

    fn each_term(&self, clause: impl Fn(&Term<'_>) -> Result<Clause>) -> Result<Clause> {
        match self {
            Self::Json(json) => Formula::join(false, json.cases().iter().map(|case| case.confine(clause(&case.term)))),
            Self::Plain(term) => clause(term),
        }
    }
}

/// The rows for which `left op right` is true.
pub fn compare_sides(table: &Table<'_>, left: &Side<'_>, op: Op, right: &Side<'_>) -> Result<Clause> {
    left.each_term(|left| right.each_term(|right| compare_terms(table, left, op, right)))
}

fn compare_terms(table: &Table<'_>, left: &Term<'_>, op: Op, right: &Term<'_>) -> Result<Clause> {
    match (left, right) {
        (Term::Column(column), other) => compare(table, column, op, other),
        (value, Term::Column(column)) => compare(table, column, op.mirrored(), value),
        (Term::Value(left), Term::Value(right)) => {
            Ok(Formula::Fixed(condition::compare::compare(*left, op, *right, table.zone) == Some(true)))
        }
    }
}
