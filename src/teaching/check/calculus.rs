//! Traces on `subst`, whose lines are `.lc` terms.

use rustc_hash::{FxHashMap, FxHashSet};

use super::marking::{Difference, End, Reached, Semantics};
use super::report::Kind;
use super::sheet::Reading;
use crate::lang::lambda::{self, Dialect, Module};
use crate::lang::{Language, Numerals};
use crate::machine::{Detail, InputLog, Next, Run};
use crate::machines::{Choice, Program};
use crate::rules::syntax::lexer::comment_start;
use crate::teaching::lambda::{Contraction, Exhausted, Id, Terms};
use crate::text::{Diagnostic, Parsed, Source, Span};

const LARGEST_TERM: usize = 64 << 10;

/// A wrong line is looked for among this many of the terms that any redexes lead to.
const NEARBY: usize = 2_000;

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
        let code = &line[..comment_start(line).unwrap_or(line.len())];
        let before = [' '].into_iter().chain(code.chars());
        let filled: String = code
            .chars()
            .zip(before)
            .map(|(c, before)| if c == '?' && !before.is_alphanumeric() { '_' } else { c })
            .collect();
        filled.replace("...", " _ ").replace('…', " _ ").replace(['′', '’'], "'")
            + &" ".repeat(line.len() - code.len())
    };
    text.split('\n').map(line).collect::<Vec<_>>().join(" ")
}

impl<'a> Calculus<'a> {
    pub fn new(
        source: &'a Source,
        choice: &'a Choice,
        is_free: bool,
        definitions: &[Span],
    ) -> (Calculus<'a>, Vec<Diagnostic>) {
        let mut calculus = Calculus {
            source,
            choice,
            is_free,
            prelude: String::new(),
            terms: Terms::default(),
            read: FxHashMap::default(),
        };
        let mut errors = Vec::new();
        for &span in definitions {
            let text = flattened(&source.text[span.range()]);
            match lambda::parse(&Source::new("", &text), Dialect::Lambda, Numerals::Integers) {
                Ok(_) => calculus.prelude += &(text + "\n"),
                Err(error) => errors.push(Diagnostic { span, ..error }),
            }
        }
        (calculus, errors)
    }

    /// The place in the file of a place in the module that was made for `span`.
    fn place(&self, within: Span, span: Span) -> Span {
        let at = |at: u32| {
            self.source.text.floor_char_boundary(
                (at.saturating_sub(self.prelude.len() as u32) + span.start).min(span.end) as usize,
            )
        };
        Span::new(at(within.start), at(within.end))
    }

    fn module(&self, span: Span) -> Parsed<Module> {
        let text = self.prelude.clone() + &flattened(&self.source.text[span.range()]);
        let module = lambda::parse(&Source::new("", &text), Dialect::Lambda, Numerals::Integers)
            .map_err(|it| Diagnostic { span: self.place(it.span, span), ..it })?;
        if module.roots.len() == 1 {
            Ok(module)
        } else {
            Err(Diagnostic::new(
                span,
                "this is not one term",
                "a definition is written `let NAME = TERM`",
            ))
        }
    }

    fn start(&self, term: Id) -> Result<Box<dyn Run>, End> {
        let program = Program::parse(
            Source::new("", &self.terms.print(term)),
            Language::Lc,
            Numerals::Integers,
        );
        program.and_then(|it| it.load(self.choice)).map(|it| it.0).map_err(|_| End::Limit)
    }

    /// The strategy's next step.
    fn advance(&mut self, run: &mut dyn Run) -> Result<Reached<Id>, End> {
        let rule = match run.next() {
            Next::Fire(firing) => self.choice.spec.rule(firing.rule).name.to_string(),
            Next::Halted => return Err(End::Halted),
            Next::Stuck(fault) => return Err(End::Stuck(fault.message.clone())),
        };
        run.advance_without_stops(1, &InputLog::default());
        let reading = run
            .read_back(Detail::Exact(LARGEST_TERM))
            .filter(|it| it.complete)
            .ok_or(End::Limit)?;
        Ok(Reached {
            state: self.terms.import(&reading.terms, reading.root, &mut Vec::new(), &|_| None)?,
            steps: 1,
            rule: Some(rule),
        })
    }

    /// What any one redex leads to, the strategy's first.
    fn reducts(&mut self, term: Id) -> Result<Vec<Reached<Id>>, End> {
        let own = self.start(term).and_then(|mut run| self.advance(&mut *run));
        let named = |all: Vec<Id>, rule: &str| {
            all.into_iter()
                .map(|state| Reached { state, steps: 1, rule: Some(rule.to_owned()) })
                .collect::<Vec<_>>()
        };
        let others = [
            named(self.terms.steps(term, &Terms::beta, &mut Vec::new())?, "beta"),
            named(self.terms.steps(term, &Terms::delta, &mut Vec::new())?, "delta"),
        ]
        .concat();
        if others.is_empty() {
            own.map(|it| vec![it])
        } else {
            Ok(own.into_iter().chain(others).collect())
        }
    }

    fn fits(&mut self, line: Line, term: Id) -> bool {
        self.terms.difference(line.term, term).is_none()
    }

    fn is_wild(&self, line: Line) -> bool {
        self.terms.free_names(line.term).iter().any(|&it| self.terms.spelling(it) == "_")
    }

    fn follow(&mut self, from: Id, line: Line, least: u64, most: u64) -> Result<Reached<Id>, End> {
        let (mut run, mut now) = (self.start(from)?, Reached { state: from, steps: 0, rule: None });
        while now.steps < least || !self.fits(line, now.state) {
            if now.steps >= most {
                return Err(End::Limit);
            }
            now = Reached { steps: now.steps + 1, ..self.advance(&mut *run)? };
        }
        Ok(now)
    }

    /// Every order of redexes, level by level.
    fn explore(
        &mut self,
        from: Id,
        line: Line,
        least: u64,
        most: u64,
    ) -> Result<Vec<Reached<Id>>, End> {
        let (mut level, mut seen, mut count) =
            (vec![Reached { state: from, steps: 0, rule: None }], FxHashSet::default(), 0);
        for steps in 0.. {
            let found: Vec<_> = level
                .iter()
                .filter(|it| steps >= least && self.fits(line, it.state))
                .map(|it| Reached { steps, ..it.clone() })
                .collect();
            if !found.is_empty() {
                return Ok(found);
            }
            if steps >= most || count > NEARBY {
                break;
            }
            if steps < least {
                seen.clear();
            }
            let next: Vec<_> = level.iter().map(|it| self.reducts(it.state)).collect();
            level = next
                .iter()
                .flatten()
                .flatten()
                .filter(|it| seen.insert(self.terms.nameless(it.state)))
                .cloned()
                .collect();
            count += level.len();
            if level.is_empty() {
                return Err(next.into_iter().find_map(Result::err).unwrap_or(End::Halted));
            }
        }
        Err(End::Limit)
    }

    fn is_step(&mut self, term: Id, line: Line, contraction: &Contraction) -> bool {
        self.terms
            .steps(term, contraction, &mut Vec::new())
            .is_ok_and(|all| all.into_iter().any(|it| self.fits(line, it)))
    }
}

impl Reading for Calculus<'_> {
    fn is_state(&mut self, span: Span) -> bool {
        Semantics::read(self, span).is_ok()
    }

    fn is_rule(&self, name: &str) -> bool {
        matches!(name, "β" | "δ" | "delta")
            || self.choice.spec.rules().any(|it| it.name.eq_ignore_ascii_case(name))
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

    fn read(&mut self, span: Span) -> Parsed<Line> {
        if let Some(known) = self.read.get(&(span.start, span.end)) {
            return known.clone();
        }
        self.terms.refuel(1);
        let term = self.module(span).and_then(|it| {
            self.terms
                .import_module(&it, it.roots[0])
                .map_err(|_| Diagnostic::new(span, "this term is too large", ""))
        });
        self.read
            .entry((span.start, span.end))
            .or_insert(term.map(|term| Line { term, span }))
            .clone()
    }

    fn load(&mut self, program: Span) -> Parsed<Id> {
        self.read(program).map(|it| it.term)
    }

    fn blank(&self, line: Line) -> Option<Span> {
        let text = &self.source.text[line.span.range()];
        let at = text
            .match_indices('?')
            .map(|it| it.0)
            .find(|&at| !text[..at].ends_with(char::is_alphanumeric))?
            + line.span.start as usize;
        Some(Span::new(at, at + 1))
    }

    fn as_written(&mut self, line: Line, _: Option<&Id>) -> Option<Id> {
        Some(line.term).filter(|_| !self.is_wild(line))
    }

    fn difference(&mut self, line: Line, state: &Id) -> Option<Difference> {
        let (path, _) = self.terms.difference(line.term, *state)?;
        let module = self.module(line.span).ok();
        let span = module.map_or(line.span, |module| {
            let part = path.iter().try_fold(module.roots[0], |term, &slot| {
                module.terms[term]
                    .parts()
                    .get(slot)
                    .copied()
                    .filter(|_| !matches!(module.terms[term], lambda::Term::Rec(..)))
                    .ok_or(term)
            });
            self.place(module.terms.span(part.unwrap_or_else(|it| it)), line.span)
        });
        Some(Difference { span, message: "this part is not what the step gives".to_owned() })
    }

    fn step(&mut self, state: &Id, like: Option<Line>) -> Result<Reached<Id>, End> {
        if !self.is_free {
            return self.start(*state).and_then(|mut run| self.advance(&mut *run));
        }
        // The deeper the first difference, the more of the line is right.
        let reducts = self.reducts(*state)?.into_iter().rev();
        reducts
            .max_by_key(|it| {
                like.map(|line| {
                    self.terms.difference(line.term, it.state).map_or(usize::MAX, |it| it.0.len())
                })
            })
            .ok_or(End::Halted)
    }

    fn search(
        &mut self,
        from: &Id,
        line: Line,
        least: u64,
        most: u64,
    ) -> Result<Vec<Reached<Id>>, End> {
        self.terms.refuel(if most > 1_000 { 1 } else { 10 });
        let followed = self.follow(*from, line, least, most).map(|it| vec![it]);
        if !self.is_free || (followed.is_ok() && !self.is_wild(line)) {
            return followed;
        }
        self.terms.refuel(if most > 1_000 { 1 } else { 10 });
        let nearby =
            self.explore(*from, line, least, if least == most { most } else { most.min(12) });
        if nearby.is_ok() || most <= 1_000 || self.is_wild(line) {
            return nearby.or(followed);
        }
        self.terms.refuel(1);
        match self.terms.reaches(*from, line.term) {
            Ok(true) => {
                Ok(vec![Reached { state: line.term, steps: 13, rule: Some("beta".to_owned()) }])
            }
            Ok(false) => Err(followed.err().filter(|it| *it != End::Limit).unwrap_or(End::Halted)),
            Err(Exhausted) => Err(End::Limit),
        }
    }

    fn show(&mut self, state: &Id) -> String {
        self.terms.print(*state)
    }

    fn applying(&mut self, state: &Id) -> Vec<String> {
        let rule = self
            .start(*state)
            .ok()
            .and_then(|it| it.next().firing())
            .filter(|_| !self.is_free)
            .map(|it| self.choice.spec.rule(it.rule));
        rule.map(|it| format!("rule {}: {}", it.name, it.notation)).into_iter().collect()
    }

    fn is_named(&self, rule: &str, claim: &str) -> bool {
        let is_beta = |name: &str| name == "β" || name.eq_ignore_ascii_case("beta");
        let is_data = matches!(claim, "δ" | "delta") || (rule == "delta" && self.is_rule(claim));
        rule.eq_ignore_ascii_case(claim)
            || if is_beta(rule) { is_beta(claim) } else { is_data && !is_beta(claim) }
    }

    fn why_not(&mut self, _: &Id, claim: &str) -> String {
        if self.is_rule(claim) {
            "it is not the rule of this redex".to_owned()
        } else {
            "there is no such rule".to_owned()
        }
    }

    fn slip(&mut self, state: &Id, line: Line) -> Option<(Kind, String)> {
        self.terms.refuel(10);
        if self.is_step(*state, line, &Terms::beta) || self.is_step(*state, line, &Terms::delta) {
            return Some((
                Kind::Redex,
                format!(
                    "another redex was taken: {} goes {}",
                    self.choice.name(),
                    self.choice.strategy.summary
                ),
            ));
        }
        self.is_step(*state, line, &Terms::careless_beta).then(|| {
            (
                Kind::Captured,
                "a variable was captured: rename the bound one before substituting".to_owned(),
            )
        })
    }
}
