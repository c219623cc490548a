//! A state in its paper's notation, and the values that it gives to a rule's metavariables.
//!
//! They are found by matching the rule as it is printed. So a rule whose text is not its step binds nothing, and
//! the tests see that.

use std::ops::Range;

use super::Pane;
use crate::text::doc::{self, Kind, nesting, split};

/// Between the cases of one rule.
pub const CASES: &str = ";  ";

/// The value of one of a rule's metavariables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    /// As the rule spells it.
    pub name: String,
    pub text: String,
    /// The pane that shows it, if one does.
    pub pane: Option<Pane>,
    /// Its rows there, if they are known.
    pub rows: Option<Range<usize>>,
}

/// One register.
pub struct Part {
    /// The metavariables by which rules call it.
    pub letters: &'static str,
    pub pane: Pane,
    pub text: String,
}

pub struct Formula {
    /// The bytes that any one list may take.
    room: usize,
    pub is_cut: bool,
    pub brackets: [&'static str; 2],
    pub parts: Vec<Part>,
    /// How many of them the state has. The others are only for rules to match.
    pub shown: usize,
    /// What the rule looks up, for its side condition.
    pub found: Option<String>,
    /// Values given outright, by a machine whose rules are not patterns for its registers.
    pub named: Vec<Binding>,
}

/// A pattern is literals and metavariables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Token<'p> {
    Literal(&'p str),
    Metavariable(&'p str),
}

pub type Bound<'p, 't> = Vec<(&'p str, &'t str)>;

fn stem(word: &str) -> &str {
    word.trim_end_matches(['′', '₀', '₁', '₂'])
}

pub fn pattern(text: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    for (token, kind) in doc::tokens(text) {
        if kind == Kind::Name
            && (stem(token).len() == 1 || ["ke", "kr", "ms"].contains(&stem(token)))
        {
            tokens.push(Token::Metavariable(token));
            continue;
        }
        for (at, piece) in token.split('⊕').enumerate() {
            tokens.extend((at > 0).then_some(Token::Metavariable("⊕")));
            tokens.extend((!piece.is_empty()).then_some(Token::Literal(piece)));
        }
    }
    tokens
}

/// Whether `text` is an instance of `pattern`. A metavariable takes as little as it can of one comma's part.
pub fn fits<'p, 't>(pattern: &[Token<'p>], text: &'t str, bound: &mut Bound<'p, 't>) -> bool {
    match *pattern {
        [] => text.is_empty(),
        // The last instruction of a list has no `; nil` after it.
        [Token::Literal(literal), Token::Metavariable(name)]
            if literal.strip_suffix("; ") == Some(text) =>
        {
            bound.push((name, "nil"));
            true
        }
        [Token::Literal(literal), ref rest @ ..] => {
            text.strip_prefix(literal).is_some_and(|text| fits(rest, text, bound))
        }
        [Token::Metavariable(name), ref rest @ ..] => {
            let (known, mut is_open) = (bound.len(), false);
            for (at, c, _) in nesting(text).chain([(text.len(), ',', 0)]).filter(|it| it.2 == 0) {
                let closes = std::mem::take(&mut is_open);
                if at > 0 && !closes {
                    bound.push((name, &text[..at]));
                    if fits(rest, &text[at..], bound) {
                        return true;
                    }
                    bound.truncate(known);
                }
                if !closes && ",)]⟩⟧}".contains(c) {
                    break;
                }
                is_open = !closes && "([{⟨⟦⌈".contains(c);
            }
            false
        }
    }
}

/// The left side of a case, its right side, and its side condition.
pub fn sides(case: &str) -> Option<[&str; 3]> {
    let (left, rest) = case.split_once(" ⇒ ")?;
    let right = &rest[..doc::groups(rest).first()?.end];
    let is_tuple = |it: &str| it.starts_with('⟨') && it.ends_with('⟩');
    is_tuple(left).then(|| [left, right, rest[right.len()..].trim()])
}

impl Formula {
    pub fn new(room: usize) -> Formula {
        Formula {
            room,
            is_cut: false,
            brackets: ["⟨", "⟩"],
            parts: Vec::new(),
            shown: usize::MAX,
            found: None,
            named: Vec::new(),
        }
    }

    pub fn room(&self) -> usize {
        self.room
    }

    pub fn add(&mut self, letters: &'static str, pane: Pane, text: String) {
        self.parts.push(Part { letters, pane, text });
    }

    pub fn name(&mut self, name: &str, pane: Option<Pane>, text: impl ToString) {
        self.named.push(Binding {
            name: name.to_owned(),
            text: text.to_string(),
            pane,
            rows: None,
        });
    }

    /// Items that each stand around all the later ones, as a text before them and a text after.
    pub fn nest(
        &mut self,
        items: impl Iterator<Item = (String, &'static str)>,
        end: &str,
    ) -> String {
        let (mut text, mut closers, mut end) = (String::new(), Vec::new(), end);
        for (before, after) in items {
            if text.len() > self.room {
                (self.is_cut, end) = (true, "…");
                break;
            }
            text += &before;
            closers.push(after);
        }
        text + end + &closers.into_iter().rev().collect::<String>()
    }

    /// `a :: b :: nil`
    pub fn list(&mut self, items: impl Iterator<Item = String>) -> String {
        self.nest(items.map(|it| (it + " :: ", "")), "nil")
    }

    /// `a; b`, or `empty`.
    pub fn joined(
        &mut self,
        items: impl Iterator<Item = String>,
        separator: &str,
        empty: &str,
    ) -> String {
        let text = self.nest(items.map(|it| (it + separator, "")), "");
        if text.is_empty() {
            empty.to_owned()
        } else {
            text.strip_suffix(separator).unwrap_or(&text).to_owned()
        }
    }

    pub fn line(&self) -> String {
        let parts: Vec<&str> = self.parts.iter().take(self.shown).map(|it| &*it.text).collect();
        format!("{}{}{}", self.brackets[0], parts.join(", "), self.brackets[1])
    }

    /// Gives each of `components` a register that it fits. A rule may leave out those that it does not touch.
    pub fn assign(
        &self,
        components: &[&str],
        taken: &mut Vec<usize>,
        bindings: &mut Vec<Binding>,
    ) -> bool {
        let Some((component, others)) = components.split_first() else { return true };
        let tokens = pattern(component);
        let is_listed = |literal: &str| literal.ends_with(":: ") || literal.ends_with("; ");
        let rest = match tokens[..] {
            [Token::Metavariable(name)] => Some(name),
            [.., Token::Literal(before), Token::Metavariable(name)] if is_listed(before) => {
                Some(name)
            }
            [.., Token::Metavariable(name), Token::Literal(")")] if name.starts_with('k') => {
                Some(name)
            }
            _ => None,
        };
        for (index, part) in self.parts.iter().enumerate() {
            let mut bound = Bound::new();
            let is_other =
                rest.is_some_and(|it| !part.letters.contains(&it[..it.ceil_char_boundary(1)]));
            if taken.contains(&index) || is_other || !fits(&tokens, &part.text, &mut bound) {
                continue;
            }
            let (known, items) = (bindings.len(), split(component, " :: "));
            for (name, text) in bound {
                let row = items
                    .iter()
                    .position(|it| pattern(it).contains(&Token::Metavariable(name)))
                    .unwrap_or(0);
                let rows = match rest == Some(name) {
                    true if items.len() == 1 && tokens.len() > 1 => 1..usize::MAX,
                    true => row..usize::MAX,
                    false => row..row + 1,
                };
                bindings.push(Binding {
                    name: name.to_owned(),
                    text: text.to_owned(),
                    pane: Some(part.pane),
                    rows: Some(rows),
                });
            }
            taken.push(index);
            if self.assign(others, taken, bindings) {
                return true;
            }
            taken.pop();
            bindings.truncate(known);
        }
        false
    }

    fn case(&self, case: &str) -> Option<Vec<Binding>> {
        let ([left, _, condition], mut bindings) = (sides(case)?, Vec::new());
        let left = left.replace("(n+1)", "n");
        self.assign(&split(doc::unwrap(&left)[1], ", "), &mut Vec::new(), &mut bindings)
            .then_some(())?;
        for binding in bindings.iter_mut().filter(|it| it.name == "n" && case.contains("(n+1)")) {
            binding.text = (binding.text.parse::<u32>().ok()?.checked_sub(1)?).to_string();
        }
        let equation = condition.strip_prefix("if ").or(condition.strip_prefix("where "));
        if let Some((equation, found)) = equation.zip(self.found.as_deref()) {
            let mut bound = Bound::new();
            split(equation, " = ")
                .into_iter()
                .any(|side| fits(&pattern(side), found, &mut bound))
                .then_some(())?;
            bindings.extend(bound.into_iter().map(|(name, text)| Binding {
                name: name.to_owned(),
                text: text.to_owned(),
                pane: None,
                rows: None,
            }));
        }
        Some(bindings)
    }

    /// The case of the rule `notation` that applies, with its metavariables in the order of their first mention.
    pub fn bind<'n>(&self, notation: &'n str) -> Option<(&'n str, Vec<Binding>)> {
        let matched = notation.split(CASES).find_map(|case| Some((case, self.case(case)?)));
        let (case, mut bindings) =
            matched.or_else(|| sides(notation).is_none().then(|| (notation, Vec::new())))?;
        bindings.extend(self.named.iter().cloned());
        // A name such as `x₁…xₙ` is several words.
        let place = |name: &str| match name.contains('…') {
            true => case.find(name).map(|at| words(&case[..at]).count()),
            false => words(case).position(|it| it == name),
        };
        let mut seen = std::collections::HashSet::new();
        bindings.retain(|it| place(&it.name).is_some() && seen.insert(it.name.clone()));
        bindings.sort_by_key(|it| place(&it.name));
        Some((case, bindings))
    }
}

fn words(notation: &str) -> impl Iterator<Item = &str> {
    doc::tokens(notation).map(|(word, _)| if word.contains('⊕') { "⊕" } else { word })
}
