//! Questions about a run, answered in lines of text.

use std::collections::HashMap;

use crate::debugger::Side;
use crate::debugger::breakpoints::breakpoint::parse_cell;
use crate::debugger::breakpoints::condition::Condition;
use crate::debugger::breakpoints::seeker::WATCHED_BYTES;
use crate::machine::{Identity, InputLog, Place, Run, StepSummary, Variable, WHOLE_BYTES};
use crate::runtime::{CellId, CodeAddr};
use crate::text::doc::Doc;
use crate::text::{Error, Result, Source, clip, columns, counted, grouped, suggest};
use crate::timeline::{Arrival, Progress, Seeker, StepSeeker};

/// Lines of a backtrace, and of a list of cells.
const MAX_LINES: usize = 100;

/// The variable, or `None` if the program has the name and it is out of scope.
fn variable(side: &Side, name: &str) -> Result<Option<Variable>> {
    let known = side.now().listing().variables();
    match side.scope()?.variable(name) {
        None if !known.contains(&name) => Err(Error::unknown("variable", name, known)),
        found => Ok(found),
    }
}

fn allocated(side: &Side, cell: CellId) -> Result<CellId> {
    match side.now().counters().allocations {
        0 => Err(Error::not_found(format!(
            "there is no cell {cell}: nothing has been allocated by this step"
        ))),
        newest if cell.0 > newest => {
            Err(Error::not_found(format!("there is no cell {cell} at this step"))
                .hint(format!("the newest is #{newest}")))
        }
        _ => Ok(cell),
    }
}

fn out_of_scope(name: &str) -> Error {
    Error::not_found(format!("{name} is not in scope at this step"))
}

/// Refuses an expression that can never have a value.
pub fn vet(expression: &Condition, sides: &[Side]) -> Result<()> {
    let known: Vec<&str> = sides.iter().flat_map(|side| side.now().listing().variables()).collect();
    match expression.names().find(|name| !name.starts_with('$') && !known.contains(name)) {
        Some(name) => Err(Error::unknown("variable", name, known)),
        None if expression.is_empty() => Err(Error::usage("give an expression, such as `n == 2`")),
        None => Ok(()),
    }
}

/// Other languages have names that `.lc` would not read as one.
fn is_name(side: &Side, text: &str) -> bool {
    side.now().listing().variables().contains(&text)
}

/// The value of a variable or of an expression, in the chosen call.
pub fn value(side: &Side, text: &str) -> Result<Doc> {
    if is_name(side, text) {
        let scope = side.scope()?;
        let variable = scope.variable(text).ok_or_else(|| out_of_scope(text))?;
        return Ok(scope.describe(variable, WHOLE_BYTES));
    }
    let expression = Condition::parse(text)?;
    vet(&expression, std::slice::from_ref(side))?;
    expression.value(side.scope()?).map(Doc::atom).map_err(|why| Error::refused(why.to_string()))
}

pub fn print(side: &mut Side, name: &str) -> Result<String> {
    let Some(cell) = parse_cell(name) else {
        let is_absent = is_name(side, name) && variable(side, name)?.is_none();
        return if is_absent {
            Ok(out_of_scope(name).to_string())
        } else {
            value(side, name).map(|value| format!("{name} = {}", value.released()))
        };
    };
    let cell = allocated(side, cell?)?;
    side.timeline.now_mut().collect();
    Ok(match side.now().cell(cell) {
        Some(row) => format!("{cell} = {}", row.contents().released()),
        None => format!("{cell} is no longer reachable; `origin {cell}` goes to where it was made"),
    })
}

pub fn referrers(side: &mut Side, name: &str) -> Result<Vec<String>> {
    let cell = allocated(
        side,
        parse_cell(name).ok_or(Error::usage("give a cell, as in `referrers #42`"))??,
    )?;
    let rows = side.timeline.now_mut().referrers(cell, MAX_LINES);
    let heading = format!("{cell} is pointed at by {}", counted(rows.total as u64, "cell"));
    Ok([heading].into_iter().chain(rows.rows.into_iter().map(|row| row.doc.released())).collect())
}

pub fn why(side: &Side, source: &Source, name: &str) -> Result<Vec<String>> {
    let spec = &side.choice.spec;
    let explainer = side.now().as_explain();
    let topics = explainer.map_or(&[][..], |explainer| explainer.other_topics());
    let names = || spec.rules().map(|rule| &*rule.name).chain(topics.iter().copied());
    let found = || {
        names().find(|it| *it == name).or_else(|| names().find(|it| it.eq_ignore_ascii_case(name)))
    };
    let missing = || {
        Error::not_found(format!("{} has no rule `{name}`", spec.name)).hint(suggest(name, names()))
    };
    let wanted = (!name.is_empty()).then(|| found().ok_or_else(missing)).transpose()?;
    // A compiled machine's instruction picks its rule, so at most one ever comes near.
    Ok(explainer.map(|explainer| explainer.why(wanted)).unwrap_or_else(|| {
        match (side.rule(), side.trouble(source)) {
            (Some(rule), _) => {
                let other =
                    spec.rules().find(|it| wanted == Some(&it.name) && it.name != rule.name);
                let missed = other.map(|it| {
                    format!(
                        "{} does not apply: the state is not of the form on the left of {}",
                        it.name, it.notation
                    )
                });
                missed
                    .into_iter()
                    .chain([format!("{} applies: {}", rule.name, rule.notation)])
                    .collect()
            }
            (None, Some(trouble)) => vec![format!("No rule applies: {trouble}")],
            (None, None) => vec!["No rule applies: the machine has its result.".to_owned()],
        }
    }))
}

/// The calls that wait, innermost first: each one's function, its place and its source.
pub fn calls<'a>(side: &'a Side, source: &'a Source) -> impl Iterator<Item = [String; 3]> {
    let map = side.now().listing().map();
    [side.site()].into_iter().chain(side.now().callers()).map(|site| {
        let function = map.owner(site).map_or("(top level)", |function| &function.name);
        let span = map.span(site);
        let text =
            span.and_then(|span| source.text[span.range()].lines().next()).unwrap_or_default();
        let place = span.map(|span| source.locate(span.start)).unwrap_or_default();
        [function.to_owned(), place, clip(text, 40).into_owned()]
    })
}

/// The innermost calls as numbered lines.
pub fn call_table(side: &Side, source: &Source) -> Vec<String> {
    let numbered =
        |(number, call): (usize, [String; 3])| [vec![number.to_string()], call.into()].concat();
    columns(&calls(side, source).take(MAX_LINES).enumerate().map(numbered).collect::<Vec<_>>())
}

pub fn backtrace(side: &Side, source: &Source) -> Vec<String> {
    let mut lines = call_table(side, source);
    let more = side.now().callers().skip(MAX_LINES - 1).count() as u64;
    lines.extend((more > 0).then(|| format!("… and {}", counted(more, "older call"))));
    lines
}

/// Seeks the steps that change one position of the stack.
struct SlotChange(usize, Option<Identity>);

impl Seeker for SlotChange {
    fn begin(&mut self, state: &mut dyn Run) {
        self.1 = state.slot(self.0);
    }

    fn scan(&mut self, state: &mut dyn Run, _: u64, inputs: &InputLog) -> bool {
        state.advance_without_stops(1, inputs);
        std::mem::replace(&mut self.1, state.slot(self.0)) != self.1
    }
}

/// Where the cell or the variable that `name` names is kept.
pub fn place_of(side: &Side, name: &str) -> Result<Place> {
    match parse_cell(name) {
        Some(cell) => allocated(side, cell?).map(Place::Cell),
        None => variable(side, name)?.map(|it| it.place).ok_or_else(|| out_of_scope(name)),
    }
}

/// Seeks the steps that change what a name stands for.
struct Rebinding<'a>(&'a str, Option<Doc>);

impl Rebinding<'_> {
    fn value(&self, state: &dyn Run) -> Option<Doc> {
        state.variable(self.0).map(|variable| state.describe(variable, WATCHED_BYTES))
    }
}

impl Seeker for Rebinding<'_> {
    fn begin(&mut self, state: &mut dyn Run) {
        self.1 = self.value(state);
    }

    fn scan(&mut self, state: &mut dyn Run, _: u64, inputs: &InputLog) -> bool {
        state.advance_without_stops(1, inputs);
        let value = self.value(state);
        std::mem::replace(&mut self.1, value) != self.1
    }
}

/// Goes to just after the step that filled `place`, which is where `name` is kept.
pub fn origin(side: &mut Side, name: &str, place: Place, progress: &mut Progress) -> Arrival {
    match place {
        Place::Cell(cell) => {
            side.timeline.seek_count(|at| at.allocations, cell.0, u64::MAX, progress)
        }
        Place::Step(step) => side.goto(step, progress),
        Place::Unknown => {
            side.timeline.search_back(&mut Rebinding(name, None), side.step(), progress)
        }
        Place::Slot(index) => {
            side.timeline.search_back(&mut SlotChange(index, None), side.step(), progress)
        }
    }
}

/// Counts over the run from step 0 to the cursor.
pub fn stats(side: &Side, progress: &mut Progress) -> Vec<String> {
    let (map, mut replica) = (side.now().listing().map(), side.timeline.replica());
    let slots = side.choice.spec.rules().map(|rule| rule.id.slot as usize + 1).max().unwrap_or(0);
    let (mut by_rule, mut by_site) = (vec![0u64; slots], vec![0u64; map.size() + 1]);
    let (mut step, mut deepest) = (0, (replica.now().depth(), 0));
    let mut count = StepSeeker(|summary: &StepSummary| {
        step += 1;
        by_rule[summary.fired.rule.slot as usize] += 1;
        by_site[summary.fired.site.index().min(map.size())] += 1;
        if summary.depth > deepest.0 {
            deepest = (summary.depth, step);
        }
        false
    });
    replica.search(&mut count, side.step(), progress);
    let counters = replica.now().counters();
    let mut lines = vec![
        format!(
            "{} up to {}: {}, {} β, {}",
            side.choice.name(),
            if counters.steps < side.step() { "the interruption" } else { "this step" },
            counted(counters.steps, "step"),
            grouped(counters.betas),
            counted(counters.allocations, "allocation"),
        ),
        format!(
            "deepest stack: {}, first at step {}",
            grouped(deepest.0 as u64),
            grouped(deepest.1)
        ),
    ];
    let rules = side.choice.spec.rules().map(|rule| (&*rule.name, by_rule[rule.id.slot as usize]));
    lines.extend(tally("rule", rules, counters.steps));
    let owner =
        |at: usize| map.owner(CodeAddr(at as u32)).map_or("(top level)", |function| &function.name);
    lines.extend(tally(
        "function",
        by_site.iter().enumerate().map(|(at, &steps)| (owner(at), steps)),
        counters.steps,
    ));
    lines
}

fn tally<'a>(
    heading: &str,
    counts: impl Iterator<Item = (&'a str, u64)>,
    total: u64,
) -> Vec<String> {
    let mut sums: HashMap<&str, u64> = HashMap::new();
    counts.filter(|it| it.1 > 0).for_each(|(name, count)| *sums.entry(name).or_default() += count);
    let mut sums: Vec<_> = sums.into_iter().collect();
    sums.sort_unstable_by_key(|&(name, count)| (std::cmp::Reverse(count), name));
    let row = |&(name, count): &(&str, u64)| {
        vec![
            name.to_owned(),
            grouped(count),
            format!("{:.0}%", 100.0 * count as f64 / total as f64),
        ]
    };
    let header = vec![heading.to_owned(), "steps".to_owned(), "share".to_owned()];
    let table: Vec<_> = [header].into_iter().chain(sums.iter().take(MAX_LINES).map(row)).collect();
    if sums.is_empty() {
        Vec::new()
    } else {
        [String::new()].into_iter().chain(columns(&table)).collect()
    }
}
