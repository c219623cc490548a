//! Steps as one page that needs nothing but a browser. The page's script only ever sets text.

use std::ops::RangeInclusive;

use indexmap::IndexSet;
use serde_json::{Value, json};

use super::svg::corners;
use super::visit;
use crate::debugger::help::register;
use crate::debugger::{Change, Mark, Side};
use crate::machine::{Detail, Pane, ROW_BYTES, TreeNode};
use crate::machines::Program;
use crate::text::doc::{Fragment, Line};
use crate::text::{Result, Source, clip, escape, escape_line, grouped};
use crate::timeline::Progress;
use crate::view::diagram::Places;
use crate::view::table::punctuation;
use crate::view::{self, Point};

const PAGE: &str = include_str!("page/index.html");
const STYLE: &str = include_str!("page/style.css");
const SCRIPT: &str = include_str!("page/script.js");

const PANE_ROWS: usize = 24;
const OUTPUT_LINES: usize = 24;
const TREE_NODES: usize = 60;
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

/// A row as runs of text, each with the number of the metavariable that colours it, or -1.
fn runs(line: &Line) -> Value {
    let fragments = line.fragments();
    let run = |run: &[Fragment]| {
        let text: String = run.iter().map(|fragment| fragment.text).collect();
        json!([escape_line(&text), run[0].metavariable.map_or(-1, |number| number as i64)])
    };
    fragments.chunk_by(|a, b| a.metavariable == b.metavariable).map(run).collect()
}

/// The first of `nodes` with its parts. A binder is given by how many levels up it is, so that equal parts are equal.
fn tree(nodes: &[TreeNode], at: usize) -> Value {
    let node = &nodes[at];
    let below = (at + 1..nodes.len()).take_while(|&it| nodes[it].depth > node.depth);
    let parts = below.filter(|&it| nodes[it].depth == node.depth + 1).map(|it| tree(nodes, it));
    let mark = if node.is_focus {
        "focus"
    } else if node.is_redex {
        "redex"
    } else {
        ""
    };
    let own = json!([
        node.label,
        mark,
        node.binder.map(|it| node.depth - nodes[it].depth.min(node.depth))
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
    let instance = side.rule_instance(ROW_BYTES).unwrap_or_default();
    let shown_tree = view::tree::tree(side, source, TREE_NODES);
    let mut rows = |&pane: &Pane| {
        let rows = side.timeline.now_mut().pane(pane, 0..PANE_ROWS);
        let shown = rows.rows.iter().enumerate().map(|(at, row)| {
            json!([
                runs(&instance.mark(pane, at, &row.doc)),
                sign(changes.of(pane, row, at, rows.total))
            ])
        });
        let more = (rows.total > rows.rows.len()).then(|| {
            json!([
                [[format!("… {} more", grouped((rows.total - rows.rows.len()) as u64)), -1]],
                ""
            ])
        });
        shown.chain(more).collect::<Value>()
    };
    let rows: Value = panes.iter().map(&mut rows).collect();
    let values =
        instance.bindings.iter().map(|binding| json!([binding.name, binding.value.fold(70)]));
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
        side.rule()
            .map(|rule| json!([rule.name, instance.case, side.sentence()]))
            .unwrap_or(json!([side.timeline.status().word(), "", ending])),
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
        tree(&shown_tree.nodes, 0),
        shown_tree.subject,
    ])
}

/// The first side's `steps`, and those of the other that take the same β steps. It moves their cursors.
pub fn page(
    sides: &mut [&mut Side],
    program: &Program,
    marks: &[Mark],
    steps: RangeInclusive<u64>,
    progress: &mut Progress,
) -> Result<String> {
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
