//! `vmdbg dap`: the Debug Adapter Protocol, as one more front end on the command table.
//!
//! The crates that have the protocol's types are all pre-releases, so its messages are plain JSON here.

mod breakpoints;
mod inspection;
mod transport;

use std::io::Write;
use std::time::{Duration, Instant};

use crate::cli::arguments::Arguments;
use crate::cli::loading::is_session;
use crate::debugger::inspect::questions;
use crate::debugger::{Debugger, Outcome, Reply, Request, lookup};
use crate::text::{Error, Glyphs, Result, Source};
use crate::timeline::{Limits, Status};
use crate::tui::{App, Depth, Looks};
use breakpoints::{Kind, Wanted};
use clap::Parser;
use serde_json::{Value, json};
use transport::{Incoming, Transport};

/// How often a long run listens to the editor.
const LISTENING: Duration = Duration::from_millis(20);

/// How long a run goes on for an editor that has gone, if its last requests are still to be answered.
const GRACE: Duration = Duration::from_secs(5);

/// The requests that are answered in the middle of a run, which then goes on.
const URGENT: [&str; 4] =
    ["threads", "setBreakpoints", "setFunctionBreakpoints", "setInstructionBreakpoints"];

const LEAVING: [&str; 2] = ["disconnect", "terminate"];

fn not_launched() -> Error {
    Error::refused("no program has been launched")
}

/// What the editor calls the first line and the first column. Its columns count UTF-16 units.
#[derive(Clone, Copy)]
struct Origin {
    line: u64,
    column: u64,
}

impl Origin {
    fn position(self, source: &Source, offset: u32) -> (u64, u64) {
        let line = source.line_of(offset);
        let before = &source.text[source.line_span(line).start as usize..offset as usize];
        (line as u64 - 1 + self.line, before.encode_utf16().count() as u64 + self.column)
    }

    /// Our column for the editor's.
    fn character(self, source: &Source, line: u64, column: u64) -> u64 {
        let text = if (1..=source.line_count() as u64).contains(&line) {
            source.line(line as usize)
        } else {
            ""
        };
        let starts = text
            .chars()
            .scan(0, |units, c| Some(std::mem::replace(units, *units + c.len_utf16() as u64)));
        starts.take_while(|&it| it < column.saturating_sub(self.column)).count() as u64 + 1
    }
}

struct Adapter {
    transport: Transport,
    origin: Origin,
    app: Option<App>,
    /// The arguments of the launch.
    launch: Value,
    is_configured: bool,
    wanted: Vec<Wanted>,
    ids: usize,
    references: Vec<inspection::Reference>,
    /// The bytes of the program's output that the editor has had.
    shown_output: usize,
    is_over: bool,
}

/// What is left to do once a request has been answered.
enum Sequel {
    Nothing,
    Event(&'static str),
    Start,
    Move(&'static str),
    Stopped(&'static str),
}

pub fn serve() {
    let mut adapter = Adapter {
        transport: Transport::on_standard_streams(),
        origin: Origin { line: 1, column: 1 },
        app: None,
        launch: Value::Null,
        is_configured: false,
        wanted: Vec::new(),
        ids: 0,
        references: Vec::new(),
        shown_output: 0,
        is_over: false,
    };
    while !adapter.is_over
        && let Some(incoming) = adapter.transport.next()
    {
        adapter.handle(incoming);
    }
}

fn open(launch: &Value) -> Result<(Debugger, Vec<String>)> {
    let text = |key: &str| launch[key].as_str().filter(|it| !it.is_empty());
    let path = |name: &str| std::path::Path::new(text("cwd").unwrap_or_default()).join(name);
    let mut arguments = vec!["vmdbg".into()];
    let machine =
        text("machine").map(|it| if it.ends_with(".rules") { path(it) } else { it.into() });
    arguments.extend(machine.into_iter().flat_map(|it| ["--machine".into(), it]));
    let mut typed = None;
    if let Some(input) = text("input") {
        let file = Some(path(input)).filter(|it| it.is_file()).map_or_else(
            || {
                let file = typed.insert(tempfile::NamedTempFile::new()?);
                file.write_all(input.as_bytes()).map(|()| file.path().to_owned())
            },
            Ok,
        );
        arguments.extend([
            "--input".into(),
            file.map_err(|error| Error::io("cannot keep the input", error))?,
        ]);
    }
    arguments.extend([
        "--".into(),
        path(
            text("program")
                .filter(|&it| it != "-")
                .ok_or(Error::usage("`program` must name a file"))?,
        ),
    ]);
    let arguments =
        Arguments::try_parse_from(arguments).map_err(|error| Error::usage(error.to_string()))?;
    crate::cli::debug::open(&arguments, arguments.common.limits(Limits::NONE))
}

impl Adapter {
    fn debugger(&mut self) -> Result<&mut Debugger> {
        self.app.as_mut().map(|it| &mut it.debugger).ok_or_else(not_launched)
    }

    fn handle(&mut self, incoming: Incoming) {
        let request = incoming.clone().unwrap_or_default();
        let mut sequel = Sequel::Nothing;
        let outcome = incoming.and_then(|_| {
            self.answer(
                request["command"].as_str().ok_or(Error::usage("a request needs a command"))?,
                &request["arguments"],
                &mut sequel,
            )
        });
        let succeeded = outcome.is_ok();
        self.transport.respond(&request, outcome);
        match sequel {
            _ if !succeeded => {}
            Sequel::Event(event) => self.transport.event(event, json!({})),
            Sequel::Start if self.app.is_some() && self.is_configured => self.start(),
            Sequel::Move(command) => self.run(command),
            Sequel::Stopped(reason) => self.stopped(reason),
            Sequel::Nothing | Sequel::Start => {}
        }
    }

    fn answer(&mut self, command: &str, arguments: &Value, sequel: &mut Sequel) -> Result<Value> {
        let (origin, is_fine) = (self.origin, arguments["granularity"] == "instruction");
        *sequel = match command {
            "initialize" => {
                let first = |key: &str| u64::from(arguments[key] != false);
                (self.origin, *sequel) = (
                    Origin { line: first("linesStartAt1"), column: first("columnsStartAt1") },
                    Sequel::Event("initialized"),
                );
                let abilities = [
                    "ConfigurationDoneRequest",
                    "FunctionBreakpoints",
                    "ConditionalBreakpoints",
                    "HitConditionalBreakpoints",
                    "LogPoints",
                    "InstructionBreakpoints",
                    "StepBack",
                    "RestartRequest",
                    "SteppingGranularity",
                    "DisassembleRequest",
                    "EvaluateForHovers",
                    "TerminateRequest",
                    "DelayedStackTraceLoading",
                ];
                return Ok(abilities
                    .into_iter()
                    .map(|it| (format!("supports{it}"), true))
                    .collect());
            }
            "launch" => self.launch(arguments.clone()).map(|()| Sequel::Start)?,
            "restart" => self
                .launch(
                    Some(&arguments["arguments"])
                        .filter(|it| it.is_object())
                        .unwrap_or(&self.launch)
                        .clone(),
                )
                .map(|()| Sequel::Start)?,
            "configurationDone" if std::mem::replace(&mut self.is_configured, true) => {
                Sequel::Nothing
            }
            "configurationDone" => Sequel::Start,
            "setBreakpoints" => {
                return Ok(self.replace(
                    Kind::Source(
                        arguments["source"]["path"].as_str().unwrap_or_default().to_owned(),
                    ),
                    arguments,
                ));
            }
            "setFunctionBreakpoints" => return Ok(self.replace(Kind::Function, arguments)),
            "setInstructionBreakpoints" => return Ok(self.replace(Kind::Instruction, arguments)),
            "setExceptionBreakpoints" => return Ok(json!({"breakpoints": []})),
            "threads" => {
                return Ok(
                    json!({"threads": [{"id": 1, "name": self.debugger().map_or("machine".to_owned(), |it| it.side().choice.name())}]}),
                );
            }
            "continue" => Sequel::Move("continue"),
            "reverseContinue" => Sequel::Move("reverse-continue"),
            "next" => Sequel::Move(if is_fine { "step" } else { "next" }),
            "stepIn" => Sequel::Move("step"),
            "stepOut" => Sequel::Move("finish"),
            "stepBack" => Sequel::Move(if is_fine { "back" } else { "previous" }),
            "pause" => Sequel::Stopped("pause"),
            "stackTrace" => {
                return Ok(inspection::stack_trace(self.debugger()?, origin, arguments));
            }
            "scopes" => {
                return Ok(inspection::scopes(
                    &self.app.as_ref().ok_or_else(not_launched)?.debugger,
                    &mut self.references,
                    arguments,
                ));
            }
            "variables" => {
                return inspection::variables(
                    &mut self.app.as_mut().ok_or_else(not_launched)?.debugger,
                    &mut self.references,
                    arguments,
                );
            }
            "disassemble" => return inspection::disassemble(self.debugger()?, origin, arguments),
            "source" => return Ok(json!({"content": self.debugger()?.program.source.text})),
            "evaluate" => {
                return self
                    .evaluate(arguments, sequel)
                    .map(|it| json!({"result": it, "variablesReference": 0}));
            }
            "terminate" => Sequel::Event("terminated"),
            "disconnect" => {
                self.is_over = true;
                Sequel::Nothing
            }
            other => return Err(Error::not_found(format!("there is no request `{other}`"))),
        };
        if matches!(sequel, Sequel::Move(_) | Sequel::Stopped(_)) {
            self.debugger()?;
        }
        Ok(if command == "continue" { json!({"allThreadsContinued": true}) } else { json!({}) })
    }

    fn launch(&mut self, arguments: Value) -> Result<()> {
        let (mut debugger, warnings) = open(&arguments)?;
        warnings
            .iter()
            .for_each(|it| self.transport.output("console", &format!("warning: {it}\n")));
        for wanted in &mut self.wanted {
            wanted.hits.clear();
            wanted.set(&mut debugger, self.origin);
            self.transport
                .event("breakpoint", json!({"reason": "changed", "breakpoint": wanted.describe()}));
        }
        (self.app, self.launch, self.shown_output) =
            (Some(App::new(debugger, Looks::standard(Depth::True, Glyphs::Unicode))), arguments, 0);
        Ok(())
    }

    fn replace(&mut self, kind: Kind, arguments: &Value) -> Value {
        // An editor sends the launch and its breakpoints in either order, and only a program can verify them.
        if self.app.is_none() {
            self.transport.listen(10 * LISTENING);
            self.transport
                .find(&["launch"])
                .and_then(|it| self.transport.waiting.remove(it))
                .into_iter()
                .for_each(|it| self.handle(it));
        }
        let old: Vec<Wanted> = self.wanted.extract_if(.., |it| it.kind == kind).collect();
        let lines = arguments["lines"]
            .as_array()
            .map(|all| all.iter().map(|it| json!({"line": it})).collect());
        let mut debugger = self.app.as_mut().map(|it| &mut it.debugger);
        for number in old.iter().flat_map(|it| &it.number) {
            debugger
                .iter_mut()
                .for_each(|it| drop(it.execute(&format!("delete {number}"), &mut |_| true)));
        }
        let mut described = Vec::new();
        for request in arguments["breakpoints"].as_array().cloned().or(lines).unwrap_or_default() {
            self.ids += 1;
            let hits = old
                .iter()
                .find(|it| it.request == request)
                .map(|it| it.hits.clone())
                .unwrap_or_default();
            let mut wanted = Wanted {
                id: self.ids,
                kind: kind.clone(),
                request,
                number: Err(not_launched()),
                hits,
            };
            debugger.iter_mut().for_each(|it| wanted.set(it, self.origin));
            described.push(wanted.describe());
            self.wanted.push(wanted);
        }
        json!({"breakpoints": described})
    }

    /// Gives a command, which the editor can interrupt. With `is_resumable`, an urgent request does so too.
    fn execute(&mut self, line: &str, is_resumable: bool) -> Outcome {
        let (app, transport) = (self.app.as_mut().ok_or_else(not_launched)?, &mut self.transport);
        let (started, mut listened, mut going) = (Instant::now(), Instant::now(), true);
        crate::cli::batch::execute(app, line, &mut |_| {
            if going && listened.elapsed() >= LISTENING {
                (listened, going) = (Instant::now(), !is_called(transport, is_resumable, started));
            }
            going
        })
    }

    fn evaluate(&mut self, arguments: &Value, sequel: &mut Sequel) -> Result<String> {
        let text = arguments["expression"].as_str().unwrap_or_default().trim();
        let debugger = self.debugger()?;
        debugger.side_mut().choose_frame(inspection::frame(arguments), &mut |_| true)?;
        let command = lookup(
            text.trim_start_matches(':')
                .split(' ')
                .next()
                .unwrap_or_default()
                .trim_end_matches('!'),
        );
        // `n` and `f` are short for commands, and are more often the program's variables.
        let is_short =
            command.as_ref().is_ok_and(|it| !text.trim_start_matches(':').starts_with(it.name()));
        match (
            arguments["context"] == "repl" && command.is_ok(),
            questions::value(debugger.side(), text).map(|value| value.released()),
        ) {
            (false, value) => return value,
            (true, Ok(value)) if is_short => return Ok(value),
            _ if ["/dev/stdout", "/fd/1"].iter().any(|it| text.contains(it)) => {
                return Err(Error::refused("standard output carries the protocol"));
            }
            _ => {}
        }
        let mut reply = self.execute(text, false)?;
        let debugger = self.debugger()?;
        if reply.request == Some(Request::State) {
            reply.lines =
                debugger.sides[debugger.active].state_text(&debugger.program.source, None);
        }
        if reply.moved || command.is_ok_and(|it| it.name() == "machine") {
            reply.lines.push(debugger.side().headline(&debugger.program.source));
            *sequel = Sequel::Stopped("step");
        }
        Ok(reply.lines.join("\n"))
    }

    fn start(&mut self) {
        let is_saved = self.launch["program"].as_str().is_some_and(|it| is_session(it.as_ref()));
        if self.launch["stopOnEntry"].as_bool().unwrap_or(is_saved) {
            self.stopped("entry")
        } else if self.debugger().is_ok_and(Debugger::is_at_breakpoint) && self.stays(true) {
            self.stopped("breakpoint")
        } else {
            self.run("continue")
        }
    }

    /// At a breakpoint: counts the hit, logs it, and says whether the run stays here.
    fn stays(&mut self, is_forward: bool) -> bool {
        let Some(App { debugger, .. }) = &mut self.app else { return true };
        let (step, mut stays) = (debugger.side().step(), false);
        for number in debugger.hits_here() {
            match self
                .wanted
                .iter_mut()
                .find(|it| it.number == Ok(number))
                .map(|it| (it.counts(step) || !is_forward, it))
            {
                Some((true, wanted)) if let Some(line) = wanted.log(debugger) => {
                    is_forward.then(|| self.transport.output("console", &(line + "\n")));
                }
                found => stays |= found.is_none_or(|it| it.0),
            }
        }
        stays
    }

    fn run(&mut self, command: &str) {
        let (is_search, started) = (command.ends_with("continue"), Instant::now());
        loop {
            let before = self.debugger().map(|it| it.cursor());
            let reply = self
                .execute(command, is_search)
                .unwrap_or_else(|why| Reply::say(why).unwrap_or_default());
            let is_hit = is_search
                && self
                    .debugger()
                    .is_ok_and(|it| it.side().hit().is_some() && Ok(it.cursor()) != before);
            reply
                .lines
                .iter()
                .filter(|_| !reply.interrupted)
                .for_each(|it| self.transport.output("console", &format!("{it}\n")));
            match (is_hit, reply.interrupted) {
                (true, _) if self.stays(command == "continue") => {
                    return self.stopped("breakpoint");
                }
                (false, false) => return self.stopped("step"),
                (true, _)
                    if started.elapsed() < LISTENING
                        || !is_called(&mut self.transport, true, started) =>
                {
                    continue;
                }
                _ => {}
            }
            // The request to pause says that the run has stopped, when it is answered.
            match self
                .transport
                .find(&URGENT)
                .filter(|&it| it == 0 && is_search)
                .and_then(|_| self.transport.waiting.pop_front())
            {
                Some(urgent) => self.handle(urgent),
                None => return,
            }
        }
    }

    fn stopped(&mut self, reason: &str) {
        self.references.clear();
        let Some(App { debugger, .. }) = &self.app else { return };
        let (side, source) = (debugger.side(), &debugger.program.source);
        let new = side.now().output().get(self.shown_output..).unwrap_or_default();
        (!new.is_empty()).then(|| self.transport.output("stdout", new));
        self.shown_output = side.now().output().len();
        let hits: Vec<usize> = self
            .wanted
            .iter()
            .filter(|it| it.number.as_ref().ok() == side.hit().as_ref() && it.number.is_ok())
            .map(|it| it.id)
            .collect();
        let (headline, status) = (side.headline(source), side.timeline.status());
        (status != Status::Running)
            .then(|| self.transport.output("console", &format!("{headline}\n")));
        let reason =
            if status == Status::Stuck && !side.awaits_input() { "exception" } else { reason };
        let mut body = json!({"reason": reason, "description": headline, "threadId": 1, "allThreadsStopped": true, "hitBreakpointIds": hits});
        side.trouble(source).into_iter().for_each(|it| body["text"] = json!(it));
        self.transport.event("stopped", body);
    }
}

/// Whether the editor wants a run that began at `started` to stop.
fn is_called(transport: &mut Transport, is_resumable: bool, started: Instant) -> bool {
    transport.listen(Duration::ZERO);
    let leaving =
        transport.find(&LEAVING).or(transport.has_ended.then_some(transport.waiting.len()));
    transport.find(&["pause"]).is_some()
        || (is_resumable && transport.find(&URGENT) == Some(0))
        || leaving.is_some_and(|it| it == 0 || started.elapsed() > GRACE)
}
