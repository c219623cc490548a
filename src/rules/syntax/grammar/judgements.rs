//! `judgement` lines. A judgement is a form of its own sort, some of whose parts are worked out
//! from the others.

use super::alternative::Element;
use super::builder::{Builder, Declaration, Part, shape, slots};
use super::letters::letter_of;
use super::{FormId, Grammar, Judgement, JudgementId, SignatureId, SortId, Symbol};
use crate::rules::syntax::lexer::is_word_character;
use crate::rules::syntax::spelling::metavariable;
use crate::text::{Diagnostic, Parsed};

const EXAMPLE: &str = "write it as `judgement Γ ⊢ e : τ`, or as `judgement v value gives nothing`";

impl Builder {
    /// `has_states` says that `→` is the machine's own step.
    pub(super) fn judgement(&mut self, line: &Declaration, has_states: bool) -> Parsed<()> {
        let gives = line.body.iter().rposition(|word| word.is("gives"));
        let (form, outputs) = line.body.split_at(gives.unwrap_or(line.body.len()));
        let mut parts = self.parts(form)?;
        if slots(&parts).len() == parts.len() || slots(&parts).is_empty() {
            let message = "a judgement has metavariables, and a sign or a word";
            return Err(Diagnostic::new(line.span, message, EXAMPLE));
        }
        for part in &mut parts {
            let Part::Literal(symbol, word) = part else { continue };
            if word.is_word && !word.quoted && letter_of(&word.text).is_some() {
                self.sort_of(word)?;
            }
            if has_states && word.sign == "→" && !matches!(&*word.text, "→" | "->") {
                *symbol = Symbol::Literal(self.grammar.intern_exactly(&word.text));
            }
        }
        let parts = self.with_sequences(form, parts)?;
        let gives = match outputs {
            [] => last_part(&parts),
            [gives, names @ ..] => named_parts(&parts, gives, names)?,
        };
        let signature = self.enter_judgement(&parts, line.span)?;
        if self.grammar.judgements.iter().any(|old| old.signature == signature) {
            let hint = "declare it once; its rules may stand anywhere";
            return Err(Diagnostic::new(line.span, "this judgement is declared twice", hint));
        }
        self.grammar.judgements.push(Judgement {
            signature,
            gives,
            span: line.span,
            function: None,
        });
        Ok(())
    }
}

/// The places of the slots among the symbols.
fn slot_places(symbols: &[Symbol]) -> impl DoubleEndedIterator<Item = usize> + Clone {
    (0..symbols.len()).filter(|&at| symbols[at] == Symbol::Slot)
}

/// Marks the last metavariable, or all those in a last pair of brackets, as in `… ⇓ ⟨σ′, v⟩`. One
/// metavariable at least is left as an input.
fn last_part(parts: &[Part]) -> Vec<bool> {
    let (mut depth, symbols) = (0, &shape(parts));
    let group = parts.iter().rposition(|part| {
        depth += part.nesting();
        depth == 0
    });
    let places = slot_places(symbols);
    let (first, last) = (places.clone().next(), places.clone().next_back());
    let start = group.min(last).filter(|&start| Some(start) > first).or(last);
    places.map(|at| Some(at) >= start && Some(at) != first).collect()
}

/// Marks the metavariables that follow `gives`.
fn named_parts(parts: &[Part], gives: &Element, names: &[Element]) -> Parsed<Vec<bool>> {
    let own: Vec<String> =
        slot_places(&shape(parts)).map(|at| metavariable(&parts[at].piece().text)).collect();
    let mut marked = vec![false; own.len()];
    match names {
        [] => Err(Diagnostic::new(gives.span, "`gives` names the parts to be found", EXAMPLE)),
        [only] if only.is("nothing") => Ok(marked),
        _ => {
            for name in names.iter().filter(|name| name.is_word && !name.is("and")) {
                // The slot of a sequence goes by any of its words.
                let has_name = |own: &String| {
                    own.split(|c| !is_word_character(c))
                        .any(|word| word == metavariable(&name.text))
                };
                let slot = own.iter().rposition(has_name);
                let slot = slot.ok_or_else(|| {
                    let message = format!("`{}` is not a part of this judgement", name.text);
                    Diagnostic::new(name.span, message, format!("it has {}", own.join(", ")))
                })?;
                marked[slot] = true;
            }
            Ok(marked)
        }
    }
}

impl Grammar {
    pub fn judgement_ids(&self) -> impl Iterator<Item = JudgementId> + use<> {
        (0..self.judgements.len() as u32).map(JudgementId)
    }

    pub fn judgement_form(&self, id: JudgementId) -> FormId {
        self[self[id].signature].form
    }

    /// Whether only judgements have this form.
    pub fn is_judgement_form(&self, form: FormId) -> bool {
        let is_judgement =
            |&id: &SignatureId| self.judgements.iter().any(|own| own.signature == id);
        !self[form].signatures.is_empty() && self[form].signatures.iter().all(is_judgement)
    }

    /// Whether the form is a judgement's, and starts with a part and `⊢`.
    pub fn has_turnstile(&self, form: FormId) -> bool {
        let [Symbol::Slot, Symbol::Literal(sign), ..] = self[form].symbols[..] else {
            return false;
        };
        matches!(&*self[sign], "⊢" | "|-") && self.is_judgement_form(form)
    }

    /// The slot that a judgement is about: the input that is most like a piece of program.
    pub fn subject_slot(&self, id: JudgementId, programs: SortId) -> usize {
        let (slots, in_programs) = (&self[self[id].signature].slots, self.reachable(programs));
        let rank = |&slot: &usize| {
            let sort = slots[slot];
            let is_other = !self.is_within(programs, sort) && !self.is_within(sort, programs);
            let is_map = self.map(sort).is_some();
            (self[id].gives[slot], is_map, is_other, !in_programs.contains(sort.index()))
        };
        (0..slots.len()).min_by_key(rank).unwrap_or(0)
    }
}
