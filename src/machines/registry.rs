//! Finding a machine by its name or its file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use super::builtin::Builtin;
use super::choice::Implementation;
use super::{BUILT_IN, Choice, library, paper_rules, rule_file};
use crate::host::files::{exists, has_extension, is_file, list, read_file};
use crate::host::folders::configuration;
use crate::lang::Language;
use crate::machine::Spec;
use crate::rules::derive::{Request, Stage};
use crate::rules::syntax::Strictness;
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
    let is_named = |source: Source| Heading::of(&source).name.eq_ignore_ascii_case(name);
    let by_heading = || files.iter().find(|(_, path)| read(path).is_ok_and(is_named));
    let (_, path) =
        files.iter().find(|(stem, _)| stem.eq_ignore_ascii_case(name)).or_else(by_heading)?;
    Some(path.clone())
}

/// Every name that finds a machine, in the order in which they are looked through.
pub fn names() -> Vec<String> {
    let shipped = built_in().map(|spec| &*spec.name).chain(library::names()).map(str::to_owned);
    let own = own_files().into_iter().map(|(name, _)| name);
    shipped.chain(own).collect::<indexmap::IndexSet<_>>().into_iter().collect()
}

/// Every machine that has a name. One of the user's own that has mistakes is left out.
pub fn all() -> Vec<Choice> {
    names().iter().filter_map(|name| Registry::default().find(name).ok()).collect()
}

/// The machine of a library whose programs have this extension.
pub fn for_extension(extension: &str) -> Option<String> {
    let claims = |source: Source| {
        Heading::of(&source).extension.is_some_and(|own| own.eq_ignore_ascii_case(extension))
    };
    if let Some(name) = library::names().find(|name| library::source(name).is_some_and(claims)) {
        return Some(name.to_owned());
    }
    own_files().into_iter().find(|(_, path)| read(path).is_ok_and(claims)).map(|(name, _)| name)
}

/// The file that `extends NAME` means in `from`.
fn base(name: &str, from: &Source) -> Result<Source> {
    let shipped = |name: &str| library::source(name).or_else(|| paper_rules::source(name));
    let is_shipped = shipped(&from.name).is_some_and(|shipped| shipped.text == from.text);
    let folder = Path::new(&from.name).parent().unwrap_or(Path::new(""));
    let beside = [name.to_owned(), format!("{name}.rules")].map(|name| folder.join(name));
    let beside = beside.iter().find(|path| is_file(path) && !is_shipped);
    let beside = beside.map(|path| read(path)).transpose()?;
    match (beside, shipped(name)) {
        (Some(own), Some(shipped)) if own.text == from.text => Ok(shipped),
        (Some(found), _) | (_, Some(found)) => Ok(found),
        _ if let Some(path) = own_file(name) => read(&path),
        _ if built_in().any(|spec| spec.name == name) => {
            Err(Error::refused(format!("`{name}` is compiled in, and has no rule file"))
                .hint(suggest(name, paper_rules::names().chain(library::names()))))
        }
        _ => Err(Error::not_found(
            "there is no such file beside this one, and no such library machine",
        )
        .hint(suggest(name, library::names()))),
    }
}

/// The evaluator and the stage that `FILE:vm` or `FILE:machine:push-enter` names.
fn derivation(text: &str) -> Option<(&str, Request)> {
    let plain = text.strip_suffix(":push-enter");
    let staged = plain.unwrap_or(text).rsplit_once(':');
    let staged = staged.and_then(|(evaluator, name)| Some((evaluator, Stage::named(name)?)));
    let (evaluator, stage) = staged.or(plain.map(|own| (own, Stage::Machine)))?;
    Some((evaluator, Request { stage, is_push_enter: plain.is_some() }))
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

    /// The files with another text for the last. Its base is read again only if it names another.
    pub fn revised(&self, source: Source) -> Result<Files> {
        let Files(old) = self.files();
        Files::gather(source, &mut |name, from| {
            let stem = Path::new(name).file_stem();
            let is_meant = |file: &&Source| {
                Path::new(&file.name).file_stem() == stem && file.text != from.text
            };
            old.iter().rev().skip(1).find(is_meant).cloned().map_or_else(|| base(name, from), Ok)
        })
    }

    pub fn read(path: &Path, key: &str) -> Result<RuleFile> {
        let machine =
            rule_file::compile(&Files::gather(read(path)?, &mut base)?, key, Strictness::Refuse)?;
        let path = std::path::absolute(path).unwrap_or(path.to_owned());
        Ok(RuleFile { machine, path: Some(path), unedited: None })
    }
}

/// The rule files that one session has used, by the text that named them. A name keeps its meaning
/// until it is reloaded, whatever becomes of its file.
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
    pub fn file_of(&self, machine: &Choice) -> Option<&RuleFile> {
        self.0.get(&machine.spec.key)
    }

    pub fn find(&mut self, name: &str) -> Result<Choice> {
        let known = self.0.get(name).map(|file| &file.machine);
        let is_named = |machine: &&Choice| machine.spec.name.eq_ignore_ascii_case(name);
        if let Some(machine) = known.or_else(|| compiled_in().iter().find(is_named)) {
            return Ok(machine.clone());
        }
        let path = Path::new(name);
        let file = match name {
            _ if is_rule_file(path) => RuleFile::read(path, name)?,
            _ if let Some(machine) = library::find(name).or_else(|| paper_rules::find(name)) => {
                RuleFile { machine: machine.clone(), path: None, unedited: None }
            }
            _ if let Some(path) = own_file(name) => RuleFile::read(&path, name)?,
            _ if name.contains(['.', '/', '\\']) && exists(path) => RuleFile::read(path, name)?,
            _ if is_file(Path::new(&format!("{name}.rules"))) => {
                let hint = format!("did you mean the file `{name}.rules`?");
                return Err(Error::unknown("machine", name, []).hint(hint));
            }
            _ => return Err(Error::unknown("machine", name, names().iter().map(String::as_str))),
        };
        Ok(self.0.entry(file.machine.spec.key.clone()).or_insert(file).machine.clone())
    }

    /// `defaults` are options that hold unless the text gives others or the machine lacks them.
    pub fn choose(&mut self, text: &str, defaults: &[&str]) -> Result<Choice> {
        if is_rule_file(Path::new(text)) || self.0.contains_key(text) {
            return self.find(text);
        }
        if let Some((evaluator, request)) = derivation(text) {
            let machine = rule_file::derived(&self.choose(evaluator, &[])?, request, text)?;
            self.adopt(&machine);
            return Ok(machine);
        }
        let mut words = text.split(':').map(str::trim);
        let plain = self.find(words.next().unwrap_or_default())?;
        let preset =
            defaults.iter().fold(plain, |choice, option| choice.with(option).unwrap_or(choice));
        words.try_fold(preset, |choice, option| choice.with(option))
    }
}

/// The machine of a rule file that is not on the disk. It may extend only one that is shipped.
pub fn from_text(source: Source) -> Result<Choice> {
    let key = source.name.clone();
    let mut shipped = |name: &str, _: &Source| {
        let found = library::source(name).or_else(|| paper_rules::source(name));
        found.ok_or_else(|| Error::unknown("library machine", name, library::names()))
    };
    rule_file::compile(&Files::gather(source, &mut shipped)?, &key, Strictness::Refuse)
}

/// The machine that `text` names, outside any session.
pub fn choose(text: &str, defaults: &[&str]) -> Result<Choice> {
    Registry::default().choose(text, defaults)
}
