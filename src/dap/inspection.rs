//! What an editor is told of a stopped run: calls, scopes, values and code.

use std::path::Path;

use serde_json::{Value, json};

use super::Origin;
use super::breakpoints::address;
use crate::debugger::Debugger;
use crate::debugger::inspect::report::BRIEF;
use crate::host::files::read_file;
use crate::machine::{Pane, ROW_BYTES, Row, RuleInstance};
use crate::runtime::{CellId, CodeAddr};
use crate::text::{Error, Result};

/// The rows, calls or instructions in one answer, where the editor names no number.
const PAGE: u64 = 1_000;

/// Something with rows. Its number holds until the run moves.
#[derive(Clone)]
pub enum Reference {
    /// A pane, in a call.
    Pane(Pane, usize),
    Rule,
    Cells(Vec<CellId>),
}

pub fn is_program(debugger: &Debugger, path: &str) -> bool {
    let own = debugger.program.path.as_deref().and_then(|it| it.canonicalize().ok());
    own.is_none_or(|own| Path::new(path).canonicalize().is_ok_and(|it| it == own))
}

/// A program that has no file, or has been changed since, is fetched with a `source` request.
fn source(debugger: &Debugger) -> Value {
    let program = &debugger.program;
    match program.path.as_ref().filter(|it| read_file(it).is_ok_and(|it| it == program.source.text))
    {
        Some(path) => {
            json!({"name": program.source.file_name(), "path": std::path::absolute(path).ok()})
        }
        None => json!({"name": program.source.file_name(), "sourceReference": 1}),
    }
}

fn place(debugger: &Debugger, origin: Origin, site: CodeAddr, mut value: Value) -> Value {
    if let Some(span) = debugger.side().now().listing().map().span(site) {
        let [start, end] =
            [span.start, span.end].map(|it| origin.position(&debugger.program.source, it));
        (value["line"], value["column"], value["endLine"], value["endColumn"]) =
            (json!(start.0), json!(start.1), json!(end.0), json!(end.1));
    }
    value
}

fn window(arguments: &Value, [first, count]: [&str; 2]) -> std::ops::Range<usize> {
    let first = arguments[first].as_u64().unwrap_or(0);
    first as usize
        ..first.saturating_add(
            arguments[count].as_u64().filter(|&it| it > 0).unwrap_or(PAGE).min(100 * PAGE),
        ) as usize
}

pub fn stack_trace(debugger: &Debugger, origin: Origin, arguments: &Value) -> Value {
    let (side, source, window) =
        (debugger.side(), source(debugger), window(arguments, ["startFrame", "levels"]));
    let frame = |(number, site): (usize, CodeAddr)| {
        let name = side.now().listing().map().owner(site).map_or("(top level)", |it| &it.name);
        let frame = json!({"id": number + 1, "name": name, "source": source, "line": origin.line, "column": origin.column, "instructionPointerReference": format!("{:#x}", site.0)});
        place(debugger, origin, site, frame)
    };
    let sites = || [side.site()].into_iter().chain(side.now().callers());
    json!({"stackFrames": sites().enumerate().skip(window.start).take(window.len()).map(frame).collect::<Value>(), "totalFrames": sites().count()})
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
        .filter(|&it| debugger.side().choice.spec.has(it));
    let all = panes
        .map(|pane| (pane.title(), Reference::Pane(pane, frame(arguments))))
        .chain([("Rule", Reference::Rule)]);
    let scope = |(name, reference)| json!({"name": name, "variablesReference": refer(references, reference), "expensive": name == "Heap"});
    json!({"scopes": all.map(scope).collect::<Value>()})
}

pub fn variables(
    debugger: &mut Debugger,
    references: &mut Vec<Reference>,
    arguments: &Value,
) -> Result<Value> {
    let known = arguments["variablesReference"]
        .as_u64()
        .and_then(|it| references.get((it as usize).checked_sub(1)?));
    let (side, window) = (debugger.side_mut(), window(arguments, ["start", "count"]));
    let named = |name: &str, text: &str| (name.to_owned(), Row::plain(text));
    let of_cell = |row: Row| {
        let name = row.cell.map(|cell| cell.to_string()).unwrap_or_default();
        (name, Row { doc: row.contents().clone(), ..row })
    };
    let rows: Vec<(String, Row)> = match known
        .ok_or(Error::refused("that value is from before the last step"))?
        .clone()
    {
        Reference::Rule => {
            let rule = side.rule().zip(side.rule_instance(ROW_BYTES)).into_iter().flat_map(
                |(rule, RuleInstance { case, bindings })| {
                    let parts = [
                        named("rule", &rule.name),
                        named("notation", &case),
                        named("in words", &side.sentence().unwrap_or_default()),
                    ];
                    parts.into_iter().chain(
                        bindings
                            .into_iter()
                            .map(|binding| (binding.name, Row::plain(binding.value))),
                    )
                },
            );
            let term = side.now().term(BRIEF).map(|it| named("term", &it.text));
            rule.chain(term)
                .chain(side.brief_result().map(|it| named("result", &it)))
                .chain([named("step", &side.step().to_string())])
                .collect()
        }
        Reference::Cells(cells) => {
            cells.into_iter().filter_map(|it| side.now().cell(it)).map(of_cell).collect()
        }
        Reference::Pane(pane, frame) => {
            side.choose_frame(if pane == Pane::Environment { frame } else { 0 }, &mut |_| true)?;
            side.scope()?;
            let rows = side.scope_mut().map(|it| it.pane(pane, window.clone())).unwrap_or_default();
            let more = rows.total.saturating_sub(window.end);
            let name = |(at, row): (usize, Row)| match row.doc.as_binding() {
                _ if row.cell.is_some() => of_cell(row),
                Some((name, value)) if pane == Pane::Environment => {
                    (name.to_string(), Row::new(value, row.links.clone()))
                }
                _ => (at.to_string(), row),
            };
            let rest = (more > 0 && arguments["count"].is_null())
                .then(|| named("…", &format!("{more} more")));
            window.zip(rows.rows).map(name).chain(rest).collect()
        }
    };
    let variable = |(name, row): (String, Row)| {
        let reference =
            if row.links.is_empty() { 0 } else { refer(references, Reference::Cells(row.links)) };
        json!({"name": name, "value": row.doc.to_string(), "variablesReference": reference})
    };
    Ok(json!({"variables": rows.into_iter().map(variable).collect::<Value>()}))
}

pub fn disassemble(debugger: &Debugger, origin: Origin, arguments: &Value) -> Result<Value> {
    let offsets = ["offset", "instructionOffset"].map(|it| arguments[it].as_i64().unwrap_or(0));
    let (first, listing, source) = (
        offsets.into_iter().fold(address(&arguments["memoryReference"])?, i64::saturating_add),
        debugger.side().now().listing(),
        source(debugger),
    );
    let instruction = |number: i64| match u32::try_from(number)
        .map(CodeAddr)
        .ok()
        .filter(|it| it.index() < listing.map().size())
    {
        Some(at) => place(
            debugger,
            origin,
            at,
            json!({"address": format!("{number:#x}"), "instruction": listing.line(at), "location": source}),
        ),
        None => {
            json!({"address": number.to_string(), "instruction": "", "presentationHint": "invalid"})
        }
    };
    let count = arguments["instructionCount"].as_i64().unwrap_or(0).min(100 * PAGE as i64);
    Ok(
        json!({"instructions": (first..first.saturating_add(count)).map(instruction).collect::<Value>()}),
    )
}
