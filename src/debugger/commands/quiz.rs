//! The quiz: which rule fires next?

use super::command::Call;
use crate::debugger::inspect::questions;
use crate::debugger::{Debugger, Outcome, Reply, Request};
use crate::text::{Error, find_name};

impl Debugger {
    /// Whether the rule about to fire is a secret.
    pub fn is_asking(&self) -> bool {
        self.quiz.is_some_and(|quiz| quiz.revealed != Some(self.side().step()))
            && self.side().rule().is_some()
    }

    /// The names that an answer may have.
    pub fn answers(&self) -> Vec<&str> {
        let names = self.side().choice.spec.rules().map(|rule| &*rule.name);
        names.collect::<indexmap::IndexSet<_>>().into_iter().collect()
    }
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
    let Some((rule, sentence)) = side.rule().map(|rule| rule.name.to_string()).zip(side.sentence())
    else {
        let error = Error::refused("no rule fires here, so there is nothing to ask");
        return Err(error.hint("`goto 0` starts again"));
    };
    let points = u64::from(debugger.is_asking() || debugger.quiz.is_none());
    let mut quiz = debugger.quiz.unwrap_or_default();
    let reply = match answer {
        None => Reply::ask(Request::Quiz),
        Some(answer) if answer == rule => {
            quiz.asked += points;
            quiz.right += points;
            let lines = vec![format!("Yes, {rule}. {sentence} ({})", quiz.score())];
            Ok(Reply { lines, ..debugger.execute("step", call.progress)? })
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
    reply
}
