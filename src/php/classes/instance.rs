//! The state of a `Grant` object.

use super::{actor, results::decision};
use crate::{
    Failure, Result,
    decide::{ClassResources, Decider, Explanation, Listener, Trace},
    php::{
        database::{Connection, Links},
        zend::{Native, Registered, Val},
    },
    schema::{Question, Rules, Schema},
    value::{InPlace, Kind},
};
use std::{
    cell::{Cell, OnceCell, RefCell},
    rc::Rc,
    time::Duration,
};

const RECENT: usize = 16;

/// No borrow of a cell here lasts while PHP code can run, since that code may call this instance again.
#[derive(Default)]
pub struct Instance {
    schema: RefCell<Option<Rc<Schema>>>,
    /// The questions last asked, by the addresses of the two names.
    recent: RefCell<[Option<Recent>; RECENT]>,
    pub link: Links,
    pub context: OnceCell<Val>,
    listener: RefCell<Val>,
    has_listener: Cell<bool>,
    /// Called once, when the schema next changes.
    pub watchers: RefCell<Vec<Val>>,
    pub lock_timeout: Cell<Option<Duration>>,
    pub resources: RefCell<Option<Rc<ClassResources>>>,
}

struct Recent {
    /// Held so that no other string can take their addresses, and none is changed in place.
    names: [Val; 2],
    question: Rc<Question>,
    /// The role that it was last asked for, held likewise.
    last: Option<(Val, Rc<Rules>)>,
}

impl Recent {
    #[inline(never)]
    fn look_up(&mut self, role: &Val) -> Option<Rc<Rules>> {
        let rules = self.question.rules(role.name_in_place().ok()?)?;
        if role.as_bytes().is_some() {
            self.last = Some((role.clone(), rules.clone()));
        }
        Some(rules)
    }
}

thread_local! {
    static SHARED: RefCell<Option<Val>> = RefCell::default();
}

pub fn take_shared_instance() -> Option<Val> {
    SHARED.take()
}

impl Native for Instance {
    #[inline(always)]
    fn registered() -> &'static Registered {
        static CLASS: Registered = Registered::new();
        &CLASS
    }

    fn held(&self, each: &mut dyn FnMut(&Val)) {
        self.context.get().into_iter().chain(self.listener.try_borrow().ok().as_deref()).for_each(&mut *each);
        self.watchers.try_borrow().iter().flat_map(|watchers| watchers.iter()).for_each(&mut *each);
        if let Some(link) = self.link.own.try_borrow().ok().as_deref().and_then(Option::as_ref) {
            // A link that a running call shares is alive whatever becomes of this object.
            if Rc::strong_count(link) == 1 {
                link.held(each);
            }
        }
    }

    /// Equal instances decide alike. Schemas that were put together separately count as different.
    fn equals(&self, other: &Self) -> bool {
        let (schema, other_schema) = (self.schema(), other.schema());
        let is_empty = |schema: &Schema| schema.roles().is_empty() && schema.requirements().is_empty();
        let have_one_link = match (&*self.link.own.borrow(), &*other.link.own.borrow()) {
            (Some(link), Some(other)) => link.leads_where(other),
            (link, other) => link.is_none() && other.is_none(),
        };
        let [listener, other_listener] = [self, other].map(|instance| instance.listener.borrow().clone());
        let [context, other_context] =
            [self, other].map(|instance| instance.context.get().cloned().unwrap_or_else(Val::empty_array));
        (Rc::ptr_eq(&schema, &other_schema) || (is_empty(&schema) && is_empty(&other_schema)))
            && have_one_link
            && self.link.memory.get().map(Rc::as_ptr) == other.link.memory.get().map(Rc::as_ptr)
            && self.lock_timeout == other.lock_timeout
            && listener.equals(&other_listener)
            && context.equals(&other_context)
    }
}

impl Clone for Instance {
    fn clone(&self) -> Self {
        let copy = Self { context: self.context.clone(), ..Self::default() };
        copy.adopt(self);
        copy
    }
}

impl Instance {
    /// A new `Grant` object, set up by `prepare`.
    pub fn create(prepare: impl FnOnce(&Self)) -> Result<Val> {
        let object = Self::registered().class().instantiate([])?;
        prepare(Self::of(&object)?);
        Ok(object)
    }

    pub fn of(value: &Val) -> Result<&Self> {
        value.as_object().and_then(|object| object.state()).ok_or_else(|| Failure::input("a Grant instance is needed"))
    }

    pub fn shared() -> Result<Val> {
        if let Some(shared) = SHARED.with_borrow(Clone::clone) {
            return Ok(shared);
        }
        Self::create(|_| ()).inspect(|shared| SHARED.set(Some(shared.clone())))
    }

    /// Takes all but the context from another instance.
    pub fn adopt(&self, other: &Self) {
        self.schema.replace(other.schema.borrow().clone());
        self.link.own.replace(other.link.own.borrow().as_ref().map(|link| link.afresh()));
        other.link.memory.get().map(|memory| self.link.memory.get_or_init(|| memory.clone()));
        self.set_listener(other.listener.borrow().clone());
        self.lock_timeout.set(other.lock_timeout.get());
        self.resources.replace(other.resources.borrow().clone());
    }

    pub fn schema(&self) -> Rc<Schema> {
        self.schema.borrow_mut().get_or_insert_default().clone()
    }

    /// `edit` must run no PHP code.
    pub fn edit_schema<T>(&self, edit: impl FnOnce(&mut Rc<Schema>) -> Result<T>) -> Result<T> {
        self.recent.take();
        let outcome = edit(self.schema.borrow_mut().get_or_insert_default())?;
        self.announce_change().map(|()| outcome)
    }

    pub fn set_schema(&self, schema: Rc<Schema>) -> Result<()> {
        self.recent.take();
        let is_same = self.schema.replace(Some(schema.clone())).is_some_and(|old| Rc::ptr_eq(&old, &schema));
        if is_same { Ok(()) } else { self.announce_change() }
    }

    fn announce_change(&self) -> Result<()> {
        self.watchers.take().iter().try_for_each(|watcher| watcher.call(&[]).map(drop))
    }

    pub fn set_listener(&self, listener: Val) {
        self.has_listener.set(listener.kind() != Kind::Null);
        drop(self.listener.replace(listener));
    }

    #[inline(always)]
    pub fn has_listener(&self) -> bool {
        self.has_listener.get()
    }

    /// Runs `read` on the entry for two PHP strings, unless one is no string or the schema has not been asked about them.
    #[inline(always)]
    fn with_recent<T>(&self, action: &Val, resource: &Val, read: impl FnOnce(&mut Recent) -> Option<T>) -> Option<T> {
        action.as_bytes().zip(resource.as_bytes())?;
        let mut all = self.recent.borrow_mut();
        let entry = all.get_mut(((action.address() >> 5) ^ (resource.address() >> 3)) % RECENT)?;
        match entry {
            Some(Recent { names: [a, b], .. })
                if a.address() == action.address() && b.address() == resource.address() => {}
            _ => self.look_up(action, resource, entry),
        }
        read(entry.as_mut()?)
    }

    #[inline(never)]
    fn look_up(&self, action: &Val, resource: &Val, entry: &mut Option<Recent>) {
        let question = || self.schema.borrow().as_ref()?.question(action.as_hashed()?, resource.as_hashed()?);
        *entry = question().map(|question| Recent { names: [action.clone(), resource.clone()], question, last: None });
    }

    #[inline(always)]
    pub fn question(&self, action: &Val, resource: &Val) -> Option<Rc<Question>> {
        self.with_recent(action, resource, |recent| Some(recent.question.clone()))
    }

    /// `None` if one is no name, or the schema has not been asked for these rules.
    #[inline(always)]
    pub fn rules(&self, [role, action, resource]: [&Val; 3]) -> Option<Rc<Rules>> {
        self.with_recent(action, resource, |recent| match &recent.last {
            Some((last, rules)) if role.as_bytes().is_some() && last.address() == role.address() => Some(rules.clone()),
            _ => recent.look_up(role),
        })
    }

    #[inline(always)]
    pub fn decider<'a>(&'a self, user: &'a Val, connection: &'a Connection<'a>) -> Decider<'a, Val> {
        let actor = actor::unwrap(user);
        let user = actor.map_or(user, |(inner, _)| inner);
        let decider = self.plain_decider(user, connection);
        if let Some((_, roles)) = actor {
            decider.take_roles(roles);
        }
        decider
    }

    /// For a user that is known not to be an `Actor`.
    #[inline(always)]
    pub fn plain_decider<'a>(&'a self, user: &'a Val, connection: &'a Connection<'a>) -> Decider<'a, Val> {
        Decider::new(user, self.context.get().unwrap_or(Val::null()), connection)
    }

    /// Runs `work` with a trace if there is a listener to hear of `method`'s decisions, or if `always`.
    pub fn traced<T>(
        &self,
        method: &str,
        always: bool,
        work: impl FnOnce(Option<&Trace<'_>>) -> Result<T>,
    ) -> Result<T> {
        if !always && !self.has_listener() {
            return work(None);
        }
        let listener = self.listener.borrow().clone();
        let notify = |explanation: Explanation| listener.call(&[decision(method, &explanation)?]).map(drop);
        work(Some(&Trace::new(self.has_listener().then_some(&notify as Listener<'_>), false)))
    }
}
