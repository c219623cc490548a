//! Runs the examples of the manual.
//!
//! A block that is opened by ```` ```text NAME ```` is a file. In a `console` block, a line after
//! `$` is a command and the lines below it are what it prints, where a `…` that ends a line stands
//! for any text.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;

fn fits(wanted: &str, printed: &str) -> bool {
    match wanted.split_once("…\n") {
        None => wanted == printed,
        Some((start, rest)) => printed.strip_prefix(start).is_some_and(|after| {
            after.match_indices('\n').any(|(at, _)| fits(rest, &after[at + 1..]))
        }),
    }
}

/// Gives the number of commands on the page.
fn follow(page: &str) -> usize {
    let (folder, mut commands) = (tempfile::tempdir().unwrap(), 0);
    std::os::unix::fs::symlink(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("examples"),
        folder.path().join("examples"),
    )
    .unwrap();
    let programs = Path::new(env!("CARGO_BIN_EXE_vmdbg")).parent().unwrap();
    for block in std::fs::read_to_string(page).unwrap().split("```").skip(1).step_by(2) {
        let (kind, text) = block.split_once('\n').unwrap();
        if let Some(name) = kind.strip_prefix("text ") {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        for example in text.split("$ vmdbg").skip(1).filter(|_| kind == "console") {
            let (arguments, wanted) = example.split_once('\n').unwrap();
            let output = Command::new("/bin/sh")
                .args(["-c", &format!("exec 2>&1; vmdbg{arguments}")])
                .current_dir(folder.path())
                .envs([
                    ("PATH", programs),
                    ("XDG_CONFIG_HOME", folder.path()),
                    ("XDG_STATE_HOME", folder.path()),
                ])
                .output();
            let printed = String::from_utf8(output.unwrap().stdout).unwrap();
            assert!(fits(wanted, &printed), "{page}: vmdbg{arguments} printed\n{printed}");
            commands += 1;
        }
    }
    commands
}

#[test]
fn the_page_on_rule_files_is_true() {
    assert!(follow("docs/rules.md") > 0);
}

#[test]
fn the_page_on_derivations_is_true() {
    assert!(follow("docs/derivations.md") > 0);
}

#[test]
fn the_page_on_deriving_is_true() {
    assert!(follow("docs/deriving.md") > 0);
}

#[test]
fn the_page_on_marking_is_true() {
    assert!(follow("docs/marking.md") > 0);
}

#[test]
fn the_page_on_dots_is_true() {
    assert!(follow("docs/sequences.md") > 0);
}

#[test]
fn the_page_on_nondeterminism_is_true() {
    assert!(follow("docs/nondeterminism.md") > 0);
}

#[test]
fn the_page_on_testing_is_true() {
    assert!(follow("docs/testing.md") > 0);
}

#[test]
fn the_page_on_checking_is_true() {
    assert!(follow("docs/checking.md") > 0);
}
