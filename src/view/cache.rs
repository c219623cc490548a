//! What the views of one side remember from one frame to the next.

use std::collections::hash_map::{Entry, HashMap};
use std::ops::RangeInclusive;
use std::rc::Rc;

use super::diagram::DiagramLayout;
use super::extent::Extent;
use super::table::Line;
use crate::debugger::Side;
use crate::timeline::{Arrival, FutureId};

/// The lines of the table that are kept, so that a step makes only one.
const MAX_LINES: usize = 1_000;

#[derive(Default)]
pub struct Cache {
    future: Option<FutureId>,
    pub diagram: DiagramLayout,
    lines: HashMap<u64, Rc<Line>>,
    extent: Option<Extent>,
}

/// Moves `side` to `step`, and says whether the run has one.
fn reach(side: &mut Side, step: u64) -> bool {
    side.timeline.end().is_none_or(|end| step <= end)
        && side.timeline.seek(step, &mut |_| true) == Arrival::Reached
}

impl Cache {
    /// Forgets everything if `side` has another run than before.
    pub fn follow(&mut self, side: &Side) {
        let future = Some(side.timeline.future());
        if self.future != future {
            *self = Cache { future, ..Cache::default() };
        }
    }

    pub fn extent(&mut self, side: &mut Side) -> Extent {
        self.extent.take_if(|known| !known.covers(side.step()));
        self.extent.get_or_insert_with(|| Extent::survey(side)).clone()
    }

    /// The table's lines for those `steps` that exist. The cursor stays where it is.
    pub fn table(&mut self, side: &mut Side, steps: RangeInclusive<u64>) -> Vec<Rc<Line>> {
        let (cursor, mut lines) = (side.step(), Vec::new());
        if self.lines.len() > MAX_LINES {
            self.lines.retain(|step, _| steps.contains(step));
        }
        for step in steps {
            let line = match self.lines.entry(step) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(_) if !reach(side, step) => break,
                Entry::Vacant(new) => new.insert(Rc::new(Line::of(side, |cell| cell))),
            };
            lines.push(line.clone());
        }
        side.timeline.seek(cursor, &mut |_| true);
        lines
    }
}
