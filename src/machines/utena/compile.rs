//! The compiler for Micro-Utena, the translation of λ-terms, and the check of stack balance.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use crate::lang::Unit;
use crate::lang::arena::Id;
use crate::lang::lambda::{self, Name, Term, TermId};
use crate::lang::object::{self, Expr, Module};
use crate::machine::Loading;
use crate::machines::lambda::name_functions;
use crate::runtime::{Assembler, CodeAddr, CodeMap, Literals, Value, assemble};
use crate::text::{Diagnostic, Parsed, deeper};

#[derive(Clone, Copy)]
pub enum Instr {
    Literal(Value),
    Create(u32),
    TSend(u32),
    SSend(u32),
    /// The `literal v` that `bind` makes. Every binding shares it, and finds v in the environment.
    Bound,
    End,
}

pub struct Class {
    pub expr: Id<Expr>,
    pub methods: Range<u32>,
}

pub struct Method {
    pub selector: u32,
    pub parameter: u32,
    pub entry: CodeAddr,
    /// The class that it is written in.
    pub class: Id<Expr>,
}

/// The λ-term that a program was translated from, and the part of it behind each expression.
pub struct Origin {
    pub program: Arc<lambda::LinkedTerm>,
    pub terms: Vec<TermId>,
}

pub struct Code {
    /// The accessor's two come last, and are not in the map.
    pub instructions: Vec<Instr>,
    pub map: CodeMap,
    /// The expression that each instruction completes.
    pub exprs: Vec<Id<Expr>>,
    pub classes: Vec<Class>,
    pub methods: Vec<Method>,
    pub literals: Literals,
    pub module: Arc<Module>,
    pub origin: Option<Origin>,
}

impl Code {
    /// The method `n: z = [literal v]` of every binding.
    pub const ACCESSOR: u32 = 0;

    pub fn name(&self, index: u32) -> &Name {
        self.literals.symbols.name(index)
    }
}

/// Parts come before the terms that hold them, so one pass translates them all.
fn translate(program: &Arc<lambda::LinkedTerm>) -> Parsed<(Module, Origin)> {
    let (terms, mut module, mut origins) = (&program.terms, Module::default(), Vec::new());
    // The machine finds a variable by name, and the linker may have put two definitions of one name
    // in either order. No name in a source has a `′`, so the new names are free.
    let (mut uses, mut primes, mut chain) =
        (HashMap::<&str, usize>::new(), HashMap::new(), program.root);
    while let Term::App(function, _, lambda::Sugar::Let) = terms[chain]
        && let Term::Lam(binder, body) = terms[function]
    {
        let count = uses.entry(&terms[binder].name).and_modify(|count| *count += 1).or_default();
        primes.insert(binder, *count);
        chain = body;
    }
    let name = |binder: lambda::BinderId| -> Name {
        match (&*terms[binder].name, primes.get(&binder)) {
            (name, Some(count @ 1..)) => format!("{name}′{count}").into(),
            ("call", _) => "call′".into(),
            _ => terms[binder].name.clone(),
        }
    };
    let mut translated: Vec<Id<Expr>> = Vec::new();
    for term in terms.ids() {
        let mut add = |expr| {
            origins.push(term);
            module.exprs.add(expr, terms.span(term))
        };
        let expr = match &terms[term] {
            Term::Var(binder, _) => Expr::Send {
                receiver: None,
                selector: name(*binder),
                argument: add(Expr::Literal(None)),
            },
            Term::Lam(binder, body) => Expr::Class(vec![object::Method {
                selector: "call".into(),
                parameter: name(*binder),
                body: translated[body.0 as usize],
            }]),
            Term::App(function, argument, _) => Expr::Send {
                receiver: Some(translated[function.0 as usize]),
                selector: "call".into(),
                argument: translated[argument.0 as usize],
            },
            Term::Const(constant) => Expr::Literal(Some(constant.clone())),
            _ => {
                let message =
                    "utena runs only pure terms: functions, applications, variables and constants";
                return Err(Diagnostic::new(terms.span(term), message, "run it on `secd`"));
            }
        };
        translated.push(add(expr));
    }
    module.roots.push(translated[program.root.0 as usize]);
    Ok((module, Origin { program: program.clone(), terms: origins }))
}

struct Compiler<'a> {
    module: &'a Module,
    asm: &'a mut Assembler<Instr>,
    exprs: Vec<Id<Expr>>,
    classes: Vec<Class>,
    methods: Vec<Method>,
    literals: Literals,
    /// Methods whose code is yet to be emitted.
    pending: VecDeque<(usize, &'a object::Method)>,
}

impl Compiler<'_> {
    fn emit(&mut self, instruction: Instr, expr: Id<Expr>) {
        self.asm.emit(instruction, self.module.exprs.span(expr));
        self.exprs.push(expr);
    }

    fn expression(&mut self, expr: Id<Expr>) {
        let module = self.module;
        let instruction = match &module.exprs[expr] {
            Expr::Literal(None) => Instr::Literal(Value::UNIT),
            Expr::Literal(Some(constant)) => Instr::Literal(self.literals.value(constant)),
            Expr::Class(methods) => {
                let first = self.methods.len() as u32;
                for method in methods {
                    self.pending.push_back((self.methods.len(), method));
                    let selector = self.literals.symbols.intern(&method.selector);
                    let parameter = self.literals.symbols.intern(&method.parameter);
                    let entry = CodeAddr(0);
                    self.methods.push(Method { selector, parameter, entry, class: expr });
                }
                self.classes.push(Class { expr, methods: first..self.methods.len() as u32 });
                Instr::Create(self.classes.len() as u32 - 1)
            }
            Expr::Send { receiver, selector, argument } => {
                for &part in receiver.iter().chain([argument]) {
                    deeper(|| self.expression(part));
                }
                let selector = self.literals.symbols.intern(selector);
                if receiver.is_some() { Instr::TSend(selector) } else { Instr::SSend(selector) }
            }
        };
        self.emit(instruction, expr);
    }

    fn list(&mut self, title: &str, body: Id<Expr>) {
        self.asm.begin_block(title);
        self.expression(body);
        self.emit(Instr::End, body);
    }
}

/// The first instruction that would pop an empty stack, or end a list with other than one value.
/// Code that passes never makes the machine look below the current stack.
fn unbalanced(code: &[Instr]) -> Option<usize> {
    let mut height = 0;
    code.iter().position(|instruction| {
        let (pops, pushes) = match instruction {
            Instr::Literal(_) | Instr::Bound | Instr::Create(_) => (0, 1),
            Instr::SSend(_) => (1, 1),
            Instr::TSend(_) => (2, 1),
            Instr::End => (1, 0),
        };
        let sound = height >= pops && (pushes > 0 || height == 1);
        height = (height + pushes).max(pops) - pops;
        !sound
    })
}

pub fn load(loading: &Loading) -> Parsed<Code> {
    let (module, root, origin) = match loading.unit {
        Unit::Object(module, index) => (module.clone(), module.roots[*index], None),
        _ => {
            let (module, origin) = translate(loading.lambda())?;
            let root = module.roots[0];
            (Arc::new(module), root, Some(origin))
        }
    };
    let named = origin.iter().flat_map(|origin| name_functions(&origin.program.terms).functions);
    let names: HashMap<TermId, String> =
        named.map(|(name, function, _)| (function, name)).collect();
    let (mut instructions, map, (exprs, classes, mut methods, literals)) = assemble(|asm| {
        let mut literals = Literals::default();
        let unused = literals.symbols.intern("z");
        let methods =
            vec![Method { selector: unused, parameter: unused, entry: CodeAddr(0), class: root }];
        let (exprs, classes, pending) = Default::default();
        let mut compiler =
            Compiler { module: &module, asm, exprs, classes, methods, literals, pending };
        compiler.list("", root);
        while let Some((index, method)) = compiler.pending.pop_front() {
            let class = compiler.methods[index].class.index();
            let function = origin.as_ref().and_then(|origin| names.get(&origin.terms[class]));
            let name = function.map_or(&*method.selector, String::as_str);
            compiler.methods[index].entry = compiler.asm.here();
            compiler.asm.begin_function(name);
            compiler.list(&format!("{name}: {}", method.parameter), method.body);
        }
        Ok((compiler.exprs, compiler.classes, compiler.methods, compiler.literals))
    })?;
    methods[Code::ACCESSOR as usize].entry = CodeAddr(instructions.len() as u32);
    instructions.extend([Instr::Bound, Instr::End]);
    if let Some(at) = unbalanced(&instructions) {
        let span = map.span(CodeAddr(at as u32)).unwrap_or_default();
        let message = format!("the code at @{at} does not keep the stack balanced");
        return Err(Diagnostic::new(span, message, "this is a fault in the compiler"));
    }
    Ok(Code { instructions, map, exprs, classes, methods, literals, module, origin })
}

#[cfg(test)]
mod tests {
    use super::Instr::{End, Literal, SSend, TSend};
    use super::*;

    #[test]
    fn unbalanced_code_is_found() {
        let unit = Literal(Value::UNIT);
        assert_eq!(unbalanced(&[unit, unit, TSend(0), SSend(0), End, unit, End]), None);
        assert_eq!(unbalanced(&[unit, TSend(0), End]), Some(1));
        assert_eq!(unbalanced(&[unit, End, SSend(0), End]), Some(2));
        assert_eq!(unbalanced(&[unit, unit, End]), Some(2));
        assert_eq!(unbalanced(&[End]), Some(0));
    }
}
