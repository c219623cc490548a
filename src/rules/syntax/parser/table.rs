//! All that can be written: the grammar's forms and functions, and the notation around them.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::funs;
use super::productions::{Category, Meaning, Mode, Production, Symbol, bits};
use super::sequence_table;
use super::{fallbacks, precedence};
use crate::rules::syntax::grammar::SequenceId;
use crate::rules::syntax::grammar::{self, Class, FormId, Grammar, SignatureId, SortId, Terminal};
use crate::rules::syntax::spelling::{Spellings, spellings};
use crate::rules::syntax::tree::{Arithmetic, Node, Relation};

/// The productions of one mode, by how they start.
#[derive(Default)]
pub struct Index {
    pub by_terminal: Vec<Vec<usize>>,
    /// Those that start with a slot: by the literal that comes next, and those with none there.
    pub after_slot: Vec<Vec<usize>>,
    pub slots_only: Vec<usize>,
    /// The literals that follow a slot other than a production's first.
    pub inner: FixedBitSet,
    pub has_inner_slots: bool,
    /// The sorts of the sequences that a term may start with.
    pub leading: Vec<SortId>,
}

/// What a derived form stands for.
pub struct Template {
    /// The part of the derived form that stands here, in place of `node`.
    pub slot: Option<usize>,
    pub node: Node,
    pub class: Arc<Class>,
    pub parts: Vec<Template>,
    /// It is a name that the template binds, so it must differ from all those of the program.
    pub is_bound_name: bool,
}

#[derive(Default)]
pub struct Syntax {
    pub productions: Vec<Production>,
    pub spellings: FxHashMap<String, Vec<Terminal>>,
    pub(super) fallback_spellings: FxHashMap<String, Vec<Terminal>>,
    /// The characters in the longest sign, by [`Spellings`].
    pub(super) longest_sign: [usize; 2],
    /// The signatures of the maps that the rules extend as in `Γ, x : τ`.
    pub typing_contexts: Vec<SignatureId>,
    pub has_lists: bool,
    /// The constant that is `()`, by which that is also read and printed.
    pub nil: Option<String>,
    /// By mode and by [`Spellings`].
    indexes: [[Index; 2]; 4],
    /// The literals that programs have, and those of them that no name may spell.
    in_programs: FixedBitSet,
    keywords: FixedBitSet,
    /// The signs that states have.
    in_states: FixedBitSet,
    /// `;` only ever stands between two parts, so a program may also end a statement with it.
    pub allows_final_semicolon: bool,
    /// By derived form.
    pub templates: Vec<Template>,
    /// The production of each form, and of each operator in it.
    by_form: FxHashMap<(FormId, Option<FormId>), usize>,
    /// Those of the forms with some of their sequences left out, by the slots of those as bits.
    by_omitted: FxHashMap<(FormId, u64), usize>,
    /// By sequence, the production of its next item.
    next_items: Vec<usize>,
}

/// The notation, as [`Production::of_notation`] reads it.
const NOTATION: &[(Category, &str, Meaning, Mode)] = {
    use Category::*;
    use Mode::*;
    &[
        (Term, "( _ )", Meaning::Group, Program),
        (Term, "( T", Meaning::List, Program),
        (Tail, "_ )", Meaning::Last, Program),
        (Tail, "_ . _ )", Meaning::Dotted, Program),
        (Tail, "_ T", Meaning::Element, Program),
        (Entries, "_ ↦ _", Meaning::Entry, State),
        (Entries, "E , _ ↦ _", Meaning::Entry, State),
        (Entries, "E , …", Meaning::OtherEntries, Trace),
        (Term, "{ E }", Meaning::MapLiteral, State),
        (Term, "_ [ E ]", Meaning::Update, State),
        (Term, "_ [ _ / _ ]", Meaning::Substitute([0, 1, 2]), Rule),
        (Term, "_ { _ / _ }", Meaning::Substitute([0, 1, 2]), Rule),
        (Term, "_ [ _ := _ ]", Meaning::Substitute([0, 2, 1]), Rule),
        (Term, "_ { _ := _ }", Meaning::Substitute([0, 2, 1]), Rule),
        (Term, "_ [ _ ← _ ]", Meaning::Substitute([0, 2, 1]), Rule),
        (Term, "[ _ / _ ] _", Meaning::Substitute([2, 0, 1]), Rule),
        (Term, "[ _ ↦ _ ] _", Meaning::Substitute([2, 1, 0]), Rule),
        (Term, "_ ^( _ )", Meaning::Apply, Rule),
        (Term, "_ @ _", Meaning::Append, Rule),
        (Term, "length ( _ )", Meaning::Length, Rule),
        (Term, "free ( _ , _ )", Meaning::Free, Rule),
        (Term, "fresh ( _ , _ )", Meaning::Placeholder, Rule),
        (Term, "dom ( _ )", Meaning::Domain, Rule),
        (Term, "_ _ _", Meaning::Operate, Rule),
        (Term, "- _", Meaning::Negate, Rule),
        (Term, "¬ _", Meaning::Not, Rule),
        (Term, "not _", Meaning::Not, Rule),
        (Term, "_ [ _ ]", Meaning::Plug, Rule),
        (Condition, "_ = _", Meaning::Relation(Relation::Equal), Rule),
        (Condition, "_ ≠ _", Meaning::Relation(Relation::Differ), Rule),
        (Condition, "_ ∈ _", Meaning::Relation(Relation::Member(true)), Rule),
        (Condition, "_ ∉ _", Meaning::Relation(Relation::Member(false)), Rule),
        (Condition, "fresh _", Meaning::Relation(Relation::Fresh), Rule),
        (Condition, "_ fresh", Meaning::Relation(Relation::Fresh), Rule),
        (Condition, "_ → _", Meaning::Relation(Relation::Steps), Rule),
        (Condition, "_ ↦ _", Meaning::Relation(Relation::Steps), Rule),
        (Condition, "_ ↛", Meaning::Relation(Relation::NoStep), Rule),
        (Condition, "¬ _", Meaning::Relation(Relation::Underivable), Rule),
        (Condition, "¬ ( _ → _ )", Meaning::Relation(Relation::NoStep), Rule),
        (Condition, "_", Meaning::Relation(Relation::Holds), Rule),
        (Condition, "…", Meaning::Relation(Relation::Dots), Rule),
        (Conditions, "C", Meaning::Conditions, Rule),
        (Conditions, "L , C", Meaning::Conditions, Rule),
        (Transition, "_ → _", Meaning::Clause, Rule),
        (Transition, "_ ↦ _", Meaning::Clause, Rule),
        (Transition, "_ → _ where L", Meaning::Clause, Rule),
        (Transition, "_ ↦ _ where L", Meaning::Clause, Rule),
        (Transition, "_ → _ if L", Meaning::Clause, Rule),
        (Equation, "_ = _", Meaning::Clause, Rule),
        (Equation, "_ = _ where L", Meaning::Clause, Rule),
        (Equation, "_ = _ if L", Meaning::Clause, Rule),
        (Conclusion, "_", Meaning::Clause, Rule),
        (Conclusion, "_ where L", Meaning::Clause, Rule),
        (Conclusion, "_ if L", Meaning::Clause, Rule),
    ]
};

const SIGNS: [&str; 13] = ["+", "-", "*", "/", "%", "<", "≤", ">", "≥", "==", "≠", "∧", "∨"];

fn term(written: &[grammar::Symbol], meaning: Meaning, mode: Mode) -> Production {
    Production::new(
        Category::Term,
        written.iter().copied().map(Symbol::from).collect(),
        meaning,
        mode,
    )
}

/// The sorts that the file declares or mentions. `sexp` counts only if it is mentioned.
fn used_sorts(grammar: &Grammar) -> Class {
    let mut used = grammar.no_sorts();
    for sort in grammar.sort_ids().filter(|&sort| sort > SortId::SEXP) {
        let slots = grammar.signatures_of(sort).flat_map(|signature| &signature.slots);
        used.extend(slots.chain([&sort]).map(|sort| sort.index()));
    }
    for function in &grammar.functions {
        used.extend(function.parameters.iter().chain([&function.result]).map(|sort| sort.index()));
    }
    used
}

impl Syntax {
    /// `programs` is the sort of programs, if known. The notation's literals join the grammar's.
    pub fn new(grammar: &mut Grammar, programs: Option<SortId>) -> Syntax {
        let in_programs =
            programs.map_or_else(|| grammar.no_sorts(), |sort| grammar.reachable(sort));
        let used = used_sorts(grammar);
        let mut lists = grammar.sorts.iter().filter_map(|sort| sort.list);
        let has_lists =
            grammar.occurs_in(FormId::PAIR, &used) && lists.any(|list| list.empty == FormId::NIL);
        let mut syntax = Syntax { has_lists, ..Syntax::default() };
        for form in grammar.form_ids() {
            let mode =
                if grammar.occurs_in(form, &in_programs) { Mode::Program } else { Mode::State };
            let is_special = form == FormId::END || (form == FormId::PAIR && has_lists);
            if let Some(id) = grammar[form].link_of {
                syntax.next_items.push(syntax.productions.len());
                syntax.productions.extend(sequence_table::productions(grammar, id, mode));
            } else if form.is_written() && grammar.occurs_in(form, &used) && !is_special {
                syntax.add_form(grammar, form, mode);
            }
        }
        for id in grammar.function_ids() {
            let (symbols, signatures) =
                (grammar[id].symbols.clone(), vec![grammar[id].parameters.clone()]);
            let call = Production { signatures, ..term(&symbols, Meaning::Call(id), Mode::Rule) };
            syntax.productions.extend(sequence_table::variants(grammar, &symbols, call));
        }
        for (index, form) in grammar.derived.iter().enumerate() {
            let derived = term(&form.symbols, Meaning::Derived(index), Mode::Program);
            let signatures = vec![form.parameters.clone()];
            syntax.productions.push(Production { signatures, viable: 1, ..derived });
        }
        syntax.productions.extend(funs::productions(grammar));
        syntax.classify_literals(grammar);
        syntax.add_notation(grammar, &in_programs);
        syntax.productions.extend(fallbacks::productions(grammar, &in_programs));
        precedence::assign(&mut syntax.productions, grammar);
        for (index, sign) in grammar.terminals.iter().enumerate() {
            // A judgement may have taken one spelling of the arrow for itself.
            let is_own = |spelling: &&str| {
                spelling == sign || sign != "→" || !grammar.terminals.contains(*spelling)
            };
            for spelling in spellings(sign).filter(is_own) {
                let terminals = syntax.spellings.entry(spelling.to_owned()).or_default();
                terminals
                    .extend(Some(Terminal(index as u32)).filter(|new| !terminals.contains(new)));
            }
        }
        syntax.fallback_spellings = fallbacks::spellings(grammar);
        let [usual, other] = [&syntax.spellings, &syntax.fallback_spellings].map(|all| {
            let signs = all.keys().filter(|text| !text.starts_with(char::is_alphanumeric));
            signs.map(|sign| sign.chars().count()).max().unwrap_or(0)
        });
        syntax.longest_sign = [usual, usual.max(other)];
        syntax.indexes = [Mode::Program, Mode::State, Mode::Trace, Mode::Rule].map(|mode| {
            [Spellings::Usual, Spellings::All]
                .map(|spellings| syntax.indexed(mode, spellings, grammar))
        });
        syntax
    }

    fn classify_literals(&mut self, grammar: &Grammar) {
        let up_to = |mode| self.productions.iter().filter(move |own| own.mode <= mode);
        let literals = |own: &Production| -> Vec<usize> {
            own.symbols.iter().filter_map(|symbol| Some(symbol.terminal()?.index())).collect()
        };
        let slot = Symbol::Slot(Category::Term);
        let code = || up_to(Mode::Program);
        let juxtaposes = code()
            .any(|own| own.symbols.windows(2).any(|pair| pair.iter().all(|own| own.is_open())));
        // Without juxtaposition, a name is never mistaken for `or`, `od`, `begin` or `end`.
        let is_word = |symbol: Symbol| {
            symbol.terminal().is_some_and(|word| grammar[word].starts_with(char::is_alphabetic))
        };
        let keywords = |own: &Production| {
            let mut all = literals(own);
            match own.symbols[..] {
                _ if juxtaposes => {}
                [left, _, right] if left == slot && right == slot => all.clear(),
                [_, part, last] if part == slot && is_word(last) => all.clear(),
                [.., part, last] if part == slot && is_word(last) => drop(all.pop()),
                _ => {}
            }
            all
        };
        let keywords = code().flat_map(keywords).collect();
        let semicolon = grammar.terminal(";").map(Symbol::Literal);
        let mut with_semicolon = code()
            .filter(|own| semicolon.is_some_and(|sign| own.symbols.contains(&sign)))
            .peekable();
        let allows_final_semicolon = with_semicolon.peek().is_some()
            && with_semicolon
                .all(|own| own.symbols.len() == 3 && own.opens_left() && own.opens_right());
        (self.in_programs, self.in_states) =
            (code().flat_map(literals).collect(), up_to(Mode::State).flat_map(literals).collect());
        (self.keywords, self.allows_final_semicolon) = (keywords, allows_final_semicolon);
    }

    fn add_form(&mut self, grammar: &mut Grammar, form: FormId, mode: Mode) {
        let signatures: Vec<_> =
            grammar.overloads(form).map(|signature| signature.slots.clone()).collect();
        let mut general = term(&grammar[form].symbols, Meaning::Form(form), mode);
        general.viable = bits(signatures.iter().map(|_| true));
        if signatures[0].iter().any(|&sort| grammar[sort].sequence.is_some()) {
            self.by_form.insert((form, None), self.productions.len());
            let symbols = grammar[form].symbols.clone();
            for own in
                sequence_table::variants(grammar, &symbols, Production { signatures, ..general })
            {
                self.by_omitted.insert((form, own.omitted), self.productions.len());
                self.productions.push(own);
            }
            return;
        }
        // In `M op N` each operator has a level of its own, and so a production.
        let is_infix = grammar[form].symbols == [grammar::Symbol::Slot; 3];
        let operators =
            signatures.iter().filter(|slots| is_infix && grammar.is_operator_sort(slots[1]));
        if is_infix && operators.clone().count() == signatures.len() {
            general.mode = Mode::Trace;
        }
        let signs = operators.flat_map(|slots| grammar.signatures_of(slots[1]));
        let operators: indexmap::IndexSet<FormId> = signs.map(|own| own.form).collect();
        for operator in operators {
            let Some(sign) = grammar.lone_literal(operator) else { continue };
            let slot = Symbol::Slot(Category::Term);
            let symbols = vec![slot, Symbol::Operator(sign, operator), slot];
            let special = Production::new(Category::Term, symbols, Meaning::Form(form), mode);
            let viable = bits(signatures.iter().map(|slots| grammar.has_form(slots[1], operator)));
            self.by_form.insert((form, Some(operator)), self.productions.len());
            self.productions.push(Production { signatures: signatures.clone(), viable, ..special });
            general.specialised.push(operator);
        }
        self.by_form.insert((form, None), self.productions.len());
        let general = Production { signatures, ..general };
        let others = sequence_table::without_dotted_lists(grammar, &general);
        self.productions.extend([general].into_iter().chain(others));
    }

    fn add_notation(&mut self, grammar: &mut Grammar, in_programs: &Class) {
        let lists_in_programs = grammar.occurs_in(FormId::PAIR, in_programs);
        let maps_in_programs = grammar.occurs_in(FormId::MAP, in_programs);
        let computing = SIGNS.map(|sign| (format!("_ {sign} _"), Arithmetic::of(sign)));
        let computing = computing.iter().filter_map(|(text, op)| {
            Some((Category::Term, &**text, Meaning::Compute((*op)?), Mode::Rule))
        });
        for (category, text, meaning, mode) in NOTATION.iter().copied().chain(computing) {
            let is_list = meaning == Meaning::List || category == Category::Tail;
            let mode = match meaning {
                _ if is_list && !self.has_lists => continue,
                _ if is_list && !lists_in_programs => Mode::State,
                Meaning::Entry | Meaning::MapLiteral if maps_in_programs => Mode::Program,
                _ => mode,
            };
            self.productions.push(Production::of_notation(grammar, category, text, meaning, mode));
        }
    }

    fn indexed(&self, mode: Mode, spellings: Spellings, grammar: &Grammar) -> Index {
        let terminals = grammar.terminals.len();
        let empty = vec![Vec::new(); terminals];
        let mut index = Index {
            by_terminal: empty.clone(),
            after_slot: empty,
            inner: FixedBitSet::with_capacity(terminals),
            ..Index::default()
        };
        let is_read = |own: &Production| match own.meaning {
            Meaning::Derived(_) => mode == Mode::Program,
            Meaning::Form(form) if mode == Mode::Rule && grammar.is_added(form) => false,
            _ => own.mode <= mode && (!own.is_fallback || spellings == Spellings::All),
        };
        for (id, production) in self.productions.iter().enumerate().filter(|(_, own)| is_read(own))
        {
            let symbols = &production.symbols;
            if production.opens_left() && symbols[0] != Symbol::Slot(Category::Term) {
                index.leading.extend(production.signatures.iter().map(|slots| slots[0]));
            }
            match (symbols[0].terminal(), symbols.get(1).and_then(|symbol| symbol.terminal())) {
                (Some(first), _) => index.by_terminal[first.index()].push(id),
                (None, Some(second)) => index.after_slot[second.index()].push(id),
                (None, None) => index.slots_only.push(id),
            }
            for pair in symbols[1..].windows(2).filter(|pair| pair[0].terminal().is_none()) {
                match pair[1].terminal() {
                    Some(terminal) => index.inner.insert(terminal.index()),
                    None => index.has_inner_slots = true,
                }
            }
        }
        index
    }

    pub fn index(&self, mode: Mode, spellings: Spellings) -> &Index {
        &self.indexes[mode as usize][spellings as usize]
    }

    /// The production of `Γ, x : τ`, which is the first that extends a map.
    pub fn extension(&self) -> Option<usize> {
        self.productions.iter().position(|own| own.meaning == Meaning::Extend)
    }

    /// The production by which a form is written. `middle` is the form of its second part.
    pub fn production_of(&self, form: FormId, middle: Option<FormId>) -> Option<usize> {
        self.by_form.get(&(form, middle)).or_else(|| self.by_form.get(&(form, None))).copied()
    }

    /// The same for a form whose sequences in the slots `omitted` are empty.
    pub fn production_without(&self, form: FormId, omitted: u64) -> Option<usize> {
        self.by_omitted.get(&(form, omitted)).copied()
    }

    pub fn production_of_item(&self, id: SequenceId) -> usize {
        self.next_items[id.index()]
    }

    fn spells_one_of(&self, text: &str, literals: &FixedBitSet) -> bool {
        self.spellings.get(text).into_iter().flatten().any(|sign| literals.contains(sign.index()))
    }

    /// Whether programs have the word or sign `text`.
    pub fn reserves(&self, text: &str) -> bool {
        self.spells_one_of(text, &self.in_programs)
    }

    /// Whether a program cannot use `word` as a name.
    pub fn is_keyword(&self, word: &str) -> bool {
        self.spells_one_of(word, &self.keywords)
    }

    /// Whether a sign of programs has `text` in it.
    pub fn has_sign_with(&self, text: &str) -> bool {
        self.spellings.keys().any(|sign| sign.contains(text) && self.reserves(sign))
    }

    /// Whether a state could have `sign` straight after a name.
    pub(super) fn may_end_name(&self, sign: &str) -> bool {
        let starts = |spelling: &&String| spelling.starts_with(sign);
        sign == "|"
            || self
                .spellings
                .keys()
                .filter(starts)
                .any(|own| self.spells_one_of(own, &self.in_states))
    }
}
