//! An expression over the variables in scope: a breakpoint's condition, or the argument of `print`.

use std::sync::Arc;

use super::evaluator::{Failure, evaluate};
use super::intervals::IntervalExpr;
use super::scope::InScope;
use crate::lang::Numerals;
use crate::lang::lambda::{self, Constant, Dialect, Module, Term};
use crate::machine::Datum;
use crate::text::{Error, Result, Source, clip};

pub const COUNTERS: [&str; 3] = ["$step", "$betas", "$depth"];

#[derive(Clone, Debug)]
pub struct Condition {
    pub text: String,
    module: Arc<Module>,
    /// Its fast path, for when all its values are small integers.
    pub intervals: Arc<IntervalExpr>,
    /// It has `=` for `==`.
    is_respelled: bool,
}

fn with_double_equals(text: &str) -> String {
    let is_alone = |at: usize| {
        !text[..at].ends_with(['=', '!', '<', '>', ':']) && !text[at + 1..].starts_with('=')
    };
    let spell = |(at, c)| if c == '=' && is_alone(at) { "==".to_owned() } else { String::from(c) };
    text.char_indices().map(spell).collect()
}

impl Condition {
    pub fn parse(text: &str) -> Result<Condition> {
        let read = |text: &str| {
            let source = Source::new("condition", text);
            lambda::parse(&source, Dialect::Condition, Numerals::Integers)
                .map_err(|error| error.to_error(&source))
        };
        let (module, is_respelled) = match (read(text), read(&with_double_equals(text))) {
            (Ok(module), _) if !module.roots.is_empty() => (module, false),
            (_, Ok(module)) if !module.roots.is_empty() => (module, true),
            (plain, _) => (plain?, false),
        };
        let condition = Condition {
            text: text.to_owned(),
            intervals: Arc::new(IntervalExpr::of(&module)),
            module: Arc::new(module),
            is_respelled,
        };
        if let Some(name) =
            condition.names().find(|name| name.starts_with('$') && !COUNTERS.contains(name))
        {
            return Err(Error::not_found(format!("there is no counter `{name}`"))
                .hint(format!("choose from {}", COUNTERS.join(", "))));
        }
        Ok(condition)
    }

    /// The free names.
    fn names(&self) -> impl Iterator<Item = &str> {
        let terms = &self.module.terms;
        terms.ids().filter_map(|term| {
            if let Term::Name(name) = &terms[term] { Some(&**name) } else { None }
        })
    }

    /// The free names that are not counters.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.names().filter(|name| !name.starts_with('$'))
    }

    pub fn has_counters(&self) -> bool {
        self.names().any(|name| name.starts_with('$'))
    }

    /// Whether it is no hit where its only free name has this value, or is out of scope.
    pub fn is_false_for(&self, value: Option<&Datum>) -> bool {
        matches!(
            evaluate(&self.module, &|_| value.cloned(), true),
            Ok(Datum::Atom(Constant::Bool(false))) | Err(Failure::OutOfScope(_))
        )
    }

    pub fn is_empty(&self) -> bool {
        self.module.roots.is_empty()
    }

    pub fn value(&self, variables: InScope) -> Result<Datum, Failure> {
        evaluate(&self.module, &|name| variables.free_name(name), true)
    }

    pub fn test(&self, variables: InScope) -> Result<bool, Failure> {
        if let Some(truth) = self.intervals.truth(variables.state, 0) {
            return Ok(truth);
        }
        match self.value(variables)? {
            Datum::Atom(Constant::Bool(truth)) => Ok(truth),
            Datum::Opaque => Err(Failure::Unevaluated),
            other => {
                let value = clip(&other.to_string(), 60).into_owned();
                Err(Failure::Wrong(format!("it is {value}, not true or false")))
            }
        }
    }

    /// Tests it as sessions of version 1 did: any failure is false.
    pub fn test_leniently(&self, variables: InScope) -> bool {
        !self.is_respelled
            && matches!(
                evaluate(&self.module, &|name| variables.free_name(name), false),
                Ok(Datum::Atom(Constant::Bool(true)))
            )
    }
}
