//! What each column of a table holds, and each row as a line of a trace.

use super::headers::{Column, column_named, pane_named};
use super::registers::{Registers, is_empty};
use super::tables::Table;
use crate::machine::Pane;
use crate::machines::Choice;
use crate::teaching::check::labels::rule_name;
use crate::teaching::check::line_text::starts_with_arrow;

/// What people write in the column of rules where no rule fires.
const NO_RULE: [&str; 11] =
    ["start", "init", "initial", "load", "halt", "halted", "done", "final", "end", "stop", "stuck"];

/// The name in a cell such as `[app]`, unless it says that no rule fires.
fn claim<'c>(cell: &'c str, machine: &Choice) -> Option<&'c str> {
    let name = rule_name(cell.trim_start_matches(['[', '(']).trim_end_matches([']', ')']));
    let is_none = is_empty(name) || NO_RULE.iter().any(|own| own.eq_ignore_ascii_case(name));
    (!is_none || is_rule(name, machine)).then_some(name)
}

fn is_rule(name: &str, machine: &Choice) -> bool {
    name == "β" || machine.spec.rules().any(|rule| rule.name.eq_ignore_ascii_case(name))
}

/// What the column at `at` holds, going by its `cells`.
fn guessed(at: usize, cells: &[&str], machine: &Choice) -> Column {
    let filled = Vec::from_iter(cells.iter().copied().filter(|own| !is_empty(own)));
    let numbers = cells.iter().map(|own| own.trim_end_matches(['.', ')', ':']).parse::<u64>().ok());
    let numbers = numbers.collect::<Option<Vec<_>>>().unwrap_or_default();
    let rules =
        filled.iter().filter(|own| claim(own, machine).is_none_or(|own| is_rule(own, machine)));
    let is_arrow = |cell: &&str| {
        starts_with_arrow(cell) && !cell.contains(char::is_alphabetic) && !cell.contains(' ')
    };
    if at == 0 && !numbers.is_empty() && numbers.is_sorted_by(|a, b| a < b) {
        Column::Step
    } else if filled.is_empty() {
        Column::Register
    } else if filled.iter().all(is_arrow) {
        Column::Arrow
    } else if 2 * rules.count() > filled.len()
        && filled.iter().any(|own| claim(own, machine).is_some())
    {
        Column::Rule
    } else {
        Column::Register
    }
}

fn cell(row: &[String], at: usize) -> &str {
    row.get(at).map_or("", String::as_str)
}

fn columns(
    table: &Table,
    names: &[String],
    machine: &Choice,
    registers: &mut Registers,
) -> Vec<Column> {
    let count = table.rows.iter().map(|(_, row)| row.len()).max().unwrap_or(0).max(names.len());
    let named = Vec::from_iter((0..count).map(|at| column_named(cell(names, at))));
    let cells = |at: usize| Vec::from_iter(table.rows.iter().map(|(_, row)| cell(row, at)));
    let mut columns = Vec::new();
    for (at, name) in named.iter().enumerate() {
        let is_letter = cell(names, at).chars().count() == 1;
        let own = match name.unwrap_or_else(|| guessed(at, &cells(at), machine)) {
            Column::Rule
                if name.is_none() && (is_letter || named.contains(&Some(Column::Rule))) =>
            {
                Column::Register
            }
            own @ (Column::Step | Column::Arrow | Column::Rule) if columns.contains(&own) => {
                Column::Remark
            }
            own => own,
        };
        columns.push(own);
    }
    // Beside `Code`, `State` may be a store.
    let has_control = (0..count).any(|at| pane_named(cell(names, at)) == Some(Pane::Control));
    let mut is_whole =
        |at: usize| !has_control || cells(at).iter().any(|own| registers.is_state(own));
    let has_state = (0..count).any(|at| columns[at] == Column::State && is_whole(at));
    let settled = |(at, column)| match column {
        Column::Term if has_control || has_state => Column::Remark,
        Column::Register if has_state && !cell(names, at).is_empty() => Column::Remark,
        Column::Term | Column::State => Column::Register,
        own => own,
    };
    columns.into_iter().enumerate().map(settled).collect()
}

/// Writes the rows of `table` over `lines`, and gives notes on what is not marked.
pub fn rewrite(table: &Table, machine: &Choice, lines: &mut [String]) -> Vec<String> {
    let mut registers = Registers::of(machine);
    // A state may have commas of its own.
    let is_trace = (table.header.is_none() && table.separator == ',')
        && table.rows.iter().take(2).all(|&(at, _)| registers.is_state(&lines[at]));
    if is_trace || machine.definition().is_some_and(|own| !own.has_states()) {
        return Vec::new();
    }
    let names = table.header.as_ref().map_or(&[][..], |(_, names)| names);
    let columns = columns(table, names, machine, &mut registers);
    let places = |wanted| Vec::from_iter((0..columns.len()).filter(|&at| columns[at] == wanted));
    let first_of = |wanted, row| places(wanted).first().map_or("", |&at| cell(row, at));
    let remarks = places(Column::Remark).into_iter().map(|at| cell(names, at));
    let mut notes =
        Vec::from_iter(remarks.map(|name| format!("the column `{name}` is not marked")));

    let rows = || table.rows.iter().map(|(_, row)| row);
    let mut claims = Vec::from_iter(rows().map(|row| claim(first_of(Column::Rule, row), machine)));
    // A rule beside state 0 is the one that fires next.
    let is_from_one = rows().next().is_some_and(|row| first_of(Column::Step, row) == "1");
    if let [Some(_), .., last] = claims[..]
        && !(is_from_one && last.is_some())
        && !columns.contains(&Column::Before)
    {
        claims.insert(0, None);
        notes.extend(last.map(|_| "the rule in the last row is not marked".to_owned()));
    }
    for (number, ((at, row), claim)) in table.rows.iter().zip(claims).enumerate() {
        let cells = places(Column::Register).into_iter().map(|at| (cell(names, at), cell(row, at)));
        let state = registers.state(&Vec::from_iter(cells));
        let before = first_of(Column::Before, row);
        let before_arrow = format!("{} {before} →", if number == 0 { " " } else { "=" });
        let arrow: &str = match first_of(Column::Arrow, row) {
            _ if !is_empty(before) => &before_arrow,
            own if !is_empty(own) => own,
            _ if number == 0 || starts_with_arrow(&state) => "",
            _ => "→",
        };
        let claim = claim.map_or(String::new(), |name| format!("   [{name}]"));
        lines[*at] = format!("{arrow:2} {state}{claim}");
    }
    table.header.iter().for_each(|&(at, _)| lines[at].clear());
    notes
}
