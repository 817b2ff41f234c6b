//! CLOCK-Pro, with the paper's one list and hands that walk.

use proptest::prelude::*;

use super::{States, assert_matches_model, states};
use crate::strings::{Page, Trace, seeded, sized_trace};

/// The kinds of page in CLOCK-Pro's list.
#[derive(Clone, Copy, PartialEq)]
enum Status {
    Hot,
    /// Resident and cold, with no test period running.
    Cold,
    /// Resident and cold, in its test period.
    ColdInTest,
    /// Replaced, but still in its test period.
    NonResident,
}

use Status::{Cold, ColdInTest, Hot, NonResident};

const RESIDENT: &[Status] = &[Hot, Cold, ColdInTest];
const RESIDENT_COLD: &[Status] = &[Cold, ColdInTest];
const IN_TEST: &[Status] = &[ColdInTest, NonResident];

#[derive(Clone, Copy)]
struct Entry {
    page: Page,
    status: Status,
    used: bool,
}

/// The paper's one list, with its head last. A hand is found by searching from the tail.
struct ClockPro {
    n: usize,
    least_cold: usize,
    cold_target: usize,
    list: Vec<Entry>,
}

impl ClockPro {
    fn count(&self, statuses: &[Status]) -> usize {
        self.list
            .iter()
            .filter(|entry| statuses.contains(&entry.status))
            .count()
    }

    /// The index of the oldest entry that has one of these statuses.
    fn hand(&self, statuses: &[Status]) -> Option<usize> {
        self.list
            .iter()
            .position(|entry| statuses.contains(&entry.status))
    }

    fn index_of(&self, page: Page) -> Option<usize> {
        self.list.iter().position(|entry| entry.page == page)
    }

    fn add_at_head(&mut self, page: Page, status: Status) {
        self.list.push(Entry {
            page,
            status,
            used: false,
        });
    }

    fn move_to_head(&mut self, index: usize, status: Status) {
        let entry = self.list.remove(index);
        self.add_at_head(entry.page, status);
    }

    fn grow_cold_target(&mut self) {
        if self.cold_target + 1 < self.n {
            self.cold_target += 1;
        }
    }

    fn shrink_cold_target(&mut self) {
        if self.cold_target > self.least_cold {
            self.cold_target -= 1;
        }
    }

    /// Ends the oldest test period.
    fn run_test_hand(&mut self) {
        let index = self.hand(IN_TEST).unwrap();
        if self.list[index].used {
            self.grow_cold_target();
        } else {
            self.shrink_cold_target();
        }
        if self.list[index].status == NonResident {
            self.list.remove(index);
        } else {
            self.list[index].status = Cold;
        }
    }

    /// On its way the hot hand ends the test period of each cold page that it passes.
    fn bring_hot_hand_to_a_hot_page(&mut self) {
        while let Some(oldest_in_test) = self.hand(IN_TEST)
            && let Some(oldest_hot) = self.hand(&[Hot])
            && oldest_in_test < oldest_hot
        {
            self.run_test_hand();
        }
    }

    /// Deals with the oldest hot page, which stays hot only if it has been used.
    fn run_hot_hand(&mut self) {
        self.bring_hot_hand_to_a_hot_page();
        let index = self.hand(&[Hot]).unwrap();
        let status = if self.list[index].used { Hot } else { Cold };
        self.move_to_head(index, status);
        self.bring_hot_hand_to_a_hot_page();
    }

    /// Promotes a page that was used again within its test period.
    fn turn_hot(&mut self, index: usize) {
        self.grow_cold_target();
        self.move_to_head(index, Hot);
        while self.count(&[Hot]) + self.cold_target > self.n {
            self.run_hot_hand();
        }
    }

    /// Deals with the oldest resident cold page, which is replaced unless it has been used.
    fn run_cold_hand(&mut self) {
        let index = self.hand(RESIDENT_COLD).unwrap();
        let Entry { status, used, .. } = self.list[index];
        if used && status == ColdInTest {
            self.turn_hot(index);
        } else if used {
            self.move_to_head(index, ColdInTest);
        } else if status == ColdInTest {
            self.list[index].status = NonResident;
        } else {
            self.list.remove(index);
        }
    }

    fn miss(&mut self, p: Page) {
        let is_filling = self.count(RESIDENT) < self.n;
        while self.count(RESIDENT) == self.n {
            self.run_cold_hand();
        }
        while self.count(&[NonResident]) > self.n {
            self.run_test_hand();
        }
        if let Some(index) = self.index_of(p) {
            self.turn_hot(index);
        } else if is_filling && self.count(&[Hot]) + self.cold_target < self.n {
            self.add_at_head(p, Hot);
        } else {
            self.add_at_head(p, ColdInTest);
        }
    }

    fn reference(&mut self, p: Page) {
        match self.index_of(p) {
            Some(index) if self.list[index].status != NonResident => self.list[index].used = true,
            _ => self.miss(p),
        }
    }

    /// The pages that have one of these statuses, from the head.
    fn pages(&self, statuses: &[Status]) -> Vec<Page> {
        self.list
            .iter()
            .rev()
            .filter(|entry| statuses.contains(&entry.status))
            .map(|entry| entry.page)
            .collect()
    }
}

fn clock_pro(trace: &Trace, n: usize) -> States {
    let least_cold = (n / 100).max(1);
    let mut clock = ClockPro {
        n,
        least_cold,
        cold_target: least_cold,
        list: Vec::new(),
    };
    states(trace, |index, p| {
        clock
            .list
            .retain(|entry| !trace.freed_before(index).contains(&entry.page));
        clock.reference(p);
        [clock.pages(&[Hot]), clock.pages(RESIDENT_COLD)].concat()
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn clock_pro_matches((n, trace) in sized_trace()) {
        assert_matches_model("clock-pro", n, &[], &trace, clock_pro(&trace, n as usize));
    }
}
