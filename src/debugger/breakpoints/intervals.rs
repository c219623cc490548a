//! Interval analysis of a condition over small integers.
//!
//! At one state each interval is a single number, which makes this a fast evaluator. Over the next
//! n steps the intervals cover all that the counters can be, and a condition that is false
//! throughout need not be tested until then.

use crate::lang::lambda::{Binary, Constant, Module, Name, Term, TermId, Unary};
use crate::machine::{Run, Stride};

const MAX_DEPTH: usize = 32;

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
pub type Interval = (i64, i64);

impl IntervalExpr {
    pub fn of(module: &Module) -> IntervalExpr {
        module.roots.last().map_or(Self::Unknown, |&root| Self::compile(module, root, 0))
    }

    fn compile(module: &Module, term: TermId, depth: usize) -> IntervalExpr {
        let part = |term| Self::compile(module, term, depth + 1);
        match &module.terms[term] {
            _ if depth > MAX_DEPTH => Self::Unknown,
            Term::Const(Constant::Int(number)) => {
                i64::try_from(&**number).map_or(Self::Unknown, Self::Number)
            }
            &Term::Const(Constant::Bool(truth)) => Self::Truth(truth),
            Term::Name(name) => match &**name {
                "$step" => Self::Step,
                "$betas" => Self::Betas,
                "$depth" => Self::Depth,
                _ => Self::Variable(name.clone()),
            },
            &Term::Binary(op, left, right) => Self::Binary(op, Box::new([left, right].map(part))),
            &Term::If(test, yes, no, _) => Self::If(Box::new([test, yes, no].map(part))),
            &Term::Unary(Unary::Neg, operand) => {
                Self::Binary(Binary::Sub, Box::new([Self::Number(0), part(operand)]))
            }
            &Term::Unary(Unary::Not, test) => {
                Self::If(Box::new([part(test), Self::Truth(false), Self::Truth(true)]))
            }
            _ => Self::Unknown,
        }
    }

    pub fn variable(&self) -> Option<&str> {
        if let Self::Variable(name) = self { Some(name) } else { None }
    }

    /// What a counter can be, from `behind` steps before `state` to `ahead` steps after it.
    pub fn counter(&self, state: &dyn Run, behind: i64, ahead: i64) -> Option<Interval> {
        let rising = |now: u64| {
            let now = i64::try_from(now).ok()?;
            Some((now - behind, now.checked_add(ahead)?))
        };
        let (least, greatest) = match self {
            Self::Step => rising(state.counters().steps)?,
            Self::Betas => rising(state.counters().betas)?,
            Self::Depth => {
                let is_now = behind == 0 && ahead == 0;
                let stride =
                    if is_now { Stride { fall: 0, rise: 0 } } else { state.depth_stride()? };
                let [fall, rise] = [stride.fall, stride.rise].map(i64::from);
                let depth = state.depth() as i64;
                let least = depth - (ahead * fall).max(behind * rise);
                (least, depth + (ahead * rise).max(behind * fall))
            }
            _ => return None,
        };
        Some((least.max(0), greatest))
    }

    fn range(&self, leaf: &impl Fn(&IntervalExpr) -> Option<Interval>) -> Option<Interval> {
        match self {
            &Self::Number(number) => Some((number, number)),
            Self::Binary(op, parts) => {
                let (a, b) = (parts[0].range(leaf)?, parts[1].range(leaf)?);
                let is_exact = a.0 == a.1 && b.0 == b.1;
                let exactly = |number: Option<i64>| number.zip(number);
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
            Self::Variable(name) if ahead == 0 => {
                state.variable(name)?.value.as_int().map(|number| (number, number))
            }
            _ => leaf.counter(state, 0, ahead),
        })
    }

    /// Its value, if that is the same over the ranges that `leaf` gives its counters and variables.
    pub fn truth_within(&self, leaf: &impl Fn(&IntervalExpr) -> Option<Interval>) -> Option<bool> {
        self.verdict(leaf)?
    }

    /// `None` if it may fail, and `Some(None)` if it is sure only to be true or false.
    fn verdict(&self, leaf: &impl Fn(&IntervalExpr) -> Option<Interval>) -> Option<Option<bool>> {
        let settled = |always: bool, never: bool| (always || never).then_some(always);
        Some(match self {
            &Self::Truth(truth) => Some(truth),
            Self::If(parts) => match parts[0].verdict(leaf)? {
                Some(truth) => parts[if truth { 1 } else { 2 }].verdict(leaf)?,
                None => {
                    let (yes, no) = (parts[1].verdict(leaf)?, parts[2].verdict(leaf)?);
                    yes.filter(|_| yes == no)
                }
            },
            Self::Binary(op, parts) => {
                let (a, b) = (parts[0].range(leaf)?, parts[1].range(leaf)?);
                match op {
                    Binary::Lt => settled(a.1 < b.0, a.0 >= b.1),
                    Binary::Le => settled(a.1 <= b.0, a.0 > b.1),
                    Binary::Gt => settled(a.0 > b.1, a.1 <= b.0),
                    Binary::Ge => settled(a.0 >= b.1, a.1 < b.0),
                    Binary::Eq | Binary::Ne => {
                        settled(a == b && a.0 == a.1, a.1 < b.0 || b.1 < a.0)
                            .map(|equal| equal == (*op == Binary::Eq))
                    }
                    _ => return None,
                }
            }
            _ => return None,
        })
    }

    /// How many of the next steps it is sure to stay false for. `guess` is the last answer.
    pub fn slack(&self, state: &dyn Run, guess: u64) -> u64 {
        let mut tries =
            std::iter::successors(Some((guess + guess / 4 + 1).min(1 << 20)), |ahead| {
                Some(ahead / 2).filter(|&half| half > 0)
            });
        tries.find(|&ahead| self.truth(state, ahead as i64) == Some(false)).unwrap_or(0)
    }
}
