//! Boxes that lie over the panes: a page of text, and a menu.

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::keys::is_interrupt;
use super::layout::centred;
use super::painter::{Painter, Text, inside, wrap};
use super::panes::PaneView;
use super::theme::Role;
use crate::debugger::help::options;
use crate::debugger::session::examples;
use crate::debugger::{Debugger, Picker};
use crate::machine::Spec;
use crate::machines::{all, choose, machines_for};
use crate::text::{clip, pad, width};

pub const LEGEND: &str = "Reading the screen
  The panes are the machine's registers, with the newest entry first.
  Rule is the transition that the next step will take.
  Its letters have their values under it, and their colours in the panes.
  V shows the run as a table, the heap as a diagram, the term as a tree,
  and on a machine with inference rules, the derivation.
  Term is the program that this state stands for, with its focus marked.
  ▶ runs next   ● breakpoint   + added by the last step   ~ changed by it
  ⟨λx. t, #3⟩ is a closure: code, and the heap cell of its environment.
  ▢ is the hole in a waiting computation, where a value will go.
  The strip plots the stack's depth over the run: ● now, ◆ a bookmark,
  × where two machines part, │ the end. Click or drag it to move.
  Esc interrupts a long run. Alt with digits gives a count to the next key.

";

/// A longer line of a page is cut.
const PAGE_LINE: usize = 4000;

fn draw_box(painter: &Painter, buffer: &mut Buffer, area: Rect, title: &str, keys: &str) -> Rect {
    painter.clear(buffer, area);
    let title = painter.text(&format!(" {} ", clip(title, 60)), Role::Title);
    painter.frame(buffer, area, true, &title, Role::Focus);
    let keys = painter.text(&format!(" {keys} "), Role::Dim);
    let width = area.width.saturating_sub(4).min(keys.width() as u16);
    let row = (area.height as usize).saturating_sub(1).max(1);
    painter.put(buffer, Rect { x: area.x + 2, width, ..area }, row, &keys);
    let inner = inside(area, true);
    Rect { x: inner.x + 1, width: inner.width.saturating_sub(2), ..inner }
}

pub struct Page {
    title: String,
    lines: Vec<String>,
    top: usize,
    /// How far it could scroll, and how much showed, when it was last drawn.
    hidden: usize,
    height: usize,
}

impl Page {
    pub fn new(title: &str, lines: &[&str]) -> Page {
        let lines = lines.iter().map(|line| clip(line, PAGE_LINE).into_owned()).collect();
        Page { title: title.to_owned(), lines, top: 0, hidden: 0, height: 1 }
    }

    /// Says whether the key scrolls. On a page that fits, no key does.
    pub fn scroll(&mut self, key: KeyCode) -> bool {
        let by = match key {
            KeyCode::Down | KeyCode::Char('j') => 1,
            KeyCode::Up | KeyCode::Char('k') => -1,
            _ if self.hidden == 0 => return false,
            KeyCode::PageDown | KeyCode::Char(' ') => self.height as isize,
            KeyCode::PageUp => -(self.height as isize),
            KeyCode::End => isize::MAX,
            KeyCode::Home => isize::MIN,
            _ => return false,
        };
        self.top = self.top.saturating_add_signed(by).min(self.hidden);
        true
    }

    pub fn draw(&mut self, painter: &Painter, buffer: &mut Buffer, area: Rect) {
        let has_headings = self.lines.iter().any(|line| line.starts_with("  "));
        let styled = |line: &String| {
            let is_heading = has_headings && line.starts_with(char::is_alphabetic);
            painter.text(line, if is_heading { Role::Title } else { Role::Text })
        };
        let widest = self.lines.iter().map(|line| styled(line).width()).max().unwrap_or(0).max(36);
        let room = widest.min((area.width as usize).saturating_sub(4));
        // What follows a line's last gap is its description, and wraps under itself.
        let indent =
            |line: &str| line.rfind("  ").map_or(0, |at| width(&line[..at + 2])).min(room * 3 / 5);
        let lines: Vec<Text> =
            self.lines.iter().flat_map(|line| wrap(&styled(line), room, indent(line))).collect();
        let area = centred(area, room + 4, lines.len() + 2);
        self.height = area.height.saturating_sub(2) as usize;
        self.hidden = lines.len() - self.height;
        self.top = self.top.min(self.hidden);
        let more = self.hidden - self.top;
        let keys = if self.hidden == 0 {
            "Esc closes".to_owned()
        } else {
            format!("↑ ↓ Space scroll ({more} more)  Esc closes")
        };
        let inner = draw_box(painter, buffer, area, &self.title, &keys);
        painter.put_all(buffer, inner, &lines[self.top..self.top + self.height]);
    }
}

struct Item {
    name: String,
    summary: String,
    command: String,
}

#[derive(Default)]
pub struct Menu {
    title: &'static str,
    items: Vec<Item>,
    filter: String,
    view: PaneView,
    /// Where the items were last drawn.
    inner: Rect,
}

pub enum MenuOutcome {
    More,
    Cancelled,
    Chosen(String),
}

impl Menu {
    fn new(title: &'static str, items: Vec<Item>) -> Menu {
        Menu { title, items, ..Menu::default() }
    }

    pub fn examples() -> Menu {
        let item = |entry: &examples::Entry| Item {
            name: entry.name.to_owned(),
            summary: entry.summary.to_owned(),
            command: format!("example {}", entry.name),
        };
        Menu::new("vmdbg: open a tour or an example", examples::ENTRIES.iter().map(item).collect())
    }

    pub fn of(picker: Picker, debugger: &Debugger) -> Menu {
        let (title, verb) = match picker {
            Picker::Example => return Menu::examples(),
            Picker::Machine => ("Run on which machine?", "machine"),
            Picker::Comparison => ("Compare with which machine?", "compare"),
        };
        let item =
            |name: String, summary| Item { command: format!("{verb} {name}"), name, summary };
        let summary = |spec: &Spec| format!("{}, {}", spec.title, spec.strategies[0].summary);
        let mut items = Vec::new();
        if picker == Picker::Comparison && debugger.is_comparing() {
            items.push(item("off".to_owned(), "Show one machine again".to_owned()));
        }
        for spec in machines_for(debugger.program.language) {
            items.push(item(spec.name.to_owned(), summary(spec)));
            let unusual = |[name, _]: &[String; 2]| {
                choose(name, &[]).is_ok_and(|choice| choice.name() == *name)
            };
            let variants = options(spec).into_iter().filter(unusual);
            items.extend(variants.map(|[name, what]| item(name, what)));
        }
        let used = debugger.registry.0.values().map(|entry| entry.machine.clone());
        for machine in all().into_iter().chain(used) {
            let spec = &machine.spec;
            let is_new = items.iter().all(|known| known.name != spec.key);
            if is_new && debugger.program.load(&machine).is_ok() {
                items.push(item(spec.key.clone(), summary(spec)));
            }
        }
        Menu::new(title, items)
    }

    /// The items that hold the typed text, with those whose name starts with it first.
    fn matching(&self) -> Vec<&Item> {
        let holds = |item: &&Item| {
            item.name.contains(&self.filter) || item.summary.to_lowercase().contains(&self.filter)
        };
        let mut items: Vec<&Item> = self.items.iter().filter(holds).collect();
        items.sort_by_key(|item| (item.name != self.filter, !item.name.starts_with(&self.filter)));
        items
    }

    pub fn key(&mut self, key: KeyEvent) -> MenuOutcome {
        let (selected, last) = (self.view.selected.row, self.matching().len().saturating_sub(1));
        self.view.selected.row = match key.code {
            _ if is_interrupt(key) => return MenuOutcome::Cancelled,
            KeyCode::Char('q') if self.filter.is_empty() => return MenuOutcome::Cancelled,
            KeyCode::Enter => {
                let command = self.matching().get(selected).map(|item| item.command.clone());
                return command.map_or(MenuOutcome::More, MenuOutcome::Chosen);
            }
            KeyCode::Down | KeyCode::Tab => selected + 1,
            KeyCode::Up | KeyCode::BackTab => selected.saturating_sub(1),
            KeyCode::PageDown | KeyCode::End => last,
            KeyCode::PageUp | KeyCode::Home => 0,
            KeyCode::Backspace => self.filter.pop().map_or(selected, |_| 0),
            KeyCode::Char(c) => {
                self.filter.extend(c.to_lowercase());
                0
            }
            _ => selected,
        }
        .min(last);
        MenuOutcome::More
    }

    /// Selects the item at `at`, if there is one.
    pub fn click(&mut self, at: Position) -> bool {
        let index = self.view.top.row + at.y.saturating_sub(self.inner.y) as usize;
        let hit = self.inner.contains(at) && index < self.matching().len();
        self.view.selected.row = if hit { index } else { self.view.selected.row };
        hit
    }

    pub fn draw(&mut self, painter: &Painter, buffer: &mut Buffer, area: Rect) {
        let names = self.items.iter().map(|item| width(&item.name)).max().unwrap_or(0) + 2;
        let summaries = self.items.iter().map(|item| width(&item.summary)).max().unwrap_or(0);
        let area = centred(area, (names + summaries + 6).max(60), self.items.len() + 2);
        let count = self.matching().len();
        let window = self.view.window(count, area.height.saturating_sub(2) as usize, None);
        let prompt = if self.filter.is_empty() { "type to filter" } else { "filter: " };
        let mut keys = format!("↑ ↓ choose  Enter opens  Esc leaves  {prompt}{}", self.filter);
        if window.end < count {
            keys += &format!("  ({} more)", count - window.end);
        }
        self.inner = draw_box(painter, buffer, area, self.title, &keys);
        let items = self.matching();
        for (row, index) in window.enumerate() {
            let chosen = index == self.view.selected.row;
            let arrow = if chosen { "▶ " } else { "  " };
            let line = painter.line(&[
                (arrow, Role::Focus),
                (&pad(&items[index].name, names), Role::Name),
                (&items[index].summary, Role::Text),
            ]);
            let line = if chosen { line.style(painter.style(Role::Selection)) } else { line };
            painter.put(buffer, self.inner, row, &line);
        }
    }
}
