//! The `.lc` language, by the results of small programs.

use crate::debugger::Debugger;
use crate::lang::{Language, Numerals};
use crate::machines::{Program, choose};
use crate::tests::{assert_has, cases, open, refusal, shape, steps, try_open};
use crate::text::Source;

#[test]
fn spellings_of_one_term() {
    let spellings = [
        r"\f x. f x",
        r"λf.λx.f x",
        r"\f x -> f x",
        "λf x → (f) (x)",
        r"\f\x f x",
        "{- a {- b -} -} \\f\u{a0}x.\tf x # c",
    ];
    spellings.into_iter().for_each(|text| assert_eq!(shape(text), shape(r"\a. \b. a b"), "{text}"));
    assert_eq!(shape(r"f \x. x y"), shape(r"f (\x. (x y))"));
}

#[test]
fn programs_and_their_values() {
    for [text, expected] in cases("lc/values") {
        let values = ["cek", "krivine", "fam"].map(|machine| open(text, machine).value());
        assert_eq!(values, [expected; 3], "{text}");
    }
}

#[test]
fn foreign_syntax_gets_ours_as_a_hint() {
    for [text, wanted] in cases("lc/hints") {
        assert_has(refusal(text, Language::Lc).split("hint:").nth(1).unwrap(), wanted);
    }
}

#[test]
fn errors_point_at_their_place() {
    for [text, place] in cases("lc/error-places") {
        assert_has(&refusal(text, Language::Lc), &format!("test:{place}"));
    }
    assert_has(&refusal("let rec x = x + 1 in x", Language::Lc), "needs it to be a function");
    assert_has(&try_open(r"\!x. x", Language::Lc, "krivine", steps(0)).err().unwrap(), "`vec`");
}

#[test]
fn a_free_name_is_a_symbol_with_a_warning() {
    let text = "twice f x = f (f x)\ntwise 1";
    assert_has(&open(text, "cek").side().warnings[0], "did you mean `twice`");
    assert_eq!(open(text, "cek").outcome().status, "stuck");
    assert_eq!(open(text, "strong-cek").value(), "twise 1");
}

#[test]
fn church_numerals_and_definitions_are_recognised() {
    let program =
        Program::parse(Source::new("test", "eight = 8\n3 2"), Language::Lc, Numerals::Church)
            .unwrap();
    let outcome =
        Debugger::new(program, &[choose("subst", &[]).unwrap()], steps(999)).unwrap().outcome();
    assert_eq!(outcome.note.as_deref(), Some("Church 8, eight"));
}

#[test]
fn printed_terms_parse_back() {
    for [text] in cases("lc/printed-terms") {
        let printed = shape(&open(text, "krivine").side().exact_term().unwrap());
        assert_eq!(printed, shape(text), "{text}");
    }
    // Substitution can put a built-in under a binder of the same name.
    let value = open(r"(\n. \1. \fst. n) (\z. fst (1, true))", "krivine").value();
    assert_eq!(open(&format!("({value}) 5 6 7"), "cek").value(), "1");
}

#[test]
fn a_mark_of_passing_that_is_read_as_a_parameter_gets_a_warning() {
    for [text, spellings] in cases("lc/passing-marks") {
        let warnings = open(text, "vec").side().warnings.clone();
        assert_eq!(warnings.len(), spellings.split_whitespace().count(), "{text}: {warnings:?}");
        for (warning, spelling) in warnings.iter().zip(spellings.split_whitespace()) {
            assert_has(warning, &format!("on `vec`, write `{spelling}`"));
        }
    }
    assert_eq!(open("(λv x. x + x) 1 2", "vec").value(), "4");
}
