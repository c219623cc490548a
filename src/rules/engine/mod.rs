//! The engine that runs a `.rules` file.

pub mod code;
pub mod doc_cache;
pub mod layout;
pub mod records;
mod reductions;
mod refocusing;
mod rule_table;
mod search_state;
mod state;
mod stride;
pub mod values;

use std::sync::Arc;

use self::records::{Answer, Link};
use self::values::Site;
use super::syntax::Definition;
use super::syntax::grammar::{FunctionId, sorts_in};
use crate::machine::{Effect, Firing, RuleId};
use crate::machine::{Pane, Rule, Stride};
use crate::runtime::{Literals, Value};
use crate::text::grouped;
use code::{Code, Exit, Interpreter, Label, MAX_CALLS};
use layout::Layout;
use reductions::Reductions;
pub use search_state::SearchState;
pub use state::{Loaded, State};
use values::{Engine, Failure, Sorts, Store};

/// A rule file, compiled. It is the same for every program.
pub struct Model {
    pub sorts: Sorts,
    pub layout: Layout,
    pub rules: Vec<Rule>,
    pub code: Code,
    /// The names and large integers that the rules mention.
    pub literals: Literals,
    /// It has a map from addresses as its heap, and no other value holds one like it. Only then can
    /// dropping the unreachable entries make no difference.
    pub owns_its_heap: bool,
    /// Every rule that applies, in every way, is a step. The file may not say so.
    pub is_nondeterministic: bool,
    pub stride: Stride,
    reductions: Option<Reductions>,
}

impl Model {
    pub fn new(definition: Arc<Definition>) -> Arc<Model> {
        let is_nondeterministic = definition.is_nondeterministic;
        Model::compile(definition, is_nondeterministic)
    }

    /// The same rules, as if their file said `nondeterministic`.
    pub fn with_all_steps(self: &Arc<Model>) -> Arc<Model> {
        if self.is_nondeterministic {
            self.clone()
        } else {
            Model::compile(self.definition().clone(), true)
        }
    }

    fn compile(definition: Arc<Definition>, is_nondeterministic: bool) -> Arc<Model> {
        let (layout, mut literals) = (Layout::of(&definition), Literals::default());
        let rules = rule_table::rules(&definition, &layout);
        let code = code::compile(&definition, &layout, &rules, is_nondeterministic, &mut literals);
        let owns_its_heap = !definition.loads_goal && owns_its_heap(&definition, &layout);
        let stride = stride::of_rules(&definition, &layout);
        let reductions = Reductions::of(&definition, &code).filter(|_| !is_nondeterministic);
        let sorts = Sorts::new(definition);
        Arc::new(Model {
            sorts,
            layout,
            rules,
            code,
            literals,
            owns_its_heap,
            is_nondeterministic,
            stride,
            reductions,
        })
    }

    pub fn definition(&self) -> &Arc<Definition> {
        &self.sorts.definition
    }

    /// Whether it finds a redex anywhere in a term, rather than running a program's parts in turn.
    pub fn rewrites(&self) -> bool {
        let mut clauses = self.definition().transitions();
        clauses.any(|clause| clause.has_split() || clause.has_step_premise())
    }

    pub fn call<S: Store>(
        &self,
        engine: &mut Engine<S>,
        entry: Label,
        arguments: &[Value],
    ) -> Exit {
        Interpreter::new(engine, &self.code, entry).run(&mut arguments.to_vec(), None, 1)
    }

    /// The state after the step that `state` would take as a premise.
    pub fn step<S: Store>(&self, engine: &mut Engine<S>, state: Value) -> Exit {
        match self.call(engine, self.code.premise, &[state]) {
            Exit::Returned(answer) => Exit::Returned(engine.at(Link::<Answer>::to(answer)).value),
            exit => exit,
        }
    }

    /// The first `count` of the different steps that `state` may take on a nondeterministic
    /// machine, whether or not a `halt` line applies to it. The error is a limit.
    pub fn steps<S: Store>(
        &self,
        engine: &mut Engine<S>,
        state: Value,
        count: usize,
    ) -> Result<Vec<Answer>, Exit> {
        let mut interpreter = Interpreter::new(engine, &self.code, self.code.all_steps);
        interpreter.withhold_effort();
        interpreter.steps(state, count)
    }

    /// All those steps, and what the `halt` lines say of `state`, if the steps are soon found.
    pub fn outlook<S: Store>(
        &self,
        engine: &mut Engine<S>,
        state: Value,
    ) -> Option<(Vec<Answer>, Exit)> {
        let mut interpreter = Interpreter::new(engine, &self.code, self.code.all_steps);
        interpreter.withhold_effort();
        let newest = interpreter.enumerate_steps(state)?;
        let mut steps: Vec<Answer> = engine.answers(newest).map(|(_, step)| step).collect();
        steps.reverse();
        engine.effort = 0;
        let mut interpreter = Interpreter::new(engine, &self.code, self.code.halt);
        interpreter.known_steps = Some((state, newest));
        Some((steps, interpreter.run(&mut [state], None, 1)))
    }

    /// One of those steps as the debugger sees it.
    pub fn firing(&self, step: &Answer) -> Firing {
        let slot = step.rule.unwrap_or_default() as usize;
        let (rule, clause) = (self.rules[slot].id, &self.definition().rules[slot].clause);
        let rule = RuleId { effect: Effect::of(step.has_beta, rule.is_call()), ..rule };
        let executes = code::executes(self.definition(), &self.layout, clause);
        Firing { rule, site: step.site.code(), executes: executes && step.site != Site::NONE }
    }

    /// What a step ran into, if it was a limit.
    pub fn limit(&self, exit: &Exit) -> Option<String> {
        Some(match exit {
            Exit::TooManyCalls(function) => {
                let name = |id: FunctionId| format!("`{}`", self.definition().grammar[id].name);
                let last = function.map_or("a premise".to_owned(), name);
                format!(
                    "one step needs more calls of functions and premises than there is room for \
                     ({} at most); the last was of {last}",
                    grouped(MAX_CALLS)
                )
            }
            Exit::Limit(Failure::TooLarge) => {
                "the integer would have more than five million digits".to_owned()
            }
            Exit::Limit(_) => {
                "one step would go through more than twenty million parts of values".to_owned()
            }
            _ => return None,
        })
    }
}

fn owns_its_heap(definition: &Definition, layout: &Layout) -> bool {
    let grammar = &definition.grammar;
    let (mut heaps, mut others) = (Vec::new(), Vec::new());
    for part in layout.all(definition) {
        if part.pane != Pane::Heap {
            others.push(part.sort);
        } else if layout::is_heap(grammar, part.sort) {
            heaps.push(part.sort);
            others.extend(grammar.map(part.sort).map(|[_, values]| values));
        }
    }
    let holds_heap = |sort| sorts_in(&grammar.reachable(sort)).any(|part| heaps.contains(&part));
    !heaps.is_empty() && !others.into_iter().any(holds_heap)
}
