//! The screen. An [`App`] turns events into commands and its state into a buffer of cells, without
//! touching a terminal; `terminal` connects it to one.

mod animation;
mod app;
mod capture;
mod colours;
mod config;
mod derivation;
mod editor;
mod exports;
mod footer;
mod highlight;
mod input;
mod keys;
mod layout;
mod mouse;
mod navigation;
mod overlay;
mod painter;
mod panes;
mod playback;
mod quiz;
mod regions;
mod render;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;

pub use app::App;
pub use colours::Depth;
pub use config::UiConfig;
pub use terminal::{columns, run};
