//! Derivations as trees for the views: that of one step, from the reference interpreter.

use std::cell::RefCell;
use std::rc::Rc;

use super::View;
use crate::machine::{Derivation, Inference, Standing};
use crate::rules::engine::values::Store;
use crate::rules::explain::Explainer;
use crate::rules::print::Style;
use crate::rules::syntax::Predicate;
use crate::runtime::Value;
use crate::text::doc::{Doc, Printed, doc};
use crate::text::{Error, Result, grouped};

/// What a node of a derivation says.
#[derive(Clone, Copy)]
pub enum Claim {
    /// A state and the next.
    Step(Value, Value),
    Judgement(Value),
    /// The judgement has no derivation.
    Negation(Value),
}

pub fn too_large(max_nodes: usize) -> Error {
    let limit = grouped(max_nodes as u64);
    Error::refused(format!("the derivation has more than {limit} judgements"))
}

/// The derivation with these nodes, where `claim` finds what each says in `owner`'s view.
pub fn with_claims<'a, Owner: 'a, S: Store + 'a>(
    nodes: Vec<Inference>,
    owner: Owner,
    claim: impl Fn(&mut Owner, usize) -> (Claim, &View<'a, S>) + 'a,
) -> Derivation<'a> {
    let for_docs = Rc::new((RefCell::new(owner), claim));
    let for_lines = for_docs.clone();
    let conclusion = move |node, limit| {
        let owner = &mut *for_docs.0.borrow_mut();
        let (claim, view) = for_docs.1(owner, node);
        view.claim_doc(claim, limit)
    };
    let line = move |node, limit, ascii| {
        let owner = &mut *for_lines.0.borrow_mut();
        let (claim, view) = for_lines.1(owner, node);
        view.claim_line(claim, limit, ascii)
    };
    Derivation { nodes, conclusion: Box::new(conclusion), line: Box::new(line) }
}

impl<'a, S: Store + 'a> View<'a, S> {
    /// The claim that the rule in `slot` makes by taking `from` to `to`.
    pub(super) fn claim(&mut self, slot: usize, from: Value, to: Value) -> Claim {
        match self.model.definition().rules[slot].predicates[0] {
            Predicate::Step => Claim::Step(from, to),
            Predicate::Judgement(_) => Claim::Judgement(self.engine.concluded(from, to)),
        }
    }

    pub(super) fn claim_doc(&self, claim: Claim, limit: usize) -> Doc {
        let definition = self.model.definition();
        let doc = |value, sort| self.engine.doc(value, sort, Style::whole(limit));
        match claim {
            Claim::Judgement(value) => doc(value, definition.grammar.judgement_sort),
            Claim::Negation(value) => {
                doc!("not ({})", doc(value, definition.grammar.judgement_sort))
            }
            Claim::Step(from, to) => {
                let arrow = Doc::syntax(if definition.is_ascii { " -> " } else { " → " });
                let [from, to] = [from, to].map(|state| doc(state, Some(definition.states)));
                doc!("{}{}{}", from, arrow, to)
            }
        }
    }

    fn claim_line(&self, claim: Claim, limit: usize, ascii: bool) -> Printed {
        let definition = self.model.definition();
        let style = Style { ascii, ..Style::whole(limit) };
        let print = |value, sort| self.engine.print(value, sort, style);
        match claim {
            Claim::Judgement(value) => print(value, definition.grammar.judgement_sort),
            Claim::Negation(value) => {
                let inner = print(value, definition.grammar.judgement_sort);
                Printed {
                    text: format!("not ({})", inner.text),
                    cut: inner.cut,
                    ..Printed::default()
                }
            }
            Claim::Step(from, to) => {
                let [mut line, to] = [from, to].map(|state| print(state, Some(definition.states)));
                line.push(if ascii || definition.is_ascii { " -> " } else { " → " }, limit);
                line.push(&to.text, limit);
                line.cut |= to.cut;
                line
            }
        }
    }

    /// The derivation of the next step.
    pub fn derivation(mut self, max_nodes: usize) -> Result<Derivation<'a>> {
        let state = self.collected_state();
        let mut explainer = Explainer::new(self.model, &mut self.engine);
        let root = explainer.derive(Predicate::Step, state, self.choice);
        let mut proofs = vec![
            root.ok_or(Error::refused("the derivation of this step is too large to go through"))?,
        ];
        let (mut nodes, mut uses) = (Vec::new(), Vec::new());
        while let Some(&number) = proofs.get(nodes.len()) {
            let proof = explainer.proof(number);
            let premises = (proofs.len()..proofs.len() + proof.premises.len()).collect();
            nodes.push(Inference {
                premises,
                ..Inference::new(Some(proof.rule as u32), Standing::Proved)
            });
            uses.push((proof.rule, proof.from, proof.to));
            proofs.extend(&proof.premises);
            if proofs.len() > max_nodes {
                return Err(too_large(max_nodes));
            }
        }
        Ok(with_claims(nodes, self, move |view, node| {
            let (rule, from, to) = uses[node];
            (view.claim(rule, from, to), view)
        }))
    }
}
