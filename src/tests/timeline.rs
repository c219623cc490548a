//! The state at a step is the same however it is reached.

use super::generate::for_every_machine;
use super::{assert_has, for_each_case, lambda_machines, open, steps, try_open};
use crate::lang::Language;
use crate::machine::{InputLog, Pane, Run, Stops};
use crate::runtime::CodeAddr;
use crate::timeline::{Limit, Limits, Status};

/// So little history that checkpoints are close, and are thinned again and again.
pub fn cramped(steps: u64) -> Limits {
    Limits { steps, history: 3 << 10, ..Limits::default() }
}

#[test]
fn any_route_to_a_step_gives_the_same_state() {
    for_each_case(12, |dice| {
        for (machine, language, text) in for_every_machine(dice) {
            let mut travelled = try_open(&text, language, machine, cramped(300)).unwrap();
            let last = travelled.after("goto end");
            for _ in 0..8 {
                let step = dice.roll(256) as u64 * last / 255;
                // This one has never collected, and has no checkpoint.
                let mut direct =
                    try_open(&text, language, machine, steps(300).unrecorded()).unwrap();
                assert_eq!(
                    [&mut direct, &mut travelled]
                        .map(|debugger| debugger.after(&format!("goto {step}"))),
                    [step; 2]
                );
                assert_eq!(travelled.state(), direct.state(), "{machine} on {text}");
            }
        }
    });
}

#[test]
fn many_steps_at_once_are_the_same_as_one_at_a_time() {
    let shown = |state: &mut dyn Run| {
        (
            state.counters(),
            state.level(),
            state.next().site(),
            Pane::ALL.map(|pane| state.pane(pane, 0..50)),
        )
    };
    // Those with superinstructions, one without, and one from a rule file.
    let chosen = |name: &str| {
        ["cek", "krivine", "lazy", "zinc", "fam", "secd", "cek-terms"]
            .contains(&name.trim_start_matches("strong-"))
    };
    for_each_case(80, |dice| {
        for (machine, language, text) in
            for_every_machine(dice).into_iter().filter(|&(machine, ..)| chosen(machine))
        {
            let debugger = try_open(&text, language, machine, steps(0)).unwrap();
            let (mut bulk, mut single, inputs) =
                (debugger.side().now().fork(), debugger.side().now().fork(), InputLog::default());
            let (mut stops, size) = (Stops::none(), bulk.listing().map().size());
            let stopped: Vec<CodeAddr> =
                (0..dice.roll(4)).map(|_| CodeAddr(dice.roll(size) as u32)).collect();
            stopped.iter().for_each(|&at| stops.add_code(at));
            let rules = &debugger.side().choice.spec.rules;
            let rule = (dice.roll(2) == 0).then(|| rules[dice.roll(rules.len())].id);
            rule.into_iter().for_each(|rule| stops.add_rule(rule));
            while bulk.is_running() && bulk.step() < 400 {
                let limit = 12 + dice.roll(20) as u64;
                bulk.advance(limit, &stops, &inputs);
                for _ in 0..limit {
                    single.advance_without_stops(1, &inputs);
                    if single.next().firing().is_some_and(|firing| {
                        Some(firing.rule) == rule
                            || firing.executes && stopped.contains(&firing.site)
                    }) {
                        break;
                    }
                }
                assert_eq!(shown(&mut *bulk), shown(&mut *single), "{machine} on {text}");
            }
        }
    });
}

#[test]
fn long_runs_agree_across_natural_collections() {
    let text = r"let rec build = \n l. if n == 0 then l else
        build (n - 1) (if n % 2 == 0 then (n, l) else l) in fst (build 12000 nil)";
    for machine in ["cek", "lazy", "zinc", "fam"] {
        let limits = Limits { history: 4 << 20, ..Limits::default() };
        let mut travelled = try_open(text, Language::Lc, machine, limits).unwrap();
        let (last, mut direct) = (travelled.after("goto end"), open(text, machine));
        let places = [last / 3, last / 2, last - 20_000];
        let backwards: Vec<String> = places
            .iter()
            .rev()
            .map(|step| (travelled.give(&format!("goto {step}")), travelled.state()).1)
            .collect();
        for (step, expected) in places.iter().zip(backwards.iter().rev()) {
            direct.give(&format!("goto {step}"));
            assert!(direct.state() == *expected, "{machine} at step {step}");
        }
    }
}

#[test]
fn a_run_of_n_steps_halts_under_a_limit_of_n_and_no_less() {
    for_each_case(4, |dice| {
        for (machine, language, text) in for_every_machine(dice) {
            let under =
                |max_steps| try_open(&text, language, machine, steps(max_steps)).unwrap().outcome();
            let whole = under(2000);
            if whole.status != "limit" && whole.steps > 0 {
                assert_eq!(
                    [whole.steps, whole.steps - 1, 0].map(|max_steps| under(max_steps).status),
                    [whole.status, "limit", "limit"]
                );
            }
        }
    });
}

#[test]
fn too_much_live_state_is_a_limit_that_can_be_rewound() {
    for machine in lambda_machines().chain(["utena", "lobj", "fam"]) {
        let limits = Limits { memory: 256 << 10, ..Limits::default() };
        let mut debugger =
            try_open(r"(\w. w w w) (\w. w w w)", Language::Lc, machine, limits).unwrap();
        let line = debugger.outcome();
        assert_has(&line.error.unwrap(), "--max-memory");
        assert_eq!(debugger.after("goto 5;; continue"), line.steps, "{machine}");
        assert_eq!(debugger.side().timeline.status(), Status::Limit(Limit::Memory));
    }
}

#[test]
fn work_is_interrupted_in_either_direction() {
    let mut debugger = open(r"(\x. x x) (\x. x x)", "cek");
    let reply = debugger.execute("continue", &mut |step| step < 50_000).unwrap();
    assert_eq!(reply.lines, ["Interrupted."]);
    let reached = debugger.after("break if $step < 0");
    assert!((50_000..70_000).contains(&reached));
    assert_eq!(
        debugger.execute("reverse-continue", &mut |step| step > reached - 1000).unwrap().lines,
        ["Interrupted."]
    );
    assert!((1..reached).contains(&debugger.side().step()));
}
