//! To and from the terms of `.lc`, and the steps of its data.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Id, Node, Terms, Worked};
use crate::lang::lambda::{self, Binary, BinderId, Constant, Style, Sugar, Term, TermId, Unary};
use crate::runtime::{Computed, Integers};
use crate::text::deeper;

/// Bytes of a term in a message.
const SHOWN: usize = 64 << 10;

impl Terms {
    fn other(&mut self, model: &Term, parts: Vec<Id>) -> Id {
        let key = match model {
            Term::Const(constant) => format!("{constant:?}"),
            Term::Unary(op, _) => op.name().to_owned(),
            Term::Binary(op, ..) => op.name().to_owned(),
            Term::Rec(group, _) => format!("rec {}", group.len()),
            _ => "if".to_owned(),
        };
        let entry = self.models.entry(key);
        let index = entry.index() as u32;
        entry.or_insert_with(|| {
            if let Term::If(a, b, c, _) = *model {
                Term::If(a, b, c, Sugar::None)
            } else {
                model.clone()
            }
        });
        self.add(Node::Other(index, parts))
    }

    /// `meaning` gives that of a variable which nothing in the term binds.
    pub fn import(
        &mut self,
        from: &lambda::Terms,
        term: TermId,
        scope: &mut Vec<BinderId>,
        meaning: &dyn Fn(BinderId) -> Option<Id>,
    ) -> Worked {
        self.spend()?;
        let name = match &from[term] {
            Term::Var(binder, _)
                if let Some(index) = scope.iter().rev().position(|it| it == binder) =>
            {
                return Ok(self.add(Node::Bound(index as u32)));
            }
            Term::Var(binder, _) if let Some(meaning) = meaning(*binder) => return Ok(meaning),
            Term::Var(binder, _) => &from[*binder].name,
            Term::Name(name) | Term::Const(Constant::Symbol(name)) => name,
            model => {
                let (binders, outer) = (model.binders(), scope.len());
                scope.extend(&binders);
                let parts = model
                    .parts()
                    .into_iter()
                    .map(|it| deeper(|| self.import(from, it, scope, meaning)))
                    .collect::<Worked<Vec<_>>>()?;
                scope.truncate(outer);
                let parts: Vec<Id> = parts
                    .into_iter()
                    .map(|part| {
                        binders.iter().rfold(part, |body, &it| self.lambda(&from[it].name, body))
                    })
                    .collect();
                return Ok(match model {
                    Term::Lam(..) => parts[0],
                    Term::App(..) => self.add(Node::Apply(parts[0], parts[1])),
                    _ => self.other(model, parts),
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
            &Node::Bound(index) => scope
                .iter()
                .nth_back(index as usize)
                .map_or(Term::Name("…".into()), |&it| Term::Var(it, Default::default())),
            &Node::Free(name) => Term::Const(Constant::Symbol(self.names[name as usize].clone())),
            &Node::Lambda(binder, body) => {
                scope.push(to.bind_name(self.spelling(binder.name)));
                Term::Lam(scope[outer], deeper(|| self.export(body, to, scope)))
            }
            &Node::Apply(a, b) => deeper(|| {
                Term::App(self.export(a, to, scope), self.export(b, to, scope), Sugar::None)
            }),
            Node::Other(model, parts) => {
                let model = &self.models[*model as usize];
                let inside = |part: Id| {
                    std::iter::successors(Some(part), |&it| self[it].parts().first().copied())
                        .take(model.binders().len() + 1)
                };
                let names =
                    parts.iter().take(1).flat_map(|&it| inside(it).take(model.binders().len()));
                scope.extend(names.filter_map(|it| {
                    if let Node::Lambda(binder, _) = self[it] {
                        Some(to.bind_name(self.spelling(binder.name)))
                    } else {
                        None
                    }
                }));
                let parts: Vec<TermId> = parts
                    .iter()
                    .map(|&it| deeper(|| self.export(inside(it).last().unwrap_or(it), to, scope)))
                    .collect();
                model.rebuild(&scope[outer..], &parts)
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

    fn constant(&self, term: Id) -> Option<&Constant> {
        let Node::Other(model, _) = self[term] else { return None };
        if let Term::Const(constant) = &self.models[model as usize] { Some(constant) } else { None }
    }

    /// The step of an operator, a conditional or a projection whose operands are ready.
    pub fn delta(&mut self, term: Id, _: &[u32]) -> Worked<Option<Id>> {
        let Node::Other(model, parts) = &self[term] else { return Ok(None) };
        let constants: Vec<Option<&Constant>> = parts.iter().map(|&it| self.constant(it)).collect();
        let integers = |op, a: &num_bigint::BigInt, b: i32| Integers::exact(op, a, &b.into()).ok();
        let computed = match (&self.models[*model as usize], &constants[..]) {
            (Term::If(..), [Some(Constant::Bool(truth)), ..]) => {
                return Ok(Some(parts[if *truth { 1 } else { 2 }]));
            }
            (Term::Unary(op @ (Unary::Fst | Unary::Snd), _), _) => {
                let is_pair = matches!(self[parts[0]], Node::Other(model, _) if matches!(self.models[model as usize], Term::Binary(Binary::Pair, ..)));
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
        let constant = computed.map(|it| match it {
            Computed::Number(number) => Constant::Int(Arc::new(number)),
            Computed::Truth(truth) => Constant::Bool(truth),
        });
        Ok(constant.map(|it| self.other(&Term::Const(it), Vec::new())))
    }

    /// The last term of a module, with its definitions put in. One that uses itself stays a name.
    pub fn import_module(&mut self, module: &lambda::Module, root: TermId) -> Worked {
        let mut meanings = FxHashMap::<BinderId, Id>::default();
        let is_ready = |term: TermId, meanings: &FxHashMap<BinderId, Id>| {
            let mut pending = vec![term];
            std::iter::from_fn(|| pending.pop().inspect(|&it| pending.extend(module.terms[it].parts())))
                .all(|it| !matches!(module.terms[it], Term::Var(binder, _) if (binder.0 as usize) < module.definitions.len() && !meanings.contains_key(&binder)))
        };
        let mut waiting: Vec<(BinderId, TermId)> =
            (0..).map(BinderId).zip(module.definitions.iter().copied()).collect();
        while let Some(at) = waiting.iter().position(|it| is_ready(it.1, &meanings)) {
            let (binder, term) = waiting.remove(at);
            let meaning = self
                .import(&module.terms, term, &mut Vec::new(), &|it| meanings.get(&it).copied())?;
            meanings.insert(binder, meaning);
        }
        self.import(&module.terms, root, &mut Vec::new(), &|it| meanings.get(&it).copied())
    }
}
