//! The registers as the paper writes them, and the values of a rule's metavariables.

use super::cell::{Cell, as_code, cell, string};
use super::view::View;
use crate::machine::pattern::{CASES, split};
use crate::machine::{Binding, Configuration, Location, Pane, RuleInstance};
use crate::machines::fam::operations::{Form, Op, Opcode};
use crate::runtime::{CodeAddr, Value};
use crate::text::doc::{Doc, doc};

/// The cells that are shown of a run such as `x₁…xₙ`.
const SHOWN_CELLS: usize = 16;

/// An operand, with its letter.
type Number = (&'static str, usize);

/// `⟨⟩.x.y`, from `entries` that start at the top.
fn stacked(entries: impl Iterator<Item = Doc>, state: &mut Configuration) -> Doc {
    state.top_last(entries.chain([Doc::atom("⟨⟩")]), ".")
}

fn give(state: &mut Configuration, name: &str, value: Doc, location: (Pane, Location)) {
    state.given.push(Binding::new(name, value, Some(location)));
}

/// The numbers in an operation, under the letters that its rule has for them.
fn numbers(Op { code, a, b, c }: Op) -> Vec<Number> {
    let letters: &[_] = match (code, code.form()) {
        (Opcode::Variant | Opcode::As | Opcode::Is, _) => &["a"],
        (Opcode::DestVariant, _) => &["a", "n", "m"],
        (_, Form::Numbers(count) | Form::List(count)) => &["n", "m", "p"][..count],
        _ => &[],
    };
    letters.iter().copied().zip([a, b, c].map(|number| number as usize)).collect()
}

impl View<'_> {
    fn cells(self, values: &[Value], state: &mut Configuration) -> Doc {
        stacked(values.iter().rev().map(|&value| self.brief(value)), state)
    }

    /// RS without its top `skipped` entries.
    fn returns(self, skipped: usize, state: &mut Configuration) -> Doc {
        let entries = self.state.returns.iter().rev().skip(skipped);
        stacked(entries.map(|&entry| doc!("({})", self.saved(entry))), state)
    }

    fn traps(self, skipped: usize, state: &mut Configuration) -> Doc {
        let traps = self.state.traps.iter().rev().skip(skipped);
        stacked(traps.map(|trap| doc!("({})", self.trap(trap))), state)
    }

    fn give_traps(self, skipped: usize, state: &mut Configuration) {
        let rest = self.traps(skipped, state);
        give(state, "TS", rest, (Pane::Dump, Location::Rows(skipped..self.state.traps.len())));
    }

    fn pc(self) -> Doc {
        if self.state.pc == CodeAddr::NOWHERE { "⟨⟩".into() } else { self.state.pc.into() }
    }

    pub fn configuration(self, room: usize) -> Configuration {
        let mut state = Configuration { brackets: "({})", ..Configuration::new(room) };
        let registers = [
            (Pane::Stack, self.cells(&self.state.stack, &mut state)),
            (Pane::Dump, self.returns(0, &mut state)),
            (Pane::Environment, self.brief(self.state.frame)),
            (Pane::Control, self.pc()),
            (Pane::Dump, self.traps(0, &mut state)),
            (Pane::Environment, self.cells(&self.state.stack[..self.state.ep], &mut state)),
            (Pane::Heap, "M".into()),
        ];
        for (pane, doc) in registers {
            state.add(&[], pane, doc);
        }
        state
    }

    /// Matches an item of a rule, such as `f` or `(x, y)`, with the cell at `depth` in AS.
    fn match_cell(self, pattern: &str, depth: usize, state: &mut Configuration) -> Option<()> {
        let value = self.state.stack.peek(depth)?;
        let parts = match (pattern, cell(self.heap, value)) {
            ("true" | "false", _) => {
                return (value.as_bool()? == (pattern == "true")).then_some(());
            }
            ("(x, y)", Some(&Cell::Pair(left, right))) => {
                [("x", self.brief(left)), ("y", self.brief(right))]
            }
            ("[a′=x]" | "[i=x]", Some(&Cell::Variant(tag, contents))) => {
                let letter = if pattern == "[i=x]" { "i" } else { "a′" };
                [(letter, Doc::atom(tag)), ("x", self.brief(contents))]
            }
            _ => {
                let location = (Pane::Stack, Location::Rows(depth..depth + 1));
                give(state, pattern, self.brief(value), location);
                return Some(());
            }
        };
        for (name, part) in parts {
            give(state, name, part, (Pane::Stack, Location::Within(depth)));
        }
        Some(())
    }

    /// Matches `AS.x.f` or `AS[n]x`, which is given in its `items`, from the top down.
    fn match_arguments(
        self,
        items: &[&str],
        numbers: &[Number],
        state: &mut Configuration,
    ) -> Option<()> {
        let number =
            |letter| numbers.iter().find(|(own, _)| *own == letter).map(|&(_, number)| number);
        let (stack, mut depth) = (&self.state.stack, 0);
        for item in items[1..].iter().rev() {
            let runs = [("ₙ", "n"), ("ₘ", "m")];
            let Some((_, letter)) = runs.into_iter().find(|(end, _)| item.ends_with(end)) else {
                self.match_cell(item, depth, state)?;
                depth += 1;
                continue;
            };
            let rows = depth..depth + number(letter)?;
            let shown = rows.clone().take(SHOWN_CELLS).rev().filter_map(|depth| stack.peek(depth));
            let older = (rows.len() > SHOWN_CELLS).then(|| "…".into());
            let cells =
                Doc::top_last(older.into_iter().chain(shown.map(|value| self.brief(value))), ".");
            depth = rows.end;
            let cells = if rows.is_empty() { "none".into() } else { cells };
            give(state, item, cells, (Pane::Stack, Location::Rows(rows)));
        }
        let rest = self.cells(&stack[..stack.len().saturating_sub(depth)], state);
        give(state, "AS", rest, (Pane::Stack, Location::Rows(depth..usize::MAX)));
        match items[0].strip_prefix("AS[").and_then(|rest| rest.split_once(']')) {
            Some((letter, pattern)) => self.match_cell(pattern, number(letter)?, state),
            None => Some(()),
        }
    }

    /// Matches one register of a rule's left side.
    fn match_register(
        self,
        pattern: &str,
        numbers: &[Number],
        state: &mut Configuration,
    ) -> Option<()> {
        let (registers, traps) = (self.state, self.state.traps.len());
        let dump = |rows| (Pane::Dump, Location::Rows(rows));
        match split(pattern, ".")[..] {
            ref items @ [first, ..] if first.starts_with("AS") => {
                self.match_arguments(items, numbers, state)?
            }
            ["RS", ref top @ ..] => {
                let rest = self.returns(top.len(), state);
                give(state, "RS", rest, dump(traps + top.len()..usize::MAX));
                if let Some((name, &entry)) = top.first().zip(registers.returns.last()) {
                    let value = as_code(entry).map_or_else(|| self.frame(entry), Doc::from);
                    give(state, name, value, dump(traps..traps + 1));
                }
            }
            ["TS"] => self.give_traps(0, state),
            ["TS", "(x, c, RS′, FR′, AS′)…"] => {
                let reason = string(self.code, self.heap, registers.stack.peek(0)?)?;
                let index = self.trap_for(reason)?;
                let (trap, row) = (&registers.traps[index], traps - index - 1);
                self.give_traps(row + 1, state);
                give(state, "c", trap.handler.into(), (Pane::Dump, Location::Within(row)));
                state.give("FR′", None, self.frame(trap.frame));
            }
            ["TS", "trap"] => {
                self.give_traps(1, state);
                give(state, "trap", doc!("({})", self.trap(registers.traps.last()?)), dump(0..1));
            }
            _ => {}
        }
        Some(())
    }

    /// The case of the rule `notation` that applies to the operation at `site`.
    pub fn instantiate(self, notation: &str, site: CodeAddr, room: usize) -> Option<RuleInstance> {
        let op = self.code.ops[site.index()];
        // A failure's `FailWith` is a step of the operation that failed, and has none of its
        // operands.
        let numbers = if op.code.rule().notation == notation { numbers(op) } else { Vec::new() };
        notation.split(CASES).find_map(|case| {
            let mut state = Configuration::new(room);
            let left = case.split_once(" ⇒ ").map_or("", |(left, _)| left);
            for register in split(left, ", ") {
                self.match_register(register, &numbers, &mut state)?;
            }
            // `Trap` and the like mention registers only on the right.
            for register in ["AS", "RS"].into_iter().filter(|register| !left.contains(register)) {
                self.match_register(register, &numbers, &mut state)?;
            }
            let top_level = self.cells(&self.state.stack[..self.state.ep], &mut state);
            state.give("ES", None, top_level);
            state.give("FR", Pane::Environment, self.frame(self.state.frame));
            // In a rule, PR is the code after the operation.
            let is_running = self.state.pc != CodeAddr::NOWHERE;
            let next = if is_running { self.state.pc.next().into() } else { self.pc() };
            state.give("PR", None, next);
            numbers.iter().for_each(|(letter, number)| state.give(letter, None, Doc::atom(number)));
            match op.code.form() {
                Form::Label => state.give("c", None, CodeAddr(op.a)),
                Form::Integer => state.give("n", None, self.code.written_operands(site)),
                _ => {}
            }
            state.instantiate(case)
        })
    }
}
