//! Derivations as a LaTeX document, with the `ebproof` package. A tree that would not fit on a page
//! is cut into named parts.

use std::cmp::Reverse;
use std::collections::VecDeque;

use super::tree::{Tree, Visit};
use crate::export::latex::{self, breadth};
use crate::export::typeset::conclusion_as_printed;
use crate::rules::syntax::Definition;

/// Sizes across, as [`breadth`] measures them: of a tree, of a line of a conclusion, of the name
/// of a part, and of the gap between two premises.
const PAGE: usize = 8_000;
const LINE: usize = 6_400;
const NAME: usize = 300;
const GAP: usize = 150;

/// The lines of conclusions in one tree, from its root to its highest leaf.
const PAGE_LINES: usize = 22;

/// A conclusion with more lines gets a name, and is written out after its tree.
const CONCLUSION_LINES: usize = 8;

/// Sizes are only estimated, so `derivation` shrinks a tree that is too wide after all.
const PREAMBLE: &str = r"\documentclass{article}
\usepackage[a4paper,landscape,margin=12mm,includefoot]{geometry}
\usepackage{amssymb,graphicx,ebproof}
\setlength{\parindent}{0pt}
\newsavebox{\treebox}
\newenvironment{derivation}[1]{\begin{lrbox}{\treebox}#1}{\end{lrbox}\par\medskip
  \ifdim\wd\treebox>\linewidth\resizebox{\linewidth}{!}{\usebox{\treebox}}\else\usebox{\treebox}\fi
  \par\bigskip}
\begin{document}
";

pub const CLOSING: &str = "\\end{document}\n";

pub fn opening(title: &str) -> String {
    format!("{PREAMBLE}{}\n\\par\\bigskip\\small\n", latex::typewriter(title))
}

#[derive(Clone, Copy)]
struct Size {
    across: usize,
    lines: usize,
}

/// Which nodes start a part of their own, given the size of each one's conclusion.
fn cuts(tree: &Tree, conclusions: &[Size]) -> Vec<bool> {
    const NAMED: Size = Size { across: NAME, lines: 1 };
    let (mut sizes, mut is_cut) = (conclusions.to_vec(), vec![false; tree.0.len()]);
    for (at, node) in tree.0.iter().enumerate().rev() {
        let (own, label) = (conclusions[at], breadth(&node.rule) + GAP);
        let mut premises = node.premises.clone();
        premises.sort_by_key(|&premise| Reverse(sizes[premise].across));
        let mut across: usize = premises.iter().map(|&premise| sizes[premise].across + GAP).sum();
        for &premise in &premises {
            let size = sizes[premise];
            let is_too_wide = across + label > PAGE && size.across > NAME;
            if is_too_wide || own.lines + size.lines > PAGE_LINES {
                (is_cut[premise], sizes[premise]) = (true, NAMED);
                across = across + NAME - size.across;
            }
        }
        let above = premises.iter().map(|&premise| sizes[premise].lines).max().unwrap_or(0);
        let across = across.saturating_sub(GAP).max(own.across) + label;
        sizes[at] = Size { across, lines: own.lines + above };
    }
    is_cut
}

/// The trees of one document. Their parts, and their long conclusions, are numbered throughout.
#[derive(Default)]
pub struct Pages {
    parts: usize,
    long_conclusions: usize,
}

impl Pages {
    /// A tree, with `heading` before its root, and then each of its parts.
    pub fn tree(&mut self, tree: &Tree, definition: &Definition, heading: &str) -> String {
        let printed = tree.0.iter().map(|node| conclusion_as_printed(definition, &node.conclusion));
        let printed = Vec::from_iter(printed);
        let lines = Vec::from_iter(printed.iter().map(|text| latex::wrap(text, LINE)));
        let size = |lines: &Vec<&str>| match lines.iter().map(|line| breadth(line)).max() {
            Some(across) if lines.len() <= CONCLUSION_LINES => Size { across, lines: lines.len() },
            _ => Size { across: NAME, lines: 1 },
        };
        let is_cut = cuts(tree, &Vec::from_iter(lines.iter().map(size)));
        let grammar = &definition.grammar;
        let literals = grammar.form_ids().flat_map(|form| grammar.literals(form));
        let keywords = Vec::from_iter(literals.map(|own| &*grammar[own]).chain(["true", "false"]));
        let is_keyword = |word: &str| keywords.contains(&word);
        let mut text = String::new();
        let mut parts = VecDeque::from([(0, heading.to_owned())]);
        while let Some((root, heading)) = parts.pop_front() {
            text += &format!("\\begin{{derivation}}{{{heading}}}\\begin{{prooftree}}\n");
            let (is_open, mut written_out) =
                (|node: usize| node == root || !is_cut[node], String::new());
            for visit in tree.walk(root, is_open) {
                let Visit::Leave(at) = visit else { continue };
                if !is_open(at) {
                    self.parts += 1;
                    let name = format!("\\mathcal{{D}}_{{{}}}", self.parts);
                    text += &format!("\\hypo{{{name}}}\n");
                    parts.push_back((at, format!("${name} = {{}}$")));
                    continue;
                }
                let formulas = lines[at].iter().map(|line| latex::instance(line, &is_keyword));
                let conclusion = self.conclusion(&Vec::from_iter(formulas), &mut written_out);
                let (count, rule) = (tree.0[at].premises.len(), latex::prose(&tree.0[at].rule));
                text += &format!("\\infer{{{count}}}[{{\\textsc{{{rule}}}}}]{{{conclusion}}}\n");
            }
            text += &format!("\\end{{prooftree}}\\end{{derivation}}\n{written_out}");
        }
        text
    }

    /// What stands under a bar. The lines of a long conclusion go to `written_out`, where a page
    /// can end between them.
    fn conclusion(&mut self, lines: &[String], written_out: &mut String) -> String {
        if lines.len() <= CONCLUSION_LINES {
            return latex::stacked(lines, 'l');
        }
        self.long_conclusions += 1;
        let name = format!("\\mathcal{{J}}_{{{}}}", self.long_conclusions);
        *written_out += &format!("where ${name}$ is\\par\\nopagebreak\n");
        written_out.extend(lines.iter().map(|line| format!("\\quad${line}$\\par\n")));
        *written_out += "\\bigskip\n";
        name
    }
}
