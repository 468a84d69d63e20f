//! A policy's bytes as text, and offsets in it as lines and columns.

use crate::value::{Position, Problem};
use std::{cell::OnceCell, rc::Rc};

pub const MAX_BYTES: usize = 64 * 1024 * 1024;
/// The distance between remembered positions, which bounds the work of finding one.
const STRIDE: usize = 512;

pub struct Source {
    pub file: Option<String>,
    pub text: String,
    /// The bytes as given, where decoding changed them.
    original: Option<Vec<u8>>,
    /// False for text generated from values, whose lines would mean nothing to anyone.
    has_lines: bool,
    marks: OnceCell<Vec<(usize, usize)>>,
}

/// Where in which text something was written.
#[derive(Clone)]
pub struct Origin {
    pub source: Rc<Source>,
    pub offset: usize,
}

impl Origin {
    pub fn position(&self) -> Position {
        self.source.position(self.offset)
    }
}

pub fn too_large(file: Option<&str>) -> Problem {
    let position = Position { file: file.map(Into::into), line_and_column: None };
    Problem { position, ..Problem::new("the schema is larger than the limit of 64 MiB") }
}

impl Source {
    pub fn generated(text: String) -> Self {
        Self { file: None, text, original: None, has_lines: false, marks: OnceCell::new() }
    }

    /// Decodes UTF-8 or UTF-16, with or without a byte-order mark.
    pub fn decode(file: Option<&str>, bytes: Vec<u8>) -> crate::Result<Self> {
        if bytes.len() > MAX_BYTES {
            return Err(too_large(file).into());
        }
        let (text, original, fault) = match bytes.as_slice() {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] | [_, 0, 0, 0, ..] | [0, 0, 0, 1..=255, ..] => {
                (String::new(), None, Some("the text is UTF-32".into()))
            }
            [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes),
            _ => utf8(bytes),
        };
        let source = Self { file: file.map(Into::into), text, original, has_lines: true, marks: OnceCell::new() };
        match fault {
            None => Ok(source),
            Some(cause) => {
                let position = source.position(source.text.len());
                Err(Problem { position, ..Problem::new(cause).help(Some("save the file as UTF-8".into())) }.into())
            }
        }
    }

    pub fn bytes(&self) -> &[u8] {
        self.original.as_deref().unwrap_or(self.text.as_bytes())
    }

    pub fn has_lines(&self) -> bool {
        self.has_lines
    }

    pub fn position(&self, offset: usize) -> Position {
        let line_and_column = self.has_lines.then(|| {
            let marks = self.marks.get_or_init(|| {
                let starts = (0..=self.text.len()).step_by(STRIDE);
                starts.scan((1, 1), |at, start| Some(std::mem::replace(at, self.advance(*at, start, STRIDE)))).collect()
            });
            let mark = marks.get(offset / STRIDE).copied().unwrap_or((1, 1));
            self.advance(mark, offset - offset % STRIDE, offset % STRIDE)
        });
        Position { file: self.file.clone(), line_and_column }
    }

    fn advance(&self, from: (usize, usize), start: usize, length: usize) -> (usize, usize) {
        let bytes = self.text.as_bytes();
        (start..start + length).fold(from, |(line, column), at| match (bytes.get(at), bytes.get(at + 1)) {
            (Some(b'\r'), Some(b'\n')) | (None | Some(0x80..=0xbf), _) => (line, column),
            (Some(b'\r' | b'\n'), _) => (line + 1, 1),
            _ => (line, column + 1),
        })
    }
}

/// The text as far as it is valid, the bytes if they differ from it, and why it stops short.
type Decoded = (String, Option<Vec<u8>>, Option<String>);

fn utf8(bytes: Vec<u8>) -> Decoded {
    match String::from_utf8(bytes) {
        Ok(text) if text.starts_with('\u{feff}') => {
            (text.trim_start_matches('\u{feff}').into(), Some(text.into()), None)
        }
        Ok(text) => (text, None, None),
        Err(error) => {
            let (valid, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
            let byte = rest.first().copied().unwrap_or_default();
            let cause =
                format!("byte 0x{byte:02X} is not UTF-8: the encoding may be a legacy code page like Windows-1252");
            (String::from_utf8_lossy(valid).into_owned(), None, Some(cause))
        }
    }
}

fn utf16(bytes: Vec<u8>, unit: fn([u8; 2]) -> u16) -> Decoded {
    let (pairs, odd) = bytes.as_chunks::<2>();
    let mut broken = !odd.is_empty();
    let chars =
        char::decode_utf16(pairs.iter().copied().map(unit)).map_while(|c| c.inspect_err(|_| broken = true).ok());
    let text = chars.skip_while(|c| *c == '\u{feff}').collect();
    (text, Some(bytes), broken.then(|| "the UTF-16 text is broken or cut short".into()))
}

#[cfg(test)]
mod tests {
    use super::{STRIDE, Source};

    #[test]
    fn each_encoding_gives_the_same_text_and_keeps_its_bytes() {
        let text = "{\"é😀\": 1}";
        for marked in [text.to_owned(), format!("\u{feff}{text}")] {
            let utf16 = |order: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(order).collect::<Vec<u8>>();
            for bytes in [marked.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
                let source = Source::decode(None, bytes.clone()).unwrap();
                assert_eq!((source.text.as_str(), source.bytes()), (text, bytes.as_slice()));
            }
        }
    }

    #[test]
    fn broken_text_is_refused_where_it_breaks() {
        let refusal = |bytes: &[u8]| Source::decode(Some("p"), bytes.into()).err().unwrap().to_string();
        assert!(refusal(b"{\n\"caf\xe9\"}").starts_with("p:2:5: byte 0xE9"));
        assert!(refusal(b"{\0}").contains("cut short"));
        assert!(refusal(b"{\0\0\0}\0\0\0").contains("UTF-32"));
    }

    #[test]
    fn columns_count_characters_and_every_kind_of_line_ending_counts_once() {
        // One `\r\n` lies across a remembered position.
        let text = format!("{}\r\n\r\r\n\néé!", "a".repeat(STRIDE - 1));
        let source = Source::decode(None, text.clone().into()).unwrap();
        assert_eq!(source.position(text.len() - 1).line_and_column, Some((5, 3)));
    }
}
