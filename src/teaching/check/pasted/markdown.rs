//! The marks of Markdown, other than those of its tables.

use super::headers::is_heading;
use crate::teaching::check::line_text::is_exercise_title;
use crate::text::is_blank;

const BULLETS: [char; 6] = ['•', '◦', '‣', '▪', '●', '○'];

/// A term may start with one of these too, so they are bullets only where most lines have them.
const ASCII_BULLETS: [char; 4] = ['-', '*', '+', '>'];

/// `text` without the marks for code and bold type that stand in pairs.
pub fn without_emphasis(text: &str) -> String {
    let unmarked = |text: String, mark: &str| match text.matches(mark).count() % 2 {
        0 => text.replace(mark, ""),
        _ => text,
    };
    ["`", "**"].into_iter().fold(text.to_owned(), unmarked)
}

/// `line` with spaces in the place of its bullet, which keeps its indentation.
fn without_bullet(line: &str, bullets: &[char]) -> Option<String> {
    let text = line.trim_start_matches(is_blank);
    let rest = text.strip_prefix(bullets).filter(|rest| rest.starts_with(is_blank))?;
    Some(format!("{} {rest}", &line[..line.len() - text.len()]))
}

/// Takes off code fences, section headings, bullets and emphasis.
pub fn strip(lines: &mut [String]) {
    let is_content = |line: &&String| !line.trim().is_empty() && !is_heading(line);
    let content = lines.iter().filter(is_content).count();
    let is_bullet = |&bullet: &char| {
        let count = lines.iter().filter_map(|line| without_bullet(line, &[bullet])).count();
        count >= 2 && 2 * count >= content
    };
    let bullets = Vec::from_iter(ASCII_BULLETS.into_iter().filter(is_bullet).chain(BULLETS));
    let mut is_markdown = false;
    for line in lines.iter_mut() {
        let text = line.trim();
        let title = text.strip_prefix('#').map(|own| own.trim_start_matches('#'));
        let plain = match title.filter(|own| own.starts_with(is_blank)).map(str::trim) {
            _ if text.starts_with("```") || text.starts_with("~~~") => String::new(),
            Some(title)
                if title.starts_with("machine ")
                    || title.starts_with("program ")
                    || is_exercise_title(title) =>
            {
                title.to_owned()
            }
            Some(_) => String::new(),
            None if let Some(plain) = without_bullet(line, &bullets) => plain,
            None => {
                is_markdown |= text.starts_with("**") || text.ends_with('`');
                continue;
            }
        };
        (*line, is_markdown) = (plain, true);
    }
    lines.iter_mut().filter(|_| is_markdown).for_each(|line| *line = without_emphasis(line));
}
