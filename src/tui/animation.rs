//! Advancing an animation frame by frame, and the keys that steer it.

use crossterm::event::{KeyCode, KeyEvent};

use super::app::App;
use super::keys::is_interrupt;
use super::playback::{FRAMES_PER_SECOND, Playback, Replay};
use super::theme::Role;
use crate::debugger::{Direction, Reply, Session};
use crate::text::Result;
use crate::timeline::Progress;

/// With breakpoints to look for, steps are taken one at a time, and only so many in a frame.
const CHECKED_STEPS_PER_FRAME: u64 = 500;

impl App {
    /// Turns an opened session into its replay.
    pub fn replay(&mut self, session: Session) -> Result<()> {
        let start = session.rewound(&self.debugger)?;
        let saved = std::mem::replace(&mut self.debugger, start);
        self.playback =
            Some(Playback::Replay(Box::new(Replay { session, saved, done: 0, paused: false })));
        Ok(())
    }

    /// The next frame of the animation.
    pub(super) fn tick(&mut self, progress: &mut Progress) {
        match self.playback.take() {
            Some(Playback::Play { direction, steps_per_second, started }) => {
                let steps = (steps_per_second / FRAMES_PER_SECOND).round().max(1.0) as u64;
                let going = self.play_frame(direction, steps, started, progress);
                self.playback =
                    going.then_some(Playback::Play { direction, steps_per_second, started: true });
                self.ask_for_input();
            }
            Some(Playback::Replay(mut replay)) => match replay.session.commands.get(replay.done) {
                Some(line) => {
                    self.message = match self.debugger.replay(line, progress) {
                        Ok(reply) => reply.lines.into_iter().next().map(|line| (line, Role::Text)),
                        Err(error) => Some((error.to_string(), Role::Error)),
                    };
                    replay.done += 1;
                    self.playback = Some(Playback::Replay(replay));
                }
                None => self.end_replay(*replay),
            },
            None => {}
        }
        self.moved();
    }

    fn play_frame(
        &mut self,
        direction: Direction,
        steps: u64,
        started: bool,
        progress: &mut Progress,
    ) -> bool {
        let verb = if direction == Direction::Forward { "step" } else { "back" };
        let checked = self.debugger.breakpoints.iter().any(|breakpoint| breakpoint.enabled);
        let (moves, stride) =
            if checked { (steps.min(CHECKED_STEPS_PER_FRAME), 1) } else { (1, steps) };
        (0..moves).all(|taken| {
            let (from, line) = (self.debugger.cursor(), format!("{verb} {stride}"));
            let outcome = if started || taken > 0 {
                self.debugger.carry_on(&line, progress)
            } else {
                self.debugger.execute(&line, progress)
            };
            outcome.is_ok_and(|reply| !reply.interrupted)
                && from != self.debugger.cursor()
                && !self.debugger.side().awaits_input()
                && !self.debugger.is_at_breakpoint()
        })
    }

    fn end_replay(&mut self, replay: Replay) {
        let Replay { session, saved, done, .. } = replay;
        let replayed = std::mem::replace(&mut self.debugger, saved);
        let verdict = session
            .conclude((done == session.commands.len()).then_some(replayed), &mut self.debugger);
        self.report("replay", verdict.and_then(Reply::say));
    }

    /// Lets a key control the animation, and says whether the key was consumed.
    pub(super) fn steer(&mut self, key: KeyEvent, progress: &mut Progress) -> bool {
        match (&mut self.playback, key.code) {
            (None, _) => return false,
            (
                Some(Playback::Play { steps_per_second, .. }),
                KeyCode::Char(sign @ ('+' | '=' | '-')),
            ) => {
                *steps_per_second =
                    (*steps_per_second * if sign == '-' { 0.5 } else { 2.0 }).clamp(0.25, 1e9);
            }
            (Some(Playback::Replay(replay)), KeyCode::Char(' ')) => replay.paused = !replay.paused,
            (Some(Playback::Replay(replay)), KeyCode::Right) => {
                replay.paused = true;
                self.tick(progress);
            }
            (Some(_), code) => {
                self.stop_playback();
                return code == KeyCode::Char(' ') || is_interrupt(key);
            }
        }
        true
    }

    pub(super) fn stop_playback(&mut self) {
        if let Some(Playback::Replay(replay)) = self.playback.take() {
            self.end_replay(*replay);
        }
    }
}
