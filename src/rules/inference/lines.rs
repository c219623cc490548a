//! The lines of a written derivation, each cut into what is given and what is found.

use crate::rules::Workbench;
use crate::rules::explain::Question;
use crate::rules::syntax::Predicate;
use crate::rules::syntax::grammar::{FormId, Grammar, JudgementId};
use crate::rules::syntax::judgements_of;
use crate::rules::syntax::tree::{Entry, Node, NodeId, Tree};
use crate::runtime::Value;

/// One side of a step, or a judgement with only its inputs or only its outputs.
#[derive(Clone, Copy)]
pub struct Half {
    pub node: NodeId,
    /// It has none if it has a wildcard.
    pub value: Option<Value>,
}

/// One thing that a line may say. Judgements that share their signs give a line several.
#[derive(Clone, Copy)]
pub struct Reading {
    pub predicate: Predicate,
    pub given: Half,
    pub found: Half,
}

#[derive(Default)]
pub struct Line {
    /// It has none if it cannot be read.
    pub readings: Vec<Reading>,
    /// The rule that it names.
    pub rule: Option<usize>,
    pub parent: Option<usize>,
    pub premises: Vec<usize>,
}

impl Line {
    pub fn reading(&self, predicate: Predicate) -> Option<Reading> {
        self.readings.iter().copied().find(|own| own.predicate == predicate)
    }
}

impl Reading {
    fn new(bench: &mut Workbench, tree: &Tree, predicate: Predicate, nodes: [NodeId; 2]) -> Self {
        let [given, found] = nodes.map(|node| Half { node, value: bench.value(tree, node) });
        Reading { predicate, given, found }
    }

    pub fn of_step(bench: &mut Workbench, tree: &Tree, states: [NodeId; 2]) -> Reading {
        Reading::new(bench, tree, Predicate::Step, states)
    }

    /// A reading for each judgement that `claim` fits. Its halves are added to `tree`.
    pub fn of_judgement(
        bench: &mut Workbench,
        grammar: &Grammar,
        tree: &mut Tree,
        claim: NodeId,
    ) -> Vec<Reading> {
        let whole = tree[claim].clone();
        let ids: Vec<JudgementId> = judgements_of(tree, grammar, claim).collect();
        let node = Node::Form(FormId::UNKNOWN);
        let unknown = tree.add(Entry { node, parts: Vec::new(), ..whole.clone() });
        let reading = |id: JudgementId| {
            let halves = [false, true].map(|keeps_outputs| {
                let kept = |(&part, &gives)| if gives == keeps_outputs { part } else { unknown };
                let parts = whole.parts.iter().zip(&grammar[id].gives).map(kept).collect();
                tree.add(Entry { parts, ..whole.clone() })
            });
            Reading::new(bench, tree, Predicate::Judgement(id), halves)
        };
        ids.into_iter().map(reading).collect()
    }

    /// What the line is about, if all of that is written.
    pub fn question(&self) -> Option<Question> {
        Some(Question { predicate: self.predicate, from: self.given.value? })
    }
}
