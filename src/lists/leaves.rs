//! One test on columns, as a clause.

use super::{
    clause::{Clause, inexact},
    compare::Term,
    conditions::without_record,
    json::{Json, Side, compare_sides},
    subquery::subquery,
    tables::Tables,
    wanted::OpenTest,
};
use crate::{
    Result,
    condition::{Check, Op, Operand, Reference, formula::Formula},
    decide::{Decider, Resolved, Subject, bind},
    value::{Scalar, Value},
};

pub struct TestWriter<'w, 'a, 'r, V: Value> {
    pub decider: &'w Decider<'a, V>,
    pub tables: &'w Tables<'a>,
    pub open: &'w OpenTest<'r, V>,
}

impl<V: Value> TestWriter<'_, '_, '_, V> {
    pub fn clause(&self) -> Result<Clause> {
        without_record(self.decider, self.open.rules, &self.open.variables, |on| self.with_values_of(on))
    }

    fn with_values_of(&self, on: &Subject<'_, V>) -> Result<Clause> {
        let (OpenTest { test, want, amount, .. }, table) = (self.open, &*self.tables.outer);
        let asked = |op: Op| if *want { op } else { op.negated() };
        match &test.check {
            Check::Compare(left, op, right) => self.with_side(left, on, |left| {
                self.with_side(right, on, |right| compare_sides(table, left, asked(*op), right))
            }),
            Check::Null(reference, is_null) if let Some(field) = self.open.field(reference) => {
                let table = self.tables.of(&field.frame)?;
                match Json::of(&table, &field.path)? {
                    Some(json) => Ok(json.null(is_null == want)),
                    None => table.null(&field.path, is_null == want),
                }
            }
            Check::Count(reference) if let Some(count) = self.side(reference)? => {
                let amount = Side::Plain(Term::Value(amount.map_or(Scalar::Null, Scalar::Int)));
                compare_sides(table, &count, asked(Op::Lt), &amount)
            }
            Check::In(item, list) if let Some(field) = self.open.field(list) => {
                match Json::of(&*self.tables.of(&field.frame)?, &field.path)? {
                    Some(json) => self.with_side(item, on, |item| json.holds(table, asked(Op::Eq), item)),
                    None => Err(inexact(format!(
                        "`{list}` is a list, which no column is; test it with a SELECT, or use accessAll()"
                    ))),
                }
            }
            Check::In(Operand::Reference(item), list) if let Some(side) = self.side(item)? => {
                let Some(items) = self.decider.reader().read_list(list, on)? else { return Ok(Formula::Fixed(false)) };
                let items = items.entries().map(|(_, item)| item.simplified()).collect::<Result<Vec<_>>>()?;
                items.iter().try_for_each(|item| refuse_entity(item, list))?;
                side.among(table, asked(Op::Eq), &items.iter().map(V::scalar).collect::<Result<Vec<_>>>()?)
            }
            Check::Sql(statement) => {
                let field = |operand: &Operand| self.open.field(operand.reference()?);
                let Some(bindings) = bind(self.decider.reader(), statement, on, |slot| field(&slot.operand).is_none())?
                else {
                    return Ok(Formula::Fixed(false));
                };
                let column = |operand: &Operand| field(operand).map(|it| self.tables.of(&it.frame)?.column(&it.path));
                subquery(table, statement, &bindings, &column, *want, *amount)
            }
            _ => Ok(Formula::Fixed(false)),
        }
    }

    /// `None` for a reference that is no field of a row.
    fn side(&self, reference: &Reference) -> Result<Option<Side<'static>>> {
        self.open.field(reference).map(|it| Side::of_field(&*self.tables.of(&it.frame)?, &it.path)).transpose()
    }

    fn with_side(
        &self,
        operand: &Operand,
        on: &Subject<'_, V>,
        then: impl FnOnce(&Side<'_>) -> Result<Clause>,
    ) -> Result<Clause> {
        match operand.reference().map(|reference| self.side(reference)).transpose()?.flatten() {
            Some(side) => then(&side),
            None => {
                let value = self.decider.reader().resolve(operand, on)?;
                if let (Resolved::Read(value), Some(reference)) = (&value, operand.reference()) {
                    refuse_entity(value, reference)?;
                }
                then(&Side::Plain(Term::Value(value.scalar()?)))
            }
        }
    }
}

/// A check compares two entities by class and key, but a column does not say of which class its key is.
fn refuse_entity<V: Value>(value: &V, reference: &Reference) -> Result<()> {
    if !value.is_entity() {
        return Ok(());
    }
    Err(inexact(format!("`{reference}` holds an entity, which no column does; compare the keys of both sides")))
}
