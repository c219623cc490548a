//! Values as λ-terms, for machines whose closures are not those of the λ machines.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::outline::Sketch;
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
    pub sketch: Sketch,
    source: &'a Terms,
    closures: &'a C,
    /// For each recursive function, its name and its `let rec` group.
    groups: HashMap<TermId, (BinderId, &'a Group)>,
    /// Quoted values are closed, so they can be shared.
    known: HashMap<Value, TermId>,
}

type Group = [(BinderId, TermId)];

/// The copy of each binder that has been gone under.
type Bound = HashMap<BinderId, BinderId>;

impl<'a, C: Closures> Quoter<'a, C> {
    pub fn new(source: &'a Terms, closures: &'a C, detail: Detail) -> Self {
        let mut groups = HashMap::new();
        for term in source.ids() {
            if let Term::Rec(group, _) = &source[term] {
                groups.extend(group.iter().map(|&(binder, value)| (value, (binder, &**group))));
            }
        }
        Quoter { sketch: Sketch::new(detail), source, closures, groups, known: HashMap::new() }
    }

    pub fn value(&mut self, value: Value) -> TermId {
        if let Some(&term) = self.known.get(&value) {
            return term;
        }
        let term = self.sketch.reserve().map_or_else(|cut| cut, |()| deeper(|| self.open(value)));
        self.known.insert(value, term);
        term
    }

    fn open(&mut self, value: Value) -> TermId {
        match self.closures.open(value) {
            Some(Quotable::Atom(constant)) => self.sketch.terms.add(Term::Const(constant)),
            Some(Quotable::Pair(left, right)) => {
                let pair = Term::Binary(Binary::Pair, self.value(left), self.value(right));
                self.sketch.terms.add(pair)
            }
            Some(Quotable::Function(function)) => match self.groups.get(&function) {
                Some(&(binder, group)) => self.knot(binder, group, value),
                None => self.term(function, value),
            },
            None => self.sketch.text("()"),
        }
    }

    /// A part of the source, with the values of `scope` for its free variables.
    pub fn term(&mut self, term: TermId, scope: Value) -> TermId {
        self.copy(term, scope, &mut Bound::new())
    }

    fn rebind(&mut self, binder: BinderId, bound: &mut Bound) -> BinderId {
        let copy = self.sketch.terms.bind(self.source[binder].clone());
        bound.insert(binder, copy);
        copy
    }

    fn copy(&mut self, term: TermId, scope: Value, bound: &mut Bound) -> TermId {
        if let Err(cut) = self.sketch.reserve() {
            return cut;
        }
        let original = &self.source[term];
        if let Term::Var(binder, _) = *original {
            return match (bound.get(&binder), self.closures.captured(scope, binder)) {
                (Some(&copy), _) => self.sketch.terms.variable(copy, Default::default()),

                (_, Some(value)) => self.value(value),
                (_, None) => self.sketch.text(&self.source[binder].name),
            };
        }
        let binders: Vec<BinderId> =
            original.binders().into_iter().map(|binder| self.rebind(binder, bound)).collect();
        let copy = |part| deeper(|| self.copy(part, scope, bound));
        let parts: Vec<TermId> = original.parts().into_iter().map(copy).collect();
        self.sketch.terms.add(original.rebuild(&binders, &parts))
    }

    /// `let rec … in f`, with the members of the group that the closure of `f` can reach.
    fn knot(&mut self, binder: BinderId, group: &Group, closure: Value) -> TermId {
        let (mut reached, mut visited) = (IndexMap::from([(binder, closure)]), 0);
        while let Some((_, &scope)) = reached.get_index(visited) {
            let capture = |member| Some((member, self.closures.captured(scope, member)?));
            reached.extend(group.iter().filter_map(|&(member, _)| capture(member)));
            visited += 1;
        }
        let mut bound = Bound::new();
        let members = group.iter().filter(|(member, _)| reached.contains_key(member));
        let copies: Vec<BinderId> =
            members.clone().map(|&(member, _)| self.rebind(member, &mut bound)).collect();
        let values: Vec<TermId> =
            members.map(|(member, value)| self.copy(*value, reached[member], &mut bound)).collect();
        let body = self.sketch.terms.variable(bound[&binder], Default::default());
        self.sketch.terms.add(Term::Rec(copies.into_iter().zip(values).collect(), body))
    }
}
