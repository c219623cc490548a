//! Loads, steps and compares the states of a trace that someone has written.

mod choices;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::engine::values::{Engine, Memory, RunCounts, Scratch, Site, Sorts, Word, leaf, leaves};
use super::engine::{Loaded, Model, State};
use super::equivalence::{Comparison, Equivalence, Report};
use super::explain::Explainer;
use super::inspect::View;
use super::print::Style;
use super::syntax::Predicate;
use super::syntax::tree::{Node, NodeId, Tree};
use super::syntax::{Definition, Text};
use crate::machine::{Binding, Cause, Gate, InputLog, Machine, Next, Stops};
use crate::runtime::{CodeAddr, CodeMap, Literals, Value};
use crate::text::{Error, Result, Span};

/// The cells that a trace's states may take, and the work of one long search.
const MAX_CELLS: usize = 8_000_000;
const MAX_WORK: u64 = 20_000_000;

/// The parts of a term that are tried as the redex that was taken.
const MAX_PLACES: usize = 500;

const LINE_BYTES: usize = 1 << 20;

/// The likely mistake behind a line that does not follow from the one before.
pub enum LikelyMistake {
    /// A substitution captured a variable.
    Captured,
    /// This part was reduced.
    Redex(String),
    /// This rule was used.
    Rule(usize),
}

/// A program, and what the `load` line makes of it.
pub struct Loading {
    pub program: Value,
    /// A state or a goal.
    pub loaded: Value,
    /// Where its steps start. If `load` gives a goal, that is the program itself, if it is a state.
    pub state: Option<State>,
}

/// Its states stay valid until [`Workbench::collect_if_due`].
#[derive(Clone)]
pub struct Workbench {
    loaded: Loaded,
    heap: Memory,
    work: u64,
}

/// A program with no more brackets than it needs.
pub fn print_program(definition: &Arc<Definition>, text: &Text, ascii: bool) -> Option<String> {
    let (sorts, mut literals) = (Sorts::new(definition.clone()), Literals::default());
    let leaves = leaves(&mut literals, &text.tree, text.root);
    let mut heap = literals.heap();
    let mut engine = Engine::new(&sorts, &literals, &mut heap, RunCounts::default(), 0);
    let value = engine.build(&text.tree, text.root, &leaves, &mut |_| Site::NONE).ok()?;
    let style = Style { ascii, ..Style::whole(LINE_BYTES) };
    Some(engine.print(value, Some(definition.programs), style).text)
}

impl Workbench {
    pub fn new(model: &Arc<Model>) -> Workbench {
        let loaded = Loaded {
            docs: Default::default(),
            model: model.clone(),
            literals: model.literals.clone(),
            map: CodeMap::default(),
            forms: Vec::new(),
            names: Default::default(),
        };
        Workbench { heap: loaded.literals.heap(), loaded, work: 0 }
    }

    /// Interns the names in the nodes of `tree` from `first` on, so that `fresh` avoids them.
    pub fn learn_names(&mut self, tree: &Tree, first: usize) {
        for id in first..tree.size() {
            if let Node::Name(name) = &tree[NodeId(id as u32)].node {
                self.loaded.literals.symbols.intern(name);
            }
        }
    }

    fn build(
        &mut self,
        tree: &Tree,
        root: NodeId,
        mut values: FxHashMap<NodeId, Value>,
        counts: RunCounts,
    ) -> Option<(Engine<'_, &mut Memory>, Value)> {
        for id in tree.walk(root) {
            let value = match &tree[id].node {
                Node::Integer(number) => Some(self.heap.integer((**number).clone())),
                node => leaf(&mut self.loaded.literals, node),
            };
            values.extend(value.map(|value| (id, value)));
        }
        let mut engine =
            Engine::new(&self.loaded.model.sorts, &self.loaded.literals, &mut self.heap, counts, 0);
        let value = engine.build(tree, root, &values, &mut |_| Site::NONE).ok()?;
        Some((engine, value))
    }

    pub(super) fn engine(&mut self, counts: RunCounts) -> Engine<'_, &mut Memory> {
        Engine::new(&self.loaded.model.sorts, &self.loaded.literals, &mut self.heap, counts, 0)
    }

    /// The value that `root` is, unless it has a wildcard.
    pub fn value(&mut self, tree: &Tree, root: NodeId) -> Option<Value> {
        Some(self.build(tree, root, FxHashMap::default(), RunCounts::default())?.1)
    }

    pub fn load(&mut self, tree: &Tree, root: NodeId) -> Result<Loading> {
        let model = self.loaded.model.clone();
        let built = self.build(tree, root, FxHashMap::default(), RunCounts::default());
        let (mut engine, program) =
            built.ok_or(Error::refused("a program cannot have a wildcard"))?;
        let Some(loaded) = model.call(&mut engine, model.code.load, &[program]).value() else {
            let (why, _) = Explainer::new(&model, &mut engine)
                .why_not_loaded(&model.definition().load, &[program]);
            return Err(Error::refused(format!("the machine cannot load this: {why}")));
        };
        let first = if model.definition().loads_goal { program } else { loaded };
        let state = State::of(&model, &engine, first).filter(|_| model.definition().has_states());
        Ok(Loading { program, loaded, state })
    }

    /// The state that `line` is, with its wildcards as they are in `like`.
    pub fn state(&mut self, tree: &Tree, line: NodeId, like: Option<&State>) -> Option<State> {
        let is_wild = tree.walk(line).any(|id| matches!(tree[id].node, Node::Any | Node::Blank));
        let mut fills = FxHashMap::default();
        if is_wild && let Some(like) = like {
            fills = compare(&mut self.view(like), tree, line, Report::Difference, false).fills;
        }
        // Keep only parts of the state itself, and not cells that the view made.
        let end = self.heap.upcoming(0).index();
        fills.retain(|_, value| !value.is_cell() || value.parts().1.index() < end);
        let model = self.loaded.model.clone();
        let (engine, value) =
            self.build(tree, line, fills, like.map(|state| state.counts).unwrap_or_default())?;
        State::of(&model, &engine, value)
    }

    /// The number of the rule that fires, and the state that it gives.
    pub fn step(&mut self, state: &State) -> Result<(usize, State), Next> {
        if self.heap.upcoming(0).index() > MAX_CELLS {
            return Err(Next::fault(CodeAddr::NOWHERE, Cause::Limit, String::new()));
        }
        let (mut next, inputs) = (state.clone(), InputLog::default());
        let firing =
            match next.step(&self.loaded, &mut self.heap, &mut Gate::new(&Stops::all(), &inputs)) {
                Err(Next::Fire(firing)) => firing,
                other => return Err(other.err().unwrap_or(Next::Halted)),
            };
        next.step(&self.loaded, &mut self.heap, &mut Gate::new(&Stops::none(), &inputs))?;
        self.work += next.work - state.work;
        Ok((firing.rule.slot as usize, next))
    }

    /// Frees all but `state` if that is due, and says whether a search may go on.
    pub fn collect_if_due(&mut self, state: &mut State) -> bool {
        if self.heap.is_due() {
            state.collect(&self.loaded, &mut self.heap);
        }
        self.work < MAX_WORK + 4 * state.steps && self.heap.integers().bytes() < 1 << 20
    }

    fn view(&self, state: &State) -> View<'_, Scratch<'_>> {
        state.view(&self.loaded, &self.heap)
    }

    pub fn fits(&self, tree: &Tree, line: NodeId, state: &State) -> bool {
        fits(&mut self.view(state), tree, line)
    }

    /// The smallest part of `line` that is not as in `state`, and what it should be.
    pub fn difference(&self, tree: &Tree, line: NodeId, state: &State) -> Option<(Span, String)> {
        compare(&mut self.view(state), tree, line, Report::Difference, true).difference
    }

    pub fn line(&self, state: &State) -> String {
        self.view(state).line(LINE_BYTES, false).text
    }

    pub fn bindings(&self, state: &State, rule: usize) -> Vec<Binding> {
        self.view(state).bindings(rule)
    }

    /// The numbers of the rules in the premises of the next step.
    pub fn premise_rules(&self, state: &State) -> Vec<usize> {
        self.view(state).premise_rules().iter().map(|id| id.slot as usize).collect()
    }

    pub fn why(&self, state: &State, rule: &str) -> String {
        self.view(state).why(Some(rule)).into_iter().next().unwrap_or_default()
    }

    /// The usual slip that leads from `state` to `line`, if one does.
    pub fn likely_mistake(
        &self,
        tree: &Tree,
        line: NodeId,
        state: &State,
    ) -> Option<LikelyMistake> {
        let (model, mut view) = (&*self.loaded.model, self.view(state));
        let (whole, counts) = (view.whole(), view.engine.counts);
        let gives = |view: &mut View<Scratch>, next: Option<Value>| {
            view.engine.counts = counts;
            next.is_some_and(|next| view.set_state(next) && fits(view, tree, line))
        };
        let step =
            |view: &mut View<Scratch>, from: Value| model.step(&mut view.engine, from).value();
        view.engine.allows_capture = true;
        let captured = step(&mut view, whole);
        view.engine.allows_capture = false;
        if gives(&mut view, captured) {
            return Some(LikelyMistake::Captured);
        }
        if !model.rewrites() {
            return model.definition().rules_of(Predicate::Step).find_map(|(slot, rule)| {
                let forced = Explainer::new(model, &mut view.engine).force(&rule.clause, whole);
                gives(&mut view, forced).then_some(LikelyMistake::Rule(slot))
            });
        }
        // A rewriting machine's rules fit any part of the term, so try other redexes instead.
        let mut places = vec![(whole, Vec::new())];
        for at in 0..MAX_PLACES {
            let (part, path) = places.get(at).cloned()?;
            for (slot, inner) in view.engine.parts(part).into_iter().enumerate() {
                if inner.is_cell() {
                    places.push((inner, [&path[..], &[slot]].concat()));
                }
            }
            let is_state = view.engine.is(part, model.definition().states);
            let reduct = if is_state { step(&mut view, part) } else { None };
            let next = reduct.map(|reduct| view.engine.with_part_at(whole, &path, reduct));
            if gives(&mut view, next) {
                return Some(LikelyMistake::Redex(view.engine.brief(part, 120)));
            }
        }
        None
    }
}

fn fits(view: &mut View<Scratch>, tree: &Tree, line: NodeId) -> bool {
    compare(view, tree, line, Report::Verdict, true).difference.is_none()
}

/// With `may_tidy`, the view drops its unreachable heap entries if a heap has to be compared.
fn compare(
    view: &mut View<Scratch>,
    tree: &Tree,
    line: NodeId,
    report: Report,
    may_tidy: bool,
) -> Equivalence {
    let (mut equivalence, span) = (Equivalence::new(report), tree[line].span);
    let (heaps, state) = (view.heap_values(), view.whole());
    let mut comparison =
        Comparison { engine: &mut view.engine, tree, line: span, heaps, fixed: None };
    comparison.compare(line, state, span, &mut equivalence);
    if may_tidy && equivalence.needs_tidy_heap() {
        view.collected_state();
        return compare(view, tree, line, report, false);
    }
    comparison.finish(&mut equivalence);
    equivalence
}
