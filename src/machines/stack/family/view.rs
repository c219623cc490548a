//! The rows and registers that several stack machines show in the same way.

use super::{Core, Frame, Postfix};
use crate::machine::{Configuration, Instruction, Listing, Pane, Rows, code_list};
use crate::machines::lambda::{Compiled, Show};
use crate::runtime::{Addr, CodeAddr, Value};
use crate::text::doc::{Doc, Wording, doc};

/// The parts from which a machine builds its rows and its configuration.
pub struct View<'a, R: Postfix> {
    pub core: &'a Core,
    pub code: &'a Compiled<R::Instr>,
    pub show: Show<'a>,
    /// The environment that the next instruction sees.
    pub env: Option<Addr>,
}

impl<R: Postfix> View<'_, R> {
    /// A pane as most of these machines have it.
    pub fn usual(&self, pane: Pane, rows: &mut Rows) {
        let View { core, show, env, .. } = *self;
        match (pane, env) {
            (Pane::Stack, _) => rows.extend(core.stack.iter().rev(), |value| show.value_row(value)),
            (Pane::Environment, Some(env)) => show.environment(env, rows),
            (Pane::Dump, _) => {
                rows.extend(core.frames.iter().rev(), |frame| show.row(self.frame(frame), frame))
            }
            _ => {}
        }
    }

    /// The code that waits in a frame, and any environment that it will run in.
    pub fn frame(&self, frame: &Frame) -> Doc {
        let address = Doc::default().reworded(Wording::Panes, doc!("{} ", frame.resume));
        let code = doc!("{}{}", address, self.code.saved_code(frame.resume));
        match R::KEEPS_ENV && !frame.env.is_none() {
            true => doc!("{} {}", code, self.show.bindings(frame.env)),
            false => code,
        }
    }

    /// Rows for a list of environments, without the current one.
    pub fn saved(&self, envs: &[Addr], rows: &mut Rows) {
        let below = envs[..envs.len().saturating_sub(1)].iter().rev();
        rows.extend(below, |env| self.show.row(doc!("env {}", self.show.bindings(*env)), env));
    }

    pub fn values(&self, values: &[Value], state: &mut Configuration) -> Doc {
        state.list(values.iter().rev().map(|&value| self.show.value(value)))
    }

    pub fn code_from(&self, at: CodeAddr) -> Doc {
        code_list(self.code.instructions(at, self.show.room))
    }

    pub fn add_stack(&self, values: &[Value], state: &mut Configuration) {
        let stack = self.values(values, state);
        state.add(&["s", "V"], Pane::Stack, stack);
    }

    pub fn add_env(&self, state: &mut Configuration) {
        state.add(&["e"], Pane::Environment, self.show.env(self.env.unwrap_or(Addr::NONE)));
    }

    pub fn add_code(&self, state: &mut Configuration) {
        state.add(&["c"], Pane::Control, self.code_from(self.core.pc));
    }

    /// The current code and then that of the frames, where the paper has both in one register.
    /// `changed` replaces the first instruction.
    pub fn add_pending_code(&self, changed: Option<Instruction>, state: &mut Configuration) {
        let View { core, code, show, .. } = *self;
        let mut instructions = code.instructions(core.pc, show.room);
        if let Some(changed) = changed {
            instructions[0] = changed.doc();
        }
        let pending =
            core.frames.iter().rev().map(|frame| code.instructions(frame.resume, show.room));
        let all = state.fitting(instructions.iter().cloned().chain(pending.flatten()), "; ".len());
        state.give("c″", None, code_list(all.iter().skip(instructions.len()).cloned()));
        state.add(&["c", "C", "(n+1)"], Pane::Control, code_list(all));
    }
}
