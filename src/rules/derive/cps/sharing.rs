//! Equations that begin alike. An evaluator may try one, fail in a call, and try the next. A
//! machine cannot go back, so it has to make their common call once, and tell them apart by its
//! result.

use super::naming::{Call, Sequenced};
use crate::rules::derive::overlap::{Guard, may_overlap};
use crate::rules::derive::system::System;
use crate::rules::derive::term::{Head, Meta, Scope, Substitution, Term, metas};
use crate::rules::syntax::grammar::{FunctionId, SortId};
use crate::text::{Diagnostic, Parsed, deeper};

/// Clauses that have one call, or one clause that has none left.
pub struct Block {
    pub patterns: Vec<Term>,
    pub conditions: Vec<Term>,
    pub call: Option<(FunctionId, Vec<Term>)>,
    /// With a call, what is left of each after it.
    pub members: Vec<Sequenced>,
    /// A later block may apply too, and must not be tried once this one has been chosen.
    pub hides_later: bool,
}

impl Block {
    fn guard(&self) -> Guard<'_> {
        let values =
            self.call.as_ref().map_or(&self.members[0].results, |(_, arguments)| arguments);
        Guard { patterns: &self.patterns, conditions: &self.conditions, values }
    }
}

/// Where a choice between clauses is made.
pub struct Choice<'c> {
    /// The sorts of what they are matched against.
    pub sorts: &'c [SortId],
    pub scope: &'c Scope,
    /// They are the rules of a judgement, so even one that has answered may be given up.
    pub is_judgement: bool,
}

/// The most special patterns that match whatever those of any member do.
#[derive(Clone)]
struct Generalisation<'c> {
    scope: &'c Scope,
    taken: Scope,
    /// By member, all its metavariables.
    metas: Vec<Scope>,
    /// By member, the common name of each metavariable that has one.
    renamings: Vec<Substitution>,
    /// By member, what it asks of the common metavariables beyond the common patterns.
    residues: Vec<Vec<(Term, Meta)>>,
}

/// A term of each of some members, with the number of that.
type Column<'t> = [(usize, &'t Term)];

fn column_of<'t>(terms: &Column<'t>, at: usize) -> Vec<(usize, &'t Term)> {
    terms.iter().map(|&(member, term)| (member, &term.parts[at])).collect()
}

impl Generalisation<'_> {
    fn is_new(&self, member: usize, meta: &Meta) -> bool {
        !self.scope.contains(meta) && !self.renamings[member].contains_key(meta)
    }

    /// The term that all of `terms` are, if they differ only in the names of new metavariables.
    fn common(&mut self, terms: &Column) -> Option<Term> {
        let mut trial = self.clone();
        let common = trial.common_or_spoilt(terms)?;
        *self = trial;
        Some(common)
    }

    fn common_or_spoilt(&mut self, terms: &Column) -> Option<Term> {
        let (member, first) = terms[0];
        let Some(meta) = first.meta() else {
            terms
                .iter()
                .all(|(_, own)| own.head == first.head && own.parts.len() == first.parts.len())
                .then_some(())?;
            let parts = (0..first.parts.len())
                .map(|at| deeper(|| self.common_or_spoilt(&column_of(terms, at))));
            return Some(Term { head: first.head.clone(), parts: parts.collect::<Option<_>>()? });
        };
        let (is_new, common) =
            (self.is_new(member, meta), first.substituted(&self.renamings[member]));
        for &(member, term) in terms {
            let own = term.meta().filter(|own| self.is_new(member, own) == is_new)?;
            match is_new {
                true if own.sort == meta.sort => {
                    _ = self.renamings[member].insert(own.clone(), common.clone())
                }
                false if term.substituted(&self.renamings[member]) == common => {}
                _ => return None,
            }
        }
        Some(common)
    }

    fn pattern(&mut self, system: &mut System, terms: &Column, sort: SortId) -> Term {
        let (_, first) = terms[0];
        if let Some(common) = self.common(terms) {
            return common;
        } else if terms.iter().all(|(_, own)| own.head == first.head)
            && let Some(slots) = system.slots(first, sort)
        {
            let part = |(at, slot)| deeper(|| self.pattern(system, &column_of(terms, at), slot));
            return Term {
                head: first.head.clone(),
                parts: slots.into_iter().enumerate().map(part).collect(),
            };
        }
        let covers = |&&(member, term): &&(usize, &Term)| {
            let is_only_here = |meta: &Meta| {
                terms.iter().all(|&(at, own)| own == term || !self.metas[at].contains(meta))
            };
            term.meta().is_some_and(|own| {
                self.is_new(member, own) && own.sort == sort && is_only_here(own)
            })
        };
        let named = terms.iter().find(covers).and_then(|(_, own)| own.meta().cloned());
        let any = named.unwrap_or_else(|| system.new_meta(sort, &mut self.taken));
        for &(member, term) in terms.iter().filter(|(_, own)| own.head != Head::Any) {
            match term
                .meta()
                .filter(|own| self.is_new(member, own) && system.is_within(sort, own.sort))
            {
                Some(own) => _ = self.renamings[member].insert(own.clone(), any.clone().into()),
                None => self.residues[member].push((term.clone(), any.clone())),
            }
        }
        any.into()
    }

    /// Whether a member's condition needs nothing that only its residues or `earlier` ones bind.
    fn is_ready(&self, member: usize, condition: &Term, earlier: &[Term]) -> bool {
        let withheld = metas(self.residues[member].iter().map(|(own, _)| own).chain(earlier));
        metas([condition]).iter().all(|own| !self.is_new(member, own) || !withheld.contains(own))
    }

    /// Takes the conditions that all the members have out of `all`.
    fn conditions(&mut self, all: &mut [Vec<Term>]) -> Vec<Term> {
        let (mut common, mut next) = (Vec::new(), 0);
        while let Some(first) = all[0].get(next) {
            let place = |(member, own): (usize, &Vec<Term>)| {
                let is_alike = |&at: &usize| {
                    self.is_ready(member, &own[at], &own[..at])
                        && if member == 0 {
                            at == next
                        } else {
                            self.clone().common(&[(0, first), (member, &own[at])]).is_some()
                        }
                };
                (0..own.len()).find(is_alike)
            };
            let places = all.iter().enumerate().map(place).collect::<Option<Vec<_>>>();
            let column = |places: &[usize]| {
                Vec::from_iter(
                    places.iter().enumerate().map(|(member, &at)| (member, &all[member][at])),
                )
            };
            match places.and_then(|places| Some((self.common(&column(&places))?, places))) {
                Some((condition, places)) => {
                    common.push(condition);
                    all.iter_mut().zip(places).for_each(|(own, at)| drop(own.remove(at)));
                }
                None => next += 1,
            }
        }
        common
    }

    /// What is left of a member after the common call, in the common names.
    fn rest(
        &mut self,
        system: &mut System,
        at: usize,
        mut member: Sequenced,
        left: Vec<Term>,
        bound: &Scope,
    ) -> Sequenced {
        let Some(Call { outputs, .. }) = member.stretches.remove(0).call else {
            unreachable!("it has a call")
        };
        (member.patterns, member.calls_made) = (outputs, member.calls_made + 1);
        member.stretches[0].conditions.splice(0..0, left);
        let own = metas(member.terms().chain(self.residues[at].iter().map(|(own, _)| own)));
        for meta in own {
            if self.is_new(at, &meta) && bound.iter().any(|other| other.name == meta.name) {
                let variant = system.variant(&meta, &mut self.taken);
                self.renamings[at].insert(meta, variant.into());
            }
        }
        member.substitute(&self.renamings[at]);
        let test = |(pattern, meta): &(Term, Meta)| {
            Term::equation(meta.clone().into(), pattern.substituted(&self.renamings[at]))
        };
        member.stretches[0].conditions.splice(0..0, self.residues[at].iter().map(test));
        member
    }
}

/// The block of `members`, if their next calls are the same.
fn block(system: &mut System, members: Vec<Sequenced>, choice: &Choice) -> Option<Block> {
    let count = members.len();
    let Some(calls) =
        members.iter().map(|own| own.stretches[0].call.clone()).collect::<Option<Vec<_>>>()
    else {
        let (patterns, conditions) =
            (members[0].patterns.clone(), members[0].stretches[0].conditions.clone());
        return (count == 1).then_some(Block {
            patterns,
            conditions,
            call: None,
            members,
            hides_later: false,
        });
    };
    // Sharing renames metavariables, and the items of a run must keep their names.
    (count == 1 || !members.iter().flat_map(Sequenced::terms).any(Term::has_dots)).then_some(())?;
    let taken = metas(members.iter().flat_map(Sequenced::terms))
        .into_iter()
        .chain(choice.scope.clone())
        .collect();
    let (renamings, residues) = (vec![Substitution::new(); count], vec![Vec::new(); count]);
    let own = members.iter().map(|own| metas(own.terms())).collect();
    let mut general =
        Generalisation { scope: choice.scope, taken, metas: own, renamings, residues };
    let pattern = |(at, &sort): (usize, &SortId)| {
        let column = Vec::from_iter(members.iter().map(|own| &own.patterns[at]).enumerate());
        general.pattern(system, &column, sort)
    };
    let patterns = Vec::from_iter(choice.sorts.iter().enumerate().map(pattern));
    let mut left = Vec::from_iter(members.iter().map(|own| own.stretches[0].conditions.clone()));
    let conditions = general.conditions(&mut left);
    let written =
        Vec::from_iter(calls.iter().map(|own| Term::call(own.function, own.arguments.clone())));
    let is_known = |(member, call): (usize, &Term)| {
        metas([call]).iter().all(|own| !general.is_new(member, own))
    };
    (count == 1 || written.iter().enumerate().all(is_known)).then_some(())?;
    let call = general.common(&Vec::from_iter(written.iter().enumerate()))?;
    let bound = metas(patterns.iter().chain(&conditions));
    let rests = members.into_iter().zip(left).enumerate();
    let members =
        rests.map(|(at, (member, left))| general.rest(system, at, member, left, &bound)).collect();
    Some(Block {
        patterns,
        conditions,
        call: Some((calls[0].function, call.parts)),
        members,
        hides_later: false,
    })
}

/// Whether an evaluator may still give `clause` up for a later one, once its guard holds.
fn is_open(clause: &Sequenced, choice: &Choice) -> bool {
    let calls_left = clause.stretches.len() - 1;
    choice.is_judgement || calls_left > usize::from(clause.label.commits)
}

fn refusal(system: &System, first: &Sequenced, second: &Sequenced, choice: &Choice) -> Diagnostic {
    let (one, other) = (&first.label.name, &second.label.name);
    let exclude = format!("give `{other}` a pattern or a test that excludes `{one}`");
    let Some(call) = &first.stretches[0].call else {
        let message = format!(
            "`{one}` and `{other}` may both apply, and a machine cannot come back for a second \
             answer"
        );
        return Diagnostic::new(second.span, message, exclude);
    };
    let callee = match &system[call.function] {
        own if own.is_judgement() => format!("premise `{}`", own.name),
        own => format!("call of `{}`", own.name),
    };
    let message = format!(
        "the choice between `{one}` and `{other}` depends on a {callee} that they do not share: \
         if that \
         fails in `{one}`, the evaluator goes on to `{other}`, and a machine cannot"
    );
    let is_last = first.stretches.len() == 2 && first.stretches[1].conditions.is_empty();
    let may_commit = !choice.is_judgement && is_last && call.outputs == first.results;
    let commit = format!(
        ", or write `[{one} commit]` with that call as its right side, to make its failure final"
    );
    Diagnostic::new(first.span, message, exclude + if may_commit { &commit } else { "" })
}

/// The blocks of `clauses`, in the order in which they are to be tried.
pub fn blocks(system: &mut System, clauses: Vec<Sequenced>, choice: &Choice) -> Parsed<Vec<Block>> {
    // Each group goes by the number of its last member.
    let mut groups = Vec::from_iter(0..clauses.len());
    for (later, second) in clauses.iter().enumerate() {
        for (earlier, first) in
            clauses[..later].iter().enumerate().filter(|(_, own)| is_open(own, choice))
        {
            if may_overlap(system, first.guard(), second.guard(), choice.scope) {
                let pair = block(system, vec![first.clone(), second.clone()], choice);
                pair.ok_or_else(|| refusal(system, first, second, choice))?;
                let old = groups[earlier];
                groups.iter_mut().filter(|own| **own == old).for_each(|own| *own = later);
            }
        }
    }
    let (mut blocks, mut firsts) = (Vec::<Block>::new(), Vec::new());
    for group in (0..clauses.len()).filter(|own| groups.contains(own)) {
        let members = Vec::from_iter(
            (0..=group).filter(|&at| groups[at] == group).map(|at| clauses[at].clone()),
        );
        let first = members[0].clone();
        let own = block(system, members, choice)
            .ok_or_else(|| refusal(system, &first, &clauses[group], choice))?;
        for (earlier, earlier_first) in blocks.iter_mut().zip(&firsts) {
            if may_overlap(system, earlier.guard(), own.guard(), choice.scope) {
                // The common patterns of several members may match more than any of them does.
                if earlier.members.len() > 1 || is_open(earlier_first, choice) {
                    return Err(refusal(system, earlier_first, &first, choice));
                }
                earlier.hides_later = true;
            }
        }
        blocks.push(own);
        firsts.push(first);
    }
    Ok(blocks)
}
