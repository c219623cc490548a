//! The one printer of every stage. It lays a file out as those of the library are.

mod terms;

use std::collections::HashSet;

use self::terms::{Printer, label};
use super::system::{Function, Kind, Line, Notation, System};
use super::term::{Clause, Head, Meta, Term};
use crate::rules::syntax::PANES;
use crate::rules::syntax::grammar::{FunctionId, Piece, SortId};
use crate::rules::syntax::spelling::metavariable;
use crate::text::width;
use indexmap::IndexSet;

const COLUMNS: usize = 100;

/// `items` with `|` between them, on lines that start at column `margin`.
fn alternatives(items: &[String], margin: usize) -> String {
    let (mut text, mut column) = (String::new(), margin);
    for (at, item) in items.iter().enumerate() {
        if at > 0 && column + 3 + width(item) > COLUMNS {
            text += &format!("\n{}| ", " ".repeat(margin - 2));
            column = margin;
        } else if at > 0 {
            text += " | ";
            column += 3;
        }
        text += item;
        column += width(item);
    }
    text
}

impl Printer<'_> {
    /// A form or a function with the names of `slots`.
    fn declared(&self, notation: &Notation, slots: &[Meta]) -> String {
        let mut names = self.system.names_of(slots).into_iter();
        let piece = |(at, (piece, is_slot)): (usize, &(_, bool))| {
            let Piece { text, spaced } = piece;
            let is_quoted = !is_slot
                && at > 0
                && (text == "|" || self.system.grammar.sort_named(text).is_some());
            let text = is_slot.then(|| names.next()).flatten().unwrap_or_else(|| text.clone());
            let quote = if is_quoted { "\"" } else { "" };
            format!("{}{quote}{text}{quote}", if *spaced && at > 0 { " " } else { "" })
        };
        notation.iter().enumerate().map(piece).collect()
    }

    fn result(&self, function: &Function) -> String {
        let names = self.system.names_of(&function.results).join(", ");
        if function.tuple.is_some() { format!("({names})") } else { names }
    }

    /// The letters of a sort that has forms or functions for its values.
    fn letters(&self, sort: SortId) -> String {
        let own = self
            .system
            .grammar
            .roots
            .iter()
            .filter(|&(_, &own)| own == sort)
            .map(|(letter, _)| letter);
        Vec::from_iter(own.chain(self.system.added_sort(sort).map(|own| &own.name)).cloned())
            .join(", ")
    }

    fn forms(&self, sort: SortId) -> Vec<String> {
        let system = self.system;
        let name = |&sort: &SortId| system.grammar[sort].name.clone();
        let included = system.added_sort(sort).into_iter().flat_map(|own| &own.includes).map(name);
        let forms = match Some(sort) == system.states {
            true => system.state_forms(),
            false => system.added_forms().filter(|(_, own)| own.sort == sort).collect(),
        };
        let forms = forms.into_iter().map(|(_, own)| self.declared(&own.notation, &own.slots));
        IndexSet::<_>::from_iter(included.chain(forms)).into_iter().collect()
    }

    /// The sorts with their `::=` in one column, then the other lines of the grammar, then the
    /// states.
    fn grammar(&self) -> [Vec<String>; 3] {
        let (system, used) = (self.system, self.system.used());
        let (mut sorts, mut others, mut states) = (Vec::new(), Vec::new(), Vec::new());
        for line in &system.lines {
            match line {
                &Line::Forms(sort) if Some(sort) == system.states => states
                    .push(format!("state {}", alternatives(&self.forms(sort), "state ".len()))),
                &Line::Forms(sort) => sorts.push((self.letters(sort), self.forms(sort))),
                &Line::Functions(id) => {
                    let (own, parameters) = system[id].parameters.split_at(1);
                    let body = format!(
                        "function({}) : {}",
                        system.names_of(parameters).join(", "),
                        self.result(&system[id])
                    );
                    sorts.push((self.letters(own[0].sort), vec![body]));
                }
                Line::Judgement(id, _) if !used.contains(id) => {}
                Line::Written(_, phrase) | Line::Judgement(_, phrase) => {
                    let text = String::from_iter(phrase.iter().map(|(text, _)| &**text));
                    match (line, text.split_once("::=")) {
                        (Line::Written(sort @ Some(_), _), _) if *sort == system.states => {
                            states.push(text)
                        }
                        (Line::Written(..), Some((names, body))) => {
                            sorts.push((names.trim().to_owned(), vec![body.trim().to_owned()]))
                        }
                        _ => others.push(text),
                    }
                }
            }
        }
        let widest = sorts.iter().map(|(names, _)| width(names)).max().unwrap_or(0);
        let line = |(names, body): &(String, Vec<String>)| {
            format!(
                "{names}{} ::= {}",
                " ".repeat(widest - width(names)),
                alternatives(body, widest + 5)
            )
        };
        [sorts.iter().map(line).collect(), others, states]
    }

    /// `sentence` without the braces around any metavariable that `clause` no longer has.
    fn sentence(clause: &Clause) -> String {
        let (metas, mut pieces) = (clause.metas(), clause.sentence.split('{'));
        let first = pieces.next().unwrap_or_default().to_owned();
        pieces.fold(first, |text, piece| match piece.split_once('}') {
            Some((name, rest)) if metas.iter().all(|own| *own.name != metavariable(name)) => {
                text + name + rest
            }
            _ => text + "{" + piece,
        })
    }

    /// `start`, then the two sides that `sides` gives, the conditions and the sentence.
    fn clause(
        &self,
        start: &str,
        clause: &Clause,
        has_sentence: bool,
        sides: impl Fn(&Printer) -> String,
    ) -> String {
        let fits = |text: &str| text.lines().all(|line| width(line) <= COLUMNS);
        let mut text = format!("{start}{}", clause.verbatim.clone().unwrap_or_else(|| sides(self)));
        if !fits(&text) && clause.verbatim.is_none() {
            let broken = sides(&Printer { indentation: Some(2), ..*self });
            text =
                format!("{start}{}", Vec::from_iter(broken.lines().map(str::trim_end)).join("\n"));
        }
        let conditions =
            if clause.verbatim.is_some() { String::new() } else { self.conditions(clause) };
        let sentence = Some(Self::sentence(clause)).filter(|own| has_sentence && !own.is_empty());
        for part in [conditions, sentence.map(|own| format!("-- {own}")).unwrap_or_default()] {
            let is_beside = fits(&format!("{text}  {part}")) && !text.contains('\n');
            text += &if part.is_empty() {
                part
            } else if is_beside {
                format!("  {part}")
            } else {
                format!("\n  {part}")
            };
        }
        text
    }

    /// A rule, or a line that starts with `keyword`.
    fn transition(&self, keyword: Option<&str>, clause: &Clause) -> String {
        let start = keyword.map_or_else(|| label(self.system, &clause.label), str::to_owned);
        self.clause(&format!("{start} "), clause, keyword.is_none(), |printer| {
            let left =
                Vec::from_iter(clause.patterns.iter().map(|own| printer.term(own))).join(" with ");
            format!("{left} {} {}", printer.sign("→"), printer.term(&clause.result))
        })
    }

    fn function(&self, id: FunctionId, printed: &mut HashSet<String>) -> Vec<String> {
        let function = &self.system[id];
        let failure =
            function.failure.as_ref().map(|own| format!("  else \"{own}\"")).unwrap_or_default();
        let head = self.declared(&function.notation, &function.parameters);
        let declaration = (function.kind == Kind::Plain)
            .then(|| format!("function {head} : {}{failure}", self.result(function)));
        let equation = |clause: &Clause| {
            let is_labelled = function.is_serious || function.is_judgement();
            let start =
                if is_labelled { label(self.system, &clause.label) + " " } else { String::new() };
            let call = Term::call(id, clause.patterns.clone());
            self.clause(&start, clause, true, |printer| {
                let equation =
                    || format!("{} = {}", printer.term(&call), printer.enclosed(&clause.result));
                printer.claim(&call, &clause.result).unwrap_or_else(equation)
            })
        };
        // One rule may conclude several judgements.
        let is_new =
            |own: &&Clause| !function.is_judgement() || printed.insert(own.label.name.clone());
        declaration
            .into_iter()
            .chain(function.equations.iter().filter(is_new).map(equation))
            .collect()
    }
}

/// The file of `system`, which starts with the lines of `heading`.
pub fn print(system: &System, heading: Vec<String>) -> String {
    let (printer, mut printed) = (Printer { system, indentation: None }, HashSet::new());
    let [sorts, others, mut states] = printer.grammar();
    let panes = PANES.iter().zip(&system.panes).filter(|(_, names)| !names.is_empty());
    states.extend(panes.map(|(keyword, names)| format!("{keyword} {}", names.join(" "))));
    let mut used = Vec::from_iter(system.used());
    used.sort_by_key(|&id| (!system[id].is_serious, id));
    let serious =
        used.iter().map(|&id| &system[id]).filter(|own| own.is_serious && !own.is_judgement());
    let serious = Vec::from_iter(serious.map(|own| &*own.name));
    let loads_call =
        system.states.is_none() && !matches!(system.loads[0].result.head, Head::Relation(_));
    let ends = (loads_call.then(|| format!("serious {}", serious.join(", "))).into_iter())
        .chain(system.loads.iter().map(|own| printer.transition(Some("load"), own)))
        .chain(system.halts.iter().map(|own| printer.transition(Some("halt"), own)));
    let rules = system.rules.iter().map(|own| printer.transition(None, own)).collect();
    let functions = used.into_iter().map(|id| printer.function(id, &mut printed));
    let paragraphs =
        [heading, sorts, others, states, ends.collect(), rules].into_iter().chain(functions);
    Vec::from_iter(
        paragraphs.filter(|lines| !lines.is_empty()).map(|lines| lines.join("\n") + "\n"),
    )
    .join("\n")
}
