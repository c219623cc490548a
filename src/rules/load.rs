//! State 0: the program as a value, the `load` line applied to it, and the places of its parts in the source.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::engine::code::Exit;
use super::engine::values::{Engine, Memory, Site, Store, Tally, Word, leaves};
use super::engine::{Loaded, Model, State};
use super::explain::Explainer;
use super::syntax::grammar::{FormId, SortId, Symbol};
use super::syntax::tree::{Node, NodeId};
use super::syntax::{Definition, Text};
use crate::lang::{Inheritance, Numerals, lambda};
use crate::machine::{InputLog, Next, Passing, Run, Strategy};
use crate::runtime::{Block, CodeAddr, CodeMap, Function, FunctionId, Value};
use crate::text::{Diagnostic, Parsed, Source, Span, deeper};

/// The functions that the program names, each with the span of its body.
fn named_functions(definition: &Definition, text: &Text) -> Vec<(String, Span)> {
    let (grammar, tree) = (&definition.grammar, &text.tree);
    let form = |id: NodeId| if let Node::Form(form) = tree[id].node { Some(form) } else { None };
    let is_function = |id: NodeId| {
        form(id).is_some_and(|it| {
            grammar[it].arity == 2
                && grammar.literals(it).next().is_some_and(|it| {
                    matches!(&*grammar[it], "λ" | "fun" | "fn" | "lam" | "lambda")
                })
        })
    };
    let defined = |id: NodeId| {
        let (parts, symbols) = (&tree[id].parts, &grammar[form(id)?].symbols);
        // A `let` may have become a redex.
        let (name, value) = match parts[..] {
            [function, value] if symbols.len() == 2 && is_function(function) => {
                (tree[function].parts[0], value)
            }
            [name, value, _] if symbols.contains(&Symbol::Literal(grammar.terminal("=")?)) => {
                (name, value)
            }
            _ => return None,
        };
        let body =
            std::iter::successors(Some(value), |&it| is_function(it).then(|| tree[it].parts[1]))
                .last()
                .filter(|&it| it != value)?;
        if let Node::Name(name) = &tree[name].node {
            Some((name.to_string(), tree[body].span))
        } else {
            None
        }
    };
    tree.walk(text.root).filter_map(defined).collect()
}

/// Gives an address to each part of state 0 that came from the program, in the order in which they are written.
struct Numbering<'t> {
    text: &'t Text,
    places: Vec<(Span, FormId)>,
    done: FxHashMap<Value, Value>,
}

impl Numbering<'_> {
    fn value<S: Store>(&mut self, engine: &mut Engine<S>, value: Value, is_operand: bool) -> Value {
        if let Some(&done) = self.done.get(&value) {
            return done;
        }
        let (grammar, signature, origin) =
            (engine.grammar, engine.signature(value, None), engine.site(value));
        // The pairs of a list of instructions are never what a step runs.
        let is_list = signature.rest.is_some() && value.form() != FormId::PAIR;
        let mut site = Site::NONE;
        if origin != Site::NONE && !is_operand && !is_list {
            site = Site::of(CodeAddr(self.places.len() as u32));
            self.places.push((self.text.tree[NodeId(origin.code().0)].span, value.form()));
        }
        if !value.is_cell() {
            return value.at(site);
        }
        let numbered = if value.form() == FormId::MAP {
            engine
                .map_entries(value, |engine, entry| {
                    Ok(Some(deeper(|| self.value(engine, entry.value, false))))
                })
                .unwrap_or(value)
        } else {
            let is_atomic =
                |sort: SortId| grammar.signatures_of(sort).all(|it| it.slots.is_empty());
            let parts = engine.parts(value).into_iter().zip(&signature.slots);
            let parts: Vec<Value> = parts
                .map(|(part, &sort)| {
                    deeper(|| self.value(engine, part, !is_list && is_atomic(sort)))
                })
                .collect();
            engine.make(value.form(), &parts, site)
        };
        self.done.insert(value, numbered);
        numbered
    }
}

fn code_map(places: &[(Span, FormId)], mut named: Vec<(String, Span)>) -> CodeMap {
    let mut map = CodeMap::default();
    named.sort_by_key(|it| (it.1.start, std::cmp::Reverse(it.1.end)));
    let holds = |outer: Span, inner: Span| outer.start <= inner.start && inner.end <= outer.end;
    let mut enclosing: Vec<Option<usize>> = Vec::new();
    let innermost = |enclosing: &[Option<usize>], last: Option<usize>, span| {
        std::iter::successors(last, |&it| enclosing[it]).find(|&it| holds(named[it].1, span))
    };
    for (index, function) in named.iter().enumerate() {
        enclosing.push(innermost(&enclosing, index.checked_sub(1), function.1));
        map.functions.push(Function { name: function.0.clone(), entry: CodeAddr::NOWHERE });
    }
    for &(span, _) in places {
        let owner = innermost(
            &enclosing,
            named.partition_point(|it| it.1.start <= span.start).checked_sub(1),
            span,
        );
        let at = map.add(span, owner.map(|it| FunctionId(it as u32)));
        owner.into_iter().for_each(|it| map.functions[it].entry = map.functions[it].entry.min(at));
    }
    map.blocks.push(Block { start: CodeAddr(0), title: String::new() });
    map
}

pub fn prepare(model: &Arc<Model>, text: &Text) -> Parsed<(Loaded, Memory, State)> {
    let (definition, mut literals) = (model.definition(), model.literals.clone());
    let leaves = leaves(&mut literals, &text.tree, text.root);
    let mut heap = literals.heap();
    let mut engine = Engine::new(&model.sorts, &literals, &mut heap, Tally::default(), 0);
    let whole = text.tree[text.root].span;
    let too_large = |_| Diagnostic::new(whole, "this is too large to load", "");
    let mut value = engine
        .build(&text.tree, text.root, &leaves, &mut |id| Site::of(CodeAddr(id.0)))
        .map_err(too_large)?;
    if !text.is_state {
        value = match model.call(&mut engine, model.code.load, &[value]) {
            Exit::Returned(state) => state,
            exit => {
                let (why, site) = model.limit(&exit).map_or_else(
                    || Explainer::new(model, &mut engine).why_not_loaded(value),
                    |why| (why, Site::NONE),
                );
                let span =
                    if site == Site::NONE { whole } else { text.tree[NodeId(site.code().0)].span };
                return Err(Diagnostic::new(
                    span,
                    format!("{} cannot load this: {why}", definition.heading.name),
                    "",
                ));
            }
        };
    }
    let mut numbering = Numbering { text, places: Vec::new(), done: FxHashMap::default() };
    let value = numbering.value(&mut engine, value, false);
    let state = State::of(model, &engine, value)
        .ok_or_else(|| Diagnostic::new(whole, "`load` does not give a state for this", ""))?;
    let mut map = code_map(&numbering.places, named_functions(definition, text));
    map.is_term = model.rewrites();
    let names = text.tree.walk(text.root).filter_map(|it| {
        if let Node::Name(name) = &text.tree[it].node { Some(name.clone()) } else { None }
    });
    let loaded = Loaded {
        model: model.clone(),
        names: names.collect(),
        forms: numbering.places.iter().map(|it| it.1).collect(),
        literals,
        map,
    };
    Ok((loaded, heap, state))
}

pub fn start(model: &Arc<Model>, text: &Text) -> Parsed<Box<dyn Run>> {
    prepare(model, text).map(|(loaded, heap, state)| crate::machine::start(loaded, heap, state))
}

/// The order in which a λ machine evaluates, from the β steps that it takes on three small terms.
pub fn strategy(model: &Arc<Model>) -> Option<Strategy> {
    let betas = |term: &str| {
        let module = Arc::new(
            lambda::parse(&Source::new("", term), lambda::Dialect::Lambda, Numerals::Integers)
                .ok()?,
        );
        let program = lambda::link(&module, module.roots[0], Inheritance::default()).ok()?;
        let mut run = start(model, &model.definition().read_lambda(&program).ok()?).ok()?;
        run.advance_without_stops(500, &InputLog::default());
        matches!(run.next(), Next::Halted).then(|| run.counters().betas)
    };
    let (passing, weak, strong) =
        match (betas(r"(\x. \y. y) ((\z. z) (\z. z))")?, betas(r"(\x. x x) ((\z. z) (\z. z))")?) {
            (2, 3) => (Passing::Value, "by value", "by value, under λ"),
            (1, 3) => (Passing::Need, "by need", "by need, under λ"),
            (1, 4) => (Passing::Name, "by name", "by name, under λ"),
            _ => return None,
        };
    Some(if betas(r"\x. (\y. y) x")? > 0 {
        Strategy::strong(passing, strong)
    } else {
        Strategy::weak(passing, weak)
    })
}
