//! A run of any machine, behind one dynamic interface.

use std::any::Any;
use std::ops::Range;

use super::bound::SliceStart;
use super::gate::{InputLog, Stops};
use super::inspect::Inspect;
use super::listing::code_list;
use super::next::{Firing, Next};
use super::rule::{Phase, RuleId};
use super::step::Stride;
use super::variable::Datum;
use super::view::{Answer, Pane, ROW_BYTES, Row, Rows};
use crate::runtime::{CellId, CodeAddr};
use crate::text::doc::{Doc, Kind, Wording};

pub(super) static NO_STOPS: Stops = Stops::none();

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    pub steps: u64,
    pub betas: u64,
    pub allocations: u64,
    pub writes: u64,
}

/// The cheap facts about one step.
pub struct StepSummary {
    pub fired: Firing,
    /// The rules that it used in its premises.
    pub premise_rules: Vec<RuleId>,
    /// The rest describe the state that it led to.
    pub level: usize,
    pub depth: usize,
}

impl StepSummary {
    /// The slots of the rules that fired in it, each as often as it did.
    pub fn fired_slots(&self) -> impl Iterator<Item = u32> {
        let own = Some(self.fired.rule).filter(|rule| rule.phase == Phase::Fire);
        own.into_iter().chain(self.premise_rules.iter().copied()).map(|rule| rule.slot)
    }
}

/// Looks at a slice of steps that is run at full speed.
pub trait Observer {
    /// The run has stopped for any reason. It says whether to go on.
    fn at_stop(&mut self, state: &dyn Run) -> bool;

    /// The slice is over, and may have written any cell from `oldest_written` on.
    fn at_end(&mut self, state: &dyn Run, start: SliceStart, oldest_written: CellId);
}

/// A state of some machine, which can step. One call runs many steps of a loop that is compiled
/// for that machine.
pub trait Run: Inspect + Any + Send {
    /// Takes up to `limit` steps, and at least one if it can. It stops before a later step that
    /// `stops` catches, and may stop early to collect.
    fn advance(&mut self, limit: u64, stops: &Stops, inputs: &InputLog);

    /// Like `advance`, but `observer` may let it pass a stop, and sees the end before any
    /// collection.
    fn speculate(
        &mut self,
        limit: u64,
        stops: &Stops,
        inputs: &InputLog,
        observer: &mut dyn Observer,
    );

    /// Like `advance`, but stops after the first step for which `is_wanted` holds, and says so.
    fn step_until(
        &mut self,
        limit: u64,
        inputs: &InputLog,
        is_wanted: &mut dyn FnMut(&StepSummary) -> bool,
    ) -> bool;

    fn next(&self) -> &Next;

    /// Works out again what comes next, after the inputs have changed.
    fn refresh_next(&mut self, inputs: &InputLog);

    fn fork(&self) -> Box<dyn Run>;

    /// Becomes a copy of `checkpoint`, an earlier fork.
    fn restore(&mut self, checkpoint: &dyn Run);

    fn collect(&mut self);

    /// Whether no step has been taken since the last collection.
    fn is_collected(&self) -> bool;

    /// The memory held, including garbage.
    fn bytes(&self) -> usize;

    /// The part of that which large integers take.
    fn integer_bytes(&self) -> usize;

    /// The small integers in the registers, in order.
    fn integers(&mut self) -> Vec<i64>;

    fn counters(&self) -> Counters;

    // These are described at `Machine`.
    fn work(&self) -> u64;
    fn depth(&self) -> usize;
    fn depth_stride(&self) -> Option<Stride>;
    fn level(&self) -> usize;
    fn call_level(&self) -> usize;
}

impl dyn Run + '_ {
    pub fn step(&self) -> u64 {
        self.counters().steps
    }

    pub fn is_running(&self) -> bool {
        matches!(self.next(), Next::Fire(_))
    }

    /// Takes up to `limit` steps whatever the breakpoints, and may stop early to collect.
    pub fn advance_without_stops(&mut self, limit: u64, inputs: &InputLog) {
        self.advance(limit, &NO_STOPS, inputs);
    }

    /// The result, if the machine has halted.
    pub fn answer(&self, limit: usize) -> Option<Answer> {
        matches!(self.next(), Next::Halted).then(|| self.result(limit))?
    }

    /// A variable's value for a breakpoint's condition.
    pub fn datum(&self, name: &str) -> Option<Datum> {
        self.variable(name).map(|variable| self.evaluate(variable))
    }

    pub fn output(&self) -> &str {
        self.as_io().map_or("", |io| io.output())
    }

    /// The rows of a pane that fall in `window`.
    pub fn pane(&mut self, pane: Pane, window: Range<usize>) -> Rows {
        self.pane_for(Wording::Screen, pane, window)
    }

    pub fn pane_for(&mut self, wording: Wording, pane: Pane, window: Range<usize>) -> Rows {
        let mut rows = Rows::new(window, wording);
        if pane == Pane::Heap {
            self.collect();
        }
        match self.pc().filter(|_| pane == Pane::Control) {
            Some(pc) => self.code_rows(pc, &mut rows),
            None => self.rows(pane, &mut rows),
        }
        rows
    }

    /// The code from `pc` on: one row in the paper's notation, or a row for each instruction.
    fn code_rows(&self, pc: CodeAddr, rows: &mut Rows) {
        let listing = self.listing();
        let changed = self.changed_instruction().map(|instruction| instruction.doc());
        if rows.wording == Wording::Panes || listing.has_addresses() {
            return rows.extend(listing.rest(pc), |at| {
                let own = changed.clone().filter(|_| at == pc.0);
                Row::plain(own.unwrap_or_else(|| listing.line(CodeAddr(at)).into()))
            });
        }
        rows.push(|| {
            let mut instructions = listing.instructions(pc, 4 * ROW_BYTES);
            if let Some(next) = instructions.first_mut() {
                *next = Doc::branch(Kind::Focus, [changed.unwrap_or_else(|| next.clone())]);
            }
            Row::plain(code_list(instructions))
        });
    }

    /// The first `limit` live cells that point at `id`, newest first.
    pub fn referrers(&mut self, id: CellId, limit: usize) -> Rows {
        self.collect();
        let mut rows = Rows::new(0..limit, Wording::Panes);
        self.add_referrers(id, &mut rows);
        rows
    }
}
