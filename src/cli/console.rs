//! Standard output and standard error, with the user's text made safe for a terminal.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::time::Duration;

use clap::ColorChoice;

use super::common::Common;
use crate::debugger::Side;
use crate::export::TextOptions;
use crate::host::clock::Stopwatch;
use crate::text::{Error, Glyphs, Source, escape, grouped};
use crate::timeline::{Progress, Status};

/// A run shorter than this shows no progress.
const QUIET: Duration = Duration::from_millis(700);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);

pub struct Console {
    out: BufWriter<Stdout>,
    pub glyphs: Glyphs,
    pub wants_json: bool,
    coloured: bool,
    warned: std::collections::HashSet<String>,
}

impl Common {
    pub fn wants_colour(&self, is_terminal: bool) -> bool {
        match self.color {
            ColorChoice::Auto => {
                is_terminal && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            }
            choice => choice == ColorChoice::Always,
        }
    }
}

impl Console {
    pub fn new(common: &Common) -> Console {
        let glyphs = if common.ascii { Glyphs::Ascii } else { Glyphs::Unicode };
        Console {
            out: BufWriter::new(io::stdout()),
            glyphs,
            wants_json: common.json,
            warned: Default::default(),
            coloured: common.wants_colour(io::stderr().is_terminal()),
        }
    }

    pub fn line(&mut self, text: &str) -> io::Result<()> {
        writeln!(self.out, "{}", self.glyphs.safe(text))
    }

    pub fn lines(&mut self, lines: &[String]) -> io::Result<()> {
        lines.iter().try_for_each(|line| self.line(line))
    }

    /// A file's text, whose signs are not respelled.
    pub fn verbatim(&mut self, text: &str) -> io::Result<()> {
        self.out.write_all(escape(text).as_bytes())
    }

    pub fn json(&mut self, value: &impl serde::Serialize) -> io::Result<()> {
        writeln!(self.out, "{}", crate::export::json(value))
    }

    /// Prints `value` if JSON is wanted, and else `text`.
    pub fn json_or_line(&mut self, value: &serde_json::Value, text: &str) -> io::Result<()> {
        if self.wants_json { self.json(value) } else { self.line(text) }
    }

    /// A message on standard error, after whatever has been printed before it.
    pub fn notice(&mut self, label: &str, text: &str) {
        let label = match (self.coloured, label) {
            (false, _) => format!("{label}:"),
            (true, "warning" | "note") => format!("\x1b[1;33m{label}:\x1b[0m"),
            (true, _) => format!("\x1b[1;31m{label}:\x1b[0m"),
        };
        // A failure of standard output recurs at the end. One of standard error cannot be reported.
        let _ = self.out.flush();
        let _ = writeln!(io::stderr(), "{label} {}", self.glyphs.safe(text));
    }

    pub fn error(&mut self, error: &Error) {
        self.notice("error", &error.to_string());
    }

    /// Says why the run cannot go on, if it has not halted, and gives its exit code.
    pub fn ending(&mut self, side: &Side, source: &Source) -> Exit {
        let status = side.timeline.status();
        side.trouble(source).iter().for_each(|trouble| self.notice(status.word(), trouble));
        status.into()
    }

    /// How text is to look, with `width` columns or else the terminal's.
    pub fn text_options(&self, width: Option<u16>) -> TextOptions {
        let columns = width.map(usize::from).or_else(crate::tui::columns).unwrap_or(120);
        TextOptions { glyphs: self.glyphs, columns }
    }

    /// Each is given once, however many terms or machines it is about.
    pub fn warnings(&mut self, warnings: &[String]) {
        for warning in warnings {
            if self.warned.insert(warning.clone()) {
                self.notice("warning", warning);
            }
        }
    }
}

impl Write for Console {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Does long work, with a count of steps on standard error if that is a terminal.
pub fn with_progress<T>(label: &str, work: impl FnOnce(&mut Progress) -> T) -> T {
    with_count(label, "step", work)
}

/// The same, with a count of something else.
pub fn with_count<T>(label: &str, unit: &str, work: impl FnOnce(&mut Progress) -> T) -> T {
    let (is_watched, clock) = (io::stderr().is_terminal(), Stopwatch::start());
    let (mut due, mut shown) = (QUIET, false);
    let result = work(&mut |step| {
        if is_watched && clock.elapsed() >= due {
            shown |= write!(io::stderr(), "\r{label}: {unit} {}\x1b[K", grouped(step)).is_ok();
            due = clock.elapsed() + PROGRESS_INTERVAL;
        }
        true
    });
    if shown {
        let _ = write!(io::stderr(), "\r\x1b[K");
    }
    result
}

/// The exit codes, in rising order of precedence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Halted = 0,
    Failed = 1,
    BadInput = 2,
    Limit = 3,
}

impl From<Status> for Exit {
    fn from(status: Status) -> Exit {
        match status {
            Status::Running | Status::Halted => Exit::Halted,
            Status::Stuck => Exit::Failed,
            Status::Limit(_) => Exit::Limit,
        }
    }
}
