//! Names of roles, resources and fields: prepared once, matched exactly or loosely.

use smallvec::SmallVec;
use std::{
    cell::{Cell, RefCell},
    fmt,
    rc::Rc,
    sync::OnceLock,
};

static HASHER: OnceLock<fn(&[u8]) -> u64> = OnceLock::new();

/// Makes names carry the host's string hash, so that its tables are searched without hashing again.
/// It must be called before the first name is made.
pub fn use_hasher(hasher: fn(&[u8]) -> u64) {
    HASHER.get_or_init(|| hasher);
}

/// Borrowed text with its hash.
#[derive(Clone, Copy)]
pub struct Hashed<'a> {
    pub bytes: &'a [u8],
    pub hash: u64,
}

impl<'a> Hashed<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let times_33 = |bytes: &[u8]| bytes.iter().fold(5381, |h: u64, b| h.wrapping_mul(33).wrapping_add((*b).into()));
        Self { bytes, hash: HASHER.get_or_init(|| times_33)(bytes) }
    }
}

#[derive(Clone)]
pub struct Name(Rc<Prepared>);

struct Prepared {
    hash: u64,
    index: Option<i64>,
    text: Box<str>,
    hints: [Cell<Hint>; 2],
}

/// A host's note on where it last found the field of some name. Only the host gives the numbers a meaning.
pub type Hint = [u64; 4];

impl Name {
    /// A policy repeats a few names many times, so the names made last are shared.
    pub fn new(text: &str) -> Self {
        thread_local! {
            static RECENT: RefCell<[Option<Name>; 256]> = const { RefCell::new([const { None }; 256]) };
        }
        let hash = Hashed::new(text.as_bytes()).hash;
        let make = || {
            let index = text.parse::<i64>().ok().filter(|index| index.to_string() == text && *index != i64::MIN);
            Self(Rc::new(Prepared { hash, index, text: text.into(), hints: Default::default() }))
        };
        RECENT.with_borrow_mut(|recent| match recent.get_mut(hash as usize % 256) {
            Some(Some(known)) if same(known.text().as_bytes(), text.as_bytes()) => known.clone(),
            Some(slot) if text.len() < 64 => slot.insert(make()).clone(),
            _ => make(),
        })
    }

    #[inline]
    pub fn text(&self) -> &str {
        &self.0.text
    }

    #[inline]
    pub fn hashed(&self) -> Hashed<'_> {
        Hashed { bytes: self.0.text.as_bytes(), hash: self.0.hash }
    }

    /// One for records, and one for everything else.
    #[inline(always)]
    pub fn hint(&self, is_of_record: bool) -> &Cell<Hint> {
        let [of_record, other] = &self.0.hints;
        if is_of_record { of_record } else { other }
    }

    /// The same for a name and its clones, and for no other while one of them lives.
    #[inline(always)]
    pub fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    /// The integer that an array keeps this name under, if it spells one.
    #[inline]
    pub fn index(&self) -> Option<i64> {
        self.0.index
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.text())
    }
}

/// Equality for names, which are mostly too short to be worth a call to `memcmp`.
#[inline(always)]
pub fn same(a: &[u8], b: &[u8]) -> bool {
    #[inline(always)]
    fn ends<const N: usize>(a: &[u8], b: &[u8]) -> bool {
        a.first_chunk::<N>() == b.first_chunk::<N>() && a.last_chunk::<N>() == b.last_chunk::<N>()
    }
    if a.len() != b.len() {
        false
    } else if a.len() >= 8 {
        if a.len() <= 16 { ends::<8>(a, b) } else { a == b }
    } else if a.len() >= 4 {
        ends::<4>(a, b)
    } else if a.len() >= 2 {
        ends::<2>(a, b)
    } else {
        a.first() == b.first()
    }
}

pub type Folded = SmallVec<[u8; 32]>;

/// The form in which `!x` and `x^R` match: no letter case, no underscores, and none of the
/// `\0Class\0` prefix that casting an object to an array puts before a private name.
pub fn fold(name: &[u8]) -> Folded {
    let name = match name {
        [0, ..] => name.rsplit(|byte| *byte == 0).next().unwrap_or(name),
        _ => name,
    };
    if !name.is_ascii()
        && let Ok(text) = str::from_utf8(name)
    {
        let lower: String = text.chars().flat_map(char::to_uppercase).flat_map(char::to_lowercase).collect();
        return lower.bytes().filter(|byte| *byte != b'_').collect();
    }
    let mut folded = Folded::from_slice(name);
    folded.make_ascii_lowercase();
    if name.contains(&b'_') {
        folded.retain(|byte| *byte != b'_');
    }
    folded
}

/// White space, counting the invisible characters that pasted text brings along.
#[inline]
pub fn is_space(c: char) -> bool {
    !c.is_ascii_graphic() && (c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}'))
}

#[inline]
pub fn trim_start(text: &str) -> &str {
    let text = text.trim_ascii_start();
    if text.as_bytes().first().is_none_or(u8::is_ascii_graphic) { text } else { text.trim_start_matches(is_space) }
}

#[inline]
pub fn trim(text: &str) -> &str {
    let text = trim_start(text);
    if text.as_bytes().last().is_none_or(u8::is_ascii_graphic) { text } else { text.trim_end_matches(is_space) }
}

/// The candidate that `word` is most likely a misspelling of.
pub fn likely<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if word.len() > 100 {
        return None;
    }
    let loose = |text: &str| String::from_utf8_lossy(&fold(text.as_bytes())).into_owned();
    let folded = loose(word);
    let allowed = (folded.chars().count() / 3).clamp(1, 3);
    candidates
        .into_iter()
        .filter(|candidate| *candidate != word && candidate.len().abs_diff(word.len()) <= 6)
        .map(|candidate| (strsim::osa_distance(&folded, &loose(candidate)), candidate))
        .filter(|(distance, _)| *distance <= allowed && *distance < folded.len())
        .min()
        .map(|(_, candidate)| candidate)
}

pub fn did_you_mean<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    likely(word, candidates).map(|candidate| format!("did you mean `{candidate}`?"))
}

/// Outside text made fit for a message: valid, short, and free of control characters.
pub fn printable(text: impl AsRef<[u8]>) -> String {
    let text = String::from_utf8_lossy(text.as_ref());
    let mut shown: String = text.chars().take(200).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(200).is_some() {
        shown.push('…');
    }
    shown
}
