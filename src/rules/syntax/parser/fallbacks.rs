//! The productions and spellings that are tried only when a text has no reading without them.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::productions::{Category, Meaning, Mode, Numbers, Production, Symbol, bits};
use super::several;
use crate::rules::syntax::dots::DOTS;
use crate::rules::syntax::grammar::{Class, FormId, Grammar, Terminal};
use crate::rules::syntax::spelling::{FALLBACKS, HOLE_MARKS};

/// What may stand between a key and its value, besides `↦`.
const ENTRY_SIGNS: [&str; 3] = ["→", "=", ":"];

const MAPS: &[(Category, &str, Meaning)] = {
    use Category::*;
    &[
        (Term, "_ , _ : _", Meaning::Extend),
        (Term, "_ , _ ↦ _", Meaning::Extend),
        (Term, "_ , …", Meaning::Extend),
        (Term, "_ + { E }", Meaning::Extend),
        (Term, "_ + [ E ]", Meaning::Extend),
        (Term, "_ ∪ { E }", Meaning::Extend),
        (Term, "_ ∪ [ E ]", Meaning::Extend),
        (Term, "_ : _", Meaning::Binding),
        (Term, "_ ↦ _", Meaning::Binding),
        (Term, "[ E ]", Meaning::MapLiteral),
        (Condition, "_ : _ ∈ _", Meaning::HasEntry),
        (Condition, "_ ↦ _ ∈ _", Meaning::HasEntry),
        (Condition, "( _ : _ ) ∈ _", Meaning::HasEntry),
        (Condition, "( _ ↦ _ ) ∈ _", Meaning::HasEntry),
        (Condition, "( _ , _ ) ∈ _", Meaning::HasEntry),
    ]
};

/// `in_programs` are the sorts that programs have.
pub fn productions(grammar: &mut Grammar, in_programs: &Class) -> Vec<Production> {
    let mode = |is_code| if is_code { Mode::Program } else { Mode::State };
    let mut all = Vec::new();
    let mut add = |grammar: &mut Grammar, category, text: &str, meaning, mode| {
        let mode =
            if category == Category::Condition || text.ends_with(DOTS) { Mode::Rule } else { mode };
        let own = Production::of_notation(grammar, category, text, meaning, mode);
        all.push(Production { is_fallback: true, ..own });
    };
    if !grammar[FormId::MAP].signatures.is_empty() {
        let mode = mode(grammar.occurs_in(FormId::MAP, in_programs));
        for &(category, text, meaning) in MAPS {
            add(grammar, category, text, meaning, mode);
        }
        for sign in ENTRY_SIGNS {
            for text in [format!("_ {sign} _"), format!("E , _ {sign} _")] {
                add(grammar, Category::Entries, &text, Meaning::Entry, mode);
            }
        }
    }
    for (form, text) in
        [(FormId::EMPTY_MAP, "{ }"), (FormId::EMPTY_MAP, "[ ]"), (FormId::HOLE, "[ ]")]
    {
        if !grammar[form].signatures.is_empty() {
            let mode = mode(grammar.occurs_in(form, in_programs));
            add(grammar, Category::Term, text, Meaning::Form(form), mode);
        }
    }
    let lists: Vec<_> =
        grammar.sort_ids().filter(|&sort| grammar.plain_list(sort).is_some()).collect();
    for &sort in &lists {
        let mode = mode(in_programs.contains(sort.index()));
        for text in ["[ ]", "[ _ ]", "[ I ]"] {
            add(grammar, Category::Term, text, Meaning::ListLiteral(sort), mode);
        }
    }
    for text in ["_ , _", "I , _"] {
        add(
            grammar,
            Category::Items,
            text,
            Meaning::Item,
            if lists.is_empty() { Mode::Rule } else { Mode::Program },
        );
    }
    for (category, text, meaning) in several::notation() {
        add(grammar, category, &text, meaning, Mode::Rule);
    }
    for (text, set) in [("_ ∈ ℤ", Numbers::Integers), ("_ ∈ ℕ", Numbers::Naturals)] {
        add(grammar, Category::Condition, text, Meaning::InSet(set), Mode::Rule);
    }
    let forms: IndexSet<FormId> =
        grammar.judgement_ids().map(|id| grammar.judgement_form(id)).collect();
    all.extend(forms.into_iter().filter_map(|form| without_context(grammar, form)));
    all
}

/// `⊢ e : τ`, if `form` is like `Γ ⊢ e : τ`.
fn without_context(grammar: &Grammar, form: FormId) -> Option<Production> {
    let symbols = grammar[form].symbols[1..].iter().map(|&symbol| Symbol::from(symbol)).collect();
    let own = Production::new(Category::Term, symbols, Meaning::EmptyContext(form), Mode::State);
    let has_sequence = grammar
        .overloads(form)
        .flat_map(|own| &own.slots)
        .any(|&sort| grammar[sort].sequence.is_some());
    let overloads =
        (grammar.has_turnstile(form) && !has_sequence).then(|| grammar.overloads(form))?;
    let viable =
        bits(overloads.clone().map(|own| grammar.has_form(own.slots[0], FormId::EMPTY_MAP)));
    let signatures = overloads.map(|own| own.slots[1..].to_vec()).collect();
    (viable != 0).then_some(Production { signatures, viable, is_fallback: true, ..own })
}

/// The literals that each of the other spellings stands for.
pub fn spellings(grammar: &Grammar) -> FxHashMap<String, Vec<Terminal>> {
    let rows =
        FALLBACKS.iter().flat_map(|row| row[1..].iter().map(|&text| (text.to_owned(), row[0])));
    let holes = HOLE_MARKS.iter().map(|mark| (format!("[{mark}]"), "▢"));
    let empty_maps = grammar.empty_map_names.iter().map(|name| (name.clone(), "∅"));
    // An arrow that a judgement has is never the step.
    let is_taken = |text: &str| {
        let mut signs =
            grammar.judgement_ids().flat_map(|id| grammar.literals(grammar.judgement_form(id)));
        signs.any(|sign| grammar[sign] == text)
    };
    let all =
        rows.chain(holes).chain(empty_maps).filter(|(text, sign)| *sign != "→" || !is_taken(text));
    all.map(|(text, sign)| (text, Vec::from_iter(grammar.terminal(sign)))).collect()
}
