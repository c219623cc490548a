//! Every rule and equation of every library machine fires in a program whose result is known.

use std::collections::HashSet;

use super::evaluators::LIBRARY;
use super::library::machines;
use super::{cases, open, open_by, steps};
use crate::debugger::Debugger;
use crate::lang::{Language, Numerals};
use crate::machines::{Choice, Program, Route};
use crate::rules::engine::values::{Engine, RunCounts, Site, leaves};
use crate::rules::explain::{Explainer, Log};
use crate::rules::syntax::Predicate;
use crate::rules::syntax::Text;
use crate::text::Source;

struct Case {
    program: &'static str,
    input: Option<&'static str>,
    result: &'static str,
    /// It is plain `.lc`, so the compiled machines run it too.
    is_lambda: bool,
}

fn cases_for(machine: &Choice) -> Vec<Case> {
    // Typing rules give no values, and the evaluators have only a part of `.lc`.
    let is_apart = machine.name() == "stlc" || LIBRARY.iter().any(|own| own.0 == machine.name());
    let runs_lambda = machine.spec.languages.contains(&Language::Lc) && !is_apart;
    let is_own = |name: &str| {
        name.split(' ').any(|name| name == machine.name()) || (name == "λ" && runs_lambda)
    };
    let plain = cases("rules/library-results").into_iter();
    let plain = plain.map(|[name, program, result]| (name, program, None, result));
    let with_input = cases("rules/library-inputs").into_iter();
    let with_input =
        with_input.map(|[name, text, input, result]| (name, text, Some(input), result));
    let own = plain.chain(with_input).filter(|(name, ..)| is_own(name));
    own.map(|(name, program, input, result)| Case {
        program,
        input,
        result,
        is_lambda: name == "λ",
    })
    .collect()
}

fn program(case: &Case) -> Program {
    let source = Source::new("test", case.program);
    let mut program =
        Program::new(source, Language::Lc, Numerals::Integers, Route::GrammarOrLambda);
    program.files.extend(case.input.map(|text| ("input".to_owned(), text.to_owned())));
    program
}

/// Runs a case on the explainer, clause by clause. Gives the result, and the clauses that fired.
fn interpret(machine: &Choice, case: &Case) -> (String, Vec<u32>) {
    let model = machine.model().unwrap();
    let (definition, mut literals) = (model.definition(), model.literals.clone());
    let (mut load, mut texts) = (&definition.load, Vec::<Text>::new());
    texts.push(program(case).read_by(machine, definition).unwrap());
    if let Some(input) = case.input {
        let (with_input, sort) = definition.load_with_input.as_ref().unwrap();
        texts.push(definition.read_input(&Source::new("input", input), *sort).unwrap());
        load = with_input;
    }
    let atoms: Vec<_> =
        texts.iter().map(|text| leaves(&mut literals, &text.tree, text.root)).collect();
    let mut heap = literals.heap();
    let mut engine = Engine::new(&model.sorts, &literals, &mut heap, RunCounts::default(), 0);
    let build = |(text, atoms): (&Text, _)| {
        engine.build(&text.tree, text.root, atoms, &mut |_| Site::NONE).unwrap()
    };
    let arguments: Vec<_> = texts.iter().zip(&atoms).map(build).collect();
    let mut explainer = Explainer::new(model, &mut engine);
    explainer.log = Some(Log::new(usize::MAX));
    let mut state = explainer.first_applicable([load], None, &arguments).unwrap();
    if definition.loads_goal {
        let fired = explainer.log.take().unwrap().fired;
        let judgement = engine.judgement_of(state).unwrap();
        let [goal, _] = engine.goal_and_answer(judgement, state);
        let mut explainer = Explainer::new(model, &mut engine);
        explainer.log = Some(Log::new(usize::MAX));
        let proof = explainer.derive(Predicate::Judgement(judgement), goal, 0).expect(case.program);
        let (answer, log) = (explainer.proof(proof).to, explainer.log.unwrap());
        let result = engine.brief(engine.outputs(answer)[0], 1000);
        return (result, fired.into_iter().chain(log.fired).collect());
    }
    let result = loop {
        explainer.first_applicable(&definition.terms, None, &[state]);
        if let Some(result) = explainer.first_applicable(&definition.halts, None, &[state]) {
            break result;
        }
        let rules = definition.transitions();
        state = explainer.first_applicable(rules, None, &[state]).expect(case.program);
    };
    let fired = explainer.log.unwrap().fired.into_iter().collect();
    (engine.brief(result, 1000), fired)
}

/// The term of each state must have the program's result. That checks the `term` lines.
fn check_terms(debugger: &mut Debugger, machine: &Choice, case: &Case) {
    // A recursive function is shown by its name, so its definition is put around the term.
    let definition = case.program.find("let rec").map(|at| {
        let end = at + case.program[at..].find(" in ").unwrap();
        format!("(\\k. {} in ", &case.program[at..end])
    });
    for step in 0..=debugger.outcome().steps {
        debugger.give(&format!("goto {step}"));
        let term = debugger.side().exact_term().unwrap();
        let term = definition.as_ref().map_or(term.clone(), |before| format!("{before}{term}) 9"));
        let mut again = match case.is_lambda {
            true => open(&term, "cek"),
            false => open_by(&term, Route::Grammar, machine),
        };
        assert_eq!(again.value(), case.result, "{} at step {step}: {term}", machine.name());
    }
}

#[test]
fn every_clause_of_the_library_fires_in_a_program_with_a_known_result() {
    let mut unfired = Vec::new();
    for machine in machines() {
        let (definition, mut fired) = (machine.definition().unwrap(), HashSet::new());
        for case in cases_for(&machine) {
            let what = format!("{} on {}", machine.name(), case.program);
            let own = std::slice::from_ref(&machine);
            let mut debugger = Debugger::new(program(&case), own, steps(10_000)).unwrap();
            assert_eq!(debugger.value(), case.result, "{what}");
            if !definition.terms.is_empty() {
                check_terms(&mut debugger, &machine, &case);
            }
            let (result, clauses) = interpret(&machine, &case);
            assert_eq!(result, case.result, "{what}, interpreted");
            fired.extend(clauses);
        }
        let missed = definition.clauses().filter(|clause| !fired.contains(&clause.span.start));
        let text = |span| format!("{}: {}", machine.name(), definition.files.text(span));
        unfired.extend(missed.map(|clause| text(clause.span)));
    }
    assert_eq!(unfired, [""; 0], "add programs to tests/cases/rules/library-results.txt");
}
