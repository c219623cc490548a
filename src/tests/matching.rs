//! The compiled matcher against one that tries each rule in turn, on generated tables.

use std::collections::HashMap;
use std::fmt;

use super::rule_files::written;
use super::{Dice, for_each_case, open_by};
use crate::machines::Route;

const GRAMMAR: &str = "n ::= integer
t ::= a | b | n | f(t) | g(t, t)
v ::= a | n | f(v)
u ::= b | g(v, u)
state t
load t → t
";

#[derive(Clone, PartialEq)]
enum Tree {
    Form(&'static str, Vec<Tree>),
    Integer(usize),
    Metavariable(&'static str),
}

use Tree::{Form, Integer, Metavariable};

impl fmt::Display for Tree {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Integer(number) => write!(out, "{number}"),
            Metavariable(name) => write!(out, "{name}"),
            Form(name, parts) if parts.is_empty() => write!(out, "{name}"),
            Form(name, parts) => {
                let parts: Vec<String> = parts.iter().map(Tree::to_string).collect();
                write!(out, "{name}({})", parts.join(", "))
            }
        }
    }
}

type Bindings = HashMap<&'static str, Tree>;

impl Tree {
    fn any(dice: &mut Dice, depth: usize, metavariables: &[&'static str]) -> Tree {
        match dice.roll(if depth == 0 { 6 } else { 12 }) {
            0..3 if !metavariables.is_empty() => Metavariable(dice.pick(metavariables)),
            0 | 3 => Form("a", Vec::new()),
            1 | 4 => Form("b", Vec::new()),
            2 | 5 => Integer(dice.roll(2)),
            6 | 7 => Form("f", vec![Tree::any(dice, depth - 1, metavariables)]),
            _ => Form("g", (0..2).map(|_| Tree::any(dice, depth - 1, metavariables)).collect()),
        }
    }

    fn is(&self, sort: &str) -> bool {
        match (sort, self) {
            ("t" | "_", _)
            | ("n" | "v", Integer(_))
            | ("v", Form("a", _))
            | ("u", Form("b", _)) => true,
            ("v", Form("f", parts)) => parts[0].is("v"),
            ("u", Form("g", parts)) => parts[0].is("v") && parts[1].is("u"),
            _ => false,
        }
    }

    fn matches(&self, value: &Tree, bound: &mut Bindings) -> bool {
        match (self, value) {
            (Metavariable("_"), _) => true,
            (Metavariable(name), _) => {
                value.is(&name[..1]) && bound.entry(name).or_insert_with(|| value.clone()) == value
            }
            (Form(name, parts), Form(other, values)) => {
                name == other
                    && parts.iter().zip(values).all(|(part, value)| part.matches(value, bound))
            }
            _ => self == value,
        }
    }

    fn filled(&self, bound: &Bindings) -> Tree {
        match self {
            Metavariable(name) => bound[name].clone(),
            Form(name, parts) => Form(name, parts.iter().map(|part| part.filled(bound)).collect()),
            Integer(_) => self.clone(),
        }
    }

    fn metavariables(&self) -> Vec<&'static str> {
        match self {
            Metavariable(name) if *name != "_" => vec![name],
            Form(_, parts) => parts.iter().flat_map(Tree::metavariables).collect(),
            _ => Vec::new(),
        }
    }
}

struct Rule {
    left: Tree,
    right: Tree,
    /// Two metavariables that must differ.
    apart: Option<[&'static str; 2]>,
}

impl Rule {
    fn any(dice: &mut Dice) -> Rule {
        let names = ["t1", "t2", "t3", "v1", "v2", "u1", "n1", "_"];
        let left = Form("g", (0..2).map(|_| Tree::any(dice, 1, &names)).collect());
        let known = left.metavariables();
        let apart = (known.len() > 1 && known[0].starts_with('t') && dice.roll(2) == 0)
            .then(|| [known[0], known[1]]);
        Rule { left, right: Form("g", (0..2).map(|_| Tree::any(dice, 1, &known)).collect()), apart }
    }

    fn apply(&self, state: &Tree) -> Option<Tree> {
        let mut bound = Bindings::new();
        let applies = self.left.matches(state, &mut bound)
            && self.apart.is_none_or(|[a, b]| bound[a] != bound[b]);
        applies.then(|| self.right.filled(&bound))
    }
}

#[test]
fn the_first_rule_that_matches_fires() {
    for_each_case(60, |dice| {
        // More than a machine word of rules, in some tables.
        let rules: Vec<Rule> = (0..dice.pick(&[4, 12, 30, 140])).map(|_| Rule::any(dice)).collect();
        let line = |(at, rule): (usize, &Rule)| {
            let condition =
                rule.apart.map(|[a, b]| format!(" where {a} ≠ {b}")).unwrap_or_default();
            format!("[r{at}] {} → {}{condition}\n", rule.left, rule.right)
        };
        let text = GRAMMAR.to_owned() + &rules.iter().enumerate().map(line).collect::<String>();
        let machine = written(&text).unwrap_or_else(|error| panic!("{error}"));
        for _ in 0..10 {
            let mut state = Form("g", (0..2).map(|_| Tree::any(dice, 2, &[])).collect());
            let mut debugger = open_by(&state.to_string(), Route::Grammar, &machine);
            for _ in 0..4 {
                let applied =
                    |(at, rule): (usize, &Rule)| Some((format!("r{at}"), rule.apply(&state)?));
                let (name, after) = rules.iter().enumerate().find_map(applied).unzip();
                let side = debugger.side();
                assert_eq!(
                    side.now().line(1 << 16, false).unwrap().text,
                    state.to_string(),
                    "{text}"
                );
                assert_eq!(side.rule().map(|rule| rule.name.to_string()), name, "{text}");
                let Some(after) = after else { break };
                state = after;
                debugger.give("step");
            }
        }
    });
}
