//! A compiled λ-term: instructions, and tables that lead from them back to the term.

use std::sync::Arc;

use super::{Cell, Show, Store};
use crate::lang::lambda::{self, BinderId, Name, Term, TermId, Terms, Unary};
use crate::machine::{Instruction, Listing, Program, ROW_BYTES, Voice, without_addresses};
use crate::runtime::{Addr, CodeAddr, CodeMap, Literals, Value};
use crate::text::doc::closed;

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
    /// For each binder of a `let rec`: that term, and the binder's position in it.
    pub recursive: Vec<Option<(TermId, usize)>>,
    pub literals: Literals,
    /// The paper's variables are de Bruijn indices.
    pub indexed: bool,
    /// The paper's environments are nested pairs.
    pub paired: bool,
    /// The paper tags values as functions or residual terms.
    pub is_strong: bool,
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

    /// The operand of an instruction that mentions a variable: `x`, or `0 (x)` with indices.
    pub fn variable(&self, at: CodeAddr) -> String {
        match *self.term(at) {
            Term::Var(binder, index) if self.indexed => {
                format!("{} ({})", index.0, self.name(binder))
            }
            Term::Var(binder, _) | Term::Lam(binder, _) if !self.indexed => {
                self.name(binder).to_string()
            }
            Term::Lam(binder, _) => format!("({})", self.name(binder)),
            _ => String::new(),
        }
    }

    pub fn constant(&self, value: Value) -> String {
        self.literals.text(value, None, 60).unwrap_or_default()
    }

    /// `f @3, g @9`
    pub fn group(&self, group: u32) -> String {
        let members = &self.groups[group as usize];
        let shown =
            members.iter().take(8).map(|&(binder, code)| format!("{} {code}", self.name(binder)));
        shown.chain((members.len() > 8).then(|| "…".to_owned())).collect::<Vec<_>>().join(", ")
    }
}

pub trait Describe: Copy + Send + Sync + 'static {
    /// The instructions that the paper writes as `name(a, b)`.
    const LISTS_OPERANDS: &[&str] = &["close", "create"];

    fn describe(self, tables: &Tables, at: CodeAddr) -> Instruction;
}

pub struct Compiled<I> {
    pub code: Vec<I>,
    pub tables: Tables,
}

/// The name or operator at the root of `term`.
pub fn subject(terms: &Terms, term: TermId) -> Option<String> {
    Some(match &terms[term] {
        Term::Var(binder, _) | Term::Lam(binder, _) => terms[*binder].name.to_string(),
        Term::Rec(group, _) => terms[group[0].0].name.to_string(),
        Term::Unary(Unary::Neg, _) => "-".to_owned(),
        Term::Unary(op, _) => op.name().to_owned(),
        Term::Binary(op, ..) => op.spoken().to_owned(),
        Term::Object(lambda::Form::Send(method) | lambda::Form::Update { method, .. }, _) => {
            method.to_string()
        }
        Term::Const(_) | Term::Object(..) => {
            lambda::print(terms, term, lambda::Style::paper(40)).text
        }
        _ => return None,
    })
}

pub fn variables(terms: &Terms) -> Vec<&str> {
    (0..terms.binder_count() as u32).map(|binder| &*terms[BinderId(binder)].name).collect()
}

impl<I: Describe> Listing for Compiled<I> {
    fn map(&self) -> &CodeMap {
        &self.tables.map
    }

    fn instruction(&self, at: CodeAddr) -> Instruction {
        self.code[at.index()].describe(&self.tables, at)
    }

    fn subject(&self, at: CodeAddr) -> Option<String> {
        subject(self.tables.terms(), self.tables.sites.get(at.index())?.term)
    }

    fn on_paper(
        &self,
        at: CodeAddr,
        is_annotated: bool,
        nested: &dyn Fn(CodeAddr) -> String,
    ) -> String {
        let (Instruction { name, mut operand }, tables) = (self.instruction(at), &self.tables);
        if tables.indexed
            && !is_annotated
            && let Some((before, rest)) = operand.split_once('(')
        {
            operand =
                format!("{before}{}", rest.split_once(')').map_or("", |it| it.1)).trim().to_owned();
        }
        let names_parameter = matches!(tables.term(at), Term::Lam(..)) && !operand.starts_with('@');
        let code = |target: CodeAddr| {
            let term = match (tables.map.block(target), tables.sites[target.index()].denotes) {
                (Some((block, _)), _) if block.start != target => return nested(target),
                (_, term) if names_parameter => {
                    tables.terms()[term].parts().first().copied().unwrap_or(term)
                }
                (_, term) => term,
            };
            let named =
                tables.source.name_of(term).filter(|_| name != "rec").map(|it| it.to_string());
            format!(
                "⟦{}⟧",
                named.unwrap_or_else(|| closed(
                    lambda::print(tables.terms(), term, lambda::Style::paper(ROW_BYTES)).text
                ))
            )
        };
        match &*name {
            "rec" => {
                format!("rec {{{}}}", without_addresses(&operand.replace(" @", " = @"), &code))
            }
            _ if !tables.indexed
                && operand.contains(" @")
                && I::LISTS_OPERANDS.contains(&&*name) =>
            {
                format!("{name}({})", without_addresses(&operand.replace(" @", ", @"), &code))
            }
            _ => Instruction::new(name.clone(), without_addresses(&operand, &code)).text(),
        }
    }

    fn variables(&self) -> Vec<&str> {
        variables(self.tables.terms())
    }
}

impl<I: Describe> Program for Compiled<I> {
    type Cell = Cell;

    fn cell(&self, heap: &Store, cell: Addr) -> String {
        Show::new(&self.tables, heap, Voice::Script).cell(cell)
    }

    fn cell_for_readers(&self, heap: &Store, cell: Addr) -> String {
        Show::new(&self.tables, heap, Voice::Reader).cell(cell)
    }
}
