//! Text to syntax trees with spans. One folder a language; nothing here knows a machine.

pub mod arena;
pub mod fam;
pub mod lambda;
pub mod ml;
mod number;
pub mod object;
mod options;
pub mod osmall;
mod scanner;

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::text::{Diagnostic, Error, Parsed, Result, Source, Span};
use lambda::Dialect;
pub use number::{MAX_INTEGER_BITS, decimal, integer};
pub use options::{Inheritance, Numerals};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Language {
    Lc,
    Oo,
    Osm,
    Lobj,
    Ml,
    Fam,
}

impl Language {
    pub const ALL: &[Language] =
        &[Language::Lc, Language::Oo, Language::Osm, Language::Lobj, Language::Ml, Language::Fam];

    pub fn extension(self) -> &'static str {
        match self {
            Language::Lc => "lc",
            Language::Oo => "oo",
            Language::Osm => "osm",
            Language::Lobj => "lobj",
            Language::Ml => "ml",
            Language::Fam => "fam",
        }
    }

    pub fn default_machine(self) -> &'static str {
        match self {
            Language::Lc => "cek",
            Language::Oo => "utena",
            Language::Osm => "osmall",
            Language::Lobj => "lobj",
            Language::Ml | Language::Fam => "fam",
        }
    }

    /// Its programs print each value that they compute, as a top level does.
    pub fn prints_its_results(self) -> bool {
        self == Language::Ml
    }

    /// The language with this extension or name.
    pub fn named(name: &str) -> Result<Language> {
        let name = name.trim_start_matches('.').to_lowercase();
        let extension = match &*name {
            "lambda" | "lam" => "lc",
            "object" => "oo",
            "osmall" => "osm",
            "assembly" => "fam",
            other => other,
        };
        let all = Language::ALL.iter().copied();
        let found = all.clone().find(|language| language.extension() == extension);
        found.ok_or_else(|| Error::unknown("language", &name, all.map(Language::extension)))
    }

    pub fn by_extension(path: &Path) -> Option<Language> {
        Language::named(path.extension()?.to_str()?).ok()
    }
}

/// A file that has been parsed and checked. It may hold several terms.
#[derive(Clone)]
pub enum Syntax {
    Lambda(Arc<lambda::Module>),
    Object(Arc<object::Module>),
    /// A file in the other languages is one program.
    Whole(Unit),
}

/// One term or program, ready for a machine's compiler.
#[derive(Clone)]
pub enum Unit {
    Lambda(Arc<lambda::LinkedTerm>),
    /// One of the module's terms.
    Object(Arc<object::Module>, usize),
    OSmall(Arc<osmall::Module>),
    Ml(Arc<ml::Module>),
    Fam(Arc<fam::Assembly>),
}

impl Syntax {
    pub fn parse(source: &Source, language: Language, numerals: Numerals) -> Parsed<Syntax> {
        let lambda = |dialect| lambda::parse(source, dialect, numerals).map(Arc::new);
        let syntax = match language {
            Language::Lc => Syntax::Lambda(lambda(Dialect::Lambda)?),
            Language::Lobj => Syntax::Lambda(lambda(Dialect::Objects)?),
            Language::Oo => Syntax::Object(Arc::new(object::parse(source)?)),
            Language::Osm => Syntax::Whole(Unit::OSmall(Arc::new(osmall::parse(source)?))),
            Language::Ml => Syntax::Whole(Unit::Ml(Arc::new(ml::parse(source)?))),
            Language::Fam => Syntax::Whole(Unit::Fam(Arc::new(fam::parse(source)?))),
        };
        if syntax.term_count() == 0 {
            let end = source.text.trim_end().len();
            let hint = "add a term after the definitions, define `main`, or give a term with -e";
            return Err(Diagnostic::new(Span::new(end, end), "there is no term to run", hint));
        }
        Ok(syntax)
    }

    pub fn term_count(&self) -> usize {
        match self {
            Syntax::Lambda(module) => module.roots.len(),
            Syntax::Object(module) => module.roots.len(),
            Syntax::Whole(_) => 1,
        }
    }

    /// Term `index`, from 0.
    pub fn unit(&self, index: usize, inheritance: Inheritance) -> Parsed<Unit> {
        Ok(match self {
            Syntax::Lambda(module) => {
                Unit::Lambda(Arc::new(lambda::link(module, module.roots[index], inheritance)?))
            }
            Syntax::Object(module) => Unit::Object(module.clone(), index),
            Syntax::Whole(unit) => unit.clone(),
        })
    }
}

impl Unit {
    pub fn warnings(&self) -> &[Diagnostic] {
        match self {
            Unit::Lambda(program) => &program.warnings,
            Unit::Ml(program) => &program.warnings,
            _ => &[],
        }
    }
}
