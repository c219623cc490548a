//! The notation in which users write their own machines (`.rules`), and the programs and states
//! that are written in such a machine's grammar. docs/rules.md describes it.

mod file;
pub mod grammar;
mod lambda;
pub mod lexer;
pub mod parser;
pub mod spelling;
pub mod tree;

use crate::lang::lambda::LinkedTerm;
use crate::text::{Parsed, Source, Span};
pub use file::{Clause, Condition, Definition, Files, Heading, KEYWORDS, Test, Transition};
use grammar::SortId;
use parser::{Goal, Mode, Parser};
use tree::{NodeId, Tree};

/// A program or a state, read by a machine's grammar.
pub struct Text {
    pub tree: Tree,
    pub root: NodeId,
    pub is_state: bool,
}

impl Definition {
    pub fn parser(&self, mode: Mode) -> Parser<'_> {
        Parser::new(&self.grammar, &self.syntax, mode)
    }

    fn text(&self, tokens: &[lexer::Token], mode: Mode, sort: SortId, end: usize) -> Parsed<Text> {
        let mut parser = self.parser(mode);
        let root = parser.parse(tokens, Goal::Term(Some(sort)), Span::new(end, end))?;
        Ok(Text { tree: parser.tree, root, is_state: mode == Mode::State })
    }

    pub fn read_program(&self, source: &Source) -> Parsed<Text> {
        // A term from the command line replaces the file's text.
        let start = source.appended_at.map_or(0, |line| source.line_span(line).start as usize);
        let has_comments = self.syntax.has_lists && !self.syntax.reserves(";");
        let blanked = |line: &str| match line.split_once(';').filter(|_| has_comments) {
            Some((code, comment)) => code.to_owned() + &" ".repeat(comment.len() + 1),
            None => line.to_owned(),
        };
        let text = source.text[start..].split('\n').map(blanked).collect::<Vec<_>>().join("\n");
        let end = source.text.trim_end().len();
        self.text(&lexer::tokens(&text, start)?, Mode::Program, self.programs, end)
    }

    pub fn read_state(&self, source: &Source) -> Parsed<Text> {
        let end = source.text.trim_end().len();
        self.text(&lexer::tokens(&source.text, 0)?, Mode::State, self.states, end)
    }

    pub fn read_lambda(&self, program: &LinkedTerm) -> Parsed<Text> {
        let end = program.terms.span(program.root).end as usize;
        self.text(&lambda::tokens(self, program)?, Mode::Program, self.programs, end)
    }
}
