//! The papers' machines as rule files. Each takes the same steps as the compiled machine of its
//! name, and stands in for it wherever a state is written down.

use std::sync::{Arc, OnceLock};

use super::{Choice, rule_file};
use crate::machine::pattern::CASES;
use crate::machine::{Rule, Spec};
use crate::rules::syntax::{Clause, Definition, Files, Strictness};
use crate::text::{Error, Source, Span};

macro_rules! files {
    ($($name:literal)*) => {
        [$(($name, include_str!(concat!("../../machines/papers/", $name, ".rules")))),*]
    };
}

const MACHINES: [(&str, &str); 10] = files! {
    "krivine" "cek" "secd" "sec" "cam" "vec" "cls" "zinc" "strong-krivine" "strong-cek"
};

/// Files that are there only to be extended.
const PARTS: [(&str, &str); 3] = files! { "terms" "names" "indices" };

/// In front of a machine's name, it means the rule file and not the compiled machine.
const FOLDER: &str = "papers/";

pub fn names() -> impl Iterator<Item = &'static str> + Clone {
    MACHINES.iter().map(|&(name, _)| name)
}

/// The file of a machine, such as `secd` or `papers/secd`, or of a part, such as `papers/names`.
pub fn source(name: &str) -> Option<Source> {
    let name = name.trim_end_matches(".rules");
    let (name, parts) = name.strip_prefix(FOLDER).map_or((name, &[][..]), |name| (name, &PARTS));
    let (name, text) =
        MACHINES.iter().chain(parts).find(|(own, _)| own.eq_ignore_ascii_case(name))?;
    Some(Source::new(&format!("{FOLDER}{name}.rules"), text))
}

/// The machine that a key such as `papers/secd` means.
pub fn find(key: &str) -> Option<&'static Choice> {
    named(key.strip_prefix(FOLDER)?)
}

/// Each is compiled when it is first wanted.
fn named(name: &str) -> Option<&'static Choice> {
    static FILES: [OnceLock<Choice>; MACHINES.len()] = [const { OnceLock::new() }; MACHINES.len()];
    let (index, name) = names().enumerate().find(|(_, own)| own.eq_ignore_ascii_case(name))?;
    let read = |name: &str| source(name).ok_or_else(|| Error::unknown("file", name, names()));
    let compile = || {
        let files = Files::gather(read(name)?, &mut |name, _| read(name))?;
        rule_file::compile(&files, &format!("{FOLDER}{name}"), Strictness::Refuse)
    };
    Some(FILES[index].get_or_init(|| compile().unwrap_or_else(|error| panic!("{error}"))))
}

/// Whether the code of such a file has de Bruijn indices, so that its environments are lists.
pub fn has_indices(definition: &Definition) -> bool {
    definition.files.0.iter().any(|file| file.file_name() == "indices.rules")
}

impl Choice {
    /// The rule file that stands in for this compiled machine.
    pub fn paper_file(&self) -> Option<&'static Choice> {
        self.has_instructions().then(|| named(&self.spec.name))?
    }

    /// Whether this is such a file.
    pub fn is_paper_file(&self) -> bool {
        self.spec.key.strip_prefix(FOLDER).is_some_and(|name| names().any(|own| own == name))
    }

    /// The machine that reads and writes this one's states.
    pub fn for_written_states(&self) -> &Choice {
        self.paper_file().unwrap_or(self)
    }

    /// The machine as its page describes it: with the text of its paper's file, if it has one.
    pub fn as_printed(&self) -> Choice {
        let Some(file) = self.paper_file() else { return self.clone() };
        let definition = file.definition().expect("it came from a rule file");
        let legend = self.spec.state.first().map(|legend| format!("-- {legend}"));
        let spec = Spec {
            headings: ["State", "Start, end and compiler"],
            state: legend.into_iter().chain(grammar(definition)).collect(),
            compiler: functions(definition),
            rules: self.spec.rules().map(|rule| as_in_file(rule, &file.spec)).collect(),
            ..(*self.spec).clone()
        };
        Choice { spec: Arc::new(spec), ..self.clone() }
    }
}

/// A file ends with its `term` lines and what only they use. A page leaves those out.
fn is_printed(definition: &Definition, item: Span) -> bool {
    definition.terms.iter().all(|term| item.start < term.span.start)
}

fn grammar(definition: &Definition) -> impl Iterator<Item = String> {
    let lines = definition.grammar_lines.iter().filter(|&&line| is_printed(definition, line));
    lines.map(|&line| definition.files.text(line))
}

/// The `load` and `halt` lines, and then the functions, with the machine's own first.
fn functions(definition: &Definition) -> Vec<String> {
    let text = |clause: &Clause| definition.files.text(clause.span);
    let mut lines = vec![format!("load {}", text(&definition.load))];
    lines.extend(definition.halts.iter().map(|halt| format!("halt {}", text(halt))));
    let mut declared = Vec::from_iter(definition.function_lines.iter().zip(&definition.equations));
    declared.retain(|&(&line, _)| is_printed(definition, line));
    declared.sort_by_key(|&(&line, _)| {
        (definition.files.locate(line).0.name != definition.files.last().name, line.start)
    });
    for (&line, equations) in declared {
        lines.extend([String::new(), definition.files.text(line)]);
        lines.extend(equations.iter().map(text));
    }
    lines
}

fn as_in_file(rule: &Rule, file: &Spec) -> Rule {
    let Some(own) = file.rules().find(|own| own.name == rule.name) else { return rule.clone() };
    let mut printed = Rule { notation: own.notation.clone(), ..rule.clone() };
    if rule.extension || rule.notation.contains(CASES) {
        let general = format!("{} For all of `.lc` it is `{}`.", rule.note, rule.notation);
        printed.note = general.trim_start().to_owned().into();
    }
    printed
}
