//! What may come next on the command line.

use std::path::{Path, PathBuf};

use super::command::Command;
use super::screen;
use super::table::lookup;
use crate::debugger::breakpoints::condition::COUNTERS;
use crate::debugger::session::examples;
use crate::debugger::{Debugger, help};
use crate::host::files::{is_folder, list};
use crate::machine::Pane;
use crate::machines::{built_in, machines_for, names};

/// The words that could replace the last word of `line`, in order. `more` gives the arguments of a
/// command that only a front end knows, such as the themes.
pub fn complete(
    debugger: &Debugger,
    line: &str,
    more: impl Fn(&str) -> Vec<String>,
) -> Vec<String> {
    let words: Vec<&str> = line.trim_start().split(' ').collect();
    let (last, before) = words.split_last().unwrap_or((&"", &[]));
    let command =
        before.first().and_then(|word| lookup(word.trim_end_matches('!')).ok()).map(Command::name);
    let (spec, listing) = (&debugger.side().choice.spec, debugger.side().now().listing());
    let rules = || spec.rules().map(|rule| &*rule.name);
    let machines = || {
        let mut machines = files(last);
        machines.retain(|path| path.ends_with('/') || path.ends_with(".rules"));
        machines.extend(names().into_iter().filter(|name| built_in().all(|own| own.name != *name)));
        for spec in machines_for(debugger.program.language) {
            machines.push(spec.name.clone());
            machines.extend(help::options(spec).into_iter().map(|[name, _]| name));
        }
        machines
    };
    let marks = || debugger.marks.iter().map(|mark| mark.name.as_str());
    let mut candidates = match (command.unwrap_or_default(), before.get(1..).unwrap_or_default()) {
        _ if before.is_empty() => owned(Command::all().map(Command::name)),
        ("break" | "watch", rest) if rest.contains(&"if") => {
            owned(listing.variables().into_iter().chain(COUNTERS))
        }
        ("break", []) => {
            let instructions = listing.map().addresses().map(|at| listing.name(at).to_string());
            instructions.chain(owned(["in", "rule", "if"])).collect()
        }
        ("break", ["in"]) => {
            owned(listing.map().functions.iter().map(|function| function.name.as_str()))
        }
        ("edit", []) => owned(["rules"]),
        ("break", ["rule"]) | ("why", []) => owned(rules()),
        ("watch", []) => owned(listing.variables().into_iter().chain(Pane::ALL.map(Pane::key))),
        ("print" | "origin", []) => owned(listing.variables()),
        ("goto", []) => owned(marks().chain(["end", "parting"])),
        ("unmark", []) => owned(marks()),
        ("machine", []) => machines(),
        ("compare", []) => [machines(), owned(["off"])].concat(),
        ("sync", []) => owned(["step", "beta", "off"]),
        ("info", []) => owned(["breakpoints", "marks", "stack"]),
        ("play", []) => owned(["back"]),
        ("focus", []) => owned(screen::PANES),
        ("example", []) => owned(examples::ENTRIES.iter().map(|entry| entry.name)),
        ("help", []) => owned(help::topics(spec)),
        ("save" | "load" | "write", []) | ("export", [_]) => files(last),
        (command, []) => more(command),
        _ => Vec::new(),
    };
    candidates.retain(|candidate| !candidate.is_empty() && candidate.starts_with(last));
    candidates.sort();
    candidates.dedup();
    candidates
}

fn owned<'a>(words: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    words.into_iter().map(str::to_owned).collect()
}

fn files(partial: &str) -> Vec<String> {
    let folder = &partial[..partial.rfind(std::path::is_separator).map_or(0, |at| at + 1)];
    let name = |path: &PathBuf| {
        let slash = if is_folder(path) { "/" } else { "" };
        format!("{folder}{}{slash}", path.file_name().unwrap_or_default().display())
    };
    list(Path::new(if folder.is_empty() { "." } else { folder })).iter().map(name).collect()
}
