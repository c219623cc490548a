//! Gives the dots in a clause their meaning. The parser reads them as one more item of a sequence,
//! a list, a map, a sum or the conditions. Here they and their two neighbours become a run.

mod ends;
mod quantifiers;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::quantifier::Quantifier;

use crate::lang::lambda::{Binary, Name};
use crate::rules::syntax::dots::Indexed;
use crate::rules::syntax::grammar::{Grammar, SortId};
use crate::rules::syntax::tree::{
    Arithmetic, Entry, Index, Item, Node, NodeId, Operation, Relation, Run, Tree, Turns,
};
use crate::text::{Diagnostic, Parsed, Span, deeper};

const HOW: &str = "write a first and a last item that differ only in their index, as in \
                   `e₁, …, eₙ`; an item between two runs is written `v₁, …, vₘ, e, e₁, …, eₙ`";

const USUAL_INDICES: [char; 5] = ['i', 'j', 'k', 'm', 'n'];

struct Dotted<'a> {
    tree: &'a mut Tree,
    grammar: &'a Grammar,
    /// Those that some run goes through. Any other `e₁` is a plain metavariable.
    families: FxHashSet<Name>,
    aliases: FxHashMap<Name, Item>,
    /// The variables that are indices. With another subscript, as in `e_c`, a word is no item.
    indices: FxHashSet<Name>,
    /// The turns of each run so far, as it is written, with its items.
    runs: Vec<(Turns, Vec<NodeId>)>,
}

/// The parts of one item, or the place of some dots.
type Written = Result<Vec<NodeId>, Span>;

/// The parts of one item, or of the item at each turn.
struct Segment {
    parts: Vec<NodeId>,
    turns: Option<Turns>,
    span: Span,
}

/// `whole` has the two sides of a clause and its conditions as its parts.
pub fn resolve(
    tree: &mut Tree,
    grammar: &Grammar,
    whole: NodeId,
    quantifiers: &[Quantifier],
) -> Parsed<NodeId> {
    if !tree.walk(whole).any(|id| tree[id].node.is_dots()) {
        return Ok(whole);
    }
    let (families, aliases, indices, runs) = Default::default();
    let mut dotted = Dotted { tree, grammar, families, aliases, indices, runs };
    let parts = dotted.tree[whole].parts.clone();
    let (sides, conditions) = parts.split_at(2);
    let sides = sides.iter().map(|&side| dotted.term(side)).collect::<Parsed<Vec<_>>>()?;
    let mut conditions = dotted.conditions(conditions)?;
    for (at, quantifier) in quantifiers.iter().enumerate() {
        if quantifiers[..at].iter().any(|own| own.letter() == quantifier.letter()) {
            let hint = "the first is about every condition that has this index; use another letter";
            return Err(Diagnostic::new(quantifier.span, "this index is quantified twice", hint));
        }
        conditions = dotted.quantified(quantifier, &sides, conditions)?;
    }
    let whole = dotted.tree.with_parts(whole, [sides, conditions].concat());
    dotted.find_indices(whole);
    Ok(dotted.with_items(whole))
}

impl Dotted<'_> {
    /// The variable of an index. It is the metavariable with that letter, if that is a number.
    fn variable(&self, letter: char) -> Name {
        let root = self.grammar.root(&letter.to_string()).map(|(_, sort)| sort);
        let is_other = root.is_some_and(|sort| !self.grammar.is_within(sort, SortId::INTEGER));
        format!("{letter}{}", if is_other { "%" } else { "" }).into()
    }

    /// The item that a metavariable is, if it has an index.
    fn item(&self, id: NodeId) -> Option<Item> {
        let Node::Meta(name, Some(sort)) = &self.tree[id].node else { return None };
        let Indexed { family, letter, offset } = Indexed::of(name)?;
        let index = Index { variable: letter.map(|letter| self.variable(letter)), offset };
        Some(Item { family: family.into(), sort: *sort, index })
    }

    /// An index is one of the usual letters, the end of a run, or a number that the clause has. So
    /// is the `r` of `l = lᵣ` if nothing else has `lᵣ`, for that would otherwise always hold.
    fn find_indices(&mut self, whole: NodeId) {
        let tree = &*self.tree;
        let usual = USUAL_INDICES.map(|letter| self.variable(letter));
        let ends = self.runs.iter().flat_map(|(turns, _)| [&turns.first, &turns.last]);
        let is_number = |&(_, id): &(&Name, NodeId)| {
            tree[id].node.sort().is_some_and(|own| self.grammar.is_within(own, SortId::INTEGER))
        };
        let is_lone = |&&id: &&NodeId| {
            tree.walk(whole).filter(|&own| tree[own].node == tree[id].node).count() == 1
        };
        let equations =
            tree.walk(whole).filter(|&id| tree[id].node == Node::Relation(Relation::Equal));
        let sought = equations.flat_map(|id| &tree[id].parts).filter(is_lone);
        self.indices = (usual.into_iter())
            .chain(ends.filter_map(|end| end.variable.clone()))
            .chain(tree.metas(whole).filter(is_number).map(|(name, _)| name.clone()))
            .chain(sought.filter_map(|&id| self.item(id)?.index.variable))
            .collect();
    }

    /// `id` with an item for each metavariable that is one of a family.
    fn with_items(&mut self, id: NodeId) -> NodeId {
        let own = self.item(id).filter(|Item { family, index, .. }| {
            self.families.contains(family)
                && index.variable.iter().all(|own| self.indices.contains(own))
        });
        let alias = || self.aliases.get(self.tree[id].node.variable()?).cloned();
        if let Node::Meta(..) = self.tree[id].node
            && let Some(item) = own.or_else(alias)
        {
            return self.tree.add_like(id, Node::Item(Arc::new(item)), Vec::new());
        }
        let parts = self.tree[id].parts.clone();
        let parts = parts.into_iter().map(|part| deeper(|| self.with_items(part))).collect();
        self.tree.with_parts(id, parts)
    }

    fn span_of(&self, parts: &[NodeId]) -> Span {
        parts.iter().map(|&part| self.tree[part].span).reduce(Span::to).unwrap_or_default()
    }

    /// Whether the run from `first` to `last` counts down. Between two letters, as from `n` to `i`,
    /// the runs before it tell.
    fn is_downward(&self, [first, last]: &[Index; 2]) -> bool {
        let is_lowest = |index: &Index| {
            let mut lowest =
                self.runs.iter().map(|(own, _)| if own.step > 0 { &own.first } else { &own.last });
            lowest.any(|own| own.variable == index.variable)
        };
        let is_highest = |index: &Index| {
            let mut highest =
                self.runs.iter().map(|(own, _)| if own.step > 0 { &own.last } else { &own.first });
            highest.any(|own| own.variable == index.variable)
        };
        match last.beyond(first) {
            Some(beyond) => beyond < 0,
            None if first.variable.is_none() => false,
            None => {
                last.variable.is_none()
                    || (is_highest(first) && !is_lowest(first) && is_lowest(last))
            }
        }
    }

    fn turns(&self, [first, last]: [Index; 2], is_downward: bool) -> Turns {
        Turns {
            counter: self.tree.new_counter(),
            first,
            last,
            step: if is_downward { -1 } else { 1 },
        }
    }

    /// Records a run, so that its text can be shown with the index of any turn.
    fn note_run(&mut self, turns: &Turns, parts: &[NodeId]) {
        let is_counted = |&id: &NodeId| match &self.tree[id].node {
            Node::Item(item) => item.index.variable.as_ref() == Some(&turns.counter),
            _ => false,
        };
        let items =
            Vec::from_iter(parts.iter().flat_map(|&part| self.tree.walk(part)).filter(is_counted));
        let span = self.span_of(parts);
        self.tree.counted.extend(items.iter().map(|&item| (item, span)));
        self.runs.push((turns.clone(), items));
    }

    /// The run from `first` to `last`, and which of those two stand alone and are not a part of it.
    /// `shared` says which of them are the ends of other runs too, and `is_downward` that those
    /// count down.
    fn run(
        &mut self,
        ends: [&[NodeId]; 2],
        shared: [bool; 2],
        is_downward: bool,
    ) -> Option<(Segment, [bool; 2])> {
        let [first, last] = ends;
        let bounds = self.bounds(first, last)?;
        let has_letters = bounds.iter().all(|own| own.variable.is_some());
        let is_downward = (is_downward && has_letters) || self.is_downward(&bounds);
        let mut turns = self.turns(bounds, is_downward);
        let aliases = self.aliases.clone();
        let common = first.iter().zip(last).map(|(&a, &b)| self.generalised([a, b], &turns));
        let (parts, alone) = match common.collect::<Option<Vec<_>>>() {
            Some(parts) => (parts, shared),
            // In `e₁, …, eᵢ′, …, eₙ`, the middle item is unlike the others.
            None => {
                self.aliases = aliases;
                let primes = |end: &[NodeId]| -> usize {
                    let names = end.iter().flat_map(|&part| self.tree.metas(part));
                    names.map(|(name, _)| name.matches('\'').count()).sum()
                };
                let is_odd = match shared {
                    [false, false] => [primes(first) > primes(last), primes(last) > primes(first)],
                    _ => shared,
                };
                let model = usize::from(is_odd[0]);
                let at = [&turns.first, &turns.last][model].clone();
                (is_odd[0] != is_odd[1]).then_some(())?;
                (
                    ends[model].iter().map(|&part| self.abstracted(part, &at, &turns)).collect(),
                    is_odd,
                )
            }
        };
        turns.first.offset += if alone[0] { turns.step } else { 0 };
        turns.last.offset -= if alone[1] { turns.step } else { 0 };
        self.note_run(&turns, &parts);
        Some((Segment { parts, turns: Some(turns), span: self.span_of(&ends.concat()) }, alone))
    }

    /// Whether the runs that share their ends with the dots at `at` go down to a number, as
    /// `eₙ, …, eᵢ, …, e₁` does.
    fn counts_down_around(&self, items: &[Written], at: usize) -> bool {
        let dots = (at..items.len()).step_by(2).take_while(|&own| items[own].is_err());
        match dots.last().map(|last| &items[last - 1..]) {
            Some([Ok(first), _, Ok(last), ..]) => self
                .bounds(first, last)
                .is_some_and(|[first, last]| first.variable.is_some() && last.variable.is_none()),
            _ => false,
        }
    }

    /// Whether `after` goes on through the items of `before`, and starts before that has ended.
    fn overlap(&self, before: &Segment, after: &Segment) -> bool {
        let families = |own: &Segment| {
            let nodes = own.parts.iter().flat_map(|&part| self.tree.walk(part));
            Vec::from_iter(nodes.filter_map(|id| self.tree[id].node.variable()))
        };
        let Some((one, other)) = before.turns.as_ref().zip(after.turns.as_ref()) else {
            return false;
        };
        one.step == other.step
            && one.last.variable.is_some()
            && other.first.beyond(&one.last).is_some_and(|beyond| beyond * one.step <= 0)
            && families(before) == families(after)
    }

    /// The segments of `items`, which are in the order written.
    fn segments(&mut self, items: &[Written]) -> Parsed<Vec<Segment>> {
        let mut segments = Vec::new();
        let is_dots = |at: usize| items.get(at).is_some_and(Result::is_err);
        for (at, item) in items.iter().enumerate() {
            let single = |this: &Self, parts: &[NodeId]| Segment {
                parts: parts.to_vec(),
                turns: None,
                span: this.span_of(parts),
            };
            let dots = match item {
                Ok(_) if is_dots(at + 1) || is_dots(at.wrapping_sub(1)) => continue,
                Ok(parts) => {
                    segments.push(single(self, parts));
                    continue;
                }
                &Err(dots) => dots,
            };
            let (Some(Ok(first)), Some(Ok(last))) =
                (items.get(at.wrapping_sub(1)), items.get(at + 1))
            else {
                return Err(Diagnostic::new(
                    dots,
                    "dots stand between a first item and a last",
                    HOW,
                ));
            };
            let shared = [is_dots(at.wrapping_sub(2)), is_dots(at + 2)];
            let is_downward = self.counts_down_around(items, at);
            let (run, alone) =
                self.run([first, last], shared, is_downward).ok_or_else(|| unmatched(dots))?;
            if segments.last().is_some_and(|before| self.overlap(before, &run)) {
                let hint = "to swap two items, write `e₁, …, eᵢ₋₁, eᵢ₊₁, eᵢ, eᵢ₊₂, …, eₙ`";
                let message = "this run has an item that the run before it has too";
                return Err(Diagnostic::new(run.span, message, hint));
            }
            segments.extend((alone[0] && !shared[0]).then(|| single(self, first)));
            segments.push(run);
            segments.extend(alone[1].then(|| single(self, last)));
        }
        Ok(segments)
    }

    /// Each run of conditions becomes one. It may repeat several, as in `A₁, B₁, …, Aₙ, Bₙ`.
    fn conditions(&mut self, written: &[NodeId]) -> Parsed<Vec<NodeId>> {
        let (mut all, mut rest) = (Vec::new(), written);
        while let Some(at) = rest.iter().position(|&id| self.tree[id].node.is_dots()) {
            let (dots, before, after) = (rest[at], &rest[..at], &rest[at + 1..]);
            let room =
                after.iter().take_while(|&&id| !self.tree[id].node.is_dots()).count().min(at);
            let mut found = None;
            for count in 1..=room {
                let ends = [&before[at - count..], &after[..count]];
                if let Some((run, [false, false])) = self.run(ends, [false; 2], false) {
                    found = Some((run, count));
                    break;
                }
            }
            let Some((Segment { parts, turns: Some(turns), span }, count)) = found else {
                return Err(unmatched(self.tree[dots].span));
            };
            all.extend(&before[..at - count]);
            all.push(self.tree.add(Entry {
                node: Node::Each(Arc::new(turns)),
                parts,
                span,
                ..self.tree[dots].clone()
            }));
            rest = &after[count..];
        }
        all.iter().chain(rest).map(|&id| self.term(id)).collect()
    }

    /// The part of `id` along which it is the outermost link of a chain with dots, if it is.
    fn spine(&self, id: NodeId) -> Option<usize> {
        let tree = &*self.tree;
        let is_link = |&own: &NodeId| tree[own].node == tree[id].node;
        let has_dots =
            |own: NodeId| tree[own].parts.iter().any(|&part| tree[part].node == Node::Dots);
        let is_spine = |&slot: &usize| {
            let mut links = std::iter::successors(Some(id), |&own| {
                tree[own].parts.get(slot).copied().filter(is_link)
            });
            links.nth(1).is_some_and(|second| has_dots(second) || links.any(has_dots))
        };
        let slots = match tree[id].node {
            Node::Form(form) if self.grammar[form].link_of.is_some() => {
                vec![self.grammar[form].arity - 1]
            }
            Node::Operation(Operation::Update) => vec![0],
            Node::Form(_) | Node::Call(_) | Node::Operation(_) => {
                vec![tree[id].parts.len().checked_sub(1)?, 0]
            }
            _ => Vec::new(),
        };
        slots.into_iter().find(is_spine)
    }

    /// What a chain of no items comes to, as a sum of none is 0.
    fn identity(&self, link: &Node) -> Option<Node> {
        Some(match *link {
            Node::Operation(Operation::Compute(op)) => match op {
                Arithmetic::Integers(Binary::Add) => Node::Integer(Arc::new(0.into())),
                Arithmetic::Integers(Binary::Mul) => Node::Integer(Arc::new(1.into())),
                Arithmetic::And | Arithmetic::Or => Node::Boolean(op == Arithmetic::And),
                _ => return None,
            },
            Node::Operation(Operation::Append(sort)) => Node::Form(self.grammar[sort].list?.empty),
            _ => return None,
        })
    }

    fn term(&mut self, id: NodeId) -> Parsed<NodeId> {
        if self.tree[id].node == Node::Dots {
            return Err(Diagnostic::new(
                self.tree[id].span,
                "dots stand between a first item and a last",
                HOW,
            ));
        }
        if let Some(spine) = self.spine(id) {
            return self.chain(id, spine);
        }
        let parts = self.tree[id].parts.clone().into_iter().map(|part| deeper(|| self.term(part)));
        let parts = parts.collect::<Parsed<_>>()?;
        Ok(self.tree.with_parts(id, parts))
    }

    /// The items of a chain from the outermost, and what is inside the last.
    fn links(&self, id: NodeId, spine: usize) -> (Vec<Written>, NodeId) {
        let (tree, mut items, mut base) = (&*self.tree, Vec::new(), id);
        while tree[base].node == tree[id].node {
            let mut parts = tree[base].parts.clone();
            base = parts.remove(spine);
            let dots = parts.iter().find(|&&part| tree[part].node == Node::Dots);
            items.push(dots.map(|&dots| tree[dots].span).map_or(Ok(parts), Err));
        }
        (items, base)
    }

    fn chain(&mut self, id: NodeId, spine: usize) -> Parsed<NodeId> {
        let (link, (mut items, base)) = (self.tree[id].node.clone(), self.links(id, spine));
        // In `n₁ + … + nₖ`, the innermost item has no link of its own.
        let is_bare = items.last().is_some_and(Result::is_err)
            && link != Node::Operation(Operation::Update)
            && link.form().is_none_or(|form| self.grammar[form].link_of.is_none());
        if is_bare && let Some(Ok(mut parts)) = items.first().cloned() {
            let at = if spine == 0 { parts.len() - 1 } else { 0 };
            parts[at] = base;
            items.push(Ok(parts));
        }
        let is_reversed = spine == 0;
        if is_reversed {
            items.reverse();
        }
        let mut segments = self.segments(&items)?;
        if !is_reversed {
            segments.reverse();
        }
        let mut inner = match (is_bare, self.identity(&link), &mut segments[0]) {
            (true, Some(identity), _) => self.tree.add_like(id, identity, Vec::new()),
            (true, None, Segment { turns: Some(turns), .. }) => {
                let end = if is_reversed { &mut turns.first } else { &mut turns.last };
                end.offset += if is_reversed { turns.step } else { -turns.step };
                self.term(base)?
            }
            (true, None, _) => return Err(unmatched(self.tree[id].span)),
            _ => self.term(base)?,
        };
        for Segment { parts, turns, span } in segments {
            let mut parts =
                parts.into_iter().map(|part| self.term(part)).collect::<Parsed<Vec<_>>>()?;
            parts.insert(spine, inner);
            let turns = turns.map(|turns| if is_reversed { turns.reversed() } else { turns });
            let span = if turns.is_some() || self.tree[inner].span.range().is_empty() {
                span
            } else {
                span.to(self.tree[inner].span)
            };
            let node = turns.map_or(link.clone(), |turns| {
                Node::Run(Arc::new(Run { turns, link: link.clone(), spine }))
            });
            inner = self.tree.add(Entry { node, parts, span, ..self.tree[id].clone() });
        }
        Ok(inner)
    }
}

fn unmatched(dots: Span) -> Diagnostic {
    Diagnostic::new(dots, "the items on the two sides of these dots do not match", HOW)
}
