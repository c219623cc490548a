//! A diagram as a drawn picture.

use crate::debugger::Change;
use crate::text::{escape_line, width};
use crate::view::Point;
use crate::view::diagram::Drawing;

/// A character's size, for a monospace font of 15 pixels.
const CELL: Point = (9, 20);

pub fn xml(text: &str) -> String {
    let text = escape_line(text).replace(['\u{fffe}', '\u{ffff}'], "?");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// The points at which an arrow starts, turns and ends.
pub fn corners(arrow: &[Point]) -> Vec<Point> {
    let is_turn = |points: &&[Point]| points[0].0 != points[2].0 && points[0].1 != points[2].1;
    let turns = arrow.windows(3).filter(is_turn).map(|points| points[1]);
    arrow.first().copied().into_iter().chain(turns).chain(arrow.last().copied()).collect()
}

pub fn diagram(drawing: &Drawing, title: &str) -> String {
    let place = |(x, y): Point| (x * CELL.0 + 16, y * CELL.1 + 50);
    let parts = [title, &drawing.caption].into_iter().filter(|part| !part.is_empty());
    let title = Vec::from_iter(parts).join("; ");
    let boxes =
        drawing.shapes.iter().map(|shape| (shape.x + shape.width, shape.y + shape.height()));
    let ends = boxes.chain(drawing.arrows.iter().flatten().map(|(x, y)| (x + 1, y + 1)));
    let furthest = |(right, bottom): Point, (x, y): Point| (right.max(x), bottom.max(y));
    let (wide, high) = place(ends.fold((width(&title), 0), furthest));
    let mut body = format!("<text x=\"16\" y=\"24\" font-weight=\"bold\">{}</text>\n", xml(&title));
    for shape in &drawing.shapes {
        let ((x, y), length) = (place((shape.x, shape.y)), (shape.width - 1) * CELL.0);
        let fill = match shape.change {
            Some(Change::Added) => "#dcf5e0",
            Some(Change::Altered) => "#fdf0cd",
            None if shape.is_register => "#e8eaee",
            None => "#f3f8ff",
        };
        body += &format!(
            "<rect x=\"{x}\" y=\"{y}\" width=\"{length}\" height=\"{}\" rx=\"6\" \
             fill=\"{fill}\" stroke=\"#556\"/>\n",
            (shape.height() - 1) * CELL.1
        );
        let (left, top, title) = (x + 4, y - 4, xml(&shape.title));
        body += &format!(
            "<text x=\"{left}\" y=\"{top}\" font-size=\"12\" font-weight=\"bold\">{title}</text>\n"
        );
        for (row, line) in (1..).zip(&shape.lines) {
            let (x, y) = (x + CELL.0, y + row * CELL.1 + 5);
            body += &format!("<text x=\"{x}\" y=\"{y}\">{}</text>\n", xml(line));
        }
    }
    for arrow in &drawing.arrows {
        let points: Vec<String> =
            corners(arrow).into_iter().map(place).map(|(x, y)| format!("{x},{y}")).collect();
        body += &format!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"#1f6fb2\" stroke-width=\"1.5\" \
             marker-end=\"url(#head)\"/>\n",
            points.join(" ")
        );
    }
    let body = format!(
        "<marker id=\"head\" markerWidth=\"7\" markerHeight=\"6\" refX=\"7\" refY=\"3\" \
         orient=\"auto\"><path d=\"M0 0L7 3L0 6z\" fill=\"#1f6fb2\"/></marker>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}"
    );
    document(wide, high, &body)
}

/// A whole SVG file of this size in pixels.
pub fn document(wide: usize, high: usize, body: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{wide}\" height=\"{high}\" \
         viewBox=\"0 0 {wide} {high}\" \
         font-family=\"'DejaVu Sans Mono', Menlo, Consolas, monospace\" \
         font-size=\"15\" xml:space=\"preserve\">\n\
         {body}</svg>\n"
    )
}
