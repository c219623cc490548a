//! What a diagram shows: the registers, and what they point at, nearest first.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::table::punctuation;
use crate::debugger::Side;
use crate::machine::{Pane, Row};
use crate::runtime::CellId;
use crate::text::doc::{addresses, groups, split, unwrap};
use crate::text::subscript;

/// The arrows that leave one line of a box.
const MAX_LINKS: usize = 6;

/// How deep in a row environments are looked for.
const DEEPEST: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Register(Pane),
    Cell(CellId),
    /// An environment that has no address, as on a machine from a rule file. Equal ones share a number.
    Map(usize),
}

#[derive(Clone)]
pub struct Node {
    pub title: String,
    pub lines: Vec<(String, Vec<Key>)>,
}

/// The numbers of the maps that have been drawn. They last from step to step.
#[derive(Default)]
pub struct Numbers(HashMap<String, usize>);

pub struct Graph<'n> {
    pub nodes: IndexMap<Key, Node>,
    maps: HashMap<Key, Node>,
    numbers: &'n mut Numbers,
}

impl<'n> Graph<'n> {
    /// `text` with a name in place of each map in it.
    fn without_maps(&mut self, text: &str, links: &mut Vec<Key>, depth: usize) -> String {
        let (mut done, mut end) = (String::new(), 0);
        for group in groups(text).into_iter().filter(|_| depth < DEEPEST) {
            let [open, inside, close] = unwrap(&text[group.clone()]);
            done += &text[end..group.start];
            end = group.end;
            if open != "{" || !(inside.contains(" ↦ ") || inside.contains(" |-> ")) {
                done += &format!("{open}{}{close}", self.without_maps(inside, links, depth + 1));
                continue;
            }
            let count = self.numbers.0.len();
            let number = *self.numbers.0.entry(inside.to_owned()).or_insert(count + 1);
            let (key, title) = (Key::Map(number), format!("ρ{}", subscript(number)));
            if !self.maps.contains_key(&key) {
                let lines = split(inside, ", ")
                    .into_iter()
                    .take(32)
                    .map(|it| self.line(it, depth + 1))
                    .collect();
                self.maps.insert(key, Node { title: title.clone(), lines });
            }
            links.push(key);
            done += &title;
        }
        done + &text[end..]
    }

    fn line(&mut self, text: &str, depth: usize) -> (String, Vec<Key>) {
        let mut links = Vec::new();
        let text = self.without_maps(text, &mut links, depth);
        links.extend(addresses(&text).map(|it| Key::Cell(CellId(it))));
        links.dedup();
        links.truncate(MAX_LINKS);
        (text, links)
    }

    fn row(&mut self, side: &Side, text: &str, row: &Row) -> (String, Vec<Key>) {
        match side.choice.definition() {
            Some(_) => self.line(text, 0),
            None => (
                text.to_owned(),
                row.links.iter().take(MAX_LINKS).map(|&it| Key::Cell(it)).collect(),
            ),
        }
    }

    fn register(&mut self, side: &mut Side, pane: Pane, most: usize) -> Node {
        let rows = side
            .timeline
            .now_mut()
            .pane(pane, 0..if pane == Pane::Environment { 32 } else { most });
        let own = (pane == Pane::Environment)
            .then(|| side.now().formula(None, 0).parts.into_iter().find(|it| it.letters == "e"))
            .flatten();
        let texts = rows.rows.iter().map(|it| &*it.text);
        let mut lines: Vec<_> = match own {
            // The register is a pointer to the newest frame.
            Some(part) => {
                return Node {
                    title: pane.title().to_owned(),
                    lines: vec![self.line(&part.text, 0)],
                };
            }
            None if pane == Pane::Environment
                && rows.total > 0
                && side.choice.definition().is_some()
                && texts.clone().all(|it| split(it, " ↦ ").len() == 2) =>
            {
                vec![self.line(&format!("{{{}}}", texts.collect::<Vec<_>>().join(", ")), 0)]
            }
            None => {
                let mut lines: Vec<_> =
                    rows.rows.iter().map(|row| self.row(side, &row.text, row)).collect();
                lines.resize(rows.total.min(lines.len() + 1), ("…".to_owned(), Vec::new()));
                lines
            }
        };
        if lines.is_empty() {
            lines.push((punctuation(pane).1.to_owned(), Vec::new()));
        }
        Node { title: pane.title().to_owned(), lines }
    }

    /// The registers, with `rows` of each.
    pub fn of_registers(side: &mut Side, numbers: &'n mut Numbers, rows: usize) -> Graph<'n> {
        if numbers.0.len() > 10_000 {
            numbers.0.clear();
        }
        let mut graph = Graph { nodes: IndexMap::new(), maps: HashMap::new(), numbers };
        for pane in
            super::table::registers(&side.choice.spec).into_iter().filter(|&it| it != Pane::Heap)
        {
            let node = graph.register(side, pane, rows);
            graph.nodes.insert(Key::Register(pane), node);
        }
        graph
    }

    fn node(&mut self, side: &Side, key: Key) -> Option<Node> {
        let Key::Cell(cell) = key else { return self.maps.get(&key).cloned() };
        let row = side.now().cell(cell)?;
        let contents = row
            .text
            .split_once(' ')
            .map_or("", |it| it.1)
            .trim_start_matches("↦ ")
            .trim_start_matches("|-> ");
        Some(Node { title: cell.to_string(), lines: vec![self.row(side, contents, &row)] })
    }

    /// Adds up to `most` nodes: those near the selection, if there is one, and then those near the registers.
    pub fn explore(&mut self, side: &Side, selected: Option<CellId>, most: usize) {
        let registers = self.nodes.len();
        let spread =
            |graph: &mut Graph, mut pending: std::collections::VecDeque<Key>, most: usize| {
                while let Some(key) =
                    pending.pop_front().filter(|_| graph.nodes.len() < registers + most)
                {
                    if let Some(node) =
                        (!graph.nodes.contains_key(&key)).then(|| graph.node(side, key)).flatten()
                    {
                        pending.extend(node.lines.iter().flat_map(|it| &it.1));
                        graph.nodes.insert(key, node);
                    }
                }
            };
        spread(self, selected.map(Key::Cell).into_iter().collect(), most * 2 / 3);
        let roots = self
            .nodes
            .values()
            .take(registers)
            .flat_map(|it| &it.lines)
            .flat_map(|it| it.1.clone())
            .collect();
        spread(self, roots, most);
    }

    pub fn maps(&self) -> usize {
        self.maps.len()
    }
}
