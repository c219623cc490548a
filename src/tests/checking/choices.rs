//! Marking on nondeterministic machines. The steps that are allowed are worked out here, for
//! threads that each assign numbers to one variable.

use super::{FIRST, assert_right, check, mistakes};
use crate::teaching::check::Kind;
use crate::tests::{Dice, assert_has, for_each_case};

/// A thread, with the numbers that it has still to assign, the last first.
#[derive(Clone)]
struct Thread {
    numbers: Vec<usize>,
    /// It starts with `skip;`.
    has_skip: bool,
}

impl Thread {
    fn show(&self) -> String {
        let skip = (self.has_skip || self.numbers.is_empty()).then(|| "skip".to_owned());
        let assignments = self.numbers.iter().rev().map(|number| format!("x := {number}"));
        skip.into_iter().chain(assignments).collect::<Vec<_>>().join("; ")
    }

    fn step(&mut self, x: &mut usize) {
        if !std::mem::take(&mut self.has_skip) {
            *x = self.numbers.pop().unwrap();
            self.has_skip = !self.numbers.is_empty();
        }
    }
}

/// The states of a random run, the rule of each step, and which of the allowed steps it is.
fn walk(dice: &mut Dice) -> (Vec<String>, Vec<&'static str>, Vec<usize>) {
    let mut threads = [10, 20].map(|first| Thread {
        numbers: (first..first + 2 + dice.roll(3)).collect(),
        has_skip: false,
    });
    let (mut x, mut states, mut rules, mut choices) = (0, Vec::new(), Vec::new(), Vec::new());
    loop {
        states.push(format!("⟨{{x ↦ {x}}}, {} || {}⟩", threads[0].show(), threads[1].show()));
        let live: Vec<usize> = (0..2).filter(|&at| !threads[at].numbers.is_empty()).collect();
        if live.is_empty() {
            return (states, rules, choices);
        }
        let choice = dice.roll(live.len());
        threads[live[choice]].step(&mut x);
        rules.push(["Par-Left", "Par-Right"][live[choice]]);
        choices.push(choice);
    }
}

fn trace(states: &[String], rules: &[&str]) -> String {
    let steps = states[1..].iter().zip(rules).map(|(state, rule)| format!("→ {state} [{rule}]\n"));
    format!("machine imp-parallel\n\n\n{}\n{}", states[0], steps.collect::<String>())
}

#[test]
fn any_walk_through_the_allowed_steps_passes_and_is_followed() {
    for_each_case(30, |dice| {
        let (mut states, rules, choices) = walk(dice);
        let text = trace(&states, &rules);
        assert_right(&text);
        assert_eq!(check(&text).opening.unwrap().choices, Some(choices), "{text}");
        let at = dice.roll(states.len());
        for arrow in ["→*".to_owned(), format!("->{at}")] {
            assert_right(&format!("machine imp-parallel\n{}\n{arrow} {}", states[0], states[at]));
        }
        states[1..].iter_mut().filter(|_| dice.roll(2) == 0).for_each(|own| *own = "_".into());
        assert_right(&trace(&states, &rules));
    });
}

#[test]
fn a_step_that_is_not_allowed_is_a_mistake_at_its_line() {
    for_each_case(30, |dice| {
        let (states, rules, _) = walk(dice);
        let at = 1 + dice.roll(rules.len());
        let (mut changed, mut misnamed) = (states.clone(), rules.clone());
        changed[at] = states[at].replace("↦ ", "↦ 7");
        assert_eq!(mistakes(&trace(&changed, &rules)), [(FIRST + at, Kind::State)]);
        misnamed[at - 1] = if rules[at - 1] == "Par-Left" { "Par-Right" } else { "Par-Left" };
        assert_eq!(mistakes(&trace(&states, &misnamed)), [(FIRST + at, Kind::Rule)]);
    });
}

#[test]
fn a_mistake_names_the_rule_that_does_the_work() {
    let deep = format!("{}1 + 2{}\n→ 5", "1 + (".repeat(12), ")".repeat(12));
    for (lines, wanted) in [
        ("amb(1, 2) + 3\n→ 1 + 3 [R]", "but L via Ctx leads to it, not R"),
        ("amb(1, 2) + 3\n→ 1 + 3 [R]", "the work is done by L: amb(e₁, e₂) → e₁"),
        (&deep, "the only one allowed is by Add via Ctx ×12;"),
    ] {
        let report = check(&format!("machine tests/machines/amb.rules\n{lines}"));
        assert_has(&report.render(&report.mistakes[0]), wanted);
    }
}
