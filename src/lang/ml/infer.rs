//! Milner's algorithm, which also settles what each name refers to.

use std::collections::HashMap;

use super::builtins::builtins;
use super::operator::Operator;
use super::scope::Scope;
use super::syntax::{Arm, Catch, Expr, Phrase, Tree};
use super::types::{Clash, Head, TypeId, Types};
use super::{Builtin, Module};
use crate::lang::arena::Id;
use crate::lang::lambda::Name;
use crate::text::{Diagnostic, Parsed, Span, deeper, suggest};

/// The length of a type in a message.
const SHOWN: usize = 300;

#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    Variable(usize),
    Builtin(Builtin),
}

pub struct Variable {
    pub name: Name,
    pub type_id: TypeId,
    pub assignable: bool,
    pub(super) span: Span,
    /// How many functions enclose its declaration.
    pub(super) functions: usize,
    /// It outlives a call, so it must have one type for the whole run.
    pub(super) lasting: bool,
}

pub struct Checker<'a> {
    pub tree: &'a Tree,
    pub types: Types,
    pub values: Scope<(Meaning, TypeId)>,
    pub operators: Scope<Operator>,
    pub type_variables: Scope<TypeId>,
    /// Each `abs…` and `rep…` that there has been, with its type's name.
    pub private: HashMap<Name, Name>,
    pub level: u32,
    pub(super) functions: usize,
    pub(super) variables: Vec<Variable>,
    uses: Vec<Option<Meaning>>,
    pub(super) binders: Vec<Option<usize>>,
    /// Each use of `=`, with its type.
    equations: Vec<(Id<Expr>, TypeId)>,
}

pub fn infer(tree: Tree) -> Parsed<Module> {
    let mut checker = Checker {
        tree: &tree,
        types: Types::default(),
        values: Scope::new(),
        operators: Scope::new(),
        type_variables: Scope::new(),
        private: HashMap::new(),
        level: 0,
        functions: 0,
        variables: Vec::new(),
        uses: vec![None; tree.exprs.size()],
        binders: vec![None; tree.varstructs.size()],
        equations: Vec::new(),
    };
    builtins(&mut checker.types)
        .into_iter()
        .for_each(|(name, it, type_id)| checker.values.bind(name, (Meaning::Builtin(it), type_id)));
    Operator::standard(&mut checker.types)
        .into_iter()
        .for_each(|(name, it)| checker.operators.bind(name, it));
    let defined = tree
        .phrases
        .iter()
        .map(|(phrase, span)| checker.phrase(phrase, *span))
        .collect::<Parsed<_>>()?;
    let Checker { types, variables, mut uses, binders, equations, .. } = checker;
    if let Some(loose) = variables.iter().find(|it| it.lasting && types.has_variables(it.type_id)) {
        let [shown] = types.print([loose.type_id], SHOWN);
        let message = format!(
            "`{}` is a letref variable, so it cannot be polymorphic, but its type is {shown}",
            loose.name
        );
        return Err(Diagnostic::new(
            loose.span,
            message,
            "give it one type with a constraint, as in `letref r = [] : int list`",
        ));
    }
    for (name, type_id) in equations {
        let first =
            |type_id| types.shape(type_id).and_then(|(_, arguments)| arguments.first().copied());
        if first(type_id)
            .and_then(first)
            .and_then(|operand| types.shape(operand))
            .is_some_and(|it| it.0 == Head::Int)
        {
            uses[name.index()] = Some(Meaning::Builtin(Builtin::IntEq));
        }
    }
    Ok(Module { tree, types, variables, uses, binders, defined, supplied: 0, warnings: Vec::new() })
}

impl Checker<'_> {
    fn phrase(&mut self, phrase: &Phrase, span: Span) -> Parsed<Vec<usize>> {
        let variables = match phrase {
            Phrase::Declaration(declaration) => self.declaration(declaration)?,
            Phrase::Expression(expr) => {
                let type_id = self.deeper_level(|this| this.expression(*expr))?;
                self.types.generalise(type_id, self.level);
                vec![self.variable(&"it".into(), type_id, span)]
            }
        };
        variables
            .iter()
            .for_each(|&it| self.variables[it].lasting |= self.variables[it].assignable);
        self.enter(&variables);
        Ok(variables)
    }

    pub fn deeper_level<T>(&mut self, work: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let mark = self.type_variables.mark();
        self.level += 1;
        let result = work(self);
        self.level -= 1;
        self.type_variables.restore(mark);
        result
    }

    pub fn variable(&mut self, name: &Name, type_id: TypeId, span: Span) -> usize {
        let functions = self.functions;
        self.variables.push(Variable {
            name: name.clone(),
            type_id,
            assignable: false,
            span,
            functions,
            lasting: false,
        });
        self.variables.len() - 1
    }

    pub fn enter(&mut self, variables: &[usize]) {
        for &index in variables {
            self.values.bind(
                &self.variables[index].name,
                (Meaning::Variable(index), self.variables[index].type_id),
            );
        }
    }

    fn basic(&mut self, head: Head) -> TypeId {
        self.types.apply(head, &[])
    }

    pub fn bounded(&self, type_id: TypeId, span: Span) -> Parsed<TypeId> {
        let large = || {
            Diagnostic::new(
                span,
                "the types have grown too large",
                "constrain a polymorphic definition to one type",
            )
        };
        if self.types.is_full() { Err(large()) } else { Ok(type_id) }
    }

    pub fn agree(&mut self, found: TypeId, expected: TypeId, span: Span, hint: &str) -> Parsed<()> {
        self.types.unify(found, expected).map_err(|clash| {
            let [found, expected] = self.types.print([found, expected], SHOWN);
            if found == expected && clash != Clash::Circular {
let message = format!("type error: this has type {found}, but another type {expected}, from a different declaration, is expected");
return Diagnostic::new(span, message, "a type's name was declared twice, and each declaration makes a new type; rename one");
}
let hint = if clash == Clash::Circular {
                "a type cannot contain itself; `absrectype` makes one that does"
            } else {
                hint
            };
            Diagnostic::new(
                span,
                format!("type error: this has type {found}, but type {expected} is expected"),
                hint,
            )
        })
    }

    pub fn check(&mut self, expr: Id<Expr>, expected: TypeId, hint: &str) -> Parsed<()> {
        let found = self.expression(expr)?;
        let is_fixed = |it: &Option<Meaning>| matches!(*it, Some(Meaning::Variable(index)) if self.variables[index].assignable);
        let hint = if is_fixed(&self.uses[expr.index()]) {
            "a letref variable is not polymorphic"
        } else {
            hint
        };
        self.agree(found, expected, self.tree.exprs.span(expr), hint)
    }

    fn check_basic(&mut self, expr: Id<Expr>, head: Head, hint: &str) -> Parsed<TypeId> {
        let expected = self.basic(head);
        self.check(expr, expected, hint).map(|()| expected)
    }

    pub fn lookup(&self, name: &Name, span: Span) -> Parsed<(Meaning, TypeId)> {
        self.values.get(name).copied().ok_or_else(|| match self.private.get(name) {
            Some(owner) => {
                let message = format!(
                    "`{name}` exists only in the `with` part of the abstract type `{owner}`"
                );
                Diagnostic::new(span, message, "define the operation that you need there")
            }
            None => {
                let hint = suggest(
                    name,
                    self.values.names().filter(|name| name.chars().all(char::is_alphanumeric)),
                );
                Diagnostic::new(
                    span,
                    format!("`{name}` is not bound"),
                    format!("a function that calls itself needs `letrec`; else {hint}"),
                )
            }
        })
    }

    pub fn list_of_any(&mut self) -> TypeId {
        let element = self.types.variable(self.level);
        self.types.apply(Head::List, &[element])
    }

    fn arm(&mut self, arm: Arm, result: TypeId) -> Parsed<()> {
        if arm.loops {
            self.expression(arm.body).map(drop)
        } else {
            self.check(arm.body, result, "every branch must have the same type")
        }
    }

    fn application(&mut self, function: Id<Expr>, argument: Id<Expr>) -> Parsed<TypeId> {
        let found = self.expression(function)?;
        let [from, to] = match self.types.shape(found) {
            Some((Head::Function, &[from, to])) => [from, to],
            _ => {
                let parts = [(); 2].map(|()| self.types.variable(self.level));
                let expected = self.types.apply(Head::Function, &parts);
                self.agree(
                    found,
                    expected,
                    self.tree.exprs.span(function),
                    "only a function can be applied",
                )
                .map(|()| parts)?
            }
        };
        let hint = match (self.uses[function.index()], &self.tree.exprs[function]) {
            (Some(Meaning::Variable(index)), _) if self.variables[index].assignable => {
                "a letref variable is not polymorphic".to_owned()
            }
            (_, Expr::Name(name)) => format!("that is what `{name}` takes"),
            _ => "that is what the function takes".to_owned(),
        };
        self.argument(argument, from, &hint).map(|()| to)
    }

    /// Checks a pair part by part, so that an error points at the operand at fault.
    fn argument(&mut self, argument: Id<Expr>, expected: TypeId, hint: &str) -> Parsed<()> {
        match (&self.tree.exprs[argument], self.types.shape(expected)) {
            (&Expr::Pair(left, right), Some((Head::Product, &[first, second]))) => {
                self.check(left, first, hint).and_then(|()| self.check(right, second, hint))
            }
            _ => self.check(argument, expected, hint),
        }
    }

    fn expression(&mut self, expr: Id<Expr>) -> Parsed<TypeId> {
        deeper(|| self.construct(expr))
            .and_then(|type_id| self.bounded(type_id, self.tree.exprs.span(expr)))
    }

    fn construct(&mut self, expr: Id<Expr>) -> Parsed<TypeId> {
        let tree = self.tree;
        Ok(match tree.exprs[expr] {
            Expr::Name(ref name) => {
                let (meaning, scheme) = self.lookup(name, tree.exprs.span(expr))?;
                let type_id = self.types.instantiate(scheme, self.level, &mut HashMap::new());
                self.uses[expr.index()] = Some(meaning);
                self.equations.extend(
                    matches!(meaning, Meaning::Builtin(Builtin::Equal)).then_some((expr, type_id)),
                );
                type_id
            }
            Expr::Int(_) => self.basic(Head::Int),
            Expr::Token(_) => self.basic(Head::Token),
            Expr::Empty => self.basic(Head::Empty),
            Expr::List(ref elements) => {
                let Some((&first, rest)) = elements.split_first() else {
                    return Ok(self.list_of_any());
                };
                let element = self.expression(first)?;
                rest.iter().try_for_each(|&it| {
                    self.check(it, element, "the elements of a list have one type")
                })?;
                self.types.apply(Head::List, &[element])
            }
            Expr::Pair(left, right) => {
                let parts = [self.expression(left)?, self.expression(right)?];
                self.types.apply(Head::Product, &parts)
            }
            Expr::Apply(function, argument) => self.application(function, argument)?,
            Expr::Lambda(parameter, body) => {
                self.functions += 1;
                let parts =
                    self.under(parameter, |this, from| Ok([from, this.expression(body)?]))?;
                self.functions -= 1;
                self.types.apply(Head::Function, &parts)
            }
            Expr::Constrained(inner, written) => {
                let expected = self.written(written, None)?;
                self.check(inner, expected, "the constraint asks for that type")
                    .map(|()| expected)?
            }
            Expr::Local(ref declaration, body) => {
                let (values, operators) = (self.values.mark(), self.operators.mark());
                let variables = self.declaration(declaration)?;
                self.enter(&variables);
                let type_id = self.expression(body)?;
                self.values.restore(values);
                self.operators.restore(operators);
                type_id
            }
            Expr::Sequence(first, rest) => {
                self.expression(first).and_then(|_| self.expression(rest))?
            }
            Expr::Do(effect) => self.expression(effect).map(|_| self.basic(Head::Empty))?,
            Expr::And(left, right) | Expr::Or(left, right) => {
                self.check_basic(left, Head::Bool, "`&` and `or` join truth values")?;
                self.check_basic(right, Head::Bool, "`&` and `or` join truth values")?
            }
            Expr::Assign(target, value) => {
                let expected = self.varstruct(target, &mut None)?;
                self.check(
                    value,
                    expected,
                    "a letref variable is not polymorphic: it keeps one type",
                )
                .map(|()| expected)?
            }
            Expr::FailWith(reason) => self
                .check_basic(reason, Head::Token, "a failure carries a token")
                .map(|_| self.types.variable(self.level))?,
            Expr::Conditional(ref tests, otherwise) => {
                let result = if otherwise.is_some() {
                    self.types.variable(self.level)
                } else {
                    self.basic(Head::Empty)
                };
                for &(test, arm) in tests {
                    self.check_basic(test, Head::Bool, "a test is a truth value")?;
                    match otherwise {
                        Some(_) => self.arm(arm, result)?,
                        None if arm.loops || matches!(tree.exprs[arm.body], Expr::Assign(..)) => {
                            self.expression(arm.body).map(|_| ())?
                        }
                        None => self.check(
                            arm.body,
                            result,
                            "without `else` a conditional gives `()`; `do e` discards a value",
                        )?,
                    }
                }
                otherwise.map(|arm| self.arm(arm, result)).transpose().map(|_| result)?
            }
            Expr::Trap(body, ref catches) => {
                let (result, token) = (self.expression(body)?, self.basic(Head::Token));
                for &(catch, arm) in catches {
                    match catch {
                        Catch::All => self.arm(arm, result)?,
                        Catch::Only(reasons) => {
                            let tokens = self.types.apply(Head::List, &[token]);
                            self.check(reasons, tokens, "`??` and `!!` take a list of tokens")
                                .and_then(|()| self.arm(arm, result))?;
                        }
                        Catch::Named(name) => self.under(name, |this, reason| {
                            this.agree(reason, token, tree.varstructs.span(name), "")
                                .and_then(|()| this.arm(arm, result))
                        })?,
                    }
                }
                result
            }
        })
    }
}
