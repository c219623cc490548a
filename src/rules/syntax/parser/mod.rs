//! Reads text by a machine's own grammar.
//!
//! It is Earley's algorithm, with one nonterminal for all terms. The sorts of a phrase are worked out
//! from its parts, and each reading has a cost. The crates for Earley parsing want a nonterminal for
//! each sort, which finds the same tree once for every sort that has it, and they cannot weigh readings.

mod chart;
mod complaints;
mod extraction;
mod leaves;
mod precedence;
mod productions;
mod sorting;

use std::sync::Arc;

use super::grammar::{Class, Grammar, SortId};
use super::lexer::Token;
use super::tree::{NodeId, Tree};
use crate::text::{Parsed, Span};
use chart::{Chart, Pass};
use fixedbitset::FixedBitSet;
pub use precedence::Level;
use productions::Category;
pub use productions::{Mode, Production, Syntax};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// What the whole text has to be. A missing sort allows any.
#[derive(Clone, Copy)]
pub enum Goal {
    Term(Option<SortId>),
    /// `LEFT → RIGHT`, and the sort of the states in its premises.
    Transition {
        left: Option<SortId>,
        right: Option<SortId>,
        states: SortId,
    },
    Equation {
        states: SortId,
    },
}

impl Goal {
    fn category(self) -> Category {
        match self {
            Goal::Term(_) => Category::Term,
            Goal::Transition { .. } => Category::Transition,
            Goal::Equation { .. } => Category::Equation,
        }
    }
}

/// Sets by number, so that the chart compares and copies only numbers.
struct Sets(indexmap::IndexSet<Arc<FixedBitSet>, FxBuildHasher>);

impl Sets {
    fn number(&mut self, set: &FixedBitSet) -> u32 {
        self.0.get_index_of(set).unwrap_or_else(|| self.0.insert_full(Arc::new(set.clone())).0)
            as u32
    }

    fn get(&self, number: u32) -> &Arc<FixedBitSet> {
        &self.0[number as usize]
    }
}

/// It keeps what it has worked out about sorts, so one parser should read many texts.
pub struct Parser<'g> {
    grammar: &'g Grammar,
    syntax: &'g Syntax,
    mode: Mode,
    classes: Sets,
    /// By sort, the class of its metavariables.
    above: Vec<u32>,
    all_sorts: u32,
    form_classes: FxHashMap<(u32, u64), u32>,
    /// Sets of productions. The first is empty.
    yields: Sets,
    unions: FxHashMap<(u32, u32, bool), u32>,
    /// The work that may still be spent on hard texts, among all that this parser reads.
    reserve: u64,
    /// Words that stand for a part of `tree`.
    pub abbreviations: FxHashMap<String, NodeId>,
    pub tree: Tree,
    /// What the warnings say about the last text.
    pub narrowed: Vec<(Span, SortId)>,
}

/// About a second of work.
const RESERVE: u64 = 20_000_000;

impl<'g> Parser<'g> {
    pub fn new(grammar: &'g Grammar, syntax: &'g Syntax, mode: Mode) -> Parser<'g> {
        let (mut classes, mut yields) = (Sets(Default::default()), Sets(Default::default()));
        let above = grammar.sorts.iter().map(|sort| classes.number(&sort.supersorts)).collect();
        let mut everything: Class = grammar.no_sorts();
        everything.insert_range(..);
        yields.number(&FixedBitSet::with_capacity(syntax.productions.len()));
        Parser {
            grammar,
            syntax,
            mode,
            all_sorts: classes.number(&everything),
            classes,
            above,
            form_classes: FxHashMap::default(),
            yields,
            unions: FxHashMap::default(),
            reserve: RESERVE,
            abbreviations: FxHashMap::default(),
            tree: Tree::default(),
            narrowed: Vec::new(),
        }
    }

    /// Reads all of `tokens`. `end` is where to point if they are too few.
    pub fn parse(&mut self, tokens: &[Token], goal: Goal, end: Span) -> Parsed<NodeId> {
        self.narrowed.clear();
        if let Some(unknown) = self.unknown_word(tokens) {
            return Err(unknown);
        }
        let mut sorted = None;
        for pass in [Pass::Strict, Pass::Lenient, Pass::Unsorted] {
            let mut chart = Chart::fill(self, tokens, goal, pass);
            match (chart.best(), pass) {
                (Some(root), Pass::Strict) if chart.phrases[root].cost >= chart::NARROWING => {}
                (Some(root), Pass::Strict | Pass::Lenient) if !chart.is_exhausted() => {
                    return chart.extract(root);
                }
                (Some(root), Pass::Unsorted) if let Some(error) = chart.wrong_sort(root) => {
                    return Err(error);
                }
                (_, Pass::Unsorted) => return Err(sorted.unwrap_or_else(|| chart.unreadable(end))),
                (_, Pass::Strict) if chart.is_exhausted() => return Err(chart.too_hard()),
                (_, Pass::Lenient) if chart.is_exhausted() => {
                    return Err(sorted.unwrap_or_else(|| chart.too_hard()));
                }
                _ => sorted = Some(chart.unreadable(end)),
            }
        }
        unreachable!("the last pass always ends it")
    }
}
