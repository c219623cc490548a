//! The rules of a file as the [`Rule`]s that the debugger shows.

use super::layout::Layout;
use crate::machine::{Effect, Rule, RuleId};
use crate::rules::syntax::tree::NodeId;
use crate::rules::syntax::{Definition, Transition};

/// The frames that a side of a rule has on top of the stack by which calls are counted.
fn frames(definition: &Definition, layout: &Layout, state: NodeId) -> usize {
    let (grammar, tree) = (&definition.grammar, &definition.tree);
    let rest = |&id: &NodeId| {
        let signatures = grammar[tree[id].node.form()?].signatures.iter();
        let mut held =
            signatures.filter(|own| !grammar.holders[own.index()].is_disjoint(&tree[id].class));
        held.find_map(|&own| grammar[own].rest).map(|slot| tree[id].parts[slot])
    };
    let stacks =
        layout.of_pattern(definition, state).into_iter().filter(|&(pane, _)| pane == layout.calls);
    stacks.map(|(_, stack)| std::iter::successors(rest(&stack), rest).count()).sum()
}

pub fn rules(definition: &Definition, layout: &Layout) -> Vec<Rule> {
    let rule = |(rule, slot): (&Transition, u32)| {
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
