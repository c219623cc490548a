//! The generated pages of the manual. `UPDATE_DOCS=1 cargo test reference` writes them.

use std::path::Path;

use super::markdown::escape;
use crate::debugger::COMMANDS;
use crate::debugger::help::{citation, languages, options, order, register};
use crate::machine::{Pane, Rule, Spec};
use crate::machines::built_in;

const NOTICE: &str = "<!-- Generated. To update: UPDATE_DOCS=1 cargo test reference -->";

/// Code inside a table's cell.
fn code(text: &str) -> String {
    format!("`{}`", text.replace('|', "\\|"))
}

fn table(headings: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let rows: String = rows.map(|row| format!("| {} |\n", row.join(" | "))).collect();
    if rows.is_empty() {
        rows
    } else {
        format!("| {} |\n|{}\n{rows}", headings.join(" | "), "---|".repeat(headings.len()))
    }
}

/// Our own prose, in which backquotes mark code.
fn prose(text: &str) -> String {
    let parts =
        text.split('`').enumerate().map(|(at, part)| if at % 2 == 0 { escape(part) } else { code(part) });
    parts.collect()
}

fn commands() -> String {
    let mut page = format!(
        "# Commands\n\n{NOTICE}\n\nType a command after `:` on the screen, or give it with `-x` or in a script.\n\
         Digits typed before a key, with Alt held, are its count. A `!` after `quit`, `reload`, `load`,\n\
         `example`, `write` or `save` overrides the refusal that protects your text.\n"
    );
    for (heading, commands) in COMMANDS {
        let row = |command: &crate::debugger::Command| {
            let list = |words: &mut dyn Iterator<Item = &str>| words.map(code).collect::<Vec<_>>().join(" ");
            let keys = list(&mut command.keys.iter().map(|(key, _)| *key));
            vec![
                code(command.usage),
                keys,
                list(&mut command.aliases.iter().copied()),
                prose(command.summary),
            ]
        };
        page += &format!(
            "\n## {heading}\n\n{}",
            table(&["Command", "Keys", "Also", "Effect"], commands.iter().map(row))
        );
    }
    page
}

fn index() -> String {
    let row = |spec: &std::sync::Arc<Spec>| {
        vec![
            format!("[`{0}`]({0}.md)", spec.name),
            languages(spec),
            prose(&order(spec)),
            prose(&spec.summary),
        ]
    };
    format!(
        "# Machines\n\n{NOTICE}\n\n{}",
        table(&["Machine", "Runs", "Order", "What to look for"], built_in().map(row))
    )
}

fn machine(spec: &Spec) -> String {
    let block = |lines: &[String]| {
        if lines.is_empty() { String::new() } else { format!("```text\n{}\n```\n", lines.join("\n")) }
    };
    let rule = |rule: &Rule| {
        let note =
            if rule.note.is_empty() { String::new() } else { format!(" **Note:** {}", prose(&rule.note)) };
        let beta = if rule.is_beta() { " (β)" } else { "" };
        vec![code(&rule.name) + beta, code(&rule.notation), prose(&rule.sentence_about(None)) + &note]
    };
    let rules = |extension| {
        table(
            &["Rule", "Transition", "In words"],
            spec.rules().filter(|it| it.extension == extension).map(rule),
        )
    };
    let panes = Pane::ALL.into_iter().map(|pane| vec![pane.title().to_owned(), prose(&register(spec, pane))]);
    let sections = [
        (
            "Options",
            table(
                &["Name", "Meaning"],
                options(spec).into_iter().map(|[name, what]| vec![code(&name), prose(&what)]),
            ),
        ),
        ("State", block(&spec.state) + "\n" + &table(&["Pane", "Holds"], panes)),
        ("Compiler", block(&spec.compiler)),
        ("Rules", rules(false)),
        ("Extensions, which the paper does not have", rules(true)),
    ];
    let sections = sections
        .iter()
        .filter(|it| !it.1.is_empty())
        .map(|(heading, body)| format!("\n## {heading}\n\n{body}"));
    format!(
        "# `{}`: {}\n\n{NOTICE}\n\n{}\nIt runs {} ({}).\nFrom: {}.\n{}",
        spec.name,
        spec.title,
        prose(&spec.summary),
        languages(spec),
        prose(&order(spec)),
        citation(spec),
        sections.collect::<String>()
    )
}

#[test]
fn the_reference_pages_are_current() {
    let machines = built_in().map(|spec| (format!("machines/{}.md", spec.name), machine(spec)));
    for (name, page) in
        machines.chain([("machines/README.md".to_owned(), index()), ("commands.md".to_owned(), commands())])
    {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(&name);
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(&path, &page).unwrap();
        }
        let found = crate::lang::read_file(&path).unwrap_or_default();
        assert!(found == page, "docs/{name} is stale; run UPDATE_DOCS=1 cargo test reference");
    }
}
