//! A state in its paper's notation, and the values that it gives to a rule's metavariables.

use std::ops::Range;

use super::listing::{Instruction, Listing};
use super::pattern::{CASES, Case, Match, Token, matches, split, stem, tokens, words};
use super::view::Pane;
use crate::text::doc::{Doc, Kind, Line, Wording, doc};

/// The rule about to fire, applied to a state.
#[derive(Clone, Default)]
pub struct RuleInstance {
    /// The case of the rule that applies, as it is written.
    pub case: String,
    /// In the order of their first mention.
    pub bindings: Vec<Binding>,
}

/// The value of one of a rule's metavariables.
#[derive(Clone, Debug)]
pub struct Binding {
    pub name: String,
    /// On the screen it may end in a remark.
    pub value: Doc,
    pub location: Option<(Pane, Location)>,
    /// The value as a row has it, without the remark.
    pub bare: Doc,
}

impl Binding {
    pub fn new(name: impl Into<String>, value: Doc, location: Option<(Pane, Location)>) -> Binding {
        Binding { name: name.into(), bare: value.clone(), value, location }
    }

    /// Remarks that the value is the index of the variable `indexed`, and that the metavariable is
    /// not the one of the program's `variables` that has the same name.
    pub fn explain(&mut self, indexed: Option<&str>, variables: &[&str]) {
        let name = &*self.name;
        let is_namesake = variables.contains(&name) && self.bare.to_string() != name;
        let remark = match (indexed, is_namesake) {
            (Some(variable), _) => format!(" (the index of {variable})"),
            (None, true) => format!(" (not the program's {name})"),
            (None, false) => return,
        };
        self.value = Doc::sequence([self.bare.clone(), Doc::syntax(remark).in_json("")]);
    }
}

/// Where a pane shows a value.
#[derive(Clone, Debug)]
pub enum Location {
    Rows(Range<usize>),
    /// It is a part of this row.
    Within(usize),
}

impl RuleInstance {
    /// The same with remarks on the values that could be taken for those of a program's variables.
    /// `next` is the instruction in Control.
    pub fn explained(mut self, listing: &dyn Listing, next: Option<Instruction>) -> RuleInstance {
        let (variables, index) = (listing.variables(), next.as_ref().and_then(Instruction::index));
        for binding in &mut self.bindings {
            let is_operand = matches!(binding.location, Some((Pane::Control, _)));
            let index = index.filter(|&(number, _)| is_operand && *number == binding.bare);
            binding.explain(index.map(|(_, variable)| variable), &variables);
        }
        self
    }

    /// Row `index` of `pane`, with the values of the metavariables marked in it.
    pub fn mark(&self, pane: Pane, index: usize, row: &Doc) -> Line {
        let mut line = Line::new(row);
        for (number, Binding { bare, location, .. }) in self.bindings.iter().enumerate() {
            match location.as_ref().filter(|(own, _)| *own == pane) {
                Some((_, Location::Rows(rows))) if rows.contains(&index) => line.mark_all(number),
                Some((_, Location::Within(row))) if *row == index => line.mark(number, bare),
                _ => {}
            }
        }
        line
    }
}

/// An entry of a stack.
pub enum Entry {
    /// It is written `entry :: rest`.
    Listed(Doc),
    /// It ends in a group that takes the rest as its last part, as `ECONT2(v, rest)` does.
    Nested(Doc),
}

impl Entry {
    pub fn on_top_of(&self, rest: Doc) -> Doc {
        fn with_last_part(doc: &Doc, part: Doc) -> Doc {
            let mut children = doc.children(Wording::State).to_vec();
            let last = children.pop().unwrap_or_default();
            match doc.kind() {
                Some(Kind::Group) => children.extend([doc!(", "), part, last]),
                _ => children.push(with_last_part(&last, part)),
            }
            Doc::branch(doc.kind().unwrap_or(Kind::Sequence), children)
        }
        match self {
            Entry::Listed(entry) => doc!("{} :: {}", entry, rest),
            Entry::Nested(entry) => with_last_part(entry, rest),
        }
    }
}

pub struct Component {
    /// The metavariables by which rules call this register.
    pub letters: &'static [&'static str],
    pub pane: Pane,
    pub doc: Doc,
    /// For a stack of environments, its height. The top one is in the Environment pane.
    environments: Option<usize>,
}

pub struct Configuration {
    /// The bytes that any one list may take.
    pub room: usize,
    pub is_cut: bool,
    pub brackets: &'static str,
    pub components: Vec<Component>,
    /// How many of the components the state has. The others are only for rules to match.
    pub shown: usize,
    /// What the next step looks up, for its rule's side condition.
    pub looked_up: Option<Doc>,
    /// The values that the machine gives outright.
    pub given: Vec<Binding>,
    /// The address of the current environment, if a register holds one.
    pub environment: Option<Doc>,
    /// What that environment is called where no metavariable stands for it.
    pub environment_name: &'static str,
}

impl Configuration {
    pub fn new(room: usize) -> Configuration {
        Configuration {
            room,
            is_cut: false,
            brackets: "⟨{}⟩",
            components: Vec::new(),
            shown: usize::MAX,
            looked_up: None,
            given: Vec::new(),
            environment: None,
            environment_name: "e",
        }
    }

    pub fn add(&mut self, letters: &'static [&'static str], pane: Pane, doc: Doc) {
        if pane == Pane::Environment && letters == ["e"] {
            self.environment = Some(doc.clone());
        }
        self.components.push(Component { letters, pane, doc, environments: None });
    }

    /// Adds a stack of `height` environments, whose top one is `current`.
    pub fn add_environments(
        &mut self,
        letters: &'static [&'static str],
        doc: Doc,
        height: usize,
        current: Option<Doc>,
    ) {
        self.environment = current;
        let environments = Some(height);
        self.components.push(Component { letters, pane: Pane::Dump, doc, environments });
    }

    /// Gives a metavariable a value, which is a part of the first row of `pane`, if there is one.
    pub fn give(&mut self, name: &str, pane: impl Into<Option<Pane>>, value: impl Into<Doc>) {
        let location = pane.into().map(|pane| (pane, Location::Within(0)));
        self.given.push(Binding::new(name, value.into(), location));
    }

    /// The first `items` whose `bytes` fit the room, and whether any were left out.
    fn take_fitting<T>(
        &mut self,
        items: impl Iterator<Item = T>,
        bytes: impl Fn(&T) -> usize,
    ) -> (Vec<T>, bool) {
        let (mut kept, mut used) = (Vec::new(), 0);
        for item in items {
            if used > self.room {
                self.is_cut = true;
                return (kept, true);
            }
            used += bytes(&item);
            kept.push(item);
        }
        (kept, false)
    }

    /// As many `items` as fit the room with `gap` bytes after each, and then `…` if there are more.
    pub fn fitting(&mut self, items: impl Iterator<Item = Doc>, gap: usize) -> Vec<Doc> {
        let bytes = |item: &Doc| item.render(Wording::State).len() + gap;
        let (mut kept, is_cut) = self.take_fitting(items, bytes);
        kept.extend(is_cut.then(|| Doc::atom("…")));
        kept
    }

    /// A stack, from its top entry down to `bottom`.
    pub fn stack(&mut self, entries: impl Iterator<Item = Entry>, bottom: &str) -> Doc {
        let (kept, is_cut) = self.take_fitting(entries, |entry| match entry {
            Entry::Listed(doc) => doc.render(Wording::State).len() + " :: ".len(),
            Entry::Nested(doc) => doc.render(Wording::State).len() + 1,
        });
        let push = |rest, entry: &Entry| entry.on_top_of(Doc::branch(Kind::Tail, [rest]));
        kept.iter().rev().fold(Doc::atom(if is_cut { "…" } else { bottom }), push)
    }

    /// A stack whose top is written last, from its top entry down.
    pub fn top_last(&mut self, entries: impl Iterator<Item = Doc>, separator: &'static str) -> Doc {
        let entries = self.fitting(entries, separator.len());
        Doc::top_last(entries.into_iter().rev(), separator)
    }

    /// `a :: b :: nil`
    pub fn list(&mut self, items: impl Iterator<Item = Doc>) -> Doc {
        self.stack(items.map(Entry::Listed), "nil")
    }

    pub fn doc(&self) -> Doc {
        let shown = self.components.iter().take(self.shown).map(|component| component.doc.clone());
        doc!(self.brackets, Doc::join(shown, ", "))
    }

    fn tokens<'p>(&self, pattern: &'p str) -> Vec<Token<'p>> {
        let letters = self.components.iter().flat_map(|component| component.letters);
        tokens(pattern, &letters.copied().collect::<Vec<_>>())
    }

    /// Finds for each pattern a component that it matches, and that is not `taken`. A rule may
    /// leave out the components that it does not touch.
    fn assign(&self, patterns: &[&str], taken: &[usize]) -> Option<Vec<Binding>> {
        let Some((pattern, others)) = patterns.split_first() else { return Some(Vec::new()) };
        let last = split(split(pattern, " :: ").last()?, "; ").pop()?;
        let (tokens, entries) = (self.tokens(pattern), split(pattern, " :: "));
        self.components.iter().enumerate().find_map(|(index, component)| {
            let is_named = match self.tokens(last)[..] {
                [Token::Metavariable(name)] => component.letters.contains(&stem(name)),
                _ => true,
            };
            let found = (is_named && !taken.contains(&index))
                .then(|| matches(&tokens, &component.doc))??;
            let bind = |Match { name, value, row }| {
                let is_rest = name == *pattern || value.kind() == Some(Kind::Tail);
                let (pane, row) = match (component.environments.is_some(), row) {
                    (true, 0) if !is_rest => (Pane::Environment, 0),
                    (true, _) => (component.pane, row.saturating_sub(1)),
                    (false, _) => (component.pane, row),
                };
                let end =
                    component.environments.map_or(usize::MAX, |height| height.saturating_sub(1));
                let location = match (pane, entries.contains(&name)) {
                    // The Heap pane has environments too, which the paper's heap has not.
                    (Pane::Control | Pane::Heap, _) => Location::Within(0),
                    _ if is_rest => Location::Rows(row..end),
                    (Pane::Environment, true) => Location::Rows(0..usize::MAX),
                    (_, true) => Location::Rows(row..row + 1),
                    (_, false) => Location::Within(row),
                };
                Binding::new(name, value, Some((pane, location)))
            };
            let later = self.assign(others, &[taken, &[index]].concat())?;
            Some(found.into_iter().map(bind).chain(later).collect())
        })
    }

    fn match_case(&self, case: &str) -> Option<Vec<Binding>> {
        let Some(Case { left, condition }) = Case::parse(case) else { return Some(Vec::new()) };
        let mut bindings = self.assign(&left, &[])?;
        if let Some((equation, value)) = condition.zip(self.looked_up.as_ref()) {
            let sides = split(equation, " = ");
            let found = sides.iter().find_map(|side| matches(&self.tokens(side), value))?;
            for Match { name, value, .. } in found {
                bindings.push(Binding::new(name, value, None));
            }
        }
        Some(bindings)
    }

    /// Whether it rewrites a term, and has a metavariable on the left that is given no value.
    fn lacks_a_part(&self, case: &str) -> bool {
        let is_given = |name| self.given.iter().any(|binding| binding.name == name);
        let is_missing = |token| matches!(token, Token::Metavariable(name) if !is_given(name));
        case.split_once(" → ")
            .is_some_and(|(left, _)| tokens(left, &[]).into_iter().any(is_missing))
    }

    /// The first case of the rule `notation` that matches, if one does.
    pub fn instantiate(&self, notation: &str) -> Option<RuleInstance> {
        let is_last = |case: &str| notation.ends_with(case);
        let mut cases =
            notation.split(CASES).filter(|case| is_last(case) || !self.lacks_a_part(case));
        let (case, mut bindings) = cases.find_map(|case| Some((case, self.match_case(case)?)))?;
        bindings.extend(self.given.iter().cloned());
        // A name such as `x₁…xₙ` is several words.
        let position = |name: &str| match name.contains('…') {
            true => case.find(name).map(|at| words(&case[..at]).count()),
            false => words(case).position(|word| word == name),
        };
        let mut seen = std::collections::HashSet::new();
        bindings
            .retain(|Binding { name, .. }| position(name).is_some() && seen.insert(name.clone()));
        bindings.sort_by_key(|binding| position(&binding.name));
        Some(RuleInstance { case: case.to_owned(), bindings })
    }
}
