//! The rules of `subst` and `lobj-plus`, which rewrite a redex in a term.

use std::collections::BTreeMap;

use super::step::{CONDITION, LEFT, RIGHT, ROOM, Step, UNBOUND, Verdict, require};
use super::term::{Term, node};
use super::text::{compute, cut};
use crate::lang::lambda::{Style, print};
use crate::machine::{Detail, Run};

/// The whole term, with its focus marked if `is_marked`.
fn read(state: &dyn Run, is_marked: bool) -> Option<Term> {
    let whole = state.read_back(Detail::Exact(ROOM))?;
    let style = Style { focus: Some(whole.focus), ..Style::paper(ROOM) };
    let mut printed = print(&whole.terms, whole.root, style);
    if let Some(focus) = printed.focus.filter(|_| is_marked) {
        printed.text.insert(focus.end, '›');
        printed.text.insert(focus.start, '‹');
    }
    Term::parse(&printed.text)
}

/// The term without primes, and with `f` for `let rec f = M in f`, as a metavariable is shown.
fn abbreviated(term: &Term) -> Term {
    match &term.parts[..] {
        [name, _, body] if term.head == "rec" && name == body => abbreviated(name),
        [] if term.head == "pair" => node(",", []),
        _ => node(term.head.trim_matches('\''), term.map(abbreviated).parts),
    }
}

fn evaluate(side: &Term, values: &BTreeMap<String, Term>) -> Option<Term> {
    if let Some(value) = values.get(&side.head) {
        return Some(value.clone());
    }
    let parts: Vec<Term> =
        side.parts.iter().map(|part| evaluate(part, values)).collect::<Option<_>>()?;
    Some(match (&*side.head, &parts[..]) {
        ("substitute", [term, value, name]) => term.substitute(value, &name.head),
        ("infix", [choice, colon, otherwise]) if colon.head == ":" => match &choice.parts[..] {
            [test, _, then] if test.head.parse().ok()? => then.clone(),
            _ => otherwise.clone(),
        },
        ("result", _) => {
            let (operator, first) = (&*values.get("⊕")?.head, values.get("v")?);
            let operands = [Some(first), values.get("v′")].into_iter().flatten();
            let operands: Vec<&str> = operands.map(|operand| &*operand.head).collect();
            match operator {
                "fst" => first.parts.first()?.clone(),
                "snd" => first.parts.last()?.clone(),
                _ => node(&compute(operator, &operands)?, []),
            }
        }
        _ => node(&side.head, parts),
    })
}

pub fn check(step: &Step) -> Verdict {
    let (left, right) = cut(&step.case, " → ").ok_or(LEFT)?;
    let (right, condition) = cut(right, " if ").unwrap_or((right, ""));
    require(step.unbound(left).is_none(), UNBOUND)?;
    let (before, mut values) = (read(step.before, true).ok_or(LEFT)?, BTreeMap::new());
    let redex = &before.find("focus").ok_or(LEFT)?.parts[0];
    require(Term::parse(left).map(|left| left.matches(redex, &mut values)), LEFT)?;
    for (name, value) in &values {
        let text = step.value(name).ok_or(UNBOUND)?;
        let shown = Term::parse(text).filter(|_| name != "⊕").unwrap_or_else(|| node(text, []));
        require(abbreviated(&shown) == abbreviated(value), LEFT)?;
    }
    if !condition.is_empty() {
        require(cut(condition, " ≠ ").map(|(a, b)| values.get(a) != values.get(b)), CONDITION)?;
    }
    let contractum = Term::parse(right).and_then(|right| evaluate(&right, &values)).ok_or(RIGHT)?;
    let expected = before.replace("focus", &contractum).canonical(&[]);
    require(read(step.after, false).map(|after| after.canonical(&[]) == expected), RIGHT)
}
