//! Micro-Utena's code and states, as people read them.

use super::compile::{Code, Instr, Method, Origin};
use super::{Object, Objects, Utena, enclosing};
use crate::lang::lambda::{BinderId, Printed, Sugar, Term, TermId};
use crate::machine::{
    Answer, Datum, Detail, Formula, Instruction, Listing, Pane, Place, Program, ReadBack, Row,
    Rows, Variable,
};
use crate::machines::lambda::Reader;
use crate::machines::lambda::quote::{Closures, Quotable, Quoter};
use crate::runtime::{Addr, CodeAddr, CodeMap, Value};
use crate::text::listed;

impl Code {
    fn methods_of(&self, class: u32, describe: impl Fn(&Method) -> String) -> String {
        listed(
            self.classes[class as usize]
                .methods
                .clone()
                .map(|method| describe(&self.methods[method as usize])),
            6,
        )
    }

    /// `{getx, gety}` or `x = A`.
    fn object(&self, heap: &Objects, object: Addr) -> String {
        match heap[object] {
            Object::Instance { class, .. } => {
                format!("{{{}}}", self.methods_of(class, |it| self.name(it.selector).to_string()))
            }
            Object::Binding { method, value, .. } => {
                format!(
                    "{} = {}",
                    self.name(self.methods[method as usize].parameter),
                    self.value(heap, value)
                )
            }
        }
    }

    pub(super) fn value(&self, heap: &Objects, value: Value) -> String {
        match value.as_reference() {
            Some(object) => format!("{} {}", heap.id(object), self.object(heap, object)),
            None => self.literals.text(value, None, 80).unwrap_or_default(),
        }
    }
}

impl Listing for Code {
    fn map(&self) -> &CodeMap {
        &self.map
    }

    fn instruction(&self, at: CodeAddr) -> Instruction {
        let method = |it: &Method| {
            format!("{}: {} = {}", self.name(it.selector), self.name(it.parameter), it.entry)
        };
        match self.instructions[at.index()] {
            Instr::Literal(value) => {
                Instruction::new("literal", self.literals.text(value, None, 60).unwrap_or_default())
            }
            Instr::Create(class) => {
                Instruction::new("create", format!("[{}]", self.methods_of(class, method)))
            }
            Instr::TSend(selector) => Instruction::new("tsend", self.name(selector)),
            Instr::SSend(selector) => Instruction::new("ssend", self.name(selector)),
            Instr::Bound | Instr::End => Instruction::new("", ""),
        }
    }

    fn subject(&self, at: CodeAddr) -> Option<String> {
        Some(self.instruction(at).operand)
            .filter(|it| !it.is_empty())
            .or(Some("the value that was bound".to_owned()))
    }

    fn variables(&self) -> Vec<&str> {
        self.methods[1..].iter().map(|method| &**self.name(method.parameter)).collect()
    }
}

impl Program for Code {
    type Cell = Object;

    fn cell(&self, heap: &Objects, cell: Addr) -> String {
        format!("{} in {}", self.object(heap, cell), heap.name(heap[cell].outer(), "{}"))
    }
}

pub fn rows(state: &Utena, code: &Code, heap: &Objects, pane: Pane, rows: &mut Rows) {
    let base = |frames: usize| frames.checked_sub(1).map_or(0, |at| state.dump[at].base as usize);
    let voice = rows.voice;
    let row = |value: &Value| Row::new(code.value(heap, *value), heap.links(value));
    match (pane, code.instructions[state.pc.index()]) {
        (Pane::Control, Instr::Bound) => {
            rows.push(|| Row::plain(format!("literal {}", code.value(heap, state.bound(heap)))))
        }
        (Pane::Stack, _) => rows.extend(state.stack[base(state.dump.len())..].iter().rev(), row),
        (Pane::Environment, next) => {
            let mut found = None;
            if let Instr::SSend(selector) = next {
                found = code.deep(heap, state.env, selector).map(|(object, _)| (object, selector));
            }
            let mut push = |label: &str, object: Addr, finds: Option<u32>| {
                rows.push(|| {
                    let mark = finds
                        .map(|selector| format!(" ◀ finds {}", code.name(selector)))
                        .unwrap_or_default();
                    Row::new(
                        format!("{label}{}{mark}", code.object(heap, object)),
                        vec![heap.id(object)],
                    )
                });
            };
            if let Instr::TSend(selector) = next
                && let Some(receiver) = state.stack[state.stack.len() - 2].as_reference()
            {
                push(
                    "receiver ",
                    receiver,
                    code.shallow(heap[receiver], selector).map(|_| selector),
                );
            }
            enclosing(heap, state.env).for_each(|object| {
                push("", object, found.filter(|it| it.0 == object).map(|it| it.1))
            });
        }
        (Pane::Dump, _) => rows.extend((0..state.dump.len()).rev(), |at| {
            let saved = &state.dump[at];
            let stack = listed(
                state.stack[base(at)..base(at + 1)]
                    .iter()
                    .rev()
                    .map(|&value| code.value(heap, value)),
                3,
            );
            Row::new(
                format!(
                    "⟨[{stack}], {}, {}⟩",
                    heap.name(saved.env, "{}"),
                    code.excerpt(saved.resume, voice)
                ),
                heap.links(saved),
            )
        }),
        _ => {}
    }
}

pub fn variable(state: &Utena, code: &Code, heap: &Objects, name: &str) -> Option<Variable> {
    // The accessor's own parameter is no variable of the program.
    let env = if state.reading(code).is_some() { state.dump.last()?.env } else { state.env };
    let (object, _) = code.deep(heap, env, code.literals.symbols.find(name)?)?;
    let Object::Binding { value, .. } = heap[object] else { return None };
    let datum =
        code.literals.constant(value, Some(heap.integers())).map_or(Datum::Opaque, Datum::Atom);
    Some(Variable { text: code.value(heap, value), datum, place: Place::Cell(heap.id(object)) })
}

pub fn answer(state: &Utena, code: &Code, heap: &Objects, limit: usize) -> Option<Answer> {
    if let Some(origin) = &code.origin {
        return Reader::answer(&origin.program.module, limit, |detail| {
            read_back(state, code, heap, detail)
        });
    }
    let value = *state.stack.last()?;
    let mut printed = Printed {
        text: code.literals.text(value, None, limit).unwrap_or_default(),
        ..Printed::default()
    };
    if let Some(Object::Instance { class, .. }) = value.as_reference().map(|object| heap[object]) {
        code.module.print(code.classes[class as usize].expr, &mut printed, limit);
    }
    Some(Answer::of(printed, limit))
}

struct AsClosures<'a>(&'a Code, &'a Origin, &'a Objects);

impl Closures for AsClosures<'_> {
    fn open(&self, value: Value) -> Option<Quotable> {
        let AsClosures(code, origin, heap) = *self;
        match value.as_reference().map(|object| heap[object]) {
            Some(Object::Instance { class, .. }) => {
                Some(Quotable::Function(origin.terms[code.classes[class as usize].expr.index()]))
            }
            _ => code.literals.constant(value, Some(heap.integers())).map(Quotable::Atom),
        }
    }

    fn captured(&self, scope: Value, binder: BinderId) -> Option<Value> {
        let AsClosures(code, origin, heap) = *self;
        enclosing(heap, scope.as_reference()?).find_map(|object| {
            let Object::Binding { method, value, .. } = heap[object] else { return None };
            let function = origin.terms[code.methods[method as usize].class.index()];
            matches!(origin.program.terms[function], Term::Lam(own, _) if own == binder)
                .then_some(value)
        })
    }
}

/// Runs the rest of the code on terms. Only a program that came from `.lc` has one.
pub fn read_back(state: &Utena, code: &Code, heap: &Objects, detail: Detail) -> Option<ReadBack> {
    let origin = code.origin.as_ref()?;
    let closures = AsClosures(code, origin, heap);
    let mut quoter = Quoter::new(&origin.program.terms, &closures, detail);
    let (mut values, mut terms, mut focus) = (&state.stack[..], Vec::<TermId>::new(), None);
    let mut pop = |terms: &mut Vec<TermId>, quoter: &mut Quoter<AsClosures>| {
        terms.pop().or_else(|| values.split_off_last().map(|&value| quoter.value(value)))
    };
    let lists = [(state.pc, state.env)]
        .into_iter()
        .chain(state.dump.iter().rev().map(|saved| (saved.resume, saved.env)));
    'lists: for (start, env) in lists {
        for (at, instruction) in code.instructions.iter().enumerate().skip(start.index()) {
            let source = |quoter: &mut Quoter<AsClosures>| {
                quoter.term(origin.terms[code.exprs[at].index()], Value::reference(env))
            };
            if let Err(cut) = quoter.sketch.reserve() {
                let known = pop(&mut terms, &mut quoter).unwrap_or(cut);
                terms.push(quoter.sketch.terms.add(Term::App(cut, known, Sugar::None)));
                break 'lists;
            }
            let term = match *instruction {
                Instr::End => break,
                Instr::Bound => quoter.value(state.bound(heap)),
                Instr::Literal(_) | Instr::Create(_) => source(&mut quoter),
                Instr::SSend(_) => pop(&mut terms, &mut quoter).map(|_| source(&mut quoter))?,
                Instr::TSend(_) => {
                    let (argument, function) =
                        (pop(&mut terms, &mut quoter)?, pop(&mut terms, &mut quoter)?);
                    let sugar = if let Term::App(.., sugar) =
                        origin.program.terms[origin.terms[code.exprs[at].index()]]
                    {
                        sugar
                    } else {
                        Sugar::None
                    };
                    quoter.sketch.terms.add(Term::App(function, argument, sugar))
                }
            };
            focus.get_or_insert(term);
            terms.push(term);
        }
    }
    let root = pop(&mut terms, &mut quoter)?;
    Some(quoter.sketch.finish(root, focus.unwrap_or(root), detail))
}

pub fn formula(state: &Utena, code: &Code, heap: &Objects, formula: &mut Formula) {
    let (room, base) = (formula.room(), |frames: usize| {
        frames.checked_sub(1).map_or(0, |at| state.dump[at].base as usize)
    });
    let value = |value: Value| {
        value.as_reference().map_or_else(|| code.value(heap, value), |it| heap.id(it).to_string())
    };
    let stack = |values: &[Value], formula: &mut Formula| {
        formula.list(values.iter().rev().map(|&it| value(it)))
    };
    let own = stack(&state.stack[base(state.dump.len())..], formula);
    let saved = (0..state.dump.len()).rev().map(|at| {
        let (saved, values) =
            (&state.dump[at], stack(&state.stack[base(at)..base(at + 1)], &mut Formula::new(room)));
        (
            format!(
                "⟨{values}, {}, {}, ",
                heap.name(saved.env, "{}"),
                code.formula(saved.resume, room)
            ),
            "⟩",
        )
    });
    let (dump, next) = (formula.nest(saved, "end"), code.instructions[state.pc.index()]);
    formula.add("s", Pane::Stack, own);
    formula.add("e", Pane::Environment, heap.name(state.env, "{}"));
    formula.add(
        "c",
        Pane::Control,
        if let Instr::Bound = next {
            format!("literal {}", value(state.bound(heap)))
        } else {
            code.formula(state.pc, room)
        },
    );
    formula.add("d", Pane::Dump, dump);
    let found = match next {
        Instr::TSend(selector) => state.stack[state.stack.len() - 2]
            .as_reference()
            .and_then(|it| Some((it, code.shallow(heap[it], selector)?))),
        Instr::SSend(selector) => code.deep(heap, state.env, selector),
        _ => None,
    };
    let Some((receiver, method)) = found else { return };
    formula.name("r", Some(Pane::Heap), heap.id(receiver));
    match heap[receiver] {
        Object::Binding { value: bound, outer, .. } => {
            [("v", value(bound)), ("o", heap.name(outer, "{}"))]
        }
        Object::Instance { .. } => {
            let method = &code.methods[method as usize];
            [
                ("n", code.name(method.parameter).to_string()),
                ("c′", code.formula(method.entry, room)),
            ]
        }
    }
    .into_iter()
    .for_each(|(name, text)| formula.name(name, None, text));
}
