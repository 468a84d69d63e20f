//! What an instance that remembers has read, for each connection. Its copies share it.

use super::link::Link;
use crate::database::related::Facts;
use std::{cell::RefCell, rc::Rc};

/// With more, the connection that was used first is forgotten.
const MAX_CONNECTIONS: usize = 16;

/// Each link has nothing prepared. It only keeps its connection's identity from passing to another.
#[derive(Default)]
pub struct Memory(RefCell<Vec<(Rc<Link>, Rc<Facts>)>>);

impl Memory {
    pub fn of(&self, link: &Link) -> Rc<Facts> {
        let mut all = self.0.borrow_mut();
        if let Some((_, facts)) = all.iter_mut().find(|(known, _)| known.leads_where(link)) {
            if facts.is_full() {
                *facts = Rc::default();
            }
            return facts.clone();
        }
        let facts = Rc::<Facts>::default();
        all.push((link.afresh(), facts.clone()));
        let oldest = (all.len() > MAX_CONNECTIONS).then(|| all.remove(0));
        // Dropping a connection can run the application's code.
        drop(all);
        drop(oldest);
        facts
    }

    pub fn forget(&self) {
        drop(self.0.take());
    }
}
