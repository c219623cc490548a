//! Carries out commands for the front ends that have no terminal: a batch and the debug adapter.

use crate::debugger::session::examples;
use crate::debugger::{Debugger, Direction, Outcome, Picker, Reply, Request, help, lookup};
use crate::export::{self, TextOptions};
use crate::text::Error;
use crate::timeline::Progress;

/// A screen that nobody sees. Commands can still arrange it and export pictures of it.
pub trait Screen {
    fn debugger(&mut self) -> &mut Debugger;

    fn text_options(&self) -> TextOptions;

    /// Carries out a request that concerns the screen.
    fn fulfil(&mut self, request: Request, progress: &mut Progress) -> Outcome;
}

/// A request to quit, or for the state, is handed back in the reply.
pub fn execute(screen: &mut dyn Screen, line: &str, progress: &mut Progress) -> Outcome {
    let options = screen.text_options();
    let debugger = screen.debugger();
    let reply = debugger.execute(line, progress)?;
    let needs_screen = || Error::refused("this needs the screen");
    let usage = |command: &str| match lookup(command.trim()) {
        Ok(command) => Error::usage(format!("write `{}`", command.usage)),
        Err(_) => needs_screen(),
    };
    let Some(request) = reply.request.clone() else { return Ok(reply) };
    match request {
        Request::State | Request::Quit { .. } => Ok(reply),
        Request::Play { direction: Direction::Forward, .. } => {
            debugger.execute("continue", progress)
        }
        Request::Play { .. } => debugger.execute("reverse-continue", progress),
        Request::Pick(Picker::Example) => Reply::lines(examples::catalogue()),
        Request::Pick(_) => Reply::lines(help::machines()),
        Request::Edit(_) => {
            Err(Error::refused("editing needs the screen")
                .hint("change the file and give `reload`"))
        }
        Request::Suspend | Request::Mouse(_) | Request::Copy(_) => Err(needs_screen()),
        Request::Prompt(text) => Err(usage(&text)),
        Request::OnSelection(command) => Err(usage(command)),
        Request::Export { format, path, steps } if export::picture(&format).is_none() => {
            export::document(debugger, &format, steps, options, progress)?.save(&path)
        }
        request => screen.fulfil(request, progress),
    }
}
