//! The document tree, and its rendering as plain text.

use std::borrow::Cow;
use std::fmt::{self, Write};
use std::sync::Arc;

use crate::text::{Glyphs, deeper};

/// An immutable tree that is cheap to clone. Documents that read alike are equal.
#[derive(Clone)]
pub struct Doc(Arc<Node>);

pub enum Node {
    Token(Role, Cow<'static, str>),
    /// The address of a heap cell, `#4`.
    Address(u64),
    /// The address of an instruction, `@4`.
    Label(u32),
    Branch(Kind, Vec<Doc>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A name, a constant or an operator.
    Atom,
    /// The fixed text of a notation.
    Syntax,
    Keyword,
    Hole,
    Address,
    Open,
    /// The comma between the parts of a group.
    Separator,
    Close,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Sequence,
    /// Its first and last children are its brackets.
    Group,
    /// A group that holds code.
    Code,
    /// A group of bindings.
    Map,
    /// Its children are a name, a sign and a value.
    Binding,
    /// What the next step works on.
    Focus,
    /// The rest of a stack, below one entry, or of an environment.
    Tail,
    /// A box of a diagram. Its children are its title and its fields.
    Figure(Figure),
    /// Its second child replaces its first in that wording.
    Reworded(Wording),
}

/// What a box of a diagram stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Figure {
    Register,
    Frame,
    Closure,
    Thunk,
    Pair,
    Object,
    Other,
}

/// Scripts read the JSON, so it keeps the text that it was released with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Wording {
    #[default]
    Screen,
    /// The JSON's `state` and `bindings`: the paper's notation, without annotations.
    State,
    /// The JSON's `panes`, and values in messages.
    Panes,
    /// The answer to `print #4`. It is as `Panes` wherever it has no text of its own.
    Cell,
    /// The diagram, where a closure is a box of its own and a cell goes by its address.
    Diagram,
}

impl Kind {
    pub fn is_bracketed(self) -> bool {
        matches!(self, Kind::Group | Kind::Code | Kind::Map)
    }
}

impl Doc {
    pub fn new(node: Node) -> Doc {
        Doc(Arc::new(node))
    }

    pub fn token(role: Role, text: impl Into<Cow<'static, str>>) -> Doc {
        Doc::new(Node::Token(role, text.into()))
    }

    pub fn atom(text: impl ToString) -> Doc {
        Doc::token(Role::Atom, text.to_string())
    }

    pub fn syntax(text: impl Into<Cow<'static, str>>) -> Doc {
        Doc::token(Role::Syntax, text)
    }

    pub fn branch(kind: Kind, children: impl IntoIterator<Item = Doc>) -> Doc {
        Doc::new(Node::Branch(kind, children.into_iter().collect()))
    }

    pub fn sequence(children: impl IntoIterator<Item = Doc>) -> Doc {
        Doc::branch(Kind::Sequence, children)
    }

    pub fn join(items: impl IntoIterator<Item = Doc>, separator: &'static str) -> Doc {
        let role = if separator == ", " { Role::Separator } else { Role::Syntax };
        let separator = Doc::token(role, separator);
        Doc::sequence(items.into_iter().flat_map(|item| [separator.clone(), item]).skip(1))
    }

    /// The first `max` items between commas, and `…` if there are more.
    pub fn listed(items: impl IntoIterator<Item = Doc>, max: usize) -> Doc {
        let items = items.into_iter().take(max + 1).enumerate();
        Doc::join(items.map(|(at, item)| if at < max { item } else { Doc::syntax("…") }), ", ")
    }

    pub fn binding(name: impl Into<Doc>, sign: &'static str, value: impl Into<Doc>) -> Doc {
        Doc::branch(Kind::Binding, [name.into(), Doc::syntax(sign), value.into()])
    }

    /// This document, with `released` in its place in `wording`.
    pub fn reworded(self, wording: Wording, released: impl Into<Doc>) -> Doc {
        Doc::branch(Kind::Reworded(wording), [self, released.into()])
    }

    /// This document, which the diagram draws as a box with these fields.
    pub fn drawn_as(
        self,
        figure: Figure,
        title: impl Into<Doc>,
        fields: impl IntoIterator<Item = Doc>,
    ) -> Doc {
        let children = [title.into()].into_iter().chain(fields);
        self.reworded(Wording::Diagram, Doc::branch(Kind::Figure(figure), children))
    }

    /// A field of a box that has a label, such as `env`.
    pub fn labelled(label: &'static str, value: impl Into<Doc>) -> Doc {
        Doc::binding(Doc::syntax(label), " ", value)
    }

    /// The field by which a frame points at the rest of its environment.
    pub fn parent(address: Doc) -> Doc {
        Doc::branch(Kind::Tail, [Doc::labelled("parent", address)])
    }

    /// This document as an annotation, which is no part of the state.
    pub fn note(self) -> Doc {
        self.reworded(Wording::State, "")
    }

    pub fn node(&self) -> &Node {
        &self.0
    }

    /// The text of a token of syntax that nothing else shares.
    pub(super) fn syntax_mut(&mut self) -> Option<&mut String> {
        match Arc::get_mut(&mut self.0)? {
            Node::Token(Role::Syntax, text) => Some(text.to_mut()),
            _ => None,
        }
    }

    pub fn kind(&self) -> Option<Kind> {
        if let Node::Branch(kind, _) = self.node() { Some(*kind) } else { None }
    }

    /// The children that `wording` shows.
    pub fn children(&self, wording: Wording) -> &[Doc] {
        match self.node() {
            Node::Branch(Kind::Reworded(own), pair) => {
                let applies = *own == wording || (*own, wording) == (Wording::Panes, Wording::Cell);
                &pair[usize::from(applies)..][..1]
            }
            Node::Branch(_, children) => children,
            _ => &[],
        }
    }

    /// The name and the value, if this is a binding or is a sequence with one in it.
    pub fn as_binding(&self) -> Option<(&Doc, &Doc)> {
        match (self.kind()?, self.children(Wording::Screen)) {
            (Kind::Binding, [name, _, value]) => Some((name, value)),
            (Kind::Sequence | Kind::Reworded(_), children) => {
                deeper(|| children.iter().find_map(Doc::as_binding))
            }
            _ => None,
        }
    }

    /// Replaces the outermost nodes for which `change` gives something, in what the screen shows.
    pub fn replace(&self, change: &mut impl FnMut(&Doc) -> Option<Doc>) -> Doc {
        change(self).unwrap_or_else(|| self.replace_within(change))
    }

    /// Like [`Doc::replace`], but spares the root.
    pub fn replace_within(&self, change: &mut impl FnMut(&Doc) -> Option<Doc>) -> Doc {
        deeper(|| match self.node() {
            Node::Branch(kind @ Kind::Reworded(_), pair) => {
                Doc::branch(*kind, [pair[0].replace(change), pair[1].clone()])
            }
            Node::Branch(kind, children) => {
                Doc::branch(*kind, children.iter().map(|child| child.replace(change)))
            }
            _ => self.clone(),
        })
    }

    /// The same with its signs spelled in `glyphs`.
    pub fn spelled(&self, glyphs: Glyphs) -> Doc {
        self.replace(&mut |doc| match doc.node() {
            Node::Token(role, text) => Some(Doc::token(*role, glyphs.spell(text).into_owned())),
            _ => None,
        })
    }

    /// The addresses that the screen shows in it.
    pub fn addresses(&self) -> Vec<u64> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(doc) = pending.pop() {
            if let Node::Address(address) = doc.node() {
                found.push(*address);
            }
            pending.extend(doc.children(Wording::Screen).iter().rev());
        }
        found
    }

    /// Its text for a message or for the JSON's `panes`.
    pub fn released(&self) -> String {
        self.render(Wording::Panes)
    }

    pub fn render(&self, wording: Wording) -> String {
        let (mut text, mut pending) = (String::new(), vec![self]);
        while let Some(doc) = pending.pop() {
            match doc.node() {
                Node::Token(_, token) => text.push_str(token),
                Node::Address(address) => drop(write!(text, "#{address}")),
                Node::Label(address) => drop(write!(text, "@{address}")),
                Node::Branch(..) => pending.extend(doc.children(wording).iter().rev()),
            }
        }
        text
    }
}

impl Drop for Doc {
    fn drop(&mut self) {
        if let Some(Node::Branch(_, children)) = Arc::get_mut(&mut self.0) {
            deeper(|| children.clear());
        }
    }
}

impl Default for Doc {
    fn default() -> Doc {
        Doc::syntax("")
    }
}

impl PartialEq for Doc {
    fn eq(&self, other: &Doc) -> bool {
        self.render(Wording::Screen) == other.render(Wording::Screen)
    }
}

impl fmt::Display for Doc {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.render(Wording::Screen))
    }
}

impl fmt::Debug for Doc {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.to_string().fmt(f)
    }
}

impl From<&str> for Doc {
    fn from(text: &str) -> Doc {
        Doc::atom(text)
    }
}

impl From<String> for Doc {
    fn from(text: String) -> Doc {
        Doc::token(Role::Atom, text)
    }
}

impl From<&String> for Doc {
    fn from(text: &String) -> Doc {
        Doc::atom(text)
    }
}

impl From<&Arc<str>> for Doc {
    fn from(name: &Arc<str>) -> Doc {
        Doc::atom(name)
    }
}

impl From<&Doc> for Doc {
    fn from(doc: &Doc) -> Doc {
        doc.clone()
    }
}
