//! A machine's grammar and rules, typeset for lecture notes.

use super::latex;
use crate::debugger::help::citation;
use crate::machine::Rule;
use crate::machines::Choice;
use crate::rules::syntax::KEYWORDS;

/// A rule longer than this has its right side on a line of its own.
const ONE_LINE: usize = 58;

/// The arrow between the two sides, outside all brackets, and what is on each side of it.
fn sides(notation: &str) -> Option<(&str, &str, &str)> {
    let mut depth = 0;
    notation.char_indices().find_map(|(at, c)| {
        depth += isize::from("([{⟨⟦".contains(c)) - isize::from(")]}⟩⟧".contains(c));
        let arrow = ["→", "⇒", "⟶", "->", "=>", "↦"].into_iter().find(|it| {
            depth == 0 && notation[at..].starts_with(it) && !notation[..at].ends_with('|')
        })?;
        Some((notation[..at].trim(), arrow, notation[at + arrow.len()..].trim()))
    })
}

/// Notation as mathematics. Words of the machine's own are upright, and metavariables are in italics.
fn math(machine: &Choice, text: &str) -> String {
    let is_ascii = machine.definition().is_some_and(|it| it.is_ascii);
    let is_variable = |word: &str| match machine.definition() {
        Some(definition) => definition.grammar.root(word).is_some(),
        None => word.chars().filter(|c| c.is_alphabetic() && !latex::is_script(*c)).count() == 1,
    };
    latex::formula(text, is_ascii, &is_variable)
}

fn latex_rule(machine: &Choice, rule: &Rule) -> String {
    let name = format!(
        "\\textsc{{{}}}{}",
        latex::prose(&rule.name),
        if rule.extension { "$^\\dagger$" } else { "" }
    );
    let (notation, condition) = [" where ", " if "]
        .iter()
        .find_map(|it| {
            rule.notation.rsplit_once(it).filter(|parts| {
                sides(parts.0).is_some_and(|sides| !sides.2.is_empty())
                    && !parts.1.contains(" then ")
            })
        })
        .unwrap_or((&rule.notation, ""));
    let body = match sides(notation) {
        Some((left, arrow, right)) if notation.chars().count() > ONE_LINE => format!(
            "${}$\\newline\\hspace*{{2em}}${}$",
            math(machine, left),
            math(machine, &format!("{arrow} {right}"))
        ),
        _ => format!("${}$", math(machine, notation)),
    };
    let condition = if condition.is_empty() {
        String::new()
    } else {
        format!("\\newline\\hspace*{{2em}}where ${}$", math(machine, condition))
    };
    let sentence = rule.sentence_with(|name| Some(format!("\u{1}{name}\u{1}")));
    let words: String = sentence
        .split('\u{1}')
        .enumerate()
        .map(
            |(at, it)| {
                if at % 2 == 0 { latex::prose(it) } else { format!("${}$", math(machine, it)) }
            },
        )
        .collect();
    let words = if words.is_empty() { words } else { format!("\\newline{{\\small {words}}}") };
    format!("{name} & {body}{condition}{words} \\\\[0.6ex]")
}

/// A whole document. What is between its two comments needs only `amssymb`, `array` and `longtable`.
pub fn latex(machine: &Choice) -> String {
    let spec = &machine.spec;
    let table = |heading: &str, first: &str, rows: Vec<String>| match rows.is_empty() {
        true => String::new(),
        false => format!(
            "\\subsection*{{{heading}}}\n\\begin{{longtable}}[l]{{@{{}}{first}>{{\\raggedright\\arraybackslash}}p{{{}\\linewidth}}@{{}}}}\n{}\n\\end{{longtable}}\n",
            if first.is_empty() { "" } else { "0.78" },
            rows.join("\n")
        ),
    };
    let plain = |line: &String| match line
        .split_once(' ')
        .filter(|it| machine.definition().is_some() && KEYWORDS.contains(&it.0))
    {
        Some((keyword, rest)) => format!("\\textbf{{{keyword}}} ${}$ \\\\", math(machine, rest)),
        None => format!(
            "\\hangindent=3em{}${}$ \\\\",
            if line.starts_with(' ') { "\\quad " } else { " " },
            math(machine, line.trim())
        ),
    };
    let production = |line: &String| match line.split_once("::=") {
        Some((names, body)) => {
            format!(
                "${}$ & ${{}}::= {}$ \\\\",
                math(machine, names.trim()),
                math(machine, body.trim())
            )
        }
        None => format!("& {}", plain(line)),
    };
    let [state, compiler] = spec.headings;
    let has_extensions = spec.rules().any(|it| it.extension);
    [
        "\\documentclass{article}\n\\usepackage[a4paper,margin=22mm]{geometry}\n\\usepackage{amssymb,array,longtable}\n\\begin{document}\n% From here, for your notes.\n".to_owned(),
        format!("\\section*{{{}}}\n{}.\n", latex::prose(&spec.title), latex::prose(&citation(spec))),
        table(state, "r@{}", spec.state.iter().map(production).collect()),
        table("Rules", "l", spec.rules().map(|it| latex_rule(machine, it)).collect()),
        if has_extensions { "\\noindent$^\\dagger$ An extension, which the source does not have.\n" } else { "" }.to_owned(),
        table(compiler, "", spec.compiler.iter().map(plain).collect()),
        "% To here.\n\\end{document}\n".to_owned(),
    ]
    .concat()
}
