//! Taking apart the text of rules and states, and the primitive operations on values as text.

/// The pieces of `text` between those `separator`s that are in no bracket and no string.
pub fn split<'t>(text: &'t str, separator: &str) -> Vec<&'t str> {
    let (mut pieces, mut start, mut depth, mut is_quoted) = (Vec::new(), 0, 0, false);
    for (at, c) in text.char_indices() {
        if depth == 0 && !is_quoted && at >= start && text[at..].starts_with(separator) {
            pieces.push(&text[start..at]);
            start = at + separator.len();
        }
        match c {
            '"' => is_quoted = !is_quoted,
            '(' | '[' | '{' | '⟨' | '⟦' if !is_quoted => depth += 1,
            ')' | ']' | '}' | '⟩' | '⟧' if !is_quoted => depth -= 1,
            _ => {}
        }
    }
    pieces.push(&text[start..]);
    pieces
}

/// The text before and after the first `separator` that is in no bracket.
pub fn cut<'t>(text: &'t str, separator: &str) -> Option<(&'t str, &'t str)> {
    let first = split(text, separator)[0];
    Some((first, text.get(first.len() + separator.len()..)?))
}

/// `name(inside)` as `name(` and `inside`, for any kind of bracket and any name, or none.
pub fn bracketed(text: &str) -> Option<(&str, &str)> {
    let (head, rest) = text.split_at(text.find(['(', '[', '{', '⟨'])?);
    let opener = rest.chars().next()?;
    let inside = rest[opener.len_utf8()..].strip_suffix([')', ']', '}', '⟩'])?;
    let is_one_group =
        split(&format!("{inside}\n"), "\n").len() == 2 && split(text, " ").len() == 1;
    is_one_group.then_some((&text[..head.len() + opener.len_utf8()], inside))
}

/// The items in the brackets of `text`.
pub fn items<'t>(text: &'t str, separator: &str) -> Option<Vec<&'t str>> {
    let (_, inside) = bracketed(text)?;
    Some(split(inside, separator).into_iter().filter(|item| !item.is_empty()).collect())
}

/// Words with their primes and subscripts, and the single characters between them.
pub fn words(mut text: &str) -> impl Iterator<Item = &str> {
    let is_in_word = |c: char| c.is_alphanumeric() && c != 'λ' || "_'′″".contains(c);
    std::iter::from_fn(move || {
        let first = text.chars().next()?.len_utf8();
        let end = text.find(|c| !is_in_word(c)).unwrap_or(text.len()).max(first);
        let word;
        (word, text) = text.split_at(end);
        Some(word)
    })
}

pub fn is_metavariable(word: &str) -> bool {
    let stem = word.trim_end_matches(['′', '″', '₁', '₂']);
    matches!(stem.as_bytes(), [letter] if letter.is_ascii_alphabetic())
        || ["⊕", "ke", "kr", "ms"].contains(&stem)
}

/// The sign of an operator, which instructions give by name.
pub fn sign(operator: &str) -> &str {
    let names = ["add", "sub", "neg", "−", "mul", "×", "eq", "==", "lt", "gt", "pair"];
    let signs = ["+", "-", "-", "-", "*", "*", "=", "=", "<", ">", ","];
    names.iter().position(|&name| name == operator).map_or(operator, |at| signs[at])
}

pub fn compute(operator: &str, operands: &[&str]) -> Option<String> {
    let numbers: Vec<i128> = operands.iter().filter_map(|text| text.parse().ok()).collect();
    let result: &dyn ToString = match (sign(operator), operands, &numbers[..]) {
        (",", [left, right], _) => &format!("({left}, {right})"),
        ("fst" | "snd", [pair], _) => {
            &items(pair, ", ")?[usize::from(operator == "snd")].to_owned()
        }
        ("=", [left, right], _) => &(left == right),
        ("≠" | "ne", [left, right], _) => &(left != right),
        ("not", [truth], _) => &(*truth == "false"),
        ("and", _, _) => &!operands.contains(&"false"),
        ("or", _, _) => &operands.contains(&"true"),
        ("-", [_], [n]) => &-n,
        ("succ", _, [n]) => &(n + 1),
        ("+", _, [n, m]) => &(n + m),
        ("-", _, [n, m]) => &(n - m),
        ("*", _, [n, m]) => &(n * m),
        ("/" | "div", _, [n, m]) => &n.checked_div(*m)?,
        ("mod", _, [n, m]) => &n.checked_rem(*m)?,
        ("<", _, [n, m]) => &(n < m),
        (">", _, [n, m]) => &(n > m),
        ("≤" | "le", _, [n, m]) => &(n <= m),
        ("≥" | "ge", _, [n, m]) => &(n >= m),
        _ => return None,
    };
    Some(result.to_string())
}
