//! Terms and clauses as the passes rewrite them. Unlike the parser's, they own their parts.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

use crate::lang::lambda::Name;
use crate::rules::syntax::Label;
use crate::rules::syntax::grammar::{FormId, FunctionId, SortId};
use crate::rules::syntax::tree::{Node, Operation, Relation};
use crate::text::{Span, deeper};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Meta {
    pub name: Name,
    pub sort: SortId,
}

/// Metavariables, in the order in which they are bound.
pub type Scope = IndexSet<Meta>;

pub type Substitution = IndexMap<Meta, Term>;

#[derive(Clone, Debug, PartialEq)]
pub enum Head {
    Meta(Meta),
    /// `_`
    Any,
    /// `…`, between the first item of a run and its last.
    Dots,
    /// A name, an integer or a truth value.
    Atom(Node),
    Form(FormId),
    Call(FunctionId),
    /// It has the sort of its result, if that is known.
    Operation(Operation, Option<SortId>),
    /// A condition. A premise is an equation between its outputs and a call of its judgement.
    Relation(Relation),
    /// The outputs of a judgement.
    Outputs,
    /// Its parts are the metavariables that it closes over.
    Fun(Rc<Fun>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub head: Head,
    pub parts: Vec<Term>,
}

#[derive(Debug)]
pub struct Fun {
    /// The function that applies it.
    pub function: FunctionId,
    /// The name of the form that will stand for it. No two have the same.
    pub name: String,
    pub cases: Vec<Clause>,
}

impl PartialEq for Fun {
    fn eq(&self, other: &Fun) -> bool {
        self.name == other.name
    }
}

/// An equation, a rule, a case of a `fun`, or a `load` or `halt` line.
#[derive(Clone, Debug)]
pub struct Clause {
    pub label: Label,
    /// The name of the user's equation that it comes from, and the place of that.
    pub origin: String,
    pub span: Span,
    pub sentence: String,
    pub patterns: Vec<Term>,
    pub conditions: Vec<Term>,
    pub result: Term,
    /// The text of a clause that has `for each i`, which no pass can change.
    pub verbatim: Option<String>,
}

impl From<Meta> for Term {
    fn from(meta: Meta) -> Term {
        Term::leaf(Head::Meta(meta))
    }
}

impl Term {
    pub fn leaf(head: Head) -> Term {
        Term { head, parts: Vec::new() }
    }

    pub fn form(form: FormId, parts: Vec<Term>) -> Term {
        Term { head: Head::Form(form), parts }
    }

    pub fn call(function: FunctionId, parts: Vec<Term>) -> Term {
        Term { head: Head::Call(function), parts }
    }

    pub fn equation(pattern: Term, value: Term) -> Term {
        Term { head: Head::Relation(Relation::Equal), parts: vec![pattern, value] }
    }

    /// `fun`, closed over those of `scope` that its cases use. A parameter hides its namesake, and
    /// a metavariable of the sort `last` goes last.
    pub fn fun(fun: Fun, scope: &Scope, last: impl Fn(SortId) -> bool) -> Term {
        let is_used = |meta: &&Meta| {
            let uses = |case: &Clause| {
                !metas(&case.patterns).contains(*meta) && case.metas().contains(*meta)
            };
            fun.cases.iter().any(uses)
        };
        let mut captured = Vec::from_iter(scope.iter().filter(is_used).cloned());
        captured.sort_by_key(|meta| last(meta.sort));
        Term {
            head: Head::Fun(Rc::new(fun)),
            parts: captured.into_iter().map(Term::from).collect(),
        }
    }

    pub fn meta(&self) -> Option<&Meta> {
        if let Head::Meta(meta) = &self.head { Some(meta) } else { None }
    }

    pub fn form_id(&self) -> Option<FormId> {
        if let Head::Form(form) = self.head { Some(form) } else { None }
    }

    pub fn callee(&self) -> Option<FunctionId> {
        if let Head::Call(function) = self.head { Some(function) } else { None }
    }

    /// It and all its parts, each before its own. The cases of a `fun` are not among them.
    pub fn walk(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            pending.extend(term.parts.iter().rev());
            Some(term)
        })
    }

    /// Whether some part of it has to be worked out, and so may fail.
    pub fn computes(&self) -> bool {
        self.walk().any(|own| matches!(own.head, Head::Call(_) | Head::Operation(..)))
    }

    pub fn has_dots(&self) -> bool {
        self.walk().any(|own| matches!(own.head, Head::Dots | Head::Relation(Relation::Dots)))
    }

    pub fn has_wildcard(&self) -> bool {
        self.walk().any(|own| own.head == Head::Any)
    }

    /// It with the outermost parts for which `change` gives a term replaced by those.
    pub fn replaced(&self, change: &mut dyn FnMut(&Term) -> Option<Term>) -> Term {
        change(self).unwrap_or_else(|| Term {
            head: self.head.clone(),
            parts: self.parts.iter().map(|part| deeper(|| part.replaced(change))).collect(),
        })
    }

    pub fn substituted(&self, substitution: &Substitution) -> Term {
        self.replaced(&mut |own| substitution.get(own.meta()?).cloned())
    }
}

/// The metavariables of `terms`, in order.
pub fn metas<'t>(terms: impl IntoIterator<Item = &'t Term>) -> Scope {
    terms.into_iter().flat_map(Term::walk).filter_map(Term::meta).cloned().collect()
}

impl Clause {
    /// One that comes from no equation.
    pub fn new(patterns: Vec<Term>, result: Term) -> Clause {
        let (label, origin, span, sentence, conditions, verbatim) = Default::default();
        Clause { label, origin, span, sentence, patterns, conditions, result, verbatim }
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.patterns.iter().chain(&self.conditions).chain([&self.result])
    }

    pub fn metas(&self) -> Scope {
        metas(self.terms())
    }

    /// Whether it has a run. Its metavariables must then keep their names.
    pub fn has_dots(&self) -> bool {
        self.terms().any(Term::has_dots)
    }

    /// The functions that it calls, other than within a `fun`.
    pub fn callees(&self) -> impl Iterator<Item = FunctionId> {
        self.terms().flat_map(Term::walk).filter_map(Term::callee)
    }

    /// It with each of its terms changed.
    pub fn mapped(&self, mut change: impl FnMut(&Term) -> Term) -> Clause {
        let patterns = self.patterns.iter().map(&mut change).collect();
        let conditions = self.conditions.iter().map(&mut change).collect();
        Clause { patterns, conditions, result: change(&self.result), ..self.clone() }
    }
}
