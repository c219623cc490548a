//! The quiz: which rule fires next?

use crate::debugger::inspect::questions;
use crate::debugger::{Debugger, Outcome, Reply, Request};
use crate::text::{Error, suggest};
use crate::timeline::Progress;

impl Debugger {
    /// Whether the rule about to fire is a secret.
    pub fn is_asking(&self) -> bool {
        self.quiz.is_some_and(|it| it.revealed != Some(self.side().step()))
            && self.side().rule().is_some()
    }

    /// The names that an answer may have.
    pub fn answers(&self) -> Vec<&str> {
        let names: indexmap::IndexSet<&str> =
            self.side().choice.spec.rules().map(|it| &*it.name).collect();
        names.into_iter().collect()
    }

    pub(super) fn quiz(&mut self, text: &str, progress: &mut Progress) -> Outcome {
        let names = self.answers();
        let named = names
            .iter()
            .find(|it| **it == text)
            .or_else(|| names.iter().find(|it| it.eq_ignore_ascii_case(text)));
        let answer = match (named, text) {
            (Some(name), _) => Some((*name).to_owned()),
            (None, "") => None,
            (None, "off") => {
                return Reply::say(format!(
                    "The quiz is over: {}.",
                    self.quiz.take().ok_or(Error::refused("no quiz is on"))?.score()
                ));
            }
            (None, _) => {
                return Err(Error::not_found(format!(
                    "{} has no rule `{text}`",
                    self.side().choice.name()
                ))
                .hint(suggest(text, names)));
            }
        };
        let (side, counts) = (self.side(), self.is_asking() || self.quiz.is_none());
        let Some((rule, sentence)) = side.rule().map(|it| it.name.to_string()).zip(side.sentence())
        else {
            return Err(Error::refused("no rule fires here, so there is nothing to ask")
                .hint("`goto 0` starts again"));
        };
        let mut quiz = self.quiz.unwrap_or_default();
        let Some(answer) = answer else {
            self.quiz = Some(quiz);
            return Ok(Reply { request: Some(Request::Quiz), ..Reply::default() });
        };
        quiz.asked += u64::from(counts);
        if answer != rule {
            let why = questions::why(side, &self.program.source, &answer)?;
            let reason = why.first().map_or("", |it| it.trim_end_matches('.'));
            quiz.revealed = Some(side.step());
            self.quiz = Some(quiz);
            return Reply::say(format!("No, it is {rule}. {reason}. ({})", quiz.score()));
        }
        quiz.right += u64::from(counts);
        let mut reply = self.execute("step", progress)?;
        self.quiz = Some(quiz);
        reply.lines = vec![format!("Yes, {rule}. {sentence} ({})", quiz.score())];
        Ok(reply)
    }
}
