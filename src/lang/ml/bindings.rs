//! The types of varstructs and declarations, and which of them are polymorphic.

use super::infer::{Checker, Meaning};
use super::syntax::{Binding, Declaration, Expr, Varstruct};
use super::types::{Head, TypeId};
use crate::lang::arena::Id;
use crate::lang::lambda::Name;
use crate::text::{Diagnostic, Parsed, Span, deeper};
use std::collections::HashSet;

impl Checker<'_> {
    /// The type of a varstruct. Its names are added to `bound`, or without that are being assigned.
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
            Varstruct::Empty => self.types.variable(self.level),
            Varstruct::Nil => self.list_of_any(),
            Varstruct::Pair(left, right) => {
                let parts = [part(self, left)?, part(self, right)?];
                self.types.apply(Head::Product, &parts)
            }
            Varstruct::Cons(head, tail) => {
                let (element, rest) = (part(self, head)?, part(self, tail)?);
                let list = self.types.apply(Head::List, &[element]);
                self.agree(
                    rest,
                    list,
                    tree.varstructs.span(tail),
                    "the elements of a list have one type",
                )
                .map(|()| list)?
            }
            Varstruct::Constrained(inner, written) => {
                let (found, expected) = (part(self, inner)?, self.written(written, None)?);
                self.agree(found, expected, span, "the constraint asks for that type")
                    .map(|()| expected)?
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
            _ => Err(Diagnostic::new(
                span,
                format!("`{name}` cannot be assigned"),
                "declare it with `letref`",
            )),
        }
    }

    /// The types of some varstructs, and their variables, which must differ.
    fn varstructs(
        &mut self,
        varstructs: impl Iterator<Item = Id<Varstruct>>,
    ) -> Parsed<(Vec<TypeId>, Vec<usize>)> {
        let (mut bound, mut seen) = (Vec::new(), HashSet::new());
        let types = varstructs
            .map(|it| self.varstruct(it, &mut Some(&mut bound)))
            .collect::<Parsed<_>>()?;
        match bound.iter().map(|&it| &self.variables[it]).find(|it| !seen.insert(&it.name)) {
            Some(twice) => Err(Diagnostic::new(
                twice.span,
                format!("`{}` is bound twice here", twice.name),
                "rename one of them",
            )),
            None => Ok((types, bound)),
        }
    }

    fn bindings(&mut self, bindings: &[Binding], recursive: bool) -> Parsed<Vec<usize>> {
        let (types, variables) = self.varstructs(bindings.iter().map(|it| it.0))?;
        let mark = self.values.mark();
        self.enter(if recursive { &variables } else { &[] });
        for (&(name, value), expected) in bindings.iter().zip(types) {
            let tree = self.tree;
            let is_function = matches!(
                (&tree.varstructs[tree.bare(name)], &tree.exprs[tree.unconstrained(value)]),
                (Varstruct::Name(_), Expr::Lambda(..))
            );
            if recursive && !is_function {
                return Err(Diagnostic::new(
                    tree.varstructs.span(name),
                    "`letrec` defines only functions",
                    "write `letrec f x = …`",
                ));
            }
            self.check(
                value,
                expected,
                if recursive {
                    "inside its own definition a function has one type"
                } else {
                    "the left side asks for that type"
                },
            )?;
        }
        self.values.restore(mark);
        Ok(variables)
    }

    /// Bindings whose variables are polymorphic.
    pub fn simultaneous(&mut self, bindings: &[Binding], recursive: bool) -> Parsed<Vec<usize>> {
        let variables = self.deeper_level(|this| this.bindings(bindings, recursive))?;
        variables
            .iter()
            .for_each(|&it| self.types.generalise(self.variables[it].type_id, self.level));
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

    pub fn under<T>(
        &mut self,
        varstruct: Id<Varstruct>,
        work: impl FnOnce(&mut Self, TypeId) -> Parsed<T>,
    ) -> Parsed<T> {
        let ((types, variables), mark) =
            (self.varstructs([varstruct].into_iter())?, self.values.mark());
        self.enter(&variables);
        let result = work(self, types[0]);
        self.values.restore(mark);
        result
    }
}
