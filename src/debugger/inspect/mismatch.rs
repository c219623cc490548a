//! Why a rule of a compiled machine does not apply, from its notation and the state.

use crate::debugger::Side;
use crate::machine::pattern::{CASES, Case, Token, matches, split, stem, tokens};
use crate::machine::{Configuration, Pane, ROW_BYTES, Rule};
use crate::text::doc::Doc;

/// Columns for a part of the state in a reason.
const PART_COLUMNS: usize = 48;

pub struct Mismatch {
    /// The parts of the rule's left side that do not match, if it is a tuple of registers.
    pub distance: Option<usize>,
    pub reason: String,
}

/// Why `rule` does not apply, in a state where `firing` does.
pub fn mismatch(side: &Side, rule: &Rule, firing: &Rule) -> Mismatch {
    let state = Matcher { state: side.now().configuration(ROW_BYTES), firing };
    let cases = rule.notation.split(CASES).filter_map(Case::parse);
    let nearest = cases.map(|case| state.mismatch(&case)).min_by_key(|miss| miss.distance);
    nearest.unwrap_or_else(|| Mismatch { distance: None, reason: by_control(side, rule, firing) })
}

/// The reason on a machine where the instruction or the redex alone picks the rule.
fn by_control<'r>(side: &Side, rule: &'r Rule, firing: &'r Rule) -> String {
    let (state, name) = (side.now(), &firing.name);
    let redex = |rule: &'r Rule| rule.notation.split_once(" → ").map(|(left, _)| left);
    match (state.pc(), redex(rule), redex(firing)) {
        (Some(pc), ..) => {
            let instruction = state.listing().line(pc);
            match state.listing().instruction(pc).name == *name {
                true => format!("the next instruction is `{instruction}`"),
                false => {
                    format!("the next instruction is `{instruction}`, which {name} carries out")
                }
            }
        }
        (None, Some(own), Some(next)) if own == next => {
            format!("{name} rewrites `{own}` too, and is the one that is chosen here")
        }
        (None, Some(own), Some(next)) => {
            format!("it rewrites `{own}`, but the next redex has the form `{next}`")
        }
        _ => format!("{name} has to finish the last instruction's work first"),
    }
}

struct Matcher<'r> {
    state: Configuration,
    firing: &'r Rule,
}

impl Matcher<'_> {
    fn tokens<'p>(&self, pattern: &'p str) -> Vec<Token<'p>> {
        let letters = self.state.components.iter().flat_map(|component| component.letters);
        tokens(pattern, &letters.copied().collect::<Vec<_>>())
    }

    /// The metavariable that ends a list, as `k` ends `f :: k`. It names a register.
    fn tail<'p>(&self, pattern: &'p str) -> Option<&'p str> {
        match self.tokens(split(split(pattern, " :: ").pop()?, "; ").pop()?)[..] {
            [Token::Metavariable(name)] => Some(stem(name)),
            _ => None,
        }
    }

    fn named(&self, letter: &str) -> Option<usize> {
        self.state.components.iter().position(|component| component.letters.contains(&letter))
    }

    /// The register that part `index` of a left side is about, if the state has it.
    fn register(&self, left: &[&str], index: usize) -> Option<usize> {
        let components = &self.state.components;
        if let Some(letter) = self.tail(left[index]) {
            return self.named(letter);
        }
        // A frame such as `ECONT1(c, e, k)` ends in the rest of its stack.
        let last = self.tokens(left[index]).into_iter().rev().find_map(|token| match token {
            Token::Metavariable(name) => Some(stem(name)),
            Token::Literal(_) => None,
        });
        let is_stack = |&at: &usize| matches!(components[at].pane, Pane::Stack | Pane::Dump);
        let stack = last.and_then(|letter| self.named(letter)).filter(is_stack);
        let is_whole = left.len() == components.len().min(self.state.shown);
        let control = components.iter().position(|component| component.pane == Pane::Control);
        stack.or(is_whole.then_some(index)).or(control)
    }

    /// Whether some register matches. A rule may list them in any order.
    fn fits(&self, pattern: &str) -> bool {
        let (tail, tokens) = (self.tail(pattern), self.tokens(pattern));
        self.state.components.iter().any(|component| {
            tail.is_none_or(|letter| component.letters.contains(&letter))
                && matches(&tokens, &component.doc).is_some()
        })
    }

    fn mismatch(&self, case: &Case) -> Mismatch {
        let Case { left, .. } = case;
        let unfit = (0..left.len()).filter(|&index| !self.fits(left[index]));
        let unfit: Vec<_> = unfit.map(|index| (left[index], self.register(left, index))).collect();
        let pane = |register: Option<usize>| Some(self.state.components[register?].pane);
        // Another instruction is the plainest reason, and then a register that the state lacks.
        let plainest = unfit.iter().min_by_key(|&&(pattern, register)| match pane(register) {
            Some(Pane::Control) if self.tail(pattern).is_some() => 0,
            None => 1,
            Some(Pane::Control) => 2,
            Some(_) => 3,
        });
        let reason = match plainest {
            Some(&(pattern, Some(register))) => {
                let register = &self.state.components[register];
                let (pane, value) = (register.pane.title(), brief(&register.doc));
                format!("{pane} holds `{value}`, which does not match `{pattern}`")
            }
            Some((_, None)) => {
                let shown = self.state.components.iter().take(self.state.shown);
                let own: Vec<_> = shown.filter_map(|part| part.letters.first().copied()).collect();
                let (own, wanted) = (own.join(", "), left.join(", "));
                format!("it needs a state ⟨{wanted}⟩, and this one has the form ⟨{own}⟩")
            }
            None => self.beyond_shape(case),
        };
        let lacks_register = unfit.iter().any(|(_, register)| register.is_none());
        Mismatch { distance: Some(if lacks_register { left.len() } else { unfit.len() }), reason }
    }

    /// The reason where each part has the right shape, but a value is of the wrong kind.
    fn beyond_shape(&self, Case { left, condition }: &Case) -> String {
        let operator = left.iter().enumerate().find_map(|(index, pattern)| {
            let register = &self.state.components[self.register(left, index)?];
            let found = matches(&self.tokens(pattern), &register.doc)?;
            Some((pattern, found.into_iter().find(|part| part.name == "⊕")?.value))
        });
        match (operator, condition.zip(self.state.looked_up.as_ref())) {
            (Some((pattern, value)), _) => {
                format!("`{}` is not one of the operators that `{pattern}` is for", brief(&value))
            }
            (None, Some((condition, value))) => {
                format!("it needs `{condition}`, and the look-up gives `{}`", brief(value))
            }
            (None, None) => {
                let Rule { name, notation, .. } = self.firing;
                format!("this case belongs to {name}, {notation}")
            }
        }
    }
}

fn brief(doc: &Doc) -> String {
    doc.fold(PART_COLUMNS)
}
