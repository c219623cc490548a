//! A machine's grammar. A *form* is a constructor: literals with slots between them. A *signature*
//! is a form with a sort for each slot, and a *sort* is a set of signatures.

mod alternative;
mod binders;
mod builder;
mod contexts;
mod environments;
mod evaluator;
mod functions;
mod judgements;
mod letters;
mod relations;
mod runs;
mod sequences;
mod uses;

pub use alternative::{Element, alternatives, elements};

pub use builder::{Builder, Declaration};
pub use contexts::respell_contexts;
pub use environments::respell_environments;
use fixedbitset::FixedBitSet;

use indexmap::IndexSet;

pub use evaluator::{Additions, Closure, applied};
pub use letters::letter_of;
pub use runs::{respell_as_list, respell_runs};
use rustc_hash::FxHashMap;
pub use uses::Uses;

use super::spelling;
use crate::text::Span;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl $name {
            #[inline(always)]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// A literal, whichever way it is spelled.
    Terminal
    FormId
    SignatureId
    SortId
    FunctionId
    JudgementId
    SequenceId
}

/// The built-in forms. The first four stand for all the values of their kind.
impl FormId {
    pub const NAME: FormId = FormId(0);
    pub const INTEGER: FormId = FormId(1);
    pub const BOOLEAN: FormId = FormId(2);
    pub const ADDRESS: FormId = FormId(3);
    /// A map with some entries. Its signatures give the sorts of key and value.
    pub const MAP: FormId = FormId(4);
    pub const EMPTY_MAP: FormId = FormId(5);
    pub const PAIR: FormId = FormId(6);
    pub const NIL: FormId = FormId(7);
    pub const HOLE: FormId = FormId(8);
    /// `?`, in place of a part of a judgement that is still to be found. It is of every sort.
    pub const UNKNOWN: FormId = FormId(9);
    /// A part of a rule that has no value yet, and is shown as it is written. Its site is its node.
    pub const UNBOUND: FormId = FormId(10);
    /// What follows the last item of a sequence.
    pub const END: FormId = FormId(11);

    /// Whether it is written with literals and slots.
    pub fn is_written(self) -> bool {
        self > FormId::MAP
    }
}

impl SortId {
    pub const NAME: SortId = SortId(0);
    pub const INTEGER: SortId = SortId(1);
    pub const BOOLEAN: SortId = SortId(2);
    pub const ADDRESS: SortId = SortId(3);
    pub const SEXP: SortId = SortId(4);
}

pub const BUILT_IN_SORTS: [&str; 5] = ["name", "integer", "boolean", "address", "sexp"];

/// A set of sorts.
pub type Class = FixedBitSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Literal(Terminal),
    Slot,
}

impl Symbol {
    pub fn terminal(self) -> Option<Terminal> {
        if let Symbol::Literal(terminal) = self { Some(terminal) } else { None }
    }
}

/// How one symbol of an alternative was written.
#[derive(Clone, Debug)]
pub struct Piece {
    /// The literal, or the metavariable of a slot.
    pub text: String,
    pub spaced: bool,
}

impl Piece {
    pub fn of(text: &str) -> Piece {
        Piece { text: text.to_owned(), spaced: false }
    }
}

/// The name in slot `name` is bound in the slots `scope`. The slot may hold a pattern instead: a
/// list or a tree of names, which may have terms among them, as the bindings of a `let` do.
#[derive(Clone, Debug)]
pub struct Binder {
    pub name: usize,
    pub scope: Vec<usize>,
    /// The sort of the slot `name`.
    pub sort: SortId,
    /// The sorts of the parts of a pattern that are, or that hold, the names that it binds.
    pub pattern_sorts: Class,
    /// If the slot holds a sequence, the part of each item that a `binder` line names.
    pub item_slot: Option<usize>,
}

impl Binder {
    pub fn new(name: usize, sort: SortId, scope: Vec<usize>) -> Binder {
        Binder { name, scope, sort, pattern_sorts: Class::new(), item_slot: None }
    }
}

#[derive(Default)]
pub struct Form {
    pub symbols: Vec<Symbol>,
    pub arity: usize,
    pub signatures: Vec<SignatureId>,
    pub binders: Vec<Binder>,
    /// The slots whose names are labels, which nothing binds or replaces.
    pub labels: Vec<usize>,
    /// The sequence whose items it links.
    pub link_of: Option<SequenceId>,
}

/// One way to write a sequence, whatever the sorts of its items.
pub struct Sequence {
    /// Its slots are those of an item, and then one for the rest.
    pub link: FormId,
    pub item: Vec<Symbol>,
    pub separator: Option<Terminal>,
}

pub struct Signature {
    pub form: FormId,
    /// Its place among its form's signatures.
    pub place: usize,
    pub slots: Vec<SortId>,
    pub layout: Vec<Piece>,
    /// In a list or a chain of frames, the slot that holds the rest.
    pub rest: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct List {
    pub empty: FormId,
    pub cons: SignatureId,
    pub item: usize,
    pub rest: usize,
}

impl List {
    /// Of two lists that are written side by side, the one that is on top and the one below it.
    pub fn top_and_bottom<T: Copy>(self, written: [T; 2]) -> [T; 2] {
        [written[self.item], written[self.rest]]
    }
}

#[derive(Default)]
pub struct Sort {
    pub name: String,
    /// Where it is declared, and where each alternative with literals or several parts is.
    pub span: Span,
    pub alternative_spans: FxHashMap<SignatureId, Span>,
    /// It is a part of an alternative, and was never declared.
    pub anonymous: bool,
    /// In the grammar's order, with those of the sorts that it includes.
    pub signatures: IndexSet<SignatureId>,
    /// The metavariables in the slots of those signatures.
    pub slot_names: FxHashMap<SignatureId, Vec<String>>,
    pub list: Option<List>,
    /// It is a list that was declared with dots, so its end is not printed.
    pub is_dotted: bool,
    pub sequence: Option<SequenceId>,
    pub is_context: bool,
    /// It is a context that is one layer deep, such as `▢ + e | v + ▢`.
    pub is_frame: bool,
    /// Another sort has it as an alternative.
    pub is_alternative: bool,
    /// The sorts that hold all of its values, and those that may hold some.
    pub supersorts: Class,
    pub overlapping: Class,
}

/// A declared function.
pub struct Function {
    pub name: String,
    pub symbols: Vec<Symbol>,
    pub layout: Vec<Piece>,
    pub parameters: Vec<SortId>,
    pub result: SortId,
    /// What to say when no equation fits. `{x}` stands for an argument.
    pub failure: Option<String>,
    /// If it is serious, the judgement that says what a call gives.
    pub judgement: Option<JudgementId>,
    /// If it is the `f(v)` of a sort of functions, that sort.
    pub applies: Option<SortId>,
}

impl Function {
    fn new(
        name: String,
        symbols: Vec<Symbol>,
        layout: Vec<Piece>,
        parameters: Vec<SortId>,
        result: SortId,
    ) -> Function {
        let (failure, judgement, applies) = Default::default();
        Function { name, symbols, layout, parameters, result, failure, judgement, applies }
    }
}

pub struct Judgement {
    pub signature: SignatureId,
    /// By slot, whether that part is an output.
    pub gives: Vec<bool>,
    pub span: Span,
    /// The serious function that it stands for. A goal then has one answer at most.
    pub function: Option<FunctionId>,
}

/// A form that only programs have, and that stands for others.
pub struct DerivedForm {
    pub symbols: Vec<Symbol>,
    pub layout: Vec<Piece>,
    pub parameters: Vec<SortId>,
}

#[derive(Default)]
pub struct Grammar {
    pub terminals: IndexSet<String>,
    pub forms: Vec<Form>,
    pub signatures: Vec<Signature>,
    pub sorts: Vec<Sort>,
    pub functions: Vec<Function>,
    pub derived: Vec<DerivedForm>,
    pub judgements: Vec<Judgement>,
    pub sequences: Vec<Sequence>,
    pub closures: Vec<(Closure, SignatureId)>,
    /// The function that does the work of an evaluator's `load`, if that is more than one call.
    pub main: Option<FunctionId>,
    /// Dots make sequences. Otherwise they are a sign like any other.
    pub reads_dots: bool,
    /// The sort whose values are the judgements, if there are any.
    pub judgement_sort: Option<SortId>,
    /// The roots of metavariables.
    pub roots: indexmap::IndexMap<String, SortId>,
    /// Signs that `precedence` has given the level of another.
    pub moved: FxHashMap<Terminal, String>,
    /// What the grammar calls the empty case of each list that is read as a map.
    pub empty_map_names: Vec<String>,
    /// For each signature, the sorts that have it.
    pub holders: Vec<Class>,
    shapes: FxHashMap<Vec<Symbol>, FormId>,
}

macro_rules! indexing {
    ($($id:ty => $field:ident: $item:ty),*) => {$(
        impl std::ops::Index<$id> for Grammar {
            type Output = $item;

            #[inline(always)]
            fn index(&self, id: $id) -> &$item {
                &self.$field[id.index()]
            }
        }
    )*};
}

indexing!(Terminal => terminals: String, FormId => forms: Form,
    SignatureId => signatures: Signature, SortId => sorts: Sort,
    FunctionId => functions: Function,
    JudgementId => judgements: Judgement,
    SequenceId => sequences: Sequence);

impl Grammar {
    pub fn terminal(&self, text: &str) -> Option<Terminal> {
        self.terminals.get_index_of(spelling::canonical(text)).map(|index| Terminal(index as u32))
    }

    pub fn intern(&mut self, text: &str) -> Terminal {
        Terminal(self.terminals.insert_full(spelling::canonical(text).to_owned()).0 as u32)
    }

    /// Makes `text` a sign of its own, and no longer a spelling of another.
    fn intern_exactly(&mut self, text: &str) -> Terminal {
        Terminal(self.terminals.insert_full(text.to_owned()).0 as u32)
    }

    /// The symbols of a form with these literals, in which `_` is a slot.
    pub fn symbols_like(&self, shape: &[&str]) -> Option<Vec<Symbol>> {
        let symbol = |&text: &&str| {
            if text == "_" { Some(Symbol::Slot) } else { self.terminal(text).map(Symbol::Literal) }
        };
        shape.iter().map(symbol).collect()
    }

    /// The form with those symbols and no sequence.
    pub fn form_like(&self, shape: &[&str]) -> Option<FormId> {
        self.shapes.get(&self.symbols_like(shape)?).copied()
    }

    /// The root of a metavariable, and its sort.
    pub fn root(&self, word: &str) -> Option<(&str, SortId)> {
        let word = spelling::metavariable(word);
        let ends = (1..=word.len().min(100)).rev().filter(|&end| word.is_char_boundary(end));
        let mut found = ends.filter(|&end| spelling::is_decoration(&word[end..]));
        let (root, &sort) = found.find_map(|end| self.roots.get_key_value(&word[..end]))?;
        Some((root, sort))
    }

    /// The sort of a metavariable, or the built-in sort of that name.
    pub fn sort_named(&self, word: &str) -> Option<SortId> {
        let built_in =
            || BUILT_IN_SORTS.iter().position(|&name| name == word).map(|at| SortId(at as u32));
        self.root(word).map(|(_, sort)| sort).or_else(built_in)
    }

    pub fn sort_ids(&self) -> impl Iterator<Item = SortId> + use<> {
        (0..self.sorts.len() as u32).map(SortId)
    }

    pub fn form_ids(&self) -> impl Iterator<Item = FormId> + use<> {
        (0..self.forms.len() as u32).map(FormId)
    }

    pub fn function_ids(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.functions.len() as u32).map(FunctionId)
    }

    /// Whether the form is one that an evaluator has added, and that no rule can write.
    pub fn is_added(&self, form: FormId) -> bool {
        let judgements = self.judgements.iter().filter(|own| own.function.is_some());
        let closures = self.closures.iter().map(|&(_, signature)| signature);
        let added = Vec::from_iter(judgements.map(|own| own.signature).chain(closures));
        !added.is_empty() && self[form].signatures.iter().all(|own| added.contains(own))
    }

    pub fn has_function_sorts(&self) -> bool {
        self.functions.iter().any(|own| own.applies.is_some())
    }

    pub fn no_sorts(&self) -> Class {
        Class::with_capacity(self.sorts.len())
    }

    pub fn all_sorts(&self) -> Class {
        let mut all = self.no_sorts();
        all.insert_range(..);
        all
    }

    pub fn root_names(&self) -> impl Iterator<Item = &str> + Clone {
        self.roots.keys().map(String::as_str)
    }

    /// The signatures of a form.
    pub fn overloads(&self, form: FormId) -> impl Iterator<Item = &Signature> + Clone {
        self[form].signatures.iter().map(|&id| &self[id])
    }

    /// Whether some sort in `sorts` has the form.
    pub fn occurs_in(&self, form: FormId, sorts: &Class) -> bool {
        self[form].signatures.iter().any(|id| !self.holders[id.index()].is_disjoint(sorts))
    }

    pub fn signatures_of(&self, sort: SortId) -> impl Iterator<Item = &Signature> + Clone {
        self[sort].signatures.iter().map(|&id| &self[id])
    }

    pub fn has_form(&self, sort: SortId, form: FormId) -> bool {
        self[form].signatures.iter().any(|id| self.holders[id.index()].contains(sort.index()))
    }

    pub fn is_within(&self, sort: SortId, wider: SortId) -> bool {
        self[sort].supersorts.contains(wider.index())
    }

    pub fn is_equivalent(&self, sort: SortId, other: SortId) -> bool {
        self.is_within(sort, other) && self.is_within(other, sort)
    }

    pub fn overlaps(&self, sort: SortId, other: SortId) -> bool {
        self[sort].overlapping.contains(other.index())
    }

    /// The sorts of the keys and the values, if the sort has nothing but maps.
    pub fn map(&self, sort: SortId) -> Option<[SortId; 2]> {
        let map =
            self.signatures_of(sort).take(2).find(|signature| signature.form == FormId::MAP)?;
        (self[sort].signatures.len() == 2).then(|| [map.slots[0], map.slots[1]])
    }

    /// How the sort is a list, unless it is one of S-expressions.
    pub fn plain_list(&self, sort: SortId) -> Option<List> {
        self[sort].list.filter(|list| self[list.cons].form != FormId::PAIR)
    }

    /// Whether all that the sort has is single literals, such as `+ | - | *`.
    pub fn is_operator_sort(&self, sort: SortId) -> bool {
        self.signatures_of(sort).all(|signature| self.lone_literal(signature.form).is_some())
    }

    /// Whether no value of the sort has parts.
    pub fn is_atomic(&self, sort: SortId) -> bool {
        self.signatures_of(sort).all(|signature| signature.slots.is_empty())
    }

    pub fn lone_literal(&self, form: FormId) -> Option<Terminal> {
        if let [Symbol::Literal(terminal)] = self[form].symbols[..] { Some(terminal) } else { None }
    }

    /// The word by which people would name a form, if it has one.
    pub fn keyword(&self, form: FormId) -> Option<&str> {
        let mut words = self.literals(form).map(|word| &*self[word]);
        words.find(|word| word.starts_with(char::is_alphabetic))
    }

    pub fn literals(&self, form: FormId) -> impl Iterator<Item = Terminal> {
        self[form].symbols.iter().filter_map(|symbol| symbol.terminal())
    }

    /// A signature as the grammar writes it.
    pub fn written(&self, signature: SignatureId) -> String {
        match &self[signature] {
            Signature { form: FormId::MAP, slots, .. } => {
                format!("map({}, {})", self[slots[0]].name, self[slots[1]].name)
            }
            Signature { form, .. } if !form.is_written() => BUILT_IN_SORTS[form.index()].to_owned(),
            Signature { layout, .. } => laid_out(layout),
        }
    }

    /// Whether the grammar has a form with these symbols and these sorts in its slots.
    fn has_signature(&self, symbols: &[Symbol], slots: &[SortId]) -> bool {
        let has = |&form: &FormId| self.overloads(form).any(|own| own.slots == slots);
        self.shapes.get(symbols).is_some_and(has)
    }

    /// The sorts whose values can occur in one of `sort`, which is among them.
    pub fn reachable(&self, sort: SortId) -> Class {
        let (mut found, mut pending) = (self.no_sorts(), vec![sort]);
        while let Some(sort) = pending.pop() {
            if !found.put(sort.index()) {
                let slots = self.signatures_of(sort).flat_map(|signature| &signature.slots);
                pending.extend(slots.filter(|slot| !found.contains(slot.index())));
            }
        }
        found
    }

    /// The smallest of `class` for which `is_wanted` holds.
    pub fn narrowest(&self, class: &Class, is_wanted: impl Fn(SortId) -> bool) -> Option<SortId> {
        // A declared name says more to a reader than `integer`, or than a part of an alternative.
        sorts_in(class).filter(|&sort| is_wanted(sort)).min_by_key(|&sort| {
            let supersorts = self[sort].supersorts.count_ones(..);
            (std::cmp::Reverse(supersorts), self[sort].anonymous, sort <= SortId::SEXP)
        })
    }

    /// The slot of a context's signature that holds the hole.
    pub fn hole_slot(&self, signature: &Signature) -> Option<usize> {
        signature.slots.iter().position(|&slot| self[slot].is_context)
    }
}

pub fn sorts_in(class: &Class) -> impl Iterator<Item = SortId> {
    class.ones().map(|index| SortId(index as u32))
}

fn count_slots(symbols: &[Symbol]) -> usize {
    symbols.iter().filter(|&&symbol| symbol == Symbol::Slot).count()
}

/// The metavariables that `layout` has for the slots among `symbols`, as they are written.
pub fn slot_names<'l>(symbols: &[Symbol], layout: &'l [Piece]) -> impl Iterator<Item = &'l str> {
    let slots = symbols.iter().zip(layout).filter(|(symbol, _)| **symbol == Symbol::Slot);
    slots.map(|(_, piece)| &*piece.text)
}

pub fn laid_out(layout: &[Piece]) -> String {
    let piece = |(at, piece): (usize, &Piece)| {
        [if piece.spaced && at > 0 { " " } else { "" }, &piece.text].concat()
    };
    layout.iter().enumerate().map(piece).collect()
}
