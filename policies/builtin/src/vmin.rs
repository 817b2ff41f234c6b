//! VMIN: a page stays only if its next use is at most T away. It has the misses of the working set
//! in no more space.
//!
//! - Source: Prieve and Fabry, Communications of the ACM 1976.
//! - Parameters: none but the window.
//! - Variant: the referenced page is always in the state, so one that does not stay is tagged on
//!   the next step. The state string is in order of entry, newest first.
//! - Frees: a page that is freed just after its last use is not tagged.
//! - Wins everywhere, by reading the future: no policy misses less in as little mean space. No
//!   system can run it.

use pagemata_sdk::{Error, Info, Output, PageId, PageList, Policy, Reference, Setup};

/// Keeps a page only if its next use is at most T away.
pub struct Vmin {
    window: u64,
    state: PageList,
    /// The page of the last reference, if it does not stay. Since T is at least 1, the next
    /// reference is to another.
    leaving: Option<PageId>,
}

impl Policy for Vmin {
    const INFO: Info = Info::model_b(
        "vmin",
        "Keeps a page only if its next use is at most T away: the optimum",
    )
    .looks_ahead()
    .has_inclusion()
    .forgets()
    .footprint(8, 0);

    fn new(setup: &Setup) -> Result<Self, Error> {
        Ok(Self {
            window: setup.window().get(),
            state: PageList::new(),
            leaving: None,
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        Output::model_b(self.state.standing(p.id), self.leaving.is_some())
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        if !q.is_hit() {
            self.state.push_front(p.id);
        }
        let tagged = self.leaving;
        if let Some(id) = tagged {
            self.state.remove(id);
        }
        let stays = p.next_use - p.t <= self.window;
        self.leaving = if stays { None } else { Some(p.id) };
        tagged
    }

    fn forget(&mut self, id: PageId) {
        self.state.forget(id);
        if self.leaving == Some(id) {
            self.leaving = None;
        }
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        self.state.iter()
    }

    #[inline]
    fn prefetch(&self, id: PageId) {
        self.state.prefetch(id);
    }
}
