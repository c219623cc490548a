//! Handouts with several exercises, their answers, and a different one for each student.

use std::collections::HashSet;
use std::path::Path;

use crate::debugger::Side;
use crate::export::{Format, TextOptions, machine_name, write_exercise};
use crate::host::files::is_same;
use crate::lang::{Language, Numerals};
use crate::machines::{Choice, Program, Route};
use crate::text::{Error, Glyphs, Result, Source, escape_line, is_blank};
use crate::timeline::Limits;

/// How often a student's programs are drawn again because another student has them.
const MAX_DRAWS: u64 = 20;

pub struct Student {
    name: String,
}

impl Student {
    /// The name without what a file's name cannot have on some system.
    pub fn file_name(&self) -> String {
        let words = self.name.split(|c: char| !c.is_alphanumeric() && !"_@.".contains(c));
        let words = words.map(|own| own.trim_matches('.')).filter(|own| !own.is_empty());
        format!("{}.trace", Vec::from_iter(words).join("-"))
    }

    /// FNV-1a, which no release or system changes, so that a handout can be written again.
    fn seed(&self, seed: u64, draw: u64) -> u64 {
        let bytes = [&seed.to_le_bytes()[..], &draw.to_le_bytes(), self.name.as_bytes()].concat();
        let mix = |hash: u64, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        bytes.iter().fold(0xcbf2_9ce4_8422_2325, mix)
    }
}

/// The students of a list with a name on each line.
pub fn students(list: &str) -> Result<Vec<Student>> {
    let (source, mut taken, mut all) = (Source::new("", list), HashSet::new(), Vec::new());
    for (number, line) in (1..).zip(source.text.lines()) {
        let student = Student { name: line.trim_matches(|c| is_blank(c) || c == '"').to_owned() };
        let (name, file) = (&student.name, student.file_name());
        if name.is_empty() {
            continue;
        } else if file.starts_with('.') || file.len() > 200 {
            return Err(Error::usage(format!("line {number} cannot be the name of a file")));
        } else if !taken.insert(file.to_lowercase()) {
            let message =
                format!("`{name}` on line {number} would get {file}, as an earlier name does");
            return Err(Error::usage(message).hint("add something that tells the two apart"));
        }
        all.push(student);
    }
    if all.is_empty() { Err(Error::usage("there is no name in it")) } else { Ok(all) }
}

/// For each student, programs from `draw` that are not all those of an earlier student.
pub fn for_each(
    students: &[Student],
    seed: u64,
    mut draw: impl FnMut(u64) -> Result<Vec<String>>,
) -> Result<Vec<Vec<String>>> {
    let mut taken = HashSet::new();
    let own = |student: &Student| {
        for attempt in 0..MAX_DRAWS {
            let programs = draw(student.seed(seed, attempt))?;
            let mut sorted = programs.clone();
            sorted.sort();
            if taken.insert(sorted) || programs.is_empty() {
                return Ok(programs);
            }
        }
        let message =
            format!("there are too few such programs for {} to get other ones", student.name);
        Err(Error::not_found(message).hint("widen --steps, or raise --count"))
    };
    students.iter().map(own).collect()
}

/// A handout or its answers.
pub struct Sheet<'a> {
    pub machine: &'a Choice,
    /// Where it will be kept.
    pub folder: &'a Path,
    pub student: Option<&'a Student>,
    pub format: Format,
    pub glyphs: Glyphs,
}

impl Sheet<'_> {
    /// A rule file beside the sheet is named without its folder, so that both can be handed out.
    fn machine_line(&self) -> String {
        let name = machine_name(self.machine);
        let end = name.to_ascii_lowercase().rfind(".rules").map(|at| at + ".rules".len());
        let Some((file, stage)) = end.map(|end| name.split_at(end)) else { return name };
        let (file, whole) = (Path::new(file), std::path::absolute(file).unwrap_or_default());
        let is_beside = |own: &&Path| is_same(file, &self.folder.join(own));
        format!(
            "{}{stage}",
            file.file_name().map(Path::new).filter(is_beside).unwrap_or(&whole).display()
        )
    }

    pub fn text(&self, programs: &[String]) -> Result<String> {
        let owner = self.student.map(|own| format!("-- For {}\n", escape_line(&own.name)));
        let machine = self.machine_line();
        let mut out = format!("{}machine {}\n", owner.unwrap_or_default(), escape_line(&machine))
            .into_bytes();
        for (number, text) in (1..).zip(programs) {
            let source = Source::new("exercise", text);
            let program =
                Program::new(source, Language::Lc, Numerals::Integers, Route::GrammarOrLambda);
            let mut side = Side::load(&program, self.machine, Limits::default().unrecorded())?;
            out.extend(format!("\n-- Exercise {number}\n").bytes());
            let options = TextOptions { glyphs: self.glyphs, columns: 0 };
            write_exercise(self.format, &mut side, &program, options, &mut out)?;
        }
        Ok(String::from_utf8_lossy(&out).into_owned())
    }
}
