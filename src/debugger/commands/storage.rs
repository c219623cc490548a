//! Commands that read and write files.

use super::arguments::{parse_path, parse_range};
use super::command::Kind::Outside;
use super::command::{Call, Command};
use crate::debugger::session::examples;
use crate::debugger::{Debugger, Editable, Outcome, Picker, Reply, Request, Session};
use crate::text::Error;

pub const COMMANDS: &[Command] = &[
    Command::new(
        Outside,
        "edit [rules]",
        "Edit the source, or the machine's rule file, in place",
        |d, c| match c.text {
            "" | "source" => Reply::ask(Request::Edit(Editable::Source)),
            "rules" => d.rule_file().and_then(|_| Reply::ask(Request::Edit(Editable::Rules))),
            other => Err(Error::usage(format!("`edit` takes `rules` or nothing, not `{other}`"))),
        },
    )
    .key(&[("e", "")]),
    Command::new(
        Outside,
        "reload",
        "Read the source file again, and restart; with a rule file, read that too and keep the step",
        |d, c| {
            d.keep_edits(c.forced, "reload")?;
            Ok(Reply { lines: d.reload(c.progress)?, moved: true, ..Reply::default() })
        },
    ),
    Command::new(Outside, "write [FILE]", "Save the source, and any edited rules", |d, c| {
        let path = if c.text.is_empty() { None } else { Some(parse_path(c.text)?) };
        Reply::lines(d.write(path, c.forced)?)
    })
    .alias(&["w"]),
    Command::new(Outside, "save FILE", "Save the session", save),
    Command::new(Outside, "load FILE", "Open a saved session", |d, c| {
        d.keep_edits(c.forced, "load")?;
        let session = Session::read(&parse_path(c.text)?)?;
        *d = session.open(d.limits, c.progress)?;
        let lines =
            session.verify(d).err().map(String::from).into_iter().chain(d.misfits()).collect();
        Ok(Reply { lines, moved: true, ..Reply::default() })
    }),
    Command::new(Outside, "example [NAME]", "Open a built-in example or tour", |d, c| {
        if c.text.is_empty() {
            return Reply::ask(Request::Pick(Picker::Example));
        }
        d.keep_edits(c.forced, "example")?;
        *d = examples::find(c.text)?.open(d.limits)?;
        Ok(Reply { moved: true, ..Reply::default() })
    })
    .alias(&["tour"])
    .key(&[("E", "")]),
    Command::new(
        Outside,
        "export FORMAT FILE [FROM..TO]",
        "Write markdown, latex, html, table, trace, text or json of some steps, diagram or dot of the heap, svg of the screen, or cast of the session",
        export,
    ),
];

fn save(debugger: &mut Debugger, call: Call) -> Outcome {
    let path = parse_path(call.text)?;
    debugger.keep_file(&path, "save", call.forced)?;
    Session::of(debugger).save(&path)?;
    Reply::say(format!("Saved the session to {}.", path.display()))
}

fn export(debugger: &mut Debugger, call: Call) -> Outcome {
    let (format, rest) = call
        .text
        .split_once(' ')
        .ok_or(Error::usage("give a format and a file, as in `export html steps.html 0..20`"))?;
    let is_range =
        |word: &str| word.contains("..") && word.chars().all(|c| c == '.' || c.is_ascii_digit());
    let (path, steps) = match rest.trim().rsplit_once(' ') {
        Some((path, range)) if is_range(range) => (path, Some(parse_range(range)?)),
        None if is_range(rest.trim()) => {
            return Err(Error::usage(format!(
                "give a file's name before the steps, as in `export {format} FILE {}`",
                rest.trim()
            )));
        }
        _ => (rest, None),
    };
    let path = parse_path(path.trim())?;
    debugger.keep_file(&path, "export", call.forced)?;
    Reply::ask(Request::Export { format: format.to_owned(), path, steps })
}
