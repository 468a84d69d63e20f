//! A table of one column on a pretended MySQL server, for this folder's tests.

use super::{
    clause::{Clause, render},
    table::{Column, Table, Target},
};
use crate::{
    Result,
    condition::{
        Reference, Root,
        sql::{Dialect, Query},
    },
    database::{Database, EachRow, ResultColumn},
    value::{Scalar, Zone, name::Name},
};

pub const COLLATION: &str = "utf8mb4_general_ci";

/// It describes an indexed column `c` of this type, and finds no row.
struct Server<'a>(&'a str);

impl Database for Server<'_> {
    fn dialect(&self) -> Result<Dialect> {
        Ok(Dialect::MySql)
    }

    fn rows(&self, query: &Query, each: EachRow<'_>) -> Result<()> {
        if query.sql.starts_with("SHOW FULL COLUMNS") {
            each(&["c", self.0, COLLATION, "NO", "MUL"].map(|text| Scalar::Text(text.as_bytes())));
        }
        Ok(())
    }

    fn rows_anew(&self, _: &Query, _: EachRow<'_>) -> Result<Vec<ResultColumn>> {
        Ok(Vec::new())
    }
}

pub fn with_column<T>(declared: &str, zone: Zone, work: impl FnOnce(&Table<'_>, &Column) -> T) -> T {
    let (target, server) = (Target { table: "t".into(), alias: None, columns: Vec::new() }, Server(declared));
    let table = Table::new(target, &server, zone).unwrap();
    let field = Reference { root: Root::Resource, first: Name::new("c"), rest: Box::default() };
    work(&table, &table.column(&field).unwrap())
}

/// A query with each parameter in braces where its placeholder stands.
pub fn spelt(query: &Query) -> String {
    let mut params = query.params.iter().map(|param| String::from_utf8(param.clone().into_bytes()).unwrap());
    let mut spell = |c: char| if c == '?' { format!("{{{}}}", params.next().unwrap()) } else { c.to_string() };
    let text: String = query.sql.replace("`t`.`c`", "c").chars().map(&mut spell).collect();
    assert_eq!(params.next(), None, "{}", query.sql);
    text
}

pub fn written(clause: Clause) -> String {
    spelt(&render(clause))
}
