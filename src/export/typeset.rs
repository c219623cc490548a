//! A machine's grammar and rules, typeset for lecture notes.

use super::figure::{Figure, in_rows};
use super::latex;
use crate::debugger::help::citation;
use crate::machine::Rule;
use crate::machines::Choice;
use crate::rules::syntax::dots::{self, Indexed};
use crate::rules::syntax::grammar::{Element, Grammar, SortId, elements};
use crate::rules::syntax::lexer::{self, Kind, Token};
use crate::rules::syntax::{Definition, KEYWORDS};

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

/// `tokens` with the signs that their ASCII stands for. `word` spells words and quoted literals.
fn with_signs(
    grammar: &Grammar,
    tokens: &[Token],
    word: impl Fn(&Element) -> Option<String>,
) -> String {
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
    elements(tokens).iter().map(spaced).collect::<String>().trim_start().to_owned()
}

fn has_literal(grammar: &Grammar, sign: &str) -> bool {
    grammar.form_ids().flat_map(|form| grammar.literals(form)).any(|own| grammar[own] == sign)
}

/// Sets the parts of one rule or line.
#[derive(Clone, Copy)]
struct Setter<'a> {
    definition: Option<&'a Definition>,
    /// The rule or line has dots, so a letter may be an index, and `en` may be `eₙ`.
    has_indices: bool,
}

impl<'a> Setter<'a> {
    fn of(machine: &'a Choice, whole: &str) -> Setter<'a> {
        let definition = machine.definition().map(|own| &**own);
        let has_indices = definition.is_some_and(|own| own.grammar.reads_dots)
            && lexer::tokens(whole, 0).is_ok_and(|tokens| dots::has_dots(&tokens));
        Setter { definition, has_indices }
    }

    /// `text` with the signs that its ASCII stands for. A quoted literal loses its quotes, unless
    /// it is a word that would then be taken for a metavariable.
    fn as_printed(self, text: &str) -> String {
        let (Some(definition), Ok(mut tokens)) = (self.definition, lexer::tokens(text, 0)) else {
            return text.to_owned();
        };
        if self.has_indices {
            tokens = with_indices(definition, &tokens);
        }
        let grammar = &definition.grammar;
        let is_in_a_word = has_literal(grammar, "in") || text.starts_with("binder ");
        with_signs(grammar, &tokens, |element| match &*element.text {
            word if element.quoted && grammar.root(word).is_some() => Some(format!("\"{word}\"")),
            "notin" if !element.quoted => Some("∉".to_owned()),
            "in" if !element.quoted && !is_in_a_word => Some("∈".to_owned()),
            "forall" if self.has_indices && !has_literal(grammar, "forall") => Some("∀".to_owned()),
            _ => None,
        })
    }

    /// Notation as mathematics, with keywords upright and metavariables in italics.
    fn math(self, text: &str) -> String {
        let is_letter = |word: &str| matches!(word.as_bytes(), [b'a'..=b'z']);
        let is_variable = |word: &str| match self.definition {
            Some(Definition { grammar, .. }) => {
                grammar.root(word).is_some()
                    || (self.has_indices && is_letter(word) && !has_literal(grammar, word))
            }
            None => {
                word.chars().filter(|c| c.is_alphabetic() && !latex::is_script(*c)).count() == 1
            }
        };
        latex::formula(text, &is_variable)
    }
}

/// `tokens` with one for each spelling of the dots, and with indices spelled as in LaTeX.
fn with_indices<'t>(definition: &Definition, tokens: &[Token<'t>]) -> Vec<Token<'t>> {
    let Definition { grammar, syntax, .. } = definition;
    let is_no_number = |word: &str| {
        grammar.root(word).is_some_and(|(_, sort)| !grammar.is_within(sort, SortId::INTEGER))
    };
    let respelled = |word: &str| match grammar.root(word) {
        Some(_) => {
            let Indexed { family, letter, offset } = Indexed::of(word)?;
            let (stem, primes) = family.split_at(family.trim_end_matches('\'').len());
            let letter = letter.filter(|_| offset != 0)?;
            Some(format!("{stem}_{{{letter}{offset:+}}}{primes}"))
        }
        None if syntax.spellings.contains_key(word) => None,
        None => dots::with_index_marked(word).filter(|own| grammar.root(own).is_some()),
    };
    let mut tokens = dots::joined(tokens, is_no_number);
    for token in tokens.iter_mut().filter(|own| own.kind == Kind::Word && !own.quoted) {
        if let Some(word) = respelled(&token.text) {
            token.text = word.into();
        }
    }
    tokens
}

/// A conclusion from a run, with the signs that a file in ASCII stands for. Its words stay.
pub(super) fn conclusion_as_printed(definition: &Definition, text: &str) -> String {
    // The lexer would drop quotes, and take `--` for a comment.
    if !definition.is_ascii || text.contains('"') || text.contains("--") {
        return text.to_owned();
    }
    let Ok(tokens) = lexer::tokens(text, 0) else { return text.to_owned() };
    with_signs(&definition.grammar, &tokens, |element| {
        element.is_word.then(|| element.text.clone())
    })
}

/// Premises over a bar, in as many rows as they need, and the conclusion under it.
fn over_bar(setter: Setter, figure: &Figure) -> String {
    let set = |text: &str| {
        let lines = latex::wrap(text, BAR).into_iter().map(|line| setter.math(line));
        latex::stacked(&Vec::from_iter(lines), 'l')
    };
    let premises = Vec::from_iter(figure.premises.iter().map(|own| setter.as_printed(own)));
    let row = |row: &[String]| Vec::from_iter(row.iter().map(|own| set(own))).join("\\qquad ");
    let rows = in_rows(&premises, BAR + GAP, |premise| latex::breadth(premise) + GAP);
    let above = latex::stacked(&Vec::from_iter(rows.into_iter().map(row)), 'c');
    let below = set(&setter.as_printed(&figure.conclusion));
    format!("$\\displaystyle\\frac{{\\strut {above}}}{{\\strut {below}}}$")
}

/// A rule as a transition, with any conditions below it.
fn transition(setter: Setter, rule: &Rule) -> String {
    let is_split = |&(transition, condition): &(&str, &str)| {
        sides(transition).is_some_and(|(.., right)| !right.is_empty())
            && !condition.contains(" then ")
    };
    let whole = setter.as_printed(&rule.notation);
    let split = |keyword| whole.rsplit_once(keyword).filter(is_split);
    let (notation, condition) = split(" where ").or(split(" if ")).unwrap_or((&whole, ""));
    let body = match sides(notation) {
        Some((left, arrow, right)) if notation.chars().count() > ONE_LINE => format!(
            "${}$\\newline\\hspace*{{2em}}${}$",
            setter.math(left),
            setter.math(&format!("{arrow} {right}"))
        ),
        _ => format!("${}$", setter.math(notation)),
    };
    let condition = match condition {
        "" => String::new(),
        _ => format!("\\newline\\hspace*{{2em}}where ${}$", setter.math(condition)),
    };
    body + &condition
}

fn latex_rule(machine: &Choice, rule: &Rule) -> String {
    let setter = Setter::of(machine, &rule.notation);
    let dagger = if rule.extension { "$^\\dagger$" } else { "" };
    let name = format!("\\textsc{{{}}}{dagger}", latex::prose(&rule.name));
    let (body, gap) = match Figure::of(machine, rule) {
        Some(figure) => (over_bar(setter, &figure), "\\\\ \\noalign{\\bigskip}"),
        None => (transition(setter, rule), "\\\\[0.6ex]"),
    };
    let sentence = rule.sentence_with(|name| Some(format!("\u{1}{name}\u{1}")));
    let typeset = |(at, part): (usize, &str)| {
        if at % 2 == 0 { latex::prose(part) } else { format!("${}$", setter.math(part)) }
    };
    let words: String = sentence.split('\u{1}').enumerate().map(typeset).collect();
    let words = if words.is_empty() { words } else { format!("\\newline{{\\small {words}}}") };
    format!("{name} & {body}{words} {gap}")
}

/// A whole document. The part between its comments needs only `amssymb`, `array` and `longtable`.
pub fn latex(machine: &Choice) -> String {
    let machine = &machine.as_printed();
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
    let plain = |setter: Setter, line: &str| match line.split_once(' ') {
        Some((keyword, rest)) if is_keyword(keyword) => {
            format!("\\textbf{{{keyword}}} ${}$ \\\\", setter.math(rest))
        }
        _ => {
            let indent = if line.starts_with(' ') { "\\quad " } else { " " };
            format!("\\hangindent=3em{indent}${}$ \\\\", setter.math(line.trim()))
        }
    };
    let production = |setter: Setter, line: &str| match line.split_once("::=") {
        Some((names, body)) => {
            let [names, body] = [names, body].map(|part| setter.math(part.trim()));
            format!("${names}$ & ${{}}::= {body}$ \\\\")
        }
        None => format!("& {}", plain(setter, line)),
    };
    let rows = |lines: &[String], set: &dyn Fn(Setter, &str) -> String| {
        let row = |line: &String| {
            let (setter, indent) = (Setter::of(machine, line), line.starts_with(' '));
            set(setter, &[if indent { " " } else { "" }, &setter.as_printed(line)].concat())
        };
        lines.iter().filter(|line| !line.is_empty() && !line.starts_with("-- ")).map(row).collect()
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
        table(state, "r@{}", rows(&spec.state, &production)),
        table("Rules", "l", spec.rules().map(|rule| latex_rule(machine, rule)).collect()),
        if has_extensions { FOOTNOTE } else { "" }.to_owned(),
        table(compiler, "", rows(&spec.compiler, &plain)),
        "% To here.\n\\end{document}\n".to_owned(),
    ]
    .concat()
}

#[cfg(test)]
mod tests {
    use super::Setter;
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
            assert_eq!(Setter::of(&machine, typed).as_printed(typed), printed);
        }
    }
}
