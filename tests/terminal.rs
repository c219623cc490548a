//! The real program, driven through a pseudo-terminal.
#![cfg(unix)]

mod support;

use portable_pty::PtySize;
use support::Terminal;

impl Terminal {
    fn resize(&mut self, cols: u16, rows: u16) {
        self.parser.set_size(rows.max(2), cols.max(2));
        self.master.resize(PtySize { rows, cols, ..PtySize::default() }).unwrap();
    }

    /// Waits for the program to end, and checks that the terminal is as it was found.
    fn expect_restored(&mut self) {
        self.wait_until("the main screen", |screen| {
            !screen.alternate_screen() && !screen.hide_cursor()
        });
        assert!(self.child.wait().unwrap().success());
        let screen = self.parser.screen();
        assert!(
            !screen.bracketed_paste()
                && screen.mouse_protocol_mode() == vt100::MouseProtocolMode::None
        );
        let modes = format!("{:?}", self.master.get_termios().unwrap().local_flags);
        assert!(modes.contains("ICANON") && modes.contains("ECHO"), "{modes}");
    }
}

#[test]
fn step_rewind_break_compare_resize_save_quit_and_resume() {
    let home = tempfile::tempdir().unwrap();
    let saved = home.path().join("my session.ron");
    let mut terminal =
        Terminal::start(&["examples/fact.lc", "--machine", "cek"], home.path(), (80, 24));
    terminal.expect("", "step 0");
    terminal.expect("\x1b[C\x1b[C\x1b[C", "step 3");
    terminal.expect("\x1b[D", "step 2");
    terminal.expect(":break in fact if n == 2\rc", "breakpoint 1: in fact");
    terminal.expect("\x1b[F", "halted after 94 steps with 24");
    terminal.expect("C", "step 44");
    terminal.expect("vkrivine\r", "They part at β 2");
    terminal.resize(1, 1);
    terminal.resize(160, 45);
    terminal.expect("", "┌ 3 Stack · s, arguments");
    terminal.expect(&format!(":save {}\r", saved.display()), "Saved the session");
    terminal.send("q");
    terminal.expect_restored();

    for arguments in
        [&["--resume"][..], &[saved.to_str().unwrap()], &["replay", saved.to_str().unwrap()]]
    {
        let mut terminal = Terminal::start(arguments, home.path(), (80, 24));
        if arguments[0] == "replay" {
            terminal.expect("", "Replay 1/");
            terminal.expect("\x03", "its check holds");
        }
        terminal.expect("", "krivine");
        terminal.expect("", "step 44");
        terminal.send("q");
        terminal.expect_restored();
    }
}

#[test]
fn escape_interrupts_and_a_signal_loses_nothing() {
    let home = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::start(&["-e", r"(\x. x x) (\x. x x)"], home.path(), (80, 24));
    terminal.expect("c", "Esc interrupts");
    terminal.expect("\x1b", "Interrupted.");
    terminal.expect(":break if succ $step < 0\rC", "Esc interrupts");
    terminal.expect("\x1b", "Interrupted.");
    terminal.expect("edraft ", "draft (");
    let process = terminal.child.process_id().unwrap();
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &format!("kill -TERM {process}")])
            .status()
            .unwrap()
            .success()
    );
    terminal.expect_restored();
    terminal.expect("", "the text that was being edited");
    Terminal::start(&["--resume", "-x", "breakpoints"], home.path(), (80, 24))
        .expect("", "break if succ $step < 0");
}

#[test]
fn alone_it_offers_the_tours() {
    let home = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::start(&[], home.path(), (80, 24));
    terminal.expect("", "Tour: the debugger");
    terminal.expect("\r", "◆ welcome");
    terminal.expect(">", "◆ rule");
    terminal.send("q");
    terminal.expect_restored();
}

#[test]
fn bursts_pastes_history_and_the_clipboard() {
    let home = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::start(&["examples/fib.lc"], home.path(), (80, 24));
    terminal.expect("", "step 0");
    terminal.expect(&"\x1b[C".repeat(600), "step 600");
    terminal.expect(":copy term\r", "Copied the term");
    terminal.expect("e-- one\n-- two\n", "-- two");
    assert!(terminal.parser.screen().contents().contains("-- one"));
    terminal.expect("\x13", "Recompiled");
    terminal.send(":quit!\r");
    assert!(terminal.child.wait().unwrap().success());
    let mut again = Terminal::start(&["examples/fib.lc"], home.path(), (80, 24));
    again.expect("", "step 0");
    again.expect(":\x1b[A\x1b[A", "copy term");
}
