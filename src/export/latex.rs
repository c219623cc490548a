//! Text and formulas in LaTeX, and a table of steps as a whole document. They need only pdflatex's
//! standard fonts and packages.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::StepTable;
use crate::text::{ascii_spelling, escape_line};

/// A longer run of characters without a space is allowed to break.
const UNBROKEN: usize = 10;

/// The names of α to ω, in the order of their code points.
const GREEK: &str = "\\alpha \\beta \\gamma \\delta \\epsilon \\zeta \\eta \\theta \\iota \
    \\kappa \\lambda \\mu \\nu \\xi o \\pi \\rho \\varsigma \\sigma \\tau \\upsilon \\phi \
    \\chi \\psi \\omega";

#[rustfmt::skip]
fn math(c: char) -> Option<&'static str> {
    Some(match c {
        // Letters
        'α'..='ω' => GREEK.split(' ').nth(c as usize - 'α' as usize)?,
        'Γ' => "\\Gamma", 'Δ' => "\\Delta", 'Θ' => "\\Theta", 'Λ' => "\\Lambda", 'Ξ' => "\\Xi",
        'Π' => "\\Pi", 'Σ' => "\\Sigma", 'Υ' => "\\Upsilon", 'Φ' => "\\Phi", 'Ψ' => "\\Psi",
        'Ω' => "\\Omega",
        'ℓ' => "\\ell", 'ϵ' => "\\epsilon", 'ϕ' => "\\phi", 'ℕ' => "\\mathbb{N}",
        'ℤ' => "\\mathbb{Z}", '𝔹' => "\\mathbb{B}",
        // Brackets
        '⟦' => "[\\![", '⟧' => "]\\!]", '⌊' => "\\lfloor", '⌋' => "\\rfloor", '⟨' => "\\langle",
        '⟩' => "\\rangle", '⌈' => "\\lceil", '⌉' => "\\rceil", '⦇' => "(\\!|", '⦈' => "|\\!)",
        // Arrows
        '⟶' => "\\longrightarrow", '↑' => "\\uparrow", '↓' => "\\downarrow", '→' => "\\to",
        '←' => "\\gets", '⇒' => "\\Rightarrow", '⇐' => "\\Leftarrow", '↦' => "\\mapsto",
        '⇓' => "\\Downarrow", '⇑' => "\\Uparrow", '↛' | '⇸' => "\\nrightarrow",
        '⇝' | '↝' => "\\rightsquigarrow", '↪' => "\\hookrightarrow", '⟹' => "\\Longrightarrow",
        '⟼' => "\\longmapsto", '↠' => "\\twoheadrightarrow", '↔' => "\\leftrightarrow",
        '⇔' => "\\Leftrightarrow", '⇀' => "\\rightharpoonup", '↘' => "\\searrow",
        '⇛' => "\\Rrightarrow", '⇉' => "\\rightrightarrows", '⊸' => "\\multimap",
        '—' => "\\mbox{\\rmfamily---}",
        // Relations and logic
        '⊣' => "\\dashv", '⊨' => "\\vDash", '⊩' => "\\Vdash", '⊬' => "\\nvdash", '⊤' => "\\top",
        '⊑' => "\\sqsubseteq", '⊂' => "\\subset", '≈' => "\\approx", '∼' => "\\sim",
        '≃' => "\\simeq", '≅' => "\\cong", '≺' => "\\prec", '≻' => "\\succ", '≼' => "\\preceq",
        '∣' => "\\mid", '∥' | '‖' => "\\|", '∷' => "::", '≔' => ":=",
        '≤' => "\\leq", '≥' => "\\geq", '≠' => "\\neq", '∈' => "\\in", '∉' => "\\notin",
        '∧' => "\\wedge", '∨' => "\\vee", '¬' => "\\neg", '⊢' => "\\vdash", '⊥' => "\\bot",
        '∀' => "\\forall", '∃' => "\\exists", '⊆' => "\\subseteq", '≡' => "\\equiv",
        // Operators and marks
        '×' => "\\times", '÷' => "\\div", '▷' => "\\triangleright", '◁' => "\\triangleleft",
        '◂' => "\\blacktriangleleft", '♯' => "\\sharp", '⊕' => "\\oplus", '⊗' => "\\otimes",
        '∘' => "\\circ", '−' => "-", '∪' => "\\cup", '∩' => "\\cap", '…' => "\\ldots",
        '∅' => "\\emptyset", '•' => "\\bullet", '·' => "\\cdot", '▢' | '□' => "\\square",
        '⊔' => "\\sqcup", '⊓' => "\\sqcap", '⊎' => "\\uplus", '∖' => "\\setminus", '⋆' => "\\star",
        '∗' => "\\ast", '∞' => "\\infty", '✓' => "\\checkmark", '⊳' => "\\rhd", '⊲' => "\\lhd",
        '▫' => "\\diamond", '◀' => "\\triangleleft", '⋯' => "\\cdots", '⋮' => "\\vdots",
        _ => return None,
    })
}

/// The sign that the macro with this name prints.
pub fn symbol(name: &str) -> Option<char> {
    static SIGNS: LazyLock<HashMap<&str, char>> = LazyLock::new(|| {
        // Of two signs with one macro, the earlier is the usual one.
        let signs = ('\u{a0}'..'\u{3000}').rev();
        signs.filter_map(|c| Some((math(c)?.strip_prefix('\\')?, c))).collect()
    });
    SIGNS.get(name).copied()
}

/// Text for the typewriter font, which has every ASCII sign at its own code.
fn escape(text: &str) -> String {
    let (mut safe, mut run) = (String::new(), 0);
    for c in escape_line(text).chars() {
        run = if c == ' ' { 0 } else { run + 1 };
        if run > UNBROKEN {
            safe.push_str("\\allowbreak{}");
            run = 0;
        }
        match (c, math(c), ascii_spelling(c)) {
            _ if let Some(script) = subscript(c) => safe.push_str(&format!("$_{script}$")),
            _ if let Some(latin) = latin_lookalike(c) => safe.push(latin),
            (_, Some(math), _) => safe.push_str(&format!("${math}$")),
            (_, _, Some(spelling)) => safe.push_str(&escape(spelling)),
            ('\'', ..) => safe.push_str("\\char13{}"),
            ('`', ..) => safe.push_str("\\char18{}"),
            _ if "\\{}$&#^_%~\"<>|[]".contains(c) => {
                safe.push_str(&format!("\\char{}{{}}", c as u32))
            }
            (' '..='~', ..) => safe.push(c),
            _ if is_accented(c) => safe.push(c),
            _ => safe.push_str(&format!("\\allowbreak{{}}(U+{:04X})\\allowbreak{{}}", c as u32)),
        }
    }
    safe
}

/// Whether it is a letter of Latin-1 that the standard fonts have.
fn is_accented(c: char) -> bool {
    ('À'..='ÿ').contains(&c) && !"ÐÞðþ×÷".contains(c)
}

/// The character of `to` that has the place of `c` in `from`.
fn translate(c: char, from: &str, to: &str) -> Option<char> {
    to.chars().nth(from.chars().position(|known| known == c)?)
}

/// The Greek capitals that TeX has no name for are drawn as these.
fn latin_lookalike(c: char) -> Option<char> {
    translate(c, "ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX")
}

fn subscript(c: char) -> Option<char> {
    translate(c, "₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ₊₋", "0123456789aehijklmnoprstuvx+-")
}

pub fn is_script(c: char) -> bool {
    subscript(c).is_some()
}

pub fn typewriter(text: &str) -> String {
    format!("\\texttt{{{}}}", escape(text))
}

/// Running text, in whose backquotes is code.
pub fn prose(text: &str) -> String {
    let plain = |c: char| match c {
        '\'' | '[' | ']' => format!("{{{c}}}"),
        _ if c.is_ascii_punctuation() && !".,;:!?()-+*/=@".contains(c) => {
            typewriter(&c.to_string())
        }
        _ => escape(&c.to_string()),
    };
    let part = |(at, part): (usize, &str)| match at % 2 {
        0 => part.chars().map(plain).collect(),
        _ => typewriter(part),
    };
    text.split('`').enumerate().map(part).collect()
}

fn primes(c: char) -> usize {
    match c {
        '\'' | '′' => 1,
        '″' => 2,
        '‴' => 3,
        _ => 0,
    }
}

/// A character of a word, in math mode.
fn letter(c: char) -> String {
    match math(c) {
        Some(name) => format!("{name} "),
        None if c.is_ascii_alphanumeric() => c.to_string(),
        None => format!("\\mbox{{{}}}", prose(&c.to_string())),
    }
}

/// A character outside words, in math mode.
fn sign(c: char) -> String {
    match (c, math(c)) {
        (' ', _) => "\\;\\allowbreak ".to_owned(),
        (_, Some(name)) => format!("{{{name}}}"),
        ('{' | '}' | '#' | '%' | '&' | '$' | '_', _) => format!("\\{c}"),
        ('′' | '″' | '‴', _) => format!("{{}}{}", "'".repeat(primes(c))),
        _ if c.is_ascii_digit() || "()[]<>|+-*/=,.;:!?@".contains(c) => format!("{{{c}}}"),
        _ => format!("\\mbox{{\\ttfamily {}}}", escape(&c.to_string())),
    }
}

/// The bytes of the word that `text` starts with, if it starts with one.
fn word_length(text: &str) -> usize {
    let in_word = |c: char| (c.is_alphanumeric() && c != 'λ') || c == '_' || primes(c) > 0;
    match text.starts_with(char::is_alphabetic) {
        true => text.find(|c| !in_word(c)).unwrap_or(text.len()),
        false => 0,
    }
}

/// The same in a rule, where a word may go on with an index in braces, as `s_{n-1}′` does.
fn indexed_word_length(text: &str) -> usize {
    let (word, rest) = text.split_at(word_length(text));
    let index = rest.strip_prefix('{').filter(|_| word.ends_with('_'));
    let is_in_index = |c: char| c.is_ascii_alphanumeric() || matches!(c, '+' | '-');
    match index.and_then(|index| index.trim_start_matches(is_in_index).strip_prefix('}')) {
        Some(after) => text.len() - after.trim_start_matches(|c| primes(c) > 0).len(),
        None => word.len(),
    }
}

/// A word in a formula: its letters, and then its digits and primes as scripts.
fn formula_word(word: &str, is_variable: bool) -> String {
    let is_mark = |c: char| {
        is_script(c) || primes(c) > 0 || (is_variable && (c.is_ascii_digit() || c == '_'))
    };
    let (root, marks) =
        word.split_at(word.find(is_mark).filter(|&at| at > 0).unwrap_or(word.len()));
    let root: String = root.chars().map(letter).collect();
    let scripts = marks.chars().filter(|&c| primes(c) == 0 && !"_{}".contains(c));
    let script = |c: char| if "+-".contains(c) { c.to_string() } else { letter(c) };
    let below: String = scripts.map(|c| script(subscript(c).unwrap_or(c))).collect();
    let below = if below.is_empty() { below } else { format!("_{{{below}}}") };
    let primes = "'".repeat(marks.chars().map(primes).sum());
    let font = if is_variable { "mathit" } else { "mathsf" };
    format!("\\{font}{{{root}}}{primes}{below}")
}

/// Notation for math mode, spaced as it is typed. A word in double quotes is no variable.
pub fn formula(text: &str, is_variable: &dyn Fn(&str) -> bool) -> String {
    let text = escape_line(text);
    let (mut formula, mut rest) = (String::new(), &*text);
    while let Some(c) = rest.chars().next() {
        let quoted = rest.strip_prefix('"').and_then(|rest| rest.split_once('"'));
        if let Some((word, after)) = quoted.filter(|(word, _)| is_variable(word)) {
            formula += &formula_word(word, false);
            rest = after;
            continue;
        }
        let length = indexed_word_length(rest);
        formula += &match &rest[..length] {
            "" => sign(c),
            word => formula_word(word, is_variable(word)),
        };
        rest = &rest[length.max(c.len_utf8())..];
    }
    formula
}

/// A piece of a run for math mode. Its names are the program's, so each is set as it is spelled:
/// `x1` and `x_1` stay apart.
pub fn instance(text: &str, is_keyword: &dyn Fn(&str) -> bool) -> String {
    let spelled = |c: char| match c {
        '_' => sign(c),
        _ if is_accented(c) => format!("\\mbox{{\\itshape {c}}}"),
        _ if primes(c) > 0 => format!("{{}}{}", "'".repeat(primes(c))),
        _ => letter(c),
    };
    let text = escape_line(text);
    let (mut formula, mut rest) = (String::new(), &*text);
    while let Some(c) = rest.chars().next() {
        let length = word_length(rest);
        formula += &match &rest[..length] {
            "" if c == ' ' => "\\;".to_owned(),
            "" if c.is_ascii_digit() => c.to_string(),
            "" => sign(c),
            word => {
                let font = if is_keyword(word) { "mathsf" } else { "mathit" };
                format!("\\{font}{{{}}}", word.chars().map(spelled).collect::<String>())
            }
        };
        rest = &rest[length.max(c.len_utf8())..];
    }
    formula
}

/// About how wide `text` is in a formula, in hundredths of an em. It errs on the wide side.
pub fn breadth(text: &str) -> usize {
    let of = |c: char| match c {
        ' ' | ',' | '.' | ';' | ':' | '[' | ']' | '|' | '!' | 'i' | 'l' | '\'' | '′' => 30,
        '(' | ')' | '⟨' | '⟩' | 'f' | 'j' | 'r' | 's' | 't' => 42,
        'M' | 'W' => 105,
        'm' | 'w' | '+' | '-' | '=' | '<' | '>' | '@' | '#' | '%' | '&' | 'A'..='Z' => 80,
        '←'..='⇿' => 105,
        '⟰'..='⟿' => 170,
        ' '..='~' | '″' | '‴' => 53,
        _ if is_script(c) => 50,
        _ if math(c).is_some() || c <= 'ÿ' => 80,
        _ => 500,
    };
    text.chars().map(of).sum()
}

/// `text` in lines of at most this [`breadth`], which end at spaces where they can.
pub fn wrap(text: &str, room: usize) -> Vec<&str> {
    let (mut lines, mut rest) = (Vec::new(), text);
    loop {
        let mut used = 0;
        let is_over = |&(at, c): &(usize, char)| {
            used += breadth(c.encode_utf8(&mut [0; 4]));
            used > room && at > 0
        };
        let Some((over, _)) = rest.char_indices().find(is_over) else {
            lines.push(rest);
            return lines;
        };
        let end = rest[..over].rfind(' ').filter(|&at| at > 0).unwrap_or(over);
        lines.push(&rest[..end]);
        rest = rest[end..].trim_start();
    }
}

/// Formulas one above the other, as one formula. `alignment` is `l` or `c`.
pub fn stacked(lines: &[String], alignment: char) -> String {
    match lines {
        [] => String::new(),
        [only] => only.clone(),
        _ => format!(
            "\\begin{{array}}[b]{{@{{}}{alignment}@{{}}}}{}\\end{{array}}",
            lines.join("\\\\\n")
        ),
    }
}

pub fn opening(table: &StepTable) -> String {
    let headings = table.headings();
    // Of the 277 mm between the margins, the step and the rule take 36, and each column has 3 of
    // padding.
    let width = 235 / (headings.len() - 2) - 3;
    let columns = format!("r L{{22mm}}{}", format!(" L{{{width}mm}}").repeat(headings.len() - 2));
    let headings: Vec<String> =
        headings.iter().map(|heading| format!("\\textbf{{\\rmfamily {heading}}}")).collect();
    [
        "\\documentclass{article}",
        "\\usepackage[a4paper,landscape,margin=10mm,includefoot]{geometry}",
        "\\usepackage{amssymb,array,longtable}",
        "\\newcolumntype{L}[1]{>{\\raggedright\\arraybackslash\\ttfamily}p{#1}}",
        "\\setlength{\\tabcolsep}{1.5mm}",
        "\\setlength{\\extrarowheight}{2pt}",
        "\\frenchspacing",
        "\\begin{document}",
        &format!("\\noindent\\texttt{{{}}}\n\\footnotesize", escape(&table.title)),
        &format!("\\begin{{longtable}}{{{columns}}}"),
        &format!("{} \\\\ \\hline\n\\endhead\n", headings.join(" & ")),
    ]
    .join("\n")
}

pub fn row(cells: &[Vec<String>]) -> String {
    let cell = |lines: &Vec<String>| {
        lines.iter().map(|line| escape(line)).collect::<Vec<_>>().join("\\newline{}")
    };
    format!("{} \\\\ \\hline", cells.iter().map(cell).collect::<Vec<_>>().join(" & "))
}

pub fn closing(ending: &str, definitions: &[String]) -> String {
    let line = |text: &String| format!("\\par\\noindent\\hangindent=2em{}\n", typewriter(text));
    let lines: String = definitions.iter().map(line).collect();
    let heading =
        if lines.is_empty() { "" } else { "\\par\\medskip\\raggedright\\noindent where\n" };
    let ending = typewriter(ending);
    format!("\\end{{longtable}}\n\\noindent{ending}\n{heading}{lines}\\end{{document}}\n")
}
