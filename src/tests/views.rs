//! What the views say of a state must be true of it.

use super::{assert_has, open, steps};
use crate::debugger::Debugger;
use crate::debugger::session::examples;
use crate::machine::{Detail, Pane, ROW_BYTES};
use crate::machines::{Program, Route, choose};
use crate::runtime::CellId;
use crate::text::Source;
use crate::text::doc::{Doc, Wording};
use crate::view::graph::{Graph, Key, Numbers};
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
    let mut numbers = Numbers::default();
    let graph = Graph::of_registers(debugger.side_mut(), &mut numbers, 5);
    let top = |pane| &graph.nodes[&Key::Register(pane)].lines[0];
    assert_eq!(
        (top(Pane::Control).doc.to_string(), top(Pane::Stack).doc.to_string()),
        ("#1".into(), "#1".into())
    );
    assert_eq!(top(Pane::Control).links, []);
    assert_eq!(top(Pane::Stack).links, [Key::Cell(CellId(1))]);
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

#[test]
fn two_functions_never_share_a_name() {
    let shadowing = include_str!("../../tests/programs/samename1.lc");
    let unrelated = r"(\a b. a 1 + b 2) (let rec f = \x. f x in f) (let rec f = \y. 0 in f)";
    let instances = r"(\make. (\a b. a 1 + b 2) (make 3) (make 4)) (\n. let rec f = \x. n in f)";
    for machine in ["cek", "secd", "cam", "subst:value"] {
        for (text, wanted) in
            [(shadowing, "f 0 + f' 1"), (unrelated, "f 1 + f' 2"), (instances, "f 1 + f' 2")]
        {
            let (mut debugger, mut terms) = (open(text, machine), Vec::new());
            for _ in 0..60 {
                terms.push(debugger.side().now().term(Detail::Brief(200)).unwrap().text);
                debugger.give("step");
            }
            assert!(terms.iter().any(|term| term == wanted), "{machine}: {terms:?}");
            assert!(!terms.contains(&wanted.replace('\'', "")), "{machine}: {terms:?}");
        }
    }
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
