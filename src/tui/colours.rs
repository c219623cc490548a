//! How many colours a terminal has, and the nearest that it can show.

use ratatui::style::Color;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    None,
    Sixteen,
    Indexed,
    True,
}

/// In the order of their ANSI numbers, with xterm's values.
const NAMED: [(Color, [u8; 3]); 16] = [
    (Color::Black, [0, 0, 0]),
    (Color::Red, [205, 0, 0]),
    (Color::Green, [0, 205, 0]),
    (Color::Yellow, [205, 205, 0]),
    (Color::Blue, [0, 0, 238]),
    (Color::Magenta, [205, 0, 205]),
    (Color::Cyan, [0, 205, 205]),
    (Color::Gray, [229, 229, 229]),
    (Color::DarkGray, [127, 127, 127]),
    (Color::LightRed, [255, 0, 0]),
    (Color::LightGreen, [0, 255, 0]),
    (Color::LightYellow, [255, 255, 0]),
    (Color::LightBlue, [92, 92, 255]),
    (Color::LightMagenta, [255, 0, 255]),
    (Color::LightCyan, [0, 255, 255]),
    (Color::White, [255, 255, 255]),
];

fn indexed(index: u8) -> [u8; 3] {
    let level = |step: u8| if step == 0 { 0 } else { 55 + 40 * step };
    match index {
        0..16 => NAMED[index as usize].1,
        16..232 => [(index - 16) / 36, (index - 16) / 6 % 6, (index - 16) % 6].map(level),
        _ => [8 + 10 * (index - 232); 3],
    }
}

/// `None` for the terminal's own colour.
pub fn rgb(colour: Color) -> Option<[u8; 3]> {
    match colour {
        Color::Rgb(red, green, blue) => Some([red, green, blue]),
        Color::Indexed(index) => Some(indexed(index)),
        named => NAMED.iter().find(|&&(known, _)| known == named).map(|&(_, rgb)| rgb),
    }
}

/// The ANSI number of one of the sixteen.
pub fn ansi_number(colour: Color) -> Option<u8> {
    NAMED.iter().position(|&(named, _)| named == colour).map(|at| at as u8)
}

fn nearest(wanted: [u8; 3], candidates: impl Iterator<Item = u8>) -> u8 {
    let distance = |index: &u8| {
        let channels = indexed(*index).into_iter().zip(wanted);
        channels.map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum::<u32>()
    };
    candidates.min_by_key(distance).unwrap_or(0)
}

impl Depth {
    /// What the environment says of the terminal.
    pub fn detect() -> Depth {
        let variable = |name| std::env::var(name).unwrap_or_default();
        if matches!(&*variable("COLORTERM"), "truecolor" | "24bit") || cfg!(windows) {
            Depth::True
        } else if variable("TERM").contains("256") {
            Depth::Indexed
        } else {
            Depth::Sixteen
        }
    }

    pub(super) fn background(self, colour: Color) -> Color {
        match (self, rgb(colour).filter(|_| ansi_number(colour).is_none())) {
            (Depth::Indexed, Some(rgb)) => Color::Indexed(nearest(rgb, 16..=255)),
            (Depth::Sixteen, Some(rgb)) => {
                match nearest(rgb, (0..16).filter(|&number| number != 8)) {
                    7 => Color::White,
                    number => NAMED[number as usize].0,
                }
            }
            _ => colour,
        }
    }

    /// Of sixteen colours, a pastel is nearest to grey. Text keeps its hue instead.
    pub(super) fn foreground(self, colour: Color) -> Color {
        let is_reduced = self == Depth::Sixteen && ansi_number(colour).is_none();
        let Some(rgb @ [red, green, blue]) = rgb(colour).filter(|_| is_reduced) else {
            return self.background(colour);
        };
        let (low, high) = (red.min(green).min(blue), red.max(green).max(blue));
        if high - low < 48 {
            return NAMED[nearest(rgb, [0, 7, 8, 15].into_iter()) as usize].0;
        }
        let hue: usize = (0..3).map(|at| usize::from(rgb[at] > low.midpoint(high)) << at).sum();
        NAMED[hue + if high > 215 { 8 } else { 0 }].0
    }
}
