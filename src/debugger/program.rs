//! A source text that has been parsed, with all that is needed to load it on a machine.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::lang::text::counted;
use crate::lang::{Diagnostic, Language, Numerals, Source, Syntax, Unit};
use crate::machine::{Choice, Run};

#[derive(Clone)]
pub struct Program {
    pub source: Source,
    pub language: Language,
    pub numerals: Numerals,
    /// Which term, from 1. Without one it is the last.
    pub term: Option<usize>,
    /// What the program may read, by name.
    pub files: BTreeMap<String, String>,
    /// Where the source came from.
    pub path: Option<PathBuf>,
    /// The text as it was before any edits that have not been written.
    pub unedited: Option<String>,
    syntax: Syntax,
}

impl Program {
    pub fn parse(source: Source, language: Language, numerals: Numerals) -> Result<Program, String> {
        let syntax = Syntax::parse(&source, language, numerals).map_err(|error| error.render(&source))?;
        let files = BTreeMap::new();
        Ok(Program { source, language, numerals, term: None, files, path: None, unedited: None, syntax })
    }

    /// The same program with another text, if that loads on all of `machines`.
    pub fn revised(&self, source: &Source, machines: &[Choice]) -> Result<Program, Diagnostic> {
        let syntax = Syntax::parse(source, self.language, self.numerals)?;
        let term = self.term.filter(|&term| term <= syntax.term_count());
        let revised = Program { source: source.clone(), syntax, term, ..self.clone() };
        for choice in machines {
            choice.load(&revised.unit(choice)?, &revised.files)?;
        }
        Ok(revised)
    }

    pub fn term_count(&self) -> usize {
        self.syntax.term_count()
    }

    pub fn select(&mut self, term: Option<usize>) -> Result<(), String> {
        if let Some(term) = term.filter(|term| !(1..=self.term_count()).contains(term)) {
            let terms = counted(self.term_count() as u64, "term");
            return Err(format!("there is no term {term}: {} has {terms}, counted from 1", self.source.name));
        }
        self.term = term;
        Ok(())
    }

    fn unit(&self, choice: &Choice) -> Result<Unit, Diagnostic> {
        self.syntax.unit(self.term.unwrap_or(self.term_count()) - 1, choice.inheritance)
    }

    /// State 0 on a machine, and the warnings about the program.
    pub fn load(&self, choice: &Choice) -> Result<(Box<dyn Run>, Vec<Diagnostic>), String> {
        choice.accepts(self.language)?;
        let loaded = self
            .unit(choice)
            .and_then(|unit| Ok((choice.load(&unit, &self.files)?, unit.warnings().to_vec())));
        loaded.map_err(|error| error.render(&self.source))
    }
}
