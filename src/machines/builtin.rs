//! A [`Spec`] that can be written as a constant, for the machines that are compiled in.

use crate::lang::{Language, Parsed};
use crate::machine::{Loading, Register, Rule, Run, Spec, Strategy};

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
    pub registers: [Register<&'static str>; 5],
    pub load: fn(&Loading) -> Parsed<Box<dyn Run>>,
}

impl Builtin {
    pub fn spec(&self) -> Spec {
        let lines = |lines: &[&str]| lines.iter().map(|&line| line.to_owned()).collect();
        Spec {
            name: self.name.to_owned(),
            key: self.name.to_owned(),
            definition: None,
            title: self.title.to_owned(),
            summary: self.summary.to_owned(),
            paper: self.paper.to_owned(),
            section: self.section.to_owned(),
            languages: self.languages.to_vec(),
            strategies: self.strategies.to_vec(),
            state: lines(self.state),
            compiler: lines(self.compiler),
            rules: self.rules.iter().flat_map(|table| table.iter().map(|&rule| rule.clone())).collect(),
            registers: self.registers.map(|register| register.map(|&text| text.to_owned())),
            load: Box::new(self.load),
        }
    }
}
