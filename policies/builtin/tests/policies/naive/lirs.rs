//! LIRS, with the stack that the policy does without.

use std::collections::HashSet;

use proptest::prelude::*;

use super::setting::{params, setting};
use super::{States, assert_matches_model, move_oldest, move_to_front, remove, remove_all, states};
use crate::strings::{Page, Trace, seeded, sized_trace};

/// LIRS with the paper's stack and its pruning.
#[derive(Default)]
struct Lirs {
    n: usize,
    lir_frames: usize,
    lir: HashSet<Page>,
    /// The paper's stack S, with its top first.
    stack: Vec<Page>,
    /// The paper's queue Q, which has the resident HIR pages.
    queue: Vec<Page>,
}

impl Lirs {
    /// Drops HIR pages from the bottom of the stack, until a LIR page is there or it is empty.
    fn prune(&mut self) {
        while self
            .stack
            .last()
            .is_some_and(|bottom| !self.lir.contains(bottom))
        {
            self.stack.pop();
        }
    }

    fn free(&mut self, pages: &[Page]) {
        self.lir.retain(|page| !pages.contains(page));
        remove_all(&mut self.stack, pages);
        remove_all(&mut self.queue, pages);
        self.prune();
    }

    fn reference(&mut self, p: Page) {
        let is_resident = self.lir.contains(&p) || self.queue.contains(&p);
        if !is_resident && self.lir.len() + self.queue.len() == self.n {
            self.queue.pop();
        }
        let was_in_stack = self.stack.contains(&p);
        move_to_front(&mut self.stack, p);

        if self.lir.contains(&p) || self.lir.len() < self.lir_frames {
            remove(&mut self.queue, p);
            self.lir.insert(p);
        } else if was_in_stack {
            // The page trades its status with the LIR page at the bottom of the stack.
            remove(&mut self.queue, p);
            self.lir.insert(p);
            let bottom = move_oldest(&mut self.stack, &mut self.queue);
            let was_lir = self.lir.remove(&bottom);
            assert!(was_lir);
        } else {
            move_to_front(&mut self.queue, p);
        }
        self.prune();
    }

    fn state(&self) -> Vec<Page> {
        let mut lir_pages = self.stack.clone();
        lir_pages.retain(|page| self.lir.contains(page));
        [&lir_pages[..], &self.queue].concat()
    }
}

fn lirs(trace: &Trace, n: usize, hir_percent: usize) -> States {
    // One frame cannot be shared between LIR and HIR pages.
    if n == 1 {
        return states(trace, |_, p| vec![p]);
    }
    let hir_frames = (n * hir_percent / 100).max(2).min(n - 1);
    let mut cache = Lirs {
        n,
        lir_frames: n - hir_frames,
        ..Lirs::default()
    };
    states(trace, |index, p| {
        let freed = trace.freed_before(index);
        cache.free(freed);
        let is_repeat = index > 0 && trace.pages[index - 1] == p && !freed.contains(&p);
        if !is_repeat {
            cache.reference(p);
        }
        cache.state()
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn lirs_matches((n, trace) in sized_trace(), hir in setting("hir_percent", 1, 0..=99)) {
        let model = lirs(&trace, n as usize, hir.value);
        assert_matches_model("lirs", n, &params(&[&hir]), &trace, model);
    }
}
