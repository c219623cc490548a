//! Commands that read and write files.

use super::arguments::{parse_path, parse_range};
use super::command::{Call, Command, commands};
use crate::debugger::session::examples;
use crate::debugger::{Debugger, Editable, Outcome, Picker, Reply, Request, Session};
use crate::text::Error;

pub const COMMANDS: &[Command] = commands! {
    Outside "edit [rules]" keys ["e"]
        "Edit the source, or the machine's rule file, in place" => edit;
    Outside "reload"
        "Read the source file again, and restart; with a rule file, read that too and keep the step"
        => reload;
    Outside "write [FILE]" aliases ["w"] "Save the source, and any edited rules" => write;
    Outside "save FILE" "Save the session" => save;
    Outside "load FILE" "Open a saved session" => load;
    Outside "example [NAME]" aliases ["tour"] keys ["E"]
        "Open a built-in example or tour" => example;
    Outside "export FORMAT FILE [FROM..TO]"
        "Write markdown, latex, html, table, trace, text or json of some steps, diagram or dot of \
         the heap, svg of the screen, or cast of the session" => export;
};

fn edit(debugger: &mut Debugger, call: Call) -> Outcome {
    match call.text {
        "" | "source" => Reply::ask(Request::Edit(Editable::Source)),
        "rules" => debugger.rule_file().and(Reply::ask(Request::Edit(Editable::Rules))),
        _ => Err(call.not_one_of("edit", "`rules` or nothing")),
    }
}

fn reload(debugger: &mut Debugger, call: Call) -> Outcome {
    debugger.keep_edits(call.forced, "reload")?;
    Reply::moved(debugger.reload(call.progress)?)
}

fn write(debugger: &mut Debugger, call: Call) -> Outcome {
    let path = if call.text.is_empty() { None } else { Some(parse_path(call.text)?) };
    Reply::lines(debugger.write(path, call.forced)?)
}

fn load(debugger: &mut Debugger, call: Call) -> Outcome {
    debugger.keep_edits(call.forced, "load")?;
    let session = Session::read(&parse_path(call.text)?)?;
    *debugger = session.open(debugger.limits, call.progress)?;
    Reply::moved(session.warnings(debugger))
}

fn example(debugger: &mut Debugger, call: Call) -> Outcome {
    if call.text.is_empty() {
        return Reply::ask(Request::Pick(Picker::Example));
    }
    debugger.keep_edits(call.forced, "example")?;
    *debugger = examples::find(call.text)?.open(debugger.limits)?;
    Reply::moved(Vec::new())
}

fn save(debugger: &mut Debugger, call: Call) -> Outcome {
    let path = parse_path(call.text)?;
    debugger.keep_file(&path, "save", call.forced)?;
    Session::of(debugger).save(&path)?;
    Reply::say(format!("Saved the session to {}.", path.display()))
}

fn export(debugger: &mut Debugger, call: Call) -> Outcome {
    let usage = "give a format and a file, as in `export html steps.html 0..20`";
    let (format, rest) = call.text.split_once(' ').ok_or(Error::usage(usage))?;
    let rest = rest.trim();
    let is_range =
        |word: &str| word.contains("..") && word.chars().all(|c| c == '.' || c.is_ascii_digit());
    let (path, steps) = match rest.rsplit_once(' ') {
        Some((path, range)) if is_range(range) => (path, Some(parse_range(range)?)),
        None if is_range(rest) => {
            let usage = "give a file's name before the steps";
            return Err(Error::usage(format!("{usage}, as in `export {format} FILE {rest}`")));
        }
        _ => (rest, None),
    };
    let path = parse_path(path.trim())?;
    debugger.keep_file(&path, "export", call.forced)?;
    Reply::ask(Request::Export { format: format.to_owned(), path, steps })
}
