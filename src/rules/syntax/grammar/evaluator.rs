//! What an evaluator adds to its grammar once its clauses are known: a form for each `fun`, and a
//! judgement for each serious function.

use super::builder::{Alternative, Builder};
use super::letters::letter_of;
use super::{Element, Function, FunctionId, Grammar, Judgement, JudgementId};
use super::{Piece, SignatureId, SortId, Symbol};
use crate::lang::lambda::Name;
use crate::rules::syntax::lexer::is_word;
use crate::rules::syntax::spelling::{metavariable, typeset};
use crate::text::{Parsed, Span};

/// Words that a rule reads in its own way, and that therefore name no form.
const NOTATION: [&str; 12] = [
    "where", "fun", "true", "false", "fresh", "length", "free", "dom", "not", "map", "hole",
    "gives",
];

/// The form of the values that one `fun` makes.
#[derive(Clone)]
pub struct Closure {
    /// The function that applies a value of its sort.
    pub function: FunctionId,
    pub name: String,
    /// What a case of the `fun` is called if it has no name of its own.
    pub case_name: String,
    /// The name of the clause that it stands in.
    pub owner: String,
    /// The metavariables that it closes over.
    pub captured: Vec<(Name, SortId)>,
    /// Where the `fun` is written.
    pub span: Span,
}

#[derive(Default)]
pub struct Additions {
    pub closures: Vec<Closure>,
    pub serious: Vec<FunctionId>,
    /// `load` gives a call, so the file is an evaluator.
    pub loads_call: bool,
    /// If `load` does more than one serious call, the sorts of its program and of its result.
    pub main: Option<[SortId; 2]>,
}

/// The symbols of `name(a, b)`, each with whether it is a slot. A name may be like `app-1`.
pub fn applied(name: &str, operands: &[String]) -> Vec<(Piece, bool)> {
    let literal = |text: &str| (Piece::of(text), false);
    let mut pieces =
        Vec::from_iter(name.split('-').flat_map(|word| ["-", word]).skip(1).map(literal));
    for (at, operand) in operands.iter().enumerate() {
        pieces.push(literal(if at == 0 { "(" } else { "," }));
        pieces.push((Piece { text: operand.clone(), spaced: at > 0 }, true));
    }
    pieces.extend((!operands.is_empty()).then(|| literal(")")));
    pieces
}

impl Grammar {
    /// A word like the name of a rule, with which the name of a form may start.
    pub fn stem_of(&self, name: &str) -> String {
        let capitalised = |word: &str| {
            let (first, rest) = word.split_at(word.ceil_char_boundary(1));
            first.to_uppercase() + rest
        };
        let mut words =
            name.split(|c: char| !c.is_alphanumeric() || c == 'λ').filter(|own| !own.is_empty());
        let first = words.next().unwrap_or_default().to_owned();
        let stem = words.fold(first, |stem, word| stem + &capitalised(word));
        let is_usable = |word: &String| {
            is_word(word)
                && letter_of(word).is_none()
                && self.sort_named(word).is_none()
                && !NOTATION.contains(&&**word)
        };
        let fallback = format!("on{}", capitalised(&stem));
        [stem.clone(), capitalised(&stem)].into_iter().find(is_usable).unwrap_or(fallback)
    }

    /// Whether `word` means nothing yet.
    pub fn is_unused(&self, word: &str) -> bool {
        self.terminal(word).is_none() && self.sort_named(word).is_none()
    }

    /// The function that applies the values of `sort`, if those are functions.
    pub fn application_of(&self, sort: SortId) -> Option<FunctionId> {
        self.function_ids().find(|&id| self[id].applies == Some(sort))
    }
}

impl Builder {
    /// Declares `f(v) : v` as the function that applies a value of the sort `f`.
    pub fn application(&mut self, elements: &[Element], span: Span) -> Parsed<()> {
        self.function(elements, None, span)?;
        let function = self.grammar.functions.last_mut().expect("it has just been declared");
        function.name = elements[0].text.clone();
        function.applies = Some(function.parameters[0]);
        function.layout[1].spaced = false;
        Ok(())
    }

    fn signature_of(&mut self, pieces: Vec<(Piece, bool)>, slots: Vec<SortId>) -> SignatureId {
        let symbols = self.symbols_of(&pieces);
        let form = self.form(symbols);
        self.signature(form, slots, pieces.into_iter().map(|(piece, _)| piece).collect())
    }

    fn symbols_of(&mut self, pieces: &[(Piece, bool)]) -> Vec<Symbol> {
        let symbol = |(piece, is_slot): &(Piece, bool)| match is_slot {
            true => Symbol::Slot,
            false => Symbol::Literal(self.grammar.intern(&piece.text)),
        };
        pieces.iter().map(symbol).collect()
    }

    fn closure(&mut self, closure: &Closure, is_ascii: bool) {
        let (names, slots): (Vec<_>, Vec<_>) =
            closure.captured.iter().map(|(name, sort)| (typeset(name, is_ascii), *sort)).unzip();
        let signature = self.signature_of(applied(&closure.name, &names), slots);
        let sort = self.grammar[closure.function].parameters[0];
        let is_first =
            self.grammar.closures.iter().all(|(own, _)| own.function != closure.function);
        let alternatives = &mut self.alternatives[sort.index()];
        alternatives.retain(|_| !is_first);
        alternatives.push(Alternative::Signature(signature));
        let names = names.iter().map(|name| metavariable(name)).collect();
        self.grammar.sorts[sort.index()].slot_names.insert(signature, names);
        self.grammar.closures.push((closure.clone(), signature));
    }

    fn main(&mut self, [programs, result]: [SortId; 2]) -> FunctionId {
        let names = ["main", "run", "start", "evaluate"].map(str::to_owned);
        let mut names = names.into_iter().chain((1..).map(|number| format!("main{number}")));
        let name = names.find(|name| self.grammar.is_unused(name)).unwrap_or_default();
        let pieces = applied(&name, &[self.grammar[programs].name.clone()]);
        let (symbols, parameters) = (self.symbols_of(&pieces), vec![programs]);
        let layout = pieces.into_iter().map(|(piece, _)| piece).collect();
        self.grammar.functions.push(Function::new(name, symbols, layout, parameters, result));
        FunctionId(self.grammar.functions.len() as u32 - 1)
    }

    /// Makes `eval(M, ρ) = v` a judgement.
    fn serious(&mut self, id: FunctionId) {
        let Function { symbols, layout, parameters, result, .. } = &self.grammar[id];
        let spaced = |text: &str| Piece { text: text.to_owned(), spaced: true };
        let layout = [&layout[..], &[spaced("="), spaced(&self.grammar[*result].name)]].concat();
        let (mut symbols, slots) = (symbols.clone(), [&parameters[..], &[*result]].concat());
        symbols.extend([Symbol::Literal(self.grammar.intern("=")), Symbol::Slot]);
        let gives = (1..=slots.len()).map(|number| number == slots.len()).collect();
        let form = self.form(symbols);
        let signature = self.signature(form, slots, layout);
        let sort = self.judgement_sort();
        self.alternatives[sort.index()].push(Alternative::Signature(signature));
        let grammar = &mut self.grammar;
        grammar.functions[id.index()].judgement =
            Some(JudgementId(grammar.judgements.len() as u32));
        let (span, function) = (Span::default(), Some(id));
        grammar.judgements.push(Judgement { signature, gives, span, function });
    }

    pub fn add(&mut self, additions: &Additions, is_ascii: bool) {
        additions.closures.iter().for_each(|closure| self.closure(closure, is_ascii));
        self.grammar.main = additions.main.map(|sorts| self.main(sorts));
        for id in additions.serious.iter().copied().chain(self.grammar.main) {
            self.serious(id);
        }
        self.grammar.sorts.iter_mut().for_each(|sort| sort.signatures.clear());
        self.flatten();
        self.grammar.relate();
    }
}
