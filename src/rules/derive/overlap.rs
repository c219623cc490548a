//! Whether two clauses may both apply. It says no only if their patterns and tests contradict each
//! other, and it knows nothing of what a function gives but its sort.

use num_bigint::BigInt;

use super::system::System;
use super::term::{Clause, Head, Meta, Scope, Substitution, Term};
use crate::lang::lambda::Binary;
use crate::rules::syntax::grammar::SortId;
use crate::rules::syntax::tree::{Arithmetic, Node, Operation, Relation};
use crate::text::deeper;

/// What has to hold for a clause to apply.
#[derive(Clone, Copy)]
pub struct Guard<'t> {
    pub patterns: &'t [Term],
    pub conditions: &'t [Term],
    /// They have to be worked out without failing.
    pub values: &'t [Term],
}

impl<'t> From<&'t Clause> for Guard<'t> {
    fn from(Clause { patterns, conditions, result, .. }: &'t Clause) -> Guard<'t> {
        Guard { patterns, conditions, values: std::slice::from_ref(result) }
    }
}

/// Whether the first of two numbers may be less than the second, equal to it, and greater.
type Orders = [bool; 3];

/// Something that has been assumed is impossible.
struct Contradiction;

type Assumed<T = ()> = Result<T, Contradiction>;

struct Facts<'s> {
    system: &'s System<'s>,
    values: Substitution,
    /// What has been computed, each with the unknown that stands for its result.
    results: Vec<(Term, Term)>,
    unknowns: usize,
    different: Vec<[Term; 2]>,
    ordered: Vec<([Term; 2], Orders)>,
}

fn require(holds: bool) -> Assumed {
    if holds { Ok(()) } else { Err(Contradiction) }
}

fn truth(value: bool) -> Term {
    Term::leaf(Head::Atom(Node::Boolean(value)))
}

fn number(term: &Term) -> Option<&BigInt> {
    if let Head::Atom(Node::Integer(number)) = &term.head { Some(number) } else { None }
}

fn orders(op: Binary) -> Option<Orders> {
    Some(match op {
        Binary::Lt => [true, false, false],
        Binary::Le => [true, true, false],
        Binary::Gt => [false, false, true],
        Binary::Ge => [false, true, true],
        _ => return None,
    })
}

/// Whether every value of `term` matches `pattern`.
pub fn is_instance(term: &Term, pattern: &Term) -> bool {
    let mut parts = term.parts.iter().zip(&pattern.parts);
    pattern.head == Head::Any
        || (term.head == pattern.head && parts.all(|(a, b)| deeper(|| is_instance(a, b))))
}

impl Facts<'_> {
    fn unknown(&mut self, sort: Option<SortId>) -> Term {
        self.unknowns += 1;
        // A name that ends in `?` has no sort.
        let name = format!("%{}{}", self.unknowns, if sort.is_some() { "" } else { "?" });
        Meta { name: name.into(), sort: sort.unwrap_or(SortId::NAME) }.into()
    }

    fn resolved(&self, term: &Term) -> Term {
        term.replaced(&mut |own| {
            self.values.get(own.meta()?).map(|value| deeper(|| self.resolved(value)))
        })
    }

    /// The unknown that stands for `computed`, whose parts are resolved.
    fn result_of(&mut self, computed: Term, sort: Option<SortId>) -> Term {
        if let Some((_, known)) =
            self.results.iter().find(|(own, _)| self.resolved(own) == computed)
        {
            return self.resolved(known);
        }
        let unknown = self.unknown(sort);
        self.results.push((computed, unknown.clone()));
        unknown
    }

    fn assume_member(&mut self, key: &Term, within: &Term, wanted: bool) -> Assumed {
        let parts = vec![self.resolved(key), self.resolved(within)];
        let test =
            self.result_of(Term { head: Head::Relation(Relation::Member(true)), parts }, None);
        self.unify(&test, &truth(wanted))
    }

    /// What `term` comes to, given that working it out does not fail.
    fn value(&mut self, term: &Term) -> Assumed<Term> {
        let parts = term.parts.iter().map(|part| deeper(|| self.value(part)));
        let parts = parts.collect::<Assumed<Vec<_>>>()?;
        match (&term.head, &parts[..]) {
            (Head::Operation(Operation::Narrow(_), _), [inner]) => return Ok(inner.clone()),
            (Head::Operation(Operation::Lookup, _), [map, key]) => {
                self.assume_member(key, map, true)?
            }
            (Head::Operation(..) | Head::Call(_), _) => {}
            _ => return Ok(self.resolved(&Term { head: term.head.clone(), parts })),
        }
        if let Some((Arithmetic::Integers(op), [left, right])) = self.arithmetic(&term.head, &parts)
        {
            for operand in
                [&left, &right].into_iter().filter(|_| !matches!(op, Binary::Eq | Binary::Ne))
            {
                let integer = self.unknown(Some(SortId::INTEGER));
                self.unify(operand, &integer)?;
            }
            let zero = Term::leaf(Head::Atom(Node::Integer(Default::default())));
            self.different.extend(matches!(op, Binary::Div | Binary::Rem).then_some([right, zero]));
        }
        let computed = self.resolved(&Term { head: term.head.clone(), parts });
        Ok(self.result_of(computed, self.system.sort_of(term)))
    }

    /// The operator and the operands, if `head` and `parts` are those of arithmetic.
    fn arithmetic(&self, head: &Head, parts: &[Term]) -> Option<(Arithmetic, [Term; 2])> {
        match (head, parts) {
            (&Head::Operation(Operation::Compute(op), _), [a, b]) => {
                Some((op, [a.clone(), b.clone()]))
            }
            (Head::Operation(Operation::Operate, _), [a, sign, b])
                if let Head::Form(form) = sign.head =>
            {
                Some((Arithmetic::of_form(self.system.grammar, form)?, [a.clone(), b.clone()]))
            }
            _ => None,
        }
    }

    /// The same for a pattern, in which `n + 1` and `ρ[x ↦ v]` say something about the value.
    fn pattern(&mut self, pattern: &Term) -> Assumed<Term> {
        if !matches!(pattern.head, Head::Operation(..)) {
            let parts = pattern.parts.iter().map(|part| deeper(|| self.pattern(part)));
            let parts = parts.collect::<Assumed<_>>()?;
            return self.value(&Term { head: pattern.head.clone(), parts });
        }
        let value = self.value(pattern)?;
        match (self.arithmetic(&pattern.head, &pattern.parts), &pattern.head) {
            (Some((Arithmetic::Integers(Binary::Add), [_, least])), _)
                if number(&least).is_some() =>
            {
                self.ordered.push(([value.clone(), least], [false, true, true]))
            }
            (_, Head::Operation(Operation::Update, _)) => {
                self.assume_member(&pattern.parts[1], &value, true)?
            }
            _ => {}
        }
        Ok(value)
    }

    fn unify(&mut self, a: &Term, b: &Term) -> Assumed {
        let [a, b] = [a, b].map(|own| self.resolved(own));
        let is_unsorted = |own: &Term| own.meta().is_some_and(|meta| meta.name.ends_with('?'));
        let is_wider = |own: &Term, other: &Term| {
            is_unsorted(own)
                || (!is_unsorted(other)
                    && own.meta().is_some_and(|meta| self.system.is_of(other, meta.sort)))
        };
        let (a, b) = if b.meta().is_some() && !is_wider(&a, &b) { (b, a) } else { (a, b) };
        match (&a.head, &b.head) {
            (Head::Any, _) | (_, Head::Any) => Ok(()),
            _ if a == b => Ok(()),
            (Head::Meta(meta), _) => {
                let sorted = b.replaced(&mut |own| is_unsorted(own).then(|| Term::leaf(Head::Any)));
                require(is_unsorted(&a) || self.system.may_be(&sorted, meta.sort))?;
                require(b.walk().all(|own| *own != a))?;
                let value =
                    b.replaced(&mut |own| (own.head == Head::Any).then(|| self.unknown(None)));
                self.values.insert(meta.clone(), value);
                Ok(())
            }
            _ => {
                require(a.head == b.head)?;
                a.parts.iter().zip(&b.parts).try_for_each(|(a, b)| deeper(|| self.unify(a, b)))
            }
        }
    }

    /// Assumes that the boolean `test` is `wanted`.
    fn assume_test(&mut self, test: &Term, wanted: bool) -> Assumed {
        let parts = test.parts.iter().map(|part| self.value(part)).collect::<Assumed<Vec<_>>>()?;
        match self.arithmetic(&test.head, &parts) {
            Some((Arithmetic::Integers(op @ (Binary::Eq | Binary::Ne)), [a, b])) => {
                match wanted == (op == Binary::Eq) {
                    true => self.unify(&a, &b)?,
                    false => self.different.push([a, b]),
                }
            }
            Some((Arithmetic::Integers(op), operands)) => self
                .ordered
                .extend(orders(op).map(|own| (operands, own.map(|holds| holds == wanted)))),
            Some((op, _)) if wanted == (op == Arithmetic::And) && test.parts.len() == 2 => {
                test.parts.iter().try_for_each(|part| deeper(|| self.assume_test(part, wanted)))?
            }
            _ if matches!(test.head, Head::Operation(Operation::Not, _)) => {
                deeper(|| self.assume_test(&test.parts[0], !wanted))?
            }
            _ => {}
        }
        let value = self.value(test)?;
        self.unify(&value, &truth(wanted))
    }

    fn assume(&mut self, condition: &Term) -> Assumed {
        let Head::Relation(relation) = condition.head else { return Ok(()) };
        match (relation, &condition.parts[..]) {
            (Relation::Holds, [test]) => self.assume_test(test, true),
            // A judgement with outputs may have several answers, so only one without tells
            // anything.
            (Relation::Equal | Relation::Underivable, [outputs, claim])
                if outputs.head == Head::Outputs =>
            {
                let holds = self.value(claim)?;
                let is_known = outputs.parts.is_empty();
                if is_known {
                    self.unify(&holds, &truth(relation == Relation::Equal))
                } else {
                    Ok(())
                }
            }
            (Relation::Equal, [a, b]) => match (&a.head, &b.head) {
                (&Head::Atom(Node::Boolean(wanted)), _) => self.assume_test(b, wanted),
                (_, &Head::Atom(Node::Boolean(wanted))) => self.assume_test(a, wanted),
                _ => {
                    let (a, b) = (self.value(a)?, self.value(b)?);
                    self.unify(&a, &b)
                }
            },
            (Relation::Differ, [a, b]) => {
                let sides = [self.value(a)?, self.value(b)?];
                self.different.push(sides);
                Ok(())
            }
            (Relation::Member(wanted), [key, within]) => {
                let (key, within) = (self.value(key)?, self.value(within)?);
                self.assume_member(&key, &within, wanted)
            }
            _ => Ok(()),
        }
    }

    /// Checks what has been assumed of the order of numbers.
    fn check_orders(&self) -> Assumed {
        let resolved = |([a, b], own): &([Term; 2], Orders)| {
            let [a, b] = [a, b].map(|term| self.resolved(term));
            [(a.clone(), b.clone(), *own), (b, a, [own[2], own[1], own[0]])]
        };
        let all = Vec::from_iter(self.ordered.iter().flat_map(resolved));
        for (a, b, own) in &all {
            let known = number(a)
                .zip(number(b))
                .map(|(a, b)| a.cmp(b))
                .or((a == b).then_some(std::cmp::Ordering::Equal));
            require(known.is_none_or(|order| own[(order as i8 + 1) as usize]))?;
            for (_, c, other) in all.iter().filter(|(left, ..)| left == a) {
                require(b != c || (0..3).any(|at| own[at] && other[at]))?;
                if let Some((most, least)) =
                    number(b).zip(number(c)).filter(|_| !own[2] && !other[0])
                {
                    require(least + u8::from(!other[1]) <= most - u8::from(!own[1]))?;
                }
            }
        }
        Ok(())
    }

    fn assume_both(&mut self, guards: [Guard; 2]) -> Assumed {
        for (a, b) in guards[0].patterns.iter().zip(guards[1].patterns) {
            let (a, b) = (self.pattern(a)?, self.pattern(b)?);
            self.unify(&a, &b)?;
        }
        // What the second round finds equal may make equal calls of those that the first did not.
        for guard in guards.iter().chain(&guards) {
            guard.conditions.iter().try_for_each(|condition| self.assume(condition))?;
            guard.values.iter().try_for_each(|value| self.value(value).map(drop))?;
        }
        for sides in &self.different {
            let [a, b] = sides.each_ref().map(|own| self.resolved(own));
            require(!is_instance(&a, &b) && !is_instance(&b, &a))?;
        }
        self.check_orders()
    }
}

/// The patterns, conditions and values of `guard`, with nothing that depends on the length of a
/// run.
fn without_runs(system: &System, guard: Guard) -> [Vec<Term>; 3] {
    let all = [guard.patterns, guard.conditions, guard.values];
    if !all.iter().copied().flatten().any(Term::has_dots) {
        return all.map(<[_]>::to_vec);
    }
    let is_plain_form = |own: &Term| match own.head {
        Head::Form(form) if system.added_form(form).is_none() => {
            system.grammar[form].link_of.is_none()
                && own.parts.iter().all(|part| part.head != Head::Dots && part.head != own.head)
        }
        _ => matches!(own.head, Head::Form(_)),
    };
    let mut blur =
        |own: &Term| (own.has_dots() && !is_plain_form(own)).then(|| Term::leaf(Head::Any));
    [guard.patterns.iter().map(|own| own.replaced(&mut blur)).collect(), Vec::new(), Vec::new()]
}

/// `shared` are the metavariables that mean the same in both.
pub fn may_overlap(system: &System, first: Guard, second: Guard, shared: &Scope) -> bool {
    let mut apart = |own: &Term| {
        let meta = own.meta().filter(|meta| !shared.contains(*meta))?;
        Some(Meta { name: format!("{}%", meta.name).into(), ..*meta }.into())
    };
    let second = without_runs(system, second)
        .map(|terms| Vec::from_iter(terms.iter().map(|term| term.replaced(&mut apart))));
    let first = without_runs(system, first);
    let [first, second] = [&first, &second].map(|[patterns, conditions, values]| Guard {
        patterns,
        conditions,
        values,
    });
    let (values, results, unknowns, different, ordered) = Default::default();
    Facts { system, values, results, unknowns, different, ordered }
        .assume_both([first, second])
        .is_ok()
}
