//! Which pane shows each part of a state.

use rustc_hash::FxHashMap;

use crate::machine::Pane;
use crate::rules::syntax::Definition;
use crate::rules::syntax::grammar::FormId;
use crate::rules::syntax::grammar::Grammar;
use crate::rules::syntax::grammar::{SignatureId, SortId};
use crate::rules::syntax::tree::{Node, NodeId};

#[derive(Clone, Debug)]
pub struct Part {
    pub pane: Pane,
    /// The slots on the way to it from the whole state.
    pub path: Vec<usize>,
    pub sort: SortId,
    /// Its metavariable in the grammar.
    pub name: String,
}

pub struct Layout {
    parts: FxHashMap<SignatureId, Vec<Part>>,
    /// The pane by whose depth `next` and `finish` go.
    pub calls: Pane,
}

/// The pane whose line names a slot. Two metavariables of one sort may go to different panes.
fn pane_of(definition: &Definition, name: &str, sort: SortId, siblings: &[String]) -> Option<Pane> {
    let grammar = &definition.grammar;
    let root = |name: &str| grammar.root(name).map(|it| it.0);
    let find = |is_named: &dyn Fn(&String) -> bool| {
        Pane::ALL.into_iter().find(|&pane| definition.panes[pane as usize].iter().any(is_named))
    };
    let is_free = |word: &String| !siblings.iter().any(|it| root(it) == root(word));
    find(&|word| word == name)
        .or_else(|| {
            find(&|word| {
                root(word).is_some() && root(word) == root(name) && !siblings.contains(word)
            })
        })
        .or_else(|| find(&|word| is_free(word) && grammar.sort_named(word) == Some(sort)))
        .or_else(|| {
            find(&|word| {
                is_free(word)
                    && grammar.sort_named(word).is_some_and(|it| {
                        grammar.is_within(sort, it) && grammar.is_within(it, sort)
                    })
            })
        })
}

fn slots(
    definition: &Definition,
    sort: SortId,
    signature: SignatureId,
    path: &[usize],
) -> Vec<(Part, bool)> {
    let grammar = &definition.grammar;
    let names = grammar[sort].slot_names.get(&signature).map_or(&[][..], |it| it);
    let slot = |(at, (name, &sort)): (usize, (&String, &SortId))| {
        let (pane, path) = (pane_of(definition, name, sort, names), [path, &[at]].concat());
        // A part such as `c ::= ⟨M, ρ⟩` is taken apart if a line names what is in it.
        let only = grammar[sort]
            .signatures
            .first()
            .filter(|_| pane.is_none() && grammar[sort].signatures.len() == 1 && path.len() < 4);
        let inner = only
            .map(|&it| slots(definition, sort, it, &path))
            .filter(|it| it.iter().any(|it| it.1));
        inner.unwrap_or_else(|| {
            vec![(
                Part { pane: pane.unwrap_or(Pane::Control), path, sort, name: name.clone() },
                pane.is_some(),
            )]
        })
    };
    names.iter().zip(&grammar[signature].slots).enumerate().flat_map(slot).collect()
}

impl Layout {
    pub fn of(definition: &Definition) -> Layout {
        let (grammar, states) = (&definition.grammar, definition.states);
        let parts = |&signature: &SignatureId| {
            let holds = |sort: &SortId| grammar[*sort].signatures.contains(&signature);
            let named = Pane::ALL.into_iter().find_map(|pane| {
                Some((
                    pane,
                    definition.panes[pane as usize]
                        .iter()
                        .filter_map(|it| grammar.sort_named(it))
                        .find(holds)?,
                ))
            });
            let inner = slots(definition, states, signature, &[]);
            let is_term = inner.is_empty()
                || holds(&definition.programs)
                || (inner.iter().all(|it| !it.1)
                    && inner.iter().any(|it| grammar.is_within(states, it.0.sort)));
            let whole = named.or(is_term.then_some((Pane::Control, states)));
            let whole = whole.map(|(pane, sort)| {
                let name = if sort == states {
                    &grammar[definition.programs].name
                } else {
                    &grammar[sort].name
                };
                vec![Part { pane, path: Vec::new(), sort, name: name.clone() }]
            });
            (signature, whole.unwrap_or_else(|| inner.into_iter().map(|it| it.0).collect()))
        };
        let parts: FxHashMap<_, Vec<Part>> = grammar[states].signatures.iter().map(parts).collect();
        let has_dump = parts.values().flatten().any(|it| it.pane == Pane::Dump);
        Layout { parts, calls: if has_dump { Pane::Dump } else { Pane::Stack } }
    }

    pub fn parts(&self, signature: SignatureId) -> &[Part] {
        self.parts.get(&signature).map_or(&[], |it| it)
    }

    /// Every part of every form of state, in the grammar's order.
    pub fn all<'a>(&'a self, definition: &'a Definition) -> impl Iterator<Item = &'a Part> {
        definition.grammar[definition.states].signatures.iter().flat_map(|&it| self.parts(it))
    }

    /// The parts of one side of a rule, each with its pane.
    pub fn of_pattern(&self, definition: &Definition, state: NodeId) -> Vec<(Pane, NodeId)> {
        let (grammar, tree) = (&definition.grammar, &definition.tree);
        let fits = |it: SignatureId| {
            let mut slots = tree[state].parts.iter().zip(&grammar[it].slots);
            tree[state].node == Node::Form(grammar[it].form)
                && slots.all(|(&part, sort)| tree[part].class.contains(sort.index()))
        };
        let Some(&signature) = grammar[definition.states].signatures.iter().find(|&&it| fits(it))
        else {
            return vec![(Pane::Control, state)];
        };
        let follow = |id: NodeId, &slot: &usize| {
            tree[id].parts.get(slot).copied().filter(|_| matches!(tree[id].node, Node::Form(_)))
        };
        self.parts(signature)
            .iter()
            .filter_map(|part| Some((part.pane, part.path.iter().try_fold(state, follow)?)))
            .collect()
    }
}

/// Whether `sort` is of maps from addresses.
pub fn is_heap(grammar: &Grammar, sort: SortId) -> bool {
    grammar.map(sort).is_some_and(|[keys, _]| grammar.has_form(keys, FormId::ADDRESS))
}
