//! Marking a derivation. A line is right if a rule concludes it from the lines just below it as
//! they are written, so one slip is at most that line and the one that it is a premise of.

mod roots;

use std::rc::Rc;

use self::roots::Taken;
use super::keys::{REPEATED_KEY, repeated_key};
use super::line_text::Steps;
use super::machine::RuleMachine;
use super::outline::{Item, Outline, is_left_out};
use super::report::{Kind, Mistake, Opening, Report};
use super::score::{STEPS_BEYOND, Tally, derivation_lines};
use super::semantics::{BLANK, WILDCARD};
use super::slips::Wording;
use super::task::{Form, Prompt, Task};
use crate::rules::engine::State;
use crate::rules::inference::{Examiner, Line, Question, Reading, Slip, Verdict};
use crate::rules::syntax::grammar::FormId;
use crate::rules::syntax::tree::{Node, NodeId, Tree};
use crate::rules::syntax::{Definition, Predicate, Test};
use crate::runtime::Value;
use crate::text::{Diagnostic, Parsed, Source, Span, counted, deeper};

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
    /// It is not a part of what was asked for, so it earns nothing.
    is_astray: bool,
}

/// What a handout asks to be derived.
pub enum Given {
    Steps(State),
    Judgement(Question),
}

/// What is asked of a derivation, besides that each line follows.
pub struct Demands<'a> {
    pub program: Option<Span>,
    pub task: Option<(&'a Task, Given)>,
    pub must_end: bool,
    pub max_steps: u64,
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
    taken: Vec<Taken>,
    task: Option<&'a Task>,
    tally: Tally,
}

/// Marks an outline with at least one line. `name` is the machine's.
pub fn mark(
    machine: &mut RuleMachine,
    name: String,
    outline: &Outline,
    demands: &Demands,
) -> Report {
    let (source, definition, choice) = (machine.source, machine.definition, machine.choice);
    let (loading, mistakes) = match demands.program.map(|span| machine.loading(span)).transpose() {
        Ok(loading) => (loading, Vec::new()),
        Err(error) => (None, vec![Mistake::syntax(source, error)]),
    };
    let tree = &machine.parser.tree;
    let examiner = Examiner::new(machine.model, &mut machine.bench, tree, &outline.lines);
    let (unmarked, reached, taken, tally) = Default::default();
    let (task, given) = demands.task.as_ref().map(|(task, given)| (*task, given)).unzip();
    let mut marker = Marker {
        source,
        definition,
        tree,
        outline,
        examiner,
        mistakes,
        unmarked,
        reached,
        taken,
        task,
        tally,
    };

    let opening = marker.roots(loading.as_ref(), given);
    let step = if marker.mistakes.is_empty() { 0 } else { marker.taken.len() as u64 };
    let choices = marker.choices();
    let is_enough =
        task.is_some_and(|own| own.is_endless && marker.taken.len() >= own.prompts.len());
    let ending = marker.finish(demands.must_end && !is_enough).filter(|_| !is_enough);
    let (tally, is_whole) = (marker.tally, marker.mistakes.is_empty() && ending.is_none());
    let true_lines =
        || derivation_lines(choice, opening.as_ref()?, demands.max_steps.min(STEPS_BEYOND));
    let total = task.map(|own| own.total).or_else(|| (!is_whole).then(true_lines)?);
    let score = tally.score(total.unwrap_or(tally.covered), marker.mistakes.len(), is_whole);
    let caution = tally.caution("line").filter(|_| marker.mistakes.is_empty());
    Report {
        opening: opening.map(|text| Opening { machine: name, text, step, choices }),
        notes: marker.notes(),
        ..Report::new(source, marker.mistakes, outline.lines.len())
    }
    .with_score(score, ending, caution)
}

impl<'a> Marker<'a> {
    fn wording(&self) -> Wording<'a> {
        Wording { source: self.source, definition: self.definition, outline: self.outline }
    }

    fn at(&self, line: usize, kind: Kind, span: Span, message: impl Into<String>) -> Mistake {
        self.wording().at(line, kind, span, message)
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
            let is_astray = context.is_astray || asked.is_none();
            let inner = Context { asked, verdict: filled, is_doubted, mistake: None, is_astray };
            deeper(|| self.line(premise, inner));
            rests_on_mistake |= is_filled && self.mistakes.len() > had;
        }
        let mistake = self
            .unfinished(number, context.asked)
            .or_else(|| self.repeated_key(number))
            .or(context.mistake)
            .or_else(|| self.wildcard(number))
            .or_else(|| {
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
        let is_right = mistake.is_none() && self.unmarked.last() != Some(&number);
        self.credit(line, is_right && !context.is_astray);
        self.mistakes.extend(mistake);
        verdict
    }

    fn wildcards(&self, line: &Line) -> impl Iterator<Item = Span> + use<'a> {
        let tree = self.tree;
        self.nodes(line).filter(|&id| tree[id].node == Node::Any).map(|id| tree[id].span)
    }

    /// The mistake in a line that leaves out more than its handout allows.
    fn wildcard(&self, number: usize) -> Option<Mistake> {
        let span = self.wildcards(&self.outline.lines[number]).next()?;
        let is_refused = self.task.is_some_and(|task| !task.allowed.wildcards);
        is_refused.then(|| self.at(number, Kind::Wildcard, span, WILDCARD))
    }

    fn credit(&mut self, line: &Line, is_right: bool) {
        self.tally.wildcards += self.wildcards(line).count() as u64;
        self.tally.covered += 1;
        self.tally.earned += u64::from(is_right);
        self.tally.shown += u64::from(is_right);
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
        if let Some(error) =
            error.as_ref().filter(|_| !is_left_out(&self.source.text[span.range()]))
        {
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

    fn repeated_key(&self, number: usize) -> Option<Mistake> {
        let key = repeated_key(self.source, self.tree, self.nodes(&self.outline.lines[number]))?;
        Some(self.at(number, Kind::State, key, REPEATED_KEY))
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
        // The same goes for the equations of a function.
        let step = self.outline.lines[number].reading(verdict.question.predicate)?;
        let is_ordered = self.definition.is_function(step.predicate)
            || (step.predicate == Predicate::Step && !self.definition.is_nondeterministic);
        if !is_ordered || !is_sound {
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

    /// What the verdict does not rest on.
    fn notes(&self) -> Vec<String> {
        let Outline { lines, titles, .. } = self.outline;
        let title =
            |span: &Span| format!("line {} is taken as a title", self.source.line_of(span.start));
        let mut notes: Vec<String> = titles.iter().map(title).collect();
        let is_wild = |line: &&Line| self.wildcards(line).next().is_some();
        let (wild, all) =
            (lines.iter().filter(is_wild).count(), counted(lines.len() as u64, "line"));
        notes.extend((wild > 0).then(|| {
            let filled = "the rules filled them in, so they were not marked";
            format!("parts are left out in {wild} of {all}; {filled}")
        }));
        let unmarked = counted(self.unmarked.len() as u64, "line");
        notes.extend(
            (!self.unmarked.is_empty())
                .then(|| format!("{unmarked} cannot be marked until the mistakes are put right")),
        );
        notes
    }
}

/// What a handout asks for, with its first state or goal. `place` is where its exercise starts.
pub fn form(
    machine: &mut RuleMachine,
    outline: &Outline,
    place: Span,
    max_steps: u64,
) -> Parsed<(Form, String)> {
    if let Some(error) = outline.items.first().and_then(|own| own.error.clone()) {
        return Err(error);
    }
    let roots = Vec::from_iter(
        outline.lines.iter().zip(&outline.items).filter(|own| own.0.parent.is_none()),
    );
    let question = roots.first().and_then(|(line, _)| line.readings.first()?.question());
    let message = "an exercise needs its judgement, with `?` only for what that gives";
    let question = question.ok_or_else(|| Diagnostic::new(place, message, ""))?;
    if let Some((_, second)) = roots.get(1).filter(|_| question.predicate != Predicate::Step) {
        let hint = "start each exercise with a `program` line";
        return Err(Diagnostic::new(second.span, "an exercise has only one judgement", hint));
    }
    let mut examiner =
        Examiner::new(machine.model, &mut machine.bench, &machine.parser.tree, &outline.lines);
    let first =
        match examiner.state(question.from).filter(|_| question.predicate == Predicate::Step) {
            Some(state) => examiner.bench.line(&state),
            None => examiner.show(question, None),
        };
    let prompts = vec![Prompt { steps: Steps::Exactly(1), wildcards: Vec::new() }; roots.len()];
    let length = derivation_lines(machine.choice, &first, max_steps);
    if length.is_none() && question.predicate != Predicate::Step {
        return Err(Diagnostic::new(roots[0].1.span, "no derivation of this is found", ""));
    }
    Ok((Form { is_derivation: true, prompts, length }, first))
}
