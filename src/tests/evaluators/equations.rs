//! Random evaluators whose equations overlap and share calls, and a plain way to run them.

use std::fmt;

use crate::tests::Dice;

#[derive(Clone, PartialEq)]
pub enum Term {
    Meta(usize),
    /// `a`, `b`, `f(_)` or `g(_, _)`.
    Form(char, Vec<Term>),
}

use Term::{Form, Meta};

enum Condition {
    /// The pattern matches the value of this part of the argument.
    Call(Term, usize),
    Differ(usize, Term),
}

struct Equation {
    left: Term,
    conditions: Vec<Condition>,
    /// A term, or else the value of this part of the argument.
    right: Result<Term, usize>,
    commits: bool,
}

pub struct Equations(Vec<Equation>);

type Bindings = Vec<Option<Term>>;

fn tree(dice: &mut Dice, depth: usize, leaf: &mut dyn FnMut(&mut Dice) -> Term) -> Term {
    match dice.roll(if depth == 0 { 1 } else { 4 }) {
        0 => leaf(dice),
        1 => Form('f', vec![tree(dice, depth - 1, leaf)]),
        _ => Form('g', vec![tree(dice, depth - 1, leaf), tree(dice, depth - 1, leaf)]),
    }
}

fn atom(dice: &mut Dice) -> Term {
    Form(dice.pick(&['a', 'b']), Vec::new())
}

pub fn term(dice: &mut Dice) -> Term {
    tree(dice, 3, &mut atom)
}

impl Equation {
    fn random(dice: &mut Dice, name: char, arity: usize) -> Equation {
        let (mut bound, mut conditions) = (arity, Vec::new());
        // The last part may have to be a constant.
        let called = arity - usize::from(arity > 0 && dice.roll(5) == 0);
        let left = Form(
            name,
            (0..arity).map(|at| if at < called { Meta(at) } else { atom(dice) }).collect(),
        );
        let mut known = Vec::from_iter(0..called);
        for part in 0..called.saturating_sub(dice.roll(3) / 2) {
            let depth = usize::from(dice.roll(4) == 0);
            let pattern = tree(dice, depth, &mut |dice| match dice.roll(5) {
                0 | 1 => atom(dice),
                2 => Meta(dice.pick(&known)),
                _ => {
                    bound += 1;
                    known.push(bound - 1);
                    Meta(bound - 1)
                }
            });
            conditions.push(Condition::Call(pattern, part));
            if dice.roll(3) == 0 {
                conditions.push(Condition::Differ(known[known.len() - 1], atom(dice)));
            }
        }
        let mut leaf = |dice: &mut Dice| {
            if known.is_empty() || dice.roll(2) == 0 { atom(dice) } else { Meta(dice.pick(&known)) }
        };
        let depth = dice.roll(2);
        let right = if called > 0 && dice.roll(4) == 0 {
            Err(dice.roll(called))
        } else {
            Ok(tree(dice, depth, &mut leaf))
        };
        Equation { left, conditions, commits: right.is_err() && dice.roll(3) > 0, right }
    }
}

impl Term {
    fn matches(&self, value: &Term, bindings: &mut Bindings) -> bool {
        match (self, value) {
            (&Meta(at), _) => bindings[at].get_or_insert(value.clone()) == value,
            (Form(own, patterns), Form(name, parts)) => {
                own == name
                    && patterns.iter().zip(parts).all(|(own, part)| own.matches(part, bindings))
            }
            _ => false,
        }
    }

    fn filled(&self, bindings: &Bindings) -> Term {
        match self {
            &Meta(at) => bindings[at].clone().unwrap(),
            Form(name, parts) => {
                Form(*name, parts.iter().map(|own| own.filled(bindings)).collect())
            }
        }
    }
}

impl Equations {
    pub fn random(dice: &mut Dice) -> Equations {
        let mut all = Vec::new();
        for (name, arity) in [('a', 0), ('b', 0), ('f', 1), ('g', 2)] {
            all.extend((0..=dice.roll(3)).map(|_| Equation::random(dice, name, arity)));
        }
        Equations(all)
    }

    pub fn evaluate(&self, term: &Term) -> Option<Term> {
        for Equation { left, conditions, right, commits } in &self.0 {
            let mut bindings = vec![None; 12];
            let applies = left.matches(term, &mut bindings)
                && conditions.iter().all(|condition| match condition {
                    Condition::Call(pattern, part) => {
                        let value = self.evaluate(&Meta(*part).filled(&bindings));
                        value.is_some_and(|own| pattern.matches(&own, &mut bindings))
                    }
                    Condition::Differ(at, other) => Meta(*at).filled(&bindings) != *other,
                });
            let result = match right {
                _ if !applies => continue,
                Ok(result) => Some(result.filled(&bindings)),
                &Err(part) => self.evaluate(&Meta(part).filled(&bindings)),
            };
            if result.is_some() || *commits {
                return result;
            }
        }
        None
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Meta(at) => write!(out, "e{at}"),
            Form(name, parts) if parts.is_empty() => write!(out, "{name}{name}"),
            Form(name, parts) => write!(
                out,
                "{name}({})",
                Vec::from_iter(parts.iter().map(Term::to_string)).join(", ")
            ),
        }
    }
}

/// Its rule file.
impl fmt::Display for Equations {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "e ::= aa | bb | f(e) | g(e, e)\nload e → eval(e)\nfunction eval(e) : e")?;
        for (number, Equation { left, conditions, right, commits }) in self.0.iter().enumerate() {
            let condition = |own: &Condition| match own {
                Condition::Call(pattern, part) => format!("{pattern} = eval(e{part})"),
                Condition::Differ(at, other) => format!("e{at} ≠ {other}"),
            };
            let conditions = Vec::from_iter(conditions.iter().map(condition)).join(", ");
            let right =
                right.as_ref().map_or_else(|part| format!("eval(e{part})"), Term::to_string);
            let (flag, word) = (
                if *commits { " commit" } else { "" },
                if conditions.is_empty() { "" } else { "where" },
            );
            writeln!(out, "[r{number}{flag}] eval({left}) = {right} {word} {conditions}")?;
        }
        Ok(())
    }
}
