//! Every search command against a scan of all the states, in both directions, on every machine.

mod speculation;
mod variables;

use super::generate::for_every_machine;
use super::timeline::cramped;
use super::{Dice, cases, for_each_case, lambda_machines, open, steps, try_open};
use crate::debugger::Debugger;
use crate::lang::Language;
use crate::lang::lambda::Constant;
use crate::machine::{Counters, DELAYED_TERM, Datum, Firing, Identity, Pane, Place};
use crate::runtime::CellId;
use crate::text::doc::{Doc, Wording};

const MAX_STEPS: u64 = 160;

struct Variable {
    text: String,
    datum: Datum,
    place: Place,
}

/// What is known of one state.
struct Seen {
    firing: Option<Firing>,
    counters: Counters,
    depth: usize,
    level: usize,
    call_level: usize,
    panes: [(Vec<String>, usize); 5],
    variable: Option<Variable>,
    slots: Vec<Identity>,
    /// The cells that the step before it wrote to.
    written: Vec<CellId>,
}

/// A term that is yet to be evaluated is run on a machine of its own.
fn forced(datum: Datum) -> Datum {
    let Datum::Term(reading) = &datum else { return datum };
    let text = reading.print(DELAYED_TERM).text;
    let result =
        |text: &str| try_open(text, Language::Lc, "lazy", steps(2_000)).ok()?.outcome().result;
    match result(&text).and_then(|value| value.parse::<num_bigint::BigInt>().ok()) {
        Some(number) => Datum::Atom(Constant::Int(number.into())),
        // Any other datum can be compared with nil, and here one is as good as another.
        None => result(&format!("({text}) == nil"))
            .map_or(Datum::Opaque, |_| Datum::Atom(Constant::Nil)),
    }
}

fn scan(debugger: &mut Debugger, name: &str) -> Vec<Seen> {
    let mut all: Vec<Seen> = Vec::new();
    while debugger.side().step() == all.len() as u64 {
        let panes = Pane::ALL.map(|pane| {
            let (rows, total) = debugger.side_mut().rows(Wording::Panes, pane, 100);
            (rows.iter().map(Doc::released).collect(), total)
        });
        let state = debugger.side().now();
        all.push(Seen {
            firing: state.next().firing(),
            counters: state.counters(),
            depth: state.depth(),
            level: state.level(),
            call_level: state.call_level().min(state.level()),
            panes,
            variable: state.variable(name).map(|variable| Variable {
                text: state.describe(variable, 2000).released(),
                datum: forced(state.evaluate(variable)),
                place: variable.place,
            }),
            slots: (0..).map_while(|index| state.slot(index)).collect(),
            written: state.written_since(all.last().map_or(0, |last| last.counters.writes)),
        });
        debugger.give("step");
    }
    all
}

struct Trial<'a> {
    debugger: Debugger,
    all: &'a [Seen],
    starts: Vec<usize>,
    about: String,
}

impl Trial<'_> {
    fn expect(&mut self, command: &str, expected: impl Fn(usize) -> usize) {
        for &from in &self.starts {
            let found = self.debugger.after(&format!("goto {from};; {command}"));
            let about = &self.about;
            assert_eq!(found as usize, expected(from), "`{command}` from step {from} of {about}");
        }
    }

    fn pair(&mut self, [forward, backward]: [&str; 2], is_hit: impl Fn(usize) -> bool) {
        let last = self.all.len() - 1;
        self.expect(forward, |from| (from + 1..last).find(|&step| is_hit(step)).unwrap_or(last));
        self.expect(backward, |from| (0..from).rfind(|&step| is_hit(step)).unwrap_or(0));
    }

    fn breakpoint(&mut self, command: &str, is_hit: impl Fn(usize) -> bool) {
        self.debugger.give(&format!("delete;; {command}"));
        let about = format!("{} with `{command}`", self.about);
        let outer = std::mem::replace(&mut self.about, about);
        self.pair(["continue", "reverse-continue"], is_hit);
        self.about = outer;
    }

    fn code(&mut self, dice: &mut Dice) {
        let (all, source) = (self.all, self.debugger.program.source.clone());
        let Some(firing) = all[dice.roll(all.len())].firing else { return };
        let listing = self.debugger.side().now().listing();
        let map = listing.map().clone();
        let names: Vec<_> = map.addresses().map(|at| listing.name(at).into_owned()).collect();
        let executed =
            |at: usize| all[at].firing.filter(|firing| firing.executes).map(|firing| firing.site);
        let spec = self.debugger.side().choice.spec.clone();
        let name = &spec.rule(firing.rule).name;
        let fires =
            |at: usize| all[at].firing.is_some_and(|firing| spec.rule(firing.rule).name == *name);
        self.breakpoint(&format!("break rule {name}"), fires);
        self.breakpoint(&format!("break rule {name} if $depth % 2 == 1"), |at| {
            fires(at) && all[at].depth % 2 == 1
        });
        if let Some(name) = names.get(firing.site.index()).filter(|name| !name.is_empty()) {
            self.breakpoint(&format!("break {}", firing.site), |at| {
                executed(at) == Some(firing.site)
            });
            self.breakpoint(&format!("break {name}"), |at| {
                executed(at).is_some_and(|site| names[site.index()] == *name)
            });
        }
        let line_of = |site| map.span(site).map(|span| source.line_of(span.start));
        if let Some(line) = line_of(firing.site) {
            let first = map.addresses().find(|&site| line_of(site) == Some(line));
            let is_first =
                |site| if map.is_term { line_of(site) == Some(line) } else { Some(site) == first };
            self.breakpoint(&format!("break {line}"), |at| executed(at).is_some_and(is_first));
        }
        if let Some(function) = map.functions.last() {
            let enters = |site| {
                map.functions.iter().any(|other| other.name == function.name && other.entry == site)
            };
            self.breakpoint(&format!("break in {}", function.name), |at| {
                executed(at).is_some_and(enters)
            });
        }
    }

    fn watches(&mut self, dice: &mut Dice, name: &str) {
        let (all, spec) = (self.all, self.debugger.side().choice.spec.clone());
        self.breakpoint("break if $step % 7 == 3 && $betas > 0", |at| {
            at % 7 == 3 && all[at].counters.betas > 0
        });
        for pane in [dice.pick(&Pane::ALL)].into_iter().filter(|&pane| spec.has(pane)) {
            self.breakpoint(&format!("watch {}", pane.key()), |at| {
                at > 0 && all[at].panes[pane as usize] != all[at - 1].panes[pane as usize]
            });
        }
        let cell = CellId(1 + dice.roll(6) as u64);
        let made = all.iter().position(|state| state.counters.allocations >= cell.0);
        self.breakpoint(&format!("watch {cell}"), |at| {
            at > 0 && (Some(at) == made || all[at].written.contains(&cell))
        });
        if let Some(made) = made {
            self.expect(&format!("goto end;; origin {cell}"), |_| made);
        }
        if name.is_empty() {
            return;
        }
        // It also stops where it fails, on data that is not a number.
        let stops = |variable: &Variable| match &variable.datum {
            Datum::Atom(Constant::Int(number)) => **number > 0.into(),
            other => !matches!(other, Datum::Opaque),
        };
        self.breakpoint(&format!("break if {name} > 0"), |at| {
            all[at].variable.as_ref().is_some_and(stops)
        });
        self.breakpoint(&format!("watch variable {name}"), |at| {
            match (at.checked_sub(1).map(|before| &all[before]), &all[at].variable) {
                (Some(Seen { variable: Some(old), .. }), Some(new)) => old.text != new.text,
                (Some(before), Some(Variable { place: Place::Cell(cell), .. })) => {
                    cell.0 > before.counters.allocations
                }
                (Some(before), Some(_)) => all[at].depth >= before.depth,
                _ => false,
            }
        });
        let bound = (0..all.len()).filter_map(|at| Some((at, all[at].variable.as_ref()?)));
        for (from, variable) in bound.step_by(9) {
            let made = match variable.place {
                Place::Cell(cell) => {
                    all.iter().position(|state| state.counters.allocations >= cell.0)
                }
                Place::Step(step) => Some(step as usize),
                Place::Unknown => continue,
                Place::Slot(slot) => {
                    (1..=from).rfind(|&at| all[at].slots.get(slot) != all[at - 1].slots.get(slot))
                }
            };
            let found = self.debugger.after(&format!("goto {from};; origin {name}")) as usize;
            assert_eq!(found, made.unwrap_or(0), "{}", self.about);
        }
    }

    fn calls(&mut self) {
        let (all, last, lets) =
            (self.all, self.all.len() - 1, self.debugger.side().now().listing().map().lets.clone());
        let calls = |at: usize| {
            all[at]
                .firing
                .is_some_and(|firing| firing.rule.is_call() && !lets.contains(&firing.site))
        };
        let finish = |from: usize| {
            (from + 1..last).find(|&at| all[at].level < all[from].call_level).unwrap_or(last)
        };
        let start = |from: usize| {
            (1..=from).rev().find_map(|at| match all[at].level {
                level if calls(at - 1) && level <= all[from].call_level => Some(at - 1),
                level => (level < all[from].call_level).then_some(at),
            })
        };
        self.pair(["beta", "reverse-beta"], |at| {
            at > 0 && all[at].counters.betas > all[at - 1].counters.betas
        });
        self.expect("finish", finish);
        self.expect("start", |from| start(from).unwrap_or(0));
        self.expect("next", |from| match (from + 1).min(last) {
            after if after > from && calls(from) && all[after].level >= all[from].call_level => {
                finish(after)
            }
            after => after,
        });
        self.expect("previous", |from| match from.saturating_sub(1) {
            before if all[from].level < all[before].call_level => start(before).unwrap_or(before),
            before => before,
        });
    }
}

#[test]
fn a_condition_on_the_counters_stops_where_a_scan_does() {
    type Test = fn(u64, u64, usize) -> bool;
    let conditions: [(&str, Test); 4] = [
        ("$depth > 9", |_, _, depth| depth > 9),
        ("$step % 50 == 7 && $depth < 12", |step, _, depth| step % 50 == 7 && depth < 12),
        ("$betas * 2 - $depth == 20 || $step == 3", |step, betas, depth| {
            (2 * betas) as i64 - depth as i64 == 20 || step == 3
        }),
        ("not ($depth != 0)", |_, _, depth| depth == 0),
    ];
    for (machine, (condition, holds)) in
        lambda_machines().flat_map(|machine| conditions.map(|condition| (machine, condition)))
    {
        let text = r"let rec f = \n. if n == 0 then (0, 0) else (fst (f (n - 1)) + n, n) in f 14";
        let Ok(mut debugger) = try_open(text, Language::Lc, machine, steps(600)) else { continue };
        let last = debugger.after("goto end");
        let scan = |step: &u64| {
            debugger.give(&format!("goto {step}"));
            holds(*step, debugger.side().betas(), debugger.side().now().depth())
        };
        let wanted: Vec<u64> = (1..=last).filter(scan).collect();
        debugger.give(&format!("goto 0;; break if {condition}"));
        wanted.into_iter().for_each(|step| {
            assert_eq!(debugger.after("continue"), step, "{condition} on {machine}")
        });
    }
}

#[test]
fn each_search_finds_what_a_scan_finds() {
    for_each_case(8, |dice| {
        for (machine, language, text) in for_every_machine(dice) {
            let text = text.replace("(if", "\n (if");
            let mut plain = try_open(&text, language, machine, steps(MAX_STEPS)).unwrap();
            let names = plain.side().now().listing().variables();
            let mut alphabetic = names.iter().filter(|name| name.chars().all(char::is_alphabetic));
            let name = alphabetic.nth(dice.roll(3)).map_or("", |name| *name).to_owned();
            let all = scan(&mut plain, &name);
            let starts = vec![0, all.len() - 1, dice.roll(all.len()), dice.roll(all.len())];
            let debugger = try_open(&text, language, machine, cramped(MAX_STEPS)).unwrap();
            let mut trial =
                Trial { debugger, all: &all, starts, about: format!("{machine} on {text}") };
            trial.code(dice);
            trial.watches(dice, &name);
            trial.calls();
        }
    });
}

#[test]
fn a_search_on_several_cores_finds_the_newest_hit() {
    let mut debugger = open(r"(\x. x x) (\x. x x)", "cek");
    debugger.give("goto 14000000;; break if $step == 77 || $step == 2000001 || $step == 4500000");
    assert_eq!([(); 3].map(|()| debugger.after("reverse-continue")), [4_500_000, 2_000_001, 77]);
}

/// A condition that calls a function cannot be speculated on, so it is tested at every step.
#[test]
fn speculation_stops_where_scanning_does() {
    let text = include_str!("../../tests/programs/long-loop.lc");
    for machine in ["cek", "zinc", "lazy", "fam"] {
        for [place, condition] in cases("commands/speculation") {
            let stops = |command: String| {
                let mut debugger = open(text, machine);
                debugger.give(&format!("{command};; goto 12"));
                let motions =
                    ["continue"; 3].into_iter().chain(["goto end"]).chain(["reverse-continue"; 2]);
                let stop = |motion| (debugger.after(motion), debugger.side().timeline.frontier());
                motions.map(stop).collect::<Vec<_>>()
            };
            let (plain, hidden) = match condition {
                "" => (place.to_owned(), format!(r"{place} if (\u. u) true")),
                _ => (
                    format!("{place} if {condition}"),
                    format!(r"{place} if (\u. u) ({condition})"),
                ),
            };
            assert_eq!(stops(plain), stops(hidden), "{place} if {condition} on {machine}");
        }
    }
}
