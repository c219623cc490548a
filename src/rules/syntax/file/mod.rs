//! From the text of a `.rules` file to a checked [`Definition`].

mod clause;
mod files;
mod items;
mod lints;
mod reader;

pub use clause::{Clause, Condition, Test};
pub use files::Files;
pub use items::KEYWORDS;

use super::grammar::{Grammar, SortId};
use super::parser::Syntax;
use super::tree::{Node, Tree};
use crate::text::{Diagnostic, Source, Span};

/// The words that give a part of the state to a pane, in the order of the panes.
pub const PANES: [&str; 5] = ["control", "stack", "environment", "dump", "heap"];

#[derive(Clone, Debug)]
pub struct Transition {
    pub name: String,
    pub is_beta: bool,
    /// The machine's source does not have it.
    pub is_extension: bool,
    pub sentence: String,
    pub clause: Clause,
}

/// What a file says of itself.
#[derive(Clone, Debug, Default)]
pub struct Heading {
    pub name: String,
    pub title: String,
    /// What to look for when it runs.
    pub about: String,
    /// Whose machine it is.
    pub after: String,
    /// The extension of its programs.
    pub extension: Option<String>,
}

pub struct Definition {
    pub files: Files,
    pub heading: Heading,
    pub grammar: Grammar,
    pub syntax: Syntax,
    pub tree: Tree,
    pub states: SortId,
    pub programs: SortId,
    /// By pane, the metavariables that its line names.
    pub panes: [Vec<String>; 5],
    pub load: Clause,
    pub halts: Vec<Clause>,
    pub terms: Vec<Clause>,
    /// By function, in the order in which they are tried.
    pub equations: Vec<Vec<Clause>>,
    pub rules: Vec<Transition>,
    /// The lines that declare sorts, states, binders and constants, and those that declare functions.
    pub grammar_lines: Vec<Span>,
    pub function_lines: Vec<Span>,
    /// The file has no sign outside ASCII, so neither should what is printed.
    pub is_ascii: bool,
    pub warnings: Vec<Diagnostic>,
}

impl Definition {
    /// The mistakes are in the order of their places.
    pub fn read(files: &Files) -> Result<Definition, Vec<Diagnostic>> {
        let mut definition = reader::read(files).map_err(|mut errors| {
            errors.sort_by_key(|it| it.span.start);
            errors
        })?;
        definition.warnings.extend(lints::check(&definition));
        definition.warnings.sort_by_key(|it| it.span.start);
        Ok(definition)
    }

    /// The numbers of the rules that have a form with this keyword on their left.
    pub fn rules_on(&self, keyword: &str) -> Vec<usize> {
        let has = |id| matches!(self.tree[id].node, Node::Form(form) if self.grammar.keyword(form).is_some_and(|it| it.eq_ignore_ascii_case(keyword)));
        (0..self.rules.len())
            .filter(|&at| self.tree.walk(self.rules[at].clause.left).any(has))
            .collect()
    }

    pub fn clauses(&self) -> impl Iterator<Item = &Clause> {
        let rules = self.rules.iter().map(|it| &it.clause);
        rules
            .chain([&self.load])
            .chain(&self.halts)
            .chain(&self.terms)
            .chain(self.equations.iter().flatten())
    }
}

impl Heading {
    /// It can be read although the rest of the file has mistakes.
    pub fn of(source: &Source) -> Heading {
        let stem = source.file_name().rsplit_once('.').map_or(source.file_name(), |it| it.0);
        let mut heading = Heading { name: stem.to_owned(), ..Heading::default() };
        let unquoted = |text: &str| {
            let words: Vec<&str> = text.trim_matches(['"', '“', '”']).split_whitespace().collect();
            words.join(" ")
        };
        for item in items::split(&source.text, 0, 0) {
            let rest = item.rest();
            match item.kind(&[]) {
                items::Kind::Keyword("machine") => {
                    let (name, title) = rest.split_at(
                        rest.find(|c: char| c.is_whitespace() || "\"“".contains(c))
                            .unwrap_or(rest.len()),
                    );
                    heading.title = unquoted(title.trim());
                    if !name.is_empty() {
                        name.clone_into(&mut heading.name);
                    }
                }
                items::Kind::Keyword("about") => heading.about = unquoted(rest),
                items::Kind::Keyword("after") => heading.after = unquoted(rest),
                items::Kind::Keyword("extension") => {
                    heading.extension = Some(unquoted(rest).trim_start_matches('.').to_lowercase())
                }
                _ => {}
            }
        }
        heading
    }
}
