//! The term as a tree, or on a machine that has none, the calls that wait.

use crate::debugger::Side;
use crate::debugger::inspect::questions;
use crate::machine::TreeNode;
use crate::text::{Source, width};

impl Side {
    /// About `most` nodes, and whether they are a term's.
    pub fn tree(&self, source: &Source, most: usize) -> (Vec<TreeNode>, bool) {
        if let Some(twigs) = self.now().twigs(most) {
            return (twigs, true);
        }
        let calls = questions::backtrace(self, source);
        let twig = |(depth, line): (usize, &String)| TreeNode {
            depth,
            label: line
                .trim_start_matches(|c: char| c.is_ascii_digit())
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" "),
            is_focus: depth + 1 == calls.len(),
            ..TreeNode::default()
        };
        (calls.iter().rev().enumerate().map(twig).collect(), false)
    }
}

/// Each node's parent. The root's is itself.
pub fn parents(twigs: &[TreeNode]) -> Vec<usize> {
    let mut path = Vec::new();
    let parent = |(at, twig): (usize, &TreeNode)| {
        path.truncate(twig.depth);
        path.push(at);
        path[twig.depth.saturating_sub(1)]
    };
    twigs.iter().enumerate().map(parent).collect()
}

/// With the root at the top: the column of the middle of each label, and the width of it all.
pub fn spread(twigs: &[TreeNode]) -> (Vec<usize>, usize) {
    let (parents, own) = (parents(twigs), |at: usize| width(&twigs[at].label) + 2);
    let (mut below, mut widths) = (vec![0; twigs.len()], vec![0; twigs.len()]);
    for at in (0..twigs.len()).rev() {
        widths[at] = own(at).max(below[at]);
        below[parents[at]] += if at > 0 { widths[at] } else { 0 };
    }
    let (mut lefts, mut next) = (vec![0; twigs.len()], vec![0; twigs.len()]);
    for at in 0..twigs.len() {
        if at > 0 {
            lefts[at] = next[parents[at]];
            next[parents[at]] += widths[at];
        }
        next[at] = lefts[at] + (widths[at] - below[at]) / 2;
    }
    let (mut middles, mut children) =
        (vec![0; twigs.len()], vec![None::<(usize, usize)>; twigs.len()]);
    for at in (0..twigs.len()).rev() {
        let wanted =
            children[at].map_or(lefts[at] + widths[at] / 2, |(first, last)| first.midpoint(last));
        middles[at] =
            wanted.clamp(lefts[at] + own(at) / 2, lefts[at] + widths[at] - own(at).div_ceil(2));
        children[parents[at]] =
            Some((middles[at], children[parents[at]].map_or(middles[at], |it| it.1)));
    }
    (middles, widths.first().copied().unwrap_or(0))
}
