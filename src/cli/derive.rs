//! `vmdbg derive`.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::console::{Console, Exit};
use crate::machines::choose;
use crate::machines::rule_file::derived;
use crate::rules::derive::{Request, Stage};
use crate::text::Result;

#[derive(clap::Args)]
pub struct Derive {
    /// An evaluator: a rule file whose `load` gives a call or a judgement, or one of the library's
    #[arg(value_name = "FILE")]
    pub evaluator: String,
    /// How far to go
    #[arg(long, default_value = "machine", value_parser = stages())]
    pub stage: Stage,
    /// Merge the return of a value of a known form with the rule that takes it
    #[arg(long)]
    pub push_enter: bool,
}

fn stages() -> impl TypedValueParser<Value = Stage> {
    let help = |stage| match stage {
        Stage::Closures => "Each `fun` becomes a form that holds its free variables",
        Stage::Cps => "Each serious call becomes a tail call, with a continuation",
        Stage::Machine => "The continuations become frames, and the tail calls become rules",
        Stage::Vm => "The machine becomes a compiler and a virtual machine",
    };
    let values = Stage::ALL.map(|own| PossibleValue::new(own.name()).help(help(own)));
    PossibleValuesParser::new(values).map(|name| Stage::named(&name).expect("it is one of them"))
}

pub fn derive(options: &Derive, console: &mut Console) -> Result<Exit> {
    let evaluator = choose(&options.evaluator, &[])?;
    console.warnings(&evaluator.warnings());
    let request = Request { stage: options.stage, is_push_enter: options.push_enter };
    let machine = derived(&evaluator, request, &options.evaluator)?;
    let definition = machine.definition().expect("it has a rule file");
    if evaluator
        .definition()
        .is_some_and(|own| own.files.last().text == definition.files.last().text)
    {
        let (name, stage) = (evaluator.name(), options.stage.name());
        let note =
            format!("{name} has been through the stage `{stage}`, so it is printed as it is");
        console.warnings(&[note]);
    }
    definition.files.last().text.lines().try_for_each(|line| console.line(line))?;
    Ok(Exit::Halted)
}
