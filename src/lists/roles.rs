//! The rows on which a resource's `roles` gives the user one of some roles. Keys and names match byte for byte.

use super::{
    clause::Clause,
    equality::equals,
    nesting::Nesting,
    side::Part,
    table::{Column, Table},
};
use crate::{
    Failure, Result,
    condition::{
        Op,
        decimal::Decimal,
        formula::Formula,
        sql::{Dialect, Query, Statement, query::sql},
    },
    database::{
        ResultType,
        columns::ColumnType,
        introspect::result_of,
        numeric_text::{Characters, as_bytes},
        plan::{Plan, Runner},
        related::{Key, ROLE_COLUMNS},
    },
    decide::{Decider, Holder, Subject, bind},
    schema::{Resource, RoleSource},
    value::{
        Scalar, Value,
        name::{Name, printable},
    },
};

pub fn holding<V: Value>(
    decider: &Decider<'_, V>,
    table: &Table<'_>,
    resource: &Resource,
    roles: &[Name],
    nesting: &Nesting,
) -> Result<Clause> {
    let key = table.column(&resource.key)?;
    match &resource.roles {
        Some(RoleSource::Select(statement)) => selected(decider, table, &key, statement, roles, nesting),
        Some(RoleSource::Map(map)) => {
            let keys = Holder { evaluator: &decider.evaluator }.keys_in_map(map, roles)?;
            // Beside an integer, `'07'` would be read as a number.
            let is_respelt = |text: &[u8]| Decimal::parse(text).is_some() && Key::Text(text.into()).integer().is_none();
            let keys = keys.iter().filter(|text| !(key.is_for_integers() && is_respelt(text) && text.len() < 19));
            equals(table, &key, Op::Eq, &keys.map(|text| Scalar::Text(text)).collect::<Vec<_>>())
        }
        None => Ok(Formula::Fixed(false)),
    }
}

fn selected<V: Value>(
    decider: &Decider<'_, V>,
    table: &Table<'_>,
    key: &Column,
    statement: &Statement,
    roles: &[Name],
    nesting: &Nesting,
) -> Result<Clause> {
    let (reader, dialect) = (decider.reader(), table.dialect()?);
    let Some(bindings) = bind(reader, statement, &Subject::of(reader.user), |_| true)? else {
        return Ok(Formula::Fixed(false));
    };
    // Run alone, a statement with a column that only the outer table has fails; as a subquery it would not.
    let [given_key, _] = &*result_of(table.database, &statement.probe())? else {
        return Err(Failure::database(format!("{ROLE_COLUMNS}: {}", printable(&*statement.sql))));
    };
    let plan = Plan::remembered(statement, table.database)?;
    let Ok(edits) = plan.fill(&bindings, Runner::Application, &[]) else { return Ok(Formula::Fixed(false)) };
    let may_be_forgotten =
        dialect == Dialect::MySql && plan.types.as_ref().is_none_or(|types| types.forgets_computed_joins);
    let as_fetched = |sql: &str| match dialect {
        Dialect::MySql => as_bytes(&sql!("CAST(", sql, " AS CHAR)"), dialect),
        _ => as_bytes(&Query::plain(sql), dialect),
    };
    let own = Part { column: key, dialect, guard: Formula::Fixed(true), is_number: false };
    let given = Query::plain(if may_be_forgotten { "COALESCE(k)" } else { "k" });
    let both = sql!("(", key.sql, ", ", own.bytes(), ")");
    let (outer, inner) = match &key.kind {
        ColumnType::Integer { .. } if given_key.kind == ResultType::Integer => (own.plain(), given),
        ColumnType::Integer { .. } => {
            let text = Characters { sql: as_fetched("k"), is_bytes: true };
            (own.plain(), text.number_or("0|-?[1-9][0-9]{0,19}", 0, "NULL"))
        }
        ColumnType::Binary => (own.plain(), as_bytes(&given, dialect)),
        // The first of each pair is for the index.
        ColumnType::Text(collation) | ColumnType::Enum(collation, _) => {
            (both, sql!(collation.impose(&given), ", ", as_fetched("k")))
        }
        _ => (both, sql!(given, ", ", as_fetched("k"))),
    };
    let names = Query::join(roles.iter().map(|name| own.as_bytes(name.text().as_bytes())), ", ");
    let with = sql!("WITH grant_roles (k, n) AS (", statement.whole(&edits), ")");
    let keys = sql!(with, " SELECT ", inner, " FROM grant_roles WHERE ", as_fetched("n"), " IN (", names, ")");
    Ok(Formula::Leaf(sql!(outer, " IN ", nesting.subquery(keys, true, dialect))))
}
