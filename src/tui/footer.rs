//! The bottom of the screen: notes on this step, and a message or the keys that apply.

use std::cmp::Ordering;

use super::app::{App, Mode};
use super::layout::PaneId;
use super::painter::{Painter, Text};
use super::quiz::QuizInput;
use super::theme::Role;
use crate::debugger::{Debugger, Divergence, Pace, ViewKind};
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
    let line = painter.line(&[(" Show  ", Role::Title), (&values.join("   "), Role::Text)]);
    if all.is_empty() { Vec::new() } else { vec![line] }
}

/// A bookmark's note, or else how a comparison stands.
pub fn notes(
    painter: &Painter,
    app: &App,
    divergence: Option<&Divergence>,
    width: usize,
) -> Vec<Text> {
    let debugger = &app.debugger;
    // A note may name the rule that the quiz asks for.
    if let Some(mark) = debugger.marks_here().last().filter(|_| !debugger.is_asking()) {
        let name =
            format!(" ◆ {}{} ", clip(&mark.name, 40), if mark.note.is_empty() { "" } else { ":" });
        let line = painter.line(&[(&name, Role::Title), (&clip(&mark.note, 2000), Role::Note)]);
        return painter.fit(&line, width, 3, NOTE_LINES);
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
    let (text, role) = match divergence.map(|found| (found, grouped(found.betas))) {
        Some((found, _)) if found.betas <= betas => {
            (format!(" × {}", found.sentence()), Role::Note)
        }
        Some((_, at)) => (format!(" {pace} The terms agree until β {at} (×)."), Role::Dim),
        None => (format!(" {pace}"), Role::Dim),
    };
    // Two lines are kept free on a narrow screen, so that the panes hold still at the divergence.
    let mut lines = painter.fit(&painter.text(&text, role), width, 3, 2);
    let reserved = if width < 130 && divergence.is_some() { 2 } else { 1 };
    lines.resize(lines.len().max(reserved), Text::default());
    lines
}

pub fn status(painter: &Painter, app: &App, width: usize) -> Vec<Text> {
    let say = |text: &str, role| {
        let line = painter.line(&[(" ", role), (&clip(text, 2000), role)]);
        painter.fit(&line, width, 1, MESSAGE_LINES)
    };
    let message = app.message.iter().flat_map(|(text, role)| say(text, *role));
    match (&app.mode, &app.playback, app.count) {
        (Mode::Command(line), ..) => vec![line.hint(painter), Text::default()],
        (Mode::Quiz(_), ..) if app.message.is_none() => {
            say(QuizInput::hint(&app.debugger), Role::Dim)
        }
        (_, Some(playback), _) => message.chain(say(&playback.caption(), Role::Note)).collect(),
        (_, _, Some(count)) => say(&format!("{count} times…"), Role::Note),
        _ if app.message.is_some() => {
            let mut lines: Vec<Text> = message.collect();
            if let (Some(line), Some(place)) = (lines.last_mut(), place_in_tour(painter, app))
                && let Some(gap @ 1..) = width.checked_sub(line.width() + place.width())
            {
                line.spans.push(" ".repeat(gap).into());
                line.spans.extend(place.spans);
            }
            lines
        }
        _ => vec![hints(painter, app, width)],
    }
}

/// `note 2 of 6, > for the next`, if any bookmark has a note.
fn place_in_tour(painter: &Painter, app: &App) -> Option<Text> {
    let Debugger { marks, sides, .. } = &app.debugger;
    if marks.iter().all(|mark| mark.note.is_empty()) || matches!(app.mode, Mode::Quiz(_)) {
        return None;
    }
    let noun = if marks.iter().any(|mark| mark.note.is_empty()) { "bookmark" } else { "note" };
    let here = app.debugger.cursor();
    let known = marks.iter().filter(|mark| sides.iter().any(|side| mark.step_on(side).is_some()));
    let orders: Vec<Ordering> = known.map(|mark| mark.cursor(sides).cmp(&here)).collect();
    let (total, passed) = (orders.len(), orders.iter().filter(|order| order.is_le()).count());
    let is_at_one = orders.contains(&Ordering::Equal);
    let (place, command, label) = match (passed, is_at_one) {
        _ if total == 0 || (total == 1 && is_at_one) => return None,
        (0, _) => ("before ", "next-mark", "to go there"),
        (_, true) if passed == total => ("", "previous-mark", "for the one before"),
        (_, false) if passed == total => ("past ", "previous-mark", "to go back"),
        (_, true) => ("", "next-mark", "for the next"),
        (_, false) => ("past ", "next-mark", "for the next"),
    };
    let place = format!(" {place}{noun} {} of {total}, ", passed.max(1));
    let key = app.config.keys.key_for(command).map_or(format!(":{command}"), str::to_owned);
    Some(painter.line(&[
        (&place, Role::Note),
        (&key, Role::Key),
        (&format!(" {label} "), Role::Note),
    ]))
}

/// As many hints as fit, the most useful first, and always the way to the help.
fn hints(painter: &Painter, app: &App, width: usize) -> Text {
    let debugger = &app.debugger;
    let is_tree = matches!(app.focus, PaneId::Register(pane) if pane != Pane::Control);
    let place = place_in_tour(painter, app);
    let leads_to_derivation = debugger.view == ViewKind::Registers && debugger.side().is_search();
    let is_browsable = app.is_in_derivation() && debugger.side().has_inference_rules();
    let shows_earlier = app.caches[debugger.active].derivation.earlier_step().is_some();
    // Whether each hint applies, the commands whose keys it shows, and its label.
    let hints: &[(bool, &[&str], &str)] = &[
        (true, &["back", "step"], "step"),
        (debugger.side().awaits_input(), &["prompt input"], "input"),
        (
            !debugger.marks.is_empty() && place.is_none(),
            &["previous-mark", "next-mark"],
            "bookmarks",
        ),
        (debugger.side().choice.strategy.is_manual(), &["focus 2", "expand"], "pick a redex"),
        (leads_to_derivation, &["view"], "see the derivation"),
        (is_browsable && shows_earlier, &["unfollow"], "return"),
        (is_browsable, &["scroll -1", "scroll 1", "pan -8", "pan 8"], "select"),
        (is_browsable, &["expand"], "open"),
        (is_browsable, &["view"], "view"),
        (app.zoomed, &["zoom"], "unzoom"),
        (app.focus == PaneId::Term, &["focus 8"], "close"),
        (!app.trail.is_empty(), &["unfollow"], "return"),
        (is_tree, &["expand"], "open"),
        (is_tree, &["follow"], "follow"),
        (is_tree, &["origin"], "origin"),
        (is_tree, &["zoom"], "zoom"),
        (debugger.is_comparing(), &["sync"], "sync"),
        (debugger.is_comparing(), &["side"], "side"),
        (true, &["continue", "reverse-continue"], "continue"),
        (true, &["break"], "break"),
        (!leads_to_derivation && !is_browsable, &["view"], "view"),
        (true, &["compare"], "compare"),
        (true, &["machine"], "machine"),
        (true, &["focus next"], "pane"),
        (true, &["play"], "play"),
        (true, &["edit"], "edit"),
        (true, &["next", "previous"], "next"),
        (true, &["reverse-beta", "beta"], "β"),
        (true, &["undo"], "undo"),
        (true, &["prompt search"], "search"),
    ];
    let hints =
        hints.iter().filter_map(|&(applies, commands, label)| applies.then_some((commands, label)));
    let hint = |(commands, label): (&[&str], &str)| {
        let keys: Option<Vec<&str>> =
            commands.iter().map(|line| app.config.keys.key_for(line)).collect();
        let (keys, label) = (keys?.join("/"), format!(" {label} "));
        Some(painter.line(&[(" ", Role::Text), (&keys, Role::Key), (&label, Role::Dim)]))
    };
    let last = [(&["prompt"][..], "command"), (&["help"], "help"), (&["quit"], "quit")];
    let last: Vec<Text> = last.into_iter().skip(usize::from(width < 60)).filter_map(hint).collect();
    let mut used: usize = last.iter().map(Text::width).sum();
    let fitting = place.into_iter().chain(hints.filter_map(hint)).take_while(|hint| {
        used += hint.width();
        used <= width
    });
    fitting.chain(last).flat_map(|hint| hint.spans).collect()
}
