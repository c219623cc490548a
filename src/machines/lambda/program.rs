//! A compiled λ-term: its instructions, and how they are listed.

use super::tables::Tables;
use crate::lang::lambda::{self, BinderId, Term, TermId, Terms, Unary};
use crate::machine::{Instruction, Listing, ROW_BYTES};
use crate::runtime::{CodeAddr, CodeMap};
use crate::text::doc::{Doc, Node, Wording, doc};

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

    fn on_paper(&self, at: CodeAddr, nested: &dyn Fn(CodeAddr) -> Doc) -> Doc {
        let (mut instruction, tables) = (self.instruction(at), &self.tables);
        let code = |target: CodeAddr| {
            if tables.map.block(target).is_some_and(|(block, _)| block.start != target) {
                return nested(target);
            }
            let term = tables.sites[target.index()].denotes;
            let compiled = |term| doc!("⟦{}⟧", tables.named_doc(term, ROW_BYTES));
            // An instruction that names a function's parameter is followed by just the body.
            match (tables.term(at), &instruction.variable) {
                (Term::Rec(..), _) => doc!("⟦{}⟧", tables.source_doc(term, ROW_BYTES)),
                (&Term::Lam(_, body), Some(_)) => {
                    compiled(body).reworded(Wording::State, compiled(term))
                }
                (&Term::Lam(_, body), None) if instruction.operands.len() > 1 => compiled(body),
                _ => compiled(term),
            }
        };
        let mut with_code = |doc: &Doc| match *doc.node() {
            Node::Label(target) => Some(code(CodeAddr(target))),
            _ => None,
        };
        let operands: Vec<Doc> =
            instruction.operands.iter().map(|operand| operand.replace(&mut with_code)).collect();
        if operands.len() > 1 && I::LISTS_OPERANDS.contains(&&*instruction.name) {
            return doc!("{}({})", &*instruction.name, Doc::join(operands, ", "));
        }
        instruction.operands = operands;
        instruction.doc()
    }

    fn variables(&self) -> Vec<&str> {
        variables(self.tables.terms())
    }
}
