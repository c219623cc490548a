//! Steps as one page that needs nothing but a browser. The page's script only ever sets text.

mod derivation;
mod pool;

use std::ops::RangeInclusive;

use serde_json::{Value, json};

use self::derivation::PageDerivations;
use self::pool::Pool;
use super::diagram::PageDiagrams;
use super::visit;
use crate::debugger::help::register;
use crate::debugger::{Change, Mark, Replicas, Side, ViewKind};
use crate::machine::{Detail, Pane, ROW_BYTES, TreeNode};
use crate::machines::Program;
use crate::runtime::CodeAddr;
use crate::text::doc::{Fragment, Line};
use crate::text::{Result, Source, clip, escape, escape_line, grouped};
use crate::timeline::Progress;

use crate::view;
use crate::view::table::punctuation;

const PAGE: &str = include_str!("../page/index.html");
const STYLE: &str = concat!(
    include_str!("../page/style.css"),
    include_str!("../page/diagram.css"),
    include_str!("../page/derivation.css")
);
const SCRIPT: &str = concat!(
    include_str!("../page/diagram.js"),
    include_str!("../page/derivation.js"),
    include_str!("../page/script.js")
);

const PANE_ROWS: usize = 24;
const OUTPUT_LINES: usize = 24;
const TREE_NODES: usize = 60;

const MAX_INSTRUCTIONS: usize = 5_000;

/// The steps of the second machine of a comparison.
const MAX_FOLLOWED: u64 = 10_000;

/// A row as runs of text, each with the number of the metavariable that colours it, or -1.
fn runs(line: &Line) -> Value {
    let fragments = line.fragments();
    let run = |run: &[Fragment]| {
        let text: String = run.iter().map(|fragment| fragment.text).collect();
        json!([escape_line(&text), run[0].metavariable.map_or(-1, |number| number as i64)])
    };
    fragments.chunk_by(|a, b| a.metavariable == b.metavariable).map(run).collect()
}

/// The first of `nodes` with its parts. A binder is given by how many levels up it is, so that
/// equal parts are equal.
fn tree(nodes: &[TreeNode], at: usize) -> Value {
    let node = &nodes[at];
    let below = (at + 1..nodes.len()).take_while(|&index| nodes[index].depth > node.depth);
    let parts =
        below.filter(|&index| nodes[index].depth == node.depth + 1).map(|index| tree(nodes, index));
    let mark = match (node.is_focus, node.is_redex) {
        (true, _) => "focus",
        (_, true) => "redex",
        _ => "",
    };
    let binder = node.binder.map(|binder| node.depth.saturating_sub(nodes[binder].depth));
    let own = json!([node.label, mark, binder]);
    [own].into_iter().chain(parts).collect()
}

fn state(
    side: &mut Side,
    source: &Source,
    panes: &[Pane],
    diagrams: &mut PageDiagrams,
    derivation: Value,
) -> Value {
    let (changes, diagram) = (side.changes(), diagrams.of(side));
    let instance = side.rule_instance(ROW_BYTES).unwrap_or_default();
    let shown_tree = view::tree::tree(side, source, TREE_NODES);
    let mut rows = |&pane: &Pane| {
        let rows = side.timeline.now_mut().pane(pane, 0..PANE_ROWS);
        let shown = rows.rows.iter().enumerate().map(|(at, row)| {
            let change = changes.of(pane, row, at, rows.total).map_or("", Change::sign);
            json!([runs(&instance.mark(pane, at, &row.doc)), change])
        });
        let hidden = rows.total.saturating_sub(rows.rows.len()) as u64;
        let more = (hidden > 0).then(|| json!([[[format!("… {} more", grouped(hidden)), -1]], ""]));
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
    let ending =
        side.trouble(source).or(side.brief_result().map(|result| format!("Halted with {result}")));
    let rule = match side.rule() {
        Some(rule) => {
            let figure = side.figure(rule).map(|figure| (figure.premises, figure.conclusion));
            let axiom = side.axiom().map(|axiom| format!("{}: {}", axiom.name, axiom.notation));
            json!([side.label(), instance.case, side.sentence(), rule.name, figure, axiom])
        }
        None => json!([side.timeline.status().word(), "", ending]),
    };
    let values: Value = values.collect();
    let span = side.span().map(|span| [span.start, span.end]);
    let (root, subject) = (tree(&shown_tree.nodes, 0), shown_tree.subject);
    let pc = side.now().pc().filter(|_| side.now().listing().has_addresses()).map(|pc| pc.0);
    json!([
        side.betas(),
        rule,
        values,
        span,
        term,
        rows,
        output,
        diagram,
        root,
        subject,
        pc,
        derivation
    ])
}

/// For a machine whose paper has addresses, each instruction with its address and any heading.
fn listing(side: &Side) -> Value {
    let listing = side.now().listing();
    let map = listing.map();
    let line = |at: CodeAddr| {
        let block = map.block(at).filter(|(block, _)| block.start == at);
        let heading = block.map_or("", |(block, _)| &block.title);
        json!([at.to_string(), escape_line(&listing.line(at)), escape_line(heading)])
    };
    let count = if listing.has_addresses() { MAX_INSTRUCTIONS } else { 0 };
    map.addresses().take(count).map(line).collect()
}

/// Where the two sides of a comparison part, if they do so by about β step number `betas`.
fn divergence(sides: &[&mut Side], betas: u64) -> Option<Value> {
    let [first, second] = sides else { return None };
    let found = Replicas::new(first, second).divergence(betas)?;
    let sentence = found.sentence();
    Some(json!({"betas": found.betas, "steps": found.steps, "sentence": escape_line(&sentence)}))
}

/// The first side's `steps`, and those of the other that take the same β steps. It moves their
/// cursors.
pub fn page(
    sides: &mut [&mut Side],
    program: &Program,
    marks: &[Mark],
    steps: RangeInclusive<u64>,
    progress: &mut Progress,
) -> Result<String> {
    let source = &program.source;
    let (mut pool, mut machines) = (Pool::default(), Vec::new());
    let mut betas = 0..=u64::MAX;

    for (index, side) in sides.iter_mut().enumerate() {
        let steps = if index == 0 {
            steps.clone()
        } else {
            side.goto_beta(*betas.start(), u64::MAX, progress);
            side.step()..=side.step() + MAX_FOLLOWED
        };
        let panes: Vec<Pane> =
            Pane::ALL.into_iter().filter(|&pane| side.choice.spec.has(pane)).collect();
        let (mut states, mut diagrams, mut first) = (Vec::new(), PageDiagrams::default(), None);
        let mut derivations = PageDerivations::new(side, source);
        visit(side, steps.clone(), progress, |side| {
            first.get_or_insert(side.betas());
            let derivation = derivations.of(side, &mut pool);
            states.push(pool.add(&state(side, source, &panes, &mut diagrams, derivation)));
            Ok(side.betas() < *betas.end())
        })?;
        betas =
            first.unwrap_or(0)..=if side.firing().is_some() { side.betas() + 1 } else { u64::MAX };
        let heading = |&pane: &Pane| {
            json!([pane.title(), register(&side.choice.spec, pane), punctuation(pane)])
        };
        let note = |mark: &Mark| {
            Some(json!([mark.step_on(side)?, escape_line(&mark.name), escape(&mark.note)]))
        };
        machines.push(json!({
            "name": escape_line(&side.choice.name()),
            "first": steps.start(),
            "panes": panes.iter().map(heading).collect::<Value>(),
            "listing": listing(side),
            "hasStore": side.choice.definition().is_some(),
            "isSearch": side.is_search(),
            "views": ViewKind::cycle(side).iter().map(|view| view.name()).collect::<Value>(),
            "states": states,
            "marks": marks.iter().filter_map(note).collect::<Value>(),
        }));
    }
    let file = escape_line(source.file_name());
    let divergence = divergence(sides, sides[0].betas());
    let about = json!({
        "file": file,
        "source": source.text,
        "machines": machines,
        "divergence": divergence,
    });
    let pool = pool.into_text();
    let data = format!("const about = {};\nconst pool = [{pool}];", super::json(&about));
    // The data goes in last, and cannot close the script element that holds it.
    let page = PAGE.replace("/* style */", STYLE).replace("/* script */", SCRIPT);
    Ok(page.replacen("/* data */", &data.replace('<', "\\u003c"), 1))
}
