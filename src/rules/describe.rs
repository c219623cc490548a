//! A rule file as the description that the rest of the debugger reads.

mod label;

use std::sync::Arc;

use indexmap::IndexSet;

use super::engine::Model;
use super::load;
use super::syntax::grammar::Symbol;
use super::syntax::{Clause, Definition};
use crate::lang::Language;
use crate::machine::{Pane, Passing, Register, Spec, Strategy};
use crate::text::Span;

impl Definition {
    /// Whether programs have a form that starts with `λ`, after any bracket. Having the sign is not
    /// enough, since it is also the `\` of `P \ a`.
    pub fn has_lambda(&self) -> bool {
        let (grammar, sorts) = (&self.grammar, self.grammar.reachable(self.programs));
        let [lambda, bracket] = ["λ", "("].map(|sign| grammar.terminal(sign).map(Symbol::Literal));
        let forms = grammar.form_ids().filter(|&form| grammar.occurs_in(form, &sorts));
        let derived = grammar.derived.iter().map(|form| &form.symbols);
        let mut firsts = (forms.map(|form| &grammar[form].symbols).chain(derived))
            .filter_map(|symbols| symbols.iter().find(|&&symbol| Some(symbol) != bracket));
        firsts.any(|&first| Some(first) == lambda)
    }
}

/// What each pane holds in a run that is a search, or in one that is not.
pub fn registers(model: &Model, is_search: bool) -> [Register; 5] {
    let definition = model.definition();
    let all = || model.layout.all_of_run(definition, is_search);
    // A part that no line names goes to Control, and may be the register that seems to be missing.
    let root = |name: &str| definition.grammar.root(name).map(|(root, _)| root);
    let has_unnamed_part = all()
        .filter(|part| !is_search || definition.grammar.map(part.sort).is_some())
        .any(|part| {
            let mut named = definition.panes[Pane::Control as usize].iter();
            part.pane == Pane::Control
                && !part.path.is_empty()
                && !named.any(|word| root(word) == root(&part.name))
        });
    Pane::ALL.map(|pane| {
        let names: IndexSet<&str> =
            all().filter(|part| part.pane == pane).map(|part| &*part.name).collect();
        match (pane, names.len()) {
            (Pane::Control, _) if is_search => Register::Is("the goal".to_owned()),
            (Pane::Stack, _) if is_search => Register::Is("the rules that wait".to_owned()),
            (_, 0) if has_unnamed_part => Register::Absent(format!(
                "If the state has one, name it on a line that starts with `{}`.",
                pane.key()
            )),
            (_, 0) => Register::Absent("This machine has no such register.".to_owned()),
            _ => Register::Is(names.into_iter().collect::<Vec<_>>().join(", ")),
        }
    })
}

/// `key` is the text by which the machine is found again.
pub fn spec(model: &Arc<Model>, key: &str) -> Spec {
    let definition = model.definition().clone();
    let (heading, text) = (&definition.heading, |span: Span| definition.files.text(span));
    let lines = |keyword: &str, clauses: &[Clause]| {
        clauses.iter().map(|clause| format!("{keyword}{}", text(clause.span))).collect::<Vec<_>>()
    };
    let declared = definition.function_lines.iter().zip(&definition.equations);
    let functions =
        declared.flat_map(|(&line, equations)| [vec![text(line)], lines("  ", equations)].concat());
    let ends = [
        lines("load ", std::slice::from_ref(&definition.load)),
        lines("load ", definition.load_with_input.clone().map(|(load, _)| load).as_slice()),
        lines("halt ", &definition.halts),
        lines("term ", &definition.terms),
    ];
    let file = definition.files.last().file_name();
    Spec {
        name: heading.name.clone(),
        key: key.to_owned(),
        title: if heading.title.is_empty() {
            format!("The machine of {file}")
        } else {
            heading.title.clone()
        },
        summary: heading.about.clone(),
        paper: if heading.after.is_empty() {
            file.to_owned()
        } else {
            format!("After {}", heading.after)
        },
        section: String::new(),
        languages: if definition.has_lambda() { vec![Language::Lc] } else { Vec::new() },
        strategies: vec![
            load::strategy(model).unwrap_or(Strategy::weak(Passing::Unknown, "by its own rules")),
        ],
        extension: heading.extension.clone(),
        headings: ["Grammar", "Loading, halting and functions"],
        state: definition.grammar_lines.iter().map(|&line| text(line)).collect(),
        compiler: ends.concat().into_iter().chain(functions).collect(),
        rules: model.rules.clone(),
        registers: registers(model, definition.loads_goal),
    }
}
