//! A schema, or part of one, given as the host's arrays and objects. It is written as JSON, so that one reader
//! checks everything.

use super::{
    json,
    source::{MAX_BYTES, Source, too_large},
};
use crate::{
    Result,
    value::{Kind, Problem, Scalar, Value, name::printable},
};

impl Source {
    pub fn from_value<V: Value>(value: &V) -> Result<Self> {
        let mut text = String::new();
        write(value, 1, &mut text, &mut Written::default())?;
        Ok(Self::generated(text))
    }
}

/// Where each long array or object was written, by its identity. Copying that text again keeps a schema whose parts are shared
/// many times over from taking long to reach the size limit.
type Written<V> = foldhash::HashMap<usize, (V, std::ops::Range<usize>)>;

fn write<V: Value>(value: &V, depth: usize, out: &mut String, written: &mut Written<V>) -> Result<()> {
    if out.len() > MAX_BYTES {
        return Err(too_large(None).into());
    }
    if !value.is_container() {
        return write_scalar(&value.clone().spelled()?, out);
    }
    if depth > json::MAX_DEPTH {
        return Err(Problem::new(json::TOO_DEEP).into());
    }
    if let Some((_, range)) = value.identity().and_then(|identity| written.get(&identity)) {
        out.extend_from_within(range.clone());
        return if out.len() > MAX_BYTES { Err(too_large(None).into()) } else { Ok(()) };
    }
    let start = out.len();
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
        write(&member, depth + 1, out, written)?;
    }
    out.push(if is_list { ']' } else { '}' });
    written.extend(
        value
            .identity()
            .filter(|_| out.len() - start > 256)
            .map(|identity| (identity, (value.clone(), start..out.len()))),
    );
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
