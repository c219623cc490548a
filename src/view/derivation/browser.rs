//! What the user is looking at in a derivation: the selected judgement, and what has been opened.

use super::drawing::Drawing;
use super::fitting::Anchor;
use super::replay::{Replay, STRETCH};
use super::{CONCLUSION_BYTES, bar_name, parents};
use crate::debugger::Side;
use crate::machine::{Inference, Omitted};
use crate::text::{Glyphs, Result, Source};
use crate::view::Point;
use crate::view::abbreviations::Abbreviations;

/// After this many names, or a move of this many steps, names start again from 1.
const MAX_NAMES: usize = 900;
const JUMP: u64 = 16;

#[derive(Clone, Copy)]
struct Cursor {
    /// The step whose tree shows.
    step: u64,
    anchor: Anchor,
    selected: usize,
}

/// What came of opening the selected judgement.
pub enum Opening {
    Opened,
    /// Its premises show already. In a search, this is the step at which it became the goal.
    Shown(Option<u64>),
}

#[derive(Default)]
pub struct Browser {
    replay: Replay,
    names: Option<Abbreviations>,
    /// The step that the run was at when it was last looked at.
    step: u64,
    /// Without one, the view follows the run.
    cursor: Option<Cursor>,
    /// The cursors from which earlier trees were opened.
    trail: Vec<Cursor>,
    /// What was last drawn.
    drawing: Drawing,
}

/// The current goal, or in the derivation of a step, the axiom that does the work.
fn focus(nodes: &[Inference], axiom: Option<u32>) -> usize {
    let current = nodes.iter().position(|node| node.is_current);
    current.or_else(|| nodes.iter().rposition(|node| node.rule == axiom)).unwrap_or(0)
}

impl Cursor {
    fn at(step: u64, node: usize, is_opened: bool) -> Cursor {
        Cursor { step, anchor: Anchor { node, is_opened }, selected: node }
    }
}

impl Browser {
    /// Drops the selection, and shows the current goal again.
    pub fn follow_run(&mut self) {
        self.cursor = None;
        self.trail.clear();
    }

    fn notice_move(&mut self, side: &Side) {
        let distance = std::mem::replace(&mut self.step, side.step()).abs_diff(side.step());
        if distance > 0 {
            self.follow_run();
            self.drawing = Drawing::default();
            self.names.take_if(|names| distance > JUMP || names.definitions().len() > MAX_NAMES);
        }
    }

    pub fn selected(&self) -> Option<usize> {
        self.cursor.map(|cursor| cursor.selected)
    }

    /// The step whose tree shows, if that is not the one that the run is at.
    pub fn earlier_step(&self) -> Option<u64> {
        self.cursor.map(|cursor| cursor.step).filter(|&step| step != self.step)
    }

    pub fn drawing(&self) -> &Drawing {
        &self.drawing
    }

    pub fn draw(
        &mut self,
        side: &mut Side,
        source: &Source,
        glyphs: Glyphs,
        size: Point,
    ) -> Result<()> {
        self.notice_move(side);
        self.drawing = Drawing::default();
        let (spec, axiom) = (side.choice.spec.clone(), side.axiom().map(|rule| rule.id.slot));
        let names =
            self.names.get_or_insert_with(|| Abbreviations::default().beside(&spec, source));
        let step = self.cursor.map_or(self.step, |cursor| cursor.step);
        let derivation = self.replay.derivation(side, step)?;
        let following = || Anchor { node: focus(&derivation.nodes, axiom), is_opened: false };
        let anchor = self.cursor.map_or_else(following, |cursor| cursor.anchor);
        self.drawing = Drawing::new(&derivation, (&spec, glyphs), names, anchor, size);
        Ok(())
    }

    /// The tree that shows, and the cursor in it.
    fn look(&mut self, side: &mut Side) -> Result<(Vec<Inference>, Cursor)> {
        self.notice_move(side);
        let axiom = side.axiom().map(|rule| rule.id.slot);
        let step = self.cursor.map_or(self.step, |cursor| cursor.step);
        let nodes = self.replay.derivation(side, step)?.nodes;
        let cursor = self.cursor.unwrap_or_else(|| Cursor::at(step, focus(&nodes, axiom), false));
        Ok((nodes, cursor))
    }

    /// The picture holds still unless the selection leaves it.
    fn select(&mut self, cursor: Cursor, node: usize, is_opened: bool) {
        self.cursor = Some(match self.drawing.conclusions.contains_key(&node) {
            true => Cursor { selected: node, ..cursor },
            false => Cursor::at(cursor.step, node, is_opened),
        });
    }

    /// Selects the conclusion so many `levels` below, or a premise above if that is negative.
    pub fn descend(&mut self, side: &mut Side, levels: isize) -> Result<()> {
        let (nodes, cursor) = self.look(side)?;
        let parents = parents(&nodes);
        // The way up leads back to the current goal, where it can.
        let current = nodes.iter().position(|node| node.is_current);
        let path = Vec::from_iter(std::iter::successors(current, |&at| parents[at]));
        let next = |&at: &usize| match &nodes[at].premises[..] {
            _ if levels > 0 => parents[at],
            premises => {
                premises.iter().find(|own| path.contains(own)).or(premises.first()).copied()
            }
        };
        let way = std::iter::successors(Some(cursor.selected), next);
        let node = way.take(levels.unsigned_abs() + 1).last().unwrap_or(cursor.selected);
        self.select(cursor, node, false);
        Ok(())
    }

    /// Selects the next premise of the same rule, or the one before.
    pub fn cross(&mut self, side: &mut Side, is_forward: bool) -> Result<()> {
        let (nodes, cursor) = self.look(side)?;
        let mut pairs = nodes.iter().flat_map(|node| node.premises.windows(2));
        let pair = pairs.find(|pair| pair[usize::from(!is_forward)] == cursor.selected);
        let node = pair.map_or(cursor.selected, |pair| pair[usize::from(is_forward)]);
        self.select(cursor, node, false);
        Ok(())
    }

    /// Selects the node that is drawn at `point`, and gives the step at which it became the goal.
    pub fn point_at(&mut self, side: &mut Side, point: Point) -> Result<Option<u64>> {
        let (nodes, cursor) = self.look(side)?;
        let Some(node) = self.drawing.node_at(point) else { return Ok(None) };
        self.select(cursor, node, false);
        Ok(nodes[node].step)
    }

    /// Selects the next node whose conclusion or rule `is_wanted`, and says whether there is one.
    pub fn find(&mut self, side: &mut Side, is_wanted: impl Fn(&str) -> bool) -> Result<bool> {
        let ((nodes, cursor), spec) = (self.look(side)?, side.choice.spec.clone());
        let derivation = self.replay.derivation(side, cursor.step)?;
        let found = (cursor.selected + 1..nodes.len()).chain(0..=cursor.selected).find(|&at| {
            bar_name(&spec, &nodes[at]).is_some_and(|name| is_wanted(&name))
                || is_wanted(&(derivation.conclusion)(at, CONCLUSION_BYTES).to_string())
        });
        drop(derivation);
        found.inspect(|&node| self.select(cursor, node, false));
        Ok(found.is_some())
    }

    /// Shows the premises of the selected node. Those that the tree has left out are shown in the
    /// tree of an earlier step, and the run stays where it is.
    pub fn open(&mut self, side: &mut Side) -> Result<Opening> {
        let (nodes, cursor) = self.look(side)?;
        let node = &nodes[cursor.selected];
        let earlier = match node.omitted {
            Omitted::Nothing => None,
            Omitted::Premises { concluded } => Some(concluded),
            Omitted::Rules(_) => node.step.map(|step| step + STRETCH),
        };
        if let Some(step) = earlier.filter(|&step| step < cursor.step) {
            let then = self.replay.derivation(side, step)?.nodes;
            let same = then.iter().position(|own| own.step.is_some() && own.step == node.step);
            self.trail.push(cursor);
            self.cursor = Some(Cursor::at(step, same.unwrap_or_else(|| focus(&then, None)), true));
            return Ok(Opening::Opened);
        }
        let is_shown = |premise| self.drawing.conclusions.contains_key(premise);
        if node.premises.iter().all(is_shown) {
            self.cursor = Some(cursor);
            return Ok(Opening::Shown(node.step));
        }
        self.cursor = Some(Cursor::at(cursor.step, cursor.selected, true));
        Ok(Opening::Opened)
    }

    /// Comes back from an earlier tree, and says whether one was showing.
    pub fn close(&mut self) -> bool {
        self.trail.pop().map(|cursor| self.cursor = Some(cursor)).is_some()
    }
}
