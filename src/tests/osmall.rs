//! O'Small: the paper's program, generated ones against a direct evaluator, and the errors.

use std::fmt;

use super::{Dice, assert_has, assert_refusals, cases, for_each_case, open_as};
use crate::lang::Language::Osm;
use crate::machine::Pane;

const METHODS: usize = 3;

/// Each class has one instance variable `v`, and each method one parameter `x`.
enum Expr {
    Number(i64),
    Field,
    Parameter,
    Add(Box<Expr>, Box<Expr>),
    ToSelf(usize, Box<Expr>),
    ToSuper(usize, Box<Expr>),
}

enum Statement {
    SetField(Expr),
    Output(Expr),
    IfLess(Expr, Expr, Box<Statement>, Box<Statement>),
    /// With a new `x`, which a loop counts down to 0.
    Countdown(usize, Box<Statement>),
}

struct Class {
    parent: Option<usize>,
    initial: i64,
    methods: Vec<Option<(Statement, Expr)>>,
}

pub struct Program {
    classes: Vec<Class>,
    /// A class's object, a method and an argument.
    sends: Vec<[usize; 3]>,
}

/// A method only sends messages of a lower number to `self`, so every program ends.
fn expr(dice: &mut Dice, method: usize, inherits: bool, depth: usize) -> Expr {
    let part = |dice: &mut Dice| Box::new(expr(dice, method, inherits, depth - 1));
    match dice.roll(if depth == 0 { 3 } else { 6 }) {
        1 => Expr::Field,
        2 => Expr::Parameter,
        3 => Expr::Add(part(dice), part(dice)),
        4 if method > 0 => Expr::ToSelf(dice.roll(method), part(dice)),
        5 if inherits => Expr::ToSuper(dice.roll(method + 1), part(dice)),
        _ => Expr::Number(dice.roll(9) as i64),
    }
}

fn statement(dice: &mut Dice, method: usize, inherits: bool, depth: usize) -> Statement {
    let value = |dice: &mut Dice| expr(dice, method, inherits, 1);
    let part = |dice: &mut Dice| Box::new(statement(dice, method, inherits, depth - 1));
    match dice.roll(if depth == 0 { 2 } else { 4 }) {
        0 => Statement::SetField(value(dice)),
        1 => Statement::Output(value(dice)),
        2 => Statement::IfLess(value(dice), value(dice), part(dice), part(dice)),
        _ => Statement::Countdown(dice.roll(3), part(dice)),
    }
}

pub fn generate(dice: &mut Dice) -> Program {
    let class = |index: usize| {
        let parent = (index > 0).then(|| dice.roll(index));
        let method = |method| {
            (index == 0 || dice.roll(2) == 1)
                .then(|| (statement(dice, method, index > 0, 2), expr(dice, method, index > 0, 2)))
        };
        Class { parent, methods: (0..METHODS).map(method).collect(), initial: index as i64 + 1 }
    };
    let classes: Vec<Class> = (0..3).map(class).collect();
    let sends = (0..4).map(|_| [dice.roll(3), dice.roll(METHODS), dice.roll(9)]).collect();
    Program { classes, sends }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Expr::Number(number) => write!(f, "{number}"),
            Expr::Field => write!(f, "v"),
            Expr::Parameter => write!(f, "x"),
            Expr::Add(a, b) => write!(f, "({a} + {b}) mod 1000"),
            Expr::ToSelf(method, argument) => write!(f, "self.m{method}({argument})"),
            Expr::ToSuper(method, argument) => write!(f, "super.m{method}({argument})"),
        }
    }
}

impl fmt::Display for Statement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Statement::SetField(value) => write!(f, "v := {value}"),
            Statement::Output(value) => write!(f, "output {value}"),
            Statement::IfLess(a, b, yes, no) => write!(f, "if {a} < {b} then {yes} else {no} fi"),
            Statement::Countdown(from, body) => {
                write!(f, "def var x := {from} in while x > 0 do {body}; x := x - 1 od ni")
            }
        }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (index, class) in self.classes.iter().enumerate() {
            let parent = class.parent.map_or("Base".to_owned(), |parent| format!("C{parent}"));
            writeln!(f, "class C{index} inheritsFrom {parent} def var v := {} in", class.initial)?;
            for (method, body) in class.methods.iter().enumerate() {
                body.iter().try_for_each(|(first, result)| {
                    writeln!(f, "  meth m{method}(x) {first}; {result}")
                })?;
            }
            writeln!(f, "ni")?;
        }
        let send = |[object, method, x]: &[usize; 3]| format!("output o{object}.m{method}({x})");
        let sends = self.sends.iter().map(send).collect::<Vec<_>>().join(";\n");
        write!(f, "def var o0 := new C0 var o1 := new C1 var o2 := new C2 in\n{sends} ni")
    }
}

/// One object while it is being sent a message. It has a field for every class, used or not.
struct Receiver<'a> {
    program: &'a Program,
    class: usize,
    fields: &'a mut [i64],
    output: &'a mut String,
}

impl Receiver<'_> {
    fn send(&mut self, from: usize, method: usize, x: i64) -> i64 {
        let class = &self.program.classes[from];
        let Some((first, result)) = &class.methods[method] else {
            return self.send(class.parent.unwrap(), method, x);
        };
        self.perform(first, from, x);
        self.value(result, from, x)
    }

    fn value(&mut self, expr: &Expr, owner: usize, x: i64) -> i64 {
        let (from, method, argument) = match expr {
            Expr::Number(number) => return *number,
            Expr::Field => return self.fields[owner],
            Expr::Parameter => return x,
            Expr::Add(a, b) => return (self.value(a, owner, x) + self.value(b, owner, x)) % 1000,
            Expr::ToSelf(method, argument) => (self.class, method, argument),
            Expr::ToSuper(method, argument) => {
                (self.program.classes[owner].parent.unwrap(), method, argument)
            }
        };
        let argument = self.value(argument, owner, x);
        self.send(from, *method, argument)
    }

    fn perform(&mut self, statement: &Statement, owner: usize, x: i64) {
        match statement {
            Statement::SetField(value) => self.fields[owner] = self.value(value, owner, x),
            Statement::Output(value) => {
                let line = format!("{}\n", self.value(value, owner, x));
                self.output.push_str(&line);
            }
            Statement::IfLess(a, b, yes, no) => {
                let holds = self.value(a, owner, x) < self.value(b, owner, x);
                self.perform(if holds { yes } else { no }, owner, x);
            }
            Statement::Countdown(from, body) => {
                (1..=*from as i64).rev().for_each(|x| self.perform(body, owner, x))
            }
        }
    }
}

#[test]
fn generated_programs_print_what_a_direct_evaluator_prints() {
    for_each_case(150, |dice| {
        let (program, mut objects, mut output) = (generate(dice), [[1, 2, 3]; 3], String::new());
        for &[class, method, x] in &program.sends {
            let fields = &mut objects[class];
            let mut receiver = Receiver { program: &program, class, fields, output: &mut output };
            let result = receiver.send(class, method, x as i64);
            output += &format!("{result}\n");
        }
        let printed = open_as(&program.to_string(), Osm, "osmall").outcome().output;
        assert_eq!(printed, output, "{program}");
    });
}

/// The classes and the sends of the paper's Figures 1 and 2.
const ACCOUNTS: &str = include_str!("../../tests/programs/accounts.osm");

#[test]
fn the_accounts_hold_5000_4995_and_4990() {
    let mut debugger = open_as(ACCOUNTS, Osm, "osmall");
    assert_eq!(debugger.outcome().output, "5000\n4995\n4990\n");
    debugger.give("break in Account.transact if x == 4995;; reverse-continue 2");
    assert_eq!(debugger.side().now().output(), "5000\n");
    assert_eq!(debugger.give("print b"), "b = 0");
    let stack = debugger.pane(Pane::Stack);
    assert_eq!(
        [&stack[..2], &stack[2..3], &stack[12..]].concat().join(" | "),
        "15: x = 4995 ◀ SP | 14: self = PAccount #2 ◀ FP | 13: FP_old 10 | \
         3: e = EAccount #3 | 2: p = PAccount #2 | 1: a = Account #1"
    );
    assert_has(
        &debugger.give("print #2"),
        "PAccount {b = 0, fee = 5} table [Account.balance, Account.credit, Account.debit, \
         PAccount.transact]",
    );
    assert_eq!(debugger.pane(Pane::Dump).len(), 3);
}

#[test]
fn wrappers_apply_from_the_right() {
    let text = include_str!("../../tests/programs/wrappers.osm");
    assert_eq!(open_as(text, Osm, "osmall").outcome().output, "22\n12\n");
}

#[test]
fn faults_at_run_time_name_the_receiver_the_selector_and_the_place() {
    for [main, expected] in cases("osmall/faults") {
        let class = "class A inheritsFrom Base def var v := 0 in meth f(x) x + 1 ni";
        let mut debugger = open_as(&format!("{class}\n{main}"), Osm, "osmall");
        assert_eq!(debugger.outcome().error.unwrap(), expected);
        assert_eq!(debugger.after("reverse-continue"), 0);
    }
}

#[test]
fn static_errors_are_refused() {
    assert_refusals("osmall/refused", Osm);
}
