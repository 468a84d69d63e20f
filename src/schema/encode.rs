//! A schema, or part of one, given as the host's arrays and objects. It is written as JSON, so that one reader
//! checks everything.

use super::{MAX_BYTES, Problem, Source, json, too_large};
use crate::{
    Result,
    name::printable,
    value::{Kind, Scalar, Value},
};

impl Source {
    pub fn from_value<V: Value>(value: &V) -> Result<Self> {
        let mut text = String::new();
        write(value, 1, &mut text)?;
        Ok(Self::generated(text))
    }
}

fn write<V: Value>(value: &V, depth: usize, out: &mut String) -> Result<()> {
    if out.len() > MAX_BYTES {
        return Err(too_large(None).into());
    }
    if !value.is_container() {
        return write_scalar(&value.clone().simplified()?, out);
    }
    if depth > json::MAX_DEPTH {
        return Err(Problem::new(json::TOO_DEEP).into());
    }
    let (members, may_be_list) = match value.serialized()? {
        Some(shown) => (shown, true),
        None if value.kind() == Kind::Array => (value.clone(), true),
        None => (value.properties(&mut |_| true)?, value.is_iterable()),
    };
    let is_list = may_be_list && members.entries().all(|(key, _)| key.integer().is_some());
    out.push(if is_list { '[' } else { '{' });
    for (index, (key, member)) in members.entries().enumerate() {
        out.push_str(if index == 0 { "" } else { "," });
        if !is_list {
            key.with_key(|key| write_text(key, out))?;
            out.push(':');
        }
        write(&member, depth + 1, out)?;
    }
    out.push(if is_list { ']' } else { '}' });
    Ok(())
}

fn write_scalar<V: Value>(value: &V, out: &mut String) -> Result<()> {
    out.push_str(&match value.scalar()? {
        Scalar::Text(text) => return write_text(text, out),
        Scalar::Null => "null".into(),
        Scalar::Bool(value) => value.to_string(),
        Scalar::Int(number) => number.to_string(),
        Scalar::Float(number) if number.is_finite() => format!("{number:?}"),
        _ => return Err(Problem::new(format!("the schema holds a {}, which JSON cannot", value.type_name())).into()),
    });
    Ok(())
}

fn write_text(text: &[u8], out: &mut String) -> Result<()> {
    if out.len() + text.len() > MAX_BYTES {
        return Err(too_large(None).into());
    }
    let quoted = str::from_utf8(text).ok().and_then(|text| serde_json::to_string(text).ok());
    out.push_str(&quoted.ok_or_else(|| Problem::new(format!("the text `{}` is not UTF-8", printable(text))))?);
    Ok(())
}
