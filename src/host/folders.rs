//! The user's own folders.

use std::path::PathBuf;

/// Where themes, key bindings and the user's machines are.
pub fn configuration() -> Option<PathBuf> {
    Some(dirs::config_dir()?.join("vmdbg"))
}

/// Where quitting keeps the session.
pub fn last_session() -> Result<PathBuf, String> {
    let folder =
        dirs::state_dir().or_else(dirs::data_local_dir).ok_or("this user has no state folder")?;
    Ok(folder.join("vmdbg").join("last.ron"))
}
