//! The registers as the paper writes them.

use super::{Code, Focus, Frame, FrameKind, Instr, Rules, State};
use crate::lang::lambda::{Binary, Unary};
use crate::machine::{Configuration, Entry, Listing, Pane, Passing, code_list};
use crate::machines::lambda::Show;
use crate::runtime::{Kind, Value};
use crate::text::doc::{Doc, doc};

impl State {
    pub(super) fn is_evaluating(&self) -> bool {
        matches!(self.focus, Focus::Eval(..) | Focus::Return(_))
    }

    /// The paper's name for the context that the lowest `height` frames make.
    fn context_name<R: Rules>(&self, height: usize) -> &'static str {
        let above = self.frames.get(height);
        let is_reifying =
            above.map_or(!self.is_evaluating(), |above| above.kind == FrameKind::Under);
        if R::STRONG && is_reifying { "RCONT" } else { "ECONT" }
    }

    /// The empty context.
    pub(super) fn bottom<R: Rules>(&self) -> String {
        match R::FRAMES {
            ["", _] => "nil".to_owned(),
            _ => format!("{}0", self.context_name::<R>(0)),
        }
    }

    /// Frame number `at`, from the bottom.
    pub(super) fn entry<R: Rules>(&self, at: usize, code: &Code, show: Show) -> Entry {
        let Frame { kind, site, value } = self.frames[at];
        let nested = |name: &str, parts| Entry::Nested(doc!("{}({})", name, parts));
        let (saved, context) = (|| show.untagged(value), self.context_name::<R>(at + 1));
        Entry::Listed(match kind {
            FrameKind::Arg if R::FRAMES[0].is_empty() => saved(),
            FrameKind::Arg if R::PASSING == Passing::Need => return nested(R::FRAMES[0], saved()),
            FrameKind::Arg => return nested(R::FRAMES[0], show.suspension(value)),
            FrameKind::Call if R::STRONG && value.as_closure().is_some() => {
                return nested(R::FRAMES[1], show.suspension(value));
            }
            FrameKind::Call => return nested(R::FRAMES[1], saved()),
            FrameKind::Under => return nested(&format!("{context}1"), saved()),
            FrameKind::Spine => return nested(&format!("{context}2"), saved()),
            FrameKind::Unary(op) => doc!("({} ▢)", op.name()),
            FrameKind::Operand(op) => doc!("(▢ {} [{}])", op.spoken(), show.suspension(value)),
            FrameKind::Compute(op) => doc!("({} {} ▢)", show.operand(value), op.spoken()),
            FrameKind::Branch => {
                let Instr::Test(yes, no) = code.code[site.index()] else {
                    unreachable!("`test` pushed the frame")
                };
                doc!("(if ▢ {} {} {})", show.code(yes), show.code(no), show.env(value.addr()))
            }
            FrameKind::Update => doc!("update {}", show.env(value.addr())),
            FrameKind::First => doc!("(▢, {})", saved()),
            FrameKind::Second => doc!("({}, ▢)", saved()),
            FrameKind::Cond => doc!("(if {} ▢)", show.operand(value)),
        })
    }

    /// The same as the JSON's `panes` have it.
    pub(super) fn released_entry<R: Rules>(&self, at: usize, show: Show) -> Doc {
        let Frame { kind, site, value } = self.frames[at];
        let (saved, context) = (|| show.value(value), self.context_name::<R>(at + 1));
        match kind {
            FrameKind::Arg if R::FRAMES[0].is_empty() => saved(),
            FrameKind::Arg => doc!("{} ▢ {}", R::FRAMES[0], saved()),
            FrameKind::Call => doc!("{} {} ▢", R::FRAMES[1], saved()),
            FrameKind::Unary(Unary::Neg) => doc!("-▢"),
            FrameKind::Unary(op) => doc!("{} ▢", op.name()),
            FrameKind::First | FrameKind::Operand(Binary::Pair) => doc!("(▢, {})", saved()),
            FrameKind::Second | FrameKind::Compute(Binary::Pair) => doc!("({}, ▢)", saved()),
            FrameKind::Operand(op) => doc!("▢ {} {}", op.sign(), saved()),
            FrameKind::Compute(op) => doc!("{} {} ▢", saved(), op.sign()),
            FrameKind::Branch => {
                let parts = show.tables.term(site).parts();
                doc!("if ▢ then {} else {}", show.term(parts[1]), show.term(parts[2]))
            }
            FrameKind::Update => doc!("update {}", show.env(value.addr())),
            FrameKind::Under => doc!("{}1 λ{}. ▢", context, saved()),
            FrameKind::Spine => doc!("{}2 {} ▢", context, saved()),
            FrameKind::Cond => doc!("if {} then ▢ else ▢", saved()),
        }
    }

    /// The value in the focus. A strong machine that calls by value tags it until it is normal.
    pub(super) fn returned<R: Rules>(&self, value: Value, show: Show) -> Doc {
        let is_tagged =
            R::STRONG && R::PASSING == Passing::Value && !matches!(self.focus, Focus::Normal(_));
        match value.kind() {
            Kind::Symbol(_) if is_tagged => doc!("RES[{}]", show.value(value)),
            _ if is_tagged => show.value(value),
            _ => show.untagged(value),
        }
    }

    pub(super) fn configuration<R: Rules>(&self, code: &Code, show: Show) -> Configuration {
        let mut state = Configuration::new(show.room);
        let (top, is_by_need) = (self.frames.last(), R::PASSING == Passing::Need);
        let root = match self.focus {
            // A function is a value as it stands.
            Focus::Eval(pc, env)
                if matches!(code.code[pc.index()], Instr::Grab(_))
                    && top.is_some_and(|top| top.kind == FrameKind::Update) =>
            {
                state.add(&["v"], Pane::Control, show.value(Value::closure(pc, env)));
                Value::reference(env)
            }
            Focus::Eval(pc, env) => {
                state.add(&["c"], Pane::Control, code_list(code.instructions(pc, show.room)));
                state.add(&["e"], Pane::Environment, show.env(env));
                if let Instr::Access(index) = code.code[pc.index()] {
                    let value = show.heap.lookup(env, index);
                    state.looked_up = Some(show.contents(value));
                    if is_by_need {
                        state.give("a", Pane::Heap, show.value(value));
                    }
                }
                Value::reference(env)
            }
            Focus::Return(value) | Focus::Reify(value) | Focus::Normal(value) => {
                state.add(&["v", "r", "b"], Pane::Control, self.returned::<R>(value, show));
                let argument = top.filter(|top| top.kind == FrameKind::Arg);
                state.looked_up = argument.map(|top| show.contents(top.value));
                value
            }
        };
        let entries = (0..self.frames.len()).rev().map(|at| self.entry::<R>(at, code, show));
        let context = state.stack(entries, &self.bottom::<R>());
        let pane = if R::STRONG && !self.is_evaluating() { Pane::Dump } else { Pane::Stack };
        state.add(&["k", "s", "ke", "kr"], pane, context);
        // Where a value is handed to the context, the paper writes the context first.
        if matches!(self.focus, Focus::Return(_) | Focus::Normal(_)) && (R::STRONG || !is_by_need) {
            state.components.reverse();
        }
        if is_by_need {
            let saved = self.frames.iter().rev().map(|frame| frame.value);
            let heap = show.thunks([root].into_iter().chain(saved), &mut state);
            state.add(&["h"], Pane::Heap, heap);
        }
        state
    }
}
