//! Finding a machine by its name.

use super::MACHINES;
use crate::lang::Language;
use crate::lang::text::suggest;
use crate::machine::{Choice, Spec};

pub fn find(name: &str) -> Result<&'static Spec, String> {
    let found = MACHINES.iter().find(|spec| spec.name.eq_ignore_ascii_case(name));
    let names = MACHINES.iter().map(|spec| spec.name);
    found.copied().ok_or_else(|| format!("there is no machine `{name}`; {}", suggest(name, names)))
}

pub fn machines_for(language: Language) -> impl Iterator<Item = &'static Spec> {
    MACHINES.iter().copied().filter(move |spec| spec.languages.contains(&language))
}

/// `defaults` are options that hold unless the text gives others or the machine lacks them.
pub fn choose(text: &str, defaults: &[&str]) -> Result<Choice, String> {
    let mut words = text.split(':').map(str::trim);
    let plain = Choice::of(find(words.next().unwrap_or_default())?);
    let preset = defaults.iter().fold(plain, |choice, option| choice.with(option).unwrap_or(choice));
    words.try_fold(preset, Choice::with)
}

impl Choice {
    pub fn accepts(self, language: Language) -> Result<(), String> {
        if self.spec.languages.contains(&language) {
            return Ok(());
        }
        let able: Vec<&str> = machines_for(language).map(|spec| spec.name).collect();
        Err(format!(
            "{} does not run .{} programs; use {}",
            self.spec.name,
            language.extension(),
            able.join(", ")
        ))
    }
}
