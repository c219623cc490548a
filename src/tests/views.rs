//! What the views say of a state must be true of it.

use super::rule_files::written;
use super::{assert_has, cases, open, open_by, steps};
use crate::debugger::Debugger;
use crate::debugger::session::examples;
use crate::lang::lambda::nameless;
use crate::machine::{Detail, Pane, ROW_BYTES};
use crate::machines::{Program, Route, choose};
use crate::runtime::CellId;
use crate::text::Source;
use crate::text::doc::{Doc, Wording};
use crate::view::diagram::graph::{Graph, ValueNumbers};
use crate::view::diagram::node::Key;
use crate::view::tree::tree;

fn example_at(name: &str, step: u64) -> Debugger {
    let mut debugger = examples::find(name).unwrap().open(steps(1000)).unwrap();
    debugger.give(&format!("goto {step}"));
    debugger
}

fn shown(debugger: &mut Debugger, pane: Pane) -> Vec<String> {
    debugger.side_mut().rows(Wording::Screen, pane, 100).0.iter().map(Doc::to_string).collect()
}

fn value_of(debugger: &Debugger, name: &str) -> Option<String> {
    let rule = debugger.side().rule_instance(ROW_BYTES).unwrap();
    rule.bindings.iter().find(|binding| binding.name == name).map(|found| found.value.to_string())
}

/// The text of a row that each metavariable colours.
fn coloured(debugger: &mut Debugger, pane: Pane, row: usize) -> Vec<String> {
    let rule = debugger.side().rule_instance(ROW_BYTES).unwrap();
    let line = rule.mark(pane, row, &debugger.side_mut().rows(Wording::Screen, pane, 100).0[row]);
    let fragments = line.fragments();
    let runs = fragments.chunk_by(|a, b| a.metavariable == b.metavariable).filter_map(|run| {
        let text: String = run.iter().map(|fragment| fragment.text).collect();
        Some(format!("{}: {text}", rule.bindings[run[0].metavariable?].name))
    });
    runs.collect()
}

#[test]
fn a_term_that_looks_like_an_address_points_at_nothing() {
    let machine = choose("tests/programs/false-arrow.rules", &[]).unwrap();
    let source = Source::new("test", "alloc #1");
    let program =
        Program::new(source, crate::lang::Language::Lc, Default::default(), Route::Grammar);
    let mut debugger = Debugger::new(program, &[machine], steps(10)).unwrap();
    debugger.give("step");
    let mut numbers = ValueNumbers::default();
    let graph = Graph::of_registers(debugger.side_mut(), &mut numbers, 5);
    let top = |pane| &graph.nodes[&Key::Register(pane)].fields[0];
    assert_eq!(top(Pane::Control).text.to_string(), "#1");
    assert_eq!(top(Pane::Stack).text.to_string(), "#1");
    assert_eq!(top(Pane::Control).target(), None);
    assert_eq!(top(Pane::Stack).target(), Some(Key::Cell(CellId(1))));
}

#[test]
fn the_letters_of_a_fam_rule_come_from_their_own_registers() {
    let mut debugger = example_at("sort.ml", 97);
    let saved = shown(&mut debugger, Pane::Dump).remove(0);
    assert_eq!(format!("RS closure {}", value_of(&debugger, "FR′").unwrap()), saved);
    let debugger = example_at("sort.ml", 300);
    assert_eq!(debugger.side().rule_instance(ROW_BYTES).unwrap().case, "AS.true, PR ⇒ AS, PR");
    assert_eq!(value_of(&debugger, "false"), None);
}

#[test]
fn the_globals_under_a_frame_are_its_own() {
    // `adder` has no globals, and `count` has two.
    let rows = shown(&mut example_at("count.ml", 33), Pane::Environment);
    assert_eq!(rows[0], "FR: ⟨adder #1⟩");
    assert!(rows[1].starts_with("top: "), "{rows:?}");
}

#[test]
fn states_of_different_forms_look_different() {
    for (machine, first, second) in [("harper", "▷ 1", "◁ 1"), ("cek-terms", "1", "1 ◀ in ⟨κ, v⟩")]
    {
        let mut debugger = open("1 + 2", machine);
        for wanted in [first, second] {
            debugger.give("step");
            assert_eq!(shown(&mut debugger, Pane::Control), [wanted]);
        }
    }
}

#[test]
fn the_bottom_frame_ends_in_the_empty_continuation() {
    for (machine, wanted) in [
        ("cek-terms", ["ar(1, ∅, κ)", "ar(2, ∅, mt)"]),
        ("cek", ["ECONT1(⟦1⟧, ∅, k)", "ECONT1(⟦2⟧, ∅, ECONT0)"]),
    ] {
        let mut debugger = open(r"(\x y. x) 1 2", machine);
        debugger.give("step 2");
        assert_eq!(shown(&mut debugger, Pane::Stack), wanted);
    }
}

fn brief_term(debugger: &Debugger) -> String {
    debugger.side().now().term(Detail::Brief(200)).unwrap().text
}

/// The terms of the first `count` states.
fn first_terms(mut debugger: Debugger, count: usize) -> Vec<String> {
    let mut terms = Vec::new();
    for _ in 0..count {
        terms.push(brief_term(&debugger));
        debugger.give("step");
    }
    terms
}

#[test]
fn two_functions_never_share_a_name() {
    let check = |machine, text, wanted: &str| {
        let terms = first_terms(open(text, machine), 60);
        assert!(terms.iter().any(|term| term == wanted), "{machine}: {terms:?}");
        assert!(!terms.contains(&wanted.replace('\'', "")), "{machine}: {terms:?}");
    };
    let shadowing = include_str!("../../tests/programs/samename1.lc");
    let unrelated = r"(\a b. a 1 + b 2) (let rec f = \x. f x in f) (let rec f = \y. 0 in f)";
    let instances = r"(\make. (\a b. a 1 + b 2) (make 3) (make 4)) (\n. let rec f = \x. n in f)";
    for machine in ["cek", "secd", "cam", "subst:value"] {
        check(machine, shadowing, "f 0 + f' 1");
        check(machine, unrelated, "f 1 + f' 2");
        check(machine, instances, "f 1 + f' 2");
    }
    // These machines name a function only in its own scope, so the programs stay within both.
    let unrelated = r"(\k. let rec f = \x. 1 in k (\x. f x)) (\a. let rec f = \y. 0 in f 2 + a 1)";
    let instances = r"(\m. m 3 (\a. m 4 (\b. a 1 + b 2))) (\n k. let rec f = \x. n in k (\x. f x))";
    for machine in ["cek-terms", "krivine-terms", "handlers"] {
        check(machine, shadowing, "f 0 + f' 1");
        check(machine, unrelated, "f' 2 + (λx. f x) 1");
        check(machine, instances, "f 1 + (λx. f' x) 2");
    }
}

#[test]
fn reading_back_captures_no_free_variable() {
    for machine in ["cek-terms", "krivine-terms", "handlers"] {
        let terms = first_terms(open(r"(\a z. a z) (\u. z) 1", machine), 60);
        assert!(terms.iter().all(|term| !term.contains("λu. 1")), "{machine}: {terms:?}");
        let terms = first_terms(open(r"(\a. let rec f = \x. 0 in f a) (\u. f)", machine), 60);
        assert!(terms.contains(&"f' (λu. f)".to_owned()), "{machine}: {terms:?}");
    }
}

#[test]
fn handlers_read_back_with_their_own_effects_and_variables() {
    for [text, wanted] in cases("views/handlers") {
        let terms =
            first_terms(open_by(text, Route::Grammar, &choose("handlers", &[]).unwrap()), 20);
        assert!(terms.iter().any(|term| term == wanted), "{terms:?}");
        assert!(terms.iter().all(|term| !term.contains("e'")), "{terms:?}");
    }
}

#[test]
fn a_rule_machine_reads_back_as_the_term_that_it_was_given() {
    let machine = written(include_str!("../../tests/programs/terms.rules")).unwrap();
    let nameless = |debugger: Debugger| {
        let term = debugger.side().now().read_back(Detail::Exact(1000))?;
        Some(nameless(&term.terms, term.root))
    };
    let text = r"let f = \x x. (succ x, -x) in if f 1 <= -2 && true || false then f nil else f";
    let own = nameless(open_by(text, Route::Lambda, &machine));
    assert_eq!(own, Some(nameless(open(text, "subst")).unwrap()));
    assert_eq!(nameless(open(r"\x. y", "ck")), None);
    assert_eq!(nameless(open(r"let rec f = \x. f x in f", "ck")), None);
}

#[test]
fn the_tree_of_a_graph_has_its_focus_on_the_redex() {
    let mut debugger = open(r"1 + (\x. x) 2", "lobj");
    debugger.give("beta;; back");
    let nodes = tree(debugger.side(), &debugger.program.source, 50).nodes;
    let marked: Vec<_> =
        nodes.iter().filter(|node| node.is_focus).map(|node| (node.depth, &*node.label)).collect();
    assert_eq!(marked, [(1, "@")]);
}

#[test]
fn a_rule_machine_without_a_term_has_a_tree_of_its_state() {
    for name in ["factorial.while", "reverse.lisp"] {
        let debugger = example_at(name, 12);
        let tree = tree(debugger.side(), &debugger.program.source, 100);
        assert_eq!(tree.subject, "the state");
        assert!(tree.nodes.iter().all(|node| !node.label.contains("top level")));
    }
}

#[test]
fn a_letter_colours_only_its_own_part_of_a_row() {
    for (machine, wanted) in
        [("cek", ["x: n", "c: ⟦n + 1⟧", "e: ∅"]), ("cek-terms", ["x: n", "M: n + 1", "ρ: ∅"])]
    {
        let mut debugger = open(r"3 * (\n. n + 1) 2", machine);
        debugger.give("beta;; back");
        assert_eq!(coloured(&mut debugger, Pane::Stack, 0), wanted);
        assert_has(&coloured(&mut debugger, Pane::Stack, 1).concat(), "3");
    }
}

/// A machine with these lines, in a state that is written out.
fn in_state(lines: &str, state: &str) -> Debugger {
    let sorts =
        "n ::= integer\nM ::= n | raise M | block(c)\nc ::= ε | M : c\ns ::= nil | n :: s\n";
    open_by(state, Route::State, &written(&format!("{sorts}{lines}\n")).unwrap())
}

#[test]
fn no_two_forms_of_state_have_the_same_control() {
    for [forms, first, second] in cases("views/forms-of-state") {
        let lines = format!("state {forms}\nstack s\nload M → ⟨M, nil⟩");
        let control = |state| shown(&mut in_state(&lines, state), Pane::Control);
        assert_ne!(control(first), control(second), "{forms}");
    }
}

#[test]
fn a_letter_colours_its_own_rows_of_a_list() {
    let lines = "state ⟨c, s, s′⟩\nstack s s′\nload M → ⟨M : ε, nil, nil⟩\n\
                 [move] ⟨block(_) : c, n :: s, n₁ :: s′⟩ → ⟨c, s, s′⟩";
    let mut debugger = in_state(lines, "⟨block(ε) : ε, 1 :: 2 :: nil, 3 :: 4 :: nil⟩");
    assert_eq!(coloured(&mut debugger, Pane::Control, 0), [""; 0]);
    let rows = (0..4).flat_map(|row| coloured(&mut debugger, Pane::Stack, row));
    assert_eq!(rows.collect::<Vec<_>>(), ["n: 1", "s: 2", "n₁: 3", "s′: 4"]);
}

#[test]
fn a_folded_row_keeps_the_spaces_after_its_commas() {
    let mut debugger =
        open(r"let rec function = \number. function number in function", "cek-terms");
    debugger.give("step");
    let (rows, _) = debugger.side_mut().rows(Wording::Screen, Pane::Environment, 1);
    assert_eq!(rows[0].fold(23), "function ↦ rec(…, …, ∅)");
}

#[test]
fn the_tree_of_a_state_names_its_registers_and_lists_their_items() {
    let labels = |name| {
        let debugger = example_at(name, 12);
        let nodes = tree(debugger.side(), &debugger.program.source, 500).nodes;
        nodes.into_iter().map(|node| node.label).collect::<Vec<_>>()
    };
    let labels_of_while = labels("factorial.while");
    for wanted in ["state", "c = list", "LOOP", "FETCH-x", "s = map", "x ↦ 5"] {
        assert!(labels_of_while.iter().any(|label| label == wanted), "{labels_of_while:?}");
    }
    assert!(labels("reverse.lisp").iter().all(|label| !["@", "·", "."].contains(&&**label)));
}

#[test]
fn a_function_is_told_from_a_later_definition_and_from_a_symbol() {
    let mut debugger = open("f = \\x. x + 1\ng = \\y. f y\nf = \\x. x * 2\ng 1 + f 1", "cek");
    debugger.give("goto 8");
    assert_eq!(brief_term(&debugger), "let g = λy. f y in g 1 + f' 1");
    for machine in ["cek", "subst:value"] {
        let mut debugger = open(r"let rec f = \n. f n in (f, 'f)", machine);
        debugger.give("goto end");
        assert_eq!(brief_term(&debugger), "(f', f)");
    }
}

#[test]
fn the_tree_shows_no_capture() {
    let mut debugger = open(r"let rec f = \n. f n in (\g. \f. g f) f", "cek");
    debugger.give("goto end");
    let nodes = tree(debugger.side(), &debugger.program.source, 50).nodes;
    assert_eq!(nodes.iter().map(|node| &*node.label).collect::<Vec<_>>(), ["λf'", "@", "f", "f'"]);
}

#[test]
fn a_stack_of_environments_points_at_its_top_and_colours_only_itself() {
    let mut debugger = open(r"(\x y. x + y) 1 2", "cls");
    debugger.give("beta 2");
    let mut numbers = ValueNumbers::default();
    let graph = Graph::of_registers(debugger.side_mut(), &mut numbers, 5);
    let top = &graph.nodes[&Key::Register(Pane::Environment)].fields[0];
    assert_eq!(top.target(), Some(Key::Cell(CellId(2))));
    debugger.give("goto 0;; beta");
    assert_eq!(shown(&mut debugger, Pane::Dump), ["env ∅", "[const 2; ap]"]);
    assert_eq!(coloured(&mut debugger, Pane::Dump, 0), ["l: env ∅"]);
    assert_eq!(coloured(&mut debugger, Pane::Dump, 1), [""; 0]);
}

#[test]
fn a_printed_cell_keeps_its_released_text() {
    let text = "id = \\x. x\n(\\f. f f) id";
    for (machine, wanted) in
        [("cek", "#2 = f = ⟨id, ∅⟩ → #1"), ("strong-cek", "#2 = f = FUN⟨id, ∅⟩ → #1")]
    {
        assert_eq!(open(text, machine).give("beta 2;; print #2"), wanted);
    }
}
