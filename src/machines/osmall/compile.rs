//! The paper's translation functions.

use std::collections::HashMap;
use std::sync::Arc;

use super::code::{Class, Code, Instr, Slot};
use crate::lang::arena::Id;
use crate::lang::lambda::{Constant, Name};
use crate::lang::osmall::{self, Declaration, Expr, Operator, Statement, Word};
use crate::runtime::{Assembler, CodeAddr, assemble};
use crate::text::{Diagnostic, Parsed, Span, deeper, suggest};

#[derive(Clone, Copy)]
enum Address {
    Local(u32),
    Instance(u32),
}

/// Whose code is being compiled.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    Main,
    Class(usize),
    /// A wrapper that no class uses. Its code is checked and thrown away.
    Unapplied,
}

struct Compiler<'a> {
    program: &'a osmall::Module,
    code: &'a mut Code,
    asm: &'a mut Assembler<Instr>,
    classes: &'a HashMap<&'a str, usize>,
    context: Context,
    /// The paper's address environment. An inner variable follows those that it hides.
    scope: HashMap<Name, Vec<Address>>,
}

/// The code, and the address of the main program.
pub fn compile(program: &Arc<osmall::Module>) -> Parsed<(Code, CodeAddr)> {
    let mut code = Code::tabulate(program)?;
    let classes: HashMap<&str, usize> =
        program.classes.iter().enumerate().map(|(index, it)| (&*it.name, index)).collect();
    let mut pass = |asm: &mut Assembler<Instr>,
                    work: &dyn Fn(&mut Compiler) -> Parsed<CodeAddr>| {
        (code.subjects, code.slots, code.literals) = Default::default();
        work(&mut Compiler {
            program,
            code: &mut code,
            asm,
            classes: &classes,
            context: Context::Main,
            scope: HashMap::new(),
        })
    };
    let mut wrappers = program.declarations.iter().filter(|it| it.ancestry.is_empty());
    wrappers.try_for_each(|it| {
        assemble(|asm| pass(asm, &|c| c.class(Context::Unapplied, Some(it)).map(|()| CodeAddr(0))))
            .map(drop)
    })?;
    let (instructions, map, main) = assemble(|asm| pass(asm, &|compiler| compiler.whole()))?;
    Ok((Code { instructions, map, ..code }, main))
}

impl Compiler<'_> {
    fn emit_about(&mut self, instruction: Instr, subject: Name, span: Span) {
        let (pops, pushes) = match instruction {
            Instr::PushUnit
            | Instr::PushBool(_)
            | Instr::PushInt(_)
            | Instr::PushLoc(_)
            | Instr::PushInst(_)
            | Instr::MakeObject(_) => (0, 1),
            Instr::Operate(Operator::Neg | Operator::Not) | Instr::Output => (1, 1),
            Instr::Operate(_) => (2, 1),
            Instr::Jfalse(_) => (1, 0),
            Instr::Pop(count) => (count, 0),
            Instr::Slide(count) => (count + 1, 1),
            Instr::Call { arguments, .. } | Instr::Send { arguments, .. } => (arguments + 3, 1),
            _ => (0, 0),
        };
        self.asm.emit(instruction, span);
        self.code.subjects.push(subject);
        self.code.slots.note(pops);
        match instruction {
            Instr::Mark => [Slot::ReturnAddress, Slot::SavedFrame]
                .into_iter()
                .for_each(|slot| self.code.slots.push(slot)),
            _ => (0..pushes).for_each(|_| self.code.slots.push(Slot::Operand)),
        }
    }

    fn emit(&mut self, instruction: Instr, span: Span) {
        self.emit_about(instruction, Name::default(), span);
    }

    fn whole(&mut self) -> Parsed<CodeAddr> {
        let program = self.program;
        for (index, class) in program.classes.iter().enumerate() {
            self.class(
                Context::Class(index),
                class.declaration.map(|it| &program.declarations[it]),
            )?;
        }
        let main = self.asm.here();
        self.asm.begin_block("main");
        (self.asm.owner, self.context, self.code.slots.current) =
            (None, Context::Main, Default::default());
        self.scope.clear();
        self.statements(&program.main, false, Span::default())?;
        self.emit(Instr::Halt, Span::default());
        Ok(main)
    }

    /// Starts the method that is number `index` in its class, where `_init` is 0.
    fn begin(&mut self, index: usize, name: &str) {
        if let Context::Class(class) = self.context {
            let title = format!("{}.{name}", self.program.classes[class].name);
            self.code.methods[self.code.classes[class].init as usize + index].entry =
                self.asm.here();
            self.asm.begin_block(&title);
            self.asm.begin_function(title);
        }
        self.code.slots.current = Default::default();
        self.code.slots.push(Slot::Variable("self".into()));
    }

    fn parent(&self) -> Option<&Class> {
        let Context::Class(class) = self.context else { return None };
        self.program.classes[class].parent.map(|parent| &self.code.classes[parent])
    }

    fn class(&mut self, context: Context, declaration: Option<&Declaration>) -> Parsed<()> {
        self.context = context;
        self.scope.clear();
        self.begin(0, "_init");
        let span = declaration.map(|it| it.name.span).unwrap_or_default();
        let offset = self.parent().map_or(0, |parent| parent.size as u32);
        if let Some(method) = self.parent().map(|parent| parent.init) {
            self.emit(Instr::Mark, span);
            self.emit_about(Instr::PushLoc(0), "self".into(), span);
            self.emit(Instr::Call { method, arguments: 0 }, span);
        }
        for ((name, value), index) in
            declaration.iter().flat_map(|it| &it.variables).zip(offset + 1..)
        {
            self.expression(*value)?;
            self.scope.insert(name.text.clone(), vec![Address::Instance(index)]);
            self.store(name, name.span.to(self.program.exprs.span(*value)))?;
        }
        self.emit(Instr::Return, span);
        for (method, index) in declaration.iter().flat_map(|it| &it.methods).zip(1..) {
            self.begin(index, &method.name.text);
            method.parameters.iter().for_each(|name| self.declare(name));
            self.statements(&method.body, true, method.name.span)?;
            self.emit(
                Instr::Return,
                method.body.last().map_or(span, |&last| self.program.statements.span(last)),
            );
            method.parameters.iter().for_each(|name| self.forget(name));
        }
        Ok(())
    }

    /// Makes the next cell of the frame a variable.
    fn declare(&mut self, name: &Word) {
        let index = self.code.slots.current.height() + u32::from(self.context == Context::Main);
        self.code.slots.push(Slot::Variable(name.text.clone()));
        self.scope.entry(name.text.clone()).or_default().push(Address::Local(index));
    }

    fn forget(&mut self, name: &Word) {
        self.scope.get_mut(&name.text).and_then(Vec::pop);
    }

    fn address(&self, Word { text, span }: &Word) -> Parsed<Address> {
        if let Some(&address) = self.scope.get(text).and_then(|addresses| addresses.last()) {
            return Ok(address);
        }
        let own = if let Context::Class(class) = self.context { Some(class) } else { None };
        let mut line = std::iter::successors(own, |&class| self.program.classes[class].parent);
        let declares = |&class: &usize| {
            self.code
                .declaration(class)
                .is_some_and(|it| it.variables.iter().any(|it| it.0.text == *text))
        };
        Err(match line.find(declares) {
            Some(class) if Some(class) == own => Diagnostic::new(
                *span,
                format!("`{text}` is not initialised yet"),
                "a `var` can use only those above it",
            ),
            Some(class) => {
                let message = format!(
                    "`{text}` is an instance variable of {}, and only its methods see it",
                    self.program.classes[class].name
                );
                Diagnostic::new(
                    *span,
                    message,
                    "give that class a method for it, and send that to `self`",
                )
            }
            None => {
                let mut known: Vec<&str> =
                    self.scope.iter().filter(|it| !it.1.is_empty()).map(|it| &**it.0).collect();
                known.sort_unstable();
                Diagnostic::new(
                    *span,
                    format!("there is no variable `{text}`"),
                    suggest(text, known),
                )
            }
        })
    }

    fn store(&mut self, name: &Word, span: Span) -> Parsed<()> {
        let store = match self.address(name)? {
            Address::Local(index) => Instr::StoreLoc(index),
            Address::Instance(index) => Instr::StoreInst(index),
        };
        self.emit_about(store, name.text.clone(), span);
        self.emit(Instr::Pop(1), span);
        Ok(())
    }

    fn unit(&mut self, needed: bool, span: Span) {
        if needed {
            self.emit(Instr::PushUnit, span);
        }
    }

    /// `codeSL`. `span` is for an empty list.
    fn statements(&mut self, statements: &[Id<Statement>], needed: bool, span: Span) -> Parsed<()> {
        self.unit(needed && statements.is_empty(), span);
        let last = statements.len().wrapping_sub(1);
        statements
            .iter()
            .enumerate()
            .try_for_each(|(at, &it)| deeper(|| self.statement(it, needed && at == last)))
    }

    /// `codeS`.
    fn statement(&mut self, statement: Id<Statement>, needed: bool) -> Parsed<()> {
        let program = self.program;
        let span = program.statements.span(statement);
        match &program.statements[statement] {
            Statement::Assign(name, value) => {
                self.expression(*value)?;
                self.store(name, span)?;
                self.unit(needed, span);
            }
            kind @ (Statement::Expr(value) | Statement::Output(value)) => {
                self.expression(*value)?;
                let output = matches!(kind, Statement::Output(_)).then_some(Instr::Output);
                output
                    .into_iter()
                    .chain((!needed).then_some(Instr::Pop(1)))
                    .for_each(|it| self.emit(it, span));
            }
            Statement::If(test, yes, no) => {
                let (otherwise, end) = (self.asm.label(), self.asm.label());
                self.expression(*test)?;
                self.emit(Instr::Jfalse(otherwise.1), program.exprs.span(*test));
                let before = self.code.slots.current;
                self.statements(yes, needed, span)?;
                self.emit(Instr::Ujmp(end.1), span);
                self.asm.place(otherwise.0);
                self.code.slots.current = before;
                self.statements(no, needed, span)?;
                self.asm.place(end.0);
            }
            Statement::While(test, body) => {
                let (again, end) = (self.asm.here(), self.asm.label());
                self.expression(*test)?;
                self.emit(Instr::Jfalse(end.1), program.exprs.span(*test));
                self.statements(body, false, span)?;
                self.emit(Instr::Ujmp(again), span);
                self.asm.place(end.0);
                self.unit(needed, span);
            }
            Statement::Def(definitions, body) => {
                for (name, value) in definitions {
                    self.expression(*value)?;
                    self.code.slots.pop(1);
                    self.declare(name);
                }
                self.statements(body, needed, span)?;
                definitions.iter().for_each(|(name, _)| self.forget(name));
                let count = definitions.len() as u32;
                self.emit(
                    if needed { Instr::Slide(count) } else { Instr::Pop(count) },
                    Span { start: span.end - 2, ..span },
                );
            }
        }
        Ok(())
    }

    fn push_self(&mut self, word: &str, span: Span) -> Parsed<()> {
        if self.context == Context::Main {
            return Err(Diagnostic::new(
                span,
                format!("the main program has no `{word}`"),
                "only a class's code has a current object",
            ));
        }
        self.emit_about(Instr::PushLoc(0), "self".into(), span);
        Ok(())
    }

    fn inherited(&self, Word { text, span }: &Word) -> Parsed<u32> {
        let (Some(parent), Context::Class(class)) = (self.parent(), self.context) else {
            return Ok(0);
        };
        let found = self
            .code
            .selectors
            .find(text)
            .and_then(|selector| *parent.table.get(selector as usize)?);
        found.ok_or_else(|| {
            let known =
                parent.table.iter().flatten().map(|&it| {
                    &**self.code.selectors.name(self.code.methods[it as usize].selector)
                });
            let message = format!(
                "no class above {} has a method `{text}`",
                self.program.classes[class].name
            );
            Diagnostic::new(*span, message, suggest(text, known))
        })
    }

    /// `codeE`.
    fn expression(&mut self, expr: Id<Expr>) -> Parsed<()> {
        let program = self.program;
        let span = program.exprs.span(expr);
        let all = |this: &mut Self, parts: &[Id<Expr>]| {
            parts.iter().try_for_each(|&part| deeper(|| this.expression(part)))
        };
        let last = match &program.exprs[expr] {
            Expr::Int(number) => {
                Instr::PushInt(self.code.literals.value(&Constant::Int(number.clone())))
            }
            Expr::Bool(truth) => Instr::PushBool(*truth),
            Expr::SelfObject => return self.push_self("self", span),
            Expr::Variable(name) => {
                let push = match self.address(name)? {
                    Address::Local(index) => Instr::PushLoc(index),
                    Address::Instance(index) => Instr::PushInst(index),
                };
                self.emit_about(push, name.text.clone(), span);
                return Ok(());
            }
            Expr::Operation(operator, operands) => {
                all(self, operands).map(|()| Instr::Operate(*operator))?
            }
            Expr::New(Word { text, span: place }) => {
                let known =
                    program.classes.iter().map(|it| &*it.name).filter(|name| !name.contains('('));
                let unknown = || {
                    Diagnostic::new(
                        *place,
                        format!("there is no class `{text}`"),
                        suggest(text, known),
                    )
                };
                let class = *self.classes.get(&**text).ok_or_else(unknown)?;
                self.emit(Instr::Mark, span);
                self.emit(Instr::MakeObject(class as u32), span);
                Instr::Call { method: self.code.classes[class].init, arguments: 0 }
            }
            Expr::Send { receiver, selector, arguments: operands } => {
                self.emit(Instr::Mark, span);
                if receiver.is_none() {
                    self.push_self("super", span)?;
                }
                all(self, receiver.as_slice())?;
                all(self, operands)?;
                let arguments = operands.len() as u32;
                match receiver {
                    Some(_) => Instr::Send {
                        selector: self.code.selectors.intern(&selector.text),
                        arguments,
                    },
                    None => Instr::Call { method: self.inherited(selector)?, arguments },
                }
            }
        };
        self.emit(last, span);
        Ok(())
    }
}
