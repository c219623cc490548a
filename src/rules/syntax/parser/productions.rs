//! A production: one way to write a form, a call, or a part of the notation around them.

use fixedbitset::FixedBitSet;

use crate::rules::syntax::grammar::SequenceId;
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
    /// Two or more items with commas between them, as a list has in square brackets.
    Items,
    /// `v/x, w/y`
    Replacements,
    Sequence(SequenceId),
    /// The cases of a `fun`, within round brackets.
    Cases,
}

impl Category {
    /// Of two phrases with the same tokens, the one with the lower rank may be a part of the other.
    pub fn rank(self) -> u8 {
        match self {
            Category::Term => 0,
            Category::Entries => 1,
            Category::Tail => 2,
            Category::Condition => 3,
            Category::Conditions => 4,
            Category::Transition => 5,
            Category::Equation => 6,
            Category::Conclusion => 7,
            Category::Items => 8,
            Category::Replacements => 9,
            Category::Sequence(_) => 10,
            Category::Cases => 11,
        }
    }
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
    /// Whether a term may stand here, alone or as an item.
    pub fn is_open(self) -> bool {
        matches!(self, Symbol::Slot(Category::Term | Category::Sequence(_)))
    }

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
    /// A `fun` that this function applies, or its cases so far.
    Fun(FunctionId),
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
    /// An item of a sequence, after any before it.
    Link,
    /// `…`, after any items of a sequence or replacements.
    Dots,
    /// Conditions and one more, which need no comma since there are dots where they meet.
    BesideDots,
    /// A sequence with a separator after it.
    Ended,
    /// Pairs of a name and its replacement, after any others. The name may be written first.
    Replacement {
        is_name_first: bool,
    },
    /// A term and its replacements, in either order.
    SubstituteAll,
    /// The places of a term, a list of replacements and a list of names among the parts.
    SubstituteEach([usize; 3]),
    /// `x ∈ {a, b}`, or `∉` if it is not wanted.
    Among(bool),
    /// `fresh a, b` and `a, b ∉ dom(h)`: one condition for each of the items.
    RelateEach(Relation),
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

#[derive(Clone)]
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
    /// The slots, as bits, whose sequences are empty and so are not written.
    pub omitted: u64,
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
            omitted: 0,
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
            "F" => Symbol::Slot(Category::Cases),
            "I" => Symbol::Slot(Category::Items),
            "R" => Symbol::Slot(Category::Replacements),
            "T" => Symbol::Slot(Category::Tail),
            "C" => Symbol::Slot(Category::Condition),
            "L" => Symbol::Slot(Category::Conditions),
            "^(" => Symbol::Joined(grammar.intern("(")),
            literal => Symbol::Literal(grammar.intern(literal)),
        };
        Production::new(category, text.split(' ').map(symbol).collect(), meaning, mode)
    }

    pub fn opens_left(&self) -> bool {
        self.category == Category::Term && self.symbols[0].is_open()
    }

    pub fn opens_right(&self) -> bool {
        self.category == Category::Term && self.symbols[self.symbols.len() - 1].is_open()
    }

    /// Whether it is a term that has no literal and just one part.
    pub fn is_unit(&self) -> bool {
        self.symbols.len() == 1 && self.opens_left()
    }
}
