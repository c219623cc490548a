//! Contexts as books write them: with `[·]` for the hole, as frames, and in layers. The
//! declarations are rewritten so that each context has `▢` and one alternative for each layer.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::builder::{MAX_SIGNATURES, MAX_SORTS};
use super::uses::roots;
use super::{Declaration, Element, Uses, alternatives};
use crate::rules::syntax::spelling::{HOLE_MARKS, Spellings};

type Alternative = Vec<Element>;

/// The sorts of a file, each by the number of the line that first declares it.
struct Sorts<'d> {
    declarations: &'d [Declaration],
    by_root: FxHashMap<String, usize>,
    /// By line, the sort that it declares or adds to.
    of_line: Vec<usize>,
    /// By sort, those of all its lines.
    alternatives: Vec<Vec<&'d [Element]>>,
}

pub fn respell_contexts(declarations: &mut [Declaration], uses: &Uses, spellings: Spellings) {
    if declarations.len() > 2 * MAX_SORTS {
        return;
    }
    let plugged: Vec<usize> =
        (0..declarations.len()).filter(|&line| uses.plugs(&declarations[line])).collect();
    if spellings == Spellings::All {
        for (line, body) in Sorts::of(declarations).with_holes_respelled(&plugged) {
            declarations[line].body = body;
        }
    }
    let sorts = Sorts::of(declarations);
    let (mut frames, mut bodies, mut room) = (IndexSet::new(), Vec::new(), MAX_SIGNATURES);
    for &line in &plugged {
        let sort = sorts.of_line[line];
        // A state may hold `E[F]` as a form of its own, which its rules push and pop.
        if spellings == Spellings::All || !sorts.is_in_state(sort) {
            bodies.extend(
                sorts.without_layers(line, &mut frames, &mut room).map(|body| (line, body)),
            );
        }
        if spellings == Spellings::All {
            frames.extend(sorts.frame(sort).into_iter().flat_map(|frame| frame.sorts));
        }
    }
    let is_frame: Vec<bool> =
        (0..declarations.len()).map(|line| frames.contains(&sorts.of_line[line])).collect();
    for (declaration, is_frame) in declarations.iter_mut().zip(is_frame) {
        declaration.is_frame = is_frame;
    }
    for (line, body) in bodies {
        declarations[line].body = body;
    }
}

/// A context that is one layer deep.
struct Frame<'d> {
    /// Its own sort, and those that it includes.
    sorts: IndexSet<usize>,
    /// Each has one `▢`.
    alternatives: Vec<&'d [Element]>,
}

/// `F[E]`, `E[F]` or `E[▢ + e]`, as an alternative of `E`.
struct Layer<'d> {
    frame: Frame<'d>,
    context: &'d Element,
    /// It is `E[F]`, which adds the frame at the hole.
    is_innermost: bool,
}

impl<'d> Sorts<'d> {
    fn of(declarations: &'d [Declaration]) -> Self {
        let (mut by_root, mut of_line) = (FxHashMap::default(), Vec::new());
        let mut by_sort = vec![Vec::new(); declarations.len()];
        for (line, declaration) in declarations.iter().enumerate() {
            let old = declaration.roots().next().and_then(|root| by_root.get(&root).copied());
            let sort = old.unwrap_or(line);
            by_root.extend(declaration.roots().map(|root| (root, sort)));
            of_line.push(sort);
            let own = alternatives(&declaration.body).into_iter();
            by_sort[sort].extend(own.filter(|own| !own.is_empty() && !is_lone(own, "…")));
        }
        Sorts { declarations, by_root, of_line, alternatives: by_sort }
    }

    fn named(&self, word: &Element) -> Option<usize> {
        roots(word).iter().find_map(|root| self.by_root.get(root).copied())
    }

    /// The sort that an alternative is, if it is just a metavariable.
    fn included(&self, alternative: &[Element]) -> Option<usize> {
        if let [only] = alternative { self.named(only) } else { None }
    }

    /// `sorts`, and all that they include.
    fn with_included(&self, mut sorts: IndexSet<usize>) -> IndexSet<usize> {
        let mut next = 0;
        while let Some(&sort) = sorts.get_index(next) {
            sorts.extend(
                self.alternatives[sort].iter().copied().filter_map(|own| self.included(own)),
            );
            next += 1;
        }
        sorts
    }

    /// Whether a form of state has the sort as a part. The forms of terms do not count.
    fn is_in_state(&self, sort: usize) -> bool {
        let mentions = |within: usize, sort| {
            self.alternatives[within]
                .iter()
                .copied()
                .flatten()
                .any(|word| self.named(word) == Some(sort))
        };
        let lines =
            (0..self.of_line.len()).filter(|&line| self.declarations[line].names.is_empty());
        let mut states: Vec<usize> = lines.collect();
        let forms = states.iter().flat_map(|&line| &self.alternatives[line]);
        let named: IndexSet<usize> = forms.filter_map(|own| self.included(own)).collect();
        states.extend(named.into_iter().filter(|&own| !mentions(own, own)));
        states.into_iter().any(|state| mentions(state, sort))
    }

    /// The new bodies of the contexts among the lines `plugged`, with `▢` in place of `[·]`.
    fn with_holes_respelled(&self, plugged: &[usize]) -> Vec<(usize, Vec<Element>)> {
        let mut used: IndexSet<usize> = plugged.iter().map(|&line| self.of_line[line]).collect();
        // The frames of `E[F]` are used as contexts too.
        let layers = used
            .iter()
            .flat_map(|&sort| self.alternatives[sort].iter().copied())
            .filter_map(composition);
        let inner: Vec<usize> = layers.filter_map(|(_, inner)| self.included(inner)).collect();
        used.extend(inner);
        let used = self.with_included(used);
        let mentions = |own: &[Element], sort| {
            own.iter().filter(|word| self.named(word) == Some(sort)).count()
        };
        let leads_to_hole = |own: &[Element]| {
            with_holes(own).iter().any(|part| {
                part.is("▢") || self.named(part).is_some_and(|sort| used.contains(&sort))
            })
        };
        let is_context = |&&sort: &&usize| {
            self.alternatives[sort].iter().all(|own| leads_to_hole(own) && mentions(own, sort) < 2)
        };
        let contexts: IndexSet<usize> = used.iter().filter(is_context).copied().collect();
        let lines = (0..self.of_line.len()).filter(|&line| contexts.contains(&self.of_line[line]));
        let body = |line: usize| {
            // In `E :: [ ]`, the brackets are an empty list.
            let respelled = |own: &[Element]| match mentions(own, self.of_line[line]) {
                0 => with_holes(own),
                _ if composition(own).is_some_and(|(_, inner)| inner.len() > 1) => with_holes(own),
                _ => own.to_vec(),
            };
            (line, joined(alternatives(&self.declarations[line].body).into_iter().map(respelled)))
        };
        lines.map(body).collect()
    }

    fn frame(&self, sort: usize) -> Option<Frame<'d>> {
        let sorts = self.with_included(IndexSet::from([sort]));
        let all = sorts.iter().flat_map(|&sort| self.alternatives[sort].iter().copied());
        let alternatives: Vec<_> = all.filter(|own| self.included(own).is_none()).collect();

        (alternatives.iter().all(|own| has_one_hole(own))
            && alternatives.iter().any(|own| own.len() > 1))
        .then_some(Frame { sorts, alternatives })
    }

    fn layer(&self, sort: usize, alternative: &'d [Element]) -> Option<Layer<'d>> {
        let (outer, inner) = composition(alternative)?;
        let is_innermost = self.named(outer)? == sort;
        let (frame, context) = match inner {
            [frame] if is_innermost => (self.frame(self.named(frame)?)?, outer),
            [context] => (self.frame(self.named(outer)?)?, self.named(context).and(Some(context))?),
            _ if is_innermost && has_one_hole(inner) => {
                (Frame { sorts: IndexSet::new(), alternatives: vec![inner] }, outer)
            }
            _ => return None,
        };
        Some(Layer { frame, context, is_innermost })
    }

    /// The body of a line with each frame written out in place of each layer, if it has layers.
    /// Their sorts are added to `frames`, and they take from `room` for alternatives.
    fn without_layers(
        &self,
        line: usize,
        frames: &mut IndexSet<usize>,
        room: &mut usize,
    ) -> Option<Vec<Element>> {
        let sort = self.of_line[line];
        // Frames that are added at the hole give the same contexts as frames that are added
        // around the whole, unless the context can grow in some other way too.
        let is_inside_out = self.alternatives[sort].iter().copied().all(|own| {
            is_lone(own, "▢") || self.layer(sort, own).is_some_and(|layer| layer.is_innermost)
        });
        let (mut written, before) = (Vec::new(), *room);
        for own in alternatives(&self.declarations[line].body) {
            let Some(Layer { frame, context, .. }) =
                self.layer(sort, own).filter(|layer| is_inside_out || !layer.is_innermost)
            else {
                written.push(own.to_vec());
                continue;
            };
            *room = room.checked_sub(frame.alternatives.len())?;
            let fill = |part: &Element| match part.is("▢") {
                true => Element { spaced: part.spaced, span: part.span, ..context.clone() },
                false => part.clone(),
            };
            written.extend(frame.alternatives.iter().map(|own| own.iter().map(fill).collect()));
            frames.extend(frame.sorts);
        }
        (*room < before).then(|| joined(written))
    }
}

fn is_lone(alternative: &[Element], sign: &str) -> bool {
    matches!(alternative, [only] if only.is(sign))
}

fn has_one_hole(alternative: &[Element]) -> bool {
    alternative.iter().filter(|part| part.is("▢")).count() == 1
}

/// The word before the brackets of `A[B]`, and what is in them.
fn composition(alternative: &[Element]) -> Option<(&Element, &[Element])> {
    let [outer, open, inner @ .., close] = alternative else { return None };
    let mut depths = inner.iter().scan(0, |depth, part| {
        *depth += part.nesting();
        Some(*depth)
    });
    (open.is("[") && close.is("]") && depths.all(|depth| depth >= 0)).then_some((outer, inner))
}

/// `elements` with `▢` in place of each other spelling of it.
fn with_holes(mut elements: &[Element]) -> Alternative {
    let mut respelled = Vec::new();
    while let [first, rest @ ..] = elements {
        let length = match rest {
            _ if !first.is("[") => 0,
            [close, ..] if close.is("]") => 1,
            [mark, close, ..] if close.is("]") && HOLE_MARKS.iter().any(|own| mark.is(own)) => 2,
            _ => 0,
        };
        respelled.push(if length == 0 { first.clone() } else { first.respelled("▢") });
        elements = &rest[length..];
    }
    respelled
}

/// The body that has these alternatives.
fn joined(alternatives: impl IntoIterator<Item = Alternative>) -> Vec<Element> {
    let alternatives: Vec<_> = alternatives.into_iter().collect();
    let bar = alternatives.iter().flatten().next().map(|first| first.respelled("|"));
    alternatives.join(&Vec::from_iter(bar)[..])
}
