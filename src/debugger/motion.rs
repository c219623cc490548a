//! Moving the cursor, and keeping the two sides of a comparison together.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::Duration;

use super::breakpoints::seeker::BreakpointSeeker;
use super::{Debugger, Direction, Pace, Side};
use crate::host::threads;
use crate::timeline::{Arrival, Progress, Status};

/// In a comparison, a side gets this many steps at a time. When the other has ended, that is all it
/// gets, so that a side which diverges never holds up the answer of one which does not.
pub const ROUND: u64 = 10_000_000;

/// How often progress is reported while waiting for the second side.
const WAIT: Duration = Duration::from_millis(5);

/// Does `work` on one side, or on two at once.
fn on_each<T: Send>(
    sides: &mut [Side],
    progress: &mut Progress,
    work: impl Fn(&mut Side, &mut Progress) -> T + Sync,
) -> Vec<T> {
    let [first, second] = sides else {
        return sides.iter_mut().map(|side| work(side, progress)).collect();
    };
    let going = &AtomicBool::new(true);
    let mut listen =
        |step| going.fetch_and(progress(step), Ordering::Relaxed) && going.load(Ordering::Relaxed);
    // Nothing is sent. The channel closes when the second side is done.
    let (sender, receiver) = mpsc::channel::<()>();
    let own = || {
        let result = work(first, &mut listen);
        while receiver.recv_timeout(WAIT) == Err(mpsc::RecvTimeoutError::Timeout) {
            listen(first.step());
        }
        result
    };
    let other = || {
        let _sender = sender;
        work(second, &mut |_| going.load(Ordering::Relaxed))
    };
    threads::join(own, [other])
}

/// An interruption of either side counts, and else an arrival of either.
fn joint(arrivals: &[Arrival]) -> Arrival {
    let mut ranked = [Arrival::Interrupted, Arrival::Reached].into_iter();
    ranked.find(|arrival| arrivals.contains(arrival)).unwrap_or(Arrival::Edge)
}

impl Debugger {
    /// The sides that a move concerns.
    fn moving(&self) -> std::ops::Range<usize> {
        if self.pace == Pace::Off { self.active..self.active + 1 } else { 0..self.sides.len() }
    }

    fn together(&self) -> bool {
        self.moving().len() > 1
    }

    fn each(
        &mut self,
        progress: &mut Progress,
        work: impl Fn(&mut Side, &mut Progress) -> Arrival + Sync,
    ) -> Arrival {
        let moving = self.moving();
        joint(&on_each(&mut self.sides[moving], progress, work))
    }

    /// The highest count among the moving sides. A side that has ended stays behind.
    fn furthest(&self, clock: fn(&Side) -> u64) -> u64 {
        self.sides[self.moving()].iter().map(clock).max().unwrap_or(0)
    }

    pub(super) fn step_by(
        &mut self,
        direction: Direction,
        count: u64,
        progress: &mut Progress,
    ) -> Arrival {
        if self.together() && self.pace == Pace::Beta {
            return self.beta_by(direction, count, progress);
        }
        let now = self.furthest(Side::step);
        match direction {
            Direction::Forward => {
                self.each(progress, |side, progress| side.goto(now.saturating_add(count), progress))
            }
            Direction::Backward => {
                let target = now.saturating_sub(count);
                let arrival = self
                    .each(progress, |side, progress| side.goto(target.min(side.step()), progress));
                if count > now && arrival == Arrival::Reached { Arrival::Edge } else { arrival }
            }
        }
    }

    pub(super) fn beta_by(
        &mut self,
        direction: Direction,
        count: u64,
        progress: &mut Progress,
    ) -> Arrival {
        if self.together() && self.pace == Pace::Step {
            return self.lead(progress, |side, progress| match direction {
                Direction::Forward => {
                    side.goto_beta(side.betas().saturating_add(count), u64::MAX, progress)
                }
                Direction::Backward => betas_back(std::slice::from_mut(side), count, progress),
            });
        }
        let (target, moving) = (self.furthest(Side::betas).saturating_add(count), self.moving());
        let allowance = if self.together() { ROUND.saturating_mul(count) } else { u64::MAX };
        match direction {
            Direction::Forward => self.each(progress, |side, progress| {
                side.goto_beta(target, side.step().saturating_add(allowance), progress)
            }),
            Direction::Backward => betas_back(&mut self.sides[moving], count, progress),
        }
    }

    /// Moves the active side, and brings the other level with it.
    pub(super) fn lead(
        &mut self,
        progress: &mut Progress,
        work: impl FnOnce(&mut Side, &mut Progress) -> Arrival,
    ) -> Arrival {
        let arrival = work(self.side_mut(), progress);
        if !self.together() || arrival == Arrival::Interrupted {
            return arrival;
        }
        match self.align(1 - self.active, progress) {
            Arrival::Interrupted => Arrival::Interrupted,
            _ => arrival,
        }
    }

    /// Brings `follower` to the other side's step or β step.
    pub(super) fn align(&mut self, follower: usize, progress: &mut Progress) -> Arrival {
        let leader = &self.sides[1 - follower];
        let (step, betas) = (leader.step(), leader.betas());
        let side = &mut self.sides[follower];
        match self.pace {
            Pace::Step => side.goto(step, progress),
            // No machine takes a hundred times another's steps, unless it loops without a β step.
            Pace::Beta => {
                side.goto_beta(betas, step.saturating_mul(100).saturating_add(ROUND), progress)
            }
            Pace::Off => Arrival::Reached,
        }
    }

    /// Puts each side on the step given for it.
    pub(super) fn place(&mut self, cursor: &[u64], progress: &mut Progress) -> Arrival {
        let targets = self.sides.iter_mut().zip(cursor);
        joint(&targets.map(|(side, &step)| side.goto(step, progress)).collect::<Vec<_>>())
    }

    /// Runs to a breakpoint, or with `breaking` off to the end or to step 0.
    pub(super) fn run(
        &mut self,
        direction: Direction,
        breaking: bool,
        progress: &mut Progress,
    ) -> Arrival {
        let (moving, together, from) = (self.moving(), self.together(), self.cursor());
        let breakpoints = if breaking { &self.breakpoints[..] } else { &[] };
        let allowance = if together { ROUND } else { u64::MAX };
        let (source, is_lenient) = (&self.program.source, self.is_lenient());
        let arrivals = loop {
            let sides = &mut self.sides[moving.clone()];
            let arrivals = on_each(sides, progress, |side, progress| {
                let mut seeker = BreakpointSeeker::new(breakpoints, side, source);
                seeker.is_lenient = is_lenient;
                let arrival = search_side(side, &mut seeker, direction, allowance, progress);
                (side.hit, side.remarks) = (seeker.hit, seeker.remarks());
                side.assignment = seeker.assignment;
                arrival
            });
            let all_running = sides.iter().all(|side| side.timeline.status() == Status::Running);
            if joint(&arrivals) != Arrival::Edge || direction == Direction::Backward || !all_running
            {
                break arrivals;
            }
        };
        if together && joint(&arrivals) == Arrival::Reached {
            self.settle(&arrivals, direction, &from);
        }
        joint(&arrivals)
    }

    /// After two sides have searched separately, the earlier hit decides where both stop.
    fn settle(&mut self, arrivals: &[Arrival], direction: Direction, from: &[u64]) {
        let clock = if self.pace == Pace::Step { Side::step } else { Side::betas };
        let hit =
            |side: usize| (arrivals[side] == Arrival::Reached).then(|| clock(&self.sides[side]));
        let follower = match (hit(0), hit(1)) {
            (Some(left), Some(right)) if left == right => return,
            (Some(left), Some(right)) => {
                usize::from((left < right) == (direction == Direction::Forward))
            }
            (left, _) => usize::from(left.is_some()),
        };
        self.align(follower, &mut |_| true);
        let side = &mut self.sides[follower];
        if (side.step() < from[follower]) == (direction == Direction::Forward) {
            side.goto(from[follower], &mut |_| true);
        }
    }
}

fn search_side(
    side: &mut Side,
    seeker: &mut BreakpointSeeker,
    direction: Direction,
    allowance: u64,
    progress: &mut Progress,
) -> Arrival {
    let last = side.step().saturating_add(allowance);
    match direction {
        _ if seeker.is_empty() => {
            match side.goto(if direction == Direction::Forward { last } else { 0 }, progress) {
                Arrival::Interrupted => Arrival::Interrupted,
                _ => Arrival::Edge,
            }
        }
        Direction::Forward => side.timeline.search(seeker, last, progress),
        Direction::Backward if side.step() == 0 => Arrival::Edge,
        Direction::Backward => side.timeline.search_back(seeker, side.step() - 1, progress),
    }
}

/// Going back to just after the latest β step counts as one, unless the cursor is there already.
fn betas_back(sides: &mut [Side], count: u64, progress: &mut Progress) -> Arrival {
    let cursor = |sides: &[Side]| sides.iter().map(Side::step).collect::<Vec<_>>();
    let (from, latest) = (cursor(sides), sides.iter().map(Side::betas).max().unwrap_or(0));
    let mut retreat = |sides: &mut [Side], target: u64| {
        let past = sides.iter_mut().filter(|side| side.betas() >= target);
        joint(&past.map(|side| side.goto_beta(target, u64::MAX, progress)).collect::<Vec<_>>())
    };
    if count == 0 {
        return Arrival::Reached;
    }
    let arrival = retreat(sides, latest);
    let left = count - u64::from(cursor(sides) != from);
    match arrival {
        Arrival::Reached if left > 0 => match retreat(sides, latest.saturating_sub(left)) {
            Arrival::Reached if left > latest => Arrival::Edge,
            arrival => arrival,
        },
        arrival => arrival,
    }
}
