//! `define`: conditions with a name and parameters. The parser writes one out wherever it is used.

use super::{names::is_built_in, reference::is_name_char};
use crate::value::{
    Fault,
    name::{printable, trim},
};
use foldhash::HashMap;
use std::rc::Rc;

pub const FUNCTIONS: [&str; 4] = ["some", "every", "can", "has"];
const KEYWORDS: [&str; 6] = ["any", "none", "select", "with", "in", "not"];

pub struct Definition {
    pub name: Box<str>,
    /// Without their `$`.
    pub parameters: Box<[Box<str>]>,
    pub text: Box<str>,
}

#[derive(Clone, Default)]
pub struct Definitions {
    in_order: Vec<Rc<Definition>>,
    by_name: HashMap<Box<str>, Rc<Definition>>,
}

pub fn is_identifier(text: &str) -> bool {
    text.chars().all(is_name_char) && text.starts_with(|c: char| !c.is_ascii_digit())
}

impl Definition {
    /// `signature` is `name` or `name($a, $b)`, and the fault is in it.
    pub fn new(signature: &str, text: &str) -> Result<Self, Fault> {
        let fault = |cause: String| Fault::new(0..signature.len(), cause).help("write it like `recent($at)`");
        let (name, list) = signature.split_once('(').map_or((trim(signature), ")"), |(n, l)| (trim(n), trim(l)));
        let list = list.strip_suffix(')').filter(|_| is_identifier(name));
        let list = list.ok_or_else(|| fault(format!("`{}` cannot name a definition", printable(signature))))?;
        if FUNCTIONS.iter().chain(&KEYWORDS).any(|word| word.eq_ignore_ascii_case(name)) {
            return Err(fault(format!("`{name}` has a meaning of its own")).help("choose another name"));
        }
        let mut parameters: Vec<Box<str>> = Vec::new();
        for written in list.split(',').map(trim).filter(|_| !trim(list).is_empty()) {
            let parameter = written.strip_prefix('$').filter(|name| is_identifier(name));
            let parameter = parameter.ok_or_else(|| fault(format!("`{}` is no parameter", printable(written))))?;
            if is_built_in(parameter) || parameters.iter().any(|other| **other == *parameter) {
                return Err(fault(format!("the name `{written}` is taken")).help("choose another name"));
            } else if parameters.len() == 64 {
                return Err(fault("there are more parameters than the limit of 64".into()));
            }
            parameters.push(parameter.into());
        }
        Ok(Self { name: name.into(), parameters: parameters.into(), text: text.into() })
    }

    pub fn signature(&self) -> String {
        let parameters: Vec<String> = self.parameters.iter().map(|name| format!("${name}")).collect();
        format!("{}({})", self.name, parameters.join(", "))
    }
}

impl Definitions {
    /// `None` if there is one of that name already.
    pub fn add(&mut self, definition: Definition) -> Option<Rc<Definition>> {
        let definition = Some(Rc::new(definition)).filter(|new| !self.by_name.contains_key(&new.name))?;
        self.by_name.insert(definition.name.clone(), definition.clone());
        self.in_order.push(definition.clone());
        Some(definition)
    }

    pub fn named(&self, name: &str) -> Option<&Rc<Definition>> {
        self.by_name.get(name)
    }

    pub fn all(&self) -> &[Rc<Definition>] {
        &self.in_order
    }
}
