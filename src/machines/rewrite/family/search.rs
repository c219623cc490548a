//! Finds the next redex. This is all that the strategies differ in.

use super::{Call, Frame, Node, Nodes, Shape, Zipper};
use crate::lang::lambda::Binary;
use crate::machine::{Passing, Strategy};
use crate::runtime::Value;

enum Move {
    Into(u8),
    /// This is the redex, or it is stuck.
    Stop,
    Out,
}

impl Zipper {
    /// Puts `term` in the hole of the context, and moves to the next redex.
    pub(super) fn search(&mut self, heap: &mut Nodes, strategy: &Strategy, mut term: Value) {
        let mut next = self.arrive(heap, strategy, term);
        loop {
            match next {
                Move::Into(slot) => {
                    self.frames.push(Frame { parent: term, slot });
                    term = heap.node(term).map_or(term, |node| node.parts[slot as usize]);
                    next = self.arrive(heap, strategy, term);
                }
                Move::Stop => break,
                Move::Out => {
                    Call::leave(&mut self.calls, self.frames.len());
                    let Some(Frame { parent, slot }) = self.frames.pop() else {
                        self.halted = true;
                        break;
                    };
                    let mut node = heap[parent.parts().1];
                    let changed = std::mem::replace(&mut node.parts[slot as usize], term) != term;
                    term = if changed {
                        heap.build(node.shape, node.site, &node.parts)
                    } else {
                        parent
                    };
                    next = after(strategy, &heap[term.parts().1], slot);
                }
            }
        }
        self.focus = term;
    }

    fn arrive(&self, heap: &Nodes, strategy: &Strategy, term: Value) -> Move {
        let finished = |node: &Node| if strategy.strong { node.normal } else { node.value };
        let place =
            self.frames.last().map(|frame| (heap[frame.parent.parts().1].shape, frame.slot));
        let applied = place == Some((Shape::App, 0));
        let Some(node) = heap.node(term) else { return Move::Out };
        // By name, the inside of a function or a pair is only reduced once it is part of the result.
        let goes_inside = strategy.passing == Passing::Value
            || matches!(
                place,
                None | Some(
                    (Shape::Lam | Shape::Binary(Binary::Pair), _) | (Shape::App | Shape::If, 1..)
                )
            );
        match node.shape {
            Shape::Rec(_) if applied => Move::Stop,
            _ if finished(node) => Move::Out,
            Shape::Rec(_) | Shape::Send => Move::Stop,
            Shape::Lam | Shape::Binary(Binary::Pair) if !goes_inside => Move::Out,
            _ => Move::Into(0),
        }
    }
}

/// Where to go in `node` once its part `slot` is finished.
fn after(strategy: &Strategy, node: &Node, slot: u8) -> Move {
    let stays = strategy.strong && node.neutral;
    match (node.shape, slot) {
        (Shape::App, 0) if stays || strategy.passing == Passing::Value => Move::Into(1),
        (Shape::Binary(_), 0) => Move::Into(1),
        (Shape::If, 0 | 1) if stays => Move::Into(slot + 1),
        (Shape::Lam | Shape::Binary(Binary::Pair), _) => Move::Out,
        _ if stays => Move::Out,
        _ => Move::Stop,
    }
}
