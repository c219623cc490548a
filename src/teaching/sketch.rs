//! A generated program as nested pieces of text, so that it can be shrunk in any language.

#[derive(Clone, Debug)]
pub enum Piece {
    Text(String),
    Part(Sketch),
}

#[derive(Clone, Debug)]
pub struct Sketch {
    pub pieces: Vec<Piece>,
    /// It needs no brackets as a part of another.
    pub is_closed: bool,
}

impl Sketch {
    pub fn atom(text: impl ToString) -> Sketch {
        Sketch { pieces: vec![Piece::Text(text.to_string())], is_closed: true }
    }

    /// `template` with a part for each `_`.
    pub fn of(template: &str, parts: impl IntoIterator<Item = Sketch>) -> Sketch {
        let (mut pieces, mut parts) = (Vec::new(), parts.into_iter());
        for text in template.split('_') {
            pieces.push(Piece::Text(text.to_owned()));
            pieces.extend(parts.next().map(Piece::Part));
        }
        Sketch { pieces, is_closed: false }
    }

    pub fn lambda(name: &str, body: Sketch) -> Sketch {
        Sketch::of(&format!("\\{name}. _"), [body])
    }

    pub fn apply(function: Sketch, argument: Sketch) -> Sketch {
        Sketch::of("_ _", [function, argument])
    }

    pub fn closed(self) -> Sketch {
        Sketch { is_closed: true, ..self }
    }

    pub fn text(&self) -> String {
        let piece = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Part(part) if part.is_closed => part.text(),
            Piece::Part(part) => format!("({})", part.text()),
        };
        self.pieces.iter().map(piece).collect()
    }

    fn parts(&self) -> impl Iterator<Item = (usize, &Sketch)> {
        self.pieces.iter().enumerate().filter_map(|(at, piece)| match piece {
            Piece::Part(part) => Some((at, part)),
            Piece::Text(_) => None,
        })
    }

    pub fn size(&self) -> usize {
        1 + self.parts().map(|(_, part)| part.size()).sum::<usize>()
    }

    fn below(&self) -> Vec<&Sketch> {
        self.parts().flat_map(|(_, part)| [part].into_iter().chain(part.below())).collect()
    }

    /// The sketches with one node replaced by a node below it or one of `leaves`, the root first.
    pub fn smaller(&self, leaves: &[Sketch]) -> Vec<Sketch> {
        let own = self.text();
        let simpler = leaves.iter().take_while(|leaf| self.size() > 1 || leaf.text() != own);
        let mut found: Vec<Sketch> = simpler.chain(self.below()).cloned().collect();
        for (at, part) in self.parts() {
            found.extend(part.smaller(leaves).into_iter().map(|part| {
                let mut whole = self.clone();
                whole.pieces[at] = Piece::Part(part);
                whole
            }));
        }
        found
    }
}
