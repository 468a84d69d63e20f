//! A call from PHP into one of Grant's methods.

use super::{
    declare::Type,
    exception::check,
    ffi,
    native::Native,
    object::Object,
    val::{Val, tag_of},
};
use crate::{Failure, Result};
use ext_php_rs::{types::Zval, zend::ExecuteData};
use std::{
    cell::Cell,
    ffi::CString,
    panic::{AssertUnwindSafe, catch_unwind},
    ptr,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

/// Whether anything was ever rationed in this process. Until then a call pays nothing for it.
static IS_RATIONING: AtomicBool = AtomicBool::new(false);

thread_local! {
    static HAS_HAD_TURN: Cell<bool> = const { Cell::new(false) };
}

/// True once in each call into Grant, for a search that is too costly to repeat for each record.
pub fn once_per_call() -> bool {
    if !IS_RATIONING.load(Relaxed) {
        IS_RATIONING.store(true, Relaxed);
    }
    !HAS_HAD_TURN.replace(true)
}

#[cold]
fn renew_turn() {
    HAS_HAD_TURN.set(false);
}

pub struct Call<'a> {
    arguments: &'a [Val],
    this: &'a ffi::zval,
}

impl<'a> Call<'a> {
    /// An argument, or null if it was left out.
    #[inline(always)]
    pub fn argument(&self, index: usize) -> &'a Val {
        self.arguments.get(index).unwrap_or(Val::null())
    }

    #[inline(always)]
    pub fn arguments(&self) -> &'a [Val] {
        self.arguments
    }

    #[inline(always)]
    pub fn has(&self, index: usize) -> bool {
        index < self.arguments.len()
    }

    #[inline(always)]
    pub fn this(&self) -> Result<Object<'a>> {
        // SAFETY: the frame holds its object until the call returns.
        let this = unsafe { (tag_of(self.this) == ffi::IS_OBJECT).then(|| Object::new(self.this.value.obj)) };
        this.ok_or_else(|| Failure::input("the method needs an object"))
    }

    #[inline(always)]
    pub fn state<T: Native>(&self) -> Result<&'a T> {
        self.this()?.state().ok_or_else(|| Failure::input("the method was called on an object of another class"))
    }

    /// A scalar argument as a string, float or bool, where the caller's `strict_types` lets PHP convert it. Null is
    /// never converted.
    #[cold]
    pub fn coerced(&self, index: usize, to: Type) -> Result<Option<Val>> {
        let given = self.argument(index);
        if !(ffi::IS_FALSE..=ffi::IS_STRING).contains(&given.tag()) {
            return Ok(None);
        }
        let tag = match to {
            Type::BOOL => ffi::_IS_BOOL,
            Type::FLOAT => ffi::IS_DOUBLE,
            _ => ffi::IS_STRING,
        };
        let mut slot = given.clone().into_slot();
        // SAFETY: the slot owns its value before and after.
        let (is_coerced, value) = unsafe { (ffi::grant_coerce(slot.as_ptr(), index as u32 + 1, tag), slot.take()) };
        check().map(|()| value.filter(|_| is_coerced))
    }

    /// Throws PHP's own `TypeError` for an argument.
    #[cold]
    pub fn wrong_type(&self, index: usize, expected: &str, given: &str) -> Box<Failure> {
        let message = CString::new(format!("must be of type {expected}, {given} given")).unwrap_or_default();
        // SAFETY: the format takes one C string.
        unsafe { ffi::zend_argument_type_error(index as u32 + 1, c"%s".as_ptr(), message.as_ptr()) };
        Box::new(Failure::Host)
    }
}

/// Runs a method. Its failure, or `None` for a panic, goes to `throw`.
#[inline(always)]
pub fn run<const REQUIRED: usize, const MOST: usize>(
    frame: &mut ExecuteData,
    result: &mut Zval,
    method: impl FnOnce(&Call<'_>) -> Result<Val>,
    throw: fn(Option<Box<Failure>>),
) {
    // SAFETY: `This` is a zval, whose spare word counts the arguments. They follow the frame, and since no parameter
    // is by reference and PHP fills in skipped ones, each is a valid `Val` until the call returns.
    let call = unsafe {
        let this = &frame.This;
        let first = ptr::from_ref(frame).cast::<Val>().add(ffi::GRANT_FIRST_ARGUMENT);
        Call { arguments: std::slice::from_raw_parts(first, this.u2.num_args as usize), this }
    };
    if !(REQUIRED..=MOST).contains(&call.arguments.len()) {
        // SAFETY: it only throws.
        return unsafe { ffi::zend_wrong_parameters_count_error(REQUIRED as u32, MOST as u32) };
    }
    if IS_RATIONING.load(Relaxed) {
        renew_turn();
    }
    match catch_unwind(AssertUnwindSafe(|| method(&call))) {
        Ok(Ok(value)) => {
            let value = std::mem::ManuallyDrop::new(value);
            // The result's zval holds null, and takes over the share.
            (result.value.counted, result.u1.type_info) = (value.bits, value.info.get());
        }
        Ok(Err(failure)) => throw(Some(failure)),
        Err(_) => throw(None),
    }
}
