//! The `export` command. Two of its formats are pictures of the screen, so it lives here.

use std::ops::RangeInclusive;
use std::path::Path;

use clap::ValueEnum;
use ratatui::buffer::Buffer;
use serde_json::json;

use super::app::App;
use super::capture;
use super::colours::Depth;
use super::config::Looks;
use super::playback::REPLAY_PAUSE;
use super::theme::Role;
use crate::debugger::{Debugger, Outcome, Reply, Session};
use crate::export::{self, Format};
use crate::host::files::write_atomically;
use crate::text::{Error, Result, grouped};
use crate::timeline::Progress;
use crate::view::diagram::Places;

pub const FORMATS: [&str; 11] = [
    "markdown", "latex", "html", "table", "trace", "text", "json", "dot", "diagram", "svg", "cast",
];

/// The most steps in one export. `vmdbg trace` streams longer ones.
const MAX_STEPS: u64 = 10_000;

impl App {
    pub(super) fn export(
        &mut self,
        format: &str,
        path: &Path,
        steps: Option<RangeInclusive<u64>>,
        progress: &mut Progress,
    ) -> Outcome {
        let format = match format {
            "md" => "markdown",
            "tex" => "latex",
            "asciicast" => "cast",
            other => other,
        };
        let (text, what) = match (format, steps) {
            ("dot" | "svg" | "diagram", Some(_)) => {
                return Err(Error::usage(format!(
                    "{format} shows only the current step, so it takes no range"
                )));
            }
            ("dot", _) => (export::heap_graph(self.debugger.side_mut()), "the heap".to_owned()),
            ("svg", _) => (capture::svg(&self.picture()), "the screen".to_owned()),
            ("diagram", _) => {
                let side = self.debugger.side_mut();
                let drawing = Places::default().draw(side, None, (190, 32));
                (
                    export::svg::diagram(
                        &drawing,
                        &format!("{} at step {}", side.choice.name(), grouped(side.step())),
                    ),
                    "the diagram".to_owned(),
                )
            }
            ("cast", steps) => self.cast(steps, progress)?,
            (name, steps) => {
                let format = Format::from_str(name, true)
                    .map_err(|_| Error::unknown("format", name, FORMATS))?;
                self.table(format, steps.unwrap_or(0..=u64::MAX), progress)?
            }
        };
        write_atomically(path, &text)?;
        Reply::say(format!("Exported {what} to {}.", path.display()))
    }

    fn table(
        &mut self,
        format: Format,
        steps: RangeInclusive<u64>,
        progress: &mut Progress,
    ) -> Result<(String, String)> {
        let (cursor, (first, wanted), mut bytes) =
            (self.debugger.cursor(), steps.into_inner(), Vec::new());
        let Debugger { sides, active, program, marks, .. } = &mut self.debugger;
        let (steps, mut shown) = (
            first..=wanted.min(first.saturating_add(MAX_STEPS)),
            sides.iter_mut().collect::<Vec<_>>(),
        );
        shown.swap(0, *active);
        let paper = export::Paper { glyphs: self.looks.glyphs, columns: self.area.width.into() };
        let written = match format {
            Format::Html => export::page(&mut shown, program, marks, steps, progress)
                .map(|page| bytes = page.into_bytes()),
            _ => export::write_steps(format, shown[0], program, steps, paper, &mut bytes, progress),
        };
        let side = &sides[*active];
        let cut = if side.step() < wanted && side.firing().is_some() {
            " (cut there; `vmdbg trace` writes more)"
        } else {
            ""
        };
        let what = format!("steps {} to {}{cut}", grouped(first), grouped(side.step()));
        for (side, step) in sides.iter_mut().zip(cursor) {
            side.goto(step, &mut |_| true);
        }
        written.map_err(|error| error.context("nothing was exported"))?;
        Ok((String::from_utf8_lossy(&bytes).into_owned(), what))
    }

    /// The screen in full colour, whatever this terminal has.
    pub(super) fn picture(&mut self) -> Buffer {
        let shown = std::mem::replace(&mut self.painter.theme, self.looks.theme.clone());
        let mut buffer = Buffer::empty(self.area);
        self.survey(&mut |_| true);
        self.render(&mut buffer);
        self.painter.theme = shown;
        buffer
    }

    /// An asciicast of the session's commands, or of stepping through `steps`.
    fn cast(
        &mut self,
        steps: Option<RangeInclusive<u64>>,
        progress: &mut Progress,
    ) -> Result<(String, String)> {
        let session = Session::of(&mut self.debugger);
        let range = steps.clone();
        let (debugger, commands) = match steps.map(RangeInclusive::into_inner) {
            None => (session.rewound(&self.debugger)?, session.commands.clone()),
            Some((first, last)) => {
                let mut debugger = session.open(self.debugger.limits(), progress)?;
                debugger.execute(&format!("goto {first}"), progress)?;
                if debugger.side().step() < first {
                    return Err(Error::not_found(format!(
                        "nothing was exported: there is no step {first}"
                    ))
                    .hint(format!("the last is {}", debugger.side().step())));
                }
                let later = (first..=last).skip(1).take(MAX_STEPS as usize);
                (debugger, later.map(|step| format!("goto {step}")).collect())
            }
        };
        let stepping = commands != session.commands;
        let mut actor = App::new(debugger, Looks { depth: Depth::True, ..self.looks.clone() });
        actor.area = self.area;
        let title = self.debugger.program.source.file_name();
        let mut lines = vec![
            json!({"version": 2, "width": self.area.width, "height": self.area.height, "title": title}),
        ];
        let mut shown = actor.picture();
        lines.push(json!([0.0, "o", format!("\x1b[?25l\x1b[2J{}", capture::ansi(&shown, None))]));
        for (index, command) in commands.iter().enumerate() {
            let before = actor.debugger.cursor();
            let said = actor
                .debugger
                .replay(command, progress)?
                .lines
                .into_iter()
                .next()
                .unwrap_or_default();
            if !progress(actor.debugger.side().step()) {
                return Err(Error::interrupted().context("nothing was exported"));
            }
            if stepping && before == actor.debugger.cursor() {
                break;
            }
            actor.message = Some((format!(":{command}   {said}"), Role::Note));
            let next = actor.picture();
            lines.push(json!([
                (REPLAY_PAUSE * (index as u32 + 1)).as_secs_f64(),
                "o",
                capture::ansi(&next, Some(&shown))
            ]));
            shown = next;
        }
        let side = actor.debugger.side();
        let what = range.map_or("the replay".to_owned(), |range| {
            let cut = if side.step() < *range.end() && side.firing().is_some() {
                " (cut there; a cast holds 10,000 steps)"
            } else {
                ""
            };
            format!("steps {} to {}{cut}", grouped(*range.start()), grouped(side.step()))
        });
        Ok((lines.iter().map(|line| export::json(line) + "\n").collect(), what))
    }
}
