//! Runs on a trace with frees, written straight from `docs/model.md`. They share no code with
//! pagemata.

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;

use serde_json::{Value, json};

/// An address space and a page number.
pub type Page = (u32, u64);

#[derive(Clone, Debug)]
pub enum Event {
    Use {
        page: Page,
        writes: bool,
    },
    Free {
        space: u32,
        pages: RangeInclusive<u64>,
    },
}

/// A reference, and the live pages that were freed since the one before.
#[derive(Clone)]
pub struct Step {
    pub freed: Vec<Page>,
    pub page: Page,
    pub writes: bool,
}

/// The steps after the first `skip`.
pub fn steps_of(events: &[Event], skip: usize) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut live = HashSet::new();
    let mut freed = Vec::new();
    let mut skipped = 0;
    for event in events {
        match *event {
            Event::Use { .. } if skipped < skip => skipped += 1,
            Event::Use { page, writes } => {
                live.insert(page);
                let freed = std::mem::take(&mut freed);
                steps.push(Step {
                    freed,
                    page,
                    writes,
                });
            }
            Event::Free { space, ref pages } => {
                freed.extend(
                    live.extract_if(|page: &Page| page.0 == space && pages.contains(&page.1)),
                );
            }
        }
    }
    steps
}

#[derive(Clone, Copy)]
pub enum Policy {
    Lru {
        frames: usize,
    },
    Fifo {
        frames: usize,
    },
    Optimum {
        frames: usize,
    },
    WorkingSet {
        window: usize,
    },
    /// It keeps a page only if its next use is within the window.
    Vmin {
        window: usize,
    },
    /// On every so many steps, it tags all pages but the one that is referenced.
    Flush {
        period: usize,
    },
}

/// The index of each step's next use of its page, unless the page is freed first.
fn next_uses(steps: &[Step]) -> Vec<usize> {
    let mut next_uses = vec![usize::MAX; steps.len()];
    let mut last_use = HashMap::new();
    for (index, step) in steps.iter().enumerate() {
        for page in &step.freed {
            last_use.remove(page);
        }
        if let Some(previous) = last_use.insert(step.page, index) {
            next_uses[previous] = index;
        }
    }
    next_uses
}

/// A page in the state.
struct Resident {
    page: Page,
    loaded: usize,
    used: usize,
}

impl Policy {
    fn frames(self) -> Option<usize> {
        match self {
            Self::Lru { frames } | Self::Fifo { frames } | Self::Optimum { frames } => Some(frames),
            _ => None,
        }
    }

    /// The pages that leave at the step with index `now`, least recently used first. `others` is
    /// the state in that order, without the page that is referenced.
    fn leaving(self, others: &[Resident], now: usize, next_uses: &[usize]) -> Vec<Page> {
        let all = others.iter();
        let leaving: Vec<_> = match self {
            _ if self.frames().is_some_and(|frames| others.len() < frames) => Vec::new(),
            Self::Lru { .. } => all.take(1).collect(),
            Self::Fifo { .. } => Vec::from_iter(all.min_by_key(|other| other.loaded)),
            Self::Optimum { .. } => Vec::from_iter(all.max_by_key(|other| next_uses[other.used])),
            Self::WorkingSet { window } => all.filter(|other| now - other.used >= window).collect(),
            Self::Vmin { window } => all
                .filter(|other| next_uses[other.used] - other.used > window)
                .collect(),
            Self::Flush { period } => all.filter(|_| (now + 1).is_multiple_of(period)).collect(),
        };
        leaving.iter().map(|other| other.page).collect()
    }
}

#[derive(Default)]
struct Counts {
    references: u64,
    misses: u64,
    first_loads: u64,
    frees: usize,
    releases: usize,
    writebacks: u64,
    soft_faults: u64,
    hard_faults: u64,
    resident_sum: usize,
    max_resident: usize,
}

/// The fields that a result must have. `memory` is Model B's main memory.
pub fn expected_result(steps: &[Step], policy: Policy, memory: usize, warmup: usize) -> Value {
    let next_uses = next_uses(steps);
    let mut state: Vec<Resident> = Vec::new();
    let mut standby = Vec::new();
    // The pages of the state that have lost their frames.
    let mut frameless = HashSet::new();
    let mut seen = HashSet::new();
    let mut dirty = HashSet::new();
    let mut counts = Counts::default();
    // In Model A a page that leaves the state leaves main memory, and the state always fits.
    let is_model_b = policy.frames().is_none();
    let memory = if is_model_b { memory } else { 0 };
    for (now, step) in steps.iter().enumerate() {
        if now == warmup {
            counts = Counts::default();
        }
        for page in &step.freed {
            state.retain(|resident| resident.page != *page);
            standby.retain(|other| other != page);
            frameless.remove(page);
            seen.remove(page);
            dirty.remove(page);
        }
        let page = step.page;
        let found = state
            .extract_if(.., |resident| resident.page == page)
            .next();
        let leaving = policy.leaving(&state, now, &next_uses);
        state.retain(|resident| !leaving.contains(&resident.page));
        state.push(Resident {
            page,
            loaded: found.as_ref().map_or(now, |resident| resident.loaded),
            used: now,
        });
        if step.writes {
            dirty.insert(page);
        }
        let was_in_state_with_frame = found.is_some() && !frameless.remove(&page);
        counts.hard_faults += u64::from(!was_in_state_with_frame && !standby.contains(&page));
        counts.soft_faults += u64::from(standby.contains(&page));
        standby.retain(|&other| other != page);
        standby.extend(leaving.iter().filter(|page| !frameless.remove(*page)));
        while !standby.is_empty() && state.len() - frameless.len() + standby.len() > memory {
            counts.writebacks += u64::from(dirty.remove(&standby.remove(0)));
        }
        while is_model_b && state.len() - frameless.len() > memory {
            let with_frames = state
                .iter()
                .filter(|other| !frameless.contains(&other.page));
            let oldest = with_frames.min_by_key(|other| other.used).unwrap().page;
            frameless.insert(oldest);
            counts.writebacks += u64::from(dirty.remove(&oldest));
        }
        counts.references += 1;
        counts.misses += u64::from(found.is_none());
        counts.first_loads += u64::from(seen.insert(page));
        counts.frees += step.freed.len();
        counts.releases += leaving.len();
        counts.resident_sum += state.len();
        counts.max_resident = counts.max_resident.max(state.len());
    }
    let distinct_pages: HashSet<_> = steps.iter().map(|step| step.page).collect();
    counts.to_json(policy, distinct_pages.len())
}

impl Counts {
    fn to_json(&self, policy: Policy, distinct_pages: usize) -> Value {
        let mut result = json!({
            "status": "ok",
            "references": self.references,
            "distinct_pages": distinct_pages,
            "misses": self.misses,
            "first_loads": self.first_loads,
            "frees": self.frees,
        });
        // The optimum's other figures depend on which of the pages with no next use it replaces.
        if matches!(policy, Policy::Optimum { .. }) {
            return result;
        }
        result["mean_resident"] = json!(self.resident_sum as f64 / self.references as f64);
        result["max_resident"] = json!(self.max_resident);
        result["writebacks"] = json!(self.writebacks);
        if policy.frames().is_none() {
            result["taggings"] = json!(self.releases);
            result["soft_faults"] = json!(self.soft_faults);
            result["hard_faults"] = json!(self.hard_faults);
        }
        result
    }
}
