//! The rules for data and recursion, which the papers leave out.

use std::collections::HashMap;

use super::{Focus, Frame, FrameKind, Instr, Rules, Step};
use crate::lang::lambda::{Binary, Unary};
use crate::machine::{Flow, Next, Passing, rules};
use crate::machines::lambda::{Cell, EvalError, Shape, Store, forcing, unknown};
use crate::runtime::{Addr, CodeAddr, Kind, Value};

rules! { pub mod shared, first = 64, extension = true;
    CONST "const" Plain "⟨const v, e, k⟩ ⇒ ⟨k, v⟩" "Return the constant {x}.";
    UNARY "unary" Plain "⟨⊕; c, e, k⟩ ⇒ ⟨c, e, (⊕ ▢) :: k⟩" "Evaluate the operand of {x}.";
    LEFT "left" Plain "⟨⊕ c′; c, e, k⟩ ⇒ ⟨c, e, (▢ ⊕ [c′, e]) :: k⟩"
        "Evaluate the left operand of {x}, and save the right one for later.";
    RIGHT "right" Plain "⟨(▢ ⊕ [c, e]) :: k, v⟩ ⇒ ⟨c, e, (v ⊕ ▢) :: k⟩"
        "The left operand of {x} is ready; evaluate the right one.";
    COMPUTE "compute" Plain "⟨(v ⊕ ▢) :: k, v′⟩ ⇒ ⟨k, v ⊕ v′⟩"
        "Both operands are ready; compute {x}.";
    PRIMITIVE "primitive" Plain "⟨(⊕ ▢) :: k, v⟩ ⇒ ⟨k, ⊕ v⟩" "The operand is ready; compute {x}.";
    TEST "test" Plain "⟨test c₁ c₂; c, e, k⟩ ⇒ ⟨c, e, (if ▢ c₁ c₂ e) :: k⟩"
        "Evaluate the condition, and save both branches.";
    BRANCH "branch" Plain "⟨(if ▢ c₁ c₂ e) :: k, b⟩ ⇒ ⟨b ? c₁ : c₂, e, k⟩"
        "Take the branch that the condition picks.";
    REC "rec" Plain "⟨rec c′; c, e, k⟩ ⇒ ⟨c, e′, k⟩ where e′ = [c′, e′] :: e"
        "Bind {x} in an environment that points back at itself.";
}

rules! { pub mod by_name, first = 80, extension = true;
    PAIR "pair" Plain "⟨pair c₁ c₂, e, k⟩ ⇒ ⟨k, ([c₁, e], [c₂, e])⟩"
        "Return a pair without evaluating its parts.";
    FUNCTION "function" Plain "⟨grab; c, e, f :: k⟩ ⇒ ⟨f :: k, [grab; c, e]⟩"
        "There is no argument for {x}, so the function itself is the value.";
}

rules! { pub mod residual, first = 96, extension = true;
    KEEP "keep" Plain "⟨(r ⊕ ▢) :: k, r′⟩ ⇒ ⟨k, RES[r ⊕ r′]⟩;  ⟨(⊕ ▢) :: k, r⟩ ⇒ ⟨k, RES[⊕ r]⟩"
        "An operand depends on a variable, so {x} stays in the normal form.";
    BRANCHES "branches" Plain "⟨(if ▢ c₁ c₂ e) :: k, r⟩ ⇒ ⟨(if r ▢) :: k, ([c₁, e], [c₂, e])⟩"
        "The condition depends on a variable, so normalise both branches.";
    IF "if" Plain "⟨(if r ▢) :: k, (r₁, r₂)⟩ ⇒ ⟨k, RES[if r then r₁ else r₂]⟩"
        "Both branches are normal; rebuild the conditional.";
}

impl<R: Rules> Step<'_, '_, R> {
    /// Runs an instruction that the paper does not have.
    #[inline(always)]
    pub fn extension(&mut self, instruction: Instr, pc: CodeAddr, env: Addr) -> Flow {
        match instruction {
            Instr::Const(value) => self.constant(value, pc),
            Instr::Unary(op) => self.operand(op, pc, env),
            Instr::Binary(op, right) => self.left(op, right, pc, env),
            Instr::Test(..) => self.test(pc, env),
            Instr::Rec(group) => {
                self.gate.execute(shared::REC, pc)?;
                let env = self.tie(group, env);
                self.go(Focus::Eval(pc.next(), env))
            }
            Instr::Pair(left, right) => {
                self.gate.execute(by_name::PAIR, pc)?;
                self.delay_pair(left, right, env)
            }
            Instr::Grab(_) => {
                self.gate.execute(by_name::FUNCTION, pc)?;
                self.go(Focus::Return(Value::closure(pc, env)))
            }
            Instr::Access(_) | Instr::Push(_) | Instr::Close(_) => unreachable!("not an extension"),
        }
    }

    #[inline(always)]
    pub fn constant(&mut self, value: Value, pc: CodeAddr) -> Flow {
        self.gate.execute(shared::CONST, pc)?;
        self.go(Focus::Return(value))
    }

    #[inline(always)]
    pub fn operand(&mut self, op: Unary, pc: CodeAddr, env: Addr) -> Flow {
        self.gate.execute(shared::UNARY, pc)?;
        self.push(FrameKind::Unary(op), pc, Value::NIL);
        self.go(Focus::Eval(pc.next(), env))
    }

    #[inline(always)]
    pub fn left(&mut self, op: Binary, right: CodeAddr, pc: CodeAddr, env: Addr) -> Flow {
        self.gate.execute(shared::LEFT, pc)?;
        self.push(FrameKind::Operand(op), pc, Value::thunk(right, env));
        self.go(Focus::Eval(pc.next(), env))
    }

    #[inline(always)]
    pub fn right(&mut self, op: Binary, frame: Frame, left: Value) -> Flow {
        self.gate.fire(shared::RIGHT, frame.site)?;
        self.replace(FrameKind::Compute(op), left);
        let (code, env) = frame.value.parts();
        self.go(Focus::Eval(code, env))
    }

    #[inline(always)]
    pub fn test(&mut self, pc: CodeAddr, env: Addr) -> Flow {
        self.gate.execute(shared::TEST, pc)?;
        self.push(FrameKind::Branch, pc, Value::reference(env));
        self.go(Focus::Eval(pc.next(), env))
    }

    #[inline(always)]
    fn tie(&mut self, group: u32, env: Addr) -> Addr {
        let group = &self.code.tables.groups[group as usize];
        match R::PASSING {
            Passing::Value | Passing::Unknown => self.heap.tie(group, env, Value::closure),
            Passing::Name => self.heap.tie(group, env, Value::thunk),
            Passing::Need => self.heap.tie_shared(group, env),
        }
    }

    #[inline(always)]
    fn delay_pair(&mut self, left: CodeAddr, right: CodeAddr, env: Addr) -> Flow {
        let pair = Cell::Pair(self.delay(left, env), self.delay(right, env));
        let pair = self.heap.make(pair);
        self.go(Focus::Return(pair))
    }

    /// Hands `value` to a frame for which the paper has no rule.
    #[inline(always)]
    pub fn deliver(&mut self, value: Value, top: Option<Frame>) -> Flow {
        let Some(frame @ Frame { kind, site, value: saved }) = top else {
            let is_final = R::PASSING == Passing::Value;
            return if is_final { Err(Next::Halted) } else { self.finish(value) };
        };
        match kind {
            FrameKind::Operand(op) => self.right(op, frame, value),
            FrameKind::Compute(op) => self.compute(op, saved, value, site),
            FrameKind::Unary(op) => self.primitive(op, value, site),
            FrameKind::Branch => self.branch(value, saved.addr(), site),
            FrameKind::Arg | FrameKind::Call => self.fail(EvalError::NotAFunction(value), site),
            _ => self.finish(value),
        }
    }

    #[inline(always)]
    pub fn compute(&mut self, op: Binary, left: Value, right: Value, site: CodeAddr) -> Flow {
        if op == Binary::Pair {
            self.gate.fire(shared::COMPUTE, site)?;
            let pair = self.heap.make(Cell::Pair(left, right));
            self.pop();
            return self.go(Focus::Return(pair));
        }
        match self.heap.binary(op, left, right) {
            Ok(result) => {
                self.gate.fire(shared::COMPUTE, site)?;
                self.pop();
                self.go(Focus::Return(result))
            }
            Err(error) => {
                self.keep(self.heap.residual(Shape::Binary(op), left, right), error, site)
            }
        }
    }

    #[inline(always)]
    pub fn primitive(&mut self, op: Unary, operand: Value, site: CodeAddr) -> Flow {
        match self.heap.unary(op, operand) {
            Ok(result) => {
                self.gate.fire(shared::PRIMITIVE, site)?;
                self.pop();
                self.enter(result, site)
            }
            Err(error) => {
                self.keep(self.heap.residual(Shape::Unary(op), operand, operand), error, site)
            }
        }
    }

    #[inline(always)]
    fn keep(&mut self, residual: Option<Cell>, error: EvalError, site: CodeAddr) -> Flow {
        let Some(cell) = residual.filter(|_| R::STRONG) else { return self.fail(error, site) };
        self.gate.fire(residual::KEEP, site)?;
        self.pop();
        let value = self.heap.make(cell);
        self.go(Focus::Return(value))
    }

    #[inline(always)]
    pub fn branch(&mut self, test: Value, env: Addr, site: CodeAddr) -> Flow {
        let Instr::Test(yes, no) = self.code.code[site.index()] else {
            unreachable!("`test` pushed the frame")
        };
        match test.as_bool() {
            Some(truth) => {
                self.gate.fire(shared::BRANCH, site)?;
                self.pop();
                self.go(Focus::Eval(CodeAddr::branch(truth, yes, no), env))
            }
            None if R::STRONG && unknown(self.heap, test) => {
                self.gate.fire(residual::BRANCHES, site)?;
                self.replace(FrameKind::Cond, test);
                self.delay_pair(yes, no, env)
            }
            None => self.fail(EvalError::not_a_boolean(self.code.tables.term(site), test), site),
        }
    }

    /// `value` is the result or a part of it. The parts of a pair have yet to be evaluated.
    #[inline(always)]
    pub fn finish(&mut self, value: Value) -> Flow {
        let (Some(&Cell::Pair(left, right)), true) =
            (self.heap.cell_of(value), self.is_pair(value))
        else {
            return self.assemble(value);
        };
        let site = self.top().map_or(CodeAddr::NOWHERE, |frame| frame.site);
        self.gate.fire(forcing::FIRST, site)?;
        self.push(FrameKind::First, site, right);
        self.enter(left, site)
    }

    /// Puts the finished `part` in its place in a pair or a conditional.
    #[inline(always)]
    pub fn assemble(&mut self, part: Value) -> Flow {
        let Some(Frame { kind, site, value: saved }) = self.top() else {
            return Err(Next::Halted);
        };
        let (rule, cell, then): (_, _, fn(Value) -> Focus) = match kind {
            FrameKind::First => {
                self.gate.fire(forcing::SECOND, site)?;
                self.replace(FrameKind::Second, part);
                return self.enter(saved, site);
            }
            FrameKind::Second => (forcing::BOTH, Cell::Pair(saved, part), Focus::Normal),
            FrameKind::Cond => {
                let shape = Shape::If(self.code.tables.sugar(site));
                (residual::IF, Cell::Residual(shape, saved, part), Focus::Return)
            }
            _ => unreachable!("only a part of the result is finished"),
        };
        self.gate.fire(rule, site)?;
        self.pop();
        let whole = self.heap.make(cell);
        self.go(then(whole))
    }

    /// Whether applying `value` gives a normal form on a strong machine.
    #[inline(always)]
    pub fn is_neutral(&self, value: Value) -> bool {
        matches!(value.kind(), Kind::Symbol(_)) || unknown(self.heap, value)
    }

    /// Whether it is a pair whose parts are still to be finished.
    #[inline(always)]
    pub fn is_pair(&self, value: Value) -> bool {
        matches!(self.heap.cell_of(value), Some(Cell::Pair(..)))
            && !(R::PASSING == Passing::Need
                && is_cyclic_value(self.heap, value, self.cache.height(&self.state.frames)))
    }
}

/// Whether all of `value` has been evaluated, and it holds itself. Finishing it would never end.
#[cold]
fn is_cyclic_value(heap: &Store, value: Value, depth: usize) -> bool {
    // A long list is looked at only now and then, so that finishing it stays linear.
    let mut fuel = if depth < 64 || depth.is_power_of_two() { 256 + 16 * depth } else { 0 };
    let (mut pending, mut open, mut is_cyclic) = (vec![(value, true)], HashMap::new(), false);
    while let Some((value, is_entering)) = pending.pop() {
        let Some(left) = fuel.checked_sub(1) else { return false };
        fuel = left;
        match (heap.cell_of(value), open.insert(value, is_entering)) {
            _ if !is_entering => {}
            (_, Some(was_open)) => {
                is_cyclic |= was_open;
                open.insert(value, was_open);
            }
            (Some(Cell::Delayed(..) | Cell::Forcing(..)), _) => return false,
            (Some(&Cell::Pair(left, right)), _) => {
                pending.extend([(value, false), (right, true), (left, true)])
            }
            (Some(&Cell::Evaluated(_, part)), _) => pending.extend([(value, false), (part, true)]),
            _ => pending.push((value, false)),
        }
    }
    is_cyclic
}
