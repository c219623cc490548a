//! States of the papers' machines as the debugger shows them. The compiled machines write code as
//! `⟦t⟧` and an environment as `#1`, where their rule files write both out.

use rustc_hash::FxHashMap;

use crate::machine::{InputLog, Run};
use crate::machines::{Choice, Program, choose, paper_rules};
use crate::rules::syntax::Definition;
use crate::rules::syntax::lexer::{self, Kind, Token};
use crate::text::{Diagnostic, Span};

/// The states of a run that a line may have been copied from.
const MAX_STEPS: u64 = 2_000;

const LINE_BYTES: usize = 1 << 16;

pub struct Screen {
    program: Program,
    file: Choice,
    /// The steps at which the compiled machine shows each line. They are found on first use.
    steps: Option<FxHashMap<String, Vec<u64>>>,
    /// The step of the line that was last found.
    last: u64,
}

/// A line without its spacing, and with one spelling for what the screen has two for.
fn key(tokens: &[Token]) -> String {
    let sign = |token: &Token| match &*token.text {
        "⟨" => "<".to_owned(),
        "⟩" => ">".to_owned(),
        "⟦" => "[[".to_owned(),
        "⟧" => "]]".to_owned(),
        text if token.kind == Kind::Sign => text.to_owned(),
        word => format!(" {word} "),
    };
    tokens.iter().map(sign).collect()
}

impl Screen {
    pub fn new(program: Program, file: &Choice) -> Screen {
        Screen { program, file: file.clone(), steps: None, last: 0 }
    }

    fn start(&self, machine: &Choice) -> Option<Box<dyn Run>> {
        Some(self.program.load(machine).ok()?.0)
    }

    fn shown_lines(&self) -> Option<FxHashMap<String, Vec<u64>>> {
        let mut run = self.start(&choose(&self.file.spec.name, &[]).ok()?)?;
        let (definition, mut steps) = (self.file.definition()?, FxHashMap::<_, Vec<_>>::default());
        for step in 0..=MAX_STEPS {
            for is_ascii in [false, true] {
                let line = run.line(LINE_BYTES, is_ascii)?.text;
                let Ok(tokens) = lexer::tokens(&line, 0) else { continue };
                steps.entry(key(&respelled(tokens, definition))).or_default().push(step);
            }
            if run.next().firing().is_none() {
                break;
            }
            run.advance_without_stops(1, &InputLog::default());
        }
        Some(steps)
    }

    /// The file's way to write the state that the compiled machine shows as `line`, which is at
    /// `span`. If it shows several so, the next of them is meant.
    pub fn in_full(&mut self, line: &[Token], span: Span) -> Option<Vec<Token<'static>>> {
        if self.steps.is_none() {
            self.steps = Some(self.shown_lines().unwrap_or_default());
        }
        let steps = self.steps.as_ref()?.get(&key(line))?;
        self.last = *steps.iter().find(|&&step| step > self.last).or(steps.last())?;
        let mut run = self.start(&self.file)?;
        run.advance_without_stops(self.last, &InputLog::default());
        let written = run.line(LINE_BYTES, false)?.text;
        let placed = |token: Token| Token { text: token.text.into_owned().into(), span, ..token };
        Some(lexer::tokens(&written, 0).ok()?.into_iter().map(placed).collect())
    }
}

/// Drops the names that the screen adds, as in `grab (x)` and `access 0 (x)`. Where environments
/// are lists, its `∅` is `nil`.
pub fn respelled<'a>(tokens: Vec<Token<'a>>, definition: &Definition) -> Vec<Token<'a>> {
    let has_indices = paper_rules::has_indices(definition);
    let (mut kept, mut rest) = (Vec::<Token>::new(), &tokens[..]);
    while let [first, others @ ..] = rest {
        if let [name, close, after @ ..] = others
            && has_indices
            && (first.is("(") && name.kind == Kind::Word && close.is(")"))
            && takes_a_name(&kept, after.first())
        {
            rest = after;
            continue;
        }
        kept.push(match has_indices && first.is("∅") {
            true => Token { kind: Kind::Word, text: "nil".into(), ..first.clone() },
            false => first.clone(),
        });
        rest = others;
    }
    kept
}

/// Whether a word in brackets is a remark between `before` and `next`, and not an operand.
fn takes_a_name(before: &[Token], next: Option<&Token>) -> bool {
    match before {
        [.., last] if last.is("grab") => true,
        [.., access, index] if access.is("access") => index.kind == Kind::Number,
        [.., last] if ["cur", "lam", "close"].iter().any(|word| last.is(word)) => {
            next.is_some_and(Token::opens)
        }
        _ => false,
    }
}

/// The error for a line that has the screen's short forms, and is no state that the screen shows.
pub fn unresolved(line: &[Token]) -> Option<Diagnostic> {
    let short = line.iter().find(|token| token.is("⟦") || token.text.starts_with('#'))?;
    Some(Diagnostic::new(
        short.span,
        "this line is not a state that the debugger shows for the trace's `program`",
        "only such a line may have `⟦t⟧` or `#1`; write the code and the environment out, or `_`",
    ))
}
