//! A machine's grammar and rules, typeset for lecture notes.

use super::figure::{Figure, in_rows};
use super::latex;
use crate::debugger::help::citation;
use crate::machine::Rule;
use crate::machines::Choice;
use crate::rules::syntax::grammar::{Element, Grammar, elements};
use crate::rules::syntax::{Definition, KEYWORDS, lexer};

/// A rule longer than this has its right side on a line of its own.
const ONE_LINE: usize = 58;

/// The [`latex::breadth`] of a rule with a bar, and of the gap between two of its premises.
const BAR: usize = 3_500;
const GAP: usize = 200;

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[a4paper,margin=22mm]{geometry}
\usepackage{amssymb,array,longtable}
\begin{document}
% From here, for your notes.
";

const FOOTNOTE: &str = "\\noindent$^\\dagger$ An extension, which the source does not have.\n";

/// The arrow between the two sides, outside all brackets, and what is on each side of it.
fn sides(notation: &str) -> Option<(&str, &str, &str)> {
    let mut depth = 0;
    notation.char_indices().find_map(|(at, c)| {
        depth += isize::from("([{⟨⟦".contains(c)) - isize::from(")]}⟩⟧".contains(c));
        let arrow = ["→", "⇒", "⟶", "↦", "↪", "⇝", "↝"]
            .into_iter()
            .find(|arrow| depth == 0 && notation[at..].starts_with(arrow))?;
        Some((notation[..at].trim(), arrow, notation[at + arrow.len()..].trim()))
    })
}

/// `text` with the signs that its ASCII stands for. `word` spells its words and quoted literals.
fn with_signs(grammar: &Grammar, text: &str, word: impl Fn(&Element) -> Option<String>) -> String {
    let Ok(tokens) = lexer::tokens(text, 0) else { return text.to_owned() };
    let has_angles = has_literal(grammar, "⟨");
    let sign = |element: &Element| match &*element.text {
        _ if let Some(word) = word(element) => word,
        "=>" => "⇒".to_owned(),
        "|-" => "⊢".to_owned(),
        "-/->" => "↛".to_owned(),
        "<" | ">" if !has_angles => element.text.clone(),
        ascii if ascii.is_ascii() => element.sign.clone(),
        other => other.to_owned(),
    };
    let spaced =
        |element: &Element| [if element.spaced { " " } else { "" }, &sign(element)].concat();
    elements(&tokens).iter().map(spaced).collect::<String>().trim_start().to_owned()
}

fn has_literal(grammar: &Grammar, sign: &str) -> bool {
    grammar.form_ids().flat_map(|form| grammar.literals(form)).any(|own| grammar[own] == sign)
}

/// A line of a rule file with the signs that its ASCII stands for. A quoted literal loses its
/// quotes, unless it is a word that would then be taken for a metavariable.
fn as_printed(machine: &Choice, text: &str) -> String {
    let Some(definition) = machine.definition() else { return text.to_owned() };
    let grammar = &definition.grammar;
    let is_in_a_word = has_literal(grammar, "in") || text.starts_with("binder ");
    with_signs(grammar, text, |element| match &*element.text {
        word if element.quoted && grammar.root(word).is_some() => Some(format!("\"{word}\"")),
        "notin" if !element.quoted => Some("∉".to_owned()),
        "in" if !element.quoted && !is_in_a_word => Some("∈".to_owned()),
        _ => None,
    })
}

/// A conclusion from a run, with the signs that a file in ASCII stands for. Its words stay.
pub(super) fn conclusion_as_printed(definition: &Definition, text: &str) -> String {
    // The lexer would drop quotes, and take `--` for a comment.
    if !definition.is_ascii || text.contains('"') || text.contains("--") {
        return text.to_owned();
    }
    with_signs(&definition.grammar, text, |element| element.is_word.then(|| element.text.clone()))
}

/// Notation as mathematics, with keywords upright and metavariables in italics.
fn math(machine: &Choice, text: &str) -> String {
    let is_variable = |word: &str| match machine.definition() {
        Some(definition) => definition.grammar.root(word).is_some(),
        None => word.chars().filter(|c| c.is_alphabetic() && !latex::is_script(*c)).count() == 1,
    };
    latex::formula(text, &is_variable)
}

/// Premises over a bar, in as many rows as they need, and the conclusion under it.
fn over_bar(machine: &Choice, figure: &Figure) -> String {
    let set = |text: &str| {
        let lines = latex::wrap(text, BAR).into_iter().map(|line| math(machine, line));
        latex::stacked(&Vec::from_iter(lines), 'l')
    };
    let premises = Vec::from_iter(figure.premises.iter().map(|own| as_printed(machine, own)));
    let row = |row: &[String]| Vec::from_iter(row.iter().map(|own| set(own))).join("\\qquad ");
    let rows = in_rows(&premises, BAR + GAP, |premise| latex::breadth(premise) + GAP);
    let above = latex::stacked(&Vec::from_iter(rows.into_iter().map(row)), 'c');
    let below = set(&as_printed(machine, &figure.conclusion));
    format!("$\\displaystyle\\frac{{\\strut {above}}}{{\\strut {below}}}$")
}

/// A rule as a transition, with any conditions below it.
fn transition(machine: &Choice, rule: &Rule) -> String {
    let is_split = |&(transition, condition): &(&str, &str)| {
        sides(transition).is_some_and(|(.., right)| !right.is_empty())
            && !condition.contains(" then ")
    };
    let whole = as_printed(machine, &rule.notation);
    let split = |keyword| whole.rsplit_once(keyword).filter(is_split);
    let (notation, condition) = split(" where ").or(split(" if ")).unwrap_or((&whole, ""));
    let body = match sides(notation) {
        Some((left, arrow, right)) if notation.chars().count() > ONE_LINE => format!(
            "${}$\\newline\\hspace*{{2em}}${}$",
            math(machine, left),
            math(machine, &format!("{arrow} {right}"))
        ),
        _ => format!("${}$", math(machine, notation)),
    };
    let condition = match condition {
        "" => String::new(),
        _ => format!("\\newline\\hspace*{{2em}}where ${}$", math(machine, condition)),
    };
    body + &condition
}

fn latex_rule(machine: &Choice, rule: &Rule) -> String {
    let dagger = if rule.extension { "$^\\dagger$" } else { "" };
    let name = format!("\\textsc{{{}}}{dagger}", latex::prose(&rule.name));
    let (body, gap) = match Figure::of(machine, rule) {
        Some(figure) => (over_bar(machine, &figure), "\\\\ \\noalign{\\bigskip}"),
        None => (transition(machine, rule), "\\\\[0.6ex]"),
    };
    let sentence = rule.sentence_with(|name| Some(format!("\u{1}{name}\u{1}")));
    let typeset = |(at, part): (usize, &str)| {
        if at % 2 == 0 { latex::prose(part) } else { format!("${}$", math(machine, part)) }
    };
    let words: String = sentence.split('\u{1}').enumerate().map(typeset).collect();
    let words = if words.is_empty() { words } else { format!("\\newline{{\\small {words}}}") };
    format!("{name} & {body}{words} {gap}")
}

/// A whole document. The part between its comments needs only `amssymb`, `array` and `longtable`.
pub fn latex(machine: &Choice) -> String {
    let spec = &machine.spec;
    let table = |heading: &str, first: &str, rows: Vec<String>| match rows.is_empty() {
        true => String::new(),
        false => format!(
            "\\subsection*{{{heading}}}\n\
             \\begin{{longtable}}[l]{{@{{}}{first}\
             >{{\\raggedright\\arraybackslash}}p{{{}\\linewidth}}@{{}}}}\n\
             {}\n\\end{{longtable}}\n",
            if first.is_empty() { "" } else { "0.78" },
            rows.join("\n")
        ),
    };
    let is_keyword = |word: &str| machine.definition().is_some() && KEYWORDS.contains(&word);
    let printed = |lines: &[String]| -> Vec<String> {
        let indent = |line: &str| if line.starts_with(' ') { " " } else { "" };
        lines.iter().map(|line| indent(line).to_owned() + &as_printed(machine, line)).collect()
    };
    let plain = |line: &String| match line.split_once(' ').filter(|(word, _)| is_keyword(word)) {
        Some((keyword, rest)) => format!("\\textbf{{{keyword}}} ${}$ \\\\", math(machine, rest)),
        None => {
            let indent = if line.starts_with(' ') { "\\quad " } else { " " };
            format!("\\hangindent=3em{indent}${}$ \\\\", math(machine, line.trim()))
        }
    };
    let production = |line: &String| match line.split_once("::=") {
        Some((names, body)) => {
            let [names, body] = [names, body].map(|part| math(machine, part.trim()));
            format!("${names}$ & ${{}}::= {body}$ \\\\")
        }
        None => format!("& {}", plain(line)),
    };
    let [state, compiler] = spec.headings;
    let [title, source] = [&spec.title, &citation(spec)].map(|text| latex::prose(text));
    // A rule file that names no author gives its own name as its source.
    let is_cited =
        machine.definition().is_none_or(|definition| !definition.heading.after.is_empty());
    let source = if is_cited { source + ".\n" } else { String::new() };
    let has_extensions = spec.rules().any(|rule| rule.extension);
    [
        PREAMBLE.to_owned(),
        format!("\\section*{{{title}}}\n{source}"),
        table(state, "r@{}", printed(&spec.state).iter().map(production).collect()),
        table("Rules", "l", spec.rules().map(|rule| latex_rule(machine, rule)).collect()),
        if has_extensions { FOOTNOTE } else { "" }.to_owned(),
        table(compiler, "", printed(&spec.compiler).iter().map(plain).collect()),
        "% To here.\n\\end{document}\n".to_owned(),
    ]
    .concat()
}

#[cfg(test)]
mod tests {
    use super::as_printed;
    use crate::machines::choose;

    #[test]
    fn ascii_and_quotes_are_set_as_the_signs_that_they_stand_for() {
        let machine = choose("cek-terms", &[]).unwrap();
        for (typed, printed) in [
            (
                r"<\x. M, {}> -> <M, r[x |-> v]> where n > 0",
                "⟨λx. M, ∅⟩ → ⟨M, r[x ↦ v]⟩ where n > 0",
            ),
            ("<n1 >= n2, n1 < 3> => <n1 != 0, hole>", "⟨n1 ≥ n2, n1 < 3⟩ ⇒ ⟨n1 ≠ 0, ▢⟩"),
            (r#"t ::= t1 "->" t2 | "|" t | "n""#, r#"t ::= t1 → t2 | | t | "n""#),
        ] {
            assert_eq!(as_printed(&machine, typed), printed);
        }
    }
}
