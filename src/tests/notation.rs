//! Each rule's printed text against the step that it names.

use std::collections::BTreeSet;

use super::generate::for_every_machine;
use super::{assert_has, for_each_case, lambda_machines, open, steps, try_open};
use crate::debugger::Debugger;
use crate::debugger::session::examples;
use crate::machine::formula::{Token, pattern, sides};
use crate::machine::{Binding, Detail, Formula, Pane, Voice};
use crate::text::doc::{split, unwrap};

const ROOM: usize = 1 << 12;

/// Whether `after` is the right side of a rule, as far as that is made of the parts of its left.
fn is_instance(right: &str, bindings: &[Binding], after: &Formula) -> bool {
    // Anything with one of these is worked out, or is code, which has two spellings.
    let is_computed = |part: &&str| {
        ["↦", " ? ", "@", "λ", " + ", "if r then", "nil", ":: e", "[grab"]
            .iter()
            .any(|it| part.contains(it))
            || part.contains(['c', 'C']) && !part.contains(['[', '('])
    };
    let is_call = |part: &&str| {
        ["e(", "tail(", "env(", "bind(", "object(", "literal"].iter().any(|it| part.contains(it))
            || (part.contains('⊕') && !part.contains('▢'))
    };
    let parts: Vec<&str> = split(unwrap(right)[1], ", ")
        .into_iter()
        .filter(|it| !is_computed(it) && !is_call(it))
        .collect();
    let mut found = Vec::new();
    let is_same = |new: &Binding| {
        let old = bindings
            .iter()
            .find(|it| it.name == new.name && !it.name.starts_with(['c', 'C', '⊕', 'h']));
        let bare = |text: &str| {
            text.replace("RES[", "").replace(['[', ']', '\''], "").replace("RCONT", "ECONT")
        };
        old.is_none_or(|old| {
            bare(&old.text) == bare(&new.text)
                || [old, new].iter().any(|it| it.text.contains(['…', '#']))
        })
    };
    after.assign(&parts, &mut Vec::new(), &mut found) && found.iter().all(is_same)
}

/// Steps through a run, and notes each rule whose text does not describe its step.
fn follow(debugger: &mut Debugger, faults: &mut BTreeSet<String>) {
    while let Some(rule) = debugger.side().rule().cloned().filter(|_| debugger.side().step() < 150)
    {
        let (side, machine) = (debugger.side(), debugger.side().choice.name());
        let (case, bindings) =
            side.bindings(ROOM).map(|(case, bindings)| (case.to_owned(), bindings)).unwrap();
        let before = side.now().formula(Some(&rule.notation), ROOM).line();
        let left = case
            .split([' ', '⇒', '→'])
            .next()
            .filter(|_| ["fam", "osmall"].contains(&&*machine))
            .map_or(case.split(['⇒', '→']).next().unwrap(), |_| "");
        let is_unbound = |it: &Token| matches!(it, Token::Metavariable(name) if !bindings.iter().any(|it| it.name == *name));
        let is_optional = |it: &Token| {
            matches!(
                (&*rule.name, it),
                ("delta" | "PP" | "PC", Token::Metavariable("v′" | "N" | "c′"))
            )
        };
        let mut is_wrong = pattern(left).iter().any(|it| is_unbound(it) && !is_optional(it));
        is_wrong |= side.sentence().is_some_and(|it| {
            it.contains(",,") || it.contains(" ,") || it.contains('{') && !it.contains('}')
        });
        let step = debugger.side().step();
        debugger.side_mut().goto(step + 1, &mut |_| true);
        let after = debugger.side().now().formula(None, ROOM);
        // A function is a value as it stands, so returning it and evaluating it are one state.
        let returns_function =
            after.parts.first().is_some_and(|it| it.text.starts_with("grab") || it.letters == "v");
        is_wrong |= sides(&case).is_some_and(|[_, right, _]| {
            !returns_function && right.starts_with('⟨') && !is_instance(right, &bindings, &after)
        });
        if is_wrong && !faults.iter().any(|it| it.starts_with(&format!("{machine} {}:", rule.name)))
        {
            faults.insert(format!(
                "{machine} {}: {case}\n  from {before}\n  to   {}",
                rule.name,
                after.line()
            ));
        }
    }
}

#[test]
fn every_rule_is_the_step_that_it_names() {
    let faults = std::cell::RefCell::new(BTreeSet::new());
    for_each_case(25, |dice| {
        for (machine, language, text) in for_every_machine(dice) {
            follow(
                &mut try_open(&text, language, machine, steps(300)).unwrap(),
                &mut faults.borrow_mut(),
            );
        }
    });
    let strong = [
        r"\f x. f (x, \y. y) (if x then 1 + x else -x)",
        r"(\x. \f. f x x) ((\y. y) 1)",
        r"(\p. (snd p, \z. fst p)) (1, 'A 2)",
        r"1 + (let rec f = \n. n in f 2)",
    ];
    for (text, machine) in
        strong.into_iter().flat_map(|text| lambda_machines().map(move |it| (text, it)))
    {
        follow(&mut open(text, machine), &mut faults.borrow_mut());
    }
    for entry in examples::ENTRIES.iter().filter(|it| !it.is_tour()) {
        let mut debugger = entry.open(steps(300)).unwrap();
        if debugger.side().choice.definition().is_none() {
            follow(&mut debugger, &mut faults.borrow_mut());
        }
    }
    assert!(
        faults.borrow().is_empty(),
        "{}",
        faults.into_inner().into_iter().collect::<Vec<_>>().join("\n")
    );
}

fn bindings(debugger: &Debugger) -> String {
    debugger
        .side()
        .bindings(ROOM)
        .unwrap()
        .1
        .iter()
        .map(|it| format!("{} = {}", it.name, it.text))
        .collect::<Vec<_>>()
        .join("; ")
}

#[test]
fn metavariables_have_the_values_worked_out_by_hand() {
    let text = r"3 * (\n. n + 1) 2";
    for (machine, wanted) in [
        ("cek", "x = n; c = ⟦n + 1⟧; e = ∅; k = (3 * ▢) :: ECONT0; v = 2"),
        ("secd", "v = 2; x = n; c′ = ⟦n + 1⟧; e′ = ∅; s = 3 :: nil; e = ∅; c = mul; d = end"),
        ("subst", "x = n; M = n + 1; N = 2"),
        ("cek-terms", "x = n; M = n + 1; ρ = ∅; κ = right(*, 3, mt); v = 2"),
    ] {
        let mut debugger = open(text, machine);
        debugger.give("beta;; back");
        assert_eq!(bindings(&debugger), wanted, "{machine}");
    }
    let mut debugger = open("7 - 2", "fam");
    debugger.give("break Diff;; continue");
    assert_has(&bindings(&debugger), "n = 7; m = 2");
}

#[test]
fn rows_say_what_the_step_sees() {
    let control = |debugger: &mut Debugger| {
        debugger.side_mut().rows(Voice::Reader, Pane::Control, 1).0.remove(0)
    };
    let mut debugger = open(r"(\x.\y.x) 1 2", "cls");
    debugger.give("goto 9");
    assert!(control(&mut debugger).starts_with("access 0 (x)"));
    let mut debugger = open(r"\x. (\f. \x. f x) x", "strong-krivine");
    debugger.give("goto 12");
    assert_has(&control(&mut debugger), "x x'");
    assert_eq!(control(&mut open(r"(\x. x) 1", "secd")), "create(x, ⟦x⟧); quote 1; apply");
    for machine in ["cek", "krivine", "secd", "subst"] {
        let mut debugger =
            open("two = \\f x. f (f x)\nplus = \\m n f x. m f (n f x)\nplus two two", machine);
        debugger.give("beta 2");
        assert_eq!(
            debugger.side().now().term(Detail::Brief(200)).unwrap().text,
            "plus two two",
            "{machine}"
        );
    }
}
