//! From the arguments to a program, machines and limits.

use std::path::Path;

use super::arguments::Common;
use crate::debugger::Session;
use crate::host::files::{has_extension, read_file, read_stream};
use crate::lang::{Language, Numerals};
use crate::machines::{self, Choice, Program, Registry, Route};
use crate::text::{Error, Result, Source};
use crate::timeline::Limits;

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The text of a file, or of standard input for `-`.
pub fn read(path: &Path) -> Result<String> {
    if is_standard_input(path) {
        return read_stream(std::io::stdin())
            .map_err(|error| Error::io("cannot read standard input", error));
    }
    read_file(path)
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
        let extension = self
            .lang
            .as_deref()
            .map(|it| it.trim_start_matches('.'))
            .or_else(|| file?.extension()?.to_str())?;
        Language::named(extension).is_err().then(|| machines::for_extension(extension))?
    }

    fn language(&self, file: Option<&Path>) -> Result<(Language, Route)> {
        // With no file name to go by, a machine that does not run `.lc` says what the text must be.
        let by_machine = || {
            let name = self.machine.as_deref()?.split(':').next()?.trim();
            let languages =
                &machines::built_in().find(|it| it.name.eq_ignore_ascii_case(name))?.languages;
            (!languages.contains(&Language::Lc)).then_some(languages[0])
        };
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
            (None, None) => (by_machine().unwrap_or(Language::Lc), Route::GrammarOrLambda),
        })
    }

    /// The program, with its machine and any `other`.
    pub fn open(&self, file: Option<&Path>, other: Option<&str>) -> Result<Opened> {
        let program = self.program(file)?;
        let first = self.machine.clone().or_else(|| self.machine_by_extension(file));
        if first.is_none() && self.state.is_some() {
            return Err(Error::usage(
                "--state needs a machine from a rule file, as in `--machine cek-terms`",
            ));
        }
        let names: Vec<&str> = [first.as_deref().unwrap_or(program.language.default_machine())]
            .into_iter()
            .chain(other)
            .collect();
        let mut registry = Registry::default();
        let machines = self.choices(&names, &mut registry)?;
        Ok(Opened { program: program.checked(&machines)?, machines, registry })
    }

    /// The program, which may yet turn out not to be in its language.
    pub fn program(&self, file: Option<&Path>) -> Result<Program> {
        let (language, route) = self.language(file)?;
        let mut source = match (file, &self.expression) {
            (Some(_), _) if self.state.is_some() => {
                return Err(Error::usage("give a FILE or --state, not both"));
            }
            (None, _) if let Some(state) = &self.state => Source::new("--state", state),
            (Some(path), _) if machines::is_rule_file(path) => {
                return Err( Error::usage(format!("{} is a machine", path.display())).hint(format!("run a program on it with `vmdbg FILE --machine {0}`, or check it with `vmdbg machines {0}`", path.display())));
            }
            (Some(path), _) if is_trace(path) && self.lang.is_none() => {
                return Err(Error::usage(format!("{} is a trace", path.display()))
                    .hint(format!("mark it with `vmdbg check {0}`", path.display())));
            }
            (Some(path), _) if Session::is_named_by(path) && self.lang.is_none() => {
                return Err(Error::usage(format!("{} is a saved session", path.display()))
                    .hint(format!("open it with `vmdbg {0}`", path.display())));
            }
            (Some(path), term) => {
                let name = if is_standard_input(path) {
                    "stdin".to_owned()
                } else {
                    path.display().to_string()
                };
                let source = Source::new(&name, &read(path)?);
                term.as_ref().map_or_else(|| source.clone(), |term| source.append(term))
            }
            (None, Some(term)) => Source::new("-e", term),
            (None, None) => return Err(Error::usage("give a FILE, or a term with -e")),
        };
        source.notation = self.notation;
        let numerals = if self.numerals.as_deref() == Some("church") {
            Numerals::Church
        } else {
            Numerals::Integers
        };
        let mut program = Program::new(source, language, numerals, route);
        if self.term.is_some()
            && self.machine.is_none()
            && self.machine_by_extension(file).is_none()
        {
            program = program.checked(&[])?;
        }
        program.select(self.term.or(program.source.appended_at.map(|_| program.term_count())))?;
        program.path = file
            .filter(|path| !is_standard_input(path) && self.expression.is_none())
            .map(Path::to_owned);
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
        let choices: Vec<Choice> = names
            .iter()
            .map(|name| registry.choose(name, &self.defaults()))
            .collect::<Result<_>>()?;
        if let Some(strategy) = self
            .strategy
            .as_deref()
            .filter(|it| choices.iter().all(|choice| choice.with(it).is_err()))
        {
            let versatile = choices.iter().find(|choice| choice.spec.strategies.len() > 1);
            let fixed = || {
                Error::usage(format!("{} has one strategy", names[0]))
                    .hint("--strategy is for subst and lobj")
            };
            return Err(versatile
                .and_then(|choice| choice.with(strategy).err())
                .unwrap_or_else(fixed));
        }
        Ok(choices)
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
