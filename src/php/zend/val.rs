//! An owned PHP value.

use super::{Object, Table};
use crate::{
    name::Hashed,
    value::{Kind, Scalar},
};
use ext_php_rs::ffi;
use std::{mem::ManuallyDrop, num::NonZeroU32, ptr};

pub(super) const REFCOUNTED: u32 = 1 << 8;
const COLLECTABLE: u32 = 1 << 9;

/// A zval that owns its share of the value, and is never undefined or indirect. It is a PHP reference only when
/// `by_reference` made it for a call.
#[repr(C)]
pub struct Val {
    pub(super) bits: *mut u32,
    pub(super) info: NonZeroU32,
}

/// A zval of any kind, in memory that PHP owns.
#[repr(C)]
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub bits: *mut u32,
    pub info: u32,
    /// In a hash table, the next bucket of the chain.
    pub next: u32,
}

#[repr(C)]
pub(super) struct Text {
    pub refcount: u32,
    pub flags: u32,
    pub hash: u64,
    pub len: usize,
}

#[repr(C)]
struct Reference {
    refcount: u32,
    flags: u32,
    value: Slot,
    sources: usize,
}

const _: () = assert!(size_of::<Val>() == size_of::<ffi::zval>() && size_of::<Slot>() == size_of::<ffi::zval>());
const _: () = assert!(size_of::<Text>() == std::mem::offset_of!(ffi::zend_string, val));

impl Text {
    /// # Safety
    /// `text` must be a PHP string that lives for `'a`.
    #[inline(always)]
    pub unsafe fn bytes<'a>(text: *const Self) -> &'a [u8] {
        // SAFETY: a string's bytes follow its header.
        unsafe { std::slice::from_raw_parts(text.add(1).cast(), (*text).len) }
    }
}

impl Slot {
    pub const UNDEFINED: Self = Self { bits: ptr::null_mut(), info: 0, next: 0 };

    /// A share of the value, looking through a reference. `None` if it is undefined or indirect.
    ///
    /// # Safety
    /// `slot` must point to a live zval.
    #[inline(always)]
    pub unsafe fn copy(mut slot: *const Self) -> Option<Val> {
        // SAFETY: the caller vouches for the zval, and a reference holds a live one that is no reference.
        unsafe {
            if (*slot).info & 0xff >= ffi::IS_REFERENCE {
                if (*slot).info & 0xff != ffi::IS_REFERENCE {
                    return None;
                }
                slot = &raw const (*(*slot).bits.cast::<Reference>()).value;
            }
            Some(Val::clone(&ManuallyDrop::new(Val { bits: (*slot).bits, info: NonZeroU32::new((*slot).info)? })))
        }
    }

    /// Takes over a result that PHP wrote.
    ///
    /// # Safety
    /// The slot must own its value.
    #[inline]
    pub unsafe fn take(self) -> Option<Val> {
        let owned = Val { bits: self.bits, info: NonZeroU32::new(self.info)? };
        // SAFETY: `owned` keeps the reference alive while its value is copied.
        if owned.tag() == ffi::IS_REFERENCE { unsafe { Self::copy(&raw const self) } } else { Some(owned) }
    }
}

impl Val {
    pub const NULL: Self = Self::plain(0, ffi::IS_NULL);

    #[inline(always)]
    const fn plain(bits: usize, tag: u32) -> Self {
        Self::new(ptr::without_provenance_mut(bits), tag)
    }

    #[inline(always)]
    const fn new(bits: *mut u32, info: u32) -> Self {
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
        unsafe { Self::own_text(ffi::ext_php_rs_zend_string_init(bytes.as_ptr().cast(), bytes.len(), false).cast()) }
    }

    /// # Safety
    /// The caller must own a share of the string, unless it is interned.
    #[inline(always)]
    pub(super) unsafe fn own_text(text: *mut Text) -> Self {
        // SAFETY: the string is live.
        let is_interned = unsafe { (*text).flags } & ffi::GC_IMMUTABLE != 0;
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
        const NOT_COLLECTABLE: u32 = 1 << 4;
        let reference = ext_php_rs::alloc::emalloc(std::alloc::Layout::new::<Reference>()).cast::<Reference>();
        let flags = ffi::IS_REFERENCE | NOT_COLLECTABLE;
        // SAFETY: PHP's allocator never returns null, and this is the layout of `zend_reference`.
        unsafe { reference.write(Reference { refcount: 1, flags, value: self.into_slot(), sources: 0 }) };
        Self::new(reference.cast(), ffi::IS_REFERENCE | REFCOUNTED)
    }

    /// A copy of the bits, which owns nothing.
    #[inline(always)]
    pub(super) fn as_slot(&self) -> Slot {
        Slot { bits: self.bits, info: self.info.get(), next: 0 }
    }

    #[inline(always)]
    pub(super) fn into_slot(self) -> Slot {
        ManuallyDrop::new(self).as_slot()
    }

    #[inline(always)]
    pub(super) fn tag(&self) -> u32 {
        self.info.get() & 0xff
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
        (self.tag() == ffi::IS_STRING).then(|| unsafe { Text::bytes(self.bits.cast()) })
    }

    #[inline(always)]
    pub fn as_hashed(&self) -> Option<Hashed<'_>> {
        let (bytes, text) = (self.as_bytes()?, self.bits.cast::<Text>());
        // SAFETY: it is a string. PHP fills in the hash in the same way, and an interned string has one already.
        unsafe {
            if (*text).hash == 0 {
                (*text).hash = super::hash(bytes);
            }
            Some(Hashed { bytes, hash: (*text).hash })
        }
    }

    #[inline(always)]
    pub fn as_array(&self) -> Option<Table<'_>> {
        // SAFETY: it is an array, and while this share lasts any other holder copies it before writing.
        (self.tag() == ffi::IS_ARRAY).then(|| unsafe { Table::new(self.bits.cast()) })
    }

    #[inline(always)]
    pub fn as_object(&self) -> Option<Object<'_>> {
        // SAFETY: it is an object, which lives as long as this share of it.
        (self.tag() == ffi::IS_OBJECT).then(|| unsafe { Object::new(self.bits.cast()) })
    }

    /// The address of a string, array or object.
    #[inline(always)]
    pub fn address(&self) -> usize {
        self.bits.addr()
    }

    pub fn is_true(&self) -> bool {
        // SAFETY: it only reads the zval.
        unsafe { ffi::zend_is_true(ptr::from_mut(&mut self.as_slot()).cast()) as u8 != 0 }
    }

    pub fn is_callable(&self) -> bool {
        let (nothing, callable) = (ptr::null_mut::<u8>(), &mut self.as_slot());
        // SAFETY: it only reads the zval, and every output is optional.
        unsafe {
            ffi::zend_is_callable_ex(
                ptr::from_mut(callable).cast(),
                nothing.cast(),
                0,
                nothing.cast(),
                nothing.cast(),
                nothing.cast(),
            )
        }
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
            unsafe { *self.bits += 1 };
        }
        Self { bits: self.bits, info: self.info }
    }
}

impl Drop for Val {
    #[inline(always)]
    fn drop(&mut self) {
        #[inline(never)]
        fn release(bits: *mut u32, info: u32) {
            // SAFETY: the share is given up once.
            unsafe { ffi::zval_ptr_dtor(ptr::from_mut(&mut Slot { bits, info, next: 0 }).cast()) };
        }
        if self.info.get() & REFCOUNTED != 0 {
            // SAFETY: every counted value starts with its count. A string needs no word with the cycle collector.
            unsafe {
                if self.tag() == ffi::IS_STRING && *self.bits > 1 {
                    *self.bits -= 1;
                } else {
                    release(self.bits, self.info.get());
                }
            }
        }
    }
}
