//! The messages about unknown symbols, parts of the wrong sort, and texts with two readings.

use super::chart::{Chart, Coercion, Head, Origin, Summary};
use super::productions::{Category, Level, Meaning, Mode};
use super::state::{Goal, Parser};
use crate::rules::syntax::grammar::{FormId, SignatureId, SortId, laid_out};
use crate::rules::syntax::lexer::{Kind, Token, span_of};
use crate::rules::syntax::spelling::metavariable;
use crate::rules::syntax::tree::Relation;
use crate::text::{Diagnostic, clip, listed, nearest};

/// Columns of the user's text in a message.
pub(super) const QUOTED: usize = 100;

/// Words that people write in place of `where`, or of the comma between conditions.
const WHERE_SYNONYMS: [&str; 3] = ["and", "when", "provided"];

fn unknown_symbol(token: &Token, hint: String) -> Diagnostic {
    Diagnostic::new(token.span, format!("unknown symbol `{}`", clip(&token.text, QUOTED)), hint)
}

impl Parser<'_> {
    /// In a rule every word must be a metavariable or a literal, and every sign part of one.
    pub(super) fn is_known(&self, Token { kind, text, .. }: &Token) -> bool {
        let spellings = [&self.syntax.spellings, &self.syntax.fallback_spellings];
        match kind {
            Kind::Word => {
                spellings.iter().any(|all| all.contains_key(&**text))
                    || self.grammar.root(text).is_some()
                    || self.is_index(text)
                    || matches!(&**text, "true" | "false")
                    || self.abbreviations.contains_key(&metavariable(text))
            }
            Kind::Sign => {
                text.is_ascii()
                    || spellings
                        .iter()
                        .flat_map(|all| all.keys())
                        .any(|sign| sign.contains(&**text))
            }
            Kind::Number | Kind::Name => true,
        }
    }

    /// What an unknown word probably stands for. `is_call` says that a bracket follows it.
    fn correction(&self, word: &str, is_call: bool) -> Option<String> {
        let grammar = self.grammar;
        let keywords =
            grammar.terminals.iter().filter(|word| word.starts_with(char::is_alphabetic));
        let names = keywords.chain(grammar.roots.keys()).chain(self.abbreviations.keys());
        let root = word.trim_end_matches(|c: char| c.is_numeric() || c == '\'');
        let near = nearest(root, names.map(String::as_str).chain(["true", "false"]));
        let mut splits = word.char_indices().skip(1).take(20).map(|(at, _)| word.split_at(at));
        let run_together =
            splits.find(|(a, b)| grammar.root(a).is_some() && grammar.root(b).is_some());
        let meant = match (near.first(), run_together) {
            _ if WHERE_SYNONYMS.contains(&word) => return None,
            (Some(near), _) if near.to_lowercase() == root.to_lowercase() => near.to_string(),
            (_, Some((a, b))) if !is_call => format!("{a} {b}"),
            (Some(_), _) if root.chars().count() > 1 => near.join("` or `"),
            _ => return None,
        };
        Some(format!("did you mean `{meant}`?"))
    }

    /// The error for a word that is unknown, but close to a known one.
    pub fn misspelt(&self, word: &Token) -> Option<Diagnostic> {
        let hint = self.correction(&word.text, false).filter(|_| !self.is_known(word))?;
        Some(unknown_symbol(word, hint))
    }

    /// The one of `keywords` that an unknown `word` is close to.
    pub fn misspelt_keyword_of<'k>(&self, word: &str, keywords: &[&'k str]) -> Option<&'k str> {
        let is_known =
            self.syntax.spellings.contains_key(word) || self.grammar.root(word).is_some();
        nearest(word, keywords.iter().copied())
            .into_iter()
            .next()
            .filter(|_| word.len() > 2 && !is_known)
    }

    pub(super) fn unknown_word(&self, tokens: &[Token]) -> Option<Diagnostic> {
        let token = tokens.iter().find(|token| self.mode == Mode::Rule && !self.is_known(token))?;
        let word = &*token.text;
        let is_call = tokens.iter().any(|next| next.span.start == token.span.end && next.opens());
        let hint = if token.kind == Kind::Sign {
            "no form of the grammar has this sign".to_owned()
        } else if WHERE_SYNONYMS.contains(&word) {
            "conditions come after `where`, with commas between them".to_owned()
        } else if let Some(declaration) = self.grammar.how_to_declare(word).filter(|_| !is_call) {
            format!("{declaration}; the name `{word}` as a constant is `'{word}`")
        } else if let Some(correction) = self.correction(word, is_call) {
            correction
        } else if is_call {
            let example = format!("function {word}(…) : SORT");
            format!("declare a function as `{example}`, or add the form to the grammar")
        } else {
            let roots = listed(self.grammar.roots.keys().cloned(), 24);
            format!("the metavariables are {roots}; the name `{word}` as a constant is `'{word}`")
        };
        Some(unknown_symbol(token, hint))
    }

    pub(super) fn describe(&self, sort: SortId) -> String {
        match &*self.grammar[sort].name {
            "state" => "a state".to_owned(),
            "judgement" => "a judgement".to_owned(),
            name if matches!(sort, SortId::INTEGER | SortId::ADDRESS) => format!("an {name}"),
            name if sort <= SortId::SEXP => format!("a {name}"),
            name if self.grammar[sort].anonymous => format!("`{name}`"),
            name => format!("a value of sort {name}"),
        }
    }

    /// `v ::= n | b`
    pub(super) fn definition(&self, sort: SortId) -> String {
        let grammar = self.grammar;
        let is_shown =
            |id: &&SignatureId| grammar.map(sort).is_none() || grammar[**id].form == FormId::MAP;
        let mut ids = grammar[sort].signatures.iter().filter(is_shown);
        let shown: Vec<String> = ids.by_ref().take(12).map(|&id| grammar.written(id)).collect();
        let body = shown.join(" | ") + if ids.next().is_some() { " | …" } else { "" };
        match &*grammar[sort].name {
            _ if grammar[sort].anonymous || sort <= SortId::SEXP => String::new(),
            kind @ ("state" | "judgement") => format!("a {kind} is {body}"),
            name if grammar.map(sort).is_some() => {
                format!("{name} ::= {body}, which is written as `{{KEY ↦ VALUE, …}}` or `∅`")
            }
            name => format!("{name} ::= {body}"),
        }
    }
}

impl Chart<'_, '_> {
    /// The tokens `start..end`, with brackets around each of `bracketed`.
    fn text(&self, start: u32, end: u32, bracketed: &[Summary]) -> String {
        let mut text = String::new();
        for (at, token) in (start..end).zip(&self.tokens[start as usize..]).take(4 * QUOTED) {
            text += if at > start && !token.joined { " " } else { "" };
            text += &"(".repeat(bracketed.iter().filter(|part| part.start == at).count());
            text +=
                if token.kind == Kind::Name && self.parser.mode == Mode::Rule { "'" } else { "" };
            text += &token.text;
            text += &")".repeat(bracketed.iter().filter(|part| part.end == at + 1).count());
        }
        clip(&text, 2 * QUOTED).into_owned()
    }

    fn quote(&self, phrase: Summary) -> String {
        format!("`{}`", clip(&self.text(phrase.start, phrase.end, &[]), QUOTED))
    }

    /// `phrases` and all below them.
    fn below(&self, phrases: &[u32]) -> Vec<u32> {
        let (mut found, mut pending) = (Vec::new(), phrases.to_vec());
        while let Some(phrase) = pending.pop() {
            found.push(phrase);
            if let Origin::Made(_, link, _) = self.phrases[phrase as usize].origin {
                pending.extend(self.parts(link).iter().rev().map(|part| part.phrase));
            }
        }
        found
    }

    /// What a phrase was taken for.
    fn role(&self, phrase: u32) -> String {
        let (grammar, phrase) = (self.parser.grammar, &self.phrases[phrase as usize]);
        match phrase.summary.head {
            Head::Form(form) if let Some(&signature) = grammar[form].signatures.first() => {
                format!("the form `{}`", grammar.written(signature))
            }
            Head::Call(function) => {
                format!("the function `{}`", laid_out(&grammar.functions[function as usize].layout))
            }
            Head::Meta(_) => "a metavariable".to_owned(),
            _ => "an operation".to_owned(),
        }
    }

    pub(super) fn ambiguous(&self, readings: [&[u32]; 2]) -> Diagnostic {
        let summaries = || readings[0].iter().map(|&phrase| self.summary(phrase));
        let start = summaries().map(|part| part.start).min().unwrap_or(0);
        let end = summaries().map(|part| part.end).max().unwrap_or(0);
        let all = readings.map(|reading| self.below(reading));
        let to_bracket = |&phrase: &u32| {
            let Origin::Made(production, ..) = self.phrases[phrase as usize].origin else {
                return None;
            };
            let part = self.summary(phrase);
            let is_open = self.production(production).level != Level::Closed;
            (is_open && part.end - part.start < end - start).then_some(part)
        };
        let [mut one, mut other] = all.each_ref().map(|phrases| {
            let bracketed: Vec<_> = phrases.iter().filter_map(to_bracket).take(200).collect();
            format!("`{}`", self.text(start, end, &bracketed))
        });
        let mut roles = all[0].iter().zip(&all[1]).map(|(&a, &b)| [self.role(a), self.role(b)]);
        if one == other
            && let Some([a, b]) = roles.find(|[a, b]| a != b)
        {
            one += &format!(" with {a}");
            other += &format!(" with {b}");
        }
        let hint = match self.parser.mode {
            Mode::Rule => "add round brackets, or give a sign a level with `precedence ⊗ like *`",
            _ => "add round brackets",
        };
        let span = span_of(&self.tokens[start as usize..end as usize]);
        Diagnostic::new(span, format!("this has two readings: {one} and {other}"), hint)
    }

    fn what_it_is(&self, phrase: Summary) -> String {
        let Parser { grammar, classes, .. } = &*self.parser;
        let sort = match phrase.head {
            Head::Form(FormId::NAME) => return "a name".to_owned(),
            Head::Meta(sort) => Some(sort),
            _ => grammar.narrowest(classes.get(phrase.class), |sort| !grammar[sort].anonymous),
        };
        sort.map_or_else(|| "of no one sort".to_owned(), |sort| self.parser.describe(sort))
    }

    fn misplaced(&self, phrase: u32, wanted: SortId) -> Diagnostic {
        let summary = self.summary(phrase);
        let (quoted, actual) = (self.quote(summary), self.what_it_is(summary));
        let needed = self.parser.describe(wanted);
        let message = format!("wrong sort: {quoted} is {actual}, but {needed} is needed here");
        let (grammar, mut hint) = (self.parser.grammar, self.parser.definition(wanted));
        if summary.head == Head::Form(FormId::NAME) {
            let keywords =
                grammar.signatures_of(wanted).filter_map(|own| grammar.keyword(own.form));
            if let Some(near) = nearest(&self.tokens[summary.start as usize].text, keywords).first()
            {
                hint = format!("did you mean `{near}`? {hint}");
            }
        }
        let assigns =
            grammar.form_like(&["_", ":=", "_"]).is_some_and(|form| grammar.has_form(wanted, form));
        if assigns && self.tokens.get(summary.start as usize + 1).is_some_and(|next| next.is("=")) {
            hint = "an assignment is written with `:=`".to_owned();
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
            for part in self.parts(link) {
                if let Some(Coercion::Assumed(sort)) = part.coercion {
                    let is_doubtful = self.summary(part.phrase).is_computed();
                    found.push((is_doubtful, self.misplaced(part.phrase, sort)));
                }
            }
            if self.phrases[phrase as usize].is_faulty {
                let terms =
                    self.summaries(link).into_iter().filter(|part| part.category == Category::Term);
                let parts =
                    terms.map(|part| format!("{} is {}", self.quote(part), self.what_it_is(part)));
                let message = format!("wrong sort: {}", need(self.production(production).meaning));
                found.push((false, Diagnostic::new(self.span(phrase), message, listed(parts, 3))));
            }
        }
        if let Goal::Term(Some(sort)) = self.goal
            && !self.parser.is(self.phrases[root].summary, sort)
            && !self.is_lone_item(self.phrases[root].summary, sort)
        {
            found.push((true, self.misplaced(root as u32, sort)));
        }
        let first = found.into_iter().min_by_key(|(doubtful, error)| (*doubtful, error.span.end));
        first.map(|(_, error)| error)
    }

    pub(super) fn too_hard(&self) -> Diagnostic {
        let token = self.tokens.get(self.furthest as usize).or(self.tokens.last());
        let span = token.map(|token| token.span).unwrap_or_default();
        let hint = "add round brackets to the long chains before it";
        Diagnostic::new(span, "there are too many ways to read this", hint)
    }
}

/// What the parts of a production of the notation have to be.
fn need(meaning: Meaning) -> &'static str {
    match meaning {
        Meaning::Last | Meaning::Dotted | Meaning::Element => "no sort of S-expression holds this",
        Meaning::Entry | Meaning::Binding | Meaning::OtherEntries | Meaning::MapLiteral => {
            "no sort of map has such a key and value"
        }
        Meaning::Update => {
            "this is not a map of such keys and values, nor a substitution for a name"
        }
        Meaning::Extend => "this map does not have such keys and values",
        Meaning::InSet(_) => "only a number is in this set",
        Meaning::HasEntry => "this needs a key, its value and their map",
        Meaning::Item | Meaning::ListLiteral(_) => "no sort of list has such items",
        Meaning::Substitute(_)
        | Meaning::Replacement { .. }
        | Meaning::SubstituteAll
        | Meaning::SubstituteEach(_) => "a substitution puts a term in place of a name",
        Meaning::Apply => "only a map can be given a key, and only a list a position",
        Meaning::Append => "`@` joins two lists of one sort",
        Meaning::Length => "`length` takes a list",
        Meaning::Free => "`free` takes a term and a map",
        Meaning::Placeholder => "`fresh(…)` takes a name and a value",
        Meaning::Domain => "`dom` takes a map",
        Meaning::Plug => {
            "only a context, which is a sort with the alternative `▢`, takes a term so"
        }
        Meaning::Relation(Relation::Equal | Relation::Differ) | Meaning::Among(_) => {
            "the two sides have no value in common"
        }
        Meaning::Relation(Relation::Member(_)) => {
            "this needs a key and its map, or an item and its list"
        }
        Meaning::Relation(Relation::Fresh) | Meaning::RelateEach(Relation::Fresh) => {
            "`fresh` takes a metavariable for an address or a name"
        }
        Meaning::Relation(Relation::Holds) => "a condition is an equation, a test or a judgement",
        Meaning::Relation(Relation::Underivable) => "`not` takes a test or a judgement",
        Meaning::Relation(Relation::NoStep) => "only a state takes a step",
        Meaning::Relation(Relation::Steps) => "a premise goes from a state to a state",
        _ => "this operation does not take such operands",
    }
}
