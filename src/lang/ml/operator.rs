//! Type operators: what the name of a type stands for.

use super::types::{Head, TypeId, Types};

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
