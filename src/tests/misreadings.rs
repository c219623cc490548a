//! What people really type: each is read as it was meant, or warned of, or refused with the way to
//! write it.

use super::sessions::exercise;
use super::{assert_has, assert_refusals, cases, lambda_machines, open, open_as, refusal, steps};
use crate::debugger::{Debugger, Session};
use crate::lang::{Language, Numerals};
use crate::machines::{Program, choose};
use crate::text::{Notation, Source};

fn warnings(text: &str, language: Language) -> String {
    open_as(text, language, language.default_machine()).side().warnings.join("\n")
}

#[test]
fn lambda_terms_in_other_spellings() {
    for [text, value] in cases("lc/other-spellings") {
        assert_eq!(open(text, "cek").value(), value, "{text}");
    }
    for [text, words] in cases("lc/warnings") {
        assert_has(&warnings(text, Language::Lc), words);
    }
    assert_eq!(warnings("f xs = xs -- a list\nf (\\acc. acc) --so", Language::Lc), "");
    assert_refusals("lc/refused", Language::Lc);
    for (text, notation) in [
        ("first = λxy.x\n(λfx.ffx)(λy.y)first", Notation::Letters),
        ("(λ 0) (λ λ 1)", Notation::DeBruijn),
    ] {
        let mut source = Source::new("test", text);
        source.notation = notation;
        let program = Program::parse(source, Language::Lc, Numerals::Integers).unwrap();
        let mut debugger =
            Debugger::new(program, &[choose("cek", &[]).unwrap()], steps(99)).unwrap();
        let value = Session::of(&mut debugger).open(steps(99), &mut |_| true).unwrap().value();
        assert_eq!(value, r"\x. \y. x");
    }
}

#[test]
fn results_say_what_was_written() {
    for machine in lambda_machines().filter(|machine| *machine != "utena" && *machine != "fam") {
        assert_has(&open("1 || true", machine).outcome().error.unwrap(), "`||` needs a boolean");
    }
    for machine in ["subst", "strong-krivine", "strong-cek", "strong-lazy"] {
        assert_eq!(open(r"\f. f || f", machine).value(), r"\f. f || f");
    }
    for machine in ["lazy", "strong-lazy"] {
        let cyclic = open("let rec xs = (1, xs) in xs", machine).value();
        assert_has(&cyclic, "let rec xs = (1, xs) in xs");
        assert_has(&open("let rec a = (1, b); b = (2, a) in (0, a)", machine).value(), "let rec");
        let shared = open("let p = (1, 2) in (p, (p, p))", machine).value();
        assert_eq!(shared, "((1, 2), ((1, 2), (1, 2)))");
    }
}

#[test]
fn ml_as_it_was_written() {
    let output = |text| open_as(text, Language::Ml, "fam").outcome().output;
    let looped = output("letref n = 0;; (loop n := (n = 3 => fail | n + 1)) ? n;;");
    assert_eq!(looped.lines().last(), Some("3 : int"));
    assert_eq!(output("failwith true => `a` | `b`;;"), "Failure: a\n");
    let phrases = "length ``to be or``;; if false then 1 else let x = 2 in x;; \
                   false => 1 | let x = 3 in x;;";
    assert_eq!(output(phrases), "3 : int\n2 : int\n3 : int\n");
    assert_eq!(output(r"itlist (\x y. x + y) (map (\x. x * x) (rev [1; 2; 3])) 0;;"), "14 : int\n");
    let rest = r"length (flat [filter (\x. x > 1) [1; 2]; fst (split (combine ([3], [4])))]),
        revitlist (\x y. x) [1; 2] 0, find (\x. x > 1) [1; 2], snd (assoc 1 [1, 2]),
        mem 1 [1] & forall (\x. x) [] & not exists (\x. x) [];;";
    assert_has(&output(rest).replace(['(', ')'], ""), "2, 2, 2, 2, true :");
    assert_has(&warnings("let rec f n = n;;", Language::Ml), "OCaml");
    assert_refusals("ml/other-dialects", Language::Ml);
    let twice = "abstype t = int with a = abst 1;; abstype t = int with f x = rept x;; f a;;";
    assert_has(&refusal(twice, Language::Ml), "a different declaration");
}

/// The paper's trap block holds AS itself, and not its height.
#[test]
fn a_failure_puts_the_stack_back() {
    let value = |text| open_as(text, Language::Fam, "fam").value();
    assert_eq!(value(r#"[ String "x"; Trap h; FailWith; h: Stop ]"#), r#""x""#);
    assert_eq!(value("[ Int 7; Trap h; Int 1; Plus; Nil; Head; h: Pair ]"), r#"(7, "head")"#);
    assert_has(&refusal("[ Deflate 1 ]", Language::Fam), "Deflate n, m");
}

#[test]
fn objects_as_they_are_written() {
    for body in ["output 1;", "output self.one"] {
        let text =
            format!("class A inheritsFrom Base\nmeth one() 1\nmeth run() {body}\n(new A).run");
        assert_eq!(open_as(&text, Language::Osm, "osmall").outcome().output, "1\n");
    }
    for [body, words] in cases("osmall/refused-methods") {
        let text = format!("class A inheritsFrom Base def var x := 0 in meth m() {body} ni\n1");
        assert_has(&refusal(&text, Language::Osm), words);
    }
    let text = r"let o = <<> <- m = \s. 1> in (\x. x <= m) shallow(o)";
    assert_eq!(open_as(text, Language::Lobj, "lobj").value(), "1");
}

const FACT: &str = r"let rec f = \n. if n == 0 then 1 else n * f (n - 1) in f 4";

#[test]
fn conditions_stop_or_say_why() {
    for machine in
        ["cek", "krivine", "lazy", "vec", "subst", "subst:name", "strong-krivine", "strong-lazy"]
    {
        let mut debugger = open(FACT, machine);
        debugger.give("break in f if n = 2;; continue");
        assert_eq!(debugger.give("print n + 1"), "n + 1 = 3", "{machine}");
    }
    for [condition, words] in cases("commands/failing-conditions") {
        let said = open(FACT, "cek").give(&format!("break in f if {condition};; continue"));
        assert_has(&said, words);
    }
    assert_has(&open(FACT, "cek").refuses("break in f if m == 2"), "no variable `m`");
}

#[test]
fn a_released_session_replays_with_the_conditions_of_its_time() {
    let mut debugger = open(FACT, "krivine");
    debugger
        .give("break in f if n == 77;; break in f if n == 78;; break in f if n == 79;; continue");
    let text = Session::of(&mut debugger).text().unwrap().replace("version: 2", "version: 1");
    let text =
        text.replace("n == 77", "n = 2").replace("n == 78", "n == 2").replace("n == 79", "m");
    let mut opened = exercise(&Session::parse("test", &text).unwrap(), steps(999));
    assert_eq!(exercise(&Session::of(&mut opened), steps(999)).outcome().status, "halted");
}

#[test]
fn questions_are_about_the_chosen_call() {
    for machine in ["cek", "secd", "zinc", "fam", "cek-terms"] {
        let mut debugger = open(FACT, machine);
        assert_eq!(debugger.give("break in f if n == 1;; continue;; display n * 2"), "n * 2 = 2");
        assert_eq!(debugger.give("up 2;; print n"), "n = 3", "{machine}");
        assert_eq!(debugger.give("down;; print n"), "n = 2");
        assert_eq!(debugger.give("frame 0;; print n"), "n = 1");
        assert_has(&debugger.refuses("frame 9"), "no call 9");
    }
    let text = r"let rec to = \n. if n == 0 then nil else (n, to (n - 1)) in (\all. all) (to 200)";
    let mut debugger = open(text, "cek");
    assert_has(&debugger.give("goto end;; back;; print all"), "(2, (1, nil))");
}
