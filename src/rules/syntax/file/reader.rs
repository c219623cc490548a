//! The second pass over a file: the items that are written in its grammar.

use super::clause::Clause;
use super::declarations::{MAX_ERRORS, report};
use super::definition::{Equation, NamedRule};
use super::items::Item;
use super::label::Label;
use super::label::take_labels;
use super::lowering::Role;
use super::quantifier::Quantifier;
use crate::rules::syntax::grammar::{FormId, Grammar, SortId};
use crate::rules::syntax::lexer::{self, Token, span_of};
use crate::rules::syntax::parser::{Goal, Mode, Parser, Syntax};
use crate::rules::syntax::spelling::metavariable;
use crate::rules::syntax::tree::NodeId;
use crate::rules::syntax::tree::{Entry, Node};
use crate::text::{Diagnostic, Parsed, Span};
use std::collections::VecDeque;

pub struct Reader<'g> {
    pub grammar: &'g Grammar,
    pub parser: Parser<'g>,
    pub states: SortId,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// Those of the item being read.
    pub quantifiers: Vec<Quantifier>,
    pub has_dots: bool,
    pub quantified_items: Vec<Span>,
    /// The clauses are only parsed, to find out what the grammar lacks.
    pub is_survey: bool,
    /// Those of the cases of `fun`s.
    pub labels: Vec<Label>,
    /// The cases of `fun`s that have yet to be defined.
    pub cases: VecDeque<Equation>,
    /// By function, its equations. Those of the serious ones are rules.
    pub defined: Vec<Vec<Clause>>,
    pub serious: Vec<NamedRule>,
}

impl<'g> Reader<'g> {
    pub fn new(grammar: &'g Grammar, syntax: &'g Syntax, states: SortId) -> Reader<'g> {
        let (errors, warnings, quantifiers, has_dots, is_survey, labels, cases, serious) =
            Default::default();
        let (parser, quantified_items) = (Parser::new(grammar, syntax, Mode::Rule), Vec::new());
        let defined = vec![Vec::new(); grammar.functions.len()];
        Reader {
            grammar,
            parser,
            states,
            errors,
            warnings,
            quantifiers,
            has_dots,
            quantified_items,
            is_survey,
            labels,
            cases,
            defined,
            serious,
        }
    }

    pub fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        if self.errors.len() >= MAX_ERRORS {
            return None;
        }
        report(work(self), &mut self.errors)
    }

    /// The same for the whole of an item that may have dots.
    pub fn attempt_item<T>(
        &mut self,
        item: &Item,
        work: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Option<T> {
        let tokens = item.all_tokens();
        self.parser.begin_item(&tokens);
        self.has_dots = self.parser.indices.is_some();
        self.quantifiers = Quantifier::all_in(&tokens);
        self.quantifiers.retain(|own| self.parser.is_index(&own.letter().to_string()));
        self.quantified_items.extend(self.quantifiers.first().map(|_| item.span));
        let result = self.attempt(work);
        (self.parser.indices, self.quantifiers, self.has_dots) = (None, Vec::new(), false);
        result
    }

    pub fn without_quantifiers<'a>(&self, tokens: &[Token<'a>]) -> Vec<Token<'a>> {
        let is_outside =
            |token: &&Token| self.quantifiers.iter().all(|own| own.span.to(token.span) != own.span);
        tokens.iter().filter(is_outside).cloned().collect()
    }

    /// `whole` with closures for its `fun`s, and premises for its serious calls.
    pub fn converted(&mut self, whole: NodeId, role: Role) -> Parsed<NodeId> {
        if self.grammar.closures.is_empty()
            && self.grammar.functions.iter().all(|own| own.judgement.is_none())
        {
            return Ok(whole);
        }
        let whole = self.without_funs(whole)?;
        self.with_premises(whole, role == Role::Goal)
    }

    /// The clause `whole`, which was converted from `source`.
    pub fn read(&mut self, whole: NodeId, source: NodeId, role: Role) -> Parsed<Clause> {
        let clause =
            Clause::read(&mut self.parser.tree, self.grammar, whole, role, &self.quantifiers)?;
        // The parser never saw a quantifier at its end.
        let span = self.quantifiers.iter().map(|own| own.span).fold(clause.span, Span::to);
        Ok(Clause { span, source, ..clause })
    }

    pub fn lowered(&mut self, whole: NodeId, role: Role) -> Parsed<Clause> {
        if self.is_survey {
            return Ok(Clause::unlowered(&self.parser.tree, whole));
        }
        let converted = self.converted(whole, role)?;
        self.read(converted, whole, role)
    }

    pub fn has_states(&self) -> bool {
        self.states != SortId::NAME && Some(self.states) != self.grammar.judgement_sort
    }

    /// Parses, and warns of each part that was assumed to have a narrower sort.
    pub fn parse(&mut self, tokens: &[Token], goal: Goal, end: Span) -> Parsed<NodeId> {
        let (tokens, labels) = take_labels(self.grammar, &self.without_quantifiers(tokens));
        let whole = self.parser.parse(&tokens, goal, end)?;
        self.labels.extend(labels);
        for &(span, sort) in &self.parser.narrowed {
            let name = &self.grammar[sort].name;
            let message = format!("this is not always of sort {name}");
            let hint = format!(
                "where it is not, this does not apply; to say so, write `where {name} = …`"
            );
            let is_new = self.warnings.iter().all(|old| old.span != span);
            self.warnings.extend(is_new.then(|| Diagnostic::new(span, message, hint)));
        }
        Ok(whole)
    }

    fn clause(&mut self, item: &Item, tokens: &[Token], goal: Goal, role: Role) -> Parsed<Clause> {
        let whole = self.parse(tokens, goal, item.end())?;
        self.lowered(whole, role)
    }

    pub fn nondeterministic(&self, item: &Item) -> Parsed<()> {
        if !item.rest().is_empty() {
            let message = "`nondeterministic` stands alone, and is about all the rules";
            return Err(Diagnostic::new(item.span_of(item.rest()), message, ""));
        } else if !self.has_states() {
            let message = "`nondeterministic` is about steps, and there is no `state` line";
            let hint = "remove it: a judgement may have several answers already";
            return Err(Diagnostic::new(item.span, message, hint));
        }
        Ok(())
    }

    /// A `halt` or `term` line.
    pub fn line(&mut self, item: &Item) -> Parsed<Clause> {
        if !self.has_states() {
            let message =
                format!("`{}` is about states, and there is no `state` line", item.first_word());
            let hint =
                "remove it: a derivation ends when its goal is proved, and gives its outputs";
            return Err(Diagnostic::new(item.head(), message, hint));
        }
        let goal = Goal::Transition { left: Some(self.states), right: None, states: self.states };
        self.clause(item, &item.arguments()?, goal, Role::Plain)
    }

    /// The sides and conditions of a `load` line, which goes from `left` to a state or a judgement.
    fn loading(&mut self, item: &Item, tokens: &[Token], left: SortId) -> Parsed<NodeId> {
        let states = self.states;
        let mut parse = |right| {
            let goal = Goal::Transition { left: Some(left), right: Some(right), states };
            self.parse(tokens, goal, item.end())
        };
        let as_state = parse(states);
        if (as_state.is_err() || self.is_survey)
            && !self.has_states()
            && !self.mentions_judgement(tokens)
            && !self.grammar.functions.is_empty()
        {
            return self.parse(
                tokens,
                Goal::Transition { left: Some(left), right: None, states },
                item.end(),
            );
        }
        match self.grammar.judgement_sort.filter(|&sort| sort != states && as_state.is_err()) {
            Some(sort) => {
                let goal = Goal::Transition { left: Some(left), right: Some(sort), states };
                let as_goal = self.parse(tokens, goal, item.end());
                if as_goal.is_ok() || self.mentions_judgement(tokens) { as_goal } else { as_state }
            }
            None => as_state,
        }
    }

    pub fn load(&mut self, item: &Item, programs: SortId) -> Parsed<Clause> {
        let source = self.loading(item, &item.arguments()?, programs)?;
        let whole = self.through_main(source)?;
        let clause = Clause { source, ..self.lowered(whole, Role::Goal)? };
        self.checked_load(clause)
    }

    /// Refuses a `load` line that gives no goal, in a file that has no states.
    fn checked_load(&self, load: Clause) -> Parsed<Clause> {
        let result = &self.parser.tree[load.result];
        if self.is_survey || self.has_states() || result.class.contains(self.states.index()) {
            return Ok(load);
        }
        let message = "this is neither a judgement nor the call of a serious function";
        Err(Diagnostic::new(result.span, message, "a machine needs a `state` line"))
    }

    /// `load M with L → STATE`, and the sort of `L`.
    pub fn load_with_input(&mut self, item: &Item, programs: SortId) -> Parsed<(Clause, SortId)> {
        let tokens = item.arguments()?;
        let sort_at = |at: usize| Some(self.grammar.root(&tokens.get(at)?.text)?.1);
        let (Some(input), true) = (sort_at(2), sort_at(0) == Some(programs)) else {
            let message =
                "`load … with` takes a metavariable for the program, and one for its input";
            let name = &self.grammar[programs].name;
            let hint = format!("write it as `load {name} with L → STATE`");
            return Err(Diagnostic::new(item.span, message, hint));
        };
        let program = self.parser.parse(&tokens[..1], Goal::Term(None), item.end())?;
        let rest = self.loading(item, &tokens[2..], input)?;
        let tree = &mut self.parser.tree;
        let mut whole = Entry { span: span_of(&tokens), ..tree[rest].clone() };
        whole.parts[0] = tree.add(Entry { parts: vec![program, whole.parts[0]], ..whole.clone() });
        let whole = tree.add(whole);
        let clause = self.lowered(whole, Role::Goal)?;
        Ok((self.checked_load(clause)?, input))
    }

    /// `constant LDC = 2`
    pub fn constant(&mut self, item: &Item) -> Parsed<()> {
        let tokens = item.arguments()?;
        let (name, meaning) = match &tokens[..] {
            [name, equals, meaning @ ..] if name.kind == lexer::Kind::Word && equals.is("=") => {
                (name, meaning)
            }
            _ => {
                let message = "`constant` takes a name, `=` and a value";
                return Err(Diagnostic::new(item.span, message, "write it as `constant LDC = 2`"));
            }
        };
        let meaning = self.parser.parse(meaning, Goal::Term(None), item.end())?;
        let tree = &self.parser.tree;
        let is_pattern = |&id: &_| matches!(tree[id].node, Node::Meta(..) | Node::Any);
        if let Some(part) = tree.walk(meaning).find(is_pattern) {
            let hint = "a constant has no metavariables";
            return Err(Diagnostic::new(tree[part].span, "nothing binds this", hint));
        }
        let old = self.parser.abbreviations.insert(metavariable(&name.text), meaning);
        if old.is_some()
            || self.grammar.root(&name.text).is_some()
            || self.grammar.terminal(&name.text).is_some()
        {
            return Err(used_twice(&name.text, name.span, "give the constant a name of its own"));
        }
        Ok(())
    }

    /// The name of the constant that is `()`.
    pub fn nil(&self) -> Option<String> {
        let Parser { abbreviations, tree, .. } = &self.parser;
        let nils =
            abbreviations.iter().filter(|&(_, &id)| tree[id].node == Node::Form(FormId::NIL));
        nils.map(|(name, _)| name.clone()).min()
    }
}

pub fn used_twice(name: &str, span: Span, hint: &str) -> Diagnostic {
    Diagnostic::new(span, format!("the name `{name}` is used twice"), hint)
}
