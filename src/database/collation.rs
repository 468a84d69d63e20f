//! MySQL's collations, and the text that their character sets can hold.

use crate::condition::sql::{Query, query::sql};
use std::rc::Rc;

/// The characters of MySQL's latin1 that ISO 8859-1 lacks.
const WINDOWS_EXTRAS: &str = "€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ\u{81}\u{8d}\u{8f}\u{90}\u{9d}";

/// A name that the server gave, and that is safe to write into SQL.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Collation(Rc<str>);

impl Collation {
    /// `None` for `binary`, which is that of bytes, numbers and dates.
    pub fn parse(name: &str) -> Option<Self> {
        let is_name = name.contains('_') && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        is_name.then(|| Self(name.into()))
    }

    pub fn utf8() -> Self {
        Self("utf8mb4_bin".into())
    }

    pub fn name(&self) -> &str {
        &self.0
    }

    pub fn charset(&self) -> &str {
        self.0.split('_').next().unwrap_or_default()
    }

    pub fn is_utf8(&self) -> bool {
        self.charset().starts_with("utf8")
    }

    pub fn ignores_case(&self) -> bool {
        self.0.ends_with("_ci")
    }

    /// Whether ASCII text has the same bytes in it.
    pub fn keeps_ascii(&self) -> bool {
        !matches!(self.charset(), "ucs2" | "utf16" | "utf16le" | "utf32" | "swe7")
    }

    pub fn has_every_character(&self) -> bool {
        matches!(self.charset(), "utf8mb4" | "utf16" | "utf16le" | "utf32" | "gb18030")
    }

    /// Whether its character set has all of some UTF-8 text; `None` if only the server knows.
    pub fn holds(&self, text: &[u8]) -> Option<bool> {
        if text.is_ascii() {
            return Some(true);
        }
        let Ok(text) = str::from_utf8(text) else { return Some(false) };
        let is_latin1 = |c: char| c.is_ascii() || ('\u{a0}'..='\u{ff}').contains(&c) || WINDOWS_EXTRAS.contains(c);
        match self.charset() {
            _ if self.has_every_character() => Some(true),
            "utf8" | "utf8mb3" | "ucs2" => Some(text.chars().all(|c| c.len_utf8() < 4)),
            "latin1" => Some(text.chars().all(is_latin1)),
            "ascii" => Some(false),
            _ => None,
        }
    }

    /// A pattern for a character that its set lacks, for the sets that `holds` knows.
    pub fn foreign_character(&self) -> Option<String> {
        let own = match self.charset() {
            "utf8" | "utf8mb3" | "ucs2" => r"\x{80}-\x{ffff}".into(),
            "latin1" => {
                let extras = WINDOWS_EXTRAS.chars().map(|c| format!(r"\x{{{:x}}}", u32::from(c)));
                extras.fold(String::from(r"\x{a0}-\x{ff}"), |all, one| all + &one)
            }
            "ascii" => String::new(),
            _ => return None,
        };
        Some(format!(r"(?-i)[^\x{{0}}-\x{{7f}}{own}]"))
    }

    /// The value in its character set, with a column's say in which collation a comparison takes.
    pub fn convert(&self, value: &Query) -> Query {
        sql!("CONVERT(", value, " USING ", self.charset(), ")")
    }

    /// The value in this collation, whatever it is compared with.
    pub fn impose(&self, value: &Query) -> Query {
        sql!(self.convert(value), " COLLATE ", self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::Collation;

    #[test]
    fn a_character_set_holds_only_its_own_characters() {
        let holds = |name, text: &str| Collation::parse(name).and_then(|known| known.holds(text.as_bytes()));
        assert_eq!([holds("latin1_bin", "€é"), holds("latin1_bin", "日")], [Some(true), Some(false)]);
        assert_eq!([holds("utf8mb3_bin", "日"), holds("utf8mb3_bin", "😀")], [Some(true), Some(false)]);
        assert_eq!([holds("cp1251_bin", "a"), holds("cp1251_bin", "я")], [Some(true), None]);
    }

    #[test]
    fn only_a_plain_name_is_a_collation() {
        assert!(["binary", "", "a_b; DROP", "a_`b`"].into_iter().all(|name| Collation::parse(name).is_none()));
    }
}
