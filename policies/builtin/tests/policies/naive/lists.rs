//! Policies that move pages between lists. Every list has its newest page first.

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;

use proptest::prelude::*;

use super::{States, assert_matches_model, move_to_front, remove, states};
use crate::strings::{Page, Trace, seeded, sized_trace};

/// Makes the oldest page of one list the newest of another, and returns it.
fn move_oldest(from: &mut Vec<Page>, to: &mut Vec<Page>) -> Page {
    let page = from.pop().unwrap();
    to.insert(0, page);
    page
}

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

    fn pages(&self) -> Vec<Page> {
        [&self.protected[..], &self.probation].concat()
    }
}

fn slru(trace: &Trace, n: usize, protected_percent: usize) -> States {
    let mut segments = Segments::new(n * protected_percent / 100);
    states(trace, |_, p| {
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

fn two_q(trace: &Trace, n: usize, kin_percent: usize, kout_percent: usize) -> States {
    let kin = n * kin_percent / 100;
    let kout = n * kout_percent / 100;
    let mut am = Vec::new();
    let mut a1in = Vec::new();
    let mut a1out = Vec::new();
    states(trace, |_, p| {
        if am.contains(&p) {
            move_to_front(&mut am, p);
        } else if !a1in.contains(&p) {
            let was_in_a1out = a1out.contains(&p);
            remove(&mut a1out, p);
            if am.len() + a1in.len() == n {
                if a1in.len() > kin {
                    move_oldest(&mut a1in, &mut a1out);
                    a1out.truncate(kout);
                } else {
                    am.pop();
                }
            }
            if was_in_a1out {
                am.insert(0, p);
            } else {
                a1in.insert(0, p);
            }
        }
        [&am[..], &a1in].concat()
    })
}

/// The ARC paper's Figure 4, in which `c` is the number of frames and `x` is the referenced page.
#[derive(Default)]
struct AdaptiveCache {
    c: usize,
    /// The paper's p, the target size of T1.
    target: f64,
    t1: Vec<Page>,
    t2: Vec<Page>,
    b1: Vec<Page>,
    b2: Vec<Page>,
}

impl AdaptiveCache {
    /// The paper's REPLACE.
    fn replace(&mut self, x: Page) {
        let t1_len = self.t1.len() as f64;
        let t1_is_too_long =
            t1_len > self.target || (self.b2.contains(&x) && t1_len == self.target);
        if !self.t1.is_empty() && t1_is_too_long {
            move_oldest(&mut self.t1, &mut self.b1);
        } else {
            move_oldest(&mut self.t2, &mut self.b2);
        }
    }

    /// The first half of case IV, for a page that is in none of the lists.
    fn make_room(&mut self, x: Page) {
        let l1_len = self.t1.len() + self.b1.len();
        let total = l1_len + self.t2.len() + self.b2.len();
        if l1_len == self.c {
            if self.t1.len() < self.c {
                self.b1.pop();
                self.replace(x);
            } else {
                self.t1.pop();
            }
        } else if total >= self.c {
            if total == 2 * self.c {
                self.b2.pop();
            }
            self.replace(x);
        }
    }

    fn reference(&mut self, x: Page) {
        let b1_len = self.b1.len() as f64;
        let b2_len = self.b2.len() as f64;
        if self.t1.contains(&x) || self.t2.contains(&x) {
            // Case I is a hit.
            remove(&mut self.t1, x);
            move_to_front(&mut self.t2, x);
        } else if self.b1.contains(&x) {
            // Case II shows that T1 was too short.
            let delta = if b1_len >= b2_len {
                1.0
            } else {
                b2_len / b1_len
            };
            self.target = f64::min(self.target + delta, self.c as f64);
            self.replace(x);
            remove(&mut self.b1, x);
            self.t2.insert(0, x);
        } else if self.b2.contains(&x) {
            // Case III shows that T2 was too short.
            let delta = if b2_len >= b1_len {
                1.0
            } else {
                b1_len / b2_len
            };
            self.target = f64::max(self.target - delta, 0.0);
            self.replace(x);
            remove(&mut self.b2, x);
            self.t2.insert(0, x);
        } else {
            // Case IV is a page that no list remembers.
            self.make_room(x);
            self.t1.insert(0, x);
        }
    }
}

fn arc(trace: &Trace, c: usize) -> States {
    let mut cache = AdaptiveCache {
        c,
        ..AdaptiveCache::default()
    };
    states(trace, |_, x| {
        cache.reference(x);
        [&cache.t2[..], &cache.t1].concat()
    })
}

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
    /// Drops HIR pages from the bottom of the stack, until a LIR page is there.
    fn prune(&mut self) {
        while !self.lir.contains(self.stack.last().unwrap()) {
            self.stack.pop();
        }
    }

    fn reference(&mut self, p: Page) {
        let is_resident = self.lir.contains(&p) || self.queue.contains(&p);
        if !is_resident && self.lir.len() + self.queue.len() == self.n {
            self.queue.pop();
        }
        let was_in_stack = self.stack.contains(&p);
        move_to_front(&mut self.stack, p);

        if self.lir.contains(&p) || self.lir.len() < self.lir_frames {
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
        let is_repeat = index > 0 && trace.pages[index - 1] == p;
        if !is_repeat {
            cache.reference(p);
        }
        cache.state()
    })
}

#[derive(Default)]
struct S3Fifo {
    n: usize,
    small_frames: usize,
    most_ghosts: usize,
    small: Vec<Page>,
    main: Vec<Page>,
    ghosts: Vec<Page>,
    hits: HashMap<Page, u32>,
    has_evicted: bool,
}

impl S3Fifo {
    /// Evicts the main queue's oldest page, unless it has a hit to pay for another trip.
    fn evict_from_main(&mut self) {
        let oldest = self.main.pop().unwrap();
        if self.hits[&oldest] > 0 {
            self.hits.insert(oldest, self.hits[&oldest] - 1);
            self.main.insert(0, oldest);
        }
    }

    /// Evicts the small queue's oldest page with fewer than two hits. The older pages move to the
    /// main queue.
    fn evict_from_small(&mut self) {
        while let Some(oldest) = self.small.pop() {
            if self.hits[&oldest] < 2 {
                self.ghosts.insert(0, oldest);
                self.ghosts.truncate(self.most_ghosts);
                return;
            }
            self.hits.insert(oldest, 0);
            self.main.insert(0, oldest);
        }
    }

    fn reference(&mut self, p: Page) {
        if self.small.contains(&p) || self.main.contains(&p) {
            self.hits.insert(p, (self.hits[&p] + 1).min(3));
            return;
        }
        let was_ghost = self.ghosts.contains(&p);
        remove(&mut self.ghosts, p);
        while self.small.len() + self.main.len() == self.n {
            self.has_evicted = true;
            if self.main.len() > self.n - self.small_frames || self.small.is_empty() {
                self.evict_from_main();
            } else {
                self.evict_from_small();
            }
        }
        self.hits.insert(p, 0);
        let overflows_while_filling = !self.has_evicted && self.small.len() >= self.small_frames;
        if was_ghost || overflows_while_filling {
            self.main.insert(0, p);
        } else {
            self.small.insert(0, p);
        }
    }
}

fn s3_fifo(trace: &Trace, n: usize, small_percent: usize, ghost_percent: usize) -> States {
    let mut cache = S3Fifo {
        n,
        small_frames: (n * small_percent / 100).max(1),
        most_ghosts: n * ghost_percent / 100,
        ..S3Fifo::default()
    };
    states(trace, |_, p| {
        cache.reference(p);
        [&cache.small[..], &cache.main].concat()
    })
}

fn w_tinylfu(trace: &Trace, n: usize, window_percent: usize) -> States {
    let window_frames = (n * window_percent / 100).max(1);
    let main_frames = n - window_frames;
    let mut window = Vec::new();
    let mut main = Segments::new(main_frames * 80 / 100);
    let mut counts = HashMap::<Page, u32>::new();
    let mut sample_size = 0;
    states(trace, |_, p| {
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

/// The events that a refault distance counts.
#[derive(PartialEq)]
enum Event {
    Eviction(Page),
    Activation,
}

#[derive(Default)]
struct TwoList {
    n: usize,
    ratio: usize,
    active: Vec<Page>,
    inactive: Vec<Page>,
    /// The pages whose referenced flag is set.
    referenced: HashSet<Page>,
    /// Every event so far, the oldest first.
    events: Vec<Event>,
}

impl TwoList {
    fn activate(&mut self, p: Page) {
        remove(&mut self.inactive, p);
        self.active.insert(0, p);
        self.events.push(Event::Activation);
    }

    fn evict(&mut self) {
        while self.active.len() > self.ratio * self.inactive.len() {
            move_oldest(&mut self.active, &mut self.inactive);
        }
        let evicted = self.inactive.pop().unwrap();
        self.events.push(Event::Eviction(evicted));
    }

    /// The number of events since a page's last eviction, if it has had one.
    fn refault_distance(&self, p: Page) -> Option<usize> {
        self.events
            .iter()
            .rev()
            .position(|event| *event == Event::Eviction(p))
    }

    fn reference(&mut self, p: Page) {
        if self.inactive.contains(&p) && self.referenced.contains(&p) {
            self.referenced.remove(&p);
            self.activate(p);
            return;
        }
        self.referenced.insert(p);
        if self.active.contains(&p) || self.inactive.contains(&p) {
            return;
        }
        if self.active.len() + self.inactive.len() == self.n {
            self.evict();
        }
        match self.refault_distance(p) {
            Some(distance) if distance <= self.active.len() => self.activate(p),
            _ => self.inactive.insert(0, p),
        }
    }
}

fn two_list(trace: &Trace, n: usize, ratio: usize) -> States {
    let mut cache = TwoList {
        n,
        ratio,
        ..TwoList::default()
    };
    states(trace, |_, p| {
        cache.reference(p);
        [&cache.active[..], &cache.inactive].concat()
    })
}

/// A parameter's value in one test case.
#[derive(Clone, Debug)]
struct Setting {
    name: &'static str,
    value: usize,
    /// The text that the policy is given, or `None` if it is left to use its default.
    text: Option<String>,
}

/// A parameter that is left at its default, or set to a value in `range`, often to one of its ends.
fn setting(
    name: &'static str,
    default: usize,
    range: RangeInclusive<usize>,
) -> impl Strategy<Value = Setting> {
    let value = prop_oneof![
        4 => range.clone(),
        1 => Just(*range.start()),
        1 => Just(*range.end()),
    ];
    prop::option::of(value).prop_map(move |chosen| Setting {
        name,
        value: chosen.unwrap_or(default),
        text: chosen.map(|value| value.to_string()),
    })
}

/// The name and text of each setting that is not left at its default.
fn params<'a>(settings: &[&'a Setting]) -> Vec<(&'a str, &'a str)> {
    let mut params = Vec::new();
    for setting in settings {
        if let Some(text) = &setting.text {
            params.push((setting.name, text.as_str()));
        }
    }
    params
}

/// Long runs of references to one page, which take a page's count to its limit.
fn bursts() -> impl Strategy<Value = Trace> {
    let burst = (0..14u32, 1..20usize).prop_map(|(page, length)| vec![page; length]);
    prop::collection::vec(burst, 60).prop_map(|bursts| Trace::of(bursts.concat()))
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn slru_matches(
        (n, trace) in sized_trace(),
        protected in setting("protected_percent", 80, 0..=99),
    ) {
        let model = slru(&trace, n as usize, protected.value);
        assert_matches_model("slru", n, &params(&[&protected]), &trace, model);
    }

    #[test]
    fn two_q_matches(
        (n, trace) in sized_trace(),
        kin in setting("kin_percent", 25, 0..=99),
        kout in setting("kout_percent", 50, 0..=200),
    ) {
        let model = two_q(&trace, n as usize, kin.value, kout.value);
        assert_matches_model("2q", n, &params(&[&kin, &kout]), &trace, model);
    }

    #[test]
    fn arc_matches((n, trace) in sized_trace()) {
        assert_matches_model("arc", n, &[], &trace, arc(&trace, n as usize));
    }

    #[test]
    fn lirs_matches((n, trace) in sized_trace(), hir in setting("hir_percent", 1, 0..=99)) {
        let model = lirs(&trace, n as usize, hir.value);
        assert_matches_model("lirs", n, &params(&[&hir]), &trace, model);
    }

    #[test]
    fn s3_fifo_matches(
        (n, trace) in sized_trace(),
        small in setting("small_percent", 10, 0..=100),
        ghosts in setting("ghost_percent", 90, 0..=200),
    ) {
        let model = s3_fifo(&trace, n as usize, small.value, ghosts.value);
        assert_matches_model("s3-fifo", n, &params(&[&small, &ghosts]), &trace, model);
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

    #[test]
    fn two_list_matches((n, trace) in sized_trace(), ratio in setting("ratio", 1, 1..=10)) {
        let model = two_list(&trace, n as usize, ratio.value);
        assert_matches_model("two-list", n, &params(&[&ratio]), &trace, model);
    }
}
