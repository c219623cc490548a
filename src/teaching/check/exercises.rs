//! Sorts the lines of a file into exercises, each with its headings, abbreviations and states.

use super::line_text::{Text, is_exercise_title, is_open, is_prose};
use crate::rules::syntax::lexer::{is_word_character, split_comment};
use crate::text::{Source, Span, is_blank};

#[derive(Clone, Default)]
pub struct Exercise {
    /// The name after `machine`, and the text after `program`.
    pub machine: Option<Span>,
    pub program: Option<Span>,
    /// What follows `let` or `where`, one definition to a span.
    pub abbreviations: Vec<Span>,
    /// The other lines.
    pub lines: Vec<Span>,
    /// How many of them stand above a heading, as a title does.
    pub above_heading: usize,
}

impl Exercise {
    /// Where it starts.
    pub fn place(&self) -> Span {
        self.program.or(self.lines.first().copied()).or(self.machine).unwrap_or_default()
    }
}

/// The names that `ρ₁ = …` or `K x y = …` starts with.
fn defined(text: &str) -> Option<&str> {
    let (names, _) = text.split_once(['=', '≡', '≜'])?;
    let names = names.trim_end_matches(':').trim();
    let are_names = names.chars().all(|c| is_word_character(c) || is_blank(c) || c == '?');
    (are_names && names.starts_with(|c: char| !c.is_ascii_digit())).then_some(names)
}

/// Whether `line` is a term such as `let x = 1 in x`, and so no abbreviation.
fn is_let_term(line: &str) -> bool {
    let words = || line.split(|c: char| !c.is_alphanumeric());
    let lets = words().filter(|word| word.starts_with("let")).count();
    line.starts_with("let") && lets <= words().filter(|&word| word == "in").count()
}

/// Each definition in `a = …, b = … and c = …`.
fn definitions(text: Text, span: Span) -> Vec<Span> {
    let (own, mut found, mut start, mut depth) = (text.of(span), Vec::new(), 0, 0);
    let has_let = own.split(|c: char| !c.is_alphanumeric()).any(|word| word.starts_with("let"));
    for (at, c) in own.char_indices().filter(|_| !has_let) {
        depth += i32::from("([{⟨⟦".contains(c)) - i32::from(")]}⟩⟧".contains(c));
        let joints =
            [", and ", ",", " and ", "\n"].into_iter().filter(|_| depth == 0 && at >= start);
        let starts_another = |joint: &&str| {
            let rest = own[at..].strip_prefix(joint).unwrap_or_default();
            let near = &rest[..rest.floor_char_boundary(80)];
            defined(near).is_some_and(|names| !names.contains('\n') && !near.contains("=="))
        };
        if let Some(joint) = joints.into_iter().find(starts_another) {
            found.push(text.after(text.before(span, at), start));
            start = at + joint.len();
        }
    }
    let last = own.trim_end_matches(',');
    found.push(text.after(text.before(span, last.len().max(start)), start));
    found
}

/// The lines that are not blank, without their comments.
fn lines(source: &Source) -> impl Iterator<Item = Span> {
    let code = |number| {
        let (code, _) = split_comment(source.line(number));
        Text::new(source).before(source.line_span(number), code.len())
    };
    (1..=source.line_count()).map(code).filter(|span| span.start < span.end)
}

/// Whether `line` starts as a title does, with a capital and no colon after its first word.
fn is_capitalised(line: &str) -> bool {
    line.starts_with(char::is_uppercase)
        && line.split(is_blank).next().is_some_and(|own| !own.ends_with(':'))
}

/// The name on each `machine` line.
pub fn machines(source: &Source) -> Vec<Span> {
    let text = Text::new(source);
    let is_name = |name: &str| !name.contains(is_blank) || name.contains(".rules");
    let named =
        |line| Some((line, text.keyword(line, "machine").filter(|&own| is_name(text.of(own)))?));
    let all = Vec::from_iter(lines(source).filter_map(named));
    let has_plain = all.iter().any(|&(line, _)| !is_capitalised(text.of(line)));
    let is_title = |line| has_plain && is_capitalised(text.of(line));
    all.into_iter().filter(|&(line, _)| !is_title(line)).map(|(_, name)| name).collect()
}

/// The text of a `program` line. `Program 1` is a title, and so are words above the `machine` line.
fn program(text: Text, line: Span, is_above_machine: bool) -> Option<Span> {
    let rest = text.keyword(line, "program")?;
    let after_number = text.of(rest).trim_start_matches(|c: char| c.is_ascii_digit());
    let is_numbered = after_number.len() < text.of(rest).len()
        && (after_number.is_empty() || after_number.starts_with([':', '.', ')']));
    let is_words = is_above_machine && is_prose(text.of(line));
    (!is_capitalised(text.of(line)) || !(is_numbered || is_words)).then_some(rest)
}

enum Line {
    Machine(Span),
    Program(Span),
    Abbreviations(Vec<Span>),
    /// Such as `Exercise 2`.
    Title,
    Other(Span),
}

fn classified(source: &Source) -> Vec<Line> {
    let (text, machines) = (Text::new(source), machines(source));
    let (mut all, mut found) = (lines(source).peekable(), Vec::new());
    let column = |line: Span| source.position(line.start).column;
    let starts_state = |line: Span| text.arrow(line).is_some() || text.unnumbered(line).is_some();
    let is_unfinished = |line: &str| is_open(line) || line.ends_with(['=', ';', '.', ',']);
    while let Some(mut line) = all.next() {
        if let Ok(at) = machines.binary_search_by_key(&line.end, |name| name.end) {
            found.push(Line::Machine(machines[at]));
            continue;
        }
        let is_lone = text.of(line).trim_end_matches(':') == "where";
        let alone = all.next_if(|&next| is_lone && defined(text.of(next)).is_some());
        line = alone.map_or(line, |next| line.to(next));
        let definition = ["let", "where", "and"].iter().find_map(|word| text.keyword(line, word));
        let definition = definition.filter(|&rest| defined(text.of(rest)).is_some());
        let program = program(text, line, machines.first().is_some_and(|own| line.end < own.start));
        let is_list = definition.is_some() && text.keyword(line, "where").is_some();
        let goes_on = |line: Span, next: Span| {
            let is_item = is_list && (is_lone || column(next) > column(line));
            let is_heading =
                ["program", "machine"].iter().any(|own| text.keyword(next, own).is_some());
            (!starts_state(next) && !is_heading && is_unfinished(text.of(line)))
                || (is_item && defined(text.of(next)).is_some_and(|own| !own.contains(is_blank)))
        };
        while let Some(next) =
            all.next_if(|&next| definition.or(program).is_some() && goes_on(line, next))
        {
            line = line.to(next);
        }
        found.push(match (definition, program) {
            (_, Some(program)) => Line::Program(Span { end: line.end, ..program }),
            (Some(first), _) if !is_let_term(text.of(line)) => {
                Line::Abbreviations(definitions(text, Span { end: line.end, ..first }))
            }
            _ if is_exercise_title(text.of(line)) => Line::Title,
            _ => Line::Other(line),
        });
    }
    found
}

/// Gives `exercise` those of `shared` that it does not define itself.
fn inherit(text: Text, exercise: &mut Exercise, shared: &[Span]) {
    let name = |&span: &Span| defined(text.of(span));
    let own = Vec::from_iter(exercise.abbreviations.iter().map(name));
    let inherited = shared.iter().filter(|span| !own.contains(&name(span))).copied();
    exercise.abbreviations.splice(0..0, Vec::from_iter(inherited));
}

/// There is at least one. One that has no `program` may be only the title of the next.
pub fn exercises(source: &Source) -> Vec<Exercise> {
    let (mut done, mut own) = (Vec::<Exercise>::new(), Exercise::default());
    let (mut shared, mut has_machine) = (None, false);
    own.machine = machines(source).first().copied();
    for line in classified(source) {
        let starts_another = match line {
            Line::Machine(_) => has_machine && !own.lines.is_empty(),
            Line::Program(_) => own.program.is_some() || !own.lines.is_empty(),
            Line::Title => !own.lines.is_empty(),
            _ => false,
        };
        if let Line::Program(_) = line {
            shared.get_or_insert_with(|| {
                (done.len() + usize::from(starts_another), own.abbreviations.clone())
            });
        }
        if starts_another {
            let is_preamble = own.program.is_none() && !matches!(line, Line::Machine(_));
            let abbreviations = if is_preamble { own.abbreviations.clone() } else { Vec::new() };
            own.above_heading = if is_preamble { own.lines.len() } else { own.above_heading };
            let next = Exercise { machine: own.machine, abbreviations, ..Exercise::default() };
            done.push(std::mem::replace(&mut own, next));
        }
        match line {
            Line::Machine(name) => {
                (own.machine, own.above_heading, has_machine) = (Some(name), own.lines.len(), true)
            }
            Line::Program(text) => own.program = Some(text),
            Line::Abbreviations(all) => own.abbreviations.extend(all),
            Line::Title => {}
            Line::Other(line) => own.lines.push(line),
        }
    }
    // A `program` line may stand below its states.
    if let Some(before) = done.pop_if(|before| own.lines.is_empty() && before.program.is_none()) {
        own.lines = before.lines;
    }
    done.push(own);
    if let Some((first, shared)) = shared {
        let later = done.iter_mut().skip(first + 1);
        later.for_each(|exercise| inherit(Text::new(source), exercise, &shared));
    }
    done
}

/// Takes the abbreviations off the end of each line that has some.
pub fn trailing_abbreviations(source: &Source, exercise: &mut Exercise) {
    let text = Text::new(source);
    for line in &mut exercise.lines {
        if let Some((state, rest)) = text.of(*line).split_once(" where ")
            && defined(rest).is_some()
        {
            exercise.abbreviations.extend(definitions(text, text.suffix(*line, rest)));
            *line = text.before(*line, state.len());
        }
    }
}
