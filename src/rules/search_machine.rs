//! The search for a derivation as a [`Machine`], and what it shows of itself.

use super::engine::code::{Focus, Interpreter, Step, Stop};
use super::engine::values::{Cell, Engine, Memory, Site};
use super::engine::{Loaded, SearchState};
use super::inspect::{SearchView, scoping_of_search};
use super::machine::{MAX_PAIRS, sentence_of};
use super::print::Style;
use crate::machine::{
    Answer, Cause, Cells, Datum, Derivation, Derive, Explain, Firing, Flow, Gate, Inspect,
    Instance, Listing, Machine, Next, Pane, Row, Rows, Rule, RuleId, RuleInstance, Scopes, Scoping,
    Tree, Variable, Variables,
};
use crate::machine::{BoundValues, Inquiry};
use crate::runtime::{CellId, CodeAddr};
use crate::text::Result;
use crate::text::doc::{Doc, Printed};

/// A step of the search takes about as long as this many of a simple machine.
const WORK_PER_STEP: u64 = 16;

impl Machine for SearchState {
    type Code = Loaded;
    type Cell = Cell;

    fn step(&mut self, program: &Loaded, heap: &mut Memory, gate: &mut Gate) -> Flow {
        self.run(program, heap, gate, 1).1
    }

    fn run(
        &mut self,
        program: &Loaded,
        heap: &mut Memory,
        gate: &mut Gate,
        limit: u64,
    ) -> (u64, Flow) {
        let model = &*program.model;
        let mut engine =
            Engine::new(&model.sorts, &program.literals, &mut *heap, self.counts, self.steps + 1);
        let mut interpreter = Interpreter::new(&mut engine, &model.code, 0);
        let withheld = interpreter.withhold_effort();
        let (mut flow, mut focus, mut allocations) =
            (Ok(()), self.position.focus, self.allocations);
        let pass = |engine: &Engine<&mut Memory>, step: &Step| {
            let rule = step.firing_of(model.rules[step.rule as usize].id, engine);
            let site = model.site_of(engine, step.goal);
            let executes =
                site != Site::NONE && matches!(focus, Focus::Goal(goal) if goal == step.goal);
            flow = gate.pass(Firing { rule, site: site.code(), executes });
            if flow.is_ok() {
                (focus, allocations) =
                    (step.position.focus, allocations.max(engine.counts.addresses));
            }
            flow.is_ok()
        };
        let result = interpreter.run_search(&mut self.position, self.wanted, limit, pass);
        let taken = interpreter.taken;
        self.work += WORK_PER_STEP * taken + interpreter.work.saturating_sub(withheld);
        (self.steps, self.counts, self.allocations) =
            (self.steps + taken, interpreter.counts, allocations);
        self.depth = engine.at(self.position.stack).level as usize;
        let site = model.site_of(&engine, self.goal(&engine)).code();
        let next = match result {
            Ok(false) => return (taken, flow),
            Ok(true) => Next::Halted,
            Err(Stop::Limit(exit)) => {
                Next::fault(site, Cause::Limit, model.limit(&exit).unwrap_or_default())
            }
            Err(Stop::Underivable(_)) => SearchView::new(program, self, heap).stuck(),
        };
        (taken, Err(next))
    }

    fn work(&self) -> Option<u64> {
        Some(self.work)
    }

    fn depth(&self) -> usize {
        self.depth
    }

    fn level(&self, _: &Loaded) -> usize {
        self.depth
    }

    fn heap_counts(&self, _: &Memory) -> (u64, u64) {
        (self.allocations, self.counts.writes)
    }
}

impl Instance<SearchState> {
    fn search(&self) -> SearchView<'_> {
        SearchView::new(&self.code, &self.machine, &self.heap)
    }
}

impl Variables for Instance<SearchState> {
    fn variable(&self, name: &str) -> Option<Variable> {
        self.search().view.variable(name)
    }

    fn describe(&self, variable: Variable, limit: usize) -> Doc {
        self.search().view.engine.doc(variable.value, None, Style::whole(limit))
    }

    fn evaluate(&self, variable: Variable) -> Datum {
        self.search().view.datum(variable.value, &mut { MAX_PAIRS })
    }

    fn bound_values(&self, inquiry: Inquiry) -> Option<BoundValues> {
        self.search().view.bound_values(inquiry, &self.heap, true, MAX_PAIRS)
    }
}

impl Scopes for Instance<SearchState> {
    fn scoping(&self) -> Scoping {
        scoping_of_search(&self.code.model)
    }
}

impl Cells for Instance<SearchState> {
    fn cell(&self, id: CellId) -> Option<Row> {
        self.search().view.cell(id)
    }

    fn add_referrers(&self, id: CellId, rows: &mut Rows) {
        self.search().view.referrers(id, rows);
    }

    fn written_since(&self, since: u64) -> Vec<CellId> {
        self.machine.counts.written_since(since)
    }
}

impl Explain for Instance<SearchState> {
    fn why(&self, rule: Option<&str>) -> Vec<String> {
        self.search().why(rule)
    }

    fn other_topics(&self) -> &'static [&'static str] {
        &[]
    }
}

impl Derive for Instance<SearchState> {
    fn is_search(&self) -> bool {
        true
    }

    fn derivation(&self, ahead: u64, max_nodes: usize) -> Result<Derivation<'_>> {
        self.search().derivation(ahead, max_nodes)
    }
}

impl Inspect for Instance<SearchState> {
    fn listing(&self) -> &dyn Listing {
        &*self.code
    }

    fn callers(&self) -> Box<dyn Iterator<Item = CodeAddr> + '_> {
        Box::new(self.search().callers())
    }

    fn rows(&self, pane: Pane, rows: &mut Rows) {
        self.search().rows(pane, rows);
    }

    fn instantiate(&self, rule: &Rule, _: usize) -> Option<RuleInstance> {
        Some(RuleInstance { case: rule.notation.to_string(), bindings: self.search().bindings() })
    }

    fn sentence(&self, rule: &Rule, _: CodeAddr) -> String {
        self.search().sentence(sentence_of(&self.code, rule, || self.search().bindings()))
    }

    fn line(&self, limit: usize, ascii: bool) -> Option<Printed> {
        Some(self.search().line(limit, ascii))
    }

    fn result(&self, limit: usize) -> Option<Answer> {
        self.search().answer(limit)
    }

    fn tree(&self, size: usize) -> Option<Tree> {
        Some(self.search().view.tree(Site::of(self.site()), 2 * size))
    }

    fn digest(&self) -> Option<String> {
        Some(self.search().view.digest())
    }

    fn premise_rules(&self) -> Vec<RuleId> {
        let has_premises = self.upcoming().firing().is_some_and(|next| next.rule.has_premises);
        if has_premises { self.search().premise_rules() } else { Vec::new() }
    }

    fn as_derive(&self) -> Option<&dyn Derive> {
        Some(self)
    }

    fn as_explain(&self) -> Option<&dyn Explain> {
        Some(self)
    }
}
