//! Policies that move pages between lists. Every list has its newest page first.

use std::collections::HashMap;

use proptest::prelude::*;

use super::{States, hold, states, take, to_front};
use crate::strings::{Page, Trace, seeded, sized_trace};

fn move_last(from: &mut Vec<Page>, to: &mut Vec<Page>) {
    to.insert(0, from.pop().unwrap());
}

/// A hit in a segmented LRU, if the page is there.
fn segmented_hit(
    protected: &mut Vec<Page>,
    probation: &mut Vec<Page>,
    limit: usize,
    p: Page,
) -> bool {
    let hit = take(protected, p) || take(probation, p);
    if hit {
        protected.insert(0, p);
        if protected.len() > limit {
            move_last(protected, probation);
        }
    }
    hit
}

fn slru(trace: &Trace, n: usize, percent: usize) -> States {
    let (mut protected, mut probation) = (Vec::new(), Vec::new());
    states(trace, |_, p| {
        if !segmented_hit(&mut protected, &mut probation, n * percent / 100, p) {
            probation.insert(0, p);
            probation.truncate(n - protected.len());
        }
        [&protected[..], &probation].concat()
    })
}

fn two_q(trace: &Trace, n: usize, kin: usize, kout: usize) -> States {
    let (mut am, mut a1in, mut a1out) = (Vec::new(), Vec::new(), Vec::new());
    states(trace, |_, p| {
        if am.contains(&p) {
            to_front(&mut am, p);
        } else if !a1in.contains(&p) {
            let was_out = take(&mut a1out, p);
            if am.len() + a1in.len() == n {
                if a1in.len() > n * kin / 100 {
                    move_last(&mut a1in, &mut a1out);
                    a1out.truncate(n * kout / 100);
                } else {
                    am.pop();
                }
            }
            to_front(if was_out { &mut am } else { &mut a1in }, p);
        }
        [&am[..], &a1in].concat()
    })
}

/// The four cases of the ARC paper's Figure 4.
fn arc(trace: &Trace, c: usize) -> States {
    let [mut t1, mut t2, mut b1, mut b2]: [Vec<Page>; 4] = Default::default();
    let mut target = 0f64;
    states(trace, |_, x| {
        let (l1, total) = (
            t1.len() + b1.len(),
            t1.len() + b1.len() + t2.len() + b2.len(),
        );
        let (in_b1, in_b2) = (b1.contains(&x), b2.contains(&x));
        let (ghosts1, ghosts2) = (b1.len() as f64, b2.len() as f64);
        let hit = take(&mut t1, x) || take(&mut t2, x);
        let mut replaces = !hit;
        if in_b1 {
            target = f64::min(
                target
                    + if ghosts1 >= ghosts2 {
                        1.0
                    } else {
                        ghosts2 / ghosts1
                    },
                c as f64,
            );
        } else if in_b2 {
            target = f64::max(
                target
                    - if ghosts2 >= ghosts1 {
                        1.0
                    } else {
                        ghosts1 / ghosts2
                    },
                0.0,
            );
        } else if !hit && l1 == c {
            replaces = t1.len() < c;
            if replaces {
                b1.pop()
            } else {
                t1.pop()
            };
        } else if !hit {
            replaces = total >= c;
            if total == 2 * c {
                b2.pop();
            }
        }
        if replaces {
            if !t1.is_empty() && (t1.len() as f64 > target || (in_b2 && t1.len() as f64 == target))
            {
                move_last(&mut t1, &mut b1);
            } else {
                move_last(&mut t2, &mut b2);
            }
        }
        to_front(
            if hit || take(&mut b1, x) || take(&mut b2, x) {
                &mut t2
            } else {
                &mut t1
            },
            x,
        );
        [&t2[..], &t1].concat()
    })
}

/// With the paper's stack S, its pruning, and its queue Q.
fn lirs(trace: &Trace, n: usize, percent: usize) -> States {
    let lir_frames = n - (n * percent / 100).max(2).min(n - 1);
    let [mut stack, mut queue, mut lir]: [Vec<Page>; 3] = Default::default();
    states(trace, |i, p| {
        if n == 1 {
            return vec![p];
        }
        if i == 0 || trace.pages[i - 1] != p {
            let resident = lir.contains(&p) || take(&mut queue, p);
            if !resident && lir.len() + queue.len() == n {
                queue.pop();
            }
            let was_in_stack = take(&mut stack, p);
            stack.insert(0, p);
            if !lir.contains(&p) {
                to_front(
                    if lir.len() < lir_frames || was_in_stack {
                        &mut lir
                    } else {
                        &mut queue
                    },
                    p,
                );
            }
            if lir.len() > lir_frames {
                move_last(&mut stack, &mut queue);
                assert!(take(&mut lir, queue[0]));
            }
            while !lir.contains(stack.last().unwrap()) {
                stack.pop();
            }
        }
        stack
            .iter()
            .filter(|page| lir.contains(page))
            .chain(&queue)
            .copied()
            .collect()
    })
}

fn s3_fifo(trace: &Trace, n: usize, small_percent: usize, ghost_percent: usize) -> States {
    let share = (n * small_percent / 100).max(1);
    let [mut small, mut main, mut ghosts]: [Vec<Page>; 3] = Default::default();
    let (mut hits, mut has_evicted) = (HashMap::<Page, u32>::new(), false);
    states(trace, |_, p| {
        if small.contains(&p) || main.contains(&p) {
            hits.insert(p, (hits[&p] + 1).min(3));
            return [&small[..], &main].concat();
        }
        let was_ghost = take(&mut ghosts, p);
        while small.len() + main.len() == n {
            has_evicted = true;
            if main.len() > n - share || small.is_empty() {
                let last = main.pop().unwrap();
                if hits[&last] > 0 {
                    hits.insert(last, hits[&last] - 1);
                    main.insert(0, last);
                }
            } else {
                while small.last().is_some_and(|last| hits[last] >= 2) {
                    move_last(&mut small, &mut main);
                    hits.insert(main[0], 0);
                }
                if !small.is_empty() {
                    move_last(&mut small, &mut ghosts);
                    ghosts.truncate(n * ghost_percent / 100);
                }
            }
        }
        hits.insert(p, 0);
        to_front(
            if was_ghost || (!has_evicted && small.len() >= share) {
                &mut main
            } else {
                &mut small
            },
            p,
        );
        [&small[..], &main].concat()
    })
}

fn w_tinylfu(trace: &Trace, n: usize, percent: usize) -> States {
    let main_frames = n - (n * percent / 100).max(1);
    let [mut window, mut protected, mut probation]: [Vec<Page>; 3] = Default::default();
    let (mut counts, mut sample) = (HashMap::<Page, u32>::new(), 0);
    states(trace, |_, p| {
        counts.insert(p, counts.get(&p).map_or(1, |count| 15.min(count + 1)));
        sample += 1;
        if sample == 10 * n {
            sample /= 2;
            counts.values_mut().for_each(|count| *count /= 2);
        }
        if !segmented_hit(&mut protected, &mut probation, main_frames * 80 / 100, p) {
            to_front(&mut window, p);
        }
        if window.len() > n - main_frames {
            let candidate = window.pop().unwrap();
            if protected.len() + probation.len() < main_frames {
                probation.insert(0, candidate);
            } else if probation
                .last()
                .is_some_and(|victim| counts[&candidate] > counts[victim])
            {
                probation.pop();
                probation.insert(0, candidate);
            }
        }
        [&window[..], &protected, &probation].concat()
    })
}

fn two_list(trace: &Trace, n: usize, ratio: usize) -> States {
    let [mut active, mut inactive, mut referenced]: [Vec<Page>; 3] = Default::default();
    // The page of each eviction, and `None` for each activation.
    let mut events = Vec::new();
    states(trace, |_, p| {
        if inactive.contains(&p) && take(&mut referenced, p) {
            take(&mut inactive, p);
            active.insert(0, p);
            events.push(None);
            return [&active[..], &inactive].concat();
        }
        to_front(&mut referenced, p);
        if !active.contains(&p) && !inactive.contains(&p) {
            if active.len() + inactive.len() == n {
                while active.len() > ratio * inactive.len() {
                    move_last(&mut active, &mut inactive);
                }
                events.push(inactive.pop());
            }
            let distance = events.iter().rev().position(|&event| event == Some(p));
            if distance.is_some_and(|distance| distance <= active.len()) {
                active.insert(0, p);
                events.push(None);
            } else {
                inactive.insert(0, p);
            }
        }
        [&active[..], &inactive].concat()
    })
}

/// A parameter left at its default, or set to a value up to `most`: its value, and its text if it is set.
fn param(
    name: &'static str,
    default: usize,
    least: usize,
    most: usize,
) -> impl Strategy<Value = Setting> {
    let set = prop_oneof![4 => least..=most, 1 => Just(least), 1 => Just(most)];
    prop::option::of(set).prop_map(move |set| Setting {
        name,
        value: set.unwrap_or(default),
        text: set.map(|v| v.to_string()),
    })
}

#[derive(Clone, Debug)]
struct Setting {
    name: &'static str,
    value: usize,
    text: Option<String>,
}

fn given<'a>(settings: &[&'a Setting]) -> Vec<(&'a str, &'a str)> {
    settings
        .iter()
        .filter_map(|setting| Some((setting.name, setting.text.as_deref()?)))
        .collect()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn slru_matches((n, trace) in sized_trace(), share in param("protected_percent", 80, 0, 99)) {
        hold("slru", n, &given(&[&share]), &trace, slru(&trace, n as usize, share.value));
    }

    #[test]
    fn two_q_matches(
        (n, trace) in sized_trace(), kin in param("kin_percent", 25, 0, 99), kout in param("kout_percent", 50, 0, 200),
    ) {
        hold("2q", n, &given(&[&kin, &kout]), &trace, two_q(&trace, n as usize, kin.value, kout.value));
    }

    #[test]
    fn arc_matches((n, trace) in sized_trace()) {
        hold("arc", n, &[], &trace, arc(&trace, n as usize));
    }

    #[test]
    fn lirs_matches((n, trace) in sized_trace(), share in param("hir_percent", 1, 0, 99)) {
        hold("lirs", n, &given(&[&share]), &trace, lirs(&trace, n as usize, share.value));
    }

    #[test]
    fn s3_fifo_matches(
        (n, trace) in sized_trace(), small in param("small_percent", 10, 0, 100), ghosts in param("ghost_percent", 90, 0, 200),
    ) {
        hold("s3-fifo", n, &given(&[&small, &ghosts]), &trace, s3_fifo(&trace, n as usize, small.value, ghosts.value));
    }

    #[test]
    fn w_tinylfu_matches((n, trace) in sized_trace(), share in param("window_percent", 1, 0, 100)) {
        hold("w-tinylfu", n, &given(&[&share]), &trace, w_tinylfu(&trace, n as usize, share.value));
    }

    #[test]
    fn w_tinylfu_matches_where_counters_fill(n in 2..12u64, bursts in prop::collection::vec((0..14u32, 1..20usize), 60)) {
        let trace = Trace::of(bursts.into_iter().flat_map(|(page, length)| vec![page; length]));
        hold("w-tinylfu", n, &[], &trace, w_tinylfu(&trace, n as usize, 1));
    }

    #[test]
    fn two_list_matches((n, trace) in sized_trace(), ratio in param("ratio", 1, 1, 10)) {
        hold("two-list", n, &given(&[&ratio]), &trace, two_list(&trace, n as usize, ratio.value));
    }
}
