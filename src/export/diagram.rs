//! A diagram as a drawn picture: an SVG file, or the data from which the HTML page draws one.

use serde_json::{Value, json};

use super::svg::{document, xml};
use crate::debugger::{Change, Side};
use crate::text::doc::Figure;
use crate::text::{escape_line, grouped, width};
use crate::view::diagram::graph::ValueNumbers;
use crate::view::diagram::picture::{CHARACTER, Curve, LINE, PADDING, Panel, Picture, Pixel};

/// The boxes and the rows of a register: in a file of their own, and at each step of the page.
const IN_A_FILE: (usize, usize) = (60, 16);
const ON_THE_PAGE: (usize, usize) = (20, 8);

const MARGIN: i32 = 16;
const HEADING: i32 = 44;
const ARROW: &str = "#1f6fb2";

/// How a kind of box looks.
struct Look {
    class: &'static str,
    fill: &'static str,
    radius: i32,
    /// Further attributes of its border.
    border: &'static str,
}

fn look(figure: Figure) -> Look {
    let (class, fill, radius, border) = match figure {
        Figure::Register => ("register", "#e8eaee", 0, r#" stroke-width="2""#),
        Figure::Frame => ("frame", "#e6f0fd", 0, ""),
        Figure::Closure => ("closure", "#f1e9fb", 14, ""),
        Figure::Thunk => ("thunk", "#ffffff", 14, r#" stroke-dasharray="5 3""#),
        Figure::Pair => ("pair", "#fffbdc", 4, ""),
        Figure::Object => ("object", "#e3f6f4", 6, r#" stroke-width="3""#),
        Figure::Other => ("other", "#f7f7f7", 6, ""),
    };
    Look { class, fill, radius, border }
}

fn title(panel: &Panel) -> String {
    format!("{}{}", panel.change.map_or("", Change::sign), panel.title)
}

/// The curve as SVG path data. It is relative, which keeps the page small.
fn path(curve: &Curve) -> String {
    let segment = |points: &[Pixel]| {
        let relative = points[1..].iter().map(|(x, y)| (x - points[0].0, y - points[0].1));
        match relative.collect::<Vec<_>>()[..] {
            [(_, 0), (_, 0), (x, 0)] => format!("h{x}"),
            ref all => format!(
                "c{}",
                Vec::from_iter(all.iter().map(|(x, y)| format!("{x} {y}"))).join(" ")
            ),
        }
    };
    curve.points.windows(4).step_by(3).map(segment).collect()
}

fn draw_panel(panel: &Panel) -> String {
    let (Look { fill, radius, border, .. }, (x, y), (wide, high)) =
        (look(panel.figure), panel.corner, panel.size);
    let stroke = match panel.change {
        Some(Change::Added) => "#1a7f37",
        Some(Change::Altered) => "#b35900",
        None => "#556",
    };
    let (left, rule) = (x + PADDING, y + LINE);
    let mut text = format!(
        "<rect x=\"{x}\" y=\"{y}\" width=\"{wide}\" height=\"{high}\" rx=\"{radius}\" \
         fill=\"{fill}\" stroke=\"{stroke}\"{border}/>\n\
         <path d=\"M{x} {rule}h{wide}\" stroke=\"#99a\" stroke-width=\"0.6\"/>\n\
         <text x=\"{left}\" y=\"{}\" font-size=\"12\" font-weight=\"bold\" \
         fill=\"{stroke}\">{}</text>\n",
        rule - 6,
        xml(&title(panel))
    );
    for (row, line) in (1..).zip(&panel.lines) {
        text +=
            &format!("<text x=\"{left}\" y=\"{}\">{}</text>\n", rule + row * LINE - 4, xml(line));
    }
    text
}

fn draw_curve(curve: &Curve) -> String {
    let (x, y) = curve.points[0];
    format!(
        "<circle cx=\"{x}\" cy=\"{y}\" r=\"3.5\" fill=\"{ARROW}\"/>\
         <path d=\"M{x} {y}{}\" fill=\"none\" stroke=\"{ARROW}\" \
         stroke-width=\"1.5\" marker-end=\"url(#head)\"/>\n",
        path(curve)
    )
}

/// The present state of `side` as an SVG file.
pub fn svg(side: &mut Side) -> String {
    let picture = Picture::of(side, &mut ValueNumbers::default(), IN_A_FILE.0, IN_A_FILE.1);
    let mut heading = format!("{} at step {}", side.choice.name(), grouped(side.step()));
    if !picture.caption.is_empty() {
        heading += &format!("; {}", picture.caption);
    }
    drawing(&picture, &heading)
}

/// A picture under its heading, as an SVG file.
pub(super) fn drawing(picture: &Picture, heading: &str) -> String {
    let parts = picture.panels.iter().map(draw_panel).chain(picture.curves.iter().map(draw_curve));
    let body = format!(
        "<marker id=\"head\" markerWidth=\"7\" markerHeight=\"6\" refX=\"7\" refY=\"3\" \
         orient=\"auto\"><path d=\"M0 0L7 3L0 6z\" fill=\"{ARROW}\"/></marker>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n\
         <text x=\"{MARGIN}\" y=\"26\" font-weight=\"bold\">{}</text>\n\
         <g transform=\"translate({} {HEADING})\" style=\"white-space: pre\">\n{}</g>\n",
        xml(heading),
        MARGIN - picture.left,
        parts.collect::<String>()
    );
    let wide = picture.size.0.max(width(heading) as i32 * CHARACTER) + 2 * MARGIN;
    document(wide as usize, (picture.size.1 + HEADING) as usize, &body)
}

/// The diagrams of one machine on the HTML page. `page/diagram.js` reads them.
#[derive(Default)]
pub struct PageDiagrams(ValueNumbers);

impl PageDiagrams {
    pub fn of(&mut self, side: &mut Side) -> Value {
        let picture = Picture::of(side, &mut self.0, ON_THE_PAGE.0, ON_THE_PAGE.1);
        let panel = |panel: &Panel| {
            let change = panel
                .change
                .map(|change| if change == Change::Added { "added" } else { "altered" });
            let lines: Value = panel.lines.iter().map(|line| escape_line(line)).collect();
            let contents =
                json!([look(panel.figure).class, change, escape_line(&title(panel)), lines]);
            json!([panel.corner.0, panel.corner.1, panel.size.0, contents])
        };
        let panels: Value = picture.panels.iter().map(panel).collect();
        let curves: Value = picture
            .curves
            .iter()
            .map(|curve| {
                json!([curve.from, curve.to, curve.points[0].0, curve.points[0].1, path(curve)])
            })
            .collect();
        json!([panels, curves, [picture.left, picture.size.0, picture.size.1], picture.caption])
    }
}
