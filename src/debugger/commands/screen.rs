//! Commands that change only what is shown. Keys, help and scripts know them from here.

use super::command::{Call, Command, commands};
use crate::debugger::{Debugger, Direction, Outcome, Reply, Request, View, ViewKind};
use crate::text::Error;

/// The panes in the order of their numbers.
pub const PANES: [&str; 8] =
    ["source", "control", "stack", "environment", "dump", "heap", "output", "term"];

pub const COMMANDS: &[Command] = commands! {
    Session "view [registers|trace|diagram|tree|derivation]" keys ["V"]
        "Give the main area to this view, or to the next" => view;
    Session "listing" keys ["L"]
        "Show Control with code addresses, or as the paper writes it" => listing;
    Outside "focus PANE|next|previous"
        keys ["Tab" = "next", "BackTab" = "previous", "1" = "1", "2" = "2", "3" = "3", "4" = "4",
              "5" = "5", "6" = "6", "7" = "7", "8" = "8"]
        "Move the focus to a pane" => focus;
    Outside "scroll N" keys ["Down" = "1", "j" = "1", "Up" = "-1", "k" = "-1"]
        "Move the selection down by N rows, or up" => |_, call| by(call, View::Scroll);
    Outside "page N" keys ["PageDown" = "1", "PageUp" = "-1"]
        "The same, by pages" => |_, call| by(call, View::Page);
    Outside "pan N" keys ["l" = "8", "h" = "-8"]
        "Shift long rows sideways by N columns" => |_, call| by(call, View::Pan);
    Outside "zoom" keys ["z"]
        "Give the focused pane the whole screen, or take it back" => |_, _| show(View::Zoom);
    Outside "expand" keys ["Enter"]
        "Open or close what the selected row points at or folds away" => |_, _| show(View::Expand);
    Outside "follow" keys ["a"]
        "Select, in the Heap, the cell that the row points at" => |_, _| show(View::Follow);
    Outside "unfollow" keys ["Backspace"]
        "Come back from an address, or from an earlier derivation" => |_, _| show(View::Unfollow);
    Outside "search [TEXT]" keys [";"]
        "Select the next row with this text, or with the last"
        => |_, call| show(View::Search(call.text.to_owned()));
    Outside "prompt [TEXT]" keys [":", "/" = "search", "i" = "input"]
        "Open the command line" => prompt;
    Outside "theme NAME|FILE"
        "Use dark, light, high-contrast, monochrome or your own"
        => |_, call| Reply::ask(Request::Theme(call.text.to_owned()));
    Outside "help [TOPIC]" aliases ["h", "?"] keys ["?"]
        "Explain the screen, a command, a machine or a rule"
        => |_, call| Reply::ask(Request::Help(call.text.to_owned()));
    Outside "copy [row|term|state]" keys ["Y"]
        "Put it on the clipboard; by default, the selected row" => copy;
    Outside "mouse [on|off]" "Release the mouse, for selecting text, or take it back" => mouse;
    Outside "suspend" keys ["Ctrl-z"]
        "Go back to the shell, until `fg`" => |_, _| Reply::ask(Request::Suspend);
    Outside "quit" aliases ["q", "exit"] keys ["q"]
        "Leave; `vmdbg --resume` comes back"
        => |_, call| Reply::ask(Request::Quit { forced: call.forced });
};

fn view(debugger: &mut Debugger, call: Call) -> Outcome {
    debugger.view = match ViewKind::ALL.into_iter().find(|view| view.name() == call.text) {
        Some(view) => view,
        None if call.text.is_empty() => {
            let later = ViewKind::cycle(debugger.side()).iter().copied();
            later.skip_while(|&view| view != debugger.view).nth(1).unwrap_or_default()
        }
        None => return Err(Error::unknown("view", call.text, ViewKind::NAMES)),
    };
    Reply::done()
}

fn listing(debugger: &mut Debugger, _: Call) -> Outcome {
    debugger.is_listing = !debugger.is_listing;
    Reply::done()
}

fn prompt(_: &mut Debugger, call: Call) -> Outcome {
    let space = if call.text.is_empty() { "" } else { " " };
    Reply::ask(Request::Prompt(format!("{}{space}", call.text)))
}

fn copy(_: &mut Debugger, call: Call) -> Outcome {
    match call.text {
        "" | "row" | "term" | "state" => Reply::ask(Request::Copy(call.text.to_owned())),
        _ => Err(call.not_one_of("copy", "row, term or state")),
    }
}

fn mouse(_: &mut Debugger, call: Call) -> Outcome {
    match call.text {
        "" => Reply::ask(Request::Mouse(None)),
        "on" | "off" => Reply::ask(Request::Mouse(Some(call.text == "on"))),
        _ => Err(call.not_one_of("mouse", "on or off")),
    }
}

fn show(view: View) -> Outcome {
    Reply::ask(Request::View(view))
}

fn by(Call { text, .. }: Call, view: fn(isize) -> View) -> Outcome {
    let malformed = |_| Error::usage(format!("`{text}` is not a number such as 1 or -1"));
    show(view(text.parse::<i32>().map_err(malformed)? as isize))
}

fn focus(_: &mut Debugger, Call { text, .. }: Call) -> Outcome {
    let named = (1..).zip(PANES).find(|(number, name)| text == *name || text == number.to_string());
    show(match text {
        _ if let Some((number, _)) = named => View::Focus(number),
        "next" => View::Cycle(Direction::Forward),
        "previous" => View::Cycle(Direction::Backward),
        _ => return Err(Error::unknown("pane", text, PANES)),
    })
}
