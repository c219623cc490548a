//! The types that a program writes: constraints, abbreviations and abstract types.

use std::collections::HashMap;

use super::builtins::{Builtin, Operator};
use super::infer::{Checker, Meaning};

use super::syntax::{Binding, TypeBinding, TypeExpr};
use super::types::{Head, TypeId};
use crate::lang::arena::Id;
use crate::lang::lambda::Name;
use crate::text::{Diagnostic, Parsed, counted, deeper, suggest};

impl Checker<'_> {
    /// In a type's definition the variables are its `parameters`. In a constraint, a variable is
    /// whatever type fits, up to the end of the binding in which it first appears.
    pub fn written(
        &mut self,
        written: Id<TypeExpr>,
        parameters: Option<&HashMap<&Name, TypeId>>,
    ) -> Parsed<TypeId> {
        let span = self.tree.types.span(written);
        match (&self.tree.types[written], parameters) {
            (TypeExpr::Variable(name), Some(parameters)) => {
                parameters.get(name).copied().ok_or_else(|| {
                    let hint = "list it before the type's name, as in `* t = * list`";
                    Diagnostic::new(span, format!("`{name}` is not a parameter of this type"), hint)
                })
            }
            (TypeExpr::Variable(name), None) => {
                Ok(self.type_variables.get(name).copied().unwrap_or_else(|| {
                    let fresh = self.types.variable(self.level);
                    self.type_variables.bind(name, fresh);
                    fresh
                }))
            }
            (TypeExpr::Applied(name, arguments), _) => {
                let Some(operator) = self.operators.get(name).cloned() else {
                    let known =
                        self.operators.names().filter(|name| name.starts_with(char::is_alphabetic));
                    let hint = suggest(name, known);
                    return Err(Diagnostic::new(span, format!("there is no type `{name}`"), hint));
                };
                if operator.parameters.len() != arguments.len() {
                    let arity = counted(operator.parameters.len() as u64, "argument");
                    let message = format!("the type `{name}` takes {arity}");
                    let hint = "arguments come first, as in `int list`; a constrained parameter \
                                goes in brackets";
                    return Err(Diagnostic::new(span, message, hint));
                }
                let check = |&argument| deeper(|| self.written(argument, parameters));
                let arguments = arguments.iter().map(check).collect::<Parsed<Vec<_>>>()?;
                let mut settled = operator.parameters.into_iter().zip(arguments).collect();
                let applied = self.types.instantiate(operator.body, self.level, &mut settled);
                self.bounded(applied, span)
            }
        }
    }

    fn definition(&mut self, binding: &TypeBinding, parameters: Vec<TypeId>) -> Parsed<Operator> {
        let named = binding.parameters.iter().zip(parameters.iter().copied()).collect();
        Ok(Operator { body: self.written(binding.meaning, Some(&named))?, parameters })
    }

    pub fn abbreviations(&mut self, bindings: &[TypeBinding]) -> Parsed<()> {
        let define = |binding: &TypeBinding| {
            let parameters = binding.parameters.iter().map(|_| self.types.generic()).collect();
            self.definition(binding, parameters)
        };
        let operators = bindings.iter().map(define).collect::<Parsed<Vec<_>>>()?;
        for (binding, operator) in bindings.iter().zip(operators) {
            self.operators.bind(&binding.name, operator);
        }
        Ok(())
    }

    pub fn abstract_types(
        &mut self,
        recursive: bool,
        bindings: &[TypeBinding],
        with: &[Binding],
    ) -> Parsed<Vec<usize>> {
        let declare = |binding: &TypeBinding| {
            let head = self.types.declare(&binding.name);
            Operator::primitive(&mut self.types, head, binding.parameters.len())
        };
        let operators: Vec<Operator> = bindings.iter().map(declare).collect();
        let name_all = |this: &mut Self| {
            for (binding, operator) in bindings.iter().zip(&operators) {
                this.operators.bind(&binding.name, operator.clone());
            }
        };
        if recursive {
            name_all(self);
        }
        let outside = self.values.mark();
        for (binding, operator) in bindings.iter().zip(&operators) {
            let representation = self.definition(binding, operator.parameters.clone())?.body;
            for (prefix, parts) in
                [("abs", [representation, operator.body]), ("rep", [operator.body, representation])]
            {
                let name: Name = format!("{prefix}{}", binding.name).into();
                let type_id = self.types.apply(Head::Function, &parts);
                self.values.bind(&name, (Meaning::Builtin(Builtin::Identity), type_id));
                self.private.insert(name, binding.name.clone());
            }
        }
        name_all(self);
        let variables = self.simultaneous(with, false)?;
        self.values.restore(outside);
        Ok(variables)
    }
}
