//! A rule file as the description that the rest of the debugger reads.

use std::sync::Arc;

use indexmap::IndexSet;

use super::layout::Layout;
use super::{Model, load};
use crate::lang::rules::tree::{Node, NodeId};
use crate::lang::rules::{Clause, Definition};
use crate::lang::{Language, Span, Unit};
use crate::machine::{Effect, Pane, Passing, Register, Rule, RuleId, Spec, Strategy};

/// The frames that a side of a rule has on top of the stack by which calls are counted.
fn frames(definition: &Definition, layout: &Layout, state: NodeId) -> usize {
    let (grammar, tree) = (&definition.grammar, &definition.tree);
    let rest = |&id: &NodeId| match tree[id].node {
        Node::Form(form) => grammar[form]
            .signatures
            .iter()
            .filter(|it| !grammar.holders[it.index()].is_disjoint(&tree[id].class))
            .find_map(|&it| grammar[it].rest)
            .map(|slot| tree[id].parts[slot]),
        _ => None,
    };
    let stacks = layout.of_pattern(definition, state).into_iter().filter(|it| it.0 == layout.calls);
    stacks.map(|it| std::iter::successors(Some(it.1), rest).count() - 1).sum()
}

pub fn rules(definition: &Definition, layout: &Layout) -> Vec<Rule> {
    let rule = |(rule, slot): (&crate::lang::rules::Transition, u32)| {
        let calls = frames(definition, layout, rule.clause.result)
            > frames(definition, layout, rule.clause.patterns[0]);
        let effect = match (rule.is_beta, calls) {
            (true, true) => Effect::Beta,
            (true, false) => Effect::Bind,
            (false, true) => Effect::Call,
            (false, false) => Effect::Plain,
        };
        Rule {
            id: RuleId { slot, effect },
            name: rule.name.clone().into(),
            notation: definition.files.text(rule.clause.span).into(),
            sentence: rule.sentence.clone().into(),
            extension: rule.is_extension,
            note: "".into(),
        }
    };
    definition.rules.iter().zip(0..).map(rule).collect()
}

/// `key` is the text by which the machine is found again.
pub fn spec(model: Arc<Model>, key: &str) -> Spec {
    let definition = model.definition().clone();
    let (heading, text) = (&definition.heading, |span: Span| definition.files.text(span));
    let lines = |keyword: &str, clauses: &[Clause]| {
        clauses.iter().map(|it| format!("{keyword}{}", text(it.span))).collect::<Vec<_>>()
    };
    let functions = definition
        .function_lines
        .iter()
        .zip(&definition.equations)
        .flat_map(|(&line, equations)| [vec![text(line)], lines("  ", equations)].concat());
    let ends = [
        lines("load ", std::slice::from_ref(&definition.load)),
        lines("halt ", &definition.halts),
        lines("term ", &definition.terms),
    ];
    let register = |pane: Pane| {
        let names: IndexSet<&str> = model
            .layout
            .all(&definition)
            .filter(|it| it.pane == pane)
            .map(|it| &*it.name)
            .collect();
        match names.len() {
            0 => Register::Absent(format!("No `{}` line names a part of its state.", pane.key())),
            _ => Register::Is(names.into_iter().collect::<Vec<_>>().join(", ")),
        }
    };
    Spec {
        name: heading.name.clone(),
        key: key.to_owned(),
        title: if heading.title.is_empty() {
            format!("The machine of {}", definition.files.last().file_name())
        } else {
            heading.title.clone()
        },
        summary: heading.about.clone(),
        paper: if heading.after.is_empty() {
            definition.files.last().file_name().to_owned()
        } else {
            format!("After {}", heading.after)
        },
        section: String::new(),
        languages: if definition.syntax.reserves("λ") { vec![Language::Lc] } else { Vec::new() },
        strategies: vec![
            load::strategy(&model).unwrap_or(Strategy::weak(Passing::Unknown, "by its own rules")),
        ],
        state: definition.grammar_lines.iter().map(|&it| text(it)).collect(),
        compiler: ends.concat().into_iter().chain(functions).collect(),
        rules: model.rules.clone(),
        registers: Pane::ALL.map(register),
        definition: Some(definition.clone()),
        load: Box::new(move |loading| match loading.unit {
            Unit::Text(text) => load::start(&model, text),
            _ => {
                unreachable!("a program is read by the grammar of the machine that it is loaded on")
            }
        }),
    }
}
