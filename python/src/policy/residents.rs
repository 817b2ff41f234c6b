//! The pages that a policy holds, by its own account. The referee keeps the true one.

use pagemata_sdk::PageId;

const ABSENT: u32 = u32::MAX;

#[derive(Default)]
pub struct Residents {
    /// The page in each frame.
    frames: Vec<PageId>,
    /// Each page's frame, by its id.
    frame_of: Vec<u32>,
}

impl Residents {
    pub fn pages(&self) -> &[PageId] {
        &self.frames
    }

    pub fn holds(&self, page: PageId) -> bool {
        self.frame(page).is_some()
    }

    fn frame(&self, page: PageId) -> Option<usize> {
        let frame = *self.frame_of.get(page.index())?;
        (frame != ABSENT).then_some(frame as usize)
    }

    /// Loads a page unless it is resident, and then lets any other leave. The new page thus takes
    /// the old one's frame.
    pub fn step(&mut self, page: PageId, released: Option<PageId>) {
        if !self.holds(page) {
            if self.frame_of.len() <= page.index() {
                self.frame_of.resize(page.index() + 1, ABSENT);
            }
            self.frame_of[page.index()] = self.frames.len() as u32;
            self.frames.push(page);
        }
        if let Some(released) = released {
            self.remove(released);
        }
    }

    /// The last frame's page moves into the empty one. It does nothing for an absent page.
    pub fn remove(&mut self, page: PageId) {
        let Some(frame) = self.frame(page) else {
            return;
        };
        self.frames.swap_remove(frame);
        if let Some(moved) = self.frames.get(frame) {
            self.frame_of[moved.index()] = frame as u32;
        }
        self.frame_of[page.index()] = ABSENT;
    }
}
