//! The quiz: which rule fires next?

use super::command::Call;
use crate::debugger::inspect::questions;
use crate::debugger::{Debugger, Outcome, Reply, Request};
use crate::machine::{Phase, Run};
use crate::text::{Error, Result, find_name};
use crate::timeline::Progress;

impl Debugger {
    /// Whether the rule about to fire is a secret.
    pub fn is_asking(&self) -> bool {
        self.quiz.is_some_and(|quiz| quiz.revealed != Some(self.side().step()))
            && self.side().firing().is_some_and(|next| next.rule.phase == Phase::Fire)
    }

    /// The names that an answer may have.
    pub fn answers(&self) -> Vec<&str> {
        let names = self.side().choice.spec.rules().map(|rule| &*rule.name);
        names.collect::<indexmap::IndexSet<_>>().into_iter().collect()
    }
}

/// Passes over the steps of a search that only try, continue or conclude a rule, and says whether
/// there were any. They have no rule to guess.
fn skip_to_question(debugger: &mut Debugger, progress: &mut Progress) -> Result<bool> {
    let is_skipped =
        |state: &dyn Run| state.next().firing().is_some_and(|next| next.rule.phase != Phase::Fire);
    let side = debugger.side();
    if !is_skipped(side.now()) {
        return Ok(false);
    }
    let mut ahead = side.now().fork();
    while is_skipped(&*ahead) && progress(ahead.step()) {
        ahead.advance_without_stops(1, side.timeline.inputs());
    }
    debugger.execute(&format!("goto {}", ahead.step()), progress).map(|_| true)
}

pub(super) fn quiz(debugger: &mut Debugger, call: Call) -> Outcome {
    let (side, names) = (debugger.side(), debugger.answers());
    let answer = match (find_name(call.text, &names), call.text) {
        (Some(name), _) => Some(name.to_owned()),
        (None, "") => None,
        (None, "off") => {
            let quiz = debugger.quiz.take().ok_or(Error::refused("no quiz is on"))?;
            return Reply::say(format!("The quiz is over: {}.", quiz.score()));
        }
        (None, text) => return Err(Error::lacks(&side.choice.name(), "rule", text, names)),
    };
    let has_skipped = skip_to_question(debugger, call.progress)?;
    let side = debugger.side();
    let Some((rule, sentence)) = side.label().zip(side.sentence()) else {
        let error = Error::refused("no rule fires here, so there is nothing to ask");
        return Err(error.hint("`goto 0` starts again"));
    };
    // A rule that is used in a premise fires too.
    let fires = |name: &str| {
        side.rule().into_iter().chain(side.premise_rules()).any(|own| own.name == name)
    };
    let points = u64::from(debugger.is_asking() || debugger.quiz.is_none());
    let mut quiz = debugger.quiz.unwrap_or_default();
    let reply = match answer {
        None => Reply::ask(Request::Quiz),
        Some(answer) if fires(&answer) => {
            quiz.asked += points;
            quiz.right += points;
            let lines = vec![format!("Yes, {rule}. {sentence} ({})", quiz.score())];
            let reply = debugger.execute("step", call.progress)?;
            skip_to_question(debugger, call.progress)?;
            Ok(Reply { lines, ..reply })
        }
        Some(answer) => {
            let why = questions::why(side, &debugger.program.source, &answer)?;
            let reason = why.first().map_or("", |line| line.trim_end_matches('.'));
            quiz.asked += points;
            quiz.revealed = Some(side.step());
            Reply::say(format!("No, it is {rule}. {reason}. ({})", quiz.score()))
        }
    };
    debugger.quiz = Some(quiz);
    reply.map(|reply| Reply { moved: reply.moved || has_skipped, ..reply })
}
