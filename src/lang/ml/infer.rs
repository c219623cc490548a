//! Milner's algorithm, which also settles what each name refers to.

use std::collections::HashMap;

use super::builtins::{Builtin, Operator, builtins};
use super::scope::Scope;
use super::syntax::{Arm, Catch, Expr, Phrase, Tree, Varstruct};
use super::types::{Clash, Head, TypeId, Types};

use crate::lang::arena::Id;
use crate::lang::lambda::Name;
use crate::text::{Diagnostic, Parsed, Span, deeper, suggest};

/// The length of a type in a message.
const SHOWN: usize = 300;

const MAX_WARNINGS: usize = 10;

const MONOMORPHIC: &str = "a letref variable is not polymorphic";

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

/// A program that is well typed.
pub struct Module {
    pub tree: Tree,
    pub types: Types,
    pub variables: Vec<Variable>,
    /// By expression: what a name means, or the operation that `=` is at its type.
    pub uses: Vec<Option<Meaning>>,
    /// By varstruct: the variable that a name binds or assigns.
    pub binders: Vec<Option<usize>>,
    /// By phrase: the variables to print. That of an expression is `it`.
    pub defined: Vec<Vec<usize>>,
    /// How many of the first phrases are from the library. They print nothing.
    pub supplied: usize,
    pub warnings: Vec<Diagnostic>,
}

pub struct TypeError {
    pub diagnostic: Diagnostic,
    /// The name, if the error is that it is not bound.
    pub unbound: Option<Name>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    /// The pattern `()` matches any value, and a clash of types is an error.
    Typing,
    /// Over a well-typed program: the pattern `()` has type `.`, and a clash is a warning.
    EmptyPatterns,
}

pub struct Checker<'a> {
    pub tree: &'a Tree,
    pub(super) pass: Pass,
    warnings: Vec<Diagnostic>,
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
    /// The name at which checking failed, if it is not bound.
    unbound: Option<Name>,
}

pub fn infer(tree: Tree) -> Result<Module, TypeError> {
    let mut checker = Checker::new(&tree, Pass::Typing);
    let defined = checker.program();
    let Checker { types, variables, mut uses, binders, equations, unbound, .. } = checker;
    let defined = defined.map_err(|diagnostic| TypeError { diagnostic, unbound })?;
    let first = |type_id| types.shape(type_id)?.1.first().copied();
    for (name, type_id) in equations {
        let operand = first(type_id).and_then(first);
        if let Some((Head::Int, _)) = operand.and_then(|operand| types.shape(operand)) {
            uses[name.index()] = Some(Meaning::Builtin(Builtin::IntEq));
        }
    }
    Ok(Module { tree, types, variables, uses, binders, defined, supplied: 0, warnings: Vec::new() })
}

/// The places where a well-typed program relies on `()` matching a value of another type.
pub fn empty_pattern_warnings(tree: &Tree) -> Vec<Diagnostic> {
    if !tree.varstructs.iter().any(|varstruct| matches!(varstruct, Varstruct::Empty)) {
        return Vec::new();
    }
    let mut checker = Checker::new(tree, Pass::EmptyPatterns);
    // The program has passed already, so an error here only ends the search for warnings.
    checker.program().ok();
    checker.warnings
}

impl<'a> Checker<'a> {
    fn new(tree: &'a Tree, pass: Pass) -> Checker<'a> {
        let mut checker = Checker {
            tree,
            pass,
            warnings: Vec::new(),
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
            unbound: None,
        };
        for (name, builtin, type_id) in builtins(&mut checker.types) {
            checker.values.bind(name, (Meaning::Builtin(builtin), type_id));
        }
        for (name, operator) in Operator::standard(&mut checker.types) {
            checker.operators.bind(name, operator);
        }
        checker
    }

    /// Checks every phrase, and gives the variables that each defines.
    fn program(&mut self) -> Parsed<Vec<Vec<usize>>> {
        let phrases = self.tree.phrases.iter().map(|(phrase, span)| self.phrase(phrase, *span));
        let defined = phrases.collect::<Parsed<_>>()?;
        for Variable { name, type_id, span, lasting, .. } in &self.variables {
            if *lasting && self.types.has_variables(*type_id) {
                let [shown] = self.types.print([*type_id], SHOWN);
                let message = format!(
                    "`{name}` is a letref variable, so it cannot be polymorphic, but its type is \
                     {shown}"
                );
                let hint = "give it one type with a constraint, as in `letref r = [] : int list`";
                return Err(Diagnostic::new(*span, message, hint));
            }
        }
        Ok(defined)
    }

    fn phrase(&mut self, phrase: &Phrase, span: Span) -> Parsed<Vec<usize>> {
        let variables = match phrase {
            Phrase::Declaration(declaration) => self.declaration(declaration)?,
            Phrase::Expression(expr) => {
                let type_id = self.deeper_level(|this| this.expression(*expr))?;
                self.types.generalise(type_id, self.level);
                vec![self.variable(&"it".into(), type_id, span)]
            }
        };
        for &index in &variables {
            self.variables[index].lasting |= self.variables[index].assignable;
        }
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
        let (name, functions) = (name.clone(), self.functions);
        let variable =
            Variable { name, type_id, assignable: false, span, functions, lasting: false };
        self.variables.push(variable);
        self.variables.len() - 1
    }

    pub fn enter(&mut self, variables: &[usize]) {
        for &index in variables {
            let Variable { name, type_id, .. } = &self.variables[index];
            self.values.bind(name, (Meaning::Variable(index), *type_id));
        }
    }

    fn basic(&mut self, head: Head) -> TypeId {
        self.types.apply(head, &[])
    }

    /// Gives `type_id` back, unless the types have outgrown their limit.
    pub fn bounded(&self, type_id: TypeId, span: Span) -> Parsed<TypeId> {
        if self.types.is_full() {
            let hint = "constrain a polymorphic definition to one type";
            return Err(Diagnostic::new(span, "the types have grown too large", hint));
        }
        Ok(type_id)
    }

    pub fn unify(&mut self, found: TypeId, expected: TypeId, span: Span, hint: &str) -> Parsed<()> {
        let Err(clash) = self.types.unify(found, expected) else { return Ok(()) };
        let [found, expected] = self.types.print([found, expected], SHOWN);
        if self.pass == Pass::EmptyPatterns && self.warnings.len() < MAX_WARNINGS {
            let message = "this is well typed only because a `()` pattern matches any value";
            let hint = format!(
                "if the pattern had type `.`, this would have type `{found}` where `{expected}` \
                 is expected; to ignore a value, bind it to a name"
            );
            self.warnings.push(Diagnostic::new(span, message, hint));
            return Ok(());
        }
        let (expected, hint) = match clash {
            Clash::Circular => (
                format!("type {expected}"),
                "a type cannot contain itself; `absrectype` makes one that does",
            ),
            Clash::Different if found == expected => (
                format!("another type {expected}, from a different declaration,"),
                "a type's name was declared twice, and each declaration makes a new type; \
                 rename one",
            ),
            Clash::Different => (format!("type {expected}"), hint),
        };
        let message = format!("type error: this has type {found}, but {expected} is expected");
        Err(Diagnostic::new(span, message, hint))
    }

    fn is_letref(&self, expr: Id<Expr>) -> bool {
        let meaning = self.uses[expr.index()];
        matches!(meaning, Some(Meaning::Variable(index)) if self.variables[index].assignable)
    }

    pub fn check(&mut self, expr: Id<Expr>, expected: TypeId, hint: &str) -> Parsed<()> {
        let found = self.expression(expr)?;
        let hint = if self.is_letref(expr) { MONOMORPHIC } else { hint };
        self.unify(found, expected, self.tree.exprs.span(expr), hint)
    }

    fn check_basic(&mut self, expr: Id<Expr>, head: Head, hint: &str) -> Parsed<TypeId> {
        let expected = self.basic(head);
        self.check(expr, expected, hint).map(|()| expected)
    }

    pub fn lookup(&mut self, name: &Name, span: Span) -> Parsed<(Meaning, TypeId)> {
        if let Some(&found) = self.values.get(name) {
            return Ok(found);
        }
        if let Some(owner) = self.private.get(name) {
            let message =
                format!("`{name}` exists only in the `with` part of the abstract type `{owner}`");
            return Err(Diagnostic::new(span, message, "define the operation that you need there"));
        }
        self.unbound = Some(name.clone());
        let known = self.values.names().filter(|name| name.chars().all(char::is_alphanumeric));
        let hint =
            format!("a function that calls itself needs `letrec`; else {}", suggest(name, known));
        Err(Diagnostic::new(span, format!("`{name}` is not bound"), hint))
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
                let span = self.tree.exprs.span(function);
                self.unify(found, expected, span, "only a function can be applied")?;
                parts
            }
        };
        let hint = match &self.tree.exprs[function] {
            _ if self.is_letref(function) => MONOMORPHIC.to_owned(),
            Expr::Name(name) => format!("that is what `{name}` takes"),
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
                if let Meaning::Builtin(Builtin::Equal) = meaning {
                    self.equations.push((expr, type_id));
                }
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
                for &other in rest {
                    self.check(other, element, "the elements of a list have one type")?;
                }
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
                self.check(inner, expected, "the constraint asks for that type")?;
                expected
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
                self.check(value, expected, &format!("{MONOMORPHIC}: it keeps one type"))?;
                expected
            }
            Expr::FailWith(reason) => {
                self.check_basic(reason, Head::Token, "a failure carries a token")?;
                self.types.variable(self.level)
            }
            Expr::Conditional(ref tests, otherwise) => self.conditional(tests, otherwise)?,
            Expr::Trap(body, ref catches) => self.trap(body, catches)?,
        })
    }

    fn conditional(&mut self, tests: &[(Id<Expr>, Arm)], otherwise: Option<Arm>) -> Parsed<TypeId> {
        const HINT: &str = "without `else` a conditional gives `()`; `do e` discards a value";
        let result = match otherwise {
            Some(_) => self.types.variable(self.level),
            None => self.basic(Head::Empty),
        };
        for &(test, arm) in tests {
            self.check_basic(test, Head::Bool, "a test is a truth value")?;
            if otherwise.is_some() || arm.loops {
                self.arm(arm, result)?;
            } else if let Expr::Assign(..) = self.tree.exprs[arm.body] {
                self.expression(arm.body)?;
            } else {
                self.check(arm.body, result, HINT)?;
            }
        }
        otherwise.map_or(Ok(()), |arm| self.arm(arm, result))?;
        Ok(result)
    }

    fn trap(&mut self, body: Id<Expr>, catches: &[(Catch, Arm)]) -> Parsed<TypeId> {
        let result = self.expression(body)?;
        let token = self.basic(Head::Token);
        for &(catch, arm) in catches {
            match catch {
                Catch::All => self.arm(arm, result)?,
                Catch::Only(reasons) => {
                    let tokens = self.types.apply(Head::List, &[token]);
                    self.check(reasons, tokens, "`??` and `!!` take a list of tokens")?;
                    self.arm(arm, result)?;
                }
                Catch::Named(name) => self.under(name, |this, reason| {
                    this.unify(reason, token, this.tree.varstructs.span(name), "")?;
                    this.arm(arm, result)
                })?,
            }
        }
        Ok(result)
    }
}
