//! What the rule about to fire binds, and why the others do not apply.

use super::{ROW_BYTES, View};
use crate::machine::{Binding, Next};
use crate::rules::engine::values::{Site, Store};
use crate::rules::explain::{Explainer, Miss};
use crate::rules::print::Style;
use crate::rules::syntax::Clause;
use crate::runtime::Value;
use crate::text::{clip, escape_line, width};

/// The misses that a stuck state names, and that `why` shows in the state.
const NEAREST: usize = 3;

/// Columns of the state on each side of the part that does not match.
const AROUND: usize = 32;

impl<'a, S: Store> View<'a, S> {
    /// The `halt` lines and the rules in the order in which they are tried, each with how it fares.
    fn attempts(&mut self, state: Value) -> Vec<(&'a str, Option<Miss>)> {
        let (model, tally) = (self.model, self.engine.tally);
        let definition = model.definition();
        let halts = definition.halts.iter().map(|it| ("halt", it));
        let mut attempt = |(name, clause): (&'a str, &Clause)| {
            (self.engine.tally, self.engine.effort) = (tally, self.engine.effort / 2);
            (name, Explainer::new(model, &mut self.engine).attempt(clause, &[state]).err())
        };
        halts
            .chain(definition.rules.iter().map(|it| (&*it.name, &it.clause)))
            .map(&mut attempt)
            .collect()
    }

    pub fn stuck(&mut self) -> Next {
        let state = self.tidy();
        let mut misses: Vec<_> = self
            .attempts(state)
            .into_iter()
            .filter_map(|(name, miss)| Some((name, miss?)))
            .collect();
        misses.sort_by_key(|it| std::cmp::Reverse(it.1.nearness));
        let best = misses.first().map(|it| it.1.nearness).unwrap_or_default();
        let is_near = |miss: &Miss| {
            if best.conditions > 0 { miss.nearness.conditions > 0 } else { miss.nearness == best }
        };
        let nearest: Vec<_> = misses.iter().filter(|it| is_near(&it.1)).take(NEAREST).collect();
        let reasons: Vec<String> =
            nearest.iter().map(|(name, miss)| format!("{name}: {}", miss.reason)).collect();
        let site = [self.site()]
            .into_iter()
            .chain(nearest.iter().map(|it| it.1.site))
            .find(|&it| it != Site::NONE);
        let reasons = if reasons.is_empty() {
            "the machine has none".to_owned()
        } else {
            format!("nearest, {}", reasons.join("; "))
        };
        Next::stuck(site.unwrap_or(Site::NONE).code(), format!("no rule applies; {reasons}"))
    }

    /// The state, and a line that marks one part of it.
    fn marked(&self, state: Value, path: &[usize]) -> Vec<String> {
        let printed = self.engine.outline(
            state,
            Some(self.model.definition().states),
            Style { focus: Some(path), ..Style::whole(100) },
        );
        let printed = if printed.focus.as_ref().is_some_and(|it| !it.is_empty()) {
            printed
        } else {
            self.engine.print(
                state,
                None,
                Style { focus: Some(path), depth: 1, ..Style::whole(ROW_BYTES) },
            )
        };
        let Some(focus) = printed.focus else { return Vec::new() };
        let start =
            printed.text[..focus.start].char_indices().nth_back(AROUND).map_or(0, |it| it.0);
        let before = format!(
            "{}{}",
            if start > 0 { "…" } else { "" },
            escape_line(&printed.text[start..focus.start])
        );
        let rest = clip(&printed.text[focus.start..], 2 * AROUND);
        vec![
            format!("    {before}{rest}"),
            format!(
                "    {}{}",
                " ".repeat(width(&before)),
                "^".repeat(width(&printed.text[focus]).clamp(1, width(&rest).max(1)))
            ),
        ]
    }

    pub fn why(&mut self, wanted: Option<&str>) -> Vec<String> {
        let state = self.tidy();
        let mut attempts = self.attempts(state);
        let first = attempts.iter().find(|it| it.1.is_none()).map(|it| it.0);
        attempts.retain(|it| wanted.is_none_or(|wanted| it.0 == wanted));
        attempts.sort_by_key(|it| it.1.as_ref().map(|it| std::cmp::Reverse(it.nearness)));
        let (mut lines, mut shown) = (Vec::new(), 0);
        if first.is_none() && wanted.is_none() {
            lines.push("No rule applies. The nearest come first.".to_owned());
        }
        for (name, miss) in attempts {
            match (miss, first) {
                (Some(miss), _) => {
                    lines.push(format!("{name}: {}", miss.reason));
                    shown += 1;
                    lines.extend(
                        miss.path
                            .filter(|it| shown <= NEAREST && !it.is_empty())
                            .into_iter()
                            .flat_map(|path| self.marked(state, &path)),
                    );
                }
                (None, Some("halt")) if name == "halt" => {
                    lines.push("halt applies: the machine has its result".to_owned())
                }
                (None, Some(first)) if first != name => {
                    lines.push(format!("{name} would apply, but {first} is tried first"))
                }
                (None, _) => lines.push(format!("{name} applies")),
            }
        }
        lines
    }

    pub fn bindings(&mut self, rule: usize) -> Vec<Binding> {
        let (model, state) = (self.model, self.tidy());
        let (definition, mut explainer) =
            (model.definition(), Explainer::new(model, &mut self.engine));
        let clause = &definition.rules[rule].clause;
        let bound =
            explainer.attempt(clause, &[state]).map(|_| explainer.bound).unwrap_or_default();
        let roots = [clause.left].into_iter().chain(clause.sides().concat());
        let written: Vec<_> = roots.flat_map(|it| definition.tree.metas(it)).collect();
        let binding = |name| {
            let (value, path) = bound.get(name)?;
            let name = definition
                .files
                .text(definition.tree[written.iter().find(|it| it.0 == name)?.1].span);
            Some(Binding {
                name,
                value: self.engine.doc(*value, None, Style::whole(ROW_BYTES)),
                location: path.as_ref().and_then(|path| self.locate(path)),
            })
        };
        clause.metas.iter().filter_map(binding).collect()
    }
}
