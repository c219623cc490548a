//! The rows of the panes: an entry of a map, an item of a list or a frame of a chain on each.

use std::cell::LazyCell;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::{Part, ROW_BYTES, View, is_heap};
use crate::machine::{Location, Pane, Row, Rows};
use crate::rules::engine::values::{Site, Store, Word};
use crate::rules::print::{Opcodes, Style};
use crate::rules::syntax::grammar::{FormId, List, SignatureId, SortId, Symbol};
use crate::runtime::{CellId, CodeAddr, Value};
use crate::text::doc::{Doc, Wording, doc};

/// How far into a row's value its addresses are looked for.
const MAX_LINKED: usize = 2_000;

/// The longest row for the diagram, which knows equal environments by their text.
const DIAGRAM_BYTES: usize = 4_000;

/// The literals that do not tell one form of state from another.
const PUNCTUATION: [&str; 11] = ["⟨", "⟩", "<", ">", "(", ")", "[", "]", ",", ";", "|"];

/// What each row of a part of the state shows.
#[derive(Clone, Copy)]
enum RowKind {
    Entries,
    Items(List),
    Frames,
    Whole,
}

/// How the values in a pane are written.
struct Writing {
    limit: usize,
    opcodes: Opcodes,
}

impl Writing {
    fn of(wording: Wording) -> Writing {
        let limit = if wording == Wording::Diagram { DIAGRAM_BYTES } else { ROW_BYTES };
        Writing { limit, opcodes: Opcodes::default() }
    }
}

impl<'a, S: Store + 'a> View<'a, S> {
    /// The addresses in some values, from the left.
    pub(super) fn links(&self, mut pending: Vec<Value>) -> Vec<CellId> {
        let (mut seen, mut found) = (FxHashSet::default(), IndexSet::new());
        pending.reverse();
        while let Some(value) = pending.pop().filter(|_| seen.len() < MAX_LINKED) {
            found.extend(value.as_address().map(CellId));
            if value.is_cell() && seen.insert(value) {
                pending.extend(self.engine.cell(value).parts.iter().rev());
            }
        }
        found.into_iter().collect()
    }

    fn row(&self, value: Value, sort: SortId, writing: &Writing) -> Row {
        let doc = self.doc(value, Some(sort), Style::whole(writing.limit), &writing.opcodes);
        Row::new(doc, self.links(vec![value]))
    }

    fn item_row(&self, cell: Value, list: List, writing: &Writing) -> Row {
        let sort = self.engine.grammar[list.cons].slots[list.item];
        let mut row = self.row(self.engine.part(cell, list.item), sort, writing);
        if let Some(name) = writing.opcodes.get(&(cell, list.item)) {
            row.doc = Doc::from(name).in_json(row.doc);
        }
        row
    }

    fn entry_row(&self, key: Value, value: Value, slots: &[SortId], writing: &Writing) -> Row {
        let Row { doc, links, .. } = self.row(value, slots[1], writing);
        let name = self.engine.doc(key, None, Style::whole(ROW_BYTES));
        let sign =
            if self.engine.is_typing_context(slots) { " : " } else { self.engine.maps_to(false) };
        let doc = Doc::binding(name, sign, doc);
        Row { doc, links, cell: key.as_address().map(CellId) }
    }

    /// A frame of a chain, with the chain's metavariable for the rows below it.
    fn frame_row(&self, frame: Value, sort: SortId, is_last: bool, writing: &Writing) -> Row {
        let Some(rest) = self.engine.signature(frame, Some(sort)).rest else {
            return self.row(frame, sort, writing);
        };
        let mut parts = self.engine.parts(frame);
        parts.remove(rest);
        let with_rest = |rest| {
            self.doc(
                frame,
                Some(sort),
                Style { rest, ..Style::whole(writing.limit) },
                &writing.opcodes,
            )
        };
        let mut doc = with_rest(Some(&self.engine.grammar[sort].name));
        if is_last {
            doc = with_rest(None).reworded(Wording::Panes, doc);
        }
        Row::new(doc, self.links(parts))
    }

    /// What goes before and after the first row of Control, to say which form the state has. Either
    /// every form has literals of its own, or all but one are written out.
    fn mode_marks(&self) -> Option<(String, String)> {
        let (grammar, own) = (self.engine.grammar, self.signature?);
        let all = &grammar[self.model.definition().states].signatures;
        // A state that is one part shows its own form.
        let is_whole = |id| matches!(self.model.layout.parts(id), [only] if only.path.is_empty());
        let is_term = |id| is_whole(id) && self.model.layout.parts(id)[0].pane == Pane::Control;
        if all.len() == 1 || is_term(own) || all.iter().all(|&id| is_whole(id)) {
            return None;
        }
        let literals = |id: SignatureId| {
            let pieces = grammar[grammar[id].form].symbols.iter().zip(&grammar[id].layout);
            let literals = pieces.filter(|(symbol, _)| **symbol != Symbol::Slot);
            let texts = literals.map(|(_, piece)| &*piece.text);
            texts.filter(|text| !PUNCTUATION.contains(text)).collect::<Vec<_>>().join(" ")
        };
        let has_terms = all.iter().any(|&id| is_term(id));
        let distinct: FxHashSet<String> = all.iter().map(|&id| literals(id)).collect();
        if !has_terms && distinct.len() == all.len() && !distinct.contains("") {
            return Some((literals(own) + " ", String::new()));
        }
        (has_terms || own != all[0])
            .then(|| (String::new(), format!(" ◀ in {}", grammar.written(own))))
    }

    fn row_kind(&self, part: &Part) -> RowKind {
        let (grammar, form) = (self.engine.grammar, self.value_of(part).form());
        let is_listed = |list: List| form == list.empty || form == grammar[list.cons].form;
        match grammar[part.sort].list {
            Some(list) if is_listed(list) && !part.path.is_empty() => RowKind::Items(list),
            _ if part.pane == Pane::Control => RowKind::Whole,
            _ if matches!(form, FormId::MAP | FormId::EMPTY_MAP) => RowKind::Entries,
            _ if grammar.signatures_of(part.sort).any(|own| own.rest.is_some()) => RowKind::Frames,
            _ => RowKind::Whole,
        }
    }

    /// Where the panes show the part of the state at `path`.
    pub(super) fn locate(&self, path: &[usize]) -> Option<(Pane, Location)> {
        let part = self.parts().iter().find(|part| path.starts_with(&part.path))?;
        let mut counted = Rows::default();
        for earlier in self.parts_in(part.pane).take_while(|other| other.path != part.path) {
            self.part_rows(earlier, &mut counted);
        }
        let mut row = counted.total;
        self.part_rows(part, &mut counted);
        let (kind, mut path) = (self.row_kind(part), &path[part.path.len()..]);
        if let RowKind::Items(_) | RowKind::Frames = kind {
            for frame in self.chain(self.value_of(part), part.sort) {
                let rest = self.engine.signature(frame, Some(part.sort)).rest;
                let Some(below) = rest.and_then(|slot| path.strip_prefix(&[slot])) else { break };
                (path, row) = (below, row + 1);
            }
        }
        let location = match (kind, path) {
            (_, []) => Location::Rows(row..counted.total),
            (RowKind::Items(_), [_]) => Location::Rows(row..row + 1),
            _ => Location::Within(row),
        };
        Some((part.pane, location))
    }

    /// The frames of a chain or the cells of a list from the top, and then what it ends in.
    fn chain(&self, top: Value, sort: SortId) -> impl Iterator<Item = Value> {
        std::iter::successors(Some(top), move |&frame| {
            let rest = self.engine.signature(frame, Some(sort)).rest.filter(|_| frame.is_cell())?;
            Some(self.engine.part(frame, rest))
        })
    }

    fn part_rows(&self, part: &Part, rows: &mut Rows) {
        let (engine, value) = (&self.engine, self.value_of(part));
        let depth = engine.depth(value) as usize;
        let writing = &LazyCell::new({
            let wording = rows.wording;
            move || match part.pane {
                Pane::Control => {
                    Writing { opcodes: self.opcodes_in_control(), ..Writing::of(wording) }
                }
                _ => Writing::of(wording),
            }
        });
        match self.row_kind(part) {
            RowKind::Entries if !value.is_cell() => {}
            RowKind::Entries => {
                let mut entries = engine.sorted_entries(value, usize::MAX);
                if is_heap(engine.grammar, part.sort) {
                    entries.reverse();
                }
                let slots = &engine.signature(value, Some(part.sort)).slots;
                rows.is_map = self.parts_in(part.pane).count() == 1;
                rows.extend(entries, |entry| {
                    self.entry_row(entry.key, entry.value, slots, writing)
                });
            }
            RowKind::Items(list) => {
                let sort = engine.grammar[list.cons].slots[list.item];
                let row = |cell| self.item_row(cell, list, writing);
                rows.extend_counted(depth, engine.spine(list, value), row);
                // Only a Lisp's list can end in something else.
                if list.empty == FormId::NIL && depth < MAX_LINKED {
                    let end = engine.spine(list, value).last();
                    rows.extend(end.filter(|end| end.form() != list.empty), |end| {
                        self.row(end, sort, writing)
                    });
                }
            }
            RowKind::Frames => {
                // The end of a chain has a row if it holds something, unlike `mt`.
                let holds_data =
                    |form: FormId| engine.grammar[form].arity > 0 || !form.is_written();
                let mut signatures = engine.grammar.signatures_of(part.sort);
                let chain = || self.chain(value, part.sort);
                let has_base = signatures.any(|own| own.rest.is_none() && holds_data(own.form))
                    && chain().last().is_some_and(|end| holds_data(end.form()));
                let frames = chain().enumerate();
                rows.extend_counted(depth + usize::from(has_base), frames, |(at, frame)| {
                    self.frame_row(frame, part.sort, !has_base && at + 1 == depth, writing)
                });
            }
            RowKind::Whole => rows.push(|| self.row(value, part.sort, writing)),
        }
    }

    pub fn rows(&mut self, pane: Pane, rows: &mut Rows) {
        if pane == Pane::Heap {
            self.collected_state();
        }
        self.parts_in(pane).for_each(|part| self.part_rows(part, rows));
        if pane != Pane::Control {
            rows.is_absent = self.parts_in(pane).next().is_none();
            return;
        }
        // What goes before is a part of the state, and what goes after is a note.
        let is_wanted =
            |(_, after): &(_, String)| after.is_empty() || rows.wording != Wording::Diagram;
        let Some((before, after)) = self.mode_marks().filter(is_wanted) else { return };
        if rows.total == 0 && rows.wording != Wording::Panes {
            rows.push(|| Row::new(Doc::atom((before + &after).trim()), Vec::new()));
        } else if rows.first() == 0
            && let Some(Row { doc, .. }) = rows.rows.first_mut()
        {
            *doc = doc!("{}{}{}", before, &*doc, after).reworded(Wording::Panes, &*doc);
        }
    }

    /// Each map from addresses without its unreachable entries, and the sorts of its entries.
    fn heaps(&mut self) -> Vec<(Value, [SortId; 2])> {
        self.collected_state();
        let grammar = self.engine.grammar;
        let heaps = self.parts().iter().filter(|part| is_heap(grammar, part.sort));
        heaps.filter_map(|part| Some((self.value_of(part), grammar.map(part.sort)?))).collect()
    }

    pub fn cell(&mut self, id: CellId) -> Option<Row> {
        let key = Value::address(id.0);
        self.heaps().into_iter().find_map(|(heap, slots)| {
            let value = self.engine.lookup(heap, key).ok()?;
            let [row, fuller] = [Wording::Screen, Wording::Diagram]
                .map(|wording| self.entry_row(key, value, &slots, &Writing::of(wording)));
            if row == fuller {
                return Some(row);
            }
            let (name, contents) = row.doc.as_binding()?;
            let contents = contents.clone().reworded(Wording::Diagram, fuller.contents());
            Some(Row { doc: Doc::binding(name, self.engine.maps_to(false), contents), ..row })
        })
    }

    pub fn referrers(&mut self, id: CellId, rows: &mut Rows) {
        for (heap, slots) in self.heaps() {
            let entries = self.engine.entries(heap);
            let mut found: Vec<_> =
                entries.filter(|entry| self.links(vec![entry.value]).contains(&id)).collect();
            found.sort_unstable_by(|a, b| self.engine.order(b.key, a.key));
            let writing = Writing::of(rows.wording);
            rows.extend(found, |entry| self.entry_row(entry.key, entry.value, &slots, &writing));
        }
    }

    /// Where each frame of the stack of calls was pushed.
    pub fn callers(self) -> impl Iterator<Item = CodeAddr> + 'a {
        let part = self.parts_in(self.model.layout.calls).next();
        let mut frame = part.map(|part| (self.value_of(part), part.sort));
        let sites = std::iter::from_fn(move || {
            let (top, sort) = frame?;
            frame = Some((self.chain(top, sort).nth(1)?, sort));
            Some(self.engine.site(top))
        });
        sites.filter(|&site| site != Site::NONE).map(Site::code)
    }
}
