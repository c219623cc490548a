//! The rule about to fire, and the term that the state stands for.

use std::ops::Range;

use super::{PaneView, Panel, RowPosition, Scene, paint};
use crate::debugger::Side;
use crate::debugger::inspect::inference::{Figure, OtherStep};
use crate::machine::{Binding, Detail, pattern};
use crate::text::doc::Doc;
use crate::text::doc::Printed;
use crate::text::{clip, counted, pad, share, width};
use crate::timeline::Status;
use crate::tui::painter::{Text, wrap};
use crate::tui::theme::Role;
use crate::view::Point;

/// The width of ` Rule  ` and ` Term  `.
const LABEL: usize = 7;

/// How far the later lines of a rule are indented where columns are few.
const NARROW_INDENT: usize = 3;

/// The lines of a rule with a bar.
const FIGURE: usize = 3;

/// The other steps that are looked for, and the lines that they leave to the next one.
const MAX_OTHERS: usize = 40;
const NEXT_STEP: usize = 4;

/// How much of their terms two sides compare.
const COMPARED_TERM: Detail = Detail::Brief(2_000);

/// How much of the term its own pane shows.
pub const WHOLE_TERM: Detail = Detail::Brief(20_000);

/// The Rule area: the next step, and under it any others that may be chosen.
pub fn rule(scene: &Scene, side: &Side, (width, height): Point) -> Vec<Text> {
    let (others, is_partial) = side.other_steps(MAX_OTHERS);
    let room = height.saturating_sub(NEXT_STEP).max(usize::from(height > 1));
    let others = other_steps(scene, &others, is_partial, (width, room));
    [next_step(scene, side, (width, height - others.len())), others].concat()
}

/// A line for each while there is room, and then one line for the rest.
fn other_steps(
    scene: &Scene,
    others: &[OtherStep],
    is_partial: bool,
    (columns, height): Point,
) -> Vec<Text> {
    let has_room = others.len() + usize::from(is_partial) <= height;
    let (first, rest) = others.split_at(if has_room { others.len() } else { height.max(1) - 1 });
    let mut rows: Vec<_> = first.iter().map(|step| other_step(step, columns)).collect();
    if !rest.is_empty() || is_partial {
        let all = rest.iter().map(|own| format!("{} {}", own.number, own.axiom));
        let all: Vec<String> = all.chain(is_partial.then(|| "…".to_owned())).collect();
        rows.push(vec![("choose ".to_owned(), Role::Dim), (all.join(";  "), Role::Keyword)]);
    }
    let line = |(at, row): (usize, &Vec<(String, Role)>)| {
        let mut parts = vec![(if at == 0 { " Or    " } else { "       " }, Role::Title)];
        parts.extend(row.iter().map(|(text, role)| (&**text, *role)));
        scene.painter.fit(&scene.painter.line(&parts), columns, LABEL, 1)
    };
    rows.iter().take(height).enumerate().flat_map(line).collect()
}

/// The outer rules of its label give way to its state.
fn other_step(step: &OtherStep, columns: usize) -> Vec<(String, Role)> {
    let (command, to) = (format!("choose {}  ", step.number), "  to ");
    let room =
        |name: &str| columns.saturating_sub(LABEL + width(&command) + width(name) + to.len());
    let is_roomy = width(&step.state.to_string()) <= room(&step.label);
    let name = if is_roomy { &step.label } else { &step.axiom };
    let state = step.state.fold(room(name).max(1));
    vec![
        (command, Role::Dim),
        (name.clone(), Role::Keyword),
        (to.to_owned(), Role::Dim),
        (state, Role::Text),
    ]
}

fn next_step(scene: &Scene, side: &Side, (width, height): Point) -> Vec<Text> {
    let painter = scene.painter;
    let is_narrow = width < 60;
    let indent = if is_narrow { NARROW_INDENT } else { LABEL };
    let fit = |parts: &[(&str, Role)], max_lines| {
        painter.fit(&painter.line(parts), width, indent, max_lines)
    };
    let fill = |parts: &[(&str, Role)]| fit(parts, height);
    let status = side.timeline.status();
    if side.awaits_input() {
        let message = "The program reads, and waits for you to give it a line.";
        return fill(&[(" Input ", Role::Title), (message, Role::Note)]);
    }
    if let Some(trouble) = side.trouble(scene.source) {
        let label = if status == Status::Stuck { " Stuck " } else { " Limit " };
        return fill(&[(label, Role::Error), (&clip(&trouble, width * height), Role::Error)]);
    }
    let Some((rule, sentence)) = side.rule().zip(side.sentence()) else {
        let after = format!("halted after {}", counted(side.step(), "step"));
        let result = &side.brief_result().unwrap_or_default();
        let with = if result.is_empty() { "" } else { " with " };
        let heading = [(" Done  ", Role::Title), (&after, Role::Text), (with, Role::Text)];
        return fill(&[&heading[..], &[(result, Role::Success)]].concat());
    };
    let (label, blank) = (side.label().unwrap_or_default(), " ".repeat(indent));
    let extension = if rule.extension && width >= 100 { "  (an extension)" } else { "" };
    let mut notation = vec![(" Rule  ", Role::Title), (&label, Role::Keyword)];
    if is_narrow && height < 3 {
        notation.extend([(": ", Role::Text), (&sentence, Role::Text)]);
        return fill(&notation);
    }
    notation.push(("  ", Role::Text));
    // The axiom comes first. The values are those of the outermost rule, which follows it.
    let mut heading = Vec::new();
    if let Some(axiom) = side.axiom() {
        notation.push((&axiom.notation, Role::Text));
        heading = fit(&notation, 1);
        notation = vec![(&blank, Role::Text), (&rule.name, Role::Keyword), ("  ", Role::Text)];
    }
    let height = height.saturating_sub(heading.len());
    notation.extend(coloured(scene, &scene.rule.case));
    notation.push((extension, Role::Dim));
    let words = [(&*blank, Role::Text), (&sentence, Role::Text)];
    let sentence_lines = if sentence.is_empty() { 0 } else { fit(&words, height).len() };
    let start = match heading.is_empty() {
        true => [" Rule  ", &*label],
        false => [&*blank, &*rule.name],
    };
    let figure = side.figure(rule).filter(|_| !is_narrow && FIGURE + 1 + sentence_lines <= height);
    let figure = figure.and_then(|figure| with_bar(scene, &figure, start, width));
    let wants = [
        figure.as_ref().map_or_else(|| fit(&notation, height).len(), Vec::len),
        values(scene, width, height).len(),
        sentence_lines,
    ];
    // The values can be folded, so they are the last to get a second line.
    let mut lines = wants.map(|wanted| wanted.min(1));
    if is_narrow || height < 3 {
        lines[1] = 0;
    }
    for part in [0, 2, 1] {
        lines[part] = wants[part].min(lines[part] + height.saturating_sub(lines.iter().sum()));
    }
    // Folded into a few columns, they would say nothing.
    if is_narrow && lines[1] < wants[1] {
        lines[1] = 0;
    }
    let notation = figure.unwrap_or_else(|| fit(&notation, lines[0]));
    [heading, notation, values(scene, width, lines[1]), fit(&words, lines[2])].concat()
}

/// The words of a rule, with each metavariable in its colour.
fn coloured<'t>(scene: &Scene, text: &'t str) -> Vec<(&'t str, Role)> {
    let colour = |word: &str| {
        let number = scene.rule.bindings.iter().position(|binding| binding.name == word);
        number.map_or(Role::Text, paint::colour)
    };
    pattern::words(text).map(|word| (word, colour(word))).collect()
}

/// A rule's premises, its bar and its conclusion, if they fit in `columns`.
fn with_bar(
    scene: &Scene,
    figure: &Figure,
    [title, name]: [&str; 2],
    columns: usize,
) -> Option<Vec<Text>> {
    let painter = scene.painter;
    let [mut above, mut below] = [&figure.premises.join("    "), &figure.conclusion]
        .map(|text| painter.line(&coloured(scene, text)));
    let wide = above.width().max(below.width());
    for (line, title) in [(&mut above, title), (&mut below, "")] {
        let margin = pad(title, LABEL + (wide - line.width()) / 2);
        line.spans.insert(0, painter.span(&margin, Role::Title));
    }
    let stroke = format!("{}{} ", " ".repeat(LABEL), "─".repeat(wide));
    let bar = painter.line(&[(&stroke, Role::Dim), (name, Role::Keyword)]);
    (bar.width() <= columns).then(|| vec![above, bar, below])
}

/// `x = n   v = 2`, in at most `height` lines.
fn values(scene: &Scene, columns: usize, height: usize) -> Vec<Text> {
    let (painter, room) = (scene.painter, columns.saturating_sub(LABEL));
    let measure =
        |binding: &Binding, value: &Doc| width(&binding.name) + width(&value.to_string()) + 6;
    // A remark goes whole, and before a value is folded to less than this.
    const LEAST: usize = 20;
    let needed = |own: &Binding| {
        measure(own, &own.value) - measure(own, &own.bare) + measure(own, &own.bare).min(LEAST)
    };
    let has_remarks = scene.rule.bindings.iter().map(needed).sum::<usize>() <= room * height;
    let wide = |own: &Binding| measure(own, if has_remarks { &own.value } else { &own.bare });
    let (mut rows, mut used) = (Vec::<Vec<(usize, &Binding)>>::new(), room);
    let fair =
        scene.rule.bindings.iter().map(wide).sum::<usize>().div_ceil(height.max(1)).max(room);
    for (index, binding) in scene.rule.bindings.iter().enumerate().filter(|_| height > 0) {
        if rows.is_empty() || (used + wide(binding) > fair && rows.len() < height) {
            rows.push(Vec::new());
            used = 0;
        }
        used += wide(binding);
        rows.last_mut().into_iter().for_each(|row| row.push((index, binding)));
    }
    let line = |row: Vec<(usize, &Binding)>| {
        let wants: Vec<usize> = row.iter().map(|(_, binding)| wide(binding)).collect();
        let mut line = painter.text(&" ".repeat(LABEL - 3), Role::Text);
        for ((index, binding), columns) in row.into_iter().zip(share(room + 3, &wants, 0)) {
            let is_whole = has_remarks && wide(binding) <= columns;
            let value = if is_whole { &binding.value } else { &binding.bare };
            let value = value.fold(columns.saturating_sub(width(&binding.name) + 6).max(1));
            line.spans.extend([
                painter.span(&format!("   {}", binding.name), paint::colour(index)),
                painter.span(" = ", Role::Dim),
                painter.span(&value, paint::colour(index)),
            ]);
        }
        line
    };
    rows.into_iter().map(line).collect()
}

/// `term` from byte `start` on, with its focus marked.
fn marked(scene: &Scene, term: &Printed, start: usize) -> Text {
    let Range { start: from, end: to } = focus(term);
    let (from, to) = (from.max(start), to.max(start));
    scene.painter.line(&[
        (if start > 0 { "…" } else { "" }, Role::Dim),
        (&term.text[start..from], Role::Text),
        (&term.text[from..to], Role::Current),
        (&term.text[to..], Role::Text),
    ])
}

fn focus(term: &Printed) -> Range<usize> {
    term.focus.clone().filter(|focus| focus.len() < term.text.len()).unwrap_or_default()
}

/// The byte from which to show `text`, so that byte `at` is within `room` columns.
fn scrolled_to(text: &str, at: usize, room: usize) -> usize {
    // Wrapping wastes some of each line, so the place is kept well clear of the end.
    let kept = if width(text) <= room / 10 * 9 {
        room
    } else {
        (room / 5 * 4).saturating_sub(width(&text[at..])).max(room / 4)
    };
    text[..at].char_indices().nth_back(kept).map_or(0, |(start, _)| start)
}

/// A side's term, and the byte from which it is shown.
pub struct ScrolledTerm {
    term: Printed,
    start: usize,
}

/// The terms of a comparison, both scrolled to where they first differ, if they do.
pub fn differing_terms(sides: &[Side], (columns, height): Point) -> Option<[ScrolledTerm; 2]> {
    let [left, right] = sides else { return None };
    let terms = [left.now().term(COMPARED_TERM)?, right.now().term(COMPARED_TERM)?];
    let [left, right] = terms.each_ref().map(|term| term.text.as_str());
    if left == right {
        return None;
    }
    let shared = left.chars().zip(right.chars()).take_while(|(left, right)| left == right);
    let at = shared.map(|(c, _)| c.len_utf8()).sum();
    let room = columns.saturating_sub(LABEL) * height;
    let is_in_sight = width(&left[..at]) < room / 2;
    let scrolled = |text| if is_in_sight { 0 } else { scrolled_to(text, at, room) };
    let start = scrolled(left).max(scrolled(right));
    Some(terms.map(|term| ScrolledTerm { term, start }))
}

/// The Term area. It keeps the focus in sight, unless the term is given already `scrolled`.
pub fn term(
    scene: &Scene,
    side: &Side,
    scrolled: Option<ScrolledTerm>,
    (width, height): Point,
) -> Vec<Text> {
    let room = width.saturating_sub(LABEL) * height;
    let at_focus = || {
        let term = side.now().term(Detail::Brief(room.max(60) * 2))?;
        Some(ScrolledTerm { start: scrolled_to(&term.text, focus(&term).start, room), term })
    };
    let Some(ScrolledTerm { term, start }) = scrolled.or_else(at_focus) else { return Vec::new() };
    let mut line = marked(scene, &term, start);
    line.spans.insert(0, scene.painter.span(" Term  ", Role::Title));
    // A single line is cut at its very end, and not at the last space before that.
    if height == 1 { vec![line] } else { scene.painter.fit(&line, width, LABEL, height) }
}

pub fn term_panel(
    scene: &Scene,
    side: &Side,
    view: &mut PaneView,
    (width, height): Point,
) -> Panel {
    let absent =
        || scene.painter.text("The states of this machine do not stand for terms.", Role::Dim);
    let whole = side.now().term(WHOLE_TERM).map_or_else(absent, |term| marked(scene, &term, 0));
    let lines = wrap(&whole, width, 0);
    let window = view.window(lines.len(), height, None);
    let mut panel = Panel { more: lines.len() - window.end, ..Panel::default() };
    window.for_each(|index| panel.push(lines[index].clone(), Some(RowPosition::of(index))));
    panel
}
