//! Values as λ-terms, for machines whose closures are not those of the λ machines.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::calculus::TermBuilder;
use crate::lang::lambda::{Binary, BinderId, Constant, Term, TermId, Terms};
use crate::machine::Detail;
use crate::runtime::Value;
use crate::text::deeper;

pub enum Quotable {
    Atom(Constant),
    Pair(Value, Value),
    /// A closure of this λ of the source.
    Function(TermId),
}

pub trait Closures {
    fn open(&self, value: Value) -> Option<Quotable>;

    /// The value that a closure or an environment has for a variable.
    fn captured(&self, scope: Value, binder: BinderId) -> Option<Value>;
}

pub struct Quoter<'a, C> {
    pub builder: TermBuilder,
    source: &'a Terms,
    closures: &'a C,
    /// For each recursive function, its name and its `let rec` group.
    groups: HashMap<TermId, (BinderId, &'a Group)>,
    /// Quoted values are closed, so they can be shared.
    memo: HashMap<Value, TermId>,
}

type Group = [(BinderId, TermId)];

/// The copy of each binder that has been gone under.
type Renaming = HashMap<BinderId, BinderId>;

impl<'a, C: Closures> Quoter<'a, C> {
    pub fn new(source: &'a Terms, closures: &'a C, detail: Detail) -> Self {
        let mut groups = HashMap::new();
        for term in source.ids() {
            if let Term::Rec(group, _) = &source[term] {
                groups.extend(group.iter().map(|&(binder, value)| (value, (binder, &**group))));
            }
        }
        Quoter { builder: TermBuilder::new(detail), source, closures, groups, memo: HashMap::new() }
    }

    pub fn value(&mut self, value: Value) -> TermId {
        if let Some(&term) = self.memo.get(&value) {
            return term;
        }
        let term = self.builder.reserve().map_or_else(|cut| cut, |()| deeper(|| self.open(value)));
        self.memo.insert(value, term);
        term
    }

    fn open(&mut self, value: Value) -> TermId {
        match self.closures.open(value) {
            Some(Quotable::Atom(constant)) => self.builder.terms.add(Term::Const(constant)),
            Some(Quotable::Pair(left, right)) => {
                let pair = Term::Binary(Binary::Pair, self.value(left), self.value(right));
                self.builder.terms.add(pair)
            }
            Some(Quotable::Function(function)) => match self.groups.get(&function) {
                Some(&(binder, group)) => self.let_rec(binder, group, value),
                None => self.term(function, value),
            },
            None => self.builder.text("()"),
        }
    }

    /// A part of the source, with the values of `scope` for its free variables.
    pub fn term(&mut self, term: TermId, scope: Value) -> TermId {
        self.copy(term, scope, &mut Renaming::new())
    }

    fn rebind(&mut self, binder: BinderId, copies: &mut Renaming) -> BinderId {
        let copy = self.builder.terms.bind(self.source[binder].clone());
        copies.insert(binder, copy);
        copy
    }

    fn copy(&mut self, term: TermId, scope: Value, copies: &mut Renaming) -> TermId {
        if let Err(cut) = self.builder.reserve() {
            return cut;
        }
        let original = &self.source[term];
        if let Term::Var(binder, _) = *original {
            return match (copies.get(&binder), self.closures.captured(scope, binder)) {
                (Some(&copy), _) => self.builder.terms.variable(copy, Default::default()),

                (_, Some(value)) => self.value(value),
                (_, None) => self.builder.text(&self.source[binder].name),
            };
        }
        let binders: Vec<BinderId> =
            original.binders().into_iter().map(|binder| self.rebind(binder, copies)).collect();
        let copy = |part| deeper(|| self.copy(part, scope, copies));
        let parts: Vec<TermId> = original.parts().into_iter().map(copy).collect();
        self.builder.terms.add(original.rebuild(&binders, &parts))
    }

    /// `let rec … in f`, with the members of the group that the closure of `f` can reach.
    fn let_rec(&mut self, binder: BinderId, group: &Group, closure: Value) -> TermId {
        let (mut reached, mut visited) = (IndexMap::from([(binder, closure)]), 0);
        while let Some((_, &scope)) = reached.get_index(visited) {
            let capture = |member| Some((member, self.closures.captured(scope, member)?));
            reached.extend(group.iter().filter_map(|&(member, _)| capture(member)));
            visited += 1;
        }
        let mut copies = Renaming::new();
        let members = group.iter().filter(|(member, _)| reached.contains_key(member));
        let binders: Vec<BinderId> =
            members.clone().map(|&(member, _)| self.rebind(member, &mut copies)).collect();
        let copy =
            |(member, value): &(BinderId, TermId)| self.copy(*value, reached[member], &mut copies);
        let values: Vec<TermId> = members.map(copy).collect();
        let body = self.builder.terms.variable(copies[&binder], Default::default());
        self.builder.terms.add(Term::Rec(binders.into_iter().zip(values).collect(), body))
    }
}
