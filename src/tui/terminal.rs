//! The real terminal: taking it and giving it back, and the loop that waits for events.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use crossterm::event::{
    self, DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
    Event,
};
use crossterm::terminal::{
    self, DisableLineWrap, EnableLineWrap, EnterAlternateScreen, LeaveAlternateScreen,
};
use crossterm::{cursor, execute, queue};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::app::{App, Mode, TerminalAction};
use super::capture::ansi;
use super::keys::is_interrupt;
use super::painter::Painter;
use super::playback::Playback;
use super::theme::Role;
use crate::debugger::{Editable, Session};
use crate::host::clock::Stopwatch;
use crate::host::files::{create_folder, read_file, write_atomically};
use crate::host::folders::last_session;
use crate::host::threads;
use crate::text::{Error, Result, grouped};
use crate::timeline::Progress;

/// Work shorter than this shows no progress, and longer work shows it this often.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(80);

/// The time that a frame may spend on running ahead.
const SURVEY_TIME: Duration = Duration::from_millis(5);

const HISTORY_LINES: usize = 1_000;

enum Wake {
    Event(Event),
    /// A signal has asked the program to end, or the terminal has gone.
    Terminate,
    /// It has been stopped, and goes on.
    Continue,
}

fn restore() {
    // Nothing more can be done for a terminal that refuses these.
    let _ = execute!(
        io::stdout(),
        DisableBracketedPaste,
        DisableMouseCapture,
        EnableLineWrap,
        LeaveAlternateScreen,
        cursor::Show
    );
    let _ = terminal::disable_raw_mode();
}

struct Terminal {
    wakes: Receiver<Wake>,
    /// What arrived during long work.
    waiting: VecDeque<Wake>,
    shown: Buffer,
}

impl Drop for Terminal {
    fn drop(&mut self) {
        restore();
    }
}

#[cfg(unix)]
fn forward_signals(sender: Sender<Wake>) -> io::Result<()> {
    use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    let mut signals =
        signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGCONT])?;
    threads::spawn(move || {
        let wake = |signal| if signal == SIGCONT { Wake::Continue } else { Wake::Terminate };
        signals.forever().try_for_each(|signal| sender.send(wake(signal))).is_ok()
    });
    Ok(())
}

#[cfg(not(unix))]
fn forward_signals(_: Sender<Wake>) -> io::Result<()> {
    Ok(())
}

impl Terminal {
    fn open() -> io::Result<Terminal> {
        let (sender, wakes) = mpsc::channel();
        forward_signals(sender.clone())?;
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            restore();
            report(panic);
        }));
        let mut terminal = Terminal { wakes, waiting: VecDeque::new(), shown: Buffer::default() };
        terminal.set_up(true)?;
        // A terminal can go without a signal, and then reading from it neither ends nor fails.
        let watcher = sender.clone();
        threads::spawn(move || {
            while io::IsTerminal::is_terminal(&io::stdout()) {
                threads::sleep(Duration::from_millis(200));
            }
            watcher.send(Wake::Terminate).is_ok()
        });
        // The first poll starts listening for resizes, and must come before the first frame.
        event::poll(Duration::ZERO)?;
        threads::spawn(move || {
            while event::read().is_ok_and(|event| sender.send(Wake::Event(event)).is_ok()) {}
            sender.send(Wake::Terminate).is_ok()
        });
        Ok(terminal)
    }

    /// Takes the terminal, whatever has been done to it, and forgets what it shows.
    fn set_up(&mut self, wants_mouse: bool) -> io::Result<()> {
        self.shown = Buffer::default();
        terminal::disable_raw_mode().and_then(|()| terminal::enable_raw_mode())?;
        execute!(io::stdout(), EnterAlternateScreen, DisableLineWrap, EnableBracketedPaste)?;
        if wants_mouse {
            execute!(io::stdout(), EnableMouseCapture)
        } else {
            execute!(io::stdout(), DisableMouseCapture)
        }
    }

    fn perform(&mut self, action: TerminalAction, wants_mouse: bool) -> io::Result<()> {
        match action {
            TerminalAction::Copy(text) => {
                let encoded = base64::Engine::encode(&base64::prelude::BASE64_STANDARD, text);
                return write!(io::stdout(), "\x1b]52;c;{encoded}\x07");
            }
            TerminalAction::SetUp => {}
            TerminalAction::Suspend => {
                restore();
                #[cfg(unix)]
                rustix::process::kill_current_process_group(rustix::process::Signal::TSTP)?;
                // The signal may be on its way to another thread.
                threads::sleep(Duration::from_millis(50));
            }
        }
        self.set_up(wants_mouse)
    }

    fn blank() -> Buffer {
        let (width, height) = terminal::size().unwrap_or((80, 24));
        Buffer::empty(Rect::new(0, 0, width, height))
    }

    /// The frame is written by `ansi` and not by ratatui's backend, which spells even the sixteen
    /// named colours in codes that only a 256-colour terminal has.
    fn show(&mut self, buffer: Buffer, cursor: Option<Position>) -> io::Result<()> {
        let mut bytes = Vec::new();
        queue!(bytes, cursor::Hide)?;
        bytes.extend(ansi(&buffer, Some(&self.shown)).into_bytes());
        if let Some(Position { x, y }) = cursor {
            queue!(bytes, cursor::MoveTo(x, y), cursor::Show)?;
        }
        self.shown = buffer;
        let mut out = io::stdout().lock();
        out.write_all(&bytes)?;
        out.flush()
    }

    /// Keeps the screen live during long work, and says whether the work may go on.
    fn progress(&mut self, painter: &Painter, step: u64) -> bool {
        let mut going = true;
        while let Ok(wake) = self.wakes.try_recv() {
            match wake {
                Wake::Event(Event::Key(key)) if is_interrupt(key) => {
                    self.waiting.retain(|wake| !matches!(wake, Wake::Event(Event::Key(_))));
                    going = false;
                }
                wake => self.waiting.push_back(wake),
            }
        }
        let mut buffer = Terminal::blank();
        let area = buffer.area;
        painter.clear(&mut buffer, area);
        let kept = area.intersection(self.shown.area);
        kept.positions()
            .filter(|&at| kept.contains(at))
            .for_each(|at| buffer[at] = self.shown[at].clone());
        let last = Rect { y: area.height.saturating_sub(1), ..area };
        painter.clear(&mut buffer, last);
        let text = format!(" Working… step {}   Esc interrupts", grouped(step));
        painter.put(&mut buffer, last, 0, &painter.text(&text, Role::Note));
        self.show(buffer, None).is_ok()
            && going
            && !self.waiting.iter().any(|wake| matches!(wake, Wake::Terminate))
    }

    /// Runs `work` while showing its progress. An interruption lasts until the work ends.
    fn work<T>(&mut self, app: &mut App, work: impl FnOnce(&mut App, &mut Progress) -> T) -> T {
        let (painter, mut shown, mut going) = (app.painter.clone(), Stopwatch::start(), true);
        work(app, &mut |step| {
            if going && shown.elapsed() >= PROGRESS_INTERVAL {
                going = self.progress(&painter, step);
                shown = Stopwatch::start();
            }
            going
        })
    }

    fn draw(&mut self, app: &mut App) -> io::Result<()> {
        let (started, mut buffer) = (Stopwatch::start(), Terminal::blank());
        app.survey(&mut |_| started.elapsed() < SURVEY_TIME);
        let cursor = app.render(&mut buffer);
        self.show(buffer, cursor)
    }

    fn serve(&mut self, app: &mut App, commands: &[String]) -> io::Result<()> {
        self.draw(app)?;
        for line in commands {
            self.work(app, |app, progress| app.command(line, progress));
        }
        let (mut stale, mut ticked) = (!commands.is_empty(), Stopwatch::start());
        while !app.quitting {
            for action in std::mem::take(&mut app.terminal_actions) {
                self.perform(action, app.wants_mouse)?;
                stale = true;
            }
            if std::mem::take(&mut stale) {
                self.draw(app)?;
            }
            let interval = app.playback.as_ref().and_then(Playback::interval);
            let wake = match (self.waiting.pop_front(), interval) {
                (Some(wake), _) => Ok(wake),
                (None, Some(interval)) => {
                    self.wakes.recv_timeout(interval.saturating_sub(ticked.elapsed()))
                }
                (None, None) => self.wakes.recv().map_err(|_| RecvTimeoutError::Disconnected),
            };
            match wake {
                Ok(Wake::Event(event)) => {
                    if matches!(event, Event::Resize(..)) {
                        self.shown = Buffer::default();
                    }
                    stale = self.work(app, |app, progress| app.handle(event, progress));
                }
                Err(RecvTimeoutError::Timeout) => {
                    (stale, ticked) = (true, Stopwatch::start());
                    self.work(app, App::tick);
                }
                Ok(Wake::Continue) => app.terminal_actions.push(TerminalAction::SetUp),
                Ok(Wake::Terminate) | Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        Ok(())
    }
}

/// Keeps the session for `--resume`, and beside it any text that was still being edited.
fn save_for_resume(app: &mut App) -> Result<Option<String>> {
    let path = last_session()?;
    let folder = path.parent().unwrap_or(&path);
    create_folder(folder)?;
    let mut notice = None;
    if let Mode::Edit(editor) = &app.mode
        && editor.is_changed()
    {
        let extension = match editor.target {
            Editable::Rules => "rules",
            Editable::Source => app.debugger.program.language.extension(),
        };
        let draft = folder.join(format!("unapplied-{}.{extension}", std::process::id()));
        write_atomically(&draft, &editor.source().text)?;
        notice = Some(format!("the text that was being edited is in {}", draft.display()));
    }
    app.stop_playback();
    Session::of(&mut app.debugger).save(&path)?;
    Ok(notice)
}

/// Gives `commands`, then runs the screen until the user leaves. Returns a notice, if any.
pub fn run(mut app: App, commands: &[String]) -> Result<Option<String>> {
    let history = last_session().map(|path| path.with_file_name("history"));
    let read_history = || -> Vec<String> {
        let text: String = history.iter().flat_map(|path| read_file(path)).collect();
        text.lines().map(str::to_owned).collect()
    };
    app.history = read_history();
    let mut terminal =
        Terminal::open().map_err(|error| Error::io("cannot use the terminal", error))?;
    // Even after a panic the session is kept.
    let served = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        terminal.serve(&mut app, commands)
    }));
    drop(terminal);
    let kept = if app.pristine { Ok(None) } else { save_for_resume(&mut app) };
    // Another vmdbg may have added to the history meanwhile. Losing it is not worth a message.
    let all = read_history().into_iter().chain(std::mem::take(&mut app.history));
    let newest: indexmap::IndexSet<String> = all.rev().collect();
    let lines: String =
        newest.into_iter().take(HISTORY_LINES).rev().map(|line| line + "\n").collect();
    if let Ok(path) = history
        && !lines.is_empty()
    {
        let _ = write_atomically(&path, &lines);
    }
    served
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        .map_err(|error| Error::io("the terminal failed", error))?;
    Ok(kept.unwrap_or_else(|why| Some(format!("the session was not kept for --resume: {why}"))))
}

/// The width of the terminal that standard output goes to, if it goes to one.
pub fn columns() -> Option<usize> {
    let size =
        std::io::IsTerminal::is_terminal(&std::io::stdout()).then(crossterm::terminal::size)?;
    size.ok().map(|(width, _)| width.into()).filter(|&width| width > 0)
}
