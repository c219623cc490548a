//! A derivation as an outline, as text and as JSON.

use super::tree::{MAX_BYTES, Tree, Visit, too_long};
use crate::export::json;
use crate::text::{Glyphs, Result, escape_line, width};

const INDENT: usize = 2;

/// The names of rules line up after the conclusions that end within so many columns.
const ALIGNED: usize = 72;

/// A conclusion on each line, with its premises indented below it.
pub fn outline(tree: &Tree, glyphs: Glyphs) -> Result<String> {
    let row = |visit| match visit {
        Visit::Enter { node, depth } => {
            let node = &tree.0[node];
            let [conclusion, rule] =
                [&node.conclusion, &node.rule].map(|text| glyphs.safe(&escape_line(text)));
            Some((INDENT * depth, conclusion, rule))
        }
        Visit::Leave(_) => None,
    };
    let rows = Vec::from_iter(tree.walk(0, |_| true).filter_map(row));
    let ends = Vec::from_iter(rows.iter().map(|(indent, text, _)| indent + width(text)));
    let column = ends.iter().copied().filter(|&end| end <= ALIGNED).max().unwrap_or(0);
    let mut text = String::new();
    for ((indent, conclusion, rule), end) in rows.into_iter().zip(ends) {
        let [indent, gap] = [indent, column.saturating_sub(end)].map(|count| " ".repeat(count));
        text += &format!("{indent}{conclusion}{gap}   [{rule}]\n");
        // The indentation of a deep tree grows as the square of its depth.
        if text.len() > MAX_BYTES {
            return Err(too_long("the outline", MAX_BYTES).hint("`--format json` is shorter"));
        }
    }
    Ok(text)
}

/// One line. A serializer would recurse, and a tree may be too deep for that.
pub fn json_line(tree: &Tree) -> String {
    let (mut line, mut has_sibling) = (String::new(), false);
    for visit in tree.walk(0, |_| true) {
        match visit {
            Visit::Enter { node, .. } => {
                let comma = if has_sibling { "," } else { "" };
                let (rule, conclusion) = (json(&tree.0[node].rule), json(&tree.0[node].conclusion));
                line +=
                    &format!(r#"{comma}{{"rule":{rule},"conclusion":{conclusion},"premises":["#);
            }
            Visit::Leave(_) => line += "]}",
        }
        has_sibling = matches!(visit, Visit::Leave(_));
    }
    line + "\n"
}
