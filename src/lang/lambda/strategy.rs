//! The reduction strategies, as the moves of a search for the next redex. They do not depend on how
//! terms are stored, so the `subst` machine and the checker of Elsa's files both follow them.

use super::term::{Binary, Unary};

/// The constructor at the root of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Var(u32),
    Lam,
    App,
    Unary(Unary),
    Binary(Binary),
    If,
    /// The chain of this many members, and the body.
    Rec(u32),
    /// The member with the lowest index, and the others.
    Members,
    Empty,
    Update,
    Send,
    Select,
}

impl Shape {
    pub fn binds(self) -> u32 {
        match self {
            Shape::Lam => 1,
            Shape::Rec(members) => members,
            _ => 0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Order {
    /// An argument is reduced before it is passed.
    pub by_value: bool,
    /// It reduces under λ.
    pub strong: bool,
}

pub enum Move {
    Into(u8),
    /// This is the redex, or it is stuck.
    Stop,
    Out,
}

impl Order {
    /// Leftmost outermost.
    pub const NORMAL: Order = Order { by_value: false, strong: true };
    /// Leftmost innermost.
    pub const APPLICATIVE: Order = Order { by_value: true, strong: true };

    /// Where to go on entering a term, which is `finished` if this order has nothing to reduce in
    /// it. `place` is its parent's shape and its slot there.
    #[inline]
    pub fn enter(self, shape: Shape, finished: bool, place: Option<(Shape, u8)>) -> Move {
        // By name, a function or a pair is only reduced inside once it is part of the result.
        let goes_inside = match place {
            None | Some((Shape::Lam | Shape::Binary(Binary::Pair), _)) => true,
            Some((Shape::App | Shape::If, 1..)) => true,
            _ => self.by_value,
        };
        match shape {
            Shape::Rec(_) if place == Some((Shape::App, 0)) => Move::Stop,
            _ if finished => Move::Out,
            Shape::Rec(_) | Shape::Send => Move::Stop,
            Shape::Lam | Shape::Binary(Binary::Pair) if !goes_inside => Move::Out,
            _ => Move::Into(0),
        }
    }

    /// Where to go once part `slot` of a term is finished. A `neutral` term waits for a variable.
    #[inline]
    pub fn after(self, shape: Shape, neutral: bool, slot: u8) -> Move {
        let stays = self.strong && neutral;
        match (shape, slot) {
            (Shape::App, 0) if stays || self.by_value => Move::Into(1),
            (Shape::Binary(_), 0) => Move::Into(1),
            (Shape::If, 0 | 1) if stays => Move::Into(slot + 1),
            (Shape::Lam | Shape::Binary(Binary::Pair), _) => Move::Out,
            _ if stays => Move::Out,
            _ => Move::Stop,
        }
    }
}
