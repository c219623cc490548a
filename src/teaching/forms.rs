//! The forms and the sequences of a grammar as sketches.

use super::observed;
use super::sketch::{Kind, Piece, Separator, Sketch};
use crate::rules::syntax::Definition;
use crate::rules::syntax::dots::DOTS;
use crate::rules::syntax::grammar::{Grammar, Signature, SortId, Symbol, sorts_in};

/// Whether a program can have a part that the grammar writes with dots.
pub fn has_dots(Definition { grammar, programs, .. }: &Definition) -> bool {
    sorts_in(&grammar.reachable(*programs))
        .any(|sort| grammar[sort].sequence.is_some() || grammar[sort].is_dotted)
}

/// The [`Sketch::shape`] of a value with this signature.
pub fn shape<'g>(grammar: &'g Grammar, signature: &Signature) -> Vec<&'g str> {
    let sequences = grammar.sequences_in(&grammar[signature.form].symbols, &signature.slots);
    let words = observed::shape(grammar, signature.form).into_iter().zip(sequences);
    words.map(|(word, sequence)| if sequence.is_some() { DOTS } else { word }).collect()
}

/// A form of the grammar, with `parts` in its slots. A link of a sequence gives just its item.
pub fn written(definition: &Definition, signature: &Signature, parts: Vec<Sketch>) -> Sketch {
    let grammar = &definition.grammar;
    let form = &grammar[signature.form];
    let fill = |(slot, part): (usize, Sketch)| match &part.pieces[..] {
        &[Piece::Variable(name)] if grammar.is_within(signature.slots[slot], SortId::NAME) => {
            match form.binders.iter().find(|binder| binder.name == slot) {
                Some(binder) => Piece::Binder(name, binder.scope.clone()),
                None => Piece::Label(name),
            }
        }
        [parameter @ Piece::Parameter(..)] if part.is_phrase() => parameter.clone(),
        _ => Piece::Part(Sketch { sort: Some(signature.slots[slot]), ..part }),
    };
    let symbols = form.link_of.map_or(&form.symbols, |id| &grammar[id].item);
    let (mut parts, mut pieces) = (parts.into_iter().enumerate().map(fill), Vec::new());
    for (symbol, piece) in symbols.iter().zip(&signature.layout) {
        pieces.extend((!pieces.is_empty() && piece.spaced).then(|| Piece::Text(" ".to_owned())));
        pieces.push(match symbol {
            Symbol::Slot if let Some(part) = parts.next() => part,
            _ => Piece::Text(piece.text.clone()),
        });
    }
    let is_closed = ![symbols.first(), symbols.last()].contains(&Some(&Symbol::Slot));
    match form.link_of {
        Some(_) => Sketch { pieces, is_bare: true, sort: None, kind: Kind::Item },
        None => Sketch { pieces, is_bare: is_closed, sort: None, kind: Kind::Phrase },
    }
}

/// The sequence of `items` for a slot of `signature`.
pub fn sequence(
    grammar: &Grammar,
    signature: &Signature,
    slot: usize,
    items: Vec<Sketch>,
) -> Sketch {
    let separator = grammar.signatures_of(signature.slots[slot]).find_map(|link| {
        let item = &grammar[grammar[link.form].link_of?].item;
        let [sign, rest] = &link.layout[item.len()..] else { return None };
        let space = |is_spaced| if is_spaced { " " } else { "" };
        Some(Separator {
            text: [space(sign.spaced), &sign.text, space(rest.spaced)].concat(),
            follows_one_item: grammar.hides_one_item(signature.form),
        })
    });
    let pieces = items.into_iter().map(Piece::Part).collect();
    Sketch { pieces, is_bare: true, sort: None, kind: Kind::Sequence(separator) }
}
