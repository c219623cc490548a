//! ML for the FAM. Types have done their work, and abstract ones leave no trace.

use std::sync::Arc;

use super::tree::{Handler, Lambda, Node, Pattern, Tree};
use crate::lang::arena::Id;
use crate::lang::lambda::Name;
use crate::lang::ml::syntax::{self, Arm, Binding, Catch, Declaration, Expr, Phrase, Varstruct};
use crate::lang::ml::{self, Builtin, Meaning};
use crate::machines::fam::code::{Origin, VarId, Variable};
use crate::machines::fam::operations::{Op, Opcode};
use crate::text::{Span, deeper};

struct Translator<'a> {
    program: &'a ml::Module,
    syntax: &'a syntax::Tree,
    tree: Tree,
    /// The function behind `@`, once it is needed.
    append: Option<VarId>,
}

pub fn translate(program: &Arc<ml::Module>) -> (Tree, Id<Node>) {
    let variable = |&ml::Variable { ref name, type_id, assignable, .. }: &ml::Variable| Variable {
        name: name.clone(),
        type_id: Some(type_id),
        assignable,
    };
    let tree = Tree {
        variables: program.variables.iter().map(variable).collect(),
        origin: Origin::Ml(Some(program.clone())),
        ..Tree::default()
    };
    let mut this = Translator { program, syntax: &program.tree, tree, append: None };
    let nowhere = Span::default();
    let mut rest = match program.defined.last().and_then(|variables| variables.last()) {
        Some(&last) => this.value_of(last as VarId, nowhere),
        None => this.tree.op(Opcode::Triv, &[], nowhere),
    };
    let phrases = program.tree.phrases.iter().zip(&program.defined).enumerate();
    for (at, ((phrase, span), variables)) in phrases.rev() {
        let printed =
            variables.iter().filter(|_| at >= program.supplied).map(|&id| id as VarId).collect();
        let define =
            this.add(Node::Define(printed, matches!(phrase, Phrase::Declaration(_)), rest), *span);
        rest = match phrase {
            Phrase::Declaration(declaration) => this.declaration(declaration, define, *span),
            Phrase::Expression(expr) => {
                let pattern = this.bind(variables[0] as VarId, *span);
                let value = this.expression(*expr);
                this.add(Node::Let(pattern, value, define), *span)
            }
        };
    }
    let root = this.append.map_or(rest, |append| this.define_append(append, rest));
    (this.tree, root)
}

/// The operation behind a built-in, and the number of its operands.
fn operation(builtin: Builtin) -> Option<(Op, usize)> {
    use Builtin as B;
    let (opcode, tag, operands) = match builtin {
        B::True => (Opcode::True, 0, 0),
        B::False => (Opcode::False, 0, 0),
        B::Nil => (Opcode::Nil, 0, 0),
        B::Hd => (Opcode::Head, 0, 1),
        B::Tl => (Opcode::Tail, 0, 1),
        B::Null => (Opcode::Null, 0, 1),
        B::Fst => (Opcode::Left, 0, 1),
        B::Snd => (Opcode::Right, 0, 1),
        B::Inl => (Opcode::Variant, 1, 1),
        B::Inr => (Opcode::Variant, 2, 1),
        B::Outl => (Opcode::As, 1, 1),
        B::Outr => (Opcode::As, 2, 1),
        B::Isl => (Opcode::Is, 1, 1),
        B::Isr => (Opcode::Is, 2, 1),
        B::Explode => (Opcode::Explode, 0, 1),
        B::Implode => (Opcode::Implode, 0, 1),
        B::TokOfInt => (Opcode::IntToString, 0, 1),
        B::IntOfTok => (Opcode::StringToInt, 0, 1),
        B::Not => (Opcode::Not, 0, 1),
        B::Negate => (Opcode::Minus, 0, 1),
        B::Plus => (Opcode::Plus, 0, 2),
        B::Diff => (Opcode::Diff, 0, 2),
        B::Times => (Opcode::Times, 0, 2),
        B::Divide => (Opcode::Divide, 0, 2),
        B::Less => (Opcode::Less, 0, 2),
        B::Greater => (Opcode::Greater, 0, 2),
        B::Equal => (Opcode::Equal, 0, 2),
        B::IntEq => (Opcode::IntEq, 0, 2),
        B::Cons => (Opcode::Cons, 0, 2),
        B::Pair => (Opcode::Pair, 0, 2),
        B::And => (Opcode::And, 0, 2),
        B::Or => (Opcode::Or, 0, 2),
        B::Identity | B::Append => return None,
    };
    Some((opcode.with(tag, 0, 0), operands))
}

impl Translator<'_> {
    fn add(&mut self, node: Node, span: Span) -> Id<Node> {
        self.tree.nodes.add(node, span)
    }

    fn bind(&mut self, variable: VarId, span: Span) -> Id<Pattern> {
        self.tree.patterns.add(Pattern::Bind(variable), span)
    }

    /// A variable that the source does not have.
    fn fresh(&mut self, name: &str) -> VarId {
        self.tree.variables.push(Variable { name: name.into(), type_id: None, assignable: false });
        self.tree.variables.len() as VarId - 1
    }

    fn value_of(&mut self, variable: VarId, span: Span) -> Id<Node> {
        let stored = self.add(Node::Variable(variable), span);
        if self.tree.variables[variable as usize].assignable {
            self.tree.op(Opcode::At, &[stored], span)
        } else {
            stored
        }
    }

    /// A function of one operand or of a pair of them, whose body `body` makes from the operands.
    fn primitive(
        &mut self,
        arity: usize,
        name: Option<Name>,
        span: Span,
        body: impl FnOnce(&mut Self, &[Id<Node>]) -> Id<Node>,
    ) -> Id<Node> {
        let variables: Vec<VarId> =
            ["x", "y"][..arity].iter().map(|name| self.fresh(name)).collect();
        let (patterns, operands): (Vec<_>, Vec<_>) =
            variables.iter().map(|&id| (self.bind(id, span), self.value_of(id, span))).unzip();
        let parameter = match patterns[..] {
            [left, right] => self.tree.patterns.add(Pattern::Pair(left, right), span),
            _ => patterns[0],
        };
        let body = body(self, &operands);
        self.add(Node::Lambda(Lambda { parameter, body, name, term: None }), span)
    }

    fn define_append(&mut self, append: VarId, rest: Id<Node>) -> Id<Node> {
        let span = Span::default();
        let function = self.primitive(2, Some("@".into()), span, |this, lists| {
            let [empty, head, tail] = [Opcode::Null, Opcode::Head, Opcode::Tail]
                .map(|opcode| this.tree.op(opcode, &lists[..1], span));
            let (itself, shorter) =
                (this.value_of(append, span), this.tree.op(Opcode::Pair, &[tail, lists[1]], span));
            let joined = this.add(Node::Apply(itself, shorter, false), span);
            let longer = this.tree.op(Opcode::Cons, &[head, joined], span);
            this.add(Node::If(empty, lists[1], longer), span)
        });
        self.add(Node::Rec(vec![(append, function)], rest), span)
    }

    /// `rename` gives the variable to bind for each that the varstruct names.
    fn pattern(
        &mut self,
        varstruct: Id<Varstruct>,
        rename: &mut dyn FnMut(&mut Self, VarId) -> VarId,
    ) -> Id<Pattern> {
        let (syntax, varstruct) = (self.syntax, self.syntax.bare(varstruct));
        let mut part = |this: &mut Self, part| deeper(|| this.pattern(part, rename));
        let pattern = match (&syntax.varstructs[varstruct], self.program.binders[varstruct.index()])
        {
            (_, Some(variable)) => Pattern::Bind(rename(self, variable as VarId)),
            (Varstruct::Nil, _) => Pattern::Nil,
            (&Varstruct::Pair(left, right), _) => {
                Pattern::Pair(part(self, left), part(self, right))
            }
            (&Varstruct::Cons(head, tail), _) => Pattern::Cons(part(self, head), part(self, tail)),
            _ => Pattern::Ignore,
        };
        self.tree.patterns.add(pattern, syntax.varstructs.span(varstruct))
    }

    /// A pattern that binds a stand-in for each variable, and the variables with their stand-ins.
    fn stand_ins(&mut self, varstruct: Id<Varstruct>) -> (Id<Pattern>, Vec<(VarId, VarId)>) {
        let mut pairs = Vec::new();
        let pattern = self.pattern(varstruct, &mut |this, variable| {
            let stand_in =
                this.fresh(&format!("new {}", this.tree.variables[variable as usize].name));
            pairs.push((variable, stand_in));
            stand_in
        });
        (pattern, pairs)
    }

    /// The variable that `varstruct` binds, if it is just a name.
    fn binder(&self, varstruct: Id<Varstruct>) -> Option<VarId> {
        Some(self.program.binders[self.syntax.bare(varstruct).index()]? as VarId)
    }

    /// The right side of a binding. A function takes the name that it is bound to.
    fn bound(&mut self, &(varstruct, value): &Binding) -> Id<Node> {
        let (syntax, function) = (self.syntax, self.syntax.unconstrained(value));
        match (&syntax.varstructs[syntax.bare(varstruct)], &syntax.exprs[function]) {
            (Varstruct::Name(name), Expr::Lambda(..)) => self.construct(function, Some(name)),
            _ => self.expression(value),
        }
    }

    fn reference(&mut self, binding: &Binding, body: Id<Node>, span: Span) -> Id<Node> {
        let boxed = |this: &mut Self, variable, value, body| {
            let (pattern, cell) =
                (this.bind(variable, span), this.tree.op(Opcode::Ref, &[value], span));
            this.add(Node::Let(pattern, cell, body), span)
        };
        let value = self.bound(binding);
        if let Some(variable) = self.binder(binding.0) {
            return boxed(self, variable, value, body);
        }
        let (pattern, pairs) = self.stand_ins(binding.0);
        let body = pairs.into_iter().rfold(body, |body, (variable, stand_in)| {
            let part = self.value_of(stand_in, span);
            boxed(self, variable, part, body)
        });
        self.add(Node::Let(pattern, value, body), span)
    }

    /// Each variable is distinct by now, so simultaneous bindings can be made one after another.
    fn declaration(&mut self, declaration: &Declaration, body: Id<Node>, span: Span) -> Id<Node> {
        match declaration {
            Declaration::Let(bindings) | Declaration::Abstract { with: bindings, .. } => {
                bindings.iter().rfold(body, |body, binding| {
                    let pattern = self.pattern(binding.0, &mut |_, variable| variable);
                    let value = self.bound(binding);
                    self.add(Node::Let(pattern, value, body), span)
                })
            }
            Declaration::Ref(bindings) => {
                bindings.iter().rfold(body, |body, binding| self.reference(binding, body, span))
            }
            Declaration::Rec(bindings) => {
                let member =
                    |binding: &Binding| Some((self.binder(binding.0)?, self.bound(binding)));
                let group = bindings.iter().filter_map(member).collect();
                self.add(Node::Rec(group, body), span)
            }
            Declaration::Type(_) => body,
        }
    }

    /// An assignment has the value of its right side.
    fn assignment(&mut self, target: Id<Varstruct>, value: Id<Expr>, span: Span) -> Node {
        let (whole, value) = (self.fresh("new value"), self.expression(value));
        let (pattern, pairs) = match self.binder(target) {
            Some(variable) => (None, vec![(variable, whole)]),
            None => {
                let (pattern, pairs) = self.stand_ins(target);
                (Some(pattern), pairs)
            }
        };
        let result = self.value_of(whole, span);
        let stores = pairs.into_iter().rfold(result, |rest, (variable, stand_in)| {
            let operands = [variable, stand_in].map(|id| self.add(Node::Variable(id), span));
            let store = self.tree.op(Opcode::Assign, &operands, span);
            self.add(Node::Sequence(store, rest), span)
        });
        let body =
            pattern.map_or(stores, |pattern| self.add(Node::Let(pattern, result, stores), span));
        Node::Let(self.bind(whole, span), value, body)
    }

    fn followed(&mut self, first: Id<Expr>, then: Node) -> Id<Node> {
        let span = self.syntax.exprs.span(first);
        let (first, then) = (self.expression(first), self.add(then, span));
        self.add(Node::Sequence(first, then), span)
    }

    fn arm(&mut self, arm: Arm) -> Id<Node> {
        if arm.loops { self.followed(arm.body, Node::Again) } else { self.expression(arm.body) }
    }

    fn repeated(&mut self, node: Id<Node>, mut arms: impl Iterator<Item = Arm>) -> Id<Node> {
        if arms.any(|arm| arm.loops) {
            self.add(Node::Loop(node), self.tree.nodes.span(node))
        } else {
            node
        }
    }

    fn application(&mut self, function: Id<Expr>, argument: Id<Expr>) -> Node {
        let builtin = match self.program.uses[function.index()] {
            Some(Meaning::Builtin(builtin)) => operation(builtin),
            _ => None,
        };
        match (builtin, &self.syntax.exprs[argument]) {
            (Some((op, 1)), _) => Node::Op(op, vec![self.expression(argument)]),
            (Some((op, 2)), &Expr::Pair(left, right)) => {
                Node::Op(op, vec![self.expression(left), self.expression(right)])
            }
            _ => Node::Apply(self.expression(function), self.expression(argument), false),
        }
    }

    fn name(&mut self, meaning: Option<Meaning>, span: Span) -> Id<Node> {
        match meaning {
            Some(Meaning::Variable(variable)) => self.value_of(variable as VarId, span),
            Some(Meaning::Builtin(Builtin::Append)) => {
                let append = self.append.unwrap_or_else(|| self.fresh("@"));
                self.append = Some(append);
                self.value_of(append, span)
            }
            Some(Meaning::Builtin(builtin)) => match operation(builtin) {
                Some((op, 0)) => self.tree.op(op, &[], span),
                Some((op, arity)) => self.primitive(arity, None, span, |this, operands| {
                    this.tree.op(op, operands, span)
                }),
                None => self.tree.op(Opcode::FunId, &[], span),
            },
            None => unreachable!("every name of a well-typed program has a meaning"),
        }
    }

    fn expression(&mut self, expr: Id<Expr>) -> Id<Node> {
        deeper(|| self.construct(expr, None))
    }

    fn construct(&mut self, expr: Id<Expr>, name: Option<&Name>) -> Id<Node> {
        let (syntax, span) = (self.syntax, self.syntax.exprs.span(expr));
        let constant = |opcode: Opcode| Node::Op(opcode.into(), Vec::new());
        let node = match syntax.exprs[expr] {
            Expr::Name(_) => return self.name(self.program.uses[expr.index()], span),
            Expr::Int(ref number) => Node::Int(number.clone()),
            Expr::Token(ref text) => Node::String(text.clone()),
            Expr::Empty => constant(Opcode::Triv),
            Expr::List(ref elements) => {
                let nil = self.add(constant(Opcode::Nil), span);
                return elements.iter().rfold(nil, |tail, &head| {
                    let head = self.expression(head);
                    self.tree.op(Opcode::Cons, &[head, tail], span)
                });
            }
            Expr::Pair(left, right) => {
                Node::Op(Opcode::Pair.into(), vec![self.expression(left), self.expression(right)])
            }
            Expr::Apply(function, argument) => match self.program.uses[function.index()] {
                Some(Meaning::Builtin(Builtin::Identity)) => return self.expression(argument),
                _ => self.application(function, argument),
            },
            Expr::Lambda(parameter, body) => Node::Lambda(Lambda {
                parameter: self.pattern(parameter, &mut |_, variable| variable),
                body: self.expression(body),
                name: name.cloned(),
                term: None,
            }),
            Expr::Constrained(inner, _) => return self.expression(inner),
            Expr::Local(ref declaration, body) => {
                let body = self.expression(body);
                return self.declaration(declaration, body, span);
            }
            Expr::Sequence(first, rest) => {
                Node::Sequence(self.expression(first), self.expression(rest))
            }
            Expr::Do(effect) => return self.followed(effect, constant(Opcode::Triv)),
            Expr::And(left, right) => {
                let [test, yes] = [left, right].map(|part| self.expression(part));
                Node::If(test, yes, self.add(constant(Opcode::False), span))
            }
            Expr::Or(left, right) => {
                let [test, no] = [left, right].map(|part| self.expression(part));
                Node::If(test, self.add(constant(Opcode::True), span), no)
            }
            Expr::Assign(target, value) => self.assignment(target, value, span),
            Expr::FailWith(reason) => {
                Node::Op(Opcode::FailWith.into(), vec![self.expression(reason)])
            }
            Expr::Conditional(ref tests, otherwise) => {
                let last = match otherwise {
                    Some(arm) => self.arm(arm),
                    None => self.add(constant(Opcode::Triv), span),
                };
                let chain = tests.iter().rfold(last, |no, &(test, arm)| {
                    let discards = otherwise.is_none()
                        && !arm.loops
                        && matches!(syntax.exprs[arm.body], Expr::Assign(..));
                    let yes = match discards {
                        true => self.followed(arm.body, constant(Opcode::Triv)),
                        false => self.arm(arm),
                    };
                    let condition = self.expression(test);
                    self.add(Node::If(condition, yes, no), syntax.exprs.span(test))
                });
                return self.repeated(chain, tests.iter().map(|&(_, arm)| arm).chain(otherwise));
            }
            Expr::Trap(body, ref catches) => {
                let handler = |&(catch, arm): &(Catch, Arm)| {
                    let (only, reason) = match catch {
                        Catch::Only(reasons) => (Some(self.expression(reasons)), None),
                        Catch::Named(name) => {
                            (None, self.program.binders[name.index()].map(|id| id as VarId))
                        }
                        _ => (None, None),
                    };
                    Handler { only, reason, body: self.arm(arm) }
                };
                let handlers = catches.iter().map(handler).collect();
                let body = self.expression(body);
                let trap = self.add(Node::Trap(body, handlers), span);
                return self.repeated(trap, catches.iter().map(|&(_, arm)| arm));
            }
        };
        self.add(node, span)
    }
}
