//! A production: one way to write a form, a call, or a part of the notation around them.

use fixedbitset::FixedBitSet;

use crate::rules::syntax::grammar::{self, FormId, FunctionId, Grammar, SortId, Terminal};
use crate::rules::syntax::tree::{Arithmetic, Relation};

/// Levels of precedence, from loosest to tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Judgement,
    /// `Γ, x : τ`
    Extension,
    Comma,
    Sequence,
    /// `λx. M`, `if … else N` and `:=`, which reach as far right as they can.
    Reaching,
    Infix,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    /// A keyword and one part.
    Prefix,
    Juxtaposition,
    /// `[N/x]M`
    TightPrefix,
    Postfix,
    Closed,
}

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
    /// A judgement, with any conditions.
    Conclusion,
    /// Two or more items of a list in square brackets.
    Items,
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

impl From<grammar::Symbol> for Symbol {
    fn from(symbol: grammar::Symbol) -> Symbol {
        match symbol {
            grammar::Symbol::Literal(terminal) => Symbol::Literal(terminal),
            grammar::Symbol::Slot => Symbol::Slot(Category::Term),
        }
    }
}

impl Symbol {
    pub fn terminal(self) -> Option<Terminal> {
        match self {
            Symbol::Literal(sign) | Symbol::Joined(sign) | Symbol::Operator(sign, _) => Some(sign),
            Symbol::Slot(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Form(FormId),
    Call(FunctionId),
    /// The derived form with this number.
    Derived(usize),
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
    /// `x : τ`, as a map of one entry.
    Binding,
    /// A map, and then a key and a value, or entries.
    Extend,
    /// `x : τ ∈ Γ`
    HasEntry,
    /// `n ∈ ℤ`
    InSet(Numbers),
    /// `⊢ e : τ`: a judgement of this form, whose first part is the empty map.
    EmptyContext(FormId),
    /// An item, after those before it.
    Item,
    /// `[a, b]`, as a list of this sort.
    ListLiteral(SortId),
    /// The places of the term, the replacement and the name among the parts.
    Substitute([usize; 3]),
    /// A map or a list, and a key.
    Apply,
    Append,
    Length,
    Free,
    Placeholder,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numbers {
    Integers,
    Naturals,
}

pub struct Production {
    pub category: Category,
    pub symbols: Vec<Symbol>,
    pub meaning: Meaning,
    pub mode: Mode,
    /// It is used only in a text that cannot be read without such productions.
    pub is_fallback: bool,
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

/// A bit for each flag, the first lowest.
pub fn bits(flags: impl Iterator<Item = bool>) -> u64 {
    flags.enumerate().map(|(at, flag)| u64::from(flag) << at).sum()
}

impl Production {
    pub fn new(category: Category, symbols: Vec<Symbol>, meaning: Meaning, mode: Mode) -> Self {
        Production {
            category,
            symbols,
            meaning,
            mode,
            is_fallback: false,
            level: Level::Closed,
            signatures: Vec::new(),
            viable: u64::MAX,
            specialised: Vec::new(),
            yields_right: FixedBitSet::new(),
            yields_left: FixedBitSet::new(),
        }
    }

    /// In `text`, `_` is a term, a capital is another category, and `^` marks a joined literal.
    pub fn of_notation(
        grammar: &mut Grammar,
        category: Category,
        text: &str,
        meaning: Meaning,
        mode: Mode,
    ) -> Self {
        let symbol = |word: &str| match word {
            "_" => Symbol::Slot(Category::Term),
            "E" => Symbol::Slot(Category::Entries),
            "I" => Symbol::Slot(Category::Items),
            "T" => Symbol::Slot(Category::Tail),
            "C" => Symbol::Slot(Category::Condition),
            "L" => Symbol::Slot(Category::Conditions),
            "^(" => Symbol::Joined(grammar.intern("(")),
            literal => Symbol::Literal(grammar.intern(literal)),
        };
        Production::new(category, text.split(' ').map(symbol).collect(), meaning, mode)
    }

    pub fn opens_left(&self) -> bool {
        self.category == Category::Term && self.symbols[0] == Symbol::Slot(Category::Term)
    }

    pub fn opens_right(&self) -> bool {
        self.category == Category::Term
            && self.symbols.last() == Some(&Symbol::Slot(Category::Term))
    }
}
