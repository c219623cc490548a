//! Steps whose rules have premises: what such a step is called, and how its rule is set out.

use std::fmt;

use crate::debugger::Side;
use crate::machine::Alternative;
use crate::machine::Standing;
use crate::machine::{Omitted, Phase, Rule};
use crate::rules::syntax::{Definition, NamedRule};
use crate::text::counted;
use crate::text::doc::Doc;

/// A rule as it is written with a bar.
pub struct Figure {
    /// With its side conditions.
    pub premises: Vec<String>,
    pub conclusion: String,
}

/// A step that `choose` can take.
pub struct OtherStep {
    pub number: usize,
    pub label: String,
    /// The rule that does its work.
    pub axiom: String,
    /// Where it leads.
    pub state: Doc,
}

/// What waits for a goal in a search.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Waiting<'a> {
    Rule(&'a str),
    /// Several rules begin with this premise, and none has been chosen.
    Undecided,
    /// So many rules, which the machine no longer holds.
    Others(u64),
}

impl fmt::Display for Waiting<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Waiting::Rule(name) => f.write_str(name),
            Waiting::Undecided => f.write_str("(undecided)"),
            Waiting::Others(count) => write!(f, "({})", counted(count, "rule")),
        }
    }
}

/// Side conditions alone do not make an inference rule of one that is written on a line.
fn has_premises(rule: &NamedRule) -> bool {
    !rule.premises.is_empty() && (rule.has_bar || rule.clause.premises().next().is_some())
}

impl Side {
    /// Whether any rule of the machine has premises, so that derivations are worth seeing.
    pub fn has_inference_rules(&self) -> bool {
        self.is_search()
            || self.choice.definition().is_some_and(|file| file.rules.iter().any(has_premises))
    }

    /// Whether a state of the run may have several steps to list.
    pub fn has_alternatives(&self) -> bool {
        self.choice.definition().is_some() && self.now().as_choose().is_some()
    }

    /// `rule` with its premises apart, if it has any.
    pub fn figure(&self, rule: &Rule) -> Option<Figure> {
        let file = self.choice.definition()?;
        let rule = file.rules.get(rule.id.slot as usize).filter(|rule| has_premises(rule))?;
        let premises = file.premise_texts(rule);
        Some(Figure { premises, conclusion: file.files.text(rule.conclusion) })
    }

    /// The rules in the derivation of the next step, if a rule file's machine takes one.
    fn derivation_rules(&self) -> Option<(&Definition, Vec<usize>)> {
        let file = self.choice.definition().filter(|_| !self.is_search())?;
        let rules = [self.firing()?.rule].into_iter().chain(self.now().premise_rules());
        Some((file, rules.map(|id| id.slot as usize).collect()))
    }

    /// The steps that may be taken in place of the next one, among the first `count` of all, and
    /// whether there may be more.
    pub fn other_steps(&self, count: usize) -> (Vec<OtherStep>, bool) {
        let Some(file) = self.choice.definition() else { return (Vec::new(), false) };
        let all =
            self.now().as_choose().map(|machine| machine.alternatives(count)).unwrap_or_default();
        let others = all.steps.into_iter().zip(1..).filter(|(own, _)| !own.is_next);
        let other = |(Alternative { rules, state, .. }, number)| {
            let spine = file.spine(rules.iter().map(|id| id.slot as usize));
            let axiom = spine.last().map(|&rule| file.rules[rule].name.clone()).unwrap_or_default();
            OtherStep { number, label: file.label(spine), axiom, state }
        };
        (others.map(other).collect(), all.is_partial)
    }

    /// The rule that does the work of the next step, if that is not the step's own.
    pub fn axiom(&self) -> Option<&Rule> {
        let (file, rules) = self.derivation_rules()?;
        let [_, .., axiom] = file.spine(rules)[..] else { return None };
        self.choice.spec.rules().find(|rule| rule.id.slot as usize == axiom)
    }

    /// What the next step is called wherever it is shown. It is the name of its rule, or as in
    /// `try If-True` or `conclude Add` in a search, or as in `Beta via App1, If` for a small step.
    pub fn label(&self) -> Option<String> {
        let (rule, phase) = (self.rule()?, self.firing()?.rule.phase);
        if phase != Phase::Fire {
            return Some(format!("{} {}", phase.key(), rule.name));
        }
        let derived = self.derivation_rules().map(|(file, rules)| file.label(rules));
        Some(derived.unwrap_or_else(|| rule.name.to_string()))
    }

    /// The label, or else how the run has ended.
    pub fn label_or_status(&self) -> String {
        self.label().unwrap_or_else(|| self.timeline.status().word().to_owned())
    }

    /// In a search, what waits for the goal in Control, the innermost first.
    pub fn waiting_rules(&self) -> Vec<Waiting<'_>> {
        let search = self.now().as_derive().filter(|run| run.is_search());
        let Some(Ok(derivation)) = search.map(|run| run.derivation(0, usize::MAX)) else {
            return Vec::new();
        };
        let (nodes, mut waiting) = (&derivation.nodes, Vec::new());
        let Some(mut above) = nodes.iter().position(|node| node.is_current) else { return waiting };
        // Each node comes before its premises.
        for (at, node) in nodes[..above].iter().enumerate().rev() {
            if node.premises.contains(&above) {
                above = at;
                if node.standing == Standing::Negated {
                    continue;
                }
                let mut rules = self.choice.spec.rules();
                waiting.push(
                    match (node.omitted, rules.find(|own| Some(own.id.slot) == node.rule)) {
                        (Omitted::Rules(count), _) => Waiting::Others(count),
                        (_, Some(rule)) => Waiting::Rule(&rule.name),
                        (_, None) => Waiting::Undecided,
                    },
                );
            }
        }
        waiting
    }

    /// A name for each of [`Side::call_sites`]: its function, or in a search the rule that waits.
    pub fn call_names(&self) -> Box<dyn Iterator<Item = String> + '_> {
        if !self.is_search() {
            return Box::new(self.call_sites().map(|site| self.function_at(site).to_owned()));
        }
        let names = self.waiting_rules().into_iter().flat_map(|own| match own {
            Waiting::Others(count) => std::iter::repeat_n("(a rule)".to_owned(), count as usize),
            own => std::iter::repeat_n(own.to_string(), 1),
        });
        let names = ["(the goal)".to_owned()].into_iter().chain(names);
        Box::new(names.chain(std::iter::repeat("(a rule)".to_owned())))
    }
}
