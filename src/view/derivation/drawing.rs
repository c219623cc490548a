//! The part of a derivation that fits a pane, as pieces of text at places.

use std::collections::{HashMap, VecDeque};

use indexmap::IndexSet;

use super::bars::Place;
use super::fitting::{Anchor, Fitting, MARKER, Part};
use super::{CONCLUSION_BYTES, bar_name, rule_count};
use crate::machine::{Derivation, Omitted, Spec, Standing};
use crate::text::doc::{Doc, Fragment, Line, Role};
use crate::text::{Glyphs, counted, width};
use crate::view::Point;
use crate::view::abbreviations::{Abbreviations, WHERE, environments, pack};

/// An environment that shows only once has a name if it is wider than this.
const LONG: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ink {
    Plain,
    /// The goal in Control.
    Current,
    /// What is planned or left out.
    Faint,
    Bar,
    Rule,
    /// The name of an environment.
    Name,
}

pub struct Piece {
    pub at: Point,
    pub text: String,
    pub ink: Ink,
    /// The node that it is a part of.
    pub node: Option<usize>,
}

#[derive(Default)]
pub struct Drawing {
    pub pieces: Vec<Piece>,
    /// For each node that shows, the start of its conclusion and its width.
    pub conclusions: HashMap<usize, (Point, usize)>,
}

/// The nodes that show, each after its premises, which is the order in which values are made.
fn premises_first(fitting: &Fitting) -> Vec<usize> {
    let (mut order, mut waiting) = (Vec::new(), vec![fitting.bottom]);
    while let Some(node) = waiting.pop() {
        order.push(node);
        let premises = fitting.nodes[node].premises.iter();
        waiting.extend(premises.filter(|&premise| fitting.limits.contains_key(premise)));
    }
    order.reverse();
    order
}

fn names_in<'f>(fragments: &'f [Fragment]) -> impl Iterator<Item = String> + 'f {
    let names = fragments.iter().filter(|fragment| fragment.role == Role::Address);
    names.map(|fragment| fragment.text.to_owned())
}

/// The definitions of as many of `wanted` as fit, and of the names that those use.
fn legend(
    names: &Abbreviations,
    mut wanted: VecDeque<String>,
    glyphs: Glyphs,
    (columns, height): Point,
) -> Vec<String> {
    let (room, mut seen, mut all) = (columns.saturating_sub(WHERE.len()), IndexSet::new(), vec![]);
    while let Some(name) = wanted.pop_front() {
        let Some(definition) = names.find(&name).filter(|_| seen.insert(name.clone())) else {
            continue;
        };
        let meaning = Line::new(&definition.meaning.spelled(glyphs));
        let fragments = meaning.fold(room.saturating_sub(width(&name) + 3));
        wanted.extend(names_in(&fragments));
        let text: String = fragments.iter().map(|fragment| fragment.text).collect();
        all.push((definition.number, format!("{name} = {text}")));
    }
    let packed = |count: usize| {
        let mut chosen = Vec::from_iter(&all[..count]);
        chosen.sort();
        let others = (count < all.len()).then_some("…");
        pack(chosen.iter().map(|(_, text)| text.as_str()).chain(others), room)
    };
    let mut lines = (1..=all.len()).rev().map(packed).find(|lines| lines.len() <= height);
    lines.take().unwrap_or_else(|| all.into_iter().take(height.min(1)).map(|own| own.1).collect())
}

impl Drawing {
    /// Draws what fits around `anchor`. `names` lasts from step to step, so that names stay put.
    pub(super) fn new(
        derivation: &Derivation,
        style: (&Spec, Glyphs),
        names: &mut Abbreviations,
        anchor: Anchor,
        (columns, height): Point,
    ) -> Drawing {
        let mut docs = HashMap::new();
        let mut doc = |node: usize| -> Doc {
            let print = || (derivation.conclusion)(node, CONCLUSION_BYTES);
            docs.entry(node).or_insert_with(print).clone()
        };
        // A column on each side is kept for the brackets of the selection.
        let (nodes, room) = (&derivation.nodes[..], columns.saturating_sub(2));
        let legend_height = (height / 6).min(4).max(usize::from(height > 4));

        // A first fitting, with every environment named, tells which of them are repeated.
        let mut trial = Abbreviations::default();
        let mut named = |node| trial.name_environments(&doc(node), &|_| true);
        let size = (room, height - legend_height);
        let mut first = Fitting::new(nodes, &mut named, style, size);
        first.grow(anchor);
        let (shown, limits, bottom) = (premises_first(&first), first.limits, first.bottom);
        let mut uses = HashMap::<String, usize>::new();
        for environment in shown.iter().flat_map(|&node| environments(&doc(node))) {
            *uses.entry(environment).or_default() += 1;
        }
        let deserves_name = |text: &str| uses.get(text) != Some(&1) || width(text) > LONG;
        let mut named = |node| names.name_environments(&doc(node), &deserves_name);
        shown.iter().for_each(|&node| _ = named(node));

        let kept = if trial.definitions().len() == 0 { 0 } else { legend_height };
        let mut fitting = Fitting::new(nodes, &mut named, style, (room, height - kept));
        if kept != legend_height || !fitting.adopt(limits, bottom) {
            fitting.grow(anchor);
        }
        let mut drawing = Drawing::default();
        let Some((parts, placement)) = fitting.placed(usize::MAX) else { return drawing };
        let folded = fitting.limits.iter().map(|(node, &limit)| fitting.lines[node].fold(limit));
        let used = folded.flat_map(|fragments| Vec::from_iter(names_in(&fragments))).collect();
        let below =
            std::iter::successors(fitting.parents[fitting.bottom], |&at| fitting.parents[at]);
        let below = rule_count(below.map(|at| &nodes[at]));
        let tree_height = placement.height + usize::from(below > 0);
        let margin = 1 + room.saturating_sub(placement.width) / 2;
        for (&part, place) in parts.iter().zip(&placement.places) {
            drawing.draw(&fitting, part, place, (margin, placement.height - 1 - place.rise));
        }
        if below > 0 {
            let ((left, _), wide) = drawing.conclusions[&fitting.bottom];
            let text = format!("{} {} below", dots(style.1), counted(below, "rule"));
            let left = (left + wide / 2).min(columns.saturating_sub(width(&text)));
            drawing.put((left, placement.height), text, Ink::Faint, None);
        }
        let legend = legend(names, used, style.1, (columns, height.saturating_sub(tree_height)));
        // The root keeps its line, and the tree grows upwards from there.
        let top = height.saturating_sub(kept.max(legend.len()));
        drawing.lower(top.saturating_sub(tree_height));
        for (line, text) in legend.into_iter().enumerate() {
            let y = top.max(tree_height) + line;
            drawing.put((0, y), if line == 0 { WHERE } else { "" }, Ink::Faint, None);
            drawing.put((WHERE.len(), y), text, Ink::Plain, None);
        }
        drawing
    }

    fn put(&mut self, at: Point, text: impl Into<String>, ink: Ink, node: Option<usize>) {
        self.pieces.push(Piece { at, text: text.into(), ink, node });
    }

    fn lower(&mut self, lines: usize) {
        self.pieces.iter_mut().for_each(|piece| piece.at.1 += lines);
        self.conclusions.values_mut().for_each(|((_, y), _)| *y += lines);
    }

    fn draw(&mut self, fitting: &Fitting, part: Part, place: &Place, (margin, y): Point) {
        let (left, glyphs) = (margin + place.left, fitting.glyphs);
        let (at, limit) = match part {
            Part::Judgement(node, limit) => (node, limit),
            Part::Hidden(node) => {
                return self.put((left, y), glyphs.spell("…"), Ink::Faint, Some(node));
            }
            Part::Folded(node) => return self.put((left, y), dots(glyphs), Ink::Faint, Some(node)),
        };
        let (node, mut x) = (&fitting.nodes[at], left);
        let marker = node.is_current.then_some((MARKER, Role::Syntax));
        let fragments = fitting.lines[&at].fold(limit);
        for (text, role) in
            marker.into_iter().chain(fragments.iter().map(|own| (own.text, own.role)))
        {
            let ink = match role {
                _ if node.is_current => Ink::Current,
                _ if node.standing == Standing::Planned => Ink::Faint,
                Role::Address => Ink::Name,
                _ => Ink::Plain,
            };
            self.put((x, y), glyphs.spell(text), ink, Some(at));
            x += fitting.measure(text);
        }
        self.conclusions.insert(at, ((left, y), x - left));
        let Some(name) = bar_name(fitting.spec, node) else { return };
        let is_gap = matches!(node.omitted, Omitted::Rules(_));
        let (stroke, ink) = if is_gap { ("╌", Ink::Faint) } else { ("─", Ink::Rule) };
        let bar = stroke.repeat(place.bar.len());
        self.put((margin + place.bar.start, y - 1), bar, Ink::Bar, Some(at));
        self.put((margin + place.bar.end + 1, y - 1), glyphs.spell(&name), ink, Some(at));
    }

    pub fn node_at(&self, (x, y): Point) -> Option<usize> {
        let covers = |piece: &&Piece| {
            piece.at.1 == y && (piece.at.0..piece.at.0 + width(&piece.text)).contains(&x)
        };
        self.pieces.iter().find(covers)?.node
    }
}

/// What stands for a part of the tree that is left out.
fn dots(glyphs: Glyphs) -> &'static str {
    if glyphs == Glyphs::Ascii { ":" } else { "⋮" }
}
