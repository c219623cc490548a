//! Merging a transition with the one that must follow it.

use super::overlap::{is_instance, may_overlap};
use super::system::System;
use super::term::{Clause, Head, Scope, Substitution, Term, metas};
use crate::lang::lambda::Binary;
use crate::rules::syntax::grammar::{FormId, SortId};
use crate::rules::syntax::tree::{Arithmetic, Operation, Relation};
use crate::text::deeper;

/// Matches the left side of one clause against the right side of the clause before it.
struct Matching<'s> {
    system: &'s System<'s>,
    /// The metavariables that have a value so far, and those of them that no pattern has bound.
    bound: Scope,
    fresh: Scope,
    values: Substitution,
    /// What can be matched only as the machine runs.
    conditions: Vec<Term>,
}

impl Matching<'_> {
    fn resolved(&self, term: &Term) -> Term {
        term.replaced(&mut |own| {
            self.values.get(own.meta()?).map(|value| deeper(|| self.resolved(value)))
        })
    }

    /// Gives nothing if the two can never match.
    fn matches(&mut self, pattern: &Term, value: &Term) -> Option<()> {
        let (system, pattern, value) = (self.system, self.resolved(pattern), self.resolved(value));
        let is_new = metas([&pattern]).is_disjoint(&self.bound)
            && !pattern.computes()
            && !pattern.has_wildcard();
        match (&pattern.head, &value.head) {
            (Head::Any, _) if !value.computes() => {}
            (Head::Form(_) | Head::Atom(_), Head::Form(_) | Head::Atom(_)) => {
                (pattern.head == value.head).then_some(())?;
                pattern
                    .parts
                    .iter()
                    .zip(&value.parts)
                    .try_for_each(|(a, b)| deeper(|| self.matches(a, b)))?;
            }
            _ if !system.may_meet(&pattern, &value) => return None,
            (Head::Meta(meta), _)
                if is_new && !value.computes() && system.is_of(&value, meta.sort) =>
            {
                self.values.insert(meta.clone(), value);
            }
            // The earlier clause can ask for the pattern where it binds the metavariable.
            (_, Head::Meta(meta))
                if is_new && !self.fresh.contains(meta) && system.is_of(&pattern, meta.sort) =>
            {
                self.bound.extend(metas([&pattern]));
                self.values.insert(meta.clone(), pattern);
            }
            _ => {
                self.bound.extend(metas([&pattern]));
                self.conditions.push(Term::equation(pattern, value));
            }
        }
        Some(())
    }
}

/// Whether the forms and sorts of two terms show that their values differ.
fn are_apart(system: &System, a: &Term, b: &Term) -> bool {
    let is_built = |own: &Term| matches!(own.head, Head::Form(_) | Head::Atom(_));
    let mut parts = a.parts.iter().zip(&b.parts);
    match is_built(a) && is_built(b) {
        true => a.head != b.head || parts.any(|(a, b)| deeper(|| are_apart(system, a, b))),
        false => !system.may_meet(a, b),
    }
}

/// Whether `condition` holds, if that can be told without running it.
fn known_outcome(system: &System, condition: &Term) -> Option<bool> {
    let (Head::Relation(relation @ (Relation::Equal | Relation::Differ)), [a, b]) =
        (&condition.head, &condition.parts[..])
    else {
        return None;
    };
    let are_equal = match are_apart(system, a, b) {
        true => false,
        false => (is_instance(a, b) || is_instance(b, a)).then_some(true)?,
    };
    let holds = are_equal == (*relation == Relation::Equal);
    // Working out a side may fail.
    (!holds || !condition.computes()).then_some(holds)
}

/// Whether the operands of `term` may be of the sorts that its operation takes.
fn may_succeed(system: &System, term: &Term) -> bool {
    let Head::Operation(operation, _) = term.head else { return true };
    let sort = match operation {
        Operation::Compute(Arithmetic::Integers(Binary::Eq | Binary::Ne)) => return true,
        Operation::Compute(op) => op.operand(),
        Operation::Narrow(sort) => sort,
        Operation::Negate => SortId::INTEGER,
        Operation::Not => SortId::BOOLEAN,
        _ => return true,
    };
    term.parts.iter().all(|part| system.may_be(part, sort))
}

/// The clause that does what `first` and then `second` do, unless `second` cannot follow.
fn merged(system: &mut System, first: &Clause, second: &Clause) -> Option<Clause> {
    let (bound, mut taken) = (first.metas(), &first.metas() | &second.metas());
    let clashing =
        second.metas().into_iter().filter(|own| bound.iter().any(|other| other.name == own.name));
    let variants = Vec::from_iter(clashing.map(|own| (system.variant(&own, &mut taken), own)));
    let apart =
        variants.iter().map(|(variant, own)| (own.clone(), variant.clone().into())).collect();
    let second = second.mapped(|term| term.substituted(&apart));
    let makes_name =
        |own: &&Term| matches!(own.head, Head::Relation(Relation::Fresh | Relation::Member(false)));
    let fresh = metas(first.conditions.iter().filter(makes_name).map(|own| &own.parts[0]));
    let mut matching =
        Matching { system, bound, fresh, values: Substitution::new(), conditions: Vec::new() };
    matching.matches(&second.patterns[0], &first.result)?;
    let conditions = [&first.conditions[..], &matching.conditions, &second.conditions].concat();
    let mut whole = Clause { conditions, result: second.result, ..first.clone() }
        .mapped(|term| matching.resolved(term));
    whole.label.is_beta |= second.label.is_beta;
    let outcome = |own: &Term| known_outcome(system, own);
    whole.conditions.iter().all(|own| outcome(own) != Some(false)).then_some(())?;
    whole.conditions.retain(|own| outcome(own).is_none());
    whole.terms().flat_map(Term::walk).all(|own| may_succeed(system, own)).then_some(())?;
    // Most of the names that clashed have gone, so the others can have plainer ones.
    let (mut left, mut plainer) = (whole.metas(), Substitution::new());
    for (variant, own) in variants {
        if left.shift_remove(&variant) {
            let is_free = left.iter().all(|other| other.name != own.name);
            let name = if is_free && left.insert(own.clone()) {
                own
            } else {
                system.variant(&own, &mut left)
            };
            plainer.insert(variant, name.into());
        }
    }
    Some(whole.mapped(|term| term.substituted(&plainer)))
}

fn may_follow(system: &mut System, first: &Clause, second: &Clause) -> bool {
    match first.has_dots() || second.has_dots() {
        true => first.result.head == second.patterns[0].head,
        false => merged(system, first, second).is_some(),
    }
}

/// Whether one of `others` may apply where `rule` does. If `rule` asked for more, that would fire.
fn has_rival(system: &System, rule: &Clause, others: &[Clause]) -> bool {
    others.iter().any(|other| may_overlap(system, rule.into(), other.into(), &Scope::new()))
}

/// Drops the clauses for the states of `form` that no clause leads to.
fn drop_unreachable(system: &mut System, form: FormId) {
    loop {
        let sources = Vec::from_iter(system.loads.iter().chain(&system.rules).cloned());
        let [mut halts, mut rules] = [system.halts.clone(), system.rules.clone()];
        for clauses in [&mut halts, &mut rules] {
            clauses.retain(|own| {
                own.patterns[0].form_id() != Some(form)
                    || sources.iter().any(|first| may_follow(system, first, own))
            });
        }
        let is_done = rules.len() == system.rules.len();
        (system.halts, system.rules) = (halts, rules);
        if is_done {
            return;
        }
    }
}

/// Merges each rule that is the only one for its form of state with the clauses that lead to it.
/// `returns` are the forms in which a value is returned, and they stay.
pub fn merge_corridors(system: &mut System, returns: &[FormId]) {
    let states = system
        .added_forms()
        .filter(|(form, own)| Some(own.sort) == system.states && !returns.contains(form));
    for form in Vec::from_iter(states.map(|(form, _)| form)) {
        let is_for = |own: &&Clause| own.patterns[0].form_id() == Some(form);
        let takers = Vec::from_iter(system.rules.iter().filter(is_for).cloned());
        let ([second], None) = (&takers[..], system.halts.iter().find(is_for)) else { continue };
        if second.result.form_id() == Some(form) || second.has_dots() {
            continue;
        }
        for at in 0..system.rules.len() {
            let first = system.rules[at].clone();
            let are_both_betas = first.label.is_beta && second.label.is_beta;
            if !are_both_betas
                && !first.has_dots()
                && let Some(mut whole) = merged(system, &first, second)
                && !has_rival(system, &first, &system.rules[at + 1..])
            {
                whole.sentence += &format!(" The same step does {}.", second.origin);
                system.rules[at] = whole;
            }
        }
        for at in (0..system.loads.len()).filter(|_| !second.label.is_beta) {
            let first = system.loads[at].clone();
            let asks_no_more =
                |own: &Clause| own.patterns == first.patterns && own.conditions == first.conditions;
            system.loads[at] = merged(system, &first, second).filter(asks_no_more).unwrap_or(first);
        }
        drop_unreachable(system, form);
    }
}

/// Merges each rule that returns a value of a known form with every clause that may take it.
pub fn push_enter(system: &mut System, returns: &[FormId]) {
    let (halts, rules) = (system.halts.clone(), std::mem::take(&mut system.rules));
    for (at, first) in rules.iter().enumerate() {
        let is_return = first.result.form_id().is_some_and(|form| returns.contains(&form));
        let is_known =
            is_return && first.result.parts[1..].iter().any(|own| own.form_id().is_some());
        let others = [&rules[..at], &rules[at + 1..]].concat();
        let has_dots = rules.iter().chain(&halts).any(Clause::has_dots);
        if !is_known || has_dots || first.label.is_beta || has_rival(system, first, &others) {
            system.rules.push(first.clone());
            continue;
        }
        let ends = Vec::from_iter(halts.iter().filter_map(|second| merged(system, first, second)));
        system.halts.extend(ends);
        for second in &rules {
            if let Some(mut whole) = merged(system, first, second) {
                whole.label.name =
                    system.new_label(&format!("{}-{}", first.label.name, second.label.name));
                whole.sentence = format!(
                    "Do {} and then {}, which takes its value.",
                    first.label.name, second.label.name
                );
                system.rules.push(whole);
            }
        }
    }
    returns.iter().for_each(|&form| drop_unreachable(system, form));
}
