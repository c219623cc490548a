//! From the cheapest reading in the chart to a tree.

use super::chart::{Chart, Coercion, Link, NONE, Origin};
use super::productions::{Category, Meaning, Numbers};
use super::state::Goal;
use super::table::Template;
use crate::lang::lambda::{Binary, Name};
use crate::rules::syntax::dots::DOTS;
use crate::rules::syntax::grammar::{FormId, SignatureId, SortId};
use crate::rules::syntax::lexer::span_of;
use crate::rules::syntax::tree::{Arithmetic, Entry, Node, NodeId, Operation, Relation};
use crate::text::{Diagnostic, MAX_NESTING, Parsed, Span, deeper};

impl Chart<'_, '_> {
    pub fn span(&self, phrase: u32) -> Span {
        let summary = self.summary(phrase);
        span_of(&self.tokens[summary.start as usize..summary.end as usize])
    }

    pub fn extract(&mut self, root: usize) -> Parsed<NodeId> {
        let (root, whole) = (root as u32, self.term(root as u32, Some(0))?);
        Ok(match self.goal {
            Goal::Term(Some(sort)) if self.is_lone_item(self.summary(root), sort) => {
                self.list(root, sort, vec![whole])
            }
            _ => whole,
        })
    }

    /// With a `depth`, this is the reading that counts, so it is checked for rivals.
    fn term(&mut self, phrase: u32, depth: Option<usize>) -> Parsed<NodeId> {
        if depth.is_some_and(|depth| depth > MAX_NESTING) {
            return Err(Diagnostic::too_deep(self.span(phrase)));
        }
        let made = deeper(|| self.make(phrase, depth.map(|depth| depth + 1)))?;
        if depth.is_some() {
            self.refuse_rivals(phrase)?;
        }
        Ok(made)
    }

    pub(super) fn refuse_rivals(&mut self, phrase: u32) -> Parsed<()> {
        let mut pairs = Vec::new();
        if self.phrases[phrase as usize].rival != NONE {
            pairs.push([vec![phrase], vec![self.phrases[phrase as usize].rival]]);
        }
        if let Origin::Made(_, mut at, _) = self.phrases[phrase as usize].origin {
            while let Some(&link) = self.links.get(at as usize) {
                if link.rival != NONE {
                    let phrases = |link| self.parts(link).iter().map(|part| part.phrase).collect();
                    pairs.push([at, link.rival].map(phrases));
                }
                at = link.before;
            }
        }
        for [own, other] in pairs {
            for (&a, &b) in own.iter().zip(&other) {
                let (a, b) = (self.term(a, None)?, self.term(b, None)?);
                if !self.parser.tree.is_same(a, b) {
                    return Err(self.ambiguous([&own, &other]));
                }
            }
        }
        Ok(())
    }

    pub(super) fn add(&mut self, phrase: u32, node: Node, parts: Vec<NodeId>) -> NodeId {
        self.add_at(self.span(phrase), self.summary(phrase).class, node, parts)
    }

    fn add_at(&mut self, span: Span, class: u32, node: Node, parts: Vec<NodeId>) -> NodeId {
        let class = self.parser.classes.get(class).clone();
        self.parser.tree.add(Entry { node, parts, span, class })
    }

    pub(super) fn part(&mut self, link: Link, depth: Option<usize>) -> Parsed<NodeId> {
        let part = self.term(link.phrase, depth)?;
        let sort = match link.coercion {
            None => return Ok(part),
            Some(Coercion::Wrapped(sort)) => return Ok(self.list(link.phrase, sort, vec![part])),
            Some(Coercion::Assumed(sort)) => sort,
        };
        let span = self.span(link.phrase);
        self.parser.narrowed.push((span, sort));
        let narrow = Node::Operation(Operation::Narrow(sort));
        Ok(self.add_at(span, self.parser.sort_classes[sort.index()], narrow, vec![part]))
    }

    /// The items of a left-recursive production, such as a map's entries, found by a loop.
    fn repeated(&mut self, mut phrase: u32, depth: Option<usize>) -> Parsed<Vec<NodeId>> {
        let (category, mut items) = (self.summary(phrase).category, Vec::new());
        while let Origin::Made(production, link, _) = self.phrases[phrase as usize].origin {
            if depth.is_some() {
                self.refuse_rivals(phrase)?;
            }
            let links = self.parts(link);
            let more = self.summary(links[0].phrase).category == category;
            let mut own = Vec::new();
            for &link in &links[usize::from(more)..] {
                let part = self.part(link, depth)?;
                match &self.parser.tree[part] {
                    Entry { node: Node::Clause, parts, .. } => own.extend(parts),
                    _ => own.push(part),
                }
            }
            match self.production(production).meaning {
                Meaning::OtherEntries if self.parser.indices.is_none() => {
                    own.extend([self.add(phrase, Node::Any, Vec::new()); 2])
                }
                Meaning::OtherEntries => {
                    own.extend(self.final_dots(phrase).into_iter().flat_map(|dots| [dots; 2]))
                }
                _ => {}
            }
            items.extend(own.into_iter().rev());
            if !more {
                break;
            }
            phrase = links[0].phrase;
        }
        items.reverse();
        Ok(items)
    }

    /// A node for the dots that a phrase ends in, if it does.
    pub(super) fn final_dots(&mut self, phrase: u32) -> Option<NodeId> {
        let last = &self.tokens[self.summary(phrase).end as usize - 1];
        last.is(DOTS).then(|| self.add_unsorted(last.span, Node::Dots, Vec::new()))
    }

    /// The nodes for each part of a phrase. Entries, items and conditions have several.
    fn parts_of(
        &mut self,
        phrase: u32,
        last: u32,
        depth: Option<usize>,
    ) -> Parsed<Vec<Vec<NodeId>>> {
        let links = self.parts(last);
        let nodes = |link: Link| match self.summary(link.phrase).category {
            Category::Entries | Category::Conditions | Category::Items => {
                self.repeated(link.phrase, depth)
            }
            Category::Sequence(id) => Ok(vec![self.sequence(link.phrase, id, depth)?]),
            _ => {
                let is_chained = self.is_chain(phrase, link.phrase);
                Ok(vec![self.part(link, depth.map(|depth| depth - usize::from(is_chained)))?])
            }
        };
        links.into_iter().map(nodes).collect()
    }

    fn make(&mut self, phrase: u32, depth: Option<usize>) -> Parsed<NodeId> {
        let (production, last, operation) = match &self.phrases[phrase as usize].origin {
            Origin::Leaf(node) => return Ok(self.add(phrase, node.clone(), Vec::new())),
            Origin::Abbreviation(meaning) => {
                let entry = Entry { span: self.span(phrase), ..self.parser.tree[*meaning].clone() };
                return Ok(self.parser.tree.add(entry));
            }
            &Origin::Made(production, link, operation) => {
                (self.production(production), link, operation)
            }
        };
        let (meaning, grouped) = (production.meaning, self.parts_of(phrase, last, depth)?);
        let mut parts = grouped.concat();
        self.fill_omitted(phrase, production, &mut parts);
        let node = match (meaning, operation) {
            (Meaning::Replacement { .. } | Meaning::Dots, _) => {
                return Ok(self.replacements(phrase, meaning, parts));
            }
            (
                Meaning::SubstituteAll
                | Meaning::SubstituteEach(_)
                | Meaning::Among(_)
                | Meaning::RelateEach(_),
                _,
            ) => return self.several(phrase, meaning, &grouped),
            (Meaning::Conditions | Meaning::BesideDots, _) => {
                let flat = |id: NodeId| match &self.parser.tree[id] {
                    Entry { node: Node::Clause, parts, .. } => parts.clone(),
                    _ => vec![id],
                };
                parts = parts.into_iter().flat_map(flat).collect();
                Node::Clause
            }
            (Meaning::Fun(id), _) => return Ok(self.fun(phrase, id, production, parts)),
            (Meaning::Group | Meaning::Domain, _) => return Ok(parts[0]),
            (Meaning::Derived(index), _) => {
                let template = &self.parser.syntax.templates[index];
                return Ok(self.expand(template, &parts, self.span(phrase)));
            }
            (Meaning::List, _) => {
                let Entry { node, parts, .. } = self.parser.tree[parts[0]].clone();
                return Ok(self.add(phrase, node, parts));
            }
            (Meaning::Form(form), _) => Node::Form(form),
            (Meaning::Call(function), _) => Node::Call(function),
            (Meaning::Relation(relation), _) => Node::Relation(relation),
            (Meaning::Last | Meaning::Dotted | Meaning::Element, _) => {
                if meaning == Meaning::Last {
                    let class = self.parser.form_class(FormId::NIL, 1);
                    let end = self.span(phrase).end;
                    let span = Span { start: end - 1, end };
                    parts.push(self.add_at(span, class, Node::Form(FormId::NIL), Vec::new()));
                }
                Node::Form(FormId::PAIR)
            }
            (Meaning::ListLiteral(sort), _) => return Ok(self.list(phrase, sort, parts)),
            (Meaning::HasEntry, _) => return Ok(self.has_entry(phrase, &parts)),
            (Meaning::InSet(set), _) => return Ok(self.in_set(phrase, set, parts[0])),
            (Meaning::EmptyContext(form), _) => {
                let (span, class) =
                    (self.span(phrase), self.parser.form_class(FormId::EMPTY_MAP, 1));
                let span = Span { end: span.start, ..span };
                parts
                    .insert(0, self.add_at(span, class, Node::Form(FormId::EMPTY_MAP), Vec::new()));
                Node::Form(form)
            }
            (Meaning::Extend, _) => {
                self.note_typing_context(phrase);
                parts.extend(self.final_dots(phrase).into_iter().flat_map(|dots| [dots; 2]));
                return Ok(self.updated(phrase, parts[0], &parts[1..]));
            }
            (Meaning::MapLiteral | Meaning::Binding, _) => {
                let empty = self.add(phrase, Node::Form(FormId::EMPTY_MAP), Vec::new());
                return Ok(self.updated(phrase, empty, &parts));
            }
            (Meaning::Update, Some(Operation::Update)) => {
                return Ok(self.updated(phrase, parts[0], &parts[1..]));
            }
            (Meaning::Update, _) => {
                parts.swap(1, 2);
                Node::Operation(Operation::Substitute)
            }
            (Meaning::Substitute([term, replacement, name]), Some(operation)) => {
                parts = [term, replacement, name].map(|at| parts[at]).into();
                if operation == Operation::Update {
                    parts.swap(1, 2);
                }
                Node::Operation(operation)
            }
            (_, Some(operation)) => Node::Operation(operation),
            _ => Node::Clause,
        };
        Ok(self.add(phrase, node, parts))
    }

    /// Whether a phrase and its part are links of one chain, such as `a; b; c` or a list. That is
    /// not nesting, however long it is.
    fn is_chain(&self, phrase: u32, part: u32) -> bool {
        let production = |phrase: u32| match self.phrases[phrase as usize].origin {
            Origin::Made(id, ..) => Some(self.production(id)),
            _ => None,
        };
        production(phrase).zip(production(part)).is_some_and(|(outer, inner)| {
            inner.category == Category::Tail
                || (outer.opens_left() && inner.opens_left() && outer.level == inner.level)
        })
    }

    fn expand(&mut self, template: &Template, parts: &[NodeId], span: Span) -> NodeId {
        if let Some(slot) = template.slot {
            return parts[slot];
        }
        let inner = template.parts.iter().map(|part| deeper(|| self.expand(part, parts, span)));
        let parts = inner.collect();
        let node = match template.node.name().filter(|_| template.is_bound_name) {
            Some(name) => Node::Name(self.unused_name(name)),
            None => template.node.clone(),
        };
        self.parser.tree.add(Entry { node, parts, span, class: template.class.clone() })
    }

    /// `name`, with enough primes to differ from every word of the text.
    fn unused_name(&mut self, name: &Name) -> Name {
        let tokens = self.tokens;
        let primed = || {
            let primes = tokens.iter().filter_map(|token| token.text.strip_prefix(&**name));
            let most =
                primes.filter(|rest| rest.bytes().all(|byte| byte == b'\'')).map(str::len).max();
            format!("{name}{}", "'".repeat(most.map_or(0, |most| most + 1))).into()
        };
        self.renamed.entry(name.clone()).or_insert_with(primed).clone()
    }

    /// The list of `sort` that has `items`, in the order in which they are written.
    fn list(&mut self, phrase: u32, sort: SortId, mut items: Vec<NodeId>) -> NodeId {
        let (grammar, span) = (self.parser.grammar, self.span(phrase));
        let list = grammar[sort].list.expect("only a list is read as one");
        let class = self.parser.sort_classes[sort.index()];
        let empty = self.add_at(span, class, Node::Form(list.empty), Vec::new());
        if list.item < list.rest {
            items.reverse();
        }
        items.into_iter().fold(empty, |rest, item| {
            let parts = list.top_and_bottom([item, rest]).into();
            self.add_at(span, class, Node::Form(grammar[list.cons].form), parts)
        })
    }

    /// `x : τ ∈ Γ`, as `Γ(x) = τ`.
    fn has_entry(&mut self, phrase: u32, parts: &[NodeId]) -> NodeId {
        let Origin::Made(_, link, _) = self.phrases[phrase as usize].origin else {
            unreachable!("a condition is made by a production")
        };
        let map = self.summary(self.links[link as usize].phrase);
        let [_, values] = self.parser.map(map).expect("its last part is a map");
        let (class, lookup) = (self.parser.sort_classes[values.index()], Operation::Lookup);
        let found = self.add_at(
            self.span(phrase),
            class,
            Node::Operation(lookup),
            vec![parts[2], parts[0]],
        );
        self.add(phrase, Node::Relation(Relation::Equal), vec![found, parts[1]])
    }

    /// `n ∈ ℤ` as the test `n ≥ n`, which only an integer passes, and `n ∈ ℕ` as `n ≥ 0`.
    fn in_set(&mut self, phrase: u32, set: Numbers, number: NodeId) -> NodeId {
        let span = self.span(phrase);
        let [integer, boolean] =
            [SortId::INTEGER, SortId::BOOLEAN].map(|sort| self.parser.sort_classes[sort.index()]);
        let least = match set {
            Numbers::Integers => number,
            Numbers::Naturals => {
                self.add_at(span, integer, Node::Integer(Default::default()), Vec::new())
            }
        };
        let compare = Node::Operation(Operation::Compute(Arithmetic::Integers(Binary::Ge)));
        let test = self.add_at(span, boolean, compare, vec![number, least]);
        self.add(phrase, Node::Relation(Relation::Holds), vec![test])
    }

    /// Records the sort of a map, if the phrase extends it as in `Γ, x : τ`.
    fn note_typing_context(&mut self, phrase: u32) {
        let (grammar, extension) = (self.parser.grammar, self.parser.syntax.extension());
        let origin = &self.phrases[phrase as usize].origin;
        if matches!(*origin, Origin::Made(id, ..) if Some(id) == extension) {
            let slots = self.parser.map(self.summary(phrase));
            let is_own =
                |&&id: &&SignatureId| slots.is_some_and(|slots| grammar[id].slots == slots);
            let own = grammar[FormId::MAP].signatures.iter().find(is_own);
            let known = &mut self.parser.typing_contexts;
            known.extend(own.filter(|own| !known.contains(own)));
        }
    }

    fn updated(&mut self, phrase: u32, map: NodeId, entries: &[NodeId]) -> NodeId {
        entries.chunks(2).fold(map, |map, entry| {
            self.add(phrase, Node::Operation(Operation::Update), [&[map], entry].concat())
        })
    }
}
