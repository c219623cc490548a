//! The operations on streams and files.

use super::cell::{Cell, Globals, Queue, Stream};
use super::data::read_integer;
use super::io::{DUMP, STANDALONE};
use super::step::Step;
use crate::lang::fam;
use crate::machine::{Cause, Flow, Next};
use crate::machines::fam::assembler::append;
use crate::machines::fam::code::Code;
use crate::machines::fam::operations::Opcode::*;
use crate::runtime::{CodeAddr, Value};
use crate::text::{Source, Span};

fn is_good_name(name: &str) -> bool {
    !name.is_empty() && !name.contains(char::is_control)
}

impl Step<'_, '_> {
    fn stream_in(&self, value: Value) -> Result<&Stream, Next> {
        self.open(value, "a stream", |cell| {
            if let Cell::Stream(stream) = cell { Some(stream) } else { None }
        })
    }

    fn queue(&self, value: Value) -> Result<Queue, Next> {
        Ok(self.state.io.contents(self.stream_in(value)?))
    }

    fn give_stream(&mut self, pops: usize, queue: Queue) -> Flow {
        self.give(pops, |vm| Ok(vm.make(Cell::Stream(Stream::Queue(Box::new(queue))))))
    }

    /// Changes the queue behind a stream, unless it is the terminal's output.
    fn alter(&mut self, stream: Value, change: impl FnOnce(&mut Queue)) {
        if matches!(self.stream_in(stream), Ok(Stream::Input)) {
            change(self.state.io.files.entry("input".into()).or_default());
        } else if let Cell::Stream(Stream::Queue(queue)) = self.heap.write(stream.addr()) {
            change(queue);
        }
    }

    /// Takes the step of an operation that appends to the stream under its other operands.
    fn write(
        &mut self,
        pops: usize,
        text: impl FnOnce(&Self) -> Result<String, &'static str>,
    ) -> Flow {
        let stream = self.first_operand(pops)?;
        let to_terminal = matches!(self.stream_in(stream)?, Stream::Output | Stream::Error);
        self.give(pops, |vm| {
            let text = text(vm)?;
            vm.heap.grown(text.len());
            if to_terminal {
                vm.state.io.output += &text
            } else {
                vm.alter(stream, |queue| queue.write(&text))
            }
            Ok(Value::UNIT)
        })
    }

    /// Takes the step of an operation that reads. `extent` gives the length of what it reads, once
    /// the stream has enough, and `value` what that means. The user's answers are used only when
    /// needed.
    fn read(
        &mut self,
        pops: usize,
        extent: impl Fn(&str) -> Option<usize>,
        value: impl FnOnce(&mut Self, &str) -> Result<Value, &'static str>,
    ) -> Flow {
        let stream = self.first_operand(pops)?;
        let is_input = matches!(self.stream_in(stream)?, Stream::Input);
        let (mut queue, mut answers) = (self.queue(stream)?, self.state.io.answers);
        let length = loop {
            match (extent(queue.rest()), self.gate.inputs.input.get(answers)) {
                (Some(length), _) => break length,
                _ if !is_input => {
                    return Err(self.stuck("would wait for ever: the stream has run out"));
                }
                (None, Some(answer)) => queue.write(answer),
                (None, None) => {
                    let hint = "give it with --input FILE or the `input` command";
                    let message = format!("`{}` waits for input; {hint}", self.op.code.name());
                    return Err(Next::fault(self.at, Cause::Input, message));
                }
            }
            answers += 1;
        };
        self.give(pops, |vm| {
            let result = value(vm, &queue.rest()[..length]);
            queue.read += if result.is_ok() { length } else { 0 };
            vm.state.io.answers = answers;
            vm.alter(stream, |old| *old = queue);
            result
        })
    }

    pub fn stream(&mut self) -> Flow {
        let text = |vm: &mut Self, text: &str| Ok(vm.make(Cell::String(text.into())));
        match self.op.code {
            NewStream => self.give_stream(0, Queue::default()),
            CopyStream => self.give_stream(1, self.queue(self.top()?)?),
            EmptyStream => self.put(1, Value::bool(self.queue(self.top()?)?.rest().is_empty())),
            GetStream => {
                let name = self.string(self.top()?)?;
                let standard = [Stream::Input, Stream::Output, Stream::Error];
                let file = self.state.io.files.get(&name).cloned();
                match standard.into_iter().find(|stream| stream.name() == &*name) {
                    Some(standard) => self.give(1, |vm| Ok(vm.make(Cell::Stream(standard)))),
                    None if is_good_name(&name) => self.give_stream(1, file.unwrap_or_default()),
                    None => self.give(1, |_| Err("getstream")),
                }
            }
            PutStream => {
                let [name, stream] = self.operands()?;
                let (name, queue) = (self.string(name)?, self.queue(stream)?);
                self.give(2, |vm| {
                    vm.heap.grown(queue.bytes());
                    match &*name {
                        "output" | "error" => vm.state.io.output += queue.rest(),
                        good if is_good_name(good) => drop(vm.state.io.files.insert(name, queue)),
                        _ => return Err("putstream"),
                    }
                    Ok(Value::UNIT)
                })
            }
            ListStreams => self.give(0, |vm| {
                let files = vm.state.io.files.iter().filter(|(_, file)| !file.rest().is_empty());
                let names: Vec<_> = files.map(|(name, _)| name.clone()).collect();
                Ok(vm.make_list(names.into_iter(), |vm, name| vm.make(Cell::String(name))))
            }),
            InChar => self.read(1, |rest| rest.chars().next().map(char::len_utf8), text),
            InString => {
                let ends = self.string(self.top()?)?;
                self.read(2, |rest| rest.find(|c| ends.contains(c)), text)
            }
            InInt => {
                let extent = |rest: &str| {
                    let digits = rest.strip_prefix('-').unwrap_or(rest);
                    let after = digits.trim_start_matches(|c: char| c.is_ascii_digit());
                    (!rest.is_empty()).then_some(rest.len() - after.len())
                };
                self.read(1, extent, |vm, text| {
                    Ok(vm.heap.integer(read_integer(text).ok_or("inint")?))
                })
            }
            OutChar => {
                let text = self.string(self.top()?)?;
                let is_single = text.chars().count() == 1;
                self.write(2, |_| if is_single { Ok(text.to_string()) } else { Err("outchar") })
            }
            code @ (OutString | OutInt) => {
                let top = self.top()?;
                let text = match code {
                    OutString => self.string(top)?.to_string(),
                    _ => self.integer(top)?.to_string(),
                };
                self.write(2, |_| Ok(text))
            }
            Dump => self.write(1, |vm| Ok(format!("{DUMP}{} }}\n", vm.state.steps + 1))),
            code => {
                let closure = self.top()?;
                let text = self.closure_text(closure)?;
                let (heading, reason) =
                    if code == Export { ("", "export") } else { (STANDALONE, "standalone") };
                self.write(2, |vm| match text {
                    CodeAddr::NOWHERE => Err(reason),
                    _ => Ok(heading.to_owned() + &vm.code.export(vm.heap, closure)),
                })
            }
        }
    }

    pub fn import(&mut self, imported: &mut Option<Code>) -> Flow {
        let queue = self.queue(self.top()?)?;
        self.give(1, |vm| {
            let program = fam::parse(&Source::new("", queue.rest())).map_err(|_| "import")?;
            let longer =
                append(vm.code, &program, "imported", |_| Span::default()).map_err(|_| "import")?;
            vm.heap.grown(size_of_val(&longer.ops[..]));
            *imported = Some(longer);
            let text = CodeAddr(vm.code.ops.len() as u32);
            Ok(vm.make(Cell::Closure { text, globals: Globals::of(&[]), recursive: false }))
        })
    }
}
