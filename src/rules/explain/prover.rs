//! Derivations by the reference interpreter. Each is found by trying the rules in order, and is
//! remembered, so that no goal is derived twice.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Explainer, Given};
use crate::rules::engine::values::{Engine, MAX_EFFORT, RunCounts, Store, Word};
use crate::rules::syntax::Predicate;
use crate::rules::syntax::grammar::FormId;
use crate::runtime::Value;
use crate::text::deeper;

/// The attempts at goals that one explainer makes, and their depth, which takes native stack.
const MAX_ATTEMPTS: usize = 300_000;
const MAX_DEPTH: usize = 20_000;

/// The derivations from one state that are looked through for certain rules.
const MAX_DERIVATIONS: usize = 500;

/// One use of a rule.
pub struct Proof {
    pub rule: usize,
    /// A state and the next, or a goal and its answer.
    pub from: Value,
    pub to: Value,
    /// By their numbers, in the order in which they are written.
    pub premises: Vec<usize>,
    counts: RunCounts,
    /// A bit for each group of `Prover::watched` that has a rule in this derivation.
    watched: u64,
}

/// The different answers to one goal that have been found.
struct Found {
    from: Value,
    proofs: Vec<usize>,
    is_complete: bool,
}

#[derive(Default)]
pub struct Prover {
    proofs: Vec<Proof>,
    found: Vec<Found>,
    /// By the hash of a predicate, a value and the counts of `fresh`, places in `found`.
    goals: FxHashMap<u64, Vec<usize>>,
    hashes: FxHashMap<Value, u64>,
    attempts: usize,
    depth: usize,
    pub is_exhausted: bool,
    /// Premises that are steps are derived here too, and not by the compiled code.
    pub derives_steps: bool,
    /// Every rule that applies is a step, and not just the first.
    pub takes_all_steps: bool,
    /// Groups of rules. Derivations of one answer count as different if they use different groups.
    watched: Vec<Vec<usize>>,
    /// The place in `found` of the goal that is being derived, and the rule that is tried on it.
    trying: (usize, usize),
}

impl Prover {
    pub fn new(takes_all_steps: bool) -> Prover {
        Prover { derives_steps: takes_all_steps, takes_all_steps, ..Prover::default() }
    }

    /// The watched groups that `rule` and the derivations of its `premises` use.
    fn groups_used(&self, rule: usize, premises: impl Iterator<Item = usize>) -> u64 {
        let groups = self.watched.iter().enumerate();
        let own = groups.map(|(bit, group)| u64::from(group.contains(&rule)) << bit).sum();
        premises.fold(own, |used, premise| used | self.proofs[premise].watched)
    }

    /// Whether the rule being tried, with these premises, uses the groups of an earlier answer.
    pub fn uses_same_groups(&self, answer: usize, premises: impl Iterator<Item = usize>) -> bool {
        let (place, rule) = self.trying;
        self.watched.is_empty()
            || self.proofs[self.found[place].proofs[answer]].watched
                == self.groups_used(rule, premises)
    }

    /// Equal for values that are written alike, wherever they come from.
    fn hash<S: Store>(&mut self, engine: &Engine<S>, value: Value) -> u64 {
        if !value.is_cell() {
            let number = engine.store.integers().get(value.plain());
            return FxBuildHasher.hash_one(number.ok_or(value.plain().bits()));
        } else if let Some(&known) = self.hashes.get(&value) {
            return known;
        }
        let cell = engine.cell(value).parts;
        let parts = if value.form() == FormId::MAP { cell.into() } else { engine.parts(value) };
        let parts: Vec<u64> =
            parts.into_iter().map(|part| deeper(|| self.hash(engine, part))).collect();
        let hash = FxBuildHasher.hash_one((value.form(), parts));
        self.hashes.insert(value, hash);
        hash
    }
}

impl<S: Store> Explainer<'_, '_, S> {
    pub fn proof(&self, number: usize) -> &Proof {
        &self.prover.proofs[number]
    }

    /// Whether a derivation was too large, so that what was said to have none may have one.
    pub fn is_exhausted(&self) -> bool {
        self.prover.is_exhausted || self.engine.effort > MAX_EFFORT
    }

    /// From now on, a premise may be any step that the rules allow.
    pub fn take_all_steps(&mut self) {
        (self.prover.derives_steps, self.prover.takes_all_steps) = (true, true);
    }

    /// The whole derivation of a step from a state, or of an answer to a goal. Different answers
    /// are numbered from 0, in the order in which they are found.
    pub fn derive(&mut self, predicate: Predicate, from: Value, answer: usize) -> Option<usize> {
        self.prover.derives_steps = true;
        self.prove(predicate, from, answer).filter(|_| !self.is_exhausted())
    }

    /// Whether one derivation of a step uses a rule of each group, if that can be decided.
    pub fn derives_by(mut self, [from, to]: [Value; 2], groups: &[Vec<usize>]) -> Option<bool> {
        let all = 1u64.checked_shl(groups.len() as u32)? - 1;
        self.prover.watched = groups.to_vec();
        let counts = self.engine.counts;
        for answer in 0..MAX_DERIVATIONS {
            self.engine.counts = counts;
            let Some(number) = self.derive(Predicate::Step, from, answer) else {
                return (!self.is_exhausted()).then_some(false);
            };
            let Proof { to: own, watched, .. } = *self.proof(number);
            if watched == all && self.engine.equal(own, to) == Ok(true) {
                return Some(true);
            }
        }
        None
    }

    pub(super) fn prove(
        &mut self,
        predicate: Predicate,
        from: Value,
        answer: usize,
    ) -> Option<usize> {
        let (place, counts) = (self.place_of(predicate, from), self.engine.counts);
        while let Found { proofs, is_complete: false, .. } = &self.prover.found[place]
            && proofs.len() <= answer
        {
            let excluded = proofs.iter().map(|&own| self.prover.proofs[own].to).collect();
            self.engine.counts = counts;
            let proof = self.first_proof(predicate, from, place, excluded);
            let has_one_at_most = (predicate == Predicate::Step && !self.prover.takes_all_steps)
                || self.model.definition().is_function(predicate);
            let Prover { proofs, found, .. } = &mut self.prover;
            found[place].is_complete = proof.is_none() || has_one_at_most;
            found[place].proofs.extend(proof.is_some().then_some(proofs.len()));
            proofs.extend(proof);
        }
        let number = self.prover.found[place].proofs.get(answer).copied();
        self.engine.counts = number.map_or(counts, |number| self.proof(number).counts);
        number
    }

    fn place_of(&mut self, predicate: Predicate, from: Value) -> usize {
        let (engine, prover) = (&mut *self.engine, &mut self.prover);
        let RunCounts { addresses, names, .. } = engine.counts;
        let key = FxBuildHasher.hash_one((predicate, prover.hash(engine, from), addresses, names));
        let Prover { goals, found, .. } = prover;
        let places = goals.entry(key).or_default();
        let known = places.iter().find(|&&place| engine.equal(found[place].from, from) == Ok(true));
        known.copied().unwrap_or_else(|| {
            places.push(found.len());
            found.push(Found { from, proofs: Vec::new(), is_complete: false });
            found.len() - 1
        })
    }

    fn first_proof(
        &mut self,
        predicate: Predicate,
        from: Value,
        place: usize,
        excluded: Vec<Value>,
    ) -> Option<Proof> {
        let prover = &mut self.prover;
        let outer = prover.trying;
        prover.attempts += 1;
        prover.is_exhausted |= prover.attempts > MAX_ATTEMPTS || prover.depth == MAX_DEPTH;
        prover.depth += 1;
        let is_logged = self.log.as_ref().is_some_and(|log| log.has_budget());
        let was_quiet = std::mem::replace(&mut self.is_quiet, !is_logged);
        let mut is_committed = false;
        let proof = self.model.definition().rules_of(predicate).find_map(|(rule, named)| {
            let given = Given { facts: None, excluded: excluded.clone() };
            let clause =
                Some(&named.clause).filter(|_| !self.prover.is_exhausted && !is_committed)?;
            self.prover.trying = (place, rule);
            let tried = self.nested(clause, &[from], given);
            is_committed = tried.as_ref().is_err_and(|miss| miss.is_after_commit(clause));
            let (to, premises) = tried.ok()?;
            self.log.iter_mut().for_each(|log| _ = log.fired.insert(clause.span.start));
            let watched = self.prover.groups_used(rule, premises.iter().copied());
            Some(Proof { rule, from, to, premises, counts: self.engine.counts, watched })
        });
        self.prover.trying = outer;
        (self.is_quiet, self.prover.depth) = (was_quiet, self.prover.depth - 1);
        proof
    }
}
