//! A condition compiled to arithmetic on ranges of small integers.
//!
//! At one state the ranges are single numbers, and it is a quick way to the answer. Over the next so many steps they
//! are as wide as the counters can get, and a condition that is false throughout need not be tested until then.

use crate::lang::lambda::{Binary, Constant, Module, Name, Term, TermId, Unary};
use crate::machine::{Run, Stride};

const DEEPEST: usize = 32;

#[derive(Debug)]
pub enum IntervalExpr {
    Number(i64),
    Truth(bool),
    Step,
    Betas,
    Depth,
    Variable(Name),
    Binary(Binary, Box<[IntervalExpr; 2]>),
    If(Box<[IntervalExpr; 3]>),
    Unknown,
}

/// The least and the greatest.
pub type Range = (i64, i64);

impl IntervalExpr {
    pub fn of(module: &Module) -> IntervalExpr {
        module
            .roots
            .last()
            .map_or(IntervalExpr::Unknown, |&root| IntervalExpr::compile(module, root, 0))
    }

    fn compile(module: &Module, term: TermId, depth: usize) -> IntervalExpr {
        let part = |it| IntervalExpr::compile(module, it, depth + 1);
        match &module.terms[term] {
            _ if depth > DEEPEST => IntervalExpr::Unknown,
            Term::Const(Constant::Int(number)) => {
                i64::try_from(&**number).map_or(IntervalExpr::Unknown, IntervalExpr::Number)
            }
            &Term::Const(Constant::Bool(truth)) => IntervalExpr::Truth(truth),
            Term::Name(name) => match &**name {
                "$step" => IntervalExpr::Step,
                "$betas" => IntervalExpr::Betas,
                "$depth" => IntervalExpr::Depth,
                _ => IntervalExpr::Variable(name.clone()),
            },
            &Term::Binary(op, left, right) => {
                IntervalExpr::Binary(op, Box::new([left, right].map(part)))
            }
            &Term::If(test, yes, no, _) => IntervalExpr::If(Box::new([test, yes, no].map(part))),
            &Term::Unary(Unary::Neg, operand) => IntervalExpr::Binary(
                Binary::Sub,
                Box::new([IntervalExpr::Number(0), part(operand)]),
            ),
            &Term::Unary(Unary::Not, test) => IntervalExpr::If(Box::new([
                part(test),
                IntervalExpr::Truth(false),
                IntervalExpr::Truth(true),
            ])),
            _ => IntervalExpr::Unknown,
        }
    }

    /// Its counters and variables.
    pub fn leaves(&self) -> Vec<&IntervalExpr> {
        match self {
            IntervalExpr::Number(_) | IntervalExpr::Truth(_) => Vec::new(),
            IntervalExpr::Binary(_, parts) => parts.iter().flat_map(IntervalExpr::leaves).collect(),
            IntervalExpr::If(parts) => parts.iter().flat_map(IntervalExpr::leaves).collect(),
            leaf => vec![leaf],
        }
    }

    /// What a counter can be, from `behind` steps before `state` to `ahead` steps after it.
    pub fn counter(&self, state: &dyn Run, behind: i64, ahead: i64) -> Option<Range> {
        let rising = |now: u64| {
            Some((i64::try_from(now).ok()? - behind, i64::try_from(now).ok()?.checked_add(ahead)?))
        };
        let (least, greatest) = match self {
            IntervalExpr::Step => rising(state.counters().steps)?,
            IntervalExpr::Betas => rising(state.counters().betas)?,
            IntervalExpr::Depth => {
                let Stride { fall, rise } = if behind == 0 && ahead == 0 {
                    Stride { fall: 0, rise: 0 }
                } else {
                    state.depth_stride()?
                };
                let (depth, fall, rise) = (state.depth() as i64, i64::from(fall), i64::from(rise));
                (
                    depth - (ahead * fall).max(behind * rise),
                    depth + (ahead * rise).max(behind * fall),
                )
            }
            _ => return None,
        };
        Some((least.max(0), greatest))
    }

    fn range(&self, leaf: &impl Fn(&IntervalExpr) -> Option<Range>) -> Option<Range> {
        match self {
            &IntervalExpr::Number(number) => Some((number, number)),
            IntervalExpr::Binary(op, parts) => {
                let (a, b) = (parts[0].range(leaf)?, parts[1].range(leaf)?);
                let (is_exact, exactly) = (a.0 == a.1 && b.0 == b.1, |it: Option<i64>| it.zip(it));
                match op {
                    Binary::Add => a.0.checked_add(b.0).zip(a.1.checked_add(b.1)),
                    Binary::Sub => a.0.checked_sub(b.1).zip(a.1.checked_sub(b.0)),
                    Binary::Mul if is_exact => exactly(a.0.checked_mul(b.0)),
                    Binary::Div if is_exact => exactly(a.0.checked_div(b.0)),
                    Binary::Rem if is_exact => exactly(a.0.checked_rem(b.0)),
                    _ if a.0 < 0 || b.0 <= 0 => None,
                    Binary::Mul => a.0.checked_mul(b.0).zip(a.1.checked_mul(b.1)),
                    Binary::Div => Some((a.0 / b.1, a.1 / b.0)),
                    Binary::Rem if b.0 == b.1 && a.0 / b.0 == a.1 / b.0 => {
                        Some((a.0 % b.0, a.1 % b.0))
                    }
                    _ => None,
                }
            }
            _ => leaf(self),
        }
    }

    /// Its value at `state` and for the next `ahead` steps, if that is sure to be one and the same.
    pub fn truth(&self, state: &dyn Run, ahead: i64) -> Option<bool> {
        self.truth_within(&|leaf| match leaf {
            IntervalExpr::Variable(name) if ahead == 0 => {
                state.variable(name)?.value.as_int().map(|it| (it, it))
            }
            _ => leaf.counter(state, 0, ahead),
        })
    }

    /// Its value, if that is the same wherever each counter and variable is in the range that `leaf` gives.
    pub fn truth_within(&self, leaf: &impl Fn(&IntervalExpr) -> Option<Range>) -> Option<bool> {
        self.verdict(leaf)?
    }

    /// `None` if it may fail, and `Some(None)` if it is sure only to be true or false.
    fn verdict(&self, leaf: &impl Fn(&IntervalExpr) -> Option<Range>) -> Option<Option<bool>> {
        let settled = |always: bool, never: bool| (always || never).then_some(always);
        Some(match self {
            &IntervalExpr::Truth(truth) => Some(truth),
            IntervalExpr::If(parts) => match parts[0].verdict(leaf)? {
                Some(truth) => parts[if truth { 1 } else { 2 }].verdict(leaf)?,
                None => {
                    let (yes, no) = (parts[1].verdict(leaf)?, parts[2].verdict(leaf)?);
                    yes.filter(|_| yes == no)
                }
            },
            IntervalExpr::Binary(op, parts) => {
                let (a, b) = (parts[0].range(leaf)?, parts[1].range(leaf)?);
                match op {
                    Binary::Lt => settled(a.1 < b.0, a.0 >= b.1),
                    Binary::Le => settled(a.1 <= b.0, a.0 > b.1),
                    Binary::Gt => settled(a.0 > b.1, a.1 <= b.0),
                    Binary::Ge => settled(a.0 >= b.1, a.1 < b.0),
                    Binary::Eq | Binary::Ne => {
                        settled(a == b && a.0 == a.1, a.1 < b.0 || b.1 < a.0)
                            .map(|it| it == (*op == Binary::Eq))
                    }
                    _ => return None,
                }
            }
            _ => return None,
        })
    }

    /// How many of the next steps it is sure to stay false for. `guess` is the last answer.
    pub fn slack(&self, state: &dyn Run, guess: u64) -> u64 {
        let mut tries = std::iter::successors(Some((guess + guess / 4 + 1).min(1 << 20)), |it| {
            Some(it / 2).filter(|&it| it > 0)
        });
        tries.find(|&ahead| self.truth(state, ahead as i64) == Some(false)).unwrap_or(0)
    }
}
