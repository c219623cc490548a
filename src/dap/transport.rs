//! The protocol's framing: a header with a length, and then that much JSON.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use serde_json::{Value, json};

use crate::host::threads::spawn;
use crate::text::{Error, MAX_FILE_BYTES, Result, escape};

/// A request, or why a message is not one.
pub type Incoming = Result<Value>;

/// Gives `None` at the end of the input. After a bad message it finds the next header.
fn read(input: &mut impl BufRead) -> Option<Incoming> {
    let (mut length, mut has_header) = (None, false);
    loop {
        let mut line = Vec::new();
        input.take(1 << 16).read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).trim().to_lowercase();
        if line.is_empty() && has_header {
            break;
        }
        has_header |= !line.is_empty();
        if let Some((_, digits)) = line.rsplit_once("content-length:") {
            length = digits.trim().parse::<u64>().ok();
        }
    }
    let Some(length) = length.filter(|&length| length <= MAX_FILE_BYTES) else {
        return Some(Err(Error::usage(
            "a message needs a Content-Length header, of at most 16 MiB",
        )));
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&count| count as u64 == length)?;
    let request = serde_json::from_slice(&body);
    Some(request.map_err(|error| Error::usage(format!("the message is not JSON: {error}"))))
}

pub struct Transport {
    incoming: Receiver<Incoming>,
    /// What has arrived, and has not been answered.
    pub waiting: VecDeque<Incoming>,
    pub has_ended: bool,
    sent: u64,
}

impl Transport {
    pub fn on_standard_streams() -> Transport {
        let (sender, incoming) = mpsc::channel();
        spawn(move || {
            let mut input = io::stdin().lock();
            while read(&mut input).is_some_and(|message| sender.send(message).is_ok()) {}
        });
        Transport { incoming, waiting: VecDeque::new(), has_ended: false, sent: 0 }
    }

    /// Queues all that has arrived, waiting up to `timeout` for the first message.
    pub fn listen(&mut self, timeout: Duration) {
        match self.incoming.recv_timeout(timeout) {
            Ok(first) => self.waiting.extend([first].into_iter().chain(self.incoming.try_iter())),
            Err(why) => self.has_ended = why == RecvTimeoutError::Disconnected,
        }
    }

    pub fn next(&mut self) -> Option<Incoming> {
        self.waiting.pop_front().or_else(|| self.incoming.recv().ok())
    }

    /// Where the first waiting request with one of these commands is.
    pub fn find(&self, commands: &[&str]) -> Option<usize> {
        let matches = |request: &Value| commands.iter().any(|&name| request["command"] == name);
        self.waiting.iter().position(|incoming| incoming.as_ref().is_ok_and(matches))
    }

    fn send(&mut self, mut message: Value) {
        self.sent += 1;
        message["seq"] = json!(self.sent);
        let (body, mut out) = (message.to_string(), io::stdout().lock());
        self.has_ended |= write!(out, "Content-Length: {}\r\n\r\n{body}", body.len())
            .and_then(|()| out.flush())
            .is_err();
    }

    pub fn event(&mut self, event: &str, body: Value) {
        self.send(json!({"type": "event", "event": event, "body": body}));
    }

    pub fn output(&mut self, category: &str, text: &str) {
        self.event("output", json!({"category": category, "output": escape(text)}));
    }

    pub fn respond(&mut self, request: &Value, outcome: Result<Value>) {
        let mut response = json!({
            "type": "response", "request_seq": request["seq"].as_u64().unwrap_or(0),
            "command": request["command"].as_str().unwrap_or_default(), "success": outcome.is_ok(),
        });
        match outcome {
            Ok(body) => response["body"] = body,
            Err(why) => {
                (response["message"], response["body"]) = (json!(why.to_string()), json!({}))
            }
        }
        self.send(response);
    }
}
