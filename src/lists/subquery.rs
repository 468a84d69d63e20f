//! A condition's statement as a subquery on the outer table's row.

use super::{
    clause::{Clause, inexact},
    outline::Outline,
    stand_in::StandIn,
    table::{Column, Table},
};
use crate::{
    Result,
    condition::{
        Operand,
        formula::Formula,
        is_name_char,
        sql::{
            Dialect, Query, Slot, Statement,
            query::{quote, sql},
            shape::Selected,
            statement::{Edit, sort},
            tables::{Mention, Role},
        },
    },
    database::{
        Bindings, Database,
        columns::ColumnType,
        expected::Expected,
        introspect::{may_be_view, result_of},
        numeric_text::Characters,
        plan::{Plan, Runner},
    },
    value::name::printable,
};

/// The rows for which the statement has the truth `want`; with an `amount`, as a limit's rule.
/// `bindings` is empty for each slot that has a column.
pub fn subquery(
    table: &Table<'_>,
    statement: &Statement,
    bindings: &Bindings,
    column_for: &dyn Fn(&Operand) -> Option<Result<Column>>,
    want: bool,
    amount: Option<i64>,
) -> Result<Clause> {
    let dialect = table.dialect()?;
    // Run alone, a statement with a column that only the outer table has fails; as a subquery it would not.
    let result = result_of(table.database, &statement.probe())?;
    let plan = match Plan::remembered(statement, table.database)? {
        plan if dialect == Dialect::MySql && plan.types.is_none() => plan.with_types(table.database)?,
        plan => plan,
    };
    let fields =
        statement.slots.iter().enumerate().filter_map(|(at, slot)| Some((at, slot, column_for(&slot.operand)?)));
    let fields = fields.map(|(index, slot, column)| Ok((index, slot, column?))).collect::<Result<Vec<_>>>()?;
    if fields.iter().any(|(_, slot, _)| !slot.correlatable) {
        return Err(inexact(format!(
            "`{}` uses `$resource` in a derived table, a WITH clause, the select list or after GROUP BY, which the \
             server cannot correlate; move it to the main WHERE clause, or use accessAll()",
            printable(&*statement.sql)
        )));
    }
    let renames = apart_from_outer_query(table, &plan, fields.iter().map(|(.., column)| column))?;
    if let ([(index, slot, column)], true, None) = (fields.as_slice(), want, amount)
        && let Some((place, digits)) = integer_in_text(&plan, *index, slot, column, &renames)
        && let Ok(mut edits) = plan.fill(bindings, Runner::Application, &renames)
    {
        edits.push((place, Query::plain("TRUE")));
        sort(&mut edits);
        if let Some(keys) = (Outline { statement, edits, dialect, anchor: None }).of_counted_rows(&result, &digits) {
            return Ok(Formula::Leaf(sql!(column.sql, " IN ", keys)));
        }
    }
    let (mut guards, mut stand_ins) = (Vec::new(), renames);
    for (index, slot, column) in &fields {
        let Some(stand_in) = stand_in(table, &plan, *index, slot, column)? else { return Ok(Formula::Fixed(false)) };
        for guard in stand_in.guards {
            guards.extend((!guards.contains(&guard)).then_some(guard));
        }
        stand_ins.push((slot.place(), stand_in.value));
    }
    sort(&mut stand_ins);
    let Ok(edits) = plan.fill(bindings, Runner::Application, &stand_ins) else { return Ok(Formula::Fixed(false)) };
    let needs_anchor = want && !fields.is_empty() && may_lose_a_join(&plan, table.database)?;
    let anchor = fields.first().filter(|_| needs_anchor).map(|(.., column)| sql!(column.sql, " <=> ", column.sql));
    let test = Outline { statement, edits, dialect, anchor }.test(&result, want, amount).ok_or_else(|| {
        inexact(format!(
            "`{}` has a GROUP BY, HAVING, UNION, DISTINCT or LIMIT that changes what its rows count; \
             rewrite it as a plain `SELECT 1` or `SELECT count(*)`, or use accessAll()",
            printable(&*statement.sql)
        ))
    })?;
    Ok(Formula::all(guards.into_iter().chain([test]).map(Formula::Leaf)))
}

fn may_lose_a_join(plan: &Plan<'_>, database: &dyn Database) -> Result<bool> {
    if !plan.types.as_ref().is_some_and(|types| types.forgets_computed_joins) {
        return Ok(false);
    }
    let statement = plan.statement;
    let mut is_computed = statement.shape.may_derive_tables;
    let is_table = |it: &&Mention| matches!(it.role, Role::Table { .. }) && &*it.name != "dual";
    for mention in statement.mentions.iter().filter(is_table) {
        is_computed = is_computed || may_be_view(database, statement.text(mention.place.clone()))?;
    }
    Ok(is_computed)
}

fn stand_in(table: &Table<'_>, plan: &Plan<'_>, index: usize, slot: &Slot, column: &Column) -> Result<Option<StandIn>> {
    let Some(types) = &plan.types else { return column.in_sqlite(table, slot.flag).map(Some) };
    let is_compared = slot.usage.peer().is_some_and(|peer| !peer.is_chosen);
    let found = column.in_mysql(table, slot.flag, &plan.expected(index).0, &types.connection, is_compared)?;
    let is_confusable = |found: &StandIn| matches!(column.kind, ColumnType::Text(_)) && found.value.sql != column.sql;
    Ok(found.map(|mut found| {
        if types.is_mariadb && is_confusable(&found) {
            found.value = uncached(column, &found.value);
        }
        found
    }))
}

/// Edits that keep the statement's tables from being taken for the outer query's.
fn apart_from_outer_query<'c>(
    table: &Table<'_>,
    plan: &Plan<'_>,
    columns: impl Iterator<Item = &'c Column>,
) -> Result<Vec<Edit>> {
    let (statement, mut edits) = (plan.statement, Vec::new());
    let declares = |name: &str| statement.mentions.iter().any(|mention| mention.declares(name));
    let captured: Vec<&str> = columns.map(|column| &*column.qualifier).filter(|name| declares(name)).collect();
    let is_mysql = plan.types.as_ref().is_some_and(|types| !types.is_mariadb);
    for mention in &statement.mentions {
        let written = statement.text(mention.place.clone());
        let renamed = quote(&format!("inner_{}", mention.name)).filter(|_| captured.contains(&&*mention.name));
        let is_target = is_mysql && table.is_called(&mention.name);
        let last_name = written.rsplit('.').next().map(str::to_string);
        let text = match &mention.role {
            Role::Alias => renamed,
            // A derived table belongs to no database.
            Role::Qualifier => renamed.or(last_name.filter(|_| is_target)),
            Role::Table { has_alias, is_plain, .. } => {
                let source =
                    (is_target && *is_plain).then(|| as_derived_table(table, statement, written)).transpose()?;
                match renamed.or(last_name.filter(|_| source.is_some())).filter(|_| !has_alias) {
                    Some(alias) => Some(format!("{} AS {alias}", source.as_deref().unwrap_or(written))),
                    None => source,
                }
            }
        };
        edits.extend(text.map(|text| (mention.place.clone(), Query::plain(&text))));
    }
    Ok(edits)
}

/// MySQL lets no subquery read the table that an UPDATE or DELETE changes, except as a derived table. In a SELECT
/// it merges that back, at no cost; elsewhere it copies it, so only the columns that may be needed are selected.
fn as_derived_table(table: &Table<'_>, statement: &Statement, written: &str) -> Result<String> {
    let (columns, text) = (table.own_columns()?, statement.sql.to_lowercase());
    let is_named = |name: &str| {
        let name = name.to_lowercase().replace('`', "``");
        let is_apart = |at: usize| {
            let (before, after) = (text.get(..at).unwrap_or_default(), text.get(at + name.len()..).unwrap_or_default());
            !before.ends_with(is_name_char) && !after.starts_with(is_name_char)
        };
        text.match_indices(&name).any(|(at, _)| is_apart(at))
    };
    let is_main_star = statement.shape.selected == Selected::Star && statement.shape.is_simple && columns.len() > 1;
    let stars = text.replace("(*)", "").matches('*').count();
    let needs_all = is_named("natural") || statement.shape.is_distinct || stars > usize::from(is_main_star);
    let wanted = columns.iter().filter(|column| is_named(&column.name) && (column.is_invisible || !needs_all));
    let mut list: Vec<String> = wanted.filter_map(|column| quote(&column.name)).collect();
    list.extend((needs_all || list.is_empty()).then(|| format!("{written}.*")));
    Ok(format!("(SELECT {} FROM {written})", list.join(", ")))
}

/// Where every row must have text that spells the outer table's integer: that comparison, and the integer that the
/// text spells. Selecting those lets the server start from the statement's rows, and look each up by the outer index.
fn integer_in_text(plan: &Plan<'_>, index: usize, slot: &Slot, column: &Column, renames: &[Edit]) -> Option<Edit> {
    let peer = slot.usage.peer().filter(|peer| peer.pins_rows && peer.expression.is_column && slot.flag.is_none())?;
    let (ColumnType::Integer { wide }, (Expected::Text(collation), None)) = (&column.kind, plan.expected(index)) else {
        return None;
    };
    let text = Characters { sql: plan.statement.edited(&peer.lone_place()?, renames), is_bytes: false };
    // CONV costs less than a pattern, but MySQL's warns of text that is no number.
    if plan.types.as_ref().is_some_and(|types| types.is_mariadb) {
        let (base, cast) = if *wide { ("10", "UNSIGNED") } else { ("-10", "SIGNED") };
        let digits = sql!("CONV(", text.sql, ", ", base, ", ", base, ")");
        let integer =
            sql!("IF(", text.sql, " = ", collation.impose(&digits), ", CAST(", digits, " AS ", cast, "), NULL)");
        return Some((peer.pair.clone()?, integer));
    }
    // Spaces after the digits count only where the collation says so.
    let is_integer = sql!(text.matches("(0|-?[1-9][0-9]{0,19}) *"), " AND ", text.sql, " = RTRIM(", text.sql, ")");
    Some((peer.pair.clone()?, sql!("IF(", is_integer, ", CAST(", text.readable(), " AS DECIMAL(20, 0)), NULL)")))
}

/// MariaDB remembers a subquery's answers by the outer columns that it reads, compared in their collation, so it
/// would give `'Red'` the answer for `'red'`. Reading the row's key too, or `RAND()` if it has none, prevents that.
fn uncached(column: &Column, value: &Query) -> Query {
    let never = if column.row_key.is_empty() {
        "RAND() < 0".into()
    } else {
        format!("COALESCE({}) IS NULL", column.row_key.join(", "))
    };
    sql!("IF(", never, ", NULL, ", value, ")")
}
