//! What a server says of a result: its rows, and the types of its columns.

use crate::value::Scalar;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum ResultType {
    Integer,
    Decimal,
    Float,
    Bit,
    Year,
    /// With or without a time of day.
    Date,
    Time,
    Json,
    /// CHAR and BINARY, and MariaDB's UUID and INET types.
    FixedString,
    Null,
    Other,
}

#[derive(Clone)]
pub struct ResultColumn {
    pub name: String,
    pub kind: ResultType,
    /// In bytes of the connection's character set.
    pub length: usize,
    pub decimals: usize,
}

/// A result's columns, and the text in its first row.
#[derive(Default)]
pub struct Description {
    pub columns: Vec<ResultColumn>,
    pub texts: Vec<String>,
}

impl ResultType {
    /// From a type code of MySQL's protocol.
    pub fn of_code(code: i64) -> Self {
        match code {
            1..=3 | 8 | 9 => Self::Integer,
            0 | 246 => Self::Decimal,
            4 | 5 => Self::Float,
            6 => Self::Null,
            7 | 10 | 12 | 14 => Self::Date,
            11 => Self::Time,
            13 => Self::Year,
            16 => Self::Bit,
            245 => Self::Json,
            254 => Self::FixedString,
            _ => Self::Other,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Decimal | Self::Float)
    }
}

impl Description {
    /// Takes the first row, as an `EachRow`.
    pub fn take_row(&mut self, row: &[Scalar<'_>]) -> bool {
        let text = |cell: &Scalar<'_>| match cell {
            Scalar::Text(text) => String::from_utf8_lossy(text).into(),
            _ => String::new(),
        };
        self.texts = row.iter().map(text).collect();
        false
    }
}

/// Takes a result's row, and says whether to go on.
pub type EachRow<'a> = &'a mut dyn FnMut(&[Scalar<'_>]) -> bool;
