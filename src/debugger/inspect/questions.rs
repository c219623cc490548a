//! Questions about a run, answered in lines of text.

use std::collections::HashMap;

use super::mismatch::mismatch;
use crate::debugger::Side;
use crate::debugger::breakpoints::breakpoint::parse_cell;
use crate::debugger::breakpoints::condition::Condition;
use crate::debugger::breakpoints::seeker::WATCHED_BYTES;
use crate::machine::{Counters, InputLog, Place, Rule, Run, Scoping, StepSummary, Variable};
use crate::runtime::{CellId, CodeAddr};
use crate::text::doc::Doc;
use crate::text::doc::Wording;
use crate::text::{Error, Result, Source, clip, columns, counted, find_name, grouped};
use crate::timeline::{Arrival, Progress, Seeker, StepSeeker};

/// Lines of a backtrace, and of a list of cells.
const MAX_LINES: usize = 100;

/// The variable, or `None` if the program has the name and it is out of scope.
fn variable(side: &Side, name: &str) -> Result<Option<Variable>> {
    let known = side.now().listing().variables();
    match side.scope()?.variable(name) {
        None if !known.contains(&name) => Err(Error::unknown("variable", name, known)),
        None => side.check_names().map(|()| None),
        found => Ok(found),
    }
}

fn allocated(side: &Side, cell: CellId) -> Result<CellId> {
    let missing = |detail| Error::not_found(format!("there is no cell {cell}{detail}"));
    match side.now().counters().allocations {
        0 => Err(missing(": nothing has been allocated by this step")),
        last if cell.0 > last => {
            Err(missing(" at this step").hint(format!("the newest is #{last}")))
        }
        _ => Ok(cell),
    }
}

fn out_of_scope(side: &Side, name: &str) -> Error {
    let error = Error::not_found(format!("{name} is not in scope at this step"));
    match side.now().scoping() {
        Scoping::Substitution { .. } => error.hint(format!(
            "it is only just before a step substitutes for it, where `watch {name}` stops"
        )),
        _ => error,
    }
}

/// Refuses to read variables if no side can.
pub fn check_names(sides: &[Side]) -> Result<()> {
    sides.iter().map(Side::check_names).reduce(|first, second| second.or(first)).unwrap_or(Ok(()))
}

/// Refuses an expression that can never have a value.
pub fn validate(expression: &Condition, sides: &[Side]) -> Result<()> {
    let known: Vec<&str> = sides.iter().flat_map(|side| side.now().listing().variables()).collect();
    match expression.variables().find(|name| !known.contains(name)) {
        Some(name) => Err(Error::unknown("variable", name, known)),
        None if expression.is_empty() => Err(Error::usage("give an expression, such as `n == 2`")),
        None => Ok(()),
    }
}

/// Whether `text` is a variable of the program. Not all such names parse as `.lc`.
pub fn is_name(side: &Side, text: &str) -> bool {
    side.now().listing().variables().contains(&text)
}

/// Whether `text` is a variable of the program, or an expression that has one.
pub fn reads_variables(side: &Side, text: &str) -> bool {
    is_name(side, text)
        || Condition::parse(text).is_ok_and(|expression| expression.variables().next().is_some())
}

/// The value of a variable or of an expression, in the chosen call.
pub fn value(side: &Side, text: &str) -> Result<Doc> {
    if is_name(side, text) {
        let missing = || side.check_names().err().unwrap_or_else(|| out_of_scope(side, text));
        return side.variables()?.describe(text).ok_or_else(missing);
    }
    let expression = Condition::parse(text)?;
    validate(&expression, std::slice::from_ref(side))?;
    if expression.variables().next().is_some() {
        side.check_names()?;
    }
    expression
        .value(side.variables()?)
        .map(Doc::atom)
        .map_err(|why| Error::refused(why.to_string()))
}

pub fn print(side: &mut Side, name: &str) -> Result<String> {
    let Some(cell) = parse_cell(name) else {
        if is_name(side, name) && side.variables()?.describe(name).is_none() {
            side.check_names()?;
            return Ok(out_of_scope(side, name).to_string());
        }
        return Ok(format!("{name} = {}", value(side, name)?.released()));
    };
    let cell = allocated(side, cell?)?;
    side.timeline.now_mut().collect();
    Ok(match side.now().cell(cell) {
        Some(row) => format!("{cell} = {}", row.contents().render(Wording::Cell)),
        None => format!("{cell} is no longer reachable; `origin {cell}` goes to where it was made"),
    })
}

pub fn referrers(side: &mut Side, name: &str) -> Result<Vec<String>> {
    let cell = parse_cell(name).ok_or(Error::usage("give a cell, as in `referrers #42`"))??;
    let cell = allocated(side, cell)?;
    let rows = side.timeline.now_mut().referrers(cell, MAX_LINES);
    let heading = format!("{cell} is pointed at by {}", counted(rows.total as u64, "cell"));
    Ok([heading].into_iter().chain(rows.rows.into_iter().map(|row| row.doc.released())).collect())
}

pub fn why(side: &Side, source: &Source, name: &str) -> Result<Vec<String>> {
    let (spec, explainer) = (&side.choice.spec, side.now().as_explain());
    let mut names: Vec<&str> = spec.rules().map(|rule| &*rule.name).collect();
    names.extend(explainer.into_iter().flat_map(|explainer| explainer.other_topics()));
    let wanted = match find_name(name, &names) {
        _ if name.is_empty() => None,
        None => return Err(Error::lacks(&spec.name, "rule", name, names)),
        found => found,
    };
    if let Some(explainer) = explainer {
        return Ok(explainer.why(wanted));
    }
    let Some(rule) = side.rule() else {
        let reason = side.trouble(source).unwrap_or("the machine has its result.".to_owned());
        return Ok(vec![format!("No rule applies: {reason}")]);
    };
    let applies = format!("{} applies: {}", rule.name, rule.notation);
    let is_asked = |other: &&Rule| wanted.is_none_or(|name| name == other.name);
    let others = spec.rules().filter(|other| other.name != rule.name).filter(is_asked);
    let mut misses: Vec<_> = others.map(|other| (other, mismatch(side, other, rule))).collect();
    // Where the instruction alone picks the rule, no miss is nearer than another.
    misses.retain(|(_, miss)| wanted.is_some() || miss.distance.is_some());
    misses.sort_by_key(|(_, miss)| miss.distance);
    misses.dedup_by(|(one, _), (other, _)| one.name == other.name);
    let lines = misses
        .iter()
        .map(|(other, miss)| format!("{} does not apply: {}", other.name, miss.reason));
    Ok(match wanted {
        Some(_) => lines.take(1).chain([applies]).collect(),
        None => [applies].into_iter().chain(lines).collect(),
    })
}

/// The calls that wait, innermost first: each one's function, its place and its source.
pub fn calls<'a>(side: &'a Side, source: &'a Source) -> impl Iterator<Item = [String; 3]> {
    let map = side.now().listing().map();
    side.call_sites().zip(side.call_names()).map(|(site, name)| {
        let span = map.span(site);
        let text =
            span.and_then(|span| source.text[span.range()].lines().next()).unwrap_or_default();
        let place = span.map(|span| source.locate(span.start)).unwrap_or_default();
        [name, place, clip(text, 40).into_owned()]
    })
}

/// The innermost calls as numbered lines.
pub fn call_table(side: &Side, source: &Source) -> Vec<String> {
    let numbered = (0..MAX_LINES).zip(calls(side, source));
    columns(numbered.map(|(number, [name, place, text])| [number.to_string(), name, place, text]))
}

pub fn backtrace(side: &Side, source: &Source) -> Vec<String> {
    let mut lines = call_table(side, source);
    let more = side.now().callers().skip(MAX_LINES - 1).count() as u64;
    lines.extend((more > 0).then(|| format!("… and {}", counted(more, "older call"))));
    lines
}

/// Where the cell or the variable that `name` names is kept.
pub fn place_of(side: &Side, name: &str) -> Result<Place> {
    match parse_cell(name) {
        Some(cell) => allocated(side, cell?).map(Place::Cell),
        None => {
            variable(side, name)?.map(|found| found.place).ok_or_else(|| out_of_scope(side, name))
        }
    }
}

/// Seeks the steps that change what `observe` gives.
struct ChangeSeeker<T, F> {
    observe: F,
    last: Option<T>,
}

impl<T: PartialEq, F: Fn(&dyn Run) -> Option<T>> Seeker for ChangeSeeker<T, F> {
    fn begin(&mut self, state: &mut dyn Run) {
        self.last = (self.observe)(state);
    }

    fn scan(&mut self, state: &mut dyn Run, _: u64, inputs: &InputLog) -> bool {
        state.advance_without_stops(1, inputs);
        std::mem::replace(&mut self.last, (self.observe)(state)) != self.last
    }
}

/// Goes to just after the step that filled `place`, which is where `name` is kept.
pub fn origin(side: &mut Side, name: &str, place: Place, progress: &mut Progress) -> Arrival {
    let seeker: &mut dyn Seeker = match place {
        Place::Cell(CellId(number)) => {
            return side.timeline.seek_count(|at| at.allocations, number, u64::MAX, progress);
        }
        Place::Step(step) => return side.goto(step, progress),
        Place::Slot(index) => {
            &mut ChangeSeeker { observe: move |state: &dyn Run| state.slot(index), last: None }
        }
        Place::Unknown => &mut ChangeSeeker {
            observe: |state: &dyn Run| Some(state.describe(state.variable(name)?, WATCHED_BYTES)),
            last: None,
        },
    };
    side.timeline.search_back(seeker, side.step(), progress)
}

/// Counts over the run from step 0 to the cursor.
pub fn stats(side: &Side, progress: &mut Progress) -> Vec<String> {
    let (map, mut replica) = (side.now().listing().map(), side.timeline.replica());
    let slots = side.choice.spec.rules().map(|rule| rule.id.slot as usize + 1).max().unwrap_or(0);
    let (mut by_rule, mut by_site) = (vec![0u64; slots], vec![0u64; map.size() + 1]);
    let (mut step, mut deepest, mut deepest_at) = (0, replica.now().depth(), 0);
    let mut count = StepSeeker(|summary: &StepSummary| {
        step += 1;
        summary.fired_slots().for_each(|slot| by_rule[slot as usize] += 1);
        by_site[summary.fired.site.index().min(map.size())] += 1;
        if summary.depth > deepest {
            (deepest, deepest_at) = (summary.depth, step);
        }
        false
    });
    replica.search(&mut count, side.step(), progress);
    let Counters { steps, betas, allocations, .. } = replica.now().counters();
    let end = if steps < side.step() { "the interruption" } else { "this step" };
    let [betas, deepest, deepest_at] = [betas, deepest as u64, deepest_at].map(grouped);
    let totals =
        format!("{}, {betas} β, {}", counted(steps, "step"), counted(allocations, "allocation"));
    let mut lines = vec![
        format!("{} up to {end}: {totals}", side.choice.name()),
        format!("deepest stack: {deepest}, first at step {deepest_at}"),
    ];
    let rules = side.choice.spec.rules().map(|rule| (&*rule.name, by_rule[rule.id.slot as usize]));
    // A step of a derivation may use several rules, or none.
    let uses = by_rule.iter().sum();
    lines.extend(tally(["rule", if uses == steps { "steps" } else { "uses" }], rules, uses));
    let functions = (0..).map(|at| side.function_at(CodeAddr(at)));
    lines.extend(tally(["function", "steps"], functions.zip(by_site), steps));
    lines
}

fn tally<'a>(
    [heading, unit]: [&str; 2],
    counts: impl Iterator<Item = (&'a str, u64)>,
    total: u64,
) -> Vec<String> {
    let mut sums: HashMap<&str, u64> = HashMap::new();
    for (name, count) in counts.filter(|&(_, count)| count > 0) {
        *sums.entry(name).or_default() += count;
    }
    if sums.is_empty() {
        return Vec::new();
    }
    let mut sums: Vec<_> = sums.into_iter().collect();
    sums.sort_unstable_by_key(|&(name, count)| (std::cmp::Reverse(count), name));
    let mut table = vec![[heading, unit, "share"].map(str::to_owned)];
    for (name, count) in sums.into_iter().take(MAX_LINES) {
        let share = 100.0 * count as f64 / total as f64;
        table.push([name.to_owned(), grouped(count), format!("{share:.0}%")]);
    }
    [String::new()].into_iter().chain(columns(table)).collect()
}
