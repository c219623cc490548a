//! A machine's grammar and rules, typeset for lecture notes.

use super::latex;
use crate::debugger::help::{citation, headings};
use crate::machine::{Rule, Spec};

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
fn math(spec: &Spec, text: &str) -> String {
    let is_ascii = spec.definition.as_ref().is_some_and(|it| it.is_ascii);
    let is_variable = |word: &str| match &spec.definition {
        Some(definition) => definition.grammar.root(word).is_some(),
        None => word.chars().filter(|c| c.is_alphabetic() && !latex::is_script(*c)).count() == 1,
    };
    latex::formula(text, is_ascii, &is_variable)
}

fn latex_rule(spec: &Spec, rule: &Rule) -> String {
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
            math(spec, left),
            math(spec, &format!("{arrow} {right}"))
        ),
        _ => format!("${}$", math(spec, notation)),
    };
    let condition = if condition.is_empty() {
        String::new()
    } else {
        format!("\\newline\\hspace*{{2em}}where ${}$", math(spec, condition))
    };
    let sentence = rule.sentence_with(|name| Some(format!("\u{1}{name}\u{1}")));
    let words: String = sentence
        .split('\u{1}')
        .enumerate()
        .map(
            |(at, it)| if at % 2 == 0 { latex::prose(it) } else { format!("${}$", math(spec, it)) },
        )
        .collect();
    let words = if words.is_empty() { words } else { format!("\\newline{{\\small {words}}}") };
    format!("{name} & {body}{condition}{words} \\\\[0.6ex]")
}

/// A whole document. What is between its two comments needs only `amssymb`, `array` and `longtable`.
pub fn latex(spec: &Spec) -> String {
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
        .filter(|it| spec.definition.is_some() && crate::lang::rules::KEYWORDS.contains(&it.0))
    {
        Some((keyword, rest)) => format!("\\textbf{{{keyword}}} ${}$ \\\\", math(spec, rest)),
        None => format!(
            "\\hangindent=3em{}${}$ \\\\",
            if line.starts_with(' ') { "\\quad " } else { " " },
            math(spec, line.trim())
        ),
    };
    let production = |line: &String| match line.split_once("::=") {
        Some((names, body)) => {
            format!("${}$ & ${{}}::= {}$ \\\\", math(spec, names.trim()), math(spec, body.trim()))
        }
        None => format!("& {}", plain(line)),
    };
    let [state, compiler] = headings(spec);
    let has_extensions = spec.rules().any(|it| it.extension);
    [
        "\\documentclass{article}\n\\usepackage[a4paper,margin=22mm]{geometry}\n\\usepackage{amssymb,array,longtable}\n\\begin{document}\n% From here, for your notes.\n".to_owned(),
        format!("\\section*{{{}}}\n{}.\n", latex::prose(&spec.title), latex::prose(&citation(spec))),
        table(state, "r@{}", spec.state.iter().map(production).collect()),
        table("Rules", "l", spec.rules().map(|it| latex_rule(spec, it)).collect()),
        if has_extensions { "\\noindent$^\\dagger$ An extension, which the source does not have.\n" } else { "" }.to_owned(),
        table(compiler, "", spec.compiler.iter().map(plain).collect()),
        "% To here.\n\\end{document}\n".to_owned(),
    ]
    .concat()
}
