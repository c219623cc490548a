//! From the arguments to a program, machines and limits.

use std::path::Path;

use super::arguments::Common;
use crate::debugger::Program;
use crate::lang::text::cause;
use crate::lang::{Language, Numerals, Source, read_file, read_stream};
use crate::machine::Choice;
use crate::timeline::Limits;

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The text of a file, or of standard input for `-`.
pub fn read(path: &Path) -> Result<String, String> {
    if is_standard_input(path) {
        return read_stream(std::io::stdin())
            .map_err(|error| format!("cannot read standard input: {}", cause(&error)));
    }
    read_file(path)
}

pub fn is_session(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ron"))
}

impl Common {
    fn language(&self, file: Option<&Path>) -> Result<Language, String> {
        // With no file name to go by, a machine that does not run `.lc` says what the text must be.
        let by_machine = || {
            let languages =
                crate::machines::choose(self.machine.as_deref()?, &[]).ok()?.spec.languages.clone();
            (!languages.contains(&Language::Lc)).then_some(languages[0])
        };
        match (&self.lang, file.filter(|path| !is_standard_input(path))) {
            (Some(name), _) => Language::named(name),
            (None, Some(path)) => Ok(Language::of_file(path)),
            (None, None) => Ok(by_machine().unwrap_or(Language::Lc)),
        }
    }

    pub fn program(&self, file: Option<&Path>) -> Result<Program, String> {
        let language = self.language(file)?;
        let source = match (file, &self.expression) {
            (Some(path), _) if is_session(path) && self.lang.is_none() => {
                return Err(format!("{0} is a saved session; open it with `vmdbg {0}`", path.display()));
            }
            (Some(path), term) => {
                let name =
                    if is_standard_input(path) { "stdin".to_owned() } else { path.display().to_string() };
                let source = Source::new(&name, &read(path)?);
                term.as_ref().map_or_else(|| source.clone(), |term| source.append(term))
            }
            (None, Some(term)) => Source::new("-e", term),
            (None, None) => return Err("give a FILE, or a term with -e".to_owned()),
        };
        let numerals =
            if self.numerals.as_deref() == Some("church") { Numerals::Church } else { Numerals::Integers };
        let mut program = Program::parse(source, language, numerals)?;
        program.select(self.term.or(program.source.appended_at.map(|_| program.term_count())))?;
        program.path =
            file.filter(|path| !is_standard_input(path) && self.expression.is_none()).map(Path::to_owned);
        let input = self.input.iter().map(|path| ("input", path));
        for (name, path) in input.chain(self.mount.iter().map(|(name, path)| (&**name, path))) {
            program.files.insert(name.to_owned(), read(path)?);
        }
        Ok(program)
    }

    /// The strategy and style of inheritance for any machine that has them and names no other.
    pub fn defaults(&self) -> Vec<&str> {
        self.strategy.iter().chain(&self.inheritance).map(String::as_str).collect()
    }

    /// The machines with these names. A `--strategy` has to suit one of them.
    pub fn choices(&self, names: &[&str]) -> Result<Vec<Choice>, String> {
        let choices: Vec<Choice> = names
            .iter()
            .map(|name| crate::machines::choose(name, &self.defaults()))
            .collect::<Result<_, _>>()?;
        if let Some(strategy) =
            self.strategy.as_deref().filter(|it| choices.iter().all(|choice| choice.with(it).is_err()))
        {
            let versatile = choices.iter().find(|choice| choice.spec.strategies.len() > 1);
            let fixed = || format!("{} has one strategy; --strategy is for subst and lobj", names[0]);
            return Err(versatile.and_then(|choice| choice.with(strategy).err()).unwrap_or_else(fixed));
        }
        Ok(choices)
    }

    pub fn machine_name<'a>(&'a self, program: &Program) -> &'a str {
        self.machine.as_deref().unwrap_or(program.language.default_machine())
    }

    pub fn choice(&self, program: &Program) -> Result<Choice, String> {
        Ok(self.choices(&[self.machine_name(program)])?[0].clone())
    }

    pub fn limits(&self, default_steps: u64) -> Limits {
        let usual = Limits::default();
        Limits {
            steps: self.max_steps.unwrap_or(default_steps),
            memory: self.max_memory.unwrap_or(usual.memory),
            ..usual
        }
    }
}
