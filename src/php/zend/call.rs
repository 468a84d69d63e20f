//! Calling PHP code. An exception stays pending, and shows here as `Failure::Host`.

use super::ffi;
use super::{
    Class, Object, Table,
    runtime::Nesting,
    val::{Slot, Val, bytes_of},
};
use crate::{Failure, Result};
use std::{mem::ManuallyDrop, ptr};

#[derive(Clone, Copy)]
pub struct Function(pub(super) *mut ffi::zend_function);

#[inline]
fn pending() -> *mut *mut ffi::zend_object {
    // SAFETY: the executor's globals are live on a PHP thread.
    unsafe { &raw mut (*ffi::ext_php_rs_executor_globals()).exception }
}

#[inline]
pub(super) fn check() -> Result<()> {
    // SAFETY: it reads a global.
    if unsafe { *pending() }.is_null() { Ok(()) } else { Err(Box::new(Failure::Host)) }
}

/// Calls `callable`, or the function in `resolved`.
///
/// # Safety
/// `resolved` must be null, or hold a function and an object that suits it.
#[inline]
unsafe fn invoke(callable: Slot, resolved: *mut ffi::zend_fcall_info_cache, arguments: &[Val]) -> Result<Val> {
    check()?;
    let _nesting = Nesting::enter()?;
    let mut result = Slot::UNDEFINED;
    // SAFETY: zero is the default of every field, those that a later PHP adds included. PHP checks a callable itself
    // and only copies the arguments. The result is ours, if there is one.
    let result = unsafe {
        let mut call = ManuallyDrop::new(std::mem::zeroed::<ffi::zend_fcall_info>());
        call.size = size_of::<ffi::zend_fcall_info>();
        (&raw mut call.function_name).write(callable.into_zval());
        call.retval = result.as_ptr();
        (call.params, call.param_count) = (arguments.as_ptr().cast_mut().cast(), arguments.len() as u32);
        call.object = resolved.as_ref().map_or(ptr::null_mut(), |resolved| resolved.object);
        ffi::zend_call_function(&mut *call, resolved);
        result.take()
    };
    check()?;
    result.ok_or_else(|| Failure::input("PHP refused to run a function, as it does once memory has run out"))
}

impl Function {
    /// A global function. The name is in lower case.
    pub fn global(name: &str) -> Option<Self> {
        // SAFETY: the function table is live, and no PHP code runs during the search.
        unsafe { Table::new((*ffi::ext_php_rs_executor_globals()).function_table.cast()) }
            .pointer(name.as_bytes())
            .map(Self)
    }

    pub(super) fn is_public_instance_method(self) -> bool {
        // SAFETY: every kind of function starts with the common part.
        let flags = u64::from(unsafe { (*self.0).common.fn_flags });
        flags & u64::from(ffi::ZEND_ACC_PUBLIC | ffi::ZEND_ACC_STATIC) == u64::from(ffi::ZEND_ACC_PUBLIC)
    }

    pub fn needs_arguments(self) -> bool {
        // SAFETY: every kind of function starts with the common part.
        unsafe { (*self.0).common.required_num_args > 0 }
    }

    /// The class that declares it.
    pub fn class(self) -> Option<Class> {
        // SAFETY: every kind of function starts with the common part.
        Some(Class(unsafe { (*self.0).common.scope })).filter(|scope| !scope.0.is_null())
    }

    pub fn returns_reference(self) -> bool {
        // SAFETY: the function is live.
        unsafe { ffi::grant_returns_reference(self.0) }
    }

    /// Whether it is written in C, so that what it throws is not the application's own.
    pub fn is_built_in(self) -> bool {
        // SAFETY: every kind of function starts with its type.
        unsafe { (*self.0).type_ as u32 == ffi::ZEND_INTERNAL_FUNCTION }
    }

    /// As it was declared.
    pub fn name(&self) -> &[u8] {
        // SAFETY: a function from a table has a name, and keeps it.
        unsafe { bytes_of((*self.0).common.function_name) }
    }

    /// Calls a method on an object of its class, or a global function on none.
    pub fn call(self, on: Option<Object<'_>>, arguments: &[Val]) -> Result<Val> {
        let (object, class) = match (on, self.class()) {
            (Some(object), Some(scope)) if object.class().is(scope) => (object.0, object.class().0),
            (None, None) => (ptr::null_mut(), ptr::null_mut()),
            _ => return Err(Failure::input("a method was called on an object of another class")),
        };
        // SAFETY: null is valid for each of the pointers, and the object suits the function.
        unsafe {
            let mut resolved: ffi::zend_fcall_info_cache = std::mem::zeroed();
            (resolved.function_handler, resolved.object, resolved.called_scope) = (self.0, object, class);
            invoke(Slot::UNDEFINED, &mut resolved, arguments)
        }
    }
}

impl Val {
    /// A callable as a `Closure`, which keeps the access that the caller of Grant's method has now.
    pub fn to_closure(&self) -> Result<Val> {
        let class = Class::loaded("closure");
        let Some((class, from_callable)) = class.and_then(|class| Some((class, class.any_method(b"fromcallable")?)))
        else {
            return Ok(self.clone());
        };
        // SAFETY: null is valid for each of the pointers, and the method is static.
        unsafe {
            let mut resolved: ffi::zend_fcall_info_cache = std::mem::zeroed();
            (resolved.function_handler, resolved.called_scope) = (from_callable.0, class.0);
            invoke(Slot::UNDEFINED, &mut resolved, std::slice::from_ref(self))
        }
    }

    /// Calls a PHP callable.
    pub fn call(&self, arguments: &[Val]) -> Result<Val> {
        // SAFETY: nothing is resolved.
        unsafe { invoke(self.as_slot(), ptr::null_mut(), arguments) }
    }
}

/// Takes the pending exception if `wanted`. `exit` and the end of a Fiber unwind by objects that are no `Throwable`,
/// and are never offered.
pub fn catch(wanted: impl FnOnce(Class) -> bool) -> Option<Val> {
    // SAFETY: the pending exception is live, and a share of it is taken before PHP drops its own.
    unsafe {
        let exception = Object::new(ptr::NonNull::new(*pending())?.as_ptr());
        (exception.class().is(super::Known::Throwable) && wanted(exception.class())).then(|| {
            let caught = exception.to_val();
            ffi::zend_clear_exception();
            caught
        })
    }
}

/// Runs clean-up code, which PHP would skip while an exception is pending. That exception outranks any new one.
pub fn with_exception_aside<T>(clean_up: impl FnOnce() -> T) -> T {
    // SAFETY: the global's share of the exception is moved out and back, as PHP does around a destructor.
    unsafe {
        let earlier = pending().replace(ptr::null_mut());
        let result = clean_up();
        if !earlier.is_null() {
            ffi::zend_clear_exception();
            pending().write(earlier);
        }
        result
    }
}

/// Runs clean-up code after the script has ended, and drops what it throws. With no frame to catch it in, PHP would
/// make any exception a fatal error.
pub fn after_script(clean_up: impl FnOnce()) {
    // SAFETY: PHP gives each Fiber such a bottom frame: all zeros, with a nameless built-in function. It is unlinked
    // before it ends, here or by a fatal error.
    unsafe {
        let mut function: ffi::zend_function = std::mem::zeroed();
        function.type_ = ffi::ZEND_INTERNAL_FUNCTION as _;
        let mut frame: ffi::zend_execute_data = std::mem::zeroed();
        let current = &raw mut (*ffi::ext_php_rs_executor_globals()).current_execute_data;
        (frame.func, frame.prev_execute_data) = (&raw mut function, *current);
        let earlier = current.replace(&raw mut frame);
        clean_up();
        ffi::zend_clear_exception();
        current.write(earlier);
    }
}
