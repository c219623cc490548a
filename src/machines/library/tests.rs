//! What the library's machines with sequences compile and refuse.

use crate::machines::{Route, choose};
use crate::tests::{assert_has, cases, open_by, steps, try_open_by};

#[test]
fn a_wrong_program_is_told_what_is_wrong() {
    for [name, program, message] in cases("rules/library-errors") {
        let machine = choose(name, &[]).unwrap();
        let error = match try_open_by(program, Route::Grammar, &machine, steps(1_000)) {
            Ok(mut debugger) => debugger.outcome().error.expect(program),
            Err(error) => error.to_string(),
        };
        assert_has(&error, message);
    }
}

#[test]
fn the_g_machine_compiles_as_its_book_does() {
    let machine = choose("g-machine", &[]).unwrap();
    let debugger = open_by("main = S K K 3", Route::Grammar, &machine);
    let loaded = debugger.side().now().line(1_000, false).unwrap().text;
    assert_has(&loaded, "NGlobal 2 (Push 0 : Slide 3 : Unwind : [])");
    let body = "Push 2 : Push 2 : Mkap : Push 3 : Push 2 : Mkap : Mkap";
    assert_has(&loaded, &format!("NGlobal 3 ({body} : Slide 4 : Unwind : [])"));
}

#[test]
fn a_lambda_program_takes_the_same_steps_on_launchbury_however_it_is_given() {
    let machine = choose("launchbury", &[]).unwrap();
    for program in ["let x = 1 in let x = x + 1 in x", r"let f = \n. n in f 2"] {
        let rules = |route| open_by(program, route, &machine).rules();
        assert_eq!(rules(Route::GrammarOrLambda), rules(Route::Lambda), "{program}");
    }
}
