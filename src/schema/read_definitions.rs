//! The JSON of `define`, checked.

use super::{json::Json, report::Report};
use crate::{
    condition::{Definition, Definitions, Parser},
    value::name::printable,
};
use std::rc::Rc;

/// A definition, and where its text stands.
pub type Written<'d> = (Rc<Definition>, Json<'d>);

pub fn read_definitions<'d>(at: Json<'d>, report: &mut Report) -> (Definitions, Vec<Written<'d>>) {
    let (mut definitions, mut written) = (Definitions::default(), Vec::new());
    for (signature, key, value) in report.map(at, "define", "an object of conditions by name") {
        let Some(text) = report.text(value, &place(signature.text())) else { continue };
        match Definition::new(signature.text(), &text).map(|definition| definitions.add(definition)) {
            Ok(Some(definition)) => written.push((definition, value)),
            Ok(None) => report.error(key, &place(signature.text()), "a definition of this name comes earlier", None),
            Err(fault) => report.fault(true, key, "define", signature.text(), &fault),
        }
    }
    (definitions, written)
}

/// Each is parsed alone, so that one which nothing uses yet is checked too.
pub fn check_definitions(written: &[Written<'_>], report: &mut Report, parser: &mut Parser<'_>) {
    for (definition, at) in written {
        let place = place(&definition.name);
        match parser.check(definition) {
            Ok(warnings) => {
                warnings.iter().for_each(|warning| report.fault(false, *at, &place, &definition.text, warning))
            }
            Err(fault) => report.fault(true, *at, &place, &definition.text, &fault),
        }
    }
}

fn place(name: &str) -> String {
    format!("define, `{}`", printable(name))
}
