//! Policies with a hand, which here walks over every page.

use proptest::prelude::*;

use super::{States, assert_matches_model, states};
use crate::strings::{Page, Trace, seeded, sized_trace};

#[derive(Clone)]
struct Frame {
    page: Page,
    used: bool,
    dirty: bool,
}

/// A clock of `n` frames, whose hand stays at index 0 while the frames turn. A load takes the first
/// empty frame. If there is none, `turn_to_victim` turns them until the page to replace is there.
fn clock(trace: &Trace, n: usize, load_bit: bool, turn_to_victim: fn(&mut [Frame])) -> States {
    let mut frames: Vec<Option<Frame>> = vec![None; n];
    states(trace, |index, p| {
        for frame in &mut frames {
            frame.take_if(|frame| trace.freed_before(index).contains(&frame.page));
        }
        let is_write = trace.is_write(index);
        let loaded = Frame {
            page: p,
            used: load_bit,
            dirty: is_write,
        };
        if let Some(frame) = frames.iter_mut().flatten().find(|frame| frame.page == p) {
            frame.used = true;
            frame.dirty |= is_write;
        } else if let Some(empty) = frames.iter_mut().find(|frame| frame.is_none()) {
            *empty = Some(loaded);
        } else {
            let mut full: Vec<_> = frames.drain(..).flatten().collect();
            turn_to_victim(&mut full);
            full.remove(0);
            full.push(loaded);
            frames.extend(full.into_iter().map(Some));
        }
        frames.iter().flatten().map(|frame| frame.page).collect()
    })
}

fn second_chance(frames: &mut [Frame]) {
    while frames[0].used {
        frames[0].used = false;
        frames.rotate_left(1);
    }
}

fn enhanced_second_chance(frames: &mut [Frame]) {
    for _ in 0..2 {
        // One turn looks for an unused, clean page, and changes nothing.
        for _ in 0..frames.len() {
            if !frames[0].used && !frames[0].dirty {
                return;
            }
            frames.rotate_left(1);
        }
        // The next looks for an unused, dirty page, and clears the use bits that it passes.
        for _ in 0..frames.len() {
            if !frames[0].used && frames[0].dirty {
                return;
            }
            frames[0].used = false;
            frames.rotate_left(1);
        }
    }
    unreachable!("four turns find a page");
}

fn sieve(trace: &Trace, n: usize) -> States {
    struct Node {
        page: Page,
        visited: bool,
    }
    // The queue has its oldest page first.
    let mut queue = Vec::<Node>::new();
    let mut hand = 0;
    states(trace, |index, p| {
        // The hand stays at its page, or moves to the next newer one that is not freed.
        let stays = |node: &Node| !trace.freed_before(index).contains(&node.page);
        hand = queue[..hand].iter().filter(|node| stays(node)).count();
        queue.retain(stays);
        if hand == queue.len() {
            hand = 0;
        }

        if let Some(node) = queue.iter_mut().find(|node| node.page == p) {
            node.visited = true;
        } else {
            if queue.len() == n {
                while queue[hand].visited {
                    queue[hand].visited = false;
                    hand = (hand + 1) % queue.len();
                }
                queue.remove(hand);
                if hand == queue.len() {
                    hand = 0;
                }
            }
            queue.push(Node {
                page: p,
                visited: false,
            });
        }
        queue.iter().rev().map(|node| node.page).collect()
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn clock_matches((n, trace) in sized_trace()) {
        let loads_as_used = clock(&trace, n as usize, true, second_chance);
        assert_matches_model("clock", n, &[], &trace, loads_as_used);
        let loads_as_unused = clock(&trace, n as usize, false, second_chance);
        assert_matches_model("clock", n, &[("load_bit", "0")], &trace, loads_as_unused);
    }

    #[test]
    fn esc_matches((n, trace) in sized_trace()) {
        let model = clock(&trace, n as usize, true, enhanced_second_chance);
        assert_matches_model("esc", n, &[], &trace, model);
    }

    #[test]
    fn sieve_matches((n, trace) in sized_trace()) {
        assert_matches_model("sieve", n, &[], &trace, sieve(&trace, n as usize));
    }
}
