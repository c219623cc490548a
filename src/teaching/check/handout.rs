//! Marking a file against the handout that it answers. The handout fixes the machine, the programs
//! and what may be left out, and nothing in the answer can change those.

use std::path::Path;

use super::exercise_marker::{ExerciseMarker, Named, Posed};
use super::exercises::{Exercise, exercises, machines};
use super::line_text::Text;
use super::pasted::Pasted;
use super::report::{Grade, Kind, Mistake, Report};
use super::score::Score;
use super::task::{Allowed, Form, Task};
use crate::text::{Notation, Parsed, Source, Span, clip, counted};

#[derive(Clone)]
pub struct Handout {
    tasks: Vec<(Named, Task)>,
    max_steps: u64,
    pub warnings: Vec<String>,
}

fn without_spaces(text: &str) -> String {
    text.replace(char::is_whitespace, "").replace('\\', "λ")
}

/// What a machine is called, wherever its file is.
fn stem(name: &str) -> String {
    let file = name.trim_matches('"').rsplit(['/', '\\']).next().unwrap_or_default();
    Path::new(file).with_extension("").to_string_lossy().to_lowercase()
}

impl Handout {
    /// `exercises` are those of `source`, each with its machine.
    pub fn of(
        source: &Source,
        exercises: Vec<(Named, Exercise)>,
        allowed: Allowed,
        max_steps: u64,
    ) -> Parsed<Handout> {
        let (mut tasks, mut warnings) = (Vec::new(), Vec::new());
        for (machine, exercise) in exercises {
            let (place, program) = (source.locate(exercise.place().start), exercise.program);
            let marker = ExerciseMarker { source, machine: &machine, max_steps, must_end: true };
            let (Form { is_derivation, prompts, length }, first) = marker.form(exercise)?;
            let asked = prompts.iter().map(|own| own.steps.least().max(1)).sum();
            let is_counted =
                !is_derivation && asked > 0 && prompts.iter().all(|own| !own.steps.skips());
            match length.filter(|&length| is_counted && length > asked) {
                Some(length) => warnings.push(format!(
                    "{place}: the handout has lines for {}, but an answer needs all {length}",
                    counted(asked, "step")
                )),
                None if length.is_none() => warnings.push(format!(
                    "{place}: this run is not seen to end, so an answer needs only {}",
                    counted(asked, "step")
                )),
                None => {}
            }
            let program = program.map(|span| Text::new(source).of(span).to_owned());
            let (total, is_endless) = (length.unwrap_or(asked), length.is_none());
            tasks.push((
                machine,
                Task { program, first, is_derivation, prompts, total, is_endless, allowed },
            ));
        }
        Ok(Handout { tasks, max_steps, warnings })
    }

    /// The report on an exercise that has only this `mistake`.
    fn failed(&self, at: usize, source: &Source, mistake: Mistake) -> Report {
        let (machine, task) = &self.tasks[at];
        let score = Score { total: task.total, ..Score::default() };
        let grade =
            Grade { machine: Some(machine.name.clone()), program: task.program.clone(), score };
        Report { grade, ..Report::new(source, vec![mistake], 0) }
    }

    /// `report`, which is on a file that cannot be read at all, with the marks that it loses.
    pub fn unanswered(&self, report: Report) -> Report {
        let source = Source::new(&report.file, "");
        let each =
            (0..self.tasks.len()).map(|at| self.failed(at, &source, report.mistakes[0].clone()));
        let Report { grade, exercises, .. } =
            Report::of_exercises(&source, each.collect(), Vec::new());
        Report { grade, exercises, ..report }
    }

    /// For each task, the answer with its program, or else the next that has no task's program.
    fn matched(
        &self,
        text: Text,
        answers: Vec<Exercise>,
    ) -> (Vec<Option<Exercise>>, Vec<Exercise>) {
        let mut left = answers;
        let mut take = |is_wanted: &dyn Fn(&Exercise) -> bool| {
            left.iter().position(is_wanted).map(|at| left.remove(at))
        };
        let by_program = |(_, task): &(Named, Task)| {
            let wanted = Some(without_spaces(task.program.as_ref()?));
            take(&|own| own.program.map(|span| without_spaces(text.of(span))) == wanted)
        };
        let mut matched = Vec::from_iter(self.tasks.iter().map(by_program));
        matched.iter_mut().filter(|own| own.is_none()).for_each(|own| *own = take(&|_| true));
        (matched, left)
    }

    /// `answer` with the first state and the program of each task after it, and where those are.
    fn appended(&self, answer: &Source, notation: Notation) -> (Source, Vec<Posed<'_>>) {
        let (mut text, mut posed) = (answer.text.clone(), Vec::new());
        let mut add = |part: &str| {
            text.extend(["\n", part]);
            Span::new(text.len() - part.len(), text.len())
        };
        for (_, task) in &self.tasks {
            posed.push(Posed {
                task,
                first: add(&task.first),
                program: task.program.as_deref().map(&mut add),
            });
        }
        let mut source = Source::new(&answer.name, &text);
        source.notation = notation;
        (source, posed)
    }

    pub fn mark(&self, answer: &Source, notation: Notation) -> Report {
        let first = &self.tasks[0].0;
        let (answer, mut notes) = Pasted::of(answer).for_machine(&first.choice);
        let ((source, posed), text) = (self.appended(&answer, notation), Text::new(&answer));
        let marker = |machine| ExerciseMarker {
            source: &source,
            machine,
            max_steps: self.max_steps,
            must_end: true,
        };
        let mut answers = exercises(&answer);
        answers.retain(|own| !marker(first).is_only_title(own));
        let (matched, extra) = self.matched(text, answers);
        let end = Span::new(answer.text.trim_end().len(), answer.text.trim_end().len());
        let mark = |(at, (exercise, posed)): (usize, (Option<Exercise>, Posed))| match exercise {
            Some(exercise) => marker(&self.tasks[at].0).mark(exercise, Some(posed)),
            None => {
                let what = clip(posed.task.program.as_ref().unwrap_or(&posed.task.first), 60);
                let message = format!("there is no answer to exercise {}, {what}", at + 1);
                let hint = "each answer starts at its `program` line".to_owned();
                self.failed(
                    at,
                    &answer,
                    Mistake { hint, ..Mistake::new(Kind::Missing, &answer, end, message) },
                )
            }
        };
        let reports = matched.into_iter().zip(posed).enumerate().map(mark).collect();
        let message = "this is one exercise more than the handout has, so it is not marked";
        let extra =
            extra.iter().map(|own| Mistake::new(Kind::Extra, &answer, own.place(), message));
        let report = Report::of_exercises(&answer, reports, extra.collect());
        let is_other =
            |name: &&str| self.tasks.iter().all(|(own, _)| stem(&own.name) != stem(name));
        let other = machines(&answer).into_iter().map(|span| text.of(span)).find(is_other);
        notes
            .extend(other.map(|name| {
                format!("it names the machine {name}, and is marked on the handout's")
            }));
        Report { source: Some(answer), ..report }.with_warnings(notes)
    }
}
