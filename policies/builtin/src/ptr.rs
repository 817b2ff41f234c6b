//! Page-turning rate: LRU that gives up a frame while its rate α is below a/T, and takes one while
//! it is above b/T.
//!
//! - Source: Yang 1974, equations (22) to (25).
//! - Parameters: `a`, `b`, and `count`, which says what α counts: the paper's first loads, or all
//!   misses.
//! - Variant: the state never shrinks below one frame, and the first reference always grows it.
//! - Frees: a freed page's loads still count in α, and its next reference is one more first load.
//!   Frees can empty the state, and the next reference then grows it.
//! - Cost: 8 bytes for each counted output in the window. The footprint is that of `count=faults`.
//! - Wins, with `count=misses`, where a steady miss rate matters more than steady memory. With
//!   `count=faults` it collapses to one frame on a long trace, since first loads stop once every
//!   page has been seen.

use std::cmp::Ordering;
use std::collections::VecDeque;

use pagemata_sdk::{Error, Info, Output, PageId, Param, Policy, RecencyList, Reference, Setup};

/// Steers its size by its recent fault rate.
pub struct PageTurningRate {
    window: u64,
    a: u64,
    b: u64,
    counts_misses: bool,
    /// Most recently used first.
    state: RecencyList,
    /// The times of the counted outputs among the last T, oldest first.
    turns: VecDeque<u64>,
    t: u64,
    faults: u64,
    misses: u64,
}

impl PageTurningRate {
    /// Compares `count / over` with `bound / T`, in integers.
    #[inline]
    fn compare(&self, count: u64, over: u64, bound: u64) -> Ordering {
        let scaled_count = u128::from(count) * u128::from(self.window);
        let scaled_bound = u128::from(bound) * u128::from(over);
        scaled_count.cmp(&scaled_bound)
    }

    /// Compares α at the last step with `bound / T`.
    #[inline]
    fn alpha_against(&self, bound: u64) -> Ordering {
        let turns = self.turns.len() as u64;
        if self.t >= self.window {
            turns.cmp(&bound)
        } else {
            self.compare(turns, self.t, bound)
        }
    }
}

impl Policy for PageTurningRate {
    const INFO: Info = Info::model_b("ptr", "LRU that steers its size by its page-turning rate")
        .params(&[
            Param::new(
                "a",
                "auto",
                "shrink while the rate is below a/T; auto is T/500, rounded up",
            ),
            Param::new(
                "b",
                "auto",
                "grow while the rate is above b/T; auto is T/100, rounded up",
            ),
            Param::new(
                "count",
                "faults",
                "what the rate counts: faults (first loads, as in the paper) or misses",
            ),
        ])
        .forgets()
        .footprint(28, 32);

    fn new(setup: &Setup) -> Result<Self, Error> {
        let window = setup.window().get();
        Ok(Self {
            window,
            a: setup.param_or("a", window.div_ceil(500))?,
            b: setup.param_or("b", window.div_ceil(100))?,
            counts_misses: setup.choice("count", &[("faults", false), ("misses", true)])?,
            state: RecencyList::new(),
            turns: VecDeque::new(),
            t: 0,
            faults: 0,
            misses: 0,
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        let tags = if self.state.contains(p.id) {
            self.alpha_against(self.a).is_lt() && self.state.len() > 1
        } else {
            self.alpha_against(self.b).is_le() && !self.state.is_empty()
        };
        Output::model_b(self.state.standing(p.id), tags)
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        self.t = p.t;
        if self
            .turns
            .front()
            .is_some_and(|&oldest| p.t - oldest >= self.window)
        {
            self.turns.pop_front();
        }
        if !q.is_hit() {
            self.misses += 1;
            self.faults += u64::from(q.is_fault());
            if self.counts_misses || q.is_fault() {
                self.turns.push_back(p.t);
            }
        }
        self.state.push_front(p.id);
        if q.releases() {
            self.state.pop_back()
        } else {
            None
        }
    }

    fn forget(&mut self, id: PageId) {
        self.state.forget(id);
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        self.state.iter()
    }

    #[inline]
    fn prefetch(&self, id: PageId) {
        self.state.prefetch(id);
    }

    fn gauge(&self) -> Option<(&'static str, String)> {
        Some((
            "α(t)",
            format!("{}/{}", self.turns.len(), self.t.min(self.window)),
        ))
    }

    fn warnings(&self) -> Vec<String> {
        let Self {
            a,
            b,
            window,
            faults,
            t,
            ..
        } = *self;
        let mut warnings = Vec::new();
        if !(0 < a && a <= b && b < window) {
            warnings.push(format!(
                "the paper asks for 0 < a <= b < T, and here a = {a}, b = {b}"
            ));
        }
        if self.compare(faults, t, a).is_ge() {
            warnings.push(format!(
                "the paper advises a/T > K/L, and here a/T = {a}/{window}, K/L = {faults}/{t}"
            ));
        }
        if !self.counts_misses && self.state.len() == 1 && self.compare(self.misses, t, b).is_gt() {
            warnings.push(
                "the state collapsed to one frame, since count=faults sees only first loads; \
                 try ptr:count=misses"
                    .into(),
            );
        }
        warnings
    }
}
