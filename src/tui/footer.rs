//! The bottom of the screen: notes on this step, and a message or the keys that apply.

use super::app::{App, Mode};
use super::layout::PaneId;
use super::painter::{Painter, Text};
use super::quiz::Answering;
use super::theme::Role;
use crate::debugger::{Divergence, Pace};
use crate::machine::Pane;
use crate::text::{clip, grouped, share};

const NOTE_LINES: usize = 4;
const MESSAGE_LINES: usize = 4;

/// The values that `display` keeps in sight.
pub fn displays(painter: &Painter, app: &App, width: usize) -> Vec<Text> {
    let all = app.debugger.displayed();
    let wants: Vec<usize> =
        all.iter().map(|doc| crate::text::width(&doc.to_string()) + 3).collect();
    let shares = share(width.saturating_sub(4).min(wants.iter().sum()), &wants, 0);
    let values: Vec<String> =
        all.iter().zip(shares).map(|(doc, room)| doc.fold(room.saturating_sub(3))).collect();
    Vec::from_iter(
        (!all.is_empty())
            .then(|| painter.line(&[(" Show  ", Role::Title), (&values.join("   "), Role::Text)])),
    )
}

/// A bookmark's note, or else how a comparison stands.
pub fn notes(
    painter: &Painter,
    app: &App,
    divergence: Option<&Divergence>,
    width: usize,
) -> Vec<Text> {
    let debugger = &app.debugger;
    if let Some(mark) = debugger.marks_here().last() {
        let name =
            format!(" ◆ {}{} ", clip(&mark.name, 40), if mark.note.is_empty() { "" } else { ":" });
        return painter.fit(
            &painter.line(&[(&name, Role::Title), (&clip(&mark.note, 2000), Role::Note)]),
            width,
            3,
            NOTE_LINES,
        );
    }
    if !debugger.is_comparing() {
        return Vec::new();
    }
    let betas = debugger.betas();
    let pace = match debugger.pace {
        Pace::Beta => "Moving together by β.",
        Pace::Step => "Moving together by step.",
        Pace::Off => "Moving separately.",
    };
    let (text, role) = match divergence {
        Some(it) if it.betas <= betas => {
            (format!(" × They part at β {}: {}.", grouped(it.betas), it.reason), Role::Note)
        }
        Some(it) => {
            (format!(" {pace} The terms agree until β {} (×).", grouped(it.betas)), Role::Dim)
        }
        None => (format!(" {pace}"), Role::Dim),
    };
    // Two lines are kept free on a narrow screen, so that the panes hold still at the parting.
    let mut lines = painter.fit(&painter.line(&[(&text, role)]), width, 3, 2);
    lines.resize(
        lines.len().max(if width < 130 && divergence.is_some() { 2 } else { 1 }),
        Text::default(),
    );
    lines
}

pub fn status(painter: &Painter, app: &App, width: usize) -> Vec<Text> {
    let say = |text: &str, role| {
        painter.fit(
            &painter.line(&[(" ", role), (&clip(text, 2000), role)]),
            width,
            1,
            MESSAGE_LINES,
        )
    };
    let message = app.message.iter().flat_map(|(text, role)| say(text, *role));
    match (&app.mode, &app.playback, app.count) {
        (Mode::Command(line), ..) => vec![line.hint(painter), Text::default()],
        (Mode::Quiz(_), ..) if app.message.is_none() => {
            say(Answering::hint(&app.debugger), Role::Dim)
        }
        (_, Some(playback), _) => message.chain(say(&playback.caption(), Role::Note)).collect(),
        (_, _, Some(count)) => say(&format!("{count} times…"), Role::Note),
        _ if app.message.is_some() => message.collect(),
        _ => vec![hints(painter, app, width)],
    }
}

/// As many hints as fit, the most useful first, and always the way to the help.
fn hints(painter: &Painter, app: &App, width: usize) -> Text {
    let debugger = &app.debugger;
    let mut hints: Vec<(&[&str], &str)> = vec![(&["back", "step"], "step")];
    let mut add = |wanted: bool, more: &[(&'static [&'static str], &'static str)]| {
        hints.extend(more.iter().filter(|_| wanted))
    };
    let is_tree = matches!(app.focus, PaneId::Register(pane) if pane != Pane::Control);
    add(debugger.side().awaits_input(), &[(&["prompt input"], "input")]);
    add(!debugger.marks.is_empty(), &[(&["previous-mark", "next-mark"], "bookmarks")]);
    add(debugger.side().choice.strategy.is_manual(), &[(&["focus 2", "expand"], "pick a redex")]);
    add(app.zoomed, &[(&["zoom"], "unzoom")]);
    add(app.focus == PaneId::Term, &[(&["focus 8"], "close")]);
    add(!app.trail.is_empty(), &[(&["unfollow"], "return")]);
    add(
        is_tree,
        &[
            (&["expand"], "open"),
            (&["follow"], "follow"),
            (&["origin"], "origin"),
            (&["zoom"], "zoom"),
        ],
    );
    add(debugger.is_comparing(), &[(&["sync"], "sync"), (&["side"], "side")]);
    add(
        true,
        &[
            (&["continue", "reverse-continue"], "continue"),
            (&["break"], "break"),
            (&["view"], "view"),
            (&["compare"], "compare"),
        ],
    );
    add(
        true,
        &[
            (&["machine"], "machine"),
            (&["focus next"], "pane"),
            (&["play"], "play"),
            (&["edit"], "edit"),
        ],
    );
    add(
        true,
        &[
            (&["next", "previous"], "next"),
            (&["reverse-beta", "beta"], "β"),
            (&["undo"], "undo"),
            (&["prompt search"], "search"),
        ],
    );
    let hint = |(commands, label): (&[&str], &str)| {
        let keys: Option<Vec<&str>> =
            commands.iter().map(|line| app.looks.keys.key_for(line)).collect();
        Some(painter.line(&[
            (" ", Role::Text),
            (&keys?.join("/"), Role::Key),
            (&format!(" {label} "), Role::Dim),
        ]))
    };
    let last = [(&["prompt"][..], "command"), (&["help"], "help"), (&["quit"], "quit")];
    let last: Vec<Text> = last.into_iter().skip(usize::from(width < 60)).filter_map(hint).collect();
    let mut used: usize = last.iter().map(Text::width).sum();
    let fitting = hints.into_iter().filter_map(hint).take_while(|hint| {
        used += hint.width();
        used <= width
    });
    fitting.chain(last).flat_map(|hint| hint.spans).collect()
}
