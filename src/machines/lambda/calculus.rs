//! What calculi share. They rewrite terms and have no instructions, so a code address is the number
//! of a part of the source term.

use std::sync::Arc;

use super::name_functions;
use super::program::{subject, variables};
use crate::lang::lambda::{self, Form, Style, Term, TermId, Terms, print};
use crate::machine::{Detail, Instruction, Listing, ReadBack};
use crate::runtime::{Block, CodeAddr, CodeMap, Function, Literals, Value, untraced};

/// The source term with its parts numbered in pre-order.
pub struct NumberedTerm {
    pub source: Arc<lambda::LinkedTerm>,
    pub literals: Literals,
    map: CodeMap,
    terms: Vec<TermId>,
    addresses: Vec<CodeAddr>,
    /// The value of each constant, by address.
    constants: Vec<Option<Value>>,
}

impl NumberedTerm {
    pub fn of(source: &Arc<lambda::LinkedTerm>) -> NumberedTerm {
        let named = name_functions(&source.terms);
        let (mut map, mut literals) = (CodeMap::default(), Literals::default());
        let (mut terms, mut constants) = (Vec::new(), Vec::new());
        let mut addresses = vec![CodeAddr::NOWHERE; source.terms.count()];
        let mut pending = vec![source.root];
        while let Some(term) = pending.pop() {
            let at = map.add(source.terms.span(term), named.owners[term.0 as usize]);
            addresses[term.0 as usize] = at;
            terms.push(term);
            map.lets.extend(named.lets[term.0 as usize].then_some(at));
            constants.push(match &source.terms[term] {
                Term::Const(constant) => Some(literals.value(constant)),
                _ => None,
            });
            pending.extend(source.terms[term].parts().into_iter().rev());
        }
        // A β step is placed at its λ, and a function is entered when its last parameter is bound.
        let entry = |(name, _, body): (String, _, TermId)| Function {
            name,
            entry: addresses[body.0 as usize].previous(),
        };
        map.functions = named.functions.into_iter().map(entry).collect();
        map.blocks.push(Block { start: CodeAddr(0), title: String::new() });
        map.is_term = true;
        NumberedTerm { source: source.clone(), literals, map, terms, addresses, constants }
    }

    pub fn terms(&self) -> &Terms {
        &self.source.terms
    }

    pub fn size(&self) -> usize {
        self.terms.len()
    }

    pub fn id(&self, at: CodeAddr) -> TermId {
        self.terms[at.index()]
    }

    pub fn term(&self, at: CodeAddr) -> &Term {
        &self.source.terms[self.id(at)]
    }

    pub fn address(&self, term: TermId) -> CodeAddr {
        self.addresses[term.0 as usize]
    }

    pub fn constant(&self, at: CodeAddr) -> Option<Value> {
        self.constants[at.index()]
    }

    /// The method that a send or an update names.
    pub fn method(&self, at: CodeAddr) -> &lambda::Name {
        match self.term(at) {
            Term::Object(Form::Send(method) | Form::Update { method, .. }, _) => method,
            _ => unreachable!("only sends and updates have a method"),
        }
    }
}

/// A calculus's program, and the choices that it was loaded with.
pub struct Calculus<O> {
    pub program: NumberedTerm,
    pub options: O,
}

impl<O> Listing for Calculus<O> {
    fn map(&self) -> &CodeMap {
        &self.program.map
    }

    fn instruction(&self, at: CodeAddr) -> Instruction {
        let name = match self.program.term(at) {
            Term::Var(..) | Term::Name(_) => "var",
            Term::Lam(..) => "lam",
            Term::App(..) => "app",
            Term::Const(_) => "const",
            Term::Unary(op, _) => op.name(),
            Term::Binary(op, ..) => op.name(),
            Term::If(..) => "if",
            Term::Rec(..) => "rec",
            Term::Object(Form::Empty, _) => "empty",
            Term::Object(Form::Update { .. }, _) => "update",
            Term::Object(Form::Send(_) | Form::Select(_), _) => "send",
            Term::Object(Form::Refresh, _) => "refresh",
            Term::Object(Form::Shallow | Form::Clone, _) => "shallow",
        };
        Instruction::new(name)
            .with(print(self.program.terms(), self.program.id(at), Style::paper(48)).text)
    }

    fn subject(&self, at: CodeAddr) -> Option<String> {
        subject(self.program.terms(), *self.program.terms.get(at.index())?)
    }

    fn variables(&self) -> Vec<&str> {
        variables(self.program.terms())
    }
}

/// A β step whose result is still being reduced, with its depth in the term.
#[derive(Clone, Copy)]
pub struct Call {
    pub depth: u32,
    pub site: CodeAddr,
}

untraced!(Call);

impl Call {
    /// Notes a β step. One at the same place as the last is a tail call.
    pub fn enter(calls: &mut Vec<Call>, depth: usize, site: CodeAddr) {
        Call::leave(calls, depth);
        calls.push(Call { depth: depth as u32, site });
    }

    /// Notes that the subterm at `depth` is finished.
    pub fn leave(calls: &mut Vec<Call>, depth: usize) {
        while calls.pop_if(|call| call.depth as usize >= depth).is_some() {}
    }
}

/// A term under construction, which is cut when it has used up its nodes.
pub struct TermBuilder {
    pub terms: Terms,
    pub fuel: usize,
    complete: bool,
}

impl TermBuilder {
    pub fn new(detail: Detail) -> TermBuilder {
        TermBuilder { terms: Terms::default(), fuel: detail.limit() / 2, complete: true }
    }

    /// Pays for a node before its parts are read, or gives what stands in for it.
    pub fn reserve(&mut self) -> Result<(), TermId> {
        if self.fuel == 0 {
            self.complete = false;
            return Err(self.text("…"));
        }
        self.fuel -= 1;
        Ok(())
    }

    pub fn text(&mut self, text: &str) -> TermId {
        self.terms.add(Term::Name(text.into()))
    }

    pub fn finish(self, root: TermId, focus: TermId, detail: Detail) -> ReadBack {
        let complete = self.complete && self.terms.size(root) <= detail.limit();
        ReadBack { terms: self.terms, root, focus, complete }
    }
}
