//! A state, from the cells of a row that has a column for each register.

use super::headers::pane_named;
use crate::machine::Pane;
use crate::machines::Choice;
use crate::rules::engine::layout::{Layout, Part};
use crate::rules::syntax::grammar::{Grammar, SignatureId, SortId, Symbol};
use crate::rules::syntax::parser::{Goal, Mode, Parser};
use crate::rules::syntax::{Definition, lexer};
use crate::text::{Glyphs, Span};

/// The header of a column, which may be empty, and the row's cell in it.
pub type Cell<'t> = (&'t str, &'t str);

/// Whether a header names a part.
type Naming<'a> = dyn Fn(&Part, &str) -> bool + 'a;

pub fn is_empty(cell: &str) -> bool {
    matches!(cell, "" | "-" | "–" | "—" | "n/a")
}

/// One form of state, with a part for each slot.
struct Shape {
    signature: SignatureId,
    parts: Vec<Part>,
}

pub struct Registers<'m> {
    /// `subst` has none.
    reader: Option<(&'m Definition, Parser<'m>)>,
    shapes: Vec<Shape>,
}

/// How a value of `sort` that holds nothing is written.
fn empty_value(grammar: &Grammar, sort: SortId) -> Option<&str> {
    let mut lone = grammar.signatures_of(sort).filter_map(|own| grammar.lone_literal(own.form));
    match (lone.next(), lone.next()) {
        _ if grammar.map(sort).is_some() => Some("∅"),
        (Some(only), None) => Some(&grammar[only]),
        _ => None,
    }
}

fn has_letter(part: &Part, header: &str, ignores_case: bool) -> bool {
    let is_same =
        |name: &str| name == header || (ignores_case && name.eq_ignore_ascii_case(header));
    is_same(&part.name) || is_same(&Glyphs::Ascii.spell(&part.name))
}

impl<'m> Registers<'m> {
    pub fn of(machine: &'m Choice) -> Registers<'m> {
        let Some(definition) = machine.definition() else {
            return Registers { reader: None, shapes: Vec::new() };
        };
        let (grammar, layout) = (&definition.grammar, Layout::of(definition));
        let shape = |&signature: &SignatureId| {
            let mut parts = layout.parts(signature).to_vec();
            parts.retain(|part| !part.path.is_empty());
            parts.dedup_by_key(|part| part.path[0]);
            (!parts.is_empty()).then_some(Shape { signature, parts })
        };
        let shapes = grammar[definition.states].signatures.iter().filter_map(shape).collect();
        Registers { reader: Some((definition, definition.parser(Mode::Trace))), shapes }
    }

    pub fn is_state(&mut self, text: &str) -> bool {
        let Some((definition, parser)) = &mut self.reader else { return false };
        let goal = Goal::Term(Some(definition.states));
        lexer::tokens(text, 0).is_ok_and(|all| parser.parse(&all, goal, Span::default()).is_ok())
    }

    /// For each part of `shape`, the cell under the header that names it, if that has any text.
    fn by_headers<'t>(&self, shape: &Shape, cells: &[Cell<'t>]) -> Option<Vec<Option<&'t str>>> {
        let parts = || self.shapes.iter().flat_map(|own| &own.parts);
        let ignores_case =
            cells.iter().all(|own| parts().any(|part| has_letter(part, own.0, true)));
        // Beside a `K`, an `S` is the store.
        let has_continuation = cells.iter().any(|own| own.0.eq_ignore_ascii_case("k"));
        let pane = |header: &str| match parts().find(|part| has_letter(part, header, ignores_case))
        {
            Some(part) => Some(part.pane),
            None if has_continuation && header.eq_ignore_ascii_case("s") => Some(Pane::Heap),
            None => pane_named(header),
        };
        let is_used = |wanted: Pane| parts().any(|part| part.pane == wanted);
        // A machine may keep its store as an environment, and its continuation as a dump.
        let nearest = |header: &str| match pane(header) {
            Some(Pane::Heap) if !is_used(Pane::Heap) => Some(Pane::Environment),
            Some(Pane::Stack) if !is_used(Pane::Stack) => Some(Pane::Dump),
            own => own,
        };
        let tests: [&Naming; 3] = [
            &|part, header| has_letter(part, header, ignores_case),
            &|part, header| nearest(header) == Some(part.pane),
            &|_, header| pane(header).is_none(),
        ];
        let mut left = Vec::from_iter(cells.iter().filter(|own| !is_empty(own.1)));
        let mut taken = vec![None; shape.parts.len()];
        for test in tests {
            for (part, text) in shape.parts.iter().zip(&mut taken).filter(|own| own.1.is_none()) {
                *text = left.iter().position(|own| test(part, own.0)).map(|at| left.remove(at).1);
            }
        }
        left.is_empty().then_some(taken)
    }

    /// The state of `shape` with these `cells`. One that is missing holds nothing.
    fn written(&self, shape: &Shape, cells: &[Option<&str>]) -> Option<String> {
        let (definition, _) = self.reader.as_ref()?;
        let (grammar, mut text) = (&definition.grammar, String::new());
        let signature = &grammar[shape.signature];
        let (symbols, mut slots) =
            (&grammar[signature.form].symbols, signature.slots.iter().zip(cells));
        let is_open = symbols.first() == Some(&Symbol::Slot);
        for (piece, symbol) in signature.layout.iter().zip(symbols) {
            text += if piece.spaced && !text.is_empty() { " " } else { "" };
            let Some((&sort, cell)) = (*symbol == Symbol::Slot).then(|| slots.next()).flatten()
            else {
                text += &piece.text;
                continue;
            };
            let empty = empty_value(grammar, sort);
            let cell =
                cell.filter(|own| !matches!(*own, "ε" | "empty") || empty.is_none()).or(empty)?;
            let has_entries =
                cell.contains(['↦', ':', '=', '→', '>']) && !cell.contains(['[', '{']);
            text += &match grammar.map(sort) {
                Some(_) if has_entries => format!("{{{cell}}}"),
                _ if is_open && cell.contains(' ') && !definition.syntax.has_lists => {
                    format!("({cell})")
                }
                _ => cell.to_owned(),
            };
        }
        Some(text)
    }

    /// The state that `cells` make. If none reads, it is the likeliest, so that the error shows.
    pub fn state(&mut self, cells: &[Cell]) -> String {
        let filled = Vec::from_iter(cells.iter().map(|own| own.1).filter(|own| !is_empty(own)));
        let in_order = Vec::from_iter(filled.iter().copied().map(Some));
        let mut ways = Vec::new();
        for shape in self.shapes.iter().filter(|_| cells.len() > 1) {
            ways.extend(self.by_headers(shape, cells).map(|own| (shape, own)));
        }
        // A form that has all its parts comes before one that needs some to be empty.
        ways.sort_by_key(|(_, own)| own.contains(&None));
        let fitting = self.shapes.iter().filter(|own| own.parts.len() == filled.len());
        ways.extend(
            fitting
                .filter(|_| ways.is_empty())
                .map(|own| (own, in_order.clone()))
                .collect::<Vec<_>>(),
        );
        let mut texts =
            Vec::from_iter(ways.iter().filter_map(|(shape, own)| self.written(shape, own)));
        // The cells may have the signs of the state too, as in `k`, `▷`, `e`.
        let joined = if filled.is_empty() { "?".to_owned() } else { filled.join(" ") };
        if filled.len() <= 1 && (texts.is_empty() || filled.is_empty() || self.is_state(&joined)) {
            return joined;
        }
        texts.extend((!self.shapes.is_empty() || texts.is_empty()).then_some(joined));
        let at = texts.iter().position(|own| self.is_state(own)).unwrap_or(0);
        texts.swap_remove(at)
    }
}
