//! A diagram laid out in characters, for the terminal.

use std::collections::{HashMap, VecDeque};

use indexmap::{IndexMap, IndexSet};

use super::graph::{Graph, ValueNumbers};
use super::node::{Field, Key, Node};
use super::placement::{Area, Floor, GUTTER};
use super::routing::Router;
use super::shape::{Arrow, Drawing, Shape};
use crate::debugger::Side;
use crate::machine::Pane;
use crate::text::doc::Figure;
use crate::text::{Glyphs, width};
use crate::view::Point;

/// How freely a layout spends columns.
#[derive(Clone, Copy)]
struct Widths {
    /// What is kept for the registers to grow into, so that they seldom push a box aside.
    margin: usize,
    /// Control's text is cut first, since the Source pane shows the same.
    control: usize,
    text: usize,
}

const WHOLE: usize = usize::MAX;
const SHORT_CONTROL: usize = 26;

/// These are tried in turn, until every box has a place.
const WIDTHS: [Widths; 7] = [
    Widths { margin: 48, control: WHOLE, text: WHOLE },
    Widths { margin: 16, control: WHOLE, text: WHOLE },
    Widths { margin: 16, control: SHORT_CONTROL, text: WHOLE },
    Widths { margin: 16, control: SHORT_CONTROL, text: 64 },
    Widths { margin: 16, control: SHORT_CONTROL, text: 48 },
    Widths { margin: 16, control: 20, text: 36 },
    Widths { margin: 16, control: 20, text: 26 },
];

/// The squares that a box takes on average, with the room that its arrows need.
const SQUARES_PER_BOX: usize = 170;

/// The boxes through which the selection can go.
const MAX_SELECTABLE: usize = 1_000;

/// The drawings for which a box that is not shown keeps its place.
const MEMORY: u64 = 200;

/// Boxes keep their places unless a fresh layout shows this many times as much.
const WORTH_MOVING: f64 = 1.25;

/// What a diagram remembers between steps.
#[derive(Default)]
pub struct DiagramLayout {
    /// The corner of each box, and the drawing in which it last had that.
    known: HashMap<Key, (Point, u64)>,
    drawings: u64,
    numbers: ValueNumbers,
}

type Places = IndexMap<Key, Area>;

/// A graph that is to be drawn in a given room.
struct Problem<'g> {
    nodes: &'g IndexMap<Key, Node>,
    /// By node, the width of each field's text.
    lengths: HashMap<Key, Vec<usize>>,
    /// The boxes to show, the most wanted first.
    order: IndexSet<Key>,
    selected: Option<Key>,
    size: Point,
}

/// The columns after a field's text, for its dot or its address.
fn reserve(field: &Field) -> usize {
    if field.link.is_some() { width(field.stand_in()).max(2) } else { 0 }
}

impl Problem<'_> {
    fn size_of(&self, key: Key, widths: Widths) -> Point {
        let node = &self.nodes[&key];
        let is_control = key == Key::Register(Pane::Control);
        let most = if is_control { widths.control } else { widths.text };
        let fields = node.fields.iter().zip(&self.lengths[&key]);
        let widest = fields.map(|(field, &own)| own.min(most) + reserve(field)).max();
        let inside = widest.unwrap_or(0).max(width(&node.title));
        ((inside + 4).min(self.size.0), node.fields.len() + 2)
    }

    /// Where the first arrow to `key` would best find it.
    fn wanted(&self, key: Key, places: &Places) -> Option<Point> {
        places.iter().find_map(|(from, area)| {
            let node = &self.nodes[from];
            let field = node.fields.iter().position(|field| field.target() == Some(key))?;
            // The pairs of a list stand in a row.
            let is_list = node.figure == Figure::Pair
                && field == 1
                && self.nodes[&key].figure == Figure::Pair;
            Some((area.right() + GUTTER, if is_list { area.y } else { area.y + field }))
        })
    }

    /// Places as many boxes as fit. Those in `kept` stay there if they can.
    fn place(&self, widths: Widths, kept: &[(Key, Point)]) -> Places {
        let (mut floor, mut places, mut y) =
            (Floor::new(self.size, widths.margin.min(self.size.0 * 3 / 10)), Places::new(), 0);
        let area = |key, (x, y): Point| {
            let (width, height) = self.size_of(key, widths);
            Area { x, y, width, height }
        };
        for &key in self.nodes.keys().filter(|key| matches!(key, Key::Register(_))) {
            let own = area(key, (0, y));
            if own.bottom() <= self.size.1 {
                y = own.bottom();
                places.insert(key, floor.take(own));
            }
        }
        let mut reserved = HashMap::new();
        for &(key, corner) in kept {
            let own = area(key, corner);
            reserved.extend(floor.is_free(own).then(|| (key, floor.take(own))));
        }
        for &key in &self.order {
            let is_selected = Some(key) == self.selected;
            let wanted = self.wanted(key, &places).or(is_selected.then_some((self.size.0 / 3, 0)));
            let found = wanted.and_then(|wanted| match reserved.get(&key) {
                Some(&own) => Some(own),
                None => Some(floor.take(floor.nearest(wanted, self.size_of(key, widths))?)),
            });
            places.extend(found.map(|own| (key, own)));
        }
        places
    }

    /// A fresh layout, with text cut only as far as it must be, and the widths that it took.
    fn place_afresh(&self) -> (Places, Widths) {
        let [roomy @ .., tightest] = WIDTHS;
        let may_fit = |&widths: &Widths| {
            let sizes = self.order.iter().map(|&key| self.size_of(key, widths));
            let squares: usize = sizes.map(|(width, height)| (width + GUTTER) * height).sum();
            squares <= (self.size.0 + GUTTER) * self.size.1
        };
        let mut tries = roomy.into_iter().filter(may_fit).map(|own| (self.place(own, &[]), own));
        let whole = tries.find(|(places, _)| self.order.iter().all(|key| places.contains_key(key)));
        whole.unwrap_or_else(|| (self.place(tightest, &[]), tightest))
    }

    fn route(&self, places: &Places) -> Vec<Arrow> {
        let mut wanted = Vec::new();
        for (&from, &area) in places {
            for (field, line) in self.nodes[&from].fields.iter().enumerate() {
                let to = line.target().filter(|to| places.contains_key(to));
                wanted.extend(to.map(|to| (from, field, to, area, area.y + 1 + field)));
            }
        }
        let is_required = |from, to| self.selected.is_some_and(|key| key == from || key == to);
        wanted.sort_by_key(|&(from, _, to, area, y)| {
            let length = area.right().abs_diff(places[&to].x) + 2 * y.abs_diff(places[&to].y);
            (!is_required(from, to), length)
        });
        let fields = wanted.iter().map(|&(.., area, y)| (area, y));
        let mut router = Router::new(self.size, places.values().copied(), fields);
        let arrow = |(from, field, to, area, y)| {
            let route = router.route(area, y, places[&to], is_required(from, to))?;
            Some(Arrow { from, field, to, route })
        };
        wanted.into_iter().filter_map(arrow).collect()
    }

    /// How much a layout shows. What is nearer to the registers counts for more.
    fn score(&self, places: &Places, arrows: &[Arrow]) -> f64 {
        let weight =
            |key: &Key| self.order.get_index_of(key).map_or(0.0, |rank| 1.0 / (rank + 4) as f64);
        places.keys().map(weight).sum::<f64>()
            + arrows.iter().map(|arrow| weight(&arrow.to) / 2.0).sum::<f64>()
    }

    /// Puts the selected box and what is near it before the others.
    fn favour_selection(&mut self) {
        let (mut near, mut pending) = (IndexSet::new(), VecDeque::from_iter(self.selected));
        while let Some(key) = pending.pop_front().filter(|_| near.len() < 12) {
            if !matches!(key, Key::Register(_)) && self.nodes.contains_key(&key) && near.insert(key)
            {
                pending.extend(self.nodes[&key].targets());
            }
        }
        near.extend(std::mem::take(&mut self.order));
        self.order = near;
    }

    fn shape(&self, key: Key, area: Area) -> Shape {
        let node = &self.nodes[&key];
        let line = |field: &Field| {
            let room = area.width.saturating_sub(4 + reserve(field));
            (field.text.fold(room), field.stand_in().to_owned())
        };
        let lines = node.fields.iter().map(line).collect();
        Shape { area, figure: node.figure, title: node.title.clone(), lines, change: None }
    }
}

impl DiagramLayout {
    /// The corners that the boxes had, the most recently drawn first.
    fn kept(&self, problem: &Problem) -> Vec<(Key, Point)> {
        let last = |&key: &Key| {
            // A frame that has gained a binding has another address.
            let cells = problem.nodes[&key].cells.iter().map(|&cell| Key::Cell(cell));
            Some((key, *[key].into_iter().chain(cells).find_map(|own| self.known.get(&own))?))
        };
        let mut kept: Vec<_> = problem.order.iter().filter_map(last).collect();
        kept.sort_by_key(|&(_, (_, drawing))| std::cmp::Reverse(drawing));
        kept.into_iter().map(|(key, (corner, _))| (key, corner)).collect()
    }

    fn arrange(&mut self, problem: &mut Problem) -> (Places, Vec<Arrow>) {
        let (mut fresh, mut widths) = problem.place_afresh();
        if problem.selected.is_some_and(|key| !fresh.contains_key(&key)) {
            problem.favour_selection();
            (fresh, widths) = problem.place_afresh();
        }
        let corners = self.kept(problem);
        let moved = |places: &Places| {
            let has_moved = |(key, corner): &&(Key, Point)| {
                places.get(key).is_none_or(|own| (own.x, own.y) != *corner)
            };
            corners.iter().filter(has_moved).count()
        };
        let mut kept = problem.place(widths, &corners);
        if moved(&kept) > 0 && widths.control > SHORT_CONTROL {
            let other = problem.place(Widths { control: SHORT_CONTROL, ..widths }, &corners);
            kept = if moved(&other) < moved(&kept) { other } else { kept };
        }
        let mut best = (problem.route(&kept), kept);
        let links = best.1.keys().flat_map(|key| problem.nodes[key].targets());
        let links = links.filter(|key| best.1.contains_key(key)).count();
        // Finding arrows takes most of the time, so a layout that is good enough is not compared.
        let is_good =
            fresh.keys().all(|key| best.1.contains_key(key)) && 3 * best.0.len() >= 2 * links;
        if !is_good && best.1 != fresh {
            let arrows = problem.route(&fresh);
            let lacks_selected = problem.selected.is_some_and(|key| !best.1.contains_key(&key));
            if lacks_selected
                || problem.score(&fresh, &arrows) > WORTH_MOVING * problem.score(&best.1, &best.0)
            {
                best = (arrows, fresh);
            }
        }
        let (arrows, places) = best;
        self.drawings += 1;
        for (&key, area) in &places {
            let cells = problem.nodes[&key].cells.iter().map(|&cell| Key::Cell(cell));
            self.known
                .extend(cells.chain([key]).map(|own| (own, ((area.x, area.y), self.drawings))));
        }
        self.known.retain(|_, &mut (_, drawing)| self.drawings - drawing < MEMORY);
        (places, arrows)
    }

    /// `selection` counts the boxes from 1, nearest to the registers first. It is reduced to the
    /// number that there are.
    pub fn draw(
        &mut self,
        side: &mut Side,
        selection: &mut usize,
        size: Point,
        glyphs: Glyphs,
    ) -> Drawing {
        let mut numbers = std::mem::take(&mut self.numbers);
        let mut graph = Graph::in_column(side, &mut numbers, size.1);
        *selection = (*selection).min(MAX_SELECTABLE);
        // Several cells may turn out to be one frame.
        let boxes = (size.0 * size.1 / SQUARES_PER_BOX).max(6);
        graph.explore(side, 2 * (boxes + *selection));
        if glyphs == Glyphs::Ascii {
            graph.nodes.values_mut().for_each(|node| node.spell(glyphs));
        }
        graph.nodes.values_mut().for_each(|node| node.shorten(size.1.saturating_sub(2)));
        *selection = (*selection).min(graph.nodes.len());
        let nodes = &graph.nodes;
        let selected = selection.checked_sub(1).and_then(|at| nodes.keys().nth(at).copied());
        let widths =
            |node: &Node| node.fields.iter().map(|field| width(&field.text.to_string())).collect();
        let mut problem = Problem {
            nodes,
            lengths: nodes.iter().map(|(&key, node)| (key, widths(node))).collect(),
            order: nodes
                .keys()
                .copied()
                .filter(|key| !matches!(key, Key::Register(_)))
                .take(boxes)
                .collect(),
            selected,
            size,
        };
        let (places, arrows) = match size.0 >= 8 {
            true => self.arrange(&mut problem),
            false => Default::default(),
        };
        let changes = graph.changes(side);
        let shape = |(&key, &area): (&Key, &Area)| {
            (key, Shape { change: changes.get(&key).copied(), ..problem.shape(key, area) })
        };
        let shapes = places.iter().map(shape).collect();
        let caption = graph.caption(side, places.keys().copied());
        self.numbers = numbers;
        Drawing { shapes, arrows, selected, caption }
    }
}
