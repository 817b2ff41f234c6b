//! Policies that replace the page of lowest rank.

use std::cmp::Reverse;
use std::collections::HashMap;

use proptest::prelude::*;

use super::{States, hold, states, take};
use crate::strings::{Page, Trace, seeded, sized_trace};

/// The states, highest rank first. `rank` is given the indices of a page's references up to now, those after now,
/// and the index of its load.
fn by_rank<R: Ord>(trace: &Trace, n: u64, rank: impl Fn(&[usize], &[usize], usize) -> R) -> States {
    let mut uses = HashMap::<Page, Vec<usize>>::new();
    for (i, &page) in trace.pages.iter().enumerate() {
        uses.entry(page).or_default().push(i);
    }
    let (mut s, mut loaded) = (Vec::new(), HashMap::new());
    states(trace, |i, p| {
        if !s.contains(&p) {
            s.truncate(n as usize - 1);
            s.push(p);
            loaded.insert(p, i);
        }
        s.sort_by_cached_key(|page| {
            let (past, future) = uses[page].split_at(uses[page].partition_point(|&at| at <= i));
            Reverse(rank(past, future, loaded[page]))
        });
        s.clone()
    })
}

fn aging(trace: &Trace, n: u64, tick: usize, bits: u32) -> States {
    struct Frame {
        page: Page,
        used: bool,
        counter: u64,
        loaded: usize,
    }
    let mut frames = Vec::<Frame>::new();
    states(trace, |i, p| {
        if let Some(frame) = frames.iter_mut().find(|frame| frame.page == p) {
            frame.used = true;
        } else {
            frames.truncate(n as usize - 1);
            frames.push(Frame {
                page: p,
                used: true,
                counter: 0,
                loaded: i,
            });
        }
        if (i + 1) % tick == 0 {
            for frame in &mut frames {
                frame.counter = frame.counter / 2 + u64::from(frame.used) * 2u64.pow(bits - 1);
                frame.used = false;
            }
        }
        frames.sort_by_key(|frame| Reverse((frame.used, frame.counter, frame.loaded)));
        frames.iter().map(|frame| frame.page).collect()
    })
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn opt((n, trace) in sized_trace()) {
        let rank = |past: &[usize], future: &[usize], _| (future.first().map(|&next| Reverse(next)), past.last().copied());
        hold("opt", n, &[], &trace, by_rank(&trace, n, rank));
    }

    #[test]
    fn lfu((n, trace) in sized_trace()) {
        let rank = |past: &[usize], _: &[usize], load| (past.iter().filter(|&&at| at >= load).count(), past.last().copied());
        hold("lfu", n, &[], &trace, by_rank(&trace, n, rank));
    }

    #[test]
    fn lru_k((n, trace) in sized_trace(), k in prop_oneof![1..=3usize, 1..=8usize]) {
        let rank = |past: &[usize], _: &[usize], _| (past.iter().rev().nth(k - 1).copied(), past.last().copied());
        hold("lru-k", n, &[("k", &k.to_string())], &trace, by_rank(&trace, n, rank));
    }

    #[test]
    fn mru((n, trace) in sized_trace()) {
        let mut s = Vec::new();
        hold("mru", n, &[], &trace, states(&trace, |i, p| {
            if !take(&mut s, p) && s.len() as u64 == n {
                take(&mut s, trace.pages[i - 1]);
            }
            s.insert(0, p);
            s.clone()
        }));
    }

    #[test]
    fn aging_by_default((n, trace) in sized_trace()) {
        hold("aging", n, &[], &trace, aging(&trace, n, n as usize, 8));
    }

    #[test]
    fn aging_with_any_tick((n, trace) in sized_trace(), tick in 1..12usize, bits in prop_oneof![1..=4u32, 1..=31u32]) {
        let params = [("tick", &*tick.to_string()), ("bits", &*bits.to_string())];
        hold("aging", n, &params, &trace, aging(&trace, n, tick, bits));
    }
}
