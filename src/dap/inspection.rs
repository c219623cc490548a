//! What an editor is told of a stopped run: calls, scopes, values and code.

use std::ops::Range;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::position::{Origin, address};
use crate::debugger::inspect::report::BRIEF;
use crate::debugger::{Debugger, Side};
use crate::host::files::read_file;
use crate::machine::{Pane, ROW_BYTES, Row, RuleInstance};
use crate::runtime::{CellId, CodeAddr};
use crate::text::{Error, Result};

/// The rows, calls or instructions in one answer, where the editor names no number.
const PAGE: u64 = 1_000;

/// Something with rows. Its number holds until the run moves.
#[derive(Clone)]
pub enum Reference {
    Pane { pane: Pane, frame: usize },
    Rule,
    Cells(Vec<CellId>),
}

/// A program that has no file, or has been changed since, is fetched with a `source` request.
fn source(debugger: &Debugger) -> Value {
    let source = &debugger.program.source;
    let is_current = |path: &&PathBuf| read_file(path).is_ok_and(|text| text == source.text);
    match debugger.program.path.as_ref().filter(is_current) {
        Some(path) => json!({"name": source.file_name(), "path": std::path::absolute(path).ok()}),
        None => json!({"name": source.file_name(), "sourceReference": 1}),
    }
}

/// Adds the source range of `site` to `value`.
fn with_range(debugger: &Debugger, origin: Origin, site: CodeAddr, mut value: Value) -> Value {
    if let Some(span) = debugger.side().now().listing().map().span(site) {
        let ends = [(span.start, ["line", "column"]), (span.end, ["endLine", "endColumn"])];
        for (offset, keys) in ends {
            let (line, column) = origin.position(&debugger.program.source, offset);
            (value[keys[0]], value[keys[1]]) = (json!(line), json!(column));
        }
    }
    value
}

fn window(first: &Value, count: &Value) -> Range<usize> {
    let first = first.as_u64().unwrap_or(0);
    let count = count.as_u64().filter(|&count| count > 0).unwrap_or(PAGE).min(100 * PAGE);
    first as usize..first.saturating_add(count) as usize
}

pub fn stack_trace(debugger: &Debugger, origin: Origin, arguments: &Value) -> Value {
    let (side, source) = (debugger.side(), source(debugger));
    let window = window(&arguments["startFrame"], &arguments["levels"]);
    let frame = |(number, (site, name)): (usize, (CodeAddr, String))| {
        let frame = json!({
            "id": number + 1, "name": name, "source": source,
            "line": origin.line, "column": origin.column,
            "instructionPointerReference": format!("{:#x}", site.0),
        });
        with_range(debugger, origin, site, frame)
    };
    let calls = side.call_sites().zip(side.call_names());
    let frames = calls.enumerate().skip(window.start).take(window.len()).map(frame);
    json!({"stackFrames": frames.collect::<Value>(), "totalFrames": side.call_sites().count()})
}

/// The call that `arguments` are about, from 0.
pub fn frame(arguments: &Value) -> usize {
    arguments["frameId"].as_u64().unwrap_or(1).saturating_sub(1) as usize
}

fn refer(references: &mut Vec<Reference>, reference: Reference) -> usize {
    references.push(reference);
    references.len()
}

pub fn scopes(debugger: &Debugger, references: &mut Vec<Reference>, arguments: &Value) -> Value {
    let panes = [Pane::Environment, Pane::Control, Pane::Stack, Pane::Dump, Pane::Heap]
        .into_iter()
        .filter(|&pane| debugger.side().choice.spec.has(pane))
        .map(|pane| (pane.title(), Reference::Pane { pane, frame: frame(arguments) }));
    let scope = |(name, reference)| {
        let expensive = matches!(reference, Reference::Pane { pane: Pane::Heap, .. });
        let number = refer(references, reference);
        json!({"name": name, "variablesReference": number, "expensive": expensive})
    };
    json!({"scopes": panes.chain([("Rule", Reference::Rule)]).map(scope).collect::<Value>()})
}

type NamedRow = (String, Row);

fn text_row(name: &str, text: &str) -> NamedRow {
    (name.to_owned(), Row::plain(text))
}

fn cell_row(row: Row) -> NamedRow {
    let name = row.cell.map(|cell| cell.to_string()).unwrap_or_default();
    (name, Row { doc: row.contents().clone(), ..row })
}

fn rule_rows(side: &Side) -> Vec<NamedRow> {
    let mut rows = Vec::new();
    let instance = side.rule_instance(ROW_BYTES);
    if let Some((label, RuleInstance { case, bindings })) = side.label().zip(instance) {
        rows.push(text_row("rule", &label));
        rows.extend(side.axiom().map(|axiom| text_row("axiom", &axiom.notation)));
        rows.push(text_row("notation", &case));
        rows.push(text_row("in words", &side.sentence().unwrap_or_default()));
        rows.extend(bindings.into_iter().map(|binding| (binding.name, Row::plain(binding.value))));
    }
    rows.extend(side.now().term(BRIEF).map(|term| text_row("term", &term.text)));
    rows.extend(side.brief_result().map(|result| text_row("result", &result)));
    rows.push(text_row("step", &side.step().to_string()));
    rows
}

fn pane_rows(
    side: &mut Side,
    pane: Pane,
    frame: usize,
    arguments: &Value,
) -> Result<Vec<NamedRow>> {
    let window = window(&arguments["start"], &arguments["count"]);
    side.choose_frame(if pane == Pane::Environment { frame } else { 0 }, &mut |_| true)?;
    side.scope()?;
    let rows = side.scope_mut().map(|state| state.pane(pane, window.clone())).unwrap_or_default();
    let name = |(index, row): (usize, Row)| match row.doc.as_binding() {
        _ if row.cell.is_some() => cell_row(row),
        Some((name, value)) if pane == Pane::Environment => {
            (name.to_string(), Row::new(value, row.links.clone()))
        }
        _ => (index.to_string(), row),
    };
    let more = rows.total.saturating_sub(window.end);
    let is_cut = more > 0 && arguments["count"].is_null();
    let rest = is_cut.then(|| text_row("…", &format!("{more} more")));
    Ok(window.zip(rows.rows).map(name).chain(rest).collect())
}

pub fn variables(
    side: &mut Side,
    references: &mut Vec<Reference>,
    arguments: &Value,
) -> Result<Value> {
    let number = arguments["variablesReference"].as_u64().unwrap_or(0) as usize;
    let rows = match references.get(number.wrapping_sub(1)) {
        None => return Err(Error::not_found("that value is from before the last step")),
        Some(Reference::Rule) => rule_rows(side),
        Some(Reference::Cells(cells)) => {
            cells.iter().filter_map(|&cell| side.now().cell(cell)).map(cell_row).collect()
        }
        Some(&Reference::Pane { pane, frame }) => pane_rows(side, pane, frame, arguments)?,
    };
    let variable = |(name, row): NamedRow| {
        let reference =
            if row.links.is_empty() { 0 } else { refer(references, Reference::Cells(row.links)) };
        json!({"name": name, "value": row.doc.to_string(), "variablesReference": reference})
    };
    Ok(json!({"variables": rows.into_iter().map(variable).collect::<Value>()}))
}

pub fn disassemble(debugger: &Debugger, origin: Origin, arguments: &Value) -> Result<Value> {
    let offsets = ["offset", "instructionOffset"].map(|key| arguments[key].as_i64().unwrap_or(0));
    let first =
        offsets.into_iter().fold(address(&arguments["memoryReference"])?, i64::saturating_add);
    let (listing, source) = (debugger.side().now().listing(), source(debugger));
    let instruction = |number: i64| match u32::try_from(number).map(CodeAddr) {
        Ok(at) if at.index() < listing.map().size() => {
            let (address, text) = (format!("{number:#x}"), listing.line(at));
            let value = json!({"address": address, "instruction": text, "location": source});
            with_range(debugger, origin, at, value)
        }
        _ => {
            json!({"address": number.to_string(), "instruction": "", "presentationHint": "invalid"})
        }
    };
    let count = arguments["instructionCount"].as_i64().unwrap_or(0).min(100 * PAGE as i64);
    let instructions: Value = (first..first.saturating_add(count)).map(instruction).collect();
    Ok(json!({"instructions": instructions}))
}
