//! The state, which is a term split at its next redex, and the search for that redex.

use super::node::{Node, Nodes};
use crate::lang::lambda::strategy::{Move, Order};
use crate::machine::{Passing, Rule, Strategy};
use crate::machines::lambda::calculus::{Calculus, Call};
use crate::runtime::{Trace, Value, Visit, registers};

pub struct Options {
    pub strategy: Strategy,
    pub beta: &'static Rule,
}

pub type Code = Calculus<Options>;

/// A term with a hole in one of its parts.
#[derive(Clone, Copy)]
pub struct Frame {
    pub parent: Value,
    pub slot: u8,
}

impl Trace for Frame {
    fn trace(&mut self, visit: &mut impl Visit) {
        visit(&mut self.parent);
    }
}

registers! {
    pub struct Zipper {
        /// The next redex, or a subterm that is stuck, or the result.
        pub focus: Value,
        pub frames: Vec<Frame>,
        pub calls: Vec<Call>,
        pub halted: bool,
    }
}

impl Zipper {
    /// Puts `term` in the hole of the context, and moves to the next redex.
    pub(super) fn search(&mut self, heap: &mut Nodes, strategy: &Strategy, mut term: Value) {
        let order = Order { by_value: strategy.passing == Passing::Value, strong: strategy.strong };
        let mut next = self.arrive(heap, order, term);
        loop {
            match next {
                Move::Into(slot) => {
                    self.frames.push(Frame { parent: term, slot });
                    term = heap.node(term).map_or(term, |node| node.parts[slot as usize]);
                    next = self.arrive(heap, order, term);
                }
                Move::Stop => break,
                Move::Out => {
                    Call::leave(&mut self.calls, self.frames.len());
                    let Some(Frame { parent, slot }) = self.frames.pop() else {
                        self.halted = true;
                        break;
                    };
                    let mut node = heap[parent.addr()];
                    let changed = std::mem::replace(&mut node.parts[slot as usize], term) != term;
                    let Node { shape, site, parts, .. } = node;
                    term = if changed { heap.build(shape, site, &parts) } else { parent };
                    let node = &heap[term.addr()];
                    next = order.after(node.shape, node.neutral, slot);
                }
            }
        }
        self.focus = term;
    }

    fn arrive(&self, heap: &Nodes, order: Order, term: Value) -> Move {
        let place = self.frames.last().map(|frame| (heap[frame.parent.addr()].shape, frame.slot));
        let Some(node) = heap.node(term) else { return Move::Out };
        order.enter(node.shape, if order.strong { node.normal } else { node.value }, place)
    }
}
