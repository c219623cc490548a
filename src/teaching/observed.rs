//! A machine's result or state as a plain tree, to compare with that of another machine.

use std::any::Any;
use std::collections::BTreeMap;

use num_bigint::BigInt;

use crate::lang::lambda::{Binary, Constant, Term, TermId, Terms};
use crate::machine::ReadBack;
use crate::machine::{Detail, Instance, Run};
use crate::rules::as_lambda_term;
use crate::rules::engine::values::{Engine, Scratch, Store, Word};
use crate::rules::engine::{SearchState, State};
use crate::rules::syntax::grammar::{FormId, Grammar, SortId, Symbol};
use crate::runtime::{CodeAddr, Value};
use crate::text::deeper;

/// Sharing lets a small heap hold a huge tree, so no more than this is looked at.
const MAX_NODES: usize = 2_000;

/// The bytes of a term that is read back.
pub const TERM: Detail = Detail::Exact(20_000);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Observed {
    Integer(BigInt),
    Boolean(bool),
    Name(String),
    Address(u64),
    Map(BTreeMap<Observed, Observed>),
    Form {
        /// Its literals, with `_` for each part.
        shape: String,
        parts: Vec<Observed>,
        /// Programs have the form too, so it is not just one machine's way to hold a value.
        is_syntax: bool,
    },
    /// A function, a closure or a continuation.
    Function,
    /// The result of a machine that gives it only as text.
    Printed(String),
}

fn of_rules(run: &dyn Run) -> Option<&Instance<State>> {
    (run as &dyn Any).downcast_ref()
}

fn of_search(run: &dyn Run) -> Option<&Instance<SearchState>> {
    (run as &dyn Any).downcast_ref()
}

/// The form at `site`, on a rule file's machine.
pub fn form_at(run: &dyn Run, site: CodeAddr) -> Option<FormId> {
    let code = of_rules(run).map(|own| &own.code).or_else(|| Some(&of_search(run)?.code))?;
    code.forms.get(site.index()).copied()
}

/// The literals of a form, with `_` for each slot.
pub fn shape(grammar: &Grammar, form: FormId) -> Vec<&str> {
    let word = |symbol: &Symbol| match *symbol {
        Symbol::Literal(terminal) => &*grammar[terminal],
        Symbol::Slot => "_",
    };
    grammar[form].symbols.iter().map(word).collect()
}

/// The whole state of a rule file's machine, unless it is too large.
pub fn state(run: &dyn Run) -> Option<Observed> {
    let (mut reader, state) = Reader::new(of_rules(run)?, true);
    reader.value(state)
}

/// The result of a machine that has halted, unless it is too large.
pub fn result(run: &dyn Run) -> Option<Observed> {
    if let Some(search) = of_search(run) {
        return outputs(search);
    }
    let Some(instance) = of_rules(run) else {
        return match run.read_back(TERM) {
            Some(term) => term.complete.then(|| of_term(&term.terms, term.root)),
            None => Some(Observed::Printed(run.answer(TERM.limit())?.text)),
        };
    };
    let (mut reader, result) = Reader::at_result(instance)?;
    reader.value(result)
}

/// The result of a rule file's machine as a λ-term, if it is one.
pub fn result_as_term(run: &dyn Run) -> Option<ReadBack> {
    let (reader, result) = match of_search(run) {
        Some(search) => {
            Reader::at_outputs(search).map(|(reader, all)| (reader, all.first().copied()))?
        }
        None => Reader::at_result(of_rules(run)?).map(|(reader, result)| (reader, Some(result)))?,
    };
    as_lambda_term(&reader.engine, result?, TERM.limit())
}

/// What the judgement at the root of a search gives. One that gives nothing is `true`.
fn outputs(search: &Instance<SearchState>) -> Option<Observed> {
    let (mut reader, values) = Reader::at_outputs(search)?;
    let mut parts = values.into_iter().map(|own| reader.value(own)).collect::<Option<Vec<_>>>()?;
    Some(match parts.len() {
        0 => Observed::Boolean(true),
        1 => parts.remove(0),
        count => Observed::Form { shape: vec!["_"; count].join(" , "), parts, is_syntax: false },
    })
}

fn of_term(terms: &Terms, term: TermId) -> Observed {
    let form = |shape: &str, parts| Observed::Form { shape: shape.into(), parts, is_syntax: true };
    match &terms[term] {
        Term::Const(Constant::Int(number)) => Observed::Integer((**number).clone()),
        Term::Const(Constant::Bool(truth)) => Observed::Boolean(*truth),
        Term::Const(Constant::Symbol(name)) => Observed::Name(name.to_string()),
        Term::Const(Constant::Nil) => form("nil", Vec::new()),
        &Term::Binary(Binary::Pair, left, right) => {
            form("( _ , _ )", deeper(|| vec![of_term(terms, left), of_term(terms, right)]))
        }
        _ => Observed::Function,
    }
}

struct Reader<'a> {
    engine: Engine<'a, Scratch<'a>>,
    /// Otherwise it leaves out how the machine represents numbers, stores and functions.
    is_exact: bool,
    fuel: usize,
}

impl<'a> Reader<'a> {
    /// A reader, and the whole state.
    fn new(instance: &'a Instance<State>, is_exact: bool) -> (Reader<'a>, Value) {
        let Instance { machine, heap, code, .. } = instance;
        let (model, store) = (&*code.model, Scratch::over(heap));
        let mut engine = Engine::new(&model.sorts, &code.literals, store, machine.counts, 0);
        let state = machine.value(model, &mut engine);
        (Reader { engine, is_exact, fuel: MAX_NODES }, state)
    }

    fn at_result(instance: &'a Instance<State>) -> Option<(Reader<'a>, Value)> {
        let (model, (mut reader, state)) = (&instance.code.model, Reader::new(instance, false));
        let result = model.call(&mut reader.engine, model.code.halt, &[state]).value()?;
        Some((reader, result))
    }

    fn at_outputs(search: &'a Instance<SearchState>) -> Option<(Reader<'a>, Vec<Value>)> {
        let Instance { machine, heap, code, .. } = search;
        let store = Scratch::over(heap);
        let engine = Engine::new(&code.model.sorts, &code.literals, store, machine.counts, 0);
        let (answer, _) = machine.position.root_answer(&engine)?;
        let values = engine.outputs(engine.at(answer).value).into_iter().collect();
        Some((Reader { engine, is_exact: false, fuel: MAX_NODES }, values))
    }

    fn value(&mut self, value: Value) -> Option<Observed> {
        self.fuel = self.fuel.checked_sub(1)?;
        let engine = &self.engine;
        Some(match value.form() {
            FormId::NAME => Observed::Name(engine.spelling(value).to_string()),
            FormId::INTEGER => {
                Observed::Integer(engine.store.integers().get(value.plain())?.into_owned())
            }
            FormId::BOOLEAN => Observed::Boolean(value.as_truth()?),
            FormId::ADDRESS => Observed::Address(value.as_address()?),
            FormId::EMPTY_MAP => Observed::Map(BTreeMap::new()),
            FormId::MAP => {
                let entries: Vec<_> = engine.entries(value).collect();
                let mut read = |value| deeper(|| self.value(value));
                let entries = entries.iter().map(|entry| read(entry.key).zip(read(entry.value)));
                Observed::Map(entries.collect::<Option<_>>()?)
            }
            _ => deeper(|| self.form(value))?,
        })
    }

    fn form(&mut self, value: Value) -> Option<Observed> {
        let (grammar, definition) = (self.engine.grammar, &self.engine.sorts.definition);
        let (shape, signature) = (shape(grammar, value.form()), self.engine.signature(value, None));
        let is_syntax = grammar.has_form(definition.programs, value.form());
        let has_functions = definition.has_lambda();
        let binds = !grammar[value.form()].binders.is_empty();
        // Beside a program, what a closure holds is an environment, some code or some frames.
        let is_machinery = |&slot: &SortId| {
            if grammar[slot].sequence.is_some() {
                // The items of a tuple or a record may be tuples or records.
                let mut parts = grammar.signatures_of(slot).flat_map(|link| &link.slots);
                return !parts.any(|&part| grammar.has_form(part, value.form()));
            }
            grammar.map(slot).is_some()
                || grammar[slot].is_context
                || (grammar[slot].list.is_some() && signature.rest.is_none())
                || grammar.is_equivalent(slot, definition.programs)
                || definition.panes[1].iter().any(|stack| grammar.sort_named(stack) == Some(slot))
        };
        let is_link = grammar[value.form()].link_of.is_some();
        let is_closure =
            has_functions && !is_syntax && !is_link && signature.slots.iter().any(is_machinery);
        if !self.is_exact && (binds || shape.contains(&"λ") || is_closure) {
            // The closure of a number is that number.
            return Some(match self.engine.parts(value)[..] {
                [first, _] if is_closure && !first.is_cell() && first.as_name().is_none() => {
                    Some(self.value(first)?).filter(Observed::is_atom).unwrap_or(Observed::Function)
                }
                _ => Observed::Function,
            });
        }
        let parts = self.engine.parts(value).into_iter().map(|part| self.value(part));
        let parts: Vec<Observed> = parts.collect::<Option<_>>()?;
        let plain = match (&shape[..], &parts[..]) {
            _ if self.is_exact => None,
            ([word @ ("true" | "false")], _) => Some(Observed::Boolean(*word == "true")),
            ([word], []) => word.parse().ok().map(Observed::Integer),
            (["succ", ..], [Observed::Integer(number)]) => Some(Observed::Integer(number + 1)),
            _ if definition.syntax.has_lists => None,
            _ => signature.rest.and_then(|rest| as_store(&parts, rest)),
        };
        Some(plain.unwrap_or_else(|| Observed::Form { shape: shape.join(" "), parts, is_syntax }))
    }
}

/// A list of bindings as a map. `parts` are those of its first cell, and `rest` is one of them.
fn as_store(parts: &[Observed], rest: usize) -> Option<Observed> {
    let mut store = match &parts[rest] {
        Observed::Map(store) => store.clone(),
        Observed::Form { parts, .. } if parts.is_empty() => BTreeMap::new(),
        _ => return None,
    };
    let binding = match if rest == 0 { &parts[1..] } else { &parts[..rest] } {
        [Observed::Form { parts, .. }] => &parts[..],
        parts => parts,
    };
    let [name @ Observed::Name(_), value] = binding else { return None };
    store.insert(name.clone(), value.clone());
    Some(Observed::Map(store))
}

/// `Some(false)` if any comparison is, and otherwise `Some(true)` if any is or there are none.
fn all_agree(comparisons: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let comparisons: Vec<_> = comparisons.collect();
    if comparisons.is_empty() { Some(true) } else { comparisons.into_iter().flatten().min() }
}

impl Observed {
    fn is_atom(&self) -> bool {
        matches!(self, Observed::Integer(_) | Observed::Boolean(_))
    }

    /// Its integers and booleans in order, unless it holds something that cannot be looked into.
    pub fn atoms(&self) -> Option<Vec<&Observed>> {
        let inner: Vec<&Observed> = match self {
            Observed::Integer(_) | Observed::Boolean(_) => return Some(vec![self]),
            Observed::Name(_) => Vec::new(),
            Observed::Map(map) => map.values().collect(),
            Observed::Form { parts, .. } => parts.iter().collect(),
            Observed::Address(_) | Observed::Function | Observed::Printed(_) => return None,
        };
        let atoms = inner.into_iter().map(|part| deeper(|| part.atoms()));
        Some(atoms.collect::<Option<Vec<_>>>()?.concat())
    }

    /// Whether two results are the same value, or `None` if that cannot be told. Unless their
    /// machines have the `same_grammar`, `num(3)` is `3` and `pair(1, 2)` is `(1, 2)`.
    pub fn agrees(&self, other: &Observed, same_grammar: bool) -> Option<bool> {
        use Observed::*;
        let agree = |(a, b): (&Observed, &Observed)| deeper(|| a.agrees(b, same_grammar));
        let is_plain = |value: &Observed| match value {
            Form { is_syntax, .. } => *is_syntax || same_grammar,
            _ => value.is_atom(),
        };
        match (self, other) {
            (Printed(text), value) | (value, Printed(text)) => match value {
                Integer(number) => Some(*text == number.to_string()),
                Boolean(truth) => Some(*text == truth.to_string()),
                Printed(other) => Some(text == other),
                _ => None,
            },
            (Function | Address(_), value) | (value, Function | Address(_)) => {
                value.is_atom().then_some(false)
            }
            (Name(a), Name(b)) => Some(a == b),
            // Two machines may number the same cells differently.
            (Map(a), Map(_)) if a.keys().any(|key| matches!(key, Address(_))) => None,
            (Map(a), Map(b)) if !a.keys().eq(b.keys()) => Some(false),
            (Map(a), Map(b)) => all_agree(a.values().zip(b.values()).map(agree)),
            (Form { shape: a, parts: ours, is_syntax }, Form { shape: b, parts: theirs, .. })
                if a == b =>
            {
                // One machine's closure may hold a term where the other's holds code.
                let is_compiled = |parts: (&Observed, &Observed)| match parts {
                    (Form { is_syntax: a, .. }, Form { is_syntax: b, .. }) => a != b,
                    _ => false,
                };
                let parts = || ours.iter().zip(theirs);
                (*is_syntax || !parts().any(is_compiled)).then(|| all_agree(parts().map(agree)))?
            }
            _ if is_plain(self) && is_plain(other) => Some(self == other),
            _ => match (&self.atoms()?[..], &other.atoms()?[..]) {
                // A word such as `tt` may be a boolean.
                ([], [Boolean(_)]) | ([Boolean(_)], []) => None,
                ([], []) => (matches!(self, Map(_)) || matches!(other, Map(_))).then_some(true),
                // A machine may give its store or its stack with the value.
                ([a, ..], [b, ..]) if self.is_atom() || other.is_atom() => Some(a == b),
                (ours, theirs) => Some(ours == theirs),
            },
        }
    }
}
