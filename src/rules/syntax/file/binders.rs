//! `binder` lines, and the warning that one is missing.

use indexmap::{IndexMap, IndexSet};

use super::clause::Clause;
use super::definition::Definition;
use super::items::Item;
use crate::lang::lambda::Name;
use crate::rules::syntax::grammar::{Binder, FormId, Grammar, slot_names};
use crate::rules::syntax::lexer::{Token, span_of};
use crate::rules::syntax::parser::{Goal, Parser};
use crate::rules::syntax::spelling::metavariable;
use crate::rules::syntax::tree::{Node, NodeId, Operation, Tree};
use crate::text::{Diagnostic, Parsed, Span};

struct Declared {
    binder: Binder,
    layer: usize,
    span: Span,
}

/// What the `binder` lines say, by form and by the slot of the name.
#[derive(Default)]
pub struct Binders(IndexMap<(FormId, usize), Declared>);

impl Binders {
    /// The lines of one file add up. A file that extends it can give a name another scope.
    pub fn read(&mut self, parser: &mut Parser, grammar: &Grammar, item: &Item) -> Parsed<()> {
        let (form, binders) = binder(parser, grammar, item)?;
        for binder in binders {
            match self.0.get_mut(&(form, binder.name)).filter(|old| old.layer == item.layer) {
                Some(old) => old.binder.scope.extend(binder.scope),
                None => {
                    let declared = Declared { binder, layer: item.layer, span: item.span };
                    self.0.insert((form, declared.binder.name), declared);
                }
            }
        }
        Ok(())
    }

    /// Adds them to those that the grammar implies, and gives those that cannot be honoured.
    pub fn enter(self, grammar: &mut Grammar) -> Vec<Diagnostic> {
        for (&(form, name), declared) in &self.0 {
            let binders = &mut grammar.forms[form.index()].binders;
            binders.retain(|implied| implied.name != name);
            binders.push(declared.binder.clone());
            binders.sort_by_key(|binder| binder.name);
        }
        grammar.settle_patterns();
        let refusal = |(&(form, name), declared): (&(FormId, usize), &Declared)| {
            let binder = grammar[form].binders.iter().find(|binder| binder.name == name)?;
            let hint = "hold the bindings in a list, such as `bs ::= none | x = M, bs`";
            let error = Diagnostic::new(declared.span, "the keys of a map cannot be bound", hint);
            grammar.occurs_in(FormId::MAP, &binder.pattern_sorts).then_some(error)
        };
        self.0.iter().filter_map(refusal).collect()
    }
}

/// `binder let rec f = M in N binds f in M, N`
fn binder(parser: &mut Parser, grammar: &Grammar, item: &Item) -> Parsed<(FormId, Vec<Binder>)> {
    let tokens = item.arguments()?;
    let malformed = |span| {
        let message =
            "`binder` takes a form, and says which of its names is bound in which of its parts";
        Diagnostic::new(span, message, "write it as `binder let x = M in N binds x in N`")
    };
    let mut pieces = tokens.split(|token| token.is("binds"));
    let root = parser.parse(pieces.next().unwrap_or_default(), Goal::Term(None), item.end())?;
    let tree = &parser.tree;
    let form = tree[root].node.form().ok_or_else(|| malformed(tree[root].span))?;
    let slot = |word: &Token| {
        let wanted = metavariable(&word.text);
        let is_wanted = |&id: &_| matches!(&tree[id].node, Node::Meta(name, _) if **name == wanted);
        tree[root].parts.iter().position(is_wanted).ok_or_else(|| {
            let message = format!("`{}` is not a part of this form", word.text);
            Diagnostic::new(word.span, message, "use the metavariables written before `binds`")
        })
    };
    let slots = |words: &[Token]| -> Parsed<Vec<usize>> {
        let is_separator = |word: &Token| word.is(",") || word.is(";") || word.is("and");
        words.iter().filter(|word| !is_separator(word)).map(slot).collect()
    };
    let mut binders = Vec::new();
    for piece in pieces {
        let Some(at) = piece.iter().position(|token| token.is("in")) else {
            return Err(malformed(if piece.is_empty() { item.end() } else { span_of(piece) }));
        };
        let scope = slots(&piece[at + 1..])?;
        for name in slots(&piece[..at])? {
            let part = &tree[tree[root].parts[name]];
            match part.node {
                Node::Meta(_, Some(sort)) if grammar.holds_names(sort) => {
                    binders.push(Binder::new(name, sort, scope.clone()))
                }
                _ => {
                    let message = "wrong sort: only a name, or a pattern of names, can be bound";
                    return Err(Diagnostic::new(part.span, message, ""));
                }
            }
        }
    }
    if binders.is_empty() { Err(malformed(item.span)) } else { Ok((form, binders)) }
}

/// A form or a function whose part `name` is substituted for in its part `scope`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Demand {
    head: Head,
    name: usize,
    scope: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Head {
    Form(FormId),
    Call(usize),
}

fn head(node: &Node) -> Option<Head> {
    match *node {
        Node::Form(form) => Some(Head::Form(form)),
        Node::Call(function) => Some(Head::Call(function.index())),
        _ => None,
    }
}

/// The metavariables of a term, without those that are substituted into it.
fn subjects(tree: &Tree, mut term: NodeId) -> Vec<&Name> {
    while tree[term].node == Node::Operation(Operation::Substitute) {
        term = tree[term].parts[0];
    }
    tree.metas(term).map(|(name, _)| name).collect()
}

/// Each name that a clause substitutes for, itself or through a frame or a call, with the term.
fn substitutions(tree: &Tree, clause: &Clause, known: &IndexSet<Demand>) -> Vec<[NodeId; 2]> {
    let [_, computed] = clause.sides();
    let mut found = Vec::new();
    for entry in computed.into_iter().flat_map(|root| tree.walk(root)).map(|id| &tree[id]) {
        if entry.node == Node::Operation(Operation::Substitute) {
            found.push([entry.parts[2], entry.parts[0]]);
        }
        let demands = known.iter().filter(|demand| Some(demand.head) == head(&entry.node));
        found.extend(demands.map(|demand| [entry.parts[demand.name], entry.parts[demand.scope]]));
    }
    found
}

/// What a clause asks of the forms that it takes apart, each with the form's pattern.
fn demands(
    definition: &Definition,
    clause: &Clause,
    known: &IndexSet<Demand>,
) -> Vec<(Demand, NodeId)> {
    let tree = &definition.tree;
    let [patterns, _] = clause.sides();
    let is_call = matches!(tree[clause.left].node, Node::Call(_));
    let mut matched: Vec<NodeId> = patterns.into_iter().flat_map(|root| tree.walk(root)).collect();
    matched.extend(is_call.then_some(clause.left));
    let mut found = Vec::new();
    for [name, term] in substitutions(tree, clause, known) {
        let Node::Meta(name, _) = &tree[name].node else { continue };
        let subjects = subjects(tree, term);
        // A part that is a term only mentions the name, as an assignment does.
        let has_name = |&part: &NodeId| {
            (tree[part].parts.is_empty() || !tree[part].class.contains(definition.programs.index()))
                && tree.metas(part).any(|(own, _)| own == name)
        };
        let is_subject = |part: NodeId| {
            matches!(&tree[part].node, Node::Meta(own, Some(sort))
                if own != name && subjects.contains(&own) && !definition.grammar.is_atomic(*sort))
        };
        for &pattern in &matched {
            let parts = &tree[pattern].parts;
            if let Some((head, name)) =
                head(&tree[pattern].node).zip(parts.iter().position(has_name))
            {
                let scopes = (0..parts.len()).filter(|&scope| is_subject(parts[scope]));
                found.extend(scopes.map(|scope| (Demand { head, name, scope }, pattern)));
            }
        }
    }
    found
}

/// The forms of programs that a rule substitutes for as if they bound a name, and that do not.
pub fn missing(definition: &Definition) -> Vec<Diagnostic> {
    /// How many frames and calls a name is followed through.
    const ROUNDS: usize = 8;
    let Definition { grammar, tree, .. } = definition;
    let in_programs = grammar.reachable(definition.programs);
    let (mut known, mut warnings) = (IndexSet::new(), Vec::new());
    for _ in 0..ROUNDS {
        let found = definition.clauses().flat_map(|clause| demands(definition, clause, &known));
        let found: Vec<_> = found.filter(|(demand, _)| !known.contains(demand)).collect();
        if found.is_empty() {
            break;
        }
        for (demand @ Demand { head, name, scope }, pattern) in found {
            if known.insert(demand)
                && let Head::Form(form) = head
                && grammar.occurs_in(form, &in_programs)
                && !grammar.binds(form, name, scope)
                && let Some(signature) = grammar.overloads(form).find(|own| own.rest.is_none())
            {
                let written = grammar.written(grammar[form].signatures[signature.place]);
                let names = || slot_names(&grammar[form].symbols, &signature.layout);
                let [name, scope] = [name, scope].map(|slot| names().nth(slot).unwrap_or("_"));
                let message = format!(
                    "the rules substitute for `{name}` in `{written}`, but nothing says that this \
                     form binds it"
                );
                let hint = format!("add the line `binder {written} binds {name} in {scope}`");
                warnings.push(Diagnostic::new(tree[pattern].span, message, hint));
            }
        }
    }
    warnings
}
