//! The values and the type operators that ML starts with.

use super::types::{Head, TypeId, Types};

/// The name of prefix `-`, which no program can write.
pub const NEGATE: &str = "unary -";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    True,
    False,
    Nil,
    Hd,
    Tl,
    Null,
    Fst,
    Snd,
    Inl,
    Inr,
    Outl,
    Outr,
    Isl,
    Isr,
    Explode,
    Implode,
    TokOfInt,
    IntOfTok,
    Not,
    Negate,
    /// An abstract type's `abs…` or `rep…`.
    Identity,
    Plus,
    Diff,
    Times,
    Divide,
    Less,
    Greater,
    Equal,
    /// `=` where the operands are known to be integers.
    IntEq,
    Cons,
    Append,
    Pair,
    And,
    Or,
}

/// Each name with its meaning and its type.
pub fn builtins(types: &mut Types) -> Vec<(&'static str, Builtin, TypeId)> {
    use Builtin as B;
    let (a, b) = (types.generic(), types.generic());
    let [int, bool, token] =
        [Head::Int, Head::Bool, Head::Token].map(|head| types.apply(head, &[]));
    let [list, tokens] = [a, token].map(|element| types.apply(Head::List, &[element]));
    let sum = types.apply(Head::Sum, &[a, b]);
    let pairs = [[a, b], [int, int], [bool, bool], [a, a], [a, list], [list, list]];
    let [pair, ints, bools, alike, cell, lists] =
        pairs.map(|parts| types.apply(Head::Product, &parts));
    let functions = [
        ("hd", B::Hd, list, a),
        ("tl", B::Tl, list, list),
        ("null", B::Null, list, bool),
        ("fst", B::Fst, pair, a),
        ("snd", B::Snd, pair, b),
        ("inl", B::Inl, a, sum),
        ("inr", B::Inr, b, sum),
        ("outl", B::Outl, sum, a),
        ("outr", B::Outr, sum, b),
        ("isl", B::Isl, sum, bool),
        ("isr", B::Isr, sum, bool),
        ("explode", B::Explode, token, tokens),
        ("implode", B::Implode, tokens, token),
        ("tokofint", B::TokOfInt, int, token),
        ("intoftok", B::IntOfTok, token, int),
        ("not", B::Not, bool, bool),
        (NEGATE, B::Negate, int, int),
        ("+", B::Plus, ints, int),
        ("-", B::Diff, ints, int),
        ("*", B::Times, ints, int),
        ("/", B::Divide, ints, int),
        ("<", B::Less, ints, bool),
        (">", B::Greater, ints, bool),
        ("=", B::Equal, alike, bool),
        (".", B::Cons, cell, list),
        ("@", B::Append, lists, list),
        (",", B::Pair, pair, pair),
        ("&", B::And, bools, bool),
        ("or", B::Or, bools, bool),
    ];
    let functions = functions
        .map(|(name, builtin, from, to)| (name, builtin, types.apply(Head::Function, &[from, to])));
    let constants = [("true", B::True, bool), ("false", B::False, bool), ("nil", B::Nil, list)];
    constants.into_iter().chain(functions).collect()
}

/// What a type's name stands for: `body`, with the arguments in place of the `parameters`.
#[derive(Clone)]
pub struct Operator {
    pub parameters: Vec<TypeId>,
    pub body: TypeId,
}

impl Operator {
    pub fn primitive(types: &mut Types, head: Head, arity: usize) -> Operator {
        let parameters: Vec<TypeId> = (0..arity).map(|_| types.generic()).collect();
        Operator { body: types.apply(head, &parameters), parameters }
    }

    pub fn standard(types: &mut Types) -> Vec<(&'static str, Operator)> {
        let heads = [
            (".", Head::Empty, 0),
            ("int", Head::Int, 0),
            ("bool", Head::Bool, 0),
            ("token", Head::Token, 0),
            ("tok", Head::Token, 0),
            ("list", Head::List, 1),
            ("->", Head::Function, 2),
            ("+", Head::Sum, 2),
            ("#", Head::Product, 2),
        ];
        heads.map(|(name, head, arity)| (name, Operator::primitive(types, head, arity))).into()
    }
}
