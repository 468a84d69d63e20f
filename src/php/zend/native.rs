//! Declaring classes, and objects that carry Rust state.
//!
//! ext-php-rs's own class macros cannot declare union types or read-only properties, convert every argument, and
//! hide held values from the cycle collector.

use super::{Class, Object, Table, Val, val::Slot};
use ext_php_rs::{
    args::Arg,
    builders::FunctionBuilder,
    ffi,
    flags::DataType,
    types::{ZendStr, Zval},
    zend::{ExecuteData, FunctionEntry, ZendType},
};
use std::{
    cell::UnsafeCell,
    ffi::c_int,
    mem::{MaybeUninit, offset_of},
    ptr,
    sync::atomic::{AtomicPtr, Ordering::Relaxed},
};

type Entry = ffi::zend_class_entry;

const READONLY: u32 = 1 << 7;

unsafe extern "C" {
    fn zend_declare_typed_property(
        class: *mut Entry,
        name: *mut ffi::zend_string,
        default: *mut Slot,
        flags: c_int,
        doc: *mut ffi::zend_string,
        kind: ZendType,
    ) -> *mut u8;
    fn zend_add_attribute(
        table: *mut *mut ffi::HashTable,
        name: *mut ffi::zend_string,
        count: u32,
        flags: u32,
        offset: u32,
        line: u32,
    ) -> *mut u8;
}

/// A PHP type: a set of built-in types, and class names joined by `|`.
#[derive(Clone, Copy)]
pub struct Type(u32, &'static str);

impl Type {
    pub const NONE: Self = Self(0, "");
    pub const NULL: Self = Self(1 << ffi::IS_NULL, "");
    pub const BOOL: Self = Self(ffi::MAY_BE_BOOL, "");
    pub const FLOAT: Self = Self(1 << ffi::IS_DOUBLE, "");
    pub const STRING: Self = Self(1 << ffi::IS_STRING, "");
    pub const ARRAY: Self = Self(1 << ffi::IS_ARRAY, "");
    pub const OBJECT: Self = Self(1 << ffi::IS_OBJECT, "");
    pub const CALLABLE: Self = Self(1 << ffi::IS_CALLABLE, "");
    pub const VOID: Self = Self(1 << ffi::IS_VOID, "");
    pub const MIXED: Self = Self(ffi::MAY_BE_ANY, "");
    pub const ITERABLE: Self = Self(0, "iterable");

    pub const fn class(names: &'static str) -> Self {
        Self(0, names)
    }

    #[must_use]
    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0, if other.1.is_empty() { self.1 } else { other.1 })
    }

    fn declared(self) -> ZendType {
        let named = match self.1 {
            "" => None,
            "iterable" => ZendType::empty_from_type(DataType::Iterable, false, false, false),
            names => ZendType::empty_from_type(DataType::object(names), false, false, false),
        };
        let mut kind = named.unwrap_or_else(|| ZendType::empty(false, false));
        kind.type_mask |= self.0;
        kind
    }
}

/// A name, a type, and the default as PHP source.
pub type Param = (&'static str, Type, Option<&'static str>);

pub struct Method {
    pub name: &'static str,
    pub handler: extern "C" fn(&mut ExecuteData, &mut Zval),
    pub params: &'static [Param],
    pub returns: Type,
    pub flags: u32,
}

impl Method {
    pub const PUBLIC: u32 = ffi::ZEND_ACC_PUBLIC;
    pub const PRIVATE: u32 = ffi::ZEND_ACC_PRIVATE;
    pub const STATIC: u32 = ffi::ZEND_ACC_PUBLIC | ffi::ZEND_ACC_STATIC;

    pub const fn required(mut params: &[Param]) -> usize {
        while let [rest @ .., (_, _, Some(_))] = params {
            params = rest;
        }
        params.len()
    }

    /// PHP keeps pointers into the entry for the life of the process, so it is leaked.
    fn entry(&self) -> Option<FunctionEntry> {
        let arguments = self.params.iter().map(|(name, _, default)| {
            default.iter().fold(Arg::new(*name, DataType::Mixed), |argument, default| argument.default(*default))
        });
        let builder = FunctionBuilder::new(self.name, self.handler).required_args(Self::required(self.params));
        let (mut entry, infos) = arguments.fold(builder, FunctionBuilder::arg).build().ok()?;
        let infos = Box::leak(infos);
        for (info, kind) in
            infos.iter_mut().zip([self.returns].into_iter().chain(self.params.iter().map(|param| param.1)))
        {
            info.type_ = kind.declared();
        }
        (entry.arg_info, entry.flags) = (infos.as_ptr(), self.flags as _);
        Some(entry)
    }
}

/// A class of Grant's, known once the module has started.
pub struct Registered(AtomicPtr<Entry>, AtomicPtr<ffi::zend_object_handlers>);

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
}

#[derive(Default)]
pub struct Declaration<'a> {
    pub name: &'static str,
    pub parent: Option<Class>,
    pub interface: Option<Class>,
    pub methods: &'a [Method],
    /// Read-only in a native class; elsewhere they are arrays that start empty.
    pub properties: &'a [(&'static str, Type)],
}

fn interned(text: &str) -> *mut ffi::zend_string {
    ZendStr::new_interned(text, true).into_raw()
}

impl Declaration<'_> {
    /// Registers an ordinary class, while the module starts.
    pub fn register(&self, registered: &Registered) -> Option<()> {
        self.register_with(registered, Val::empty_array().into_slot(), ffi::ZEND_ACC_PUBLIC).map(drop)
    }

    /// Registers a final class whose objects hold a `T`, while the module starts.
    pub fn register_native<T: Native>(&self) -> Option<()> {
        let class = self.register_with(T::registered(), Slot::UNDEFINED, ffi::ZEND_ACC_PUBLIC | READONLY)?;
        // SAFETY: the class is new and nothing else uses it yet. The standard handlers never change.
        let standard = unsafe {
            (*class).ce_flags |=
                ffi::ZEND_ACC_FINAL | ffi::ZEND_ACC_NO_DYNAMIC_PROPERTIES | ffi::ZEND_ACC_NOT_SERIALIZABLE;
            (*class).__bindgen_anon_2.create_object = Some(create::<T>);
            ffi::std_object_handlers
        };
        let handlers = ffi::zend_object_handlers {
            offset: offset_of!(Wrapper<T>, object) as c_int,
            free_obj: Some(free::<T>),
            clone_obj: Some(clone::<T>),
            get_gc: Some(held::<T>),
            ..standard
        };
        T::registered().1.store(Box::leak(Box::new(handlers)), Relaxed);
        Some(())
    }

    fn register_with(&self, registered: &Registered, mut default: Slot, flags: u32) -> Option<*mut Entry> {
        const PERSISTENT: u32 = 1;
        let entries: Option<Vec<_>> =
            self.methods.iter().map(Method::entry).chain([Some(FunctionEntry::end())]).collect();
        // SAFETY: this is what PHP's generated registration code does, and it runs while the module starts.
        unsafe {
            let mut template: Entry = MaybeUninit::zeroed().assume_init();
            template.name = interned(self.name);
            template.info.internal.builtin_functions = entries?.leak().as_ptr();
            let parent = self.parent.map_or(ptr::null_mut(), |parent| parent.0);
            let class = ptr::NonNull::new(ffi::zend_register_internal_class_ex(&mut template, parent))?.as_ptr();
            self.interface.inspect(|interface| ffi::zend_do_implement_interface(class, interface.0));
            for (name, kind) in self.properties {
                zend_declare_typed_property(
                    class,
                    interned(name),
                    &mut default,
                    flags as c_int,
                    ptr::null_mut(),
                    kind.declared(),
                );
            }
            // Since PHP 8.2 this keeps a connection's password out of stack traces.
            for method in self.methods.iter().filter(|_| ffi::ZEND_MODULE_API_NO >= 20_220_829) {
                let Some(index) = method.params.iter().position(|param| param.0 == "connection") else { continue };
                let table = Table::new((&raw mut (*class).function_table).cast());
                let function = table.pointer::<ffi::zend_function>(method.name.to_lowercase().as_bytes())?;
                zend_add_attribute(
                    &raw mut (*function).common.attributes,
                    interned("SensitiveParameter"),
                    0,
                    PERSISTENT,
                    index as u32 + 1,
                    0,
                );
            }
            registered.0.store(class, Relaxed);
            Some(class)
        }
    }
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
