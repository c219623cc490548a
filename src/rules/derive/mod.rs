//! From an evaluator to a machine, and on to a compiler and a virtual machine, as Ager, Biernacki,
//! Danvy and Midtgaard do it. Each pass rewrites a [`System`], and `print` writes any of them.

mod cps;
mod defunctionalisation;
mod import;
mod merging;
mod names;
mod overlap;
mod print;
mod sorts;
mod system;
mod term;
mod transitions;
mod vm;

use self::defunctionalisation::defunctionalise;
use self::system::System;
use self::term::{Clause, Head, Term};
use super::syntax::Definition;
use super::syntax::tree::Relation;
use crate::text::{Diagnostic, Parsed};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Closures,
    Cps,
    Machine,
    Vm,
}

impl Stage {
    pub const ALL: [Stage; 4] = [Stage::Closures, Stage::Cps, Stage::Machine, Stage::Vm];

    pub fn named(name: &str) -> Option<Stage> {
        Stage::ALL.into_iter().find(|own| own.name() == name)
    }

    pub fn name(self) -> &'static str {
        ["closures", "cps", "machine", "vm"][self as usize]
    }
}

#[derive(Clone, Copy)]
pub struct Request {
    pub stage: Stage,
    /// A value of a known form goes straight to the rule that takes it.
    pub is_push_enter: bool,
}

/// Makes serious each judgement whose outputs a run needs, and whatever may call a serious
/// function.
fn spread_seriousness(system: &mut System) {
    let is_positive = |own: &&Term| own.head != Head::Relation(Relation::Underivable);
    let needed = |clause: &Clause| {
        Vec::from_iter(
            clause.terms().filter(is_positive).flat_map(Term::walk).filter_map(Term::callee),
        )
    };
    let goals = Vec::from_iter(
        system
            .loads
            .iter()
            .filter(|own| matches!(own.result.head, Head::Relation(_)))
            .filter_map(|own| own.result.parts[1].callee()),
    );
    let used = system.reached(system.loads.iter().flat_map(Clause::callees));
    let clauses = system.loads.iter().chain(used.iter().flat_map(|&id| &system[id].equations));
    for id in Vec::from_iter(clauses.flat_map(needed)) {
        let function = &mut system[id];
        function.is_serious |=
            function.is_judgement() && (goals.contains(&id) || !function.results.is_empty());
    }
    for id in system.function_ids() {
        let reaches = system.reached([id]).iter().any(|&own| system[own].is_serious);
        system[id].is_serious = reaches && used.contains(&id);
    }
    // A helper's equations are printed without their names.
    for helper in system.functions.iter().filter(|own| !own.is_serious && !own.is_judgement()) {
        helper.equations.iter().for_each(|own| _ = system.labels.remove(&own.label.name));
    }
}

fn heading(definition: &Definition, Request { stage, is_push_enter }: Request) -> Vec<String> {
    let name = &definition.heading.name;
    let (title, about) = match stage {
        Stage::Closures => (
            "after closure conversion",
            "Each function value is a form that holds its free variables.",
        ),
        Stage::Cps => (
            "in continuation-passing style",
            "Every serious call is a tail call, and a continuation says what is left to do.",
        ),
        Stage::Machine => (
            "as a machine",
            "Each frame is what is left of an equation, and each rule is a tail call.",
        ),
        Stage::Vm => (
            "as a compiler and a virtual machine",
            "Each form of term has an instruction, and the steps are those of the machine.",
        ),
    };
    let style = if is_push_enter { ", in push/enter style" } else { "" };
    vec![
        format!("machine {name}-{} \"{name}, {title}{style}\"", stage.name()),
        format!("about \"{about}\""),
    ]
}

/// The rule file of `definition` at a later stage. There is none if it is at that stage or beyond.
pub fn derive(definition: &Definition, request: Request) -> Parsed<Option<String>> {
    let (mut system, Request { stage, is_push_enter }) = (System::of(definition), request);
    if system.states.is_some() && is_push_enter {
        let hint = "give it the evaluator that this machine was derived from";
        return Err(Diagnostic::new(
            definition.load.span,
            "push/enter needs an evaluator, and this is a machine",
            hint,
        ));
    } else if system.states.is_some() && stage < Stage::Vm {
        return Ok(None);
    } else if definition.is_nondeterministic
        || (system.states.is_none() && !system.rules.is_empty())
    {
        let message =
            "a file whose steps are nondeterministic, or are premises, is not an evaluator";
        return Err(Diagnostic::new(definition.load.span, message, ""));
    }
    defunctionalise(&mut system);
    if system.states.is_none() {
        spread_seriousness(&mut system);
        if stage >= Stage::Cps && !transitions::are_transitions(&system) {
            cps::transform(&mut system)?;
        }
        if stage >= Stage::Machine {
            defunctionalise(&mut system);
            let returns = transitions::make_machine(&mut system);
            merging::merge_corridors(&mut system, &returns);
            if is_push_enter {
                merging::push_enter(&mut system, &returns);
            }
            transitions::assign_panes(&mut system);
        }
    }
    if stage == Stage::Vm && !vm::factor(&mut system)? && !definition.loads_goal {
        return Ok(None);
    }
    Ok(Some(print::print(&system, heading(definition, request))))
}
