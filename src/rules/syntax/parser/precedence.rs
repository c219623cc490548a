//! Which reading wins where the sorts allow two.

use fixedbitset::FixedBitSet;

use super::productions::{Category, Symbol};
use super::productions::{Level, Meaning, Production};
use super::sequence_table;
use crate::rules::syntax::grammar::{Grammar, SortId, Terminal};
use crate::rules::syntax::lexer::is_opening;

fn groups_right(level: Level) -> bool {
    level <= Level::Infix && level != Level::Extension
}

fn level_of_sign(sign: &str) -> Level {
    match sign {
        "," => Level::Comma,
        ";" => Level::Sequence,
        ":=" => Level::Reaching,
        "∨" | "or" => Level::Or,
        "∧" | "and" => Level::And,
        "<" | "≤" | ">" | "≥" | "==" | "=" | "≠" => Level::Comparison,
        "+" | "-" => Level::Sum,
        "*" | "×" | "/" | "÷" | "%" => Level::Product,
        _ => Level::Infix,
    }
}

fn level_in(grammar: &Grammar, sign: Terminal) -> Level {
    level_of_sign(grammar.moved.get(&sign).unwrap_or(&grammar[sign]))
}

/// Whether it is like `e.l`. Without sequences it stays an infix form, as saved sessions need.
fn is_selection(production: &Production, grammar: &Grammar) -> bool {
    let selects = |slots: &Vec<SortId>| match slots[..] {
        [whole, label] => !grammar.is_atomic(whole) && grammar.is_atomic(label),
        _ => false,
    };
    let dot = grammar.terminal(".");
    !grammar.sequences.is_empty()
        && matches!(production.symbols[..], [_, sign, _] if sign.terminal() == dot)
        && production.signatures.iter().any(selects)
}

fn level(production: &Production, grammar: &Grammar) -> Level {
    let of = |sign| level_in(grammar, sign);
    let terminals = || production.symbols.iter().map(|symbol| symbol.terminal());
    let first = terminals().flatten().next();
    let after_part = terminals().skip_while(Option::is_some).any(|terminal| terminal.is_some());
    let is_judgement = match production.meaning {
        Meaning::Form(form) | Meaning::EmptyContext(form) => grammar.is_judgement_form(form),
        _ => false,
    };
    match (production.opens_left(), production.opens_right(), first) {
        (false, false, _) => Level::Closed,
        _ if is_judgement => Level::Judgement,
        _ if let [Symbol::Slot(Category::Sequence(id))] = production.symbols[..] => {
            grammar[id].separator.map_or(Level::Juxtaposition, of)
        }
        _ if production.is_unit() => Level::Closed,
        (_, true, _) if matches!(production.meaning, Meaning::Binding | Meaning::Extend) => {
            Level::Extension
        }
        (.., Some(sign)) if grammar.moved.contains_key(&sign) => of(sign),
        (true, false, _) => Level::Postfix,
        (true, true, Some(_)) if is_selection(production, grammar) => Level::Postfix,
        (true, true, Some(sign)) if is_opening(&grammar[sign]) => Level::Infix,
        (true, true, Some(sign)) => of(sign),
        (true, true, None) if production.meaning == Meaning::Operate => Level::Comparison,
        (true, true, None) => {
            let signs =
                production.specialised.iter().filter_map(|&form| grammar.lone_literal(form));
            signs.map(of).min().unwrap_or(Level::Juxtaposition)
        }
        _ if matches!(
            production.meaning,
            Meaning::Substitute(_) | Meaning::SubstituteAll | Meaning::SubstituteEach(_)
        ) =>
        {
            Level::TightPrefix
        }
        _ if matches!(production.meaning, Meaning::Fun(_)) => Level::Reaching,
        _ if after_part || production.omitted != 0 => Level::Reaching,
        _ => Level::Prefix,
    }
}

/// Gives each production its level, and the productions that it yields to. Two forms compete only
/// if the sorts allow one at the open end of the other, so `k;f ▷ e` needs no brackets.
pub fn assign(productions: &mut [Production], grammar: &Grammar) {
    productions.iter_mut().for_each(|own| own.level = level(own, grammar));
    let open: Vec<usize> =
        (0..productions.len()).filter(|&id| productions[id].level != Level::Closed).collect();
    let at_an_end = ends(productions, &open, grammar);
    let up_to = |is_wanted: &dyn Fn(&Production) -> bool| -> FixedBitSet {
        open.iter().copied().filter(|&id| is_wanted(&productions[id])).collect()
    };
    let mut tighter = std::collections::BTreeMap::new();
    let mut found = Vec::new();
    for &id in &open {
        let own = &productions[id];
        let [right, left] = tighter.entry(own.level).or_insert_with(|| {
            let binds = |other: &Production, right: bool| {
                // An open phrase is never the key of `x : τ`, nor is `a, b` a map to extend.
                let is_refused = other.meaning == Meaning::Binding
                    || (other.meaning == Meaning::Extend && own.level == Level::Comma);
                other.level > own.level
                    || (right && is_refused)
                    || (other.level == own.level && groups_right(other.level) == right)
            };
            [
                up_to(&|other| other.opens_left() && binds(other, true)),
                up_to(&|other| other.opens_right() && binds(other, false)),
            ]
        });
        let competing = |tighter: &FixedBitSet, slot: fn(&[SortId]) -> Option<&SortId>| {
            let mut possible = FixedBitSet::with_capacity(productions.len());
            for sort in own.signatures.iter().filter_map(|slots| slot(slots)) {
                possible.union_with(&at_an_end[sort.index()]);
            }
            if own.signatures.is_empty() {
                possible.insert_range(..);
            }
            possible.intersect_with(tighter);
            possible
        };
        let right =
            if own.opens_right() { competing(right, <[_]>::last) } else { FixedBitSet::new() };
        let left =
            if own.opens_left() { competing(left, <[_]>::first) } else { FixedBitSet::new() };
        found.push((id, right, left));
    }
    for (id, right, left) in found {
        (productions[id].yields_right, productions[id].yields_left) = (right, left);
    }
    sequence_table::assign_precedence(productions, grammar, |sign| level_in(grammar, sign));
}

/// For each sort, the open productions that can stand at either end of one of its values.
fn ends(productions: &[Production], open: &[usize], grammar: &Grammar) -> Vec<FixedBitSet> {
    let mut found = vec![FixedBitSet::with_capacity(productions.len()); grammar.sorts.len()];
    let mut next = vec![grammar.no_sorts(); grammar.sorts.len()];
    for &id in open {
        let production = &productions[id];
        let Meaning::Form(form) = production.meaning else {
            found.iter_mut().for_each(|set| set.insert(id));
            continue;
        };
        for &signature in &grammar[form].signatures {
            let slots = &grammar[signature].slots;
            let edges = [
                slots.first().filter(|_| production.opens_left()),
                slots.last().filter(|_| production.opens_right()),
            ];
            for sort in grammar.holders[signature.index()].ones() {
                found[sort].insert(id);
                next[sort].extend(edges.iter().flatten().map(|edge| edge.index()));
            }
        }
    }
    // A sequence ends as its items do.
    for sort in grammar.sort_ids().filter(|&sort| grammar[sort].sequence.is_some()) {
        next[sort.index()]
            .extend(grammar.signatures_of(sort).flat_map(|own| &own.slots).map(|own| own.index()));
    }
    for through in 0..next.len() {
        let onward = next[through].clone();
        next.iter_mut().filter(|set| set.contains(through)).for_each(|set| set.union_with(&onward));
    }
    let gather = |(own, next): (&FixedBitSet, &FixedBitSet)| {
        next.ones().fold(own.clone(), |mut all, sort| {
            all.union_with(&found[sort]);
            all
        })
    };
    found.iter().zip(&next).map(gather).collect()
}
