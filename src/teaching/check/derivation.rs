//! Marking a derivation. A line is right if a rule concludes it from the lines just below it as
//! they are written, so one slip is at most that line and the one that it is a premise of.

use std::rc::Rc;

use super::machine::RuleMachine;
use super::marking::BLANK;
use super::outline::{Item, Outline};
use super::report::{Kind, Mistake, Opening, Report};
use super::slips::Wording;
use crate::machine::Next;
use crate::rules::Loading;
use crate::rules::engine::State;
use crate::rules::inference::{Examiner, Half, Line, Question, Reading, Slip, Verdict};
use crate::rules::syntax::grammar::FormId;
use crate::rules::syntax::tree::{Node, NodeId, Tree};
use crate::rules::syntax::{Definition, Predicate, Test};
use crate::runtime::Value;
use crate::text::{Source, Span, counted, deeper};

/// What a line is marked with, besides what is written on it.
#[derive(Clone, Default)]
struct Context {
    /// What the line above, or for a root the program or the step before, takes it to be about.
    asked: Option<Question>,
    /// Its verdict, if the line above needed that.
    verdict: Option<Rc<Verdict>>,
    /// The line above is wrong, so what it fills a wildcard with may be too.
    is_doubted: bool,
    /// A root is not about what it should be.
    mistake: Option<Mistake>,
}

struct Marker<'a> {
    source: &'a Source,
    definition: &'a Definition,
    tree: &'a Tree,
    outline: &'a Outline,
    examiner: Examiner<'a>,
    mistakes: Vec<Mistake>,
    /// The lines that a mistake elsewhere kept from being marked.
    unmarked: Vec<usize>,
    /// The states at which the next step may start: as written, and the true one.
    reached: Vec<State>,
    /// The steps at the roots, up to the first mistake.
    steps: u64,
}

/// Marks an outline with at least one line. `name` is the machine's.
pub fn mark(
    machine: &mut RuleMachine,
    name: String,
    program: Option<Span>,
    outline: &Outline,
    must_end: bool,
) -> Report {
    let (source, definition) = (machine.source, machine.definition);
    let (loading, mistakes) = match program.map(|span| machine.loading(span)).transpose() {
        Ok(loading) => (loading, Vec::new()),
        Err(error) => (None, vec![Mistake::syntax(source, error)]),
    };
    let tree = &machine.parser.tree;
    let examiner = Examiner::new(machine.model, &mut machine.bench, tree, &outline.lines);
    let (unmarked, reached) = Default::default();
    let mut marker = Marker {
        source,
        definition,
        tree,
        outline,
        examiner,
        mistakes,
        unmarked,
        reached,
        steps: 0,
    };

    let opening = marker.roots(loading.as_ref());
    let step = if marker.mistakes.is_empty() { 0 } else { marker.steps };
    let ending = marker.finish(must_end);
    let notes = marker.notes().into_iter().chain(ending.clone()).collect();
    Report {
        opening: opening.map(|text| Opening { machine: name, text, step }),
        stops_early: ending.is_some(),
        notes,
        ..Report::new(source, marker.mistakes, outline.lines.len())
    }
}

impl<'a> Marker<'a> {
    fn wording(&self) -> Wording<'a> {
        Wording { source: self.source, definition: self.definition, outline: self.outline }
    }

    fn at(&self, line: usize, kind: Kind, span: Span, message: impl Into<String>) -> Mistake {
        self.wording().at(line, kind, span, message)
    }

    /// Marks each tree. Gives the state or the goal from which the debugger can run them.
    fn roots(&mut self, loading: Option<&Loading>) -> Option<String> {
        self.reached.extend(loading.and_then(|own| own.state.clone()));
        let (mut first_state, mut first_goal) = (None, None);
        for (root, line) in
            self.outline.lines.iter().enumerate().filter(|(_, own)| own.parent.is_none())
        {
            let had = self.mistakes.len();
            if let Some(step) = line.reading(Predicate::Step) {
                let context =
                    self.start_of_step(root, step, loading.is_some() && first_state.is_none());
                let from = self.step(root, step, context);
                first_state = first_state.or(from.map(|from| self.examiner.bench.line(&from)));
                self.steps += u64::from(self.mistakes.is_empty());
                continue;
            }
            let context = loading.map(|own| self.start_of_judgement(root, own)).unwrap_or_default();
            let question = line.readings.first().and_then(Reading::question).or(context.asked);
            // The debugger opens on the first tree that has a mistake.
            if first_goal.is_none() || had == 0 {
                first_goal = question.map(|own| self.examiner.show(own, None)).or(first_goal);
            }
            self.line(root, context);
            if line.readings.is_empty() {
                self.reached.clear();
            }
        }
        first_state.or(first_goal)
    }

    /// A step starts at the state that the program loads as, or that the step before has reached.
    fn start_of_step(&mut self, root: usize, step: Reading, is_first: bool) -> Context {
        let (tree, bench) = (self.tree, &*self.examiner.bench);
        let fitting = self.reached.iter().find(|own| bench.fits(tree, step.given.node, own));
        let mistake = match (fitting, self.reached.first()) {
            (None, Some(state))
                if let Some((span, part)) = bench.difference(tree, step.given.node, state) =>
            {
                let whose =
                    if is_first { "the program loads as" } else { "the step before reached" };
                let message = format!("this is not the state that {whose}: {part}");
                let expected = Some(bench.line(state));
                Some(Mistake { expected, ..self.at(root, Kind::Start, span, message) })
            }
            (None, None) if is_first && self.mistakes.is_empty() => {
                let message = "the program does not load as a state, so no step is about it";
                Some(self.at(root, Kind::Start, self.outline.items[root].span, message))
            }
            _ => None,
        };
        let from = step.given.value.or(fitting.map(|state| self.examiner.value(state)));
        let asked = from.map(|from| Question { predicate: Predicate::Step, from });
        Context { asked, mistake, ..Context::default() }
    }

    /// Marks the tree of a step, and gives the state at which it starts.
    fn step(&mut self, root: usize, step: Reading, mut context: Context) -> Option<State> {
        let from = context.asked.and_then(|asked| self.examiner.state(asked.from));
        let next = from.as_ref().map(|from| self.examiner.bench.step(from));
        if let Some(Err(Next::Halted)) = next {
            let span = self.outline.items[root].span;
            let halted = self.at(root, Kind::Halted, span, "the machine had already halted");
            context.mistake.get_or_insert(halted);
        }
        let result = self.line(root, context).and_then(|verdict| verdict.result);
        let written = step.found.value.or(result).and_then(|to| self.examiner.state(to));
        // After a slip, the writer may go on from the state that should have been reached.
        let bench = &mut *self.examiner.bench;
        let truth = self.reached.last().and_then(|state| bench.step(state).ok());
        let others = next.and_then(Result::ok).into_iter().chain(truth).map(|(_, state)| state);
        let others = others.filter(|_| !self.mistakes.is_empty());
        self.reached = written.into_iter().chain(others).collect();
        from
    }

    /// A judgement at a root is the one that `load` poses, or else is about the program.
    fn start_of_judgement(
        &mut self,
        root: usize,
        &Loading { program, loaded, .. }: &Loading,
    ) -> Context {
        let (line, span) = (&self.outline.lines[root], self.outline.items[root].span);
        let posed = self.examiner.posed(loaded).filter(|_| self.definition.loads_goal);
        let other = || (span, "it is another judgement".to_owned());
        let difference = match posed {
            Some((question, wanted)) => match line.reading(question.predicate) {
                Some(own) => self.examiner.difference(own.given, question.from).or_else(|| {
                    let verdict = self.examiner.verdict(root, Some(question));
                    let found = own.found.value.or(verdict.and_then(|own| own.result))?;
                    let message =
                        format!("it asks for {}", self.examiner.show(question, Some(wanted)));
                    (!self.examiner.agrees(wanted, found)).then_some((span, message))
                }),
                None => Some(other()),
            },
            None => line.readings.first().and_then(|own| {
                let Predicate::Judgement(id) = own.predicate else { return Some(other()) };
                let slot = self.definition.grammar.subject_slot(id, self.definition.programs);
                let node = self.tree[own.given.node].parts[slot];
                self.examiner.difference(Half { node, value: None }, program)
            }),
        };
        let asked = posed.map(|(question, _)| question);
        let Some((span, part)) = difference else { return Context { asked, ..Context::default() } };
        let message = format!("this is not what the `program` line asks about: {part}");
        let expected = asked.map(|question| self.examiner.show(question, None));
        let mistake = Mistake { expected, ..self.at(root, Kind::Start, span, message) };
        Context { mistake: Some(mistake), ..Context::default() }
    }

    /// Marks a line and all those below it.
    fn line(&mut self, number: usize, context: Context) -> Option<Rc<Verdict>> {
        let line = &self.outline.lines[number];
        let verdict = context.verdict.or_else(|| self.examiner.verdict(number, context.asked));
        let verdict = verdict.map(|own| self.with_state_as_in_traces(number, own));
        let is_doubted =
            context.is_doubted && line.readings.iter().any(|own| own.given.value.is_none());
        let is_wrong =
            context.mistake.is_some() || verdict.as_ref().is_some_and(|own| !own.slips.is_empty());
        let (before, mut rests_on_mistake) = (self.mistakes.len(), false);
        for &premise in &line.premises {
            let cited = verdict.iter().flat_map(|own| &own.cited).find(|own| own.line == premise);
            let (asked, filled) =
                cited.map_or((None, None), |own| (own.question, own.verdict.clone()));
            let (had, is_filled) = (self.mistakes.len(), filled.is_some());
            let is_doubted = is_doubted || is_wrong;
            deeper(|| {
                self.line(premise, Context { asked, verdict: filled, is_doubted, mistake: None })
            });
            rests_on_mistake |= is_filled && self.mistakes.len() > had;
        }
        let mistake = self.unfinished(number, context.asked).or(context.mistake).or_else(|| {
            let is_sure = !is_doubted && !rests_on_mistake;
            match &verdict {
                Some(own) if own.is_right() || (is_sure && !own.slips.is_empty()) => {
                    self.judged(number, own, is_sure && self.mistakes.len() == before)
                }
                _ if self.mistakes.is_empty() && !is_doubted && line.parent.is_none() => {
                    Some(self.unjudged(number))
                }
                _ => {
                    self.unmarked.push(number);
                    None
                }
            }
        });
        self.mistakes.extend(mistake);
        verdict
    }

    /// The state that a whole step reaches may leave out unreachable cells and renumber the rest.
    fn with_state_as_in_traces(&mut self, number: usize, verdict: Rc<Verdict>) -> Rc<Verdict> {
        let line = &self.outline.lines[number];
        if let ([Slip::Result(..)], None) = (&verdict.slips[..], line.parent)
            && let Some((step, result)) = line.reading(Predicate::Step).zip(verdict.result)
            && self.is_state(step.found.node, result)
        {
            let mut verdict = Rc::unwrap_or_clone(verdict);
            verdict.slips.clear();
            return Rc::new(verdict);
        }
        verdict
    }

    fn is_state(&mut self, written: NodeId, value: Value) -> bool {
        let state = self.examiner.state(value);
        state.is_some_and(|state| self.examiner.bench.fits(self.tree, written, &state))
    }

    fn nodes(&self, line: &Line) -> impl Iterator<Item = NodeId> + use<'a> {
        let (tree, first) = (self.tree, line.readings.first().copied());
        let halves = first.into_iter().flat_map(|own| [own.given.node, own.found.node]);
        halves.flat_map(move |half| tree.walk(half))
    }

    /// The mistake in a line that cannot be read, has a `?`, or says nothing at all.
    fn unfinished(&mut self, number: usize, asked: Option<Question>) -> Option<Mistake> {
        let (line, Item { span, error, .. }) =
            (&self.outline.lines[number], &self.outline.items[number]);
        if let Some(error) = error {
            let mistake = Mistake::syntax(self.source, error.clone());
            return Some(Mistake { line: self.source.line_of(span.start), ..mistake });
        }
        let tree = self.tree;
        let says_nothing = self.nodes(line).all(|id| {
            !tree[id].parts.is_empty()
                || matches!(tree[id].node, Node::Any | Node::Form(FormId::UNKNOWN))
        });
        let mistake = match self.nodes(line).find(|&id| tree[id].node == Node::Blank) {
            Some(blank) => self.at(number, Kind::Blank, tree[blank].span, BLANK),
            None if says_nothing => {
                self.at(number, Kind::Blank, *span, "every part of this line has been left out")
            }
            None => return None,
        };
        let question = line.readings.first().and_then(Reading::question).or(asked);
        let truth = question.and_then(|own| self.examiner.true_answer(own));
        let rule = truth.map(|(rule, _)| self.definition.rules[rule].name.clone());
        let expected = question.zip(truth).map(|(own, (_, to))| self.examiner.show(own, Some(to)));
        Some(Mistake { rule, expected, ..mistake })
    }

    /// The mistake in a root that has no verdict, although nothing below it is wrong.
    fn unjudged(&self, root: usize) -> Mistake {
        let span = self.outline.items[root].span;
        if self.outline.lines[root].readings.iter().any(|own| own.given.value.is_some()) {
            return self.at(root, Kind::Rule, span, "no rule concludes this");
        }
        let message = "the first line needs all that it is about, or a `program` line above it";
        self.at(root, Kind::Syntax, span, message)
    }

    /// The mistake that a verdict shows, if any. With `is_sound`, all the lines below are right.
    fn judged(&mut self, number: usize, verdict: &Verdict, is_sound: bool) -> Option<Mistake> {
        if let Some(mut mistake) = self.wording().mistake(number, verdict) {
            if let [Slip::Result(..)] = verdict.slips[..] {
                mistake.expected = Some(self.examiner.show(verdict.question, verdict.result));
            }
            return Some(mistake);
        }
        // A step is the machine's own only if no earlier rule, and no earlier redex, gives another.
        let step = self.outline.lines[number].reading(verdict.question.predicate)?;
        if step.predicate != Predicate::Step || !is_sound {
            return None;
        }
        let (first, to) = self.examiner.true_answer(verdict.question)?;
        let rules = &self.definition.rules;
        let (own, name) = (&rules[verdict.rule], &rules[first].name);
        // A wildcard would fit the true state too, and hide that the rule gives another.
        let mut conditions = self.definition.clauses().flat_map(|own| &own.conditions);
        let may_be_renamed =
            step.found.value.is_some() || conditions.any(|own| matches!(own.test, Test::Fresh(_)));
        let (kind, message) = match first == verdict.rule {
            _ if self.examiner.agrees(to, verdict.result?) => return None,
            _ if may_be_renamed && self.is_state(step.found.node, to) => return None,
            true if !own.clause.has_split() => return None,
            true => (Kind::Redex, format!("another redex was taken: {name} takes the first")),
            false => (Kind::Rule, format!("{} would apply, but {name} is tried first", own.name)),
        };
        let expected = Some(self.examiner.show(verdict.question, Some(to)));
        let span = self.outline.items[number].span;
        Some(Mistake { rule: Some(name.clone()), expected, ..self.at(number, kind, span, message) })
    }

    /// If the machine can go on after the last step, records a mistake or else gives a note.
    fn finish(&mut self, must_end: bool) -> Option<String> {
        let lines = &self.outline.lines;
        if let (true, Some(&line)) = (self.mistakes.is_empty(), self.unmarked.first()) {
            self.mistakes.push(self.unjudged(line));
        }
        let is_step = |own: &Line| own.parent.is_none() && own.reading(Predicate::Step).is_some();
        let last = lines.iter().rposition(is_step);
        let last = last.or((!self.definition.loads_goal).then_some(0))?;
        let bench = &mut *self.examiner.bench;
        let next: Option<Vec<_>> = self.reached.iter().map(|own| bench.step(own).ok()).collect();
        let (slot, state) = next?.into_iter().next()?;
        let (rule, expected) = (&self.definition.rules[slot].name, Some(bench.line(&state)));
        let message = format!("the steps stop before the machine does: {rule} applies next");
        if !must_end {
            return Some(message);
        }
        let mistake = self.at(last, Kind::Incomplete, self.outline.items[last].span, message);
        self.mistakes.push(Mistake { rule: Some(rule.clone()), expected, ..mistake });
        None
    }

    /// What the verdict does not rest on.
    fn notes(&self) -> Vec<String> {
        let Outline { lines, titles, .. } = self.outline;
        let title =
            |span: &Span| format!("line {} is taken as a title", self.source.line_of(span.start));
        let mut notes: Vec<String> = titles.iter().map(title).collect();
        let is_wild = |line: &&Line| self.nodes(line).any(|id| self.tree[id].node == Node::Any);
        let (wild, all) =
            (lines.iter().filter(is_wild).count(), counted(lines.len() as u64, "line"));
        notes.extend((wild > 0).then(|| {
            format!("parts are left out in {wild} of {all}; the rules filled them in, so they were not marked")
        }));
        let unmarked = counted(self.unmarked.len() as u64, "line");
        notes.extend(
            (!self.unmarked.is_empty())
                .then(|| format!("{unmarked} cannot be marked until the mistakes are put right")),
        );
        notes
    }
}
