//! A machine's description as a page of Markdown, or of plain text.

use super::figure::{self, JudgementForm};
use super::markdown::escape;
use crate::debugger::help::{self, citation, languages, options, order, register};
use crate::machine::{Pane, Rule, Spec};
use crate::machines::Choice;
use crate::text::escape_line;

/// The headings of the rules, each with whether its rules are extensions.
const RULES: [(&str, bool); 2] =
    [("Rules", false), ("Extensions, which the paper does not have", true)];

/// More backquotes than `text` has in a row, and at least `least`.
fn fence(text: &str, least: usize) -> String {
    "`".repeat(text.split(|c| c != '`').map(|run| run.len() + 1).fold(least, usize::max))
}

/// Code inside a table's cell.
pub fn code(text: &str) -> String {
    let (fence, gap) = (fence(text, 1), if text.contains('`') { " " } else { "" });
    format!("{fence}{gap}{}{gap}{fence}", escape_line(text).replace('|', "\\|"))
}

pub fn table(headings: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let rows: String = rows.map(|row| format!("| {} |\n", row.join(" | "))).collect();
    if rows.is_empty() {
        rows
    } else {
        format!("| {} |\n|{}\n{rows}", headings.join(" | "), "---|".repeat(headings.len()))
    }
}

/// Our own prose, in which backquotes mark code.
pub fn prose(text: &str) -> String {
    let parts = text.split('`').enumerate();
    parts.map(|(at, part)| if at % 2 == 0 { escape(part) } else { code(part) }).collect()
}

/// Where the page of a compiled machine has its rules from, if that is a file.
fn origin(machine: &Choice) -> Option<String> {
    let name = &machine.paper_file()?.spec.name;
    Some(format!(
        "`vmdbg machines {name} --format rules` prints it as a rule file, \
         which has the rules that are written with →."
    ))
}

/// A machine's page. `notice` follows its title.
pub fn machine(machine: &Choice, notice: &str) -> String {
    let origin = origin(machine).map(|text| prose(&text) + "\n").unwrap_or_default();
    let machine = &machine.as_printed();
    let spec = &*machine.spec;
    let block = |lines: &[String]| {
        let (text, fence) = (crate::text::escape(&lines.join("\n")), fence(&lines.concat(), 3));
        if lines.is_empty() { String::new() } else { format!("{fence}text\n{text}\n{fence}\n") }
    };
    let rule = |rule: &Rule| {
        let label = if rule.note.is_empty() { "" } else { " **Note:** " };
        let beta = if rule.is_beta() { " (β)" } else { "" };
        let words = prose(&rule.sentence_about(None)) + label + &prose(&rule.note);
        vec![code(&rule.name) + beta, code(&rule.notation), words]
    };
    let rules = |extension| {
        if figure::has_figures(machine) {
            return block(&figure::listing(machine, extension));
        }
        let rules = spec.rules().filter(|rule| rule.extension == extension);
        table(&["Rule", "Transition", "In words"], rules.map(rule))
    };
    let pane = |pane: Pane| vec![pane.title().to_owned(), prose(&register(spec, pane))];
    let panes = Pane::ALL.into_iter().map(pane);
    let options = options(spec).into_iter().map(|[name, what]| vec![code(&name), prose(&what)]);
    let judgement = |JudgementForm { form, gives }| {
        vec![code(&form), if gives.is_empty() { "nothing".into() } else { code(&gives.join(", ")) }]
    };
    let judgements = figure::judgements(machine).into_iter().map(judgement);
    let sections = [
        ("Options", table(&["Name", "Meaning"], options)),
        (spec.headings[0], block(&spec.state) + "\n" + &table(&["Pane", "Holds"], panes)),
        (spec.headings[1], block(&spec.compiler)),
        ("Judgements", table(&["Form", "Gives"], judgements)),
    ];
    let rules = RULES.map(|(heading, extension)| (heading, rules(extension)));
    let sections = sections.iter().chain(&rules).filter(|(_, body)| !body.is_empty());
    let sections = sections.map(|(heading, body)| format!("\n## {heading}\n\n{body}"));
    let languages = languages(spec);
    format!(
        "# {}: {}\n\n{notice}{}\nIt runs {} ({}).\nFrom: {}.\n{origin}{}",
        code(&spec.name),
        prose(&spec.title),
        prose(&spec.summary),
        if languages.is_empty() { "programs in its own grammar" } else { &languages },
        prose(&order(spec)),
        prose(&citation(spec)),
        sections.collect::<String>()
    )
}

/// A machine's help, with its inference rules over bars.
pub fn plain(machine: &Choice) -> Vec<String> {
    if !figure::has_figures(machine) {
        let mut lines = help::machine(&machine.as_printed().spec);
        lines.extend(origin(machine).into_iter().flat_map(|line| [String::new(), line]));
        return lines.iter().map(|line| line.trim_end().to_owned()).collect();
    }
    let mut lines = help::machine(&Spec { rules: Vec::new(), ..(*machine.spec).clone() });
    for (heading, extension) in RULES {
        let rules = figure::listing(machine, extension);
        if !rules.is_empty() {
            lines.extend([String::new(), heading.to_owned()]);
            lines.extend(rules.iter().map(|line| format!("  {line}").trim_end().to_owned()));
        }
    }
    lines
}
