//! How much each pane holds during the run nearby. A layout made from that stays put while the user
//! steps.

use super::SMALL_STATE;
use crate::debugger::Side;
use crate::machine::{Pane, Run};
use crate::text::width;

/// The steps, each way, for which one survey serves.
const REACH: u64 = 2_000;

/// The work after which a survey is cut short, since some machines' steps are slow.
const MAX_WORK: u64 = 100_000;

const MAX_ROWS: usize = 24;

/// The instructions, around the next one, by which a listing is measured.
const MAX_INSTRUCTIONS: usize = 200;

#[derive(Clone, Debug, Default)]
pub struct Extent {
    around: u64,
    /// For each pane, the widest that each of its rows gets.
    rows: [Vec<usize>; 5],
    /// The widest line of the listing, with its address and its title.
    pub listing_columns: usize,
}

fn listing_columns(side: &Side) -> usize {
    let listing = side.now().listing();
    if !listing.is_listed() {
        return 0;
    }
    let (map, first) = (listing.map(), side.site().index().saturating_sub(MAX_INSTRUCTIONS / 2));
    let columns = |at| {
        let block = map.block(at).filter(|(block, _)| block.start == at && !block.title.is_empty());
        width(&listing.line(at)) + block.map_or(0, |(block, _)| width(&block.title) + "  -- ".len())
    };
    let widest = map.addresses().skip(first).take(MAX_INSTRUCTIONS).map(columns).max();
    map.size().to_string().len() + 1 + widest.unwrap_or(0)
}

impl Extent {
    fn include(&mut self, state: &mut dyn Run, panes: &[Pane]) {
        for &pane in panes {
            let (known, rows) = (&mut self.rows[pane as usize], state.pane(pane, 0..MAX_ROWS).rows);
            known.resize(known.len().max(rows.len()), 0);
            for (known, row) in known.iter_mut().zip(rows) {
                *known = width(&row.doc.to_string()).max(*known);
            }
        }
    }

    pub fn columns(&self, pane: Pane) -> usize {
        self.rows[pane as usize].iter().copied().max().unwrap_or(0)
    }

    /// The lines that it needs at this width. Long rows are seldom all there at once.
    pub fn lines(&self, pane: Pane, columns: usize) -> usize {
        let rows = &self.rows[pane as usize];
        let wrapped = rows.iter().map(|row| row.div_ceil(columns.max(1)).clamp(1, 6) - 1);
        rows.len() + wrapped.clone().max().unwrap_or(0).max(wrapped.sum::<usize>() / 3)
    }

    /// Whether it serves for `step`.
    pub fn covers(&self, step: u64) -> bool {
        self.around.abs_diff(step) <= REACH
    }

    pub fn survey(side: &mut Side) -> Extent {
        let step = side.step();
        let panes: Vec<Pane> =
            Pane::ALL.into_iter().filter(|&pane| side.choice.spec.has(pane)).collect();
        let around = if step <= REACH { 0 } else { step };
        let mut extent =
            Extent { around, listing_columns: listing_columns(side), ..Extent::default() };
        let ahead = match step <= REACH {
            true => Some(side.timeline.replica().now().fork()),
            false => (side.now().bytes() < SMALL_STATE).then(|| side.now().fork()),
        };
        match ahead {
            None => extent.include(side.timeline.now_mut(), &panes),
            Some(mut state) => {
                let (mut done, work) = (0, state.work());
                extent.include(&mut *state, &panes);
                while state.is_running()
                    && done < REACH
                    && state.work() - work < MAX_WORK
                    && state.bytes() < SMALL_STATE
                    && state.integer_bytes() < 1 << 12
                {
                    let stride = (1 + done / 6).min(64);
                    state.advance_without_stops(stride, side.timeline.inputs());
                    extent.include(&mut *state, &panes);
                    done += stride;
                }
            }
        }
        extent
    }
}
