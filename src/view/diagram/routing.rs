//! The routes of arrows on a grid. An arrow shares no square with another, except to cross it at a
//! right angle, so each can be followed from its field to its box.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::placement::Area;
use crate::view::Point;

const TURN: usize = 4;
const CROSSING: usize = 8;

/// An arrow that would be longer than this, or cross or turn more often, is left out.
const MAX_LENGTH: usize = 60;
const MAX_CROSSINGS: usize = 1;
const MAX_TURNS: usize = 3;

/// How much more than the direct way a route may cost.
const MAX_DETOUR: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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
    /// By square and heading, what the current search knows.
    visits: Vec<Visit>,
    searches: u32,
}

#[derive(Clone, Copy, Default)]
struct Visit {
    /// The search that made it. That of an earlier one is stale.
    search: u32,
    cost: u32,
    /// The heading in the square before, unless this is the first.
    before: Option<Heading>,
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
        let mut router = Router {
            size,
            squares: vec![Square::Free; size.0 * size.1],
            visits: vec![Visit::default(); 4 * size.0 * size.1],
            searches: 0,
        };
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

    /// What it costs to go from `at`, which was entered on `heading`, one square along `way`.
    fn step_cost(&self, at: Point, heading: Heading, way: Heading) -> Option<usize> {
        let is_turn = way != heading;
        if way == heading.reversed() || (is_turn && self.get(at) != Square::Free) {
            return None;
        }
        let ahead = way.from(at)?;
        let cost = match self.get(ahead) {
            Square::Free => {
                way.length() + usize::from(way.is_vertical() && self.is_beside_something(ahead))
            }
            Square::Straight { is_vertical } if is_vertical != way.is_vertical() => CROSSING,
            _ => return None,
        };
        Some(cost + if is_turn { TURN } else { 0 })
    }

    fn visit(&mut self, (x, y): Point, heading: Heading) -> &mut Visit {
        &mut self.visits[4 * (y * self.size.0 + x) + heading as usize]
    }

    /// The cheapest route from one of `exits` to `to`, if it costs at most `limit`. This is A*. The
    /// crates for it take no limit, and most of the time would go on arrows that have no route.
    fn search(
        &mut self,
        exits: Vec<(Point, Heading, usize)>,
        to: Area,
        limit: usize,
    ) -> Option<Route> {
        self.searches += 1;
        let (search, mut open) = (self.searches, BinaryHeap::new());
        for (at, heading, cost) in exits {
            *self.visit(at, heading) = Visit { search, cost: cost as u32, before: None };
            open.push((Reverse(cost + distance(at, to)), cost, at, heading));
        }
        let mut best: Option<(usize, Point, Heading)> = None;
        while let Some((Reverse(estimate), cost, at, heading)) = open.pop() {
            if estimate > limit || best.is_some_and(|(least, ..)| least <= estimate) {
                break;
            }
            if self.visit(at, heading).cost < cost as u32 {
                continue;
            }
            let entry = heading.from(at).and_then(|ahead| entry_cost(to, ahead, heading));
            if let Some(entry) = entry.filter(|_| self.get(at) == Square::Free) {
                best =
                    best.into_iter().chain([(cost + heading.length() + entry, at, heading)]).min();
            }
            for way in Heading::ALL {
                let Some((step, ahead)) = self.step_cost(at, heading, way).zip(way.from(at)) else {
                    continue;
                };
                let (cost, known) = (cost + step, self.visit(ahead, way));
                if known.search != search || known.cost > cost as u32 {
                    *known = Visit { search, cost: cost as u32, before: Some(heading) };
                    open.push((Reverse(cost + distance(ahead, to)), cost, ahead, way));
                }
            }
        }
        let (_, at, heading) = best?;
        let back = |&(at, heading): &(Point, Heading)| {
            heading.reversed().from(at).zip(self.visit(at, heading).before)
        };
        let mut route: Route = std::iter::successors(Some((at, heading)), back).collect();
        route.reverse();
        Some(route)
    }

    /// Finds and takes a route from the line `y` of `from`. With `is_required`, it may be long.
    pub fn route(&mut self, from: Area, y: usize, to: Area, is_required: bool) -> Option<Route> {
        let (right, mut exits) = ((from.right(), y), Vec::new());
        if self.get(right) == Square::Reserved {
            self.set(right, Square::Free);
            exits.push((right, Heading::Right, 0));
        }
        let left = Heading::Left.from((from.x, y)).filter(|&left| self.get(left) == Square::Free);
        exits.extend(left.map(|left| (left, Heading::Left, 2)));
        let direct = exits.iter().map(|&(at, ..)| distance(at, to)).min()?;
        let route = match is_required {
            true => self.search(exits, to, usize::MAX)?,
            false if direct > MAX_LENGTH => return None,
            false => self.search(exits, to, direct + MAX_DETOUR).filter(|own| self.is_easy(own))?,
        };
        Some(self.take(route))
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
