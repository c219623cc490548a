//! `vmdbg compile` and `vmdbg machines`.

use std::path::Path;

use serde_json::json;

use super::arguments::{CodeFormat, MachineFormat};
use super::common::Common;
use super::console::{Console, Exit};
use super::loading::Opened;
use crate::debugger::{Side, help};
use crate::export::figure::{Figure, judgements};
use crate::export::reference;
use crate::export::typeset::latex;
use crate::machine::{MAX_RESULT_BYTES, Pane, Rule};
use crate::machines::{Choice, all, choose, is_rule_file, library, paper_rules};
use crate::rules::syntax::Clause;
use crate::text::{Error, Result, pad};

pub fn compile(
    Opened { program, machines, .. }: &Opened,
    format: CodeFormat,
    common: &Common,
    console: &mut Console,
) -> Result<Exit> {
    let side = Side::load(program, &machines[0], common.limits(0))?;
    console.warnings(&side.warnings);
    let listing = side.now().listing();
    if format == CodeFormat::Fam {
        let text = listing.assembly().ok_or(Error::refused("only `--machine fam` has assembly"))?;
        console.line(text.trim_end())?;
        return Ok(Exit::Halted);
    }
    if !side.choice.has_instructions() {
        let state = side.now().line(MAX_RESULT_BYTES, common.ascii).unwrap_or_default().text;
        console.json_or_line(&json!({"state": state}), &state)?;
        return Ok(Exit::Halted);
    }
    let map = listing.map();
    let digits = map.size().to_string().len() + 1;
    for at in map.addresses() {
        let line = map.span(at).map(|span| program.source.line_of(span.start));
        let text = listing.line(at);
        if common.json {
            console.json(&json!({"address": at.0, "instruction": text, "line": line}))?;
            continue;
        }
        if let Some((block, _)) = map.block(at).filter(|(block, _)| block.start == at) {
            if at.index() > 0 {
                console.line("")?;
            }
            if !block.title.is_empty() {
                console.line(&format!("{}:", block.title))?;
            }
        }
        let place = line.map(|line| format!("  -- line {line}")).unwrap_or_default();
        console
            .line(format!("  {:>digits$}  {}{place}", at.to_string(), pad(&text, 28)).trim_end())?;
    }
    console.lines(&if common.json { Vec::new() } else { listing.tables() })?;
    Ok(Exit::Halted)
}

fn describe(machine: &Choice, in_full: bool) -> serde_json::Value {
    let spec = &machine.spec;
    let mut about = json!({
        "name": spec.name,
        "machine": spec.name,
        "title": spec.title,
        "summary": spec.summary,
        "paper": help::citation(spec),
        "languages": help::extensions(spec),
        "order": help::order(spec),
        "options": Choice::options(spec),
    });
    if in_full {
        let rule = |rule: &Rule| {
            let mut about = json!({
                "name": rule.name, "notation": rule.notation, "sentence": rule.sentence_about(None),
                "beta": rule.is_beta(), "extension": rule.extension, "note": rule.note,
            });
            if let Some(Figure { premises, conclusion }) = Figure::of(machine, rule) {
                (about["premises"], about["conclusion"]) = (json!(premises), json!(conclusion));
            }
            about
        };
        about["state"] = json!(spec.state);
        about["compiler"] = json!(spec.compiler);
        about["panes"] =
            Pane::ALL.into_iter().map(|pane| (pane.key(), help::register(spec, pane))).collect();
        about["rules"] = spec.rules().map(rule).collect();
        if let Some(file) = machine.paper_file().and_then(Choice::definition) {
            let text = |clause: &Clause| file.files.text(clause.span);
            about["load"] = json!(text(&file.load));
            about["halt"] = file.halts.iter().map(text).collect();
        }
        let judgements = judgements(machine);
        if !judgements.is_empty() {
            about["judgements"] = json!(judgements);
        }
    }
    about
}

fn typeset(choice: &Choice, format: MachineFormat) -> Result<String> {
    let spec = &choice.spec;
    let definition = || choice.for_written_states().definition();
    let file = || definition().map(|definition| definition.files.last().text.clone());
    match format {
        MachineFormat::Latex => Ok(latex(choice)),
        MachineFormat::Rules => file().ok_or_else(|| {
            let others = Vec::from_iter(paper_rules::names().chain(library::names()));
            Error::refused(format!("{} is compiled in, and has no rule file", spec.name))
                .hint(format!("these have: {}", others.join(", ")))
        }),
        _ => Ok(reference::machine(choice, "")),
    }
}

pub fn machines(
    name: Option<&str>,
    format: MachineFormat,
    common: &Common,
    console: &mut Console,
) -> Result<Exit> {
    // A part is no machine, but a user who copies a machine wants the parts that it extends.
    let part = name.filter(|name| format == MachineFormat::Rules && name.contains('/'));
    let part = part.filter(|name| !is_rule_file(Path::new(name)) || name.starts_with("parts/"));
    if let Some(part) = part.and_then(|name| library::source(name).or(paper_rules::source(name))) {
        console.line(part.text.trim_end())?;
        return Ok(Exit::Halted);
    }
    let chosen = name.or(common.machine.as_deref()).map(|name| choose(name, &[])).transpose()?;
    chosen.iter().for_each(|choice| console.warnings(&choice.warnings()));
    match (chosen, common.json) {
        (Some(choice), _) if format != MachineFormat::Text => {
            console.verbatim(&typeset(&choice, format)?)
        }
        (None, _) if format != MachineFormat::Text => {
            let usage = "say which machine, as in `vmdbg machines cek-terms --format latex`";
            return Err(Error::usage(usage));
        }
        (Some(choice), true) => console.json(&describe(&choice, true)),
        (Some(choice), false) => console.lines(&reference::plain(&choice)),
        (None, true) => {
            all().iter().try_for_each(|machine| console.json(&describe(machine, false)))
        }
        (None, false) => console.lines(&help::machines()),
    }?;
    Ok(Exit::Halted)
}
