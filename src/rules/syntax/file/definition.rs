//! A rule file that has been read and checked.

use super::clause::Clause;
use super::clause::Predicate;
use super::files::Files;
use super::items;
use super::label::Label;
use crate::lang::lambda::Name;
use crate::rules::syntax::dots::subscripted;
use crate::rules::syntax::grammar::FunctionId;
use crate::rules::syntax::grammar::{FormId, Grammar, SignatureId, SortId};
use crate::rules::syntax::parser::Syntax;
use crate::rules::syntax::tree::Entry;
use crate::rules::syntax::tree::{Node, NodeId, Tree};
use crate::text::{Diagnostic, Source, Span};

/// The words that give a part of the state to a pane, in the order of the panes.
pub const PANES: [&str; 5] = ["control", "stack", "environment", "dump", "heap"];

/// A `for each i` or a `∀i`, and the number of the premise that it is printed with.
#[derive(Clone, Debug)]
pub struct Quantified {
    pub premise: usize,
    pub quantifier: Span,
}

#[derive(Clone, Debug)]
pub struct NamedRule {
    pub name: String,
    /// What it concludes. Its conclusion may fit several judgements.
    pub predicates: Vec<Predicate>,
    /// Its conclusion, and its premises and side conditions in the order written.
    pub conclusion: Span,
    pub premises: Vec<Span>,
    pub quantified: Vec<Quantified>,
    pub has_bar: bool,
    /// It is an equation of a serious function, or a case of a `fun`.
    pub is_equation: bool,
    pub is_beta: bool,
    /// The paper that the machine comes from does not have it.
    pub is_extension: bool,
    pub sentence: String,
    pub clause: Clause,
}

/// An equation as it is written.
#[derive(Clone, Debug)]
pub struct Equation {
    pub function: FunctionId,
    pub label: Label,
    pub sentence: String,
    /// The call, the result and the conditions are its parts.
    pub whole: NodeId,
}

/// What a file says of itself.
#[derive(Clone, Debug, Default)]
pub struct Heading {
    pub name: String,
    pub title: String,
    /// What to look for when it runs.
    pub about: String,
    /// Whose machine it is.
    pub after: String,
    /// The extension of its programs.
    pub extension: Option<String>,
}

pub struct Definition {
    pub files: Files,
    pub heading: Heading,
    pub grammar: Grammar,
    pub syntax: Syntax,
    pub tree: Tree,
    /// Without a `state` line, it is the sort of judgements.
    pub states: SortId,
    pub programs: SortId,
    /// By pane, the metavariables that its line names.
    pub panes: [Vec<String>; 5],
    pub load: Clause,
    /// `load` gives a judgement, so a run is the search for its derivation.
    pub loads_goal: bool,
    /// Every rule that applies, in every way, is a step.
    pub is_nondeterministic: bool,
    /// The `load` line for a program with input, and the sort of that input.
    pub load_with_input: Option<(Clause, SortId)>,
    pub halts: Vec<Clause>,
    pub terms: Vec<Clause>,
    /// By function, in the order in which they are tried.
    pub equations: Vec<Vec<Clause>>,
    pub rules: Vec<NamedRule>,
    /// The equations of all functions, serious or not, as they are written.
    pub written_equations: Vec<Equation>,
    /// Those of the cases of `fun`s.
    pub case_labels: Vec<Label>,
    /// The items that have `for each i` or `∀i`, which their trees lack.
    pub quantified_items: Vec<Span>,
    /// The lines that declare sorts, states, binders, constants, precedence and derived forms.
    pub grammar_lines: Vec<Span>,
    pub function_lines: Vec<Span>,
    /// The file has no sign outside ASCII, so neither should what is printed.
    pub is_ascii: bool,
    pub warnings: Vec<Diagnostic>,
}

impl Definition {
    pub fn has_states(&self) -> bool {
        Some(self.states) != self.grammar.judgement_sort
    }

    /// The rules that conclude `predicate`, with their numbers, in the order of trying.
    pub fn rules_of(&self, predicate: Predicate) -> impl Iterator<Item = (usize, &NamedRule)> {
        self.rules.iter().enumerate().filter(move |(_, rule)| rule.predicates.contains(&predicate))
    }

    /// Whether `predicate` stands for a serious function, so that only its first answer counts.
    pub fn is_function(&self, predicate: Predicate) -> bool {
        matches!(predicate, Predicate::Judgement(id) if self.grammar[id].function.is_some())
    }

    /// The clauses of the rules for the machine's own step.
    pub fn transitions(&self) -> impl Iterator<Item = &Clause> {
        self.rules_of(Predicate::Step).map(|(_, rule)| &rule.clause)
    }

    /// The text of `span`, where an item in a run has the index that `value_of` its counter gives.
    pub fn text_at(&self, span: Span, value_of: impl Fn(&Name) -> Option<i64>) -> String {
        let is_within = |inner: Span, outer: Span| outer.to(inner) == outer;
        let respelled = |&(id, repeated): &(NodeId, Span)| {
            let Entry { node: Node::Item(item), span: own, .. } = &self.tree[id] else {
                return None;
            };
            (is_within(*own, span) && is_within(span, repeated)).then_some(())?;
            let index = value_of(item.index.variable.as_ref()?)? + item.index.offset;
            Some((*own, subscripted(&item.family, &index.to_string(), self.is_ascii)))
        };
        self.files.text_with(span, self.tree.counted.iter().filter_map(respelled).collect())
    }

    /// The numbers of the rules that have a form with this keyword on their left.
    pub fn rules_on(&self, keyword: &str) -> Vec<usize> {
        let is_named = |form: FormId| {
            self.grammar.keyword(form).is_some_and(|own| own.eq_ignore_ascii_case(keyword))
        };
        let has = |id| self.tree[id].node.form().is_some_and(is_named);
        let is_on = |&at: &usize| self.tree.walk(self.rules[at].clause.left).any(has);
        (0..self.rules.len()).filter(is_on).collect()
    }

    /// The signature of state that a side of a rule is sure to have.
    pub fn state_signature(&self, side: NodeId) -> Option<SignatureId> {
        let Definition { grammar, tree, .. } = self;
        grammar[self.states].signatures.iter().copied().find(|&id| {
            let mut parts = tree[side].parts.iter().zip(&grammar[id].slots);
            tree[side].node == Node::Form(grammar[id].form)
                && parts.all(|(&part, sort)| tree[part].class.contains(sort.index()))
        })
    }

    pub fn clauses(&self) -> impl Iterator<Item = &Clause> {
        let rules = self.rules.iter().map(|rule| &rule.clause);
        let equations = self.equations.iter().flatten();
        let loads =
            [&self.load].into_iter().chain(self.load_with_input.iter().map(|(load, _)| load));
        rules.chain(loads).chain(&self.halts).chain(&self.terms).chain(equations)
    }
}

impl Heading {
    /// It can be read although the rest of the file has mistakes.
    pub fn of(source: &Source) -> Heading {
        let stem = source.file_name().rsplit_once('.').map_or(source.file_name(), |(stem, _)| stem);
        let mut heading = Heading { name: stem.to_owned(), ..Heading::default() };
        let unquoted = |text: &str| {
            let words: Vec<&str> = text.trim_matches(['"', '“', '”']).split_whitespace().collect();
            words.join(" ")
        };
        for item in items::split(&source.text, 0, 0, items::Layout::Paragraphs) {
            let rest = item.rest();
            match item.kind(&[]) {
                items::Kind::Keyword("machine") => {
                    let end = rest.find(|c: char| c.is_whitespace() || "\"“".contains(c));
                    let (name, title) = rest.split_at(end.unwrap_or(rest.len()));
                    heading.title = unquoted(title.trim());
                    if !name.is_empty() {
                        name.clone_into(&mut heading.name);
                    }
                }
                items::Kind::Keyword("about") => heading.about = unquoted(rest),
                items::Kind::Keyword("after") => heading.after = unquoted(rest),
                items::Kind::Keyword("extension") => {
                    heading.extension = Some(unquoted(rest).trim_start_matches('.').to_lowercase())
                }
                _ => {}
            }
        }
        heading
    }
}
