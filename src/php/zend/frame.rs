//! A call from PHP into one of Grant's methods.

use super::{Native, Object, Val, val::Slot};
use crate::{Failure, Result};
use ext_php_rs::{ffi, types::Zval, zend::ExecuteData};
use std::{
    ffi::{CString, c_char},
    panic::{AssertUnwindSafe, catch_unwind},
    ptr,
};

unsafe extern "C" {
    fn zend_argument_type_error(number: u32, format: *const c_char, ...);
}

pub struct Call<'a> {
    arguments: &'a [Val],
    this: &'a Slot,
}

impl<'a> Call<'a> {
    /// An argument, or null if it was left out.
    #[inline(always)]
    pub fn argument(&self, index: usize) -> &'a Val {
        self.arguments.get(index).unwrap_or(Val::null())
    }

    #[inline(always)]
    pub fn has(&self, index: usize) -> bool {
        index < self.arguments.len()
    }

    #[inline(always)]
    pub fn this(&self) -> Result<Object<'a>> {
        // SAFETY: the frame holds its object until the call returns.
        let this = (self.this.info & 0xff == ffi::IS_OBJECT).then(|| unsafe { Object::new(self.this.bits.cast()) });
        this.ok_or_else(|| Failure::input("the method needs an object"))
    }

    #[inline(always)]
    pub fn state<T: Native>(&self) -> Result<&'a T> {
        self.this()?.state().ok_or_else(|| Failure::input("the method was called on an object of another class"))
    }

    /// Throws PHP's own `TypeError` for an argument.
    #[cold]
    pub fn wrong_type(&self, index: usize, expected: &str, given: &str) -> Box<Failure> {
        let message = CString::new(format!("must be of type {expected}, {given} given")).unwrap_or_default();
        // SAFETY: the format takes one C string.
        unsafe { zend_argument_type_error(index as u32 + 1, c"%s".as_ptr(), message.as_ptr()) };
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
    const FIRST_ARGUMENT: usize = size_of::<ExecuteData>().div_ceil(size_of::<Slot>());
    // SAFETY: `This` is a zval, whose spare word counts the arguments. They follow the frame, and since no parameter
    // is by reference and PHP fills in skipped ones, each is a valid `Val` until the call returns.
    let call = unsafe {
        let this = &*ptr::from_ref(&frame.This).cast::<Slot>();
        let first = ptr::from_ref(frame).cast::<Val>().add(FIRST_ARGUMENT);
        Call { arguments: std::slice::from_raw_parts(first, this.next as usize), this }
    };
    if !(REQUIRED..=MOST).contains(&call.arguments.len()) {
        // SAFETY: it only throws.
        return unsafe { ffi::zend_wrong_parameters_count_error(REQUIRED as u32, MOST as u32) };
    }
    match catch_unwind(AssertUnwindSafe(|| method(&call))) {
        Ok(Ok(value)) => {
            let (Slot { bits, info, .. }, target) = (value.into_slot(), ptr::from_mut(result).cast::<Slot>());
            // SAFETY: the result's zval holds null, and takes over the share.
            unsafe { ((*target).bits, (*target).info) = (bits, info) };
        }
        Ok(Err(failure)) => throw(Some(failure)),
        Err(_) => throw(None),
    }
}
