//! Which pane shows each part of a state.

use rustc_hash::FxHashMap;

use crate::machine::Pane;
use crate::rules::syntax::Definition;
use crate::rules::syntax::grammar::{FormId, Grammar, SignatureId, SortId};
use crate::rules::syntax::grammar::{JudgementId, slot_names};
use crate::rules::syntax::spelling::metavariable;
use crate::rules::syntax::tree::NodeId;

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
    /// By judgement, the parts of a goal and those of a conclusion.
    judgements: Vec<[Vec<Part>; 2]>,
    /// By judgement, the slot that it is about.
    subjects: Vec<usize>,
    /// The pane by whose depth `next` and `finish` go.
    pub calls: Pane,
}

/// The pane whose line names a slot. Two metavariables of one sort may go to different panes.
fn pane_of(definition: &Definition, name: &str, sort: SortId, siblings: &[String]) -> Option<Pane> {
    let grammar = &definition.grammar;
    let root = |name: &str| grammar.root(name).map(|(root, _)| root);
    let find = |is_named: &dyn Fn(&String) -> bool| {
        Pane::ALL.into_iter().find(|&pane| definition.panes[pane as usize].iter().any(is_named))
    };
    let is_free = |word: &String| !siblings.iter().any(|other| root(other) == root(word));
    let has_same_root = |word: &String| root(word).is_some() && root(word) == root(name);
    let free_sort = |word: &String| grammar.sort_named(word).filter(|_| is_free(word));
    let is_equivalent = |own| grammar.is_equivalent(sort, own);
    find(&|word| word == name)
        .or_else(|| find(&|word| has_same_root(word) && !siblings.contains(word)))
        .or_else(|| find(&|word| free_sort(word) == Some(sort)))
        .or_else(|| find(&|word| free_sort(word).is_some_and(is_equivalent)))
}

/// The parts in the slots of a signature of `sort`, and whether a line names any of them.
fn slots(
    definition: &Definition,
    sort: SortId,
    signature: SignatureId,
    path: &[usize],
) -> (Vec<Part>, bool) {
    let grammar = &definition.grammar;
    let names = grammar[sort].slot_names.get(&signature).map_or(&[][..], Vec::as_slice);
    let (mut parts, mut is_named) = (Vec::new(), false);
    for (at, (name, &sort)) in names.iter().zip(&grammar[signature].slots).enumerate() {
        let pane = pane_of(definition, name, sort, names);
        let path = [path, &[at]].concat();
        // A part such as `c ::= ⟨M, ρ⟩` is taken apart if a line names what is in it.
        if pane.is_none()
            && grammar[sort].signatures.len() == 1
            && path.len() < 4
            && let (inner, true) = slots(definition, sort, grammar[sort].signatures[0], &path)
        {
            parts.extend(inner);
            is_named = true;
        } else {
            is_named |= pane.is_some();
            let pane = pane.unwrap_or(Pane::Control);
            parts.push(Part { pane, path, sort, name: name.clone() });
        }
    }
    (parts, is_named)
}

/// The parts of a state with this signature. A state that is just a term is one part.
fn state_parts(definition: &Definition, signature: SignatureId) -> Vec<Part> {
    let &Definition { ref grammar, states, programs, .. } = definition;
    let holds = |sort: SortId| grammar[sort].signatures.contains(&signature);
    let whole = |pane, sort| {
        let name = grammar[if sort == states { programs } else { sort }].name.clone();
        vec![Part { pane, path: Vec::new(), sort, name }]
    };
    let (parts, is_named) = slots(definition, states, signature, &[]);
    // A dump may hold whole states, as in `d ::= end | ⟨s, e, c, d⟩`.
    let has_registers = !holds(programs)
        && parts.iter().any(|own| own.pane == Pane::Dump)
        && parts.iter().any(|own| own.pane != Pane::Dump);
    for pane in Pane::ALL.into_iter().filter(|&pane| !has_registers || pane != Pane::Dump) {
        let mut sorts =
            definition.panes[pane as usize].iter().filter_map(|word| grammar.sort_named(word));
        if let Some(sort) = sorts.find(|&sort| holds(sort)) {
            return whole(pane, sort);
        }
    }
    let is_recursive = parts.iter().any(|part| grammar.is_within(states, part.sort));
    let is_term = parts.is_empty() || holds(programs) || (is_recursive && !is_named);
    if is_term { whole(Pane::Control, states) } else { parts }
}

/// The inputs of a judgement, and then its parts once each output has replaced the input like it.
fn judgement_parts(definition: &Definition, id: JudgementId) -> [Vec<Part>; 2] {
    let (grammar, judgement) = (&definition.grammar, &definition.grammar[id]);
    let signature = &grammar[judgement.signature];
    let names = slot_names(&grammar[signature.form].symbols, &signature.layout).map(metavariable);
    let part = |(slot, (name, &sort)): (usize, (String, &SortId))| {
        let name = grammar.root(&name).map_or(name.clone(), |(root, _)| root.to_owned());
        let pane = pane_of(definition, &name, sort, &[]).filter(|&pane| pane != Pane::Stack);
        Part { pane: pane.unwrap_or(Pane::Control), path: vec![slot], sort, name }
    };
    let parts = names.zip(&signature.slots).enumerate().map(part);
    let (outputs, inputs): (Vec<_>, Vec<_>) = parts.partition(|part| judgement.gives[part.path[0]]);
    let is_kept = |input: &&Part| outputs.iter().all(|output| output.sort != input.sort);
    let concluded = outputs.iter().chain(inputs.iter().filter(is_kept)).cloned().collect();
    [inputs, concluded]
}

impl Layout {
    pub fn of(definition: &Definition) -> Layout {
        let signatures = definition.grammar[definition.states].signatures.iter();
        let signatures = signatures.filter(|_| definition.has_states());
        let parts: FxHashMap<_, _> =
            signatures.map(|&id| (id, state_parts(definition, id))).collect();
        let has_dump = parts.values().flatten().any(|part| part.pane == Pane::Dump);
        let judgements =
            definition.grammar.judgement_ids().map(|id| judgement_parts(definition, id));
        let subject = |id| definition.grammar.subject_slot(id, definition.programs);
        let subjects = definition.grammar.judgement_ids().map(subject).collect();
        Layout {
            parts,
            subjects,
            judgements: judgements.collect(),
            calls: if has_dump { Pane::Dump } else { Pane::Stack },
        }
    }

    pub fn parts(&self, signature: SignatureId) -> &[Part] {
        self.parts.get(&signature).map_or(&[], Vec::as_slice)
    }

    pub fn subject(&self, id: JudgementId) -> usize {
        self.subjects[id.index()]
    }

    pub fn of_judgement(&self, id: JudgementId, is_concluded: bool) -> &[Part] {
        &self.judgements[id.index()][usize::from(is_concluded)]
    }

    /// Every part of every form of state, in the grammar's order.
    pub fn all<'a>(&'a self, definition: &'a Definition) -> impl Iterator<Item = &'a Part> {
        self.all_of_run(definition, definition.loads_goal)
    }

    /// The same, or with `is_search` the parts of every judgement.
    pub fn all_of_run<'a>(
        &'a self,
        definition: &'a Definition,
        is_search: bool,
    ) -> impl Iterator<Item = &'a Part> {
        let states = definition.grammar[definition.states].signatures.iter();
        let states = states.filter(move |_| !is_search).flat_map(|&id| self.parts(id));
        states.chain(self.judgements.iter().filter(move |_| is_search).flatten().flatten())
    }

    /// The parts of one side of a rule, each with its pane.
    pub fn of_pattern(&self, definition: &Definition, state: NodeId) -> Vec<(Pane, NodeId)> {
        let tree = &definition.tree;
        let Some(signature) = definition.state_signature(state) else {
            return vec![(Pane::Control, state)];
        };
        let follow =
            |id: NodeId, &slot: &usize| tree[id].node.form().and(tree[id].parts.get(slot).copied());
        let locate = |part: &Part| Some((part.pane, part.path.iter().try_fold(state, follow)?));
        self.parts(signature).iter().filter_map(locate).collect()
    }
}

/// Whether `sort` is of maps from addresses.
pub fn is_heap(grammar: &Grammar, sort: SortId) -> bool {
    grammar.map(sort).is_some_and(|[keys, _]| grammar.has_form(keys, FormId::ADDRESS))
}
