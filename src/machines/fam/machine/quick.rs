//! The usual cases of the frequent operations, in a loop of their own.
//!
//! [`Step::run`](super::step::Step::run) defines every operation in full, and takes over wherever
//! this stops. Nothing here explains, fails or waits, so the registers can stay in the processor's.

use std::mem::{ManuallyDrop, take};

use super::cell::{Cell, Memory, as_code, cell, return_address};
use super::state::Registers;
use crate::lang::lambda::Binary;
use crate::machine::{Gate, LONGEST_LEAP};
use crate::machines::fam::code::Code;
use crate::machines::fam::operations::Opcode::{self, *};
use crate::machines::fam::operations::{Op, RULES, TEXT};
use crate::runtime::{CodeAddr, Integers, Value};

/// The operations that most often have a constant on their right.
#[inline(always)]
fn with_constant(opcode: Opcode, left: Value, right: Value) -> Option<Value> {
    match opcode {
        Diff => Integers::quick(Binary::Sub, left, right),
        Less => Integers::quick(Binary::Lt, left, right),
        Plus => Integers::quick(Binary::Add, left, right),
        IntEq | Equal => Integers::quick(Binary::Eq, left, right),
        _ => None,
    }
}

/// Takes up to `limit` steps, and gives their number.
#[inline(never)]
pub fn run(state: &mut Registers, code: &Code, heap: &mut Memory, outer: &mut Gate, limit: u64) -> u64 {
    let Registers { mut pc, mut frame, mut calls, ep, .. } = *state;
    let (mut stack, mut returns) =
        (ManuallyDrop::new(take(&mut state.stack)), ManuallyDrop::new(take(&mut state.returns)));
    let (ops, may_allocate, mut gate, mut left) = (&code.ops[..], !state.areas.are_kept(), *outer, limit);
    while left > 0 {
        let Some(&Op { code: opcode, a, b, c }) = ops.get(pc.index()) else { break };
        let mut next = pc.next();
        // If the operands fit the pattern and the gate is open, the step is taken.
        macro_rules! take {
            ($opcode:ident, $pattern:pat = $operands:expr => $effect:expr) => {{
                let ($pattern, true) = ($operands, true) else { break };
                if gate.execute(const { RULES[$opcode as usize] }, pc).is_err() {
                    break;
                }
                $effect;
            }};
        }
        // A cell that may be popped or overwritten, because it is above EP.
        macro_rules! free {
            ($depth:expr) => {
                if stack.len() - ep > $depth as usize { stack.peek($depth as usize) } else { None }
            };
        }
        macro_rules! behind {
            ($value:expr) => {
                if let Some(value) = $value { cell(heap, value) } else { None }
            };
        }
        macro_rules! calculate {
            ($opcode:ident, $op:ident) => {{
                let (Some(left), Some(right)) = (free!(1), stack.peek(0)) else { break };
                take!($opcode, Some(value) = Integers::quick(Binary::$op, left, right) => stack.replace(2, value))
            }};
        }
        macro_rules! join {
            ($opcode:ident, $fits:expr) => {
                take!($opcode, (Some(left), Some(right), true) = (free!(1), stack.peek(0), $fits && may_allocate && !heap.is_due()) => {
                    stack.replace(2, Value::reference(heap.alloc(Cell::$opcode(left, right))))
                })
            };
        }
        // The operation `ahead` places on, if it may be taken in one leap with this one.
        macro_rules! following {
            ($ahead:expr) => {{
                let at = CodeAddr(pc.0.wrapping_add($ahead));
                if gate.stops_no_rule() && left >= LONGEST_LEAP && gate.is_clear(at) {
                    ops.get(at.index())
                } else {
                    None
                }
            }};
        }
        match opcode {
            GetLocal => take!(GetLocal, Some(mut value) = stack.peek(a as usize) => {
                if let Some(&Op { code: Int, a: number, b: 0, .. }) = following!(1)
                    && let Some(operator) = following!(2)
                    && let Some(result) = with_constant(operator.code, value, Value::small(number as i32))
                {
                    (value, next, left) = (result, CodeAddr(pc.0 + 3), left - 2);
                }
                if let Some(&Op { code: FalseJump, a: target, .. }) = following!(next.0 - pc.0)
                    && let Some(truth) = value.as_bool()
                {
                    (next, left) = (CodeAddr::branch(truth, next.next(), CodeAddr(target)), left - 1);
                } else {
                    stack.push(value);
                }
            }),
            GetGlobal => {
                let Some(Cell::Closure { globals, .. }) = cell(heap, frame) else { break };
                take!(GetGlobal, Some(&value) = globals.get(a as usize) => {
                    if let (Some(Op { code: SaveFrame, .. }), Some(Op { code: ApplFrame, .. })) = (following!(1), following!(2))
                        && let (Some(&Cell::Closure { text, .. }), Some(_)) = (cell(heap, value), free!(0))
                        && text != CodeAddr::NOWHERE
                    {
                        gate.count_beta();
                        returns.push(frame);
                        returns.push(return_address(CodeAddr(pc.0 + 3)));
                        (frame, next, calls, left) = (value, text, calls + 1, left - 2);
                    } else {
                        stack.push(value);
                    }
                });
            }
            GetLiteral => take!(GetLiteral, TEXT = b => stack.push(return_address(CodeAddr(a)))),
            Int => take!(Int, 0 = b => stack.push(Value::small(a as i32))),
            True => take!(True, () = () => stack.push(Value::bool(true))),
            False => take!(False, () = () => stack.push(Value::bool(false))),
            Nil => take!(Nil, () = () => stack.push(Value::NIL)),
            Plus => calculate!(Plus, Add),
            Diff => calculate!(Diff, Sub),
            Times => calculate!(Times, Mul),
            Divide => calculate!(Divide, Div),
            Modulo => calculate!(Modulo, Rem),
            LessEq => calculate!(LessEq, Le),
            GreaterEq => calculate!(GreaterEq, Ge),
            Closure => {
                take!(Closure, (Some(text), Some(_), true) = (stack.peek(0).and_then(as_code), free!(a), may_allocate && !heap.is_due()) => {
                let globals = stack[stack.len() - 1 - a as usize..stack.len() - 1].into();
                stack.replace(a as usize + 1, Value::reference(heap.alloc(Cell::Closure { text, globals, recursive: false })))
                })
            }
            Less => calculate!(Less, Lt),
            Greater => calculate!(Greater, Gt),
            IntEq => calculate!(IntEq, Eq),
            // Comparing a list with nil.
            Equal if stack.peek(0) == Some(Value::NIL) => {
                let list = free!(1).filter(|&it| {
                    it == Value::NIL || matches!(cell(heap, it), Some(Cell::Pair(..) | Cell::Cons(..)))
                });
                take!(Equal, Some(list) = list => stack.replace(2, Value::bool(list == Value::NIL)))
            }
            Equal => calculate!(Equal, Eq),
            Pair => join!(Pair, true),
            Cons => join!(
                Cons,
                stack.peek(0) == Some(Value::NIL) || matches!(behind!(stack.peek(0)), Some(Cell::Cons(..)))
            ),
            Left => take!(Left, Some(&Cell::Pair(part, _)) = behind!(free!(0)) => stack.replace(1, part)),
            Right => take!(Right, Some(&Cell::Pair(_, part)) = behind!(free!(0)) => stack.replace(1, part)),
            Head => take!(Head, Some(&Cell::Cons(part, _)) = behind!(free!(0)) => stack.replace(1, part)),
            Tail => take!(Tail, Some(&Cell::Cons(_, part)) = behind!(free!(0)) => stack.replace(1, part)),
            Null if free!(0) == Some(Value::NIL) => {
                take!(Null, () = () => stack.replace(1, Value::bool(true)))
            }
            Null => {
                take!(Null, Some(Cell::Cons(..)) = behind!(free!(0)) => stack.replace(1, Value::bool(false)))
            }
            Inflate => take!(Inflate, (2, 0) = (a, b) => {
                stack.push(Value::UNIT);
                stack.push(Value::UNIT);
            }),
            DestPair => {
                take!(DestPair, (Some(&Cell::Pair(left, right)), Some(_), 1, 0) = (behind!(stack.peek(a as usize)), free!(1), b, c) => {
                    stack.replace(2, left);
                    stack.push(right);
                })
            }
            Deflate if b == 0 => {
                take!(Deflate, true = stack.len() - ep >= a as usize => stack.drop(a as usize))
            }
            Deflate => {
                take!(Deflate, (Some(_), Some(kept), 1) = (free!(a), stack.peek(0), b) => stack.replace(a as usize + 1, kept))
            }
            Jump => take!(Jump, () = () => next = CodeAddr(a)),
            FalseJump => take!(FalseJump, Some(truth) = free!(0).and_then(Value::as_bool) => {
                stack.drop(1);
                next = CodeAddr::branch(truth, next, CodeAddr(a));
            }),
            SaveFrame => take!(SaveFrame, () = () => returns.push(frame)),
            RestFrame => {
                take!(RestFrame, Some(saved) = returns.peek(0).filter(|&it| as_code(it).is_none()) => {
                    returns.drop(1);
                    frame = saved;
                })
            }
            Return => {
                take!(Return, (Some(resume), Some(_), Some(result), 1) = (returns.peek(0).and_then(as_code), free!(a), stack.peek(0), b) => {
                    stack.replace(a as usize + 1, result);
                    returns.drop(1);
                    (next, calls) = (resume, calls - 1);
                    if let Some(Op { code: RestFrame, .. }) = following!(resume.0.wrapping_sub(pc.0))
                        && let Some(saved) = returns.peek(0).filter(|&it| as_code(it).is_none())
                    {
                        returns.drop(1);
                        (frame, next, left) = (saved, resume.next(), left - 1);
                    }
                })
            }
            ApplFrame | TailApply => {
                let (Some(closure), Some(argument), Some(_)) = (stack.peek(0), stack.peek(1), free!(a + 1))
                else {
                    break;
                };
                let Some(&Cell::Closure { text, .. }) = cell(heap, closure) else { break };
                if text == CodeAddr::NOWHERE {
                    break;
                }
                if opcode == ApplFrame {
                    take!(ApplFrame, () = () => returns.push(return_address(next)));
                    stack.drop(1);
                    calls += 1;
                } else {
                    take!(TailApply, 1 = b => stack.replace(a as usize + 2, argument));
                }
                (frame, next) = (closure, text);
            }
            _ => break,
        }
        (pc, left) = (next, left - 1);
    }
    (state.stack, state.returns) = (ManuallyDrop::into_inner(stack), ManuallyDrop::into_inner(returns));
    (state.pc, state.frame, state.calls, state.steps, *outer) =
        (pc, frame, calls, state.steps + limit - left, gate);
    limit - left
}
