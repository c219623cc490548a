//! The rules of a file as the [`Rule`]s that the debugger shows.

use super::layout::Layout;
use crate::machine::{Effect, Rule, RuleId};
use crate::rules::syntax::Predicate;
use crate::rules::syntax::tree::NodeId;
use crate::rules::syntax::{Definition, NamedRule};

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
    let rule = |(rule, slot): (&NamedRule, u32)| {
        let (clause, is_step) = (&rule.clause, rule.predicates == [Predicate::Step]);
        let frames = |side| frames(definition, layout, side);
        let effect =
            Effect::of(rule.is_beta, is_step && frames(clause.result) > frames(clause.patterns[0]));
        // The search for a derivation takes the premises that are judgements in steps of their own.
        let has_premises =
            clause.has_step_premise() || (is_step && clause.positive_premises().next().is_some());
        Rule {
            id: RuleId { has_premises, ..RuleId::new(slot, effect) },
            name: rule.name.clone().into(),
            notation: definition.notation(rule).into(),
            sentence: rule.sentence.clone().into(),
            extension: rule.is_extension,
            note: "".into(),
        }
    };
    definition.rules.iter().zip(0..).map(rule).collect()
}
