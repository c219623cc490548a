//! Finding a machine by its name.

use std::sync::{Arc, LazyLock};

use super::BUILT_IN;
use crate::lang::Language;
use crate::lang::text::suggest;
use crate::machine::{Choice, Spec};

/// The machines that are compiled in.
pub fn built_in() -> impl Iterator<Item = &'static Arc<Spec>> + Clone {
    static SPECS: LazyLock<Vec<Arc<Spec>>> =
        LazyLock::new(|| BUILT_IN.iter().map(|it| Arc::new(it.spec())).collect());
    SPECS.iter()
}

pub fn find(name: &str) -> Result<Arc<Spec>, String> {
    let found = built_in().find(|spec| spec.name.eq_ignore_ascii_case(name));
    let names = built_in().map(|spec| &*spec.name);
    found.cloned().ok_or_else(|| format!("there is no machine `{name}`; {}", suggest(name, names)))
}

pub fn machines_for(language: Language) -> impl Iterator<Item = &'static Arc<Spec>> {
    built_in().filter(move |spec| spec.languages.contains(&language))
}

/// `defaults` are options that hold unless the text gives others or the machine lacks them.
pub fn choose(text: &str, defaults: &[&str]) -> Result<Choice, String> {
    let mut words = text.split(':').map(str::trim);
    let plain = Choice::of(find(words.next().unwrap_or_default())?);
    let preset = defaults.iter().fold(plain, |choice, option| choice.with(option).unwrap_or(choice));
    words.try_fold(preset, |choice, option| choice.with(option))
}

impl Choice {
    pub fn accepts(&self, language: Language) -> Result<(), String> {
        if self.spec.languages.contains(&language) {
            return Ok(());
        }
        let able: Vec<&str> = machines_for(language).map(|spec| &*spec.name).collect();
        Err(format!(
            "{} does not run .{} programs; use {}",
            self.spec.name,
            language.extension(),
            able.join(", ")
        ))
    }
}
