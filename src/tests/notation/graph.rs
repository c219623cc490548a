//! The rules of `lobj`, which rewrite the cell at `#a` in a graph of addressed terms.

use super::step::{CONDITION, LEFT, RIGHT, Step, UNBOUND, Verdict, cell, require};
use super::text::{compute, cut, words};
use crate::machine::Run;

/// A metavariable's value does not have the parentheses that its place needs, so all are dropped.
fn squeezed(text: &str) -> String {
    text.replace(['(', ')'], "").replace("neg ", "-").replace("- ", "-")
}

/// Takes `address` off the front of `text`.
fn strip_address<'t>(text: &'t str, address: &str) -> Option<&'t str> {
    let rest = text.strip_prefix('•').unwrap_or(text).strip_prefix(address)?;
    (!rest.starts_with(|c: char| c.is_ascii_digit())).then_some(rest)
}

/// Takes the term at `address` off the front of `text`, which may spell it out to any depth.
fn strip_term<'t>(state: &dyn Run, text: &'t str, address: &str, depth: usize) -> Option<&'t str> {
    let contents = cell(state, address)?;
    if let Some(target) = contents.strip_prefix("redirected to ") {
        return strip_term(state, text, target, depth);
    }
    if let Some(rest) = strip_address(text, address) {
        return Some(rest);
    }
    let mut pieces = contents.split('#');
    let mut rest = text.strip_prefix(&squeezed(pieces.next()?))?;
    for piece in pieces {
        let id = words(piece).next()?;
        rest = strip_term(state, rest, &format!("#{id}"), depth.checked_sub(1)?)?;
        rest = rest.strip_prefix(&squeezed(&piece[id.len()..]))?;
    }
    Some(strip_address(rest, address).unwrap_or(rest))
}

/// Whether `side`, with the values put in, is the term at the redex's address.
fn describes(step: &Step, side: &str, state: &dyn Run) -> bool {
    let text: String = words(side).map(|word| step.value(word).unwrap_or(word)).collect();
    let redex = format!("#{}", step.value("a").unwrap_or_default());
    strip_term(state, &squeezed(&text), &redex, 8) == Some("")
}

/// The constant in `1[id]#4`.
fn constant(text: &str) -> &str {
    text.split(['[', '#']).next().unwrap().trim_matches(['(', ')'])
}

pub fn check(step: &Step) -> Verdict {
    let (left, right) = cut(&step.case, " → ").ok_or(LEFT)?;
    let (right, condition) = cut(right, " if ").unwrap_or((right, ""));
    require(step.unbound(left).is_none(), UNBOUND)?;
    require(describes(step, left, step.before), LEFT)?;
    if !condition.is_empty() {
        let differ = |(x, y)| step.value(x) != step.value(y);
        require(cut(condition, " ≠ ").map(differ), CONDITION)?;
    }
    let (mut step, mut right) = (step.clone(), right.to_owned());
    let operands: Vec<&str> =
        ["c", "c′"].into_iter().filter_map(|name| step.value(name)).map(constant).collect();
    if let Some(result) = step.value("⊕").and_then(|operator| compute(operator, &operands)) {
        step.set("c″", result);
    }
    if let Some((test, rest)) = step.case.rsplit_once('(').and_then(|(_, last)| cut(last, " ? ")) {
        let (then, otherwise) = rest.split_once(" : ").ok_or(RIGHT)?;
        let is_true = step.value(test).map(constant) == Some("true");
        let after_branches = otherwise.split_once(')').ok_or(RIGHT)?.1;
        right = if is_true { format!("{then}{after_branches}") } else { otherwise.to_owned() };
    }
    let is_named =
        |id: u64| ["a", "b"].iter().any(|name| step.value(name) == Some(&id.to_string()));
    let written = step.after.written_since(step.before.counters().writes);
    require(written.iter().all(|id| is_named(id.0)), RIGHT)?;
    require(step.with_fresh(&right, "", &|step| describes(step, &right, step.after)), RIGHT)
}
