//! A table of steps as a whole LaTeX document. It needs only pdflatex's standard fonts and packages.

use super::Sheet;
use crate::lang::text::{ascii_spelling, escape_line};

/// A longer run of characters without a space is allowed to break.
const UNBROKEN: usize = 10;

const GREEK: [&str; 25] = [
    "\\alpha",
    "\\beta",
    "\\gamma",
    "\\delta",
    "\\epsilon",
    "\\zeta",
    "\\eta",
    "\\theta",
    "\\iota",
    "\\kappa",
    "\\lambda",
    "\\mu",
    "\\nu",
    "\\xi",
    "o",
    "\\pi",
    "\\rho",
    "\\varsigma",
    "\\sigma",
    "\\tau",
    "\\upsilon",
    "\\phi",
    "\\chi",
    "\\psi",
    "\\omega",
];

fn math(c: char) -> Option<&'static str> {
    Some(match c {
        'α'..='ω' => GREEK[c as usize - 'α' as usize],
        'Ω' => "\\Omega",
        '⟨' => "\\langle",
        '⟩' => "\\rangle",
        '⌈' => "\\lceil",
        '⌉' => "\\rceil",
        '→' => "\\to",
        '←' => "\\gets",
        '⇒' => "\\Rightarrow",
        '⇐' => "\\Leftarrow",
        '↦' => "\\mapsto",
        '…' => "\\ldots",
        '∅' => "\\emptyset",
        '•' => "\\bullet",
        '·' => "\\cdot",
        '▢' => "[\\,]",
        '▫' => "\\diamond",
        '◀' => "\\triangleleft",
        _ => return None,
    })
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
            (_, Some(math), _) => safe.push_str(&format!("${math}$")),
            (_, _, Some(spelling)) => safe.push_str(&escape(spelling)),
            ('\'', ..) => safe.push_str("\\char13{}"),
            ('`', ..) => safe.push_str("\\char18{}"),
            _ if "\\{}$&#^_%~\"<>|[]".contains(c) => safe.push_str(&format!("\\char{}{{}}", c as u32)),
            (' '..='~', ..) => safe.push(c),
            ('À'..='ÿ', ..) if !"ÐÞðþ÷".contains(c) => safe.push(c),
            _ => safe.push_str(&format!("(U+{:04X})", c as u32)),
        }
    }
    safe
}

pub fn opening(sheet: &Sheet) -> String {
    let headings = sheet.headings();
    // Of the 277 mm between the margins, the step and the rule take 36, and each column has 3 of padding.
    let width = 235 / (headings.len() - 2) - 3;
    let columns = format!("r L{{22mm}}{}", format!(" L{{{width}mm}}").repeat(headings.len() - 2));
    let headings: Vec<String> =
        headings.iter().map(|heading| format!("\\textbf{{\\rmfamily {heading}}}")).collect();
    [
        "\\documentclass{article}",
        "\\usepackage[a4paper,landscape,margin=10mm,includefoot]{geometry}",
        "\\usepackage{array,longtable}",
        "\\newcolumntype{L}[1]{>{\\raggedright\\arraybackslash\\ttfamily}p{#1}}",
        "\\setlength{\\tabcolsep}{1.5mm}",
        "\\setlength{\\extrarowheight}{2pt}",
        "\\frenchspacing",
        "\\begin{document}",
        &format!("\\noindent\\texttt{{{}}}\n\\footnotesize", escape(&sheet.title)),
        &format!("\\begin{{longtable}}{{{columns}}}"),
        &format!("{} \\\\ \\hline\n\\endhead\n", headings.join(" & ")),
    ]
    .join("\n")
}

pub fn row(cells: &[Vec<String>]) -> String {
    let cell =
        |lines: &Vec<String>| lines.iter().map(|line| escape(line)).collect::<Vec<_>>().join("\\newline{}");
    format!("{} \\\\ \\hline", cells.iter().map(cell).collect::<Vec<_>>().join(" & "))
}

pub fn closing(ending: &str) -> String {
    format!("\\end{{longtable}}\n\\noindent\\texttt{{{}}}\n\\end{{document}}\n", escape(ending))
}
