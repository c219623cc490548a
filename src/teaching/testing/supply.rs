//! The programs of a test: new ones, and mutants of those that made a machine do something new.

use fastrand::Rng;
use num_bigint::BigInt;

use super::corpus::Corpus;
use super::meaning::Meaning;
use crate::machines::Choice;
use crate::rules::syntax::Definition;
use crate::rules::syntax::grammar::{FormId, SortId};
use crate::rules::syntax::tree::{Node, NodeId};
use crate::teaching::draw::Drawer;
use crate::teaching::forms::has_dots;
use crate::teaching::generate::{Generated, Generator};
use crate::teaching::sketch::{Name, Sketch};
use crate::teaching::trial::Trial;

/// The widths at which machine integers overflow, or a float stops being exact.
const WIDTHS: [u32; 14] = [7, 8, 15, 16, 24, 30, 31, 32, 53, 62, 63, 64, 127, 128];

pub struct Supply<'a> {
    pub generator: Generator<'a>,
    drawer: Option<Drawer<'a>>,
    definition: Option<&'a Definition>,
    /// Its programs are S-expressions, whose forms no grammar tells apart.
    is_lisp: bool,
    has_dots: bool,
    rng: Rng,
    /// The integers that the rule files mention.
    constants: Vec<BigInt>,
    corpus: Corpus,
}

pub fn is_lisp(definition: &Definition) -> bool {
    definition.grammar[definition.programs].list.is_some_and(|list| list.empty == FormId::NIL)
}

fn constants(definition: &Definition) -> impl Iterator<Item = BigInt> {
    let tree = &definition.tree;
    (0..tree.size() as u32).filter_map(|id| match &tree[NodeId(id)].node {
        Node::Integer(number) => Some((**number).clone()),
        _ => None,
    })
}

impl<'a> Supply<'a> {
    /// Programs in the language of the first of `machines`.
    pub fn new(machines: &[&'a Choice], seed: u64) -> Supply<'a> {
        let (generator, mut rng) = (Generator::new(machines, seed), Rng::with_seed(!seed));
        let definition = machines[0].definition().map(|own| &**own);
        let is_lisp = definition.is_some_and(is_lisp);
        let drawer = definition
            .filter(|_| !is_lisp)
            .and_then(|own| Drawer::new(own, generator.names(), rng.fork()));
        let definitions = machines.iter().filter_map(|machine| machine.definition());
        let mut constants: Vec<BigInt> = definitions.flat_map(|own| constants(own)).collect();
        constants.sort();
        constants.dedup();
        let corpus = Corpus::new(rng.fork());
        let has_dots = definition.is_some_and(has_dots);
        Supply { generator, drawer, definition, is_lisp, has_dots, rng, constants, corpus }
    }

    pub fn program(&mut self) -> Generated {
        // A Lisp refuses most deep programs for an unbound name, so those come by mutation.
        let depth = self.rng.usize(if self.is_lisp { 1..3 } else { 2..6 });
        let has = |form| self.generator.has(form);
        // Of ten programs, so many come from the generator that knows the types of `.lc`.
        let typed = match &self.drawer {
            None if self.is_lisp => 4,
            None => 10,
            Some(_) if !has("λ") => 0,
            Some(_) if self.generator.has_other_forms() || !has("integer") => 2,
            Some(_) => 5,
        };
        let mut program = if self.rng.u8(..10) < typed {
            self.generator.program(depth)
        } else {
            let mutant = if self.rng.bool() { self.mutant() } else { None };
            let depth = self.rng.usize(1..depth.max(2));
            // Only a free variable tells substituting all at once from one at a time.
            let is_open = self.has_dots && self.rng.u8(..4) == 0;
            let free = is_open.then(|| self.generator.names().iter().copied().take(2).collect());
            let sketch = mutant.unwrap_or_else(|| self.phrase(None, free, depth));
            Generated { sketch, is_guessed: true }
        };
        if self.rng.u8(..if self.is_lisp { 8 } else { 3 }) == 0 {
            for _ in 0..self.rng.u8(1..4) {
                program.sketch = self.with_other_integer(program.sketch);
            }
        }
        program
    }

    /// Takes note of what the machines did with a program.
    pub fn learn(&mut self, sketch: &Sketch, meaning: Meaning, trials: &[Trial]) {
        self.corpus.learn(sketch, meaning, trials);
        if let Some(drawer) = self.drawer.as_mut().filter(|_| trials.iter().any(Trial::halted)) {
            drawer.learn(sketch);
            self.generator.learn(sketch);
        }
    }

    /// A new value of `sort` for a place with `scope`, or without a scope a whole program.
    fn phrase(&mut self, sort: Option<SortId>, scope: Option<Vec<Name>>, depth: usize) -> Sketch {
        match (&mut self.drawer, self.definition, scope) {
            (Some(drawer), Some(own), Some(scope)) => {
                drawer.phrase(sort.unwrap_or(own.programs), scope, depth)
            }
            (Some(drawer), ..) => drawer.program(depth),
            _ => self.generator.program(depth).sketch,
        }
    }

    /// A kept program with one part drawn again, taken from another, or put inside a new form.
    fn mutant(&mut self) -> Option<Sketch> {
        let (parent, programs) = (self.corpus.pick()?, self.definition?.programs);
        if let Some(drawer) = &mut self.drawer {
            drawer.follow(&parent);
        }
        let mut nodes = parent.nodes();
        // The words of a Lisp are its keywords.
        let is_lisp = self.is_lisp;
        let is_phrase = |node: &Sketch| !is_lisp || node.size() > 1 || node.as_integer().is_some();
        nodes.retain(|(_, node)| is_phrase(node));
        let (path, node) = self.rng.choice(&nodes)?;
        // The names around the place, and those that may have been assigned to before it.
        let earlier = nodes.iter().filter(|(other, _)| other < path);
        let scope = Some(earlier.flat_map(|(_, node)| node.names()).collect());
        let alike = |this: &mut Self, within: &Sketch, skipped: usize| {
            let mut places = within.nodes().split_off(skipped);
            places.retain(|(_, other)| is_phrase(other));
            places.retain(|(_, other)| {
                other.sort.unwrap_or(programs) == node.sort.unwrap_or(programs)
            });
            this.rng.choice(places).map(|(path, other)| (path, other.clone()))
        };
        let depth = self.rng.usize(..5) / 2;
        let part = match self.rng.u8(..5) {
            0 => {
                let donor = self.corpus.pick()?;
                alike(self, &donor, 0)?.1
            }
            1 | 2 => {
                let around = self.phrase(node.sort, scope, depth.max(1));
                let hole = alike(self, &around, 1);
                hole.map_or(around.clone(), |(hole, _)| around.with(&hole, (*node).clone()))
            }
            _ => self.phrase(node.sort, scope, depth),
        };
        Some(parent.with(path, part))
    }

    fn with_other_integer(&mut self, sketch: Sketch) -> Sketch {
        let mut integers = sketch.nodes();
        integers.retain(|(_, node)| node.as_integer().is_some());
        let Some((path, _)) = self.rng.choice(integers) else { return sketch };
        let integer = Sketch::integer(self.integer());
        // In a Lisp, brackets would make a list.
        sketch.with(&path, if self.is_lisp { integer.bare() } else { integer })
    }

    /// Never zero, so that a divisor stays one.
    fn integer(&mut self) -> BigInt {
        let nearby = self.rng.i8(-1..=1);
        let magnitude = match self.rng.u8(..10) {
            0..=2 => BigInt::from(self.rng.u8(1..13)),
            3 => BigInt::from(self.rng.u16(10..1_100)),
            4 => BigInt::from(self.rng.u64(..) >> self.rng.u8(..60)),
            5 | 6 if let Some(constant) = self.rng.choice(&self.constants) => constant + nearby,
            _ => (BigInt::from(1) << WIDTHS[self.rng.usize(..WIDTHS.len())]) + nearby,
        };
        match magnitude {
            zero if zero == BigInt::ZERO => BigInt::from(-1),
            _ if self.rng.u8(..3) == 0 => -magnitude,
            _ => magnitude,
        }
    }
}
