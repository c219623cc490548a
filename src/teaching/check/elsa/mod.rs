//! Elsa's verdict on each block of one of its files.

mod stricter;
mod syntax;

use std::collections::HashSet;

use rustc_hash::FxHashMap;

use self::syntax::{File, Form, Item, Keyword, Relation, Sign};
use super::report::{Kind, Mistake, Report};
use super::score::Tally;
use crate::lang::lambda::strategy::Order;
use crate::teaching::lambda::{Exhausted, Id, Terms};
use crate::text::{Parsed, Source, Span};

/// Why a step does not hold.
struct Fault {
    kind: Kind,
    message: String,
    /// A term for which it would.
    right: Option<Id>,
}

type Verdict = Result<Option<Fault>, Exhausted>;

struct BlockChecker<'a> {
    source: &'a Source,
    file: &'a File,
    terms: Terms,
    meanings: FxHashMap<u32, Id>,
    expanded: FxHashMap<Id, Id>,
    /// Searches that have been given up. Each one shortens the next.
    given_up: u64,
    right_steps: u64,
    /// What passes here and not in Elsa.
    warnings: Vec<(Span, &'static str)>,
}

fn fault(kind: Kind, message: &str, right: Option<Id>) -> Fault {
    Fault { kind, message: message.to_owned(), right }
}

const RENAMES: &str = "this also renames a variable, which takes a step `=a>`";
const NO_REDEX: &str = "there is no β-redex to reduce";

fn order_name(order: Order) -> &'static str {
    if order == Order::NORMAL { "normal order" } else { "applicative order" }
}

impl BlockChecker<'_> {
    fn expand(&mut self, term: Id) -> Id {
        self.terms.expand(term, &self.meanings, &mut self.expanded)
    }

    /// The one of `all` that agrees with `to` the furthest down.
    fn nearest(&self, all: &[Id], to: Id) -> Option<Id> {
        all.iter().rev().copied().max_by_key(|&term| self.terms.agreement(to, term))
    }

    fn has_alpha_equal(&mut self, all: &[Id], to: Id) -> bool {
        all.iter().any(|&term| self.terms.alpha_equal(term, to))
    }

    /// Whether `to` is one of the `reducts`. A sign with a form compares them loosely: with their
    /// definitions expanded, and up to bound names.
    fn is_among(&mut self, reducts: &[Id], to: Id, sign: Sign) -> Result<bool, Exhausted> {
        let mut found = Vec::new();
        for &reduct in reducts {
            let [own, wanted] =
                [reduct, to].map(|term| if sign.is_loose() { self.expand(term) } else { term });
            if self.terms.alpha_equal(own, wanted)
                && (sign.is_loose() || self.terms.has_names_of(to, reduct)?)
            {
                found.push(reduct);
            }
        }
        if !found.is_empty() && found.iter().all(|&own| self.terms.has_renamed(own)) {
            self.warnings.push((sign.span, stricter::RENAMING));
        }
        Ok(!found.is_empty())
    }

    fn beta(&mut self, sign: Sign, from: Id, to: Id) -> Verdict {
        let reducts = self.terms.reducts(from, &Terms::beta)?;
        let [whole, goal] = [from, to].map(|term| self.expand(term));
        if self.is_among(&reducts, to, sign)? {
            return Ok(None);
        }
        let capturing = self.terms.reducts(from, &Terms::capturing_beta)?;
        let unfolded = self.terms.reducts(whole, &Terms::beta).unwrap_or_default();
        self.terms.refuel(50);
        let (kind, message) = if self.has_alpha_equal(&reducts, to) {
            let why = "this is a β step, but it also renames a variable, which takes a step `=a>`";
            (Kind::Step, why)
        } else if self.has_alpha_equal(&capturing, to) {
            (Kind::Captured, "a variable was captured: rename the bound one first")
        } else if self.has_alpha_equal(&unfolded, goal) {
            (Kind::Step, "this β step also needs a definition, which takes a step `=d>`")
        } else if reducts.is_empty() {
            (Kind::Step, NO_REDEX)
        } else if self.terms.alpha_equal(from, to) {
            (Kind::Step, "nothing was reduced")
        } else if self.terms.reaches(from, to) == Ok(true) {
            (Kind::Skipped, "this takes more than one β step; write them all, or use `=*>`")
        } else {
            (Kind::Step, "no one β step gives this")
        };
        Ok(Some(fault(kind, message, self.nearest(&reducts, to))))
    }

    /// The next step in `order`, with the binders that it has to rename marked.
    fn next(&mut self, order: Order, from: Id) -> Result<Vec<Id>, Exhausted> {
        let Some(next) = self.terms.step(from, order)? else { return Ok(Vec::new()) };
        let mut reducts = self.terms.reducts(from, &Terms::beta)?;
        reducts.retain(|&own| {
            self.terms.alpha_equal(own, next) && self.terms.has_names_of(next, own) == Ok(true)
        });
        Ok(reducts)
    }

    fn ordered_step(&mut self, sign: Sign, order: Order, written: [Id; 2]) -> Verdict {
        let [from, to] = written.map(|term| self.expand(term));
        let (literal, nexts) = (self.next(order, written[0])?, self.next(order, from)?);
        if self.is_among(&literal, written[1], sign)? {
            return Ok(None);
        } else if self.is_among(&nexts, to, sign)? {
            self.warnings.push((sign.span, stricter::DEFINITIONS));
            return Ok(None);
        }
        let Some(&next) = nexts.first() else { return Ok(Some(fault(Kind::Step, NO_REDEX, None))) };
        let reducts = self.terms.reducts(from, &Terms::beta)?;
        let order = order_name(order);
        let (kind, message) = if self.terms.alpha_equal(next, to) {
            (Kind::Step, RENAMES.to_owned())
        } else if self.has_alpha_equal(&reducts, to) {
            (Kind::Redex, format!("another redex was taken than the next in {order}"))
        } else {
            (Kind::Step, format!("the next step in {order} does not give this"))
        };
        Ok(Some(Fault { kind, message, right: Some(next) }))
    }

    fn relates(&mut self, sign: Sign, from: Id, to: Id) -> Verdict {
        let [whole, goal] = [from, to].map(|term| self.expand(term));
        let (message, right) = match sign.relation {
            Relation::Alpha if self.terms.alpha_equal(from, to) => return Ok(None),
            Relation::Alpha if self.terms.alpha_equal(whole, goal) => {
                ("these are the same only with a definition, which takes a step `=d>`", Some(from))
            }
            Relation::Alpha => {
                ("these differ in more than the names of bound variables", Some(from))
            }
            Relation::Definitions if whole == goal => return Ok(None),
            Relation::Definitions if self.terms.alpha_equal(whole, goal) => match sign.is_loose() {
                true => return Ok(None),
                false => (RENAMES, Some(whole)),
            },
            Relation::Definitions => {
                ("these are not the same term once definitions are expanded", Some(whole))
            }
            Relation::Beta => return self.beta(sign, from, to),
            Relation::Eta => match self.terms.reducts(whole, &Terms::eta)? {
                all if self.is_among(&all, goal, sign)? => return Ok(None),
                all if self.has_alpha_equal(&all, goal) => (RENAMES, self.nearest(&all, goal)),
                all if all.is_empty() => {
                    ("there is no η-redex: a function `\\x -> f x` in whose f no x is free", None)
                }
                all => ("no one η step gives this", self.nearest(&all, goal)),
            },
            Relation::Step(order) => return self.ordered_step(sign, order, [from, to]),
            Relation::Steps(order) if self.terms.leads(whole, goal, order)? => return Ok(None),
            Relation::Steps(order) => {
                (&*format!("steps in {} never give this", order_name(order)), None)
            }
            Relation::AnySteps if self.terms.reaches(whole, goal)? => return Ok(None),
            Relation::AnySteps if self.terms.has_redex(goal) => ("no β steps give this", None),
            Relation::AnySteps | Relation::NormalForm => match self.terms.normal_form(whole)? {
                normal if self.terms.alpha_equal(normal, goal) => return Ok(None),
                normal => ("this is not the normal form", Some(normal)),
            },
        };
        Ok(Some(fault(Kind::Step, message, right)))
    }

    fn step(&mut self, left: usize, sign: Sign, right: usize) -> Option<Mistake> {
        let placed = &self.file.placed;
        let [from, to] =
            if sign.is_reversed { [right, left] } else { [left, right] }.map(|at| placed[at].term);
        self.terms.refuel(1 << (2 * self.given_up).min(12));
        let whole = self.expand(placed[right].term);
        let fault = match self.relates(sign, from, to) {
            Ok(Some(fault)) => fault,
            Ok(None) => {
                let ends = [from, to].map(|term| self.expand(term));
                let refusal = stricter::of_many_steps(&mut self.terms, sign.relation, ends);
                self.warnings.extend(refusal.map(|why| (sign.span, why)));
                let form = match sign.form? {
                    Form::Strong if self.terms.has_redex(whole) => "normal form",
                    Form::Weak if !self.terms.is_weak_normal(whole) => {
                        "weak normal form: it has a redex outside every λ"
                    }
                    Form::Head if !self.terms.is_head_normal(whole) => {
                        "head normal form: it has a redex at its head"
                    }
                    _ => return None,
                };
                fault(Kind::Step, &format!("this is not in {form}"), None)
            }
            Err(Exhausted) => {
                self.given_up += 1;
                let message = "the search was given up; the term may have no normal form";
                fault(Kind::Limit, message, None)
            }
        };
        let is_literal = matches!(sign.relation, Relation::Alpha | Relation::Beta);
        let own = if is_literal { to } else { self.expand(to) };
        let model = fault.right.filter(|_| !sign.is_reversed);
        let path = model.and_then(|term| self.terms.difference(own, term));
        let span = self.file.part(right, &path.unwrap_or_default());
        let written = &self.source.text[sign.span.range()];
        let message = format!("`{written}` does not hold: {}", fault.message);
        Some(Mistake {
            line: self.source.line_of(sign.span.start),
            rule: Some(written.to_owned()),
            expected: fault.right.map(|term| self.terms.print_elsa(term)),
            ..self.mistake(fault.kind, span, message)
        })
    }

    fn mistake(&self, kind: Kind, span: Span, message: String) -> Mistake {
        Mistake::new(kind, self.source, span, message)
    }

    /// The first mistake of a block. What follows a wrong step says little.
    fn block(&mut self, item: &Item) -> Option<Mistake> {
        let mut last = item.first;
        for &(sign, right) in &item.steps {
            if let Some(mistake) = self.step(last, sign, right) {
                return Some(mistake);
            }
            last = right;
            self.right_steps += 1;
        }
        let last = &self.file.placed[last];
        let whole = self.expand(last.term);
        if item.keyword != Keyword::Eval || !self.terms.has_redex(whole) {
            return None;
        }
        self.terms.refuel(10);
        let next = self.terms.step(whole, Order::NORMAL).ok().flatten();
        Some(Mistake {
            expected: next.map(|next| self.terms.print_elsa(next)),
            hint: "go on reducing, or write `conf` for a block that may stop early".into(),
            ..self.mistake(Kind::Incomplete, last.span, "this can be reduced further".into())
        })
    }

    fn define(&mut self, item: &Item, mistakes: &mut Vec<Mistake>) {
        let text = &self.source.text[item.name.range()];
        let name = self.terms.name(text);
        let value = &self.file.placed[item.first];
        let free = self.terms.free_names(value.term);
        if let Some(&free) = free.iter().find(|free| !self.meanings.contains_key(free)) {
            let free = self.terms.spelling(free);
            let message = format!("`{free}` is not bound in the definition of `{text}`");
            let hint = "a definition may use only those above it".to_owned();
            mistakes.push(Mistake { hint, ..self.mistake(Kind::Unbound, value.span, message) });
        }
        if self.meanings.contains_key(&name) {
            let message = format!("`{text}` is defined twice");
            return mistakes.push(self.mistake(Kind::Duplicate, item.name, message));
        }
        let meaning = self.terms.expand(value.term, &self.meanings, &mut FxHashMap::default());
        self.meanings.insert(name, meaning);
    }
}

pub fn check(source: &Source) -> Parsed<Report> {
    let mut terms = Terms::default();
    let file = &syntax::parse(source, &mut terms)?;
    let (meanings, expanded, given_up, right_steps) = Default::default();
    let warnings = file.extensions.clone();
    let mut checker =
        BlockChecker { source, file, terms, meanings, expanded, given_up, right_steps, warnings };
    let (mut mistakes, mut notes, mut names) = (Vec::new(), Vec::new(), HashSet::new());
    let (definitions, blocks): (Vec<&Item>, Vec<&Item>) =
        file.items.iter().partition(|item| item.keyword == Keyword::Let);
    for item in definitions {
        checker.define(item, &mut mistakes);
    }
    for item in &blocks {
        let name = &source.text[item.name.range()];
        let mistake = if names.insert(name) {
            checker.block(item)
        } else {
            let message = format!("there is a block `{name}` already");
            Some(checker.mistake(Kind::Duplicate, item.name, message))
        };
        match mistake {
            Some(mistake) => mistakes.push(Mistake {
                block: Some(name.to_owned()),
                message: format!("in `{name}`, {}", mistake.message),
                ..mistake
            }),
            None => notes.push(format!("{name} is right")),
        }
    }
    if blocks.is_empty() {
        notes.push("there is no `eval` or `conf` block to check".to_owned());
    }
    let lines = blocks.iter().map(|block| block.steps.len()).sum();
    let tally = Tally { earned: checker.right_steps, ..Tally::default() };
    let score = tally.score(lines as u64, mistakes.len(), false);
    let report =
        Report { notes, ..Report::new(source, mistakes, lines) }.with_score(score, None, None);
    Ok(report.with_warnings(stricter::worded(source, checker.warnings)))
}
