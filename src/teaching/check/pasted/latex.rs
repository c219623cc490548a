//! LaTeX as the text that it prints. The cells of a table are left between tabs.

use super::headers::is_heading;
use crate::export::latex_symbol;
use crate::text::subscript;

/// These print their argument, in another font or box.
const WRAPPERS: &str = "text texttt textrm textsf textit textbf textsc emph mathit mathrm mathsf \
                        mathtt mathbf mbox operatorname ensuremath";

const SILENT: &str = "left right big Big bigl bigr hline toprule midrule bottomrule rmfamily \
                      ttfamily bfseries allowbreak noindent centering item nonumber notag endhead \
                      small footnotesize displaystyle maketitle newline ! ( ) [ ]";

const SPACES: [&str; 7] = [",", ";", ":", " ", "quad", "qquad", "enspace"];

/// A line that starts with one of these is not a part of the trace.
const STRUCTURE: &str = "documentclass usepackage begin end section subsection title author date \
                         caption label newcommand newcolumntype setlength frenchspacing";

fn is_among(name: &str, names: &str) -> bool {
    names.split(' ').any(|own| own == name)
}

/// ASCII terms have backslashes too, so it takes one of these to tell.
pub fn is_latex(text: &str) -> bool {
    let signs = ["\\begin{", "\\lambda ", "\\lambda{", "\\lambda$", "\\langle", "\\mapsto"];
    signs.iter().any(|own| text.contains(own))
        || text.lines().any(|line| line.contains('&') && line.trim_end().ends_with("\\\\"))
}

/// The name of the macro that `text` starts with, after its backslash, and what follows it.
fn name_of(text: &str) -> (&str, &str) {
    let letters = text.bytes().take_while(u8::is_ascii_alphabetic).count();
    text.split_at(text.ceil_char_boundary(letters.max(1)))
}

/// What the braces that `text` starts with hold, or else its first character, and what follows.
fn argument(text: &str) -> (&str, &str) {
    let mut depth = 0;
    let end = text.char_indices().find(|&(at, c)| {
        let is_escaped = text[..at].ends_with('\\');
        depth += i32::from(c == '{' && !is_escaped) - i32::from(c == '}' && !is_escaped);
        depth == 0
    });
    match end {
        Some((at @ 1.., _)) => (&text[1..at], &text[at + 1..]),
        _ if text.starts_with('\\') => text.split_at(text.len() - name_of(&text[1..]).1.len()),
        _ => text.split_at(text.ceil_char_boundary(1)),
    }
}

fn symbol(name: &str) -> Option<char> {
    Some(match name {
        "rightarrow" => '→',
        "varnothing" => '∅',
        "varepsilon" => 'ε',
        "varrho" => 'ρ',
        "triangleleft" => '◁',
        "times" | "ast" => '*',
        "mid" => '|',
        "le" => '≤',
        "ge" => '≥',
        "ne" => '≠',
        "land" => '∧',
        "lor" => '∨',
        "lnot" => '¬',
        "dots" | "cdots" => '…',
        "llbracket" => '⟦',
        "rrbracket" => '⟧',
        "lbrace" => '{',
        "rbrace" => '}',
        "Box" => '▢',
        "prime" => '\'',
        "backslash" | "textbackslash" => '\\',
        "{" | "}" | "_" | "#" | "%" | "&" | "$" => name.chars().next()?,
        _ => latex_symbol(name)?,
    })
}

/// `depth` limits how far arguments are followed into each other.
fn printed(mut rest: &str, depth: usize) -> String {
    let inner = |text: &str| if depth > 0 { printed(text, depth - 1) } else { text.to_owned() };
    let mut text = String::new();
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        let (name, after) = name_of(rest);
        let ((operand, beyond), (script, past)) = (argument(after), argument(rest));
        match c {
            '$' | '{' | '}' => {}
            '~' => text.push(' '),
            '&' => text.push('\t'),
            '_' if let Ok(number) = script.parse() => {
                (text, rest) = (text + &subscript(number), past)
            }
            '_' | '^' if rest.starts_with(['{', '\\']) => {
                let script = inner(script);
                text += &if script == "'" { script } else { format!("{c}{{{script}}}") };
                rest = past;
            }
            '\\' if name == "\\" || is_among(name, SILENT) => rest = after,
            '\\' if SPACES.contains(&name) => (text, rest) = (text + " ", after),
            '\\' if is_among(name, WRAPPERS) => rest = after,
            '\\' if name == "xrightarrow" => {
                (text, rest) = (format!("{text}→_{{{}}}", inner(operand)), beyond)
            }
            '\\' if let Some(sign) = symbol(name) => {
                text.push(sign);
                rest = if sign == 'λ' { after.trim_start() } else { after };
            }
            c => text.push(c),
        }
    }
    text
}

pub fn convert(lines: &mut [String]) {
    for line in lines {
        let text = line.trim_start();
        let first = text.strip_prefix('\\').map(|own| name_of(own).0);
        let comment = text.strip_prefix('%').map(str::trim_start);
        *line = match (comment, first) {
            (Some(comment), _) if is_heading(comment) => comment.to_owned(),
            (Some(_), _) => String::new(),
            (_, Some(name)) if is_among(name, STRUCTURE) => String::new(),
            _ if line.contains(['\\', '$', '&']) && !is_plain_heading(text) => printed(line, 8),
            _ => continue,
        };
    }
}

/// Whether it is like `program (\x. x) 1`, which is not LaTeX although the rest of the file is.
fn is_plain_heading(line: &str) -> bool {
    is_heading(line) && !line.contains('$') && !is_latex(line)
}
