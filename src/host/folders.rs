//! The user's own folders.

use crate::text::{Error, Result};
use std::path::PathBuf;

/// Where themes, key bindings and the user's machines are.
pub fn configuration() -> Option<PathBuf> {
    Some(dirs::config_dir()?.join("vmdbg"))
}

pub fn home() -> Option<PathBuf> {
    dirs::home_dir()
}

/// Where quitting keeps the session.
pub fn last_session() -> Result<PathBuf> {
    let folder = dirs::state_dir()
        .or_else(dirs::data_local_dir)
        .ok_or(Error::not_found("this user has no state folder"))?;
    Ok(folder.join("vmdbg").join("last.ron"))
}
