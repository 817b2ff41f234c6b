//! ARC, from the figure in its paper. Every list has its newest page first.

use proptest::prelude::*;

use super::{States, assert_matches_model, move_oldest, move_to_front, remove, remove_all, states};
use crate::strings::{Page, Trace, seeded, sized_trace};

/// The ARC paper's Figure 4, in which `c` is the number of frames and `x` is the referenced page.
#[derive(Default)]
struct AdaptiveCache {
    c: usize,
    /// The paper's p, the target size of T1.
    target: f64,
    t1: Vec<Page>,
    t2: Vec<Page>,
    b1: Vec<Page>,
    b2: Vec<Page>,
}

impl AdaptiveCache {
    /// The paper's REPLACE. The paper calls it only when the cache is full, which after a free it
    /// may not be.
    fn replace(&mut self, x: Page) {
        if self.t1.len() + self.t2.len() < self.c {
            return;
        }
        let t1_len = self.t1.len() as f64;
        let t1_is_too_long =
            t1_len > self.target || (self.b2.contains(&x) && t1_len == self.target);
        if !self.t1.is_empty() && t1_is_too_long {
            move_oldest(&mut self.t1, &mut self.b1);
        } else {
            move_oldest(&mut self.t2, &mut self.b2);
        }
    }

    /// The first half of case IV, for a page that is in none of the lists.
    fn make_room(&mut self, x: Page) {
        let l1_len = self.t1.len() + self.b1.len();
        let total = l1_len + self.t2.len() + self.b2.len();
        if l1_len == self.c {
            if self.t1.len() < self.c {
                self.b1.pop();
                self.replace(x);
            } else {
                self.t1.pop();
            }
        } else if total >= self.c {
            if total == 2 * self.c {
                self.b2.pop();
            }
            self.replace(x);
        }
    }

    fn reference(&mut self, x: Page) {
        let b1_len = self.b1.len() as f64;
        let b2_len = self.b2.len() as f64;
        if self.t1.contains(&x) || self.t2.contains(&x) {
            // Case I is a hit.
            remove(&mut self.t1, x);
            move_to_front(&mut self.t2, x);
        } else if self.b1.contains(&x) {
            // Case II shows that T1 was too short.
            let delta = if b1_len >= b2_len {
                1.0
            } else {
                b2_len / b1_len
            };
            self.target = f64::min(self.target + delta, self.c as f64);
            self.replace(x);
            remove(&mut self.b1, x);
            self.t2.insert(0, x);
        } else if self.b2.contains(&x) {
            // Case III shows that T2 was too short.
            let delta = if b2_len >= b1_len {
                1.0
            } else {
                b1_len / b2_len
            };
            self.target = f64::max(self.target - delta, 0.0);
            self.replace(x);
            remove(&mut self.b2, x);
            self.t2.insert(0, x);
        } else {
            // Case IV is a page that no list remembers.
            self.make_room(x);
            self.t1.insert(0, x);
        }
    }
}

fn arc(trace: &Trace, c: usize) -> States {
    let mut cache = AdaptiveCache {
        c,
        ..AdaptiveCache::default()
    };
    states(trace, |index, x| {
        for list in [&mut cache.t1, &mut cache.t2, &mut cache.b1, &mut cache.b2] {
            remove_all(list, trace.freed_before(index));
        }
        cache.reference(x);
        [&cache.t2[..], &cache.t1].concat()
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn arc_matches((n, trace) in sized_trace()) {
        assert_matches_model("arc", n, &[], &trace, arc(&trace, n as usize));
    }
}
