//! A run as the table of a textbook: a state on each line, and a register in each column.

use super::SMALL_STATE;
use crate::debugger::Side;
use crate::machine::{Pane, Spec};
use crate::text::doc::{self, Doc, Wording};
use crate::text::{clip, grouped, pad, share, width};

/// The rows of a register that a line holds.
const ROWS: usize = 12;

pub const GAP: &str = "  ";

pub struct Line {
    pub step: u64,
    /// The rule about to fire, or how the run ended.
    pub rule: String,
    /// By pane.
    pub cells: [doc::Line; 5],
}

pub fn registers(spec: &Spec) -> Vec<Pane> {
    let order = [Pane::Control, Pane::Environment, Pane::Stack, Pane::Dump, Pane::Heap];
    order.into_iter().filter(|&pane| spec.has(pane)).collect()
}

/// What stands between a register's rows, and for none.
pub fn punctuation(pane: Pane) -> (&'static str, &'static str) {
    match pane {
        Pane::Control => ("; ", "ε"),
        Pane::Stack | Pane::Dump => (" · ", "ε"),
        Pane::Environment | Pane::Heap => (", ", "∅"),
    }
}

impl Line {
    /// `spell` is applied to each register before it is measured.
    pub fn of(side: &mut Side, spell: impl Fn(Doc) -> Doc) -> Line {
        let cells = Pane::ALL.map(|pane| {
            if pane == Pane::Heap && side.now().bytes() > SMALL_STATE {
                return "…".into();
            }
            let (mut rows, total) = side.rows(Wording::Screen, pane, ROWS);
            rows.extend((total > ROWS).then(|| "…".into()));
            let (separator, empty) = punctuation(pane);
            if rows.is_empty() { empty.into() } else { Doc::join(rows, separator) }
        });
        let rule = side.rule().map_or(side.timeline.status().word(), |rule| &rule.name).to_owned();
        Line { step: side.step(), rule, cells: cells.map(|cell| doc::Line::new(&spell(cell))) }
    }
}

/// Whether it is cheap to look at a later step and come back.
pub fn can_look_ahead(side: &Side) -> bool {
    side.now().bytes() < SMALL_STATE && side.now().work() / (side.step() + 1) < 1_000
}

/// The columns of a table, fitted to a width.
pub struct Columns {
    step: usize,
    rule: usize,
    pub registers: Vec<(Pane, usize)>,
}

impl Columns {
    pub fn fit<'l>(
        spec: &Spec,
        lines: impl Iterator<Item = &'l Line> + Clone,
        total: usize,
    ) -> Columns {
        let widest = |cell: &dyn Fn(&Line) -> usize| lines.clone().map(cell).max().unwrap_or(0);
        let step = widest(&|line| grouped(line.step).len()).max(4);
        let rule = widest(&|line| width(&line.rule)).clamp(7, 16);
        let mut panes = registers(spec);
        let wanted = |&pane: &Pane| {
            widest(&|line| line.cells[pane as usize].width()).max(pane.title().len())
        };
        let room = |count: usize| total.saturating_sub(step + rule + GAP.len() * (count + 1));
        // The heap is the last to get a column, and a narrow table keeps only the first few.
        let others: usize =
            panes.iter().filter(|&&pane| pane != Pane::Heap).map(|pane| wanted(pane).min(48)).sum();
        panes.retain(|&pane| pane != Pane::Heap || others + 24 <= room(5));
        while panes.len() > 1 && room(panes.len()) < 9 * panes.len() {
            panes.pop();
        }
        let wants: Vec<usize> = panes.iter().map(wanted).collect();
        let widths = share(room(panes.len()).min(wants.iter().sum()), &wants, 1);
        Columns { step, rule, registers: panes.into_iter().zip(widths).collect() }
    }

    fn row(&self, step: &str, rule: &str, cell: impl Fn(Pane, usize) -> String) -> Vec<String> {
        let cells =
            self.registers.iter().map(|&(pane, columns)| pad(&cell(pane, columns), columns));
        let labels = [format!("{step:>0$}", self.step), pad(&clip(rule, self.rule), self.rule)];
        labels.into_iter().chain(cells).collect()
    }

    pub fn headings(&self) -> Vec<String> {
        self.row("step", "rule", |pane, columns| clip(pane.title(), columns).into_owned())
    }

    pub fn cells(&self, line: &Line) -> Vec<String> {
        let cell = |pane: Pane, columns| line.cells[pane as usize].folded_text(columns);
        self.row(&grouped(line.step), &line.rule, cell)
    }
}
