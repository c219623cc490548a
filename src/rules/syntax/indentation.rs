//! The warning that a statement is indented as part of a body that has already ended at `;`.

use super::Definition;
use super::lexer::Token;
use super::parser::Level;
use super::tree::{Node, NodeId, Tree};
use crate::text::{Diagnostic, Source, Span, is_blank};

const MAX_WARNINGS: usize = 20;
const TAB: usize = 8;

fn columns(text: &str) -> usize {
    text.chars().fold(0, |column, c| if c == '\t' { (column / TAB + 1) * TAB } else { column + 1 })
}

fn indent(source: &Source, line: usize) -> usize {
    let text = source.line(line);
    columns(&text[..text.len() - text.trim_start_matches(is_blank).len()])
}

/// Whether `next` is laid out as if it were in the body of `outer`.
fn looks_inside(source: &Source, [outer, body, next]: [Span; 3]) -> bool {
    let [outer_line, body_line, next_line] =
        [outer, body, next].map(|own| source.line_of(own.start));
    if next_line == outer_line {
        return false;
    }
    let before = &source.text[source.line_span(outer_line).start as usize..outer.start as usize];
    let [outer_indent, body_indent, next_indent] =
        [outer_line, body_line, next_line].map(|line| indent(source, line));
    next_indent > columns(before) || (body_indent > outer_indent && next_indent >= body_indent)
}

pub fn check(
    definition: &Definition,
    tree: &Tree,
    root: NodeId,
    tokens: &[Token],
    source: &Source,
) -> Vec<Diagnostic> {
    let Definition { grammar, syntax, .. } = definition;
    let Some(sequence) = grammar.form_like(&["_", ";", "_"]) else { return Vec::new() };
    let warning = |id: NodeId| {
        let (outer, form) = (&tree[id], tree[id].node.form()?);
        let production = &syntax.productions[syntax.production_of(form, None)?];
        let body = tree[*outer.parts.last()?].span;
        // Brackets or a closing word show where the body ends.
        let is_open = production.level == Level::Reaching
            && !production.opens_left()
            && body.end == outer.span.end;
        let at = tokens.partition_point(|token| token.span.start < outer.span.end);
        let [semicolon, next, ..] = &tokens[at..] else { return None };
        if !is_open || !semicolon.is(";") || !looks_inside(source, [outer.span, body, next.span]) {
            return None;
        }
        let keyword = &grammar[grammar.literals(form).next()?];
        let line = source.line_of(outer.span.start);
        let message = format!(
            "this is indented as a part of the `{keyword}` on line {line}, which ends at the `;` \
             before it"
        );
        let hint = "put round brackets around a body of several statements";
        Some(Diagnostic::new(next.span, message, hint))
    };
    let sequences = tree.walk(root).filter(|&id| tree[id].node == Node::Form(sequence));
    sequences.filter_map(|id| warning(tree[id].parts[0])).take(MAX_WARNINGS).collect()
}
