//! `vmdbg run` and `vmdbg trace`.

use std::io::Write;

use super::arguments::{Run, Trace};
use super::common::Common;
use super::console::{Console, Exit, with_progress};
use super::loading::Opened;
use super::prove::{Request, print_derivations};
use crate::debugger::Side;
use crate::debugger::inspect::report::annotate;
use crate::export::proof::ProofFormat;
use crate::export::{Format, page, write_steps};
use crate::host::files::write_atomically;
use crate::lang::{Language, Numerals, lambda};
use crate::machine::{Detail, MAX_RESULT_BYTES, ReadBack};
use crate::machines::Program;
use crate::text::{Error, Result, Source};
use crate::timeline::Limits;

const WHOLE: Detail = Detail::Exact(MAX_RESULT_BYTES);

pub fn run(options: &Run, common: &Common, console: &mut Console) -> Result<Exit> {
    let Opened { mut program, machines, .. } = common.open(options.file.as_deref(), None)?;
    let (choice, limits) = (&machines[0], common.limits(Limits::BATCH_STEPS).unrecorded());
    program.suits(choice)?;
    let mut exit = Exit::Halted;
    for term in program.term.map_or(1..=program.terms_for(choice), |term| term..=term) {
        program.select(Some(term))?;
        exit = exit.max(match Side::load(&program, choice, limits) {
            Ok(side) => evaluate(side, &program, options, console)?,
            Err(refusal) => {
                console.error(&refusal);
                Exit::BadInput
            }
        });
    }
    Ok(exit)
}

fn whole_term(side: &Side) -> Option<ReadBack> {
    side.now().read_back(WHOLE).filter(|term| term.complete)
}

/// The note for a result that is not in normal form.
fn redex_note(side: &Side, language: Language, result: &str) -> Option<String> {
    let strategy = side.choice.strategy;
    if !strategy.strong && result.contains('\\') && language == Language::Lc {
        // The result is parsed again because `read_back` does not always give the printed term:
        // `fam` has none, and a rule file's closures print in its own grammar.
        let source = Source::new("", result);
        let module = lambda::parse(&source, lambda::Dialect::Lambda, Numerals::Integers).ok()?;
        let has_redex = module.roots.iter().any(|&root| module.terms.has_redex(root));
        let name = side.choice.name();
        return has_redex.then(|| format!("redexes remain, since {name} does not reduce under λ"));
    }
    let has_redex = strategy.is_manual()
        && whole_term(side).is_some_and(|term| term.terms.has_redex(term.root));
    has_redex.then(|| "redexes remain under λ, where lobj does not reduce".to_owned())
}

fn evaluate(
    mut side: Side,
    program: &Program,
    options: &Run,
    console: &mut Console,
) -> Result<Exit> {
    console.warnings(&side.warnings);
    with_progress(&side.choice.name(), |progress| side.goto(u64::MAX, progress));
    let mut line = side.run_line(&program.source);
    if let Some(result) = &mut line.result {
        if options.eta
            && let Some(mut term) = whole_term(&side)
        {
            term.root = term.terms.eta_reduced(term.root);
            let reduced = term.print(WHOLE).text;
            line.note.take_if(|_| reduced != *result);
            *result = reduced;
        }
        if let Some(note) = redex_note(&side, program.language, result) {
            console.notice("note", &format!("{note}; `--machine strong-krivine` does"));
        }
    }
    if console.wants_json {
        console.json(&line)?;
    } else {
        if !line.output.is_empty() {
            console.line(line.output.strip_suffix('\n').unwrap_or(&line.output))?;
        }
        // ML's top level has printed the last phrase already.
        let result = line.result.as_deref().unwrap_or_default();
        if !result.is_empty() && !program.language.prints_its_results() {
            console.line(&annotate(result, line.note.as_deref()))?;
        }
        line.error.iter().for_each(|error| console.notice(line.status, error));
    }
    console.flush()?;
    let mut exit = Exit::from(side.timeline.status());
    if options.extract.is_empty() {
        return Ok(exit);
    }
    let files = side.written_files(program)?;
    for (name, path) in &options.extract {
        let missing =
            || Error::lacks("the program", "file", name, files.keys().map(String::as_str));
        let text = files.get(name).ok_or_else(missing);
        if let Err(error) = text.and_then(|text| write_atomically(path, text)) {
            console.error(&error);
            exit = exit.max(Exit::Failed);
        }
    }
    Ok(exit)
}

pub fn trace(options: &Trace, common: &Common, console: &mut Console) -> Result<Exit> {
    let Opened { program, machines, .. } =
        &common.open(options.file.as_deref(), options.compare.as_deref())?;
    let format = if options.blank { Format::Blank } else { options.format };
    let steps = options.steps.clone().unwrap_or(0..=u64::MAX);
    let limits = common.limits_of_trace(&steps);
    let limits = if format == Format::Html { limits } else { limits.unrecorded() };
    let mut side = Side::load(program, &machines[0], limits)?;
    console.warnings(&side.warnings);
    let format = if common.json { Format::Json } else { format };
    if side.is_search() && matches!(format, Format::Trace | Format::Blank) {
        let format = if options.blank { ProofFormat::Blank } else { ProofFormat::Trace };
        let request = Request { format, steps: options.steps.clone(), width: options.width };
        return print_derivations(program, &machines[0], request, common, console);
    }
    let text_options = console.text_options(options.width);
    if format == Format::Html {
        let load = |other| Side::load(program, other, common.limits(Limits::BATCH_STEPS));
        let mut other = machines.get(1).map(load).transpose()?;
        let mut sides: Vec<&mut Side> = [&mut side].into_iter().chain(&mut other).collect();
        let page = with_progress("Writing the page", |progress| {
            page(&mut sides, program, &[], steps, progress)
        })?;
        console.write_all(page.as_bytes())?;
    } else {
        write_steps(format, &mut side, program, steps, text_options, console, &mut |_| true)?;
    }
    Ok(console.ending(&side, &program.source))
}
