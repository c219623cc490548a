//! Steps as one page that needs nothing but a browser. The page's script only ever sets text.

use std::io;
use std::ops::RangeInclusive;

use indexmap::IndexSet;
use serde_json::{Value, json};

use super::svg::corners;
use super::visit;
use crate::debugger::help::register;
use crate::debugger::{Change, Mark, Side};
use crate::machine::{Detail, Pane, ROW_BYTES, TreeNode};
use crate::machines::Program;
use crate::text::doc::fold;
use crate::text::{Source, clip, escape, escape_line, grouped};
use crate::timeline::Progress;
use crate::view::diagram::{Places, Point};
use crate::view::table::punctuation;

const PAGE: &str = include_str!("page/index.html");
const STYLE: &str = include_str!("page/style.css");
const SCRIPT: &str = include_str!("page/script.js");

const PANE_ROWS: usize = 24;
const OUTPUT_LINES: usize = 24;
const TWIGS: usize = 60;
/// The columns of a diagram, alone and in a comparison, and its lines.
const DIAGRAM: ([usize; 2], usize) = ([130, 76], 16);

/// The steps of the second machine of a comparison.
const MAX_FOLLOWED: u64 = 10_000;

/// Successive states differ little, so each value is written once, and a list as the numbers of its items.
#[derive(Default)]
struct Pool(IndexSet<String>);

impl Pool {
    fn add(&mut self, value: &Value) -> usize {
        let text = match value {
            Value::Array(items) => {
                super::json(&items.iter().map(|it| self.add(it)).collect::<Vec<_>>())
            }
            Value::String(text) => super::json(&escape(text)),
            other => other.to_string(),
        };
        self.0.insert_full(text).0
    }
}

fn sign(change: Option<Change>) -> &'static str {
    change.map_or("", |it| if it == Change::Added { "+" } else { "~" })
}

/// The first of `twigs` with its parts. A binder is given by how many levels up it is, so that equal parts are equal.
fn tree(twigs: &[TreeNode], at: usize) -> Value {
    let twig = &twigs[at];
    let below = (at + 1..twigs.len()).take_while(|&it| twigs[it].depth > twig.depth);
    let parts = below.filter(|&it| twigs[it].depth == twig.depth + 1).map(|it| tree(twigs, it));
    let mark = if twig.is_focus {
        "focus"
    } else if twig.is_redex {
        "redex"
    } else {
        ""
    };
    let own = json!([
        twig.label,
        mark,
        twig.binder.map(|it| twig.depth - twigs[it].depth.min(twig.depth))
    ]);
    [own].into_iter().chain(parts).collect()
}

fn state(
    side: &mut Side,
    source: &Source,
    panes: &[Pane],
    places: &mut Places,
    size: Point,
) -> Value {
    let (changes, drawing) = (side.changes(), places.draw(side, None, size));
    let (case, bindings) =
        side.bindings(ROW_BYTES).map(|it| (it.0.to_owned(), it.1)).unwrap_or_default();
    let mut rows = |&pane: &Pane| {
        let rows = side.timeline.now_mut().pane(pane, 0..PANE_ROWS);
        let shown = rows.rows.iter().enumerate().map(|(at, row)| {
            json!([escape_line(&row.text), sign(changes.of(pane, row, at, rows.total))])
        });
        let more = (rows.total > rows.rows.len()).then(|| {
            json!([format!("… {} more", grouped((rows.total - rows.rows.len()) as u64)), ""])
        });
        shown.chain(more).collect::<Value>()
    };
    let rows: Value = panes.iter().map(&mut rows).collect();
    let values = bindings.iter().map(|it| {
        let place = it.rows.as_ref().map(|rows| [rows.start, rows.end.min(PANE_ROWS)]);
        json!([
            it.name,
            fold(&it.text, 70),
            panes.iter().position(|&pane| Some(pane) == it.pane),
            place
        ])
    });
    let term = side.now().term(Detail::Brief(240)).map(|term| {
        let focus = term.focus.unwrap_or_default();
        json!([&term.text[..focus.start], &term.text[focus.clone()], &term.text[focus.end..]])
    });
    let mut output: Vec<_> =
        side.now().output().lines().rev().take(OUTPUT_LINES).map(|line| clip(line, 200)).collect();
    output.reverse();
    let shapes = drawing.shapes.iter().map(|it| {
        json!([
            it.x,
            it.y,
            it.width,
            it.title,
            it.lines,
            if it.is_register { "register" } else { sign(it.change) }
        ])
    });
    let ending = side.trouble(source).or(side.brief_result().map(|it| format!("Halted with {it}")));
    json!([
        side.betas(),
        side.rule().map(|rule| json!([rule.name, case, side.sentence()])).unwrap_or(json!([
            side.timeline.status().word(),
            "",
            ending
        ])),
        values.collect::<Value>(),
        side.span().map(|span| [span.start, span.end]),
        term,
        rows,
        output,
        [
            shapes.collect::<Value>(),
            drawing.arrows.iter().map(|it| json!(corners(it))).collect::<Value>(),
            json!(drawing.caption)
        ],
        tree(&side.tree(source, TWIGS).0, 0),
    ])
}

/// The first side's `steps`, and those of the other that take the same β steps. It moves their cursors.
pub fn page(
    sides: &mut [&mut Side],
    program: &Program,
    marks: &[Mark],
    steps: RangeInclusive<u64>,
    progress: &mut Progress,
) -> io::Result<String> {
    let (source, mut pool, mut machines, mut betas) =
        (&program.source, Pool::default(), Vec::new(), 0..=u64::MAX);
    let size = (DIAGRAM.0[sides.len() - 1], DIAGRAM.1);
    for (index, side) in sides.iter_mut().enumerate() {
        let steps = if index == 0 {
            steps.clone()
        } else {
            side.goto_beta(*betas.start(), u64::MAX, progress);
            side.step()..=side.step() + MAX_FOLLOWED
        };
        let panes: Vec<Pane> =
            Pane::ALL.into_iter().filter(|&it| side.choice.spec.has(it)).collect();
        let (mut states, mut places, mut first) = (Vec::new(), Places::default(), None);
        visit(side, steps.clone(), progress, |side| {
            first.get_or_insert(side.betas());
            states.push(pool.add(&state(side, source, &panes, &mut places, size)));
            Ok(side.betas() < *betas.end())
        })?;
        betas =
            first.unwrap_or(0)..=if side.firing().is_some() { side.betas() + 1 } else { u64::MAX };
        let panes: Vec<_> = panes
            .iter()
            .map(|&pane| {
                json!([pane.title(), register(&side.choice.spec, pane), punctuation(pane)])
            })
            .collect();
        let notes: Vec<_> = marks
            .iter()
            .filter_map(|it| {
                Some(json!([it.step_on(side)?, escape_line(&it.name), escape(&it.note)]))
            })
            .collect();
        machines.push(json!({"name": escape_line(&side.choice.name()), "first": steps.start(), "panes": panes, "states": states, "marks": notes}));
    }
    let about = json!({"file": escape_line(source.file_name()), "source": source.text, "machines": machines, "diagram": size});
    let data = format!(
        "const about = {};\nconst pool = [{}];",
        super::json(&about),
        Vec::from_iter(pool.0).join(",")
    );
    // The data goes in last, and cannot close the script element that holds it.
    Ok(PAGE.replace("/* style */", STYLE).replace("/* script */", SCRIPT).replacen(
        "/* data */",
        &data.replace('<', "\\u003c"),
        1,
    ))
}
