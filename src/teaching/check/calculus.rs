//! Traces on `subst`, whose lines are `.lc` terms.

use rustc_hash::{FxHashMap, FxHashSet};

use super::report::Kind;
use super::semantics::{CAPTURED, Difference, End, Matches, Outcome, Reached, Semantics};
use super::semantics::{Omissions, StateSyntax};
use crate::lang::Numerals;
use crate::lang::lambda::{self, Dialect, Module};
use crate::machine::{Detail, InputLog, Next, Run};
use crate::machines::Choice;
use crate::rules::syntax::lexer::split_comment;
use crate::teaching::lambda::{Contraction, Exhausted, Id, Terms, is_wildcard};
use crate::text::Notation;
use crate::text::{Diagnostic, Parsed, Source, Span};

const LARGEST_TERM: usize = 64 << 10;

/// A wrong line is looked for among this many of the terms that any redexes lead to.
const NEARBY: usize = 2_000;

/// The steps up to which every order of redexes is tried, when the number is not given.
const EXPLORED_STEPS: u64 = 12;

/// A run with more steps than this is taken not to end.
const MAX_COUNTED: u64 = 2_000;

pub struct Calculus<'a> {
    source: &'a Source,
    choice: &'a Choice,
    /// Any redex may be taken, and not only the strategy's.
    is_free: bool,
    /// The definitions, as the start of a module.
    prelude: String,
    terms: Terms,
    read: FxHashMap<(u32, u32), Parsed<Line>>,
}

#[derive(Clone, Copy)]
pub struct Line {
    term: Id,
    span: Span,
}

impl From<Exhausted> for End {
    fn from(_: Exhausted) -> End {
        End::Limit
    }
}

/// The text on one line, with each wildcard as the name `_`.
fn flattened(text: &str) -> String {
    let line = |line: &str| {
        let (code, comment) = split_comment(line);
        let before = [' '].into_iter().chain(code.chars());
        let fill =
            |(c, before): (char, char)| if c == '?' && !before.is_alphanumeric() { '_' } else { c };
        let filled: String = code.chars().zip(before).map(fill).collect();
        filled.replace("...", " _ ").replace('…', " _ ").replace(['′', '’'], "'")
            + &" ".repeat(comment.len())
    };
    text.split('\n').map(line).collect::<Vec<_>>().join(" ")
}

fn parse(text: &str, notation: Notation) -> Parsed<Module> {
    let mut source = Source::new("", text);
    source.notation = notation;
    lambda::parse(&source, Dialect::Lambda, Numerals::Integers)
}

impl<'a> Calculus<'a> {
    pub fn new(source: &'a Source, choice: &'a Choice, is_free: bool) -> Calculus<'a> {
        let (prelude, terms, read) = Default::default();
        Calculus { source, choice, is_free, prelude, terms, read }
    }

    /// The place in the file of a place in the module that was made for `span`.
    fn place(&self, within: Span, span: Span) -> Span {
        let moved = |at: u32| {
            let at = at.saturating_sub(self.prelude.len() as u32) + span.start;
            self.source.text.floor_char_boundary(at.min(span.end) as usize)
        };
        Span::new(moved(within.start), moved(within.end))
    }

    fn module(&self, span: Span) -> Parsed<Module> {
        let text = self.prelude.clone() + &flattened(&self.source.text[span.range()]);
        let module = parse(&text, self.source.notation)
            .map_err(|error| Diagnostic { span: self.place(error.span, span), ..error })?;
        if module.roots.len() != 1 {
            let hint = "a definition is written `let NAME = TERM`";
            return Err(Diagnostic::new(span, "this is not one term", hint));
        }
        Ok(module)
    }

    fn start(&self, term: Id) -> Result<Box<dyn Run>, End> {
        let program = self.terms.program(term).ok_or(End::Limit)?;
        self.choice.start_subst(program).map_err(|_| End::Limit)
    }

    /// The strategy's next step.
    fn advance(&mut self, run: &mut dyn Run) -> Outcome<Id> {
        let rule = match run.next() {
            Next::Fire(firing) => self.choice.spec.rule(firing.rule).name.to_string(),
            Next::Halted => return Err(End::Halted),
            Next::Stuck(fault) => return Err(End::Stuck(fault.message.clone())),
        };
        run.advance_without_stops(1, &InputLog::default());
        let next = run.read_back(Detail::Exact(LARGEST_TERM));
        let next = next.filter(|next| next.complete).ok_or(End::Limit)?;
        let state =
            self.terms.import(&next.terms, next.root, &mut Vec::new(), &FxHashMap::default())?;
        Ok(Reached { state, steps: 1, rule: Some(rule) })
    }

    /// What any one redex leads to, the strategy's first.
    fn reducts(&mut self, term: Id) -> Matches<Id> {
        let own = self.start(term).and_then(|mut run| self.advance(&mut *run));
        let mut all = Vec::from_iter(own.clone());
        for (rule, contraction) in
            [("beta", &Terms::beta as &Contraction), ("delta", &Terms::delta)]
        {
            let reached = |state| Reached { state, steps: 1, rule: Some(rule.to_owned()) };
            all.extend(self.terms.reducts(term, contraction)?.into_iter().map(reached));
        }
        if all.is_empty() { own.map(|_| all) } else { Ok(all) }
    }

    fn fits(&self, line: Line, term: Id) -> bool {
        self.terms.difference(line.term, term).is_none()
    }

    fn is_wild(&self, line: Line) -> bool {
        self.terms.free_names(line.term).iter().any(|&name| is_wildcard(self.terms.spelling(name)))
    }

    /// Follows the strategy to the first term that matches `line`.
    fn follow(&mut self, from: Id, line: Line, least: u64, most: u64) -> Outcome<Id> {
        let (mut run, mut now) = (self.start(from)?, Reached { state: from, steps: 0, rule: None });
        while now.steps < least || !self.fits(line, now.state) {
            if now.steps >= most {
                return Err(End::Limit);
            }
            now = Reached { steps: now.steps + 1, ..self.advance(&mut *run)? };
        }
        Ok(now)
    }

    /// Searches breadth first, through every order of redexes.
    fn explore(&mut self, from: Id, line: Line, least: u64, most: u64) -> Matches<Id> {
        let mut level = vec![Reached { state: from, steps: 0, rule: None }];
        let (mut seen, mut count) = (FxHashSet::default(), 0);
        for steps in 0.. {
            let found = level.iter().filter(|term| steps >= least && self.fits(line, term.state));
            let found: Vec<_> = found.map(|term| Reached { steps, ..term.clone() }).collect();
            if !found.is_empty() {
                return Ok(found);
            }
            if steps >= most || count > NEARBY {
                break;
            }
            if steps < least {
                seen.clear();
            }
            let next: Vec<_> = level.iter().map(|term| self.reducts(term.state)).collect();
            level = next.iter().flatten().flatten().cloned().collect();
            level.retain(|term| seen.insert(self.terms.nameless(term.state)));
            count += level.len();
            if level.is_empty() {
                return Err(next.into_iter().find_map(Result::err).unwrap_or(End::Halted));
            }
        }
        Err(End::Limit)
    }

    fn is_step(&mut self, term: Id, line: Line, contraction: &Contraction) -> bool {
        let reducts = self.terms.reducts(term, contraction).unwrap_or_default();
        reducts.into_iter().any(|reduct| self.fits(line, reduct))
    }
}

impl StateSyntax for Calculus<'_> {
    fn is_state(&mut self, span: Span) -> bool {
        Semantics::read(self, span).is_ok()
    }

    fn is_rule(&self, name: &str) -> bool {
        matches!(name, "β" | "δ" | "delta")
            || self.choice.spec.rules().any(|rule| rule.name.eq_ignore_ascii_case(name))
    }

    fn has_literal(&self, literal: &str) -> bool {
        literal == "→"
    }

    fn has_bare_states(&self) -> bool {
        true
    }
}

impl Semantics for Calculus<'_> {
    type State = Id;
    type Line = Line;

    fn abbreviate(&mut self, spans: &[Span]) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        for &span in spans {
            let text = flattened(&self.source.text[span.range()]);
            match parse(&text, self.source.notation) {
                Ok(_) => self.prelude += &(text + "\n"),
                Err(error) => errors.push(Diagnostic { span, ..error }),
            }
        }
        errors
    }

    fn read(&mut self, span: Span) -> Parsed<Line> {
        if let Some(known) = self.read.get(&(span.start, span.end)) {
            return known.clone();
        }
        self.terms.refuel(1);
        let line = self.module(span).and_then(|module| {
            match self.terms.import_module(&module, module.roots[0]) {
                Ok(term) => Ok(Line { term, span }),
                Err(Exhausted) => Err(Diagnostic::new(span, "this term is too large", "")),
            }
        });
        self.read.insert((span.start, span.end), line.clone());
        line
    }

    fn load(&mut self, program: Span) -> Parsed<Id> {
        self.read(program).map(|line| line.term)
    }

    fn blank(&self, line: Line) -> Option<Span> {
        let text = &self.source.text[line.span.range()];
        let mut marks = text.match_indices('?').map(|(at, _)| at);
        let at = marks.find(|&at| !text[..at].ends_with(char::is_alphanumeric))?;
        let at = at + line.span.start as usize;
        Some(Span::new(at, at + 1))
    }

    /// A term has no registers, so a handout that lets one part be left out lets any be.
    fn omissions(&self, line: Line) -> Omissions {
        let text = flattened(&self.source.text[line.span.range()].replace('?', " "));
        let words =
            || text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|own| !own.is_empty());
        // An abbreviation may hide one.
        let least = usize::from(self.blank(line).is_none());
        let written = words().filter(|own| is_wildcard(own)).count();
        let count = if self.is_wild(line) { written.max(least) } else { 0 };
        let is_everything = count > 0 && self.terms.has_only_wildcards(line.term);
        Omissions { parts: vec![(Vec::new(), line.span); count], is_everything }
    }

    fn length(&mut self, state: &Id, most: u64) -> Option<u64> {
        let mut run = self.start(*state).ok()?;
        self.terms.refuel(10);
        for steps in 0..=most.min(MAX_COUNTED) {
            match self.advance(&mut *run) {
                Ok(_) => {}
                Err(end) => return (end != End::Limit).then_some(steps),
            }
        }
        None
    }

    fn as_written(&mut self, line: Line, _: Option<&Id>) -> Option<Id> {
        Some(line.term).filter(|_| !self.is_wild(line))
    }

    fn difference(&mut self, line: Line, state: &Id) -> Option<Difference> {
        let path = self.terms.difference(line.term, *state)?;
        let span = self.module(line.span).map_or(line.span, |Module { terms, roots, .. }| {
            let mut term = roots[0];
            for slot in path {
                match terms[term].parts().get(slot) {
                    Some(&part) if !matches!(terms[term], lambda::Term::Rec(..)) => term = part,
                    _ => break,
                }
            }
            self.place(terms.span(term), line.span)
        });
        Some(Difference { span, message: "this part is not what the step gives".to_owned() })
    }

    fn step(&mut self, state: &Id, like: Option<Line>) -> Outcome<Id> {
        if !self.is_free {
            return self.start(*state).and_then(|mut run| self.advance(&mut *run));
        }
        let reducts = self.reducts(*state)?.into_iter().rev();
        let agreement =
            |next: &Reached<Id>| like.map(|line| self.terms.agreement(line.term, next.state));
        reducts.max_by_key(agreement).ok_or(End::Halted)
    }

    fn search(&mut self, from: &Id, line: Line, least: u64, most: u64) -> Matches<Id> {
        self.terms.refuel(if most > 1_000 { 1 } else { 10 });
        let followed = self.follow(*from, line, least, most).map(|reached| vec![reached]);
        if !self.is_free || (followed.is_ok() && !self.is_wild(line)) {
            return followed;
        }
        self.terms.refuel(if most > 1_000 { 1 } else { 10 });
        let explored = if least == most { most } else { most.min(EXPLORED_STEPS) };
        let nearby = self.explore(*from, line, least, explored);
        if nearby.is_ok() || most <= 1_000 || self.is_wild(line) {
            return nearby.or(followed);
        }
        self.terms.refuel(1);
        match self.terms.reaches(*from, line.term) {
            Ok(true) => {
                // The number of steps is not known.
                let steps = EXPLORED_STEPS + 1;
                Ok(vec![Reached { state: line.term, steps, rule: Some("beta".to_owned()) }])
            }
            Ok(false) => {
                Err(followed.err().filter(|end| *end != End::Limit).unwrap_or(End::Halted))
            }
            Err(Exhausted) => Err(End::Limit),
        }
    }

    fn show(&mut self, state: &Id) -> String {
        self.terms.print(*state)
    }

    fn applying(&mut self, state: &Id) -> Vec<String> {
        let firing = self.start(*state).ok().and_then(|run| run.next().firing());
        let rule =
            firing.filter(|_| !self.is_free).map(|firing| self.choice.spec.rule(firing.rule));
        Vec::from_iter(rule.map(|rule| format!("rule {}: {}", rule.name, rule.notation)))
    }

    fn is_named(&self, rule: &str, claim: &str) -> bool {
        let is_beta = |name: &str| name == "β" || name.eq_ignore_ascii_case("beta");
        let is_data = matches!(claim, "δ" | "delta") || (rule == "delta" && self.is_rule(claim));
        rule.eq_ignore_ascii_case(claim)
            || if is_beta(rule) { is_beta(claim) } else { is_data && !is_beta(claim) }
    }

    fn why_not(&mut self, _: &Id, claim: &str) -> String {
        let exists = self.is_rule(claim);
        if exists { "it is not the rule of this redex" } else { "there is no such rule" }.to_owned()
    }

    fn likely_mistake(&mut self, state: &Id, line: Line) -> Option<(Kind, String)> {
        self.terms.refuel(10);
        if self.is_step(*state, line, &Terms::beta) || self.is_step(*state, line, &Terms::delta) {
            let (name, order) = (self.choice.name(), self.choice.strategy.summary);
            return Some((Kind::Redex, format!("another redex was taken: {name} goes {order}")));
        }
        let captures = self.is_step(*state, line, &Terms::capturing_beta);
        captures.then(|| (Kind::Captured, CAPTURED.to_owned()))
    }
}
