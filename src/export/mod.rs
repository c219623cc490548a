//! Steps, heaps and reference pages as documents. In every format the user's text stays text.

mod command;
mod diagram;
mod dot;
pub mod figure;
mod html;
mod latex;
#[cfg(test)]
mod manual;
mod markdown;
pub mod proof;
pub mod reference;
pub mod state_graph;
mod step_table;
mod steps;
pub mod svg;
mod trace_file;
pub mod typeset;

use std::ops::RangeInclusive;

use crate::debugger::Side;
use crate::text::Glyphs;
use crate::text::{Error, Result, is_unsafe};
use crate::timeline::{Arrival, Progress};
pub use command::{Document, FORMATS, MAX_STEPS, Picture, document, picture, takes_no_range};
#[cfg(test)]
pub use dot::heap_graph;
pub use html::page;
pub use latex::symbol as latex_symbol;
use step_table::StepTable;
pub use steps::{Format, write_exercise, write_steps};
pub use trace_file::machine_name;

/// How text is to look.
#[derive(Clone, Copy)]
pub struct TextOptions {
    pub glyphs: Glyphs,
    /// The width of a table.
    pub columns: usize,
}

/// One line of JSON, in which no control character stands for itself.
pub fn json(value: &impl serde::Serialize) -> String {
    let text = serde_json::to_string(value).unwrap_or_default();
    let spelled = |c: char| {
        if is_unsafe(c) { format!("\\u{:04x}", c as u32) } else { c.to_string() }
    };
    if text.contains(is_unsafe) { text.chars().map(spelled).collect() } else { text }
}

/// Goes to each of the `steps` that exist, while `each` says to go on.
fn visit(
    side: &mut Side,
    steps: RangeInclusive<u64>,
    progress: &mut Progress,
    mut each: impl FnMut(&mut Side) -> Result<bool>,
) -> Result<()> {
    match side.goto(*steps.start(), progress) {
        Arrival::Reached => {}
        Arrival::Interrupted => return Err(Error::interrupted()),
        Arrival::Edge => {
            return Err(Error::not_found(format!("there is no step {}", steps.start()))
                .hint(format!("the last is {}", side.step())));
        }
    }
    while each(side)?
        && side.step() < *steps.end()
        && side.goto(side.step() + 1, &mut |_| true) == Arrival::Reached
    {
        if !progress(side.step()) {
            return Err(Error::interrupted());
        }
    }
    Ok(())
}
