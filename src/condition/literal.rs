//! Values written in a condition, and the slips that must not pass for text.

use super::{
    date::Stamp,
    decimal::{Decimal, is_integer, small_integer},
};
use crate::value::{
    Fault, Scalar, Zone,
    name::{is_space, printable, trim},
};
use std::ops::Range;

#[derive(Clone, Debug)]
pub enum Literal {
    Null,
    Bool(bool),
    Int(i64),
    Big(Box<str>),
    Float(f64),
    Date(Stamp),
    Text(Box<str>),
}

impl Literal {
    #[inline(always)]
    pub fn scalar(&self, zone: Zone) -> Scalar<'_> {
        match self {
            Literal::Null => Scalar::Null,
            Literal::Bool(value) => Scalar::Bool(*value),
            Literal::Int(number) => Scalar::Int(*number),
            Literal::Big(digits) => Scalar::Big(digits.as_bytes()),
            Literal::Float(number) => Scalar::Float(*number),
            Literal::Date(stamp) => Scalar::Date(stamp.instant(zone)),
            Literal::Text(text) => Scalar::Text(text.as_bytes()),
        }
    }

    /// Reads unquoted, trimmed text that stands at `span`.
    pub fn unquoted(text: &str, span: Range<usize>) -> Result<Self, Fault> {
        // Most text is one ordinary word, which can be no slip and has no flag.
        if text.len() > "false".len()
            && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-'))
        {
            return Ok(Literal::Text(text.into()));
        }
        if let Some((cause, help)) = slip(text) {
            return Err(Fault::new(span, cause).help(help));
        }
        if let Some((value, flag @ ("i" | "f" | "b" | "d"))) = text.rsplit_once('/') {
            let (kind, example) = match flag {
                "i" => ("an integer", "20/i"),
                "f" => ("a number", "13.5/f"),
                "b" => ("a boolean", "true/b"),
                _ => ("a date", "2019-07-14/d` or `2019-07-14 09:30:00/d"),
            };
            return typed(trim(value), flag).ok_or_else(|| {
                Fault::new(span, format!("`{}` is not {kind}", printable(text)))
                    .help(format!("write it like `{example}`, or quote it if it is text"))
            });
        }
        Ok(match text.to_ascii_lowercase().as_str() {
            "null" => Literal::Null,
            "true" => Literal::Bool(true),
            "false" => Literal::Bool(false),
            _ => Literal::Text(text.into()),
        })
    }
}

fn typed(value: &str, flag: &str) -> Option<Literal> {
    let bytes = value.as_bytes();
    match flag {
        "i" => is_integer(bytes).then(|| small_integer(bytes).map_or_else(|| Literal::Big(value.into()), Literal::Int)),
        "f" => value.parse().ok().filter(|number: &f64| number.is_finite()).map(Literal::Float),
        "b" => super::compare::boolean(Scalar::Text(value.to_ascii_lowercase().as_bytes())).map(Literal::Bool),
        "d" => Stamp::parse(bytes).map(Literal::Date),
        _ => None,
    }
}

/// Why the text is more likely a mistake than a value, and what to write instead.
fn slip(text: &str) -> Option<(String, String)> {
    let found = |cause: String, help: &str| Some((cause, format!("{help}, or quote the text")));
    let lower = text.to_ascii_lowercase();
    if let Some(word) = lower.split(is_space).find(|word| matches!(*word, "and" | "or")) {
        let help = if word == "and" { "join conditions with `&`" } else { "join conditions with `|`" };
        return found(format!("the word `{word}` in unquoted text"), help);
    }
    if matches!(lower.as_str(), "now" | "now(" | "now/d") {
        return found("`now` would be text".into(), "write `$now`");
    }
    if let Some(mark) =
        text.chars().find(|c| matches!(c, '$' | '\'' | '"' | '`' | '‘' | '’' | '“' | '”' | '=' | '<' | '>' | '('))
    {
        let help = match mark {
            '=' | '<' | '>' => "compare with one of `=`, `!=`, `<`, `<=`, `>` and `>=`",
            '‘' | '’' | '“' | '”' | '`' => "use straight quotes",
            _ => "join conditions with `&` or `|`",
        };
        return found(format!("`{mark}` in unquoted text"), help);
    }
    if let Some((root, path)) = text.split_once('.')
        && ["user", "resource", "context"].iter().any(|known| root.eq_ignore_ascii_case(known))
    {
        let help = format!("write `${}.{}`", root.to_ascii_lowercase(), printable(path));
        return found(format!("`{}` would be text", printable(text)), &help);
    }
    if let Some((value, flag)) = lower.rsplit_once('/')
        && !text.ends_with(flag)
        && (flag != "f" || Decimal::parse(value.as_bytes()).is_some())
        && typed(&value.to_ascii_uppercase(), flag).is_some()
    {
        return found(format!("`{}` would be text", printable(text)), &format!("write the flag as `/{flag}`"));
    }
    None
}

#[cfg(test)]
mod tests {
    use super::Literal;

    fn read(text: &str) -> Result<String, String> {
        let read = Literal::unquoted(text, 0..text.len());
        read.map(|literal| format!("{literal:?}")).map_err(|fault| fault.help.unwrap())
    }

    #[test]
    fn a_flag_gives_a_type_and_without_one_digits_are_text() {
        let cases = [
            ("20", r#"Text("20")"#),
            ("-20 /i", "Int(-20)"),
            ("9223372036854775808/i", r#"Big("9223372036854775808")"#),
            ("13.5/f", "Float(13.5)"),
            ("0/b", "Bool(false)"),
            ("False", "Bool(false)"),
            ("NULL", "Null"),
            ("1970-01-01/d", "Date(Stamp { clock: 0, offset: None })"),
            ("image/png", r#"Text("image/png")"#),
            ("android", r#"Text("android")"#),
        ];
        for (text, literal) in cases {
            assert_eq!(read(text).as_deref(), Ok(literal));
        }
    }

    #[test]
    fn a_value_that_does_not_suit_its_flag_is_refused() {
        for text in ["1.5/i", "/i", "inf/f", "NaN/f", "1e999/f", "2/b", "2023-02-29/d"] {
            assert!(read(text).is_err_and(|help| help.starts_with("write it like")), "{text}");
        }
    }

    #[test]
    fn a_likely_slip_is_refused_with_what_was_meant() {
        let cases = [
            ("draft AND mine", "`&`"),
            ("draft or mine", "`|`"),
            ("NOW", "`$now`"),
            ("User.id", "`$user.id`"),
            ("= 5", "compare with"),
            ("“draft”", "straight quotes"),
            ("20/I", "`/i`"),
        ];
        for (text, meant) in cases {
            assert!(read(text).is_err_and(|help| help.contains(meant)), "{text}");
        }
    }
}
