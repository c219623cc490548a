//! The derivations of a run: the one that a search finds, or one for each step.

mod pages;
mod plain;
mod tree;

use std::io::Write;
use std::ops::RangeInclusive;

use super::{TextOptions, trace_file, visit};
use crate::debugger::Side;
use crate::machine::MAX_RESULT_BYTES;
use crate::machines::{Choice, Program};
use crate::text::{Error, Glyphs, MAX_FILE_BYTES, Result, escape_line};
use crate::timeline::{Arrival, Progress, Status};
use crate::view::derivation::with_bars;
use pages::Pages;
use tree::{Tree, derivation, too_long};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProofFormat {
    Text,
    /// A file for `vmdbg check`
    Trace,
    /// The same with only the roots, whose outputs are left for a student to fill in
    Blank,
    Json,
    Latex,
}

/// Refuses a machine that has no rule file.
pub fn check_has_derivations(machine: &Choice) -> Result<()> {
    if machine.definition().is_some() {
        return Ok(());
    }
    let message = format!("{} is compiled in, so its steps have no derivations", machine.name());
    Err(Error::refused(message).hint("name a machine from a rule file, as in `--machine iswim`"))
}

/// A tree with bars if that fits the width, and otherwise as an outline.
fn for_reader(side: &Side, ahead: u64, options: TextOptions) -> Result<String> {
    let (derivation, spec) = (derivation(side, ahead)?, &side.choice.spec);
    let tree = Tree::of(&derivation, spec, options.glyphs == Glyphs::Ascii)?;
    match with_bars(&derivation, spec, options.glyphs, options.columns) {
        Some(lines) => Ok(lines.join("\n") + "\n"),
        None => plain::outline(&tree, options.glyphs),
    }
}

pub struct ProofWriter<'a> {
    format: ProofFormat,
    options: TextOptions,
    out: &'a mut dyn Write,
    /// What comes before the first tree. It waits, so that a run with no tree prints nothing.
    opening: String,
    bytes: usize,
    trees: usize,
    pages: Pages,
}

impl<'a> ProofWriter<'a> {
    pub fn new(
        format: ProofFormat,
        side: &Side,
        program: &Program,
        options: TextOptions,
        out: &'a mut dyn Write,
    ) -> ProofWriter<'a> {
        let opening = match format {
            ProofFormat::Text | ProofFormat::Json => String::new(),
            ProofFormat::Trace | ProofFormat::Blank => trace_file::machine_line(side),
            ProofFormat::Latex => {
                pages::opening(&format!("{} on {}", program.source.file_name(), side.choice.name()))
            }
        };
        ProofWriter { format, options, out, opening, bytes: 0, trees: 0, pages: Pages::default() }
    }

    /// The same for a file that has its opening already.
    pub fn without_opening(self) -> ProofWriter<'a> {
        ProofWriter { opening: String::new(), ..self }
    }

    /// Runs a search to its end, and writes its derivation if it has one.
    pub fn search(mut self, side: &mut Side, progress: &mut Progress) -> Result<()> {
        let start = side.replica();
        if side.goto(u64::MAX, progress) == Arrival::Interrupted {
            return Err(Error::interrupted());
        }
        if side.timeline.status() == Status::Halted {
            self.tree(&start, side.step())?;
        }
        self.close()
    }

    /// Writes the derivation of the step from each state in `steps`. It leaves
    /// `side` on the last of those states that exists.
    pub fn steps(
        mut self,
        side: &mut Side,
        steps: RangeInclusive<u64>,
        progress: &mut Progress,
    ) -> Result<()> {
        let written = visit(side, steps, progress, |side| {
            let is_running = side.timeline.status() == Status::Running;
            if is_running {
                self.tree(side, 0)
                    .map_err(|error| error.context(format!("step {}", side.step())))?;
            }
            Ok(is_running)
        });
        // The trees before one that is refused are still a whole document.
        written.and(self.close())
    }

    fn tree(&mut self, side: &Side, ahead: u64) -> Result<()> {
        let ascii = self.options.glyphs == Glyphs::Ascii;
        let heading = (!side.is_search()).then(|| format!("step {}", side.step()));
        let tree = |ascii| Tree::of(&derivation(side, ahead)?, &side.choice.spec, ascii);
        let text = match self.format {
            ProofFormat::Text => {
                let gap = if self.trees == 0 { "" } else { "\n" };
                let heading = heading.map(|heading| format!("{gap}{heading}\n"));
                heading.unwrap_or_default() + &for_reader(side, ahead, self.options)?
            }
            // The printer has chosen the spellings that read back, so no sign is respelled.
            ProofFormat::Trace => plain::outline(&tree(ascii)?, Glyphs::Unicode)?,
            ProofFormat::Blank => question(side, ascii)?,
            ProofFormat::Json => plain::json_line(&tree(false)?),
            ProofFormat::Latex => {
                let definition = side.choice.definition().expect("it has a rule file");
                let heading = heading.map(|heading| format!("{heading}\\qquad"));
                self.pages.tree(&tree(false)?, definition, &heading.unwrap_or_default())
            }
        };
        let text = std::mem::take(&mut self.opening) + &text;
        self.bytes += text.len();
        let is_for_check = matches!(self.format, ProofFormat::Trace | ProofFormat::Blank);
        if is_for_check && self.bytes > MAX_FILE_BYTES as usize {
            return Err(
                too_long("the file", MAX_FILE_BYTES as usize).hint("`vmdbg check` reads no more")
            );
        }
        self.trees += 1;
        Ok(self.out.write_all(text.as_bytes())?)
    }

    fn close(&mut self) -> Result<()> {
        let is_open = self.format == ProofFormat::Latex && self.trees > 0;
        Ok(self.out.write_all(if is_open { pages::CLOSING } else { "" }.as_bytes())?)
    }
}

/// The root of a derivation, with `?` for its outputs.
fn question(side: &Side, ascii: bool) -> Result<String> {
    let line = side.now().line(MAX_RESULT_BYTES, ascii).filter(|line| !line.cut);
    let line = line.ok_or_else(|| too_long("a conclusion", MAX_RESULT_BYTES))?;
    let is_ascii = ascii || side.choice.definition().is_some_and(|own| own.is_ascii);
    let step = match (side.is_search(), is_ascii) {
        (true, _) => "",
        (false, true) => " -> ?",
        (false, false) => " → ?",
    };
    Ok(format!("{}{step}\n", escape_line(&line.text)))
}
