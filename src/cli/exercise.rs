//! `vmdbg exercise`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::common::{Common, parse_steps};
use super::console::{Console, Exit, with_count};
use super::loading::read;
use crate::export::Format;
use crate::host::files::{create_folder, exists, read_bytes, write_atomically};
use crate::machines::{Choice, Registry};
use crate::teaching::assignment::{self, Student};
use crate::teaching::exercise;
use crate::text::{Error, Result, counted};

#[derive(clap::Args)]
pub struct Exercise {
    /// How many steps each takes
    #[arg(long, value_name = "FROM..TO", value_parser = parse_steps, default_value = "8..12")]
    steps: RangeInclusive<u64>,
    /// How many programs
    #[arg(long, value_name = "N", default_value = "10")]
    count: usize,
    /// The same seed gives the same programs
    #[arg(long, value_name = "S", default_value = "1")]
    seed: u64,
    /// Rules that each must fire
    #[arg(long, value_name = "RULE,...", value_delimiter = ',')]
    using: Vec<String>,
    /// Write the programs as a trace file with `?` for the states, for `check --against`
    #[arg(long, value_name = "PATH", conflicts_with = "json")]
    handout: Option<PathBuf>,
    /// Write the same file with its states filled in
    #[arg(long, value_name = "PATH", conflicts_with = "json")]
    answers: Option<PathBuf>,
    /// A file with a student's name on each line. Each gets other programs, and the paths of
    /// --handout and --answers are then folders
    #[arg(long, value_name = "FILE", requires = "handout")]
    names: Option<PathBuf>,
}

/// The machine that the programs are to be found on.
fn machine(rules: &[String], common: &Common, console: &mut Console) -> Result<Choice> {
    let usage = "say which machine the exercises are for, as in `--machine cek-terms`";
    let name = common.machine.as_deref().ok_or(Error::usage(usage))?;
    let machine = common.choices(&[name], &mut Registry::default())?.remove(0);
    console.warnings(&machine.warnings());
    // An exercise needs a model answer, which only the rule file can write.
    let file = machine.for_written_states();
    let has = |machine: &Choice, wish: &str| {
        machine.spec.rules().any(|rule| rule.name.eq_ignore_ascii_case(wish))
    };
    let lacking = rules.iter().find(|wish| !has(file, wish));
    if let Some(rule) = lacking.filter(|rule| has(&machine, rule)) {
        let note = format!("the rule file of {name} lacks `{rule}`, so these cannot be checked");
        console.notice("note", &note);
    }
    Ok(if lacking.is_some() { &machine } else { file }.clone())
}

fn too_few(found: usize, count: usize) -> Error {
    let message = format!("only {found} of {count} such programs were found");
    Error::not_found(message).hint("widen --steps, or ask for fewer rules")
}

impl Exercise {
    fn programs(&self, machine: &Choice, seed: u64) -> Result<Vec<String>> {
        with_count("searching", "program", |progress| {
            exercise::programs(machine, self.steps.clone(), self.count, seed, &self.using, progress)
        })
    }

    /// The path and the text of each file. `student` is the one that they are for.
    fn files(
        &self,
        machine: &Choice,
        programs: &[String],
        student: Option<&Student>,
        console: &Console,
    ) -> Result<Vec<(PathBuf, String)>> {
        if programs.len() < self.count {
            return Err(too_few(programs.len(), self.count));
        }
        let file = |(path, format): (&PathBuf, Format)| {
            let path = student.map_or(path.clone(), |own| path.join(own.file_name()));
            let sheet = assignment::Sheet {
                machine,
                folder: folder_of(&path),
                student,
                format,
                glyphs: console.glyphs,
            };
            let text = sheet.text(programs)?;
            Ok((path, text))
        };
        let wanted = [(&self.handout, Format::Blank), (&self.answers, Format::Trace)];
        wanted
            .into_iter()
            .filter_map(|(path, format)| Some((path.as_ref()?, format)))
            .map(file)
            .collect()
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|own| !own.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes all of `files`, or none if one would replace other text, which may be a student's work.
fn write(files: &[(PathBuf, String)]) -> Result<()> {
    let would_replace = |(path, text): &&(PathBuf, String)| {
        exists(path) && read_bytes(path).as_deref() != Some(text.as_bytes())
    };
    if let Some((path, _)) = files.iter().find(would_replace) {
        let error =
            Error::refused(format!("{} is there already, with other contents", path.display()));
        return Err(error.hint("remove it, or give another path"));
    }
    files.iter().try_for_each(|(path, text)| {
        create_folder(folder_of(path)).and_then(|()| write_atomically(path, text))
    })
}

fn write_handouts(options: &Exercise, machine: &Choice, console: &mut Console) -> Result<Exit> {
    if options.handout == options.answers || options.count == 0 {
        return Err(Error::usage(
            "a handout needs a --count of 1 or more, and another path than its answers",
        ));
    }
    let mut files = Vec::new();
    if let Some(path) = &options.names {
        let students =
            assignment::students(&read(path)?).map_err(|error| error.context(path.display()))?;
        let sets =
            assignment::for_each(&students, options.seed, |seed| options.programs(machine, seed))?;
        for (student, programs) in students.iter().zip(sets) {
            files.extend(options.files(machine, &programs, Some(student), console)?);
        }
    } else {
        files = options.files(machine, &options.programs(machine, options.seed)?, None, console)?;
    }
    write(&files)?;
    let (files, each) =
        (counted(files.len() as u64, "file"), counted(options.count as u64, "exercise"));
    console.line(&format!("Wrote {files} of {each}."))?;
    Ok(Exit::Halted)
}

pub fn exercise(options: &Exercise, common: &Common, console: &mut Console) -> Result<Exit> {
    let machine = machine(&options.using, common, console)?;
    if options.handout.is_some() || options.answers.is_some() {
        return write_handouts(options, &machine, console);
    }
    let programs = options.programs(&machine, options.seed)?;
    for program in &programs {
        console.json_or_line(&json!({"program": program}), program)?;
    }
    if programs.len() < options.count {
        console.error(&too_few(programs.len(), options.count));
        return Ok(Exit::Failed);
    }
    Ok(Exit::Halted)
}
