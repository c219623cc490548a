//! The operations on the stacks, closures, calls and traps.

use super::cell::{Cell, as_code, cell, elements, return_address, string};
use super::state::{self, Ending, Registers};
use super::step::Step;
use crate::lang::lambda::Binary;
use crate::machine::{Flow, Next};
use crate::machines::fam::code::Code;
use crate::machines::fam::operations::Opcode::{self, *};
use crate::machines::fam::operations::{Op, TEXT};
use crate::runtime::{CodeAddr, Value};

/// An array may have this many elements.
const MOST_ELEMENTS: usize = 1 << 26;

impl Opcode {
    /// The arithmetic or the comparison that it does on two integers.
    #[inline(always)]
    pub fn arithmetic(self) -> Option<Binary> {
        Some(match self {
            Plus => Binary::Add,
            Diff => Binary::Sub,
            Times => Binary::Mul,
            Divide => Binary::Div,
            Modulo => Binary::Rem,
            Greater => Binary::Gt,
            Less => Binary::Lt,
            GreaterEq => Binary::Ge,
            LessEq => Binary::Le,
            IntEq => Binary::Eq,
            _ => return None,
        })
    }
}

impl Step<'_, '_> {
    /// Takes any step. `Import` leaves the longer code in `imported`.
    #[inline(never)]
    pub fn run(&mut self, imported: &mut Option<Code>) -> Flow {
        let Op { code, a, b, .. } = self.op;
        match code {
            End => self.ending(),
            GetLocal => self.local(a).and_then(|value| self.give(0, |_| Ok(value))),
            Inflate | Deflate | Permute => self.rearrange(),
            GetLiteral => {
                self.give(0, |_| Ok(if b == TEXT { return_address(CodeAddr(a)) } else { Value::symbol(a) }))
            }
            GetGlobal | FunId | FunComp | Closure | DumClosure | RecClosure => self.closure(),
            Jump => self.pass().map(|()| self.state.pc = CodeAddr(a)),
            TrueJump | FalseJump => {
                let jumps = self.truth(self.operands::<1>()?[0])? == (code == TrueJump);
                self.pass()?;
                self.pop(1);
                self.state.pc = if jumps { CodeAddr(a) } else { self.at.next() };
                Ok(())
            }
            SaveFrame | ApplFrame | RestFrame | Return | TailApply => self.call(),
            Tabulate | TabulateCall | TabulateStore => self.tabulate(),
            Trap | TrapList | UnTrap => self.trap(),
            FailWith => self.fail_with(self.at, true),
            Start | Stop | Define | Skip | Collect => self.system(),
            Import => self.import(imported),
            PutStream | GetStream | ListStreams | NewStream | CopyStream | EmptyStream | InChar
            | InString | InInt | OutChar | OutString | OutInt | Export | StandAlone | Dump => self.stream(),
            _ => self.data(),
        }?;
        if self.state.areas.are_kept() {
            self.keep_new_cells();
        }
        Ok(())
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

    /// Removes `count` cells from under the top `kept`.
    fn deflate(&mut self, count: u32, kept: u32) {
        let end = self.state.stack.len() - kept as usize;
        self.state.stack.copy_within(end.., end - count as usize);
        self.pop(count as usize);
    }

    fn rearrange(&mut self) -> Flow {
        let (Op { code, a, b, .. }, height) = (self.op, self.state.stack.len());
        let places = if code == Permute { &self.code.lists[b as usize][..] } else { &[] };
        self.need(match code {
            Inflate => b as usize,
            Deflate => (a + b) as usize,
            _ => places.len(),
        })?;
        self.pass()?;
        match code {
            Inflate => {
                self.state.stack.extend(std::iter::repeat_n(Value::UNIT, a as usize));
                self.state.stack[height - b as usize..].rotate_right(a as usize);
                self.heap.grown(if a > 64 { a as usize * size_of::<Value>() } else { 0 });
            }
            Deflate => self.deflate(a, b),
            _ => {
                let old = self.state.stack[height - places.len()..].to_vec();
                places
                    .iter()
                    .zip(old.into_iter().rev())
                    .for_each(|(&place, value)| self.state.stack[height - 1 - place as usize] = value);
            }
        }
        Ok(())
    }

    fn closure(&mut self) -> Flow {
        let (Op { code, a, b, .. }, count) = (self.op, self.op.a as usize);
        let empty = |text, count, recursive| Cell::Closure {
            text,
            globals: vec![Value::UNIT; count].into(),
            recursive,
        };
        match code {
            FunId | FunComp => return self.give(0, |m| Ok(m.make(empty(CodeAddr(a), 0, false)))),
            DumClosure => return self.give(0, |m| Ok(m.make(empty(CodeAddr::NOWHERE, count, true)))),
            GetGlobal => {
                let globals = cell(self.heap, self.state.frame).map(Cell::parts).unwrap_or_default();
                let value = *globals.get(count).ok_or_else(|| {
                    self.stuck(&format!("asks for global {a}, and the closure has {}", globals.len()))
                })?;
                return self.give(0, |_| Ok(value));
            }
            _ => self.need(count + 1)?,
        }
        let (top, height) = (self.local(0)?, self.state.stack.len());
        let text = as_code(top).ok_or_else(|| self.wrong("a text", top))?;
        let closure = |m: &Self| Cell::Closure {
            text,
            globals: m.state.stack[height - 1 - count..height - 1].into(),
            recursive: code == RecClosure,
        };
        if code == Closure {
            return self.give(count + 1, |m| Ok(m.make(closure(m))));
        }
        let dummy = self.local(b)?;
        let fits = |cell: &Cell| {
            matches!(cell, Cell::Closure { text: CodeAddr::NOWHERE, globals, .. } if globals.len() == count)
                .then_some(())
        };
        self.open(dummy, &format!("a closure from `DumClosure {count}`"), fits)?;
        self.pass()?;
        *self.heap.write(dummy.parts().1) = closure(self);
        self.pop(count + 1);
        Ok(())
    }

    fn enter(&mut self, closure: Value, text: CodeAddr, resume: Option<CodeAddr>) {
        self.state.returns.extend(resume.map(return_address));
        self.state.calls += usize::from(resume.is_some());
        (self.state.frame, self.state.pc) = (closure, text);
    }

    /// Goes to the return address on top of RS. With none, the program has ended.
    fn leave(&mut self) {
        self.state.pc = self.state.returns.pop().and_then(as_code).unwrap_or(CodeAddr::NOWHERE);
        self.state.calls = self.state.calls.saturating_sub(1);
    }

    fn call(&mut self) -> Flow {
        let (Op { code, a, b, .. }, saved) = (self.op, self.state.returns.last().copied());
        match code {
            SaveFrame => self.pass().map(|()| self.state.returns.push(self.state.frame)),
            RestFrame => {
                let frame = saved
                    .filter(|&it| as_code(it).is_none())
                    .ok_or_else(|| self.stuck("finds no closure that SaveFrame saved"))?;
                self.pass().map(|()| self.state.frame = self.state.returns.pop().unwrap_or(frame))
            }
            Return if saved.is_some_and(|it| as_code(it).is_none()) => {
                Err(self.stuck("finds a saved closure, and no return address; RestFrame is missing"))
            }
            Return => {
                self.need((a + b) as usize).and_then(|()| self.pass())?;
                self.deflate(a, b);
                self.leave();
                Ok(())
            }
            _ => {
                self.need(if code == ApplFrame { 2 } else { (a + b) as usize + 1 })?;
                let (closure, text) =
                    self.local(0).and_then(|closure| Ok((closure, self.entry(closure)?)))?;
                self.pass()?;
                self.pop(1);
                self.deflate(a, b);
                self.enter(closure, text, (code == ApplFrame).then_some(self.at.next()));
                Ok(())
            }
        }
    }

    /// While an array is filled, the stack holds the function, the array and the offset reached.
    fn tabulate(&mut self) -> Flow {
        if self.op.code == Tabulate {
            let [function, lower, size] = self.operands()?;
            let (_, _, size) = (self.entry(function)?, self.integer(lower)?, self.integer(size)?);
            let Some(size) = usize::try_from(&size).ok().filter(|&size| size <= MOST_ELEMENTS) else {
                return self.give(0, |_| Err(if size < 0.into() { "tabulate" } else { "collect" }));
            };
            let cells = [lower].into_iter().chain(std::iter::repeat_n(Value::UNIT, size));
            self.give(if size == 0 { 3 } else { 2 }, |m| Ok(m.make(Cell::Array(cells.collect()))))?;
            if size > 0 {
                self.state.stack.push(Value::ZERO);
                self.state.returns.push(self.state.frame);
                self.enter(self.state.frame, CodeAddr(self.op.a), Some(self.at.next()));
            }
            return Ok(());
        }
        let storing = usize::from(self.op.code == TabulateStore);
        self.need(3 + storing)?;
        let [function, array, offset] =
            [2, 1, 0].map(|depth| self.state.stack[self.state.stack.len() - 1 - depth - storing]);
        let (lower, size) = self.open(array, "its array", |it| {
            if let Cell::Array(cells) = it { Some((cells[0], cells.len() - 1)) } else { None }
        })?;
        let index = offset
            .as_int()
            .map(|it| it as usize)
            .filter(|&it| it < size)
            .ok_or_else(|| self.wrong("its place in the array", offset))?;
        let text = self.entry(function)?;
        if storing == 0 {
            self.give(0, |m| m.heap.calculate(Binary::Add, lower, offset).map_err(|_| "collect"))?;
            self.enter(function, text, Some(self.at.next()));
            return Ok(());
        }
        let finished = index + 1 == size;
        let resumable = matches!(self.state.returns[..], [.., frame, resume] if as_code(frame).is_none() && as_code(resume).is_some());
        resumable
            .then_some(())
            .ok_or_else(|| self.stuck("finds that the function has disturbed the return stack"))?;
        let element = self.local(0)?;
        self.give(if finished { 4 } else { 2 }, |_| {
            Ok(if finished { array } else { Value::small(index as i32 + 1) })
        })?;
        if let Cell::Array(cells) = self.heap.write(array.parts().1) {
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
            self.state
                .traps
                .last()
                .ok_or_else(|| self.stuck("finds no trap"))
                .map(drop)
                .and_then(|()| self.pass())?;
            self.state.traps.pop();
            self.state.pc = CodeAddr(a);
            return Ok(());
        }
        let only = if code == Trap { Value::UNIT } else { self.operands::<1>()?[0] };
        (code == TrapList).then(|| self.each(only, Self::string)).transpose()?;
        self.pass()?;
        self.pop(usize::from(code == TrapList));
        let Registers { frame, calls, .. } = *self.state;
        let (stack, returns) = (self.state.stack.len(), self.state.returns.len());
        let top = |cells: &[Value]| cells[cells.len().saturating_sub(state::KEPT_CELLS)..].to_vec();
        let kept = state::Kept(
            self.code
                .variables
                .is_empty()
                .then(|| Box::new([top(&self.state.stack), top(&self.state.returns)])),
        );
        self.state.traps.push(state::Trap { only, handler: CodeAddr(a), frame, stack, returns, calls, kept });
        Ok(())
    }

    /// `site` is this `FailWith` if it is `written`, and else the operation that failed.
    fn fail_with(&mut self, site: CodeAddr, written: bool) -> Flow {
        (self.at, self.op) = (site, FailWith.into());
        let [value] = self.operands()?;
        let reason = self.string(value)?;
        let lists =
            |list| elements(self.heap, list).any(|it| string(self.code, self.heap, it) == Some(&reason));
        let found = self.state.traps.iter().rposition(|trap| trap.only == Value::UNIT || lists(trap.only));
        let state = &*self.state;
        let outlived = |trap: &state::Trap| {
            let [cells, returns] = trap.kept.0.as_ref().map_or([0; 2], |it| [it[0].len(), it[1].len()]);
            trap.stack - cells >= state.stack.len() || trap.returns - returns > state.returns.len()
        };
        if found.is_some_and(|index| outlived(&state.traps[index])) {
            return Err(self.stuck("reaches a trap whose cells have been popped; UnTrap is missing"));
        }
        if written {
            self.pass()?
        } else {
            self.gate.fire(FailWith.rule(), site)?
        }
        let state = &mut *self.state;
        let Some(trap) = state.traps.drain(found.unwrap_or(0)..).next().filter(|_| found.is_some()) else {
            let gap = if state.io.output.is_empty() || state.io.output.ends_with('\n') { "" } else { "\n" };
            state.io.output += &format!("{gap}Failure: {reason}\n");
            (state.pc, state.ending) = (CodeAddr::NOWHERE, Ending::Failed(site));
            return Ok(());
        };
        let kept = trap.kept.0.unwrap_or_default();
        for (stack, height, cells) in
            [(&mut state.stack, trap.stack, &kept[0]), (&mut state.returns, trap.returns, &kept[1])]
        {
            stack.truncate(height - cells.len());
            cells.iter().for_each(|&it| stack.push(it));
        }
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
