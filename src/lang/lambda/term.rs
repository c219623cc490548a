//! Terms of the λ-calculus with data, and of its object extension.
//!
//! Terms live in an arena, so that dropping a deep one does not recurse. The parser, the linker
//! and the machines' read-back all build this one type, and so share one printer.

use std::ops::Index;
use std::sync::Arc;

use num_bigint::BigInt;

use crate::text::Span;

pub type Name = Arc<str>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TermId(pub u32);

/// One binding occurrence. Variables point at their binder, so names never capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BinderId(pub u32);

/// A de Bruijn index: how many binders lie between a variable and its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DeBruijn(pub u32);

#[derive(Clone, Debug)]
pub struct Binder {
    pub name: Name,
    /// Written `\!x`.
    pub by_value: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Int(Arc<BigInt>),
    Bool(bool),
    Nil,
    Symbol(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Neg,
    Not,
    Succ,
    Pred,
    IsZero,
    Fst,
    Snd,
}

impl Unary {
    /// The name in source text and in code listings.
    pub fn name(self) -> &'static str {
        match self {
            Unary::Neg => "neg",
            Unary::Not => "not",
            Unary::Succ => "succ",
            Unary::Pred => "pred",
            Unary::IsZero => "iszero",
            Unary::Fst => "fst",
            Unary::Snd => "snd",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Pair,
}

impl Binary {
    /// The sign in source text, and the name in code listings.
    fn spellings(self) -> (&'static str, &'static str) {
        match self {
            Binary::Add => ("+", "add"),
            Binary::Sub => ("-", "sub"),
            Binary::Mul => ("*", "mul"),
            Binary::Div => ("/", "div"),
            Binary::Rem => ("%", "mod"),
            Binary::Eq => ("==", "eq"),
            Binary::Ne => ("!=", "ne"),
            Binary::Lt => ("<", "lt"),
            Binary::Le => ("<=", "le"),
            Binary::Gt => (">", "gt"),
            Binary::Ge => (">=", "ge"),
            Binary::Pair => (",", "pair"),
        }
    }

    pub fn sign(self) -> &'static str {
        self.spellings().0
    }

    /// Its sign, or its name if the sign cannot stand alone in a sentence.
    pub fn spoken(self) -> &'static str {
        if self == Binary::Pair { self.name() } else { self.sign() }
    }

    pub fn name(self) -> &'static str {
        self.spellings().1
    }
}

/// How a term was written, where that differs from what it means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sugar {
    None,
    Let,
    And,
    Or,
}

/// The constructs of λObj⁺ᵃ. The comments list the parts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Empty,
    /// The object and the method's body.
    Update {
        method: Name,
        imperative: bool,
    },
    /// The receiver.
    Send(Name),
    /// The object searched and the receiver. It only arises in a reduction.
    Select(Name),
    /// A variable.
    Shallow,
    /// A variable.
    Refresh,
    /// A variable. The linker expands it, according to the style of inheritance.
    Clone,
}

impl Form {
    /// The form's name in [`nameless`](crate::lang::lambda::nameless) terms.
    pub fn tag(&self) -> String {
        match self {
            Form::Empty => "<>".to_owned(),
            Form::Update { method, imperative } => {
                format!("<-{}{method}", if *imperative { ":" } else { "" })
            }
            Form::Send(method) => format!("<={method}"),
            Form::Select(method) => format!(":sel.{method}"),
            Form::Shallow => ":shallow".to_owned(),
            Form::Refresh => ":refresh".to_owned(),
            Form::Clone => ":clone".to_owned(),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Term {
    /// The index is filled in by the linker, and is meaningless in a term that was read back.
    Var(BinderId, DeBruijn),
    Lam(BinderId, TermId),
    App(TermId, TermId, Sugar),
    Const(Constant),
    Unary(Unary, TermId),
    Binary(Binary, TermId, TermId),
    If(TermId, TermId, TermId, Sugar),
    /// `let rec`. The last binding has index 0.
    Rec(Box<[(BinderId, TermId)]>, TermId),
    Object(Form, Box<[TermId]>),
    /// A name that is not resolved yet, or text that stands for a part shown by name or left out.
    Name(Name),
}

impl Term {
    /// The immediate subterms, left to right; a `let rec` has its body last.
    pub fn parts(&self) -> Vec<TermId> {
        let mut parts = Vec::new();
        self.each_part(|part| parts.push(part));
        parts
    }

    pub fn each_part(&self, mut visit: impl FnMut(TermId)) {
        match self {
            Term::Var(..) | Term::Const(_) | Term::Name(_) => {}
            Term::Lam(_, a) | Term::Unary(_, a) => visit(*a),
            Term::App(a, b, _) | Term::Binary(_, a, b) => [*a, *b].into_iter().for_each(visit),
            Term::If(a, b, c, _) => [*a, *b, *c].into_iter().for_each(visit),
            Term::Rec(group, body) => {
                group.iter().map(|&(_, value)| value).chain([*body]).for_each(visit)
            }
            Term::Object(_, parts) => parts.iter().copied().for_each(visit),
        }
    }

    /// The binders that all the parts of this term are under, outermost first.
    pub fn binders(&self) -> Vec<BinderId> {
        match self {
            Term::Lam(binder, _) => vec![*binder],
            Term::Rec(group, _) => group.iter().map(|&(binder, _)| binder).collect(),
            _ => Vec::new(),
        }
    }

    /// The same construct over other binders and parts, in the order of `binders` and `parts`.
    pub fn rebuild(&self, binders: &[BinderId], parts: &[TermId]) -> Term {
        match self {
            Term::Var(..) | Term::Const(_) | Term::Name(_) => self.clone(),
            Term::Lam(..) => Term::Lam(binders[0], parts[0]),
            Term::App(.., sugar) => Term::App(parts[0], parts[1], *sugar),
            Term::Unary(op, _) => Term::Unary(*op, parts[0]),
            Term::Binary(op, ..) => Term::Binary(*op, parts[0], parts[1]),
            Term::If(.., sugar) => Term::If(parts[0], parts[1], parts[2], *sugar),
            Term::Rec(..) => {
                let group = binders.iter().copied().zip(parts.iter().copied());
                Term::Rec(group.collect(), parts[binders.len()])
            }
            Term::Object(form, _) => Term::Object(form.clone(), parts.into()),
        }
    }
}

/// An arena of terms and their binders.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    terms: Vec<Term>,
    spans: Vec<Span>,
    sizes: Vec<u32>,
    binders: Vec<Binder>,
}

impl Terms {
    pub fn add_at(&mut self, term: Term, span: Span) -> TermId {
        let mut size = 1u32;
        term.each_part(|part| size = size.saturating_add(self.sizes[part.0 as usize]));
        self.terms.push(term);
        self.spans.push(span);
        self.sizes.push(size);
        TermId(self.terms.len() as u32 - 1)
    }

    /// Adds a term that has no place in a source.
    pub fn add(&mut self, term: Term) -> TermId {
        self.add_at(term, Span::default())
    }

    pub fn variable(&mut self, binder: BinderId, span: Span) -> TermId {
        self.add_at(Term::Var(binder, DeBruijn::default()), span)
    }

    pub fn bind(&mut self, binder: Binder) -> BinderId {
        self.binders.push(binder);
        BinderId(self.binders.len() as u32 - 1)
    }

    pub fn bind_name(&mut self, name: &str) -> BinderId {
        self.bind(Binder { name: name.into(), by_value: false })
    }

    pub fn rename(&mut self, binder: BinderId, name: Name) {
        self.binders[binder.0 as usize].name = name;
    }

    pub fn span(&self, term: TermId) -> Span {
        self.spans[term.0 as usize]
    }

    /// The number of nodes once sharing is unfolded, saturating.
    pub fn size(&self, term: TermId) -> usize {
        self.sizes[term.0 as usize] as usize
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = TermId> + use<> {
        (0..self.terms.len() as u32).map(TermId)
    }

    pub fn count(&self) -> usize {
        self.terms.len()
    }

    pub fn binder_count(&self) -> usize {
        self.binders.len()
    }

    pub fn is_function(&self, term: TermId) -> bool {
        matches!(self[term], Term::Lam(..))
    }
}

impl Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, term: TermId) -> &Term {
        &self.terms[term.0 as usize]
    }
}

impl Index<BinderId> for Terms {
    type Output = Binder;

    fn index(&self, binder: BinderId) -> &Binder {
        &self.binders[binder.0 as usize]
    }
}
