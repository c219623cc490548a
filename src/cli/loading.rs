//! From the arguments to a program, machines and limits.

use std::ops::RangeInclusive;
use std::path::Path;

use super::common::Common;
use crate::debugger::Session;
use crate::host::files::{has_extension, read_file, read_stream};
use crate::lang::{Language, Numerals};
use crate::machines::{self, Choice, Program, Registry, Route};
use crate::text::{Error, Result, Source};
use crate::timeline::Limits;

const TRACE_STEPS: u64 = 10_000;

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The text of a file, or of standard input for `-`.
pub fn read(path: &Path) -> Result<String> {
    if !is_standard_input(path) {
        return read_file(path);
    }
    read_stream(std::io::stdin()).map_err(|error| Error::io("cannot read standard input", error))
}

pub fn source_name(path: &Path) -> String {
    if is_standard_input(path) { "stdin".to_owned() } else { path.display().to_string() }
}

pub fn is_trace(path: &Path) -> bool {
    has_extension(path, "trace")
}

pub struct Opened {
    pub program: Program,
    /// One, or two to compare.
    pub machines: Vec<Choice>,
    pub registry: Registry,
}

impl Common {
    /// The machine of a library that the program's extension asks for.
    pub fn machine_by_extension(&self, file: Option<&Path>) -> Option<String> {
        let extension = match &self.lang {
            Some(name) => name.trim_start_matches('.'),
            None => file?.extension()?.to_str()?,
        };
        Language::named(extension).is_err().then(|| machines::for_extension(extension))?
    }

    /// The languages of a compiled machine, with `.lc` first if it runs that.
    fn machine_languages(&self) -> Option<Vec<Language>> {
        let name = self.machine.as_deref()?.split(':').next()?.trim();
        let spec = machines::built_in().find(|spec| spec.name.eq_ignore_ascii_case(name))?;
        let mut languages = spec.languages.clone();
        languages.sort_by_key(|&language| language != Language::Lc);
        Some(languages)
    }

    fn language(&self, file: Option<&Path>) -> Result<(Language, Route)> {
        let route = |language| {
            (language, if language == Language::Lc { Route::Lambda } else { Route::Grammar })
        };
        Ok(match (&self.lang, file.filter(|path| !is_standard_input(path))) {
            _ if self.state.is_some() => (Language::Lc, Route::State),
            (Some(_), _) if self.machine_by_extension(file).is_some() => {
                (Language::Lc, Route::Grammar)
            }
            (Some(name), _) => route(Language::named(name)?),
            (None, Some(path)) => {
                Language::by_extension(path).map_or((Language::Lc, Route::Grammar), route)
            }
            (None, None) => (Language::Lc, Route::GrammarOrLambda),
        })
    }

    /// The program, with its machine and any `other`.
    pub fn open(&self, file: Option<&Path>, other: Option<&str>) -> Result<Opened> {
        let program = self.program(file)?;
        let first = self.machine.clone().or_else(|| self.machine_by_extension(file));
        if first.is_none() && self.state.is_some() {
            let usage = "--state needs a machine, as in `--machine secd` or `--machine cek-terms`";
            return Err(Error::usage(usage));
        }
        let first = first.as_deref().unwrap_or(program.language.default_machine());
        let names: Vec<&str> = [first].into_iter().chain(other).collect();
        let mut registry = Registry::default();
        let machines = self.choices(&names, &mut registry)?;
        Ok(Opened { program: program.checked(&machines)?, machines, registry })
    }

    fn check_is_program(&self, path: &Path) -> Result<()> {
        let name = path.display();
        let (what, hint) = match self.lang {
            _ if machines::is_rule_file(path) => {
                let run = format!("run a program on it with `vmdbg FILE --machine {name}`");
                ("a machine", format!("{run}, or check it with `vmdbg machines {name}`"))
            }
            None if is_trace(path) => ("a trace", format!("mark it with `vmdbg check {name}`")),
            None if Session::is_named_by(path) => {
                ("a saved session", format!("open it with `vmdbg {name}`"))
            }
            _ => return Ok(()),
        };
        Err(Error::usage(format!("{name} is {what}")).hint(hint))
    }

    /// The program, which may yet turn out not to be in its language.
    pub fn program(&self, file: Option<&Path>) -> Result<Program> {
        let (language, route) = self.language(file)?;
        let mut source = match (file, &self.expression) {
            (Some(_), _) if self.state.is_some() => {
                return Err(Error::usage("give a FILE or --state, not both"));
            }
            (None, _) if let Some(state) = &self.state => Source::new("--state", state),
            (Some(path), term) => {
                self.check_is_program(path)?;
                let source = Source::new(&source_name(path), &read(path)?);
                term.as_ref().map(|term| source.append(term)).unwrap_or(source)
            }
            (None, Some(term)) => Source::new("-e", term),
            (None, None) => return Err(Error::usage("give a FILE, or a term with -e")),
        };
        source.notation = self.notation;
        let is_church = self.numerals.as_deref() == Some("church");
        let numerals = if is_church { Numerals::Church } else { Numerals::Integers };
        // Without a file name, the machine decides the language.
        let mut program = match self.machine_languages().filter(|_| route == Route::GrammarOrLambda)
        {
            Some(languages) => Program::in_any_of(source, &languages, numerals),
            None => Program::new(source, language, numerals, route),
        };
        let names_machine = || self.machine.is_some() || self.machine_by_extension(file).is_some();
        if self.term.is_some() && !names_machine() {
            program = program.checked(&[])?;
        }
        program.select(self.term.or(program.source.appended_at.map(|_| program.term_count())))?;
        let own_file = file.filter(|path| !is_standard_input(path) && self.expression.is_none());
        program.path = own_file.map(Path::to_owned);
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
    pub fn choices(&self, names: &[&str], registry: &mut Registry) -> Result<Vec<Choice>> {
        let choices = names.iter().map(|name| registry.choose(name, &self.defaults()));
        let mut choices: Vec<Choice> = choices.collect::<Result<_>>()?;
        for choice in choices.iter_mut().filter(|_| self.state.is_some()) {
            *choice = choice.for_written_states().clone();
            registry.adopt(choice);
        }
        if let Some(strategy) = &self.strategy
            && choices.iter().all(|choice| choice.with(strategy).is_err())
        {
            // A machine that has several strategies can suggest one.
            if let Some(choice) = choices.iter().find(|choice| choice.spec.strategies.len() > 1) {
                choice.with(strategy)?;
            }
            let error = Error::usage(format!("{} has one strategy", names[0]));
            return Err(error.hint("--strategy is for subst and lobj"));
        }
        Ok(choices)
    }

    /// The limits of a run that prints something for each of `steps`.
    pub fn limits_of_trace(&self, steps: &RangeInclusive<u64>) -> Limits {
        self.limits(match *steps.end() {
            u64::MAX => steps.start().saturating_add(TRACE_STEPS),
            _ => Limits::BATCH_STEPS,
        })
    }

    pub fn limits(&self, default_steps: u64) -> Limits {
        let usual = Limits::default();
        let memory = self.max_memory.unwrap_or(usual.memory);
        Limits { steps: self.max_steps.unwrap_or(default_steps), memory, ..usual }
    }
}
