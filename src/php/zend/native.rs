//! Objects that carry Rust state.

use super::{
    class::Class,
    ffi,
    object::Object,
    val::{Slot, Val},
};
use std::{
    cell::UnsafeCell,
    ffi::c_int,
    mem::offset_of,
    ptr,
    sync::atomic::{AtomicPtr, Ordering::Relaxed},
};

type Entry = ffi::zend_class_entry;

/// A class of Grant's, known once the module has started.
pub struct Registered(pub(super) AtomicPtr<Entry>, AtomicPtr<ffi::zend_object_handlers>);

impl Registered {
    pub const fn new() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()), AtomicPtr::new(ptr::null_mut()))
    }

    /// Only the module's start runs before the class is registered, and it asks only for earlier ones.
    #[inline(always)]
    pub fn class(&self) -> Class {
        Class(self.0.load(Relaxed))
    }
}

/// The state inside the objects of a final class.
pub trait Native: Default + Clone + 'static {
    fn registered() -> &'static Registered;
    /// Shows the cycle collector each PHP value that this object alone holds a share of.
    fn held(&self, _each: &mut dyn FnMut(&Val)) {}
    /// Whether two objects are equal under `==`, given that their properties are.
    fn equals(&self, other: &Self) -> bool;
    /// A new array for `var_dump()` and an array cast to show, in place of the properties.
    fn shown(&self) -> Option<Val> {
        None
    }
}

/// Makes a class final, and its objects hold a `T`.
///
/// # Safety
/// `class` must be the one registered for `T`, and nothing may have used it yet.
pub(super) unsafe fn install<T: Native>(class: *mut Entry) {
    // SAFETY: the caller vouches for the class. The standard handlers never change.
    let standard = unsafe {
        (*class).ce_flags |= ffi::ZEND_ACC_FINAL | ffi::ZEND_ACC_NO_DYNAMIC_PROPERTIES | ffi::ZEND_ACC_NOT_SERIALIZABLE;
        (*class).__bindgen_anon_2.create_object = Some(create::<T>);
        ffi::std_object_handlers
    };
    let handlers = ffi::zend_object_handlers {
        offset: offset_of!(Wrapper<T>, object) as _,
        free_obj: Some(free::<T>),
        clone_obj: Some(clone::<T>),
        get_gc: Some(held::<T>),
        compare: Some(compare::<T>),
        get_properties_for: Some(properties_for::<T>),
        ..standard
    };
    T::registered().1.store(Box::leak(Box::new(handlers)), Relaxed);
}

#[repr(C)]
struct Wrapper<T> {
    state: T,
    /// Borrowed copies of the held values, for the cycle collector to read.
    shown: UnsafeCell<Vec<Slot>>,
    /// Last, because its properties follow it.
    object: ffi::zend_object,
}

fn wrapper<T>(object: *mut ffi::zend_object) -> *mut Wrapper<T> {
    object.wrapping_byte_sub(offset_of!(Wrapper<T>, object)).cast()
}

impl<'a> Object<'a> {
    #[inline(always)]
    pub fn state<T: Native>(self) -> Option<&'a T> {
        // SAFETY: the class is final, so `create` made this object and put a `T` before it.
        (self.class() == T::registered().class()).then(|| unsafe { &(*wrapper::<T>(self.0)).state })
    }
}

/// # Safety
/// `class` must be the one registered for `T`.
unsafe fn allocate<T: Native>(class: *mut Entry, state: T) -> *mut ffi::zend_object {
    const { assert!(align_of::<Wrapper<T>>() <= 8) };
    // SAFETY: PHP allocates room for the wrapper and the class's properties, aligned to 8 bytes.
    unsafe {
        let new = ffi::ext_php_rs_zend_object_alloc(size_of::<Wrapper<T>>(), class).cast::<Wrapper<T>>();
        (&raw mut (*new).state).write(state);
        (&raw mut (*new).shown).write(UnsafeCell::default());
        let object = &raw mut (*new).object;
        ffi::zend_object_std_init(object, class);
        ffi::object_properties_init(object, class);
        (*object).handlers = T::registered().1.load(Relaxed);
        object
    }
}

unsafe extern "C" fn create<T: Native>(class: *mut Entry) -> *mut ffi::zend_object {
    // SAFETY: PHP calls this for the class that it was installed on.
    unsafe { allocate(class, T::default()) }
}

unsafe extern "C" fn clone<T: Native>(original: *mut ffi::zend_object) -> *mut ffi::zend_object {
    // SAFETY: PHP calls this for objects that `allocate` made.
    unsafe {
        let copy = allocate((*original).ce, (*wrapper::<T>(original)).state.clone());
        ffi::zend_objects_clone_members(copy, original);
        copy
    }
}

unsafe extern "C" fn free<T: Native>(object: *mut ffi::zend_object) {
    // SAFETY: PHP calls this once for each object that `allocate` made. The state is left empty rather than
    // destroyed, since dropping what it held can run the cycle collector.
    unsafe {
        let wrapper = wrapper::<T>(object);
        drop((&raw mut (*wrapper).state).replace(T::default()));
        (&raw mut (*wrapper).state).drop_in_place();
        (&raw mut (*wrapper).shown).drop_in_place();
        ffi::zend_object_std_dtor(object);
    }
}

unsafe extern "C" fn compare<T: Native>(left: *mut ffi::zval, right: *mut ffi::zval) -> c_int {
    const UNCOMPARABLE: c_int = 1;
    // SAFETY: PHP passes two live zvals, of which one may be no object. Their shares are held while code can run.
    unsafe {
        let by_properties = ffi::zend_std_compare_objects(left, right);
        let values = [Slot::copy(left), Slot::copy(right)];
        match values.each_ref().map(|value| value.as_ref()?.as_object()?.state::<T>()) {
            [Some(left), Some(right)] if by_properties == 0 && !left.equals(right) => UNCOMPARABLE,
            _ => by_properties,
        }
    }
}

unsafe extern "C" fn properties_for<T: Native>(
    object: *mut ffi::zend_object,
    purpose: ffi::zend_prop_purpose,
) -> *mut ffi::HashTable {
    unsafe extern "C" fn shown<T: Native>(object: *mut ffi::zend_object) -> *mut ffi::HashTable {
        // SAFETY: `allocate` made the object. PHP takes over the array.
        let shown = unsafe { (*wrapper::<T>(object)).state.shown() };
        shown.map_or(ptr::null_mut(), |array| std::mem::ManuallyDrop::new(array).bits.cast())
    }
    // SAFETY: PHP calls this for objects that `allocate` made.
    unsafe { ffi::grant_properties_for(object, purpose, Some(shown::<T>)) }
}

/// The declared properties hold only text and arrays of text, so they can be in no cycle.
unsafe extern "C" fn held<T: Native>(
    object: *mut ffi::zend_object,
    table: *mut *mut ffi::zval,
    count: *mut c_int,
) -> *mut ffi::HashTable {
    // SAFETY: PHP calls this for objects that `allocate` made, and has read the last answer before it asks again.
    unsafe {
        let wrapper = wrapper::<T>(object);
        let shown = &mut *(*wrapper).shown.get();
        shown.clear();
        (*wrapper).state.held(&mut |value| shown.push(value.as_slot()));
        (*table, *count) = (shown.as_mut_ptr().cast(), shown.len() as c_int);
    }
    ptr::null_mut()
}
