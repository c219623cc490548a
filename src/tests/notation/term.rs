//! Terms as the rules and the machines print them, with a parser and a substitution of their own.

use std::collections::BTreeMap;
use std::iter::Peekable;

use super::text::{is_metavariable, words};

/// A word, or a construct with its parts. The first part of `λ` and of `rec` binds in the others.
#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub head: String,
    pub parts: Vec<Term>,
}

pub fn node(head: &str, parts: impl Into<Vec<Term>>) -> Term {
    Term { head: head.to_owned(), parts: parts.into() }
}

/// The infix operators, loosest first. Application is tighter than all of them.
const LEVELS: [&[&str]; 8] =
    [&[","], &["←"], &["="], &["?", ":"], &["<", "==", "⊕"], &["+", "-"], &["*"], &["⇐"]];

type Tokens<'t> = Peekable<std::vec::IntoIter<&'t str>>;

/// The term after the token `expected`.
fn after(expected: &str, tokens: &mut Tokens) -> Option<Term> {
    tokens.next_if_eq(&expected)?;
    parse(tokens, 1)
}

fn operand(tokens: &mut Tokens) -> Option<Term> {
    let is_number = |word: &&str| word.starts_with(char::is_numeric);
    Some(match tokens.next()? {
        "λ" => node("λ", [node(tokens.next()?, []), after(".", tokens)?]),
        "let" => {
            tokens.next_if_eq(&"rec")?;
            node("rec", [node(tokens.next()?, []), after("=", tokens)?, after("in", tokens)?])
        }
        "if" => node("if", [parse(tokens, 1)?, after("then", tokens)?, after("else", tokens)?]),
        "-" => match tokens.next_if(is_number) {
            Some(digits) => node(&format!("-{digits}"), []),
            None => node("@", [node("-", []), parse(tokens, LEVELS.len() - 1)?]),
        },
        "neg" => node("-", []),
        "⟨" if tokens.next_if_eq(&"⟩").is_some() => node("⟨⟩", []),
        opener @ ("(" | "⟨" | "‹") => {
            let inside = parse(tokens, 0)?;
            tokens.next_if(|closer| [")", "⟩", "›"].contains(closer))?;
            if opener == "‹" { node("focus", [inside]) } else { inside }
        }
        word if word == "⊕" || word.contains(char::is_alphanumeric) => node(word, []),
        _ => return None,
    })
}

fn parse(tokens: &mut Tokens, floor: usize) -> Option<Term> {
    let mut left = operand(tokens)?;
    let ends = [")", "⟩", "›", "}", "/", "in", "then", "else"];
    while let Some(&token) = tokens.peek().filter(|token| !ends.contains(token)) {
        let level = LEVELS.iter().position(|signs| signs.contains(&token));
        left = match level {
            Some(level) if level < floor => break,
            Some(level) => {
                node("infix", [left, node(tokens.next()?, []), parse(tokens, level + 1)?])
            }
            None if token == "{" => {
                let parts = [left, after("{", tokens)?, after("/", tokens)?];
                tokens.next_if_eq(&"}").map(|_| node("substitute", parts))?
            }
            None => node("@", [left, operand(tokens)?]),
        };
    }
    Some(left)
}

impl Term {
    /// Reads a term, in which `‹…›` marks the focus.
    pub fn parse(text: &str) -> Option<Term> {
        let text = text.replace("==", "≡");
        let tokens = words(&text).filter(|&word| word != " " && word != "!");
        let tokens: Vec<&str> = tokens.map(|word| if word == "≡" { "==" } else { word }).collect();
        let mut tokens = tokens.into_iter().peekable();
        parse(&mut tokens, 0).filter(|_| tokens.next().is_none())
    }

    pub fn map(&self, change: impl FnMut(&Term) -> Term) -> Term {
        node(&self.head, self.parts.iter().map(change).collect::<Vec<_>>())
    }

    pub fn find(&self, head: &str) -> Option<&Term> {
        if self.head == head {
            Some(self)
        } else {
            self.parts.iter().find_map(|part| part.find(head))
        }
    }

    fn binder(&self) -> Option<&str> {
        ["λ", "rec"].contains(&&*self.head).then(|| &*self.parts[0].head)
    }

    /// Replaces every node whose head is `head`, whatever binds it.
    pub fn replace(&self, head: &str, new: &Term) -> Term {
        if self.head == head { new.clone() } else { self.map(|part| part.replace(head, new)) }
    }

    /// `self{value/name}`, without capture.
    pub fn substitute(&self, value: &Term, name: &str) -> Term {
        match self.binder() {
            _ if self.head == name => value.clone(),
            Some(binder) if binder == name => self.clone(),
            Some(binder) if value.find(binder).is_some() => {
                let mut names = (0..).map(|number| format!("{binder}·{number}"));
                let fresh = names.find(|new| self.find(new).or(value.find(new)).is_none());
                self.replace(binder, &node(&fresh.unwrap(), [])).substitute(value, name)
            }
            _ => self.map(|part| part.substitute(value, name)),
        }
    }

    /// Names each bound variable after its level, so that α-equivalent terms are equal.
    pub fn canonical(&self, scope: &[&str]) -> Term {
        let scope = [scope, self.binder().as_slice()].concat();
        match scope.iter().rposition(|&name| name == self.head) {
            Some(level) => node(&format!("·{level}"), []),
            None => self.map(|part| part.canonical(&scope)),
        }
    }

    /// Matches this side of a rule against `term`, and adds what its metavariables stand for.
    pub fn matches(&self, term: &Term, found: &mut BTreeMap<String, Term>) -> bool {
        if is_metavariable(&self.head) {
            return found.entry(self.head.clone()).or_insert_with(|| term.clone()) == term;
        }
        (&self.head, self.parts.len()) == (&term.head, term.parts.len())
            && self.parts.iter().zip(&term.parts).all(|(own, part)| own.matches(part, found))
    }
}
