//! Opening the debugger on a program or a session, with a screen or without.

use std::io::{self, BufRead, IsTerminal};
use std::path::Path;

use clap::Parser;

use super::arguments::Arguments;
use super::batch;
use super::check::open_trace;
use super::common::Common;
use super::console::{Console, Exit, with_progress};
use super::loading::{Opened, is_standard_input, is_trace, read};
use crate::dap::Launch;
use crate::debugger::session::examples;
use crate::debugger::{Debugger, Reply, Session};
use crate::headless::Screen;
use crate::host::files::exists;
use crate::host::folders::last_session;
use crate::text::{Error, Glyphs, Result, decode};
use crate::timeline::Limits;
use crate::tui::{self, App, Depth, UiConfig};

impl Common {
    fn app(&self, debugger: Debugger, console: &mut Console) -> Result<App> {
        let depth = if self.wants_colour(true) { Depth::detect() } else { Depth::None };
        let looks = UiConfig::standard(depth, console.glyphs)
            .customised(self.theme.as_deref(), self.keys.as_deref())?;
        looks.key_warnings().for_each(|warning| console.notice("warning", &warning));
        Ok(App::new(debugger, looks))
    }

    fn debugging_limits(&self, on_screen: bool) -> Limits {
        self.limits(if on_screen { Limits::NONE } else { Limits::BATCH_STEPS })
    }
}

fn has_terminal(reads_standard_input: bool) -> bool {
    io::stdout().is_terminal() && (reads_standard_input || io::stdin().is_terminal())
}

fn open_session(path: &Path, limits: Limits) -> Result<(Session, Debugger)> {
    let session = Session::read(path)?;
    let debugger = with_progress("opening", |progress| session.open(limits, progress));
    Ok((session, debugger.map_err(|why| why.context(path.display()))?))
}

fn show(app: App, commands: &[String], console: &mut Console) -> Result<Exit> {
    tui::run(app, commands)?.iter().for_each(|notice| console.notice("note", notice));
    Ok(Exit::Halted)
}

/// The debugger, and the warnings to give about it.
fn open(arguments: &Arguments, limits: Limits) -> Result<(Debugger, Vec<String>)> {
    let Arguments { file, debugging, common, .. } = arguments;
    let last = debugging.resume.then(last_session).transpose()?;
    if last.as_ref().is_some_and(|path| !exists(path)) {
        return Err(Error::not_found("there is no session to resume")
            .hint("one is kept whenever you quit the screen"));
    }
    // With --lang, a file is a program whatever its extension.
    let named = file.as_deref().filter(|_| common.lang.is_none());
    if let Some(path) = last.as_deref().or(named.filter(|path| Session::is_named_by(path))) {
        if common.machine.is_some() || common.expression.is_some() || common.state.is_some() {
            return Err(Error::usage("a session names its own program and machine")
                .hint("to switch, give -x 'machine M'"));
        }
        let (session, mut debugger) = open_session(path, limits)?;
        let warnings = session.warnings(&mut debugger);
        if let Some(other) = &debugging.compare {
            debugger.execute(&format!("compare {other}"), &mut |_| true)?;
        }
        return Ok((debugger, warnings));
    }
    if let Some(path) = named.filter(|path| is_trace(path)) {
        return Ok((open_trace(path, common, limits)?, Vec::new()));
    }
    let Opened { program, machines, registry } =
        common.open(file.as_deref(), debugging.compare.as_deref())?;
    let mut debugger = Debugger::with_registry(program, &machines, registry, limits)?;
    debugger.defaults = common.defaults().into_iter().map(str::to_owned).collect();
    let warnings = debugger.sides.iter().flat_map(|side| side.warnings.clone());
    let warnings = indexmap::IndexSet::<_>::from_iter(warnings).into_iter().collect();
    Ok((debugger, warnings))
}

/// Opens a program for the debug adapter.
pub fn launch(launch: Launch) -> Result<(Box<dyn Screen>, Vec<String>)> {
    let Launch { program, machine, input } = launch;
    let mut words = vec!["vmdbg".into()];
    for (flag, value) in [("--machine", machine), ("--input", input), ("--", Some(program))] {
        words.extend(value.into_iter().flat_map(|value| [flag.into(), value]));
    }
    let arguments =
        Arguments::try_parse_from(words).map_err(|error| Error::usage(error.to_string()))?;
    let (debugger, warnings) = open(&arguments, arguments.common.limits(Limits::NONE))?;
    Ok((Box::new(App::new(debugger, UiConfig::standard(Depth::True, Glyphs::Unicode))), warnings))
}

pub fn debug(arguments: &Arguments, console: &mut Console) -> Result<Exit> {
    let Arguments { file, debugging, common, .. } = arguments;
    let mut read_files = file.iter().chain(&debugging.script).chain(&common.input);
    let piped = read_files.any(|path| is_standard_input(path));
    let on_screen = !debugging.batch && !common.json && has_terminal(piped);
    let limits = common.debugging_limits(on_screen);
    let has_text = common.expression.is_some() || common.state.is_some();
    let unnamed = file.is_none() && !has_text && !debugging.resume;
    let opens_one = |line: &String| {
        ["example", "tour", "load"].contains(&line.split(' ').next().unwrap_or_default())
    };
    let (mut debugger, warnings) = match debugging.commands.first() {
        None if unnamed && on_screen => {
            let mut app = common.app(examples::find("fact.lc")?.open(limits)?, console)?;
            app.welcome();
            return show(app, &[], console);
        }
        None if unnamed && debugging.script.is_none() && !common.json && !debugging.batch => {
            console.line(
                "Give a FILE, or open one of these with -x 'example NAME'. --help says more.\n",
            )?;
            console.lines(&examples::catalogue())?;
            return Ok(Exit::Halted);
        }
        Some(first) if unnamed && opens_one(first) => {
            (examples::find("fact.lc")?.open(limits)?, Vec::new())
        }
        _ => open(arguments, limits)?,
    };
    for place in &debugging.breakpoints {
        let outcome = debugger.execute(&format!("break {place}"), &mut |_| true);
        outcome.map_err(|error| error.context(format!("--break {place}")))?;
    }
    let script = debugging.script.as_deref().map(read).transpose()?.unwrap_or_default();
    let commands: Vec<String> =
        script.lines().map(str::to_owned).chain(debugging.commands.iter().cloned()).collect();
    let mut app = common.app(debugger, console)?;
    if on_screen {
        app.report("warning", Reply::lines(warnings));
        return show(app, &commands, console);
    }
    warnings.iter().for_each(|warning| console.notice("warning", warning));
    let told = debugging.script.is_some() || !commands.is_empty();
    let is_complete = match io::stdin().is_terminal() {
        true => told || debugging.batch,
        false => told && debugging.batch,
    };
    let read = || io::stdin().lock().split(b'\n').map_while(Result::ok).map(|line| decode(&line));
    let typed = (!piped && !is_complete).then(read).into_iter().flatten();
    batch::serve(&mut app, commands.into_iter().chain(typed), console)
}

pub fn replay(path: &Path, batch: bool, common: &Common, console: &mut Console) -> Result<Exit> {
    let on_screen = !batch && !common.json && has_terminal(false);
    let (session, saved) = open_session(path, common.debugging_limits(on_screen))?;
    if !on_screen {
        return batch::replay(&session, saved, console);
    }
    let mut app = common.app(saved, console)?;
    app.replay(session)?;
    show(app, &[], console)
}
