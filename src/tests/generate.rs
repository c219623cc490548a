//! Programs made from a tape of random choices, so that a shorter tape makes a smaller program.

use proptest::prelude::any;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::objects::generate;
use super::oracle::Term;
use crate::lang::Language;
use crate::machines::built_in;
use crate::text::clip;

pub struct Dice(std::vec::IntoIter<u8>);

impl Dice {
    /// A number below `sides`. It is 0 once the tape has run out.
    pub fn roll(&mut self, sides: usize) -> usize {
        self.0.next().map_or(0, |byte| byte as usize % sides)
    }

    /// Dice that do not run out for `rolls` rolls, for a case that needs many.
    pub fn stretched(&mut self, rolls: usize) -> Dice {
        let seed = (0..8).fold(1u64, |seed, _| seed << 8 | self.roll(256) as u64);
        let next =
            |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
        let states = std::iter::successors(Some(seed), next).skip(1).take(rolls);
        Dice(states.map(|state| (state >> 56) as u8).collect::<Vec<_>>().into_iter())
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.roll(items.len())].clone()
    }
}

/// Runs `check` on the same `cases` tapes every time. `FUZZ_FACTOR` and `FUZZ_SEED` ask for more
/// and others.
pub fn for_each_case(cases: u32, check: impl Fn(&mut Dice)) {
    let setting =
        |name| std::env::var(name).ok().and_then(|value| value.parse().ok()).unwrap_or(1u32);
    let (cases, rng_seed) =
        (cases * setting("FUZZ_FACTOR"), RngSeed::Fixed(setting("FUZZ_SEED").into()));
    let config = Config {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 200,
        ..Config::default()
    };
    let outcome =
        TestRunner::new(config).run(&proptest::collection::vec(any::<u8>(), 0..400), |tape| {
            check(&mut Dice(tape.into_iter()));
            Ok(())
        });
    outcome.unwrap_or_else(|failure| panic!("{}", clip(&failure.to_string(), 4000)));
}

/// Few names, so that they often hide each other.
const NAMES: [&str; 4] = ["x", "y", "z", "f"];

/// A closed term of the pure calculus.
pub fn pure(dice: &mut Dice) -> Term {
    fn term(dice: &mut Dice, scope: &[&'static str], depth: usize) -> Term {
        match if depth == 0 { 0 } else { dice.roll(7) } {
            0 | 1 if !scope.is_empty() => Term::var(dice.pick(scope)),
            0..=3 => {
                let name = dice.pick(&NAMES);
                Term::lam(name, term(dice, &[scope, &[name]].concat(), depth.saturating_sub(1)))
            }
            _ => Term::app(term(dice, scope, depth - 1), term(dice, scope, depth - 1)),
        }
    }
    Term::app(term(dice, &[], 4), term(dice, &[], 4))
}

#[derive(Clone, PartialEq)]
enum Type {
    Int,
    Bool,
    Pair(Box<(Type, Type)>),
    Function(Box<(Type, Type)>),
}

fn any_type(dice: &mut Dice, depth: usize, functions: bool) -> Type {
    let two = |dice: &mut Dice| {
        Box::new((any_type(dice, depth - 1, functions), any_type(dice, depth - 1, functions)))
    };
    match dice.roll(if depth == 0 { 3 } else { 5 }) {
        2 => Type::Bool,
        3 => Type::Pair(two(dice)),
        4 if functions => Type::Function(two(dice)),
        _ => Type::Int,
    }
}

struct Typed<'a> {
    dice: &'a mut Dice,
    recursion: bool,
}

type Scope = Vec<(&'static str, Type)>;

fn with(scope: &Scope, name: &'static str, bound: Type) -> Scope {
    scope.iter().filter(|&&(other, _)| other != name).cloned().chain([(name, bound)]).collect()
}

impl Typed<'_> {
    fn term(&mut self, wanted: &Type, scope: &Scope, depth: usize) -> Term {
        let fitting: Vec<&str> =
            scope.iter().filter(|(_, kind)| *kind == *wanted).map(|&(name, _)| name).collect();
        let (less, other) = (depth.saturating_sub(1), any_type(self.dice, 1, true));
        match self.dice.roll(if depth == 0 { 3 } else { 10 }) {
            0 | 1 if !fitting.is_empty() => Term::var(self.dice.pick(&fitting)),
            4..=6 => {
                let function = Type::Function(Box::new((other.clone(), wanted.clone())));
                Term::app(self.term(&function, scope, less), self.term(&other, scope, less))
            }
            7 => Term::op(
                "if",
                [
                    self.term(&Type::Bool, scope, less),
                    self.term(wanted, scope, less),
                    self.term(wanted, scope, less),
                ],
            ),
            8 => Term::op(
                "fst",
                [self.term(&Type::Pair(Box::new((wanted.clone(), other))), scope, less)],
            ),
            9 if self.recursion => {
                let (inner, name) = (with(scope, "n", Type::Int), self.dice.pick(&NAMES));
                let smaller =
                    Term::app(Term::var("again"), Term::op("-", [Term::var("n"), Term::Int(1)]));
                let turn = Term::app(
                    Term::lam(name, self.term(wanted, &with(&inner, name, wanted.clone()), less)),
                    smaller,
                );
                let body = Term::op(
                    "if",
                    [
                        Term::op("<", [Term::var("n"), Term::Int(1)]),
                        self.term(wanted, &inner, less),
                        turn,
                    ],
                );
                let call = Term::app(Term::var("again"), Term::Int(self.dice.roll(4) as i128));
                Term::Rec("again".into(), Box::new(Term::lam("n", body)), Box::new(call))
            }
            _ => self.introduce(wanted, scope, depth),
        }
    }

    fn introduce(&mut self, wanted: &Type, scope: &Scope, depth: usize) -> Term {
        let less = depth.saturating_sub(1);
        match wanted {
            Type::Int if depth == 0 => Term::Int(self.dice.roll(7) as i128),
            Type::Bool if depth == 0 => Term::Bool(self.dice.roll(2) == 0),
            Type::Int | Type::Bool => {
                let sign = self.dice.pick(if *wanted == Type::Int {
                    &["+", "-", "*"][..]
                } else {
                    &["<", "=="]
                });
                Term::op(
                    sign,
                    [self.term(&Type::Int, scope, less), self.term(&Type::Int, scope, less)],
                )
            }
            Type::Pair(parts) => {
                Term::op(",", [self.term(&parts.0, scope, less), self.term(&parts.1, scope, less)])
            }
            Type::Function(parts) => {
                let name = self.dice.pick(&NAMES);
                Term::lam(name, self.term(&parts.1, &with(scope, name, parts.0.clone()), less))
            }
        }
    }
}

/// A well-typed program whose value is data.
pub fn typed(dice: &mut Dice, recursion: bool) -> Term {
    let wanted = any_type(dice, 1, false);
    let function = Type::Function(Box::new((Type::Int, wanted)));
    let mut typed = Typed { dice, recursion };
    Term::app(typed.term(&function, &Vec::new(), 4), typed.term(&Type::Int, &Vec::new(), 2))
}

/// A program of λObj⁺ᵃ that extends an object a few times, and sends to it.
fn objects(dice: &mut Dice, imperative: bool) -> String {
    let bodies = ["1", "s", "(s <= a) + 1", "<s ARROW a = \\t. 7>", "(\\x. x) 2", "s <= b <= a"];
    let mut text = "<<<> <- a = \\s. 0> <- b = \\s. s>".to_owned();
    for _ in 0..=dice.roll(4) {
        let body = dice.pick(&bodies).replace("ARROW", if imperative { "<-:" } else { "<-" });
        text = format!("<{text} <- {} = \\s. {body}>", dice.pick(&["b", "c"]));
    }
    format!(
        "(\\o. {} <= {} <= a) {text}",
        if imperative { "clone(o)" } else { "o" },
        dice.pick(&["b", "c"])
    )
}

/// For every machine, a program that it accepts.
pub fn for_every_machine(dice: &mut Dice) -> Vec<(&'static str, Language, String)> {
    let term = if dice.roll(4) == 3 { pure(dice) } else { typed(dice, true) };
    let program = |name: &'static str| match name {
        "utena" => (name, Language::Oo, generate(dice).to_string()),
        "osmall" => (name, Language::Osm, super::osmall::generate(dice).to_string()),
        "lobj" | "lobj-plus" => (name, Language::Lobj, objects(dice, name == "lobj")),
        "fam" if dice.roll(2) == 0 => {
            let main = typed(dice, true).ml();
            (
                name,
                Language::Ml,
                format!(
                    "letref r = 0;; let bump n = r := r + n;; bump 2;; {main};; \
                     (bump 1; 1 / 0) ? r;;"
                ),
            )
        }
        _ => (name, Language::Lc, term.to_string()),
    };
    built_in().map(|spec| &*spec.name).map(program).collect()
}
