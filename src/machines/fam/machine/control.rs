//! The dispatch of a plain step, and the operations on recursive closures, traps and the system.

use super::cell::{Cell, Globals, as_code};
use super::state::{self, Ending, Registers};
use super::step::Step;
use crate::lang::lambda::Binary;
use crate::machine::{Flow, Next};
use crate::machines::fam::code::Code;
use crate::machines::fam::operations::Op;
use crate::machines::fam::operations::Opcode::*;
use crate::runtime::{CodeAddr, Value};

/// An array may have this many elements.
const MAX_ELEMENTS: usize = 1 << 26;

impl Step<'_, '_> {
    /// Takes any step. `Import` leaves the longer code in `imported`.
    #[inline(never)]
    pub fn run(&mut self, imported: &mut Option<Code>) -> Flow {
        self.fetched().basic().unwrap_or_else(|| self.other(imported))?;
        if self.state.areas.are_kept {
            self.keep_new_cells();
        }
        Ok(())
    }

    fn other(&mut self, imported: &mut Option<Code>) -> Flow {
        match self.op.code {
            End => self.ending(),
            Permute => self.permute(),
            FunId | FunComp | DumClosure => self.empty_closure(),
            RecClosure => self.fill_closure(),
            Tabulate | TabulateCall | TabulateStore => self.tabulate(),
            Trap | TrapList | UnTrap => self.trap(),
            FailWith => self.fail_with(self.at, true),
            Start | Stop | Define | Skip | Collect => self.system(),
            Import => self.import(imported),
            PutStream | GetStream | ListStreams | NewStream | CopyStream | EmptyStream | InChar
            | InString | InInt | OutChar | OutString | OutInt | Export | StandAlone | Dump => {
                self.stream()
            }
            _ => self.data(),
        }
    }

    fn ending(&mut self) -> Flow {
        match self.state.ending {
            Ending::Failing(site) => self.fail_with(site, false),
            Ending::Failed(site) => {
                Err(Next::stuck(site, format!("Failure: {}", self.string(self.local(0)?)?)))
            }
            Ending::Stopped => Err(Next::Halted),
        }
    }

    fn permute(&mut self) -> Flow {
        let (places, height) = (&self.code.lists[self.op.b as usize], self.state.stack.len());
        self.need(places.len())?;
        let old: Vec<_> = self.state.stack[height - places.len()..].iter().rev().copied().collect();
        self.scatter(places, &old)
    }

    fn empty_closure(&mut self) -> Flow {
        let (recursive, a) = (self.op.code == DumClosure, self.op.a);
        let (text, count) =
            if recursive { (CodeAddr::NOWHERE, a as usize) } else { (CodeAddr(a), 0) };
        let globals = || Globals::of(&vec![Value::UNIT; count]);
        self.build(0, |_| Cell::Closure { text, globals: globals(), recursive })
    }

    fn fill_closure(&mut self) -> Flow {
        let (text, globals) = self.closure_parts()?;
        let (dummy, count) = (self.local(self.op.b)?, globals.len());
        let fits = |cell: &Cell| match cell {
            Cell::Closure { text: CodeAddr::NOWHERE, globals, .. } if globals.len() == count => {
                Some(())
            }
            _ => None,
        };
        self.open(dummy, &format!("a closure from `DumClosure {count}`"), fits)?;
        self.pass()?;
        *self.heap.write(dummy.addr()) = Cell::Closure { text, globals, recursive: true };
        self.pop(count + 1);
        Ok(())
    }

    /// While an array is filled, the stack holds the function, the array and the offset reached.
    fn tabulate(&mut self) -> Flow {
        if self.op.code == Tabulate {
            let [function, lower, size] = self.operands()?;
            let (_, _, size) = (self.entry(function)?, self.integer(lower)?, self.integer(size)?);
            let Some(size) = usize::try_from(&size).ok().filter(|&size| size <= MAX_ELEMENTS)
            else {
                return self.give(0, |_| Err(if size < 0.into() { "tabulate" } else { "collect" }));
            };
            let cells = [lower].into_iter().chain(std::iter::repeat_n(Value::UNIT, size));
            self.give(if size == 0 { 3 } else { 2 }, |vm| {
                Ok(vm.make(Cell::Array(cells.collect())))
            })?;
            if size > 0 {
                self.state.stack.push(Value::ZERO);
                self.state.returns.push(self.state.frame);
                self.call(self.state.frame, CodeAddr(self.op.a));
            }
            return Ok(());
        }
        let storing = usize::from(self.op.code == TabulateStore);
        self.need(3 + storing)?;
        let [function, array, offset] =
            [2, 1, 0].map(|depth| self.state.stack[self.state.stack.len() - 1 - depth - storing]);
        let (lower, size) = self.open(array, "its array", |cell| {
            if let Cell::Array(cells) = cell { Some((cells[0], cells.len() - 1)) } else { None }
        })?;
        let index = offset.as_int().map(|index| index as usize).filter(|&index| index < size);
        let index = index.ok_or_else(|| self.wrong("its place in the array", offset))?;
        let text = self.entry(function)?;
        if storing == 0 {
            self.give(0, |vm| {
                vm.heap.calculate(Binary::Add, lower, offset).map_err(|_| "collect")
            })?;
            self.call(function, text);
            return Ok(());
        }
        let finished = index + 1 == size;
        let is_code = |depth| self.state.returns.peek(depth).map(|entry| as_code(entry).is_some());
        if [is_code(1), is_code(0)] != [Some(false), Some(true)] {
            return Err(self.stuck("finds that the function has disturbed the return stack"));
        }
        let element = self.local(0)?;
        self.give(if finished { 4 } else { 2 }, |_| {
            Ok(if finished { array } else { Value::small(index as i32 + 1) })
        })?;
        if let Cell::Array(cells) = self.heap.write(array.addr()) {
            cells[index + 1] = element;
        }
        self.state.pc = self.at.previous();
        if finished {
            self.leave();
            self.state.frame = self.state.returns.pop().unwrap_or(Value::UNIT);
        }
        Ok(())
    }

    fn trap(&mut self) -> Flow {
        let Op { code, a, .. } = self.op;
        if code == UnTrap {
            if self.state.traps.is_empty() {
                return Err(self.stuck("finds no trap"));
            }
            self.pass()?;
            self.state.traps.pop();
            self.state.pc = CodeAddr(a);
            return Ok(());
        }
        let only = if code == Trap { Value::UNIT } else { self.operands::<1>()?[0] };
        if code == TrapList {
            self.each(only, Self::string)?;
        }
        self.pass()?;
        self.pop(usize::from(code == TrapList));
        let Registers { frame, calls, .. } = *self.state;
        let (stack, returns) = (self.state.stack.len(), self.state.returns.len());
        let top =
            |cells: &[Value]| cells[cells.len().saturating_sub(state::SAVED_CELLS)..].to_vec();
        let save = || Box::new([top(&self.state.stack), top(&self.state.returns)]);
        let tops = state::SavedTops(self.code.variables.is_empty().then(save));
        let trap = state::Trap { only, handler: CodeAddr(a), frame, stack, returns, calls, tops };
        self.state.traps.push(trap);
        Ok(())
    }

    /// `site` is this `FailWith` if it is `written`, and else the operation that failed.
    fn fail_with(&mut self, site: CodeAddr, written: bool) -> Flow {
        (self.at, self.op) = (site, FailWith.into());
        let [value] = self.operands()?;
        let reason = self.string(value)?;
        let found = self.view().trap_for(&reason);
        let state = &*self.state;
        let outlived = |trap: &state::Trap| {
            let [cells, returns] = trap.tops.stacks().map(<[Value]>::len);
            trap.stack - cells >= state.stack.len() || trap.returns - returns > state.returns.len()
        };
        if found.is_some_and(|index| outlived(&state.traps[index])) {
            let problem = "reaches a trap whose cells have been popped; UnTrap is missing";
            return Err(self.stuck(problem));
        }
        if written {
            self.pass()?
        } else {
            self.gate.fire(FailWith.rule(), site)?
        }
        let state = &mut *self.state;
        let Some(trap) = state.traps.drain(found.unwrap_or(0)..).next().filter(|_| found.is_some())
        else {
            let output = &state.io.output;
            let gap = if output.is_empty() || output.ends_with('\n') { "" } else { "\n" };
            state.io.output += &format!("{gap}Failure: {reason}\n");
            (state.pc, state.ending) = (CodeAddr::NOWHERE, Ending::Failed(site));
            return Ok(());
        };
        let [cells, returns] = trap.tops.stacks();
        state.stack.truncate(trap.stack - cells.len());
        state.stack.extend(cells.iter().copied());
        state.returns.truncate(trap.returns - returns.len());
        state.returns.extend(returns.iter().copied());
        state.stack.push(value);
        (state.pc, state.frame, state.calls) = (trap.handler, trap.frame, trap.calls);
        (state.ep, state.ending) = (state.ep.min(trap.stack), Ending::Stopped);
        Ok(())
    }

    fn system(&mut self) -> Flow {
        if self.op.code == Collect {
            let [parameter] = self.operands()?;
            self.give(1, |_| Ok(Value::UNIT))?;
            self.collect(parameter);
            return Ok(());
        }
        self.pass()?;
        let printed = self.view().phrase(self.at);
        let state = &mut *self.state;
        match self.op.code {
            Start => {
                state.stack.truncate(state.ep);
                state.stack.push(Value::UNIT);
                (state.returns, state.traps, state.calls) = Default::default();
            }
            Stop => state.pc = CodeAddr::NOWHERE,
            Define => (state.ep, state.defined) = (state.stack.len(), self.at),
            _ => {}
        }
        self.heap.grown(printed.len());
        state.io.output += &printed;
        Ok(())
    }
}
