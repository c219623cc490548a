//! Why a text was not read.

use indexmap::IndexSet;

use super::chart::{Chart, Face, Origin, Outline};
use super::productions::{Category, Meaning, Mode};
use super::{Goal, Level, Parser};
use crate::rules::syntax::grammar::{FormId, SortId, laid_out};
use crate::rules::syntax::lexer::{Kind, Token, span_of};
use crate::rules::syntax::spelling::metavariable;
use crate::rules::syntax::tree::Relation;
use crate::text::{Diagnostic, Span, clip, listed, nearest};

/// Columns of the user's text in a message.
const QUOTED: usize = 100;

/// `a`, `a or b`, `a, b or c`.
fn either(all: impl IntoIterator<Item = String>) -> String {
    let all: Vec<String> = all.into_iter().collect::<IndexSet<_>>().into_iter().collect();
    match &all[..] {
        [most @ .., last] if (1..12).contains(&most.len()) => {
            format!("{} or {last}", most.join(", "))
        }
        _ => listed(all, 12),
    }
}

impl Parser<'_> {
    /// In a rule every word must be a metavariable or a literal, and every sign part of one.
    pub(super) fn unknown_word(&self, tokens: &[Token]) -> Option<Diagnostic> {
        let (grammar, syntax) = (self.grammar, self.syntax);
        let is_known = |token: &&Token| match token.kind {
            Kind::Word => {
                syntax.spellings.contains_key(&*token.text)
                    || grammar.root(&token.text).is_some()
                    || matches!(&*token.text, "true" | "false")
                    || self.abbreviations.contains_key(&metavariable(&token.text))
            }
            Kind::Sign => {
                token.text.is_ascii() || syntax.spellings.keys().any(|it| it.contains(&*token.text))
            }
            Kind::Number | Kind::Name => true,
        };
        let token = tokens.iter().filter(|_| self.mode == Mode::Rule).find(|it| !is_known(it))?;
        let word = &*token.text;
        let names = grammar
            .terminals
            .iter()
            .filter(|it| it.starts_with(char::is_alphabetic))
            .chain(grammar.roots.keys())
            .chain(self.abbreviations.keys());
        let root = word.trim_end_matches(|c: char| c.is_numeric() || c == '\'');
        let run_together = word
            .char_indices()
            .skip(1)
            .take(20)
            .map(|(at, _)| word.split_at(at))
            .find(|(a, b)| grammar.root(a).is_some() && grammar.root(b).is_some());
        let near = nearest(root, names.map(|it| &**it).chain(["true", "false"]));
        let is_call = tokens.iter().any(|it| it.span.start == token.span.end && it.opens());
        let guess = match (near.first(), run_together) {
            _ if token.kind == Kind::Sign => "no form of the grammar has this sign".to_owned(),
            _ if matches!(word, "and" | "when" | "provided") => {
                "conditions come after `where`, with commas between them".to_owned()
            }
            (Some(near), _) if near.to_lowercase() == root.to_lowercase() => {
                format!("did you mean `{near}`?")
            }
            (_, Some((a, b))) if !is_call => format!("did you mean `{a} {b}`?"),
            (Some(_), _) if root.chars().count() > 1 => {
                format!("did you mean `{}`?", near.join("` or `"))
            }
            _ if is_call => {
                format!(
                    "declare a function as `function {word}(…) : SORT`, or add the form to the grammar"
                )
            }
            _ => format!(
                "the metavariables are {}; the name `{word}` as a constant is `'{word}`",
                listed(grammar.roots.keys().cloned(), 24)
            ),
        };
        Some(Diagnostic::new(token.span, format!("unknown symbol `{}`", clip(word, QUOTED)), guess))
    }

    fn describe(&self, sort: SortId) -> String {
        match &*self.grammar[sort].name {
            "state" => "a state".to_owned(),
            name @ ("integer" | "address") if sort <= SortId::SEXP => format!("an {name}"),
            name if sort <= SortId::SEXP => format!("a {name}"),
            name if self.grammar[sort].anonymous => format!("`{name}`"),
            name => format!("a value of sort {name}"),
        }
    }

    /// `v ::= n | b`
    fn definition(&self, sort: SortId) -> String {
        let all = self.grammar[sort].signatures.iter().filter(|&&it| {
            self.grammar.map(sort).is_none() || self.grammar[it].form == FormId::MAP
        });
        let all: Vec<String> = all.take(13).map(|&it| self.grammar.written(it)).collect();
        let more = if all.len() > 12 { " | …" } else { "" };
        match &*self.grammar[sort].name {
            _ if self.grammar[sort].anonymous || sort <= SortId::SEXP => String::new(),
            "state" => format!("a state is {}{more}", all[..all.len().min(12)].join(" | ")),
            name => format!("{name} ::= {}{more}", all[..all.len().min(12)].join(" | ")),
        }
    }
}

impl Chart<'_, '_> {
    /// The tokens `start..end`, with brackets around each of `bracketed`.
    fn text(&self, start: u32, end: u32, bracketed: &[Outline]) -> String {
        let mut text = String::new();
        for (at, token) in (start..end).zip(&self.tokens[start as usize..]).take(4 * QUOTED) {
            text += if at > start && !token.joined { " " } else { "" };
            text += &"(".repeat(bracketed.iter().filter(|it| it.start == at).count());
            text +=
                if token.kind == Kind::Name && self.parser.mode == Mode::Rule { "'" } else { "" };
            text += &token.text;
            text += &")".repeat(bracketed.iter().filter(|it| it.end == at + 1).count());
        }
        clip(&text, 2 * QUOTED).into_owned()
    }

    fn quote(&self, phrase: Outline) -> String {
        format!("`{}`", clip(&self.text(phrase.start, phrase.end, &[]), QUOTED))
    }

    /// `phrases` and all below them.
    fn below(&self, phrases: &[u32]) -> Vec<u32> {
        let (mut found, mut pending) = (Vec::new(), phrases.to_vec());
        while let Some(phrase) = pending.pop() {
            found.push(phrase);
            if let Origin::Made(_, link, _) = self.phrases[phrase as usize].origin {
                pending.extend(self.parts(link).iter().rev().map(|it| it.phrase));
            }
        }
        found
    }

    /// What a phrase was taken for.
    fn role(&self, phrase: u32) -> String {
        let (grammar, phrase) = (self.parser.grammar, &self.phrases[phrase as usize]);
        match phrase.outline.face {
            Face::Form(form) if let Some(&signature) = grammar[form].signatures.first() => {
                format!("the form `{}`", grammar.written(signature))
            }
            Face::Call(function) => {
                format!("the function `{}`", laid_out(&grammar.functions[function as usize].layout))
            }
            Face::Meta(_) => "a metavariable".to_owned(),
            _ => "an operation".to_owned(),
        }
    }

    pub(super) fn ambiguous(&self, readings: [&[u32]; 2]) -> Diagnostic {
        let outline = |&phrase: &u32| self.phrases[phrase as usize].outline;
        let (start, end) = (
            readings[0].iter().map(outline).map(|it| it.start).min().unwrap_or(0),
            readings[0].iter().map(outline).map(|it| it.end).max().unwrap_or(0),
        );
        let all = readings.map(|it| self.below(it));
        let is_loose = |&&phrase: &&u32| match self.phrases[phrase as usize].origin {
            Origin::Made(production, ..) => {
                self.production(production).level != Level::Closed
                    && outline(&phrase).end - outline(&phrase).start < end - start
            }
            _ => false,
        };
        let mut texts = all.each_ref().map(|it| {
            format!(
                "`{}`",
                self.text(
                    start,
                    end,
                    &it.iter().filter(is_loose).take(200).map(outline).collect::<Vec<_>>()
                )
            )
        });
        if texts[0] == texts[1] {
            let roles = all[0]
                .iter()
                .zip(&all[1])
                .map(|(&a, &b)| [self.role(a), self.role(b)])
                .find(|[a, b]| a != b);
            texts
                .iter_mut()
                .zip(roles.into_iter().flatten())
                .for_each(|(text, role)| *text += &format!(" with {role}"));
        }
        let hint = if self.parser.mode == Mode::Rule {
            "add round brackets, or give a sign a level with `precedence ⊗ like *`"
        } else {
            "add round brackets"
        };
        Diagnostic::new(
            span_of(&self.tokens[start as usize..end as usize]),
            format!("this has two readings: {} and {}", texts[0], texts[1]),
            hint,
        )
    }

    fn what_it_is(&self, phrase: Outline) -> String {
        let sort = match phrase.face {
            Face::Meta(sort) => Some(sort),
            _ => self.parser.grammar.narrowest(self.parser.classes.get(phrase.class), |it| {
                !self.parser.grammar[it].anonymous
            }),
        };
        match phrase.face {
            Face::Form(FormId::NAME) => "a name".to_owned(),
            _ => sort.map_or_else(|| "of no one sort".to_owned(), |it| self.parser.describe(it)),
        }
    }

    fn misplaced(&self, phrase: u32, wanted: SortId) -> Diagnostic {
        let outline = self.phrases[phrase as usize].outline;
        let message = format!(
            "wrong sort: {} is {}, but {} is needed here",
            self.quote(outline),
            self.what_it_is(outline),
            self.parser.describe(wanted)
        );
        let (grammar, mut hint) = (self.parser.grammar, self.parser.definition(wanted));
        if outline.face == Face::Form(FormId::NAME) {
            let keywords = grammar.signatures_of(wanted).filter_map(|it| grammar.keyword(it.form));
            if let Some(near) = nearest(&self.tokens[outline.start as usize].text, keywords).first()
            {
                hint = format!("did you mean `{near}`? {hint}");
            }
        }
        Diagnostic::new(self.span(phrase), message, hint)
    }

    /// The first part that is of the wrong sort, in a reading that ignored sorts.
    pub(super) fn wrong_sort(&self, root: usize) -> Option<Diagnostic> {
        let mut found = Vec::new();
        for phrase in self.below(&[root as u32]) {
            let Origin::Made(production, link, _) = self.phrases[phrase as usize].origin else {
                continue;
            };
            let links = self.parts(link);
            for link in &links {
                let is_computed = matches!(
                    self.phrases[link.phrase as usize].outline.face,
                    Face::Computed | Face::Call(_)
                );
                found.extend(
                    link.assumed.map(|sort| (is_computed, self.misplaced(link.phrase, sort))),
                );
            }
            if self.phrases[phrase as usize].is_faulty {
                let parts = links
                    .iter()
                    .map(|it| self.phrases[it.phrase as usize].outline)
                    .filter(|it| it.category == Category::Term);
                let parts = listed(
                    parts.map(|it| format!("{} is {}", self.quote(it), self.what_it_is(it))),
                    3,
                );
                let need = need(self.production(production).meaning);
                found.push((
                    false,
                    Diagnostic::new(self.span(phrase), format!("wrong sort: {need}"), parts),
                ));
            }
        }
        if let Goal::Term(Some(sort)) = self.goal
            && !self.parser.is(self.phrases[root].outline, sort)
        {
            found.push((true, self.misplaced(root as u32, sort)));
        }
        found.into_iter().min_by_key(|(doubtful, error)| (*doubtful, error.span.end)).map(|it| it.1)
    }

    pub(super) fn too_hard(&self) -> Diagnostic {
        let span = self
            .tokens
            .get(self.furthest as usize)
            .or(self.tokens.last())
            .map(|it| it.span)
            .unwrap_or_default();
        Diagnostic::new(
            span,
            "there are too many ways to read this",
            "add round brackets to the long chains before it",
        )
    }

    /// The furthest point that was read, and what could stand there.
    pub(super) fn unreadable(&self, end: Span) -> Diagnostic {
        let (parser, grammar) = (&*self.parser, self.parser.grammar);
        let is_own = |production: usize| {
            matches!(
                self.production(production).meaning,
                Meaning::Form(_) | Meaning::Call(_) | Meaning::Clause
            )
        };
        let mut missed = self.missed.clone();
        missed.sort_by_key(|it| !is_own(it.1));
        // After any term more may follow. That is less likely to be what is missing than what a form waits for.
        let is_begun = |item: &&super::chart::Item| {
            item.dot > 1
                || self.production(item.production).symbols[0].terminal().is_some()
                || self.production(item.production).symbols[1].terminal().is_some()
        };
        let waiting: Vec<_> = self.items_at(self.furthest).filter(is_begun).collect();
        let mut sorts: Vec<SortId> = waiting.iter().flat_map(|it| self.wanted(it)).collect();
        if let (0, Goal::Term(Some(sort)) | Goal::Transition { left: Some(sort), .. }) =
            (self.furthest, self.goal)
        {
            sorts.push(sort);
        }
        let all = sorts.clone();
        sorts.retain(|&sort| {
            !all.iter().any(|&it| grammar.is_within(sort, it) && !grammar.is_within(it, sort))
        });
        let mut wanted: Vec<String> = missed
            .iter()
            .map(|it| format!("`{}`", grammar[it.0]))
            .chain(sorts.iter().map(|&it| parser.describe(it)))
            .collect();
        if wanted.is_empty() {
            wanted.push(
                match self.goal {
                    Goal::Equation { .. } if self.furthest == 0 => "a declared function",
                    _ if !waiting.is_empty() || self.furthest == 0 => "a term",
                    Goal::Transition { .. }
                        if self.items_at(self.furthest).all(|it| it.start == 0)
                            && self
                                .phrases
                                .iter()
                                .all(|it| it.outline.category != Category::Transition) =>
                    {
                        "`→`"
                    }
                    Goal::Equation { .. }
                        if self
                            .phrases
                            .iter()
                            .all(|it| it.outline.category != Category::Equation) =>
                    {
                        "`=`"
                    }
                    Goal::Term(_) => "the end",
                    _ => "`where`, `,` or the end",
                }
                .to_owned(),
            );
        }
        let forms =
            missed.iter().map(|it| it.1).chain(waiting.iter().map(|it| it.production)).filter_map(
                |it| match self.production(it).meaning {
                    Meaning::Form(form) => {
                        Some(format!("`{}`", grammar.written(*grammar[form].signatures.first()?)))
                    }
                    Meaning::Call(function) => {
                        Some(format!("`{}`", laid_out(&grammar[function].layout)))
                    }
                    _ => None,
                },
            );
        let hint = match (either(forms), sorts.first()) {
            (forms, Some(&sort)) if forms.is_empty() || missed.is_empty() => {
                parser.definition(sort)
            }
            (forms, _) if forms.is_empty() => forms,
            (forms, _) => format!("the grammar has {forms}"),
        };
        let keywords = grammar
            .terminals
            .iter()
            .map(|it| &**it)
            .filter(|it| it.len() > 2 && parser.syntax.reserves(it));
        let words = self
            .tokens
            .iter()
            .skip((self.furthest as usize).saturating_sub(1))
            .take(2)
            .filter(|it| it.kind == Kind::Word && it.text.len() > 2);
        let slip = words
            .filter(|it| {
                parser.mode < Mode::Rule && !parser.syntax.spellings.contains_key(&*it.text)
            })
            .find_map(|it| Some((it, *nearest(&it.text, keywords.clone()).first()?)));
        let hint =
            slip.map_or(hint, |(word, near)| format!("did you mean `{near}` for `{}`?", word.text));
        let (span, found) = match self.tokens.get(self.furthest as usize) {
            Some(token) => {
                (token.span, format!("`{}` fits no form here", clip(&token.text, QUOTED)))
            }
            None => (end, "this ends too soon".to_owned()),
        };
        Diagnostic::new(span, format!("{found}: expected {}", either(wanted)), hint)
    }
}

fn need(meaning: Meaning) -> &'static str {
    match meaning {
        Meaning::Last | Meaning::Dotted | Meaning::Element => "no sort of S-expression holds this",
        Meaning::Entry | Meaning::OtherEntries | Meaning::MapLiteral => {
            "no sort of map has such a key and value"
        }
        Meaning::Update => {
            "this is not a map of such keys and values, nor a substitution for a name"
        }
        Meaning::Substitute(_) => "a substitution puts a term in place of a name",
        Meaning::Apply => "only a map can be given a key, and only a list a position",
        Meaning::Append => "`@` joins two lists of one sort",
        Meaning::Length => "`length` takes a list",
        Meaning::Free => "`free` takes a term and a map",
        Meaning::Domain => "`dom` takes a map",
        Meaning::Plug => "only a context has a hole, which takes a term",
        Meaning::Relation(Relation::Equal | Relation::Differ) => {
            "the two sides have no value in common"
        }
        Meaning::Relation(Relation::Member(_)) => {
            "this needs a key and its map, or an item and its list"
        }
        Meaning::Relation(Relation::Fresh) => {
            "`fresh` takes a metavariable for an address or a name"
        }
        Meaning::Relation(Relation::Holds) => "a condition is an equation or a test",
        Meaning::Relation(Relation::Steps) => "a premise goes from a state to a state",
        _ => "this operation does not take such operands",
    }
}
