//! Steps as one page that needs nothing but a browser. The page's script only ever sets text.

use serde_json::json;

use super::Sheet;

use crate::debugger::Side;
use crate::debugger::help::register;
use crate::lang::text::{clip, escape, escape_line};
use crate::machine::Detail;

const PAGE: &str = include_str!("page.html");
const PANE_ROWS: usize = 24;
const OUTPUT_LINES: usize = 24;

/// JSON that cannot close the script element that holds it.
fn embed(value: &serde_json::Value) -> String {
    super::json(value).replace('<', "\\u003c")
}

fn halves() -> (&'static str, &'static str) {
    PAGE.split_once("/* data */").unwrap_or_default()
}

pub fn opening(sheet: &Sheet) -> String {
    let panes: Vec<_> =
        sheet.panes.iter().map(|&pane| [pane.title().to_owned(), register(&sheet.spec, pane)]).collect();
    let about = json!({"title": escape_line(&sheet.title), "source": sheet.source.text, "panes": panes});
    format!("{}const about = {};\nconst states = [\n", halves().0, embed(&about))
}

pub fn state(sheet: &Sheet, side: &mut Side) -> String {
    let rows = |pane| side.excerpt(pane, PANE_ROWS).iter().map(|row| escape_line(row).into_owned()).collect();
    let panes: Vec<Vec<String>> = sheet.panes.iter().copied().map(rows).collect();
    let term = side.now().term(Detail::Brief(600)).map(|term| {
        let focus = term.focus.unwrap_or_default();
        [&term.text[..focus.start], &term.text[focus.clone()], &term.text[focus.end..]].map(escape)
    });
    let mut output: Vec<_> =
        side.now().output().lines().rev().take(OUTPUT_LINES).map(|line| clip(line, 200)).collect();
    output.reverse();
    let state = json!({
        "headline": escape_line(&side.headline(sheet.source)),
        "rule": side.rule().map(|rule| [&rule.name, &rule.notation]),
        "sentence": side.sentence().as_deref().map(escape),
        "span": side.span().map(|span| [span.start, span.end]),
        "term": term,
        "panes": panes,
        "output": escape(&output.join("\n")),
    });
    embed(&state) + ","
}

pub fn closing() -> String {
    format!("];{}", halves().1)
}
