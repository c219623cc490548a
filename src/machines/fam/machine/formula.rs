//! The registers as the paper writes them, and the cells that a rule names.

use super::view::View;
use crate::machine::{Formula, Listing, Pane, Rows, formula};
use crate::runtime::{CodeAddr, Value};
use crate::text::doc::split;

impl View<'_> {
    /// `⟨⟩.x.y`, with the top last.
    fn stacked(self, items: impl Iterator<Item = String>, formula: &mut Formula) -> String {
        let text = formula.joined(items, "\n", "");
        let bottom = if text.ends_with("\n…") { None } else { Some("⟨⟩") };
        bottom
            .into_iter()
            .chain(text.rsplit('\n').filter(|it| !it.is_empty()))
            .collect::<Vec<_>>()
            .join(".")
    }

    fn cells(self, values: &[Value], formula: &mut Formula) -> String {
        self.stacked(values.iter().rev().map(|&it| self.brief(it)), formula)
    }

    pub fn write(self, rule: Option<(&str, CodeAddr)>, formula: &mut Formula) {
        let (state, mut dump) = (self.state, Rows::window(0..formula.room() / 4));
        self.rows(Pane::Dump, &mut dump);
        let mut kept = |prefix| {
            self.stacked(
                dump.rows
                    .iter()
                    .filter_map(|it| it.text.strip_prefix(prefix))
                    .map(|it| format!("({it})")),
                formula,
            )
        };
        let (returns, traps) = (kept("RS "), kept("TS "));
        let registers = [
            ("AS", Pane::Stack, self.cells(&state.stack, formula)),
            ("RS", Pane::Dump, returns),
            ("FR", Pane::Environment, self.brief(state.frame)),
            (
                "PR",
                Pane::Control,
                if state.pc == CodeAddr::NOWHERE {
                    "⟨⟩".to_owned()
                } else {
                    state.pc.to_string()
                },
            ),
            ("TS", Pane::Dump, traps),
            ("ES", Pane::Environment, self.cells(&state.stack[..state.ep], formula)),
            ("M", Pane::Heap, "M".to_owned()),
        ];
        formula.is_cut |= dump.total > dump.rows.len();
        if let Some((notation, site)) = rule {
            self.name_cells(notation, site, formula);
        }
        formula.brackets = ["(", ")"];
        for (name, pane, text) in registers {
            if name != "M" {
                formula.name(name, Some(pane), &text);
            }
            formula.add(name, pane, text);
        }
    }

    /// Reads the left side of the rule, such as `AS.x.f` or `AS[n]x`, from the top of the stack down.
    fn name_cells(self, notation: &str, site: CodeAddr, formula: &mut Formula) {
        let (stack, operand) = (&self.state.stack, self.code.instruction(site).operand);
        let operands: Vec<&str> = operand
            .split(" (")
            .next()
            .unwrap_or_default()
            .split(", ")
            .filter(|it| !it.is_empty())
            .collect();
        let number = |at: usize| operands.get(at).and_then(|it| it.parse::<usize>().ok());
        let left = split(notation.split(" ⇒ ").next().unwrap_or_default(), ", ")[0];
        let mut items = split(left, ".");
        let name = |pattern: &str, cells: std::ops::Range<usize>, formula: &mut Formula| {
            let values = stack
                .iter()
                .rev()
                .skip(cells.start)
                .take(cells.len().min(16))
                .map(|&it| self.brief(it));
            let text = values.collect::<Vec<_>>().into_iter().rev().collect::<Vec<_>>().join(".");
            let mut bound = Vec::new();
            if !pattern.starts_with(['(', '['])
                || !formula::fits(&formula::pattern(pattern), &text, &mut bound)
            {
                bound = vec![(pattern, if text.is_empty() { "none" } else { &text })];
            }
            for (name, text) in bound {
                formula.name(name, Some(Pane::Stack), text);
                formula.named.last_mut().into_iter().for_each(|it| it.rows = Some(cells.clone()));
            }
        };
        let mut depth = 0;
        for item in items.drain(1..).rev() {
            let count = match item.chars().next_back() {
                Some('ₙ') if item.contains("₁…") => number(0).unwrap_or(0),
                Some('ₘ') => number(1).unwrap_or(1),
                _ => 1,
            };
            name(item, depth..depth + count, formula);
            depth += count;
        }
        if let Some((pattern, at)) = items[0].strip_prefix("AS[n]").zip(number(0)) {
            name(pattern, at..at + 1, formula);
        }
        if left.starts_with("AS") {
            let rest = self.cells(&stack[..stack.len().saturating_sub(depth)], formula);
            formula.name("AS", Some(Pane::Stack), rest);
            formula.named.last_mut().into_iter().for_each(|it| it.rows = Some(depth..usize::MAX));
        }
        for (operand, letter) in operands.iter().zip(["n", "m", "p"]) {
            let letter = if operand.starts_with('@') {
                "c"
            } else if notation.contains("[a") && letter == "n" && !left.contains("[n]") {
                "a"
            } else {
                letter
            };
            formula.name(letter, Some(Pane::Control), operand);
        }
    }
}
