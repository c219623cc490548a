//! A machine with its options, as `subst:value` or `lobj:embedding` names it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Loading, Run, Spec, Strategy};
use crate::lang::text::suggest;
use crate::lang::{Inheritance, Language, Parsed, Unit};

#[derive(Clone)]
pub struct Choice {
    pub spec: Arc<Spec>,
    pub strategy: Strategy,
    pub inheritance: Inheritance,
}

const INHERITANCE: [(&str, Inheritance); 2] =
    [("delegation", Inheritance::Delegation), ("embedding", Inheritance::Embedding)];

impl Choice {
    pub fn of(spec: Arc<Spec>) -> Choice {
        Choice { strategy: spec.strategies[0], spec, inheritance: Inheritance::default() }
    }

    /// The strategies and styles of inheritance that may follow the machine's name.
    pub fn options(spec: &Spec) -> Vec<&'static str> {
        let strategies = spec.strategies.iter().map(|it| it.name).filter(|name| !name.is_empty());
        let clones =
            strategies.clone().next().is_some() && spec.languages.contains(&Language::Lobj);
        strategies.chain(INHERITANCE.iter().map(|it| it.0).filter(|_| clones)).collect()
    }

    pub fn with(&self, option: &str) -> Result<Choice, String> {
        let options = Choice::options(&self.spec);
        if !options.contains(&option) {
            return Err(format!(
                "{} has no strategy `{option}`; {}",
                self.spec.name,
                suggest(option, options)
            ));
        }
        let strategy = self
            .spec
            .strategies
            .iter()
            .find(|it| it.name == option)
            .copied()
            .unwrap_or(self.strategy);
        let inheritance =
            INHERITANCE.iter().find(|it| it.0 == option).map_or(self.inheritance, |it| it.1);
        Ok(Choice { strategy, inheritance, ..self.clone() })
    }

    /// What it is called, with any options that are not the usual ones.
    pub fn name(&self) -> String {
        self.with_options(&self.spec.name)
    }

    /// The shortest text that the registry reads as this. Two files may give their machines one name.
    pub fn key(&self) -> String {
        self.with_options(&self.spec.key)
    }

    fn with_options(&self, machine: &str) -> String {
        let strategy =
            Some(self.strategy.name).filter(|&name| name != self.spec.strategies[0].name);
        let inheritance = (self.inheritance == Inheritance::Embedding).then_some("embedding");
        [Some(machine), strategy, inheritance].into_iter().flatten().collect::<Vec<_>>().join(":")
    }

    /// Compiles `unit`, whose language the machine must accept, and gives state 0.
    pub fn load(&self, unit: &Unit, files: &BTreeMap<String, String>) -> Parsed<Box<dyn Run>> {
        (self.spec.load)(&Loading { unit, strategy: self.strategy, files })
    }
}
