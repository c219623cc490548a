//! The term as a tree, or on a machine that has none, the calls that wait.

use crate::debugger::Side;
use crate::debugger::inspect::questions;
use crate::machine::{Tree, TreeNode};
use crate::text::{Source, width};

/// The innermost calls that are shown.
const MAX_CALLS: usize = 100;

/// What the tree view shows, in about `size` nodes.
pub fn tree(side: &Side, source: &Source, size: usize) -> Tree {
    side.now().tree(size).unwrap_or_else(|| {
        let calls: Vec<_> = questions::calls(side, source).take(MAX_CALLS).collect();
        let node = |(depth, call): (usize, &[String; 3])| TreeNode {
            depth,
            label: call.join(" ").trim_end().to_owned(),
            is_focus: depth + 1 == calls.len(),
            ..TreeNode::default()
        };
        Tree { nodes: calls.iter().rev().enumerate().map(node).collect(), subject: Tree::CALLS }
    })
}

/// Each node's parent. The root's is itself.
pub fn parents(nodes: &[TreeNode]) -> Vec<usize> {
    let mut path = Vec::new();
    let parent = |(at, node): (usize, &TreeNode)| {
        path.truncate(node.depth);
        path.push(at);
        path[node.depth.saturating_sub(1)]
    };
    nodes.iter().enumerate().map(parent).collect()
}

/// With the root at the top: the column of the middle of each label, and the width of it all.
pub fn spread(nodes: &[TreeNode]) -> (Vec<usize>, usize) {
    let (parents, own) = (parents(nodes), |at: usize| width(&nodes[at].label) + 2);
    let (mut below, mut widths) = (vec![0; nodes.len()], vec![0; nodes.len()]);
    for at in (0..nodes.len()).rev() {
        widths[at] = own(at).max(below[at]);
        below[parents[at]] += if at > 0 { widths[at] } else { 0 };
    }
    let (mut lefts, mut next) = (vec![0; nodes.len()], vec![0; nodes.len()]);
    for at in 0..nodes.len() {
        if at > 0 {
            lefts[at] = next[parents[at]];
            next[parents[at]] += widths[at];
        }
        next[at] = lefts[at] + (widths[at] - below[at]) / 2;
    }
    let (mut middles, mut children) =
        (vec![0; nodes.len()], vec![None::<(usize, usize)>; nodes.len()]);
    for at in (0..nodes.len()).rev() {
        let wanted =
            children[at].map_or(lefts[at] + widths[at] / 2, |(first, last)| first.midpoint(last));
        middles[at] =
            wanted.clamp(lefts[at] + own(at) / 2, lefts[at] + widths[at] - own(at).div_ceil(2));
        children[parents[at]] =
            Some((middles[at], children[parents[at]].map_or(middles[at], |(_, last)| last)));
    }
    (middles, widths.first().copied().unwrap_or(0))
}
