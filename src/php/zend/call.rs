//! Calling PHP code, and catching what it throws.

use super::{
    class::{Class, Known},
    exception::{check, pending},
    ffi,
    function::Function,
    nesting::Nesting,
    object::Object,
    val::{Slot, Val},
};
use crate::{Failure, Result};
use std::{mem::ManuallyDrop, ptr};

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

impl Object<'_> {
    /// What a public method without arguments returns; null if there is no such method. The name is in lower case.
    pub fn ask(self, method: &str) -> Result<Val> {
        let method = self.class().method(method.as_bytes()).filter(|method| !method.needs_arguments());
        method.map_or(Ok(Val::NULL), |method| method.call(Some(self), &[]))
    }

    /// Calls a public method. The name is in lower case.
    pub fn call(self, method: &str, arguments: &[Val]) -> Result<Val> {
        let missing = || Failure::input(format!("{} has no method {method}()", self.class().name().escape_ascii()));
        self.class().method(method.as_bytes()).ok_or_else(missing)?.call(Some(self), arguments)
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
        (exception.class().is(Known::Throwable) && wanted(exception.class())).then(|| {
            let caught = exception.to_val();
            ffi::zend_clear_exception();
            caught
        })
    }
}
