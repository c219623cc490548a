//! Finding a machine by its name or its file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use super::builtin::Builtin;
use super::choice::Implementation;
use super::{BUILT_IN, Choice, library, rule_file};
use crate::host::files::{exists, has_extension, is_file, list, read_file};
use crate::host::folders::configuration;
use crate::lang::Language;
use crate::machine::Spec;
use crate::rules::syntax::{Files, Heading};
use crate::text::{Error, Result, Source, suggest};

fn compiled_in() -> &'static [Choice] {
    static MACHINES: LazyLock<Vec<Choice>> = LazyLock::new(|| {
        let choice = |builtin: &&Builtin| {
            Choice::new(builtin.spec(), Implementation::Compiled(builtin.load))
        };
        BUILT_IN.iter().map(choice).collect()
    });
    &MACHINES
}

/// The machines that are compiled in.
pub fn built_in() -> impl Iterator<Item = &'static Arc<Spec>> + Clone {
    compiled_in().iter().map(|machine| &machine.spec)
}

/// The built-in machines that run `language`.
pub fn machines_for(language: Language) -> impl Iterator<Item = &'static Arc<Spec>> {
    built_in().filter(move |spec| spec.languages.contains(&language))
}

/// The rule files in the user's own folder, each with its name.
fn own_files() -> Vec<(String, PathBuf)> {
    let paths = configuration().into_iter().flat_map(|folder| list(&folder.join("machines")));
    let named = |path: PathBuf| Some((path.file_stem()?.to_str()?.to_owned(), path));
    let mut files: Vec<_> = paths.filter(|path| is_rule_file(path)).filter_map(named).collect();
    files.sort();
    files
}

pub fn is_rule_file(path: &Path) -> bool {
    has_extension(path, "rules")
}

fn read(path: &Path) -> Result<Source> {
    Ok(Source::new(&path.display().to_string(), &read_file(path)?))
}

fn own_file(name: &str) -> Option<PathBuf> {
    let files = own_files();
    let by_heading = || {
        files.iter().find(|it| {
            read(&it.1).is_ok_and(|source| Heading::of(&source).name.eq_ignore_ascii_case(name))
        })
    };
    files
        .iter()
        .find(|it| it.0.eq_ignore_ascii_case(name))
        .or_else(by_heading)
        .map(|it| it.1.clone())
}

/// Every name that finds a machine, in the order in which they are looked through.
pub fn names() -> Vec<String> {
    let shipped = built_in().map(|it| &*it.name).chain(library::names()).map(str::to_owned);
    shipped
        .chain(own_files().into_iter().map(|it| it.0))
        .collect::<indexmap::IndexSet<_>>()
        .into_iter()
        .collect()
}

/// Every machine that has a name. One of the user's own that has mistakes is left out.
pub fn all() -> Vec<Choice> {
    names().iter().filter_map(|name| Registry::default().find(name).ok()).collect()
}

/// The machine of a library whose programs have this extension.
pub fn for_extension(extension: &str) -> Option<String> {
    let claims = |source: &Source| {
        Heading::of(source).extension.is_some_and(|it| it.eq_ignore_ascii_case(extension))
    };
    let shipped = library::names().find(|name| library::source(name).is_some_and(|it| claims(&it)));
    shipped.map(str::to_owned).or_else(|| {
        own_files().into_iter().find(|it| read(&it.1).is_ok_and(|it| claims(&it))).map(|it| it.0)
    })
}

/// The file that `extends NAME` means in `from`.
fn base(name: &str, from: &Source) -> Result<Source> {
    let is_shipped = library::source(&from.name).is_some_and(|it| it.text == from.text);
    let folder = Path::new(&from.name).parent().unwrap_or(Path::new(""));
    let beside = [name.to_owned(), format!("{name}.rules")].map(|it| folder.join(it));
    let beside = beside.iter().find(|path| is_file(path) && !is_shipped);
    let beside = beside.map(|path| read(path)).transpose()?;
    match (beside, library::source(name)) {
        (Some(own), Some(shipped)) if own.text == from.text => Ok(shipped),
        (Some(found), _) | (_, Some(found)) => Ok(found),
        _ if let Some(path) = own_file(name) => read(&path),
        _ if built_in().any(|it| it.name == name) => {
            Err(Error::refused(format!("`{name}` is compiled in, and has no rule file"))
                .hint(suggest(&format!("{name}-terms"), library::names())))
        }
        _ => Err(Error::not_found(
            "there is no such file beside this one, and no such library machine",
        )
        .hint(suggest(name, library::names()))),
    }
}

/// A machine that came from a rule file.
#[derive(Clone)]
pub struct RuleFile {
    pub machine: Choice,
    /// A library machine has none.
    pub path: Option<PathBuf>,
    /// Its text as it was before any edits that have not been written.
    pub unedited: Option<String>,
}

impl RuleFile {
    pub fn files(&self) -> &Files {
        &self.machine.definition().expect("it came from a rule file").files
    }

    /// The files with another text for the last. What it extends is read again only if that has changed.
    pub fn revised(&self, source: Source) -> Result<Files> {
        let old = &self.files().0;
        Files::gather(source, &mut |name, from| {
            let stem = |path: &str| Path::new(path).file_stem().map(|it| it.to_owned());
            old.iter()
                .rev()
                .skip(1)
                .find(|it| stem(&it.name) == stem(name) && it.text != from.text)
                .cloned()
                .map_or_else(|| base(name, from), Ok)
        })
    }

    pub fn read(path: &Path, key: &str) -> Result<RuleFile> {
        let machine = rule_file::compile(&Files::gather(read(path)?, &mut base)?, key)?;
        Ok(RuleFile {
            machine,
            path: Some(std::path::absolute(path).unwrap_or(path.to_owned())),
            unedited: None,
        })
    }
}

/// The rule files that one session has met, by the text that named them. A name keeps its meaning until it
/// is reloaded, whatever becomes of its file.
#[derive(Clone, Default)]
pub struct Registry(pub BTreeMap<String, RuleFile>);

impl Registry {
    /// Keeps the rule file of a machine that was found elsewhere, if it has one.
    pub fn adopt(&mut self, machine: &Choice) {
        if machine.definition().is_some() {
            let file = || RuleFile { machine: machine.clone(), path: None, unedited: None };
            self.0.entry(machine.spec.key.clone()).or_insert_with(file);
        }
    }
    pub fn find(&mut self, name: &str) -> Result<Choice> {
        let path = Path::new(name);
        let known = match () {
            _ if let Some(known) = self.0.get(name) => return Ok(known.machine.clone()),
            _ if let Some(machine) = compiled_in()
                .iter()
                .find(|machine| machine.spec.name.eq_ignore_ascii_case(name)) =>
            {
                return Ok(machine.clone());
            }
            _ if is_rule_file(path) => RuleFile::read(path, name)?,
            _ if let Some(machine) = library::find(name) => {
                RuleFile { machine: machine.clone(), path: None, unedited: None }
            }
            _ if let Some(path) = own_file(name) => RuleFile::read(&path, name)?,
            _ if name.contains(['.', '/', '\\']) && exists(path) => RuleFile::read(path, name)?,
            _ if is_file(Path::new(&format!("{name}.rules"))) => {
                return Err(Error::not_found(format!("there is no machine `{name}`"))
                    .hint(format!("did you mean the file `{name}.rules`?")));
            }
            _ => {
                return Err(Error::unknown("machine", name, names().iter().map(|it| &**it)));
            }
        };
        Ok(self.0.entry(known.machine.spec.key.clone()).or_insert(known).machine.clone())
    }

    /// `defaults` are options that hold unless the text gives others or the machine lacks them.
    pub fn choose(&mut self, text: &str, defaults: &[&str]) -> Result<Choice> {
        if is_rule_file(Path::new(text)) || self.0.contains_key(text) {
            return self.find(text);
        }
        let mut words = text.split(':').map(str::trim);
        let plain = self.find(words.next().unwrap_or_default())?;
        let preset =
            defaults.iter().fold(plain, |choice, option| choice.with(option).unwrap_or(choice));
        words.try_fold(preset, |choice, option| choice.with(option))
    }
}

/// The machine that `text` names, outside any session.
pub fn choose(text: &str, defaults: &[&str]) -> Result<Choice> {
    Registry::default().choose(text, defaults)
}
