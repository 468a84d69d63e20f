//! Compiled schemas, kept for the life of the worker and found again by their exact bytes.

use super::{
    loaded::Schema,
    source::{MAX_BYTES, Source, too_large},
};
use crate::{
    Result,
    value::{Position, Problem},
};
use std::{
    cell::RefCell,
    fs::{File, Metadata},
    io::{self, Read},
    os::unix::fs::MetadataExt,
    path::Path,
    rc::Rc,
    time::{SystemTime, UNIX_EPOCH},
};

pub const MAX_ENTRIES: usize = 64;
/// The most policy text kept. The newest entry stays whatever its size.
pub const MAX_TEXT_BYTES: usize = 32 * 1024 * 1024;
/// File systems keep times this coarsely at worst. Until a file is older, it could change without its times
/// changing, so its bytes are compared.
const CLOCK_GRAIN_SECONDS: i64 = 2;

#[derive(Clone, Copy, PartialEq)]
struct Stamp {
    file: (u64, u64),
    size: u64,
    modified: (i64, i64),
    changed: (i64, i64),
}

struct Entry {
    source: Rc<Source>,
    schema: Rc<Schema>,
    /// The state of the file when it was last seen, old enough to trust, to hold these bytes.
    stamp: Option<Stamp>,
}

#[derive(Clone, Copy, Default)]
pub struct Statistics {
    pub entries: usize,
    pub text_bytes: usize,
    pub hits: u64,
    pub misses: u64,
}

#[derive(Default)]
struct Cache {
    /// The most recently used is last.
    entries: Vec<Entry>,
    hits: u64,
    misses: u64,
}

thread_local! {
    // No host code runs while this is borrowed.
    static CACHE: RefCell<Cache> = RefCell::default();
}

impl Cache {
    fn text_bytes(&self) -> usize {
        self.entries.iter().map(|entry| entry.source.bytes().len()).sum()
    }

    fn find(&mut self, stamp: Option<Stamp>, is_it: impl Fn(&Entry) -> bool) -> Option<Rc<Schema>> {
        let mut entry = self.entries.remove(self.entries.iter().rposition(is_it)?);
        let schema = entry.schema.clone();
        entry.stamp = stamp;
        self.entries.push(entry);
        self.hits += 1;
        Some(schema)
    }

    fn compile(&mut self, source: Source, stamp: Option<Stamp>) -> Result<Rc<Schema>> {
        let source = Rc::new(source);
        self.misses += 1;
        let schema = Schema::compile(&source)?;
        self.entries.retain(|entry| source.file.is_none() || entry.source.file != source.file);
        self.entries.push(Entry { source, schema: schema.clone(), stamp });
        while self.entries.len() > MAX_ENTRIES || (self.entries.len() > 1 && self.text_bytes() > MAX_TEXT_BYTES) {
            self.entries.remove(0);
        }
        Ok(schema)
    }

    fn find_bytes(&mut self, file: Option<&str>, bytes: &[u8], stamp: Option<Stamp>) -> Option<Rc<Schema>> {
        self.find(stamp, |Entry { source, .. }| {
            source.has_lines() && source.file.as_deref() == file && source.bytes() == bytes
        })
    }
}

pub fn statistics() -> Statistics {
    CACHE.with_borrow(|cache| Statistics {
        entries: cache.entries.len(),
        text_bytes: cache.text_bytes(),
        hits: cache.hits,
        misses: cache.misses,
    })
}

/// The schema of this text. `file` is its name in messages.
pub fn from_text(file: Option<&str>, bytes: &[u8]) -> Result<Rc<Schema>> {
    if bytes.len() > MAX_BYTES {
        return Err(too_large(file).into());
    }
    CACHE.with_borrow_mut(|cache| match cache.find_bytes(file, bytes, None) {
        Some(schema) => Ok(schema),
        None => cache.compile(Source::decode(file, bytes.into())?, None),
    })
}

/// The schema of text that was generated from values.
pub fn from_generated(source: Source) -> Result<Rc<Schema>> {
    CACHE.with_borrow_mut(|cache| {
        match cache.find(None, |entry| !entry.source.has_lines() && entry.source.text == source.text) {
            Some(schema) => Ok(schema),
            None => cache.compile(source, None),
        }
    })
}

/// The schema that the file at `path` holds now. `name` is its name in messages.
pub fn from_file(name: &str, path: &Path) -> Result<Rc<Schema>> {
    let failed = |error: io::Error| unreadable(name, &error);
    for _ in 0..3 {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs().cast_signed());
        let file = File::open(path).map_err(failed)?;
        let metadata = file.metadata().map_err(failed)?;
        let stamp = Stamp::of(&metadata);
        let is_it = |entry: &Entry| entry.stamp == Some(stamp) && entry.source.file.as_deref() == Some(name);
        if let Some(schema) = CACHE.with_borrow_mut(|cache| cache.find(Some(stamp), is_it)) {
            return Ok(schema);
        }
        if stamp.size > MAX_BYTES as u64 {
            return Err(too_large(Some(name)).into());
        }
        let mut bytes = Vec::with_capacity(stamp.size as usize);
        (&file).take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
        if metadata.is_file() && Stamp::of(&file.metadata().map_err(failed)?) != stamp {
            continue;
        }
        let settled = now - stamp.changed.0 > CLOCK_GRAIN_SECONDS && stamp.size == bytes.len() as u64;
        let stamp = (settled && metadata.is_file()).then_some(stamp);
        return CACHE.with_borrow_mut(|cache| match cache.find_bytes(Some(name), &bytes, stamp) {
            Some(schema) => Ok(schema),
            None => cache.compile(Source::decode(Some(name), bytes)?, stamp),
        });
    }
    Err(unreadable(name, &"it is being written").into())
}

pub fn unreadable(name: &str, why: &dyn std::fmt::Display) -> Problem {
    let why = why.to_string();
    let cause = format!("cannot read the file: {}", why.split(" (os error").next().unwrap_or_default());
    Problem { position: Position { file: Some(name.into()), line_and_column: None }, ..Problem::new(cause) }
}

impl Stamp {
    fn of(file: &Metadata) -> Self {
        let (modified, changed) = ((file.mtime(), file.mtime_nsec()), (file.ctime(), file.ctime_nsec()));
        Self { file: (file.dev(), file.ino()), size: file.size(), modified, changed }
    }
}
