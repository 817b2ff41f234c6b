//! Makes a failing case as small as it can be while it still fails.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use pagemata_base::Cancellation;
use pagemata_engine::Policy;
use pagemata_sdk::PageId;

use super::case::{Case, Event};
use super::examination::{Defect, Examination};

/// A policy that hangs costs a timeout for each try, so shrinking stops after this long.
const TIME_LIMIT: Duration = Duration::from_secs(15);

/// Returns the smallest failing case that it found, and the defect that it shows.
pub fn shrink(
    policy: &Policy,
    case: Case,
    defect: Defect,
    cancellation: &Cancellation,
) -> (Case, Defect) {
    let mut shrinker = Shrinker {
        policy,
        case,
        defect,
        changes: 0,
        deadline: Instant::now() + TIME_LIMIT,
        cancellation,
    };
    loop {
        let changes_before = shrinker.changes;
        shrinker.round();
        if shrinker.changes == changes_before {
            return (shrinker.case, shrinker.defect);
        }
    }
}

struct Shrinker<'a> {
    policy: &'a Policy,
    /// The smallest so far.
    case: Case,
    defect: Defect,
    /// How many changes have been kept.
    changes: usize,
    deadline: Instant,
    cancellation: &'a Cancellation,
}

impl Shrinker<'_> {
    fn round(&mut self) {
        self.cut_at_failing_step();
        self.try_change(make_all_reads);
        self.try_change(number_in_order);
        self.reduce_size();
        self.remove_pieces();
        // A change of page may leave a free idle, and so make the case shorter.
        let mut position = 0;
        while position < self.len() {
            self.try_change(|case| make_read(&mut case.events[position].1));
            self.try_change(|case| case.events[position].0 = PageId(0));
            position += 1;
        }
    }

    /// A shorter string is cut into shorter batches, so it may fail sooner still.
    fn cut_at_failing_step(&mut self) {
        while let Some(step) = self.defect.step() {
            if !self.try_change(|case| case.cut_after(step.max(1))) {
                break;
            }
        }
    }

    fn reduce_size(&mut self) {
        let halve = |case: &mut Case| case.size = case.size.div_ceil(2);
        let decrement = |case: &mut Case| case.size = (case.size - 1).max(1);
        while self.try_change(halve) || self.try_change(decrement) {}
    }

    /// Tries without each half, then each quarter, and so on.
    fn remove_pieces(&mut self) {
        let mut width = self.len().div_ceil(2);
        while width > 0 {
            let mut from = 0;
            while from + width <= self.len() {
                if !self.try_change(|case| drop(case.events.drain(from..from + width))) {
                    from += width;
                }
            }
            width /= 2;
        }
    }

    fn len(&self) -> usize {
        self.case.events.len()
    }

    /// Keeps a change if it gives another case, and that one fails too.
    fn try_change(&mut self, change: impl FnOnce(&mut Case)) -> bool {
        if Instant::now() > self.deadline || self.cancellation.is_requested() {
            return false;
        }
        let mut case = self.case.clone();
        change(&mut case);
        case.drop_idle_frees();
        if case.events.is_empty() || case == self.case {
            return false;
        }
        let Err(defect) = Examination::new(self.policy, &case).thorough() else {
            return false;
        };
        self.case = case;
        self.defect = defect;
        self.changes += 1;
        true
    }
}

fn make_all_reads(case: &mut Case) {
    for (_, event) in &mut case.events {
        make_read(event);
    }
}

/// A free stays as it is.
fn make_read(event: &mut Event) {
    if *event != Event::Free {
        *event = Event::READ;
    }
}

/// Numbers the pages in order of appearance.
fn number_in_order(case: &mut Case) {
    let mut new_ids = HashMap::new();
    for (id, _) in &mut case.events {
        let next = PageId(new_ids.len() as u32);
        *id = *new_ids.entry(*id).or_insert(next);
    }
}
