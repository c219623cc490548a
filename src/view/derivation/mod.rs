//! A derivation drawn with bars: whole, or as much of it as fits around one judgement.

mod bars;
mod browser;
mod conclusion;
mod drawing;
mod fitting;
mod replay;
mod text;

pub use browser::{Browser, Opening};
pub use conclusion::Conclusion;
pub use drawing::Ink;
pub use replay::Replay;
pub use text::with_bars;

use crate::machine::{Inference, Omitted, Spec};
use crate::text::counted;

/// The bytes of a conclusion that are printed. Whoever draws it folds it further.
pub const CONCLUSION_BYTES: usize = 4_000;

/// What stands beside a node's bar. A goal to which no rule has been applied has no bar.
pub fn bar_name(spec: &Spec, node: &Inference) -> Option<String> {
    match (node.omitted, node.rule) {
        (Omitted::Rules(count), _) => Some(counted(count, "rule")),
        (_, Some(slot)) => {
            spec.rules().find(|rule| rule.id.slot == slot).map(|rule| rule.name.to_string())
        }
        (_, None) => (!node.premises.is_empty()).then(|| "?".to_owned()),
    }
}

/// The node that each is a premise of.
pub fn parents(nodes: &[Inference]) -> Vec<Option<usize>> {
    let mut parents = vec![None; nodes.len()];
    for (at, node) in nodes.iter().enumerate() {
        node.premises.iter().for_each(|&premise| parents[premise] = Some(at));
    }
    parents
}

/// How many rules are used in `nodes`, with those that their gaps stand for.
pub fn rule_count<'n>(nodes: impl Iterator<Item = &'n Inference>) -> u64 {
    nodes.map(|node| if let Omitted::Rules(count) = node.omitted { count } else { 1 }).sum()
}

fn has_premises(node: &Inference) -> bool {
    !node.premises.is_empty() || node.omitted != Omitted::Nothing
}
