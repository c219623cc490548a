//! Giving a saved session's commands again.

use crate::debugger::{Debugger, Outcome, Reply, Session, Side, lookup};
use crate::text::Result;
use crate::timeline::Progress;

impl Session {
    /// The verdict on a replay. `replayed` is where its commands led, if all were given.
    pub fn conclude(&self, replayed: Option<Debugger>, saved: &mut Debugger) -> Result<String> {
        self.verify(saved)?;
        if let Some(mut replayed) = replayed {
            if !replayed.is_at(saved) {
                let verdict = "This is the saved step, and its check holds.";
                let why = match self.has_corrected_stops() {
                    true => ", since this release corrects where variables stop a run",
                    false => "",
                };
                return Ok(format!("The commands ended elsewhere{why}. {verdict}"));
            }
            self.verify(&mut replayed)?;
        }
        Ok("The replay has ended at the saved step, and its check holds.".to_owned())
    }
}

impl Debugger {
    /// Whether it shows the same steps of the same machines as `other`.
    pub fn is_at(&self, other: &Debugger) -> bool {
        let place = |side: &Side| (side.choice.key(), side.step());
        self.sides.iter().map(place).eq(other.sides.iter().map(place))
    }

    /// Gives a command from a saved session, unless it would touch a file or the screen.
    pub fn replay(&mut self, line: &str, progress: &mut Progress) -> Outcome {
        let word = line.split_whitespace().next().unwrap_or("help");
        if !lookup(word.trim_end_matches('!'))?.is_recorded() {
            return Reply::say("skipped: a replay touches no file and no setting");
        }
        self.is_replaying = true;
        let outcome = self.execute(line, progress);
        self.is_replaying = false;
        outcome.map(|reply| Reply { request: None, ..reply })
    }
}
