//! What a parser is asked to read, and what it keeps from one text to the next.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::productions::{Category, Mode};
use super::sequences::Prospects;
use super::table::Syntax;
use crate::rules::syntax::grammar::{Grammar, SignatureId, SortId};
use crate::rules::syntax::spelling::Spellings;
use crate::rules::syntax::tree::{NodeId, Tree};
use crate::text::Span;

/// What the whole text has to be. A missing sort allows any.
#[derive(Clone, Copy)]
pub enum Goal {
    /// A program, a state or a constant.
    Term(Option<SortId>),
    /// `LEFT → RIGHT`, and the sort of the states in its premises.
    Transition { left: Option<SortId>, right: Option<SortId>, states: SortId },
    /// `LEFT = RIGHT`
    Equation { states: SortId },
    /// A judgement with any conditions.
    Conclusion { states: SortId },
    /// Premises and side conditions, with commas between them.
    Premises { states: SortId },
}

impl Goal {
    pub(super) fn category(self) -> Category {
        match self {
            Goal::Term(_) => Category::Term,
            Goal::Transition { .. } => Category::Transition,
            Goal::Equation { .. } => Category::Equation,
            Goal::Conclusion { .. } => Category::Conclusion,
            Goal::Premises { .. } => Category::Conditions,
        }
    }
}

/// Sets by number, so that the chart compares and copies only numbers.
#[derive(Default)]
pub struct SetInterner(indexmap::IndexSet<Arc<FixedBitSet>, FxBuildHasher>);

impl SetInterner {
    pub fn intern(&mut self, set: &FixedBitSet) -> u32 {
        self.0.get_index_of(set).unwrap_or_else(|| self.0.insert_full(Arc::new(set.clone())).0)
            as u32
    }

    pub fn get(&self, number: u32) -> &Arc<FixedBitSet> {
        &self.0[number as usize]
    }
}

/// It keeps what it has worked out about sorts, so one parser should read many texts.
pub struct Parser<'g> {
    pub(super) grammar: &'g Grammar,
    pub(super) syntax: &'g Syntax,
    pub mode: Mode,
    pub spellings: Spellings,
    /// Sets of sorts.
    pub(super) classes: SetInterner,
    /// By sort, the class of its metavariables.
    pub(super) sort_classes: Vec<u32>,
    pub(super) all_sorts: u32,
    pub(super) form_classes: FxHashMap<(u32, u64), u32>,
    /// Sets of productions. The first is empty.
    pub(super) yields: SetInterner,
    pub(super) unions: FxHashMap<(u32, u32, bool), u32>,
    /// The work that may still be spent on hard texts, among all that this parser reads.
    pub(super) reserve: u64,
    pub(super) prospects: indexmap::IndexSet<Prospects, FxBuildHasher>,
    /// The letters that are indices in the item being read, if that has dots.
    pub indices: Option<Vec<char>>,
    /// Words that stand for a part of `tree`.
    pub abbreviations: FxHashMap<String, NodeId>,
    pub tree: Tree,
    /// The computed parts of the last text that were assumed to have a narrower sort.
    pub narrowed: Vec<(Span, SortId)>,
    /// The signatures of the maps that its texts have extended as in `Γ, x : τ`.
    pub typing_contexts: Vec<SignatureId>,
}

/// About a second of work.
const RESERVE: u64 = 20_000_000;

impl<'g> Parser<'g> {
    pub fn new(grammar: &'g Grammar, syntax: &'g Syntax, mode: Mode) -> Parser<'g> {
        let (mut classes, mut yields) = (SetInterner::default(), SetInterner::default());
        let sort_classes =
            grammar.sorts.iter().map(|sort| classes.intern(&sort.supersorts)).collect();
        yields.intern(&FixedBitSet::with_capacity(syntax.productions.len()));
        Parser {
            grammar,
            syntax,
            mode,
            spellings: Spellings::All,
            all_sorts: classes.intern(&grammar.all_sorts()),
            classes,
            sort_classes,
            form_classes: FxHashMap::default(),
            yields,
            unions: FxHashMap::default(),
            reserve: RESERVE,
            prospects: Default::default(),
            indices: None,
            abbreviations: FxHashMap::default(),
            tree: Tree::default(),
            narrowed: Vec::new(),
            typing_contexts: Vec::new(),
        }
    }
}
