//! Looking for the rule that concludes a written line.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lines::{Half, Line, Reading};
use super::verdict::Verdict;
use crate::rules::engine::Model;
use crate::rules::engine::values::{Engine, Store, Word};
use crate::rules::equivalence::{Comparison, Equivalence, Report};
use crate::rules::explain::{Explainer, Question};
use crate::rules::syntax::Predicate;
use crate::rules::syntax::grammar::FormId;
use crate::rules::syntax::tree::{Node, NodeId, Tree};
use crate::runtime::Value;
use crate::text::Span;

/// The forms of one line, with its binders renamed, on which a rule is tried.
const MAX_RENAMINGS: usize = 256;

pub type Verdicts = Vec<Rc<Verdict>>;

pub struct Search<'a> {
    pub model: &'a Model,
    pub tree: &'a Tree,
    pub lines: &'a [Line],
    /// The highest address that is written. Those above it are the interpreter's.
    last_address: u64,
    /// By line, the verdicts with no slip for each question that it has been asked.
    pub valid: FxHashMap<usize, Vec<(Question, Verdicts)>>,
    is_exhausted: bool,
}

/// The addresses in `values`, their free names, and the names that are keys of their maps.
pub fn atoms<S: Store>(engine: &mut Engine<S>, values: &[Value]) -> FxHashSet<Value> {
    let (mut found, mut known) = (FxHashSet::default(), FxHashMap::default());
    for &value in values {
        found.extend(engine.free_names(value, &mut known).unwrap_or_default().iter());
    }
    let (mut pending, mut seen) = (values.to_vec(), FxHashSet::default());
    while let Some(value) = pending.pop() {
        match value.form() {
            FormId::ADDRESS => _ = found.insert(value),
            _ if !value.is_cell() || !seen.insert(value) => {}
            FormId::MAP => {
                for entry in engine.entries(value) {
                    found.extend(entry.key.as_name().map(|_| entry.key.plain()));
                    pending.extend([entry.key, entry.value]);
                }
            }
            _ => pending.extend(engine.parts(value)),
        }
    }
    found
}

impl<'a> Search<'a> {
    pub fn new(model: &'a Model, tree: &'a Tree, lines: &'a [Line], last_address: u64) -> Self {
        let valid = FxHashMap::default();
        Search { model, tree, lines, last_address, valid, is_exhausted: false }
    }

    /// Whether `half` stands for `value`, or else where they differ. Gives what is written for each
    /// name or address that the interpreter made, with that.
    pub fn compare<S: Store>(
        &self,
        engine: &mut Engine<S>,
        half: Half,
        value: Value,
    ) -> Result<Vec<[Value; 2]>, (Span, String)> {
        if half.value.is_some_and(|own| engine.equal(own, value) == Ok(true)) {
            return Ok(Vec::new());
        }
        let (tree, line, fixed) = (self.tree, self.tree[half.node].span, Some(self.last_address));
        let mut equivalence = Equivalence::new(Report::Difference);
        let mut comparison = Comparison { engine, tree, line, heaps: Vec::new(), fixed };
        comparison.compare(half.node, value, line, &mut equivalence);
        comparison.finish(&mut equivalence);
        let renamings = comparison.renamings(&equivalence);
        equivalence.difference.map_or(Ok(renamings), Err)
    }

    /// The names and addresses that are written on a line and on those just below it.
    pub fn written_atoms<S: Store>(&self, engine: &Engine<S>, line: usize) -> Vec<Value> {
        let lines = [&line].into_iter().chain(&self.lines[line].premises);
        let readings = lines.filter_map(|&line| self.lines[line].readings.first());
        let halves = readings.flat_map(|own| [own.found.node, own.given.node]);
        let atom = |id: NodeId| match &self.tree[id].node {
            &Node::Address(number) => Some(Value::address(number)),
            node => engine.literals.symbols.find(node.name()?).map(Value::name),
        };
        let mut seen = FxHashSet::default();
        let atoms = halves.flat_map(|half| self.tree.walk(half)).filter_map(atom);
        atoms.filter(|&atom| seen.insert(atom)).collect()
    }

    /// The names and addresses in use around a line: those in the inputs of the lines above it,
    /// and those that the premises before it, or before one of those lines, have made.
    pub fn atoms_around<S: Store>(&self, engine: &mut Engine<S>, line: usize) -> FxHashSet<Value> {
        let (mut inputs, mut made, mut below) = (Vec::new(), Vec::new(), line);
        let reading = |line: usize| self.lines[line].readings.first();
        // What stands around a wrong line may be what is wrong with it.
        let is_wrong = |line: usize| {
            self.valid.get(&line).is_some_and(|all| all.iter().all(|(_, own)| own.is_empty()))
        };
        while let Some(above) = self.lines[below].parent.filter(|&above| !is_wrong(above)) {
            inputs.extend(reading(above).and_then(|own| own.given.value));
            let earlier = self.lines[above].premises.iter().take_while(|&&own| own != below);
            for Reading { given, found, .. } in earlier.filter_map(|&own| reading(own)) {
                let Some((given, found)) = given.value.zip(found.value) else { continue };
                made.extend(&atoms(engine, &[found]) - &atoms(engine, &[given]));
            }
            below = above;
        }
        atoms(engine, &inputs).into_iter().chain(made).collect()
    }

    /// `from`, and then `from` with the binders that `pattern` opens named as the lines below do.
    pub fn renamed<S: Store>(
        &self,
        engine: &mut Engine<S>,
        line: usize,
        pattern: NodeId,
        from: Value,
    ) -> Vec<Value> {
        let (rules, grammar) = (&self.model.definition().tree, engine.grammar);
        let (mut all, mut pending) = (vec![from], vec![(pattern, from, Vec::new())]);
        while let Some((pattern, value, path)) = pending.pop() {
            if rules[pattern].node != Node::Form(value.form()) {
                continue;
            }
            for (slot, &part) in rules[pattern].parts.iter().enumerate() {
                pending.push((part, engine.part(value, slot), [&path[..], &[slot]].concat()));
            }
            let binders = grammar[value.form()].binders.iter();
            let bound =
                binders.flat_map(|own| engine.pattern_names(engine.part(value, own.name), own));
            for bound in Vec::from_iter(bound.map(Value::plain)) {
                let (mut names, used) = (self.written_atoms(engine, line), atoms(engine, &[from]));
                names.retain(|&name| {
                    name.as_name().is_some() && name != bound && !used.contains(&name)
                });
                for (whole, &name) in all
                    .clone()
                    .into_iter()
                    .flat_map(|whole| names.iter().map(move |name| (whole, name)))
                {
                    if all.len() >= MAX_RENAMINGS {
                        return all;
                    }
                    let old = path.iter().fold(whole, |value, &slot| engine.part(value, slot));
                    let Ok(new) = engine.with_bound_name(old, bound, name) else { continue };
                    let new = engine.with_part_at(whole, &path, new);
                    if engine.equal(new, from) == Ok(true) {
                        all.push(new);
                    }
                }
            }
        }
        all
    }
}

pub fn show<S: Store>(
    model: &Model,
    engine: &mut Engine<S>,
    Question { predicate, from }: Question,
    answer: Option<Value>,
    limit: usize,
) -> String {
    if predicate != Predicate::Step {
        let whole = answer.map_or(from, |answer| engine.concluded(from, answer));
        return engine.brief(whole, limit);
    }
    let to = answer.map_or("?".to_owned(), |to| engine.brief(to.plain(), limit));
    let arrow = if model.definition().is_ascii { "->" } else { "→" };
    format!("{} {arrow} {to}", engine.brief(from, limit))
}

impl Search<'_> {
    /// After one search has run to its limit, no more are made.
    pub fn true_answer<S: Store>(
        &mut self,
        engine: &mut Engine<S>,
        Question { predicate, from }: Question,
        answer: usize,
    ) -> Option<(usize, Value)> {
        if self.is_exhausted && predicate != Predicate::Step {
            return None;
        }
        let mut explainer = Explainer::new(self.model, engine);
        let proof = explainer.derive(predicate, from, answer).map(|number| explainer.proof(number));
        let answer = proof.map(|proof| (proof.rule, proof.to));
        self.is_exhausted |= explainer.is_exhausted();
        engine.effort = 0;
        answer
    }
}
