//! A judgement that folds part by part, so that its signs and its outcome stay in sight.

use crate::text::doc::{Doc, Fragment, Kind, Line, Wording};
use crate::text::share;

pub struct Conclusion {
    parts: Vec<Line>,
}

impl Conclusion {
    pub fn new(mut doc: &Doc) -> Conclusion {
        while let (Some(Kind::Sequence), [only]) = (doc.kind(), doc.children(Wording::Screen)) {
            doc = only;
        }
        let parts = match doc.kind() {
            Some(Kind::Sequence) => doc.children(Wording::Screen),
            _ => std::slice::from_ref(doc),
        };
        Conclusion { parts: parts.iter().map(Line::new).collect() }
    }

    pub fn width(&self) -> usize {
        self.parts.iter().map(Line::width).sum()
    }

    /// The judgement in at most `columns`. Its longest parts are folded first.
    pub fn fold(&self, columns: usize) -> Vec<Fragment<'_>> {
        let wants = Vec::from_iter(self.parts.iter().map(Line::width));
        if self.width() <= columns {
            return self.parts.iter().flat_map(Line::fragments).collect();
        }
        let shares = self.parts.iter().zip(share(columns, &wants, 0));
        shares.flat_map(|(part, columns)| part.fold(columns.max(1))).collect()
    }

    pub fn folded_text(&self, columns: usize) -> String {
        self.fold(columns).iter().map(|fragment| fragment.text).collect()
    }
}
