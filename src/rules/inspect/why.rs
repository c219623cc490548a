//! What the rule about to fire binds, and why the others do not apply.

use indexmap::IndexSet;
use std::cmp::Reverse;

use super::choices::{NAMED_OFFERS, Offer, Offers};
use super::opcodes::InstructionSet;
use super::{ROW_BYTES, View};
use crate::lang::lambda::Printed;
use crate::machine::{Binding, Listing, Next};
use crate::rules::engine::values::{Site, Store};
use crate::rules::explain::Bindings;
use crate::rules::explain::{Explainer, Log, Miss, PassedOver};
use crate::rules::print::Style;
use crate::rules::syntax::Clause;
use crate::rules::syntax::Predicate;
use crate::rules::syntax::dots::subscripted;
use crate::runtime::Value;
use crate::text::{clip, escape_line, width};

/// The misses that a stuck state names, and that `why` shows in the state.
pub(super) const NEAREST: usize = 3;

/// Columns of the state on each side of the part that does not match.
const AROUND: usize = 32;

/// The calls of one rule that `why` looks into, and the equations that it names.
const INTERPRETED_CALLS: usize = 2_000;
const PASSED_OVER: usize = 5;

const LATER_STEP: &str = "    A premise takes only the first step that applies, and a later one \
                          would have met it. In a file that says `nondeterministic`, it may take \
                          any.";

/// The items of one family that are shown.
const MAX_ITEMS: usize = 100;

const NOT_ALL_STEPS: &str = "There are too many derivations of steps to look through, so a rule \
                             may apply in one that is not named here.";

/// A `halt` line or a rule, and why it does not apply.
struct Attempt<'a> {
    name: &'a str,
    clause: &'a Clause,
    miss: Option<Miss>,
}

impl<'a, S: Store> View<'a, S> {
    /// The `halt` lines and the rules in the order in which they are tried, each with any miss.
    fn attempts(&mut self, state: Value) -> Vec<Attempt<'a>> {
        let (model, counts) = (self.model, self.engine.counts);
        let halts = model.definition().halts.iter().map(|halt| ("halt", halt));
        let rules = model.definition().rules_of(Predicate::Step);
        let rules = rules.map(|(_, rule)| (&*rule.name, &rule.clause));
        let attempts = halts.chain(rules).map(|(name, clause)| {
            self.engine.counts = counts;
            self.engine.effort /= 2;
            let miss = Explainer::new(model, &mut self.engine).attempt(clause, &[state]).err();
            Attempt { name, clause, miss }
        });
        attempts.collect()
    }

    pub fn stuck(&mut self) -> Next {
        let state = self.collected_state();
        let attempts = self.attempts(state).into_iter();
        let mut misses: Vec<_> = attempts.filter_map(|own| Some((own.name, own.miss?))).collect();
        misses.sort_by_key(|(_, miss)| Reverse(miss.nearness));
        let best = misses.first().map(|(_, miss)| miss.nearness).unwrap_or_default();
        misses.retain(|(_, miss)| miss.nearness.conditions > 0 || miss.nearness == best);
        misses.truncate(NEAREST);
        let reasons: Vec<String> =
            misses.iter().map(|(name, miss)| format!("{name}: {}", miss.reason)).collect();
        let message = match &reasons[..] {
            [] => "no rule applies; the machine has none".to_owned(),
            _ => format!("no rule applies; nearest, {}", reasons.join("; ")),
        };
        let mut sites = [self.site()].into_iter().chain(misses.iter().map(|(_, miss)| miss.site));
        Next::stuck(sites.find(|&site| site != Site::NONE).unwrap_or(Site::NONE).code(), message)
    }

    /// The state, and a line that marks one part of it.
    fn marked(&self, state: Value, path: &[usize]) -> Vec<String> {
        let style = |limit| Style { focus: Some(path), ..Style::whole(limit) };
        let mut printed =
            self.engine.outline(state, Some(self.model.definition().states), style(100));
        if printed.focus.as_ref().is_none_or(|focus| focus.is_empty()) {
            printed = self.engine.print(state, None, Style { depth: 1, ..style(ROW_BYTES) });
        }
        let Printed { text, focus: Some(focus), .. } = printed else { return Vec::new() };
        let start = text[..focus.start].char_indices().nth_back(AROUND).map_or(0, |(at, _)| at);
        let ellipsis = if start > 0 { "…" } else { "" };
        let before = format!("{ellipsis}{}", escape_line(&text[start..focus.start]));
        let rest = clip(&text[focus.start..], 2 * AROUND);
        let carets = "^".repeat(width(&text[focus]).clamp(1, width(&rest).max(1)));
        vec![format!("    {before}{rest}"), format!("    {}{carets}", " ".repeat(width(&before)))]
    }

    /// The equations that matched one of a clause's calls and then failed, so a later one was used.
    fn passed_over(&mut self, clause: &Clause, state: Value) -> Vec<String> {
        let (counts, files) = (self.engine.counts, &self.model.definition().files);
        self.engine.effort = 0;
        let mut explainer = Explainer::new(self.model, &mut self.engine);
        explainer.log = Some(Log::new(INTERPRETED_CALLS));
        explainer.attempt(clause, &[state]).ok();
        let log = explainer.log.unwrap_or_default();
        self.engine.counts = counts;
        let line = |passed: &PassedOver| {
            let (source, span) = files.locate(passed.equation);
            let place = format!("line {} of {}", source.line_of(span.start), source.file_name());
            format!("    {} passes over the equation on {place}: {}", passed.call, passed.reason)
        };
        log.passed_over.values().take(PASSED_OVER).map(line).collect()
    }

    /// Whether a clause would apply if its premises could take any step, and not just the first.
    fn needs_later_step(&mut self, clause: &Clause, state: Value) -> bool {
        let counts = self.engine.counts;
        self.engine.effort = 0;
        let mut explainer = Explainer::new(self.model, &mut self.engine);
        explainer.take_all_steps();
        let applies = clause.has_step_premise() && explainer.attempt(clause, &[state]).is_ok();
        self.engine.counts = counts;
        applies
    }

    /// A line for each step on offer that uses a rule, other than the next step as it is shown.
    fn offered(&self, offers: &Offers, most: usize) -> Vec<String> {
        let definition = self.model.definition();
        let line = |name: &str, Offer { number, rules, is_shown }: &Offer| {
            let (root, label) = (&definition.rules[rules[0]].name, definition.label(rules.clone()));
            let how = match is_shown {
                true if root == name => String::new(),
                true => format!(", in a premise of {root}"),
                false => format!(", but gives the same state as {label}, so the two count once"),
            };
            format!("{name} applies too{how}: `choose {number}` takes that step")
        };
        let mut lines = Vec::new();
        for (name, all) in &offers.by_rule {
            let others = all.iter().filter(|own| !own.is_shown || own.number != self.choice + 1);
            lines.extend(others.take(most).map(|offer| line(name, offer)));
            lines.extend((most > 1 && all.len() > most).then(|| "… and perhaps more".to_owned()));
        }
        lines
    }

    pub fn why(&mut self, wanted: Option<&str>) -> Vec<String> {
        let state = self.collected_state();
        let used = self.premise_rules();
        let used: Vec<&str> =
            used.iter().map(|id| &*self.model.rules[id.slot as usize].name).collect();
        let counts = self.engine.counts;
        let mut attempts = self.attempts(state);
        self.engine.counts = counts;
        let chosen = self
            .chosen()
            .map(|step| &*self.model.rules[self.model.firing(&step).rule.slot as usize].name);
        let first = chosen.or(attempts.iter().find(|own| own.miss.is_none()).map(|own| own.name));
        let has_offers = self.model.is_nondeterministic && first.is_some_and(|own| own != "halt");
        let mut offers = if has_offers { self.offers(wanted) } else { Offers::default() };
        let is_next = |name: &str| Some(name) == first || used.contains(&name);
        offers.by_rule.retain(|name, _| wanted.is_some() || !is_next(name));
        let offered = self.offered(&offers, if wanted.is_some() { NAMED_OFFERS } else { 1 });
        attempts.retain(|own| wanted.is_none_or(|wanted| own.name == wanted));
        attempts.sort_by_key(|own| {
            (own.miss.as_ref().map(|miss| Reverse(miss.nearness)), Some(own.name) != first)
        });
        let mut lines = Vec::new();
        if first.is_none() && wanted.is_none() {
            lines.push("No rule applies. The nearest come first.".to_owned());
        }
        let inner = used
            .iter()
            .filter(|&&name| Some(name) != first && wanted.is_none_or(|own| own == name));
        let inner: IndexSet<String> = inner
            .map(|name| format!("{name} applies, in a premise of {}", first.unwrap_or_default()))
            .chain(offered)
            .collect();
        let is_told = |name: &str| used.contains(&name) || offers.by_rule.contains_key(name);
        attempts.retain(|own| Some(own.name) == first || !is_told(own.name));
        if attempts.is_empty()
            && inner.is_empty()
            && let Some(name) = wanted
        {
            lines.push(format!("{name} concludes a judgement, and the next step does not use it"));
        }
        let (mut shown, mut inner) = (0, Some(inner));
        if wanted.is_some() && wanted != first {
            lines.extend(inner.take().into_iter().flatten());
        }
        for Attempt { name, clause, miss } in attempts {
            lines.push(match (&miss, first) {
                (Some(miss), _) => format!("{name}: {}", miss.reason),
                (_, Some(first)) if first != name && has_offers => format!("{name} applies too"),
                (_, Some(first)) if first != name => {
                    format!("{name} would apply, but {first} is tried first")
                }
                (_, Some("halt")) => "halt applies: the machine has its result".to_owned(),
                _ => format!("{name} applies"),
            });
            lines.extend(inner.take().into_iter().flatten());
            if miss.is_some() && shown < NEAREST && self.needs_later_step(clause, state) {
                lines.push(LATER_STEP.to_owned());
            }
            shown += usize::from(miss.is_some());
            let has_matched = miss.as_ref().is_none_or(|miss| miss.nearness.conditions > 0);
            let path = miss.and_then(|miss| miss.path).filter(|path| !path.is_empty());
            if shown <= NEAREST {
                lines.extend(path.map(|path| self.marked(state, &path)).unwrap_or_default());
                lines.extend(if has_matched {
                    self.passed_over(clause, state)
                } else {
                    Vec::new()
                });
            }
        }
        let is_open = offers.is_partial && wanted.is_none_or(|own| !is_next(own) && !is_told(own));
        lines.extend(is_open.then(|| NOT_ALL_STEPS.to_owned()));
        lines
    }

    pub fn bindings(&mut self, rule: usize) -> Vec<Binding> {
        let (state, clause) = (self.collected_state(), &self.model.definition().rules[rule].clause);
        let excluded = self.passed_over_states();
        let mut explainer = Explainer::new(self.model, &mut self.engine);
        explainer.given.excluded = excluded;
        let bound =
            explainer.attempt(clause, &[state]).map(|_| explainer.bound).unwrap_or_default();
        self.shown_bindings(clause, &bound)
    }

    /// The metavariables of `clause` that are `bound`, in the order in which it binds them.
    pub(super) fn shown_bindings(&self, clause: &Clause, bound: &Bindings) -> Vec<Binding> {
        let definition = self.model.definition();
        let roots = [clause.left].into_iter().chain(clause.sides().concat());
        let written: Vec<_> = roots.flat_map(|root| definition.tree.metas(root)).collect();
        let (instructions, variables) = (InstructionSet::of(self.model), self.program.variables());
        let binding = |name| {
            let (value, path) = bound.get(name)?;
            // The count of a run may be written only as an index.
            let is_written = |&&(other, node): &&(_, _)| {
                other == name && !definition.tree[node].node.is_temporary()
            };
            let text = written
                .iter()
                .find(is_written)
                .map(|&(_, node)| definition.files.text(definition.tree[node].span));
            let code = instructions.is_code(definition, name).then_some(*value);
            let opcodes = self.opcodes(&instructions, code);
            let mut binding = Binding::new(
                text.unwrap_or(name.to_string()),
                self.doc(*value, None, Style::whole(ROW_BYTES), &opcodes),
                self.signature.and(path.as_ref()).and_then(|path| self.locate(path)),
            );
            binding.explain(None, &variables);
            Some(binding)
        };
        let mut all: Vec<Binding> = clause.metas.iter().filter_map(binding).collect();
        for family in &clause.families {
            let items =
                bound.get(&family.holder()).map_or(Vec::new(), |&(own, _)| self.engine.items(own));
            all.extend(items.into_iter().take(MAX_ITEMS).map(|(index, item)| {
                let index = if family.is_indexed { index.to_string() } else { String::new() };
                let name = subscripted(&family.name, &index, definition.is_ascii);
                let mut binding =
                    Binding::new(name, self.engine.doc(item, None, Style::whole(ROW_BYTES)), None);
                binding.explain(None, &variables);
                binding
            }));
        }
        all
    }
}
