//! Declaring classes and interfaces.
//!
//! ext-php-rs's own class macros cannot declare union types or read-only properties, convert every argument, and
//! hide held values from the cycle collector.

use super::{
    class::Class,
    ffi,
    native::{self, Native, Registered},
    val::{Slot, Val},
};
use ext_php_rs::{
    args::Arg,
    builders::FunctionBuilder,
    flags::DataType,
    types::{ZendStr, Zval},
    zend::{ExecuteData, FunctionEntry, ZendType},
};
use std::{mem::MaybeUninit, ptr, sync::atomic::Ordering::Relaxed};

type Entry = ffi::zend_class_entry;

/// A PHP type: a set of built-in types, and class names joined by `|`.
#[derive(Clone, Copy, PartialEq, Eq)]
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

#[derive(Clone, Copy)]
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
    fn entry(&self, is_abstract: bool) -> Option<FunctionEntry> {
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
        if is_abstract {
            (entry.handler, entry.flags) = (None, (self.flags | ffi::ZEND_ACC_ABSTRACT) as _);
        }
        Some(entry)
    }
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
        let default = |kind: Type| if kind == Type::ARRAY { Val::empty_array() } else { Val::NULL }.into_slot();
        self.register_with(registered, default, ffi::ZEND_ACC_PUBLIC).map(drop)
    }

    /// Registers an interface with these methods' signatures, while the module starts.
    pub fn register_interface(&self, registered: &Registered) -> Option<()> {
        // SAFETY: this is what PHP's generated registration code does.
        let class = unsafe { ffi::zend_register_internal_interface(self.template(true)?.as_mut_ptr()) };
        self.finish(ptr::NonNull::new(class)?.as_ptr(), registered).map(drop)
    }

    /// Registers a final class whose objects hold a `T`, while the module starts.
    pub fn register_native<T: Native>(&self) -> Option<()> {
        let class =
            self.register_with(T::registered(), |_| Slot::UNDEFINED, ffi::ZEND_ACC_PUBLIC | ffi::GRANT_READONLY)?;
        // SAFETY: the class is new, and registered for `T`.
        unsafe { native::install::<T>(class) };
        Some(())
    }

    fn template(&self, is_interface: bool) -> Option<MaybeUninit<Entry>> {
        let entries = self.methods.iter().map(|method| method.entry(is_interface));
        let entries: Vec<_> = entries.chain([Some(FunctionEntry::end())]).collect::<Option<_>>()?;
        let mut template = MaybeUninit::<Entry>::zeroed();
        // SAFETY: this is PHP's `INIT_CLASS_ENTRY`.
        unsafe {
            (*template.as_mut_ptr()).name = interned(self.name);
            (*template.as_mut_ptr()).info.internal.builtin_functions = entries.leak().as_ptr();
        }
        Some(template)
    }

    fn register_with(&self, registered: &Registered, default: impl Fn(Type) -> Slot, flags: u32) -> Option<*mut Entry> {
        let parent = self.parent.map_or(ptr::null_mut(), |parent| parent.0);
        // SAFETY: this is what PHP's generated registration code does, and it runs while the module starts.
        unsafe {
            let class = ffi::zend_register_internal_class_ex(self.template(false)?.as_mut_ptr(), parent);
            let class = ptr::NonNull::new(class)?.as_ptr();
            self.interface.inspect(|interface| ffi::zend_do_implement_interface(class, interface.0));
            for (name, kind) in self.properties {
                let (name, mut default, no_comment) = (interned(name), default(*kind), ptr::null_mut());
                ffi::zend_declare_typed_property(
                    class,
                    name,
                    default.as_ptr(),
                    flags as _,
                    no_comment,
                    kind.declared(),
                );
            }
            self.finish(class, registered)
        }
    }

    fn finish(&self, class: *mut Entry, registered: &Registered) -> Option<*mut Entry> {
        for method in self.methods {
            let function = Class(class).any_method(method.name.to_lowercase().as_bytes())?.0;
            // This keeps a connection's password out of stack traces.
            let secret = method.params.iter().position(|param| param.0 == "connection");
            // SAFETY: the function is new, and nothing else uses it yet.
            unsafe {
                secret.inspect(|index| ffi::grant_mark_sensitive(function, *index as u32));
                ffi::grant_allow_wider_arguments(function);
            }
        }
        registered.0.store(class, Relaxed);
        Some(class)
    }
}
