//! A whole derivation, with the text of every conclusion.

use crate::debugger::Side;
use crate::machine::{Derivation, Spec};
use crate::machine::{Inference, MAX_RESULT_BYTES, Omitted, Standing};
use crate::text::{Error, Result, size};

const MAX_NODES: usize = 100_000;

/// The most text in one tree.
pub const MAX_BYTES: usize = 64 << 20;

pub struct Node {
    pub rule: String,
    pub conclusion: String,
    pub premises: Vec<usize>,
}

/// The root is the first node, and each comes before its premises.
pub struct Tree(pub Vec<Node>);

/// A walk comes to each node before its premises, and again after them.
#[derive(Clone, Copy)]
pub enum Visit {
    Enter { node: usize, depth: usize },
    Leave(usize),
}

pub fn too_long(what: &str, bytes: usize) -> Error {
    Error::refused(format!("{what} is longer than {}", size(bytes)))
}

/// The derivation of the next step, or of a search that ends `ahead` steps on.
pub fn derivation(side: &Side, ahead: u64) -> Result<Derivation<'_>> {
    let run = side.now().as_derive().expect("a machine from a rule file has derivations");
    run.derivation(ahead, MAX_NODES)
}

impl Tree {
    pub fn of(derivation: &Derivation, spec: &Spec, ascii: bool) -> Result<Tree> {
        let mut bytes = 0;
        let node = |(at, own): (usize, &Inference)| {
            let is_whole = own.standing == Standing::Proved && own.omitted == Omitted::Nothing;
            let slot = own.rule.filter(|_| is_whole);
            let slot = slot.ok_or_else(|| Error::refused("a part of the derivation is missing"))?;
            let line = (derivation.line)(at, MAX_RESULT_BYTES, ascii);
            bytes += line.text.len();
            if line.cut {
                return Err(too_long("a conclusion", MAX_RESULT_BYTES));
            } else if bytes > MAX_BYTES {
                return Err(too_long("the derivation", MAX_BYTES));
            }
            let rule = spec.rules[slot as usize].name.to_string();
            Ok(Node { rule, conclusion: line.text, premises: own.premises.clone() })
        };
        derivation.nodes.iter().enumerate().map(node).collect::<Result<_>>().map(Tree)
    }

    /// Walks from `root`, depth first, through the premises of the nodes that `is_open` picks.
    pub fn walk(
        &self,
        root: usize,
        is_open: impl Fn(usize) -> bool,
    ) -> impl Iterator<Item = Visit> {
        let mut pending = vec![Visit::Enter { node: root, depth: 0 }];
        std::iter::from_fn(move || {
            let visit = pending.pop()?;
            if let Visit::Enter { node, depth } = visit {
                pending.push(Visit::Leave(node));
                let premises = self.0[node].premises.iter().rev().filter(|_| is_open(node));
                pending.extend(premises.map(|&node| Visit::Enter { node, depth: depth + 1 }));
            }
            Some(visit)
        })
    }
}
