//! Editing, reloading and writing the rule files of the machines that are shown.

use std::path::PathBuf;

use super::source::write_text;
use crate::debugger::{Debugger, Side};
use crate::machines::{RuleFile, rule_file};
use crate::rules::syntax::Strictness;
use crate::text::{Diagnostic, Error, Result, Source, Span};
use crate::timeline::Progress;

impl Debugger {
    /// The rule file of the active side, or else of the other.
    pub fn rule_file(&self) -> Result<&RuleFile> {
        let mut sides = [self.side()].into_iter().chain(&self.sides);
        sides.find_map(|side| self.registry.file_of(&side.choice)).ok_or_else(|| {
            let name = self.side().choice.name();
            Error::refused(format!("{name} is compiled in, and has no rule file"))
                .hint("`machine cek-terms` switches to one that has")
        })
    }

    /// Its text, and the line from 0 of the rule about to fire.
    pub fn rules_in_view(&self) -> Result<(Source, usize)> {
        let (files, side) = (self.rule_file()?.files(), self.side());
        let mut line = 0;
        if let Some((definition, firing)) = side.choice.definition().zip(side.firing()) {
            let (file, span) =
                files.locate(definition.rules[firing.rule.slot as usize].clause.span);
            if file.name == files.last().name {
                line = file.line_of(span.start) - 1;
            }
        }
        Ok((files.last().clone(), line))
    }

    /// The machine with another text, if that has no mistake and can load the program.
    pub fn vet_rules(&self, source: &Source) -> Result<RuleFile, Diagnostic> {
        // A mistake in another file has no place in this text.
        let elsewhere = |error: Error| {
            let (message, hint) = error.summary();
            Diagnostic::new(Span::default(), message, hint)
        };
        let old = self.rule_file().map_err(elsewhere)?;
        let files = old.revised(source.clone()).map_err(elsewhere)?;
        let machine = rule_file::check(&files, &old.machine.spec.key, Strictness::Refuse).map_err(
            |errors| {
                let (file, span) = files.locate(errors[0].span);
                let error = Diagnostic { span, ..errors[0].clone() };
                if file.name == source.name { error } else { elsewhere(error.to_error(file)) }
            },
        )?;
        let loaded = self.program.load(&machine);
        loaded.map_err(|error| elsewhere(error.context("the program does not load")))?;
        let original = old.unedited.as_ref().unwrap_or(&old.files().last().text);
        let unedited = (*original != source.text).then(|| original.clone());
        Ok(RuleFile { machine, path: old.path.clone(), unedited })
    }

    pub fn apply_rules(&mut self, source: &Source, progress: &mut Progress) -> Result<Vec<String>> {
        let known = self.vet_rules(source).map_err(|error| error.to_error(source))?;
        let cursor = self.cursor();
        let command = if known.path.is_some() { "write" } else { "write NAME.rules" };
        let mut lines = vec![format!("Recompiled the rules. `{command}` saves them.")];
        lines.extend(known.machine.warnings());
        self.registry.0.insert(known.machine.spec.key.clone(), known);
        self.sides = Side::load_all(&self.program, &self.machines(), self.limits)?;
        self.forget_steps();
        self.restart_history();
        lines.extend(self.return_to(&cursor, progress).into_iter().chain(self.idle_breakpoints()));
        Ok(lines)
    }

    /// Goes back to the same step of a new run, and says so if that has none.
    pub fn return_to(&mut self, cursor: &[u64], progress: &mut Progress) -> Option<String> {
        self.place(cursor, progress);
        self.record_cursor();
        (self.cursor() != cursor)
            .then(|| "The new run stops before the step that you were at.".to_owned())
    }

    /// Reads the shown machines' files again, and gives their paths. With an error nothing changes.
    pub fn reread_rules(&mut self) -> Result<Vec<PathBuf>> {
        let (mut read, mut paths) = (Vec::new(), Vec::new());
        for Side { choice, .. } in &self.sides {
            if let Some(RuleFile { path: Some(path), .. }) = self.registry.file_of(choice) {
                let file = RuleFile::read(path, &choice.spec.key)?;
                paths.extend(file.path.clone());
                read.push((choice.spec.key.clone(), file));
            }
        }
        self.registry.0.extend(read);
        Ok(paths)
    }

    pub fn has_edited_rules(&self) -> bool {
        self.registry.0.values().any(|file| file.unedited.is_some())
    }

    /// Writes each edited rule file, or the shown one to `to`.
    pub fn write_rules(&mut self, to: Option<PathBuf>, forced: bool) -> Result<Vec<String>> {
        let shown =
            if to.is_some() { Some(self.rule_file()?.machine.spec.key.clone()) } else { None };
        let mut lines = Vec::new();
        for (key, file) in &mut self.registry.0 {
            if !shown.as_ref().map_or(file.unedited.is_some(), |shown| shown == key) {
                continue;
            }
            let path = to.clone().or(file.path.clone()).ok_or_else(|| {
                Error::usage("a library machine has no file").hint("give one: `write NAME.rules`")
            })?;
            let absolute = std::path::absolute(&path).ok();
            let expected = file.unedited.as_deref().filter(|_| file.path == absolute);
            lines.push(write_text(&path, &file.files().last().text, expected, forced)?);
            (file.path, file.unedited) = (absolute, None);
        }
        Ok(lines)
    }
}
