//! Reading programs, their input and states by a machine's grammar.

use super::file::judgements_of;
use super::grammar::JudgementId;
use super::grammar::{FormId, SortId};
use super::lexer::{self, Comments, Kind, Token};
use super::parser::{Goal, Mode, Parser};
use super::spelling::Spellings;
use super::tree::Node;
use super::tree::{NodeId, Tree};
use super::{Definition, indentation, lambda};
use crate::lang::lambda::LinkedTerm;
use crate::text::{Diagnostic, Parsed, Source, Span};

/// A program or a state, read by a machine's grammar.
pub struct Text {
    pub tree: Tree,
    pub root: NodeId,
    /// It is not a program, but where a run starts: a state, or else a goal.
    pub is_state: bool,
    pub is_goal: bool,
    pub warnings: Vec<Diagnostic>,
}

impl Text {
    fn read(mut parser: Parser, tokens: &[Token], sort: SortId, end: usize) -> Parsed<Text> {
        let root = parser.parse(tokens, Goal::Term(Some(sort)), Span::new(end, end))?;
        let is_state = parser.mode == Mode::State;
        Ok(Text { tree: parser.tree, root, is_state, is_goal: false, warnings: Vec::new() })
    }
}

impl Definition {
    pub fn parser(&self, mode: Mode) -> Parser<'_> {
        Parser::new(&self.grammar, &self.syntax, mode)
    }

    fn text(&self, tokens: &[Token], mode: Mode, sort: SortId, end: usize) -> Parsed<Text> {
        Text::read(self.parser(mode), tokens, sort, end)
    }

    /// The tokens of a program from `start` on, without its comments and any sign that ends it.
    fn program_tokens<'s>(&self, source: &'s Source, start: usize) -> Parsed<Vec<Token<'s>>> {
        let syntax = &self.syntax;
        let mut openers = vec!["#", "//", "/*"];
        openers.extend(syntax.has_lists.then_some(";"));
        openers.retain(|opener| !syntax.has_sign_with(opener));
        let comments = Comments { openers, needs_space: syntax.has_lists };
        let mut tokens = lexer::tokens_without(&comments, &source.text[start..], start)?;
        // `'X` is how a name that is a keyword is written, but a Lisp programmer means a quotation.
        let is_quotation = |token: &&Token| {
            token.kind == Kind::Name
                && !source.text[token.span.range()].ends_with('"')
                && !syntax.is_keyword(&token.text)
        };
        if syntax.has_lists
            && let Some(token) = tokens.iter().find(is_quotation)
        {
            let hint = format!("write a quotation in full, as in `(QUOTE {})`", token.text);
            return Err(Diagnostic::new(token.span, "`'` does not quote in this language", hint));
        }
        if let [.., before, last] = &tokens[..] {
            // Henderson's reader stops at `&`.
            let ends_lisp = syntax.has_lists && last.is("&") && !syntax.reserves("&");
            if (ends_lisp && (!last.joined || before.is(")")))
                || (syntax.allows_final_semicolon && last.is(";"))
            {
                tokens.pop();
            }
        }
        Ok(tokens)
    }

    pub fn read_program(&self, source: &Source) -> Parsed<Text> {
        // A term from the command line replaces the file's text.
        let start = source.appended_at.map_or(0, |line| source.line_span(line).start as usize);
        let tokens = self.program_tokens(source, start)?;
        let text =
            self.text(&tokens, Mode::Program, self.programs, source.text.trim_end().len())?;
        let warnings = indentation::check(self, &text.tree, text.root, &tokens, source);
        Ok(Text { warnings, ..text })
    }

    /// The input of a program. S-expressions are read one after another, as a list of them.
    pub fn read_input(&self, source: &Source, sort: SortId) -> Parsed<Text> {
        let end = source.text.trim_end().len();
        if self.grammar[sort].list.is_none_or(|list| list.empty != FormId::NIL) {
            return self.text(&lexer::tokens(&source.text, 0)?, Mode::State, sort, end);
        }
        let bracket = |text: &'static str, at: usize| {
            let span = Span::new(at, at);
            Token { kind: Kind::Sign, text: text.into(), span, joined: false, quoted: false }
        };
        let mut tokens = self.program_tokens(source, 0)?;
        tokens.insert(0, bracket("(", 0));
        tokens.push(bracket(")", end));
        let has_lists =
            self.grammar.occurs_in(FormId::PAIR, &self.grammar.reachable(self.programs));
        self.text(&tokens, if has_lists { Mode::Program } else { Mode::State }, sort, end)
    }

    /// A state, or a judgement with `?` for what is to be found.
    pub fn read_state(&self, source: &Source) -> Parsed<Text> {
        let (tokens, end) = (lexer::tokens(&source.text, 0)?, source.text.trim_end().len());
        let state = || self.text(&tokens, Mode::State, self.states, end);
        let Some(sort) = self.grammar.judgement_sort else { return state() };
        let goal =
            || self.text(&tokens, Mode::Trace, sort, end).and_then(|goal| self.checked_goal(goal));
        if !self.has_states() {
            return goal();
        }
        let is_goal = self.loads_goal || tokens.iter().any(|token| token.is("?"));
        state().or_else(|first| goal().map_err(|second| if is_goal { second } else { first }))
    }

    /// Refuses a goal that leaves an input open.
    fn checked_goal(&self, goal: Text) -> Parsed<Text> {
        let Text { tree, root, .. } = &goal;
        let is_open = |&id: &NodeId| matches!(tree[id].node, Node::Any | Node::Blank);
        let open_input = |id: JudgementId| {
            let parts = tree[*root].parts.iter().zip(&self.grammar[id].gives);
            parts.filter(|(_, gives)| !**gives).find_map(|(&part, _)| tree.walk(part).find(is_open))
        };
        let first = judgements_of(tree, &self.grammar, *root).next();
        let Some(open) = first.map_or(Some(*root), open_input) else {
            return Ok(Text { is_state: true, is_goal: true, ..goal });
        };
        let hint = "`?` stands only for the parts that the judgement gives";
        Err(Diagnostic::new(tree[open].span, "this part is an input, so it must be written", hint))
    }

    pub fn read_lambda(&self, program: &LinkedTerm) -> Parsed<Text> {
        let end = program.terms.span(program.root).end as usize;
        // With the other spellings, `push a; pop` would be two terms that are each a list of one.
        let mut parser = self.parser(Mode::Program);
        parser.spellings = Spellings::Usual;
        Text::read(parser, &lambda::tokens(self, program)?, self.programs, end)
    }
}
