//! The columns of a table of steps: one for each register that the machine has.

use crate::debugger::Side;
use crate::debugger::inspect::report::BRIEF;
use crate::machine::Pane;
use crate::text::Source;
use crate::text::doc::Doc;
use crate::view::abbreviations::Abbreviations;
use crate::view::table::punctuation;

/// The rows of a register that a table holds.
const MAX_ROWS: usize = 1_000;

/// A wider part gets a name.
const LONG: usize = 44;

/// The rows of a register that stand in its cell. The rest get a name.
const SHOWN_ROWS: usize = 3;

pub struct StepTable {
    pub title: String,
    abbreviations: Abbreviations,
    pub panes: Vec<Pane>,
    has_term: bool,
}

impl StepTable {
    pub fn new(side: &Side, source: &Source) -> StepTable {
        let spec = &side.choice.spec;
        StepTable {
            title: format!("{} on {}", source.file_name(), side.choice.name()),
            abbreviations: Abbreviations::new(LONG),
            panes: Pane::ALL.into_iter().filter(|&pane| spec.has(pane)).collect(),
            has_term: side.now().term(BRIEF).is_some(),
        }
    }

    pub fn headings(&self) -> Vec<&'static str> {
        let panes = self.panes.iter().map(|pane| pane.title());
        let last = if self.has_term { "Term" } else { "Output" };
        ["Step", "Rule"].into_iter().chain(panes).chain([last]).collect()
    }

    /// A register's rows. A long one is named from the bottom up, so that states share their tails.
    fn cell(&mut self, pane: Pane, rows: &[Doc]) -> Vec<String> {
        let mut rows: Vec<Doc> = rows.iter().map(|row| self.abbreviations.shorten(row)).collect();
        while rows.len() > SHOWN_ROWS + 1 {
            let tail = Doc::join(rows.split_off(rows.len() - SHOWN_ROWS - 1), punctuation(pane).0);
            rows.push(self.abbreviations.name_tail(pane, tail));
        }
        rows.iter().map(Doc::to_string).collect()
    }

    /// The lines of each cell of the current state's row.
    pub fn cells(&mut self, side: &mut Side) -> Vec<Vec<String>> {
        let mut cells = vec![vec![side.step().to_string()], vec![side.label_or_status()]];
        for pane in self.panes.clone() {
            // Code with addresses is given by its next instruction, and listed below the table.
            let has_addresses = pane == Pane::Control && side.now().listing().has_addresses();
            let rows = match side.now().pc().filter(|_| has_addresses) {
                Some(pc) => vec![format!("{pc} {}", side.now().listing().line(pc)).into()],
                None => side.excerpt(pane, MAX_ROWS),
            };
            cells.push(self.cell(pane, &rows));
        }
        let last = side.now().term(BRIEF).map(|term| term.text);
        let last = last.or_else(|| side.now().output().lines().next_back().map(str::to_owned));
        cells.push(Vec::from_iter(last));
        cells
    }

    /// What the table's names stand for, and the code that its addresses are in.
    pub fn definitions(&self, side: &Side) -> Vec<String> {
        let listing = side.now().listing();
        let count = if listing.has_addresses() { MAX_ROWS } else { 0 };
        let addresses = listing.map().addresses().take(count);
        let code = addresses.map(|at| format!("{at} {}", listing.line(at)));
        let names = self.abbreviations.definitions();
        names.map(|named| format!("{} = {}", named.name(), named.meaning)).chain(code).collect()
    }
}
