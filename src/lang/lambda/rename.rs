//! Finds the binders that would capture a name if they were printed under their own.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;

use super::builtins::{is_built_in, is_numeral};
use super::term::{BinderId, Constant, Name, Sugar, Term, TermId, Terms, Unary};
use crate::lang::decimal;
use crate::text::deeper;

pub fn constant_text(constant: &Constant, limit: usize) -> String {
    match constant {
        Constant::Int(number) => decimal(number, limit),
        Constant::Bool(value) => value.to_string(),
        Constant::Nil => "nil".to_owned(),
        Constant::Symbol(name) if needs_quote(name) => format!("'{name}"),
        Constant::Symbol(name) => name.to_string(),
    }
}

/// Whether the bare name would be read as something other than a symbol.
fn needs_quote(name: &str) -> bool {
    is_built_in(name)
        || name.starts_with('\'')
        || matches!(name, "let" | "letrec" | "in" | "then" | "else" | "lambda")
}

pub struct Renaming<'a> {
    terms: &'a Terms,
    /// For each name, the binders in scope that still carry it, innermost last.
    scope: HashMap<&'a str, Vec<BinderId>>,
    captors: IndexSet<BinderId>,
    /// A binder is named with digits, so integers can be captured too.
    binds_numeral: bool,
    /// Nodes left to visit. Each prints as a byte or more, so those beyond are never shown.
    fuel: usize,
}

impl<'a> Renaming<'a> {
    /// New names for the binders that need them, in the first `limit` bytes of `term`.
    pub fn of(terms: &'a Terms, term: TermId, limit: usize) -> HashMap<BinderId, Name> {
        let (scope, captors) = (HashMap::new(), IndexSet::new());
        let mut renaming =
            Renaming { terms, scope, captors, binds_numeral: false, fuel: limit.saturating_mul(2) };
        renaming.visit(term);
        let mut taken: HashSet<String> =
            renaming.scope.keys().map(|&name| name.to_owned()).collect();
        let mut tries: HashMap<&str, usize> = HashMap::new();
        let mut fresh = |binder: BinderId| loop {
            let name = &*terms[binder].name;
            let count = tries.entry(name).or_default();
            *count += 1;
            let candidate = if *count <= 2 {
                format!("{name}{}", "'".repeat(*count))
            } else {
                format!("{name}_{count}")
            };
            if taken.insert(candidate.clone()) {
                return (binder, Name::from(candidate));
            }
        };
        renaming.captors.into_iter().map(&mut fresh).collect()
    }

    /// `name` is used here to mean `meant`, or something that is not a variable.
    fn occurs(&mut self, name: &'a str, meant: Option<BinderId>) {
        if meant.is_some_and(|binder| self.captors.contains(&binder)) {
            return;
        }
        let binders = self.scope.entry(name).or_default();
        while let Some(captor) = binders.pop_if(|innermost| Some(*innermost) != meant) {
            self.captors.insert(captor);
        }
    }

    fn enter(&mut self, binder: BinderId) {
        let name = &*self.terms[binder].name;
        self.binds_numeral |= is_numeral(name);
        let binders = self.scope.entry(name).or_default();
        if !self.captors.contains(&binder) {
            binders.push(binder);
        }
    }

    fn leave(&mut self, binder: BinderId) {
        if let Some(binders) = self.scope.get_mut(&*self.terms[binder].name) {
            binders.pop_if(|innermost| *innermost == binder);
        }
    }

    fn visit(&mut self, term: TermId) {
        if self.fuel == 0 {
            return;
        }
        self.fuel -= 1;
        let terms = self.terms;
        match &terms[term] {
            Term::Var(binder, _) => self.occurs(&terms[*binder].name, Some(*binder)),
            Term::Name(name) => self.occurs(name, None),
            Term::Const(Constant::Symbol(name)) if !needs_quote(name) => self.occurs(name, None),
            Term::Const(Constant::Bool(value)) => {
                self.occurs(if *value { "true" } else { "false" }, None)
            }
            Term::Const(Constant::Nil) => self.occurs("nil", None),
            Term::Const(Constant::Int(number)) if self.binds_numeral => {
                let digits = number.magnitude().to_string();
                if let Some((&name, _)) = self.scope.get_key_value(&*digits) {
                    self.occurs(name, None);
                }
            }
            Term::Unary(op, _) if *op != Unary::Neg => self.occurs(op.name(), None),
            Term::If(..) => self.occurs("if", None),
            Term::App(function, value, Sugar::Let) => {
                if let Term::Lam(binder, _) = terms[*function] {
                    // `let x = x in …` would be read as recursive, unless another `x` is in scope.
                    let shadows =
                        self.scope.get(&*terms[binder].name).is_some_and(|outer| !outer.is_empty());
                    if !shadows {
                        self.enter(binder);
                    }
                    let captors = self.captors.len();
                    deeper(|| self.visit(*value));
                    self.leave(binder);
                    let same_name = |other: &BinderId| terms[*other].name == terms[binder].name;
                    if shadows && self.captors[captors..].iter().any(same_name) {
                        self.captors.insert(binder);
                    }
                    return deeper(|| self.visit(*function));
                }
            }
            _ => {}
        }
        let binders = terms[term].binders();
        binders.iter().for_each(|&binder| self.enter(binder));
        terms[term].each_part(|part| deeper(|| self.visit(part)));
        binders.iter().rev().for_each(|&binder| self.leave(binder));
    }
}
