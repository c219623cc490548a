//! A condition compiled to arithmetic on ranges of small integers.
//!
//! At one state the ranges are single numbers, and it is a quick way to the answer. Over the next so many steps they
//! are as wide as the counters can get, and a condition that is false throughout need not be tested until then.

use crate::lang::lambda::{Binary, Constant, Module, Name, Term, TermId, Unary};
use crate::machine::Run;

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
type Range = (i64, i64);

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
            &Term::Unary(Unary::Not, test) => {
                Bounds::If(Box::new([part(test), Bounds::Truth(false), Bounds::Truth(true)]))
            }
            _ => Bounds::Unknown,
        }
    }

    fn range(&self, state: &dyn Run, ahead: i64) -> Option<Range> {
        let rising =
            |now: u64| Some((i64::try_from(now).ok()?, i64::try_from(now).ok()?.checked_add(ahead)?));
        match self {
            &Bounds::Number(number) => Some((number, number)),
            Bounds::Step => rising(state.counters().steps),
            Bounds::Betas => rising(state.counters().betas),
            Bounds::Depth => {
                let (depth, reach) =
                    (state.depth() as i64, if ahead == 0 { 0 } else { state.depth_stride()? as i64 * ahead });
                Some(((depth - reach).max(0), depth + reach))
            }
            Bounds::Variable(name) if ahead == 0 => state.small_integer(name).map(|it| (it, it)),
            Bounds::Binary(op, parts) => {
                let (a, b) = (parts[0].range(state, ahead)?, parts[1].range(state, ahead)?);
                match op {
                    Binary::Add => a.0.checked_add(b.0).zip(a.1.checked_add(b.1)),
                    Binary::Sub => a.0.checked_sub(b.1).zip(a.1.checked_sub(b.0)),
                    _ if a.0 < 0 || b.0 <= 0 => None,
                    Binary::Mul => a.0.checked_mul(b.0).zip(a.1.checked_mul(b.1)),
                    Binary::Div => Some((a.0 / b.1, a.1 / b.0)),
                    Binary::Rem if b.0 == b.1 && a.0 / b.0 == a.1 / b.0 => Some((a.0 % b.0, a.1 % b.0)),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// Its value at `state` and for the next `ahead` steps, if that is sure to be one and the same.
    pub fn truth(&self, state: &dyn Run, ahead: i64) -> Option<bool> {
        let settled = |always: bool, never: bool| (always || never).then_some(always);
        match self {
            &Bounds::Truth(truth) => Some(truth),
            Bounds::If(parts) => parts[if parts[0].truth(state, ahead)? { 1 } else { 2 }].truth(state, ahead),
            Bounds::Binary(op, parts) => {
                let (a, b) = (parts[0].range(state, ahead)?, parts[1].range(state, ahead)?);
                match op {
                    Binary::Lt => settled(a.1 < b.0, a.0 >= b.1),
                    Binary::Le => settled(a.1 <= b.0, a.0 > b.1),
                    Binary::Gt => settled(a.0 > b.1, a.1 <= b.0),
                    Binary::Ge => settled(a.0 >= b.1, a.1 < b.0),
                    Binary::Eq | Binary::Ne => settled(a == b && a.0 == a.1, a.1 < b.0 || b.1 < a.0)
                        .map(|it| it == (*op == Binary::Eq)),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// How many of the next steps it is sure to stay false for. `guess` is the last answer.
    pub fn slack(&self, state: &dyn Run, guess: u64) -> u64 {
        let mut tries = std::iter::successors(Some((guess + guess / 4 + 1).min(1 << 20)), |it| {
            Some(it / 2).filter(|&it| it > 0)
        });
        tries.find(|&ahead| self.truth(state, ahead as i64) == Some(false)).unwrap_or(0)
    }
}
