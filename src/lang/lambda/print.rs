//! Terms to text that parses back to the same term.

use std::collections::HashMap;

use super::parser::{Level, levels};
use super::rename::{Renaming, constant_text};
use super::term::{Binary, BinderId, Constant, Form, Name, Sugar, Term, TermId, Terms, Unary};
use crate::text::deeper;
pub use crate::text::doc::Printed;
use crate::text::doc::{Doc, Kind, Role};

#[derive(Clone, Copy)]
pub struct Style {
    /// `λ` and the papers' brackets, where plain text has `\` and `<>`.
    pub paper: bool,
    /// Bytes after which the text is cut.
    pub limit: usize,
    pub focus: Option<TermId>,
    /// How tightly the place where the text will stand binds.
    pub level: Level,
}

impl Style {
    pub fn paper(limit: usize) -> Style {
        Style { paper: true, limit, focus: None, level: Level::Any }
    }

    pub fn plain(limit: usize) -> Style {
        Style { paper: false, ..Style::paper(limit) }
    }
}

fn print_to(out: Printed, terms: &Terms, term: TermId, style: Style) -> Printed {
    let renamed = Renaming::of(terms, term, style.limit);
    let mut printer = Printer { terms, style, renamed, out };
    printer.term(term, style.level);
    printer.out
}

pub fn print(terms: &Terms, term: TermId, style: Style) -> Printed {
    print_to(Printed::default(), terms, term, style)
}

impl Terms {
    /// The term as a document, in the paper's notation and in at most `limit` bytes.
    pub fn doc(&self, term: TermId, level: Level, limit: usize) -> Doc {
        print_to(Printed::structured(), self, term, Style { level, ..Style::paper(limit) })
            .into_doc()
    }
}

struct Printer<'a> {
    terms: &'a Terms,
    style: Style,
    renamed: HashMap<BinderId, Name>,
    out: Printed,
}

impl Printer<'_> {
    fn put(&mut self, text: &str) {
        self.out.push(text, self.style.limit);
    }

    fn put_as(&mut self, role: Role, text: &str) {
        self.out.push_as(role, text, self.style.limit);
    }

    /// Puts `brackets` around whatever `contents` prints.
    fn group(&mut self, [open, close]: [&str; 2], contents: impl FnOnce(&mut Self)) {
        self.out.open(Kind::Group, open, self.style.limit);
        contents(self);
        self.out.close(close, self.style.limit);
    }

    fn sign(&mut self, paper: &str, plain: &str) {
        self.put(if self.style.paper { paper } else { plain });
    }

    fn name(&mut self, binder: BinderId) {
        let name = self.renamed.get(&binder).unwrap_or(&self.terms[binder].name).clone();
        self.put(&name);
    }

    /// `a && b` or `a || b`, if the term was written so and still has that shape.
    fn connective(&self, term: &Term) -> Option<(TermId, &'static str, TermId, Level, Level)> {
        let is = |term: TermId, truth| match self.terms[term] {
            Term::Const(Constant::Bool(own)) => own == truth,
            _ => false,
        };
        match *term {
            Term::If(a, b, no, Sugar::And) if is(no, false) => {
                Some((a, "&&", b, Level::And, Level::Compare))
            }
            Term::If(a, yes, b, Sugar::Or) if is(yes, true) => {
                Some((a, "||", b, Level::Or, Level::And))
            }
            _ => None,
        }
    }

    /// The binder and the body, if the term is a redex that was written as `let`.
    fn local(&self, term: &Term) -> Option<(BinderId, TermId)> {
        let Term::App(function, _, Sugar::Let) = *term else { return None };
        let Term::Lam(binder, body) = self.terms[function] else { return None };
        Some((binder, body)).filter(|_| !self.terms[binder].by_value)
    }

    fn level(&self, term: &Term) -> Level {
        match term {
            Term::App(..) if self.local(term).is_some() => Level::Any,
            Term::Lam(..) | Term::Rec(..) => Level::Any,
            Term::If(..) => self.connective(term).map_or(Level::Any, |(.., level, _)| level),
            Term::Binary(op, ..) => levels(*op).0,
            Term::Unary(Unary::Neg, _) => Level::Negation,
            Term::Const(Constant::Int(number)) if number.sign() == num_bigint::Sign::Minus => {
                Level::Negation
            }
            Term::Object(Form::Send(_), _) => Level::Send,
            Term::App(..) | Term::Unary(..) => Level::Application,
            Term::Object(Form::Shallow | Form::Refresh | Form::Clone | Form::Select(_), _) => {
                Level::Application
            }
            Term::Var(..) | Term::Const(_) | Term::Name(_) | Term::Object(..) => Level::Atom,
        }
    }

    fn term(&mut self, id: TermId, floor: Level) {
        if self.out.cut {
            return;
        }
        if self.level(&self.terms[id]) < floor {
            return self.group(["(", ")"], |printer| printer.term(id, Level::Any));
        }
        let start = self.out.text.len();
        self.out.begin(Kind::Sequence);
        deeper(|| self.construct(&self.terms[id]));
        self.out.end();
        if self.style.focus == Some(id) {
            self.out.focus.get_or_insert(start..self.out.text.len());
        }
    }

    fn infix(&mut self, left: TermId, sign: &str, right: TermId, levels: (Level, Level)) {
        self.term(left, levels.0);
        self.put(&format!(" {sign} "));
        self.term(right, levels.1);
    }

    fn bindings(&mut self, keyword: &str, group: &[(BinderId, TermId)], body: TermId) {
        for (at, &(binder, value)) in group.iter().enumerate() {
            if at == 0 {
                self.put_as(Role::Keyword, keyword)
            } else {
                self.put("; ")
            }
            self.name(binder);
            self.put(" = ");
            self.term(value, Level::Any);
        }
        self.put_as(Role::Keyword, " in ");
        self.term(body, Level::Any);
    }

    fn construct(&mut self, term: &Term) {
        if let Some((left, sign, right, level, operand)) = self.connective(term) {
            return self.infix(left, sign, right, (level, operand));
        }
        match *term {
            Term::Var(binder, _) => self.name(binder),
            Term::Name(ref text) if &**text == "▢" => self.put_as(Role::Hole, text),
            Term::Name(ref text) => self.put(text),
            Term::Const(ref constant) => self.put(&constant_text(constant, self.style.limit)),
            Term::Lam(binder, body) => {
                self.put_as(Role::Keyword, if self.style.paper { "λ" } else { "\\" });
                self.put(if self.terms[binder].by_value { "!" } else { "" });
                self.name(binder);
                self.put(". ");
                self.term(body, Level::Any);
            }
            Term::App(function, argument, _) => match self.local(term) {
                Some((binder, body)) => {
                    let start = self.out.text.len();
                    self.bindings("let ", &[(binder, argument)], body);
                    if self.style.focus == Some(function) {
                        self.out.focus = Some(start..self.out.text.len());
                    }
                }
                None => {
                    self.term(function, Level::Application);
                    self.put(" ");
                    self.term(argument, Level::Atom);
                }
            },
            Term::Unary(Unary::Neg, operand) => {
                // Without brackets this would read as a literal, or as a comment.
                let literal = matches!(self.terms[operand], Term::Const(Constant::Int(_)));
                self.put(if literal { "-(" } else { "-" });
                self.term(operand, if literal { Level::Any } else { Level::Send });
                self.put(if literal { ")" } else { "" });
            }
            Term::Unary(op, operand) => {
                self.put(op.name());
                self.put(" ");
                self.term(operand, Level::Atom);
            }
            Term::Binary(Binary::Pair, left, right) => self.group(["(", ")"], |printer| {
                printer.term(left, Level::Any);
                printer.put_as(Role::Separator, ", ");
                printer.term(right, Level::Any);
            }),
            Term::Binary(op, left, right) => self.infix(left, op.sign(), right, levels(op)),
            Term::If(test, yes, no, _) => {
                for (keyword, part) in [("if ", test), (" then ", yes), (" else ", no)] {
                    self.put_as(Role::Keyword, keyword);
                    self.term(part, Level::Any);
                }
            }
            Term::Rec(ref group, body) => self.bindings("let rec ", group, body),
            Term::Object(ref form, ref parts) => self.object(form, parts),
        }
    }

    fn object(&mut self, form: &Form, parts: &[TermId]) {
        match form {
            Form::Empty => self.sign("⟨⟩", "<>"),
            Form::Update { method, imperative } => {
                self.group(if self.style.paper { ["⟨", "⟩"] } else { ["<", ">"] }, |printer| {
                    printer.term(parts[0], Level::Or);
                    printer.sign(" ←", " <-");
                    printer.put(&format!("{} {method} = ", if *imperative { ":" } else { "" }));
                    printer.term(parts[1], Level::Any);
                })
            }
            Form::Send(method) => {
                self.term(parts[0], Level::Send);
                self.sign(" ⇐ ", " <= ");
                self.put(method);
            }
            Form::Select(method) => {
                self.put("Sel");
                self.group(["(", ")"], |printer| {
                    printer.term(parts[0], Level::Any);
                    printer.put_as(Role::Separator, ", ");
                    printer.put(method);
                    printer.put_as(Role::Separator, ", ");
                    printer.term(parts[1], Level::Any);
                });
            }
            Form::Shallow | Form::Refresh | Form::Clone => {
                self.put(match form {
                    Form::Shallow => "shallow",
                    Form::Refresh => "refresh",
                    _ => "clone",
                });
                self.group(["(", ")"], |printer| printer.term(parts[0], Level::Any));
            }
        }
    }
}
