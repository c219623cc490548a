//! What a compiler knows of the current frame's stack cells, before each instruction.

use super::CodeAddr;

/// A frame's cells at one point in the code. Points share the cells that they have in common.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Layout {
    top: u32,
    height: u32,
}

impl Layout {
    pub fn height(self) -> u32 {
        self.height
    }
}

#[derive(Clone)]
pub struct Slots<L> {
    /// Each cell's label, and the layout below it.
    cells: Vec<(L, Layout)>,
    layouts: Vec<Layout>,
    /// The layout at the instruction that the compiler emits next.
    pub current: Layout,
}

impl<L> Default for Slots<L> {
    fn default() -> Self {
        Slots { cells: Vec::new(), layouts: Vec::new(), current: Layout::default() }
    }
}

impl<L> Slots<L> {
    /// Records the current layout for an instruction, and takes off the cells that it pops.
    pub fn note(&mut self, pops: u32) {
        self.layouts.push(self.current);
        self.pop(pops);
    }

    pub fn push(&mut self, label: L) {
        self.cells.push((label, self.current));
        self.current = Layout { top: self.cells.len() as u32 - 1, height: self.current.height + 1 };
    }

    pub fn pop(&mut self, count: u32) {
        for _ in 0..count {
            self.current = self.cells[self.current.top as usize].1;
        }
    }

    /// The labels before the instruction at `at`, from the top of the frame down.
    pub fn labels(&self, at: CodeAddr) -> impl Iterator<Item = &L> {
        let mut layout = self.layouts.get(at.index()).copied().unwrap_or_default();
        std::iter::from_fn(move || {
            let (label, below) =
                self.cells.get(layout.top as usize).filter(|_| layout.height > 0)?;
            layout = *below;
            Some(label)
        })
    }

    /// The instructions whose frame has a wanted cell that the frame of the one before lacks.
    pub fn first_uses(&self, is_wanted: impl Fn(&L) -> bool) -> Vec<CodeAddr> {
        // For each cell, the nearest wanted one at or below it.
        let mut nearest: Vec<Option<usize>> = Vec::new();
        let within = |nearest: &[Option<usize>], layout: Layout| {
            (layout.height > 0).then(|| nearest[layout.top as usize]).flatten()
        };
        for (index, (label, below)) in self.cells.iter().enumerate() {
            nearest.push(if is_wanted(label) { Some(index) } else { within(&nearest, *below) });
        }
        let mut before = None;
        let is_first = |&(layout, _): &(&Layout, u32)| {
            let now = within(&nearest, *layout);
            std::mem::replace(&mut before, now) != now && now.is_some()
        };
        self.layouts.iter().zip(0..).filter(is_first).map(|(_, at)| CodeAddr(at)).collect()
    }

    pub fn all(&self) -> impl Iterator<Item = &L> {
        self.cells.iter().map(|(label, _)| label)
    }
}
