//! The exports that are pictures of the screen.

use std::ops::RangeInclusive;
use std::path::Path;

use ratatui::buffer::Buffer;
use serde_json::json;

use super::app::App;
use super::capture;
use super::colours::Depth;
use super::config::UiConfig;
use super::playback::REPLAY_PAUSE;
use super::theme::Role;
use crate::debugger::{Outcome, Session};
use crate::export::{self, Document, MAX_STEPS, Picture};
use crate::headless::Screen;
use crate::text::{Error, Result, grouped};
use crate::timeline::Progress;

impl App {
    pub(super) fn export(
        &mut self,
        format: &str,
        path: &Path,
        steps: Option<RangeInclusive<u64>>,
        progress: &mut Progress,
    ) -> Outcome {
        let document = match export::picture(format) {
            Some(Picture::Svg) if steps.is_some() => return Err(export::takes_no_range(format)),
            Some(Picture::Svg) => {
                Document { text: capture::svg(&self.picture()), subject: "the screen".into() }
            }
            Some(Picture::Cast) => self.cast(steps, progress)?,
            None => {
                let options = self.text_options();
                export::document(&mut self.debugger, format, steps, options, progress)?
            }
        };
        document.save(path)
    }

    /// The screen in full colour, whatever this terminal has.
    pub(super) fn picture(&mut self) -> Buffer {
        let shown = std::mem::replace(&mut self.painter.theme, self.config.theme.clone());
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
    ) -> Result<Document> {
        let session = Session::of(&mut self.debugger);
        let range = steps.clone();
        let (debugger, commands) = match steps.map(RangeInclusive::into_inner) {
            None => (session.rewound(&self.debugger)?, session.commands.clone()),
            Some((first, last)) => {
                let mut debugger = session.open(self.debugger.limits(), progress)?;
                debugger.execute(&format!("goto {first}"), progress)?;
                if debugger.side().step() < first {
                    let message = format!("nothing was exported: there is no step {first}");
                    let hint = format!("the last is {}", debugger.side().step());
                    return Err(Error::not_found(message).hint(hint));
                }
                let later = (first..=last).skip(1).take(MAX_STEPS as usize);
                (debugger, later.map(|step| format!("goto {step}")).collect())
            }
        };
        let stepping = commands != session.commands;
        let mut player = App::new(debugger, UiConfig { depth: Depth::True, ..self.config.clone() });
        player.area = self.area;
        let title = self.debugger.program.source.file_name();
        let (width, height) = (self.area.width, self.area.height);
        let mut lines =
            vec![json!({"version": 2, "width": width, "height": height, "title": title})];
        let mut shown = player.picture();
        lines.push(json!([0.0, "o", format!("\x1b[?25l\x1b[2J{}", capture::ansi(&shown, None))]));
        for (index, command) in commands.iter().enumerate() {
            let before = player.debugger.cursor();
            let reply = player.debugger.replay(command, progress)?;
            let said = reply.lines.into_iter().next().unwrap_or_default();
            if !progress(player.debugger.side().step()) {
                return Err(Error::interrupted().context("nothing was exported"));
            }
            if stepping && before == player.debugger.cursor() {
                break;
            }
            player.message = Some((format!(":{command}   {said}"), Role::Note));
            let next = player.picture();
            let time = (REPLAY_PAUSE * (index as u32 + 1)).as_secs_f64();
            lines.push(json!([time, "o", capture::ansi(&next, Some(&shown))]));
            shown = next;
        }
        let side = player.debugger.side();
        let subject = range.map_or("the replay".to_owned(), |range| {
            let is_cut = side.step() < *range.end() && side.firing().is_some();
            let cut = if is_cut { " (cut there; a cast holds 10,000 steps)" } else { "" };
            format!("steps {} to {}{cut}", grouped(*range.start()), grouped(side.step()))
        });
        Ok(Document { text: lines.iter().map(|line| export::json(line) + "\n").collect(), subject })
    }
}
