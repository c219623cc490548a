//! A compiled program, as people read it.

use std::borrow::Cow;
use std::ops::Range;

use super::{ROW_BYTES, Voice};
use crate::runtime::{CodeAddr, CodeMap};

pub struct Instruction {
    pub name: Cow<'static, str>,
    pub operand: String,
}

impl Instruction {
    pub fn new(name: impl Into<Cow<'static, str>>, operand: impl ToString) -> Instruction {
        Instruction { name: name.into(), operand: operand.to_string() }
    }

    pub fn text(&self) -> String {
        if self.operand.is_empty() {
            self.name.to_string()
        } else {
            format!("{} {}", self.name, self.operand)
        }
    }
}

pub trait Listing {
    fn map(&self) -> &CodeMap;

    /// Whether its addresses are instructions that can be read in a row.
    fn is_listed(&self) -> bool {
        !self.map().is_term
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
        let instruction = self.instruction(at);
        if instruction.name.is_empty() { "(end)".to_owned() } else { instruction.text() }
    }

    /// The instruction list that starts at `at`.
    fn rest(&self, at: CodeAddr) -> Range<u32> {
        let Some((_, block)) = self.map().block(at) else { return 0..0 };
        at.0..block.end - u32::from(self.instruction(CodeAddr(block.end - 1)).name.is_empty())
    }

    /// The first instructions of the list that starts at `at`.
    fn excerpt(&self, at: CodeAddr, voice: Voice) -> String {
        if voice == Voice::Reader && !self.has_addresses() {
            return format!("[{}]", self.written(at, ROW_BYTES, true).trim_start_matches("nil"));
        }
        let rest = self.rest(at);
        let more = (rest.len() > 3).then(|| "…".to_owned());
        let shown: Vec<String> =
            rest.take(3).map(|at| self.line(CodeAddr(at))).chain(more).collect();
        format!("[{}]", shown.join("; "))
    }

    /// Whether the machine's paper gives code addresses too.
    fn has_addresses(&self) -> bool {
        false
    }

    /// The instruction as the paper writes it. `nested` gives the code at an address.
    fn on_paper(
        &self,
        at: CodeAddr,
        _is_annotated: bool,
        nested: &dyn Fn(CodeAddr) -> String,
    ) -> String {
        without_addresses(&self.line(at), nested)
    }

    /// The code from `at` on, in about `room` bytes. Annotations are the names beside de Bruijn indices.
    fn written(&self, at: CodeAddr, room: usize, is_annotated: bool) -> String {
        let mut text = String::new();
        for at in self.rest(at).map(CodeAddr).take_while(|&at| !self.name(at).is_empty()) {
            text += if text.is_empty() { "" } else { "; " };
            if text.len() >= room {
                return text + "…";
            }
            let left = (room - text.len()) / 2;
            text += &self.on_paper(at, is_annotated, &|code| {
                format!("[{}]", self.written(code, left, is_annotated).trim_start_matches("nil"))
            });
            if ["jump", "return", "tailapply"].contains(&&*self.name(at)) {
                break;
            }
        }
        if text.is_empty() { "nil".to_owned() } else { text }
    }

    /// The same for a [`Formula`](crate::machine::Formula).
    fn formula(&self, at: CodeAddr, room: usize) -> String {
        self.written(at, room, false)
    }
}

/// `text` with each `@4` replaced.
pub fn without_addresses(text: &str, code: &dyn Fn(CodeAddr) -> String) -> String {
    let mut pieces = text.split('@');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |done, piece| {
        let rest = piece.trim_start_matches(|c: char| c.is_ascii_digit());
        done + &piece[..piece.len() - rest.len()]
            .parse()
            .map_or("@".to_owned(), |at| code(CodeAddr(at)))
            + rest
    })
}
