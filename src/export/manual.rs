//! The generated pages of the manual. `UPDATE_DOCS=1 cargo test reference` writes them.

use std::path::Path;

use super::reference::{code, machine, prose, table};
use crate::debugger::help::{languages, order};
use crate::debugger::{COMMANDS, Command};
use crate::host::files::read_file;
use crate::machine::Spec;
use crate::machines::{all, built_in, library};

const NOTICE: &str = "<!-- Generated. To update: UPDATE_DOCS=1 cargo test reference -->";

fn commands() -> String {
    let mut page = format!(
        "# Commands\n\n{NOTICE}\n\nType a command after `:` on the screen, \
         or give it with `-x` or in a script.\n\
         Digits typed before a key, with Alt held, are its count. \
         A `!` after `quit`, `reload`, `load`,\n\
         `example`, `write`, `save` or `export` overrides the refusal that protects your text.\n"
    );
    for (heading, commands) in COMMANDS {
        let row = |command: &Command| {
            let list = |words: &mut dyn Iterator<Item = &str>| {
                words.map(code).collect::<Vec<_>>().join(" ")
            };
            let keys = list(&mut command.keys.iter().map(|(key, _)| *key));
            let aliases = list(&mut command.aliases.iter().copied());
            vec![code(command.usage), keys, aliases, prose(command.summary)]
        };
        let table = table(&["Command", "Keys", "Also", "Effect"], commands.iter().map(row));
        page += &format!("\n## {heading}\n\n{table}");
    }
    page
}

fn index() -> String {
    let row = |spec: &std::sync::Arc<Spec>| {
        let link = format!("[`{0}`]({0}.md)", spec.name);
        vec![link, languages(spec), prose(&order(spec)), prose(&spec.summary)]
    };
    let specs = built_in().chain(library::all().map(|machine| &machine.spec));
    let table = table(&["Machine", "Runs", "Order", "What to look for"], specs.map(row));
    format!("# Machines\n\n{NOTICE}\n\n{table}")
}

#[test]
fn the_reference_pages_are_current() {
    let machines = all().into_iter().map(|own| {
        (format!("machines/{}.md", own.spec.name), machine(&own, &format!("{NOTICE}\n\n")))
    });
    for (name, page) in machines
        .chain([("machines/README.md".to_owned(), index()), ("commands.md".to_owned(), commands())])
    {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(&name);
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(&path, &page).unwrap();
        }
        let found = read_file(&path).unwrap_or_default();
        assert!(found == page, "docs/{name} is stale; run UPDATE_DOCS=1 cargo test reference");
    }
}
