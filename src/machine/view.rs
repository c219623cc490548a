//! What a state shows of itself. All of it is built on request, and only as much as is asked for.

use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;

use crate::lang::lambda::{Constant, Printed, Style, TermId, Terms, print};
use crate::runtime::{CellId, CodeAddr, CodeMap};

/// The longest printed result.
pub const MAX_RESULT_BYTES: usize = 16 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pane {
    Control,
    Stack,
    Environment,
    Dump,
    Heap,
}

impl Pane {
    pub const ALL: [Pane; 5] = [Pane::Control, Pane::Stack, Pane::Environment, Pane::Dump, Pane::Heap];

    pub fn title(self) -> &'static str {
        ["Control", "Stack", "Environment", "Dump", "Heap"][self as usize]
    }

    /// The name in commands and in JSON.
    pub fn key(self) -> &'static str {
        ["control", "stack", "environment", "dump", "heap"][self as usize]
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Row {
    pub text: String,
    /// The cells that the row points at.
    pub links: Vec<CellId>,
    /// The cell that the row is.
    pub cell: Option<CellId>,
}

impl Row {
    pub fn new(text: impl Into<String>, links: Vec<CellId>) -> Row {
        Row { text: text.into(), links, cell: None }
    }

    pub fn plain(text: impl Into<String>) -> Row {
        Row::new(text, Vec::new())
    }
}

/// A window on a pane, whose first row is the top of a stack or the newest entry.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rows {
    pub total: usize,
    pub rows: Vec<Row>,
    window: Range<usize>,
}

impl Rows {
    pub fn window(window: Range<usize>) -> Rows {
        Rows { total: 0, rows: Vec::new(), window }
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
        let wanted = self.window.end.saturating_sub(self.total + skipped).min(count.saturating_sub(skipped));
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
pub struct Reading {
    pub terms: Terms,
    pub root: TermId,
    pub focus: TermId,
    /// Nothing was left out.
    pub complete: bool,
}

impl Reading {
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
        let mark =
            if printed.cut { format!(" (cut at {})", crate::lang::text::size(limit)) } else { String::new() };
        Answer { text: printed.text + &mark, note: None }
    }
}

/// What a program has written to its own file system.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum File {
    Text(String),
    /// This run, to be opened at a step.
    State {
        step: u64,
    },
    /// Another program, to be opened at its start.
    Program {
        assembly: String,
    },
}

/// A value as a breakpoint's condition sees it.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    Atom(Constant),
    Pair(Rc<(Datum, Datum)>),
    /// A function, an object, or a term that has not been evaluated.
    Opaque,
}

/// Where a variable is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Cell(CellId),
    /// A position on the stack, from the bottom.
    Slot(usize),
    /// In an entry that this step made.
    Step(u64),
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub text: String,
    pub datum: Datum,
    pub place: Place,
}

/// The value of one of a rule's metavariables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    /// As the rule spells it.
    pub name: String,
    pub text: String,
    /// The pane that shows it, if one does.
    pub pane: Option<Pane>,
}

pub struct Instruction {
    pub name: Cow<'static, str>,
    pub operand: String,
}

impl Instruction {
    pub fn new(name: impl Into<Cow<'static, str>>, operand: impl ToString) -> Instruction {
        Instruction { name: name.into(), operand: operand.to_string() }
    }

    pub fn text(&self) -> String {
        if self.operand.is_empty() {
            self.name.to_string()
        } else {
            format!("{} {}", self.name, self.operand)
        }
    }
}

/// A compiled program, as people read it.
pub trait Listing {
    fn map(&self) -> &CodeMap;

    /// Whether its addresses are instructions that can be read in a row.
    fn is_listed(&self) -> bool {
        !self.map().is_term
    }

    /// An empty name marks the end of an instruction list, which no step runs.
    fn instruction(&self, at: CodeAddr) -> Instruction;

    /// The instruction's name alone, which may be much quicker to find.
    fn name(&self, at: CodeAddr) -> Cow<'_, str> {
        self.instruction(at).name
    }

    /// The variable, selector or operator that the code at `at` is about.
    fn subject(&self, at: CodeAddr) -> Option<String>;

    /// The names that `print` and `watch` may meet.
    fn variables(&self) -> Vec<&str>;

    /// Lines that follow the instructions in a listing.
    fn tables(&self) -> Vec<String> {
        Vec::new()
    }

    /// The program as text for an assembler, if the machine has one.
    fn assembly(&self) -> Option<String> {
        None
    }

    /// `access x`, or `(end)`.
    fn line(&self, at: CodeAddr) -> String {
        let instruction = self.instruction(at);
        if instruction.name.is_empty() { "(end)".to_owned() } else { instruction.text() }
    }

    /// The instruction list that starts at `at`.
    fn rest(&self, at: CodeAddr) -> Range<u32> {
        let Some((_, block)) = self.map().block(at) else { return 0..0 };
        at.0..block.end - u32::from(self.instruction(CodeAddr(block.end - 1)).name.is_empty())
    }

    /// The first few instructions of the list that starts at `at`.
    fn excerpt(&self, at: CodeAddr) -> String {
        let rest = self.rest(at);
        let more = (rest.len() > 3).then(|| "…".to_owned());
        let shown: Vec<String> = rest.take(3).map(|at| self.line(CodeAddr(at))).chain(more).collect();
        format!("[{}]", shown.join("; "))
    }
}
