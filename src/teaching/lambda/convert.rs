//! Conversion to and from the terms of `.lc`, and the δ steps of its data.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::reduce::Reduct;
use super::{Exhausted, Id, Node, Terms};
use crate::lang::lambda::{
    self, Binary, BinderId, Constant, Renaming, Style, Sugar, Term, TermId, Unary,
};
use crate::runtime::{Computed, Integers};
use crate::text::deeper;
use crate::text::doc::Printed;

/// Bytes of a term in a message.
const SHOWN: usize = 64 << 10;

impl Terms {
    fn other(&mut self, template: &Term, parts: Vec<Id>) -> Id {
        let key = match template {
            Term::Const(constant) => format!("{constant:?}"),
            Term::Unary(op, _) => op.name().to_owned(),
            Term::Binary(op, ..) => op.name().to_owned(),
            Term::Rec(group, _) => format!("rec {}", group.len()),
            _ => "if".to_owned(),
        };
        let entry = self.templates.entry(key);
        let index = entry.index() as u32;
        entry.or_insert_with(|| match *template {
            Term::If(a, b, c, _) => Term::If(a, b, c, Sugar::None),
            _ => template.clone(),
        });
        self.add(Node::Other(index, parts))
    }

    /// `term`, with `meanings` for the variables that nothing in it binds.
    pub fn import(
        &mut self,
        from: &lambda::Terms,
        term: TermId,
        scope: &mut Vec<BinderId>,
        meanings: &FxHashMap<BinderId, Id>,
    ) -> Result<Id, Exhausted> {
        self.spend()?;
        let name = match &from[term] {
            Term::Var(binder, _)
                if let Some(index) = scope.iter().rev().position(|own| own == binder) =>
            {
                return Ok(self.add(Node::Bound(index as u32)));
            }
            Term::Var(binder, _) if let Some(&meaning) = meanings.get(binder) => {
                return Ok(meaning);
            }
            Term::Var(binder, _) => &from[*binder].name,
            Term::Name(name) | Term::Const(Constant::Symbol(name)) => name,
            template => {
                let (binders, outer) = (template.binders(), scope.len());
                scope.extend(&binders);
                let import = |part| deeper(|| self.import(from, part, scope, meanings));
                let mut parts: Vec<Id> =
                    template.parts().into_iter().map(import).collect::<Result<_, _>>()?;
                scope.truncate(outer);
                for part in &mut parts {
                    for &binder in binders.iter().rev() {
                        *part = self.lambda(&from[binder].name, *part);
                    }
                }
                return Ok(match template {
                    Term::Lam(..) => parts[0],
                    Term::App(..) => self.add(Node::Apply(parts[0], parts[1])),
                    _ => self.other(template, parts),
                });
            }
        };
        let name = self.name(name);
        Ok(self.add(Node::Free(name)))
    }

    fn export(&self, term: Id, to: &mut lambda::Terms, scope: &mut Vec<BinderId>) -> TermId {
        let outer = scope.len();
        let made = match &self[term] {
            _ if to.count() > SHOWN => Term::Name("…".into()),
            &Node::Bound(index) => match scope.iter().nth_back(index as usize) {
                Some(&binder) => Term::Var(binder, Default::default()),
                None => Term::Name("…".into()),
            },
            &Node::Free(name) => Term::Const(Constant::Symbol(self.names[name as usize].clone())),
            &Node::Lambda(binder, body) => {
                scope.push(to.bind_name(self.spelling(binder.name)));
                Term::Lam(scope[outer], deeper(|| self.export(body, to, scope)))
            }
            &Node::Apply(a, b) => deeper(|| {
                Term::App(self.export(a, to, scope), self.export(b, to, scope), Sugar::None)
            }),
            Node::Other(template, parts) => {
                let template = &self.templates[*template as usize];
                let mut bodies = parts.clone();
                for _ in template.binders() {
                    if let Node::Lambda(binder, _) = self[bodies[0]] {
                        scope.push(to.bind_name(self.spelling(binder.name)));
                    }
                    for body in &mut bodies {
                        *body = self[*body].parts().first().copied().unwrap_or(*body);
                    }
                }
                let export = |body| deeper(|| self.export(body, to, scope));
                let parts: Vec<TermId> = bodies.into_iter().map(export).collect();
                template.rebuild(&scope[outer..], &parts)
            }
        };
        scope.truncate(outer);
        to.add(made)
    }

    /// The term in `.lc`.
    pub fn print(&self, term: Id) -> String {
        let mut terms = lambda::Terms::default();
        let root = self.export(term, &mut terms, &mut Vec::new());
        lambda::print(&terms, root, Style::plain(SHOWN)).text
    }

    /// A pure term as Elsa writes it: `\x y -> x`.
    pub fn print_elsa(&self, term: Id) -> String {
        let mut terms = lambda::Terms::default();
        let root = self.export(term, &mut terms, &mut Vec::new());
        for (binder, name) in Renaming::of(&terms, root, SHOWN) {
            terms.rename(binder, name);
        }
        let mut out = Printed::default();
        write_elsa(&terms, root, false, &mut out);
        out.text
    }

    /// The term as a program, with its binders named as they print. `None` if it is too large.
    pub fn program(&self, term: Id) -> Option<lambda::LinkedTerm> {
        let mut terms = lambda::Terms::default();
        let root = self.export(term, &mut terms, &mut Vec::new());
        if lambda::print(&terms, root, Style::plain(SHOWN)).cut {
            return None;
        }
        for (binder, name) in Renaming::of(&terms, root, SHOWN) {
            terms.rename(binder, name);
        }
        lambda::link(&Arc::new(lambda::Module::of_term(terms, root)), root, Default::default()).ok()
    }

    fn template(&self, term: Id) -> Option<&Term> {
        let Node::Other(template, _) = self[term] else { return None };
        Some(&self.templates[template as usize])
    }

    fn constant(&self, term: Id) -> Option<&Constant> {
        if let Term::Const(constant) = self.template(term)? { Some(constant) } else { None }
    }

    /// The step of an operator, a conditional or a projection whose operands are ready.
    pub fn delta(&mut self, term: Id, _: &[u32]) -> Reduct {
        let Node::Other(template, parts) = &self[term] else { return Ok(None) };
        let constants: Vec<Option<&Constant>> =
            parts.iter().map(|&part| self.constant(part)).collect();
        let integers = |op, a: &num_bigint::BigInt, b: i32| Integers::exact(op, a, &b.into()).ok();
        let computed = match (&self.templates[*template as usize], &constants[..]) {
            (Term::If(..), [Some(Constant::Bool(truth)), ..]) => {
                return Ok(Some(parts[if *truth { 1 } else { 2 }]));
            }
            (Term::Unary(op @ (Unary::Fst | Unary::Snd), _), _) => {
                let is_pair =
                    matches!(self.template(parts[0]), Some(Term::Binary(Binary::Pair, ..)));
                return Ok(is_pair.then(|| self[parts[0]].parts()[usize::from(*op == Unary::Snd)]));
            }
            (Term::Unary(Unary::Not, _), [Some(Constant::Bool(truth))]) => {
                Some(Computed::Truth(!truth))
            }
            (Term::Unary(Unary::Neg, _), [Some(Constant::Int(n))]) => integers(Binary::Mul, n, -1),
            (Term::Unary(Unary::Succ, _), [Some(Constant::Int(n))]) => integers(Binary::Add, n, 1),
            (Term::Unary(Unary::Pred, _), [Some(Constant::Int(n))]) => integers(Binary::Sub, n, 1),
            (Term::Unary(Unary::IsZero, _), [Some(Constant::Int(n))]) => integers(Binary::Eq, n, 0),
            (Term::Binary(op, ..), [Some(Constant::Int(a)), Some(Constant::Int(b))])
                if a.bits() + b.bits() < 1 << 16 =>
            {
                Integers::exact(*op, a, b).ok()
            }
            (Term::Binary(op @ (Binary::Eq | Binary::Ne), ..), [Some(a), Some(b)]) => {
                Some(Computed::Truth((a == b) == (*op == Binary::Eq)))
            }
            _ => None,
        };
        let constant = computed.map(|result| match result {
            Computed::Number(number) => Constant::Int(Arc::new(number)),
            Computed::Truth(truth) => Constant::Bool(truth),
        });
        Ok(constant.map(|constant| self.other(&Term::Const(constant), Vec::new())))
    }

    /// A term of a module, with its definitions expanded. One that uses itself stays a name.
    pub fn import_module(
        &mut self,
        module: &lambda::Module,
        root: TermId,
    ) -> Result<Id, Exhausted> {
        let mut meanings = FxHashMap::default();
        let definitions = (0..).map(BinderId).zip(module.definitions.iter().copied());
        let mut waiting: Vec<_> = definitions.collect();
        while let Some(at) = waiting.iter().position(|&(_, term)| {
            module.definitions_in(term).iter().all(|used| meanings.contains_key(used))
        }) {
            let (binder, term) = waiting.remove(at);
            let meaning = self.import(&module.terms, term, &mut Vec::new(), &meanings)?;
            meanings.insert(binder, meaning);
        }
        self.import(&module.terms, root, &mut Vec::new(), &meanings)
    }
}

fn write_elsa(terms: &lambda::Terms, term: TermId, is_bracketed: bool, out: &mut Printed) {
    if out.cut {
        return;
    }
    let is_lambda = |term: TermId| matches!(terms[term], Term::Lam(..));
    if is_bracketed {
        out.push("(", SHOWN);
    }
    deeper(|| match &terms[term] {
        Term::Lam(..) => {
            let (mut body, mut before) = (term, "\\");
            while let Term::Lam(binder, inner) = terms[body] {
                out.push(&format!("{before}{}", terms[binder].name), SHOWN);
                (body, before) = (inner, " ");
            }
            out.push(" -> ", SHOWN);
            write_elsa(terms, body, false, out);
        }
        &Term::App(function, argument, _) => {
            write_elsa(terms, function, is_lambda(function), out);
            out.push(" ", SHOWN);
            let is_compound = matches!(terms[argument], Term::Lam(..) | Term::App(..));
            write_elsa(terms, argument, is_compound, out);
        }
        &Term::Var(binder, _) => out.push(&terms[binder].name, SHOWN),
        Term::Name(name) | Term::Const(Constant::Symbol(name)) => out.push(name, SHOWN),
        _ => out.push("…", SHOWN),
    });
    if is_bracketed {
        out.push(")", SHOWN);
    }
}
