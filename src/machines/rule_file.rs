//! From a rule file's text to a machine.

use std::sync::Arc;

use super::user::{self, Model};
use crate::lang::Diagnostic;
use crate::lang::rules::{Definition, Files};
use crate::machine::Spec;

/// `key` is the text by which the machine is found again.
pub fn check(files: &Files, key: &str) -> Result<Arc<Spec>, Vec<Diagnostic>> {
    Ok(Arc::new(user::spec(Model::new(Arc::new(Definition::read(files)?)), key)))
}

/// The same, with all the mistakes as one message.
pub fn compile(files: &Files, key: &str) -> Result<Arc<Spec>, String> {
    check(files, key).map_err(|errors| {
        errors.iter().map(|it| files.render(it)).collect::<Vec<_>>().join("\n\nerror: ")
    })
}
