//! Thunks and update marks, for the machines that pass by need.

use super::calls::{grab, push};
use super::{Code, Focus, Frame, Instr, Rules, Step, Waiting};
use crate::machine::{Flow, Next, rules};
use crate::machines::lambda::{Cell, Show, Store};
use crate::runtime::{Addr, CodeAddr, Value};

rules! { pub mod rule, first = 16, extension = false;
    PUSH "push" Plain "⟨push c′; c, e, s, h⟩ ⇒ ⟨c, e, a :: s, h[a ↦ thunk [c′, e]]⟩"
        "Put the argument in the heap as a thunk, and push its address."
        "The paper describes sharing in words; these rules spell it out.";
    GRAB "grab" Bind "⟨grab; c, e, a :: s, h⟩ ⇒ ⟨c, a :: e, s, h⟩" "Take the argument from the stack and bind it to {x}.";
    FORCE "force" Call "⟨access n, e, s, h⟩ ⇒ ⟨c′, e′, update a :: s, h⟩ if h(a = e(n)) = thunk [c′, e′]"
        "{x} is needed for the first time; evaluate its thunk under an update mark."
        "A thunk that needs its own value is stuck.";
    ACCESS "access" Call "⟨access n, e, s, h⟩ ⇒ ⟨v, s, h⟩ if h(e(n)) = v" "{x} has a value already; use it.";
    UPDATE "update" Plain "⟨v, update a :: s, h⟩ ⇒ ⟨v, s, h[a ↦ v]⟩"
        "Overwrite the thunk with its value, so that it is never evaluated again.";
}

/// Fires a rule of sharing if one applies, and says whether one did.
#[inline(always)]
pub fn share<R: Rules>(m: &mut Step<R>) -> Result<bool, Next> {
    let flow = match (m.state.focus, m.top()) {
        (Focus::Eval(pc, env), top) => match (m.code.code[pc.index()], top) {
            (Instr::Push(argument), _) => push(m, argument, pc, env),
            (Instr::Grab(x), Some(Frame { waiting: Waiting::Arg, value, .. })) => {
                grab(m, x, value, pc, env)
            }
            (Instr::Grab(_), Some(mark @ Frame { waiting: Waiting::Update, .. })) => {
                update(m, mark, Value::closure(pc, env))
            }
            (Instr::Access(index), _) => access(m, m.heap.lookup(env, index), pc),
            _ => return Ok(false),
        },
        (Focus::Return(value), Some(frame)) => match m.heap.behind(value) {
            Some(&Cell::Forcing(code)) => return Err(black_hole(m.code, m.heap, code, code)),
            _ if frame.waiting == Waiting::Update => update(m, frame, value),
            _ => return Ok(false),
        },
        _ => return Ok(false),
    };
    flow.map(|()| true)
}

#[inline(always)]
pub fn access<R: Rules>(m: &mut Step<R>, value: Value, pc: CodeAddr) -> Flow {
    match m.heap.behind(value) {
        Some(Cell::Delayed(..)) => m.gate.execute(rule::FORCE, pc)?,
        Some(&Cell::Forcing(code)) => return Err(black_hole(m.code, m.heap, code, pc)),
        _ => m.gate.execute(rule::ACCESS, pc)?,
    }
    m.enter(value, pc)
}

#[inline(always)]
pub fn update<R: Rules>(m: &mut Step<R>, mark: Frame, value: Value) -> Flow {
    m.gate.fire(rule::UPDATE, mark.site)?;
    let cell: Addr = mark.value.parts().1;
    if let Cell::Forcing(code) = m.heap[cell] {
        *m.heap.write(cell) = Cell::Evaluated(code, value);
    }
    m.pop();
    Ok(())
}

#[cold]
fn black_hole(code: &Code, heap: &Store, thunk: CodeAddr, site: CodeAddr) -> Next {
    let term = Show::new(&code.tables, heap).source(thunk).released();
    Next::stuck(site, format!("`{term}` needs its own value"))
}
