//! The route of an arrow between boxes. Arrows to one box run together, and others keep apart.

use pathfinding::prelude::astar;

use super::shape::{Point, Shape};

const TURN: usize = 3;
const CROSSING: usize = 6;
const OVERLAP: usize = 60;

/// Left, right, up and down.
const HEADINGS: [(isize, isize); 4] = [(-1, 0), (1, 0), (0, -1), (0, 1)];

#[derive(Clone, Copy, Default)]
struct Square {
    is_blocked: bool,
    /// The box that the arrow across it leads to, and the one down it.
    owners: [Option<usize>; 2],
}

pub struct Router {
    size: Point,
    squares: Vec<Square>,
    /// Where arrows leave their boxes.
    starts: Vec<Point>,
}

impl Router {
    pub fn new<'s>(size: Point, shapes: impl Iterator<Item = &'s Shape>) -> Router {
        let mut squares = vec![Square::default(); size.0 * size.1];
        for shape in shapes {
            for y in shape.y..size.1.min(shape.y + shape.height()) {
                (shape.x..size.0.min(shape.x + shape.width))
                    .for_each(|x| squares[y * size.0 + x].is_blocked = true);
            }
        }
        Router { size, squares, starts: Vec::new() }
    }

    /// From a side of `from`, at one of its lines, to `to`, which is box number `owner`.
    pub fn route(
        &mut self,
        from: &Shape,
        line: usize,
        to: &Shape,
        owner: usize,
    ) -> Option<Vec<Point>> {
        let (right, bottom, (width, height)) =
            (to.x + to.width - 1, to.y + to.height() - 1, self.size);
        let is_end = |(x, y): Point| (to.x..=right).contains(&x) && (to.y..=bottom).contains(&y);
        let is_corner = |(x, y): Point| (x == to.x || x == right) && (y == to.y || y == bottom);
        let start =
            (if to.x < from.x { from.x } else { from.x + from.width - 1 }, from.y + 1 + line);
        // A node is a square, the heading with which it was entered, and whether it is the first.
        let next = |&(at, heading, is_first): &(Point, usize, bool)| {
            let (squares, starts) = (&self.squares, &self.starts);
            HEADINGS.into_iter().enumerate().filter_map(move |(way, (dx, dy))| {
                let ahead = (
                    at.0.checked_add_signed(dx).filter(|&x| x < width)?,
                    at.1.checked_add_signed(dy).filter(|&y| y < height)?,
                );
                let square = squares[ahead.1 * width + ahead.0];
                let is_foreign =
                    |axis: usize| square.owners[axis].is_some_and(|other| other != owner);
                let cost = match square.is_blocked {
                    _ if way == heading ^ 1 => return None,
                    // The head points straight at the box, and not at the line that the arrow left
                    // by.
                    true if is_end(ahead)
                        && way == heading
                        && !starts.contains(&ahead)
                        && !is_first
                        && !is_corner(ahead)
                        && ahead != start =>
                    {
                        1 + usize::from(way > 1)
                    }
                    true => return None,
                    false if is_foreign(way / 2) => OVERLAP,
                    false if is_foreign(1 - way / 2) => CROSSING,
                    false => 1,
                };
                let here = squares[at.1 * width + at.0].owners;
                let turn =
                    if here.iter().flatten().any(|&other| other != owner) { OVERLAP } else { TURN };
                Some(((ahead, way, false), cost + if way == heading { 0 } else { turn }))
            })
        };
        let distance = |&((x, y), ..): &(Point, usize, bool)| {
            x.abs_diff(x.clamp(to.x, right)) + y.abs_diff(y.clamp(to.y, bottom))
        };
        let (path, _) = astar(
            &(start, usize::from(to.x >= from.x), true),
            next,
            distance,
            |&(at, _, is_first)| !is_first && is_end(at),
        )?;
        self.starts.push(start);
        for step in path.windows(2).skip(1) {
            for axis in [step[0].1 / 2, step[1].1 / 2] {
                self.squares[step[0].0.1 * width + step[0].0.0].owners[axis] = Some(owner);
            }
        }
        Some(path.into_iter().map(|(at, ..)| at).collect())
    }
}
