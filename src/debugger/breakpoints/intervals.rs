//! A condition compiled to arithmetic on ranges of small integers.
//!
//! At one state the ranges are single numbers, and it is a quick way to the answer. Over the next so many steps they
//! are as wide as the counters can get, and a condition that is false throughout need not be tested until then.

use crate::lang::lambda::{Binary, Constant, Module, Name, Term, TermId, Unary};
use crate::machine::{Run, Stride};

const DEEPEST: usize = 32;

#[derive(Debug)]
pub enum Bounds {
    Number(i64),
    Truth(bool),
    Step,
    Betas,
    Depth,
    Variable(Name),
    Binary(Binary, Box<[Bounds; 2]>),
    If(Box<[Bounds; 3]>),
    Unknown,
}

/// The least and the greatest.
pub type Range = (i64, i64);

impl Bounds {
    pub fn of(module: &Module) -> Bounds {
        module.roots.last().map_or(Bounds::Unknown, |&root| Bounds::compile(module, root, 0))
    }

    fn compile(module: &Module, term: TermId, depth: usize) -> Bounds {
        let part = |it| Bounds::compile(module, it, depth + 1);
        match &module.terms[term] {
            _ if depth > DEEPEST => Bounds::Unknown,
            Term::Const(Constant::Int(number)) => {
                i64::try_from(&**number).map_or(Bounds::Unknown, Bounds::Number)
            }
            &Term::Const(Constant::Bool(truth)) => Bounds::Truth(truth),
            Term::Name(name) => match &**name {
                "$step" => Bounds::Step,
                "$betas" => Bounds::Betas,
                "$depth" => Bounds::Depth,
                _ => Bounds::Variable(name.clone()),
            },
            &Term::Binary(op, left, right) => Bounds::Binary(op, Box::new([left, right].map(part))),
            &Term::If(test, yes, no, _) => Bounds::If(Box::new([test, yes, no].map(part))),
            &Term::Unary(Unary::Neg, operand) => {
                Bounds::Binary(Binary::Sub, Box::new([Bounds::Number(0), part(operand)]))
            }
            &Term::Unary(Unary::Not, test) => {
                Bounds::If(Box::new([part(test), Bounds::Truth(false), Bounds::Truth(true)]))
            }
            _ => Bounds::Unknown,
        }
    }

    /// Its counters and variables.
    pub fn leaves(&self) -> Vec<&Bounds> {
        match self {
            Bounds::Number(_) | Bounds::Truth(_) => Vec::new(),
            Bounds::Binary(_, parts) => parts.iter().flat_map(Bounds::leaves).collect(),
            Bounds::If(parts) => parts.iter().flat_map(Bounds::leaves).collect(),
            leaf => vec![leaf],
        }
    }

    /// What a counter can be, from `behind` steps before `state` to `ahead` steps after it.
    pub fn counter(&self, state: &dyn Run, behind: i64, ahead: i64) -> Option<Range> {
        let rising = |now: u64| {
            Some((i64::try_from(now).ok()? - behind, i64::try_from(now).ok()?.checked_add(ahead)?))
        };
        let (least, greatest) = match self {
            Bounds::Step => rising(state.counters().steps)?,
            Bounds::Betas => rising(state.counters().betas)?,
            Bounds::Depth => {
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

    fn range(&self, leaf: &impl Fn(&Bounds) -> Option<Range>) -> Option<Range> {
        match self {
            &Bounds::Number(number) => Some((number, number)),
            Bounds::Binary(op, parts) => {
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
            Bounds::Variable(name) if ahead == 0 => state.small_integer(name).map(|it| (it, it)),
            _ => leaf.counter(state, 0, ahead),
        })
    }

    /// Its value, if that is the same wherever each counter and variable is in the range that `leaf` gives.
    pub fn truth_within(&self, leaf: &impl Fn(&Bounds) -> Option<Range>) -> Option<bool> {
        self.verdict(leaf)?
    }

    /// `None` if it may fail, and `Some(None)` if it is sure only to be true or false.
    fn verdict(&self, leaf: &impl Fn(&Bounds) -> Option<Range>) -> Option<Option<bool>> {
        let settled = |always: bool, never: bool| (always || never).then_some(always);
        Some(match self {
            &Bounds::Truth(truth) => Some(truth),
            Bounds::If(parts) => match parts[0].verdict(leaf)? {
                Some(truth) => parts[if truth { 1 } else { 2 }].verdict(leaf)?,
                None => {
                    let (yes, no) = (parts[1].verdict(leaf)?, parts[2].verdict(leaf)?);
                    yes.filter(|_| yes == no)
                }
            },
            Bounds::Binary(op, parts) => {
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
