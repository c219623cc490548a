//! Moving about in the panes: focus, selection, opening and following cells, and searching.

use super::app::{App, Mode};
use super::layout::PaneId;
use super::overlay::Page;
use super::painter::wrap;
use super::panes::rule::WHOLE_TERM;
use super::panes::tree::{self, Node};
use super::panes::{PaneView, RowPosition};
use super::theme::Role;
use crate::debugger::{Direction, Target, View, ViewKind};
use crate::machine::{Pane, Register};
use crate::runtime::{CellId, CodeAddr};
use crate::text::{Error, Result, width};
use crate::timeline::Progress;

/// Rows that a search builds at a time.
const SEARCH_CHUNK: usize = 4096;

impl App {
    /// The register whose rows the focused pane shows as a tree.
    fn tree_pane(&self) -> Option<Pane> {
        let PaneId::Register(pane) = self.focus else { return None };
        let listing = self.debugger.side().now().listing();
        let is_listed =
            listing.is_listed() && (self.debugger.is_listing || listing.has_addresses());
        (pane != Pane::Control || !is_listed).then_some(pane)
    }

    pub(super) fn selected_node(&mut self) -> Option<Node> {
        let (pane, view) = (self.tree_pane()?, self.view(self.focus).clone());
        let side = self.debugger.side_mut();
        let state =
            if pane == Pane::Environment { side.scope_mut()? } else { side.timeline.now_mut() };
        let (nodes, selected, _) = tree::around(state, pane, &view, 0);
        nodes.into_iter().nth(selected)
    }

    /// The selected cell, or if `variables` are wanted, the selected variable.
    pub(super) fn selected_name(&mut self, variables: bool) -> Option<String> {
        let row = self.selected_node()?.row;
        let named = row.doc.as_binding().map(|(name, _)| name.to_string());
        let variable =
            named.filter(|name| variables && self.debugger.side().now().variable(name).is_some());
        let cell = |cell: Option<CellId>| cell.map(|cell| cell.to_string());
        cell(row.cell).or(variable).or(cell(row.links.first().copied()))
    }

    /// What `break` alone means: a breakpoint on the selected line or instruction, or a watch.
    pub(super) fn selected_target(&mut self) -> Result<Target> {
        let view = self.view(self.focus).clone();
        match (self.focus, self.tree_pane()) {
            (PaneId::Source, _) if view.height > 0 => Ok(Target::Line(view.selected.row + 1)),
            (PaneId::Register(Pane::Control), None) if view.browsing => {
                Ok(Target::Address(CodeAddr(view.selected.row as u32)))
            }
            (_, Some(Pane::Heap)) => {
                let cell = self.selected_node().and_then(|node| node.row.cell);
                cell.map(Target::Cell).ok_or(Error::refused("no cell is selected"))
            }
            _ => self.debugger.target_here(),
        }
    }

    pub(super) fn can_focus(&self, pane: PaneId) -> bool {
        let has_main_view = self.debugger.view != ViewKind::Registers;
        match pane {
            PaneId::Main => has_main_view,
            PaneId::Register(_) | PaneId::Output if has_main_view => false,
            PaneId::Register(pane) => self.debugger.side().choice.spec.has(pane),
            PaneId::Output => !self.debugger.side().now().output().is_empty(),
            PaneId::Source | PaneId::Term => true,
        }
    }

    pub(super) fn navigate(&mut self, view: View, progress: &mut Progress) -> Result<()> {
        if self.is_in_derivation() && self.navigate_derivation(&view, progress)? {
            return Ok(());
        }
        match view {
            View::Focus(number) => {
                let pane = PaneId::ALL[number - 1];
                let has_main_view = self.debugger.view != ViewKind::Registers;
                if has_main_view && !matches!(pane, PaneId::Source | PaneId::Term) {
                    self.execute("view registers", progress)?;
                    self.view = ViewKind::Registers;
                }
                match (pane, self.can_focus(pane)) {
                    (PaneId::Term, _) if self.focus == pane => self.focus = PaneId::Source,
                    (_, true) => self.focus = pane,
                    (PaneId::Register(pane), _) => {
                        let (Register::Absent(why) | Register::Is(why)) =
                            self.debugger.side().choice.spec.register(pane);
                        let message = format!("There is no {}. {why}", pane.title());
                        return Err(Error::not_found(message));
                    }
                    _ => {
                        let message = "The program has printed nothing by this step.";
                        return Err(Error::refused(message));
                    }
                }
            }
            View::Cycle(_) if self.debugger.view != ViewKind::Registers => {
                self.focus = if self.focus == PaneId::Main { PaneId::Source } else { PaneId::Main };
            }
            View::Cycle(direction) => {
                let (count, start) = (PaneId::ALL.len(), self.focus.number() - 1);
                let stride = if direction == Direction::Forward { 1 } else { count - 1 };
                let mut others = (1..).map(|turn| PaneId::ALL[(start + turn * stride) % count]);
                let next = others.find(|&pane| pane != PaneId::Term && self.can_focus(pane));
                self.focus = next.unwrap_or(self.focus);
            }
            View::Scroll(rows) => self.scroll(rows),
            View::Page(pages) => {
                let height = self.view(self.focus).height.max(1) as isize;
                self.scroll(pages.saturating_mul(height));
            }
            View::Pan(columns) => {
                let view = self.view(self.focus);
                (view.pan, view.browsing) = (view.pan.saturating_add_signed(columns), true);
            }
            View::Zoom => self.zoomed = !self.zoomed,
            View::Expand => return self.expand(progress),
            View::Follow => return self.follow(),
            View::Unfollow => {
                let (pane, position) =
                    self.trail.pop().ok_or(Error::refused("No address has been followed."))?;
                self.focus = pane;
                self.view(pane).selected = position;
            }
            View::Search(text) => {
                if !text.is_empty() {
                    self.search = text.to_lowercase();
                }
                let row = self.find_row(progress).ok_or_else(|| {
                    Error::not_found(format!("{} has no `{}`.", self.focus.title(), self.search))
                })?;
                let view = self.view(self.focus);
                (view.selected, view.browsing) = (RowPosition::of(row), true);
            }
        }
        Ok(())
    }

    fn scroll(&mut self, lines: isize) {
        let mut view = self.view(self.focus).clone();
        let distance = lines.unsigned_abs();
        view.selected = match self.tree_pane().filter(|_| distance <= view.height.max(1)) {
            Some(pane) => {
                let state = self.debugger.side_mut().timeline.now_mut();
                let (nodes, selected, _) = tree::around(state, pane, &view, distance);
                let node = nodes.get(selected.saturating_add_signed(lines)).or(nodes.last());
                node.map_or(RowPosition::of(0), |node| node.position)
            }
            None => RowPosition::of(view.selected.row.saturating_add_signed(lines)),
        };
        *self.view(self.focus) = PaneView { browsing: true, ..view };
        self.show_full_row();
    }

    /// Shows the selected row at the bottom of the screen, if its pane is too narrow for it.
    pub(super) fn show_full_row(&mut self) {
        let here = (self.debugger.active, self.focus);
        let region = self.regions.panes.iter().find(|region| (region.side, region.pane) == here);
        let room = region.map_or(usize::MAX, |region| region.inner.width.into());
        let is_cut = |node: &Node| width(&node.row.doc.to_string()) + node.depth() >= room;
        let cut = self.selected_node().filter(is_cut);
        self.message = cut.map(|node| (node.row.doc.to_string(), Role::Text));
    }

    fn require_node(&mut self) -> Result<Node> {
        let message = "Select a row of the Stack, Environment, Dump or Heap first.";
        self.selected_node().ok_or(Error::refused(message))
    }

    fn expand(&mut self, progress: &mut Progress) -> Result<()> {
        if self.focus == PaneId::Main && self.debugger.view == ViewKind::Trace {
            let step = self.view(self.focus).selected.row;
            return self.execute(&format!("goto {step}"), progress).map(drop);
        }
        let choosing = self.debugger.side().choice.strategy.is_manual()
            && self.tree_pane() == Some(Pane::Control);
        let node = self.require_node()?;
        if choosing {
            return self.execute(&format!("choose {}", node.position.row + 1), progress).map(drop);
        }
        // A row that points at nothing can only be opened by showing all of it.
        if node.row.links.is_empty() {
            self.mode = Mode::Page(Page::new(self.focus.title(), &[&node.row.doc.to_string()]));
            return Ok(());
        }
        self.show_full_row();
        let expanded = &mut self.view(self.focus).expanded;
        if !expanded.remove(&node.path) {
            expanded.insert(node.path);
        }
        Ok(())
    }

    fn follow(&mut self) -> Result<()> {
        let node = self.require_node()?;
        let own = node.row.cell.filter(|_| node.depth() > 0);
        let other = node.row.links.iter().copied().find(|&link| Some(link) != node.row.cell);
        let cell = own.or(other).ok_or(Error::refused("This row points at no other cell."))?;
        // The Heap is newest first, so a cell's row is found by binary search.
        let state = self.debugger.side_mut().timeline.now_mut();
        let (mut low, mut high) = (0, state.pane(Pane::Heap, 0..0).total);
        while low < high {
            let middle = low.midpoint(high);
            let rows = state.pane(Pane::Heap, middle..middle + 1).rows;
            let newer = rows.iter().all(|row| row.cell.is_none_or(|other| other > cell));
            if newer { low = middle + 1 } else { high = middle }
        }
        self.trail.push((self.focus, node.position));
        self.focus = PaneId::Register(Pane::Heap);
        self.view(self.focus).selected = RowPosition::of(low);
        Ok(())
    }

    /// The first row after the selection that holds the text searched for, going round at the end.
    fn find_row(&mut self, progress: &mut Progress) -> Option<usize> {
        let (from, pane) = (self.view(self.focus).selected.row + 1, self.tree_pane());
        let wanted = |text: &str| text.to_lowercase().contains(&self.search);
        let among = |rows: &mut dyn Iterator<Item = bool>| {
            let found = rows.enumerate().filter_map(|(row, matches)| matches.then_some(row));
            found.min_by_key(|&row| (row < from, row))
        };
        let source = &self.debugger.program.source;
        let state = self.debugger.sides[self.debugger.active].timeline.now_mut();
        let Some(pane) = pane else {
            let listing = state.listing();
            return match self.focus {
                PaneId::Source => among(&mut source.text.lines().map(wanted)),
                PaneId::Output => among(&mut state.output().lines().map(wanted)),
                PaneId::Register(_) => {
                    among(&mut listing.map().addresses().map(|at| wanted(&listing.line(at))))
                }
                PaneId::Main => {
                    let tree = state.tree(200).filter(|_| self.debugger.view == ViewKind::Tree)?;
                    among(&mut tree.nodes.iter().map(|node| wanted(&node.label)))
                }
                PaneId::Term => {
                    let width = self.area.width.saturating_sub(2) as usize;
                    let term = self.painter.text(&state.term(WHOLE_TERM)?.text, Role::Text);
                    among(&mut wrap(&term, width, 0).iter().map(|line| wanted(&line.to_string())))
                }
            };
        };
        let total = state.pane(pane, 0..0).total;
        let step = state.step();
        let starts = (from..total).step_by(SEARCH_CHUNK).chain((0..from).step_by(SEARCH_CHUNK));
        starts.take_while(|_| progress(step)).find_map(|start| {
            let rows = state.pane(pane, start..start + SEARCH_CHUNK).rows;
            Some(start + rows.iter().position(|row| wanted(&row.doc.to_string()))?)
        })
    }
}
