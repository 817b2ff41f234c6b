//! Policies written straight from their definitions. They share no code with pagemata, so the
//! tests can hold its counts to them.
//!
//! Each function counts only the misses that come after the first `warmup` references.

use std::collections::{HashMap, VecDeque};

pub fn lru_misses(pages: &[u64], frames: usize, warmup: usize) -> u64 {
    let mut most_recent_first = VecDeque::new();
    let mut misses = 0;
    for (t, &page) in pages.iter().enumerate() {
        let position = most_recent_first.iter().position(|&other| other == page);
        if let Some(position) = position {
            most_recent_first.remove(position);
        } else if t >= warmup {
            misses += 1;
        }
        most_recent_first.push_front(page);
        most_recent_first.truncate(frames);
    }
    misses
}

pub fn fifo_misses(pages: &[u64], frames: usize, warmup: usize) -> u64 {
    let mut newest_first = VecDeque::new();
    let mut misses = 0;
    for (t, &page) in pages.iter().enumerate() {
        if newest_first.contains(&page) {
            continue;
        }
        if t >= warmup {
            misses += 1;
        }
        newest_first.push_front(page);
        newest_first.truncate(frames);
    }
    misses
}

/// A reference misses unless its page is among the `window` references before it.
pub fn working_set_misses(pages: &[u64], window: usize, warmup: usize) -> u64 {
    let mut last_use = HashMap::new();
    let mut misses = 0;
    for (t, &page) in pages.iter().enumerate() {
        let is_hit = match last_use.insert(page, t) {
            Some(previous) => t - previous <= window,
            None => false,
        };
        if !is_hit && t >= warmup {
            misses += 1;
        }
    }
    misses
}
