//! The Debug Adapter Protocol, by its bytes. `tests/dap/client.js` drives it with another's client.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

/// Sends it all at once, and gives what came back. A text is sent as it is.
fn exchange(messages: &[Value]) -> Vec<Value> {
    let mut child = Command::new(env!("CARGO_BIN_EXE_vmdbg"))
        .arg("dap")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let framed = |(seq, message): (usize, &Value)| {
        let body = json!({
            "seq": seq + 1, "type": "request", "command": message[0], "arguments": message[1]
        })
        .to_string();
        message
            .as_str()
            .map_or(format!("Content-Length: {}\r\n\r\n{body}", body.len()), str::to_owned)
    };
    child
        .stdin
        .take()
        .unwrap()
        .write_all(messages.iter().enumerate().map(framed).collect::<String>().as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success());
    let message = |text: &str| {
        let (length, body) = text.split_once("\r\n\r\n").unwrap();
        assert_eq!(length.parse(), Ok(body.len()));
        serde_json::from_str(body).unwrap()
    };
    String::from_utf8(output.stdout)
        .unwrap()
        .split("Content-Length: ")
        .skip(1)
        .map(message)
        .collect()
}

fn all<'m>(messages: &'m [Value], name: &str, pointer: &str) -> Vec<&'m Value> {
    messages
        .iter()
        .filter(|it| it["command"] == name || it["event"] == name)
        .filter_map(|it| it.pointer(pointer))
        .collect()
}

#[test]
fn breakpoints_count_log_and_are_refused_with_a_reason() {
    let lines = json!([{"line": 4, "logMessage": "n is {n}"}, {"line": 1}]);
    let said = exchange(&[
        json!(["initialize", {}]),
        json!(["launch", {"program": "examples/fact.lc", "machine": "cek"}]),
        json!(["setBreakpoints", {"source": {"path": "examples/fact.lc"}, "breakpoints": lines}]),
        json!(["setFunctionBreakpoints", {
            "breakpoints": [{"name": "fact", "hitCondition": "== 3"}]
        }]),
        json!(["configurationDone", {}]),
        json!(["evaluate", {"expression": "n * 10", "context": "watch"}]),
        json!(["disassemble", {
            "memoryReference": "0x0", "instructionOffset": -1, "instructionCount": 3
        }]),
        json!(["evaluate", {"expression": "goto 0", "context": "repl"}]),
        json!(["next", {"granularity": "instruction"}]),
        json!(["evaluate", {"expression": "$step", "context": "hover"}]),
    ]);
    assert_eq!(all(&said, "setBreakpoints", "/body/breakpoints/1/verified"), [false]);
    assert!(
        all(&said, "setBreakpoints", "/body/breakpoints/1/message")[0]
            .as_str()
            .unwrap()
            .contains("line 1 has no code")
    );
    assert_eq!(all(&said, "output", "/body/output")[..3], ["n is 4\n", "n is 3\n", "n is 2\n"]);
    assert_eq!(all(&said, "stopped", "/body/reason"), ["breakpoint", "step", "step"]);
    let results = all(&said, "evaluate", "/body/result");
    assert_eq!([results[0], results[2]], ["20", "1"]);
    assert_eq!(all(&said, "disassemble", "/body/instructions/2/address"), ["0x1"]);
}

#[test]
fn bad_messages_get_errors_and_do_not_end_it() {
    let said = exchange(&[
        json!("Content-Length: 3\r\n\r\n{{{"),
        json!("Nonsense\r\n\r\n"),
        json!(["dance", {}]),
        json!(["next", {}]),
        json!(["launch", {"program": "examples/none.lc"}]),
        json!(["launch", {"program": "examples/greet.fam", "input": "Ada\n"}]),
        json!(["configurationDone", {}]),
        json!(["threads", {}]),
        json!(["disconnect", {}]),
    ]);
    let successes: Vec<bool> = said.iter().filter_map(|it| it["success"].as_bool()).collect();
    assert_eq!(successes, [false, false, false, false, false, true, true, true, true]);
    assert!(
        all(&said, "launch", "/message")[0]
            .as_str()
            .unwrap()
            .starts_with("cannot read examples/none.lc")
    );
    assert!(all(&said, "output", "/body/output")[0].as_str().unwrap().contains("Ada"));
}
