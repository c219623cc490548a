//! A generated program as nested pieces of text, so that it can be changed in any language.

use num_bigint::{BigInt, Sign};

use crate::rules::syntax::dots::DOTS;
use crate::rules::syntax::grammar::SortId;
use crate::rules::syntax::spelling::canonical;
use crate::rules::syntax::tree::Arithmetic;

pub type Name = &'static str;

/// The positions among the pieces on the way to a part.
pub type Path = Vec<usize>;

/// Every piece but a text is a slot of its form.
#[derive(Clone, Debug)]
pub enum Piece {
    Text(String),
    Part(Sketch),
    Integer(BigInt),
    /// A name whose value is read.
    Variable(Name),
    /// A name that is bound in these slots.
    Binder(Name, Vec<usize>),
    /// A name in an item, which is bound in these slots of the form that has the sequence.
    Parameter(Name, Vec<usize>),
    /// Any other name, such as the target of an assignment.
    Label(Name),
}

/// What stands between two items of a sequence.
#[derive(Clone, Debug)]
pub struct Separator {
    /// With the spaces around it.
    pub text: String,
    /// A single item is written with it, as in `(1,)`.
    pub follows_one_item: bool,
}

impl Separator {
    fn is(&self, sign: &str) -> bool {
        canonical(self.text.trim()) == canonical(sign)
    }
}

#[derive(Clone, Debug)]
pub enum Kind {
    /// A value of a declared sort. Only these can take each other's places.
    Phrase,
    /// Its pieces are its items.
    Sequence(Option<Separator>),
    Item,
}

#[derive(Clone, Debug)]
pub struct Sketch {
    pub pieces: Vec<Piece>,
    /// It needs no brackets as a part of another.
    pub is_bare: bool,
    /// The sort of the slot that it fills. Without one, it is that of programs.
    pub sort: Option<SortId>,
    pub kind: Kind,
}

impl Sketch {
    fn leaf(piece: Piece) -> Sketch {
        Sketch { pieces: vec![piece], is_bare: true, sort: None, kind: Kind::Phrase }
    }

    pub fn atom(text: impl ToString) -> Sketch {
        Sketch::leaf(Piece::Text(text.to_string()))
    }

    pub fn integer(number: impl Into<BigInt>) -> Sketch {
        let number = number.into();
        Sketch { is_bare: number.sign() != Sign::Minus, ..Sketch::leaf(Piece::Integer(number)) }
    }

    pub fn variable(name: Name) -> Sketch {
        Sketch::leaf(Piece::Variable(name))
    }

    pub fn parameter(name: Name, scope: Vec<usize>) -> Sketch {
        Sketch::leaf(Piece::Parameter(name, scope))
    }

    /// `template` with a part for each `_`.
    pub fn of(template: &str, parts: impl IntoIterator<Item = Sketch>) -> Sketch {
        let (mut pieces, mut parts) = (Vec::new(), parts.into_iter());
        for text in template.split('_') {
            pieces.push(Piece::Text(text.to_owned()));
            pieces.extend(parts.next().map(Piece::Part));
        }
        Sketch { pieces, is_bare: false, sort: None, kind: Kind::Phrase }
    }

    fn after_binder(mut self, keyword: String, name: Name, scope: &[usize]) -> Sketch {
        self.pieces.splice(..0, [Piece::Text(keyword), Piece::Binder(name, scope.to_vec())]);
        self
    }

    pub fn lambda(name: Name, body: Sketch) -> Sketch {
        Sketch::of(". _", [body]).after_binder("\\".to_owned(), name, &[1])
    }

    /// `keyword name = value in body`
    pub fn binding(
        keyword: &str,
        name: Name,
        scope: &[usize],
        value: Sketch,
        body: Sketch,
    ) -> Sketch {
        Sketch::of(" = _ in _", [value, body]).after_binder(format!("{keyword} "), name, scope)
    }

    pub fn apply(function: Sketch, argument: Sketch) -> Sketch {
        Sketch::of("_ _", [function, argument])
    }

    pub fn bare(self) -> Sketch {
        Sketch { is_bare: true, ..self }
    }

    pub fn text(&self) -> String {
        let piece = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Part(part) if part.is_bare => part.text(),
            Piece::Part(part) => format!("({})", part.text()),
            Piece::Integer(number) => number.to_string(),
            Piece::Variable(name)
            | Piece::Binder(name, _)
            | Piece::Parameter(name, _)
            | Piece::Label(name) => (*name).to_owned(),
        };
        let texts: Vec<String> = self.pieces.iter().map(piece).collect();
        match (&self.kind, &texts[..]) {
            (Kind::Sequence(Some(own)), [item]) if own.follows_one_item => {
                [item, own.text.trim_end()].concat()
            }
            (Kind::Sequence(own), _) => texts.join(own.as_ref().map_or(" ", |own| &own.text)),
            _ => self.without_empty_sequences(texts),
        }
    }

    /// Joins the `texts` of its pieces. An empty sequence takes a separator next to it away.
    fn without_empty_sequences(&self, mut texts: Vec<String>) -> String {
        for (at, part) in self.parts().filter(|(_, part)| part.length() == Some(0)) {
            let is_written = |&other: &usize| !texts[other].trim().is_empty();
            let neighbours = [(at..texts.len()).find(is_written), (0..at).rfind(is_written)];
            let is_separator = |&other: &usize| part.is_separated_by(&texts[other]);
            match neighbours.into_iter().flatten().find(is_separator) {
                Some(separator) => texts[separator].clear(),
                None if neighbours == [None; 2] => return "ε".to_owned(),
                None => {}
            }
        }
        texts.concat()
    }

    pub fn is_phrase(&self) -> bool {
        matches!(self.kind, Kind::Phrase)
    }

    fn is_separated_by(&self, sign: &str) -> bool {
        matches!(&self.kind, Kind::Sequence(Some(separator)) if separator.is(sign))
    }

    /// The number of its items, if it is a sequence.
    fn length(&self) -> Option<usize> {
        matches!(self.kind, Kind::Sequence(_)).then_some(self.pieces.len())
    }

    /// The lengths of all the sequences in it.
    pub fn lengths(&self) -> Vec<usize> {
        self.descendants().into_iter().filter_map(|(_, node)| node.length()).collect()
    }

    /// The parameters in the sequences of its form, each with the slots in which it is bound.
    fn parameters(&self) -> impl Iterator<Item = (Name, &[usize])> {
        let sequences = self.parts().filter(|(_, part)| part.length().is_some());
        let items = sequences.flat_map(|(_, sequence)| sequence.parts());
        items.flat_map(|(_, item)| &item.pieces).filter_map(|piece| match piece {
            Piece::Parameter(name, scope) => Some((*name, &scope[..])),
            _ => None,
        })
    }

    /// Whether its form has two parameters of one name.
    pub fn repeats_a_parameter(&self) -> bool {
        let all: Vec<_> = self.parameters().collect();
        (0..all.len()).any(|at| all[..at].contains(&all[at]))
    }

    pub fn as_integer(&self) -> Option<&BigInt> {
        if let [Piece::Integer(number)] = &self.pieces[..] { Some(number) } else { None }
    }

    fn as_operator(&self) -> Option<&str> {
        let [Piece::Text(sign)] = &self.pieces[..] else { return None };
        Some(canonical(sign)).filter(|sign| Arithmetic::of(sign).is_some())
    }

    /// The literals of its form, with `…` for each sequence and `_` for each other slot. An
    /// operator counts as a literal.
    pub fn shape(&self) -> Vec<&str> {
        let mut shape = Vec::new();
        for piece in &self.pieces {
            match piece {
                Piece::Text(text) => shape.extend(text.split_whitespace().map(canonical)),
                Piece::Part(part) if let Some(sign) = part.as_operator() => shape.push(sign),
                Piece::Part(part) if part.length().is_some() => shape.push(DOTS),
                _ => shape.push("_"),
            }
        }
        shape
    }

    /// The parts that its shape has a `_` for.
    pub fn operands(&self) -> impl Iterator<Item = &Sketch> {
        self.parts().map(|(_, part)| part).filter(|part| part.as_operator().is_none())
    }

    /// The names that its form binds or has as labels.
    pub fn names(&self) -> impl Iterator<Item = Name> {
        let own = self.pieces.iter().filter_map(|piece| match piece {
            Piece::Binder(name, _) | Piece::Label(name) => Some(*name),
            _ => None,
        });
        own.chain(self.parameters().map(|(name, _)| name))
    }

    fn parts(&self) -> impl Iterator<Item = (usize, &Sketch)> {
        self.pieces.iter().enumerate().filter_map(|(at, piece)| match piece {
            Piece::Part(part) => Some((at, part)),
            _ => None,
        })
    }

    /// The number of its phrases.
    pub fn size(&self) -> usize {
        usize::from(self.is_phrase()) + self.parts().map(|(_, part)| part.size()).sum::<usize>()
    }

    /// Itself and all below it, each with its path and before its parts.
    fn descendants(&self) -> Vec<(Path, &Sketch)> {
        let (mut nodes, mut next) = (vec![(Path::new(), self)], 0);
        while let Some((path, node)) = nodes.get(next).cloned() {
            nodes.extend(node.parts().map(|(at, part)| ([&path[..], &[at]].concat(), part)));
            next += 1;
        }
        nodes
    }

    /// The phrases among those.
    pub fn nodes(&self) -> Vec<(Path, &Sketch)> {
        self.descendants().into_iter().filter(|(_, node)| node.is_phrase()).collect()
    }

    /// Whether it or any node below it passes `test`.
    pub fn any(&self, test: &impl Fn(&Sketch) -> bool) -> bool {
        test(self) || self.parts().any(|(_, part)| part.any(test))
    }

    /// A copy with `part` at `path`.
    pub fn with(&self, path: &[usize], part: Sketch) -> Sketch {
        let mut whole = self.clone();
        let place = path.iter().fold(&mut whole, |node, &at| match &mut node.pieces[at] {
            Piece::Part(part) => part,
            _ => unreachable!("a path leads through parts"),
        });
        *place = Sketch { sort: place.sort, ..part };
        whole
    }

    /// Whether each variable is bound, or is sure to have been assigned to before it is read.
    pub fn is_closed(&self) -> bool {
        self.is_closed_in(&mut Vec::new())
    }

    /// Leaves in `scope` the names that it assigns to.
    fn is_closed_in(&self, scope: &mut Vec<Name>) -> bool {
        let shape = self.shape();
        let is_in_order = shape.contains(&";") || self.is_separated_by(";");
        let is_assignment = is_assignment(&shape) && self.is_phrase();
        let slots = self.pieces.iter().filter(|piece| !matches!(piece, Piece::Text(_)));
        for (slot, piece) in slots.enumerate() {
            let outer = scope.len();
            // A form may bind a name without a `binder` line, if its machine never substitutes.
            scope.extend(self.pieces.iter().filter_map(|piece| match piece {
                Piece::Binder(name, slots) if slots.contains(&slot) => Some(*name),
                Piece::Label(name) if !is_assignment => Some(*name),
                _ => None,
            }));
            let bound = self.parameters().filter(|(_, slots)| slots.contains(&slot));
            scope.extend(bound.map(|(name, _)| name));
            match piece {
                Piece::Variable(name) if !scope.contains(name) => return false,
                Piece::Part(part) if !part.is_closed_in(scope) => return false,
                _ if is_in_order => {}
                _ => scope.truncate(outer),
            }
        }
        scope.extend(self.names().filter(|_| is_assignment));
        true
    }

    /// Drops item `at` of each sequence in it that has `length` items.
    fn drop_items(&mut self, length: usize, at: usize) {
        if self.length() == Some(length) {
            self.pieces.remove(at);
        }
        for piece in &mut self.pieces {
            if let Piece::Part(part) = piece {
                part.drop_items(length, at);
            }
        }
    }

    /// The sketches without one item of a sequence. A call must lose an argument as its function
    /// loses a parameter, so the item also goes from all the sequences of that length in the same
    /// form, and from all those in the program.
    fn shorter(&self) -> Vec<Sketch> {
        let (mut found, all) = (Vec::new(), self.descendants());
        for (path, form) in &all {
            for (slot, sequence) in form.parts() {
                let length = sequence.length().unwrap_or(0);
                for at in 0..length {
                    let [mut alone, mut form, mut whole] =
                        [sequence, form, self].map(Sketch::clone);
                    alone.pieces.remove(at);
                    form.drop_items(length, at);
                    whole.drop_items(length, at);
                    let alone = self.with(&[path, &[slot][..]].concat(), alone);
                    found.extend([whole, self.with(path, form), alone]);
                }
            }
        }
        found
    }

    /// The sketches with fewer items, or with one phrase replaced by a leaf, a phrase below it or
    /// a smaller integer.
    pub fn smaller(&self, leaves: &[Sketch]) -> Vec<Sketch> {
        let mut found = self.shorter();
        for (path, node) in self.nodes() {
            let (own, has_parts) = (node.text(), node.size() > 1);
            let simpler = leaves.iter().take_while(|leaf| has_parts || leaf.text() != own);
            let below = node.nodes().into_iter().skip(1).map(|(_, part)| part);
            let nearer = node.as_integer().into_iter().flat_map(|number| {
                (1..number.bits()).map(move |shift| number - number / (BigInt::from(1) << shift))
            });
            let nearer =
                nearer.map(|number| Sketch { is_bare: node.is_bare, ..Sketch::integer(number) });
            let all = simpler.chain(below).cloned().chain(nearer);
            found.extend(all.map(|part| self.with(&path, part)));
        }
        found
    }
}

pub fn is_assignment(shape: &[&str]) -> bool {
    matches!(shape, ["_", ":=" | "←" | "=", "_"] | [DOTS, ":=" | "←" | "=", DOTS])
}
