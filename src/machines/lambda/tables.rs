//! The tables that lead from a λ machine's code back to the term.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use crate::lang::lambda::{self, BinderId, Level, Name, Term, TermId, Terms};
use crate::machine::Instruction;
use crate::runtime::{CodeAddr, CodeMap, Literals, Value};
use crate::text::doc::{Doc, Wording, doc};

/// How a paper writes a closure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// `[c, e]`
    CodeFirst,
    /// `[x, c, e]`
    Named,
    /// `[e, c]`, and an environment is a nest of pairs.
    Paired,
    /// `FUN[c, e]`, beside `RES[r]`.
    Tagged,
}

/// What is known about one instruction.
#[derive(Clone, Copy)]
pub struct Site {
    /// The term that it was compiled from.
    pub term: TermId,
    /// The term that a closure with this address stands for.
    pub denotes: TermId,
    /// Frames that the current call has pushed by this point, on machines that keep one stack.
    pub nesting: u32,
}

pub struct Tables {
    pub source: Arc<lambda::LinkedTerm>,
    pub map: CodeMap,
    pub sites: Vec<Site>,
    /// At the start of a function's code, its parameter.
    pub parameters: Vec<BinderId>,
    /// The members of each `let rec`, with their code.
    pub groups: Vec<Vec<(BinderId, CodeAddr)>>,
    /// For each binder of a `let rec`, that term.
    pub recursive: Vec<Option<TermId>>,
    pub literals: Literals,
    /// The paper's variables are de Bruijn indices.
    pub indexed: bool,
    pub notation: Notation,
    /// The terms that have been printed, by their limit. Most closures share a few.
    /// The box keeps the tables immutable, so that the running loop need not reload them.
    pub printed: Box<Mutex<HashMap<(TermId, usize), Doc>>>,
}

impl Tables {
    pub fn terms(&self) -> &Terms {
        &self.source.terms
    }

    pub fn term(&self, at: CodeAddr) -> &Term {
        &self.terms()[self.sites[at.index()].term]
    }

    /// How the conditional at `at` was written.
    pub fn sugar(&self, at: CodeAddr) -> lambda::Sugar {
        if let Term::If(.., sugar) = *self.term(at) { sugar } else { lambda::Sugar::None }
    }

    pub fn name(&self, binder: BinderId) -> &Name {
        &self.terms()[binder].name
    }

    /// A part of the source, in at most `limit` bytes.
    pub fn source_doc(&self, term: TermId, limit: usize) -> Doc {
        let print = || {
            let doc = self.terms().doc(term, Level::Any, limit);
            // The JSON's `state` closes the brackets of a term that is cut, as the screen does.
            let closed = doc.to_string();
            doc.reworded(Wording::State, closed)
        };
        let mut printed = self.printed.lock().expect("printing does not panic");
        printed.entry((term, limit)).or_insert_with(print).clone()
    }

    /// The same, or its name if it is a definition.
    pub fn named_doc(&self, term: TermId, limit: usize) -> Doc {
        let whole = self.source_doc(term, limit);
        match self.source.name_of(term) {
            Some(name) => {
                Doc::from(name).reworded(Wording::Panes, whole.reworded(Wording::Cell, name))
            }
            None => whole,
        }
    }

    /// An instruction that mentions the variable at `at`, by its name or by its index.
    pub fn mentioning(&self, name: &'static str, at: CodeAddr) -> Instruction {
        let instruction = Instruction::new(name);
        match (self.term(at), self.indexed) {
            (&Term::Var(binder, index), true) => {
                instruction.with(Doc::atom(index.0)).about(self.name(binder))
            }
            (&Term::Lam(binder, _), true) => instruction.about(self.name(binder)),
            (&(Term::Var(binder, _) | Term::Lam(binder, _)), false) => {
                instruction.with(self.name(binder))
            }
            _ => instruction,
        }
    }

    pub fn constant(&self, value: Value) -> String {
        self.literals.text(value, None, 60).unwrap_or_default()
    }

    /// `rec {f = @3, g = @9}`, which a listing writes as `rec f @3, g @9`.
    pub fn rec(&self, group: u32) -> Instruction {
        let members = |sign| {
            let member = |&(binder, code)| Doc::binding(self.name(binder), sign, code);
            Doc::listed(self.groups[group as usize].iter().map(member), 8)
        };
        Instruction::new("rec")
            .with(doc!("{{{}}}", members(" = ")).reworded(Wording::Panes, members(" ")))
    }
}
