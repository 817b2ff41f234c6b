//! A finite main memory under a Model B policy: tagged pages wait in it until their frames are needed.

use pagemata_sdk::{Kind, PageList};

use super::{Batch, Steps, Tally};

pub struct MainMemory {
    frames: u64,
    resident: u64,
    /// The tagged pages still in memory, oldest first. Every page's value says whether it is dirty.
    standby: PageList<bool>,
}

impl MainMemory {
    pub fn new(frames: u64) -> Self {
        Self {
            frames,
            resident: 0,
            standby: PageList::new(),
        }
    }

    /// Follows steps that the referee has passed.
    pub fn follow(&mut self, batch: Batch, steps: &Steps, tally: &mut Tally) {
        for ((&id, &kind), (output, released)) in
            batch.ids.iter().zip(batch.kinds).zip(steps.iter())
        {
            if !output.is_hit() {
                self.resident += 1;
                tally.soft_faults += u64::from(self.standby.remove(id));
            }
            if kind == Kind::Write {
                self.standby[id] = true;
            }
            for tagged in released {
                self.resident -= 1;
                self.standby.push_back(tagged);
            }
            while self.resident + self.standby.len() as u64 > self.frames {
                let Some(dropped) = self.standby.pop_front() else {
                    tally.overcommitted_steps += 1;
                    break;
                };
                tally.writebacks += u64::from(std::mem::take(&mut self.standby[dropped]));
            }
        }
    }
}
