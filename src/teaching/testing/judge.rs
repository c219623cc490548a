//! What one program shows of a machine: that it is right, that it has a fault, or nothing.

use std::collections::BTreeSet;

use num_bigint::Sign;
use rustc_hash::FxHashSet;

use super::meaning::{Evaluation, Features, Meaning, is_pure};
use super::supply::is_lisp;
use super::verdict::{Fault, Reason, Verdict, compare_sets};
use crate::lang::lambda::nameless;
use crate::machine::Passing;
use crate::machines::Choice;
use crate::rules::syntax::Definition;
use crate::rules::syntax::grammar::{FormId, SortId, sorts_in};
use crate::rules::syntax::judgements_of;
use crate::rules::syntax::lexer::is_word;
use crate::rules::syntax::tree::{Node, NodeId};
use crate::teaching::generate::{Generated, LITERALS};
use crate::teaching::observed::{self, Observed, TERM};
use crate::teaching::sketch::Sketch;
use crate::teaching::trial::{self, Budget, Ending, Trial};

/// The steps of a first run, and of one that is not expected to end.
const FIRST_STEPS: u64 = 1_000;
const ENDLESS_STEPS: u64 = 300;

/// A machine is taken to loop after this many steps, and as many for each that the program needs.
const LOOP_STEPS: u64 = 5_000;
const LOOP_FACTOR: u64 = 100;

/// A program that needs more work than this is no evidence of a loop.
const MAX_NEEDED: u64 = 2_000;

#[derive(Clone)]
pub struct Case {
    pub sketch: Sketch,
    pub text: String,
    pub is_guessed: bool,
    pub meaning: Meaning,
}

/// What a machine has been seen to do, in any program.
#[derive(Default)]
pub struct Record {
    pub fired: FxHashSet<u32>,
    /// The forms that some step has been about.
    handled: FxHashSet<FormId>,
    /// The shapes in the programs that it has loaded.
    loaded: FxHashSet<String>,
}

pub struct Judge<'a> {
    /// The machine under test, and perhaps one that is trusted.
    pub machines: &'a [&'a Choice],
    pub records: [Record; 2],
    /// The work of all runs so far.
    pub work: u64,
    /// A long run is worth its time only until a fault has been found.
    pub seeks_loops: bool,
    features: Features,
    /// One machine is the other with some rules changed, so they should be stuck alike too.
    are_variants: bool,
    /// By side, whether the machine does not run a program, but gives something like its type.
    is_static: [bool; 2],
    /// Krivine's machine, which says how much work a program is by name.
    by_name: Choice,
}

fn are_variants(a: &Definition, b: &Definition) -> bool {
    let forms = |own: &Definition| -> BTreeSet<Vec<String>> {
        let shape = |form| observed::shape(&own.grammar, form).into_iter().map(str::to_owned);
        own.grammar.form_ids().map(|form| shape(form).collect()).collect()
    };
    let rules = |own: &Definition| -> BTreeSet<String> {
        own.rules.iter().map(|rule| rule.name.clone()).collect()
    };
    forms(a) == forms(b) && (rules(a).is_subset(&rules(b)) || rules(b).is_subset(&rules(a)))
}

/// Whether `load` poses a judgement that does not evaluate: one with a `:` before what it gives, or
/// one that gives neither integers nor parts of programs.
fn is_static(definition: &Definition) -> bool {
    let Definition { grammar, tree, load, programs, .. } = definition;
    let Some(id) =
        judgements_of(tree, grammar, load.result).next().filter(|_| definition.loads_goal)
    else {
        return false;
    };
    let signature = &grammar[grammar[id].signature];
    let outputs = signature.slots.iter().zip(&grammar[id].gives).filter(|(_, gives)| **gives);
    let outputs: Vec<SortId> = outputs.map(|(&sort, _)| sort).collect();
    let has_colon =
        grammar.literals(signature.form).last().is_some_and(|sign| grammar[sign] == ":");
    let holds_values = |&sort: &SortId| {
        let inner = grammar.reachable(sort);
        grammar.occurs_in(FormId::INTEGER, &inner)
            || sorts_in(&inner).any(|own| {
                grammar.overlaps(own, *programs) && !grammar.is_within(own, SortId::NAME)
            })
    };
    (has_colon && outputs.len() == 1) || !outputs.iter().any(holds_values)
}

fn shapes(sketch: &Sketch) -> impl Iterator<Item = String> {
    sketch.nodes().into_iter().map(|(_, node)| node.shape().join(" "))
}

fn has_negative_literal(sketch: &Sketch) -> bool {
    sketch.any(&|node| node.as_integer().is_some_and(|number| number.sign() == Sign::Minus))
}

/// Whether `machine` would misread a literal of the program, as `.lc` takes `callcc` for a name.
fn misreads(machine: &Choice, sketch: &Sketch) -> bool {
    let is_known = |word: &&str| match machine.definition() {
        _ if matches!(*word, "_" | "true" | "false" | "0" | "let" | "in") => true,
        Some(own) => !is_word(word) || is_lisp(own) || own.syntax.reserves(word),
        None => LITERALS.split(' ').any(|known| known == *word),
    };
    sketch.any(&|node| !node.shape().iter().all(is_known))
}

impl<'a> Judge<'a> {
    /// `language` is the rule file whose programs are run, if they are not those of `.lc`.
    pub fn new(machines: &'a [&'a Choice], language: Option<&Definition>, by_name: Choice) -> Self {
        let definitions: Vec<_> = machines.iter().filter_map(|own| own.definition()).collect();
        Judge {
            machines,
            records: Default::default(),
            work: 0,
            seeks_loops: true,
            features: Features::of(language, definitions.len() < machines.len()),
            are_variants: matches!(definitions[..], [a, b] if are_variants(a, b)),
            is_static: [0, machines.len() - 1]
                .map(|side| machines[side].definition().is_some_and(|own| is_static(own))),
            by_name,
        }
    }

    pub fn case(&self, Generated { sketch, is_guessed }: Generated) -> Case {
        let is_strong = self.machines.iter().any(|machine| machine.strategy.strong);
        let meaning = match self.features.meaning(&sketch) {
            // Reducing under λ reaches parts that the evaluator does not.
            Meaning::Sound(_) if is_strong && is_guessed && !is_pure(&sketch) => Meaning::Unknown,
            meaning => meaning,
        };
        Case { text: sketch.text(), sketch, is_guessed, meaning }
    }

    /// How unlikely the program is to show anything: one in so many like it is worth a run.
    pub fn odds(&self, case: &Case) -> u64 {
        match case.meaning {
            _ if self.is_foreign(case) => 12,
            _ if self.is_static == [true; 2] => 1,
            Meaning::Sound(_) | Meaning::Unknown => 1,
            Meaning::Nonsense | Meaning::Endless if self.are_variants => 3,
            Meaning::Nonsense | Meaning::Endless => 12,
        }
    }

    /// Whether some machine is sure not to read the program as it is meant.
    fn is_foreign(&self, case: &Case) -> bool {
        case.is_guessed && self.machines.iter().any(|machine| misreads(machine, &case.sketch))
    }

    /// Whether some machine is nondeterministic, so that sets of outcomes are compared.
    pub fn has_choices(&self) -> bool {
        self.machines.iter().any(|machine| machine.is_nondeterministic())
    }

    fn run(&mut self, side: usize, case: &Case, budget: Budget) -> Option<Trial> {
        let machine = self.machines[side];
        if case.is_guessed && misreads(machine, &case.sketch) {
            return None;
        }
        let run = if self.has_choices() { trial::explore } else { trial::run };
        let (trial, record) = (run(&case.text, machine, budget)?, &mut self.records[side]);
        self.work += trial.work;
        record.fired.extend(trial.fired.keys());
        record.handled.extend(&trial.handled);
        if case.is_guessed && trial.last.is_some() {
            record.loaded.extend(shapes(&case.sketch));
        }
        Some(trial)
    }

    /// The verdict and the runs behind it, or `None` if no machine reads the program.
    pub fn judge(&mut self, case: &Case) -> Option<(Verdict, Vec<Trial>)> {
        let steps = if case.meaning == Meaning::Endless { ENDLESS_STEPS } else { FIRST_STEPS };
        let sides = 0..self.machines.len();
        let mut trials: Vec<Trial> =
            sides.clone().filter_map(|side| self.run(side, case, Budget::of(steps))).collect();
        if trials.len() < sides.len() {
            return (!trials.is_empty())
                .then_some((Verdict::Uncounted(Reason::Unreadable), Vec::new()));
        }
        // The language of a Lisp is what its compiler takes, and not all that its grammar has.
        let has_lists = self.machines[0].definition().is_some_and(|own| is_lisp(own));
        if has_lists && trials.iter().all(|trial| trial.last.is_none()) {
            return None;
        }
        if trials.len() > 1 && trials.iter().any(Trial::is_partial) {
            return Some((Verdict::Uncounted(Reason::Unfinished), trials));
        }
        for side in sides {
            if self.loops(side, case, &mut trials) {
                return Some((Verdict::Failed(Fault::Loop), trials));
            }
        }
        let verdict = match &trials[..] {
            _ if trials.iter().any(|trial| !trial.halted() && !trial.is_stuck()) => {
                Verdict::Uncounted(Reason::Unfinished)
            }
            [own] if own.halted() => Verdict::Passed,
            // A program that has no type says nothing against the rules, and a type is no value.
            [_] if self.is_static[0] => Verdict::Uncounted(Reason::Stuck),
            [own] => self.stuck_alone(case, own),
            [own, other, ..] => compare_sets(own.ends(), other.ends(), |own, other| {
                self.compare_ends(case, own, other)
            }),
            [] => return None,
        };
        Some((verdict, trials))
    }

    /// The verdict on one outcome of each machine.
    fn compare_ends(&self, case: &Case, own: &Trial, other: &Trial) -> Verdict {
        match (own.halted(), other.halted()) {
            (false, false) => Verdict::Uncounted(Reason::Stuck),
            (true, true) if self.is_static[0] != self.is_static[1] => {
                Verdict::Uncounted(Reason::Incomparable)
            }
            (true, true) => self.compare(case, own, other),
            _ if self.is_static[0] != self.is_static[1] => Verdict::Uncounted(Reason::Undefined),
            _ if self.is_static[0] => Verdict::Failed(Fault::Stuck),
            (true, false) => self.stuck_beside(1, case, other),
            (false, true) => self.stuck_beside(0, case, own),
        }
    }

    fn orders(&self) -> [(Passing, bool); 2] {
        let order = |machine: &Choice| (machine.strategy.passing, machine.strategy.strong);
        [order(self.machines[0]), order(self.machines[self.machines.len() - 1])]
    }

    /// Whether the two are known to evaluate in the same order.
    fn same_order(&self) -> bool {
        let [own, other] = self.orders();
        own == other && own.0 != Passing::Unknown
    }

    /// Whether they are known not to. An effect or an error then shows the difference.
    pub fn orders_differ(&self) -> bool {
        let [own, other] = self.orders();
        own != other && own.0 != Passing::Unknown && other.0 != Passing::Unknown
    }

    /// Whether two right machines must end alike on the program.
    fn is_binding(&self, case: &Case) -> bool {
        match case.meaning {
            _ if self.is_static == [true; 2] => true,
            Meaning::Sound(_) => true,
            _ if self.orders_differ() => false,
            Meaning::Unknown | Meaning::Endless => true,
            Meaning::Nonsense => self.are_variants,
        }
    }

    /// Whether the program may be outside the language, because its numbers are the natural ones.
    fn is_unnatural(&self, case: &Case) -> bool {
        !self.are_variants && !self.features.subtraction && has_negative_literal(&case.sketch)
    }

    fn stuck_alone(&self, case: &Case, trial: &Trial) -> Verdict {
        let is_sure = |found: Evaluation| {
            !found.has_negative || !(case.is_guessed || has_negative_literal(&case.sketch))
        };
        match (case.meaning, &trial.ending) {
            (Meaning::Sound(found), Ending::Stuck(..)) if is_sure(found) => {
                Verdict::Failed(Fault::Stuck)
            }
            (Meaning::Sound(_) | Meaning::Unknown, _) if self.lacks_a_rule(0, case, trial) => {
                Verdict::Suspect
            }
            _ => Verdict::Uncounted(Reason::Stuck),
        }
    }

    /// The machine on `side` is stuck, and the other has a result.
    fn stuck_beside(&self, side: usize, case: &Case, trial: &Trial) -> Verdict {
        let is_sound = matches!(case.meaning, Meaning::Sound(_));
        // A `load` line may check types, and what the trusted machine is stuck on has no meaning.
        let is_meant = trial.last.is_some() && (side == 0 || is_sound);
        match self.is_binding(case) && !self.is_unnatural(case) {
            true if is_meant || self.are_variants => Verdict::Failed(Fault::Stuck),
            true if self.lacks_a_rule(side, case, trial) => Verdict::Suspect,
            _ => Verdict::Uncounted(Reason::Undefined),
        }
    }

    /// Whether it is stuck at a form that it has never taken, and that no rule or `halt` line has.
    fn lacks_a_rule(&self, side: usize, case: &Case, trial: &Trial) -> bool {
        let record = &self.records[side];
        let Some(definition) = self.machines[side].definition().filter(|own| !is_lisp(own)) else {
            return false;
        };
        let Definition { grammar, tree, programs, rules, halts, .. } = &**definition;
        let is_sequence = |form: FormId| form == FormId::END || grammar[form].link_of.is_some();
        let form = match trial.ending {
            Ending::Stuck(_, Some(form)) if form.is_written() && !is_sequence(form) => form,
            Ending::NotLoaded(_) if matches!(case.meaning, Meaning::Sound(_)) => {
                return !case.is_guessed
                    || shapes(&case.sketch).any(|own| !record.loaded.contains(&own));
            }
            _ => return false,
        };
        let is_value = grammar.sort_ids().any(|sort| {
            grammar.has_form(sort, form)
                && grammar.is_within(sort, *programs)
                && !grammar.is_within(*programs, sort)
        });
        // With a hole in it, the form is a frame.
        let is_hole = |&part: &NodeId| tree[part].node == Node::Form(FormId::HOLE);
        let is_form = |id| tree[id].node == Node::Form(form) && !tree[id].parts.iter().any(is_hole);

        let mut clauses = rules.iter().map(|rule| &rule.clause).chain(halts);
        !record.handled.contains(&form)
            && !is_value
            && !clauses.any(|clause| tree.walk(clause.left).any(is_form))
    }

    fn compare(&self, case: &Case, own: &Trial, other: &Trial) -> Verdict {
        let meaning = if self.is_static[0] { Meaning::Unknown } else { case.meaning };
        let agrees = match meaning {
            Meaning::Sound(_) if is_pure(&case.sketch) => self.functions_agree(own, other),
            Meaning::Sound(found)
                if found.is_compound
                    && !self.same_order()
                    && self.features.functions
                    && !self.are_variants =>
            {
                None
            }
            Meaning::Sound(found) if found.is_compound && self.orders_differ() => None,
            _ => {
                let [own, other] =
                    [own, other].map(|trial| observed::result(trial.last.as_deref()?));
                own.zip(other).and_then(|(own, other)| own.agrees(&other, self.are_variants))
            }
        };
        match agrees {
            Some(true) => Verdict::Passed,
            Some(false) if self.is_binding(case) => Verdict::Failed(Fault::Result),
            Some(false) => Verdict::Uncounted(Reason::Undefined),
            None => Verdict::Uncounted(Reason::Incomparable),
        }
    }

    /// Two results of a pure λ-term are compared as terms, or by the β steps that they took.
    fn functions_agree(&self, own: &Trial, other: &Trial) -> Option<bool> {
        let term = |side: usize, trial: &Trial| {
            // A mistake in a `term` line is none in the machine.
            let is_direct = self.machines[side].definition().is_none_or(|own| own.terms.is_empty());
            let last = trial.last.as_deref()?;
            let normal_form = || observed::result_as_term(last).filter(|_| self.orders()[side].1);
            let term = is_direct.then(|| last.read_back(TERM)).flatten().or_else(normal_form)?;
            term.complete.then(|| nameless(&term.terms, term.root))
        };
        let terms_agree = || Some(term(0, own)? == term(1, other)?);
        let [(passing, is_strong), (_, is_other_strong)] = self.orders();
        match (is_strong && is_other_strong, self.same_order()) {
            (true, _) => terms_agree(),
            (false, true) if own.betas != other.betas && !self.has_choices() => Some(false),
            (false, true) => Some(passing == Passing::Need || terms_agree().unwrap_or(true)),
            // All that can be seen of a function is that it was reached.
            (false, false) => Some(true),
        }
    }

    /// Whether the machine on `side` loops where it should halt. If it has not finished, it is run
    /// again for longer, and that run replaces its trial.
    fn loops(&mut self, side: usize, case: &Case, trials: &mut [Trial]) -> bool {
        let is_running =
            |trial: &Trial| matches!(trial.ending, Ending::OutOfSteps | Ending::EndlessStep(_));
        let other = trials.get(1 - side);
        if !self.seeks_loops || !is_running(&trials[side]) || !self.should_halt(side, case, other) {
            return false;
        }
        let needed = self.needed(side, case, other).filter(|&needed| needed <= MAX_NEEDED);
        let steps = needed.map_or(FIRST_STEPS, |needed| LOOP_STEPS + LOOP_FACTOR * needed);
        let Some(again) = self.run(side, case, Budget::of(steps).finding_cycles()) else {
            return false;
        };
        trials[side] = again;
        matches!(trials[side].ending, Ending::Cycle(_))
            || (needed.is_some() && is_running(&trials[side]))
    }

    fn should_halt(&self, side: usize, case: &Case, other: Option<&Trial>) -> bool {
        let (passing, is_strong) = self.orders()[side];
        let is_alike = self.same_order() || !self.features.functions || self.are_variants;
        let halts_anyhow =
            |found: Evaluation| !is_strong || (passing != Passing::Value && !found.is_compound);
        match (case.meaning, other) {
            (Meaning::Sound(found), None) => halts_anyhow(found) && !found.has_negative,
            (_, None) => false,
            (_, Some(other)) if !other.halted() || self.is_unnatural(case) => false,
            (Meaning::Sound(found), _) if halts_anyhow(found) => true,
            // Under λ, machines by value differ in which bodies they reduce.
            _ if is_strong && passing == Passing::Value && !self.are_variants => false,
            _ => is_alike && !self.orders_differ() && self.is_binding(case),
        }
    }

    /// The work that the program takes in the order of the machine on `side`, if that is known.
    fn needed(&self, side: usize, case: &Case, other: Option<&Trial>) -> Option<u64> {
        let mut needed = other.map_or(0, |other| other.work).max(case.sketch.size() as u64);
        if let Meaning::Sound(found) = case.meaning {
            needed = needed.max(found.cost);
        } else {
            // A machine may count in unary, up to any number in the program or the result.
            let result = observed::result(other?.last.as_deref()?);
            let atoms = result.iter().filter_map(Observed::atoms).flatten();
            let computed = atoms.filter_map(|atom| {
                if let Observed::Integer(number) = atom { Some(number) } else { None }
            });
            let nodes = case.sketch.nodes();
            for number in computed.chain(nodes.iter().filter_map(|(_, node)| node.as_integer())) {
                needed = needed.max(number.magnitude().try_into().ok()?);
            }
        }
        let [passing, others] = [side, 1 - side].map(|side| self.orders()[side].0);
        let may_repeat_work =
            matches!(passing, Passing::Name | Passing::Unknown) && self.features.functions;
        if may_repeat_work && !(other.is_some() && others == Passing::Name) {
            let by_name = trial::run(&case.text, &self.by_name, Budget::of(MAX_NEEDED));
            needed = needed.max(by_name.filter(Trial::halted)?.work);
        }
        Some(needed)
    }
}
