//! A clause: tests in SQL, joined by AND and OR.

use crate::{
    Failure,
    condition::{
        Op,
        formula::Formula,
        sql::{Query, query::sql},
    },
};

pub type Clause = Formula<Query>;

/// SQLite refuses an expression 1,000 operators deep, so long runs are grouped.
const MAX_RUN: usize = 100;

pub fn inexact(why: impl std::fmt::Display) -> Box<Failure> {
    Failure::input(format!("where() cannot be exact: {why}"))
}

/// The clause as SQL, in parentheses.
pub fn render(clause: Clause) -> Query {
    let (parts, separator) = match clause {
        Formula::Fixed(value) => return Query::plain(if value { "(1 = 1)" } else { "(1 = 0)" }),
        Formula::Leaf(test) => return sql!("(", test, ")"),
        Formula::All(parts) => (parts, " AND "),
        Formula::Any(parts) => (parts, " OR "),
    };
    let mut parts: Vec<Query> =
        parts.into_iter().map(|part| if let Formula::Leaf(test) = part { test } else { render(part) }).collect();
    let group = |parts: &[Query]| {
        let mut group = Query::plain("(");
        group.sql.reserve(parts.iter().map(|part| part.sql.len() + separator.len()).sum());
        for (index, part) in parts.iter().enumerate() {
            group.sql.push_str(if index == 0 { "" } else { separator });
            group.append(part);
        }
        group.sql.push(')');
        group
    };
    while parts.len() > MAX_RUN {
        parts = parts.chunks(MAX_RUN).map(group).collect();
    }
    group(&parts)
}

pub(super) fn test(left: &Query, op: Op, right: &Query) -> Clause {
    Formula::Leaf(sql!(left, " ", op.symbol(), " ", right))
}

#[cfg(test)]
mod tests {
    use super::{super::examples::written, *};

    fn leaf(number: usize) -> Clause {
        test(&Query::plain("c"), Op::Eq, &Query::text(number.to_string()))
    }

    #[test]
    fn each_level_has_its_parentheses_so_that_no_neighbour_can_widen_it() {
        let clause = Formula::any([leaf(1), Formula::all([leaf(2), Formula::any([leaf(3), leaf(4)])])]);
        assert_eq!(written(clause), "(c = {1} OR (c = {2} AND (c = {3} OR c = {4})))");
    }

    #[test]
    fn a_long_run_is_grouped_and_keeps_its_order() {
        let sql = written(Formula::any((0..=MAX_RUN).map(leaf)));
        assert!(sql.starts_with("((c = {0} OR c = {1} OR") && sql.ends_with("c = {99}) OR (c = {100}))"), "{sql}");
    }
}
