//! A policy's `fields`: which names it shows, hides, or passes through another resource's policies.

use crate::value::{
    Fault,
    name::{Folded, Name, fold, is_space, printable, same, trim},
};

#[derive(Clone)]
pub enum Entry {
    Star,
    Plain(Name),
    Hidden(Name),
    /// `name^Resource`.
    Nested(Name, Name),
}

/// What a policy does with one field of a record.
#[derive(Clone, Copy)]
pub enum Treatment<'f> {
    Omitted,
    Plain,
    /// Passed through the resources of these entries.
    Nested(&'f [Special]),
}

/// A `!` or `^` entry, which catches its name loosely.
pub struct Special {
    folded: Folded,
    pub name: Name,
    /// `None` for `!name`.
    pub resource: Option<Name>,
    /// Whether it comes from a declared relation under `*`, and is not written.
    pub is_implied: bool,
    /// Whether that relation is named like the field that holds its key.
    pub is_own_key: bool,
}

#[derive(Default)]
pub struct Fields {
    pub star: bool,
    pub has_nested: bool,
    /// The names shown as they are, in the policy's order: each once, and none that a `!` or `^` entry catches.
    pub plain: Box<[Name]>,
    sorted_plain: Box<[Name]>,
    /// Sorted by folded name, with `!` before `^`.
    pub special: Box<[Special]>,
    /// A bit for each pair of first and last letters among `special`, so that most keys are cleared without folding.
    outlines: u64,
    pub entries: Box<[Entry]>,
    /// The text, if it was not given as a list.
    pub written: Option<Box<str>>,
}

impl Entry {
    /// Parses one entry; `None` if it is blank. The fault's span is in `text`.
    pub fn parse(text: &str, in_list: bool, name: &mut impl FnMut(&str) -> Name) -> Result<Option<Self>, Fault> {
        let entry = trim(text);
        let start = text.len() - text.trim_start_matches(is_space).len();
        let fault = |cause: &str, help: &str| {
            Err(Fault::new(start..start + entry.len(), format!("`{}` {cause}", printable(entry))).help(help))
        };
        let (hidden, rest) = entry.strip_prefix('!').map_or((false, entry), |rest| (true, trim(rest)));
        let (field, resource) = rest.split_once('^').map_or((rest, None), |(f, r)| (trim(f), Some(trim(r))));
        let hides = hidden || resource.is_some();
        let parts = || [Some(field), resource].into_iter().flatten();
        if entry.is_empty() || entry == "*" {
            return Ok((entry == "*").then_some(Self::Star));
        }
        if parts().any(str::is_empty) {
            return fault("lacks a name", "entries look like `title`, `*`, `!password` and `author^User`");
        }
        if parts().any(|part| part.contains(['!', '^', ','])) {
            let help = if in_list { "give each entry its own item" } else { "separate entries with commas" };
            return fault("is more than one entry", help);
        }
        if !in_list && parts().any(|part| part.contains(is_space)) {
            return fault("holds a space", "separate entries with commas; only the list form takes names with spaces");
        }
        if parts().any(|part| part.contains('*')) {
            return fault("is a pattern, and `*` stands only alone", "name each field");
        }
        if hidden && resource.is_some() {
            return fault("both hides a field and passes it on", "write either `!name` or `name^Resource`");
        }
        if hides && (field.contains(['.', '[']) || field.contains("->")) {
            let help = "write `author^User`, and hide the inner field in the policies of `User`";
            return fault("is a path, which would hide nothing", help);
        }
        let odd = |c: char| {
            c.is_control()
                || (is_space(c) && c != ' ')
                || "'\"`‘’“”;|".contains(c)
                || (!in_list && "&/\\+%?=(){}<>~，、".contains(c))
        };
        if hides && field.contains(odd) {
            return fault("would hide nothing", "write the bare name, and separate entries with commas");
        }
        Ok(Some(match resource {
            Some(resource) => Self::Nested(name(field), name(resource)),
            None if hidden => Self::Hidden(name(field)),
            None => Self::Plain(name(field)),
        }))
    }

    pub fn text(&self) -> String {
        match self {
            Self::Star => "*".into(),
            Self::Plain(name) => name.to_string(),
            Self::Hidden(name) => format!("!{name}"),
            Self::Nested(name, resource) => format!("{name}^{resource}"),
        }
    }
}

#[inline(always)]
fn outline(first: u8, last: u8) -> u64 {
    1 << (((first & 31) * 7 + (last & 31)) & 63)
}

impl Fields {
    pub fn new(entries: Vec<Entry>, written: Option<&str>) -> Self {
        Self::with_special(entries, written, Vec::new())
    }

    /// The same with `name^Resource` for each of these relations that no entry catches.
    pub fn with_relations<'n>(&self, relations: impl Iterator<Item = (&'n Name, &'n Name, bool)>) -> Self {
        let implied = relations.filter(|(name, ..)| self.caught(name.text().as_bytes()).is_empty()).map(
            |(name, resource, is_own_key)| Special {
                folded: fold(name.text().as_bytes()),
                name: name.clone(),
                resource: Some(resource.clone()),
                is_implied: true,
                is_own_key,
            },
        );
        Self::with_special(self.entries.to_vec(), self.written.as_deref(), implied.collect())
    }

    fn with_special(entries: Vec<Entry>, written: Option<&str>, mut special: Vec<Special>) -> Self {
        let mut plain = Vec::new();
        for entry in &entries {
            let (name, resource) = match entry {
                Entry::Star => continue,
                Entry::Plain(name) => {
                    plain.push((plain.len(), name.clone()));
                    continue;
                }
                Entry::Hidden(name) => (name, None),
                Entry::Nested(name, resource) => (name, Some(resource.clone())),
            };
            special.push(Special {
                folded: fold(name.text().as_bytes()),
                name: name.clone(),
                resource,
                is_implied: false,
                is_own_key: false,
            });
        }
        special.sort_by(|a, b| (&a.folded, a.resource.is_some()).cmp(&(&b.folded, b.resource.is_some())));
        let mut fields = Self {
            star: entries.iter().any(|entry| matches!(entry, Entry::Star)),
            has_nested: special.iter().any(|entry| entry.resource.is_some()),
            outlines: special
                .iter()
                .filter_map(|entry| Some(outline(*entry.folded.first()?, *entry.folded.last()?)))
                .fold(0, |a, b| a | b),
            special: special.into(),
            entries: entries.into(),
            written: written.map(Into::into),
            ..Self::default()
        };
        plain.retain(|(_, name)| fields.caught(name.text().as_bytes()).is_empty());
        plain.sort_by(|a, b| a.1.text().cmp(b.1.text()));
        plain.dedup_by(|a, b| a.1.text() == b.1.text());
        fields.sorted_plain = plain.iter().map(|(_, name)| name.clone()).collect();
        plain.sort_unstable_by_key(|(order, _)| *order);
        fields.plain = plain.into_iter().map(|(_, name)| name).collect();
        fields
    }

    /// Whether `*` stands beside an entry that hides by name.
    #[inline]
    pub fn is_guarded(&self) -> bool {
        self.star && !self.special.is_empty()
    }

    /// The `!` and `^` entries that catch a key.
    #[inline(always)]
    pub fn caught(&self, key: &[u8]) -> &[Special] {
        if self.is_clear(key) { &[] } else { self.search(key) }
    }

    /// Whether a key's first and last letters show that no entry catches it.
    #[inline(always)]
    fn is_clear(&self, key: &[u8]) -> bool {
        key.first().zip(key.last()).is_some_and(|(first, last)| {
            first.is_ascii_alphabetic() && last.is_ascii_alphanumeric() && self.outlines & outline(*first, *last) == 0
        })
    }

    #[inline(never)]
    fn search(&self, key: &[u8]) -> &[Special] {
        if self.special.is_empty() {
            return &[];
        }
        // Most keys that are caught are spelled as in the policy.
        let spelled = self.special.iter().take(8).find(|entry| same(entry.name.text().as_bytes(), key));
        match spelled {
            Some(_) if self.special.len() == 1 => &self.special,
            Some(entry) => self.folded_to(&entry.folded),
            None => self.folded_to(&fold(key)),
        }
    }

    fn folded_to(&self, folded: &[u8]) -> &[Special] {
        let is_it = |entry: &Special| same(&entry.folded, folded);
        let from = match self.special.len() {
            ..=8 => self.special.iter().take_while(|entry| !is_it(entry)).count(),
            _ => self.special.partition_point(|entry| *entry.folded < *folded),
        };
        let rest = self.special.get(from..).unwrap_or_default();
        rest.get(..rest.iter().take_while(|entry| is_it(entry)).count()).unwrap_or_default()
    }

    /// Whether a plain entry spells out this key.
    #[inline]
    pub fn names(&self, key: &[u8]) -> bool {
        if self.plain.len() <= 8 {
            return self.plain.iter().any(|name| same(name.text().as_bytes(), key));
        }
        self.sorted_plain.binary_search_by(|name| name.text().as_bytes().cmp(key)).is_ok()
    }

    #[inline(always)]
    pub fn treat(&self, key: &[u8]) -> Treatment<'_> {
        match self.caught(key) {
            [] if self.star || self.names(key) => Treatment::Plain,
            nested @ [Special { resource: Some(_), .. }, ..] => Treatment::Nested(nested),
            _ => Treatment::Omitted,
        }
    }

    /// A field that `other` shows more of than this does, as `other` or this names it.
    pub fn less_than(&self, other: &Self) -> Option<String> {
        let named = other.plain.iter().chain(self.special.iter().chain(&other.special).map(|entry| &entry.name));
        let shows_more = |name: &&Name| {
            let key = name.text().as_bytes();
            use Treatment::{Nested, Omitted, Plain};
            matches!((self.treat(key), other.treat(key)), (Omitted, Plain | Nested(_)) | (Nested(_), Plain))
        };
        named
            .take(1000)
            .find(shows_more)
            .map(Name::to_string)
            .or_else(|| (other.star && !self.star).then(|| "*".into()))
    }
}

#[cfg(test)]
mod tests {
    use super::{Entry, Fields, Name, Treatment};
    use proptest::prelude::*;

    fn fields(text: &str) -> Fields {
        let entries = text.split(',').filter_map(|piece| Entry::parse(piece, false, &mut Name::new).unwrap());
        Fields::new(entries.collect(), None)
    }

    fn treatment(text: &str, key: &str) -> String {
        match fields(text).treat(key.as_bytes()) {
            Treatment::Omitted => "omitted".into(),
            Treatment::Plain => "plain".into(),
            Treatment::Nested(all) => {
                all.iter().map(|entry| format!("^{}", entry.resource.as_ref().unwrap())).collect()
            }
        }
    }

    #[test]
    fn a_name_is_shown_only_as_it_is_spelt_and_hidden_in_any_spelling() {
        assert_eq!(["a_b", "aB"].map(|key| treatment("a_b", key)), ["plain", "omitted"]);
        for key in ["pass_word", "PassWord", "_password_", "\0User\0password"] {
            assert_eq!(treatment("*, !password", key), "omitted", "{key}");
        }
    }

    #[test]
    fn hiding_beats_passing_on_which_beats_showing_in_any_order() {
        assert_eq!(["a, a^R, !a", "!a, a^R, a"].map(|text| treatment(text, "a")), ["omitted"; 2]);
        assert_eq!(["*, a, a^R, A^S", "a^R, A^S, a, *"].map(|text| treatment(text, "a")), ["^R^S"; 2]);
    }

    #[test]
    fn plain_names_keep_their_order_once_each_however_many_there_are() {
        let fields = fields("k, j, i, h, g, f, e, d, c, b, k, , a, !a");
        assert_eq!(fields.plain.iter().map(Name::text).collect::<String>(), "kjihgfedcb");
        assert!(fields.names(b"b") && fields.names(b"k") && !fields.names(b"a"));
    }

    #[test]
    fn an_entry_that_would_not_do_what_it_seems_to_is_refused() {
        for text in ["!", "a^", "^R", "!!a", "a b", "a*", "!*", "!a^R", "!a.b", "!a->b", "!'a'", "!a;b"] {
            assert!(Entry::parse(text, false, &mut Name::new).is_err(), "{text}");
        }
        assert_eq!(Entry::parse(" ! a b ", true, &mut Name::new).unwrap().unwrap().text(), "!a b");
    }

    proptest! {
        #[test]
        fn the_shortcut_by_first_and_last_letters_never_lets_a_hidden_key_by(name in "[abAé1_]{1,3}", key in "[abAÉ1_]{1,4}") {
            let fields = fields(&format!("*, !{name}"));
            prop_assert_eq!(fields.caught(key.as_bytes()).len(), fields.search(key.as_bytes()).len());
        }
    }
}
