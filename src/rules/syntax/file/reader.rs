//! The second pass over a file: the items that are written in its grammar.

use std::collections::HashSet;

use super::binders::Binders;
use super::clause::Clause;
use super::declarations::{self, Declared, MAX_ERRORS, report};
use super::definition::{Definition, Heading, Transition};
use super::files::Files;
use super::grammar_checks::{self, Undeclared};
use super::items::{self, Item, Items, KEYWORDS, Kind};
use super::{derived, lints};
use crate::rules::syntax::grammar::{FormId, Function, Grammar, SortId, Symbol, letter_of};
use crate::rules::syntax::lexer::{self, Token, span_of};
use crate::rules::syntax::parser::{Goal, Mode, Parser, Syntax};
use crate::rules::syntax::spelling::metavariable;
use crate::rules::syntax::tree::{Entry, Node};
use crate::text::{Diagnostic, Parsed, Span, nearest};

struct Reader<'g> {
    grammar: &'g Grammar,
    parser: Parser<'g>,
    states: SortId,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        if self.errors.len() >= MAX_ERRORS {
            return None;
        }
        report(work(self), &mut self.errors)
    }

    fn clause(&mut self, item: &Item, tokens: &[Token], goal: Goal) -> Parsed<Clause> {
        let whole = self.parser.parse(tokens, goal, item.end())?;
        for &(span, sort) in &self.parser.narrowed {
            let name = &self.grammar[sort].name;
            let message = format!("this is not always of sort {name}");
            let hint = format!(
                "where it is not, this does not apply; to say so, write `where {name} = …`"
            );
            self.warnings.push(Diagnostic::new(span, message, hint));
        }
        let is_equation = matches!(goal, Goal::Equation { .. });
        Clause::read(&mut self.parser.tree, self.grammar, whole, is_equation)
    }

    /// A `load`, `halt` or `term` line, with the sorts of its sides.
    fn line(&mut self, item: &Item, left: Option<SortId>, right: Option<SortId>) -> Option<Clause> {
        let goal = Goal::Transition { left, right, states: self.states };
        self.attempt(|reader| reader.clause(item, &item.arguments()?, goal))
    }

    /// `load M with L → STATE`, and the sort of `L`.
    fn load_with_input(&mut self, item: &Item, programs: SortId) -> Parsed<(Clause, SortId)> {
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
        let states = self.states;
        let goal = Goal::Transition { left: Some(input), right: Some(states), states };
        let rest = self.parser.parse(&tokens[2..], goal, item.end())?;
        let tree = &mut self.parser.tree;
        let mut whole = Entry { span: span_of(&tokens), ..tree[rest].clone() };
        whole.parts[0] = tree.add(Entry { parts: vec![program, whole.parts[0]], ..whole.clone() });
        let whole = tree.add(whole);
        Ok((Clause::read(tree, self.grammar, whole, true)?, input))
    }

    fn rule(&mut self, item: &Item) -> Parsed<Transition> {
        let close = item.text.lines().next().and_then(|line| line.find(']'));
        let label = close.map_or("", |close| &item.text[1..close]);
        let mut words: Vec<&str> = label.split_whitespace().collect();
        let (mut is_beta, mut is_extension) = (false, false);
        while let [_, .., flag @ ("β" | "beta" | "extension")] = words[..] {
            *(if flag == "extension" { &mut is_extension } else { &mut is_beta }) = true;
            words.pop();
        }
        let Some(close) = close.filter(|_| !words.is_empty()) else {
            let message = "a rule starts with its name in square brackets";
            return Err(Diagnostic::new(item.head(), message, "write it as `[var] LEFT → RIGHT`"));
        };
        let (name, states) = (words.join("-"), self.states);
        let goal = Goal::Transition { left: Some(states), right: Some(states), states };
        let clause = self.clause(item, &item.tokens_from(&item.text[close + 1..])?, goal)?;
        is_beta |= name == "β" || name.eq_ignore_ascii_case("beta");
        Ok(Transition { name, is_beta, is_extension, sentence: item.comment.clone(), clause })
    }

    /// The rules in the order in which they are tried: a file's new ones before inherited ones.
    fn rules(&mut self, items: &Items) -> Vec<Transition> {
        struct Defined {
            first_layer: usize,
            last_layer: usize,
            rule: Transition,
        }
        let mut rules = indexmap::IndexMap::<String, Defined>::new();
        for item in items.of_kind(Kind::Rule) {
            let Some(rule) = self.attempt(|reader| reader.rule(item)) else { continue };
            let old = rules.get(&rule.name);
            if old.is_some_and(|old| old.last_layer == item.layer) {
                let end = item.span.start + item.text.find(']').unwrap_or(1) as u32;
                let span = Span { start: item.span.start + 1, end };
                self.errors.push(used_twice(&rule.name, span, "give each rule a name of its own"));
                continue;
            }
            let first_layer = old.map_or(item.layer, |old| old.first_layer);
            rules.insert(rule.name.clone(), Defined { first_layer, last_layer: item.layer, rule });
        }
        rules.sort_by(|_, a, _, b| b.first_layer.cmp(&a.first_layer));
        rules.into_values().map(|defined| defined.rule).collect()
    }

    /// By function, the equations in the order in which they are tried.
    fn equations(&mut self, items: &Items) -> Vec<Vec<Clause>> {
        let mut equations = vec![Vec::new(); self.grammar.functions.len()];
        for item in items.newest_first(Kind::Equation) {
            let is_reported = self.errors.iter().any(|error| error.span.start == item.span.start);
            if !is_reported
                && let Some((function, clause)) = self.attempt(|reader| reader.equation(item))
            {
                equations[function].push(clause);
            }
        }
        equations
    }

    fn equation(&mut self, item: &Item) -> Parsed<(usize, Clause)> {
        let tokens = item.tokens()?;
        let error = match self.clause(item, &tokens, Goal::Equation { states: self.states }) {
            Ok(clause) if let Node::Call(function) = self.parser.tree[clause.left].node => {
                return Ok((function.index(), clause));
            }
            Ok(clause) => Diagnostic::new(clause.span, "an equation starts with a function", ""),
            Err(error) => error,
        };
        Err(self.not_an_equation(item, &tokens).unwrap_or(error))
    }

    /// Any item of no other kind is read as an equation. This says what else it may have meant.
    fn not_an_equation(&self, item: &Item, tokens: &[Token]) -> Option<Diagnostic> {
        let first = tokens.first().map_or("", |token| &token.text);
        let has_arrow = ["→", "->", "=>", "⇒", "⟶"].iter().any(|arrow| item.text.contains(arrow));
        let may_be_called = |function: &Function| {
            function.layout[0].text.starts_with(first)
                || first.starts_with('[')
                || (function.symbols[0] == Symbol::Slot && !has_arrow)
        };
        if self.grammar.functions.iter().any(may_be_called) {
            return None;
        }
        if let [name, next, ..] = tokens
            && name.kind == lexer::Kind::Word
            && next.joined
            && next.opens()
            && !has_arrow
        {
            let message = format!("the function `{first}` is not declared");
            let hint = format!("declare it first, as in `function {first}(M) : v`");
            return self.parser.misspelt(name).or(Some(Diagnostic::new(name.span, message, hint)));
        }
        let error = |message: &str, hint: &str| Some(Diagnostic::new(item.head(), message, hint));
        let indent = "a line that carries on the one before is indented";
        if first.len() > 2
            && let Some(near) = nearest(first, KEYWORDS).first()
        {
            error(&format!("unknown symbol `{first}`"), &format!("did you mean `{near}`?"))
        } else if has_arrow {
            error("this rule has no name", &format!("write it as `[name] LEFT → RIGHT`; {indent}"))
        } else {
            let mut hint = "a sort is declared with `::=`".to_owned();
            if !item.text.contains(":=") {
                hint += &format!(", a comment starts with `-- `, and {indent}");
            }
            error("this is no item of a rule file", &hint)
        }
    }

    /// `constant LDC = 2`
    fn constant(&mut self, item: &Item) -> Parsed<()> {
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
    fn nil(&self) -> Option<String> {
        let Parser { abbreviations, tree, .. } = &self.parser;
        let nils =
            abbreviations.iter().filter(|&(_, &id)| tree[id].node == Node::Form(FormId::NIL));
        nils.map(|(name, _)| name.clone()).min()
    }
}

fn used_twice(name: &str, span: Span, hint: &str) -> Diagnostic {
    Diagnostic::new(span, format!("the name `{name}` is used twice"), hint)
}

/// What becomes of the mistakes that an earlier release accepted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strictness {
    Refuse,
    /// They are warnings, so that a saved session opens.
    Warn,
}

impl Definition {
    /// The mistakes are in the order of their places.
    pub fn read(files: &Files, strictness: Strictness) -> Result<Definition, Vec<Diagnostic>> {
        let mut definition = read(files, strictness).map_err(|mut errors| {
            errors.sort_by_key(|error| error.span.start);
            errors
        })?;
        definition.warnings.extend(lints::check(&definition));
        definition.warnings.sort_by_key(|warning| warning.span.start);
        Ok(definition)
    }
}

/// The warnings about undeclared letters that are probably the cause of one of `errors`.
fn causes(undeclared: Vec<Undeclared>, errors: &[Diagnostic], items: &[&Item]) -> Vec<Diagnostic> {
    let is_faulty =
        |item: &&&Item| errors.iter().any(|error| item.span.to(error.span) == item.span);
    let tokens = items.iter().filter(is_faulty).flat_map(|item| item.tokens().unwrap_or_default());
    let letters: HashSet<char> = tokens.filter_map(|token| letter_of(&token.text)).collect();
    let is_cause =
        |own: &Undeclared| letter_of(&own.word).is_some_and(|own| letters.contains(&own));
    undeclared.into_iter().filter(is_cause).map(|own| own.warning).collect()
}

fn read(files: &Files, strictness: Strictness) -> Result<Definition, Vec<Diagnostic>> {
    let (mut all, mut end) = (Vec::new(), 0);
    for (layer, (source, offset)) in files.with_offsets().enumerate() {
        all.extend(items::split(&source.text, offset, layer));
        end = offset + source.text.trim_end().len();
    }
    let items = Items::classify(all);
    let declared = declarations::read(&items, Span::new(end, end))?;
    let Declared { mut grammar, states, programs, errors, .. } = declared;
    let others = items.select(|kind| !kind.declares_sort());
    let used = others.iter().flat_map(|item| item.tokens().unwrap_or_default());
    let used = used.map(|token| token.text.into_owned()).collect();
    let undeclared = grammar_checks::undeclared(&grammar, &declared.words, &used);
    let mut syntax = Syntax::new(&mut grammar, programs);

    let parser = Parser::new(&grammar, &syntax, Mode::Rule);
    let mut reader = Reader { grammar: &grammar, parser, states, errors, warnings: Vec::new() };
    for item in items.lines("constant") {
        reader.attempt(|reader| reader.constant(item));
    }
    let mut binders = Binders::default();
    for item in items.lines("binder") {
        reader.attempt(|reader| binders.read(&mut reader.parser, &grammar, item));
    }
    let meaning = |(form, item): (_, &&Item)| {
        reader.attempt(|reader| derived::meaning(&mut reader.parser, form, item))
    };
    let templates = grammar.derived.iter().zip(&declared.derived).filter_map(meaning).collect();
    let [loads, loads_with_input] = items.loads();
    let load = programs.and_then(|_| reader.line(loads[0], programs, Some(states)));
    let load_with_input = (loads_with_input.first().zip(programs))
        .and_then(|(item, sort)| reader.attempt(|reader| reader.load_with_input(item, sort)));
    let [halts, terms] = ["halt", "term"].map(|keyword| {
        let lines = items.newest_first(Kind::Keyword(keyword));
        lines.into_iter().filter_map(|item| reader.line(item, Some(states), None)).collect()
    });
    let equations = reader.equations(&items);
    let rules = reader.rules(&items);
    let nil = reader.nil();
    let Reader { parser: Parser { tree, .. }, mut errors, mut warnings, .. } = reader;
    let refusals = if strictness == Strictness::Refuse { &mut errors } else { &mut warnings };
    refusals.extend(grammar_checks::endless_sorts(&grammar));
    refusals.extend(binders.enter(&mut grammar));
    let (Some(load), Some(programs), true) = (load, programs, errors.is_empty()) else {
        errors.extend(causes(undeclared, &errors, &others));
        return Err(errors);
    };

    (syntax.nil, syntax.templates) = (nil, templates);
    syntax.templates.iter_mut().for_each(|own| derived::mark_bound_names(&grammar, own));
    warnings.extend(undeclared.into_iter().map(|own| own.warning));
    let sorts_and = |keywords: &[&str]| {
        items.select(|kind| {
            kind.declares_sort() || matches!(kind, Kind::Keyword(word) if keywords.contains(&word))
        })
    };
    let grammar_lines = sorts_and(&["binder", "constant", "precedence", "derived"]);
    Ok(Definition {
        files: files.clone(),
        heading: Heading::of(files.last()),
        is_ascii: sorts_and(&["load"]).iter().all(|item| files.text(item.span).is_ascii()),
        grammar_lines: grammar_lines.iter().map(|item| item.span).collect(),
        function_lines: declared.function_lines,
        panes: declared.panes,
        grammar,
        syntax,
        tree,
        states,
        programs,
        load,
        load_with_input,
        halts,
        terms,
        equations,
        rules,
        warnings,
    })
}
