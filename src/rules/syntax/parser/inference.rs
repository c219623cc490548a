//! The sorts of a phrase, from those of its parts. This is what decides most readings.

use std::hash::BuildHasher;

use super::chart::{
    AGAINST_SPACING, Chart, DERIVED, Head, Item, NARROWING, NOTATION, Origin, Pass, Summary,
    UNCERTAIN, WRONG_SORT,
};
use super::productions::Symbol;
use super::productions::{Category, Meaning, Mode, Production, bits};
use super::state::{Goal, Parser};
use crate::lang::lambda::Binary;
use crate::rules::syntax::dots::DOTS;
use crate::rules::syntax::grammar::{FormId, FunctionId, SortId, sorts_in};
use crate::rules::syntax::lexer::Kind;
use crate::rules::syntax::spelling::Spellings;
use crate::rules::syntax::tree::{Arithmetic, Operation, Relation};

/// What is inferred about a finished production.
pub struct Inferred {
    pub class: u32,
    pub head: Head,
    pub cost: u32,
    pub operation: Option<Operation>,
}

impl Inferred {
    pub(super) fn plain(class: u32, head: Head, cost: u32) -> Option<Inferred> {
        Some(Inferred { class, head, cost, operation: None })
    }
}

impl Parser<'_> {
    pub(super) fn is(&self, phrase: Summary, sort: SortId) -> bool {
        self.classes.get(phrase.class).contains(sort.index()) && phrase.head != Head::Domain
    }

    fn sorts(&self, phrase: Summary) -> impl Iterator<Item = SortId> {
        sorts_in(self.classes.get(phrase.class))
    }

    fn may_be(&self, phrase: Summary, sort: SortId) -> bool {
        self.is(phrase, sort)
            || match phrase.head {
                Head::Form(form) if !self.grammar.has_form(sort, form) => false,
                Head::Domain => false,
                _ => self.sorts(phrase).all(|own| self.grammar.overlaps(own, sort)),
            }
    }

    /// The cost of giving `phrase` to an operation that fails unless it is of `sort`.
    fn sort_cost(&self, phrase: Summary, sort: SortId) -> Option<u32> {
        if self.is(phrase, sort) { Some(0) } else { self.may_be(phrase, sort).then_some(UNCERTAIN) }
    }

    /// The cost of comparing two phrases. A bare metavariable fixes the other's sort.
    pub(super) fn comparable(&self, a: Summary, b: Summary) -> Option<u32> {
        let against = |bare: Summary, other| {
            if let Head::Meta(sort) = bare.head { Some(self.sort_cost(other, sort)) } else { None }
        };
        let costs = |a, b| self.sorts(a).filter_map(move |sort| self.sort_cost(b, sort));
        match (against(a, b), against(b, a), a.head, b.head) {
            (Some(one), Some(other), ..) => one.into_iter().chain(other).min(),
            (Some(cost), ..) | (_, Some(cost), ..) => cost,
            (.., Head::Form(one), Head::Form(other)) if one != other => None,
            _ => costs(a, b).chain(costs(b, a)).min(),
        }
    }

    /// The sorts that have one of the signatures `viable` of `form`.
    pub(super) fn form_class(&mut self, form: FormId, viable: u64) -> u32 {
        *self.form_classes.entry((form.0, viable)).or_insert_with(|| {
            let mut class = self.grammar.no_sorts();
            for (place, id) in self.grammar[form].signatures.iter().enumerate() {
                if viable >> place & 1 == 1 {
                    class.union_with(&self.grammar.holders[id.index()]);
                }
            }
            self.classes.intern(&class)
        })
    }

    /// The signatures of `form` that `parts` fit.
    fn fitting(&self, form: FormId, parts: [Summary; 2]) -> u64 {
        let fits =
            |slots: &[SortId]| parts.iter().zip(slots).all(|(&part, &sort)| self.is(part, sort));
        bits(self.grammar.overloads(form).map(|signature| fits(&signature.slots)))
    }

    /// The class of a value that has each of `sorts`.
    fn class_of(&mut self, sorts: Vec<SortId>) -> Option<u32> {
        let mut class = self.grammar.no_sorts();
        sorts.iter().for_each(|&sort| class.union_with(&self.grammar[sort].supersorts));
        (!sorts.is_empty()).then(|| self.classes.intern(&class))
    }

    /// The narrowest sort of `phrase` that is a list.
    fn list(&self, phrase: Summary) -> Option<SortId> {
        self.grammar
            .narrowest(self.classes.get(phrase.class), |sort| self.grammar[sort].list.is_some())
    }

    pub(super) fn map(&self, phrase: Summary) -> Option<[SortId; 2]> {
        let is_map = |sort| self.grammar.map(sort).is_some();
        self.grammar.map(self.grammar.narrowest(self.classes.get(phrase.class), is_map)?)
    }

    fn item(&self, list: SortId) -> Option<SortId> {
        self.grammar[list].list.map(|list| self.grammar[list.cons].slots[list.item])
    }

    pub(super) fn computed(&self, class: u32, cost: u32, operation: Operation) -> Inferred {
        Inferred { class, head: Head::Computed, cost: NOTATION + cost, operation: Some(operation) }
    }

    /// The signatures of map that an entry fits, and what it costs if that is not sure.
    fn entry(&self, key: Summary, value: Summary) -> (u64, u32) {
        let loosely = |part: Summary, sort| {
            self.is(part, sort) || (part.is_computed() && self.may_be(part, sort))
        };
        let sure = self.fitting(FormId::MAP, [key, value]);
        if sure != 0 {
            return (sure, 0);
        }
        let fits = |slots: &[SortId]| loosely(key, slots[0]) && loosely(value, slots[1]);
        (bits(self.grammar.overloads(FormId::MAP).map(|map| fits(&map.slots))), UNCERTAIN)
    }

    fn update(&mut self, map: Summary, viable: u64, cost: u32) -> Option<Inferred> {
        let holders = self.form_class(FormId::MAP, viable);
        let is_kept = |&sort: &SortId| {
            self.grammar.map(sort).is_some() && self.classes.get(holders).contains(sort.index())
        };
        let class = self.class_of(self.sorts(map).filter(is_kept).collect())?;
        Some(Inferred {
            head: Head::Form(FormId::MAP),
            ..self.computed(class, cost, Operation::Update)
        })
    }

    /// The maps and lists that only a fallback production reads.
    fn collection(&mut self, meaning: Meaning, parts: &[Summary]) -> Option<Inferred> {
        match (meaning, parts) {
            (Meaning::Binding, &[key, value]) => {
                let (viable, cost) =
                    Some(self.entry(key, value)).filter(|&(viable, _)| viable != 0)?;
                let class = self.form_class(FormId::MAP, viable);
                Inferred::plain(class, Head::Form(FormId::MAP), 2 * NOTATION + cost)
            }
            (Meaning::Extend, &[map, key, value]) => {
                let (viable, cost) = self.entry(key, value);
                self.update(map, viable, cost)
            }
            (Meaning::Extend, &[map, Summary { head: Head::Entries(viable, _), .. }]) => {
                self.update(map, viable, 0)
            }
            (Meaning::Extend, &[map]) => {
                self.update(map, u64::MAX, 0).filter(|_| self.indices.is_some())
            }
            (Meaning::HasEntry, &[key, value, map]) => {
                let [keys, values] = self.map(map)?;
                let cost = self.sort_cost(key, keys)? + self.sort_cost(value, values)?;
                Inferred::plain(0, Head::Other, cost)
            }
            (Meaning::Item, &[before, last]) => {
                let shared = &**self.classes.get(before.class) & &**self.classes.get(last.class);
                (!shared.is_clear()).then_some(())?;
                Inferred::plain(self.classes.intern(&shared), Head::Other, 0)
            }
            (Meaning::ListLiteral(sort), items) => {
                let (list, item) = (self.grammar[sort].list?, self.item(sort)?);
                let form = if items.is_empty() { list.empty } else { self.grammar[list.cons].form };
                Inferred::plain(self.sort_classes[sort.index()], Head::Form(form), 2 * NOTATION)
                    .filter(|_| items.iter().all(|&own| self.is(own, item)))
            }
            _ => None,
        }
    }

    /// Whether `part` can start a production with this meaning. Signs such as `,` and `:` are so
    /// common that this is not left until its end.
    fn may_start(&self, meaning: Meaning, part: Summary) -> bool {
        match meaning {
            Meaning::Extend => self.map(part).is_some(),
            Meaning::BesideDots => self.indices.is_some(),
            Meaning::Binding | Meaning::HasEntry => {
                self.grammar.overloads(FormId::MAP).any(|map| self.may_be(part, map.slots[0]))
            }
            _ => true,
        }
    }

    fn substitute(&mut self, [term, replacement, name]: [Summary; 3]) -> Option<Inferred> {
        let (viable, penalty) = self.entry(name, replacement);
        if self.map(term).is_some() && term.head != Head::Wildcard {
            return self.update(term, viable, penalty);
        }

        // A variable becomes whatever replaces it.
        let class = if self.is(term, SortId::NAME) {
            self.class_of(self.sorts(term).filter(|&sort| self.is(replacement, sort)).collect())?
        } else {
            term.class
        };
        Some(self.computed(class, self.replacement_cost(replacement, name)?, Operation::Substitute))
    }

    pub(super) fn replacement_cost(&self, replacement: Summary, name: Summary) -> Option<u32> {
        let has_names = |&sort: &SortId| self.grammar.has_form(sort, FormId::NAME);
        let sorts = self.grammar.sort_ids().filter(has_names);
        let replaces = sorts.filter_map(|sort| self.sort_cost(replacement, sort)).min()?;
        Some(replaces + self.sort_cost(name, SortId::NAME)?)
    }

    fn plug(&mut self, context: Summary, inner: Summary) -> Option<Inferred> {
        let grammar = self.grammar;
        let sort = grammar
            .narrowest(self.classes.get(context.class), |other| grammar[other].is_context)?;
        // A context does not say what fills it, so use the other sorts that have its forms.
        let is_context = self.sorts(inner).any(|other| grammar[other].is_context)
            && inner.head != Head::Wildcard;
        // A frame around a context is a context of that sort.
        let is_layered =
            |other: SortId| grammar[other].is_context && grammar.is_within(sort, other);
        let layered = grammar.narrowest(self.classes.get(inner.class), is_layered);
        let whole = layered.filter(|_| grammar[sort].is_frame).unwrap_or(sort);
        let mut sorts: Vec<SortId> = if is_context { vec![whole] } else { Vec::new() };
        let frames =
            || grammar.signatures_of(sort).filter(|other| grammar.hole_slot(other).is_some());
        let shared =
            |other: SortId| frames().filter(|frame| grammar.has_form(other, frame.form)).count();
        let terms =
            || grammar.sort_ids().filter(|&other| !grammar[other].is_context && !is_context);
        let most = terms().map(shared).max().unwrap_or(0);
        sorts.extend(terms().filter(|&other| {
            shared(other) == most || (most < frames().count() && shared(other) > 0)
        }));
        let holds = |outer| sorts_in(&grammar.reachable(outer)).any(|part| self.is(inner, part));
        let fits = sorts.iter().copied().any(holds);
        let class = self.class_of(sorts).filter(|_| fits || is_context)?;
        Some(self.computed(class, 0, Operation::Plug(sort)))
    }

    fn compute(&self, op: Arithmetic, left: Summary, right: Summary) -> Option<u32> {
        match op {
            Arithmetic::Integers(Binary::Eq | Binary::Ne) => self.comparable(left, right),
            _ => Some(self.sort_cost(left, op.operand())? + self.sort_cost(right, op.operand())?),
        }
    }

    fn operate(&mut self, [left, operator, right]: [Summary; 3]) -> Option<Inferred> {
        let (grammar, Head::Meta(sort)) = (self.grammar, operator.head) else { return None };
        let signs = grammar.signatures_of(sort).map(|sign| Arithmetic::of_form(grammar, sign.form));
        let all = signs.collect::<Option<Vec<_>>>()?;
        let possible =
            all.iter().filter_map(|&op| Some((op.result(), self.compute(op, left, right)?)));
        let cost = possible.clone().map(|(_, cost)| cost).min()?;
        let mut class = grammar.all_sorts();
        possible.for_each(|(result, _)| class.intersect_with(&grammar[result].supersorts));
        let class = self.classes.intern(&class);
        Some(self.computed(class, cost, Operation::Operate))
    }

    fn is_judgement(&self, phrase: Summary) -> bool {
        matches!(phrase.head, Head::Form(_))
            && self.grammar.judgement_sort.is_some_and(|sort| self.is(phrase, sort))
    }

    /// The cost of `phrase` as one side of a step. A file with no `state` line has no steps.
    fn step_side(&self, phrase: Summary, states: SortId) -> Option<u32> {
        self.sort_cost(phrase, states).filter(|_| Some(states) != self.grammar.judgement_sort)
    }

    pub(super) fn relation(
        &self,
        relation: Relation,
        parts: &[Summary],
        states: SortId,
    ) -> Option<u32> {
        match (relation, parts) {
            (Relation::Equal | Relation::Differ, &[a, b]) => self.comparable(a, b),
            (Relation::Member(_), &[key, within]) => {
                let keys = self.map(within).map(|[keys, _]| keys);
                self.sort_cost(key, keys.or_else(|| self.item(self.list(within)?))?)
            }
            (Relation::Fresh, &[Summary { head: Head::Meta(sort), .. }]) => {
                let has = |form| self.grammar.has_form(sort, form);
                (has(FormId::ADDRESS) || has(FormId::NAME)).then_some(0)
            }
            (Relation::Holds | Relation::Underivable, &[claim]) if self.is_judgement(claim) => {
                Some(0)
            }
            (Relation::Dots, _) => self.indices.is_some().then_some(0),
            (Relation::NoStep, &[from]) => self.step_side(from, states),
            (Relation::Holds, &[test]) => {
                self.sort_cost(test, SortId::BOOLEAN).filter(|_| test.head != Head::Wildcard)
            }
            (Relation::Steps | Relation::NoStep, &[from, to]) => {
                Some(self.step_side(from, states)? + self.step_side(to, states)?)
            }
            _ => None,
        }
    }

    fn pair(&mut self, parts: [Summary; 2], cost: u32) -> Option<Inferred> {
        let viable = self.fitting(FormId::PAIR, parts);
        if viable == 0 {
            return None;
        }
        Inferred::plain(self.form_class(FormId::PAIR, viable), Head::Form(FormId::PAIR), cost)
    }

    /// The sorts of a built-in operation, if its operands suit it.
    fn operation(&mut self, meaning: Meaning, parts: &[Summary]) -> Option<Inferred> {
        let (sort, cost, operation) = match (meaning, parts) {
            (Meaning::Substitute(places), _) => return self.substitute(places.map(|at| parts[at])),
            (Meaning::Operate, &[left, sign, right]) => return self.operate([left, sign, right]),
            (Meaning::Plug, &[context, inner]) => return self.plug(context, inner),
            (Meaning::Append, &[front, back]) => {
                let is_shared =
                    |&sort: &SortId| self.grammar[sort].list.is_some() && self.is(back, sort);
                let shared: Vec<SortId> = self.sorts(front).filter(is_shared).collect();
                let operation = Operation::Append(*shared.first()?);
                let class = self.class_of(shared)?;
                return Some(self.computed(class, 0, operation));
            }
            (Meaning::Apply, &[map, key]) if let Some([keys, values]) = self.map(map) => {
                (values, self.sort_cost(key, keys)?, Operation::Lookup)
            }
            (Meaning::Apply, &[list, index]) => {
                let sort = self.list(list)?;
                (self.item(sort)?, self.sort_cost(index, SortId::INTEGER)?, Operation::Index(sort))
            }
            (Meaning::Length, &[list]) if self.list(list).is_some() => {
                (SortId::INTEGER, 0, Operation::Length)
            }
            (Meaning::Free, &[_, map]) if self.map(map).is_some() => {
                (SortId::NAME, 0, Operation::Free)
            }
            // It costs more than any call of a function of the file's own that is written alike.
            (Meaning::Placeholder, &[name, _]) if self.is(name, SortId::NAME) => {
                (SortId::NAME, 3 * NARROWING, Operation::Placeholder)
            }
            (Meaning::Compute(op), &[left, right]) => {
                (op.result(), self.compute(op, left, right)?, Operation::Compute(op))
            }
            (Meaning::Negate, &[only]) => {
                (SortId::INTEGER, self.sort_cost(only, SortId::INTEGER)?, Operation::Negate)
            }
            (Meaning::Not, &[only]) => {
                (SortId::BOOLEAN, self.sort_cost(only, SortId::BOOLEAN)?, Operation::Not)
            }
            _ => return None,
        };
        Some(self.computed(self.sort_classes[sort.index()], cost, operation))
    }
}

impl Chart<'_, '_> {
    /// The sort that the next part of a whole item must have.
    fn side(&self, item: &Item) -> Option<SortId> {
        match (self.goal, item.slot) {
            (Goal::Transition { left, .. }, 0) => left,
            (Goal::Transition { right, .. }, 1) => right,
            (Goal::Conclusion { .. }, 0) => self.parser.grammar.judgement_sort,
            (Goal::Equation { .. }, 1) => {
                Some(self.parser.grammar.functions.get(item.viable as usize)?.result)
            }
            _ => None,
        }
    }

    /// The sorts that `item` can take next. There are none if it takes any.
    pub(super) fn wanted(&self, item: &Item) -> Vec<SortId> {
        let production = self.production(item.production);
        let signatures = production.signatures.iter().enumerate();
        let viable = signatures.filter(|(place, _)| item.viable >> place & 1 == 1);
        let side = self.side(item).filter(|_| production.meaning == Meaning::Clause);
        viable.map(|(_, slots)| slots[item.slot]).chain(side).collect()
    }

    /// Whether `part` may stand for the list of `sort` that has it as its only item.
    pub(super) fn is_lone_item(&self, part: Summary, sort: SortId) -> bool {
        let parser = &*self.parser;
        self.spellings == Spellings::All
            && (parser.mode != Mode::Rule || parser.indices.is_some())
            && !parser.is(part, sort)
            && parser.grammar.plain_list(sort).is_some()
            && parser.item(sort).is_some_and(|item| parser.is(part, item))
    }

    /// The sorts of list that `item` can take next, and for which `part` may stand.
    pub(super) fn lists_of_one(&self, item: &Item, part: Summary) -> Vec<SortId> {
        if self.spellings == Spellings::Usual {
            return Vec::new();
        }
        let mut sorts = self.wanted(item);
        sorts.retain(|&sort| self.is_lone_item(part, sort));
        sorts.sort_unstable();
        sorts.dedup();
        sorts
    }

    /// Once `item` has taken `part`: what is still viable, any sort assumed for it, and the cost.
    pub(super) fn fit(&self, item: &Item, part: Summary) -> Option<(u64, Option<SortId>, u32)> {
        let (parser, production) = (&*self.parser, self.production(item.production));
        let assume = |sort: SortId| match part.is_computed() && parser.may_be(part, sort) {
            true => Some(NARROWING),
            false => (self.pass == Pass::Unsorted).then_some(WRONG_SORT + part.end - part.start),
        };
        if production.meaning == Meaning::Clause {
            let viable = match (self.goal, item.slot, part.head) {
                (Goal::Equation { .. }, 0, Head::Call(function)) => u64::from(function),
                (Goal::Equation { .. }, 0, _) => return None,
                _ => item.viable,
            };
            return match self.side(item).filter(|&sort| !parser.is(part, sort)) {
                Some(sort) => Some((viable, Some(sort), assume(sort)?)),
                None => Some((viable, None, 0)),
            };
        }
        if let Category::Sequence(id) = part.category
            && production.category == part.category
        {
            let viable =
                if production.meaning == Meaning::Link { self.later_links(part, id) } else { 1 };
            return (viable != 0).then_some((viable, None, 0));
        }
        if part.category == Category::Conditions && production.category == Category::Cases {
            return Some((item.viable, None, 0));
        }
        if production.signatures.is_empty() {
            if production.is_fallback
                && item.slot == 0
                && !parser.may_start(production.meaning, part)
            {
                return None;
            }
            let key = (item.viable, part.class, part.head, part.is_open);
            return Some((rustc_hash::FxBuildHasher.hash_one(key), None, 0));
        }
        let slots = || production.signatures.iter().map(|slots| slots[item.slot]);
        let viable = item.viable & bits(slots().map(|sort| parser.is(part, sort)));
        if viable != 0 {
            // `f _ x` is two applications, unless nothing else fits.
            let is_operator = item.slot == 1 && !production.specialised.is_empty();
            let cost = if is_operator && part.head == Head::Wildcard { UNCERTAIN } else { 0 };
            return Some((viable, None, cost));
        }
        if self.pass != Pass::Unsorted && !part.is_computed() {
            return None;
        }
        let costs = self.wanted(item).into_iter().filter_map(|sort| Some((assume(sort)?, sort)));
        let (cost, sort) = costs.min_by_key(|&(cost, _)| cost)?;
        let viable = item.viable & bits(slots().map(|own| own == sort || cost >= WRONG_SORT));
        Some((viable, Some(sort), cost))
    }

    /// What a production is taken to be when its parts do not suit it.
    pub(super) fn unsorted(&self, production: &Production, length: u32) -> Inferred {
        let is_entries = production.category == Category::Entries;
        let head = if is_entries { Head::Entries(u64::MAX, false) } else { Head::Other };
        let cost = WRONG_SORT + WRONG_SORT / 2 + length;
        Inferred { class: self.parser.all_sorts, head, cost, operation: None }
    }

    /// The sorts of a finished production, if its parts suit it.
    pub(super) fn sort(&mut self, item: &Item) -> Option<Inferred> {
        let meaning = self.production(item.production).meaning;
        let plain = Inferred::plain;
        if let Category::Sequence(id) = self.production(item.production).category {
            return self.sequence_sort(item, id);
        }
        if let Meaning::Form(form) | Meaning::EmptyContext(form) = meaning {
            let cost = self.disguise_cost(item, form)?;
            return plain(self.parser.form_class(form, item.viable), Head::Form(form), cost);
        }
        if let Meaning::Fun(id) = meaning {
            // Brackets around one plain case only group it.
            let is_bracketed =
                self.production(item.production).symbols[1] == Symbol::Slot(Category::Cases);
            let sort = self.parser.grammar[id].parameters[0];
            return plain(
                self.parser.sort_classes[sort.index()],
                Head::Other,
                2 * u32::from(is_bracketed),
            );
        }
        if let Meaning::Derived(index) = meaning {
            let template = &self.parser.syntax.templates[index];
            let head = template.node.form().map_or(Head::Other, Head::Form);
            return plain(self.parser.classes.intern(&template.class), head, DERIVED);
        }
        if let Meaning::Binding
        | Meaning::Extend
        | Meaning::HasEntry
        | Meaning::Item
        | Meaning::ListLiteral(_) = meaning
        {
            let parts = self.summaries(item.link);
            return self.parser.collection(meaning, &parts);
        }
        let is_misread = meaning == Meaning::Negate && self.is_infix_minus(item.start);
        let parts = self.summaries(item.link);
        let states = match self.goal {
            Goal::Transition { states, .. }
            | Goal::Equation { states }
            | Goal::Conclusion { states }
            | Goal::Premises { states } => states,
            Goal::Term(_) => SortId::NAME,
        };
        let only_entry = match meaning {
            Meaning::Update => self.only_entry(self.links[item.link as usize].phrase),
            _ => None,
        };
        let (before, first) = self.tokens.split_at(item.start as usize);
        if meaning == Meaning::BesideDots {
            let seam = &self.tokens[parts[0].end as usize - 1..][..2];
            return plain(0, Head::Other, 0).filter(|_| seam.iter().any(|own| own.is(DOTS)));
        }
        let follows_word =
            first[0].joined && before.last().is_some_and(|last| last.kind == Kind::Word);
        let parser = &mut *self.parser;
        let entries =
            |phrase: Summary| if let Head::Entries(viable, _) = phrase.head { viable } else { 0 };
        match (meaning, &parts[..]) {
            (Meaning::Call(function @ FunctionId(index)), _) => {
                let result = parser.grammar[function].result;
                plain(parser.sort_classes[result.index()], Head::Call(index), 0)
            }
            (Meaning::Group, &[inner]) => {
                let may_be_lookup = follows_word && parser.syntax.has_lists;
                plain(inner.class, inner.head, if may_be_lookup { 4 * NOTATION + 1 } else { 1 })
            }
            // `e(n)` is a look-up even inside a list, where it could be two elements.
            (Meaning::List, &[tail]) => {
                plain(tail.class, tail.head, if follows_word { 4 * NOTATION } else { 0 })
            }
            (Meaning::Last, &[last]) => {
                let nil = Summary::closed(0, 0, parser.form_class(FormId::NIL, 1), Head::Other);
                // `(a)` is a list, but `(n + 1)` is a sum.
                parser.pair([last, nil], if last.is_open { 2 } else { 0 })
            }
            (Meaning::Dotted | Meaning::Element, &[first, tail]) => parser.pair([first, tail], 0),
            (Meaning::Entry, &[ref before @ .., key, value]) => {
                let (viable, cost) = parser.entry(key, value);
                let viable =
                    before.iter().fold(viable, |viable, &earlier| viable & entries(earlier));
                let may_substitute = before.is_empty() && parser.may_be(key, SortId::NAME);
                plain(0, Head::Entries(viable, before.is_empty()), cost)
                    .filter(|_| viable != 0 || may_substitute)
            }
            (Meaning::OtherEntries, &[before]) => {
                plain(0, Head::Entries(entries(before), false), 0)
            }
            (Meaning::MapLiteral, &[all]) if entries(all) != 0 => {
                let class = parser.form_class(FormId::MAP, entries(all));
                plain(class, Head::Form(FormId::MAP), NOTATION)
            }
            (Meaning::Update, &[map, all]) if parser.map(map).is_some() => {
                parser.update(map, entries(all), 0)
            }
            (Meaning::Update, &[term, _]) if parser.mode == Mode::Rule => only_entry
                .and_then(|[name, replacement]| parser.substitute([term, replacement, name])),
            (Meaning::Domain, &[map]) => {
                parser.map(map).and(plain(map.class, Head::Domain, NOTATION))
            }
            (Meaning::Relation(relation), parts) => {
                plain(0, Head::Other, parser.relation(relation, parts, states)?)
            }
            (Meaning::InSet(_), &[part]) => {
                plain(0, Head::Other, parser.sort_cost(part, SortId::INTEGER)?)
            }
            (Meaning::Conditions | Meaning::Clause, _) => plain(0, Head::Other, 0),
            (
                Meaning::Replacement { .. }
                | Meaning::Dots
                | Meaning::SubstituteAll
                | Meaning::SubstituteEach(_)
                | Meaning::Among(_)
                | Meaning::RelateEach(_),
                _,
            ) => parser.several(meaning, &parts),
            _ => parser.operation(meaning, &parts).map(|inferred| Inferred {
                cost: inferred.cost + if is_misread { AGAINST_SPACING } else { 0 },
                ..inferred
            }),
        }
    }

    /// The key and the value of entries that are just one.
    fn only_entry(&self, entries: u32) -> Option<[Summary; 2]> {
        let Origin::Made(_, link, _) = self.phrases[entries as usize].origin else {
            return None;
        };
        self.summaries(link).try_into().ok()
    }
}
