//! The `.lc` language, by the results of small programs.

use crate::debugger::Debugger;
use crate::lang::{Language, Numerals};
use crate::machines::{Program, choose};
use crate::tests::{assert_has, open, refusal, shape, steps, try_open};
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
    let programs = [
        ("1 + 2 * 3 - -4", "11"),
        ("(7 / 2, (-7 / 2, -7 % 2))", "(3, (-3, -1))"),
        ("1 < 2 && 2 <= 1 || not (1 != 1)", "true"),
        ("false && 1 / 0 == 0", "false"),
        ("4294967296 * 4294967296 * 4294967296", "79228162514264337593543950336"),
        ("let n = 5 in n-1", "4"),
        ("let a = 1; f x = x + a; a = 10; in f a", "11"),
        ("let a = 1 in let a = a + 1 in a", "2"),
        ("let f n = if n == 0 then 0 else 2 + f (n - 1) in f 3", "6"),
        (
            "letrec even n = n == 0 || odd (n - 1); odd n = n != 0 && even (n - 1) in even 9",
            "false",
        ),
        ("let rec = 3 in rec", "3"),
        ("let 1tuple = 2; null? = 3; größe' = 4 in 1tuple * null? * größe'", "24"),
        ("let 2 = 5; true = 1; succ = \\x. 0 in (2 + true, succ 9)", "(6, 0)"),
        ("let if = \\a b c. b in if 1 2 3", "2"),
        ("(car (cdr (1, (2, nil))), (iszero (pred 1), (quote X) == 'X))", "(2, (true, true))"),
        ("main = double 4\ndouble x = x + x\nomega = (\\x. x x) (\\x. x x)", "8"),
        ("a = 1\nb := a + 1;\nlet a = 10\na + b", "12"),
        ("f x =\n  x\n  + 1\nlet y = 2\nin f\n  y", "3"),
        ("let id = \\x -> x\neval one :\n  id 1\n  =d> (\\x -> x) 1\n  =b> 1", "1"),
    ];
    for (text, expected) in programs {
        assert_eq!(
            ["cek", "krivine", "fam"].map(|machine| open(text, machine).value()),
            [expected; 3],
            "{text}"
        );
    }
}

#[test]
fn foreign_syntax_gets_ours_as_a_hint() {
    let hints = [
        ("fn x => x", r"\x."),
        ("fun x -> x", r"\x."),
        ("(lambda (x) x)", r"\x."),
        ("^x. x", r"\x."),
        ("// a comment\n1", "--"),
        ("; a comment\n1", "--"),
        ("is-zero = \\n. n\n1", "is_zero"),
        ("if 1 = 2 then 3 else 4", "=="),
    ];
    for (text, wanted) in hints {
        assert_has(refusal(text, Language::Lc).split("hint:").nth(1).unwrap(), wanted);
    }
}

#[test]
fn errors_point_at_their_place() {
    let errors = [
        ("(\\x. x", "1:"),
        ("λx.\n\t1 + )", "2:6"),
        ("let x = 1 in", "1:13"),
        ("{- open", "1:1"),
        ("", "1:1"),
    ];
    errors.into_iter().for_each(|(text, place)| {
        assert_has(&refusal(text, Language::Lc), &format!("test:{place}"))
    });
    assert_has(&refusal("let rec x = x + 1 in x", Language::Lc), "needs it to be a function");
    assert_has(&try_open(r"\!x. x", Language::Lc, "krivine", steps(0)).err().unwrap(), "`vec`");
}

#[test]
fn a_free_name_is_a_symbol_with_a_warning() {
    let text = "twice f x = f (f x)\ntwise 1";
    assert_has(&open(text, "cek").side().warnings[0], "did you mean `twice`");
    assert_eq!(
        (open(text, "cek").outcome().status, open(text, "strong-cek").value().as_str()),
        ("stuck", "twise 1")
    );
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
    let terms = [
        "1 - (2 - 3) - -4",
        "f (-1) (- x)",
        r"(\fst. fst (1, 2)) (\p. snd p)",
        r"(if a then b else c) ((\x. x) + 1)",
        r"\x. (x, 'x)",
        "(a || b) && (c == d) == e",
    ];
    for text in terms {
        assert_eq!(
            shape(&open(text, "krivine").side().exact_term().unwrap()),
            shape(text),
            "{text}"
        );
    }
    // Substitution can put a built-in under a binder of the same name.
    let value = open(r"(\n. \1. \fst. n) (\z. fst (1, true))", "krivine").value();
    assert_eq!(open(&format!("({value}) 5 6 7"), "cek").value(), "1");
}
