//! Keys, and the command line that each one gives.

use std::collections::BTreeMap;

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use indexmap::IndexMap;
use serde::Deserialize;

use crate::debugger::{Command, lookup};
use crate::text::{Error, Result, parse_ron, suggest};

const NAMED: [(&str, KeyCode); 15] = [
    ("Left", KeyCode::Left),
    ("Right", KeyCode::Right),
    ("Up", KeyCode::Up),
    ("Down", KeyCode::Down),
    ("Home", KeyCode::Home),
    ("End", KeyCode::End),
    ("PageUp", KeyCode::PageUp),
    ("PageDown", KeyCode::PageDown),
    ("Tab", KeyCode::Tab),
    ("BackTab", KeyCode::BackTab),
    ("Enter", KeyCode::Enter),
    ("Backspace", KeyCode::Backspace),
    ("Delete", KeyCode::Delete),
    ("Insert", KeyCode::Insert),
    ("Space", KeyCode::Char(' ')),
];

/// A key by its one spelling, such as `s`, `Right` or `Ctrl-n`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
struct Key(String);

impl Key {
    fn of(event: KeyEvent) -> Option<Key> {
        let name = match (NAMED.iter().find(|&&(_, code)| code == event.code), event.code) {
            (Some((name, _)), _) => (*name).to_owned(),
            (_, KeyCode::Char(c)) => c.to_string(),
            (_, KeyCode::F(number)) => format!("F{number}"),
            _ => return None,
        };
        let held = |modifier, prefix| if event.modifiers.contains(modifier) { prefix } else { "" };
        let control = held(KeyModifiers::CONTROL, "Ctrl-");
        Some(Key(format!("{control}{}{name}", held(KeyModifiers::ALT, "Alt-"))))
    }
}

impl TryFrom<String> for Key {
    type Error = Error;

    fn try_from(text: String) -> Result<Key> {
        let bare = text.strip_prefix("Ctrl-").unwrap_or(&text);
        let bare = bare.strip_prefix("Alt-").unwrap_or(bare);
        let is_named = NAMED.iter().any(|&(name, _)| name == bare);
        let is_function = bare.strip_prefix('F').is_some_and(|number| number.parse::<u8>().is_ok());
        // A terminal sends one code for several of these, and that is the key which they mean.
        let sent = match bare.to_ascii_lowercase().as_str() {
            _ if !text.starts_with("Ctrl-") || bare.len() != 1 => None,
            "i" => Some("Tab".to_owned()),
            "m" => Some("Enter".to_owned()),
            "?" | "8" => Some("Backspace".to_owned()),
            "c" => None,
            "\\" => Some("Ctrl-4".to_owned()),
            "]" => Some("Ctrl-5".to_owned()),
            "^" => Some("Ctrl-6".to_owned()),
            "_" | "/" => Some("Ctrl-7".to_owned()),
            "@" | "2" | " " => Some("Ctrl-Space".to_owned()),
            key => Some(format!("Ctrl-{key}")),
        };
        match bare {
            _ if let Some(sent) = sent => {
                let (control, key) =
                    sent.strip_prefix("Ctrl-").map_or(("", &*sent), |key| ("Ctrl-", key));
                let alt = if text.contains("Alt-") { "Alt-" } else { "" };
                Ok(Key(format!("{control}{alt}{key}")))
            }
            _ if text == "Esc" || text == "Ctrl-c" => {
                Err(Error::refused(format!("`{text}` always interrupts, and cannot be bound")))
            }
            " " => Ok(Key(text.replace(' ', "Space"))),
            _ if bare.chars().count() == 1 || is_function || is_named => Ok(Key(text)),
            _ => Err(Error::usage(format!("`{text}` is not a key"))
                .hint(suggest(bare, NAMED.map(|(name, _)| name)))),
        }
    }
}

/// A command line that names a command, or is empty.
#[derive(Deserialize)]
#[serde(try_from = "String")]
struct Binding(String);

impl TryFrom<String> for Binding {
    type Error = Error;

    fn try_from(line: String) -> Result<Binding> {
        if let Some(word) = line.split_whitespace().next() {
            lookup(word.trim_end_matches('!'))?;
        }
        Ok(Binding(line.trim().to_owned()))
    }
}

#[derive(Clone, Debug)]
pub struct Keymap(IndexMap<Key, String>);

impl Keymap {
    pub fn standard() -> Keymap {
        let bindings = Command::all().flat_map(|command| {
            let line = |arguments| format!("{} {arguments}", command.name()).trim_end().to_owned();
            command.keys.iter().map(move |&(key, arguments)| (Key(key.to_owned()), line(arguments)))
        });
        Keymap(bindings.collect())
    }

    /// Applies a file of bindings. An empty command frees its key.
    pub fn rebind(&mut self, name: &str, text: &str) -> Result<()> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct KeyFile {
            #[serde(default)]
            keys: BTreeMap<Key, Binding>,
        }
        let KeyFile { keys } = parse_ron(name, text)?;
        self.0.extend(keys.into_iter().map(|(key, Binding(line))| (key, line)));
        self.0.retain(|_, line| !line.is_empty());
        Ok(())
    }

    /// A warning for each key that no terminal sends. Files that bind one are still accepted.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let is_dead = |Key(name): &&Key| {
            let Some(rest) = name.strip_prefix("Ctrl-") else { return false };
            let rest = rest.trim_start_matches("Alt-");
            rest.chars().count() == 1 && !rest.starts_with(|c| matches!(c, 'a'..='z' | '4'..='7'))
        };
        let dead = self.0.keys().filter(is_dead);
        dead.map(|Key(name)| format!("a terminal never sends `{name}`; bind another key"))
    }

    pub fn command(&self, event: KeyEvent) -> Option<&str> {
        self.0.get(&Key::of(event)?).map(String::as_str)
    }

    /// The first key that gives exactly `line`.
    pub fn key_for(&self, line: &str) -> Option<&str> {
        self.0.iter().find(|(_, bound)| *bound == line).map(|(key, _)| symbol(key))
    }

    pub fn keys_of(&self, command: &Command) -> String {
        let gives = |line: &str| {
            line.split(' ').next().and_then(|word| lookup(word).ok()).map(Command::name)
        };
        let keys = self.0.iter().filter(|(_, line)| gives(line) == Some(command.name()));
        keys.map(|(key, _)| symbol(key)).collect::<Vec<_>>().join(" ")
    }
}

fn symbol(key: &Key) -> &str {
    match &*key.0 {
        "Left" => "←",
        "Right" => "→",
        "Up" => "↑",
        "Down" => "↓",
        other => other,
    }
}

/// Esc and Ctrl-C, which no binding can take away.
pub fn is_interrupt(key: KeyEvent) -> bool {
    key.kind != KeyEventKind::Release
        && (key.code == KeyCode::Esc
            || (key.code == KeyCode::Char('c') && key.modifiers == KeyModifiers::CONTROL))
}
