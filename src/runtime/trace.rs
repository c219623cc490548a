//! How the collector finds the values inside registers and cells.

use super::{Addr, CodeAddr, Value};

pub trait Visit: FnMut(&mut Value) {}

impl<F: FnMut(&mut Value)> Visit for F {}

pub trait Trace {
    /// Visits every value held. The collector may redirect them.
    fn trace(&mut self, visit: &mut impl Visit);

    /// Memory owned beyond the value's own size.
    fn owned_bytes(&self) -> usize {
        0
    }
}

impl Trace for Value {
    #[inline(always)]
    fn trace(&mut self, visit: &mut impl Visit) {
        visit(self);
    }
}

impl Trace for Addr {
    #[inline(always)]
    fn trace(&mut self, visit: &mut impl Visit) {
        let mut value = Value::reference(*self);
        visit(&mut value);
        *self = value.target().unwrap_or(Addr::NONE);
    }
}

/// The items must own no memory themselves, so that measuring a stack takes constant time.
impl<T: Trace> Trace for Vec<T> {
    #[inline(always)]
    fn trace(&mut self, visit: &mut impl Visit) {
        self.iter_mut().for_each(|item| item.trace(visit));
    }

    fn owned_bytes(&self) -> usize {
        size_of_val(self.as_slice())
    }
}

impl Trace for String {
    fn trace(&mut self, _: &mut impl Visit) {}

    fn owned_bytes(&self) -> usize {
        self.len()
    }
}

impl<T> Trace for std::marker::PhantomData<T> {
    fn trace(&mut self, _: &mut impl Visit) {}
}

/// Declares that these types hold no values.
macro_rules! untraced {
    ($($plain:ty),*) => {$(
        impl $crate::runtime::Trace for $plain {
            #[inline(always)]
            fn trace(&mut self, _: &mut impl $crate::runtime::Visit) {}
        }
    )*};
}
pub(crate) use untraced;

untraced!(CodeAddr, usize, u32, u64, bool);

/// Declares a struct of registers. No field can be hidden from the collector by mistake, and
/// restoring a checkpoint reuses the stacks' memory, which `derive(Clone)` would not.
macro_rules! registers {
    ($(#[$doc:meta])* $vis:vis struct $name:ident $(<$param:ident: $bound:path>)? {
        $($(#[$field_doc:meta])* $field_vis:vis $field:ident: $type:ty,)*
    }) => {
        $(#[$doc])*
        $vis struct $name $(<$param: $bound>)? {
            $($(#[$field_doc])* $field_vis $field: $type,)*
        }

        impl $(<$param: $bound>)? Clone for $name $(<$param>)? {
            fn clone(&self) -> Self {
                $name { $($field: Clone::clone(&self.$field),)* }
            }

            fn clone_from(&mut self, source: &Self) {
                $(self.$field.clone_from(&source.$field);)*
            }
        }

        impl $(<$param: $bound>)? $crate::runtime::Trace for $name $(<$param>)? {
            #[inline(always)]
            fn trace(&mut self, visit: &mut impl $crate::runtime::Visit) {
                $($crate::runtime::Trace::trace(&mut self.$field, visit);)*
            }

            fn owned_bytes(&self) -> usize {
                0 $(+ $crate::runtime::Trace::owned_bytes(&self.$field))*
            }
        }
    };
}
pub(crate) use registers;
