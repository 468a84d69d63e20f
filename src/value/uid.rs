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
        if self.form != Form::Ulid {
            return self.uuid_text();
        }
        let number = u128::from_be_bytes(self.number);
        let digits = (0..26).rev().filter_map(|place| BASE32.get((number >> (5 * place)) as usize % 32));
        digits.map(|digit| char::from(*digit)).collect()
    }

    /// The 36 characters that a `UUID` column holds, of a ULID too.
    pub fn uuid_text(self) -> String {
        let mut text = format!("{:032x}", u128::from_be_bytes(self.number));
        for index in [8, 13, 18, 23] {
            text.insert(index, '-');
        }
        text
    }

    /// Every string that it equals: its bytes, and its texts in lower and in upper case.
    pub fn spellings(self) -> Vec<Vec<u8>> {
        let mut spellings = vec![self.bytes().to_vec()];
        for text in [self.text(), self.uuid_text()] {
            for spelling in [text.to_ascii_lowercase().into_bytes(), text.to_ascii_uppercase().into_bytes()] {
                if !spellings.contains(&spelling) {
                    spellings.push(spelling);
                }
            }
        }
        spellings
    }

    /// Whether `text` is one of its `spellings`.
    pub fn is_spelled(self, text: &[u8]) -> bool {
        if text.len() == 16 {
            return self.bytes() == text;
        }
        let is_mixed = text.iter().any(u8::is_ascii_lowercase) && text.iter().any(u8::is_ascii_uppercase);
        let fits = |other: Self| self.is(other) && (other.form != Form::Ulid || self.form == Form::Ulid);
        !is_mixed && Self::parse(text).is_some_and(fits)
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
