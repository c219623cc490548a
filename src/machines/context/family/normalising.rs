//! Going under λ and building the normal form, for the strong machines.

use super::{Focus, FrameKind, Instr, Rules, Step};
use crate::machine::Register::{self, Is};
use crate::machine::{Flow, Rule, rules};
use crate::machines::lambda::{Cell, Shape};
use crate::runtime::{CodeAddr, Value};

pub const REGISTERS: [Register<&str>; 5] =
    [Is("c"), Is("ke, evaluation context"), Is("e"), Is("kr, reification context"), Is("")];

rules! { pub mod strong, first = 32, extension = false;
    GRAB_TOP "grab-top" Plain "⟨grab; c, e, ECONT0⟩ ⇒ ⟨c, RES[x] :: e, ECONT1(x, RCONT0)⟩"
        "The result is a function; go under its λ with a fresh variable for {x}.";
    GRAB_BODY "grab-body" Plain
        "⟨grab; c, e, ECONT1(x, kr)⟩ ⇒ ⟨c, RES[x′] :: e, ECONT1(x′, RCONT1(x, kr))⟩"
        "The body is a function too; go under its λ with a fresh variable for {x}."
        "The paper builds RCONT1(x′, kr), which loses x.";
    GRAB_ARG "grab-arg" Plain
        "⟨grab; c, e, ECONT2(r, ke)⟩ ⇒ ⟨c, RES[x] :: e, ECONT1(x, RCONT2(r, ke))⟩;  \
         ⟨grab; c, e, f :: k⟩ ⇒ ⟨c, RES[x] :: e, ECONT1(x, f :: k)⟩"
        "This part of the result is a function; go under its λ with a fresh variable for {x}.";
    ECONT0 "econt0" Plain "⟨ECONT0, r⟩ ⇒ ⟨RCONT0, r⟩"
        "Nothing is left to evaluate; this is the normal form.";
    ECONT1 "econt1" Plain "⟨ECONT1(x, kr), r⟩ ⇒ ⟨RCONT1(x, kr), r⟩" "The body of the λ is normal.";
    ECONT2 "econt2" Plain "⟨ECONT2(r′, ke), r⟩ ⇒ ⟨RCONT2(r′, ke), r⟩" "The argument is normal.";
    ECONT3 "econt3" Plain "⟨ECONT3(c, e, ke), r⟩ ⇒ ⟨c, e, ECONT2(r, ke)⟩"
        "A residual term cannot be called, so normalise its argument.";
}

rules! { pub mod reify, first = 48, extension = false;
    RCONT1 "rcont1" Plain "⟨RCONT1(x, kr), r⟩ ⇒ ⟨kr, λx. r⟩"
        "Put the λ back around its normal body.";
    RCONT2 "rcont2" Plain "⟨RCONT2(r′, ke), r⟩ ⇒ ⟨ke, r′ @ r⟩"
        "Apply the residual term to its normal argument.";
}

/// The rules that the weak machine lacks.
#[inline(always)]
pub fn normalise<R: Rules>(vm: &mut Step<R>) -> Flow {
    use FrameKind::{Arg, First, Second, Spine, Under};
    let top = vm.top();
    let kind = top.map(|frame| frame.kind);
    let site = top.map_or(CodeAddr::NOWHERE, |frame| frame.site);
    match (vm.state.focus, kind) {
        (Focus::Return(value), None) => finished(vm, strong::ECONT0, site, value),
        (Focus::Return(value), Some(Under)) => finished(vm, strong::ECONT1, site, value),
        (Focus::Return(value), Some(Spine)) => finished(vm, strong::ECONT2, site, value),
        (Focus::Return(head), Some(Arg)) if vm.is_neutral(head) => {
            vm.gate.fire(strong::ECONT3, site)?;
            let argument = top.map_or(head, |frame| frame.value);
            vm.replace(Spine, head);
            vm.enter(argument, site)
        }
        (Focus::Return(value), _) => vm.deliver(value, top),
        (Focus::Normal(value) | Focus::Reify(value), _) => rebuild(vm, value),
        (Focus::Eval(pc, env), _) => match (vm.code.code[pc.index()], kind) {
            (Instr::Grab(x), None | Some(Under | Spine | First | Second)) => {
                let rule = match kind {
                    None => strong::GRAB_TOP,
                    Some(Under) => strong::GRAB_BODY,
                    _ => strong::GRAB_ARG,
                };
                vm.gate.execute(rule, pc)?;
                vm.go_under(x, pc, pc.next(), env)
            }
            (other, _) => vm.extension(other, pc, env),
        },
    }
}

/// Hands a value that the evaluation context has no use for to the reification context.
#[inline(always)]
fn finished<R: Rules>(vm: &mut Step<R>, rule: &'static Rule, site: CodeAddr, value: Value) -> Flow {
    if vm.is_pair(value) {
        return vm.finish(value);
    }
    vm.gate.fire(rule, site)?;
    vm.go(Focus::Normal(value))
}

/// Hands a normal form to the reification context.
#[inline(always)]
pub fn rebuild<R: Rules>(vm: &mut Step<R>, normal: Value) -> Flow {
    let (rule, shape, then, frame): (_, _, fn(Value) -> Focus, _) = match vm.top() {
        Some(frame) if frame.kind == FrameKind::Under => {
            (reify::RCONT1, Shape::Lambda, Focus::Normal, frame)
        }
        Some(frame) if frame.kind == FrameKind::Spine => {
            (reify::RCONT2, Shape::Apply, Focus::Return, frame)
        }
        _ => return vm.assemble(normal),
    };
    vm.gate.fire(rule, frame.site)?;
    vm.pop();
    let whole = vm.heap.make(Cell::Residual(shape, frame.value, normal));
    vm.go(then(whole))
}
