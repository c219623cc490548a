//! Text to syntax trees with spans. One folder a language; nothing here knows a machine.

pub mod arena;

pub mod fam;
pub mod lambda;
pub mod ml;
mod number;
pub mod object;
pub mod osmall;

mod scanner;

use crate::text::suggest;
use crate::text::{Diagnostic, Parsed, Source, Span};
use std::path::Path;
use std::sync::Arc;

pub use number::{MAX_INTEGER_BITS, decimal, integer};
use serde::{Deserialize, Serialize};

use lambda::Dialect;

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

    /// The extension, the language's own name, and its default machine.
    fn facts(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Language::Lc => ("lc", "lambda", "cek"),
            Language::Oo => ("oo", "object", "utena"),
            Language::Osm => ("osm", "osmall", "osmall"),
            Language::Lobj => ("lobj", "lobj", "lobj"),
            Language::Ml => ("ml", "ml", "fam"),
            Language::Fam => ("fam", "assembly", "fam"),
        }
    }

    pub fn extension(self) -> &'static str {
        self.facts().0
    }

    pub fn default_machine(self) -> &'static str {
        self.facts().2
    }

    /// Its programs print each value that they compute, as a top level does.
    pub fn prints_its_results(self) -> bool {
        self == Language::Ml
    }

    pub fn named(name: &str) -> Result<Language, String> {
        let name = name.trim_start_matches('.').to_lowercase();
        let found = Language::ALL.iter().find(|it| name == it.facts().0 || name == it.facts().1);
        found.copied().or((name == "lam").then_some(Language::Lc)).ok_or_else(|| {
            let known = Language::ALL.iter().map(|it| it.extension());
            format!("there is no language `{name}`; {}", suggest(&name, known))
        })
    }

    pub fn of_file(path: &Path) -> Language {
        Language::by_extension(path).unwrap_or(Language::Lc)
    }

    pub fn by_extension(path: &Path) -> Option<Language> {
        Language::named(path.extension()?.to_str()?).ok()
    }
}

/// What unbound digit strings, `true` and `false` mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Numerals {
    #[default]
    Integers,
    Church,
}

/// What `clone` means in λObj⁺ᵃ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Inheritance {
    #[default]
    Delegation,
    Embedding,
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
        let syntax = match language {
            Language::Lc => {
                Syntax::Lambda(Arc::new(lambda::parse(source, Dialect::Lambda, numerals)?))
            }
            Language::Lobj => {
                Syntax::Lambda(Arc::new(lambda::parse(source, Dialect::Objects, numerals)?))
            }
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

/// The length of the comment at the start of `text`, or `None` if it is never closed.
fn nested_comment(text: &str, open: &str, close: &str) -> Option<usize> {
    let (mut at, mut depth) = (open.len(), 1);
    while depth > 0 {
        let rest = &text.as_bytes()[at..];
        if rest.starts_with(close.as_bytes()) {
            (at, depth) = (at + close.len(), depth - 1);
        } else if rest.starts_with(open.as_bytes()) {
            (at, depth) = (at + open.len(), depth + 1);
        } else {
            rest.first()?;
            at += 1;
        }
    }
    Some(at)
}
