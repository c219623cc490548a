//! Finding `e₁, …, eₙ` in the lines of a grammar, before there are sorts to read them by.

use std::ops::Range;

use super::{Declaration, Element, alternatives};
use crate::rules::syntax::dots::{DOTS, Indexed, with_index_marked};

/// The symbols that an item may have.
const MAX_ITEM: usize = 30;

/// A first item, dots and a last item, as places among the elements of an alternative.
#[derive(Clone)]
pub struct Run {
    pub whole: Range<usize>,
    /// The symbols in one item.
    pub item: usize,
    pub has_separator: bool,
    /// Its first index is 0, so it has one item at least.
    pub starts_at_zero: bool,
}

impl Run {
    pub fn first(&self) -> Range<usize> {
        self.whole.start..self.whole.start + self.item
    }
}

fn indexed(word: &Element) -> Option<Indexed> {
    let own = || Indexed::of(&word.text).or_else(|| Indexed::of(&with_index_marked(&word.text)?));
    (word.is_word && !word.quoted).then(own)?
}

/// The indices by which two items differ, if they differ in nothing else.
fn differences(first: &[Element], last: &[Element]) -> Option<Vec<[Indexed; 2]>> {
    let mut depths = first.iter().scan(0, |depth, own| {
        *depth += if own.quoted { 0 } else { own.nesting() };
        Some(*depth)
    });
    depths.try_fold(0, |_, depth| (depth >= 0).then_some(depth)).filter(|&depth| depth == 0)?;
    let pair = |(a, b)| {
        let pair @ [a, b] = &[indexed(a)?, indexed(b)?];
        (a.family == b.family && a.letter.or(b.letter).is_some()).then(|| pair.clone())
    };
    first.iter().zip(last).filter(|(a, b)| a.sign != b.sign).map(pair).collect()
}

fn run_at(elements: &[Element], dots: usize, has_separator: bool) -> Option<Run> {
    let gap = usize::from(has_separator);
    let (end, start) = (dots.checked_sub(gap)?, dots + 1 + gap);
    let separator = &elements[end];
    if has_separator && (elements.get(dots + 1)?.sign != separator.sign || separator.nesting() != 0)
    {
        return None;
    }
    (1..=end.min(elements.len() - start).min(MAX_ITEM)).rev().find_map(|item| {
        let first = &elements[end - item..end];
        let differences = differences(first, &elements[start..start + item])?;
        let mut depth = 0;
        let is_divided = first.iter().any(|own| {
            depth += own.nesting();
            own.is(DOTS) || (has_separator && depth == 0 && own.sign == separator.sign)
        });
        // Without a separator or indices, `n … n` is a form with a literal, such as a range.
        let is_run = !differences.is_empty() || (has_separator && !separator.is("|"));
        let starts_at_zero = differences
            .first()
            .is_some_and(|[a, b]| (a.letter, a.offset, b.offset) == (None, 0, 0));
        let whole = end - item..start + item;
        (is_run && !is_divided && first.iter().any(|own| own.is_word)).then_some(Run {
            whole,
            item,
            has_separator,
            starts_at_zero,
        })
    })
}

/// The runs in `elements`, from the left. Other dots are not a part of any.
pub fn runs(elements: &[Element]) -> Vec<Run> {
    let mut found = Vec::<Run>::new();
    for dots in (0..elements.len()).filter(|&at| elements[at].is(DOTS)) {
        let run = run_at(elements, dots, true).or_else(|| run_at(elements, dots, false));
        let taken = found.last().map_or(0, |last| last.whole.end);
        found.extend(run.filter(|run| run.whole.start >= taken));
    }
    found
}

/// Writes `en` as `e_n`, and makes the bars in `a₁ | … | aₙ` literals.
pub fn respell_runs(elements: &mut [Element]) {
    for run in runs(elements) {
        let pairs = run.first().map(|at| [at, at + run.whole.len() - run.item]);
        let differing = pairs.filter(|&[a, b]| elements[a].sign != elements[b].sign);
        for at in differing.flatten().collect::<Vec<_>>() {
            if let Some(text) = with_index_marked(&elements[at].text) {
                elements[at] = elements[at].respelled(&text);
            }
        }
        if run.has_separator {
            let separator = run.first().end;
            [separator, separator + 2].into_iter().for_each(|at| elements[at].quoted = true);
        }
    }
}

/// A sort that is nothing but `d₁; …; dₙ` becomes the list `ε | d; SORT`.
pub fn respell_as_list(declaration: &mut Declaration) {
    let Declaration { names, body, .. } = &*declaration;
    if let ([name, ..], [run], 1) = (&names[..], &runs(body)[..], alternatives(body).len())
        && run.whole.len() == body.len()
        && run.has_separator
        && !run.starts_at_zero
        && !body[run.item].is_word
    {
        let rest = Element { spaced: body[run.item + 1].spaced, ..name.clone() };
        let [empty, bar] = ["ε", "|"].map(|text| body[run.item + 1].respelled(text));
        let empty = Element { quoted: true, ..empty };
        declaration.body = [&[empty, bar], &body[..=run.item], &[rest]].concat();
        declaration.is_dotted = true;
    }
}
