//! The roots of a file's trees: what each must be about, and how one step leads to the next.

use super::{Context, Given, Marker};
use crate::machine::Next;
use crate::rules::Loading;
use crate::rules::engine::State;
use crate::rules::inference::{Half, Line, Question, Reading};
use crate::rules::syntax::Predicate;
use crate::rules::syntax::tree::NodeId;
use crate::teaching::check::report::{Kind, Mistake};

/// A step at a root that is right.
pub(super) struct Taken {
    from: Option<State>,
    written: NodeId,
    to: Option<State>,
}

impl Marker<'_> {
    /// Which of the steps that the machine offers each of the right ones is, if that can be told.
    pub(super) fn choices(&mut self) -> Option<Vec<usize>> {
        let bench = &mut *self.examiner.bench;
        if !bench.is_nondeterministic() {
            return Some(Vec::new());
        }
        let choice = |(at, taken): (usize, &Taken)| {
            let steps = bench.choices(taken.from.as_ref()?).ok()?.steps;
            // Where a wildcard leaves the end of a step open, the start of the next settles it.
            let to = self.taken.get(at + 1).map_or(&taken.to, |next| &next.from);
            let key = to.as_ref().and_then(|to| bench.key(to));
            let same = steps.iter().position(|step| key.is_some() && bench.key(&step.to) == key);
            same.or_else(|| {
                steps.iter().position(|step| bench.fits(self.tree, taken.written, &step.to))
            })
        };
        self.taken.iter().enumerate().map(choice).collect()
    }

    /// Marks each tree. Gives the state or the goal from which the debugger can run them.
    pub(super) fn roots(
        &mut self,
        loading: Option<&Loading>,
        given: Option<&Given>,
    ) -> Option<String> {
        self.reached.extend(match given {
            Some(Given::Steps(state)) => Some(state.clone()),
            Some(Given::Judgement(_)) => None,
            None => loading.and_then(|own| own.state.clone()),
        });
        let (mut first_state, mut first_goal) = (None, None);
        let (has_start, mut is_astray) = (loading.is_some() || given.is_some(), false);
        for (root, line) in
            self.outline.lines.iter().enumerate().filter(|(_, own)| own.parent.is_none())
        {
            let had = self.mistakes.len();
            if let Some(step) = line.reading(Predicate::Step) {
                let context = self.start_of_step(root, step, has_start && first_state.is_none());
                is_astray |=
                    given.is_some() && (context.mistake.is_some() || self.reached.is_empty());
                let from = self.step(root, step, Context { is_astray, ..context });
                first_state =
                    first_state.or(from.as_ref().map(|own| self.examiner.bench.line(own)));
                let taken =
                    Taken { from, written: step.found.node, to: self.reached.first().cloned() };
                self.taken.extend(self.mistakes.is_empty().then_some(taken));
                continue;
            }
            let mut context = match (given, loading) {
                (Some(given), _) => self.start_of_answer(root, given),
                (None, Some(own)) => self.start_of_judgement(root, own),
                (None, None) => Context::default(),
            };
            if given.is_some() && first_goal.is_some() && context.mistake.is_none() {
                let (span, message) =
                    (self.outline.items[root].span, "the handout asks for one derivation");
                context.mistake = Some(self.at(root, Kind::Extra, span, message));
            }
            context.is_astray = context.mistake.is_some();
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
        let (tree, examiner) = (self.tree, &mut self.examiner);
        let mut fitting: Vec<&State> = self.reached.iter().collect();
        fitting.retain(|own| examiner.bench.fits(tree, step.given.node, own));
        // Of the states that wildcards leave open, it is about one from which it follows.
        let is_open = fitting.len() > 1 && examiner.bench.is_nondeterministic();
        let follows = |state: &&State| {
            let from = examiner.value(state);
            let verdict =
                examiner.verdict(root, Some(Question { predicate: Predicate::Step, from }));
            verdict.is_some_and(|own| own.is_right())
        };
        let apt = fitting.iter().copied().filter(|_| is_open).find(follows);
        let (fitting, bench) = (apt.or(fitting.first().copied()), &*self.examiner.bench);
        let mistake = match (fitting, self.reached.first()) {
            (None, Some(state))
                if let Some((span, part)) = bench.difference(tree, step.given.node, state) =>
            {
                let whose = match is_first {
                    true if self.task.is_some() => "the handout starts in",
                    true => "the program loads as",
                    false => "the step before reached",
                };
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
        let next = from.as_ref().map(|from| self.examiner.bench.choices(from));
        if let Some(Err(Next::Halted)) = next {
            let span = self.outline.items[root].span;
            let halted = self.at(root, Kind::Halted, span, "the machine had already halted");
            context.mistake.get_or_insert(halted);
        }
        let open = context
            .asked
            .filter(|_| step.found.value.is_none() && self.definition.is_nondeterministic);
        let result = self.line(root, context).and_then(|verdict| verdict.result);
        let written = step.found.value.or(result).and_then(|to| self.examiner.state(to));
        let open = open.map(|asked| self.examiner.results(root, asked)).unwrap_or_default();
        let open: Vec<State> = open.into_iter().filter_map(|to| self.examiner.state(to)).collect();
        // After a slip, the writer may go on from the state that should have been reached.
        let bench = &mut *self.examiner.bench;
        let truth = self.reached.last().and_then(|state| bench.choices(state).ok());
        let others = next
            .and_then(Result::ok)
            .into_iter()
            .chain(truth)
            .flat_map(|own| own.steps)
            .map(|step| step.to);
        let others = others.filter(|_| !self.mistakes.is_empty());
        self.reached = written.into_iter().chain(open).chain(others).collect();
        from
    }

    /// A judgement at a root is the one that the handout asks for.
    fn start_of_answer(&mut self, root: usize, given: &Given) -> Context {
        let asked = if let &Given::Judgement(question) = given { Some(question) } else { None };
        let reading =
            asked.and_then(|own| Some((own, self.outline.lines[root].reading(own.predicate)?)));
        let difference = match reading {
            Some((question, own)) => self.examiner.difference(own.given, question.from),
            None => Some((self.outline.items[root].span, "it is another judgement".to_owned())),
        };
        let Some((span, part)) = difference else { return Context { asked, ..Context::default() } };
        let message = format!("this is not what the handout asks about: {part}");
        let expected = self.task.map(|own| own.first.clone());
        let mistake = Mistake { expected, ..self.at(root, Kind::Start, span, message) };
        Context { mistake: Some(mistake), ..Context::default() }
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

    /// If the machine can go on after the last step, records a mistake or else gives a note.
    pub(super) fn finish(&mut self, must_end: bool) -> Option<String> {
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
        let premises = bench.premise_rules(self.reached.first()?);
        let label = self.definition.label([slot].into_iter().chain(premises));
        let message = format!("the steps stop before the machine does: {label} applies next");
        if !must_end {
            return Some(message);
        }
        let mistake = self.at(last, Kind::Incomplete, self.outline.items[last].span, message);
        self.mistakes.push(Mistake { rule: Some(rule.clone()), expected, ..mistake });
        None
    }
}
