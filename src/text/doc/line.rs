//! A document laid out on one line: coloured by a rule's metavariables, and folded to fit.

use std::ops::Range;

use super::tree::{Doc, Kind, Node, Role, Wording};
use crate::text::{deeper, graphemes, width};

/// Groups that are nested deeper than this are the first to be folded.
const MAX_DEPTH: usize = 48;

/// A group this narrow is never folded, and a part is cut shorter only as a last resort.
const MIN_WIDTH: usize = 8;

/// A run of text with one style.
#[derive(Clone, Copy)]
pub struct Fragment<'a> {
    pub text: &'a str,
    pub role: Role,
    /// The number of the metavariable whose value it is part of.
    pub metavariable: Option<usize>,
    pub is_focus: bool,
    width: usize,
    /// For an opening bracket, the closing one.
    closer: Option<&'a str>,
}

impl Fragment<'_> {
    fn ellipsis(self) -> Self {
        Fragment { text: "…", width: 1, role: Role::Syntax, closer: None, ..self }
    }
}

struct Token {
    bytes: Range<usize>,
    style: Fragment<'static>,
    /// For an opening bracket, the index of the closing one.
    close: Option<usize>,
    /// For the start of a stack whose top is last, the index after each entry but the top one.
    entry_ends: Vec<usize>,
}

pub struct Line {
    text: String,
    tokens: Vec<Token>,
    /// The tokens of each node that is not inside code, in pre-order.
    nodes: Vec<Range<usize>>,
    width: usize,
}

#[derive(Clone, Copy)]
struct Folding {
    /// Groups this deep are shown as `…`.
    depth: usize,
    /// The width of a group's part that has no address.
    part: usize,
    spares_addresses: bool,
    /// The entries that are kept of a stack whose top is last.
    entries: usize,
}

fn total_width(fragments: &[Fragment]) -> usize {
    fragments.iter().map(|fragment| fragment.width).sum()
}

/// Cuts the fragments from `start` on to `columns`. The groups that the cut is in are closed, and
/// each place where something is left out gets a `…`.
fn clip(fragments: &mut Vec<Fragment>, start: usize, columns: usize) {
    if total_width(&fragments[start..]) <= columns {
        return;
    }
    let mut rest = fragments.split_off(start).into_iter().peekable();
    // An open group has paid for its closing bracket, and for a `…` after that.
    let (mut left, mut open) = (columns.saturating_sub(1), 0);
    while let Some(&fragment) = rest.peek() {
        let cost = fragment.width + fragment.closer.map_or(0, |closer| width(closer) + 1);
        match left.checked_sub(cost) {
            _ if fragment.role == Role::Close && open > 0 => (left, open) = (left + 1, open - 1),
            Some(less) => (left, open) = (less, open + usize::from(fragment.closer.is_some())),
            None => break,
        }
        fragments.extend(rest.next());
    }
    // Part of an address would be another address.
    if let Some(cut) = rest.peek().filter(|cut| cut.closer.is_none() && cut.role != Role::Address) {
        let kept = graphemes(cut.text).map_while(|(grapheme, columns)| {
            left = left.checked_sub(columns)?;
            Some(grapheme.len())
        });
        let text = &cut.text[..kept.sum()];
        fragments.push(Fragment { text, width: width(text), ..*cut });
    }
    let (mut dropped_groups, mut is_marked) = (0, columns == 0);
    for fragment in rest {
        if fragment.role == Role::Close && dropped_groups == 0 && open > 0 {
            (open, is_marked) = (open - 1, false);
            fragments.push(fragment);
            continue;
        }
        dropped_groups += usize::from(fragment.closer.is_some());
        dropped_groups -= usize::from(fragment.role == Role::Close && dropped_groups > 0);
        if !std::mem::replace(&mut is_marked, true) {
            fragments.push(fragment.ellipsis());
        }
    }
}

impl Line {
    pub fn new(doc: &Doc) -> Line {
        let mut line =
            Line { text: String::new(), tokens: Vec::new(), nodes: Vec::new(), width: 0 };
        line.add(doc, false, false);
        line
    }

    fn add(&mut self, doc: &Doc, is_focus: bool, is_code: bool) {
        let (first, node) = (self.tokens.len(), self.nodes.len());
        self.nodes.push(first..first);
        let mut push = |text: &str, role| {
            let bytes = self.text.len()..self.text.len() + text.len();
            let style = Fragment {
                text: "",
                role,
                metavariable: None,
                is_focus,
                width: width(text),
                closer: None,
            };
            self.text += text;
            self.width += style.width;
            self.tokens.push(Token { bytes, style, close: None, entry_ends: Vec::new() });
        };
        match doc.node() {
            Node::Token(role, text) => push(text, *role),
            Node::Address(_) => push(&doc.to_string(), Role::Address),
            Node::Label(_) => push(&doc.to_string(), Role::Atom),
            &Node::Branch(kind, _) => {
                let (is_focus, is_code) =
                    (is_focus || kind == Kind::Focus, is_code || kind == Kind::Code);
                let children = doc.children(Wording::Screen);
                for (at, child) in children.iter().enumerate() {
                    let start = self.tokens.len();
                    deeper(|| self.add(child, is_focus, is_code));
                    let (end, has_top) = (self.tokens.len(), at + 1 < children.len());
                    if child.kind() == Some(Kind::Tail) && has_top && start == first && start < end
                    {
                        self.tokens[start].entry_ends.push(end);
                    }
                }
                let is_closed =
                    self.tokens[first..].last().is_some_and(|last| last.style.role == Role::Close);
                if kind.is_bracketed() && is_closed {
                    self.tokens[first].close = Some(self.tokens.len() - 1);
                }
            }
        }
        if !is_code {
            self.nodes[node].end = self.tokens.len();
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Its text in at most `columns`.
    pub fn folded_text(&self, columns: usize) -> String {
        self.fold(columns).iter().map(|fragment| fragment.text).collect()
    }

    fn tint(&mut self, tokens: Range<usize>, metavariable: usize) {
        for token in &mut self.tokens[tokens] {
            token.style.metavariable = Some(metavariable);
        }
    }

    /// Marks the whole line as a metavariable's value.
    pub fn mark_all(&mut self, metavariable: usize) {
        self.tint(0..self.tokens.len(), metavariable);
    }

    /// Marks the first node that is `value` and is not marked yet.
    pub fn mark(&mut self, metavariable: usize, value: &Doc) {
        // A row may have numbers where the value has the names of opcodes.
        let spellings = [value.to_string(), value.render(Wording::State)];
        let is_value = |node: &&Range<usize>| match &self.tokens[node.start..node.end] {
            [] => false,
            tokens => {
                let text = &self.text[tokens[0].bytes.start..tokens[tokens.len() - 1].bytes.end];
                spellings.iter().any(|own| own == text)
                    && tokens.iter().all(|token| token.style.metavariable.is_none())
            }
        };
        if let Some(node) = self.nodes.iter().find(is_value) {
            self.tint(node.clone(), metavariable);
        }
    }

    fn fragment(&self, index: usize) -> Fragment<'_> {
        let token = &self.tokens[index];
        let closer = token.close.map(|close| &self.text[self.tokens[close].bytes.clone()]);
        Fragment { text: &self.text[token.bytes.clone()], closer, ..token.style }
    }

    pub fn fragments(&self) -> Vec<Fragment<'_>> {
        (0..self.tokens.len()).map(|index| self.fragment(index)).collect()
    }

    fn folded(&self, folding: Folding) -> Vec<Fragment<'_>> {
        // For each open group: its closing bracket, and where its current part starts in `out`.
        let mut open: Vec<(usize, usize)> = Vec::new();
        let (mut out, mut index) = (Vec::<Fragment>::new(), 0);
        while let Some(token) = self.tokens.get(index) {
            let ends_part = |&(close, _): &(usize, usize)| {
                close == index || token.style.role == Role::Separator
            };
            if let Some((close, start)) = open.pop_if(|group| ends_part(group)) {
                if out[start..].iter().all(|fragment| fragment.role != Role::Address) {
                    clip(&mut out, start, folding.part);
                }
                open.extend((close != index).then_some((close, out.len() + 1)));
            }
            // The lowest entry may be only the sign of an empty stack, so it never goes alone.
            if let Some(last @ 1..) = token.entry_ends.len().checked_sub(folding.entries) {
                out.push(token.style.ellipsis());
                index = token.entry_ends[last];
                continue;
            }
            out.push(self.fragment(index));
            index += 1;
            let Some(close) = token.close else { continue };
            let inside = || self.tokens[index..close].iter().map(|token| token.style);
            let is_folded = open.len() >= folding.depth
                && inside().map(|style| style.width).sum::<usize>() + 2 > MIN_WIDTH
                && !(folding.spares_addresses && inside().any(|style| style.role == Role::Address));
            if is_folded {
                out.extend([token.style.ellipsis(), self.fragment(close)]);
                index = close + 1;
            } else {
                open.push((close, out.len()));
            }
        }
        out
    }

    /// Finds by bisection the fullest of the foldings in `range` that fits.
    fn fullest(
        &self,
        columns: usize,
        range: Range<usize>,
        folding: impl Fn(usize) -> Folding,
    ) -> Option<Vec<Fragment<'_>>> {
        let (Range { start: mut low, end: mut high }, mut best) = (range, None);
        while low < high {
            let middle = low.midpoint(high);
            match self.folded(folding(middle)) {
                fitting if total_width(&fitting) <= columns => {
                    (low, best) = (middle + 1, Some(fitting));
                }
                _ => high = middle,
            }
        }
        best
    }

    /// How many entries to keep of the stacks whose top is last: those that fit whole if they use
    /// the room well, or else those that fit in outline.
    fn kept_entries(&self, columns: usize) -> usize {
        let most = self.tokens.iter().map(|token| token.entry_ends.len()).max().unwrap_or(0);
        let counts: Vec<usize> = (1..=most.min(columns)).collect();
        let width_at = |entries, depth, part| {
            total_width(&self.folded(Folding { depth, part, spares_addresses: true, entries }))
        };
        let fitting =
            |depth, part| counts.partition_point(|&count| width_at(count, depth, part) <= columns);
        match fitting(usize::MAX, usize::MAX) {
            whole @ 1.. if 3 * width_at(whole, usize::MAX, usize::MAX) >= 2 * columns => whole,
            _ => fitting(1, 2 * MIN_WIDTH).max(1),
        }
    }

    /// The line in at most `columns`. The bottom of a stack whose top is last goes first, then deep
    /// groups, then the ends of long parts, and addresses last.
    pub fn fold(&self, columns: usize) -> Vec<Fragment<'_>> {
        if self.width() <= columns {
            return self.fragments();
        }
        let entries = self.kept_entries(columns);
        let sparing = |depth, part| Folding { depth, part, spares_addresses: true, entries };
        let unsparing = |depth, part| Folding { depth, part, spares_addresses: false, entries };
        let clipped = || {
            // An address at the end, such as a frame's parent, outlasts the groups before it.
            let ends_in_address =
                self.tokens.last().is_some_and(|last| last.style.role == Role::Address);
            let depth = usize::from(!ends_in_address);
            let mut fragments = self.folded(unsparing(depth, 2 * MIN_WIDTH));
            clip(&mut fragments, 0, columns);
            fragments
        };
        if total_width(&self.folded(unsparing(1, 1))) > columns {
            return clipped();
        }
        let by_parts =
            |depth| self.fullest(columns, MIN_WIDTH..columns, |part| sparing(depth, part));
        self.fullest(columns, 1..MAX_DEPTH, |depth| sparing(depth, usize::MAX))
            .filter(|fragments| 3 * total_width(fragments) >= 2 * columns)
            .or_else(|| by_parts(MAX_DEPTH))
            .or_else(|| by_parts(1))
            .or_else(|| self.fullest(columns, 1..MAX_DEPTH, |depth| unsparing(depth, MIN_WIDTH)))
            .or_else(|| self.fullest(columns, 1..MIN_WIDTH, |part| sparing(1, part)))
            .unwrap_or_else(clipped)
    }
}

impl Doc {
    /// Its text in at most `columns`.
    pub fn fold(&self, columns: usize) -> String {
        Line::new(self).folded_text(columns)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::doc::doc;

    #[test]
    fn deep_parts_go_first_and_addresses_last() {
        let body = doc!("λn. if n == 0 then 1 else n * fact (pred (n - 1))");
        let row = doc!("fact = ⟨{}, {}⟩", body, Doc::new(Node::Address(1)));
        assert_eq!(row.fold(62), "fact = ⟨λn. if n == 0 then 1 else n * fact (pred (n - 1)), #1⟩");
        assert_eq!(row.fold(55), "fact = ⟨λn. if n == 0 then 1 else n * fact (…), #1⟩");
        assert_eq!(row.fold(27), "fact = ⟨λn. if n == 0…, #1⟩");
        assert_eq!(row.fold(14), "fact = ⟨…, #1⟩");
        let [own, parent] = [1, 2].map(|address| Doc::new(Node::Address(address)));
        assert_eq!(doc!("n = [⟦4⟧, {}], parent {}", own, parent).fold(18), "n = […], parent #2");
        let deep = (0..500).fold(Doc::atom("👍🏽 [["), |inner, _| doc!("(1, {})", inner));
        for (doc, columns) in [row, deep].iter().flat_map(|doc| (0..70).map(move |n| (doc, n))) {
            assert!(width(&doc.fold(columns)) <= columns, "{doc} in {columns}");
        }
    }

    #[test]
    fn a_stack_whose_top_is_last_loses_its_bottom() {
        let stack = Doc::top_last((1..=20).map(Doc::atom), ".");
        assert_eq!(stack.fold(10), "….18.19.20");
        assert_eq!(
            doc!("[{}]", Doc::top_last((1..=20).map(Doc::atom), ", ")).fold(12),
            "[…, 19, 20]"
        );
        let long = doc!("({}, {})", "a very long first part", "a very long second part");
        let stack = Doc::top_last([Doc::atom("⟨⟩"), long.clone(), long, Doc::atom("top")], ".");
        for columns in 5..110 {
            let text = stack.fold(columns);
            assert!(text.ends_with(".top") && width(&text) <= columns, "{text} in {columns}");
        }
    }

    #[test]
    fn a_cut_is_marked_in_every_group_that_it_shortens() {
        assert_eq!(doc!("(1 (1 . 0) 4 9 16)").fold(9), "(1 (1…)…)");
    }

    #[test]
    fn brackets_and_addresses_in_an_atom_are_only_text() {
        let row = doc!("({}, {})", "#1 (a, b, c, d, e)", "x");
        assert_eq!((row.fold(14), row.addresses()), ("(#1 (a, b…, x)".to_owned(), vec![]));
    }
}
