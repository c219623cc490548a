//! The debugger without a screen: a program on one or two machines, breakpoints, bookmarks, and the
//! commands that act on them.

mod breakpoints;
mod commands;
mod comparison;
mod editing;
pub mod help;
pub mod inspect;
mod motion;
mod quiz;

pub mod session;
mod settings;
mod side;

use std::collections::VecDeque;

use crate::machines::{Choice, Program, Registry};
use crate::text::Result;
use crate::text::doc::Doc;
use crate::timeline::Limits;
pub use breakpoints::breakpoint::{Breakpoint, Target};
pub use commands::arguments::{parse_number, parse_range};
pub use commands::command::Command;
pub use commands::completion::complete;
pub use commands::reply::{Direction, Editable, Outcome, Picker, Reply, Request, View};
pub use commands::table::{COMMANDS, lookup};
pub use comparison::{Divergence, Replicas};
pub use inspect::changes::{Change, Changes};
pub use session::format::Session;
pub use session::marks::Mark;
use session::setup::{SavedBreakpoint, Setup};
pub use settings::{Pace, ViewKind};
pub use side::Side;

/// Moves that `undo` can take back.
const UNDO_DEPTH: usize = 10_000;

pub struct Debugger {
    pub program: Program,
    /// One, or two in a comparison.
    pub sides: Vec<Side>,
    /// The side that commands ask about, and that leads when the two move together.
    pub active: usize,
    pub pace: Pace,
    pub view: ViewKind,
    /// Control shows the code with its addresses.
    pub is_listing: bool,
    pub breakpoints: Vec<Breakpoint>,
    pub marks: session::marks::Marks,
    /// The expressions whose values are kept in sight.
    pub displays: Vec<String>,
    /// Options from the command line, such as a strategy, for machines chosen later.
    pub defaults: Vec<String>,
    /// The rule files of its machines, and of any that its history names.
    pub registry: Registry,
    pub quiz: Option<quiz::Quiz>,
    /// The number of the newest breakpoint, which is not used again if that is deleted.
    numbered: usize,
    limits: Limits,
    replicas: Option<Replicas>,
    undo: VecDeque<Vec<u64>>,
    /// Where `history` starts.
    setup: Setup,
    /// The commands given, in a form that does the same again.
    history: Vec<String>,
    /// The command is from a saved session, which may hold one that is refused when it is typed.
    is_replaying: bool,
}

impl Debugger {
    /// Loads `program` on one machine or two.
    pub fn new(program: Program, machines: &[Choice], limits: Limits) -> Result<Debugger> {
        Debugger::with_registry(program, machines, Registry::default(), limits)
    }

    /// `registry` says where the machines' rule files are.
    pub fn with_registry(
        program: Program,
        machines: &[Choice],
        mut registry: Registry,
        limits: Limits,
    ) -> Result<Debugger> {
        machines.iter().for_each(|machine| registry.adopt(machine));
        let mut debugger = Debugger {
            sides: Side::load_all(&program, machines, limits)?,
            program,
            active: 0,
            pace: Pace::default(),
            view: ViewKind::default(),
            is_listing: false,
            breakpoints: Vec::new(),
            marks: Default::default(),
            displays: Vec::new(),
            defaults: Vec::new(),
            registry,
            quiz: None,
            numbered: 0,
            limits,
            replicas: None,
            undo: VecDeque::new(),
            setup: Setup::default(),
            history: Vec::new(),
            is_replaying: false,
        };
        debugger.restart_history();
        Ok(debugger)
    }

    pub fn side(&self) -> &Side {
        &self.sides[self.active]
    }

    pub fn side_mut(&mut self) -> &mut Side {
        &mut self.sides[self.active]
    }

    /// The β count of the side that is furthest on.
    pub fn betas(&self) -> u64 {
        self.sides.iter().map(Side::betas).max().unwrap_or(0)
    }

    /// The breakpoint that `side` is stopped at.
    pub fn hit(&self, side: &Side) -> Option<&Breakpoint> {
        let number = side.hit()?;
        self.breakpoints.iter().find(|breakpoint| breakpoint.number == number)
    }

    pub fn limits(&self) -> Limits {
        self.limits
    }

    pub fn is_comparing(&self) -> bool {
        self.sides.len() > 1
    }

    /// Each side's step.
    pub fn cursor(&self) -> Vec<u64> {
        self.sides.iter().map(Side::step).collect()
    }

    /// The bookmarks of the current step.
    pub fn marks_here(&self) -> impl Iterator<Item = &Mark> {
        self.marks.near(&self.cursor()).iter().filter(|mark| {
            let is_here = |side: &Side| Some(mark.step_on(side)? == side.step());
            self.sides.iter().filter_map(is_here).reduce(|left, right| left && right) == Some(true)
        })
    }

    /// The warnings about the machines' rule files.
    fn machine_warnings(&self) -> Vec<String> {
        self.sides.iter().flat_map(|side| side.choice.warnings()).collect()
    }

    /// Whether the next command is from a session of version 1, whose conditions never fail.
    fn is_lenient(&self) -> bool {
        self.history.len() < self.setup.lenient
    }

    /// A line for each `display`.
    pub fn displayed(&self) -> Vec<Doc> {
        let line = |text: &String| match inspect::questions::value(self.side(), text) {
            Ok(value) => Doc::binding(&**text, " = ", value),
            Err(why) => format!("{text}: {why}").into(),
        };
        self.displays.iter().map(line).collect()
    }

    fn remember(&mut self, cursor: Vec<u64>) {
        if self.undo.len() == UNDO_DEPTH {
            self.undo.pop_front();
        }
        self.undo.push_back(cursor);
    }

    /// Step numbers have lost their meaning, because a side has another machine or another future.
    fn forget_steps(&mut self) {
        self.undo.clear();
        self.replicas = None;
    }

    /// Where the two sides diverge, if that is behind the cursor or a little ahead of it.
    pub fn divergence(&mut self) -> Option<Divergence> {
        let betas = self.betas();
        let [left, right] = &self.sides[..] else { return None };
        self.replicas.get_or_insert_with(|| Replicas::new(left, right)).divergence(betas)
    }

    fn current_setup(&self) -> Setup {
        Setup {
            lenient: 0,
            machines: self.sides.iter().map(|side| side.choice.key()).collect(),
            active: self.active,
            sync: self.pace,
            breakpoints: self.breakpoints.iter().map(SavedBreakpoint::of).collect(),
            numbered: self.numbered,
        }
    }

    fn restart_history(&mut self) {
        self.setup = self.current_setup();
        self.history.clear();
    }
}
