//! A drawn screen as a picture, or as the bytes that would draw it on a terminal.

use ratatui::buffer::{Buffer, Cell};
use ratatui::style::{Color, Modifier};

use super::colours::{ansi_number, rgb};
use crate::export::svg::{document, xml};
use crate::text::width;

/// A cell's size in the picture, for a monospace font of 15 pixels.
const CELL_WIDTH: usize = 9;
const CELL_HEIGHT: usize = 18;

/// Cells side by side that look alike.
struct Run<'a> {
    x: usize,
    columns: usize,
    text: String,
    cell: &'a Cell,
}

/// With `apart`, each character outside ASCII is a run of its own: a font may give it any width.
fn runs(buffer: &Buffer, y: u16, apart: bool) -> Vec<Run<'_>> {
    let (mut runs, mut x) = (Vec::<Run>::new(), 0);
    while x < buffer.area.width as usize {
        let cell = &buffer[(x as u16, y)];
        let (text, columns) = (cell.symbol(), width(cell.symbol()).max(1));
        let joins = |run: &str| {
            !apart || (text.is_ascii() && run.is_ascii()) || (text == "─" && run.ends_with('─'))
        };
        match runs.last_mut() {
            Some(run) if run.cell.style() == cell.style() && joins(&run.text) => {
                run.text.push_str(text);
                run.columns += columns;
            }
            _ => runs.push(Run { x, columns, text: text.to_owned(), cell }),
        }
        x += columns;
    }
    runs
}

/// The concatenated texts of those `attributes` that `modifier` has.
fn select(modifier: Modifier, attributes: &[(Modifier, &str)]) -> String {
    attributes.iter().filter(|&&(flag, _)| modifier.contains(flag)).map(|&(_, text)| text).collect()
}

/// The escape sequence for a cell's style. Named colours use the codes that every terminal has.
fn sgr(cell: &Cell) -> String {
    let colour = |colour: Color, base: u8| match (colour, ansi_number(colour)) {
        (Color::Rgb(red, green, blue), _) => format!(";{};2;{red};{green};{blue}", base + 8),
        (Color::Indexed(index), _) => format!(";{};5;{index}", base + 8),
        (_, Some(number)) => format!(";{}", base + number % 8 + number / 8 * 60),
        (_, None) => String::new(),
    };
    let codes = [
        (Modifier::BOLD, ";1"),
        (Modifier::DIM, ";2"),
        (Modifier::ITALIC, ";3"),
        (Modifier::UNDERLINED, ";4"),
        (Modifier::REVERSED, ";7"),
    ];
    let codes = select(cell.modifier, &codes);
    format!("\x1b[0{codes}{}{}m", colour(cell.fg, 30), colour(cell.bg, 40))
}

/// Draws the rows of `buffer` that differ from those `shown`.
pub fn ansi(buffer: &Buffer, shown: Option<&Buffer>) -> String {
    fn row(buffer: &Buffer, y: u16) -> Option<&[Cell]> {
        buffer.content.chunks(buffer.area.width.max(1) as usize).nth(y as usize)
    }
    let shown = shown.filter(|shown| shown.area == buffer.area);
    let mut text = String::new();
    let is_changed = |&y: &u16| shown.is_none_or(|shown| row(shown, y) != row(buffer, y));
    for y in (0..buffer.area.height).filter(is_changed) {
        text += &format!("\x1b[{};1H", y + 1);
        text.extend(runs(buffer, y, false).iter().map(|run| sgr(run.cell) + &run.text));
    }
    text + "\x1b[0m"
}

pub fn svg(buffer: &Buffer) -> String {
    let hex = |colour, default| {
        rgb(colour).map_or(default, |[red, green, blue]| format!("#{red:02x}{green:02x}{blue:02x}"))
    };
    let colours = |cell: &Cell| {
        let (fg, bg) = (hex(cell.fg, "#000000".to_owned()), hex(cell.bg, "#ffffff".to_owned()));
        if cell.modifier.contains(Modifier::REVERSED) { (bg, fg) } else { (fg, bg) }
    };
    let background = buffer.content.last().map(|cell| colours(cell).1).unwrap_or_default();
    let (wide, high) =
        (buffer.area.width as usize * CELL_WIDTH, buffer.area.height as usize * CELL_HEIGHT);
    let (mut boxes, mut texts) = (String::new(), String::new());
    for (y, run) in (0..buffer.area.height).flat_map(|y| {
        runs(buffer, y, true).into_iter().map(move |run| (y as usize * CELL_HEIGHT, run))
    }) {
        let ((fg, bg), x, length) =
            (colours(run.cell), run.x * CELL_WIDTH, run.columns * CELL_WIDTH);
        if bg != background {
            boxes += &format!(
                "<rect x=\"{x}\" y=\"{y}\" width=\"{length}\" height=\"{}\" fill=\"{bg}\"/>\n",
                CELL_HEIGHT
            );
        }
        let attributes = [
            (Modifier::BOLD, " font-weight=\"bold\""),
            (Modifier::ITALIC, " font-style=\"italic\""),
            (Modifier::UNDERLINED, " text-decoration=\"underline\""),
            (Modifier::DIM, " opacity=\".6\""),
        ];
        let attributes = select(run.cell.modifier, &attributes);
        let word = run.text.trim_matches(' ');
        if !word.is_empty() {
            let x = x + (run.text.len() - run.text.trim_start_matches(' ').len()) * CELL_WIDTH;
            let safe = xml(word);
            let length = if word.chars().nth(1).is_some() {
                format!(" textLength=\"{}\"", width(word) * CELL_WIDTH)
            } else {
                String::new()
            };
            texts += &format!(
                "<text x=\"{x}\" y=\"{}\"{length} fill=\"{fg}\"{attributes}>{safe}</text>\n",
                y + 14
            );
        }
    }
    let body = format!(
        "<rect width=\"100%\" height=\"100%\" fill=\"{background}\"/>\n<g \
         shape-rendering=\"crispEdges\">\n{boxes}</g>\n{texts}"
    );
    document(wide, high, &body)
}
