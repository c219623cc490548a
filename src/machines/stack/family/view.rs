//! What a stack machine shows of its state.

use super::{Core, Rules, Stacked, Symbolic};
use crate::lang::lambda::Term;
use crate::machine::{
    Answer, Configuration, DescribeCell, Detail, Inspect, Instance, Instruction, Listing, Pane,
    ReadBack, Rows, code_list,
};
use crate::machines::lambda::{Compiled, Environment, Reader, Show, Store};
use crate::runtime::{Addr, CodeAddr, Value};
use crate::text::doc::{Doc, Wording, doc};

/// The parts from which a machine builds its rows and its configuration.
pub struct View<'a, R: Rules> {
    pub core: &'a Core,
    pub code: &'a Compiled<R::Instr>,
    pub show: Show<'a>,
}

impl<R: Rules> View<'_, R> {
    /// A pane as most of these machines have it.
    pub fn usual(&self, registers: &R, pane: Pane, rows: &mut Rows) {
        let View { core, code, show } = *self;
        match (pane, registers.env(core, show.heap)) {
            (Pane::Stack, _) => rows.extend(core.stack.iter().rev(), |value| show.value_row(value)),
            (Pane::Environment, Some(env)) => show.environment(env, rows),
            (Pane::Dump, _) => rows.extend(core.frames.iter().rev(), |frame| {
                let address = Doc::default().reworded(Wording::Panes, doc!("{} ", frame.resume));
                let has_env = R::KEEPS_ENV && !frame.env.is_none();
                let env = has_env.then(|| doc!(" {}", show.bindings(frame.env)));
                show.row(
                    doc!("{}{}{}", address, code.saved_code(frame.resume), env.unwrap_or_default()),
                    frame,
                )
            }),
            _ => {}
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

    pub fn add_env(&self, env: Addr, state: &mut Configuration) {
        state.add(&["e"], Pane::Environment, self.show.env(env));
    }

    pub fn add_code(&self, state: &mut Configuration) {
        state.add(&["c"], Pane::Control, self.code_from(self.core.pc));
    }

    /// The current code and then that of the frames, where the paper has both in one register.
    pub fn add_pending_code(&self, registers: &R, state: &mut Configuration) {
        let View { core, code, show } = *self;
        let mut instructions = code.instructions(core.pc, show.room);
        if let Some(changed) = registers.changed_instruction(core, code) {
            instructions[0] = changed.doc();
        }
        let pending =
            core.frames.iter().rev().map(|frame| code.instructions(frame.resume, show.room));
        let all = state.fitting(instructions.into_iter().chain(pending.flatten()), "; ".len());
        state.add(&["c", "C", "(n+1)"], Pane::Control, code_list(all));
    }
}

impl<R: Rules> DescribeCell for Stacked<R> {
    fn describe_cell(code: &Self::Code, heap: &Store, cell: Addr) -> Doc {
        Show::new(&code.tables, heap).cell(cell)
    }
}

impl<R: Rules> Environment for Instance<Stacked<R>> {
    fn show(&self) -> Show<'_> {
        Show::new(&self.code.tables, &self.heap)
    }

    fn env(&self) -> Option<Addr> {
        self.machine.own.env(&self.machine.core, &self.heap)
    }
}

impl<R: Rules> Inspect for Instance<Stacked<R>> {
    fn listing(&self) -> &dyn Listing {
        &*self.code
    }

    fn pc(&self) -> Option<CodeAddr> {
        Some(self.machine.core.pc)
    }

    fn changed_instruction(&self) -> Option<Instruction> {
        self.machine.own.changed_instruction(&self.machine.core, &self.code)
    }

    fn callers(&self) -> Box<dyn Iterator<Item = CodeAddr> + '_> {
        let sites = self.machine.core.frames.iter().rev().map(|frame| frame.resume.previous());
        Box::new(sites.filter(|&site| !matches!(self.code.tables.term(site), Term::If(..))))
    }

    fn rows(&self, pane: Pane, rows: &mut Rows) {
        let view = View { core: &self.machine.core, code: &*self.code, show: self.show() };
        if pane == Pane::Heap {
            self.heap_rows(rows)
        } else {
            self.machine.own.rows(view, pane, rows)
        }
    }

    fn configuration(&self, room: usize) -> Configuration {
        let (show, mut state) = (Show { room, ..self.show() }, Configuration::new(room));
        self.machine
            .own
            .configure(View { core: &self.machine.core, code: &*self.code, show }, &mut state);
        state
    }

    fn result(&self, limit: usize) -> Option<Answer> {
        Reader::answer(&self.code.tables.source.module, limit, |detail| self.read_back(detail))
    }

    fn read_back(&self, detail: Detail) -> Option<ReadBack> {
        Some(Reader::read(self.show(), detail, |reader| {
            let mut symbolic = Symbolic::new(reader, &self.machine.core);
            let mut own = self.machine.own.clone();
            while let Some(pc) = symbolic.fetch() {
                own.replay(self.code.code[pc.index()], &mut symbolic);
            }
            own.enclose(&mut symbolic);
            symbolic.result()
        }))
    }
}
