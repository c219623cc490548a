//! Micro-Utena and the λObj calculi.

use std::fmt;
use std::rc::Rc;

use super::{Dice, assert_has, cases, for_each_case, open, open_as, refusal};
use crate::debugger::Debugger;
use crate::lang::Language::{Lobj, Oo};
use crate::machine::Pane;
use crate::text::doc::Wording;

pub enum Expr {
    Literal(usize),
    Class(Vec<(&'static str, &'static str, Expr)>),
    Send(Option<Box<Expr>>, &'static str, Box<Expr>),
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Expr::Literal(number) => write!(f, "{number}"),
            Expr::Class(methods) => {
                let methods = methods.iter().map(|(m, x, body)| format!("{m}: {x} = {body}"));
                write!(f, "{{{}}}", methods.collect::<Vec<_>>().join(", "))
            }
            Expr::Send(Some(receiver), selector, argument) => {
                write!(f, "({receiver} {selector}: {argument})")
            }
            Expr::Send(None, selector, argument) => write!(f, "({selector}: {argument})"),
        }
    }
}

/// Most sends find a method, and parameters often have a method's name.
pub fn generate(dice: &mut Dice) -> Expr {
    fn class(dice: &mut Dice, scope: &[&'static str], depth: usize) -> Expr {
        let method = |selector| {
            let parameter = dice.pick(&["x", "y", "a"]);
            let scope = [scope, &[parameter, parameter, "a"]].concat();
            (selector, parameter, expr(dice, &scope, depth))
        };
        Expr::Class(["a", "b"].map(method).into())
    }
    fn expr(dice: &mut Dice, scope: &[&'static str], depth: usize) -> Expr {
        let send = |receiver: Option<Expr>, selector, argument| {
            Expr::Send(receiver.map(Box::new), selector, Box::new(argument))
        };
        match dice.roll(if depth == 0 { 3 } else { 7 }) {
            1 | 2 if !scope.is_empty() => send(None, dice.pick(scope), Expr::Literal(dice.roll(9))),
            3 => class(dice, scope, depth - 1),
            4 | 5 => send(
                Some(class(dice, scope, depth - 1)),
                dice.pick(&["a", "b"]),
                expr(dice, scope, depth - 1),
            ),
            6 => send(
                Some(expr(dice, scope, depth - 1)),
                dice.pick(&["a", "b"]),
                expr(dice, scope, depth - 1),
            ),
            _ => Expr::Literal(dice.roll(9)),
        }
    }
    Expr::Send(Some(Box::new(class(dice, &[], 3))), "b", Box::new(expr(dice, &[], 2)))
}

/// A value or an environment of the direct evaluator.
enum Thing<'a> {
    Nothing,
    Made(&'a Expr, Rc<Thing<'a>>),
    Bound(&'a str, Rc<Thing<'a>>, Rc<Thing<'a>>),
}

/// The error is the status that the machine should end with.
fn evaluate<'a>(
    expr: &'a Expr,
    env: &Rc<Thing<'a>>,
    fuel: &mut usize,
) -> Result<Rc<Thing<'a>>, &'static str> {
    *fuel = fuel.checked_sub(1).ok_or("limit")?;
    let Expr::Send(receiver, selector, argument) = expr else {
        return Ok(Rc::new(Thing::Made(expr, env.clone())));
    };
    let mut object =
        receiver.as_ref().map_or(Ok(env.clone()), |receiver| evaluate(receiver, env, fuel))?;
    let argument = evaluate(argument, env, fuel)?;
    loop {
        if let Thing::Made(Expr::Class(methods), _) = &*object
            && let Some((_, parameter, body)) = methods.iter().find(|(name, ..)| *name == *selector)
        {
            let env = Rc::new(Thing::Bound(parameter, argument, object.clone()));
            return evaluate(body, &env, fuel);
        }
        object = match &*object {
            Thing::Bound(name, value, _) if name == selector => return Ok(value.clone()),
            Thing::Made(_, outer) | Thing::Bound(_, _, outer) if receiver.is_none() => {
                outer.clone()
            }
            _ => return Err("stuck"),
        };
    }
}

#[test]
fn utena_agrees_with_a_direct_evaluator() {
    let plain = |text: String| text.replace(['(', ')'], "");
    for_each_case(300, |dice| {
        let program = generate(dice);
        let expected = match evaluate(&program, &Rc::new(Thing::Nothing), &mut 200).as_deref() {
            Ok(Thing::Made(value, _)) => Some(plain(value.to_string())),
            Err(&"stuck") => None,
            _ => return,
        };
        let line = open_as(&program.to_string(), Oo, "utena").outcome();
        assert_eq!(line.status == "stuck", expected.is_none(), "{program}");
        assert_eq!(line.result.map(plain), expected, "{program}");
    });
}

#[test]
fn utena_has_the_papers_code_and_sixteen_steps() {
    let text = "{x: x = {y: y = {getx: z = x: (), gety: z = y: ()}}} x: A y: B getx: ()";
    let mut debugger = open_as(text, Oo, "utena");
    let listing = debugger.side().now().listing();
    let code: Vec<String> = listing.map().addresses().map(|at| listing.line(at)).collect();
    let expected = "create [x: x = @8]; literal A; tsend x; literal B; tsend y; literal (); \
        tsend getx; (end); create [y: y = @10]; (end); \
        create [getx: z = @12, gety: z = @15]; (end); literal (); \
        ssend x; (end); literal (); ssend y; (end)";
    assert_eq!(code.join("; "), expected);
    debugger.give("break in getx;; continue;; step");
    let rows = debugger.pane(Pane::Environment);
    assert_eq!(rows, ["z = ()", "{getx, gety}", "y = B", "{y}", "x = A ◀ finds x", "{x}"]);
    assert_eq!((debugger.value().as_str(), debugger.side().step()), ("A", 16));
}

#[test]
fn utena_names_what_was_not_understood() {
    let error = open_as("{a: x = 1}\n  b: 2", Oo, "utena").outcome().error.unwrap();
    assert_eq!(error, "message not understood: #1 {a} has no method `b` (at test:2:3)");
    assert_has(&refusal("{a: x = 1, a: y = 2}", Oo), "test:1:12");
    assert_eq!(open(r"(\call. (\f. f 1) (\y. call)) 2", "utena").value(), "2");
    assert_eq!(open("a = 'old\nb = \\x. a\na = 'new\n(\\p. b p) a", "utena").value(), "old");
}

const SELF_EXT: &str = "self_ext = <<> <- add_n = \\self. <self <- n = \\s. 1>>\nself_ext <= add_n";

fn term(debugger: &Debugger) -> String {
    debugger.side().exact_term().unwrap()
}

#[test]
fn examples_2_6_and_7_take_the_papers_rules() {
    assert_eq!(open_as(SELF_EXT, Lobj, "lobj-plus").rules().join(" "), "Select Success Beta");
    let rules = open_as(SELF_EXT, Lobj, "lobj").rules().join(" ");
    assert_eq!(rules, "CP FP OI FC SE SU B FP FVarG FC");
    let mut imperative = open_as(&SELF_EXT.replace("<self <-", "<self <-:"), Lobj, "lobj");
    assert_eq!(imperative.rules().join(" "), "CP FP OI FC SE SU B IP FVarG IC");
    assert_has(&term(&imperative), "n = (λs. 1)[•#");
}

#[test]
fn examples_4_and_5_print_their_back_pointers() {
    let mut four = open_as(r"(\x. <x <-: m = \self. x>) <>", Lobj, "lobj");
    four.give("goto end");
    let whole = term(&four);
    assert_has(&whole, &format!("m = (λself. x)[•{}/x; id]", &whole[whole.rfind('#').unwrap()..]));
    let mut five = open_as(r"<(\x. <x <-: m = \self. x>) <> <- n = \s. 1>", Lobj, "lobj");
    five.give("goto end");
    assert_has(&term(&five), "m = (λself. x)[⌈•#");
}

#[test]
fn example_3_can_be_followed_by_hand_and_another_choice_starts_another_future() {
    let mut debugger = open_as(r"(\u. (\y.\z.y) u u) ((\x.x) true)", Lobj, "lobj:manual");
    let choose = |debugger: &mut Debugger, rule: &str, about: &str| {
        let rows = debugger.pane(Pane::Control);
        let found = rows.iter().position(|row| {
            row.split_whitespace().any(|word| word.trim_end_matches(':') == rule)
                && row.contains(about)
        });
        let index = found.unwrap_or_else(|| panic!("no {rule} on {about} in {rows:#?}"));
        debugger.give(&format!("choose {}", index + 1));
    };
    // These steps build the paper's first term, in which both arguments are one redex.
    for [rule, about] in cases("papers/lobj-example-3") {
        choose(&mut debugger, rule, about);
    }
    let start = debugger.side().step();
    choose(&mut debugger, "B", "λx");
    let shared = term(&debugger);
    assert!(!shared.contains("λx"), "both uses are rewritten at once: {shared}");
    for (rule, about) in
        [("B", "λy"), ("B", "λz"), ("RVar", "y["), ("FVarG", "y["), ("FVarE", "x[")]
    {
        choose(&mut debugger, rule, about);
    }
    assert_eq!((debugger.value().as_str(), debugger.side().step()), ("true", start + 6));
    debugger.give(&format!("goto {start}"));
    choose(&mut debugger, "B", "λy");
    assert_has(&term(&debugger), "λx");
    assert_eq!(debugger.side().timeline.end(), None);
}

/// Example 1. `ARROW` is either kind of update.
const PIXEL: &str = include_str!("../../tests/programs/pixel.lobj");

#[test]
fn the_pixel_runs_in_all_four_styles() {
    for (arrow, expected) in [("<-", "6800"), ("<-:", "6860")] {
        let cells = ["lobj", "lobj:embedding"].map(|machine| {
            let mut debugger = open_as(&PIXEL.replace("ARROW", arrow), Lobj, machine);
            assert_eq!(debugger.value(), expected, "{arrow} on {machine}");
            debugger.give("break rule TC;; reverse-continue");
            let (rows, _) = debugger.side_mut().rows(Wording::Panes, Pane::Heap, 1000);
            rows.iter().filter(|row| row.released().contains("← set")).count()
        });
        assert!(
            cells[1] == cells[0] + 1,
            "embedding has its own copy of the prototype's `set`: {cells:?}"
        );
    }
}

#[test]
fn functional_update_can_be_encoded_by_imperative_update() {
    let updates = [r"<OBJECT <- METHOD>", r"((\x. <shallow(x) <-: METHOD>) OBJECT)"];
    for_each_case(40, |dice| {
        let methods =
            [r"a = \s. 5", r"b = \s. (s <= a) + 1", r"a = \s. (o <= a) + 10", r"b = \s. o <= b"];
        let chosen: Vec<&str> = (0..=dice.roll(4)).map(|_| dice.pick(&methods)).collect();
        let [direct, encoded] = updates.map(|form| {
            let update = |object: String, method: &&str| {
                form.replace("OBJECT", &object).replace("METHOD", method)
            };
            let object = chosen.iter().fold("o".to_owned(), update);
            let text = format!(
                r"let o = <<<> <- a = \s. 1> <- b = \s. 2> in
                let p = {object} in 100 * (p <= b) + 10 * (p <= a) + (o <= a)"
            );
            open_as(&text, Lobj, "lobj").value()
        });
        assert_eq!(direct, encoded, "{chosen:?}");
    });
}

#[test]
fn a_calculus_names_what_was_not_understood() {
    for machine in ["lobj", "lobj:copy", "lobj:value", "lobj-plus"] {
        let mut debugger = open_as("(\\o. o <= b)\n <<> <- a = \\s. 1>", Lobj, machine);
        let error = debugger.outcome().error.unwrap();
        ["message not understood", "`b`", "test:1:6"]
            .into_iter()
            .for_each(|wanted| assert_has(&error, wanted));
        assert_eq!(debugger.after("reverse-continue"), 0);
    }
}
