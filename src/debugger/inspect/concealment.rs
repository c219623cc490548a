//! Hiding the instructions that would answer the quiz.

use std::borrow::Cow;

use crate::debugger::{Debugger, Side};
use crate::machine::{Pane, pattern};
use crate::text::doc::{Doc, Node};

impl Debugger {
    /// Sets whether Control shows `?` for each instruction that names a rule. The later ones are
    /// hidden too, because they would answer the questions to come.
    pub fn conceal_instructions(&mut self, is_concealing: bool) {
        for side in &mut self.sides {
            // A term that is being rewritten has no instructions.
            let has_code = side.choice.definition().is_some() || side.now().listing().is_listed();
            // An inference rule is named after the syntax that it is for, which must be seen.
            side.is_concealing = is_concealing && has_code && !side.has_inference_rules();
            // The title of a breakpoint may be the rule's name.
            side.hit = side.hit.filter(|_| !is_concealing);
        }
    }
}

impl Side {
    /// `grab` names `grab-top`, and in a rule file the instruction `ACCESS` names `access`.
    fn names_a_rule(&self, word: &str) -> bool {
        let ignores_case = self.choice.definition().is_some();
        let is_same =
            |name: &str| name == word || (ignores_case && name.eq_ignore_ascii_case(word));
        self.choice.spec.rules().any(|rule| rule.name.split('-').take(1).any(is_same))
    }

    /// A line of code as the screen may show it.
    pub fn concealed_text<'t>(&self, code: &'t str) -> Cow<'t, str> {
        if !self.is_concealing {
            return code.into();
        }
        pattern::words(code).map(|word| if self.names_a_rule(word) { "?" } else { word }).collect()
    }

    /// A row of `pane` as the screen may show it.
    pub fn concealed(&self, pane: Pane, row: &Doc) -> Doc {
        if !self.is_concealing || pane != Pane::Control {
            return row.clone();
        }
        row.replace(&mut |doc| match doc.node() {
            Node::Token(role, text) => {
                Some(Doc::token(*role, self.concealed_text(text).into_owned()))
            }
            _ => None,
        })
    }
}
