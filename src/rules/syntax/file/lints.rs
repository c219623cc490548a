//! Warnings about a file that can be run, but probably does not say what was meant.

use std::collections::HashSet;

use rustc_hash::FxHashMap;

use super::{Clause, Definition, Transition};
use crate::lang::lambda::{Binary, Name};
use crate::rules::syntax::grammar::{Element, FormId, Grammar, Symbol};
use crate::rules::syntax::tree::{Arithmetic, Node, NodeId, Operation};
use crate::text::{Diagnostic, Span, deeper, nearest};

const MAX_WARNINGS: usize = 20;

/// Each rule is held against every earlier one, up to this many pairs.
const MAX_PAIRS: usize = 2_000_000;

pub fn check(definition: &Definition) -> Vec<Diagnostic> {
    let halts = definition.halts.iter().map(|it| (it, "the `halt` line".to_owned()));
    let rules: Vec<_> = halts
        .chain(definition.rules.iter().map(|it| (&it.clause, format!("`{}`", it.name))))
        .collect();
    let mut warnings = pre_empted(definition, &rules, definition.halts.len());
    for (function, equations) in definition.grammar.functions.iter().zip(&definition.equations) {
        let named: Vec<_> = equations
            .iter()
            .map(|it| (it, format!("an equation of `{}`", function.name)))
            .collect();
        warnings.extend(pre_empted(definition, &named, 0));
    }
    warnings.extend(never_matched(definition));
    warnings.truncate(MAX_WARNINGS);
    warnings
}

/// Whether a clause applies whenever its patterns match.
fn is_sure(definition: &Definition, clause: &Clause) -> bool {
    let tree = &definition.tree;
    let may_fail = |id: NodeId| match tree[id].node {
        Node::Operation(
            Operation::Update
            | Operation::Substitute
            | Operation::Plug(_)
            | Operation::Length
            | Operation::Append(_),
        ) => false,
        Node::Operation(Operation::Compute(Arithmetic::Integers(
            Binary::Add | Binary::Sub | Binary::Mul,
        ))) => false,
        ref node => matches!(node, Node::Operation(_) | Node::Call(_)),
    };
    clause.conditions.is_empty() && !tree.walk(clause.result).any(may_fail)
}

/// Whether `general` matches all that `special` does.
fn covers(
    definition: &Definition,
    general: NodeId,
    special: NodeId,
    bound: &mut FxHashMap<Name, NodeId>,
) -> bool {
    let tree = &definition.tree;
    match (&tree[general].node, &tree[special].node) {
        (Node::Any, _) => true,
        (_, Node::Any) => false,
        (Node::Meta(name, sort), _) => match bound.insert(name.clone(), special) {
            Some(before) => {
                tree.is_same(before, special)
                    && tree.walk(special).all(|it| tree[it].node != Node::Any)
            }
            None => sort.is_some_and(|sort| tree[special].class.contains(sort.index())),
        },
        (own, other) => {
            own == other
                && tree[general]
                    .parts
                    .iter()
                    .zip(&tree[special].parts)
                    .all(|(&a, &b)| deeper(|| covers(definition, a, b, bound)))
        }
    }
}

fn pre_empted(
    definition: &Definition,
    clauses: &[(&Clause, String)],
    first: usize,
) -> Vec<Diagnostic> {
    let conditions = |clause: &Clause| {
        clause.conditions.iter().map(|it| definition.files.text(it.span)).collect::<Vec<_>>()
    };
    let sure: Vec<bool> = clauses.iter().map(|it| is_sure(definition, it.0)).collect();
    let is_copy = |a: &Clause, b: &Clause| {
        definition.tree.is_same(a.left, b.left)
            && definition.tree.is_same(a.result, b.result)
            && conditions(a) == conditions(b)
    };
    let layer = |clause: &Clause| std::ptr::from_ref(definition.files.locate(clause.span).0);
    let mut warnings = Vec::new();
    for (at, (clause, name)) in clauses.iter().enumerate().take(MAX_PAIRS.isqrt()).skip(first) {
        let hides = |(earlier, sure): &(&(&Clause, String), &bool)| {
            let mut bound = FxHashMap::default();
            let covered = earlier
                .0
                .patterns
                .iter()
                .zip(&clause.patterns)
                .all(|(&a, &b)| covers(definition, a, b, &mut bound));
            // A file may mean to override an equation that it inherits.
            covered
                && (**sure || is_copy(earlier.0, clause))
                && (name.starts_with('`') || layer(earlier.0) == layer(clause))
        };
        if let Some(((earlier, other), _)) = clauses[..at].iter().zip(&sure).find(hides) {
            let (source, span) = definition.files.locate(earlier.span);
            let message = format!(
                "{name} can never fire: {other} on line {} always pre-empts it",
                source.line_of(span.start)
            );
            warnings.push(Diagnostic::new(
                definition.tree[clause.left].span,
                message,
                "the first that applies is taken, so put the more special one first",
            ));
        }
    }
    warnings
}

fn never_matched(definition: &Definition) -> Vec<Diagnostic> {
    let Definition { tree, grammar, .. } = definition;
    let forms = |roots: Vec<NodeId>| -> Vec<(FormId, Span)> {
        let all = roots.into_iter().flat_map(|root| tree.walk(root));
        all.filter_map(|it| {
            if let Node::Form(form) = tree[it].node { Some((form, tree[it].span)) } else { None }
        })
        .collect()
    };
    let running = || {
        definition.clauses().filter(|it| !definition.terms.iter().any(|term| term.span == it.span))
    };
    let mut matched: HashSet<FormId> =
        running().flat_map(|it| forms(it.sides()[0].clone())).map(|it| it.0).collect();
    // The notation itself takes lists and contexts apart.
    for sort in grammar.sort_ids() {
        matched.extend(grammar[sort].list.map(|it| grammar[it.cons].form));
        matched.extend(
            grammar.signatures_of(sort).filter(|_| grammar[sort].is_context).map(|it| it.form),
        );
    }
    let built = definition
        .rules
        .iter()
        .flat_map(|rule| forms(vec![rule.clause.result]).into_iter().map(move |it| (rule, it)));
    let unmatched =
        built.filter(|(_, (form, _))| grammar[*form].arity > 0 && matched.insert(*form));
    let warning = |(rule, (form, span)): (&Transition, (FormId, Span))| {
        let message = format!(
            "`{}` builds `{}`, and nothing takes it apart",
            rule.name,
            grammar.written(grammar[form].signatures[0])
        );
        Diagnostic::new(span, message, "a rule with this form on its left may be missing")
    };
    unmatched.map(warning).collect()
}

/// Words in the grammar that are literals, but look like metavariables. `used` are the words of the other items.
pub fn literals(grammar: &Grammar, words: &[Element], used: &HashSet<String>) -> Vec<Diagnostic> {
    let mut seen = HashSet::new();
    let suspicious = |word: &Element| {
        let terminal = grammar.terminal(&word.sign)?;
        let bare = word.text.trim_end_matches(|c: char| c.is_numeric() || c == '\'');
        let leads = grammar.form_ids().any(|it| {
            grammar.literals(it).next() == Some(terminal) && grammar[it].symbols[0] != Symbol::Slot
        });
        let near = nearest(bare, grammar.roots.keys().map(|it| &**it)).first().copied();
        let is_letter = bare.chars().count() == 1 && !leads;
        let is_slip = !used.contains(&word.text)
            && near.is_some_and(|it| {
                it.len() > 2
                    || (!leads
                        && bare.chars().count() <= 2
                        && !matches!(bare, "in" | "of" | "do" | "as" | "to" | "or"))
            });
        let hint = format!(
            "{}declare it with `{bare} ::= …`; if you meant a literal, write `\"{}\"`",
            near.filter(|_| is_slip)
                .map(|it| format!("did you mean `{it}`? Or "))
                .unwrap_or_default(),
            word.text
        );
        (is_letter || is_slip).then(|| {
            Diagnostic::new(
                word.span,
                format!("`{}` is not a metavariable, so it is a literal", word.text),
                hint,
            )
        })
    };
    words
        .iter()
        .filter(|it| seen.insert(&it.text))
        .take(2_000)
        .filter_map(suspicious)
        .take(MAX_WARNINGS)
        .collect()
}
