//! What the FAM shows of its state.

use std::collections::BTreeMap;

use super::Fam;
use super::cell::Cell;
use super::cell::Memory;
use super::notation::{Audience, Writer};
use super::view::View;
use crate::machine::{
    Answer, Configuration, Datum, DescribeCell, File, Identity, Inspect, Instance, Io, Listing,
    Pane, ROW_BYTES, Rows, Rule, RuleInstance, Scopes, Variable, Variables,
};
use crate::machine::{BindingSites, BoundValues, Inquiry};
use crate::machines::fam::code::Code;
use crate::runtime::Value;
use crate::runtime::{Addr, CodeAddr};
use crate::text::doc::Doc;
use crate::text::doc::Figure;

/// The pairs that a breakpoint's condition can look into.
const VISIBLE_PAIRS: usize = 32;

impl Instance<Fam> {
    fn view(&self) -> View<'_> {
        let code = self.machine.extended.as_deref().unwrap_or(&self.code);
        View { state: &self.machine.registers, code, heap: &self.heap }
    }
}

/// A cell with more parts than this is drawn as one line.
const MAX_FIELDS: usize = 16;

impl DescribeCell for Fam {
    fn describe_cell(code: &Code, heap: &Memory, cell: Addr) -> Doc {
        let writer = || Writer::new(code, heap, Audience::Neighbours, ROW_BYTES);
        let (row, part) =
            (writer().cell(cell), |&value: &Value| writer().value(value, None).into_doc());
        match &heap[cell] {
            Cell::Pair(left, right) => row.drawn_as(Figure::Pair, "pair", [left, right].map(part)),
            Cell::Cons(head, tail) => row.drawn_as(Figure::Pair, "cons", [head, tail].map(part)),
            Cell::Ref(value) => row.drawn_as(Figure::Other, "ref", [part(value)]),
            Cell::Record(fields) if fields.len() <= MAX_FIELDS => {
                row.drawn_as(Figure::Object, "record", fields.iter().map(part))
            }
            Cell::Closure { text, globals, .. }
                if globals.len() <= MAX_FIELDS
                    && let Some(known) = code.texts.get(text) =>
            {
                let global = |(at, value)| match known.globals.get::<usize>(at) {
                    Some(&id) => {
                        Doc::binding(&*code.variables[id as usize].name, " = ", part(value))
                    }
                    None => part(value),
                };
                let name = Doc::labelled("text", code.text_name(*text));
                let fields = [name].into_iter().chain(globals.iter().enumerate().map(global));
                row.drawn_as(Figure::Closure, "closure", fields)
            }
            _ => row,
        }
    }
}

impl Scopes for Instance<Fam> {}

impl Variables for Instance<Fam> {
    fn variable(&self, name: &str) -> Option<Variable> {
        self.view().variable(name)
    }

    fn describe(&self, Variable { value, declaration, .. }: Variable, limit: usize) -> Doc {
        let view = self.view();
        let declared = &view.code.variables[declaration.expect("`variable` gives one") as usize];
        view.writer(Audience::Debugger, limit).typed(declared, value).into_doc()
    }

    fn evaluate(&self, variable: Variable) -> Datum {
        self.view().datum(variable.value, &mut { VISIBLE_PAIRS })
    }

    fn binding_sites(&self, name: &str) -> BindingSites {
        BindingSites { code: self.view().binding_sites(name), rules: Vec::new() }
    }

    fn bound_values(&self, inquiry: Inquiry) -> Option<BoundValues> {
        // Imported code has no binding sites.
        self.machine.extended.is_none().then(|| self.view().bound_values(inquiry, VISIBLE_PAIRS))?
    }

    fn slot(&self, index: usize) -> Option<Identity> {
        self.machine.registers.stack.get(index).map(|&value| Identity::of(&self.heap, value))
    }
}

impl Io for Fam {
    fn output(&self) -> &str {
        &self.registers.io.output
    }

    fn files(&self) -> BTreeMap<String, File> {
        self.registers.io.written()
    }
}

impl Inspect for Instance<Fam> {
    fn listing(&self) -> &dyn Listing {
        &*self.code
    }

    fn pc(&self) -> Option<CodeAddr> {
        Some(self.machine.registers.pc).filter(|pc| pc.index() < self.code.ops.len())
    }

    fn callers(&self) -> Box<dyn Iterator<Item = CodeAddr> + '_> {
        Box::new(self.machine.registers.resumptions().map(CodeAddr::previous))
    }

    fn rows(&self, pane: Pane, rows: &mut Rows) {
        self.view().rows(pane, rows);
    }

    fn configuration(&self, room: usize) -> Configuration {
        self.view().configuration(room)
    }

    fn instantiate(&self, rule: &Rule, room: usize) -> Option<RuleInstance> {
        let instance = self.view().instantiate(&rule.notation, self.site(), room)?;
        Some(instance.explained(self.listing(), None))
    }

    fn result(&self, limit: usize) -> Option<Answer> {
        self.view().answer(limit)
    }

    fn as_io(&self) -> Option<&dyn Io> {
        Some(&self.machine)
    }
}
