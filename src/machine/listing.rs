//! A compiled program, as people read it.

use std::borrow::Cow;
use std::ops::Range;

use super::view::ROW_BYTES;
use crate::runtime::{CodeAddr, CodeMap};
use crate::text::doc::{Doc, Kind, Node, Wording, doc};

pub struct Instruction {
    pub name: Cow<'static, str>,
    pub operands: Vec<Doc>,
    /// The variable that it is about, where the paper has only an index or nothing.
    pub variable: Option<String>,
}

impl Instruction {
    pub fn new(name: impl Into<Cow<'static, str>>) -> Instruction {
        Instruction { name: name.into(), operands: Vec::new(), variable: None }
    }

    pub fn with(mut self, operand: impl Into<Doc>) -> Instruction {
        self.operands.push(operand.into());
        self
    }

    pub fn about(self, variable: impl ToString) -> Instruction {
        Instruction { variable: Some(variable.to_string()), ..self }
    }

    /// The number by which it finds a variable, and that variable.
    pub fn index(&self) -> Option<(&Doc, &str)> {
        let number = self.operands.first().filter(|first| matches!(first.node(), Node::Token(..)));
        number.zip(self.variable.as_deref())
    }

    /// `access 0 (x)` or `close (x) @4`: the variable comes before any code.
    pub fn doc(&self) -> Doc {
        let is_data = |operand: &Doc| matches!(operand.node(), Node::Token(..));
        let (data, code) = self.operands.split_at(self.operands.partition_point(is_data));
        let spaced = |operand: &Doc| [Doc::syntax(" "), operand.clone()];
        let variable = self.variable.iter().map(|name| doc!(" ({})", &**name).note());
        let operands =
            data.iter().flat_map(spaced).chain(variable).chain(code.iter().flat_map(spaced));
        Doc::sequence([Doc::atom(&self.name)].into_iter().chain(operands))
    }
}

/// `a; b; c`, or `nil`. What follows each instruction is one node.
pub fn code_list(
    instructions: impl IntoIterator<Item = Doc, IntoIter: DoubleEndedIterator>,
) -> Doc {
    let prepend = |rest, instruction| doc!("{}; {}", instruction, Doc::branch(Kind::Tail, [rest]));
    instructions.into_iter().rev().reduce(prepend).unwrap_or_else(|| Doc::atom("nil"))
}

pub trait Listing {
    fn map(&self) -> &CodeMap;

    /// Whether its addresses are instructions that can be read in a row.
    fn is_listed(&self) -> bool {
        !self.map().is_term
    }

    /// Whether the machine's paper gives code addresses too.
    fn has_addresses(&self) -> bool {
        false
    }

    /// An empty name marks the end of an instruction list, which no step runs.
    fn instruction(&self, at: CodeAddr) -> Instruction;

    /// The instruction's name alone, which may be much quicker to find.
    fn name(&self, at: CodeAddr) -> Cow<'_, str> {
        self.instruction(at).name
    }

    /// The variable, selector or operator that the code at `at` is about.
    fn subject(&self, at: CodeAddr) -> Option<String>;

    /// The names that `print` and `watch` may meet.
    fn variables(&self) -> Vec<&str>;

    /// Lines that follow the instructions in a listing.
    fn tables(&self) -> Vec<String> {
        Vec::new()
    }

    /// The program as text for an assembler, if the machine has one.
    fn assembly(&self) -> Option<String> {
        None
    }

    /// `access x`, or `(end)`.
    fn line(&self, at: CodeAddr) -> String {
        match self.instruction(at) {
            end if end.name.is_empty() => "(end)".to_owned(),
            instruction => instruction.doc().released(),
        }
    }

    /// The instruction list that starts at `at`.
    fn rest(&self, at: CodeAddr) -> Range<u32> {
        let Some((_, block)) = self.map().block(at) else { return 0..0 };
        at.0..block.end - u32::from(self.name(CodeAddr(block.end - 1)).is_empty())
    }

    /// The instruction as the paper writes it. `nested` gives the code at an address.
    fn on_paper(&self, at: CodeAddr, nested: &dyn Fn(CodeAddr) -> Doc) -> Doc {
        self.instruction(at).doc().replace(&mut |doc| match *doc.node() {
            Node::Label(target) => Some(nested(CodeAddr(target))),
            _ => None,
        })
    }

    /// The instructions from `at` on as the paper writes them, in about `room` bytes.
    fn instructions(&self, at: CodeAddr, room: usize) -> Vec<Doc> {
        let (mut instructions, mut bytes) = (Vec::new(), 0);
        for at in self.rest(at).map(CodeAddr).take_while(|&at| !self.name(at).is_empty()) {
            if bytes >= room {
                instructions.push(Doc::atom("…"));
                break;
            }
            let instruction = self.on_paper(at, &|code| self.bracketed(code, (room - bytes) / 2));
            bytes += instruction.render(Wording::State).len() + "; ".len();
            instructions.push(instruction);
            if ["jump", "return", "tailapply"].contains(&&*self.name(at)) {
                break;
            }
        }
        instructions
    }

    /// `[a; b; c]`
    fn bracketed(&self, at: CodeAddr, room: usize) -> Doc {
        let instructions = Doc::join(self.instructions(at, room), "; ");
        Doc::branch(Kind::Code, doc!("[{}]", instructions).children(Wording::Screen).to_vec())
    }

    /// Code that waits in a frame.
    fn saved_code(&self, at: CodeAddr) -> Doc {
        let first = self.rest(at).take(4).enumerate().map(|(count, at)| match count {
            3 => Doc::atom("…"),
            _ => self.line(CodeAddr(at)).into(),
        });
        self.bracketed(at, ROW_BYTES).reworded(Wording::Panes, doc!("[{}]", Doc::join(first, "; ")))
    }
}
