//! The wanted rows as SQL, with a subquery for each relation that is followed.

use super::{
    branches::{for_everyone, has_join, has_subquery, is_indexed},
    clause::{Clause, inexact, render},
    density::{Density, density},
    keys::{KeyMatch, filter, has_values, key_match},
    leaves::TestWriter,
    nesting::Nesting,
    roles::holding,
    table::{Column, Table},
    tables::Tables,
    wanted::{Frame, Hop, Level, Step, Wanted, outer_frames},
};
use crate::{
    Failure, Result,
    condition::{
        formula::Formula,
        sql::{Dialect, Query, query::sql},
    },
    decide::Decider,
    schema::{RelationKind, Resource},
    value::Value,
};

pub struct Writer<'w, 'a, V: Value> {
    pub decider: &'w Decider<'a, V>,
    pub tables: Tables<'a>,
    pub nesting: Nesting,
}

/// A hop's parts, as SQL.
struct Join {
    source: Column,
    searched: Column,
    keys: KeyMatch,
    /// What the row that it starts from must have.
    before: Clause,
    /// What a row that it leads to must have.
    found: Clause,
    /// Whether `found` reads nothing but that row.
    stands_alone: bool,
}

fn resource_of(frame: &Frame) -> Result<&Resource> {
    frame.resource.as_deref().ok_or_else(|| Failure::input("a relation starts at no declared resource"))
}

impl<V: Value> Writer<'_, '_, V> {
    /// The filter of the caller's table.
    pub fn list(&self, frame: &Frame, wanted: &Wanted<'_, V>) -> Result<Clause> {
        let may_be_joined =
            has_join(wanted) && self.is_declared_on_mysql(frame, wanted)? && is_indexed(wanted, frame, &self.tables);
        if may_be_joined && self.density(frame, wanted)? == Density::ManyUnnoticed {
            return self.unjoined(wanted);
        }
        self.rows_of(frame, wanted)
    }

    /// In a form that the server tests row by row: it makes no join of a subquery under an OR or in a function.
    fn unjoined(&self, wanted: &Wanted<'_, V>) -> Result<Clause> {
        let (hop, branches) = match wanted {
            Formula::All(parts) => return Formula::join(true, parts.iter().map(|part| self.unjoined(part))),
            Formula::Leaf(Step::Related(hop, inner)) => match &**inner {
                Formula::Any(branches) => (hop, &**branches),
                whole => (hop, std::slice::from_ref(whole)),
            },
            _ => return self.clause(wanted),
        };
        Ok(match Formula::join(false, branches.iter().map(|branch| self.related(hop, branch)))? {
            done @ (Formula::Fixed(_) | Formula::Any(_)) => done,
            single => Formula::Leaf(sql!("COALESCE(", render(single), ", 0)")),
        })
    }

    /// Whether these rows can be asked for alone, on a server whose plan depends on how.
    fn is_declared_on_mysql(&self, frame: &Frame, wanted: &Wanted<'_, V>) -> Result<bool> {
        let table = self.tables.of(frame)?;
        Ok(frame.resource.as_ref().is_some_and(|resource| table.is_that_of(resource))
            && table.dialect()? == Dialect::MySql
            && outer_frames(wanted).iter().all(|outer| outer.number == frame.number))
    }

    /// Of those wanted rows that are the same for every user.
    fn density(&self, frame: &Frame, wanted: &Wanted<'_, V>) -> Result<Density> {
        let (table, common) = (self.tables.of(frame)?, for_everyone(wanted));
        if common.is(false) {
            return Ok(Density::Few);
        }
        density(table.database, &sql!(table.source()?, filter(self.rows_of(frame, &common)?)))
    }

    /// The whole filter of a frame's table.
    fn rows_of(&self, frame: &Frame, wanted: &Wanted<'_, V>) -> Result<Clause> {
        match wanted {
            Formula::All(parts) => Formula::join(true, parts.iter().map(|part| self.rows_of(frame, part))),
            Formula::Any(parts) if let Some(key) = self.key_to_unite_by(frame, wanted, parts)? => {
                let branches = self.selects(frame, &Query::plain(&key), parts)?;
                let united = sql!(
                    key,
                    " IN (SELECT * FROM (",
                    Query::join(branches.iter().cloned(), " UNION "),
                    ") grant_union)"
                );
                Ok(if branches.is_empty() { Formula::Fixed(false) } else { Formula::Leaf(united) })
            }
            _ => self.clause(wanted),
        }
    }

    /// A SELECT for each branch that can find a row.
    fn selects(&self, frame: &Frame, list: &Query, branches: &[Wanted<'_, V>]) -> Result<Vec<Query>> {
        let (source, mut selects) = (self.tables.of(frame)?.source()?, Vec::new());
        for branch in branches {
            let clause = self.rows_of(frame, branch)?;
            selects.extend((!clause.is(false)).then(|| sql!("SELECT ", list, " FROM ", source, filter(clause))));
        }
        Ok(selects)
    }

    /// The table's primary key, if the branches are better found one by one.
    fn key_to_unite_by(
        &self,
        frame: &Frame,
        whole: &Wanted<'_, V>,
        branches: &[Wanted<'_, V>],
    ) -> Result<Option<String>> {
        let table = self.tables.of(frame)?;
        let may_unite = has_subquery(whole)
            && self.is_declared_on_mysql(frame, whole)?
            && branches.iter().all(|branch| is_indexed(branch, frame, &self.tables));
        let Some([key]) = may_unite.then(|| table.row_key()).transpose()?.and_then(|key| <[_; 1]>::try_from(key).ok())
        else {
            return Ok(None);
        };
        for branch in branches {
            if self.density(frame, branch)? != Density::Few {
                return Ok(None);
            }
        }
        Ok(Some(key))
    }

    fn clause(&self, wanted: &Wanted<'_, V>) -> Result<Clause> {
        let step = match wanted {
            Formula::Fixed(value) => return Ok(Formula::Fixed(*value)),
            Formula::All(parts) => return Formula::join(true, parts.iter().map(|part| self.clause(part))),
            Formula::Any(parts) => return Formula::join(false, parts.iter().map(|part| self.clause(part))),
            Formula::Leaf(step) => step,
        };
        match step {
            Step::Test(open) => TestWriter { decider: self.decider, tables: &self.tables, open }.clause(),
            Step::Related(hop, inner) => self.related(hop, inner),
            Step::NoneRelated(hop, inner) => self.none_related(hop, inner),
            Step::NoParent(frame, relation) => {
                let table = self.tables.of(frame)?;
                Ok(Formula::any([table.null(&relation.by, true)?, has_values(&table, &relation.when, false)?]))
            }
            Step::Other(inner) => Ok(match self.clause(inner)? {
                Formula::Fixed(value) => Formula::Fixed(!value),
                open => Formula::Leaf(sql!("COALESCE(", render(open), ", 0) = 0")),
            }),
            Step::Holds(frame, roles) => {
                holding(self.decider, &*self.tables.of(frame)?, resource_of(frame)?, roles, &self.nesting)
            }
            Step::InTree(frame, levels) => {
                let tree = self.subquery(self.nesting.inside(|| self.tree(levels))?, true)?;
                Ok(Formula::Leaf(sql!(self.key_of(frame)?.sql, " IN ", tree)))
            }
            Step::Inexact(why) => Err(inexact(why)),
        }
    }

    fn join(&self, Hop { from, to, relation }: &Hop, inner: &Wanted<'_, V>) -> Result<Join> {
        let (here, there, target) = (self.tables.of(from)?, self.tables.of(to)?, resource_of(to)?);
        let (source, searched) = match relation.kind {
            RelationKind::One => (here.column(&relation.by)?, there.column(&target.key)?),
            _ => (here.column(&resource_of(from)?.key)?, there.column(&relation.by)?),
        };
        let (before, required) = match relation.kind {
            RelationKind::One => (has_values(&here, &relation.when, true)?, Formula::Fixed(true)),
            RelationKind::Many => (Formula::Fixed(true), has_values(&there, &relation.when, true)?),
            // A link table has its `if` as its `only`.
            RelationKind::Through { .. } => (Formula::Fixed(true), Formula::Fixed(true)),
        };
        let keys = key_match(&here, &source, &searched)?;
        let mut outer: Vec<_> = outer_frames(inner).into_iter().filter(|frame| frame.number != to.number).collect();
        let stands_alone = outer.is_empty();
        outer.extend((!keys.are_alike).then(|| from.clone()));
        let mut parts =
            vec![has_values(&there, &target.only, true)?, required, self.nesting.inside(|| self.rows_of(to, inner))?];
        for frame in outer {
            parts.push(uncached(&*self.tables.of(&frame)?)?);
        }
        Ok(Join { source, searched, keys, before, found: Formula::all(parts), stands_alone })
    }

    fn related(&self, hop: &Hop, inner: &Wanted<'_, V>) -> Result<Clause> {
        let Join { source, searched, keys, before, found, stands_alone } = self.join(hop, inner)?;
        let table = self.source(&hop.to)?;
        if found.is(false) || keys.fits.is(false) {
            return Ok(Formula::Fixed(false));
        } else if keys.are_alike && stands_alone {
            // See `Types::forgets_computed_joins`.
            let key = match self.tables.of(&hop.to)?.may_be_mysql_view()? {
                true => format!("COALESCE({})", searched.sql),
                false => searched.sql,
            };
            let keys_found = self.subquery(sql!("SELECT ", key, " FROM ", table, filter(found)), true)?;
            let is_among = sql!(source.sql, " IN ", keys_found);
            let fits = if self.tables.outer.dialect()? == Dialect::MySql { keys.fits } else { Formula::Fixed(true) };
            return Ok(Formula::all([before, fits, Formula::Leaf(is_among)]));
        }
        let exists = sql!(
            "EXISTS ",
            self.subquery(sql!("SELECT 1 FROM ", table, filter(Formula::all([keys.is_equal, found]))), false)?
        );
        Ok(Formula::all([before, keys.fits, Formula::Leaf(exists)]))
    }

    fn none_related(&self, hop: &Hop, inner: &Wanted<'_, V>) -> Result<Clause> {
        let Join { source, keys, found, stands_alone, .. } = self.join(hop, inner)?;
        let is_known = Formula::any([keys.fits, Formula::Leaf(sql!(source.sql, " IS NULL"))]);
        if found.is(false) || keys.is_equal.is(false) {
            return Ok(is_known);
        }
        let exists = sql!("NOT EXISTS ", self.matching(&hop.to, keys.is_equal, found, stands_alone)?);
        Ok(Formula::all([is_known, Formula::Leaf(exists)]))
    }

    /// The subquery for an EXISTS.
    fn matching(&self, frame: &Frame, is_equal: Clause, found: Clause, stands_alone: bool) -> Result<Query> {
        let table = self.tables.of(frame)?;
        if stands_alone && table.dialect()? == Dialect::Sqlite && !found.is(true) {
            let rows =
                self.nesting.inside(|| self.subquery(sql!("SELECT * FROM ", table.source()?, filter(found)), true))?;
            return self.subquery(sql!("SELECT 1 FROM ", rows, " AS ", table.prefix()?, filter(is_equal)), false);
        }
        self.subquery(sql!("SELECT 1 FROM ", self.source(frame)?, filter(Formula::all([is_equal, found]))), false)
    }

    fn subquery(&self, select: Query, stands_alone: bool) -> Result<Query> {
        Ok(self.nesting.subquery(select, stands_alone, self.tables.outer.dialect()?))
    }

    /// A related table for a FROM clause. MySQL lets no subquery read the table that an UPDATE or DELETE changes,
    /// except as a derived table, which in a SELECT it merges back.
    fn source(&self, frame: &Frame) -> Result<String> {
        let table = self.tables.of(frame)?;
        if table.dialect()? == Dialect::MySql && table.is_same_as(&self.tables.outer) {
            table.as_derived()
        } else {
            table.source()
        }
    }

    /// Each row of the recursive table has a key in its level's column, and whether it passes that level's `only`.
    fn tree(&self, levels: &[Level<'_, V>]) -> Result<Query> {
        let (mut roots, mut heirs) = (Vec::new(), Vec::new());
        let is_mysql = self.tables.outer.dialect()? == Dialect::MySql;
        for (place, level) in levels.iter().enumerate() {
            let (table, key) = (self.tables.of(&level.frame)?, self.key_of(&level.frame)?);
            let keys: Vec<&str> =
                (0..levels.len()).map(|other| if other == place { &*key.sql } else { "NULL" }).collect();
            let list = sql!(keys.join(", "), ", ", render(has_values(&table, &resource_of(&level.frame)?.only, true)?));
            let branches = match &level.roots {
                Formula::Any(parts) if self.key_to_unite_by(&level.frame, &level.roots, parts)?.is_some() => parts,
                whole => std::slice::from_ref(whole),
            };
            let selects = self.selects(&level.frame, &list, branches)?;
            // Even with no row, it gives the level's column its type.
            roots.extend(selects.is_empty().then_some(sql!(
                "SELECT ",
                list,
                " FROM ",
                table.source()?,
                " WHERE 1 = 0"
            )));
            roots.extend(selects);
            for (relation, above) in &level.parents {
                let parent = levels
                    .get(*above)
                    .map(|level| self.key_of(&level.frame))
                    .transpose()?
                    .unwrap_or_else(|| key.clone());
                let parent = Column { sql: format!("grant_tree.k{above}"), ..parent };
                let keys = key_match(&table, &table.column(&relation.by)?, &parent)?;
                let passes = Formula::Leaf(Query::plain("grant_tree.passes"));
                let fits = if keys.are_alike && !is_mysql { Formula::Fixed(true) } else { keys.fits };
                let tests = [
                    keys.is_equal,
                    passes,
                    fits,
                    has_values(&table, &relation.when, true)?,
                    self.clause(&level.heirs)?,
                ];
                let from =
                    sql!(" FROM grant_tree ", if is_mysql { "STRAIGHT_JOIN " } else { "CROSS JOIN " }, table.source()?);
                heirs.push(sql!("SELECT ", list, from, filter(Formula::all(tests))));
            }
        }
        let names: String = (0..levels.len()).map(|place| format!("k{place}, ")).collect();
        let rows = Query::join(roots.into_iter().chain(heirs), " UNION ");
        Ok(sql!("WITH RECURSIVE grant_tree (", names, "passes) AS (", rows, ") SELECT k0 FROM grant_tree"))
    }

    fn key_of(&self, frame: &Frame) -> Result<Column> {
        self.tables.of(frame)?.column(&resource_of(frame)?.key)
    }
}

/// MariaDB remembers a subquery's answers by the outer columns that it reads, compared in their collation, so it
/// would give `'Red'` the answer for `'red'`. Reading the row's key too, or `RAND()` if it has none, prevents that.
fn uncached(table: &Table<'_>) -> Result<Clause> {
    if table.dialect()? != Dialect::MySql {
        return Ok(Formula::Fixed(true));
    }
    Ok(Formula::Leaf(match table.row_key()?.join(", ") {
        key if key.is_empty() => Query::plain("RAND() >= 0"),
        key => sql!("COALESCE(", key, ") IS NOT NULL"),
    }))
}
