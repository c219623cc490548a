//! From a rule file's text to a machine.

use std::sync::Arc;

use super::choice::{Choice, Implementation};
use crate::rules;
use crate::rules::derive::{Request, Stage, derive};
use crate::rules::engine::Model;
use crate::rules::syntax::{Definition, Files, Strictness};
use crate::text::Source;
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

/// The machine that `evaluator` becomes at a later stage. `key` is the text that finds it again.
pub fn derived(evaluator: &Choice, request: Request, key: &str) -> Result<Choice> {
    let Some(definition) = evaluator.definition() else {
        let message = format!("{} is a machine already, and is compiled in", evaluator.name());
        return Err(
            Error::refused(message).hint("an evaluator is a rule file, such as `eval-by-value`")
        );
    };
    if request.is_push_enter && request.stage < Stage::Machine {
        return Err(Error::usage("push/enter is for the stages `machine` and `vm`"));
    }
    let text =
        derive(definition, request).map_err(|refusal| definition.files.to_error(&refusal))?;
    let Some(text) = text else { return compile(&definition.files, key, Strictness::Refuse) };
    let name = format!("{}-{}.rules", definition.heading.name, request.stage.name());
    let files = Files(vec![Source::new(&name, &text)]);
    compile(&files, key, Strictness::Refuse)
        .map_err(|error| error.context("the derived rules cannot be read back"))
}
