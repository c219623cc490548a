//! Leroy's ZINC machine: call by value, right to left, with cheap currying.
//!
//! A call pushes a mark and then all its arguments. Each `grab` takes one, so no closure is built
//! between them unless the mark is met first.

use super::family::rule::{COMPUTE, PRIMITIVE};
use super::family::{
    self, Core, Data, Frame, Fused, Item, Postfix, Rules, Step, Symbolic, View, finish, translate,
    translate_data,
};
use crate::lang::Language;
use crate::lang::lambda::{BinderId, DeBruijn, Sugar, Term, TermId};
use crate::machine::Register::Is;
use crate::machine::Rows;
use crate::machine::fusion::{Flush, Stage, is_taken, moves, superinstructions};
use crate::machine::{
    Configuration, Flow, Instruction, Next, Pane, Passing, Rule, Strategy, rules,
};
use crate::machines::builtin::Builtin;
use crate::machines::lambda::{Compiler, Describe, Entry, Store, Tables};
use crate::runtime::{Addr, CodeAddr, Value, registers};
use crate::text::doc::Doc;
use crate::text::doc::Wording;
use crate::text::doc::doc;

pub const SPEC: Builtin = Builtin {
    name: "zinc",
    title: "The ZINC machine",
    summary: "A curried function takes all its arguments from the stack, with no closure in \
        between.",
    paper: "Leroy, The ZINC experiment",
    section: "",
    languages: &[Language::Lc],
    strategies: &[Strategy::weak(Passing::Value, "by value, right to left")],
    state: &[
        "⟨c, e, s, r⟩: code, environment, argument stack, return stack",
        "▫ marks the end of a call's arguments",
    ],
    compiler: &[
        "C⟦n⟧ = access n",
        "C⟦λa⟧ = closure(T⟦λa⟧)",
        "C⟦f a₁ … aₙ⟧ = pushmark; C⟦aₙ⟧; …; C⟦a₁⟧; C⟦f⟧; apply",
        "T⟦n⟧ = access n; return",
        "T⟦λa⟧ = grab; T⟦a⟧",
        "T⟦f a₁ … aₙ⟧ = C⟦aₙ⟧; …; C⟦a₁⟧; C⟦f⟧; tailapply",
    ],
    rules: &[rule::ALL, family::constant::ALL, family::rule::ALL, family::branching::ALL],
    restated: &[(COMPUTE, "⟨⊕; c, v :: v′ :: s⟩ ⇒ ⟨c, (v ⊕ v′) :: s⟩")],
    registers: [Is("c"), Is("s, arguments"), Is("e"), Is("r, return stack"), Is("")],
    load: family::load::<Zinc>,
};

rules! { mod rule, first = 0, extension = false;
    ACCESS "access" Plain "⟨access n; c, e, s, r⟩ ⇒ ⟨c, e, e(n) :: s, r⟩"
        "Look up {x} and push its value.";
    CLOSURE "closure" Plain "⟨closure c′; c, e, s, r⟩ ⇒ ⟨c, e, [c′, e] :: s, r⟩"
        "Pair the function of {x} with the environment, and push that closure.";
    PUSHMARK "pushmark" Plain "⟨pushmark; c, e, s, r⟩ ⇒ ⟨c, e, ▫ :: s, r⟩"
        "Mark where this call's arguments end.";
    APPLY "apply" Call "⟨apply; c, e, [c′, e′] :: s, r⟩ ⇒ ⟨c′, e′, s, (c, e) :: r⟩"
        "Save the return point and enter the function, which will grab its arguments.";
    TAILAPPLY "tailapply" Call "⟨tailapply, e, [c′, e′] :: s, r⟩ ⇒ ⟨c′, e′, s, r⟩"
        "Enter the function, and save nothing.";
    GRAB "grab" Bind "⟨grab; c, e, v :: s, r⟩ ⇒ ⟨c, v :: e, s, r⟩"
        "Take an argument from the stack and bind it to {x}.";
    PARTIAL "grab-mark" Plain "⟨grab; c, e, ▫ :: s, (c′, e′) :: r⟩ ⇒ ⟨c′, e′, [grab; c, e] :: s, r⟩"
        "No argument is left for {x}: return a closure that waits for it.";
    RETURN "return" Plain "⟨return, e, v :: ▫ :: s, (c′, e′) :: r⟩ ⇒ ⟨c′, e′, v :: s, r⟩"
        "All the arguments are used; drop the mark and return the value.";
    OVER "return-apply" Call "⟨return, e, [c′, e′] :: s, r⟩ ⇒ ⟨c′, e′, s, r⟩"
        "Arguments are left over, so enter the function that is the result.";
}

#[derive(Clone, Copy)]
#[repr(u8)]
enum Instr {
    Access(DeBruijn),
    Closure(CodeAddr),
    PushMark,
    Apply,
    TailApply,
    Grab(BinderId),
    Return,
    Data(Data),
    End,
}

impl Describe for Instr {
    fn describe(self, tables: &Tables, at: CodeAddr) -> Instruction {
        match self {
            Instr::Access(_) => tables.mentioning("access", at),
            Instr::Closure(code) => Instruction::new("closure").with(code),
            Instr::PushMark => Instruction::new("pushmark"),
            Instr::Apply => Instruction::new("apply"),
            Instr::TailApply => Instruction::new("tailapply"),
            Instr::Grab(_) => tables.mentioning("grab", at),
            Instr::Return => Instruction::new("return"),
            Instr::Data(data) => data.describe(Zinc::CONSTANT, tables),
            Instr::End => Instruction::new(""),
        }
    }
}

registers! {
    struct Zinc {
        env: Addr,
    }
}

impl Postfix for Zinc {
    type Instr = Instr;
    const INDEXED: bool = true;
    const RIGHT_TO_LEFT: bool = true;
    const END: Instr = Instr::Return;
    const DATA: fn(Data) -> Instr = Instr::Data;

    fn is_end(instruction: Instr) -> bool {
        matches!(instruction, Instr::End)
    }

    fn list(compiler: &mut Compiler<Self>, term: TermId, entry: Entry) {
        translate(compiler, term, entry != Entry::Program);
        if entry == Entry::Program {
            compiler.emit(Instr::End, term);
        }
    }

    fn construct(compiler: &mut Compiler<Self>, term: TermId, tail: bool) {
        let last = match compiler.terms[term] {
            Term::Var(_, index) => Instr::Access(index),
            Term::Lam(binder, body) if tail => {
                compiler.emit(Instr::Grab(binder), term);
                return translate(compiler, body, true);
            }
            Term::Lam(..) => Instr::Closure(compiler.later(term, Entry::Function)),
            Term::App(..) => {
                if !tail {
                    compiler.emit(Instr::PushMark, term);
                }
                let mut function = term;
                while let Term::App(inner, argument, _) = compiler.terms[function] {
                    translate(compiler, argument, false);
                    function = inner;
                }
                translate(compiler, function, false);
                return compiler.emit(if tail { Instr::TailApply } else { Instr::Apply }, term);
            }
            _ => return translate_data(compiler, term, tail),
        };
        finish(compiler, last, term, tail);
    }
}

impl Zinc {
    #[inline(always)]
    fn access(&self, vm: &mut Step<Self>, index: DeBruijn, pc: CodeAddr) -> Flow {
        vm.gate.execute(rule::ACCESS, pc)?;
        vm.give(vm.heap.lookup(self.env, index))
    }

    #[inline(always)]
    fn push_mark(vm: &mut Step<Self>, pc: CodeAddr) -> Flow {
        vm.gate.execute(rule::PUSHMARK, pc)?;
        vm.give(Value::MARK)
    }

    #[inline(always)]
    fn apply(&mut self, vm: &mut Step<Self>, pc: CodeAddr) -> Flow {
        let function = vm.function(vm.peek(0))?;
        vm.gate.execute(rule::APPLY, pc)?;
        vm.save(self.env);
        self.enter(vm, function)
    }

    #[inline(always)]
    fn tail_apply(&mut self, vm: &mut Step<Self>, rule: &'static Rule, pc: CodeAddr) -> Flow {
        let function = vm.function(vm.peek(0))?;
        vm.gate.execute(rule, pc)?;
        self.enter(vm, function)
    }

    #[inline(always)]
    fn grab(&mut self, vm: &mut Step<Self>, binder: BinderId, pc: CodeAddr) -> Flow {
        if vm.peek(0) == Value::MARK {
            vm.gate.execute(rule::PARTIAL, pc)?;
            return self.leave(vm, 1, Value::closure(pc, self.env));
        }
        vm.gate.execute(rule::GRAB, pc)?;
        self.env = vm.heap.bind(binder, vm.peek(0), self.env);
        vm.drop(1);
        vm.proceed()
    }

    #[inline(always)]
    fn ret(&mut self, vm: &mut Step<Self>, pc: CodeAddr) -> Flow {
        if vm.peek(1) != Value::MARK {
            return self.tail_apply(vm, rule::OVER, pc);
        }
        vm.gate.execute(rule::RETURN, pc)?;
        self.leave(vm, 2, vm.peek(0))
    }

    /// Puts `value` in place of the top `count` entries, and goes back to the caller.
    #[inline(always)]
    fn leave(&mut self, vm: &mut Step<Self>, count: usize, value: Value) -> Flow {
        vm.replace(count, value)?;
        let Some(frame) = vm.core.frames.pop() else { unreachable!("each mark has a frame") };
        self.env = frame.env;
        vm.jump(frame.resume)
    }

    #[inline(always)]
    fn enter(&mut self, vm: &mut Step<Self>, (code, env): (CodeAddr, Addr)) -> Flow {
        vm.drop(1);
        self.env = env;
        vm.jump(code)
    }

    /// Applies the top term to everything above the mark.
    fn saturate(symbolic: &mut Symbolic) {
        let (terms, mut spine) = (symbolic.reader.tables.terms(), symbolic.construct());
        let mut sugars = Vec::new();
        while let Term::App(function, _, sugar) = *spine {
            sugars.push(sugar);
            spine = &terms[function];
        }
        loop {
            match (symbolic.pop(), symbolic.pop()) {
                (function, Item::Value(Value::MARK)) => return symbolic.push(function),
                (function, _) if symbolic.reader.is_full() => {
                    return symbolic.build([function], |reader, [term]| reader.truncated(term));
                }
                (function, argument) => {
                    symbolic.apply(function, argument, sugars.pop().unwrap_or(Sugar::None))
                }
            }
        }
    }
}

impl Rules for Zinc {
    fn initial(_: &mut Core) -> Zinc {
        Zinc { env: Addr::NONE }
    }

    #[inline(always)]
    fn step(&mut self, vm: &mut Step<Self>) -> Flow {
        match vm.fetch() {
            (Instr::Access(index), pc) => self.access(vm, index, pc),
            (Instr::Closure(code), pc) => {
                vm.gate.execute(rule::CLOSURE, pc)?;
                vm.give(Value::closure(code, self.env))
            }
            (Instr::PushMark, pc) => Zinc::push_mark(vm, pc),
            (Instr::Apply, pc) => self.apply(vm, pc),
            (Instr::TailApply, pc) => self.tail_apply(vm, rule::TAILAPPLY, pc),
            (Instr::Grab(binder), pc) => self.grab(vm, binder, pc),
            (Instr::Return, pc) => self.ret(vm, pc),
            (Instr::Data(data), _) => vm.data(data, &mut self.env),
            (Instr::End, _) => Err(Next::Halted),
        }
    }

    const LONGEST_FUSED: u64 = <Start as Stage<Fused<Zinc>>>::LONGEST;

    #[inline(always)]
    fn fuse(fused: &mut Fused<Self>, fuel: &mut u64) -> bool {
        Start::follow(fused, fuel, false)
    }

    fn configure(&self, view: View<Self>, state: &mut Configuration) {
        view.add_code(state);
        view.add_env(state);
        view.add_stack(&view.core.stack, state);
        let saved = |frame| return_point(&view, frame);
        let returns = state.list(view.core.frames.iter().rev().map(saved));
        state.add(&["r"], Pane::Dump, returns);
    }

    fn rows(&self, view: View<Self>, pane: Pane, rows: &mut Rows) {
        if pane != Pane::Dump {
            return view.usual(pane, rows);
        }
        rows.extend(view.core.frames.iter().rev(), |frame| {
            let (doc, listed) = (return_point(&view, frame), view.frame(frame));
            let doc = doc.reworded(Wording::Panes, &listed).reworded(Wording::Diagram, listed);
            view.show.row(doc, frame)
        });
    }

    fn env(&self, _: &Core, _: &Store) -> Option<Addr> {
        Some(self.env)
    }

    fn replay(&mut self, instruction: Instr, symbolic: &mut Symbolic) {
        match instruction {
            Instr::Access(_) | Instr::Closure(_) => return symbolic.source(self.env),
            Instr::PushMark => return symbolic.push(Item::Value(Value::MARK)),
            Instr::Apply => return Zinc::saturate(symbolic),
            Instr::Data(data) if !symbolic.data(data, &mut self.env, true) => return,
            Instr::Grab(_) => symbolic.source(self.env),
            Instr::End => {
                symbolic.resume();
                return;
            }
            Instr::TailApply | Instr::Return | Instr::Data(_) => {}
        }
        Zinc::saturate(symbolic);
        self.env = symbolic.resume();
    }
}

// Most of these push a value only to pop it again.
superinstructions! { impl [] for Fused<'_, '_, Zinc>;
    Start { atom => One, mark => Marked, binary => Computed, grab => Called, other => Flush }
    Marked { atom => One }
    One { atom => Two, unary => Flush, ret => Flush, call => Called }
    Two { binary => Computed, call => Called, atom => Flush }
    Computed { branch => Flush, atom => Function, ret => Flush }
    Function { call => Called }
    Called { grab => Flush }
}

impl Fused<'_, '_, Zinc> {
    moves! { Fused { own, vm },
        other: () = Some(()) => own.step(vm);
        grab: (Instr::Grab(binder), pc) = Some(vm.fetch()) => own.grab(vm, binder, pc);
        ret: (Instr::Return, pc) = Some(vm.fetch()) => own.ret(vm, pc);
    }

    moves! { Fused { vm, .. },
        mark: (Instr::PushMark, pc) = Some(vm.fetch()) => Zinc::push_mark(vm, pc);
        unary: (Instr::Data(Data::Unary(op)), _) = Some(vm.fetch()) => vm.unary(op, PRIMITIVE);
        binary: (Instr::Data(Data::Binary(op)), _) = Some(vm.fetch()) => vm.binary(op, COMPUTE);
        branch: (Instr::Data(Data::Test { otherwise, .. }), _) = Some(vm.fetch())
            => vm.branch(otherwise);
    }

    #[inline(always)]
    fn atom(&mut self) -> bool {
        let Fused { own, vm } = self;
        match vm.fetch() {
            (Instr::Access(index), pc) => is_taken(own.access(vm, index, pc)),
            (Instr::Data(Data::Const(value)), _) => is_taken(vm.constant(value)),
            _ => false,
        }
    }

    #[inline(always)]
    fn call(&mut self) -> bool {
        let Fused { own, vm } = self;
        match vm.fetch() {
            (Instr::Apply, pc) => is_taken(own.apply(vm, pc)),
            (Instr::TailApply, pc) => is_taken(own.tail_apply(vm, rule::TAILAPPLY, pc)),
            _ => false,
        }
    }
}

/// `(c, e)`
fn return_point(view: &View<Zinc>, frame: &Frame) -> Doc {
    doc!("({}, {})", view.code_from(frame.resume), view.show.env(frame.env))
}
