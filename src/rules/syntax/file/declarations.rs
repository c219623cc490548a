//! The first pass over a file: the items that make its grammar.

use super::definition::PANES;
use super::evaluator::respell_function_sort;
use super::grammar_checks;
use super::items::Layout;
use super::items::{Item, Items, Kind};
use super::{derived, sets};
use crate::rules::syntax::dots;
use crate::rules::syntax::grammar::Additions;
use crate::rules::syntax::grammar::{
    Builder, Declaration, Element, Grammar, SortId, Uses, elements, respell_contexts,
    respell_environments, sorts_in,
};
use crate::rules::syntax::grammar::{respell_as_list, respell_runs};
use crate::rules::syntax::lexer::{self, Token};
use crate::rules::syntax::spelling::{Spellings, metavariable};
use crate::text::{Diagnostic, Parsed, Span, nearest, suggest};

/// What declares a function, and its place.
type Heading = (Vec<Element>, Span);

/// No more mistakes and warnings than this are reported.
pub const MAX_ERRORS: usize = 50;

pub struct Declared<'i> {
    pub grammar: Grammar,
    pub states: SortId,
    /// It is missing if the `load` line is, or has a mistake.
    pub programs: Option<SortId>,
    pub panes: [Vec<String>; 5],
    /// The literal words of the grammar.
    pub words: Vec<Element>,
    /// The line of each derived form.
    pub derived: Vec<&'i Item<'i>>,
    /// The line of each function, without what it says of failure.
    pub function_lines: Vec<Span>,
    /// The mistakes that do not stop the second pass.
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

/// Which of the readings of a file is tried.
#[derive(Clone, Copy)]
pub struct Reading {
    pub layout: Layout,
    pub spellings: Spellings,
    /// Otherwise dots are a sign like any other, as they are in some saved sessions.
    pub reads_dots: bool,
}

/// The sorts and the judgements, the sort of states if they are declared, and for each sort of
/// functions the declaration of its application.
fn build(
    items: &Items,
    Reading { spellings, reads_dots, .. }: Reading,
    errors: &mut Vec<Diagnostic>,
) -> (Builder, Option<SortId>, Vec<Heading>) {
    let (mut sorts, mut judgements) = (Vec::new(), Vec::new());
    for item in items.select(Kind::declares_sort) {
        let is_judgement = item.kind(&[]) == Kind::Keyword("judgement");
        let declared = if is_judgement { &mut judgements } else { &mut sorts };
        declared.extend(report(sort(item, reads_dots), errors));
    }
    let application = |line: &mut Declaration| Some((respell_function_sort(line)?, line.span));
    let applications =
        Vec::from_iter(sorts.iter_mut().filter(|_| items.has_fun()).filter_map(application));
    let mut uses = Uses::default();
    for item in items.select(|_| true) {
        uses.add(&elements(&item.tokens().unwrap_or_default()));
    }
    respell_contexts(&mut sorts, &uses, spellings);
    let empty_map_names = match spellings {
        Spellings::Usual => Vec::new(),
        Spellings::All => respell_environments(&mut sorts, &uses),
    };
    sorts.iter_mut().filter(|_| reads_dots).for_each(respell_as_list);
    let head = |item: &Item| Some(declared(without_failure(&item.arguments().ok()?), reads_dots));
    let functions = items.lines("function").into_iter().filter_map(head);
    let functions =
        Vec::from_iter(functions.chain(applications.iter().map(|(own, _)| own.clone())));
    let (mut builder, states) = Builder::build(&sorts, &judgements, &functions, reads_dots);
    builder.grammar.empty_map_names = empty_map_names;
    (builder, states, applications)
}

/// `end` is where to point at a missing line. Without `additions`, the clauses have yet to be
/// surveyed, so nothing may say yet what states are.
pub fn read<'i>(
    items: &'i Items,
    reading: Reading,
    additions: Option<&Additions>,
    end: Span,
) -> Result<Declared<'i>, Vec<Diagnostic>> {
    let mut errors = Vec::new();
    let (mut builder, states, applications) = build(items, reading, &mut errors);
    errors.append(&mut builder.errors);
    let is_evaluator = additions.is_none_or(|own| own.loads_call);
    let is_sound =
        errors.is_empty() && (states.or(builder.grammar.judgement_sort).is_some() || is_evaluator);
    if items.lines("judgement").is_empty() && !is_evaluator {
        errors.extend(require(items, "state", "state ⟨M, ρ, κ⟩", end));
    }
    errors.extend(require(items, "load", "load M → ⟨M, ∅, mt⟩", end));
    let [loads, loads_with_input] = items.loads();
    if let (None, Some(only)) = (loads.first(), loads_with_input.first()) {
        let hint = "add one without `with`, such as `load M → ⟨M, ∅, mt⟩`";
        errors.push(Diagnostic::new(only.head(), "no `load` line is for a program alone", hint));
    }
    if let Some(second) = loads.get(1).or(loads_with_input.get(1)) {
        let hint = "a function can tell the kinds of program apart";
        errors.push(Diagnostic::new(second.head(), "there is a `load` line already", hint));
    }
    if !is_sound {
        errors.truncate(MAX_ERRORS);
        return Err(errors);
    }

    let (mut function_lines, mut derived) = (Vec::new(), Vec::new());
    for item in items.lines("function") {
        function_lines.extend(report(function(&mut builder, item), &mut errors));
    }
    for (elements, span) in &applications {
        report(builder.application(elements, *span), &mut errors);
    }
    if let Some(additions) = additions.filter(|own| own.loads_call || !own.closures.is_empty()) {
        builder.add(additions, items.are_ascii());
    }
    let states = states.or(builder.grammar.judgement_sort).unwrap_or(SortId::NAME);
    for item in items.newest_first(Kind::Keyword("derived")) {
        match report(derived::declare(&mut builder, item), &mut errors) {
            Some(true) => derived.push(item),
            Some(false) if item.layer == items.last_layer() => {
                let message = "this form is in the grammar already, or is derived twice";
                errors.push(Diagnostic::new(item.span, message, "remove one of the two"));
            }
            _ => {}
        }
    }
    errors.truncate(MAX_ERRORS);
    let panes = PANES.map(|keyword| {
        let lines = items.latest(keyword).into_iter().map(|item| pane(&builder, states, item));
        lines.filter_map(|names| report(names, &mut errors)).flatten().collect::<Vec<_>>()
    });
    let Builder { mut grammar, words, mut warnings, starred, .. } = builder;
    warnings.extend(grammar_checks::stars(&grammar, &starred));
    for item in items.lines("precedence") {
        report(precedence(&mut grammar, item), &mut errors);
    }
    let programs = loads.first().and_then(|load| report(programs(&grammar, load), &mut errors));
    // Stacks, environments and dumps are chains of frames.
    for name in panes[1..4].iter().flatten() {
        if let Some(sort) = grammar.sort_named(name).filter(|&sort| Some(sort) != programs) {
            grammar.chain(sort);
        }
    }
    Ok(Declared {
        grammar,
        states,
        programs,
        panes,
        words,
        derived,
        function_lines,
        errors,
        warnings,
    })
}

pub fn report<T>(result: Parsed<T>, errors: &mut Vec<Diagnostic>) -> Option<T> {
    result.map_err(|error| errors.push(error)).ok()
}

/// The mistake, if no line has this keyword.
fn require(items: &Items, keyword: &'static str, example: &str, end: Span) -> Option<Diagnostic> {
    if !items.lines(keyword).is_empty() {
        return None;
    }
    let missing = format!("there is no `{keyword}` line");
    let is_misspelt = |item: &&Item| nearest(item.first_word(), [keyword]).len() == 1;
    Some(match items.of_kind(Kind::Equation).into_iter().find(is_misspelt) {
        Some(item) => {
            let message = format!("unknown symbol `{}`, and {missing}", item.first_word());
            Diagnostic::new(item.head(), message, format!("did you mean `{keyword}`?"))
        }
        None => Diagnostic::new(end, missing, format!("add one such as `{example}`")),
    })
}

/// `function find(x, ρ) : v`, which may end in `else "{x} is not bound"`. Gives its span without
/// that end.
fn function(builder: &mut Builder, item: &Item) -> Parsed<Span> {
    let tokens = item.arguments()?;
    let head = without_failure(&tokens);
    let failure = tokens.get(head.len()).map(|word| {
        let text = &item.text[(word.span.end - item.span.start) as usize..];
        text.trim().trim_matches(['"', '“', '”']).to_owned()
    });

    builder.function(&declared(head, builder.grammar.reads_dots), failure, item.span)?;
    Ok(item.head().to(lexer::span_of(head)))
}

/// The declaration of a function, up to any `else` and its message.
fn without_failure<'t, 'a>(tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    let unquoted = tokens.iter().rposition(|token| !token.quoted);
    let at = unquoted.filter(|&at| tokens[at].is("else") && at + 1 < tokens.len());
    &tokens[..at.unwrap_or(tokens.len())]
}

/// The elements of a form that is being declared.
fn declared(tokens: &[Token], reads_dots: bool) -> Vec<Element> {
    if !reads_dots || !dots::has_dots(tokens) {
        return elements(tokens);
    }
    let mut elements = elements(&dots::joined(tokens, |_| true));
    respell_runs(&mut elements);
    elements
}

/// `M, N ::= …`, `n ∈ ℤ`, or a `state` or `judgement` line.
fn sort(item: &Item, reads_dots: bool) -> Parsed<Declaration> {
    let is_named = item.kind(&[]) == Kind::Sort;
    let (names, body) = item.sides().or(item.set()).unwrap_or(("", item.rest()));
    let mut names =
        elements(&lexer::tokens(if is_named { names } else { "" }, item.span.start as usize)?);
    names.retain(|name| !name.is(","));
    if is_named && (names.is_empty() || names.iter().any(|name| !name.is_word)) {
        let message = "a sort is named by metavariables, which start with a letter";
        return Err(Diagnostic::new(item.head(), message, "write it as `M, N ::= x | M N`"));
    }
    let mut body = declared(&item.tokens_from(body)?, reads_dots);
    if let (Some((_, set)), Some(word)) = (item.set(), body.first()) {
        let sort = sets::built_in(set).ok_or_else(|| {
            let hint = format!(
                "give its alternatives, as in `{} ::= …`; the sets that need none are ℤ, ℕ, Var, \
                 Bool and Loc",
                item.text
            );
            Diagnostic::new(word.span, format!("there is no built-in set `{set}`"), hint)
        })?;
        body = vec![word.respelled(sort)];
    }
    Ok(Declaration {
        names,
        body,
        span: item.span,
        layer: item.layer,
        is_frame: false,
        is_dotted: false,
    })
}

fn unknown<'a>(
    word: &'a str,
    span: Span,
    known: impl Iterator<Item = &'a str> + Clone,
) -> Diagnostic {
    Diagnostic::new(span, format!("unknown symbol `{word}`"), suggest(word, known))
}

/// The sort of the metavariable that `load` starts with.
fn programs(grammar: &Grammar, load: &Item) -> Parsed<SortId> {
    if let [first, next, ..] = &load.arguments()?[..]
        && first.kind == lexer::Kind::Word
        && next.kind == lexer::Kind::Sign
        && !next.opens()
    {
        let sort = grammar.root(&first.text).map(|(_, sort)| sort);
        return sort.ok_or_else(|| unknown(&first.text, first.span, grammar.root_names()));
    }
    let hint = "write it as `load M → ⟨M, ∅, mt⟩`, where M stands for the program";
    Err(Diagnostic::new(load.span, "`load` takes one metavariable, an arrow and a state", hint))
}

/// The metavariables that a line such as `stack κ` names.
fn pane(builder: &Builder, states: SortId, item: &Item) -> Parsed<Vec<String>> {
    let judgements = builder.grammar.judgement_sort;
    if judgements == Some(states) && item.first_word() == "stack" {
        let message = "in a derivation, the Stack shows the rules that wait";
        return Err(Diagnostic::new(item.span, message, "name this part on a `dump` line"));
    }
    let mut reachable = builder.grammar.reachable(states);
    judgements.into_iter().for_each(|sort| reachable |= builder.grammar.reachable(sort));
    let name = |word: &Element| {
        let sort = builder.sort_of(word)?;
        if sort == states || sorts_in(&reachable).any(|part| builder.grammar.overlaps(part, sort)) {
            return Ok(metavariable(&word.text));
        }
        let message = format!("no state has a part of sort `{}`", word.text);
        Err(Diagnostic::new(word.span, message, "name the parts as the `state` line does"))
    };
    elements(&item.arguments()?).iter().filter(|word| !word.is(",")).map(name).collect()
}

/// `precedence ⊗ like *`
fn precedence(grammar: &mut Grammar, item: &Item) -> Parsed<()> {
    let all = elements(&item.arguments()?);
    let like = all.iter().rposition(|word| word.is("like"));
    let Some((signs, [_, model])) = like.map(|at| all.split_at(at)) else {
        let message = "`precedence` takes a sign, `like` and another sign";
        return Err(Diagnostic::new(item.span, message, "write it as `precedence ⊗ like *`"));
    };
    let moved = grammar.terminal(&model.sign).and_then(|sign| grammar.moved.get(&sign));
    let model = moved.unwrap_or(&model.sign).clone();
    for sign in signs {
        let Some(terminal) = grammar.terminal(&sign.sign) else {
            let known = grammar.terminals.iter().map(String::as_str);
            return Err(unknown(&sign.text, sign.span, known));
        };
        grammar.moved.insert(terminal, model.clone());
    }
    Ok(())
}
