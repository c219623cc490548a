//! The O'Small machine: a program store, one stack of frames, and a heap of objects.
//!
//! Classes are fixed before the run, so each has one table, and a send is one look-up in it. A
//! frame is PC_old, FP_old, the current object (at FP), the arguments, the locals, and then
//! operands.

mod code;
mod compile;
mod object;
mod view;

use super::builtin::Builtin;
use crate::lang::lambda::Binary;
use crate::lang::osmall::Operator;
use crate::lang::{Language, Unit};
use crate::machine::Register::Is;
use crate::machine::{Flow, Gate, Machine, Next, Passing, Rule, Strategy, rules, start};
use crate::runtime::{CodeAddr, Failure, Integers, Value, registers};
use crate::text::counted;
use code::{Code, Instr, Method};
use object::{Object, Objects, UNDEFINED};

pub const SPEC: Builtin = Builtin {
    name: "osmall",
    title: "The O'Small machine",
    summary: "Frames on one stack, objects in the heap, and late binding by one look-up in a \
        table.",
    paper: "Boeschen, Fecht, Hense and Wilhelm, An Abstract Machine for an Object-Oriented \
        Language with Top-Level Classes",
    section: "",
    languages: &[Language::Osm],
    strategies: &[Strategy::weak(Passing::Value, "by value")],
    state: &[
        "PS and PC: the program store and its counter",
        "ST, SP and FP: the stack, its top, and the current frame",
        "HE and HP: the heap of objects, and its last cell",
        "a frame is PC_old, FP_old, COP (at FP), the arguments, the locals, the operands",
    ],
    compiler: &[
        "⟦x⟧ = pushloc i or pushinst i;  ⟦self⟧ = pushloc 0",
        "⟦e₁ op e₂⟧ = ⟦e₁⟧; ⟦e₂⟧; op",
        "⟦e.m(e₁, …, eₙ)⟧ = mark; ⟦e⟧; ⟦e₁⟧; …; ⟦eₙ⟧; send m, n",
        "⟦super.m(e₁, …, eₙ)⟧ = mark; pushloc 0; ⟦e₁⟧; …; ⟦eₙ⟧; call l, n",
        "⟦new C⟧ = mark; makeobject C, n; call C._init, 0",
        "⟦x := e⟧ = ⟦e⟧; storeloc i or storeinst i; pop 1",
        "⟦if e then s₁ else s₂ fi⟧ = ⟦e⟧; jfalse l₁; ⟦s₁⟧; ujmp l₂; l₁: ⟦s₂⟧; l₂:",
        "⟦while e do s od⟧ = l₁: ⟦e⟧; jfalse l₂; ⟦s⟧; ujmp l₁; l₂:",
        "⟦def var x₁ := e₁ … var xₙ := eₙ in s ni⟧ = ⟦e₁⟧; …; ⟦eₙ⟧; ⟦s⟧; slide n or pop n",
        "⟦meth m(…) s⟧ = ⟦s⟧; return",
        "C._init = ⟦super._init⟧; ⟦x₁ := e₁; …⟧; return",
        "a statement whose value is needed and that has none ends with pushunit",
    ],
    rules: &[rule::ALL],
    restated: &[],
    registers: [Is("PS"), Is("ST"), Is("variables in scope"), Is("organisational cells"), Is("")],
    load: |loading| {
        let Unit::OSmall(program) = loading.unit else { unreachable!("osmall runs only O'Small") };
        let (code, pc) = compile::compile(program)?;
        let heap = code.literals.heap();
        let state = OSmall { pc, fp: 0, stack: vec![UNDEFINED], frames: 0, output: String::new() };
        Ok(start(code, heap, state))
    },
};

rules! { mod rule, first = 0, extension = false;
    PUSHUNIT "pushunit" Plain "SP := SP + 1; ST[SP] := unit"
        "Push unit, the value of a statement that has no other.";
    PUSHBOOL "pushbool" Plain "SP := SP + 1; ST[SP] := b" "Push {x}.";
    PUSHINT "pushint" Plain "SP := SP + 1; ST[SP] := i" "Push {x}.";
    PUSHLOC "pushloc" Plain "SP := SP + 1; ST[SP] := ST[FP + i]"
        "Push {x}, from the current frame."
        "Where the scheme for `def` has (LOC, n + i), it means (LOC, locVars + i).";
    STORELOC "storeloc" Plain "ST[FP + i] := ST[SP]"
        "Store the top of the stack in {x}, in the current frame.";
    PUSHINST "pushinst" Plain "SP := SP + 1; ST[SP] := HE[ST[FP]].instVars[i]"
        "Push {x}, from the current object."
        "Where the scheme for a class has offset + 1, it means offset + i. \
         Reading a variable before it is initialised is stuck.";
    STOREINST "storeinst" Plain "HE[ST[FP]].instVars[i] := ST[SP]"
        "Store the top of the stack in {x}, in the current object.";
    OUTPUT "output" Plain "print(ST[SP]); ST[SP] := unit"
        "Print the top of the stack, and leave unit in its place.";
    UJMP "ujmp" Plain "PC := l" "Jump to {x}.";
    JFALSE "jfalse" Plain "if ST[SP] = false then PC := l; SP := SP − 1"
        "Pop the test, and jump to {x} if it is false.";
    POP "pop" Plain "SP := SP − n" "Drop {x} from the stack.";
    SLIDE "slide" Plain "ST[SP − n] := ST[SP]; SP := SP − n"
        "Keep the top of the stack, and drop {x} beneath it.";
    MARK "mark" Plain "ST[SP + 2] := FP; SP := SP + 2"
        "Begin a frame: leave room for the return address, and save FP.";
    CALL "call" Beta "FP := SP − n; ST[FP − 2] := PC; PC := l"
        "Complete the frame and enter {x}, which the compiler chose."
        "The number of arguments is checked. \
         Base's `_init` is a lone `return`, which leaves the new object.";
    SEND "send" Beta "FP := SP − n; ST[FP − 2] := PC; PC := lookup(HE[ST[FP]].mltable, m)"
        "Complete the frame, look up {x} in the receiver's class, and enter it."
        "Each class has one table, with constant-time look-up. \
         The receiver's tag and the number of arguments are checked.";
    RETURN "return" Plain "PC := ST[FP − 2]; ST[FP − 2] := ST[SP]; SP := FP − 2; FP := ST[FP − 1]"
        "Give up the frame, and leave the result in its place.";
    MAKEOBJECT "makeobject" Plain
        "HP := HP + 1; HE[HP] := (table, ⟨undef, …⟩); SP := SP + 1; ST[SP] := HP"
        "Make an object of class {x} with its variables undefined, and push it.";
    UNARY "unary" Plain "ST[SP] := op ST[SP]"
        "Apply {x} to the top of the stack."
        "The paper has an instruction for each operator, and lists none. \
         Here they are `neg` and `not`. Tags are checked.";
    BINARY "binary" Plain "ST[SP − 1] := ST[SP − 1] op ST[SP]; SP := SP − 1"
        "Replace the top two values by the result of {x}."
        "These are `add`, `sub`, `mul`, `div`, `mod`, `eq`, `ne`, `lt`, `le`, `gt`, `ge`, `and` \
         and `or`. Tags are checked.";
    HALT "halt" Plain "stop" "The main program has ended.";
}

registers! {
    struct OSmall {
        /// After `halt` it is past the code.
        pc: CodeAddr,
        fp: usize,
        /// Cell 0 is unused, so that the main program's variables are at FP + 1 and on, like any
        /// others.
        stack: Vec<Value>,
        frames: usize,
        output: String,
    }
}

/// An address or a stack position, as a cell holds it.
#[inline(always)]
fn word(number: usize) -> Value {
    Value::int(number as i64).unwrap_or(UNDEFINED)
}

impl OSmall {
    #[inline(always)]
    fn top(&self, depth: usize) -> Value {
        self.stack[self.stack.len() - 1 - depth]
    }

    #[inline(always)]
    fn push(&mut self, gate: &mut Gate, rule: &Rule, value: Value) -> Flow {
        gate.execute(rule, self.pc)?;
        self.stack.push(value);
        Ok(())
    }

    #[inline(always)]
    fn replace(&mut self, count: usize, value: Value) {
        let at = self.stack.len() - count;
        self.stack[at] = value;
        self.stack.truncate(at + 1);
    }

    /// PC_old and FP_old of the frame at `fp`.
    #[inline(always)]
    fn saved(&self, fp: usize) -> (CodeAddr, usize) {
        let number = |at: usize| self.stack[at].as_int().unwrap_or(0);
        (CodeAddr(number(fp - 2) as u32), number(fp - 1) as usize)
    }

    /// Each frame's position and where its code stands, innermost first, down to the main program.
    fn chain(&self) -> impl Iterator<Item = (CodeAddr, usize)> {
        std::iter::successors(Some((self.pc, self.fp)), |&(_, fp)| (fp > 0).then(|| self.saved(fp)))
    }

    #[inline(always)]
    fn enter(&mut self, entry: CodeAddr, arguments: u32) -> Flow {
        self.fp = self.stack.len() - 1 - arguments as usize;
        self.stack[self.fp - 2] = word(self.pc.next().index());
        (self.pc, self.frames) = (entry, self.frames + 1);
        Ok(())
    }

    #[cold]
    fn stuck(&self, code: &Code, heap: &Objects, problem: &str) -> Next {
        let method = code.map.owner(self.pc).filter(|_| self.fp > 0);
        let within = method.map(|method| {
            format!(", in {} with receiver {}", method.name, code.value(heap, self.stack[self.fp]))
        });
        Next::stuck(self.pc, problem.to_owned() + &within.unwrap_or_default())
    }

    #[cold]
    fn wrong_count(&self, code: &Code, heap: &Objects, method: &Method, given: u32) -> Next {
        let receiver = code.value(heap, self.top(given as usize));
        let selector = code.selectors.name(method.selector);
        let wanted = counted(method.arity.into(), "argument");
        let problem = format!("`{selector}` of {receiver} takes {wanted}, and was given {given}");
        Next::stuck(self.pc, format!("wrong argument count: {problem}"))
    }

    #[cold]
    fn wrong_type(&self, code: &Code, heap: &Objects, need: &str, given: &[Value]) -> Next {
        let given: Vec<_> = given.iter().map(|&value| code.value(heap, value).released()).collect();
        self.stuck(code, heap, &format!("wrong operand type: {need}, not {}", given.join(" and ")))
    }

    #[cold]
    fn uninitialised(&self, code: &Code, heap: &Objects) -> Next {
        let name = &code.subjects[self.pc.index()];
        self.stuck(code, heap, &format!("`{name}` is read before it is initialised"))
    }

    /// The method that a send finds in the class of its receiver.
    #[inline(always)]
    fn find<'a>(
        &self,
        code: &'a Code,
        heap: &Objects,
        selector: u32,
        arguments: u32,
    ) -> Result<&'a Method, Next> {
        let receiver = self.top(arguments as usize);
        let method =
            receiver.as_reference().and_then(|cell| code.lookup(heap[cell].class, selector));
        if let Some(method) = method {
            return Ok(method);
        }
        let receiver = code.value(heap, receiver).released();
        Err(Next::not_understood(self.pc, &receiver, code.selectors.name(selector)))
    }

    /// Any operation but the quick ones on small integers.
    #[inline(never)]
    fn operate(
        &mut self,
        operator: Operator,
        code: &Code,
        heap: &mut Objects,
        gate: &mut Gate,
    ) -> Flow {
        let unary = matches!(operator, Operator::Neg | Operator::Not);
        let (left, right) = (if unary { Value::ZERO } else { self.top(1) }, self.top(0));
        let (truths, numbers) =
            (left.as_bool().zip(right.as_bool()), left.is_integer() && right.is_integer());
        let alike = truths.is_some() || left.as_reference().and(right.as_reference()).is_some();
        let op = if let Operator::Binary(op) = operator { op } else { Binary::Sub };
        let value = match operator {
            Operator::Not => right.as_bool().map(|truth| Value::bool(!truth)).ok_or("a boolean"),
            Operator::And => truths.map(|(a, b)| Value::bool(a && b)).ok_or("two booleans"),
            Operator::Or => truths.map(|(a, b)| Value::bool(a || b)).ok_or("two booleans"),
            Operator::Binary(Binary::Eq | Binary::Ne) if !numbers => alike
                .then(|| Value::bool((left == right) == (op == Binary::Eq)))
                .ok_or("two values of one kind"),
            _ if !numbers => Err(if unary { "an integer" } else { "two integers" }),
            _ => match heap.calculate(op, left, right) {
                Err(Failure::TooLarge) => return Err(Next::too_large(self.pc)),
                other => Ok(other.map_err(|_| self.stuck(code, heap, "division by zero"))?),
            },
        };
        let value = value.map_err(|wanted| {
            let need = format!("`{}` needs {wanted}", operator.sign());
            self.wrong_type(code, heap, &need, &[left, right][usize::from(unary)..])
        })?;
        gate.execute(if unary { rule::UNARY } else { rule::BINARY }, self.pc)?;
        self.replace(2 - usize::from(unary), value);
        Ok(())
    }
}

impl Machine for OSmall {
    type Code = Code;
    type Cell = Object;

    #[inline(always)]
    fn step(&mut self, code: &Code, heap: &mut Objects, gate: &mut Gate) -> Flow {
        let pc = self.pc;
        let current = |state: &Self| state.stack[state.fp].addr();
        match *code.instructions.get(pc.index()).ok_or(Next::Halted)? {
            Instr::PushUnit => self.push(gate, rule::PUSHUNIT, Value::UNIT)?,
            Instr::PushBool(truth) => self.push(gate, rule::PUSHBOOL, Value::bool(truth))?,
            Instr::PushInt(value) => self.push(gate, rule::PUSHINT, value)?,
            Instr::PushLoc(index) => {
                gate.execute(rule::PUSHLOC, pc)?;
                self.stack.push(self.stack[self.fp + index as usize]);
            }
            Instr::StoreLoc(index) => {
                gate.execute(rule::STORELOC, pc)?;
                self.stack[self.fp + index as usize] = self.top(0);
            }
            Instr::PushInst(index) => {
                let value = heap[current(self)].variables[index as usize - 1];
                if value == UNDEFINED {
                    return Err(self.uninitialised(code, heap));
                }
                self.push(gate, rule::PUSHINST, value)?;
            }
            Instr::StoreInst(index) => {
                gate.execute(rule::STOREINST, pc)?;
                heap.write(current(self)).variables[index as usize - 1] = self.top(0);
            }
            Instr::Output => {
                gate.execute(rule::OUTPUT, pc)?;
                let line = code.print(heap, self.top(0), usize::MAX).released() + "\n";
                heap.grown(line.len());
                self.output.push_str(&line);
                self.replace(1, Value::UNIT);
            }
            Instr::Ujmp(target) => return gate.execute(rule::UJMP, pc).map(|()| self.pc = target),
            Instr::Jfalse(target) => {
                let Some(truth) = self.top(0).as_bool() else {
                    let need = "a test needs a boolean";
                    return Err(self.wrong_type(code, heap, need, &[self.top(0)]));
                };
                gate.execute(rule::JFALSE, pc)?;
                self.stack.pop();
                self.pc = CodeAddr::branch(truth, pc.next(), target);
                return Ok(());
            }
            Instr::Pop(count) => {
                gate.execute(rule::POP, pc)?;
                self.stack.truncate(self.stack.len() - count as usize);
            }
            Instr::Slide(count) => {
                gate.execute(rule::SLIDE, pc)?;
                self.replace(count as usize + 1, self.top(0));
            }
            Instr::Mark => {
                gate.execute(rule::MARK, pc)?;
                self.stack.extend([UNDEFINED, word(self.fp)]);
            }
            Instr::Call { method, arguments } => {
                let method = &code.methods[method as usize];
                if method.arity != arguments {
                    return Err(self.wrong_count(code, heap, method, arguments));
                }
                gate.execute(rule::CALL, pc)?;
                return self.enter(method.entry, arguments);
            }
            Instr::Send { selector, arguments } => {
                let method = self.find(code, heap, selector, arguments)?;
                if method.arity != arguments {
                    return Err(self.wrong_count(code, heap, method, arguments));
                }
                gate.execute(rule::SEND, pc)?;
                return self.enter(method.entry, arguments);
            }
            Instr::Return => {
                gate.execute(rule::RETURN, pc)?;
                let (fp, saved) = (self.fp, self.saved(self.fp));
                self.replace(self.stack.len() - (fp - 2), self.top(0));
                ((self.pc, self.fp), self.frames) = (saved, self.frames - 1);
                return Ok(());
            }
            Instr::MakeObject(class) => {
                gate.execute(rule::MAKEOBJECT, pc)?;
                let variables = vec![UNDEFINED; code.classes[class as usize].size].into();
                self.stack.push(Value::reference(heap.alloc(Object { class, variables })));
            }
            Instr::Operate(operator) => {
                if let Operator::Binary(op) = operator
                    && let Some(value) = Integers::quick(op, self.top(1), self.top(0))
                {
                    gate.execute(rule::BINARY, pc)?;
                    self.replace(2, value);
                } else {
                    self.operate(operator, code, heap, gate)?;
                }
            }
            Instr::Halt => gate.execute(rule::HALT, pc)?,
        }
        self.pc = pc.next();
        Ok(())
    }

    fn depth(&self) -> usize {
        self.stack.len() - 1
    }

    fn level(&self, _: &Code) -> usize {
        self.frames
    }
}
