//! Objects, how a method is found in them, and how they are printed.

use super::compile::{Code, Method};
use crate::runtime::{Addr, Heap, Trace, Value, Visit};
use crate::text::doc::{Doc, doc};

#[derive(Clone, Copy)]
pub enum Object {
    /// Made by `create`.
    Instance { class: u32, outer: Addr },
    /// Made by `bind`, for the parameter of this method.
    Binding { method: u32, value: Value, outer: Addr },
}

impl Object {
    pub fn outer(self) -> Addr {
        let (Object::Instance { outer, .. } | Object::Binding { outer, .. }) = self;
        outer
    }
}

impl Trace for Object {
    #[inline(always)]
    fn trace(&mut self, visit: &mut impl Visit) {
        if let Object::Binding { value, .. } = self {
            visit(value);
        }
        let (Object::Instance { outer, .. } | Object::Binding { outer, .. }) = self;
        outer.trace(visit);
    }
}

pub type Objects = Heap<Object>;

#[inline(always)]
pub fn enclosing(heap: &Objects, env: Addr) -> impl Iterator<Item = Addr> {
    let present = |object: Addr| Some(object).filter(|object| !object.is_none());
    std::iter::successors(present(env), move |&object| present(heap[object].outer()))
}

impl Code {
    /// The method of `object` for `selector`.
    #[inline(always)]
    pub fn shallow(&self, object: Object, selector: u32) -> Option<u32> {
        match object {
            Object::Instance { class, .. } => self.classes[class as usize]
                .methods
                .clone()
                .find(|&method| self.methods[method as usize].selector == selector),
            Object::Binding { method, .. } => {
                (self.methods[method as usize].parameter == selector).then_some(Code::ACCESSOR)
            }
        }
    }

    /// The nearest object around `env` that has a method for `selector`, and that method.
    #[inline(always)]
    pub fn deep(&self, heap: &Objects, env: Addr, selector: u32) -> Option<(Addr, u32)> {
        enclosing(heap, env)
            .find_map(|object| Some((object, self.shallow(heap[object], selector)?)))
    }

    pub fn methods_of(&self, class: u32, describe: impl Fn(&Method) -> Doc) -> Doc {
        let methods = self.classes[class as usize].methods.clone();
        Doc::listed(methods.map(|method| describe(&self.methods[method as usize])), 6)
    }

    /// `{getx, gety}` or `x = A`.
    pub fn object(&self, heap: &Objects, object: Addr) -> Doc {
        match heap[object] {
            Object::Instance { class, .. } => {
                doc!("{{{}}}", self.methods_of(class, |method| self.name(method.selector).into()))
            }
            Object::Binding { method, value, .. } => {
                let parameter = self.name(self.methods[method as usize].parameter);
                Doc::binding(parameter, " = ", self.value(heap, value))
            }
        }
    }

    pub fn value(&self, heap: &Objects, value: Value) -> Doc {
        match value.as_reference() {
            Some(object) => {
                doc!("{}{}", heap.id(object), doc!(" {}", self.object(heap, object)).note())
            }
            None => self.literals.text(value, None, 80).unwrap_or_default().into(),
        }
    }
}
