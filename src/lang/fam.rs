//! FAM assembly (`.fam`). This reads its shape; the machine's assembler knows the operations.

use num_bigint::BigInt;

use super::integer;
use super::scanner::{Kind, Lexicon, Token};
use crate::text::{Diagnostic, Parsed, Source, Span, is_blank};

const LEXICON: Lexicon =
    Lexicon { line_comments: &[], block_comment: ("{", "}"), ..Lexicon::PLAIN };

const ESCAPES: [(char, char); 9] = [
    ('z', '\0'),
    ('x', '\x04'),
    ('b', '\x08'),
    ('t', '\t'),
    ('n', '\n'),
    ('r', '\r'),
    ('e', '\x1b'),
    ('f', '\x0c'),
    ('d', '\x7f'),
];

/// A first comment that asks for values to be written as in another language.
pub const NOTATION: &str = "{ notation: ";

#[derive(Clone, Debug)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub enum Operand {
    /// An integer or a label.
    Word(Word),
    Text(String),
    List(Vec<Word>),
}

#[derive(Debug)]
pub struct Instruction {
    pub labels: Vec<Word>,
    /// Labels at the very end have none.
    pub operation: Option<Word>,
    pub operands: Vec<Operand>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Assembly {
    pub instructions: Vec<Instruction>,
    pub notation: Option<String>,
}

impl Word {
    pub fn integer(&self) -> Parsed<BigInt> {
        integer(&self.text, self.span)
    }
}

/// A string as the assembler reads it.
pub fn quote(text: &str) -> String {
    let spell = |c: char| match ESCAPES.iter().find(|(_, meaning)| *meaning == c) {
        Some((letter, _)) => format!("\\{letter}"),
        None if c < ' ' => format!("\\^{}", (c as u8 + 64) as char),
        None if c == '"' || c == '\\' => format!("\\{c}"),
        None => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(spell).collect::<String>())
}

fn unquote(quoted: &str) -> String {
    let unescape = |c| ESCAPES.iter().find(|(letter, _)| *letter == c).map_or(c, |&(_, own)| own);
    let (mut text, mut characters) = (String::new(), quoted[1..quoted.len() - 1].chars());
    while let Some(c) = characters.next() {
        text.extend(match (c == '\\').then(|| characters.next()) {
            None => Some(c),
            Some(Some('^')) => characters.next().map(|c| (c as u32 % 64) as u8 as char),
            Some(escaped) => escaped.map(unescape),
        });
    }
    text
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
}

pub fn parse(source: &Source) -> Parsed<Assembly> {
    const HINT: &str = "a program is `[`, instructions with `;` between them, and `]`";
    let (mut parser, mut instructions) = (Parser { text: &source.text, at: 0 }, Vec::new());
    parser.expect("[", HINT)?;
    while !parser.eat("]")? {
        instructions.push(parser.instruction()?);
        if !parser.eat(";")? && parser.peek()?.text != "]" {
            return Err(parser.peek()?.unexpected("`;` or `]`", HINT));
        }
    }
    if parser.peek()?.kind != Kind::End {
        let hint = "comments go between `{` and `}`";
        return Err(parser.peek()?.unexpected("the end of the text", hint));
    }
    let notation = source.text.strip_prefix(NOTATION).and_then(|rest| rest.split(' ').next());
    Ok(Assembly { instructions, notation: notation.map(str::to_owned) })
}

impl<'a> Parser<'a> {
    /// A label may hold nearly any character, so words are longer than the lexicon's.
    fn peek(&self) -> Parsed<Token<'a>> {
        let at = LEXICON.skip(self.text, self.at)?;
        let rest = &self.text[at..];
        match rest.find(|c| is_blank(c) || ":;,[]{\"".contains(c)).unwrap_or(rest.len()) {
            // `\^` takes the next character whatever it is, even a quote or a backslash.
            0 if rest.starts_with('"') => {
                let mut characters = rest.char_indices().skip(1);
                while let Some((end, c)) = characters.next() {
                    if c == '"' {
                        return Ok(Token::new(Kind::Quoted, self.text, at, end + 1));
                    }
                    if c == '\\' && characters.next().is_some_and(|(_, next)| next == '^') {
                        characters.next();
                    }
                }
                let span = Span::new(at, at + 1);
                Err(Diagnostic::new(span, "this string is never closed", "end it with \""))
            }
            0 if rest.is_empty() => Ok(Token::new(Kind::End, self.text, self.at, 0)),
            0 => LEXICON.token(self.text, at),
            length => Ok(Token::new(Kind::Name, self.text, at, length)),
        }
    }

    fn take(&mut self) -> Parsed<Token<'a>> {
        self.peek().inspect(|token| self.at = token.span.end as usize)
    }

    fn eat(&mut self, sign: &str) -> Parsed<bool> {
        Ok(self.peek()?.text == sign && self.take().is_ok())
    }

    fn expect(&mut self, sign: &str, hint: &str) -> Parsed<()> {
        if self.eat(sign)? {
            Ok(())
        } else {
            Err(self.peek()?.unexpected(&format!("`{sign}`"), hint))
        }
    }

    fn word(&mut self, what: &str) -> Parsed<Word> {
        let hint = "an instruction looks like `loop: Deflate 1, 2`, and the program ends with `]`";
        match self.take()? {
            Token { kind: Kind::Name, text, span, .. } => Ok(Word { text: text.to_owned(), span }),
            other => Err(other.unexpected(what, hint)),
        }
    }

    fn instruction(&mut self) -> Parsed<Instruction> {
        let (mut labels, mut operands) = (Vec::new(), Vec::new());
        let mut operation = self.word("an operation")?;
        while self.eat(":")? {
            if self.peek()?.text == "]" {
                let span = operation.span;
                labels.push(operation);
                return Ok(Instruction { labels, operation: None, operands, span });
            }
            labels.push(std::mem::replace(&mut operation, self.word("an operation")?));
        }
        let mut more = !["", ";", "]"].contains(&self.peek()?.text);
        while more {
            operands.push(self.operand()?);
            more = self.eat(",")?;
        }
        let span = Span { end: self.at as u32, ..operation.span };
        Ok(Instruction { labels, operation: Some(operation), operands, span })
    }

    fn operand(&mut self) -> Parsed<Operand> {
        if self.peek()?.kind == Kind::Quoted {
            return Ok(Operand::Text(unquote(self.take()?.text)));
        }
        if !self.eat("[")? {
            return self.word("an operand").map(Operand::Word);
        }
        let mut items = Vec::new();
        while !self.eat("]")? {
            if !items.is_empty() {
                self.expect(";", "a list is written `[1; 0]`")?;
            }
            items.push(self.word("an integer or a label")?);
        }
        Ok(Operand::List(items))
    }
}
