//! Traces on a machine from a rule file.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::marking::{Difference, End, MAX_READINGS, Reached, Semantics};
use super::report::Kind;
use super::sheet::Reading;
use crate::lang::{Language, Numerals};
use crate::machine::{Cause, Next};
use crate::machines::{Choice, Program, Route};
use crate::rules::engine::{Model, State};
use crate::rules::syntax::lexer::Kind::Word;
use crate::rules::syntax::parser::{Goal, Mode, Parser};
use crate::rules::syntax::spelling::metavariable;
use crate::rules::syntax::tree::{Node, NodeId};
use crate::rules::syntax::{Definition, lexer};
use crate::rules::{Slip, Workbench};
use crate::text::{Diagnostic, Parsed, Source, Span, clip, suggest};

/// Steps that are searched before the states passed start to be thrown away.
const KEPT_STEPS: u64 = 512;

/// How far past its first reading a line with wildcards is looked for again.
const OTHER_READINGS: u64 = 5_000;

pub struct RuleMachine<'a> {
    source: &'a Source,
    choice: &'a Choice,
    definition: &'a Definition,
    parser: Parser<'a>,
    read: FxHashMap<(u32, u32), Parsed<NodeId>>,
    bench: Workbench,
}

fn end(next: Next) -> End {
    match next {
        Next::Stuck(fault) if fault.cause == Cause::NoRule => End::Stuck(fault.message.clone()),
        Next::Stuck(_) => End::Limit,
        _ => End::Halted,
    }
}

impl<'a> RuleMachine<'a> {
    pub fn new(source: &'a Source, choice: &'a Choice, model: &'a Arc<Model>) -> RuleMachine<'a> {
        let definition = &**model.definition();
        RuleMachine {
            source,
            choice,
            definition,
            parser: definition.parser(Mode::Trace),
            read: FxHashMap::default(),
            bench: Workbench::new(model),
        }
    }

    fn tokens(&self, span: Span) -> Parsed<Vec<lexer::Token<'a>>> {
        lexer::tokens(&self.source.text[span.range()], span.start as usize)
    }

    /// Reads the abbreviations, each after those that it uses, and gives the mistakes in them.
    pub fn abbreviate(&mut self, spans: &[Span]) -> Vec<Diagnostic> {
        let (mut waiting, mut errors) = (Vec::new(), Vec::new());
        for &span in spans {
            match self.tokens(span).map(|all| {
                (all.iter().position(|it| it.kind == lexer::Kind::Sign && !it.is(":")), all)
            }) {
                Ok((Some(1 | 2), all)) if all[0].kind == Word && all[1].kind != Word => {
                    let start = all
                        .iter()
                        .position(|it| it.is("=") || it.is("≡") || it.is("≜"))
                        .map_or(1, |it| it + 1);
                    waiting.push((metavariable(&all[0].text), span, all[start..].to_vec()));
                }
                Ok(_) => errors.push(Diagnostic::new(
                    span,
                    "an abbreviation is one name, `=` and a value",
                    "write it as `let ρ₁ = {x ↦ 2}`",
                )),
                Err(error) => errors.push(error),
            }
        }
        let mut unread: FxHashMap<String, usize> = FxHashMap::default();
        waiting.iter().for_each(|it| *unread.entry(it.0.clone()).or_default() += 1);
        for _ in 0..waiting.len().min(64) {
            waiting.retain(|(name, span, tokens)| {
                if tokens
                    .iter()
                    .any(|it| it.kind == Word && unread.contains_key(&metavariable(&it.text)))
                {
                    return true;
                }
                unread.remove(name);
                match self.parser.parse(tokens, Goal::Term(None), Span { start: span.end, ..*span })
                {
                    Ok(meaning)
                        if self
                            .parser
                            .abbreviations
                            .insert(name.clone(), meaning)
                            .is_some_and(|old| !self.parser.tree.is_same(old, meaning)) =>
                    {
                        errors.push(Diagnostic::new(
                            *span,
                            format!("`{name}` has been given another meaning already"),
                            "give this one a name of its own",
                        ));
                    }
                    Ok(_) => {}
                    Err(error) => errors.push(error),
                }
                false
            });
        }
        errors.extend(waiting.iter().map(|(name, span, _)| {
            Diagnostic::new(
                *span,
                format!("`{name}` is defined by way of itself"),
                "an abbreviation is written out where it is used, so it cannot be recursive",
            )
        }));
        errors
    }

    fn rule(&self, slot: usize) -> String {
        self.definition.rules[slot].name.clone()
    }

    fn is_wild(&self, line: NodeId) -> bool {
        self.parser.tree.walk(line).any(|it| self.parser.tree[it].node == Node::Any)
    }

    /// How many steps from `from` the line first fits. The states passed are collected.
    fn distance(&mut self, from: &State, line: NodeId, most: u64) -> Result<u64, End> {
        let (mut bench, mut now) = (self.bench.clone(), from.clone());
        for steps in 1..=most {
            now = bench.step(&now).map_err(end)?.1;
            if bench.fits(&self.parser.tree, line, &now) {
                return Ok(steps);
            }
            if !bench.tidy_up(&mut now) {
                break;
            }
        }
        Err(End::Limit)
    }
}

impl Reading for RuleMachine<'_> {
    fn is_state(&mut self, span: Span) -> bool {
        Semantics::read(self, span).is_ok()
    }

    fn is_rule(&self, name: &str) -> bool {
        self.definition.rules.iter().any(|it| self.is_named(&it.name, name))
    }

    fn has_literal(&self, literal: &str) -> bool {
        let grammar = &self.definition.grammar;
        grammar.terminal(literal).is_some_and(|it| {
            grammar.form_ids().any(|form| grammar.literals(form).any(|own| own == it))
        })
    }

    fn has_bare_states(&self) -> bool {
        self.definition.grammar.overlaps(self.definition.programs, self.definition.states)
    }
}

impl Semantics for RuleMachine<'_> {
    type State = State;
    type Line = NodeId;

    fn read(&mut self, span: Span) -> Parsed<NodeId> {
        if let Some(known) = self.read.get(&(span.start, span.end)) {
            return known.clone();
        }
        let (before, goal) = (self.parser.tree.size(), Goal::Term(Some(self.definition.states)));
        let read = self
            .tokens(span)
            .and_then(|tokens| self.parser.parse(&tokens, goal, Span { start: span.end, ..span }));
        self.bench.learn_names(&self.parser.tree, before);
        self.read.insert((span.start, span.end), read.clone());
        read
    }

    fn load(&mut self, span: Span) -> Parsed<State> {
        // The program may use abbreviations too, and may be in `.lc`.
        let tokens = self.tokens(span)?;
        if let Ok(root) =
            self.parser.parse(&tokens, Goal::Term(Some(self.definition.programs)), span)
        {
            return self
                .bench
                .load(&self.parser.tree, root)
                .map_err(|why| Diagnostic::new(span, why, ""));
        }
        let program = Program::new(
            Source::new("", &self.source.text[span.range()]),
            Language::Lc,
            Numerals::Integers,
            Route::GrammarOrLambda,
        );
        let moved = |error: Diagnostic| Diagnostic {
            span: Span { start: error.span.start + span.start, end: error.span.end + span.start },
            ..error
        };
        let (text, _) = program.read_by(self.choice, self.definition).map_err(moved)?;
        self.bench.load(&text.tree, text.root).map_err(|why| Diagnostic::new(span, why, ""))
    }

    fn blank(&self, line: NodeId) -> Option<Span> {
        self.parser
            .tree
            .walk(line)
            .map(|it| &self.parser.tree[it])
            .find(|it| it.node == Node::Blank)
            .map(|it| it.span)
    }

    fn as_written(&mut self, line: NodeId, model: Option<&State>) -> Option<State> {
        self.bench.state(&self.parser.tree, line, model)
    }

    fn difference(&mut self, line: NodeId, state: &State) -> Option<Difference> {
        self.bench
            .difference(&self.parser.tree, line, state)
            .map(|(span, message)| Difference { span, message })
    }

    fn step(&mut self, state: &State, _: Option<NodeId>) -> Result<Reached<State>, End> {
        let (slot, state) = self.bench.step(state).map_err(end)?;
        Ok(Reached { state, steps: 1, rule: Some(self.rule(slot)) })
    }

    fn search(
        &mut self,
        from: &State,
        line: NodeId,
        least: u64,
        most: u64,
    ) -> Result<Vec<Reached<State>>, End> {
        let (mut now, mut slot, mut found, mut last, mut least) =
            (from.clone(), None, Vec::new(), most, least);
        for steps in 0.. {
            if steps >= least && self.bench.fits(&self.parser.tree, line, &now) {
                if found.is_empty() {
                    last =
                        if self.is_wild(line) { most.min(steps + OTHER_READINGS) } else { steps };
                }
                found.push(Reached {
                    state: now.clone(),
                    steps,
                    rule: slot.map(|it| self.rule(it)),
                });
            }
            if steps >= last || found.len() == MAX_READINGS {
                break;
            }
            if steps == KEPT_STEPS && found.is_empty() && least <= steps {
                least = steps + self.distance(&now, line, most - steps)?;
            }
            match self.bench.step(&now) {
                Ok(next) => (slot, now) = (Some(next.0), next.1),
                Err(next) if found.is_empty() => return Err(end(next)),
                Err(_) => break,
            }
        }
        if found.is_empty() { Err(End::Limit) } else { Ok(found) }
    }

    fn show(&mut self, state: &State) -> String {
        self.bench.line(state)
    }

    fn applying(&mut self, state: &State) -> Vec<String> {
        let Ok((slot, _)) = self.bench.step(state) else { return Vec::new() };
        let values: Vec<String> = self
            .bench
            .bindings(state, slot)
            .iter()
            .map(|it| format!("{} = {}", it.name, clip(&it.value.released(), 60)))
            .collect();
        let rule = &self.choice.spec.rules[slot];
        [format!("rule {}: {}", rule.name, rule.notation)]
            .into_iter()
            .chain((!values.is_empty()).then(|| format!("with {}", values.join(",  "))))
            .collect()
    }

    fn is_named(&self, rule: &str, claim: &str) -> bool {
        let is_exact = self.definition.rules.iter().any(|it| it.name == claim);
        let is_beta = || {
            matches!(claim, "β" | "beta")
                && self.definition.rules.iter().any(|it| it.name == rule && it.is_beta)
        };
        rule == claim
            || (!is_exact && (rule.eq_ignore_ascii_case(&claim.replace(' ', "-")) || is_beta()))
    }

    fn why_not(&mut self, state: &State, claim: &str) -> String {
        match self.definition.rules.iter().find(|it| self.is_named(&it.name, claim)) {
            Some(rule) => self.bench.why(state, &rule.name),
            None => format!(
                "there is no such rule; {}",
                suggest(claim, self.definition.rules.iter().map(|it| &*it.name))
            ),
        }
    }

    fn slip(&mut self, state: &State, line: NodeId) -> Option<(Kind, String)> {
        Some(match self.bench.slip(&self.parser.tree, line, state)? {
            Slip::Captured => (
                Kind::Captured,
                "a variable was captured: rename the bound one before substituting".to_owned(),
            ),
            Slip::Redex(redex) => {
                (Kind::Redex, format!("another redex was taken: {redex} is not the next one"))
            }
            Slip::Rule(slot) => (
                Kind::Rule,
                format!("another rule was used ({})", self.bench.why(state, &self.rule(slot))),
            ),
        })
    }
}
