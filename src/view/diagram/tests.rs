//! Reads diagrams as a person would: from the characters and the curves alone.

use std::collections::HashMap;

use super::DiagramLayout;
use super::graph::{Graph, ValueNumbers};
use super::node::Key;
use super::picture::{Panel, Picture, Pixel};
use super::routing::Heading;
use super::shape::Drawing;
use crate::debugger::Debugger;
use crate::debugger::session::examples;
use crate::machines::Route;
use crate::machines::choose;
use crate::tests::{for_each_case, open_by, steps};
use crate::text::{Glyphs, graphemes};
use crate::view::Point;

const RUNS: [(&str, &str); 11] = [
    ("fact.lc", "cek"),
    ("fact.lc", "krivine"),
    ("fact.lc", "krivine-terms"),
    ("fact.lc", "secd"),
    ("fact.lc", "cam"),
    ("streams.lc", "lazy"),
    ("shapes.osm", "osmall"),
    ("sort.ml", "fam"),
    ("counter.lobj", "lobj"),
    ("escape.cesk", "cesk"),
    ("point.oo", "utena"),
];

fn example(name: &str, machine: &str, step: usize) -> Debugger {
    let mut debugger = examples::find(name).unwrap().open(steps(1000)).unwrap();
    debugger.give(&format!("machine {machine};; goto {step}"));
    debugger
}

fn characters(drawing: &Drawing) -> HashMap<Point, char> {
    let mut grid = HashMap::new();
    for ((mut x, y), text, _) in drawing.pieces() {
        for (grapheme, columns) in graphemes(&text) {
            grid.insert((x, y), grapheme.chars().next().unwrap());
            x += columns;
        }
    }
    grid
}

fn picture(drawing: &Drawing, (width, height): Point) -> String {
    let grid = characters(drawing);
    let line = |y| (0..width).map(|x| *grid.get(&(x, y)).unwrap_or(&' ')).collect::<String>();
    (0..height).map(|y| line(y).trim_end().to_owned() + "\n").collect()
}

/// Goes along a line from its dot, and gives the square that its head points at. A line may cross
/// another, and may not branch.
fn follow(grid: &HashMap<Point, char>, mut at: Point) -> Option<Point> {
    use Heading::{Down, Left, Right, Up};
    let mut heading = if grid.get(&(at.0 + 1, at.1)) == Some(&'─') { Right } else { Left };
    for _ in 0..grid.len() {
        at = heading.from(at)?;
        heading = match (grid.get(&at)?, heading) {
            ('▶', Right) | ('◀', Left) | ('▲', Up) | ('▼', Down) => {
                return heading.from(at);
            }
            ('┼', _) | ('─', Left | Right) | ('│', Up | Down) => heading,
            ('┐', Right) | ('┌', Left) => Down,
            ('┘', Right) | ('└', Left) => Up,
            ('┌', Up) | ('└', Down) => Right,
            ('┐', Up) | ('┘', Down) => Left,
            _ => return None,
        };
    }
    None
}

/// Checks every field that points at something, and gives the number that have an arrow.
fn check_arrows(debugger: &mut Debugger, drawing: &Drawing, size: Point) -> usize {
    let (grid, shown, mut arrows) = (characters(drawing), picture(drawing, size), 0);
    assert!(grid.keys().all(|&(x, y)| x < size.0 && y < size.1), "{shown}");
    for (&key, shape) in &drawing.shapes {
        for (field, (text, stand_in)) in shape.lines.iter().enumerate() {
            let y = shape.area.y + 1 + field;
            let mut row = (shape.area.x..shape.area.right()).map(|x| (x, y));
            let Some(dot) = row.find(|at| grid.get(at) == Some(&'●')) else { continue };
            let end = follow(&grid, dot).unwrap_or_else(|| panic!("lost from {dot:?}:\n{shown}"));
            let reached = drawing.shapes.iter().find(|(_, other)| other.area.contains(end));
            let (&reached, _) = reached.unwrap_or_else(|| panic!("no box at {end:?}:\n{shown}"));
            let is_own = |arrow: &&super::shape::Arrow| (arrow.from, arrow.field) == (key, field);
            assert_eq!(reached, drawing.arrows.iter().find(is_own).unwrap().to, "{shown}");
            assert!(stand_in.is_empty() || stand_in.ends_with(&reached.name()), "{text}\n{shown}");
            // The machine itself has to say that the one cell points at the other.
            if let (Key::Cell(from), Key::Cell(to)) = (key, reached)
                && !shape.title.contains(" #")
                && !shape.title.contains('…')
            {
                assert!(debugger.side().now().cell(from).unwrap().links.contains(&to), "{shown}");
            }
            arrows += 1;
        }
    }
    assert_eq!(arrows, drawing.arrows.len(), "{shown}");
    arrows
}

#[test]
fn every_line_leads_from_its_field_to_the_right_box() {
    let arrows = std::sync::atomic::AtomicUsize::new(0);
    for_each_case(60, |dice| {
        let (name, machine) = RUNS[dice.roll(RUNS.len())];
        let (mut debugger, mut layout) =
            (example(name, machine, dice.roll(120)), DiagramLayout::default());
        let size = (20 + dice.roll(140), 5 + dice.roll(35));
        for _ in 0..4 {
            let mut selection = dice.roll(2) * dice.roll(20);
            let drawing = layout.draw(debugger.side_mut(), &mut selection, size, Glyphs::Unicode);
            let count = check_arrows(&mut debugger, &drawing, size);
            arrows.fetch_add(count, std::sync::atomic::Ordering::Relaxed);
            debugger.give(&format!("step {}", 1 + dice.roll(4)));
        }
    });
    assert!(arrows.into_inner() > 500);
}

#[test]
fn text_is_whole_while_there_is_room() {
    let size = (120, 28);
    let draw = |mut debugger: Debugger, glyphs| {
        picture(&DiagramLayout::default().draw(debugger.side_mut(), &mut 0, size, glyphs), size)
    };
    let square = draw(example("shapes.osm", "osmall", 48), Glyphs::Unicode);
    assert!(
        ["#1 Square", "scale = 2", "side = 3"].iter().all(|text| square.contains(text)),
        "{square}"
    );
    let fact = draw(example("fact.lc", "cek", 40), Glyphs::Unicode);
    assert!(fact.contains("λn. if n == 0 then 1 else n * fact (n - 1)"), "{fact}");
    let ascii = draw(example("fact.lc", "cek", 40), Glyphs::Ascii);
    assert!(ascii.contains("([] - [[[1]], #3]) ●"), "{ascii}");
}

#[test]
fn bindings_are_one_frame_unless_something_points_between_them() {
    let frames = |program: &str, step| {
        let mut debugger = open_by(program, Route::Lambda, &choose("cek", &[]).unwrap());
        debugger.give(&format!("beta {step}"));
        let mut numbers = ValueNumbers::default();
        let mut graph = Graph::of_registers(debugger.side_mut(), &mut numbers, 9);
        graph.explore(debugger.side(), 9);
        let frames = graph.nodes.values().filter(|node| !node.cells.is_empty());
        frames.map(|node| node.title.clone()).collect::<Vec<_>>()
    };
    assert_eq!(frames(r"(\a. \b. \c. a + b + c) 1 2 3", 3), ["#3 #2 #1"]);
    assert_eq!(frames(r"let a = 1 in let f = \x. a in let c = 3 in f c", 3), ["#3 #2", "#1"]);
}

fn is_inside((x, y): Pixel, Panel { corner, size, .. }: &Panel, margin: i32) -> bool {
    (corner.0 + margin..=corner.0 + size.0 - margin).contains(&x)
        && (corner.1 + margin..=corner.1 + size.1 - margin).contains(&y)
}

#[test]
fn a_curve_joins_its_two_boxes_and_goes_behind_no_other() {
    for_each_case(40, |dice| {
        let (name, machine) = RUNS[dice.roll(RUNS.len())];
        let mut debugger = example(name, machine, dice.roll(150));
        let Picture { panels, curves, .. } =
            Picture::of(debugger.side_mut(), &mut ValueNumbers::default(), 40, 9);
        let what = format!("{name} on {machine} at {}", debugger.side().step());
        for curve in &curves {
            assert!(is_inside(curve.points[0], &panels[curve.from], 0), "{what}");
            assert!(is_inside(*curve.points.last().unwrap(), &panels[curve.to], 0), "{what}");
            for (segment, tenths) in
                curve.points.windows(4).step_by(3).flat_map(|own| (0..10).map(move |t| (own, t)))
            {
                let rest = 10 - tenths;
                let weights = [
                    rest * rest * rest,
                    3 * rest * rest * tenths,
                    3 * rest * tenths * tenths,
                    tenths * tenths * tenths,
                ];
                let sum = |axis: fn(&Pixel) -> i32| {
                    segment.iter().zip(weights).map(|(at, weight)| axis(at) * weight).sum::<i32>()
                        / 1000
                };
                let at = (sum(|at| at.0), sum(|at| at.1));
                let others = panels.iter().enumerate().filter(|&(own, _)| own != curve.from);
                assert!(others.into_iter().all(|(_, other)| !is_inside(at, other, 2)), "{what}");
            }
        }
    });
}
