//! Animation: playing a run, and replaying a saved session's commands.

use std::time::Duration;

use crate::debugger::{Debugger, Direction, Session};

pub const FRAMES_PER_SECOND: f64 = 30.0;

/// Long enough to read a command and see what it did.
pub const REPLAY_PAUSE: Duration = Duration::from_millis(800);

pub enum Playback {
    Play { direction: Direction, steps_per_second: f64, started: bool },
    Replay(Box<Replay>),
}

pub struct Replay {
    pub session: Session,
    /// Where the replay has to end.
    pub saved: Debugger,
    pub done: usize,
    pub paused: bool,
}

impl Playback {
    pub fn play(direction: Direction, steps_per_second: f64) -> Playback {
        Playback::Play { direction, steps_per_second, started: false }
    }

    /// The time until the next frame, unless it is paused.
    pub fn interval(&self) -> Option<Duration> {
        match self {
            Playback::Play { steps_per_second, .. } => {
                Some(Duration::from_secs_f64(1.0 / steps_per_second.min(FRAMES_PER_SECOND)))
            }
            Playback::Replay(replay) => (!replay.paused).then_some(REPLAY_PAUSE),
        }
    }

    pub fn caption(&self) -> String {
        match self {
            Playback::Play { steps_per_second, .. } => {
                format!("Playing {steps_per_second} steps a second.  + - speed  Space stops")
            }
            Playback::Replay(replay) => {
                let Replay { session, done, paused, .. } = &**replay;
                let last = done.checked_sub(1).map_or("", |last| &session.commands[last]);
                let keys = if *paused { "Space resumes  → next" } else { "Space pauses" };
                let total = session.commands.len();
                format!("Replay {done}/{total}: {last}   {keys}  Esc skips to the end")
            }
        }
    }
}
