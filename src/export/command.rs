//! The `export` command, but for the formats that are pictures of the screen.

use std::ops::RangeInclusive;
use std::path::Path;

use super::TextOptions;
use super::steps::{Format, write_steps};
use super::{diagram, dot, html};
use crate::debugger::{Debugger, Outcome, Reply};
use crate::host::files::write_atomically;
use crate::text::{Error, Result, grouped};
use crate::timeline::Progress;

pub const FORMATS: [&str; 11] = [
    "markdown", "latex", "html", "table", "trace", "text", "json", "dot", "diagram", "svg", "cast",
];

/// The most steps in one export. `vmdbg trace` streams longer ones.
pub const MAX_STEPS: u64 = 10_000;

/// The formats that only the screen can write.
pub enum Picture {
    Svg,
    Cast,
}

pub fn picture(format: &str) -> Option<Picture> {
    match format {
        "svg" => Some(Picture::Svg),
        "cast" | "asciicast" => Some(Picture::Cast),
        _ => None,
    }
}

pub struct Document {
    pub text: String,
    /// What it shows, as in "the heap".
    pub subject: String,
}

impl Document {
    pub fn save(self, path: &Path) -> Outcome {
        write_atomically(path, self.text)?;
        Reply::say(format!("Exported {} to {}.", self.subject, path.display()))
    }
}

pub fn takes_no_range(format: &str) -> Error {
    Error::usage(format!("{format} shows only the current step, so it takes no range"))
}

pub fn document(
    debugger: &mut Debugger,
    format: &str,
    steps: Option<RangeInclusive<u64>>,
    options: TextOptions,
    progress: &mut Progress,
) -> Result<Document> {
    let side = debugger.side_mut();
    let format = match format {
        "dot" | "diagram" if steps.is_some() => return Err(takes_no_range(format)),
        "dot" => return Ok(Document { text: dot::heap_graph(side), subject: "the heap".into() }),
        "diagram" => {
            return Ok(Document { text: diagram::svg(side), subject: "the diagram".into() });
        }
        "md" => Format::Markdown,
        "tex" => Format::Latex,
        name => Format::named(name).ok_or_else(|| Error::unknown("format", name, FORMATS))?,
    };
    let is_derivation = side.is_search() && matches!(format, Format::Trace | Format::Blank);
    if is_derivation && steps.is_some() {
        return Err(Error::usage(
            "the trace of a search is its whole derivation, so it takes no range",
        ));
    }
    let (first, last) = steps.unwrap_or(0..=u64::MAX).into_inner();
    let steps = first..=last.min(first.saturating_add(MAX_STEPS));
    let cursor = debugger.cursor();
    let Debugger { sides, active, program, marks, .. } = debugger;
    let mut shown: Vec<_> = sides.iter_mut().collect();
    shown.swap(0, *active);
    let mut bytes = Vec::new();
    let written = match format {
        Format::Html => html::page(&mut shown, program, marks, steps, progress),
        _ => write_steps(format, shown[0], program, steps, options, &mut bytes, progress)
            .map(|()| String::from_utf8_lossy(&bytes).into_owned()),
    };
    let side = &sides[*active];
    let is_cut = side.step() < last && side.firing().is_some();
    let cut = if is_cut { " (cut there; `vmdbg trace` writes more)" } else { "" };
    let subject = match is_derivation {
        true => "the derivation".to_owned(),
        false => format!("steps {} to {}{cut}", grouped(first), grouped(side.step())),
    };
    for (side, step) in sides.iter_mut().zip(cursor) {
        side.goto(step, &mut |_| true);
    }
    Ok(Document { text: written.map_err(|error| error.context("nothing was exported"))?, subject })
}
