//! What a stack machine shows of its state.

use super::{Rules, StackMachine, Symbolic, View};
use crate::lang::lambda::Term;
use crate::machine::{
    Answer, Configuration, DescribeCell, Detail, Inspect, Instance, Instruction, Listing, Pane,
    ReadBack, Rows,
};
use crate::machines::lambda::{Environment, Reader, Show, Store};
use crate::runtime::{Addr, CodeAddr};
use crate::text::doc::Doc;

impl<R: Rules> DescribeCell for StackMachine<R> {
    fn describe_cell(code: &Self::Code, heap: &Store, cell: Addr) -> Doc {
        Show::new(&code.tables, heap).cell(cell)
    }
}

impl<R: Rules> Environment for Instance<StackMachine<R>> {
    fn show(&self) -> Show<'_> {
        Show::new(&self.code.tables, &self.heap)
    }

    fn env(&self) -> Option<Addr> {
        self.machine.own.env(&self.machine.core, &self.heap)
    }
}

impl<R: Rules> Instance<StackMachine<R>> {
    fn view<'a>(&'a self, show: Show<'a>) -> View<'a, R> {
        View { core: &self.machine.core, code: &self.code, show, env: self.env() }
    }
}

impl<R: Rules> Inspect for Instance<StackMachine<R>> {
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
        match pane {
            Pane::Heap => self.heap_rows(rows),
            _ => self.machine.own.rows(self.view(self.show()), pane, rows),
        }
    }

    fn configuration(&self, room: usize) -> Configuration {
        let mut state = Configuration::new(room);
        self.machine.own.configure(self.view(Show { room, ..self.show() }), &mut state);
        state
    }

    fn result(&self, limit: usize) -> Option<Answer> {
        Reader::answer(&self.code.tables.source.module, limit, |detail| self.read_back(detail))
    }

    fn read_back(&self, detail: Detail) -> Option<ReadBack> {
        Some(self.show().read_back(detail, |reader| {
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
