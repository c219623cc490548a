//! The steps that a state of a nondeterministic machine may take.

use super::{LINE_BYTES, MAX_CELLS, Workbench, compare};
use crate::machine::Next;
use crate::rules::engine::State;
use crate::rules::engine::code::MAX_CALLS;
use crate::rules::equivalence::Report;
use crate::rules::explain::Explainer;

use crate::rules::syntax::tree::{NodeId, Tree};

/// A judgement may give a state endlessly many steps. These counts are tried in turn.
const STEP_COUNTS: [usize; 3] = [1_000, 30, 1];

pub struct Step {
    /// The numbers of the rules in its first derivation, the one at the root first.
    pub rules: Vec<usize>,
    pub to: State,
}

pub struct Choices {
    /// In the order in which `choose` numbers them.
    pub steps: Vec<Step>,
    /// There may be others.
    pub is_partial: bool,
}

impl Workbench {
    pub fn is_nondeterministic(&self) -> bool {
        self.loaded.model.is_nondeterministic
    }

    /// Whether a search should stop, to leave room for the lines that are still to be marked.
    pub fn is_crowded(&self) -> bool {
        self.heap.upcoming(0).index() > MAX_CELLS / 4 * 3
    }

    /// The different steps from `state`, or why there are none.
    pub fn choices(&mut self, state: &State) -> Result<Choices, Next> {
        let (slot, first) = self.step(state)?;
        let model = self.loaded.model.clone();
        let mut engine = self.engine(state.counts);
        for count in STEP_COUNTS.into_iter().filter(|_| model.is_nondeterministic) {
            (engine.counts, engine.effort) = (state.counts, 0);
            let Ok(answers) = model.steps(&mut engine, state.registers[0], count) else { continue };
            let steps = answers.iter().map(|answer| {
                let premises = engine.rules_in(answer.premises, MAX_CALLS as usize);
                let rules = answer.rule.into_iter().chain(premises).map(|slot| slot as usize);
                Step { rules: rules.collect(), to: state.after(&model, &engine, answer) }
            });
            return Ok(Choices { steps: steps.collect(), is_partial: answers.len() == count });
        }
        let steps = vec![Step { rules: vec![slot], to: first }];
        Ok(Choices { steps, is_partial: model.is_nondeterministic })
    }

    /// Whether one derivation of a step uses a rule from each of the `groups`, if that can be
    /// decided. It need not be the derivation that `choices` gives.
    pub fn derives_by(&self, [from, to]: [&State; 2], groups: &[Vec<usize>]) -> Option<bool> {
        let mut view = self.view(from);
        let states = [view.whole(), to.registers[0]];
        Explainer::new(&self.loaded.model, &mut view.engine).derives_by(states, groups)
    }

    /// A text that only states which are written alike share. A state may be too large for one.
    pub fn key(&self, state: &State) -> Option<String> {
        Some(self.line(state)).filter(|line| line.len() < LINE_BYTES / 2)
    }

    /// How many parts of `line` are as in `state`.
    pub fn likeness(&self, tree: &Tree, line: NodeId, state: &State) -> u32 {
        compare(&mut self.view(state), tree, line, Report::Difference, true).agreed
    }
}
