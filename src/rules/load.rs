//! State 0: the `load` line applied to the program, and the places of its parts in the source.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::engine::SearchState;
use super::engine::code::Exit;
use super::engine::values::{Engine, RunCounts, Site, Store, Word, leaves};
use super::engine::{Loaded, Model, State};
use super::explain::Explainer;
use super::syntax::grammar::{FormId, Symbol, Terminal};
use super::syntax::tree::Node;
use super::syntax::tree::NodeId;
use super::syntax::{Definition, Text};
use crate::lang::{Inheritance, Numerals, lambda};
use crate::machine::{InputLog, Next, Passing, Run, Strategy};
use crate::runtime::{Block, CodeAddr, CodeMap, Function, FunctionId, Value};
use crate::text::{Diagnostic, Parsed, Source, Span, deeper};

/// The functions that the program names, each with the span of its body.
fn named_functions(definition: &Definition, text: &Text) -> Vec<(String, Span)> {
    let (grammar, tree) = (&definition.grammar, &text.tree);
    let is_lambda =
        |word: Terminal| matches!(&*grammar[word], "λ" | "fun" | "fn" | "lam" | "lambda");
    let is_function = |id: NodeId| {
        tree[id].node.form().is_some_and(|form| {
            grammar[form].arity == 2 && grammar.literals(form).next().is_some_and(is_lambda)
        })
    };
    let defined = |id: NodeId| {
        let (parts, symbols) = (&tree[id].parts, &grammar[tree[id].node.form()?].symbols);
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
        let inner = |&id: &NodeId| is_function(id).then(|| tree[id].parts[1]);
        let body = std::iter::successors(inner(&value), inner).last()?;
        Some((tree[name].node.name()?.to_string(), tree[body].span))
    };
    tree.walk(text.root).filter_map(defined).collect()
}

/// Gives a code address to each part of state 0 that came from the program, in written order.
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
        let grammar = engine.grammar;
        let signature = engine.signature(value, None);
        let origin = engine.site(value);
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
            let numbered = engine.map_entries(value, |engine, entry| {
                Ok(Some(deeper(|| self.value(engine, entry.value, false))))
            });
            numbered.unwrap_or(value)
        } else {
            let mut parts = engine.parts(value);
            for (part, &sort) in parts.iter_mut().zip(&signature.slots) {
                *part = deeper(|| self.value(engine, *part, !is_list && grammar.is_atomic(sort)));
            }
            engine.make(value.form(), &parts, site)
        };
        self.done.insert(value, numbered);
        numbered
    }
}

fn code_map(places: &[(Span, FormId)], mut named: Vec<(String, Span)>) -> CodeMap {
    let mut map = CodeMap::default();
    named.sort_by_key(|(_, body)| (body.start, std::cmp::Reverse(body.end)));
    let holds = |outer: Span, inner: Span| outer.start <= inner.start && inner.end <= outer.end;
    let mut enclosing: Vec<Option<usize>> = Vec::new();
    let innermost = |enclosing: &[Option<usize>], last: Option<usize>, span| {
        std::iter::successors(last, |&index| enclosing[index])
            .find(|&index| holds(named[index].1, span))
    };
    for (index, (name, body)) in named.iter().enumerate() {
        enclosing.push(innermost(&enclosing, index.checked_sub(1), *body));
        map.functions.push(Function { name: name.clone(), entry: CodeAddr::NOWHERE });
    }
    for &(span, _) in places {
        let started = named.partition_point(|(_, body)| body.start <= span.start);
        let owner = innermost(&enclosing, started.checked_sub(1), span);
        let at = map.add(span, owner.map(|index| FunctionId(index as u32)));
        if let Some(index) = owner {
            map.functions[index].entry = map.functions[index].entry.min(at);
        }
    }
    map.blocks.push(Block { start: CodeAddr(0), title: String::new() });
    map
}

/// The result of the `load` line for a program and any input, or why it has none and where.
fn apply_load<S: Store>(
    model: &Model,
    engine: &mut Engine<S>,
    arguments: &[Value],
) -> Result<Value, (String, Site)> {
    let (entry, clause) = match &model.definition().load_with_input {
        Some((clause, _)) if arguments.len() > 1 => (model.code.load_with_input, clause),
        _ => (model.code.load, &model.definition().load),
    };
    match model.call(engine, entry, arguments) {
        Exit::Returned(state) => Ok(state),
        exit if let Some(limit) = model.limit(&exit) => Err((limit, Site::NONE)),
        _ => Err(Explainer::new(model, engine).why_not_loaded(clause, arguments)),
    }
}

enum First {
    State(State),
    Goal(SearchState),
}

/// `input` is for a machine that has a `load` line `with` input.
pub fn start(model: &Arc<Model>, text: &Text, input: Option<&Text>) -> Parsed<Box<dyn Run>> {
    let (definition, mut literals) = (model.definition(), model.literals.clone());
    let input = input.map(|input| (input, leaves(&mut literals, &input.tree, input.root)));
    let mut leaves = leaves(&mut literals, &text.tree, text.root);
    let is_open = |&id: &NodeId| matches!(text.tree[id].node, Node::Any | Node::Blank);
    leaves.extend(
        text.tree.walk(text.root).filter(is_open).map(|id| (id, Value::constant(FormId::UNKNOWN))),
    );
    let mut heap = literals.heap();
    let mut engine = Engine::new(&model.sorts, &literals, &mut heap, RunCounts::default(), 0);
    let whole = text.tree[text.root].span;
    let mut built =
        vec![engine.build(&text.tree, text.root, &leaves, &mut |id| Site::of(CodeAddr(id.0)))];
    if let Some((input, leaves)) = &input {
        built.push(engine.build(&input.tree, input.root, leaves, &mut |_| Site::NONE));
    }
    let built: Result<Vec<Value>, _> = built.into_iter().collect();
    let arguments = built.map_err(|_| Diagnostic::new(whole, "this is too large to load", ""))?;
    let value = match text.is_state {
        true => arguments[0],
        false => apply_load(model, &mut engine, &arguments).map_err(|(why, site)| {
            let span =
                if site == Site::NONE { whole } else { text.tree[NodeId(site.code().0)].span };
            Diagnostic::new(
                span,
                format!("{} cannot load this: {why}", definition.heading.name),
                "",
            )
        })?,
    };
    let mut numbering = Numbering { text, places: Vec::new(), done: FxHashMap::default() };
    let is_goal = if text.is_state { text.is_goal } else { definition.loads_goal };
    let first = match engine.judgement_of(value).filter(|_| is_goal) {
        Some(judgement) => {
            let [goal, wanted] = engine.goal_and_answer(judgement, value);
            let goal = numbering.value(&mut engine, goal, false);
            Some(First::Goal(SearchState::new(&mut engine, judgement, [goal, wanted])))
        }
        None => {
            let value = numbering.value(&mut engine, value, false);
            State::of(model, &engine, value).filter(|_| !is_goal).map(First::State)
        }
    };
    let first =
        first.ok_or_else(|| Diagnostic::new(whole, "`load` does not give a state for this", ""))?;
    let mut map = code_map(&numbering.places, named_functions(definition, text));
    map.is_term = model.rewrites() && !is_goal;
    let texts = [text].into_iter().chain(input.map(|(input, _)| input));
    let entries = texts.flat_map(|text| text.tree.walk(text.root).map(|id| &text.tree[id]));
    let names = entries.filter_map(|entry| entry.node.name().cloned());
    let forms = numbering.places.iter().map(|&(_, form)| form).collect();
    let loaded = Loaded {
        model: model.clone(),
        names: names.collect(),
        forms,
        literals,
        map,
        docs: Default::default(),
    };
    Ok(match first {
        First::State(state) => crate::machine::start(loaded, heap, state),
        First::Goal(state) => crate::machine::start(loaded, heap, state),
    })
}

/// The β steps that a machine takes on a small `.lc` term, if it halts.
fn betas(model: &Arc<Model>, term: &str) -> Option<u64> {
    let source = Source::new("", term);
    let module =
        Arc::new(lambda::parse(&source, lambda::Dialect::Lambda, Numerals::Integers).ok()?);
    let program = lambda::link(&module, module.roots[0], Inheritance::default()).ok()?;
    let mut run = start(model, &model.definition().read_lambda(&program).ok()?, None).ok()?;
    run.advance_without_stops(500, &InputLog::default());
    matches!(run.next(), Next::Halted).then(|| run.counters().betas)
}

/// Whether a λ machine takes a quoted name as a value.
pub fn runs_free_names(model: &Arc<Model>) -> bool {
    betas(model, "'symbol").is_some()
}

/// The order in which a λ machine evaluates, from the β steps that it takes on three small terms.
pub fn strategy(model: &Arc<Model>) -> Option<Strategy> {
    let betas = |term: &str| betas(model, term);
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
