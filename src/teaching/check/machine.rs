//! Traces on a machine from a rule file.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::keys;
use super::labels::split_claim;
use super::line_text::Text;
use super::report::Kind;
use super::screen::{self, Screen};
use super::semantics::{
    CAPTURED, Difference, End, MAX_MATCHES, Matches, Outcome, Reached, Semantics,
};
use super::semantics::{Omissions, StateSyntax};
use super::spellings;
use crate::lang::lambda;
use crate::lang::{Language, Numerals};
use crate::machine::{Cause, Next};
use crate::machines::{Choice, Program, Route};
use crate::rules::engine::{Model, State};
use crate::rules::inference::Reading;
use crate::rules::syntax::grammar::SortId;
use crate::rules::syntax::lexer::Kind::Word;
use crate::rules::syntax::parser::{Goal, Mode, Parser};
use crate::rules::syntax::spelling::metavariable;
use crate::rules::syntax::tree::{Node, NodeId};
use crate::rules::syntax::{Definition, lexer};
use crate::rules::{LikelyMistake, Loading, Workbench};
use crate::text::Notation;
use crate::text::{Diagnostic, Parsed, Source, Span, clip, suggest};

/// Steps that are searched before the states passed start to be thrown away.
const KEPT_STEPS: u64 = 512;

/// How far past its first match a line with wildcards is looked for again.
const FURTHER_MATCH_STEPS: u64 = 5_000;

pub struct RuleMachine<'a> {
    pub source: &'a Source,
    pub choice: &'a Choice,
    pub model: &'a Model,
    pub definition: &'a Definition,
    pub parser: Parser<'a>,
    read: FxHashMap<(u32, u32, SortId), Parsed<NodeId>>,
    pub bench: Workbench,
    /// On a paper's machine, the run that lines may have been copied from.
    screen: Option<Screen>,
    /// The words of the program, which are never addresses.
    names: FxHashSet<String>,
    /// The names of the abbreviations, read or not.
    abbreviated: FxHashSet<String>,
}

pub fn end(next: Next) -> End {
    match next {
        Next::Stuck(fault) if fault.cause == Cause::NoRule => End::Stuck(fault.message.clone()),
        Next::Stuck(_) => End::Limit,
        _ => End::Halted,
    }
}

impl<'a> RuleMachine<'a> {
    pub fn new(source: &'a Source, choice: &'a Choice, model: &'a Arc<Model>) -> RuleMachine<'a> {
        let definition = &**model.definition();
        let (parser, bench) = (definition.parser(Mode::Trace), Workbench::new(model));
        let (read, screen, names, abbreviated) = Default::default();
        RuleMachine {
            source,
            choice,
            model,
            definition,
            parser,
            read,
            bench,
            screen,
            names,
            abbreviated,
        }
    }

    /// Lets lines be copied from the compiled machine's run of the program, if there is one.
    pub fn expect_states_of(&mut self, program: Option<Span>) {
        let tokens = program.and_then(|span| self.tokens(span).ok()).unwrap_or_default();
        self.names = tokens.into_iter().map(|token| token.text.into_owned()).collect();
        let program = program.filter(|_| self.choice.is_paper_file());
        self.screen = program.map(|span| Screen::new(self.program(span), self.choice));
    }

    fn program(&self, span: Span) -> Program {
        let mut source = Source::new("", &self.source.text[span.range()]);
        source.notation = self.source.notation;
        Program::new(source, Language::Lc, Numerals::Integers, Route::GrammarOrLambda)
    }

    /// A state of a paper's machine, in its file's notation or as the compiled machine shows it.
    fn read_paper_state(&mut self, span: Span) -> Parsed<NodeId> {
        let (goal, end) =
            (Goal::Term(Some(self.definition.states)), Span { start: span.end, ..span });
        let tokens = self.tokens(span)?;
        let own = self.parse(&tokens, goal, end);
        own.or_else(|error| {
            let copied = self.screen.as_mut().and_then(|screen| screen.in_full(&tokens, span));
            match copied {
                Some(tokens) => self.parser.parse(&tokens, goal, end),
                None => Err(screen::unresolved(&tokens).unwrap_or(error)),
            }
        })
    }

    fn tokens(&self, span: Span) -> Parsed<Vec<lexer::Token<'a>>> {
        let mut tokens = lexer::tokens(&self.source.text[span.range()], span.start as usize)?;
        if self.source.notation == Notation::Letters {
            let is_kept = |word: &str| {
                self.definition.grammar.terminal(word).is_some()
                    || lambda::is_built_in(word)
                    || self.abbreviated.contains(&metavariable(word))
            };
            tokens = spellings::with_letters(tokens, is_kept);
        }
        Ok(match self.choice.is_paper_file() {
            true => screen::respelled(tokens, self.definition),
            false => tokens,
        })
    }

    /// Reads `tokens` as they are or in students' other spellings. An error is about the former.
    fn parse(&mut self, tokens: &[lexer::Token], goal: Goal, end: Span) -> Parsed<NodeId> {
        let is_kept = |word: &str| {
            self.names.contains(word) || self.abbreviated.contains(&metavariable(word))
        };
        let addressed = spellings::with_addresses(tokens, self.definition, is_kept);
        let mut ways = vec![addressed, tokens.to_vec()];
        ways.extend(Vec::from_iter(ways.iter().map(|own| spellings::with_single_parameters(own))));
        ways.dedup_by_key(|own| own.len());
        let mut first_error = None;
        for way in ways {
            match self.parser.parse(&way, goal, end) {
                Err(error) if way.len() == tokens.len() => {
                    first_error = first_error.or(Some(error))
                }
                Err(_) => {}
                read => return read,
            }
        }
        Err(first_error.expect("one of the ways is as they are"))
    }

    /// The name of an abbreviation, and the tokens of its value.
    fn abbreviation(&self, span: Span) -> Parsed<(String, Vec<lexer::Token<'a>>)> {
        let tokens = self.tokens(span)?;
        let sign =
            tokens.iter().position(|token| token.kind == lexer::Kind::Sign && !token.is(":"));
        if !matches!(sign, Some(1 | 2)) || tokens[0].kind != Word || tokens[1].kind == Word {
            let message = "an abbreviation is one name, `=` and a value";
            return Err(Diagnostic::new(span, message, "write it as `let ρ₁ = {x ↦ 2}`"));
        }
        let equals =
            tokens.iter().position(|token| token.is("=") || token.is("≡") || token.is("≜"));
        Ok((metavariable(&tokens[0].text), tokens[equals.unwrap_or(0) + 1..].to_vec()))
    }

    fn define(&mut self, name: &str, tokens: &[lexer::Token<'a>], span: Span) -> Parsed<()> {
        let meaning = self.parse(tokens, Goal::Term(None), Span { start: span.end, ..span })?;
        let old = self.parser.abbreviations.insert(name.to_owned(), meaning);
        if old.is_some_and(|old| !self.parser.tree.is_same(old, meaning)) {
            let message = format!("`{name}` has been given another meaning already");
            return Err(Diagnostic::new(span, message, "give this one a name of its own"));
        }
        Ok(())
    }

    fn read_as(&mut self, span: Span, sort: SortId) -> Parsed<NodeId> {
        if let Some(known) = self.read.get(&(span.start, span.end, sort)) {
            return known.clone();
        }
        let (before, goal) = (self.parser.tree.size(), Goal::Term(Some(sort)));
        let end = Span { start: span.end, ..span };
        let read = match self.choice.is_paper_file() && sort == self.definition.states {
            true => self.read_paper_state(span),
            false => self.tokens(span).and_then(|tokens| self.parse(&tokens, goal, end)),
        };
        self.bench.learn_names(&self.parser.tree, before);
        self.read.insert((span.start, span.end, sort), read.clone());
        read
    }

    pub fn read_step(&mut self, [from, to]: [Span; 2]) -> Parsed<Reading> {
        let states = [self.read(from)?, self.read(to)?];
        Ok(Reading::of_step(&mut self.bench, &self.parser.tree, states))
    }

    /// Nothing on a machine that has no judgements.
    pub fn read_judgement(&mut self, span: Span) -> Option<Parsed<Vec<Reading>>> {
        let grammar = &self.definition.grammar;
        Some(self.read_as(span, grammar.judgement_sort?).map(|claim| {
            Reading::of_judgement(&mut self.bench, grammar, &mut self.parser.tree, claim)
        }))
    }

    pub fn loading(&mut self, span: Span) -> Parsed<Loading> {
        // The program may use abbreviations too, and may be in `.lc`.
        let tokens = self.tokens(span)?;
        let refused = |why| Diagnostic::new(span, why, "");
        let goal = Goal::Term(Some(self.definition.programs));
        let is_abbreviation = |token: &lexer::Token| {
            token.kind == Word && self.parser.abbreviations.contains_key(&metavariable(&token.text))
        };
        let is_lambda = self.choice.is_paper_file() && !tokens.iter().any(is_abbreviation);
        if !is_lambda && let Ok(root) = self.parser.parse(&tokens, goal, span) {
            return self.bench.load(&self.parser.tree, root).map_err(refused);
        }
        let program = self.program(span);
        let moved = |error: Diagnostic| Diagnostic {
            span: Span { start: error.span.start + span.start, end: error.span.end + span.start },
            ..error
        };
        let text = program.read_by(self.choice, self.definition).map_err(moved)?;
        self.bench.load(&text.tree, text.root).map_err(refused)
    }

    pub fn rule(&self, slot: usize) -> String {
        self.definition.rules[slot].name.clone()
    }

    /// The spine of the next step from `state`, which is by the rule in `slot`.
    fn spine(&self, state: &State, slot: usize) -> Vec<usize> {
        self.definition.spine([slot].into_iter().chain(self.bench.premise_rules(state)))
    }

    /// A rule as it is written, with its values in the next step from `state`, and then any rule in
    /// its premises that does the work.
    pub fn instance(&self, state: &State, slot: usize) -> Vec<String> {
        let bindings = self.bench.bindings(state, slot).into_iter();
        let values = bindings
            .map(|binding| format!("{} = {}", binding.name, clip(&binding.value.released(), 60)));
        let values = values.collect::<Vec<_>>().join(",  ");
        let rule = &self.choice.spec.rules[slot];
        let mut notes = vec![format!("rule {}: {}", rule.name, rule.notation)];
        notes.extend((!values.is_empty()).then(|| format!("with {values}")));
        if let [_, .., axiom] = self.spine(state, slot)[..] {
            let axiom = &self.choice.spec.rules[axiom];
            notes.push(format!("the work is done by {}: {}", axiom.name, axiom.notation));
        }
        notes
    }

    pub fn is_wild(&self, line: NodeId) -> bool {
        self.parser.tree.walk(line).any(|id| self.parser.tree[id].node == Node::Any)
    }

    /// How many steps from `from` the line first fits. The states on the way are not kept.
    fn distance(&mut self, from: &State, line: NodeId, most: u64) -> Result<u64, End> {
        let (mut bench, mut now) = (self.bench.clone(), from.clone());
        for steps in 1..=most {
            now = bench.step(&now).map_err(end)?.1;
            if bench.fits(&self.parser.tree, line, &now) {
                return Ok(steps);
            }
            if !bench.collect_if_due(&mut now) {
                break;
            }
        }
        Err(End::Limit)
    }
}

impl StateSyntax for RuleMachine<'_> {
    fn is_state(&mut self, span: Span) -> bool {
        Semantics::read(self, span).is_ok()
    }

    fn is_judgement(&mut self, span: Span) -> bool {
        let (span, _) = split_claim(Text::new(self.source), span, self);
        self.read_judgement(span).is_some_and(|read| read.is_ok())
    }

    fn is_rule(&self, name: &str) -> bool {
        let is_one =
            |name: &str| self.definition.rules.iter().any(|own| self.is_named(&own.name, name));
        is_one(name) || name.split(',').all(|name| is_one(name.trim()))
    }

    fn has_literal(&self, literal: &str) -> bool {
        let grammar = &self.definition.grammar;
        grammar.terminal(literal).is_some_and(|terminal| {
            grammar.form_ids().any(|form| grammar.literals(form).any(|own| own == terminal))
        })
    }

    fn spells(&self, sign: &str) -> bool {
        let grammar = &self.definition.grammar;
        let forms = grammar.form_ids().filter(|&form| !grammar.is_judgement_form(form));
        let signatures = forms.flat_map(|form| &grammar[form].signatures);
        signatures.flat_map(|&id| &grammar[id].layout).any(|piece| piece.text.contains(sign))
    }

    fn has_bare_states(&self) -> bool {
        self.definition.grammar.overlaps(self.definition.programs, self.definition.states)
    }
}

impl Semantics for RuleMachine<'_> {
    type State = State;
    type Line = NodeId;

    /// Each abbreviation is read after those that it uses.
    fn abbreviate(&mut self, spans: &[Span]) -> Vec<Diagnostic> {
        let (mut waiting, mut errors) = (Vec::new(), Vec::new());
        let first_words = spans.iter().filter_map(|span| {
            self.source.text[span.range()].split(|c| !lexer::is_word_character(c)).next()
        });
        self.abbreviated = first_words.map(metavariable).collect();
        for &span in spans {
            match self.abbreviation(span) {
                Ok((name, tokens)) => waiting.push((name, tokens, span)),
                Err(error) => errors.push(error),
            }
        }
        let mut unread: FxHashSet<String> = waiting.iter().map(|(name, ..)| name.clone()).collect();
        for _ in 0..waiting.len().min(64) {
            waiting.retain(|(name, tokens, span)| {
                let mut words = tokens.iter().filter(|token| token.kind == Word);
                let waits = words.any(|word| unread.contains(&metavariable(&word.text)));
                if !waits {
                    unread.remove(name);
                    errors.extend(self.define(name, tokens, *span).err());
                }
                waits
            });
        }
        for (name, _, span) in waiting {
            let hint = "an abbreviation is written out where it is used, so it cannot be recursive";
            let message = format!("`{name}` is defined by way of itself");
            errors.push(Diagnostic::new(span, message, hint));
        }
        errors
    }

    fn read(&mut self, span: Span) -> Parsed<NodeId> {
        self.read_as(span, self.definition.states)
    }

    fn load(&mut self, span: Span) -> Parsed<State> {
        let message = "`load` does not give a state for this";
        self.loading(span)?.state.ok_or_else(|| Diagnostic::new(span, message, ""))
    }

    fn blank(&self, line: NodeId) -> Option<Span> {
        let tree = &self.parser.tree;
        tree.walk(line).find(|&id| tree[id].node == Node::Blank).map(|id| tree[id].span)
    }

    fn omissions(&self, line: NodeId) -> Omissions {
        let (tree, mut parts, mut is_everything) =
            (&self.parser.tree, Vec::new(), self.is_wild(line));
        let (mut pending, mut path) =
            (Vec::from_iter(is_everything.then_some((line, 0, 0))), Vec::new());
        while let Some((id, depth, slot)) = pending.pop() {
            path.truncate(depth);
            path.push(slot);
            match tree[id].node {
                Node::Any => parts.push((path[1..].to_vec(), tree[id].span)),
                _ => is_everything &= !tree[id].parts.is_empty(),
            }
            let inner = tree[id].parts.iter().enumerate().rev();
            pending.extend(inner.map(|(slot, &part)| (part, depth + 1, slot)));
        }
        Omissions { parts, is_everything }
    }

    fn repeated_key(&self, line: NodeId) -> Option<Span> {
        keys::repeated_key(self.source, &self.parser.tree, self.parser.tree.walk(line))
    }

    fn length(&mut self, state: &State, most: u64) -> Option<u64> {
        let (mut bench, mut now) = (self.bench.clone(), state.clone());
        for steps in 0..=most {
            match bench.step(&now) {
                Ok((_, next)) => now = next,
                Err(next) => return (end(next) != End::Limit).then_some(steps),
            }
            bench.collect_if_due(&mut now).then_some(())?;
        }
        None
    }

    fn as_written(&mut self, line: NodeId, model: Option<&State>) -> Option<State> {
        self.bench.state(&self.parser.tree, line, model)
    }

    fn difference(&mut self, line: NodeId, state: &State) -> Option<Difference> {
        let (span, message) = self.bench.difference(&self.parser.tree, line, state)?;
        Some(Difference { span, message })
    }

    fn step(&mut self, state: &State, _: Option<NodeId>) -> Outcome<State> {
        let (slot, state) = self.bench.step(state).map_err(end)?;
        Ok(Reached { state, steps: 1, rule: Some(self.rule(slot)) })
    }

    fn search(&mut self, from: &State, line: NodeId, mut least: u64, most: u64) -> Matches<State> {
        let (mut slot, mut now) = (None, from.clone());
        let (mut found, mut last) = (Vec::new(), most);
        for steps in 0.. {
            if steps >= least && self.bench.fits(&self.parser.tree, line, &now) {
                if found.is_empty() {
                    let further = if self.is_wild(line) { FURTHER_MATCH_STEPS } else { 0 };
                    last = most.min(steps + further);
                }
                let rule = slot.map(|slot| self.rule(slot));
                found.push(Reached { state: now.clone(), steps, rule });
            }
            if steps >= last || found.len() == MAX_MATCHES {
                break;
            }
            if steps == KEPT_STEPS && found.is_empty() && least <= steps {
                least = steps + self.distance(&now, line, most - steps)?;
            }
            match self.bench.step(&now) {
                Ok((fired, next)) => (slot, now) = (Some(fired), next),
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
        self.instance(state, slot)
    }

    fn label(&mut self, base: &State, reached: &Reached<State>) -> Option<String> {
        if self.definition.transitions().all(|clause| clause.premises().next().is_none()) {
            return None;
        }
        let mut steps = 1..reached.steps;
        let before = steps.try_fold(base.clone(), |now, _| Some(self.bench.step(&now).ok()?.1))?;
        let (slot, _) = self.bench.step(&before).ok()?;
        Some(self.definition.label(self.spine(&before, slot)))
    }

    fn is_named(&self, rule: &str, claim: &str) -> bool {
        let is_exact = self.definition.rules.iter().any(|own| own.name == claim);
        let is_beta = || {
            matches!(claim, "β" | "beta")
                && self.definition.rules.iter().any(|own| own.name == rule && own.is_beta)
        };
        let claim = if claim == "δ" && !is_exact { "delta" } else { claim };
        rule == claim
            || (!is_exact && (rule.eq_ignore_ascii_case(&claim.replace(' ', "-")) || is_beta()))
    }

    fn premise_rules(&self, state: &State) -> Vec<String> {
        self.bench.premise_rules(state).into_iter().map(|slot| self.rule(slot)).collect()
    }

    fn why_not(&mut self, state: &State, claim: &str) -> String {
        let names = self.definition.rules.iter().map(|rule| &*rule.name);
        match names.clone().find(|name| self.is_named(name, claim)) {
            Some(name) => self.bench.why(state, name),
            None => format!("there is no such rule; {}", suggest(claim, names)),
        }
    }

    fn likely_mistake(&mut self, state: &State, line: NodeId) -> Option<(Kind, String)> {
        Some(match self.bench.likely_mistake(&self.parser.tree, line, state)? {
            LikelyMistake::Captured => (Kind::Captured, CAPTURED.to_owned()),
            LikelyMistake::Redex(redex) => {
                (Kind::Redex, format!("another redex was taken: {redex} is not the next one"))
            }
            LikelyMistake::Rule(slot) => (
                Kind::Rule,
                format!("another rule was used ({})", self.bench.why(state, &self.rule(slot))),
            ),
        })
    }
}
