//! Values in the machine's own notation, with the brackets that reading them back needs.

mod forms;

use rustc_hash::FxHashMap;

use super::engine::values::{Engine, Store, Word};
use super::syntax::grammar::{FormId, SortId};
use super::syntax::lexer::{is_word, is_word_character};
use super::syntax::parser::{Level, Meaning, Production};
use super::syntax::spelling;
use crate::lang::decimal;
use crate::lang::lambda::Printed;
use crate::runtime::Value;
use crate::text::deeper;
use crate::text::doc::{Doc, Kind, Role};

/// The names of the numbers that are opcodes, by the cell and the slot that hold them.
pub type Opcodes = FxHashMap<(Value, usize), String>;

#[derive(Clone, Copy)]
pub struct Style<'s> {
    /// Bytes after which the text is cut.
    pub limit: usize,
    /// Parts nested deeper than this are left out.
    pub depth: usize,
    /// The slots on the way to the part to mark.
    pub focus: Option<&'s [usize]>,
    /// The outermost form's rest is shown as this metavariable.
    pub rest: Option<&'s str>,
    pub ascii: bool,
    pub opcodes: Option<&'s Opcodes>,
}

impl Style<'_> {
    pub fn whole(limit: usize) -> Style<'static> {
        Style { limit, depth: usize::MAX, focus: None, rest: None, ascii: false, opcodes: None }
    }
}

/// What stands around a part, with no bracket between.
#[derive(Clone, Copy, Default)]
struct Around {
    /// The production whose last part it starts.
    before: Option<usize>,
    /// The production whose first part it ends.
    after: Option<usize>,
    /// The production in whose middle it is.
    within: Option<usize>,
    /// Another part is next to it, with no literal between.
    is_crowded: bool,
}

/// Where a value stands.
#[derive(Clone, Copy)]
struct Place<'f> {
    sort: Option<SortId>,
    around: Around,
    depth: usize,
    /// The slots on the way from it to the part to mark.
    focus: Option<&'f [usize]>,
}

struct Printer<'p, 'a, S> {
    engine: &'p Engine<'a, S>,
    style: Style<'p>,
    out: Printed,
    /// The values looked at. Some print nothing until many more have been.
    visited: usize,
}

impl<S: Store> Engine<'_, S> {
    fn print_to(&self, out: Printed, value: Value, sort: Option<SortId>, style: Style) -> Printed {
        let mut printer = Printer { engine: self, style, out, visited: 0 };
        printer.value(value, sort, Around::default(), 0, style.focus);
        printer.out
    }

    pub fn print(&self, value: Value, sort: Option<SortId>, style: Style) -> Printed {
        self.print_to(Printed::default(), value, sort, style)
    }

    /// `value` printed at the greatest depth at which it fits its limit, and that depth.
    fn fitted(&self, value: Value, sort: Option<SortId>, style: Style) -> (Printed, usize) {
        let print = |depth| (self.print(value, sort, Style { depth, ..style }), depth);
        let mut tries = [usize::MAX, 48, 24, 16, 11, 8, 6, 5, 4, 3, 2].into_iter().map(print);
        tries.find(|(printed, _)| !printed.cut).unwrap_or_else(|| print(1))
    }

    /// As much as fits the limit, with the deepest parts left out first.
    pub fn outline(&self, value: Value, sort: Option<SortId>, style: Style) -> Printed {
        self.fitted(value, sort, style).0
    }

    /// The same as a document.
    pub fn doc(&self, value: Value, sort: Option<SortId>, style: Style) -> Doc {
        let (_, depth) = self.fitted(value, sort, style);
        self.print_to(Printed::structured(), value, sort, Style { depth, ..style }).into_doc()
    }

    /// Whether a map with these sorts of key and value is written as `x : τ`.
    pub fn is_typing_context(&self, slots: &[SortId]) -> bool {
        let contexts = &self.sorts.definition.syntax.typing_contexts;
        contexts.iter().any(|&id| self.grammar[id].slots == slots)
    }

    /// The sign between a key and its value.
    pub fn maps_to(&self, ascii: bool) -> &'static str {
        if ascii || self.sorts.definition.is_ascii { " |-> " } else { " ↦ " }
    }

    /// The maps that a rule makes for its own use are of no sort, and have no notation.
    pub fn can_print(&self, value: Value) -> bool {
        !self.grammar[value.form()].signatures.is_empty()
    }

    pub fn brief(&self, value: Value, limit: usize) -> String {
        self.outline(value, None, Style::whole(limit)).text
    }
}

impl<S: Store> Printer<'_, '_, S> {
    /// Keeps two words apart.
    fn space_before(&mut self, text: &str) {
        let joins = |(a, b)| is_word_character(a) && is_word_character(b) && !"Λμ".contains(a);
        if self.out.text.chars().next_back().zip(text.chars().next()).is_some_and(joins) {
            self.out.push(" ", self.style.limit);
        }
    }

    fn put(&mut self, text: &str) {
        self.space_before(text);
        self.out.push(text, self.style.limit);
    }

    /// Puts a literal of the grammar. `open` counts the brackets that its form has left open.
    fn literal(&mut self, literal: &str, open: &mut usize) {
        let is_ascii = self.style.ascii || self.engine.sorts.definition.is_ascii;
        let text = if is_ascii { spelling::ascii(literal) } else { literal };
        let limit = self.style.limit;
        self.space_before(text);
        let role = match literal {
            "(" | "[" | "{" | "⟨" | "⟦" | "⌈" => {
                *open += 1;
                return self.out.open(Kind::Group, text, limit);
            }
            ")" | "]" | "}" | "⟩" | "⟧" | "⌉" if *open > 0 => {
                *open -= 1;
                return self.out.close(text, limit);
            }
            "," | ", " if *open > 0 => Role::Separator,
            "▢" => Role::Hole,
            "λ" | "if" | "then" | "else" | "let" | "rec" | "in" => Role::Keyword,
            _ => Role::Syntax,
        };
        self.out.push_as(role, text, limit);
    }

    fn needs_brackets(&self, id: usize, around: Around) -> bool {
        let all = &self.engine.sorts.definition.syntax.productions;
        let own = &all[id];
        let is_start_of = |a: &Production, b: &Production| {
            a.symbols.len() < b.symbols.len()
                && b.symbols.starts_with(&a.symbols)
                && a.symbols[0].terminal().is_some()
        };
        let sign = own.symbols.iter().find_map(|own| own.terminal()).filter(|_| own.opens_left());
        // Of `if M then N` and `if M then N else N′`, one inside the other has two readings.
        let clashes = |outer: &Production| is_start_of(own, outer) || is_start_of(outer, own);
        let is_loose = own.level < Level::Postfix;
        is_loose && around.is_crowded
            || around.after.is_some_and(|outer| {
                own.yields_right.contains(outer)
                    || (all[outer].level == Level::Postfix && is_loose)
                    || (own.level == Level::Reaching
                        && !own.opens_left()
                        && !matches!(all[outer].level, Level::Judgement | Level::Closed))
            })
            || around.before.is_some_and(|outer| {
                own.yields_left.contains(outer)
                    || clashes(&all[outer])
                    || (all[outer].level == Level::Prefix && is_loose)
            })
            || around.within.is_some_and(|outer| {
                let mut later = all[outer].symbols[1..].iter().map(|symbol| symbol.terminal());
                clashes(&all[outer]) || (sign.is_some() && later.any(|other| other == sign))
            })
    }

    fn name(&mut self, name: Value, sort: Option<SortId>) {
        let (engine, text) = (self.engine, self.engine.spelling(name));
        let grammar = engine.grammar;
        let is_constant =
            |sort| grammar.form_like(&[&text]).is_some_and(|form| grammar.has_form(sort, form));
        if engine.sorts.definition.syntax.is_plain_name(&text) && !sort.is_some_and(is_constant) {
            self.put(&text);
        } else {
            self.put(&if is_word(&text) { format!("'{text}") } else { format!("'\"{text}\"") });
        }
    }

    fn integer(&mut self, value: Value, around: Around) {
        let productions = &self.engine.sorts.definition.syntax.productions;
        let Some(number) = self.engine.store.integers().get(value.plain()) else { return };
        let text = decimal(&number, self.style.limit);
        let mut neighbours = [around.before, around.after].into_iter().flatten();
        let is_tight = around.is_crowded
            || neighbours.any(|id| (Level::Sum..Level::Closed).contains(&productions[id].level));
        let is_negated = self.out.text.ends_with('-')
            && around.before.is_some_and(|id| productions[id].symbols.len() == 2);
        let is_bracketed = is_negated || (text.starts_with('-') && is_tight);
        self.put(&if is_bracketed { format!("({text})") } else { text });
    }

    /// Puts the name of the opcode in a slot of `cell`, and says whether there is one.
    fn opcode(&mut self, cell: Value, slot: usize) -> bool {
        let name = self.style.opcodes.and_then(|opcodes| opcodes.get(&(cell, slot)));
        name.inspect(|name| self.put(name)).is_some()
    }

    fn value(
        &mut self,
        value: Value,
        sort: Option<SortId>,
        around: Around,
        depth: usize,
        focus: Option<&[usize]>,
    ) {
        self.visited += 1;
        if self.visited > self.style.limit.saturating_mul(2) && !self.out.cut {
            self.out.push("…", usize::MAX);
            self.out.cut = true;
        }
        if self.out.cut {
            return;
        }
        let (engine, start) = (self.engine, self.out.text.len());
        let syntax = &engine.sorts.definition.syntax;
        self.out.begin(Kind::Sequence);
        match value.form() {
            FormId::NAME => self.name(value, sort),
            FormId::INTEGER => self.integer(value, around),
            FormId::UNBOUND => {
                let definition = &engine.sorts.definition;
                let turn = value.is_cell().then(|| engine.cell(value).parts[0].as_int()).flatten();
                self.put(
                    &definition.text_at(definition.tree[engine.site(value).node()].span, |_| turn),
                );
            }
            FormId::BOOLEAN => self.put(&(value.as_truth() == Some(true)).to_string()),
            FormId::NIL if let Some(nil) = &syntax.nil => self.put(nil),
            FormId::ADDRESS => {
                self.out.push_address(value.as_address().unwrap_or(0), self.style.limit)
            }
            _ if value.is_cell() && depth >= self.style.depth && focus.is_none() => self.put("…"),
            FormId::MAP => deeper(|| self.map(value, sort, around, depth)),
            form if let Some(id) = engine.grammar[form].link_of => {
                deeper(|| self.sequence(value, id, Place { sort, around, depth, focus }))
            }
            FormId::PAIR if syntax.has_lists => deeper(|| self.list(value, depth, focus)),
            _ => deeper(|| self.form(value, Place { sort, around, depth, focus })),
        }
        self.out.end();
        if focus.is_some_and(<[_]>::is_empty) || (focus.is_some() && self.out.focus.is_none()) {
            let text = &self.out.text[start.min(self.out.text.len())..];
            self.out.focus =
                Some(self.out.text.len() - text.trim_start().len()..self.out.text.len());
        }
    }

    /// Whether a part stands at the start of a judgement, just in front of `⊢`.
    fn is_before_turnstile(&self, around: Around) -> bool {
        let productions = &self.engine.sorts.definition.syntax.productions;
        let outer = around.after.map(|id| productions[id].meaning);
        matches!(outer, Some(Meaning::Form(form)) if self.engine.grammar.has_turnstile(form))
    }

    fn map(&mut self, map: Value, sort: Option<SortId>, around: Around, depth: usize) {
        let (engine, slots) = (self.engine, &self.engine.signature(map, sort).slots);
        let (syntax, limit) = (&engine.sorts.definition.syntax, self.style.limit);
        let is_typing = engine.is_typing_context(slots);
        let is_bare = is_typing && self.is_before_turnstile(around);
        let sign = if is_typing { " : " } else { engine.maps_to(self.style.ascii) };
        let inner =
            Around { within: is_typing.then(|| syntax.extension()).flatten(), ..Around::default() };
        let entries = engine.sorted_entries(map, limit);
        self.visited += entries.len();
        // The document of a map starts and ends with its brackets, also where they are not written.
        if is_bare {
            self.out.begin(Kind::Map);
            self.out.push_doc(Doc::token(Role::Open, ""), limit);
        } else {
            self.out.open(Kind::Map, "{", limit);
        }
        for (at, entry) in entries.into_iter().enumerate() {
            if self.out.cut {
                break;
            }
            self.out.push_as(Role::Separator, if at == 0 { "" } else { ", " }, limit);
            self.out.begin(Kind::Binding);
            self.value(
                entry.key,
                Some(slots[0]),
                Around { is_crowded: is_typing, ..inner },
                depth + 1,
                None,
            );
            self.put(sign);
            self.value(entry.value, Some(slots[1]), inner, depth + 1, None);
            self.out.end();
        }
        if is_bare {
            self.out.push_doc(Doc::token(Role::Close, ""), limit);
        }
        self.out.close(if is_bare { "" } else { "}" }, limit);
    }

    fn list(&mut self, mut list: Value, depth: usize, mut focus: Option<&[usize]>) {
        let (engine, mut gap) = (self.engine, "");
        self.out.open(Kind::Group, "(", self.style.limit);
        let sort = Some(engine.signature(list, None).slots[0]);
        while list.form() == FormId::PAIR && !self.out.cut {
            self.put(std::mem::replace(&mut gap, " "));
            let item = engine.part(list, 0);
            let around = Around { is_crowded: item.form() != FormId::INTEGER, ..Around::default() };
            if !self.opcode(list, 0) {
                self.value(item, sort, around, depth + 1, onward(focus, 0));
            }
            (list, focus) = (engine.part(list, 1), onward(focus, 1));
        }
        if list.form() != FormId::NIL {
            self.put(" . ");
            self.value(list, sort, Around::default(), depth + 1, focus);
        }
        self.out.close(")", self.style.limit);
    }
}

/// The rest of a path to the focus, if it goes through `slot`.
pub fn onward(focus: Option<&[usize]>, slot: usize) -> Option<&[usize]> {
    focus?.strip_prefix(&[slot])
}
