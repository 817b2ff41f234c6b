//! The properties that are about each step of a run at one size, beside the run at the next.

use pagemata_engine::{PassedSteps, Step};
use pagemata_sdk::{PageId, PageMap};

use super::claim::Breach;

/// The number of steps at which each property held.
#[derive(Clone, Copy, Default)]
pub struct StepsHeld {
    pub inclusion: u64,
    /// The paper's (26).
    pub length: u64,
    /// The paper's (27).
    pub substring: u64,
    /// The paper's (31).
    pub recurrence: u64,
    /// Where inclusion first broke.
    pub first_breach: Option<Breach>,
}

/// Observes the two runs' loads and releases.
#[derive(Default)]
pub struct StepwiseChecker {
    /// The smaller size.
    size: u64,
    t: u64,
    last_use: PageMap<u64>,
    /// For each page: 1 if only the smaller run holds it, -1 if only the larger does, and otherwise
    /// 0.
    balance: PageMap<i8>,
    /// How many pages have a balance of 1.
    pages_outside: u64,
    /// The length of the smaller run's state before this step.
    small_resident: u64,
    /// For each run, the last use of the page that it released last. In LRU, L(t, n) reaches back
    /// to just after that.
    small_horizon: u64,
    large_horizon: u64,
    pub held: StepsHeld,
}

impl StepwiseChecker {
    pub fn new(size: u64) -> Self {
        Self {
            size,
            ..Self::default()
        }
    }

    /// Its bytes on a trace of so many pages. Its arrays grow by an eighth at a time.
    pub fn footprint(pages: u64) -> u64 {
        pages * (size_of::<u64>() + size_of::<i8>()) as u64 / 8 * 9
    }

    pub fn observe(&mut self, small: PassedSteps, large: PassedSteps) {
        for (small, large) in small.iter().zip(large.iter()) {
            self.observe_step(small, large);
        }
    }

    fn observe_step(&mut self, small: Step, large: Step) {
        self.t += 1;
        let previous_use = std::mem::replace(&mut self.last_use[small.page], self.t);

        // The larger run takes pages in first and out last, so a page that comes to be outside its
        // state is still so at the end of the step.
        if let Some(page) = large.loaded() {
            self.shift_balance(page, -1);
        }
        if let Some(page) = small.loaded() {
            self.shift_balance(page, 1);
        }
        for page in small.released() {
            self.shift_balance(page, -1);
            self.small_horizon = self.last_use[page];
        }
        for page in large.released() {
            self.shift_balance(page, 1);
            self.large_horizon = self.last_use[page];
        }

        let delta = u64::from(previous_use == 0 || self.t - previous_use > self.size);
        self.held.inclusion += u64::from(self.pages_outside == 0);
        self.held.length += u64::from(large.resident >= small.resident);
        self.held.substring += u64::from(self.large_horizon <= self.small_horizon);
        self.held.recurrence += u64::from(large.resident == self.small_resident + delta);
        self.small_resident = small.resident;
    }

    fn shift_balance(&mut self, page: PageId, change: i8) {
        if self.balance[page] == 1 {
            self.pages_outside -= 1;
        }
        self.balance[page] += change;
        if self.balance[page] == 1 {
            self.pages_outside += 1;
            self.held
                .first_breach
                .get_or_insert(Breach { t: self.t, page });
        }
    }
}
