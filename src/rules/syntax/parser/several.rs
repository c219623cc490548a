//! The notation that takes several items at once: `e[v/x, w/y]`, `x ∈ {a, b}` and `fresh a, b`.
//! Dots may stand among the items.

use super::chart::{Chart, Head, NOTATION, Summary};
use super::inference::Inferred;
use super::productions::{Category, Meaning};
use super::state::Parser;
use crate::rules::syntax::grammar::{FormId, SortId};
use crate::rules::syntax::tree::{Node, NodeId, Operation, Relation};
use crate::text::{Diagnostic, Parsed};

/// Its productions, which only rules have.
pub fn notation() -> Vec<(Category, String, Meaning)> {
    use Category::*;
    let fixed = [
        (Conditions, "L C", Meaning::BesideDots),
        (Replacements, "R , …", Meaning::Dots),
        (Term, "_ [ R ]", Meaning::SubstituteAll),
        (Term, "_ { R }", Meaning::SubstituteAll),
        (Term, "[ R ] _", Meaning::SubstituteAll),
        (Term, "{ R } _", Meaning::SubstituteAll),
        (Term, "_ [ I / I ]", Meaning::SubstituteEach([0, 1, 2])),
        (Term, "_ { I / I }", Meaning::SubstituteEach([0, 1, 2])),
        (Term, "_ [ I := I ]", Meaning::SubstituteEach([0, 2, 1])),
        (Term, "[ I / I ] _", Meaning::SubstituteEach([2, 0, 1])),
        (Condition, "_ ∈ { I }", Meaning::Among(true)),
        (Condition, "_ ∉ { I }", Meaning::Among(false)),
        (Condition, "fresh I", Meaning::RelateEach(Relation::Fresh)),
        (Condition, "I fresh", Meaning::RelateEach(Relation::Fresh)),
        (Condition, "I ∉ _", Meaning::RelateEach(Relation::Member(false))),
    ];
    let mut all =
        Vec::from(fixed.map(|(category, text, meaning)| (category, text.to_owned(), meaning)));
    for sign in ["/", ":=", "↦", "←"] {
        let meaning = Meaning::Replacement { is_name_first: sign != "/" };
        for text in ["_ = _ , _ = _", "_ = _ , …", "R , _ = _"] {
            all.push((Replacements, text.replace('=', sign), meaning));
        }
    }
    all
}

impl Parser<'_> {
    /// The sorts of a production of this notation, if its parts suit it.
    pub(super) fn several(&mut self, meaning: Meaning, parts: &[Summary]) -> Option<Inferred> {
        let other = |cost| Inferred::plain(0, Head::Other, cost);
        let substituted = |this: &Self, term: Summary, cost| {
            let is_plain = !this.is(term, SortId::NAME) && this.map(term).is_none();
            is_plain.then(|| this.computed(term.class, cost, Operation::SubstituteAll))
        };
        match (meaning, parts) {
            (Meaning::Replacement { is_name_first }, _) => {
                let costs = parts.rchunks_exact(2).map(|pair| {
                    let [name, replacement] =
                        [!is_name_first, is_name_first].map(|at| pair[usize::from(at)]);
                    self.replacement_cost(replacement, name)
                });
                other(costs.sum::<Option<u32>>()?)
            }
            (Meaning::SubstituteAll, &[a, b]) => {
                substituted(self, if a.category == Category::Term { a } else { b }, 0)
            }
            (Meaning::SubstituteEach(places), _) => {
                let [term, replacements, names] = places.map(|at| parts[at]);
                substituted(self, term, self.replacement_cost(replacements, names)?)
            }
            (Meaning::Among(_), &[key, items]) => other(NOTATION + self.comparable(key, items)?),
            (Meaning::RelateEach(Relation::Fresh), &[items]) => {
                other(0).filter(|_| self.is(items, SortId::NAME) || self.is(items, SortId::ADDRESS))
            }
            (Meaning::RelateEach(relation), _) => {
                other(self.relation(relation, parts, SortId::NAME)?)
            }
            _ => other(0),
        }
    }
}

impl Chart<'_, '_> {
    /// The names and their replacements in a phrase of them, with dots for both where it has those.
    pub(super) fn replacements(
        &mut self,
        phrase: u32,
        meaning: Meaning,
        mut parts: Vec<NodeId>,
    ) -> NodeId {
        let before = parts.first().filter(|&&first| self.parser.tree[first].node == Node::Clause);
        let mut all = before.map_or(Vec::new(), |&first| self.parser.tree[first].parts.clone());
        parts.drain(..usize::from(before.is_some()));
        if meaning == (Meaning::Replacement { is_name_first: false }) {
            parts.chunks_mut(2).for_each(<[_]>::reverse);
        }
        all.extend(parts);
        all.extend(self.final_dots(phrase).into_iter().flat_map(|dots| [dots; 2]));
        self.add(phrase, Node::Clause, all)
    }

    /// A map that no sort has, with these keys and values.
    fn table(&mut self, phrase: u32, entries: &[NodeId]) -> NodeId {
        let (span, update) = (self.span(phrase), Node::Operation(Operation::Update));
        let empty = self.add_unsorted(span, Node::Form(FormId::EMPTY_MAP), Vec::new());
        entries.chunks(2).fold(empty, |map, entry| {
            self.add_unsorted(span, update.clone(), [&[map], entry].concat())
        })
    }

    /// The tree of such a production. Each of `parts` is one node, or the nodes of some items.
    pub(super) fn several(
        &mut self,
        phrase: u32,
        meaning: Meaning,
        parts: &[Vec<NodeId>],
    ) -> Parsed<NodeId> {
        let tree = &self.parser.tree;
        let is_dots = |id: NodeId| tree[id].node == Node::Dots;
        let (node, subject, entries) = match (meaning, parts) {
            (Meaning::SubstituteEach(places), _) => {
                let [term, replacements, names] = places.map(|at| &parts[at]);
                if !names
                    .iter()
                    .map(|&id| is_dots(id))
                    .eq(replacements.iter().map(|&id| is_dots(id)))
                {
                    let message = "the names and their replacements do not pair up";
                    return Err(Diagnostic::new(
                        self.span(phrase),
                        message,
                        "write as many of each",
                    ));
                }
                let pairs = names.iter().zip(replacements).flat_map(|(&name, &own)| [name, own]);
                (Node::Operation(Operation::SubstituteAll), term[0], pairs.collect())
            }
            (Meaning::SubstituteAll, [a, b]) => {
                let [term, all] =
                    if tree[a[0]].node == Node::Clause { [b[0], a[0]] } else { [a[0], b[0]] };
                (Node::Operation(Operation::SubstituteAll), term, tree[all].parts.clone())
            }
            (Meaning::Among(wanted), [key, items]) => {
                let entries = items.iter().flat_map(|&item| [item; 2]).collect();
                (Node::Relation(Relation::Member(wanted)), key[0], entries)
            }
            (Meaning::RelateEach(relation), [items, others @ ..]) => {
                let each = items.iter().map(|&item| {
                    let tree = &mut self.parser.tree;
                    match tree[item].node {
                        Node::Dots => {
                            tree.add_like(item, Node::Relation(Relation::Dots), Vec::new())
                        }
                        _ => tree.add_like(
                            item,
                            Node::Relation(relation),
                            [vec![item], others.concat()].concat(),
                        ),
                    }
                });
                let each = each.collect();
                return Ok(self.add(phrase, Node::Clause, each));
            }
            _ => unreachable!("the other meanings are not of this notation"),
        };
        let table = self.table(phrase, &entries);
        Ok(self.add(phrase, node, vec![subject, table]))
    }
}
