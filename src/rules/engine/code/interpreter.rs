//! Runs the code of a user's machine.

use super::memo::Memo;
use super::{Code, Label, Op, Register, STATE_PARTS};
use crate::machine::{self, Firing, Flow, Gate};
use crate::rules::engine::records::{Answer, Cursor, Link};
use crate::rules::engine::values::MAX_EFFORT;
use crate::rules::engine::values::{
    Cell, Computed, Engine, Failure, RunCounts, Site, Splits, Store, WIDTH, Word, compute_small,
};
use crate::rules::syntax::grammar::{FormId, FunctionId};
use crate::rules::syntax::tree::Arithmetic;
use crate::runtime::{CodeAddr, Value};

/// The calls of functions and premises in one step.
pub const MAX_CALLS: u64 = 10_000_000;

/// The cells that one step may make, and the registers that its calls may hold.
const MAX_CELLS: usize = 30_000_000;
const MAX_REGISTERS: usize = 1 << 26;

/// After this much work a run of steps returns, so that the user can interrupt it.
pub const SLICE: u64 = 1 << 18;

/// Every register number is in bounds in a window of this size, so none is checked.
pub(super) const WINDOW: usize = Register::MAX as usize + 1 + STATE_PARTS;

thread_local! {
    static REGISTERS: std::cell::Cell<Vec<Value>> = const { std::cell::Cell::new(Vec::new()) };
    static CALL_LIMIT: std::cell::Cell<u64> = const { std::cell::Cell::new(MAX_CALLS) };
}

impl Code {
    /// Does `work` with at most `calls` calls to a step, in any code that it runs on this thread.
    /// That takes in loading a program and explaining a stuck state, which can loop as a step can.
    pub fn with_call_limit<T>(calls: u64, work: impl FnOnce() -> T) -> T {
        let outer = CALL_LIMIT.replace(calls.min(MAX_CALLS));
        let result = work();
        CALL_LIMIT.set(outer);
        result
    }
}

/// Why the code stopped.
pub enum Exit {
    /// The steps that were asked for have been taken, or it is time to collect.
    Paused,
    /// The gate stopped the next step.
    Stopped(machine::Next),
    Halted,
    Returned(Value),
    /// No rule or equation applies.
    Failed,
    /// The function last called, or none for a premise.
    TooManyCalls(Option<FunctionId>),
    Limit(Failure),
    /// The code has come to this operation, which the search for a derivation carries out.
    Search(Label),
}

impl Exit {
    pub fn value(self) -> Option<Value> {
        if let Exit::Returned(value) = self { Some(value) } else { None }
    }
}

pub(super) struct Frame {
    resume: Label,
    fail: Label,
    /// How far the callee's registers are from its caller's.
    shift: Register,
}

/// How the innermost search is run.
#[derive(Clone, Copy, Default)]
pub(super) struct Searching {
    /// Each answer keeps its premises, and no frame is dropped.
    pub keeps_derivations: bool,
    /// The searches that it is inside.
    pub nested: usize,
    /// The searches for splits before this one are not its own.
    pub first_split: usize,
}

/// The record in a register, if there is such a register.
pub(super) fn link<T>(window: &[Value], register: Option<Register>) -> Link<T> {
    register.map_or(Link::NONE, |register| Link::to(window[register as usize]))
}

pub struct Interpreter<'e, 'a, S> {
    pub engine: &'e mut Engine<'a, S>,
    pub(super) code: &'e Code,
    /// The state's mode, and the tally after the last whole step.
    pub entry: Label,
    pub counts: RunCounts,
    pub taken: u64,
    /// The calls and the effort of the steps taken.
    pub work: u64,
    pub max_calls: u64,
    pub(super) max_cells: usize,
    pub(super) calls: u64,
    pub(super) left: u64,
    pub(super) betas: u64,
    /// The step that would follow if all that were asked for were taken.
    pub(super) last_step: u64,
    /// Where the current call's registers start.
    pub(super) base: usize,
    pub(super) frames: Vec<Frame>,
    pub(super) searches: Vec<Splits>,
    /// Where the innermost premise was proved.
    pub(super) concluded: Site,
    /// The last premise of the rule that gave a step most recently.
    pub premises: Link<Cursor>,
    /// A state, and the last of all its steps.
    pub known_steps: Option<(Value, Link<Answer>)>,
    pub(super) memo: Memo,
    pub(super) search: Searching,
}

pub(super) type Window = [Value; WINDOW];

/// Where to go on, in the same call or in another.
enum Next {
    Op(Label),
    Frame(Label),
}

impl<'e, 'a, S: Store> Interpreter<'e, 'a, S> {
    pub fn new(engine: &'e mut Engine<'a, S>, code: &'e Code, entry: Label) -> Self {
        Interpreter {
            counts: engine.counts,
            max_cells: engine.store.size() + MAX_CELLS,
            engine,
            code,
            entry,
            taken: 0,
            work: 0,
            max_calls: CALL_LIMIT.get(),
            calls: 0,
            left: 0,
            betas: 0,
            last_step: 0,
            base: 0,
            frames: Vec::new(),
            searches: Vec::new(),
            concluded: Site::NONE,
            premises: Link::NONE,
            known_steps: None,
            memo: Memo::default(),
            search: Searching::default(),
        }
    }

    /// Lowers the limit on effort in proportion to that on calls, and says by how much.
    pub fn withhold_effort(&mut self) -> u64 {
        self.engine.effort = (MAX_CALLS - self.max_calls) * (MAX_EFFORT / MAX_CALLS);
        self.engine.effort
    }

    /// Does `work` with the registers, which are kept from one use to the next, for `steps` steps.
    #[inline(always)]
    pub(super) fn with_registers<T>(
        &mut self,
        steps: u64,
        work: impl FnOnce(&mut Self, &mut Vec<Value>) -> T,
    ) -> T {
        let mut registers = REGISTERS.take();
        registers.resize(registers.len().max(2 * WINDOW), Value::ZERO);
        (self.left, self.last_step) = (steps, self.engine.step.wrapping_add(steps));
        let result = work(self, &mut registers);
        self.taken = steps - self.left;
        if registers.len() <= 4 * WINDOW {
            REGISTERS.set(registers);
        }
        result
    }

    /// Runs from `self.entry` with `values` in the first registers, and copies those back.
    pub fn run(&mut self, values: &mut [Value], mut gate: Option<&mut Gate>, limit: u64) -> Exit {
        let exit = self.with_registers(limit, |this, registers| {
            registers[..values.len()].copy_from_slice(values);
            let mut pc = this.entry;
            let exit = loop {
                let exit = match gate.as_deref_mut().filter(|gate| !gate.is_open()) {
                    Some(gate) => {
                        this.execute(registers, pc, &mut |firing| gate.pass(firing), false)
                    }
                    None => this.execute(registers, pc, &mut |_| Ok(()), true),
                };
                match this.solve_within_step(registers, exit) {
                    Ok(next) => pc = next,
                    Err(exit) => break exit,
                }
            };
            values.copy_from_slice(&registers[..values.len()]);
            exit
        });
        gate.into_iter().for_each(|gate| gate.count_betas(self.betas));
        exit
    }

    /// Runs the code of a judgement from `pc` until the search has something to do.
    pub(super) fn resume(&mut self, registers: &mut Vec<Value>, mut pc: Label) -> Exit {
        loop {
            let exit = self.execute(registers, pc, &mut |_| Ok(()), true);
            match self.solve_within_step(registers, exit) {
                Ok(next) => pc = next,
                Err(exit) => return exit,
            }
        }
    }

    #[inline(always)]
    fn execute(
        &mut self,
        stack: &mut Vec<Value>,
        mut pc: Label,
        pass: &mut impl FnMut(Firing) -> Flow,
        is_open: bool,
    ) -> Exit {
        let ops = &self.code.ops[..];
        loop {
            let Some(window) =
                stack.get_mut(self.base..).and_then(|rest| rest.first_chunk_mut::<WINDOW>())
            else {
                stack.resize(2 * stack.len(), Value::ZERO);
                continue;
            };
            pc = loop {
                match self.run_common(&ops[pc as usize], pc + 1, window, pass, is_open) {
                    Ok(Next::Op(next)) => pc = next,
                    Ok(Next::Frame(next)) => break next,
                    Err(exit) => return exit,
                }
            };
        }
    }

    /// The operations that most steps are made of. The others are kept out of this loop, so that
    /// the processor's registers suffice for it.
    #[inline(always)]
    fn run_common(
        &mut self,
        op: &Op,
        next: Label,
        window: &mut Window,
        pass: &mut impl FnMut(Firing) -> Flow,
        is_open: bool,
    ) -> Result<Next, Exit> {
        let (engine, at) = (&mut *self.engine, |register: Register| register as usize);
        let unless = |holds: bool, fail: Label| {
            Ok(Next::Op(CodeAddr::branch(holds, CodeAddr(next), CodeAddr(fail)).0))
        };
        match *op {
            Op::Switch { .. } => return Ok(Next::Op(self.switch(op, window).unwrap_or(next))),
            Op::Open { from, to, form, fail } => {
                return unless(engine.open(window, from, to) == form, fail);
            }
            Op::Is { from, value, fail } => return unless(window[at(from)].plain() == value, fail),
            Op::IsAtom { from, form, fail } => {
                return unless(window[at(from)].form() == form, fail);
            }
            Op::IsOf { from, sort, fail } => {
                return unless(engine.is(window[at(from)], sort), fail);
            }
            Op::Move { from, to } => window[at(to)] = window[at(from)],
            Op::Load { value, to } => window[at(to)] = value,
            Op::Build { has_rest, rest, shape, from, site, to } => {
                let depth =
                    if has_rest { engine.depth(window[at(rest)]).wrapping_add(1) } else { 0 };
                let parts = [
                    window[at(from[0])],
                    window[at(from[1])],
                    window[at(from[2])],
                    window[at(from[3])],
                ];
                window[at(to)] = shape.of(engine.store.alloc(Cell {
                    parts,
                    site: engine.site(window[at(site)]),
                    depth,
                }));
                // Most rules end so, and this branch is predicted better than the loop's jump.
                return self.commit(&self.code.ops[next as usize], next, window, pass, is_open);
            }
            Op::Lookup { from: [map, key], to, .. }
                if let Some(value) = engine.lookup_atom(window[at(map)], window[at(key)]) =>
            {
                window[at(to)] = value
            }
            Op::Call { entry, function, to, fail } => {
                self.calls += 1;
                if self.calls >= self.max_calls || (self.calls.is_multiple_of(64) && self.is_full())
                {
                    return Err(Exit::TooManyCalls(function));
                }
                self.frames.push(Frame { resume: next, fail, shift: to });
                self.base += at(to);
                return Ok(Next::Frame(entry));
            }
            Op::Return { from } => {
                let frame = self.frames.pop().ok_or(Exit::Returned(window[at(from)]))?;
                (window[0], self.base) = (window[at(from)], self.base - at(frame.shift));
                return Ok(Next::Frame(frame.resume));
            }
            Op::Compute { op: Arithmetic::Integers(op), from: [a, b], to, .. }
                if let Some(value) = compute_small(op, window[at(a)], window[at(b)]) =>
            {
                window[at(to)] = value
            }
            Op::Operate { from: [a, operator, b], to, .. }
                if let Some(Arithmetic::Integers(op)) =
                    self.code.signs[window[at(operator)].form().index()]
                    && let Some(value) = compute_small(op, window[at(a)], window[at(b)]) =>
            {
                window[at(to)] = value
            }
            Op::Commit { .. } => return self.commit(op, next - 1, window, pass, is_open),
            _ => return self.run_rare(op, next, window).map_err(|exit| *exit),
        }
        Ok(Next::Op(next))
    }

    /// Where `op` goes, if it is a switch.
    #[inline(always)]
    fn switch(&self, op: &Op, window: &mut Window) -> Option<Label> {
        let &Op::Switch { from, to, first, length, table, fail } = op else { return None };
        let case = self.engine.open(window, from, to).0.wrapping_sub(first.into());
        Some(if case < length.into() { self.code.tables[(table + case) as usize] } else { fail })
    }

    /// If `op`, which is at `here`, is a commit, takes the step and the next step's first switch.
    #[inline(always)]
    fn commit(
        &mut self,
        op: &Op,
        here: Label,
        window: &mut Window,
        pass: &mut impl FnMut(Firing) -> Flow,
        is_open: bool,
    ) -> Result<Next, Exit> {
        let &Op::Commit { executes, is_wide, from, subject, rule, entry } = op else {
            return Ok(Next::Op(here));
        };
        let (engine, at) = (&mut *self.engine, |register: Register| register as usize);
        if is_open {
            self.betas += u64::from(rule.is_beta());
        } else {
            let site = subject.map_or(self.concluded, |subject| engine.site(window[at(subject)]));
            pass(Firing { rule, site: site.code(), executes: executes && site != Site::NONE })
                .map_err(Exit::Stopped)?;
        }
        let parts =
            [window[at(from[0])], window[at(from[1])], window[at(from[2])], window[at(from[3])]];
        // The collector goes through all the registers of a state, so none may keep an old value.
        (window[4], window[5]) = if is_wide {
            (window[at(from[4])], window[at(from[5])])
        } else {
            (Value::ZERO, Value::ZERO)
        };
        [window[0], window[1], window[2], window[3]] = parts;
        (self.entry, self.left) = (entry, self.left - 1);
        let has_more_to_do = self.calls | engine.effort | u64::from(self.code.keeps_counts) != 0;
        if (has_more_to_do && self.finish_step()) || self.left == 0 || self.engine.store.is_due() {
            return Err(Exit::Paused);
        }
        Ok(Next::Op(self.switch(&self.code.ops[entry as usize], window).unwrap_or(entry)))
    }

    pub(super) fn is_full(&self) -> bool {
        self.engine.store.size() > self.max_cells || self.base > MAX_REGISTERS
    }

    /// Adds up the work of a finished step, and says whether it is time to pause.
    #[inline(always)]
    pub(super) fn finish_step(&mut self) -> bool {
        if self.code.keeps_counts {
            self.counts = self.engine.counts;
        }
        self.work += std::mem::take(&mut self.calls) + std::mem::take(&mut self.engine.effort);
        if !self.searches.is_empty() {
            self.searches.clear();
        }
        self.memo.clear();
        self.work > SLICE
    }

    #[inline(never)]
    fn run_rare(&mut self, op: &Op, next: Label, window: &mut Window) -> Result<Next, Box<Exit>> {
        let (engine, get) = (&mut *self.engine, |register: Register| window[register as usize]);
        let index = |search: Register| get(search).as_address().unwrap_or(0) as usize;
        let test = |holds: Computed<bool>, fail: Label| match holds {
            Ok(true) => Ok(Next::Op(next)),
            Ok(false) | Err(Failure::Undefined) => Ok(Next::Op(fail)),
            Err(failure) => Err(Box::new(Exit::Limit(failure))),
        };
        let (computed, to, fail) = match *op {
            Op::Update { from: [map, key, value], to, fail } => {
                engine.step = self.last_step.wrapping_sub(self.left);
                (engine.update(get(map), get(key), get(value)), to, fail)
            }
            Op::Operate { from: [a, operator, b], to, fail } => {
                let op = self.code.signs[get(operator).form().index()].ok_or(Failure::Undefined);
                (op.and_then(|op| engine.compute(op, get(a), get(b))), to, fail)
            }
            Op::Compute { op, from: [a, b], to, fail } => {
                (engine.compute(op, get(a), get(b)), to, fail)
            }
            Op::Lookup { from: [map, key], to, fail } => {
                (engine.lookup(get(map), get(key)), to, fail)
            }
            Op::Apply { operation, from, count, to, fail } => {
                (engine.operate(operation, &from.map(get)[..count.into()]), to, fail)
            }
            Op::Part { from, to, slot } => (Ok(engine.part(get(from), slot.into())), to, next),
            Op::LoadAt { value, site, to } => (Ok(value.at(engine.site(get(site)))), to, next),
            Op::Make { form, site, to } => {
                let parts = &window[to as usize..][..engine.grammar[form].arity];
                (Ok(engine.make(form, parts, engine.site(get(site)))), to, next)
            }
            Op::Fresh { sort, model, to } => (engine.fresh(sort, model), to, next),
            Op::Split { from, sort, is_proper, to } => {
                self.searches.push(Splits::of(get(from), sort, is_proper));
                (engine.spend(1).map(|()| Value::address(self.searches.len() as u64 - 1)), to, next)
            }
            Op::NextSplit { search, to, fail } => {
                self.searches.truncate(index(search) + 1);
                (self.searches[index(search)].next(engine), to, fail)
            }
            Op::Context { search, to } => (self.searches[index(search)].context(engine), to, next),

            Op::Equal { from: [a, b], fail } => return test(engine.equal(get(a), get(b)), fail),
            Op::Member { key, within, wanted, fail } => {
                return test(
                    engine.holds(get(within), get(key)).map(|holds| holds == wanted),
                    fail,
                );
            }
            Op::Jump(label) => return Ok(Next::Op(label)),
            Op::Remember { .. } | Op::Turn { .. } | Op::Unturn { .. } => {
                let next = engine.run_loop(op, next, window);
                return next.map(Next::Op).map_err(|failure| Box::new(Exit::Limit(failure)));
            }
            Op::SaveCounts { to } => {
                let RunCounts { addresses, names, writes, .. } = engine.counts;
                window[to as usize..][..3]
                    .copy_from_slice(&[addresses, names.into(), writes].map(Value::address));
                return Ok(Next::Op(next));
            }
            Op::RestoreCounts { from } => {
                let [addresses, names, writes] =
                    [0, 1, 2].map(|at| get(from + at).as_address().unwrap_or(0));
                engine.counts =
                    RunCounts { addresses, names: names as u32, writes, ..engine.counts };
                return Ok(Next::Op(next));
            }
            Op::Fail => {
                let frame = self.frames.pop().ok_or_else(|| Box::new(Exit::Failed))?;
                self.base -= frame.shift as usize;
                return Ok(Next::Frame(frame.fail));
            }
            Op::Halt => return Err(Box::new(Exit::Halted)),
            _ => return self.run_premise(op, next, window).map(Next::Op).map_err(Box::new),
        };
        test(computed.map(|value| window[to as usize] = value).map(|()| true), fail)
    }
}

impl<S: Store> Engine<'_, S> {
    /// The form in `from`. If it has parts, they go to the registers from `to` on.
    #[inline(always)]
    fn open(&self, window: &mut Window, from: Register, to: Register) -> FormId {
        let value = window[from as usize];
        if value.is_cell() {
            window[to as usize..][..WIDTH].copy_from_slice(&self.cell(value).parts);
            return value.cell_form();
        }
        value.form()
    }
}
