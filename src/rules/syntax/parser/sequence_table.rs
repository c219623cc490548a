//! The productions for sequences, and for the forms and functions that have them.

use super::productions::{Category, Level, Meaning, Mode, Production, Symbol, bits};
use crate::rules::syntax::dots::DOTS;
use crate::rules::syntax::grammar::{self, FormId, Grammar, SequenceId};

/// The productions of one sequence: for its first item, for the next, for dots in the place of
/// either, and for a separator at its end.
pub fn productions(grammar: &mut Grammar, id: SequenceId, mode: Mode) -> Vec<Production> {
    let (category, dots) = (Category::Sequence(id), vec![Symbol::Literal(grammar.intern(DOTS))]);
    let item = Vec::from_iter(grammar[id].item.iter().copied().map(Symbol::from));
    let separator = grammar[id].separator.map(Symbol::Literal);
    let before = Vec::from_iter([Symbol::Slot(category)].into_iter().chain(separator));
    let links = || grammar.overloads(grammar[id].link).filter_map(|own| own.slots.split_last());
    let first = Production {
        signatures: links().map(|(_, item)| item.to_vec()).collect(),
        ..Production::new(category, item.clone(), Meaning::Link, mode)
    };
    let next = Production {
        signatures: links().map(|(&rest, item)| [&[rest], item].concat()).collect(),
        ..Production::new(category, [before.clone(), item].concat(), Meaning::Link, mode)
    };
    let with_dots = |symbols| Production::new(category, symbols, Meaning::Dots, Mode::Trace);
    let mut all = vec![next, with_dots([&before[..], &dots].concat()), first, with_dots(dots)];
    all.extend(separator.map(|_| Production::new(category, before, Meaning::Ended, mode)));
    all
}

/// `whole`, which has `symbols`, with its sequences, and then without each choice of them.
pub fn variants(
    grammar: &mut Grammar,
    symbols: &[grammar::Symbol],
    mut whole: Production,
) -> Vec<Production> {
    let sequences = grammar.sequences_in(symbols, &whole.signatures[0]);
    for (symbol, id) in whole.symbols.iter_mut().zip(sequences) {
        *symbol = id.map_or(*symbol, |id| Symbol::Slot(Category::Sequence(id)));
    }
    let kinds = Vec::from_iter(whole.signatures[0].iter().map(|&sort| grammar[sort].sequence));
    let slots = (0..kinds.len().min(64)).filter(|&slot| kinds[slot].is_some());
    let choices = slots.fold(vec![0u64], |all, slot| {
        all.iter().copied().chain(all.iter().map(|omitted| omitted | 1 << slot)).collect()
    });
    let variant = |omitted: u64| {
        let is_empty = |slot: usize| slot < 64 && omitted >> slot & 1 == 1;
        let is_written =
            grammar.written_symbols(symbols, |slot| kinds[slot].filter(|_| is_empty(slot)));
        let written = whole.symbols.iter().zip(is_written).filter(|&(_, is_written)| is_written);
        let mut symbols: Vec<Symbol> = written.map(|(&symbol, _)| symbol).collect();
        if symbols.is_empty() {
            symbols.push(Symbol::Literal(grammar.intern("ε")));
        }
        let may_be_empty = |slots: &Vec<_>| {
            (0..slots.len())
                .all(|slot| !is_empty(slot) || grammar.has_form(slots[slot], FormId::END))
        };
        let others = |slots: &Vec<_>| {
            (0..slots.len()).filter(|&slot| !is_empty(slot)).map(|slot| slots[slot]).collect()
        };
        let viable = bits(whole.signatures.iter().map(may_be_empty));
        let signatures = whole.signatures.iter().map(others).collect();
        Production { symbols, signatures, viable, omitted, ..whole.clone() }
    };
    choices.into_iter().map(variant).filter(|own| own.viable != 0).collect()
}

/// `whole` without each list that was declared with dots, and that stands between two literals.
pub fn without_dotted_lists(grammar: &Grammar, whole: &Production) -> Vec<Production> {
    let places = (0..whole.symbols.len()).filter(|&at| whole.symbols[at].terminal().is_none());
    let variant = |(slot, at): (usize, usize)| {
        let is_literal =
            |at: usize| whole.symbols.get(at).is_some_and(|own| own.terminal().is_some());
        (slot < 64 && is_literal(at.wrapping_sub(1)) && is_literal(at + 1)).then_some(())?;
        let viable = bits(whole.signatures.iter().map(|slots| grammar[slots[slot]].is_dotted));
        let mut own = Production { viable, omitted: 1 << slot, is_fallback: true, ..whole.clone() };
        own.symbols.remove(at);
        own.signatures.iter_mut().for_each(|slots| _ = slots.remove(slot));
        (viable != 0).then_some(own)
    };
    places.enumerate().filter_map(variant).collect()
}

/// Says which open forms need brackets as the items of a sequence. `level_of` is that of a sign.
pub fn assign_precedence(
    productions: &mut [Production],
    grammar: &Grammar,
    level_of: impl Fn(grammar::Terminal) -> Level,
) {
    for id in (0..grammar.sequences.len() as u32).map(SequenceId) {
        let (sequence, slot) = (&grammar[id], Symbol::Slot(Category::Sequence(id)));
        let ids = |is_wanted: &dyn Fn(&Production) -> bool| -> Vec<usize> {
            (0..productions.len()).filter(|&at| is_wanted(&productions[at])).collect()
        };
        let onward = ids(&|own| own.symbols[0] == slot && own.category != Category::Term);
        let applications = ids(&|own| own.level == Level::Juxtaposition);
        // Within brackets or keywords, a separator is looser than anything in an item.
        let is_bare = productions.iter().any(|own| own.symbols == [slot]);
        let level = sequence
            .separator
            .map_or(Some(Level::Juxtaposition), |own| is_bare.then(|| level_of(own)));
        let is_item = |sort: Option<&grammar::SortId>| {
            let mut links = grammar.overloads(sequence.link);
            links.any(|link| sort.is_some_and(|&sort| grammar.overlaps(sort, link.slots[0])))
        };
        for own in productions.iter_mut().filter(|own| own.level != Level::Closed) {
            let is_loose = sequence.item.len() == 1 && Some(own.level) <= level;
            let competes = |end: fn(&[_]) -> Option<&_>| {
                is_loose
                    && (own.signatures.is_empty()
                        || own.signatures.iter().any(|slots| is_item(end(slots))))
            };
            let is_last = own.symbols.last() == Some(&slot);
            let right = own.opens_right() && (is_last || competes(<[_]>::last));
            let left = own.opens_left() && (own.symbols == [slot] || competes(<[_]>::first));
            own.yields_right.extend(onward.iter().copied().filter(|_| right));
            own.yields_left.extend(onward.iter().copied().filter(|_| left));
            // `C a b` has two items, and is not `C a` applied to `b`.
            let takes_all = is_last && sequence.separator.is_none();
            own.yields_right.extend(applications.iter().copied().filter(|_| takes_all));
        }
    }
}
