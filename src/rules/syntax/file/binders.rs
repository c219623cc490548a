//! `binder` lines, and the warning that one is missing.

use indexmap::{IndexMap, IndexSet};

use super::clause::Clause;
use super::definition::Definition;
use super::items::Item;
use crate::lang::lambda::Name;
use crate::rules::syntax::dots::subscripted;
use crate::rules::syntax::dots::{DOTS, Indexed, has_dots};
use crate::rules::syntax::grammar::SortId;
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
        let binders = binder(parser, grammar, item)?;
        for (form, binder) in binders {
            match self.0.get_mut(&(form, binder.name)).filter(|old| old.layer == item.layer) {
                Some(old) => {
                    let is_new = |slot: &usize| !old.binder.scope.contains(slot);
                    old.binder.scope.extend(Vec::from_iter(binder.scope.into_iter().filter(is_new)))
                }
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

/// Where a `binder` line's form has a metavariable.
#[derive(Clone, Copy, PartialEq)]
struct Place {
    slot: usize,
    /// In a sequence, the form of a link and the slot of that.
    in_item: Option<(FormId, usize)>,
    node: NodeId,
}

/// Where the form `root` has `word`. An item of a sequence may be named with any index.
fn place(tree: &Tree, grammar: &Grammar, root: NodeId, word: &Token) -> Parsed<Place> {
    let wanted = metavariable(&word.text);
    let family = |name: &str| Indexed::of(name).map(|own| own.family);
    let find = |is_wanted: &dyn Fn(&str) -> bool, is_in_sequence: bool| {
        let is_wanted =
            |&id: &NodeId| matches!(&tree[id].node, Node::Meta(name, _) if is_wanted(name));
        tree[root].parts.iter().enumerate().find_map(|(slot, &part)| {
            let Some(link) = tree[part].node.form().filter(|&own| grammar[own].link_of.is_some())
            else {
                return (is_wanted(&part) && !is_in_sequence).then_some(Place {
                    slot,
                    in_item: None,
                    node: part,
                });
            };
            tree.walk(part).filter(|&own| tree[own].node == Node::Form(link)).find_map(|own| {
                let at = tree[own].parts.iter().position(is_wanted)?;
                Some(Place { slot, in_item: Some((link, at)), node: tree[own].parts[at] })
            })
        })
    };
    let is_kin = |name: &str| family(name).is_some() && family(name) == family(&wanted);
    find(&|name| name == wanted, false).or_else(|| find(&is_kin, true)).ok_or_else(|| {
        let message = format!("`{}` is not a part of this form", word.text);
        Diagnostic::new(word.span, message, "use the metavariables written before `binds`")
    })
}

/// `binder let rec f = M in N binds f in M, N`. In `binds xᵢ in eᵢ`, each item has a binder.
fn binder(parser: &mut Parser, grammar: &Grammar, item: &Item) -> Parsed<Vec<(FormId, Binder)>> {
    let tokens = parser.with_indices(&item.arguments()?).into_owned();
    let malformed = |span| {
        let message =
            "`binder` takes a form, and says which of its names is bound in which of its parts";
        Diagnostic::new(span, message, "write it as `binder let x = M in N binds x in N`")
    };
    let mut pieces = tokens.split(|token| token.is("binds"));
    let root = parser.parse(pieces.next().unwrap_or_default(), Goal::Term(None), item.end())?;
    let tree = &parser.tree;
    let form = tree[root].node.form().ok_or_else(|| malformed(tree[root].span))?;
    let places = |words: &[Token]| -> Parsed<Vec<Place>> {
        let is_separator = |word: &Token| [",", ";", "and", DOTS].iter().any(|own| word.is(own));
        words
            .iter()
            .filter(|word| !is_separator(word))
            .map(|word| place(tree, grammar, root, word))
            .collect()
    };
    let mut binders = Vec::new();
    for piece in pieces {
        let Some(at) = piece.iter().position(|token| token.is("in")) else {
            return Err(malformed(if piece.is_empty() { item.end() } else { span_of(piece) }));
        };
        let scope = places(&piece[at + 1..])?;
        for Place { slot, in_item, node } in places(&piece[..at])? {
            let Some(sort) = tree[node].node.sort().filter(|&sort| grammar.holds_names(sort))
            else {
                let message = "wrong sort: only a name, or a pattern of names, can be bound";
                return Err(Diagnostic::new(tree[node].span, message, ""));
            };
            let in_same_item =
                scope.iter().map(|own| Some(own.in_item.filter(|_| own.slot == slot)?.1));
            let slots = Vec::from_iter(scope.iter().map(|own| own.slot).collect::<IndexSet<_>>());
            binders.push(match (in_item, in_same_item.collect::<Option<Vec<_>>>()) {
                (None, _) => (form, Binder::new(slot, sort, slots)),
                (Some((link, name)), Some(scope)) if !has_dots(&piece[..at]) => {
                    (link, Binder::new(name, sort, scope))
                }
                (Some((_, name)), _) => {
                    let widest = grammar
                        .overloads(form)
                        .map(|own| own.slots[slot])
                        .min_by_key(|&own| grammar[own].is_context);
                    (
                        form,
                        Binder {
                            item_slot: Some(name),
                            ..Binder::new(slot, widest.unwrap_or(sort), slots)
                        },
                    )
                }
            });
        }
    }
    if binders.is_empty() { Err(malformed(item.span)) } else { Ok(binders) }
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
    while let Node::Operation(Operation::Substitute | Operation::SubstituteAll) = tree[term].node {
        term = tree[term].parts[0];
    }
    tree.walk(term).filter_map(|id| tree[id].node.variable()).collect()
}

/// The trees of a clause that are matched and those that are computed, with their runs.
fn sides(tree: &Tree, clause: &Clause) -> [Vec<NodeId>; 2] {
    if clause.families.is_empty() {
        clause.sides()
    } else {
        [vec![clause.left], tree[clause.written].parts[1..].to_vec()]
    }
}

/// Each name that a clause substitutes for, itself or through a frame or a call, with the term.
fn substitutions(tree: &Tree, clause: &Clause, known: &IndexSet<Demand>) -> Vec<[NodeId; 2]> {
    let [_, computed] = sides(tree, clause);
    let mut found = Vec::new();
    for entry in computed.into_iter().flat_map(|root| tree.walk(root)).map(|id| &tree[id]) {
        if entry.node == Node::Operation(Operation::Substitute) {
            found.push([entry.parts[2], entry.parts[0]]);
        } else if entry.node == Node::Operation(Operation::SubstituteAll) {
            let entries = std::iter::successors(Some(entry.parts[1]), |&map| {
                tree[map].parts.first().copied()
            });
            found
                .extend(entries.filter_map(|own| Some([*tree[own].parts.get(1)?, entry.parts[0]])));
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
    let [patterns, _] = sides(tree, clause);
    let is_call = matches!(tree[clause.left].node, Node::Call(_));
    let mut matched: Vec<NodeId> = patterns.into_iter().flat_map(|root| tree.walk(root)).collect();
    matched.extend(is_call.then_some(clause.left));
    let mut found = Vec::new();
    for [name, term] in substitutions(tree, clause, known) {
        let Some(name) = tree[name].node.variable() else { continue };
        let subjects = subjects(tree, term);
        // A part that is a term only mentions the name, as an assignment does.
        let has_name = |&part: &NodeId| {
            (tree[part].parts.is_empty() || !tree[part].class.contains(definition.programs.index()))
                && tree.walk(part).any(|own| tree[own].node.variable() == Some(name))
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

/// `x₁, …, xₙ`, for a sequence whose items have such names.
fn names_in_sequence(grammar: &Grammar, sort: SortId, link: FormId) -> String {
    let slots = grammar
        .signatures_of(sort)
        .filter(|own| own.form == link)
        .flat_map(|own| own.slots.iter().zip(slot_names(&grammar[link].symbols, &own.layout)));
    let mut words = slots
        .filter(|&(&sort, _)| grammar.holds_names(sort))
        .filter_map(|(_, word)| Indexed::of(word));
    let family = words.next().map_or("x".to_owned(), |own| own.family);
    ["1", "n"].map(|index| subscripted(&family, index, false)).join(", …, ")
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
                let [name, scope] =
                    [name, scope].map(|slot| match grammar[signature.slots[slot]].sequence {
                        Some(id) => {
                            names_in_sequence(grammar, signature.slots[slot], grammar[id].link)
                        }
                        None => names().nth(slot).unwrap_or("_").to_owned(),
                    });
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
