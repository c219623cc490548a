//! Cuts the lines of a trace into states, without the arrows, numbers and labels around them.

use super::labels::{Claim, is_alpha, split_claim, split_labelled_arrow, split_subscript};
use super::line_text::{RARE_ARROWS, Steps, Text, is_digit, is_open, is_prose};
use super::semantics::StateSyntax;
use crate::text::{Source, Span, is_blank};

/// One state of the trace.
pub struct Entry {
    pub steps: Steps,
    /// Without one, it is one step on.
    pub has_arrow: bool,
    pub span: Span,
    pub claim: Option<Claim>,
}

/// A state or a part of one, on one line, with the arrow before it.
struct Piece {
    arrow: Option<Steps>,
    span: Span,
    claim: Option<Claim>,
    is_numbered: bool,
}

/// Whether the last of `pieces` leaves its state unfinished, with a bracket open.
fn is_within_state(text: Text, pieces: &[Piece]) -> bool {
    let recent = &pieces[pieces.len().saturating_sub(200)..];
    let Some(last) = recent.last() else { return false };
    let first = recent.iter().rfind(|piece| piece.arrow.is_some() || piece.is_numbered);
    last.claim.is_none()
        && !text.of(last.span).ends_with(['⟩', '>'])
        && is_open(text.of(first.unwrap_or(&recent[0]).span.to(last.span)))
}

/// The first state in `span` with its label, and the rest of `span` from the next arrow on.
fn first_state(
    text: Text,
    span: Span,
    syntax: &mut dyn StateSyntax,
) -> (Span, Option<Claim>, Option<Span>) {
    let anywhere = !syntax.has_literal("→");
    let (whole, last_claim) = match text.inner_arrow(span, anywhere) {
        Some(_) => (span, None),
        None => split_claim(text, span, syntax),
    };
    let Some(at) = text.inner_arrow(whole, anywhere) else { return (whole, last_claim, None) };
    let (state, claim) = split_claim(text, text.before(whole, at), syntax);
    (state, claim.or(last_claim), Some(text.after(whole, at)))
}

/// Whether `text` starts with a number and an infix sign, as `1-1` and `1 - 1` do and `1 -1` does
/// not.
fn starts_with_operation(text: &str) -> bool {
    let rest = text.trim_start_matches(is_digit);
    let sign = rest.trim_start_matches(is_blank);
    let after = sign.trim_start_matches(|c| "+-−*×/%<>=!≤≥≠∧∨&|,;:^".contains(c));
    after.len() < sign.len() && (sign.len() == rest.len() || after.starts_with(is_blank))
}

/// The arrow that `span` starts with, the label on it, and what follows.
fn arrow(
    text: Text,
    span: Span,
    syntax: &mut dyn StateSyntax,
) -> Option<(Steps, Option<Claim>, Span)> {
    if let Some((claim, rest)) = split_labelled_arrow(text, span, syntax) {
        return Some((Steps::Exactly(1), Some(claim), rest));
    }
    let (steps, rest) = text.arrow(span)?;
    if let Some(whole) = text.digits_after_arrow(span) {
        let [counted, uncounted] = [rest, whole].map(|own| first_state(text, own, syntax).0);
        let is_state = counted.start == counted.end
            || text.arrow(rest).is_some()
            || text.of(uncounted).chars().all(is_digit)
            || (syntax.has_bare_states() && starts_with_operation(text.of(whole)))
            || (!syntax.is_state(counted) && syntax.is_state(uncounted));
        return Some(if is_state { (Steps::Exactly(1), None, whole) } else { (steps, None, rest) });
    }
    let label = text.touches_what_is_before(rest).then(|| split_subscript(text, rest, syntax));
    let Some((claim, rest)) = label.flatten() else { return Some((steps, None, rest)) };
    let is_counted = steps == Steps::Exactly(1) && text.touches_what_is_before(rest);
    let (steps, rest) = if is_counted { text.count(rest) } else { (steps, rest) };
    // Many courses write →β for every step of a reduction.
    Some((steps, Some(claim).filter(|own| !matches!(&*own.rule, "β" | "beta")), rest))
}

/// Splits lines at their arrows.
fn pieces(text: Text, lines: &[Span], syntax: &mut dyn StateSyntax) -> Vec<Piece> {
    let after_number = |span| text.unnumbered(span).filter(|rest| rest.start < rest.end);
    // `(1) x` might be a term, unless the lines are numbered throughout.
    let numbered_lines = lines.iter().filter_map(|&line| after_number(line)).count();
    let has_numbers = !syntax.has_bare_states() || 2 * numbered_lines > lines.len();
    let (mut pieces, mut steps, mut label) = (Vec::new(), None, None);
    let mut is_numbered = false;
    for (number, &line) in lines.iter().enumerate() {
        // In a state that runs over lines, `0)` and `(5)` are parts of it.
        let closes = text.of(line).trim_start_matches(|c| is_digit(c) || c == '(').starts_with(')')
            && is_within_state(text, &pieces);
        let after_number = |span| {
            text.after_step_number(span).or(after_number(span).filter(|_| has_numbers && !closes))
        };
        is_numbered |= after_number(line).is_some();
        let mut rest = after_number(line).unwrap_or(line);
        loop {
            if let Some((own, claim, after)) = arrow(text, rest, syntax) {
                rest = after_number(after).filter(|_| !is_numbered).unwrap_or(after);
                (steps, label, is_numbered) = (Some(own), claim, false);
            }
            let (span, claim, next) = first_state(text, rest, syntax);
            if span.start < span.end {
                let (arrow, claim) =
                    (steps.take(), label.take().into_iter().chain(claim).reduce(Claim::and));
                pieces.push(Piece { arrow, span, claim, is_numbered });
                is_numbered = false;
            } else if let (Some(last), Some(_), None) = (pieces.last_mut(), &claim, steps) {
                last.claim = claim;
            }
            let Some(next) = next else { break };
            rest = next;
            // At the end of a line, `→3` counts the steps to a state that follows with no arrow.
            let is_awaited = lines.get(number + 1).is_some_and(|&own| !text.has_arrow(own));
            if let Some((_, count)) =
                text.arrow(rest).filter(|&(_, own)| is_awaited && text.is_count(own))
            {
                steps = text.of(count).parse().ok().map(Steps::Exactly);
                break;
            }
        }
    }
    pieces
}

/// The states on `lines`. One may run over several lines.
pub fn entries(source: &Source, lines: &[Span], syntax: &mut dyn StateSyntax) -> Vec<Entry> {
    let rare_arrows: Vec<&str> =
        RARE_ARROWS.into_iter().filter(|own| !syntax.spells(own)).collect();
    let text = Text::new(source).with_rare_arrows(&rare_arrows);
    let pieces = pieces(text, lines, syntax);
    let column = |span: Span| source.position(span.start).column;
    let arrows = pieces.iter().filter(|piece| piece.arrow.is_some()).count();
    let has_arrows =
        2 * arrows >= pieces.iter().filter(|piece| column(piece.span) == 1).count().max(1);
    let mut continues = |last: Span, piece: Span| {
        let joined = last.to(piece);
        if joined.range().len() > 1 << 16 {
            false
        } else if is_open(text.of(last)) {
            !syntax.is_state(piece) || !is_open(text.of(joined)) || syntax.has_bare_states()
        } else if !syntax.is_state(piece) {
            syntax.is_state(joined)
                || (!syntax.is_state(last) && !text.of(piece).starts_with(['⟨', '<', '?']))
        } else {
            syntax.has_bare_states()
                && syntax.is_state(joined)
                && (!syntax.is_state(last) || (has_arrows && column(piece) > column(last)))
        }
    };
    let mut entries = Vec::<Entry>::new();
    for Piece { arrow, span, claim, is_numbered } in pieces {
        let last = entries.last_mut().filter(|_| arrow.is_none() && !is_numbered);
        match last.filter(|last| last.claim.is_none() && continues(last.span, span)) {
            Some(last) => (last.span, last.claim) = (last.span.to(span), claim),
            None => {
                let (steps, has_arrow) = (arrow.unwrap_or(Steps::Exactly(1)), arrow.is_some());
                entries.push(Entry { steps, has_arrow, span, claim })
            }
        }
    }
    for entry in &mut entries {
        if entry
            .claim
            .take_if(|claim| is_alpha(&claim.rule) && !syntax.is_rule(&claim.rule))
            .is_some()
        {
            entry.steps = Steps::Exactly(0);
        }
    }
    let is_title = |entry: &&Entry| {
        !entry.has_arrow && is_prose(text.of(entry.span)) && !syntax.is_state(entry.span)
    };
    let titles = entries.iter().take_while(is_title).count();
    entries.drain(..titles.min(entries.len().saturating_sub(1)));
    entries
}
