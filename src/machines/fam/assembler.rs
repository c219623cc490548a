//! From FAM assembly to code.

use std::collections::{HashMap, HashSet};

use super::code::{Builder, Code, Origin, Text};
use super::operations::{Form, OPCODES, Op, Opcode, TEXT};
use crate::lang::fam::{Assembly, Instruction, Operand, Word};
use crate::text::{Diagnostic, Parsed, Span, suggest};

const ALIASES: [(&str, Opcode); 3] =
    [("Id", Opcode::FunId), ("Comp", Opcode::FunComp), ("EndStream", Opcode::EmptyStream)];

/// One operation may add this many cells, so that the memory limit is not passed by far in a step.
const MAX_CELLS: u32 = 1 << 20;

pub fn assemble(program: &Assembly) -> Parsed<Code> {
    let origin = match program.notation.as_deref() {
        Some("lc") => Origin::Lambda(None),
        Some("ml") => Origin::Ml(None),
        _ => Origin::Assembly,
    };
    append(&Code { origin, ..Code::default() }, program, "", |span| span)
}

/// The code of `base`, then that of `program` as the text `name`. `place` gives each span.
pub fn append(
    base: &Code,
    program: &Assembly,
    name: &str,
    place: fn(Span) -> Span,
) -> Parsed<Code> {
    let mut labels = HashMap::new();
    for (instruction, at) in program.instructions.iter().zip(base.ops.len() as u32..) {
        for Word { text, span } in &instruction.labels {
            if labels.insert(&**text, at).is_some() {
                let message = format!("the label `{text}` is defined twice");
                return Err(Diagnostic::new(*span, message, "rename one of them"));
            }
        }
    }
    let mut texts = HashSet::new();
    for Instruction { operation, operands, .. } in &program.instructions {
        if operation.as_ref().is_some_and(|operation| operation.text == "Text") {
            texts.extend(operands.iter().filter_map(as_word).map(|label| &*label.text));
        }
    }
    Code::build(base, |builder| {
        builder.begin_text(Text { name: name.to_owned(), ..Text::default() });
        for instruction in &program.instructions {
            let is_text = |label: &&Word| texts.contains(&*label.text);
            if let Some(label) = instruction.labels.iter().find(is_text) {
                builder.begin_text(Text { name: label.text.clone(), ..Text::default() });
                builder.asm.begin_function(&label.text);
            }
            if let Some(operation) = &instruction.operation {
                let op = Operands { instruction, operation, labels: &labels }.op(builder)?;
                builder.emit(op, 0, place(instruction.span));
            }
        }
        builder.emit(Opcode::End, 0, Span::default());
        Ok(())
    })
}

struct Operands<'a> {
    instruction: &'a Instruction,
    operation: &'a Word,
    labels: &'a HashMap<&'a str, u32>,
}

fn as_word(operand: &Operand) -> Option<&Word> {
    if let Operand::Word(word) = operand { Some(word) } else { None }
}

fn number(word: &Word) -> Parsed<u32> {
    let small = u32::try_from(word.integer()?).ok().filter(|&number| number < 1 << 31);
    let hint = "this operand is a count or a displacement, from 0";
    small.ok_or_else(|| Diagnostic::new(word.span, format!("{} is out of range", word.text), hint))
}

impl Operands<'_> {
    fn label(&self, Word { text, span }: &Word) -> Parsed<u32> {
        self.labels.get(&**text).copied().ok_or_else(|| {
            let mut known: Vec<&str> = self.labels.keys().copied().collect();
            known.sort_unstable();
            Diagnostic::new(*span, format!("there is no label `{text}`"), suggest(text, known))
        })
    }

    fn opcode(&self) -> Parsed<Opcode> {
        let public = OPCODES.iter().filter(|(_, form)| *form != Form::Internal);
        let written = public.map(|&(code, _)| (code.name(), code)).chain(ALIASES);
        let Word { text, span } = self.operation;
        written.clone().find(|(name, _)| name == text).map(|(_, code)| code).ok_or_else(|| {
            let hint = match &**text {
                "GetLiteral" => "write `String \"…\"` or `Text label`".to_owned(),
                _ => suggest(text, written.map(|(name, _)| name).chain(["String", "Text"])),
            };
            Diagnostic::new(*span, format!("there is no operation `{text}`"), hint)
        })
    }

    fn misused(&self, wanted: &str) -> Diagnostic {
        let message = format!("`{}` takes {wanted}", self.operation.text);
        let hint = "operands have `,` between them, and instructions `;`";
        Diagnostic::new(self.instruction.span, message, hint)
    }

    fn op(&self, builder: &mut Builder) -> Parsed<Op> {
        let operands = &self.instruction.operands[..];
        let code = match (&*self.operation.text, operands) {
            ("String", [Operand::Text(text)]) => return Ok(builder.string(text)),
            ("String", _) => return Err(self.misused("a string in double quotes")),
            ("Text", [Operand::Word(label)]) => {
                return Ok(Opcode::GetLiteral.with(self.label(label)?, TEXT, 0));
            }
            ("Text", _) => return Err(self.misused("a label")),
            _ => self.opcode()?,
        };
        let words: Vec<&Word> = operands.iter().map_while(as_word).collect();
        let mut list = |items: &[Word], item: &dyn Fn(&Word) -> Parsed<u32>| {
            Ok(builder.list(items.iter().map(item).collect::<Parsed<_>>()?))
        };
        let op = match (code.form(), &words[..], &operands[words.len()..]) {
            (Form::Bare, [], []) => code.into(),
            (Form::Numbers(count), words, []) if words.len() == count => {
                let at = |index: usize| words.get(index).map_or(Ok(0), |word| number(word));
                code.with(at(0)?, at(1)?, at(2)?)
            }
            (Form::Label, [label], []) => code.with(self.label(label)?, 0, 0),
            (Form::List(0), [], [Operand::List(items)]) => code.with(0, list(items, &number)?, 0),
            (Form::List(1), [first], [Operand::List(items)]) => {
                code.with(number(first)?, list(items, &number)?, 0)
            }
            (Form::Labels, [], [Operand::List(items)]) => {
                code.with(0, list(items, &|label| self.label(label))?, 0)
            }
            (Form::Integer, [word], []) => builder.integer(&word.integer()?),
            (form, ..) => {
                let (wanted, operands) = match form {
                    Form::Bare | Form::Internal => ("no operand", ""),
                    Form::Numbers(1) | Form::Integer => ("one integer", " n"),
                    Form::Numbers(2) => ("two integers", " n, m"),
                    Form::Numbers(_) => ("three integers", " n, m, p"),
                    Form::Label => ("a label", " c"),
                    Form::List(0) => ("a list of integers", " [1; 0]"),
                    Form::List(_) => ("an integer and a list of integers", " 0, [1; 0]"),
                    Form::Labels => ("a list of labels", " [a; b]"),
                };
                let (name, notation) = (code.name(), &code.rule().notation);
                let hint = format!("write `{name}{operands}`; its rule is {notation}");
                return Err(Diagnostic { hint, ..self.misused(wanted) });
            }
        };
        self.check(op, &builder.code)
    }

    /// The conditions that the paper puts on operands.
    fn check(&self, op: Op, code: &Code) -> Parsed<Op> {
        let is_permutation = |list: &[u32]| {
            let items: HashSet<u32> = list.iter().copied().collect();
            (0..list.len() as u32).all(|item| items.contains(&item))
        };
        Err(self.misused(match op.code {
            Opcode::Field | Opcode::Variant | Opcode::As | Opcode::Is | Opcode::DestVariant
                if op.a == 0 =>
            {
                "a number from 1"
            }
            Opcode::Permute if !is_permutation(&code.lists[op.b as usize]) => {
                "each of the numbers from 0 once"
            }
            Opcode::RecClosure if op.b <= op.a => {
                "a displacement greater than its number of globals"
            }
            Opcode::Inflate | Opcode::DumClosure if op.a > MAX_CELLS => "at most 1,048,576 cells",
            _ => return Ok(op),
        }))
    }
}
