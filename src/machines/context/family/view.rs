//! A context as rows and as a term.

use super::{Code, Focus, Frame, Rules, State, Waiting};
use crate::lang::lambda::{Binary, Level, Sugar, Term, TermId, Unary};
use crate::machine::{Pane, Rows};
use crate::machines::lambda::{Cell, Reader, Show, Store};
use crate::runtime::Addr;

pub fn rows<R: Rules>(state: &State, show: Show, pane: Pane, rows: &mut Rows) {
    let frames = &state.frames;
    match (pane, state.focus) {
        (Pane::Environment, Focus::Eval(_, env)) => show.environment(env, rows),
        (Pane::Control, Focus::Return(value) | Focus::Reify(value) | Focus::Normal(value)) => {
            let mode = match state.focus {
                Focus::Reify(_) => "reify",
                Focus::Normal(_) if R::STRONG => "normal form",
                _ => "value",
            };
            rows.push(|| show.row(format!("{mode} {}", show.value(value)), &value));
        }
        (Pane::Stack | Pane::Dump, _) => {
            let evaluating = matches!(state.focus, Focus::Eval(..) | Focus::Return(_));
            // The evaluation context ends at the innermost λ that the machine has gone under.
            let split = match (R::STRONG, evaluating) {
                (false, _) => 0,
                (true, true) => {
                    frames.iter().rposition(|it| it.waiting == Waiting::Under).unwrap_or(0)
                }
                (true, false) => frames.len(),
            };
            let shown = if pane == Pane::Stack { split..frames.len() } else { 0..split };
            rows.extend(shown.rev(), |at| {
                let reifying =
                    frames.get(at + 1).map_or(!evaluating, |above| above.waiting == Waiting::Under);
                show.row(describe::<R>(show, frames[at], reifying), &frames[at])
            });
        }
        _ => {}
    }
}

fn describe<R: Rules>(show: Show, frame: Frame, reifying: bool) -> String {
    let held = || show.value(frame.value);
    let context = if reifying { "RCONT" } else { "ECONT" };
    match frame.waiting {
        Waiting::Arg if R::FRAMES[0].is_empty() => held(),
        Waiting::Arg => format!("{} ▢ {}", R::FRAMES[0], held()),
        Waiting::Call => format!("{} {} ▢", R::FRAMES[1], held()),
        Waiting::Unary(Unary::Neg) => "-▢".to_owned(),
        Waiting::Unary(op) => format!("{} ▢", op.name()),
        Waiting::First | Waiting::Operand(Binary::Pair) => format!("(▢, {})", held()),
        Waiting::Second | Waiting::Compute(Binary::Pair) => format!("({}, ▢)", held()),
        Waiting::Operand(op) => format!("▢ {} {}", op.sign(), held()),
        Waiting::Compute(op) => format!("{} {} ▢", held(), op.sign()),
        Waiting::Branch => {
            let parts = show.tables.term(frame.site).parts();
            format!(
                "if ▢ then {} else {}",
                show.term(parts[1], Level::Any),
                show.term(parts[2], Level::Any)
            )
        }
        Waiting::Update => format!("update {}", show.env(frame.value.parts().1)),
        Waiting::Under => format!("{context}1 λ{}. ▢", held()),
        Waiting::Spine => format!("{context}2 {} ▢", held()),
        Waiting::Cond => format!("if {} then ▢ else ▢", held()),
    }
}

/// Plugs the focus into each frame in turn.
pub fn read(state: &State, reader: &mut Reader) -> TermId {
    let mut term = reader.focus_on(|reader| match state.focus {
        Focus::Eval(pc, env) => reader.source(pc, env),
        Focus::Return(value) | Focus::Reify(value) | Focus::Normal(value) => reader.value(value),
    });
    for &Frame { waiting, site, value } in state.frames.iter().rev() {
        if reader.is_full() {
            return reader.truncated(term);
        }
        term = match waiting {
            Waiting::Unary(_) => reader.rebuild(site, &[term]),
            Waiting::Branch => reader.complete(site, &[term], value.parts().1),
            Waiting::Update => reader.update(value.parts().1, term),
            Waiting::Under => reader.lambda(value, term),
            _ => {
                let held = reader.value(value);
                match waiting {
                    Waiting::Arg | Waiting::Operand(_) => reader.rebuild(site, &[term, held]),
                    Waiting::Call | Waiting::Compute(_) => reader.rebuild(site, &[held, term]),
                    Waiting::First => reader.add(Term::Binary(Binary::Pair, term, held)),
                    Waiting::Second => reader.add(Term::Binary(Binary::Pair, held, term)),
                    Waiting::Cond => reader.conditional(held, term, reader.show.tables.sugar(site)),
                    _ => reader.add(Term::App(held, term, Sugar::None)),
                }
            }
        };
    }
    term
}

/// Tells apart the fresh variables of the λs that the machine is under, where they have one name.
pub fn primes<R: Rules>(state: &State, code: &Code, heap: &Store) -> Vec<(Addr, usize)> {
    const NEAR: usize = 1_000;
    let near = &state.frames[state.frames.len().saturating_sub(if R::STRONG { NEAR } else { 0 })..];
    let mut taken = std::collections::HashSet::new();
    let primed = |frame: &Frame| {
        let &Cell::Unknown(binder, _) =
            heap.behind(frame.value).filter(|_| frame.waiting == Waiting::Under)?
        else {
            return None;
        };
        let name = code.tables.name(binder).trim_end_matches('\'');
        let own = code.tables.name(binder).len() - name.len();
        Some((frame.value.parts().1, (0..).find(|&count| taken.insert((name, own + count)))?))
            .filter(|it| it.1 > 0)
    };
    near.iter().filter_map(primed).collect()
}
