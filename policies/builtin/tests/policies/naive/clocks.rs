//! Policies with a hand, which here walks over every page.

use proptest::prelude::*;

use super::{States, hold, states};
use crate::strings::{Page, Trace, seeded, sized_trace};

#[derive(Clone, Copy)]
struct Frame {
    page: Page,
    used: bool,
    dirty: bool,
}

/// A clock whose hand stays at index 0 while the frames turn. `search` turns the victim to there.
fn clock(trace: &Trace, n: u64, load_bit: bool, search: impl Fn(&mut [Frame])) -> States {
    let mut frames = Vec::<Frame>::new();
    states(trace, |i, p| {
        if let Some(frame) = frames.iter_mut().find(|frame| frame.page == p) {
            *frame = Frame {
                page: p,
                used: true,
                dirty: frame.dirty || trace.writes(i),
            };
        } else {
            if frames.len() as u64 == n {
                search(&mut frames);
                frames.remove(0);
            }
            frames.push(Frame {
                page: p,
                used: load_bit,
                dirty: trace.writes(i),
            });
        }
        frames.iter().map(|frame| frame.page).collect()
    })
}

fn second_chance(frames: &mut [Frame]) {
    while frames[0].used {
        frames[0].used = false;
        frames.rotate_left(1);
    }
}

fn enhanced_second_chance(frames: &mut [Frame]) {
    for dirty in [false, true, false, true] {
        for _ in 0..frames.len() {
            if !frames[0].used && frames[0].dirty == dirty {
                return;
            }
            frames[0].used &= !dirty;
            frames.rotate_left(1);
        }
    }
    unreachable!("four turns find a page");
}

fn sieve(trace: &Trace, n: u64) -> States {
    // Oldest first.
    let (mut queue, mut hand) = (Vec::<(Page, bool)>::new(), 0);
    states(trace, |_, p| {
        if let Some((_, visited)) = queue.iter_mut().find(|(page, _)| *page == p) {
            *visited = true;
        } else {
            if queue.len() as u64 == n {
                while queue[hand].1 {
                    queue[hand].1 = false;
                    hand = (hand + 1) % queue.len();
                }
                queue.remove(hand);
                hand = if hand == queue.len() { 0 } else { hand };
            }
            queue.push((p, false));
        }
        queue.iter().rev().map(|&(page, _)| page).collect()
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Hot,
    Cold,
    ColdInTest,
    NonResident,
}
use Status::{Cold, ColdInTest, Hot, NonResident};

/// The paper's one list, with its head last. A hand is found by searching from the tail.
struct ClockPro {
    n: usize,
    cold_target: usize,
    list: Vec<(Page, Status, bool)>,
}

impl ClockPro {
    fn count(&self, statuses: &[Status]) -> usize {
        self.list
            .iter()
            .filter(|entry| statuses.contains(&entry.1))
            .count()
    }

    fn hand(&self, statuses: &[Status]) -> Option<usize> {
        self.list
            .iter()
            .position(|entry| statuses.contains(&entry.1))
    }

    fn send_to_head(&mut self, at: usize, status: Status) {
        let (page, ..) = self.list.remove(at);
        self.list.push((page, status, false));
    }

    fn adapt(&mut self, passed: bool) {
        if passed && self.cold_target + 1 < self.n {
            self.cold_target += 1;
        } else if !passed && self.cold_target > (self.n / 100).max(1) {
            self.cold_target -= 1;
        }
    }

    fn run_test_hand(&mut self) {
        let at = self.hand(&[ColdInTest, NonResident]).unwrap();
        self.adapt(self.list[at].2);
        if self.list[at].1 == NonResident {
            self.list.remove(at);
        } else {
            self.list[at].1 = Cold;
        }
    }

    fn bring_hot_hand_to_a_hot_page(&mut self) {
        while self
            .hand(&[ColdInTest, NonResident])
            .is_some_and(|test| Some(test) < self.hand(&[Hot]))
        {
            self.run_test_hand();
        }
    }

    fn turn_hot(&mut self, at: usize) {
        self.adapt(true);
        self.send_to_head(at, Hot);
        while self.count(&[Hot]) + self.cold_target > self.n {
            self.bring_hot_hand_to_a_hot_page();
            let at = self.hand(&[Hot]).unwrap();
            self.send_to_head(at, if self.list[at].2 { Hot } else { Cold });
            self.bring_hot_hand_to_a_hot_page();
        }
    }

    fn miss(&mut self, p: Page) {
        let filling = self.count(&[Hot, Cold, ColdInTest]) < self.n;
        while self.count(&[Hot, Cold, ColdInTest]) == self.n {
            let at = self.hand(&[Cold, ColdInTest]).unwrap();
            match self.list[at] {
                (_, ColdInTest, true) => self.turn_hot(at),
                (_, ColdInTest, false) => self.list[at].1 = NonResident,
                (_, _, true) => self.send_to_head(at, ColdInTest),
                (_, _, false) => drop(self.list.remove(at)),
            }
        }
        while self.count(&[NonResident]) > self.n {
            self.run_test_hand();
        }
        match self.list.iter().position(|entry| entry.0 == p) {
            Some(at) => self.turn_hot(at),
            None if filling && self.count(&[Hot]) + self.cold_target < self.n => {
                self.list.push((p, Hot, false))
            }
            None => self.list.push((p, ColdInTest, false)),
        }
    }
}

fn clock_pro(trace: &Trace, n: usize) -> States {
    let mut clock = ClockPro {
        n,
        cold_target: (n / 100).max(1),
        list: Vec::new(),
    };
    states(trace, |_, p| {
        match clock
            .list
            .iter_mut()
            .find(|entry| entry.0 == p && entry.1 != NonResident)
        {
            Some(entry) => entry.2 = true,
            None => clock.miss(p),
        }
        let mut resident: Vec<_> = clock
            .list
            .iter()
            .rev()
            .filter(|entry| entry.1 != NonResident)
            .collect();
        resident.sort_by_key(|entry| entry.1 != Hot);
        resident.iter().map(|entry| entry.0).collect()
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn clock_matches((n, trace) in sized_trace()) {
        hold("clock", n, &[], &trace, clock(&trace, n, true, second_chance));
        hold("clock", n, &[("load_bit", "0")], &trace, clock(&trace, n, false, second_chance));
    }

    #[test]
    fn esc_matches((n, trace) in sized_trace()) {
        hold("esc", n, &[], &trace, clock(&trace, n, true, enhanced_second_chance));
    }

    #[test]
    fn sieve_matches((n, trace) in sized_trace()) {
        hold("sieve", n, &[], &trace, sieve(&trace, n));
    }

    #[test]
    fn clock_pro_matches((n, trace) in sized_trace()) {
        hold("clock-pro", n, &[], &trace, clock_pro(&trace, n as usize));
    }
}
