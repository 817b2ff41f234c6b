//! Linux's two lists, with a log of events for refault distances. Each list has its newest page
//! first.

use std::collections::HashSet;

use proptest::prelude::*;

use super::setting::{params, setting};
use super::{States, assert_matches_model, move_oldest, remove, remove_all, states};
use crate::strings::{Page, Trace, seeded, sized_trace};

/// The events that a refault distance counts.
#[derive(PartialEq)]
enum Event {
    Eviction(Page),
    /// The eviction of a page that has been freed since.
    EvictionOfFreedPage,
    Activation,
}

#[derive(Default)]
struct TwoList {
    n: usize,
    ratio: usize,
    active: Vec<Page>,
    inactive: Vec<Page>,
    /// The pages whose referenced flag is set.
    referenced: HashSet<Page>,
    /// Every event so far, the oldest first.
    events: Vec<Event>,
}

impl TwoList {
    fn activate(&mut self, p: Page) {
        remove(&mut self.inactive, p);
        self.active.insert(0, p);
        self.events.push(Event::Activation);
    }

    fn evict(&mut self) {
        while self.active.len() > self.ratio * self.inactive.len() {
            move_oldest(&mut self.active, &mut self.inactive);
        }
        let evicted = self.inactive.pop().unwrap();
        self.events.push(Event::Eviction(evicted));
    }

    /// The number of events since a page's last eviction, if it has had one.
    fn refault_distance(&self, p: Page) -> Option<usize> {
        self.events
            .iter()
            .rev()
            .position(|event| *event == Event::Eviction(p))
    }

    fn free(&mut self, pages: &[Page]) {
        remove_all(&mut self.active, pages);
        remove_all(&mut self.inactive, pages);
        for &page in pages {
            self.referenced.remove(&page);
            for event in &mut self.events {
                if *event == Event::Eviction(page) {
                    *event = Event::EvictionOfFreedPage;
                }
            }
        }
    }

    fn reference(&mut self, p: Page) {
        if self.inactive.contains(&p) && self.referenced.contains(&p) {
            self.referenced.remove(&p);
            self.activate(p);
            return;
        }
        self.referenced.insert(p);
        if self.active.contains(&p) || self.inactive.contains(&p) {
            return;
        }
        if self.active.len() + self.inactive.len() == self.n {
            self.evict();
        }
        match self.refault_distance(p) {
            Some(distance) if distance <= self.active.len() => self.activate(p),
            _ => self.inactive.insert(0, p),
        }
    }
}

fn two_list(trace: &Trace, n: usize, ratio: usize) -> States {
    let mut cache = TwoList {
        n,
        ratio,
        ..TwoList::default()
    };
    states(trace, |index, p| {
        cache.free(trace.freed_before(index));
        cache.reference(p);
        [&cache.active[..], &cache.inactive].concat()
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn two_list_matches((n, trace) in sized_trace(), ratio in setting("ratio", 1, 1..=10)) {
        let model = two_list(&trace, n as usize, ratio.value);
        assert_matches_model("two-list", n, &params(&[&ratio]), &trace, model);
    }
}
