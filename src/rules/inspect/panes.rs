//! The rows of the panes: an entry of a map, an item of a list or a frame of a chain on each.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::{Part, ROW_BYTES, View, is_heap};
use crate::machine::{Location, Pane, Row, Rows};
use crate::rules::engine::values::{Site, Store, Word};
use crate::rules::print::Style;
use crate::rules::syntax::grammar::{FormId, SortId, Symbol};
use crate::runtime::{CellId, CodeAddr, Value};
use crate::text::doc::{Doc, Wording, doc};

/// How far into a row's value its addresses are looked for.
const MAX_LINKED: usize = 2_000;

impl<'a, S: Store + 'a> View<'a, S> {
    fn links(&self, values: &[Value], most: usize) -> Vec<CellId> {
        let (mut pending, mut seen, mut found) = (
            values.iter().rev().copied().collect::<Vec<_>>(),
            FxHashSet::default(),
            IndexSet::new(),
        );
        while let Some(value) = pending.pop().filter(|_| seen.len() < most) {
            found.extend(value.as_address().map(CellId));
            if value.is_cell() && seen.insert(value) {
                pending.extend(self.engine.cell(value).parts.iter().rev());
            }
        }
        found.into_iter().collect()
    }

    fn row(&self, value: Value, sort: SortId, rest: Option<&str>) -> Row {
        let doc = self.engine.doc(value, Some(sort), Style { rest, ..Style::whole(ROW_BYTES) });
        let mut parts = self.engine.parts(value);
        let own = self
            .engine
            .signature(value, Some(sort))
            .rest
            .filter(|_| rest.is_some())
            .map(|slot| parts.remove(slot));
        Row::new(
            doc,
            self.links(
                if own.is_some() { &parts } else { std::slice::from_ref(&value) },
                MAX_LINKED,
            ),
        )
    }

    fn entry_row(&self, key: Value, value: Value, sort: SortId) -> Row {
        let arrow = if self.model.definition().is_ascii { " |-> " } else { " ↦ " };
        let Row { doc, links, .. } = self.row(value, sort, None);
        let name = self.engine.doc(key, None, Style::whole(ROW_BYTES));
        Row { doc: Doc::binding(name, arrow, doc), links, cell: key.as_address().map(CellId) }
    }

    /// A frame of a chain, with the chain's metavariable for the rows below it.
    fn frame_row(&self, frame: Value, sort: SortId, is_last: bool) -> Row {
        let row = self.row(frame, sort, Some(&self.engine.grammar[sort].name));
        if !is_last {
            return row;
        }
        Row { doc: self.row(frame, sort, None).doc.reworded(Wording::Panes, row.doc), ..row }
    }

    /// Marks the first row of Control with the form of the state, where the machine has several.
    fn with_mode(&self, control: Doc) -> Option<Doc> {
        let grammar = self.engine.grammar;
        let (own, states) = (&grammar[self.signature?], self.model.definition().states);
        let pieces = grammar[own.form].symbols.iter().zip(&own.layout);
        let literals =
            pieces.filter(|(symbol, _)| **symbol != Symbol::Slot).map(|(_, piece)| &*piece.text);
        let marks: Vec<&str> =
            literals.filter(|literal| !"⟨⟩<>()[],;|".contains(literal)).collect();
        let mut forms = grammar.signatures_of(states).filter(|other| other.form.is_written());
        let (first, _) = forms.next().zip(forms.next())?;
        match self.parts() {
            [Part { path, .. }] if path.is_empty() => None,
            _ if !marks.is_empty() => Some(doc!("{} {}", marks.join(" "), control)),
            _ if std::ptr::eq(first, own) => None,
            _ => Some(doc!("{} ◀ in {}", control, grammar.written(self.signature?))),
        }
    }

    /// Where the panes show the part of the state at `path`.
    pub(super) fn locate(&self, path: &[usize]) -> Option<(Pane, Location)> {
        let index = self.parts().iter().position(|part| path.starts_with(&part.path))?;
        let (part, mut counted) = (&self.parts()[index], Rows::default());
        let earlier = self.parts()[..index].iter().filter(|other| other.pane == part.pane);
        earlier.for_each(|other| self.part_rows(other, &mut counted));
        let mut row = counted.total;
        self.part_rows(part, &mut counted);
        let (mut value, mut path) = (self.at(&part.path), &path[part.path.len()..]);
        while let Some((&slot, rest)) = path.split_first()
            && self.engine.signature(value, Some(part.sort)).rest == Some(slot)
            && (row + 1 < counted.total || part.pane != Pane::Control)
        {
            (value, path, row) = (self.engine.part(value, slot), rest, row + 1);
        }
        let location = if path.is_empty() {
            Location::Rows(row..counted.total)
        } else {
            Location::Within(row)
        };
        Some((part.pane, location))
    }

    /// The frames of a chain or the cells of a list, from the top.
    fn chain(&self, top: Value, sort: SortId) -> impl Iterator<Item = Value> {
        let rest = move |&frame: &Value| {
            Some(self.engine.part(
                frame,
                self.engine.signature(frame, Some(sort)).rest.filter(|_| frame.is_cell())?,
            ))
        };
        std::iter::successors(Some(top), rest)
    }

    fn part_rows(&self, part: &Part, rows: &mut Rows) {
        let (engine, value) = (&self.engine, self.at(&part.path));
        let (sort, depth) = (&engine.grammar[part.sort], engine.depth(value) as usize);
        let is_chain = part.pane != Pane::Control
            && engine.grammar.signatures_of(part.sort).any(|it| it.rest.is_some());
        match sort.list.filter(|it| {
            !part.path.is_empty()
                && (value.form() == it.empty || value.form() == engine.grammar[it.cons].form)
        }) {
            _ if value.form() == FormId::EMPTY_MAP && part.pane != Pane::Control => {}
            _ if value.form() == FormId::MAP && part.pane != Pane::Control => {
                let mut entries: Vec<_> = engine.entries(value).collect();
                entries.sort_unstable_by(|a, b| engine.order(a.key, b.key));
                if is_heap(engine.grammar, part.sort) {
                    entries.reverse();
                }
                let sort = engine.signature(value, Some(part.sort)).slots[1];
                rows.is_map =
                    self.parts().iter().filter(|other| other.pane == part.pane).count() == 1;
                rows.extend(entries, |it| self.entry_row(it.key, it.value, sort));
            }
            Some(list) => {
                let item = engine.grammar[list.cons].slots[list.item];
                rows.extend_counted(depth, engine.spine(list, value), |cell| {
                    self.row(engine.part(cell, list.item), item, None)
                });
                // Only a Lisp's list can end in something else.
                let end = (list.empty == FormId::NIL && depth < MAX_LINKED)
                    .then(|| engine.spine(list, value).last())
                    .flatten();
                rows.extend(end.filter(|it| it.form() != list.empty), |it| {
                    self.row(it, item, None)
                });
            }
            None if is_chain => {
                let has_base = engine
                    .grammar
                    .signatures_of(part.sort)
                    .any(|it| it.rest.is_none() && (!it.slots.is_empty() || !it.form.is_written()));
                let base = has_base
                    .then(|| self.chain(value, part.sort).last())
                    .flatten()
                    .filter(|it| it.is_cell() || !it.form().is_written());
                let frames = self.chain(value, part.sort).enumerate();
                rows.extend_counted(depth + usize::from(base.is_some()), frames, |(at, frame)| {
                    self.frame_row(frame, part.sort, base.is_none() && at + 1 == depth)
                });
            }
            None => rows.push(|| self.row(value, part.sort, None)),
        }
    }

    pub fn rows(&mut self, pane: Pane, rows: &mut Rows) {
        if pane == Pane::Heap {
            self.tidy();
        }
        self.parts()
            .iter()
            .filter(|it| it.pane == pane)
            .for_each(|part| self.part_rows(part, rows));
        let is_top_of_control = pane == Pane::Control && rows.first() == 0;
        if let Some(Row { doc, .. }) = rows.rows.first_mut().filter(|_| is_top_of_control)
            && let Some(marked) = self.with_mode(doc.clone())
        {
            *doc = marked.reworded(Wording::Panes, &*doc);
        }
    }

    fn heaps(&self) -> Vec<(Value, SortId)> {
        let heaps = self.parts().iter().filter(|it| is_heap(self.engine.grammar, it.sort));
        heaps
            .filter_map(|it| Some((self.at(&it.path), self.engine.grammar.map(it.sort)?[1])))
            .collect()
    }

    pub fn cell(&mut self, id: CellId) -> Option<Row> {
        let key = Value::address(id.0);
        self.tidy();
        let (value, sort) = self
            .heaps()
            .into_iter()
            .find_map(|(heap, sort)| Some((self.engine.lookup(heap, key).ok()?, sort)))?;
        Some(self.entry_row(key, value, sort))
    }

    pub fn referrers(&mut self, id: CellId, rows: &mut Rows) {
        self.tidy();
        for (heap, sort) in self.heaps() {
            let mut found: Vec<_> = self
                .engine
                .entries(heap)
                .filter(|it| self.links(&[it.value], MAX_LINKED).contains(&id))
                .collect();
            found.sort_unstable_by(|a, b| self.engine.order(b.key, a.key));
            rows.extend(found, |it| self.entry_row(it.key, it.value, sort));
        }
    }

    /// Where each frame of the stack of calls was pushed.
    pub fn callers(self) -> impl Iterator<Item = CodeAddr> + 'a {
        let part = self.parts().iter().find(|it| it.pane == self.model.layout.calls);
        let mut frame = part.map(|it| (self.at(&it.path), it.sort));
        std::iter::from_fn(move || {
            let (top, sort) = frame?;
            frame = Some((self.chain(top, sort).nth(1)?, sort));
            Some(self.engine.site(top))
        })
        .filter(|&it| it != Site::NONE)
        .map(Site::code)
    }
}
