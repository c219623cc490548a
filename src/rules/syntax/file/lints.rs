//! Warnings about a file that can be run, but probably does not say what was meant.

use std::collections::HashSet;

use rustc_hash::FxHashMap;

use super::clause::Clause;
use super::clause::Predicate;
use super::definition::Definition;
use super::grammar_checks::MAX_WARNINGS;
use super::{binders, grammar_checks};
use crate::lang::lambda::{Binary, Name};
use crate::rules::syntax::grammar::FormId;
use crate::rules::syntax::grammar::JudgementId;

use crate::rules::syntax::tree::{Arithmetic, Node, NodeId, Operation};
use crate::text::{Diagnostic, deeper};

/// Each rule is compared with every earlier one, up to this many pairs.
const MAX_PAIRS: usize = 2_000_000;

/// What a clause is, to a warning.
#[derive(Clone, Copy)]
enum Role<'a> {
    Halt,
    Rule(&'a str),
    Equation(&'a str),
}

impl Role<'_> {
    fn describe(self) -> String {
        match self {
            Role::Halt => "the `halt` line".to_owned(),
            Role::Rule(name) => format!("`{name}`"),
            Role::Equation(function) => format!("an equation of `{function}`"),
        }
    }
}

pub fn check(definition: &Definition) -> Vec<Diagnostic> {
    // A rule may fire in a premise, where no `halt` line is tried and a step need change nothing.
    let has_premises = definition
        .clauses()
        .flat_map(Clause::premises)
        .any(|(_, own)| own.predicate == Predicate::Step);
    let halts = definition.halts.iter().filter(|_| !has_premises).map(|halt| (halt, Role::Halt));
    let steps = definition.rules_of(Predicate::Step);
    let rules = steps.map(|(_, rule)| (&rule.clause, Role::Rule(&rule.name)));
    let rules = rules.filter(|_| !definition.is_nondeterministic);
    let mut warnings = pre_empted(definition, halts.chain(rules).collect());
    for (function, equations) in definition.grammar.functions.iter().zip(&definition.equations) {
        let clauses = equations.iter().map(|clause| (clause, Role::Equation(&function.name)));
        warnings.extend(pre_empted(definition, clauses.collect()));
    }
    warnings.extend(
        idle_rules(definition).filter(|_| !has_premises && !definition.is_nondeterministic),
    );
    for predicate in definition.grammar.judgement_ids().map(Predicate::Judgement) {
        let rules = definition.rules_of(predicate).filter(|_| definition.is_function(predicate));
        let rules = rules.map(|(_, rule)| (&rule.clause, Role::Rule(&rule.name)));
        warnings.extend(pre_empted(definition, rules.collect()));
    }
    warnings.extend(judgements_without_rules(definition));
    warnings.extend(never_matched(definition));
    warnings.extend(binders::missing(definition));
    warnings.extend(grammar_checks::holes(definition));
    warnings.truncate(MAX_WARNINGS);
    warnings
}

/// Whether a clause applies whenever its patterns match.
fn is_unconditional(definition: &Definition, clause: &Clause) -> bool {
    use Binary::{Add, Mul, Sub};
    use Operation::{Append, Compute, Length, Placeholder, Plug, Substitute, Update};
    let tree = &definition.tree;
    let may_fail = |id: NodeId| match tree[id].node {
        Node::Operation(Update | Substitute | Plug(_) | Length | Placeholder | Append(_)) => false,
        Node::Operation(Compute(Arithmetic::Integers(Add | Sub | Mul))) => false,
        ref node => node.is_computed(),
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
                    && tree.walk(special).all(|id| tree[id].node != Node::Any)
            }
            None => sort.is_some_and(|sort| tree[special].class.contains(sort.index())),
        },
        (own, other) => {
            let mut parts = tree[general].parts.iter().zip(&tree[special].parts);
            own == other && parts.all(|(&a, &b)| deeper(|| covers(definition, a, b, bound)))
        }
    }
}

/// The clauses that can never fire, because an earlier one always does.
fn pre_empted(definition: &Definition, clauses: Vec<(&Clause, Role)>) -> Vec<Diagnostic> {
    let Definition { tree, files, .. } = definition;
    let conditions = |clause: &Clause| -> Vec<String> {
        clause.conditions.iter().map(|condition| files.text(condition.span)).collect()
    };
    let is_copy = |a: &Clause, b: &Clause| {
        tree.is_same(a.left, b.left)
            && tree.is_same(a.result, b.result)
            && conditions(a) == conditions(b)
    };
    let file = |clause: &Clause| std::ptr::from_ref(files.locate(clause.span).0);
    let unconditional: Vec<bool> =
        clauses.iter().map(|(clause, _)| is_unconditional(definition, clause)).collect();
    let mut warnings = Vec::new();
    for (at, &(clause, role)) in clauses.iter().enumerate().take(MAX_PAIRS.isqrt()) {
        let hides = |&index: &usize| {
            let (earlier, _) = clauses[index];
            let mut bound = FxHashMap::default();
            let mut patterns = earlier.patterns.iter().zip(&clause.patterns);
            // A file may mean to override an equation that it inherits.
            patterns.all(|(&a, &b)| covers(definition, a, b, &mut bound))
                && (unconditional[index] || is_copy(earlier, clause))
                && (matches!(role, Role::Rule(_)) || file(earlier) == file(clause))
        };
        if !matches!(role, Role::Halt)
            && let Some(index) = (0..at).find(hides)
        {
            let (earlier, earlier_role) = clauses[index];
            let (source, span) = files.locate(earlier.span);
            let mut place = format!("line {}", source.line_of(span.start));
            if file(earlier) != file(clause) {
                place += &format!(" of {}", source.file_name());
            }
            let [name, other] = [role, earlier_role].map(Role::describe);
            let message = format!("{name} can never fire: {other} on {place} always pre-empts it");
            let hint = "the first that applies is taken, so put the more special one first";
            warnings.push(Diagnostic::new(tree[clause.left].span, message, hint));
        }
    }
    warnings
}

/// The rules that give back the state that they take, and so fire for ever once they do.
fn idle_rules(definition: &Definition) -> impl Iterator<Item = Diagnostic> {
    let tree = &definition.tree;
    let idle =
        definition.rules.iter().filter(|rule| tree.is_same(rule.clause.left, rule.clause.result));
    idle.map(|rule| {
        let message =
            format!("the two sides of `{}` are the same, so it changes nothing", rule.name);
        let hint = "where the grammar has `M + N`, `n₁ + n₂` is that term; the sum is \
                    `where n = n₁ + n₂`";
        let has_sum = definition.grammar.form_like(&["_", "+", "_"]).is_some();
        Diagnostic::new(tree[rule.clause.result].span, message, if has_sum { hint } else { "" })
    })
}

fn judgements_without_rules(definition: &Definition) -> impl Iterator<Item = Diagnostic> {
    let has_none = |&id: &JudgementId| {
        definition.grammar[id].function.is_none()
            && definition.rules_of(Predicate::Judgement(id)).next().is_none()
    };
    definition.grammar.judgement_ids().filter(has_none).map(|id| {
        let message = "no rule concludes this judgement, so it never holds";
        Diagnostic::new(definition.grammar[id].span, message, "")
    })
}

/// The forms that a rule builds and that no pattern takes apart.
fn never_matched(definition: &Definition) -> Vec<Diagnostic> {
    let Definition { tree, grammar, .. } = definition;
    let mut matched = HashSet::new();
    for clause in definition.clauses() {
        if !definition.terms.iter().any(|term| term.span == clause.span) {
            let [patterns, _] = clause.sides();
            let nodes = patterns.into_iter().flat_map(|pattern| tree.walk(pattern));
            matched.extend(nodes.filter_map(|id| tree[id].node.form()));
        }
    }
    // A result is there to be printed.
    for halt in &definition.halts {
        let sort = grammar.narrowest(&tree[halt.result].class, |_| true);
        let within = sort.map(|sort| grammar.reachable(sort)).unwrap_or_default();
        let is_data = |&form: &FormId| {
            grammar.occurs_in(form, &within)
                && !grammar.occurs_in(form, &grammar.reachable(definition.programs))
        };
        matched.extend(grammar.form_ids().filter(is_data));
    }
    // The notation itself takes lists and contexts apart.
    for sort in grammar.sort_ids() {
        matched.extend(grammar[sort].list.map(|list| grammar[list.cons].form));
        matched.extend(grammar[sort].sequence.map(|id| grammar[id].link));
        if grammar[sort].is_context {
            matched.extend(grammar.signatures_of(sort).map(|signature| signature.form));
        }
    }
    let mut warnings = Vec::new();
    // What a judgement gives may be the result of the run, which nothing has to take apart.
    for (_, rule) in definition.rules_of(Predicate::Step) {
        for id in tree.walk(rule.clause.result) {
            if let Node::Form(form) = tree[id].node
                && grammar[form].arity > 0
                && matched.insert(form)
            {
                let form = grammar.written(grammar[form].signatures[0]);
                let message =
                    format!("`{}` builds `{form}`, and nothing takes it apart", rule.name);
                let hint = "a rule with this form on its left may be missing";
                warnings.push(Diagnostic::new(tree[id].span, message, hint));
            }
        }
    }
    warnings
}
