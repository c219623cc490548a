//! How far one step of a rule file can move the depth of its stacks.

use super::layout::{Layout, Part};
use crate::lang::lambda::Name;
use crate::machine::{Pane, Stride};
use crate::rules::syntax::Definition;
use crate::rules::syntax::grammar::FormId;
use crate::rules::syntax::tree::{Node, NodeId};

/// The depth of one side of a rule: some frames, on top of the stacks that metavariables stand for.
#[derive(Default)]
struct Depth<'d> {
    frames: u32,
    stacks: Vec<&'d Name>,
    /// Some stack is computed.
    is_open: bool,
}

impl<'d> Depth<'d> {
    fn add(&mut self, definition: &'d Definition, mut stack: NodeId) {
        let Definition { grammar, tree, .. } = definition;
        while let Node::Form(form) = tree[stack].node {
            let mut rests = grammar.overloads(form).map(|signature| signature.rest);
            let first = rests.next().flatten();
            self.is_open |= rests.any(|rest| rest != first);
            let Some(&rest) = first.and_then(|slot| tree[stack].parts.get(slot)) else { return };
            (self.frames, stack) = (self.frames + 1, rest);
        }
        match &tree[stack].node {
            Node::Meta(name, _) => self.stacks.push(name),
            _ => self.is_open = true,
        }
    }

    /// The most by which it exceeds `other`.
    fn above(&self, other: &Depth) -> u32 {
        let count = |depth: &Depth, name| depth.stacks.iter().filter(|&&own| own == name).count();
        let is_covered = self.stacks.iter().all(|&name| count(self, name) <= count(other, name));
        match is_covered && !self.is_open && !other.is_open {
            true => self.frames.saturating_sub(other.frames),
            false => u32::MAX,
        }
    }
}

fn is_counted(definition: &Definition, part: &Part) -> bool {
    let is_map = |form| matches!(form, FormId::MAP | FormId::EMPTY_MAP);
    matches!(part.pane, Pane::Stack | Pane::Dump)
        && !definition.grammar.signatures_of(part.sort).all(|own| is_map(own.form))
}

/// The depth of a side of a rule, for each form of state that it may be.
fn depths<'d>(definition: &'d Definition, layout: &Layout, side: NodeId) -> Vec<Depth<'d>> {
    let Definition { grammar, tree, states, .. } = definition;
    let form = tree[side].node.form();
    let signatures = grammar[*states].signatures.iter();
    let possible = signatures.filter(|&&id| form.is_none_or(|form| grammar[id].form == form));
    let follow =
        |id: NodeId, &slot: &usize| tree[id].node.form().and(tree[id].parts.get(slot).copied());
    let depth = |&id| {
        let mut depth = Depth::default();
        for part in layout.parts(id).iter().filter(|part| is_counted(definition, part)) {
            match part.path.iter().try_fold(side, follow) {
                Some(stack) => depth.add(definition, stack),
                None => depth.is_open = true,
            }
        }
        depth
    };
    possible.map(depth).collect()
}

/// A rule that puts back a stack from somewhere else makes it `u32::MAX`.
pub fn of_rules(definition: &Definition, layout: &Layout) -> Stride {
    let mut stride = Stride { fall: 0, rise: 0 };
    for clause in definition.transitions() {
        let after = depths(definition, layout, clause.result);
        for before in depths(definition, layout, clause.patterns[0]) {
            for after in &after {
                stride.rise = stride.rise.max(after.above(&before));
                stride.fall = stride.fall.max(before.above(after));
            }
        }
    }
    stride
}
