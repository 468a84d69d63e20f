//! UUIDs and ULIDs: one number, which a table holds as text or as 16 bytes.

/// The identifier inside a UUID or ULID object.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Uid {
    /// In the order in which the text spells it.
    number: [u8; 16],
    form: Form,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
enum Form {
    Uuid,
    /// A UUID whose bytes start with the slowest part of its time, as `UUID_TO_BIN(id, 1)` gives them.
    OrderedTime,
    /// A UUID whose first three groups are little-endian.
    Guid,
    Ulid,
}

/// A way in which a table holds an identifier.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Spelling {
    Bytes,
    Lower(Notation),
    Upper(Notation),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Notation {
    /// A UUID's 36 characters.
    Dashed,
    /// The same 32 digits with no dashes.
    Hex,
    /// A ULID's 26 characters.
    Base32,
}

impl Spelling {
    /// Each notation in its usual case, which is all that a case-blind comparison needs.
    pub const USUAL: [Self; 3] =
        [Self::Lower(Notation::Dashed), Self::Lower(Notation::Hex), Self::Upper(Notation::Base32)];
    pub const OTHER_CASE: [Self; 3] =
        [Self::Upper(Notation::Dashed), Self::Upper(Notation::Hex), Self::Lower(Notation::Base32)];

    pub fn texts() -> impl Iterator<Item = Self> {
        Self::USUAL.into_iter().chain(Self::OTHER_CASE)
    }

    pub fn all() -> impl Iterator<Item = Self> {
        Self::texts().chain([Self::Bytes])
    }

    pub fn length(self) -> usize {
        match self {
            Self::Bytes => 16,
            Self::Lower(notation) | Self::Upper(notation) => match notation {
                Notation::Dashed => 36,
                Notation::Hex => 32,
                Notation::Base32 => 26,
            },
        }
    }
}

const HEX: &[u8] = b"0123456789abcdef";
const BASE32: &[u8] = b"0123456789ABCDEFGHJKMNPQRSTVWXYZ";

impl Uid {
    /// From the usual text of a UUID or a ULID, in either case.
    pub fn parse(text: &[u8]) -> Option<Self> {
        let (form, number) = match text.len() {
            36 if [8, 13, 18, 23].iter().all(|index| text.get(*index) == Some(&b'-')) => {
                let digits = text.iter().filter(|byte| **byte != b'-');
                (digits.clone().count() == 32).then_some(())?;
                (Form::Uuid, read_digits(digits.map(u8::to_ascii_lowercase), HEX)?)
            }
            26 => (Form::Ulid, read_digits(text.iter().map(u8::to_ascii_uppercase), BASE32)?),
            _ => return None,
        };
        Some(Self { number: number.to_be_bytes(), form })
    }

    /// The same UUID for a library that stores it as `bytes`; `None` if they are in no known order.
    pub fn stored_as(self, bytes: &[u8]) -> Option<Self> {
        let orders = [Form::Uuid, Form::OrderedTime, Form::Guid];
        orders.map(|form| Self { form, ..self }).into_iter().find(|uid| uid.bytes() == bytes)
    }

    /// What a `BINARY(16)` column holds.
    pub fn bytes(self) -> [u8; 16] {
        let mut bytes = self.number;
        let [a, b, c, d, e, f, g, h, ..] = bytes;
        match self.form {
            Form::Uuid | Form::Ulid => {}
            Form::OrderedTime => bytes[..8].copy_from_slice(&[g, h, e, f, a, b, c, d]),
            Form::Guid => bytes[..8].copy_from_slice(&[d, c, b, a, f, e, h, g]),
        }
        bytes
    }

    /// Its usual text: 36 characters in lower case for a UUID, 26 in upper case for a ULID.
    pub fn text(self) -> String {
        self.written(if self.form == Form::Ulid { Notation::Base32 } else { Notation::Dashed })
    }

    /// The 36 characters that a `UUID` column holds, of a ULID too.
    pub fn uuid_text(self) -> String {
        self.written(Notation::Dashed)
    }

    fn written(self, notation: Notation) -> String {
        let number = u128::from_be_bytes(self.number);
        if notation == Notation::Base32 {
            let digits = (0..26).rev().filter_map(|place| BASE32.get((number >> (5 * place)) as usize % 32));
            return digits.map(|digit| char::from(*digit)).collect();
        }
        let mut text = format!("{number:032x}");
        if notation == Notation::Dashed {
            [8, 13, 18, 23].into_iter().for_each(|index| text.insert(index, '-'));
        }
        text
    }

    pub fn spelled(self, spelling: Spelling) -> Vec<u8> {
        match spelling {
            Spelling::Bytes => self.bytes().into(),
            Spelling::Lower(notation) => self.written(notation).to_ascii_lowercase().into(),
            Spelling::Upper(notation) => self.written(notation).to_ascii_uppercase().into(),
        }
    }

    /// The identifier whose 16 bytes some text may be. A word of that length is none.
    fn from_bytes(text: &[u8]) -> Option<Self> {
        let number = <[u8; 16]>::try_from(text).ok().filter(|bytes| !bytes.iter().all(|it| matches!(it, b' '..=b'~')));
        Some(Self { number: number?, form: Form::Uuid })
    }

    /// For an identifier's text its bytes, and for its bytes each text. Only an object says that they are the same.
    pub fn counterparts(text: &[u8]) -> Vec<Vec<u8>> {
        let texts = |uid: Self| Spelling::texts().filter(|it| it.length() != 32).map(move |it| uid.spelled(it));
        if let Some(uid) = Self::from_bytes(text) {
            return texts(uid).collect();
        }
        let uid = Self::parse(text).filter(|uid| Self::from_bytes(&uid.number).is_some());
        Vec::from_iter(uid.filter(|uid| texts(*uid).any(|it| it == text)).map(|uid| uid.number.into()))
    }

    #[inline(always)]
    pub fn are_counterparts(a: &[u8], b: &[u8]) -> bool {
        #[cold]
        fn holds(bytes: &[u8], text: &[u8]) -> bool {
            Uid::counterparts(text).iter().any(|it| it == bytes)
        }
        match (a.len(), b.len()) {
            (16, 26 | 36) => holds(a, b),
            (26 | 36, 16) => holds(b, a),
            _ => false,
        }
    }

    /// Whether `text` is it in some `Spelling`.
    pub fn is_spelled(self, text: &[u8]) -> bool {
        let is_mixed = || text.iter().any(u8::is_ascii_lowercase) && text.iter().any(u8::is_ascii_uppercase);
        let number = match text.len() {
            16 => return self.bytes() == text,
            32 => read_digits(text.iter().map(u8::to_ascii_lowercase), HEX).map(u128::to_be_bytes),
            _ => Self::parse(text).map(|other| other.number),
        };
        number == Some(self.number) && !is_mixed()
    }

    /// Whether both are the same identifier, however each is stored.
    pub fn is(self, other: Self) -> bool {
        self.number == other.number
    }
}

fn read_digits(mut digits: impl Iterator<Item = u8>, alphabet: &[u8]) -> Option<u128> {
    digits.try_fold(0_u128, |number, digit| {
        let value = alphabet.iter().position(|known| *known == digit)?;
        number.checked_mul(alphabet.len() as u128)?.checked_add(value as u128)
    })
}

#[cfg(test)]
mod tests {
    use super::{Spelling, Uid};

    #[test]
    fn an_identifier_is_each_of_its_spellings_and_none_of_its_neighbours() {
        let parse = |text: &str| Uid::parse(text.as_bytes()).unwrap();
        let [one, next] = ["01ARZ3NDEKTSV4RRFFQ69G5FAV", "01563e3a-b5d3-d676-4c61-efb99302bd5c"].map(parse);
        assert_eq!(one.uuid_text(), "01563e3a-b5d3-d676-4c61-efb99302bd5b");
        for spelling in Spelling::all() {
            let text = one.spelled(spelling);
            assert!(text.len() == spelling.length() && one.is_spelled(&text) && !next.is_spelled(&text));
        }
    }
}
