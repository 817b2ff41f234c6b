//! A finite main memory under a Model B policy: tagged pages wait in it until their frames are
//! needed.

use pagemata_sdk::{Kind, PageList};

use crate::referee::PassedSteps;
use crate::tally::Tally;

pub struct MainMemory {
    frames: u64,
    /// The tagged pages that are still in memory, oldest first. The list also has a value for each
    /// page that is not in it, and every page's value says whether the page is dirty.
    standby: PageList<bool>,
}

impl MainMemory {
    pub fn new(frames: u64) -> Self {
        Self {
            frames,
            standby: PageList::new(),
        }
    }

    /// Adds the soft faults, write-backs and overcommitted steps of a batch to its tally.
    pub fn observe(&mut self, steps: PassedSteps, tally: &mut Tally) {
        for step in steps.iter() {
            // A freed page gives up its frame at once, and its content is never written back.
            for &page in step.freed {
                self.standby.remove(page);
                self.standby[page] = false;
            }
            if let Some(page) = step.loaded() {
                let was_on_standby = self.standby.remove(page);
                tally.soft_faults += u64::from(was_on_standby);
            }
            if step.kind == Kind::Write {
                self.standby[step.page] = true;
            }
            for tagged in step.released() {
                self.standby.push_back(tagged);
            }
            while step.resident + self.standby.len() as u64 > self.frames {
                let Some(dropped) = self.standby.pop_front() else {
                    tally.overcommitted_steps += 1;
                    break;
                };
                let was_dirty = std::mem::take(&mut self.standby[dropped]);
                tally.writebacks += u64::from(was_dirty);
            }
        }
    }
}
