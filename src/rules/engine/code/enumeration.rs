//! All the steps of a state at once.
//!
//! The search for a derivation saves each rule that has answered, in case it is asked again. Where
//! every answer is wanted, it is quicker to finish each premise before going on. That never ends if
//! a premise has endlessly many answers, so it is given little room, and the search takes over.

use super::interpreter::{Exit, Interpreter, WINDOW, link};
use super::{Op, Premise, TABLE};
use crate::rules::engine::records::{Answer, Cursor, Entry, Goal, Link, Rest};
use crate::rules::engine::values::Store;
use crate::rules::syntax::Predicate;
use crate::runtime::Value;
use crate::text::deeper;

const MAX_CALLS: u64 = 4_000;

impl<S: Store> Interpreter<'_, '_, S> {
    /// The last of the answers that [`Interpreter::steps`] would give, if they are soon found.
    pub fn enumerate_steps(&mut self, state: Value) -> Option<Link<Answer>> {
        self.max_calls = self.max_calls.min(MAX_CALLS);
        self.search.keeps_derivations = true;
        self.with_registers(1, |this, registers| {
            let stamp = this.stamp();
            let goal = this.engine.put(Goal { predicate: Predicate::Step, value: state, stamp });
            let newest = this.enumerate(registers, goal);
            stamp.restore(&mut this.engine.counts);
            newest
        })
    }

    fn enumerate(&mut self, registers: &mut Vec<Value>, goal: Link<Goal>) -> Option<Link<Answer>> {
        if registers.len() < self.base + WINDOW {
            registers.resize(2 * registers.len(), Value::ZERO);
        }
        let Goal { predicate, value, stamp } = self.engine.at(goal);
        stamp.restore(&mut self.engine.counts);
        registers[self.base] = value;
        registers[self.base + TABLE as usize] = Link::<Entry>::NONE.0;
        let (mut pc, mut newest) = (self.code.rules_of(predicate), Link::NONE);
        loop {
            self.calls += 1;
            if self.calls >= self.max_calls {
                return None;
            }
            let Exit::Search(at) = self.resume(registers, pc) else { return None };
            pc = match self.code.ops[at as usize] {
                Op::NextAnswer { premise, .. } => self.finish(registers, premise).map(|()| at)?,
                Op::Answer { from, rule, premises, subject, fail, .. } => {
                    let window = &registers[self.base..];
                    let (value, premises) = (window[from as usize], link(window, premises));
                    if !self.is_among(newest, value).ok()? {
                        let stamp = self.engine.put(self.stamp());
                        let site = self.site_of_rule(window, subject, premises);
                        let answer = self.answer(value, rule, premises);
                        newest = self.engine.put(Answer { stamp, site, older: newest, ..answer });
                    }
                    fail
                }
                _ => return Some(newest),
            };
        }
    }

    /// Enters every answer to `premise` in its table.
    fn finish(&mut self, registers: &mut Vec<Value>, premise: Premise) -> Option<()> {
        let (base, splits) = (self.base, self.searches.len());
        let goal = self.engine.at::<Cursor>(link(&registers[base..], Some(premise.to - 1))).goal;
        let table = link(&registers[base..], Some(premise.table));
        self.base += premise.to as usize;
        let newest = deeper(|| self.enumerate(registers, goal))?;
        self.base = base;
        self.searches.truncate(splits);
        registers[base + premise.table as usize] =
            self.engine.record(table, goal, newest, Rest::Nothing).0;
        Some(())
    }
}
