//! Maude, on the same rules. It records nothing.

use std::io::Write;
use std::process::{Command, Stdio};

/// The seconds that Maude takes to rewrite `fib n` by the machine of `tests/machines/cek.rules`.
pub fn measure(n: u32) -> Option<f64> {
    time("cek", &format!("red in CEK : fib({n}) ."))
}

/// The seconds that a command takes by Maude's own clock, which leaves out its start.
pub fn time(module: &str, request: &str) -> Option<f64> {
    let mut command = Command::new("maude");
    command
        .args(["-no-banner", &format!("benches/targets/{module}.maude")])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut maude = command.spawn().ok()?;
    writeln!(maude.stdin.take()?, "{request}").ok()?;
    let output = String::from_utf8(maude.wait_with_output().ok()?.stdout).ok()?;
    Some(output.rsplit_once("ms real")?.0.rsplit('(').next()?.parse::<f64>().ok()? / 1e3)
}
