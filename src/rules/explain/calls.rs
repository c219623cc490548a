//! Why a call fails, and which equations a call that succeeds passes over.

use std::cmp::Reverse;

use super::Given;
use super::log::{Log, PassedOver};
use super::{Cause, Explainer, Miss};
use crate::rules::engine::code::{Exit, Label};
use crate::rules::engine::values::{Site, Store};
use crate::rules::syntax::Clause;
use crate::rules::syntax::grammar::{Function, FunctionId, Piece, Symbol, laid_out, slot_names};
use crate::rules::syntax::spelling::metavariable;
use crate::runtime::Value;
use crate::text::deeper;

/// A compiler recurses over the whole program, and a program is loaded only once, so a failure to
/// load is followed into this many calls.
const MAX_LOADING_CAUSES: usize = 3_000;

/// Whether a clause failed only in working out its result.
fn is_in_result(clause: &Clause, miss: &Miss) -> bool {
    miss.nearness.conditions > clause.conditions.len()
}

impl<'x, S: Store> Explainer<'x, '_, S> {
    /// Tries a clause without disturbing the one that calls it. Gives its result, and the proofs
    /// of its premises in the order in which they are written.
    pub(super) fn nested(
        &mut self,
        clause: &Clause,
        arguments: &[Value],
        given: Given,
    ) -> Result<(Value, Vec<usize>), Miss> {
        let (bound, score) = (std::mem::take(&mut self.bound), self.score);
        let (given, cited) =
            (std::mem::replace(&mut self.given, given), std::mem::take(&mut self.cited));
        let tried = deeper(|| self.attempt(clause, arguments));
        (self.bound, self.score, self.given) = (bound, score, given);
        let mut own = std::mem::replace(&mut self.cited, cited);
        own.sort_by_key(|&(order, _)| order);
        let value = tried.map_err(|miss| Miss { path: None, ..miss })?;
        Ok((value, own.into_iter().filter_map(|(_, proof)| proof).collect()))
    }

    /// The misses of `clauses`, the nearest first, each with its number.
    pub(super) fn misses(
        &mut self,
        clauses: impl Iterator<Item = (usize, &'x Clause)>,
        arguments: &[Value],
    ) -> Vec<(usize, Miss)> {
        if self.causes == 0 || self.log.is_some() || self.is_quiet {
            return Vec::new();
        }
        self.causes -= 1;
        let miss =
            |(at, clause)| Some((at, self.nested(clause, arguments, Given::default()).err()?));
        let mut misses: Vec<_> = clauses.filter_map(miss).collect();
        misses.sort_by_key(|(_, miss)| Reverse(miss.nearness));
        misses
    }

    /// The result of the first of `clauses` that applies. They are the equations of `function`, if
    /// there is one.
    pub fn first_applicable(
        &mut self,
        clauses: impl IntoIterator<Item = &'x Clause>,
        function: Option<&Function>,
        arguments: &[Value],
    ) -> Option<Value> {
        let mut failed = Vec::new();
        for clause in clauses {
            match self.nested(clause, arguments, Given::default()) {
                Ok((value, _)) => {
                    let call = function.filter(|_| !failed.is_empty());
                    let call = call.map(|function| self.call_text(function, arguments));
                    let Some(log) = &mut self.log else { return Some(value) };
                    log.fired.insert(clause.span.start);
                    for ((equation, reason), call) in failed.into_iter().zip(call.iter().cycle()) {
                        let passed = PassedOver { equation, call: call.clone(), reason };
                        log.passed_over.entry(passed.equation.start).or_insert(passed);
                    }
                    return Some(value);
                }
                Err(miss) if miss.cause != Cause::Mismatch => {
                    failed.push((clause.span, miss.reason))
                }
                Err(_) => {}
            }
        }
        None
    }

    /// The result of a call, if it has one. The error is a limit that it ran into.
    fn result(
        &mut self,
        entry: Label,
        clauses: &'x [Clause],
        function: &Function,
        arguments: &[Value],
    ) -> Result<Option<Value>, Miss> {
        if self.log.as_ref().is_some_and(|log| log.is_exhausted) {
            return Ok(None);
        }
        if self.log.as_mut().is_some_and(Log::spend) {
            return Ok(self.first_applicable(clauses, Some(function), arguments));
        }
        let exit = self.model.call(self.engine, entry, arguments);
        let Some(limit) = self.model.limit(&exit) else { return Ok(Exit::value(exit)) };
        self.log.iter_mut().for_each(|log| log.is_exhausted = true);
        Err(Miss::new(limit, Site::NONE))
    }

    fn call_text(&self, function: &Function, arguments: &[Value]) -> String {
        let mut shown = arguments.iter().map(|&argument| self.show(argument));
        let piece = |(symbol, piece): (&Symbol, &Piece)| match symbol {
            Symbol::Slot => Piece { text: shown.next().unwrap_or_default(), ..*piece },
            Symbol::Literal(_) => piece.clone(),
        };
        let call: Vec<Piece> = function.symbols.iter().zip(&function.layout).map(piece).collect();
        laid_out(&call).trim().to_owned()
    }

    /// A function's own words for a failure, with its arguments in place of `{x}`.
    fn failure_text(&self, function: &Function, sentence: &str, arguments: &[Value]) -> String {
        let names: Vec<String> =
            slot_names(&function.symbols, &function.layout).map(metavariable).collect();
        let filled = |piece: &str| {
            let (name, rest) = piece.split_once('}')?;
            let at = names.iter().position(|own| *own == metavariable(name))?;
            Some(self.show(arguments[at]) + rest)
        };
        let mut pieces = sentence.split('{');
        let start = pieces.next().unwrap_or_default().to_owned();
        pieces.fold(start, |text, piece| text + &filled(piece).unwrap_or(format!("{{{piece}")))
    }

    pub(super) fn call(&mut self, id: FunctionId, arguments: &[Value]) -> Result<Value, Miss> {
        let (model, function) = (self.model, &self.engine.grammar[id]);
        let equations = &model.definition().equations[id.index()];
        let entry = model.code.functions[id.index()];
        if let Some(value) = self.result(entry, equations, function, arguments)? {
            return Ok(value);
        }
        let mut sites = arguments.iter().map(|&argument| self.engine.site(argument));
        let site = sites.find(|&site| site != Site::NONE).unwrap_or(Site::NONE);
        let reason = format!("no equation gives {}", self.call_text(function, arguments));
        let own = Miss { cause: Cause::FailedCall, ..Miss::new(reason, site) };
        let is_examined = self.causes > 0 && self.log.is_none();
        let mut misses = self.misses(equations.iter().enumerate(), arguments);
        // An equation whose conditions all hold is the one that was meant.
        let meant = misses.iter().position(|(at, miss)| is_in_result(&equations[*at], miss));
        if let Some(sentence) = function.failure.as_ref().filter(|_| is_examined && meant.is_none())
        {
            return Err(Miss { reason: self.failure_text(function, sentence, arguments), ..own });
        }
        let nearest = (!misses.is_empty()).then(|| misses.swap_remove(meant.unwrap_or(0)));
        Err(match nearest.filter(|(_, miss)| miss.nearness.conditions > 0) {
            // The innermost call that fails is the one to blame.
            Some((_, miss)) if miss.cause == Cause::FailedCall => {
                if miss.site == Site::NONE {
                    Miss { site, ..miss }
                } else {
                    miss
                }
            }
            Some((_, Miss { reason, explains_premise, .. })) => {
                Miss { reason: format!("{}: {reason}", own.reason), explains_premise, ..own }
            }
            None => own,
        })
    }

    /// `arguments` are the program, and any input.
    pub fn why_not_loaded(&mut self, load: &Clause, arguments: &[Value]) -> (String, Site) {
        self.causes = MAX_LOADING_CAUSES;
        let miss = self.attempt(load, arguments).err();
        miss.map_or_else(|| (String::new(), Site::NONE), |miss| (miss.reason, miss.site))
    }
}
