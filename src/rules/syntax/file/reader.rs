//! The second pass over a file: the items that are written in its grammar.

use std::collections::HashSet;

use super::binders::Binders;
use super::clause::Clause;
use super::declarations::Reading;
use super::declarations::{self, Declared, MAX_ERRORS, report};
use super::definition::{Definition, Heading};
use super::figure;
use super::files::Files;
use super::grammar_checks::{self, Undeclared};
use super::items::Layout;
use super::items::{self, Item, Items, KEYWORDS, Kind};
use super::lowering::Role;
use super::quantifier::Quantifier;
use super::{derived, lints};
use crate::rules::syntax::grammar::{FormId, Function, Grammar, SortId, Symbol, letter_of};
use crate::rules::syntax::lexer::{self, Token, span_of};
use crate::rules::syntax::parser::{Goal, Mode, Parser, Syntax};
use crate::rules::syntax::spelling::{Spellings, metavariable};
use crate::rules::syntax::tree::NodeId;
use crate::rules::syntax::tree::{Entry, Node};
use crate::text::{Diagnostic, Parsed, Span};

pub struct Reader<'g> {
    pub grammar: &'g Grammar,
    pub parser: Parser<'g>,
    pub states: SortId,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// Those of the item being read.
    pub quantifiers: Vec<Quantifier>,
}

impl Reader<'_> {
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
        self.quantifiers = Quantifier::all_in(&tokens);
        self.quantifiers.retain(|own| self.parser.is_index(&own.letter().to_string()));
        let result = self.attempt(work);
        (self.parser.indices, self.quantifiers) = (None, Vec::new());
        result
    }

    pub fn without_quantifiers<'a>(&self, tokens: &[Token<'a>]) -> Vec<Token<'a>> {
        let is_outside =
            |token: &&Token| self.quantifiers.iter().all(|own| own.span.to(token.span) != own.span);
        tokens.iter().filter(is_outside).cloned().collect()
    }

    pub fn lowered(&mut self, whole: NodeId, role: Role) -> Parsed<Clause> {
        let clause =
            Clause::read(&mut self.parser.tree, self.grammar, whole, role, &self.quantifiers)?;
        // The parser never saw a quantifier at its end.
        let span = self.quantifiers.iter().map(|own| own.span).fold(clause.span, Span::to);
        Ok(Clause { span, ..clause })
    }

    pub fn has_states(&self) -> bool {
        Some(self.states) != self.grammar.judgement_sort
    }

    /// Parses, and warns of each part that was assumed to have a narrower sort.
    pub fn parse(&mut self, tokens: &[Token], goal: Goal, end: Span) -> Parsed<NodeId> {
        let whole = self.parser.parse(&self.without_quantifiers(tokens), goal, end)?;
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

    fn nondeterministic(&self, item: &Item) -> Parsed<()> {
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
    fn line(&mut self, item: &Item) -> Parsed<Clause> {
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
        match self.grammar.judgement_sort.filter(|&sort| sort != states && as_state.is_err()) {
            Some(sort) => {
                let goal = Goal::Transition { left: Some(left), right: Some(sort), states };
                let as_goal = self.parse(tokens, goal, item.end());
                if as_goal.is_ok() || self.mentions_judgement(tokens) { as_goal } else { as_state }
            }
            None => as_state,
        }
    }

    fn load(&mut self, item: &Item, programs: SortId) -> Parsed<Clause> {
        let whole = self.loading(item, &item.arguments()?, programs)?;
        self.lowered(whole, Role::Goal)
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
        let rest = self.loading(item, &tokens[2..], input)?;
        let tree = &mut self.parser.tree;
        let mut whole = Entry { span: span_of(&tokens), ..tree[rest].clone() };
        whole.parts[0] = tree.add(Entry { parts: vec![program, whole.parts[0]], ..whole.clone() });
        let whole = tree.add(whole);
        Ok((self.lowered(whole, Role::Goal)?, input))
    }

    /// By function, the equations in the order in which they are tried, and then the starts of
    /// the items that are rules instead.
    fn equations(&mut self, items: &Items) -> (Vec<Vec<Clause>>, HashSet<u32>) {
        let mut equations = vec![Vec::new(); self.grammar.functions.len()];
        let mut rules = HashSet::new();
        for item in items.newest_first(Kind::Equation) {
            let is_reported = self.errors.iter().any(|error| error.span.start == item.span.start);
            match (!is_reported)
                .then(|| self.attempt_item(item, |reader| reader.equation(item)))
                .flatten()
            {
                Some(Some((function, clause))) => equations[function].push(clause),
                Some(None) => drop(rules.insert(item.span.start)),
                None => {}
            }
        }
        (equations, rules)
    }

    /// An equation and the number of its function, or nothing if the item is a rule with no name.
    fn equation(&mut self, item: &Item) -> Parsed<Option<(usize, Clause)>> {
        let tokens = item.tokens()?;
        let goal = Goal::Equation { states: self.states };
        let error = match self.clause(item, &tokens, goal, Role::Equation) {
            Ok(clause) if let Node::Call(function) = self.parser.tree[clause.left].node => {
                return Ok(Some((function.index(), clause)));
            }
            Ok(clause) => Diagnostic::new(clause.span, "an equation starts with a function", ""),
            Err(error) => error,
        };
        if self.is_axiom(item, &tokens) {
            return Ok(None);
        }
        self.not_an_equation(item, &tokens).map_or(Err(error), Err)
    }

    /// Whether an item that is no equation was meant as a rule.
    fn is_axiom(&mut self, item: &Item, tokens: &[Token]) -> bool {
        let first = tokens.first().map_or("", |token| &token.text);
        let is_misspelt = self.parser.misspelt_keyword_of(first, &KEYWORDS).is_some();
        let is_called = |function: &Function| function.layout[0].text == first;
        let looks_like_one = (has_arrow(item) || self.mentions_judgement(tokens))
            && !self.grammar.functions.iter().any(is_called)
            && !figure::starts_with_bar(item.text);
        (looks_like_one && !is_misspelt) || self.conclusion(tokens, item.end()).is_ok()
    }

    /// Any item of no other kind is read as an equation. This says what else it may have meant.
    fn not_an_equation(&self, item: &Item, tokens: &[Token]) -> Option<Diagnostic> {
        let error = |message: &str, hint: &str| Some(Diagnostic::new(item.head(), message, hint));
        if item.text.lines().any(|line| figure::starts_with_bar(line.trim_start())) {
            let hint = "write the conclusion on the line just under the bar";
            return error("no conclusion follows this rule's bar", hint);
        }
        let first = tokens.first().map_or("", |token| &token.text);
        let may_be_called = |function: &Function| {
            function.layout[0].text.starts_with(first)
                || first.starts_with('[')
                || (function.symbols[0] == Symbol::Slot && !has_arrow(item))
        };
        if self.grammar.functions.iter().any(may_be_called) {
            return None;
        }
        if let [name, next, ..] = tokens
            && name.kind == lexer::Kind::Word
            && next.joined
            && next.opens()
            && !has_arrow(item)
        {
            let message = format!("the function `{first}` is not declared");
            let hint = format!("declare it first, as in `function {first}(M) : v`");
            return self.parser.misspelt(name).or(Some(Diagnostic::new(name.span, message, hint)));
        }
        if let Some(near) = self.parser.misspelt_keyword_of(first, &KEYWORDS) {
            return error(&format!("unknown symbol `{first}`"), &format!("did you mean `{near}`?"));
        }
        let mut hint = "a sort is declared with `::=`".to_owned();
        if !item.text.contains(":=") {
            hint += ", a judgement with `judgement`, a comment starts with `-- `, and a line that \
                     carries on the one before is indented";
        }
        error("this is no item of a rule file", &hint)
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

fn has_arrow(item: &Item) -> bool {
    ["→", "->", "=>", "⇒", "⟶"]
        .iter()
        .chain(&items::OTHER_ARROWS)
        .any(|arrow| item.text.contains(arrow))
}

pub fn used_twice(name: &str, span: Span, hint: &str) -> Diagnostic {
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
        let with_dots = |reads_dots| {
            let attempt = |layout, spellings| {
                read(files, strictness, Reading { layout, spellings, reads_dots })
            };
            attempt(Layout::Paragraphs, Spellings::Usual)
                .or_else(|errors| {
                    // A file with judgements was meant to have bars, so this would hide its mistakes.
                    let by_lines = attempt(Layout::Lines, Spellings::Usual).ok();
                    by_lines.filter(|own| own.grammar.judgements.is_empty()).ok_or(errors)
                })
                .or_else(|usual| {
                    let fewer =
                        |other: Vec<_>| if other.len() < usual.len() { other } else { usual };
                    attempt(Layout::Paragraphs, Spellings::All).map_err(fewer)
                })
        };
        let read = with_dots(true).or_else(|errors| match strictness {
            Strictness::Refuse => Err(errors),
            Strictness::Warn => with_dots(false).or(Err(errors)),
        });
        let mut definition = read.map_err(|mut errors| {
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

fn read(
    files: &Files,
    strictness: Strictness,
    reading: Reading,
) -> Result<Definition, Vec<Diagnostic>> {
    let (mut all, mut end) = (Vec::new(), 0);
    for (layer, (source, offset)) in files.with_offsets().enumerate() {
        all.extend(items::split(&source.text, offset, layer, reading.layout));
        end = offset + source.text.trim_end().len();
    }
    let items = Items::classify(all);
    let declared = declarations::read(&items, reading, Span::new(end, end))?;
    let Declared { mut grammar, states, programs, errors, warnings, .. } = declared;
    let others = items.select(|kind| !kind.declares_sort());
    let used = others.iter().flat_map(|item| item.tokens().unwrap_or_default());
    let used = used.map(|token| token.text.into_owned()).collect();
    let undeclared = grammar_checks::undeclared(&grammar, &declared.words, &used);
    let mut syntax = Syntax::new(&mut grammar, programs);

    let parser = Parser::new(&grammar, &syntax, Mode::Rule);
    let mut reader =
        Reader { grammar: &grammar, parser, states, errors, warnings, quantifiers: Vec::new() };
    for item in items.lines("constant") {
        reader.attempt(|reader| reader.constant(item));
    }
    let mut binders = Binders::default();
    for item in items.lines("binder") {
        reader.attempt_item(item, |reader| binders.read(&mut reader.parser, &grammar, item));
    }
    let meaning = |(form, item): (_, &&Item)| {
        reader.attempt(|reader| derived::meaning(&mut reader.parser, form, item))
    };
    let templates = grammar.derived.iter().zip(&declared.derived).filter_map(meaning).collect();
    let [loads, loads_with_input] = items.loads();
    for item in items.lines("nondeterministic") {
        reader.attempt(|reader| reader.nondeterministic(item));
    }
    for item in items.lines("judgement") {
        reader.attempt_item(item, |reader| reader.refuse_own_step(item));
    }
    let load = programs
        .and_then(|sort| reader.attempt_item(loads[0], |reader| reader.load(loads[0], sort)));
    let load_with_input = (loads_with_input.first().zip(programs)).and_then(|(item, sort)| {
        reader.attempt_item(item, |reader| reader.load_with_input(item, sort))
    });
    let [halts, terms] = ["halt", "term"].map(|keyword| {
        let lines = items.newest_first(Kind::Keyword(keyword));
        lines
            .into_iter()
            .filter_map(|item| reader.attempt_item(item, |reader| reader.line(item)))
            .collect()
    });
    let (equations, axioms) = reader.equations(&items);
    let rules = reader.rules(&items, &axioms, programs.unwrap_or(states));
    let nil = reader.nil();
    let Reader { parser: Parser { tree, typing_contexts, .. }, mut errors, mut warnings, .. } =
        reader;
    let refusals = if strictness == Strictness::Refuse { &mut errors } else { &mut warnings };
    refusals.extend(grammar_checks::endless_sorts(&grammar));
    refusals.extend(binders.enter(&mut grammar));
    let (Some(load), Some(programs), true) = (load, programs, errors.is_empty()) else {
        errors.extend(causes(undeclared, &errors, &others));
        return Err(errors);
    };

    (syntax.nil, syntax.templates, syntax.typing_contexts) = (nil, templates, typing_contexts);
    syntax.templates.iter_mut().for_each(|own| derived::mark_bound_names(&grammar, own));
    warnings.extend(undeclared.into_iter().map(|own| own.warning));
    let sorts_and = |keywords: &[&str]| {
        items.select(|kind| {
            kind.declares_sort() || matches!(kind, Kind::Keyword(word) if keywords.contains(&word))
        })
    };
    let grammar_lines = sorts_and(&["binder", "constant", "precedence", "derived"]);
    let loads_goal = grammar.judgement_sort.is_some_and(|sort| {
        let class = &tree[load.result].class;
        class.contains(sort.index()) && (sort == states || !class.contains(states.index()))
    });
    Ok(Definition {
        loads_goal,
        is_nondeterministic: !items.lines("nondeterministic").is_empty(),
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
