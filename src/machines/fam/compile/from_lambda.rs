//! `.lc` for the FAM. A `let` stays a call, so that β steps are counted as on the other machines.

use std::collections::HashMap;
use std::sync::Arc;

use super::tree::{Lambda, Node, Pattern, Tree};
use crate::lang::arena::Id;
use crate::lang::lambda::{self, Binary, BinderId, Constant, Name, Sugar, Term, TermId, Unary};
use crate::machines::fam::code::{Origin, Variable};
use crate::machines::fam::operations::Opcode;
use crate::machines::lambda::name_functions;

pub fn translate(program: &Arc<lambda::LinkedTerm>) -> (Tree, Id<Node>) {
    let terms = &program.terms;
    let variable = |binder| Variable {
        name: terms[BinderId(binder)].name.clone(),
        type_id: None,
        assignable: false,
    };
    let variables = (0..terms.binder_count() as u32).map(variable).collect();
    let mut tree =
        Tree { variables, origin: Origin::Lambda(Some(program.clone())), ..Tree::default() };
    let functions = name_functions(terms).functions.into_iter();
    let names: HashMap<_, Name> = functions.map(|(name, term, _)| (term, name.into())).collect();
    let mut translated: Vec<Id<Node>> = Vec::new();
    // Parts come before the terms that hold them.
    for term in terms.ids() {
        let (span, of) = (terms.span(term), |part: TermId| translated[part.0 as usize]);
        let op = |opcode: Opcode, operands: &[Id<Node>]| Node::Op(opcode.into(), operands.to_vec());
        let node = match terms[term] {
            Term::Var(binder, _) => Node::Variable(binder.0),
            Term::Lam(binder, body) => {
                let parameter = tree.patterns.add(Pattern::Bind(binder.0), span);
                let name = names.get(&term).cloned();
                Node::Lambda(Lambda { parameter, body: of(body), name, term: Some(term) })
            }
            Term::App(function, argument, sugar) => {
                Node::Apply(of(function), of(argument), sugar == Sugar::Let)
            }
            Term::Const(Constant::Int(ref number)) => Node::Int(number.clone()),
            Term::Const(Constant::Symbol(ref name)) => Node::String(name.clone()),
            Term::Const(Constant::Bool(true)) => op(Opcode::True, &[]),
            Term::Const(Constant::Bool(false)) => op(Opcode::False, &[]),
            Term::Const(Constant::Nil) => op(Opcode::Nil, &[]),
            Term::Unary(unary, operand) => match unary {
                Unary::Neg => op(Opcode::Minus, &[of(operand)]),
                Unary::Not => op(Opcode::Not, &[of(operand)]),
                Unary::Fst => op(Opcode::Left, &[of(operand)]),
                Unary::Snd => op(Opcode::Right, &[of(operand)]),
                Unary::Succ => op(Opcode::Plus, &[of(operand), tree.int(1, span)]),
                Unary::Pred => op(Opcode::Diff, &[of(operand), tree.int(1, span)]),
                Unary::IsZero => op(Opcode::IntEq, &[of(operand), tree.int(0, span)]),
            },
            Term::Binary(Binary::Ne, left, right) => {
                op(Opcode::Not, &[tree.op(Opcode::Equal, &[of(left), of(right)], span)])
            }
            Term::Binary(binary, left, right) => {
                let opcode = match binary {
                    Binary::Add => Opcode::Plus,
                    Binary::Sub => Opcode::Diff,
                    Binary::Mul => Opcode::Times,
                    Binary::Div => Opcode::Divide,
                    Binary::Rem => Opcode::Modulo,
                    Binary::Gt => Opcode::Greater,
                    Binary::Lt => Opcode::Less,
                    Binary::Ge => Opcode::GreaterEq,
                    Binary::Le => Opcode::LessEq,
                    Binary::Eq | Binary::Ne => Opcode::Equal,
                    Binary::Pair => Opcode::Pair,
                };
                op(opcode, &[of(left), of(right)])
            }
            Term::If(test, yes, no, _) => Node::If(of(test), of(yes), of(no)),
            Term::Rec(ref group, body) => Node::Rec(
                group.iter().map(|&(binder, value)| (binder.0, of(value))).collect(),
                of(body),
            ),
            Term::Object(..) | Term::Name(_) => {
                unreachable!("a linked `.lc` term has no objects and no loose names")
            }
        };
        translated.push(tree.nodes.add(node, span));
    }
    (tree, translated[program.root.0 as usize])
}
