//! The state of a user's machine, and how the debugger runs and sees it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Model;
use super::code::{Label, STATE_PARTS};
use super::doc_cache::DocCache;
use super::records::Answer;
use super::values::{Engine, RunCounts, Site, Store, Word};
use crate::lang::lambda::Name;
use crate::machine::{Instruction, Listing, Pane};
use crate::rules::syntax::grammar::{FormId, SignatureId};
use crate::runtime::{CodeAddr, CodeMap, Literals, Trace, Value, Visit};

/// One program on a user's machine.
#[derive(Clone)]
pub struct Loaded {
    pub model: Arc<Model>,
    pub literals: Literals,
    pub map: CodeMap,
    /// The form at each address.
    pub forms: Vec<FormId>,
    pub names: BTreeSet<Name>,
    pub docs: Arc<DocCache>,
}

impl Listing for Loaded {
    fn map(&self) -> &CodeMap {
        &self.map
    }

    fn is_listed(&self) -> bool {
        false
    }

    fn instruction(&self, at: CodeAddr) -> Instruction {
        let (grammar, form) = (&self.model.definition().grammar, self.forms[at.index()]);
        let written = || grammar.written(grammar[form].signatures[0]);
        Instruction::new(grammar.keyword(form).map_or_else(written, str::to_owned))
    }

    fn subject(&self, _: CodeAddr) -> Option<String> {
        None
    }

    fn variables(&self) -> Vec<&str> {
        self.names.iter().map(|name| &**name).collect()
    }
}

#[derive(Clone)]
pub struct State {
    /// Where the code of its mode starts.
    pub entry: Label,
    pub registers: [Value; STATE_PARTS],
    pub counts: RunCounts,
    pub steps: u64,
    pub work: u64,
    /// The entries on its stacks, and on the one by which calls are counted.
    pub depth: usize,
    pub level: usize,
    /// Which of the steps that it may take is next, from 0. The user decides that.
    pub choice: usize,
}

impl Trace for State {
    fn trace(&mut self, visit: &mut impl Visit) {
        self.registers.iter_mut().for_each(visit);
    }
}

impl State {
    /// The state that `value` is, if it is one.
    pub fn of<S: Store>(model: &Model, engine: &Engine<S>, value: Value) -> Option<State> {
        let signature = engine.signature_in(value, model.definition().states);
        let mut modes = model.code.modes.iter();
        let mode = modes.find(|mode| mode.signature.is_none() || mode.signature == signature)?;
        let parts = if mode.signature.is_some() { engine.parts(value) } else { vec![value] };
        let registers = std::array::from_fn(|at| parts.get(at).copied().unwrap_or(Value::ZERO));
        let Engine { counts, step: steps, .. } = *engine;
        let entry = mode.entry;
        let mut state =
            State { entry, registers, counts, steps, work: 0, depth: 0, level: 0, choice: 0 };
        state.measure(model, engine);
        Some(state)
    }

    /// The state after `step`, which is one of those that this one may take.
    pub fn after<S: Store>(&self, model: &Model, engine: &Engine<S>, step: &Answer) -> State {
        let mut next = State {
            steps: self.steps + 1,
            work: self.work + 1,
            choice: 0,
            counts: engine.counts,
            ..*self
        };
        next.registers[0] = step.value;
        engine.at(step.stamp).restore(&mut next.counts);
        next.measure(model, engine);
        next
    }

    fn unpacked(&self, model: &Model) -> Option<SignatureId> {
        model.code.modes.iter().find(|mode| mode.entry == self.entry)?.signature
    }

    pub fn signature<S: Store>(&self, model: &Model, engine: &Engine<S>) -> Option<SignatureId> {
        self.unpacked(model)
            .or_else(|| engine.signature_in(self.registers[0], model.definition().states))
    }

    /// The whole state as one value.
    pub fn value<S: Store>(&self, model: &Model, engine: &mut Engine<S>) -> Value {
        let Some(id) = self.unpacked(model) else { return self.registers[0] };
        let signature = &engine.grammar[id];
        engine.make(signature.form, &self.registers[..signature.slots.len()], Site::NONE)
    }

    /// Updates `depth` and `level`.
    pub fn measure<S: Store>(&mut self, model: &Model, engine: &Engine<S>) {
        let is_unpacked = self.unpacked(model).is_some();
        (self.depth, self.level) = (0, 0);
        let parts = self.signature(model, engine).map_or(&[][..], |id| model.layout.parts(id));
        for part in parts.iter().filter(|part| matches!(part.pane, Pane::Stack | Pane::Dump)) {
            let (start, path) = match part.path.split_first() {
                Some((&first, rest)) if is_unpacked => (self.registers[first], rest),
                _ => (self.registers[0], &part.path[..]),
            };
            let stack = path.iter().fold(start, |value, &slot| engine.part(value, slot));
            let depth = if stack.form() == FormId::MAP { 0 } else { engine.depth(stack) as usize };
            self.depth += depth;
            self.level += if part.pane == model.layout.calls { depth } else { 0 };
        }
    }
}
