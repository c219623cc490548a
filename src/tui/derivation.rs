//! The keys and the mouse in the derivation view.

use super::app::App;
use super::layout::PaneId;
use crate::debugger::{Side, View, ViewKind};
use crate::text::{Error, Result};
use crate::timeline::Progress;
use crate::view::Point;
use crate::view::derivation::{Browser, Opening};

impl App {
    pub(super) fn is_in_derivation(&self) -> bool {
        self.focus == PaneId::Main && self.debugger.view == ViewKind::Derivation
    }

    /// The active side and its view, which stops following the run.
    fn browse(&mut self) -> (&mut Browser, &mut Side) {
        let was_browsing = std::mem::replace(&mut self.view(PaneId::Main).browsing, true);
        let (cache, side) = (&mut self.caches[self.debugger.active], self.debugger.side_mut());
        cache.follow(side);
        if !was_browsing {
            cache.derivation.follow_run();
        }
        (&mut cache.derivation, side)
    }

    fn go_to_goal(&mut self, step: Option<u64>, progress: &mut Progress) -> Result<()> {
        step.map_or(Ok(()), |step| self.execute(&format!("goto {step}"), progress).map(drop))
    }

    /// Carries out `view` if it has a meaning of its own here, and says whether it has.
    pub(super) fn navigate_derivation(
        &mut self,
        view: &View,
        progress: &mut Progress,
    ) -> Result<bool> {
        if let View::Search(text) = view
            && !text.is_empty()
        {
            self.search = text.to_lowercase();
        }
        let (wanted, page) = (self.search.clone(), self.view(PaneId::Main).height.max(1) as isize);
        let (browser, side) = self.browse();
        match *view {
            View::Scroll(levels) => browser.descend(side, levels)?,
            View::Page(pages) => browser.descend(side, pages.saturating_mul(page))?,
            View::Pan(columns) => browser.cross(side, columns > 0)?,
            View::Unfollow => return Ok(browser.close()),
            View::Expand => {
                if let Opening::Shown(step) = browser.open(side)? {
                    self.go_to_goal(step, progress)?;
                }
            }
            View::Search(_) => {
                if !browser.find(side, |text| text.to_lowercase().contains(&wanted))? {
                    return Err(Error::not_found(format!("The derivation has no `{wanted}`.")));
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// A click on a judgement goes to the step at which it became the goal.
    pub(super) fn click_derivation(&mut self, point: Point, progress: &mut Progress) {
        let (browser, side) = self.browse();
        if let Ok(Some(step)) = browser.point_at(side, point) {
            self.command(&format!("goto {step}"), progress);
        }
    }
}
