//! Reading a whole file: its declarations, a survey of an evaluator's clauses, and then every item.

use super::definition::{Equation, NamedRule};
use super::equations::unused_name;
use super::evaluator::Survey;
use super::reader::Reader;
use crate::rules::syntax::grammar::Additions;
use std::collections::HashSet;

use super::binders::Binders;
use super::clause::Clause;
use super::declarations::Reading;
use super::declarations::{self, Declared};
use super::definition::{Definition, Heading};
use super::files::Files;
use super::grammar_checks::{self, Undeclared};
use super::items::Layout;
use super::items::{self, Item, Items, Kind};
use super::{derived, lints};
use crate::rules::syntax::grammar::{SortId, letter_of};
use crate::rules::syntax::parser::{Parser, Syntax};
use crate::rules::syntax::spelling::Spellings;
use crate::text::{Diagnostic, Span};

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
                    // A file with judgements was meant to have bars, so this would hide its
                    // mistakes.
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

/// The items of a file that have patterns and a result.
struct Clauses {
    load: Option<Clause>,
    load_with_input: Option<(Clause, SortId)>,
    halts: Vec<Clause>,
    terms: Vec<Clause>,
    equations: Vec<Equation>,
    rules: Vec<NamedRule>,
}

impl Reader<'_> {
    fn constants(&mut self, items: &Items) {
        for item in items.lines("constant") {
            self.attempt(|reader| reader.constant(item));
        }
    }

    fn clauses(&mut self, items: &Items, programs: Option<SortId>) -> Clauses {
        let [loads, loads_with_input] = items.loads();
        let load = (loads.first().zip(programs))
            .and_then(|(item, sort)| self.attempt_item(item, |reader| reader.load(item, sort)));
        let load_with_input = (loads_with_input.first().zip(programs)).and_then(|(item, sort)| {
            self.attempt_item(item, |reader| reader.load_with_input(item, sort))
        });
        let [halts, terms] = ["halt", "term"].map(|keyword| {
            let lines = items.newest_first(Kind::Keyword(keyword)).into_iter();
            lines.filter_map(|item| self.attempt_item(item, |reader| reader.line(item))).collect()
        });
        let programs = programs.unwrap_or(self.states);
        let (equations, starts) = self.equations(items, programs);
        for (equation, item) in equations.iter().filter(|_| !self.is_survey).collect::<Vec<_>>() {
            self.attempt_item(item, |reader| reader.define(equation));
        }
        let mut rules = self.rules(items, &starts, programs);
        while let Some(case) = self.cases.pop_front() {
            self.attempt(|reader| reader.define(&case));
        }
        let mut names = rules.iter().map(|rule| rule.name.clone()).collect();
        let named =
            |rule: NamedRule| NamedRule { name: unused_name(&rule.name, &mut names), ..rule };
        rules.extend(Vec::from_iter(self.serious.drain(..).map(named)));
        let equations = equations.into_iter().map(|(equation, _)| equation).collect();
        Clauses { load, load_with_input, halts, terms, equations, rules }
    }
}

/// What the grammar of a file lacks, if that has a `fun` or may be an evaluator.
fn survey(items: &Items, reading: Reading, end: Span) -> Result<Additions, Vec<Diagnostic>> {
    let (has_states, serious) = (!items.lines("state").is_empty(), items.latest("serious"));
    if !items.has_fun() && serious.is_empty() && (has_states || items.lines("function").is_empty())
    {
        return Ok(Additions::default());
    }
    let Ok(Declared { mut grammar, states, programs, .. }) =
        declarations::read(items, reading, None, end)
    else {
        return Ok(Additions { loads_call: !has_states, ..Additions::default() });
    };
    let syntax = Syntax::new(&mut grammar, programs);
    let mut reader = Reader { is_survey: true, ..Reader::new(&grammar, &syntax, states) };
    reader.constants(items);
    let Clauses { load, load_with_input, halts, terms, equations, rules } =
        reader.clauses(items, programs);
    let loads = load.iter().chain(load_with_input.iter().map(|(own, _)| own));
    let lines =
        loads.map(|own| ("load", own)).chain(halts.iter().chain(&terms).map(|own| ("halt", own)));
    let others = lines.chain(rules.iter().map(|rule| (&*rule.name, &rule.clause)));
    let others = others.map(|(name, own)| (name.to_owned(), None, own.source));
    let equations =
        equations.iter().map(|own| (own.label.name.clone(), Some(own.function), own.whole));
    let is_unread = load.is_none() && !has_states;
    let load = load.as_ref().map(|own| own.source).zip(programs).filter(|_| !has_states);
    let (tree, clauses) = (&reader.parser.tree, equations.chain(others).collect());
    match (Survey { grammar: &grammar, tree, clauses, load }).additions(&serious) {
        // The second reading will say what is wrong with `load`.
        _ if is_unread => Ok(Additions {
            loads_call: items.lines("judgement").is_empty(),
            ..Additions::default()
        }),
        additions => additions.map_err(|error| vec![error]),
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
    let end = Span::new(end, end);
    let additions = survey(&items, reading, end)?;
    let declared = declarations::read(&items, reading, Some(&additions), end)?;
    let Declared { mut grammar, states, programs, errors, warnings, .. } = declared;
    let others = items.select(|kind| !kind.declares_sort());
    let used = others.iter().flat_map(|item| item.tokens().unwrap_or_default());
    let used = used.map(|token| token.text.into_owned()).collect();
    let undeclared = grammar_checks::undeclared(&grammar, &declared.words, &used);
    let mut syntax = Syntax::new(&mut grammar, programs);

    let mut reader = Reader { errors, warnings, ..Reader::new(&grammar, &syntax, states) };
    reader.constants(&items);
    let mut binders = Binders::default();
    for item in items.lines("binder") {
        reader.attempt_item(item, |reader| binders.read(&mut reader.parser, &grammar, item));
    }
    let meaning = |(form, item): (_, &&Item)| {
        reader.attempt(|reader| derived::meaning(&mut reader.parser, form, item))
    };
    let templates = grammar.derived.iter().zip(&declared.derived).filter_map(meaning).collect();
    for item in items.lines("nondeterministic") {
        reader.attempt(|reader| reader.nondeterministic(item));
    }
    for item in items.lines("judgement") {
        reader.attempt_item(item, |reader| reader.refuse_own_step(item));
    }
    let Clauses { load, load_with_input, halts, terms, equations, rules } =
        reader.clauses(&items, programs);
    let nil = reader.nil();
    let Reader {
        parser: Parser { tree, typing_contexts, .. },
        mut errors,
        mut warnings,
        labels,
        defined,
        quantified_items,
        ..
    } = reader;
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
    let grammar_lines = items.select(|kind| {
        kind.declares_sort()
            || matches!(kind, Kind::Keyword("binder" | "constant" | "precedence" | "derived"))
    });
    let loads_goal = grammar.judgement_sort.is_some_and(|sort| {
        let class = &tree[load.result].class;
        class.contains(sort.index()) && (sort == states || !class.contains(states.index()))
    });
    Ok(Definition {
        loads_goal,
        is_nondeterministic: !items.lines("nondeterministic").is_empty(),
        files: files.clone(),
        heading: Heading::of(files.last()),
        is_ascii: items.are_ascii(),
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
        equations: defined,
        rules,
        written_equations: equations,
        case_labels: labels,
        quantified_items,
        warnings,
    })
}
