//! The parts of which each stack machine writes its registers, as its paper does.

use super::{Rules, View};
use crate::machine::{Formula, Listing, Pane};
use crate::machines::lambda::Paper;
use crate::runtime::{Addr, Value};
use crate::text::doc::split;

impl<'a, R: Rules> View<'a, R> {
    pub fn paper(&self) -> Paper<'a> {
        Paper { show: self.show, notation: R::NOTATION }
    }

    pub fn values(&self, values: &[Value], formula: &mut Formula) -> String {
        formula.list(values.iter().rev().map(|&it| self.paper().value(it)))
    }

    pub fn add_stack(&self, values: &[Value], formula: &mut Formula) {
        let text = self.values(values, formula);
        formula.add("sV", Pane::Stack, text);
    }

    /// `is_pending` says that the frames hold code which the paper has in the same register.
    pub fn add_code(&self, first: Option<String>, is_pending: bool, formula: &mut Formula) {
        let room = formula.room();
        let own = self.code.formula(self.core.pc, room);
        let own = first.map_or(own.clone(), |it| it + &own[split(&own, "; ")[0].len()..]);
        let pending = self
            .core
            .frames
            .iter()
            .rev()
            .take_while(|_| is_pending)
            .map(|it| self.code.formula(it.resume, room));
        let text =
            formula.joined([own].into_iter().chain(pending).filter(|it| it != "nil"), "; ", "nil");
        formula.add("cC", Pane::Control, text);
    }

    pub fn add_env(&self, env: Addr, formula: &mut Formula) {
        formula.add("e", Pane::Environment, self.show.env(env));
    }
}
