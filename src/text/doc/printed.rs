//! The output of a printer that writes from left to right, up to a limit.

use std::ops::Range;

use super::tree::{Doc, Kind, Node, Role, Wording};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Printed {
    pub text: String,
    /// The bytes of the part in focus.
    pub focus: Option<Range<usize>>,
    /// The text ends in `…` because it met the limit.
    pub cut: bool,
    /// The branches that are open, outermost first. It is empty if only text is wanted.
    pub branches: Vec<(Kind, Vec<Doc>)>,
}

impl Printed {
    /// An output that also builds a document.
    pub fn structured() -> Printed {
        Printed { branches: vec![(Kind::Sequence, Vec::new())], ..Printed::default() }
    }

    pub fn into_doc(mut self) -> Doc {
        Doc::sequence(self.branches.pop().expect("the output is structured").1)
    }

    fn add(&mut self, child: impl FnOnce() -> Doc) {
        if let Some((_, children)) = self.branches.last_mut() {
            children.push(child());
        }
    }

    /// Adds as much of `text` as fits in `limit` bytes.
    pub fn push(&mut self, text: &str, limit: usize) {
        self.push_as(Role::Atom, text, limit);
    }

    /// The same with a role. Adjacent pieces of syntax become one token.
    pub fn push_as(&mut self, role: Role, text: &str, limit: usize) {
        if self.cut || text.is_empty() {
            return;
        }
        let (start, room) = (self.text.len(), limit - self.text.len());
        self.cut = text.len() > room;
        self.text.push_str(&text[..text.floor_char_boundary(room)]);
        if self.cut {
            self.text.push('…');
        }
        if let Some((_, children)) = self.branches.last_mut() {
            let added = &self.text[start..];
            match children.last_mut().and_then(Doc::syntax_mut) {
                Some(last) if role == Role::Syntax => last.push_str(added),
                _ => children.push(Doc::token(role, added.to_owned())),
            }
        }
    }

    /// Adds a whole document, or as much of its text as fits.
    pub fn push_doc(&mut self, doc: Doc, limit: usize) {
        let text = doc.released();
        if self.cut || self.text.len() + text.len() > limit {
            return self.push(&text, limit);
        }
        self.text += &text;
        self.add(|| doc);
    }

    pub fn push_address(&mut self, address: u64, limit: usize) {
        self.push_doc(Doc::new(Node::Address(address)), limit);
    }

    pub fn begin(&mut self, kind: Kind) {
        if !self.branches.is_empty() {
            self.branches.push((kind, Vec::new()));
        }
    }

    pub fn end(&mut self) {
        if let Some((kind, children)) = self.branches.pop() {
            self.add(|| Doc::branch(kind, children));
        }
    }

    /// Begins a group with its opening bracket.
    pub fn open(&mut self, kind: Kind, bracket: &str, limit: usize) {
        self.begin(kind);
        self.push_as(Role::Open, bracket, limit);
    }

    /// Ends a group. If the text was cut inside it, the screen still shows the closing bracket.
    pub fn close(&mut self, bracket: &str, limit: usize) {
        self.push_as(Role::Close, bracket, limit);
        let first = self.branches.last().and_then(|(_, children)| children.first());
        let is_open = first.is_some_and(
            |first| matches!(first.node(), Node::Token(Role::Open, text) if text != "…"),
        );
        if self.cut && is_open {
            let closer = || Doc::token(Role::Close, bracket.to_owned());
            self.add(|| closer().note().reworded(Wording::Panes, ""));
        }
        self.end();
    }
}
