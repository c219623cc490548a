//! A source text that has been parsed, with all that is needed to load it on a machine.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::choice::Implementation;
use super::{Choice, machines_for};
use crate::lang::{Language, Numerals, Syntax, Unit, lambda};
use crate::machine::{Loading, Run};
use crate::rules;
use crate::rules::syntax::grammar::{Binder, Symbol};
use crate::rules::syntax::tree::Entry;
use crate::rules::syntax::{Definition, Text};
use crate::text::{Diagnostic, Error, Parsed, Result, Source, Span, counted};

/// How a machine with a grammar of its own reads the text. The others read it in its language.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Route {
    /// As `.lc`, and then by the grammar as if that had been printed.
    #[default]
    Lambda,
    GrammarOrLambda,
    Grammar,
    /// As a state, and not a program.
    State,
}

#[derive(Clone)]
pub struct Program {
    pub source: Source,
    pub language: Language,
    pub numerals: Numerals,
    pub route: Route,
    /// Which term, from 1. Without one it is the last.
    pub term: Option<usize>,
    /// What the program may read, by name.
    pub files: BTreeMap<String, String>,
    /// Where the source came from.
    pub path: Option<PathBuf>,
    /// The text as it was before any edits that have not been written.
    pub unedited: Option<String>,
    /// An error here does not matter to a machine that reads the text by its own grammar.
    syntax: Parsed<Syntax>,
}

impl Program {
    pub fn new(source: Source, language: Language, numerals: Numerals, route: Route) -> Program {
        let syntax = Syntax::parse(&source, language, numerals);
        Program {
            source,
            language,
            numerals,
            route,
            term: None,
            files: BTreeMap::new(),
            path: None,
            unedited: None,
            syntax,
        }
    }

    /// A program that every machine reads in its language.
    pub fn parse(source: Source, language: Language, numerals: Numerals) -> Result<Program> {
        Program::new(source, language, numerals, Route::Lambda).checked(&[])
    }

    /// A program in the language with this name. A machine with a grammar takes any other name.
    pub fn in_language(source: Source, name: &str, machine: &Choice) -> Result<Program> {
        match Language::named(name) {
            Err(_) if machine.definition().is_some() => {
                Ok(Program::new(source, Language::Lc, Numerals::default(), Route::Grammar))
            }
            language => Program::parse(source, language?, Numerals::default()),
        }
    }

    /// A text that came with no file name, in the first of `languages` that reads it. If none does,
    /// it is in the one that reads the most of it.
    pub fn in_any_of(source: Source, languages: &[Language], numerals: Numerals) -> Program {
        let read =
            |&language| Program::new(source.clone(), language, numerals, Route::GrammarOrLambda);
        let progress = |program: &Program| {
            Reverse(program.syntax.as_ref().map_or_else(|error| error.span.start, |_| u32::MAX))
        };
        languages.iter().map(read).min_by_key(progress).unwrap_or_else(|| read(&Language::Lc))
    }

    /// A state of `machine`, as a trace writes it.
    pub fn of_state(source: Source, machine: &Choice) -> Program {
        let route = if machine.definition().is_some() { Route::State } else { Route::Lambda };
        Program::new(source, Language::Lc, Numerals::default(), route)
    }

    /// Refuses a text that is not in its language, unless one of `machines` reads it otherwise.
    pub fn checked(self, machines: &[Choice]) -> Result<Program> {
        let has_grammar = self.route != Route::Lambda
            && machines.iter().any(|machine| machine.definition().is_some());
        match &self.syntax {
            Err(error) if !has_grammar && self.route != Route::State => {
                Err(error.to_error(&self.source))
            }
            _ => Ok(self),
        }
    }

    /// The same program with another text, if that loads on all of `machines`.
    pub fn revised(&self, source: &Source, machines: &[Choice]) -> Result<Program, Diagnostic> {
        let mut source = source.clone();
        source.notation = self.source.notation;
        let syntax = Syntax::parse(&source, self.language, self.numerals);
        let mut revised = Program { source, syntax, ..self.clone() };
        revised.term = self.term.filter(|&term| term <= revised.term_count());
        for choice in machines {
            revised.start(choice, revised.input_for(choice).ok().flatten().as_ref())?;
        }
        Ok(revised)
    }

    pub fn term_count(&self) -> usize {
        self.syntax.as_ref().map_or(1, Syntax::term_count)
    }

    /// The terms that `choice` finds in it.
    pub fn terms_for(&self, choice: &Choice) -> usize {
        let is_whole = matches!(self.route, Route::Grammar | Route::State);
        match choice.definition() {
            Some(definition) if is_whole || self.is_one_sequence(definition) => 1,
            _ => self.term_count(),
        }
    }

    /// Whether it is one program with the grammar's `;`, where `.lc` would see several terms.
    fn is_one_sequence(&self, definition: &Definition) -> bool {
        (self.route == Route::GrammarOrLambda && self.term.is_none_or(|own| own == 1))
            && self.source.text.contains(';')
            && definition.read_program(&self.source).is_ok()
    }

    pub fn select(&mut self, term: Option<usize>) -> Result<()> {
        if let Some(term) = term.filter(|term| !(1..=self.term_count()).contains(term)) {
            let (name, terms) = (&self.source.name, counted(self.term_count() as u64, "term"));
            let message = format!("there is no term {term}: {name} has {terms}, counted from 1");
            return Err(Error::not_found(message));
        }
        self.term = term;
        Ok(())
    }

    pub fn in_its_language(&self, choice: &Choice) -> Parsed<Unit> {
        let syntax = self.syntax.as_ref().map_err(Clone::clone)?;
        syntax.unit(self.term.unwrap_or(self.term_count()) - 1, choice.inheritance)
    }

    fn through_lambda(&self, choice: &Choice, definition: &Definition) -> Parsed<Text> {
        let Unit::Lambda(program) = self.in_its_language(choice)? else {
            unreachable!("only `.lc` takes this route")
        };
        let text = definition.read_lambda(&program)?;
        if let Some(&span) = program.quoted.first()
            && !definition.syntax.reserves("quote")
            && !choice.model().is_some_and(rules::runs_free_names)
        {
            return Err(definition.lacks(span, "quoted names"));
        }
        let is_keyword = |warning: &Diagnostic| {
            definition.syntax.reserves(self.source.text[warning.span.range()].trim())
        };
        let warnings = program.warnings.iter().filter(|warning| !is_keyword(warning));
        Ok(Text { warnings: warnings.cloned().collect(), ..text })
    }

    /// The error for a form of `.lc` that the grammar lacks, and so has read as a free variable.
    fn misread_form(
        &self,
        text: &Text,
        choice: &Choice,
        definition: &Definition,
    ) -> Option<Diagnostic> {
        let is_special = |entry: &&Entry| {
            let is_quoted = || self.source.text[entry.span.range()].starts_with('\'');
            entry.node.name().is_some_and(|name| lambda::is_built_in(name) || is_quoted())
        };
        let entries = text.tree.walk(text.root).map(|id| &text.tree[id]);
        let special: Vec<Span> = entries.filter(is_special).map(|entry| entry.span).collect();
        if special.is_empty() || self.syntax.is_err() || !definition.has_lambda() {
            return None;
        }
        let error = self.through_lambda(choice, definition).err()?;
        special.iter().any(|&name| error.span.to(name) == error.span).then_some(error)
    }

    /// The text as the grammar of a rule file reads it.
    pub fn read_by(&self, choice: &Choice, definition: &Definition) -> Parsed<Text> {
        let by_grammar = || definition.read_program(&self.source);
        let by_lambda = || self.through_lambda(choice, definition);
        match self.route {
            Route::State => definition.read_state(&self.source),
            _ if self.language != Language::Lc => by_grammar(),
            // A program has to mean what it does on the compiled machine, so `.lc` comes first.
            _ if choice.is_paper_file() => by_lambda().or_else(|error| {
                let is_sound = |text: &Text| self.misread_form(text, choice, definition).is_none();
                by_grammar().ok().filter(is_sound).ok_or(error)
            }),
            Route::Grammar => by_grammar(),
            Route::Lambda => by_lambda(),
            Route::GrammarOrLambda
                if self.term_count() > 1 && !self.is_one_sequence(definition) =>
            {
                by_lambda().or_else(|error| by_grammar().map_err(|_| error))
            }
            Route::GrammarOrLambda => match by_grammar() {
                Ok(text) if has_recursive_let(&text, definition) => Ok(by_lambda().unwrap_or(text)),
                Ok(text) => self.misread_form(&text, choice, definition).map_or(Ok(text), Err),
                // Of two errors, the one that says more is from the reader that got further.
                Err(first) => by_lambda().map_err(|second| {
                    let got_further = self.syntax.is_ok() || second.span.start > first.span.start;
                    if got_further && definition.has_lambda() { second } else { first }
                }),
            },
        }
    }

    pub fn suits(&self, choice: &Choice) -> Result<()> {
        let (name, extension) = (&choice.spec.name, self.language.extension());
        if choice.definition().is_some() {
            return Ok(());
        }
        if self.route == Route::State {
            return Err(choice.takes_no_written_state());
        }
        if !choice.spec.languages.contains(&self.language) {
            let able: Vec<&str> = machines_for(self.language).map(|spec| &*spec.name).collect();
            let error = Error::refused(format!("{name} does not run .{extension} programs"));
            return Err(error.hint(format!("use {}", able.join(", "))));
        }
        Ok(())
    }

    /// The program's input as the grammar of a rule file reads it, if its `load` line takes any.
    fn input_for(&self, choice: &Choice) -> Result<Option<Text>> {
        let (Some(definition), Some(text)) = (choice.definition(), self.files.get("input")) else {
            return Ok(None);
        };
        let Some((_, sort)) = definition.load_with_input else { return Ok(None) };
        let source = Source::new("--input", text);
        let input =
            definition.read_input(&source, sort).map_err(|error| error.to_error(&source))?;
        Ok(Some(input).filter(|_| self.route != Route::State))
    }

    fn start(
        &self,
        choice: &Choice,
        input: Option<&Text>,
    ) -> Parsed<(Box<dyn Run>, Vec<Diagnostic>)> {
        match &choice.implementation {
            Implementation::Compiled(load) => {
                let unit = self.in_its_language(choice)?;
                let start =
                    load(&Loading { unit: &unit, strategy: choice.strategy, files: &self.files })?;
                Ok((start, unit.warnings().to_vec()))
            }
            Implementation::Rules(model) => {
                let text = self.read_by(choice, model.definition())?;
                Ok((rules::start(model, &text, input)?, text.warnings))
            }
        }
    }

    /// State 0 on a machine, and the warnings about the machine and the program.
    pub fn load(&self, choice: &Choice) -> Result<(Box<dyn Run>, Vec<String>)> {
        self.suits(choice)?;
        let input = self.input_for(choice)?;
        let (start, warnings) =
            self.start(choice, input.as_ref()).map_err(|error| error.to_error(&self.source))?;
        let mut all = choice.warnings();
        all.extend(warnings.iter().map(|warning| warning.render(&self.source)));
        let reads_input = input.is_some() || choice.spec.languages.contains(&Language::Fam);
        if !reads_input && self.files.contains_key("input") {
            let why = match self.route {
                _ if choice.definition().is_none() => "its language has no way to",
                Route::State => "it starts from a written state",
                _ => "it has no `load … with` line",
            };
            all.push(format!("{} does not read the input, because {why}", choice.spec.name));
        }
        Ok((start, all))
    }
}

/// Whether `text` has a recursive `let x₁ = e₁, …, xₙ = eₙ in e`, in a grammar that also has the
/// `let rec` of `.lc`. With one binding that looks like the `let` of `.lc`, whose scope differs.
/// A text that both readers accept is then read as `.lc`, to mean what it does on other machines.
fn has_recursive_let(text: &Text, definition: &Definition) -> bool {
    let grammar = &definition.grammar;
    let keyword = grammar.terminal("let").map(Symbol::Literal);
    let is_recursive = |own: &Binder| own.item_slot.is_some() && own.scope.contains(&own.name);
    let mut forms = text.tree.walk(text.root).filter_map(|id| text.tree[id].node.form());
    grammar.form_like(&["let", "rec", "_", "=", "_", "in", "_"]).is_some()
        && forms.any(|form| {
            grammar[form].symbols.first().copied() == keyword
                && grammar[form].binders.iter().any(is_recursive)
        })
}
