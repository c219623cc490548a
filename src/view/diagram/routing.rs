//! The routes of arrows on a grid. An arrow shares no square with another, except to cross it at a
//! right angle, so each can be followed from its field to its box.

use pathfinding::prelude::astar;

use super::placement::Area;
use crate::view::Point;

const TURN: usize = 4;
const CROSSING: usize = 8;

/// An arrow that would be longer than this, or cross or turn more often, is left out.
const MAX_LENGTH: usize = 60;
const MAX_CROSSINGS: usize = 1;
const MAX_TURNS: usize = 3;

/// How much longer than the direct way a route may be.
const MAX_DETOUR: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Heading {
    Left,
    Right,
    Up,
    Down,
}

impl Heading {
    pub const ALL: [Heading; 4] = [Heading::Left, Heading::Right, Heading::Up, Heading::Down];

    pub fn reversed(self) -> Heading {
        Heading::ALL[self as usize ^ 1]
    }

    fn is_vertical(self) -> bool {
        matches!(self, Heading::Up | Heading::Down)
    }

    /// The next square, unless that is off the top or the left.
    pub fn from(self, (x, y): Point) -> Option<Point> {
        Some(match self {
            Heading::Left => (x.checked_sub(1)?, y),
            Heading::Right => (x + 1, y),
            Heading::Up => (x, y.checked_sub(1)?),
            Heading::Down => (x, y + 1),
        })
    }

    /// A line is about twice as high as a column is wide.
    fn length(self) -> usize {
        if self.is_vertical() { 2 } else { 1 }
    }
}

/// The squares of an arrow between two boxes, each with the heading on which it is entered.
pub type Route = Vec<(Point, Heading)>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Square {
    Free,
    /// A field's arrow may have to start here.
    Reserved,
    /// An arrow goes straight through it.
    Straight {
        is_vertical: bool,
    },
    Blocked,
}

pub struct Router {
    size: Point,
    squares: Vec<Square>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Position {
    Field,
    At(Point, Heading),
    Arrived,
}

fn distance((x, y): Point, to: Area) -> usize {
    x.abs_diff(x.clamp(to.x, to.right() - 1)) + 2 * y.abs_diff(y.clamp(to.y, to.bottom() - 1))
}

/// What it costs for a head to point at `square` of a box. The left of its title is best.
fn entry_cost(to: Area, (x, y): Point, heading: Heading) -> Option<usize> {
    match heading {
        _ if !to.contains((x, y)) => None,
        Heading::Right if y + 1 == to.bottom() => None,
        Heading::Up | Heading::Down if x == to.x || x + 1 == to.right() => None,
        Heading::Right => Some(usize::from(y != to.y)),
        _ => Some(3),
    }
}

impl Router {
    /// `fields` are the boxes' lines that have a pointer.
    pub fn new(
        size: Point,
        boxes: impl Iterator<Item = Area>,
        fields: impl Iterator<Item = (Area, usize)>,
    ) -> Router {
        let mut router = Router { size, squares: vec![Square::Free; size.0 * size.1] };
        fields.for_each(|(from, y)| router.set((from.right(), y), Square::Reserved));
        for area in boxes {
            for y in area.y..area.bottom() {
                (area.x..area.right()).for_each(|x| router.set((x, y), Square::Blocked));
            }
        }
        router
    }

    fn get(&self, (x, y): Point) -> Square {
        if x < self.size.0 && y < self.size.1 {
            self.squares[y * self.size.0 + x]
        } else {
            Square::Blocked
        }
    }

    fn set(&mut self, (x, y): Point, square: Square) {
        if x < self.size.0 && y < self.size.1 {
            self.squares[y * self.size.0 + x] = square;
        }
    }

    /// Two vertical lines in neighbouring columns are hard to tell apart.
    fn is_beside_something(&self, at: Point) -> bool {
        let mut beside = [Heading::Left, Heading::Right].into_iter().filter_map(|way| way.from(at));
        beside.any(|square| {
            !matches!(self.get(square), Square::Free | Square::Straight { is_vertical: false })
        })
    }

    /// Where an arrow that is at `at` can go next, and at what cost.
    fn moves(
        &self,
        at: Point,
        heading: Heading,
        to: Area,
    ) -> impl Iterator<Item = (Position, usize)> + use<'_> {
        let is_crossing = matches!(self.get(at), Square::Straight { .. });
        Heading::ALL.into_iter().filter_map(move |way| {
            let is_turn = way != heading;
            if way == heading.reversed() || (is_turn && is_crossing) {
                return None;
            }
            let ahead = way.from(at)?;
            let cost = match self.get(ahead) {
                Square::Free => {
                    way.length() + usize::from(way.is_vertical() && self.is_beside_something(ahead))
                }
                Square::Straight { is_vertical } if is_vertical != way.is_vertical() => CROSSING,
                Square::Blocked if !is_turn && !is_crossing => {
                    return Some((Position::Arrived, way.length() + entry_cost(to, ahead, way)?));
                }
                _ => return None,
            };
            Some((Position::At(ahead, way), cost + if is_turn { TURN } else { 0 }))
        })
    }

    /// Finds and takes a route from the line `y` of `from`. With `is_required`, it may be long.
    pub fn route(&mut self, from: Area, y: usize, to: Area, is_required: bool) -> Option<Route> {
        let right = (from.right(), y);
        let direct = distance(right, to).min(distance((from.x, y), to));
        let longest = if is_required { usize::MAX } else { direct + from.width + MAX_DETOUR };
        let mut exits = Vec::new();
        if self.get(right) == Square::Reserved {
            self.set(right, Square::Free);
            exits.push((Position::At(right, Heading::Right), 0));
        }
        let left = Heading::Left.from((from.x, y)).filter(|&left| self.get(left) == Square::Free);
        exits.extend(left.map(|left| (Position::At(left, Heading::Left), 2)));
        if direct > MAX_LENGTH && !is_required {
            return None;
        }
        let is_near = |(position, _): &(Position, usize)| match *position {
            Position::At(at, _) => distance(at, from) + distance(at, to) <= longest,
            _ => true,
        };
        let successors = |position: &Position| -> Vec<(Position, usize)> {
            match *position {
                Position::At(at, heading) => self.moves(at, heading, to).filter(is_near).collect(),
                _ => exits.clone(),
            }
        };
        let estimate = |position: &Position| match *position {
            Position::At(at, _) => distance(at, to),
            _ => 0,
        };
        let (path, _) =
            astar(&Position::Field, successors, estimate, |&end| end == Position::Arrived)?;
        let square = |position| {
            if let Position::At(at, heading) = position { Some((at, heading)) } else { None }
        };
        let route: Route = path.into_iter().filter_map(square).collect();
        (is_required || self.is_easy(&route)).then(|| self.take(route))
    }

    fn is_easy(&self, route: &Route) -> bool {
        let length: usize = route.iter().map(|(_, heading)| heading.length()).sum();
        let crossings = route.iter().filter(|&&(at, _)| self.get(at) != Square::Free).count();
        let turns = route.windows(2).filter(|pair| pair[0].1 != pair[1].1).count();
        length <= MAX_LENGTH && crossings <= MAX_CROSSINGS && turns <= MAX_TURNS
    }

    fn take(&mut self, route: Route) -> Route {
        for (index, &(at, heading)) in route.iter().enumerate() {
            let goes_straight = route.get(index + 1).is_some_and(|&(_, next)| next == heading);
            let square = match goes_straight && index > 0 && self.get(at) == Square::Free {
                true => Square::Straight { is_vertical: heading.is_vertical() },
                false => Square::Blocked,
            };
            self.set(at, square);
        }
        route
    }
}
