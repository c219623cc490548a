//! The examples and tours that are built into the binary.

use std::path::Path;

use crate::debugger::{Debugger, Session};
use crate::lang::{Language, Numerals};
use crate::machines::{Program, Route};
use crate::text::{Error, Result, Source, columns};
use crate::timeline::Limits;

pub struct Entry {
    pub name: &'static str,
    pub summary: &'static str,
    /// The machines that show its point. A tour names its own.
    machines: &'static [&'static str],
    text: &'static str,
}

macro_rules! entries {
    ($($folder:literal $name:literal [$($machine:literal),*] $summary:literal;)*) => {
        &[$(Entry {
            name: $name,
            summary: $summary,
            machines: &[$($machine),*],
            text: include_str!(concat!("../../../", $folder, "/", $name)),
        },)*]
    };
}

pub const ENTRIES: &[Entry] = entries! {
    "sessions" "first-steps.ron" [] "Tour: the debugger in five minutes";
    "sessions" "krivine-and-cek.ron" [] "Tour: by name against by value";
    "sessions" "laziness.ron" [] "Tour: thunks, forcing and sharing";
    "sessions" "objects.ron" [] "Tour: frames, objects and late binding";
    "sessions" "fam.ron" [] "Tour: ML on the Functional Abstract Machine";
    "sessions" "derivations.ron" [] "Tour: a big-step derivation grows";
    "sessions" "evaluator.ron" [] "Tour: from an evaluator to the CEK machine";
    "examples" "fact.lc" ["cek"] "Factorial: recursion and a growing continuation";
    "examples" "ignored-omega.lc" ["krivine", "cek"] "An argument that loops and is never used";
    "examples" "sharing.lc" ["krivine", "lazy"] "Duplicated work against sharing";
    "examples" "weak-and-strong.lc" ["krivine", "strong-krivine"]
        "Stopping at a λ against reducing under it";
    "examples" "tail-calls.lc" ["cek", "secd"] "A loop in constant space, and one that is not";
    "examples" "currying.lc" ["zinc", "cek"] "Three arguments with no closure in between";
    "examples" "church.lc" ["strong-krivine"] "Arithmetic with nothing but functions";
    "examples" "by-value.lc" ["vec"] "Name and value parameters in one program";
    "examples" "keep-first.lc" ["secd"] "The SECD paper's run, in its ten states";
    "examples" "streams.lc" ["lazy"] "An endless list";
    "examples" "fib.lc" ["cek"] "Naive Fibonacci: over a hundred million steps";
    "examples" "factorial.while" ["while"] "A While loop on the Nielsons' AM";
    "examples" "reverse.lisp" ["lispkit"] "LispKit on Henderson's SECD";
    "examples" "escape.cesk" ["cesk"] "A store, and a continuation as a value";
    "examples" "exception.harper" ["harper"] "An exception unwinds the stack";
    "examples" "choice.handlers" ["handlers"] "A handler that resumes twice";
    "examples" "twice.lc" ["cek-terms", "krivine-terms"]
        "CEK and Krivine's machine on source terms";
    "examples" "contexts.lc" ["iswim", "ck"] "An evaluation context, and the same as a stack";
    "examples" "gcd.lc" ["modern-secd"] "Tail calls that push no return frame";
    "examples" "update.lc" ["sestoft"] "An update marker shares an argument's value";
    "examples" "swap.imp" ["imp"] "Small steps, each with its derivation";
    "examples" "loop.imp-big" ["imp-big"] "A loop as one big derivation";
    "examples" "apply.stlc" ["stlc"] "A typing derivation";
    "examples" "shared.lc" ["launchbury"] "Laziness in big steps: a heap goes in and out";
    "examples" "skk.core" ["g-machine"] "Graph reduction: S K K is the identity";
    "examples" "records.stlc" ["stlc"] "The types of records";
    "examples" "mutual.launchbury" ["launchbury"] "Bindings that use each other";
    "examples" "lost-update.imp-parallel" ["imp-parallel"] "Two threads race, and `choose` decides";
    "examples" "vending.ccs" ["ccs"] "A vending machine and its customer communicate";
    "examples" "point.oo" ["utena"] "Nested objects, and variables that are sends";
    "examples" "getters.oo" ["utena"] "The Micro-Utena paper's run";
    "examples" "booleans.oo" ["utena"] "Choosing without a conditional";
    "examples" "shapes.osm" ["osmall"] "Late binding, super and initialisation";
    "examples" "wrappers.osm" ["osmall"] "One wrapper applied to two classes";
    "examples" "accounts.osm" ["osmall"] "The O'Small paper's bank accounts";
    "examples" "fees.osm" ["osmall"] "The same accounts, built from wrappers";
    "examples" "pixel.lobj" ["lobj"] "The object paper's pixel, cloned and extended";
    "examples" "lamp.lobj" ["lobj", "lobj:embedding"] "Cloning by delegation and by embedding";
    "examples" "counter.lobj" ["lobj", "lobj-plus"] "An object that makes its successor";
    "examples" "cycle.lobj" ["lobj"] "An object that points back at itself";
    "examples" "count.ml" ["fam"] "Closures, a tail call and a trap";
    "examples" "sort.ml" ["fam"] "Merge sort, with inferred types";
    "examples" "queue.ml" ["fam"] "An abstract type";
    "examples" "tactics.ml" ["fam"] "Tactics composed with failure traps";
    "examples" "even-odd.fam" ["fam"] "Mutual recursion in assembly";
    "examples" "greet.fam" ["fam"] "Streams: asking for input";
    "examples" "collector.fam" ["fam"] "The collector's areas";
};

/// A line for each entry.
pub fn catalogue() -> Vec<String> {
    columns(ENTRIES.iter().map(|entry| [entry.name, entry.summary].map(str::to_owned)))
}

pub fn find(name: &str) -> Result<&'static Entry> {
    let is_named =
        |entry: &&Entry| entry.name == name || entry.name.split('.').next() == Some(name);
    let found = ENTRIES.iter().find(is_named);
    found.ok_or_else(|| Error::unknown("example", name, ENTRIES.iter().map(|entry| entry.name)))
}

impl Entry {
    pub fn is_tour(&self) -> bool {
        self.machines.is_empty()
    }

    pub fn open(&self, limits: Limits) -> Result<Debugger> {
        if self.is_tour() {
            let mut debugger = Session::parse(self.name, self.text)?.open(limits, &mut |_| true)?;
            debugger.program.path = None;
            return Ok(debugger);
        }
        let (language, route) = match Language::by_extension(Path::new(self.name)) {
            Some(language) => (language, Route::Lambda),
            None => (Language::Lc, Route::Grammar),
        };
        let program =
            Program::new(Source::new(self.name, self.text), language, Numerals::default(), route);
        let machines: Result<Vec<_>> =
            self.machines.iter().map(|name| crate::machines::choose(name, &[])).collect();
        Debugger::new(program, &machines?, limits)
    }
}
