//! Leroy's ZINC machine: call by value, right to left, with cheap currying.
//!
//! A call pushes a mark and then all its arguments. Each `grab` takes one, so no closure is built
//! between them unless the mark is met first.

use super::family::{
    self, Both, Core, Data, Frame, Fused, Item, Postfix, Rules, Step, Symbolic, View, finish,
    translate, translate_data,
};
use crate::lang::Language;
use crate::lang::lambda::{BinderId, DeBruijn, Sugar, Term, TermId};
use crate::machine::Register::Is;
use crate::machine::fusion::{Flush, Path, is_taken, moves, superinstructions};
use crate::machine::{
    Configuration, Flow, Instruction, Next, Pane, Passing, Rule, Strategy, rules,
};
use crate::machines::builtin::Builtin;
use crate::machines::lambda::{Compiler, Describe, Entry, Store, Tables};
use crate::runtime::{Addr, CodeAddr, Value, registers};
use crate::text::doc::doc;

pub const SPEC: Builtin = Builtin {
    name: "zinc",
    title: "The ZINC machine",
    summary: "A curried function takes all its arguments from the stack, with no closure in between.",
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
    restated: &[(family::rule::COMPUTE, "⟨⊕; c, v :: v′ :: s⟩ ⇒ ⟨c, (v ⊕ v′) :: s⟩")],
    registers: [Is("c"), Is("s, arguments"), Is("e"), Is("r, return stack"), Is("")],
    load: family::load::<Zinc>,
};

rules! { mod rule, first = 0, extension = false;
    ACCESS "access" Plain "⟨access n; c, e, s, r⟩ ⇒ ⟨c, e, e(n) :: s, r⟩" "Look up {x} and push its value.";
    CLOSURE "closure" Plain "⟨closure c′; c, e, s, r⟩ ⇒ ⟨c, e, [c′, e] :: s, r⟩"
        "Pair the function of {x} with the environment, and push that closure.";
    PUSHMARK "pushmark" Plain "⟨pushmark; c, e, s, r⟩ ⇒ ⟨c, e, ▫ :: s, r⟩" "Mark where this call's arguments end.";
    APPLY "apply" Call "⟨apply; c, e, [c′, e′] :: s, r⟩ ⇒ ⟨c′, e′, s, (c, e) :: r⟩"
        "Save the return point and enter the function, which will grab its arguments.";
    TAILAPPLY "tailapply" Call "⟨tailapply, e, [c′, e′] :: s, r⟩ ⇒ ⟨c′, e′, s, r⟩" "Enter the function, and save nothing.";
    GRAB "grab" Bind "⟨grab; c, e, v :: s, r⟩ ⇒ ⟨c, v :: e, s, r⟩" "Take an argument from the stack and bind it to {x}.";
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

    fn list(c: &mut Compiler<Self>, term: TermId, entry: Entry) {
        translate(c, term, entry != Entry::Program);
        if entry == Entry::Program {
            c.emit(Instr::End, term);
        }
    }

    fn construct(c: &mut Compiler<Self>, term: TermId, tail: bool) {
        let last = match c.terms[term] {
            Term::Var(_, index) => Instr::Access(index),
            Term::Lam(binder, body) if tail => {
                c.emit(Instr::Grab(binder), term);
                return translate(c, body, true);
            }
            Term::Lam(..) => Instr::Closure(c.later(term, Entry::Function)),
            Term::App(..) => {
                if !tail {
                    c.emit(Instr::PushMark, term);
                }
                let mut function = term;
                while let Term::App(inner, argument, _) = c.terms[function] {
                    translate(c, argument, false);
                    function = inner;
                }
                translate(c, function, false);
                return c.emit(if tail { Instr::TailApply } else { Instr::Apply }, term);
            }
            _ => return translate_data(c, term, tail),
        };
        finish(c, last, term, tail);
    }
}

impl Zinc {
    #[inline(always)]
    fn access(&self, m: &mut Step<Self>, index: DeBruijn, pc: CodeAddr) -> Flow {
        m.gate.execute(rule::ACCESS, pc)?;
        m.give(m.heap.lookup(self.env, index))
    }

    #[inline(always)]
    fn push_mark(m: &mut Step<Self>, pc: CodeAddr) -> Flow {
        m.gate.execute(rule::PUSHMARK, pc)?;
        m.give(Value::MARK)
    }

    #[inline(always)]
    fn apply(&mut self, m: &mut Step<Self>, pc: CodeAddr) -> Flow {
        let function = m.function(m.peek(0))?;
        m.gate.execute(rule::APPLY, pc)?;
        m.save(self.env);
        self.enter(m, function)
    }

    #[inline(always)]
    fn tail_apply(&mut self, m: &mut Step<Self>, rule: &'static Rule, pc: CodeAddr) -> Flow {
        let function = m.function(m.peek(0))?;
        m.gate.execute(rule, pc)?;
        self.enter(m, function)
    }

    #[inline(always)]
    fn grab(&mut self, m: &mut Step<Self>, binder: BinderId, pc: CodeAddr) -> Flow {
        if m.peek(0) == Value::MARK {
            m.gate.execute(rule::PARTIAL, pc)?;
            return self.leave(m, 1, Value::closure(pc, self.env));
        }
        m.gate.execute(rule::GRAB, pc)?;
        self.env = m.heap.bind(binder, m.peek(0), self.env);
        m.drop(1);
        m.proceed()
    }

    #[inline(always)]
    fn give_back(&mut self, m: &mut Step<Self>, pc: CodeAddr) -> Flow {
        if m.peek(1) != Value::MARK {
            return self.tail_apply(m, rule::OVER, pc);
        }
        m.gate.execute(rule::RETURN, pc)?;
        self.leave(m, 2, m.peek(0))
    }

    /// Puts `value` in place of the top `count` entries, and goes back to the caller.
    #[inline(always)]
    fn leave(&mut self, m: &mut Step<Self>, count: usize, value: Value) -> Flow {
        m.replace(count, value)?;
        let Some(frame) = m.core.frames.pop() else { unreachable!("each mark has a return point") };
        self.env = frame.env;
        m.jump(frame.resume)
    }

    #[inline(always)]
    fn enter(&mut self, m: &mut Step<Self>, (code, env): (CodeAddr, Addr)) -> Flow {
        m.drop(1);
        self.env = env;
        m.jump(code)
    }

    /// Applies the top term to everything above the mark.
    fn saturate(s: &mut Symbolic) {
        let (terms, mut spine) = (s.reader.tables.terms(), s.construct());
        let mut sugars = Vec::new();
        while let Term::App(function, _, sugar) = *spine {
            sugars.push(sugar);
            spine = &terms[function];
        }
        loop {
            match (s.pop(), s.pop()) {
                (function, Item::Value(Value::MARK)) => return s.push(function),
                (function, _) if s.reader.is_full() => {
                    return s.build([function], |reader, [term]| reader.truncated(term));
                }
                (function, argument) => {
                    s.apply(function, argument, sugars.pop().unwrap_or(Sugar::None))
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
    fn step(&mut self, m: &mut Step<Self>) -> Flow {
        match m.fetch() {
            (Instr::Access(index), pc) => self.access(m, index, pc),
            (Instr::Closure(code), pc) => {
                m.gate.execute(rule::CLOSURE, pc)?;
                m.give(Value::closure(code, self.env))
            }
            (Instr::PushMark, pc) => Zinc::push_mark(m, pc),
            (Instr::Apply, pc) => self.apply(m, pc),
            (Instr::TailApply, pc) => self.tail_apply(m, rule::TAILAPPLY, pc),
            (Instr::Grab(binder), pc) => self.grab(m, binder, pc),
            (Instr::Return, pc) => self.give_back(m, pc),
            (Instr::Data(data), _) => m.data(data, &mut self.env),
            (Instr::End, _) => Err(Next::Halted),
        }
    }

    const LONGEST_FUSED: u64 = <Start as Path<Fused<Zinc>>>::LONGEST;

    #[inline(always)]
    fn run_fused(fused: &mut Fused<Self>, left: &mut u64) -> bool {
        Start::follow(fused, left, false)
    }

    fn configure(&self, view: View<Self>, state: &mut Configuration) {
        view.add_code(state);
        view.add_env(state);
        view.add_stack(&view.core.stack, state);
        let saved = |frame: &Frame| {
            doc!("({}, {})", view.code_from(frame.resume), view.show.env(frame.env))
        };
        let returns = state.list(view.core.frames.iter().rev().map(saved));
        state.add(&["r"], Pane::Dump, returns);
    }

    fn env(&self, _: &Core, _: &Store) -> Option<Addr> {
        Some(self.env)
    }

    fn replay(&mut self, instruction: Instr, s: &mut Symbolic) {
        match instruction {
            Instr::Access(_) | Instr::Closure(_) => return s.source(self.env),
            Instr::PushMark => return s.push(Item::Value(Value::MARK)),
            Instr::Apply => return Zinc::saturate(s),
            Instr::Data(data) if !s.data(data, &mut self.env, true) => return,
            Instr::Grab(_) => s.source(self.env),
            Instr::End => {
                s.resume();
                return;
            }
            Instr::TailApply | Instr::Return | Instr::Data(_) => {}
        }
        Zinc::saturate(s);
        self.env = s.resume();
    }
}

// Most of these push a value only to pop it again.
superinstructions! { impl [] for Fused<'_, '_, Zinc>;
    Start { atom => One, mark => Marked, binary => Computed, grab => Called, other => Flush }
    Marked { atom => One }
    One { atom => Two, unary => Flush, give_back => Flush, call => Called }
    Two { binary => Computed, call => Called, atom => Flush }
    Computed { branch => Flush, atom => Function, give_back => Flush }
    Function { call => Called }
    Called { grab => Flush }
}

impl Fused<'_, '_, Zinc> {
    moves! { it;
        other: () = Some(()) => it.own.step(&mut it.m);
        mark: (Instr::PushMark, pc) = Some(it.m.fetch()) => Zinc::push_mark(&mut it.m, pc);
        grab: (Instr::Grab(binder), pc) = Some(it.m.fetch()) => it.own.grab(&mut it.m, binder, pc);
        give_back: (Instr::Return, pc) = Some(it.m.fetch()) => it.own.give_back(&mut it.m, pc);
        unary: (Instr::Data(Data::Unary(op)), _) = Some(it.m.fetch()) => it.m.unary(op, family::rule::PRIMITIVE);
        binary: (Instr::Data(Data::Binary(op)), _) = Some(it.m.fetch()) => it.m.binary(op, family::rule::COMPUTE);
        branch: (Instr::Data(Data::Test { otherwise, .. }), _) = Some(it.m.fetch()) => it.m.branch(otherwise);
    }

    #[inline(always)]
    fn atom(&mut self) -> bool {
        let Both { own, m } = &mut self.0;
        match m.fetch() {
            (Instr::Access(index), pc) => is_taken(own.access(m, index, pc)),
            (Instr::Data(Data::Const(value)), _) => is_taken(m.constant(value)),
            _ => false,
        }
    }

    #[inline(always)]
    fn call(&mut self) -> bool {
        let Both { own, m } = &mut self.0;
        match m.fetch() {
            (Instr::Apply, pc) => is_taken(own.apply(m, pc)),
            (Instr::TailApply, pc) => is_taken(own.tail_apply(m, rule::TAILAPPLY, pc)),
            _ => false,
        }
    }
}
