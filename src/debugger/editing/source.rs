//! Writing and replacing the program's source.

use std::path::{Path, PathBuf};
use std::time::Duration;

use similar::{Algorithm, DiffOp};

use crate::debugger::{Debugger, Editable, Side, Target};
use crate::host::files::{is_file, is_same, read_bytes, read_file, write_atomically};
use crate::lang::Language;
use crate::machines::{Choice, Program, for_extension, is_rule_file};
use crate::text::{Diagnostic, Error, Position, Result, Source, counted, encode_like};
use crate::timeline::Progress;

/// Writes an edited text, unless the file holds neither that nor the `expected` one.
pub fn write_text(path: &Path, text: &str, expected: Option<&str>, forced: bool) -> Result<String> {
    let found = is_file(path).then(|| read_file(path)).transpose()?;
    if !forced && found.is_some_and(|found| found != text && Some(&*found) != expected) {
        return Err(Error::refused(format!("{} holds other text", path.display()))
            .hint("`write!` replaces it"));
    }
    let old = is_file(path).then(|| read_bytes(path)).flatten().unwrap_or_default();
    let (bytes, is_recoded) = encode_like(&old, text);
    write_atomically(path, bytes)?;
    let why = ", in UTF-8, since Windows-1252 lacks some of its characters";
    Ok(format!("Wrote {}{}.", path.display(), if is_recoded { why } else { "" }))
}

/// How the lines of `old` became those of `new`.
fn line_changes(old: &Source, new: &Source) -> Vec<DiffOp> {
    let [old, new] = [old, new].map(|source| source.text.lines().collect::<Vec<_>>());
    // Past the deadline, the rest is taken to be replaced as a whole.
    let deadline = crate::host::clock::deadline(Duration::from_secs(1));
    similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(deadline))
}

/// Where a line has gone, unless it was deleted. A changed line keeps its place in its hunk.
fn moved_line(changes: &[DiffOp], line: usize) -> Option<usize> {
    let is_here = |change: &&DiffOp| change.old_range().contains(&line.wrapping_sub(1));
    let Some(change) = changes.iter().find(is_here) else { return Some(line) };
    let (old, new) = (change.old_range(), change.new_range());
    Some(new.start + line - old.start).filter(|&moved| moved <= new.end)
}

impl Debugger {
    /// The machines that are shown, as their rule files now are.
    pub fn machines(&self) -> Vec<Choice> {
        let current = |Side { choice, .. }: &Side| {
            self.registry.file_of(choice).map_or(choice, |file| &file.machine).clone()
        };
        self.sides.iter().map(current).collect()
    }

    /// The program with another text, if every side can run that.
    pub fn vet(&self, source: &Source) -> Result<Program, Diagnostic> {
        self.program.revised(source, &self.machines())
    }

    pub fn apply(
        &mut self,
        target: Editable,
        source: &Source,
        progress: &mut Progress,
    ) -> Result<Vec<String>> {
        match target {
            Editable::Source => self.apply_edit(&source.text),
            Editable::Rules => self.apply_rules(source, progress),
        }
    }

    /// Restarts with an edited text, and says what did not carry over. An error changes nothing.
    pub fn apply_edit(&mut self, text: &str) -> Result<Vec<String>> {
        let original =
            self.program.unedited.clone().unwrap_or_else(|| self.program.source.text.clone());
        let mut lines = self.replace_source(text, true)?;
        self.program.unedited = (original != self.program.source.text).then_some(original);
        lines.insert(0, "Recompiled. `write` saves the source.".to_owned());
        Ok(lines)
    }

    /// A breakpoint that no longer fits is dropped after an edit, where the user saw the change.
    /// After a change made elsewhere it is kept, and reported.
    fn replace_source(&mut self, text: &str, dropping: bool) -> Result<Vec<String>> {
        let old = &self.program.source;
        let source = if text == old.text { old.clone() } else { Source::new(&old.name, text) };
        let program = self.vet(&source).map_err(|error| error.to_error(&source))?;
        self.sides = Side::load_all(&program, &self.machines(), self.limits)?;
        let old = std::mem::replace(&mut self.program, program).source;
        let (changes, mut lines) = (line_changes(&old, &source), Vec::new());
        for mut breakpoint in std::mem::take(&mut self.breakpoints) {
            let title = breakpoint.title();
            let lost = match &mut breakpoint.target {
                Target::Line(line) | Target::Position(Position { line, .. }) => {
                    let moved = moved_line(&changes, *line);
                    *line = moved.unwrap_or(*line);
                    moved.is_none().then_some("its line is gone")
                }
                Target::Address(_) | Target::Cell(_) if old.text != source.text => {
                    Some("the addresses have changed")
                }
                _ => None,
            };
            let why = self.why_idle(&breakpoint).map(String::from).or(lost.map(String::from));
            if let Some(why) = why {
                if dropping || breakpoint.machine.is_some() {
                    lines.push(format!("Dropped {title} ({why})."));
                    continue;
                }
                let number = breakpoint.number;
                lines.push(format!("Check {title}: {why}. `delete {number}` removes it."));
            }
            self.breakpoints.push(breakpoint);
        }
        if old.text != source.text && !self.marks.is_empty() {
            let marks = counted(self.marks.len() as u64, "bookmark");
            lines.push(format!("Kept {marks} by step number, but the steps may have changed."));
        }
        self.forget_steps();
        self.restart_history();
        Ok(lines)
    }

    /// Refuses to let `verb` overwrite a program or a session, unless it is `forced`.
    pub fn keep_file(&self, path: &Path, verb: &str, forced: bool) -> Result<()> {
        let program = &self.program;
        let found = is_file(path).then(|| read_file(path).ok()).flatten().unwrap_or_default();
        let is_open = is_same(path, Path::new(&program.source.name))
            || program.path.as_ref().is_some_and(|own| is_same(path, own));
        let mut texts = program.unedited.iter().chain(program.files.values());
        let holds_open =
            !found.is_empty() && (found == program.source.text || texts.any(|text| *text == found));
        let extension =
            path.extension().and_then(|extension| extension.to_str()).unwrap_or_default();
        let is_program = Language::by_extension(path).is_some()
            || is_rule_file(path)
            || for_extension(extension).is_some();
        let is_session = found.trim_start().starts_with('(')
            && found.contains("version:")
            && found.contains("sides:");
        let what = match verb {
            _ if forced => return Ok(()),
            _ if is_open || holds_open => "holds the open program, or its input",
            _ if is_program => "names a program",
            "export" if is_session => "holds a session",
            "save" if !is_session && !found.is_empty() && extension != "ron" => {
                "holds something other than a session"
            }
            _ => return Ok(()),
        };
        Err(Error::refused(format!("{} {what}", path.display()))
            .hint(format!("give another name, or `{verb}!` to write it all the same")))
    }

    /// Refuses `verb` if it would lose edits.
    pub fn keep_edits(&self, forced: bool, verb: &str) -> Result<()> {
        if (self.program.unedited.is_some() || self.has_edited_rules()) && !forced {
            let what = if self.program.unedited.is_some() { "the source" } else { "a rule file" };
            return Err(Error::refused(format!("{what} has unsaved edits"))
                .hint(format!("`write` saves them, and `{verb}!` drops them")));
        }
        Ok(())
    }

    /// With a rule file the cursor keeps its step, since it is the rules that are being worked on.
    pub fn reload(&mut self, progress: &mut Progress) -> Result<Vec<String>> {
        let (cursor, registry) = (self.cursor(), self.registry.clone());
        let text = self.program.path.as_deref().map(read_file).transpose()?;
        let rules = self.reread_rules()?;
        if text.is_none() && rules.is_empty() {
            return Err(Error::refused("this program did not come from a file alone"));
        }
        let text = text.unwrap_or_else(|| self.program.source.text.clone());
        let mut lines =
            self.replace_source(&text, false).inspect_err(|_| self.registry = registry)?;
        self.program.unedited.take_if(|_| self.program.path.is_some());
        let paths: Vec<String> =
            self.program.path.iter().chain(&rules).map(|path| path.display().to_string()).collect();
        lines.insert(0, format!("Reloaded {}.", paths.join(" and ")));
        if self.rule_file().is_ok() {
            lines.extend(self.machine_warnings());
            lines.extend(self.return_to(&cursor, progress));
        }
        Ok(lines)
    }

    /// Writes what has been edited, or else the source.
    pub fn write(&mut self, to: Option<PathBuf>, forced: bool) -> Result<Vec<String>> {
        if to.as_deref().is_some_and(is_rule_file) {
            return self.write_rules(to, forced);
        }
        let mut lines = if to.is_none() { self.write_rules(None, forced)? } else { Vec::new() };
        let program = &mut self.program;
        if lines.is_empty() || program.unedited.is_some() {
            let no_file = Error::refused("this program has no file yet");
            let path = to.or(program.path.clone()).ok_or(no_file.hint("give one: `write FILE`"))?;
            let absolute = |path: &PathBuf| std::path::absolute(path).ok();
            let is_own = program.path.as_ref().is_some_and(|own| absolute(own) == absolute(&path));
            let expected = program.unedited.as_deref().filter(|_| is_own);
            lines.push(write_text(&path, &program.source.text, expected, forced)?);
            (program.path, program.unedited) = (Some(path), None);
        }
        Ok(lines)
    }
}
