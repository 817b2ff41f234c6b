//! Runs a policy at one size and at the next, side by side, for the properties that are about each step.

use pagemata_sdk::{PageId, PageMap};

use crate::analysis::automaton::witness::Breach;
use crate::engine::{Batch, Fault, Plan, Run, Steps};

/// A run, and what its own steps say of its state.
pub struct Side {
    pub run: Run,
    steps: Steps,
    holds: PageMap<bool>,
    resident: u64,
    /// The time of the last use of the page that it released last. In LRU, L(t, n) reaches back to just after it.
    horizon: u64,
}

pub struct Neighbours {
    pub size: u64,
    /// At `size`, and at one more.
    pub sides: [Side; 2],
    t: u64,
    last_use: PageMap<u64>,
    /// The pages that are in the smaller state and not in the larger.
    outside: u64,
    pub first_breach: Option<Breach>,
    pub held: Held,
}

/// The number of steps at which each property held.
#[derive(Default)]
pub struct Held {
    pub inclusion: u64,
    /// (26)
    pub length: u64,
    /// (27)
    pub substring: u64,
    /// (31)
    pub recurrence: u64,
}

impl Neighbours {
    pub fn new(plan: &Plan) -> Result<Self, Fault> {
        let side = |size| {
            let run = Run::new(&plan.policy.at(size))?;
            Ok(Side {
                run,
                steps: Steps::default(),
                holds: PageMap::new(),
                resident: 0,
                horizon: 0,
            })
        };
        let (sides, last_use) = ([side(plan.size)?, side(plan.size + 1)?], PageMap::new());
        Ok(Self {
            size: plan.size,
            sides,
            t: 0,
            last_use,
            outside: 0,
            first_breach: None,
            held: Held::default(),
        })
    }

    pub fn advance(&mut self, batch: Batch) -> Result<(), Fault> {
        self.sides
            .iter_mut()
            .try_for_each(|side| side.run.advance(batch, &mut side.steps))?;
        let [small, large] = self
            .sides
            .each_mut()
            .map(|side| std::mem::take(&mut side.steps));
        for ((&id, (_, small)), (_, large)) in batch.ids.iter().zip(small.iter()).zip(large.iter())
        {
            self.t += 1;
            let previous = std::mem::replace(&mut self.last_use[id], self.t);
            let delta = u64::from(previous == 0 || self.t - previous > self.size);
            let predicted = self.sides[0].resident + delta;
            self.set(1, id, true);
            self.set(0, id, true);
            small.for_each(|left| self.set(0, left, false));
            large.for_each(|left| self.set(1, left, false));

            let [small, large] = &self.sides;
            self.held.inclusion += u64::from(self.outside == 0);
            self.held.length += u64::from(large.resident >= small.resident);
            self.held.substring += u64::from(large.horizon <= small.horizon);
            self.held.recurrence += u64::from(large.resident == predicted);
        }
        [self.sides[0].steps, self.sides[1].steps] = [small, large];
        Ok(())
    }

    /// Puts a page into a side's state, or takes it out. The larger side takes pages in first and out last, so a page
    /// that comes to be outside it is still so at the end of the step.
    fn set(&mut self, side: usize, page: PageId, holds: bool) {
        let is_outside = |[small, large]: &[Side; 2]| small.holds[page] && !large.holds[page];
        self.outside -= u64::from(is_outside(&self.sides));
        let it = &mut self.sides[side];
        it.resident = it.resident + u64::from(holds)
            - u64::from(std::mem::replace(&mut it.holds[page], holds));
        if !holds {
            it.horizon = self.last_use[page];
        }
        if is_outside(&self.sides) {
            self.outside += 1;
            self.first_breach.get_or_insert(Breach { t: self.t, page });
        }
    }
}
