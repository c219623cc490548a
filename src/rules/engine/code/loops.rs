//! The code of a loop. What it assigns is in registers of its own. Where a turn may be taken in
//! another way, its registers are kept, so that a later failure can go back into it.

use super::clause::{Emitter, Row, Scope};
use super::interpreter::Window;
use super::{Label, Op, Register};
use crate::lang::lambda::Name;
use crate::rules::engine::values::{Computed, Engine, Store, Word};
use crate::rules::syntax::{Condition, Loop, Test};
use crate::runtime::Value;
use indexmap::IndexSet;

/// A loop may take any number of turns, so each counts as work.
pub const EFFORT_PER_TURN: u64 = 4;

impl Emitter<'_> {
    /// The temporaries that `body` assigns, and that outlast it.
    fn carried(&self, body: &[Condition], scope: &Scope) -> IndexSet<Name> {
        let target = |condition: &Condition| match condition.test {
            Test::Assign { target, .. } => self.tree[target].node.variable().cloned(),
            _ => None,
        };
        body.iter().filter_map(target).filter(|name| scope.metas.contains_key(name)).collect()
    }

    /// A new register with the value of `from`, or with no record.
    pub fn copied(&mut self, from: Option<Register>, scope: &mut Scope) -> Register {
        let to = scope.take(1);
        self.ops
            .push(from.map_or(Op::Load { value: Value::ZERO, to }, |from| Op::Move { from, to }));
        to
    }

    /// `own` is the row's condition number `start`.
    pub fn repeat(&mut self, row: &Row, start: usize, own: Loop, scope: &mut Scope) {
        let body = &row.clause.conditions[start + 1..own.end];
        let has =
            |is_wanted: fn(&Test) -> bool| body.iter().any(|condition| is_wanted(&condition.test));
        let first = self.value(own.first, scope);
        let (base, mut names) = (scope.top, self.carried(body, scope));
        let counter = self.tree[own.counter].node.variable().expect("a counter is a temporary");
        scope.metas.insert(counter.clone(), first);
        names.insert(counter.clone());
        for name in &names {
            let register = self.copied(Some(scope.metas[name]), scope);
            scope.metas.insert(name.clone(), register);
        }
        if has(|test| matches!(test, Test::Premise(_))) {
            scope.premises = Some(self.copied(scope.premises, scope));
        }
        let has_choice =
            has(|test| matches!(test, Test::Premise(_) | Test::Split { .. } | Test::Loop(_)));
        let history = has_choice.then(|| self.copied(None, scope));
        let [head, turn, back, done] = [(); 4].map(|()| self.label());
        let (outer_fail, top, premises) = (scope.fail, scope.top, scope.premises);
        let (metas, matched) = (scope.metas.clone(), scope.matched.len());
        let fail = history.map_or(outer_fail, |_| back);

        self.place(head);
        scope.fail = fail;
        let test = own.more.map(|more| self.value(more, scope));
        self.ops.push(test.map_or(Op::Jump(done), |from| Op::Is {
            from,
            value: Value::truth(true),
            fail: done,
        }));
        self.place(turn);
        self.conditions(row, start + 1..own.end, scope);
        let next = self.value(own.next, scope);
        scope.metas.insert(counter.clone(), next);
        self.ops.extend(history.map(|history| Op::Remember {
            history,
            from: base,
            top: scope.top,
        }));
        let moves = names
            .iter()
            .map(|name| (scope.metas[name], metas[name]))
            .chain(scope.premises.zip(premises));
        self.ops.extend(moves.map(|(from, to)| Op::Move { from, to }));
        self.ops.push(Op::Turn { head });
        self.place(back);
        self.ops.extend(history.map(|history| Op::Unturn {
            history,
            to: base,
            resume: scope.fail,
            fail: outer_fail,
        }));

        self.place(done);
        scope.matched.truncate(matched);
        (scope.top, scope.metas, scope.premises) = (top, metas, premises);
        scope.fail = if own.more.is_some() { fail } else { turn };
    }
}

impl<S: Store> Engine<'_, S> {
    /// Carries out an operation of a loop, and says where to go on.
    pub(super) fn run_loop(
        &mut self,
        op: &Op,
        next: Label,
        window: &mut Window,
    ) -> Computed<Label> {
        self.spend(EFFORT_PER_TURN)?;
        Ok(match *op {
            Op::Remember { history, from, top } => {
                self.spend(u64::from(top - from))?;
                window[history as usize] = self.pack(&window[from as usize..top as usize]);
                next
            }
            Op::Unturn { history, to, resume, .. } if window[history as usize].is_cell() => {
                let kept = self.unpack(window[history as usize]);
                window[to as usize..]
                    .iter_mut()
                    .zip(kept)
                    .for_each(|(register, value)| *register = value);
                resume
            }
            Op::Unturn { fail: label, .. } | Op::Turn { head: label } => label,
            _ => unreachable!("only loops have these operations"),
        })
    }
}
