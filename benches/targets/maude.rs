//! The machine of `tests/machines/cek.rules` as Maude's equations, which record nothing.

use std::io::Write;
use std::process::{Command, Stdio};

/// The seconds that Maude takes to rewrite `fib n`, by its own clock, which leaves out its start.
pub fn measure(n: u32) -> Option<f64> {
    let mut command = Command::new("maude");
    command
        .args(["-no-banner", "benches/targets/cek.maude"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut maude = command.spawn().ok()?;
    writeln!(maude.stdin.take()?, "red in CEK : fib({n}) .").ok()?;
    let output = String::from_utf8(maude.wait_with_output().ok()?.stdout).ok()?;
    Some(output.split("ms real").next()?.rsplit('(').next()?.parse::<f64>().ok()? / 1e3)
}
