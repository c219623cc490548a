//! The sorts of a phrase, from those of its parts. This is what decides most readings.

use std::hash::BuildHasher;

use super::chart::{
    Chart, DOUBT, Face, Item, Link, NARROWING, NOTATION, Origin, Outline, Pass, WRONG_SORT,
};
use super::productions::{Category, Meaning, Production};
use super::{Goal, Mode, Parser};
use crate::lang::lambda::Binary;
use crate::rules::syntax::grammar::{Class, FormId, FunctionId, SortId};
use crate::rules::syntax::lexer::Kind;
use crate::rules::syntax::tree::{Arithmetic, Operation, Relation};

pub struct Sorted {
    pub class: u32,
    pub face: Face,
    pub cost: u32,
    pub operation: Option<Operation>,
}

fn bits(all: impl Iterator<Item = bool>) -> u64 {
    all.enumerate().map(|(at, bit)| u64::from(bit) << at).sum()
}

impl Parser<'_> {
    pub(super) fn is(&self, phrase: Outline, sort: SortId) -> bool {
        self.classes.get(phrase.class).contains(sort.index()) && phrase.face != Face::Domain
    }

    fn sorts(&self, phrase: Outline) -> impl Iterator<Item = SortId> {
        self.classes.get(phrase.class).ones().map(|it| SortId(it as u32))
    }

    fn may_be(&self, phrase: Outline, sort: SortId) -> bool {
        self.is(phrase, sort)
            || match phrase.face {
                Face::Form(form) if !self.grammar.has_form(sort, form) => false,
                Face::Domain => false,
                _ => self.sorts(phrase).all(|own| self.grammar.overlaps(own, sort)),
            }
    }

    /// The cost of giving `phrase` to an operation that fails unless it is of `sort`.
    fn doubt(&self, phrase: Outline, sort: SortId) -> Option<u32> {
        if self.is(phrase, sort) { Some(0) } else { self.may_be(phrase, sort).then_some(DOUBT) }
    }

    /// The cost of comparing two phrases. A bare metavariable fixes the other's sort.
    fn comparable(&self, a: Outline, b: Outline) -> Option<u32> {
        let against = |bare: Outline, other| {
            if let Face::Meta(sort) = bare.face { Some(self.doubt(other, sort)) } else { None }
        };
        match (against(a, b), against(b, a), a.face, b.face) {
            (Some(one), Some(other), ..) => one.into_iter().chain(other).min(),
            (Some(cost), ..) | (_, Some(cost), ..) => cost,
            (.., Face::Form(one), Face::Form(other)) if one != other => None,
            _ => self
                .sorts(a)
                .filter_map(|sort| self.doubt(b, sort))
                .chain(self.sorts(b).filter_map(|sort| self.doubt(a, sort)))
                .min(),
        }
    }

    /// The sorts that have one of the signatures `viable` of `form`.
    pub(super) fn form_class(&mut self, form: FormId, viable: u64) -> u32 {
        *self.form_classes.entry((form.0, viable)).or_insert_with(|| {
            let mut class = self.grammar.no_sorts();
            let signatures = self.grammar[form]
                .signatures
                .iter()
                .enumerate()
                .filter(|it| viable >> it.0 & 1 == 1);
            signatures.for_each(|(_, it)| class.union_with(&self.grammar.holders[it.index()]));
            self.classes.number(&class)
        })
    }

    /// The signatures of `form` that `parts` fit.
    fn fitting(&self, form: FormId, parts: [Outline; 2]) -> u64 {
        let fits =
            |slots: &[SortId]| parts.iter().zip(slots).all(|(&part, &sort)| self.is(part, sort));
        bits(self.grammar[form].signatures.iter().map(|&it| fits(&self.grammar[it].slots)))
    }

    /// The class of a value that has each of `sorts`.
    fn upward(&mut self, sorts: Vec<SortId>) -> Option<u32> {
        let mut class: Class = self.grammar.no_sorts();
        sorts.iter().for_each(|&it| class.union_with(&self.grammar[it].supersorts));
        (!sorts.is_empty()).then(|| self.classes.number(&class))
    }

    /// The narrowest sort of `phrase` that is a list.
    fn list(&self, phrase: Outline) -> Option<SortId> {
        self.grammar.narrowest(self.classes.get(phrase.class), |it| self.grammar[it].list.is_some())
    }

    fn map(&self, phrase: Outline) -> Option<[SortId; 2]> {
        let sort = self
            .grammar
            .narrowest(self.classes.get(phrase.class), |it| self.grammar.map(it).is_some());
        sort.and_then(|it| self.grammar.map(it))
    }

    fn item(&self, list: SortId) -> Option<SortId> {
        self.grammar[list].list.map(|it| self.grammar[it.cons].slots[it.item])
    }

    fn computed(&self, class: u32, cost: u32, operation: Operation) -> Sorted {
        Sorted { class, face: Face::Computed, cost: NOTATION + cost, operation: Some(operation) }
    }

    fn giving(&self, sort: SortId, cost: u32, operation: Operation) -> Sorted {
        self.computed(self.above[sort.index()], cost, operation)
    }

    /// The signatures of map that an entry fits, and what it costs if that is not sure.
    fn entry(&self, key: Outline, value: Outline) -> (u64, u32) {
        let loosely = |part: Outline, sort| {
            self.is(part, sort) || (is_computed(part) && self.may_be(part, sort))
        };
        let signatures =
            self.grammar[FormId::MAP].signatures.iter().map(|&it| &self.grammar[it].slots);
        match self.fitting(FormId::MAP, [key, value]) {
            0 => (
                bits(signatures.map(|slots| loosely(key, slots[0]) && loosely(value, slots[1]))),
                DOUBT,
            ),
            sure => (sure, 0),
        }
    }

    fn update(&mut self, map: Outline, viable: u64, cost: u32) -> Option<Sorted> {
        let holders = self.form_class(FormId::MAP, viable);
        let is_kept = |&it: &SortId| {
            self.grammar.map(it).is_some() && self.classes.get(holders).contains(it.index())
        };
        let class = self.upward(self.sorts(map).filter(is_kept).collect())?;
        Some(Sorted {
            face: Face::Form(FormId::MAP),
            ..self.computed(class, cost, Operation::Update)
        })
    }

    fn substitute(&mut self, [term, replacement, name]: [Outline; 3]) -> Option<Sorted> {
        let (viable, doubt) = self.entry(name, replacement);
        if self.map(term).is_some() && term.face != Face::Wildcard {
            return self.update(term, viable, doubt);
        }
        let has_names = |&sort: &SortId| self.grammar.has_form(sort, FormId::NAME);
        let replaces = self
            .grammar
            .sort_ids()
            .filter(has_names)
            .filter_map(|sort| self.doubt(replacement, sort))
            .min()?;
        // A variable becomes whatever replaces it.
        let class = if self.is(term, SortId::NAME) {
            self.upward(self.sorts(term).filter(|&it| self.is(replacement, it)).collect())?
        } else {
            term.class
        };
        Some(self.computed(
            class,
            replaces + self.doubt(name, SortId::NAME)?,
            Operation::Substitute,
        ))
    }

    fn plug(&mut self, context: Outline, inner: Outline) -> Option<Sorted> {
        let grammar = self.grammar;
        let sort =
            grammar.narrowest(self.classes.get(context.class), |it| grammar[it].is_context)?;
        // A context says nothing of what fills it, so that is told by the other sorts with its forms.
        let is_context =
            self.sorts(inner).any(|it| grammar[it].is_context) && inner.face != Face::Wildcard;
        let mut sorts: Vec<SortId> = if is_context { vec![sort] } else { Vec::new() };
        let frames = || grammar.signatures_of(sort).filter(|it| grammar.hole_slot(it).is_some());
        let shared =
            |other: SortId| frames().filter(|frame| grammar.has_form(other, frame.form)).count();
        let terms = || grammar.sort_ids().filter(|&it| !grammar[it].is_context && !is_context);
        let most = terms().map(shared).max().unwrap_or(0);
        sorts.extend(
            terms().filter(|&it| shared(it) == most || (most < frames().count() && shared(it) > 0)),
        );
        let fits = sorts.iter().any(|&outer| {
            grammar.reachable(outer).ones().any(|it| self.is(inner, SortId(it as u32)))
        });
        let class = self.upward(sorts).filter(|_| fits || is_context)?;
        Some(self.computed(class, 0, Operation::Plug(sort)))
    }

    fn compute(&self, op: Arithmetic, left: Outline, right: Outline) -> Option<u32> {
        match op {
            Arithmetic::Integers(Binary::Eq | Binary::Ne) => self.comparable(left, right),
            _ => Some(self.doubt(left, op.operand())? + self.doubt(right, op.operand())?),
        }
    }

    fn operate(&mut self, [left, operator, right]: [Outline; 3]) -> Option<Sorted> {
        let (grammar, Face::Meta(sort)) = (self.grammar, operator.face) else { return None };
        let sign = |form| Arithmetic::of(&grammar[grammar.lone_literal(form)?]);
        let all =
            grammar.signatures_of(sort).map(|it| sign(it.form)).collect::<Option<Vec<_>>>()?;
        let possible =
            all.iter().filter_map(|&op| Some((op.result(), self.compute(op, left, right)?)));
        let (mut class, cost) = (grammar.no_sorts(), possible.clone().map(|it| it.1).min()?);
        class.insert_range(..);
        possible.for_each(|(result, _)| class.intersect_with(&grammar[result].supersorts));
        let class = self.classes.number(&class);
        Some(self.computed(class, cost, Operation::Operate))
    }

    fn relation(&self, relation: Relation, parts: &[Outline], states: SortId) -> Option<u32> {
        match (relation, parts) {
            (Relation::Equal | Relation::Differ, &[a, b]) => self.comparable(a, b),
            (Relation::Member(_), &[key, within]) => {
                let keys =
                    self.map(within).map(|it| it[0]).or_else(|| self.item(self.list(within)?))?;
                self.doubt(key, keys)
            }
            (Relation::Fresh, &[Outline { face: Face::Meta(sort), .. }]) => {
                [FormId::ADDRESS, FormId::NAME]
                    .iter()
                    .any(|&it| self.grammar.has_form(sort, it))
                    .then_some(0)
            }
            (Relation::Holds, &[test]) => {
                self.doubt(test, SortId::BOOLEAN).filter(|_| test.face != Face::Wildcard)
            }
            (Relation::Steps, &[from, to]) => {
                Some(self.doubt(from, states)? + self.doubt(to, states)?)
            }
            _ => None,
        }
    }
}

fn is_computed(phrase: Outline) -> bool {
    matches!(phrase.face, Face::Computed | Face::Call(_))
}

impl Chart<'_, '_> {
    /// The sort that the next part of a whole item must have.
    fn side(&self, item: &Item) -> Option<SortId> {
        match (self.goal, item.slot) {
            (Goal::Transition { left, .. }, 0) => left,
            (Goal::Transition { right, .. }, 1) => right,
            (Goal::Equation { .. }, 1) => {
                self.parser.grammar.functions.get(item.viable as usize).map(|it| it.result)
            }
            _ => None,
        }
    }

    /// The sorts that `item` can take next. There are none if it takes any.
    pub(super) fn wanted(&self, item: &Item) -> Vec<SortId> {
        let production = self.production(item.production);
        let viable =
            production.signatures.iter().enumerate().filter(|it| item.viable >> it.0 & 1 == 1);
        viable
            .map(|it| it.1[item.slot])
            .chain(self.side(item).filter(|_| production.meaning == Meaning::Clause))
            .collect()
    }

    /// What is still viable once `item` has taken `part`, any sort assumed for it, and the cost of that.
    pub(super) fn fit(&self, item: &Item, part: Outline) -> Option<(u64, Option<SortId>, u32)> {
        let (parser, production) = (&*self.parser, self.production(item.production));
        let assume = |sort: SortId| match is_computed(part) && parser.may_be(part, sort) {
            true => Some(NARROWING),
            false => (self.pass == Pass::Unsorted).then_some(WRONG_SORT + part.end - part.start),
        };
        if production.meaning == Meaning::Clause {
            let viable = match (self.goal, item.slot, part.face) {
                (Goal::Equation { .. }, 0, Face::Call(function)) => u64::from(function),
                (Goal::Equation { .. }, 0, _) => return None,
                _ => item.viable,
            };
            return match self.side(item).filter(|&sort| !parser.is(part, sort)) {
                Some(sort) => Some((viable, Some(sort), assume(sort)?)),
                None => Some((viable, None, 0)),
            };
        }
        if production.signatures.is_empty() {
            return Some((
                rustc_hash::FxBuildHasher.hash_one((
                    item.viable,
                    part.class,
                    part.face,
                    part.is_open,
                )),
                None,
                0,
            ));
        }
        let slots = || production.signatures.iter().map(|it| it[item.slot]);
        // `f _ x` is two applications, unless nothing else fits.
        let doubt = if part.face == Face::Wildcard
            && item.slot == 1
            && !production.specialised.is_empty()
        {
            DOUBT
        } else {
            0
        };
        match item.viable & bits(slots().map(|sort| parser.is(part, sort))) {
            0 if self.pass != Pass::Unsorted && !is_computed(part) => None,
            0 => {
                let (cost, sort) = self
                    .wanted(item)
                    .into_iter()
                    .filter_map(|sort| Some((assume(sort)?, sort)))
                    .min_by_key(|it| it.0)?;
                Some((
                    item.viable & bits(slots().map(|it| it == sort || cost >= WRONG_SORT)),
                    Some(sort),
                    cost,
                ))
            }
            viable => Some((viable, None, doubt)),
        }
    }

    pub(super) fn unsorted(&self, production: &Production, length: u32) -> Sorted {
        let face = if production.category == Category::Entries {
            Face::Entries(u64::MAX, false)
        } else {
            Face::Other
        };
        Sorted {
            class: self.parser.all_sorts,
            face,
            cost: WRONG_SORT + WRONG_SORT / 2 + length,
            operation: None,
        }
    }

    /// The sorts of a finished production, if its parts suit it.
    pub(super) fn sort(&mut self, item: &Item, link: u32) -> Option<Sorted> {
        let meaning = self.production(item.production).meaning;
        let plain = |class, face, cost| Some(Sorted { class, face, cost, operation: None });
        let outline = |chart: &Self, link: &Link| chart.phrases[link.phrase as usize].outline;
        if let Meaning::Form(form) = meaning {
            return plain(self.parser.form_class(form, item.viable), Face::Form(form), 0);
        }
        let links = self.parts(link);
        let parts: Vec<Outline> = links.iter().map(|it| outline(self, it)).collect();
        let states = match self.goal {
            Goal::Transition { states, .. } | Goal::Equation { states } => states,
            Goal::Term(_) => SortId::NAME,
        };
        let only_entry = match meaning {
            Meaning::Update => self.only_entry(links[1].phrase),
            _ => None,
        };
        let (before, first) = self.tokens.split_at(item.start as usize);
        let follows_word = first[0].joined && before.last().is_some_and(|it| it.kind == Kind::Word);
        let parser = &mut *self.parser;
        let pair = |parser: &mut Parser, parts, cost| match parser.fitting(FormId::PAIR, parts) {
            0 => None,
            viable => {
                plain(parser.form_class(FormId::PAIR, viable), Face::Form(FormId::PAIR), cost)
            }
        };
        let entries =
            |phrase: Outline| if let Face::Entries(viable, _) = phrase.face { viable } else { 0 };
        match (meaning, &parts[..]) {
            (Meaning::Call(function @ FunctionId(index)), _) => {
                plain(parser.above[parser.grammar[function].result.index()], Face::Call(index), 0)
            }
            (Meaning::Group, &[inner]) => plain(
                inner.class,
                inner.face,
                if follows_word && parser.syntax.has_lists { 4 * NOTATION + 1 } else { 1 },
            ),
            // `e(n)` is a look-up even inside a list, where it could be two elements.
            (Meaning::List, &[tail]) => {
                plain(tail.class, tail.face, if follows_word { 4 * NOTATION } else { 0 })
            }
            (Meaning::Last, &[last]) => {
                let nil = Outline {
                    class: parser.form_class(FormId::NIL, 1),
                    ..Outline::closed(0, 0, 0, Face::Other)
                };
                // `(a)` is a list, but `(n + 1)` is a sum.
                pair(parser, [last, nil], if last.is_open { 2 } else { 0 })
            }
            (Meaning::Dotted | Meaning::Element, &[head, tail]) => pair(parser, [head, tail], 0),
            (Meaning::Entry, &[ref before @ .., key, value]) => {
                let (viable, cost) = parser.entry(key, value);
                let viable = before.iter().fold(viable, |viable, &it| viable & entries(it));
                let may_substitute = before.is_empty() && parser.may_be(key, SortId::NAME);
                plain(0, Face::Entries(viable, before.is_empty()), cost)
                    .filter(|_| viable != 0 || may_substitute)
            }
            (Meaning::OtherEntries, &[before]) => {
                plain(0, Face::Entries(entries(before), false), 0)
            }
            (Meaning::MapLiteral, &[all]) if entries(all) != 0 => plain(
                parser.form_class(FormId::MAP, entries(all)),
                Face::Form(FormId::MAP),
                NOTATION,
            ),
            (Meaning::Update, &[map, all]) if parser.map(map).is_some() => {
                parser.update(map, entries(all), 0)
            }
            (Meaning::Update, &[term, _]) if parser.mode == Mode::Rule => only_entry
                .and_then(|[name, replacement]| parser.substitute([term, replacement, name])),
            (Meaning::Substitute(places), _) => parser.substitute(places.map(|it| parts[it])),
            (Meaning::Apply, &[map, key]) if let Some([keys, values]) = parser.map(map) => {
                Some(parser.giving(values, parser.doubt(key, keys)?, Operation::Lookup))
            }
            (Meaning::Apply, &[list, index]) => {
                let sort = parser.list(list)?;
                Some(parser.giving(
                    parser.item(sort)?,
                    parser.doubt(index, SortId::INTEGER)?,
                    Operation::Index(sort),
                ))
            }
            (Meaning::Append, &[front, back]) => {
                let shared: Vec<SortId> = parser
                    .sorts(front)
                    .filter(|&it| parser.grammar[it].list.is_some() && parser.is(back, it))
                    .collect();
                let (operation, class) =
                    (Operation::Append(*shared.first()?), parser.upward(shared)?);
                Some(parser.computed(class, 0, operation))
            }
            (Meaning::Length, &[list]) => {
                parser.list(list).map(|_| parser.giving(SortId::INTEGER, 0, Operation::Length))
            }
            (Meaning::Free, &[_, map]) => {
                parser.map(map).map(|_| parser.giving(SortId::NAME, 0, Operation::Free))
            }
            (Meaning::Domain, &[map]) => {
                parser.map(map).and(plain(map.class, Face::Domain, NOTATION))
            }
            (Meaning::Compute(op), &[left, right]) => Some(parser.giving(
                op.result(),
                parser.compute(op, left, right)?,
                Operation::Compute(op),
            )),
            (Meaning::Operate, &[left, operator, right]) => parser.operate([left, operator, right]),
            (Meaning::Negate, &[only]) => Some(parser.giving(
                SortId::INTEGER,
                parser.doubt(only, SortId::INTEGER)?,
                Operation::Negate,
            )),
            (Meaning::Not, &[only]) => Some(parser.giving(
                SortId::BOOLEAN,
                parser.doubt(only, SortId::BOOLEAN)?,
                Operation::Not,
            )),
            (Meaning::Plug, &[context, inner]) => parser.plug(context, inner),
            (Meaning::Relation(relation), parts) => {
                plain(0, Face::Other, parser.relation(relation, parts, states)?)
            }
            (Meaning::Conditions | Meaning::Clause, _) => plain(0, Face::Other, 0),
            _ => None,
        }
    }

    /// The key and the value of entries that are just one.
    fn only_entry(&self, entries: u32) -> Option<[Outline; 2]> {
        let Origin::Made(_, link, _) = self.phrases[entries as usize].origin else {
            return None;
        };
        let parts: Vec<_> =
            self.parts(link).iter().map(|it| self.phrases[it.phrase as usize].outline).collect();
        parts.try_into().ok()
    }
}
