//! `vmdbg dap`: the Debug Adapter Protocol, as one more front end on the command table.
//!
//! The crates that have the protocol's types are all pre-releases, so messages are plain JSON here.

mod breakpoints;
mod inspection;
mod position;
mod transport;

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::{Value, json};

use crate::debugger::inspect::questions;
use crate::debugger::{Debugger, Outcome, Reply, Request, Session, lookup};
use crate::headless::{self, Screen};
use crate::host::clock::Stopwatch;
use crate::host::files::{is_file, temporary};
use crate::text::{Error, Result};
use crate::timeline::Status;
use breakpoints::{EditorBreakpoint, Kind};
use position::Origin;
use transport::{Incoming, Transport};

/// How often a long run looks for requests.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// How long a run goes on after the editor has gone, if its last requests still need answers.
const GRACE: Duration = Duration::from_secs(5);

/// The requests that are answered in the middle of a run, which then goes on.
const URGENT: [&str; 4] =
    ["threads", "setBreakpoints", "setFunctionBreakpoints", "setInstructionBreakpoints"];

const CAPABILITIES: &str = "ConfigurationDoneRequest FunctionBreakpoints ConditionalBreakpoints \
    HitConditionalBreakpoints LogPoints InstructionBreakpoints StepBack RestartRequest \
    SteppingGranularity DisassembleRequest EvaluateForHovers TerminateRequest \
    DelayedStackTraceLoading";

/// What the editor asks to debug.
pub struct Launch {
    pub program: PathBuf,
    pub machine: Option<PathBuf>,
    pub input: Option<PathBuf>,
}

/// Opens a program as the command line does, and gives the warnings about it.
pub type Launcher = fn(Launch) -> Result<(Box<dyn Screen>, Vec<String>)>;

struct Adapter {
    transport: Transport,
    launcher: Launcher,
    origin: Origin,
    screen: Option<Box<dyn Screen>>,
    /// The arguments of the launch.
    launch: Value,
    is_configured: bool,
    breakpoints: Vec<EditorBreakpoint>,
    last_id: usize,
    references: Vec<inspection::Reference>,
    /// The bytes of the program's output that the editor has had.
    shown_output: usize,
    is_over: bool,
}

/// What is left to do once a request has been answered.
enum FollowUp {
    Nothing,
    Event(&'static str),
    Start,
    Move(&'static str),
    Stopped(&'static str),
}

pub fn serve(launcher: Launcher) {
    let mut adapter = Adapter {
        transport: Transport::on_standard_streams(),
        launcher,
        origin: Origin { line: 1, column: 1 },
        screen: None,
        launch: Value::Null,
        is_configured: false,
        breakpoints: Vec::new(),
        last_id: 0,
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

fn not_launched() -> Error {
    Error::refused("no program has been launched")
}

fn launched(screen: &mut Option<Box<dyn Screen>>) -> Result<&mut Debugger> {
    screen.as_mut().map(|screen| screen.debugger()).ok_or_else(not_launched)
}

impl Adapter {
    fn debugger(&mut self) -> Result<&mut Debugger> {
        launched(&mut self.screen)
    }

    fn handle(&mut self, incoming: Incoming) {
        let request = incoming.clone().unwrap_or_default();
        let answer = incoming.and_then(|_| {
            let command =
                request["command"].as_str().ok_or(Error::usage("a request needs a command"))?;
            self.answer(command, &request["arguments"])
        });
        let (body, follow_up) = match answer {
            Ok(answer) => answer,
            Err(error) => return self.transport.respond(&request, Err(error)),
        };
        self.transport.respond(&request, Ok(body));
        match follow_up {
            FollowUp::Event(event) => self.transport.event(event, json!({})),
            FollowUp::Start if self.screen.is_some() && self.is_configured => self.start(),
            FollowUp::Move(command) => self.run(command),
            FollowUp::Stopped(reason) => self.stopped(reason),
            FollowUp::Nothing | FollowUp::Start => {}
        }
    }

    fn answer(&mut self, command: &str, arguments: &Value) -> Result<(Value, FollowUp)> {
        let by_instruction = arguments["granularity"] == "instruction";
        let mut body = json!({});
        let follow_up = match command {
            "initialize" => {
                let first = |key: &str| u64::from(arguments[key] != false);
                self.origin =
                    Origin { line: first("linesStartAt1"), column: first("columnsStartAt1") };
                body =
                    CAPABILITIES.split(' ').map(|name| (format!("supports{name}"), true)).collect();
                FollowUp::Event("initialized")
            }
            "launch" => self.launch(arguments.clone())?,
            "restart" if arguments["arguments"].is_object() => {
                self.launch(arguments["arguments"].clone())?
            }
            "restart" => self.launch(self.launch.clone())?,
            "configurationDone" if self.is_configured => FollowUp::Nothing,
            "configurationDone" => {
                self.is_configured = true;
                FollowUp::Start
            }
            "continue" => {
                body["allThreadsContinued"] = json!(true);
                FollowUp::Move("continue")
            }
            "reverseContinue" => FollowUp::Move("reverse-continue"),
            "next" => FollowUp::Move(if by_instruction { "step" } else { "next" }),
            "stepIn" => FollowUp::Move("step"),
            "stepOut" => FollowUp::Move("finish"),
            "stepBack" => FollowUp::Move(if by_instruction { "back" } else { "previous" }),
            "pause" => FollowUp::Stopped("pause"),
            "evaluate" => {
                let (result, follow_up) = self.evaluate(arguments)?;
                body = json!({"result": result, "variablesReference": 0});
                follow_up
            }
            "terminate" => FollowUp::Event("terminated"),
            "disconnect" => {
                self.is_over = true;
                FollowUp::Nothing
            }
            _ => return Ok((self.query(command, arguments)?, FollowUp::Nothing)),
        };
        if matches!(follow_up, FollowUp::Move(_) | FollowUp::Stopped(_)) {
            self.debugger()?;
        }
        Ok((body, follow_up))
    }

    /// Answers a request that leaves the run where it is.
    fn query(&mut self, command: &str, arguments: &Value) -> Result<Value> {
        let debugger = launched(&mut self.screen);
        Ok(match command {
            "setBreakpoints" => {
                let path = arguments["source"]["path"].as_str().unwrap_or_default();
                self.set_breakpoints(Kind::Source(path.to_owned()), arguments)
            }
            "setFunctionBreakpoints" => self.set_breakpoints(Kind::Function, arguments),
            "setInstructionBreakpoints" => self.set_breakpoints(Kind::Instruction, arguments),
            "setExceptionBreakpoints" => json!({"breakpoints": []}),
            "threads" => {
                let name = debugger.map(|debugger| debugger.side().choice.name());
                json!({"threads": [{"id": 1, "name": name.as_deref().unwrap_or("machine")}]})
            }
            "stackTrace" => inspection::stack_trace(debugger?, self.origin, arguments),
            "scopes" => inspection::scopes(debugger?, &mut self.references, arguments),
            "variables" => {
                inspection::variables(debugger?.side_mut(), &mut self.references, arguments)?
            }
            "disassemble" => inspection::disassemble(debugger?, self.origin, arguments)?,
            "source" => json!({"content": debugger?.program.source.text}),
            _ => return Err(Error::not_found(format!("there is no request `{command}`"))),
        })
    }

    fn launch(&mut self, arguments: Value) -> Result<FollowUp> {
        let text = |key: &str| arguments[key].as_str().filter(|text| !text.is_empty());
        let path = |name: &str| Path::new(text("cwd").unwrap_or_default()).join(name);
        let machine = text("machine")
            .map(|name| if name.ends_with(".rules") { path(name) } else { name.into() });
        // `input` is the name of a file, or else the text itself.
        let typed = text("input").filter(|input| !is_file(&path(input))).map(temporary);
        let typed = typed.transpose().map_err(|error| Error::io("cannot keep the input", error))?;
        let input = typed.as_ref().map(|file| file.as_ref().to_owned()).or(text("input").map(path));
        let program = text("program").filter(|&name| name != "-").map(path);
        let program = program.ok_or(Error::usage("`program` must name a file"))?;
        let (mut screen, warnings) = (self.launcher)(Launch { program, machine, input })?;
        for warning in warnings {
            self.transport.output("console", &format!("warning: {warning}\n"));
        }
        for breakpoint in &mut self.breakpoints {
            breakpoint.hits.clear();
            breakpoint.set(screen.debugger(), self.origin);
            let body = json!({"reason": "changed", "breakpoint": breakpoint.describe()});
            self.transport.event("breakpoint", body);
        }
        (self.screen, self.launch, self.shown_output) = (Some(screen), arguments, 0);
        Ok(FollowUp::Start)
    }

    fn set_breakpoints(&mut self, kind: Kind, arguments: &Value) -> Value {
        // The launch may come just after its breakpoints, and only a program can verify them.
        if self.screen.is_none() {
            self.transport.listen(10 * POLL_INTERVAL);
            let found = self.transport.find(&["launch"]);
            if let Some(launch) = found.and_then(|index| self.transport.waiting.remove(index)) {
                self.handle(launch);
            }
        }
        let old: Vec<_> = self.breakpoints.extract_if(.., |old| old.kind == kind).collect();
        if let Ok(debugger) = self.debugger() {
            for number in old.iter().flat_map(|old| &old.number) {
                // The user may have deleted it in the console.
                let _ = debugger.execute(&format!("delete {number}"), &mut |_| true);
            }
        }
        let lines = arguments["lines"].as_array().into_iter().flatten();
        let lines = lines.map(|line| json!({"line": line})).collect();
        let mut described = Vec::new();
        for request in arguments["breakpoints"].as_array().cloned().unwrap_or(lines) {
            self.last_id += 1;
            let same = old.iter().find(|old| old.request == request);
            let mut breakpoint = EditorBreakpoint {
                id: self.last_id,
                kind: kind.clone(),
                request,
                number: Err(not_launched()),
                hits: same.map(|old| old.hits.clone()).unwrap_or_default(),
            };
            if let Ok(debugger) = launched(&mut self.screen) {
                breakpoint.set(debugger, self.origin);
            }
            described.push(breakpoint.describe());
            self.breakpoints.push(breakpoint);
        }
        json!({"breakpoints": described})
    }

    /// Gives a command, which `pause` interrupts. With `is_resumable`, so does an urgent request.
    fn execute(&mut self, line: &str, is_resumable: bool) -> Outcome {
        let screen = self.screen.as_deref_mut().ok_or_else(not_launched)?;
        let started = Stopwatch::start();
        let (mut polled, mut going) = (started, true);
        headless::execute(screen, line, &mut |_| {
            if going && polled.elapsed() >= POLL_INTERVAL {
                polled = Stopwatch::start();
                going = !should_stop(&mut self.transport, is_resumable, started);
            }
            going
        })
    }

    /// Evaluates an expression, or in the console a command.
    fn evaluate(&mut self, arguments: &Value) -> Result<(String, FollowUp)> {
        let text = arguments["expression"].as_str().unwrap_or_default().trim();
        let side = self.debugger()?.side_mut();
        side.choose_frame(inspection::frame(arguments), &mut |_| true)?;
        let value = questions::value(side, text).map(|value| (value.released(), FollowUp::Nothing));
        let line = text.trim_start_matches(':');
        let command = match lookup(line.split(' ').next().unwrap_or_default().trim_end_matches('!'))
        {
            Ok(command) if arguments["context"] == "repl" => command,
            _ => return value,
        };
        // `n` and `f` are short for commands, and are more often the program's variables.
        if value.is_ok() && !line.starts_with(command.name()) {
            return value;
        }
        if text.contains("/dev/stdout") || text.contains("/fd/1") {
            return Err(Error::refused("standard output carries the protocol"));
        }
        let mut reply = self.execute(text, false)?;
        let Debugger { sides, active, program, .. } = self.debugger()?;
        if reply.request == Some(Request::State) {
            reply.lines = sides[*active].state_text(&program.source, None);
        }
        let mut follow_up = FollowUp::Nothing;
        if reply.moved || command.name() == "machine" {
            reply.lines.push(sides[*active].headline(&program.source));
            follow_up = FollowUp::Stopped("step");
        }
        Ok((reply.lines.join("\n"), follow_up))
    }

    fn start(&mut self) {
        let program = Path::new(self.launch["program"].as_str().unwrap_or_default());
        if self.launch["stopOnEntry"].as_bool().unwrap_or(Session::is_named_by(program)) {
            self.stopped("entry")
        } else if self.debugger().is_ok_and(Debugger::is_at_breakpoint) && self.stays(true) {
            self.stopped("breakpoint")
        } else {
            self.run("continue")
        }
    }

    /// At a breakpoint: counts the hit, logs it, and says whether the run stays here.
    fn stays(&mut self, is_forward: bool) -> bool {
        let Ok(debugger) = launched(&mut self.screen) else { return true };
        let mut stays = false;
        for number in debugger.hits_here() {
            let Some(breakpoint) = self.breakpoints.iter_mut().find(|own| own.number == Ok(number))
            else {
                stays = true;
                continue;
            };
            if breakpoint.counts(debugger.side().step()) || !is_forward {
                match breakpoint.log(debugger) {
                    Some(line) if is_forward => self.transport.output("console", &(line + "\n")),
                    Some(_) => {}
                    None => stays = true,
                }
            }
        }
        stays
    }

    fn run(&mut self, command: &str) {
        let (is_search, started) = (command.ends_with("continue"), Stopwatch::start());
        loop {
            let before = self.debugger().map(|debugger| debugger.cursor());
            let reply = self.execute(command, is_search).or_else(Reply::say).unwrap_or_default();
            let has_hit = |debugger: &mut Debugger| {
                debugger.side().hit().is_some() && Ok(debugger.cursor()) != before
            };
            let is_hit = is_search && self.debugger().is_ok_and(has_hit);
            for line in reply.lines.iter().filter(|_| !reply.interrupted) {
                self.transport.output("console", &format!("{line}\n"));
            }
            if is_hit {
                if self.stays(command == "continue") {
                    return self.stopped("breakpoint");
                }
                if started.elapsed() < POLL_INTERVAL
                    || !should_stop(&mut self.transport, true, started)
                {
                    continue;
                }
            } else if !reply.interrupted {
                return self.stopped("step");
            }
            // A request to pause reports the stop when it is answered.
            let is_urgent = is_search && self.transport.find(&URGENT) == Some(0);
            let Some(urgent) = self.transport.waiting.pop_front_if(|_| is_urgent) else { return };
            self.handle(urgent);
        }
    }

    fn stopped(&mut self, reason: &str) {
        self.references.clear();
        let Ok(debugger) = launched(&mut self.screen) else { return };
        let (side, source) = (debugger.side(), &debugger.program.source);
        let new = side.now().output().get(self.shown_output..).unwrap_or_default();
        if !new.is_empty() {
            self.transport.output("stdout", new);
        }
        self.shown_output = side.now().output().len();
        let is_hit = |own: &&EditorBreakpoint| side.hit().is_some_and(|hit| own.number == Ok(hit));
        let hit = self.breakpoints.iter().filter(is_hit);
        let (headline, status) = (side.headline(source), side.timeline.status());
        if status != Status::Running {
            self.transport.output("console", &format!("{headline}\n"));
        }
        let reason =
            if status == Status::Stuck && !side.awaits_input() { "exception" } else { reason };
        let mut body = json!({
            "reason": reason, "description": headline, "threadId": 1, "allThreadsStopped": true,
            "hitBreakpointIds": hit.map(|breakpoint| breakpoint.id).collect::<Value>(),
        });
        if let Some(trouble) = side.trouble(source) {
            body["text"] = json!(trouble);
        }
        self.transport.event("stopped", body);
    }
}

/// Whether the editor wants a run that began at `started` to stop.
fn should_stop(transport: &mut Transport, is_resumable: bool, started: Stopwatch) -> bool {
    transport.listen(Duration::ZERO);
    let leaving = transport.find(&["disconnect", "terminate"]);
    let leaving = leaving.or(transport.has_ended.then_some(transport.waiting.len()));
    transport.find(&["pause"]).is_some()
        || (is_resumable && transport.find(&URGENT) == Some(0))
        || leaving.is_some_and(|index| index == 0 || started.elapsed() > GRACE)
}
