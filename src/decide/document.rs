//! A related row's column of JSON, read as `json_decode()` would give it.

use crate::value::{Scalar, Value, name::Name};
use serde_json::Value as Json;

/// The value at the end of a path; `None` if it is missing, or the column holds no JSON.
pub(crate) fn inside<'n, V: Value>(column: Scalar<'_>, path: impl Iterator<Item = &'n Name>) -> Option<V> {
    let document: Json = match column {
        Scalar::Text(text) => serde_json::from_slice(text).ok()?,
        // SQLite stores a document that is a lone number as that number.
        other => return (path.count() == 0).then(|| V::fetched(other))?,
    };
    let mut value = &document;
    for name in path {
        value = match value {
            Json::Array(items) => items.get(usize::try_from(name.index()?).ok()?)?,
            other => other.get(name.text())?,
        };
    }
    decoded(value)
}

fn decoded<V: Value>(json: &Json) -> Option<V> {
    let mut entries = V::builder(0);
    match json {
        Json::Array(items) => {
            for item in items {
                V::push(&mut entries, decoded(item)?);
            }
        }
        Json::Object(members) => {
            for (key, item) in members {
                V::set(&mut entries, V::fetched(Scalar::Text(key.as_bytes()))?, decoded(item)?).ok()?;
            }
        }
        scalar => return V::fetched(scalar.scalar().ok()?),
    }
    Some(V::array(entries))
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    fn read(text: &str, path: &[&str]) -> Option<Json> {
        let names: Vec<Name> = path.iter().map(|name| Name::new(name)).collect();
        inside(Scalar::Text(text.as_bytes()), names.iter())
    }

    #[test]
    fn a_path_leads_through_objects_and_lists() {
        let text = r#"{"view": {"dark": true, "tabs": [7, null]}}"#;
        assert_eq!(read(text, &["view", "dark"]), Some(json!(true)));
        assert_eq!(read(text, &["view", "tabs", "1"]), Some(Json::Null));
        assert_eq!(
            [read(text, &["view", "Dark"]), read(text, &["view", "dark", "x"]), read("{", &[])],
            [None, None, None]
        );
    }
}
