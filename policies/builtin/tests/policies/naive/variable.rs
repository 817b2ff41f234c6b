//! The Model B policies that are not in Yang's paper.

use proptest::prelude::*;

use super::{States, assert_matches_model, move_to_front, remove, remove_all, states};
use crate::strings::{Page, Trace, seeded, sized_trace};

fn vmin(trace: &Trace, window: usize) -> States {
    let first_loads = trace.first_load_indices();
    let mut s = Vec::new();
    states(trace, |index, p| {
        remove_all(&mut s, trace.freed_before(index));
        if index > 0 {
            let previous = index - 1;
            let window_end = trace.pages.len().min(index + window);
            if !first_loads[index..window_end].contains(&first_loads[previous]) {
                remove(&mut s, trace.pages[previous]);
            }
        }
        if !s.contains(&p) {
            s.insert(0, p);
        }
        s.clone()
    })
}

fn pff(trace: &Trace, window: usize) -> States {
    let mut s = Vec::new();
    let mut last_miss = 0;
    states(trace, |index, p| {
        remove_all(&mut s, trace.freed_before(index));
        if !s.contains(&p) {
            if index - last_miss > window {
                let used_since_last_miss = &trace.pages[last_miss..index];
                s.retain(|page| used_since_last_miss.contains(page));
            }
            last_miss = index;
        }
        move_to_front(&mut s, p);
        s.clone()
    })
}

struct Frame {
    page: Page,
    used: bool,
    /// The time of the page's load, or at which the hand last found it used.
    stamp: usize,
}

struct WsClock {
    window: usize,
    /// A frame is `None` if its page was freed.
    frames: Vec<Option<Frame>>,
    hand: usize,
}

impl WsClock {
    /// Moves the hand past the first unused page that is older than the window, and returns that
    /// page's frame. It gives up after one turn.
    fn find_old_frame(&mut self, now: usize) -> Option<usize> {
        for _ in 0..self.frames.len() {
            let index = self.hand;
            self.hand = (self.hand + 1) % self.frames.len();
            let Some(frame) = &mut self.frames[index] else {
                continue;
            };
            if frame.used {
                frame.used = false;
                frame.stamp = now;
            } else if now - frame.stamp > self.window {
                return Some(index);
            }
        }
        None
    }

    /// The numbers of the frames, starting at the hand.
    fn turn(&self) -> impl Iterator<Item = usize> {
        (self.hand..self.frames.len()).chain(0..self.hand)
    }

    fn find_empty_frame(&self) -> Option<usize> {
        self.turn().find(|&index| self.frames[index].is_none())
    }

    fn reference(&mut self, p: Page, now: usize) {
        if let Some(frame) = self
            .frames
            .iter_mut()
            .flatten()
            .find(|frame| frame.page == p)
        {
            frame.used = true;
            return;
        }
        let loaded = Frame {
            page: p,
            used: true,
            stamp: now,
        };
        match self.find_old_frame(now).or(self.find_empty_frame()) {
            Some(index) => self.frames[index] = Some(loaded),
            None => self.frames.push(Some(loaded)),
        }
    }

    /// The pages, starting at the hand.
    fn state(&self) -> Vec<Page> {
        let frames = self.turn().filter_map(|index| self.frames[index].as_ref());
        frames.map(|frame| frame.page).collect()
    }
}

fn wsclock(trace: &Trace, window: usize) -> States {
    let mut clock = WsClock {
        window,
        frames: Vec::new(),
        hand: 0,
    };
    states(trace, |index, p| {
        for frame in &mut clock.frames {
            frame.take_if(|frame| trace.freed_before(index).contains(&frame.page));
        }
        clock.reference(p, index);
        clock.state()
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn vmin_matches((window, trace) in sized_trace()) {
        let model = vmin(&trace, window as usize);
        assert_matches_model("vmin", window, &[], &trace, model);
    }

    #[test]
    fn pff_matches((window, trace) in sized_trace()) {
        let model = pff(&trace, window as usize);
        assert_matches_model("pff", window, &[], &trace, model);
    }

    #[test]
    fn wsclock_matches((window, trace) in sized_trace()) {
        let model = wsclock(&trace, window as usize);
        assert_matches_model("wsclock", window, &[], &trace, model);
    }
}
