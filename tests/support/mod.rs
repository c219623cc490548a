//! The real program in a pseudo-terminal.

use std::io::{Read, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Terminal {
    /// Dropping it hangs up.
    #[allow(dead_code, reason = "the benchmark only holds it")]
    pub master: Box<dyn MasterPty + Send>,
    pub child: Box<dyn Child + Send + Sync>,
    pub parser: vt100::Parser,
    keys: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
}

impl Terminal {
    /// Starts vmdbg with `home` as the user's folder.
    pub fn start(arguments: &[&str], home: &Path, (cols, rows): (u16, u16)) -> Terminal {
        let pair =
            native_pty_system().openpty(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        let mut command = CommandBuilder::new(env!("CARGO_BIN_EXE_vmdbg"));
        command.args(arguments);
        command.cwd(env!("CARGO_MANIFEST_DIR"));
        ["HOME", "XDG_STATE_HOME", "XDG_CONFIG_HOME"]
            .into_iter()
            .for_each(|name| command.env(name, home));
        command.env("TERM", "xterm-256color");
        let (mut reader, (sender, output)) =
            (pair.master.try_clone_reader().unwrap(), mpsc::channel());
        std::thread::spawn(move || {
            let mut bytes = [0; 1 << 16];
            while reader
                .read(&mut bytes)
                .is_ok_and(|count| count > 0 && sender.send(bytes[..count].to_vec()).is_ok())
            {
            }
        });
        let (child, keys) =
            (pair.slave.spawn_command(command).unwrap(), pair.master.take_writer().unwrap());
        Terminal {
            master: pair.master,
            child,
            parser: vt100::Parser::new(rows, cols, 0),
            keys,
            output,
        }
    }

    pub fn send(&mut self, keys: &str) {
        self.keys.write_all(keys.as_bytes()).and_then(|()| self.keys.flush()).unwrap();
    }

    #[track_caller]
    pub fn wait_until(&mut self, what: &str, holds: impl Fn(&vt100::Screen) -> bool) {
        let deadline = Instant::now() + PATIENCE;
        while !holds(self.parser.screen()) {
            match self.output.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(bytes) => self.parser.process(&bytes),
                Err(_) => panic!("waited in vain for {what}:\n{}", self.parser.screen().contents()),
            }
        }
    }

    /// Types `keys`, and waits until the screen has `text`.
    #[track_caller]
    pub fn expect(&mut self, keys: &str, text: &str) {
        self.send(keys);
        self.wait_until(text, |screen| screen.contents().contains(text));
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if self.child.try_wait().is_ok_and(|status| status.is_none()) {
            let _ = self.child.kill();
        }
    }
}
