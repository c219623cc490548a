//! The rules of `osmall`, which are assignments to its registers.

use std::collections::BTreeMap;

use super::step::{LEFT, RIGHT, Step, Verdict, cell, registers, require};
use super::text::{bracketed, compute, cut, items, split};
use crate::machine::Run;

/// The value at each place, such as `SP`, `ST[3]` or `HE[1].instVars[2]`.
type Store = BTreeMap<String, String>;

/// Addresses of code and of objects are numbers, as the rules have them.
fn plain(value: &str) -> String {
    value.rsplit(['#', '@']).next().unwrap().to_owned()
}

fn read(state: &dyn Run) -> Option<Store> {
    let mut store = Store::new();
    for register in registers(state) {
        match cut(&register, " = ")? {
            ("ST", cells) => store.extend(
                (1..).zip(items(cells, ", ")?).map(|(at, cell)| (format!("ST[{at}]"), plain(cell))),
            ),
            (name, value) => store.extend([(name.to_owned(), plain(value))]),
        }
    }
    for id in 1..=state.counters().allocations {
        let object = cell(state, &format!("#{id}"))?;
        let [class, variables, ..] = split(&object, " ")[..] else { return None };
        store.insert(format!("HE[{id}].mltable"), class.to_owned());
        for (at, variable) in (1..).zip(items(variables, ", ")?) {
            store.insert(format!("HE[{id}].instVars[{at}]"), plain(cut(variable, " = ")?.1));
        }
    }
    Some(store)
}

struct Interpreter<'a> {
    step: &'a Step<'a>,
    store: Store,
    output: String,
}

impl Interpreter<'_> {
    /// `HE[ST[FP]].instVars[i]` with its indices evaluated.
    fn place(&self, text: &str) -> Option<String> {
        let indexed = |part| match bracketed(part) {
            Some((array, index)) => Some(format!("{array}{}]", self.value(index)?)),
            None => Some(part.to_owned()),
        };
        Some(split(text, ".").into_iter().map(indexed).collect::<Option<Vec<_>>>()?.join("."))
    }

    fn value(&self, text: &str) -> Option<String> {
        let listing = self.step.before.listing();
        let operator = |sign| self.step.value(sign).unwrap_or(sign);
        match (&split(text, " ")[..], bracketed(text)) {
            ([a, sign, b], _) => compute(operator(sign), &[&self.value(a)?, &self.value(b)?]),
            ([sign, a], _) => compute(operator(sign), &[&self.value(a)?]),
            (_, Some(("lookup(", arguments))) => {
                let (class, selector) = cut(arguments, ", ")?;
                let title = format!("method table of {},", self.value(class)?);
                let entry = format!("  {} → ", self.value(selector)?);
                let lines = listing.tables().into_iter();
                let table = lines.skip_while(|line| !line.starts_with(&title));
                let mut table = table.take_while(|line| !line.is_empty());
                table.find(|line| line.starts_with(&entry)).map(|line| plain(&line))
            }
            _ if ["unit", "false"].contains(&text) || text.parse::<u8>().is_ok() => {
                Some(text.into())
            }
            _ => self.store.get(&self.place(text)?).cloned().or_else(|| {
                // A call's label is the name of a method.
                let operand = self.step.value(text)?;
                let method = listing.map().functions.iter().find(|method| method.name == operand);
                Some(method.map_or_else(|| plain(operand), |method| method.entry.0.to_string()))
            }),
        }
    }

    fn run(&mut self, statement: &str) -> Option<()> {
        if let Some((test, then)) = statement.strip_prefix("if ").and_then(|s| cut(s, " then ")) {
            return if self.value(test)? == "true" { self.run(then) } else { Some(()) };
        }
        match (cut(statement, " := "), bracketed(statement)) {
            (Some((object, "(table, ⟨undef, …⟩)")), _) => {
                let object = self.place(object)?;
                let instruction = self.step.before.listing().line(self.step.before.pc()?);
                for at in 1..=instruction.rsplit(' ').next()?.parse().ok()? {
                    self.store.insert(format!("{object}.instVars[{at}]"), "undef".to_owned());
                }
                self.store.insert(format!("{object}.mltable"), self.value("table")?);
            }
            (Some((place, value)), _) => {
                self.store.insert(self.place(place)?, self.value(value)?);
            }
            (_, Some(("print(", value))) => self.output = self.value(value)?,
            _ => return None,
        }
        Some(())
    }
}

pub fn check(step: &Step) -> Verdict {
    let store = read(step.before).ok_or(LEFT)?;
    let mut machine = Interpreter { step, store, output: String::new() };
    // The main loop advances PC before it runs an instruction.
    machine.run("PC := PC + 1").ok_or(LEFT)?;
    let is_shown = |(name, value): (&String, &String)| {
        step.value(name).is_none_or(|shown| plain(shown) == *value)
    };
    require(machine.store.iter().all(is_shown), LEFT)?;
    if step.case == "stop" {
        return require(!step.after.is_running(), RIGHT);
    }
    for statement in split(&step.case, "; ") {
        machine.run(statement).ok_or(RIGHT)?;
    }
    let printed = step.after.output()[step.before.output().len()..].trim_end();
    require(plain(printed) == machine.output, RIGHT)?;
    let expected = |place| machine.store.get(place).map_or("undef", String::as_str);
    let after = read(step.after).ok_or(RIGHT)?;
    require(after.iter().all(|(place, value)| expected(place) == value), RIGHT)
}
