//! A side's top line: the machine, the counters, and why the run is where it is.

use crate::debugger::Debugger;
use crate::text::{clip, grouped};
use crate::timeline::Status;
use crate::tui::painter::{Painter, Text};
use crate::tui::theme::Role;

pub fn line(painter: &Painter, debugger: &Debugger, index: usize, width: usize) -> Text {
    let side = &debugger.sides[index];
    let hit = debugger.hit(side);
    let status = side.timeline.status();
    let (why, role) = match (hit, status) {
        (Some(hit), Status::Running) if width < 60 => {
            (format!("● {} ", hit.number), Role::Breakpoint)
        }
        (Some(hit), Status::Running) => {
            (format!("{} ", clip(&hit.title(), width / 3)), Role::Breakpoint)
        }
        (_, Status::Running) => (String::new(), Role::Text),
        (_, Status::Halted) => ("halted ".to_owned(), Role::Success),
        _ if side.awaits_input() => ("waiting for input ".to_owned(), Role::Note),
        _ => (format!("{} ", status.word()), Role::Error),
    };
    let end = side.timeline.end().filter(|_| width >= 60 && !side.awaits_input());
    let end = end.map(|end| format!(" of {}", grouped(end))).unwrap_or_default();
    let counters = format!("step {}{end}  β {}  ", grouped(side.step()), grouped(side.betas()));
    let right = painter.line(&[(&counters, Role::Text), (&why, role)]);

    let machine = format!("{} ", side.choice.name());
    let mut line = if debugger.is_comparing() {
        let arrow = if index == debugger.active { " ▶ " } else { "   " };
        painter.line(&[(arrow, Role::Focus), (&machine, Role::Title)])
    } else {
        let program = &debugger.program;
        let file = program.source.file_name();
        let file = format!("{file}{}  ", if program.unedited.is_some() { " (edited)" } else { "" });
        let room = width.saturating_sub(right.width() + machine.len() + 8);
        let named = if room < 6 { [" ", ""] } else { [" vmdbg  ", &*clip(&file, room)] };
        painter.line(&[(named[0], Role::Title), (named[1], Role::Text), (&machine, Role::Title)])
    };
    line.spans.push(" ".repeat(width.saturating_sub(line.width() + right.width())).into());
    line.spans.extend(right.spans);
    line.style(painter.style(Role::Header))
}
