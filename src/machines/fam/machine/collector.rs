//! The collector of section 11, simulated so that the user can watch it.
//!
//! In a program that can reach `Collect`, the machine holds on to every cell until this collector
//! frees it, so garbage stays in sight. The shared collector then reclaims what has been let go.

use super::areas::Areas;
use super::cell::{Cell, cell, reachable};
use super::state::Registers;
use super::step::Step;
use crate::runtime::{Addr, CellId, Value};
use crate::text::counted;

/// The machine collects by itself when it holds this many cells, or twice what survived the last
/// time.
const FULL: usize = 1 << 16;

/// Freed cells that are listed one by one.
const LISTED: usize = 40;

impl Registers {
    pub fn roots(&self) -> impl Iterator<Item = Value> {
        let traps = self.traps.iter().flat_map(|trap| {
            trap.tops.stacks().into_iter().flatten().copied().chain([trap.only, trap.frame])
        });
        self.stack.iter().chain(self.returns.iter()).copied().chain(traps).chain([self.frame])
    }
}

impl Step<'_, '_> {
    pub fn keep_new_cells(&mut self) {
        let (areas, newest) = (&mut self.state.areas, self.heap.allocations());
        areas.cells.extend((areas.seen + 1..=newest).filter_map(|id| self.heap.find(CellId(id))));
        areas.seen = newest;
        if areas.cells.len() > FULL.max(2 * areas.survivors) {
            self.collect_present(CellId(0), CellId(newest));
        }
    }

    pub fn collect(&mut self, parameter: Value) {
        let (areas, newest) = (&self.state.areas, CellId(self.heap.allocations()));
        let sizes = match cell(self.heap, parameter) {
            Some(Cell::Pair(past, future)) => past.as_int().zip(future.as_int()),
            _ => None,
        };
        let monotonic = areas.cells.iter().filter(|&&cell| !self.heap[cell].is_paradoxical());
        let monotonic: Vec<CellId> = monotonic.map(|&cell| self.heap.id(cell)).collect();
        let through = |count: i64| {
            let oldest = &monotonic[..count.clamp(0, monotonic.len() as i64) as usize];
            oldest.last().copied().unwrap_or_default()
        };
        let (after, last) = match sizes {
            Some((past, future)) => {
                (through(past), through(monotonic.len() as i64 - future).max(through(past)))
            }
            None => (areas.present.map(|(_, last)| last).unwrap_or_default(), newest),
        };
        self.collect_present(after, last);
    }

    fn collect_present(&mut self, after: CellId, last: CellId) {
        let (heap, state) = (&*self.heap, &*self.state);
        // The paradoxical area needs a search of everything.
        let live = reachable(heap, state.roots(), |_| true);
        let paradoxical = |cell: Addr| heap[cell].is_paradoxical();
        // For the present it is enough to search from the roots and from that area, and never to
        // enter the past: what is there points only further back, or into the paradoxical area.
        let area =
            state.areas.cells.iter().filter(|cell| paradoxical(**cell) && live.contains(cell));
        let scavenged = area.flat_map(|&cell| heap[cell].parts().into_owned());
        let copied = reachable(heap, state.roots().chain(scavenged), |cell| {
            !paradoxical(cell) && heap.id(cell) > after
        });
        let survives = |&cell: &Addr| match paradoxical(cell) {
            true => live.contains(&cell),
            false => heap.id(cell) <= after || heap.id(cell) > last || copied.contains(&cell),
        };
        let (cells, freed): (Vec<Addr>, Vec<Addr>) =
            state.areas.cells.iter().partition(|cell| survives(cell));
        let from_paradoxical = freed.iter().filter(|&&cell| paradoxical(cell)).count();
        let summary = format!(
            "collection at step {} freed {}: {} from the present, {from_paradoxical} paradoxical",
            state.steps + 1,
            counted(freed.len() as u64, "cell"),
            freed.len() - from_paradoxical
        );
        let line = |&cell: &Addr| {
            format!("  freed {} {}", heap.id(cell), self.view().cell(cell).released())
        };
        let report =
            [summary].into_iter().chain(freed.iter().rev().take(LISTED).map(line)).collect();
        let (survivors, present) = (cells.len(), Some((after, last)));
        self.state.areas = Areas { survivors, cells, present, report, ..self.state.areas };
    }
}
