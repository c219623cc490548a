//! Trying rules on one written line, with the lines below it as their premises.

use std::ops::ControlFlow;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::lines::{Half, Line, Reading};
use super::search::{Search, Verdicts, atoms, show};
use super::verdict::{Citation, Slip, Verdict};
use crate::rules::engine::values::{Engine, MAX_EFFORT, Store, Word};
use crate::rules::explain::Place;
use crate::rules::explain::{Explainer, Novelty, Obstacle, Question, Supplier};
use crate::rules::syntax::grammar::FormId;
use crate::rules::syntax::tree::NodeId;
use crate::runtime::Value;
use crate::text::{Span, deeper};

/// Bytes of a premise in a message.
const SHOWN: usize = 200;

/// The ways in which one rule is tried on one line.
const MAX_WAYS: usize = 20_000;

/// The outputs that a line with a wildcard there may stand for.
const MAX_ANSWERS: usize = 16;

#[derive(Clone, Copy, PartialEq)]
enum Aim {
    /// The verdicts with no slip.
    Valid,
    /// The verdict with the fewest.
    Nearest,
}

struct Trial<'t, 'a> {
    search: &'t mut Search<'a>,
    line: usize,
    written: &'a Line,
    found: Half,
    /// The premises that the rule has, as far as that is known.
    premises: usize,
    aim: Aim,
    ways: usize,
    verdicts: Vec<Verdict>,
}

impl Search<'_> {
    pub fn verdict<S: Store>(
        &mut self,
        engine: &mut Engine<S>,
        line: usize,
        asked: Option<Question>,
    ) -> Option<Rc<Verdict>> {
        let (lines, definition) = (self.lines, self.model.definition());
        if lines[line].premises.iter().any(|&own| lines[own].readings.is_empty()) {
            return None;
        }
        let questions: Vec<Question> = match asked {
            Some(asked) => vec![lines[line].reading(asked.predicate)?.question().unwrap_or(asked)],
            None => lines[line].readings.iter().filter_map(Reading::question).collect(),
        };
        let valid = questions.iter().flat_map(|&own| self.valid(engine, line, own));
        if let Some(verdict) = valid.min_by_key(|verdict| !verdict.is_right()) {
            return Some(verdict);
        }
        let mut nearest = Vec::new();
        for &question in &questions {
            for (rule, _) in definition.rules_of(question.predicate) {
                nearest.extend(self.attempt(engine, line, question, rule, Aim::Nearest));
            }
        }
        // The rule that is named is the one that was meant, unless another is wholly right.

        let is_named = |own: &Verdict| Some(own.rule) == lines[line].rule;
        let rank = |own: &Verdict| {
            (!own.is_right(), !(is_named(own) && own.is_apt()), own.distance(), !is_named(own))
        };
        nearest.into_iter().min_by_key(rank).map(Rc::new)
    }

    /// The verdicts with no slip, by the rule that the line names or else by any.
    pub(super) fn valid<S: Store>(
        &mut self,
        engine: &mut Engine<S>,
        line: usize,
        question: Question,
    ) -> Verdicts {
        let is_same = |(old, _): &&(Question, Verdicts)| {
            old.predicate == question.predicate && engine.equal(old.from, question.from) == Ok(true)
        };
        if let Some((_, known)) = self.valid.get(&line).into_iter().flatten().find(is_same) {
            return known.clone();
        }
        let (written, mut all) = (&self.lines[line], Verdicts::new());
        let is_open =
            written.reading(question.predicate).is_some_and(|own| own.found.value.is_none());
        for (rule, named) in self.model.definition().rules_of(question.predicate) {
            let is_done = !is_open && all.iter().any(|verdict| verdict.is_right());
            if !is_done
                && written.rule.is_none_or(|own| own == rule)
                && (named.clause.repeats_premises()
                    || named.clause.positive_premises().count() == written.premises.len())
            {
                let verdicts = deeper(|| self.attempt(engine, line, question, rule, Aim::Valid));
                all.extend(verdicts.into_iter().map(Rc::new));
            }
        }
        self.valid.entry(line).or_default().push((question, all.clone()));
        all
    }

    fn attempt<S: Store>(
        &mut self,
        engine: &mut Engine<S>,
        line: usize,
        question: Question,
        rule: usize,
        aim: Aim,
    ) -> Vec<Verdict> {
        let (model, written) = (self.model, &self.lines[line]);
        let Some(Reading { found, .. }) = written.reading(question.predicate) else {
            return Vec::new();
        };
        let clause = &model.definition().rules[rule].clause;
        let single = clause.positive_premises().filter(|&(at, _)| clause.loop_around(at).is_none());
        let (premises, verdicts) = (single.count(), Vec::new());
        let forms = match (aim, written.premises.len()) {
            (Aim::Valid, 1..) => self.renamed(engine, line, clause.patterns[0], question.from),
            _ => vec![question.from],
        };
        let mut trial =
            Trial { search: self, line, written, found, premises, aim, ways: 0, verdicts };
        _ = forms.into_iter().try_for_each(|from| {
            let way = Verdict::new(rule, question);
            Explainer::new(model, engine).infer(clause, from, way, &mut trial)
        });
        trial.verdicts
    }
}

impl Trial<'_, '_> {
    /// The names and addresses that a new one must differ from.
    fn used<S: Store>(&self, engine: &mut Engine<S>, way: &Verdict) -> FxHashSet<Value> {
        let mut used = self.search.atoms_around(engine, self.line);
        used.extend(atoms(engine, &[&way.known[..], &[way.question.from]].concat()));
        used
    }

    /// `way`, if `half` stands for `value` in it, or else where they differ.
    fn fit<S: Store>(
        &self,
        engine: &mut Engine<S>,
        way: &Verdict,
        half: Half,
        value: Value,
    ) -> Result<Verdict, (Span, String)> {
        let (renamings, mut way) = (self.search.compare(engine, half, value)?, way.clone());
        for pair @ [written, made] in renamings {
            if way.renamings.contains(&pair) {
                continue;
            }
            let is_paired = way.renamings.iter().any(|old| old[0] == written || old[1] == made);
            if is_paired || self.used(engine, &way).contains(&written) {
                way.slips.push(Slip::Stale(engine.brief(written, SHOWN)));
            }
            way.renamings.push(pair);
        }
        Ok(way)
    }

    /// The answers that the line which `way` cites last gives.
    fn given<S: Store>(
        &mut self,
        engine: &mut Engine<S>,
        way: Verdict,
        reading: Option<Reading>,
    ) -> Vec<(Value, Verdict)> {
        let last = way.cited.len() - 1;
        let Citation { line, question, .. } = way.cited[last];
        let answers: Vec<_> = match reading
            .map(|own| (own.found.value, own.question().or(question)))
        {
            Some((Some(answer), _)) => vec![(answer, None)],
            Some((None, Some(question))) => {
                let valid = self.search.valid(engine, line, question).into_iter();
                valid.filter_map(|own| Some((own.result?, Some(own)))).take(MAX_ANSWERS).collect()
            }
            _ => Vec::new(),
        };
        if answers.is_empty() {
            self.keep(way);
            return Vec::new();
        }
        let way_on = |(answer, verdict)| {
            let mut way = way.clone();
            way.cited[last].verdict = verdict;
            way.known.push(answer);
            (answer, way)
        };
        answers.into_iter().map(way_on).collect()
    }

    /// Goes on without the premise at `place`, as if it had been written.
    fn missing<S: Store>(
        &mut self,
        engine: &mut Engine<S>,
        way: Verdict,
        place: usize,
        question: Question,
    ) -> Vec<(Value, Verdict)> {
        let model = self.search.model;
        let count = if model.is_nondeterministic { MAX_ANSWERS } else { 1 };
        let answers =
            (0..count).map_while(|number| self.search.true_answer(engine, question, number));
        let answers: Vec<Value> = answers.map(|(_, answer)| answer).collect();
        let mut without = |answer| {
            let (mut way, wanted) = (way.clone(), show(model, engine, question, answer, SHOWN));
            way.slips.push(Slip::Missing { place, wanted });
            way
        };
        if answers.is_empty() {
            self.keep(without(None));
        }
        answers.into_iter().map(|answer| (answer, without(Some(answer)))).collect()
    }

    /// The part of a line's outputs at the end of `path`.
    fn span_at(&self, half: Half, path: &[usize]) -> Span {
        let (tree, line) = (self.search.tree, self.search.tree[half.node].span);
        let mut part: NodeId = half.node;
        for &slot in path {
            let inner = tree[part].parts.get(slot).filter(|&&id| line.to(tree[id].span) == line);
            let Some(&inner) = inner else { break };
            part = inner;
        }
        tree[part].span
    }

    /// Adds the slips in how the lines below stand, once the rule has taken those that it needs.
    fn arrange(&self, way: &mut Verdict) {
        let below = &self.written.premises;
        let is_cited = |line: &usize| way.cited.iter().any(|own| own.line == *line);
        let extra = below.iter().filter(|line| !is_cited(line));
        let mut slips: Vec<Slip> = extra.map(|&line| Slip::Extra { line }).collect();
        if slips.is_empty() && way.slips.is_empty() {
            let moved = way.cited.iter().find(|own| below.get(own.place) != Some(&own.line));
            slips.extend(moved.map(|own| Slip::Order { line: own.line, place: own.place }));
        }
        way.slips.extend(slips);
    }

    fn keep(&mut self, mut way: Verdict) {
        if way.result.is_none() {
            way.unseen += 1 + self.premises.abs_diff(self.written.premises.len());
        }
        match (self.aim, self.verdicts.first()) {
            (Aim::Valid, _) if way.slips.is_empty() => self.verdicts.push(way),
            (Aim::Nearest, old) if old.is_none_or(|old| way.distance() < old.distance()) => {
                self.verdicts = vec![way];
            }
            _ => {}
        }
    }
}

impl<S: Store> Supplier<S> for Trial<'_, '_> {
    type Way = Verdict;

    fn answers(
        &mut self,
        engine: &mut Engine<S>,
        mut way: Verdict,
        Place { number: place, total }: Place,
        question: Question,
    ) -> Vec<(Value, Verdict)> {
        (self.premises, way.premises) = (total, total);
        let (below, lines) = (&self.written.premises, self.search.lines);
        let mut free: Vec<usize> = below.get(place).copied().into_iter().collect();
        if self.aim == Aim::Nearest {
            free.extend(below.iter().filter(|&line| Some(line) != below.get(place)));
            free.retain(|&line| way.cited.iter().all(|own| own.line != line));
        }
        let mut first_difference = None;
        for &line in &free {
            let Some(reading) = lines[line].reading(question.predicate) else { continue };
            match self.fit(engine, &way, reading.given, question.from) {
                Ok(mut way) => {
                    way.cited.push(Citation {
                        line,
                        place,
                        question: Some(question),
                        verdict: None,
                    });
                    return self.given(engine, way, Some(reading));
                }
                Err(difference) if line == free[0] => first_difference = Some(difference),
                Err(_) => {}
            }
        }
        let missed = way.slips.iter().filter(|slip| matches!(slip, Slip::Missing { .. })).count();
        match free.first() {
            _ if self.aim == Aim::Valid => Vec::new(),
            Some(&line) if below.len() + missed >= self.premises => {
                let wanted = show(self.search.model, engine, question, None, SHOWN);
                way.slips.push(Slip::Premise { line, wanted, difference: first_difference });
                way.cited.push(Citation { line, place, question: None, verdict: None });
                self.given(engine, way, lines[line].reading(question.predicate))
            }
            _ => self.missing(engine, way, place, question),
        }
    }

    fn fresh(
        &mut self,
        engine: &mut Engine<S>,
        way: &Verdict,
        Novelty { sort, outside, mut names }: Novelty,
    ) -> Vec<(Value, Verdict)> {
        let mut used = self.used(engine, way);
        // A name that the rule has just unbound may be kept, unless it could capture another such.
        names.retain(|name| !used.contains(name));
        used.extend(if names.len() > 1 { names } else { Vec::new() });
        let is_address = engine.grammar.has_form(sort, FormId::ADDRESS);
        let mut ways = Vec::new();
        for new in self.search.written_atoms(engine, self.line) {
            let is_new = match outside {
                Some(map) => engine.holds(map, new) == Ok(false) && !way.known.contains(&new),
                None => !used.contains(&new),
            };
            if new.as_address().is_some() == is_address && (is_new || self.aim == Aim::Nearest) {
                let mut way = way.clone();
                way.known.push(new);
                way.slips.extend((!is_new).then(|| Slip::Stale(engine.brief(new, SHOWN))));
                ways.push((new, way));
            }
        }
        ways
    }

    fn end(
        &mut self,
        engine: &mut Engine<S>,
        mut way: Verdict,
        end: Result<Value, Obstacle>,
    ) -> ControlFlow<()> {
        match end {
            Ok(result) => {
                self.arrange(&mut way);
                match self.fit(engine, &way, self.found, result) {
                    Ok(fitted) => way = fitted,
                    Err((span, message)) => way.slips.push(Slip::Result(span, message)),
                }
                way.result = Some(result);
            }
            Err(Obstacle::Conclusion(miss)) if way.cited.is_empty() => {
                way.slips.push(Slip::Conclusion(miss.reason))
            }
            Err(Obstacle::Answer(miss))
                if !matches!(way.slips.last(), Some(Slip::Missing { .. }))
                    && let Some(&Citation { line, question: Some(question), .. }) =
                        way.cited.last()
                    && let Some(reading) = self.search.lines[line].reading(question.predicate) =>
            {
                let span = self.span_at(reading.found, &miss.path.unwrap_or_default());
                way.slips.push(Slip::Answer { line, span, reason: miss.reason });
            }
            Err(
                Obstacle::Conclusion(miss) | Obstacle::Answer(miss) | Obstacle::Condition(miss),
            ) => way.slips.push(Slip::Condition(miss.reason)),
            Err(Obstacle::Limit) => way.slips.push(Slip::Limit),
        }
        let is_enough = way.is_right()
            && (self.found.value.is_some() || self.verdicts.len() + 1 >= MAX_ANSWERS);
        self.keep(way);
        self.ways += 1;
        let is_spent = self.ways >= MAX_WAYS || engine.effort > MAX_EFFORT;
        if is_enough || is_spent { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
