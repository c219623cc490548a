//! Commands that change only what is shown. They are here so that keys, help and scripts know them.

use super::command::Kind::{Outside, Session};
use super::command::{Call, Command};
use crate::debugger::{Debugger, Direction, Outcome, Reply, Request, View, ViewKind};
use crate::text::Error;

/// The panes in the order of their numbers.
pub const PANES: [&str; 8] =
    ["source", "control", "stack", "environment", "dump", "heap", "output", "term"];

pub const COMMANDS: &[Command] = &[
    Command::new(
        Session,
        "view [registers|trace|diagram|tree]",
        "Give the main area to this view, or to the next",
        view,
    )
    .key(&[("V", "")]),
    Command::new(
        Session,
        "listing",
        "Show Control with code addresses, or as the paper writes it",
        |d, _| {
            d.is_listing = !d.is_listing;
            Reply::done()
        },
    )
    .key(&[("L", "")]),
    Command::new(Outside, "focus PANE|next|previous", "Move the focus to a pane", |_, c| focus(c))
        .key(&[
            ("Tab", "next"),
            ("BackTab", "previous"),
            ("1", "1"),
            ("2", "2"),
            ("3", "3"),
            ("4", "4"),
            ("5", "5"),
            ("6", "6"),
            ("7", "7"),
            ("8", "8"),
        ]),
    Command::new(Outside, "scroll N", "Move the selection down by N rows, or up", |_, c| {
        by(c, View::Scroll)
    })
    .key(&[("Down", "1"), ("j", "1"), ("Up", "-1"), ("k", "-1")]),
    Command::new(Outside, "page N", "The same, by pages", |_, c| by(c, View::Page))
        .key(&[("PageDown", "1"), ("PageUp", "-1")]),
    Command::new(Outside, "pan N", "Shift long rows sideways by N columns", |_, c| {
        by(c, View::Pan)
    })
    .key(&[("l", "8"), ("h", "-8")]),
    Command::new(
        Outside,
        "zoom",
        "Give the focused pane the whole screen, or take it back",
        |_, _| show(View::Zoom),
    )
    .key(&[("z", "")]),
    Command::new(
        Outside,
        "expand",
        "Open or close the cells that the selected row points at",
        |_, _| show(View::Expand),
    )
    .key(&[("Enter", "")]),
    Command::new(
        Outside,
        "follow",
        "Select, in the Heap, the cell that the row points at",
        |_, _| show(View::Follow),
    )
    .key(&[("a", "")]),
    Command::new(Outside, "unfollow", "Come back from following an address", |_, _| {
        show(View::Unfollow)
    })
    .key(&[("Backspace", "")]),
    Command::new(
        Outside,
        "search [TEXT]",
        "Select the next row with this text, or with the last",
        |_, c| show(View::Search(c.text.to_owned())),
    )
    .key(&[(";", "")]),
    Command::new(Outside, "prompt [TEXT]", "Open the command line", |_, c| {
        Reply::ask(Request::Prompt(if c.text.is_empty() {
            String::new()
        } else {
            format!("{} ", c.text)
        }))
    })
    .key(&[(":", ""), ("/", "search"), ("i", "input")]),
    Command::new(
        Outside,
        "theme NAME|FILE",
        "Use dark, light, high-contrast, monochrome or your own",
        |_, c| Reply::ask(Request::Theme(c.text.to_owned())),
    ),
    Command::new(
        Outside,
        "help [TOPIC]",
        "Explain the screen, a command, a machine or a rule",
        |_, c| Reply::ask(Request::Help(c.text.to_owned())),
    )
    .alias(&["h", "?"])
    .key(&[("?", "")]),
    Command::new(
        Outside,
        "copy [row|term|state]",
        "Put it on the clipboard; by default, the selected row",
        |_, c| match c.text {
            "" | "row" | "term" | "state" => Reply::ask(Request::Copy(c.text.to_owned())),
            other => Err(Error::usage(format!("`copy` takes row, term or state, not `{other}`"))),
        },
    )
    .key(&[("Y", "")]),
    Command::new(
        Outside,
        "mouse [on|off]",
        "Release the mouse, for selecting text, or take it back",
        |_, c| match c.text {
            "" | "on" | "off" => {
                Reply::ask(Request::Mouse((!c.text.is_empty()).then_some(c.text == "on")))
            }
            other => Err(Error::usage(format!("`mouse` takes on or off, not `{other}`"))),
        },
    ),
    Command::new(Outside, "suspend", "Go back to the shell, until `fg`", |_, _| {
        Reply::ask(Request::Suspend)
    })
    .key(&[("Ctrl-z", "")]),
    Command::new(Outside, "quit", "Leave; `vmdbg --resume` comes back", |_, c| {
        Reply::ask(Request::Quit { forced: c.forced })
    })
    .alias(&["q", "exit"])
    .key(&[("q", "")]),
];

fn view(debugger: &mut Debugger, call: Call) -> Outcome {
    let next = (debugger.view as usize + 1) % ViewKind::ALL.len();
    let named = ViewKind::NAMES
        .iter()
        .position(|&it| it == call.text)
        .or(call.text.is_empty().then_some(next));
    debugger.view =
        ViewKind::ALL[named.ok_or_else(|| Error::unknown("view", call.text, ViewKind::NAMES))?];
    Reply::done()
}

fn show(view: View) -> Outcome {
    Reply::ask(Request::View(view))
}

fn by(call: Call, view: fn(isize) -> View) -> Outcome {
    let amount: i32 = call
        .text
        .parse()
        .map_err(|_| Error::usage(format!("`{}` is not a number such as 1 or -1", call.text)))?;
    show(view(amount as isize))
}

fn focus(call: Call) -> Outcome {
    let named = (1..)
        .zip(PANES)
        .find(|(number, name)| call.text == *name || call.text == number.to_string());
    show(match (call.text, named) {
        (_, Some((number, _))) => View::Focus(number),
        ("next", _) => View::Cycle(Direction::Forward),
        ("previous", _) => View::Cycle(Direction::Backward),
        (other, _) => return Err(Error::unknown("pane", other, PANES)),
    })
}
