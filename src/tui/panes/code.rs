//! The Control pane of a machine with instructions: the whole listing, at the next one.

use super::{PaneView, Panel, RowPosition, Scene};
use crate::debugger::Side;
use crate::machine::Pane;
use crate::runtime::CodeAddr;
use crate::text::doc::Wording;
use crate::tui::painter::shift;
use crate::tui::theme::Role;

pub fn panel(scene: &Scene, side: &mut Side, view: &mut PaneView, height: usize) -> Panel {
    let (painter, pc, mut panel) = (scene.painter, side.now().pc(), Panel::default());
    // Between instructions, the register holds a value. It stays above the code that waits for it.
    if pc.is_none() {
        for row in side.rows(Wording::Screen, Pane::Control, 1).0 {
            let text = row.to_string();
            let line =
                painter.line(&[(" ▶", Role::Focus), (" ", Role::Text), (&text, Role::Current)]);
            panel.push(shift(&line, view.pan), None);
        }
    }
    let (listing, site) = (side.now().listing(), pc.unwrap_or(side.site()));
    let map = listing.map();
    let live = pc.and_then(|pc| Some(pc.0..map.block(pc)?.1.end)).unwrap_or_default();
    let current = Some(site.index()).filter(|&at| at < map.size());
    let digits = map.size().to_string().len();
    for index in view.window(map.size(), height.saturating_sub(panel.lines.len()), current) {
        let at = CodeAddr(index as u32);
        let (arrow, role) = match pc {
            _ if at != site => (" ", if live.contains(&at.0) { Role::Text } else { Role::Dim }),
            Some(_) => ("▶", Role::Current),
            None => ("▷", Role::Text),
        };
        let title = match map.block(at) {
            Some((block, _)) if block.start == at && !block.title.is_empty() => {
                format!("  -- {}", block.title)
            }
            _ => String::new(),
        };
        let mut spans = vec![
            scene.gutter(|_, code| code.binary_search(&at).is_ok()),
            painter.span(arrow, Role::Focus),
            painter.span(&format!("{index:>digits$} "), Role::Dim),
        ];
        let code = listing.line(at);
        let line = painter.line(&[(&side.concealed_text(&code), role), (&title, Role::Comment)]);
        spans.extend(shift(&line, view.pan).spans);
        panel.push(spans.into(), Some(RowPosition::of(index)));
    }
    panel
}
