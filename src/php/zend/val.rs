//! An owned PHP value.

use super::ffi::{self, GRANT_COLLECTABLE as COLLECTABLE, GRANT_REFCOUNTED as REFCOUNTED, GRANT_TYPE_MASK};
use crate::value::{Kind, Scalar, name::Hashed};
use std::{
    mem::{ManuallyDrop, offset_of},
    num::NonZeroU32,
    ptr,
};

/// A zval that owns its share of the value, and is never undefined or indirect. It is a PHP reference only when
/// `by_reference` made it for a call. It is Rust's own type, so that it and an `Option` of it travel in two registers.
#[repr(C)]
pub struct Val {
    pub(super) bits: *mut ffi::zend_refcounted,
    pub(super) info: NonZeroU32,
}

// A zval is read as a `Val` in place, and the other way round.
const _: () = {
    assert!(size_of::<Val>() == size_of::<ffi::zval>() && align_of::<Val>() == align_of::<ffi::zval>());
    assert!(
        offset_of!(Val, bits) == offset_of!(ffi::zval, value) && offset_of!(Val, info) == offset_of!(ffi::zval, u1)
    );
};

/// A zval of any kind, which frees nothing when it is dropped.
#[repr(transparent)]
pub(super) struct Slot(ManuallyDrop<ffi::zval>);

/// # Safety
/// `text` must be a PHP string that lives for `'a`.
#[inline(always)]
pub(super) unsafe fn bytes_of<'a>(text: *const ffi::zend_string) -> &'a [u8] {
    // SAFETY: `val` is the first of `len` bytes.
    unsafe { std::slice::from_raw_parts((&raw const (*text).val).cast(), (*text).len) }
}

impl Slot {
    pub const UNDEFINED: Self = Self::new(ptr::null_mut(), ffi::IS_UNDEF);

    #[inline(always)]
    const fn new(bits: *mut ffi::zend_refcounted, type_info: u32) -> Self {
        Self(ManuallyDrop::new(ffi::zval {
            value: ffi::zend_value { counted: bits },
            u1: ffi::_zval_struct__bindgen_ty_1 { type_info },
            u2: ffi::_zval_struct__bindgen_ty_2 { next: 0 },
        }))
    }

    #[inline(always)]
    pub fn as_ptr(&mut self) -> *mut ffi::zval {
        ptr::from_mut(self).cast()
    }

    /// For a place that takes over whatever share this holds.
    #[inline(always)]
    pub fn into_zval(self) -> ffi::zval {
        ManuallyDrop::into_inner(self.0)
    }

    /// A share of the value, looking through a reference. `None` if it is undefined or indirect.
    ///
    /// # Safety
    /// `slot` must point to a live zval.
    #[inline(always)]
    pub unsafe fn copy(mut slot: *const ffi::zval) -> Option<Val> {
        // SAFETY: the caller vouches for the zval, and a reference holds a live one that is no reference.
        unsafe {
            if tag_of(slot) >= ffi::IS_REFERENCE {
                if tag_of(slot) != ffi::IS_REFERENCE {
                    return None;
                }
                slot = &raw const (*(*slot).value.ref_).val;
            }
            let info = NonZeroU32::new((*slot).u1.type_info)?;
            Some(Val::clone(&ManuallyDrop::new(Val { bits: (*slot).value.counted, info })))
        }
    }

    /// Takes over a result that PHP wrote.
    ///
    /// # Safety
    /// The slot must own its value.
    #[inline]
    pub unsafe fn take(mut self) -> Option<Val> {
        // SAFETY: `owned` keeps a reference alive while its value is copied.
        unsafe {
            let owned = Val { bits: self.0.value.counted, info: NonZeroU32::new(self.0.u1.type_info)? };
            if owned.tag() == ffi::IS_REFERENCE { Self::copy(self.as_ptr()) } else { Some(owned) }
        }
    }
}

/// # Safety
/// `slot` must point to a live zval.
#[inline(always)]
pub(super) unsafe fn tag_of(slot: *const ffi::zval) -> u32 {
    // SAFETY: every zval has a type.
    unsafe { (*slot).u1.type_info & GRANT_TYPE_MASK }
}

/// The value where it lies. `None` if it is undefined, indirect or a reference.
///
/// # Safety
/// `slot` must point to a live zval, which keeps its value for `'a`.
#[inline(always)]
pub(super) unsafe fn borrow<'a>(slot: *const ffi::zval) -> Option<&'a Val> {
    // SAFETY: a zval of these types is a valid `Val`.
    unsafe { (ffi::IS_NULL..ffi::IS_REFERENCE).contains(&tag_of(slot)).then(|| &*slot.cast()) }
}

impl Val {
    pub const NULL: Self = Self::plain(0, ffi::IS_NULL);

    #[inline(always)]
    const fn plain(bits: usize, tag: u32) -> Self {
        Self::new(ptr::without_provenance_mut(bits), tag)
    }

    #[inline(always)]
    const fn new(bits: *mut ffi::zend_refcounted, info: u32) -> Self {
        Self { bits, info: if let Some(info) = NonZeroU32::new(info) { info } else { NonZeroU32::MIN } }
    }

    /// A borrowed null, with no value to drop.
    #[inline(always)]
    pub fn null() -> &'static Self {
        const NULL: &ManuallyDrop<Val> = &ManuallyDrop::new(Val::NULL);
        NULL
    }

    /// `[]`, which PHP keeps for ever.
    pub fn empty_array() -> Self {
        Self::new((&raw const ffi::zend_empty_array).cast_mut().cast(), ffi::IS_ARRAY)
    }

    pub fn text(bytes: impl AsRef<[u8]>) -> Self {
        let bytes = bytes.as_ref();
        // SAFETY: PHP copies the bytes into a new string, whose one share this takes.
        unsafe { Self::own_text(ffi::ext_php_rs_zend_string_init(bytes.as_ptr().cast(), bytes.len(), false)) }
    }

    /// # Safety
    /// The caller must own a share of the string, unless it is interned.
    #[inline(always)]
    pub(super) unsafe fn own_text(text: *mut ffi::zend_string) -> Self {
        // SAFETY: the string is live.
        let is_interned = unsafe { (*text).gc.u.type_info } & ffi::GC_IMMUTABLE != 0;
        Self::new(text.cast(), if is_interned { ffi::IS_STRING } else { ffi::IS_STRING | REFCOUNTED })
    }

    /// # Safety
    /// The caller must own a share of the array or object that `tag` says it is.
    #[inline(always)]
    pub(super) unsafe fn own<T>(counted: *mut T, tag: u32) -> Self {
        Self::new(counted.cast(), tag | REFCOUNTED | COLLECTABLE)
    }

    /// The value wrapped for a parameter that PHP takes by reference.
    pub fn by_reference(self) -> Self {
        let mut slot = self.into_slot();
        // SAFETY: the new reference takes over the share.
        unsafe {
            ffi::grant_make_reference(slot.as_ptr());
            Self::new(slot.0.value.counted, slot.0.u1.type_info)
        }
    }

    /// A copy of the bits, which owns nothing.
    #[inline(always)]
    pub(super) fn as_slot(&self) -> Slot {
        Slot::new(self.bits, self.info.get())
    }

    #[inline(always)]
    pub(super) fn into_slot(self) -> Slot {
        ManuallyDrop::new(self).as_slot()
    }

    #[inline(always)]
    pub(super) fn tag(&self) -> u32 {
        self.info.get() & GRANT_TYPE_MASK
    }

    #[inline(always)]
    pub fn kind(&self) -> Kind {
        match self.tag() {
            ffi::IS_ARRAY => Kind::Array,
            ffi::IS_OBJECT => Kind::Object,
            ffi::IS_NULL => Kind::Null,
            _ => Kind::Scalar,
        }
    }

    /// Every array, object and resource is `Other`.
    #[inline(always)]
    pub fn as_scalar(&self) -> Scalar<'_> {
        if self.tag() == ffi::IS_LONG {
            return Scalar::Int(self.bits.addr() as i64);
        }
        match self.as_bytes() {
            Some(bytes) => Scalar::Text(bytes),
            None => match self.tag() {
                ffi::IS_NULL => Scalar::Null,
                ffi::IS_FALSE => Scalar::Bool(false),
                ffi::IS_TRUE => Scalar::Bool(true),
                ffi::IS_DOUBLE => Scalar::Float(f64::from_bits(self.bits.addr() as u64)),
                _ => Scalar::Other,
            },
        }
    }

    #[inline(always)]
    pub fn as_bytes(&self) -> Option<&[u8]> {
        // SAFETY: it is a string, which lives as long as this share of it.
        (self.tag() == ffi::IS_STRING).then(|| unsafe { bytes_of(self.bits.cast()) })
    }

    #[inline(always)]
    pub fn as_hashed(&self) -> Option<Hashed<'_>> {
        let (bytes, text) = (self.as_bytes()?, self.bits.cast::<ffi::zend_string>());
        // SAFETY: it is a string. PHP fills in the hash in the same way, and an interned string has one already.
        unsafe {
            if (*text).h == 0 {
                (*text).h = hash(bytes);
            }
            Some(Hashed { bytes, hash: (*text).h })
        }
    }

    /// The address of a string, array or object.
    #[inline(always)]
    pub fn address(&self) -> usize {
        self.bits.addr()
    }

    pub fn is_true(&self) -> bool {
        // SAFETY: it only reads the zval.
        unsafe { ffi::zend_is_true(self.as_slot().as_ptr()) as u8 != 0 }
    }

    pub fn is_callable(&self) -> bool {
        let (callable, nothing) = (&mut self.as_slot(), ptr::null_mut::<u8>());
        // SAFETY: it only reads the zval, and every output is optional.
        unsafe {
            ffi::zend_is_callable_ex(
                callable.as_ptr(),
                nothing.cast(),
                0,
                nothing.cast(),
                nothing.cast(),
                nothing.cast(),
            )
        }
    }

    /// PHP's `===`.
    #[inline]
    pub fn is_identical(&self, other: &Self) -> bool {
        // SAFETY: it only reads the zvals.
        unsafe { ffi::zend_is_identical(self.as_slot().as_ptr(), other.as_slot().as_ptr()) }
    }

    /// PHP's `==`.
    pub fn equals(&self, other: &Self) -> bool {
        // SAFETY: it only reads the zvals.
        unsafe { ffi::zend_compare(self.as_slot().as_ptr(), other.as_slot().as_ptr()) == 0 }
    }
}

impl From<bool> for Val {
    #[inline(always)]
    fn from(value: bool) -> Self {
        Self::plain(0, if value { ffi::IS_TRUE } else { ffi::IS_FALSE })
    }
}

impl From<i64> for Val {
    #[inline(always)]
    fn from(number: i64) -> Self {
        Self::plain(number as usize, ffi::IS_LONG)
    }
}

impl From<f64> for Val {
    fn from(number: f64) -> Self {
        Self::plain(number.to_bits() as usize, ffi::IS_DOUBLE)
    }
}

impl Default for Val {
    fn default() -> Self {
        Self::NULL
    }
}

impl Clone for Val {
    #[inline(always)]
    fn clone(&self) -> Self {
        if self.info.get() & REFCOUNTED != 0 {
            // SAFETY: every counted value starts with its count.
            unsafe { (*self.bits).gc.refcount += 1 };
        }
        Self { bits: self.bits, info: self.info }
    }
}

impl Drop for Val {
    #[inline(always)]
    fn drop(&mut self) {
        #[inline(never)]
        fn release(bits: *mut ffi::zend_refcounted, info: u32) {
            // SAFETY: the share is given up once.
            unsafe { ffi::zval_ptr_dtor(Slot::new(bits, info).as_ptr()) };
        }
        if self.info.get() & REFCOUNTED != 0 {
            // SAFETY: every counted value starts with its count. A string needs no word with the cycle collector.
            unsafe {
                if self.tag() == ffi::IS_STRING && (*self.bits).gc.refcount > 1 {
                    (*self.bits).gc.refcount -= 1;
                } else {
                    release(self.bits, self.info.get());
                }
            }
        }
    }
}

/// PHP's string hash.
pub fn hash(bytes: &[u8]) -> u64 {
    // SAFETY: it only reads the bytes.
    unsafe { ffi::zend_hash_func(bytes.as_ptr().cast(), bytes.len()) }
}
