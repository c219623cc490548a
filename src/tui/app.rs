//! The screen's state, and the carrying out of commands on it.

use std::collections::HashMap;

use ratatui::layout::Rect;

use super::config::UiConfig;
use super::editor::{CommandLine, Editor};
use super::highlight::Highlighter;
use super::layout::{BorderOffsets, PaneId};
use super::overlay::{LEGEND, Menu, Page};
use super::painter::Painter;
use super::panes::{PaneView, RowPosition};
use super::playback::Playback;
use super::quiz::QuizInput;
use super::regions::{Border, Regions};
use super::theme::{Role, Theme};
use crate::debugger::help::help;
use crate::debugger::{Debugger, Editable, Outcome, Reply, Request, ViewKind};
use crate::export::TextOptions;
use crate::headless::Screen;
use crate::machine::{Detail, WHOLE_BYTES};
use crate::text::Error;
use crate::timeline::Progress;
use crate::view::Cache;

/// Steps run ahead when a program is loaded, so that the strip shows the whole of a small run.
const SURVEY_STEPS: u64 = 2_000;

/// What has the keyboard.
pub(super) enum Mode {
    Panes,
    Command(Box<CommandLine>),
    Edit(Box<Editor>),
    Page(Page),
    Menu(Menu),
    Quiz(QuizInput),
}

pub(super) enum TerminalAction {
    Suspend,
    SetUp,
    Copy(String),
}

pub struct App {
    pub debugger: Debugger,
    pub(super) config: UiConfig,
    pub(super) painter: Painter,
    /// It is made when the source is first shown.
    pub(super) highlighter: Option<Highlighter>,
    pub(super) mode: Mode,
    pub(super) focus: PaneId,
    pub(super) zoomed: bool,
    /// The view that was last drawn.
    pub(super) view: ViewKind,
    /// For each side.
    pub(super) caches: [Cache; 2],
    pub(super) offsets: [BorderOffsets; 2],
    pub(super) dragging: Option<Border>,
    pub(super) views: HashMap<(usize, PaneId), PaneView>,
    /// Where the addresses that were followed came from.
    pub(super) trail: Vec<(PaneId, RowPosition)>,
    pub(super) search: String,
    /// A count that has been typed for the next key.
    pub(super) count: Option<u64>,
    pub(super) message: Option<(String, Role)>,
    pub(super) history: Vec<String>,
    pub(super) playback: Option<Playback>,
    /// The side whose strip is being dragged.
    pub(super) scrubbing: Option<usize>,
    /// Where things were last drawn, for the mouse.
    pub(super) regions: Regions,
    pub(super) area: Rect,
    /// Nothing has been opened yet, so there is no session worth keeping.
    pub(super) pristine: bool,
    /// The quiz had a question open when the screen was last drawn.
    pub(super) was_asking: bool,
    pub(super) quitting: bool,
    pub(super) wants_mouse: bool,
    /// Queued for the terminal, which the app never touches itself.
    pub(super) terminal_actions: Vec<TerminalAction>,
}

impl App {
    pub fn new(debugger: Debugger, config: UiConfig) -> App {
        App {
            debugger,
            painter: Painter { theme: config.theme.at_depth(config.depth), glyphs: config.glyphs },
            config,
            highlighter: None,
            mode: Mode::Panes,
            focus: PaneId::Source,
            zoomed: false,
            view: Default::default(),
            caches: Default::default(),
            offsets: Default::default(),
            dragging: None,
            views: HashMap::new(),
            trail: Vec::new(),
            search: String::new(),
            count: None,
            message: None,
            history: Vec::new(),
            playback: None,
            scrubbing: None,
            regions: Regions::default(),
            area: Rect::new(0, 0, 100, 30),
            pristine: false,
            was_asking: false,
            quitting: false,
            wants_mouse: true,
            terminal_actions: Vec::new(),
        }
    }

    /// Starts with the examples and tours on offer.
    pub fn welcome(&mut self) {
        self.mode = Mode::Menu(Menu::examples());
        self.pristine = true;
    }

    /// Runs a little ahead on each side that has not run yet, while `progress` allows.
    pub(super) fn survey(&mut self, progress: &mut Progress) {
        for side in &mut self.debugger.sides {
            side.timeline.survey(SURVEY_STEPS, progress);
        }
    }

    /// Carries out a command line, and shows what it says.
    pub fn command(&mut self, line: &str, progress: &mut Progress) {
        let input_len = |app: &App| app.debugger.side().timeline.inputs().input.len();
        let waited = self.debugger.side().awaits_input().then(|| input_len(self));
        let outcome = self.execute(line, progress);
        self.report(line, outcome);
        if matches!(self.mode, Mode::Quiz(_)) {
            self.message = None;
        }
        if waited != Some(input_len(self)) {
            self.ask_for_input();
        }
    }

    /// Opens the command line if the run has come to a read that has no input.
    pub(super) fn ask_for_input(&mut self) {
        if self.debugger.side().awaits_input() && matches!(self.mode, Mode::Panes) {
            self.mode = Mode::Command(Box::new(CommandLine::new("input ")));
        }
    }

    /// Carries out a command line, with the part of it that concerns the screen.
    pub fn execute(&mut self, line: &str, progress: &mut Progress) -> Outcome {
        // Only the drawing of the screen hides instructions, and never a command's output.
        self.debugger.conceal_instructions(false);
        let mut reply = self.debugger.execute(line, progress)?;
        if reply.moved {
            self.moved();
        }
        if reply.opens_note {
            self.reset_panes();
        }
        match reply.request.take() {
            Some(request) => self.fulfil(request, progress),
            None => Ok(reply),
        }
    }

    pub(super) fn moved(&mut self) {
        self.pristine = false;
        for view in self.views.values_mut() {
            view.browsing = false;
        }
    }

    /// Hides the instructions while a question is open.
    pub(super) fn conceal_answer(&mut self) {
        let is_asking = self.debugger.is_asking();
        self.debugger.conceal_instructions(is_asking);
        // The trace's lines are kept as they were shown.
        if std::mem::replace(&mut self.was_asking, is_asking) != is_asking {
            self.caches = Default::default();
        }
    }

    /// Undoes any zooming and scrolling, which could hide what a note points at.
    fn reset_panes(&mut self) {
        (self.zoomed, self.focus) = (false, PaneId::Source);
        self.view = ViewKind::Registers;
        self.views.clear();
        self.trail.clear();
    }

    pub fn report(&mut self, title: &str, outcome: Outcome) {
        let (lines, role) = match outcome {
            Ok(reply) => (reply.lines, Role::Text),
            Err(error) => (vec![error.to_string()], Role::Error),
        };
        match lines.iter().flat_map(|line| line.split('\n')).collect::<Vec<_>>()[..] {
            [] => {}
            [line] => self.message = Some((line.to_owned(), role)),
            ref lines => self.mode = Mode::Page(Page::new(title, lines)),
        }
    }

    pub(super) fn view(&mut self, pane: PaneId) -> &mut PaneView {
        self.views.entry((self.debugger.active, pane)).or_default()
    }
}

impl Screen for App {
    fn debugger(&mut self) -> &mut Debugger {
        &mut self.debugger
    }

    fn text_options(&self) -> TextOptions {
        TextOptions { glyphs: self.config.glyphs, columns: self.area.width.into() }
    }

    fn fulfil(&mut self, request: Request, progress: &mut Progress) -> Outcome {
        match request {
            Request::Quit { forced } => {
                self.debugger.keep_edits(forced, "quit")?;
                self.quitting = true;
            }
            Request::Edit(target) => {
                let (source, line) = match target {
                    Editable::Source => {
                        let line = self.view(PaneId::Source).selected.row;
                        (self.debugger.program.source.clone(), line)
                    }
                    Editable::Rules => self.debugger.rules_in_view()?,
                };
                self.mode = Mode::Edit(Box::new(Editor::new(target, &source, line)));
            }
            Request::State => {
                let Debugger { sides, program, .. } = &mut self.debugger;
                let lines =
                    sides.iter_mut().flat_map(|side| side.state_text(&program.source, None));
                return Reply::lines(lines.collect());
            }
            Request::Quiz => {
                self.mode = Mode::Quiz(Default::default());
                return Reply::say(
                    "Which rule fires next? On the screen, type its name. \
                     In a script, give `quiz RULE`.",
                );
            }
            Request::Suspend => self.terminal_actions.push(TerminalAction::Suspend),
            Request::Mouse(wanted) => {
                self.wants_mouse = wanted.unwrap_or(!self.wants_mouse);
                self.terminal_actions.push(TerminalAction::SetUp);
                return Reply::say(if self.wants_mouse {
                    "The mouse works the screen."
                } else {
                    "The mouse selects text. `mouse` takes it back."
                });
            }
            Request::Copy(what) => {
                let row = self.selected_node().map(|node| node.row.doc.to_string());
                let state = self.debugger.side().now();
                let (what, text) = match &*what {
                    "state" => ("state", state.line(WHOLE_BYTES, false).map(|line| line.text)),
                    "row" => ("row", row),
                    "" if row.is_some() => ("row", row),
                    _ => ("term", state.term(Detail::Exact(WHOLE_BYTES)).map(|term| term.text)),
                };
                let missing = || Error::not_found(format!("there is no {what} to copy here"));
                self.terminal_actions.push(TerminalAction::Copy(text.ok_or_else(missing)?));
                return Reply::say(format!("Copied the {what}."));
            }
            Request::Help(topic) => {
                let keys_of = |command: &_| self.config.keys.keys_of(command);
                let lines = help(&topic, &self.debugger.side().choice.spec, &keys_of)?;
                let legend = LEGEND.lines().filter(|_| topic.is_empty()).map(str::to_owned);
                return Reply::lines(legend.chain(lines).collect());
            }
            Request::Theme(name) if name.is_empty() => {
                return Reply::say(format!("Themes: {}", Theme::names().join(", ")));
            }
            Request::Theme(name) => {
                self.config.theme = Theme::find(&name)?;
                self.painter.theme = self.config.theme.at_depth(self.config.depth);
            }
            Request::Play { direction, steps_per_second } => {
                self.playback = Some(Playback::play(direction, steps_per_second))
            }
            Request::Export { format, path, steps } => {
                return self.export(&format, &path, steps, progress);
            }
            Request::Prompt(text) => self.mode = Mode::Command(Box::new(CommandLine::new(&text))),
            Request::Pick(picker) => self.mode = Mode::Menu(Menu::of(picker, &self.debugger)),
            Request::ToggleBreakpoint => {
                let target = self.selected_target()?;
                return self.execute(&self.debugger.toggle(target), progress);
            }
            Request::OnSelection(command) => {
                return match self.selected_name(command == "origin") {
                    Some(name) => self.execute(&format!("{command} {name}"), progress),
                    None => self.fulfil(Request::Prompt(format!("{command} ")), progress),
                };
            }
            Request::View(view) => self.navigate(view, progress)?,
        }
        Reply::done()
    }
}
