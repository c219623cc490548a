//! How far an exploration goes, and what it finds.

use rustc_hash::FxHashMap;

use crate::machine::{Cause, Next, Run};
use crate::runtime::CodeAddr;

/// A state may have endlessly many steps, and a goal endlessly many answers. So many are followed,
/// which is as many as `choose` offers.
pub const MAX_BRANCHES: usize = 1_000;

/// The longest state or result that is printed whole.
pub const TEXT_BYTES: usize = 64 << 10;

/// The rules that are counted in the premises of one step.
pub(super) const MAX_PREMISES: usize = 10_000;

#[derive(Clone, Copy)]
pub struct Scope {
    pub states: u64,
    /// The steps on any one way.
    pub steps: u64,
    pub memory: usize,
    /// How many states to keep for drawing.
    pub drawn: usize,
    /// Whether to count the rules that fire, and to keep a run for each outcome.
    pub is_test: bool,
}

impl Default for Scope {
    fn default() -> Scope {
        Scope { states: 1_000_000, steps: u64::MAX, memory: 2 << 30, drawn: 0, is_test: false }
    }
}

/// Why there may be other outcomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortfall {
    States,
    Steps,
    Memory,
    /// A state has too many steps to follow, or the goal too many answers.
    Branches,
    /// A step ran into a limit, so it and the later steps of its state are unknown.
    Limit,
    /// A state has too many parts to be compared with others.
    LargeState,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// With its result.
    Halted(String),
    /// These two have a message.
    Stuck(String),
    Limit(String),
}

impl Ending {
    /// The ending of a state that has no step and has not halted.
    pub(super) fn of_fault(next: Next) -> Ending {
        match next {
            Next::Stuck(fault) if fault.cause == Cause::Limit => {
                Ending::Limit(fault.message.clone())
            }
            Next::Stuck(fault) => Ending::Stuck(fault.message.clone()),
            Next::Fire(_) | Next::Halted => unreachable!("only a fault is explained"),
        }
    }

    pub fn status(&self) -> &'static str {
        match self {
            Ending::Halted(_) => "halted",
            Ending::Stuck(_) => "stuck",
            Ending::Limit(_) => "limit",
        }
    }

    /// The result or the message.
    pub fn text(&self) -> &str {
        let (Ending::Halted(text) | Ending::Stuck(text) | Ending::Limit(text)) = self;
        text
    }

    pub fn result(&self) -> Option<&str> {
        if let Ending::Halted(result) = self { Some(result) } else { None }
    }
}

pub struct Outcome {
    pub ending: Ending,
    /// The nearest state that ends so. In a search, it is the judgement that is derived, or that
    /// has no derivation.
    pub state: String,
    pub steps: u64,
    /// How many different states end so. Only halted states share an outcome.
    pub states: u64,
    /// The number of that state, in the order in which the states were found.
    pub(super) number: u32,
    /// It is an answer with addresses or fresh names, which are not the same when written out.
    pub has_labels: bool,
    /// In a test, a run that is in that state.
    pub run: Option<Box<dyn Run>>,
}

/// A step on the way to an outcome.
#[derive(Clone, Copy)]
pub struct Move {
    /// Which of its state's steps it is, from 0.
    pub choice: u32,
    /// The slot of the innermost rule that takes a step.
    pub rule: u32,
}

/// The first state that has two different steps.
pub struct Overlap {
    /// The slots of the rules at which the two derivations part. One rule may apply in two ways.
    pub rules: [u32; 2],
    pub state: String,
    pub steps: u64,
    pub successors: [String; 2],
}

pub struct Vertex {
    pub state: String,
    pub ending: Option<Ending>,
    /// The rule of each step, and the number of the state that it leads to.
    pub edges: Vec<(u32, usize)>,
    /// Every step that it has is among the edges.
    pub is_whole: bool,
}

#[derive(Default)]
pub struct Exploration {
    pub states: u64,
    pub shortfall: Option<Shortfall>,
    /// The nearest come first.
    pub outcomes: Vec<Outcome>,
    pub overlap: Option<Overlap>,
    /// The states that are kept for drawing, from state 0 on.
    pub graph: Vec<Vertex>,
    /// In a test, how often the rule in each slot fired at each place in the program.
    pub fired: FxHashMap<(u32, CodeAddr), u32>,
    /// For each state but the first, the state from which it was first reached, and how.
    pub(super) parents: Vec<(u32, Move)>,
}

impl Exploration {
    pub fn is_complete(&self) -> bool {
        self.shortfall.is_none()
    }

    /// A shortest way to an outcome. The answer to a goal has none.
    pub fn way(&self, outcome: &Outcome) -> Vec<Move> {
        let parent = |number: u32| Some(self.parents[number.checked_sub(1)? as usize]);
        let links = std::iter::successors(parent(outcome.number), |&(number, _)| parent(number));
        let mut way: Vec<Move> = links.map(|(_, step)| step).collect();
        way.reverse();
        way
    }

    pub(super) fn count_firings(&mut self, slots: impl IntoIterator<Item = u32>, site: CodeAddr) {
        slots.into_iter().for_each(|slot| *self.fired.entry((slot, site)).or_default() += 1);
    }
}
