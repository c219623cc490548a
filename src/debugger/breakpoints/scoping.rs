//! Where a machine can read variables, and the refusal where it cannot.

use super::scope::InScope;
use crate::debugger::{Side, Target};
use crate::lang::Language;
use crate::machine::{Pane, Passing, RuleId, Scoping};
use crate::text::{Error, Result};

impl Side {
    /// The variables of the chosen call.
    pub fn variables(&self) -> Result<InScope<'_>> {
        Ok(InScope { state: self.scope()?, assignment: self.assignment.as_ref() })
    }

    /// Advice to use a machine with an environment, if one runs the same programs.
    fn machine_with_names(&self) -> Option<String> {
        let machine = match self.choice.strategy.passing {
            _ if !self.choice.spec.languages.contains(&Language::Lc) => return None,
            Passing::Name => "krivine",
            Passing::Need => "lazy",
            Passing::Value | Passing::Unknown => "cek",
        };
        Some(format!("use `machine {machine}`, which keeps names in an environment"))
    }

    /// Refuses a machine whose states never say what a name stands for.
    pub fn check_names(&self) -> Result<()> {
        let Scoping::Nameless(why) = self.now().scoping() else { return Ok(()) };
        let spec = &self.choice.spec;
        let pane = if spec.has(Pane::Environment) { Pane::Environment } else { Pane::Control };
        let otherwise =
            || format!("use `watch {}`, or a condition on $step, $betas or $depth", pane.key());
        Err(Error::refused(format!("{} cannot look up a variable, because {why}", spec.name))
            .hint(self.machine_with_names().unwrap_or_else(otherwise)))
    }

    /// Refuses to read variables at a place where none is ever in scope. `rules` are those that
    /// `target` names, if it names any.
    pub fn check_names_at(&self, target: &Target, rules: &[RuleId]) -> Result<()> {
        self.check_names()?;
        let Scoping::Substitution { rules: substituting, is_at_entry } = self.now().scoping()
        else {
            return Ok(());
        };
        let can_substitute = match target {
            Target::Function(_) => is_at_entry,
            _ if !rules.is_empty() => rules.iter().any(|rule| substituting.contains(rule)),
            // Only where steps rewrite a term is a place in the code the place of a redex.
            _ => !target.is_place() || self.now().listing().map().is_term,
        };
        if can_substitute {
            return Ok(());
        }
        let message = format!(
            "{} substitutes, so a variable has a value only just before the step that replaces \
             it, which this place does not pick out",
            self.choice.spec.name
        );
        let other = self.machine_with_names().map(|advice| format!(", or {advice}"));
        let hint = format!("write `break if …` with no place{}", other.unwrap_or_default());
        Err(Error::refused(message).hint(hint))
    }
}
