//! Marking one exercise, as a trace or as a derivation.

use super::branching::Branching;
use super::calculus::Calculus;
use super::derivation::{self, Demands, Given};
use super::exercises::{Exercise, trailing_abbreviations};
use super::line_text::Text;
use super::machine::RuleMachine;
use super::marking::Marker;
use super::outline::Outline;
use super::report::{Kind, Mistake, Report, Status};
use super::semantics::Semantics;
use super::task::{Form, Prompt, Task};
use super::titles;
use super::trace_file::entries;
use crate::machines::Choice;
use crate::text::{Diagnostic, Notation, Parsed, Source, Span};

/// A machine, and the name by which it was found.
#[derive(Clone)]
pub struct Named {
    pub name: String,
    pub choice: Choice,
}

/// A task, with the places of its first state and its program. Those follow the answer's own text.
#[derive(Clone, Copy)]
pub struct Posed<'a> {
    pub task: &'a Task,
    pub first: Span,
    pub program: Option<Span>,
}

#[derive(Clone, Copy)]
pub struct ExerciseMarker<'a> {
    pub source: &'a Source,
    pub machine: &'a Named,
    pub max_steps: u64,
    pub must_end: bool,
}

impl<'a> ExerciseMarker<'a> {
    fn calculus(&self) -> Calculus<'a> {
        Calculus::new(self.source, &self.machine.choice, !self.machine.name.contains(':'))
    }

    fn rule_machine(&self, program: Option<Span>) -> Option<RuleMachine<'a>> {
        let choice = &self.machine.choice;
        let mut machine = RuleMachine::new(self.source, choice, choice.model()?);
        machine.expect_states_of(program);
        Some(machine)
    }

    /// Reads the abbreviations and takes out the titles. It gives notes on those, or the errors.
    fn prepare(
        &self,
        machine: &mut impl Semantics,
        exercise: &mut Exercise,
    ) -> Result<Vec<String>, Vec<Diagnostic>> {
        let definition = self.machine.choice.definition();
        if definition
            .is_some_and(|own| !machine.has_literal("where") || !own.syntax.reserves("where"))
        {
            trailing_abbreviations(self.source, exercise);
        }
        let errors = machine.abbreviate(&exercise.abbreviations);
        let notes = titles::strip(self.source, exercise, machine);
        if errors.is_empty() { Ok(notes) } else { Err(errors) }
    }

    /// Whether `exercise` has no program and nothing but titles.
    pub fn is_only_title(&self, exercise: &Exercise) -> bool {
        let mut own = exercise.clone();
        _ = match self.rule_machine(None) {
            _ if exercise.program.is_some() => return false,
            Some(mut machine) => self.prepare(&mut machine, &mut own),
            None => self.prepare(&mut self.calculus(), &mut own),
        };
        own.lines.is_empty()
    }

    pub fn mark(&self, mut exercise: Exercise, posed: Option<Posed>) -> Report {
        let unreadable = |errors| Report::unreadable(self.source, errors);
        let program = posed.map_or(exercise.program, |own| own.program);
        let marked = match self.rule_machine(program) {
            Some(_) if self.source.notation == Notation::DeBruijn => {
                let message = "only a trace on `subst` can be read with de Bruijn indices";
                Err(vec![Diagnostic::new(exercise.place(), message, "leave out --notation")])
            }
            Some(mut machine) => {
                // A task is read first, so that no abbreviation of the answer's can change it.
                let given = posed.and_then(|own| Some((own.task, given(&mut machine, own)?)));
                let notes = self.prepare(&mut machine, &mut exercise);
                notes.map(|notes| (notes, self.on_rules(&mut machine, &exercise, posed, given)))
            }
            None => {
                let mut calculus = self.calculus();
                posed.iter().for_each(|own| _ = calculus.read(own.first));
                let notes = self.prepare(&mut calculus, &mut exercise);
                notes.map(|notes| (notes, self.trace(&mut calculus, &exercise, posed)))
            }
        };
        let (titles, mut report) = marked.unwrap_or_else(|errors| (Vec::new(), unreadable(errors)));
        report.notes.splice(0..0, titles);
        let one_line =
            |span| Vec::from_iter(Text::new(self.source).of(span).split_whitespace()).join(" ");
        (report.grade.machine, report.grade.program) =
            (Some(self.machine.name.clone()), program.map(one_line));
        report.grade.score.total = posed.map_or(report.grade.score.total, |own| own.task.total);
        report
    }

    fn trace(
        &self,
        machine: &mut impl Semantics,
        exercise: &Exercise,
        posed: Option<Posed>,
    ) -> Report {
        let entries = entries(self.source, &exercise.lines, machine);
        if entries.is_empty() {
            let kind = if posed.is_some() { Kind::Incomplete } else { Kind::Syntax };
            let mistake =
                Mistake::new(kind, self.source, exercise.place(), "the trace has no states");
            let hint = "write one on each line".to_owned();
            return Report::new(self.source, vec![Mistake { hint, ..mistake }], 0);
        }
        let given = posed.map(|own| machine.read(own.first));
        let Ok(given) = given.transpose() else { return self.unread_task(exercise) };
        let marker = Marker::new(machine, self.source, self.max_steps, posed.map(|own| own.task));
        marker.mark(self.machine.name.clone(), exercise.program, given, &entries, self.must_end)
    }

    fn unread_task(&self, exercise: &Exercise) -> Report {
        let message = "the first state of the handout cannot be read in this notation";
        Report::unreadable(self.source, vec![Diagnostic::new(exercise.place(), message, "")])
    }

    fn trace_on_rules(
        &self,
        machine: &mut RuleMachine,
        exercise: &Exercise,
        posed: Option<Posed>,
    ) -> Report {
        match machine.model.is_nondeterministic {
            true => self.trace(&mut Branching::new(machine), exercise, posed),
            false => self.trace(machine, exercise, posed),
        }
    }

    fn on_rules(
        &self,
        machine: &mut RuleMachine,
        exercise: &Exercise,
        posed: Option<Posed>,
        task: Option<(&Task, Given)>,
    ) -> Report {
        let ExerciseMarker { source, must_end, max_steps, .. } = *self;
        let (lines, demands) =
            (&exercise.lines, Demands { program: exercise.program, task, must_end, max_steps });
        let derivation = |machine: &mut RuleMachine, outline: &Outline| {
            derivation::mark(machine, self.machine.name.clone(), outline, &demands)
        };
        let is_derivation =
            posed.map_or(!machine.definition.has_states(), |own| own.task.is_derivation);
        if is_derivation && posed.is_some() && demands.task.is_none() {
            return self.unread_task(exercise);
        } else if is_derivation && !lines.is_empty() {
            let outline = Outline::read(source, lines, machine);
            return derivation(machine, &outline);
        }
        // Lines such as `A → B` may be either. What is right as a trace is one.
        let trace = self.trace_on_rules(machine, exercise, posed);
        if posed.is_some()
            || trace.status == Status::Right
            || !Outline::is_plausible(source, lines, machine)
        {
            return trace;
        }
        let outline = Outline::read(source, lines, machine);
        if trace.status == Status::Wrong && outline.lines[0].readings.is_empty() {
            return trace;
        }
        // In a row of steps, each state but the ends is written twice.
        let repeats = trace.mistakes.iter().any(|mistake| mistake.kind == Kind::Repeated);
        let steps = derivation(machine, &outline);
        let is_steps = (repeats && outline.lines.len() > 1) || steps.status < trace.status;
        if outline.has_structure() || (is_steps && steps.status != Status::Unreadable) {
            steps
        } else {
            trace
        }
    }

    /// The form of an exercise in a handout, and its first state or goal.
    pub fn form(&self, mut exercise: Exercise) -> Parsed<(Form, String)> {
        let first_error = |mut errors: Vec<Diagnostic>| errors.remove(0);
        let Some(mut machine) = self.rule_machine(exercise.program) else {
            let mut calculus = self.calculus();
            self.prepare(&mut calculus, &mut exercise).map_err(first_error)?;
            return self.form_of_trace(&mut calculus, &exercise);
        };
        self.prepare(&mut machine, &mut exercise).map_err(first_error)?;
        let outline = Outline::read(self.source, &exercise.lines, &mut machine);
        // The handout of a trace has its arrows at the start of its lines.
        let has_arrows = exercise.lines.iter().any(|&own| Text::new(self.source).has_arrow(own));
        let has_root = outline.lines.first().is_some_and(|own| !own.readings.is_empty());
        match (has_root && !has_arrows) || !machine.definition.has_states() {
            true => derivation::form(&mut machine, &outline, exercise.place(), self.max_steps),
            false => self.form_of_trace(&mut machine, &exercise),
        }
    }

    fn form_of_trace(
        &self,
        machine: &mut impl Semantics,
        exercise: &Exercise,
    ) -> Parsed<(Form, String)> {
        let all = entries(self.source, &exercise.lines, machine);
        let loaded = exercise.program.map(|span| machine.load(span)).transpose()?;
        let (written, rest) = all
            .split_at(all.iter().take(1).filter(|own| !own.has_arrow || loaded.is_none()).count());
        let line = written.first().map(|own| machine.read(own.span)).transpose()?;
        if let Some(part) =
            line.zip(loaded.as_ref()).and_then(|(line, own)| machine.difference(line, own))
        {
            return Err(Diagnostic::new(
                part.span,
                "this is not the state that the program loads as",
                part.message,
            ));
        }
        let first = loaded.or_else(|| machine.as_written(line?, None)).ok_or_else(|| {
            let message = "an exercise needs a `program` line, or a first state with all its parts";
            Diagnostic::new(exercise.place(), message, "")
        })?;
        let mut prompts = Vec::new();
        for entry in rest {
            let line = machine.read(entry.span)?;
            let wildcards = machine.omissions(line).parts.into_iter().map(|(path, _)| path);
            prompts.push(Prompt { steps: entry.steps, wildcards: wildcards.collect() });
        }
        let length = machine.length(&first, self.max_steps);
        Ok((Form { is_derivation: false, prompts, length }, machine.show(&first)))
    }
}

/// Reads the first state or the goal of a task. It gives that if the task is a derivation.
fn given(machine: &mut RuleMachine, posed: Posed) -> Option<Given> {
    let line = machine.definition.has_states().then(|| machine.read(posed.first).ok()).flatten();
    let given = match line {
        _ if !posed.task.is_derivation => return None,
        Some(line) => Given::Steps(machine.as_written(line, None)?),
        None => Given::Judgement(machine.read_judgement(posed.first)?.ok()?.first()?.question()?),
    };
    Some(given)
}
