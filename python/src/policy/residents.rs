//! The pages that a policy holds, by its own account. The referee keeps the true one.

use pagemata_sdk::{PageId, prefetch};

use pyo3::prelude::*;
use pyo3::types::PyInt;

#[derive(Default)]
pub struct Residents {
    /// The page in each frame.
    frames: Vec<PageId>,
    /// By each page's id.
    by_page: Vec<Option<Resident>>,
}

struct Resident {
    frame: u32,
    /// The integer that the policy was given at the load. It gets the same object for every hit,
    /// so that its dicts find their key without comparing two.
    integer: Py<PyAny>,
}

impl Residents {
    pub fn pages(&self) -> &[PageId] {
        &self.frames
    }

    pub fn holds(&self, page: PageId) -> bool {
        self.find(page).is_some()
    }

    fn find(&self, page: PageId) -> Option<&Resident> {
        self.by_page.get(page.index())?.as_ref()
    }

    /// A page as the policy is given it.
    #[inline]
    pub fn integer<'py>(&self, py: Python<'py>, page: PageId) -> Bound<'py, PyAny> {
        match self.find(page) {
            Some(resident) => resident.integer.bind(py).clone(),
            None => PyInt::new(py, page.0).into_any(),
        }
    }

    /// Has the processor fetch the entry of a page that comes `later`, and the integer of one that
    /// comes `soon`, whose entry it has by now.
    #[inline]
    pub fn expect(&self, soon: PageId, later: PageId) {
        prefetch(&self.by_page, later.index());
        if let Some(resident) = self.find(soon) {
            // An index need not be in range, so this reaches any address.
            let origin: &[u8] = &[];
            let address = resident.integer.as_ptr().addr();
            prefetch(origin, address.wrapping_sub(origin.as_ptr().addr()));
        }
    }

    /// Loads a page unless it is resident, and then lets any other leave. The new page thus takes
    /// the old one's frame.
    pub fn step(&mut self, page: PageId, integer: Bound<'_, PyAny>, released: Option<PageId>) {
        if !self.holds(page) {
            if self.by_page.len() <= page.index() {
                self.by_page.resize_with(page.index() + 1, || None);
            }
            self.by_page[page.index()] = Some(Resident {
                frame: self.frames.len() as u32,
                integer: integer.unbind(),
            });
            self.frames.push(page);
        }
        if let Some(released) = released {
            self.remove(released);
        }
    }

    /// The last frame's page moves into the empty one. It does nothing for an absent page.
    pub fn remove(&mut self, page: PageId) {
        let entry = self.by_page.get_mut(page.index());
        let Some(Resident { frame, .. }) = entry.and_then(Option::take) else {
            return;
        };
        self.frames.swap_remove(frame as usize);
        if let Some(moved) = self.frames.get(frame as usize)
            && let Some(resident) = &mut self.by_page[moved.index()]
        {
            resident.frame = frame;
        }
    }
}
