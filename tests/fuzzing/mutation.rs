//! Small random edits to text.

use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
};

const WORDS: &str = "( ) & | ! = != < >= ' \" ` \\ $ . , ; ? : -- /* */ /*! # /i /f /d * ^ é 😀 \u{a0} \u{feff} \n \r \0 { } [ ] // \\u \\ud83d \
    -1 0 1e999 $user.id $resource.a $now null in not any SELECT WITH FROM WHERE AS UNION LIMIT INTO UPDATE count( JOIN ON OVER BETWEEN AND \
    some( every( can( has( mine() near( $x $y $it $action $resource $resource.up $resource.notes + 15m 99999999999999d read";

#[derive(Clone, Debug)]
enum Edit {
    Insert(Index, &'static str, bool),
    Delete(Index, usize),
    Copy(Index, Index, usize),
    Byte(Index, u8),
}

pub fn word() -> impl Strategy<Value = &'static str> {
    select(WORDS.split(' ').collect::<Vec<_>>())
}

pub fn mutated(seed: impl Strategy<Value = Vec<u8>>, most: usize) -> impl Strategy<Value = Vec<u8>> {
    let edit = prop_oneof![
        4 => (any::<Index>(), word(), any::<bool>()).prop_map(|(at, word, spaced)| Edit::Insert(at, word, spaced)),
        3 => (any::<Index>(), 1..12_usize).prop_map(|(at, length)| Edit::Delete(at, length)),
        2 => (any::<Index>(), any::<Index>(), 1..30_usize).prop_map(|(from, to, length)| Edit::Copy(from, to, length)),
        1 => (any::<Index>(), any::<u8>()).prop_map(|(at, byte)| Edit::Byte(at, byte)),
    ];
    (seed, vec(edit, 0..most)).prop_map(|(mut text, edits)| {
        for edit in edits {
            let place = |at: Index| at.index(text.len() + 1);
            let (at, removed, added): (usize, usize, Vec<u8>) = match edit {
                Edit::Insert(at, word, spaced) => {
                    (place(at), 0, if spaced { format!(" {word} ") } else { word.into() }.into())
                }
                Edit::Delete(at, length) => (place(at), length, Vec::new()),
                Edit::Copy(from, to, length) => {
                    (place(to), 0, text.iter().skip(place(from)).take(length).copied().collect())
                }
                Edit::Byte(at, byte) => (place(at), 1, vec![byte]),
            };
            text.splice(at..text.len().min(at + removed), added);
        }
        text
    })
}

pub fn mutated_text(seed: impl Strategy<Value = String>, most: usize) -> impl Strategy<Value = String> {
    mutated(seed.prop_map(String::into_bytes), most).prop_map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}
