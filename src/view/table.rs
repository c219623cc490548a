//! A run as the table of a textbook: a state on each line, and a register in each column. Long
//! parts have names, which are defined below the table.

use std::collections::{HashSet, VecDeque};

use super::SMALL_STATE;
use super::abbreviations::{Abbreviations, Definition};
use crate::debugger::Side;
use crate::machine::Rows;
use crate::machine::{Pane, Register, Spec};
use crate::text::doc::{self, Doc, Role, Wording, doc};
use crate::text::{Glyphs, Source, clip, grouped, pad, share, width};

pub const GAP: &str = "  ";

/// A column is hidden rather than cut to less than this.
const MIN_COLUMN: usize = 12;

/// One column is hardly a table, so a second may be this narrow.
const MIN_SECOND_COLUMN: usize = 9;

/// What the other columns keep before a heap that is no register of the machine gets one.
const COMFORTABLE_COLUMN: usize = 28;

/// The rest of the code says little about a step, so Control asks for no more than this.
const MAX_CONTROL: usize = 48;

const MAX_RULE: usize = 16;

/// The usual width of a name.
const NAME: usize = 2;

fn is_map(pane: Pane) -> bool {
    matches!(pane, Pane::Environment | Pane::Heap)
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

/// Whether it is cheap to look at a later step and come back.
pub fn can_look_ahead(side: &Side) -> bool {
    side.now().bytes() < SMALL_STATE && side.now().work() / (side.step() + 1) < 1_000
}

/// What a register holds, with names for its long parts.
struct Contents {
    /// Each with its width.
    rows: Vec<(Doc, usize)>,
    /// No row is left out.
    is_whole: bool,
    joined: doc::Line,
}

pub struct Line {
    pub step: u64,
    /// The label of the next step, or how the run ended.
    rule: String,
    /// By pane.
    registers: [Contents; 5],
}

impl Line {
    pub fn differs(&self, other: &Line, pane: Pane) -> bool {
        self.registers[pane as usize].joined.text() != other.registers[pane as usize].joined.text()
    }
}

/// Text that fits its room, and the names that show in it.
#[derive(Default)]
pub struct Fitted {
    pub text: String,
    pub names: Vec<String>,
}

impl Fitted {
    fn plain(text: String) -> Fitted {
        Fitted { text, names: Vec::new() }
    }
}

/// The columns of a table, fitted to a width.
pub struct Columns {
    step: usize,
    rule: usize,
    pub registers: Vec<(Pane, usize)>,
    hidden: Vec<Pane>,
}

impl Columns {
    fn labels(&self, step: &str, rule: &str) -> [String; 2] {
        [format!("{step:>0$}", self.step), pad(&clip(rule, self.rule), self.rule)]
    }

    pub fn headings(&self) -> Vec<String> {
        let heading = |&(pane, columns): &(Pane, usize)| pad(&clip(pane.title(), columns), columns);
        self.labels("step", "rule").into_iter().chain(self.registers.iter().map(heading)).collect()
    }

    /// `Dump, Heap`, if there are registers without a column.
    pub fn hidden(&self) -> Option<String> {
        let titles: Vec<_> = self.hidden.iter().map(|pane| pane.title()).collect();
        (!titles.is_empty()).then(|| titles.join(", "))
    }
}

/// Makes the lines of a table of one width. It remembers names and widths, so that they stay put
/// while the lines change.
pub struct Table {
    width: usize,
    glyphs: Glyphs,
    /// The rows of a register that a line holds.
    max_rows: usize,
    /// The columns for the label of a step.
    max_rule: usize,
    panes: Vec<Pane>,
    is_search: bool,
    /// The heap is the machine's store, and not only where the other registers' parts live.
    has_store: bool,
    abbreviations: Abbreviations,
    /// The widest that each pane's cell has been.
    widest: [usize; 5],
}

impl Table {
    pub fn new(
        side: &Side,
        source: &Source,
        glyphs: Glyphs,
        width: usize,
        max_rows: usize,
    ) -> Table {
        let (spec, is_search) = (&side.choice.spec, side.is_search());
        let abbreviations = Abbreviations::terse((width / 8).clamp(12, 32)).beside(spec, source);
        let has_store = !matches!(spec.register(Pane::Heap), Register::Is("" | "addresses"));
        // The other registers of a search are parts of its goal.
        let panes = if is_search { vec![Pane::Control, Pane::Stack] } else { registers(spec) };
        let max_rule =
            if side.has_inference_rules() { (width / 4).max(MAX_RULE) } else { MAX_RULE };
        Table {
            width,
            glyphs,
            max_rows,
            max_rule,
            panes,
            is_search,
            has_store,
            abbreviations,
            widest: [0; 5],
        }
    }

    pub fn is_for(&self, glyphs: Glyphs, width: usize) -> bool {
        (self.glyphs, self.width) == (glyphs, width)
    }

    pub fn name_count(&self) -> usize {
        self.abbreviations.definitions().len()
    }

    /// Forgets the lines made so far. Their names are not given out again.
    pub fn forget(&mut self) {
        self.abbreviations.forget();
    }

    /// Starts again, as if no line had been made.
    pub fn restart(&mut self) {
        self.abbreviations.restart();
        self.widest = [0; 5];
    }

    fn lay_out(&self, doc: &Doc) -> doc::Line {
        match self.glyphs {
            Glyphs::Ascii => doc::Line::new(&doc.spelled(self.glyphs)),
            _ => doc::Line::new(doc),
        }
    }

    fn measure(&self, text: &str) -> usize {
        width(&self.glyphs.spell(text))
    }

    fn contents(&mut self, side: &mut Side, pane: Pane) -> Contents {
        let (separator, empty) = punctuation(pane);
        let form = (pane != Pane::Heap).then(|| side.timeline.now_mut().pane(pane, 0..0));
        let Rows { is_absent, is_one_value, .. } = form.unwrap_or_default();
        let (mut all, mut total) = match pane == Pane::Heap && side.now().bytes() > SMALL_STATE {
            true => (Vec::new(), usize::MAX),
            false => side.rows(Wording::Screen, pane, self.max_rows),
        };
        if is_one_value {
            all.truncate(1);
            total = all.len();
        }
        let empty = if is_absent { "–" } else { empty };
        let (mut rows, mut used) = (Vec::new(), 0);
        for row in &all {
            if pane == Pane::Control && used > self.width {
                break;
            }
            let row = self.abbreviations.shorten(row);
            let columns = self.measure(&row.to_string());
            rows.push((row, columns));
            used += columns + separator.len();
        }
        let is_whole = rows.len() >= total;
        let shown = rows.iter().map(|(row, _)| row.clone()).chain((!is_whole).then(|| "…".into()));
        let joined = if total == 0 { empty.into() } else { Doc::join(shown, separator) };
        Contents { joined: self.lay_out(&joined), rows, is_whole }
    }

    /// In a search, Control is the goal with names for its environments, and the Stack has only the
    /// names of the rules that wait.
    fn search_contents(&mut self, side: &mut Side, pane: Pane) -> Contents {
        let rows = match pane {
            Pane::Control => side.rows(Wording::Screen, pane, 1).0,
            Pane::Stack => side.waiting_rules().into_iter().map(Doc::atom).collect(),
            _ => Vec::new(),
        };
        let (separator, empty) = punctuation(pane);
        let joined = if rows.is_empty() { empty.into() } else { Doc::join(rows, separator) };
        let joined = self.abbreviations.name_environments(&joined, &|_| true);
        Contents { joined: self.lay_out(&joined), rows: Vec::new(), is_whole: false }
    }

    /// The line for the state that `side` is in.
    pub fn line(&mut self, side: &mut Side) -> Line {
        let contents = if self.is_search { Table::search_contents } else { Table::contents };
        let registers = Pane::ALL.map(|pane| contents(self, side, pane));
        Line { step: side.step(), rule: side.label_or_status(), registers }
    }

    /// The last register that may be the first to have a column.
    pub fn max_skipped(&self) -> usize {
        self.panes.len().saturating_sub(1)
    }

    /// Columns for `lines`, without the first `skipped` registers.
    pub fn columns<'l>(
        &mut self,
        lines: impl Iterator<Item = &'l Line>,
        skipped: usize,
    ) -> Columns {
        let (mut step, mut rule) = (4, 7);
        for line in lines {
            step = grouped(line.step).len().max(step);
            rule = width(&line.rule).clamp(rule, self.max_rule);
            for (widest, contents) in self.widest.iter_mut().zip(&line.registers) {
                *widest = contents.joined.width().max(*widest);
            }
        }
        let whole = |&pane: &Pane| self.widest[pane as usize].max(pane.title().len());
        let room = |count: usize| self.width.saturating_sub(step + rule + GAP.len() * (count + 1));
        let fit = |panes: &[Pane]| {
            let is_extra = panes.contains(&Pane::Heap) && !self.has_store && skipped == 0;
            let least = match panes.len() {
                _ if is_extra => COMFORTABLE_COLUMN,
                2 => MIN_SECOND_COLUMN,
                _ => MIN_COLUMN,
            };
            panes.iter().map(|pane| whole(pane).min(least)).sum::<usize>() <= room(panes.len())
        };
        let mut panes = &self.panes[skipped.min(self.max_skipped())..];
        while panes.len() > 1 && !fit(panes) {
            panes = &panes[..panes.len() - 1];
        }
        let (room, mut wants) = (room(panes.len()), Vec::from_iter(panes.iter().map(whole)));
        if panes.first() == Some(&Pane::Control) {
            let spare = room.saturating_sub(wants[1..].iter().sum());
            wants[0] = wants[0].min(spare.max(MAX_CONTROL));
        }
        if self.is_search && panes.len() > 1 {
            // The outer rules change seldom, so the goal comes first.
            wants[0] = whole(&Pane::Control).min(room / 3 * 2).max(wants[0]);
            wants[1] = wants[1].min(room.saturating_sub(wants[0]).max(MIN_SECOND_COLUMN));
        }
        let widths = share(room.min(wants.iter().sum()), &wants, 1);
        let hidden = self.panes.iter().copied().filter(|pane| !panes.contains(pane)).collect();
        Columns { step, rule, registers: panes.iter().copied().zip(widths).collect(), hidden }
    }

    fn fold(&self, line: &doc::Line, columns: usize) -> Fitted {
        let fragments = line.fold(columns);
        let addresses = fragments.iter().filter(|fragment| fragment.role == Role::Address);
        let names = addresses.filter(|fragment| self.abbreviations.find(fragment.text).is_some());
        Fitted {
            names: names.map(|fragment| fragment.text.to_owned()).collect(),
            text: fragments.iter().map(|fragment| fragment.text).collect(),
        }
    }

    /// Where to cut `rows` into runs of at most `columns`, each followed by a name for the rest.
    /// They are counted from the bottom, so that states share their tails.
    fn cuts(&self, pane: Pane, rows: &[(Doc, usize)], columns: usize) -> Vec<usize> {
        let gap = self.measure(punctuation(pane).0);
        let (mut cuts, mut used) = (Vec::new(), 0);
        for (at, (_, wide)) in rows.iter().enumerate().rev() {
            if used + wide > columns && used > 2 * NAME + gap {
                cuts.push(at + 1);
                used = NAME + gap;
            }
            used += wide + gap;
        }
        cuts
    }

    /// A name for `rows`, which are the last of a register's.
    fn name_tail(&mut self, pane: Pane, rows: &[(Doc, usize)]) -> Doc {
        let (mut end, mut tail) = (rows.len(), None);
        for start in self.cuts(pane, rows, self.width / 5 * 3).into_iter().chain([0]) {
            let run = rows[start..end].iter().map(|(row, _)| row.clone()).chain(tail);
            let run = Doc::join(run, punctuation(pane).0);
            let meaning = if is_map(pane) { doc!("{{{}}}", run) } else { run };
            (end, tail) = (start, Some(self.abbreviations.name_tail(pane, meaning)));
        }
        tail.unwrap_or_default()
    }

    /// A register in `columns`: its first rows, and a name for those that do not fit.
    fn cell(&mut self, pane: Pane, contents: &Contents, columns: usize) -> Fitted {
        let Contents { rows, is_whole, joined } = contents;
        if pane == Pane::Control || !is_whole || joined.width() <= columns {
            return self.fold(joined, columns);
        }
        let (separator, cut) = (punctuation(pane).0, self.cuts(pane, rows, columns).pop());
        // A stack's top is worth seeing even in part, but half a binding is not.
        if is_map(pane) && (cut.is_none() || rows[0].1 + self.measure(separator) + NAME > columns) {
            let name = self.name_tail(pane, rows);
            return self.fold(&self.lay_out(&name), columns);
        }
        let Some(cut) = cut.filter(|_| columns >= MIN_COLUMN) else {
            return self.fold(joined, columns);
        };
        let ending = Doc::sequence([separator.into(), self.name_tail(pane, &rows[cut..])]);
        let ending = self.fold(&self.lay_out(&ending), columns);
        let head = Doc::join(rows[..cut].iter().map(|(row, _)| row.clone()), separator);
        let head = self.fold(&self.lay_out(&head), columns - width(&ending.text));
        Fitted { text: head.text + &ending.text, names: [head.names, ending.names].concat() }
    }

    /// The step, the rule and the registers, each as wide as its column.
    pub fn cells(&mut self, columns: &Columns, line: &Line) -> Vec<Fitted> {
        let labels = columns.labels(&grouped(line.step), &line.rule).map(Fitted::plain);
        let cell = |&(pane, wide): &(Pane, usize)| {
            let cell = self.cell(pane, &line.registers[pane as usize], wide);
            Fitted { text: pad(&cell.text, wide), ..cell }
        };
        labels.into_iter().chain(columns.registers.iter().map(cell)).collect()
    }

    /// Each of `names` with its meaning in at most `columns`, and then the names that those use.
    pub fn definitions(
        &self,
        names: impl IntoIterator<Item = String>,
        columns: usize,
    ) -> impl Iterator<Item = (&Definition, String)> {
        let mut waiting = VecDeque::from_iter(names);
        let mut defined = HashSet::new();
        std::iter::from_fn(move || {
            let mut names = std::iter::from_fn(|| waiting.pop_front());
            let name = names.find(|name| defined.insert(name.clone()))?;
            let definition = self.abbreviations.find(&name)?;
            let room = columns.saturating_sub(width(&name) + 3);
            let meaning = self.fold(&self.lay_out(&definition.meaning), room);
            waiting.extend(meaning.names);
            Some((definition, format!("{name} = {}", meaning.text)))
        })
    }
}
