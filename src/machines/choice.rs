//! A machine with its options, as `subst:value` or `lobj:embedding` names it.

use std::sync::Arc;

use crate::lang::{Inheritance, Language};
use crate::machine::Run;
use crate::machine::{Loader, RuleId, Spec, Strategy};
use crate::rules;
use crate::rules::derive::Stage;
use crate::rules::engine::Model;
use crate::rules::syntax::Definition;
use crate::text::{Error, Result};

#[derive(Clone)]
pub(super) enum Implementation {
    Compiled(Loader),
    Rules(Arc<Model>),
}

#[derive(Clone)]
pub struct Choice {
    pub spec: Arc<Spec>,
    pub(super) implementation: Implementation,
    pub strategy: Strategy,
    pub inheritance: Inheritance,
}

const INHERITANCE: [(&str, Inheritance); 2] =
    [("delegation", Inheritance::Delegation), ("embedding", Inheritance::Embedding)];

impl Choice {
    /// The machine with its default options.
    pub(super) fn new(spec: Spec, implementation: Implementation) -> Choice {
        let (strategy, inheritance) = (spec.strategies[0], Inheritance::default());
        Choice { spec: Arc::new(spec), implementation, strategy, inheritance }
    }

    /// Its compiled rule file, if it has one.
    pub fn model(&self) -> Option<&Arc<Model>> {
        match &self.implementation {
            Implementation::Compiled(_) => None,
            Implementation::Rules(model) => Some(model),
        }
    }

    pub fn definition(&self) -> Option<&Arc<Definition>> {
        self.model().map(|model| model.definition())
    }

    /// Whether its rule file says `nondeterministic`.
    pub fn is_nondeterministic(&self) -> bool {
        self.model().is_some_and(|model| model.is_nondeterministic)
    }

    /// The machine as if its rule file said that, if it has one.
    pub fn with_all_steps(&self) -> Option<Choice> {
        let implementation = Implementation::Rules(self.model()?.with_all_steps());
        Some(Choice { implementation, ..self.clone() })
    }

    /// The machine as it is for the run that has this `start`. A file that has both steps and
    /// judgements can start from either, and its panes differ.
    pub fn for_run(&self, start: &dyn Run) -> Choice {
        let Some(model) =
            self.model().filter(|model| !model.definition().grammar.judgements.is_empty())
        else {
            return self.clone();
        };
        let is_search = start.as_derive().is_some_and(|run| run.is_search());
        let spec = Spec { registers: rules::registers(model, is_search), ..(*self.spec).clone() };
        Choice { spec: Arc::new(spec), ..self.clone() }
    }

    /// Whether it compiles a program to instructions. Otherwise its states hold the program itself.
    pub fn has_instructions(&self) -> bool {
        matches!(self.implementation, Implementation::Compiled(_))
    }

    /// The rules whose left side takes apart a form with this keyword.
    pub fn rules_on(&self, keyword: &str) -> Vec<RuleId> {
        let slots =
            self.definition().into_iter().flat_map(|definition| definition.rules_on(keyword));
        slots.map(|slot| self.spec.rules[slot].id).collect()
    }

    /// Refuses a machine whose states cannot be written in a trace, and names one whose can.
    pub fn check_traceable(&self) -> Result<()> {
        match self.spec.name == "subst" || self.for_written_states().definition().is_some() {
            true => Ok(()),
            false => Err(self.takes_no_written_state()),
        }
    }

    /// The refusal of a written state by a compiled machine.
    pub(super) fn takes_no_written_state(&self) -> Error {
        let name = self.name();
        if let Some(file) = self.paper_file() {
            let message = format!("{name} starts from a written state only as its rule file");
            return Error::refused(message).hint(format!("that is `{}`", file.spec.key));
        }
        let (why, nearest) = match &*self.spec.name {
            "subst" => {
                let error = Error::refused(format!("a state of {name} is just a term"));
                return error.hint("give it with -e");
            }
            "lobj" => ("rewrites a graph, which has no written form", "iswim"),
            "lobj-plus" => ("has no rule file to read its states by", "iswim"),
            "lazy" | "strong-lazy" => ("runs compiled code and has no rule file", "sestoft"),
            _ => ("runs compiled code and has no rule file", "secd"),
        };
        Error::refused(format!("{name} {why}, so its states cannot be written by hand"))
            .hint(format!("the nearest machine whose can is `{nearest}`"))
    }

    /// The warnings about its rule file.
    pub fn warnings(&self) -> Vec<String> {
        let Some(definition) = self.definition() else { return Vec::new() };
        definition.warnings.iter().map(|warning| definition.files.render(warning)).collect()
    }

    /// The strategies and styles of inheritance that may follow the machine's name.
    pub fn options(spec: &Spec) -> Vec<&'static str> {
        let names = spec.strategies.iter().map(|strategy| strategy.name);
        let mut options: Vec<_> = names.filter(|name| !name.is_empty()).collect();
        if !options.is_empty() && spec.languages.contains(&Language::Lobj) {
            options.extend(INHERITANCE.map(|(name, _)| name));
        }
        options
    }

    pub fn with(&self, option: &str) -> Result<Choice> {
        let options = Choice::options(&self.spec);
        if !options.contains(&option) && self.definition().is_some_and(|own| own.loads_goal) {
            return Err(Error::lacks(
                &self.spec.name,
                "stage",
                option,
                Stage::ALL.map(Stage::name),
            ));
        } else if !options.contains(&option) {
            return Err(Error::lacks(&self.spec.name, "strategy", option, options));
        }
        let strategy = self.spec.strategies.iter().find(|strategy| strategy.name == option);
        let style = INHERITANCE.into_iter().find(|&(name, _)| name == option);
        let inheritance = style.map_or(self.inheritance, |(_, style)| style);
        Ok(Choice { strategy: *strategy.unwrap_or(&self.strategy), inheritance, ..self.clone() })
    }

    /// What it is called, with any options that are not the usual ones.
    pub fn name(&self) -> String {
        self.with_options(&self.spec.name)
    }

    /// The shortest text that the registry reads as this. Unlike a name, it is unique.
    pub fn key(&self) -> String {
        self.with_options(&self.spec.key)
    }

    fn with_options(&self, machine: &str) -> String {
        let strategy =
            Some(self.strategy.name).filter(|&name| name != self.spec.strategies[0].name);
        let inheritance = (self.inheritance == Inheritance::Embedding).then_some("embedding");
        [Some(machine), strategy, inheritance].into_iter().flatten().collect::<Vec<_>>().join(":")
    }
}
