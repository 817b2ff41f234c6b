//! Policies that replace the page of lowest rank.

use std::cmp::Reverse;
use std::collections::HashMap;

use proptest::prelude::*;

use super::{States, assert_matches_model, move_to_front, remove, remove_all, states};
use crate::strings::{Page, Trace, seeded, sized_trace};

/// A resident page's references between two of its frees, as indices into the trace.
struct Uses<'a> {
    /// The references up to and including the present one.
    past: &'a [usize],
    future: &'a [usize],
    /// The reference that loaded the page.
    load: usize,
}

impl Uses<'_> {
    fn latest(&self) -> usize {
        *self.past.last().unwrap()
    }
}

/// The states of a policy that keeps its pages in order of rank, the highest first, and replaces
/// the last.
fn by_rank<R: Ord>(trace: &Trace, n: usize, rank: impl Fn(Uses) -> R) -> States {
    let first_loads = trace.first_load_indices();
    let mut uses_from = HashMap::<usize, Vec<usize>>::new();
    for (index, &first_load) in first_loads.iter().enumerate() {
        uses_from.entry(first_load).or_default().push(index);
    }
    let mut s = Vec::new();
    let mut load_of = HashMap::new();
    states(trace, |now, p| {
        remove_all(&mut s, trace.freed_before(now));
        if !s.contains(&p) {
            if s.len() == n {
                s.pop();
            }
            s.push(p);
            load_of.insert(p, now);
        }
        s.sort_by_cached_key(|page| {
            let load = load_of[page];
            let uses = &uses_from[&first_loads[load]];
            let uses_so_far = uses.partition_point(|&index| index <= now);
            let (past, future) = uses.split_at(uses_so_far);
            Reverse(rank(Uses { past, future, load }))
        });
        s.clone()
    })
}

/// A later next use ranks lower, and no next use ranks lowest, since `None` is below every `Some`.
fn opt(trace: &Trace, n: usize) -> States {
    by_rank(trace, n, |uses| {
        let next_use = uses.future.first().copied();
        (next_use.map(Reverse), uses.latest())
    })
}

fn lfu(trace: &Trace, n: usize) -> States {
    by_rank(trace, n, |uses| {
        let since_load = uses.past.iter().filter(|&&index| index >= uses.load);
        (since_load.count(), uses.latest())
    })
}

/// A page with fewer than `k` references ranks lowest, since `None` is below every `Some`.
fn lru_k(trace: &Trace, n: usize, k: usize) -> States {
    by_rank(trace, n, |uses| {
        let kth_latest = uses.past.iter().rev().nth(k - 1).copied();
        (kth_latest, uses.latest())
    })
}

fn mru(trace: &Trace, n: usize) -> States {
    let mut s = Vec::new();
    states(trace, |index, p| {
        remove_all(&mut s, trace.freed_before(index));
        if !s.contains(&p) && s.len() == n {
            remove(&mut s, trace.pages[index - 1]);
        }
        move_to_front(&mut s, p);
        s.clone()
    })
}

fn aging(trace: &Trace, n: usize, tick: usize, bits: u32) -> States {
    struct Frame {
        page: Page,
        used: bool,
        counter: u64,
        loaded: usize,
    }
    let top_bit = 2u64.pow(bits - 1);
    // The frames are in order of rank, the highest first.
    let mut frames = Vec::<Frame>::new();
    states(trace, |index, p| {
        frames.retain(|frame| !trace.freed_before(index).contains(&frame.page));
        if let Some(frame) = frames.iter_mut().find(|frame| frame.page == p) {
            frame.used = true;
        } else {
            if frames.len() == n {
                frames.pop();
            }
            frames.push(Frame {
                page: p,
                used: true,
                counter: 0,
                loaded: index,
            });
        }
        if (index + 1).is_multiple_of(tick) {
            for frame in &mut frames {
                frame.counter /= 2;
                if frame.used {
                    frame.counter += top_bit;
                }
                frame.used = false;
            }
        }
        frames.sort_by_key(|frame| Reverse((frame.used, frame.counter, frame.loaded)));
        frames.iter().map(|frame| frame.page).collect()
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn opt_matches((n, trace) in sized_trace()) {
        assert_matches_model("opt", n, &[], &trace, opt(&trace, n as usize));
    }

    #[test]
    fn lfu_matches((n, trace) in sized_trace()) {
        assert_matches_model("lfu", n, &[], &trace, lfu(&trace, n as usize));
    }

    #[test]
    fn lru_k_matches((n, trace) in sized_trace(), k in prop_oneof![1..=3usize, 1..=8usize]) {
        let model = lru_k(&trace, n as usize, k);
        assert_matches_model("lru-k", n, &[("k", &k.to_string())], &trace, model);
    }

    #[test]
    fn mru_matches((n, trace) in sized_trace()) {
        assert_matches_model("mru", n, &[], &trace, mru(&trace, n as usize));
    }

    #[test]
    fn aging_matches_by_default((n, trace) in sized_trace()) {
        let tick = n as usize;
        let bits = 8;
        let model = aging(&trace, n as usize, tick, bits);
        assert_matches_model("aging", n, &[], &trace, model);
    }

    #[test]
    fn aging_matches_with_any_tick(
        (n, trace) in sized_trace(),
        tick in 1..12usize,
        bits in prop_oneof![1..=4u32, 1..=31u32],
    ) {
        let params = [("tick", &*tick.to_string()), ("bits", &*bits.to_string())];
        let model = aging(&trace, n as usize, tick, bits);
        assert_matches_model("aging", n, &params, &trace, model);
    }
}
