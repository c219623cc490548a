//! What every SVG file needs.

use crate::text::escape_line;

pub fn xml(text: &str) -> String {
    let text = escape_line(text).replace(['\u{fffe}', '\u{ffff}'], "?");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// A whole SVG file of this size in pixels.
pub fn document(wide: usize, high: usize, body: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{wide}\" height=\"{high}\" \
         viewBox=\"0 0 {wide} {high}\" \
         font-family=\"'DejaVu Sans Mono', Menlo, Consolas, monospace\" \
         font-size=\"15\" xml:space=\"preserve\">\n\
         {body}</svg>\n"
    )
}
