//! Breakpoints and watches as the user names them, and the code that each one means on a machine.

use std::fmt;

use super::condition::Condition;
use crate::debugger::Side;
use crate::machine::{Firing, Pane, RuleId, Stops};
use crate::machine::{Phase, Run, Spec};
use crate::runtime::{CellId, CodeAddr, CodeMap};
use crate::text::{Error, Position, Result, Source, counted, suggest};

#[derive(Clone, Debug)]
pub struct Breakpoint {
    pub number: usize,
    pub target: Target,
    pub condition: Option<Condition>,
    pub enabled: bool,
    /// The machine to which an address or a cell's number belongs.
    pub machine: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    /// Every step, subject to the condition.
    Anywhere,
    Instruction(String),
    Address(CodeAddr),
    Line(usize),
    Position(Position),
    Function(String),
    Rule(String),
    Pane(Pane),
    Cell(CellId),
    Variable(String),
}

/// Where a breakpoint stops one machine. Both are empty for one that looks at every step.
#[derive(Clone, Default)]
pub struct Sites {
    /// In order.
    pub code: Vec<CodeAddr>,
    pub rules: Vec<RuleId>,
    /// The rules whose steps may use one of those in a premise.
    enclosing: Vec<RuleId>,
}

impl Sites {
    fn of_code(code: Vec<CodeAddr>) -> Sites {
        Sites { code, ..Sites::default() }
    }

    fn of_rules(rules: Vec<RuleId>, spec: &Spec) -> Sites {
        let enclosing = spec.rules().map(|rule| rule.id).filter(|rule| rule.has_premises);
        Sites { code: Vec::new(), rules, enclosing: enclosing.collect() }
    }

    pub fn is_everywhere(&self) -> bool {
        self.code.is_empty() && self.rules.is_empty()
    }

    pub fn add_to(&self, stops: &mut Stops) {
        self.code.iter().for_each(|&at| stops.add_code(at));
        self.rules.iter().chain(&self.enclosing).for_each(|&rule| stops.add_rule(rule));
    }

    /// Whether the next step of `state` is one of them.
    pub fn catch(&self, state: &dyn Run) -> bool {
        let Some(Firing { rule, site, executes }) = state.next().firing() else { return false };
        let is_listed = |fired: &RuleId| self.rules.iter().any(|own| own.slot == fired.slot);
        let may_enclose = rule.has_premises && !self.rules.is_empty();
        (rule.phase == Phase::Fire && is_listed(&rule))
            || (executes && self.code.binary_search(&site).is_ok())
            || (may_enclose && state.premise_rules().iter().any(is_listed))
    }
}

/// `#42`, if the text has that form.
pub fn parse_cell(text: &str) -> Option<Result<CellId>> {
    let number = text.strip_prefix('#')?.parse().ok().filter(|&number| number > 0);
    let error = || Error::usage(format!("`{text}` is not a cell"));
    Some(number.map(CellId).ok_or_else(|| error().hint("write its number, as in `#42`")))
}

impl Target {
    fn place(text: &str) -> Result<Target> {
        let malformed = || {
            Error::usage(format!("`{text}` is not a place"))
                .hint("write a name, `@12`, `7`, `7:15`, `in NAME` or `rule NAME`")
        };
        let number = |digits: &str| digits.parse::<u32>().map_err(|_| malformed());
        Ok(match text.split_whitespace().collect::<Vec<_>>()[..] {
            [] => Target::Anywhere,
            ["in", name] => Target::Function(name.to_owned()),
            ["rule", name] => Target::Rule(name.to_owned()),
            [word] if word.starts_with('@') => Target::Address(CodeAddr(number(&word[1..])?)),
            [word] if word.starts_with(|c: char| c.is_ascii_digit()) => {
                match word.split_once(':') {
                    Some((line, column)) => Target::Position(Position {
                        line: number(line)? as usize,
                        column: number(column)? as usize,
                    }),
                    None => Target::Line(number(word)? as usize),
                }
            }
            [name] => Target::Instruction(name.to_owned()),
            _ => return Err(malformed()),
        })
    }

    fn watched(text: &str) -> Result<Target> {
        if let Some(cell) = parse_cell(text) {
            return cell.map(Target::Cell);
        }
        match text.split_whitespace().collect::<Vec<_>>()[..] {
            ["variable", name] => Ok(Target::Variable(name.to_owned())),
            [name] => {
                let pane = Pane::ALL.into_iter().find(|pane| pane.key().eq_ignore_ascii_case(name));
                Ok(pane.map_or_else(|| Target::Variable(name.to_owned()), Target::Pane))
            }
            _ => Err(Error::usage("watch what? Give a pane, a cell such as `#42`, or a variable")),
        }
    }

    /// Whether it is a place in the code or a rule.
    pub fn is_place(&self) -> bool {
        !self.is_watch() && *self != Target::Anywhere
    }

    pub fn is_watch(&self) -> bool {
        matches!(self, Target::Pane(_) | Target::Cell(_) | Target::Variable(_))
    }
}

/// The command that sets it.
impl fmt::Display for Breakpoint {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.target {
            Target::Anywhere => write!(f, "break"),
            Target::Instruction(name) => write!(f, "break {name}"),
            Target::Address(at) => write!(f, "break {at}"),
            Target::Line(line) => write!(f, "break {line}"),
            Target::Position(position) => write!(f, "break {position}"),
            Target::Function(name) => write!(f, "break in {name}"),
            Target::Rule(name) => write!(f, "break rule {name}"),
            Target::Pane(pane) => write!(f, "watch {}", pane.key()),
            Target::Cell(cell) => write!(f, "watch {cell}"),
            Target::Variable(name) if Target::watched(name).as_ref() == Ok(&self.target) => {
                write!(f, "watch {name}")
            }
            Target::Variable(name) => write!(f, "watch variable {name}"),
        }?;
        self.condition.iter().try_for_each(|condition| write!(f, " if {}", condition.text))
    }
}

impl Breakpoint {
    /// Reads a whole `break` or `watch` command.
    pub fn parse(number: usize, command: &str, machine: String) -> Result<Breakpoint> {
        let (verb, rest) = command.split_at(command.find(' ').unwrap_or(command.len()));
        // `if` is also the name of a rule, and then no condition follows it.
        let names_rule = rest.trim_start().starts_with("rule ");
        let from = rest.find("rule ").filter(|_| names_rule).map_or(0, |at| at + "rule ".len());
        let (place, condition) = match rest[from..].find(" if ") {
            Some(at) => (&rest[..from + at], Some(Condition::parse(rest[from + at + 4..].trim())?)),
            None => (rest, None),
        };
        let target = match verb {
            "watch" => Target::watched(place.trim())?,
            "break" => Target::place(place.trim())?,
            _ => return Err(Error::usage(format!("`{command}` is not a breakpoint"))),
        };
        let machine = matches!(target, Target::Address(_) | Target::Cell(_)).then_some(machine);
        Ok(Breakpoint { number, target, condition, enabled: true, machine })
    }

    /// `breakpoint 1: in fact`
    pub fn title(&self) -> String {
        let command = self.to_string();
        let what = command.split_once(' ').map_or("", |(_, what)| what);
        let noun = if self.target.is_watch() { "watch" } else { "breakpoint" };
        format!("{noun} {}: {what}", self.number)
    }

    pub fn reads_variables(&self) -> bool {
        matches!(self.target, Target::Variable(_))
            || self.condition.iter().any(|condition| condition.variables().next().is_some())
    }

    /// Where it stops `side`, or why it can never stop there.
    pub fn sites(&self, side: &Side, source: &Source) -> Result<Sites> {
        let sites = self.locate(side, source)?;
        if self.reads_variables() {
            side.check_names_at(&self.target, &sites.rules)?;
        }
        Ok(sites)
    }

    /// The code or the rules that its target names on `side`, or why it names nothing there.
    pub fn locate(&self, side: &Side, source: &Source) -> Result<Sites> {
        let (spec, listing) = (&side.choice.spec, side.now().listing());
        let (map, machine) = (listing.map(), &spec.name);
        if let Some(owner) = self.machine.as_ref().filter(|&owner| *owner != side.choice.key()) {
            return Err(Error::refused(format!("it was set on {owner}")));
        }
        let code = match &self.target {
            Target::Anywhere | Target::Cell(_) => Vec::new(),
            Target::Pane(pane) if spec.has(*pane) => Vec::new(),
            Target::Pane(pane) => {
                return Err(Error::not_found(format!("{machine} has no {}", pane.title())));
            }
            Target::Variable(name) if listing.variables().contains(&name.as_str()) => Vec::new(),
            Target::Variable(name) => {
                let known = listing.variables().into_iter().chain(Pane::ALL.map(Pane::key));
                return Err(Error::unknown("variable or pane", name, known));
            }
            Target::Rule(name) => return rules_named(side, name),
            Target::Instruction(name) => return instructions_named(side, name),
            Target::Address(at) if at.index() < map.size() => vec![*at],
            Target::Address(at) => {
                return Err(Error::not_found(format!("there is no address {at}"))
                    .hint(format!("the code ends at @{}", map.size().saturating_sub(1))));
            }
            Target::Line(line) => on_line(map, source, *line)?,
            Target::Position(position) => at_position(map, source, *position)?,
            Target::Function(name) => entries(map, name)?,
        };
        Ok(Sites::of_code(code))
    }
}

fn rules_named(side: &Side, name: &str) -> Result<Sites> {
    let spec = &side.choice.spec;
    let is_exact = spec.rules().any(|rule| rule.name == name);
    let matches = |own: &str| own == name || (!is_exact && own.eq_ignore_ascii_case(name));
    let rules: Vec<_> =
        spec.rules().filter(|rule| matches(&rule.name)).map(|rule| rule.id).collect();
    if rules.is_empty() {
        return Err(Error::lacks(&spec.name, "rule", name, spec.rules().map(|rule| &*rule.name)));
    }
    Ok(Sites::of_rules(rules, spec))
}

fn instructions_named(side: &Side, name: &str) -> Result<Sites> {
    let (spec, listing) = (&side.choice.spec, side.now().listing());
    if !side.choice.has_instructions()
        && let Ok(sites) = rules_named(side, name)
    {
        return Ok(sites);
    }
    let addresses = || listing.map().addresses();
    let code: Vec<_> =
        addresses().filter(|&at| listing.name(at).eq_ignore_ascii_case(name)).collect();
    // A frame is not in the program, so its keyword stands for the rules that take it apart.
    let rules = side.choice.rules_on(name);
    if !code.is_empty() {
        return Ok(Sites::of_code(code));
    } else if !rules.is_empty() {
        return Ok(Sites::of_rules(rules, spec));
    }
    // To a reader a rule such as `apply` is as much an instruction as any other.
    rules_named(side, name).map_err(|_| {
        let instructions: Vec<_> = addresses().map(|at| listing.name(at)).collect();
        let known = instructions.iter().map(|name| &**name);
        let known =
            known.chain(spec.rules().map(|rule| &*rule.name)).filter(|name| !name.is_empty());
        let hint = match entries(listing.map(), name) {
            Ok(_) => format!("for the function, write `break in {name}`"),
            Err(_) => suggest(name, known),
        };
        Error::not_found(format!("this program has no instruction `{name}` on {}", spec.name))
            .hint(hint)
    })
}

fn entries(map: &CodeMap, name: &str) -> Result<Vec<CodeAddr>> {
    // A method is `Class.name`, and may be named without its class.
    let matches = |known: &str| {
        known == name || known.rsplit_once('.').is_some_and(|(_, method)| method == name)
    };
    let functions = map.functions.iter().filter(|function| matches(&function.name));
    let mut code: Vec<CodeAddr> = functions.map(|function| function.entry).collect();
    code.retain(|at| at.index() < map.size());
    code.sort_unstable();
    if code.is_empty() {
        let known = map.functions.iter().map(|function| function.name.as_str());
        return Err(Error::unknown("function or method", name, known));
    }
    Ok(code)
}

fn on_line(map: &CodeMap, source: &Source, line: usize) -> Result<Vec<CodeAddr>> {
    if !(1..=source.line_count()).contains(&line) {
        let lines = counted(source.line_count() as u64, "line");
        return Err(Error::not_found(format!("there is no line {line}"))
            .hint(format!("{} has {lines}", source.name)));
    }
    let line_of = |at: CodeAddr| map.span(at).map(|span| source.line_of(span.start));
    let here = map.addresses().filter(|&at| line_of(at) == Some(line));
    // A calculus never runs most parts of a term by themselves, so any part on the line will do.
    let code: Vec<CodeAddr> = here.take(if map.is_term { usize::MAX } else { 1 }).collect();
    if code.is_empty() {
        let lines = map.addresses().filter_map(line_of);
        let nearest = lines.min_by_key(|other| (other.abs_diff(line), *other < line));
        let hint = nearest.map(|line| format!("the nearest that has some is line {line}"));
        return Err(
            Error::not_found(format!("line {line} has no code")).hint(hint.unwrap_or_default())
        );
    }
    Ok(code)
}

/// The first instruction of the term that starts at `position`, or else of the smallest around it.
fn at_position(map: &CodeMap, source: &Source, position: Position) -> Result<Vec<CodeAddr>> {
    let missing = || Error::not_found(format!("there is no code at {position}"));
    let offset = source.offset(position).ok_or_else(missing)?;
    let around = map.addresses().filter_map(|at| Some((at, map.span(at)?)));
    let around = around.filter(|(_, span)| (span.start..span.end).contains(&offset));
    let best = around.min_by_key(|&(at, span)| {
        (if span.start == offset { 0 } else { span.end - span.start }, at)
    });
    Ok(vec![best.ok_or_else(missing)?.0])
}
