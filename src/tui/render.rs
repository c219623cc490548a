//! Puts the parts of the screen together in a buffer.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::app::{App, Mode};
use super::footer;
use super::highlight::Highlighter;
use super::layout::{self, Needs, PaneId, Placed, take_bottom};
use super::painter::{Painter, inside};
use super::panes::{self, Panel, Scene, Spot};
use super::regions::{Region, Regions};
use super::theme::Role;
use crate::debugger::help::register;
use crate::debugger::{Debugger, Divergence, Editable, ViewKind};
use crate::machine::{Detail, Pane, ROW_BYTES, Register};
use crate::text::{clip, grouped, width};

impl App {
    /// Fills `buffer`, and gives the place of the text cursor if one shows.
    pub(super) fn render(&mut self, buffer: &mut Buffer) -> Option<Position> {
        let edits_rules =
            matches!(&self.mode, Mode::Edit(editor) if editor.target == Editable::Rules);
        let (area, painter, language) = (
            buffer.area,
            self.painter.clone(),
            Some(self.debugger.program.language).filter(|_| !edits_rules),
        );
        (self.area, self.regions) = (area, Regions::default());
        painter.clear(buffer, area);
        let known = self.highlighter.take().filter(|it| it.language == language);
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
        let has_main_view = self.debugger.view != ViewKind::Registers;
        if std::mem::replace(&mut self.view, self.debugger.view) != self.debugger.view {
            self.views.retain(|it, _| it.1 != PaneId::Main);
            self.focus = PaneId::Main;
        }
        if !self.can_focus(self.focus) {
            self.focus = if has_main_view { PaneId::Main } else { PaneId::Source };
        }
        let (mut area, divergence) = (buffer.area, self.debugger.divergence());
        let bottom = take_bottom(&mut area, 1, u16::from(!matches!(self.mode, Mode::Command(_))));
        let notes = [
            footer::displays(painter, self, area.width as usize),
            footer::notes(painter, self, divergence.as_ref(), area.width as usize),
        ]
        .concat();
        let notes_area = take_bottom(&mut area, notes.len() as u16, 12);
        painter.put_all(buffer, notes_area, &notes);

        let alone = !self.debugger.is_comparing()
            || self.zoomed
            || self.focus == PaneId::Term
            || area.width < 40;
        if alone {
            self.render_side(self.debugger.active, divergence.as_ref(), highlighter, buffer, area);
        } else {
            let left = Rect { width: (area.width - 1) / 2, ..area };
            let divider = Rect { x: left.right(), width: 1, ..area };
            let right = Rect { x: divider.right(), width: area.width - left.width - 1, ..area };
            self.render_side(0, divergence.as_ref(), highlighter, buffer, left);
            self.render_side(1, divergence.as_ref(), highlighter, buffer, right);
            let line = painter.line(&[(if left.width < 60 { "│" } else { " " }, Role::Border)]);
            (0..area.height as usize).for_each(|row| painter.put(buffer, divider, row, &line));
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

    fn render_side(
        &mut self,
        index: usize,
        divergence: Option<&Divergence>,
        highlighter: &mut Highlighter,
        buffer: &mut Buffer,
        area: Rect,
    ) {
        let painter = &self.painter;
        let header = panes::header::line(painter, &self.debugger, index, area.width as usize);
        let question = self.debugger.is_asking().then(|| {
            let answering =
                if let Mode::Quiz(it) = &self.mode { it.clone() } else { Default::default() };
            // The other side of a comparison may be the same machine, and would give the answer away.
            answering.question(
                painter,
                &self.debugger,
                (area.width as usize, if area.width < 120 { 3 } else { 2 }),
            )
        });
        let Debugger {
            sides,
            program,
            breakpoints,
            marks,
            active,
            view: view_kind,
            is_listing,
            ..
        } = &mut self.debugger;
        let (side, source) = (&mut sides[index], &program.source);
        let (spec, changes) = (side.choice.spec.clone(), side.changes());
        let longest = (1..=source.line_count().min(200))
            .map(|line| width(&clip(source.line(line), 200)))
            .max()
            .unwrap_or(0);
        let listing = side.now().listing();
        let is_listed = listing.is_listed() && (*is_listing || listing.has_addresses());
        self.caches[index].follow(side);
        let needs = Needs {
            spec: spec.clone(),
            output: !side.now().output().is_empty(),
            term: self.focus != PaneId::Term && side.now().term(Detail::Brief(1)).is_some(),
            source: (longest + 7, source.line_count()),
            extent: if *view_kind == ViewKind::Registers {
                self.caches[index].extent(side)
            } else {
                Default::default()
            },
            view: *view_kind,
            is_listed,
            nudges: self.nudges[index].clone(),
            focus: if matches!(self.focus, PaneId::Register(pane) if !spec.has(pane)) {
                PaneId::Source
            } else {
                self.focus
            },
            zoomed: self.zoomed || self.focus == PaneId::Term,
        };
        let layout = layout::side(area, &needs);
        let breakpoints: Vec<_> =
            breakpoints.iter().map(|it| (it, panes::stopped_code(it, side, source))).collect();
        let rule = side.rule_instance(ROW_BYTES).filter(|_| question.is_none()).unwrap_or_default();
        let scene = Scene {
            painter,
            source,
            breakpoints: &breakpoints,
            rule: &rule,
            is_asking: question.is_some(),
        };
        let size = |area: Rect| (area.width as usize, area.height as usize);

        painter.put(buffer, layout.header, 0, &header);
        for &Placed { pane, frame, column } in &layout.panes {
            let (inner, view) =
                (inside(frame, layout.boxed), self.views.entry((index, pane)).or_default());
            let height = inner.height as usize;
            let mut panel = match pane {
                PaneId::Source => {
                    panes::source::panel(&scene, side, highlighter, view, size(inner))
                }
                PaneId::Register(Pane::Control) if is_listed => {
                    panes::code::panel(&scene, side, view, height)
                }
                PaneId::Register(pane) => {
                    panes::register::panel(&scene, side, pane, &changes, view, size(inner))
                }
                PaneId::Main => match view_kind {
                    ViewKind::Diagram => panes::views::diagram(
                        &scene,
                        side,
                        view,
                        &mut self.caches[index].places,
                        size(inner),
                    ),
                    ViewKind::Tree => panes::views::tree(&scene, side, view, size(inner)),
                    _ => panes::views::trace(
                        &scene,
                        side,
                        view,
                        &mut self.caches[index],
                        size(inner),
                    ),
                },
                PaneId::Output => panes::output::panel(&scene, side, view, size(inner)),
                PaneId::Term => panes::rule::term_panel(&scene, side, view, size(inner)),
            };
            if let (PaneId::Register(pane), true) = (pane, panel.subtitle.is_empty())
                && let Register::Is(name) = spec.register(pane)
            {
                name.clone_into(&mut panel.subtitle);
            }
            let focused = index == *active && pane == self.focus;
            let shows_selection = focused
                && (view.browsing
                    || !matches!(
                        pane,
                        PaneId::Source | PaneId::Main | PaneId::Register(Pane::Control)
                    ));
            let title = if pane == PaneId::Main {
                format!("V {}", view_kind.name())
            } else {
                format!("{} {}", pane.number(), pane.title())
            };
            draw_panel(
                painter,
                buffer,
                frame,
                layout.boxed,
                &title,
                &panel,
                focused.then(|| shows_selection.then_some(view.selected)),
            );
            self.regions.panes.push(Region {
                side: index,
                pane,
                frame,
                column,
                inner,
                spots: panel.spots,
            });
        }
        for (pane, line) in layout.absent {
            let title = format!(" {} {}: ", PaneId::Register(pane).number(), pane.title());
            painter.put(
                buffer,
                line,
                0,
                &painter.line(&[(&title, Role::Dim), (&register(&spec, pane), Role::Dim)]),
            );
        }

        let rule = question.map(|it| if index == *active { it } else { Vec::new() });
        painter.put_all(
            buffer,
            layout.rule,
            &rule.unwrap_or_else(|| panes::rule::rule(&scene, side, size(layout.rule))),
        );
        painter.put_all(buffer, layout.term, &panes::rule::term(&scene, side, size(layout.term)));
        let parted = divergence.map(|divergence| divergence.steps[index]);
        painter.put(
            buffer,
            layout.strip,
            0,
            &panes::strip::line(painter, side, marks, parted, area.width as usize),
        );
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
    focus: Option<Option<Spot>>,
) {
    let name = match focus {
        Some(_) => format!("[{title}]"),
        None => format!(" {title} "),
    };
    let subtitle =
        if panel.subtitle.is_empty() { String::new() } else { format!("· {} ", panel.subtitle) };
    let (title_role, edge_role) =
        if focus.is_some() { (Role::Focus, Role::Focus) } else { (Role::Title, Role::Border) };
    let title = painter.line(&[(&name, title_role), (&subtitle, Role::Dim)]);
    painter.frame(buffer, frame, boxed, &title, edge_role);
    for (row, (line, spot)) in panel.lines.iter().zip(&panel.spots).enumerate() {
        let selected = spot.is_some() && focus == Some(*spot);
        let line = if selected {
            line.clone().style(painter.style(Role::Selection))
        } else {
            line.clone()
        };
        painter.put(buffer, inside(frame, boxed), row, &line);
    }
    let more = painter.line(&[(&format!(" {} more ", grouped(panel.more as u64)), Role::Dim)]);
    let taken = more.width() + 2 + if boxed { 0 } else { title.width() };
    if panel.more > 0 && taken <= frame.width as usize && frame.height > 1 {
        let place = Rect {
            x: frame.right() - 1 - more.width() as u16,
            width: more.width() as u16,
            ..frame
        };
        painter.put(buffer, place, if boxed { frame.height as usize - 1 } else { 0 }, &more);
    }
}
