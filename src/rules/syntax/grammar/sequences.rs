//! The sorts for `e₁, …, eₙ`. A sequence is a chain of *links*, each of which holds the parts of
//! one item and then the rest. So `v₁, …, vₘ, E, e₁, …, eₙ` is a context like any other.

use std::ops::Range;

use super::builder::{Alternative, Builder, Part, layout, shape, slots, too_many};
use super::runs::{Run, runs};
use super::{
    Element, Form, FormId, Grammar, Piece, Sequence, SequenceId, SortId, Symbol, Terminal, laid_out,
};
use crate::rules::syntax::dots::{DOTS, Indexed};
use crate::text::{Diagnostic, Parsed, Span};

/// The parser has a production for each way in which some of a form's sequences are empty.
const MAX_SEQUENCES: usize = 4;

/// Which of the items that stand next to a run belong to its sequence.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Reach {
    /// Those with its own letters, as in `e₀ e₁ … eₙ`.
    Alike,
    /// Those too that hold a context, and the runs beyond them.
    Context,
    All,
}

/// One item, or a run of them.
struct Segment {
    whole: Range<usize>,
    item: Range<usize>,
    repeats: bool,
}

/// The segments of one sequence, and where its separator is.
struct Group {
    segments: Vec<Segment>,
    separator: Option<usize>,
}

impl Group {
    fn whole(&self) -> Range<usize> {
        self.segments[0].whole.start..self.segments[self.segments.len() - 1].whole.end
    }
}

impl Builder {
    /// `parts` with one slot in the place of each sequence. They were made from `elements`.
    pub(super) fn with_sequences(
        &mut self,
        elements: &[Element],
        mut parts: Vec<Part>,
    ) -> Parsed<Vec<Part>> {
        let mut runs = if self.grammar.reads_dots { runs(elements) } else { Vec::new() };
        for run in &runs {
            let ends = run.first().map(|at| [at, at + run.whole.len() - run.item]);
            let mut varying = ends.filter(|&[a, b]| elements[a].sign != elements[b].sign);
            if let Some([at, _]) = varying.find(|&[at, _]| parts[at].symbol() != Symbol::Slot) {
                self.sort_of(&elements[at])?;
            }
        }
        runs.retain(|run| !slots(&parts[run.first()]).is_empty());
        self.note_other_dots(elements, &runs)?;
        let [own, others @ ..] = [Reach::Context, Reach::All, Reach::Alike]
            .map(|reach| self.groups(&parts, &runs, reach));
        // A context has to come out as the form that it is a context for.
        let is_known = |groups: &Vec<Group>| {
            let mut symbols = shape(&parts);
            groups.iter().rev().for_each(|own| drop(symbols.splice(own.whole(), [Symbol::Slot])));
            self.whole.contains_key(&symbols)
        };
        let is_settled = !self.holds_context(&parts) || is_known(&own);
        let groups = others.into_iter().find(|other| !is_settled && is_known(other)).unwrap_or(own);
        if let Some(beyond) = groups.get(MAX_SEQUENCES) {
            return Err(too_many(elements[beyond.whole().start].span, "4 sequences in one form"));
        }
        for group in groups.iter().rev() {
            let whole = group.whole();
            let span = elements[whole.start].span.to(elements[whole.end - 1].span);
            let slot = self.sequence_slot(&parts, group, span)?;
            parts.splice(whole, [slot]);
        }
        Ok(parts)
    }

    /// Dots outside a run are a literal, unless indices show that a run was meant.
    fn note_other_dots(&mut self, elements: &[Element], runs: &[Run]) -> Parsed<()> {
        let is_outside = |&at: &usize| runs.iter().all(|run| !run.whole.contains(&at));
        let mut others = (0..elements.len()).filter(is_outside).map(|at| &elements[at]);
        let Some(dots) = others.find(|own| own.is(DOTS) && self.grammar.reads_dots) else {
            return Ok(());
        };
        let hint = "write a first and a last item that differ only in their index, as in \
                    `f(e₁, …, eₙ)` or `(v₁, …, vₘ, E, e₁, …, eₙ)`";
        if elements.iter().filter_map(|own| Indexed::of(&own.text)).any(|own| own.letter.is_some())
        {
            let message = "the items on the two sides of these dots do not match";
            return Err(Diagnostic::new(dots.span, message, hint));
        }
        let hint = format!("{hint}; if you meant a literal, write `\"{}\"`", dots.text);
        let message = "these dots make no sequence, so they are a literal";
        self.warnings.push(Diagnostic::new(dots.span, message, hint));
        Ok(())
    }

    fn holds_context(&self, parts: &[Part]) -> bool {
        let is_hole = |sort: SortId| self.grammar[sort].name == "▢";
        slots(parts).into_iter().any(|sort| self.contexts.contains(&sort) || is_hole(sort))
    }

    fn groups(&self, parts: &[Part], runs: &[Run], reach: Reach) -> Vec<Group> {
        let (mut groups, mut runs) = (Vec::<Group>::new(), runs.iter().peekable());
        let segment =
            |run: &Run| Segment { whole: run.whole.clone(), item: run.first(), repeats: true };
        let roots = |item: &[Part]| -> Vec<_> {
            layout(item)
                .iter()
                .map(|own| self.grammar.root(&own.text).map(|(root, _)| root))
                .collect()
        };
        while let Some(run) = runs.next() {
            let (model, gap) = (&parts[run.first()], usize::from(run.has_separator));
            let separator = run.has_separator.then(|| run.first().end);
            let is_separator =
                |at: usize| separator.is_none_or(|own| parts[own].symbol() == parts[at].symbol());
            let joins = |item: &[Part]| {
                shape(item) == shape(model)
                    && (reach == Reach::All
                        || roots(item) == roots(model)
                        || (reach == Reach::Context && self.holds_context(item)))
            };
            let single = |item: Range<usize>| Segment { whole: item.clone(), item, repeats: false };
            let mut group = Group { segments: vec![segment(run)], separator };
            if run.starts_at_zero {
                group
                    .segments
                    .insert(0, Segment { whole: run.whole.clone(), ..single(run.first()) });
            }
            let taken = groups.last().map_or(0, |last| last.whole().end);
            while let Some(start) = group.whole().start.checked_sub(run.item + gap)
                && start >= taken
                && is_separator(start + run.item)
                && joins(&parts[start..start + run.item])
            {
                group.segments.insert(0, single(start..start + run.item));
            }
            while let start = group.whole().end + gap
                && let Some(item) = parts.get(start..start + run.item)
                && is_separator(start - gap)
            {
                let is_open = reach >= Reach::Context && self.holds_context(&parts[group.whole()]);
                let is_alike =
                    |next: &Run| next.item == run.item && next.has_separator == (gap > 0);
                match runs.peek().filter(|next| next.whole.start < start + run.item) {
                    Some(next)
                        if next.whole.start == start
                            && is_alike(next)
                            && (joins(item) || (is_open && shape(item) == shape(model))) =>
                    {
                        group.segments.extend(runs.next().map(segment))
                    }
                    None if joins(item) => group.segments.push(single(start..start + run.item)),
                    _ => break,
                }
            }
            groups.push(group);
        }
        groups
    }

    fn sequence(&mut self, item: &[Part], separator: Option<&Part>) -> SequenceId {
        let symbols =
            [shape(item), Vec::from_iter(separator.map(Part::symbol)), vec![Symbol::Slot]];
        let symbols = symbols.concat();
        // `l = e` in a record and `x = e` in a `let` are not one form, since only `x` is a
        // variable.
        let names =
            slots(item).into_iter().filter(|sort| item.len() > 1 && self.names.contains(sort));
        let grammar = &mut self.grammar;
        *self.sequences.entry((symbols.clone(), names.collect())).or_insert_with(|| {
            let id = SequenceId(grammar.sequences.len() as u32);
            let (link, arity) = (FormId(grammar.forms.len() as u32), slots(item).len() + 1);
            grammar.forms.push(Form { symbols, arity, link_of: Some(id), ..Form::default() });
            let separator = separator.and_then(|own| own.symbol().terminal());
            grammar.sequences.push(Sequence { link, item: shape(item), separator });
            id
        })
    }

    /// The slot for a sequence. Each segment has a sort, which is of the items from there on.
    fn sequence_slot(&mut self, parts: &[Part], group: &Group, span: Span) -> Parsed<Part> {
        let (whole, separator) = (group.whole(), group.separator.map(|at| &parts[at]));
        let id = self.sequence(&parts[group.segments[0].item.clone()], separator);
        let end = self.signature(FormId::END, Vec::new(), vec![Piece::of("ε")]);
        let is_spaced = group.separator.is_none_or(|at| parts[at + 1].piece().spaced);
        let mut rest = None;
        for Segment { whole: own, item, repeats } in group.segments.iter().rev() {
            let (name, item) =
                (laid_out(&layout(&parts[own.start..whole.end])), &parts[item.clone()]);
            let key = (id, slots(item), *repeats, rest);
            if let Some(&known) = self.sequence_sorts.get(&key) {
                rest = Some(known);
                continue;
            }
            let after =
                rest.unwrap_or_else(|| self.sequence_sort(id, "ε", Alternative::Signature(end)));
            let sort = self.sort(&name, true);
            let mut layout =
                [layout(item), layout(Vec::from_iter(separator.cloned()).as_slice())].concat();
            layout.push(Piece { text: name, spaced: is_spaced });
            let slots = [slots(item), vec![if *repeats { sort } else { after }]].concat();
            let link = self.signature(self.grammar[id].link, slots, layout);
            self.check_room(link, span)?;
            self.grammar.signatures[link.index()].rest = Some(self.grammar[link].slots.len() - 1);
            self.grammar.sorts[sort.index()].sequence = Some(id);
            // What follows a run comes first, so a context has its shortest first part first.
            let own = &mut self.alternatives[sort.index()];
            own.extend(repeats.then_some(Alternative::Sort(after)));
            own.push(Alternative::Signature(link));
            rest = Some(*self.sequence_sorts.entry(key).or_insert(sort));
        }
        let text = laid_out(&layout(&parts[whole.clone()]));
        let sort = rest.expect("a sequence has a run");
        Ok(Part::Slot(sort, Piece { text, spaced: parts[whole.start].piece().spaced }))
    }

    fn sequence_sort(&mut self, id: SequenceId, name: &str, only: Alternative) -> SortId {
        let sort = self.sort(name, true);
        self.grammar.sorts[sort.index()].sequence = Some(id);
        self.alternatives[sort.index()].push(only);
        sort
    }
}

impl Grammar {
    /// For each of `symbols`, the sequence that it is a slot for. `sorts` are those of the slots.
    pub fn sequences_in(&self, symbols: &[Symbol], sorts: &[SortId]) -> Vec<Option<SequenceId>> {
        let mut sorts = sorts.iter();
        let of =
            |&symbol: &Symbol| self[*(symbol == Symbol::Slot).then(|| sorts.next())??].sequence;
        symbols.iter().map(of).collect()
    }

    /// Which of `symbols` are written. `empty` gives the sequence in a slot if that is empty, and
    /// such a one is left out with a separator next to it.
    pub fn written_symbols(
        &self,
        symbols: &[Symbol],
        empty: impl Fn(usize) -> Option<SequenceId>,
    ) -> Vec<bool> {
        let mut is_written = vec![true; symbols.len()];
        let places = (0..symbols.len()).filter(|&at| symbols[at] == Symbol::Slot);
        for (at, id) in places.enumerate().filter_map(|(slot, at)| Some((at, empty(slot)?))) {
            is_written[at] = false;
            let separator: Option<Terminal> = self[id].separator;
            let neighbours = [Some(at + 1), (0..at).rfind(|&before| is_written[before])];
            let is_separator = |&other: &usize| {
                separator.is_some()
                    && symbols.get(other).and_then(|own| own.terminal()) == separator
            };
            neighbours
                .into_iter()
                .flatten()
                .find(is_separator)
                .into_iter()
                .for_each(|at| is_written[at] = false);
        }
        is_written
    }

    /// Whether a single item of this form's sequence would be taken for a term, or for one in
    /// brackets. It is then written with a separator after it.
    pub fn hides_one_item(&self, form: FormId) -> bool {
        let is = |symbol: Symbol, text| symbol.terminal().is_some_and(|own| self[own] == text);
        match self[form].symbols[..] {
            [Symbol::Slot] => true,
            [open, Symbol::Slot, close] => is(open, "(") && is(close, ")"),
            _ => false,
        }
    }

    /// Finds the slots that hold labels, as those of `{l₁ = e₁, …, lₙ = eₙ}` and `e.l` do.
    pub(super) fn find_labels(&mut self) {
        let binders = || self.forms.iter().flat_map(|form| &form.binders);
        let is_label = |&sort: &SortId| {
            self.is_within(sort, SortId::NAME)
                && !self[sort].is_alternative
                && binders()
                    .all(|own| own.sort != sort && !own.pattern_sorts.contains(sort.index()))
        };
        let compound = self.sequences.iter().filter(|own| own.item.len() > 1);
        let slots = compound.flat_map(|own| self.overloads(own.link)).flat_map(|own| &own.slots);
        let labels: Vec<SortId> = slots.copied().filter(is_label).collect();
        for form in self.form_ids().filter(|form| form.is_written() && !labels.is_empty()) {
            let is_bound = |slot: usize| self[form].binders.iter().any(|own| own.name == slot);
            let holds_label = |&slot: &usize| {
                !is_bound(slot) && self.overloads(form).all(|own| labels.contains(&own.slots[slot]))
            };
            self.forms[form.index()].labels = (0..self[form].arity).filter(holds_label).collect();
        }
    }
}
