//! The order of the layers, and which of them may reach outside the program.

use std::path::Path;

use super::read;
use crate::host::files::list;

/// Each may import only those before it.
const LAYERS: &str = "text host lang runtime machine rules machines timeline debugger view export \
                      headless teaching tui dap cli api";

/// Words that may appear only under a path.
const RESERVED: [(&str, &str); 5] = [
    ("src/tui", "ratatui crossterm tui_textarea"),
    ("src/cli", "clap"),
    ("src/host/files.rs", "std::fs tempfile .read_dir( .canonicalize( .exists( .is_file( .is_dir("),
    ("src/host/clock.rs", "Instant SystemTime"),
    ("src/host/threads.rs", "std::thread"),
];

fn check(path: &Path, layer: &str) {
    let is_test = path.file_stem().unwrap() == "tests" || path == "src/export/manual.rs";
    if is_test || path.is_dir() {
        return list(path).iter().filter(|_| !is_test).for_each(|entry| check(entry, layer));
    }
    if path.extension().is_none_or(|extension| extension != "rs") {
        return;
    }
    let text = read(path.to_str().unwrap());
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let later = LAYERS.split(' ').skip_while(|&name| name != layer).skip(1);
    let foreign = RESERVED.iter().filter(|(home, _)| !path.starts_with(home));
    let banned = later
        .map(|name| format!("crate::{name}"))
        .chain(foreign.flat_map(|(_, words)| words.split(' ').map(str::to_owned)))
        .chain(["crate::{".to_owned()]);
    for word in banned {
        // `Instant` is not `Instantiate`, but `clap` is also `clap_complete`.
        let goes_on = |at: usize| code[at + word.len()..].starts_with(char::is_alphabetic);
        let mut places = code.match_indices(&word);
        let is_used = places.any(|(at, _)| word.ends_with(['(', '{']) || !goes_on(at));
        assert!(!is_used, "{} must not use `{word}`", path.display());
    }
}

#[test]
fn each_layer_uses_only_what_it_may() {
    for path in list(Path::new("src")) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        if !["lib", "main", "tests"].contains(&name) {
            assert!(LAYERS.split(' ').any(|layer| layer == name), "{name} is not in LAYERS");
            check(&path, name);
        }
    }
}
