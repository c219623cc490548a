//! Picks the next redex: the one that the root needs, or the one that the user chose.

use std::collections::HashMap;

use super::graph::{Code, Graph, Node};
use super::print::brief;
use super::rules::{Redex, Status, lambda, status};
use crate::machine::{InputLog, Next};
use crate::machines::lambda::calculus::Call;
use crate::runtime::{Addr, registers};

registers! {
    pub struct State {
        /// From the root to the next redex.
        pub path: Vec<Addr>,
        pub calls: Vec<Call>,
        /// The user's choices are recorded by step.
        pub steps: u64,
        /// Which of the listed redexes is next.
        pub chosen: usize,
    }
}

/// Extends `path` to the redex that its last cell needs, going up from cells that are values.
fn descend(
    code: &Code,
    heap: &Graph,
    path: &mut Vec<Addr>,
    calls: &mut Vec<Call>,
) -> Result<Redex, Next> {
    // Mutation can make a term need itself. Brent's method finds that without marking cells.
    let (mut from, mut marker) = (path.len(), Addr::NONE);
    loop {
        let at = heap.resolve(path[path.len() - 1]);
        match status(code, heap, at) {
            Status::Redex(redex) => return Ok(redex),
            Status::Stuck(next) => return Err(next),
            Status::Value if path.len() == 1 => return Err(Next::Halted),
            Status::Value => {
                Call::leave(calls, path.len());
                path.pop();
                (from, marker) = (path.len(), Addr::NONE);
            }
            Status::Needs(part) if part == marker => {
                path.truncate(from);
                let message = format!("{} needs its own value", brief(code, heap, part).released());
                return Err(Next::stuck(heap[part].site(), message));
            }
            Status::Needs(part) => {
                path.push(part);
                if (path.len() - from).is_power_of_two() {
                    marker = part;
                }
            }
        }
    }
}

/// Every cell that the root reaches, leftmost first, with the cell that it was reached from.
fn walk(heap: &Graph, root: Addr) -> (Vec<Addr>, HashMap<Addr, Addr>) {
    let (mut order, mut parents, mut pending) =
        (Vec::new(), HashMap::new(), vec![(root, Addr::NONE)]);
    while let Some((cell, parent)) = pending.pop() {
        if let std::collections::hash_map::Entry::Vacant(entry) = parents.entry(cell) {
            entry.insert(parent);
            order.push(cell);
            pending.extend(heap[cell].children().rev().map(|child| (heap.resolve(child), cell)));
        }
    }
    (order, parents)
}

impl State {
    pub(super) fn find(
        &mut self,
        code: &Code,
        heap: &mut Graph,
        inputs: &InputLog,
    ) -> Result<Redex, Next> {
        let redexes = self.redexes(code, heap);
        let choice = inputs.choices.get(&self.steps).copied();
        self.chosen = choice.filter(|&choice| choice < redexes.len()).unwrap_or(0);
        let redex = match redexes.get(self.chosen) {
            Some(&redex) => {
                let parents = walk(heap, self.path[0]).1;
                let parent = |cell: &Addr| parents.get(cell).copied().filter(|up| !up.is_none());
                self.path = std::iter::successors(Some(redex.at), parent).collect();
                self.path.reverse();
                Call::leave(&mut self.calls, self.path.len() + 1);
                redex
            }
            None => {
                self.path.truncate(if code.options.is_manual() { 1 } else { usize::MAX });
                descend(code, heap, &mut self.path, &mut self.calls)?
            }
        };
        redex.prepared(code, heap)
    }

    /// What the user may pick from. The first is the redex that `need` would take.
    pub(super) fn redexes(&self, code: &Code, heap: &Graph) -> Vec<Redex> {
        if !code.options.is_manual() {
            return Vec::new();
        }
        let needed = descend(code, heap, &mut vec![self.path[0]], &mut Vec::new());
        let redex = |cell| {
            if let Status::Redex(redex) = status(code, heap, cell) { Some(redex) } else { None }
        };
        let mut all: Vec<Redex> =
            walk(heap, self.path[0]).0.into_iter().filter_map(redex).collect();
        let copy = all.iter().copied().find(|redex| matches!(heap[redex.at], Node::Copy(..)));
        let Some(Redex { at: first, .. }) = copy.or(needed.ok()) else { return Vec::new() };
        all.sort_by_key(|redex| redex.at != first);
        let variants = |redex: Redex| {
            let mut copying = redex;
            copying.rule = lambda::FVARE;
            [Some(redex), (redex.rule.id.slot == lambda::FVARG.id.slot).then_some(copying)]
        };
        all.into_iter().flat_map(variants).flatten().collect()
    }

    /// Keeps the path true after a step.
    pub(super) fn follow(&mut self, heap: &mut Graph, copying: Option<Addr>) {
        let last = self.path.len() - 1;
        let (old, new) = (self.path[last], heap.resolve(self.path[last]));
        self.path[last] = new;
        if let Some(&parent) = self.path[..last].last().filter(|_| old != new) {
            // Otherwise a loop would leave a chain of redirections as long as the run.
            heap.amend(parent).relink(old, new);
        }
        self.path[0] = heap.resolve(self.path[0]);
        self.path.extend(copying);
    }
}
