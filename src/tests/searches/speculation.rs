//! Searches that run slices at full speed, and runs that go on from their last hole, against a look
//! at every state.

use crate::debugger::Debugger;
use crate::lang::Language;
use crate::machines::{Route, choose};
use crate::tests::rule_files::written;
use crate::tests::{Dice, for_each_case, open_by, steps, try_open, try_open_by};

const MAX_STEPS: u64 = 700;

/// Compares each stop of `break if condition` with the steps at which `print` says that it is true.
#[track_caller]
fn hold_to_scan(debugger: &mut Debugger, conditions: &[String], about: &str) {
    let mut wanted = vec![Vec::new(); conditions.len()];
    while debugger.side().step() != debugger.after("step") {
        for (condition, steps) in conditions.iter().zip(&mut wanted) {
            let reply = debugger.execute(&format!("print {condition}"), &mut |_| true);
            let is_true = reply.is_ok_and(|reply| reply.lines.concat().ends_with("= true"));
            steps.extend(is_true.then(|| debugger.side().step()));
        }
    }
    let last = debugger.side().step();
    for (condition, wanted) in conditions.iter().zip(wanted) {
        debugger.give(&format!("delete;; break if {condition}"));
        // Each stretch of true states is found from just after the stretch before it.
        let starts = [0].into_iter().chain(wanted.iter().copied());
        for (from, next) in starts.zip(wanted.iter().copied().chain([last])) {
            if next > from + 1 {
                let found = debugger.after(&format!("goto {from};; continue"));
                assert_eq!(found, next, "`{condition}` from step {from} of {about}");
            }
        }
    }
}

fn conditions(dice: &mut Dice) -> Vec<String> {
    let [a, b, c] = [(); 3].map(|()| dice.roll(7));
    vec![
        format!("k == {a}"),
        format!("k == {b} && s > {c}"),
        format!("s == {c} || k == 40"),
        format!("k == {a} && $step > {}", 40 * b),
        format!(r"(\x. x * x) k == {}", c * c),
        format!("$depth > {}", 2 + a),
    ]
}

#[test]
fn a_condition_stops_where_it_is_true_by_value_by_name_and_by_need() {
    let machines = "cek krivine lazy strong-lazy vec fam subst cek-terms cesk ck iswim sestoft";
    for_each_case(2, |dice| {
        let (start, jump) = (3 + dice.roll(3), 1 + dice.roll(2));
        let text = format!(
            r"let rec f = \k. \s. if k < 1 then s else (let k = k + {jump} in k) + f (k - 1) (s + k) + k
              in f {start} 0"
        );
        for machine in machines.split(' ') {
            let mut debugger =
                try_open(&text, Language::Lc, machine, steps(MAX_STEPS / 3)).unwrap();
            hold_to_scan(&mut debugger, &conditions(dice), &format!("{text} on {machine}"));
        }
    });
}

#[test]
fn a_condition_stops_where_it_is_true_in_programs_that_assign() {
    let ml = "letref s = 0;; letrec f (k, l) = k = 0 => s | (s := s + 1; f (k - 1, k . l) + k);;
        f (5, []);; letref k = 6;; (k, s) := (s - 2, k);; k := k - 1;;";
    let osmall = "class A inheritsFrom Base def var k := 6 in meth down(s) k := k - s ni
        class B inheritsFrom A meth twice(k) self.down(k); self.down(0)
        def var b := new B var s := 0 in while s < 6 do b.twice(1); s := s + 1 od ni";
    let imp = "k := 6; s := 0; while 0 < k do (k := k - 1; s := s + 1)";
    let store = r"let s = 0 in let k = 6 in let f = \x. (k := k - x; s := s + 1) in
        (f 1; f 0; f 2; f 1; f 1)";
    for_each_case(2, |dice| {
        for (text, language) in [(ml, Language::Ml), (osmall, Language::Osm)] {
            let machine = language.default_machine();
            let mut debugger = try_open(text, language, machine, steps(MAX_STEPS)).unwrap();
            hold_to_scan(&mut debugger, &conditions(dice), machine);
        }
        for (text, name) in [(imp, "while"), (imp, "imp"), (imp, "imp-big"), (store, "cesk")] {
            let machine = choose(name, &[]).unwrap();
            let mut debugger =
                try_open_by(text, Route::Grammar, &machine, steps(MAX_STEPS)).unwrap();
            hold_to_scan(&mut debugger, &conditions(dice), name);
        }
    });
}

/// A sum, of the given depth, in which every operator of the machines below occurs.
fn sum(dice: &mut Dice, depth: usize) -> String {
    if depth == 0 {
        return (1 + dice.roll(3)).to_string();
    }
    let (deep, shallow) = (sum(dice, depth - 1), sum(dice, depth.saturating_sub(3)));
    match dice.roll(8) {
        0 => format!("({deep} + {shallow})"),
        1 => format!("({shallow} + {deep})"),
        2 => format!("fst(⟨{deep}, {shallow}⟩)"),
        3 => format!("fst(fst(⟨⟨{shallow}, {deep}⟩, 0⟩))"),
        4 => format!("tick({deep})"),
        5 => format!("({shallow} + (0 + {deep}))"),
        6 if depth == 1 => format!("quit({deep})"),
        _ => format!("({deep} + 1)"),
    }
}

/// One step at a time always splits the whole term, and a jump does not.
#[test]
fn a_run_from_the_last_hole_takes_the_steps_of_one_from_the_top() {
    let contexts = ["E + M | V + E", "M + E | E + V", "E + M | M + E"];
    let extras = [
        "",
        "[zero] at(E[0 + M], c) → at(E[M], c)",
        "[inner] at(E[fst(⟨⟨V₁, V₂⟩, M⟩)], c) → at(E[⟨V₁, V₂⟩], c)",
        "[top] at(n + M, c) → at(M, c + n)",
    ];
    for (contexts, extra) in contexts.into_iter().flat_map(|own| extras.map(|extra| (own, extra))) {
        let rules = format!(
            "n, c ::= integer
             M ::= n | M₁ + M₂ | ⟨M₁, M₂⟩ | fst(M) | tick(M) | quit(M)
             V ::= n | ⟨V₁, V₂⟩
             E ::= ▢ | {contexts} | ⟨E, M⟩ | ⟨V, E⟩ | fst(E) | tick(E) | quit(E)
             state at(M, c)
             load M → at(M, 0)
             halt at(V, c) → V
             {extra}
             [add] at(E[n₁ + n₂], c) → at(E[n], c)  where n = n₁ + n₂
             [fst] at(E[fst(⟨V₁, V₂⟩)], c) → at(E[V₁], c)
             [tick] at(E[tick(V)], c) → at(E[V], c + 1)
             [quit] at(E[quit(3)], c) → at(3, c)
             [stay] at(E[quit(n)], c) → at(E[n], c)\n"
        );
        let rules = rules.replace("\n             ", "\n");
        let machine = written(&rules).unwrap();
        for_each_case(4, |dice| {
            let text = sum(dice, 7);
            let mut stepped = open_by(&text, Route::Grammar, &machine);
            let line =
                |debugger: &Debugger| debugger.side().now().line(10_000, false).unwrap().text;
            let mut lines = vec![line(&stepped)];
            while stepped.side().step() != stepped.after("step") {
                lines.push(line(&stepped));
            }
            for step in [lines.len() / 3, lines.len() / 2, lines.len() - 1] {
                let mut jumped = open_by(&text, Route::Grammar, &machine);
                jumped.give(&format!("goto {step}"));
                assert_eq!(line(&jumped), lines[step], "step {step} of {text} by\n{rules}");
            }
        });
    }
}
