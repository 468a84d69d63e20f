//! Load errors and warnings, in the policy's own words.

use std::{fmt, ops::Range};

/// Past this many, problems are only counted, so that a wrong file cannot exhaust memory.
const MAX_LISTED: usize = 10_000;

/// What is wrong with a piece of text, and where in it.
#[derive(Clone, Debug)]
pub struct Fault {
    pub span: Range<usize>,
    pub cause: String,
    pub help: Option<String>,
}

impl Fault {
    pub fn new(span: Range<usize>, cause: impl Into<String>) -> Self {
        Self { span, cause: cause.into(), help: None }
    }

    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    #[must_use]
    pub fn or_help(mut self, help: Option<String>) -> Self {
        self.help = help.or(self.help);
        self
    }
}

/// A place in a policy's text. What is built in code has no line, and text has no file.
#[derive(Clone, Debug, Default)]
pub struct Position {
    pub file: Option<String>,
    pub line_and_column: Option<(usize, usize)>,
}

#[derive(Clone, Debug, Default)]
pub struct Problem {
    pub position: Position,
    /// Role, resource, policy and key, as far as they are known.
    pub place: String,
    pub cause: String,
    pub help: Option<String>,
    /// The faulty text and the carets that go under it.
    pub excerpt: Option<(String, String)>,
}

#[derive(Clone, Debug, Default)]
pub struct Problems {
    pub listed: Vec<Problem>,
    pub unlisted: usize,
}

impl Problem {
    pub fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), ..Self::default() }
    }

    #[must_use]
    pub fn help(self, help: Option<String>) -> Self {
        Self { help, ..self }
    }

    /// A fault, shown in a one-line window on the text that it was found in.
    pub fn of(fault: &Fault, text: &str) -> Self {
        let flat = |c: char| if c.is_control() { ' ' } else { c };
        let part = |range: std::ops::Range<usize>| text.get(range).unwrap_or_default().chars();
        let mut before: Vec<char> = part(0..fault.span.start).rev().take(61).map(flat).collect();
        if let Some(cut) = before.get_mut(60) {
            *cut = '…';
        }
        let mut from: Vec<char> = part(fault.span.start..text.len()).take(81).map(flat).collect();
        if let Some(cut) = from.get_mut(80) {
            *cut = '…';
        }
        let carets = " ".repeat(before.len()) + &"^".repeat(part(fault.span.clone()).take(80).count().max(1));
        let excerpt = Some((before.iter().rev().chain(&from).collect(), carets));
        Self { excerpt, ..Self::new(fault.cause.clone()).help(fault.help.clone()) }
    }
}

impl Problems {
    pub fn add(&mut self, problem: impl FnOnce() -> Problem) {
        if self.listed.len() < MAX_LISTED {
            self.listed.push(problem());
        } else {
            self.unlisted += 1;
        }
    }

    pub fn count(&self) -> usize {
        self.listed.len() + self.unlisted
    }

    /// Puts the problems in the order of the text.
    pub fn sort(&mut self) {
        self.listed.sort_by_key(|problem| problem.position.line_and_column.unwrap_or((usize::MAX, 0)));
    }
}

impl fmt::Display for Position {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line_and_column) {
            (Some(file), Some((line, column))) => write!(out, "{file}:{line}:{column}"),
            (Some(file), None) => write!(out, "{file}"),
            (None, Some((line, column))) => write!(out, "<json>:{line}:{column}"),
            (None, None) => Ok(()),
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for prefix in [&self.position.to_string(), &self.place].into_iter().filter(|prefix| !prefix.is_empty()) {
            write!(out, "{prefix}: ")?;
        }
        out.write_str(&self.cause)?;
        match (&self.excerpt, &self.help) {
            (Some((text, carets)), Some(help)) => write!(out, "\n    {text}\n    {carets} {help}"),
            (Some((text, carets)), None) => write!(out, "\n    {text}\n    {carets}"),
            (None, Some(help)) => write!(out, "; {help}"),
            (None, None) => Ok(()),
        }
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, problem) in self.listed.iter().enumerate() {
            write!(out, "{}{problem}", if index == 0 { "" } else { "\n" })?;
        }
        if self.unlisted > 0 { write!(out, "\nand {} more", self.unlisted) } else { Ok(()) }
    }
}
