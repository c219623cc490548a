//! From a rule file's text to a machine.

use std::sync::Arc;

use super::choice::{Choice, Implementation};
use crate::rules;
use crate::rules::engine::Model;
use crate::rules::syntax::{Definition, Files, Strictness};
use crate::text::{Diagnostic, Error, Result};

/// `key` is the text by which the machine is found again.
pub fn check(files: &Files, key: &str, strictness: Strictness) -> Result<Choice, Vec<Diagnostic>> {
    let model = Model::new(Arc::new(Definition::read(files, strictness)?));
    Ok(Choice::new(rules::spec(&model, key), Implementation::Rules(model)))
}

/// The same, with all the mistakes as one message.
pub fn compile(files: &Files, key: &str, strictness: Strictness) -> Result<Choice> {
    check(files, key, strictness).map_err(|errors| {
        let errors = errors.iter().map(|error| files.to_error(error));
        errors.reduce(Error::and).expect("a file is refused only for a mistake")
    })
}
