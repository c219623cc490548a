//! Whether a program makes sense, by the usual meaning of its forms.
//!
//! A small evaluator runs it by value, and as strictly as any machine might. If that reaches a
//! result, so should a machine with any order of evaluation.

use std::rc::Rc;

use num_bigint::{BigInt, Sign};

use crate::rules::syntax::Definition;
use crate::rules::syntax::grammar::{FormId, SortId, sorts_in};
use crate::teaching::observed::shape;
use crate::teaching::sketch::{Name, Piece, Sketch};
use crate::text::deeper;

/// The forms that are evaluated before a program is taken not to end.
const FUEL: u64 = 1_500;

const MAX_BITS: u64 = 2_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Sound(Evaluation),
    /// It reaches a form that has no usual meaning.
    Unknown,
    /// It runs for very long, or for ever.
    Endless,
    /// It reads an unbound variable, divides by zero, has a type error such as `pred true`, or
    /// has two parameters of one name.
    Nonsense,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Evaluation {
    /// The forms evaluated, and the magnitudes computed, since a machine may count in unary.
    pub cost: u64,
    /// The turns of all its loops.
    pub turns: u32,
    /// A negative number came up, which a language of natural numbers lacks.
    pub has_negative: bool,
    /// The result is a function, a pair or an injection, whose parts may be left unevaluated.
    pub is_compound: bool,
}

impl Meaning {
    /// The lower this is, the more a fault on the program says.
    pub fn rank(self) -> u8 {
        match self {
            Meaning::Sound(_) => 0,
            Meaning::Unknown | Meaning::Endless => 1,
            Meaning::Nonsense => 2,
        }
    }
}

/// What a language has, where that bears on the meaning of its other forms.
#[derive(Clone, Copy)]
pub struct Features {
    pub functions: bool,
    pub subtraction: bool,
    /// Without them, an integer may stand for a truth value.
    booleans: bool,
    /// `x := a` is its only form with a name, so variables need no declaration.
    globals: bool,
    /// Its numbers are the natural ones, and it is run beside `.lc`, where `pred 0` is -1.
    mixes_numbers: bool,
}

impl Features {
    /// Those of a rule file's programs, or else of `.lc`. With `is_beside_lc`, a compiled machine
    /// runs them too.
    pub fn of(definition: Option<&Definition>, is_beside_lc: bool) -> Features {
        let Some(definition @ Definition { grammar, syntax, programs, .. }) = definition else {
            return Features {
                functions: true,
                subtraction: true,
                booleans: true,
                globals: false,
                mixes_numbers: false,
            };
        };
        let sorts = grammar.reachable(*programs);
        let mut named = sorts_in(&sorts)
            .flat_map(|sort| grammar.signatures_of(sort))
            .filter(|own| own.slots.iter().any(|&slot| grammar.is_within(slot, SortId::NAME)));
        let functions = definition.has_lambda();
        Features {
            functions,
            subtraction: syntax.reserves("-"),
            mixes_numbers: is_beside_lc && !syntax.reserves("-"),
            booleans: syntax.reserves("true") || grammar.occurs_in(FormId::BOOLEAN, &sorts),
            globals: !functions && named.all(|own| shape(grammar, own.form) == ["_", ":=", "_"]),
        }
    }

    pub fn meaning(self, program: &Sketch) -> Meaning {
        let is_closed = program.is_closed();
        // Machines differ on which of two parameters with one name hides the other.
        let is_disputed = |node: &Sketch| is_recursive_value(node) || node.repeats_a_parameter();
        if (!is_closed && !self.globals) || program.any(&is_disputed) {
            return Meaning::Nonsense;
        }
        // A machine may go on from an unknown form to any part, so each that can be is tried alone.
        let is_nonsense = |part: &Sketch| {
            part.size() > 1 && part.is_closed() && self.evaluate(part) == Meaning::Nonsense
        };
        match self.evaluate(program) {
            sound @ Meaning::Sound(_) => sound,
            _ if !is_closed => Meaning::Nonsense,
            Meaning::Unknown if program.any(&is_nonsense) => Meaning::Nonsense,
            meaning => meaning,
        }
    }

    fn evaluate(self, program: &Sketch) -> Meaning {
        let mut evaluator = Evaluator {
            features: self,
            fuel: FUEL,
            store: Vec::new(),
            found: Evaluation::default(),
            is_disputed: false,
        };
        match evaluator.evaluate(program, &None) {
            Ok(_) if evaluator.is_disputed => Meaning::Unknown,
            Ok(value) => {
                let is_compound =
                    !matches!(value, Value::Integer(_) | Value::Boolean(_) | Value::Done);
                Meaning::Sound(Evaluation { is_compound, ..evaluator.found })
            }
            Err(meaning) => meaning,
        }
    }
}

/// Whether a program has only variables, functions and applications.
pub fn is_pure(program: &Sketch) -> bool {
    !program.any(&|node| {
        node.as_integer().is_some()
            || !matches!(core(&node.shape()), ["_"] | ["_", "_"] | ["λ", ..])
    })
}

/// Machines differ on a `let rec` of anything but a function.
fn is_recursive_value(node: &Sketch) -> bool {
    matches!(
        node.shape()[..],
        ["let", "rec", "_", "=", "_", "in", "_"] | ["letrec", "_", "=", "_", "in", "_"]
    ) && node.operands().next().is_some_and(|value| !value.shape().contains(&"λ"))
}

/// A shape without the brackets around it or after its keyword, and without a closing word.
fn core<'s>(shape: &'s [&'s str]) -> &'s [&'s str] {
    match shape {
        ["(", "_", ",", "_", ")"] => shape,
        ["(", inner @ .., ")"] | [inner @ .., "fi" | "od" | "done" | "end"] => inner,
        _ => shape,
    }
}

#[derive(Clone)]
enum Value<'a> {
    Integer(BigInt),
    Boolean(bool),
    /// What a statement gives.
    Done,
    Pair(Rc<[Value<'a>; 2]>),
    /// `inl v` is 0, and `inr v` is 1.
    Injection(usize, Rc<Value<'a>>),
    /// A recursive function has its own name.
    Closure {
        own: Option<Name>,
        parameter: Name,
        body: &'a Sketch,
        scope: Scope<'a>,
    },
}

type Scope<'a> = Option<Rc<Binding<'a>>>;

struct Binding<'a> {
    name: Name,
    value: Value<'a>,
    outer: Scope<'a>,
}

fn bind<'a>(name: Name, value: Value<'a>, outer: &Scope<'a>) -> Scope<'a> {
    Some(Rc::new(Binding { name, value, outer: outer.clone() }))
}

/// The error is why the program is not sound.
type Evaluated<T> = Result<T, Meaning>;

struct Evaluator {
    features: Features,
    fuel: u64,
    store: Vec<(Name, BigInt)>,
    found: Evaluation,
    /// It has taken the predecessor of 0, on which machines differ.
    is_disputed: bool,
}

impl Evaluator {
    fn number<'a>(&mut self, number: BigInt) -> Evaluated<Value<'a>> {
        let magnitude = u64::try_from(number.magnitude()).unwrap_or(u64::MAX);
        self.found.cost = self.found.cost.saturating_add(magnitude);
        self.found.has_negative |= number.sign() == Sign::Minus;
        if number.bits() > MAX_BITS { Err(Meaning::Endless) } else { Ok(Value::Integer(number)) }
    }

    fn integer<'a>(&mut self, node: &'a Sketch, scope: &Scope<'a>) -> Evaluated<BigInt> {
        match self.evaluate(node, scope)? {
            Value::Integer(number) => Ok(number),
            Value::Boolean(_) if !self.features.booleans => Err(Meaning::Unknown),
            _ => Err(Meaning::Nonsense),
        }
    }

    fn truth<'a>(&mut self, node: &'a Sketch, scope: &Scope<'a>) -> Evaluated<bool> {
        match self.evaluate(node, scope)? {
            Value::Boolean(truth) => Ok(truth),
            Value::Integer(_) if !self.features.booleans => Err(Meaning::Unknown),
            _ => Err(Meaning::Nonsense),
        }
    }

    fn statement<'a>(&mut self, node: &'a Sketch, scope: &Scope<'a>) -> Evaluated<()> {
        matches!(self.evaluate(node, scope)?, Value::Done).then_some(()).ok_or(Meaning::Unknown)
    }

    fn look_up<'a>(&mut self, name: Name, scope: &Scope<'a>) -> Evaluated<Value<'a>> {
        let mut bindings = std::iter::successors(scope.as_deref(), |own| own.outer.as_deref());
        if let Some(binding) = bindings.find(|binding| binding.name == name) {
            return Ok(binding.value.clone());
        }
        let (_, number) =
            self.store.iter().rfind(|(own, _)| *own == name).ok_or(Meaning::Nonsense)?;
        Ok(Value::Integer(number.clone()))
    }

    fn evaluate<'a>(&mut self, node: &'a Sketch, scope: &Scope<'a>) -> Evaluated<Value<'a>> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Meaning::Endless)?;
        self.found.cost = self.found.cost.saturating_add(1);
        match &node.pieces[..] {
            _ if !node.is_phrase() => Err(Meaning::Unknown),
            [Piece::Integer(number)] => self.number(number.clone()),
            [Piece::Variable(name)] => self.look_up(name, scope),
            _ => deeper(|| self.form(node, scope)),
        }
    }

    fn form<'a>(&mut self, node: &'a Sketch, scope: &Scope<'a>) -> Evaluated<Value<'a>> {
        let (shape, parts) = (node.shape(), node.operands().collect::<Vec<_>>());
        let names: Vec<Name> = node.names().collect();
        match (core(&shape), &names[..], &parts[..]) {
            (
                ["λ", "_", ".", "_"] | ["λ", "_", "_"] | ["λ", "_", ":", "_", ".", "_"],
                &[parameter],
                &[.., body],
            ) => Ok(Value::Closure { own: None, parameter, body, scope: scope.clone() }),
            (["_", "_"], [], &[function, argument]) if self.features.functions => {
                let (function, argument) =
                    (self.evaluate(function, scope)?, self.evaluate(argument, scope)?);
                let Value::Closure { own, parameter, body, scope } = &function else {
                    return Err(Meaning::Nonsense);
                };
                let scope = own.map_or(scope.clone(), |own| bind(own, function.clone(), scope));
                self.evaluate(body, &bind(parameter, argument, &scope))
            }
            (["let", "_", "=", "_", "in", "_"], &[name], &[value, body]) => {
                let value = self.evaluate(value, scope)?;
                self.evaluate(body, &bind(name, value, scope))
            }
            (
                ["let", "rec", "_", "=", "_", "in", "_"] | ["letrec", "_", "=", "_", "in", "_"],
                &[name],
                &[value, body],
            ) => {
                let mut function = self.evaluate(value, scope)?;
                if let Value::Closure { own, .. } = &mut function {
                    *own = Some(name);
                }
                self.evaluate(body, &bind(name, function, scope))
            }
            (["if", "_", "then", "_", "else", "_"], [], &[test, yes, no]) => {
                let branch = if self.truth(test, scope)? { yes } else { no };
                self.evaluate(branch, scope)
            }
            (["case", words @ ..], &[_, _], &[subject, _, _])
                if words.iter().filter(|word| word.starts_with("in")).eq(&["inl", "inr"]) =>
            {
                let Value::Injection(side, value) = self.evaluate(subject, scope)? else {
                    return Err(Meaning::Nonsense);
                };
                self.evaluate(parts[1 + side], &bind(names[side], (*value).clone(), scope))
            }
            (["_", ":=", "_"], &[name], &[value]) if self.features.globals => {
                let Value::Integer(number) = self.evaluate(value, scope)? else {
                    return Err(Meaning::Unknown);
                };
                self.store.push((name, number));
                Ok(Value::Done)
            }
            (["skip"], ..) => Ok(Value::Done),
            (["_", ";", "_"], [], &[first, second]) => {
                self.statement(first, scope)?;
                self.evaluate(second, scope)
            }
            (["while", "_", "do", "_"], [], &[test, body]) => {
                while self.truth(test, scope)? {
                    self.found.turns += 1;
                    self.statement(body, scope)?;
                }
                Ok(Value::Done)
            }
            (["(", "_", ",", "_", ")"], [], &[left, right]) => Ok(Value::Pair(Rc::new([
                self.evaluate(left, scope)?,
                self.evaluate(right, scope)?,
            ]))),
            ([word @ ("true" | "false")], ..) => Ok(Value::Boolean(*word == "true")),
            (["0"], ..) => self.number(BigInt::ZERO),
            ([word, "_"] | [word, "(", "_", ")"], [], &[operand]) => {
                self.unary(word, operand, scope)
            }
            (["_", sign, "_"], [], &[left, right]) => self.binary(sign, left, right, scope),
            _ => Err(Meaning::Unknown),
        }
    }

    fn unary<'a>(
        &mut self,
        word: &str,
        operand: &'a Sketch,
        scope: &Scope<'a>,
    ) -> Evaluated<Value<'a>> {
        match word {
            "not" | "¬" => Ok(Value::Boolean(!self.truth(operand, scope)?)),
            "iszero" => Ok(Value::Boolean(self.integer(operand, scope)? == BigInt::ZERO)),
            "-" | "succ" | "pred" => match (word, self.integer(operand, scope)?) {
                ("-", number) => self.number(-number),
                ("succ", number) => self.number(number + 1),
                (_, number) if number.sign() == Sign::Plus => self.number(number - 1),
                _ if self.features.mixes_numbers => Err(Meaning::Nonsense),
                (_, number) => {
                    self.is_disputed = true;
                    self.number(number)
                }
            },
            "fst" | "snd" => match self.evaluate(operand, scope)? {
                Value::Pair(parts) => Ok(parts[usize::from(word == "snd")].clone()),
                _ => Err(Meaning::Nonsense),
            },
            "inl" | "inr" => Ok(Value::Injection(
                usize::from(word == "inr"),
                Rc::new(self.evaluate(operand, scope)?),
            )),
            _ => Err(Meaning::Unknown),
        }
    }

    fn binary<'a>(
        &mut self,
        sign: &str,
        left: &'a Sketch,
        right: &'a Sketch,
        scope: &Scope<'a>,
    ) -> Evaluated<Value<'a>> {
        let compute: fn(BigInt, BigInt) -> Option<Value<'a>> = match sign {
            "∧" | "and" => {
                return Ok(Value::Boolean(self.truth(left, scope)? & self.truth(right, scope)?));
            }
            "∨" | "or" => {
                return Ok(Value::Boolean(self.truth(left, scope)? | self.truth(right, scope)?));
            }
            "+" => |a, b| Some(Value::Integer(a + b)),
            "-" => |a, b| Some(Value::Integer(a - b)),
            "*" | "×" => |a, b| Some(Value::Integer(a * b)),
            "/" | "÷" => |a, b| (b != BigInt::ZERO).then(|| Value::Integer(a / b)),
            "%" => |a, b| (b != BigInt::ZERO).then(|| Value::Integer(a % b)),
            "<" => |a, b| Some(Value::Boolean(a < b)),
            "≤" => |a, b| Some(Value::Boolean(a <= b)),
            ">" => |a, b| Some(Value::Boolean(a > b)),
            "≥" => |a, b| Some(Value::Boolean(a >= b)),
            "=" | "==" => |a, b| Some(Value::Boolean(a == b)),
            "≠" => |a, b| Some(Value::Boolean(a != b)),
            _ => return Err(Meaning::Unknown),
        };
        match compute(self.integer(left, scope)?, self.integer(right, scope)?) {
            Some(Value::Integer(number)) => self.number(number),
            value => value.ok_or(Meaning::Nonsense),
        }
    }
}
