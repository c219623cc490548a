//! The rules of `fam`: effects on its stacks, with values as assembly programs show them.

use super::step::{LEFT, RIGHT, Step, Verdict, cell, registers, require};
use super::text::{bracketed, compute, cut, items, split, words};
use crate::machine::{File, Run};

const REGISTERS: [&str; 6] = ["AS", "RS", "FR", "PR", "TS", "ES"];

fn unquoted(string: &str) -> &str {
    string.trim_start_matches("stream ").trim_matches('"')
}

fn list(elements: impl IntoIterator<Item = impl ToString>) -> String {
    let elements: Vec<String> = elements.into_iter().map(|element| element.to_string()).collect();
    format!("[{}]", elements.join("; "))
}

/// The cells of a stack. RS describes each of its entries in words, which are dropped.
fn cells(stack: &str) -> Vec<String> {
    let plain = |entry| match bracketed(entry).map(|(_, inside)| split(inside, " ")).as_deref() {
        Some(["closure", "of", ..]) => "()".to_owned(),
        Some(["closure" | "return", saved, ..]) => saved.to_string(),
        _ => entry.to_owned(),
    };
    split(stack, ".").into_iter().filter(|&entry| entry != "none").map(plain).collect()
}

/// The value at an address, as the stack would show it.
fn shown(state: &dyn Run, value: &str) -> Option<String> {
    let Some(contents) = cell(state, value) else { return Some(value.to_owned()) };
    if let Some(closure) = contents.strip_prefix("closure ") {
        return Some(format!("⟨{} {value}⟩", cut(closure, " [")?.0));
    }
    let mut pieces = contents.split('#');
    pieces.next().map(str::to_owned).and_then(|first| {
        pieces.try_fold(first, |text, piece| {
            let id = words(piece).next()?;
            Some(text + &shown(state, &format!("#{id}"))? + &piece[id.len()..])
        })
    })
}

/// The text and then the globals of `⟨f #4⟩`.
fn closure(state: &dyn Run, value: &str) -> Option<Vec<String>> {
    let contents = cell(state, items(value, " ")?.last()?)?;
    let ["closure", name, globals] = split(&contents, " ")[..] else { return None };
    let globals = items(globals, ", ")?.into_iter().map(|global| shown(state, global));
    [Some(format!("text {name}"))].into_iter().chain(globals).collect()
}

/// Evaluates the parts of a rule. Its values grow by the parts that the debugger does not name.
struct Evaluator<'a>(Step<'a>);

impl Evaluator<'_> {
    /// The operands of the instruction, as the listing has them.
    fn operands(&self) -> Vec<String> {
        let line = self.0.before.listing().line(self.0.before.next().site());
        let operands = line.split([' ', ',', ';', '[', ']']).filter(|word| !word.is_empty());
        operands.skip(1).map(str::to_owned).collect()
    }

    fn operand(&self, index: usize) -> Option<usize> {
        self.operands().get(index)?.parse().ok()
    }

    fn number(&self, pattern: &str) -> Option<i64> {
        self.value(pattern)?.parse().ok()
    }

    fn string(&self, pattern: &str) -> Option<String> {
        Some(unquoted(&self.value(pattern)?).to_owned())
    }

    fn elements(&self, name: &str) -> Option<Vec<&str>> {
        items(self.0.value(name)?, "; ")
    }

    /// Takes apart the record, list or array that the left side names as a whole.
    fn destructure(&mut self) -> Option<()> {
        let wholes = [
            "(x₁, …, xₙ)",
            "(x₁, …, xₚ)",
            "[x₁; …; xₙ]",
            "array(lb, size, …)",
            "array(lb, n, x₁…xₙ)",
            "a",
        ];
        let whole = wholes.iter().find_map(|name| self.0.value(name))?.to_owned();
        let parts = match bracketed(&whole)? {
            ("array(", inside) => {
                let (lower, elements) = cut(inside, ", ")?;
                self.0.set("lb", lower);
                items(elements, "; ")?
            }
            (head, _) => items(&whole, if head == "[" { "; " } else { ", " })?,
        };
        self.0.set("size", parts.len());
        self.0.set("x₁…xₙ", parts.join("."));
        Some(())
    }

    /// Splits the stream `s` as the left side's `M[….q/s]` does.
    fn read_stream(&mut self, pattern: &str) -> Option<()> {
        let contents = self.string("s")?;
        let mut rest = &*contents;
        for name in split(pattern, ".") {
            let length = match name {
                "c" => rest.len().min(1),
                "w" => rest.find(&self.string("ends")?.chars().collect::<Vec<_>>()[..])?,
                "digits" => rest.find(|c: char| c != '-' && !c.is_numeric()).unwrap_or(rest.len()),
                _ => rest.len(),
            };
            self.0.set(name, format!("\"{}\"", &rest[..length]));
            rest = &rest[length..];
        }
        Some(())
    }

    /// Finds the trap that `FailWith` takes, and the stacks that it saved.
    fn take_trap(&mut self, before: &[Vec<String>]) -> Option<bool> {
        let reason = self.0.value("s")?;
        let takes = |trap: &String| trap.starts_with("(all") || trap.contains(reason);
        let at = before[4].iter().rposition(takes)?;
        let [handler, arguments, returns] = items(&before[4][at], ", ")?[..] else { return None };
        let is_shown =
            handler.ends_with(self.0.value("c")?) && self.stack("TS")? == before[4][..at];
        for (stack, saved) in before.iter().zip([arguments, returns]) {
            let (name, height) = cut(saved, " ")?;
            self.0.set(&format!("{name}′"), stack[..=height.parse().ok()?].join("."));
        }
        Some(is_shown)
    }

    /// What a rule leaves to its sentence, or writes with `…`.
    fn implied(&self, pattern: &str) -> Option<String> {
        let (step, parts) = (&self.0, || self.0.value("x₁…xₙ").map(cells));
        let files = || step.before.as_io().map(|io| io.files()).unwrap_or_default();
        let quoted = |text: String| format!("\"{text}\"");
        Some(match (pattern, &*step.rule.name) {
            ("[c₁; …; cₙ]", _) => list(self.string("s")?.chars().map(|c| quoted(c.into()))),
            ("[n₁; …; nₙ]", _) => list(self.string("s")?.bytes()),
            ("s₁…sₙ", _) => {
                quoted(self.elements("[s₁; …; sₙ]")?.into_iter().map(unquoted).collect())
            }
            ("s", "ImplodeAscii") => {
                let codes = self.elements("[n₁; …; nₙ]")?.into_iter();
                let character = |code: &str| code.parse().ok().filter(u8::is_ascii).map(char::from);
                quoted(codes.map(character).collect::<Option<_>>()?)
            }
            ("s", "IntToString") | ("digits", _) => quoted(self.value("n")?),
            ("n", "StringToInt") => self.string("s")?.parse::<i64>().ok()?.to_string(),
            ("n", "InInt") => self.string("digits")?.parse::<i64>().ok()?.to_string(),
            ("s", "NewStream") => "stream \"\"".to_owned(),
            ("s′", "CopyStream") => self.value("s")?,
            ("s", "GetStream") => match files().remove(&self.string("name")?)? {
                File::Text(text) => format!("stream {}", quoted(text)),
                _ => return None,
            },
            ("[name₁; …]", _) => {
                list(files().into_keys().filter(|name| name != "output").map(quoted))
            }
            ("(x₁, …, xₙ)", _) => format!("record({})", parts()?.join(", ")),
            ("[x₁; …; xₙ]", _) => list(parts()?),
            ("array(lb, n, x₁…xₙ)", _) => {
                format!("array({}, {})", self.value("lb")?, list(parts()?))
            }
            ("closure(t, x₁, …, xₙ)", _) => {
                [vec![self.value("t")?], parts()?].concat().join(", ")
            }
            ("closure(triv, triv₁, …, trivₙ)", _) => "empty closure".to_owned(),
            ("triv₁…trivₙ", _) => vec!["()"; self.operand(0)?].join("."),
            ("id", _) => "text Id".to_owned(),
            ("comp", _) => "text Comp".to_owned(),
            ("xᵢ", _) => parts()?.get(self.operand(0)? - 1)?.clone(),
            ("cᵢ", _) => self.operands().get(self.number("i")? as usize - 1)?.clone(),
            ("a[i]", _) => parts()?.get(self.number("i−lb")? as usize)?.clone(),
            ("xₙ", "GetGlobal") => {
                closure(step.before, step.value("FR")?)?.get(self.operand(0)? + 1)?.clone()
            }
            ("xₙ", "GetLiteral") => {
                let line = step.before.listing().line(step.before.next().site());
                line.split_once('(')?.1.strip_suffix(')')?.to_owned()
            }
            ("permute(AS)", _) => {
                let (old, mut new) = (self.stack("AS")?, self.stack("AS")?);
                for from in 0..self.operands().len() {
                    new[old.len() - 1 - self.operand(from)?] = old[old.len() - 1 - from].clone();
                }
                new.join(".")
            }
            _ => return None,
        })
    }

    fn value(&self, pattern: &str) -> Option<String> {
        let constants = [("triv", "()"), ("nil", "[]"), ("⟨⟩", "⟨⟩"), ("_", "_"), ("all", "all")];
        let constant = constants.iter().find(|(name, _)| *name == pattern).map(|(_, text)| *text);
        let literal = ["true", "false", "0", "1"].into_iter().find(|&own| own == pattern);
        let known = self.0.value(pattern).or(constant).or(literal).map(str::to_owned);
        if let Some(value) = known.or_else(|| self.implied(pattern)) {
            return Some(value);
        }
        for sign in ["≠", "=", "≥", "≤", ">", "<", "+", "−", "×", "/"] {
            match cut(pattern, sign) {
                Some(("", a)) => return compute(sign, &[&self.value(a)?]),
                Some((a, b)) => {
                    return compute(sign, &[&self.value(a.trim())?, &self.value(b.trim())?]);
                }
                None => {}
            }
        }
        let (head, inside) = bracketed(pattern)?;
        let arguments = split(inside, if head == "[" { "=" } else { ", " });
        let arguments: Vec<String> =
            arguments.into_iter().map(|argument| self.value(argument)).collect::<Option<_>>()?;
        self.call(head, &arguments.iter().map(String::as_str).collect::<Vec<_>>())
    }

    fn call(&self, head: &str, arguments: &[&str]) -> Option<String> {
        Some(match (head, arguments) {
            ("[", [tag, contents]) => format!("[{tag}={contents}]"),
            ("(", [left, right]) => format!("({left}, {right})"),
            ("(", [taken, handler, returns, _, arguments]) => {
                let [arguments, returns] = [arguments, returns].map(|stack| cells(stack).len() - 1);
                format!("({taken} → {handler}, AS {arguments}, RS {returns})")
            }
            ("only(", [reasons]) => reasons.to_string(),
            ("cons(", [first, rest]) => list([*first].into_iter().chain(items(rest, "; ")?)),
            ("head(", [whole]) => items(whole, "; ")?.first()?.to_string(),
            ("tail(", [whole]) => list(items(whole, "; ")?.get(1..)?),
            ("length(", [string]) => unquoted(string).len().to_string(),
            ("substring(", [string, from, size]) => {
                let from = from.parse::<usize>().ok()?.checked_sub(1)?;
                format!("\"{}\"", unquoted(string).get(from..)?.get(..size.parse().ok()?)?)
            }
            ("M(", ["stream \"\""]) => "⟨⟩".to_owned(),
            ("M(", [place]) => {
                bracketed(place).map_or(unquoted(place), |(_, held)| held).to_owned()
            }
            ("equal(" | "isomorphic(", _) => compute("=", arguments)?,
            ("code(", [function]) => {
                let name = items(function, " ")?[0];
                let blocks = &self.0.before.listing().map().blocks;
                let block = blocks.iter().find(|block| block.title == name);
                block.map_or(name.to_owned(), |block| block.start.to_string())
            }
            _ => compute(head.strip_suffix('(')?, arguments)?,
        })
    }

    /// The cells of `AS.x.y`, or of `AS[m]x[p]y`, which has x and y at those depths.
    fn stack(&self, pattern: &str) -> Option<Vec<String>> {
        let (first, pushed) = cut(pattern, ".").unwrap_or((pattern, ""));
        let mut placed =
            first.strip_prefix("AS").filter(|rest| rest.starts_with('[')).unwrap_or("");
        let mut stack = Vec::new();
        for item in [&first[..first.len() - placed.len()]].into_iter().chain(split(pushed, ".")) {
            stack.extend(if item.is_empty() { vec![] } else { cells(&self.value(item)?) });
        }
        stack.retain(|cell| !cell.is_empty());
        let top = stack.len().checked_sub(1)?;
        if placed == "[m₁]x₁…[mₚ]xₚ" {
            for (index, part) in (1..).zip(self.stack("x₁…xₙ")?) {
                stack[top - self.operand(index)?] = part;
            }
            return Some(stack);
        }
        while let Some((depth, rest)) = placed.strip_prefix('[').and_then(|s| s.split_once(']')) {
            let item;
            (item, placed) = rest.split_at(rest.find("[p]").unwrap_or(rest.len()));
            stack[top.checked_sub(self.number(depth)? as usize)?] = self.value(item)?;
        }
        Some(stack)
    }

    /// What `M[x/l]` does: a place as it was shown, and as it will be.
    fn write(&mut self, value: &str, place: &str) -> Option<(String, String)> {
        let new = match place {
            "l" => format!("ref({})", self.value(value)?),
            "s" => {
                let pieces = split(value, ".").into_iter().map(|piece| self.string(piece));
                format!("stream \"{}\"", pieces.collect::<Option<String>>()?)
            }
            "a[i]" => {
                let mut elements = self.stack("x₁…xₙ")?;
                *elements.get_mut(self.number("i−lb")? as usize)? = self.value(value)?;
                format!("array({}, {})", self.value("lb")?, list(elements))
            }
            _ => {
                let file = self.0.after.as_io()?.files().remove(&self.string(place)?)?;
                return (file == File::Text(self.value(value)?)).then(Default::default);
            }
        };
        let old = self.0.values.entry(place[..1].to_owned()).or_insert_with(|| new.clone());
        Some((old.clone(), new))
    }

    fn fails(&self, condition: &str) -> Option<bool> {
        let lacks = |pattern| self.value(pattern).is_none();
        Some(match condition {
            "it is too large" => false,
            "it is not inside s" => lacks("substring(s, from, size)"),
            "a code is not from 0 to 127" => lacks("s"),
            "s is not an integer" | "no integer is next" => lacks("n"),
            "i is out of bounds" => lacks("a[i]"),
            "either holds a closure" => self.value("(x, y)")?.contains('⟨'),
            "the name is bad" => self.string("name")?.is_empty(),
            "c is not one character" => self.string("c")?.len() != 1,
            "it is not assembly" => !self.string("s")?.starts_with('['),
            "f is an empty closure" => self.value("f")? == "empty closure",
            _ => self.value(condition)? == "true",
        })
    }
}

pub fn check(step: &Step) -> Verdict {
    let read = |state| registers(state)[..6].iter().map(|text| cells(text)).collect::<Vec<_>>();
    let (mut state, after) = (read(step.before), read(step.after));
    let (rule, failure) = cut(&step.case, "  ?'").unwrap_or((&step.case, ""));
    let (left, right) = cut(rule, " ⇒ ").ok_or(LEFT)?;
    // As in the paper, PR is the code after this operation.
    if let Some(pc) = step.before.pc() {
        state[3] = vec![pc.next().to_string()];
    }
    let mut rule = Evaluator(step.clone());
    for (name, register) in REGISTERS.into_iter().zip(&state) {
        rule.0.values.entry(name.to_owned()).or_insert_with(|| register.join("."));
    }
    let mut changed = Vec::new();
    for pattern in split(left, ", ") {
        let index = REGISTERS.iter().position(|name| pattern.starts_with(name));
        let holds = match (index, pattern.strip_prefix("M[").and_then(|s| s.strip_suffix("/s]"))) {
            (Some(_), _) if pattern.ends_with(")…") => rule.take_trap(&state),
            (Some(index), _) => rule.stack(pattern).map(|stack| stack == state[index]),
            (_, Some(contents)) => rule.read_stream(contents).map(|()| true),
            _ => Some(pattern == "M" || pattern.starts_with("closure(")),
        };
        require(holds, LEFT)?;
        changed.extend(index);
    }
    rule.destructure();
    if let Some((reason, condition)) = failure.split_once("' if ")
        && rule.fails(condition).ok_or(RIGHT)?
    {
        let next = step.after.next().firing().map(|next| &*step.machine.spec.rule(next.rule).name);
        state[0].push(format!("\"{reason}\""));
        return require(next == Some("FailWith") && state[0] == after[0], RIGHT);
    }

    let (mut patterns, mut write) = (split(right, ", "), Default::default());
    if let Some(last) = patterns.pop_if(|last| last.starts_with("M[")) {
        let written = bracketed(last).and_then(|(_, inside)| cut(inside, "/"));
        write = written.and_then(|(value, place)| rule.write(value, place)).ok_or(RIGHT)?;
    } else if let Some(last) = patterns.pop_if(|last| last.starts_with("and dummy is ")) {
        write = rule.value("dummy").zip(rule.value(&last["and dummy is ".len()..])).ok_or(RIGHT)?;
    }
    if patterns.len() > changed.len() {
        changed = (0..patterns.len()).collect();
    }
    for (index, pattern) in changed.into_iter().zip(patterns) {
        state[index] = rule.stack(pattern).ok_or(RIGHT)?;
    }
    let (old, new): (String, String) = write;
    let is_cell = |(expected, actual): (&String, &String)| {
        let expected = if old.is_empty() { expected.clone() } else { expected.replace(&old, &new) };
        let parts =
            || Some(closure(step.after, actual)?.join(", ").replace(actual, "empty closure"));
        expected == "_" || expected == *actual || Some(expected) == parts()
    };
    let is_register = |(expected, actual): (&Vec<String>, &Vec<String>)| {
        *expected == ["_"]
            || expected.len() == actual.len() && expected.iter().zip(actual).all(is_cell)
    };
    require(state.iter().zip(&after).all(is_register), RIGHT)
}
