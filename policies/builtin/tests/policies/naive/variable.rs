//! The Model B policies beyond the paper.

use proptest::prelude::*;

use super::{States, hold, states, take, to_front};
use crate::strings::{Page, Trace, seeded, sized_trace};

fn vmin(trace: &Trace, window: usize) -> States {
    let mut s = Vec::new();
    states(trace, |i, p| {
        if i > 0
            && !trace.pages[i..]
                .iter()
                .take(window)
                .any(|&page| page == trace.pages[i - 1])
        {
            take(&mut s, trace.pages[i - 1]);
        }
        if !s.contains(&p) {
            s.insert(0, p);
        }
        s.clone()
    })
}

fn pff(trace: &Trace, window: usize) -> States {
    let (mut s, mut last_miss) = (Vec::new(), 0);
    states(trace, |i, p| {
        if !s.contains(&p) {
            if i - last_miss > window {
                s.retain(|page| trace.pages[last_miss..i].contains(page));
            }
            last_miss = i;
        }
        to_front(&mut s, p);
        s.clone()
    })
}

fn wsclock(trace: &Trace, window: usize) -> States {
    // A frame's page, use bit and stamp.
    let (mut frames, mut hand) = (Vec::<(Page, bool, usize)>::new(), 0);
    states(trace, |i, p| {
        if let Some(frame) = frames.iter_mut().find(|frame| frame.0 == p) {
            frame.1 = true;
        } else {
            let replaced = (0..frames.len()).any(|_| {
                let (page, used, stamp) = frames[hand];
                let old = !used && i - stamp > window;
                frames[hand] = if old {
                    (p, true, i)
                } else {
                    (page, false, if used { i } else { stamp })
                };
                hand = (hand + 1) % frames.len();
                old
            });
            if !replaced {
                frames.push((p, true, i));
            }
        }
        frames[hand..]
            .iter()
            .chain(&frames[..hand])
            .map(|frame| frame.0)
            .collect()
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn vmin_matches((window, trace) in sized_trace()) {
        hold("vmin", window, &[], &trace, vmin(&trace, window as usize));
    }

    #[test]
    fn pff_matches((window, trace) in sized_trace()) {
        hold("pff", window, &[], &trace, pff(&trace, window as usize));
    }

    #[test]
    fn wsclock_matches((window, trace) in sized_trace()) {
        hold("wsclock", window, &[], &trace, wsclock(&trace, window as usize));
    }
}
