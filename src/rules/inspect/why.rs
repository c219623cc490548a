//! What the rule about to fire binds, and why the others do not apply.

use std::cmp::Reverse;

use super::{ROW_BYTES, View};
use crate::lang::lambda::Printed;
use crate::machine::{Binding, Next};
use crate::rules::engine::values::{Site, Store};
use crate::rules::explain::{Explainer, Miss};
use crate::rules::print::Style;
use crate::runtime::Value;
use crate::text::{clip, escape_line, width};

/// The misses that a stuck state names, and that `why` shows in the state.
const NEAREST: usize = 3;

/// Columns of the state on each side of the part that does not match.
const AROUND: usize = 32;

impl<'a, S: Store> View<'a, S> {
    /// The `halt` lines and the rules in the order in which they are tried, each with any miss.
    fn attempts(&mut self, state: Value) -> Vec<(&'a str, Option<Miss>)> {
        let (model, counts) = (self.model, self.engine.counts);
        let halts = model.definition().halts.iter().map(|halt| ("halt", halt));
        let rules = model.definition().rules.iter().map(|rule| (&*rule.name, &rule.clause));
        let attempts = halts.chain(rules).map(|(name, clause)| {
            self.engine.counts = counts;
            self.engine.effort /= 2;
            (name, Explainer::new(model, &mut self.engine).attempt(clause, &[state]).err())
        });
        attempts.collect()
    }

    pub fn stuck(&mut self) -> Next {
        let state = self.collected_state();
        let attempts = self.attempts(state).into_iter();
        let mut misses: Vec<_> = attempts.filter_map(|(name, miss)| Some((name, miss?))).collect();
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

    pub fn why(&mut self, wanted: Option<&str>) -> Vec<String> {
        let state = self.collected_state();
        let mut attempts = self.attempts(state);
        let first = attempts.iter().find(|(_, miss)| miss.is_none()).map(|&(name, _)| name);
        attempts.retain(|&(name, _)| wanted.is_none_or(|wanted| name == wanted));
        attempts.sort_by_key(|(_, miss)| miss.as_ref().map(|miss| Reverse(miss.nearness)));
        let (mut lines, mut shown) = (Vec::new(), 0);
        if first.is_none() && wanted.is_none() {
            lines.push("No rule applies. The nearest come first.".to_owned());
        }
        for (name, miss) in attempts {
            let Some(miss) = miss else {
                lines.push(match first {
                    Some(first) if first != name => {
                        format!("{name} would apply, but {first} is tried first")
                    }
                    Some("halt") => "halt applies: the machine has its result".to_owned(),
                    _ => format!("{name} applies"),
                });
                continue;
            };
            lines.push(format!("{name}: {}", miss.reason));
            shown += 1;
            if let Some(path) = miss.path.filter(|path| shown <= NEAREST && !path.is_empty()) {
                lines.extend(self.marked(state, &path));
            }
        }
        lines
    }

    pub fn bindings(&mut self, rule: usize) -> Vec<Binding> {
        let (state, definition) = (self.collected_state(), self.model.definition());
        let clause = &definition.rules[rule].clause;
        let mut explainer = Explainer::new(self.model, &mut self.engine);
        let bound =
            explainer.attempt(clause, &[state]).map(|_| explainer.bound).unwrap_or_default();
        let roots = [clause.left].into_iter().chain(clause.sides().concat());
        let written: Vec<_> = roots.flat_map(|root| definition.tree.metas(root)).collect();
        let binding = |name| {
            let (value, path) = bound.get(name)?;
            let &(_, node) = written.iter().find(|(other, _)| *other == name)?;
            Some(Binding {
                name: definition.files.text(definition.tree[node].span),
                value: self.engine.doc(*value, None, Style::whole(ROW_BYTES)),
                location: path.as_ref().and_then(|path| self.locate(path)),
            })
        };
        clause.metas.iter().filter_map(binding).collect()
    }
}
