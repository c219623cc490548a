//! What a state shows of itself. All of it is built on request, and only as much as is asked for.

use std::ops::Range;

use crate::lang::lambda::{Printed, Style, TermId, Terms, print};
use crate::runtime::CellId;
use crate::text::doc::{Doc, Wording};
use crate::text::size;

/// The longest printed result.
pub const MAX_RESULT_BYTES: usize = 16 << 20;

/// The longest value that `print` spells out.
pub const WHOLE_BYTES: usize = 1 << 20;

/// The largest unevaluated term that a condition looks into.
pub const DELAYED_TERM: Detail = Detail::Exact(20_000);

/// The length of a term in a row. Whoever draws the row folds it further.
pub const ROW_BYTES: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pane {
    Control,
    Stack,
    Environment,
    Dump,
    Heap,
}

impl Pane {
    pub const ALL: [Pane; 5] =
        [Pane::Control, Pane::Stack, Pane::Environment, Pane::Dump, Pane::Heap];

    pub fn title(self) -> &'static str {
        ["Control", "Stack", "Environment", "Dump", "Heap"][self as usize]
    }

    /// The name in commands and in JSON.
    pub fn key(self) -> &'static str {
        ["control", "stack", "environment", "dump", "heap"][self as usize]
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Row {
    pub doc: Doc,
    /// The cells that the row points at.
    pub links: Vec<CellId>,
    /// The cell that the row is. Its document then binds that address to the contents.
    pub cell: Option<CellId>,
}

impl Row {
    pub fn new(doc: impl Into<Doc>, links: Vec<CellId>) -> Row {
        Row { doc: doc.into(), links, cell: None }
    }

    pub fn plain(doc: impl Into<Doc>) -> Row {
        Row::new(doc, Vec::new())
    }

    pub fn of_cell(id: CellId, contents: Doc, links: Vec<CellId>) -> Row {
        Row { doc: Doc::binding(id, " ", contents), links, cell: Some(id) }
    }

    /// The row without the address of the cell that it is.
    pub fn contents(&self) -> &Doc {
        self.cell.and(self.doc.as_binding()).map_or(&self.doc, |(_, contents)| contents)
    }
}

/// A window on a pane, whose first row is the top of a stack or the newest entry.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rows {
    pub total: usize,
    pub rows: Vec<Row>,
    /// Where the released JSON has other rows than the screen, this says which are wanted.
    pub wording: Wording,
    /// The rows are the entries of one map, which has no address.
    pub is_map: bool,
    /// The machine has the register, but not in this form of state.
    pub is_absent: bool,
    /// The first row is the whole register, and the others only take it apart.
    pub is_one_value: bool,
    window: Range<usize>,
}

impl Rows {
    pub fn new(window: Range<usize>, wording: Wording) -> Rows {
        Rows { window, wording, ..Rows::default() }
    }

    /// The number of the first row in the window.
    pub fn first(&self) -> usize {
        self.window.start
    }

    /// Adds a row for each item, and builds those that fall in the window.
    pub fn extend<T>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        row: impl FnMut(T) -> Row,
    ) {
        let items = items.into_iter();
        self.extend_counted(items.len(), items, row);
    }

    /// The same for the first `count` of `items`.
    pub fn extend_counted<T>(
        &mut self,
        count: usize,
        items: impl Iterator<Item = T>,
        row: impl FnMut(T) -> Row,
    ) {
        let skipped = self.window.start.saturating_sub(self.total);
        let wanted =
            self.window.end.saturating_sub(self.total + skipped).min(count.saturating_sub(skipped));
        self.total += count;
        self.rows.extend(items.skip(skipped).take(wanted).map(row));
    }

    pub fn push(&mut self, row: impl FnOnce() -> Row) {
        if self.window.contains(&self.total) {
            self.rows.push(row());
        }
        self.total += 1;
    }
}

/// How much of a term to read back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// For a reader: about this many bytes around the focus, with recursive functions by name.
    Brief(usize),
    /// A closed term that parses back, unless it is longer than this many bytes.
    Exact(usize),
}

impl Detail {
    pub fn limit(self) -> usize {
        let (Detail::Brief(limit) | Detail::Exact(limit)) = self;
        limit
    }
}

/// The term that a state stands for.
#[derive(Debug)]
pub struct ReadBack {
    pub terms: Terms,
    pub root: TermId,
    pub focus: TermId,
    /// Nothing was left out.
    pub complete: bool,
}

impl ReadBack {
    pub fn print(&self, detail: Detail) -> Printed {
        let style = match detail {
            // The reader has already cut a brief term to size, and has kept the focus.
            Detail::Brief(limit) => Style::paper(limit * 16),
            Detail::Exact(limit) => Style::plain(limit),
        };
        print(&self.terms, self.root, Style { focus: Some(self.focus), ..style })
    }
}

/// The value of a halted state.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Answer {
    pub text: String,
    /// Another name for the value.
    pub note: Option<String>,
}

impl Answer {
    /// A value with no other name, which was printed in at most `limit` bytes.
    pub fn of(printed: Printed, limit: usize) -> Answer {
        let mark = if printed.cut { format!(" (cut at {})", size(limit)) } else { String::new() };
        Answer { text: printed.text + &mark, note: None }
    }
}
