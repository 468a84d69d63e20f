//! PHP's hash tables, searched and filled in place. The layout is the same from PHP 8.1 on, but for packed lists.

use super::val::{Slot, Text, Val};
use crate::name::{Hashed, same};
use ext_php_rs::ffi;
use std::{marker::PhantomData, mem::ManuallyDrop, ptr};

const PACKED: u32 = 1 << 2;
const UNINITIALIZED: u32 = 1 << 3;
const STATIC_KEYS: u32 = 1 << 4;
const END_OF_CHAIN: u32 = u32::MAX;
/// Since PHP 8.2 a packed list holds bare zvals.
const PACKED_STRIDE: usize =
    if ffi::ZEND_MODULE_API_NO >= 20_220_829 { size_of::<Slot>() } else { size_of::<Bucket>() };

#[repr(C)]
pub(super) struct Header {
    refcount: u32,
    gc_flags: u32,
    flags: u32,
    /// Minus the number of chains, whose heads lie just before `data`.
    mask: u32,
    data: *mut Bucket,
    used: u32,
    count: u32,
    capacity: u32,
    rest: [u32; 5],
}

#[repr(C)]
struct Bucket {
    value: Slot,
    hash: u64,
    key: *mut Text,
}

const _: () =
    assert!(size_of::<Header>() == size_of::<ffi::HashTable>() && size_of::<Bucket>() == size_of::<ffi::Bucket>());

unsafe extern "C" {
    fn zend_hash_real_init_mixed(table: *mut Header);
    fn zend_symtable_to_proptable(table: *mut Header) -> *mut Header;
    fn array_set_zval_key(table: *mut Header, key: *mut Slot, value: *mut Slot) -> i32;
}

/// A table that does not change while it is borrowed.
#[derive(Clone, Copy)]
pub struct Table<'a>(*mut Header, PhantomData<&'a Val>);

impl<'a> Table<'a> {
    /// # Safety
    /// The table must live, and keep its entries, for `'a`.
    #[inline(always)]
    pub(super) unsafe fn new(table: *mut Header) -> Self {
        Self(table, PhantomData)
    }

    pub fn empty() -> Self {
        Self((&raw const ffi::zend_empty_array).cast_mut().cast(), PhantomData)
    }

    #[inline(always)]
    fn header(self) -> (u32, *mut Bucket, usize) {
        // SAFETY: the table is live.
        unsafe { ((*self.0).flags, (*self.0).data, (*self.0).used as usize) }
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        // SAFETY: the table is live.
        unsafe { (*self.0).count as usize }
    }

    #[inline(always)]
    fn bucket(self, key: Hashed<'_>) -> Option<&'a Bucket> {
        // SAFETY: this is PHP's own search. Packed and empty tables have two chains, both empty.
        unsafe {
            let data = (*self.0).data;
            let mut index = *data.cast::<u32>().offset((key.hash as u32 | (*self.0).mask) as i32 as isize);
            while index != END_OF_CHAIN {
                let bucket = &*data.add(index as usize);
                if bucket.hash == key.hash && !bucket.key.is_null() && same(Text::bytes(bucket.key), key.bytes) {
                    return Some(bucket);
                }
                index = bucket.value.next;
            }
        }
        None
    }

    /// The value under a text key, unless it is a reference, whose content could change while borrowed.
    #[inline(always)]
    pub fn peek(self, key: Hashed<'_>) -> Option<&'a Val> {
        let slot = &self.bucket(key)?.value;
        // SAFETY: a zval of these types is a valid `Val`, and the table keeps it.
        (ffi::IS_NULL..ffi::IS_REFERENCE).contains(&(slot.info & 0xff)).then(|| unsafe { &*ptr::from_ref(slot).cast() })
    }

    #[inline(always)]
    pub fn get(self, key: Hashed<'_>) -> Option<Val> {
        // SAFETY: the bucket is in use.
        unsafe { Slot::copy(&self.bucket(key)?.value) }
    }

    /// The table's own key, and the value.
    #[inline(always)]
    pub fn entry(self, key: Hashed<'_>) -> Option<(Val, Val)> {
        let bucket = self.bucket(key)?;
        // SAFETY: the bucket is in use and has a text key.
        unsafe { Slot::copy(&bucket.value).map(|value| (share(bucket.key), value)) }
    }

    pub fn at(self, index: i64) -> Option<Val> {
        // SAFETY: the table is live, and what is found is a live zval.
        unsafe { Slot::copy(ffi::zend_hash_index_find(self.0.cast(), index as u64).cast::<Slot>().as_ref()?) }
    }

    #[inline(always)]
    pub fn entries(self) -> Entries<'a> {
        let (flags, data, used) = self.header();
        Entries { data, used, next: 0, is_packed: flags & PACKED != 0, table: PhantomData }
    }

    /// The keys and pointers of one of the engine's own tables.
    pub(super) fn pointers<T>(self) -> impl Iterator<Item = (&'a [u8], *mut T)> {
        let (flags, data, used) = self.header();
        (0..if flags & PACKED == 0 { used } else { 0 }).filter_map(move |index| {
            // SAFETY: the index is in range, and a bucket in use has a live key or none.
            unsafe {
                let bucket = &*data.add(index);
                (bucket.value.info != 0 && !bucket.key.is_null())
                    .then(|| (Text::bytes(bucket.key), bucket.value.bits.cast()))
            }
        })
    }

    pub(super) fn pointer<T>(self, key: &[u8]) -> Option<*mut T> {
        Some(self.bucket(Hashed { bytes: key, hash: super::hash(key) })?.value.bits.cast())
    }
}

/// # Safety
/// The string must be live.
#[inline(always)]
unsafe fn share(text: *mut Text) -> Val {
    // SAFETY: the borrowed share is never dropped.
    Val::clone(&ManuallyDrop::new(unsafe { Val::own_text(text) }))
}

pub struct Entries<'a> {
    data: *mut Bucket,
    used: usize,
    next: usize,
    is_packed: bool,
    table: PhantomData<Table<'a>>,
}

impl Iterator for Entries<'_> {
    type Item = (Val, Val);

    #[inline(always)]
    fn next(&mut self) -> Option<(Val, Val)> {
        while self.next < self.used {
            let index = self.next;
            self.next += 1;
            // SAFETY: the index is in range, and the key is read only from a bucket in use in a table that has keys.
            unsafe {
                let bucket =
                    self.data.byte_add(index * if self.is_packed { PACKED_STRIDE } else { size_of::<Bucket>() });
                let Some(value) = Slot::copy(bucket.cast()) else { continue };
                return Some(match self.is_packed {
                    true => (Val::from(index as i64), value),
                    false if (*bucket).key.is_null() => (Val::from((*bucket).hash as i64), value),
                    false => (share((*bucket).key), value),
                });
            }
        }
        None
    }
}

/// A new array that nothing else holds.
pub struct ArrayBuilder(Val);

impl ArrayBuilder {
    #[inline(always)]
    pub fn new(capacity: usize) -> Self {
        // SAFETY: the array is new.
        Self(unsafe { Val::own(ffi::_zend_new_array(capacity.min(1 << 28) as u32), ffi::IS_ARRAY) })
    }

    /// Adds an entry under a key of another array, which this one must not hold yet.
    #[inline(always)]
    pub fn insert(&mut self, key: Val, value: Val) {
        let (table, text) = (self.0.bits.cast::<Header>(), key.bits.cast::<Text>());
        // SAFETY: this is PHP's `_zend_hash_append`, done only on a keyed table with room and for a hashed string.
        // The bucket takes over both shares.
        unsafe {
            if key.tag() != ffi::IS_STRING || (*text).hash == 0 {
                return self.set_slowly(key, value);
            }
            if (*table).flags & (UNINITIALIZED | PACKED) != 0 || (*table).used == (*table).capacity {
                if (*table).flags & UNINITIALIZED == 0 {
                    return self.set_slowly(key, value);
                }
                zend_hash_real_init_mixed(table);
            }
            if key.into_slot().info & super::val::REFCOUNTED != 0 {
                (*table).flags &= !STATIC_KEYS;
            }
            let (data, index, hash) = ((*table).data, (*table).used, (*text).hash);
            let head = data.cast::<u32>().offset((hash as u32 | (*table).mask) as i32 as isize);
            data.add(index as usize).write(Bucket {
                value: Slot { next: *head, ..value.into_slot() },
                hash,
                key: text,
            });
            *head = index;
            (*table).used += 1;
            (*table).count += 1;
        }
    }

    /// Inserts another array's entry; false if it has none under this key.
    #[inline(always)]
    pub fn copy_entry(&mut self, from: Table<'_>, key: Hashed<'_>) -> bool {
        let Some((key, value)) = from.entry(key) else { return false };
        self.insert(key, value);
        true
    }

    #[inline(never)]
    fn set_slowly(&mut self, key: Val, value: Val) {
        self.set(&key, &value);
    }

    /// `$array[$key] = $value`. False, with an exception pending, if PHP refuses the key.
    pub fn set(&mut self, key: &Val, value: &Val) -> bool {
        // SAFETY: the array is unshared, and PHP takes its own shares.
        unsafe { array_set_zval_key(self.0.bits.cast(), &mut key.as_slot(), &mut value.as_slot()) == 0 }
    }

    /// `$array[] = $value`.
    #[inline]
    pub fn push(&mut self, value: Val) {
        // SAFETY: the array is unshared, and takes over the share.
        unsafe { ffi::zend_hash_next_index_insert(self.0.bits.cast(), ptr::from_mut(&mut value.into_slot()).cast()) };
    }

    /// The array so far.
    pub fn current(&self) -> &Val {
        &self.0
    }

    #[inline(always)]
    pub fn finish(self) -> Val {
        self.0
    }

    /// A `stdClass` with these properties.
    pub fn into_object(self) -> Val {
        // SAFETY: this is PHP's `(object)` cast. The conversion returns a share of its own, which the object takes.
        unsafe {
            let properties = zend_symtable_to_proptable(self.0.bits.cast());
            if properties == self.0.bits.cast() {
                (*properties).refcount -= 1;
                std::mem::forget(self);
            }
            let object = ffi::zend_objects_new(ffi::zend_standard_class_def);
            (*object).properties = properties.cast();
            Val::own(object, ffi::IS_OBJECT)
        }
    }
}

impl FromIterator<Val> for Val {
    fn from_iter<I: IntoIterator<Item = Val>>(items: I) -> Self {
        let items = items.into_iter();
        let mut list = ArrayBuilder::new(items.size_hint().0);
        items.for_each(|item| list.push(item));
        list.finish()
    }
}
