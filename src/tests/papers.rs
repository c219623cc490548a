//! Counts and traces that the papers give, or that a separate implementation of their rules gave.

use super::{assert_has, cases, open, open_as, read, steps, try_open};
use crate::debugger::session::examples;
use crate::host::files::read_file;
use crate::lang::Language;
use crate::machine::Pane;

#[test]
fn the_known_counts_hold() {
    let machines = "krivine cek secd sec cls cam vec zinc strong-krivine strong-cek";
    for [term, expected] in cases("papers/counts") {
        let count =
            |machine| match try_open(term, Language::Lc, machine, steps(5000)).unwrap().outcome() {
                line if line.status == "limit" => "∞".to_owned(),
                line => format!("{}/{}", line.steps, line.betas),
            };
        assert_eq!(
            machines.split(' ').map(count).collect::<Vec<_>>().join(" "),
            expected,
            "{term}"
        );
    }
}

#[test]
fn secd_has_the_papers_ten_states() {
    let mut debugger = open(r"(\a.\b.a) (quote X) (quote Y)", "secd");
    for expected in cases::<4>("papers/secd-states") {
        let unaddressed = |row: &String| row.split(" @").next().unwrap().to_owned();
        let found = [Pane::Stack, Pane::Environment, Pane::Control, Pane::Dump]
            .map(|pane| debugger.pane(pane).iter().map(unaddressed).collect::<Vec<_>>().join(", "));
        assert_eq!(found, expected);
        debugger.give("step");
    }
    assert_eq!((debugger.value().as_str(), debugger.side().step()), ("X", 9));
}

#[test]
fn the_corrections_to_the_papers_hold() {
    assert_eq!(open(r"\a.\b.a", "strong-krivine").value(), r"\a. \b. a");
    assert_eq!(open(r"(\i. (\x. x (i x)) (\z.z)) (\y.y)", "sec").value(), r"\z. z");
    assert_eq!(open(r"(\!f. f 1) (\y. y)", "vec").value(), "1");
    let capturing = "{x: x = {getx: z = x: (), go: x = getx: ()}} x: A go: B";
    assert_eq!(open_as(capturing, Language::Oo, "utena").value(), "A");
}

#[test]
fn each_example_shows_its_difference() {
    let open = |name: &str, machine| {
        open(&read_file(format!("examples/{name}.lc").as_ref()).unwrap(), machine)
    };
    let betas = ["krivine", "lazy", "cek"].map(|machine| open("sharing", machine).outcome().betas);
    assert_eq!(betas, [3, 2, 2]);
    assert_eq!(open("weak-and-strong", "strong-krivine").value(), r"\x. x");
    assert_eq!(open("church", "strong-lazy").outcome().note.as_deref(), Some("Church 10"));
    assert_eq!(open("currying", "zinc").value(), "327");
    let depth_at_last_call = |machine| {
        let mut debugger = open("tail-calls", machine);
        debugger.give("beta 11");
        debugger.side().now().depth()
    };
    assert_eq!(["cek", "secd"].map(depth_at_last_call), [0, 11]);
    let mut lazy = open("sharing", "lazy");
    assert_eq!(lazy.after("break rule update;; continue 2;; step"), 14);
    assert_has(&lazy.pane(Pane::Heap).join("\n"), "#1 updated: 12");
}

#[test]
fn the_examples_from_the_papers_give_the_papers_results() {
    let open = |name| examples::find(name).unwrap().open(steps(100_000)).unwrap();
    for (name, result, length) in [("keep-first", "X", 9), ("getters", "A", 16)] {
        let mut debugger = open(name);
        assert_eq!((debugger.value().as_str(), debugger.side().step()), (result, length));
    }
    for name in ["accounts", "fees"] {
        assert_eq!(open(name).outcome().output, "5000\n4995\n4990\n", "{name}");
    }
    // The paper gives the pixel no result. This is 2 × 10 + 3 × 100, with the light off.
    let pixel = read("examples/pixel.lobj");
    for machine in ["lobj", "lobj:embedding", "lobj:value"] {
        assert_eq!(open_as(&pixel, Language::Lobj, machine).value(), "320", "{machine}");
    }
}
