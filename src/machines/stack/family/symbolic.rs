//! Reads a stack machine back by running the rest of its code on terms instead of values.

use super::{Core, Data, Frame};
use crate::lang::lambda::{Sugar, Term, TermId};
use crate::machines::lambda::Reader;
use crate::runtime::{Addr, CodeAddr, Value};

#[derive(Clone, Copy)]
pub enum Item {
    /// It is only read if it ends up in the term.
    Value(Value),
    Term(TermId),
}

impl Item {
    fn read(self, reader: &mut Reader) -> TermId {
        match self {
            Item::Value(value) => reader.value(value),
            Item::Term(term) => term,
        }
    }
}

pub struct Symbolic<'r, 'a> {
    pub reader: &'r mut Reader<'a>,
    /// The instruction being run.
    pub site: CodeAddr,
    /// The next one, or nowhere if this list is over.
    pub pc: CodeAddr,
    pub items: Vec<Item>,
    /// What is left of the machine's own stacks.
    stack: &'r [Value],
    frames: &'r [Frame],
    /// The largest term so far that holds the focus.
    holder: Option<TermId>,
    stopped: bool,
}

impl<'r, 'a> Symbolic<'r, 'a> {
    pub fn new(reader: &'r mut Reader<'a>, core: &'r Core) -> Self {
        let (stack, frames) = (&core.stack[..], &core.frames[..]);
        let (items, holder, stopped) = Default::default();
        Symbolic { reader, site: core.pc, pc: core.pc, items, stack, frames, holder, stopped }
    }

    pub fn fetch(&mut self) -> Option<CodeAddr> {
        self.stopped = self.pc != CodeAddr::NOWHERE && self.reader.is_full();
        (self.site, self.pc) = (self.pc, self.pc.next());
        Some(self.site).filter(|&site| site != CodeAddr::NOWHERE && !self.stopped)
    }

    /// Goes on with the pending code, and gives the environment saved with it.
    pub fn resume(&mut self) -> Addr {
        let frame = self.frames.split_off_last();
        self.pc = frame.map_or(CodeAddr::NOWHERE, |frame| frame.resume);
        frame.map_or(Addr::NONE, |frame| frame.env)
    }

    pub fn stop_if_full(&mut self) -> bool {
        self.stopped |= self.reader.is_full();
        self.stopped
    }

    pub fn push(&mut self, item: Item) {
        self.items.push(item);
    }

    pub fn pop(&mut self) -> Item {
        self.items.pop().unwrap_or_else(|| {
            Item::Value(self.stack.split_off_last().copied().unwrap_or(Value::MARK))
        })
    }

    /// Pushes a new term. The first one is the focus.
    pub fn build<const N: usize>(
        &mut self,
        parts: [Item; N],
        make: impl FnOnce(&mut Reader, [TermId; N]) -> TermId,
    ) {
        let read = |reader: &mut Reader| {
            let parts = parts.map(|item| item.read(reader));
            make(reader, parts)
        };
        let term =
            if self.holder.is_none() { self.reader.focus_on(read) } else { read(self.reader) };
        let holds = |item: &Item| matches!(*item, Item::Term(part) if Some(part) == self.holder);
        if self.holder.is_none() || parts.iter().any(holds) {
            self.holder = Some(term);
        }
        self.push(Item::Term(term));
    }

    /// Pushes the source of this instruction, closed by `env`.
    pub fn source(&mut self, env: Addr) {
        let site = self.site;
        self.build([], |reader, []| reader.source(site, env));
    }

    /// Pushes the construct of this instruction, over `parts`.
    pub fn rebuild<const N: usize>(&mut self, parts: [Item; N]) {
        let site = self.site;
        self.build(parts, |reader, parts| reader.rebuild(site, &parts));
    }

    /// Combines the top two items, of which the top one is the first part if `reversed`.
    pub fn combine(&mut self, reversed: bool) {
        let (top, under) = (self.pop(), self.pop());
        self.rebuild(if reversed { [top, under] } else { [under, top] });
    }

    /// Pushes `value`, which the instruction has looked up.
    pub fn value(&mut self, value: Value) {
        self.build([Item::Value(value)], |_, [term]| term);
    }

    pub fn apply(&mut self, function: Item, argument: Item, sugar: Sugar) {
        self.build([function, argument], |reader, [f, a]| reader.add(Term::App(f, a, sugar)));
    }

    /// Pops a condition, and pushes the conditional around it.
    pub fn conditional(&mut self, env: Addr) {
        let (site, test) = (self.site, self.pop());
        self.build([test], |reader, test| reader.complete(site, &test, env));
    }

    pub fn construct(&self) -> &'a Term {
        self.reader.tables.term(self.site)
    }

    /// Says whether the instruction stood for the whole rest of its list.
    pub fn data(&mut self, instruction: Data, env: &mut Addr, right_to_left: bool) -> bool {
        match instruction {
            Data::Const(_) => self.source(*env),
            Data::Unary(_) => {
                let operand = self.pop();
                self.rebuild([operand]);
            }
            Data::Binary(_) => self.combine(right_to_left),
            Data::Test { end, .. } => {
                self.conditional(*env);
                self.pc = end;
            }
            Data::Jump(target) => self.pc = target,
            Data::Rec { end, .. } => {
                self.source(*env);
                self.pc = end;
            }
            Data::EndRec(members) => *env = self.reader.heap.skip(*env, members),
        }
        self.pc == CodeAddr::NOWHERE
    }

    pub fn result(mut self) -> TermId {
        match self.holder {
            Some(holder) if self.stopped => self.reader.truncated(holder),
            None if self.stopped => self.reader.elided(),
            _ => self.pop().read(self.reader),
        }
    }
}
