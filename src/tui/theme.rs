//! Themes: a style for each role, read from RON files that override only what they name.

use std::collections::HashMap;
use std::path::Path;

use ratatui::style::{Color, Modifier, Style};
use serde::Deserialize;

use super::colours::Depth;
use crate::host::files::{is_file, list, read_file};
use crate::host::folders::configuration;
use crate::text::{Error, Result, parse_ron};

const BUILT_IN: [(&str, &str); 4] = [
    ("dark", include_str!("../../themes/dark.ron")),
    ("light", include_str!("../../themes/light.ron")),
    ("high-contrast", include_str!("../../themes/high-contrast.ron")),
    ("monochrome", include_str!("../../themes/monochrome.ron")),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
pub enum Role {
    Text,
    Dim,
    Border,
    Focus,
    Title,
    Header,
    Selection,
    Current,
    Added,
    Altered,
    Breakpoint,
    Error,
    Success,
    Note,
    Key,
    Strip,
    Keyword,
    Comment,
    String,
    Constant,
    Operator,
    Name,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ThemeFile {
    base: Option<Base>,
    #[serde(default)]
    styles: HashMap<Role, StyleSpec>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StyleSpec {
    fg: Option<Colour>,
    bg: Option<Colour>,
    bold: Option<bool>,
    dim: Option<bool>,
    italic: Option<bool>,
    underline: Option<bool>,
    reverse: Option<bool>,
}

#[derive(Deserialize)]
#[serde(try_from = "String")]
struct Colour(Color);

impl TryFrom<String> for Colour {
    type Error = Error;

    fn try_from(text: String) -> Result<Colour> {
        let colour = text.is_ascii().then(|| text.parse().ok()).flatten();
        colour.map(Colour).ok_or_else(|| {
            Error::usage(format!("`{text}` is not a colour"))
                .hint("write \"#rrggbb\", \"red\" or \"208\"")
        })
    }
}

/// A place in [`BUILT_IN`].
#[derive(Deserialize)]
#[serde(try_from = "String")]
struct Base(usize);

impl TryFrom<String> for Base {
    type Error = Error;

    fn try_from(name: String) -> Result<Base> {
        let found = BUILT_IN.iter().position(|&(known, _)| known == name).map(Base);
        found.ok_or_else(|| Error::unknown("theme", &name, BUILT_IN.map(|(name, _)| name)))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Theme(HashMap<Role, Style>);

impl Theme {
    pub fn style(&self, role: Role) -> Style {
        self.0.get(&role).copied().unwrap_or_default()
    }

    /// The built-in themes, and those in the user's folder.
    pub fn names() -> Vec<String> {
        let files = configuration().into_iter().flat_map(|folder| list(&folder.join("themes")));
        let own = files
            .filter_map(|file| Some(file.file_name()?.to_str()?.strip_suffix(".ron")?.to_owned()));
        BUILT_IN.iter().map(|&(name, _)| name.to_owned()).chain(own).collect()
    }

    /// A built-in theme, one in the user's folder, or a file.
    pub fn find(name: &str) -> Result<Theme> {
        if let Some((name, text)) = BUILT_IN.iter().find(|&&(known, _)| known == name) {
            return Ok(Theme::default().overridden(parse_ron(name, text)?));
        }
        let own = configuration()
            .map(|folder| folder.join("themes").join(format!("{name}.ron")))
            .filter(|path| is_file(path));
        let path = Path::new(name);
        if own.is_none() && path.extension().is_none() && !is_file(path) {
            return Err(Error::unknown("theme", name, Theme::names().iter().map(String::as_str)));
        }
        Theme::read(own.as_deref().unwrap_or(path))
    }

    pub fn read(path: &Path) -> Result<Theme> {
        Theme::parse(&path.display().to_string(), &read_file(path)?)
    }

    pub fn parse(name: &str, text: &str) -> Result<Theme> {
        let file: ThemeFile = parse_ron(name, text)?;
        Ok(Theme::find(BUILT_IN[file.base.as_ref().map_or(0, |base| base.0)].0)?.overridden(file))
    }

    fn overridden(mut self, file: ThemeFile) -> Theme {
        for (role, spec) in file.styles {
            let style = self.0.entry(role).or_default();
            style.fg = spec.fg.map(|Colour(fg)| fg).or(style.fg);
            style.bg = spec.bg.map(|Colour(bg)| bg).or(style.bg);
            let switches = [
                (spec.bold, Modifier::BOLD),
                (spec.dim, Modifier::DIM),
                (spec.italic, Modifier::ITALIC),
                (spec.underline, Modifier::UNDERLINED),
                (spec.reverse, Modifier::REVERSED),
            ];
            for (on, modifier) in switches {
                if let Some(on) = on {
                    style.add_modifier.set(modifier, on);
                }
            }
        }
        self
    }

    /// The theme in the colours that a terminal has.
    pub fn at_depth(&self, depth: Depth) -> Theme {
        if depth == Depth::None {
            return Theme::find("monochrome").unwrap_or_default();
        }
        let background = self.style(Role::Text).bg.map(|bg| depth.background(bg));
        let reduce = |(&role, style): (&Role, &Style)| {
            let fg = style.fg.map(|colour| depth.foreground(colour));
            let bg = style.bg.map(|colour| depth.background(colour));
            let style = Style { fg, bg, ..*style };
            let reduced = match role {
                Role::Text => style,
                // A highlight that has become the colour of the page shows in reverse instead.
                _ if bg.is_some() && bg == background => style.add_modifier(Modifier::REVERSED),
                _ if fg == background => Style { fg: None, ..style },
                _ => style,
            };
            (role, reduced)
        };
        Theme(self.0.iter().map(reduce).collect())
    }
}
