//! The screen. An [`App`] turns events into commands and its state into a buffer of cells, without
//! touching a terminal; `terminal` connects it to one.

mod app;
mod capture;
mod colours;
mod config;
mod editor;
mod exports;
mod highlight;
mod ink;
mod input;
mod keys;
mod layout;
mod navigation;
mod overlay;
mod panes;
mod playback;
mod render;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;

pub use app::App;
pub use colours::Depth;
pub use config::{Looks, last_session};
pub use terminal::run;
