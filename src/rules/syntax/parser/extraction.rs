//! From the cheapest reading in the chart to a tree.

use super::Category;
use super::chart::{Chart, Face, Link, NONE, Origin};
use super::productions::Meaning;
use crate::rules::syntax::grammar::FormId;
use crate::rules::syntax::lexer::span_of;
use crate::rules::syntax::tree::{Entry, Node, NodeId, Operation};
use crate::text::{Diagnostic, MAX_NESTING, Parsed, Span, deeper};

impl Chart<'_, '_> {
    pub fn span(&self, phrase: u32) -> Span {
        let outline = self.phrases[phrase as usize].outline;
        span_of(&self.tokens[outline.start as usize..outline.end as usize])
    }

    pub fn extract(&mut self, root: usize) -> Parsed<NodeId> {
        self.term(root as u32, Some(0))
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

    fn refuse_rivals(&mut self, phrase: u32) -> Parsed<()> {
        let mut pairs = Vec::new();
        if self.phrases[phrase as usize].rival != NONE {
            pairs.push([vec![phrase], vec![self.phrases[phrase as usize].rival]]);
        }
        if let Origin::Made(_, mut at, _) = self.phrases[phrase as usize].origin {
            while let Some(&link) = self.links.get(at as usize) {
                if link.rival != NONE {
                    pairs.push(
                        [at, link.rival]
                            .map(|it| self.parts(it).iter().map(|it| it.phrase).collect()),
                    );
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

    fn add(&mut self, phrase: u32, node: Node, parts: Vec<NodeId>) -> NodeId {
        let (span, class) = (
            self.span(phrase),
            self.parser.classes.get(self.phrases[phrase as usize].outline.class).clone(),
        );
        self.parser.tree.add(Entry { node, parts, span, class })
    }

    fn part(&mut self, link: Link, depth: Option<usize>) -> Parsed<NodeId> {
        let part = self.term(link.phrase, depth)?;
        let Some(sort) = link.assumed else { return Ok(part) };
        let (span, class) = (
            self.span(link.phrase),
            self.parser.classes.get(self.parser.above[sort.index()]).clone(),
        );
        self.parser.narrowed.push((span, sort));
        Ok(self.parser.tree.add(Entry {
            node: Node::Operation(Operation::Narrow(sort)),
            parts: vec![part],
            span,
            class,
        }))
    }

    /// The items of a production that repeats on its left, such as a map's entries, without recursion.
    fn repeated(&mut self, mut phrase: u32, depth: Option<usize>) -> Parsed<Vec<NodeId>> {
        let (category, mut items) = (self.phrases[phrase as usize].outline.category, Vec::new());
        while let Origin::Made(production, link, _) = self.phrases[phrase as usize].origin {
            if depth.is_some() {
                self.refuse_rivals(phrase)?;
            }
            let links = self.parts(link);
            let more = self.phrases[links[0].phrase as usize].outline.category == category;
            for &link in links[usize::from(more)..].iter().rev() {
                items.push(self.part(link, depth)?);
            }
            if self.production(production).meaning == Meaning::OtherEntries {
                items.extend([self.add(phrase, Node::Any, Vec::new()); 2]);
            }
            if !more {
                break;
            }
            phrase = links[0].phrase;
        }
        items.reverse();
        Ok(items)
    }

    fn make(&mut self, phrase: u32, depth: Option<usize>) -> Parsed<NodeId> {
        let (meaning, links, operation) = match &self.phrases[phrase as usize].origin {
            Origin::Leaf(node) => return Ok(self.add(phrase, node.clone(), Vec::new())),
            Origin::Abbreviation(meaning) => {
                let entry = Entry { span: self.span(phrase), ..self.parser.tree[*meaning].clone() };
                return Ok(self.parser.tree.add(entry));
            }
            &Origin::Made(production, link, operation) => {
                (self.production(production).meaning, self.parts(link), operation)
            }
        };
        let mut parts = Vec::with_capacity(links.len());
        for link in links {
            let outline = self.phrases[link.phrase as usize].outline;
            if matches!(outline.face, Face::Entries(..)) || outline.category == Category::Conditions
            {
                parts.extend(self.repeated(link.phrase, depth)?);
            } else {
                parts.push(self.part(link, depth)?);
            }
        }
        let node = match (meaning, operation) {
            (Meaning::Group | Meaning::Domain, _) => return Ok(parts[0]),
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
                    let (span, class) =
                        (Span { start: end - 1, end }, self.parser.classes.get(class).clone());
                    parts.push(self.parser.tree.add(Entry {
                        node: Node::Form(FormId::NIL),
                        parts: Vec::new(),
                        span,
                        class,
                    }));
                }
                Node::Form(FormId::PAIR)
            }
            (Meaning::MapLiteral, _) => {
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
                let order = if operation == Operation::Update {
                    [term, name, replacement]
                } else {
                    [term, replacement, name]
                };
                parts = order.map(|it| parts[it]).into();
                Node::Operation(operation)
            }
            (_, Some(operation)) => Node::Operation(operation),
            _ => Node::Clause,
        };
        Ok(self.add(phrase, node, parts))
    }

    fn updated(&mut self, phrase: u32, map: NodeId, entries: &[NodeId]) -> NodeId {
        entries.chunks(2).fold(map, |map, entry| {
            self.add(phrase, Node::Operation(Operation::Update), [&[map], entry].concat())
        })
    }
}
