//! Traces on a nondeterministic machine. A line stands for every state that the lines so far leave
//! open, and the next is right if a step from any of them leads to it.

use std::cmp::Reverse;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::graph::{Graph, Visit};
use super::machine::RuleMachine;
use super::report::Kind;
use super::semantics::{Difference, End, LOOK_AHEAD, Matches, Outcome, Reached, Semantics};
use super::semantics::{Omissions, StateSyntax};
use crate::rules::engine::State;
use crate::rules::syntax::tree::NodeId;
use crate::text::{Diagnostic, Parsed, Span, clip};

/// The states that one search goes on from, and one that only looks for skipped steps.
const MAX_SEARCHED: usize = 100_000;
const MAX_NEARBY: usize = 2_000;

/// The states that a line may stand for, the likeliest first. There is at least one.
#[derive(Clone)]
pub struct Candidates {
    visits: Rc<[Visit]>,
    /// A search was cut short, so there may be others.
    is_partial: bool,
}

/// The steps from some states.
#[derive(Default)]
struct Level {
    visits: Vec<Visit>,
    is_partial: bool,
    /// Why the first of those that take no step does not.
    end: Option<End>,
}

pub struct Branching<'m, 'a> {
    machine: &'m mut RuleMachine<'a>,
    graph: Graph,
}

impl<'m, 'a> Branching<'m, 'a> {
    pub fn new(machine: &'m mut RuleMachine<'a>) -> Self {
        Branching { machine, graph: Graph::default() }
    }

    fn likeliest(&self, candidates: &Candidates) -> State {
        self.graph.state(candidates.visits[0]).clone()
    }

    fn only(&mut self, state: State, like: Option<&Candidates>) -> Candidates {
        let visit = self.graph.enter(&self.machine.bench, state, like.map(|like| like.visits[0]));
        Candidates { visits: Rc::new([visit]), is_partial: false }
    }

    /// Keeps the first visit to each state that is not in `seen`.
    fn keep_new(visits: &mut Vec<Visit>, seen: &mut FxHashSet<usize>) {
        visits.retain(|visit| seen.insert(visit.node));
    }

    fn level_after(&mut self, visits: &[Visit]) -> Level {
        let mut level = Level::default();
        for (at, &visit) in visits.iter().enumerate() {
            if at >= MAX_SEARCHED || (at >= MAX_NEARBY && self.machine.bench.is_crowded()) {
                level.is_partial = true;
                break;
            }
            match self.graph.after(&mut self.machine.bench, visit) {
                Ok((next, is_partial)) => {
                    level.visits.extend(next);
                    level.is_partial |= is_partial;
                }
                Err(End::Limit) => level.is_partial = true,
                Err(end) => level.end = level.end.or(Some(end)),
            }
        }
        level
    }

    fn reached(&self, mut visits: Vec<Visit>, steps: u64, is_partial: bool) -> Reached<Candidates> {
        Self::keep_new(&mut visits, &mut FxHashSet::default());
        let rule = self.graph.last_step(visits[0]).filter(|_| steps > 0);
        let rule = rule.map(|(_, rules)| self.machine.rule(rules[0]));
        Reached { state: Candidates { visits: visits.into(), is_partial }, steps, rule }
    }

    /// For each name in `claim`, the numbers of the rules that it may mean.
    fn named(&self, claim: &str) -> Vec<Vec<usize>> {
        let rules = &self.machine.definition.rules;
        let meant = |name: &str| -> Vec<usize> {
            (0..rules.len()).filter(|&slot| self.is_named(&rules[slot].name, name)).collect()
        };
        match meant(claim) {
            whole if whole.is_empty() => claim.split(',').map(|name| meant(name.trim())).collect(),
            whole => vec![whole],
        }
    }

    /// Whether the step to `visit` has a derivation with the `named` rules, if that can be decided.
    fn is_by(&self, visit: Visit, named: &[Vec<usize>]) -> Option<bool> {
        let Some((from, rules)) = self.graph.last_step(visit) else { return Some(false) };
        if named.iter().all(|group| group.iter().any(|slot| rules.contains(slot))) {
            return Some(true);
        }
        self.machine.bench.derives_by([&from, self.graph.state(visit)], named)
    }
}

impl StateSyntax for Branching<'_, '_> {
    fn is_state(&mut self, span: Span) -> bool {
        self.machine.is_state(span)
    }

    fn is_rule(&self, name: &str) -> bool {
        self.machine.is_rule(name)
    }

    fn has_literal(&self, literal: &str) -> bool {
        self.machine.has_literal(literal)
    }

    fn spells(&self, sign: &str) -> bool {
        self.machine.spells(sign)
    }

    fn has_bare_states(&self) -> bool {
        self.machine.has_bare_states()
    }
}

impl Semantics for Branching<'_, '_> {
    type State = Candidates;
    type Line = NodeId;

    fn abbreviate(&mut self, spans: &[Span]) -> Vec<Diagnostic> {
        self.machine.abbreviate(spans)
    }

    fn read(&mut self, span: Span) -> Parsed<NodeId> {
        self.machine.read(span)
    }

    fn load(&mut self, program: Span) -> Parsed<Candidates> {
        let state = self.machine.load(program)?;
        Ok(self.only(state, None))
    }

    fn blank(&self, line: NodeId) -> Option<Span> {
        self.machine.blank(line)
    }

    fn omissions(&self, line: NodeId) -> Omissions {
        self.machine.omissions(line)
    }

    fn repeated_key(&self, line: NodeId) -> Option<Span> {
        self.machine.repeated_key(line)
    }

    fn length(&mut self, state: &Candidates, most: u64) -> Option<u64> {
        let may_end = !state.is_partial && self.may_end(state);
        if may_end { Some(0) } else { self.machine.length(&self.likeliest(state), most) }
    }

    fn as_written(&mut self, line: NodeId, model: Option<&Candidates>) -> Option<Candidates> {
        let like = model.map(|model| self.likeliest(model));
        let state = self.machine.as_written(line, like.as_ref())?;
        Some(self.only(state, model))
    }

    fn difference(&mut self, line: NodeId, state: &Candidates) -> Option<Difference> {
        self.machine.difference(line, self.graph.state(state.visits[0]))
    }

    fn step(&mut self, from: &Candidates, like: Option<NodeId>) -> Outcome<Candidates> {
        let Level { mut visits, is_partial, end } = self.level_after(&from.visits);
        let is_partial = is_partial || from.is_partial;
        if visits.is_empty() {
            return Err(end.filter(|_| !is_partial).unwrap_or(End::TooManyStates));
        }
        if let Some(line) = like {
            let RuleMachine { bench, parser, .. } = &*self.machine;
            let likeness = |visit| bench.likeness(&parser.tree, line, self.graph.state(visit));
            visits.sort_by_cached_key(|&visit| Reverse(likeness(visit)));
        }
        Ok(self.reached(visits, 1, is_partial))
    }

    fn search(
        &mut self,
        from: &Candidates,
        line: NodeId,
        least: u64,
        most: u64,
    ) -> Matches<Candidates> {
        self.search_by(from, line, least, most, None)
    }

    /// Searches breadth first. All that it finds are one set of candidates.
    fn search_by(
        &mut self,
        from: &Candidates,
        line: NodeId,
        least: u64,
        most: u64,
        claim: Option<&str>,
    ) -> Matches<Candidates> {
        let (named, is_wild) = (claim.map(|claim| self.named(claim)), self.machine.is_wild(line));
        let budget = if least < most && most <= LOOK_AHEAD { MAX_NEARBY } else { MAX_SEARCHED };
        let (mut visits, mut is_partial) = (from.visits.to_vec(), from.is_partial);
        let (mut seen, mut searched) = (FxHashSet::default(), 0);
        // The matches that the claimed rules lead to, and the others, each with its distance.
        let (mut found, mut misnamed) = (Vec::new(), Vec::new());
        for steps in 0.. {
            let RuleMachine { bench, parser, .. } = &*self.machine;
            let fits = |visit| bench.fits(&parser.tree, line, self.graph.state(visit));
            for &visit in visits.iter().filter(|&&visit| steps >= least && fits(visit)) {
                let named = named.as_ref().filter(|_| steps > 0);
                match named.map_or(Some(true), |named| self.is_by(visit, named)) {
                    Some(true) => found.push((steps, visit)),
                    Some(false) => misnamed.push((steps, visit)),
                    None => is_partial = true,
                }
            }
            if (!is_wild && !found.is_empty()) || (steps == least && least == most) {
                break;
            }
            if steps <= least {
                seen.clear();
            }
            Self::keep_new(&mut visits, &mut seen);
            if visits.is_empty() {
                break;
            }
            if steps == most || searched > budget || (steps > 0 && bench.is_crowded()) {
                is_partial = true;
                break;
            }
            searched += visits.len();
            let level = self.level_after(&visits);
            (visits, is_partial) = (level.visits, is_partial || level.is_partial);
        }
        let matches = if found.is_empty() && !is_partial { misnamed } else { found };
        let Some(&(steps, _)) = matches.first() else {
            return Err(if is_partial { End::TooManyStates } else { End::Unreachable });
        };
        let visits = matches.into_iter().map(|(_, visit)| visit).collect();
        Ok(vec![self.reached(visits, steps, is_partial && is_wild)])
    }

    fn show(&mut self, state: &Candidates) -> String {
        self.machine.show(self.graph.state(state.visits[0]))
    }

    fn applying(&mut self, state: &Candidates) -> Vec<String> {
        self.machine.applying(self.graph.state(state.visits[0]))
    }

    fn applied(&mut self, _: &Candidates, to: &Candidates) -> Vec<String> {
        let step = self.graph.last_step(to.visits[0]);
        step.map(|(from, rules)| self.machine.instance(&from, rules[0])).unwrap_or_default()
    }

    fn label(&mut self, _: &Candidates, reached: &Reached<Candidates>) -> Option<String> {
        let (_, rules) = self.graph.last_step(reached.state.visits[0])?;
        Some(self.machine.definition.label(rules.iter().copied()))
    }

    fn is_named(&self, rule: &str, claim: &str) -> bool {
        self.machine.is_named(rule, claim)
    }

    fn may_be_by(&mut self, to: &Candidates, claim: &str) -> Option<bool> {
        Some(self.is_by(to.visits[0], &self.named(claim)) == Some(true))
    }

    fn may_end(&mut self, state: &Candidates) -> bool {
        state.is_partial || self.level_after(&state.visits).end.is_some()
    }

    fn choices(&self, state: &Candidates) -> Option<Vec<usize>> {
        Some(self.graph.choices(state.visits[0]))
    }

    fn why_not(&mut self, state: &Candidates, claim: &str) -> String {
        let (named, from) = (self.named(claim), self.likeliest(state));
        if let Some(unknown) = named.iter().position(Vec::is_empty) {
            let name = claim.split(',').nth(unknown).unwrap_or(claim);
            return self.machine.why_not(&from, name.trim());
        }
        let next = self.level_after(&state.visits).visits;
        match next.into_iter().find(|&visit| self.is_by(visit, &named) == Some(true)) {
            Some(other) => {
                format!("that leads to {}", clip(&self.machine.show(self.graph.state(other)), 200))
            }
            None if named.len() > 1 => "no step from here uses all of those".to_owned(),
            None => self.machine.why_not(&from, claim),
        }
    }

    fn likely_mistake(&mut self, state: &Candidates, line: NodeId) -> Option<(Kind, String)> {
        let slip = self.machine.likely_mistake(self.graph.state(state.visits[0]), line);
        if let Some((Kind::Captured, _)) = slip {
            return slip;
        }
        let next = self.step(state, Some(line)).ok()?.state.visits;
        let (_, rules) = self.graph.last_step(next[0])?;
        let label = self.machine.definition.label(rules.iter().copied());
        let which = match next.len() {
            1 => "the only one".to_owned(),
            count => format!("the nearest of the {count}"),
        };
        Some((Kind::State, format!("no rule allows this step: {which} allowed is by {label}")))
    }
}
