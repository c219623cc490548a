//! What the views of one side remember from one frame to the next.

use std::collections::hash_map::{Entry, HashMap};
use std::ops::RangeInclusive;
use std::rc::Rc;

use super::derivation::Browser;
use super::diagram::DiagramLayout;
use super::extent::Extent;
use super::table::{Line, Table};
use crate::debugger::Side;
use crate::text::{Glyphs, Source};
use crate::timeline::{Arrival, FutureId};

/// The lines of the table that are kept, so that a step makes only one.
const MAX_LINES: usize = 1_000;

/// After this many names the table starts again.
const MAX_NAMES: usize = 5_000;

/// The rows of a register that a line of the table holds.
const MAX_ROWS: usize = 12;

#[derive(Default)]
pub struct Cache {
    future: Option<FutureId>,
    pub diagram: DiagramLayout,
    pub derivation: Browser,
    trace: Option<Trace>,
    extent: Option<Extent>,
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

    pub fn trace(
        &mut self,
        side: &Side,
        source: &Source,
        glyphs: Glyphs,
        width: usize,
    ) -> &mut Trace {
        self.trace.take_if(|known| !known.table.is_for(glyphs, width));
        self.trace.get_or_insert_with(|| Trace {
            table: Table::new(side, source, glyphs, width, MAX_ROWS),
            lines: HashMap::new(),
            legend_height: 0,
        })
    }
}

/// The part of the table that the user has been looking at.
pub struct Trace {
    pub table: Table,
    lines: HashMap<u64, Rc<Line>>,
    /// The most lines that the definitions have needed.
    pub legend_height: usize,
}

/// Moves `side` to `step`, and says whether the run has one.
fn reach(side: &mut Side, step: u64) -> bool {
    side.timeline.end().is_none_or(|end| step <= end)
        && side.timeline.seek(step, &mut |_| true) == Arrival::Reached
}

impl Trace {
    /// The lines for those `steps` that exist. The cursor stays where it is.
    pub fn lines(&mut self, side: &mut Side, steps: RangeInclusive<u64>) -> Vec<Rc<Line>> {
        let (cursor, mut lines) = (side.step(), Vec::new());
        let has_jumped = !steps.clone().any(|step| self.lines.contains_key(&step));
        if has_jumped || self.table.name_count() > MAX_NAMES {
            self.table.restart();
            self.lines.clear();
            self.legend_height = 0;
        } else if self.lines.len() > MAX_LINES {
            self.lines.retain(|step, _| steps.contains(step));
        }
        for step in steps {
            let line = match self.lines.entry(step) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(_) if !reach(side, step) => break,
                Entry::Vacant(new) => new.insert(Rc::new(self.table.line(side))),
            };
            lines.push(line.clone());
        }
        side.timeline.seek(cursor, &mut |_| true);
        lines
    }
}
