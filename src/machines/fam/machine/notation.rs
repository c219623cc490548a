//! Values as text, in the manner of the language that the program came from.

use super::cell::{Cell, Memory, Stream, as_code, cell, elements, string};
use crate::lang::fam::quote;
use crate::lang::lambda::Printed;
use crate::lang::ml::{Head, TypeId, Types};
use crate::machines::fam::code::{Code, Origin, Variable};
use crate::runtime::{Addr, CodeAddr, Value};
use crate::text::doc::{Doc, Kind, Role, doc};
use crate::text::{clip, deeper};

/// Who reads the text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Audience {
    /// A result, or ML's top level: functions and abstract values are `-`.
    User,
    /// A pane: closures show their names and addresses, and nothing is hidden.
    Debugger,
    /// A row of the Heap: the cell's neighbours show by address.
    Neighbours,
}

pub struct Writer<'a> {
    code: &'a Code,
    heap: &'a Memory,
    audience: Audience,
    limit: usize,
    out: Printed,
    /// The references and arrays being written, which a cycle has to pass through.
    open: std::collections::HashSet<Addr>,
    /// The role of constants. No rule names those in a list, so they need no node each.
    role: Role,
}

impl Code {
    fn types(&self) -> Option<&Types> {
        if let Origin::Ml(Some(program)) = &self.origin { Some(&program.types) } else { None }
    }

    pub fn text_name(&self, text: CodeAddr) -> String {
        let name = self.texts.get(&text).map(|text| &text.name).filter(|name| !name.is_empty());
        name.map_or_else(|| text.to_string(), String::clone)
    }
}

impl<'a> Writer<'a> {
    pub fn new(code: &'a Code, heap: &'a Memory, audience: Audience, limit: usize) -> Writer<'a> {
        let out =
            if audience == Audience::User { Printed::default() } else { Printed::structured() };
        Writer { code, heap, audience, limit, out, open: Default::default(), role: Role::Atom }
    }

    pub fn value(mut self, value: Value, type_id: Option<TypeId>) -> Printed {
        self.write(value, type_id);
        self.out
    }

    pub fn cell(mut self, cell: Addr) -> Doc {
        self.contents(cell, None);
        self.out.into_doc()
    }

    /// A variable's value, and in ML its type.
    pub fn typed(mut self, variable: &Variable, value: Value) -> Printed {
        self.write(value, variable.type_id);
        if let Some((types, type_id)) = self.code.types().zip(variable.type_id) {
            // The type is shown even after a value that is cut.
            self.out.cut = false;
            self.out.push(&format!(" : {}", types.print([type_id], self.limit)[0]), usize::MAX);
        }
        self.out
    }

    fn put(&mut self, text: &str) {
        self.out.push_as(self.role, text, self.limit);
    }

    fn write(&mut self, value: Value, type_id: Option<TypeId>) {
        let shape = self.code.types().zip(type_id).and_then(|(types, id)| types.shape(id));
        let is_hidden =
            self.audience == Audience::User && matches!(shape, Some((Head::Abstract(_), _)));
        let text = match (value.as_reference(), string(self.code, self.heap, value)) {
            _ if self.out.cut => return,
            _ if is_hidden => "-".to_owned(),
            (Some(cell), _)
                if self.audience == Audience::Neighbours || self.open.contains(&cell) =>
            {
                return self.out.push_address(self.heap.id(cell).0, self.limit);
            }
            (_, Some(text)) => self.string(text),
            (Some(cell), _) => {
                self.out.begin(Kind::Sequence);
                deeper(|| self.contents(cell, type_id));
                return self.out.end();
            }
            _ if value == Value::NIL && !matches!(self.code.origin, Origin::Lambda(_)) => {
                "[]".to_owned()
            }
            _ if let Some(text) = as_code(value) => format!("text {}", self.code.text_name(text)),
            _ => {
                let integers = Some(self.heap.integers());
                self.code.literals.text(value, integers, self.limit).unwrap_or_default()
            }
        };
        self.put(&text);
    }

    fn string(&self, text: &str) -> String {
        let text = clip(text, self.limit);
        match self.code.origin {
            Origin::Assembly => quote(&text),
            Origin::Lambda(_) => text.into_owned(),
            Origin::Ml(_) => {
                format!("`{}`", text.replace('\\', "\\\\").replace('`', "\\`").replace('\n', "\\n"))
            }
        }
    }

    fn all(
        &mut self,
        [open, between, close]: [&str; 3],
        parts: impl IntoIterator<Item = (Value, Option<TypeId>)>,
    ) {
        self.out.open(Kind::Group, open, self.limit);
        let outer = self.role;
        self.role = if between == "; " { Role::Syntax } else { outer };
        for (index, (value, type_id)) in parts.into_iter().enumerate() {
            if self.out.cut {
                break;
            }
            let role = if between == ", " { Role::Separator } else { Role::Syntax };
            self.out.push_as(role, if index == 0 { "" } else { between }, self.limit);
            self.write(value, type_id);
        }
        self.role = outer;
        self.out.close(close, self.limit);
    }

    fn contents(&mut self, address: Addr, type_id: Option<TypeId>) {
        let (code, heap, itself) = (self.code, self.heap, Value::reference(address));
        let part = move |type_id: Option<TypeId>, wanted: Head, index: usize| {
            let (head, parts) = code.types()?.shape(type_id?)?;
            (head == wanted).then(|| parts[index])
        };
        let untyped = |values: &'a [Value]| values.iter().map(|&value| (value, None));
        let (is_ml, whole) =
            (matches!(code.origin, Origin::Ml(_)), self.audience != Audience::Neighbours);
        match &heap[address] {
            Cell::String(text) => self.put(&self.string(text)),
            &Cell::Pair(left, right) => {
                // In ML `,` groups to the right, and needs no inner brackets.
                let mut parts = vec![(left, part(type_id, Head::Product, 0))];
                let (mut rest, mut rest_type) = (right, part(type_id, Head::Product, 1));
                let head = |type_id: Option<TypeId>| Some(code.types()?.shape(type_id?)?.0);
                while let Some(&Cell::Pair(left, right)) = cell(heap, rest)
                    && (is_ml && whole && parts.len() < self.limit)
                    && head(rest_type).is_none_or(|head| head == Head::Product)
                {
                    parts.push((left, part(rest_type, Head::Product, 0)));
                    (rest, rest_type) = (right, part(rest_type, Head::Product, 1));
                }
                self.all(["(", ", ", ")"], parts.into_iter().chain([(rest, rest_type)]));
            }
            Cell::Cons(..) if whole => self.all(
                ["[", "; ", "]"],
                elements(heap, itself).map(|element| (element, part(type_id, Head::List, 0))),
            ),
            &Cell::Cons(head, tail) => self.all(["cons(", ", ", ")"], [(head, None), (tail, None)]),
            Cell::Record(fields) => self.all(["record(", ", ", ")"], untyped(fields)),
            &Cell::Variant(tag @ (1 | 2), contents) if is_ml => {
                let nested = matches!(cell(heap, contents), Some(Cell::Variant(..)))
                    || contents.as_int().is_some_and(|number| number < 0);
                let type_id = part(type_id, Head::Sum, tag as usize - 1);
                self.put(["inl ", "inr "][tag as usize - 1]);
                match nested {
                    true => self.all(["(", "", ")"], [(contents, type_id)]),
                    false => self.write(contents, type_id),
                }
            }
            &Cell::Variant(tag, contents) => {
                self.all([&format!("[{tag}="), "", "]"], [(contents, None)])
            }
            Cell::Closure { .. } if self.audience == Audience::User && is_ml => self.put("-"),
            Cell::Closure { text: CodeAddr::NOWHERE, .. } => self.put("empty closure"),
            Cell::Closure { text, globals, .. } => {
                let name = code.text_name(*text);
                match whole {
                    true => self.out.push_doc(doc!("⟨{} {}⟩", name, heap.id(address)), self.limit),
                    false => self.all([&format!("closure {name} ["), ", ", "]"], untyped(globals)),
                }
            }
            Cell::Stream(Stream::Queue(queue)) => {
                self.put(&format!("stream {}", quote(&clip(queue.rest(), self.limit))))
            }
            Cell::Stream(standard) => self.put(&format!("stream {}", standard.name())),
            cyclic @ (Cell::Ref(_) | Cell::Array(_)) => {
                self.open.insert(address);
                if let Cell::Array(cells) = cyclic {
                    self.put("array(");
                    self.write(cells[0], None);
                    self.put(", ");
                    self.all(["[", "; ", "])"], untyped(&cells[1..]));
                } else {
                    self.all(["ref(", "", ")"], [(cyclic.parts()[0], None)]);
                }
                self.open.remove(&address);
            }
        }
    }
}

impl Variable {
    /// Its value, given what its cell holds.
    pub fn contents(&self, heap: &Memory, stored: Value) -> Value {
        match cell(heap, stored) {
            Some(&Cell::Ref(contents)) if self.assignable => contents,
            _ => stored,
        }
    }
}
