//! Which judgements show, and how much of each. The tree grows from one node while there is room.

use std::collections::{HashMap, VecDeque};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::bars::{Block, Placement, place};
use super::conclusion::Conclusion;
use super::{bar_name, has_premises, parents};
use crate::machine::{Inference, Spec, Standing};
use crate::text::doc::Doc;
use crate::text::{Glyphs, escape_line, width};
use crate::view::Point;

/// What goes before the current goal.
pub(super) const MARKER: &str = "▶ ";

/// A judgement that is folded to fewer columns says too little.
const BRIEF: usize = 20;

/// With this limit, a judgement is not printed but taken to be about as short as any is.
const GUESSED: usize = 6;

/// The most columns for each node that shows, the more important first.
pub(super) type Limits = IndexMap<usize, usize, FxBuildHasher>;

/// What a block of the picture stands for.
#[derive(Clone, Copy)]
pub(super) enum Part {
    /// A judgement, in at most so many columns.
    Judgement(usize, usize),
    /// A premise that there is no room for, beside one that shows.
    Hidden(usize),
    /// All the premises of this node.
    Folded(usize),
}

/// The node that must show.
#[derive(Clone, Copy)]
pub(super) struct Anchor {
    pub node: usize,
    /// Its premises matter more than what follows from it.
    pub is_opened: bool,
}

pub(super) struct Fitting<'a> {
    pub nodes: &'a [Inference],
    pub parents: Vec<Option<usize>>,
    pub spec: &'a Spec,
    pub glyphs: Glyphs,
    size: Point,
    conclusion: &'a mut dyn FnMut(usize) -> Doc,
    /// The conclusions that have been asked for.
    pub lines: HashMap<usize, Conclusion>,
    /// By node and limit, the width of a conclusion, and that of the name beside its bar.
    widths: FxHashMap<(usize, usize), (usize, Option<usize>)>,
    pub limits: Limits,
    /// The lowest node that shows.
    pub bottom: usize,
}

impl<'a> Fitting<'a> {
    pub fn new(
        nodes: &'a [Inference],
        conclusion: &'a mut dyn FnMut(usize) -> Doc,
        (spec, glyphs): (&'a Spec, Glyphs),
        size: Point,
    ) -> Fitting<'a> {
        Fitting {
            nodes,
            parents: parents(nodes),
            spec,
            glyphs,
            size,
            conclusion,
            lines: HashMap::new(),
            widths: FxHashMap::default(),
            limits: Limits::default(),
            bottom: 0,
        }
    }

    pub fn measure(&self, text: &str) -> usize {
        width(&self.glyphs.spell(&escape_line(text)))
    }

    fn widths(&mut self, node: usize, limit: usize) -> (usize, Option<usize>) {
        if let Some(&known) = self.widths.get(&(node, limit)) {
            return known;
        }
        let name = bar_name(self.spec, &self.nodes[node]).map(|name| self.measure(&name));
        if limit == GUESSED {
            return *self.widths.entry((node, limit)).or_insert((GUESSED, name));
        }
        let print = || Conclusion::new(&(self.conclusion)(node).spelled(self.glyphs));
        let text = self.lines.entry(node).or_insert_with(print).folded_text(limit);
        let marker = if self.nodes[node].is_current { width(MARKER) } else { 0 };
        let widths = (marker + self.measure(&text), name);
        *self.widths.entry((node, limit)).or_insert(widths)
    }

    /// Adds the premises of `node` as they show.
    fn add_parts_above(&self, node: usize, parts: &mut Vec<Part>) {
        let premises = &self.nodes[node].premises;
        if !premises.iter().any(|premise| self.limits.contains_key(premise)) {
            return parts.extend(has_premises(&self.nodes[node]).then_some(Part::Folded(node)));
        }
        parts.extend(premises.iter().map(|&premise| match self.limits.get(&premise) {
            Some(&limit) => Part::Judgement(premise, limit),
            None => Part::Hidden(premise),
        }));
    }

    /// What shows and where, unless it is wider than `columns`.
    pub fn placed(&mut self, columns: usize) -> Option<(Vec<Part>, Placement)> {
        let mut parts = vec![Part::Judgement(self.bottom, self.limits[&self.bottom])];
        let (mut blocks, ellipsis) = (Vec::with_capacity(2 * self.limits.len()), self.measure("…"));
        parts.reserve(blocks.capacity());
        while let Some(&part) = parts.get(blocks.len()) {
            let first = parts.len();
            let (width, name) = match part {
                Part::Judgement(node, limit) => {
                    self.add_parts_above(node, &mut parts);
                    self.widths(node, limit)
                }
                Part::Hidden(_) => (ellipsis, None),
                Part::Folded(_) => (1, None),
            };
            blocks.push(Block { width, name, premises: first..parts.len() });
        }
        Some((parts, place(&blocks, columns)?))
    }

    fn fits(&mut self) -> bool {
        let (columns, height) = self.size;
        // A line says what is left out below.
        let below = usize::from(self.bottom != 0);
        self.placed(columns).is_some_and(|(_, placement)| placement.height + below <= height)
    }

    /// Adds `nodes`, none of which shows yet, with the first of `limits` at which they fit.
    fn add(&mut self, nodes: &[usize], limits: &[usize]) -> bool {
        let before = self.limits.len();
        let mut fits_at = |limit: usize| {
            self.limits.extend(nodes.iter().map(|&node| (node, limit)));
            self.fits()
        };
        // Most that are tried have no room at all, and printing them would take most of the time.
        let fits = fits_at(GUESSED) && limits.iter().any(|&limit| fits_at(limit));
        self.limits.truncate(if fits { usize::MAX } else { before });
        fits
    }

    /// The limits to try for a judgement that is not the anchor, from the widest.
    fn limits(&self) -> [usize; 3] {
        [(self.size.0 / 3).max(BRIEF + 10), BRIEF + 4, BRIEF]
    }

    /// Adds the conclusion below the lowest node.
    fn descend(&mut self) -> bool {
        let above = self.bottom;
        let Some(parent) = self.parents[above] else { return false };
        self.bottom = parent;
        let fits = self.add(&[parent], &self.limits());
        self.bottom = if fits { parent } else { above };
        fits
    }

    /// Adds the premises of `node`: all, or else those that fit beside one that shows or is open.
    fn open(&mut self, node: usize) {
        let (all, limits) = (&self.nodes[node].premises, self.limits());
        let hidden = all.iter().copied().filter(|premise| !self.limits.contains_key(premise));
        let hidden = Vec::from_iter(hidden);
        if hidden.is_empty() || self.add(&hidden, &limits) {
            return;
        }
        let open = hidden.iter().find(|&&premise| {
            matches!(self.nodes[premise].standing, Standing::Open | Standing::Negated)
        });
        if hidden.len() < all.len() || open.is_some_and(|&open| self.add(&[open], &limits)) {
            for premise in hidden {
                if !self.limits.contains_key(&premise) {
                    self.add(&[premise], &limits);
                }
            }
        }
    }

    /// Opens `first` and all that shows above them, level by level.
    fn open_all(&mut self, first: impl IntoIterator<Item = usize>) {
        let mut waiting = VecDeque::from_iter(first);
        while let Some(node) = waiting.pop_front() {
            self.open(node);
            let premises = self.nodes[node].premises.iter();
            waiting.extend(premises.filter(|&premise| self.limits.contains_key(premise)));
        }
    }

    /// Gives `node` as many columns as are spare.
    fn widen(&mut self, node: usize) {
        let (mut fitting, mut failing) = (self.limits[&node], self.size.0 + 1);
        let mut tried = self.lines.get(&node).map_or(fitting, Conclusion::width).min(self.size.0);
        while tried > fitting {
            self.limits[&node] = tried;
            *(if self.fits() { &mut fitting } else { &mut failing }) = tried;
            let is_settled = fitting == self.lines[&node].width() || failing - fitting < 4;
            tried = if is_settled { 0 } else { fitting.midpoint(failing) };
        }
        self.limits[&node] = fitting;
    }

    fn widen_all(&mut self) {
        Vec::from_iter(self.limits.keys().copied()).into_iter().for_each(|node| self.widen(node));
    }

    /// Shows what another fitting of the same tree does, and says whether that fits.
    pub fn adopt(&mut self, limits: Limits, bottom: usize) -> bool {
        (self.limits, self.bottom) = (limits, bottom);
        let fits = self.fits();
        if fits {
            self.widen_all();
        }
        fits
    }

    pub fn grow(&mut self, Anchor { node, is_opened }: Anchor) {
        let (columns, nodes) = (self.size.0, self.nodes);
        (self.limits, self.bottom) = (Limits::default(), node);
        if !self.add(&[node], &[(columns / 2).max(BRIEF), BRIEF]) {
            self.limits.insert(node, (columns / 2).max(GUESSED + 1));
            return;
        }
        if is_opened {
            self.open(node);
            // Opening must show something, however little room there is.
            for &premise in &nodes[node].premises {
                if !self.limits.contains_key(&premise) {
                    self.add(&[premise], &[BRIEF, BRIEF / 2]);
                }
            }
            self.open_all([node]);
        }
        if self.descend() {
            self.open(self.bottom);
        }
        self.widen(node);
        while self.descend() {}
        let path = Vec::from_iter(std::iter::successors(Some(node), |&above| {
            self.parents[above].filter(|_| above != self.bottom)
        }));
        path[1..].iter().for_each(|&below| self.open(below));
        path.iter().take(2).for_each(|&near| self.widen(near));
        self.open_all(Vec::from_iter(self.limits.keys().copied()));
        self.widen_all();
    }
}
