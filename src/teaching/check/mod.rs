//! Checking a trace or a derivation that was made by hand. docs/checking.md describes the files.

mod branching;
mod calculus;
mod derivation;
mod elsa;
mod exercise_marker;
mod exercises;
pub mod gradebook;
mod graph;
mod handout;
mod keys;
mod labels;
mod line_text;
mod machine;
mod marking;
mod outline;
mod pasted;
mod report;
mod score;
mod screen;
mod semantics;
mod slips;
mod spellings;
mod task;
mod titles;
mod trace_file;

use std::collections::HashMap;
use std::path::Path;

use self::exercise_marker::{ExerciseMarker, Named};
use self::exercises::Exercise;
use self::pasted::Pasted;
use crate::host::files::is_file;
use crate::lang::Language;
use crate::machines::{self, Choice};
use crate::text::{Diagnostic, Error, Notation, Parsed, Result, Source, Span};

pub use handout::Handout;
pub use report::{Kind, Mistake, Report, Status};
pub use score::Score;
pub use task::Allowed;

/// The steps that a search for `→*` takes, unless it is told otherwise.
pub const SEARCH_STEPS: u64 = 1_000_000;

const MAX_LINES: usize = 100_000;
const MAX_EXERCISES: usize = 1_000;

#[derive(Clone)]
pub struct Checker {
    /// The machine for every trace, whatever it names.
    machine: Option<String>,
    pub max_steps: u64,
    /// A trace must go on until the machine stops.
    pub must_end: bool,
    pub notation: Notation,
    /// The machines that have been loaded, by name.
    loaded: HashMap<String, Parsed<Choice>>,
}

/// The machine that a trace in `folder` means by `name`: a rule file is looked for beside it.
fn resolve(name: &str, folder: &Path) -> String {
    if name.to_lowercase().contains(".rules") {
        return folder.join(name).display().to_string();
    }
    let file = folder.join(format!("{name}.rules"));
    let is_beside = machines::choose(name, &[]).is_err() && is_file(&file);
    if is_beside { file.display().to_string() } else { name.to_owned() }
}

fn for_traces(choice: Result<Choice>) -> Parsed<Choice> {
    let choice =
        choice.and_then(|own| own.check_traceable().map(|()| own.for_written_states().clone()));
    choice.map_err(|why| Diagnostic::new(Span::default(), why, ""))
}

fn check_size(source: &Source) -> Parsed<()> {
    let message = match source.line_count() > MAX_LINES {
        true => "a trace may have at most 100,000 lines",
        false if exercises::exercises(source).len() > MAX_EXERCISES => {
            "a file may have at most 1,000 exercises"
        }
        false => return Ok(()),
    };
    Err(Diagnostic::new(Span::default(), message, ""))
}

/// A file as it is marked, with notes on what of it is not, and its exercises.
type Contents = (Source, Vec<String>, Vec<(Named, Exercise)>);

impl Checker {
    pub fn new(machine: Option<String>, max_steps: u64, must_end: bool) -> Checker {
        Checker { machine, max_steps, must_end, notation: Notation::Names, loaded: HashMap::new() }
    }

    /// Marks every trace on `machine`, whatever it names.
    pub fn set_machine(&mut self, machine: &Choice) {
        self.loaded.insert(machine.key(), for_traces(Ok(machine.clone())));
        self.machine = Some(machine.key());
    }

    fn is_elsa(&self, source: &Source) -> bool {
        let has_blocks =
            source.text.lines().any(|line| line.starts_with("eval ") || line.starts_with("conf "));
        let is_lambda = Language::by_extension(Path::new(&source.name)) == Some(Language::Lc);
        exercises::machines(source).is_empty()
            && (has_blocks || (is_lambda && self.machine.is_none()))
    }

    /// The machine of an exercise whose `machine` line has the name at `named`.
    fn machine(&mut self, source: &Source, named: Option<Span>) -> Parsed<Named> {
        let span = named.unwrap_or_default();
        let folder = Path::new(&source.name).parent().unwrap_or(Path::new(""));
        let name = match (&self.machine, named) {
            (Some(name), _) => name.clone(),
            (None, Some(_)) => resolve(source.text[span.range()].trim_matches('"'), folder),
            (None, None) => {
                let message = "the trace does not say which machine it is on";
                let hint = "start it with a line such as `machine cek-terms`, or give --machine";
                return Err(Diagnostic::new(span, message, hint));
            }
        };
        let loaded = self
            .loaded
            .entry(name.clone())
            .or_insert_with(|| for_traces(machines::choose(&name, &[])));
        Ok(Named { name, choice: loaded.clone().map_err(|error| Diagnostic { span, ..error })? })
    }

    /// An error comes with the text that it points into.
    fn contents(
        &mut self,
        source: &Source,
        notation: Notation,
    ) -> Result<Contents, Box<(Diagnostic, Source)>> {
        check_size(source).map_err(|error| (error, source.clone()))?;
        let pasted = Pasted::of(source);
        let plain = pasted.source();
        let first = self.machine(&plain, exercises::machines(&plain).first().copied());
        let (mut source, notes) =
            pasted.for_machine(&first.map_err(|error| (error, plain))?.choice);
        source.notation = notation;
        let (mut all, exercises) = (Vec::new(), exercises::exercises(&source));
        let count = exercises.len();
        for (number, exercise) in (1..).zip(exercises) {
            let machine =
                self.machine(&source, exercise.machine).map_err(|error| (error, source.clone()))?;
            let is_needed = all.is_empty() && number == count;
            if is_needed || !self.marker(&source, &machine).is_only_title(&exercise) {
                all.push((machine, exercise));
            }
        }
        Ok((source, notes, all))
    }

    fn marker<'a>(&self, source: &'a Source, machine: &'a Named) -> ExerciseMarker<'a> {
        ExerciseMarker { source, machine, max_steps: self.max_steps, must_end: self.must_end }
    }

    fn traces(&mut self, source: &Source, notation: Notation) -> Report {
        let (source, notes, exercises) = match self.contents(source, notation) {
            Ok(contents) => contents,
            Err(refusal) => return unreadable(refusal.0, refusal.1),
        };
        let mark = |(machine, exercise)| self.marker(&source, &machine).mark(exercise, None);
        let report =
            Report::of_exercises(&source, exercises.into_iter().map(mark).collect(), Vec::new());
        Report { source: Some(source), ..report }.with_warnings(notes)
    }

    pub fn check_trace(&mut self, source: &Source) -> Report {
        with_hint_at_letters(source, self.notation, |own| self.traces(source, own))
    }

    /// Marks a trace file or one of Elsa's.
    pub fn check(&mut self, source: Source) -> Report {
        if !self.is_elsa(&source) {
            return self.check_trace(&source);
        }
        let ignored = (self.notation != Notation::Names)
            .then(|| "Elsa's files have their own notation, so --notation is not used".to_owned());
        match elsa::check(&source) {
            Ok(report) => Report { source: Some(source), ..report }.with_warnings(ignored),
            Err(error) => unreadable(error, source),
        }
    }

    /// Reads the file that `--blank` wrote.
    pub fn handout(&mut self, source: &Source, allowed: Allowed) -> Result<Handout> {
        if self.is_elsa(source) {
            let error =
                Error::refused(format!("{} is not a trace file, so it is no handout", source.name));
            return Err(
                error.hint("`vmdbg trace --blank` and `vmdbg exercise --handout` write one")
            );
        }
        let contents = self.contents(source, self.notation);
        let (source, _, exercises) = contents.map_err(|refusal| refusal.0.to_error(&refusal.1))?;
        Handout::of(&source, exercises, allowed, self.max_steps)
            .map_err(|error| error.to_error(&source))
    }

    pub fn check_against(&self, handout: &Handout, source: Source) -> Report {
        match check_size(&source) {
            Ok(()) => {
                with_hint_at_letters(&source, self.notation, |own| handout.mark(&source, own))
            }
            Err(error) => handout.unanswered(unreadable(error, source)),
        }
    }
}

fn unreadable(error: Diagnostic, source: Source) -> Report {
    let report = Report::unreadable(&source, vec![error]);
    Report { source: Some(source), ..report }
}

/// What `mark` says of `source`, with a hint if it does better where each letter is a variable.
fn with_hint_at_letters(
    source: &Source,
    notation: Notation,
    mut mark: impl FnMut(Notation) -> Report,
) -> Report {
    const HINT: &str = "if each letter is a variable, as in `λxy.xy`, give --notation letters";
    let mut report = mark(notation);
    if (notation == Notation::Names && report.status != Status::Right)
        && spellings::has_run_together_letters(&source.text)
        && mark(Notation::Letters).mistakes.len() < report.mistakes.len()
    {
        report.mistakes[0].hint = HINT.to_owned();
        report.notes.push(HINT.to_owned());
    }
    report
}
