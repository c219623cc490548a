//! Editing, reloading and writing the rule files of the machines that are shown.

use std::path::PathBuf;

use super::source::write_text;
use crate::debugger::{Debugger, Side};
use crate::machines::{RuleFile, rule_file};
use crate::text::{Diagnostic, Error, Result, Source, Span};
use crate::timeline::Progress;

impl Debugger {
    /// The rule file of the active side, or else of the other.
    pub fn rule_file(&self) -> Result<&RuleFile> {
        let known = [self.side()]
            .into_iter()
            .chain(&self.sides)
            .find_map(|side| self.registry.0.get(&side.choice.spec.key));
        known.ok_or_else(|| {
            Error::refused(format!(
                "{} is compiled in, and has no rule file",
                self.side().choice.name()
            ))
            .hint("`machine cek-terms` switches to one that has")
        })
    }

    /// Its text, and the line from 0 of the rule about to fire.
    pub fn rules_in_view(&self) -> Result<(Source, usize)> {
        let (files, side) = (self.rule_file()?.files(), self.side());
        let rule = side
            .choice
            .definition()
            .zip(side.firing())
            .map(|(it, firing)| files.locate(it.rules[firing.rule.slot as usize].clause.span));
        let line = rule
            .filter(|it| it.0.name == files.last().name)
            .map_or(0, |(source, span)| source.line_of(span.start) - 1);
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
        let machine =
            rule_file::check(&files, &old.machine.spec.key).map_err(|errors| {
                match files.locate(errors[0].span) {
                    (file, span) if file.name == source.name => {
                        Diagnostic { span, ..errors[0].clone() }
                    }
                    _ => elsewhere(files.to_error(&errors[0])),
                }
            })?;
        self.program
            .load(&machine)
            .map_err(|why| elsewhere(why.context("the program does not load")))?;
        let original = old.unedited.as_ref().unwrap_or(&old.files().last().text);
        Ok(RuleFile {
            machine,
            path: old.path.clone(),
            unedited: Some(original.clone()).filter(|it| *it != source.text),
        })
    }

    pub fn apply_rules(&mut self, source: &Source, progress: &mut Progress) -> Result<Vec<String>> {
        let known = self.vet_rules(source).map_err(|error| error.to_error(source))?;
        let (cursor, saving) = (
            self.cursor(),
            if known.path.is_some() {
                "`write` saves them"
            } else {
                "`write NAME.rules` saves them"
            },
        );
        let mut lines = vec![format!("Recompiled the rules. {saving}.")];
        lines.extend(known.machine.warnings());
        self.registry.0.insert(known.machine.spec.key.clone(), known);
        self.sides = self
            .machines()
            .iter()
            .map(|choice| Side::load(&self.program, choice, self.limits))
            .collect::<Result<_>>()?;
        self.forget_steps();
        self.restart_history();
        lines.extend(self.return_to(&cursor, progress).into_iter().chain(self.misfits()));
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
        let shown = self.sides.iter().filter_map(|side| {
            Some((
                &side.choice.spec.key,
                self.registry.0.get(&side.choice.spec.key)?.path.as_ref()?,
            ))
        });
        let read = shown
            .map(|(key, path)| Ok((key.clone(), RuleFile::read(path, key)?)))
            .collect::<Result<Vec<_>>>()?;
        let paths = read.iter().filter_map(|it| it.1.path.clone()).collect();
        self.registry.0.extend(read);
        Ok(paths)
    }

    pub fn has_edited_rules(&self) -> bool {
        self.registry.0.values().any(|it| it.unedited.is_some())
    }

    /// Writes each edited rule file, or the shown one to `to`.
    pub fn write_rules(&mut self, to: Option<PathBuf>, forced: bool) -> Result<Vec<String>> {
        let shown = to
            .as_ref()
            .map(|_| self.rule_file().map(|it| it.machine.spec.key.clone()))
            .transpose()?;
        let wanted = self.registry.0.iter_mut().filter(|(key, known)| {
            shown.as_ref().map_or(known.unedited.is_some(), |shown| shown == *key)
        });
        let write = |(_, known): (&String, &mut RuleFile)| {
            let path = to.clone().or(known.path.clone()).ok_or(
                Error::refused("a library machine has no file")
                    .hint("give one: `write NAME.rules`"),
            )?;
            let expected =
                known.unedited.as_deref().filter(|_| known.path == std::path::absolute(&path).ok());
            let message = write_text(&path, &known.files().last().text, expected, forced)?;
            (known.path, known.unedited) = (std::path::absolute(path).ok(), None);
            Ok(message)
        };
        wanted.map(write).collect()
    }
}
