//! Reading a sequence from the left. Its sorts are those of chains that start on the right, so a
//! phrase keeps each sort that it may be the start of, with the sort of what has to follow.

use super::chart::{Chart, Head, Item, Link, Origin, Pass, Summary, WRAPPED};
use super::inference::Inferred;
use super::productions::{Category, Level, Meaning, Mode, Production, Symbol, bits};
use crate::rules::syntax::grammar::{FormId, SequenceId, SortId};
use crate::rules::syntax::tree::{Entry, Node, NodeId};
use crate::text::{Diagnostic, Parsed, Span};

/// One item in round brackets, where those may also just group it.
const LIKE_A_GROUP: u32 = 3;

/// A separator after the last item.
const ENDED: u32 = 3;

/// Pairs of a sort for the whole sequence and a sort for what is still to come.
pub type Prospects = Vec<[SortId; 2]>;

/// How much of a sequence there is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Extent {
    /// One item, which is open if it starts or ends with a part.
    One {
        is_open: bool,
    },
    Many,
    Ended,
}

impl Chart<'_, '_> {
    /// The prospects of a sequence that starts at `at`.
    fn prospects_at(&self, at: u32, id: SequenceId) -> Prospects {
        let (category, mut sorts) = (Category::Sequence(id), Vec::new());
        // An item never starts with the same kind of sequence, unless that is in brackets.
        let mut may_start_form = at == 0;
        for item in self.items_at(at) {
            let own = self.production(item.production);
            may_start_form |=
                own.category != category || item.dot + 1 < own.symbols.len() || item.slot > 1;
            if own.symbols[item.dot] == Symbol::Slot(category) {
                sorts.extend(self.wanted(item));
            }
        }
        let leading = self.index.leading.iter().filter(|_| may_start_form);
        sorts.extend(leading.filter(|&&sort| self.parser.grammar[sort].sequence == Some(id)));
        sorts.sort_unstable();
        sorts.dedup();
        sorts.into_iter().map(|sort| [sort; 2]).collect()
    }

    fn prospects(&self, head: Head) -> &[[SortId; 2]] {
        match head {
            Head::Sequence(number, Extent::One { .. } | Extent::Many) => {
                &self.parser.prospects[number as usize]
            }
            _ => &[],
        }
    }

    /// The signatures of a link that the next item may have, as bits.
    fn next_links(&self, prospects: &[[SortId; 2]], id: SequenceId) -> u64 {
        let grammar = self.parser.grammar;
        let is_held =
            |link| prospects.iter().any(|&[_, rest]| grammar[rest].signatures.contains(link));
        bits(grammar[grammar[id].link].signatures.iter().map(is_held))
    }

    /// What is viable for a production of a sequence that starts at `at`.
    pub(super) fn first_links(&self, at: u32, id: SequenceId) -> u64 {
        self.next_links(&self.prospects_at(at, id), id)
    }

    /// The same after the items of `before`.
    pub(super) fn later_links(&self, before: Summary, id: SequenceId) -> u64 {
        self.next_links(self.prospects(before.head), id)
    }

    /// The production that made a phrase, if it is no leaf.
    fn maker(&self, phrase: u32) -> Option<(&Production, u32)> {
        let Origin::Made(id, link, _) = self.phrases[phrase as usize].origin else { return None };
        Some((self.production(id), link))
    }

    /// The sorts of a finished production of a sequence.
    pub(super) fn sequence_sort(&mut self, item: &Item, id: SequenceId) -> Option<Inferred> {
        let (grammar, own) = (self.parser.grammar, self.production(item.production));
        let first = self.parts(item.link).first().map(|part| part.phrase);
        let before =
            first.map(|own| self.summary(own)).filter(|own| own.category != Category::Term);
        let mut prospects = match before {
            Some(before) => self.prospects(before.head).to_vec(),
            None => self.prospects_at(item.start, id),
        };
        if own.meaning == Meaning::Link {
            let links = grammar[grammar[id].link].signatures.iter().enumerate();
            let links = links.filter(|&(place, _)| item.viable >> place & 1 == 1);
            let onward = |&[whole, rest]: &[SortId; 2]| {
                let held =
                    links.clone().filter(move |(_, link)| grammar[rest].signatures.contains(*link));
                held.filter_map(move |(_, &link)| Some([whole, *grammar[link].slots.last()?]))
            };
            prospects = prospects.iter().flat_map(onward).collect();
            prospects.sort_unstable();
            prospects.dedup();
        }
        let is_wildcard = own.meaning == Meaning::Dots && self.parser.mode == Mode::Trace;
        let mut class = grammar.no_sorts();
        let ended = prospects
            .iter()
            .filter(|&&[_, rest]| is_wildcard || grammar.has_form(rest, FormId::END));
        class.extend(ended.map(|[whole, _]| whole.index()));
        let maker = first.and_then(|phrase| self.maker(phrase));
        let (extent, cost) = match (own.meaning, before) {
            (Meaning::Ended, _) => (Extent::Ended, ENDED),
            (Meaning::Link, None) => (
                Extent::One { is_open: maker.is_some_and(|(own, _)| own.level < Level::Postfix) },
                0,
            ),
            _ => (Extent::Many, 0),
        };
        (!prospects.is_empty()).then_some(())?;
        let head = Head::Sequence(self.parser.prospects.insert_full(prospects).0 as u32, extent);
        Inferred::plain(self.parser.classes.intern(&class), head, cost)
    }

    /// What it costs that a form looks like its only part. One such form is never inside another.
    pub(super) fn disguise_cost(&self, item: &Item, form: FormId) -> Option<u32> {
        let (grammar, own) = (self.parser.grammar, self.production(item.production));
        let Some(last) = self.links.get(item.link as usize) else { return Some(0) };
        let summary = self.summary(last.phrase);
        match (summary.head, summary.category) {
            (Head::Sequence(_, Extent::One { is_open }), Category::Sequence(id))
                if !own.is_unit() =>
            {
                let may_group = is_open || grammar[id].separator.is_some();
                Some(if may_group && grammar.hides_one_item(form) { LIKE_A_GROUP } else { 0 })
            }
            (Head::Sequence(_, Extent::Many | Extent::Ended), _) => Some(0),
            _ if !own.is_unit() => Some(0),
            _ => {
                let through =
                    |phrase: u32| self.maker(phrase).filter(|(own, _)| own.symbols.len() == 1);
                let inner = |&(_, link): &(_, u32)| through(self.links.get(link as usize)?.phrase);
                let mut makers = std::iter::successors(through(last.phrase), inner);
                (self.pass != Pass::Unsorted && makers.all(|(own, _)| !own.is_unit()))
                    .then_some(WRAPPED)
            }
        }
    }

    /// A node whose sorts are worked out when it is built.
    pub(super) fn add_unsorted(&mut self, span: Span, node: Node, parts: Vec<NodeId>) -> NodeId {
        let class = self.parser.grammar.no_sorts().into();
        self.parser.tree.add(Entry { node, parts, span, class })
    }

    /// The links of a sequence. In a rule, dots are a link too.
    pub(super) fn sequence(
        &mut self,
        mut phrase: u32,
        id: SequenceId,
        depth: Option<usize>,
    ) -> Parsed<NodeId> {
        let (link, whole) = (self.parser.grammar[id].link, self.span(phrase));
        let mut rest = self.add_unsorted(
            Span { start: whole.end, ..whole },
            Node::Form(FormId::END),
            Vec::new(),
        );
        while let Some((own, last)) = self.maker(phrase) {
            let (meaning, has_more) = (own.meaning, own.symbols[0] == Symbol::Slot(own.category));
            let gap = usize::from(self.parser.grammar[id].separator.is_some());
            if depth.is_some() {
                self.refuse_rivals(phrase)?;
            }
            let links: Vec<Link> = self.parts(last);
            let Summary { start, end, .. } = self.summary(phrase);
            let start = if has_more {
                self.summary(links[0].phrase).end as usize + gap
            } else {
                start as usize
            };
            let span = self.tokens[start.min(end as usize - 1)]
                .span
                .to(self.tokens[end as usize - 1].span);
            let mut parts = Vec::new();
            for &part in &links[usize::from(has_more)..] {
                parts.push(self.part(part, depth)?);
            }
            rest = match meaning {
                Meaning::Ended => rest,
                Meaning::Dots if self.parser.mode == Mode::Trace => {
                    if self.parser.tree[rest].node != Node::Form(FormId::END) {
                        let message = "in a sequence, dots stand only for its last items";
                        return Err(Diagnostic::new(
                            span,
                            message,
                            "write `_` for each of the others",
                        ));
                    }
                    self.add_unsorted(span, Node::Any, Vec::new())
                }
                _ => {
                    let dots = (meaning == Meaning::Dots)
                        .then(|| self.add_unsorted(span, Node::Dots, Vec::new()));
                    parts.resize(self.parser.grammar[link].arity - 1, dots.unwrap_or(rest));
                    parts.push(rest);
                    self.add_unsorted(Span { end: whole.end, ..span }, Node::Form(link), parts)
                }
            };
            if !has_more {
                break;
            }
            phrase = links[0].phrase;
        }
        Ok(rest)
    }

    /// Puts an empty sequence or list in each slot that `production` leaves out.
    pub(super) fn fill_omitted(
        &mut self,
        phrase: u32,
        production: &Production,
        parts: &mut Vec<NodeId>,
    ) {
        let grammar = self.parser.grammar;
        for slot in (0..64).filter(|slot| production.omitted >> slot & 1 == 1) {
            let list = match production.meaning {
                Meaning::Form(form) => {
                    grammar.overloads(form).find_map(|own| grammar[own.slots[slot]].list)
                }
                _ => None,
            };
            let empty = Node::Form(list.map_or(FormId::END, |list| list.empty));
            parts.insert(slot, self.add_unsorted(self.span(phrase), empty, Vec::new()));
        }
    }
}
