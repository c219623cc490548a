//! The types of varstructs and declarations, and which of them are polymorphic.

use super::infer::{Checker, Meaning, Pass};
use super::syntax::{Binding, Declaration, Expr, Varstruct};
use super::types::{Head, TypeId};
use crate::lang::arena::Id;
use crate::lang::lambda::Name;
use crate::text::{Diagnostic, Parsed, Span, deeper};
use std::collections::HashSet;

impl Checker<'_> {
    /// The type of a varstruct. It declares its names in `bound`, or without that assigns them.
    pub fn varstruct(
        &mut self,
        varstruct: Id<Varstruct>,
        bound: &mut Option<&mut Vec<usize>>,
    ) -> Parsed<TypeId> {
        let (tree, span) = (self.tree, self.tree.varstructs.span(varstruct));
        let mut part = |this: &mut Self, part| deeper(|| this.varstruct(part, bound));
        Ok(match tree.varstructs[varstruct] {
            Varstruct::Name(ref name) => {
                let index = match bound {
                    Some(bound) => {
                        let fresh = self.types.variable(self.level);
                        bound.push(self.variable(name, fresh, span));
                        self.variables.len() - 1
                    }
                    None => self.assigned(name, span)?,
                };
                self.binders[varstruct.index()] = Some(index);
                self.variables[index].type_id
            }
            Varstruct::Empty => match self.pass {
                Pass::Typing => self.types.variable(self.level),
                Pass::EmptyPatterns => self.types.apply(Head::Empty, &[]),
            },
            Varstruct::Nil => self.list_of_any(),
            Varstruct::Pair(left, right) => {
                let parts = [part(self, left)?, part(self, right)?];
                self.types.apply(Head::Product, &parts)
            }
            Varstruct::Cons(head, tail) => {
                let (element, rest) = (part(self, head)?, part(self, tail)?);
                let list = self.types.apply(Head::List, &[element]);
                let hint = "the elements of a list have one type";
                self.unify(rest, list, tree.varstructs.span(tail), hint)?;
                list
            }
            Varstruct::Constrained(inner, written) => {
                let (found, expected) = (part(self, inner)?, self.written(written, None)?);
                self.unify(found, expected, span, "the constraint asks for that type")?;
                expected
            }
        })
    }

    fn assigned(&mut self, name: &Name, span: Span) -> Parsed<usize> {
        match self.lookup(name, span)?.0 {
            Meaning::Variable(index) if self.variables[index].assignable => {
                // A closure that assigns it may be used at several types, which would break typing.
                if self.variables[index].functions < self.functions {
                    self.variables[index].lasting = true;
                    self.types.pin(self.variables[index].type_id, 0);
                }
                Ok(index)
            }
            _ => {
                let message = format!("`{name}` cannot be assigned");
                Err(Diagnostic::new(span, message, "declare it with `letref`"))
            }
        }
    }

    /// The types of some varstructs, and their variables, which must differ.
    fn varstructs(
        &mut self,
        varstructs: impl Iterator<Item = Id<Varstruct>>,
    ) -> Parsed<(Vec<TypeId>, Vec<usize>)> {
        let (mut bound, mut seen) = (Vec::new(), HashSet::new());
        let types = varstructs.map(|varstruct| self.varstruct(varstruct, &mut Some(&mut bound)));
        let types = types.collect::<Parsed<_>>()?;
        for variable in bound.iter().map(|&index| &self.variables[index]) {
            if !seen.insert(&variable.name) {
                let message = format!("`{}` is bound twice here", variable.name);
                return Err(Diagnostic::new(variable.span, message, "rename one of them"));
            }
        }
        Ok((types, bound))
    }

    fn bindings(&mut self, bindings: &[Binding], recursive: bool) -> Parsed<Vec<usize>> {
        let (types, variables) = self.varstructs(bindings.iter().map(|&(name, _)| name))?;
        let mark = self.values.mark();
        self.enter(if recursive { &variables } else { &[] });
        for (&(name, value), expected) in bindings.iter().zip(types) {
            let tree = self.tree;
            let is_function = matches!(tree.varstructs[tree.bare(name)], Varstruct::Name(_))
                && matches!(tree.exprs[tree.unconstrained(value)], Expr::Lambda(..));
            if recursive && !is_function {
                let message = "`letrec` defines only functions";
                let hint = "write `letrec f x = …`";
                return Err(Diagnostic::new(tree.varstructs.span(name), message, hint));
            }
            let hint = match recursive {
                true => "inside its own definition a function has one type",
                false => "the left side asks for that type",
            };
            self.check(value, expected, hint)?;
        }
        self.values.restore(mark);
        Ok(variables)
    }

    /// Bindings whose variables are polymorphic.
    pub fn simultaneous(&mut self, bindings: &[Binding], recursive: bool) -> Parsed<Vec<usize>> {
        let variables = self.deeper_level(|this| this.bindings(bindings, recursive))?;
        for &index in &variables {
            self.types.generalise(self.variables[index].type_id, self.level);
        }
        Ok(variables)
    }

    /// The variables declared, which are not in scope yet.
    pub fn declaration(&mut self, declaration: &Declaration) -> Parsed<Vec<usize>> {
        match declaration {
            Declaration::Let(bindings) => self.simultaneous(bindings, false),
            Declaration::Rec(bindings) => self.simultaneous(bindings, true),
            Declaration::Ref(bindings) => {
                let variables = self.deeper_level(|this| this.bindings(bindings, false))?;
                for &index in &variables {
                    self.variables[index].assignable = true;
                    self.types.pin(self.variables[index].type_id, self.level);
                }
                Ok(variables)
            }
            Declaration::Type(bindings) => self.abbreviations(bindings).map(|()| Vec::new()),
            Declaration::Abstract { recursive, types, with } => {
                self.abstract_types(*recursive, types, with)
            }
        }
    }

    /// Runs `work` with the variables of `varstruct` in scope, and gives it their type.
    pub fn under<T>(
        &mut self,
        varstruct: Id<Varstruct>,
        work: impl FnOnce(&mut Self, TypeId) -> Parsed<T>,
    ) -> Parsed<T> {
        let (types, variables) = self.varstructs([varstruct].into_iter())?;
        let mark = self.values.mark();
        self.enter(&variables);
        let result = work(self, types[0]);
        self.values.restore(mark);
        result
    }
}
