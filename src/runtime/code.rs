//! The code store: a flat array of instructions, and a map from it to the source.

use std::fmt;
use std::ops::Range;

use crate::text::doc::{Doc, Node};
use crate::text::{Diagnostic, Parsed, Span};

/// Nested environments can make code grow with the square of a program. This is far below the
/// 28 bits that a value has for an address.
const MAX_INSTRUCTIONS: usize = 1 << 25;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CodeAddr(pub u32);

impl CodeAddr {
    /// The site of a step that no instruction asked for.
    pub const NOWHERE: CodeAddr = CodeAddr(u32::MAX);

    #[inline(always)]
    pub fn next(self) -> CodeAddr {
        CodeAddr(self.0.wrapping_add(1))
    }

    #[inline(always)]
    pub fn previous(self) -> CodeAddr {
        CodeAddr(self.0.wrapping_sub(1))
    }

    /// One of two addresses, chosen by a real branch. The processor can guess that, but after a
    /// conditional move it has to wait for the test before it can fetch the next instruction.
    #[inline(always)]
    pub fn branch(truth: bool, yes: CodeAddr, no: CodeAddr) -> CodeAddr {
        if truth {
            std::hint::black_box(());
            yes
        } else {
            no
        }
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl From<CodeAddr> for Doc {
    fn from(at: CodeAddr) -> Doc {
        Doc::new(Node::Label(at.0))
    }
}

impl fmt::Display for CodeAddr {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "@{}", self.0)
    }
}

/// One of the paper's instruction lists.
#[derive(Clone, Debug)]
pub struct Block {
    pub start: CodeAddr,
    /// A label for listings. It may be empty.
    pub title: String,
}

/// A function or method that has a name in the source.
#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub entry: CodeAddr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FunctionId(pub u32);

#[derive(Clone, Debug, Default)]
pub struct CodeMap {
    spans: Vec<Span>,
    owners: Vec<Option<FunctionId>>,
    pub blocks: Vec<Block>,
    pub functions: Vec<Function>,
    /// Calls that only enter the body of a `let`, in order. `next` does not skip those.
    pub lets: Vec<CodeAddr>,
    /// Addresses number the parts of a term, for a machine that has no instructions.
    pub is_term: bool,
}

impl CodeMap {
    pub fn add(&mut self, span: Span, owner: Option<FunctionId>) -> CodeAddr {
        self.spans.push(span);
        self.owners.push(owner);
        CodeAddr(self.spans.len() as u32 - 1)
    }

    pub fn size(&self) -> usize {
        self.spans.len()
    }

    pub fn addresses(&self) -> impl Iterator<Item = CodeAddr> + use<> {
        (0..self.spans.len() as u32).map(CodeAddr)
    }

    /// `None` for code that has no place in the source.
    pub fn span(&self, at: CodeAddr) -> Option<Span> {
        self.spans.get(at.index()).copied().filter(|span| span.end > 0)
    }

    pub fn owner(&self, at: CodeAddr) -> Option<&Function> {
        self.owners.get(at.index())?.map(|owner| &self.functions[owner.0 as usize])
    }

    /// The block that holds `at`, and its addresses.
    pub fn block(&self, at: CodeAddr) -> Option<(&Block, Range<u32>)> {
        let index = self.blocks.partition_point(|block| block.start <= at).checked_sub(1)?;
        let end = self.blocks.get(index + 1).map_or(self.spans.len() as u32, |next| next.start.0);
        Some((&self.blocks[index], self.blocks[index].start.0..end)).filter(|_| at.0 < end)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(usize);

pub struct Assembler<I> {
    pub code: Vec<I>,
    pub map: CodeMap,
    /// The function that the next instructions belong to.
    pub owner: Option<FunctionId>,
    labels: Vec<CodeAddr>,
    labels_made: usize,
    overflow: Option<Span>,
}

/// Runs `compile` twice. The first pass learns where the labels fall, so that the second can use
/// the address of code that it has yet to emit, and no compiler has to patch an instruction.
pub fn assemble<I, T>(
    mut compile: impl FnMut(&mut Assembler<I>) -> Parsed<T>,
) -> Parsed<(Vec<I>, CodeMap, T)> {
    let mut pass = |labels| {
        let (code, map, owner, labels_made, overflow) = Default::default();
        let mut assembler = Assembler { code, map, owner, labels, labels_made, overflow };
        let extra = compile(&mut assembler)?;
        let Some(span) = assembler.overflow else { return Ok((assembler, extra)) };
        Err(Diagnostic::new(span, "the code for this machine is too large", "try another machine"))
    };
    let labels = pass(Vec::new())?.0.labels;
    let (assembler, extra) = pass(labels)?;
    Ok((assembler.code, assembler.map, extra))
}

impl<I> Assembler<I> {
    pub fn here(&self) -> CodeAddr {
        CodeAddr(self.code.len() as u32)
    }

    /// The code has passed its limit, so further instructions are dropped.
    pub fn is_full(&self) -> bool {
        self.overflow.is_some()
    }

    pub fn emit(&mut self, instruction: I, span: Span) {
        if self.code.len() >= MAX_INSTRUCTIONS {
            self.overflow.get_or_insert(span);
            return;
        }
        self.code.push(instruction);
        self.map.add(span, self.owner);
    }

    /// A new label and its address.
    pub fn label(&mut self) -> (Label, CodeAddr) {
        if self.labels_made == self.labels.len() {
            self.labels.push(CodeAddr(0));
        }
        self.labels_made += 1;
        (Label(self.labels_made - 1), self.labels[self.labels_made - 1])
    }

    pub fn place(&mut self, label: Label) {
        self.place_at(label, self.here());
    }

    pub fn place_at(&mut self, label: Label, at: CodeAddr) {
        self.labels[label.0] = at;
    }

    pub fn begin_block(&mut self, title: impl Into<String>) {
        self.map.blocks.push(Block { start: self.here(), title: title.into() });
    }

    /// Starts a named function here. It owns the code that follows.
    pub fn begin_function(&mut self, name: impl Into<String>) {
        self.owner = Some(FunctionId(self.map.functions.len() as u32));
        self.map.functions.push(Function { name: name.into(), entry: self.here() });
    }
}
