//! A [`Spec`] that can be written as a constant, for the machines that are compiled in.

use crate::lang::Language;
use crate::machine::{Loader, Register, Rule, Spec, Strategy};

pub struct Builtin {
    pub name: &'static str,
    pub title: &'static str,
    pub summary: &'static str,
    pub paper: &'static str,
    pub section: &'static str,
    pub languages: &'static [Language],
    pub strategies: &'static [Strategy],
    pub state: &'static [&'static str],
    pub compiler: &'static [&'static str],
    pub rules: &'static [&'static [&'static Rule]],
    /// How this machine's state spells the rules that it shares with others.
    pub restated: &'static [(&'static Rule, &'static str)],
    pub registers: [Register<&'static str>; 5],
    pub load: Loader,
}

impl Builtin {
    pub fn spec(&self) -> Spec {
        let lines = |lines: &[&str]| lines.iter().map(|&line| line.to_owned()).collect();
        let restate = |&rule: &&Rule| {
            let mut rule = rule.clone();
            if let Some(&(_, own)) = self.restated.iter().find(|(shared, _)| shared.id == rule.id) {
                rule.notation = own.into();
            }
            rule
        };
        Spec {
            name: self.name.to_owned(),
            key: self.name.to_owned(),

            title: self.title.to_owned(),
            summary: self.summary.to_owned(),
            paper: self.paper.to_owned(),
            section: self.section.to_owned(),
            languages: self.languages.to_vec(),
            strategies: self.strategies.to_vec(),
            extension: None,
            headings: ["State", "Compiler"],
            state: lines(self.state),
            compiler: lines(self.compiler),
            rules: self.rules.iter().flat_map(|table| table.iter().map(restate)).collect(),
            registers: self.registers.map(|register| register.map(|&text| text.to_owned())),
        }
    }
}
