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
        program.classes.iter().map(|class| &*class.name).zip(0..).collect();
    let mut pass = |asm: &mut Assembler<Instr>, unapplied: Option<&Declaration>| {
        (code.subjects, code.slots, code.literals) = Default::default();
        let (code, classes, scope) = (&mut code, &classes, HashMap::new());
        let mut compiler = Compiler { program, code, asm, classes, context: Context::Main, scope };
        match unapplied {
            Some(_) => compiler.class(Context::Unapplied, unapplied).map(|()| CodeAddr(0)),
            None => compiler.whole(),
        }
    };
    for wrapper in program.declarations.iter().filter(|declared| declared.ancestry.is_empty()) {
        assemble(|asm| pass(asm, Some(wrapper)))?;
    }
    let (instructions, map, main) = assemble(|asm| pass(asm, None))?;
    Ok((Code { instructions, map, ..code }, main))
}

impl Compiler<'_> {
    fn emit_about(&mut self, instruction: Instr, subject: Name, span: Span) {
        let (pops, pushes) = match instruction {
            Instr::PushUnit | Instr::PushBool(_) | Instr::PushInt(_) => (0, 1),
            Instr::PushLoc(_) | Instr::PushInst(_) | Instr::MakeObject(_) => (0, 1),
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
        (0..pushes).for_each(|_| self.code.slots.push(Slot::Operand));
        if let Instr::Mark = instruction {
            self.code.slots.push(Slot::ReturnAddress);
            self.code.slots.push(Slot::SavedFrame);
        }
    }

    fn emit(&mut self, instruction: Instr, span: Span) {
        self.emit_about(instruction, Name::default(), span);
    }

    fn whole(&mut self) -> Parsed<CodeAddr> {
        let program = self.program;
        for (index, class) in program.classes.iter().enumerate() {
            let declaration = class.declaration.map(|at| &program.declarations[at]);
            self.class(Context::Class(index), declaration)?;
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
        let span = declaration.map(|declared| declared.name.span).unwrap_or_default();
        let offset = self.parent().map_or(0, |parent| parent.size as u32);
        if let Some(method) = self.parent().map(|parent| parent.init) {
            self.emit(Instr::Mark, span);
            self.emit_about(Instr::PushLoc(0), "self".into(), span);
            self.emit(Instr::Call { method, arguments: 0 }, span);
        }
        let variables = declaration.iter().flat_map(|declared| &declared.variables);
        for ((name, value), index) in variables.zip(offset + 1..) {
            self.expression(*value)?;
            self.scope.insert(name.text.clone(), vec![Address::Instance(index)]);
            self.store(name, name.span.to(self.program.exprs.span(*value)))?;
        }
        self.emit(Instr::Return, span);
        for (method, index) in declaration.iter().flat_map(|declared| &declared.methods).zip(1..) {
            self.begin(index, &method.name.text);
            method.parameters.iter().for_each(|name| self.declare(name));
            self.statements(&method.body, true, method.name.span)?;
            let end = method.body.last().map_or(span, |&last| self.program.statements.span(last));
            self.emit(Instr::Return, end);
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
            let variables = self.code.declaration(class).map_or(&[][..], |own| &own.variables);
            variables.iter().any(|(name, _)| name.text == *text)
        };
        Err(match line.find(declares) {
            Some(class) if Some(class) == own => {
                let message = format!("`{text}` is not initialised yet");
                Diagnostic::new(*span, message, "a `var` can use only those above it")
            }
            Some(class) => {
                let class = self.code.class_name(class);
                let message = format!(
                    "`{text}` is an instance variable of {class}, and only its methods see it"
                );
                let hint = "give that class a method for it, and send that to `self`";
                Diagnostic::new(*span, message, hint)
            }
            None => {
                let bound = self.scope.iter().filter(|(_, addresses)| !addresses.is_empty());
                let mut known: Vec<&str> = bound.map(|(name, _)| &**name).collect();
                known.sort_unstable();
                let message = format!("there is no variable `{text}`");
                Diagnostic::new(*span, message, suggest(text, known))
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
        for (&statement, number) in statements.iter().zip(1..) {
            deeper(|| self.statement(statement, needed && number == statements.len()))?;
        }
        Ok(())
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
                if let Statement::Output(_) = kind {
                    self.emit(Instr::Output, span);
                }
                if !needed {
                    self.emit(Instr::Pop(1), span);
                }
            }
            Statement::If(test, yes, no) => {
                let (otherwise_label, otherwise) = self.asm.label();
                let (end_label, end) = self.asm.label();
                self.expression(*test)?;
                self.emit(Instr::Jfalse(otherwise), program.exprs.span(*test));
                let before = self.code.slots.current;
                self.statements(yes, needed, span)?;
                self.emit(Instr::Ujmp(end), span);
                self.asm.place(otherwise_label);
                self.code.slots.current = before;
                self.statements(no, needed, span)?;
                self.asm.place(end_label);
            }
            Statement::While(test, body) => {
                let (again, (end_label, end)) = (self.asm.here(), self.asm.label());
                self.expression(*test)?;
                self.emit(Instr::Jfalse(end), program.exprs.span(*test));
                self.statements(body, false, span)?;
                self.emit(Instr::Ujmp(again), span);
                self.asm.place(end_label);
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
                let drop = if needed { Instr::Slide(count) } else { Instr::Pop(count) };
                self.emit(drop, Span { start: span.end - 2, ..span });
            }
        }
        Ok(())
    }

    fn push_self(&mut self, word: &str, span: Span) -> Parsed<()> {
        if self.context == Context::Main {
            let message = format!("the main program has no `{word}`");
            return Err(Diagnostic::new(span, message, "only a class's code has a current object"));
        }
        self.emit_about(Instr::PushLoc(0), "self".into(), span);
        Ok(())
    }

    fn inherited(&self, Word { text, span }: &Word) -> Parsed<u32> {
        let (Some(parent), Context::Class(class)) = (self.parent(), self.context) else {
            return Ok(0);
        };
        let code = &*self.code;
        let found =
            code.selectors.find(text).and_then(|index| *parent.table.get(index as usize)?);
        found.ok_or_else(|| {
            let name =
                |&method: &u32| &**code.selectors.name(code.methods[method as usize].selector);
            let message =
                format!("no class above {} has a method `{text}`", code.class_name(class));
            Diagnostic::new(*span, message, suggest(text, parent.table.iter().flatten().map(name)))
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
                let Some(&class) = self.classes.get(&**text) else {
                    let names = program.classes.iter().map(|class| &*class.name);
                    let hint = suggest(text, names.filter(|name| !name.contains('(')));
                    let message = format!("there is no class `{text}`");
                    return Err(Diagnostic::new(*place, message, hint));
                };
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
