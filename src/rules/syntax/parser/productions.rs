//! All that can be written: the grammar's forms and functions, and the notation around them.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::precedence::{self, Level};
use crate::rules::syntax::grammar::{self, Class, FormId, FunctionId, Grammar, SortId, Terminal};
use crate::rules::syntax::spelling::spellings;
use crate::rules::syntax::tree::{Arithmetic, Relation};

/// What kind of text is read. Each allows all that the one before it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    Program,
    State,
    Trace,
    Rule,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Category {
    Term,
    /// `x ↦ 1, y ↦ 2`
    Entries,
    /// A Lisp list after its opening bracket.
    Tail,
    Condition,
    Conditions,
    /// `LEFT → RIGHT`, with any conditions.
    Transition,
    /// `LEFT = RIGHT`, with any conditions.
    Equation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Literal(Terminal),
    /// A literal with no space before it.
    Joined(Terminal),
    /// The sign in `M op N`, which is a part as well.
    Operator(Terminal, FormId),
    Slot(Category),
}

impl Symbol {
    pub fn terminal(self) -> Option<Terminal> {
        match self {
            Symbol::Literal(it) | Symbol::Joined(it) | Symbol::Operator(it, _) => Some(it),
            Symbol::Slot(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Form(FormId),
    Call(FunctionId),
    Group,
    /// `(` and a tail.
    List,
    /// A tail: one element and `)`, or a dotted pair, or an element and another tail.
    Last,
    Dotted,
    Element,
    /// Key and value, after any entries before them.
    Entry,
    /// `…` among the entries of a map in a trace.
    OtherEntries,
    MapLiteral,
    /// A map or a term, and entries.
    Update,
    /// The places of the term, the replacement and the name among the parts.
    Substitute([usize; 3]),
    /// A map or a list, and a key.
    Apply,
    Append,
    Length,
    Free,
    Domain,
    Compute(Arithmetic),
    Operate,
    Negate,
    Not,
    Plug,
    Relation(Relation),
    Conditions,
    Clause,
}

pub struct Production {
    pub category: Category,
    pub symbols: Vec<Symbol>,
    pub meaning: Meaning,
    pub mode: Mode,
    pub level: Level,
    /// For a form or a function, the sorts that its slots may have.
    pub signatures: Vec<Vec<SortId>>,
    /// The signatures that can apply, as bits.
    pub viable: u64,
    /// The operators that have productions of their own in place of this one.
    pub specialised: Vec<FormId>,
    /// The productions that cannot take it, unbracketed, at the end of their first part and at the
    /// start of their last. Both are empty unless it has a slot at that end.
    pub yields_right: FixedBitSet,
    pub yields_left: FixedBitSet,
}

impl Production {
    pub fn opens_left(&self) -> bool {
        self.category == Category::Term && self.symbols[0] == Symbol::Slot(Category::Term)
    }

    pub fn opens_right(&self) -> bool {
        self.category == Category::Term
            && self.symbols.last() == Some(&Symbol::Slot(Category::Term))
    }
}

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
}

pub struct Syntax {
    pub productions: Vec<Production>,
    pub spellings: FxHashMap<String, Vec<Terminal>>,
    pub longest_sign: usize,
    pub has_lists: bool,
    /// The constant that is `()`, by which that is also read and printed.
    pub nil: Option<String>,
    indexes: [Index; 4],
    /// The literals that no name in a program may spell.
    pub reserved: FixedBitSet,
    /// The production of each form, and of each operator in it.
    by_form: FxHashMap<(FormId, Option<FormId>), usize>,
}

/// The notation, in which `_` is a term, a capital is another category, and `^` marks a joined literal.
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
        (Condition, "_", Meaning::Relation(Relation::Holds), Rule),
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
    ]
};

const SIGNS: [&str; 13] = ["+", "-", "*", "/", "%", "<", "≤", ">", "≥", "==", "≠", "∧", "∨"];

fn production(
    category: Category,
    symbols: Vec<Symbol>,
    meaning: Meaning,
    mode: Mode,
) -> Production {
    Production {
        category,
        symbols,
        meaning,
        mode,
        level: Level::Closed,
        signatures: Vec::new(),
        viable: u64::MAX,
        specialised: Vec::new(),
        yields_right: FixedBitSet::new(),
        yields_left: FixedBitSet::new(),
    }
}

fn symbols(written: &[grammar::Symbol]) -> Vec<Symbol> {
    let symbol = |symbol: &grammar::Symbol| match *symbol {
        grammar::Symbol::Literal(terminal) => Symbol::Literal(terminal),
        grammar::Symbol::Slot => Symbol::Slot(Category::Term),
    };
    written.iter().map(symbol).collect()
}

fn bits(flags: impl Iterator<Item = bool>) -> u64 {
    flags.enumerate().map(|(at, flag)| u64::from(flag) << at).sum()
}

impl Syntax {
    /// `programs` is the sort of programs, once that is known. The notation's literals join the grammar's.
    pub fn new(grammar: &mut Grammar, programs: Option<SortId>) -> Syntax {
        let in_programs =
            programs.map_or_else(|| grammar.no_sorts(), |sort| grammar.reachable(sort));
        let mut syntax = Syntax {
            productions: Vec::new(),
            spellings: FxHashMap::default(),
            longest_sign: 0,
            has_lists: false,
            nil: None,
            indexes: Default::default(),
            reserved: FixedBitSet::new(),
            by_form: FxHashMap::default(),
        };
        // `sexp` is always there, but counts only if some other sort uses it.
        let mut used = grammar.no_sorts();
        for sort in grammar.sort_ids().filter(|&it| it > SortId::SEXP) {
            used.insert(sort.index());
            used.extend(grammar.signatures_of(sort).flat_map(|it| &it.slots).map(|it| it.index()));
        }
        used.extend(
            grammar
                .functions
                .iter()
                .flat_map(|it| it.parameters.iter().chain([&it.result]))
                .map(|it| it.index()),
        );
        let is_in = |grammar: &Grammar, form: FormId, sorts: &Class| {
            grammar[form]
                .signatures
                .iter()
                .any(|it| !grammar.holders[it.index()].is_disjoint(sorts))
        };
        syntax.has_lists = is_in(grammar, FormId::PAIR, &used)
            && grammar.sorts.iter().any(|it| it.list.is_some_and(|it| it.empty == FormId::NIL));
        for form in grammar.form_ids().filter(|&it| it.is_written() && is_in(grammar, it, &used)) {
            if !(form == FormId::PAIR && syntax.has_lists) {
                syntax.add_form(
                    grammar,
                    form,
                    if is_in(grammar, form, &in_programs) { Mode::Program } else { Mode::State },
                );
            }
        }
        for (index, function) in grammar.functions.iter().enumerate() {
            let call = production(
                Category::Term,
                symbols(&function.symbols),
                Meaning::Call(FunctionId(index as u32)),
                Mode::Rule,
            );
            syntax.productions.push(Production {
                signatures: vec![function.parameters.clone()],
                viable: 1,
                ..call
            });
        }
        let own = syntax.productions.iter().filter(|it| it.mode == Mode::Program);
        syntax.reserved = own
            .flat_map(|it| &it.symbols)
            .filter_map(|it| it.terminal())
            .map(Terminal::index)
            .collect();
        let lists = (is_in(grammar, FormId::PAIR, &in_programs), syntax.has_lists);
        syntax.add_notation(grammar, lists, is_in(grammar, FormId::MAP, &in_programs));
        precedence::settle(&mut syntax.productions, grammar);
        for (index, sign) in grammar.terminals.iter().enumerate() {
            for spelling in spellings(sign) {
                let terminals = syntax.spellings.entry(spelling.to_owned()).or_default();
                terminals.extend(Some(Terminal(index as u32)).filter(|it| !terminals.contains(it)));
                if !spelling.starts_with(char::is_alphanumeric) {
                    syntax.longest_sign = syntax.longest_sign.max(spelling.chars().count());
                }
            }
        }
        syntax.indexes = [Mode::Program, Mode::State, Mode::Trace, Mode::Rule]
            .map(|mode| syntax.indexed(mode, grammar.terminals.len()));
        syntax
    }

    fn add_form(&mut self, grammar: &Grammar, form: FormId, mode: Mode) {
        let signatures: Vec<_> =
            grammar[form].signatures.iter().map(|&it| grammar[it].slots.clone()).collect();
        let mut general =
            production(Category::Term, symbols(&grammar[form].symbols), Meaning::Form(form), mode);
        general.viable = bits(signatures.iter().map(|_| true));
        // In `M op N` each operator has a level of its own, and so a production.
        let is_infix = grammar[form].symbols == [grammar::Symbol::Slot; 3];
        let operators =
            signatures.iter().filter(|slots| is_infix && grammar.is_operator_sort(slots[1]));
        if is_infix && operators.clone().count() == signatures.len() {
            general.mode = Mode::Trace;
        }
        let operators: indexmap::IndexSet<FormId> =
            operators.flat_map(|slots| grammar.signatures_of(slots[1])).map(|it| it.form).collect();
        for (operator, sign) in
            operators.into_iter().filter_map(|it| Some((it, grammar.lone_literal(it)?)))
        {
            let term = Symbol::Slot(Category::Term);
            let special = production(
                Category::Term,
                vec![term, Symbol::Operator(sign, operator), term],
                Meaning::Form(form),
                mode,
            );
            let viable = bits(signatures.iter().map(|slots| grammar.has_form(slots[1], operator)));
            self.by_form.insert((form, Some(operator)), self.productions.len());
            self.productions.push(Production { signatures: signatures.clone(), viable, ..special });
            general.specialised.push(operator);
        }
        self.by_form.insert((form, None), self.productions.len());
        self.productions.push(Production { signatures, ..general });
    }

    fn add_notation(
        &mut self,
        grammar: &mut Grammar,
        (lists_in_programs, lists): (bool, bool),
        maps_in_programs: bool,
    ) {
        let computing = SIGNS.map(|sign| (format!("_ {sign} _"), Arithmetic::of(sign)));
        let computing = computing.iter().filter_map(|(text, op)| {
            Some((Category::Term, &**text, Meaning::Compute((*op)?), Mode::Rule))
        });
        for (category, text, meaning, mode) in NOTATION.iter().copied().chain(computing) {
            let mode = match meaning {
                Meaning::List | Meaning::Last | Meaning::Dotted | Meaning::Element if !lists => {
                    continue;
                }
                Meaning::List | Meaning::Last | Meaning::Dotted | Meaning::Element
                    if !lists_in_programs =>
                {
                    Mode::State
                }
                Meaning::Entry | Meaning::MapLiteral if maps_in_programs => Mode::Program,
                _ => mode,
            };
            let symbol = |word: &str| match word {
                "_" => Symbol::Slot(Category::Term),
                "E" => Symbol::Slot(Category::Entries),
                "T" => Symbol::Slot(Category::Tail),
                "C" => Symbol::Slot(Category::Condition),
                "L" => Symbol::Slot(Category::Conditions),
                "^(" => Symbol::Joined(grammar.intern("(")),
                literal => Symbol::Literal(grammar.intern(literal)),
            };
            self.productions.push(production(
                category,
                text.split(' ').map(symbol).collect(),
                meaning,
                mode,
            ));
        }
    }

    fn indexed(&self, mode: Mode, terminals: usize) -> Index {
        let empty = vec![Vec::new(); terminals];
        let mut index = Index {
            by_terminal: empty.clone(),
            after_slot: empty,
            inner: FixedBitSet::with_capacity(terminals),
            ..Index::default()
        };
        for (id, production) in self.productions.iter().enumerate().filter(|it| it.1.mode <= mode) {
            let symbols = &production.symbols;
            match (symbols[0].terminal(), symbols.get(1).and_then(|it| it.terminal())) {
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

    pub fn index(&self, mode: Mode) -> &Index {
        &self.indexes[mode as usize]
    }

    /// The production by which a form is written. `middle` is the form of its second part.
    pub fn production_of(&self, form: FormId, middle: Option<FormId>) -> Option<usize> {
        self.by_form.get(&(form, middle)).or_else(|| self.by_form.get(&(form, None))).copied()
    }

    /// Whether a program cannot use `word` as a name.
    pub fn reserves(&self, word: &str) -> bool {
        self.spellings
            .get(word)
            .is_some_and(|all| all.iter().any(|it| self.reserved.contains(it.index())))
    }
}
