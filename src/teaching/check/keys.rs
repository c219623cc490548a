//! A map that is written with one key twice.

use crate::rules::syntax::tree::{Node, NodeId, Operation, Tree};
use crate::text::{Source, Span};

pub const REPEATED_KEY: &str =
    "this key is in the map twice; a new value takes the place of the old one";

/// Whether two places in `text` stand directly within the same pair of braces.
fn share_braces(text: &str, spans: [Span; 2]) -> bool {
    let [first, second] = spans.map(|span| {
        let mut depth = 0;
        text[..span.start as usize].rfind(|c| {
            depth += i32::from(")]}".contains(c)) - i32::from("([{".contains(c));
            depth < 0
        })
    });
    first == second && first.is_some_and(|at| text[at..].starts_with('{'))
}

/// The place of a key that one of `nodes` has twice in braces. A context such as
/// `x : int, x : bool` may shadow, and so may an update such as `{x ↦ 0}[x ↦ 1]`.
pub fn repeated_key(
    source: &Source,
    tree: &Tree,
    nodes: impl Iterator<Item = NodeId>,
) -> Option<Span> {
    let is_entry = |id: &NodeId| tree[*id].node == Node::Operation(Operation::Update);
    nodes.filter(is_entry).find_map(|last| {
        let key = tree[last].parts[1];
        let earlier =
            std::iter::successors(Some(last), |&id| Some(tree[id].parts[0]).filter(is_entry));
        let mut keys = earlier.skip(1).map(|id| tree[id].parts[1]);
        let first = keys.find(|&own| tree[own].node != Node::Any && tree.is_same(own, key))?;
        share_braces(&source.text, [tree[first].span, tree[key].span]).then_some(tree[key].span)
    })
}
