//! The steps that a state may take on a nondeterministic machine.

use indexmap::IndexMap;

use super::{ROW_BYTES, View};
use crate::machine::{Alternative, Alternatives};
use crate::rules::engine::code::{Code, MAX_CALLS};
use crate::rules::engine::records::Answer;
use crate::rules::engine::values::Store;
use crate::rules::explain::Explainer;
use crate::rules::print::Style;
use crate::runtime::Value;

/// The search for another step may never end, and the screen lists them at every key.
const LISTING_CALLS: u64 = 50_000;

/// The steps in which a rule is looked for, and those in which their other derivations are too.
const STEPS_SEARCHED: usize = 1_000;
const STEPS_REDERIVED: usize = 40;

/// The steps that `why` names for one rule. One more is kept, to show that there are others.
pub(super) const NAMED_OFFERS: usize = 5;

/// A step on offer that has a derivation with some rule.
pub(super) struct Offer {
    /// As `choose` takes it.
    pub number: usize,
    /// The rules in its first derivation, which is the one that the debugger shows.
    pub rules: Vec<usize>,
    /// The rule is in that derivation, and not just in another.
    pub is_shown: bool,
}

/// The steps on offer that use each of some rules.
#[derive(Default)]
pub(super) struct Offers<'a> {
    pub by_rule: IndexMap<&'a str, Vec<Offer>>,
    /// Not every derivation could be looked through.
    pub is_partial: bool,
}

impl<'a, S: Store> View<'a, S> {
    /// The first `count` of them, unless finding those takes more than `calls`.
    pub fn steps(&mut self, count: usize, calls: u64) -> Option<Vec<Answer>> {
        let counts = self.engine.counts;
        let found =
            Code::with_call_limit(calls, || self.model.steps(&mut self.engine, self.state, count));
        (self.engine.counts, self.engine.effort) = (counts, 0);
        found.ok()
    }

    /// The step that the user has chosen, unless that is the first.
    pub(super) fn chosen(&mut self) -> Option<Answer> {
        (self.choice > 0)
            .then(|| self.steps(self.choice + 1, MAX_CALLS)?.get(self.choice).copied())?
    }

    /// The states that the steps before that one lead to.
    pub(super) fn passed_over_states(&mut self) -> Vec<Value> {
        let steps = if self.choice > 0 { self.steps(self.choice, MAX_CALLS) } else { None };
        steps.iter().flatten().map(|step| step.value).collect()
    }

    /// The first `count` of them, or fewer if those are hard to find, and whether more may follow.
    fn listed_steps(&mut self, count: usize) -> (Vec<Answer>, bool) {
        let mut counts = std::iter::successors(Some(count + 1), |count| {
            Some(count / 2).filter(|&half| half > 0)
        });
        let found = counts.find_map(|count| Some((count, self.steps(count, LISTING_CALLS)?)));
        let (asked, mut found) = found.unwrap_or_default();
        let is_partial = found.len() == asked;
        found.truncate(count);
        (found, is_partial)
    }

    /// Whether some derivation of `step` uses one of `rules`, if that can be decided.
    fn derives_by(&mut self, step: &Answer, rules: Vec<usize>) -> Option<bool> {
        let (counts, states) = (self.engine.counts, [self.state, step.value]);
        let is_used = Explainer::new(self.model, &mut self.engine).derives_by(states, &[rules]);
        self.engine.counts = counts;
        is_used
    }

    /// Looks for each rule, or for the `wanted` one, in the steps that the state may take.
    pub(super) fn offers(&mut self, wanted: Option<&str>) -> Offers<'a> {
        let all = &self.model.definition().rules;
        let is_wanted = |&rule: &usize| wanted.is_none_or(|name| name == all[rule].name);
        let (steps, is_partial) = self.listed_steps(STEPS_SEARCHED);
        let mut offers = Offers { is_partial, ..Offers::default() };
        offers.is_partial |= steps.len() > STEPS_REDERIVED;
        for (step, number) in steps.iter().zip(1..) {
            let inner = self.rules_in(step.premises).into_iter().map(|id| id.slot);
            let rules = Vec::from_iter(step.rule.into_iter().chain(inner).map(|id| id as usize));
            let (shown, mut hidden): (Vec<usize>, Vec<usize>) =
                (0..all.len()).filter(is_wanted).partition(|rule| rules.contains(rule));
            let mut uses = |rules: Vec<usize>| {
                let is_used = if offers.is_partial { None } else { self.derives_by(step, rules) };
                offers.is_partial |= is_used.is_none();
                is_used == Some(true)
            };
            // Most steps have one derivation, which one question about all the rules shows.
            let has_other = !hidden.is_empty() && uses(hidden.clone());
            hidden.retain(|&rule| has_other && uses(vec![rule]));
            for rule in shown.into_iter().chain(hidden) {
                let own = offers.by_rule.entry(&all[rule].name).or_default();
                if own.len() <= NAMED_OFFERS && own.last().is_none_or(|last| last.number < number) {
                    own.push(Offer {
                        number,
                        rules: rules.clone(),
                        is_shown: rules.contains(&rule),
                    });
                }
            }
        }
        self.engine.effort = 0;
        offers
    }

    /// The first `count` of them, or fewer if those are hard to find.
    pub fn alternatives(&mut self, count: usize) -> Alternatives {
        let state = self.collected_state();
        let (found, is_partial) = self.listed_steps(count);
        let steps = found.into_iter().enumerate().map(|(number, step)| {
            let mut rules = self.rules_in(step.premises);
            rules.insert(0, self.model.firing(&step).rule);
            self.set_state(step.value);
            let (next, sort) = (self.collected_state(), Some(self.model.definition().states));
            let state = self.engine.doc(next, sort, Style::whole(ROW_BYTES));
            Alternative { rules, state, is_next: number == self.choice }
        });
        let steps = steps.collect();
        self.set_state(state);
        Alternatives { steps, is_partial }
    }
}
