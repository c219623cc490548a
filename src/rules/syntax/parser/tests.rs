//! The other spellings in long texts, and in what is printed. See also `tests/rules/spell-*`.

use crate::machines::{Route, choose};
use crate::tests::open_by;

const TYPING: &str = "tests/rules/spell-typing.rules";

#[test]
fn each_printed_goal_reads_back() {
    let machine = choose(TYPING, &[]).unwrap();
    let goal = "f : (int → int) → bool, x : int ⊢ f x : ?";
    let debugger = open_by(goal, Route::State, &machine);
    let line = |debugger: &crate::debugger::Debugger, ascii| {
        debugger.side().now().line(1 << 16, ascii).unwrap().text
    };
    assert_eq!(line(&debugger, false), goal);
    assert_eq!(line(&open_by(&line(&debugger, true), Route::State, &machine), false), goal);
}

/// The parser's allowance of work is linear in the text, so it would refuse these otherwise.
#[test]
fn long_texts_are_read_within_the_allowance() {
    let machine = choose("tests/rules/spell-maps.rules", &[]).unwrap();
    let many = |item: &str, sign: &str| vec![item; 4_000].join(sign);
    let states = [
        format!("⟨{}, ∅⟩", many("one a", "; ")),
        format!("⟨[{}], ∅⟩", many("one a", ", ")),
        format!("⟨ε, [{}]⟩", many("a = 1", ", ")),
        format!("⟨ε, ({})⟩", many("a : 1", ", ")),
    ];
    for state in states {
        assert_eq!(open_by(&state, Route::State, &machine).value(), "{a ↦ 1}");
    }
    for sign in [":", ","] {
        let rules = format!(
            "x ::= name\nl ::= nil | x {sign} l\nρ ::= map(x, x)\nstate ⟨l | ρ⟩\n\
             load l → ⟨l | ∅⟩\nhalt ⟨l | ρ⟩ → length(l)"
        );
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("list.rules");
        std::fs::write(&path, rules).unwrap();
        let (machine, list) = (choose(path.to_str().unwrap(), &[]).unwrap(), many("a", sign));
        assert_eq!(open_by(&list, Route::Grammar, &machine).value(), "4000");
        assert_eq!(open_by(&format!("⟨{list} | ∅⟩"), Route::State, &machine).value(), "4000");
    }
}
