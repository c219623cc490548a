//! The command line: reads the arguments, and hands over to a subcommand or the screen.

mod arguments;
mod batch;
mod check;
mod common;
mod compare;
mod console;
mod debug;
mod derive;
mod exercise;
mod explore;
mod listing;
mod loading;
mod manual;
mod prove;
mod reopening;
mod run;
mod testing;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches};

use crate::dap;
use crate::text::{Error, ErrorKind, Result};
use arguments::{Arguments, Task};
use console::{Console, Exit};

pub fn main() -> ExitCode {
    let matches = manual::command().try_get_matches();
    let matches = matches.and_then(|own| manual::refuse_idle_flags(&own).map(|()| own));
    let arguments = match matches.and_then(|matches| Arguments::from_arg_matches(&matches)) {
        Ok(arguments) => arguments,
        Err(message) => return print_usage(&message),
    };
    let mut console = Console::new(&arguments.common);
    let finished = dispatch(&arguments, &mut console);
    let exit = match console.flush().map_err(Error::from).and(finished) {
        Ok(exit) => exit,
        Err(error) if error.kind == ErrorKind::Output(io::ErrorKind::BrokenPipe) => Exit::Halted,
        Err(error) => {
            console.error(&error);
            if let ErrorKind::Output(_) = error.kind { Exit::Failed } else { Exit::BadInput }
        }
    };
    ExitCode::from(exit as u8)
}

/// Prints the help, the version or a mistake in the arguments.
fn print_usage(message: &clap::Error) -> ExitCode {
    match message.print().and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe && !message.use_stderr() => {
            let _ = writeln!(io::stderr(), "error: {}", Error::from(error));
            ExitCode::from(Exit::Failed as u8)
        }
        _ => ExitCode::from(message.exit_code() as u8),
    }
}

fn dispatch(arguments: &Arguments, console: &mut Console) -> Result<Exit> {
    let common = &arguments.common;
    let Some(task) = &arguments.task else { return debug::debug(arguments, console) };
    let debugging = &arguments.debugging;
    let commanded = debugging.script.is_some()
        || !debugging.commands.is_empty()
        || !debugging.breakpoints.is_empty();
    if arguments.file.is_some() || commanded || debugging.compare.is_some() || debugging.resume {
        return Err(Error::usage(
            "the subcommand comes first, and takes no debugging options: `vmdbg run FILE`",
        ));
    }
    match task {
        Task::Run(options) => run::run(options, common, console),
        Task::Trace(options) => run::trace(options, common, console),
        Task::Prove(options) => prove::prove(options, common, console),
        Task::Explore(options) => explore::explore(options, common, console),
        Task::Derive(options) => derive::derive(options, console),
        Task::Compare { file, machines } => {
            compare::compare(file.as_deref(), machines, common, console)
        }
        Task::Compile { file, format } => {
            listing::compile(&common.open(file.as_deref(), None)?, *format, common, console)
        }
        Task::Replay { session, batch } => {
            debug::replay(session, *batch || debugging.batch, common, console)
        }
        Task::Check(options) => check::check(options, common, console),
        Task::Exercise(options) => exercise::exercise(options, common, console),
        Task::Test(options) => testing::test(options, common, console),
        Task::Machines { name, format } => {
            listing::machines(name.as_deref(), *format, common, console)
        }
        Task::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "vmdbg", &mut script);
            console.write_all(&script)?;
            Ok(Exit::Halted)
        }
        Task::Dap => {
            dap::serve(debug::launch);
            Ok(Exit::Halted)
        }
        Task::Man => {
            manual::man(console)?;
            Ok(Exit::Halted)
        }
    }
}
