//! Elsa's verdict on each block of one of its files.

use std::collections::HashSet;

use rustc_hash::FxHashMap;

use super::elsa_syntax::{self, File, Form, Item, Relation, Sign};
use super::report::{Kind, Mistake, Report};
use crate::teaching::lambda::{Exhausted, Id, Order, Terms, Worked};
use crate::text::Source;

/// A step that does not hold: why, and a term for which it would.
struct Fault(Kind, String, Option<Id>);

struct Checker<'a> {
    source: &'a Source,
    file: &'a File,
    terms: Terms,
    meanings: FxHashMap<u32, Id>,
    expanded: FxHashMap<Id, Id>,
    /// Searches that have been given up. Each makes the next shorter, so that the file is soon done.
    given_up: u64,
}

fn fault(message: &str, right: Option<Id>) -> Worked<Option<Fault>> {
    Ok(Some(Fault(Kind::Step, message.to_owned(), right)))
}

impl Checker<'_> {
    fn expand(&mut self, term: Id) -> Id {
        self.terms.expand(term, &self.meanings, &mut self.expanded)
    }

    /// The one of `all` that agrees with `to` the furthest down.
    fn nearest(&mut self, all: &[Id], to: Id) -> Option<Id> {
        all.iter()
            .rev()
            .copied()
            .max_by_key(|&it| self.terms.difference(to, it).map_or(usize::MAX, |it| it.0.len()))
    }

    fn any_alike(&mut self, all: &[Id], to: Id) -> bool {
        all.iter().any(|&it| self.terms.is_alike(it, to))
    }

    fn beta(&mut self, from: Id, to: Id) -> Worked<Option<Fault>> {
        let (reducts, [whole, goal]) = (
            self.terms.steps(from, &Terms::beta, &mut Vec::new())?,
            [from, to].map(|it| self.expand(it)),
        );
        for &reduct in &reducts {
            if self.terms.is_alike(reduct, to) && self.terms.has_names_of(to, reduct)? {
                return Ok(None);
            }
        }
        let (nearest, careless) = (
            self.nearest(&reducts, to),
            self.terms.steps(from, &Terms::careless_beta, &mut Vec::new())?,
        );
        let unfolded = self.terms.steps(whole, &Terms::beta, &mut Vec::new()).unwrap_or_default();
        match () {
            _ if self.any_alike(&reducts, to) => fault(
                "this is a β step, but it also renames a variable, which takes a step `=a>`",
                nearest,
            ),
            _ if self.any_alike(&careless, to) => Ok(Some(Fault(
                Kind::Captured,
                "a variable was captured: rename the bound one first".to_owned(),
                nearest,
            ))),
            _ if self.any_alike(&unfolded, goal) => {
                fault("this β step also needs a definition, which takes a step `=d>`", nearest)
            }
            _ if reducts.is_empty() => fault("there is no β-redex to reduce", None),
            _ if self.terms.is_alike(from, to) => fault("nothing was reduced", nearest),
            _ => {
                self.terms.refuel(50);
                match self.terms.reaches(from, to) {
                    Ok(true) => Ok(Some(Fault(
                        Kind::Skipped,
                        "this takes more than one β step; write them all, or use `=*>`".to_owned(),
                        nearest,
                    ))),
                    _ => fault("no one β step gives this", nearest),
                }
            }
        }
    }

    fn relates(&mut self, relation: Relation, from: Id, to: Id) -> Worked<Option<Fault>> {
        let [whole, goal] = [from, to].map(|it| self.expand(it));
        let named =
            |order| if order == Order::Normal { "normal order" } else { "applicative order" };
        match relation {
            Relation::Alpha if self.terms.is_alike(from, to) => Ok(None),
            Relation::Alpha if self.terms.is_alike(whole, goal) => fault(
                "these are the same only with a definition, which takes a step `=d>`",
                Some(from),
            ),
            Relation::Alpha => {
                fault("these differ in more than the names of bound variables", Some(from))
            }
            Relation::Definitions if whole == goal => Ok(None),
            Relation::Definitions if self.terms.is_alike(whole, goal) => {
                fault("this also renames a variable, which takes a step `=a>`", Some(whole))
            }
            Relation::Definitions => {
                fault("these are not the same term once definitions are expanded", Some(whole))
            }
            Relation::Beta => self.beta(from, to),
            Relation::Eta => match self.terms.steps(whole, &Terms::eta, &mut Vec::new())? {
                all if self.any_alike(&all, goal) => Ok(None),
                all if all.is_empty() => fault(
                    "there is no η-redex: a function `\\x -> f x` in whose f no x is free",
                    None,
                ),
                all => fault("no one η step gives this", self.nearest(&all, goal)),
            },
            Relation::Step(order) => match self.terms.step(whole, order)? {
                Some(next) if self.terms.is_alike(next, goal) => Ok(None),
                Some(next) => match self.terms.steps(whole, &Terms::beta, &mut Vec::new())? {
                    all if self.any_alike(&all, goal) => Ok(Some(Fault(
                        Kind::Redex,
                        format!("another redex was taken than the next in {}", named(order)),
                        Some(next),
                    ))),
                    _ => fault(
                        &format!("the next step in {} does not give this", named(order)),
                        Some(next),
                    ),
                },
                None => fault("there is no β-redex to reduce", None),
            },
            Relation::Steps(order) if self.terms.leads(whole, goal, order)? => Ok(None),
            Relation::Steps(order) => {
                fault(&format!("steps in {} never give this", named(order)), None)
            }
            Relation::AnySteps if self.terms.reaches(whole, goal)? => Ok(None),
            Relation::AnySteps if self.terms.has_redex(goal) => fault("no β steps give this", None),
            Relation::AnySteps | Relation::NormalForm => match self.terms.normal_form(whole)? {
                normal if self.terms.is_alike(normal, goal) => Ok(None),
                normal => fault("this is not the normal form", Some(normal)),
            },
        }
    }

    fn step(&mut self, left: usize, sign: Sign, right: usize) -> Option<Mistake> {
        let (from, to) = if sign.is_reversed { (right, left) } else { (left, right) };
        let (placed, written) = (&self.file.placed, &self.source.text[sign.span.range()]);
        self.terms.refuel(1 << (2 * self.given_up).min(12));
        let whole = self.expand(placed[right].term);
        let unfinished = match sign.form {
            Some(Form::Strong) if self.terms.has_redex(whole) => Some("normal form"),
            Some(Form::Weak) if !self.terms.is_weak_normal(whole) => {
                Some("weak normal form: it has a redex outside every λ")
            }
            Some(Form::Head) if !self.terms.is_head_normal(whole) => {
                Some("head normal form: it has a redex at its head")
            }
            _ => None,
        };
        let Fault(kind, message, expected) =
            match self.relates(sign.relation, placed[from].term, placed[to].term) {
                Ok(None) => Fault(Kind::Step, format!("this is not in {}", unfinished?), None),
                Ok(Some(fault)) => fault,
                Err(Exhausted) => {
                    self.given_up += 1;
                    Fault(
                        Kind::Limit,
                        "the search was given up; the term may have no normal form".to_owned(),
                        None,
                    )
                }
            };
        let own = if matches!(sign.relation, Relation::Alpha | Relation::Beta) {
            placed[to].term
        } else {
            self.expand(placed[to].term)
        };
        let path =
            expected.filter(|_| !sign.is_reversed).and_then(|it| self.terms.difference(own, it));
        let span = path.map_or(placed[right].span, |it| self.file.part(right, &it.0));
        let expected = expected.map(|it| self.print(it));
        Some(Mistake {
            line: self.source.line_of(sign.span.start),
            rule: Some(written.to_owned()),
            expected,
            ..Mistake::new(kind, self.source, span, format!("`{written}` does not hold: {message}"))
        })
    }

    /// A term as Elsa writes it.
    fn print(&self, term: Id) -> String {
        let text = self.terms.print(term).replace(". \\", " ").replace(". ", " -> ");
        text.replace(" '", " ").replace("('", "(").trim_start_matches('\'').to_owned()
    }

    /// The first mistake of a block. What follows a wrong step says little.
    fn block(&mut self, item: &Item) -> Option<Mistake> {
        let lefts = [item.first].into_iter().chain(item.steps.iter().map(|it| it.1));
        lefts
            .zip(&item.steps)
            .find_map(|(left, &(sign, right))| self.step(left, sign, right))
            .or_else(|| {
                let last = &self.file.placed[item.steps.last().map_or(item.first, |it| it.1)];
                let whole = self.expand(last.term);
                self.terms.refuel(10);
                let next =
                    self.terms.step(whole, Order::Normal).ok().flatten().map(|it| self.print(it));
                let hint =
                    "go on reducing, or write `conf` for a block that may stop early".to_owned();
                let mistake = Mistake {
                    expected: next,
                    hint,
                    ..Mistake::new(
                        Kind::Incomplete,
                        self.source,
                        last.span,
                        "this can be reduced further",
                    )
                };
                (item.keyword == "eval" && self.terms.has_redex(whole)).then_some(mistake)
            })
    }
}

pub fn check(source: Source) -> Report {
    let mut terms = Terms::default();
    let file = match elsa_syntax::parse(&source, &mut terms) {
        Ok(file) => file,
        Err(error) => {
            return Report::new(
                source.clone(),
                vec![Mistake::syntax(&source, error)],
                Vec::new(),
                0,
            );
        }
    };
    let mut checker = Checker {
        source: &source,
        file: &file,
        terms,
        meanings: FxHashMap::default(),
        expanded: FxHashMap::default(),
        given_up: 0,
    };
    let (mut mistakes, mut notes, mut blocks) = (Vec::new(), Vec::new(), HashSet::new());
    let (definitions, others): (Vec<&Item>, Vec<&Item>) =
        file.items.iter().partition(|it| it.keyword == "let");
    for item in definitions {
        let (text, placed) = (&source.text[item.name.range()], &file.placed[item.first]);
        let name = checker.terms.name(text);
        if let Some(&free) = checker
            .terms
            .free_names(placed.term)
            .iter()
            .find(|it| !checker.meanings.contains_key(it))
        {
            let message = format!(
                "`{}` is not bound in the definition of `{text}`",
                checker.terms.spelling(free)
            );
            mistakes.push(Mistake {
                hint: "a definition may use only those above it".to_owned(),
                ..Mistake::new(Kind::Unbound, &source, placed.span, message)
            });
        }
        let meaning =
            checker.terms.expand(placed.term, &checker.meanings, &mut FxHashMap::default());
        if checker.meanings.contains_key(&name) {
            mistakes.push(Mistake::new(
                Kind::Duplicate,
                &source,
                item.name,
                format!("`{text}` is defined twice"),
            ));
        }
        checker.meanings.entry(name).or_insert(meaning);
    }
    for item in &others {
        let name = &source.text[item.name.range()];
        let twice = (!blocks.insert(name)).then(|| {
            Mistake::new(
                Kind::Duplicate,
                &source,
                item.name,
                format!("there is a block `{name}` already"),
            )
        });
        match twice.or_else(|| checker.block(item)) {
            Some(mistake) => mistakes.push(Mistake {
                block: Some(name.to_owned()),
                message: format!("in `{name}`, {}", mistake.message),
                ..mistake
            }),
            None => notes.push(format!("{name} is right")),
        }
    }
    notes.extend(
        others.is_empty().then(|| "there is no `eval` or `conf` block to check".to_owned()),
    );
    let lines = others.iter().map(|it| it.steps.len()).sum();
    Report::new(source.clone(), mistakes, notes, lines)
}
