//! Nothing that is in a file is lost.
#![cfg(unix)]

use std::os::unix::fs::{MetadataExt, symlink};
use std::path::Path;
use std::process::{Command, Output};

fn give(folder: &Path, file: &str, commands: &[&str]) -> Output {
    let commands = commands.iter().flat_map(|it| ["-x", it]);
    Command::new(env!("CARGO_BIN_EXE_vmdbg"))
        .current_dir(folder)
        .args([file, "--batch"])
        .args(commands)
        .output()
        .unwrap()
}

fn with_program() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("p.txt"), "1 + 2\n").unwrap();
    folder
}

#[test]
fn a_program_or_a_session_is_only_replaced_by_force() {
    let folder = with_program();
    let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(give(folder.path(), "p.txt", &["save s.ron", "save s.ron"]).status.success());
    for command in [
        "save p.txt",
        "export text ./p.txt",
        "export dot s.ron",
        "export html 0..3",
        "export cast c.cast 90..99",
    ] {
        assert_eq!(give(folder.path(), "p.txt", &[command]).status.code(), Some(2), "{command}");
    }
    assert!(read("p.txt") == "1 + 2\n" && read("s.ron").contains("version:"));
    assert!(
        give(folder.path(), "p.txt", &["export! dot s.ron"]).status.success()
            && read("s.ron").starts_with("digraph")
    );
}

#[test]
fn links_survive_and_leftovers_do_not() {
    let folder = with_program();
    let at = |name| folder.path().join(name);
    symlink("new.ron", at("link.ron")).unwrap();
    std::fs::write(at(".vmdbg-abc123"), "half").unwrap();
    give(folder.path(), "p.txt", &["save link.ron"]);
    std::fs::hard_link(at("new.ron"), at("twin.ron")).unwrap();
    give(folder.path(), "p.txt", &["step", "save twin.ron"]);
    assert!(at("link.ron").is_symlink() && !at(".vmdbg-abc123").exists());
    assert_eq!(
        (at("new.ron").metadata().unwrap().nlink(), at("new.ron").metadata().unwrap().mode()),
        (2, at("p.txt").metadata().unwrap().mode())
    );
    assert!(std::fs::read_to_string(at("new.ron")).unwrap().contains("step: 1"));
}

#[test]
fn a_session_finds_its_source_from_anywhere_and_writing_keeps_the_encoding() {
    let (folder, elsewhere) = (with_program(), tempfile::tempdir().unwrap());
    give(folder.path(), "p.txt", &["save s.ron"]);
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    std::fs::write(folder.path().join("p.txt"), wide("\u{feff}3 + 4\r\n")).unwrap();
    let session = folder.path().join("s.ron").display().to_string();
    assert!(give(elsewhere.path(), &session, &["reload"]).status.success());
    assert!(give(elsewhere.path(), &session, &["write!"]).status.success());
    assert_eq!(std::fs::read(folder.path().join("p.txt")).unwrap(), wide("\u{feff}1 + 2\r\n"));
    assert_eq!(elsewhere.path().read_dir().unwrap().count(), 0);
}
