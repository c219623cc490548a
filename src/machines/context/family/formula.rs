//! The registers as the paper writes them.

use super::{Code, Focus, Frame, Instr, Rules, State, Waiting};
use crate::machine::{Formula, Listing, Pane, Passing};
use crate::machines::lambda::{Notation, Paper, Show};
use crate::runtime::{Kind, Value};

/// The text before the rest of the context, and after it.
fn frame<R: Rules>(
    paper: Paper,
    code: &Code,
    frame: Frame,
    is_reifying: bool,
) -> (String, &'static str) {
    let Frame { waiting, site, value } = frame;
    let (listed, around) = (
        |text: String| (text + " :: ", ""),
        |name: &str, text: String| (format!("{name}({text}, "), ")"),
    );
    let (held, context) = (|| paper.residual(value), if is_reifying { "RCONT" } else { "ECONT" });
    match waiting {
        Waiting::Arg if R::FRAMES[0].is_empty() => listed(held()),
        Waiting::Arg if R::PASSING == Passing::Need => around(R::FRAMES[0], held()),
        Waiting::Arg => around(R::FRAMES[0], paper.suspension(value)),
        Waiting::Call if R::STRONG && value.as_closure().is_some() => {
            around(R::FRAMES[1], paper.suspension(value))
        }
        Waiting::Call => around(R::FRAMES[1], held()),
        Waiting::Unary(op) => listed(format!("({} ▢)", op.name())),
        Waiting::Operand(op) => {
            listed(format!("(▢ {} [{}])", op.spoken(), paper.suspension(value)))
        }
        Waiting::Compute(op) => listed(format!("({} {} ▢)", operand(paper, value), op.spoken())),
        Waiting::Branch => {
            let Instr::Test(yes, no) = code.code[site.index()] else {
                unreachable!("`test` pushed the frame")
            };
            listed(format!(
                "(if ▢ {} {} {})",
                paper.code(yes),
                paper.code(no),
                paper.show.env(value.parts().1)
            ))
        }
        Waiting::Update => listed(format!("update {}", held())),
        Waiting::First => listed(format!("(▢, {})", held())),
        Waiting::Second => listed(format!("({}, ▢)", held())),
        Waiting::Under => around(&format!("{context}1"), held()),
        Waiting::Spine => around(&format!("{context}2"), held()),
        Waiting::Cond => listed(format!("(if {} ▢)", operand(paper, value))),
    }
}

fn operand(paper: Paper, value: Value) -> String {
    Some(paper.residual(value)).filter(|it| !it.contains(' ')).unwrap_or_else(|| paper.value(value))
}

pub fn write<R: Rules>(state: &State, code: &Code, show: Show, formula: &mut Formula) {
    let is_by_value = R::PASSING == Passing::Value;
    let notation = if R::STRONG {
        Notation::Tagged
    } else if is_by_value {
        Notation::Named
    } else {
        Notation::CodeFirst
    };
    let (paper, frames) = (Paper { show, notation }, &state.frames);
    let evaluating = matches!(state.focus, Focus::Eval(..) | Focus::Return(_));
    let is_reifying = |at: usize| {
        R::STRONG && frames.get(at).map_or(!evaluating, |above| above.waiting == Waiting::Under)
    };
    let end = if R::FRAMES[0].is_empty() {
        "nil"
    } else if is_reifying(0) {
        "RCONT0"
    } else {
        "ECONT0"
    };
    let context = formula.nest(
        (0..frames.len()).rev().map(|at| frame::<R>(paper, code, frames[at], is_reifying(at + 1))),
        end,
    );
    let mut context =
        Some((if R::STRONG && !evaluating { Pane::Dump } else { Pane::Stack }, context));
    let mut add_context = |formula: &mut Formula| {
        context.take().into_iter().for_each(|(pane, text)| formula.add("ks", pane, text))
    };
    let root = match state.focus {
        Focus::Eval(pc, env) => {
            formula.add("c", Pane::Control, code.formula(pc, formula.room()));
            formula.add("e", Pane::Environment, show.env(env));
            match code.code[pc.index()] {
                Instr::Access(index) => {
                    let value = show.heap.lookup(env, index);
                    formula.found = Some(paper.contents(value));
                    if R::PASSING == Passing::Need {
                        formula.name("a", Some(Pane::Heap), paper.value(value));
                    }
                }
                // A function is a value as it stands.
                Instr::Grab(_) if frames.last().is_some_and(|it| it.waiting == Waiting::Update) => {
                    formula.parts.clear();
                    formula.add("v", Pane::Control, paper.value(Value::closure(pc, env)));
                }
                _ => {}
            }
            Value::reference(env)
        }
        Focus::Return(value) | Focus::Reify(value) | Focus::Normal(value) => {
            let is_tagged = R::STRONG && is_by_value && !matches!(state.focus, Focus::Normal(_));
            if !matches!(state.focus, Focus::Reify(_)) && (R::STRONG || R::PASSING != Passing::Need)
            {
                add_context(formula);
            }
            let text = match value.kind() {
                Kind::Symbol(_) if is_tagged => format!("RES[{}]", paper.value(value)),
                _ if is_tagged => paper.value(value),
                _ => paper.residual(value),
            };
            formula.add("vrb", Pane::Control, text);
            formula.found = frames
                .last()
                .filter(|it| it.waiting == Waiting::Arg)
                .map(|it| paper.contents(it.value));
            value
        }
    };
    add_context(formula);
    if R::PASSING == Passing::Need {
        let heap =
            paper.thunks([root].into_iter().chain(frames.iter().rev().map(|it| it.value)), formula);
        formula.add("h", Pane::Heap, heap);
    }
}
