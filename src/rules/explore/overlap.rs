//! The rules that a step's derivation is named by.

use crate::rules::engine::records::{Answer, Cursor};
use crate::rules::engine::values::{Engine, Store};

/// The slot of the rule that does the work of a step, which is the last of its spine.
pub fn innermost_rule<S: Store>(engine: &Engine<S>, step: &Answer) -> u32 {
    let file = &engine.sorts.definition;
    let inner = |step: &Answer| {
        step.rule.filter(|&rule| file.passes_step_on(rule as usize))?;
        let mut premises = engine.cursors(step.premises).filter_map(|own| engine.get(own.answer));
        premises.find(|own| own.rule.is_some_and(|rule| file.concludes_transition(rule as usize)))
    };
    std::iter::successors(Some(*step), inner).filter_map(|own| own.rule).last().unwrap_or_default()
}

/// The slots of the rules at which two derivations for one goal part.
pub fn parting_rules<S: Store>(engine: &mut Engine<S>, mut pair: [Answer; 2]) -> [u32; 2] {
    while pair[0].rule == pair[1].rule
        && let Some(premises) = differing_answers(engine, pair)
    {
        pair = premises;
    }
    pair.map(|answer| answer.rule.unwrap_or_default())
}

/// For two uses of one rule, the answers to the first premise that differs, if it is one goal.
fn differing_answers<S: Store>(engine: &mut Engine<S>, pair: [Answer; 2]) -> Option<[Answer; 2]> {
    let [left, right]: [Vec<Cursor>; 2] = pair.map(|own| engine.cursors(own.premises).collect());
    for (left, right) in left.into_iter().rev().zip(right.into_iter().rev()) {
        if !engine.equal(left.from, right.from).ok()? {
            return None;
        }
        let answers = [engine.get(left.answer)?, engine.get(right.answer)?];
        if !engine.equal(answers[0].value, answers[1].value).ok()? {
            return Some(answers);
        }
    }
    None
}
