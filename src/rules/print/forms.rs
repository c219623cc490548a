//! Printing the forms of a grammar, and its sequences.

use super::{Around, Place, Printer, onward};
use crate::rules::engine::values::{Store, Word};
use crate::rules::syntax::grammar::{FormId, SequenceId, Signature, Symbol};
use crate::runtime::Value;
use crate::text::doc::Kind;

/// One symbol of a form that is written.
struct Written<'g> {
    text: &'g str,
    spaced: bool,
    slot: Option<usize>,
    /// It is a slot, and is not read as a sign as that of `M op N` is.
    is_term: bool,
}

impl<'a, S: Store> Printer<'_, 'a, S> {
    /// The symbols of a signature for which `is_written` holds.
    fn written(&self, signature: &'a Signature, is_written: &[bool]) -> Vec<Written<'a>> {
        let symbols = self.engine.grammar[signature.form].symbols.iter().zip(&signature.layout);
        let (mut slots, mut all, mut gap) = (0.., Vec::new(), None);
        for ((&symbol, piece), &is_written) in symbols.zip(is_written) {
            let slot = (symbol == Symbol::Slot).then(|| slots.next()).flatten();
            // Where symbols are left out, a space stays only if there was one on each side.
            let spaced = piece.spaced && gap.unwrap_or(true);
            gap = gap.or(Some(piece.spaced)).filter(|_| !is_written);
            all.extend(is_written.then_some(Written {
                text: &piece.text,
                spaced,
                slot,
                is_term: slot.is_some(),
            }));
        }
        all
    }

    /// What is written of `value`, and the production that reads that.
    fn notation(
        &self,
        value: Value,
        signature: &'a Signature,
    ) -> (Vec<Written<'a>>, Option<usize>) {
        let (engine, grammar) = (self.engine, self.engine.grammar);
        let (syntax, form) = (&engine.sorts.definition.syntax, &grammar[value.form()]);
        let is_empty = |slot: usize| !engine.part(value, slot).is_cell();
        if let Some(rest) = signature.rest
            && grammar[signature.slots[rest]].is_dotted
            && is_empty(rest)
        {
            return (self.written(signature, &[true]), None);
        }
        let empty = |slot: usize| {
            grammar[signature.slots[slot]]
                .sequence
                .filter(|_| engine.part(value, slot).form() == FormId::END)
        };
        let omitted =
            (0..form.arity.min(64)).map(|slot| u64::from(empty(slot).is_some()) << slot).sum();
        let id = match omitted {
            0 => syntax.production_of(
                value.form(),
                (form.arity == 3).then(|| engine.part(value, 1).form()),
            ),
            _ => syntax.production_without(value.form(), omitted),
        };
        let mut written = self.written(signature, &grammar.written_symbols(&form.symbols, empty));
        let symbols = id.map_or(&[][..], |id| &syntax.productions[id].symbols);
        for (at, own) in written.iter_mut().enumerate() {
            own.is_term = symbols.get(at).is_some_and(|symbol| symbol.terminal().is_none());
        }
        (written, id)
    }

    pub(super) fn form(&mut self, value: Value, mut place: Place) {
        let signature = self.engine.signature(value, place.sort);
        let (written, id) = self.notation(value, signature);
        let is_bracketed = id.is_some_and(|id| self.needs_brackets(id, place.around));
        if is_bracketed {
            self.out.open(Kind::Group, "(", self.style.limit);
            place.around = Around::default();
        }
        if written.is_empty() {
            self.literal("ε", &mut 0);
        }
        self.symbols(value, signature, (&written, id), place);
        if is_bracketed {
            self.out.close(")", self.style.limit);
        }
    }

    /// Puts the `written` symbols of `value`, which the production `id` reads.
    fn symbols(
        &mut self,
        value: Value,
        signature: &Signature,
        (written, id): (&[Written], Option<usize>),
        Place { around, depth, focus, .. }: Place,
    ) {
        let (engine, grammar) = (self.engine, self.engine.grammar);
        let is_term = |at: usize| written.get(at).is_some_and(|own| own.is_term);
        // The space after a comma is part of the separator, so that folding a part keeps it.
        let is_spaced_comma = |at: usize| match &written[at..] {
            [comma, next, ..] => comma.text == "," && next.spaced,
            _ => false,
        };
        let mut open = 0;
        for (at, own) in written.iter().enumerate() {
            if at > 0
                && !is_spaced_comma(at - 1)
                && (own.spaced || (is_term(at) && is_term(at - 1)))
            {
                self.put(" ");
            }
            let Some(slot) = own.slot else {
                self.literal(if is_spaced_comma(at) { ", " } else { own.text }, &mut open);
                continue;
            };
            let (part, is_rest) = (engine.part(value, slot), signature.rest == Some(slot));
            let (is_first, is_last) = (at == 0, at + 1 == written.len());
            let is_applied = is_first && part.form() == value.form() && signature.slots.len() == 2;
            let around = Around {
                before: if is_first { around.before } else { id.filter(|_| is_last) },
                after: if is_last { around.after } else { id.filter(|_| is_first) },
                within: if is_first || is_last { around.within } else { id },
                is_crowded: (written.len() == 1 && around.is_crowded)
                    || (is_term(at)
                        && (is_term(at.wrapping_sub(1)) || (is_term(at + 1) && !is_applied))),
            };
            let (sort, focus) = (Some(signature.slots[slot]), onward(focus, slot));
            let part_depth = depth + usize::from(!(is_rest && is_last && depth > 0));
            match self.style.rest.filter(|_| is_rest && depth == 0) {
                Some(rest) => self.put(rest),
                None if self.opcode(value, slot) => {}
                None if let Some(sequence) = grammar[part.form()].link_of => {
                    let rest = engine.part(part, engine.arity(part) - 1);
                    let separator = grammar[sequence]
                        .separator
                        .filter(|_| !rest.is_cell() && grammar.hides_one_item(value.form()));
                    let next = engine.sorts.definition.syntax.production_of_item(sequence);
                    let around =
                        Around { after: separator.map(|_| next).or(around.after), ..around };
                    // The items are parts of this form, unless they are marked as a whole.
                    match focus {
                        Some([]) => self.value(part, sort, around, depth, focus),
                        _ => self.sequence(part, sequence, Place { sort, around, depth, focus }),
                    }
                    separator.into_iter().for_each(|own| self.literal(&grammar[own], &mut 0));
                }
                // A stack whose top is written last, such as `k; F`.
                None if is_rest && is_first => {
                    self.out.begin(Kind::Tail);
                    self.value(part, sort, around, part_depth, focus);
                    self.out.end();
                }
                None => self.value(part, sort, around, part_depth, focus),
            }
        }
        (0..open).for_each(|_| self.out.end());
    }

    pub(super) fn sequence(&mut self, mut link: Value, id: SequenceId, mut place: Place) {
        let (engine, sequence) = (self.engine, &self.engine.grammar[id]);
        let next = Some(engine.sorts.definition.syntax.production_of_item(id));
        let (outer, mut is_first) = (place.around, true);
        // A negative number in brackets could be taken for a sequence of one.
        let has_minus = engine.grammar.form_like(&["_", "-", "_"]).is_some();
        while link.form() == sequence.link && !self.out.cut {
            let signature = engine.signature(link, place.sort);
            let slot = signature.slots.len() - 1;
            let (rest, all) = (
                engine.part(link, slot),
                self.written(signature, &vec![true; signature.layout.len()]),
            );
            let (item, after) = all.split_at(sequence.item.len());
            let around = Around {
                before: if is_first { outer.before } else { next },
                after: if rest.is_cell() { next } else { outer.after },
                within: next,
                is_crowded: sequence.separator.is_none()
                    && (has_minus || engine.part(link, 0).form() != FormId::INTEGER),
            };
            self.out.begin(Kind::Sequence);
            self.symbols(link, signature, (item, next), Place { around, ..place });
            self.out.end();
            match after {
                _ if rest.form() == FormId::END => return,
                [comma, rest] if comma.text == "," && rest.spaced => self.literal(", ", &mut 1),
                [separator, rest] => {
                    self.put(if separator.spaced { " " } else { "" });
                    self.literal(separator.text, &mut 0);
                    self.put(if rest.spaced { " " } else { "" });
                }
                _ => self.put(" "),
            }
            place = Place {
                sort: Some(signature.slots[slot]),
                focus: onward(place.focus, slot),
                ..place
            };
            (link, is_first) = (rest, false);
        }
        // A rule's premise may have a part here that has no value yet.
        self.value(link, place.sort, Around::default(), place.depth, None);
    }
}
