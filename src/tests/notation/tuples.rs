//! The rules `⟨…⟩ ⇒ ⟨…⟩` of the λ machines and of `utena`, evaluated to the text of registers.

use super::equality::{Equality, heap_entry};
use super::step::{CONDITION, LEFT, RIGHT, Step, UNBOUND, Verdict, cell, registers, require};
use super::text::{bracketed, compute, cut, items, split};
use crate::machine::{Pane, Passing, Rows, Run};
use crate::text::doc::Wording;

impl Step<'_> {
    fn all(&self, patterns: &[&str]) -> Option<Vec<String>> {
        patterns.iter().map(|pattern| self.evaluate(pattern)).collect()
    }

    fn evaluate(&self, pattern: &str) -> Option<String> {
        match self.value(pattern) {
            // `k` is either kind of context, and the same frames go by the name of either.
            Some(context) if pattern == "k" && context.get(1..5) == Some("CONT") => {
                return Some(context[1..].to_owned());
            }
            Some(value) => return Some(value.to_owned()),
            None => {}
        }
        for separator in [", ", " ↦ ", " = ", " ? ", " :: ", "; ", " ", "+"] {
            match (separator, &split(pattern, separator)[..]) {
                (_, [_]) => {}
                (" = ", [name, value]) => {
                    return self.evaluate(value).filter(|value| self.value(name) == Some(value));
                }
                (" ? ", [test, branches]) => {
                    let (then, otherwise) = cut(branches, " : ")?;
                    let is_true = self.value(test)?.parse().ok()?;
                    return self.evaluate(if is_true { then } else { otherwise });
                }
                ("+", [a, b]) if !a.is_empty() => return compute("+", &[self.value(a)?, b]),
                (" ", words) => return self.phrase(words),
                (_, parts) => return Some(self.all(parts)?.join(separator)),
            }
        }
        let Some((head, inside)) = bracketed(pattern) else { return Some(pattern.to_owned()) };
        self.call(head, &self.evaluate(inside)?, pattern.chars().last()?)
    }

    /// A computation such as `v ⊕ v′`, or else an instruction, a frame or a residual term.
    fn phrase(&self, words: &[&str]) -> Option<String> {
        let values = self.all(words)?;
        let is_computed = |word: &&str| word.starts_with(['v', 'm', '⊕', '+', '1']);
        match &values[..] {
            [a, sign, b] if words.iter().all(is_computed) => return compute(sign, &[a, b]),
            [sign, a] if words[0] == "⊕" && is_computed(&words[1]) => return compute(sign, &[a]),
            _ => {}
        }
        let operand = |(word, value): (&&str, String)| match word.strip_prefix('λ') {
            Some(binder) => Some(format!("λ{}.", self.value(binder.strip_suffix('.')?)?)),
            None if word.starts_with(['r', 'v']) && self.value(word).is_some() => {
                Some(format!("({value})"))
            }
            None => Some(value),
        };
        let operands = words.iter().zip(values).filter(|(word, _)| **word != "@").map(operand);
        Some(operands.collect::<Option<Vec<_>>>()?.join(" "))
    }

    /// `head` ends with the opening bracket, and `inside` has been evaluated.
    fn call(&self, head: &str, inside: &str, closer: char) -> Option<String> {
        let map = self.value(head.trim_end_matches(['(', '[']));
        Some(match (head, map, &split(inside, ", ")[..]) {
            ("h(", Some(heap), _) => heap_entry(heap, inside)?.to_owned(),
            ("h[", Some(heap), _) => format!("{{{inside}, {}", &heap[1..]),
            (_, Some(environment), _) if closer == ')' => self.look_up(environment, inside)?,
            (_, Some(environment), _) => {
                let (name, value) = cut(inside, " ↦ ")?;
                format!("{name} = {value} → {environment}")
            }
            ("tail(", ..) => cut(&cell(self.before, inside)?, " → ").map_or("∅", |(_, e)| e).into(),
            // The Control pane has the pending code, and `resumed_environment` has what it keeps.
            ("keep(", _, [_, code]) => (*code).to_owned(),
            ("code(", _, [closure]) => items(closure, ", ")?[0].to_owned(),
            ("env(", _, [closure]) => items(closure, ", ")?[1].to_owned(),
            ("bind(", _, [name, value, outer]) => format!("{name} = {value} in {outer}"),
            ("object(", _, [outer, methods]) => format!("{} in {outer}", selectors(methods)?),
            _ => format!("{head}{inside}{closer}"),
        })
    }

    /// The value of the variable `key`, which is a name or an index.
    fn look_up(&self, environment: &str, key: &str) -> Option<String> {
        let contents = cell(self.before, environment)?;
        let (binding, rest) = cut(&contents, " → ").unwrap_or((&contents, "∅"));
        let (name, value) = cut(binding, " = ")?;
        match key.parse::<usize>() {
            Ok(index @ 1..) => self.look_up(rest, &(index - 1).to_string()),
            Err(_) if name != key => self.look_up(rest, key),
            _ => Some(value.to_owned()),
        }
    }

    /// Whether `method`, written `m: n = [c]`, is what a search from `object` finds, in `holder`.
    fn finds(&self, object: &str, holder: &str, method: &str, is_deep: bool) -> Option<bool> {
        let contents = cell(self.before, object)?;
        let (own, outer) = cut(&contents, " in ")?;
        let names = cut(own, " = ").map(|(name, _)| vec![name]).or_else(|| items(own, ", "))?;
        if !names.contains(&cut(method, ": ")?.0) {
            return self.finds(outer, holder, method, is_deep).filter(|_| is_deep);
        }
        let listing = self.before.listing();
        let creates = |at| {
            let instruction = listing.instructions(at, super::step::ROOM).first()?.to_string();
            let methods = instruction.strip_prefix("create ")?;
            Some(selectors(methods)? == own && items(methods, ", ")?.contains(&method))
        };
        Some(object == holder && listing.map().addresses().any(|at| creates(at) == Some(true)))
    }

    fn holds(&self, equation: &str, equality: &Equality) -> Option<bool> {
        let (left, right) = cut(equation, " = ")?;
        let Some((search @ ("shallow(" | "deep("), arguments)) = bracketed(left) else {
            return Some(equality.same(&self.evaluate(right)?, &self.evaluate(left)?));
        };
        let (arguments, found) =
            (self.all(&split(arguments, ", "))?, self.all(&split(right, ", "))?);
        let ([object, selector], [holder @ .., name, code]) = (&arguments[..], &found[..]) else {
            return None;
        };
        let method = format!("{selector}: {name} = [{code}]");
        self.finds(object, holder.first().unwrap_or(object), &method, search == "deep(")
    }

    /// The registers that a side describes. `enter(a, k)` evaluates `a` if it is delayed, and
    /// otherwise returns it.
    fn side(&self, side: &str, heap: Option<&String>) -> Option<Vec<String>> {
        let parts = self.all(&items(side, ", ")?)?;
        let (true, [entered, context]) = (side.starts_with("enter("), &parts[..]) else {
            return Some(parts);
        };
        let mut step = self.clone();
        step.values.extend(heap.map(|heap| ("h".to_owned(), heap.clone())));
        step.set("a", entered);
        let value = heap.and_then(|_| step.evaluate("h(a)")).unwrap_or_else(|| entered.clone());
        let is_closure = matches!(bracketed(&value), Some(("[" | "FUN[", _)));
        // By value, only the branches of a conditional that stays in the normal form are delayed.
        let is_branch =
            split(context, " :: ").get(1).is_some_and(|frame| frame.starts_with("(if "));
        let is_delayed = match self.machine.strategy.passing {
            Passing::Value => is_branch,
            passing => passing == Passing::Name,
        };
        let state = match value.strip_prefix("thunk ") {
            Some(thunk) => {
                let heap = step.evaluate("h[a ↦ being forced]")?;
                format!("{}, update {entered} :: {context}, {heap}", bracketed(thunk)?.1)
            }
            None if is_closure && is_delayed => {
                format!("{}, {context}", bracketed(&value)?.1)
            }
            None => format!("{context}, {value}"),
        };
        Some(split(&state, ", ").into_iter().map(str::to_owned).collect())
    }
}

/// `{m, n}` for `[m: x = …, n: y = …]`.
fn selectors(methods: &str) -> Option<String> {
    let names = items(methods, ", ")?.into_iter().map(|method| split(method, ": ")[0]);
    Some(format!("{{{}}}", names.collect::<Vec<_>>().join(", ")))
}

/// On a machine that passes by need, a function is one state as a value and as code with its
/// environment. This gives the registers in the other form.
fn other_form(state: &[String], tag: &str) -> Option<Vec<String>> {
    let function = match state {
        [code, env, _, _] if code.starts_with("grab") => vec![format!("{tag}[{code}, {env}]")],
        [value, _, _] if value.starts_with(&format!("{tag}[")) => {
            items(value, ", ")?.into_iter().map(str::to_owned).collect()
        }
        _ => return None,
    };
    Some([&function, &state[state.len() - 2..]].concat())
}

/// The note on the SEC machine's `call` says that pending code keeps its environment. This is that
/// environment, if the step ends a list of instructions.
fn resumed_environment(step: &Step) -> Option<String> {
    let pending = |state: &dyn Run| {
        let mut rows = Rows::new(0..usize::MAX, Wording::State);
        state.rows(Pane::Dump, &mut rows);
        rows.rows
    };
    let resumed = pending(step.before).into_iter().nth_back(pending(step.after).len())?;
    Some(resumed.links.first().map_or("∅".to_owned(), |id| format!("#{}", id.0)))
}

pub fn check(step: &Step) -> Verdict {
    let (left, rest) = cut(&step.case, " ⇒ ").ok_or(LEFT)?;
    let condition = cut(rest, " if ").or_else(|| cut(rest, " where "));
    let (right, condition) = condition.unwrap_or((rest, ""));
    // The VEC machine prints a thunk as it does a function. `paper_rules.rs` runs this condition.
    let condition = condition.split_once("thunk(e(x)), ").map_or(condition, |(_, rest)| rest);
    require(step.unbound(left).is_none(), UNBOUND)?;
    let (strategy, equality) = (step.machine.strategy, Equality { state: step.after });
    let is_by_need = strategy.passing == Passing::Need;
    // A rule that several machines share cannot list the registers in the order of each.
    let is_ordered = !is_by_need && (strategy.strong || !step.rule.extension);
    let others = |described: &[String], state: &[String]| {
        let mut others = state.to_vec();
        for register in described {
            let at = others.iter().position(|own| equality.same(register, own));
            others.remove(at.filter(|&at| at == 0 || !is_ordered)?);
        }
        Some(others)
    };
    let (before, after) = (registers(step.before), registers(step.after));
    let heap = before.last().filter(|_| is_by_need);
    let unmentioned = others(&step.side(left, heap).ok_or(LEFT)?, &before).ok_or(LEFT)?;
    let tag = if strategy.strong { "FUN" } else { "" };
    let forms = [other_form(&after, tag).filter(|_| is_by_need), Some(after)];

    let mut step = step.clone();
    if let Some(fresh @ ("x" | "x′")) = step.unbound(right) {
        let of_grab = step.before.pc().and_then(|pc| step.before.listing().subject(pc));
        let of_closure =
            || Some(step.value("c")?.strip_prefix("⟦λ")?.split('.').next()?.to_owned());
        step.set(fresh, of_grab.or_else(of_closure).ok_or(RIGHT)?);
    }
    let holds = |step: &Step| {
        let mut equations = split(condition, " or ").into_iter();
        condition.is_empty()
            || equations.any(|equation| step.holds(equation, &equality) == Some(true))
    };
    let resumed = (step.machine.spec.name == "sec").then(|| resumed_environment(&step)).flatten();
    require(step.with_fresh(condition, "#", &holds), CONDITION)?;
    let is_after = |step: &Step| {
        let Some(mut expected) = step.side(right, heap) else { return false };
        let has_heap = is_by_need && expected.last().is_some_and(|last| last.starts_with('{'));
        expected.extend(unmentioned.iter().filter(|&own| !has_heap || Some(own) != heap).cloned());
        if let Some(resumed) = &resumed {
            let is_environment =
                |own: &&mut String| own.starts_with(['#', '∅']) && !own.contains(' ');
            expected.iter_mut().filter(is_environment).for_each(|own| own.clone_from(resumed));
        }
        holds(step) && forms.iter().flatten().any(|form| others(&expected, form) == Some(vec![]))
    };
    // Micro-Utena's accessors have a parameter that is really called `z`.
    require(step.with_fresh(&rest.replace("bind(z,", ""), "#", &is_after), RIGHT)
}
