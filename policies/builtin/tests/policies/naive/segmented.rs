//! The policies that are built on a segmented LRU. Every list has its newest page first.

use std::collections::HashMap;

use proptest::prelude::*;

use super::setting::{params, setting};
use super::{States, assert_matches_model, move_oldest, move_to_front, remove, remove_all, states};
use crate::strings::{Page, Trace, frees, seeded, sized_trace};

/// The two lists of a segmented LRU.
#[derive(Default)]
struct Segments {
    most_protected: usize,
    protected: Vec<Page>,
    probation: Vec<Page>,
}

impl Segments {
    fn new(most_protected: usize) -> Self {
        Self {
            most_protected,
            ..Self::default()
        }
    }

    fn len(&self) -> usize {
        self.protected.len() + self.probation.len()
    }

    fn contains(&self, p: Page) -> bool {
        self.protected.contains(&p) || self.probation.contains(&p)
    }

    fn hit(&mut self, p: Page) {
        remove(&mut self.probation, p);
        move_to_front(&mut self.protected, p);
        if self.protected.len() > self.most_protected {
            move_oldest(&mut self.protected, &mut self.probation);
        }
    }

    fn free(&mut self, pages: &[Page]) {
        remove_all(&mut self.protected, pages);
        remove_all(&mut self.probation, pages);
    }

    fn pages(&self) -> Vec<Page> {
        [&self.protected[..], &self.probation].concat()
    }
}

fn slru(trace: &Trace, n: usize, protected_percent: usize) -> States {
    let mut segments = Segments::new(n * protected_percent / 100);
    states(trace, |index, p| {
        segments.free(trace.freed_before(index));
        if segments.contains(p) {
            segments.hit(p);
        } else {
            if segments.len() == n {
                segments.probation.pop();
            }
            segments.probation.insert(0, p);
        }
        segments.pages()
    })
}

fn w_tinylfu(trace: &Trace, n: usize, window_percent: usize) -> States {
    let window_frames = (n * window_percent / 100).max(1);
    let main_frames = n - window_frames;
    let mut window = Vec::new();
    let mut main = Segments::new(main_frames * 80 / 100);
    let mut counts = HashMap::<Page, u32>::new();
    let mut sample_size = 0;
    states(trace, |index, p| {
        let freed = trace.freed_before(index);
        remove_all(&mut window, freed);
        main.free(freed);
        counts.retain(|page, _| !freed.contains(page));

        let count = counts.entry(p).or_default();
        *count = (*count + 1).min(15);
        sample_size += 1;
        if sample_size == 10 * n {
            sample_size /= 2;
            for count in counts.values_mut() {
                *count /= 2;
            }
        }

        if main.contains(p) {
            main.hit(p);
        } else {
            move_to_front(&mut window, p);
        }
        if window.len() > window_frames {
            let candidate = window.pop().unwrap();
            if main.len() < main_frames {
                main.probation.insert(0, candidate);
            } else if let Some(victim) = main.probation.last()
                && counts[&candidate] > counts[victim]
            {
                main.probation.pop();
                main.probation.insert(0, candidate);
            }
        }
        [window.clone(), main.pages()].concat()
    })
}

/// Long runs of references to one page, which take a page's count to its limit.
fn bursts() -> impl Strategy<Value = Trace> {
    let burst = (0..14u32, 1..20usize).prop_map(|(page, length)| vec![page; length]);
    (prop::collection::vec(burst, 60), frees(12))
        .prop_map(|(bursts, frees)| Trace::of(bursts.concat()).with_frees(&frees))
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn slru_matches(
        (n, trace) in sized_trace(),
        protected in setting("protected_percent", 80, 0..=99),
    ) {
        let model = slru(&trace, n as usize, protected.value);
        assert_matches_model("slru", n, &params(&[&protected]), &trace, model);
    }

    #[test]
    fn w_tinylfu_matches(
        (n, trace) in sized_trace(),
        window in setting("window_percent", 1, 0..=100),
    ) {
        let model = w_tinylfu(&trace, n as usize, window.value);
        assert_matches_model("w-tinylfu", n, &params(&[&window]), &trace, model);
    }

    #[test]
    fn w_tinylfu_matches_where_counters_fill(n in 2..12u64, trace in bursts()) {
        let window_percent = 1;
        let model = w_tinylfu(&trace, n as usize, window_percent);
        assert_matches_model("w-tinylfu", n, &[], &trace, model);
    }
}
