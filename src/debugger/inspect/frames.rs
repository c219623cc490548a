//! The call that questions are about.
//!
//! Many machines drop a caller's variables as soon as they can. The history has them all, so a
//! call's scope is the state in which it began to wait.

use crate::debugger::side::{Frame, Side};
use crate::machine::{InputLog, Run, Stops};
use crate::runtime::CodeAddr;
use crate::text::{Error, Result};
use crate::timeline::{Arrival, Progress, Seeker};

/// Seeks the instruction at `site`, under so many callers.
struct Waiting {
    site: CodeAddr,
    callers: usize,
    stops: Stops,
}

impl Seeker for Waiting {
    fn scan(&mut self, state: &mut dyn Run, limit: u64, inputs: &InputLog) -> bool {
        state.advance(limit, &self.stops, inputs);
        self.accepts_start(state)
    }

    fn accepts_start(&mut self, state: &mut dyn Run) -> bool {
        let callers = || match state.as_derive().is_some_and(|run| run.is_search()) {
            true => state.depth(),
            false => state.callers().take(self.callers + 1).count(),
        };
        state.next().firing().is_some_and(|firing| firing.executes && firing.site == self.site)
            && callers() == self.callers
    }
}

impl Side {
    fn chosen(&self) -> Option<&Frame> {
        self.frame.as_ref().filter(|frame| frame.step == self.step())
    }

    /// Its number in a backtrace.
    pub fn frame(&self) -> usize {
        self.chosen().map_or(0, |frame| frame.number)
    }

    /// The state whose variables are those of the chosen call, unless the machine never had them.
    pub fn scope(&self) -> Result<&(dyn Run + 'static)> {
        let Some(Frame { state, number, .. }) = self.chosen() else { return Ok(self.now()) };
        state.as_deref().ok_or_else(|| {
            let machine = self.choice.name();
            Error::refused(format!("{machine} has dropped the variables of call {number}"))
        })
    }

    pub fn scope_mut(&mut self) -> Option<&mut (dyn Run + 'static)> {
        if self.chosen().is_some() {
            self.frame.as_mut()?.state.as_deref_mut()
        } else {
            Some(self.timeline.now_mut())
        }
    }

    pub fn choose_frame(&mut self, number: usize, progress: &mut Progress) -> Result<()> {
        let (step, count) = (self.step(), self.now().callers().count());
        let Some(back) = number.checked_sub(1) else {
            self.frame = None;
            return Ok(());
        };
        if self.frame() == number {
            return Ok(());
        }
        let site = self.now().callers().nth(back).ok_or_else(|| {
            Error::not_found(format!("there is no call {number}"))
                .hint(format!("the outermost is {count}"))
        })?;
        let mut waiting = Waiting { site, callers: count - number, stops: Stops::none() };
        waiting.stops.add_code(site);
        let arrival = self.timeline.search_back(&mut waiting, step, progress);
        let state = (arrival == Arrival::Reached).then(|| self.now().fork());
        self.timeline.seek(step, &mut |_| true);
        if arrival == Arrival::Interrupted {
            return Err(Error::interrupted());
        }
        self.frame = Some(Frame { step, number, state });
        Ok(())
    }
}
