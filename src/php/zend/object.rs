//! PHP's objects. Properties are read through the object's handlers, from Grant's own scope, so visibility, hooks and
//! lazy objects all hold.

use super::{
    array::{ArrayBuilder, Table},
    class::Class,
    exception::check,
    ffi,
    nesting::Nesting,
    val::{Slot, Val},
};
use crate::{Failure, Result, value::name::Hashed};
use std::{marker::PhantomData, mem::ManuallyDrop, ptr};

#[derive(Clone, Copy)]
pub struct Object<'a>(pub(super) *mut ffi::zend_object, PhantomData<&'a Val>);

impl Val {
    #[inline(always)]
    pub fn as_object(&self) -> Option<Object<'_>> {
        // SAFETY: it is an object, which lives as long as this share of it.
        (self.tag() == ffi::IS_OBJECT).then(|| unsafe { Object::new(self.bits.cast()) })
    }
}

impl Class {
    /// A new object with these properties. No constructor runs.
    pub fn instantiate<const N: usize>(self, properties: [(&str, Val); N]) -> Result<Val> {
        let mut result = Slot::UNDEFINED;
        // SAFETY: the class is live, and the result is ours.
        let value = unsafe { (ffi::object_init_ex(result.as_ptr(), self.0) == 0).then(|| result.take()).flatten() };
        let value = value.ok_or_else(|| Box::new(Failure::Host))?;
        for (object, (name, property)) in value.as_object().into_iter().cycle().zip(properties) {
            object.write(name, &property)?;
        }
        Ok(value)
    }

    /// Every live object of this class, which is no interface, or of a subclass. It looks at all of the request's objects.
    pub fn instances(self) -> Vec<Val> {
        self.handles().into_iter().filter_map(|handle| self.instance(handle)).collect()
    }

    /// The handles of its `instances`.
    pub fn handles(self) -> Vec<u32> {
        // SAFETY: the class is live, and no PHP code runs during the search.
        let next = |after: &u32| Some(unsafe { ffi::grant_next_instance(self.0, *after) }).filter(|handle| *handle > 0);
        std::iter::successors(next(&0), next).collect()
    }

    /// The live object with this handle, if it is of this class.
    pub fn instance(self, handle: u32) -> Option<Val> {
        self.with_instance(handle, |object| Some(object.to_val()))
    }

    /// Runs `read`, which must run no PHP code, on that object.
    #[inline]
    pub fn with_instance<T>(self, handle: u32, read: impl FnOnce(Object<'_>) -> Option<T>) -> Option<T> {
        // SAFETY: the object is live, and only PHP code could free it.
        let object = unsafe { Object::new(ptr::NonNull::new(ffi::grant_object_at(handle))?.as_ptr()) };
        object.class().is(self).then(|| read(object))?
    }
}

impl Object<'_> {
    /// # Safety
    /// The object must outlive the result.
    #[inline(always)]
    pub(super) unsafe fn new(object: *mut ffi::zend_object) -> Self {
        Self(object, PhantomData)
    }

    pub fn to_val(self) -> Val {
        // SAFETY: the borrowed share is never dropped.
        Val::clone(&ManuallyDrop::new(unsafe { Val::own(self.0, ffi::IS_OBJECT) }))
    }

    #[inline(always)]
    pub fn class(self) -> Class {
        // SAFETY: the object is live.
        Class(unsafe { (*self.0).ce })
    }

    /// Its `spl_object_id()`.
    pub fn handle(self) -> u32 {
        // SAFETY: the object is live.
        unsafe { (*self.0).handle }
    }

    #[inline(always)]
    fn handlers(&self) -> &ffi::zend_object_handlers {
        // SAFETY: the object is live, and its handlers are static.
        unsafe { &*(*self.0).handlers }
    }

    /// Whether it is exactly a `stdClass`. That class declares nothing, so it has no hooks and cannot be lazy,
    /// and its table is all there is to read.
    #[inline(always)]
    pub fn is_plain(self) -> bool {
        // SAFETY: it reads a global that never changes.
        self.class().0 == unsafe { ffi::zend_standard_class_def }
    }

    /// Runs `read`, which must run no PHP code, on the table of properties, if the object has one.
    #[inline(always)]
    fn with_table<T>(self, read: impl FnOnce(Table<'_>) -> Option<T>) -> Option<T> {
        // SAFETY: only PHP code could change the table while it is borrowed.
        read(unsafe { Table::new(ptr::NonNull::new((*self.0).properties)?.as_ptr().cast()) })
    }

    /// The key and value of a `stdClass`'s property.
    #[inline(always)]
    pub fn plain_entry(self, name: Hashed<'_>) -> Option<(Val, Val)> {
        self.with_table(|table| table.entry(name))
    }

    #[inline(always)]
    pub fn plain_value(self, name: Hashed<'_>) -> Option<Val> {
        self.with_table(|table| table.get(name))
    }

    /// A `stdClass`'s properties as an array, without the private names that a cast through an array can leave.
    pub fn plain_array(self) -> Val {
        let copy = |table: Table<'_>| {
            let mut result = ArrayBuilder::new(table.count());
            for (key, value) in table.entries() {
                match key.as_bytes().and_then(|key| key.first()) {
                    Some(0) => {}
                    Some(b'-' | b'0'..=b'9') => _ = result.set(&key, &value),
                    _ => result.insert(key, value),
                }
            }
            Some(result.finish())
        };
        self.with_table(copy).unwrap_or_else(Val::empty_array)
    }

    /// False only for an ordinary object that was never given a property which its class does not declare.
    #[inline]
    pub fn may_have_dynamic_properties(self) -> bool {
        !self.is_ordinary() || self.with_table(|_| Some(())).is_some()
    }

    /// Whether it has PHP's standard handlers, as an object has whose classes are all written in PHP.
    #[inline(always)]
    pub fn is_ordinary(self) -> bool {
        ptr::eq(self.handlers(), &raw const ffi::std_object_handlers)
    }

    /// Whether it is one of PHP's own ghosts and not initialised, or one of PHP's own proxies.
    #[inline]
    pub fn is_lazy(self) -> bool {
        // SAFETY: the object is live.
        unsafe { ffi::grant_is_lazy(self.0) }
    }

    /// The object once it is no longer lazy, or the one that a lazy proxy stands for.
    pub fn real(self) -> Result<Val> {
        let _nesting = Nesting::enter()?;
        // SAFETY: the result is this object or one that it holds, or null with an exception pending.
        let real = unsafe { ptr::NonNull::new(ffi::grant_real_object(self.0)).map(|real| Object::new(real.as_ptr())) };
        let real = real.map(Object::to_val);
        check().map(|()| real.unwrap_or_default())
    }

    /// An ordinary object's twin, which no code of its class has seen being made or will see being freed.
    pub fn twin(self) -> Option<Val> {
        // SAFETY: an ordinary object is its properties and nothing more. The twin's one share is ours.
        self.is_ordinary().then(|| unsafe { Val::own(ffi::grant_copy_object(self.0), ffi::IS_OBJECT) })
    }

    /// What `var_dump()` shows of a built-in object, but for its declared properties.
    pub fn dumped_entries(self) -> Result<Vec<(Val, Val)>> {
        // SAFETY: the table, if there is one, is ours until it is released. No PHP code runs meanwhile.
        let entries = unsafe {
            let table = ffi::grant_debug_properties(self.0);
            let entries = (!table.is_null()).then(|| Table::new(table).entries().collect());
            ffi::grant_release_array(table);
            entries
        };
        check().map(|()| entries.unwrap_or_default())
    }

    /// The properties that no class declares, with their values.
    pub fn dynamic_entries(self) -> Result<Vec<(Val, Val)>> {
        // SAFETY: the handler returns a live table or null, and no PHP code runs while that is borrowed.
        // Declared properties are indirect slots there, which `entries` passes over.
        let entries = unsafe {
            let table = match self.handlers().get_properties {
                Some(list) if !self.is_ordinary() => list(self.0),
                _ => (*self.0).properties,
            };
            ptr::NonNull::new(table).map(|table| Table::new(table.as_ptr().cast())).map(|table| {
                let mut entries = Vec::with_capacity(table.count());
                entries.extend(table.entries());
                entries
            })
        };
        check().map(|()| entries.unwrap_or_default())
    }

    /// Whether a visible property of this name holds a value, null included. No `__isset` is asked.
    pub fn has_property(self, name: &Val) -> Result<bool> {
        let Some((has, _)) = self.handlers().has_property.zip(name.as_bytes()) else { return Ok(false) };
        let _nesting = Nesting::enter()?;
        // SAFETY: the name is a string, and the cache slot is optional.
        let found = unsafe { has(self.0, name.bits.cast(), ffi::ZEND_PROPERTY_EXISTS as i32, ptr::null_mut()) != 0 };
        check().map(|()| found)
    }

    /// `$object->name ?? null`.
    pub fn property(self, name: &Val) -> Result<Val> {
        let Some((read, _)) = self.handlers().read_property.zip(name.as_bytes()) else { return Ok(Val::NULL) };
        let _nesting = Nesting::enter()?;
        let mut scratch = Slot::UNDEFINED;
        let own = scratch.as_ptr();
        // SAFETY: the name is a string. The handler returns the object's own zval, or fills `scratch` for us.
        let value = unsafe {
            let found = read(self.0, name.bits.cast(), ffi::BP_VAR_IS as i32, ptr::null_mut(), own);
            if found == own { scratch.take() } else { Slot::copy(found) }
        };
        check().map(|()| value.unwrap_or_default())
    }

    /// A property as the object's own class would read it; null if it is unset.
    #[inline]
    pub fn own_property(self, name: &Val) -> Result<Val> {
        if name.as_bytes().is_none() {
            return Ok(Val::NULL);
        }
        let mut scratch = Slot::UNDEFINED;
        let own = scratch.as_ptr();
        let _nesting = Nesting::enter()?;
        // SAFETY: the name is a string. PHP returns the object's own zval, or fills `scratch` for us.
        let value = unsafe {
            let found = ffi::zend_read_property_ex(self.class().0, self.0, name.bits.cast(), true, own);
            if found == own { scratch.take() } else { Slot::copy(found) }
        };
        check().map(|()| value.unwrap_or_default())
    }

    /// Sets a property as the object's own class would.
    pub fn write(self, name: &str, value: &Val) -> Result<()> {
        // SAFETY: PHP copies the name and takes its own share of the value.
        unsafe {
            ffi::zend_update_property(
                self.class().0,
                self.0,
                name.as_ptr().cast(),
                name.len(),
                value.as_slot().as_ptr(),
            )
        };
        check()
    }
}
