//! Thunks and update marks, for the machines that pass by need.

use super::calls::{grab, push};
use super::{Code, Focus, Frame, FrameKind, Instr, Rules, Step};
use crate::machine::{Flow, Next, rules};
use crate::machines::lambda::{Cell, Show, Store};
use crate::runtime::{Addr, CodeAddr, Value};

rules! { pub mod rule, first = 16, extension = false;
    PUSH "push" Plain "⟨push c′; c, e, s, h⟩ ⇒ ⟨c, e, a :: s, h[a ↦ thunk [c′, e]]⟩"
        "Put the argument in the heap as a thunk, and push its address."
        "The paper describes sharing in words; these rules spell it out.";
    GRAB "grab" Bind "⟨grab; c, e, a :: s, h⟩ ⇒ ⟨c, a :: e, s, h⟩"
        "Take the argument from the stack and bind it to {x}.";
    FORCE "force" Call
        "⟨access n, e, s, h⟩ ⇒ ⟨c′, e′, update a :: s, h[a ↦ being forced]⟩ \
         if h(a = e(n)) = thunk [c′, e′]"
        "{x} is needed for the first time; evaluate its thunk under an update mark."
        "A thunk that needs its own value is stuck.";
    ACCESS "access" Call "⟨access n, e, s, h⟩ ⇒ ⟨v, s, h⟩ if h(e(n)) = v"
        "{x} has a value already; use it.";
    UPDATE "update" Plain "⟨v, update a :: s, h⟩ ⇒ ⟨v, s, h[a ↦ v]⟩"
        "Overwrite the thunk with its value, so that it is never evaluated again.";
}

/// Fires a rule of sharing if one applies, and says whether one did.
#[inline(always)]
pub fn share<R: Rules>(vm: &mut Step<R>) -> Result<bool, Next> {
    let flow = match (vm.state.focus, vm.top()) {
        (Focus::Eval(pc, env), top) => match (vm.code.code[pc.index()], top) {
            (Instr::Push(argument), _) => push(vm, argument, pc, env),
            (Instr::Grab(x), Some(Frame { kind: FrameKind::Arg, value, .. })) => {
                grab(vm, x, value, pc, env)
            }
            (Instr::Grab(_), Some(mark @ Frame { kind: FrameKind::Update, .. })) => {
                update(vm, mark, Value::closure(pc, env))
            }
            (Instr::Access(index), _) => access(vm, vm.heap.lookup(env, index), pc),
            _ => return Ok(false),
        },
        (Focus::Return(value), Some(frame)) => match vm.heap.cell_of(value) {
            Some(&Cell::Forcing(code, _)) => return Err(black_hole(vm.code, vm.heap, code, code)),
            _ if frame.kind == FrameKind::Update => update(vm, frame, value),
            _ => return Ok(false),
        },
        _ => return Ok(false),
    };
    flow.map(|()| true)
}

#[inline(always)]
pub fn access<R: Rules>(vm: &mut Step<R>, value: Value, pc: CodeAddr) -> Flow {
    match vm.heap.cell_of(value) {
        Some(Cell::Delayed(..)) => vm.gate.execute(rule::FORCE, pc)?,
        Some(&Cell::Forcing(code, _)) => return Err(black_hole(vm.code, vm.heap, code, pc)),
        _ => vm.gate.execute(rule::ACCESS, pc)?,
    }
    vm.enter(value, pc)
}

#[inline(always)]
pub fn update<R: Rules>(vm: &mut Step<R>, mark: Frame, value: Value) -> Flow {
    vm.gate.fire(rule::UPDATE, mark.site)?;
    let cell: Addr = mark.value.addr();
    if let Cell::Forcing(code, _) = vm.heap[cell] {
        *vm.heap.write(cell) = Cell::Evaluated(code, value);
    }
    vm.pop();
    Ok(())
}

#[cold]
fn black_hole(code: &Code, heap: &Store, thunk: CodeAddr, site: CodeAddr) -> Next {
    let term = Show::new(&code.tables, heap).source(thunk).released();
    Next::stuck(site, format!("`{term}` needs its own value"))
}
