//! The flag after a reference in SQL, as in `$user.id/i`.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flag {
    Integer,
    Number,
    Boolean,
    Date,
}

impl Flag {
    pub fn parse(letter: &str) -> Option<Self> {
        [Self::Integer, Self::Number, Self::Boolean, Self::Date]
            .into_iter()
            .find(|flag| flag.suffix().get(1..) == Some(letter))
    }

    pub fn gives_number(self) -> bool {
        self != Self::Date
    }

    pub fn suffix(self) -> &'static str {
        match self {
            Self::Integer => "/i",
            Self::Number => "/f",
            Self::Boolean => "/b",
            Self::Date => "/d",
        }
    }
}
