//! PHP's hash tables, searched and filled in place.

use super::{
    ffi::{self, Bucket, HashTable},
    val::{Slot, Val, borrow, bytes_of, hash, tag_of},
};
use crate::value::{
    Seen, Unsure,
    name::{Hashed, same},
};
use std::{marker::PhantomData, mem::ManuallyDrop};

/// The most room that a new array is given at once.
const MAX_CAPACITY: usize = 1 << 28;
/// Since PHP 8.2 a packed list holds bare zvals.
const PACKED_STRIDE: usize = if cfg!(packed_zvals) { size_of::<ffi::zval>() } else { size_of::<Bucket>() };

/// # Safety
/// The table must be live.
#[inline(always)]
unsafe fn buckets(table: *const HashTable) -> *mut Bucket {
    // SAFETY: the caller vouches for it.
    unsafe {
        #[cfg(packed_zvals)]
        return (*table).__bindgen_anon_1.arData;
        #[cfg(not(packed_zvals))]
        return (*table).arData;
    }
}

/// The index of the first bucket with such a hash. These heads of chains lie just before the buckets.
///
/// # Safety
/// The table must be live.
#[inline(always)]
unsafe fn chain(table: *const HashTable, hash: u64) -> *mut u32 {
    // SAFETY: the mask is minus the number of chains.
    unsafe { buckets(table).cast::<u32>().offset((hash as u32 | (*table).nTableMask) as i32 as isize) }
}

#[inline(always)]
fn next_in_chain(bucket: &Bucket) -> u32 {
    // SAFETY: in a bucket, the zval's spare word is this.
    unsafe { bucket.val.u2.next }
}

/// The bucket is one in use.
#[inline(always)]
fn has_key(bucket: &Bucket, key: &[u8]) -> bool {
    // SAFETY: such a bucket has a live key or none.
    !bucket.key.is_null() && same(unsafe { bytes_of(bucket.key) }, key)
}

/// A table that does not change while it is borrowed.
#[derive(Clone, Copy)]
pub struct Table<'a>(*mut HashTable, PhantomData<&'a Val>);

impl<'a> Table<'a> {
    /// # Safety
    /// The table must live, and keep its entries, for `'a`.
    #[inline(always)]
    pub(super) unsafe fn new(table: *mut HashTable) -> Self {
        Self(table, PhantomData)
    }

    pub fn empty() -> Self {
        Self((&raw const ffi::zend_empty_array).cast_mut().cast(), PhantomData)
    }

    #[inline(always)]
    fn header(self) -> (u32, *mut Bucket, usize) {
        // SAFETY: the table is live.
        unsafe { ((*self.0).u.flags, buckets(self.0), (*self.0).nNumUsed as usize) }
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        // SAFETY: the table is live.
        unsafe { (*self.0).nNumOfElements as usize }
    }

    #[inline(always)]
    fn bucket(self, key: Hashed<'_>) -> Option<&'a Bucket> {
        // SAFETY: packed and empty tables have two chains, both empty.
        let found = self.next_with_hash(unsafe { *chain(self.0, key.hash) }, key.hash)?;
        // The texts are compared outside the loop, where the compiler would prepare for each length beforehand.
        if has_key(found, key.bytes) { Some(found) } else { self.bucket_after(found, key.bytes) }
    }

    /// The first such bucket of a chain, from `index` on.
    #[inline(always)]
    fn next_with_hash(self, mut index: u32, hash: u64) -> Option<&'a Bucket> {
        while index != ffi::GRANT_END_OF_CHAIN {
            // SAFETY: a chain leads only to buckets in use.
            let bucket = unsafe { &*buckets(self.0).add(index as usize) };
            if bucket.h == hash {
                return Some(bucket);
            }
            index = next_in_chain(bucket);
        }
        None
    }

    #[cold]
    #[inline(never)]
    fn bucket_after(self, other: &'a Bucket, key: &[u8]) -> Option<&'a Bucket> {
        let next = |bucket: &&'a Bucket| self.next_with_hash(next_in_chain(bucket), bucket.h);
        std::iter::successors(next(&other), next).find(|bucket| has_key(bucket, key))
    }

    /// The value under a text key, unless it is a reference, whose content could change while borrowed.
    #[inline(always)]
    pub fn peek(self, key: Hashed<'_>) -> Option<&'a Val> {
        self.look(key).ok().flatten()
    }

    /// As `peek`, but `None` only if there is no such key.
    #[inline(always)]
    pub fn look(self, key: Hashed<'_>) -> Seen<Option<&'a Val>> {
        // SAFETY: the bucket is in use, and the table keeps it.
        self.bucket(key).map(|bucket| unsafe { borrow(&bucket.val) }.ok_or(Unsure)).transpose()
    }

    /// The same under an integer key.
    #[inline]
    pub fn look_at(self, index: i64) -> Seen<Option<&'a Val>> {
        // SAFETY: the table is live, and keeps what is found.
        unsafe {
            ffi::zend_hash_index_find(self.0, index as u64).as_ref().map(|it| borrow(it).ok_or(Unsure)).transpose()
        }
    }

    /// Its values where they lie. A reference is unsure.
    #[inline(always)]
    pub fn values(self) -> impl Iterator<Item = Seen<&'a Val>> {
        let (flags, data, used) = self.header();
        let stride = if flags & ffi::GRANT_PACKED != 0 { PACKED_STRIDE } else { size_of::<Bucket>() };
        (0..used).filter_map(move |index| {
            // SAFETY: the index is in range, and the table keeps its values.
            unsafe {
                let slot = data.byte_add(index * stride).cast();
                borrow(slot).map(Ok).or_else(|| (tag_of(slot) != ffi::IS_UNDEF).then_some(Err(Unsure)))
            }
        })
    }

    /// Whether no key is text.
    #[inline]
    pub fn is_list(self) -> bool {
        self.pointers::<()>().next().is_none()
    }

    /// A new array with the value that `each` gives for each entry, if it gives one. An integer key is unsure, and so
    /// is a reference.
    #[inline(always)]
    pub fn copy_with(self, mut each: impl FnMut(&[u8], &Val) -> Seen<Option<Val>>) -> Seen<Val> {
        let (flags, data, used) = self.header();
        if flags & (ffi::GRANT_PACKED | ffi::GRANT_UNINITIALIZED) != 0 || self.count() > MAX_CAPACITY {
            return Err(Unsure);
        }
        let copy = ArrayBuilder::keyed(self.count());
        let table = copy.0.bits.cast::<HashTable>();
        // SAFETY: the copy is new and has room for every entry. The keys are distinct, and hashed as a table's are.
        unsafe {
            (*table).u.flags &= flags | !ffi::GRANT_STATIC_KEYS;
            for bucket in std::slice::from_raw_parts(data, used) {
                match borrow(&bucket.val) {
                    Some(value) if !bucket.key.is_null() => {
                        if let Some(value) = each(bytes_of(bucket.key), value)? {
                            append(table, share(bucket.key), value);
                        }
                    }
                    None if tag_of(&bucket.val) == ffi::IS_UNDEF => {}
                    _ => return Err(Unsure),
                }
            }
        }
        Ok(copy.finish())
    }

    #[inline(always)]
    pub fn get(self, key: Hashed<'_>) -> Option<Val> {
        // SAFETY: the bucket is in use.
        unsafe { Slot::copy(&self.bucket(key)?.val) }
    }

    /// The table's own key, and the value.
    #[inline(always)]
    pub fn entry(self, key: Hashed<'_>) -> Option<(Val, Val)> {
        let bucket = self.bucket(key)?;
        // SAFETY: the bucket is in use and has a text key.
        unsafe { Slot::copy(&bucket.val).map(|value| (share(bucket.key), value)) }
    }

    pub fn at(self, index: i64) -> Option<Val> {
        // SAFETY: the table is live, and what is found is a live zval.
        unsafe { Slot::copy(ffi::zend_hash_index_find(self.0, index as u64).as_ref()?) }
    }

    #[inline(always)]
    pub fn entries(self) -> Entries<'a> {
        let (flags, data, used) = self.header();
        Entries { data, used, next: 0, is_packed: flags & ffi::GRANT_PACKED != 0, table: PhantomData }
    }

    /// The keys and pointers of one of the engine's own tables.
    pub(super) fn pointers<T>(self) -> impl Iterator<Item = (&'a [u8], *mut T)> {
        let (flags, data, used) = self.header();
        (0..if flags & ffi::GRANT_PACKED == 0 { used } else { 0 }).filter_map(move |index| {
            // SAFETY: the index is in range, and a bucket in use has a live key or none.
            unsafe {
                let bucket = &*data.add(index);
                (tag_of(&bucket.val) != ffi::IS_UNDEF && !bucket.key.is_null())
                    .then(|| (bytes_of(bucket.key), bucket.val.value.ptr.cast()))
            }
        })
    }

    pub(super) fn pointer<T>(self, key: &[u8]) -> Option<*mut T> {
        Some(&self.bucket(Hashed { bytes: key, hash: hash(key) })?.val).map(|slot| {
            // SAFETY: the engine's own tables hold pointers.
            unsafe { slot.value.ptr.cast() }
        })
    }
}

/// # Safety
/// The string must be live.
#[inline(always)]
unsafe fn share(text: *mut ffi::zend_string) -> Val {
    // SAFETY: the borrowed share is never dropped.
    Val::clone(&ManuallyDrop::new(unsafe { Val::own_text(text) }))
}

/// PHP's `_zend_hash_append`. The bucket takes over both shares.
///
/// # Safety
/// The table must be unshared and keyed, have room, and not claim static keys unless this one is interned. The key must
/// be a hashed string that the table does not hold.
#[inline(always)]
unsafe fn append(table: *mut HashTable, key: Val, value: Val) {
    let key = ManuallyDrop::new(key).bits.cast::<ffi::zend_string>();
    // SAFETY: the caller vouches for it.
    unsafe {
        let (index, hash) = ((*table).nNumUsed, (*key).h);
        let (head, bucket, mut val) =
            (chain(table, hash), buckets(table).add(index as usize), value.into_slot().into_zval());
        (*table).nNumUsed = index + 1;
        (*table).nNumOfElements += 1;
        val.u2.next = head.replace(index);
        bucket.write(Bucket { val, h: hash, key });
    }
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
                    false if (*bucket).key.is_null() => (Val::from((*bucket).h as i64), value),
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
        Self(unsafe { Val::own(ffi::_zend_new_array(capacity.min(MAX_CAPACITY) as u32), ffi::IS_ARRAY) })
    }

    /// One that takes this many text keys without allocating again.
    #[inline(always)]
    pub fn keyed(capacity: usize) -> Self {
        let array = Self::new(capacity);
        // SAFETY: the array is new.
        unsafe { ffi::zend_hash_real_init_mixed(array.0.bits.cast()) };
        array
    }

    /// Adds an entry under a key of another array, which this one must not hold yet.
    #[inline(always)]
    pub fn insert(&mut self, key: Val, value: Val) {
        let (table, text) = (self.0.bits.cast::<HashTable>(), key.bits.cast::<ffi::zend_string>());
        // SAFETY: it appends only to a keyed table with room, and under a hashed string.
        unsafe {
            if key.tag() != ffi::IS_STRING || (*text).h == 0 {
                return self.set_slowly(key, value);
            }
            let is_full = (*table).nNumUsed == (*table).nTableSize;
            if (*table).u.flags & (ffi::GRANT_UNINITIALIZED | ffi::GRANT_PACKED) != 0 || is_full {
                if (*table).u.flags & ffi::GRANT_UNINITIALIZED == 0 {
                    return self.set_slowly(key, value);
                }
                ffi::zend_hash_real_init_mixed(table);
            }
            if key.info.get() & ffi::GRANT_REFCOUNTED != 0 {
                (*table).u.flags &= !ffi::GRANT_STATIC_KEYS;
            }
            append(table, key, value);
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
        unsafe { ffi::array_set_zval_key(self.0.bits.cast(), key.as_slot().as_ptr(), value.as_slot().as_ptr()) == 0 }
    }

    /// `$array[] = $value`.
    #[inline]
    pub fn push(&mut self, value: Val) {
        // SAFETY: the array is unshared, and takes over the share.
        unsafe { ffi::zend_hash_next_index_insert(self.0.bits.cast(), value.into_slot().as_ptr()) };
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
            let properties = ffi::zend_symtable_to_proptable(self.0.bits.cast());
            if properties == self.0.bits.cast() {
                (*properties).gc.refcount -= 1;
                std::mem::forget(self);
            }
            let object = ffi::zend_objects_new(ffi::zend_standard_class_def);
            (*object).properties = properties;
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

impl Val {
    #[inline(always)]
    pub fn as_array(&self) -> Option<Table<'_>> {
        // SAFETY: it is an array, and while this share lasts any other holder copies it before writing.
        (self.tag() == ffi::IS_ARRAY).then(|| unsafe { Table::new(self.bits.cast()) })
    }
}
