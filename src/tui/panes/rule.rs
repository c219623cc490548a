//! The rule about to fire, and the term that the state stands for.

use super::{PaneView, Panel, Scene};
use crate::debugger::Side;
use crate::lang::text::{clip, counted};
use crate::machine::Detail;
use crate::timeline::Status;
use crate::tui::ink::{Text, wrap};
use crate::tui::theme::Role;

/// The width of ` Rule  ` and ` Term  `.
const LABEL: usize = 7;

/// How much of the term its own pane shows.
pub const WHOLE_TERM: Detail = Detail::Brief(20_000);

pub fn rule(scene: &Scene, side: &Side, (width, height): (usize, usize)) -> Vec<Text> {
    let ink = scene.ink;
    let fit = |parts: &[(&str, Role)], most| ink.fit(&ink.line(parts), width, LABEL, most);
    let status = side.timeline.status();
    if side.awaits_input() {
        return fit(
            &[
                (" Input ", Role::Title),
                ("The program reads, and waits for you to give it a line.", Role::Note),
            ],
            height,
        );
    }
    if let Some(trouble) = side.trouble(scene.source) {
        let label = if status == Status::Stuck { " Stuck " } else { " Limit " };
        return fit(&[(label, Role::Error), (&clip(&trouble, width * height), Role::Error)], height);
    }
    let Some((rule, sentence)) = side.rule().zip(side.sentence()) else {
        let after = format!("halted after {}", counted(side.step(), "step"));
        let result = &side.brief_result().unwrap_or_default();
        let with = if result.is_empty() { "" } else { " with " };
        return fit(
            &[(" Done  ", Role::Title), (&after, Role::Text), (with, Role::Text), (result, Role::Success)],
            height,
        );
    };
    let (name, blank) = (&*rule.name, " ".repeat(LABEL));
    let extension = if rule.extension && width >= 100 { "  (an extension)" } else { "" };
    if width < 60 && height < 3 {
        return fit(
            &[(" Rule  ", Role::Title), (name, Role::Keyword), (": ", Role::Text), (&sentence, Role::Text)],
            height,
        );
    }
    let words = fit(&[(&blank, Role::Text), (&sentence, Role::Text)], height.saturating_sub(1));
    let notation = [
        (" Rule  ", Role::Title),
        (name, Role::Keyword),
        ("  ", Role::Text),
        (&rule.notation, Role::Text),
        (extension, Role::Dim),
    ];
    fit(&notation, height - words.len()).into_iter().chain(words).collect()
}

/// The term with its focus marked. If the focus is beyond `room` columns, what precedes it is cut.
fn marked(scene: &Scene, side: &Side, detail: Detail, room: usize) -> Option<Text> {
    let term = side.now().term(detail)?;
    let focus = term.focus.filter(|focus| focus.len() < term.text.len()).unwrap_or_default();
    let (before, within, after) =
        (&term.text[..focus.start], &term.text[focus.clone()], &term.text[focus.end..]);
    let kept = room.saturating_sub(within.chars().count() + 4).max(room / 4);
    let start = before.char_indices().nth_back(kept).map_or(0, |(at, _)| at);
    let cut = if start > 0 { "…" } else { "" };
    Some(scene.ink.line(&[
        (cut, Role::Dim),
        (&before[start..], Role::Text),
        (within, Role::Current),
        (after, Role::Text),
    ]))
}

pub fn term(scene: &Scene, side: &Side, (width, height): (usize, usize)) -> Vec<Text> {
    let room = width.saturating_sub(LABEL) * height;
    let Some(mut line) = marked(scene, side, Detail::Brief(room.max(60) * 2), room) else {
        return Vec::new();
    };
    line.spans.insert(0, scene.ink.span(" Term  ", Role::Title));
    scene.ink.fit(&line, width, LABEL, height)
}

pub fn term_panel(scene: &Scene, side: &Side, view: &mut PaneView, (width, height): (usize, usize)) -> Panel {
    let absent = || scene.ink.line(&[("The states of this machine do not stand for terms.", Role::Dim)]);
    let lines = wrap(&marked(scene, side, WHOLE_TERM, usize::MAX).unwrap_or_else(absent), width, 0);
    let window = view.window(lines.len(), height, None);
    let mut panel = Panel { more: lines.len() - window.end, ..Panel::default() };
    window.for_each(|index| panel.push(lines[index].clone(), Some((index, 0))));
    panel
}
