//! The compiler of section 12: locals by displacement, flat closures, and proper tail calls.

use std::collections::VecDeque;

use indexmap::IndexSet;

use super::captures::{Globals, globals};
use super::tree::{Handler, Lambda, Node, Pattern, Tree};
use crate::lang::arena::Id;
use crate::machines::fam::code::{Builder, Code, Text, VarId};
use crate::machines::fam::operations::Opcode::{self, *};
use crate::machines::fam::operations::{Op, TEXT};
use crate::runtime::{CodeAddr, Function, FunctionId, Label};
use crate::text::{Parsed, Span, deeper};

/// What happens to a value once it is computed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Then {
    Keep,
    Return,
    Stop,
}

struct Compiler<'a, 'b> {
    tree: &'a Tree,
    out: &'a mut Builder<'b>,
    captures: &'a Globals,
    /// The globals of the text being compiled.
    globals: Option<&'a IndexSet<VarId>>,
    /// Each local's height in its frame.
    heights: Vec<u32>,
    /// The start and the frame's height of each loop around the current node.
    loops: Vec<(CodeAddr, u32)>,
    pending: VecDeque<(Label, Id<Node>, Option<FunctionId>)>,
}

pub fn compile((tree, root): (Tree, Id<Node>)) -> Parsed<Code> {
    let captures = globals(&tree, root)?;
    let base =
        Code { variables: tree.variables.clone(), origin: tree.origin.clone(), ..Code::default() };
    Code::build(&base, |out| {
        let heights = vec![0; tree.variables.len()];
        let (globals, loops, pending) = Default::default();
        let mut compiler =
            Compiler { tree: &tree, out, captures: &captures, globals, heights, loops, pending };
        compiler.out.begin_text(Text::default());
        compiler.push(None);
        compiler.node(root, Then::Stop);
        while let Some((label, function, owner)) = compiler.pending.pop_front() {
            compiler.out.asm.place(label);
            compiler.text(function, owner);
        }
        compiler.out.emit(End, 0, Span::default());
        Ok(())
    })
}

impl Compiler<'_, '_> {
    fn height(&self) -> u32 {
        self.out.code.slots.current.height()
    }

    fn push(&mut self, variable: Option<VarId>) {
        if let Some(variable) = variable {
            self.heights[variable as usize] = self.height();
        }
        self.out.code.slots.push(variable);
    }

    /// Emits an operation that leaves one value in place of `pops` cells.
    fn give(&mut self, op: impl Into<Op>, pops: u32, span: Span) {
        self.out.emit(op, pops, span);
        self.push(None);
    }

    fn text(&mut self, function: Id<Node>, mut owner: Option<FunctionId>) {
        let Node::Lambda(lambda) = &self.tree.nodes[function] else {
            unreachable!("only a lambda has a text")
        };
        let globals = &self.captures[&function.index()];
        let (here, functions) = (self.out.asm.here(), &mut self.out.asm.map.functions);
        if let Some(name) = &lambda.name {
            owner = Some(FunctionId(functions.len() as u32));
            functions.push(Function { name: name.to_string(), entry: CodeAddr::NOWHERE });
        }
        // A curried function is entered when it has all its arguments.
        if let Some(function) = owner.map(|FunctionId(index)| &mut functions[index as usize])
            && function.entry == CodeAddr::NOWHERE
            && !matches!(self.tree.nodes[lambda.body], Node::Lambda(Lambda { name: None, .. }))
        {
            function.entry = here;
        }
        let name = match (&lambda.name, self.named(lambda.parameter)) {
            (Some(name), _) => name.to_string(),
            (_, Some(parameter)) => format!("λ{}", self.tree.variables[parameter as usize].name),
            _ => "λ…".to_owned(),
        };
        let text = Text { name, globals: globals.iter().copied().collect(), term: lambda.term };
        self.out.begin_text(text);
        (self.out.asm.owner, self.globals) = (owner, Some(globals));
        self.push(None);
        self.bind(lambda.parameter);
        self.node(lambda.body, Then::Return);
    }

    fn named(&self, pattern: Id<Pattern>) -> Option<VarId> {
        let Pattern::Bind(variable) = self.tree.patterns[pattern] else { return None };
        Some(variable)
    }

    /// Matches the top of the stack against `pattern`.
    fn bind(&mut self, pattern: Id<Pattern>) {
        self.out.code.slots.pop(1);
        self.push(self.named(pattern));
        self.take_apart(pattern, self.height() - 1);
    }

    fn take_apart(&mut self, pattern: Id<Pattern>, height: u32) {
        let (span, depth) = (self.tree.patterns.span(pattern), self.height() - 1 - height);
        let (opcode, parts) = match self.tree.patterns[pattern] {
            Pattern::Bind(_) | Pattern::Ignore => return,
            Pattern::Nil => return self.out.emit(DestNil.with(depth, 0, 0), 0, span),
            Pattern::Pair(left, right) => (DestPair, [left, right]),
            Pattern::Cons(head, tail) => (DestCons, [head, tail]),
        };
        let first = self.height();
        self.give(Inflate.with(2, 0, 0), 0, span);
        self.push(None);
        self.out.emit(opcode.with(depth + 2, 1, 0), 2, span);
        parts.into_iter().for_each(|part| self.push(self.named(part)));
        for (part, height) in parts.into_iter().zip(first..) {
            deeper(|| self.take_apart(part, height));
        }
    }

    fn fetch(&mut self, variable: VarId, span: Span) {
        let op = match self.globals.and_then(|globals| globals.get_index_of(&variable)) {
            Some(index) => GetGlobal.with(index as u32, 0, 0),
            None => GetLocal.with(self.height() - 1 - self.heights[variable as usize], 0, 0),
        };
        self.give(op, 0, span);
    }

    /// Pushes a lambda's globals and its text, and gives the number of globals.
    fn push_closure_parts(&mut self, function: Id<Node>) -> u32 {
        let (globals, span) = (&self.captures[&function.index()], self.tree.nodes.span(function));
        globals.iter().for_each(|&variable| self.fetch(variable, span));
        let (label, text) = self.out.asm.label();
        self.pending.push_back((label, function, self.out.asm.owner));
        self.give(GetLiteral.with(text.0, TEXT, 0), 0, span);
        globals.len() as u32
    }

    fn finish(&mut self, then: Then, span: Span) {
        match then {
            Then::Keep => {}
            Then::Return => self.out.emit(Return.with(self.height() - 1, 1, 0), 0, span),
            Then::Stop => self.out.emit(Stop, 0, span),
        }
    }

    /// Compiles `body`, and then drops the cells from `height` up that it had under its value.
    fn scoped(&mut self, body: Id<Node>, height: u32, then: Then, span: Span) {
        self.node(body, then);
        if then == Then::Keep && self.height() > height + 1 {
            self.give(Deflate.with(self.height() - 1 - height, 1, 0), self.height() - height, span);
        }
    }

    /// `f a b` pushes b, a and f. Between its two calls, `RestFrame; SaveFrame` cancels.
    fn application(&mut self, mut function: Id<Node>, then: Then, span: Span) {
        let mut calls = Vec::new();
        while let Node::Apply(inner, argument, is_let) = self.tree.nodes[function] {
            self.node(argument, Then::Keep);
            calls.push((is_let, self.tree.nodes.span(function)));
            function = inner;
        }
        self.node(function, Then::Keep);
        let ordinary = &calls[usize::from(then == Then::Return)..];
        if let Some(&(_, first)) = ordinary.last() {
            self.out.emit(SaveFrame, 0, first);
            for &(is_let, span) in ordinary.iter().rev() {
                self.note_let(is_let);
                self.give(ApplFrame, 2, span);
            }
            self.out.emit(RestFrame, 0, ordinary[0].1);
        }
        if then != Then::Return {
            return self.finish(then, span);
        }
        self.note_let(calls[0].0);
        self.give(TailApply.with(self.height() - 2, 1, 0), 2, span);
    }

    fn note_let(&mut self, is_let: bool) {
        let here = self.out.asm.here();
        self.out.asm.map.lets.extend(is_let.then_some(here));
    }

    /// Emits an operation whose operand is a code address.
    fn jump(&mut self, opcode: Opcode, target: CodeAddr, pops: u32, span: Span) {
        self.out.emit(opcode.with(target.0, 0, 0), pops, span);
    }

    /// Drops `count` traps, and goes on at `target`.
    fn untrap(&mut self, count: usize, target: Option<CodeAddr>, span: Span) {
        for left in (0..count).rev() {
            let next = target.filter(|_| left == 0).unwrap_or(self.out.asm.here().next());
            self.jump(UnTrap, next, 0, span);
        }
    }

    /// The first handler has the newest trap. A handler is not guarded by those after it.
    fn trap(&mut self, body: Id<Node>, handlers: &[Handler], span: Span) {
        let labels: Vec<_> = handlers.iter().map(|_| self.out.asm.label()).collect();
        let (end_label, end) = self.out.asm.label();
        let before = self.out.code.slots.current;
        for (handler, &(_, target)) in handlers.iter().zip(&labels).rev() {
            handler.only.into_iter().for_each(|only| self.node(only, Then::Keep));
            let (opcode, pops) = if handler.only.is_some() { (TrapList, 1) } else { (Trap, 0) };
            self.jump(opcode, target, pops, span);
        }
        self.node(body, Then::Keep);
        self.untrap(handlers.len(), Some(end), span);
        for (index, (handler, (label, _))) in handlers.iter().zip(labels).enumerate() {
            let (later, span) = (handlers.len() - 1 - index, self.tree.nodes.span(handler.body));
            self.out.asm.place(label);
            self.out.code.slots.current = before;

            self.push(handler.reason);
            self.untrap(later, None, span);
            if handler.reason.is_none() {
                self.out.emit(Deflate.with(1, 0, 0), 1, span);
            }
            self.scoped(handler.body, before.height(), Then::Keep, span);
            if later > 0 {
                self.jump(Jump, end, 0, span);
            }
        }
        self.out.asm.place(end_label);
    }

    fn node(&mut self, node: Id<Node>, then: Then) {
        deeper(|| self.construct(node, then));
    }

    fn construct(&mut self, node: Id<Node>, then: Then) {
        let (tree, span, height) = (self.tree, self.tree.nodes.span(node), self.height());
        let (op, pops) = match tree.nodes[node] {
            Node::Op(op, ref operands) => {
                operands.iter().for_each(|&operand| self.node(operand, Then::Keep));
                if op.code == Opcode::FailWith {
                    return self.give(op, 1, span);
                }
                (op, operands.len() as u32)
            }
            Node::Int(ref number) => (self.out.integer(number), 0),
            Node::String(ref text) => (self.out.string(text), 0),
            Node::Lambda(_) => {
                let count = self.push_closure_parts(node);
                (Closure.with(count, 0, 0), count + 1)
            }
            Node::Variable(variable) => {
                self.fetch(variable, span);
                return self.finish(then, span);
            }
            Node::Apply(..) => return self.application(node, then, span),
            Node::Let(pattern, value, body) => {
                self.node(value, Then::Keep);
                self.bind(pattern);
                return self.scoped(body, height, then, span);
            }
            Node::Rec(ref group, body) => {
                for &(variable, function) in group {
                    let count = self.captures[&function.index()].len() as u32;
                    self.out.emit(DumClosure.with(count, 0, 0), 0, span);
                    self.push(Some(variable));
                }
                for &(variable, function) in group {
                    let count = self.push_closure_parts(function);
                    let depth = self.height() - 1 - self.heights[variable as usize];
                    let span = tree.nodes.span(function);
                    self.out.emit(RecClosure.with(count, depth, 0), count + 1, span);
                }
                return self.scoped(body, height, then, span);
            }
            Node::If(test, yes, no) => {
                let (otherwise_label, otherwise) = self.out.asm.label();
                let (end_label, end) = self.out.asm.label();
                let before = self.out.code.slots.current;
                self.node(test, Then::Keep);
                self.jump(FalseJump, otherwise, 1, span);
                self.node(yes, then);
                if then == Then::Keep {
                    self.jump(Jump, end, 0, span);
                }
                self.out.asm.place(otherwise_label);
                self.out.code.slots.current = before;
                self.node(no, then);
                return self.out.asm.place(end_label);
            }
            Node::Sequence(first, rest) => {
                self.node(first, Then::Keep);
                self.out.emit(Deflate.with(1, 0, 0), 1, tree.nodes.span(first));
                return self.node(rest, then);
            }
            Node::Trap(body, ref handlers) => {
                self.trap(body, handlers, span);
                return self.finish(then, span);
            }
            Node::Loop(body) => {
                self.loops.push((self.out.asm.here(), height));
                self.node(body, then);
                return self.loops.truncate(self.loops.len() - 1);
            }
            Node::Again => {
                let ((start, outer), inside) =
                    (self.loops[self.loops.len() - 1], self.out.code.slots.current);
                if height > outer {
                    self.out.emit(Deflate.with(height - outer, 0, 0), height - outer, span);
                }
                self.jump(Jump, start, 0, span);
                self.out.code.slots.current = inside;
                return self.push(None);
            }
            Node::Define(ref printed, with_names, rest) => {
                self.out.code.phrases.insert(self.out.asm.here(), (printed.clone(), with_names));
                self.out.emit(Define, 0, span);
                return self.node(rest, then);
            }
        };
        self.give(op, pops, span);
        self.finish(then, span);
    }
}
