//! From a row's document to the fields of a box. Closures and environments that the row writes out
//! become boxes of their own.

use std::collections::HashMap;

use indexmap::IndexSet;

use super::node::{Field, Key, Link, Node};
use crate::runtime::CellId;
use crate::text::deeper;
use crate::text::doc::{self, Doc, Figure, Kind, Role, Wording};

/// The values whose numbers are remembered.
const MAX_NUMBERED: usize = 10_000;

/// The numbers of the values that have no address, by their letter and then by their text. They
/// last from step to step.
#[derive(Default)]
pub struct ValueNumbers(HashMap<char, HashMap<String, usize>>);

/// A box as a document describes it.
struct Outline {
    figure: Figure,
    title: String,
    fields: Vec<Doc>,
}

/// What is found in one field.
#[derive(Default)]
struct Found {
    /// What its text names, in order.
    names: IndexSet<Key>,
    /// The addresses in the parts that have become boxes.
    hidden: Vec<u64>,
}

pub struct FieldReader<'n> {
    numbers: &'n mut ValueNumbers,
    /// A rule file does not say what its closures are, so they are recognised by their shape.
    finds_closures: bool,
    /// Closures and maps stay in their rows, as they do in the Heap pane.
    is_plain: bool,
    /// The values without an address that have been met.
    pub values: HashMap<Key, Node>,
}

/// `doc` without the nodes that only wrap another.
fn bare(mut doc: &Doc, wording: Wording) -> &Doc {
    while let (Some(Kind::Sequence | Kind::Reworded(_) | Kind::Focus), [only]) =
        (doc.kind(), doc.children(wording))
    {
        doc = only;
    }
    doc
}

fn starts_with_lambda(doc: &Doc) -> bool {
    match doc.node() {
        doc::Node::Token(Role::Keyword, text) => text == "λ" || text == "\\",
        _ => doc.children(Wording::Screen).first().is_some_and(starts_with_lambda),
    }
}

/// `⟨λx. M, ρ⟩`, or with `may_be_tagged` also `rec(f, M, ρ)`: some parts, and then an environment.
fn closure_outline(doc: &Doc, may_be_tagged: bool) -> Option<Outline> {
    let (tag, group) = match (doc.kind()?, doc.children(Wording::Screen)) {
        (Kind::Group, [open, ..]) if matches!(&*open.to_string(), "⟨" | "<") => (None, doc),
        (Kind::Sequence, [tag, group]) if may_be_tagged && group.kind() == Some(Kind::Group) => {
            (Some(tag.to_string()), group)
        }
        _ => return None,
    };
    let [_, inside @ .., _] = group.children(Wording::Screen) else { return None };
    let is_comma = |part: &Doc| matches!(part.node(), doc::Node::Token(Role::Separator, _));
    let mut fields: Vec<Doc> =
        inside.split(is_comma).map(|part| Doc::sequence(part.to_vec())).collect();
    let env = fields.pop().filter(|_| !fields.is_empty())?;
    if bare(&env, Wording::Screen).kind() != Some(Kind::Map)
        && !matches!(&*env.to_string(), "∅" | "{}")
    {
        return None;
    }
    let figure =
        if fields.iter().any(starts_with_lambda) { Figure::Closure } else { Figure::Thunk };
    fields.push(Doc::labelled("env", env));
    Some(Outline { figure, title: tag.unwrap_or("closure".to_owned()), fields })
}

impl<'n> FieldReader<'n> {
    pub fn new(numbers: &'n mut ValueNumbers, finds_closures: bool, is_plain: bool) -> Self {
        numbers.0.retain(|_, known| known.len() <= MAX_NUMBERED);
        FieldReader { numbers, finds_closures, is_plain, values: HashMap::new() }
    }

    fn wording(&self) -> Wording {
        if self.is_plain { Wording::Screen } else { Wording::Diagram }
    }

    /// The box that `doc` is, if it is one. `is_value` says that a name or a cell holds it.
    fn outline(&self, doc: &Doc, is_value: bool) -> Option<Outline> {
        let doc = bare(doc, self.wording());
        match (doc.kind()?, doc.children(self.wording())) {
            (Kind::Figure(figure), [title, fields @ ..]) => {
                Some(Outline { figure, title: title.to_string(), fields: fields.to_vec() })
            }
            (Kind::Map, children) => {
                let bindings = children.iter().filter(|child| child.kind() == Some(Kind::Binding));
                let fields = bindings.cloned().collect();
                Some(Outline { figure: Figure::Frame, title: String::new(), fields })
            }
            _ if self.finds_closures && !self.is_plain => closure_outline(doc, is_value),
            _ => None,
        }
    }

    /// Makes a box for a value that has no address. Equal values share one.
    fn value(&mut self, Outline { figure, title, fields }: Outline) -> Key {
        let fields: Vec<Field> = fields.iter().flat_map(|field| self.fields(field, None)).collect();
        let letter = match figure {
            Figure::Frame => 'ρ',
            _ => title.chars().next().unwrap_or('v'),
        };
        let lines: Vec<String> = fields.iter().map(Field::written).collect();
        let known = self.numbers.0.entry(letter).or_default();
        let next = known.len() + 1;
        let number = *known.entry(lines.join("\n")).or_insert(next);
        let key = Key::Value(letter, number);
        let title = format!("{} {title}", key.name()).trim_end().to_owned();
        self.values.insert(key, Node { figure, title, fields, cells: Vec::new() });
        key
    }

    /// `doc` with a name in place of each part that is a box, if that changes it.
    fn with_names(&mut self, doc: &Doc, is_value: bool, found: &mut Found) -> Option<Doc> {
        let kind = match *doc.node() {
            doc::Node::Address(address) => {
                found.names.insert(Key::Cell(CellId(address)));
                return None;
            }
            doc::Node::Branch(kind, _) => kind,
            _ => return None,
        };
        if let Some(outline) = self.outline(doc, is_value) {
            let key = deeper(|| self.value(outline));
            found.hidden.extend(doc.addresses());
            found.names.insert(key);
            return Some(Doc::atom(key.name()));
        }
        let children = doc.children(self.wording());
        let mut changed = (kind == Kind::Reworded(self.wording())).then(|| children.to_vec());
        for (at, child) in children.iter().enumerate() {
            if let Some(named) = deeper(|| self.with_names(child, kind == Kind::Binding, found)) {
                changed.get_or_insert_with(|| children.to_vec())[at] = named;
            }
        }
        let kind = if matches!(kind, Kind::Reworded(_)) { Kind::Sequence } else { kind };
        changed.map(|children| Doc::branch(kind, children))
    }

    /// The fields for one row. It points at `cells` if those are known, and otherwise at the
    /// addresses in its text. If it points at several boxes, each gets a field of its own.
    pub fn fields(&mut self, doc: &Doc, cells: Option<&[CellId]>) -> Vec<Field> {
        let mut found = Found::default();
        let text = self.with_names(doc, false, &mut found).unwrap_or_else(|| doc.clone());
        let Found { mut names, hidden } = found;
        let is_named = |key: &Key| names.contains(key);
        let unnamed = cells.into_iter().flatten().filter(|cell| !hidden.contains(&cell.0));
        let unnamed: Vec<Key> =
            unnamed.map(|&cell| Key::Cell(cell)).filter(|key| !is_named(key)).collect();
        names.retain(|key| match (key, cells) {
            (Key::Cell(cell), Some(cells)) => cells.contains(cell),
            _ => true,
        });
        let mut targets: Vec<Key> = names.iter().copied().chain(unnamed).collect();
        targets.dedup();
        let (is_parent, inner) = match (text.kind(), text.children(Wording::Screen)) {
            (Some(Kind::Tail), [only]) => (true, only),
            _ => (false, &text),
        };
        let field = |text, link| Field { text, link, is_parent, is_continuation: false };
        let &[to] = &targets[..] else {
            let further = targets.iter().map(|&to| Field {
                is_continuation: true,
                ..field(
                    Doc::atom(format!("  {}", to.name())),
                    Some(Link { to, stand_in: String::new() }),
                )
            });
            return [field(text.clone(), None)].into_iter().chain(further).collect();
        };
        // Where the pointer is the whole value, the arrow takes the place of the address.
        let binding = bare(inner, Wording::Screen);
        vec![match (binding.kind(), binding.children(Wording::Screen)) {
            (Some(Kind::Binding), [name, sign, value]) if value.to_string() == to.name() => {
                field(name.clone(), Some(Link { to, stand_in: format!("{sign}{value}") }))
            }
            _ => {
                let stand_in =
                    if names.contains(&to) { String::new() } else { format!(" {}", to.name()) };
                field(text.clone(), Some(Link { to, stand_in }))
            }
        }]
    }

    /// A field that points at a frame with these bindings.
    pub fn environment(&mut self, fields: Vec<Doc>) -> Field {
        let to = self.value(Outline { figure: Figure::Frame, title: String::new(), fields });
        let link = Some(Link { to, stand_in: String::new() });
        Field { link, ..Field::plain(&to.name()) }
    }

    /// The box of a heap cell.
    pub fn cell(&mut self, id: CellId, contents: &Doc, links: &[CellId]) -> Node {
        let (figure, title, fields) = match self.outline(contents, true).filter(|_| !self.is_plain)
        {
            Some(Outline { figure, title, fields }) => {
                // A box of one field may write out more than it points at.
                let cells = (fields.len() == 1).then_some(links);
                (figure, title, fields.iter().flat_map(|field| self.fields(field, cells)).collect())
            }
            None => (Figure::Other, String::new(), self.fields(contents, Some(links))),
        };
        Node {
            figure,
            title: format!("{id} {title}").trim_end().to_owned(),
            fields,
            cells: vec![id],
        }
    }
}
