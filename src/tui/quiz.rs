//! Answering the quiz on the screen, where it takes the place of the Rule area.

use crossterm::event::{KeyCode, KeyEvent};

use super::keys::is_interrupt;
use super::painter::{Painter, Text};
use super::panes::Panel;
use super::theme::Role;
use crate::debugger::{Debugger, Side};
use crate::text::width;

/// What stands for a source that is a list of instructions.
pub fn hidden_assembly(painter: &Painter) -> Panel {
    let mut panel = Panel::default();
    panel.push(painter.text(" (hidden by the quiz)", Role::Dim), None);
    panel
}

/// What the rule does, where the hidden instruction leaves too little to go by.
fn clue(painter: &Painter, side: &Side, columns: usize) -> Option<Text> {
    let (rule, state) = (side.rule()?, side.now());
    let notation = side.concealed_text(&rule.notation);
    let has_operand = |pc| {
        let instruction = state.listing().instruction(pc);
        !instruction.operands.is_empty() || instruction.variable.is_some()
    };
    let is_bare =
        side.choice.definition().is_some() || state.pc().is_some_and(|pc| !has_operand(pc));
    let is_blind = is_bare && notation != rule.notation;
    let line = painter.line(&[("       It does ", Role::Dim), (&notation, Role::Text)]);
    painter.fit(&line, columns, 0, 1).pop().filter(|_| is_blind || state.listing().has_addresses())
}

#[derive(Clone, Default)]
pub struct QuizInput {
    typed: String,
    chosen: usize,
}

impl QuizInput {
    /// The rules that start with what was typed, with an exact match first.
    fn offered<'d>(&self, debugger: &'d Debugger) -> Vec<&'d str> {
        let mut names = debugger.answers();
        names.retain(|name| name.to_lowercase().starts_with(&self.typed.to_lowercase()));
        names.sort_by_key(|name| (*name != self.typed, !name.eq_ignore_ascii_case(&self.typed)));
        names
    }

    /// The command that the key gives, if it gives one.
    pub fn key(&mut self, key: KeyEvent, debugger: &Debugger) -> Option<String> {
        let offered = self.offered(debugger);
        let count = offered.len().max(1);
        match key.code {
            _ if is_interrupt(key) || debugger.side().rule().is_none() => {
                return Some("quiz off".to_owned());
            }
            KeyCode::Enter | KeyCode::Right | KeyCode::Char(' ') if !debugger.is_asking() => {
                return Some("step".to_owned());
            }
            _ if !debugger.is_asking() => {}
            KeyCode::Enter => {
                let QuizInput { typed, chosen } = std::mem::take(self);
                return Some(format!("quiz {}", offered.get(chosen).copied().unwrap_or(&typed)));
            }
            KeyCode::Right | KeyCode::Down | KeyCode::Tab => {
                self.chosen = (self.chosen + 1) % count
            }
            KeyCode::Left | KeyCode::Up | KeyCode::BackTab => {
                self.chosen = (self.chosen + count - 1) % count
            }
            KeyCode::Backspace => self.chosen = self.typed.pop().map_or(self.chosen, |_| 0),
            KeyCode::Char(c) => {
                self.typed.push(c);
                self.chosen = 0;
            }
            _ => {}
        }
        None
    }

    pub fn question(
        &self,
        painter: &Painter,
        debugger: &Debugger,
        (columns, height): (usize, usize),
    ) -> Vec<Text> {
        let score = debugger.quiz.map(|quiz| format!("   {}", quiz.score())).unwrap_or_default();
        let mut question = painter.line(&[
            (" Quiz  ", Role::Title),
            ("Which rule fires next? ", Role::Note),
            (&self.typed, Role::Keyword),
            (&score, Role::Dim),
        ]);
        let (mut rows, mut used, mut chosen_row) = (Vec::<Text>::new(), usize::MAX, 0);
        for (index, name) in self.offered(debugger).into_iter().enumerate() {
            if used.saturating_add(width(name) + 2) > columns {
                rows.push(painter.text("      ", Role::Text));
                used = 6;
            }
            used += width(name) + 2;
            let (text, role) = if index == self.chosen {
                (format!("[{name}]"), Role::Focus)
            } else {
                (format!(" {name} "), Role::Text)
            };
            chosen_row = if index == self.chosen { rows.len() - 1 } else { chosen_row };
            rows.last_mut().into_iter().for_each(|row| row.spans.push(painter.span(&text, role)));
        }
        let clue = Vec::from_iter(clue(painter, debugger.side(), columns));
        let room = height.saturating_sub(1 + clue.len()).max(1);
        let hidden = (chosen_row + 1).saturating_sub(room);
        if rows.len() > room {
            question.spans.push(painter.span("   (the list scrolls)", Role::Note));
        }
        [question].into_iter().chain(clue).chain(rows.into_iter().skip(hidden)).collect()
    }

    pub fn hint(debugger: &Debugger) -> &'static str {
        match (debugger.side().rule(), debugger.is_asking()) {
            (None, _) => "The run is over. Any key ends the quiz.",
            (_, true) => {
                "Type a rule's name, or choose with ← →.  Enter answers.  Esc ends the quiz."
            }
            _ => "Enter goes on.  Esc ends the quiz.",
        }
    }
}
