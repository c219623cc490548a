//! Puts the parts of the screen together in a buffer.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::app::{App, Mode};
use super::footer;
use super::highlight::Highlighter;
use super::layout::{self, LayoutInput, PaneId, Placed, take_bottom};
use super::painter::{Painter, Text, inside};
use super::panes::rule::{ScrolledTerm, differing_terms};
use super::panes::{self, Panel, RowPosition, Scene, views};
use super::quiz;
use super::regions::{Region, Regions};
use super::theme::Role;
use crate::debugger::help::register;
use crate::debugger::{Changes, Debugger, Divergence, Editable, ViewKind};
use crate::lang::Language;
use crate::machine::{Detail, Pane, ROW_BYTES, Register};
use crate::text::{clip, grouped, width};

impl App {
    /// Fills `buffer`, and gives the place of the text cursor if one shows.
    pub(super) fn render(&mut self, buffer: &mut Buffer) -> Option<Position> {
        let edits_rules =
            matches!(&self.mode, Mode::Edit(editor) if editor.target == Editable::Rules);
        let language = (!edits_rules).then_some(self.debugger.program.language);
        let (area, painter) = (buffer.area, self.painter.clone());
        (self.area, self.regions) = (area, Regions::default());
        painter.clear(buffer, area);
        let known = self.highlighter.take().filter(|known| known.language == language);
        let mut highlighter = known.unwrap_or_else(|| Highlighter::new(language));
        let cursor = match &mut self.mode {
            Mode::Edit(editor) => Some(editor.draw(&painter, &mut highlighter, buffer, area)),
            _ => self.render_panes(&painter, &mut highlighter, buffer),
        };
        self.highlighter = Some(highlighter);
        match &mut self.mode {
            Mode::Page(page) => page.draw(&painter, buffer, area),
            Mode::Menu(menu) => menu.draw(&painter, buffer, area),
            _ => {}
        }
        cursor.filter(|&cursor| area.contains(cursor))
    }

    fn render_panes(
        &mut self,
        painter: &Painter,
        highlighter: &mut Highlighter,
        buffer: &mut Buffer,
    ) -> Option<Position> {
        if self.pristine {
            return None;
        }
        self.conceal_answer();
        let has_main_view = self.debugger.view != ViewKind::Registers;
        if std::mem::replace(&mut self.view, self.debugger.view) != self.debugger.view {
            self.views.retain(|&(_, pane), _| pane != PaneId::Main);
            self.focus = PaneId::Main;
        }
        if !self.can_focus(self.focus) {
            self.focus = if has_main_view { PaneId::Main } else { PaneId::Source };
        }
        let (mut area, divergence) = (buffer.area, self.debugger.divergence());
        let bottom = take_bottom(&mut area, 1, u16::from(!matches!(self.mode, Mode::Command(_))));
        let mut notes = footer::displays(painter, self, area.width as usize);
        notes.extend(footer::notes(painter, self, divergence.as_ref(), area.width as usize));
        let notes_area = take_bottom(&mut area, notes.len() as u16, 12);
        painter.put_all(buffer, notes_area, &notes);

        let alone = !self.debugger.is_comparing()
            || self.zoomed
            || self.focus == PaneId::Term
            || area.width < 40;
        if alone {
            let (index, divergence) = (self.debugger.active, divergence.as_ref());
            let input = self.layout_input(index);
            self.render_side(index, (&input, area), None, divergence, highlighter, buffer);
        } else {
            self.render_comparison(divergence.as_ref(), highlighter, buffer, area);
        }

        // A long message lies over the rows above it, so that nothing moves.
        let lines = footer::status(painter, self, area.width as usize);
        let mut whole = buffer.area;
        let status_area = take_bottom(&mut whole, lines.len() as u16, 1 - bottom.height);
        painter.clear(buffer, status_area);
        painter.put_all(buffer, status_area, &lines);
        let Mode::Command(line) = &self.mode else { return None };
        painter.clear(buffer, bottom);
        Some(line.draw(painter, buffer, bottom))
    }

    /// The source once, and below it the two sides.
    fn render_comparison(
        &mut self,
        divergence: Option<&Divergence>,
        highlighter: &mut Highlighter,
        buffer: &mut Buffer,
        mut area: Rect,
    ) {
        let inputs = [0, 1].map(|index| LayoutInput { source: false, ..self.layout_input(index) });
        if let Some(place) = layout::shared_source(&mut area, &inputs[self.debugger.active]) {
            self.render_shared_source(highlighter, buffer, place);
        }
        let left = Rect { width: (area.width - 1) / 2, ..area };
        let divider = Rect { x: left.right(), width: 1, ..area };
        let right = Rect { x: divider.right(), width: area.width - left.width - 1, ..area };
        let term_size = size(layout::side(left, &inputs[0]).term);
        let mut terms = differing_terms(&self.debugger.sides, term_size).into_iter().flatten();
        for (index, place) in inputs.iter().zip([left, right]).enumerate() {
            self.render_side(index, place, terms.next(), divergence, highlighter, buffer);
        }
        let line = self.painter.text(if left.width < 60 { "│" } else { " " }, Role::Border);
        (0..area.height as usize).for_each(|row| self.painter.put(buffer, divider, row, &line));
    }

    fn render_shared_source(
        &mut self,
        highlighter: &mut Highlighter,
        buffer: &mut Buffer,
        (frame, boxed): (Rect, bool),
    ) {
        let (painter, is_asking) = (&self.painter, self.debugger.is_asking());
        let Debugger { sides, program, breakpoints, active, .. } = &self.debugger;
        let (side, source, pane) = (*active, &program.source, PaneId::Source);
        let breakpoints = &panes::stopped_codes(breakpoints, &sides[side], source);
        let scene = &Scene { painter, source, breakpoints, rule: &Default::default(), is_asking };
        let (inner, view) = (inside(frame, boxed), self.views.entry((side, pane)).or_default());
        let sides = Vec::from_iter(sides);
        let panel = match is_asking && program.language == Language::Fam {
            true => quiz::hidden_assembly(painter),
            false => panes::source::panel(scene, &sides, side, highlighter, view, size(inner)),
        };
        let focus = (self.focus == pane).then(|| view.browsing.then_some(view.selected));
        draw_panel(painter, buffer, frame, boxed, &pane.numbered_title(), &panel, focus);
        let positions = panel.positions;
        self.regions.panes.push(Region { side, pane, frame, column: None, inner, positions });
    }

    fn layout_input(&mut self, index: usize) -> LayoutInput {
        let Debugger { sides, program, view, is_listing, .. } = &mut self.debugger;
        let (side, source) = (&mut sides[index], &program.source);
        let spec = side.choice.spec.clone();
        let lines = (1..=source.line_count().min(200)).map(|line| clip(source.line(line), 200));
        let listing = side.now().listing();
        let is_listed = listing.is_listed() && (*is_listing || listing.has_addresses());
        let lacks_focus = matches!(self.focus, PaneId::Register(pane) if !spec.has(pane));
        let cache = &mut self.caches[index];
        cache.follow(side);
        let shows_registers = *view == ViewKind::Registers;
        LayoutInput {
            spec,
            output: !side.now().output().is_empty(),
            term: self.focus != PaneId::Term && side.now().term(Detail::Brief(1)).is_some(),
            source: true,
            has_bars: side.has_inference_rules(),
            has_choices: side.has_alternatives(),
            is_search: side.is_search(),
            has_trouble: side.trouble(source).is_some(),
            source_columns: lines.map(|line| width(&line)).max().unwrap_or(0) + 7,
            source_lines: source.line_count(),
            extent: if shows_registers { cache.extent(side) } else { Default::default() },
            view: *view,
            is_listed,
            offsets: self.offsets[index].clone(),
            focus: if lacks_focus { PaneId::Source } else { self.focus },
            zoomed: self.zoomed || self.focus == PaneId::Term,
        }
    }

    /// The lines that replace the rule while the quiz asks for it.
    fn question(&self, index: usize, width: usize) -> Vec<Text> {
        // The other side of a comparison stays blank: it may be the same machine.
        if index != self.debugger.active {
            return Vec::new();
        }
        let input = if let Mode::Quiz(input) = &self.mode { input } else { &Default::default() };
        input.question(&self.painter, &self.debugger, (width, if width < 120 { 3 } else { 2 }))
    }

    fn render_side(
        &mut self,
        index: usize,
        (input, area): (&LayoutInput, Rect),
        term: Option<ScrolledTerm>,
        divergence: Option<&Divergence>,
        highlighter: &mut Highlighter,
        buffer: &mut Buffer,
    ) {
        let columns = area.width as usize;
        let header = panes::header::line(&self.painter, &self.debugger, index, columns);
        let is_asking = self.debugger.is_asking();
        let question = is_asking.then(|| self.question(index, columns));
        let changes = match input.view {
            ViewKind::Registers => self.debugger.sides[index].changes(),
            _ => Changes::since(None, self.debugger.sides[index].now()),
        };
        let layout = layout::side(area, input);
        let (painter, cache) = (&self.painter, &mut self.caches[index]);
        let Debugger { sides, program, breakpoints, marks, active, .. } = &mut self.debugger;
        let (side, source) = (&mut sides[index], &program.source);
        let breakpoints = panes::stopped_codes(breakpoints, side, source);
        let rule = side.rule_instance(ROW_BYTES).filter(|_| !is_asking).unwrap_or_default();
        let scene = &Scene { painter, source, breakpoints: &breakpoints, rule: &rule, is_asking };

        painter.put(buffer, layout.header, 0, &header);
        for &Placed { pane, frame, column } in &layout.panes {
            let inner = inside(frame, layout.boxed);
            let size = size(inner);
            let view = self.views.entry((index, pane)).or_default();
            let mut panel = match pane {
                PaneId::Source if is_asking && program.language == Language::Fam => {
                    quiz::hidden_assembly(painter)
                }
                PaneId::Source => panes::source::panel(scene, &[side], 0, highlighter, view, size),
                PaneId::Register(Pane::Control) if input.is_listed => {
                    panes::code::panel(scene, side, view, inner.height as usize)
                }
                PaneId::Register(pane) => {
                    panes::register::panel(scene, side, pane, &changes, view, size)
                }
                PaneId::Main => match input.view {
                    ViewKind::Diagram => {
                        panes::diagram::panel(scene, side, view, &mut cache.diagram, size)
                    }
                    ViewKind::Tree => views::tree(scene, side, view, size),
                    ViewKind::Derivation => {
                        panes::derivation::panel(scene, side, view, &mut cache.derivation, size)
                    }
                    _ => panes::trace::panel(scene, side, view, cache, size),
                },
                PaneId::Output => panes::output::panel(scene, side, view, size),
                PaneId::Term => panes::rule::term_panel(scene, side, view, size),
            };
            if let (PaneId::Register(pane), true) = (pane, panel.subtitle.is_empty())
                && let Register::Is(name) = input.spec.register(pane)
            {
                name.clone_into(&mut panel.subtitle);
            }
            let focused = index == *active && pane == self.focus;
            let follows_run =
                matches!(pane, PaneId::Source | PaneId::Main | PaneId::Register(Pane::Control));
            let focus = focused.then(|| (view.browsing || !follows_run).then_some(view.selected));
            let title = match pane {
                PaneId::Main => format!("V {}", input.view.name()),
                _ => pane.numbered_title(),
            };
            draw_panel(painter, buffer, frame, layout.boxed, &title, &panel, focus);
            let positions = panel.positions;
            self.regions.panes.push(Region { side: index, pane, frame, column, inner, positions });
        }
        for (pane, row) in layout.absent {
            let title = format!(" {}: ", PaneId::Register(pane).numbered_title());
            let line =
                painter.line(&[(&title, Role::Dim), (&register(&input.spec, pane), Role::Dim)]);
            painter.put(buffer, row, 0, &line);
        }

        let rule = question.unwrap_or_else(|| panes::rule::rule(scene, side, size(layout.rule)));
        painter.put_all(buffer, layout.rule, &rule);
        let term = panes::rule::term(scene, side, term, size(layout.term));
        painter.put_all(buffer, layout.term, &term);
        let divergence = divergence.map(|divergence| divergence.steps[index]);
        let strip = panes::strip::line(painter, side, marks, divergence, columns);
        painter.put(buffer, layout.strip, 0, &strip);
        self.regions.strips.push((index, layout.strip));
    }
}

/// `focus` is there if the pane has it, and holds the selection if that shows.
fn draw_panel(
    painter: &Painter,
    buffer: &mut Buffer,
    frame: Rect,
    boxed: bool,
    title: &str,
    panel: &Panel,
    focus: Option<Option<RowPosition>>,
) {
    let name = if focus.is_some() { format!("[{title}]") } else { format!(" {title} ") };
    let subtitle =
        if panel.subtitle.is_empty() { String::new() } else { format!("· {} ", panel.subtitle) };
    let (title_role, edge_role) =
        if focus.is_some() { (Role::Focus, Role::Focus) } else { (Role::Title, Role::Border) };
    let title = painter.line(&[(&name, title_role), (&subtitle, Role::Dim)]);
    painter.frame(buffer, frame, boxed, &title, edge_role);
    for (row, (line, position)) in panel.lines.iter().zip(&panel.positions).enumerate() {
        let mut line = line.clone();
        if position.is_some() && focus == Some(*position) {
            line.style = painter.style(Role::Selection);
        }
        painter.put(buffer, inside(frame, boxed), row, &line);
    }
    let more = painter.line(&[(&format!(" {} more ", grouped(panel.more as u64)), Role::Dim)]);
    let taken = more.width() + 2 + if boxed { 0 } else { title.width() };
    if panel.more > 0 && taken <= frame.width as usize && frame.height > 1 {
        let width = more.width() as u16;
        let place = Rect { x: frame.right() - 1 - width, width, ..frame };
        painter.put(buffer, place, if boxed { frame.height as usize - 1 } else { 0 }, &more);
    }
}

fn size(area: Rect) -> (usize, usize) {
    (area.width as usize, area.height as usize)
}
