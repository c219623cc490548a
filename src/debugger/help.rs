//! Help, made from the command table and from each machine's description of itself.

use super::{COMMANDS, Command, lookup};
use crate::machine::{Pane, Register, Rule, Spec};
use crate::machines::{Choice, Registry, all, built_in};
use crate::text::{Error, Result, columns, pad};

/// The help on `topic`. `keys` gives the keys that a command is bound to.
pub fn help(topic: &str, spec: &Spec, keys: &dyn Fn(&Command) -> String) -> Result<Vec<String>> {
    let named = spec.rules().filter(|rule| rule.name.eq_ignore_ascii_case(topic));
    let rules: Vec<String> = named.flat_map(rule).collect();
    Ok(match (topic, lookup(topic), Registry::default().find(topic)) {
        ("" | "commands" | "keys", ..) => commands(keys),
        ("machines", ..) => machines(),
        ("rules", ..) => machine(spec),
        (_, Ok(found), _) => command(found, keys).into_iter().chain(rules).collect(),
        (_, _, Ok(found)) => machine(&found.as_printed().spec),
        _ if rules.is_empty() => return Err(Error::unknown("help on", topic, topics(spec))),
        _ => rules,
    })
}

pub fn topics(spec: &Spec) -> Vec<&str> {
    let mut topics: Vec<&str> = Command::all().map(Command::name).collect();
    topics.extend(built_in().map(|machine| &*machine.name));
    topics.extend(spec.rules().map(|rule| &*rule.name));
    topics
}

fn commands(keys: &dyn Fn(&Command) -> String) -> Vec<String> {
    let mut lines = Vec::new();
    for (heading, commands) in COMMANDS {
        lines.push((*heading).to_owned());
        for command in *commands {
            let keys = keys(command);
            let is_long = keys.chars().count() > 10;
            let before = pad(if is_long { "" } else { &keys }, 10);
            let after = if is_long { format!(" ({keys})") } else { String::new() };
            lines.push(format!("  {before} {:<20}  {}{after}", command.usage, command.summary));
        }
        lines.push(String::new());
    }
    let more = "`help rules` shows this machine's rules, and `help machines` the other machines.";
    lines.push(more.to_owned());
    lines
}

fn command(command: &Command, keys: &dyn Fn(&Command) -> String) -> Vec<String> {
    let mut lines = vec![command.usage.to_owned(), format!("  {}.", command.summary)];
    for (label, text) in [("Keys", keys(command)), ("Also spelled", command.aliases.join(", "))] {
        lines.extend((!text.is_empty()).then(|| format!("  {label}: {text}")));
    }
    lines
}

pub fn machines() -> Vec<String> {
    let row = |Choice { spec, .. }| {
        [spec.key.clone(), languages(&spec), spec.title.clone(), order(&spec)]
    };
    let header = ["machine", "runs", "title", "order"].map(str::to_owned);
    columns([header].into_iter().chain(all().into_iter().map(row)))
}

/// The extensions of its programs.
pub fn extensions(spec: &Spec) -> Vec<&str> {
    let own = spec.extension.as_deref();
    spec.languages.iter().map(|language| language.extension()).chain(own).collect()
}

pub fn languages(spec: &Spec) -> String {
    let dotted = extensions(spec).into_iter().map(|extension| format!(".{extension}"));
    dotted.collect::<Vec<_>>().join(" ")
}

/// The order of evaluation, or the names of the strategies.
pub fn order(spec: &Spec) -> String {
    match &spec.strategies[..] {
        [only] => only.summary.to_owned(),
        several => several.iter().map(|strategy| strategy.name).collect::<Vec<_>>().join(", "),
    }
}

pub fn citation(spec: &Spec) -> String {
    let label = if spec.section.is_empty() { "" } else { ", section " };
    format!("{}{label}{}", spec.paper, spec.section)
}

/// What a pane holds on a machine.
pub fn register(spec: &Spec, pane: Pane) -> String {
    match spec.register(pane) {
        Register::Is("") => "the live cells".to_owned(),
        Register::Is(name) => name.to_owned(),
        Register::Absent(why) => format!("none. {why}"),
    }
}

/// Each option that may follow the machine's name, and what it does.
pub fn options(spec: &Spec) -> Vec<[String; 2]> {
    let describe = |option: &str| match spec.strategies.iter().find(|own| own.name == option) {
        Some(strategy) => strategy.summary.to_owned(),
        None => format!("`clone` by {option}"),
    };
    let options = Choice::options(spec).into_iter();
    options.map(|option| [format!("{}:{option}", spec.name), describe(option)]).collect()
}

fn rule(rule: &Rule) -> Vec<String> {
    let name = format!("  {}{}", rule.name, if rule.is_beta() { " (a β step)" } else { "" });
    let note = (!rule.note.is_empty()).then(|| format!("Note: {}", rule.note));
    let details = [rule.notation.to_string(), rule.sentence_about(None)].into_iter().chain(note);
    let lines = [name].into_iter().chain(details.map(|line| format!("      {line}")));
    lines.filter(|line| !line.trim().is_empty()).collect()
}

pub fn machine(spec: &Spec) -> Vec<String> {
    let languages = languages(spec);
    let programs = if languages.is_empty() { "programs in its own grammar" } else { &languages };
    let mut lines = vec![
        format!("{}: {}", spec.name, spec.title),
        format!("  {}", spec.summary),
        format!("  Runs {programs}; {}.", order(spec)),
        format!("  From: {}.", citation(spec)),
    ];
    lines.retain(|line| !line.trim().is_empty());
    let [state, compiler] = spec.headings;
    let indented = |rows: &[String]| rows.iter().map(|row| format!("  {row}")).collect::<Vec<_>>();
    let panes = Pane::ALL.map(|pane| [pane.title().to_owned(), register(spec, pane)]);
    let rules =
        |extension| spec.rules().filter(|own| own.extension == extension).flat_map(rule).collect();
    let sections = [
        ("Options", indented(&columns(options(spec)))),
        (state, indented(&spec.state)),
        ("Panes", indented(&columns(panes))),
        (compiler, indented(&spec.compiler)),
        ("Rules", rules(false)),
        ("Extensions, which the paper does not have", rules(true)),
    ];
    for (heading, rows) in sections.into_iter().filter(|(_, rows)| !rows.is_empty()) {
        lines.extend([String::new(), heading.to_owned()].into_iter().chain(rows));
    }
    lines
}
