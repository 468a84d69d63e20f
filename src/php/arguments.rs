//! Arguments by type, and the table in which a class lists its methods.

use super::zend::{Call, Param, Table, Type, Val};
use crate::{
    Failure, Result,
    value::{Kind, Value, name::Hashed},
};
use std::borrow::Cow;

pub const RECORD: Type = Type::ARRAY.or(Type::OBJECT);
pub const VISIBLE: Type = RECORD.or(Type::NULL);
pub const USER: Param = ("user", RECORD, None);
pub const RESOURCE: Param = ("resource", RECORD, None);
pub const ACTION: Param = ("action", Type::STRING, None);
pub const RESOURCE_NAME: Param = ("resourceName", Type::STRING, None);
pub const CONNECTION: Param = ("connection", Type::class("PDO|mysqli").or(Type::ARRAY).or(Type::NULL), Some("null"));

/// A method: its flags, its PHP name and signature, and the function behind it.
macro_rules! method {
    ($flags:ident $name:literal ($($param:expr),*) -> $returns:expr => $function:expr) => {{
        use $crate::php::zend::{Method, Param, run};
        const PARAMS: &[Param] = &[$($param),*];
        extern "C" fn handler(frame: &mut ext_php_rs::zend::ExecuteData, result: &mut ext_php_rs::types::Zval) {
            run::<{ Method::required(PARAMS) }, { PARAMS.len() }>(frame, result, $function, $crate::php::exceptions::throw);
        }
        Method { name: $name, handler, params: PARAMS, returns: $returns, flags: Method::$flags }
    }};
}
pub(super) use method;

/// A string argument.
pub struct Text<'a>(pub Cow<'a, Val>);

impl Text<'_> {
    #[inline(always)]
    pub fn hashed(&self) -> Hashed<'_> {
        self.0.as_hashed().unwrap_or(Hashed { bytes: b"", hash: 0 })
    }

    pub fn bytes(&self) -> &[u8] {
        self.0.as_bytes().unwrap_or_default()
    }

    pub fn utf8(&self, what: &str) -> Result<String> {
        String::from_utf8(self.bytes().into()).map_err(|_| Failure::input(format!("{what} is not UTF-8")))
    }
}

impl<'a> Call<'a> {
    #[cold]
    pub fn mistyped(&self, index: usize, expected: &str) -> Box<Failure> {
        self.wrong_type(index, expected, &self.argument(index).type_name())
    }

    #[inline(always)]
    pub fn record(&self, index: usize) -> Result<&'a Val> {
        let value = self.argument(index);
        if matches!(value.kind(), Kind::Array | Kind::Object) {
            Ok(value)
        } else {
            Err(self.mistyped(index, "array|object"))
        }
    }

    /// A record that is `[]` when left out.
    #[inline(always)]
    pub fn record_or_empty(&self, index: usize) -> Result<Cow<'a, Val>> {
        if self.has(index) { self.record(index).map(Cow::Borrowed) } else { Ok(Cow::Owned(Val::empty_array())) }
    }

    pub fn array(&self, index: usize) -> Result<Table<'a>> {
        self.argument(index).as_array().ok_or_else(|| self.mistyped(index, "array"))
    }

    /// A string, or an enum or `Stringable` that stands for one.
    pub fn text(&self, index: usize) -> Result<Text<'a>> {
        let value = self.argument(index);
        let text = if value.kind() == Kind::Object && !value.is_model() {
            Cow::Owned(value.clone().spelled()?)
        } else {
            Cow::Borrowed(value)
        };
        Ok(Text(if text.as_bytes().is_some() {
            text
        } else {
            Cow::Owned(self.converted(index, Type::STRING, "string")?)
        }))
    }

    /// An argument of another type than the `expected` one: coerced as PHP's own methods do it, or a `TypeError`.
    #[cold]
    pub fn converted(&self, index: usize, to: Type, expected: &str) -> Result<Val> {
        self.coerced(index, to)?.ok_or_else(|| self.mistyped(index, expected))
    }

    pub fn callable(&self, index: usize) -> Result<&'a Val> {
        Some(self.argument(index)).filter(|value| value.is_callable()).ok_or_else(|| self.mistyped(index, "callable"))
    }
}
