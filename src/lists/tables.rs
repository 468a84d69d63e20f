//! The tables of one clause, by their frames.

use super::{
    table::{Table, Target},
    wanted::Frame,
};
use crate::{Failure, Result};
use foldhash::HashMap;
use std::{cell::RefCell, rc::Rc};

pub struct Tables<'a> {
    /// The caller's.
    pub outer: Rc<Table<'a>>,
    related: RefCell<HashMap<usize, Rc<Table<'a>>>>,
}

impl<'a> Tables<'a> {
    pub fn new(outer: Table<'a>) -> Self {
        Self { outer: Rc::new(outer), related: RefCell::default() }
    }

    pub fn of(&self, frame: &Frame) -> Result<Rc<Table<'a>>> {
        if frame.number == 0 {
            return Ok(self.outer.clone());
        } else if let Some(known) = self.related.borrow().get(&frame.number) {
            return Ok(known.clone());
        }
        let resource = frame.resource.as_ref().ok_or_else(|| Failure::input("a relation leads to no resource"))?;
        let alias = format!("grant_{}", self.related.borrow().len() + 1);
        let table = Rc::new(self.outer.beside(Target::of(resource, alias)));
        self.related.borrow_mut().insert(frame.number, table.clone());
        Ok(table)
    }
}
