//! Vouches for ordinary JSON while it is scanned, so that only a file with something unusual is read a second time.

#[derive(Clone, Copy, PartialEq)]
enum Next {
    /// After a colon, and at the start.
    Value,
    ItemOrEnd,
    KeyOrEnd,
    Colon,
    CommaOrEnd,
    /// Something was met that it cannot vouch for.
    Doubt,
}

pub struct Grammar {
    next: Next,
    /// Below a leading 1, a bit for each open bracket, set if that is an object's. The innermost is the lowest.
    open: u64,
}

impl Grammar {
    pub fn new() -> Self {
        Self { next: Next::Value, open: 1 }
    }

    /// Whether it has heard exactly one value, which is JSON but for trailing commas.
    pub fn is_whole(&self) -> bool {
        self.next == Next::CommaOrEnd && self.open == 1
    }

    #[inline(always)]
    fn step(&mut self, is_expected: bool, next: Next) {
        self.next = if is_expected { next } else { Next::Doubt };
    }

    #[inline(always)]
    fn takes_value(&self) -> bool {
        matches!(self.next, Next::Value | Next::ItemOrEnd)
    }

    #[inline(always)]
    pub fn colon(&mut self) {
        self.step(self.next == Next::Colon, Next::Value);
    }

    #[inline(always)]
    pub fn comma(&mut self) {
        let next = if self.open & 1 == 1 { Next::KeyOrEnd } else { Next::ItemOrEnd };
        self.step(self.next == Next::CommaOrEnd && self.open > 1, next);
    }

    #[inline(always)]
    pub fn open(&mut self, is_object: bool) {
        self.step(self.takes_value() && self.open >> 63 == 0, if is_object { Next::KeyOrEnd } else { Next::ItemOrEnd });
        self.open = self.open << 1 | u64::from(is_object);
    }

    #[inline(always)]
    pub fn close(&mut self, is_object: bool) {
        let may_end = matches!(self.next, Next::ItemOrEnd | Next::KeyOrEnd | Next::CommaOrEnd);
        self.step(may_end && self.open > 1 && self.open & 1 == u64::from(is_object), Next::CommaOrEnd);
        self.open >>= 1;
    }

    /// Takes the string that `text` starts with, and returns its length.
    #[inline(always)]
    pub fn string(&mut self, text: &[u8]) -> usize {
        let mut at = 1;
        loop {
            at += plain_length(text.get(at..).unwrap_or_default());
            match text.get(at..).unwrap_or_default() {
                [b'"', ..] => break,
                [b'\\', b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => at += 2,
                [byte, ..] => (self.next, at) = (Next::Doubt, at + if *byte == b'\\' { 2 } else { 1 }),
                [] => {
                    self.next = Next::Doubt;
                    return text.len();
                }
            }
        }
        match self.next {
            Next::KeyOrEnd => self.next = Next::Colon,
            _ => self.step(self.takes_value(), Next::CommaOrEnd),
        }
        at + 1
    }

    /// Takes the number or other word that `text` starts with, and returns its length.
    pub fn word(&mut self, text: &[u8]) -> usize {
        let length = text.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte)).count();
        let word = text.get(..length).unwrap_or_default();
        let is_integer = match word.strip_prefix(b"-").unwrap_or(word) {
            [b'1'..=b'9', rest @ ..] => rest.iter().all(u8::is_ascii_digit),
            digits => digits == b"0",
        };
        self.step(self.takes_value() && (is_integer || matches!(word, b"true" | b"false" | b"null")), Next::CommaOrEnd);
        length.max(1)
    }
}

/// How many bytes come before the first quote, backslash or control character. It looks at eight at a time.
#[inline(always)]
fn plain_length(text: &[u8]) -> usize {
    const EACH: u64 = u64::MAX / 255;
    let below = |word: u64, limit: u64| word.wrapping_sub(EACH * limit) & !word & (EACH * 128);
    let (words, tail) = text.as_chunks::<8>();
    for (index, word) in words.iter().enumerate() {
        let word = u64::from_le_bytes(*word);
        let found = below(word, 32) | below(word ^ (EACH * 0x22), 1) | below(word ^ (EACH * 0x5c), 1);
        if found != 0 {
            return index * 8 + found.trailing_zeros() as usize / 8;
        }
    }
    words.len() * 8 + tail.iter().take_while(|byte| !matches!(byte, ..32 | b'"' | b'\\')).count()
}
