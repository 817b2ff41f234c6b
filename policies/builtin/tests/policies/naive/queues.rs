//! The policies that filter new pages through a FIFO queue, and keep a queue of ghosts. Every queue
//! has its newest page first.

use std::collections::HashMap;

use proptest::prelude::*;

use super::setting::{params, setting};
use super::{States, assert_matches_model, move_oldest, move_to_front, remove, remove_all, states};
use crate::strings::{Page, Trace, seeded, sized_trace};

fn two_q(trace: &Trace, n: usize, kin_percent: usize, kout_percent: usize) -> States {
    let kin = n * kin_percent / 100;
    let kout = n * kout_percent / 100;
    let mut am = Vec::new();
    let mut a1in = Vec::new();
    let mut a1out = Vec::new();
    states(trace, |index, p| {
        for list in [&mut am, &mut a1in, &mut a1out] {
            remove_all(list, trace.freed_before(index));
        }
        if am.contains(&p) {
            move_to_front(&mut am, p);
        } else if !a1in.contains(&p) {
            let was_in_a1out = a1out.contains(&p);
            remove(&mut a1out, p);
            if am.len() + a1in.len() == n {
                if a1in.len() > kin {
                    move_oldest(&mut a1in, &mut a1out);
                    a1out.truncate(kout);
                } else {
                    am.pop();
                }
            }
            if was_in_a1out {
                am.insert(0, p);
            } else {
                a1in.insert(0, p);
            }
        }
        [&am[..], &a1in].concat()
    })
}

#[derive(Default)]
struct S3Fifo {
    n: usize,
    small_frames: usize,
    most_ghosts: usize,
    small: Vec<Page>,
    main: Vec<Page>,
    ghosts: Vec<Page>,
    hits: HashMap<Page, u32>,
    has_evicted: bool,
}

impl S3Fifo {
    /// Evicts the main queue's oldest page, unless it has a hit to pay for another trip.
    fn evict_from_main(&mut self) {
        let oldest = self.main.pop().unwrap();
        if self.hits[&oldest] > 0 {
            self.hits.insert(oldest, self.hits[&oldest] - 1);
            self.main.insert(0, oldest);
        }
    }

    /// Evicts the small queue's oldest page with fewer than two hits. The older pages move to the
    /// main queue.
    fn evict_from_small(&mut self) {
        while let Some(oldest) = self.small.pop() {
            if self.hits[&oldest] < 2 {
                self.ghosts.insert(0, oldest);
                self.ghosts.truncate(self.most_ghosts);
                return;
            }
            self.hits.insert(oldest, 0);
            self.main.insert(0, oldest);
        }
    }

    fn reference(&mut self, p: Page) {
        if self.small.contains(&p) || self.main.contains(&p) {
            self.hits.insert(p, (self.hits[&p] + 1).min(3));
            return;
        }
        let was_ghost = self.ghosts.contains(&p);
        remove(&mut self.ghosts, p);
        while self.small.len() + self.main.len() == self.n {
            self.has_evicted = true;
            if self.main.len() > self.n - self.small_frames || self.small.is_empty() {
                self.evict_from_main();
            } else {
                self.evict_from_small();
            }
        }
        self.hits.insert(p, 0);
        let overflows_while_filling = !self.has_evicted && self.small.len() >= self.small_frames;
        if was_ghost || overflows_while_filling {
            self.main.insert(0, p);
        } else {
            self.small.insert(0, p);
        }
    }
}

fn s3_fifo(trace: &Trace, n: usize, small_percent: usize, ghost_percent: usize) -> States {
    let mut cache = S3Fifo {
        n,
        small_frames: (n * small_percent / 100).max(1),
        most_ghosts: n * ghost_percent / 100,
        ..S3Fifo::default()
    };
    states(trace, |index, p| {
        for queue in [&mut cache.small, &mut cache.main, &mut cache.ghosts] {
            remove_all(queue, trace.freed_before(index));
        }
        cache.reference(p);
        [&cache.small[..], &cache.main].concat()
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn two_q_matches(
        (n, trace) in sized_trace(),
        kin in setting("kin_percent", 25, 0..=99),
        kout in setting("kout_percent", 50, 0..=200),
    ) {
        let model = two_q(&trace, n as usize, kin.value, kout.value);
        assert_matches_model("2q", n, &params(&[&kin, &kout]), &trace, model);
    }

    #[test]
    fn s3_fifo_matches(
        (n, trace) in sized_trace(),
        small in setting("small_percent", 10, 0..=100),
        ghosts in setting("ghost_percent", 90, 0..=200),
    ) {
        let model = s3_fifo(&trace, n as usize, small.value, ghosts.value);
        assert_matches_model("s3-fifo", n, &params(&[&small, &ghosts]), &trace, model);
    }
}
