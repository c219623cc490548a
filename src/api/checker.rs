//! Marking traces, as `vmdbg check` does.

use super::error::Error;
use super::machine::Machine;
use crate::teaching::check::{self, Allowed, Handout, Kind, SEARCH_STEPS, Status};
use crate::text::Source;

/// Marks traces and derivations on one machine, whichever machine they name.
///
/// ```
/// use vmdbg::{Checker, Machine, MistakeKind, Verdict};
///
/// let checker = Checker::new(&Machine::named("iswim")?);
/// let report = checker.check("(λx. x + 1) 2\n→ 2 + 1\n→ 4");
/// assert_eq!((report.verdict, report.score, report.total), (Verdict::Wrong, 1, 2));
/// assert_eq!((report.mistakes[0].line, report.mistakes[0].kind), (3, MistakeKind::State));
///
/// let checker = checker.against("program 1 + 1\n1 + 1\n→ ?")?;
/// assert_eq!(checker.check("1 + 1\n→ 2").verdict, Verdict::Right);
/// assert_eq!(checker.check("1 + 1\n→ _").mistakes[0].kind, MistakeKind::Wildcard);
/// # Ok::<(), vmdbg::Error>(())
/// ```
#[derive(Clone)]
pub struct Checker {
    checker: check::Checker,
    handout: Option<Handout>,
}

/// The verdict on a trace.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// Whether it is right.
    pub verdict: Status,
    /// The steps that are right. For a derivation, it counts lines.
    pub score: u64,
    /// The steps that the run has.
    pub total: u64,
    /// The parts that it leaves out.
    pub wildcards: u64,
    /// The steps that it passes over.
    pub skipped: u64,
    /// Its mistakes, in the order of their lines.
    pub mistakes: Vec<Mistake>,
    /// Remarks that are not mistakes.
    pub notes: Vec<String>,
}

/// One mistake in a trace.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mistake {
    /// Its line, from 1.
    pub line: usize,
    /// What kind of mistake it is.
    pub kind: Kind,
    /// What is wrong, in a sentence.
    pub message: String,
    /// The rule that applies.
    pub rule: Option<String>,
    /// What should stand there.
    pub expected: Option<String>,
}

impl Checker {
    /// A checker that lets a trace start anywhere, leave parts out and stop early.
    pub fn new(machine: &Machine) -> Checker {
        let mut checker = check::Checker::new(None, SEARCH_STEPS, false);
        checker.set_machine(&machine.0);
        Checker { checker, handout: None }
    }

    /// The same, but a trace has to be a complete answer to `handout`, which is the text that
    /// `vmdbg trace --blank` or `vmdbg exercise --handout` wrote. It may have wildcards and `→*`
    /// only where the handout does.
    ///
    /// # Errors
    ///
    /// If the handout cannot be read on this machine.
    pub fn against(mut self, handout: &str) -> Result<Checker, Error> {
        let handout = self.checker.handout(&Source::new("handout", handout), Allowed::default());
        Ok(Checker { handout: Some(handout.map_err(Error)?), ..self })
    }

    /// Marks the text of a trace file. A text that is no trace is
    /// [`Unreadable`](Status::Unreadable).
    pub fn check(&self, trace: &str) -> Report {
        let source = Source::new("trace", trace);
        let report = match &self.handout {
            Some(handout) => self.checker.check_against(handout, source),
            None => self.checker.clone().check_trace(&source),
        };
        let mistake = |own: check::Mistake| {
            let check::Mistake { line, kind, message, rule, expected, .. } = own;
            Mistake { line, kind, message, rule, expected }
        };
        let check::Score { score, total, wildcards, skipped } = report.grade.score;
        let mistakes = report.mistakes.into_iter().map(mistake).collect();
        Report {
            verdict: report.status,
            score,
            total,
            wildcards,
            skipped,
            mistakes,
            notes: report.notes,
        }
    }
}
