//! Syntax highlighting with syntect, for the lines that are shown.

use std::ops::Range;

use ratatui::text::Span;
use syntect::parsing::{ParseState, ScopeStack, SyntaxDefinition, SyntaxSet, SyntaxSetBuilder};

use super::painter::Painter;
use super::theme::Role;
use crate::lang::Language;
use crate::text::Source;

/// A line's colours depend on all the lines above it. Beyond this many bytes of a file each line is
/// coloured by itself, so that jumping to the end of a large one takes no time.
const CONTEXT_BYTES: u32 = 24 << 10;

/// The rest of a longer line is plain.
const LINE_BYTES: usize = 600;

/// Where each run of one role starts.
type Runs = Vec<(usize, Role)>;

pub struct Highlighter {
    /// A rule file has none.
    pub language: Option<Language>,
    syntaxes: SyntaxSet,
    /// The first lines of the file: each one's text, its runs, and the parser's state after it.
    lines: Vec<(String, Runs, (ParseState, ScopeStack))>,
    /// Later lines that have been shown.
    isolated: std::collections::HashMap<String, Runs>,
}

fn definition(language: Option<Language>) -> &'static str {
    match language {
        None => include_str!("../../syntaxes/rules.sublime-syntax"),
        Some(Language::Lc | Language::Lobj) => include_str!("../../syntaxes/lambda.sublime-syntax"),
        Some(Language::Oo) => include_str!("../../syntaxes/object.sublime-syntax"),
        Some(Language::Osm) => include_str!("../../syntaxes/osmall.sublime-syntax"),
        Some(Language::Ml) => include_str!("../../syntaxes/ml.sublime-syntax"),
        Some(Language::Fam) => include_str!("../../syntaxes/fam.sublime-syntax"),
    }
}

fn role(scopes: &ScopeStack) -> Role {
    let scope = scopes.as_slice().last().map(|scope| scope.build_string()).unwrap_or_default();
    let roles = [
        ("comment", Role::Comment),
        ("keyword.operator", Role::Operator),
        ("keyword", Role::Keyword),
        ("string", Role::String),
        ("constant", Role::Constant),
        ("entity", Role::Name),
    ];
    let found = roles.into_iter().find(|(prefix, _)| scope.starts_with(prefix));
    found.map_or(Role::Text, |(_, role)| role)
}

impl Highlighter {
    pub fn new(language: Option<Language>) -> Highlighter {
        let mut builder = SyntaxSetBuilder::new();
        let syntax = SyntaxDefinition::load_from_str(definition(language), false, None);
        builder.add(syntax.expect("a valid built-in syntax"));
        let syntaxes = builder.build();
        Highlighter { language, syntaxes, lines: Vec::new(), isolated: Default::default() }
    }

    fn fresh(&self) -> (ParseState, ScopeStack) {
        (ParseState::new(&self.syntaxes.syntaxes()[0]), ScopeStack::new())
    }

    fn parse(&self, line: &str, (parser, scopes): &mut (ParseState, ScopeStack)) -> Runs {
        let mut runs = vec![(0, role(scopes))];
        for (at, operation) in parser.parse_line(line, &self.syntaxes).unwrap_or_default() {
            if scopes.apply(&operation).is_ok() {
                runs.push((at, role(scopes)));
            }
        }
        runs.push((line.len(), Role::Text));
        runs
    }

    fn runs(&mut self, source: &Source, line: usize) -> Runs {
        let text = |line| &source.line(line)[..source.line(line).floor_char_boundary(LINE_BYTES)];
        if source.line_span(line).start > CONTEXT_BYTES {
            if !self.isolated.contains_key(text(line)) {
                self.isolated
                    .insert(text(line).to_owned(), self.parse(text(line), &mut self.fresh()));
            }
            return self.isolated[text(line)].clone();
        }
        let lines = self.lines.iter().zip(1..=line);
        let unchanged = lines.take_while(|((known, ..), at)| known == text(*at)).count();
        if unchanged < line {
            self.lines.truncate(unchanged);
        }
        while self.lines.len() < line {
            let mut state =
                self.lines.last().map_or_else(|| self.fresh(), |(.., state)| state.clone());
            let next = text(self.lines.len() + 1);
            self.lines.push((next.to_owned(), self.parse(next, &mut state), state));
        }
        self.lines[line - 1].1.clone()
    }

    /// The bytes `shown` of a line, with the bytes `marked` of the whole source in that role too.
    pub fn spans(
        &mut self,
        painter: &Painter,
        source: &Source,
        line: usize,
        shown: Range<usize>,
        (marked, marking): (Range<usize>, Role),
    ) -> Vec<Span<'static>> {
        let (runs, text) = (self.runs(source, line), source.line(line));
        let start = source.line_span(line).start as usize;
        let indent = text.len() - text.trim_start().len();
        let marked =
            marked.start.saturating_sub(start).max(indent)..marked.end.saturating_sub(start);
        let ends = [marked.start, marked.end, shown.start, shown.end];
        let cuts = runs.iter().map(|&(start, _)| start).chain(ends);
        let mut cuts: Vec<usize> = cuts.map(|at| at.clamp(shown.start, shown.end)).collect();
        cuts.sort_unstable();
        cuts.dedup();
        let piece = |cut: &[usize]| {
            let role =
                runs.iter().rfind(|&&(at, _)| at <= cut[0]).map_or(Role::Text, |&(_, role)| role);
            let span = painter.span(&text[cut[0]..cut[1]], role);
            if marked.contains(&cut[0]) { span.patch_style(painter.style(marking)) } else { span }
        };
        cuts.windows(2).map(piece).collect()
    }
}

/// The bytes of `line` that show after skipping `skipped` characters, with some to spare.
pub fn visible(line: &str, skipped: usize, width: usize) -> Range<usize> {
    let offset =
        |text: &str, count| text.char_indices().nth(count).map_or(text.len(), |(at, _)| at);
    let start = offset(line, skipped);
    start..start + offset(&line[start..], 2 * width + 2)
}
