//! The states of a nondeterministic machine that marking has met, and the ways that led to them.

use rustc_hash::FxHashMap;

use super::machine::end;
use super::semantics::End;
use crate::rules::Workbench;
use crate::rules::engine::State;

/// A state, as it was reached in one way.
#[derive(Clone, Copy)]
pub struct Visit {
    /// The same for every visit to the state.
    pub node: usize,
    /// The place in `Graph::left` of the visit before, and which of its steps was taken.
    way: Option<(usize, usize)>,
}

struct Edge {
    to: usize,
    rules: Vec<usize>,
}

struct Node {
    state: State,
    /// Its steps and whether there may be others, once they have been asked for.
    steps: Option<Result<(Vec<Edge>, bool), End>>,
}

#[derive(Default)]
pub struct Graph {
    nodes: Vec<Node>,
    /// States that are written alike are one node.
    numbers: FxHashMap<String, usize>,
    /// The visits from which steps have been taken.
    left: Vec<Visit>,
}

impl Graph {
    fn node(&mut self, bench: &Workbench, state: State) -> usize {
        let new = self.nodes.len();
        let number = bench.key(&state).map_or(new, |key| *self.numbers.entry(key).or_insert(new));
        self.nodes.extend((number == new).then_some(Node { state, steps: None }));
        number
    }

    /// A visit to `state`, which counts as reached in the same way as `like`.
    pub fn enter(&mut self, bench: &Workbench, state: State, like: Option<Visit>) -> Visit {
        Visit { node: self.node(bench, state), way: like.and_then(|like| like.way) }
    }

    pub fn state(&self, visit: Visit) -> &State {
        &self.nodes[visit.node].state
    }

    /// Where each step from `visit` leads, and whether there may be others.
    pub fn after(&mut self, bench: &mut Workbench, from: Visit) -> Result<(Vec<Visit>, bool), End> {
        let steps = self.nodes[from.node].steps.take().unwrap_or_else(|| {
            let choices = bench.choices(self.state(from)).map_err(end)?;
            let steps = choices.steps.into_iter();
            let edges = steps.map(|step| Edge { to: self.node(bench, step.to), rules: step.rules });
            Ok((edges.collect(), choices.is_partial))
        });
        let steps = self.nodes[from.node].steps.insert(steps);
        let (edges, is_partial) = steps.as_ref().map_err(End::clone)?;
        let before = self.left.len();
        self.left.push(from);
        let visit =
            |(choice, edge): (_, &Edge)| Visit { node: edge.to, way: Some((before, choice)) };
        Ok((edges.iter().enumerate().map(visit).collect(), *is_partial))
    }

    /// The state before `visit`, with the step to it chosen, and the rules of that step.
    pub fn last_step(&self, visit: Visit) -> Option<(State, &[usize])> {
        let (before, choice) = visit.way?;
        let Node { state, steps } = &self.nodes[self.left[before].node];
        let (edges, _) = steps.as_ref()?.as_ref().ok()?;
        Some((State { choice, ..state.clone() }, &edges[choice].rules))
    }

    /// Which step was taken at each state on the way to `visit`, from 0.
    pub fn choices(&self, visit: Visit) -> Vec<usize> {
        let ways = std::iter::successors(visit.way, |&(before, _)| self.left[before].way);
        let mut choices: Vec<usize> = ways.map(|(_, choice)| choice).collect();
        choices.reverse();
        choices
    }
}
