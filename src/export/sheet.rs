//! The columns of a table of steps: one for each register that the machine has.

use crate::debugger::Side;
use crate::debugger::report::BRIEF;
use crate::lang::Source;
use crate::lang::text::clip;
use crate::machine::{Pane, Spec};
use std::sync::Arc;

/// A table's row has to fit on a page.
const CELL_ROWS: usize = 6;
const CELL_COLUMNS: usize = 160;

pub struct Sheet<'a> {
    pub title: String,
    pub spec: Arc<Spec>,
    pub source: &'a Source,
    pub panes: Vec<Pane>,
    has_term: bool,
}

impl<'a> Sheet<'a> {
    pub fn new(side: &Side, source: &'a Source) -> Sheet<'a> {
        let spec = &side.choice.spec;
        Sheet {
            title: format!("{} on {}", source.file_name(), side.choice.name()),
            spec: spec.clone(),
            source,
            panes: Pane::ALL.into_iter().filter(|&pane| spec.has(pane)).collect(),
            has_term: side.now().term(BRIEF).is_some(),
        }
    }

    pub fn headings(&self) -> Vec<&'static str> {
        let panes = self.panes.iter().map(|pane| pane.title());
        ["Step", "Rule"]
            .into_iter()
            .chain(panes)
            .chain([if self.has_term { "Term" } else { "Output" }])
            .collect()
    }

    /// The lines of each cell of the current state's row.
    pub fn cells(&self, side: &mut Side) -> Vec<Vec<String>> {
        let rule = side.rule().map_or(side.timeline.status().word(), |rule| &*rule.name);
        let mut cells = vec![vec![side.step().to_string()], vec![rule.to_owned()]];
        cells.extend(self.panes.iter().map(|&pane| side.excerpt(pane, CELL_ROWS)));
        let last = side.now().term(BRIEF).map(|term| term.text);
        cells.push(
            last.or_else(|| side.now().output().lines().next_back().map(str::to_owned)).into_iter().collect(),
        );
        cells.iter_mut().flatten().for_each(|line| *line = clip(line, CELL_COLUMNS).into_owned());
        cells
    }
}
