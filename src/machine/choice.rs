//! A machine with its options, as `subst:value` or `lobj:embedding` names it.

use std::collections::BTreeMap;

use super::{Loading, MACHINES, Run, Spec, Strategy};
use crate::lang::text::suggest;
use crate::lang::{Inheritance, Language, Parsed, Unit};

#[derive(Clone, Copy)]
pub struct Choice {
    pub spec: &'static Spec,
    pub strategy: &'static Strategy,
    pub inheritance: Inheritance,
}

const INHERITANCE: [(&str, Inheritance); 2] =
    [("delegation", Inheritance::Delegation), ("embedding", Inheritance::Embedding)];

pub fn find(name: &str) -> Result<&'static Spec, String> {
    let found = MACHINES.iter().find(|spec| spec.name.eq_ignore_ascii_case(name));
    let names = MACHINES.iter().map(|spec| spec.name);
    found.copied().ok_or_else(|| format!("there is no machine `{name}`; {}", suggest(name, names)))
}

impl Choice {
    pub fn of(spec: &'static Spec) -> Choice {
        Choice { spec, strategy: &spec.strategies[0], inheritance: Inheritance::default() }
    }

    /// `defaults` are options that hold unless the text gives others or the machine lacks them.
    pub fn parse(text: &str, defaults: &[&str]) -> Result<Choice, String> {
        let mut words = text.split(':').map(str::trim);
        let plain = Choice::of(find(words.next().unwrap_or_default())?);
        let preset = defaults.iter().fold(plain, |choice, option| choice.with(option).unwrap_or(choice));
        words.try_fold(preset, Choice::with)
    }

    /// The strategies and styles of inheritance that may follow the machine's name.
    pub fn options(spec: &Spec) -> Vec<&'static str> {
        let strategies = spec.strategies.iter().map(|it| it.name).filter(|name| !name.is_empty());
        let clones = strategies.clone().next().is_some() && spec.languages.contains(&Language::Lobj);
        strategies.chain(INHERITANCE.iter().map(|it| it.0).filter(|_| clones)).collect()
    }

    pub fn with(self, option: &str) -> Result<Choice, String> {
        let options = Choice::options(self.spec);
        if !options.contains(&option) {
            return Err(format!(
                "{} has no strategy `{option}`; {}",
                self.spec.name,
                suggest(option, options)
            ));
        }
        let strategy = self.spec.strategies.iter().find(|it| it.name == option).unwrap_or(self.strategy);
        let inheritance = INHERITANCE.iter().find(|it| it.0 == option).map_or(self.inheritance, |it| it.1);
        Ok(Choice { strategy, inheritance, ..self })
    }

    /// The shortest text that [`Choice::parse`] reads as this.
    pub fn name(self) -> String {
        let strategy = Some(self.strategy.name).filter(|&name| name != self.spec.strategies[0].name);
        let inheritance = (self.inheritance == Inheritance::Embedding).then_some("embedding");
        [Some(self.spec.name), strategy, inheritance].into_iter().flatten().collect::<Vec<_>>().join(":")
    }

    pub fn accepts(self, language: Language) -> Result<(), String> {
        if self.spec.languages.contains(&language) {
            return Ok(());
        }
        let able: Vec<&str> = machines_for(language).map(|spec| spec.name).collect();
        Err(format!(
            "{} does not run .{} programs; use {}",
            self.spec.name,
            language.extension(),
            able.join(", ")
        ))
    }

    /// Compiles `unit`, whose language the machine must accept, and gives state 0.
    pub fn load(self, unit: &Unit, files: &BTreeMap<String, String>) -> Parsed<Box<dyn Run>> {
        (self.spec.load)(&Loading { unit, strategy: self.strategy, files })
    }
}

pub fn machines_for(language: Language) -> impl Iterator<Item = &'static Spec> {
    MACHINES.iter().copied().filter(move |spec| spec.languages.contains(&language))
}
