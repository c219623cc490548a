//! Reading rules: with a name in brackets, with a bar, or as a bare conclusion.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::clause::Predicate;
use super::definition::NamedRule;
use super::equations::unused_name;
use super::items::{Item, Items, Kind};
use super::lowering::Role;
use super::notation::{as_written, condition_span};
use super::premises::{as_conclusion, judgements_of};
use super::quantifier::Quantifier;
use super::reader::{Reader, used_twice};
use super::written::Surroundings;
use crate::rules::syntax::grammar::{SortId, Terminal};
use crate::rules::syntax::lexer::{self, Token, is_closing, is_opening, span_of};
use crate::rules::syntax::parser::Goal;
use crate::rules::syntax::spelling::spellings;
use crate::rules::syntax::tree::{Entry, Node, NodeId};
use crate::text::{Diagnostic, Parsed, Span};

/// What a rule with no name is called, by the sign of its form. Sessions hold these names.
#[rustfmt::skip]
const SIGN_NAMES: [(&str, &str); 20] = [
    (";", "seq"), (":=", "assign"), (",", "pair"), ("::", "cons"), ("λ", "lambda"),
    ("+", "add"), ("-", "sub"), ("*", "mul"), ("×", "mul"), ("/", "div"), ("%", "rem"),
    ("=", "eq"), ("==", "eq"), ("<", "lt"), ("≤", "le"), (">", "gt"), ("≥", "ge"),
    ("∧", "and"), ("∨", "or"), ("¬", "not"),
];

impl Reader<'_> {
    /// Whether the text has all the signs and words of some judgement.
    pub fn mentions_judgement(&self, tokens: &[Token]) -> bool {
        let grammar = self.grammar;
        let text: String = tokens.iter().map(|token| &*token.text).collect();
        let has = |sign: Terminal| {
            let sign = &*grammar[sign];
            is_opening(sign) || is_closing(sign) || spellings(sign).any(|own| text.contains(own))
        };
        let mut written = grammar.judgement_ids().filter(|&id| grammar[id].function.is_none());
        written.any(|id| grammar.literals(grammar.judgement_form(id)).all(has))
    }

    /// Refuses a `judgement` line that only repeats the machine's own step.
    pub fn refuse_own_step(&mut self, item: &Item) -> Parsed<()> {
        let tokens = item.arguments()?;
        let form = tokens.split(|token| token.is("gives")).next().unwrap_or_default();
        let is_arrow = |token: &Token| token.is("→") || token.is(">");
        let has_other_sign = self.grammar.judgements.iter().any(|own| {
            let form = self.grammar[own.signature].form;
            own.span == item.span
                && self.grammar.literals(form).all(|sign| self.grammar[sign] != "→")
        });
        if has_other_sign || !form.iter().any(is_arrow) || self.step(form, item.end()).is_err() {
            return Ok(());
        }
        let message = "`→` from a state to a state is the machine's own step";
        Err(Diagnostic::new(item.span, message, "it needs no `judgement` line"))
    }

    fn step(&mut self, tokens: &[Token], end: Span) -> Parsed<NodeId> {
        if !self.has_states() {
            let hint = "declare it with `judgement`, or add a `state` line if it is a step";
            return Err(Diagnostic::new(span_of(tokens), "this is none of the judgements", hint));
        }
        let states = self.states;
        self.parse(
            tokens,
            Goal::Transition { left: Some(states), right: Some(states), states },
            end,
        )
    }

    /// A judgement or a step, with any conditions after it.
    pub fn conclusion(&mut self, tokens: &[Token], end: Span) -> Parsed<NodeId> {
        let own = tokens.split(|token| token.is("where")).next().unwrap_or_default();
        if !self.mentions_judgement(own) {
            return self.step(tokens, end);
        }
        let judgement = self.parse(tokens, Goal::Conclusion { states: self.states }, end);
        judgement.or_else(|error| self.step(tokens, end).or(Err(error)))
    }

    /// A rule, and the place of its name.
    fn rule(&mut self, item: &Item) -> Parsed<(NamedRule, Span)> {
        let bare = |this: &mut Self| this.with_margin(item, &item.tokens()?);
        let (conclusion, Surroundings { labels, conditions: mut premises }) = match &item.figure {
            Some(figure) => self.figure(item, figure)?,
            // `[] ⇓ []` has no name.
            None if item.kind(&[]) == Kind::Rule => {
                self.named(item).or_else(|error| bare(self).or(Err(error)))?
            }
            None => bare(self)?,
        };
        if let [first, second, ..] = &labels[..] {
            let message = format!("this rule is called `{}` already", first.name);
            return Err(Diagnostic::new(second.span, message, "a comment starts with `-- `"));
        }
        let label = labels.into_iter().next().unwrap_or_default();
        let (grammar, tree) = (self.grammar, &mut self.parser.tree);
        let whole = tree[conclusion].clone();
        let is_condition = |&id: &NodeId| matches!(tree[id].node, Node::Relation(_));
        let (conditions, written): (Vec<_>, Vec<_>) =
            whole.parts.iter().copied().partition(is_condition);
        premises.extend(conditions);
        premises.sort_by_key(|&id| tree[id].span.start);
        let first_condition = whole.parts.get(written.len()).map(|&id| condition_span(tree, id));
        let conclusion = conclusion_span(item, whole.span, first_condition, &self.quantifiers);
        let (premise_spans, quantified) = as_written(tree, &premises, &self.quantifiers);
        let (predicates, sides, role) = match written[..] {
            [left, right] => (vec![Predicate::Step], [left, right], Role::Plain),
            _ => {
                let fitting: Vec<_> = judgements_of(tree, grammar, written[0]).collect();
                let &first = fitting.first().ok_or_else(|| {
                    Diagnostic::new(conclusion, "this is none of the judgements", "")
                })?;
                let alike =
                    fitting.into_iter().filter(|&id| grammar[id].gives == grammar[first].gives);
                let sides = as_conclusion(tree, grammar, first, written[0]);
                (alike.map(Predicate::Judgement).collect(), sides, Role::Inference)
            }
        };
        let span = if item.figure.is_some() { item.span } else { whole.span };
        let whole = tree.add(Entry { parts: [&sides[..], &premises].concat(), span, ..whole });
        let rule = NamedRule {
            name: label.name,
            predicates,
            conclusion,
            premises: premise_spans,
            quantified,
            has_bar: item.figure.is_some(),
            is_equation: false,
            is_beta: label.is_beta,
            is_extension: label.is_extension,
            sentence: item.comment.clone(),
            clause: self.lowered(whole, role)?,
        };
        Ok((rule, label.span))
    }

    /// The rules in the order in which they are tried: a file's new ones before inherited ones.
    /// `starts` are those of the items that are rules.
    pub fn rules(
        &mut self,
        items: &Items,
        starts: &HashSet<u32>,
        programs: SortId,
    ) -> Vec<NamedRule> {
        struct Defined {
            first_layer: usize,
            last_layer: usize,
            rule: NamedRule,
        }
        let mut read = Vec::new();
        for item in items.select(|kind| matches!(kind, Kind::Rule | Kind::Equation)) {
            if starts.contains(&item.span.start) {
                read.extend(
                    self.attempt_item(item, |reader| reader.rule(item))
                        .map(|rule| (rule, item.layer)),
                );
            }
        }
        let mut names: HashSet<String> =
            read.iter().map(|((rule, _), _)| rule.name.clone()).collect();
        let mut rules = IndexMap::<String, Defined>::new();
        for ((mut rule, span), layer) in read {
            if rule.name.is_empty() {
                let left = match rule.predicates[0] {
                    Predicate::Step => rule.clause.left,
                    Predicate::Judgement(id) => {
                        self.parser.tree[rule.clause.left].parts
                            [self.grammar.subject_slot(id, programs)]
                    }
                };
                rule.name = unused_name(&self.name_by_form(left, programs), &mut names);
            }
            let old = rules.get(&rule.name);
            if old.is_some_and(|old| old.last_layer == layer) {
                self.errors.push(used_twice(&rule.name, span, "give each rule a name of its own"));
                continue;
            }
            let first_layer = old.map_or(layer, |old| old.first_layer);
            rules.insert(rule.name.clone(), Defined { first_layer, last_layer: layer, rule });
        }
        rules.sort_by(|_, a, _, b| b.first_layer.cmp(&a.first_layer));
        rules.into_values().map(|defined| defined.rule).collect()
    }

    /// The keyword, the sign or the metavariable of the piece of program in the pattern `left`.
    pub fn name_by_form(&self, left: NodeId, programs: SortId) -> String {
        let (grammar, tree) = (self.grammar, &self.parser.tree);
        let in_programs = grammar.reachable(programs);
        let is_program = |&id: &NodeId| {
            !tree[id].class.is_disjoint(&in_programs) && !tree[id].node.is_computed()
        };
        let subject = tree.walk(left).find(is_program).unwrap_or(left);
        match &tree[subject].node {
            Node::Meta(name, _) => grammar.root(name).map_or("rule", |(root, _)| root).to_owned(),
            Node::Boolean(truth) => truth.to_string(),
            &Node::Form(form) => {
                let signs = grammar.literals(form).map(|sign| &*grammar[sign]);
                let sign = signs.into_iter().find(|sign| !is_opening(sign) && !is_closing(sign));
                let operator = tree[subject]
                    .parts
                    .iter()
                    .find_map(|&part| grammar.lone_literal(tree[part].node.form()?));
                let sign = sign.or(operator.map(|sign| &*grammar[sign]));
                let own = grammar.keyword(form).or(sign).unwrap_or("app");
                SIGN_NAMES
                    .iter()
                    .find(|(sign, _)| *sign == own)
                    .map_or(own, |(_, name)| name)
                    .to_owned()
            }
            _ => "rule".to_owned(),
        }
    }
}

/// The part of `whole` before the `where` or `if` that the conditions follow.
fn conclusion_span(
    item: &Item,
    whole: Span,
    first_condition: Option<Span>,
    quantifiers: &[Quantifier],
) -> Span {
    let Some(first) = first_condition else { return whole };
    let starts = quantifiers.iter().map(|own| own.span.start).filter(|&start| start > whole.start);
    let end = starts.fold(first.start, u32::min);
    let before = Span { end, ..whole }.range();
    let tokens = lexer::tokens(item.slice(&before), before.start).unwrap_or_default();
    span_of(&tokens[..tokens.len().saturating_sub(1)])
}
