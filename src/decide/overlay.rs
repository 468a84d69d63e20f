//! Changes laid over an array or a plain object, which cannot take them itself.

use crate::{
    Result,
    condition::{Op, Reference, compare::compare},
    database::{Database, Stored, as_stored},
    schema::{Policy, Resource},
    value::{
        Cell, Kind, Scalar, Value,
        name::{Folded, Name, fold},
    },
};
use foldhash::{HashMap, HashSet};

/// New values, by the folded name of the field that they change.
pub(crate) struct Changes<V>(HashMap<Folded, Change<V>>);

enum Change<V> {
    Whole(V),
    /// Keys inside the field, as `options->theme` sets them: each path with its value.
    Inside(Vec<(Vec<Vec<u8>>, V)>),
    /// A parent whose key has changed, so that what is inside it is unknown.
    Left,
    Unknown,
}

pub(crate) fn is_plain_key(key: &[u8]) -> bool {
    !key.is_empty() && key.iter().all(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
}

/// The field and the keys of `options->mail->daily`, if all are plain.
fn path_of(key: &[u8]) -> Option<(&[u8], Vec<Vec<u8>>)> {
    let mut parts = str::from_utf8(key).ok()?.split("->").map(str::as_bytes);
    let (field, keys) = (parts.next()?, parts.clone().map(<[u8]>::to_vec).collect());
    (is_plain_key(field) && parts.all(is_plain_key)).then_some((field, keys))
}

/// A value as it would be fetched after it is written to a column; `None` if the column would turn it into another.
pub(crate) fn as_written<V: Value>(database: &dyn Database, table: &str, column: &[u8], value: V) -> Result<Option<V>> {
    let has_connection = database.catalog().is_some();
    if !has_connection || value.kind() == Kind::Array || value.is_iterable() {
        return Ok(Some(value));
    }
    let simple = value.clone().simplified()?;
    let given = simple.scalar()?;
    Ok(match (as_stored(database, table, &String::from_utf8_lossy(column), given)?, given) {
        (Stored::Changed, _) => None,
        // These compare by what they mean, in whichever form the column has them.
        (Stored::AsGiven, _) | (Stored::Int(_), Scalar::Bool(_)) | (_, Scalar::Float(_)) => Some(value),
        (Stored::Int(number), _) => V::fetched(Scalar::Int(number)),
        (Stored::Text(text), _) => V::fetched(Scalar::Text(&text)),
    })
}

/// Whether the columns of an entity's field would keep a new value as it is.
pub(crate) fn is_kept<V: Value>(database: &dyn Database, entity: &V, field: &[u8], value: &V) -> Result<bool> {
    if database.catalog().is_none() {
        return Ok(true);
    }
    for Cell { table, column, value } in entity.cells(field, value)? {
        if as_written(database, &table, column.as_bytes(), value)?.is_none() {
            return Ok(false);
        }
    }
    Ok(true)
}

impl<V: Value> Changes<V> {
    pub fn none() -> Self {
        Self(HashMap::default())
    }

    /// `read` has the paths that will be asked for.
    pub fn new(
        changes: &V,
        stored: &V,
        grants: &[&Policy],
        read: &[&Reference],
        declared: Option<&Resource>,
    ) -> Result<Self> {
        let mut all = Self::none();
        for (key, value) in changes.entries() {
            key.with_key(|key| {
                all.add(key, Change::Whole(value.clone()));
                // A field is also changed under the name of its column.
                let columns = declared.iter().flat_map(|resource| &resource.columns);
                for (field, _) in columns.filter(|(field, column)| {
                    fold(column.as_bytes()) == fold(key) && fold(field.as_bytes()) != fold(key)
                }) {
                    all.add(field.as_bytes(), Change::Whole(value.clone()));
                }
                if !is_plain_key(key) && grants.iter().any(|policy| policy.fields.names(key)) {
                    all.add_named(key, value);
                }
            });
        }
        let is_declared = |path: &Reference| declared.is_some_and(|resource| resource.relation(&path.first).is_some());
        let parents = read.iter().filter(|path| !path.rest.is_empty() && !is_declared(path));
        let keys: HashSet<Folded> = parents.map(|path| fold(format!("{}id", path.first).as_bytes())).collect();
        for (key, value) in changes.entries().filter(|(key, _)| keys.contains(&key.with_key(fold))) {
            key.with_key(|key| all.leave_parent(key, &value, stored, grants))?;
        }
        Ok(all)
    }

    /// Replaces each new value that will be `read` with what its column would make of it.
    pub fn fit_to_table(
        &mut self,
        database: &dyn Database,
        table: &str,
        read: &[&Reference],
        declared: Option<&Resource>,
    ) -> Result<()> {
        for field in read.iter().map(|path| path.first.text()) {
            let Some(change) = self.0.get_mut(&fold(field.as_bytes())) else { continue };
            let column = declared.map_or(field, |resource| resource.column(field)).as_bytes();
            if let Change::Whole(value) = change {
                *change = as_written(database, table, column, value.clone())?.map_or(Change::Unknown, Change::Whole);
            }
        }
        Ok(())
    }

    /// Makes a changed field unknown.
    pub fn distrust(&mut self, field: &[u8]) {
        self.0.insert(fold(field), Change::Unknown);
    }

    /// Gives a changed field another new value, unless it is unknown.
    pub fn convert(&mut self, field: &[u8], value: V) {
        if let Some(Change::Whole(given)) = self.0.get_mut(&fold(field)) {
            *given = value;
        }
    }

    /// Makes a field unknown, unless the changes give its value.
    pub fn leave_open(&mut self, field: &[u8]) {
        self.0.entry(fold(field)).or_insert(Change::Unknown);
    }

    /// Of two changes to one field, only the database knows which one wins.
    fn add(&mut self, field: &[u8], change: Change<V>) {
        let field = fold(field);
        let is_same = |a: &V, b: &V| a.kind() == Kind::Scalar && a.scalar().ok() == b.scalar().ok();
        let change = match (self.0.remove(&field), change) {
            (None, change) => change,
            (Some(Change::Whole(earlier)), Change::Whole(value)) if is_same(&earlier, &value) => Change::Whole(value),
            (Some(Change::Inside(mut paths)), Change::Inside(mut more)) => {
                paths.append(&mut more);
                Change::Inside(paths)
            }
            _ => Change::Unknown,
        };
        self.0.insert(field, change);
    }

    /// A key such as `settings->admin` or `users.role`, which only `fields` that names it allows.
    fn add_named(&mut self, key: &[u8], value: V) {
        if let Some((field, path)) = path_of(key) {
            return self.add(field, Change::Inside(vec![(path, value)]));
        }
        let column = key.split(|byte| *byte == b'>').next().unwrap_or(key);
        let column = column.strip_suffix(b"-").unwrap_or(column);
        for part in column.split(|byte| *byte == b'.').filter(|part| part.len() < key.len()) {
            self.add(part, Change::Unknown);
        }
    }

    /// After a change of `boardId`, the `board` in hand is the old one. An `after` that tests the key knows that.
    fn leave_parent(&mut self, key: &[u8], value: &V, stored: &V, grants: &[&Policy]) -> Result<()> {
        let folded = fold(key);
        let Some(parent) = folded.strip_suffix(b"id").filter(|parent| !self.0.contains_key(*parent)) else {
            return Ok(());
        };
        if grants.iter().all(|policy| policy.tests_after_changes(&folded)) {
            return Ok(());
        }
        let earlier = stored.field(&Name::new(&String::from_utf8_lossy(key)))?.map(V::simplified).transpose()?;
        let is_kept = match earlier {
            Some(earlier) if earlier.kind() == Kind::Null => value.kind() == Kind::Null,
            Some(earlier) => {
                compare(earlier.scalar()?, Op::Eq, value.clone().simplified()?.scalar()?, V::ZONE) == Some(true)
            }
            None => false,
        };
        if !is_kept {
            self.0.insert(parent.into(), Change::Left);
        }
        Ok(())
    }

    /// If the changes bear on a path: its new value as far as they give it, or `None` if that is unknown, and the
    /// names that are left to follow.
    pub fn replacing<'r>(&self, reference: &'r Reference) -> Option<(Option<V>, &'r [Name])> {
        let rest = &*reference.rest;
        let paths = match self.0.get(&fold(reference.first.text().as_bytes()))? {
            Change::Whole(value) => return Some((Some(value.clone()), rest)),
            Change::Left if rest.is_empty() => return None,
            Change::Left | Change::Unknown => return Some((None, &[])),
            Change::Inside(paths) => paths,
        };
        let overlaps =
            |path: &[Vec<u8>]| path.iter().zip(rest).all(|(key, name)| fold(key) == fold(name.text().as_bytes()));
        let mut touching = paths.iter().filter(|(path, _)| overlaps(path));
        let (path, value) = touching.next()?;
        let is_exact =
            touching.next().is_none() && path.iter().zip(rest).all(|(key, name)| key == name.text().as_bytes());
        Some(rest.get(path.len()..).filter(|_| is_exact).map_or((None, &[]), |left| (Some(value.clone()), left)))
    }
}
