//! The theme, glyphs and keys that a screen starts with.

use std::path::Path;

use super::colours::Depth;
use super::keys::Keymap;
use super::theme::Theme;
use crate::host::files::{is_file, read_file};
use crate::host::folders::configuration;
use crate::text::{Glyphs, Result};

#[derive(Clone)]
pub struct UiConfig {
    /// In full colour, whatever the terminal has.
    pub(super) theme: Theme,
    pub(super) keys: Keymap,
    pub(super) depth: Depth,
    pub(super) glyphs: Glyphs,
}

impl UiConfig {
    pub fn key_warnings(&self) -> impl Iterator<Item = String> {
        self.keys.warnings()
    }

    /// The built-in theme and keys, whatever the user has set up.
    pub fn standard(depth: Depth, glyphs: Glyphs) -> UiConfig {
        UiConfig {
            theme: Theme::find("dark").unwrap_or_default(),
            keys: Keymap::standard(),
            depth,
            glyphs,
        }
    }

    /// Takes the theme and the keys that are named, or else those in the user's folder.
    pub fn customised(mut self, theme: Option<&str>, keys: Option<&Path>) -> Result<UiConfig> {
        let own = |name: &str| {
            configuration().map(|folder| folder.join(name)).filter(|path| is_file(path))
        };
        match (theme, own("theme.ron")) {
            (Some(name), _) => self.theme = Theme::find(name)?,
            (None, Some(path)) => self.theme = Theme::read(&path)?,
            (None, None) => {}
        }
        if let Some(path) = keys.map(Path::to_owned).or_else(|| own("keys.ron")) {
            self.keys.rebind(&path.display().to_string(), &read_file(&path)?)?;
        }
        Ok(self)
    }
}
