//! An editor's breakpoints, with the hit counts and log messages that only editors have.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::position::{Origin, address, is_program};
use crate::debugger::Debugger;
use crate::debugger::inspect::questions;
use crate::text::{Error, Result};

/// Each request replaces all the breakpoints of its kind. Those of a source go by its path.
#[derive(Clone, PartialEq, Eq)]
pub enum Kind {
    Source(String),
    Function,
    Instruction,
}

pub struct EditorBreakpoint {
    pub id: usize,
    pub kind: Kind,
    pub request: Value,
    /// The debugger's number for it, or why it has none.
    pub number: Result<usize>,
    /// The steps at which it has been reached. Its count goes back when the run does.
    pub hits: BTreeSet<u64>,
}

/// Whether `condition` asks for hit number `count`. A bare number means that hit and all later.
fn is_counted(condition: &str, count: u64) -> Result<bool> {
    let digits = condition.trim_start_matches(|c: char| !c.is_ascii_digit());
    let malformed = || {
        Error::usage(format!("`{condition}` is not a hit count"))
            .hint("write `3`, `== 3`, `> 3` or `% 3`")
    };
    let number: u64 = digits.trim().parse().map_err(|_| malformed())?;
    match condition[..condition.len() - digits.len()].trim() {
        "" | ">=" => Ok(count >= number),
        "=" | "==" => Ok(count == number),
        ">" => Ok(count > number),
        "<" => Ok(count < number),
        "<=" => Ok(count <= number),
        "%" if number > 0 => Ok(count.is_multiple_of(number)),
        _ => Err(malformed()),
    }
}

impl EditorBreakpoint {
    fn text(&self, key: &str) -> Option<&str> {
        self.request[key].as_str().filter(|text| !text.trim().is_empty())
    }

    fn command(&self, debugger: &Debugger, origin: Origin) -> Result<String> {
        let request = &self.request;
        let place = match &self.kind {
            Kind::Source(path) if !is_program(debugger, path) => {
                return Err(Error::refused("this file is not the program that is running"));
            }
            Kind::Source(_) => {
                let line =
                    request["line"].as_u64().ok_or(Error::usage("a breakpoint needs a line"))?;
                let line = line.saturating_add(1 - origin.line);
                request["column"].as_u64().map_or(line.to_string(), |column| {
                    format!("{line}:{}", origin.character(&debugger.program.source, line, column))
                })
            }
            Kind::Function => format!("in {}", self.text("name").unwrap_or_default()),
            Kind::Instruction => {
                let base = address(&request["instructionReference"])?;
                format!("@{}", base.saturating_add(request["offset"].as_i64().unwrap_or(0)))
            }
        };
        if let Some(condition) = self.text("hitCondition") {
            is_counted(condition, 1)?;
        }
        let condition = self.text("condition").map(|condition| format!(" if {condition}"));
        let command = format!("break {place}{}", condition.unwrap_or_default());
        let pieces = self.text("logMessage").unwrap_or_default().split('{').skip(1);
        for (expression, _) in pieces.filter_map(|piece| piece.split_once('}')) {
            debugger.check_expression_at(&command, expression.trim())?;
        }
        Ok(command)
    }

    pub fn set(&mut self, debugger: &mut Debugger, origin: Origin) {
        let set =
            self.command(debugger, origin).and_then(|line| debugger.execute(&line, &mut |_| true));
        self.number = set.map(|_| debugger.breakpoints.last().map_or(0, |newest| newest.number));
    }

    pub fn describe(&self) -> Value {
        let mut described = json!({"id": self.id, "verified": self.number.is_ok()});
        for key in ["line", "column", "instructionReference"] {
            if !self.request[key].is_null() {
                described[key] = self.request[key].clone();
            }
        }
        if let Err(error) = &self.number {
            described["message"] = json!(error.to_string());
        }
        described
    }

    /// Notes that the run has reached it, and says whether this hit counts.
    pub fn counts(&mut self, step: u64) -> bool {
        self.hits.insert(step);
        let count = || self.hits.range(..=step).count() as u64;
        self.text("hitCondition").is_none_or(|condition| is_counted(condition, count()) == Ok(true))
    }

    /// Its log message, with the value of each expression in braces.
    pub fn log(&self, debugger: &Debugger) -> Option<String> {
        let mut pieces = self.text("logMessage")?.split('{');
        let first = pieces.next().unwrap_or_default().to_owned();
        Some(pieces.fold(first, |text, piece| {
            let Some((expression, rest)) = piece.split_once('}') else { return text + "{" + piece };
            match questions::value(debugger.side(), expression.trim()) {
                Ok(value) => text + &value.released() + rest,
                Err(error) => format!("{text}({error}){rest}"),
            }
        }))
    }
}
