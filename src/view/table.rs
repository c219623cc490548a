//! A run as the table of a textbook: a state on each line, and a register in each column.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::SMALL_STATE;
use crate::debugger::Side;
use crate::machine::{Pane, Spec, Voice};
use crate::text::doc::fold;
use crate::text::{grouped, pad, share, width};
use crate::timeline::Arrival;

/// The rows of a register that a line holds.
const ROWS: usize = 12;

/// The lines that a side remembers, so that a step makes only one.
const REMEMBERED: usize = 1_000;

pub const GAP: &str = "  ";

pub struct Line {
    pub step: u64,
    /// The rule about to fire, or how the run ended.
    pub rule: String,
    /// By pane.
    pub cells: [String; 5],
}

pub fn registers(spec: &Spec) -> Vec<Pane> {
    [Pane::Control, Pane::Environment, Pane::Stack, Pane::Dump, Pane::Heap]
        .into_iter()
        .filter(|&it| spec.has(it))
        .collect()
}

/// What stands between a register's rows, and for none.
pub fn punctuation(pane: Pane) -> (&'static str, &'static str) {
    match pane {
        Pane::Control => ("; ", "ε"),
        Pane::Stack | Pane::Dump => (" · ", "ε"),
        Pane::Environment | Pane::Heap => (", ", "∅"),
    }
}

impl Side {
    pub fn table_line(&mut self) -> Line {
        let cells = Pane::ALL.map(|pane| {
            if pane == Pane::Heap && self.now().bytes() > SMALL_STATE {
                return "…".to_owned();
            }
            let ((mut rows, total), (separator, empty)) =
                (self.rows(Voice::Reader, pane, ROWS), punctuation(pane));
            rows.extend((total > ROWS).then(|| "…".to_owned()));
            if rows.is_empty() { empty.to_owned() } else { rows.join(separator) }
        });
        let rule = self.rule().map_or(self.timeline.status().word(), |it| &it.name).to_owned();
        Line { step: self.step(), rule, cells }
    }

    /// Whether looking at a later step and coming back takes no time to speak of.
    pub fn is_nimble(&self) -> bool {
        self.now().bytes() < SMALL_STATE && self.now().work() / (self.step() + 1) < 1_000
    }

    /// The lines of those `steps` that exist. The cursor stays where it is.
    pub fn table(&mut self, steps: RangeInclusive<u64>) -> Vec<Arc<Line>> {
        let (cursor, mut lines) = (self.step(), Vec::new());
        if self.lines.len() > REMEMBERED {
            self.lines.retain(|step, _| steps.contains(step));
        }
        for step in steps {
            if !self.lines.contains_key(&step) {
                if self.timeline.end().is_some_and(|end| step > end)
                    || self.timeline.seek(step, &mut |_| true) != Arrival::Reached
                {
                    break;
                }
                let line = Arc::new(self.table_line());
                self.lines.insert(step, line);
            }
            lines.push(self.lines[&step].clone());
        }
        self.timeline.seek(cursor, &mut |_| true);
        lines
    }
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
        let (step, rule) = (
            widest(&|it| grouped(it.step).len()).max(4),
            widest(&|it| width(&it.rule)).clamp(7, 16),
        );
        let mut panes = registers(spec);
        let wanted =
            |&pane: &Pane| widest(&|it| width(&it.cells[pane as usize])).max(pane.title().len());
        let room = |count: usize| total.saturating_sub(step + rule + GAP.len() * (count + 1));
        // The heap is the last to get a column, and a narrow table keeps only the first few.
        let others: usize =
            panes.iter().filter(|&&it| it != Pane::Heap).map(|it| wanted(it).min(48)).sum();
        panes.retain(|&it| it != Pane::Heap || others + 24 <= room(5));
        while panes.len() > 1 && room(panes.len()) < 9 * panes.len() {
            panes.pop();
        }
        let wants: Vec<usize> = panes.iter().map(wanted).collect();
        let widths = share(room(panes.len()).min(wants.iter().sum()), &wants, 1);
        Columns { step, rule, registers: panes.into_iter().zip(widths).collect() }
    }

    fn row(&self, step: &str, rule: &str, cell: impl Fn(Pane) -> String) -> Vec<String> {
        let cells =
            self.registers.iter().map(|&(pane, columns)| pad(&fold(&cell(pane), columns), columns));
        [format!("{step:>0$}", self.step), pad(&fold(rule, self.rule), self.rule)]
            .into_iter()
            .chain(cells)
            .collect()
    }

    pub fn headings(&self) -> Vec<String> {
        self.row("step", "rule", |pane| pane.title().to_owned())
    }

    pub fn cells(&self, line: &Line) -> Vec<String> {
        self.row(&grouped(line.step), &line.rule, |pane| line.cells[pane as usize].clone())
    }
}
